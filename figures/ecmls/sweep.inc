# Peak and mean error against a parameter: a column of panels for each of `grids`. `sweeps` are the
# runs, and `names` their titles. `x_of(value)` places a value, and `optimum(n)` is the paper's.
columns = words(grids)
eval canvas(columns > 1 ? 1050 : 520, 700)
set multiplot layout 2,columns columnsfirst margins (columns > 1 ? 0.08 : 0.16),0.98,0.1,0.84 spacing 0.065,0.07
eval decades("y")
one = words(sweeps) == 1
do for [n in grids] {
    do for [norm in "peak mean"] {
        error = norm."_error"
        eval read("staircase_".n, "time", error, "stairs")
        level = at(stairs, 30)
        set yrange [level / (n == 50 ? 40 : 15):level * 40]
        set title norm eq "peak" ? n." cells" : "" offset 0,-0.7
        set ylabel n eq word(grids, 1) ? norm." error" : ""
        set xlabel norm eq "mean" ? parameter : ""
        if (norm eq "peak" && n eq word(grids, 1)) {
            set key at screen 0.53,0.99 center top vertical maxrows 3 width -2
        } else {
            unset key
        }
        best = optimum(n)
        source(k, method) = run(word(sweeps, k)."_".method."_".n)
        plot for [k = 1:words(sweeps)] source(k, "ecmls") using (x_of(column("value"))):(column(error)) with lines linetype k title word(names, k), \
             for [k = 1:words(sweeps)] source(k, "cmls") using (x_of(column("value"))):(column(error)) with lines linetype k + one dashtype 2 - one title (one ? "CMLS" : ""), \
             for [m = 0:1] for [k = 1:words(sweeps)] source(k, word("ecmls cmls", m + 1)) \
                 using (x_of(column("value"))):(column("deficient") > 0 ? column(error) : NaN) \
                 with points linetype k + one * m pointtype 2 notitle, \
             keyentry with lines linetype 7 dashtype 2 title (one ? "" : "by CMLS"), \
             level linetype 8 linewidth 2.5 title "staircase", \
             keyentry with points linetype 7 pointtype 2 title "rank-deficient", \
             source(1, "ecmls") using (x_of(column("value"))):(norm eq "mean" && column("value") == best ? column(error) : NaN) \
                 with points linestyle 11 title (best == best ? "paper's optimum" : "")
    }
}
unset multiplot
