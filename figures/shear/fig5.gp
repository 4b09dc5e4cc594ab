## Figure 5. The reduced models
## In each panel the upper family has λ = 1. The models agree with front tracking only for a nearly spherical vesicle with little viscosity contrast.
load "figures/shear/steady.inc"
eval canvas(950, 560)
set multiplot layout 1,2
set xlabel "excess area, Δ"; set ylabel "θ / π"
set xrange [0:2.3]; set yrange [-0.02:0.36]
set key top right
set title "(a) χ = 1; λ = 1 and 5"
plot for [k = 1:4] for [ratio in "1 5"] model("models_ratio_".ratio, 1) using "excess_area":(column(word("misbah ltv kfm dbpvm", k))) \
         with lines linetype k title (ratio eq "1" ? word("Misbah LTV KFM DBPVM", k) : ""), \
     for [ratio in "1 5"] model("models_ratio_".ratio, 1) using "excess_area":(0.25 - column("scaled_ratio") / (2 * pi)) \
         with lines linestyle 20 title (ratio eq "1" ? "Misbah, linear" : ""), \
     for [j = 1:2] swept("tread", state(1, word("1 5", j))) using "excess_area":"angle_over_pi" with points linetype 7 pointtype 9 - 2 * j \
         title "tracked, λ = ".word("1 5", j)
set title "(b) λ = 1 and 8"
plot for [k = 1:3] for [ratio in "1 8"] model("models_ratio_".ratio, word(capillaries, k)) using "excess_area":"dbpvm" \
         with lines linetype k title (ratio eq "1" ? "DBPVM, χ = ".word(capillaries, k) : ""), \
     for [k = 1:3] for [ratio in "1 8"] swept("tread", state(word(capillaries, k), ratio)) using "excess_area":"angle_over_pi" \
         with points linetype k title (ratio eq "1" ? "tracked, χ = ".word(capillaries, k) : "")
unset multiplot
