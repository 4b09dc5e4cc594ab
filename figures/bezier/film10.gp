## Figure 10, in motion
## The same run, with every frame.
name = "fall_5"; width = 1
load "figures/bezier/film.inc"
