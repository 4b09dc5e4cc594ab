## Beyond the paper. Robin data, corners and space
## The largest error of ECMLS in a steady problem.
eval canvas(960, 360)
set multiplot layout 1,3 margins 0.09,0.99,0.17,0.82 spacing 0.02
set logscale xy
set xrange [10:190]; set yrange [1e-6:1e-2]; set xtics (10, 20, 40, 80, 160); set xlabel "1/Δx"
do for [shape in "flower polygon ball"] {
    first = shape eq "flower"
    set title shape offset 0,-0.7
    set ylabel first ? "error" : ""
    set format y first ? "10^{%T}" : ""
    if (first) { set key at screen 0.53,0.99 center top vertical maxrows 1 } else { unset key }
    plot for [k = 1:3] run(shape."_".word("neumann dirichlet robin", k)."_ecmls") using "resolution":"max_error" \
             with linespoints linetype k title word("Neumann Dirichlet Robin", k), \
         0.04 / x**2 linestyle 20 title "second order"
}
unset multiplot
