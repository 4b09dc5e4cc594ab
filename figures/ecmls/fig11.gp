## Figure 11. The radius of the spline weight
## Compensated errors at 30 µs, with the incomplete quartic basis.
grids = "100 200 400"; parameter = "β"; sweeps = "spline"; names = "ECMLS"
x_of(v) = v; optimum(n) = published("fig9.beta_".n)
set xrange [1.4:6]; set xtics 1
load "figures/ecmls/sweep.inc"
