## Figure 11. A cell between two plates
## The paper's five times, and t = 0.5, when the cell is most deformed. The view follows the cell, whose centre is at x. All parameters are ours.
eval canvas(900, 740)
name = "channel"; width = 2; periodic = follow = 1
set multiplot layout 3,2 margins 0.01, 0.99, 0.01, 0.96 spacing 0.02, 0.045
do for [text in "0 2 8 18 28 38"] {
    frame = int(text)
    load "figures/bezier/mesh.inc"
}
unset multiplot
