## Figure 8, in motion
## The same run, with every frame.
name = "pull_10"; width = 1
load "figures/bezier/film.inc"
