## Two cells in a channel
## Not in the paper. The soft cell of Figure 11 turns towards the slow flow. A stiff one in a fast flow drifts to the axis, and turns away.
eval canvas(1000, 340)
set multiplot layout 1,3
set xlabel "time"; set xtics 2
do for [k = 1:3] {
    quantity = word("centroid_y deformation angle", k)
    set ylabel word("'height of the centroid' deformation 'long axis to flow (degrees)'", k)
    if (k == 3) { set key bottom left font ",11"; set yrange [0:45] } else { unset key }
    plot run("slow_channel") using "time":(column(quantity)) with lines linetype 1 title "soft, slow", \
         run("slow_channel_lagged") using "time":(column(quantity)) every 3::1 with points linetype 1 title "by the paper's scheme", \
         run("channel") using "time":(column(quantity)) with lines linetype 2 title "stiff, fast"
}
unset multiplot
