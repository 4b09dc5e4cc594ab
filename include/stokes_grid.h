/**
# A staggered grid between two walls

The grid, its fields, and the differences that need no solver. It is a part of `ibm.h`, and
`stokes.h` has an example.

The grid is periodic in $x$ and $z$, with walls at both ends of $y$. Scalars live at the centres of
cells. Each component of a vector lives on the faces across it, and has the index of the cell *above*
that face. So the $y$ component with $j = 0$ is on the lower wall, and the upper wall is not stored.
*/
#ifndef LAMELLA_STOKES_GRID_H
#define LAMELLA_STOKES_GRID_H

#include "dense.h"

#include "base.h"

#ifdef _OPENMP
#include <omp.h>
#define STOKES_PARALLEL_ _Pragma("omp parallel for schedule(static)")
#define STOKES_THREADS_ omp_get_max_threads()
#else
#define STOKES_PARALLEL_
#define STOKES_THREADS_ 1
#endif

/* GCC would unroll a short loop first, and then fail to make vectors of it. */
#if defined(__GNUC__) && !defined(__clang__)
#define STOKES_AS_VECTORS_ _Pragma("GCC unroll 1")
#else
#define STOKES_AS_VECTORS_
#endif

/**
Fields are in single precision, which halves the time. Its rounding, near $10^{-6}$, is far below the
error of any grid. Define `LAM_STOKES_DOUBLE` first for double precision.
*/
#ifdef LAM_STOKES_DOUBLE
typedef double stokes_real;
#define STOKES_GEMM_ cblas_dgemm
#define STOKES_EPSILON_ DBL_EPSILON
#else
typedef float stokes_real;
#define STOKES_GEMM_ cblas_sgemm
#define STOKES_EPSILON_ ((double)FLT_EPSILON)
#endif

#define STOKES_MIN_CELLS 6
#define STOKES_MAX_CELLS 1024

/** The most cells in a window. A flow takes about 140 bytes for each. */
#define STOKES_MAX_WINDOW 64000000

typedef struct {
    int cells[3];
    double spacing;
    lam_vector origin; /* the lowest corner of cell (0, 0, 0) */
} stokes_grid;

/** A grid of these cells, with its middle at the origin. */
static inline stokes_grid stokes_centred_grid(int nx, int ny, int nz, double spacing)
{
    stokes_grid grid = {{nx, ny, nz}, spacing, lam_scale(-spacing / 2, lam_xyz(nx, ny, nz))};
    return grid;
}

/**
## Windows

A *window* is a block of cells, and fields are stored only there. If the forces vanish outside it,
the solver still gives the exact flow of the whole grid within it. Along $x$ and $z$ it may start at
any index, and so follow a body round the period.

A scalar field runs fastest along $x$, then $z$, then $y$. A vector field is three of them in a row.
*/
typedef struct {
    stokes_grid grid;
    int first[3], size[3];
} stokes_window;

/** The window that holds every cell of a grid, as advection and time steps need. */
static inline stokes_window stokes_whole_grid(stokes_grid grid)
{
    stokes_window window = {grid, {0, 0, 0}, {grid.cells[0], grid.cells[1], grid.cells[2]}};
    return window;
}

/** The cells in a window: the length of a scalar field, and a third of that of a vector field. */
static inline int stokes_count(const stokes_window *w)
{
    return w->size[0] * w->size[1] * w->size[2];
}

/** How far the index moves for one cell along an axis. */
static inline int stokes_stride(const stokes_window *w, int axis)
{
    return axis == 0 ? 1 : axis == 2 ? w->size[0] : w->size[0] * w->size[2];
}

/** Where a component of the cell `index` lives. Component −1 is the centre. */
static inline lam_vector stokes_position(const stokes_window *w, int component, int index)
{
    double s[3];
    for (int axis = 0; axis < 3; axis++)
        s[axis] = w->first[axis] + index / stokes_stride(w, axis) % w->size[axis] +
                  (axis == component ? 0 : 0.5);
    return lam_step(w->grid.origin, w->grid.spacing, lam_xyz(s[0], s[1], s[2]));
}

static inline lam_status stokes_check_grid_(const stokes_grid *grid)
{
    if (!(grid->spacing > 0) || !isfinite(grid->spacing) || !lam_is_finite(grid->origin))
        return LAM_FAIL(LAM_INVALID, "the grid needs a finite origin and a positive spacing");
    for (int axis = 0; axis < 3; axis++)
        if (grid->cells[axis] < STOKES_MIN_CELLS || grid->cells[axis] > STOKES_MAX_CELLS)
            return LAM_FAIL(grid->cells[axis] < STOKES_MIN_CELLS ? LAM_INVALID : LAM_TOO_LARGE,
                            "there are %d cells along an axis, but the limit is %d to %d",
                            grid->cells[axis], STOKES_MIN_CELLS, STOKES_MAX_CELLS);
    return lam_ok();
}

