## The rising bubble of Hysing and others
## Not in the paper. Densities differ 10 and 1000 times, and viscosities 10 and 100 times. The claims below give the benchmark's values.
eval canvas(1000, 330)
set multiplot layout 1,3
set xlabel "time"; set xtics 1
do for [k = 1:3] {
    quantity = word("centroid_y rise_velocity circularity", k)
    set ylabel word("'height of the centroid' 'mean rise velocity' circularity", k)
    if (k == 1) { set key top left } else { unset key }
    plot for [c = 1:2] run("bubble_".c) using "time":(column(quantity)) with lines linetype c title "case ".c
}
unset multiplot
