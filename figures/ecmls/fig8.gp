## Figure 8. Errors at the wall, on 400 cells
## The front arrives sooner, when the true concentration is smaller still, so the spike leaves the plot. ECMLS has beta = 4.625.
cells = 400; group = "fig8"
load "figures/ecmls/history.inc"
