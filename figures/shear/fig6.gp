## Figure 6. The angle against Λ
## Front tracking on 80³ cells, beside two models. The paper does not print its experimental points.
load "figures/shear/steady.inc"
eval canvas(950, 440)
set multiplot layout 1,2
set xlabel "Λ"; set ylabel "θ / π"
set xrange [0:1.6]; set yrange [-0.03:0.25]
set key bottom left
do for [area in "0.12 0.44"] {
    set title "Δ = ".area
    plot for [k = 1:3] model("models_area_".area, word(capillaries, k)) using "scaled_ratio":"dbpvm" with lines linetype k title "DBPVM, χ = ".word(capillaries, k), \
         model("models_area_".area, 1) using "scaled_ratio":"misbah" with lines linestyle 20 title "Misbah", \
         for [k = 1:3] swept("tread", family(word(capillaries, k), area)) using (scaled($1, $2)):"angle_over_pi" with points linetype k title "tracked, χ = ".word(capillaries, k)
}
unset multiplot
