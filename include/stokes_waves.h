/**
# Transforms of a window

Cosine and sine transforms along one periodic axis, for `stokes.h`. Nothing here is public.

A window holds $n$ of the period's $N$ points, often under half. A fast Fourier transform must pad it
with zeros; a matrix product need not, and runs near the processor's peak. Measuring $\xi$
from the window's middle halves that product: the even part of a line has only cosines, the odd part
only sines, and each part is known from $\xi \ge 0$. With `LAM_WITH_FFTW`, FFTW can do the lines along $x$.

Centres and faces each use their own $\xi$, so a difference turns a cosine on one into a sine on the
other with a real factor. The sine on faces is taken with a minus sign, which makes that factor
$2\sin(\alpha/2)$ for both parities.

It is a part of `ibm.h`, and `stokes.h` has an example.
*/
#ifndef LAMELLA_STOKES_WAVES_H
#define LAMELLA_STOKES_WAVES_H

#include "stokes_grid.h"

#ifdef LAM_WITH_FFTW
#include <fftw3.h>
#endif

enum {
    STOKES_VECTOR_ = 8, /* the rows of a product are a multiple of this long */
    STOKES_GROUP_ = 16  /* so many modes of x go side by side */
};

typedef struct {
    int period;
    int modes;         /* along x they fill whole groups; those past half the period stay zero */
    int points, width; /* in half a line; and along x, that with padding */
    int upper, lower;  /* the index of the first of them, and of its mirror image */
    double sine_sign;
    stokes_real *matrix[2][2]; /* backward or forward, even or odd */
#ifdef LAM_WITH_FFTW
    double *phase; /* the cosine and sine of each mode at the first point */
    fftw_plan plan[2];
#endif
} stokes_axis_;

/** $\xi$ at a half-point. */
static inline double stokes_offset_(const stokes_axis_ *axis, int point)
{
    return point + (axis->upper - axis->lower) / 2.0;
}

static inline double stokes_wavenumber_(const stokes_axis_ *axis, int mode)
{
    return 2 * LAM_PI * mode / axis->period;
}

/** Makes the transforms each other's inverse. */
static inline double stokes_mode_weight_(const stokes_axis_ *axis, int mode)
{
    return (mode == 0 || 2 * mode == axis->period ? 1.0 : 2.0) / axis->period;
}

/** A point at $\xi = 0$ is its own mirror image, so its even part counts it twice. */
static inline double stokes_point_weight_(const stokes_axis_ *axis, int point)
{
    return point == 0 && axis->upper == axis->lower ? 0.5 : 1;
}

/**
## By products

Along $x$ the data multiplies a matrix from the left, and along $z$ from the right. Either way the
result runs fastest along $x$ or its modes, and nothing is ever transposed.
*/
static inline lam_status stokes_tabulate_(stokes_axis_ *axis, bool along_x, lam_pool *pool)
{
    const int size = axis->modes * axis->width;
    stokes_real *all = stokes_aligned_(pool, 4 * size);
    if (!all)
        return lam_no_memory();
    for (int odd = 0; odd < 2; odd++) {
        axis->matrix[0][odd] = all + odd * size;
        axis->matrix[1][odd] = all + (2 + odd) * size;
        for (int at = 0; at < (axis->period / 2 + 1) * axis->points; at++) {
            const int mode = at / axis->points, point = at % axis->points;
            const int place[2] = {point * axis->modes + mode, mode * axis->width + point};
            const double angle = stokes_wavenumber_(axis, mode) * stokes_offset_(axis, point);
            double value = odd ? axis->sine_sign * sin(angle) : cos(angle);
            /* Rounding left in a zero would lead to subnormal numbers, which are slow. */
            value = fabs(value) < 1e-9 ? 0 : value;
            axis->matrix[0][odd][place[along_x]] =
                (stokes_real)(value * stokes_mode_weight_(axis, mode));
            axis->matrix[1][odd][place[!along_x]] =
                (stokes_real)(value * stokes_point_weight_(axis, point));
        }
    }
    return lam_ok();
}

/** A matrix by rows, which are `stride` apart. */
typedef struct {
    stokes_real *at;
    int stride;
} stokes_matrix_;

