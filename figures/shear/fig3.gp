## Figure 3. The steady angle against the excess area
## Lines are the spectral solver at χ = 10, and crosses are front tracking between walls on 80³ cells. The paper's experimental points are not printed, and are missing.
load "figures/shear/steady.inc"
eval canvas(680, 460)
set xlabel "excess area, Δ"; set ylabel "θ / π"
set xrange [0:2.3]; set yrange [-0.01:0.25]
ratios = "1 2.7 5 8"
plot for [k = 1:4] by_area(10, word(ratios, k)) using "excess_area":"angle_over_pi" with linespoints linetype k title "λ = ".word(ratios, k), \
     for [k = 1:3:2] for [a in tracked_areas] tracked(a, word(ratios, k)) using (a + 0):"angle_over_pi" with points linetype k pointtype 2 pointsize 1.2 notitle, \
     keyentry with points linetype 7 pointtype 2 title "front tracking"
