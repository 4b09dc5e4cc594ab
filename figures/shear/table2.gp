## Table 2. Refining the mesh
## The same case, on the grid of 120³.
id_of(quantity, size) = size eq "5120" ? "table1.".quantity."_120" : "table2.".quantity."_".size
heading = "triangles"; sizes = "1280 5120 20480"
run_of(size) = size eq "5120" ? "grid_120" : "triangles_".size
load "figures/shear/convergence.inc"
