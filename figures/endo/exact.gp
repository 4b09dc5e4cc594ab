## Exact checks
## (a) A coated sphere shrinks by its gradient flow, without a fluid. (b, c) With the coat of 36 nm, the energy falls and the coat is kept.
load "figures/endo/series.inc"
eval final("coat_36", "coat_mass", 0, "mass")
eval canvas(1050, 360)
set multiplot layout 1,3
set xlabel "time (µs)"

set title "(a) a coated sphere"
set ylabel "radius (nm)"
H = 1 / 14.1; rate = 2 * (3 * 1.2 * 1000 / sqrt(8)) * 12 * H**4
clock(R) = -((H * R)**2 / 2 + H * R + log(H * R - 1)) / rate
plot [0:2][16:20] sample [R = 16:20] "+" using (clock(R) - clock(20)):(R) with lines linestyle 20 title "exact", \
     series("coated_sphere") using "time":(column("diameter") / 2) with points linetype 1 title "computed"

set logscale x; set xrange [1e-3:36]; set xtics (0.001, 0.1, 10)
set title "(b) energy"
set ylabel "energy (b_m)"
plot series("coat_36") using "time":"energy" with lines linetype 1 title "computed"

set title "(c) coat mass"
set ylabel "change (%)"
plot [][-0.2:0.2] series("coat_36") using "time":(100 * (column("coat_mass") / mass - 1)) with lines linetype 1 title "computed"
unset multiplot
