## Figure 11. Trembling
## Δ = 0.44, λ = 8 and χ = 50, by the spectral solver at degree 15. Seen along the gradient, the vesicle has four corners as it passes the compressional quadrant.
load "figures/shear/frames.inc"
eval canvas(900, 380)
set multiplot
name = "shapes_11"
eval frame_row(1, 2); set title "along the vorticity" offset 0,-0.7; eval shear_plane_row
eval frame_row(2, 2); set title "along the gradient"; eval gradient_row
unset multiplot
