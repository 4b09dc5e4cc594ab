/**
# Preconditioners

Each function here makes a `krylov_operator` that approximates $A^{-1}$. It keeps its own copy of
what it needs; free it with `krylov_operator_free`. For something stronger see `frontal_operator`,
`amg.h` and `multigrid.h`.

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_PRECONDITION_H
#define LAMELLA_PRECONDITION_H

#include "krylov.h"

/**
## Jacobi

$M = D^{-1}$, with $D$ the diagonal of $A$.
*/
typedef struct {
    int n;
    double *inverse;
} precondition_diagonal_;

static inline lam_status precondition_apply_jacobi_(void *data, const double *x, double *y)
{
    const precondition_diagonal_ *d = (const precondition_diagonal_ *)data;
    for (int i = 0; i < d->n; i++)
        y[i] = d->inverse[i] * x[i];
    return lam_ok();
}

/** `inverse[i]` $= 1/a_{ii}$, or a failure that names `method` and the row. */
static inline lam_status precondition_invert_diagonal_(const sparse_matrix *a, const char *method,
                                                       double *inverse)
{
    for (int i = 0; i < a->rows; i++) {
        inverse[i] = 1 / sparse_get(a, i, i);
        if (!isfinite(inverse[i]))
            return LAM_FAIL(LAM_BREAKDOWN, "%s meets a zero on the diagonal, at index %d", method,
                            i);
    }
    return lam_ok();
}

/** Makes $M = D^{-1}$. A zero on the diagonal is a `LAM_BREAKDOWN` that names its row. */
static inline lam_status precondition_jacobi(const sparse_matrix *a, krylov_operator *result)
{
    LAM_TRY(sparse_validate_square(a));
    krylov_operator m = krylov_callback(a->rows, precondition_apply_jacobi_, NULL);
    precondition_diagonal_ *d = LAM_NEW(&m.memory_, precondition_diagonal_, 1);
    double *inverse = LAM_NEW(&m.memory_, double, a->rows);
    if (!d || !inverse)
        return lam_finish(&m.memory_, lam_no_memory());
    lam_status status = precondition_invert_diagonal_(a, "Jacobi", inverse);
    if (status.code)
        return lam_finish(&m.memory_, status);
    d->n = a->rows;
    d->inverse = inverse;
    m.data = d;
    *result = m;
    return lam_ok();
}

/**
## ILU(0)

Gaussian elimination that drops whatever falls outside the pattern of $A$, so that $LU$ agrees
with $A$ on that pattern. $L$ has a unit diagonal and shares its storage with $U$. For symmetric
$A$ the result is symmetric, and suits conjugate gradients.
*/
typedef struct {
    sparse_matrix lu;
    int *diagonal; /* where each row's pivot is; its reciprocal is stored there */
} precondition_factors_;

static inline lam_status precondition_apply_ilu_(void *data, const double *x, double *y)
{
    const precondition_factors_ *f = (const precondition_factors_ *)data;
    const sparse_matrix *lu = &f->lu;
    /* y ← L⁻¹x */
    for (int i = 0; i < lu->rows; i++) {
        double sum = x[i];
        for (int k = lu->start[i]; k < f->diagonal[i]; k++)
            sum -= lu->value[k] * y[lu->column[k]];
        y[i] = sum;
    }
    /* y ← U⁻¹y */
    for (int i = lu->rows - 1; i >= 0; i--) {
        double sum = y[i];
        for (int k = lu->start[i + 1] - 1; k > f->diagonal[i]; k--)
            sum -= lu->value[k] * y[lu->column[k]];
        y[i] = sum * lu->value[f->diagonal[i]];
    }
    return lam_ok();
}

/** `where[j]` is one more than the position of column $j$ in the last row that had it. */
static inline lam_status precondition_eliminate_(sparse_matrix *lu, int *diagonal, int *where)
{
    for (int i = 0; i < lu->rows; i++) {
        int end = lu->start[i + 1], k = lu->start[i];
        for (int p = k; p < end; p++)
            where[lu->column[p]] = p + 1;
        for (; k < end && lu->column[k] < i; k++) {
            int j = lu->column[k];
            /* lᵢⱼ = aᵢⱼ/uⱼⱼ. Row i then loses lᵢⱼ times row j of U, within its pattern. */
            lu->value[k] *= lu->value[diagonal[j]];
            for (int q = diagonal[j] + 1; q < lu->start[j + 1]; q++)
                if (where[lu->column[q]] > lu->start[i])
                    lu->value[where[lu->column[q]] - 1] -= lu->value[k] * lu->value[q];
        }
        double pivot = k < end && lu->column[k] == i ? lu->value[k] : 0;
        if (!isfinite(pivot) || fabs(pivot) < DBL_MIN)
            return LAM_FAIL(LAM_BREAKDOWN, "ILU(0) meets a zero pivot, at index %d", i);
        lu->value[k] = 1 / pivot;
        diagonal[i] = k;
    }
    return lam_ok();
}

/**
Makes $M = (LU)^{-1}$ on the pattern of $A$. No rows are swapped, so a zero pivot is a failure.
*/
static inline lam_status precondition_ilu(const sparse_matrix *a, krylov_operator *result)
{
    sparse_matrix lu = LAM_ZERO;
    LAM_TRY(sparse_validate_square(a));
    LAM_TRY(sparse_copy(a, &lu));
    precondition_factors_ *f = LAM_NEW(&lu.memory_, precondition_factors_, 1);
    int *diagonal = LAM_NEW(&lu.memory_, int, a->rows);
    int *where = LAM_ZEROS(&lu.memory_, int, a->rows);
    if (!f || !diagonal || !where)
        return lam_finish(&lu.memory_, lam_no_memory());
    lam_status status = precondition_eliminate_(&lu, diagonal, where);
    if (status.code)
        return lam_finish(&lu.memory_, status);
    lam_release(&lu.memory_, where);
    f->lu = lu;
    f->diagonal = diagonal;
    *result = krylov_callback(a->rows, precondition_apply_ilu_, f);
    result->memory_ = lu.memory_;
    return lam_ok();
}

#endif
