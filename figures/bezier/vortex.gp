## The mesh in a reversed vortex
## Not in the paper. A prescribed flow winds the circle up and unwinds it; only local operations touch the mesh.
eval canvas(1000, 360)
name = "vortex"; width = 1
set multiplot layout 1,3 margins 0.01, 0.99, 0.01, 0.92 spacing 0.02
do for [frame = 0:2] { load "figures/bezier/mesh.inc" }
unset multiplot
