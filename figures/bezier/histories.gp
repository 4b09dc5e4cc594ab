## The experiments, measured
## Not in the paper, which shows only frames. The claims below compare these curves with independent computations.
eval canvas(1000, 640)
set multiplot layout 2,3
set xlabel "time"
set key font ",11"

set title "(a) pulled"; set ylabel "height"; set xtics 0.2; set key top left; set yrange [0.45:0.75]
plot run("pull_1") using "time":"height" with lines linetype 1 title "stiffness 1", \
     run("pull_lagged") using "time":"height" every 2 with points linetype 1 title "paper's scheme", \
     run("pull_10") using "time":"height" with lines linetype 2 title "stiffness 10"

set title "(b) falling"; set ylabel "circularity"; set xtics 0.5; set key bottom left; set yrange [*:*]
plot run("fall_0") using "time":"circularity" with lines linetype 1 title "stiffness 0", \
     run("fall_5") using "time":"circularity" with lines linetype 2 title "stiffness 5"

set title "(c) a relaxing ellipse"; set ylabel "size"; set key top right
plot run("ellipse") using "time":"width" with lines linetype 1 title "width", \
     "" using "time":"height" with lines linetype 2 title "height"

set title "(d) a slight oscillation"; set ylabel "width less height"
plot run("ripple") using "time":(column("width") - column("height")) with lines linetype 1 notitle

set title "(e) in the channel"; set ylabel "height, or deformation"; set xtics 2; set key at graph 1, 0.65
plot run("channel") using "time":"centroid_y" with lines linetype 1 title "height", \
     "" using "time":"deformation" with lines linetype 2 title "deformation"

set title "(f) in the channel"; set ylabel "long axis to flow (degrees)"; set yrange [0:45]
plot run("channel") using "time":"angle" with lines linetype 1 notitle
unset multiplot
