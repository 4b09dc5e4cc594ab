## Figure 11. Trembling
## Δ = 0.44, λ = 8 and χ = 50. By front tracking on the paper's grid, between its walls, the vesicle only tank-treads. By the spectral solver it has the paper's four corners at t = 19. The dot is a point of the membrane.
load "figures/shear/frames.inc"
eval canvas(900, 720)
set multiplot
do for [k = 1:2] {
    name = word("tracked_11 spectral_11", k)
    eval frame_row(2 * k - 1, 4); set title word("'front tracking' 'spectral'", k).", along the vorticity" offset 0,-0.7; eval shear_plane_row
    eval frame_row(2 * k, 4); set title "along the gradient"; eval gradient_row
}
unset multiplot
