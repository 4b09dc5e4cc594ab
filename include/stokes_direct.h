/**
# The direct solver for unit viscosity

Solves $\sigma u - \Delta u + \nabla p = f$, $\nabla\cdot u = 0$ on the staggered grid, with $u = 0$
on the walls. It is a part of `ibm.h`, and `stokes.h` has an example.

After transforms in $x$ and $z$, each mode is a problem in $y$ alone. In units of the spacing, let
$a$ and $b$ be the factors of the differences in $x$ and $z$, $K = a^2 + b^2$ and
$L = \delta_{yy} - K$. Eliminating the pressure leaves two banded systems, for $v$ and for the
vorticity $\eta = bu - aw$:

$$L(L - \sigma)\,v = Kf_y - \delta_y(af_x + bf_z), \qquad (\sigma - L)\,\eta = bf_x - af_z.$$

Continuity says $au + bw = \delta_y v$, which with $\eta$ gives $u$ and $w$. So the divergence is
zero by construction, and there is no error of splitting. No slip makes $v$ even about a wall, and
$\eta$ odd. The first system has a condition number of $10^7$, so this part is in double precision.

A mode of $x$ feels a force only within a few times $1/a$ of it. So for all but the longest waves, a
period in $z$ little over the window's width gives the same flow, to rounding, with half the modes.
*/
#ifndef LAMELLA_STOKES_DIRECT_H
#define LAMELLA_STOKES_DIRECT_H

#include "stokes_waves.h"

/** A group of modes of $x$, with its own period in $z$. */
typedef struct {
    stokes_axis_ z[2]; /* for centres and for faces */
    double *factor;    /* for each mode of z and row of y: three lines over the group */
} stokes_group_;

typedef struct {
    stokes_window window;
    double inertia; /* σ */
    bool fftw;      /* yours to change; set where FFTW is faster, and needs LAM_WITH_FFTW */

    stokes_axis_ x_[2]; /* for centres and for faces */
    stokes_group_ *group_;
    stokes_real *slab_; /* by component, y, parity in x and in z, half-point in z and mode of x */
    int threads_, room_;
    stokes_real *work_; /* `room_` numbers for each thread */
    double *column_;    /* for each thread: v and η */
    lam_pool memory_;
} stokes_solver;

/** Frees a solver, with any plans of FFTW, and zeroes it. */
static inline void stokes_solver_free(stokes_solver *solver)
{
    for (int faces = 0; faces < 2; faces++)
        stokes_forget_plan_(solver->x_ + faces);
    lam_pool_free(&solver->memory_);
    LAM_CLEAR(solver, 1);
}

#define STOKES_FFTW_FROM_ 400 /* cells along a window, where a product's n² outgrows n log n */

static inline double stokes_symbol_(const stokes_axis_ *axis, int mode)
{
    return 2 * sin(stokes_wavenumber_(axis, mode) / 2);
}

/**
## The banded systems

The matrix of $v$ has the diagonals $(1, \beta, \alpha, \beta, 1)$, and that of $\eta$ has
$(-1, \delta, -1)$. Gaussian elimination changes only the leading block of what remains: $(p, q; q, r)$
for $v$, and $t$ for $\eta$. Outside the window there is no force, so we eliminate those rows once,
from each wall inwards, and never look at them again.

Every loop over `m` runs over a group of modes of $x$, and is vectorised.
*/
typedef struct {
    double alpha[STOKES_GROUP_], beta[STOKES_GROUP_], delta[STOKES_GROUP_];
} stokes_bands_;

typedef struct {
    double p[STOKES_GROUP_], q[STOKES_GROUP_], r[STOKES_GROUP_], t[STOKES_GROUP_];
} stokes_front_;

static inline void stokes_eliminate_face_(const stokes_bands_ *b, stokes_front_ *LAM_RESTRICT f)
{
    for (int m = 0; m < STOKES_GROUP_; m++) {
        const double inverse = 1 / f->p[m], q = f->q[m];
        f->p[m] = f->r[m] - q * q * inverse;
        f->q[m] = b->beta[m] - q * inverse;
        f->r[m] = b->alpha[m] - inverse;
    }
}

