## Figure 11. A cell between two plates
## The paper's five times, and t = 1. The view follows the cell, in orange, whose centre is at x. The paper gives no parameters; ours were chosen so that the cell turns towards the flow.
eval canvas(900, 740)
name = "slow_channel"; width = 2; periodic = follow = 1
set multiplot layout 3,2 margins 0.01, 0.99, 0.01, 0.96 spacing 0.02, 0.045
do for [text in "0 4 8 18 28 38"] {
    frame = int(text)
    load "figures/bezier/mesh.inc"
}
unset multiplot
