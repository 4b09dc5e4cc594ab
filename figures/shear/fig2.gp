## Figure 2. An oblate vesicle turns prolate
## By front tracking on the grid of 120³, at λ = 5 and χ = 50. (a) and (b) have Δ = 0.88; the dot is a point of the membrane. (c) has Δ = 0.44; its solid lines start oblate, and its dashed ones prolate.
load "figures/shear/shaded.inc"
load "figures/shear/series.inc"
eval canvas(900, 700)
set multiplot
set lmargin at screen 0.08; set rmargin at screen 0.97

set tmargin at screen 0.40; set bmargin at screen 0.08
set rmargin at screen 0.55
set title "(c) semi-axes"
set xlabel "time"; set ylabel "length / a_0"; set yrange [0.6:1.7]
set key top right horizontal
plot for [k = 1:3] series("start_oblate") using "time":(column(word("major minor depth", k))) with lines linetype k title word("L B Z", k), \
     for [k = 1:3] series("volume_25000") using "time":(column(word("major minor depth", k))) with lines linetype k dashtype 2 notitle, \
     keyentry with lines linetype 7 dashtype 2 title "prolate start"
set lmargin at screen 0.64; set rmargin at screen 0.97
set title "and angle"
set ylabel "θ / π"; set yrange [0:0.26]
set key vertical
plot series("start_oblate") using "time":"angle_over_pi" with lines linetype 7 title "oblate start", \
     series("volume_25000") using "time":"angle_over_pi" with lines linetype 7 dashtype 2 title "prolate start"

eval pictures
name = "oblate_shapes"; pitch = 3.3
set xrange [-1.7:18.2]; set yrange [-1.9:1.4]
set lmargin at screen 0.02; set rmargin at screen 0.98
set tmargin at screen 0.95; set bmargin at screen 0.745
set title "(a) in the shear plane"
eval shear_plane_row
set tmargin at screen 0.68; set bmargin at screen 0.475
set title "(b) along the velocity gradient"
splot shaded(name, "z", pitch) using 1:2:3:4 with pm3d
unset multiplot
