# The time series of a run of shear_grid, without the rows that --frames adds.
series(name) = "< awk -F '\t' '$2 != \"\"' '".run(name)."'"

# `eval settled("NAME")` sets D and theta, that of the longest radius, to their means over the last half of the run.
settled(name) = sprintf("stats series('%s') using 'time' nooutput; from = 0.5 * STATS_max; " \
    . "stats [*:*][*:*] series('%s') using (column('time') >= from ? column('deformation') : NaN):'tip_angle_over_pi' nooutput; " \
    . "D = STATS_mean_x; theta = STATS_mean_y", name, name)
