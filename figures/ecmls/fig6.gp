## Figure 6. Errors at the wall, on 100 cells
## Compensation removes the error that the scheme makes even without a wall. ECMLS has beta = 2.75.
cells = 100; group = "fig6"
load "figures/ecmls/history.inc"
