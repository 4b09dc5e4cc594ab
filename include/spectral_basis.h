/**
# The spaces and grids of the spectral vesicle

A vector field on the vesicle is a list of coefficients: those of $x$, then $y$, then $z$. Shear flow
is unchanged by $z \to -z$ and by a half turn about $z$. If the vesicle is too, a quarter of the
harmonics remain, and a quarter of any grid tells all:

| Field | Degree $l$ | Order $m$ |
|---|---|---|
| $x$, $y$ | odd | odd |
| $z$ | odd | even |
| tension | even | even |

Private to `spectral.h`.
*/
#ifndef LAMELLA_SPECTRAL_BASIS_H
#define LAMELLA_SPECTRAL_BASIS_H

#include "dense.h"
#include "harmonics.h"

#define SPECTRAL_MAX_DEGREE 35
#define SPECTRAL_MAX_DEGREE_ASYMMETRIC 21
#define SPECTRAL_MAX_HARMONICS_ ((SPECTRAL_MAX_DEGREE + 1) * (SPECTRAL_MAX_DEGREE + 1))

enum {
    SPECTRAL_PLANAR_,
    SPECTRAL_VERTICAL_,
    SPECTRAL_TENSION_
};

typedef struct {
    int l, m;
    int partner; /* the place of the harmonic of order -m */
} spectral_mode_;

typedef struct {
    int size;
    spectral_mode_ *mode;
} spectral_space_;

/** Points of the unit sphere, and tables of each space on them, by columns: `kinds` rows a point. */
typedef struct {
    int points, kinds;
    double *theta, *phi, *weight, *table[3];
} spectral_grid_;

typedef struct {
    int degree;
    bool symmetric;
    spectral_space_ space[3];
    int first[4]; /* where each component's coefficients start, and their number in all */
} spectral_basis_;

static inline const spectral_space_ *spectral_space_of_(const spectral_basis_ *b, int axis)
{
    return b->space + (axis == 2 ? SPECTRAL_VERTICAL_ : SPECTRAL_PLANAR_);
}

static inline lam_status spectral_make_basis_(int degree, bool symmetric, spectral_basis_ *b,
                                              lam_pool *pool)
{
    b->symmetric = symmetric;
    b->degree = symmetric ? (degree - 1) | 1 : degree;
    for (int s = 0; s < 3; s++) {
        spectral_space_ *space = b->space + s;
        space->mode = LAM_NEW(pool, spectral_mode_, harmonics_count(degree));
        if (!space->mode)
            return lam_no_memory();
        const int step = symmetric ? 2 : 1, lowest = symmetric && s != SPECTRAL_TENSION_;
        for (int l = lowest; l <= b->degree - (s == SPECTRAL_TENSION_); l += step) {
            const int top = l - (symmetric && s == SPECTRAL_VERTICAL_);
            for (int m = -top; m <= top; m += step) {
                spectral_mode_ mode = {l, m, space->size - 2 * m / step};
                space->mode[space->size++] = mode;
            }
        }
    }
    for (int axis = 0; axis < 3; axis++)
        b->first[axis + 1] = b->first[axis] + spectral_space_of_(b, axis)->size;
    return lam_ok();
}

/** Row `kind * points + q` of a table is that kind of derivative at point `q`. */
static inline lam_status spectral_tabulate_(const spectral_basis_ *b, int kinds, int spaces,
                                            spectral_grid_ *g, lam_pool *pool)
{
    const size_t points = (size_t)g->points, rows = (size_t)kinds * points;
    const int count = harmonics_count(b->degree);
    double *y = LAM_NEW(pool, double, 6 * count);
    g->kinds = kinds;
    for (int s = 0; s < spaces; s++) {
        const bool shared = s == SPECTRAL_VERTICAL_ && !b->symmetric;
        g->table[s] = shared ? g->table[0] : LAM_NEW(pool, double, rows *(size_t)b->space[s].size);
        if (!y || !g->table[s])
            return lam_no_memory();
    }
    for (size_t q = 0; q < points; q++) {
        harmonics_evaluate(b->degree, g->theta[q], g->phi[q], kinds, y);
        for (int s = 0; s < spaces; s++)
            for (int k = 0; k < b->space[s].size; k++) {
                const spectral_mode_ mode = b->space[s].mode[k];
                for (int d = 0; d < kinds; d++)
                    g->table[s][(size_t)k * rows + (size_t)d * points + q] =
                        y[d * count + harmonics_index(mode.l, mode.m)];
            }
    }
    lam_release(pool, y);
    return lam_ok();
}

/**
Gauss's grid of `latitudes` by twice as many longitudes, or its first `rows` and `columns`. The
longitudes are offset by half a step, which keeps a rotated copy off the poles.
*/
static inline lam_status spectral_make_grid_(int latitudes, int rows, int columns,
                                             spectral_grid_ *g, lam_pool *pool)
{
    double theta[2 * SPECTRAL_MAX_DEGREE] = {0}, weight[2 * SPECTRAL_MAX_DEGREE] = {0};
    harmonics_latitudes(latitudes, theta, weight);
    g->points = rows * columns;
    g->theta = LAM_ZEROS(pool, double, 3 * g->points);
    if (!g->theta)
        return lam_no_memory();
    g->phi = g->theta + g->points;
    g->weight = g->phi + g->points;
    for (int q = 0; q < g->points; q++) {
        g->theta[q] = theta[q / columns];
        g->phi[q] = (q % columns + 0.5) * LAM_PI / latitudes;
        g->weight[q] = weight[q / columns] * LAM_PI / latitudes;
    }
    return lam_ok();
}

/** A grid for integrals over the whole sphere, of functions that have the vesicle's symmetry. */
static inline lam_status spectral_make_rule_(const spectral_basis_ *b, int latitudes, int kinds,
                                             spectral_grid_ *g, lam_pool *pool)
{
    const int halves = b->symmetric ? 2 : 1;
    latitudes += latitudes % halves;
    LAM_TRY(spectral_make_grid_(latitudes, latitudes / halves, 2 * latitudes / halves, g, pool));
    /* With the symmetry, each point stands for four. */
    cblas_dscal(g->points, halves * halves, g->weight, 1);
    return spectral_tabulate_(b, kinds, 3, g, pool);
}

/** The column of a grid's table for coefficient `k` of component `axis`. */
static inline const double *spectral_column_(const spectral_grid_ *g, int axis, int k)
{
    return g->table[axis == 2] + (size_t)k * (size_t)(g->kinds * g->points);
}

/** A field at one point, with its first `kinds` − 1 derivatives; at most two. */
static inline void spectral_field_(const spectral_basis_ *b, const double *field, double theta,
                                   double phi, int kinds, lam_vector *value)
{
    double y[3 * SPECTRAL_MAX_HARMONICS_];
    harmonics_evaluate(b->degree, theta, phi, kinds, y);
    for (int d = 0; d < kinds; d++) {
        double sum[3] = {0, 0, 0};
        for (int axis = 0; axis < 3; axis++)
            for (int k = 0; k < spectral_space_of_(b, axis)->size; k++) {
                const spectral_mode_ mode = spectral_space_of_(b, axis)->mode[k];
                sum[axis] += field[b->first[axis] + k] *
                             y[d * harmonics_count(b->degree) + harmonics_index(mode.l, mode.m)];
            }
        value[d] = lam_xyz(sum[0], sum[1], sum[2]);
    }
}

#endif
