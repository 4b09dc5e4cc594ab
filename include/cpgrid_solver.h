/**
# Solving on a band

Inverts the matrices of `embedding.h`. It is a part of `cpgrid.h`, which has an example.
*/
#ifndef LAMELLA_CPGRID_SOLVER_H
#define LAMELLA_CPGRID_SOLVER_H

#include "cpgrid_integral.h"
#include "embedding.h"
#include "multigrid.h"

/**
## A solver for one operator

The band round a curve is a thin ring, and a direct solver takes it in linear time. Round a surface
we use BiCGSTAB with a multigrid V-cycle. Set a solver up once to solve for many right sides, as
implicit time steps do, where $c = 1/\Delta t$.
*/
typedef struct {
    double tolerance; /* on the relative residual of an iterative solve; yours to change */
    const cpgrid_band *band_;
    multigrid_cycle cycle_; /* with a single level, it is the direct solver */
    double *b_;
    lam_pool memory_;
    const double *rim_data;  /* a field for `cpgrid_rim_side`, or NULL for zeros; yours to set */
    int pieces_, *piece_;    /* the last piece that floats, and each node's, or 0 */
    double *weight_, *mean_; /* for each node, and each piece */
} cpgrid_solver;

/** Frees a solver, and zeroes it. Its band stays the caller's. */
static inline void cpgrid_solver_free(cpgrid_solver *solver)
{
    multigrid_free(&solver->cycle_);
    lam_pool_free(&solver->memory_);
    LAM_CLEAR(solver, 1);
}

/** The matrix that a solver inverts; where $c = 0$ leaves a constant free, a small $c$ stands in. */
static inline const sparse_matrix *cpgrid_solver_matrix(const cpgrid_solver *solver)
{
    return &solver->cycle_.level[0].matrix;
}

/**
The next level is the same problem on a grid of twice the spacing. Once CACP's band no longer
resolves the curvature, the more forgiving CP takes over. If the grid loses sight of the shape
altogether, `coarse` is left empty.
*/
static inline lam_status cpgrid_coarsen_(const cpgrid_band *fine, cpgrid_band *coarse)
{
    cpgrid_options options = fine->options;
    options.spacing *= 2;
    options.degree = lam_min(options.degree, 3);
    for (int axis = 0; axis < 3; axis++)
        options.cells[axis] = (options.cells[axis] + 1) / 2;
    if (2 * fine->half_width * fine->curvature >= 1)
        options.method = CPGRID_CP;
    lam_status status = cpgrid_build_(fine->shape, &options, false, coarse);
    return status.code == LAM_INVALID ? lam_ok() : status;
}

/**
Both transfers interpolate linearly at closest points. Only rows that state the equation receive a
residual. This fills in `level`, and the coarse grid's coefficient `coarse_c`.
*/
static inline lam_status cpgrid_connect_(const cpgrid_band *fine, const double *c,
                                         const cpgrid_band *coarse, double *coarse_c,
                                         multigrid_level *level)
{
    LAM_TRY(cpgrid_interpolation_(fine, 1, coarse->nodes, &coarse->closest->point,
                                  sizeof(shape_point), coarse->silent_, &level->restriction));
    LAM_TRY(cpgrid_interpolation_(coarse, 1, fine->nodes, &fine->closest->point,
                                  sizeof(shape_point), NULL, &level->prolongation));
    sparse_multiply(&level->restriction, c, coarse_c);
    return cpgrid_matrix(coarse, coarse_c, &level->matrix);
}

