## Figure 8. A stretched membrane of stiffness 10
## Under the same pull it deforms less, and springs back past the circle.
name = "pull_10"
load "figures/bezier/six_frames.inc"
