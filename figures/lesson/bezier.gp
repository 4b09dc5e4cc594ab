## Quadratic elements on a disk
eval canvas(560, 380)
eval decades("y"); set logscale x; set xrange [3:40]; set xtics (4, 8, 16, 32)
set xlabel "rings"; set ylabel "error"; set key bottom left
plot run("bezier") using "rings":"straight_error" with linespoints linetype 1 title "straight triangles", \
     run("bezier") using "rings":"curved_error" with linespoints linetype 2 title "curved triangles", \
     0.28 / x**2 linestyle 20 title "second order", \
     0.06 / x**3 linestyle 20 dashtype 3 title "third order"
