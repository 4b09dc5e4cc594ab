# Draws panels of the table of bezier_operations. Set `figure`, then `eval draw(PANEL)`.
set key noautotitle
unset border; unset tics; unset grid; unset key
set size ratio -1
dot = exists("dot") ? dot : 1
pieces = exists("pieces") ? pieces : 12

# The figure's rows, as panel, part, three points and a value. All its panels have the same ranges.
set table $figure separator tab
plot run("drawing") using "panel":3:4:5:6:7:8:9 with table if ($1 == figure && $3 < 5)
unset table
stats $figure using 3:4 nooutput
margin = 0.06 * (STATS_max_y - STATS_min_y)
set xrange [STATS_min_x - margin:STATS_max_x + margin]; set yrange [STATS_min_y - margin:STATS_max_y + margin]

# The point at t of the parabola through an arc's start, middle and end; column 3 for x, 4 for y.
along(c, t) = column(c) * (1 - t) * (1 - 2 * t) + column(c + 2) * 4 * t * (1 - t) + column(c + 4) * t * (2 * t - 1)
piece(c, k, n) = along(c, 1. * k / n) - along(c, (k - 1.) / n)
arcs(part, n) = sprintf("for [k = 1:%d] $panel using ($2 == %d ? along(3, (k - 1.) / %d) : NaN)", n, part, n) \
    .sprintf(":(along(4, (k - 1.) / %d)):(piece(3, k, %d)):(piece(4, k, %d)) with vectors nohead", n, n, n)
points(part) = sprintf("$panel using ($2 == %d ? $3 : NaN):4 with points pointsize 0.9 * dot", part)
parts = arcs(1, 1)." linecolor rgb word(colours, 1) linewidth 1, " \
    .arcs(0, pieces)." linecolor 'black' linewidth 2 * dot, " \
    .arcs(2, pieces)." linecolor rgb word(colours, 2) linewidth 2.5 * dot, " \
    .points(3)." pointtype 7 linecolor 'black', " \
    .points(4)." pointtype 7 linecolor 'white', ".points(4)." pointtype 6 linecolor 'black'"
choose(p) = sprintf("set table $panel separator tab; plot [*:*][*:*] $figure using 1:2:3:4:5:6:7:8 with table if ($1 == %d); unset table; ", p)
draw(p) = choose(p)."plot ".parts
