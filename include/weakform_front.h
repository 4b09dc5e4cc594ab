/**
# Eliminating a front in single precision

The dense arithmetic of `weakform_direct.h`. A front has its own unknowns first, and then those of its
border. Gauss and Jordan's elimination turns it, in place, into

$$\begin{pmatrix} A & B \\ C & D \end{pmatrix} \to
  \begin{pmatrix} \cdot & A^{-1}B \\ \cdot & D - CA^{-1}B \end{pmatrix}.$$

Right sides ride along as further columns of $B$ and $D$. It is a private part of `phasefield.h`.
*/
#ifndef LAMELLA_WEAKFORM_FRONT_H
#define LAMELLA_WEAKFORM_FRONT_H

#include "base.h"
#include "dense.h"

/** Fronts are stored by rows, and each half of a row is padded to a multiple of so many numbers. */
enum {
    WEAKFORM_LANES_ = 16
};

static inline int weakform_padded_(int count)
{
    return (count + WEAKFORM_LANES_ - 1) / WEAKFORM_LANES_ * WEAKFORM_LANES_;
}

/** A block of a matrix, whose rows are `stride` numbers apart. */
typedef struct {
    float *value;
    int stride;
} weakform_view_;

static inline float *weakform_row_(weakform_view_ a, int i)
{
    return a.value + (size_t)i * (size_t)a.stride;
}

static inline weakform_view_ weakform_from_(weakform_view_ a, int i, int j)
{
    const weakform_view_ part = {weakform_row_(a, i) + j, a.stride};
    return part;
}

/**
## The product

$C \leftarrow C + sAB$, where $A$ is $m \times k$, and the width $n$ of $B$ and $C$ is padded.
*/
#if defined(__GNUC__) && defined(__AVX2__)
#ifdef __AVX512F__
#define WEAKFORM_VECTOR_ 16
#define WEAKFORM_TILE_ROWS_ 8
#else
#define WEAKFORM_VECTOR_ 8
#define WEAKFORM_TILE_ROWS_ 6
#endif
typedef float weakform_vector_
    __attribute__((vector_size(4 * WEAKFORM_VECTOR_), aligned(4), may_alias));

/**
A few rows of $C$, by sixteen columns, stay in registers while the sum over $k$ runs. The blocks are too
small to repay the packing that BLAS does.
*/
static inline void weakform_add_product_(int m, int n, int k, float s, weakform_view_ a,
                                         weakform_view_ b, weakform_view_ c)
{
    enum {
        ROWS = WEAKFORM_TILE_ROWS_,
        VECTORS = WEAKFORM_LANES_ / WEAKFORM_VECTOR_
    };
    for (int left = 0; left < n; left += WEAKFORM_LANES_)
        for (int top = 0; top < m; top += ROWS) {
            weakform_vector_ sum[ROWS][VECTORS] = {{{0}}};
            const float *row[ROWS], *across = b.value + left;
            for (int i = 0; i < ROWS; i++)
                row[i] = weakform_row_(a, lam_min(top + i, m - 1));
            for (size_t l = 0; l < (size_t)k; l++, across += b.stride)
#pragma GCC unroll 8
                for (int i = 0; i < ROWS; i++)
#pragma GCC unroll 2
                    for (int v = 0; v < VECTORS; v++)
                        sum[i][v] += row[i][l] * ((const weakform_vector_ *)across)[v];
#pragma GCC unroll 8
            for (int i = 0; i < ROWS; i++)
#pragma GCC unroll 2
                for (int v = 0; v < VECTORS; v++)
                    if (top + i < m)
                        ((weakform_vector_ *)(weakform_row_(c, top + i) + left))[v] +=
                            s * sum[i][v];
        }
}
#else
static inline void weakform_add_product_(int m, int n, int k, float s, weakform_view_ a,
                                         weakform_view_ b, weakform_view_ c)
{
    /* C ← C + sAB */
    if (m && n && k)
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, n, k, s, a.value, a.stride,
                    b.value, b.stride, 1, c.value, c.stride);
}
#endif

