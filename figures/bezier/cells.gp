## Twenty-one cells in the channel
## Not in the paper. At the start, their viscosities rise from 0.2 of the plasma's on the left to 10 times it on the right.
eval canvas(700, 1100)
name = "cells"; width = 2; periodic = 1
set multiplot layout 3,1 margins 0.01, 0.99, 0.01, 0.975 spacing 0.03
do for [frame = 0:2] { load "figures/bezier/mesh.inc" }
unset multiplot