/** What remains after the `cells` nearest to a wall, and the faces between them. */
static inline void stokes_leave_wall_(const stokes_bands_ *b, int cells,
                                      stokes_front_ *LAM_RESTRICT f)
{
    for (int m = 0; m < STOKES_GROUP_; m++) {
        f->p[m] = b->alpha[m] + 1;
        f->q[m] = b->beta[m];
        f->r[m] = b->alpha[m];
        f->t[m] = b->delta[m] + 1;
    }
    for (int j = 0; j < cells; j++) {
        if (j > 0)
            stokes_eliminate_face_(b, f);
        for (int m = 0; m < STOKES_GROUP_; m++)
            f->t[m] = b->delta[m] - 1 / f->t[m];
    }
}

/** Each row keeps $1/p$, $q/p$ and $1/t$. A face on a wall keeps zeros, which make $v = 0$ there. */
static inline void stokes_factor_(const stokes_solver *s, const stokes_bands_ *b, double *factor)
{
    const int n = STOKES_GROUP_, ny = s->window.size[1], below = s->window.first[1];
    const int above = s->window.grid.cells[1] - below - ny, last_face = above ? ny : ny - 1;
    stokes_front_ f, top;
    stokes_leave_wall_(b, below, &f);
    stokes_leave_wall_(b, above, &top);
    for (int j = 0; j <= ny; j++, factor += 3 * n) {
        /* The last rows take what the elimination from the upper wall has left on them. */
        for (int m = 0; m < n && j == last_face - 1; m++) {
            f.p[m] += top.r[m] - b->alpha[m];
            f.q[m] += top.q[m] - b->beta[m];
            f.r[m] += top.p[m] - b->alpha[m];
        }
        for (int m = 0; m < n && j == ny - 1; m++)
            f.t[m] += top.t[m] - b->delta[m];
        /* One pivot of η, and then one of v unless this face is a wall. */
        for (int m = 0; m < n && j < ny; m++) {
            factor[2 * n + m] = 1 / f.t[m];
            f.t[m] = b->delta[m] - factor[2 * n + m];
        }
        if (below + j == 0 || j > last_face)
            continue;
        for (int m = 0; m < n; m++) {
            factor[m] = 1 / f.p[m];
            factor[n + m] = f.q[m] * factor[m];
        }
        stokes_eliminate_face_(b, &f);
    }
}

/** The factors have two rows of zeros before them, so that the first rows need no special case. */
static inline double *stokes_factors_of_(const stokes_solver *s, int group, int mode)
{
    return s->group_[group].factor + (mode * (s->window.size[1] + 3) + 2) * 3 * STOKES_GROUP_;
}

/**
The mean mode has $K = 0$, $v = 0$ and no vorticity. But in each parity only one of $u$ and $w$ has
a mean, and it obeys the equation of $\eta$. So we let $\eta$ carry it, with unit coefficients.
*/
typedef struct {
    double a[STOKES_GROUP_], b, k[STOKES_GROUP_];
    double a_over_k[STOKES_GROUP_], b_over_k[STOKES_GROUP_];
    double cosine[STOKES_GROUP_], sine[STOKES_GROUP_]; /* (a, b) over its length */
} stokes_symbols_;

static inline void stokes_set_symbols_(double b, stokes_symbols_ *y)
{
    y->b = b;
    for (int m = 0; m < STOKES_GROUP_; m++) {
        y->k[m] = y->a[m] * y->a[m] + b * b;
        const double inverse = 1 / (y->k[m] + DBL_MIN), root = sqrt(inverse);
        y->a_over_k[m] = y->a[m] * inverse;
        y->b_over_k[m] = b * inverse;
        y->cosine[m] = y->a[m] * root;
        y->sine[m] = b * root;
    }
    if (y->k[0] == 0)
        y->cosine[0] = y->sine[0] = 1;
}

