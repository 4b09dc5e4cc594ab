/**
# The closest point method

How can a plain grid solve an equation on a curve? Give every point near the curve the value at its
closest point on the curve. That field is constant along the normals, so **on** the curve its
ordinary Laplacian is the curve's own, $\Delta_s u$. This is the method of Ruuth and Merriman (2008),
in the implicit form of Macdonald and Ruuth (2009).

We solve $u - \Delta_s u = 10 \sin 3\theta$ on the unit circle. The answer is $u = \sin 3\theta$.
*/
#include "sparse.h"

enum {
    MOST_CELLS = 320,
    SIDE = MOST_CELLS + 1
};

/** The grid covers $[-2, 2]^2$. Only the nodes of a band round the circle have a `number`. */
static double h;
static int number[SIDE][SIDE];
static double right_side[SIDE * SIDE], u[SIDE * SIDE];

static lam_vector node(int i, int j)
{
    return lam_xy(i * h - 2, j * h - 2);
}

static lam_vector closest_point(lam_vector x)
{
    return lam_scale(1 / lam_length(x), x);
}

static double exact(lam_vector x)
{
    return sin(3 * atan2(x.y, x.x));
}

/**
## Interpolation

A closest point is not a node. Its value comes from the 4 × 4 nodes round it, by Lagrange's cubics.
This is the one that is 1 at node $k$ of −1, 0, 1, 2, and 0 at the others.
*/
static double lagrange(int k, double t)
{
    double product = 1;
    for (int other = -1; other <= 2; other++)
        if (other != k)
            product *= (t - other) / (k - other);
    return product;
}

/** Adds `factor` times the value at $x$ to an equation. */
static void add_value_at(sparse_triplets *list, int row, double factor, lam_vector x)
{
    const double s = (x.x + 2) / h, t = (x.y + 2) / h;
    const int i = (int)floor(s), j = (int)floor(t);
    for (int a = -1; a <= 2; a++)
        for (int b = -1; b <= 2; b++)
            sparse_put(list, row, number[i + a][j + b],
                       factor * lagrange(a, s - i) * lagrange(b, t - j));
}

/**
## The equations

Each is the five-point scheme, with one change: a neighbour's value is taken at that neighbour's
closest point. The band holds every node that this can reach, which is $2\sqrt2$ cells.
*/
static lam_status solve(int cells, int *unknowns, double *error)
{
    h = 4.0 / cells;
    int n = 0;
    for (int i = 0; i <= cells; i++)
        for (int j = 0; j <= cells; j++)
            number[i][j] = fabs(lam_length(node(i, j)) - 1) < 2.83 * h ? n++ : -1;

    sparse_triplets list = {0};
    for (int i = 0; i <= cells; i++)
        for (int j = 0; j <= cells; j++) {
            const int row = number[i][j];
            if (row < 0)
                continue;
            sparse_put(&list, row, row, 1 + 4 / (h * h));
            add_value_at(&list, row, -1 / (h * h), closest_point(node(i - 1, j)));
            add_value_at(&list, row, -1 / (h * h), closest_point(node(i + 1, j)));
            add_value_at(&list, row, -1 / (h * h), closest_point(node(i, j - 1)));
            add_value_at(&list, row, -1 / (h * h), closest_point(node(i, j + 1)));
            right_side[row] = 10 * exact(closest_point(node(i, j)));
        }

    sparse_matrix a = {0};
    lam_status status = sparse_assemble(n, n, &list, &a);
    if (!status.code)
        status = sparse_solve(&a, right_side, u, NULL);
    sparse_free(&a);
    sparse_triplets_free(&list);

    *unknowns = n;
    *error = 0;
    for (int i = 0; i <= cells; i++)
        for (int j = 0; j <= cells; j++)
            if (number[i][j] >= 0)
                *error = lam_worst(*error, fabs(u[number[i][j]] - exact(node(i, j))));
    return status;
}

/**
## The check

Each time that the spacing halves, the error should fall fourfold.
*/
int main(void)
{
    double error = 0, before = 0, order = 0;
    printf("cells\tunknowns\tmax_error\n");
    for (int cells = 40, unknowns = 0; cells <= MOST_CELLS; cells *= 2, before = error) {
        const lam_status status = solve(cells, &unknowns, &error);
        if (status.code) {
            fprintf(stderr, "%s\n", status.message);
            return 1;
        }
        printf("%d\t%d\t%.4e\n", cells, unknowns, error);
        order = log2(before / error);
    }
    if (!(fabs(order - 2) < 0.2)) {
        fprintf(stderr, "the order is %.2f, and should be 2\n", order);
        return 1;
    }
    return 0;
}

/**
## What this leaves out

The circle has a formula for its closest point. Other shapes need a search, and their bands should be
found without visiting the whole grid. `experiments/cacp/curves.c` goes on from here, with
`--method cp`. The next lesson removes most of the interpolation.

## Try

1. Interpolate linearly: replace each `lagrange(a, t)` by `fmax(0, 1 - fabs(t - a))`. What happens?
2. Narrow the band from 2.83 cells to 2.

## Answers

1. The error stays near 0.32 on every grid. Interpolation then errs by $h^2$, and the scheme
   divides that by $h^2$.
2. The assembly stops at an entry in column −1: a stencil has reached a node without a number.
*/