/** Adds the levels below `fine`, whose coefficient is `c`, until one is small enough to factor. */
static inline lam_status cpgrid_add_levels_(const cpgrid_band *fine, const double *c,
                                            multigrid_cycle *cycle)
{
    const int small_enough = 4000;
    cpgrid_band coarse = LAM_ZERO;
    if (fine->nodes <= small_enough || cycle->levels == MULTIGRID_MAX_LEVELS)
        return lam_ok();
    LAM_TRY(cpgrid_coarsen_(fine, &coarse));
    if (coarse.nodes == 0)
        return lam_ok();
    double *coarse_c = LAM_NEW(&coarse.memory_, double, coarse.nodes);
    lam_status status =
        coarse_c ? cpgrid_connect_(fine, c, &coarse, coarse_c, &cycle->level[cycle->levels])
                 : lam_no_memory();
    if (status.code == LAM_INVALID) /* the coarse grid misses a part of the shape */
        return lam_finish(&coarse.memory_, lam_ok());
    if (!status.code) {
        cycle->levels++;
        status = cpgrid_add_levels_(&coarse, coarse_c, cycle);
    }
    return lam_finish(&coarse.memory_, status);
}

/**
## Pieces that float

Where $c = 0$ on a whole piece of the surface, and no rim holds it, any constant can be added to $u$,
and $m$ must have no mean. We add the term $s\,\bar u$ to the equation, with $\bar u$ the mean on that
piece. It takes up what the grid leaves of the mean of $m$, and is subtracted afterwards. Multigrid
works on $s - \Delta_s$, which is close if $s$ is below the least eigenvalue but zero. This is $s$.
*/
static inline double cpgrid_slowest_rate_(const cpgrid_band *band)
{
    double square = 0;
    for (int axis = 0; axis < 3; axis++)
        square += pow((band->high_[axis] - band->low_[axis]) * band->options.spacing, 2);
    return 1 / square;
}

/** Floods the piece that holds `seed` with its `label`. Returns whether it floats. */
static inline bool cpgrid_flood_(const cpgrid_band *band, const double *c, int seed, int label,
                                 int *piece, int *stack)
{
    bool floats = true;
    piece[seed] = label, stack[0] = seed;
    for (int size = 1; size > 0;) {
        const int node = stack[--size];
        const bool held = band->options.rim == CPGRID_DIRICHLET && cpgrid_is_ghost_(band, node);
        floats = floats && !held && !(c && c[node] != 0 && cpgrid_has_equation(band, node));
        for (int k = 0; k < 6; k++) {
            int offset[3] = {0, 0, 0};
            offset[k / 2] = k % 2 ? 1 : -1;
            const int other = cpgrid_neighbour(band, node, offset);
            if (other < 0 || piece[other] != 0)
                continue;
            /* Neighbours on two sheets have closest points that are far apart, and face each other. */
            const shape_point *p = band->closest + node, *q = band->closest + other;
            if (lam_dot(p->normal, q->normal) > -0.5)
                piece[other] = label, stack[size++] = other;
        }
    }
    return floats;
}

/** Finds the pieces that float, if any do, and sets `shifted` to $c$, with $s$ on those. */
static inline lam_status cpgrid_find_pieces_(cpgrid_solver *s, const double *c, double *shifted)
{
    const cpgrid_band *band = s->band_;
    const int n = band->nodes;
    bool vanishes = false;
    for (int node = 0; node < n; node++) {
        shifted[node] = c ? c[node] : 0;
        vanishes = vanishes || shifted[node] == 0;
    }
    if (!vanishes)
        return lam_ok();
    int *stack = LAM_NEW(&s->memory_, int, n), *piece = s->piece_ = LAM_ZEROS(&s->memory_, int, n);
    s->weight_ = LAM_ZEROS(&s->memory_, double, n);
    s->mean_ = LAM_ZEROS(&s->memory_, double, n + 1);
    if (!stack || !piece || !s->weight_ || !s->mean_)
        return lam_no_memory();
    /* Each piece gets a label from 1 on, and `mean_` notes whether it floats. */
    int labels = 0;
    for (int node = 0; node < n; node++)
        if (piece[node] == 0) {
            labels++;
            s->mean_[labels] = cpgrid_flood_(band, c, node, labels, piece, stack);
            s->pieces_ = s->mean_[labels] != 0 ? labels : s->pieces_;
        }
    if (s->pieces_ == 0)
        return lam_ok();
    for (int node = 0; node < n; node++) {
        piece[node] = s->mean_[piece[node]] != 0 ? piece[node] : 0;
        shifted[node] = piece[node] ? cpgrid_slowest_rate_(band) : shifted[node];
    }
    /* The weights of a mean are those of the integral, over the piece's area. */
    LAM_TRY(cpgrid_weights(band, s->weight_));
    LAM_CLEAR(s->mean_, labels + 1);
    for (int node = 0; node < n; node++)
        s->mean_[piece[node]] += s->weight_[node];
    for (int node = 0; node < n; node++)
        s->weight_[node] = s->mean_[piece[node]] > 0 ? s->weight_[node] / s->mean_[piece[node]] : 0;
    return lam_ok();
}

