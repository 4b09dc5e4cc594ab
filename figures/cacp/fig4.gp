## Figure 4. CACP against CP on the sphere
## Most of CACP's rows have 7 entries where CP's have 64.
group = "fig4"; shape = "sphere"; finest = 320; power = 2
load "figures/cacp/comparison.inc"
