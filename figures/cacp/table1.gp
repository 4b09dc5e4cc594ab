## Table 1. CACP on the unit circle
## Errors against u = sin t + sin 12t. Each ratio is the error on the previous grid over that on this one.
group = "table1"; shape = "circle"; grids = "40 80 160 320 640"
load "figures/cacp/errors.inc"
