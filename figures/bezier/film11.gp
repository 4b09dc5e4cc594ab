## Figure 11, in motion
## The view follows the cell.
name = "slow_channel"; width = 2; periodic = follow = 1
load "figures/bezier/film.inc"
