/**
# Immersed boundaries: a front on a staggered grid

Yazdani and Bagchi, equations (9) and (10). A *front* is a set of points that moves through the grid
of `stokes.h`. A smooth delta function, four cells wide, spreads their forces to the grid and
interpolates its velocity back. The two are adjoint, so the power of the forces is the same on both
sides. This is a part of `ibm.h`.
*/
#ifndef LAMELLA_IBM_FRONT_H
#define LAMELLA_IBM_FRONT_H

#include "stokes_grid.h"

/**
## The delta function

Both kernels sum to 1 over the grid, and so conserve force. Peskin's algebraic one also conserves
torque, and interpolates a linear flow exactly. The cosine misses that by up to 2% of a cell.
*/
typedef enum {
    IBM_FRONT_ALGEBRAIC,
    IBM_FRONT_COSINE /* (1 + cos(πr/2))/4 */
} ibm_front_kernel;

/** The weights of the nodes −1, 0, 1 and 2 for a point at `r`, from 0 up to 1. */
static inline void ibm_front_weights(ibm_front_kernel kernel, double r, stokes_real weight[4])
{
    const bool cosine = kernel == IBM_FRONT_COSINE;
    const double root = sqrt(1 + 4 * r * (1 - r));
    const double even = cosine ? cos(LAM_PI / 2 * r) : (1 - 2 * r + root) / 2;
    const double odd = cosine ? sin(LAM_PI / 2 * r) : (2 * r - 1 + root) / 2;
    weight[0] = (stokes_real)((1 - odd) / 4);
    weight[1] = (stokes_real)((1 + even) / 4);
    weight[2] = (stokes_real)((1 + odd) / 4);
    weight[3] = (stokes_real)((1 - even) / 4);
}

/** One point's place on a window. It stays good until either moves. */
typedef struct {
    int start_[3];                /* for each component: the index of its lowest node */
    stokes_real weight_[3][2][4]; /* along each axis, for centres and for faces */
} ibm_front_stencil;

/** Fills in a stencil for each point. The points must be 2 cells inside the window. */
static inline lam_status ibm_front_locate(const stokes_window *w, ibm_front_kernel kernel,
                                          int count, const lam_vector *point,
                                          ibm_front_stencil *stencil)
{
    for (int p = 0; p < count; p++) {
        const lam_vector x = lam_scale(1 / w->grid.spacing, lam_subtract(point[p], w->grid.origin));
        for (int c = 0; c < 3; c++)
            stencil[p].start_[c] = c * stokes_count(w);
        for (int axis = 0; axis < 3; axis++) {
            const double s = lam_component(x, axis) - w->first[axis];
            if (!(s >= 2 && s < w->size[axis] - 2))
                return LAM_FAIL(LAM_INVALID,
                                "point %d at (%g, %g, %g) is not 2 cells inside the window", p,
                                point[p].x, point[p].y, point[p].z);
            /* The node below the point: among the centres, and among the faces. */
            const int node[2] = {(int)(s - 0.5), (int)s};
            ibm_front_weights(kernel, s - 0.5 - node[0], stencil[p].weight_[axis][0]);
            ibm_front_weights(kernel, s - node[1], stencil[p].weight_[axis][1]);
            for (int c = 0; c < 3; c++)
                stencil[p].start_[c] += (node[c == axis] - 1) * stokes_stride(w, axis);
        }
    }
    return lam_ok();
}

/**
## Spreading and interpolation
*/

/**
Adds the density of the points' forces to a vector field: $f(x) = \sum_p F_p\,\delta(x - X_p)$. Each
thread takes its own planes.
*/
static inline void ibm_front_spread(const stokes_window *w, int count,
                                    const ibm_front_stencil *stencil, const lam_vector *force,
                                    stokes_real *field)
{
    const int line = stokes_stride(w, 2), plane = stokes_stride(w, 1), parts = STOKES_THREADS_;
    const double density = 1 / pow(w->grid.spacing, 3);
    STOKES_PARALLEL_
    for (int part = 0; part < parts; part++) {
        const int begin = 3 * w->size[1] * part / parts * plane;
        const int end = 3 * w->size[1] * (part + 1) / parts * plane;
        for (int p = 0; p < count; p++)
            for (int c = 0; c < 3; c++) {
                const ibm_front_stencil *s = stencil + p;
                const stokes_real *y = s->weight_[1][c == 1], *z = s->weight_[2][c == 2];
                const stokes_real f = (stokes_real)(density * lam_component(force[p], c));
                stokes_real x[4], sum[4];
                for (int i = 0; i < 4; i++)
                    x[i] = f * s->weight_[0][c == 0][i];
                /* δ is a product of three weights. A copied line of four vectorises. */
                for (int j = 0, at = s->start_[c]; j < 4; j++, at += plane) {
                    if (at < begin || at >= end)
                        continue;
                    for (int k = 0; k < 4; k++) {
                        const stokes_real weight = y[j] * z[k];
                        LAM_COPY(sum, field + at + k * line, 4);
                        for (int i = 0; i < 4; i++)
                            sum[i] += weight * x[i];
                        LAM_COPY(field + at + k * line, sum, 4);
                    }
                }
            }
    }
}