/** $x \cdot y$, for a padded `count`. Separate sums let the compiler use vectors. */
static inline float weakform_dot_(int count, const float *x, const float *y)
{
    float sum[WEAKFORM_LANES_ / 2] = {0};
    for (int k = 0; k < count; k += WEAKFORM_LANES_ / 2)
#pragma GCC unroll 1
        for (int l = 0; l < WEAKFORM_LANES_ / 2; l++)
            sum[l] += x[k + l] * y[k + l];
    return ((sum[0] + sum[1]) + (sum[2] + sum[3])) + ((sum[4] + sum[5]) + (sum[6] + sum[7]));
}

/**
## The elimination

Takes `count` pivots from `first` on, within a copy of their own columns. That leaves in the `panel`
the columns of the row operations that they make. False if a pivot is zero.
*/
static inline bool weakform_sweep_panel_(weakform_view_ front, int own, int first, int count,
                                         weakform_view_ panel)
{
    for (int j = 0, k = first; j < count; j++, k++) {
        int best = k;
        float largest = 0;
        for (int i = k; i < own; i++)
            if (fabsf(weakform_row_(panel, i)[j]) > largest)
                largest = fabsf(weakform_row_(panel, best = i)[j]);
        if (!(largest > 0))
            return false;
        float *row = weakform_row_(panel, k), pivot[WEAKFORM_LANES_], keep[WEAKFORM_LANES_];
        if (best != k) {
            /* Row k ↔ the best row, in what is left of the front and in the panel. */
            cblas_sswap(front.stride - first, weakform_row_(front, k) + first, 1,
                        weakform_row_(front, best) + first, 1);
            cblas_sswap(WEAKFORM_LANES_, row, 1, weakform_row_(panel, best), 1);
        }
        /* The pivot's column gives way to a column of the identity, and then is treated alike. */
        const float inverse = 1 / row[j];
        for (int l = 0; l < WEAKFORM_LANES_; l++) {
            keep[l] = (float)(l != j);
            pivot[l] = inverse * (keep[l] * row[l] + (1 - keep[l]));
        }
        for (int i = 0; i < own; i++) {
            float *other = weakform_row_(panel, i), factor = other[j];
#pragma GCC unroll 1
            for (int l = 0; l < WEAKFORM_LANES_; l++)
                other[l] = keep[l] * other[l] - factor * pivot[l];
        }
        LAM_COPY(row, pivot, WEAKFORM_LANES_);
    }
    return true;
}

/** Eliminates the `own` unknowns of a front. `work` has room for two panels as long as a row. */
static inline bool weakform_eliminate_(weakform_view_ front, int own, int border, float *work)
{
    const int lanes = WEAKFORM_LANES_, middle = weakform_padded_(own);
    const weakform_view_ panel = {work, lanes};
    /* Each equation is measured by its largest term in A, so that pivots can be compared. */
    for (int i = 0; i < own; i++) {
        float *row = weakform_row_(front, i);
        /* max |aᵢⱼ| over the row. */
        const float scale = 1 / fabsf(row[cblas_isamax(own, row, 1)]);
        for (int j = 0; j < front.stride; j++)
            row[j] *= scale;
    }
    for (int first = 0; first < own; first += lanes) {
        const int count = lam_min(lanes, own - first), rest = front.stride - first - lanes;
        const weakform_view_ pivots = {work + own * lanes, rest};
        for (int i = 0; i < own; i++)
            LAM_COPY(weakform_row_(panel, i), weakform_row_(front, i) + first, lanes);
        if (!weakform_sweep_panel_(front, own, first, count, panel))
            return false;
        /* Make the panel's row operations on the columns to its right, as one product. */
        for (int k = 0; k < count; k++) {
            LAM_COPY(weakform_row_(pivots, k), weakform_row_(front, first + k) + first + lanes,
                     rest);
            LAM_CLEAR(weakform_row_(front, first + k) + first + lanes, rest);
        }
        weakform_add_product_(own, rest, count, 1, panel, pivots,
                              weakform_from_(front, 0, first + lanes));
    }
    /* D ← D − C (A⁻¹B) */
    weakform_add_product_(border, front.stride - middle, own, -1, weakform_from_(front, own, 0),
                          weakform_from_(front, 0, middle), weakform_from_(front, own, middle));
    return true;
}

#endif
