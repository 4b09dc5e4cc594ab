## A honeycomb in shear
## Section 3 says that the method can do this. Thirty elastic sides enclose seven cells, between plates that slide.
eval canvas(1100, 280)
name = "honeycomb"; width = 1.5; periodic = 1
set multiplot layout 1,3 margins 0.01, 0.99, 0.01, 0.9 spacing 0.015
do for [frame = 0:2] { load "figures/bezier/mesh.inc" }
unset multiplot
