# Draws one frame of a run's mesh: set `name`, `width` and `frame`, and load this. Each edge is two
# lines from its middle. With `periodic`, edges at one end are drawn at the other too. With `follow`,
# the view keeps the first cell of a channel in its centre.
#
# Expressions are slow in gnuplot, so the frames' rows are found once, and then plain columns are used.
set key noautotitle
if (!exists("last_row")) {
    array last_row[1000]
    stats [*:*][*:*] run(name."_mesh") using (last_row[int(column("frame")) + 1] = int($0)) nooutput
}
rows = sprintf("run(name.'_mesh') every ::%d::%d", frame ? last_row[frame] + 1 : 0, last_row[frame + 1])
shift = 0
if (exists("follow")) {
    stats [*:*][*:*] run(name) using "centroid_x" every ::frame::frame nooutput
    shift = STATS_max - width / 2.
}
wrap(x) = x - shift - width * floor((x - shift) / width)

set table $edges separator tab
eval "plot [*:*][*:*] ".rows." using ".(exists("periodic") ? "(wrap($4))" : "4").":'y':6:7:8:9:3:2 with table"
unset table
set table $images separator tab
plot [*:*][*:*] $edges using ($1 + ($1 < width / 2. ? width : -width)):2:3:4:5:6:7:8 with table \
    if (exists("periodic") && abs($1 - width / 2.) > 0.45 * width)
set table $edges append separator tab
if (exists("periodic")) { plot [*:*][*:*] $images using 1:2:3:4:5:6:7:8 with table }
set table $curves separator tab
plot [*:*][*:*] $edges using 1:2:3:4:5:6:8 with table if ($7 >= 0)
unset table

stats [*:*][*:*] $curves using 7 nooutput
set title sprintf("t = %.2f", STATS_max) offset 0, -0.8
if (exists("follow")) { set title sprintf("t = %.2f, x = %.2f", STATS_max, shift + width / 2.) }
if (exists("heading")) { set title heading }
unset grid; unset key; unset tics
set border 15
set size ratio -1
set xrange [0:width]; set yrange [0:1]
set clip one
plot for [s = 3:5:2] $edges using 1:2:s:s + 1 with vectors nohead linecolor rgb "#8899a6" linewidth 0.5, \
     for [s = 3:5:2] $curves using 1:2:s:s + 1 with vectors nohead linecolor rgb word(colours, 2) linewidth 2, \
     $curves using 1:2 with points pointtype 7 pointsize 0.2 linecolor rgb word(colours, 2) # GIFs drop the shortest lines
