## Figure 13. The spectra of the sections
## The case of Figure 12, by front tracking. The odd modes grow from the rounding of single precision.
load "figures/shear/frames.inc"
eval canvas(1050, 400)
set multiplot layout 1,3
set logscale y; set format y "10^{%T}"; set yrange [1e-11:1]; set ytics (1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1)
set xlabel "mode, k"; set ylabel "amplitude"; set xrange [1.5:12.5]; set xtics 2
set key bottom left
angle(t) = real(system(rows("tracked_12", near("time", t)."&& $2 != \"\"")[3:]." | tail -n 1 | cut -f 3"))
times = "21 22 23"
do for [plane in "xy xz"] {
    set title plane eq "xy" ? "(a) the x-y section" : "(b) the x-z section"
    plot for [k = 1:3] rows("tracked_12", 'v("part") == "'.plane.'_spectrum" && '.near("time", word(times, k))) using "x":"y" \
         with linespoints linetype k linewidth 0.6 title sprintf("t = %s, θ / π = %.2f", word(times, k), angle(word(times, k)))
}
set title "all odd modes"; set xlabel "time"; set xrange [1:30]; set xtics 10; set key top left
plot series("tracked_12") using "time":"xy_odd" with lines linetype 4 title "x-y", "" using "time":"xz_odd" with lines linetype 7 title "x-z"
unset multiplot
