## Table 5. Keeping the volume by a force
## Δ = 0.44, λ = 5, χ = 50, on the grid of 120³, with the change of volume at t = 20.
load "figures/shear/series.inc"
print "K_v\tθ/π\tpaper\tΔV/V (%)\tpaper"
do for [modulus in "5000 25000 40000"] {
    stats series("volume_".modulus) using (change = column("volume_error")) nooutput
    eval settled("volume_".modulus)
    print sprintf("%s\t%.3f\t%s\t%.3f\t%s", modulus, theta, printed("table5.angle_".modulus), \
                  100 * change, printed("table5.volume_".modulus))
}
