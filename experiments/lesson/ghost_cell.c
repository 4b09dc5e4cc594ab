/**
# Ghost cells

A square grid does not fit a round wall. Keep the five-point scheme all the same, and let it reach
nodes just outside the wall: the *ghosts*. The boundary condition then decides their values.

Mirror a point $P$, at the signed distance $\phi$, in the wall. If the normal derivative there is $g$,

$$u(P') = u(P) - 2\phi g.$$

So a ghost's value follows from that at its image, which is inside, and is found by a fit. The ECMLS
of Chiang, Li and Wakatsuki mirrors every node of that fit too, so that it has data on both sides.

We solve $u - \Delta u = 0$ in the unit disk, with the $g$ for which $u = e^{0.6x + 0.8y}$.
*/
#include "sparse.h"

enum {
    MOST_CELLS = 240,
    SIDE = MOST_CELLS + 1,
    TERMS = 9,
    MOST_ROWS = 200
};

/** The grid covers $[-1.5, 1.5]^2$. Inside nodes and ghosts both have a `number`. */
static double h;
static int number[SIDE][SIDE];
static double right_side[SIDE * SIDE], u[SIDE * SIDE];

static lam_vector node(int i, int j)
{
    return lam_xy(i * h - 1.5, j * h - 1.5);
}

static bool is_inside(int i, int j)
{
    return lam_length(node(i, j)) < 1 - 1e-12;
}

static lam_vector image(lam_vector x)
{
    return lam_scale(2 / lam_length(x) - 1, x);
}

static double exact(lam_vector x)
{
    return exp(0.6 * x.x + 0.8 * x.y);
}

/** $u(P') - u(P)$, which is $-2\phi g$. */
static double jump(lam_vector x)
{
    const lam_vector n = lam_direction(x);
    return -2 * (lam_length(x) - 1) * (0.6 * n.x + 0.8 * n.y) * exact(n);
}

/**
## The fit

Its terms are $x^ay^b$ for $a, b \le 2$, measured from the ghost's image. Each row of the fit stands
for `factor` times an unknown, plus a known `shift`.
*/
static struct {
    int rows, unknown[MOST_ROWS];
    double a[MOST_ROWS][TERMS], factor[MOST_ROWS], shift[MOST_ROWS];
} fit;

static double term(int t, lam_vector d)
{
    const int in_x = t % 3, in_y = t / 3;
    return pow(d.x, in_x) * pow(d.y, in_y);
}

/** Adds the point at $d$, in radii from the image, where the value is that of `unknown` plus `shift`. */
static void add_point(lam_vector d, int unknown, double shift)
{
    const double q = lam_length(d);
    if (q >= 1)
        return;
    const double root = sqrt(q <= 0.5 ? 1 - 6 * q * q * (1 - q) : 2 * pow(1 - q, 3));
    for (int t = 0; t < TERMS; t++)
        fit.a[fit.rows][t] = root * term(t, d);
    fit.unknown[fit.rows] = unknown;
    fit.factor[fit.rows] = root;
    fit.shift[fit.rows++] = root * shift;
}

