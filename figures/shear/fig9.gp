## Figure 9. The steady deformation
## Front tracking is on 80³ cells. Its membrane stretches a little, which shows most near the sphere. The paper does not print its experimental points.
load "figures/shear/steady.inc"
eval canvas(950, 440)
set multiplot layout 1,2
set ylabel "D"; set yrange [0:0.75]
set title "(a) λ = 1"
set xlabel "χ"; set logscale x; set xrange [0.7:70]; set xtics (1, 2, 5, 10, 20, 50)
set key top left maxrows 3
one(area) = near("excess_area", area)." && ".near("viscosity_ratio", 1)
plot for [k = 1:4] branches(one(word(areas, k))) using "capillary":"deformation" with lines linetype k linewidth 0.8 notitle, \
     for [k = 1:4] swept("tread", one(word(areas, k))) using "capillary":"deformation" with points linetype k title "tracked, Δ = ".word(areas, k), \
     keyentry with lines linetype 7 linewidth 0.8 title "spectral"
set title "(b) every λ"
set xlabel "√Δ"; unset logscale x; set xrange [0:1.55]; set xtics (0, 0.5, 1, 1.5)
set key top left maxrows auto
plot sqrt(15 / (32 * pi)) * x linestyle 20 title "Seifert", \
     branches(state(10, 1)) using (sqrt(column("excess_area"))):"deformation" with lines linetype 7 linewidth 0.8 title "spectral, λ = 1, χ = 10", \
     for [k = 1:2] swept("tread", near("capillary", word(capillaries, k))) using (sqrt($1)):"deformation" with points linetype k title "tracked, χ = ".word(capillaries, k)
unset multiplot
