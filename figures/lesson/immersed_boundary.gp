## An elastic loop relaxes
eval canvas(800, 340)
set multiplot layout 1,2
set xlabel "time"; set ylabel "size"
plot run("immersed_boundary") using "time":"width" with linespoints linetype 1 title "width", \
     "" using "time":"height" with linespoints linetype 2 title "height"
set ylabel "pressure jump"
plot run("immersed_boundary") using "time":"pressure_jump" with linespoints linetype 1 title "computed", \
     "" using "time":"laplace" with lines linestyle 20 title "Laplace's law"
unset multiplot
