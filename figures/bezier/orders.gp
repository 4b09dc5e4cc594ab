## Convergence on the Taylor–Green vortex
## Not in the paper. The mesh goes round with the flow, so the errors include those of its repairs.
eval canvas(900, 400)
set multiplot layout 1,2
set logscale xy; set format y "10^{%T}"; set ylabel "L_2 error"; set key bottom left

set title "(a) in space"; set xlabel "edges along a side"
set xrange [5:29]; set yrange [3e-6:2e-2]; set xtics (6, 12, 24)
plot run("taylor_green") using "cells":"velocity_error" with linespoints linetype 1 title "velocity", \
     "" using "cells":"pressure_error" with linespoints linetype 2 title "pressure", \
     0.3 / x**2 linestyle 20 title "orders 2 and 3", 0.2 / x**3 linestyle 20 notitle

set title "(b) velocity, in time"; set xlabel "steps"
set xrange [8:50]; set yrange [1e-5:0.1]; set xtics (10, 20, 40)
plot run("steps_midpoint") using "steps":"velocity_error" with linespoints linetype 1 title "midpoint", \
     run("steps_lagged") using "steps":"velocity_error" with linespoints linetype 2 title "paper's scheme", \
     0.5 / x linestyle 20 title "orders 1 and 2", 0.1 / x**2 linestyle 20 notitle
unset multiplot
