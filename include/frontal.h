/**
# A multifrontal LU factorisation

The direct solver of `sparse.h`. It takes any square nonsingular matrix, and is at its best on those
that come from meshes.

Sparse elimination is arranged as a tree of small dense problems, the *fronts*. Each gathers some
entries of $A$ and the Schur complements of its children, eliminates a block of unknowns with BLAS,
and passes its own Schur complement on. There are three stages:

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

#include "frontal_dense.h"
#include "frontal_plan.h"
#include "krylov.h"

typedef struct {
    double threshold;    /* in (0, 1]: the least ratio of a pivot to the rest of its column */
    double effort;       /* how many factorisations to expect; more buy a more careful order */
    double max_bytes;    /* factors larger than this are refused */
    int max_refinements; /* steps of iterative refinement in each solve */
    bool keep_scales;    /* scale only the first matrix, and the later ones like it */
} frontal_options;

/** Options for a matrix that is factored once, with factors of up to 16 GB. */
static inline frontal_options frontal_defaults(void)
{
    frontal_options options = LAM_ZERO;
    options.threshold = 0.01; /* few pivots are delayed, and refinement makes up for the growth */
    options.effort = 1;
    options.max_bytes = 16e9;
    options.max_refinements = 10; /* a cap: refinement ends once the error stops halving */
    options.keep_scales = false;
    return options;
}

typedef struct {
    int refinements;
    double backward_error; /* see `frontal_solve` */
} frontal_report;

/** One front's share of the factors, or its Schur complement while that waits on the stack. */
typedef struct {
    int size, pivots;
    size_t values, indices; /* where they start; the rows come first, then the columns */
} frontal_piece_;

/** A growing store of values and indices. */
typedef struct {
    double *value;
    int *index;
    size_t values, indices, value_capacity, index_capacity;
} frontal_store_;

/** A solve uses workspace in here, so one object serves one thread at a time. */
typedef struct {
    double entries; /* stored in L and U: as planned, and after factoring as found */
    double flops;   /* as planned */
    int delayed;    /* how often the last factorisation put a pivot off */

    frontal_options options_;
    frontal_plan_ plan_;
    bool factored_;
    double *row_scale_, *column_scale_; /* by place in the order */
    frontal_piece_ *piece_, *waiting_;
    frontal_store_ factors_, stack_, front_;
    double smallest_pivot_;
    double *work_; /* six vectors */
    int *where_;
    lapack_int *swap_;
    lam_pool memory_;
} frontal_lu;

/** Frees the analysis and the factors. An operator that borrows them must not be used again. */
static inline void frontal_free(frontal_lu *lu)
{
    lam_pool_free(&lu->plan_.memory);
    lam_pool_free(&lu->memory_);
    LAM_CLEAR(lu, 1);
}

static inline double *frontal_vector_(const frontal_lu *lu, int k)
{
    return lu->work_ + (size_t)k * (size_t)lu->plan_.n;
}

/** Makes room for so many more values and indices. */
static inline lam_status frontal_reserve_(frontal_lu *lu, frontal_store_ *s, size_t values,
                                          size_t indices)
{
    if ((double)(s->values + values) * sizeof(double) > lu->options_.max_bytes)
        return LAM_FAIL(LAM_TOO_LARGE, "pivoting takes the LU factors past the limit of %.3g GB",
                        lu->options_.max_bytes / 1e9);
    LAM_RESERVE(&lu->memory_, double, s->value, s->value_capacity, s->values + values);
    LAM_RESERVE(&lu->memory_, int, s->index, s->index_capacity, s->indices + indices);
    return lam_ok();
}

/**
## Analysis
*/
static inline lam_status frontal_prepare_(const sparse_matrix *a, frontal_groups_ groups,
                                          frontal_lu *lu)
{
    const frontal_plan_ *plan = &lu->plan_;
    LAM_TRY(frontal_make_plan_(a, groups, lu->options_.effort, lu->options_.max_bytes, &lu->plan_));
    lu->entries = plan->factor_size;
    lu->flops = plan->flops;
    lu->row_scale_ = LAM_NEW(&lu->memory_, double, plan->n);
    lu->column_scale_ = LAM_NEW(&lu->memory_, double, plan->n);
    lu->piece_ = LAM_NEW(&lu->memory_, frontal_piece_, plan->fronts);
    lu->waiting_ = LAM_NEW(&lu->memory_, frontal_piece_, plan->fronts);
    lu->work_ = LAM_NEW(&lu->memory_, double, 6 * (size_t)plan->n);
    lu->where_ = LAM_NEW(&lu->memory_, int, 2 * (size_t)plan->n);
    lu->swap_ = LAM_NEW(&lu->memory_, lapack_int, plan->n);
    if (!lu->swap_ || !lu->row_scale_ || !lu->column_scale_ || !lu->piece_ || !lu->waiting_ ||
        !lu->work_ || !lu->where_)
        return lam_no_memory();
    return lam_ok();
}

