## Figure 16. The phase diagrams
## The paper's band includes swings that die away, and so starts where the vesicle aligns. Front tracking gives that on 120³ cells, and its runs to t = 80 on 80³ bracket the upper edge. The spectral solver's upper edge is that of flips which last for ever; at χ = 50 it is good to about one unit of λ.
load "figures/shear/steady.inc"
eval canvas(950, 580)
set multiplot
set logscale x; set xrange [0.17:60]; set xtics (0.2, 0.5, 1, 2, 5, 10, 20, 50); set xlabel "χ"; set ylabel "λ"
set tmargin at screen 0.93; set bmargin at screen 0.3
set key at screen 0.5,0.01 center bottom maxrows 4
edge(name, area) = branches(event(name, near("excess_area", area)))." '".run("onsets")."' | sort -k4,4n"
ratio_of(value, area) = (8 * value * sqrt(30 * pi / area) - 32) / 23
band(k, area) = area eq "0.44" ? published("fig16.".word("low high", k)."_ratio") : ratio_of(published("fig16.".word("low high", k)."_1.2"), 1.2)
do for [area in "0.44 1.2"] {
    second = area eq "1.2"
    set title "Δ = ".area
    set lmargin at screen 0.07 + 0.5 * second; set rmargin at screen 0.48 + 0.5 * second
    set yrange [(second ? 4 : 6):(second ? 13 : 17)]
    plot edge("aligned", area) using 4:3 with lines linetype 1 title "spectral: aligns", \
         edge("onset", area) using 4:3 with lines linetype 1 dashtype 2 title "spectral: swings", \
         run("tumbling_".area) using "capillary":"viscosity_ratio" with lines linetype 2 title "spectral: tumbles", \
         critical(near("excess_area", area)) using 3:2 with points linetype 1 pointsize 0.9 title "tracked: aligns", \
         for [k = 1:2] swept("edge", near("excess_area", area).' && (v("late_flips") > 0) == '.(k - 1)) using 3:2 with points linetype 4 - k pointsize 0.9 \
             title word("'tracked: ends swinging' 'tracked: still tumbling'", k), \
         for [k = 1:2] "+" using (10):(band(k, area)) every ::0::0 with points linestyle 10 + k title word("'paper: band starts' 'paper: band ends'", k)
    unset key
}
unset multiplot
