## Figure 9. A falling membrane of stiffness 0
## A force of 1.5 draws the inner fluid down, and the rear caves in. The force and the starting place are ours.
name = "fall_0"
load "figures/bezier/six_frames.inc"
