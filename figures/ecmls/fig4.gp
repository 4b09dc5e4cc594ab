## Figure 4. The exact solution near the wall, on 100 cells
## Early on it changes by orders of magnitude from one node to the next.
cells = 100
load "figures/ecmls/wall.inc"
