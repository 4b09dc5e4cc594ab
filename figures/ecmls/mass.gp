## Beyond the paper. Mass, on 50 cells
## The staircase keeps the sum over its nodes, and so settles 1.2% too high. ECMLS lets the sum drift to the share of the disk that the nodes cover.
eval canvas(900, 360)
set multiplot layout 1,2
set xlabel "time (µs)"; set xtics 1000
set ylabel "mass on the nodes"; set yrange [0.986:1.002]
set key center right; set key width -5
plot for [k = 1:2] run("mass_".word("ecmls staircase", k)) using "time":"mass" with lines linetype k title word("ECMLS staircase", k), \
     "" using "time":"area_ratio" with lines linestyle 20 title "nodes' share of the disk"
set ylabel "mean error at the wall"; set yrange [*:*]; set logscale y; set format y "10^{%T}"
unset key
plot for [k = 1:2] run("mass_".word("ecmls staircase", k)) using "time":"mean_error" with lines linetype k
unset multiplot
