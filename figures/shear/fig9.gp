## Figure 9. The steady deformation
## By the spectral solver, with crosses for front tracking. States well below Seifert's line are those that have aligned with the flow. The paper's experimental points are missing.
load "figures/shear/steady.inc"
eval canvas(950, 420)
set multiplot layout 1,2
set ylabel "D"; set yrange [0:0.7]
set title "(a) λ = 1"
set xlabel "χ"; set logscale x; set xrange [0.15:70]
set key top left maxrows 2
some = "0.12 0.44 1.2 2.17"
plot for [k = 1:4] rows("saturation", near("excess_area", word(some, k))) using "capillary":"deformation" with linespoints linetype k title "Δ = ".word(some, k), \
     for [k = 1:3] tracked(word(some, k), "1") using (10):"deformation" with points linetype 7 pointtype 2 pointsize 1.2 notitle
set title "(b) every λ"
set xlabel "√Δ"; unset logscale x; set xrange [0:1.55]
set key top left maxrows auto
plot sqrt(15 / (32 * pi)) * x linestyle 20 title "Seifert", \
     for [k = 1:2] events("steady_".word(capillaries, k), "point") using (sqrt(column("excess_area"))):"deformation" with points linetype k title "χ = ".word(capillaries, k), \
     for [a in tracked_areas] for [ratio in "1 5"] tracked(a, ratio) using (sqrt(a + 0)):"deformation" with points linetype 7 pointtype 2 pointsize 1.2 notitle
unset multiplot
