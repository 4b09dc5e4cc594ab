## Beyond the paper. The tensor and axisymmetric forms
## The paper derives form (5) without trying it, and uses form (7) without a test of convergence. Both are of second order.
eval canvas(1000, 380)
set multiplot layout 1,3
set logscale xy
set format y "10^{%T}"
set xlabel "cells along a side, M"; set ylabel "maximum error"
set key bottom left
set yrange [1e-5:1e-1]
shapes = "torus ellipsoid spheroid"
titles = "'torus, form (5)' 'ellipsoid, form (5)' 'spheroid, form (7)'"
do for [k = 1:3] {
    shape = word(shapes, k)
    set title word(titles, k)
    if (k < 3) { set xrange [40:230]; set xtics (48, 96, 192) } else { set xrange [66:770]; set xtics (80, 160, 320, 640) }
    plot run(shape."_cp") using "cells":"max_error" with linespoints linetype 1 title "CP", \
         run(shape."_cacp") using "cells":"max_error" with linespoints linetype 2 title "CACP", \
         8 / x**2 linestyle 20 title "second order"
}
unset multiplot
