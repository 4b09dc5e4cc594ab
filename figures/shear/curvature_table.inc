# Errors of the curvatures beside the paper's. Needs `group`, the run's `name` and `norm`, and `more_heads` and
# `more(m)` for any further columns.
eval read(name, "triangles", norm."_mean", "mean")
eval read(name, "triangles", norm."_gauss", "gauss")
eval read(name, "triangles", norm."_laplacian", "laplacian")
cells(errors, quantity, m) = sprintf("\t%.4f\t%s", at(errors, m), printed(sprintf("%s.%s_%d", group, quantity, m)))
print "triangles\tκ\tpaper\tκ_g\tpaper\tΔκ\tpaper" . more_heads
do for [m in "1280 5120 20480"] {
    print m . cells(mean, "mean", int(m)) . cells(gauss, "gauss", int(m)) \
        . cells(laplacian, "laplacian", int(m)) . more(int(m))
}
