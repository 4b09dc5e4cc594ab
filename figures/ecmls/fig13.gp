## Figure 13. The power weight
## The fit takes the nodes within five cell diagonals, a cutoff that the paper does not state.
grids = "100 200 400"; parameter = "p"; sweeps = "power"; names = "ECMLS"
x_of(v) = v; optimum(n) = published("fig13.power_".n)
set xrange [-12:0]; set xtics 2
load "figures/ecmls/sweep.inc"
