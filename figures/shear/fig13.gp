## Figure 13. The spectra of the sections
## The case of Figure 12, by the spectral solver without its symmetry, from seeded noise of a thousandth of the radius. Odd modes die while the membrane is in tension, and return under compression.
load "figures/shear/frames.inc"
eval canvas(1050, 380)
set multiplot layout 1,3
set logscale y; set format y "10^{%T}"; set yrange [1e-9:1]
set xlabel "mode, k"; set ylabel "amplitude"; set xrange [1.5:12.5]; set xtics 2
set key bottom left
angle(t) = real(system(rows("noisy_12", near("time", t)."&& $2 != \"\"")[3:]." | tail -n 1 | cut -f 3"))
times = "13 14 15"
do for [plane in "xy xz"] {
    set title plane eq "xy" ? "(a) the x-y section" : "(b) the x-z section"
    plot for [k = 1:3] rows("noisy_12", 'v("part") == "'.plane.'_spectrum" && '.near("time", word(times, k))) using "x":"y" \
         with linespoints linetype k linewidth 0.6 title sprintf("θ / π = %.2f", angle(word(times, k)))
    unset key
}
set title "all odd modes"; set xlabel "time"; set xrange [0:16]; set xtics 4; set key top left
plot series("noisy_12") using "time":"xy_odd" with lines linetype 4 title "x-y", "" using "time":"xz_odd" with lines linetype 7 title "x-z"
unset multiplot