static inline lam_status stokes_check_window_(const stokes_window *w)
{
    LAM_TRY(stokes_check_grid_(&w->grid));
    for (int axis = 0; axis < 3; axis++)
        if (w->size[axis] < STOKES_MIN_CELLS || w->size[axis] > w->grid.cells[axis])
            return LAM_FAIL(LAM_INVALID,
                            "a window needs %d cells a side, and no more than its grid",
                            STOKES_MIN_CELLS);
    if (w->first[1] < 0 || w->first[1] > w->grid.cells[1] - w->size[1])
        return LAM_FAIL(LAM_INVALID, "the window crosses a wall");
    if (stokes_count(w) > STOKES_MAX_WINDOW)
        return LAM_FAIL(LAM_TOO_LARGE, "%d cells in a window are past the limit of %d",
                        stokes_count(w), STOKES_MAX_WINDOW);
    return lam_ok();
}

/** Copies a vector field to another window of the same grid, wherever the two overlap. */
static inline void stokes_transfer(const stokes_window *from, const stokes_real *source,
                                   const stokes_window *to, stokes_real *target)
{
    const int *cells = to->grid.cells;
    int shift[3];
    for (int axis = 0; axis < 3; axis++)
        shift[axis] =
            ((to->first[axis] - from->first[axis]) % cells[axis] + cells[axis]) % cells[axis];
    for (int line = 0; line < 3 * to->size[1] * to->size[2]; line++) {
        const int plane = line / to->size[2], c = plane / to->size[1];
        const int j = (plane % to->size[1] + shift[1]) % cells[1];
        const int k = (line % to->size[2] + shift[2]) % cells[2];
        if (j >= from->size[1] || k >= from->size[2])
            continue;
        const int start = ((c * from->size[1] + j) * from->size[2] + k) * from->size[0];
        for (int i = 0, old = shift[0]; i < to->size[0];
             i++, old = old + 1 < cells[0] ? old + 1 : 0)
            if (old < from->size[0])
                target[line * to->size[0] + i] = source[start + old];
    }
}

/** Adds the simple shear $(\dot\gamma y, 0, 0)$ to a vector field. */
static inline void stokes_add_shear(const stokes_window *w, double rate, stokes_real *u)
{
    const int plane = stokes_stride(w, 1);
    for (int j = 0; j < w->size[1]; j++) {
        const stokes_real speed = (stokes_real)(rate * stokes_position(w, 0, j * plane).y);
        for (int at = j * plane; at < (j + 1) * plane; at++)
            u[at] += speed;
    }
}

/**
## Vector arithmetic

Work is cut into a fixed number of parts, so that a sum does not depend on the number of threads.
*/
enum {
    STOKES_PARTS_ = 12,
    STOKES_LANES_ = 32
};

/** Zeros that start on a line of the cache. They are freed only with their pool. */
static inline stokes_real *stokes_aligned_(lam_pool *pool, long long count)
{
    const size_t line = 64;
    stokes_real *all = LAM_ZEROS(pool, stokes_real, (size_t)count + line);
    return all ? all + (line - (uintptr_t)all % line) / sizeof *all : NULL;
}

static inline int stokes_part_(int count, int part)
{
    return (int)((long long)count * part / STOKES_PARTS_);
}

/** $z \leftarrow ax + by$. `z` may be `x` or `y`. */
static inline void stokes_combine_(int count, double a, const stokes_real *x, double b,
                                   const stokes_real *y, stokes_real *z)
{
    STOKES_PARALLEL_
    for (int part = 0; part < STOKES_PARTS_; part++) {
        const stokes_real s = (stokes_real)a, t = (stokes_real)b;
        for (int i = stokes_part_(count, part), end = stokes_part_(count, part + 1); i < end; i++)
            z[i] = s * x[i] + t * y[i];
    }
}

/** The sum $\sum_i x_i y_i$, which is the same for any number of threads. */
static inline double stokes_dot(int count, const stokes_real *x, const stokes_real *y)
{
    double sum[STOKES_PARTS_] = LAM_ZERO, total = 0;
    STOKES_PARALLEL_
    for (int part = 0; part < STOKES_PARTS_; part++) {
        const int end = stokes_part_(count, part + 1);
        stokes_real lane[STOKES_LANES_] = LAM_ZERO;
        int i = stokes_part_(count, part);
        /* Separate sums vectorise, and each gathers less rounding than one would. */
        for (; i + STOKES_LANES_ <= end; i += STOKES_LANES_)
            for (int l = 0; l < STOKES_LANES_; l++)
                lane[l] += x[i + l] * y[i + l];
        for (int l = 0; l < STOKES_LANES_; l++)
            sum[part] += lane[l] + (i + l < end ? x[i + l] * y[i + l] : 0);
    }
    for (int part = 0; part < STOKES_PARTS_; part++)
        total += sum[part];
    return total;
}

