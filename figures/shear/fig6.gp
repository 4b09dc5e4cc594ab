## Figure 6. The angle against Λ
## Lines are the DBPVM model, and marks are the spectral solver, as far as the onset of swinging. The paper's experimental points are missing.
load "figures/shear/steady.inc"
eval canvas(950, 420)
set multiplot layout 1,2
set xlabel "Λ"; set ylabel "θ / π"
set xrange [0:2.4]; set yrange [-0.03:0.25]
do for [area in "0.12 0.44"] {
    set title "Δ = ".area
    plot for [k = 1:3] model("models_area_".area, word(capillaries, k)) using "scaled_ratio":"dbpvm" with lines linetype k title "χ = ".word(capillaries, k), \
         for [k = 1:3] by_ratio(word(capillaries, k), area) using "scaled_ratio":"angle_over_pi" with points linetype k notitle, \
         model("models_area_".area, 1) using "scaled_ratio":"misbah" with lines linestyle 20 title "Misbah"
}
unset multiplot
