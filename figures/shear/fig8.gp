## Figure 8. The critical viscosity ratio
## By continuation with the spectral solver. On the dashed lines the vesicle aligns with the flow, and on the solid ones it starts to swing. The grey lines have the paper's slopes.
load "figures/shear/steady.inc"
eval canvas(680, 460)
set logscale xy
set xlabel "excess area, Δ"; set ylabel "λ_c"
set xrange [0.1:2.5]; set yrange [3:19]
set xtics (0.1, 0.2, 0.5, 1, 2); set ytics (3, 4, 6, 8, 10, 14, 18)
plot for [k = 1:3] events("steady_".word(capillaries, k), "onset") using "excess_area":"viscosity_ratio" with linespoints linetype k title "χ = ".word(capillaries, k), \
     for [k = 1:3] events("steady_".word(capillaries, k), "aligned") using "excess_area":"viscosity_ratio" with linespoints linetype k dashtype 2 notitle, \
     for [k = 1:2] 4.3 * (x / 1.2)**published("fig8.exponent_".word(capillaries, k)) linetype 8 dashtype k \
         title "Δ^{".printed("fig8.exponent_".word(capillaries, k))."}"
