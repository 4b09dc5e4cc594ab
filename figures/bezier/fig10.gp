## Figure 10. A falling membrane of stiffness 5
## With a prestretch of 1.02, which is ours, the body stays nearly round.
name = "fall_5"
load "figures/bezier/six_frames.inc"
