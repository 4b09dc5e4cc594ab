## Figure 7. The collapse below Λ = 1
## Every steady state of front tracking on 80³ cells, at χ = 1, 10 and 50, beside the spectral solver at χ = 10.
load "figures/shear/steady.inc"
stats [0:1] swept("tread", "1") using (scaled($1, $2)):"angle_over_pi" nooutput
eval canvas(700, 460)
set xlabel "Λ"; set ylabel "θ / π"
set xrange [0:3]; set yrange [-0.02:0.25]
plot for [k = 1:4] branches(family(10, word(areas, k))) using "scaled_ratio":"angle_over_pi" with lines linetype k linewidth 0.8 notitle, \
     for [k = 1:4] swept("tread", near("excess_area", word(areas, k))) using (scaled($1, $2)):"angle_over_pi" with points linetype k title "tracked, Δ = ".word(areas, k), \
     keyentry with lines linetype 7 linewidth 0.8 title "spectral, in those colours", \
     STATS_intercept + STATS_slope * x linestyle 20 title "fitted below Λ = 1", \
     "+" using (published("fig7.critical")):(0) every ::0::0 with points linestyle 17 title "paper's Λ_c"
