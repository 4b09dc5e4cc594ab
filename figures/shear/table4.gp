## Table 4. Maximum errors of the curvatures
## On Table 3's fitted mesh, each is the relative error at the vertex with the largest error. The last column is on exact vertices, and has the largest error over the largest value.
group = "table4"; name = "curvature_fitted"; norm = "worst"
eval read("curvature", "triangles", "max_laplacian", "exact")
more_heads = "\tΔκ, exact vertices"
more(m) = sprintf("\t%.4f", at(exact, m))
load "figures/shear/curvature_table.inc"
