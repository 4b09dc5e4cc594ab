# D and the angle beside the paper's. Needs `heading`, `sizes`, `run_of(size)`, and `id_of(quantity, size)`.
load "figures/shear/series.inc"
print heading . "\tD\tpaper\tθ/π\tpaper"
do for [size in sizes] {
    eval settled(run_of(size))
    print sprintf("%s\t%.3f\t%s\t%.3f\t%s", size, D, printed(id_of("deformation", size)), theta, printed(id_of("angle", size)))
}
