## Figure 3. The curved, control and logical meshes
## Three views of one mesh, after a swirl has moved it. The orange curve is a membrane.
eval canvas(900, 330)
figure = 3; dot = 0.5; pieces = 4
load "figures/bezier/drawing.inc"
set multiplot layout 1,3 margins 0.01, 0.99, 0.02, 0.88 spacing 0.02
do for [p = 1:3] {
    set title word("curved control logical", p)
    eval draw(p)
}
unset multiplot
