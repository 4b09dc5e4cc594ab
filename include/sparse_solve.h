/**
# One system in one call

The direct solver and the iterative ones, with their set-up and clean-up. It is a part of `sparse.h`,
which has an example.
*/
#ifndef LAMELLA_SPARSE_SOLVE_H
#define LAMELLA_SPARSE_SOLVE_H

#include "amg.h"
#include "frontal.h"
#include "krylov.h"
#include "precondition.h"

/** Solves $Ax = b$ directly. `x` may be `b`, and `report` may be `NULL`. */
static inline lam_status sparse_solve(const sparse_matrix *a, const double *b, double *x,
                                      frontal_report *report)
{
    frontal_lu lu = LAM_ZERO;
    frontal_report unwanted;
    report = report ? report : &unwanted;
    bool solved = false;
    LAM_TRY(frontal_analyse(a, NULL, &lu));
    lam_status status = lam_first_nonfinite(a->rows, b) >= 0
                            ? LAM_FAIL(LAM_INVALID, "the right side is not finite")
                            : frontal_factor_(&lu, a, b, report, &solved);
    if (!status.code && solved) /* the factors were judged by solving this very system */
        LAM_COPY(x, frontal_vector_(&lu, 3), a->rows);
    else if (!status.code)
        status = frontal_solve(&lu, a, b, x, report);
    frontal_free(&lu);
    return status;
}

typedef enum {
    SPARSE_UNPRECONDITIONED,
    SPARSE_JACOBI,
    SPARSE_ILU,
    SPARSE_AMG /* algebraic multigrid, for diffusion and the like */
} sparse_preconditioner;

/** Solves $Ax = b$ by `krylov_solve`, starting from the guess in `x`. `options` may be `NULL`. */
static inline lam_status sparse_iterate(const sparse_matrix *a, sparse_preconditioner kind,
                                        const double *b, double *x, const krylov_options *options,
                                        krylov_report *report)
{
    krylov_operator map = krylov_matrix(a), m = LAM_ZERO;
    LAM_TRY(kind == SPARSE_AMG      ? precondition_amg(a, &m)
            : kind == SPARSE_ILU    ? precondition_ilu(a, &m)
            : kind == SPARSE_JACOBI ? precondition_jacobi(a, &m)
                                    : sparse_validate_square(a));
    const lam_status status = krylov_solve(&map, m.apply ? &m : NULL, b, x, options, report);
    krylov_operator_free(&m);
    if (kind == SPARSE_AMG && (status.code == LAM_BREAKDOWN || status.code == LAM_NOT_CONVERGED))
        return LAM_FAIL(status.code, "%.190s; algebraic multigrid may not suit this matrix",
                        status.message);
    return status;
}

#endif
