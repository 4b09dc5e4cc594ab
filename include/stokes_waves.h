/**
# Transforms of a window

Cosine and sine transforms along one periodic axis, for `stokes.h`. Nothing here is public.

A window holds $n$ of the period's $N$ points, often under half. A fast Fourier transform must pad it
with zeros; a matrix product need not, and BLAS runs it near the processor's peak. Measuring $\xi$
from the window's middle halves that product: the even part of a line has only cosines, the odd part
only sines, and each part is known from $\xi \ge 0$. With `LAM_WITH_FFTW`, FFTW is here too.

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

typedef struct {
    int period;
    int modes;        /* those past half the period are padding, and stay zero */
    int points;       /* in half a line */
    int upper, lower; /* the index of the first of them, and of its mirror image */
    double sine_sign;
    stokes_real *matrix[2][2]; /* backward or forward, even or odd: modes × points */
#ifdef LAM_WITH_FFTW
    double *phase; /* the cosine and sine of each mode at the first point */
    fftw_plan plan[2];
#endif
} stokes_axis_;

/** Lines of half-points and of modes. Each has an even and an odd part. */
typedef struct {
    int lines;
    stokes_real *half[2]; /* line after line */
    stokes_real *wave[2];
    int mode_stride; /* 1 if a line's modes are together; otherwise a mode's lines are */
} stokes_batch_;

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
## By BLAS
*/
static inline lam_status stokes_tabulate_(stokes_axis_ *axis, lam_pool *pool)
{
    const int size = axis->modes * axis->points;
    stokes_real *all = LAM_NEW(pool, stokes_real, 4 * size);
    if (!all)
        return lam_no_memory();
    for (int odd = 0; odd < 2; odd++) {
        axis->matrix[0][odd] = all + odd * size;
        axis->matrix[1][odd] = all + (2 + odd) * size;
        for (int at = 0; at < size; at++) {
            const int mode = at / axis->points, point = at % axis->points;
            const double angle = stokes_wavenumber_(axis, mode) * stokes_offset_(axis, point);
            double value = odd ? axis->sine_sign * sin(angle) : cos(angle);
            /* Rounding left in a zero would lead to subnormal numbers, which are slow. */
            value = fabs(value) < 1e-9 || 2 * mode > axis->period ? 0 : value;
            axis->matrix[0][odd][at] = (stokes_real)(value * stokes_mode_weight_(axis, mode));
            axis->matrix[1][odd][at] = (stokes_real)(value * stokes_point_weight_(axis, point));
        }
    }
    return lam_ok();
}

/** $C = AB$. Clearing $C$ here, and not in OpenBLAS, saves a tenth of a run. */
static inline void stokes_product_(bool turn_a, bool turn_b, int rows, int columns, int inner,
                                   const stokes_real *a, int a_stride, const stokes_real *b,
                                   stokes_real *c, int c_stride)
{
    if (c_stride == columns)
        LAM_CLEAR(c, rows * columns);
    for (int row = 0; row < rows && c_stride != columns; row++)
        LAM_CLEAR(c + row * c_stride, columns);
    STOKES_GEMM_(CblasRowMajor, turn_a ? CblasTrans : CblasNoTrans,
                 turn_b ? CblasTrans : CblasNoTrans, rows, columns, inner, 1, a, a_stride, b,
                 turn_b ? inner : columns, 1, c, c_stride);
}

