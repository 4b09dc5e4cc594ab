# The paper's six frames of a square, from a run of 31. Needs `name`.
eval canvas(900, 640)
width = 1
set multiplot layout 2,3 margins 0.01, 0.99, 0.01, 0.955 spacing 0.02, 0.055
do for [frame = 0:30:6] { load "figures/bezier/mesh.inc" }
unset multiplot