/**
The forward sweep. `f` has a line of each component for each row, and `row` one of $v$ and one of
$\eta$. Both have rows of zeros at their ends: the face above the last cell has a row, but no force.
*/
static inline void stokes_sweep_up_(int rows, const stokes_symbols_ *LAM_RESTRICT y,
                                    const double *LAM_RESTRICT factor,
                                    const stokes_real *LAM_RESTRICT f, double *LAM_RESTRICT row)
{
    const int n = STOKES_GROUP_;
    double below[STOKES_GROUP_] = LAM_ZERO; /* a f_x + b f_z in the row before */
    for (int j = 0; j <= rows; j++, factor += 3 * n, f += 3 * n, row += 2 * n)
        STOKES_AS_VECTORS_
    for (int m = 0; m < n; m++) {
        const double fx = f[m], fy = f[n + m], fz = f[2 * n + m];
        const double here = y->a[m] * fx + y->b * fz;
        row[m] = y->k[m] * fy - here + below[m] - factor[m - 6 * n] * row[m - 4 * n] -
                 factor[m - 2 * n] * row[m - 2 * n];
        row[n + m] = y->sine[m] * fx - y->cosine[m] * fz + factor[m - n] * row[m - n];
        below[m] = here;
    }
}

/** The backward sweep, which puts the velocity in the place of the force. */
static inline void stokes_sweep_down_(int rows, const stokes_symbols_ *LAM_RESTRICT y,
                                      const double *LAM_RESTRICT factor,
                                      stokes_real *LAM_RESTRICT u, double *LAM_RESTRICT row)
{
    const int n = STOKES_GROUP_;
    factor += 3 * n * rows, u += 3 * n * rows, row += 2 * n * rows;
    for (int j = rows; j >= 0; j--, factor -= 3 * n, u -= j < 0 ? 0 : 3 * n, row -= 2 * n)
        STOKES_AS_VECTORS_
    for (int m = 0; m < n; m++) {
        const double above = row[2 * n + m];
        const double v = factor[m] * (row[m] - row[4 * n + m]) - factor[n + m] * above;
        const double eta = factor[2 * n + m] * (row[n + m] + row[3 * n + m]);
        row[m] = v;
        row[n + m] = eta;
        /* u and w from continuity, au + bw = δ_y v, and from η. */
        u[m] = (stokes_real)(y->a_over_k[m] * (above - v) + y->sine[m] * eta);
        u[n + m] = (stokes_real)v;
        u[2 * n + m] = (stokes_real)(y->b_over_k[m] * (above - v) - y->cosine[m] * eta);
    }
}

/**
## The solve

A group of modes of $x$ goes to modes of $z$, through the banded systems and back, all within the
cache. The four parities of $v$ are separate problems; $u$ has the other parity in $x$, and $w$ in $z$.
*/
static inline void stokes_cross_z_(const stokes_solver *s, int group, int parity, bool forward,
                                   stokes_real *wave)
{
    const stokes_axis_ *z = s->group_[group].z;
    const int ny = s->window.size[1], block = z->points * s->x_->modes;
    for (int j = 0; j < ny; j++)
        for (int c = 0; c < 3; c++) {
            const int odd_x = (parity / 2) ^ (c == 0), odd_z = (parity % 2) ^ (c == 2);
            const int at = (4 * (c * ny + j) + 2 * odd_x + odd_z) * block + group * STOKES_GROUP_;
            const stokes_matrix_ points = {s->slab_ + at, s->x_->modes};
            const stokes_matrix_ modes = {wave + (3 * j + c) * STOKES_GROUP_,
                                          3 * (ny + 1) * STOKES_GROUP_};
            /* Only w lives on the faces across z. */
            stokes_transform_z_(z + (c == 2), forward, odd_z, points, modes);
        }
}

