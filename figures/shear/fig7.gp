## Figure 7. The collapse below Λ = 1
## Every steady state of the spectral solver, at χ = 1, 10 and 50. The line is fitted below Λ = 1, and the hollow mark is where the paper's meets zero.
load "figures/shear/steady.inc"
all = "< (".events("steady_1", "point")[3:]."; ".events("steady_10", "point")[3:]."; ".events("steady_50", "point")[3:].")"
stats [0:1] all using "scaled_ratio":"angle_over_pi" nooutput
eval canvas(700, 460)
set xlabel "Λ"; set ylabel "θ / π"
set xrange [0:3]; set yrange [-0.02:0.25]
plot STATS_intercept + STATS_slope * x linestyle 20 notitle, \
     for [k = 1:8] for [chi in capillaries] by_ratio(chi, word(areas, k)) using "scaled_ratio":(strcol("event") eq "point" ? column("angle_over_pi") : NaN) \
         with points linetype k title (chi eq "1" ? "Δ = ".word(areas, k) : ""), \
     "+" using (published("fig7.critical")):(0) every ::0::0 with points linestyle 17 title "paper's Λ_c"
