## Table 1. Refining the grid
## Δ = 0.63, λ = 5, χ = 50, with 5120 triangles. Ours are means from t = 10 to 20, and θ is the angle of the longest radius.
id_of(quantity, size) = "table1.".quantity."_".size
heading = "cells a side"; sizes = "40 80 120 160"
run_of(size) = "grid_".size
load "figures/shear/convergence.inc"
