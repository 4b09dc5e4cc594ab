## Figure 6. The vesicle's diameter and the radius of its neck, at 20 µs
## On the printed values. A coat of 20 nm forms no neck. The paper prints only the marked values; its plotted points are not available.
load "figures/endo/sweep.inc"
eval canvas(900, 400)
set multiplot layout 1,2
set xlabel "coat radius (nm)"; set xrange [20:62]
set key top left

set title "(a) diameter"
set ylabel "diameter (nm)"; set yrange [20:90]
plot $sweep using "radius":"diameter" with linespoints linetype 1 title "phase field", \
     $sharp using "radius":"diameter" with points linetype 7 title "sharp interface", \
     "+" using (fastest):(published("fig7.fastest_diameter")) every ::0::0 with points linestyle 11 title "paper", \
     x linestyle 20 title "a sphere with the coat's area"

set title "(b) neck"
set ylabel "radius of the neck (nm)"; set yrange [0:7]
plot $sweep using "radius":"neck" with linespoints linetype 1 title "phase field", \
     $sharp using "radius":"neck" with linespoints linetype 7 title "sharp interface", \
     "+" using (published("fig6.narrowest_radius")):(0):(0):(5.5) every ::0::0 with vectors nohead linestyle 20 title "narrowest in the paper"
unset multiplot