static inline void stokes_solve_group_(const stokes_solver *s, int group, int parity,
                                       stokes_real *wave, double *column)
{
    const stokes_axis_ *z = s->group_[group].z;
    const int ny = s->window.size[1], n = STOKES_GROUP_;
    stokes_symbols_ y;
    for (int m = 0; m < n; m++)
        y.a[m] = stokes_symbol_(s->x_, group * n + m);
    stokes_cross_z_(s, group, parity, true, wave);
    for (int mode = 0; mode < z->modes; mode++) {
        stokes_real *f = wave + mode * 3 * (ny + 1) * n;
        LAM_CLEAR(f + 3 * ny * n, 3 * n);
        stokes_set_symbols_(stokes_symbol_(z, mode), &y);
        stokes_sweep_up_(ny, &y, stokes_factors_of_(s, group, mode), f, column + 4 * n);
        stokes_sweep_down_(ny, &y, stokes_factors_of_(s, group, mode), f, column + 4 * n);
    }
    stokes_cross_z_(s, group, parity, false, wave);
}

/** Folds and transforms one thread's share of the planes of `force`; or the reverse, to `velocity`. */
static inline void stokes_cross_x_(const stokes_solver *s, int thread, const stokes_real *force,
                                   stokes_real *velocity)
{
    const stokes_window *w = &s->window;
    const int ny = w->size[1], lines = 2 * s->group_->z->points, folded = 2 * lines * s->x_->width;
    /* The banded systems are in units of the spacing, so the force takes a factor h². */
    const stokes_real scale = (stokes_real)(w->grid.spacing * w->grid.spacing);
    stokes_real *line = s->work_ + (ptrdiff_t)thread * s->room_, *half = line + folded;
    for (int c = 0; c < 3; c++) {
        const stokes_axis_ *x = s->x_ + (c == 0), *z = s->group_->z + (c == 2);
        LAM_CLEAR(line, folded);
        for (int j = thread * ny / s->threads_; j < (thread + 1) * ny / s->threads_; j++) {
            const int plane = (c * ny + j) * stokes_stride(w, 1);
            if (force)
                stokes_fold_(x, z, w->size, scale, force + plane, line, half);
            stokes_transform_x_(x, s->fftw, force != NULL, lines, half,
                                s->slab_ + (c * ny + j) * 2 * lines * x->modes);
            if (velocity)
                stokes_unfold_(x, z, w->size, half, line, velocity + plane);
        }
    }
}

/** The velocity from a force density, both vector fields on the window. They may be the same. */
static inline void stokes_solver_run(stokes_solver *s, const stokes_real *force,
                                     stokes_real *velocity)
{
    const int tasks = 4 * s->x_->modes / STOKES_GROUP_;
    STOKES_PARALLEL_
    for (int thread = 0; thread < s->threads_; thread++)
        stokes_cross_x_(s, thread, force, NULL);
    STOKES_PARALLEL_
    for (int thread = 0; thread < s->threads_; thread++)
        for (int task = thread; task < tasks; task += s->threads_)
            stokes_solve_group_(s, task / 4, task % 4, s->work_ + (ptrdiff_t)thread * s->room_,
                                s->column_ + thread * 2 * (s->window.size[1] + 5) * STOKES_GROUP_);
    STOKES_PARALLEL_
    for (int thread = 0; thread < s->threads_; thread++)
        stokes_cross_x_(s, thread, NULL, velocity);
}

/**
## Setting up

Along $z$, the flow of a mode falls by $e^{-\kappa}$ from cell to cell, where $2\sinh(\kappa/2) = a$.
The periodic images need only be so far away that it has fallen to rounding.
*/
static inline int stokes_group_period_(const stokes_solver *s, int group)
{
    const double kappa = 2 * asinh(stokes_symbol_(s->x_, group * STOKES_GROUP_) / 2);
    const double reach = ceil(-log(STOKES_EPSILON_) / (kappa + DBL_EPSILON));
    return (int)fmin(s->window.grid.cells[2], s->window.size[2] + reach);
}

