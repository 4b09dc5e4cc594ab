## Figure 1. A quadratic Bézier triangle
## One element of the mesh of Figure 3, in bold, with its control net of six points and four straight triangles.
eval canvas(450, 360)
figure = 1
load "figures/bezier/drawing.inc"
eval draw(0)
