# D and the angle beside the paper's. Needs `group`, `heading`, `sizes`, and `run_of(size)`.
load "figures/shear/series.inc"
print heading . "\tD\tpaper\tθ/π\tpaper"
do for [size in sizes] {
    eval settled(run_of(size))
    print sprintf("%s\t%.3f\t%s\t%.3f\t%s", size, D, printed(group.".deformation_".size), theta, printed(group.".angle_".size))
}
