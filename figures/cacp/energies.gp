## Shapes at rest, and the way there
## At reduced volume 0.58 the stomatocyte has less energy than the oblate. The neck of Figure 7 goes on closing long after t = 0.05.
load "figures/cacp/meridian.inc"
eval canvas(960, 440)
set multiplot layout 1,2
eval read("vesicle_1", "time", "energy", "oblate")
eval read("vesicle_cup", "time", "energy", "cup")

set title "(a) two shapes with ν = 0.58"
set size ratio -1
set xrange [-0.4:0.4]; set yrange [0.18:0.86]
set xlabel "x"; set ylabel "y"
set xtics 0.2
set key inside top left
plot for [side = -1:1:2] run("vesicle_1") using (across(0.05, side)):"y" with lines linetype 1 \
     title (side < 0 ? "" : sprintf("oblate, E = %.4f", at(oblate, 0.05))), \
     for [side = -1:1:2] run("vesicle_cup") using (across(2, side)):"y" with lines linetype 2 \
     title (side < 0 ? "" : sprintf("stomatocyte, E = %.4f", at(cup, 2)))

set title "(b) the neck for c = 2"
set size noratio
set logscale x
set xrange [0.01:40]; set yrange [0:0.16]
set xtics (0.01, 0.05, 1, 10)
set key inside top right vertical
set xlabel "time"; set ylabel "radius of the neck"
plot run("vesicle_2_coarsest") using "time":"neck" with lines linetype 3 title "tracked, 50 cells", \
     run("vesicle_2_coarse") using "time":"neck" with lines linetype 1 title "tracked, 100 cells", \
     run("vesicle_2") using "time":"neck" with lines linetype 2 title "tracked, 200 cells", \
     run("level_2") using "time":"neck" with lines linetype 7 dashtype 2 title "level set, 200 cells"
unset multiplot
