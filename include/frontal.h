/**
# The direct solver

It takes any square nonsingular matrix, and chooses its way from the pattern (`frontal_choice.h`) and
the values: $LDL^T$ if they are symmetric and allow it, and otherwise $LU$ with pivoting.

Sparse elimination is arranged as a tree of small dense problems, the *fronts*. Each gathers some
entries of $A$ and the Schur complements of its children, eliminates a block of unknowns with BLAS,
and passes its own Schur complement on. Very sparse factors do without fronts. There are three stages:

| Stage | Depends on | Call it |
|---|---|---|
| `frontal_analyse` | the pattern | once |
| `frontal_factor` | the values | whenever they change |
| `frontal_solve` | the right side | as often as you like |

```c
#include "frontal.h"

int main(void)
{
    int start[] = {0, 1, 3}, column[] = {1, 0, 1};
    double value[] = {2, 4, 1}, b[] = {2, 5}, x[2];
    sparse_matrix a = LAM_ZERO;
    a.rows = a.columns = 2;
    a.start = start, a.column = column, a.value = value;

    frontal_lu lu = LAM_ZERO;
    lam_status status = frontal_analyse(&a, NULL, &lu);
    if (!status.code)
        status = frontal_factor(&lu, &a);
    if (!status.code)
        status = frontal_solve(&lu, &a, b, x, NULL);
    frontal_free(&lu);
    return status.code || fabs(x[0] - 1) > 1e-15 || fabs(x[1] - 1) > 1e-15;
}
```
*/
#ifndef LAMELLA_FRONTAL_H
#define LAMELLA_FRONTAL_H

#include "frontal_choice.h"
#include "frontal_general.h"
#include "frontal_scalar.h"
#include "frontal_symmetric.h"
#include "krylov.h"

/**
## Analysis
*/
static inline lam_status frontal_prepare_(const sparse_matrix *a, frontal_request_ request,
                                          frontal_lu *lu)
{
    const frontal_plan_ *plan = &lu->plan_;
    request.effort = lu->options_.effort;
    request.max_bytes = lu->options_.max_bytes;
    LAM_TRY(frontal_make_plan_(a, request, &lu->plan_));
    const int fronts = plan->scalar ? 0 : plan->fronts;
    lu->entries = plan->factor_size;
    lu->flops = plan->flops;
    lu->row_scale_ = LAM_NEW(&lu->memory_, double, plan->n);
    lu->column_scale_ = LAM_NEW(&lu->memory_, double, plan->n);
    lu->piece_ = LAM_NEW(&lu->memory_, frontal_piece_, fronts);
    lu->waiting_ = LAM_NEW(&lu->memory_, frontal_piece_, fronts);
    lu->work_ = LAM_NEW(&lu->memory_, double, 8 * (size_t)plan->n);
    lu->where_ = LAM_NEW(&lu->memory_, int, 2 * (size_t)plan->n);
    lu->swap_ = LAM_NEW(&lu->memory_, lapack_int, plan->largest_front > 0 ? plan->n : 0);
    lu->tree_ = LAM_NEW(&lu->memory_, int,
                        plan->scalar ? FRONTAL_ARRAYS_ *((size_t)plan->n + 1) : (size_t)fronts);
    if (!lu->tree_ || !lu->swap_ || !lu->row_scale_ || !lu->column_scale_ || !lu->piece_ ||
        !lu->waiting_ || !lu->work_ || !lu->where_)
        return lam_no_memory();
    return lam_ok();
}

static inline lam_status frontal_analyse_(const sparse_matrix *a, frontal_request_ request,
                                          const frontal_options *options, frontal_lu *result)
{
    frontal_lu lu = LAM_ZERO;
    lu.options_ = options ? *options : frontal_defaults();
    if (!(lu.options_.threshold > 0 && lu.options_.threshold <= 1))
        return LAM_FAIL(LAM_INVALID, "the pivot threshold is %g, but must be in (0, 1]",
                        lu.options_.threshold);
    LAM_TRY(sparse_validate_square(a));
    lam_status status = frontal_prepare_(a, request, &lu);
    if (status.code)
        frontal_free(&lu);
    else
        *result = lu;
    return status;
}

