# Every frame of a run, as an animation. Needs `name` and `width`.
eval canvas(width * 400, 430)
stats run(name) using "time" nooutput
last = STATS_records - 1
do for [frame = 0:last] { load "figures/bezier/mesh.inc" }