#if defined(__GNUC__) && defined(__FMA__)
/**
The products are so small that BLAS would spend a third of its time on packing and clearing them.
Where the compiler may use wide vectors, we keep a tile of six rows of $C$ in registers instead.
*/
typedef stokes_real stokes_lanes_ __attribute__((vector_size(32), aligned(4), may_alias));

__attribute__((always_inline)) static inline void
stokes_tile_(int rows, int vectors, int inner, stokes_matrix_ a, stokes_matrix_ b, stokes_matrix_ c)
{
    stokes_lanes_ sum[6][2] = LAM_ZERO;
    for (ptrdiff_t k = 0; k < inner; k++) {
        const stokes_lanes_ *line = (const stokes_lanes_ *)(b.at + k * b.stride);
        const stokes_lanes_ right[2] = {line[0], line[vectors - 1]};
        for (ptrdiff_t r = 0; r < rows; r++)
            for (int v = 0; v < vectors; v++)
                sum[r][v] += a.at[r * a.stride + k] * right[v];
    }
    for (ptrdiff_t r = 0; r < rows; r++)
        for (int v = 0; v < vectors; v++)
            ((stokes_lanes_ *)(c.at + r * c.stride))[v] = sum[r][v];
}

/** A strip of $C$ that is one or two vectors wide. Its last tile may overlap the one before. */
__attribute__((always_inline)) static inline void stokes_strip_(int rows, int vectors, int inner,
                                                                stokes_matrix_ a, stokes_matrix_ b,
                                                                stokes_matrix_ c)
{
    for (int done = 0, tall = 0; done < rows; done += tall) {
        tall = rows - done > 4 && rows - done != 7 && rows - done != 8 && rows >= 6 ? 6 : 4;
        const int first = lam_min(done, rows - tall);
        const stokes_matrix_ from = {a.at + first * a.stride, a.stride};
        const stokes_matrix_ to = {c.at + first * c.stride, c.stride};
        if (tall == 6)
            stokes_tile_(6, vectors, inner, from, b, to);
        else
            stokes_tile_(4, vectors, inner, from, b, to);
    }
}

/** Inlined, the tile would have to share the registers with its caller. */
__attribute__((noinline, unused)) static void
stokes_tiled_product_(int rows, int columns, int inner, const stokes_matrix_ *a, stokes_matrix_ b,
                      stokes_matrix_ c)
{
    const int lanes = (int)(sizeof(stokes_lanes_) / sizeof(stokes_real));
    for (; columns >= 2 * lanes; columns -= 2 * lanes, b.at += 2 * lanes, c.at += 2 * lanes)
        stokes_strip_(rows, 2, inner, *a, b, c);
    if (columns > 0)
        stokes_strip_(rows, 1, inner, *a, b, c);
}
#endif

/** $C = AB$, with four rows or more. `columns` is a multiple of `STOKES_VECTOR_`. */
static inline void stokes_product_(int rows, int columns, int inner, stokes_matrix_ a,
                                   stokes_matrix_ b, stokes_matrix_ c)
{
#if defined(__GNUC__) && defined(__FMA__)
    stokes_tiled_product_(rows, columns, inner, &a, b, c);
#else
    STOKES_GEMM_(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, columns, inner, 1, a.at, a.stride,
                 b.at, b.stride, 0, c.at, c.stride);
#endif
}

#ifdef LAM_WITH_FFTW
/**
## By FFTW

Both parts of a line go through one real transform of the whole period. FFTW's planner is not
thread-safe, so create solvers from one thread at a time.
*/
typedef struct {
    fftw_complex wave[STOKES_MAX_CELLS / 2 + 4];
    double line[STOKES_MAX_CELLS];
} __attribute__((aligned(64))) stokes_fourier_;

static inline lam_status stokes_plan_(stokes_axis_ *axis, lam_pool *pool)
{
    stokes_fourier_ f;
    axis->phase = LAM_NEW(pool, double, 2 * axis->modes);
    if (!axis->phase)
        return lam_no_memory();
    for (int mode = 0; mode < axis->modes; mode++) {
        axis->phase[2 * mode] = cos(stokes_wavenumber_(axis, mode) * stokes_offset_(axis, 0));
        axis->phase[2 * mode + 1] = sin(stokes_wavenumber_(axis, mode) * stokes_offset_(axis, 0));
    }
    axis->plan[0] = fftw_plan_dft_c2r_1d(axis->period, f.wave, f.line, FFTW_ESTIMATE);
    axis->plan[1] = fftw_plan_dft_r2c_1d(axis->period, f.line, f.wave, FFTW_ESTIMATE);
    return axis->plan[0] && axis->plan[1] ? lam_ok() : lam_no_memory();
}

