## Figure 9, in motion
## The same run, with every frame.
name = "fall_0"; width = 1
load "figures/bezier/film.inc"
