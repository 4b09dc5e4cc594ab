## Figure 7. The time until the neck's radius is under 5 nm
## On the printed values. A coat of 20 nm does not bud. The paper's plotted times are not available.
load "figures/endo/sweep.inc"
eval canvas(560, 400)
set xlabel "coat radius (nm)"; set ylabel "budding time (µs)"
set xrange [25:62]; set yrange [0:9]
set key top left
plot $sweep using "radius":"budding_time" with linespoints linetype 1 title "phase field", \
     $sharp using "radius":"budding_time" with linespoints linetype 7 title "sharp interface", \
     "+" using (fastest):(0):(0):(6) every ::0::0 with vectors nohead linestyle 20 title "fastest in the paper"
