## Figure 8. The critical viscosity ratio
## Front tracking on 120³ cells between walls gives the ratio at which the vesicle aligns with the flow. The spectral solver also gives that at which it starts to swing. The grey lines have the paper's slopes, at any height.
load "figures/shear/steady.inc"
eval canvas(900, 480)
set logscale xy
set xlabel "excess area, Δ"; set ylabel "λ_c"
set xrange [0.1:2.5]; set yrange [3:20]
set xtics (0.1, 0.2, 0.5, 1, 2); set ytics (3, 4, 6, 8, 10, 14, 18)
set key outside right top
plot for [k = 1:3] critical(near("capillary", word(capillaries, k))) using 1:2 with points linetype k pointsize 0.9 title "tracked, χ = ".word(capillaries, k), \
     for [j = 1:2] for [k = 1:3] branches(event(word("aligned onset", j), near("capillary", word(capillaries, k)))) using "excess_area":"viscosity_ratio" \
         with lines linetype k dashtype j linewidth 1 title "spectral ".word("aligns swings", j).", χ = ".word(capillaries, k), \
     for [k = 1:2] 4 * (x / 1.2)**published("fig8.exponent_".word(capillaries, k)) linetype 8 dashtype 2 * k - 1 \
         title "paper, χ = ".word(capillaries, k).": Δ^{".printed("fig8.exponent_".word(capillaries, k))."}"