static inline lam_status stokes_prepare_group_(stokes_solver *s, int group)
{
    const stokes_window *w = &s->window;
    const double sigma = s->inertia * w->grid.spacing * w->grid.spacing;
    stokes_group_ *g = s->group_ + group;
    for (int faces = 0; faces < 2; faces++)
        LAM_TRY(stokes_axis_create_(stokes_group_period_(s, group), w->size[2], faces, false,
                                    g->z + faces, &s->memory_));
    g->factor = LAM_ZEROS(&s->memory_, double, (w->size[1] + 3) * 3 * STOKES_GROUP_ * g->z->modes);
    if (!g->factor)
        return lam_no_memory();
    STOKES_PARALLEL_
    for (int mode = 0; mode < g->z->modes; mode++) {
        const double b = stokes_symbol_(g->z, mode);
        stokes_bands_ bands;
        for (int m = 0; m < STOKES_GROUP_; m++) {
            /* −L has the diagonals (−1, centre, −1); from it come L(L − σ) and σ − L. */
            const double a = stokes_symbol_(s->x_, group * STOKES_GROUP_ + m);
            const double centre = 2 + a * a + b * b;
            bands.alpha[m] = centre * (centre + sigma) + 2;
            bands.beta[m] = -(2 * centre + sigma);
            bands.delta[m] = centre + sigma;
        }
        stokes_factor_(s, &bands, stokes_factors_of_(s, group, mode));
    }
    return lam_ok();
}

static inline lam_status stokes_prepare_solver_(stokes_solver *s)
{
    const stokes_window *w = &s->window;
    lam_pool *pool = &s->memory_;
    for (int faces = 0; faces < 2; faces++)
        LAM_TRY(
            stokes_axis_create_(w->grid.cells[0], w->size[0], faces, true, s->x_ + faces, pool));
    const int ny = w->size[1], points = w->size[2] / 2 + 1, groups = s->x_->modes / STOKES_GROUP_;
    const long long slab = 12LL * ny * points * s->x_->modes;
    if (slab > INT_MAX)
        return LAM_FAIL(LAM_TOO_LARGE, "the window's transform is past the limit of %d numbers",
                        INT_MAX);
    s->threads_ = lam_min(STOKES_THREADS_, 64);
    /* A thread holds a plane twice over as it folds it, or else one parity of a group. */
    s->room_ = lam_max(8 * points * s->x_->width,
                       (w->grid.cells[2] / 2 + 1) * 3 * (ny + 1) * STOKES_GROUP_);
    s->group_ = LAM_ZEROS(pool, stokes_group_, groups);
    s->slab_ = stokes_aligned_(pool, slab);
    s->work_ = stokes_aligned_(pool, (long long)s->threads_ * s->room_);
    s->column_ = LAM_ZEROS(pool, double, s->threads_ * 2 * (ny + 5) * STOKES_GROUP_);
    if (!s->group_ || !s->slab_ || !s->work_ || !s->column_)
        return lam_no_memory();
    for (int group = 0; group < groups; group++)
        LAM_TRY(stokes_prepare_group_(s, group));
    return lam_ok();
}

/**
Factors the banded systems of a window, for any number of solves. `inertia` is $\sigma$: zero for
Stokes flow, and the density over a time step otherwise.
*/
static inline lam_status stokes_solver_create(const stokes_window *window, double inertia,
                                              stokes_solver *result)
{
    stokes_solver solver = LAM_ZERO;
    LAM_TRY(stokes_check_window_(window));
    if (!(inertia >= 0) || !isfinite(inertia))
        return LAM_FAIL(LAM_INVALID, "the inertia is %g, but must be finite and not negative",
                        inertia);
    solver.window = *window;
    solver.inertia = inertia;
    solver.fftw = window->size[0] >= STOKES_FFTW_FROM_;
    lam_status status = stokes_prepare_solver_(&solver);
    if (status.code)
        stokes_solver_free(&solver);
    else
        *result = solver;
    return status;
}

#endif