/** Sets `mean_[k]` to the mean of $u$ on floating piece $k$. Entry 0, for all the rest, is zero. */
static inline void cpgrid_take_means_(cpgrid_solver *s, const double *u)
{
    LAM_CLEAR(s->mean_, s->pieces_ + 1);
    for (int node = 0; node < s->band_->nodes; node++)
        s->mean_[s->piece_[node]] += s->weight_[node] * u[node];
    s->mean_[0] = 0;
}

/** $y = (s - \Delta_s)u - s\,(u - \bar u)$ on the pieces that float, and the matrix elsewhere. */
static inline lam_status cpgrid_apply_floating_(void *data, const double *u, double *y)
{
    cpgrid_solver *s = (cpgrid_solver *)data;
    const double shift = cpgrid_slowest_rate_(s->band_);
    sparse_multiply(cpgrid_solver_matrix(s), u, y);
    cpgrid_take_means_(s, u);
    for (int node = 0; node < s->band_->nodes; node++)
        if (s->piece_[node] && cpgrid_has_equation(s->band_, node))
            y[node] -= shift * (u[node] - s->mean_[s->piece_[node]]);
    return lam_ok();
}

/**
Takes the means off `found`, into `u`. A net source $s\bar u$ is the grid's error only while it is small
beside the source's own size, or the one that the variation of $u$ implies. Otherwise there is no solution.
*/
static inline lam_status cpgrid_settle_(cpgrid_solver *s, const double *m, const double *found,
                                        double *u)
{
    const double shift = cpgrid_slowest_rate_(s->band_), allowed = 0.02;
    cpgrid_take_means_(s, found);
    for (int k = 1; k <= s->pieces_; k++) {
        double size = 0;
        for (int node = 0; node < s->band_->nodes; node++)
            if (s->piece_[node] == k)
                size += fabs(s->weight_[node]) *
                        (fabs(m[node]) + shift * fabs(found[node] - s->mean_[k]));
        if (!(shift * fabs(s->mean_[k]) <= allowed * size))
            return LAM_FAIL(LAM_SINGULAR,
                            "with c = 0 the sources must add up to zero, but their mean is the "
                            "constant %g; subtract it, or if the grid made it use more cells",
                            shift * s->mean_[k]);
    }
    for (int node = 0; node < s->band_->nodes; node++)
        u[node] = found[node] - s->mean_[s->piece_[node]];
    return lam_ok();
}

/**
## Solving
*/
static inline lam_status cpgrid_prepare_(const cpgrid_band *band, const double *c,
                                         cpgrid_solver *solver)
{
    if (!band->shape)
        return LAM_FAIL(LAM_INVALID, "the band has not been created");
    double *shifted = solver->b_ = LAM_NEW(&solver->memory_, double, band->nodes);
    if (!shifted)
        return lam_no_memory();
    LAM_TRY(cpgrid_find_pieces_(solver, c, shifted));
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the solver's pool still holds `shifted`
    LAM_TRY(cpgrid_matrix(band, shifted, &solver->cycle_.level[0].matrix));
    solver->cycle_.levels = 1;
    if (cpgrid_dimension_(band) == 3)
        LAM_TRY(cpgrid_add_levels_(band, shifted, &solver->cycle_));
    return multigrid_prepare(&solver->cycle_);
}

