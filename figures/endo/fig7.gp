## Figure 7. The time until the neck's radius is under 5 nm
## The coats of 20 and 60 nm have not budded by 20 µs. The paper's plotted times are not available.
load "figures/endo/sweep.inc"
eval canvas(560, 400)
set xlabel "coat radius (nm)"; set ylabel "budding time (µs)"
set xrange [25:55]; set yrange [0:18]
set key top left
plot $sweep using "radius":"budding_time" with linespoints linetype 1 title "computed", \
     "+" using (published("fig7.fastest_radius")):(0):(0):(14) every ::0::0 with vectors nohead linestyle 20 title "fastest in the paper"
