## Figure 5. The exact solution near the wall, on 400 cells
## The concentrations are as small, but the steps between nodes are far gentler.
cells = 400
load "figures/ecmls/wall.inc"
