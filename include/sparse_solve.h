/**
# One system in one call

The direct solver and the iterative ones, with their set-up and clean-up. It is a part of `sparse.h`,
which has an example.
*/
#ifndef LAMELLA_SPARSE_SOLVE_H
#define LAMELLA_SPARSE_SOLVE_H

#include "frontal.h"
#include "krylov.h"
#include "precondition.h"

/** Solves $Ax = b$ directly. `x` may be `b`, and `report` may be `NULL`. */
static inline lam_status sparse_solve(const sparse_matrix *a, const double *b, double *x,
                                      frontal_report *report)
{
    frontal_lu lu = LAM_ZERO;
    lam_status status = frontal_analyse(a, NULL, &lu);
    if (!status.code)
        status = frontal_factor(&lu, a);
    if (!status.code)
        status = frontal_solve(&lu, a, b, x, report);
    frontal_free(&lu);
    return status;
}

typedef enum {
    SPARSE_UNPRECONDITIONED,
    SPARSE_JACOBI,
    SPARSE_ILU
} sparse_preconditioner;

/** Solves $Ax = b$ by `krylov_solve`, starting from the guess in `x`. */
static inline lam_status sparse_iterate(const sparse_matrix *a, sparse_preconditioner kind,
                                        const double *b, double *x, const krylov_options *options,
                                        krylov_report *report)
{
    krylov_operator map = krylov_matrix(a), m = LAM_ZERO;
    LAM_TRY(kind == SPARSE_ILU      ? precondition_ilu(a, &m)
            : kind == SPARSE_JACOBI ? precondition_jacobi(a, &m)
                                    : sparse_validate_square(a));
    return lam_finish(&m.memory_, krylov_solve(&map, m.apply ? &m : NULL, b, x, options, report));
}

#endif
