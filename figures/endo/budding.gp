## A bud forms
## The coat of radius 36 nm, with the velocity on a logarithmic scale. The frames are closest in time at the start.
load "figures/endo/shapes.inc"
name = "coat_36"
times = ""; before = -1
stats [*:*][*:*] rows(name, "outline", -1) using ($1 > before ? \
    (before = $1, times = times." ".strcol(1), 0) : 0) nooutput
eval canvas(760, 480)
set terminal gif animate delay 20 size 760,480 font "sans,10"
set output target
set yrange [-35:55]; set xlabel "r (nm)"; set ylabel "z (nm)"
do for [time in times] {
    t = real(time)
    set title sprintf("%g µs", t)
    plot @arrows, @outline
}
