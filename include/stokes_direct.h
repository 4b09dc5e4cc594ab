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
*/
#ifndef LAMELLA_STOKES_DIRECT_H
#define LAMELLA_STOKES_DIRECT_H

#include "stokes_waves.h"

typedef struct {
    stokes_window window;
    double inertia; /* σ */
    bool fftw;      /* yours to change; set where FFTW is faster, and needs LAM_WITH_FFTW */

    stokes_axis_ x_[2], z_[2]; /* for centres and for faces */
    stokes_real *half_;        /* by component, parity in z and in x, then y, z and x */
    stokes_real *slab_;        /* the same after the transform in x, one mode of x after another */
    double *factor_; /* for each mode of x and row of y: three lines over the modes of z */
    int threads_;
    stokes_real *wave_; /* for each thread: one slab after the transform in z */
    double *column_;    /* for each thread: v and η */
    lam_pool memory_;
} stokes_solver;

/** Frees a solver, with any plans of FFTW, and zeroes it. */
static inline void stokes_solver_free(stokes_solver *solver)
{
    for (int faces = 0; faces < 2; faces++) {
        stokes_forget_plan_(solver->x_ + faces);
        stokes_forget_plan_(solver->z_ + faces);
    }
    lam_pool_free(&solver->memory_);
    LAM_CLEAR(solver, 1);
}

enum {
    STOKES_FFTW_FROM_ = 128, /* cells along a window; see the benchmark */
    STOKES_VECTOR_ = 8,
    STOKES_MAX_MODES_ = STOKES_MAX_CELLS / 2 + STOKES_VECTOR_,
    STOKES_BLOCKS_ = 12 /* three components, of two parities each way */
};

static inline int stokes_block_(int component, int odd_z, int odd_x)
{
    return (2 * component + odd_z) * 2 + odd_x;
}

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

Every loop over `m` runs over the modes of $z$, and is vectorised.
*/
typedef struct {
    int modes;
    double alpha[STOKES_MAX_MODES_], beta[STOKES_MAX_MODES_], delta[STOKES_MAX_MODES_];
} stokes_bands_;

typedef struct {
    double p[STOKES_MAX_MODES_], q[STOKES_MAX_MODES_], r[STOKES_MAX_MODES_], t[STOKES_MAX_MODES_];
} stokes_front_;

