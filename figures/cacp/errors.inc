# A table of errors and their ratios, beside the paper's. Needs `group`, `shape` and `grids`.
eval read(shape."_cacp", "cells", "rms_error", "rms")
eval read(shape."_cacp", "cells", "max_error", "max")
cells(errors, norm, m) = sprintf("\t%.4e\t%s", at(errors, m), printed(sprintf("%s.%s_%d", group, norm, m))) \
    . (m == 40 ? "\t\t" : sprintf("\t%.2f\t%s", at(errors, m / 2) / at(errors, m), \
                                  printed(sprintf("%s.%s_ratio_%d", group, norm, m))))
print "M\tL2 error\tpaper\tratio\tpaper\tmaximum error\tpaper\tratio\tpaper"
do for [m in grids] {
    print m . cells(rms, "rms", int(m)) . cells(max, "max", int(m))
}
