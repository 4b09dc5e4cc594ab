## Figure 3. The steady angle against the excess area
## At χ = 10. Front tracking is on 80³ cells between walls, which raise the angle of a viscous vesicle. The measurements are older than those in the paper, which it does not print.
load "figures/shear/steady.inc"
eval canvas(860, 480)
set xlabel "excess area, Δ"; set ylabel "θ / π"
set xrange [0:2.3]; set yrange [-0.01:0.25]
set key outside right top
ratios = "1 2.7 5 5.6 8"
plot for [k = 1:5] branches(state(10, word(ratios, k))) using "excess_area":"angle_over_pi" with lines linetype k title "λ = ".word(ratios, k), \
     for [k in "1 2 3 5"] swept("tread", state(10, word(ratios, int(k)))) using "excess_area":"angle_over_pi" with points linetype int(k) pointtype 7 pointsize 0.8 notitle, \
     for [k in "1 2 4"] angles("zhao", word(ratios, int(k))) using 3:4 with points linetype int(k) pointtype 6 pointsize 1.1 notitle, \
     for [k in "1 2 4"] angles("kantsler", word(ratios, int(k))) using 3:4 with points linetype int(k) pointtype 8 pointsize 1.1 notitle, \
     angles("kraus", "1") using 3:4 with points linetype 1 pointtype 4 pointsize 1.1 notitle, \
     keyentry with points linetype 7 pointtype 7 pointsize 0.8 title "front tracking", keyentry with lines linetype 7 title "spectral", \
     keyentry with points linetype 7 pointtype 6 pointsize 1.1 title "Zhao and Shaqfeh", keyentry with points linetype 7 pointtype 4 pointsize 1.1 title "Kraus and others", \
     keyentry with points linetype 7 pointtype 8 pointsize 1.1 title "Kantsler and Steinberg"
