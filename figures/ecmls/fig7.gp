## Figure 7. The relative error at 30 µs, on 100 cells
## Most of the error belongs to the five-point scheme. What the closure adds stays at the wall.
eval canvas(900, 400)
set multiplot layout 1,2
eval diverging
set size ratio -1
unset grid
set xrange [-0.52:0.52]; set yrange [-0.52:0.52]; set xtics 0.25; set ytics 0.25
set xlabel "x (µm)"; set ylabel "y (µm)"
do for [raw = 1:0:-1] {
    set title raw ? "(a) uncompensated" : "(b) compensated"
    set cbrange [(raw ? -0.35 : -0.09):(raw ? 0.35 : 0.09)]
    plot run("field") using "x":"y":(0.005):(0.005):(column(raw ? "raw_error" : "error")) \
         with boxxyerror fillstyle solid noborder fillcolor palette notitle
}
unset multiplot
