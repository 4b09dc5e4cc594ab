## CACP on a circle
eval canvas(560, 380)
eval decades("y"); set logscale x; set xrange [33:190]; set xtics (40, 80, 160)
set xlabel "cells"; set ylabel "error"; set key bottom left
plot run("cacp") using "cells":"rms_error" with linespoints linetype 1 title "root mean square", \
     run("cacp") using "cells":"max_error" with linespoints linetype 2 title "largest", \
     50 / x**2 linestyle 20 title "second order"
