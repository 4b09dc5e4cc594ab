## Figure 12. The radius of the cosine weight
## It is wider than the spline, so its optimum comes at a smaller radius.
grids = "100 200 400"; parameter = "β"; sweeps = "cosine"; names = "ECMLS"
x_of(v) = v; optimum(n) = NaN
set xrange [1.4:6]; set xtics 1
load "figures/ecmls/sweep.inc"
