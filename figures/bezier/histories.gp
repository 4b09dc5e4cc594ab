## The experiments, measured
## Not in the paper, which shows only frames.
eval canvas(800, 640)
set multiplot layout 2,2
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
unset multiplot
