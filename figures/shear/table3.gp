## Table 3. L2 errors of the curvatures
## On an oblate spheroid with Δ = 1.62. The last two columns repeat Δκ: on a mesh rounded to six decimals, and by the cotangent Laplacian.
group = "table3"; norm = "l2"
eval read("curvature_rounded", "triangles", "l2_laplacian", "rounded")
eval read("curvature", "triangles", "l2_cotangent", "cotangent")
more_heads = "\tΔκ, rounded\tΔκ, cotangent"
more(m) = sprintf("\t%.4f\t%.4f", at(rounded, m), at(cotangent, m))
load "figures/shear/curvature_table.inc"
