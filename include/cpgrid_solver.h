/**
# Solving on a band

Inverts the matrices of `embedding.h`. It is a part of `cpgrid.h`, which has an example.
*/
#ifndef LAMELLA_CPGRID_SOLVER_H
#define LAMELLA_CPGRID_SOLVER_H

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
} cpgrid_solver;

/** Frees a solver, and zeroes it. Its band stays the caller's. */
static inline void cpgrid_solver_free(cpgrid_solver *solver)
{
    multigrid_free(&solver->cycle_);
    lam_pool_free(&solver->memory_);
    LAM_CLEAR(solver, 1);
}

/** The matrix that a solver inverts. */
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
    const bool *skip = coarse->options.method == CPGRID_CACP ? coarse->edge : NULL;
    LAM_TRY(cpgrid_interpolation_(fine, 1, coarse->nodes, &coarse->closest->point,
                                  sizeof(shape_point), skip, &level->restriction));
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

static inline lam_status cpgrid_prepare_(const cpgrid_band *band, const double *c,
                                         cpgrid_solver *solver)
{
    bool vanishes = true;
    for (int node = 0; c && node < band->nodes; node++)
        vanishes = vanishes && c[node] == 0;
    if (vanishes)
        return LAM_FAIL(LAM_SINGULAR,
                        "with c = 0 the problem is singular: any constant can be added to u");
    solver->b_ = LAM_NEW(&solver->memory_, double, band->nodes);
    if (!solver->b_)
        return lam_no_memory();
    LAM_TRY(cpgrid_matrix(band, c, &solver->cycle_.level[0].matrix));
    solver->cycle_.levels = 1;
    if (cpgrid_dimension_(band) == 3)
        LAM_TRY(cpgrid_add_levels_(band, c, &solver->cycle_));
    return multigrid_prepare(&solver->cycle_);
}

/** A solver for $cu - \Delta_s u$, with `c` a field. The band must outlive it. */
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
Solves for the right side `m`. `u` holds a first guess, such as zeros or the last time step, and
changes only on success. `report` may be `NULL`; a direct solve counts as one iteration or two.

Multigrid can fail on a grid too coarse for the surface, or for $c < 0$. A solver of moderate size
then turns itself into a direct one.
*/
static inline lam_status cpgrid_solver_run(cpgrid_solver *solver, const double *m, double *u,
                                           krylov_report *report)
{
    const int largest_direct = 200000;
    if (!solver->band_)
        return LAM_FAIL(LAM_INVALID, "the solver has not been created");
    krylov_operator a = krylov_matrix(cpgrid_solver_matrix(solver));
    krylov_operator cycle = multigrid_operator(&solver->cycle_);
    krylov_options options = krylov_defaults(KRYLOV_BICGSTAB);
    options.tolerance = solver->tolerance;
    options.acceptable = 1e-6; /* rounding leaves a residual near ε/h² on the finest grids */
    options.max_iterations = 200;
    cpgrid_right_side(solver->band_, m, solver->b_);
    lam_status status = krylov_solve(&a, &cycle, solver->b_, u, &options, report);
    bool stuck = status.code == LAM_NOT_CONVERGED || status.code == LAM_BREAKDOWN;
    if (!stuck || solver->cycle_.levels == 1 || a.size > largest_direct)
        return status;
    /* With one level, the preconditioner is the LU factorisation of the whole matrix. */
    solver->cycle_.levels = 1;
    LAM_TRY(multigrid_prepare(&solver->cycle_));
    return krylov_solve(&a, &cycle, solver->b_, u, &options, report);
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
