## Table 2. CACP on the unit sphere
## Errors against a spherical harmonic of degree 5.
group = "table2"; shape = "sphere"; grids = "40 80 160 320"
load "figures/cacp/errors.inc"