/** Plans the factorisation of every matrix with the pattern of $A$. `options` may be `NULL`. */
static inline lam_status frontal_analyse(const sparse_matrix *a, const frontal_options *options,
                                         frontal_lu *result)
{
    const frontal_request_ none = LAM_ZERO;
    return frontal_analyse_(a, none, options, result);
}

/**
`frontal_analyse`, several times faster, for unknowns that come in groups, such as the fields at the
nodes of a mesh. Group $i$ is the unknowns `first[i]` to `first[i + 1] - 1`, and `graph` has an entry
for each pair of groups that are coupled. It only guides the order: a wrong one costs time.
*/
static inline lam_status frontal_analyse_grouped(const sparse_matrix *a, const sparse_matrix *graph,
                                                 const int *first, const frontal_options *options,
                                                 frontal_lu *result)
{
    const frontal_request_ groups = {graph, first, 0, 0, false};
    LAM_TRY(sparse_validate_square(graph));
    bool valid = first[0] == 0 && first[graph->rows] == a->rows;
    for (int i = 0; i < graph->rows; i++)
        valid = valid && first[i] < first[i + 1];
    if (!valid)
        return LAM_FAIL(LAM_INVALID, "the groups must cover the unknowns in order, none empty");
    return frontal_analyse_(a, groups, options, result);
}

/**
## Applying the factors

Scale and order, substitute, and undo both. `x` may be `b`.
*/
static inline void frontal_invert_(frontal_lu *lu, const double *b, double *x)
{
    double *y = frontal_vector_(lu, 0), *z = lu->symmetric_ ? y : frontal_vector_(lu, 1);
    for (int k = 0; k < lu->plan_.n; k++)
        y[k] = b[lu->plan_.row_of[k]] * lu->row_scale_[k];
    if (lu->symmetric_)
        (lu->plan_.scalar ? frontal_substitute_paths_ : frontal_substitute_lower_)(lu, y);
    else
        (lu->plan_.scalar ? frontal_substitute_rows_ : frontal_substitute_)(lu, y, z);
    for (int k = 0; k < lu->plan_.n; k++)
        x[lu->plan_.column_of[k]] = z[k] * lu->column_scale_[k];
}

static inline lam_status frontal_require_factors_(const frontal_lu *lu)
{
    return lu->factored_
               ? lam_ok()
               : LAM_FAIL(LAM_INVALID, "there are no factors: frontal_factor has not succeeded");
}

/**
$x \leftarrow (LU)^{-1}b$, as accurately as pivoting gives it and with no check. `x` may be `b`.
*/
static inline lam_status frontal_apply(frontal_lu *lu, const double *b, double *x)
{
    LAM_TRY(frontal_require_factors_(lu));
    const int n = lu->plan_.n;
    const sparse_matrix a = {n,         n,       lu->plan_.pattern_start, lu->plan_.pattern_column,
                             lu->kept_, LAM_ZERO};
    double *side = frontal_vector_(lu, 6), *r = frontal_vector_(lu, 7);
    if (lu->polish_ > 0)
        LAM_COPY(side, b, n);
    frontal_invert_(lu, b, x);
    for (int step = 0; step < lu->polish_; step++) {
        sparse_residual(&a, side, x, r);
        frontal_invert_(lu, r, r);
        /* x ← x + (LDLᵀ)⁻¹(b − Ax) */
        cblas_daxpy(n, 1, r, 1, x, 1);
    }
    return lam_ok();
}

static inline lam_status frontal_apply_operator_(void *data, const double *x, double *y)
{
    return frontal_apply((frontal_lu *)data, x, y);
}

/**
The factors as a preconditioner. When a matrix changes slowly, a few GMRES steps on old factors
cost less than new ones. The operator borrows `lu` and needs no freeing.
*/
static inline krylov_operator frontal_operator(frontal_lu *lu)
{
    return krylov_callback(lu->plan_.n, frontal_apply_operator_, lu);
}