/** A vector field's value at each point: $U_p = h^3\sum_x u(x)\,\delta(x - X_p)$. */
static inline void ibm_front_interpolate(const stokes_window *w, int count,
                                         const ibm_front_stencil *stencil, const stokes_real *field,
                                         lam_vector *value)
{
    const int line = stokes_stride(w, 2), plane = stokes_stride(w, 1);
    STOKES_PARALLEL_
    for (int p = 0; p < count; p++) {
        const ibm_front_stencil *s = stencil + p;
        stokes_real u[3];
        for (int c = 0; c < 3; c++) {
            const stokes_real *x = s->weight_[0][c == 0], *y = s->weight_[1][c == 1];
            const stokes_real *z = s->weight_[2][c == 2], *node = field + s->start_[c];
            stokes_real sum[4] = {0, 0, 0, 0};
            for (int j = 0; j < 4; j++, node += plane)
                for (int i = 0; i < 4; i++)
                    sum[i] += y[j] * (z[0] * node[i] + z[1] * node[line + i] +
                                      z[2] * node[2 * line + i] + z[3] * node[3 * line + i]);
            u[c] = x[0] * sum[0] + x[1] * sum[1] + x[2] * sum[2] + x[3] * sum[3];
        }
        value[p] = lam_xyz(u[0], u[1], u[2]);
    }
}

/**
## The indicator

$I$ is 1 inside a closed front and 0 outside, and falls between them over the width of the delta
function. Its gradient is the spread inward normal. Following Unverdi and Tryggvason we take the
divergence of that, and solve Poisson's equation for $I$ on the window, by sine transforms.
*/
typedef struct {
    stokes_window window;
    stokes_real *value; /* I, a scalar field */
    stokes_real *work_; /* a vector field */
    stokes_real *sine_[3], *eigenvalue_[3];
    lam_pool memory_;
} ibm_front_indicator;

/** Frees an indicator, with its `value`, and zeroes it. */
static inline void ibm_front_indicator_free(ibm_front_indicator *indicator)
{
    lam_pool_free(&indicator->memory_);
    LAM_CLEAR(indicator, 1);
}

/** Prepares an indicator on a copy of this window. It is zero until the first update. */
static inline lam_status ibm_front_indicator_create(const stokes_window *w,
                                                    ibm_front_indicator *result)
{
    ibm_front_indicator d = LAM_ZERO;
    LAM_TRY(stokes_check_window_(w));
    d.window = *w;
    d.value = LAM_ZEROS(&d.memory_, stokes_real, 4 * stokes_count(w));
    for (int axis = 0; axis < 3; axis++) {
        const int n = w->size[axis];
        const double angle = LAM_PI / (n + 1);
        d.sine_[axis] = LAM_NEW(&d.memory_, stokes_real, n * n + n);
        if (!d.value || !d.sine_[axis])
            return lam_finish(&d.memory_, lam_no_memory());
        d.eigenvalue_[axis] = d.sine_[axis] + n * n;
        /* The orthonormal sines, and their eigenvalues under −h times the second difference. */
        for (int m = 0; m < n; m++) {
            d.eigenvalue_[axis][m] =
                (stokes_real)(pow(2 * sin(angle * (m + 1) / 2), 2) / w->grid.spacing);
            for (int i = 0; i < n; i++)
                d.sine_[axis][m * n + i] =
                    (stokes_real)(sqrt(2.0 / (n + 1)) * sin(angle * (m + 1) * (i + 1)));
        }
    }
    d.work_ = d.value + stokes_count(w);
    *result = d;
    return lam_ok();
}

/** Each product transforms the fastest index and makes it the slowest, so three restore the order. */
static inline void ibm_front_sines_(const ibm_front_indicator *d, stokes_real *from,
                                    stokes_real *to)
{
    for (int turn = 0; turn < 3; turn++) {
        const int axis = (3 - turn) % 3, n = d->window.size[axis],
                  rest = stokes_count(&d->window) / n;
        const stokes_real *source = turn == 1 ? to : from;
        stokes_real *target = turn == 1 ? from : to;
        STOKES_PARALLEL_
        for (int half = 0; half < 2; half++) {
            const int begin = half * (rest / 2), count = half ? rest - begin : rest / 2;
            /* target = sine · sourceᵀ, for half of the lines. */
            STOKES_GEMM_(CblasRowMajor, CblasNoTrans, CblasTrans, n, count, n, 1, d->sine_[axis], n,
                         source + begin * n, n, 0, target + begin, rest);
        }
    }
}

/**
Computes $I$ for a closed front. `area` has each point's share of it: its outward normal times its
area.
*/
static inline void ibm_front_indicator_update(ibm_front_indicator *d, int count,
                                              const ibm_front_stencil *stencil,
                                              const lam_vector *area)
{
    const stokes_window *w = &d->window;
    const int n = stokes_count(w), nx = w->size[0], plane = stokes_stride(w, 1);
    const stokes_real *x = d->work_, *y = x + n, *z = y + n;
    LAM_CLEAR(d->work_, 3 * n);
    ibm_front_spread(w, count, stencil, area, d->work_);
    /* The first faces of every line are empty, so they can stand in for those past its end. */
    for (int at = 0; at < n - nx; at++)
        d->value[at] = x[at + 1] - x[at] + y[at + plane] - y[at] + z[at + nx] - z[at];
    LAM_CLEAR(d->value + n - nx, nx);
    /* That is −h ΔI. Transform, divide by the eigenvalues, and transform back. */
    ibm_front_sines_(d, d->value, d->work_);
    for (int line = 0; line < n / nx; line++) {
        const stokes_real across =
            d->eigenvalue_[1][line / w->size[2]] + d->eigenvalue_[2][line % w->size[2]];
        for (int i = 0; i < nx; i++)
            d->work_[line * nx + i] /= d->eigenvalue_[0][i] + across;
    }
    ibm_front_sines_(d, d->work_, d->value);
}

#endif
