## Figure 1. The mesh, and the shape under refinement
## The tank-treading vesicle of Tables 1 and 2 at t = 20, by front tracking. (b) is the ring round the vertex of (a) that is nearest to the viewer.
load "figures/shear/shaded.inc"
eval canvas(900, 620)
set multiplot layout 2,2
set size ratio -1
set key bottom right noautotitle
set xlabel "x / a_0"; set ylabel "y / a_0"
set xrange [-1.6:1.6]; set yrange [-1.1:1.1]
unset grid

# The triangles that face the viewer, and those round the nearest vertex, as closed lines.
gather = '$c["part"] == "mesh" { x[n + 0] = $c["x"]; y[n + 0] = $c["y"]; z[n + 0] = $c["z"]; if (z[n + 0] > z[top + 0]) top = n; n++ } '
outline = 'END { for (f = 0; f < n; f += 3) { ' \
    . 'shown = !ring && (x[f + 1] - x[f]) * (y[f + 2] - y[f]) > (x[f + 2] - x[f]) * (y[f + 1] - y[f]); ' \
    . 'for (k = f; k < f + 3; k++) if (ring && x[k] == x[top] && y[k] == y[top] && z[k] == z[top]) shown = 1; ' \
    . 'for (k = 0; shown && k < 4; k++) print x[f + k % 3] - ring * x[top] "\t" y[f + k % 3] - ring * y[top] (k == 3 ? "\n" : "") } }'
contour(name) = through('$c["part"] == "contour" { print $c["x"] "\t" $c["y"] }', "", name)

set title "(a) 5120 triangles"
plot through(gather.outline, "-v ring=0", "grid_120") using 1:2 with lines linetype 1 linewidth 0.4

set title "(b) the first ring of a vertex i"
set xrange [-0.16:0.16]; set yrange [-0.11:0.11]
set xlabel "(x - x_i) / a_0"; set ylabel "(y - y_i) / a_0"
ring = through(gather.outline, "-v ring=1", "grid_120")
plot ring using 1:2 with linespoints linetype 1, \
     ring using (0):(0):("i") every ::0:0:0:0 with labels offset 1,0.8, \
     ring using ($1 == 0 && $2 == 0 ? NaN : 1.2 * $1):(1.2 * $2):((n = exists("n") ? n + ($1 != 0) : ($1 != 0)) == 1 ? "j" : "j+") every ::0:0:2:0 with labels

set xlabel "x / a_0"; set ylabel "y / a_0"
set xrange [-1.6:1.6]; set yrange [-1.1:1.1]
set key center center
set title "(c) three grids"
plot for [k = 1:3] contour("grid_".(40 + 40 * k)) using 1:2 with lines linetype k dashtype k title sprintf("%d^3", 40 + 40 * k)
set title "(d) three meshes"
plot for [k = 1:3] contour(word("triangles_1280 grid_120 triangles_20480", k)) using 1:2 with lines linetype k dashtype k \
     title word("1280 5120 20480", k)
unset multiplot
