## Figure 10. The penalty
## CMLS depends on it, and ECMLS hardly does. With no penalty CMLS is plain MLS.
grids = "100 200 400"; parameter = "κ"; sweeps = "kappa"; names = "ECMLS"
x_of(v) = v > 0 ? log10(v) : -2; optimum(n) = NaN
set xrange [-2:5]; set xtics ("0" -2, "1" 0, "10^2" 2, "10^4" 4)
load "figures/ecmls/sweep.inc"
