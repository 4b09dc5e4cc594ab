## Figure 12. Trembling with concavities
## Δ = 1.2, λ = 7.5 and χ = 50, by front tracking on 120³ cells with 20480 triangles. The dot is a point of the membrane.
load "figures/shear/frames.inc"
eval canvas(900, 680)
set multiplot
name = "tracked_12"
set tmargin at screen 0.38; set bmargin at screen 0.08; set lmargin at screen 0.3; set rmargin at screen 0.7
set title "(b) the sections by y = 0" offset 0,-0.7
set size ratio -1; set xrange [-1.6:1.6]; set yrange [-1.2:1.2]; set xtics 1; set ytics 1; set xlabel "x"; set ylabel "z"
set key at screen 0.74,0.32
times = "21 22 23"
plot for [k = 1:3] rows(name, 'v("part") == "xz_contour" && '.near("time", word(times, k))) using "x":"y" with lines linetype k title "t = ".word(times, k)
eval frame_row(1, 3.6); set title "(a) along the vorticity"; eval shear_plane_row
eval frame_row(2, 3.6); set title "along the gradient"; eval gradient_row
unset multiplot
