# Rows of six pictures, one above another. `eval frame_row(k, of)` makes room for row k.
load "figures/shear/steady.inc"
load "figures/shear/series.inc"
pitch = 3.4
frame_row(k, of) = sprintf("eval pictures; set xrange [-1.8:18.8]; set yrange [-1.9:1.4]; set lmargin at screen 0.01; set rmargin at screen 0.99; " \
    . "set tmargin at screen %f; set bmargin at screen %f", 1 - (k - 0.85) / of, 1 - (k - 0.03) / of)
gradient_row = "splot shaded(name, 'z', pitch) using 1:2:3:4 with pm3d"
