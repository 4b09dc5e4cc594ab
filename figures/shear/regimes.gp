## Beyond Figure 2: the three regimes by front tracking
## All have Δ = 0.44. The first is on the grid of 120³, and the others on 80³. The dot is a point of the membrane.
load "figures/shear/shaded.inc"
load "figures/shear/series.inc"
eval canvas(900, 700)
set multiplot
set tmargin at screen 0.40; set bmargin at screen 0.08
set xlabel "time"; set xrange [0:100]
set key top right
names = "start_prolate breathing tumbling"
titles = "'tank-treading: λ = 5, χ = 50' 'breathing: λ = 11, χ = 5' 'tumbling: λ = 12, χ = 1'"
set lmargin at screen 0.08; set rmargin at screen 0.46
set ylabel "θ / π"; set yrange [-0.5:0.5]
plot for [k = 1:3] series(word(names, k)) using "time":"angle_over_pi" with points linetype k pointsize 0.3 notitle
set lmargin at screen 0.57; set rmargin at screen 0.97
set ylabel "D"; set yrange [0:0.36]
plot for [k = 1:3] series(word(names, k)) using "time":"deformation" with lines linetype k title word(titles, k)

eval pictures
pitch = 3.3
set xrange [-1.7:18.2]; set yrange [-1.9:1.4]
set lmargin at screen 0.02; set rmargin at screen 0.98
do for [k = 2:3] {
    name = word(names, k)
    set tmargin at screen 1.49 - 0.27 * k; set bmargin at screen 1.285 - 0.27 * k
    set title word(titles, k)
    eval shear_plane_row
}
unset multiplot
