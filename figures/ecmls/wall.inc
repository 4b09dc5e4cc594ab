# The exact solution at the wall and at the three nodes inside it. Needs `cells`.
eval canvas(900, 640)
set multiplot layout 2,2 columnsfirst
inward(k, c) = abs(column("distance") - (0.5 - 1. * k / cells)) < 1e-9 ? column(c) : NaN
label(k) = k ? sprintf("R − %d Δx", k) : "R"
set xlabel "time (µs)"
do for [last in "20 100"] {
    set xrange [1:last + 0]
    set title sprintf("(%s) to %s µs", last == 20 ? "a" : "b", last)
    unset logscale y; set format y "10^{%g}"; set ytics autofreq
    set yrange [(last == 20 ? -280 : -40):0]
    set ylabel "concentration (µm^{-2})"
    set key bottom right
    plot for [k = 0:3] run("exact_".cells) using "time":(inward(k, "log10_concentration")) with lines linetype k + 1 title label(k)
    unset title
    set yrange [-3:(last == 20 ? 3200. / cells : 4)]
    set ylabel "relative step (44)"
    set key top right
    plot for [k = 1:3] run("exact_".cells) using "time":(log10(inward(k, "relative_step"))) with lines linetype k + 1 title label(k)
}
unset multiplot
