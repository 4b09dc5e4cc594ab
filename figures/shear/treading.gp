## Tank-treading, on a coarse grid
## The case of Table 1 by front tracking on 40³ cells. The vesicle keeps its shape and its angle, while a point of its membrane, the dot, goes round it.
load "figures/shear/frames.inc"
eval canvas(900, 230)
set multiplot
name = "grid_40_unlocked"
eval frame_row(1, 3.6); set tmargin at screen 0.98; set bmargin at screen 0.04; eval shear_plane_row
unset multiplot
