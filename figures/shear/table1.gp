## Table 1. Refining the grid
## Δ = 0.63, λ = 5, χ = 50, with 5120 triangles. Ours are means from t = 15 to 20, by quasi-steady front tracking.
group = "table1"; heading = "cells a side"; sizes = "40 80 120 160"
run_of(size) = "grid_".size
load "figures/shear/convergence.inc"
