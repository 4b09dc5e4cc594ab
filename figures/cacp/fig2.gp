## Figure 2. CACP on the clover
## The solution at every node of the band is constant along normals, though only the edge nodes are told to be.
eval canvas(900, 400)
set multiplot layout 1,2

set title "(a) the solution on the band, M = 160"
set size ratio -1
set xrange [-1.2:1.2]; set yrange [-1.2:1.2]; set cbrange [-2:2]
set xlabel "x"; set ylabel "y"; set cblabel "u"
unset grid
half = 2. / 160
plot run("clover_nodes") using "x":"y":(half):(half):"solution" with boxxyerror fillstyle solid noborder fillcolor palette notitle

set title "(b) convergence"
set size noratio
set grid
set logscale xy
set xrange [32:1200]; set yrange [3e-5:10]
set xtics (40, 80, 160, 320, 640); set format y "10^{%T}"
set xlabel "cells along a side, M"; set ylabel "error"
plot run("clover_cacp") using "cells":"rms_error" with linespoints linetype 1 title "L_2", \
     "" using "cells":"max_error" with linespoints linetype 2 title "maximum", \
     40 / x**2 linestyle 20 title "second order"
unset multiplot
