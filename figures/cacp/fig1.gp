## Figure 1. CACP against CP on the circle
## CACP has about two thirds of the error, with half the nonzeros.
group = "fig1"; shape = "circle"; finest = 960; power = 1
load "figures/cacp/comparison.inc"
