# Shaded pictures of the meshes in a run of `shear_grid --frames`, side by side.
#
# shaded(name, up, pitch) is data for `splot ... using 1:2:3:4 with pm3d`. `up` is "y" to look along
# z, or "z" to look along y. The k-th mesh is moved by k * pitch along x. Gnuplot fills quadrilaterals,
# so each triangle has one corner twice; those that face away are left out. Each is drawn a little too
# large, or seams would show between them.
columns_by_name = '/^#/ { next } !seen++ { for (k = 1; k <= NF; k++) c[$k] = k; next } '
shading = '$c["part"] == "mesh" { if (!($1 in frame)) frame[$1] = frames++; k = n++ % 3; ' \
    . 'x[k] = $c["x"] + pitch * frame[$1]; y[k] = up == "y" ? $c["y"] : -$c["z"]; z[k] = up == "y" ? $c["z"] : $c["y"]; ' \
    . 'if (k < 2) next; ax = x[1] - x[0]; ay = y[1] - y[0]; az = z[1] - z[0]; bx = x[2] - x[0]; by = y[2] - y[0]; bz = z[2] - z[0]; ' \
    . 'nx = ay * bz - az * by; ny = az * bx - ax * bz; nz = ax * by - ay * bx; if (nz <= 0) next; ' \
    . 'light = (-0.4 * nx + 0.5 * ny + 0.77 * nz) / sqrt(nx * nx + ny * ny + nz * nz); ' \
    . 'mx = (x[0] + x[1] + x[2]) / 3; my = (y[0] + y[1] + y[2]) / 3; ' \
    . 'for (k = 0; k < 4; k++) { j = k < 2 ? k : 2; dx = x[j] - mx; dy = y[j] - my; more = 0.02 / sqrt(dx * dx + dy * dy + 1e-9); ' \
    . 'print x[j] + more * dx "\t" y[j] + more * dy "\t" z[j] "\t" light (k == 1 ? "\n" : k == 3 ? "\n\n" : "") } }'
through(program, settings, name) = "< awk -F '\t' ".settings." '".columns_by_name.program."' '".run(name)."'"
shaded(name, up, pitch) = through(shading, sprintf("-v up=%s -v pitch=%g", up, pitch), name)

# markers(name, pitch) has a row for each mesh: the marker's x and y, the mesh's place, and its time.
marking = '$2 != "" { x = $c["marker_x"]; y = $c["marker_y"] } ' \
    . '$c["part"] == "mesh" && !done[$1]++ { print x + pitch * n "\t" y "\t" pitch * n++ "\t" $1 }'
markers(name, pitch) = through(marking, sprintf("-v pitch=%g", pitch), name)

# `eval pictures` sets the stage for them.
pictures = "set view map; set size ratio -1; set key noautotitle; unset key; unset colorbox; unset grid; " \
    . "unset border; unset tics; unset xlabel; unset ylabel; set cbrange [-0.3:1]; set pm3d depthorder; " \
    . "set palette defined (0 '#06304d', 0.6 '#2b8cc4', 1 '#d3ebf8')"

# A row of shapes in the shear plane, with the marker and the times. Needs `name` and `pitch`, and a
# multiplot with fixed margins, since the dots are a second plot on top.
shear_plane_row = "splot shaded(name, 'y', pitch) using 1:2:3:4 with pm3d; unset title; " \
    . "splot markers(name, pitch) using 1:2:(9):('') with labels point pointtype 7 pointsize 1.1 linecolor 'black', " \
    . "'' using 3:(-1.65):(9):(sprintf('t = %g', column(4))) with labels"
