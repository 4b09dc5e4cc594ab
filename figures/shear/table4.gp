## Table 4. Maximum errors of the curvatures
## On the same spheroid. Each is the largest error over the largest exact value.
group = "table4"; norm = "max"
more_heads = ""
more(m) = ""
load "figures/shear/curvature_table.inc"
