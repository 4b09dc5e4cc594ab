## The phase field beside a sharp interface
## All on the printed viscosities, with a coat of 36 nm. With a mobility of 6.4 the phase field follows the sharp membrane, the more closely the smaller ε and h. With the printed 0.00625 it sticks to the mesh: it is over three times as slow, and its neck closes less far. A finer mesh then frees it a little, but a thinner interface takes it further from the sharp one.
load "figures/endo/series.inc"
eval canvas(1000, 780)
set multiplot layout 2,2
names = "sharp_36 mobile_1.2 coat_36"
label(k) = k == 1 ? "sharp" : k == 2 ? "mobility 6.4" : "printed mobility"
colour(k) = k == 1 ? 7 : k == 2 ? 1 : 2

set title "(a) the shapes at 0.5 µs, and dashed at 2 µs"
set xlabel "r (nm)"; set ylabel "z (nm)"; set size ratio -1
set key top right
plot [0:80][-18:48] for [k = 1:3] for [j = 1:2] rows(word(names, k), "outline", j == 1 ? 0.5 : 2) using "r":(column("z") - 80) \
     with lines linetype colour(k) dashtype j title (j == 1 ? label(k) : "")
set size noratio

set title "(b) the length"
set xlabel "time (µs)"; set ylabel "length (nm)"
set key bottom right
plot [0:4][78:145] for [k = 1:3] series(word(names, k)) using "time":"length" with lines linetype colour(k) title label(k), \
     "+" using (0.5):(published("table2.length")) every ::0::0 with points linestyle 12 title "paper"

set title "(c) the neck"
set ylabel "radius of the neck (nm)"
set logscale xy; set xtics (0.3, 1, 3, 10, 30); set ytics (1, 2, 5, 10, 20)
set key top right
plot [0.2:36][0.9:40] for [k = 1:3] series(word(names, k)) using "time":"neck" with lines linetype colour(k) title label(k)
unset logscale; set xtics autofreq; set ytics autofreq

set title "(d) the length at 0.5 µs, as the mesh is refined"
set xlabel "h (nm)"; set ylabel "length (nm)"
studies = "mobile_2.4 mobile_1.7 mobile_1.2 epsilon_2.4 epsilon_1.7 coat_36 mesh_1.77 coat_36 mesh_0.88 mesh_0.63"
sizes = "2.5 1.77 1.25 2.5 1.77 1.25 1.77 1.25 0.88 0.63"
set print $lengths
print "h\tlength"
do for [k = 1:10] {
    eval final(word(studies, k), "length", 0.5, "length")
    print word(sizes, k).sprintf("\t%g", length)
}
set print
eval final("sharp_36", "length", 0.5, "sharp")
set key bottom right
plot [0:2.7][62:128] sharp linetype 7 title "sharp", \
     $lengths every ::0::2 using "h":"length" with linespoints linetype 1 title "mobility 6.4, ε = 0.96 h", \
     $lengths every ::3::5 using "h":"length" with linespoints linetype 2 title "printed, ε = 0.96 h", \
     $lengths every ::6::9 using "h":"length" with linespoints linetype 3 title "printed, ε = 1.2 nm"
unset multiplot
