## Figure 15. Transients
## Δ = 0.44. Front tracking is on 120³ cells between walls, which both favour tank-treading. The spectral solver has neither.
load "figures/shear/frames.inc"
eval canvas(950, 560)
set multiplot layout 2,1
set xrange [0:120]; set yrange [-0.5:0.5]; set ylabel "D and θ / π"
set key outside right top
set rmargin at screen 0.76
do for [k = 1:2] {
    set title word("'(a) λ = 8, χ = 10' '(b) λ = 10, χ = 5'", k) offset 0,-0.7
    set xlabel k == 2 ? "time" : ""
    plot for [j = 1:2] for [q = 1:2] series(word("tracked spectral", j).word("_15a _10a", k)) using "time":(column(word("deformation angle_over_pi", q))) \
             with lines linetype q dashtype j linewidth (j == 1 ? 1.8 : 0.9) title word("D 'θ / π'", q).", ".word("tracked spectral", j), \
         for [j = 2:k] "+" using (published("fig15.tumbles_until")):(-0.45) every ::0::0 with points linestyle 17 title "paper's last flip"
}
unset multiplot