static inline lam_status frontal_analyse_(const sparse_matrix *a, frontal_groups_ groups,
                                          const frontal_options *options, frontal_lu *result)
{
    frontal_lu lu = LAM_ZERO;
    lu.options_ = options ? *options : frontal_defaults();
    if (!(lu.options_.threshold > 0 && lu.options_.threshold <= 1))
        return LAM_FAIL(LAM_INVALID, "the pivot threshold is %g, but must be in (0, 1]",
                        lu.options_.threshold);
    LAM_TRY(sparse_validate_square(a));
    lam_status status = frontal_prepare_(a, groups, &lu);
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
    const frontal_groups_ none = {NULL, NULL};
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
    const frontal_groups_ groups = {graph, first};
    LAM_TRY(sparse_validate_square(graph));
    bool valid = first[0] == 0 && first[graph->rows] == a->rows;
    for (int i = 0; i < graph->rows; i++)
        valid = valid && first[i] < first[i + 1];
    if (!valid)
        return LAM_FAIL(LAM_INVALID, "the groups must cover the unknowns in order, none empty");
    return frontal_analyse_(a, groups, options, result);
}

/**
## Scaling

Comparing entries of a column makes sense only if the equations have comparable units. Ruiz's
iteration divides every row and column by the square root of its largest entry, until all those are
near 1. The scales are powers of two, so they cause no rounding.

Many scalings meet that goal. Sharing the work evenly between rows and columns keeps a symmetric
matrix symmetric, and usually serves. But if one side alone is wildly out of scale, this spreads the
trouble to the other, and a sound matrix looks singular. So when the scales range widely we also let
each side have the first sweep to itself, and keep the scaling that leaves the entries largest.
*/
typedef enum {
    FRONTAL_EVENLY_,
    FRONTAL_ROWS_FIRST_,
    FRONTAL_COLUMNS_FIRST_
} frontal_scaling_;

/** Divides each scale by the given `root` of its largest entry. */
static inline bool frontal_rescale_(int n, const double *largest, int root, double *scale)
{
    bool changed = false;
    for (int i = 0; i < n; i++)
        if (largest[i] < 0.25 || largest[i] >= 4) {
            scale[i] = ldexp(scale[i], -ilogb(largest[i]) / root);
            changed = true;
        }
    return changed;
}

/** Leaves the scales of the rows and columns in the first two work vectors. */
static inline lam_status frontal_equilibrate_(frontal_lu *lu, const sparse_matrix *a,
                                              frontal_scaling_ scaling)
{
    const int n = a->rows, most_sweeps = 20;
    double *r = frontal_vector_(lu, 0), *c = frontal_vector_(lu, 1);
    double *in_row = frontal_vector_(lu, 2), *in_column = frontal_vector_(lu, 3);
    for (int i = 0; i < n; i++)
        r[i] = c[i] = 1;
    for (int sweep = 0; sweep < most_sweeps; sweep++) {
        /* The largest of |rᵢ aᵢⱼ cⱼ| in each row and in each column. */
        LAM_CLEAR(in_column, n);
        for (int i = 0; i < n; i++) {
            double largest = 0;
            for (int k = a->start[i]; k < a->start[i + 1]; k++) {
                int j = a->column[k];
                double size = fabs(a->value[k]) * r[i] * c[j];
                largest = lam_larger(largest, size);
                in_column[j] = lam_larger(in_column[j], size);
            }
            in_row[i] = largest;
        }
        for (int i = 0; i < n; i++)
            if (in_row[i] == 0 || in_column[i] == 0)
                return LAM_FAIL(LAM_SINGULAR, "the matrix is singular: %s %d (from 0) is all zeros",
                                in_row[i] == 0 ? "row" : "column", i);
        /* A side that goes first is divided by its largest entries whole, not by their roots. */
        if (sweep == 0 && scaling != FRONTAL_EVENLY_) {
            bool rows = scaling == FRONTAL_ROWS_FIRST_;
            frontal_rescale_(n, rows ? in_row : in_column, 1, rows ? r : c);
            continue;
        }
        bool rows_changed = frontal_rescale_(n, in_row, 2, r);
        if (!frontal_rescale_(n, in_column, 2, c) && !rows_changed)
            break;
    }
    return lam_ok();
}

