## Figure 5. Smoothing an edge
## The edge of Figure 4, after a drag towards one end. Its control point moves within its star in the control mesh, and evens out both elements.
eval canvas(900, 440)
figure = 5
load "figures/bezier/drawing.inc"
set multiplot layout 2,3 margins 0.01, 0.99, 0.02, 0.92 spacing 0.02, 0.09
do for [p = 1:6] {
    set title word("'(a) a poor pair' '(b) its control mesh' '(c) the star' '(d) the point moved' '(e) the new control mesh' '(f) a better pair'", p)
    eval draw(p)
}
unset multiplot
