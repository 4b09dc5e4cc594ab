## A quadratic fit to scattered points
eval canvas(560, 380)
eval decades("y"); set logscale x; set xrange [0.015:0.19]; set xtics (0.02, 0.04, 0.08, 0.16)
set xlabel "radius"; set ylabel "error"; set key bottom right
plot run("mls") using "radius":"slope_error" with linespoints linetype 1 title "in the slope", \
     run("mls") using "radius":"value_error" with linespoints linetype 2 title "in the value", \
     0.4 * x**2 linestyle 20 title "second order", \
     0.04 * x**3 linestyle 20 dashtype 3 title "third order"
