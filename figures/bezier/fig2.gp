## Figure 2. A quadratic B-spline and its control polygon
## Black points are the curve's values at the knots, and white ones its de Boor points. The knots crowd where the curve bends.
eval canvas(520, 400)
figure = 2
load "figures/bezier/drawing.inc"
eval draw(0)
