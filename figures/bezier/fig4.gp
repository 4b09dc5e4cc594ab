## Figure 4. An edge flip
## The orange edge is not Delaunay, and flips. In the control mesh, that is four flips around its control point.
eval canvas(900, 200)
figure = 4
load "figures/bezier/drawing.inc"
set multiplot layout 1,4 margins 0.01, 0.99, 0.02, 0.82 spacing 0.02
do for [p = 1:4] {
    set title word("'(a) curved, before' '(a) after' '(b) control, before' '(b) after'", p)
    eval draw(p)
}
unset multiplot
