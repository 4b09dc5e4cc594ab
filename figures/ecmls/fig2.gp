## Figure 2. The weight functions
## At the same beta the spline is narrower than the cosine. The powers are scaled to 1 at a distance of 0.5.
eval canvas(900, 380)
set multiplot layout 1,2
set xlabel "distance (cell diagonals)"; set ylabel "weight"
set xrange [0:4.5]; set yrange [0:1.05]
set title "(a) spline (solid) and cosine (dashed)"
plot for [k = 1:3] run("weights_".(2**(k - 1))) using "distance":"spline" with lines linetype k title "β = ".(2**(k - 1)), \
     for [k = 1:3] run("weights_".(2**(k - 1))) using "distance":"cosine" with lines linetype k dashtype 2 notitle
set title "(b) powers of the distance"
set yrange [0:2]
plot for [k = 1:4] run("weights_".(2**(k - 1))) using "distance":"power" with lines linetype k title "p = −".(2**(k - 1))
unset multiplot
