## Figure 7, in motion
## The same run, with every frame.
name = "pull_1"; width = 1
load "figures/bezier/film.inc"
