## Figure 3. CACP against CP on the clover
## Up to M = 80 the band is wider than the least radius of curvature, and CACP loses.
group = "fig3"; shape = "clover"; finest = 960; power = 1
load "figures/cacp/comparison.inc"
