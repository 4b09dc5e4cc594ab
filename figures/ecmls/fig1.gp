## Figure 1. The points of one closure
## A ghost takes its value from its image, which is fitted to the nodes within the dashed circle (beta = 2). ECMLS adds their images.
eval canvas(800, 520)
only(role, c) = strcol("role") eq role ? column(c) : NaN
do for [c in "x y to_x"] { stats run("anatomy") using (only("target_image", c)) name c nooutput }
set object 1 circle at x_min, y_min size to_x_min - x_min fillcolor rgb "#666666" dashtype 2
set object 2 circle at 0, 0 size 9.5 fillcolor rgb "black" linewidth 1.5
set size ratio -1
set xrange [1.5:9.7]; set yrange [2.5:10.7]
set xtics 1; set ytics 1
set xlabel "x (cells)"; set ylabel "y (cells)"
set key outside right center spacing 1.3
mark(role) = sprintf("run('anatomy') using (only('%s', 'x')):'y' with points", role)
line(role) = sprintf("run('anatomy') using (only('%s', 'x')):'y':(column('to_x') - column('x')):(column('to_y') - column('y')) with vectors nohead", role)
eval "plot ".line("image")." linecolor rgb '#b8e0d4' notitle, " \
    .line("target_ghost")." linetype 2 notitle, " \
    .mark("internal")." linetype 6 pointtype 7 pointsize 0.9 title 'internal node', " \
    .mark("boundary")." linetype 1 pointtype 7 pointsize 0.9 title 'boundary node', " \
    .mark("ghost")." linetype 5 pointtype 5 pointsize 0.9 title 'ghost', " \
    .mark("external")." linetype 8 pointtype 5 pointsize 0.5 title 'external node', " \
    .mark("intercept")." linetype 3 pointtype 9 title 'intercept', " \
    .mark("image")." linetype 3 pointtype 6 pointsize 0.8 title 'image', " \
    .mark("target_node")." linetype 2 pointtype 6 pointsize 1.7 title 'target node', " \
    .mark("target_ghost")." linetype 2 pointtype 4 pointsize 1.7 title 'its ghost', " \
    .mark("target_intercept")." linetype 2 pointtype 11 pointsize 0.9 title 'ghost intercept', " \
    .mark("target_image")." linetype 2 pointtype 13 pointsize 1 title 'ghost image'"
