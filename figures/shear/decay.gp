## Beyond the paper: heat on a mesh from a file
## The harmonic xyz on an icosphere of 81920 triangles decays at the exact rate 12, but for an error in proportion to the square of the grid's spacing.
eval canvas(520, 380)
set xlabel "spacing squared, h^2"; set ylabel "decay rate"
set xrange [0:0.03]; set yrange [11.8:12.05]
set key bottom left
plot 12 linestyle 20 title "exact", \
     run("mesh_decay") using (column("spacing")**2):"decay_rate" with linespoints linetype 1 title "mesh\\_solve"