/**
## Singular matrices

Rounding usually turns the zero pivot of a singular matrix into a tiny one, but a badly scaled
matrix has tiny pivots too. To tell them apart we solve with a random right side and refine. If $A$
is singular there is no solution to settle on, and the corrections stay as large as $x$ itself.
*/
static inline lam_status frontal_probe_(frontal_lu *lu, const sparse_matrix *a)
{
    const int n = a->rows;
    const double unsettled = 0.01, settled = 1e-7;
    double *b = frontal_vector_(lu, 3), *x = frontal_vector_(lu, 4), *d = frontal_vector_(lu, 5);
    lam_random random = {1};
    for (int k = 0; k < n; k++)
        b[lu->plan_.row_of[k]] = lam_random_real(&random, -1, 1) / lu->row_scale_[k];
    frontal_invert_(lu, b, x);
    for (int step = 0; step < 3; step++) {
        double size = 0, change = 0;
        sparse_residual(a, b, x, d);
        frontal_invert_(lu, d, d);
        for (int k = 0; k < n; k++) {
            int j = lu->plan_.column_of[k];
            size += fabs(x[j]) / lu->column_scale_[k];
            change += fabs(d[j]) / lu->column_scale_[k];
            x[j] += d[j];
        }
        if (!(change < unsettled * size))
            return LAM_FAIL(LAM_SINGULAR, "the matrix is singular to working precision");
        if (change < settled * size)
            break;
    }
    return lam_ok();
}

/**
## Solving

Sets $r = b - Ax$. The error is measured against each row's norm, or if `strict` against the very
terms $|a_{ij}x_j|$ that it sums, which no choice of units affects.
*/
static inline double frontal_error_(const sparse_matrix *a, const double *b, const double *x,
                                    bool strict, double *r)
{
    double size = 0, error = 0;
    for (int j = 0; j < a->columns; j++)
        size = lam_larger(size, fabs(x[j]));
    for (int i = 0; i < a->rows; i++) {
        double norm = 0, sum = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            const double term = a->value[k] * x[a->column[k]];
            sum += term;
            norm += fabs(strict ? term : a->value[k]);
        }
        const double residual = b[i] - sum, bound = norm * (strict ? 1 : size) + fabs(b[i]);
        if (!isfinite(residual))
            return INFINITY;
        if (fabs(residual) > error * bound)
            error = fabs(residual) / bound;
        r[i] = residual;
    }
    return error;
}

/**
The *backward error* is the least relative change to each row of $A$ and $b$ that makes $x$ exact:
$\max_i |r_i| / (\|a_i\|_1 \|x\|_\infty + |b_i|)$, with $r = b - Ax$. This returns it, and $r$.
*/
static inline double frontal_backward_error(const sparse_matrix *a, const double *b,
                                            const double *x, double *r)
{
    return frontal_error_(a, b, x, false, r);
}

/** A backward error that is rounding, and one that pivoting would hardly improve on. */
#define FRONTAL_ROUNDING_ (8 * DBL_EPSILON)
#define FRONTAL_SOUND_ 1e-14

/** Solves into work vector 3, and refines while the backward error is above `goal` and halves. */
static inline frontal_report frontal_refine_(frontal_lu *lu, const sparse_matrix *a,
                                             const double *b, double goal, bool strict, int most)
{
    double *y = frontal_vector_(lu, 3), *r = frontal_vector_(lu, 4);
    frontal_invert_(lu, b, y);
    frontal_report now = {0, frontal_error_(a, b, y, strict, r)};
    for (double before = INFINITY; now.refinements < lu->polish_ ||
                                   (now.backward_error > goal && now.backward_error < before / 2 &&
                                    now.refinements < most);) {
        frontal_invert_(lu, r, r);
        /* y ← y + (LU)⁻¹(b − Ay) */
        cblas_daxpy(a->rows, 1, r, 1, y, 1);
        before = now.backward_error;
        now.backward_error = frontal_error_(a, b, y, strict, r);
        now.refinements++;
    }
    return now;
}

