## A bud, by the sharp membrane
## A coat of 36 nm on the printed viscosities. The bud is round by 2 µs, and its neck then goes on narrowing.
load "figures/endo/shapes.inc"
eval canvas(1000, 290)
set multiplot layout 1,3 margins 0.08,0.9,0.2,0.88 spacing 0.015,0
set xrange [-50:50]; set xtics -40,20,40; set yrange [-10:55]
name = "sharp_36"
do for [k = 0:2] {
    t = real(word("0.5 2 20", k + 1))
    eval panel(k, 3, 1)
    set title sprintf("%g µs", t)
    plot @outline
}
unset multiplot