/** The binary logarithm of the product of the scaled entries, roughly. */
static inline double frontal_rate_scales_(const sparse_matrix *a, const double *r, const double *c)
{
    double sum = 0;
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            if (a->value[k] != 0)
                sum += ilogb(a->value[k]) + ilogb(r[i]) + ilogb(c[a->column[k]]);
    return sum;
}

static inline bool frontal_ranges_widely_(int n, const double *scale)
{
    const double wide = 1e8;
    double least = INFINITY, most = 0;
    for (int i = 0; i < n; i++) {
        least = scale[i] < least ? scale[i] : least;
        most = lam_larger(most, scale[i]);
    }
    return most > wide * least;
}

static inline lam_status frontal_scale_(frontal_lu *lu, const sparse_matrix *a)
{
    const double *r = frontal_vector_(lu, 0), *c = frontal_vector_(lu, 1);
    double best = -INFINITY;
    for (int scaling = FRONTAL_EVENLY_; scaling <= FRONTAL_COLUMNS_FIRST_; scaling++) {
        LAM_TRY(frontal_equilibrate_(lu, a, (frontal_scaling_)scaling));
        bool serves = scaling == FRONTAL_EVENLY_ && !frontal_ranges_widely_(a->rows, r) &&
                      !frontal_ranges_widely_(a->rows, c);
        double rating = serves ? 0 : frontal_rate_scales_(a, r, c);
        for (int k = 0; k < a->rows && rating > best; k++) {
            lu->row_scale_[k] = r[lu->plan_.row_of[k]];
            lu->column_scale_[k] = c[lu->plan_.column_of[k]];
        }
        best = lam_larger(best, rating);
        if (serves)
            break;
    }
    return lam_ok();
}

/**
## Factorisation

A front lists its own unknowns, then those that its children delayed, then its border. On the stack,
`pivots` counts the delayed ones, which come first. This lists the unknowns of front `f` and enters
the border's and its own in `where_`.
*/
static inline lam_status frontal_open_(frontal_lu *lu, int f, const frontal_piece_ *child,
                                       frontal_front_ *front)
{
    const frontal_plan_ *plan = &lu->plan_;
    const int own = plan->first[f + 1] - plan->first[f], border = frontal_border_size_(plan, f);
    front->complete = own;
    for (int c = 0; c < plan->children[f]; c++)
        front->complete += child[c].pivots;
    const int m = front->size = front->complete + border;
    LAM_TRY(frontal_reserve_(lu, &lu->front_, (size_t)m * (size_t)m, 2 * (size_t)m));
    front->value = lu->front_.value;
    front->row = lu->front_.index;
    front->column = front->row + m;
    front->threshold = lu->options_.threshold;
    LAM_CLEAR(front->value, (size_t)m * (size_t)m);
    /* The places from `own` to `complete` stay free for the children's delayed unknowns. */
    for (int k = 0; k < own; k++) {
        front->row[k] = front->column[k] = plan->first[f] + k;
        lu->where_[plan->first[f] + k] = k;
    }
    for (int k = front->complete; k < m; k++) {
        int i = plan->border[plan->border_start[f] + (size_t)(k - front->complete)];
        front->row[k] = front->column[k] = i;
        lu->where_[i] = k;
    }
    return lam_ok();
}

/** Adds a child's Schur complement into the front. Its delayed unknowns go from `place` on. */
static inline void frontal_add_child_(const frontal_lu *lu, const frontal_piece_ *child, int place,
                                      frontal_front_ *front)
{
    const int size = child->size, *row = lu->stack_.index + child->indices, *column = row + size;
    int *to = lu->where_ + lu->plan_.n;
    for (int k = 0; k < child->pivots; k++) {
        to[k] = place + k;
        front->row[place + k] = row[k];
        front->column[place + k] = column[k];
    }
    for (int k = child->pivots; k < size; k++)
        to[k] = lu->where_[row[k]];
    const double *LAM_RESTRICT from = lu->stack_.value + child->values;
    const int panel = 16; /* columns at a time, so that they stay in the cache from run to run */
    /* The extend-add, by runs of rows that stay consecutive in the parent. */
    for (int left = 0; left < size; left += panel)
        for (int top = 0, bottom = 1; top < size; top = bottom++) {
            while (bottom < size && to[bottom] == to[bottom - 1] + 1)
                bottom++;
            for (int j = left; j < lam_min(left + panel, size); j++)
                frontal_subtract_(bottom - top, -1, from + (size_t)j * (size_t)size + top,
                                  frontal_at_(front, to[top], to[j]));
        }
}

