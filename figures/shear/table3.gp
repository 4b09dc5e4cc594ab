## Table 3. L2 errors of the curvatures
## On an oblate spheroid with Δ = 1.62. The fitted mesh has Δ = 1.617, and its sphere is rounded to six decimals. The last column takes the cotangent Laplacian.
group = "table3"; name = "curvature"; norm = "l2"
eval read("curvature_fitted", "triangles", "l2_gauss", "fitted_gauss")
eval read("curvature_fitted", "triangles", "l2_laplacian", "fitted")
eval read("curvature", "triangles", "l2_cotangent", "cotangent")
more_heads = "\tκ_g, fitted\tΔκ, fitted\tΔκ, cotangent"
more(m) = sprintf("\t%.4f\t%.4f\t%.4f", at(fitted_gauss, m), at(fitted, m), at(cotangent, m))
load "figures/shear/curvature_table.inc"
