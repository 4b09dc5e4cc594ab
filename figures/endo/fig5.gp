## Figure 5. Shapes at 20 µs, for four sizes of coat
## A small coat makes a dome with no neck, a middling one a sphere, and a large one a mushroom.
load "figures/endo/shapes.inc"
eval canvas(1100, 260)
set multiplot layout 1,4 margins 0.06,0.92,0.24,0.88 spacing 0.015,0
set yrange [-40:50]
t = 20
do for [k = 0:3] {
    name = "coat_".(20 + 10 * k)
    eval panel(k, 4, 1)
    set title sprintf("coat radius %d nm", 20 + 10 * k)
    plot @outline
}
unset multiplot
