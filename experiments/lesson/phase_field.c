/**
# A phase field that bends

A membrane need not be tracked. Let a field $\phi$ be 1 inside it and −1 outside, and pass from one to
the other as $\tanh(d/\sqrt2\epsilon)$, over a thin layer. For that profile,

$$f = \frac{\phi^3 - \phi}{\epsilon} - \epsilon\,\Delta\phi - \sqrt2\,H_0\,(1 - \phi^2)$$

is $\sqrt2\,(H - H_0)(1 - \phi^2)$, where $H$ is the mean curvature. For any other profile it is large.
So the one energy $\frac12\int f^2$ both keeps the layer's shape, and is the bending energy of a membrane
whose coat prefers the curvature $H_0$. Lowengrub, Allard and Aland bud a vesicle with it.

We let a sphere slide down that energy. It should end with the radius $1/H_0$.
*/
#include "sparse.h"

enum {
    N = 200
};

/** The field depends only on $r$. It lives at the centres of $N$ shells, out to $r = 2$. */
static const double h = 2.0 / N, epsilon = 0.04, preferred_curvature = 1, dt = 0.002;
static double phi[N];

/** The weight of the neighbour `side` = ±1 in $\Delta\phi = r^{-2}(r^2\phi')'$. Nothing flows through the ends. */
static double laplace_weight(int i, int side)
{
    const double centre = i + 0.5, face = centre + 0.5 * side;
    return i + side < 0 || i + side >= N ? 0 : face * face / (centre * centre * h * h);
}

static double f(int i)
{
    double laplacian = 0;
    for (int side = -1; side <= 1; side += 2)
        if (laplace_weight(i, side) > 0)
            laplacian += laplace_weight(i, side) * (phi[i + side] - phi[i]);
    const double layer = 1 - phi[i] * phi[i];
    return -phi[i] * layer / epsilon - epsilon * laplacian - sqrt(2) * preferred_curvature * layer;
}

/**
## A step

Write $J$ for the derivative of $f$ by $\phi$. The way down is $\phi_t = -\gamma Jf$. That has four
derivatives, so an explicit step would have to be as short as $h^4$. We take $f$ at the end of the step
instead, and solve for it and for the change $\delta$ in $\phi$ together:

$$\delta/(\gamma\,\Delta t) + Jf_\text{new} = 0, \qquad f_\text{new} - J\delta = f.$$

This puts row $i$ of $J$, times a sign, into a block of that system.
*/
static void put_derivative(sparse_triplets *list, int i, int first_row, int first_column,
                           double sign)
{
    double diagonal =
        (3 * phi[i] * phi[i] - 1) / epsilon + 2 * sqrt(2) * preferred_curvature * phi[i];
    for (int side = -1; side <= 1; side += 2)
        if (laplace_weight(i, side) > 0) {
            diagonal += epsilon * laplace_weight(i, side);
            sparse_put(list, first_row + i, first_column + i + side,
                       -sign * epsilon * laplace_weight(i, side));
        }
    sparse_put(list, first_row + i, first_column + i, sign * diagonal);
}

static lam_status step(void)
{
    const double mobility = 1 / (4 * epsilon * epsilon);
    double right_side[2 * N] = {0}, unknown[2 * N] = {0};
    sparse_triplets list = {0};
    sparse_matrix a = {0};
    for (int i = 0; i < N; i++) {
        sparse_put(&list, i, i, 1 / (mobility * dt));
        put_derivative(&list, i, 0, N, 1);
        sparse_put(&list, N + i, N + i, 1);
        put_derivative(&list, i, N, 0, -1);
        right_side[N + i] = f(i);
    }
    lam_status status = sparse_assemble(2 * N, 2 * N, &list, &a);
    if (!status.code)
        status = sparse_solve(&a, right_side, unknown, NULL);
    for (int i = 0; i < N; i++)
        phi[i] += unknown[i];
    sparse_free(&a);
    sparse_triplets_free(&list);
    return status;
}

/** The membrane is where $\phi$ crosses zero. */
static double radius(void)
{
    for (int i = 0; i + 1 < N; i++)
        if (phi[i] >= 0 && phi[i + 1] < 0)
            return h * (i + 0.5 + phi[i] / (phi[i] - phi[i + 1]));
    return NAN;
}

static double energy(void)
{
    double sum = 0;
    for (int i = 0; i < N; i++)
        sum += f(i) * f(i) / 2 * 4 * LAM_PI * pow((i + 0.5) * h, 2) * h;
    return sum;
}

/**
## The check

With this mobility, a sharp sphere would follow $\dot R = H_0(1 - H_0R)/R^2$. We follow it alongside.
*/
int main(void)
{
    double sharp = 1.5;
    for (int i = 0; i < N; i++)
        phi[i] = tanh((sharp - (i + 0.5) * h) / (sqrt(2) * epsilon));
    printf("time\tradius\tsharp_radius\tenergy\n");
    for (int k = 0; k <= 4000; k++) {
        if (k % 400 == 0)
            printf("%g\t%.4f\t%.4f\t%.3e\n", k * dt, radius(), sharp, energy());
        const lam_status status = step();
        if (status.code) {
            fprintf(stderr, "%s\n", status.message);
            return 1;
        }
        sharp += dt * preferred_curvature * (1 - preferred_curvature * sharp) / (sharp * sharp);
    }
    if (!(fabs(radius() * preferred_curvature - 1) < 0.01)) {
        fprintf(stderr, "the radius ends at %.4f, and not at 1/H0\n", radius());
        return 1;
    }
    return 0;
}

/**
## What this leaves out

A real membrane keeps its area, lies in a fluid, and is coated only in a patch, so it buds and does not
shrink. `experiments/endo/vesicle.c` goes on from here, and `budding.c` after it.

## Try

1. Set `preferred_curvature` to 1.5. Then set it back, and double $\epsilon$.
2. Use 50 shells, so that $h = \epsilon$.

## Answers

1. The radius ends at 0.664 for 0.667, and then at 0.996 for 1. The layer's thickness costs little.
2. The sphere stops at 1.49. A layer that the grid hardly resolves sticks to it.
*/