/**
Solves $Ax = b$ with the factors of $A$, and refines until the backward error is at the level of
rounding or stops halving. `x` may be `b`, and changes only on success. `report` may be `NULL`.
*/
static inline lam_status frontal_solve(frontal_lu *lu, const sparse_matrix *a, const double *b,
                                       double *x, frontal_report *report)
{
    const double untrustworthy = 1e-9;
    const int n = lu->plan_.n;
    if (a->rows != n || a->columns != n)
        return LAM_FAIL(LAM_INVALID, "the matrix is %d by %d, but its factors have size %d",
                        a->rows, a->columns, n);
    if (lam_first_nonfinite(n, b) >= 0)
        return LAM_FAIL(LAM_INVALID, "the right side is not finite");
    LAM_TRY(frontal_require_factors_(lu));
    const frontal_report now =
        frontal_refine_(lu, a, b, FRONTAL_ROUNDING_, false, lu->options_.max_refinements);
    if (report)
        *report = now;
    if (isinf(now.backward_error))
        return LAM_FAIL(LAM_BREAKDOWN, "the solution overflows");
    if (now.backward_error > untrustworthy)
        return LAM_FAIL(LAM_NOT_CONVERGED,
                        "the backward error stays at %.3g: the factors are of another matrix, or "
                        "the pivot threshold is too low",
                        now.backward_error);
    LAM_COPY(x, frontal_vector_(lu, 3), n);
    return lam_ok();
}

/**
## Factoring

The scaled entries are near 1, so a tiny pivot may be a zero that rounding has hidden.
*/
static inline lam_status frontal_check_pivots_(frontal_lu *lu, const sparse_matrix *a)
{
    const double suspicious = fmax(1e-7, 1000 * DBL_EPSILON * lu->growth_);
    lu->entries = (double)lu->factors_.values;
    return lu->smallest_pivot_ < suspicious ? frontal_probe_(lu, a) : lam_ok();
}

static inline void frontal_reset_(frontal_lu *lu, bool symmetric)
{
    lu->factored_ = lu->perturbed_ = false;
    lu->symmetric_ = lu->definite_ = symmetric;
    lu->factors_.values = lu->factors_.indices = lu->stack_.values = lu->stack_.indices = 0;
    lu->delayed = lu->polish_ = 0;
    lu->first_pivot_ = lu->growth_ = 0;
    lu->smallest_pivot_ = INFINITY;
}

/** Finds by a trial solve how many steps of refinement these factors need, and keeps $A$ for them. */
static inline lam_status frontal_find_polish_(frontal_lu *lu, const sparse_matrix *a, bool strict)
{
    const int most_steps = 4;
    double *x = frontal_vector_(lu, 6), *side = frontal_vector_(lu, 5);
    lam_random random = {2};
    for (int k = 0; k < a->rows; k++)
        x[lu->plan_.column_of[k]] = lam_random_real(&random, -1, 1) * lu->column_scale_[k];
    sparse_multiply(a, x, side);
    const frontal_report trial = frontal_refine_(lu, a, side, FRONTAL_SOUND_, strict, most_steps);
    if (trial.backward_error > FRONTAL_SOUND_)
        return frontal_zero_pivot_();
    lu->kept_ = lu->kept_ ? lu->kept_ : LAM_NEW(&lu->memory_, double, sparse_nonzeros(a));
    if (!lu->kept_)
        return lam_no_memory();
    LAM_COPY(lu->kept_, a->value, sparse_nonzeros(a));
    lu->polish_ = trial.refinements;
    return lam_ok();
}

/** A zero pivot belongs to a constraint, so its stand-in gets the sign that the diagonal has not. */
static inline double frontal_choose_stand_in_(const sparse_matrix *a)
{
    const double size = 1e-8; /* √ε balances the change to the matrix against the growth */
    const int samples = 64;
    double trace = 0;
    for (int i = 0; i < a->rows; i += 1 + a->rows / samples)
        trace += sparse_get(a, i, i);
    return trace < 0 ? size : -size;
}

