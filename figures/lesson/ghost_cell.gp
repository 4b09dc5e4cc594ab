## ECMLS on a disk
eval canvas(560, 380)
eval decades("y"); set logscale x; set xrange [25:290]; set xtics (30, 60, 120, 240)
set xlabel "cells"; set ylabel "error"; set key bottom left
plot run("ghost_cell") using "cells":"max_error" with linespoints linetype 1 title "largest error", \
     1.5 / x**2 linestyle 20 title "second order"