static inline void stokes_multiply_(const stokes_axis_ *axis, bool forward, const stokes_batch_ *b)
{
    const int m = axis->modes, p = axis->points;
    const bool together = b->mode_stride == 1;
    for (int odd = 0; odd < 2; odd++) {
        const stokes_real *matrix = axis->matrix[forward][odd];
        stokes_real *half = b->half[odd], *wave = b->wave[odd];
        /* Backward, half = wave · matrix. Forward, wave = half · matrixᵀ, or its transpose. */
        if (!forward)
            stokes_product_(!together, false, b->lines, p, m, wave, together ? m : b->mode_stride,
                            matrix, half, p);
        else if (together)
            stokes_product_(false, true, b->lines, m, p, half, p, matrix, wave, m);
        else
            stokes_product_(false, true, m, b->lines, p, matrix, p, half, wave, b->mode_stride);
    }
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

static inline void stokes_call_fftw_(const stokes_axis_ *axis, bool forward, const stokes_batch_ *b)
{
    const int n = axis->period, gap = axis->upper - axis->lower;
    const double sign = axis->sine_sign, *phase = axis->phase;
    stokes_fourier_ f;
    for (int line = 0; line < b->lines; line++) {
        const int start = b->mode_stride == 1 ? line * axis->modes : line;
        stokes_real *even = b->half[0] + line * axis->points,
                    *odd = b->half[1] + line * axis->points;
        stokes_real *cosine = b->wave[0] + start, *sine = b->wave[1] + start;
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
                cosine[m * b->mode_stride] = (stokes_real)(c * z[0] + s * z[1]);
                sine[m * b->mode_stride] = (stokes_real)(sign * (s * z[0] - c * z[1]));
            }
            continue;
        }
        /* Backward: undo the phase, transform, and split the line by parity. */
        for (int m = 0; m <= n / 2; m++) {
            const double c = phase[2 * m], s = phase[2 * m + 1],
                         in_phase = cosine[m * b->mode_stride];
            double *z = (double *)(f.wave + m);
            z[0] = c * in_phase + s * sign * sine[m * b->mode_stride];
            z[1] = s * in_phase - c * sign * sine[m * b->mode_stride];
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
## Either way
*/
static inline void stokes_transform_(const stokes_axis_ *axis, bool fftw, bool forward,
                                     const stokes_batch_ *b)
{
#ifdef LAM_WITH_FFTW
    if (fftw) {
        stokes_call_fftw_(axis, forward, b);
        return;
    }
#endif
    (void)fftw;
    stokes_multiply_(axis, forward, b);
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

/** The axis of `size` cells in a period, for their centres or faces. Its modes fill whole vectors of `lanes`. */
static inline lam_status stokes_axis_create_(int period, int size, bool faces, int lanes,
                                             stokes_axis_ *axis, lam_pool *pool)
{
    const int symmetric = size + faces; /* the last face is never stored, and counts as zero */
    axis->period = period;
    axis->modes = (period / 2 / lanes + 1) * lanes;
    axis->points = size / 2 + 1;
    axis->upper = symmetric / 2;
    axis->lower = (symmetric - 1) / 2;
    axis->sine_sign = faces ? -1 : 1;
#ifdef LAM_WITH_FFTW
    LAM_TRY(stokes_plan_(axis, pool));
#endif
    return stokes_tabulate_(axis, pool);
}

/**
## Folding

One plane of one component, split by its parity in $x$ and in $z$. `half[x][z]` receives a line of
half-points in $x$ for each half-point in $z$. Padding by a zero at each end spares all tests.
*/
static inline void stokes_fold_(const stokes_axis_ *x, const stokes_axis_ *z, const int size[3],
                                stokes_real scale, const stokes_real *plane,
                                stokes_real *half[2][2])
{
    stokes_real line[2][STOKES_MAX_CELLS + 2];
    for (int k = 0; k < z->points; k++) {
        const bool has_upper = z->upper + k < size[2], has_lower = z->lower - k >= 0;
        const stokes_real *upper = plane + (has_upper ? z->upper + k : 0) * size[0];
        const stokes_real *lower = plane + (has_lower ? z->lower - k : 0) * size[0];
        for (int odd = 0; odd < 2; odd++) {
            const stokes_real a = has_upper ? scale : 0, b = !has_lower ? 0 : odd ? -scale : scale;
            stokes_real *LAM_RESTRICT sum = half[0][odd] + k * x->points;
            stokes_real *LAM_RESTRICT difference = half[1][odd] + k * x->points;
            line[odd][0] = line[odd][size[0] + 1] = 0;
            /* Fold in z, and then that line in x. */
            for (int i = 0; i < size[0]; i++)
                line[odd][i + 1] = a * upper[i] + b * lower[i];
            const stokes_real *right = line[odd] + 1 + x->upper, *left = line[odd] + 1 + x->lower;
            for (int i = 0; i < x->points; i++) {
                sum[i] = right[i] + left[-i];
                difference[i] = right[i] - left[-i];
            }
        }
    }
}

static inline void stokes_unfold_(const stokes_axis_ *x, const stokes_axis_ *z, const int size[3],
                                  stokes_real *half[2][2], stokes_real *plane)
{
    const int rightwards = size[0] - x->upper, leftwards = x->lower + 1;
    for (int k = 0; k < z->points; k++)
        for (int side = 0; side < 2; side++) {
            const int row = side ? z->lower - k : z->upper + k, at = k * x->points;
            const stokes_real sign = side ? -1 : 1;
            const stokes_real *ee = half[0][0] + at, *eo = half[0][1] + at;
            const stokes_real *oe = half[1][0] + at, *oo = half[1][1] + at;
            if (row < 0 || row >= size[2])
                continue;
            stokes_real *LAM_RESTRICT line = plane + row * size[0];
            for (int i = 0; i < rightwards; i++)
                line[x->upper + i] = ee[i] + oe[i] + sign * (eo[i] + oo[i]);
            for (int i = 0; i < leftwards; i++)
                line[x->lower - i] = ee[i] - oe[i] + sign * (eo[i] - oo[i]);
        }
}

#endif