/** Appends rows `top` to `bottom - 1` of the columns `left` to `right - 1` to a store. */
static inline void frontal_store_block_(frontal_store_ *s, const frontal_front_ *front, int top,
                                        int bottom, int left, int right)
{
    for (int j = left; j < right; j++, s->values += (size_t)(bottom - top))
        LAM_COPY(s->value + s->values, frontal_at_(front, top, j), bottom - top);
}

/** Starts a piece of `values` entries in a store, on the front's unknowns from `first` on. */
static inline lam_status frontal_start_piece_(frontal_lu *lu, frontal_store_ *s,
                                              const frontal_front_ *front, int first, size_t values,
                                              frontal_piece_ *piece)
{
    const int size = piece->size = front->size - first;
    LAM_TRY(frontal_reserve_(lu, s, values, 2 * (size_t)size));
    piece->values = s->values;
    piece->indices = s->indices;
    LAM_COPY(s->index + s->indices, front->row + first, size);
    LAM_COPY(s->index + s->indices + size, front->column + first, size);
    s->indices += 2 * (size_t)size;
    return lam_ok();
}

/** Assembles and eliminates front `f`. `depth` counts the Schur complements on the stack. */
static inline lam_status frontal_process_(frontal_lu *lu, const sparse_matrix *a, int f, int *depth)
{
    const frontal_plan_ *plan = &lu->plan_;
    const int ahead = 64, last = sparse_nonzeros(a) - 1;
    frontal_front_ front = LAM_ZERO;
    *depth -= plan->children[f];
    frontal_piece_ *child = lu->waiting_ + *depth;
    LAM_TRY(frontal_open_(lu, f, child, &front));
    /* Assemble: the scaled entries of A, then the children's Schur complements. */
    for (int k = plan->entry_start[f]; k < plan->entry_start[f + 1]; k++) {
        frontal_entry_ e = plan->entry[k];
        LAM_PREFETCH(a->value + plan->entry[lam_min(k + ahead, last)].source, 0);
        *frontal_at_(&front, lu->where_[e.row], lu->where_[e.column]) =
            a->value[e.source] * lu->row_scale_[e.row] * lu->column_scale_[e.column];
    }
    for (int c = 0, place = plan->first[f + 1] - plan->first[f]; c < plan->children[f]; c++) {
        frontal_add_child_(lu, child + c, place, &front);
        place += child[c].pivots;
    }
    /* The children are used up, so the stack is cut back to where the first began. */
    if (plan->children[f] > 0) {
        lu->stack_.values = child->values;
        lu->stack_.indices = child->indices;
    }

    const int m = front.size;
    /* Eliminate. A front without a border has no parent to which a pivot could be delayed. */
    if (front.complete == m && !frontal_eliminate_root_(&front, lu->swap_))
        return LAM_FAIL(LAM_SINGULAR, "the matrix is singular: its columns are linearly dependent");
    const int k = lu->piece_[f].pivots = front.complete == m ? m : frontal_eliminate_(&front);
    const size_t rest = (size_t)(m - k);
    for (int i = 0; i < k; i++)
        if (fabs(*frontal_at_(&front, i, i)) < lu->smallest_pivot_)
            lu->smallest_pivot_ = fabs(*frontal_at_(&front, i, i));
    /* Keep the k pivot columns (L and U₁₁), and the rest of the k pivot rows (U₁₂). */
    LAM_TRY(frontal_start_piece_(lu, &lu->factors_, &front, 0, (size_t)k * ((size_t)m + rest),
                                 &lu->piece_[f]));
    frontal_store_block_(&lu->factors_, &front, 0, m, 0, k);
    frontal_store_block_(&lu->factors_, &front, 0, k, k, m);
    /* The Schur complement F₂₂ − L₂₁U₁₂ waits on the stack for the parent. */
    if (k < m) {
        LAM_TRY(frontal_start_piece_(lu, &lu->stack_, &front, k, rest * rest, child));
        frontal_store_block_(&lu->stack_, &front, k, m, k, m);
        lu->delayed += child->pivots = front.complete - k;
        ++*depth;
    }
    return lam_ok();
}

