/**
# The layer potentials of the spectral vesicle

The Galerkin matrices of Stokes's single and double layers. With $r = y - x$,

$$Sf(x) = \frac1{8\pi}\int \left(\frac I{|r|} + \frac{r \otimes r}{|r|^3}\right) f(y), \qquad
Tu(x) = -\frac3{4\pi}\int \frac{r \otimes r}{|r|^5}\,(r\cdot n)\,u(y)\,dA,$$

where $f$ is a force for each unit of area *of the parameter sphere*. Both kernels grow like $1/r$.
So each target $x$ has its own grid of sources, with its pole at the target, where a special rule
is spectrally accurate.

The harmonics are tabulated on that grid once for each *latitude* of targets. Moving along a
latitude only mixes each coefficient with its partner, and so nearly all the work is in matrix
products. Private to `spectral.h`.
*/
#ifndef LAMELLA_SPECTRAL_LAYERS_H
#define LAMELLA_SPECTRAL_LAYERS_H

#include "spectral_basis.h"

typedef struct {
    spectral_grid_ targets, *sources; /* the latter for each latitude of the former */
    int latitudes, longitudes;
    double *opposite;  /* the weights of the sources' antipodes, if the symmetry supplies them */
    double *wave;      /* cos and sin of m φ, for each longitude and each order from -degree up */
    double *test[2];   /* the targets' weights times the harmonics */
    double *matrix[2]; /* S and T */
    double flops;      /* in the matrix products of one assembly */
    double *target, *turned, *source, *kernel, *moment, *row; /* workspace */
} spectral_layers_;

/** Turns a grid about the $y$ axis, so that its pole comes to the colatitude `tilt`. */
static inline void spectral_tilt_(spectral_grid_ *g, double tilt)
{
    for (int q = 0; q < g->points; q++) {
        const double x = sin(g->theta[q]) * cos(g->phi[q]), y = sin(g->theta[q]) * sin(g->phi[q]);
        const double z = cos(g->theta[q]), turned = cos(tilt) * x + sin(tilt) * z;
        g->theta[q] = atan2(hypot(turned, y), cos(tilt) * z - sin(tilt) * x);
        g->phi[q] = atan2(y, turned);
    }
}

static inline lam_status spectral_make_sources_(const spectral_basis_ *b, spectral_layers_ *l,
                                                lam_pool *pool)
{
    const int count = (b->degree + 4) / 2 * 2, rows = b->symmetric ? count / 2 : count;
    l->sources = LAM_ZEROS(pool, spectral_grid_, l->latitudes);
    l->opposite = LAM_ZEROS(pool, double, 2 * count * rows);
    if (!l->sources || !l->opposite)
        return lam_no_memory();
    for (int a = 0; a < l->latitudes; a++) {
        spectral_grid_ *g = l->sources + a;
        LAM_TRY(spectral_make_grid_(count, rows, 2 * count, g, pool));
        for (int q = 0; q < g->points; q++) {
            /* Weights that integrate 1/r about the pole, which then moves to the target. */
            l->opposite[q] = g->weight[q] * harmonics_singular_factor(count, LAM_PI - g->theta[q]);
            g->weight[q] *= harmonics_singular_factor(count, g->theta[q]);
        }
        spectral_tilt_(g, l->targets.theta[a * l->longitudes]);
        LAM_TRY(spectral_tabulate_(b, 3, 2, g, pool));
    }
    return lam_ok();
}

