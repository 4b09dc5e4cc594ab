# A vesicle's shapes in time, and its errors beside the paper's bounds. Needs `group`, `name` and `tracked`.
load "figures/cacp/meridian.inc"
eval canvas(960, 440)
set multiplot layout 1,2
times = "0 0.0005 0.002 0.005 0.015 0.05"
shades = "#999999 #E69F00 #009E73 #56B4E9 #CC79A7 #000000"

set title "(a) sections through the axis"
set size ratio -1
set xrange [-0.4:0.4]; set yrange [0.04:0.82]
set xlabel "x"; set ylabel "y"
set xtics 0.2
set key inside bottom center maxrows 4 font ",11" samplen 1 width -2
plot for [k = 1:6] for [side = -1:1:2] run(name) using (across(real(word(times, k)), side)):"y" \
     with lines linecolor rgb word(shades, k) linewidth (k == 6 ? 2.4 : 1.4) \
     title (side < 0 ? "" : "t = ".word(times, k)), \
     run(tracked) using (across(0.05, 1)):"y" every 4 with points linetype 2 pointsize 0.4 title "tracked, 0.05"

set title "(b) relative errors"
set size noratio
set key inside top right maxrows 3 width -6
set logscale y
set xrange [0:0.05]; set yrange [1e-6:1]
set xtics 0.01; set format y "10^{%T}"
set xlabel "time"; set ylabel "size of the error"
bound(error) = real(printed(group.".".error)[2:])
plot run(name) using "time":(abs(column("area_error"))) with lines linetype 1 title "area", \
     "" using "time":(abs(column("volume_error"))) with lines linetype 2 title "volume", \
     "" using "time":(abs(column("reduced_volume_error"))) with lines linetype 3 title "ν", \
     bound("area_error") linestyle 20 title "paper: area, volume", \
     bound("reduced_volume_error") linestyle 20 dashtype 3 title "paper: ν"
unset multiplot
