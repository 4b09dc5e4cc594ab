# The README's picture: one result of each paper. `make pictures` draws it.
eval canvas(1100, 250)
set multiplot
place(k) = sprintf("set lmargin at screen %f; set rmargin at screen %f; set tmargin at screen 0.86; set bmargin at screen 0.03", 0.2 * k + 0.006, 0.2 * k + 0.194)
unset border; unset tics; unset grid; unset colorbox; set key noautotitle; unset key
set size ratio -1

paper = "cacp"; eval place(0)
load "figures/cacp/meridian.inc"
set title "closest points" offset 0,-0.6
plot [-0.36:0.36][0.16:0.88] for [k = 1:3] for [side = -1:1:2] run("level_2") using (across(real(word("0 0.005 0.05", k)), side)):"y" \
     with lines linecolor rgb word("#bbbbbb #56B4E9 #0072B2", k) linewidth 1 + k / 2.

paper = "ecmls"; eval place(1)
eval diverging; set cbrange [-0.35:0.35]
set title "ghost cells"
plot [-0.52:0.52][-0.52:0.52] run("field") using "x":"y":(0.005):(0.005):"raw_error" with boxxyerror fillstyle solid noborder fillcolor palette

paper = "bezier"; eval place(3)
name = "fall_0"; width = 1; frame = 30; heading = "a moving mesh"
load "figures/bezier/mesh.inc"

paper = "endo"; eval place(4)
load "figures/endo/shapes.inc"
unset border; unset tics; unset key; unset colorbox
name = "coat_36"; t = 20
set title "a phase field"
plot [-35:35][-28:42] @outline

paper = "shear"; eval place(2)
load "figures/shear/shaded.inc"
eval pictures
set title "front tracking"
set xrange [18.3:21.7]; set yrange [-1.7:1.7]
splot shaded("tracked_12", "y", 10) using 1:2:3:4 with pm3d
unset multiplot
