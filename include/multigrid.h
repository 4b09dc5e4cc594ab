/**
# A multigrid V-cycle

Gauss–Seidel quickly removes the part of an error that varies from node to node. What is left is
smooth, so a coarser grid can represent and remove it at a fraction of the cost. One V-cycle does
this recursively, and as a preconditioner it makes the iteration count independent of the grid.

This header knows no grids. You supply each level's matrix and the transfers between levels,
or let `amg.h` find them.

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_MULTIGRID_H
#define LAMELLA_MULTIGRID_H

#include "frontal.h"
#include "precondition.h"

#define MULTIGRID_MAX_LEVELS 24

typedef struct {
    sparse_matrix matrix;
    sparse_matrix restriction;  /* takes the next finer level's residual to this level */
    sparse_matrix prolongation; /* takes this level's correction to the next finer level */
    double *inverse_, *b_, *x_, *r_;
    int *diagonal_;
} multigrid_level;

/** Zero it, fill in `levels` and the matrices, finest first, and call `multigrid_prepare`. */
typedef struct {
    int levels;
    multigrid_level level[MULTIGRID_MAX_LEVELS];
    frontal_lu coarsest_;
    lam_pool memory_;
} multigrid_cycle;

/** Frees the cycle, and with it the matrices that you put in its levels. */
static inline void multigrid_free(multigrid_cycle *cycle)
{
    for (int l = 0; l < MULTIGRID_MAX_LEVELS; l++) {
        sparse_free(&cycle->level[l].matrix);
        sparse_free(&cycle->level[l].restriction);
        sparse_free(&cycle->level[l].prolongation);
    }
    frontal_free(&cycle->coarsest_);
    lam_pool_free(&cycle->memory_);
    LAM_CLEAR(cycle, 1);
}

static inline lam_status multigrid_prepare_level_(multigrid_level *fine, multigrid_level *coarse,
                                                  lam_pool *pool)
{
    const int n = fine->matrix.rows, m = coarse->matrix.rows;
    if (fine->matrix.columns != n || coarse->restriction.rows != m ||
        coarse->restriction.columns != n || coarse->prolongation.rows != n ||
        coarse->prolongation.columns != m)
        return LAM_FAIL(LAM_INVALID, "the transfers do not fit levels of size %d and %d", n, m);
    fine->inverse_ = LAM_NEW(pool, double, n);
    fine->diagonal_ = LAM_NEW(pool, int, n);
    fine->r_ = LAM_NEW(pool, double, n);
    coarse->b_ = LAM_NEW(pool, double, m);
    coarse->x_ = LAM_NEW(pool, double, m);
    if (!fine->inverse_ || !fine->diagonal_ || !fine->r_ || !coarse->b_ || !coarse->x_)
        return lam_no_memory();
    for (int i = 0; i < n; i++)
        fine->diagonal_[i] = sparse_find(&fine->matrix, i, i);
    return precondition_invert_diagonal_(&fine->matrix, "Gauss-Seidel", fine->inverse_);
}

/** Sets up the smoothers, and factors the coarsest matrix. */
static inline lam_status multigrid_prepare(multigrid_cycle *cycle)
{
    if (cycle->levels < 1 || cycle->levels > MULTIGRID_MAX_LEVELS)
        return LAM_FAIL(LAM_INVALID, "a cycle needs from 1 to %d levels", MULTIGRID_MAX_LEVELS);
    lam_pool_free(&cycle->memory_);
    frontal_free(&cycle->coarsest_);
    for (int l = 0; l + 1 < cycle->levels; l++)
        LAM_TRY(multigrid_prepare_level_(&cycle->level[l], &cycle->level[l + 1], &cycle->memory_));
    const sparse_matrix *last = &cycle->level[cycle->levels - 1].matrix;
    LAM_TRY(frontal_analyse(last, NULL, &cycle->coarsest_));
    return frontal_factor(&cycle->coarsest_, last);
}

/**
A forward sweep from $x = 0$ solves $(L + D)x = b$, and leaves the residual $-Ux$. Each row's
residual is taken as soon as the sweep has passed its last column, while it is still in the cache.
*/
static inline void multigrid_sweep_forward_(const multigrid_level *level, const double *b,
                                            double *x)
{
    const sparse_matrix *a = &level->matrix;
    const int *start = a->start, *diagonal = level->diagonal_;
    for (int i = 0, j = 0; i < a->rows; i++) {
        x[i] = (b[i] - sparse_partial_product_(a, start[i], diagonal[i], SPARSE_AHEAD_, x)) *
               level->inverse_[i];
        for (; j <= i && a->column[start[j + 1] - 1] <= i; j++)
            level->r_[j] =
                -sparse_partial_product_(a, diagonal[j] + 1, start[j + 1], SPARSE_AHEAD_, x);
    }
}

static inline void multigrid_sweep_backward_(const multigrid_level *level, const double *b,
                                             double *x)
{
    const sparse_matrix *a = &level->matrix;
    for (int i = a->rows - 1; i >= 0; i--)
        x[i] +=
            (b[i] - sparse_partial_product_(a, a->start[i], a->start[i + 1], -SPARSE_AHEAD_, x)) *
            level->inverse_[i];
}

static inline lam_status multigrid_descend_(multigrid_cycle *cycle, int l, const double *b,
                                            double *x)
{
    if (l >= cycle->levels - 1)
        return frontal_apply(&cycle->coarsest_, b, x);
    const multigrid_level *fine = &cycle->level[l], *coarse = fine + 1;
    /* Smooth, solve for the restricted residual on the coarser level, and add that correction. */
    multigrid_sweep_forward_(fine, b, x);
    sparse_multiply(&coarse->restriction, fine->r_, coarse->b_);
    LAM_TRY(multigrid_descend_(cycle, l + 1, coarse->b_, coarse->x_));
    for (int i = 0; i < fine->matrix.rows; i++)
        x[i] += sparse_row_product(&coarse->prolongation, i, coarse->x_);
    /* Sweeping the other way keeps the cycle symmetric, if the matrices and transfers are. */
    multigrid_sweep_backward_(fine, b, x);
    return lam_ok();
}

static inline lam_status multigrid_apply_(void *data, const double *b, double *x)
{
    multigrid_cycle *cycle = (multigrid_cycle *)data;
    if (!cycle->coarsest_.factored_)
        return LAM_FAIL(LAM_INVALID, "multigrid_prepare has not succeeded");
    return multigrid_descend_(cycle, 0, b, x);
}

/** One V-cycle as a preconditioner. The operator borrows `cycle` and needs no freeing. */
static inline krylov_operator multigrid_operator(multigrid_cycle *cycle)
{
    return krylov_callback(cycle->level[0].matrix.rows, multigrid_apply_, cycle);
}

#endif
