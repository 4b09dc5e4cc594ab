/**
# The factors and their scales

The options of `frontal.h`, the object that holds its factors, and the scaling that comes before
them. A part of `sparse.h`.
*/
#ifndef LAMELLA_FRONTAL_STATE_H
#define LAMELLA_FRONTAL_STATE_H

#include "dense.h"
#include "frontal_plan.h"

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
    double entries; /* stored in the factors: as planned for LU, and after factoring as found */
    double flops;   /* as planned */
    int delayed;    /* how often the last factorisation put a pivot off */

    frontal_options options_;
    frontal_plan_ plan_;
    bool factored_;
    bool symmetric_;    /* the factors are LDLᵀ */
    bool needs_pivots_; /* LDLᵀ has failed on this pattern, and is not tried again */
    bool definite_;     /* so far, every pivot of LDLᵀ has had the sign of the first */
    bool perturbed_;    /* a zero pivot has been replaced */
    double stand_in_, first_pivot_, growth_; /* the growth is the largest l²|d| */
    int polish_;                             /* steps of refinement that make up for the growth */
    double *kept_;                           /* the values of A, for those steps */
    double *row_scale_, *column_scale_;      /* by place in the order */
    frontal_piece_ *piece_, *waiting_;
    frontal_store_ factors_, stack_, front_;
    double smallest_pivot_;
    double *work_; /* eight vectors */
    int *where_;
    int *tree_; /* the indices that a scalar factorisation works with */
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
Notes a pivot $d$ of $LDL^T$, and returns false if there is no dividing by it. A zero is first replaced
by `stand_in_`, which changes the matrix by so little that refinement can make up for it.
*/
static inline bool frontal_note_pivot_(frontal_lu *lu, double *pivot)
{
    if (*pivot == 0) {
        *pivot = lu->stand_in_;
        lu->definite_ = false;
        lu->perturbed_ = true;
    }
    const double d = *pivot;
    lu->first_pivot_ = lu->first_pivot_ == 0 ? d : lu->first_pivot_;
    lu->definite_ = lu->definite_ && (d > 0) == (lu->first_pivot_ > 0);
    lu->smallest_pivot_ = fabs(d) < lu->smallest_pivot_ ? fabs(d) : lu->smallest_pivot_;
    return fabs(d) >= DBL_MIN && fabs(d) <= DBL_MAX;
}

static inline lam_status frontal_zero_pivot_(void)
{
    return LAM_FAIL(LAM_SINGULAR, "the matrix is singular: its columns are linearly dependent");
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

/** `ilogb` of a normal number, from its bits. */
static inline int frontal_exponent_(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (int)(bits >> 52 & 0x7ff) - 1023;
}

/** $2^e$, or the nearest normal number. */
static inline double frontal_power_(int e)
{
    const uint64_t bits = (uint64_t)(lam_max(-1022, lam_min(e, 1023)) + 1023) << 52;
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline double frontal_largest_in_row_(const sparse_matrix *a, int i)
{
    double largest = 0;
    for (int k = a->start[i]; k < a->start[i + 1]; k++)
        largest = lam_larger(largest, fabs(a->value[k]));
    return largest;
}

/** Divides each scale by the given `root` of its largest entry. */
static inline bool frontal_rescale_(int n, const double *largest, int root, double *scale)
{
    bool changed = false;
    for (int i = 0; i < n; i++)
        if (largest[i] < 0.25 || largest[i] >= 4) {
            scale[i] *= frontal_power_(-frontal_exponent_(largest[i]) / root);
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
                sum += frontal_exponent_(a->value[k]) + frontal_exponent_(r[i]) +
                       frontal_exponent_(c[a->column[k]]);
    return sum;
}

static inline double frontal_range_(int n, const double *scale)
{
    double least = INFINITY, most = 0;
    for (int i = 0; i < n; i++) {
        least = scale[i] < least ? scale[i] : least;
        most = lam_larger(most, scale[i]);
    }
    return least > 0 ? most / least : INFINITY;
}

static inline bool frontal_ranges_widely_(int n, const double *scale)
{
    const double wide = 1e8;
    return frontal_range_(n, scale) > wide;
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
A cheaper scaling for factors that cost little more than a sweep: each row by its largest entry, and
then each column. If that leaves the columns' scales far apart, the careful one takes over.
*/
static inline lam_status frontal_scale_quickly_(frontal_lu *lu, const sparse_matrix *a)
{
    const int n = a->rows;
    double *r = frontal_vector_(lu, 0), *in_column = frontal_vector_(lu, 1);
    LAM_CLEAR(in_column, n);
    for (int i = 0; i < n; i++) {
        const double largest = frontal_largest_in_row_(a, i);
        if (largest < DBL_MIN)
            return frontal_scale_(lu, a);
        r[i] = frontal_power_(-frontal_exponent_(largest));
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            in_column[a->column[k]] = lam_larger(in_column[a->column[k]], fabs(a->value[k]) * r[i]);
    }
    if (frontal_ranges_widely_(n, in_column))
        return frontal_scale_(lu, a);
    for (int k = 0; k < n; k++) {
        lu->row_scale_[k] = r[lu->plan_.row_of[k]];
        lu->column_scale_[k] =
            frontal_power_(-frontal_exponent_(in_column[lu->plan_.column_of[k]]));
    }
    return lam_ok();
}

/** Without pivoting the scales change no digit. They only give sizes a meaning, so one sweep does. */
static inline void frontal_scale_symmetric_(frontal_lu *lu, const sparse_matrix *a)
{
    for (int k = 0; k < a->rows; k++) {
        const int exponent = frontal_exponent_(frontal_largest_in_row_(a, lu->plan_.row_of[k]));
        lu->row_scale_[k] = lu->column_scale_[k] = frontal_power_(-exponent / 2);
    }
}

#endif
