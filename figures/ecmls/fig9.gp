## Figure 9. The seven bases
## Compensated errors at 30 µs. Solid lines are ECMLS, and dashed ones CMLS. A line that leaves the plot is an unstable run.
grids = "100 200 400"; parameter = "β"
sweeps = "spline linear bilinear quadratic cubic quartic bicubic"
names = "'incomplete quartic' linear bilinear quadratic cubic quartic bicubic"
x_of(v) = v; optimum(n) = published("fig9.beta_".n)
set xrange [1.4:6]; set xtics 1
load "figures/ecmls/sweep.inc"
