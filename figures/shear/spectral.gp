## Beyond the paper. The spectral solver against exact results
## A very viscous vesicle follows Jeffery's orbit, and the steady angle converges geometrically in the degree.
load "figures/shear/steady.inc"
stats run("jeffery") using (column("major") / column("minor")) nooutput
r = STATS_mean
set print $errors
print "degree\terror\ttail"
stats run("degree_15") using "angle_over_pi" name "BEST" nooutput
do for [p = 5:13:2] {
    stats run("degree_".p) using "angle_over_pi" name "ANGLE" nooutput
    stats run("degree_".p) using "tail" name "TAIL" nooutput
    print sprintf("%d\t%g\t%g", p, abs(ANGLE_max - BEST_max), TAIL_max)
}
unset print
eval canvas(900, 380)
set multiplot layout 1,2
set title "Δ = 1.2, λ = 10^5"
set xlabel "time"; set ylabel "θ / π"; set xrange [0:20]; set yrange [-0.5:0.7]; set samples 800
set key horizontal
phase(t) = t / (r + 1 / r) + atan(1 / r)
plot atan(1 / (r * tan(phase(x)))) / pi linetype 8 linewidth 1 title "Jeffery", run("jeffery") using "time":"angle_over_pi" with points linetype 1 pointsize 0.4 title "spectral"
set title "Δ = 0.63, λ = 1, χ = 10"
set xlabel "degree"; set ylabel "error"; set xrange [4:14]; set xtics 5,2; set yrange [*:*]; set logscale y; set ytics (1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2); set format y "10^{%T}"
set key vertical bottom left
plot $errors using 1:2 with linespoints linetype 1 title "θ / π", "" using 1:3 with linespoints linetype 2 title "tail"
unset multiplot
