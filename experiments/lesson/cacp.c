/**
# Closest points, with curvature

The classic method interpolates in every equation, because its Laplacian is right only on the curve.
Vogl's method makes it right nearby too. At a distance $\phi$ from a curve of curvature $\kappa$,
lengths along it are stretched by $J = 1 + \phi\kappa$. Undo that, and a field that is constant along
the normals obeys his equation (4) throughout a band:

$$u - J\,\nabla \cdot (J\,\nabla u) = m.$$

Only the edge of the band then needs interpolation. We take his first example, the unit circle with
$u = \sin\theta + \sin 12\theta$, and get the errors of his Table 1.
*/
#include "sparse.h"

enum {
    MOST_CELLS = 160,
    SIDE = MOST_CELLS + 1
};

/** The grid covers $[-2, 2]^2$. */
static double h;
static int number[SIDE][SIDE];
static bool inner[SIDE][SIDE];
static double right_side[SIDE * SIDE], u[SIDE * SIDE];
static const int step[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};

static lam_vector node(int i, int j)
{
    return lam_xy(i * h - 2, j * h - 2);
}

static double distance(int i, int j)
{
    return lam_length(node(i, j)) - 1;
}

static double stretch(int i, int j)
{
    const double curvature = 1;
    return 1 + distance(i, j) * curvature;
}

static double angle(int i, int j)
{
    return atan2(node(i, j).y, node(i, j).x);
}

/**
## The band

The curve cuts a cell if the distance changes sign on its corners, or vanishes at one. The 4 × 4 nodes
round each such cell are *inner* nodes, and their other neighbours are the band's *edge*.
*/
static int find_band(int cells)
{
    const double zero = 1e-12;
    int n = 0;
    memset(inner, 0, sizeof inner);
    for (int i = 1; i < cells - 1; i++)
        for (int j = 1; j < cells - 1; j++) {
            double least = INFINITY, most = -INFINITY;
            for (int corner = 0; corner < 4; corner++) {
                least = fmin(least, distance(i + corner % 2, j + corner / 2));
                most = fmax(most, distance(i + corner % 2, j + corner / 2));
            }
            for (int k = 0; k < 16 && least <= zero && most >= -zero; k++)
                inner[i - 1 + k % 4][j - 1 + k / 4] = true;
        }
    memset(number, -1, sizeof number);
    for (int i = 1; i < cells; i++)
        for (int j = 1; j < cells; j++)
            if (inner[i][j] || inner[i - 1][j] || inner[i + 1][j] || inner[i][j - 1] ||
                inner[i][j + 1])
                number[i][j] = n++;
    return n;
}

/**
## The equations

An inner node has equation (4), in five points. Between two nodes, $J$ is the mean of theirs.
*/
static void put_inner_row(sparse_triplets *list, int i, int j)
{
    const int row = number[i][j];
    sparse_put(list, row, row, 1);
    for (int k = 0; k < 4; k++) {
        const int a = i + step[k][0], b = j + step[k][1];
        const double weight = stretch(i, j) * (stretch(i, j) + stretch(a, b)) / (2 * h * h);
        sparse_put(list, row, row, weight);
        sparse_put(list, row, number[a][b], -weight);
    }
    right_side[row] = 2 * sin(angle(i, j)) + 145 * sin(12 * angle(i, j));
}

/** The cubic that is 1 at node $k$ of −1, 0, 1, 2, and 0 at the others. */
static double lagrange(int k, double t)
{
    double product = 1;
    for (int other = -1; other <= 2; other++)
        if (other != k)
            product *= (t - other) / (k - other);
    return product;
}

/** An edge node has the value at its closest point. */
static void put_edge_row(sparse_triplets *list, int i, int j)
{
    const int row = number[i][j];
    const double s = (cos(angle(i, j)) + 2) / h, t = (sin(angle(i, j)) + 2) / h;
    const int p = (int)floor(s), q = (int)floor(t);
    sparse_put(list, row, row, 1);
    for (int a = -1; a <= 2; a++)
        for (int b = -1; b <= 2; b++)
            sparse_put(list, row, number[p + a][q + b], -lagrange(a, s - p) * lagrange(b, t - q));
    right_side[row] = 0;
}

static lam_status solve(int cells, int n)
{
    sparse_triplets list = {0};
    sparse_matrix a = {0};
    for (int i = 0; i < cells; i++)
        for (int j = 0; j < cells; j++)
            if (inner[i][j])
                put_inner_row(&list, i, j);
            else if (number[i][j] >= 0)
                put_edge_row(&list, i, j);
    lam_status status = sparse_assemble(n, n, &list, &a);
    if (!status.code)
        status = sparse_solve(&a, right_side, u, NULL);
    sparse_free(&a);
    sparse_triplets_free(&list);
    return status;
}

/**
## The check

The errors are taken over the whole band, and should fall fourfold as the spacing halves.
*/
int main(void)
{
    double rms = 0, before = 0, order = 0;
    printf("cells\tunknowns\trms_error\tmax_error\n");
    for (int cells = 40; cells <= MOST_CELLS; cells *= 2, before = rms) {
        h = 4.0 / cells;
        const int n = find_band(cells);
        const lam_status status = solve(cells, n);
        if (status.code) {
            fprintf(stderr, "%s\n", status.message);
            return 1;
        }
        double squares = 0, largest = 0;
        for (int i = 0; i < cells; i++)
            for (int j = 0; j < cells; j++)
                if (number[i][j] >= 0) {
                    const double error = u[number[i][j]] - sin(angle(i, j)) - sin(12 * angle(i, j));
                    squares += error * error;
                    largest = lam_worst(largest, fabs(error));
                }
        rms = sqrt(squares / n);
        printf("%d\t%d\t%.4e\t%.4e\n", cells, n, rms, largest);
        order = log2(before / rms);
    }
    if (!(fabs(order - 2) < 0.1)) {
        fprintf(stderr, "the order is %.2f, and should be 2\n", order);
        return 1;
    }
    return 0;
}

/**
## What this leaves out

On another curve, $\kappa$ is that at the closest point. On a surface, $J$ becomes a tensor.
`experiments/cacp/curves.c` goes on from here, and `surfaces.c` after it.

## Try

1. Set `curvature` to 0, so that the plain Laplacian is used throughout the band.
2. The paper does not give the right side of an edge row. Try $m$ there, in place of 0.

## Answers

1. The error on 160 cells rises from 3.8·10⁻³ to 9.3·10⁻³, and the order is down to 1.65. With the
   wrong sign, the error is 1.8·10⁻².
2. The errors pass 60, and grow as the grid is refined.
*/
