/**
# Eliminating one front

A front is a dense matrix $\begin{pmatrix} F_{11} & F_{12} \\ F_{21} & F_{22} \end{pmatrix}$ in
which only the first rows and columns are *complete*: later fronts will still add to $F_{22}$. So
pivots must come from $F_{11}$, and partial pivoting is not always possible. A pivot is accepted if
it is at least `threshold` times every other entry of its column. A column without one is *delayed*:
it moves on to the parent front, where more rows are complete (Duff and Reid, 1984). This is what
copes with zero diagonals and saddle points. Private to `frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_DENSE_H
#define LAMELLA_FRONTAL_DENSE_H

#include "base.h"
#include "dense.h"

typedef struct {
    int size, complete;
    double *value;     /* by columns */
    int *row, *column; /* the unknowns, which are swapped along with the values */
    double threshold;
} frontal_front_;

static inline double *frontal_at_(const frontal_front_ *f, int i, int j)
{
    return f->value + (size_t)j * (size_t)f->size + i;
}

static inline void frontal_swap_indices_(int *index, int i, int j)
{
    int old = index[i];
    index[i] = index[j];
    index[j] = old;
}

static inline void frontal_swap_columns_(frontal_front_ *f, int i, int j)
{
    if (i != j) {
        /* Column i ↔ column j, over every row. */
        cblas_dswap(f->size, frontal_at_(f, 0, i), 1, frontal_at_(f, 0, j), 1);
        frontal_swap_indices_(f->column, i, j);
    }
}

/** $y \leftarrow y - sx$, for vectors too short to repay a call to BLAS. */
static inline void frontal_subtract_(int count, double s, const double *LAM_RESTRICT x,
                                     double *LAM_RESTRICT y)
{
    for (int i = 0; i < count; i++)
        y[i] -= s * x[i];
}

/**
The row of an acceptable pivot for column $k$, or −1. The diagonal is preferred while it is within
a factor of ten of the best, because rows are slow to swap.
*/
static inline int frontal_choose_pivot_(const frontal_front_ *f, int k)
{
    const double *x = frontal_at_(f, 0, k);
    /* max |xᵢ| over all the rows that remain, complete or not. */
    double largest = fabs(x[k + (int)cblas_idamax(f->size - k, x + k, 1)]);
    if (!(largest >= DBL_MIN))
        return -1;
    if (fabs(x[k]) >= lam_larger(0.1, f->threshold) * largest)
        return k;
    /* The largest |xᵢ| among the complete rows, which alone may be pivots. */
    int best = k + (int)cblas_idamax(f->complete - k, x + k, 1);
    return fabs(x[best]) >= f->threshold * largest ? best : -1;
}

/** Eliminates within a few columns by the textbook loop. Returns the end of the pivots. */
static inline int frontal_eliminate_narrow_(frontal_front_ *f, int first, int end)
{
    int k = first;
    for (int untried = end; k < untried;) {
        int i = frontal_choose_pivot_(f, k);
        if (i < 0) {
            frontal_swap_columns_(f, k, --untried);
            continue;
        }
        if (i != k) {
            /* Row k ↔ row i, across the whole front. */
            cblas_dswap(f->size, f->value + k, f->size, f->value + i, f->size);
            frontal_swap_indices_(f->row, k, i);
        }
        /* l = column / pivot; each later column then loses l times its entry in the pivot row. */
        double *l = frontal_at_(f, k + 1, k), inverse = 1 / l[-1];
        int below = f->size - k - 1;
        for (int r = 0; r < below; r++)
            l[r] *= inverse;
        for (int j = k + 1; j < end; j++)
            frontal_subtract_(below, *frontal_at_(f, k, j), l, frontal_at_(f, k + 1, j));
        k++;
    }
    return k;
}

/** Applies pivots `first` to `end - 1` to the columns `from` to `to - 1`. */
static inline void frontal_update_(frontal_front_ *f, int first, int end, int from, int to)
{
    const int m = f->size, k = end - first;
    if (k == 0 || from == to)
        return;
    /* U₁₂ = L₁₁⁻¹F₁₂ */
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasUnit, k, to - from, 1,
                frontal_at_(f, first, first), m, frontal_at_(f, first, from), m);
    /* F₂₂ ← F₂₂ − L₂₁U₁₂ */
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m - end, to - from, k, -1,
                frontal_at_(f, end, first), m, frontal_at_(f, first, from), m, 1,
                frontal_at_(f, end, from), m);
}

/**
Eliminates within columns `first` to `end - 1` by halves, which turns nearly all the work into
matrix products. Columns that the left half rejects go to the far end. Returns the end of the
pivots; the columns from there to `end` are rejected, and up to date.
*/
static inline int frontal_eliminate_range_(frontal_front_ *f, int first, int end)
{
    const int narrow = 8;
    if (end - first <= narrow)
        return frontal_eliminate_narrow_(f, first, end);
    /* The left half is rounded up to a multiple of four columns, which suits BLAS's kernels. */
    int middle = first + ((end - first) / 2 + 3) / 4 * 4;
    int done = frontal_eliminate_range_(f, first, middle), rejected = middle - done;
    frontal_update_(f, first, done, middle, end);
    for (int k = 0; k < lam_min(rejected, end - middle); k++)
        frontal_swap_columns_(f, done + k, end - 1 - k);
    int all_done = frontal_eliminate_range_(f, done, end - rejected);
    frontal_update_(f, done, all_done, end - rejected, end);
    return all_done;
}

/**
A front at a root of the tree is complete throughout, so plain partial pivoting applies. Returns
false if the front is singular. `swap` has a place for each row.
*/
static inline bool frontal_eliminate_root_(frontal_front_ *f, lapack_int *swap)
{
    /* PF = LU. LAPACK lists P as successive swaps of rows, counted from 1. */
    if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, f->size, f->size, f->value, f->size, swap) != 0)
        return false;
    for (int k = 0; k < f->size; k++)
        frontal_swap_indices_(f->row, k, (int)swap[k] - 1);
    return true;
}

/**
Eliminates all that it safely can and returns the number of pivots $k$. The first $k$ columns then
hold $L$ and $U_{11}$, the rest of the first $k$ rows holds $U_{12}$, and what remains is the Schur
complement. A rejected column is tried again as long as others succeed.
*/
static inline int frontal_eliminate_(frontal_front_ *f)
{
    int pivots = 0;
    for (int before = -1; before < pivots && pivots < f->complete;) {
        before = pivots;
        pivots = frontal_eliminate_range_(f, pivots, f->complete);
    }
    frontal_update_(f, 0, pivots, f->complete, f->size);
    return pivots;
}

#endif