/**
## Substitution

Solves the scaled and ordered system: $Lz = y$ up the tree, in place, then $Ux = z$ down it.
*/
static inline void frontal_substitute_(const frontal_lu *lu, double *y, double *x)
{
    double *t = frontal_vector_(lu, 2);
    for (int f = 0; f < lu->plan_.fronts; f++) {
        const int m = lu->piece_[f].size, k = lu->piece_[f].pivots;
        const int *row = lu->factors_.index + lu->piece_[f].indices;
        const double *l = lu->factors_.value + lu->piece_[f].values;
        for (int i = 0; i < m; i++)
            t[i] = y[row[i]];
        /* z₁ = L₁₁⁻¹y₁, on the front's pivots. */
        cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasUnit, k, l, m, t, 1);
        /* y₂ ← y₂ − L₂₁z₁, on its other rows. */
        cblas_dgemv(CblasColMajor, CblasNoTrans, m - k, k, -1, l + k, m, t, 1, 1, t + k, 1);
        for (int i = 0; i < m; i++)
            y[row[i]] = t[i];
    }
    for (int f = lu->plan_.fronts - 1; f >= 0; f--) {
        const int m = lu->piece_[f].size, k = lu->piece_[f].pivots;
        const int *row = lu->factors_.index + lu->piece_[f].indices, *column = row + m;
        const double *u = lu->factors_.value + lu->piece_[f].values;
        if (k == 0)
            continue;
        for (int i = 0; i < k; i++)
            t[i] = y[row[i]];
        for (int j = k; j < m; j++)
            t[j] = x[column[j]];
        /* z₁ ← z₁ − U₁₂x₂, where x₂ is known from the fronts above. */
        cblas_dgemv(CblasColMajor, CblasNoTrans, k, m - k, -1, u + (size_t)m * (size_t)k, k, t + k,
                    1, 1, t, 1);
        /* x₁ = U₁₁⁻¹z₁ */
        cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, k, u, m, t, 1);
        for (int j = 0; j < k; j++)
            x[column[j]] = t[j];
    }
}

/** $x \leftarrow (LU)^{-1}b$, without refinement. `x` may be `b`. */
static inline lam_status frontal_apply(frontal_lu *lu, const double *b, double *x)
{
    if (!lu->factored_)
        return LAM_FAIL(LAM_INVALID, "there are no factors: frontal_factor has not succeeded");
    double *y = frontal_vector_(lu, 0), *z = frontal_vector_(lu, 1);
    for (int k = 0; k < lu->plan_.n; k++)
        y[k] = b[lu->plan_.row_of[k]] * lu->row_scale_[k];
    frontal_substitute_(lu, y, z);
    for (int k = 0; k < lu->plan_.n; k++)
        x[lu->plan_.column_of[k]] = z[k] * lu->column_scale_[k];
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
    const double unsettled = 0.01;
    double *b = frontal_vector_(lu, 3), *x = frontal_vector_(lu, 4), *d = frontal_vector_(lu, 5);
    lam_random random = {1};
    for (int k = 0; k < n; k++)
        b[lu->plan_.row_of[k]] = lam_random_real(&random, -1, 1) / lu->row_scale_[k];
    LAM_TRY(frontal_apply(lu, b, x));
    for (int step = 0; step < 3; step++) {
        double size = 0, change = 0;
        sparse_residual(a, b, x, d);
        LAM_TRY(frontal_apply(lu, d, d));
        for (int k = 0; k < n; k++) {
            int j = lu->plan_.column_of[k];
            size += fabs(x[j]) / lu->column_scale_[k];
            change += fabs(d[j]) / lu->column_scale_[k];
            x[j] += d[j];
        }
        if (!(change < unsettled * size))
            return LAM_FAIL(LAM_SINGULAR, "the matrix is singular to working precision");
    }
    return lam_ok();
}

