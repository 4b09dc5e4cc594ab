## Figure 4. Without flow (top) and with it (bottom)
## Without flow the rim sinks and the bud pinches off, which ends that run; on the printed mobility that comes ten times as soon as in the paper, so the top row is at a tenth of its times. An arrow grows by 1.7 nm for each tenfold speed over 0.01 nm/µs.
load "figures/endo/shapes.inc"
stats [*:*][*:*] series("no_flow") using "time" nooutput
pinched = STATS_max
eval canvas(1100, 620)
set multiplot layout 2,4 margins 0.06,0.92,0.08,0.95 spacing 0.015,0.06
set xrange [-50:50]; set xtics -40,20,40
do for [k = 0:7] {
    name = k < 4 ? "no_flow" : "coat_36"
    t = real(word("2.9 7.46 14.02 16.98", k % 4 + 1))
    t = k < 4 ? t / 10 : t
    eval panel(k, 4, 2)
    if (k < 4) {
        set title t > pinched ? sprintf("no flow, pinch-off at %.2f µs", pinched) : sprintf("no flow, %g µs", t)
        pieces = t > pinched ? 2 : 1
        t = t > pinched ? pinched : t
        plot [][-45:55] @outline
    } else {
        pieces = 1
        set title sprintf("flow, %g µs", t)
        plot [][-45:55] @arrows, @outline
    }
}
unset multiplot
