## Figure 15. A tightly curved wall
## The radius is 25 cells. CMLS cannot use the small stencil that suits it.
grids = "50"; parameter = "β"; sweeps = "spline"; names = "ECMLS"
x_of(v) = v; optimum(n) = published("fig15.beta")
set xrange [1.4:6]; set xtics 1
load "figures/ecmls/sweep.inc"