/**
Factors $A$, which has the pattern that was analysed. Old factors are replaced, and their memory is
reused. After a failure the analysis is still good.
*/
static inline lam_status frontal_factor(frontal_lu *lu, const sparse_matrix *a)
{
    const double suspicious_pivot = 1e-7, room_for_delays = 1.1;
    const frontal_plan_ *plan = &lu->plan_;
    LAM_TRY(sparse_validate_square(a));
    if (!frontal_fits_plan_(plan, a))
        return LAM_FAIL(LAM_INVALID, "the matrix does not have the pattern that was analysed");
    const bool scaled = lu->factored_ && lu->options_.keep_scales;
    lu->factored_ = false;
    lu->factors_.values = lu->factors_.indices = lu->stack_.values = lu->stack_.indices = 0;
    lu->delayed = 0;
    lu->smallest_pivot_ = INFINITY;
    if (!scaled)
        LAM_TRY(frontal_scale_(lu, a));
    /* Reserve the planned size at once, so that the factors seldom move as they grow. */
    double values = fmin(room_for_delays * plan->factor_size, lu->options_.max_bytes / 8);
    double indices = room_for_delays * 2 * ((double)plan->border_start[plan->fronts] + plan->n);
    LAM_TRY(frontal_reserve_(lu, &lu->factors_, (size_t)values, (size_t)indices));
    for (int f = 0, depth = 0; f < plan->fronts; f++)
        LAM_TRY(frontal_process_(lu, a, f, &depth));
    lu->entries = (double)lu->factors_.values;
    lu->factored_ = true;
    /* The scaled entries are near 1, so a tiny pivot may be a zero that rounding has hidden. */
    lam_status status = lu->smallest_pivot_ < suspicious_pivot ? frontal_probe_(lu, a) : lam_ok();
    lu->factored_ = !status.code;
    return status;
}

/**
## Solving

The *backward error* is the least relative change to each row of $A$ and $b$ that makes $x$ exact:
$\max_i |r_i| / (\|a_i\|_1 \|x\|_\infty + |b_i|)$, with $r = b - Ax$. This returns it, and $r$.
*/
static inline double frontal_backward_error(const sparse_matrix *a, const double *b,
                                            const double *x, double *r)
{
    double size = 0, error = 0;
    for (int j = 0; j < a->columns; j++)
        size = lam_larger(size, fabs(x[j]));
    for (int i = 0; i < a->rows; i++) {
        double norm = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            norm += fabs(a->value[k]);
        double residual = b[i] - sparse_row_product(a, i, x);
        if (!isfinite(residual))
            return INFINITY;
        if (residual != 0)
            error = lam_larger(error, fabs(residual) / (norm * size + fabs(b[i])));
        r[i] = residual;
    }
    return error;
}

/**
Solves $Ax = b$ with the factors of $A$, and refines until the backward error is at the level of
rounding or stops halving. `x` may be `b`, and changes only on success. `report` may be `NULL`.
*/
static inline lam_status frontal_solve(frontal_lu *lu, const sparse_matrix *a, const double *b,
                                       double *x, frontal_report *report)
{
    const double rounding = 8 * DBL_EPSILON, untrustworthy = 1e-9;
    const int n = lu->plan_.n;
    if (a->rows != n || a->columns != n)
        return LAM_FAIL(LAM_INVALID, "the matrix is %d by %d, but its factors have size %d",
                        a->rows, a->columns, n);
    if (lam_first_nonfinite(n, b) >= 0)
        return LAM_FAIL(LAM_INVALID, "the right side is not finite");
    double *y = frontal_vector_(lu, 3), *r = frontal_vector_(lu, 4);
    LAM_TRY(frontal_apply(lu, b, y));
    frontal_report now = {0, frontal_backward_error(a, b, y, r)};
    /* Iterative refinement, in y, so that x is untouched by a failure. */
    for (double before = INFINITY; now.backward_error > rounding &&
                                   now.backward_error < before / 2 &&
                                   now.refinements < lu->options_.max_refinements;) {
        LAM_TRY(frontal_apply(lu, r, r));
        /* y ← y + (LU)⁻¹(b − Ay) */
        cblas_daxpy(n, 1, r, 1, y, 1);
        before = now.backward_error;
        now.backward_error = frontal_backward_error(a, b, y, r);
        now.refinements++;
    }
    if (report)
        *report = now;
    if (isinf(now.backward_error))
        return LAM_FAIL(LAM_BREAKDOWN, "the solution overflows");
    if (now.backward_error > untrustworthy)
        return LAM_FAIL(LAM_NOT_CONVERGED,
                        "the backward error stays at %.3g: the factors are of another matrix, or "
                        "the pivot threshold is too low",
                        now.backward_error);
    LAM_COPY(x, y, n);
    return lam_ok();
}

#endif
