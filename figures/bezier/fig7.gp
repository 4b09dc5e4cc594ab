## Figure 7. A stretched membrane of stiffness 1
## It is pulled up and down until t = 0.2. The size of the pull and the prestretch of 1.1 are ours.
name = "pull_1"
load "figures/bezier/six_frames.inc"
