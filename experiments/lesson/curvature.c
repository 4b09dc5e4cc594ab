/**
# The curvature of a triangle mesh

A mesh is flat, except at its edges. To find the curvature of the surface that it stands for, Yazdani
and Bagchi fit a quadric to each vertex's neighbours. In a frame whose $z$ axis is the normal,

$$z = ax^2 + bxy + cy^2 + dx + ey.$$

The normal is not known either. But if the guess was wrong, $d$ and $e$ say by how much. So we turn
the frame and fit again, until they vanish.
*/
#include "sparse.h"

enum {
    NEIGHBOURS = 6,
    TERMS = 5,
    MOST_FITS = 20
};

/**
## A mesh whose curvature is known

A torus of radii 2 and 1, with $n$ vertices round the tube and $2n$ round the ring. Each cell of that
lattice is cut into two triangles, so that a vertex has six neighbours, listed anticlockwise.
*/
static const int neighbour[NEIGHBOURS][2] = {{1, 0}, {1, 1}, {0, 1}, {-1, 0}, {-1, -1}, {0, -1}};

static lam_vector vertex(int n, int i, int j)
{
    const double ring = LAM_PI * i / n, tube = 2 * LAM_PI * j / n;
    return lam_xyz((2 + cos(tube)) * cos(ring), (2 + cos(tube)) * sin(ring), sin(tube));
}

static double exact_mean_curvature(int n, int j)
{
    const double tube = 2 * LAM_PI * j / n;
    return (1 + cos(tube) / (2 + cos(tube))) / 2;
}

/**
## One fit

`offset` has the ways from the vertex to its neighbours. This returns the mean curvature, which is
positive on a sphere, and replaces the normal by the quadric's.
*/
static double fit_quadric(const lam_vector offset[NEIGHBOURS], lam_vector *normal)
{
    const lam_vector along = lam_direction(lam_tangential(offset[0], *normal));
    const lam_vector across = lam_cross(*normal, along);
    double matrix[NEIGHBOURS][TERMS], z[NEIGHBOURS];
    for (int k = 0; k < NEIGHBOURS; k++) {
        const double x = lam_dot(offset[k], along), y = lam_dot(offset[k], across);
        const double term[TERMS] = {x * x, x * y, y * y, x, y};
        memcpy(matrix[k], term, sizeof term);
        z[k] = lam_dot(offset[k], *normal);
    }
    /* Six equations for five coefficients, by least squares. They replace the first entries of z. */
    if (LAPACKE_dgels(LAPACK_ROW_MAJOR, 'N', NEIGHBOURS, TERMS, 1, *matrix, TERMS, z, 1) != 0)
        return NAN;
    const double a = z[0], b = z[1], c = z[2], d = z[3], e = z[4];
    /* The normal of a graph z(x, y) is along (−∂z/∂x, −∂z/∂y, 1). */
    *normal = lam_direction(lam_step(lam_step(*normal, -d, along), -e, across));
    return -(a + c + a * e * e + c * d * d - b * d * e) / pow(1 + d * d + e * e, 1.5);
}

/**
## The iteration

We start from a poor guess, the normal of one triangle, so that the iteration has something to do.
*/
typedef struct {
    double first, last; /* the curvature after one fit, and at the end */
    int fits;
} estimate;

static estimate estimate_curvature(int n, int i, int j)
{
    lam_vector offset[NEIGHBOURS];
    for (int k = 0; k < NEIGHBOURS; k++)
        offset[k] =
            lam_subtract(vertex(n, i + neighbour[k][0], j + neighbour[k][1]), vertex(n, i, j));
    lam_vector normal = lam_direction(lam_cross(offset[0], offset[1])), before = {0, 0, 0};
    estimate e = {0, 0, 0};
    while (e.fits < MOST_FITS && lam_distance(normal, before) > 1e-8) {
        before = normal;
        e.last = fit_quadric(offset, &normal);
        e.first = e.fits++ == 0 ? e.last : e.first;
    }
    return e;
}

/**
## The check

This mesh is nearly symmetric about each vertex, so the odd terms that the quadric lacks cancel. The
error should then fall fourfold as the edges halve.
*/
int main(void)
{
    double error = 0, before = 0, order = 0;
    printf("triangles\terror_of_one_fit\terror\tmost_fits\n");
    for (int n = 16; n <= 128; n *= 2, before = error) {
        double crude = error = 0;
        int fits = 0;
        for (int i = 0; i < 2 * n; i++)
            for (int j = 0; j < n; j++) {
                const estimate e = estimate_curvature(n, i, j);
                crude = lam_worst(crude, fabs(e.first - exact_mean_curvature(n, j)));
                error = lam_worst(error, fabs(e.last - exact_mean_curvature(n, j)));
                fits = lam_max(fits, e.fits);
            }
        printf("%d\t%.4e\t%.4e\t%d\n", 4 * n * n, crude, error, fits);
        order = log2(before / error);
    }
    if (!(fabs(order - 2) < 0.1)) {
        fprintf(stderr, "the order is %.2f, and should be 2\n", order);
        return 1;
    }
    return 0;
}

/**
## What this leaves out

On a general mesh the neighbours come from a list of triangles, and may be too few. The bending force
also needs the Laplacian of this curvature, which is much harder. `experiments/shear/curvature.c`
goes on from here.

## Try

1. Return just $-(a + c)$, as if the frame were right already.
2. Spoil the symmetry: in both formulas for `tube`, replace `j` by `(j + 0.2 * (j % 2 != 0))`.

## Answers

1. The error of one fit is about two and a half times as large. The iterated error does not change,
   since $d$ and $e$ end at zero.
2. The order falls to 1.16. On an irregular mesh, expect the first order.
*/