/**
$LDL^T$ without pivoting exists for every order if $A$ is definite, or has a positive and a negative
definite block as optimisation gives it (Vanderbei, 1995). In the second case its entries may grow,
and cost digits that refinement has to win back. A trial solve shows whether it does; if not, this
fails as `LAM_SINGULAR`. A right side `b` can be that trial, and is then `solved`.
*/
static inline lam_status frontal_try_symmetric_(frontal_lu *lu, const sparse_matrix *a,
                                                const double *b, frontal_report *report,
                                                bool *solved)
{
    const double harmless_growth = 100, mixed_units = 1e5;
    frontal_reset_(lu, true);
    frontal_scale_symmetric_(lu, a);
    lu->stand_in_ = frontal_choose_stand_in_(a);
    LAM_TRY(lu->plan_.scalar ? frontal_factor_paths_(lu, a) : frontal_factor_lower_(lu, a));
    LAM_TRY(frontal_check_pivots_(lu, a));
    if (lu->definite_)
        return lam_ok();
    /* Where the units differ widely, norms would overlook the small unknowns. */
    if (frontal_range_(a->rows, lu->row_scale_) > mixed_units)
        return frontal_find_polish_(lu, a, true);
    if (!b)
        return lu->growth_ <= harmless_growth && !lu->perturbed_
                   ? lam_ok()
                   : frontal_find_polish_(lu, a, false);
    *report = frontal_refine_(lu, a, b, FRONTAL_ROUNDING_, false, lu->options_.max_refinements);
    *solved = report->backward_error <= FRONTAL_SOUND_;
    return *solved ? lam_ok() : frontal_zero_pivot_();
}

/** $LU$ with pivoting. `scaled` says that the scales of the last matrix are to be kept. */
static inline lam_status frontal_pivot_(frontal_lu *lu, const sparse_matrix *a, bool scaled)
{
    const bool scalar = lu->plan_.scalar;
    frontal_reset_(lu, false);
    if (!scaled)
        LAM_TRY(scalar ? frontal_scale_quickly_(lu, a) : frontal_scale_(lu, a));
    lam_status status = scalar ? frontal_factor_rows_(lu, a) : frontal_factor_general_(lu, a);
    if (!status.code)
        status = frontal_check_pivots_(lu, a);
    if (!scalar || (status.code != LAM_NOT_CONVERGED && status.code != LAM_SINGULAR))
        return status;
    /* The plan by fronts, with its more careful scaling, has the last word. */
    const frontal_request_ request = {NULL, NULL, 0, 0, true};
    frontal_lu other = LAM_ZERO;
    LAM_TRY(frontal_analyse_(a, request, &lu->options_, &other));
    other.needs_pivots_ = lu->needs_pivots_;
    frontal_free(lu);
    *lu = other;
    return frontal_pivot_(lu, a, false);
}

/** Factors a valid matrix. If there is a `b` it may get `solved` on the way, in work vector 3. */
static inline lam_status frontal_factor_(frontal_lu *lu, const sparse_matrix *a, const double *b,
                                         frontal_report *report, bool *solved)
{
    bool scaled = lu->factored_ && lu->options_.keep_scales && !lu->symmetric_;
    if (lu->plan_.symmetric && !lu->needs_pivots_ && ordering_is_mirrored_(a, true, lu->where_)) {
        const lam_status status = frontal_try_symmetric_(lu, a, b, report, solved);
        lu->factored_ = !status.code;
        if (status.code != LAM_SINGULAR)
            return status;
        lu->needs_pivots_ = true;
        scaled = false;
    }
    LAM_TRY(frontal_pivot_(lu, a, scaled));
    lu->factored_ = true;
    return lam_ok();
}

/**
Factors $A$, which has the pattern that was analysed; its values need not be symmetric or definite
because earlier ones were. Old factors are replaced, and their memory is reused. After a failure the
analysis is still good.
*/
static inline lam_status frontal_factor(frontal_lu *lu, const sparse_matrix *a)
{
    LAM_TRY(sparse_validate_square(a));
    if (!frontal_fits_plan_(&lu->plan_, a))
        return LAM_FAIL(LAM_INVALID, "the matrix does not have the pattern that was analysed");
    return frontal_factor_(lu, a, NULL, NULL, NULL);
}

#endif
