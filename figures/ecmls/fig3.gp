## Figure 3. The concentration along a radius, on 100 cells
## Lines are exact and marks are ECMLS. The lattice's front moves one cell a step, and far out it is much stronger than the true tail.
eval canvas(900, 400)
set multiplot layout 1,2
times = "1 3 10 30 100"
then(k, c) = abs(column("time") - word(times, k)) < 1e-6 && column(c) > 0 ? column(c) : NaN
curves = "plot for [k = 1:5] run('profile') using 'x':(then(k, 'exact')) with lines linetype k title word(times, k).' µs', \
    for [k = 1:5] run('profile') using 'x':(then(k, 'concentration')) with points linetype k pointsize 0.4 notitle"
set xlabel "distance (µm)"; set ylabel "concentration (µm^{-2})"
set title "(a) linear"
set xrange [0:0.2]
eval curves
set title "(b) logarithmic"
set xrange [0:0.5]; set yrange [1e-35:1e5]
set logscale y; set format y "10^{%T}"; set ytics 1e-30, 1e10
unset key
eval curves
unset multiplot
