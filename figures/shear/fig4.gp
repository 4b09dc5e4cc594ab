## Figure 4. The angle at three capillary numbers
## Front tracking is on 80³ cells. Each line of the spectral solver ends at its last stable state.
load "figures/shear/steady.inc"
eval canvas(800, 480)
set xlabel "excess area, Δ"; set ylabel "θ / π"
set xrange [0:2.3]; set yrange [-0.02:0.25]
set key outside right top
ratios = "1 2.7 5 8"; mark(j) = int(word("1 2 7", j))
plot for [k = 1:4] for [j = 1:3] branches(state(word(capillaries, j), word(ratios, k))) using "excess_area":"angle_over_pi" \
         with lines linetype k dashtype j linewidth 1 title (j == 1 ? "λ = ".word(ratios, k) : ""), \
     for [k = 1:4] for [j = 1:3] swept("tread", state(word(capillaries, j), word(ratios, k))) using "excess_area":"angle_over_pi" \
         with points linetype k pointtype mark(j) pointsize (j < 3 ? 1.1 : 0.5) notitle, \
     for [j = 1:3] keyentry with points linetype 7 pointtype mark(j) pointsize (j < 3 ? 1.1 : 0.5) title "front tracking, χ = ".word(capillaries, j), \
     for [j = 1:3] keyentry with lines linetype 7 dashtype j linewidth 1 title "spectral, χ = ".word(capillaries, j)
