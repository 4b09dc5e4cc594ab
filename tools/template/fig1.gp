## Figure 1: the error of the trapezoidal rule
## The line has the slope -2.
eval canvas(560, 400)
set logscale xy
set xlabel "cells"
set ylabel "error"
set xtics (4, 8, 16, 32)
plot [3:40] run("errors") using "cells":"error" with points linetype 1 title "computed", \
    (exp(1) - 1) / (12 * x**2) linestyle 20 title "leading term"