static inline void stokes_call_fftw_(const stokes_axis_ *axis, bool forward, int lines,
                                     stokes_real *half, stokes_real *wave)
{
    const int n = axis->period, gap = axis->upper - axis->lower;
    const double sign = axis->sine_sign, *phase = axis->phase;
    stokes_fourier_ f;
    for (int line = 0; line < lines; line++) {
        stokes_real *even = half + line * axis->width, *odd = even + lines * axis->width;
        stokes_real *cosine = wave + line * axis->modes, *sine = cosine + lines * axis->modes;
        if (forward) {
            /* Rebuild the line from its two parts, padded with zeros to the period. */
            LAM_CLEAR(f.line, n);
            for (int p = 0; p < axis->points; p++)
                f.line[p] = (even[p] + odd[p]) / 2;
            for (int p = 1 - gap; p < axis->points; p++)
                f.line[n - p - gap] += (even[p] - odd[p]) / 2;
            fftw_execute_dft_r2c(axis->plan[1], f.line, f.wave);
            /* FFTW measures from the first point; the phase moves that to ξ = 0. */
            for (int m = 0; m <= n / 2; m++) {
                const double c = phase[2 * m], s = phase[2 * m + 1],
                             *z = (const double *)(f.wave + m);
                cosine[m] = (stokes_real)(c * z[0] + s * z[1]);
                sine[m] = (stokes_real)(sign * (s * z[0] - c * z[1]));
            }
            continue;
        }
        /* Backward: undo the phase, transform, and split the line by parity. */
        for (int m = 0; m <= n / 2; m++) {
            const double c = phase[2 * m], s = phase[2 * m + 1], in_phase = cosine[m];
            double *z = (double *)(f.wave + m);
            z[0] = c * in_phase + s * sign * sine[m];
            z[1] = s * in_phase - c * sign * sine[m];
        }
        fftw_execute_dft_c2r(axis->plan[0], f.wave, f.line);
        for (int p = 0; p < axis->points; p++) {
            const double mirror = f.line[p + gap ? n - p - gap : 0], scale = 0.5 / n;
            even[p] = (stokes_real)(scale * (f.line[p] + mirror));
            odd[p] = (stokes_real)(scale * (f.line[p] - mirror));
        }
    }
}
#endif

/**
## Along each axis

Between so many lines of half-points in $x$ and their modes. The even parts come before the odd.
*/
static inline void stokes_transform_x_(const stokes_axis_ *x, bool fftw, bool forward, int lines,
                                       stokes_real *half, stokes_real *wave)
{
#ifdef LAM_WITH_FFTW
    if (fftw) {
        stokes_call_fftw_(x, forward, lines, half, wave);
        return;
    }
#endif
    (void)fftw;
    for (int odd = 0; odd < 2; odd++) {
        const stokes_matrix_ points = {half + odd * lines * x->width, x->width};
        const stokes_matrix_ modes = {wave + odd * lines * x->modes, x->modes};
        const stokes_matrix_ matrix = {x->matrix[forward][odd], forward ? x->modes : x->width};
        if (forward)
            stokes_product_(lines, x->modes, x->points, points, matrix, modes);
        else
            stokes_product_(lines, x->width, x->period / 2 + 1, modes, matrix, points);
    }
}

/** Between the half-points of one parity in $z$ and their modes, for a group of modes of $x$. */
static inline void stokes_transform_z_(const stokes_axis_ *z, bool forward, int odd,
                                       stokes_matrix_ points, stokes_matrix_ modes)
{
    const stokes_matrix_ matrix = {z->matrix[forward][odd], forward ? z->points : z->modes};
    if (forward)
        stokes_product_(z->modes, STOKES_GROUP_, z->points, matrix, points, modes);
    else
        stokes_product_(z->points, STOKES_GROUP_, z->modes, matrix, modes, points);
}

