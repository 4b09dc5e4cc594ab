## Figure 4. The capillary number hardly changes the angle
## By the spectral solver. From the top, λ = 1, 2.7, 5 and 8. Each curve ends at its last stable state.
load "figures/shear/steady.inc"
eval canvas(680, 460)
set xlabel "excess area, Δ"; set ylabel "θ / π"
set xrange [0:2.3]; set yrange [-0.02:0.25]
plot for [k = 1:3] for [ratio in "1 2.7 5 8"] by_area(word(capillaries, k), ratio) using "excess_area":"angle_over_pi" \
     with linespoints linetype k linewidth 1 title (ratio eq "1" ? "χ = ".word(capillaries, k) : "")
