# The errors at the wall against time. Needs `cells` and `group`.
eval canvas(900, 640)
set multiplot layout 2,2 columnsfirst
set logscale y; set format y "10^{%T}"
set xrange [0:100]; set xlabel "time (µs)"
do for [raw = 1:0:-1] {
    prefix = raw ? "raw_" : ""
    set title raw ? "(a) uncompensated" : "(b) compensated"
    set ylabel "largest error (µm^{-2})"
    set yrange [1e-40:1]; set ytics 1e-40, 1e10
    set key bottom right
    plot run("ecmls_".cells) using "time":"wall_concentration" with lines linetype 7 title "concentration", \
         "" using "time":(column(prefix."absolute_error")) with lines linetype 1 title "ECMLS", \
         run("staircase_".cells) using "time":(column(prefix."absolute_error")) with lines linetype 2 title "staircase"
    unset title
    set ylabel "largest relative error"
    set yrange [1e-4:1e8]; set ytics 1e-4, 100
    set key top right
    plot run("ecmls_".cells) using "time":(column(prefix."peak_error")) with lines linetype 1 title "ECMLS", \
         run("staircase_".cells) using "time":(column(prefix."peak_error")) with lines linetype 2 title "staircase", \
         for [t = 5:10 * raw:5] "+" using (t):(published(group.".peak_at_".t)) every ::0::0 with points linestyle 11 title (t == 5 ? "paper" : "")
}
unset multiplot