/**
## Differences
*/

/**
The divergence of `u` in one cell. If the window is not the whole grid, keep off its last layers.
*/
static inline double stokes_divergence(const stokes_window *w, const stokes_real *u, int index)
{
    double sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        const int stride = stokes_stride(w, axis), last = w->size[axis] - 1;
        const stokes_real *here = u + axis * stokes_count(w) + index;
        sum += (index / stride % w->size[axis] < last ? here[stride]
                : axis == 1                           ? 0
                                                      : here[-last * stride]) -
               (double)*here;
    }
    return sum / w->grid.spacing;
}

/** The root mean square of a vector field's gradient, over the cells of the window. */
static inline double stokes_mean_gradient(const stokes_window *w, const stokes_real *u)
{
    const int nx = w->size[0], nz = w->size[2], ny = w->size[1];
    double sum = 0;
    for (int plane = 0; plane < 3 * ny; plane++)
        for (int k = 0; k < nz - 1 && plane % ny < ny - 1; k++) {
            const stokes_real *v = u + (plane * nz + k) * nx;
            for (int i = 0; i < nx - 1; i++) {
                const double x = v[i + 1] - v[i], y = v[i + nx * nz] - v[i], z = v[i + nx] - v[i];
                sum += x * x + y * y + z * z;
            }
        }
    return sqrt(sum / ((nx - 1) * (ny - 1) * (nz - 1))) / w->grid.spacing;
}

/** How much of that the rounding of the field can make. */
static inline double stokes_rounding_(const stokes_window *w, const stokes_real *u)
{
    const int n = stokes_count(w);
    return 4 * STOKES_EPSILON_ * sqrt(stokes_dot(3 * n, u, u) / n) / w->grid.spacing;
}

/** Copies line $(j, k)$ of a component between its two periodic neighbours. Past a wall it is zero. */
static inline void stokes_wrap_line_(const stokes_window *w, const stokes_real *field, int j, int k,
                                     stokes_real *line)
{
    const int nx = w->size[0], nz = w->size[2];
    if (j < 0 || j >= w->size[1]) {
        LAM_CLEAR(line, nx + 2);
        return;
    }
    LAM_COPY(line + 1, field + (j * nz + (k + nz) % nz) * nx, nx);
    line[0] = line[nx];
    line[nx + 1] = line[1];
}

/** Adds to one line of component `c` the difference of its flux $u_c u_a$ along axis `a`. */
static inline void stokes_advect_line_(const stokes_window *w, const stokes_real *u, int c, int a,
                                       int j, int k, stokes_real *result)
{
    const stokes_real *carried = u + c * stokes_count(w), *carrier = u + a * stokes_count(w);
    stokes_real line[4][STOKES_MAX_CELLS + 2];
    for (int side = 0; side < 2; side++) {
        const int ja = j + side * (a == 1), ka = k + side * (a == 2), i = 1 + side * (a == 0);
        const stokes_real scale = (stokes_real)((side ? 0.25 : -0.25) / w->grid.spacing);
        stokes_wrap_line_(w, carried, ja, ka, line[0]);
        stokes_wrap_line_(w, carried, ja - (a == 1), ka - (a == 2), line[1]);
        stokes_wrap_line_(w, carrier, ja, ka, line[2]);
        stokes_wrap_line_(w, carrier, ja - (c == 1), ka - (c == 2), line[3]);
        const stokes_real *p = line[0] + i, *q = line[1] + i - (a == 0);
        const stokes_real *r = line[2] + i, *s = line[3] + i - (c == 0);
        /* The flux on this side is the mean of u_c along a, times the mean of u_a along c. */
        for (int m = 0; m < w->size[0]; m++)
            result[m] += scale * (p[m] + q[m]) * (r[m] + s[m]);
    }
}

/** $\nabla\cdot(u \otimes u)$ by centred differences, which conserve energy. It needs the whole grid. */
static inline void stokes_advection(const stokes_window *w, const stokes_real *u,
                                    stokes_real *result)
{
    const int ny = w->size[1], nz = w->size[2];
    STOKES_PARALLEL_
    for (int line = 0; line < 3 * ny * nz; line++) {
        const int c = line / nz / ny, j = line / nz % ny;
        LAM_CLEAR(result + line * w->size[0], w->size[0]);
        for (int a = 0; a < 3 && (c != 1 || j > 0); a++)
            stokes_advect_line_(w, u, c, a, j, line % nz, result + line * w->size[0]);
    }
}

#endif
