## Figure 14. Tumbling
## Δ = 0.44 and λ = 12, by front tracking on 120³ cells. Only the strong flow dents the vesicle. The dot is a point of the membrane.
load "figures/shear/frames.inc"
eval canvas(900, 570)
set multiplot
name = "tracked_14a"
eval frame_row(1, 3); set title "(a) χ = 50, along the vorticity" offset 0,-0.7; eval shear_plane_row
eval frame_row(2, 3); set title "along the gradient"; eval gradient_row
name = "tracked_14b"
eval frame_row(3, 3); set title "(b) χ = 1"; eval shear_plane_row
unset multiplot