static inline void stokes_forget_plan_(stokes_axis_ *axis)
{
#ifdef LAM_WITH_FFTW
    for (int forward = 0; forward < 2; forward++)
        if (axis->plan[forward])
            fftw_destroy_plan(axis->plan[forward]);
#endif
    (void)axis;
}

/** The axis of `size` cells in a period, for their centres or faces. */
static inline lam_status stokes_axis_create_(int period, int size, bool faces, bool along_x,
                                             stokes_axis_ *axis, lam_pool *pool)
{
    const int symmetric = size + faces; /* the last face is never stored, and counts as zero */
    axis->period = period;
    axis->modes = along_x ? (period / 2 / STOKES_GROUP_ + 1) * STOKES_GROUP_ : period / 2 + 1;
    axis->points = size / 2 + 1;
    axis->width = along_x ? (size / 2 / STOKES_VECTOR_ + 1) * STOKES_VECTOR_ : axis->points;
    axis->upper = symmetric / 2;
    axis->lower = (symmetric - 1) / 2;
    axis->sine_sign = faces ? -1 : 1;
#ifdef LAM_WITH_FFTW
    if (along_x)
        LAM_TRY(stokes_plan_(axis, pool));
#endif
    return stokes_tabulate_(axis, along_x, pool);
}

/**
## Folding

One plane of one component, split by its parity in $z$ into `line`, and then by that in $x$ into
`half`. Each line is twice `width` long, with $\xi = 0$ at its middle and zeros past the window.
*/
static inline void stokes_fold_(const stokes_axis_ *x, const stokes_axis_ *z, const int size[3],
                                stokes_real scale, const stokes_real *plane,
                                stokes_real *LAM_RESTRICT line, stokes_real *LAM_RESTRICT half)
{
    const int width = x->width, lines = 2 * z->points, start = width - 1 - x->lower;
    for (int k = 0; k < z->points; k++) {
        const bool has_upper = z->upper + k < size[2], has_lower = z->lower - k >= 0;
        const stokes_real *upper = plane + (has_upper ? z->upper + k : 0) * size[0];
        const stokes_real *lower = plane + (has_lower ? z->lower - k : 0) * size[0];
        const stokes_real a = has_upper ? scale : 0, b = has_lower ? scale : 0;
        stokes_real *even = line + 2 * width * k + start, *odd = even + width * lines;
        for (int i = 0; i < size[0]; i++) {
            even[i] = a * upper[i] + b * lower[i];
            odd[i] = a * upper[i] - b * lower[i];
        }
    }
    for (int k = 0; k < lines; k++) {
        const stokes_real *left = line + 2 * width * k + width - 1;
        const stokes_real *right = left + x->upper - x->lower;
        stokes_real *even = half + width * k, *odd = even + width * lines;
        for (int i = 0; i < width; i++) {
            even[i] = right[i] + left[-i];
            odd[i] = right[i] - left[-i];
        }
    }
}

static inline void stokes_unfold_(const stokes_axis_ *x, const stokes_axis_ *z, const int size[3],
                                  const stokes_real *LAM_RESTRICT half,
                                  stokes_real *LAM_RESTRICT line, stokes_real *LAM_RESTRICT plane)
{
    const int width = x->width, lines = 2 * z->points, start = width - 1 - x->lower;
    for (int k = 0; k < lines; k++) {
        const stokes_real *even = half + width * k, *odd = even + width * lines;
        stokes_real *left = line + 2 * width * k + width - 1, *right = left + x->upper - x->lower;
        for (int i = 0; i < width; i++)
            right[i] = even[i] + odd[i];
        for (int i = 0; i < width; i++)
            left[-i] = even[i] - odd[i];
    }
    for (int row = 0; row < size[2]; row++) {
        const int k = row < z->upper ? z->lower - row : row - z->upper;
        const stokes_real *even = line + 2 * width * k + start, *odd = even + width * lines;
        const stokes_real sign = row < z->upper ? -1 : 1;
        for (int i = 0; i < size[0]; i++)
            plane[row * size[0] + i] = even[i] + sign * odd[i];
    }
}

#endif