static inline lam_status spectral_make_layers_(const spectral_basis_ *b, spectral_layers_ *l,
                                               lam_pool *pool)
{
    LAM_TRY(spectral_make_rule_(b, b->degree + 1, 1, &l->targets, pool));
    l->latitudes = (b->degree + 1) / (b->symmetric ? 2 : 1);
    l->longitudes = 2 * l->latitudes;
    LAM_TRY(spectral_make_sources_(b, l, pool));
    const int n = b->first[3], targets = l->targets.points, orders = 2 * b->degree + 1;
    const int pairs = l->longitudes * l->sources->points;
    double **array[] = {&l->wave,      &l->test[0], &l->test[1], &l->matrix[0],
                        &l->matrix[1], &l->target,  &l->turned,  &l->source,
                        &l->kernel,    &l->moment,  &l->row};
    const int size[] = {2 * orders * l->longitudes,
                        targets * b->space[0].size,
                        targets * b->space[1].size,
                        n * n,
                        n * n,
                        3 * targets,
                        n * l->longitudes,
                        9 * pairs,
                        12 * pairs,
                        10 * l->longitudes * b->space[0].size,
                        6 * n * targets};
    for (size_t k = 0; k < sizeof size / sizeof *size; k++) {
        *array[k] = LAM_ZEROS(pool, double, size[k]);
        if (!*array[k])
            return lam_no_memory();
    }
    for (int k = 0; k < orders * l->longitudes; k++) {
        const double angle = (k % orders - b->degree) * l->targets.phi[k / orders];
        l->wave[2 * k] = cos(angle);
        l->wave[2 * k + 1] = sin(angle);
    }
    /* A test function takes a field's values at the targets to one of its coefficients. */
    for (int s = 0; s < 2; s++)
        for (int k = 0; k < targets * b->space[s].size; k++)
            l->test[s][k] = l->targets.weight[k % targets] * l->targets.table[s][k];
    l->flops =
        2.0 * targets *
        (l->sources->points * (3 * n + 10 * b->space[0].size + 6 * b->space[1].size) + 2 * n * n);
    return lam_ok();
}

/** Turns coefficients to those seen from longitude `j` (`sense` = 1), or back (−1). */
static inline void spectral_turn_(const spectral_basis_ *b, const spectral_layers_ *l, int axis,
                                  int j, int sense, const double *LAM_RESTRICT from,
                                  double *LAM_RESTRICT to)
{
    const spectral_space_ *space = spectral_space_of_(b, axis);
    const double *wave = l->wave + 2 * (j * (2 * b->degree + 1) + b->degree);
    for (int k = 0; k < space->size; k++) {
        const int m = sense * space->mode[k].m;
        to[k] = from[k] * wave[2 * m] + from[space->mode[k].partner] * wave[2 * m + 1];
    }
}

/**
## The kernels

Adds the kernels between the target $x$ and every source. With `side` = −1 the sources are the
antipodes, where the shape, its normal and every harmonic change sign. `y` has the shape and its two
tangents, and `k` gets both layers for $xx$, $xy$, $yy$, $xz$, $yz$ and $zz$ in turn.
*/
static inline void spectral_add_kernels_(ptrdiff_t count, ptrdiff_t stride, lam_vector x,
                                         double side, const double *LAM_RESTRICT weight,
                                         const double *LAM_RESTRICT y, double *LAM_RESTRICT k)
{
    const double *u = y + count, *v = u + count;
    const ptrdiff_t second = 3 * stride, third = 6 * stride;
#if defined(__clang__)
#pragma clang loop vectorize(assume_safety)
#elif defined(__GNUC__)
#pragma GCC ivdep
#endif
    for (ptrdiff_t q = 0; q < count; q++) {
        const lam_vector r =
            lam_xyz(y[q] - side * x.x, y[q + second] - side * x.y, y[q + third] - side * x.z);
        const lam_vector normal = lam_cross(lam_xyz(u[q], u[q + second], u[q + third]),
                                            lam_xyz(v[q], v[q + second], v[q + third]));
        /* `single` is w/8π|r| and `dual` is −3w (r·n)/4π|r|⁵; the normal carries the area. */
        const double inverse = 1 / lam_dot(r, r),
                     single = side * weight[q] * sqrt(inverse) / (8 * LAM_PI);
        const double dual = -6 * single * inverse * inverse * lam_dot(r, normal);
        const double dyad[] = {r.x * r.x, r.x * r.y, r.y * r.y, r.x * r.z, r.y * r.z, r.z * r.z};
        for (ptrdiff_t c = 0; c < 6; c++) {
            double *s = k + 2 * c * stride + q;
            s[0] =
                (side < 0 ? s[0] : 0) + single * (inverse * dyad[c] + (c == 0 || c == 2 || c == 5));
            s[stride] = (side < 0 ? s[stride] : 0) + dual * dyad[c];
        }
    }
}

