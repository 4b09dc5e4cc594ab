# Outlines coloured by the coat, mirrored in the axis, with z measured from the rim.
load "figures/endo/series.inc"
rim = 80

# `plot @outline` draws the run `name` at the time `t`, which has so many `pieces`.
pieces = 1
outline = 'for [piece = 1:pieces] for [side in "1 -1"] rows(name, "outline", t) \
    using (column("piece") == piece ? side * column("r") : NaN):(column("z") - rim):"coat" \
    with lines linewidth 3.5 linecolor palette notitle'

# `@arrows` adds the velocity. An arrow's length is the logarithm of the speed, from 0.01 nm/µs up.
shrink(speed) = speed > 0.01 ? 1.7 * log10(speed / 0.01) / speed : NaN
arrows = 'for [side in "1 -1"] rows(name, "arrow", t) \
    using (scale = shrink(sqrt(column("u_r")**2 + column("u_z")**2)), side * column("r")):(column("z") - rim):(side * column("u_r") * scale):(column("u_z") * scale) \
    with vectors head filled size 1.2,20 fixed linewidth 0.5 linecolor rgb "#777777" title (side eq "1" ? "velocity" : "")'

# `eval panel(k, columns, rows)` readies the kth of a grid: labels at the edges, and one colour bar.
panel(k, columns, rows) = \
    (k % columns == 0 ? "set ylabel 'z (nm)'; set format y '%g'; " : "unset ylabel; set format y ''; ") . \
    (k / columns == rows - 1 ? "set xlabel 'r (nm)'; set format x '%g'; " : "unset xlabel; set format x ''; ") . \
    (k == 0 ? "set colorbox user origin 0.93,0.2 size 0.012,0.6" : "unset colorbox")

set size ratio -1
unset grid
set key top right samplen 1 opaque
set cbrange [0:1]; set cblabel "coat, c" offset -0.5,0; set cbtics 0.5
set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#e6b800')
set xrange [-80:80]; set xtics -60,30,60; set ytics 20
set title offset 0,-0.6
