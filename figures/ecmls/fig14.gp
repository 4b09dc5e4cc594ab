## Figure 14. The best beta in the twelve cases of Table 2
## All at 30 µs, by the mean error. Equation (48) holds for the four cases of Figures 9 and 15, but the other spacings leave it. Crosses mark cases whose error exceeds 100% for every beta.
spacings = "0.01 0.005 0.0025"
do for [k = 1:3] {
    eval sprintf("set print $best%d", k)
    print "radius\tbeta\terror"
    do for [n in "50 100 200 400"] {
        steps = 75 * 4**k
        name = steps == (n == 50 ? 300 : 3 * n * n / 100) ? "spline_ecmls_".n : sprintf("case_%s_%d", n, steps)
        stats run(name) using "value":(column("deficient") > 0 ? NaN : column("mean_error")) nooutput
        print sprintf("%g\t%g\t%g", n / 2, STATS_pos_min_y, STATS_min_y)
    }
}
unset print
eval canvas(640, 440)
set logscale x
set xrange [20:250]; set yrange [1:5]; set xtics (25, 50, 100, 200)
set xlabel "radius of curvature (cells)"; set ylabel "best β"
set key top left
paper_best(r) = published(r == 25 ? "fig15.beta" : sprintf("fig9.beta_%d", 2 * r))
plot published("fig14.slope") * log10(x) + published("fig14.intercept") linestyle 20 title "equation (48)", \
     for [k = 1:3] "$best".k using 1:($3 < 1 ? $2 : NaN) with linespoints linetype k title "Δx = ".word(spacings, k)." µm", \
     for [k = 1:3] "$best".k using 1:($3 < 1 ? NaN : $2) with points linetype k pointtype 2 notitle, \
     keyentry with points linetype 7 pointtype 2 title "error above 100%", \
     $best1 using 1:(paper_best($1)) with points linestyle 17 title "paper"
