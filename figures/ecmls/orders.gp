## Beyond the paper. Orders of convergence
## The largest error on smooth solutions: a decaying mode of the disk, and a steady problem on four shapes.
eval canvas(1150, 560)
set multiplot layout 2,5 margins 0.08,0.99,0.12,0.86 spacing 0.015,0.05
set logscale xy
set xrange [17:190]; set yrange [3e-6:0.3]; set xtics (20, 40, 80, 160)
methods = "ecmls cmls mls staircase"; names = "ECMLS CMLS MLS staircase"
do for [kind in "neumann dirichlet"] {
    do for [problem in "mode disk ellipse flower ring"] {
        upper = kind eq "neumann"; first = problem eq "mode"
        set title upper ? problem : "" offset 0,-0.7
        set ylabel first ? (upper ? "error, Neumann" : "error, Dirichlet") : ""
        set xlabel upper ? "" : "1/Δx"
        set format x upper ? "" : "%g"
        set format y first ? "10^{%T}" : ""
        if (upper && first) { set key at screen 0.53,0.99 center top vertical maxrows 1 } else { unset key }
        plot for [k = 1:4] run(problem."_".kind."_".word(methods, k)) using "resolution":"max_error" with linespoints linetype k title word(names, k), \
             0.08 / x**2 linestyle 20 title "second order"
    }
}
unset multiplot
