## Figure 5. The reduced models
## Lines are the models, and marks are the spectral solver. They agree only for a nearly spherical vesicle with little viscosity contrast.
load "figures/shear/steady.inc"
eval canvas(950, 430)
set multiplot layout 1,2
set xlabel "excess area, Δ"; set ylabel "θ / π"
set xrange [0:2.3]; set yrange [-0.02:0.27]
set title "(a) χ = 1; λ = 1 and 5"
plot for [k = 1:4] for [ratio in "1 5"] model("models_ratio_".ratio, 1) using "excess_area":(column(word("misbah ltv kfm dbpvm", k))) \
         with lines linetype k title (ratio eq "1" ? word("Misbah LTV KFM DBPVM", k) : ""), \
     model("models_ratio_1", 1) using "excess_area":(0.25 - column("scaled_ratio") / (2 * pi)) with lines linestyle 20 title "Misbah, linear", \
     model("models_ratio_5", 1) using "excess_area":(0.25 - column("scaled_ratio") / (2 * pi)) with lines linestyle 20 notitle, \
     for [ratio in "1 5"] by_area(1, ratio) using "excess_area":"angle_over_pi" with points linetype 7 notitle
set title "(b) DBPVM; λ = 1 and 8"
plot for [k = 1:3] for [ratio in "1 8"] model("models_ratio_".ratio, word(capillaries, k)) using "excess_area":"dbpvm" \
         with lines linetype k title (ratio eq "1" ? "χ = ".word(capillaries, k) : ""), \
     for [k = 1:3] for [ratio in "1 8"] by_area(word(capillaries, k), ratio) using "excess_area":"angle_over_pi" with points linetype k notitle
unset multiplot
