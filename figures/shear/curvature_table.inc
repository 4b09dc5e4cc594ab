# Errors of the curvatures beside the paper's. Needs `group` and `norm`, and `more_heads` and
# `more(m)` for any further columns.
eval read("curvature", "triangles", norm."_mean", "mean")
eval read("curvature", "triangles", norm."_gauss", "gauss")
eval read("curvature", "triangles", norm."_laplacian", "laplacian")
cells(errors, name, m) = sprintf("\t%.4f\t%s", at(errors, m), printed(sprintf("%s.%s_%d", group, name, m)))
print "triangles\tκ\tpaper\tκ_g\tpaper\tΔκ\tpaper" . more_heads
do for [m in "1280 5120 20480"] {
    print m . cells(mean, "mean", int(m)) . cells(gauss, "gauss", int(m)) \
        . cells(laplacian, "laplacian", int(m)) . more(int(m))
}
