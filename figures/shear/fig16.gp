## Figure 16. The phase diagrams
## By continuation and bisection with the spectral solver. The paper's band includes swings that die away, and so starts at alignment. The upper edge at χ = 50 is good to about one unit of λ. Crosses are front tracking on 48³ cells, with its flips by t = 100: one run tank-treads, one ends swinging, and one tumbles.
load "figures/shear/steady.inc"
eval canvas(950, 470)
set multiplot layout 1,2
set logscale x; set xrange [0.17:60]; set xlabel "χ"; set ylabel "λ"
# All runs' rows of one event and area, by capillary number.
edge(event, area) = sprintf("< echo head; awk -F '\t' '$1 == \"%s\" && $2 == %s' '%s' '%s' '%s' '%s' | sort -k4,4n", \
    event, area, run("onsets"), run("steady_1"), run("steady_10"), run("steady_50"))
ratio_of(scaled, area) = (8 * scaled * sqrt(30 * pi / area) - 32) / 23
tried = "7 12 16"
set key top left
do for [area in "0.44 1.2"] {
    set title "Δ = ".area
    set yrange [(area eq "1.2" ? 4 : 6):(area eq "1.2" ? 12 : 17)]
    plot run("tumbling_".area) using "capillary":"viscosity_ratio" with linespoints linetype 2 title "tumbling begins", \
         edge("onset", area) using 4:3 with linespoints linetype 1 title "swinging begins", \
         edge("aligned", area) using 4:3 with linespoints linetype 1 dashtype 2 title "aligned", \
         for [k = 1:2] "+" using (10):(ratio_of(published("fig16.".word("low high", k)."_".area), area + 0)) every ::0::0 \
             with points linestyle 10 + k title (k == 1 ? "paper's band" : ""), \
         for [k = 1:(area eq "1.2" ? 0 : 3)] rows("tracked_regime_".word(tried, k), near("time", 100)) \
             using (5):(word(tried, k) + 0):(sprintf("%d", floor(0.5 - column("turned_over_pi")))) with labels point pointtype 2 offset 1.2,0 notitle
    unset key
}
unset multiplot
