## The closest point method on a circle
eval canvas(560, 380)
eval decades("y"); set logscale x; set xrange [33:400]; set xtics (40, 80, 160, 320)
set xlabel "cells"; set ylabel "error"; set key bottom left
plot run("closest_point") using "cells":"max_error" with linespoints linetype 1 title "largest error", \
     20 / x**2 linestyle 20 title "second order"
