## Figure 3. Cahn–Hilliard transport (top) against Fickian (bottom)
## A coat of radius 36 nm. One that diffuses makes a taller bud on a longer neck, and makes it more slowly.
load "figures/endo/shapes.inc"
eval canvas(1100, 420)
set multiplot layout 2,4 margins 0.06,0.92,0.14,0.93 spacing 0.015,0.08
set yrange [-30:60]
do for [k = 0:7] {
    name = k < 4 ? "coat_36" : "fickian"
    t = real(word("0 2 10 36", k % 4 + 1))
    eval panel(k, 4, 2)
    set title sprintf("%s, %g µs", k < 4 ? "Cahn–Hilliard" : "Fickian", t)
    plot @outline
}
unset multiplot
