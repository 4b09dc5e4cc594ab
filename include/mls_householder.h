/**
# Householder reflections for small fits

A fit's matrix has a few dozen rows and a dozen columns. At that size LAPACK spends most of its time
on calls, and it cannot pass over a dependent column. These kernels work on columns that are padded
with zeros to whole vectors. It is a part of `mls.h`, with no public names.
*/
#ifndef LAMELLA_MLS_HOUSEHOLDER_H
#define LAMELLA_MLS_HOUSEHOLDER_H

#include "base.h"

/** As many doubles as the compiler can hold in one register, or just one. */
#if defined(__GNUC__) && defined(__AVX__)
typedef double mls_lanes_ __attribute__((vector_size(32), aligned(8), may_alias));
#elif defined(__GNUC__)
typedef double mls_lanes_ __attribute__((vector_size(16), aligned(8), may_alias));
#else
typedef double mls_lanes_;
#endif
#define MLS_LANES_ (sizeof(mls_lanes_) / sizeof(double))

static inline size_t mls_padded_(size_t rows)
{
    return (rows + 2 * MLS_LANES_ - 1) / (2 * MLS_LANES_) * (2 * MLS_LANES_);
}

static inline double mls_total_(mls_lanes_ x)
{
    double lane[MLS_LANES_], sum = 0;
    memcpy(lane, &x, sizeof x);
    for (size_t k = 0; k < MLS_LANES_; k++)
        sum += lane[k];
    return sum;
}

/** $z_i = x_i y_i$. */
static inline void mls_multiply_(size_t m, const double *x, const double *y, double *z)
{
    for (size_t k = 0; k < m / MLS_LANES_; k++)
        ((mls_lanes_ *)z)[k] = ((const mls_lanes_ *)x)[k] * ((const mls_lanes_ *)y)[k];
}

/** The vector of `x` that holds row $j$, with the rows before $j$ cleared. */
static inline mls_lanes_ mls_head_(const double *x, int j)
{
    static const double mask[8] = {0, 0, 0, 0, 1, 1, 1, 1};
    const size_t before = (size_t)j % MLS_LANES_;
    return *(const mls_lanes_ *)(x + j - before) * *(const mls_lanes_ *)(mask + 4 - before);
}

/** The length of a column, from row $j$ on. */
static inline double mls_length_from_(size_t m, const double *column, int j)
{
    const mls_lanes_ *x = (const mls_lanes_ *)column, head = mls_head_(column, j);
    mls_lanes_ sum = head * head;
    for (size_t k = (size_t)j / MLS_LANES_ + 1; k < m / MLS_LANES_; k++)
        sum += x[k] * x[k];
    return sqrt(mls_total_(sum));
}

/**
Turns a column of that `length`, from row $j$ on, into the $v$ for which $I - \tau vv^T$ maps it to
`*diagonal` times $e_j$. The sign is the one that does not cancel.
*/
static inline void mls_make_reflector_(double *column, int j, double length, double *diagonal,
                                       double *tau)
{
    *diagonal = -copysign(length, column[j]);
    column[j] -= *diagonal;
    *tau = 1 / (length * fabs(column[j]));
}

/** $a \leftarrow a - \tau\,(v \cdot a)\,v$ from row $j$ on, for `width` columns side by side. */
static inline void mls_reflect_some_(size_t m, const double *reflector, int j, double tau,
                                     double *columns, size_t width)
{
    const size_t first = (size_t)j / MLS_LANES_, n = m / MLS_LANES_;
    const mls_lanes_ *v = (const mls_lanes_ *)reflector, head = mls_head_(reflector, j);
    mls_lanes_ *a = (mls_lanes_ *)columns, sum[4];
    double factor[4];
    for (size_t c = 0; c < width; c++)
        sum[c] = head * a[c * n + first];
    for (size_t k = first + 1; k < n; k++)
        for (size_t c = 0; c < width; c++)
            sum[c] += v[k] * a[c * n + k];
    for (size_t c = 0; c < width; c++) {
        factor[c] = tau * mls_total_(sum[c]);
        a[c * n + first] -= factor[c] * head;
    }
    for (size_t k = first + 1; k < n; k++) {
        const mls_lanes_ here = v[k];
        for (size_t c = 0; c < width; c++)
            a[c * n + k] -= factor[c] * here;
    }
}

/** The same for any number of columns. Four at a time keep the processor's adders busy. */
static inline void mls_reflect_(size_t m, const double *reflector, int j, double tau,
                                double *columns, int count)
{
    for (; count >= 4; count -= 4, columns += 4 * m)
        mls_reflect_some_(m, reflector, j, tau, columns, 4);
    for (; count >= 2; count -= 2, columns += 2 * m)
        mls_reflect_some_(m, reflector, j, tau, columns, 2);
    if (count == 1)
        mls_reflect_some_(m, reflector, j, tau, columns, 1);
}

#endif