/** Fills the rows of one latitude of targets: each layer of each basis field, at each of them. */
static inline void spectral_latitude_(const spectral_basis_ *b, spectral_layers_ *l, int a)
{
    static const int entry[3][3] = {{0, 1, 3}, {1, 2, 4}, {3, 4, 5}};
    const spectral_grid_ *g = l->sources + a;
    const int n = b->first[3], count = g->points, across = l->longitudes, stride = across * count;
    const int targets = l->targets.points;
    /* Every target's sources and tangents: table · turned coefficients, for x and y, then z. */
    for (int s = 0; s < 2; s++)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, 3 * count, (2 - s) * across,
                    b->space[s].size, 1, g->table[s], 3 * count,
                    l->turned + across * b->first[2 * s], b->space[s].size, 0,
                    l->source + 6 * s * stride, 3 * count);
    for (int j = 0; j < across; j++) {
        const double *t = l->target + a * across + j;
        const lam_vector x = lam_xyz(t[0], t[targets], t[2 * targets]);
        for (int side = 1; side >= (b->symmetric ? -1 : 1); side -= 2)
            spectral_add_kernels_(count, stride, x, side, side > 0 ? g->weight : l->opposite,
                                  l->source + 3 * j * count, l->kernel + j * count);
    }
    for (int axis = 0; axis < 3; axis++) {
        const int size = spectral_space_of_(b, axis)->size, first = axis == 2 ? 3 : 0;
        /* moment = tableᵀ · kernel, the integral against each harmonic. x and y share theirs. */
        if (axis != 1)
            cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, size, (axis ? 6 : 10) * across,
                        count, 1, g->table[axis == 2], 3 * count, l->kernel + 2 * first * stride,
                        count, 0, l->moment, size);
        for (int k = 0; k < 6; k++) /* each layer of each component, turned back */
            for (int j = 0; j < across; j++)
                spectral_turn_(b, l, axis, j, -1,
                               l->moment +
                                   ((2 * (entry[k / 2][axis] - first) + k % 2) * across + j) * size,
                               l->row + (k * targets + a * across + j) * n + b->first[axis]);
    }
}

/** Assembles $S$ and $T$ for the shape `x`. */
static inline void spectral_assemble_(const spectral_basis_ *b, const double *x,
                                      spectral_layers_ *l)
{
    const int n = b->first[3], targets = l->targets.points;
    for (int axis = 0; axis < 3; axis++) {
        const int size = spectral_space_of_(b, axis)->size;
        /* The targets' positions, Σ x_k Y_k. */
        cblas_dgemv(CblasColMajor, CblasNoTrans, targets, size, 1, l->targets.table[axis == 2],
                    targets, x + b->first[axis], 1, 0, l->target + axis * targets, 1);
        for (int j = 0; j < l->longitudes; j++)
            spectral_turn_(b, l, axis, j, 1, x + b->first[axis],
                           l->turned + l->longitudes * b->first[axis] + j * size);
    }
    for (int a = 0; a < l->latitudes; a++)
        spectral_latitude_(b, l, a);
    /* Galerkin's projection, for each layer of each component: testᵀ · rowᵀ. */
    for (int k = 0; k < 6; k++)
        cblas_dgemm(CblasColMajor, CblasTrans, CblasTrans, spectral_space_of_(b, k / 2)->size, n,
                    targets, 1, l->test[k / 2 == 2], targets, l->row + k * targets * n, n, 0,
                    l->matrix[k % 2] + b->first[k / 2], n);
}

#endif