static inline void stokes_eliminate_face_(const stokes_bands_ *b, stokes_front_ *LAM_RESTRICT f)
{
    for (int m = 0; m < b->modes; m++) {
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
    for (int m = 0; m < b->modes; m++) {
        f->p[m] = b->alpha[m] + 1;
        f->q[m] = b->beta[m];
        f->r[m] = b->alpha[m];
        f->t[m] = b->delta[m] + 1;
    }
    for (int j = 0; j < cells; j++) {
        if (j > 0)
            stokes_eliminate_face_(b, f);
        for (int m = 0; m < b->modes; m++)
            f->t[m] = b->delta[m] - 1 / f->t[m];
    }
}

/** Each row keeps $1/p$, $q/p$ and $1/t$. A face on a wall keeps zeros, which make $v = 0$ there. */
static inline void stokes_factor_(const stokes_solver *s, const stokes_bands_ *b, double *factor)
{
    const int n = b->modes, ny = s->window.size[1], below = s->window.first[1];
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
static inline double *stokes_factors_of_(const stokes_solver *s, int mode)
{
    return s->factor_ +
           ((size_t)mode * (size_t)(s->window.size[1] + 3) + 2) * 3 * (size_t)s->z_->modes;
}

/**
The mean mode has $K = 0$, $v = 0$ and no vorticity. But in each parity only one of $u$ and $w$ has
a mean, and it obeys the equation of $\eta$. So we let $\eta$ carry it, with unit coefficients.
*/
typedef struct {
    double a, b[STOKES_MAX_MODES_], k[STOKES_MAX_MODES_];
    double a_over_k[STOKES_MAX_MODES_], b_over_k[STOKES_MAX_MODES_];
    double cosine[STOKES_MAX_MODES_], sine[STOKES_MAX_MODES_]; /* (a, b) over its length */
} stokes_symbols_;

static inline void stokes_set_symbols_(const stokes_solver *s, int mode, stokes_symbols_ *y)
{
    y->a = stokes_symbol_(s->x_, mode);
    for (int m = 0; m < s->z_->modes; m++) {
        y->k[m] = y->a * y->a + y->b[m] * y->b[m];
        const double inverse = 1 / (y->k[m] + DBL_MIN), root = sqrt(inverse);
        y->a_over_k[m] = y->a * inverse;
        y->b_over_k[m] = y->b[m] * inverse;
        y->cosine[m] = y->a * root;
        y->sine[m] = y->b[m] * root;
    }
    if (mode == 0)
        y->cosine[0] = y->sine[0] = 1;
}

/** One row of the forward sweep. `g` has $af_x + bf_z$ of the row before. */
static inline void
stokes_sweep_up_(int n, const stokes_symbols_ *LAM_RESTRICT y, const double *LAM_RESTRICT factor,
                 const stokes_real *LAM_RESTRICT fx, const stokes_real *LAM_RESTRICT fy,
                 const stokes_real *LAM_RESTRICT fz, const double *LAM_RESTRICT before,
                 double *LAM_RESTRICT g, double *LAM_RESTRICT v, double *LAM_RESTRICT eta)
{
    for (int m = 0; m < n; m++) {
        const double here = y->a * fx[m] + y->b[m] * fz[m];
        v[m] = y->k[m] * fy[m] - here + g[m] - factor[m - 2 * n] * before[m] -
               factor[m - 6 * n] * before[m - 2 * n];
        eta[m] = y->sine[m] * fx[m] - y->cosine[m] * fz[m] + factor[m - n] * before[n + m];
        g[m] = here;
    }
}

static inline void stokes_sweep_down_(int n, const stokes_symbols_ *LAM_RESTRICT y,
                                      const double *LAM_RESTRICT factor,
                                      const double *LAM_RESTRICT after, double *LAM_RESTRICT v,
                                      double *LAM_RESTRICT eta, stokes_real *LAM_RESTRICT ux,
                                      stokes_real *LAM_RESTRICT uy, stokes_real *LAM_RESTRICT uz)
{
    for (int m = 0; m < n; m++) {
        v[m] = factor[m] * (v[m] - after[2 * n + m]) - factor[n + m] * after[m];
        eta[m] = factor[2 * n + m] * (eta[m] + after[n + m]);
        /* u and w from continuity, au + bw = δ_y v, and from η. */
        ux[m] = (stokes_real)(y->a_over_k[m] * (after[m] - v[m]) + y->sine[m] * eta[m]);
        uy[m] = (stokes_real)v[m];
        uz[m] = (stokes_real)(y->b_over_k[m] * (after[m] - v[m]) - y->cosine[m] * eta[m]);
    }
}

/**
Turns the force `f[c]` into the velocity. `column` has a line of $v$ and one of $\eta$ for each row,
between two rows of zeros at each end. The face above the last cell has a row, but no force.
*/
static inline void stokes_solve_columns_(const stokes_solver *s, const stokes_symbols_ *y,
                                         const double *factor, stokes_real *f[3], double *column)
{
    const int n = s->z_->modes, ny = s->window.size[1];
    double g[STOKES_MAX_MODES_];
    stokes_real spare[3][STOKES_MAX_MODES_];
    LAM_CLEAR(g, n);
    for (int c = 0; c < 3; c++)
        LAM_CLEAR(spare[c], n);
    for (int pass = 0; pass <= 2 * ny + 1; pass++) {
        const int j = pass <= ny ? pass : 2 * ny + 1 - pass;
        double *row = column + (j + 2) * 2 * n;
        stokes_real *x = j < ny ? f[0] + j * n : spare[0], *z = j < ny ? f[2] + j * n : spare[2];
        stokes_real *normal = j < ny ? f[1] + j * n : spare[1];
        if (pass <= ny)
            stokes_sweep_up_(n, y, factor + 3 * n * j, x, normal, z, row - 2 * n, g, row, row + n);
        else
            stokes_sweep_down_(n, y, factor + 3 * n * j, row + 2 * n, row, row + n, x, normal, z);
    }
}

/**
## The solve

One mode of $x$ goes to modes of $z$, through the banded systems and back, all within the cache. The
four parities of $v$ are separate problems; $u$ has the other parity in $x$, and $w$ in $z$.
*/
static inline void stokes_solve_slab_(const stokes_solver *s, int mode, stokes_symbols_ *y,
                                      stokes_real *wave, double *column)
{
    const int ny = s->window.size[1], points = ny * s->z_->points, modes = ny * s->z_->modes;
    stokes_real *slab = s->slab_ + (size_t)mode * STOKES_BLOCKS_ * (size_t)points;
    stokes_batch_ batch[3];
    stokes_set_symbols_(s, mode, y);
    /* To the modes of z. Only w lives on the faces across z. */
    for (int c = 0; c < 3; c++) {
        const int even = stokes_block_(c, 0, 0), odd = stokes_block_(c, 1, 0);
        const stokes_batch_ b = {2 * ny,
                                 {slab + even * points, slab + odd * points},
                                 {wave + even * modes, wave + odd * modes},
                                 1};
        stokes_transform_(s->z_ + (c == 2), s->fftw, true, &b);
        batch[c] = b;
    }
    for (int parity = 0; parity < 4; parity++) {
        const int z = parity / 2, x = parity % 2;
        stokes_real *f[3] = {wave + stokes_block_(0, z, 1 - x) * modes,
                             wave + stokes_block_(1, z, x) * modes,
                             wave + stokes_block_(2, 1 - z, x) * modes};
        stokes_solve_columns_(s, y, stokes_factors_of_(s, mode), f, column);
    }
    for (int c = 0; c < 3; c++)
        stokes_transform_(s->z_ + (c == 2), s->fftw, false, batch + c);
}

/** Folds and transforms one half of the planes of one component, or does the reverse. */
static inline void stokes_cross_x_(const stokes_solver *s, int task, const stokes_real *force,
                                   stokes_real *velocity)
{
    const stokes_window *w = &s->window;
    const int c = task % 3, ny = w->size[1], begin = task / 3 * ny / 2,
              end = (task / 3 + 1) * ny / 2;
    const stokes_axis_ *x = s->x_ + (c == 0), *z = s->z_ + (c == 2);
    /* The banded systems are in units of the spacing, so the force takes a factor h². */
    const stokes_real scale = (stokes_real)(w->grid.spacing * w->grid.spacing);
    const int lines = ny * z->points;
    /* Where these planes lie in `half_` and `slab_`, for each parity. */
    stokes_batch_ batch[2];
    for (int odd_z = 0; odd_z < 2; odd_z++) {
        batch[odd_z].lines = (end - begin) * z->points;
        batch[odd_z].mode_stride = STOKES_BLOCKS_ * lines;
        for (int odd_x = 0; odd_x < 2; odd_x++) {
            const int line = stokes_block_(c, odd_z, odd_x) * lines + begin * z->points;
            batch[odd_z].half[odd_x] = s->half_ + line * x->points;
            batch[odd_z].wave[odd_x] = s->slab_ + line;
        }
        if (velocity)
            stokes_transform_(x, s->fftw, false, batch + odd_z);
    }
    for (int j = begin; j < end; j++) {
        const int at = (j - begin) * z->points * x->points,
                  plane = (c * ny + j) * stokes_stride(w, 1);
        stokes_real *half[2][2] = {{batch[0].half[0] + at, batch[1].half[0] + at},
                                   {batch[0].half[1] + at, batch[1].half[1] + at}};
        if (velocity)
            stokes_unfold_(x, z, w->size, half, velocity + plane);
        else
            stokes_fold_(x, z, w->size, scale, force + plane, half);
    }
    for (int odd_z = 0; odd_z < 2 && !velocity; odd_z++)
        stokes_transform_(x, s->fftw, true, batch + odd_z);
}

/** The velocity from a force density, both vector fields on the window. They may be the same. */
static inline void stokes_solver_run(stokes_solver *s, const stokes_real *force,
                                     stokes_real *velocity)
{
    const int ny = s->window.size[1], n = s->z_->modes, tasks = 6;
    STOKES_PARALLEL_
    for (int task = 0; task < tasks; task++)
        stokes_cross_x_(s, task, force, NULL);
    STOKES_PARALLEL_
    for (int thread = 0; thread < s->threads_; thread++) {
        stokes_symbols_ symbols;
        for (int m = 0; m < n; m++)
            symbols.b[m] = stokes_symbol_(s->z_, m);
        for (int mode = thread * s->x_->modes / s->threads_;
             mode < (thread + 1) * s->x_->modes / s->threads_; mode++)
            stokes_solve_slab_(s, mode, &symbols, s->wave_ + thread * STOKES_BLOCKS_ * ny * n,
                               s->column_ + thread * 2 * (ny + 5) * n);
    }
    STOKES_PARALLEL_
    for (int task = 0; task < tasks; task++)
        stokes_cross_x_(s, task, NULL, velocity);
}

static inline lam_status stokes_prepare_solver_(stokes_solver *s)
{
    const stokes_window *w = &s->window;
    lam_pool *pool = &s->memory_;
    for (int faces = 0; faces < 2; faces++) {
        LAM_TRY(stokes_axis_create_(w->grid.cells[0], w->size[0], faces, 1, s->x_ + faces, pool));
        LAM_TRY(stokes_axis_create_(w->grid.cells[2], w->size[2], faces, STOKES_VECTOR_,
                                    s->z_ + faces, pool));
    }
    const int ny = w->size[1], n = s->z_->modes;
    const long long lines = STOKES_BLOCKS_ * ny * s->z_->points, modes = s->x_->modes;
    if (lines * modes > INT_MAX)
        return LAM_FAIL(LAM_TOO_LARGE, "the window's transform is past the limit of %d numbers",
                        INT_MAX);
    s->threads_ = lam_min(STOKES_THREADS_, 64);
    s->half_ = LAM_NEW(pool, stokes_real, lines * s->x_->points);
    s->slab_ = LAM_NEW(pool, stokes_real, lines * modes);
    s->factor_ = LAM_ZEROS(pool, double, modes *(ny + 3) * 3 * n);
    s->wave_ = LAM_ZEROS(pool, stokes_real, s->threads_ * STOKES_BLOCKS_ * ny * n);
    s->column_ = LAM_ZEROS(pool, double, s->threads_ * 2 * (ny + 5) * n);
    if (!s->half_ || !s->slab_ || !s->factor_ || !s->wave_ || !s->column_)
        return lam_no_memory();
    STOKES_PARALLEL_
    for (int mode = 0; mode < s->x_->modes; mode++) {
        const double sigma = s->inertia * w->grid.spacing * w->grid.spacing,
                     a = stokes_symbol_(s->x_, mode);
        stokes_bands_ bands;
        bands.modes = n;
        for (int m = 0; m < n; m++) {
            /* −L has the diagonals (−1, centre, −1); from it come L(L − σ) and σ − L. */
            const double centre = 2 + a * a + pow(stokes_symbol_(s->z_, m), 2);
            bands.alpha[m] = centre * (centre + sigma) + 2;
            bands.beta[m] = -(2 * centre + sigma);
            bands.delta[m] = centre + sigma;
        }
        stokes_factor_(s, &bands, stokes_factors_of_(s, mode));
    }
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
    solver.fftw = lam_min(window->size[0], window->size[2]) >= STOKES_FFTW_FROM_;
    lam_status status = stokes_prepare_solver_(&solver);
    if (status.code)
        stokes_solver_free(&solver);
    else
        *result = solver;
    return status;
}

#endif
