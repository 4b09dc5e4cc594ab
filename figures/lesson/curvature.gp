## The mean curvature of a torus
eval canvas(560, 380)
eval decades("y"); set logscale x; set xrange [800:80000]; set xtics (1024, 4096, 16384, 65536)
set xlabel "triangles"; set ylabel "error"; set key bottom left
plot run("curvature") using "triangles":"error_of_one_fit" with linespoints linetype 1 title "after one fit", \
     run("curvature") using "triangles":"error" with linespoints linetype 2 title "iterated", \
     12 / x**1 linestyle 20 title "second order"
