## Figure 10. Vacillating-breathing
## By front tracking on 120³ cells; (a) is shown once its first flip is over. The dot is a point of the membrane.
load "figures/shear/frames.inc"
eval canvas(900, 680)
set multiplot
set tmargin at screen 0.38; set bmargin at screen 0.08; set lmargin at screen 0.09; set rmargin at screen 0.9
set title "(c) the case of (a)" offset 0,-0.7
set xlabel "time"; set xrange [20:90]; set ylabel "D and θ / π"; set yrange [-0.3:0.45]
set y2label "Z"; set y2tics 0.1; set y2range [0.3:0.9]; set border 11
set key bottom left horizontal
plot series("tracked_10a") using "time":"deformation" with lines linetype 1 title "D", \
     "" using "time":"angle_over_pi" with lines linetype 2 title "θ / π", \
     "" using "time":"depth" axes x1y2 with lines linetype 3 title "Z"
unset y2label
do for [k = 1:2] {
    eval frame_row(k, 3.6)
    name = word("tracked_10a tracked_10b", k)
    set title word("'(a) Δ = 0.44, λ = 10, χ = 5' '(b) Δ = 1.2, λ = 7, χ = 10'", k)
    eval shear_plane_row
}
unset multiplot
