## Table 2. Refining the mesh
## The same case, on the grid of 120³.
group = "table2"; heading = "triangles"; sizes = "1280 5120 20480"
run_of(size) = size eq "5120" ? "grid_120" : "triangles_".size
load "figures/shear/convergence.inc"
