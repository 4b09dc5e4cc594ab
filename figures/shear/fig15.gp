## Figure 15. Transients
## Δ = 0.44, by the spectral solver. The hollow mark is where the paper's tumbling ends.
load "figures/shear/frames.inc"
eval canvas(900, 560)
set multiplot layout 2,1
set xrange [0:250]; set yrange [-0.5:0.5]; set ylabel "D and θ / π"
set key bottom right horizontal
do for [k = 1:2] {
    set title word("'(a) λ = 8, χ = 10: swinging dies away' '(b) λ = 10, χ = 5: tumbling turns to swinging'", k) offset 0,-0.7
    set xlabel k == 2 ? "time" : ""
    plot series(word("case_15a case_10a", k)) using "time":"angle_over_pi" with lines linetype 2 linewidth 1.2 title "θ / π", \
         "" using "time":"deformation" with lines linetype 1 title "D", \
         for [j = 2:k] "+" using (published("fig15.tumbles_until")):(-0.45) every ::0::0 with points linestyle 17 notitle
}
unset multiplot