/** The ghost's equation: its value, plus its jump, is the fit's value at its image. */
static bool put_ghost_row(sparse_triplets *list, int i, int j)
{
    const double radius = 2.75 * sqrt(2) * h, penalty = 100;
    const lam_vector ghost = node(i, j), centre = image(ghost);
    const int row = number[i][j], reach = 6;
    /* The first row is the ghost's own mirror condition, held by a penalty. */
    for (int t = 0; t < TERMS; t++)
        fit.a[0][t] = sqrt(penalty) *
                      ((t == 0) - term(t, lam_scale(1 / radius, lam_subtract(ghost, centre))));
    fit.shift[0] = sqrt(penalty) * jump(ghost);
    fit.rows = 1;
    for (int a = i - reach; a <= i + reach; a++)
        for (int b = j - reach; b <= j + reach; b++) {
            const lam_vector x = node(a, b);
            if (!is_inside(a, b) || lam_distance(x, centre) >= radius)
                continue;
            add_point(lam_scale(1 / radius, lam_subtract(x, centre)), number[a][b], 0);
            add_point(lam_scale(1 / radius, lam_subtract(image(x), centre)), number[a][b], jump(x));
        }
    /* The fit's constant term is z·b for any data b, where z is the shortest solution of Aᵀz = e₁. */
    double z[MOST_ROWS] = {1};
    if (LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', TERMS, fit.rows, 1, *fit.a, TERMS, z, MOST_ROWS) != 0)
        return false;
    sparse_put(list, row, row, 1);
    right_side[row] = z[0] * fit.shift[0] - jump(ghost);
    for (int r = 1; r < fit.rows; r++) {
        sparse_put(list, row, fit.unknown[r], -z[r] * fit.factor[r]);
        right_side[row] += z[r] * fit.shift[r];
    }
    return true;
}

/**
## The whole system
*/
static lam_status solve(int cells)
{
    int n = 0;
    for (int i = 0; i <= cells; i++)
        for (int j = 0; j <= cells; j++) {
            const bool needed = is_inside(i - 1, j) || is_inside(i + 1, j) || is_inside(i, j - 1) ||
                                is_inside(i, j + 1);
            number[i][j] = needed ? n++ : -1;
        }
    sparse_triplets list = {0};
    sparse_matrix a = {0};
    bool fitted = true;
    for (int i = 0; i <= cells; i++)
        for (int j = 0; j <= cells; j++) {
            const int row = number[i][j];
            if (is_inside(i, j)) {
                sparse_put(&list, row, row, h * h + 4);
                sparse_put(&list, row, number[i - 1][j], -1);
                sparse_put(&list, row, number[i + 1][j], -1);
                sparse_put(&list, row, number[i][j - 1], -1);
                sparse_put(&list, row, number[i][j + 1], -1);
                right_side[row] = 0;
            } else if (row >= 0) {
                fitted &= put_ghost_row(&list, i, j);
            }
        }
    lam_status status = fitted ? sparse_assemble(n, n, &list, &a)
                               : LAM_FAIL(LAM_SINGULAR, "a fit has too few points");
    if (!status.code)
        status = sparse_solve(&a, right_side, u, NULL);
    sparse_free(&a);
    sparse_triplets_free(&list);
    return status;
}

/**
## The check

The wall falls differently among the nodes of each grid, so we take the order from first to last.
*/
int main(void)
{
    double first = 0, error = 0;
    printf("cells\tmax_error\n");
    for (int cells = MOST_CELLS / 8; cells <= MOST_CELLS; cells *= 2) {
        h = 3.0 / cells;
        const lam_status status = solve(cells);
        if (status.code) {
            fprintf(stderr, "%s\n", status.message);
            return 1;
        }
        error = 0;
        for (int i = 0; i <= cells; i++)
            for (int j = 0; j <= cells; j++)
                if (is_inside(i, j))
                    error = lam_worst(error, fabs(u[number[i][j]] - exact(node(i, j))));
        printf("%d\t%.4e\n", cells, error);
        first = first > 0 ? first : error;
    }
    const double order = log2(first / error) / 3;
    if (!(fabs(order - 2) < 0.25)) {
        fprintf(stderr, "the order is %.2f, and should be 2\n", order);
        return 1;
    }
    return 0;
}

/**
## What this leaves out

Other shapes, other kinds of data, and time. `experiments/ecmls/smooth.c` goes on from here, and
`point_source.c` is the paper's own experiment.

## Try

1. Set the `penalty` to 0. Does ECMLS need it?
2. Delete the line that adds the images as well. That is plain MLS.

## Answers

1. Hardly: on 240 cells the error goes from 4.5·10⁻⁵ to 4.8·10⁻⁵.
2. The error is then 3.2·10⁻⁴. With the penalty back, which is CMLS, it is 4.5·10⁻⁵ again: without
   images, the penalty is all that tells the fit about the wall.
*/