/** A solver for $cu - \Delta_s u$, with `c` a field, or `NULL` for 0. The band must outlive it. */
static inline lam_status cpgrid_solver_create(const cpgrid_band *band, const double *c,
                                              cpgrid_solver *result)
{
    cpgrid_solver solver = LAM_ZERO;
    solver.tolerance = 1e-10;
    solver.band_ = band;
    lam_status status = cpgrid_prepare_(band, c, &solver);
    if (status.code)
        cpgrid_solver_free(&solver);
    else
        *result = solver;
    return status;
}

/**
Multigrid can fail on a grid too coarse for the surface, or for $c < 0$. A solver of moderate size
then turns itself into a direct one.
*/
static inline lam_status cpgrid_iterate_(cpgrid_solver *solver, double *u, krylov_report *report)
{
    const int largest_direct = 200000;
    krylov_operator a = solver->pieces_
                            ? krylov_callback(solver->band_->nodes, cpgrid_apply_floating_, solver)
                            : krylov_matrix(cpgrid_solver_matrix(solver));
    krylov_operator cycle = multigrid_operator(&solver->cycle_);
    krylov_options options = krylov_defaults(KRYLOV_BICGSTAB);
    options.tolerance = solver->tolerance;
    options.acceptable = 1e-6; /* rounding leaves a residual near ε/h² on the finest grids */
    options.max_iterations = 200;
    lam_status status = krylov_solve(&a, &cycle, solver->b_, u, &options, report);
    bool stuck = status.code == LAM_NOT_CONVERGED || status.code == LAM_BREAKDOWN;
    if (!stuck || solver->cycle_.levels == 1 || a.size > largest_direct)
        return status;
    /* With one level, the preconditioner is the LU factorisation of the whole matrix. */
    solver->cycle_.levels = 1;
    LAM_TRY(multigrid_prepare(&solver->cycle_));
    return krylov_solve(&a, &cycle, solver->b_, u, &options, report);
}

/**
Solves for the right side `m`. `u` holds a first guess, such as zeros or the last time step, and
changes only on success. `report` may be `NULL`; a direct solve counts as one iteration or two.
Where $c = 0$ leaves a constant free, the solution has no mean.
*/
static inline lam_status cpgrid_solver_run(cpgrid_solver *solver, const double *m, double *u,
                                           krylov_report *report)
{
    if (!solver->band_)
        return LAM_FAIL(LAM_INVALID, "the solver has not been created");
    cpgrid_right_side(solver->band_, m, solver->b_);
    if (solver->rim_data)
        cpgrid_rim_side(solver->band_, solver->rim_data, solver->b_);
    if (!solver->pieces_)
        return cpgrid_iterate_(solver, u, report);
    lam_pool scratch = LAM_ZERO;
    double *found = LAM_ZEROS(&scratch, double, solver->band_->nodes);
    lam_status status = found ? cpgrid_iterate_(solver, found, report) : lam_no_memory();
    if (!status.code)
        status = cpgrid_settle_(solver, m, found, u);
    return lam_finish(&scratch, status);
}

/** Solves $cu - \Delta_s u = m$ once. `c`, `m` and `u` are fields, and `u` holds a first guess. */
static inline lam_status cpgrid_solve(const cpgrid_band *band, const double *c, const double *m,
                                      double *u, krylov_report *report)
{
    cpgrid_solver solver = LAM_ZERO;
    LAM_TRY(cpgrid_solver_create(band, c, &solver));
    lam_status status = cpgrid_solver_run(&solver, m, u, report);
    cpgrid_solver_free(&solver);
    return status;
}

#endif
