/* Lamella 0.2.0: cpgrid.h in one file. GENERATED from its parts by `make format`: do not edit. */
/**
# Equations on surfaces, by closest points

Solves $cu - \Delta_s u = m$ on a curve or surface, closed or open, without parametrising or meshing it. The
unknowns sit on the nodes of a Cartesian grid near the surface, and each stands for the value at its
closest point. Both the closest point method (CP) and Vogl's curvature-augmented one (CACP) are
here. Include this one header, and link with LAPACKE and BLAS.

| Part | Has |
|---|---|
| `shape.h`, `curve.h`, `levelset.h` | the surface: analytic, parametric, implicit, or your own |
| `band.h` | the nodes, interpolation, and evaluation at points of the surface |
| `embedding.h` | the matrices of both methods, and the surface gradient |
| `cpgrid_solver.h` | the solver, for $c = 0$ and data on a rim too |
| `cpgrid_integral.h` | the surface integral |
| `cpgrid_spectrum.h` | eigenvalues and modes |
| `cpgrid_diffusion.h` | reaction, advection and diffusion in time |
| `cpgrid_vtk.h` | files for ParaView |
| `vesicle.h` | an inextensible vesicle in a fluid, with its tension by CACP |

On the unit sphere $\Delta_s z = -2z$, so $u - \Delta_s u = 3z$ has the solution $u = z$:

```c
#include "cpgrid.h"

static lam_status solve(const cpgrid_band *band, double *at_pole, lam_pool *scratch)
{
    double *c = LAM_NEW(scratch, double, band->nodes), *m = LAM_NEW(scratch, double, band->nodes);
    double *u = LAM_ZEROS(scratch, double, band->nodes);
    if (!c || !m || !u)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++) {
        c[node] = 1;
        m[node] = 3 * band->closest[node].point.z;
    }
    LAM_TRY(cpgrid_solve(band, c, m, u, NULL));
    lam_vector pole = lam_xyz(0, 0, 1);
    return cpgrid_evaluate(band, u, 1, &pole, at_pole);
}

int main(void)
{
    lam_shape sphere = LAM_ZERO;
    cpgrid_band band = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    cpgrid_options options = cpgrid_defaults(-2, 2, 40);
    double at_pole = 0;
    lam_status status = shape_sphere(lam_xyz(0, 0, 0), 1, &sphere);
    if (!status.code)
        status = cpgrid_create(&sphere, &options, &band);
    if (!status.code)
        status = lam_finish(&scratch, solve(&band, &at_pole, &scratch));
    cpgrid_free(&band);
    return status.code || fabs(at_pole - 1) > 0.01;
}
```

## Linking

    cc -std=c11 -O2 mine.c -llapacke -lopenblas -lm

## Public functions

Each part below starts at a line with its name. Those that the others stand on come first, so this
index runs backwards.

    vesicle.h              vesicle_defaults vesicle_free vesicle_position vesicle_tension
                           vesicle_velocity vesicle_create vesicle_step
    harmonics.h            harmonics_index harmonics_count harmonics_latitudes
                           harmonics_singular_factor harmonics_evaluate
    gauss.h                gauss_angle
    stepping.h             stepping_bdf2 stepping_count stepping_land stepping_is_sliver
                           stepping_resize
    sparse_solve.h         sparse_solve sparse_iterate
    amg.h                  precondition_amg
    mtxio.h                mtxio_read mtxio_read_vector mtxio_write mtxio_write_vector
    levelset.h             levelset_shape
    curve.h                curve_shape
    predicates.h           predicate_orientation predicate_in_circle
    kdtree.h               kdtree_enclose kdtree_create kdtree_visit kdtree_nearest
    cpgrid_vtk.h           cpgrid_write_vtk
    vtkio.h                vtkio_write
    textio.h               textio_whole textio_is_empty textio_shown textio_is textio_trim
                           textio_take_word textio_take_field textio_to_integer textio_to_real
                           textio_from_real textio_close textio_locate textio_in_file textio_load
                           textio_open textio_next_line textio_next_content textio_read_real
                           textio_read_integer textio_expect_end textio_create textio_commit
    cpgrid_spectrum.h      cpgrid_eigenpairs
    eigenpairs.h           eigenpairs_defaults eigenpairs_solve
    cpgrid_diffusion.h     cpgrid_stepper_defaults cpgrid_stepper_free cpgrid_stepper_create
                           cpgrid_step
    cpgrid_solver.h        cpgrid_solver_free cpgrid_solver_matrix cpgrid_solver_create
                           cpgrid_solver_run cpgrid_solve
    multigrid.h            multigrid_free multigrid_prepare multigrid_operator
    precondition.h         precondition_jacobi precondition_ilu
    frontal.h              frontal_analyse frontal_analyse_grouped frontal_apply frontal_operator
                           frontal_backward_error frontal_solve frontal_factor
    krylov.h               krylov_operator_free krylov_callback krylov_matrix krylov_defaults
                           krylov_solve
    frontal_state.h        frontal_defaults frontal_free
    embedding.h            cpgrid_has_equation cpgrid_matrix cpgrid_right_side cpgrid_rim_side
                           cpgrid_gradient
    cpgrid_integral.h      cpgrid_weights cpgrid_integrate
    band.h                 cpgrid_defaults cpgrid_free cpgrid_resolves_curvature cpgrid_index
                           cpgrid_position cpgrid_find cpgrid_neighbour cpgrid_interpolation
                           cpgrid_extension cpgrid_evaluate cpgrid_create
    shape.h                shape_free shape_closest shape_gaussian_curvature shape_largest_curvature
                           shape_from_derivatives shape_circle shape_sphere shape_cap shape_ellipse
                           shape_ellipsoid shape_torus shape_subtract
    csr.h                  sparse_free sparse_nonzeros sparse_create sparse_validate
                           sparse_validate_square sparse_find sparse_get sparse_row_product
                           sparse_multiply sparse_multiply_transposed sparse_residual
                           sparse_transpose sparse_select_rows sparse_copy sparse_diagonal
                           sparse_triplets_free sparse_triplets_clear sparse_put sparse_assemble
                           sparse_refill sparse_sum sparse_product
    base.h                 lam_ok lam_make_printable lam_no_memory lam_allocate lam_allocate_zeros
                           lam_grow lam_release lam_pool_free lam_finish lam_min lam_max lam_larger
                           lam_worst lam_first_nonfinite lam_random_bits lam_random_real
                           lam_random_index lam_fingerprint lam_xyz lam_xy lam_axis lam_component
                           lam_add lam_subtract lam_scale lam_step lam_dot lam_cross lam_length
                           lam_distance lam_direction lam_tangential lam_is_finite lam_diagonal
                           lam_add_dyad lam_combine lam_apply lam_trace lam_entry

## Licence

MIT License

Copyright (c) 2026 The Lamella developers

Permission is hereby granted, free of charge, to any person obtaining a copy
of this software and associated documentation files (the "Software"), to deal
in the Software without restriction, including without limitation the rights
to use, copy, modify, merge, publish, distribute, sublicense, and/or sell
copies of the Software, and to permit persons to whom the Software is
furnished to do so, subject to the following conditions:

The above copyright notice and this permission notice shall be included in all
copies or substantial portions of the Software.

THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR
IMPLIED, INCLUDING BUT NOT LIMITED TO THE WARRANTIES OF MERCHANTABILITY,
FITNESS FOR A PARTICULAR PURPOSE AND NONINFRINGEMENT. IN NO EVENT SHALL THE
AUTHORS OR COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR OTHER
LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR OTHERWISE, ARISING FROM,
OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN THE
SOFTWARE.
*/

/* ==== base.h ==== */
/**
# Statuses, memory and small vectors

Every other header stands on this one. Three conventions hold throughout the kit.

- A function that can fail returns a `lam_status`. It then has leaked nothing and changed no input.
- Whoever creates, frees. Freeing a zeroed object is harmless.
- A name that ends in an underscore is private and may change in any release.
*/
#if defined(LAMELLA_BASE_H) && (!defined(LAM_VERSION_NUMBER) || LAM_VERSION_NUMBER != 200)
#error "headers from two versions of Lamella are mixed here: take them all from one"
#endif
#ifndef LAMELLA_BASE_H
#define LAMELLA_BASE_H

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#define LAM_VERSION "0.2.0"
#define LAM_VERSION_NUMBER 200 /* 10000 major + 100 minor + patch; the guard above has it too */
#define LAM_PI 3.14159265358979323846

/** `LAM_ZERO` initialises any struct to zero, in C and in C++. */
// clang-format off
#ifdef __cplusplus
#define LAM_ZERO {}
#else
#define LAM_ZERO {0}
#endif
// clang-format on

/** `LAM_PREFETCH` hints that the memory so many bytes past an address will soon be read. */
#ifdef __GNUC__
#define LAM_RESTRICT __restrict__
#define LAM_PREFETCH(address, bytes)                                                               \
    __builtin_prefetch((const void *)((uintptr_t)(address) + (uintptr_t)(bytes)))
#define LAM_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#else
#define LAM_RESTRICT
#define LAM_PREFETCH(address, bytes) ((void)(address), (void)(bytes))
#define LAM_PRINTF(format_at, first_at)
#endif

/**
## Statuses

The code is for programs and the message is for people: one line that names the cause.
*/
typedef enum {
    LAM_OK = 0,
    LAM_INVALID,      /* an argument, or the content of a file, makes no sense */
    LAM_TOO_LARGE,    /* a size is past a stated limit */
    LAM_FILE,         /* a file cannot be opened, read or written */
    LAM_NO_MEMORY,    /* an allocation failed */
    LAM_SINGULAR,     /* a matrix has no inverse in double precision */
    LAM_BREAKDOWN,    /* a method divided by zero, overflowed or went unstable */
    LAM_NOT_CONVERGED /* an iteration ended short of its tolerance */
} lam_code;

typedef struct {
    lam_code code;
    char message[252];
} lam_status;

/** A success, with an empty message. */
static inline lam_status lam_ok(void)
{
    lam_status status;
    status.code = LAM_OK;
    status.message[0] = '\0';
    return status;
}

/** Replaces control characters by `?`, so that quoted input cannot start a line or a cell. */
static inline void lam_make_printable(char *text)
{
    for (; *text; text++)
        if ((unsigned char)*text < ' ' || *text == '\x7f')
            *text = '?';
}

LAM_PRINTF(1, 2) static inline lam_status lam_describe_(const char *format, ...)
{
    lam_status status = lam_ok();
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(status.message, sizeof status.message, format, arguments);
    va_end(arguments);
    lam_make_printable(status.message);
    return status;
}

static inline lam_status lam_with_code_(lam_code code, lam_status status)
{
    status.code = code;
    return status;
}

/**
`LAM_FAIL(code, format, ...)` is a failure with a message in the manner of `printf`. The code is
set outside the variadic call, where compilers and static analysers can follow it.
*/
#define LAM_FAIL(code, ...) lam_with_code_(code, lam_describe_(__VA_ARGS__))

/** `LAM_REMARK(format, ...)` is a success with a message: something that the user should know. */
#define LAM_REMARK(...) lam_describe_(__VA_ARGS__)

/** Returns from the calling function if `call` fails. */
#define LAM_TRY(call)                                                                              \
    do {                                                                                           \
        lam_status lam_tried_ = (call);                                                            \
        if (lam_tried_.code)                                                                       \
            return lam_tried_;                                                                     \
    } while (0)

/** The failure to return when an allocation gives `NULL`. */
static inline lam_status lam_no_memory(void)
{
    return LAM_FAIL(LAM_NO_MEMORY, "out of memory");
}

/**
## Memory

To use your own allocator, define `LAM_MALLOC(bytes)`, `LAM_REALLOC(block, bytes)` and
`LAM_FREE(block)` before including any header.

The default asks Linux for huge pages under large blocks. Touching fresh memory 4 kB at a time
would otherwise take a third of a large factorisation.
*/
#ifndef LAM_MALLOC
static inline void *lam_prefer_huge_pages_(void *block, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t page = 4096, worthwhile = (size_t)4 << 20;
    if (block && bytes >= worthwhile) {
        size_t before = (uintptr_t)block % page;
        madvise((char *)block - before, bytes + before, MADV_HUGEPAGE);
    }
#else
    (void)bytes;
#endif
    return block;
}

static inline void *lam_default_reallocate_(void *block, size_t bytes)
{
    return lam_prefer_huge_pages_(realloc(block, bytes), bytes);
}

#define LAM_MALLOC(bytes) lam_default_reallocate_(NULL, bytes)
#define LAM_REALLOC(block, bytes) lam_default_reallocate_(block, bytes)
#define LAM_FREE(block) free(block)
#endif

/**
A *pool* remembers its allocations and frees them together. An object keeps its arrays in a pool of
its own; a function keeps its temporaries in a scratch pool and may then return from anywhere. A
pool can be moved by assignment. It is meant for dozens of arrays, not for millions of nodes.
*/
typedef union lam_block_ {
    union lam_block_ *next;
    max_align_t alignment;
} lam_block_;

typedef struct {
    lam_block_ *blocks_;
} lam_pool;

/** The bytes in a block of `count` items, or 0 if that overflows. */
static inline size_t lam_block_bytes_(size_t count, size_t size)
{
    const size_t most = (size_t)PTRDIFF_MAX - sizeof(lam_block_);
    return size && count > most / size ? 0 : sizeof(lam_block_) + count * size;
}

/** Room for `count` items of `size` bytes, or `NULL`. A count of zero is allowed. */
static inline void *lam_allocate(lam_pool *pool, size_t count, size_t size)
{
    size_t bytes = lam_block_bytes_(count, size);
    lam_block_ *block = bytes ? (lam_block_ *)LAM_MALLOC(bytes) : NULL;
    if (!block)
        return NULL;
    block->next = pool->blocks_;
    pool->blocks_ = block;
    return block + 1;
}

/** `lam_allocate` with every byte cleared. The pool owns the array; `NULL` on failure. */
static inline void *lam_allocate_zeros(lam_pool *pool, size_t count, size_t size)
{
    void *array = lam_allocate(pool, count, size);
    return array ? memset(array, 0, count * size) : NULL;
}

static inline lam_block_ **lam_find_block_(lam_pool *pool, const void *array)
{
    lam_block_ **link = &pool->blocks_;
    while (*link && (const void *)(*link + 1) != array)
        link = &(*link)->next;
    return link;
}

/**
Makes `array`, which is `NULL` or from this pool, hold at least `needed` items, and returns where
it now is. On failure the result is `NULL`, and the old array stays in the pool.
*/
static inline void *lam_grow(lam_pool *pool, void *array, size_t *capacity, size_t needed,
                             size_t size)
{
    if (array && needed <= *capacity)
        return array;
    size_t count = *capacity + *capacity / 2 > needed ? *capacity + *capacity / 2 : needed;
    size_t bytes = lam_block_bytes_(count, size);
    lam_block_ **link = lam_find_block_(pool, array);
    bool fresh = !*link;
    lam_block_ *block = bytes ? (lam_block_ *)LAM_REALLOC(*link, bytes) : NULL;
    if (!block)
        return NULL;
    if (fresh)
        block->next = NULL;
    *link = block;
    *capacity = count;
    return block + 1;
}

/** Frees one array ahead of its pool. */
static inline void lam_release(lam_pool *pool, void *array)
{
    lam_block_ **link = lam_find_block_(pool, array), *block = *link;
    if (block) {
        *link = block->next;
        LAM_FREE(block);
    }
}

/** Frees every array of the pool, which is then empty and can be used again. */
static inline void lam_pool_free(lam_pool *pool)
{
    while (pool->blocks_) {
        lam_block_ *block = pool->blocks_;
        pool->blocks_ = block->next;
        LAM_FREE(block);
    }
}

/** The one clean-up exit: `return lam_finish(&scratch, work(..., &scratch));` */
static inline lam_status lam_finish(lam_pool *scratch, lam_status status)
{
    lam_pool_free(scratch);
    return status;
}

/** An array of `count` items of `type`, uninitialised or zeroed; `NULL` on failure. */
#define LAM_NEW(pool, type, count) ((type *)lam_allocate(pool, (size_t)(count), sizeof(type)))
#define LAM_ZEROS(pool, type, count)                                                               \
    ((type *)lam_allocate_zeros(pool, (size_t)(count), sizeof(type)))

/** Grows `array` to `needed` items, or returns from the calling function. */
#define LAM_RESERVE(pool, type, array, capacity, needed)                                           \
    do {                                                                                           \
        void *lam_grown_ = lam_grow(pool, array, &(capacity), (size_t)(needed), sizeof(type));     \
        if (!lam_grown_)                                                                           \
            return lam_no_memory();                                                                \
        (array) = (type *)lam_grown_;                                                              \
    } while (0)

/** Copies or zeroes `count` items of an array. */
#define LAM_COPY(to, from, count) memcpy(to, from, (size_t)(count) * sizeof *(to))
#define LAM_CLEAR(array, count) memset(array, 0, (size_t)(count) * sizeof *(array))

/**
## Numbers

`LAM_NONE` stands for a quantity that does not exist, such as the neck of a sphere. Unlike NaN it is
no failure, and a table leaves its cell empty.
*/
#define LAM_NONE (-DBL_MAX)

/** The smaller of two integers. Unlike a macro, it evaluates each argument once. */
static inline int lam_min(int a, int b)
{
    return a < b ? a : b;
}

/** The larger of two integers. For doubles there is `lam_larger`. */
static inline int lam_max(int a, int b)
{
    return a > b ? a : b;
}

/** The larger of `a` and `b`, and `a` if `b` is NaN. Unlike `fmax`, it is one instruction. */
static inline double lam_larger(double a, double b)
{
    return b > a ? b : a;
}

/** The larger of `a` and `b`, and NaN if either is: for folding errors, where none may get lost. */
static inline double lam_worst(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

/** The index of the first entry that is infinite or NaN, or −1. */
static inline int lam_first_nonfinite(int count, const double *x)
{
    for (int i = 0; i < count; i++)
        if (!isfinite(x[i]))
            return i;
    return -1;
}

/** A generator (SplitMix64) that gives the same numbers on every machine. Any seed will do. */
typedef struct {
    uint64_t state;
} lam_random;

/** The next 64 random bits. The state advances by a constant, and is then scrambled. */
static inline uint64_t lam_random_bits(lam_random *random)
{
    uint64_t z = random->state += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
    return z ^ (z >> 31);
}

/** Uniform between `low` and `high`. */
static inline double lam_random_real(lam_random *random, double low, double high)
{
    return low + (high - low) * 0x1p-53 * (double)(lam_random_bits(random) >> 11);
}

/** Uniform on $0, \dots,$ `count` − 1. */
static inline int lam_random_index(lam_random *random, int count)
{
    return (int)(((lam_random_bits(random) >> 32) * (uint64_t)count) >> 32);
}

/** A 64-bit fingerprint of `size` bytes (FNV-1a). It detects accidents, not forgery. */
static inline uint64_t lam_fingerprint(const void *data, size_t size)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const unsigned char *)data)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

/**
## Small vectors

One type serves the plane and space: in the plane, $z = 0$.
*/
typedef struct {
    double x, y, z;
} lam_vector;

/** The vector $(x, y, z)$, as an expression that both C and C++ accept. */
static inline lam_vector lam_xyz(double x, double y, double z)
{
    lam_vector v = {x, y, z};
    return v;
}

/** The vector $(x, y, 0)$, in the plane. */
static inline lam_vector lam_xy(double x, double y)
{
    return lam_xyz(x, y, 0);
}

/** The unit vector along axis 0, 1 or 2. */
static inline lam_vector lam_axis(int axis)
{
    return lam_xyz(axis == 0, axis == 1, axis == 2);
}

/** $v_x$, $v_y$ or $v_z$, for axis 0, 1 or 2. */
static inline double lam_component(lam_vector v, int axis)
{
    return axis == 0 ? v.x : axis == 1 ? v.y : v.z;
}

/** The sum $a + b$. */
static inline lam_vector lam_add(lam_vector a, lam_vector b)
{
    return lam_xyz(a.x + b.x, a.y + b.y, a.z + b.z);
}

/** $a - b$, which points from $b$ to $a$. */
static inline lam_vector lam_subtract(lam_vector a, lam_vector b)
{
    return lam_xyz(a.x - b.x, a.y - b.y, a.z - b.z);
}

/** The multiple $sv$. */
static inline lam_vector lam_scale(double s, lam_vector v)
{
    return lam_xyz(s * v.x, s * v.y, s * v.z);
}

/** $a + sv$. */
static inline lam_vector lam_step(lam_vector a, double s, lam_vector v)
{
    return lam_add(a, lam_scale(s, v));
}

/** The scalar product $a \cdot b$. */
static inline double lam_dot(lam_vector a, lam_vector b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/** The right-handed $a \times b$. In the plane, its $z$ is twice the triangle's signed area. */
static inline lam_vector lam_cross(lam_vector a, lam_vector b)
{
    return lam_xyz(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

/** The Euclidean norm $|v|$. Its squares overflow past about $10^{154}$. */
static inline double lam_length(lam_vector v)
{
    return sqrt(lam_dot(v, v));
}

/** The Euclidean distance $|a - b|$. */
static inline double lam_distance(lam_vector a, lam_vector b)
{
    return lam_length(lam_subtract(a, b));
}

/** $v/|v|$. The zero vector has no direction, and is given that of the $x$ axis. */
static inline lam_vector lam_direction(lam_vector v)
{
    double length = lam_length(v);
    return length == 0 ? lam_axis(0) : lam_scale(1 / length, v);
}

/** The part of $v$ at right angles to the unit vector $n$. */
static inline lam_vector lam_tangential(lam_vector v, lam_vector n)
{
    return lam_step(v, -lam_dot(v, n), n);
}

/** True unless a component is infinite or NaN. */
static inline bool lam_is_finite(lam_vector v)
{
    return isfinite(v.x) && isfinite(v.y) && isfinite(v.z);
}

/** A symmetric 3×3 tensor. */
typedef struct {
    double xx, yy, zz, xy, xz, yz;
} lam_tensor;

/** The tensor with these entries on its diagonal, and zeros elsewhere. */
static inline lam_tensor lam_diagonal(double xx, double yy, double zz)
{
    lam_tensor t = {xx, yy, zz, 0, 0, 0};
    return t;
}

/** $T + s\,v \otimes v$. */
static inline lam_tensor lam_add_dyad(lam_tensor t, double s, lam_vector v)
{
    lam_tensor sum = {t.xx + s * v.x * v.x, t.yy + s * v.y * v.y, t.zz + s * v.z * v.z,
                      t.xy + s * v.x * v.y, t.xz + s * v.x * v.z, t.yz + s * v.y * v.z};
    return sum;
}

/** $aA + bB$. */
static inline lam_tensor lam_combine(double a, lam_tensor A, double b, lam_tensor B)
{
    lam_tensor sum = {a * A.xx + b * B.xx, a * A.yy + b * B.yy, a * A.zz + b * B.zz,
                      a * A.xy + b * B.xy, a * A.xz + b * B.xz, a * A.yz + b * B.yz};
    return sum;
}

/** $Tv$. */
static inline lam_vector lam_apply(lam_tensor t, lam_vector v)
{
    return lam_xyz(t.xx * v.x + t.xy * v.y + t.xz * v.z, t.xy * v.x + t.yy * v.y + t.yz * v.z,
                   t.xz * v.x + t.yz * v.y + t.zz * v.z);
}

/** $T_{xx} + T_{yy} + T_{zz}$, which is the sum of the eigenvalues. */
static inline double lam_trace(lam_tensor t)
{
    return t.xx + t.yy + t.zz;
}

/** $T_{ij}$, with axes numbered from 0. */
static inline double lam_entry(const lam_tensor *t, int i, int j)
{
    if (i == j)
        return i == 0 ? t->xx : i == 1 ? t->yy : t->zz;
    return i + j == 1 ? t->xy : i + j == 2 ? t->xz : t->yz;
}

#endif

/* ==== csr.h ==== */
/**
# Sparse matrices

The kit's one sparse type, in compressed rows, with assembly and arithmetic. Include `sparse.h` to
get the solvers as well.

Row $i$ holds the entries `start[i]` to `start[i + 1] - 1`, by increasing column and without
repeats. A stored entry may be zero: patterns never depend on values, so that a solver can reuse
its analysis. Rows, columns and entries are each limited to `SPARSE_MAX_SIZE`.

Functions that make a matrix overwrite `*result` without freeing it, and only on success.
*/
#ifndef LAMELLA_CSR_H
#define LAMELLA_CSR_H

#define SPARSE_MAX_SIZE 2000000000

/** To wrap arrays of your own, zero the struct and fill in the public fields. */
#ifdef __cplusplus /* there the name may have been declared as a struct, as MKL's headers do */
typedef struct sparse_matrix {
#else
typedef struct {
#endif
    int rows, columns;
    int *start, *column;
    double *value;
    lam_pool memory_;
} sparse_matrix;

/** Frees the arrays that the kit allocated, and zeroes the matrix. Arrays of your own are left. */
static inline void sparse_free(sparse_matrix *a)
{
    lam_pool_free(&a->memory_);
    LAM_CLEAR(a, 1);
}

/** The number of stored entries, with any stored zeros. A zeroed matrix has none. */
static inline int sparse_nonzeros(const sparse_matrix *a)
{
    return a->start ? a->start[a->rows] : 0;
}

/** A matrix with room for `entries`, to be filled row by row. `start` is zeroed. */
static inline lam_status sparse_create(int rows, int columns, size_t entries, sparse_matrix *result)
{
    if (rows < 0 || columns < 0)
        return LAM_FAIL(LAM_INVALID, "a matrix cannot be %d by %d", rows, columns);
    if (rows > SPARSE_MAX_SIZE || columns > SPARSE_MAX_SIZE || entries > SPARSE_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "a %d by %d matrix of %zu entries is past the limit of %d",
                        rows, columns, entries, SPARSE_MAX_SIZE);
    sparse_matrix a = LAM_ZERO;
    a.rows = rows;
    a.columns = columns;
    a.start = LAM_ZEROS(&a.memory_, int, rows + 1);
    a.column = LAM_NEW(&a.memory_, int, entries);
    a.value = LAM_NEW(&a.memory_, double, entries);
    if (!a.start || !a.column || !a.value)
        return lam_finish(&a.memory_, lam_no_memory());
    *result = a;
    return lam_ok();
}

/** Checks the layout described above, and that every value is finite. */
static inline lam_status sparse_validate(const sparse_matrix *a)
{
    if (a->rows < 0 || a->columns < 0 || !a->start || a->start[0] != 0)
        return LAM_FAIL(LAM_INVALID, "the matrix has not been assembled");
    for (int i = 0; i < a->rows; i++) {
        if (a->start[i + 1] < a->start[i])
            return LAM_FAIL(LAM_INVALID, "row %d ends before it starts", i);
        for (int k = a->start[i], last = -1; k < a->start[i + 1]; last = a->column[k++]) {
            if (a->column[k] <= last || a->column[k] >= a->columns)
                return LAM_FAIL(LAM_INVALID, "column %d of row %d is out of order or range",
                                a->column[k], i);
            if (!isfinite(a->value[k]))
                return LAM_FAIL(LAM_INVALID, "entry (%d, %d) is not finite", i, a->column[k]);
        }
    }
    return lam_ok();
}

/** `sparse_validate`, for a matrix that has to be square. */
static inline lam_status sparse_validate_square(const sparse_matrix *a)
{
    if (a->rows != a->columns)
        return LAM_FAIL(LAM_INVALID, "the matrix is rectangular (%d by %d), but must be square",
                        a->rows, a->columns);
    return sparse_validate(a);
}

/** Where entry $(i, j)$ is in `value`, or −1 if it is not stored. */
static inline int sparse_find(const sparse_matrix *a, int i, int j)
{
    if (i < 0 || i >= a->rows)
        return -1;
    int low = a->start[i], high = a->start[i + 1];
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (a->column[middle] < j)
            low = middle + 1;
        else
            high = middle;
    }
    return low < a->start[i + 1] && a->column[low] == j ? low : -1;
}

/** $a_{ij}$, stored or not. */
static inline double sparse_get(const sparse_matrix *a, int i, int j)
{
    int k = sparse_find(a, i, j);
    return k < 0 ? 0 : a->value[k];
}

/**
## Products with a vector

A product streams twelve bytes for every two flops, so memory sets its speed. Two partial sums keep
the additions from waiting on each other, and the arrays are fetched ahead of need.
*/
enum {
    SPARSE_AHEAD_ = 768 /* entries; negated for a loop that runs backwards */
};

static inline void sparse_prefetch_(const sparse_matrix *a, ptrdiff_t k)
{
    LAM_PREFETCH(a->value, k * (ptrdiff_t)sizeof *a->value);
    LAM_PREFETCH(a->column, k * (ptrdiff_t)sizeof *a->column);
}

/** The sum of `value[k] * x[column[k]]` from `k` up to `end`. The short loops unroll fully. */
static inline double sparse_partial_product_(const sparse_matrix *a, ptrdiff_t k, ptrdiff_t end,
                                             ptrdiff_t ahead, const double *x)
{
    const int *column = a->column;
    const double *value = a->value;
    double sum = 0;
    sparse_prefetch_(a, k + ahead);
    if (end - k >= 8) {
        double odd = 0;
        for (; k + 8 <= end; k += 8) {
            sparse_prefetch_(a, k + ahead + 8);
            for (int r = 0; r < 8; r += 2) {
                sum += value[k + r] * x[column[k + r]];
                odd += value[k + r + 1] * x[column[k + r + 1]];
            }
        }
        sum += odd;
    }
    for (int r = 0; r < 7 && k + r < end; r++)
        sum += value[k + r] * x[column[k + r]];
    return sum;
}

/** Entry $i$ of $Ax$. */
static inline double sparse_row_product(const sparse_matrix *a, int i, const double *x)
{
    return sparse_partial_product_(a, a->start[i], a->start[i + 1], SPARSE_AHEAD_, x);
}

/** $y \leftarrow Ax$. `y` has `a->rows` entries and does not overlap `x`. */
static inline void sparse_multiply(const sparse_matrix *a, const double *x, double *y)
{
    const sparse_matrix local = *a; /* lets the compiler keep the pointers in registers */
    for (int i = 0; i < local.rows; i++)
        y[i] = sparse_row_product(&local, i, x);
}

/** $y \leftarrow A^T x$. `y` has `a->columns` entries and does not overlap `x`. */
static inline void sparse_multiply_transposed(const sparse_matrix *a, const double *x, double *y)
{
    LAM_CLEAR(y, a->columns);
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            y[a->column[k]] += a->value[k] * x[i];
}

/** $r \leftarrow b - Ax$. `r` may be `b`. */
static inline void sparse_residual(const sparse_matrix *a, const double *b, const double *x,
                                   double *r)
{
    for (int i = 0; i < a->rows; i++)
        r[i] = b[i] - sparse_row_product(a, i, x);
}

/**
## Rearranging

A counting sort does all the sorting here. Count bucket $j$ into `start[j + 1]`; then
`sparse_open_buckets_` turns that into the bucket's first position; after filling through
`start[j + 1]++`, `start` is as compressed rows need it.
*/
static inline void sparse_open_buckets_(int buckets, int *start)
{
    for (int j = 0, total = 0; j < buckets; j++) {
        int count = start[j + 1];
        start[j + 1] = total;
        total += count;
    }
}

/** $A^T$. Its rows come out sorted even if those of $A$ are not. */
static inline lam_status sparse_transpose(const sparse_matrix *a, sparse_matrix *result)
{
    sparse_matrix t = LAM_ZERO;
    int entries = sparse_nonzeros(a);
    LAM_TRY(sparse_create(a->columns, a->rows, (size_t)entries, &t));
    for (int k = 0; k < entries; k++)
        t.start[a->column[k] + 1]++;
    sparse_open_buckets_(t.rows, t.start);
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            int to = t.start[a->column[k] + 1]++;
            t.column[to] = i;
            t.value[to] = a->value[k];
        }
    *result = t;
    return lam_ok();
}

/** The matrix whose row $i$ is row `row[i]` of $A$, for $i <$ `count`. */
static inline lam_status sparse_select_rows(const sparse_matrix *a, int count, const int *row,
                                            sparse_matrix *result)
{
    size_t entries = 0;
    for (int i = 0; i < count; i++) {
        if (row[i] < 0 || row[i] >= a->rows)
            return LAM_FAIL(LAM_INVALID, "there is no row %d among %d", row[i], a->rows);
        entries += (size_t)(a->start[row[i] + 1] - a->start[row[i]]);
    }
    sparse_matrix b = LAM_ZERO;
    LAM_TRY(sparse_create(count, a->columns, entries, &b));
    for (int i = 0; i < count; i++) {
        int from = a->start[row[i]], length = a->start[row[i] + 1] - from;
        LAM_COPY(b.column + b.start[i], a->column + from, length);
        LAM_COPY(b.value + b.start[i], a->value + from, length);
        b.start[i + 1] = b.start[i] + length;
    }
    *result = b;
    return lam_ok();
}

/** A copy of $A$ that owns its arrays, even if $A$ wraps yours. */
static inline lam_status sparse_copy(const sparse_matrix *a, sparse_matrix *result)
{
    sparse_matrix b = LAM_ZERO;
    LAM_TRY(sparse_create(a->rows, a->columns, (size_t)sparse_nonzeros(a), &b));
    if (a->start) {
        LAM_COPY(b.start, a->start, a->rows + 1);
        LAM_COPY(b.column, a->column, sparse_nonzeros(a));
        LAM_COPY(b.value, a->value, sparse_nonzeros(a));
    }
    *result = b;
    return lam_ok();
}

/** The $n \times n$ matrix with `d` on its diagonal; the identity if `d` is `NULL`. */
static inline lam_status sparse_diagonal(int n, const double *d, sparse_matrix *result)
{
    LAM_TRY(sparse_create(n, n, (size_t)lam_max(n, 0), result));
    for (int i = 0; i < n; i++) {
        result->start[i + 1] = i + 1;
        result->column[i] = i;
        result->value[i] = d ? d[i] : 1;
    }
    return lam_ok();
}

/**
## Assembly

Collect entries in any order with `sparse_put`, then call `sparse_assemble`. Repeats are added, as
finite elements need. A zeroed list is empty. If the list runs out of memory, assembly says so,
which spares the loop that fills it from checking every call.
*/
typedef struct {
    int row, column;
    double value;
} sparse_triplet;

typedef struct {
    size_t count;
    sparse_triplet *entry;
    size_t capacity_;
    bool failed_;
    lam_pool memory_;
} sparse_triplets;

/** Frees the list, which is then empty and can be used again. */
static inline void sparse_triplets_free(sparse_triplets *list)
{
    lam_pool_free(&list->memory_);
    LAM_CLEAR(list, 1);
}

/** Empties the list and keeps its memory for the next assembly. */
static inline void sparse_triplets_clear(sparse_triplets *list)
{
    list->count = 0;
    list->failed_ = false;
}

/** Notes $a_{ij} \mathrel{+}=$ `value`, counting from 0. Any mistake is reported at assembly. */
static inline void sparse_put(sparse_triplets *list, int row, int column, double value)
{
    void *room = list->failed_ ? NULL
                               : lam_grow(&list->memory_, list->entry, &list->capacity_,
                                          list->count + 1, sizeof *list->entry);
    if (!room) {
        list->failed_ = true;
        return;
    }
    sparse_triplet triplet = {row, column, value};
    list->entry = (sparse_triplet *)room;
    list->entry[list->count++] = triplet;
}

static inline lam_status sparse_check_triplets_(int rows, int columns, const sparse_triplets *list)
{
    if (list->failed_)
        return lam_no_memory();
    for (size_t k = 0; k < list->count; k++) {
        sparse_triplet t = list->entry[k];
        if (t.row < 0 || t.row >= rows || t.column < 0 || t.column >= columns)
            return LAM_FAIL(LAM_INVALID, "entry (%d, %d) is outside the %d by %d matrix", t.row,
                            t.column, rows, columns);
        if (!isfinite(t.value))
            return LAM_FAIL(LAM_INVALID, "entry (%d, %d) is not finite", t.row, t.column);
    }
    return lam_ok();
}

/** Hands over a matrix that was just computed, or frees it if an entry is not finite. */
static inline lam_status sparse_deliver_(sparse_matrix *a, const char *what, sparse_matrix *result)
{
    const int k = lam_first_nonfinite(sparse_nonzeros(a), a->value);
    if (k < 0) {
        *result = *a;
        return lam_ok();
    }
    int i = 0;
    while (a->start[i + 1] <= k)
        i++;
    return lam_finish(
        &a->memory_,
        LAM_FAIL(LAM_INVALID, "%s overflows: entry (%d, %d) is not finite", what, i, a->column[k]));
}

/** Adds up neighbouring entries of a row that share a column. */
static inline void sparse_merge_repeats_(sparse_matrix *a)
{
    for (int i = 0, k = 0, kept = 0; i < a->rows; i++) {
        for (; k < a->start[i + 1]; k++)
            if (kept > a->start[i] && a->column[kept - 1] == a->column[k]) {
                a->value[kept - 1] += a->value[k];
            } else {
                a->column[kept] = a->column[k];
                a->value[kept++] = a->value[k];
            }
        a->start[i + 1] = kept;
    }
}

/**
The matrix of a list of entries, with repeats added, in linear time. It fails if an entry is out of
range or not finite, or if a sum is not. The list is left as it was.
*/
static inline lam_status sparse_assemble(int rows, int columns, const sparse_triplets *list,
                                         sparse_matrix *result)
{
    sparse_matrix by_column = LAM_ZERO, a = LAM_ZERO;
    if (rows < 0 || columns < 0)
        return LAM_FAIL(LAM_INVALID, "a matrix cannot be %d by %d", rows, columns);
    LAM_TRY(sparse_check_triplets_(rows, columns, list));
    LAM_TRY(sparse_create(/*rows=*/columns, /*columns=*/rows, list->count, &by_column));
    /* A counting sort by column gives the transpose, with its rows in no order. */
    for (size_t k = 0; k < list->count; k++)
        by_column.start[list->entry[k].column + 1]++;
    sparse_open_buckets_(columns, by_column.start);
    for (size_t k = 0; k < list->count; k++) {
        int to = by_column.start[list->entry[k].column + 1]++;
        by_column.column[to] = list->entry[k].row;
        by_column.value[to] = list->entry[k].value;
    }
    /* Transposing back sorts each row, which brings repeats together. */
    LAM_TRY(lam_finish(&by_column.memory_, sparse_transpose(&by_column, &a)));
    sparse_merge_repeats_(&a);
    return sparse_deliver_(&a, "the sum of repeated entries", result);
}

static inline lam_status sparse_refill_(sparse_matrix *a, const sparse_triplets *list,
                                        lam_pool *scratch)
{
    double *value = LAM_ZEROS(scratch, double, sparse_nonzeros(a));
    if (!value)
        return lam_no_memory();
    for (size_t k = 0; k < list->count; k++) {
        sparse_triplet t = list->entry[k];
        int at = sparse_find(a, t.row, t.column);
        if (at < 0)
            return LAM_FAIL(LAM_INVALID, "entry (%d, %d) is not in the pattern", t.row, t.column);
        value[at] += t.value;
        if (!isfinite(value[at]))
            return LAM_FAIL(LAM_INVALID,
                            "the sum of repeated entries overflows: entry (%d, %d) is not finite",
                            t.row, t.column);
    }
    LAM_COPY(a->value, value, sparse_nonzeros(a));
    return lam_ok();
}

/**
Replaces the values of $A$ and keeps its pattern, which must contain every entry of the list. The
fastest refill skips the list: look positions up once with `sparse_find`, and add into `value`.
*/
static inline lam_status sparse_refill(sparse_matrix *a, const sparse_triplets *list)
{
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(sparse_check_triplets_(a->rows, a->columns, list));
    return lam_finish(&scratch, sparse_refill_(a, list, &scratch));
}

/**
## Sums and products of matrices

$\alpha A + \beta B$, on the union of the two patterns.
*/
static inline lam_status sparse_sum(double alpha, const sparse_matrix *a, double beta,
                                    const sparse_matrix *b, sparse_matrix *result)
{
    if (a->rows != b->rows || a->columns != b->columns)
        return LAM_FAIL(LAM_INVALID, "cannot add a %d by %d matrix to a %d by %d one", a->rows,
                        a->columns, b->rows, b->columns);
    sparse_matrix c = LAM_ZERO;
    size_t most = (size_t)sparse_nonzeros(a) + (size_t)sparse_nonzeros(b);
    LAM_TRY(sparse_create(a->rows, a->columns, most, &c));
    for (int i = 0, p = 0, q = 0, k = 0; i < a->rows; c.start[++i] = k)
        for (; p < a->start[i + 1] || q < b->start[i + 1]; k++) {
            int in_a = p < a->start[i + 1] ? a->column[p] : INT_MAX;
            int in_b = q < b->start[i + 1] ? b->column[q] : INT_MAX;
            c.column[k] = lam_min(in_a, in_b);
            c.value[k] = in_a <= in_b ? alpha * a->value[p++] : 0;
            c.value[k] += in_b <= in_a ? beta * b->value[q++] : 0;
        }
    return sparse_deliver_(&c, "the sum", result);
}

/** The entries of $AB$. `seen` starts as zeros, one for each column of $B$. */
static inline size_t sparse_count_product_(const sparse_matrix *a, const sparse_matrix *b,
                                           int *seen)
{
    size_t entries = 0;
    for (int i = 0; i < a->rows && entries <= SPARSE_MAX_SIZE; i++)
        for (int p = a->start[i]; p < a->start[i + 1]; p++)
            for (int q = b->start[a->column[p]]; q < b->start[a->column[p] + 1]; q++) {
                entries += seen[b->column[q]] != i + 1;
                seen[b->column[q]] = i + 1;
            }
    return entries;
}

static inline int sparse_compare_indices_(const void *a, const void *b)
{
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

/** An insertion sort of entries by column. */
static inline void sparse_sort_short_(int count, int *column, double *value)
{
    for (int k = 1; k < count; k++) {
        const int j = column[k];
        const double v = value[k];
        int at = k;
        for (; at > 0 && column[at - 1] > j; at--) {
            column[at] = column[at - 1];
            value[at] = value[at - 1];
        }
        column[at] = j;
        value[at] = v;
    }
}

/** Moves a row's sums out of the accumulator, which is left clear, by column if `sorted`. */
static inline void sparse_collect_(int count, int *column, double *value, double *sum, bool sorted)
{
    const int short_row = 100;
    if (sorted && count > short_row)
        qsort(column, (size_t)count, sizeof(int), sparse_compare_indices_);
    for (int k = 0; k < count; k++) {
        value[k] = sum[column[k]];
        sum[column[k]] = 0;
    }
    if (sorted && count <= short_row)
        sparse_sort_short_(count, column, value);
}

static inline lam_status sparse_fill_product_(const sparse_matrix *a, const sparse_matrix *b,
                                              bool sorted, sparse_matrix *c, lam_pool *scratch)
{
    int *LAM_RESTRICT seen = LAM_ZEROS(scratch, int, b->columns);
    double *LAM_RESTRICT sum = LAM_ZEROS(scratch, double, b->columns);
    if (!seen || !sum)
        return lam_no_memory();
    /* The entries are counted first only if they might be too many. */
    size_t terms = 0, columns = 0, values = 0;
    for (int p = 0; p < sparse_nonzeros(a); p++)
        terms += (size_t)(b->start[a->column[p] + 1] - b->start[a->column[p]]);
    if (terms > SPARSE_MAX_SIZE && sparse_count_product_(a, b, seen) > SPARSE_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "the product is past the limit of %d entries",
                        SPARSE_MAX_SIZE);
    const size_t guess = (size_t)sparse_nonzeros(a) + (size_t)sparse_nonzeros(b);
    LAM_TRY(sparse_create(a->rows, b->columns, 0, c));
    for (int i = 0, end = 0; i < a->rows; c->start[++i] = end) {
        const size_t room = (i ? (size_t)end : guess) + (size_t)b->columns + 1;
        if (room > columns) {
            LAM_RESERVE(&c->memory_, int, c->column, columns, room);
            LAM_RESERVE(&c->memory_, double, c->value, values, room);
        }
        /* Row i is Σₖ aᵢₖ (row k of B), after Gustavson. Counting used the positive marks. */
        int *LAM_RESTRICT column = c->column;
        for (int p = a->start[i]; p < a->start[i + 1]; p++) {
            const double factor = a->value[p];
            for (int q = b->start[a->column[p]], last = b->start[a->column[p] + 1]; q < last; q++) {
                const int j = column[end] = b->column[q];
                end += seen[j] != -i - 1;
                seen[j] = -i - 1;
                sum[j] += factor * b->value[q];
            }
        }
        sparse_collect_(end - c->start[i], column + c->start[i], c->value + c->start[i], sum,
                        sorted);
    }
    return lam_ok();
}

/** A product that only feeds another need not be `sorted`. */
static inline lam_status sparse_product_(const sparse_matrix *a, const sparse_matrix *b,
                                         bool sorted, sparse_matrix *result)
{
    lam_pool scratch = LAM_ZERO;
    sparse_matrix c = LAM_ZERO;
    const lam_status status =
        lam_finish(&scratch, sparse_fill_product_(a, b, sorted, &c, &scratch));
    return status.code ? lam_finish(&c.memory_, status)
                       : sparse_deliver_(&c, "the product", result);
}

/** $AB$: each row is a combination of rows of $B$, gathered in a dense accumulator. */
static inline lam_status sparse_product(const sparse_matrix *a, const sparse_matrix *b,
                                        sparse_matrix *result)
{
    if (a->columns != b->rows)
        return LAM_FAIL(LAM_INVALID, "cannot multiply a %d by %d matrix by a %d by %d one", a->rows,
                        a->columns, b->rows, b->columns);
    return sparse_product_(a, b, true, result);
}

#endif

/* ==== shape.h ==== */
/**
# Shapes, known by their closest points

A method that lives on a Cartesian grid asks one thing of a closed curve or surface: given a point,
where is the closest point of the shape, and how does the shape bend there? A `lam_shape` is anything
that can answer. This header has the analytic ones; `curve.h` and `levelset.h` make others.

**Signs.** Normals point outwards, distance is positive outside, and a sphere of radius $R$ has both
principal curvatures $+1/R$.

**Ties.** A point on the medial axis, such as a sphere's centre, has many closest points. A shape
then returns one of them, always the same one.
*/
#ifndef LAMELLA_SHAPE_H
#define LAMELLA_SHAPE_H

typedef struct {
    lam_vector point, normal;
    double distance;      /* signed: the query is point + distance * normal */
    lam_tensor curvature; /* W = grad n on the shape, with W n = 0; its trace is κ₁ + κ₂ */
    double parameter;     /* where the point is on a parametric curve; otherwise 0 */
    bool rim;             /* the point is on the rim of an open shape, and the query is beyond it */
} shape_point;

/**
For a shape of your own, zero the struct and fill in the first five fields. `project` receives a
zeroed result and sets what it knows; only CACP and the like need the curvature. It must find the
true closest point from anywhere in and around the box. On an open shape, a query beyond the rim
gets `rim` set, and its whole distance, with the sign of the side that it is on.
*/
typedef struct lam_shape {
    int dimension;        /* of the space: 2 for a curve, 3 for a surface */
    bool spherical;       /* the principal curvatures are equal everywhere */
    lam_vector low, high; /* a box that holds the shape */
    lam_status (*project)(const struct lam_shape *shape, lam_vector x, shape_point *result);
    void *data;
    lam_vector centre_, axes_;
    lam_pool memory_;
    lam_vector pole_;
} lam_shape;

/** Frees what the shape owns, and zeroes it. Whatever it borrows is left alone. */
static inline void shape_free(lam_shape *shape)
{
    lam_pool_free(&shape->memory_);
    LAM_CLEAR(shape, 1);
}

/** The point of the shape that is closest to $x$. In the plane, $z$ is ignored. */
static inline lam_status shape_closest(const lam_shape *shape, lam_vector x, shape_point *result)
{
    shape_point p = LAM_ZERO;
    x.z = shape->dimension == 2 ? 0 : x.z;
    if (!shape->project || !lam_is_finite(x))
        return LAM_FAIL(LAM_INVALID, "the shape is not set up, or the point is not finite");
    LAM_TRY(shape->project(shape, x, &p));
    const lam_tensor *w = &p.curvature;
    if (!lam_is_finite(p.point) || !lam_is_finite(p.normal) ||
        !isfinite(p.distance + lam_trace(*w) + w->xy + w->xz + w->yz))
        return LAM_FAIL(LAM_INVALID, "the shape has no finite closest point to (%g, %g, %g)", x.x,
                        x.y, x.z);
    *result = p;
    return lam_ok();
}

/** The Gaussian curvature $\kappa_1\kappa_2$ of a shape operator $W$. */
static inline double shape_gaussian_curvature(lam_tensor w)
{
    return w.xx * w.yy + w.xx * w.zz + w.yy * w.zz - w.xy * w.xy - w.xz * w.xz - w.yz * w.yz;
}

/** The larger of $|\kappa_1|$ and $|\kappa_2|$. */
static inline double shape_largest_curvature(lam_tensor w)
{
    double mean = lam_trace(w) / 2;
    return fabs(mean) + sqrt(lam_larger(0, mean * mean - shape_gaussian_curvature(w)));
}

/**
Sets the normal and curvature of the level surface of a function with gradient $g$ and Hessian $H$:
$n = g/|g|$ and $W = PHP/|g|$, where $P = I - n \otimes n$.
*/
static inline void shape_from_derivatives(lam_vector gradient, lam_tensor hessian, shape_point *p)
{
    lam_vector n = p->normal = lam_direction(gradient), v = lam_apply(hessian, n);
    lam_vector t = lam_step(v, -lam_dot(v, n) / 2, n); /* PHP = H - t n' - n t' */
    lam_tensor both = {2 * t.x * n.x,         2 * t.y * n.y,         2 * t.z * n.z,
                       t.x * n.y + t.y * n.x, t.x * n.z + t.z * n.x, t.y * n.z + t.z * n.y};
    double scale = 1 / lam_length(gradient);
    p->curvature = lam_combine(scale, hessian, -scale, both);
}

/** `axes` are the lengths that define the shape, and `extent` its reach from the centre. */
static inline lam_status
shape_analytic_(int dimension, lam_vector centre, lam_vector axes, lam_vector extent,
                lam_status (*project)(const lam_shape *, lam_vector, shape_point *),
                lam_shape *result)
{
    const double smallest = 1e-30, largest = 1e30; /* far from underflow and overflow */
    for (int k = 0; k < dimension; k++)
        if (!(lam_component(axes, k) >= smallest && lam_component(axes, k) <= largest))
            return LAM_FAIL(LAM_INVALID, "a radius is %g, but must be from %g to %g",
                            lam_component(axes, k), smallest, largest);
    if (!lam_is_finite(centre))
        return LAM_FAIL(LAM_INVALID, "the centre is not finite");
    lam_shape shape = LAM_ZERO;
    centre.z = dimension == 2 ? 0 : centre.z;
    shape.dimension = dimension;
    shape.low = lam_subtract(centre, extent);
    shape.high = lam_add(centre, extent);
    shape.project = project;
    shape.centre_ = centre;
    shape.axes_ = axes;
    *result = shape;
    return lam_ok();
}

/**
## Circles and spheres
*/
static inline lam_status shape_project_round_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    lam_vector y = lam_subtract(x, shape->centre_);
    double radius = shape->axes_.x, kappa = 1 / radius;
    p->normal = lam_direction(y);
    p->point = lam_step(shape->centre_, radius, p->normal);
    p->distance = lam_length(y) - radius;
    p->curvature = lam_add_dyad(lam_diagonal(kappa, kappa, shape->dimension == 3 ? kappa : 0),
                                -kappa, p->normal);
    return lam_ok();
}

/** A circle in the plane $z = 0$. The radius must be from $10^{-30}$ to $10^{30}$. */
static inline lam_status shape_circle(lam_vector centre, double radius, lam_shape *result)
{
    lam_vector axes = lam_xy(radius, radius);
    return shape_analytic_(2, centre, axes, axes, shape_project_round_, result);
}

/** A sphere, marked as `spherical`. The radius must be from $10^{-30}$ to $10^{30}$. */
static inline lam_status shape_sphere(lam_vector centre, double radius, lam_shape *result)
{
    lam_vector axes = lam_xyz(radius, radius, radius);
    LAM_TRY(shape_analytic_(3, centre, axes, axes, shape_project_round_, result));
    result->spherical = true;
    return lam_ok();
}

/**
## Caps

A cap is open. Beyond its rim, the closest point is the rim's in the plane of the query and the pole.
*/
static inline lam_status shape_project_cap_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const lam_vector pole = shape->pole_, y = lam_subtract(x, shape->centre_);
    const double radius = shape->axes_.x, angle = shape->axes_.y;
    LAM_TRY(shape_project_round_(shape, x, p));
    if (lam_dot(p->normal, pole) >= cos(angle))
        return lam_ok();
    /* On the axis all of the rim is equally close. */
    lam_vector outward = lam_tangential(y, pole);
    if (lam_length(outward) <= 1e-8 * lam_length(y))
        outward = lam_tangential(lam_axis(fabs(pole.x) > 0.5), pole);
    const lam_vector n = lam_step(lam_scale(cos(angle), pole), sin(angle), lam_direction(outward));
    LAM_TRY(shape_project_round_(shape, lam_step(shape->centre_, radius, n), p));
    p->distance = copysign(lam_distance(x, p->point), lam_dot(y, n) - radius);
    p->rim = true;
    return lam_ok();
}

/**
The part of a sphere, or in `dimension` 2 of a circle, that is within `angle` of the direction
`pole`. A hemisphere has $\pi/2$, and with $\pi$ the shape is closed. Only `cpgrid.h` takes open ones.
*/
static inline lam_status shape_cap(int dimension, lam_vector centre, double radius, lam_vector pole,
                                   double angle, lam_shape *result)
{
    pole.z = dimension == 2 ? 0 : pole.z;
    if ((dimension != 2 && dimension != 3) || !(angle > 0 && angle <= LAM_PI) ||
        !(lam_length(pole) > 0) || !lam_is_finite(pole))
        return LAM_FAIL(LAM_INVALID,
                        "a cap needs dimension 2 or 3, a direction, and an angle from 0 to pi");
    LAM_TRY(dimension == 2 ? shape_circle(centre, radius, result)
                           : shape_sphere(centre, radius, result));
    if (angle < LAM_PI) {
        result->project = shape_project_cap_;
        result->axes_.y = angle;
        result->pole_ = lam_direction(pole);
    }
    return lam_ok();
}

/**
## Ellipses and ellipsoids

With semi-axes $a_i$, the closest point to $y$ is $p_i = a_i^2 y_i/(s + a_i^2 - a_{\min}^2)$, where
$s > 0$ is the one root of $\sum (p_i/a_i)^2 = 1$. That sum is convex and falling in $s$, so
Newton's method converges from any start on the left. A point with $y_i = 0$ may be on the medial
axis; moving it by far less than rounding breaks the tie and needs no special case.
*/
static inline lam_status shape_project_quadric_(const lam_shape *shape, lam_vector x,
                                                shape_point *p)
{
    const int d = shape->dimension == 2 ? 2 : 3, most_steps = 200;
    const double a[3] = {shape->axes_.x, shape->axes_.y, shape->axes_.z};
    double least = fmin(fmin(a[0], a[1]), a[d - 1]), ay[3], shift[3], s = 0;
    /* Start at the largest s for which one term alone is 1: that is on the left of the root. */
    for (int i = 0; i < d; i++) {
        double y = lam_component(x, i) - lam_component(shape->centre_, i), nudge = 1e-40 * a[i];
        ay[i] = a[i] * (fabs(y) < nudge ? nudge : y);
        shift[i] = (a[i] - least) * (a[i] + least);
        s = lam_larger(s, fabs(ay[i]) - shift[i]);
    }
    /* Newton's method on Σ (pᵢ/aᵢ)² − 1. */
    for (int step = 0; step < most_steps; step++) {
        double excess = -1, slope = 0;
        for (int i = 0; i < d; i++) {
            double ratio = ay[i] / (s + shift[i]);
            excess += ratio * ratio;
            slope += 2 * ratio * ratio / (s + shift[i]);
        }
        if (!(excess > 2 * DBL_EPSILON))
            break;
        s += excess / slope;
    }
    /* The shape is a level set of ½ Σ (pᵢ/aᵢ)², whose Hessian is diag(1/aᵢ²). */
    double q[3] = {0, 0, 0}, h[3] = {0, 0, 0};
    for (int i = 0; i < d; i++) {
        q[i] = a[i] * ay[i] / (s + shift[i]);
        h[i] = 1 / (a[i] * a[i]);
    }
    lam_vector offset = lam_xyz(q[0], q[1], q[2]);
    lam_tensor hessian = lam_diagonal(h[0], h[1], h[2]);
    shape_from_derivatives(lam_apply(hessian, offset), hessian, p);
    p->point = lam_add(shape->centre_, offset);
    p->distance = lam_dot(lam_subtract(x, p->point), p->normal);
    return lam_ok();
}

/** An ellipse with the semi-axis `a` along $x$, and `b` along $y$. */
static inline lam_status shape_ellipse(lam_vector centre, double a, double b, lam_shape *result)
{
    return shape_analytic_(2, centre, lam_xy(a, b), lam_xy(a, b), shape_project_quadric_, result);
}

/** An ellipsoid whose semi-axes along $x$, $y$ and $z$ are the components of `axes`. */
static inline lam_status shape_ellipsoid(lam_vector centre, lam_vector axes, lam_shape *result)
{
    return shape_analytic_(3, centre, axes, axes, shape_project_quadric_, result);
}

/**
## The torus

Its axis is parallel to $z$. Project onto the centre circle of the tube, then onto the tube.
*/
static inline lam_status shape_project_torus_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const double major = shape->axes_.x, minor = shape->axes_.y;
    lam_vector y = lam_subtract(x, shape->centre_), outward = lam_direction(lam_xy(y.x, y.y));
    lam_vector section = lam_xy(lam_dot(y, outward) - major, y.z), n = lam_direction(section);
    lam_vector around = lam_xy(-outward.y, outward.x);
    p->normal = lam_step(lam_scale(n.x, outward), n.y, lam_axis(2));
    p->point = lam_step(lam_step(shape->centre_, major, outward), minor, p->normal);
    p->distance = lam_length(section) - minor;
    /* The principal curvatures are cos β / (R + r cos β) round the axis, and 1/r round the tube. */
    p->curvature = lam_add_dyad(lam_diagonal(0, 0, 0), n.x / (major + minor * n.x), around);
    p->curvature = lam_add_dyad(p->curvature, 1 / minor, lam_cross(p->normal, around));
    return lam_ok();
}

/** A tube of radius `minor` round a circle of radius `major`, which must be the larger. */
static inline lam_status shape_torus(lam_vector centre, double major, double minor,
                                     lam_shape *result)
{
    if (minor > 0 && major <= minor)
        return LAM_FAIL(LAM_INVALID, "a torus needs a major radius (%g) above its minor one (%g)",
                        major, minor);
    return shape_analytic_(3, centre, lam_xyz(major, minor, minor),
                           lam_xyz(major + minor, major + minor, minor), shape_project_torus_,
                           result);
}

/**
## Holes

The boundary of a domain with a hole is two shapes, and the nearer one answers. Seen from the
domain, the hole's normal, distance and curvature all change sign.
*/
static inline lam_status shape_project_holed_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const lam_shape *const *part = (const lam_shape *const *)shape->data;
    shape_point q = LAM_ZERO;
    LAM_TRY(shape_closest(part[0], x, p));
    LAM_TRY(shape_closest(part[1], x, &q));
    if (-q.distance > p->distance) {
        *p = q;
        p->distance = -q.distance;
        p->normal = lam_scale(-1, q.normal);
        p->curvature = lam_combine(-1, q.curvature, 0, q.curvature);
    }
    return lam_ok();
}

/**
`outer` without `hole`, which lies wholly inside it. The result borrows both, and can be the `outer`
of a further hole.
*/
static inline lam_status shape_subtract(const lam_shape *outer, const lam_shape *hole,
                                        lam_shape *result)
{
    lam_shape shape = LAM_ZERO;
    if (outer->dimension != hole->dimension || result == outer || result == hole)
        return LAM_FAIL(LAM_INVALID,
                        "a hole needs its shape's dimension, and a third shape for the result");
    /* A spot check: project a 3×3×3 grid of the hole's box onto it, and see that each is inside. */
    for (int k = 0; k < 27; k++) {
        const lam_vector size = lam_subtract(hole->high, hole->low);
        const lam_vector x = lam_xyz(k % 3 * size.x, k / 3 % 3 * size.y, k / 9 * size.z);
        shape_point rim = LAM_ZERO, p = LAM_ZERO;
        LAM_TRY(shape_closest(hole, lam_step(hole->low, 0.5, x), &rim));
        LAM_TRY(shape_closest(outer, rim.point, &p));
        if (p.distance >= 0)
            return LAM_FAIL(LAM_INVALID, "the hole is not inside the shape, at (%g, %g, %g)",
                            rim.point.x, rim.point.y, rim.point.z);
    }
    const lam_shape **part = LAM_NEW(&shape.memory_, const lam_shape *, 2);
    if (!part)
        return lam_no_memory();
    part[0] = outer, part[1] = hole;
    shape.dimension = outer->dimension;
    shape.low = outer->low, shape.high = outer->high;
    shape.project = shape_project_holed_;
    shape.data = (void *)part;
    *result = shape;
    return lam_ok();
}

#endif

/* ==== lattice.h ==== */
/**
# Sets of grid nodes

A thin band has too few nodes to deserve an array over its whole box. Here a set of nodes is a
sorted list of keys, each packing $(i, j, k)$ with $i$ running fastest. Adding a constant to every
key shifts the set and keeps it sorted, so unions and dilations are merges, in linear time.

It is a part of `cpgrid.h` and of the ghost cells alike, so it lies in the base. It has no public names.
*/
#ifndef LAMELLA_LATTICE_H
#define LAMELLA_LATTICE_H

/** Each index takes 21 bits, and may be negative down to `-LATTICE_MARGIN_`. */
#define LATTICE_BITS_ 21
#define LATTICE_MARGIN_ 64

static inline int64_t lattice_stride_(int axis)
{
    return INT64_C(1) << (LATTICE_BITS_ * axis);
}

static inline int64_t lattice_key_(const int index[3])
{
    int64_t key = 0;
    for (int axis = 0; axis < 3; axis++)
        key += (index[axis] + LATTICE_MARGIN_) * lattice_stride_(axis);
    return key;
}

static inline int lattice_index_(int64_t key, int axis)
{
    return (int)((key >> (LATTICE_BITS_ * axis)) & (lattice_stride_(1) - 1)) - LATTICE_MARGIN_;
}

/** Sets live in a pool, which every function that changes one is given. */
typedef struct {
    int64_t *key;
    size_t size, capacity;
} lattice_set_;

static inline lam_status lattice_append_(lattice_set_ *set, int64_t key, lam_pool *pool)
{
    LAM_RESERVE(pool, int64_t, set->key, set->capacity, set->size + 1);
    set->key[set->size++] = key;
    return lam_ok();
}

/** Turns appended keys into a set, by a radix sort that skips the digits that all keys share. */
static inline lam_status lattice_sort_(lattice_set_ *set, lam_pool *pool)
{
    enum {
        BITS = 11,
        BUCKETS = 1 << BITS
    };
    if (!set->key)
        return lam_ok();
    int64_t *from = set->key, *to = LAM_NEW(pool, int64_t, set->size), varying = 0;
    if (!to)
        return lam_no_memory();
    for (size_t k = 0; k < set->size; k++)
        varying |= from[k] ^ from[0];
    /* A stable counting sort for each digit, lowest first. A digit starts at a bit that varies. */
    for (int shift = 0; shift < 63 && varying >> shift; shift += BITS) {
        size_t start[BUCKETS + 1] = {0};
        while (!(varying >> shift & 1))
            shift++;
        for (size_t k = 0; k < set->size; k++)
            start[(from[k] >> shift) % BUCKETS + 1]++;
        for (int b = 0; b < BUCKETS; b++)
            start[b + 1] += start[b];
        for (size_t k = 0; k < set->size; k++)
            to[start[(from[k] >> shift) % BUCKETS]++] = from[k];
        int64_t *sorted = to;
        to = from;
        from = sorted;
    }
    lam_release(pool, to);
    /* Repeats are now neighbours: keep the first of each. */
    size_t kept = 0;
    for (size_t k = 0; k < set->size; k++)
        if (kept == 0 || from[k] != from[kept - 1])
            from[kept++] = from[k];
    set->key = from;
    set->size = set->capacity = kept;
    return lam_ok();
}

/** $A \leftarrow A \cup (B + \text{shift})$. $B$ may be $A$. */
static inline lam_status lattice_unite_(lattice_set_ *a, const lattice_set_ *b, int64_t shift,
                                        lam_pool *pool)
{
    int64_t *key = LAM_NEW(pool, int64_t, a->size + b->size);
    if (!key)
        return lam_no_memory();
    size_t size = 0;
    for (size_t p = 0, q = 0; p < a->size || q < b->size; size++) {
        int64_t in_a = p < a->size ? a->key[p] : INT64_MAX;
        int64_t in_b = q < b->size ? b->key[q] + shift : INT64_MAX;
        key[size] = in_a < in_b ? in_a : in_b;
        p += in_a <= in_b;
        q += in_b <= in_a;
    }
    lam_release(pool, a->key);
    a->key = key;
    a->size = a->capacity = size;
    return lam_ok();
}

/** The place of `key` in the set, or −1. */
static inline int lattice_find_(const lattice_set_ *set, int64_t key)
{
    size_t at = 0;
    for (size_t count = set->size; count > 1; count -= count / 2)
        at += set->key[at + count / 2] <= key ? count / 2 : 0;
    return set->size > 0 && set->key[at] == key ? (int)at : -1;
}

/** Is `key` in the set? For increasing keys, `*cursor` (at first 0) makes this a single pass. */
static inline bool lattice_reach_(const lattice_set_ *set, size_t *cursor, int64_t key)
{
    while (*cursor < set->size && set->key[*cursor] < key)
        ++*cursor;
    return *cursor < set->size && set->key[*cursor] == key;
}

/** $A \leftarrow A \cap B$. */
static inline void lattice_intersect_(lattice_set_ *a, const lattice_set_ *b)
{
    size_t kept = 0, cursor = 0;
    for (size_t p = 0; p < a->size; p++)
        if (lattice_reach_(b, &cursor, a->key[p]))
            a->key[kept++] = a->key[p];
    a->size = kept;
}

/** Adds every node that is from `below` under to `above` over a member, along each of `axes`. */
static inline lam_status lattice_dilate_(lattice_set_ *set, unsigned axes, int below, int above,
                                         lam_pool *pool)
{
    for (int axis = 0; axis < 3; axis++) {
        if (!(axes >> axis & 1))
            continue;
        /* Shift to the low end, then double the width covered with each union. */
        for (size_t k = 0; k < set->size; k++)
            set->key[k] -= below * lattice_stride_(axis);
        for (int width = 1, full = below + above + 1; width < full; width *= 2)
            LAM_TRY(lattice_unite_(set, set, lam_min(width, full - width) * lattice_stride_(axis),
                                   pool));
    }
    return lam_ok();
}

/** Drops the nodes with $i < 0$. */
static inline void lattice_keep_right_half_(lattice_set_ *set)
{
    size_t kept = 0;
    for (size_t k = 0; k < set->size; k++)
        if (lattice_index_(set->key[k], 0) >= 0)
            set->key[kept++] = set->key[k];
    set->size = kept;
}

/**
## The cells that a shape cuts

A cell, named by its lowest corner, is cut if it has a corner inside and a corner outside; a corner
on the shape counts as both. Two such corners share an edge, so both are within one spacing of the
shape. Distance changes no faster than position, so a block of nodes whose centre is far from the
shape can be dismissed whole, and the search costs in proportion to the shape, not the box.
*/
typedef struct {
    const lam_shape *shape;
    lam_vector origin;
    double spacing;
    double hair; /* a node this close, in spacings, is on the shape */
    size_t max_nodes;
    lattice_set_ inside, outside;
} lattice_search_;

static inline lam_status lattice_too_large_(size_t max_nodes)
{
    return LAM_FAIL(LAM_TOO_LARGE, "the band would pass the limit of %zu nodes; use fewer cells",
                    max_nodes);
}

/** Searches the nodes from `low` to `high`, inclusive. */
static inline lam_status lattice_descend_(lattice_search_ *s, const int low[3], const int high[3],
                                          lam_pool *pool)
{
    const double caution = 1.05; /* for shapes whose distances are slightly off */
    lam_vector a = lam_xyz(low[0], low[1], low[2]), b = lam_xyz(high[0], high[1], high[2]);
    shape_point p;
    LAM_TRY(shape_closest(s->shape, lam_step(s->origin, s->spacing / 2, lam_add(a, b)), &p));
    double distance = p.distance / s->spacing, radius = lam_distance(a, b) / 2;
    /* No node of the block can be within a spacing of the shape. */
    if (fabs(distance) > caution * (radius + 1))
        return lam_ok();
    if (radius == 0) {
        if (distance <= s->hair)
            LAM_TRY(lattice_append_(&s->inside, lattice_key_(low), pool));
        if (distance >= -s->hair)
            LAM_TRY(lattice_append_(&s->outside, lattice_key_(low), pool));
        /* The band is at least twice as thick as this layer. */
        return s->inside.size + s->outside.size > s->max_nodes / 2
                   ? lattice_too_large_(s->max_nodes)
                   : lam_ok();
    }
    /* Halve the block along each axis; a bit of `part` chooses the half. */
    for (int part = 0; part < 8; part++) {
        int from[3], to[3];
        for (int axis = 0; axis < 3; axis++) {
            int middle = low[axis] + (high[axis] - low[axis]) / 2;
            from[axis] = part >> axis & 1 ? middle + 1 : low[axis];
            to[axis] = part >> axis & 1 ? high[axis] : middle;
        }
        if (from[0] <= to[0] && from[1] <= to[1] && from[2] <= to[2])
            LAM_TRY(lattice_descend_(s, from, to, pool));
    }
    return lam_ok();
}

static inline lam_status lattice_cut_cells_(lattice_search_ *s, const int low[3], const int high[3],
                                            lattice_set_ *cells, lam_pool *pool)
{
    const unsigned axes = (1u << s->shape->dimension) - 1;
    LAM_TRY(lattice_descend_(s, low, high, pool));
    LAM_TRY(lattice_sort_(&s->inside, pool));
    LAM_TRY(lattice_sort_(&s->outside, pool));
    /* Dilating downwards turns nodes into the cells that have them for a corner. */
    LAM_TRY(lattice_dilate_(&s->inside, axes, 1, 0, pool));
    LAM_TRY(lattice_dilate_(&s->outside, axes, 1, 0, pool));
    lattice_intersect_(&s->inside, &s->outside);
    lam_release(pool, s->outside.key);
    *cells = s->inside;
    return lam_ok();
}

#endif

/* ==== band.h ==== */
/**
# The band of a closest point method

The nodes of a Cartesian grid that carry unknowns, and interpolation between them. This is the
geometric half of the method, and `embedding.h` is the algebraic one.

Following Vogl's section 3.1, an *interpolation node* belongs to the interpolation stencil of some
point of the surface, and an *edge node* is any other neighbour of one. Interpolation is by tensor
products of Lagrange polynomials of odd degree $p$, on the $(p+1)^d$ nodes round a cell.
*/
#ifndef LAMELLA_BAND_H
#define LAMELLA_BAND_H

#define CPGRID_MAX_DEGREE 31
#define CPGRID_MAX_CELLS_2D 1000000
#define CPGRID_MAX_CELLS_3D 4096

/** A coordinate this close to a grid line, in spacings, is on it: 0.3/0.1 must fall in cell 3. */
#define CPGRID_SNAP_ 1e-9

typedef enum {
    CPGRID_CP,  /* Chen and Macdonald's; needs closest points only */
    CPGRID_CACP /* Vogl's; needs curvature too */
} cpgrid_method;

/** The embedding of the Laplace–Beltrami operator, by Vogl's equation numbers. */
typedef enum {
    CPGRID_AUTOMATIC,    /* plane, sphere or tensor, as the shape requires */
    CPGRID_PLANE,        /* (4): a curve */
    CPGRID_SPHERE,       /* (6): a surface with equal principal curvatures */
    CPGRID_AXISYMMETRIC, /* (7): a curve turned about the axis x = 0, with fields that are too */
    CPGRID_TENSOR        /* (5): any surface */
} cpgrid_form;

/** What is given on the rim of an open shape: the derivative outwards along it, or the value. */
typedef enum {
    CPGRID_NEUMANN,
    CPGRID_DIRICHLET
} cpgrid_rim;

/**
Node $(i, j, k)$ is at `origin + spacing * (i, j, k)`, with each index from 0 to its `cells`. The
axisymmetric form uses the half plane $x \ge 0$: the origin is on the axis, and a curve that meets
the axis is given together with its mirror image.
*/
typedef struct {
    lam_vector origin;
    double spacing;
    int cells[3];
    cpgrid_method method;
    cpgrid_form form;
    int degree;    /* of the interpolation; odd */
    int max_nodes; /* a larger band is refused */
    cpgrid_rim rim;
} cpgrid_options;

/** CACP with cubic interpolation, on the square or cube from `low` to `high` along each axis. */
static inline cpgrid_options cpgrid_defaults(double low, double high, int cells)
{
    cpgrid_options options = LAM_ZERO;
    options.origin = lam_xyz(low, low, low);
    options.spacing = (high - low) / cells;
    options.cells[0] = options.cells[1] = options.cells[2] = cells;
    options.method = CPGRID_CACP;
    options.form = CPGRID_AUTOMATIC;
    options.degree = 3;           /* the least that keeps second order after two derivatives */
    options.max_nodes = 12000000; /* such a band and its matrix already take gigabytes */
    return options;
}

/** A field on the band is an array with a value for each node. */
typedef struct {
    int nodes;
    shape_point *closest;   /* for each node */
    bool *edge;             /* for each node */
    double half_width;      /* the largest distance from a node to the surface */
    double curvature;       /* the largest principal curvature, in size, at any closest point */
    const lam_shape *shape; /* borrowed */
    cpgrid_options options; /* with the form decided */

    int64_t *key_;
    int low_[3], high_[3]; /* the range of the indices */
    int *line_start_;      /* the first node on each line along x */
    lam_pool memory_;
    bool *silent_;       /* for each node: its row does not state the equation */
    lam_vector *mirror_; /* for each node beyond a rim: where its side condition looks */
} cpgrid_band;

/** Frees a band, and zeroes it. Its shape stays the caller's. */
static inline void cpgrid_free(cpgrid_band *band)
{
    lam_pool_free(&band->memory_);
    LAM_CLEAR(band, 1);
}

/**
Is the band narrower than the least radius of curvature? If not, it may reach points where the
normals cross. Both methods still run, but lose accuracy, and CACP more so. Warn your user.
*/
static inline bool cpgrid_resolves_curvature(const cpgrid_band *band)
{
    return band->half_width * band->curvature < 1;
}

/**
## Finding nodes
*/
static inline bool cpgrid_is_axisymmetric_(const cpgrid_band *band)
{
    return band->options.form == CPGRID_AXISYMMETRIC;
}

static inline int cpgrid_dimension_(const cpgrid_band *band)
{
    return band->shape->dimension == 2 ? 2 : 3;
}

/** A node's index along one axis. */
static inline int cpgrid_index(const cpgrid_band *band, int node, int axis)
{
    return lattice_index_(band->key_[node], axis);
}

/** Where a node is in space. Its point of the surface is `band->closest[node].point`. */
static inline lam_vector cpgrid_position(const cpgrid_band *band, int node)
{
    lam_vector index = lam_xyz(cpgrid_index(band, node, 0), cpgrid_index(band, node, 1),
                               cpgrid_index(band, node, 2));
    return lam_step(band->options.origin, band->options.spacing, index);
}

static inline int cpgrid_line_(const cpgrid_band *band, int j, int k)
{
    return (k - band->low_[2]) * (band->high_[1] - band->low_[1] + 1) + (j - band->low_[1]);
}

/** The node at $(i, j, k)$, or −1 if it is not in the band. In the plane $k = 0$. */
static inline int cpgrid_find(const cpgrid_band *band, int i, int j, int k)
{
    if (j < band->low_[1] || j > band->high_[1] || k < band->low_[2] || k > band->high_[2])
        return -1;
    const int *line = band->line_start_ + cpgrid_line_(band, j, k);
    int node = line[0], count = line[1] - line[0];
    if (count == 0)
        return -1;
    /* Binary search: the nodes of a line are in order of i. */
    for (; count > 1; count -= count / 2)
        node += cpgrid_index(band, node + count / 2, 0) <= i ? count / 2 : 0;
    return cpgrid_index(band, node, 0) == i ? node : -1;
}

/** The node `offset` away from `node`, or −1. Across an axis of symmetry it is the mirror image. */
static inline int cpgrid_neighbour(const cpgrid_band *band, int node, const int offset[3])
{
    int i = cpgrid_index(band, node, 0) + offset[0];
    return cpgrid_find(band, cpgrid_is_axisymmetric_(band) ? abs(i) : i,
                       cpgrid_index(band, node, 1) + offset[1],
                       cpgrid_index(band, node, 2) + offset[2]);
}

/** The cell that holds $x$, and the place within it, from 0 up to 1 along each axis. */
static inline void cpgrid_locate_(const cpgrid_band *band, lam_vector x, int cell[3],
                                  double within[3])
{
    const double remote = 2 * CPGRID_MAX_CELLS_2D; /* outside any band, and safe to convert */
    x.x = cpgrid_is_axisymmetric_(band) ? fabs(x.x) : x.x;
    for (int axis = 0; axis < 3; axis++) {
        double s = axis >= cpgrid_dimension_(band)
                       ? 0
                       : (lam_component(x, axis) - lam_component(band->options.origin, axis)) /
                             band->options.spacing;
        s = fabs(s) < remote ? s : remote;
        double whole = floor(s + CPGRID_SNAP_);
        cell[axis] = (int)whole;
        within[axis] = s - whole < CPGRID_SNAP_ ? 0 : s - whole;
    }
}

/**
## Interpolation

The weights along one axis, for the nodes from `first` on.
*/
typedef struct {
    int first, count;
    double weight[CPGRID_MAX_DEGREE + 1];
} cpgrid_weights_;

/** Lagrange's products. Unlike the barycentric form they do not divide by zero at a node. */
static inline void cpgrid_lagrange_(int degree, int cell, double within, cpgrid_weights_ *w)
{
    double s = within + (degree - 1) * 0.5;
    w->first = cell - (degree - 1) / 2;
    w->count = degree + 1;
    for (int a = 0; a <= degree; a++) {
        double above = 1, below = 1;
        for (int b = 0; b <= degree; b++)
            if (b != a) {
                above *= s - b;
                below *= a - b;
            }
        w->weight[a] = above / below;
    }
}

/** Gives the weight of each node left of the axis to its mirror image. */
static inline void cpgrid_fold_(cpgrid_weights_ *w)
{
    int left = lam_max(0, -w->first);
    for (int a = 0; a < left; a++)
        w->weight[2 * left - a] += w->weight[a];
    w->first += left;
    w->count -= left;
    memmove(w->weight, w->weight + left, (size_t)w->count * sizeof(double));
}

/** The stencil round one cell; returns its length, or 0 if part of it is not in the band. */
static inline int cpgrid_cell_stencil_(const cpgrid_band *band, int degree, const int cell[3],
                                       const double within[3], int *node, double *weight)
{
    cpgrid_weights_ w[3];
    w[2].first = 0;
    w[2].weight[0] = w[2].count = 1;
    cpgrid_lagrange_(degree, cell[0], within[0], &w[0]);
    cpgrid_lagrange_(degree, cell[1], within[1], &w[1]);
    if (cpgrid_dimension_(band) == 3)
        cpgrid_lagrange_(degree, cell[2], within[2], &w[2]);
    if (cpgrid_is_axisymmetric_(band)) {
        if (cell[0] < 0)
            return 0;
        cpgrid_fold_(&w[0]);
    }
    /* The tensor product. A line of it is whole if its nodes have consecutive keys. */
    int length = 0, last = w[0].count - 1;
    for (int c = 0; c < w[2].count; c++)
        for (int b = 0; b < w[1].count; b++) {
            int first = cpgrid_find(band, w[0].first, w[1].first + b, w[2].first + c);
            if (first < 0 || first + last >= band->nodes ||
                band->key_[first + last] != band->key_[first] + last)
                return 0;
            for (int a = 0; a <= last; a++) {
                node[length] = first + a;
                weight[length++] = w[0].weight[a] * w[1].weight[b] * w[2].weight[c];
            }
        }
    return length;
}

/**
The nodes, in increasing order, and weights that interpolate at $x$; returns how many, or 0. A
stencil is kept whole even where weights vanish, unless $x$ is a node. The surface can graze a cell
without cutting it; the nearest cell with a whole stencil then stands in.
*/
static inline int cpgrid_stencil_(const cpgrid_band *band, int degree, lam_vector x, int *node,
                                  double *weight)
{
    int cell[3], length = 0;
    double within[3], nearest = 0.25; /* squared: at most half a spacing outside the stand-in */
    cpgrid_locate_(band, x, cell, within);
    /* A point on a node takes that node's value. */
    if (within[0] == 0 && within[1] == 0 && within[2] == 0) {
        node[0] = cpgrid_find(band, cell[0], cell[1], cell[2]);
        weight[0] = 1;
        if (node[0] >= 0)
            return 1;
    }
    length = cpgrid_cell_stencil_(band, degree, cell, within, node, weight);
    if (length > 0)
        return length;
    /* Otherwise extrapolate from a neighbouring cell; `gap` is the squared distance to it. */
    int best_cell[3] = {cell[0], cell[1], cell[2]};
    double best_within[3] = {within[0], within[1], within[2]};
    for (int code = 0; code < (cpgrid_dimension_(band) == 2 ? 9 : 27); code++) {
        const int shift[3] = {(code + 1) % 3 - 1, (code / 3 + 1) % 3 - 1, (code / 9 + 1) % 3 - 1};
        int other[3];
        double place[3], gap = 0;
        for (int axis = 0; axis < 3; axis++) {
            other[axis] = cell[axis] + shift[axis];
            place[axis] = within[axis] - shift[axis];
            gap += pow(fmax(0, fabs(place[axis] - 0.5) - 0.5), 2);
        }
        if (gap < nearest && cpgrid_cell_stencil_(band, degree, other, place, node, weight) > 0) {
            nearest = gap;
            LAM_COPY(best_cell, other, 3);
            LAM_COPY(best_within, place, 3);
        }
    }
    return cpgrid_cell_stencil_(band, degree, best_cell, best_within, node, weight);
}

static inline int cpgrid_stencil_size_(const cpgrid_band *band, int degree)
{
    return (degree + 1) * (degree + 1) * (cpgrid_dimension_(band) == 3 ? degree + 1 : 1);
}

static inline lam_status cpgrid_check_degree_(int degree, int most)
{
    if (degree < 1 || degree > most || degree % 2 == 0)
        return LAM_FAIL(LAM_INVALID, "the degree is %d, but must be odd and from 1 to %d", degree,
                        most);
    return lam_ok();
}

/** Interpolation at `count` points that are `stride` bytes apart; a row is empty if `skip` says so. */
static inline lam_status cpgrid_interpolation_(const cpgrid_band *band, int degree, int count,
                                               const lam_vector *point, size_t stride,
                                               const bool *skip, sparse_matrix *result)
{
    sparse_matrix e = LAM_ZERO;
    LAM_TRY(cpgrid_check_degree_(degree, band->options.degree));
    size_t most = (size_t)lam_max(count, 0) * (size_t)cpgrid_stencil_size_(band, degree);
    LAM_TRY(sparse_create(count, band->nodes, most, &e));
    for (int i = 0, end = 0; i < count; e.start[++i] = end) {
        if (skip && skip[i])
            continue;
        lam_vector x =
            *(const lam_vector *)(const void *)((const char *)point + (size_t)i * stride);
        int length = cpgrid_stencil_(band, degree, x, e.column + end, e.value + end);
        if (length == 0)
            return lam_finish(&e.memory_, LAM_FAIL(LAM_INVALID,
                                                   "the point (%g, %g, %g) is too far "
                                                   "from the surface to interpolate at",
                                                   x.x, x.y, x.z));
        end += length;
    }
    *result = e;
    return lam_ok();
}

/** The matrix that takes a field to its values at `count` points on or very near the surface. */
static inline lam_status cpgrid_interpolation(const cpgrid_band *band, int degree, int count,
                                              const lam_vector *point, sparse_matrix *result)
{
    return cpgrid_interpolation_(band, degree, count, point, sizeof *point, NULL, result);
}

/** $E_p$, which gives each node the value at its closest point. $p$ is at most the band's degree. */
static inline lam_status cpgrid_extension(const cpgrid_band *band, int degree,
                                          sparse_matrix *result)
{
    return cpgrid_interpolation_(band, degree, band->nodes, &band->closest->point,
                                 sizeof *band->closest, NULL, result);
}

/** The values of the field `u` at `count` points of the surface. */
static inline lam_status cpgrid_evaluate(const cpgrid_band *band, const double *u, int count,
                                         const lam_vector *point, double *value)
{
    sparse_matrix e = LAM_ZERO;
    LAM_TRY(cpgrid_interpolation(band, band->options.degree, count, point, &e));
    sparse_multiply(&e, u, value);
    return lam_finish(&e.memory_, lam_ok());
}

/**
## Building the band

The tensor form has mixed derivatives, so its edge includes the neighbours across a cell's faces.
*/
static inline lam_status cpgrid_surround_(const cpgrid_band *band, const lattice_set_ *cells,
                                          lattice_set_ *inner, lattice_set_ *all, lam_pool *pool)
{
    const int d = cpgrid_dimension_(band), p = band->options.degree;
    const bool mixed = band->options.form == CPGRID_TENSOR && band->options.method == CPGRID_CACP;
    inner->size = 0; /* or a second round would widen the first one's stencils again */
    LAM_TRY(lattice_unite_(inner, cells, 0, pool));
    /* The interpolation nodes: p + 1 along each axis, round each cell. */
    LAM_TRY(lattice_dilate_(inner, (1u << d) - 1, (p - 1) / 2, (p + 1) / 2, pool));
    for (int axis = 0; axis < d; axis++) {
        /* Their neighbours along this axis or, for mixed derivatives, in the plane across it. */
        lattice_set_ grown = LAM_ZERO;
        if (inner->size > (size_t)band->options.max_nodes)
            return lattice_too_large_((size_t)band->options.max_nodes);
        LAM_TRY(lattice_unite_(&grown, inner, 0, pool));
        LAM_TRY(lattice_dilate_(&grown, mixed ? 7 - (1u << axis) : 1u << axis, 1, 1, pool));
        LAM_TRY(lattice_unite_(all, &grown, 0, pool));
        lam_release(pool, grown.key);
    }
    if (cpgrid_is_axisymmetric_(band))
        lattice_keep_right_half_(all);
    return lam_ok();
}

static inline lam_status cpgrid_leaves_box_(lam_vector x)
{
    return LAM_FAIL(LAM_INVALID,
                    "the band leaves the box at (%g, %g, %g); use more cells, a smaller "
                    "shape or a larger box",
                    x.x, x.y, x.z);
}

/**
Makes `all` the band's nodes, which include those it had. Closest points are kept where known, by
moving them up from the end of the array.
*/
static inline lam_status cpgrid_adopt_(cpgrid_band *band, const lattice_set_ *all, bool boxed)
{
    if (all->size > (size_t)band->options.max_nodes)
        return lattice_too_large_((size_t)band->options.max_nodes);
    int64_t *old_key = band->key_;
    int old = band->nodes - 1;
    size_t capacity = 0;
    LAM_RESERVE(&band->memory_, shape_point, band->closest, capacity, all->size);
    band->key_ = LAM_NEW(&band->memory_, int64_t, all->size);
    if (!band->key_)
        return lam_no_memory();
    for (size_t k = 0; k < all->size; k++)
        band->key_[k] = all->key[k];
    band->nodes = (int)all->size;
    for (int node = band->nodes - 1; node >= 0; node--) {
        for (int axis = 0; axis < 3; axis++) {
            int i = cpgrid_index(band, node, axis);
            if (boxed && (i < 0 || i > band->options.cells[axis]))
                return cpgrid_leaves_box_(cpgrid_position(band, node));
            band->low_[axis] = lam_min(band->low_[axis], i);
            band->high_[axis] = lam_max(band->high_[axis], i);
        }
        /* Both lists of keys are sorted, so one backward pass matches them. */
        if (old >= 0 && old_key[old] == band->key_[node])
            band->closest[node] = band->closest[old--];
        else
            LAM_TRY(shape_closest(band->shape, cpgrid_position(band, node), band->closest + node));
    }
    lam_release(&band->memory_, old_key);
    return lam_ok();
}

static inline lam_status cpgrid_index_lines_(cpgrid_band *band)
{
    int lines = cpgrid_line_(band, band->high_[1], band->high_[2]) + 1;
    lam_release(&band->memory_, band->line_start_);
    int *start = band->line_start_ = LAM_ZEROS(&band->memory_, int, lines + 1);
    if (!start)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++)
        start[cpgrid_line_(band, cpgrid_index(band, node, 1), cpgrid_index(band, node, 2)) + 1]++;
    for (int line = 0; line < lines; line++)
        start[line + 1] += start[line];
    return lam_ok();
}

/** Adds to `cells` those that hold a closest point without being cut. */
static inline lam_status cpgrid_add_grazed_cells_(const cpgrid_band *band, lattice_set_ *cells,
                                                  lam_pool *pool)
{
    lattice_set_ grazed = LAM_ZERO;
    bool *known = LAM_NEW(pool, bool, band->nodes);
    if (!known)
        return lam_no_memory();
    /* A cell has the key of its lowest corner, so that node says whether it is listed. */
    size_t cursor = 0;
    for (int node = 0; node < band->nodes; node++)
        known[node] = lattice_reach_(cells, &cursor, band->key_[node]);
    for (int node = 0; node < band->nodes; node++) {
        int cell[3];
        double within[3];
        cpgrid_locate_(band, band->closest[node].point, cell, within);
        int corner = cpgrid_find(band, cell[0], cell[1], cell[2]);
        if (corner >= 0 && known[corner])
            continue;
        for (int axis = 0; axis < 3; axis++)
            if (cell[axis] < -LATTICE_MARGIN_ / 2 || cell[axis] > band->options.cells[axis] + 2)
                return cpgrid_leaves_box_(band->closest[node].point);
        LAM_TRY(lattice_append_(&grazed, lattice_key_(cell), pool));
    }
    lam_release(pool, known);
    LAM_TRY(lattice_sort_(&grazed, pool));
    return lattice_unite_(cells, &grazed, 0, pool);
}

/** The cut cells. The search goes one node past the box, to notice a shape that crosses it. */
static inline lam_status cpgrid_find_cut_cells_(const cpgrid_band *band, lattice_set_ *cells,
                                                lam_pool *pool)
{
    const cpgrid_options *o = &band->options;
    lattice_search_ search = LAM_ZERO;
    search.shape = band->shape;
    search.origin = o->origin;
    search.spacing = o->spacing;
    search.hair = CPGRID_SNAP_;
    search.max_nodes = (size_t)o->max_nodes;
    int low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
    for (int axis = 0; axis < cpgrid_dimension_(band); axis++) {
        low[axis] = axis == 0 && cpgrid_is_axisymmetric_(band) ? 0 : -1;
        high[axis] = o->cells[axis] + 1;
    }
    LAM_TRY(lattice_cut_cells_(&search, low, high, cells, pool));
    if (cpgrid_is_axisymmetric_(band))
        lattice_keep_right_half_(cells);
    if (cells->size > 0)
        return lam_ok();
    return LAM_FAIL(LAM_INVALID,
                    "the shape cuts no cell of the grid: it is smaller than a cell, or "
                    "it and its band lie outside the box");
}

/**
A *ghost* is a node more than 0.4 spacings beyond the rim. A nearer one would be almost its own
mirror image, and keeps the equation.
*/
static inline bool cpgrid_is_ghost_(const cpgrid_band *band, int node)
{
    const shape_point *p = band->closest + node;
    return p->rim && lam_length(lam_tangential(lam_subtract(cpgrid_position(band, node), p->point),
                                               p->normal)) > 0.4 * band->options.spacing;
}

/**
Beyond the rim the surface is continued by its tangent plane, from which the distance is then taken.
A ghost is reflected in the rim, as by Macdonald, Brandman and Ruuth (2011), but at its own height.
*/
static inline lam_status cpgrid_reflect_(cpgrid_band *band, int node)
{
    shape_point *p = band->closest + node, image = LAM_ZERO;
    const lam_vector x = cpgrid_position(band, node), away = lam_subtract(x, p->point);
    p->distance = lam_dot(away, p->normal);
    if (!band->mirror_)
        band->mirror_ = LAM_ZEROS(&band->memory_, lam_vector, band->nodes);
    if (!band->mirror_)
        return lam_no_memory();
    /* Any other node stands for a point of the continued surface, (I + φW)⁻¹t past the rim. */
    const lam_vector t = lam_tangential(away, p->normal);
    const double stretch =
        1 + p->distance * lam_dot(lam_direction(t), lam_apply(p->curvature, lam_direction(t)));
    band->mirror_[node] = lam_step(p->point, 1 / lam_larger(stretch, 0.85), t);
    if (!cpgrid_is_ghost_(band, node))
        return lam_ok();
    LAM_TRY(shape_closest(band->shape, lam_step(x, -2, t), &image));
    band->mirror_[node] = image.point;
    band->silent_[node] = true;
    return lam_ok();
}

/** Two rims that face each other across a few cells would share their ghosts. */
static inline lam_status cpgrid_check_rim_(const cpgrid_band *band, int node)
{
    const lam_vector x = cpgrid_position(band, node), p = band->closest[node].point;
    const double h = band->options.spacing;
    shape_point onward = LAM_ZERO;
    /* The interpolation reads ghosts up to two cells out. Go that far, and the rim must be the same. */
    const lam_vector outward = lam_tangential(lam_subtract(x, p), band->closest[node].normal);
    if (lam_length(outward) < 1e-3 * h)
        return lam_ok();
    const lam_vector probe = lam_step(p, 2 * h, lam_direction(outward));
    LAM_TRY(shape_closest(band->shape, probe, &onward));
    if (onward.rim && lam_distance(onward.point, p) < h)
        return lam_ok();
    return LAM_FAIL(
        LAM_INVALID,
        "the grid cannot resolve the hole or gap at the rim near (%g, %g, %g); use more "
        "cells",
        p.x, p.y, p.z);
}

/** Builds a band whose shape and options are set. Unless `boxed`, it may overhang the box. */
static inline lam_status cpgrid_grow_(cpgrid_band *band, bool boxed, lam_pool *scratch)
{
    lattice_set_ cells = LAM_ZERO, inner = LAM_ZERO, all = LAM_ZERO;
    for (int axis = 0; axis < 3; axis++) {
        band->low_[axis] = INT_MAX;
        band->high_[axis] = INT_MIN;
    }
    LAM_TRY(cpgrid_find_cut_cells_(band, &cells, scratch));
    /* New nodes bring new closest points, which may lie in new cells: repeat until none do. */
    for (size_t before = 0; before < cells.size;) {
        before = cells.size;
        LAM_TRY(cpgrid_surround_(band, &cells, &inner, &all, scratch));
        LAM_TRY(cpgrid_adopt_(band, &all, boxed));
        LAM_TRY(cpgrid_index_lines_(band));
        LAM_TRY(cpgrid_add_grazed_cells_(band, &cells, scratch));
    }
    /* The edge is what no interpolation stencil uses. */
    band->edge = LAM_NEW(&band->memory_, bool, band->nodes);
    band->silent_ = LAM_NEW(&band->memory_, bool, band->nodes);
    if (!band->edge || !band->silent_)
        return lam_no_memory();
    size_t cursor = 0;
    for (int node = 0; node < band->nodes; node++) {
        const shape_point *p = band->closest + node;
        band->edge[node] = !lattice_reach_(&inner, &cursor, band->key_[node]);
        band->silent_[node] = band->edge[node] && band->options.method == CPGRID_CACP;
        if (p->rim) {
            LAM_TRY(cpgrid_check_rim_(band, node));
            LAM_TRY(cpgrid_reflect_(band, node));
        }
        band->half_width = lam_larger(band->half_width, fabs(p->distance));
        band->curvature = lam_larger(band->curvature, shape_largest_curvature(p->curvature));
    }
    return lam_ok();
}

static inline lam_status cpgrid_build_(const lam_shape *shape, const cpgrid_options *options,
                                       bool boxed, cpgrid_band *result)
{
    cpgrid_band band = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    band.shape = shape;
    band.options = *options;
    lam_status status = lam_finish(&scratch, cpgrid_grow_(&band, boxed, &scratch));
    if (status.code)
        return lam_finish(&band.memory_, status);
    *result = band;
    return lam_ok();
}

/** Checks the options against the shape, and decides the form. */
static inline lam_status cpgrid_check_options_(const lam_shape *shape, cpgrid_options *o)
{
    const int d = shape->dimension, most = d == 2 ? CPGRID_MAX_CELLS_2D : CPGRID_MAX_CELLS_3D;
    if (d != 2 && d != 3)
        return LAM_FAIL(LAM_INVALID, "the shape's dimension is %d, but must be 2 or 3", d);
    for (int axis = 0; axis < d; axis++)
        if (o->cells[axis] < 1 || o->cells[axis] > most)
            return LAM_FAIL(o->cells[axis] < 1 ? LAM_INVALID : LAM_TOO_LARGE,
                            "there are %d cells along an axis, but the limit is 1 to %d",
                            o->cells[axis], most);
    if (!(o->spacing > 0) || !isfinite(o->spacing) || !lam_is_finite(o->origin) || o->max_nodes < 1)
        return LAM_FAIL(LAM_INVALID,
                        "the grid needs a finite origin, and a positive spacing and max_nodes");
    LAM_TRY(cpgrid_check_degree_(o->degree, CPGRID_MAX_DEGREE));
    if (o->rim != CPGRID_NEUMANN && o->rim != CPGRID_DIRICHLET)
        return LAM_FAIL(LAM_INVALID, "the rim must be CPGRID_NEUMANN or CPGRID_DIRICHLET");
    if (o->form == CPGRID_AUTOMATIC)
        o->form = d == 2 ? CPGRID_PLANE : shape->spherical ? CPGRID_SPHERE : CPGRID_TENSOR;
    if ((d == 2) != (o->form == CPGRID_PLANE || o->form == CPGRID_AXISYMMETRIC))
        return LAM_FAIL(LAM_INVALID,
                        "the plane and axisymmetric forms are for curves, the others for surfaces");
    if (o->form == CPGRID_SPHERE && !shape->spherical)
        return LAM_FAIL(LAM_INVALID, "the sphere form needs a spherical shape");
    if (o->form == CPGRID_AXISYMMETRIC && o->origin.x != 0)
        return LAM_FAIL(LAM_INVALID, "an axisymmetric grid must have its origin on the axis x = 0");
    if (d == 2)
        o->origin.z = o->cells[2] = 0;
    return lam_ok();
}

/** Builds the band round a shape, which must outlive it. Whatever lies outside the box is not seen. */
static inline lam_status cpgrid_create(const lam_shape *shape, const cpgrid_options *options,
                                       cpgrid_band *result)
{
    cpgrid_options checked = *options;
    LAM_TRY(cpgrid_check_options_(shape, &checked));
    return cpgrid_build_(shape, &checked, true, result);
}

#endif

/* ==== cpgrid_integral.h ==== */
/**
# Integrals over the surface

Each cell of the band is cut into triangles or tetrahedra, in which the distance is taken as linear.
Its zero set is then a polygon or polyhedron. We move the corners to their closest points, and apply
the trapezoidal rule, which is of second order. Corners beyond a rim fall onto the rim, so an open
surface needs no special case.
*/
#ifndef LAMELLA_CPGRID_INTEGRAL_H
#define LAMELLA_CPGRID_INTEGRAL_H

typedef struct {
    const cpgrid_band *band;
    double *weight; /* the result, for each node */
    int *stencil;   /* room for one interpolation */
    double *stencil_weight;
} cpgrid_quadrature_;

/** The length of a segment, or the area of a triangle, as seen along the normal $n$: with a sign. */
static inline double cpgrid_facet_size_(int d, const lam_vector *x, lam_vector n)
{
    const lam_vector other = d == 2 ? lam_axis(2) : lam_scale(0.5, lam_subtract(x[2], x[0]));
    return lam_dot(lam_cross(lam_subtract(x[1], x[0]), other), n);
}

/** Adds the facet whose corners lie between the nodes `inside[k]` and `outside[k]`. */
static inline lam_status cpgrid_add_facet_(cpgrid_quadrature_ *q, const int inside[3],
                                           const int outside[3])
{
    const cpgrid_band *band = q->band;
    const int d = cpgrid_dimension_(band);
    lam_vector cut[3], corner[3], normal = lam_xy(0, 0);
    for (int k = 0; k < d; k++) {
        const double a = band->closest[inside[k]].distance, b = band->closest[outside[k]].distance;
        const lam_vector from = cpgrid_position(band, inside[k]);
        shape_point p = LAM_ZERO;
        cut[k] = lam_step(from, a / (a - b), lam_subtract(cpgrid_position(band, outside[k]), from));
        LAM_TRY(shape_closest(band->shape, cut[k], &p));
        corner[k] = p.point;
        normal = lam_add(normal, p.normal);
    }
    /* A facet that turns over on its way to the surface overlaps others, and counts against them. */
    normal = lam_direction(normal);
    const double size =
        cpgrid_facet_size_(d, corner, normal) * (cpgrid_facet_size_(d, cut, normal) < 0 ? -1 : 1);
    for (int k = 0; k < d; k++) {
        const double ring = cpgrid_is_axisymmetric_(band) ? 2 * LAM_PI * corner[k].x : 1;
        const int length =
            cpgrid_stencil_(band, band->options.degree, corner[k], q->stencil, q->stencil_weight);
        if (length == 0)
            return LAM_FAIL(LAM_INVALID, "the grid is too coarse to integrate near (%g, %g, %g)",
                            corner[k].x, corner[k].y, corner[k].z);
        for (int e = 0; e < length; e++)
            q->weight[q->stencil[e]] += ring * size / d * q->stencil_weight[e];
    }
    return lam_ok();
}

/** Cuts the simplex that leads from `node` across its cell, one axis after another. */
static inline lam_status cpgrid_add_simplex_(cpgrid_quadrature_ *q, int node, const int axis[3])
{
    const int d = cpgrid_dimension_(q->band);
    int in[4] = {0}, out[4] = {0}, ins = 0, outs = 0, offset[3] = {0, 0, 0};
    for (int k = 0; k <= d; k++) {
        const int corner = cpgrid_neighbour(q->band, node, offset);
        if (corner < 0)
            return lam_ok();
        if (q->band->closest[corner].distance < 0)
            in[ins++] = corner;
        else
            out[outs++] = corner;
        offset[axis[k % 3]] = 1;
    }
    /* The edges from inside to outside are the corners of one facet, or of a strip of two. */
    for (int first = 0; first + d <= ins * outs; first++) {
        int inside[3] = {0}, outside[3] = {0};
        for (int k = 0; k < d; k++)
            inside[k] = in[(first + k) / outs], outside[k] = out[(first + k) % outs];
        LAM_TRY(cpgrid_add_facet_(q, inside, outside));
    }
    return lam_ok();
}

/**
Sets the field `weight` so that $\int u\,dA = \sum w_i u_i$ for any field $u$. On a curve it is the
integral by length, and in the axisymmetric form that over the whole surface.
*/
static inline lam_status cpgrid_weights(const cpgrid_band *band, double *weight)
{
    static const int order[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                    {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    if (!band->shape)
        return LAM_FAIL(LAM_INVALID, "the band has not been created");
    const int size = cpgrid_stencil_size_(band, band->options.degree);
    lam_pool scratch = LAM_ZERO;
    cpgrid_quadrature_ q = {band, LAM_ZEROS(&scratch, double, band->nodes),
                            LAM_NEW(&scratch, int, size), LAM_NEW(&scratch, double, size)};
    if (!q.weight || !q.stencil || !q.stencil_weight)
        return lam_finish(&scratch, lam_no_memory());
    lam_status status = lam_ok();
    for (int node = 0; node < band->nodes && !status.code; node++)
        for (int k = 0; k < (cpgrid_dimension_(band) == 2 ? 2 : 6) && !status.code; k++)
            status = cpgrid_add_simplex_(&q, node, order[k]);
    if (!status.code)
        LAM_COPY(weight, q.weight, band->nodes);
    return lam_finish(&scratch, status);
}

/** $\int u\,dA$. For many fields on one band, keep `cpgrid_weights` instead. */
static inline lam_status cpgrid_integrate(const cpgrid_band *band, const double *u,
                                          double *integral)
{
    lam_pool scratch = LAM_ZERO;
    double *weight = LAM_ZEROS(&scratch, double, band->nodes), sum = 0;
    const lam_status status = weight ? cpgrid_weights(band, weight) : lam_no_memory();
    for (int node = 0; !status.code && node < band->nodes; node++)
        sum += weight[node] * u[node];
    if (!status.code)
        *integral = sum;
    return lam_finish(&scratch, status);
}

#endif

/* ==== embedding.h ==== */
/**
# Surface operators on a band

The matrices of $cu - \Delta_s u = m$, equation (1) of Vogl, and the surface gradient. This is the
algebraic half of the method, and `band.h` is the geometric one.

A surface field is extended off the surface by making it constant along normals. **On** the
surface, its Laplacian is then $\Delta_s u$. The CP method uses only that: it interpolates the
Laplacian back to the surface, and adds a penalty that keeps the field constant along normals,

$$cu - E_1 L u + \frac{2d}{h^2}(u - E_p u) = m.$$

**Off** the surface, at a distance $\phi$, lengths are stretched by $S = I + \phi W$, where $W$ is
the shape operator. CACP undoes the stretching, which gives an equation that holds throughout the
band and needs interpolation only at its edge:

$$cu - J\,\nabla\cdot(T\nabla u) = m, \qquad u = E_p u \text{ at edge nodes}.$$

| Form | $J$ | $T$ |
|---|---|---|
| plane (4) | $1 + \phi\kappa$ | $J$ |
| sphere (6) | $(1 + \phi/R)^2$ | $1$ |
| axisymmetric (7) | $(1 + \phi\kappa)(1 + \phi h)$ | $(1 + \phi\kappa)/(1 + \phi h)$ |
| tensor (5) | $\det S$ | $(S^2 - n \otimes n)/J + n \otimes n$ |

The paper writes (5) in principal directions. This way of writing it needs none, so umbilics do no
harm. Its last term is ours: it makes errors diffuse along the normal too, which reduces them.
*/
#ifndef LAMELLA_EMBEDDING_H
#define LAMELLA_EMBEDDING_H

/**
## The coefficients

At a centre of curvature a stretch vanishes and $T$ is infinite. A band that reaches one does not
resolve the surface; this floor on the divisor keeps its equations finite.
*/
#define CPGRID_LEAST_STRETCH_ 1e-3

/** $1 + \phi\kappa$, by which a curve's lengths are stretched at a distance $\phi$ from it. */
static inline double cpgrid_stretch_(const shape_point *p)
{
    return 1 + p->distance * lam_trace(p->curvature);
}

/** $J$ and $T$ at a node. */
static inline double cpgrid_coefficients_(const cpgrid_band *band, int node, lam_tensor *t)
{
    const shape_point *p = band->closest + node;
    const double phi = p->distance, sum = phi * lam_trace(p->curvature);
    *t = lam_diagonal(1, 1, 1);
    if (band->options.method == CPGRID_CP)
        return 1;
    /* Equation (6), where tr W = 2/R. */
    if (band->options.form == CPGRID_SPHERE)
        return (1 + sum / 2) * (1 + sum / 2);
    if (band->options.form == CPGRID_TENSOR) {
        /* By Cayley and Hamilton, S² = (2 + φ tr W) S - J in the tangent plane. */
        double j = lam_larger(1 + sum + phi * phi * shape_gaussian_curvature(p->curvature),
                              CPGRID_LEAST_STRETCH_);
        double ratio = (2 + sum) / j;
        *t = lam_combine(ratio - 1, *t, ratio * phi, p->curvature);
        *t = lam_add_dyad(*t, 2 - ratio, p->normal);
        return j;
    }
    /* Equations (4) and (7): the stretches are 1 + φκ along the curve and 1 + φh round the axis. */
    double along = cpgrid_stretch_(p), around = 1;
    if (cpgrid_is_axisymmetric_(band)) {
        /* h = n_x / x at the closest point, and it tends to κ on the axis. */
        bool on_axis = fabs(p->point.x) < 1e-6 * band->options.spacing;
        around =
            lam_larger(on_axis ? along : 1 + phi * p->normal.x / p->point.x, CPGRID_LEAST_STRETCH_);
    }
    *t = lam_diagonal(along / around, along / around, 0);
    return along * around;
}

/**
## The differences

The weights of $J\,\nabla\cdot(T\nabla u)$ on the 3×3×3 block round a node, with $i$ running
fastest, so that they are in the order of the nodes. `node` is −1 where the stencil has no entry.
*/
enum {
    CPGRID_BLOCK_ = 27,
    CPGRID_CENTRE_ = 13
};

typedef struct {
    int node[CPGRID_BLOCK_];
    double weight[CPGRID_BLOCK_];
} cpgrid_block_;

/** Adds to the weight at `offset`, and returns the node there. */
static inline int cpgrid_add_weight_(const cpgrid_band *band, cpgrid_block_ *block,
                                     const int offset[3], double weight)
{
    int at = CPGRID_CENTRE_ + offset[0] + 3 * offset[1] + 9 * offset[2];
    if (block->node[at] < 0)
        block->node[at] = cpgrid_neighbour(band, block->node[CPGRID_CENTRE_], offset);
    block->weight[at] += weight;
    return block->node[at];
}

/**
$T$ on the face towards a neighbour along axis `a`: the mean of $T$ at the two nodes. In cylindrical
coordinates the radial term is $(xTu_x)_x/x$, so the mean is that of $xT$; on the axis the term is
$4T(u_1 - u_0)/h^2$, as in the paper's Appendix B. `radius` is $x/h$, or −1 if there is no axis.
*/
static inline double cpgrid_face_coefficient_(const lam_tensor *here, const lam_tensor *there,
                                              int a, int side, int radius)
{
    const double face = (lam_entry(here, a, a) + lam_entry(there, a, a)) / 2;
    if (a != 0 || radius < 0)
        return face;
    return radius == 0 ? 4 * face : face + side * there->xx / (2 * radius);
}

/**
One neighbour's share of $\partial_a(T_{ab}\,\partial_b u)$ for $b \ne a$, a centred difference of
centred differences. `there` is $T$ at that neighbour, and `scale` is $J/h^2$.
*/
static inline void cpgrid_add_mixed_terms_(const cpgrid_band *band, cpgrid_block_ *block,
                                           const lam_tensor *there, int a, int side, double scale)
{
    for (int b = 0; b < 3; b++) {
        if (b == a)
            continue;
        int offset[3] = {0, 0, 0};
        offset[a] = side;
        for (offset[b] = -1; offset[b] <= 1; offset[b] += 2)
            cpgrid_add_weight_(band, block, offset,
                               scale * side * offset[b] * lam_entry(there, a, b) / 4);
    }
}

/** Fills the block of an interpolation node, as a sum of the fluxes through its cell's faces. */
static inline void cpgrid_differences_(const cpgrid_band *band, int node, cpgrid_block_ *block)
{
    const bool varies = band->options.method == CPGRID_CACP && band->options.form != CPGRID_SPHERE;
    const bool mixed = varies && band->options.form == CPGRID_TENSOR;
    const int radius = cpgrid_is_axisymmetric_(band) ? cpgrid_index(band, node, 0) : -1;
    lam_tensor here, there = lam_diagonal(1, 1, 1);
    /* J/h², where J turns a derivative at the node into one on the surface: equations (4) to (7). */
    double scale =
        cpgrid_coefficients_(band, node, &here) / (band->options.spacing * band->options.spacing);
    memset(block->node, 0xff, sizeof block->node); /* all −1 */
    memset(block->weight, 0, sizeof block->weight);
    block->node[CPGRID_CENTRE_] = node;
    for (int a = 0; a < cpgrid_dimension_(band); a++)
        /* A node on the axis has no inner face. */
        for (int side = a == 0 && radius == 0 ? 1 : -1; side <= 1; side += 2) {
            int offset[3] = {0, 0, 0};
            offset[a] = side;
            int neighbour = cpgrid_add_weight_(band, block, offset, 0);
            if (varies)
                cpgrid_coefficients_(band, neighbour, &there);
            /* This face adds J T (u_neighbour − u)/h². */
            const double face = cpgrid_face_coefficient_(&here, &there, a, side, radius);
            cpgrid_add_weight_(band, block, offset, scale * face);
            block->weight[CPGRID_CENTRE_] -= scale * face;
            if (mixed)
                cpgrid_add_mixed_terms_(band, block, &there, a, side, scale);
        }
}

/**
## The rows

Each function writes one row, in order of its columns, and returns the length. First the equation
at an interpolation node.
*/
static inline int cpgrid_difference_row_(const cpgrid_band *band, int node, double c, int *column,
                                         double *value)
{
    cpgrid_block_ block;
    cpgrid_differences_(band, node, &block);
    /* The block becomes J ∇·(T ∇u) − cu, which is minus the row. */
    block.weight[CPGRID_CENTRE_] -= c;
    int length = 0;
    for (int at = 0; at < CPGRID_BLOCK_; at++)
        if (block.node[at] >= 0) {
            column[length] = block.node[at];
            value[length++] = -block.weight[at];
        }
    return length;
}

/** Adds `amount` to column `j` of a sorted row, looking from `*at` on. Returns the new length. */
static inline int cpgrid_add_to_row_(int length, int *column, double *value, int *at, int j,
                                     double amount)
{
    while (*at < length && column[*at] < j)
        ++*at;
    if (*at == length || column[*at] != j) {
        memmove(column + *at + 1, column + *at, (size_t)(length - *at) * sizeof *column);
        memmove(value + *at + 1, value + *at, (size_t)(length - *at) * sizeof *value);
        column[*at] = j;
        value[*at] = 0;
        length++;
    }
    value[*at] += amount;
    return length;
}

static inline double cpgrid_penalty_(const cpgrid_band *band)
{
    return 2 * cpgrid_dimension_(band) / (band->options.spacing * band->options.spacing);
}

/**
$cu + (2d/h^2)(u - E_p u)$. On CACP's edge, where $c$ and the right side are zero, the factor
changes no solution, but it makes these rows as large as the others, which iterations like.
*/
static inline int cpgrid_side_row_(const cpgrid_band *band, int node, double c, int *column,
                                   double *value)
{
    const bool ghost = cpgrid_is_ghost_(band, node);
    const double penalty = cpgrid_penalty_(band);
    int length = cpgrid_stencil_(
        band, band->options.degree,
        band->closest[node].rim ? band->mirror_[node] : band->closest[node].point, column, value);
    int at = 0;
    /* A ghost takes the value at its mirror image, or under Dirichlet's condition minus that. */
    for (int k = 0; k < length; k++)
        value[k] *= ghost && band->options.rim == CPGRID_DIRICHLET ? penalty : -penalty;
    return cpgrid_add_to_row_(length, column, value, &at, node, c + penalty);
}

/** The CP method's row: the side condition, and the rows of $-L$ round the closest point. */
static inline int cpgrid_classic_row_(const cpgrid_band *band, const sparse_matrix *minus_l,
                                      int node, double c, int *column, double *value)
{
    int corner[8], length = cpgrid_side_row_(band, node, c, column, value);
    double weight[8];
    /* −E₁L: the rows of −L at the corners of the closest point's cell, interpolated linearly. */
    int corners = cpgrid_stencil_(band, 1, band->closest[node].point, corner, weight);
    for (int k = 0; k < corners; k++)
        for (int e = minus_l->start[corner[k]], at = 0; e < minus_l->start[corner[k] + 1]; e++)
            length = cpgrid_add_to_row_(length, column, value, &at, minus_l->column[e],
                                        weight[k] * minus_l->value[e]);
    return length;
}

/** $-L$, with empty rows at the edge. */
static inline lam_status cpgrid_cartesian_laplacian_(const cpgrid_band *band, sparse_matrix *l)
{
    LAM_TRY(sparse_create(band->nodes, band->nodes, 7 * (size_t)band->nodes, l));
    for (int node = 0, end = 0; node < band->nodes; l->start[++node] = end)
        if (!band->edge[node])
            end += cpgrid_difference_row_(band, node, 0, l->column + end, l->value + end);
    return lam_ok();
}

/** Does this node's row state the equation? If not, its right side is zero. */
static inline bool cpgrid_has_equation(const cpgrid_band *band, int node)
{
    return !band->silent_[node];
}

/** A bound on the entries of the matrix. */
static inline size_t cpgrid_count_entries_(const cpgrid_band *band)
{
    const bool classic = band->options.method == CPGRID_CP;
    const int degree = classic ? lam_max(band->options.degree, 3) : band->options.degree;
    const size_t wide = (size_t)cpgrid_stencil_size_(band, degree) + 1;
    const size_t narrow = band->options.form == CPGRID_TENSOR ? 19 : 7;
    size_t entries = 0;
    for (int node = 0; node < band->nodes; node++)
        entries += classic || band->silent_[node] ? wide : narrow;
    return entries;
}

/**
The matrix of $cu - \Delta_s u$ by the band's method. `c` is a field, holding the coefficient at
each node's closest point; `NULL` means $c = 0$.
*/
static inline lam_status cpgrid_matrix(const cpgrid_band *band, const double *c,
                                       sparse_matrix *result)
{
    const bool classic = band->options.method == CPGRID_CP;
    sparse_matrix a = LAM_ZERO, minus_l = LAM_ZERO;
    if (c && lam_first_nonfinite(band->nodes, c) >= 0)
        return LAM_FAIL(LAM_INVALID, "c is not finite at node %d",
                        lam_first_nonfinite(band->nodes, c));
    LAM_TRY(sparse_create(band->nodes, band->nodes, cpgrid_count_entries_(band), &a));
    lam_status status = classic ? cpgrid_cartesian_laplacian_(band, &minus_l) : lam_ok();
    if (status.code)
        return lam_finish(&a.memory_, status);
    for (int node = 0, end = 0; node < band->nodes; a.start[++node] = end) {
        int *column = a.column + end;
        double *value = a.value + end, here = c ? c[node] : 0;
        end += band->silent_[node] ? cpgrid_side_row_(band, node, 0, column, value)
               : classic           ? cpgrid_classic_row_(band, &minus_l, node, here, column, value)
                                   : cpgrid_difference_row_(band, node, here, column, value);
    }
    *result = a;
    return lam_finish(&minus_l.memory_, lam_ok());
}

/** The right side `b` that goes with `cpgrid_matrix`, from the field `m`. They may be one array. */
static inline void cpgrid_right_side(const cpgrid_band *band, const double *m, double *b)
{
    for (int node = 0; node < band->nodes; node++)
        b[node] = cpgrid_has_equation(band, node) ? m[node] : 0;
}

/**
Puts data on the rim into the right side `b`. The field `g` is read at the nodes whose closest point
is on the rim. With $u'$ the value at a ghost's image, $s$ away from the rim, Dirichlet's condition is
$u + u' = 2g$ and Neumann's is $u - u' = 2sg$. Both are of second order.
*/
static inline void cpgrid_rim_side(const cpgrid_band *band, const double *g, double *b)
{
    for (int node = 0; node < band->nodes; node++)
        if (cpgrid_is_ghost_(band, node))
            b[node] = 2 * cpgrid_penalty_(band) * g[node] *
                      (band->options.rim == CPGRID_DIRICHLET
                           ? 1
                           : lam_distance(band->mirror_[node], band->closest[node].point));
}

/**
## The surface gradient

$\nabla_s u = S\nabla u$, by centred differences, at an interpolation node. CP leaves out $S$.
*/
static inline lam_vector cpgrid_centred_gradient_(const cpgrid_band *band, const double *u,
                                                  int node)
{
    double g[3] = {0, 0, 0};
    for (int a = 0; a < cpgrid_dimension_(band); a++)
        for (int side = -1; side <= 1; side += 2) {
            int offset[3] = {0, 0, 0};
            offset[a] = side;
            g[a] += side * u[cpgrid_neighbour(band, node, offset)] / (2 * band->options.spacing);
        }
    const shape_point *p = band->closest + node;
    lam_vector gradient = lam_xyz(g[0], g[1], g[2]);
    if (band->options.method == CPGRID_CP)
        return gradient;
    return lam_step(gradient, p->distance, lam_apply(p->curvature, gradient));
}

static inline lam_status cpgrid_gradient_(const cpgrid_band *band, const double *u,
                                          lam_vector *gradient, lam_pool *scratch)
{
    lam_vector *centred = LAM_ZEROS(scratch, lam_vector, band->nodes);
    if (!centred)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++)
        if (!band->edge[node])
            centred[node] = cpgrid_centred_gradient_(band, u, node);
    for (int node = 0; node < band->nodes; node++) {
        lam_vector g = centred[node];
        /* Where the differences are missing or hold only on the surface, interpolate there. */
        if (band->edge[node] || band->options.method == CPGRID_CP) {
            int corner[8];
            double weight[8];
            int corners = cpgrid_stencil_(band, 1, band->closest[node].point, corner, weight);
            g = lam_xy(0, 0);
            for (int k = 0; k < corners; k++)
                g = lam_step(g, weight[k], centred[corner[k]]);
        }
        gradient[node] = lam_tangential(g, band->closest[node].normal);
    }
    return lam_ok();
}

/** $\nabla_s u$ at each node's closest point, to second order. */
static inline lam_status cpgrid_gradient(const cpgrid_band *band, const double *u,
                                         lam_vector *gradient)
{
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, cpgrid_gradient_(band, u, gradient, &scratch));
}

#endif

/* ==== blockform.h ==== */
/**
# The block triangular form

Many unsymmetric systems can be solved a few unknowns at a time: some equations involve only some of
the unknowns, others only those and a few more, and so on. Then only the blocks on the diagonal need
factors. Everything here is private to the direct solver.
*/
#ifndef LAMELLA_BLOCKFORM_H
#define LAMELLA_BLOCKFORM_H

/**
## A diagonal without holes

The order is chosen for $A + A^T$, which assumes that equation $i$ is about unknown $i$. A matrix
whose equations come in any order would fill in badly, so its rows are first matched to columns.
This finds an augmenting path from the unmatched row `root`, depth first (Duff, 1981).
*/
static inline bool blockform_augment_(const sparse_matrix *a, int root, int *row_of, int *visited,
                                      int *path, int *next)
{
    int depth = 0;
    path[0] = root;
    next[0] = a->start[root];
    while (depth >= 0) {
        int i = path[depth], k = next[depth];
        if (k == a->start[i]) /* on arrival, look for a free column before going deeper */
            for (int p = k; p < a->start[i + 1]; p++)
                if (row_of[a->column[p]] < 0) {
                    for (next[depth] = p + 1; depth >= 0; depth--)
                        row_of[a->column[next[depth] - 1]] = path[depth];
                    return true;
                }
        /* Otherwise follow a column not yet visited to the row that holds it, or back up. */
        while (k < a->start[i + 1] && visited[a->column[k]] == root + 1)
            k++;
        if (k == a->start[i + 1]) {
            depth--;
            continue;
        }
        visited[a->column[k]] = root + 1;
        next[depth++] = k + 1;
        path[depth] = row_of[a->column[k]];
        next[depth] = a->start[path[depth]];
    }
    return false;
}

/** Gives each column a row that has an entry there, preferring the diagonal, then the largest. */
static inline lam_status blockform_match_(const sparse_matrix *a, int *row_of, lam_pool *scratch)
{
    const int n = a->rows;
    int whole = 0;
    for (; whole < n && sparse_get(a, whole, whole) != 0; whole++)
        row_of[whole] = whole;
    if (whole == n)
        return lam_ok();
    int *visited = LAM_ZEROS(scratch, int, n), *waiting = LAM_NEW(scratch, int, n), count = 0;
    int *path = LAM_NEW(scratch, int, n + 1), *next = LAM_NEW(scratch, int, n + 1);
    if (!visited || !waiting || !path || !next)
        return lam_no_memory();
    memset(row_of, 0xff, (size_t)n * sizeof(int));
    /* A greedy pass matches most rows; the others wait for an augmenting path. */
    for (int i = 0; i < n; i++) {
        int best = a->start[i];
        for (int k = best; k < a->start[i + 1]; k++)
            if (fabs(a->value[k]) > fabs(a->value[best]))
                best = k;
        if (best < a->start[i + 1] && row_of[a->column[best]] < 0)
            row_of[a->column[best]] = i;
        else
            waiting[count++] = i;
    }
    for (int k = 0; k < count; k++)
        if (!blockform_augment_(a, waiting[k], row_of, visited, path, next))
            return LAM_FAIL(LAM_SINGULAR, "the matrix is singular whatever its values: some of its "
                                          "rows involve fewer unknowns than they number");
    return lam_ok();
}

/**
Saddle-point matrices have holes in the diagonal too, but a symmetric pattern that matching would
spoil. We match only if most entries in the rows with holes have no mirror image.
*/
static inline bool blockform_needs_matching_(const sparse_matrix *a)
{
    int entries = 0, mirrored = 0;
    for (int i = 0; i < a->rows; i++)
        if (sparse_find(a, i, i) < 0)
            for (int k = a->start[i]; k < a->start[i + 1]; k++, entries++)
                mirrored += sparse_find(a, a->column[k], i) >= 0;
    return mirrored < entries - mirrored;
}

/**
## The blocks

Unknown $j$ depends on those in its row, `row_of[j]`. The blocks are the strongly connected components
of that graph, and one depth-first search finds them, each after all that it depends on (Tarjan,
1972). Sets each unknown's `block`, and counts the `blocks`.
*/
static inline lam_status blockform_find_(const sparse_matrix *a, const int *row_of, int *block,
                                         int *blocks, lam_pool *scratch)
{
    const int n = a->rows;
    int *low = LAM_ZEROS(scratch, int, 5 * (size_t)n);
    if (!low)
        return lam_no_memory();
    /* `low` is 0 before a visit, then the lowest height in `open` within reach, at last INT_MAX. */
    int *open = low + n, *path = open + n, *next = path + n, *height = next + n, opened = 0;
    *blocks = 0;
    for (int root = 0; root < n; root++) {
        path[0] = root;
        for (int depth = low[root] ? -1 : 0; depth >= 0;) {
            const int j = path[depth], end = a->start[row_of[j] + 1];
            if (!low[j]) {
                open[opened++] = j;
                low[j] = height[depth] = opened;
                next[depth] = a->start[row_of[j]];
            }
            int k = next[depth];
            for (; k < end && low[a->column[k]]; k++)
                low[j] = lam_min(low[j], low[a->column[k]]);
            next[depth] = k;
            if (k < end) {
                path[++depth] = a->column[k];
                continue;
            }
            /* If j reaches nothing opened before it, it closes a block. */
            if (low[j] == height[depth]) {
                while (opened >= height[depth]) {
                    block[open[--opened]] = *blocks;
                    low[open[opened]] = INT_MAX;
                }
                ++*blocks;
            }
            depth--;
        }
    }
    return lam_ok();
}

/**
The pattern of the diagonal blocks, without those of one unknown. Its unknown $k$ is `label[k]` of $A$.
*/
static inline lam_status blockform_inner_(const sparse_matrix *a, const int *row_of,
                                          const int *block, const int *size, int *label,
                                          sparse_matrix *inner, lam_pool *pool)
{
    int *local = LAM_NEW(pool, int, a->rows), n = 0;
    inner->start = LAM_ZEROS(pool, int, a->rows + 1);
    inner->column = LAM_NEW(pool, int, sparse_nonzeros(a) + 1);
    if (!local || !inner->start || !inner->column)
        return lam_no_memory();
    for (int j = 0; j < a->rows; j++) {
        local[j] = n;
        label[n] = j;
        n += size[block[j]] > 1;
    }
    inner->rows = inner->columns = n;
    for (int i = 0, end = 0; i < n; inner->start[++i] = end)
        for (int k = a->start[row_of[label[i]]]; k < a->start[row_of[label[i]] + 1]; k++) {
            inner->column[end] = local[a->column[k]];
            end += block[a->column[k]] == block[label[i]];
        }
    return lam_ok();
}

#endif

/* ==== separator.h ==== */
/**
# Vertex separators

A *separator* is a set of vertices whose removal leaves a graph in two pieces. `ordering.h` needs
many of them, light and near the middle. Everything here is private to the direct solver.

There are three tools, in order of cost:

1. A breadth-first search sorts the vertices into levels, and every level is a separator.
2. Local moves straighten a separator (Fiduccia and Mattheyses).
3. On a contracted graph the same moves reach much further (the multilevel method).
*/
#ifndef LAMELLA_SEPARATOR_H
#define LAMELLA_SEPARATOR_H

/** An undirected graph. Each edge is listed at both its ends, and there are no loops. */
typedef struct {
    int size;
    int *start, *neighbour;
    int *weight;   /* the unknowns that each vertex stands for */
    int *strength; /* the edges that each edge stands for; NULL means one each */
} separator_graph_;

enum {
    SEPARATOR_LEFT_,
    SEPARATOR_RIGHT_,
    SEPARATOR_CUT_
};

/** Each vertex's side, and the weight on each. */
typedef struct {
    unsigned char *side;
    int weight[3];
} separator_split_;

/** Workspace, each array with a place for every vertex of the whole graph, and two to spare. */
typedef struct {
    int *level, *queue, *level_weight, *level_cut;
    int levels;
    int *gain, *heap, *place, *history; /* history has two places for each vertex */
    int heap_size;
    lam_random random;
} separator_work_;

static inline lam_status separator_create_work_(int size, separator_work_ *w, lam_pool *pool)
{
    size_t n = (size_t)size + 2;
    int **arrays[] = {&w->level, &w->queue, &w->level_weight, &w->level_cut,
                      &w->gain,  &w->heap,  &w->place,        &w->history};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        *arrays[k] = LAM_NEW(pool, int, arrays[k] == &w->history ? 2 * n : n);
        if (!*arrays[k])
            return lam_no_memory();
    }
    return lam_ok();
}

static inline lam_status separator_create_graph_(int size, int edges, separator_graph_ *g,
                                                 lam_pool *pool)
{
    g->size = size;
    g->start = LAM_NEW(pool, int, 2 * (size_t)size + (size_t)edges + 2);
    if (!g->start)
        return lam_no_memory();
    g->weight = g->start + size + 1;
    g->neighbour = g->weight + size;
    g->strength = NULL;
    g->start[0] = 0;
    return lam_ok();
}

/** What we minimise: the weight cut, for the pairs of unknowns that it separates. */
static inline double separator_cost_(int left, int right, int cut)
{
    return left > 0 && right > 0 ? (double)cut / ((double)left * right) : INFINITY;
}

static inline double separator_split_cost_(const separator_split_ *s)
{
    return separator_cost_(s->weight[SEPARATOR_LEFT_], s->weight[SEPARATOR_RIGHT_],
                           s->weight[SEPARATOR_CUT_]);
}

/**
## Levels

Searches from `root` through the vertices whose level is −1, appending them to the queue at `head`,
and returns the queue's new end. `level_cut` weighs only those vertices of a level that touch the
next one: the others separate nothing.
*/
static inline int separator_search_(const separator_graph_ *g, int root, int head,
                                    separator_work_ *w)
{
    int *LAM_RESTRICT level = w->level, *LAM_RESTRICT queue = w->queue;
    const int *neighbour = g->neighbour;
    int tail = head, depth = 0;
    queue[tail++] = root;
    level[root] = 0;
    for (; head < tail; depth++) {
        int weight = 0, cut = 0;
        /* One level: the vertices now in the queue. `leads` says that v touches the next level. */
        for (int end = tail; head < end; head++) {
            int v = queue[head], leads = 0;
            for (int k = g->start[v], last = g->start[v + 1]; k < last; k++) {
                int u = neighbour[k];
                if (level[u] < 0) {
                    level[u] = depth + 1;
                    queue[tail++] = u;
                }
                leads |= level[u] > depth;
            }
            weight += g->weight[v];
            cut += leads * g->weight[v];
        }
        w->level_weight[depth] = weight;
        w->level_cut[depth] = cut;
    }
    w->levels = depth;
    return tail;
}

static inline int separator_search_afresh_(const separator_graph_ *g, int root, separator_work_ *w)
{
    memset(w->level, 0xff, (size_t)g->size * sizeof(int));
    return separator_search_(g, root, 0, w);
}

/** Replaces `best` by the best level of the last search, if that is better. */
static inline void separator_try_levels_(const separator_graph_ *g, const separator_work_ *w,
                                         separator_split_ *best)
{
    int total = 0, chosen = -1;
    for (int l = 0; l < w->levels; l++)
        total += w->level_weight[l];
    double least = separator_split_cost_(best);
    /* Cutting at level l puts the later levels on the right, and all else uncut on the left. */
    for (int l = 0, passed = 0; l < w->levels; l++) {
        passed += w->level_weight[l];
        double cost = separator_cost_(passed - w->level_cut[l], total - passed, w->level_cut[l]);
        if (cost < least) {
            least = cost;
            chosen = l;
            best->weight[SEPARATOR_LEFT_] = passed - w->level_cut[l];
            best->weight[SEPARATOR_RIGHT_] = total - passed;
            best->weight[SEPARATOR_CUT_] = w->level_cut[l];
        }
    }
    for (int v = 0; v < g->size && chosen >= 0; v++) {
        best->side[v] = w->level[v] > chosen ? SEPARATOR_RIGHT_ : SEPARATOR_LEFT_;
        if (w->level[v] == chosen)
            for (int k = g->start[v]; k < g->start[v + 1]; k++)
                if (w->level[g->neighbour[k]] > chosen)
                    best->side[v] = SEPARATOR_CUT_;
    }
}

/**
## Local moves

Moving a vertex out of the cut to one side pulls its neighbours on the other side into the cut. Its
*gain* is its own weight less theirs. A heap keeps the cut's vertices in order of gain.
*/
static inline void separator_raise_(separator_work_ *w, int v, int at)
{
    for (; at > 0 && w->gain[w->heap[(at - 1) / 2]] < w->gain[v]; at = (at - 1) / 2) {
        w->heap[at] = w->heap[(at - 1) / 2];
        w->place[w->heap[at]] = at;
    }
    w->heap[at] = v;
    w->place[v] = at;
}

static inline int separator_pop_(separator_work_ *w)
{
    int top = w->heap[0], last = w->heap[--w->heap_size], at = 0;
    for (int child = 1; child < w->heap_size; at = child, child = 2 * child + 1) {
        if (child + 1 < w->heap_size && w->gain[w->heap[child + 1]] > w->gain[w->heap[child]])
            child++;
        w->heap[at] = w->heap[child];
        w->place[w->heap[at]] = at;
    }
    separator_raise_(w, last, at);
    return top;
}

static inline void separator_push_(const separator_graph_ *g, const separator_split_ *s, int v,
                                   int from, separator_work_ *w)
{
    int gain = g->weight[v];
    for (int k = g->start[v]; k < g->start[v + 1]; k++)
        gain -= (s->side[g->neighbour[k]] == from) * g->weight[g->neighbour[k]];
    w->gain[v] = gain;
    separator_raise_(w, v, w->heap_size++);
}

static inline void separator_move_(const separator_graph_ *g, separator_split_ *s, int v, int to)
{
    s->weight[s->side[v]] -= g->weight[v];
    s->weight[to] += g->weight[v];
    s->side[v] = (unsigned char)to;
}

/** Pulls `u` into the cut, which makes its neighbours there cheaper to move. */
static inline void separator_pull_(const separator_graph_ *g, separator_split_ *s, int u,
                                   separator_work_ *w)
{
    int from = s->side[u];
    separator_move_(g, s, u, SEPARATOR_CUT_);
    for (int k = g->start[u]; k < g->start[u + 1]; k++) {
        int v = g->neighbour[k];
        if (s->side[v] == SEPARATOR_CUT_) {
            w->gain[v] += g->weight[u];
            separator_raise_(w, v, w->place[v]);
        }
    }
    separator_push_(g, s, u, from, w);
}

/** Pushes the cut away from side `to`, uphill too for a while, then goes back to the best seen. */
static inline bool separator_sweep_(const separator_graph_ *g, separator_split_ *s, int to,
                                    separator_work_ *w)
{
    const int from = 1 - to;
    w->heap_size = 0;
    for (int v = 0; v < g->size; v++)
        if (s->side[v] == SEPARATOR_CUT_)
            separator_push_(g, s, v, from, w);
    const int patience = lam_min(3 * w->heap_size, 300);
    double first = separator_split_cost_(s), least = first;
    size_t steps = 0, kept = 0;
    /* Make the move of the highest gain, even if that is negative, and record who moved. */
    for (int idle = 0; w->heap_size > 0 && idle < patience; idle++) {
        int v = separator_pop_(w);
        separator_move_(g, s, v, to);
        w->history[steps++] = v;
        for (int k = g->start[v]; k < g->start[v + 1]; k++)
            if (s->side[g->neighbour[k]] == from) {
                separator_pull_(g, s, g->neighbour[k], w);
                w->history[steps++] = g->neighbour[k];
            }
        if (separator_split_cost_(s) < least) {
            least = separator_split_cost_(s);
            kept = steps;
            idle = 0;
        }
    }
    /* Undo, last first, the moves made since the best split. */
    while (steps > kept) {
        int v = w->history[--steps];
        separator_move_(g, s, v, s->side[v] == to ? (int)SEPARATOR_CUT_ : from);
    }
    /* A gain of under half a per cent is not worth another sweep. */
    return least < 0.995 * first;
}

static inline void separator_refine_(const separator_graph_ *g, separator_split_ *s,
                                     separator_work_ *w)
{
    const int most_sweeps = 8;
    int to = s->weight[SEPARATOR_LEFT_] > s->weight[SEPARATOR_RIGHT_];
    for (int sweep = 0; sweep < most_sweeps; sweep++, to = 1 - to)
        if (!separator_sweep_(g, s, to, w) && sweep > 0)
            break;
}

/**
## The multilevel method

Pairs each vertex with the free neighbour to which it is most strongly tied, or with itself.
`parent` numbers the pairs, and the count is returned.
*/
static inline int separator_match_(const separator_graph_ *g, int *mate, int *parent,
                                   lam_random *random)
{
    int pairs = 0;
    memset(mate, 0xff, (size_t)g->size * sizeof(int));
    for (int v = 0; v < g->size; v++) {
        if (mate[v] >= 0)
            continue;
        int best = v;
        double strongest = 0;
        for (int k = g->start[v]; k < g->start[v + 1]; k++) {
            int u = g->neighbour[k];
            if (mate[u] >= 0)
                continue;
            /* The jitter breaks ties, which on a grid would all fall the same way. */
            double tie = (g->strength ? g->strength[k] : 1) * lam_random_real(random, 1, 1.2);
            if (tie > strongest * g->weight[u]) {
                strongest = tie / g->weight[u];
                best = u;
            }
        }
        mate[v] = best;
        mate[best] = v;
        parent[v] = parent[best] = pairs++;
    }
    return pairs;
}

/** Fills `coarse` with one vertex for each pair. `where` is workspace. */
static inline void separator_contract_(const separator_graph_ *g, const int *mate,
                                       const int *parent, separator_graph_ *coarse, int *where)
{
    memset(where, 0xff, (size_t)coarse->size * sizeof(int));
    for (int v = 0, end = 0; v < g->size; v++) {
        if (mate[v] < v)
            continue;
        int c = parent[v], pair[2] = {v, mate[v]};
        coarse->weight[c] = 0;
        for (int m = 0; m < (mate[v] == v ? 1 : 2); m++) {
            coarse->weight[c] += g->weight[pair[m]];
            for (int k = g->start[pair[m]]; k < g->start[pair[m] + 1]; k++) {
                int u = parent[g->neighbour[k]];
                if (u == c)
                    continue;
                /* A position before this vertex's list is stale, so the edge is new. */
                if (where[u] < coarse->start[c]) {
                    where[u] = end;
                    coarse->neighbour[end] = u;
                    coarse->strength[end++] = 0;
                }
                coarse->strength[where[u]] += g->strength ? g->strength[k] : 1;
            }
        }
        coarse->start[c + 1] = end;
    }
}

/** Replaces `best` by `trial` if that is better. */
static inline void separator_keep_better_(int size, const separator_split_ *trial,
                                          separator_split_ *best)
{
    if (separator_split_cost_(trial) < separator_split_cost_(best)) {
        LAM_COPY(best->side, trial->side, size);
        LAM_COPY(best->weight, trial->weight, 3);
    }
}

/** Improves on `best`, a split of the connected graph `g` or all zeros, if it can. */
static inline lam_status separator_multilevel_(const separator_graph_ *g, separator_split_ *best,
                                               separator_work_ *w, lam_pool *scratch)
{
    const int small_enough = 120, attempts = 5;
    separator_split_ trial = {LAM_NEW(scratch, unsigned char, g->size), {0, 0, 0}};
    int *parent = LAM_NEW(scratch, int, g->size), *mate = w->queue;
    if (!trial.side || !parent)
        return lam_no_memory();
    int pairs = g->size > small_enough ? separator_match_(g, mate, parent, &w->random) : g->size;
    /* While pairing shrinks the graph: contract, split, carry the split back, and refine it. */
    if (pairs < 0.9 * g->size) {
        separator_graph_ coarse = LAM_ZERO;
        LAM_TRY(separator_create_graph_(pairs, g->start[g->size], &coarse, scratch));
        separator_split_ rough = {LAM_NEW(scratch, unsigned char, pairs), {0, 0, 0}};
        coarse.strength = LAM_NEW(scratch, int, g->start[g->size]);
        if (!rough.side || !coarse.strength)
            return lam_no_memory();
        separator_contract_(g, mate, parent, &coarse, w->level);
        LAM_TRY(separator_multilevel_(&coarse, &rough, w, scratch));
        if (isfinite(separator_split_cost_(&rough))) {
            for (int v = 0; v < g->size; v++)
                trial.side[v] = rough.side[parent[v]];
            LAM_COPY(trial.weight, rough.weight, 3);
            separator_refine_(g, &trial, w);
            separator_keep_better_(g->size, &trial, best);
            return lam_ok();
        }
    }
    /* On the coarsest graph, take the best of a few searches from random roots. */
    for (int attempt = 0; attempt < attempts; attempt++) {
        LAM_CLEAR(trial.weight, 3);
        separator_search_afresh_(g, lam_random_index(&w->random, g->size), w);
        separator_try_levels_(g, w, &trial);
        if (isfinite(separator_split_cost_(&trial)))
            separator_refine_(g, &trial, w);
        separator_keep_better_(g->size, &trial, best);
    }
    return lam_ok();
}

#endif

/* ==== elimination.h ==== */
/**
# The elimination tree

The parent of a vertex is the first later one that its elimination touches (Liu, 1990). The tree gives
the size of each column of the factors before any is computed, and shows which columns are alike
enough to share a dense front. Everything here is private to the direct solver.
*/
#ifndef LAMELLA_ELIMINATION_H
#define LAMELLA_ELIMINATION_H

/**
For the order `rank`, whose inverse is `place`, finds each place's `parent` (or −1) and the weight of
its `border`, the later vertices that it touches. Row $k$ of the factor is the union of the paths
that lead up to $k$ from its earlier neighbours. The graph may have loops, and need have no weights.
*/
static inline void elimination_tree_(const separator_graph_ *g, const int *rank, const int *place,
                                     int *parent, int *border, int *seen)
{
    for (int k = 0; k < g->size; k++) {
        const int v = rank[k], weight = g->weight ? g->weight[v] : 1;
        parent[k] = -1;
        border[k] = 0;
        seen[k] = k;
        for (int e = g->start[v], end = g->start[v + 1]; e < end; e++)
            for (int j = place[g->neighbour[e]]; j < k && seen[j] != k; j = parent[j]) {
                parent[j] = parent[j] < 0 ? k : parent[j];
                border[j] += weight;
                seen[j] = k;
            }
    }
}

/**
Should a child join its parent's front? That pads its columns with zeros, and saves a front and the
passing on of its border. The constants are those costs in flops.
*/
static inline bool elimination_joins_(double pivots, double border, double parent_size)
{
    const double per_zero = 60, per_entry_passed = 16, per_front = 3000;
    return pivots * (parent_size - border) * (per_zero + 2 * parent_size) <
           per_entry_passed * border * border + per_front;
}

/**
Gathers the vertices into blocks, and rearranges `rank`, with no change in the fill, so that each
block follows its subtree. Sets the `block` of each vertex, and counts the `blocks`.
*/
static inline lam_status elimination_blocks_(const separator_graph_ *g, int *rank, int *block,
                                             int *blocks, lam_pool *scratch)
{
    const int n = g->size;
    int *parent = LAM_NEW(scratch, int, 6 * (size_t)n);
    if (!parent)
        return lam_no_memory();
    int *border = parent + n, *top = border + n, *pivots = top + n, *size = pivots + n;
    int *old = size + n, *low = border, *high = pivots;
    for (int k = 0; k < n; k++) {
        old[k] = rank[k];
        block[rank[k]] = k;
        pivots[k] = g->weight[rank[k]];
        size[k] = 1;
    }
    elimination_tree_(g, rank, block, parent, border, top);
    /* Up the tree: `size` counts each subtree's vertices, and top[k] = k where a block ends. */
    for (int k = 0; k < n; k++) {
        const int p = parent[k];
        top[k] = p >= 0 && elimination_joins_(pivots[k], border[k], pivots[p] + border[p]) ? p : k;
        if (p >= 0) {
            size[p] += size[k];
            pivots[p] += top[k] == p ? pivots[k] : 0;
        }
    }
    /* Down: a subtree's range is filled from `low` by the children, from `high` by its own block. */
    for (int k = n - 1, roots = 0; k >= 0; k--) {
        if (top[k] == k) {
            int *room = parent[k] < 0 ? &roots : &low[top[parent[k]]];
            low[k] = *room;
            high[k] = *room += size[k];
        }
        top[k] = top[top[k]];
        rank[--high[top[k]]] = old[k];
        block[old[k]] = top[k] == k;
    }
    *blocks = 0;
    for (int k = 0; k < n; k++) {
        const int ends = block[rank[k]];
        block[rank[k]] = *blocks;
        *blocks += ends;
    }
    return lam_ok();
}

#endif

/* ==== mindegree.h ==== */
/**
# Approximate minimum degree

Eliminate next the unknown that has the fewest neighbours. This greedy order suits circuits,
optimisation problems and other graphs that have no small separators, or so little fill that
looking for them would not pay. Everything here is private to the direct solver.

The method is that of Amestoy, Davis and Duff (1996). The fill is never formed: an eliminated vertex
stays on as an *element*, which lists the *variables* that it has made into a clique. A variable
lists its elements, and then those neighbours that no element accounts for.
*/
#ifndef LAMELLA_MINDEGREE_H
#define LAMELLA_MINDEGREE_H

typedef struct {
    int start, length, elements; /* its list, which begins with so many elements */
    int weight; /* a variable's unknowns, negated while it is in the newest element; else 0 */
    int degree; /* a bound on a variable's; for an element, the weight of its list */
    int next,
        previous; /* among the variables of one degree, or the next of one hash and the hash */
    int mark;     /* 0 once an element is absorbed; see `mindegree_measure_` */
} mindegree_vertex_;

typedef struct {
    mindegree_vertex_ *vertex;
    int *list, *head, *bucket;
    int *ring; /* links the vertices that one variable stands for */
    int *rank; /* the result */
    int size, used, placed, remaining, least, stamp, widest;
    unsigned mask; /* of a hash */
    size_t capacity;
} mindegree_state_;

/** The entries in a Cholesky factor, and the flops of an LU factorisation. */
typedef struct {
    double entries, flops;
} mindegree_cost_;

static inline void mindegree_link_(mindegree_state_ *s, int v, int degree)
{
    mindegree_vertex_ *x = s->vertex + v;
    x->degree = degree;
    x->previous = -1;
    x->next = s->head[degree];
    if (x->next >= 0)
        s->vertex[x->next].previous = v;
    s->head[degree] = v;
    s->least = lam_min(s->least, degree);
}

static inline void mindegree_unlink_(mindegree_state_ *s, const mindegree_vertex_ *x)
{
    if (x->next >= 0)
        s->vertex[x->next].previous = x->previous;
    *(x->previous >= 0 ? &s->vertex[x->previous].next : &s->head[x->degree]) = x->next;
}

/** Appends to the order all that variable `v` stands for. */
static inline void mindegree_place_(mindegree_state_ *s, int v)
{
    int u = v;
    do {
        s->rank[s->placed++] = u;
        u = s->ring[u];
    } while (u != v);
    s->remaining -= abs(s->vertex[v].weight);
    s->vertex[v].weight = 0;
}

/** Makes the pivot an element: the union of its neighbours and its elements, which it absorbs. */
static inline void mindegree_gather_(mindegree_state_ *s, mindegree_vertex_ *pivot)
{
    int *list = s->list, weight = 0;
    const int begin = pivot->elements ? s->used : pivot->start; /* in place if it cannot grow */
    int end = begin;
    for (int k = 0; k <= pivot->elements; k++) {
        int from = pivot->start + k, to = pivot->start + pivot->length;
        if (k < pivot->elements) {
            mindegree_vertex_ *e = s->vertex + list[from];
            from = e->start;
            to = e->mark ? from + e->length : from;
            e->mark = 0;
        }
        for (; from < to; from++) {
            mindegree_vertex_ *x = s->vertex + list[from];
            if (x->weight > 0) {
                weight += x->weight;
                x->weight = -x->weight;
                list[end++] = list[from];
                mindegree_unlink_(s, x);
            }
        }
    }
    s->used = lam_max(s->used, end);
    pivot->start = begin;
    pivot->length = end - begin;
    pivot->degree = weight;
    s->widest = lam_max(s->widest, weight);
}

/** Leaves `mark - stamp` of each element that meets the pivot's as its weight outside that one. */
static inline void mindegree_measure_(mindegree_state_ *s, const mindegree_vertex_ *pivot)
{
    const int *list = s->list, stamp = s->stamp;
    for (int k = pivot->start, end = k + pivot->length; k < end; k++) {
        const mindegree_vertex_ x = s->vertex[list[k]];
        for (int q = x.start; q < x.start + x.elements; q++) {
            mindegree_vertex_ *e = s->vertex + list[q];
            const int fresh = e->mark ? e->degree + stamp + x.weight : 0;
            e->mark = e->mark >= stamp ? e->mark + x.weight : fresh;
        }
    }
}

/**
Drops from the list of `v` all that element `p` now covers, adds `p`, and bounds the weight of its
neighbours outside `p`. If there are none, it is eliminated along with `p` at no cost.
*/
static inline void mindegree_update_(mindegree_state_ *s, int p, int v)
{
    mindegree_vertex_ *vertex = s->vertex, *x = vertex + v;
    int *list = s->list + x->start, kept = 0;
    const int stamp = s->stamp, old_elements = x->elements, length = x->length;
    long long outside = 0;
    unsigned hash = 0;
    for (int k = 0; k < old_elements; k++) {
        const int e = list[k], beyond = vertex[e].mark - stamp;
        if (beyond > 0) {
            outside += beyond;
            hash += (unsigned)(list[kept++] = e);
        } else {
            vertex[e].mark = 0;
        }
    }
    const int elements = kept;
    for (int k = old_elements; k < length; k++) {
        const int u = list[k], weight = vertex[u].weight;
        list[kept] = u;
        kept += weight > 0;
        outside += lam_max(weight, 0);
        hash += weight > 0 ? (unsigned)u : 0;
    }
    if (kept == 0) {
        vertex[p].degree += x->weight;
        mindegree_place_(s, v);
        return;
    }
    /* There is room for p, since the list has lost either p itself or one of its elements. */
    list[kept] = list[elements];
    list[elements] = list[0];
    list[0] = p;
    x->elements = elements + 1;
    x->length = kept + 1;
    x->degree = outside < x->degree ? (int)outside : x->degree;
    x->previous = (int)(hash & s->mask);
    x->next = s->bucket[x->previous];
    s->bucket[x->previous] = v;
}

/** Variables with equal lists stay equal, so they become one. This empties one bucket of hashes. */
static inline void mindegree_merge_(mindegree_state_ *s, int hash)
{
    mindegree_vertex_ *vertex = s->vertex;
    for (int v = s->bucket[hash]; v >= 0 && vertex[v].next >= 0; v = vertex[v].next) {
        mindegree_vertex_ *x = vertex + v;
        const int stamp = s->stamp++;
        for (int k = 1; k < x->length; k++)
            vertex[s->list[x->start + k]].mark = stamp;
        for (int *link = &x->next; *link >= 0;) {
            const int u = *link;
            mindegree_vertex_ *y = vertex + u;
            bool same = y->length == x->length && y->elements == x->elements;
            for (int k = 1; same && k < y->length; k++)
                same = vertex[s->list[y->start + k]].mark == stamp;
            if (!same) {
                link = &y->next;
                continue;
            }
            const int after = s->ring[v];
            s->ring[v] = s->ring[u];
            s->ring[u] = after;
            x->weight += y->weight;
            y->weight = 0;
            *link = y->next;
        }
    }
    s->bucket[hash] = -1;
}

/** Eliminates variable `p`. */
static inline void mindegree_eliminate_(mindegree_state_ *s, int p)
{
    mindegree_vertex_ *vertex = s->vertex, *pivot = vertex + p;
    mindegree_unlink_(s, pivot);
    mindegree_place_(s, p);
    mindegree_gather_(s, pivot);
    mindegree_measure_(s, pivot);
    int *member = s->list + pivot->start, kept = 0;
    const int members = pivot->length;
    for (int k = 0; k < members; k++)
        mindegree_update_(s, p, member[k]);
    s->stamp += s->widest + 1;
    for (int k = 0; k < members; k++)
        if (vertex[member[k]].weight < 0)
            mindegree_merge_(s, vertex[member[k]].previous);
    /* A degree is at most the weight outside the new element, plus the rest of that element. */
    for (int k = 0; k < members; k++) {
        const int v = member[k], weight = -vertex[v].weight;
        if (weight > 0) {
            vertex[v].weight = weight;
            mindegree_link_(s, v, lam_min(vertex[v].degree + pivot->degree, s->remaining) - weight);
            member[kept++] = v;
        }
    }
    pivot->length = kept;
}

static inline lam_status mindegree_begin_(const separator_graph_ *g, const bool *aside,
                                          mindegree_state_ *s, lam_pool *pool)
{
    const int n = s->size = g->size;
    for (int v = 0; v < n; v++)
        s->remaining += aside[v] ? 0 : g->weight[v];
    if (s->remaining > INT_MAX / 8)
        return LAM_FAIL(LAM_TOO_LARGE, "%d unknowns are too many to order", s->remaining);
    while (s->mask < (unsigned)n / 4)
        s->mask = 2 * s->mask + 1;
    s->used = g->start[n];
    s->stamp = 2;
    s->vertex = LAM_NEW(pool, mindegree_vertex_, n);
    s->ring = LAM_NEW(pool, int, n);
    s->head = LAM_NEW(pool, int, s->remaining + 1);
    s->bucket = LAM_NEW(pool, int, s->mask + 1);
    if (!s->vertex || !s->ring || !s->head || !s->bucket)
        return lam_no_memory();
    LAM_RESERVE(pool, int, s->list, s->capacity, 2 * (size_t)s->used + (size_t)n);
    LAM_COPY(s->list, g->neighbour, s->used);
    memset(s->head, 0xff, ((size_t)s->remaining + 1) * sizeof(int));
    memset(s->bucket, 0xff, ((size_t)s->mask + 1) * sizeof(int));
    for (int v = 0; v < n; v++) {
        const mindegree_vertex_ x = {g->start[v], g->start[v + 1] - g->start[v],
                                     0,           aside[v] ? 0 : g->weight[v],
                                     0,           -1,
                                     -1,          1};
        s->vertex[v] = x;
        s->ring[v] = v;
        if (aside[v])
            continue;
        int degree = 0;
        for (int k = g->start[v]; k < g->start[v + 1]; k++)
            degree += aside[g->neighbour[k]] ? 0 : g->weight[g->neighbour[k]];
        mindegree_link_(s, v, degree);
    }
    return lam_ok();
}

/** Adds the cost of `pivots` unknowns that form a clique with `border` later ones. */
static inline void mindegree_charge_(mindegree_cost_ *cost, double pivots, double border)
{
    cost->entries += pivots * ((pivots + 1) / 2 + border);
    cost->flops += 2 * pivots * (pivots * pivots / 3 + pivots * border + border * border);
}

/**
Lists in `rank` the vertices that are not set `aside`. Each is charged for `extra` neighbours among
those. Past `most` entries it gives up, and leaves the cost infinite.
*/
static inline lam_status mindegree_order_(const separator_graph_ *g, const bool *aside,
                                          double extra, double most, int *rank,
                                          mindegree_cost_ *cost, lam_pool *scratch)
{
    mindegree_state_ s = LAM_ZERO;
    s.rank = rank;
    LAM_TRY(mindegree_begin_(g, aside, &s, scratch));
    while (s.remaining > 0) {
        if (cost->entries > most || s.used > INT_MAX - s.size) {
            cost->entries = cost->flops = INFINITY;
            break;
        }
        while (s.head[s.least] < 0)
            s.least++;
        const int p = s.head[s.least], before = s.remaining;
        LAM_RESERVE(scratch, int, s.list, s.capacity, s.used + s.size);
        if (s.stamp > INT_MAX / 2) {
            for (int v = 0; v < s.size; v++)
                s.vertex[v].mark = s.vertex[v].mark != 0;
            s.stamp = 2;
        }
        mindegree_eliminate_(&s, p);
        mindegree_charge_(cost, before - s.remaining, s.vertex[p].degree + extra);
    }
    return lam_ok();
}

#endif

/* ==== ordering.h ==== */
/**
# Orders of elimination

Eliminating an unknown couples all its neighbours. If a separator is eliminated last, the two
pieces that it separates never become coupled; doing the same within each piece brings the work on
a planar mesh down from $O(n^2)$ to $O(n^{3/2})$ (George, 1973).

The result is an order, cut into *blocks*: the separators, and the pieces too small to dissect.
Each block becomes one dense front in `frontal.h`. For graphs that are no meshes there is also the
order of `mindegree.h`. Dense rows would spoil either, so they are set aside and come last.
Everything here is private to the direct solver.
*/
#ifndef LAMELLA_ORDERING_H
#define LAMELLA_ORDERING_H

/** A piece this small is treated as dense: dissecting it would cost more than it saves. */
#define ORDERING_LEAF_ 32

/** Block $b$ is `order[block_start[b]]` to `order[block_start[b + 1] - 1]`. */
typedef struct {
    int *order, *block_start;
    int blocks;
} ordering_result_;

/** A matrix made ready for ordering. */
typedef struct {
    separator_graph_ graph;
    int unknowns, *group; /* each unknown's vertex */
    bool *aside;          /* the vertices with dense rows */
    int dense;            /* how many those are */
} ordering_problem_;

/** Has $A$ a symmetric pattern, and if asked, symmetric `values`? `next` has a place for each row. */
static inline bool ordering_is_mirrored_(const sparse_matrix *a, bool values, int *next)
{
    LAM_COPY(next, a->start, a->rows);
    /* Going down the rows meets the mirror images of each row's entries in their order. */
    for (int i = 0; i < a->rows; i++)
        for (int k = next[i], end = a->start[i + 1]; k < end; k++) {
            const int j = a->column[k], image = next[j]++;
            if (image >= a->start[j + 1] || a->column[image] != i ||
                (values && a->value[image] != a->value[k]))
                return false;
        }
    return true;
}

/**
## The graph

Unknowns $i$ and $j$ are neighbours if $a_{ij}$ or $a_{ji}$ is stored. Here each unknown is also
listed as its own neighbour, and the lists are sorted. A `mirrored` pattern with a full diagonal is
its own graph.
*/
static inline lam_status ordering_symmetrise_(const sparse_matrix *a, bool mirrored,
                                              separator_graph_ *g, lam_pool *pool)
{
    const int n = a->rows, entries = sparse_nonzeros(a);
    if (2.0 * entries + n > SPARSE_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "%d entries are too many for the direct solver", entries);
    if (mirrored) {
        LAM_TRY(separator_create_graph_(n, entries, g, pool));
        LAM_COPY(g->start, a->start, n + 1);
        LAM_COPY(g->neighbour, a->column, entries);
        return lam_ok();
    }
    int *start = LAM_ZEROS(pool, int, n + 1), *row = LAM_NEW(pool, int, entries + n);
    if (!start || !row)
        return lam_no_memory();
    LAM_TRY(separator_create_graph_(n, 2 * entries + n, g, pool));
    /* The pattern of the transpose, with a full diagonal, by a counting sort. */
    for (int i = 0; i < n; i++) {
        start[i + 1]++;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            start[a->column[k] + 1] += a->column[k] != i;
    }
    sparse_open_buckets_(n, start);
    for (int i = 0; i < n; i++) {
        row[start[i + 1]++] = i;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            if (a->column[k] != i)
                row[start[a->column[k] + 1]++] = i;
    }
    /* Merge each row of A with the same row of the transpose. */
    for (int i = 0, p = 0, q = 0, end = 0; i < n; g->start[++i] = end)
        while (p < a->start[i + 1] || q < start[i + 1]) {
            int across = p < a->start[i + 1] ? a->column[p] : INT_MAX;
            int down = q < start[i + 1] ? row[q] : INT_MAX;
            g->neighbour[end++] = lam_min(across, down);
            p += across <= down;
            q += down <= across;
        }
    lam_release(pool, start);
    lam_release(pool, row);
    return lam_ok();
}

/**
Unknowns with the same neighbours, such as the fields at one node of a mesh, can be ordered as one
heavier vertex. This groups them and shrinks the graph in place, dropping the loops.
*/
static inline void ordering_compress_(separator_graph_ *g, int *group, int *leader, int *hash)
{
    int groups = 0;
    for (int v = 0; v < g->size; v++) {
        unsigned sum = 0;
        for (int k = g->start[v]; k < g->start[v + 1]; k++)
            sum += (unsigned)g->neighbour[k];
        hash[v] = (int)(sum & INT_MAX);
        const int *mine = g->neighbour + g->start[v], degree = g->start[v + 1] - g->start[v];
        /* Equal lists contain each other's vertex, so look among the earlier neighbours only. */
        const int *twin = mine;
        while (*twin < v &&
               (hash[*twin] != hash[v] || g->start[*twin + 1] - g->start[*twin] != degree ||
                memcmp(g->neighbour + g->start[*twin], mine, (size_t)degree * sizeof(int)) != 0))
            twin++;
        if (*twin == v) {
            leader[groups] = v;
            g->weight[groups] = 0;
        }
        group[v] = *twin == v ? groups++ : group[*twin];
        g->weight[group[v]]++;
    }
    /* Each group keeps the edges from its first vertex to the first vertices of the others. */
    const bool shrunk = groups < g->size;
    int end = 0;
    for (int c = 0; c < groups; c++) {
        int first = g->start[leader[c]], last = g->start[leader[c] + 1];
        g->start[c] = end;
        for (int k = first; k < last; k++) {
            int u = g->neighbour[k];
            if (!shrunk) {
                g->neighbour[end] = u;
                end += u != c;
            } else if (leader[group[u]] == u && group[u] != c)
                g->neighbour[end++] = group[u];
        }
    }
    g->start[groups] = end;
    g->size = groups;
}

/** A row is dense if it has many times the mean number of neighbours, and more than a separator. */
static inline void ordering_set_aside_(ordering_problem_ *p)
{
    const separator_graph_ *g = &p->graph;
    const double mean = (double)g->start[g->size] / lam_max(g->size, 1), root = sqrt(g->size);
    const double most = fmax(40, fmin(10 * root, fmax(10 * mean, 2 * root)));
    for (int v = 0; v < g->size; v++) {
        p->aside[v] = g->start[v + 1] - g->start[v] > most;
        p->dense += p->aside[v];
    }
}

/**
Prepares a square matrix. If there is a `first`, row $i$ stands for the unknowns `first[i]` to
`first[i + 1] - 1`. Here and below, results live in `pool`.
*/
static inline lam_status ordering_prepare_(const sparse_matrix *a, bool mirrored, const int *first,
                                           ordering_problem_ *p, lam_pool *pool)
{
    p->unknowns = first ? first[a->rows] : a->rows;
    p->group = LAM_NEW(pool, int, p->unknowns);
    p->aside = LAM_NEW(pool, bool, a->rows);
    int *work = LAM_NEW(pool, int, 2 * (size_t)a->rows);
    if (!p->group || !p->aside || !work)
        return lam_no_memory();
    LAM_TRY(ordering_symmetrise_(a, mirrored, &p->graph, pool));
    ordering_compress_(&p->graph, p->group, work, work + a->rows);
    lam_release(pool, work);
    for (int i = a->rows - 1; first && i >= 0; i--) { /* backwards, since first[i] >= i */
        const int group = p->group[i];
        p->graph.weight[group] += first[i + 1] - first[i] - 1;
        for (int k = first[i]; k < first[i + 1]; k++)
            p->group[k] = group;
    }
    ordering_set_aside_(p);
    return lam_ok();
}

/**
## Dissection
*/
typedef struct {
    separator_work_ work;
    const separator_graph_ *whole;
    int *block; /* of each vertex of the whole graph */
    int *rank;  /* the vertices, in the order of their elimination */
    int placed, blocks;
    double effort;
} ordering_state_;

/** A piece of the whole graph. `label` gives each vertex's number there. */
typedef struct {
    separator_graph_ graph;
    int *label;
    lam_pool memory;
} ordering_piece_;

/** Places `count` vertices of a piece next, starting a new block whenever one weighs `most`. */
static inline void ordering_place_(ordering_state_ *s, const ordering_piece_ *piece,
                                   const int *vertex, int count, int most)
{
    for (int k = 0, weight = 0; k < count; k++) {
        int v = piece->label[vertex[k]];
        s->rank[s->placed++] = v;
        s->block[v] = s->blocks;
        weight += piece->graph.weight[vertex[k]];
        if (weight >= most || k == count - 1) {
            s->blocks++;
            weight = 0;
        }
    }
}

static inline lam_status ordering_dissect_(ordering_state_ *s, ordering_piece_ *piece, int depth);

/** Orders the given vertices of a piece. `local` is −1 on every other neighbour of theirs. */
static inline lam_status ordering_descend_(ordering_state_ *s, const ordering_piece_ *piece,
                                           const int *vertex, int count, int *local, int depth)
{
    const separator_graph_ *g = &piece->graph;
    int weight = 0, edges = 0;
    for (int k = 0; k < count; k++) {
        local[vertex[k]] = k;
        weight += g->weight[vertex[k]];
        edges += g->start[vertex[k] + 1] - g->start[vertex[k]];
    }
    if (weight <= ORDERING_LEAF_ || count < 3) {
        ordering_place_(s, piece, vertex, count, INT_MAX);
        return lam_ok();
    }
    /* Copy out the subgraph of these vertices, renumbered by `local`. */
    ordering_piece_ part = LAM_ZERO;
    LAM_TRY(separator_create_graph_(count, edges, &part.graph, &part.memory));
    part.label = LAM_NEW(&part.memory, int, count);
    if (!part.label)
        return lam_finish(&part.memory, lam_no_memory());
    for (int k = 0, end = 0; k < count; part.graph.start[++k] = end) {
        int v = vertex[k];
        part.label[k] = piece->label[v];
        part.graph.weight[k] = g->weight[v];
        for (int e = g->start[v], last = g->start[v + 1]; e < last; e++) {
            int u = local[g->neighbour[e]];
            part.graph.neighbour[end] = u;
            end += u >= 0;
        }
    }
    return lam_finish(&part.memory, ordering_dissect_(s, &part, depth + 1));
}

/** Orders each component of a piece by itself. The first, of `reached` vertices, is in the queue. */
static inline lam_status ordering_components_(ordering_state_ *s, ordering_piece_ *piece,
                                              int reached, int depth)
{
    const int n = piece->graph.size;
    int *vertex = LAM_NEW(&piece->memory, int, 3 * (size_t)n), parts = 0;
    if (!vertex)
        return lam_no_memory();
    int *end = vertex + n, *local = end + n;
    end[parts++] = reached;
    for (int v = 0; v < n; v++)
        if (s->work.level[v] < 0) {
            reached = separator_search_(&piece->graph, v, reached, &s->work);
            /* Tiny components share a block. */
            bool joins = n > ORDERING_LEAF_ &&
                         reached - (parts > 1 ? end[parts - 2] : 0) <= ORDERING_LEAF_ / 2;
            end[joins ? parts - 1 : parts++] = reached;
        }
    LAM_COPY(vertex, s->work.queue, n);
    for (int p = 0, first = 0; p < parts; first = end[p++])
        LAM_TRY(ordering_descend_(s, piece, vertex + first, end[p] - first, local, depth));
    return lam_ok();
}

/**
A long thin piece, such as the band round a curve, is better eliminated from end to end than
dissected. The front then holds one level and whatever the piece touches outside, so both must be
small.
*/
static inline bool ordering_is_thin_(const ordering_state_ *s, const ordering_piece_ *piece)
{
    const int widest = 32, outside_edges = 256;
    if (s->work.levels < 2 * widest)
        return false;
    for (int l = 0; l < s->work.levels; l++)
        if (s->work.level_cut[l] > widest)
            return false;
    int edges = 0;
    for (int v = 0; v < piece->graph.size; v++)
        edges += s->whole->start[piece->label[v] + 1] - s->whole->start[piece->label[v]];
    return edges - piece->graph.start[piece->graph.size] <= outside_edges;
}

/**
A separator of weight $w$ costs the factorisation about $w^3$, and improving it costs in proportion
to the edges. The ratio decides how hard we try.
*/
static inline lam_status ordering_improve_(ordering_state_ *s, const separator_graph_ *g,
                                           separator_split_ *split)
{
    const double worth_refining = 10, worth_contracting = 600;
    if (!isfinite(separator_split_cost_(split)))
        return lam_ok();
    double w = split->weight[SEPARATOR_CUT_], payoff = s->effort * w * w * w / g->start[g->size];
    if (payoff > worth_refining)
        separator_refine_(g, split, &s->work);
    if (payoff <= worth_contracting)
        return lam_ok();
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, separator_multilevel_(g, split, &s->work, &scratch));
}

static inline lam_status ordering_dissect_(ordering_state_ *s, ordering_piece_ *piece, int depth)
{
    const int deepest = 100; /* bounds the time on graphs that only ever shed a few vertices */
    const separator_graph_ *g = &piece->graph;
    const int n = g->size, reached = separator_search_afresh_(g, 0, &s->work);
    if (reached < n)
        return ordering_components_(s, piece, reached, depth);
    if (depth > deepest || ordering_is_thin_(s, piece)) {
        ordering_place_(s, piece, s->work.queue, n, ORDERING_LEAF_);
        return lam_ok();
    }
    separator_split_ split = {LAM_ZEROS(&piece->memory, unsigned char, n), {0, 0, 0}};
    int *vertex = LAM_NEW(&piece->memory, int, 2 * (size_t)n);
    if (!split.side || !vertex)
        return lam_no_memory();
    /* Try the levels from vertex 0, then from the vertex farthest from it (pseudo-peripheral). */
    separator_try_levels_(g, &s->work, &split);
    separator_search_afresh_(g, s->work.queue[n - 1], &s->work);
    separator_try_levels_(g, &s->work, &split);
    int *local = vertex + n, start[4] = {0, 0, 0, 0};
    LAM_COPY(local, s->work.queue, n);
    LAM_TRY(ordering_improve_(s, g, &split));
    /* Nothing separates this piece, so it is one dense block. */
    if (!isfinite(separator_split_cost_(&split))) {
        ordering_place_(s, piece, local, n, INT_MAX);
        return lam_ok();
    }
    /* Sort by side, and within a side in the order of the search, which keeps neighbours close. */
    for (int v = 0; v < n; v++)
        start[split.side[v] + 1]++;
    sparse_open_buckets_(3, start);
    for (int k = 0; k < n; k++)
        vertex[start[split.side[local[k]] + 1]++] = local[k];
    memset(local, 0xff, (size_t)n * sizeof(int));
    /* The left side, the right side, and the separator last. */
    LAM_TRY(ordering_descend_(s, piece, vertex, start[1], local, depth));
    LAM_TRY(ordering_descend_(s, piece, vertex + start[1], start[2] - start[1], local, depth));
    ordering_place_(s, piece, vertex + start[2], n - start[2], INT_MAX);
    return lam_ok();
}

/**
## The two orders

Turns the order `rank` of the vertices, and their blocks if they have any, into those of the unknowns.
*/
static inline lam_status ordering_expand_(const ordering_problem_ *p, const int *rank,
                                          const int *block, ordering_result_ *result,
                                          lam_pool *pool)
{
    int *next = LAM_NEW(pool, int, p->graph.size);
    result->order = LAM_NEW(pool, int, p->unknowns);
    result->block_start = LAM_ZEROS(pool, int, result->blocks + 1);
    if (!next || !result->order || !result->block_start)
        return lam_no_memory();
    for (int k = 0, position = 0; k < p->graph.size; k++) {
        next[rank[k]] = position;
        position += p->graph.weight[rank[k]];
        if (block)
            result->block_start[block[rank[k]] + 1] = position;
    }
    for (int i = 0; i < p->unknowns; i++)
        result->order[next[p->group[i]]++] = i;
    return lam_ok();
}

/** Lists the vertices that were set aside, or the others. Returns how many. */
static inline int ordering_list_(const ordering_problem_ *p, bool aside, int *vertex)
{
    int count = 0;
    for (int v = 0; v < p->graph.size; v++)
        if (p->aside[v] == aside)
            vertex[count++] = v;
    return count;
}

/** Nested dissection. `effort` is how many factorisations the order is expected to serve. */
static inline lam_status ordering_by_dissection_(const ordering_problem_ *p, double effort,
                                                 ordering_result_ *result, lam_pool *pool)
{
    const int n = p->graph.size;
    ordering_state_ s = LAM_ZERO;
    ordering_piece_ all = LAM_ZERO;
    all.graph = p->graph;
    all.label = LAM_NEW(pool, int, 5 * (size_t)n);
    if (!all.label)
        return lam_no_memory();
    s.block = all.label + n;
    s.rank = s.block + n;
    s.whole = &all.graph;
    s.effort = effort;
    LAM_TRY(separator_create_work_(n, &s.work, pool));
    for (int v = 0; v < n; v++)
        all.label[v] = v;
    if (p->dense > 0) {
        int *vertex = s.rank + n, *local = vertex + n;
        memset(local, 0xff, (size_t)n * sizeof(int));
        LAM_TRY(ordering_descend_(&s, &all, vertex, ordering_list_(p, false, vertex), local, 0));
        ordering_place_(&s, &all, vertex, ordering_list_(p, true, vertex), INT_MAX);
    } else if (n > 0) {
        LAM_TRY(lam_finish(&all.memory, ordering_dissect_(&s, &all, 0)));
    }
    result->blocks = s.blocks;
    return ordering_expand_(p, s.rank, s.block, result, pool);
}

/** Minimum degree: fills `rank` with the vertices, unless that costs over `most` entries. */
static inline lam_status ordering_by_degree_(const ordering_problem_ *p, double most, int *rank,
                                             mindegree_cost_ *cost)
{
    const separator_graph_ *g = &p->graph;
    const int others = g->size - p->dense, dense = ordering_list_(p, true, rank + others);
    double weight = 0, edges = 0;
    for (int k = others; k < others + dense; k++) {
        weight += g->weight[rank[k]];
        edges += (double)g->weight[rank[k]] * (g->start[rank[k] + 1] - g->start[rank[k]]);
    }
    /* We guess that fill doubles the dense rows, and makes them a clique. */
    const double extra = fmin(weight, 2 * edges / lam_max(others, 1));
    lam_pool scratch = LAM_ZERO;
    LAM_CLEAR(cost, 1);
    mindegree_charge_(cost, weight, 0);
    return lam_finish(&scratch, mindegree_order_(g, p->aside, extra, most, rank, cost, &scratch));
}

/** Is the graph a ribbon only a few unknowns wide, as that of a banded matrix is? */
static inline lam_status ordering_is_ribbon_(const ordering_problem_ *p, bool *ribbon,
                                             lam_pool *scratch)
{
    const int narrow = 6, enough_levels = 64, n = p->graph.size;
    const separator_graph_ *g = &p->graph;
    int *queue = LAM_NEW(scratch, int, n), tail = 0, weight = 0, levels = 0;
    bool *seen = LAM_NEW(scratch, bool, n);
    if (!queue || !seen)
        return lam_no_memory();
    LAM_COPY(seen, p->aside, n);
    for (int v = 0; v < n && tail == 0; v++)
        if (!seen[v] && g->start[v + 1] > g->start[v])
            seen[queue[tail++] = v] = true;
    for (int head = 0; head < tail && levels < enough_levels; levels++)
        for (const int end = tail; head < end; head++) {
            weight += g->weight[queue[head]];
            for (int k = g->start[queue[head]]; k < g->start[queue[head] + 1]; k++)
                if (!seen[g->neighbour[k]])
                    seen[queue[tail++] = g->neighbour[k]] = true;
        }
    *ribbon = weight <= narrow * levels;
    return lam_ok();
}

#endif

/* ==== frontal_plan.h ==== */
/**
# Planning a factorisation

Everything about a multifrontal LU that depends on the pattern alone: the order of the unknowns,
the unknowns of each front, and the front into which each entry of $A$ goes. Private to `frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_PLAN_H
#define LAMELLA_FRONTAL_PLAN_H

/** Entry `source` of the matrix, with its row and column counted in the order of elimination. */
typedef struct {
    int source, row, column;
} frontal_entry_;

/**
Front $f$ eliminates the unknowns `first[f]` to `first[f + 1] - 1`. That changes the equations of
its *border*, a list of later unknowns. The change waits on a stack for a later front, and front
$f$ itself takes the top `children[f]` changes off that stack.

A `scalar` plan has only the order. Its "fronts" are the blocks of the triangular form.
*/
typedef struct {
    int n, fronts;
    bool scalar;    /* the factors are too sparse for dense fronts */
    bool symmetric; /* so is the pattern, rows are ordered as columns, and LDLᵀ is worth a try */
    int *row_of, *column_of; /* the row and column of A at each place in the order */
    int *first, *children, *border, *entry_start;
    size_t *border_start;
    frontal_entry_ *entry;
    int *pattern_start, *pattern_column; /* to recognise the pattern */
    double factor_size, flops, largest_front;
    lam_pool memory;
} frontal_plan_;

/** Empties the plan, and makes room for an order. */
static inline lam_status frontal_begin_plan_(int n, int fronts, frontal_plan_ *plan)
{
    lam_pool_free(&plan->memory);
    LAM_CLEAR(plan, 1);
    plan->n = n;
    plan->fronts = fronts;
    plan->row_of = LAM_NEW(&plan->memory, int, n);
    plan->column_of = LAM_NEW(&plan->memory, int, n);
    plan->first = LAM_ZEROS(&plan->memory, int, fronts + 1);
    return plan->row_of && plan->column_of && plan->first ? lam_ok() : lam_no_memory();
}

/**
## Entries and borders

An entry goes into the front that eliminates its row or its column, whichever is first.
*/
static inline lam_status frontal_distribute_entries_(const sparse_matrix *a, frontal_plan_ *plan,
                                                     lam_pool *scratch)
{
    int *row = LAM_NEW(scratch, int, plan->n), *column = LAM_NEW(scratch, int, plan->n);
    int *front = LAM_NEW(scratch, int, plan->n);
    int *start = plan->entry_start = LAM_ZEROS(&plan->memory, int, plan->fronts + 1);
    plan->entry = LAM_NEW(&plan->memory, frontal_entry_, sparse_nonzeros(a));
    if (!row || !column || !front || !start || !plan->entry)
        return lam_no_memory();
    /* Invert the order: each row's and column's place, and each place's front. */
    for (int f = 0; f < plan->fronts; f++)
        for (int k = plan->first[f]; k < plan->first[f + 1]; k++) {
            row[plan->row_of[k]] = column[plan->column_of[k]] = k;
            front[k] = f;
        }
    /* A counting sort of the entries by front. */
    for (int i = 0; i < plan->n; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            start[front[lam_min(row[i], column[a->column[k]])] + 1]++;
    sparse_open_buckets_(plan->fronts, start);
    for (int i = 0; i < plan->n; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            frontal_entry_ e = {k, row[i], column[a->column[k]]};
            plan->entry[start[front[lam_min(e.row, e.column)] + 1]++] = e;
        }
    return lam_ok();
}

static inline int frontal_border_size_(const frontal_plan_ *plan, int f)
{
    return (int)(plan->border_start[f + 1] - plan->border_start[f]);
}

static inline lam_status frontal_too_large_(double max_bytes)
{
    return LAM_FAIL(LAM_TOO_LARGE,
                    "the LU factors would pass the limit of %.3g GB; try an iterative method",
                    max_bytes / 1e9);
}

/** Adds front `f` to the totals, and checks them against a limit on the bytes in the factors. */
static inline lam_status frontal_count_(frontal_plan_ *plan, int f, double max_bytes)
{
    double p = plan->first[f + 1] - plan->first[f], b = frontal_border_size_(plan, f);
    /* With p pivots and a border of b: the LU of F₁₁, two triangular solves, and one product. */
    plan->factor_size += p * (p + 2 * b);
    plan->flops += 2 * p * (p * p / 3 + p * b + b * b);
    plan->largest_front = fmax(plan->largest_front, p + b);
    if ((plan->factor_size + (p + b) * (p + b)) * sizeof(double) > max_bytes)
        return frontal_too_large_(max_bytes);
    return lam_ok();
}

/**
A front's border is every later unknown in its own entries or in its children's borders. Its
children are the top of the stack, down to the deepest change that mentions one of its unknowns;
`earliest[d]` is the first unknown that the lowest $d + 1$ changes mention.
*/
static inline lam_status frontal_find_borders_(frontal_plan_ *plan, double max_bytes,
                                               lam_pool *scratch)
{
    int *seen = LAM_ZEROS(scratch, int, plan->n), *stack = LAM_NEW(scratch, int, plan->fronts);
    int *earliest = LAM_NEW(scratch, int, plan->fronts), *list = LAM_NEW(scratch, int, plan->n + 1);
    plan->children = LAM_ZEROS(&plan->memory, int, plan->fronts);
    plan->border_start = LAM_ZEROS(&plan->memory, size_t, plan->fronts + 1);
    if (!seen || !stack || !earliest || !list || !plan->children || !plan->border_start)
        return lam_no_memory();
    size_t capacity = 0;
    LAM_RESERVE(&plan->memory, int, plan->border, capacity, 4 * (size_t)plan->n);
    for (int f = 0, depth = 0; f < plan->fronts; f++) {
        int end = plan->first[f + 1], size = 0, least = INT_MAX;
        /* Pop the children and merge their borders. `end` serves as this front's mark in `seen`. */
        for (; depth > 0 && earliest[depth - 1] < end; plan->children[f]++) {
            int child = stack[--depth];
            for (size_t k = plan->border_start[child]; k < plan->border_start[child + 1]; k++) {
                int i = list[size] = plan->border[k];
                size += (i >= end) & (seen[i] != end);
                seen[i] = end;
            }
        }
        /* Each entry of A may add its later index, be that its row or its column. */
        for (int k = plan->entry_start[f]; k < plan->entry_start[f + 1]; k++) {
            int i = list[size] = lam_max(plan->entry[k].row, plan->entry[k].column);
            size += (i >= end) & (seen[i] != end);
            seen[i] = end;
        }
        plan->border_start[f + 1] = plan->border_start[f] + (size_t)size;
        LAM_TRY(frontal_count_(plan, f, max_bytes));
        LAM_RESERVE(&plan->memory, int, plan->border, capacity, plan->border_start[f + 1]);
        LAM_COPY(plan->border + plan->border_start[f], list, size);
        for (int k = 0; k < size; k++)
            least = lam_min(least, list[k]);
        /* A front without a border is a root, and leaves nothing on the stack. */
        if (size > 0) {
            earliest[depth] = depth > 0 ? lam_min(least, earliest[depth - 1]) : least;
            stack[depth++] = f;
        }
    }
    return lam_ok();
}

/**
Sorts every border, by dealing them all out by unknown and gathering them again. A child's border
then lies in its parent's front in a few long runs.
*/
static inline lam_status frontal_sort_borders_(frontal_plan_ *plan, lam_pool *scratch)
{
    const size_t total = plan->border_start[plan->fronts];
    size_t *end = LAM_ZEROS(scratch, size_t, plan->n + 1);
    size_t *next = LAM_NEW(scratch, size_t, plan->fronts);
    int *front = LAM_ZEROS(scratch, int, total);
    if (!end || !next || !front)
        return lam_no_memory();
    for (size_t k = 0; k < total; k++)
        end[plan->border[k] + 1]++;
    for (int i = 0; i < plan->n; i++)
        end[i + 1] += end[i];
    for (int f = 0; f < plan->fronts; f++)
        for (size_t k = next[f] = plan->border_start[f]; k < plan->border_start[f + 1]; k++)
            front[end[plan->border[k]]++] = f;
    size_t k = 0;
    for (int i = 0; i < plan->n; i++)
        for (; k < end[i]; k++)
            plan->border[next[front[k]]++] = i;
    return lam_ok();
}

static inline bool frontal_fits_plan_(const frontal_plan_ *plan, const sparse_matrix *a)
{
    return plan->pattern_start && a->rows == plan->n &&
           !memcmp(a->start, plan->pattern_start, ((size_t)a->rows + 1) * sizeof(int)) &&
           !memcmp(a->column, plan->pattern_column, (size_t)sparse_nonzeros(a) * sizeof(int));
}

/** Plans the fronts of an order. Rows follow the columns, through `matched` if there is one. */
static inline lam_status frontal_plan_fronts_(const sparse_matrix *a, const ordering_result_ *found,
                                              const int *matched, double max_bytes,
                                              frontal_plan_ *plan)
{
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(frontal_begin_plan_(a->rows, found->blocks, plan));
    LAM_COPY(plan->first, found->block_start, found->blocks + 1);
    for (int k = 0; k < a->rows; k++) {
        plan->column_of[k] = found->order[k];
        plan->row_of[k] = matched ? matched[found->order[k]] : found->order[k];
    }
    LAM_TRY(lam_finish(&scratch, frontal_distribute_entries_(a, plan, &scratch)));
    LAM_TRY(lam_finish(&scratch, frontal_find_borders_(plan, max_bytes, &scratch)));
    return lam_finish(&scratch, frontal_sort_borders_(plan, &scratch));
}

#endif

/* ==== frontal_choice.h ==== */
/**
# Choosing the way

No one method suits every sparse matrix, so the analysis looks before it chooses.

| The matrix | Order | Factors |
|---|---|---|
| has rows of much the same length, as a mesh gives | nested dissection | dense fronts |
| is irregular, and hardly fills in | minimum degree, within the blocks of the triangular form | entry by entry |
| is irregular, and fills in | minimum degree | dense fronts |

When the factors would cost far more than an order does, the other order is tried too. Private to
`frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_CHOICE_H
#define LAMELLA_FRONTAL_CHOICE_H

typedef struct {
    const sparse_matrix *graph; /* or NULL; with `first`, see `frontal_analyse_grouped` */
    const int *first;
    double effort, max_bytes;
    bool fronts_only;
} frontal_request_;

/** A mesh has few rows with only one or two neighbours, and few that are long without being dense. */
static inline bool frontal_looks_like_mesh_(const sparse_matrix *a)
{
    const double n = a->rows, hub = 6 * sparse_nonzeros(a) / fmax(n, 1), dense = 10 * sqrt(n);
    int thin = 0, hubs = 0;
    for (int i = 0; i < a->rows; i++) {
        const int length = a->start[i + 1] - a->start[i];
        thin += length == 2 || length == 3;
        hubs += length > hub && length < dense;
    }
    return thin < n / 8 && hubs < n / 200;
}

/** Fronts repay their overhead only if each entry of the factors takes part in many flops. */
static inline bool frontal_is_light_(mindegree_cost_ cost, double max_bytes)
{
    const double flops_per_entry = 50, bytes_per_entry = 24;
    return cost.flops <= flops_per_entry * cost.entries && cost.entries < INT_MAX / 8 &&
           bytes_per_entry * cost.entries <= max_bytes;
}

static inline void frontal_make_scalar_(mindegree_cost_ cost, frontal_plan_ *plan)
{
    plan->scalar = true;
    plan->factor_size = 2 * cost.entries;
    plan->flops = cost.flops;
}

/** Makes a scalar plan on the triangular form, unless its blocks fill in too much for one. */
static inline lam_status frontal_plan_blocks_(const sparse_matrix *a, const int *matched,
                                              double max_bytes, frontal_plan_ *plan, lam_pool *pool)
{
    const int n = a->rows;
    int *block = LAM_ZEROS(pool, int, 4 * (size_t)n), blocks = 0;
    if (!block)
        return lam_no_memory();
    int *size = block + n, *label = size + n, *rank = label + n;
    sparse_matrix inner = LAM_ZERO;
    ordering_problem_ problem = LAM_ZERO;
    ordering_result_ found = LAM_ZERO;
    mindegree_cost_ cost = LAM_ZERO;
    LAM_TRY(blockform_find_(a, matched, block, &blocks, pool));
    for (int j = 0; j < n; j++)
        size[block[j]]++;
    /* One order serves all the blocks, since no edge of its graph joins two. */
    LAM_TRY(blockform_inner_(a, matched, block, size, label, &inner, pool));
    LAM_TRY(ordering_prepare_(&inner, false, NULL, &problem, pool));
    LAM_TRY(ordering_by_degree_(&problem, max_bytes / sizeof(double), rank, &cost));
    mindegree_charge_(&cost, 1, 0);
    cost.entries += (n - inner.rows + sparse_nonzeros(a) - sparse_nonzeros(&inner)) / 2.0;
    /* A + Aᵀ overstates the work of an unsymmetric pattern. */
    const double overstated = 1.5;
    const mindegree_cost_ likely = {cost.entries, cost.flops / overstated};
    if (!frontal_is_light_(likely, max_bytes))
        return lam_ok();
    LAM_TRY(ordering_expand_(&problem, rank, NULL, &found, pool));
    LAM_TRY(frontal_begin_plan_(n, blocks, plan));
    /* A counting sort by block, which keeps that order within each. */
    LAM_COPY(plan->first + 1, size, blocks);
    sparse_open_buckets_(blocks, plan->first);
    for (int j = 0; j < n; j++)
        if (size[block[j]] == 1)
            plan->column_of[plan->first[block[j] + 1]++] = j;
    for (int k = 0; k < inner.rows; k++)
        plan->column_of[plan->first[block[label[found.order[k]]] + 1]++] = label[found.order[k]];
    for (int k = 0; k < n; k++)
        plan->row_of[k] = matched[plan->column_of[k]];
    frontal_make_scalar_(cost, plan);
    return lam_ok();
}

/** Makes a scalar plan of one block, in the order `rank`. */
static inline lam_status frontal_plan_whole_(const ordering_problem_ *problem, const int *rank,
                                             mindegree_cost_ cost, frontal_plan_ *plan,
                                             lam_pool *pool)
{
    ordering_result_ found = LAM_ZERO;
    LAM_TRY(ordering_expand_(problem, rank, NULL, &found, pool));
    LAM_TRY(frontal_begin_plan_(problem->unknowns, 1, plan));
    plan->first[1] = plan->n;
    LAM_COPY(plan->row_of, found.order, plan->n);
    LAM_COPY(plan->column_of, found.order, plan->n);
    frontal_make_scalar_(cost, plan);
    return lam_ok();
}

/** Plans by the order that suits the graph, and by the other if that may repay its time. */
static inline lam_status frontal_plan_better_(const sparse_matrix *a, const ordering_problem_ *p,
                                              const int *matched, bool mesh, frontal_request_ r,
                                              frontal_plan_ *plan, lam_pool *pool)
{
    /* An order takes about as long as this many flops. */
    const double order =
        2000.0 * (p->graph.start[p->graph.size] + p->graph.size) / fmax(r.effort, 1);
    const double most = r.max_bytes / sizeof(double), worth_a_degree = 30, worth_dissecting = 6;
    int *rank = LAM_NEW(pool, int, 2 * (size_t)p->graph.size);
    if (!rank)
        return lam_no_memory();
    ordering_result_ found = LAM_ZERO;
    mindegree_cost_ cost = {INFINITY, INFINITY};
    if (!mesh) {
        LAM_TRY(ordering_by_degree_(p, most, rank, &cost));
        if (!matched && !r.fronts_only && frontal_is_light_(cost, r.max_bytes))
            return frontal_plan_whole_(p, rank, cost, plan, pool);
    }
    if (cost.flops > worth_dissecting * order) {
        LAM_TRY(ordering_by_dissection_(p, r.effort, &found, pool));
        const lam_status status = frontal_plan_fronts_(a, &found, matched, r.max_bytes, plan);
        if (status.code && status.code != LAM_TOO_LARGE)
            return status;
        const double flops = status.code ? INFINITY : plan->flops;
        if (mesh && !r.graph && flops > worth_a_degree * order)
            LAM_TRY(ordering_by_degree_(p, fmin(most, plan->factor_size), rank, &cost));
        if (flops <= cost.flops)
            return status;
    }
    int *block = rank + p->graph.size;
    LAM_TRY(elimination_blocks_(&p->graph, rank, block, &found.blocks, pool));
    LAM_TRY(ordering_expand_(p, rank, block, &found, pool));
    return frontal_plan_fronts_(a, &found, matched, r.max_bytes, plan);
}

static inline lam_status frontal_choose_(const sparse_matrix *a, frontal_request_ r,
                                         frontal_plan_ *plan, bool *symmetric, lam_pool *pool)
{
    ordering_problem_ problem = LAM_ZERO;
    int *matched = LAM_NEW(pool, int, a->rows);
    if (!matched)
        return lam_no_memory();
    const bool mirrored = ordering_is_mirrored_(a, false, matched);
    bool full = mirrored;
    for (int i = 0; i < a->rows && full; i++)
        full = sparse_find(a, i, i) >= 0;
    *symmetric = full;
    if (r.graph) {
        LAM_TRY(ordering_prepare_(r.graph, false, r.first, &problem, pool));
        return frontal_plan_better_(a, &problem, NULL, true, r, plan, pool);
    }
    const bool shuffled = !mirrored && blockform_needs_matching_(a);
    bool mesh = frontal_looks_like_mesh_(a), ribbon = false;
    const bool by_blocks = !mirrored && (shuffled || !mesh) && !r.fronts_only;
    if (shuffled || by_blocks)
        LAM_TRY(blockform_match_(a, matched, pool));
    if (by_blocks)
        LAM_TRY(frontal_plan_blocks_(a, matched, r.max_bytes, plan, pool));
    if (plan->scalar)
        return lam_ok();
    if (shuffled) {
        /* Order the matrix whose row j is the one matched to column j: its diagonal is full. */
        sparse_matrix b = LAM_ZERO;
        LAM_TRY(sparse_select_rows(a, a->rows, matched, &b));
        LAM_TRY(lam_finish(&b.memory_, ordering_prepare_(&b, false, NULL, &problem, pool)));
    } else {
        LAM_TRY(ordering_prepare_(a, full, NULL, &problem, pool));
    }
    if (mesh)
        LAM_TRY(ordering_is_ribbon_(&problem, &ribbon, pool));
    mesh = mesh && !ribbon;
    /* The saddle points of meshes pivot cheaply. Elsewhere LDLᵀ is worth a try despite holes. */
    *symmetric = full || (mirrored && !mesh);
    return frontal_plan_better_(a, &problem, shuffled ? matched : NULL, mesh, r, plan, pool);
}

/** Fills a zeroed plan. Its memory is to be freed after a failure too. */
static inline lam_status frontal_make_plan_(const sparse_matrix *a, frontal_request_ request,
                                            frontal_plan_ *plan)
{
    lam_pool scratch = LAM_ZERO;
    bool symmetric = false;
    LAM_TRY(lam_finish(&scratch, frontal_choose_(a, request, plan, &symmetric, &scratch)));
    plan->symmetric = symmetric;
    plan->pattern_start = LAM_NEW(&plan->memory, int, a->rows + 1);
    plan->pattern_column = LAM_NEW(&plan->memory, int, sparse_nonzeros(a));
    if (!plan->pattern_start || !plan->pattern_column)
        return lam_no_memory();
    LAM_COPY(plan->pattern_start, a->start, a->rows + 1);
    LAM_COPY(plan->pattern_column, a->column, sparse_nonzeros(a));
    return lam_ok();
}

#endif

/* ==== dense.h ==== */
/**
# LAPACK and BLAS

Include this in place of `lapacke.h` and `cblas.h`. Both of those pull in `complex.h`, whose macro
`I` breaks any program with a variable of that name. Here they are kept from doing so, unless the
program has included `complex.h` already. Link with `-llapacke -lopenblas -lm`, or with any other
LAPACKE and CBLAS.

With `-DLAM_NO_LAPACK` neither is included. That suits `trimesh.h` and `experiment.h`, which call
neither and then need only `-lm`.
*/
#ifndef LAMELLA_DENSE_H
#define LAMELLA_DENSE_H

#ifndef LAM_NO_LAPACK

#if !defined(I) && !defined(__cplusplus)
#ifndef lapack_complex_float
#define lapack_complex_float float _Complex
#define lapack_complex_double double _Complex
#endif
#ifndef FORCE_OPENBLAS_COMPLEX_STRUCT
#define FORCE_OPENBLAS_COMPLEX_STRUCT
#endif
#endif

#include <cblas.h>
#include <lapacke.h>

#endif

#endif

/* ==== frontal_dense.h ==== */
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

/* ==== frontal_state.h ==== */
/**
# The factors and their scales

The options of `frontal.h`, the object that holds its factors, and the scaling that comes before
them. A part of `sparse.h`.
*/
#ifndef LAMELLA_FRONTAL_STATE_H
#define LAMELLA_FRONTAL_STATE_H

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

/* ==== frontal_general.h ==== */
/**
# LU by fronts

The multifrontal factorisation with threshold pivoting, which takes any matrix. Private to `frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_GENERAL_H
#define LAMELLA_FRONTAL_GENERAL_H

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
        return frontal_zero_pivot_();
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

static inline lam_status frontal_factor_general_(frontal_lu *lu, const sparse_matrix *a)
{
    const double room_for_delays = 1.1;
    const frontal_plan_ *plan = &lu->plan_;
    /* Reserve the planned size at once, so that the factors seldom move as they grow. */
    double values = fmin(room_for_delays * plan->factor_size, lu->options_.max_bytes / 8);
    double indices = room_for_delays * 2 * ((double)plan->border_start[plan->fronts] + plan->n);
    LAM_TRY(frontal_reserve_(lu, &lu->factors_, (size_t)values, (size_t)indices));
    for (int f = 0, depth = 0; f < plan->fronts; f++)
        LAM_TRY(frontal_process_(lu, a, f, &depth));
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

#endif

/* ==== frontal_scalar.h ==== */
/**
# Factors without fronts

When the factors have only a few entries in each row, dense fronts would hold mostly zeros. Here they
are found a row at a time, each by a sparse triangular solve with the rows before it, in time
proportional to the flops. Private to `frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_SCALAR_H
#define LAMELLA_FRONTAL_SCALAR_H

/** The arrays in `tree_`, each with a place for every unknown and one more. */
enum {
    FRONTAL_PLACE_, /* of each column of A in the planned order */
    FRONTAL_START_, /* of each row of LU, or column of LDLᵀ, in the store */
    FRONTAL_LOWER_, /* LU: where a row's L begins; LDLᵀ: the parent in the tree */
    FRONTAL_UPPER_, /* LU: where its U begins; LDLᵀ: the end of the column so far */
    FRONTAL_PRUNED_, /* the end of the part of U that a search has to follow; −1 if not yet pruned */
    FRONTAL_PIVOT_, /* the column of each row's pivot */
    FRONTAL_OWNER_, /* the row whose pivot is in each column, or −1 */
    FRONTAL_SEEN_,
    FRONTAL_REACH_,
    FRONTAL_NEXT_,
    FRONTAL_ARRAYS_
};

static inline int *frontal_indices_(const frontal_lu *lu, int which)
{
    return lu->tree_ + (size_t)which * ((size_t)lu->plan_.n + 1);
}

/** Inverts the order of the columns, and clears the first work vector for the rows. */
static inline const int *frontal_begin_rows_(frontal_lu *lu)
{
    int *place = frontal_indices_(lu, FRONTAL_PLACE_);
    for (int k = 0; k < lu->plan_.n; k++)
        place[lu->plan_.column_of[k]] = k;
    LAM_CLEAR(lu->work_, lu->plan_.n);
    return place;
}

/**
## LDLᵀ

Row $k$ of $LD$ solves $Lx = a_k$, and its pattern is a union of paths in the elimination tree. $L$ is
stored by columns, each of which starts with $1/d$.
*/
static inline lam_status frontal_factor_paths_(frontal_lu *lu, const sparse_matrix *a)
{
    const int n = a->rows, *place = frontal_begin_rows_(lu), *order = lu->plan_.row_of;
    int *start = frontal_indices_(lu, FRONTAL_START_),
        *parent = frontal_indices_(lu, FRONTAL_LOWER_);
    int *end = frontal_indices_(lu, FRONTAL_UPPER_), *seen = lu->where_, *reach = seen + n;
    const separator_graph_ graph = {n, a->start, a->column, NULL, NULL};
    elimination_tree_(&graph, order, place, parent, end, seen);
    size_t total = 0;
    for (int k = 0; k <= n && total <= INT_MAX; k++) {
        start[k] = (int)total;
        total += k < n ? (size_t)end[k] + 1 : 0;
    }
    if (total > INT_MAX)
        return frontal_too_large_(8.0 * INT_MAX);
    LAM_TRY(frontal_reserve_(lu, &lu->factors_, total, total));
    lu->factors_.values = total;
    double *LAM_RESTRICT x = lu->work_, *LAM_RESTRICT value = lu->factors_.value, growth = 0;
    const double *scale = lu->row_scale_;
    int *index = lu->factors_.index;
    for (int k = 0; k < n; k++) {
        int top = n;
        seen[k] = k;
        for (int q = a->start[order[k]], last = a->start[order[k] + 1]; q < last; q++) {
            int j = place[a->column[q]], length = 0;
            if (j > k)
                continue;
            x[j] = a->value[q] * scale[k] * scale[j];
            for (; seen[j] != k; j = parent[j])
                seen[reach[length++] = j] = k;
            while (length > 0)
                reach[--top] = reach[--length];
        }
        double d = x[k];
        for (x[k] = 0; top < n; top++) {
            const int j = reach[top], last = end[j]++;
            const double ld = x[j], l = ld * value[start[j]];
            x[j] = 0;
            for (int q = start[j] + 1; q < last; q++)
                x[index[q]] -= ld * value[q];
            index[last] = k;
            value[last] = l;
            d -= l * ld;
            growth = lam_larger(growth, fabs(l * ld));
        }
        if (!frontal_note_pivot_(lu, &d))
            return frontal_zero_pivot_();
        value[start[k]] = 1 / d;
        end[k] = start[k] + 1;
    }
    lu->growth_ = growth;
    return lam_ok();
}

/** `sum` less the product of `x` with the entries `from` to `to - 1` of a store. */
static inline double frontal_less_(double sum, const frontal_store_ *s, int from, int to,
                                   const double *x)
{
    for (int q = from; q < to; q++)
        sum -= s->value[q] * x[s->index[q]];
    return sum;
}

/** $y \leftarrow L^{-T}D^{-1}L^{-1}y$. */
static inline void frontal_substitute_paths_(const frontal_lu *lu, double *y)
{
    const frontal_store_ s = lu->factors_;
    const int *start = frontal_indices_(lu, FRONTAL_START_);
    for (int j = 0; j < lu->plan_.n; j++) {
        const double known = y[j];
        for (int q = start[j] + 1; q < start[j + 1]; q++)
            y[s.index[q]] -= known * s.value[q];
    }
    for (int j = lu->plan_.n - 1; j >= 0; j--)
        y[j] = frontal_less_(y[j] * s.value[start[j]], &s, start[j] + 1, start[j + 1], y);
}

/**
## LU

The method of Gilbert and Peierls (1988), by rows, so that pivoting exchanges columns. A stored row
has its entries in earlier blocks, which stay as they are; then $L$; then the reciprocal of its
pivot; then $U$, whose diagonal is 1.
*/
typedef struct {
    int *start, *lower, *upper, *pruned, *pivot, *owner, *seen, *reach, *next;
    int *open, opened; /* the columns of this row that have no pivot yet */
    int top;           /* reach[top] on are the earlier rows that it needs, in a valid order */
} frontal_rows_;

static inline frontal_rows_ frontal_view_rows_(const frontal_lu *lu)
{
    frontal_rows_ r = LAM_ZERO;
    int **arrays[] = {&r.start, &r.lower, &r.upper, &r.pruned, &r.pivot,
                      &r.owner, &r.seen,  &r.reach, &r.next};
    for (int k = FRONTAL_START_; k < FRONTAL_ARRAYS_; k++)
        *arrays[k - FRONTAL_START_] = frontal_indices_(lu, k);
    r.open = lu->where_;
    return r;
}

/** Finds, depth first, all that an entry of row `k` in column `j` leads to. */
static inline void frontal_search_(frontal_rows_ *r, const int *index, int k, int j)
{
    int *path = r->reach, *seen = r->seen; /* the path grows from the other end of `reach` */
    for (int depth = -1;;) {
        if (j >= 0) {
            seen[j] = k;
            if (r->owner[j] < 0) {
                r->open[r->opened++] = j;
            } else {
                path[++depth] = r->owner[j];
                r->next[depth] = r->upper[r->owner[j]];
            }
        }
        if (depth < 0)
            return;
        const int i = path[depth], end = r->pruned[i] < 0 ? r->start[i + 1] : r->pruned[i];
        int q = r->next[depth];
        while (q < end && seen[index[q]] == k)
            q++;
        r->next[depth] = q + 1;
        j = q < end ? index[q] : -1;
        if (j < 0)
            r->reach[--r->top] = path[depth--];
    }
}

/**
If row $k$ needed row $i$, and row $i$ has an entry under $k$'s pivot, then later searches reach the
open columns of $i$ through $k$, and can skip them in $i$ (Eisenstat and Liu, 1992).
*/
static inline void frontal_prune_(const frontal_rows_ *r, frontal_store_ *s, int i, int pivot)
{
    int q = r->upper[i], end = r->start[i + 1];
    while (q < end && s->index[q] != pivot)
        q++;
    if (q == end)
        return;
    for (q = r->upper[i]; q < end;)
        if (r->owner[s->index[q]] >= 0) {
            q++;
        } else {
            const int j = s->index[q];
            const double value = s->value[q];
            s->index[q] = s->index[--end];
            s->value[q] = s->value[end];
            s->index[end] = j;
            s->value[end] = value;
        }
    r->pruned[i] = end;
}

/** The planned column if it passes the threshold, or else the earliest that is nearly the largest. */
static inline int frontal_choose_column_(const frontal_rows_ *r, const double *x, int planned,
                                         double threshold)
{
    double largest = 0;
    for (int q = 0; q < r->opened; q++)
        largest = lam_worst(largest, fabs(x[r->open[q]]));
    if (!(largest >= DBL_MIN && largest <= DBL_MAX))
        return -1;
    if (fabs(x[planned]) >= threshold * largest)
        return planned;
    int best = INT_MAX;
    for (int q = 0; q < r->opened; q++)
        if (fabs(x[r->open[q]]) >= lam_larger(0.25, threshold) * largest)
            best = lam_min(best, r->open[q]);
    return best;
}

/** Factors row `k` of the block that starts at `first`. Returns its flops, or −1 if it has no pivot. */
static inline double frontal_factor_row_(frontal_lu *lu, const sparse_matrix *a, frontal_rows_ *r,
                                         int first, int k)
{
    const int n = a->rows, row = lu->plan_.row_of[k], *place = frontal_indices_(lu, FRONTAL_PLACE_);
    double *LAM_RESTRICT x = lu->work_, *value = lu->factors_.value, flops = 0;
    int *index = lu->factors_.index, end = r->start[k];
    r->top = n;
    r->opened = 0;
    for (int q = a->start[row]; q < a->start[row + 1]; q++) {
        const int j = place[a->column[q]];
        const double entry = a->value[q] * lu->row_scale_[k] * lu->column_scale_[j];
        if (j < first) {
            index[end] = j;
            value[end++] = entry;
            continue;
        }
        x[j] = entry;
        if (r->seen[j] != k)
            frontal_search_(r, index, k, j);
    }
    r->lower[k] = end;
    for (int t = r->top; t < n; t++) {
        const int i = index[end] = r->reach[t], last = r->start[i + 1];
        const double l = value[end++] = x[r->pivot[i]];
        x[r->pivot[i]] = 0;
        for (int q = r->upper[i]; q < last && l != 0; q++)
            x[index[q]] -= l * value[q];
        flops += 2.0 * (last - r->upper[i] + 1);
    }
    /* Until row i is reached, pivot[i] is the column planned for it, and −1 − i that column's owner. */
    const int planned = r->pivot[k],
              p = frontal_choose_column_(r, x, planned, lu->options_.threshold);
    if (p < 0)
        return -1;
    lu->delayed += p != planned;
    r->owner[planned] = r->owner[p];
    r->pivot[-1 - r->owner[p]] = planned;
    r->owner[r->pivot[k] = p] = k;
    lu->smallest_pivot_ = fabs(x[p]) < lu->smallest_pivot_ ? fabs(x[p]) : lu->smallest_pivot_;
    const double inverse = value[end++] = 1 / x[p];
    r->upper[k] = end;
    for (int q = 0; q < r->opened; q++) {
        const int j = index[end] = r->open[q];
        value[end] = x[j] * inverse;
        end += j != p;
        x[j] = 0;
    }
    r->start[k + 1] = end;
    for (int t = r->top; t < n; t++)
        if (r->pruned[r->reach[t]] < 0)
            frontal_prune_(r, &lu->factors_, r->reach[t], p);
    return flops;
}

/** The same for a block of one unknown, which needs no search. */
static inline double frontal_copy_row_(frontal_lu *lu, const sparse_matrix *a, frontal_rows_ *r,
                                       int k)
{
    const int row = lu->plan_.row_of[k], *place = frontal_indices_(lu, FRONTAL_PLACE_);
    double pivot = 0, *value = lu->factors_.value;
    int end = r->start[k];
    for (int q = a->start[row]; q < a->start[row + 1]; q++) {
        const int j = lu->factors_.index[end] = place[a->column[q]];
        value[end] = a->value[q] * lu->row_scale_[k] * lu->column_scale_[j];
        pivot = j == k ? value[end] : pivot;
        end += j != k;
    }
    if (fabs(pivot) < DBL_MIN)
        return -1;
    lu->smallest_pivot_ = fabs(pivot) < lu->smallest_pivot_ ? fabs(pivot) : lu->smallest_pivot_;
    value[end] = 1 / pivot;
    r->lower[k] = end;
    r->upper[k] = r->start[k + 1] = end + 1;
    r->opened = 0;
    return 0;
}

/** Fails with `LAM_NOT_CONVERGED` if pivoting makes so much more work that fronts would do better. */
static inline lam_status frontal_factor_rows_(frontal_lu *lu, const sparse_matrix *a)
{
    const frontal_plan_ *plan = &lu->plan_;
    const size_t n = (size_t)plan->n;
    frontal_store_ *s = &lu->factors_;
    frontal_rows_ r = frontal_view_rows_(lu);
    double budget = 3 * plan->flops + 20 * plan->factor_size + 1e5;
    frontal_begin_rows_(lu);
    for (int k = 0; k < plan->n; k++) {
        r.pivot[k] = k;
        r.owner[k] = -1 - k;
        r.seen[k] = r.pruned[k] = -1;
    }
    r.start[0] = 0;
    LAM_TRY(frontal_reserve_(lu, s, (size_t)plan->factor_size, (size_t)plan->factor_size));
    for (int b = 0; b < plan->fronts; b++)
        for (int k = plan->first[b]; k < plan->first[b + 1]; k++) {
            if (s->values + n >= s->value_capacity || s->values + n >= s->index_capacity)
                LAM_TRY(frontal_reserve_(lu, s, n + 1, n + 1));
            const double flops = plan->first[b + 1] - plan->first[b] == 1
                                     ? frontal_copy_row_(lu, a, &r, k)
                                     : frontal_factor_row_(lu, a, &r, plan->first[b], k);
            if (flops < 0)
                return frontal_zero_pivot_();
            s->values = s->indices = (size_t)r.start[k + 1];
            budget -= flops + r.opened;
            if (budget < 0 || s->values + n >= INT_MAX)
                return LAM_FAIL(LAM_NOT_CONVERGED, "pivoting fills in the factors");
        }
    return lam_ok();
}

/** Block by block: $Lz = y$, in place, less what the earlier blocks contribute; then $Ux = z$. */
static inline void frontal_substitute_rows_(const frontal_lu *lu, double *y, double *x)
{
    const frontal_rows_ r = frontal_view_rows_(lu);
    const frontal_store_ s = lu->factors_;
    const int *first = lu->plan_.first;
    for (int b = 0; b < lu->plan_.fronts; b++) {
        for (int k = first[b]; k < first[b + 1]; k++) {
            const double side = frontal_less_(y[k], &s, r.start[k], r.lower[k], x);
            y[k] = frontal_less_(side, &s, r.lower[k], r.upper[k] - 1, y) * s.value[r.upper[k] - 1];
        }
        for (int k = first[b + 1] - 1; k >= first[b]; k--)
            x[r.pivot[k]] = frontal_less_(y[k], &s, r.upper[k], r.start[k + 1], x);
    }
}

#endif

/* ==== frontal_symmetric.h ==== */
/**
# LDLᵀ by fronts

A symmetric matrix needs only the lower triangle of each front, which halves the work and the memory.
The pivots are taken from the diagonal as planned. If $A$ is definite this is Cholesky's method
without its square roots, and stable; if not, `frontal.h` judges the result. Private to `frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_SYMMETRIC_H
#define LAMELLA_FRONTAL_SYMMETRIC_H

/** Applies pivots `first` to `end - 1` to the lower part of the columns from `end` to `to - 1`. */
static inline void frontal_update_lower_(frontal_front_ *f, int first, int end, int to)
{
    const int m = f->size, k = end - first, few = 3;
    for (int j = end; j < to && k <= few; j++)
        for (int p = first; p < end; p++)
            frontal_subtract_(m - j, *frontal_at_(f, j, p) * *frontal_at_(f, p, p),
                              frontal_at_(f, j, p), frontal_at_(f, j, j));
    /* Strips of columns, narrow enough that little of the upper triangle is computed in vain. */
    const int strip = lam_min(192, lam_max(24, (m - end) / 48 * 8));
    double *w = f->value + (size_t)m * (size_t)m;
    for (int left = end; left < to && k > few; left += strip) {
        const int width = lam_min(strip, to - left);
        /* W = LD, on the strip's own rows. */
        for (int p = 0; p < k; p++) {
            const double *l = frontal_at_(f, left, first + p),
                         d = *frontal_at_(f, first + p, first + p);
            for (int i = 0; i < width; i++)
                w[(size_t)p * (size_t)width + (size_t)i] = d * l[i];
        }
        /* F ← F − LWᵀ */
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, m - left, width, k, -1,
                    frontal_at_(f, left, first), m, w, width, 1, frontal_at_(f, left, left), m);
    }
}

/** Eliminates within columns `first` to `end - 1`, by halves. False at a zero pivot. */
static inline bool frontal_eliminate_lower_(frontal_lu *lu, frontal_front_ *f, int first, int end)
{
    const int narrow = 8, m = f->size;
    if (end - first > narrow) {
        const int middle = first + ((end - first) / 2 + 3) / 4 * 4;
        if (!frontal_eliminate_lower_(lu, f, first, middle))
            return false;
        frontal_update_lower_(f, first, middle, end);
        return frontal_eliminate_lower_(lu, f, middle, end);
    }
    for (int j = first; j < end; j++) {
        double *x = frontal_at_(f, j, j);
        for (int p = first; p < j; p++)
            frontal_subtract_(m - j, *frontal_at_(f, j, p) * *frontal_at_(f, p, p),
                              frontal_at_(f, j, p), x);
        if (!frontal_note_pivot_(lu, x))
            return false;
        const double inverse = 1 / x[0];
        for (int i = 1; i < m - j; i++)
            x[i] *= inverse;
    }
    return true;
}

/** Appends the lower part of columns `left` to `right - 1` to a store. */
static inline lam_status frontal_store_lower_(frontal_lu *lu, frontal_store_ *s,
                                              const frontal_front_ *f, int left, int right)
{
    const size_t count = (size_t)(right - left) * (size_t)(2 * f->size - left - right + 1) / 2;
    if (s->values + count > s->value_capacity)
        LAM_TRY(frontal_reserve_(lu, s, count, 0));
    for (int j = left; j < right; s->values += (size_t)(f->size - j++))
        LAM_COPY(s->value + s->values, frontal_at_(f, j, j), f->size - j);
    return lam_ok();
}

/** Pops the Schur complement of front `child` and adds it in. Sorted borders keep it lower. */
static inline void frontal_add_lower_(frontal_lu *lu, int child, frontal_front_ *front)
{
    const int size = frontal_border_size_(&lu->plan_, child);
    const int *border = lu->plan_.border + lu->plan_.border_start[child];
    int *to = lu->where_ + lu->plan_.n;
    for (int k = 0; k < size; k++)
        to[k] = lu->where_[border[k]];
    lu->stack_.values -= (size_t)size * (size_t)(size + 1) / 2;
    const double *LAM_RESTRICT from = lu->stack_.value + lu->stack_.values;
    for (int j = 0; j < size; from += size - j++) {
        double *LAM_RESTRICT column = frontal_at_(front, 0, to[j]);
        for (int i = j; i < size; i++)
            column[to[i]] += from[i - j];
    }
}

/** Assembles and eliminates front `f`. The fronts that wait on the stack are listed in `tree_`. */
static inline lam_status frontal_process_lower_(frontal_lu *lu, const sparse_matrix *a, int f,
                                                int *depth)
{
    const frontal_plan_ *plan = &lu->plan_;
    const int k = plan->first[f + 1] - plan->first[f], m = k + frontal_border_size_(plan, f);
    const int *border = plan->border + plan->border_start[f];
    frontal_front_ front = {m, k, lu->front_.value, NULL, NULL, 0};
    for (int i = 0; i < m; i++) {
        lu->where_[i < k ? plan->first[f] + i : border[i - k]] = i;
        LAM_CLEAR(frontal_at_(&front, i, i), m - i);
    }
    for (int q = plan->entry_start[f]; q < plan->entry_start[f + 1]; q++) {
        const frontal_entry_ e = plan->entry[q];
        if (e.row >= e.column)
            *frontal_at_(&front, lu->where_[e.row], e.column - plan->first[f]) =
                a->value[e.source] * lu->row_scale_[e.row] * lu->row_scale_[e.column];
    }
    for (int c = 0; c < plan->children[f]; c++)
        frontal_add_lower_(lu, lu->tree_[--*depth], &front);
    if (!frontal_eliminate_lower_(lu, &front, 0, k))
        return frontal_zero_pivot_();
    /* While the pivots have one sign, only the border can have grown. */
    for (int j = 0; j < k; j++) {
        const int top = lu->definite_ ? k : j + 1;
        const double *l = frontal_at_(&front, top, j);
        const double largest = top < m ? l[cblas_idamax(m - top, l, 1)] : 0;
        lu->growth_ = lam_larger(lu->growth_, largest * largest * fabs(*frontal_at_(&front, j, j)));
    }
    frontal_update_lower_(&front, 0, k, m);
    if (k < m)
        lu->tree_[(*depth)++] = f;
    LAM_TRY(frontal_store_lower_(lu, &lu->factors_, &front, 0, k));
    return frontal_store_lower_(lu, &lu->stack_, &front, k, m);
}

static inline lam_status frontal_factor_lower_(frontal_lu *lu, const sparse_matrix *a)
{
    const frontal_plan_ *plan = &lu->plan_;
    const size_t m = (size_t)plan->largest_front, room = m * (m + (m < 192 ? m : 192));
    LAM_TRY(frontal_reserve_(lu, &lu->factors_, (size_t)(plan->factor_size + plan->n) / 2, 0));
    /* The front is followed by room for W. BLAS reads a little of its upper triangle. */
    LAM_RESERVE(&lu->memory_, double, lu->front_.value, lu->front_.value_capacity, room);
    LAM_CLEAR(lu->front_.value, m * m);
    for (int f = 0, depth = 0; f < plan->fronts; f++)
        LAM_TRY(frontal_process_lower_(lu, a, f, &depth));
    return lam_ok();
}

/** $x \cdot y$, in partial sums that need not wait for each other. */
static inline double frontal_dot_(int count, const double *x, const double *y)
{
    const int worth_a_call = 24;
    if (count >= worth_a_call)
        return cblas_ddot(count, x, 1, y, 1);
    double even = 0, odd = 0;
    for (int i = 0; i + 1 < count; i += 2) {
        even += x[i] * y[i];
        odd += x[i + 1] * y[i + 1];
    }
    return even + odd + (count % 2 ? x[count - 1] * y[count - 1] : 0);
}

/** $y \leftarrow L^{-T}D^{-1}L^{-1}y$. Each stored column starts with its $d$. */
static inline void frontal_substitute_lower_(const frontal_lu *lu, double *y)
{
    const frontal_plan_ *plan = &lu->plan_;
    const double *l = lu->factors_.value;
    double *t = frontal_vector_(lu, 2);
    for (int f = 0; f < plan->fronts; f++) {
        const int k = plan->first[f + 1] - plan->first[f], m = k + frontal_border_size_(plan, f);
        const int *border = plan->border + plan->border_start[f];
        double *own = y + plan->first[f];
        for (int i = 0; i < m; i++)
            t[i] = i < k ? own[i] : 0;
        for (int j = 0; j < k; l += m - j++) {
            frontal_subtract_(m - j - 1, t[j], l + 1, t + j + 1);
            own[j] = t[j] / l[0];
        }
        for (int i = k; i < m; i++)
            y[border[i - k]] += t[i];
    }
    for (int f = plan->fronts - 1; f >= 0; f--) {
        const int k = plan->first[f + 1] - plan->first[f], m = k + frontal_border_size_(plan, f);
        const int *border = plan->border + plan->border_start[f];
        double *own = y + plan->first[f];
        for (int i = k; i < m; i++)
            t[i] = y[border[i - k]];
        for (int j = k - 1; j >= 0; j--) {
            l -= m - j;
            own[j] = t[j] = own[j] - frontal_dot_(m - j - 1, l + 1, t + j + 1);
        }
    }
}

#endif

/* ==== krylov.h ==== */
/**
# Krylov methods

Conjugate gradients, BiCGSTAB and restarted GMRES for $Ax = b$, where $A$ and the preconditioner
$M \approx A^{-1}$ are anything that can be applied to a vector.

Each method tracks its residual by a recurrence, and rounding makes that drift. So a method only
ever proposes that it has converged. `krylov_solve` then computes $b - Ax$ afresh, and starts the
method again from there if it was wrong. The residual in the report is always the true one.

A small $|b - Ax|$ says nothing of the equations that are written in small numbers, as all the others
are beside a penalty of $10^{30}$. So the residual is also measured with each row divided by its size,
and the iteration goes on until that is small too.
*/
#ifndef LAMELLA_KRYLOV_H
#define LAMELLA_KRYLOV_H

/**
## Operators

A linear map $y \leftarrow Ax$ on vectors of `size` entries; `x` and `y` never overlap. A failure
of `apply` ends the solve with that status. To supply your own, zero the struct and set the three
public fields.
*/
typedef struct {
    int size;
    lam_status (*apply)(void *data, const double *x, double *y);
    void *data;
    lam_pool memory_;
    const sparse_matrix *matrix_; /* if it is known */
    void (*free_)(void *data);    /* if `data` owns more than is in the pool */
} krylov_operator;

/** Frees what an operator owns, such as a preconditioner's factors. Your own `data` is left. */
static inline void krylov_operator_free(krylov_operator *map)
{
    if (map->free_)
        map->free_(map->data);
    lam_pool_free(&map->memory_);
    LAM_CLEAR(map, 1);
}

/** The operator of a function of yours. It borrows `data` and needs no freeing. */
static inline krylov_operator
krylov_callback(int size, lam_status (*apply)(void *data, const double *x, double *y), void *data)
{
    krylov_operator map = LAM_ZERO;
    map.size = size;
    map.apply = apply;
    map.data = data;
    return map;
}

static inline lam_status krylov_multiply_(void *data, const double *x, double *y)
{
    const sparse_matrix *a = (const sparse_matrix *)data;
    if (a->rows != a->columns)
        return sparse_validate_square(a);
    sparse_multiply(a, x, y);
    return lam_ok();
}

/** The operator of a matrix, which it borrows and does not change. It needs no freeing. */
static inline krylov_operator krylov_matrix(const sparse_matrix *a)
{
    krylov_operator map = krylov_callback(a->rows, krylov_multiply_, (void *)a);
    map.matrix_ = a;
    return map;
}

/**
## Options
*/
typedef enum {
    KRYLOV_CG, /* for symmetric positive definite A and M */
    KRYLOV_BICGSTAB,
    KRYLOV_GMRES
} krylov_method;

typedef struct {
    krylov_method method;
    double tolerance;   /* on |b - Ax| / |b|, in the 2-norm */
    double acceptable;  /* a residual below this is a success too, once it stops falling */
    int max_iterations; /* in all, over restarts; a BiCGSTAB iteration applies A twice */
    int restart;        /* the most basis vectors that GMRES keeps */
} krylov_options;

typedef struct {
    int iterations;
    double residual; /* |b - Ax| / |b| */
} krylov_report;

/** Options for a relative residual of $10^{-10}$ within 10000 iterations. */
static inline krylov_options krylov_defaults(krylov_method method)
{
    krylov_options options = LAM_ZERO;
    options.method = method;
    options.tolerance = 1e-10; /* below most errors of discretisation, and above rounding */
    options.acceptable = 0;    /* nothing short of the tolerance */
    options.max_iterations = 10000;
    options.restart = 50; /* a cycle's memory grows with this, and its work with the square */
    return options;
}

/** What the three methods share. Each improves `x`, given its residual `r`, which it may spoil. */
typedef struct {
    const krylov_operator *a, *m;
    int n, iterations, max_iterations, restart;
    double goal; /* for |r| */
    double *x, *r, *vectors, *projected;
    const double *weight; /* of each row in inner products; NULL means 1 */
    double *row_weight;
} krylov_state_;

static inline double *krylov_vector_(const krylov_state_ *s, int k)
{
    return s->vectors + (size_t)k * (size_t)s->n;
}

static inline double krylov_dot_(const krylov_state_ *s, const double *u, const double *v)
{
    /* u · v */
    if (!s->weight)
        return cblas_ddot(s->n, u, 1, v, 1);
    /* Wu · Wv */
    double sum = 0;
    for (int i = 0; i < s->n; i++)
        sum += (s->weight[i] * u[i]) * (s->weight[i] * v[i]);
    return sum;
}

static inline double krylov_norm_(const krylov_state_ *s, const double *v)
{
    return sqrt(krylov_dot_(s, v, v));
}

/** $z \leftarrow Mv$. Where the rows have weights, those stand in for a missing $M$. */
static inline lam_status krylov_precondition_(const krylov_state_ *s, const double *v, double *z)
{
    if (s->m)
        return s->m->apply(s->m->data, v, z);
    LAM_COPY(z, v, s->n);
    for (int i = 0; s->weight && i < s->n; i++)
        z[i] *= s->weight[i];
    return lam_ok();
}

/** $z \leftarrow Mv$ and $w \leftarrow Az$. */
static inline lam_status krylov_advance_(const krylov_state_ *s, const double *v, double *z,
                                         double *w)
{
    LAM_TRY(krylov_precondition_(s, v, z));
    return s->a->apply(s->a->data, z, w);
}

/** $x \leftarrow x + \alpha p$ and $r \leftarrow r - \alpha Ap$. Is $r$ now small enough? */
static inline bool krylov_step_(krylov_state_ *s, double alpha, const double *p, const double *ap)
{
    /* x ← x + αp */
    cblas_daxpy(s->n, alpha, p, 1, s->x, 1);
    /* r ← r − αAp, which keeps r = b − Ax without another product. */
    cblas_daxpy(s->n, -alpha, ap, 1, s->r, 1);
    return krylov_norm_(s, s->r) <= s->goal;
}

static inline lam_status krylov_breakdown_(const krylov_state_ *s, const char *method,
                                           const char *cause)
{
    return LAM_FAIL(LAM_BREAKDOWN, "%s broke down in iteration %d: %s", method, s->iterations,
                    cause);
}

/**
## Conjugate gradients
*/
static inline lam_status krylov_cg_(krylov_state_ *s)
{
    double *p = krylov_vector_(s, 0), *z = krylov_vector_(s, 1), *ap = krylov_vector_(s, 2);
    double previous = 1;
    LAM_CLEAR(p, s->n);
    while (s->iterations < s->max_iterations) {
        s->iterations++;
        LAM_TRY(krylov_precondition_(s, s->r, z));
        /* ρ = r · z. CG's own products are never weighted: that would spoil the symmetry. */
        double rho = cblas_ddot(s->n, s->r, 1, z, 1), beta = rho / previous;
        if (!(rho > 0))
            return krylov_breakdown_(s, "CG", "the preconditioner is not positive definite");
        /* p ← z + βp, with z = Mr, is conjugate to all the earlier directions. */
        for (int i = 0; i < s->n; i++)
            p[i] = z[i] + beta * p[i];
        LAM_TRY(s->a->apply(s->a->data, p, ap));
        /* p · Ap */
        double curvature = cblas_ddot(s->n, p, 1, ap, 1);
        if (!(curvature > 0))
            return krylov_breakdown_(s, "CG", "the matrix is not positive definite");
        /* α = r·z / p·Ap minimises the error's A-norm along p. */
        if (krylov_step_(s, rho / curvature, p, ap))
            break;
        previous = rho;
    }
    return lam_ok();
}

/**
## BiCGSTAB

The method divides by products with a fixed *shadow* residual, which can vanish by chance. After
the first iteration the cure is to start again with a new shadow; in the first, it is a breakdown.
*/
static inline lam_status krylov_bicgstab_(krylov_state_ *s)
{
    double *shadow = krylov_vector_(s, 0), *p = krylov_vector_(s, 1), *v = krylov_vector_(s, 2);
    double *z = krylov_vector_(s, 3), *t = krylov_vector_(s, 4);
    LAM_COPY(shadow, s->r, s->n);
    LAM_COPY(p, s->r, s->n);
    double rho = krylov_dot_(s, shadow, s->r);
    for (bool first = true; s->iterations < s->max_iterations; first = false) {
        s->iterations++;
        /* The BiCG step: with v = AMp, α makes r − αv orthogonal to the shadow. */
        LAM_TRY(krylov_advance_(s, p, z, v));
        double alpha = rho / krylov_dot_(s, shadow, v);
        if (!isfinite(alpha) && first)
            return krylov_breakdown_(s, "BiCGSTAB", "r'Ar is zero or not finite; try GMRES");
        if (!isfinite(alpha) || krylov_step_(s, alpha, z, v))
            break;
        /* The stabilising step: with t = AMr, ω minimises |r − ωt|. */
        LAM_TRY(krylov_advance_(s, s->r, z, t));
        double omega = krylov_dot_(s, t, s->r) / krylov_dot_(s, t, t);
        if (!isfinite(omega) || omega == 0)
            return krylov_breakdown_(s, "BiCGSTAB", "the stabilising step vanished; try GMRES");
        if (krylov_step_(s, omega, z, t))
            break;
        /* The next direction is r + β(p − ωv), with β = (ρ'/ρ)(α/ω) and ρ = shadow · r. */
        double next = krylov_dot_(s, shadow, s->r), beta = (next / rho) * (alpha / omega);
        if (next == 0)
            break;
        for (int i = 0; i < s->n; i++)
            p[i] = s->r[i] + beta * (p[i] - omega * v[i]);
        rho = next;
    }
    return lam_ok();
}

/**
## GMRES

One cycle builds an orthonormal basis $V$ with $AMV_k = V_{k+1}H$, and minimises the residual over
$x + MV_k y$. Preconditioning on the right leaves that residual the true one. Givens rotations keep
$H$ triangular, and the last entry of the rotated right side $g$ is the residual's norm.
*/
static inline void krylov_rotate_(double c, double s, double *a, double *b)
{
    double first = c * *a + s * *b;
    *b = c * *b - s * *a;
    *a = first;
}

/** Orthogonalises basis vector $k + 1$ by modified Gram–Schmidt, giving column `h` of $H$. */
static inline void krylov_orthogonalise_(const krylov_state_ *s, int k, double *h)
{
    double *w = krylov_vector_(s, k + 1);
    for (int j = 0; j <= k; j++) {
        h[j] = krylov_dot_(s, w, krylov_vector_(s, j));
        /* w ← w − hⱼvⱼ */
        cblas_daxpy(s->n, -h[j], krylov_vector_(s, j), 1, w, 1);
    }
    h[k + 1] = krylov_norm_(s, w);
    /* w ← w/|w|. If w is zero, the basis already holds the solution. */
    if (h[k + 1] > 0)
        cblas_dscal(s->n, 1 / h[k + 1], w, 1);
}

static inline lam_status krylov_gmres_(krylov_state_ *s)
{
    const int height = s->restart + 1;
    double *g = s->projected, *cosine = g + height, *sine = cosine + height, *H = sine + height;
    double *z = krylov_vector_(s, height);
    /* The basis starts with r/|r|, so the right side is |r| e₁. */
    g[0] = krylov_norm_(s, s->r);
    for (int i = 0; i < s->n; i++)
        s->vectors[i] = s->r[i] / g[0];
    int k = 0;
    for (; k < s->restart && s->iterations < s->max_iterations && fabs(g[k]) > s->goal; k++) {
        s->iterations++;
        double *h = H + (size_t)k * (size_t)height;
        /* Arnoldi's step: the next basis vector is what is new in AMvₖ. */
        LAM_TRY(krylov_advance_(s, krylov_vector_(s, k), z, krylov_vector_(s, k + 1)));
        krylov_orthogonalise_(s, k, h);
        /* The earlier rotations act on the new column; one more clears its subdiagonal entry. */
        for (int j = 0; j < k; j++)
            krylov_rotate_(cosine[j], sine[j], &h[j], &h[j + 1]);
        double length = hypot(h[k], h[k + 1]);
        if (!(length > 0) || !isfinite(length))
            return krylov_breakdown_(s, "GMRES", "the operator is singular or not finite");
        cosine[k] = h[k] / length;
        sine[k] = h[k + 1] / length;
        h[k] = length;
        g[k + 1] = 0;
        krylov_rotate_(cosine[k], sine[k], &g[k], &g[k + 1]);
    }
    /* y = H⁻¹g, in place of g. */
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, k, H, height, g, 1);
    /* Vy, in place of r. */
    cblas_dgemv(CblasColMajor, CblasNoTrans, s->n, k, 1, s->vectors, s->n, g, 1, 0, s->r, 1);
    LAM_TRY(krylov_precondition_(s, s->r, z));
    /* x ← x + MVy */
    cblas_daxpy(s->n, 1, z, 1, s->x, 1);
    return lam_ok();
}

/**
## The driver

It solves for $x/|b|$, so that no inner product overflows or underflows because of the units of
$b$.
*/
static inline lam_status krylov_find_residual_(krylov_state_ *s, const double *b, double size)
{
    /* r = b/|b| − Ax */
    LAM_TRY(s->a->apply(s->a->data, s->x, s->r));
    for (int i = 0; i < s->n; i++)
        s->r[i] = b[i] / size - s->r[i];
    return lam_ok();
}

static inline lam_status krylov_iterate_(krylov_state_ *s, const double *b, double size,
                                         const krylov_options *options, krylov_report *report)
{
    const int patience = 5; /* restarts in a row that gain nothing */
    double best = INFINITY;
    for (int idle = 0;;) {
        LAM_TRY(krylov_find_residual_(s, b, size));
        double residual = krylov_norm_(s, s->r);
        if (!isfinite(residual))
            return krylov_breakdown_(s, "the solver", "the residual is not finite");
        report->iterations = s->iterations;
        report->residual = residual;
        if (residual <= s->goal || (residual <= options->acceptable && residual > best / 2))
            return lam_ok();
        /* A restart counts as a gain if it takes a thousandth off the best residual. */
        idle = residual < 0.999 * best ? 0 : idle + 1;
        best = fmin(best, residual);
        if (idle == patience || s->iterations >= s->max_iterations)
            return LAM_FAIL(
                LAM_NOT_CONVERGED,
                "the residual%s %s %.3g after %d iterations, short of the tolerance %.3g",
                s->weight ? ", with its badly scaled rows brought to one size," : "",
                idle == patience ? "stalled at" : "is", residual, s->iterations, s->goal);
        LAM_TRY(options->method == KRYLOV_CG         ? krylov_cg_(s)
                : options->method == KRYLOV_BICGSTAB ? krylov_bicgstab_(s)
                                                     : krylov_gmres_(s));
    }
}

/** Sets `row_weight` to the size of each row. Of a callback, two random vectors reveal it roughly. */
static inline lam_status krylov_size_rows_(krylov_state_ *s)
{
    const sparse_matrix *a = s->a->matrix_;
    double *size = s->row_weight, *z = krylov_vector_(s, 0), *az = krylov_vector_(s, 1);
    lam_random random = {1};
    LAM_CLEAR(size, s->n);
    for (int i = 0; a && i < s->n; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            size[i] = lam_larger(size[i], fabs(a->value[k]));
    for (int probe = 0; !a && probe < 2; probe++) {
        for (int i = 0; i < s->n; i++)
            z[i] = lam_random_real(&random, -1, 1);
        LAM_TRY(s->a->apply(s->a->data, z, az));
        for (int i = 0; i < s->n; i++)
            size[i] += fabs(az[i]);
    }
    return lam_ok();
}

/**
Given a converged $x$ and its residual, this looks at $|Wr|/|Wb|$, where $W$ divides each row by its
size. If that is far above the tolerance, and above rounding, it iterates on in that norm.
*/
static inline lam_status krylov_balance_(krylov_state_ *s, const double *b, double size,
                                         const krylov_options *options, krylov_report *report)
{
    const double slack = s->a->matrix_ ? 10 : 1000, rough = 1e-4;
    if (!s->a->matrix_ && options->tolerance > rough) /* not worth two more calls */
        return lam_ok();
    LAM_TRY(krylov_size_rows_(s));
    double *w = s->row_weight, *wb = krylov_vector_(s, 0);
    for (int i = 0; i < s->n; i++) {
        w[i] = w[i] >= DBL_MIN ? 1 / w[i] : 0;
        wb[i] = w[i] * (b[i] / size);
    }
    /* |Wb| becomes 1. Rounding alone leaves about ε|x| in Wr. */
    const double unit = cblas_dnrm2(s->n, wb, 1);
    const double rounding = 16 * DBL_EPSILON * cblas_dnrm2(s->n, s->x, 1) / unit;
    if (!(unit > 0))
        return lam_ok();
    for (int i = 0; i < s->n; i++)
        w[i] /= unit;
    s->weight = w;
    krylov_options weighted = *options;
    weighted.acceptable = fmax(slack * fmax(s->goal, report->residual), rounding);
    if (krylov_norm_(s, s->r) <= weighted.acceptable)
        return lam_ok();
    lam_status status = krylov_iterate_(s, b, size, &weighted, report);
    /* The plain residual has to meet the tolerance still, and is the one reported. */
    s->weight = NULL;
    return status.code ? status : krylov_iterate_(s, b, size, options, report);
}

static inline lam_status krylov_solve_(krylov_state_ *s, const double *b, double *x,
                                       const krylov_options *options, krylov_report *report,
                                       lam_pool *scratch)
{
    /* |b|, by a sum that cannot overflow on the way. */
    double size = cblas_dnrm2(s->n, b, 1);
    if (size == 0) {
        LAM_CLEAR(x, s->n);
        return lam_ok();
    }
    /* GMRES keeps restart + 1 basis vectors and one for M; BiCGSTAB needs five, and CG three. */
    size_t basis = options->method == KRYLOV_GMRES ? (size_t)s->restart + 2 : 5;
    s->x = LAM_NEW(scratch, double, s->n);
    s->r = LAM_NEW(scratch, double, s->n);
    s->row_weight = LAM_NEW(scratch, double, s->n);
    s->vectors = (double *)lam_allocate(scratch, basis, (size_t)s->n * sizeof(double));
    s->projected = (double *)lam_allocate(scratch, basis, (basis + 1) * sizeof(double));
    if (!s->x || !s->r || !s->row_weight || !s->vectors || !s->projected)
        return lam_no_memory();
    for (int i = 0; i < s->n; i++)
        s->x[i] = x[i] / size;
    LAM_TRY(krylov_iterate_(s, b, size, options, report));
    LAM_TRY(krylov_balance_(s, b, size, options, report));
    /* x ← |b| x, back in the caller's units. */
    cblas_dscal(s->n, size, s->x, 1);
    if (lam_first_nonfinite(s->n, s->x) >= 0)
        return krylov_breakdown_(s, "the solver", "the solution overflows");
    LAM_COPY(x, s->x, s->n);
    return lam_ok();
}

/**
Solves $Ax = b$, starting from the guess in `x`, which changes only on success. `preconditioner`
and `report` may be `NULL`, and so may `options`, for GMRES at its defaults. After a failure the report
still says how far the method came. With a tolerance above $10^{-4}$, a callback's rows are taken to
be of one size.
*/
static inline lam_status krylov_solve(const krylov_operator *a,
                                      const krylov_operator *preconditioner, const double *b,
                                      double *x, const krylov_options *options,
                                      krylov_report *report)
{
    const krylov_options defaults = krylov_defaults(KRYLOV_GMRES);
    krylov_report unwanted;
    options = options ? options : &defaults;
    report = report ? report : &unwanted;
    LAM_CLEAR(report, 1);
    if (a->size < 0 || !a->apply || (preconditioner && !preconditioner->apply))
        return LAM_FAIL(LAM_INVALID, "an operator has a negative size or no function to apply");
    if (preconditioner && preconditioner->size != a->size)
        return LAM_FAIL(LAM_INVALID, "the preconditioner has size %d, but the operator %d",
                        preconditioner->size, a->size);
    if (!(options->tolerance > 0) || options->max_iterations < 1 || options->restart < 1)
        return LAM_FAIL(LAM_INVALID, "tolerance, max_iterations and restart must be positive");
    if (lam_first_nonfinite(a->size, b) >= 0 || lam_first_nonfinite(a->size, x) >= 0)
        return LAM_FAIL(LAM_INVALID, "the right side or the first guess is not finite");
    krylov_state_ s = LAM_ZERO;
    s.a = a;
    s.m = preconditioner;
    s.n = a->size;
    s.max_iterations = options->max_iterations;
    /* No basis has more vectors than the space has dimensions. */
    s.restart = lam_min(options->restart, a->size);
    s.goal = options->tolerance;
    lam_pool scratch = LAM_ZERO;
    lam_status status = lam_finish(&scratch, krylov_solve_(&s, b, x, options, report, &scratch));
    report->iterations = s.iterations;
    return status;
}

#endif

/* ==== frontal.h ==== */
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
*/
#ifndef LAMELLA_FRONTAL_H
#define LAMELLA_FRONTAL_H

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

/* ==== precondition.h ==== */
/**
# Preconditioners

Each function here makes a `krylov_operator` that approximates $A^{-1}$. It keeps its own copy of
what it needs; free it with `krylov_operator_free`. For something stronger see `frontal_operator`,
`amg.h` and `multigrid.h`.
*/
#ifndef LAMELLA_PRECONDITION_H
#define LAMELLA_PRECONDITION_H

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

/* ==== multigrid.h ==== */
/**
# A multigrid V-cycle

Gauss–Seidel quickly removes the part of an error that varies from node to node. What is left is
smooth, so a coarser grid can represent and remove it at a fraction of the cost. One V-cycle does
this recursively, and as a preconditioner it makes the iteration count independent of the grid.

This header knows no grids. You supply each level's matrix and the transfers between levels,
or let `amg.h` find them.
*/
#ifndef LAMELLA_MULTIGRID_H
#define LAMELLA_MULTIGRID_H

#define MULTIGRID_MAX_LEVELS 24

typedef struct {
    sparse_matrix matrix;
    sparse_matrix restriction;  /* takes the next finer level's residual to this level */
    sparse_matrix prolongation; /* takes this level's correction to the next finer level */
    double *inverse_, *b_, *x_, *r_;
    int *diagonal_;
} multigrid_level;

/** Zero it, fill in `levels` and the matrices, finest first, and call `multigrid_prepare`. */
typedef struct {
    int levels;
    multigrid_level level[MULTIGRID_MAX_LEVELS];
    frontal_lu coarsest_;
    lam_pool memory_;
} multigrid_cycle;

/** Frees the cycle, and with it the matrices that you put in its levels. */
static inline void multigrid_free(multigrid_cycle *cycle)
{
    for (int l = 0; l < MULTIGRID_MAX_LEVELS; l++) {
        sparse_free(&cycle->level[l].matrix);
        sparse_free(&cycle->level[l].restriction);
        sparse_free(&cycle->level[l].prolongation);
    }
    frontal_free(&cycle->coarsest_);
    lam_pool_free(&cycle->memory_);
    LAM_CLEAR(cycle, 1);
}

static inline lam_status multigrid_prepare_level_(multigrid_level *fine, multigrid_level *coarse,
                                                  lam_pool *pool)
{
    const int n = fine->matrix.rows, m = coarse->matrix.rows;
    if (fine->matrix.columns != n || coarse->restriction.rows != m ||
        coarse->restriction.columns != n || coarse->prolongation.rows != n ||
        coarse->prolongation.columns != m)
        return LAM_FAIL(LAM_INVALID, "the transfers do not fit levels of size %d and %d", n, m);
    fine->inverse_ = LAM_NEW(pool, double, n);
    fine->diagonal_ = LAM_NEW(pool, int, n);
    fine->r_ = LAM_NEW(pool, double, n);
    coarse->b_ = LAM_NEW(pool, double, m);
    coarse->x_ = LAM_NEW(pool, double, m);
    if (!fine->inverse_ || !fine->diagonal_ || !fine->r_ || !coarse->b_ || !coarse->x_)
        return lam_no_memory();
    for (int i = 0; i < n; i++)
        fine->diagonal_[i] = sparse_find(&fine->matrix, i, i);
    return precondition_invert_diagonal_(&fine->matrix, "Gauss-Seidel", fine->inverse_);
}

/** Sets up the smoothers, and factors the coarsest matrix. */
static inline lam_status multigrid_prepare(multigrid_cycle *cycle)
{
    if (cycle->levels < 1 || cycle->levels > MULTIGRID_MAX_LEVELS)
        return LAM_FAIL(LAM_INVALID, "a cycle needs from 1 to %d levels", MULTIGRID_MAX_LEVELS);
    lam_pool_free(&cycle->memory_);
    frontal_free(&cycle->coarsest_);
    for (int l = 0; l + 1 < cycle->levels; l++)
        LAM_TRY(multigrid_prepare_level_(&cycle->level[l], &cycle->level[l + 1], &cycle->memory_));
    const sparse_matrix *last = &cycle->level[cycle->levels - 1].matrix;
    LAM_TRY(frontal_analyse(last, NULL, &cycle->coarsest_));
    return frontal_factor(&cycle->coarsest_, last);
}

/**
A forward sweep from $x = 0$ solves $(L + D)x = b$, and leaves the residual $-Ux$. Each row's
residual is taken as soon as the sweep has passed its last column, while it is still in the cache.
*/
static inline void multigrid_sweep_forward_(const multigrid_level *level, const double *b,
                                            double *x)
{
    const sparse_matrix *a = &level->matrix;
    const int *start = a->start, *diagonal = level->diagonal_;
    for (int i = 0, j = 0; i < a->rows; i++) {
        x[i] = (b[i] - sparse_partial_product_(a, start[i], diagonal[i], SPARSE_AHEAD_, x)) *
               level->inverse_[i];
        for (; j <= i && a->column[start[j + 1] - 1] <= i; j++)
            level->r_[j] =
                -sparse_partial_product_(a, diagonal[j] + 1, start[j + 1], SPARSE_AHEAD_, x);
    }
}

static inline void multigrid_sweep_backward_(const multigrid_level *level, const double *b,
                                             double *x)
{
    const sparse_matrix *a = &level->matrix;
    for (int i = a->rows - 1; i >= 0; i--)
        x[i] +=
            (b[i] - sparse_partial_product_(a, a->start[i], a->start[i + 1], -SPARSE_AHEAD_, x)) *
            level->inverse_[i];
}

static inline lam_status multigrid_descend_(multigrid_cycle *cycle, int l, const double *b,
                                            double *x)
{
    if (l >= cycle->levels - 1)
        return frontal_apply(&cycle->coarsest_, b, x);
    const multigrid_level *fine = &cycle->level[l], *coarse = fine + 1;
    /* Smooth, solve for the restricted residual on the coarser level, and add that correction. */
    multigrid_sweep_forward_(fine, b, x);
    sparse_multiply(&coarse->restriction, fine->r_, coarse->b_);
    LAM_TRY(multigrid_descend_(cycle, l + 1, coarse->b_, coarse->x_));
    for (int i = 0; i < fine->matrix.rows; i++)
        x[i] += sparse_row_product(&coarse->prolongation, i, coarse->x_);
    /* Sweeping the other way keeps the cycle symmetric, if the matrices and transfers are. */
    multigrid_sweep_backward_(fine, b, x);
    return lam_ok();
}

static inline lam_status multigrid_apply_(void *data, const double *b, double *x)
{
    multigrid_cycle *cycle = (multigrid_cycle *)data;
    if (!cycle->coarsest_.factored_)
        return LAM_FAIL(LAM_INVALID, "multigrid_prepare has not succeeded");
    return multigrid_descend_(cycle, 0, b, x);
}

/** One V-cycle as a preconditioner. The operator borrows `cycle` and needs no freeing. */
static inline krylov_operator multigrid_operator(multigrid_cycle *cycle)
{
    return krylov_callback(cycle->level[0].matrix.rows, multigrid_apply_, cycle);
}

#endif

/* ==== cpgrid_solver.h ==== */
/**
# Solving on a band

Inverts the matrices of `embedding.h`.
*/
#ifndef LAMELLA_CPGRID_SOLVER_H
#define LAMELLA_CPGRID_SOLVER_H

/**
## A solver for one operator

The band round a curve is a thin ring, and a direct solver takes it in linear time. Round a surface
we use BiCGSTAB with a multigrid V-cycle. Set a solver up once to solve for many right sides, as
implicit time steps do, where $c = 1/\Delta t$.
*/
typedef struct {
    double tolerance; /* on the relative residual of an iterative solve; yours to change */
    const cpgrid_band *band_;
    multigrid_cycle cycle_; /* with a single level, it is the direct solver */
    double *b_;
    lam_pool memory_;
    const double *rim_data;  /* a field for `cpgrid_rim_side`, or NULL for zeros; yours to set */
    int pieces_, *piece_;    /* the last piece that floats, and each node's, or 0 */
    double *weight_, *mean_; /* for each node, and each piece */
} cpgrid_solver;

/** Frees a solver, and zeroes it. Its band stays the caller's. */
static inline void cpgrid_solver_free(cpgrid_solver *solver)
{
    multigrid_free(&solver->cycle_);
    lam_pool_free(&solver->memory_);
    LAM_CLEAR(solver, 1);
}

/** The matrix that a solver inverts; where $c = 0$ leaves a constant free, a small $c$ stands in. */
static inline const sparse_matrix *cpgrid_solver_matrix(const cpgrid_solver *solver)
{
    return &solver->cycle_.level[0].matrix;
}

/**
The next level is the same problem on a grid of twice the spacing. Once CACP's band no longer
resolves the curvature, the more forgiving CP takes over. If the grid loses sight of the shape
altogether, `coarse` is left empty.
*/
static inline lam_status cpgrid_coarsen_(const cpgrid_band *fine, cpgrid_band *coarse)
{
    cpgrid_options options = fine->options;
    options.spacing *= 2;
    options.degree = lam_min(options.degree, 3);
    for (int axis = 0; axis < 3; axis++)
        options.cells[axis] = (options.cells[axis] + 1) / 2;
    if (2 * fine->half_width * fine->curvature >= 1)
        options.method = CPGRID_CP;
    lam_status status = cpgrid_build_(fine->shape, &options, false, coarse);
    return status.code == LAM_INVALID ? lam_ok() : status;
}

/**
Both transfers interpolate linearly at closest points. Only rows that state the equation receive a
residual. This fills in `level`, and the coarse grid's coefficient `coarse_c`.
*/
static inline lam_status cpgrid_connect_(const cpgrid_band *fine, const double *c,
                                         const cpgrid_band *coarse, double *coarse_c,
                                         multigrid_level *level)
{
    LAM_TRY(cpgrid_interpolation_(fine, 1, coarse->nodes, &coarse->closest->point,
                                  sizeof(shape_point), coarse->silent_, &level->restriction));
    LAM_TRY(cpgrid_interpolation_(coarse, 1, fine->nodes, &fine->closest->point,
                                  sizeof(shape_point), NULL, &level->prolongation));
    sparse_multiply(&level->restriction, c, coarse_c);
    return cpgrid_matrix(coarse, coarse_c, &level->matrix);
}

/** Adds the levels below `fine`, whose coefficient is `c`, until one is small enough to factor. */
static inline lam_status cpgrid_add_levels_(const cpgrid_band *fine, const double *c,
                                            multigrid_cycle *cycle)
{
    const int small_enough = 4000;
    cpgrid_band coarse = LAM_ZERO;
    if (fine->nodes <= small_enough || cycle->levels == MULTIGRID_MAX_LEVELS)
        return lam_ok();
    LAM_TRY(cpgrid_coarsen_(fine, &coarse));
    if (coarse.nodes == 0)
        return lam_ok();
    double *coarse_c = LAM_NEW(&coarse.memory_, double, coarse.nodes);
    lam_status status =
        coarse_c ? cpgrid_connect_(fine, c, &coarse, coarse_c, &cycle->level[cycle->levels])
                 : lam_no_memory();
    if (status.code == LAM_INVALID) /* the coarse grid misses a part of the shape */
        return lam_finish(&coarse.memory_, lam_ok());
    if (!status.code) {
        cycle->levels++;
        status = cpgrid_add_levels_(&coarse, coarse_c, cycle);
    }
    return lam_finish(&coarse.memory_, status);
}

/**
## Pieces that float

Where $c = 0$ on a whole piece of the surface, and no rim holds it, any constant can be added to $u$,
and $m$ must have no mean. We add the term $s\,\bar u$ to the equation, with $\bar u$ the mean on that
piece. It takes up what the grid leaves of the mean of $m$, and is subtracted afterwards. Multigrid
works on $s - \Delta_s$, which is close if $s$ is below the least eigenvalue but zero. This is $s$.
*/
static inline double cpgrid_slowest_rate_(const cpgrid_band *band)
{
    double square = 0;
    for (int axis = 0; axis < 3; axis++)
        square += pow((band->high_[axis] - band->low_[axis]) * band->options.spacing, 2);
    return 1 / square;
}

/** Floods the piece that holds `seed` with its `label`. Returns whether it floats. */
static inline bool cpgrid_flood_(const cpgrid_band *band, const double *c, int seed, int label,
                                 int *piece, int *stack)
{
    bool floats = true;
    piece[seed] = label, stack[0] = seed;
    for (int size = 1; size > 0;) {
        const int node = stack[--size];
        const bool held = band->options.rim == CPGRID_DIRICHLET && cpgrid_is_ghost_(band, node);
        floats = floats && !held && !(c && c[node] != 0 && cpgrid_has_equation(band, node));
        for (int k = 0; k < 6; k++) {
            int offset[3] = {0, 0, 0};
            offset[k / 2] = k % 2 ? 1 : -1;
            const int other = cpgrid_neighbour(band, node, offset);
            if (other < 0 || piece[other] != 0)
                continue;
            /* Neighbours on two sheets have closest points that are far apart, and face each other. */
            const shape_point *p = band->closest + node, *q = band->closest + other;
            if (lam_dot(p->normal, q->normal) > -0.5)
                piece[other] = label, stack[size++] = other;
        }
    }
    return floats;
}

/** Finds the pieces that float, if any do, and sets `shifted` to $c$, with $s$ on those. */
static inline lam_status cpgrid_find_pieces_(cpgrid_solver *s, const double *c, double *shifted)
{
    const cpgrid_band *band = s->band_;
    const int n = band->nodes;
    bool vanishes = false;
    for (int node = 0; node < n; node++) {
        shifted[node] = c ? c[node] : 0;
        vanishes = vanishes || shifted[node] == 0;
    }
    if (!vanishes)
        return lam_ok();
    int *stack = LAM_NEW(&s->memory_, int, n), *piece = s->piece_ = LAM_ZEROS(&s->memory_, int, n);
    s->weight_ = LAM_ZEROS(&s->memory_, double, n);
    s->mean_ = LAM_ZEROS(&s->memory_, double, n + 1);
    if (!stack || !piece || !s->weight_ || !s->mean_)
        return lam_no_memory();
    /* Each piece gets a label from 1 on, and `mean_` notes whether it floats. */
    int labels = 0;
    for (int node = 0; node < n; node++)
        if (piece[node] == 0) {
            labels++;
            s->mean_[labels] = cpgrid_flood_(band, c, node, labels, piece, stack);
            s->pieces_ = s->mean_[labels] != 0 ? labels : s->pieces_;
        }
    if (s->pieces_ == 0)
        return lam_ok();
    for (int node = 0; node < n; node++) {
        piece[node] = s->mean_[piece[node]] != 0 ? piece[node] : 0;
        shifted[node] = piece[node] ? cpgrid_slowest_rate_(band) : shifted[node];
    }
    /* The weights of a mean are those of the integral, over the piece's area. */
    LAM_TRY(cpgrid_weights(band, s->weight_));
    LAM_CLEAR(s->mean_, labels + 1);
    for (int node = 0; node < n; node++)
        s->mean_[piece[node]] += s->weight_[node];
    for (int node = 0; node < n; node++)
        s->weight_[node] = s->mean_[piece[node]] > 0 ? s->weight_[node] / s->mean_[piece[node]] : 0;
    return lam_ok();
}

/** Sets `mean_[k]` to the mean of $u$ on floating piece $k$. Entry 0, for all the rest, is zero. */
static inline void cpgrid_take_means_(cpgrid_solver *s, const double *u)
{
    LAM_CLEAR(s->mean_, s->pieces_ + 1);
    for (int node = 0; node < s->band_->nodes; node++)
        s->mean_[s->piece_[node]] += s->weight_[node] * u[node];
    s->mean_[0] = 0;
}

/** $y = (s - \Delta_s)u - s\,(u - \bar u)$ on the pieces that float, and the matrix elsewhere. */
static inline lam_status cpgrid_apply_floating_(void *data, const double *u, double *y)
{
    cpgrid_solver *s = (cpgrid_solver *)data;
    const double shift = cpgrid_slowest_rate_(s->band_);
    sparse_multiply(cpgrid_solver_matrix(s), u, y);
    cpgrid_take_means_(s, u);
    for (int node = 0; node < s->band_->nodes; node++)
        if (s->piece_[node] && cpgrid_has_equation(s->band_, node))
            y[node] -= shift * (u[node] - s->mean_[s->piece_[node]]);
    return lam_ok();
}

/**
Takes the means off `found`, into `u`. A net source $s\bar u$ is the grid's error only while it is small
beside the source's own size, or the one that the variation of $u$ implies. Otherwise there is no solution.
*/
static inline lam_status cpgrid_settle_(cpgrid_solver *s, const double *m, const double *found,
                                        double *u)
{
    const double shift = cpgrid_slowest_rate_(s->band_), allowed = 0.02;
    cpgrid_take_means_(s, found);
    for (int k = 1; k <= s->pieces_; k++) {
        double size = 0;
        for (int node = 0; node < s->band_->nodes; node++)
            if (s->piece_[node] == k)
                size += fabs(s->weight_[node]) *
                        (fabs(m[node]) + shift * fabs(found[node] - s->mean_[k]));
        if (!(shift * fabs(s->mean_[k]) <= allowed * size))
            return LAM_FAIL(LAM_SINGULAR,
                            "with c = 0 the sources must add up to zero, but their mean is the "
                            "constant %g; subtract it, or if the grid made it use more cells",
                            shift * s->mean_[k]);
    }
    for (int node = 0; node < s->band_->nodes; node++)
        u[node] = found[node] - s->mean_[s->piece_[node]];
    return lam_ok();
}

/**
## Solving
*/
static inline lam_status cpgrid_prepare_(const cpgrid_band *band, const double *c,
                                         cpgrid_solver *solver)
{
    if (!band->shape)
        return LAM_FAIL(LAM_INVALID, "the band has not been created");
    double *shifted = solver->b_ = LAM_NEW(&solver->memory_, double, band->nodes);
    if (!shifted)
        return lam_no_memory();
    LAM_TRY(cpgrid_find_pieces_(solver, c, shifted));
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the solver's pool still holds `shifted`
    LAM_TRY(cpgrid_matrix(band, shifted, &solver->cycle_.level[0].matrix));
    solver->cycle_.levels = 1;
    if (cpgrid_dimension_(band) == 3)
        LAM_TRY(cpgrid_add_levels_(band, shifted, &solver->cycle_));
    return multigrid_prepare(&solver->cycle_);
}

/** A solver for $cu - \Delta_s u$, with `c` a field, or `NULL` for 0. The band must outlive it. */
static inline lam_status cpgrid_solver_create(const cpgrid_band *band, const double *c,
                                              cpgrid_solver *result)
{
    cpgrid_solver solver = LAM_ZERO;
    solver.tolerance = 1e-10;
    solver.band_ = band;
    lam_status status = cpgrid_prepare_(band, c, &solver);
    if (status.code)
        cpgrid_solver_free(&solver);
    else
        *result = solver;
    return status;
}

/**
Multigrid can fail on a grid too coarse for the surface, or for $c < 0$. A solver of moderate size
then turns itself into a direct one.
*/
static inline lam_status cpgrid_iterate_(cpgrid_solver *solver, double *u, krylov_report *report)
{
    const int largest_direct = 200000;
    krylov_operator a = solver->pieces_
                            ? krylov_callback(solver->band_->nodes, cpgrid_apply_floating_, solver)
                            : krylov_matrix(cpgrid_solver_matrix(solver));
    krylov_operator cycle = multigrid_operator(&solver->cycle_);
    krylov_options options = krylov_defaults(KRYLOV_BICGSTAB);
    options.tolerance = solver->tolerance;
    options.acceptable = 1e-6; /* rounding leaves a residual near ε/h² on the finest grids */
    options.max_iterations = 200;
    lam_status status = krylov_solve(&a, &cycle, solver->b_, u, &options, report);
    bool stuck = status.code == LAM_NOT_CONVERGED || status.code == LAM_BREAKDOWN;
    if (!stuck || solver->cycle_.levels == 1 || a.size > largest_direct)
        return status;
    /* With one level, the preconditioner is the LU factorisation of the whole matrix. */
    solver->cycle_.levels = 1;
    LAM_TRY(multigrid_prepare(&solver->cycle_));
    return krylov_solve(&a, &cycle, solver->b_, u, &options, report);
}

/**
Solves for the right side `m`. `u` holds a first guess, such as zeros or the last time step, and
changes only on success. `report` may be `NULL`; a direct solve counts as one iteration or two.
Where $c = 0$ leaves a constant free, the solution has no mean.
*/
static inline lam_status cpgrid_solver_run(cpgrid_solver *solver, const double *m, double *u,
                                           krylov_report *report)
{
    if (!solver->band_)
        return LAM_FAIL(LAM_INVALID, "the solver has not been created");
    cpgrid_right_side(solver->band_, m, solver->b_);
    if (solver->rim_data)
        cpgrid_rim_side(solver->band_, solver->rim_data, solver->b_);
    if (!solver->pieces_)
        return cpgrid_iterate_(solver, u, report);
    lam_pool scratch = LAM_ZERO;
    double *found = LAM_ZEROS(&scratch, double, solver->band_->nodes);
    lam_status status = found ? cpgrid_iterate_(solver, found, report) : lam_no_memory();
    if (!status.code)
        status = cpgrid_settle_(solver, m, found, u);
    return lam_finish(&scratch, status);
}

/** Solves $cu - \Delta_s u = m$ once. `c`, `m` and `u` are fields, and `u` holds a first guess. */
static inline lam_status cpgrid_solve(const cpgrid_band *band, const double *c, const double *m,
                                      double *u, krylov_report *report)
{
    cpgrid_solver solver = LAM_ZERO;
    LAM_TRY(cpgrid_solver_create(band, c, &solver));
    lam_status status = cpgrid_solver_run(&solver, m, u, report);
    cpgrid_solver_free(&solver);
    return status;
}

#endif

/* ==== cpgrid_diffusion.h ==== */
/**
# Reaction, advection and diffusion on a surface

We advance $u_t + \nabla_s\cdot(uv) = D\Delta_s u + R$ by the scheme (2,2,2) of Ascher, Ruuth and
Spiteri (1997). Advection is explicit, and counts as a part of $R$. A rim has zero data.
Diffusion is implicit, so any step is stable for it, and rough data is damped at once. With
$\gamma = 1 - 1/\sqrt 2$ and $\delta = 1 - 1/2\gamma$, both stages have the same matrix:

$$U - \gamma\,\Delta t\,D\Delta_s U = u + \gamma\,\Delta t\,R(u) =: b,$$

$$u' - \gamma\,\Delta t\,D\Delta_s u' = u + \tfrac{1 - \gamma}{\gamma}(U - b)
  + \Delta t\,[\delta R(u) + (1 - \delta) R(U)].$$
*/
#ifndef LAMELLA_CPGRID_DIFFUSION_H
#define LAMELLA_CPGRID_DIFFUSION_H

#define CPGRID_MAX_SPECIES 8
#define CPGRID_GAMMA_ 0.29289321881345248

/** Sets `rate` to $R(u)$. Both hold one field for each species, one after another. */
typedef void (*cpgrid_reaction)(const cpgrid_band *band, double time, const double *u, double *rate,
                                void *data);

/** Sets the velocity $v$ at each node's closest point. Only its tangential part is used. */
typedef void (*cpgrid_velocity)(const cpgrid_band *band, double time, lam_vector *velocity,
                                void *data);

typedef struct {
    int species;
    double diffusivity[CPGRID_MAX_SPECIES];
    double step;
    double tolerance;         /* of each linear solve */
    cpgrid_reaction reaction; /* or NULL */
    void *data;               /* for both functions */
    cpgrid_velocity velocity; /* or NULL; it carries every species */
} cpgrid_stepper_options;

/** One species that only diffuses. */
static inline cpgrid_stepper_options cpgrid_stepper_defaults(double diffusivity, double step)
{
    cpgrid_stepper_options options = LAM_ZERO;
    options.species = 1;
    options.diffusivity[0] = diffusivity;
    options.step = step;
    options.tolerance = 1e-8; /* far below the error of a step */
    return options;
}

typedef struct {
    const cpgrid_band *band_;
    cpgrid_stepper_options options_;
    cpgrid_solver solver_[CPGRID_MAX_SPECIES];
    double *u_, *rate_, *carried_; /* for all species; the last is the second stage's known part */
    double *side_;
    lam_vector *velocity_, *gradient_;
    lam_pool memory_;
} cpgrid_stepper;

/** Frees a stepper, and zeroes it. */
static inline void cpgrid_stepper_free(cpgrid_stepper *stepper)
{
    for (int s = 0; s < CPGRID_MAX_SPECIES; s++)
        cpgrid_solver_free(stepper->solver_ + s);
    lam_pool_free(&stepper->memory_);
    LAM_CLEAR(stepper, 1);
}

static inline lam_status cpgrid_prepare_stepper_(cpgrid_stepper *t)
{
    const cpgrid_stepper_options *o = &t->options_;
    if (o->species < 1 || o->species > CPGRID_MAX_SPECIES)
        return LAM_FAIL(LAM_INVALID, "there must be 1 to %d species", CPGRID_MAX_SPECIES);
    if (o->velocity && t->band_->options.form == CPGRID_AXISYMMETRIC)
        return LAM_FAIL(LAM_INVALID, "advection is not offered in the axisymmetric form");
    const size_t size = (size_t)o->species * (size_t)t->band_->nodes;
    t->u_ = LAM_NEW(&t->memory_, double, size);
    t->rate_ = LAM_ZEROS(&t->memory_, double, size);
    t->carried_ = LAM_ZEROS(&t->memory_, double, size);
    t->side_ = LAM_NEW(&t->memory_, double, t->band_->nodes);
    t->velocity_ = LAM_ZEROS(&t->memory_, lam_vector, o->velocity ? t->band_->nodes : 0);
    t->gradient_ = LAM_ZEROS(&t->memory_, lam_vector, o->velocity ? t->band_->nodes : 0);
    if (!t->velocity_ || !t->gradient_ || !t->u_ || !t->rate_ || !t->carried_ || !t->side_)
        return lam_no_memory();
    for (int s = 0; s < o->species; s++) {
        /* Divided by γ Δt D, a stage is the Helmholtz problem with this c. */
        const double c = 1 / (CPGRID_GAMMA_ * o->step * o->diffusivity[s]);
        if (!(o->step > 0 && c > 0 && isfinite(c) && o->tolerance > 0))
            return LAM_FAIL(
                LAM_INVALID,
                "the step, the tolerance and each diffusivity must be positive and finite");
        for (int node = 0; node < t->band_->nodes; node++)
            t->side_[node] = c;
        LAM_TRY(cpgrid_solver_create(t->band_, t->side_, t->solver_ + s));
        t->solver_[s].tolerance = o->tolerance;
    }
    return lam_ok();
}

/** Prepares steps of one length. The band must outlive the stepper. */
static inline lam_status cpgrid_stepper_create(const cpgrid_band *band,
                                               const cpgrid_stepper_options *options,
                                               cpgrid_stepper *result)
{
    cpgrid_stepper stepper = LAM_ZERO;
    stepper.band_ = band;
    stepper.options_ = *options;
    lam_status status = cpgrid_prepare_stepper_(&stepper);
    if (status.code)
        cpgrid_stepper_free(&stepper);
    else
        *result = stepper;
    return status;
}

/**
Subtracts $\nabla_s\cdot(uv)$ from one species' rate, by centred differences. An explicit step makes
a wave $k$ grow by $(kv\,\Delta t)^4/8$, which diffusion must outweigh up to $k = 1/h$.
*/
static inline lam_status cpgrid_advect_(cpgrid_stepper *t, int species)
{
    const cpgrid_band *band = t->band_;
    const size_t first = (size_t)species * (size_t)band->nodes;
    const double h = band->options.spacing, dt = t->options_.step;
    const double bearable = 4 * t->options_.diffusivity[species] * dt / (h * h);
    for (int node = 0; node < band->nodes; node++) {
        const lam_vector v = lam_tangential(t->velocity_[node], band->closest[node].normal);
        if (!(pow(lam_length(v) * dt / h, 4) <= bearable))
            return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable at the speed %g; shorten it",
                            dt, lam_length(v));
        t->velocity_[node] = v;
    }
    for (int axis = 0; axis < cpgrid_dimension_(band); axis++) {
        for (int node = 0; node < band->nodes; node++)
            t->side_[node] = t->u_[first + (size_t)node] * lam_component(t->velocity_[node], axis);
        LAM_TRY(cpgrid_gradient(band, t->side_, t->gradient_));
        for (int node = 0; node < band->nodes; node++)
            t->rate_[first + (size_t)node] -= lam_component(t->gradient_[node], axis);
    }
    return lam_ok();
}

/** Stage 0 takes one species from $u$ to $U$, and stage 1 from $U$ to $u'$. */
static inline lam_status cpgrid_take_stage_(cpgrid_stepper *t, int species, int stage)
{
    const double gamma = CPGRID_GAMMA_, delta = 1 - 1 / (2 * gamma), share = (1 - gamma) / gamma;
    const double dt = t->options_.step;
    const size_t first = (size_t)species * (size_t)t->band_->nodes;
    double *u = t->u_ + first, *rate = t->rate_ + first, *carried = t->carried_ + first;
    for (int node = 0; node < t->band_->nodes; node++) {
        const double made = dt * rate[node];
        const double b = stage == 0 ? u[node] + gamma * made
                                    : carried[node] + share * u[node] + (1 - delta) * made;
        /* What the second stage needs of the first: u + δ Δt R(u) − (1 − γ) b/γ. */
        carried[node] = u[node] + delta * made - share * b;
        t->side_[node] = b / (gamma * dt * t->options_.diffusivity[species]);
    }
    return cpgrid_solver_run(t->solver_ + species, t->side_, u, NULL);
}

/** Takes `u`, a field for each species, one step on from `time`. It changes only on success. */
static inline lam_status cpgrid_step(cpgrid_stepper *t, double time, double *u)
{
    if (!t->band_)
        return LAM_FAIL(LAM_INVALID, "the stepper has not been created");
    const cpgrid_stepper_options *o = &t->options_;
    const size_t size = (size_t)o->species * (size_t)t->band_->nodes;
    LAM_COPY(t->u_, u, size);
    for (int stage = 0; stage < 2; stage++) {
        const double now = time + stage * CPGRID_GAMMA_ * o->step;
        LAM_CLEAR(t->rate_, size);
        if (o->reaction)
            o->reaction(t->band_, now, t->u_, t->rate_, o->data);
        if (o->velocity)
            o->velocity(t->band_, now, t->velocity_, o->data);
        for (int s = 0; o->velocity && s < o->species; s++)
            LAM_TRY(cpgrid_advect_(t, s));
        for (int s = 0; s < o->species; s++)
            LAM_TRY(cpgrid_take_stage_(t, s, stage));
    }
    LAM_COPY(u, t->u_, size);
    return lam_ok();
}

#endif

/* ==== eigenpairs.h ==== */
/**
# The least eigenvalues of a sparse pencil

Solves $Ax = \lambda Bx$ for the eigenvalues just above a shift $\sigma$. They are the largest
eigenvalues $\theta = 1/(\lambda - \sigma)$ of $T = (A - \sigma B)^{-1}B$, which the direct solver
applies. $A$ need not be symmetric, nor $B$ regular, but the wanted eigenvalues must be real.

One vector's Krylov space holds only one eigenvector of each eigenvalue. So we start from a block of
more vectors than are wanted, which finds each as often as its multiplicity, and restart from the
best Schur vectors: a block form of Arnoldi's method.
*/
#ifndef LAMELLA_EIGENPAIRS_H
#define LAMELLA_EIGENPAIRS_H

#define EIGENPAIRS_MAX_COUNT 500

typedef struct {
    int count;
    double shift;     /* below every eigenvalue, by about the gap between the first two */
    double tolerance; /* on each residual of T, relative to its θ */
    int max_restarts;
} eigenpairs_options;

/** Options for the `count` least eigenvalues, all of which lie above `shift`. */
static inline eigenpairs_options eigenpairs_defaults(int count, double shift)
{
    eigenpairs_options options = LAM_ZERO;
    options.count = count;
    options.shift = shift;
    options.tolerance = 1e-7;
    options.max_restarts = 100;
    return options;
}

/** Dense matrices are stored by columns. */
typedef struct {
    int n, block, size; /* the unknowns, and the vectors in a block and in the basis */
    const sparse_matrix *b;
    sparse_matrix shifted;
    frontal_lu lu;
    double *v, *w, *spare; /* the basis V, W = TV, and one block more */
    double *h, *z;         /* VᵀW = Z H Zᵀ, with H in Schur's form */
    double *real, *imaginary;
} eigenpairs_space_;

static inline double *eigenpairs_column_(double *matrix, int rows, int column)
{
    return matrix + (size_t)rows * (size_t)column;
}

/**
## The basis

Makes the block at column `from` orthonormal, and orthogonal to the columns before it. Near
convergence little of it is new, and the second pass removes what rounding left of the old.
*/
static inline lam_status eigenpairs_orthogonalise_(eigenpairs_space_ *s, int from)
{
    const int n = s->n, p = s->block;
    double *x = eigenpairs_column_(s->v, n, from);
    /* Noise at the level of rounding keeps a block of too low a rank from falling exactly into V. */
    lam_random random = {(uint64_t)from};
    for (int k = 0; k < p && from > 0; k++) {
        double *column = eigenpairs_column_(x, n, k);
        const double noise = 1e-14 * cblas_dnrm2(n, column, 1) / sqrt(n);
        for (int i = 0; i < n; i++)
            column[i] += lam_random_real(&random, -noise, noise);
    }
    for (int pass = 0; pass < (from > 0 ? 2 : 1); pass++) {
        if (from > 0) {
            /* X ← X − V (VᵀX). */
            cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, from, p, n, 1, s->v, n, x, n, 0,
                        s->h, from);
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, p, from, -1, s->v, n, s->h,
                        from, 1, x, n);
        }
        /* X ← Q, where X = QR. */
        if (LAPACKE_dgeqrf(LAPACK_COL_MAJOR, n, p, x, n, s->real) != 0 ||
            LAPACKE_dorgqr(LAPACK_COL_MAJOR, n, p, p, x, n, s->real) != 0)
            return LAM_FAIL(LAM_BREAKDOWN, "the eigenvectors' basis cannot be made orthogonal");
    }
    return lam_ok();
}

/** $W = TV$ for the block at column `from`. */
static inline lam_status eigenpairs_apply_(eigenpairs_space_ *s, int from)
{
    for (int k = from; k < from + s->block; k++) {
        double *w = eigenpairs_column_(s->w, s->n, k);
        sparse_multiply(s->b, eigenpairs_column_(s->v, s->n, k), w);
        LAM_TRY(frontal_apply(&s->lu, w, w));
    }
    return lam_ok();
}

/**
## The best vectors in it

$|\theta_k|$. A complex pair has a 2×2 block in $H$, with its real part twice on the diagonal.
*/
static inline double eigenpairs_size_(const eigenpairs_space_ *s, int k)
{
    return fabs(s->h[k * s->size + k]);
}

/** Rayleigh and Ritz's step: the first block of $V$ and $W$ becomes the leading Schur vectors. */
static inline lam_status eigenpairs_extract_(eigenpairs_space_ *s)
{
    const int n = s->n, m = s->size;
    lapack_int unused = 0;
    /* H = VᵀW, and then its Schur form. */
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, m, n, 1, s->v, n, s->w, n, 0, s->h, m);
    lapack_int info = LAPACKE_dgees(LAPACK_COL_MAJOR, 'V', 'N', NULL, m, s->h, m, &unused, s->real,
                                    s->imaginary, s->z, m);
    /* A selection sort by falling |θ|. LAPACK declines, by 1, to swap two that are all but equal. */
    for (int k = 0; k < s->block && info == 0; k++) {
        int best = k;
        for (int l = k + 1; l < m; l++)
            best = eigenpairs_size_(s, l) > eigenpairs_size_(s, best) ? l : best;
        lapack_int from = best + 1, to = k + 1;
        if (best > k)
            info = lam_min(0, (int)LAPACKE_dtrexc_work(LAPACK_COL_MAJOR, 'V', m, s->h, m, s->z, m,
                                                       &from, &to, s->real));
    }
    if (info != 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the projected eigenproblem has no Schur form");
    for (int k = 0; k < 2; k++) {
        /* V ← VZ, and W ← WZ. */
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, s->block, m, 1, k ? s->w : s->v,
                    n, s->z, m, 0, s->spare, n);
        LAM_COPY(k ? s->w : s->v, s->spare, (size_t)n * (size_t)s->block);
    }
    return lam_ok();
}

/** Is $|Tv_k - Vh_k|$ within the tolerance of $|\theta_k|$, for each wanted $k$? */
static inline bool eigenpairs_converged_(eigenpairs_space_ *s, const eigenpairs_options *o)
{
    for (int k = 0; k < o->count; k++) {
        LAM_COPY(s->spare, eigenpairs_column_(s->w, s->n, k), s->n);
        cblas_dgemv(CblasColMajor, CblasNoTrans, s->n, lam_min(k + 2, s->block), -1, s->v, s->n,
                    eigenpairs_column_(s->h, s->size, k), 1, 1, s->spare, 1);
        /* Rounding leaves a residual in proportion to the largest θ. */
        const double noise = 1e-12 * eigenpairs_size_(s, 0);
        if (!(cblas_dnrm2(s->n, s->spare, 1) <= o->tolerance * eigenpairs_size_(s, k) + noise))
            return false;
    }
    return true;
}

/**
## From Schur vectors to eigenvectors

Is $A$ symmetric, but for rounding?
*/
static inline bool eigenpairs_is_symmetric_(const sparse_matrix *a)
{
    for (int i = 0; i < a->rows; i++) {
        const double noise = 1e-12 * fabs(sparse_get(a, i, i));
        for (int e = a->start[i]; e < a->start[i + 1]; e++)
            if (fabs(a->value[e] - sparse_get(a, a->column[e], i)) > noise)
                return false;
    }
    return true;
}

/**
Back substitution in $H$ gives each eigenvector. Among eigenvalues that are equal to within `blur`
it would divide by nothing, and Gram and Schmidt's process in the product $x^TBy$ takes its place.
For a symmetric pencil that process serves throughout.
*/
static inline void eigenpairs_vectors_(eigenpairs_space_ *s, int count, double blur, double *vector)
{
    const int n = s->n, m = s->size;
    for (int k = 0; k < count; k++) {
        const double theta = s->h[k * m + k];
        double *y = s->real, *x = eigenpairs_column_(vector, n, k);
        int equal = k;
        while (equal > 0 && fabs(s->h[(equal - 1) * (m + 1)] - theta) <= blur * theta)
            equal--;
        y[k] = 1;
        /* Row i of (H − θ) y = 0, and then x = Vy. */
        for (int i = k - 1; i >= 0; i--)
            y[i] = i >= equal ? 0
                              : cblas_ddot(k - i, eigenpairs_column_(s->h, m, i + 1) + i, m,
                                           y + i + 1, 1) /
                                    (theta - s->h[i * m + i]);
        cblas_dgemv(CblasColMajor, CblasNoTrans, n, k + 1, 1, s->v, n, y, 1, 0, x, 1);
        /* x ← x − (xᵀB x_l) x_l for the equal ones before it, and x ← x / √(xᵀBx). */
        sparse_multiply(s->b, x, s->spare);
        for (int l = equal; l < k; l++) {
            const double *other = eigenpairs_column_(vector, n, l);
            cblas_daxpy(n, -cblas_ddot(n, other, 1, s->spare, 1), other, 1, x, 1);
        }
        sparse_multiply(s->b, x, s->spare);
        cblas_dscal(n, 1 / sqrt(cblas_ddot(n, x, 1, s->spare, 1)), x, 1);
    }
}

/** Refuses a $\theta$ that stands for no real eigenvalue above the shift. */
static inline lam_status eigenpairs_check_values_(const eigenpairs_space_ *s,
                                                  const eigenpairs_options *o)
{
    const int m = s->size;
    const double nearly_real = 1e-3; /* a discretisation may split a double one into such a pair */
    for (int k = 0; k < o->count; k++) {
        const double theta = s->h[k * m + k];
        const double product = k + 1 < m ? s->h[k * m + k + 1] * s->h[(k + 1) * m + k] : 0;
        if (!(fabs(theta) > 1e-10 * eigenpairs_size_(s, 0)))
            return LAM_FAIL(LAM_INVALID,
                            "only %d eigenvalues are finite, or the shift is too near the first",
                            k);
        if (!(sqrt(fabs(product)) <= nearly_real * fabs(theta)))
            return LAM_FAIL(LAM_INVALID, "eigenvalue %d is not real", k + 1);
        if (theta < 0)
            return LAM_FAIL(LAM_INVALID, "the eigenvalue %g lies below the shift %g",
                            o->shift + 1 / theta, o->shift);
    }
    return lam_ok();
}

/**
## The iteration
*/
static inline lam_status eigenpairs_iterate_(eigenpairs_space_ *s, const eigenpairs_options *o,
                                             lam_pool *scratch)
{
    const int n = s->n, blocks = 4, wanted = o->count + lam_max(8, o->count / 2);
    /* A small problem is taken whole. */
    s->block = blocks * wanted < n ? wanted : n;
    s->size = lam_min(blocks * wanted, n);
    const size_t m = (size_t)s->size, tall = (size_t)n * (size_t)s->block;
    s->v = LAM_NEW(scratch, double, (size_t)n *m);
    s->w = LAM_NEW(scratch, double, (size_t)n *m);
    s->spare = LAM_NEW(scratch, double, tall);
    s->h = LAM_ZEROS(scratch, double, 2 * m * m + 2 * m);
    if (!s->v || !s->w || !s->spare || !s->h)
        return lam_no_memory();
    s->z = s->h + m * m, s->real = s->z + m * m, s->imaginary = s->real + m;
    lam_random random = {1};
    for (size_t k = 0; k < tall; k++)
        s->v[k] = lam_random_real(&random, -1, 1);
    LAM_TRY(eigenpairs_orthogonalise_(s, 0));
    LAM_TRY(eigenpairs_apply_(s, 0));
    for (int restart = 0; restart <= o->max_restarts; restart++) {
        /* Each block is T times the last. */
        for (int from = s->block; from < s->size; from += s->block) {
            LAM_COPY(eigenpairs_column_(s->v, n, from),
                     eigenpairs_column_(s->w, n, from - s->block), tall);
            LAM_TRY(eigenpairs_orthogonalise_(s, from));
            LAM_TRY(eigenpairs_apply_(s, from));
        }
        LAM_TRY(eigenpairs_extract_(s));
        if (eigenpairs_converged_(s, o))
            return eigenpairs_check_values_(s, o);
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "the eigenvalues have not converged in %d restarts",
                    o->max_restarts);
}

/**
Sets `value` to the least `count` eigenvalues, in rising order and each as often as its
multiplicity. $B$ is symmetric and positive semidefinite. Unless `vector` is `NULL` it receives the
eigenvectors one after another, with $x^TBx = 1$. Those of one eigenvalue are orthogonal in that
product, and all are if $A$ is symmetric.
*/
static inline lam_status eigenpairs_solve(const sparse_matrix *a, const sparse_matrix *b,
                                          const eigenpairs_options *options, double *value,
                                          double *vector)
{
    LAM_TRY(sparse_validate_square(a));
    LAM_TRY(sparse_validate_square(b));
    const int most = lam_min(a->rows, EIGENPAIRS_MAX_COUNT);
    if (options->count < 1 || options->count > most)
        return LAM_FAIL(options->count < 1 ? LAM_INVALID : LAM_TOO_LARGE,
                        "%d eigenvalues are asked for, but the limit is 1 to %d", options->count,
                        most);
    if (!isfinite(options->shift) || !(options->tolerance > 0))
        return LAM_FAIL(LAM_INVALID, "the shift must be finite, and the tolerance positive");
    eigenpairs_space_ s = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    s.n = a->rows, s.b = b;
    lam_status status = sparse_sum(1, a, -options->shift, b, &s.shifted);
    if (!status.code)
        status = frontal_analyse(&s.shifted, NULL, &s.lu);
    if (!status.code)
        status = frontal_factor(&s.lu, &s.shifted);
    if (!status.code)
        status = eigenpairs_iterate_(&s, options, &scratch);
    /* Sorting moves each θ by rounding, which must not disorder equal ones. */
    for (int k = 0; !status.code && k < options->count; k++)
        value[k] = fmax(k ? value[k - 1] : -DBL_MAX, options->shift + 1 / eigenpairs_size_(&s, k));
    if (!status.code && vector)
        eigenpairs_vectors_(&s, options->count,
                            eigenpairs_is_symmetric_(a) ? INFINITY : 100 * options->tolerance,
                            vector);
    frontal_free(&s.lu);
    sparse_free(&s.shifted);
    return lam_finish(&scratch, status);
}

#endif

/* ==== cpgrid_spectrum.h ==== */
/**
# Eigenpairs of a surface

On a band, $-\Delta_s u = \lambda u$ is the pencil $Au = \lambda Bu$, where $B$ is 1 on the rows that
state the equation and 0 on the others.

The pencil also has waves *across* the band, with $\lambda$ near $1/4h^2$ and above. They belong to
no surface, and are told by not being constant along normals. Asking for so many eigenvalues that one
of these is among them is an error.
*/
#ifndef LAMELLA_CPGRID_SPECTRUM_H
#define LAMELLA_CPGRID_SPECTRUM_H

typedef struct {
    sparse_matrix a, b, extension;
    double *value, *mode, *weight, *work;
} cpgrid_pencil_;

/** Checks that mode `k` is one of the surface, and scales it so that $\int u^2\,dA = 1$. */
static inline lam_status cpgrid_finish_mode_(const cpgrid_band *band, cpgrid_pencil_ *p, int k)
{
    const double most_variation = 0.3; /* a wave across the band has about 1 */
    double *u = p->mode + (size_t)k * (size_t)band->nodes, square = 0, variation = 0;
    sparse_multiply(&p->extension, u, p->work);
    for (int node = 0; node < band->nodes; node++) {
        square += p->weight[node] * u[node] * u[node];
        variation += cpgrid_has_equation(band, node) ? pow(u[node] - p->work[node], 2) : 0;
    }
    if (!(sqrt(variation) < most_variation && square > 0))
        return LAM_FAIL(LAM_INVALID,
                        "the grid resolves only %d eigenvalues; use more cells, or ask for fewer",
                        k);
    cblas_dscal(band->nodes, 1 / sqrt(square), u, 1);
    return lam_ok();
}

static inline lam_status cpgrid_solve_pencil_(const cpgrid_band *band, int count, cpgrid_pencil_ *p,
                                              lam_pool *scratch)
{
    const int n = band->nodes, kept = lam_max(0, lam_min(count, EIGENPAIRS_MAX_COUNT));
    p->value = LAM_ZEROS(scratch, double, kept);
    p->mode = LAM_NEW(scratch, double, (size_t)kept *(size_t)n);
    p->weight = LAM_ZEROS(scratch, double, n);
    p->work = LAM_ZEROS(scratch, double, n);
    if (!p->value || !p->mode || !p->weight || !p->work)
        return lam_no_memory();
    LAM_TRY(cpgrid_weights(band, p->weight));
    for (int node = 0; node < n; node++)
        p->work[node] = cpgrid_has_equation(band, node);
    LAM_TRY(sparse_diagonal(n, p->work, &p->b));
    LAM_TRY(cpgrid_matrix(band, NULL, &p->a));
    const eigenpairs_options options = eigenpairs_defaults(count, -cpgrid_slowest_rate_(band));
    const lam_status status = eigenpairs_solve(&p->a, &p->b, &options, p->value, p->mode);
    if (status.code == LAM_INVALID && count > 0)
        return LAM_FAIL(LAM_INVALID, "the grid is too coarse (%.150s); use more cells",
                        status.message);
    LAM_TRY(status);
    LAM_TRY(cpgrid_extension(band, band->options.degree, &p->extension));
    for (int k = 0; k < count; k++)
        LAM_TRY(cpgrid_finish_mode_(band, p, k));
    return lam_ok();
}

/**
The least `count` eigenvalues of $-\Delta_s$, rising, each as often as its multiplicity. Unless `mode`
is `NULL` it receives a field for each, with $\int u^2\,dA = 1$. The relative error of an eigenvalue
is about $\lambda h^2/12$. The axisymmetric form has only the axisymmetric modes.
*/
static inline lam_status cpgrid_eigenpairs(const cpgrid_band *band, int count, double *value,
                                           double *mode)
{
    cpgrid_pencil_ p = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    const lam_status status = cpgrid_solve_pencil_(band, count, &p, &scratch);
    if (!status.code)
        LAM_COPY(value, p.value, count);
    if (!status.code && mode)
        LAM_COPY(mode, p.mode, (size_t)count * (size_t)band->nodes);
    sparse_free(&p.extension);
    sparse_free(&p.b);
    sparse_free(&p.a);
    return lam_finish(&scratch, status);
}

#endif

/* ==== textio.h ==== */
/**
# Reading and writing text

What all the kit's file formats share. A reader accepts UTF-8 or UTF-16, with or without a
byte-order mark, and any style of line ending; its errors name the file and the line. A writer
works aside and renames at the end, so a file is either whole or not there. Numbers use a decimal
point whatever the locale.
*/
#ifndef LAMELLA_TEXTIO_H
#define LAMELLA_TEXTIO_H

#include <errno.h>

/** Files are read whole, and refused past this size. */
#define TEXTIO_MAX_BYTES 2000000000

/**
## Words

A stretch of text that need not end in a zero.
*/
typedef struct {
    const char *begin, *end;
} textio_span;

/** The span of a string, without its final zero. It borrows the string. */
static inline textio_span textio_whole(const char *string)
{
    textio_span span = {string, string + strlen(string)};
    return span;
}

/** True if the span has no characters. One of blanks is not empty until it is trimmed. */
static inline bool textio_is_empty(textio_span span)
{
    return span.begin == span.end;
}

/** How much of a span to quote in a message, for `%.*s`. */
static inline int textio_shown(textio_span span)
{
    return span.end - span.begin < 40 ? (int)(span.end - span.begin) : 40;
}

/** Is the span this lower-case word, in any case? */
static inline bool textio_is(textio_span span, const char *word)
{
    for (; span.begin < span.end && *word; span.begin++, word++)
        if ((*span.begin >= 'A' && *span.begin <= 'Z' ? *span.begin + 32 : *span.begin) != *word)
            return false;
    return textio_is_empty(span) && !*word;
}

static inline bool textio_is_blank_(char c)
{
    return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

/** The span without the spaces, tabs, form feeds and vertical tabs at either end. */
static inline textio_span textio_trim(textio_span span)
{
    while (span.begin < span.end && textio_is_blank_(*span.begin))
        span.begin++;
    while (span.begin < span.end && textio_is_blank_(span.end[-1]))
        span.end--;
    return span;
}

/** Takes the next word off the front of `rest`. The word is empty if there is none. */
static inline textio_span textio_take_word(textio_span *rest)
{
    while (rest->begin < rest->end && textio_is_blank_(*rest->begin))
        rest->begin++;
    textio_span word = {rest->begin, rest->begin};
    while (word.end < rest->end && !textio_is_blank_(*word.end))
        word.end++;
    rest->begin = word.end;
    return word;
}

/** Takes `*field` off the front of `rest`, up to a separator. Is there another field after it? */
static inline bool textio_take_field(textio_span *rest, char separator, textio_span *field)
{
    const char *found =
        (const char *)memchr(rest->begin, separator, (size_t)(rest->end - rest->begin));
    field->begin = rest->begin;
    field->end = found ? found : rest->end;
    rest->begin = found ? found + 1 : rest->end;
    return found != NULL;
}

/**
## Numbers

Reads the whole span as an integer of at most 18 digits, with or without a sign.
*/
static inline bool textio_to_integer(textio_span span, long long *result)
{
    const char *c = span.begin;
    bool negative = c < span.end && *c == '-';
    c += c < span.end && (*c == '-' || *c == '+');
    if (c == span.end || span.end - c > 18)
        return false;
    long long value = 0;
    for (; c < span.end; c++) {
        if (*c < '0' || *c > '9')
            return false;
        value = 10 * value + (*c - '0');
    }
    *result = negative ? -value : value;
    return true;
}

/**
The number `digits` × $10^e$. If both factors are exact in a double, one operation rounds it
correctly. Otherwise `strtod` does, on a spelling that has no decimal point for a locale to mistake.
*/
static inline double textio_compose_(char *digits, int count, long long e)
{
    static const double power[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (count > 15 || (count > 0 && llabs(e) > 22)) {
        snprintf(digits + count, 24, "e%lld", e);
        return strtod(digits, NULL);
    }
    long long whole = 0;
    for (int k = 0; k < count; k++)
        whole = 10 * whole + (digits[k] - '0');
    return count == 0 ? 0 : e < 0 ? (double)whole / power[-e] : (double)whole * power[e];
}

/** Reads the whole span as a finite decimal number. Fortran's exponent letter `D` is accepted. */
static inline bool textio_to_real(textio_span span, double *result)
{
    enum {
        MOST_DIGITS = 64
    };
    char digits[MOST_DIGITS + 24];
    const char *c = span.begin;
    bool negative = c < span.end && *c == '-', after_point = false, any = false;
    c += c < span.end && (*c == '-' || *c == '+');
    int count = 0;
    long long shift = 0, exponent = 0;
    /* Gather the significant digits, so that the number is digits × 10^(exponent + shift). */
    for (; c < span.end && ((*c >= '0' && *c <= '9') || (*c == '.' && !after_point)); c++) {
        if (*c == '.') {
            after_point = true;
            continue;
        }
        any = true;
        shift += (count == MOST_DIGITS) - after_point;
        if (count < MOST_DIGITS && (count > 0 || *c != '0'))
            digits[count++] = *c;
    }
    if (c < span.end) {
        textio_span rest = {c + 1, span.end};
        if (!(*c == 'e' || *c == 'E' || *c == 'd' || *c == 'D') ||
            !textio_to_integer(rest, &exponent))
            return false;
    }
    double value = textio_compose_(digits, count, exponent + shift);
    if (!any || !isfinite(value))
        return false;
    *result = negative ? -value : value;
    return true;
}

typedef struct {
    char text[40];
} textio_number;

/** A number to so many significant digits, as by `%g`. Seventeen read back exactly. */
static inline textio_number textio_from_real(double value, int digits)
{
    textio_number number;
    snprintf(number.text, sizeof number.text, "%.*g", lam_min(digits, 17), value);
    /* The locale's decimal mark, which may take several bytes, becomes a point. */
    char *point = number.text + strspn(number.text, "-0123456789");
    size_t width = strcspn(point, "0123456789");
    if (isfinite(value) && *point && *point != 'e') {
        *point = '.';
        memmove(point + 1, point + width, strlen(point + width) + 1);
    }
    return number;
}

/**
## Reading

`textio_open` reads and decodes a file. Each `textio_next_line` then sets `line`, from which the other
functions take words. A binary format can use `textio_load` and look at `rest` before decoding.
*/
typedef struct {
    textio_span line, rest;
    long line_number;
    char name[100]; /* the end of the path, for messages */
    lam_pool memory_;
} textio_reader;

/** Frees the file's text, and with it every span that was taken from the reader. */
static inline void textio_close(textio_reader *reader)
{
    lam_pool_free(&reader->memory_);
    LAM_CLEAR(reader, 1);
}

/** Keeps the end of a long path, so that a message still has room for its cause. */
static inline void textio_abbreviate_(const char *path, char *name, size_t room)
{
    size_t length = strlen(path), cut = length < room ? 0 : length - (room - 4);
    memcpy(name, "...", 4);
    memcpy(name + (cut ? 3 : 0), path + cut, length - cut + 1);
}

/** Puts the file and the line before the message of a failure. */
static inline lam_status textio_locate(const textio_reader *reader, lam_status status)
{
    if (!status.code)
        return status;
    if (reader->line_number == 0)
        return LAM_FAIL(status.code, "%s: %s", reader->name, status.message);
    return LAM_FAIL(status.code, "%s:%ld: %s", reader->name, reader->line_number, status.message);
}

/** Puts the name of a file before the message of a failure. */
static inline lam_status textio_in_file(const char *path, lam_status status)
{
    textio_reader named = LAM_ZERO;
    textio_abbreviate_(path, named.name, 60);
    return textio_locate(&named, status);
}

/** `TEXTIO_FAIL(reader, format, ...)` says what is wrong with the current line. */
#define TEXTIO_FAIL(reader, ...) textio_locate(reader, LAM_FAIL(LAM_INVALID, __VA_ARGS__))

static inline lam_status textio_read_all_(FILE *file, textio_reader *reader)
{
    const size_t chunk = 65536;
    char *bytes = NULL;
    size_t size = 0, capacity = 0;
    bool measured = false;
    /* After the first chunk, ask for the file's length, so that one more allocation will do. */
    for (size_t wanted = chunk; !feof(file) && wanted <= TEXTIO_MAX_BYTES + chunk;) {
        LAM_RESERVE(&reader->memory_, char, bytes, capacity, wanted);
        size += fread(bytes + size, 1, capacity - size, file);
        if (ferror(file))
            return LAM_FAIL(LAM_FILE, "cannot read: %s", strerror(errno));
        wanted = size + chunk;
        if (!measured && !feof(file) && fseek(file, 0, SEEK_END) == 0) { /* a pipe has no end */
            long length = ftell(file);
            wanted = length > (long)size ? (size_t)length + chunk : wanted;
            if (fseek(file, (long)size, SEEK_SET) != 0)
                return LAM_FAIL(LAM_FILE, "cannot read: %s", strerror(errno));
        }
        measured = true;
    }
    if (!feof(file) || !bytes || size > TEXTIO_MAX_BYTES)
        return LAM_FAIL(LAM_TOO_LARGE, "the file is past the limit of %d bytes", TEXTIO_MAX_BYTES);
    reader->line.begin = reader->line.end = reader->rest.begin = bytes;
    reader->rest.end = bytes + size;
    return lam_ok();
}

/** Reads a file's bytes into `rest`. */
static inline lam_status textio_load(const char *path, textio_reader *result)
{
    textio_reader reader = LAM_ZERO;
    textio_abbreviate_(path, reader.name, sizeof reader.name);
    FILE *file = fopen(path, "rb");
    if (!file)
        return LAM_FAIL(LAM_FILE, "%s: cannot open: %s", reader.name, strerror(errno));
    lam_status status = textio_read_all_(file, &reader);
    fclose(file);
    if (status.code)
        return lam_finish(&reader.memory_, textio_locate(&reader, status));
    *result = reader;
    return lam_ok();
}

/**
Drops a byte-order mark, and narrows UTF-16 in place. The formats spell all that matters in ASCII,
so any other UTF-16 character becomes `?`.
*/
static inline lam_status textio_decode_(textio_reader *reader)
{
    unsigned char *b = (unsigned char *)reader->rest.begin;
    size_t size = (size_t)(reader->rest.end - reader->rest.begin);
    bool marked = size >= 2 && b[0] >= 0xfe && b[0] + b[1] == 0xfe + 0xff;
    /* UTF-16 without a mark shows itself by a zero in every other byte. */
    if (size >= 3 && b[0] == 0xef && b[1] == 0xbb && b[2] == 0xbf) {
        reader->rest.begin += 3;
    } else if (marked || (size >= 4 && !b[0] != !b[1] && !b[2] == !b[0] && !b[3] == !b[1])) {
        size_t low = b[0] == 0xfe || b[0] == 0, count = 0;
        if (size % 2)
            return TEXTIO_FAIL(reader, "the UTF-16 text is cut off within a character");
        for (size_t k = marked ? 2 : 0; k < size; k += 2)
            b[count++] = b[k + 1 - low] == 0 && b[k + low] < 0x80 ? b[k + low] : '?';
        reader->rest.end = reader->rest.begin + count;
    }
    while (!textio_is_empty(reader->rest) && reader->rest.end[-1] == '\x1a') /* DOS's end of file */
        reader->rest.end--;
    if (memchr(reader->rest.begin, 0, (size_t)(reader->rest.end - reader->rest.begin)))
        return TEXTIO_FAIL(reader, "this is not a text file; is it binary or compressed?");
    return lam_ok();
}

/** Reads a whole text file and decodes it, or refuses a binary one. End with `textio_close`. */
static inline lam_status textio_open(const char *path, textio_reader *result)
{
    textio_reader reader = LAM_ZERO;
    LAM_TRY(textio_load(path, &reader));
    lam_status status = textio_decode_(&reader);
    if (status.code)
        return lam_finish(&reader.memory_, status);
    *result = reader;
    return lam_ok();
}

/** Moves to the next line, blank or not. False at the end of the file. */
static inline bool textio_next_line(textio_reader *reader)
{
    const char *c = reader->rest.begin, *end = reader->rest.end;
    reader->line.begin = reader->line.end = c;
    if (c == end)
        return false;
    while (c < end && *c != '\n' && *c != '\r')
        c++;
    reader->line.end = c;
    c += c < end && *c == '\r';
    c += c < end && *c == '\n';
    reader->rest.begin = c;
    reader->line_number++;
    return true;
}

/** Moves to the next line that has something before any `comment` mark, and drops the comment. */
static inline bool textio_next_content(textio_reader *reader, char comment)
{
    while (textio_next_line(reader)) {
        textio_span whole = reader->line, content;
        textio_take_field(&whole, comment, &content);
        reader->line = textio_trim(content);
        if (!textio_is_empty(reader->line))
            return true;
    }
    return false;
}

static inline lam_status textio_expected_(const textio_reader *reader, const char *what,
                                          const char *kind, textio_span word)
{
    if (textio_is_empty(word))
        return TEXTIO_FAIL(reader, "%s is missing", what);
    return TEXTIO_FAIL(reader, "%s is '%.*s', which is not %s", what, textio_shown(word),
                       word.begin, kind);
}

/** Takes a number from the line. `what` names it in a message, as in "the value". */
static inline lam_status textio_read_real(textio_reader *reader, const char *what, double *result)
{
    textio_span word = textio_take_word(&reader->line);
    if (!textio_to_real(word, result))
        return textio_expected_(reader, what, "a finite number", word);
    return lam_ok();
}

/** Takes a whole number from the line, and fails unless it is from `low` to `high`, inclusive. */
static inline lam_status textio_read_integer(textio_reader *reader, const char *what, long long low,
                                             long long high, long long *result)
{
    textio_span word = textio_take_word(&reader->line);
    if (!textio_to_integer(word, result))
        return textio_expected_(reader, what, "a whole number of at most 18 digits", word);
    if (*result < low || *result > high)
        return TEXTIO_FAIL(reader, "%s is %lld, but must be from %lld to %lld", what, *result, low,
                           high);
    return lam_ok();
}

/** Fails if words remain on the line. */
static inline lam_status textio_expect_end(textio_reader *reader)
{
    textio_span word = textio_take_word(&reader->line);
    if (!textio_is_empty(word))
        return TEXTIO_FAIL(reader, "unexpected '%.*s' at the end of the line", textio_shown(word),
                           word.begin);
    return lam_ok();
}

/**
## Writing

Print to `file` between `textio_create` and `textio_commit`.
*/
typedef struct {
    FILE *file;
    const char *path_;
    char *aside_; /* NULL for a device or a pipe, which is written directly */
    lam_pool memory_;
} textio_writer;

/** Does the path name one of the program's own streams? */
static inline bool textio_is_stream_(const char *path)
{
    return !strncmp(path, "/dev/std", 8) || !strncmp(path, "/dev/fd/", 8);
}

/**
A device or a pipe must be written as it is, since a rename would replace it. This opens one, or else
gives `NULL`. ISO C cannot ask what a path is, but `PATH/.` opens only for a folder, and only a
plain file can be sought in. `probe` has room for that path.
*/
static inline FILE *textio_open_device_(const char *path, char *probe, size_t room, bool *is_folder)
{
    snprintf(probe, room, "%s/.", path);
    FILE *file = fopen(probe, "rb");
    *is_folder = file != NULL;
    if (!file && errno != ENOENT) { /* something is there; appending nothing does it no harm */
        file = fopen(path, "ab");
        if (file && (fseek(file, 1, SEEK_SET) != 0 || ftell(file) != 1))
            return file;
    }
    if (file)
        fclose(file);
    return NULL;
}

static inline lam_status textio_cannot_write_(const char *path)
{
    char name[100];
    const char *cause = strerror(errno);
    textio_abbreviate_(path, name, sizeof name);
    return LAM_FAIL(LAM_FILE, "%s: cannot write: %s", name, cause);
}

/** Starts a file. `path` must last until the commit. */
static inline lam_status textio_create(const char *path, textio_writer *result)
{
    const int most_leftovers = 1000;
    textio_writer writer = LAM_ZERO;
    const size_t room = strlen(path) + 20;
    char *aside = LAM_NEW(&writer.memory_, char, room);
    bool is_folder = false;
    if (!aside)
        return lam_no_memory();
    writer.path_ = path;
    if (!textio_is_stream_(path))
        writer.file = textio_open_device_(path, aside, room, &is_folder);
    if (textio_is_stream_(path) || is_folder) {
        /* A stream may be a log, so we append. A folder fails, in the system's own words. */
        writer.file = fopen(path, "ab");
    } else if (!writer.file) {
        writer.aside_ = aside;
        /* Mode x refuses a name that is taken, so two writers never share a file. */
        for (int k = 0; k < most_leftovers && !writer.file && (k == 0 || errno == EEXIST); k++) {
            snprintf(aside, room, "%s.part%d", path, k);
            writer.file = fopen(aside, "wbx");
        }
    }
    if (!writer.file)
        return lam_finish(&writer.memory_, textio_cannot_write_(path));
    *result = writer;
    return lam_ok();
}

/** Ends a file. It replaces any old one only if `status` is a success and every write was too. */
static inline lam_status textio_commit(textio_writer *writer, lam_status status)
{
    bool failed = ferror(writer->file) != 0;
    failed |= fclose(writer->file) != 0;
    if (!status.code && (failed || (writer->aside_ && rename(writer->aside_, writer->path_) != 0)))
        status = textio_cannot_write_(writer->path_);
    if (status.code && writer->aside_)
        remove(writer->aside_);
    lam_pool_free(&writer->memory_);
    LAM_CLEAR(writer, 1);
    return status;
}

#endif

/* ==== vtkio.h ==== */
/**
# Files for ParaView

Writes points, cells of one kind, and fields on the points, as a legacy VTK unstructured grid in
text. A field's name is reduced to letters, digits and underscores, as the format needs.
*/
#ifndef LAMELLA_VTKIO_H
#define LAMELLA_VTKIO_H

/** The values are VTK's own codes. */
typedef enum {
    VTKIO_POINTS = 0, /* no cells are given: each point is drawn by itself */
    VTKIO_LINES = 3,
    VTKIO_TRIANGLES = 5,
    VTKIO_QUADRILATERALS = 9,
    VTKIO_QUADRATIC_TRIANGLES = 22 /* the corners, then the middles of sides 01, 12 and 20 */
} vtkio_cell;

/** One number or one vector for each point; the other pointer is `NULL`. */
typedef struct {
    const char *name;
    const double *scalar;
    const lam_vector *vector;
} vtkio_field;

typedef struct {
    int points;
    const lam_vector *point;
    vtkio_cell kind;
    int cells;
    const int *corner; /* cell by cell */
    int fields;
    const vtkio_field *field;
} vtkio_data;

static inline lam_status vtkio_write_values_(FILE *file, int count, const vtkio_field *field)
{
    const int digits = 12;
    for (int i = 0; i < count; i++) {
        lam_vector v = field->scalar ? lam_xy(field->scalar[i], 0) : field->vector[i];
        if (!lam_is_finite(v))
            return LAM_FAIL(LAM_INVALID, "%.40s is not finite at point %d", field->name, i);
        for (int axis = 0; axis < (field->scalar ? 1 : 3); axis++)
            fprintf(file, axis ? " %s" : "%s",
                    textio_from_real(lam_component(v, axis), digits).text);
        fputc('\n', file);
    }
    return lam_ok();
}

static inline lam_status vtkio_write_cells_(FILE *file, const vtkio_data *data)
{
    const bool lone = data->kind == VTKIO_POINTS;
    const int cells = lone ? data->points : data->cells;
    const int corners = lone                                 ? 1
                        : data->kind == VTKIO_LINES          ? 2
                        : data->kind == VTKIO_TRIANGLES      ? 3
                        : data->kind == VTKIO_QUADRILATERALS ? 4
                                                             : 6;
    const int *corner = data->corner;
    /* The second number counts the integers that follow: each cell's size, and its corners. */
    fprintf(file, "CELLS %d %lld\n", cells, (long long)cells * (corners + 1));
    for (int c = 0; c < cells; c++) {
        fprintf(file, "%d", corners);
        for (int k = 0; k < corners; k++) {
            int point = lone ? c : *corner++;
            if (point < 0 || point >= data->points)
                return LAM_FAIL(LAM_INVALID, "cell %d uses point %d, of %d", c, point,
                                data->points);
            fprintf(file, " %d", point);
        }
        fputc('\n', file);
    }
    /* A lone point is VTK's cell of type 1, the vertex. */
    fprintf(file, "CELL_TYPES %d\n", cells);
    for (int c = 0; c < cells; c++)
        fprintf(file, "%d\n", lone ? 1 : (int)data->kind);
    return lam_ok();
}

static inline lam_status vtkio_write_all_(FILE *file, const vtkio_data *data)
{
    const vtkio_field position = {"the position", NULL, data->point};
    fprintf(file, "# vtk DataFile Version 3.0\nLamella\nASCII\nDATASET UNSTRUCTURED_GRID\n");
    fprintf(file, "POINTS %d double\n", data->points);
    LAM_TRY(vtkio_write_values_(file, data->points, &position));
    LAM_TRY(vtkio_write_cells_(file, data));
    if (data->fields > 0)
        fprintf(file, "POINT_DATA %d\n", data->points);
    for (const vtkio_field *f = data->field; f && f < data->field + data->fields; f++) {
        if (!f->name || !*f->name || !f->scalar == !f->vector)
            return LAM_FAIL(LAM_INVALID, "a field needs a name, and either scalars or vectors");
        fputs(f->scalar ? "SCALARS " : "VECTORS ", file);
        for (const char *c = f->name; *c; c++) {
            bool letter = (*c | 32) >= 'a' && (*c | 32) <= 'z', digit = *c >= '0' && *c <= '9';
            fputc(letter || digit ? *c : '_', file);
        }
        fputs(f->scalar ? " double 1\nLOOKUP_TABLE default\n" : " double\n", file);
        LAM_TRY(vtkio_write_values_(file, data->points, f));
    }
    return lam_ok();
}

/**
Writes the file whole, or not at all. A value that is not finite, or a bad index, is a failure.
*/
static inline lam_status vtkio_write(const char *path, const vtkio_data *data)
{
    textio_writer writer = LAM_ZERO;
    if (data->points < 0 || data->cells < 0 || data->fields < 0)
        return LAM_FAIL(LAM_INVALID, "a count of points, cells or fields is negative");
    LAM_TRY(textio_create(path, &writer));
    return textio_commit(&writer, vtkio_write_all_(writer.file, data));
}

#endif

/* ==== cpgrid_vtk.h ==== */
/**
# A band, for ParaView
*/
#ifndef LAMELLA_CPGRID_VTK_H
#define LAMELLA_CPGRID_VTK_H

/** Writes the nodes with your fields, and `to_surface`, by which ParaView can warp them onto it. */
static inline lam_status cpgrid_write_vtk(const char *path, const cpgrid_band *band, int fields,
                                          const vtkio_field *field)
{
    if (fields < 0)
        return LAM_FAIL(LAM_INVALID, "the count of fields is negative");
    lam_pool scratch = LAM_ZERO;
    lam_vector *x = LAM_NEW(&scratch, lam_vector, band->nodes);
    lam_vector *to_surface = LAM_NEW(&scratch, lam_vector, band->nodes);
    vtkio_field *all = LAM_ZEROS(&scratch, vtkio_field, (size_t)fields + 1);
    if (!x || !to_surface || !all)
        return lam_finish(&scratch, lam_no_memory());
    for (int node = 0; node < band->nodes; node++) {
        x[node] = cpgrid_position(band, node);
        to_surface[node] = lam_subtract(band->closest[node].point, x[node]);
    }
    for (int k = 0; k < fields; k++)
        all[k] = field[k];
    all[fields].name = "to_surface";
    all[fields].vector = to_surface;
    const vtkio_data data = {band->nodes, x, VTKIO_POINTS, 0, NULL, fields + 1, all};
    return lam_finish(&scratch, vtkio_write(path, &data));
}

#endif

/* ==== kdtree.h ==== */
/**
# Nearest neighbours

A k-d tree on a cloud of points. It needs no pointers: the median of a range of the array is that
range's root, and the two halves are its subtrees. Each root keeps the box round its range, which
prunes far better than a splitting plane when the points lie on a surface.
*/
#ifndef LAMELLA_KDTREE_H
#define LAMELLA_KDTREE_H

typedef struct {
    lam_vector point, low, high;
    int index;
} kdtree_node_;

typedef struct {
    int size;
    kdtree_node_ *node_;
} kdtree_cloud;

/** Widens the box from `low` to `high` so that it holds `p`. */
static inline void kdtree_enclose(lam_vector p, lam_vector *low, lam_vector *high)
{
    *low =
        lam_xyz(-lam_larger(-low->x, -p.x), -lam_larger(-low->y, -p.y), -lam_larger(-low->z, -p.z));
    *high = lam_xyz(lam_larger(high->x, p.x), lam_larger(high->y, p.y), lam_larger(high->z, p.z));
}

/** Moves the median along `axis` to the middle, with nothing larger before it (Hoare's select). */
static inline void kdtree_select_(kdtree_node_ *node, int count, int middle, int axis)
{
    for (int left = 0, right = count - 1; left < right;) {
        double pivot = lam_component(node[middle].point, axis);
        int i = left, j = right;
        while (i <= j) {
            while (lam_component(node[i].point, axis) < pivot)
                i++;
            while (lam_component(node[j].point, axis) > pivot)
                j--;
            if (i <= j) {
                kdtree_node_ old = node[i];
                node[i++] = node[j];
                node[j--] = old;
            }
        }
        left = j < middle ? i : left;
        right = middle < i ? j : right;
    }
}

static inline void kdtree_split_(kdtree_node_ *node, int count)
{
    if (count == 0)
        return;
    lam_vector low = node->point, high = low;
    for (int k = 1; k < count; k++)
        kdtree_enclose(node[k].point, &low, &high);
    lam_vector size = lam_subtract(high, low);
    kdtree_select_(node, count, count / 2,
                   size.x >= size.y && size.x >= size.z ? 0
                   : size.y >= size.z                   ? 1
                                                        : 2);
    node[count / 2].low = low;
    node[count / 2].high = high;
    kdtree_split_(node, count / 2);
    kdtree_split_(node + count / 2 + 1, (count - 1) / 2);
}

/** Builds the tree in `pool`, on a copy of the points. */
static inline lam_status kdtree_create(int count, const lam_vector *point, kdtree_cloud *result,
                                       lam_pool *pool)
{
    if (count < 1)
        return LAM_FAIL(LAM_INVALID, "a k-d tree needs at least one point");
    for (int k = 0; k < count; k++)
        if (!lam_is_finite(point[k]))
            return LAM_FAIL(LAM_INVALID, "point %d is not finite", k);
    kdtree_node_ *node = LAM_ZEROS(pool, kdtree_node_, count);
    if (!node)
        return lam_no_memory();
    for (int k = 0; k < count; k++) {
        node[k].point = point[k];
        node[k].index = k;
    }
    kdtree_split_(node, count);
    result->size = count;
    result->node_ = node;
    return lam_ok();
}

/** The squared distance from $x$ to the box round a range. */
static inline double kdtree_gap_(const kdtree_node_ *node, int count, lam_vector x)
{
    if (count == 0)
        return INFINITY;
    lam_vector below = lam_subtract(node[count / 2].low, x),
               above = lam_subtract(x, node[count / 2].high);
    lam_vector gap = lam_xyz(lam_larger(0, lam_larger(below.x, above.x)),
                             lam_larger(0, lam_larger(below.y, above.y)),
                             lam_larger(0, lam_larger(below.z, above.z)));
    return lam_dot(gap, gap);
}

/** Is told of a point and its distance, and returns the radius within which to go on looking. */
typedef double (*kdtree_visitor)(void *data, int index, double distance);

static inline void kdtree_search_(const kdtree_node_ *node, int count, lam_vector x, double *radius,
                                  kdtree_visitor visit, void *data)
{
    const kdtree_node_ *root = node + count / 2, *half[2] = {node, root + 1};
    const int size[2] = {count / 2, (count - 1) / 2};
    lam_vector offset = lam_subtract(x, root->point);
    if (lam_dot(offset, offset) <= *radius * *radius)
        *radius = visit(data, root->index, lam_length(offset));
    const double gap[2] = {kdtree_gap_(half[0], size[0], x), kdtree_gap_(half[1], size[1], x)};
    for (int k = 0, side = gap[1] < gap[0]; k < 2; k++, side = !side)
        if (size[side] > 0 && gap[side] <= *radius * *radius)
            kdtree_search_(half[side], size[side], x, radius, visit, data);
}

/** Calls `visit` for the points within `radius` of $x$. Each call's result is the new radius. */
static inline void kdtree_visit(const kdtree_cloud *cloud, lam_vector x, double radius,
                                kdtree_visitor visit, void *data)
{
    if (cloud->size > 0)
        kdtree_search_(cloud->node_, cloud->size, x, &radius, visit, data);
}

static inline double kdtree_remember_(void *data, int index, double distance)
{
    *(int *)data = index;
    return distance;
}

/** The index of the point nearest to $x$. */
static inline int kdtree_nearest(const kdtree_cloud *cloud, lam_vector x)
{
    int nearest = 0;
    kdtree_visit(cloud, x, INFINITY, kdtree_remember_, &nearest);
    return nearest;
}

#endif

/* ==== predicates.h ==== */
/**
# Exact geometric predicates

Which side of a line is a point on? Is it inside a circle? Each answer is the sign of a determinant,
and when the determinant is nearly zero rounding can give the wrong sign, or signs that no set of
points could have. Mesh algorithms then loop or tear.

So each determinant is first computed plainly, with a bound on its rounding error. Only if that
leaves the sign in doubt is it computed again, exactly, as a sum of doubles that do not overlap
(Shewchuk, 1997). The answer is right for all coordinates whose fourth powers, and whose rounding
errors' fourth powers, neither overflow nor underflow. Only $x$ and $y$ are read.
*/
#ifndef LAMELLA_PREDICATES_H
#define LAMELLA_PREDICATES_H

/**
## Exact sums

The parts rise in size, and none is zero. Each addition makes at most one more, and the larger
determinant has 48 terms of 8 parts each.
*/
typedef struct {
    int count;
    double part[48 * 8];
} predicate_sum_;

static inline void predicate_add_(predicate_sum_ *sum, double x)
{
    int kept = 0;
    for (int k = 0; k < sum->count; k++) {
        /* Knuth's two-sum: x + y is exactly total + lost. */
        double y = sum->part[k], total = x + y, share = total - x;
        double lost = (x - (total - share)) + (y - share);
        if (lost != 0)
            sum->part[kept++] = lost;
        x = total;
    }
    if (x != 0)
        sum->part[kept++] = x;
    sum->count = kept;
}

/** Adds $x$ times `count` factors. `volatile` keeps the compiler from fusing away a rounding. */
static inline void predicate_add_product_(predicate_sum_ *sum, double x, int count,
                                          const double *factor)
{
    if (count == 0) {
        predicate_add_(sum, x);
        return;
    }
    volatile double rounded = x * factor[0];
    predicate_add_product_(sum, rounded, count - 1, factor + 1);
    predicate_add_product_(sum, fma(x, factor[0], -rounded), count - 1, factor + 1);
}

/** Adds $st\,(a \times b + b \times c + c \times a)$. */
static inline void predicate_add_area_(predicate_sum_ *sum, double s, double t, lam_vector a,
                                       lam_vector b, lam_vector c)
{
    const lam_vector p[4] = {a, b, c, a};
    for (int k = 0; k < 3; k++) {
        const double plus[3] = {t, p[k].x, p[k + 1].y}, minus[3] = {t, p[k].y, p[k + 1].x};
        predicate_add_product_(sum, s, 3, plus);
        predicate_add_product_(sum, -s, 3, minus);
    }
}

static inline int predicate_sign_(const predicate_sum_ *sum)
{
    return sum->count == 0 ? 0 : sum->part[sum->count - 1] > 0 ? 1 : -1;
}

/**
## The predicates

+1 if $a$, $b$, $c$ run anticlockwise, −1 if clockwise, and 0 if they are on one line.
*/
static inline int predicate_orientation(lam_vector a, lam_vector b, lam_vector c)
{
    double left = (a.x - c.x) * (b.y - c.y), right = (a.y - c.y) * (b.x - c.x);
    if (fabs(left - right) > 4 * DBL_EPSILON * (fabs(left) + fabs(right)))
        return left > right ? 1 : -1;
    predicate_sum_ sum;
    sum.count = 0;
    predicate_add_area_(&sum, 1, 1, a, b, c);
    return predicate_sign_(&sum);
}

/** +1 if $d$ is inside the circle through the anticlockwise $a$, $b$, $c$; 0 on it; −1 outside. */
static inline int predicate_in_circle(lam_vector a, lam_vector b, lam_vector c, lam_vector d)
{
    const lam_vector p[4] = {a, b, c, d};
    double determinant = 0, size = 0;
    /* The determinant of the rows (x, y, x² + y²), measured from d, and a scale for its error. */
    for (int k = 0; k < 3; k++) {
        lam_vector u = lam_subtract(p[k], d), v = lam_subtract(p[(k + 1) % 3], d);
        lam_vector w = lam_subtract(p[(k + 2) % 3], d);
        double lift = u.x * u.x + u.y * u.y;
        determinant += lift * (v.x * w.y - v.y * w.x);
        size += lift * (fabs(v.x * w.y) + fabs(v.y * w.x));
    }
    if (fabs(determinant) > 12 * DBL_EPSILON * size)
        return determinant > 0 ? 1 : -1;
    /* Differences round, so expand the 4×4 determinant of the rows (x, y, x² + y², 1) instead. */
    predicate_sum_ sum;
    sum.count = 0;
    for (int k = 0; k < 4; k++) {
        const double sign = k % 2 ? -1 : 1;
        const lam_vector u = p[(k + 1) % 4], v = p[(k + 2) % 4], w = p[(k + 3) % 4];
        predicate_add_area_(&sum, sign * p[k].x, p[k].x, u, v, w);
        predicate_add_area_(&sum, sign * p[k].y, p[k].y, u, v, w);
    }
    return predicate_sign_(&sum);
}

#endif

/* ==== curve.h ==== */
/**
# A parametric curve as a shape

You supply $r(t)$, smooth and $2\pi$-periodic, running either way round a curve that does not cross
itself. One that jumps, crosses itself or leaves its plane is refused. Derivatives come from sixth-order differences at the spacing of the samples.

The distance from a point to a curve can have many local minima, so a local search is not enough.
We sample the curve once. For each query, every sample that could neighbour the true closest point,
and that is closer than its own two neighbours, starts a Newton iteration; the best result wins.
*/
#ifndef LAMELLA_CURVE_H
#define LAMELLA_CURVE_H

typedef lam_vector (*curve_function)(double t, void *data);

/** Enough for a dozen lobes, with curvature good to eight digits. */
#define CURVE_DEFAULT_SAMPLES 2048
#define CURVE_MAX_SAMPLES 10000000

typedef struct {
    curve_function position;
    void *data;
    lam_vector *sample;
    kdtree_cloud cloud;
    double step, longest_chord, orientation; /* +1 anticlockwise */
} curve_state_;

/** $r$, $r'$ and $r''$ at $t$. */
static inline void curve_differentiate_(const curve_state_ *c, double t, lam_vector r[3])
{
    static const double first[] = {45.0 / 60, -9.0 / 60, 1.0 / 60};
    static const double second[] = {270.0 / 180, -27.0 / 180, 2.0 / 180};
    r[0] = c->position(t, c->data);
    r[1] = r[2] = lam_xy(0, 0);
    for (int k = 0; k < 3; k++) {
        lam_vector ahead = lam_subtract(c->position(t + (k + 1) * c->step, c->data), r[0]);
        lam_vector behind = lam_subtract(c->position(t - (k + 1) * c->step, c->data), r[0]);
        r[1] = lam_step(r[1], first[k] / c->step, lam_subtract(ahead, behind));
        r[2] = lam_step(r[2], second[k] / (c->step * c->step), lam_add(ahead, behind));
    }
    r[0].z = r[1].z = r[2].z = 0;
}

/** Solves $(r - x) \cdot r' = 0$ within one step of sample `k`, bisecting when Newton strays. */
static inline shape_point curve_descend_(const curve_state_ *c, lam_vector x, int k)
{
    double t = k * c->step, low = t - c->step, high = t + c->step;
    lam_vector r[3];
    for (int step = 0; step < 60; step++) {
        curve_differentiate_(c, t, r);
        lam_vector offset = lam_subtract(r[0], x);
        /* The first and second derivatives of ½|r − x|². The first's sign narrows the bracket. */
        double slope = lam_dot(offset, r[1]), bend = lam_dot(r[1], r[1]) + lam_dot(offset, r[2]);
        *(slope > 0 ? &high : &low) = t;
        double next = t - slope / bend;
        if (!(bend > 0 && next >= low && next <= high))
            next = (low + high) / 2;
        /* Far from the origin, rounding of r hides smaller changes of t. */
        if (fabs(next - t) < 1e-13 + 2 * DBL_EPSILON * lam_length(r[0]) / lam_length(r[1]))
            break;
        t = next;
    }
    shape_point p = LAM_ZERO;
    lam_vector tangent = lam_direction(r[1]);
    p.point = r[0];
    p.normal = lam_scale(c->orientation, lam_xy(tangent.y, -tangent.x));
    p.distance = copysign(lam_distance(x, r[0]), lam_dot(lam_subtract(x, r[0]), p.normal));
    /* W = κ t ⊗ t, with κ = −(r'' · n) / |r'|². */
    p.curvature =
        lam_add_dyad(p.curvature, -lam_dot(r[2], p.normal) / lam_dot(r[1], r[1]), tangent);
    p.parameter = t < 0 ? t + 2 * LAM_PI : t;
    return p;
}

typedef struct {
    const curve_state_ *curve;
    lam_vector x;
    double radius;
    shape_point *best;
} curve_query_;

static inline double curve_consider_(void *data, int k, double distance)
{
    const curve_query_ *q = (const curve_query_ *)data;
    const curve_state_ *c = q->curve;
    const int n = c->cloud.size;
    if (distance < lam_distance(q->x, c->sample[(k + 1) % n]) &&
        distance <= lam_distance(q->x, c->sample[(k + n - 1) % n])) {
        shape_point p = curve_descend_(c, q->x, k);
        if (fabs(p.distance) < fabs(q->best->distance))
            *q->best = p;
    }
    return q->radius;
}

static inline lam_status curve_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const curve_state_ *c = (const curve_state_ *)shape->data;
    int nearest = kdtree_nearest(&c->cloud, x);
    *p = curve_descend_(c, x, nearest);
    curve_query_ query = {c, x, fabs(p->distance) + c->longest_chord, p};
    kdtree_visit(&c->cloud, x, query.radius, curve_consider_, &query);
    return lam_ok();
}

/**
## Checking the curve

Do the sides $ab$ and $cd$ meet? They do if the ends of each lie on both sides of the other. Sides
in one line, or of which one ends where the other begins, do not count.
*/
static inline bool curve_sides_cross_(lam_vector a, lam_vector b, lam_vector c, lam_vector d)
{
    if (lam_distance(b, c) == 0 || lam_distance(d, a) == 0)
        return false;
    const int first = predicate_orientation(a, b, c), second = predicate_orientation(a, b, d);
    return first != second && predicate_orientation(c, d, a) != predicate_orientation(c, d, b);
}

typedef struct {
    const curve_state_ *curve;
    int side;
    double radius;
    bool crossed;
} curve_crossing_;

static inline double curve_try_side_(void *data, int l, double distance)
{
    curve_crossing_ *q = (curve_crossing_ *)data;
    const lam_vector *r = q->curve->sample;
    const int n = q->curve->cloud.size, k = q->side;
    (void)distance;
    if (l != k && curve_sides_cross_(r[k], r[(k + 1) % n], r[l], r[(l + 1) % n]))
        q->crossed = true;
    return q->radius;
}

/** Does side `k` hide a jump? Halving it again and again would otherwise leave next to nothing. */
static inline bool curve_jumps_(const curve_state_ *c, int k, double chord)
{
    double low = k * c->step, high = low + c->step;
    lam_vector a = c->position(low, c->data), b = c->position(high, c->data);
    for (int halving = 0; halving < 30; halving++) {
        const double t = (low + high) / 2;
        const lam_vector middle = c->position(t, c->data);
        if (lam_distance(a, middle) > lam_distance(middle, b))
            high = t, b = middle;
        else
            low = t, a = middle;
    }
    return lam_distance(a, b) > chord / 4;
}

/** Of two sides that cross, the shorter starts within twice the longer's length of its start. */
static inline lam_status curve_check_sides_(const curve_state_ *c)
{
    const int n = c->cloud.size;
    const lam_vector *r = c->sample;
    for (int k = 0; k < n; k++) {
        const double chord = lam_distance(r[k], r[(k + 1) % n]);
        if (chord > 1.5 * lam_distance(r[(k + n - 1) % n], r[k]) && curve_jumps_(c, k, chord))
            return LAM_FAIL(LAM_INVALID, "the curve is not closed: it jumps after t = %g",
                            k * c->step);
        curve_crossing_ query = {c, k, 2 * chord, false};
        kdtree_visit(&c->cloud, r[k], query.radius, curve_try_side_, &query);
        if (query.crossed)
            return LAM_FAIL(LAM_INVALID, "the curve crosses itself near (%g, %g)", r[k].x, r[k].y);
    }
    return lam_ok();
}

/** Samples the curve, and finds its box and its orientation. */
static inline lam_status curve_sample_(curve_state_ *c, int samples, lam_shape *shape)
{
    const double plane = c->position(0, c->data).z;
    double warp = 0;
    for (int k = 0; k < samples; k++) {
        lam_vector r = c->position(k * c->step, c->data);
        warp = fmax(warp, fabs(r.z - plane));
        c->sample[k] = lam_xy(r.x, r.y);
        if (!lam_is_finite(c->sample[k]))
            return LAM_FAIL(LAM_INVALID, "the curve is not finite at t = %g", k * c->step);
    }
    lam_vector origin = shape->low = shape->high = c->sample[0];
    /* The sign of the shoelace area tells which way the curve runs. */
    double area = 0;
    for (int k = 0; k < samples; k++) {
        lam_vector a = c->sample[k], b = c->sample[(k + 1) % samples];
        area += lam_cross(lam_subtract(a, origin), lam_subtract(b, origin)).z / 2;
        c->longest_chord = fmax(c->longest_chord, lam_distance(a, b));
        kdtree_enclose(a, &shape->low, &shape->high);
    }
    lam_vector end = c->position(2 * LAM_PI, c->data);
    double size = lam_distance(shape->low, shape->high);
    const double noise = 1e-8 * size + 4 * DBL_EPSILON * (lam_length(origin) + fabs(plane));
    if (warp > noise)
        return LAM_FAIL(LAM_INVALID,
                        "the curve must lie in a plane z = constant, but leaves it by %g", warp);
    if (!(lam_distance(lam_xy(end.x, end.y), origin) <= noise))
        return LAM_FAIL(LAM_INVALID, "the curve is not closed: r(2 pi) is not r(0)");
    if (!(fabs(area) > 1e-12 * size * size))
        return LAM_FAIL(LAM_INVALID, "the curve encloses no area");
    c->orientation = area > 0 ? 1 : -1;
    /* The curve bulges past its samples, by less than half a chord. */
    lam_vector margin = lam_xy(c->longest_chord / 2, c->longest_chord / 2);
    shape->low = lam_subtract(shape->low, margin);
    shape->high = lam_add(shape->high, margin);
    LAM_TRY(kdtree_create(samples, c->sample, &c->cloud, &shape->memory_));
    return curve_check_sides_(c);
}

/**
Makes a shape of the closed curve `position`, with enough `samples` to resolve every wiggle. The
shape borrows `data`; free it with `shape_free`.
*/
static inline lam_status curve_shape(curve_function position, void *data, int samples,
                                     lam_shape *result)
{
    if (!position || samples < 16 || samples > CURVE_MAX_SAMPLES)
        return LAM_FAIL(LAM_INVALID, "a curve needs a function and from 16 to %d samples",
                        CURVE_MAX_SAMPLES);
    lam_shape shape = LAM_ZERO;
    curve_state_ *c = LAM_ZEROS(&shape.memory_, curve_state_, 1);
    lam_vector *sample = LAM_NEW(&shape.memory_, lam_vector, samples);
    if (!c || !sample)
        return lam_finish(&shape.memory_, lam_no_memory());
    c->position = position;
    c->data = data;
    c->sample = sample;
    c->step = 2 * LAM_PI / samples;
    lam_status status = curve_sample_(c, samples, &shape);
    if (status.code)
        return lam_finish(&shape.memory_, status);
    shape.dimension = 2;
    shape.project = curve_project_;
    shape.data = c;
    *result = shape;
    return lam_ok();
}

#endif

/* ==== levelset.h ==== */
/**
# A level set as a shape

You supply a smooth function that changes sign across the shape, and a box that holds its zero set.
The outside is the side that the box's faces are on, whichever sign it has. The function
 need not be a distance. The shape may have several pieces, or holes.

The zero set is sampled once, where it crosses the edges of a coarse grid. A query starts from the
nearest sample and slides along the surface until the query lies on its normal. Derivatives come
from differences. A piece that slips between the sampling grid's nodes is missed, and within a
sampling cell of the medial axis the result may be the second closest point.
*/
#ifndef LAMELLA_LEVELSET_H
#define LAMELLA_LEVELSET_H

typedef double (*levelset_function)(lam_vector x, void *data);

#define LEVELSET_DEFAULT_CELLS 64
#define LEVELSET_MAX_NODES 200000000

typedef struct {
    levelset_function level;
    void *data;
    int dimension, samples;
    double spacing, step; /* of the sampling grid, and of the differences */
    double sign;          /* makes the level positive outside */
    lam_vector *sample;
    size_t capacity;
    kdtree_cloud cloud;
} levelset_state_;

static inline double levelset_value_(const levelset_state_ *s, lam_vector x)
{
    return s->sign * s->level(x, s->data);
}

/** The least move from $x$ that rounding lets us see. It matters far from the origin. */
static inline double levelset_grain_(lam_vector x)
{
    return 4 * DBL_EPSILON * lam_length(x);
}

/** The first and second derivatives along $v$, to fourth order. `f` is the level at $x$. */
static inline double levelset_along_(const levelset_state_ *s, lam_vector x, double f, lam_vector v,
                                     double *second)
{
    double h = s->step, at[4];
    for (int k = 0; k < 4; k++)
        at[k] = levelset_value_(s, lam_step(x, (k < 2 ? k - 2 : k - 1) * h, v)) - f;
    *second = (16 * (at[1] + at[2]) - (at[0] + at[3])) / (12 * h * h);
    return (8 * (at[2] - at[1]) - (at[3] - at[0])) / (12 * h);
}

/** The normal and curvature at `p->point`. Returns the length of the gradient. */
static inline double levelset_differentiate_(const levelset_state_ *s, shape_point *p)
{
    double f = levelset_value_(s, p->point), g[3] = {0, 0, 0}, h[3] = {0, 0, 0},
           mixed[3] = {0, 0, 0};
    for (int i = 0; i < 3 && i < s->dimension; i++) {
        g[i] = levelset_along_(s, p->point, f, lam_axis(i), &h[i]);
        for (int j = 0; j < i; j++) {
            /* The second derivative along eᵢ + eⱼ is Hᵢᵢ + 2Hᵢⱼ + Hⱼⱼ. */
            double diagonal = 0;
            levelset_along_(s, p->point, f, lam_add(lam_axis(i), lam_axis(j)), &diagonal);
            mixed[i + j - 1] = (diagonal - h[i] - h[j]) / 2;
        }
    }
    lam_tensor hessian = {h[0], h[1], h[2], mixed[0], mixed[1], mixed[2]};
    shape_from_derivatives(lam_xyz(g[0], g[1], g[2]), hessian, p);
    return lam_length(lam_xyz(g[0], g[1], g[2]));
}

/** Moves $x$ along $n$ onto the zero set by the secant method. `slope` estimates the derivative. */
static inline bool levelset_secant_(const levelset_state_ *s, lam_vector *x, lam_vector n,
                                    double slope)
{
    double f = levelset_value_(s, *x);
    for (int step = 0; step < 30; step++) {
        double move = -f / slope;
        if (!(fabs(move) < 4 * s->spacing))
            return false;
        *x = lam_step(*x, move, n);
        if (fabs(move) < 1e-10 * s->spacing + levelset_grain_(*x))
            return true;
        double next = levelset_value_(s, *x);
        if (fabs(move) > 1e-7 * s->spacing +
                             1e3 * levelset_grain_(*x)) /* shorter secants are spoilt by rounding */
            slope = (next - f) / move;
        f = next;
    }
    return false;
}

/**
Newton's step along the surface solves $(I + \phi W)\,\delta = t$, with $t$ the tangential part of
$x - p$. In the tangent plane that is a 2×2 system, inverted here by its adjugate. Where the matrix
is not positive definite the distance has no minimum nearby, and we take a full stride downhill.
*/
static inline lam_vector levelset_newton_step_(const levelset_state_ *s, const shape_point *p,
                                               lam_vector t)
{
    double phi = p->distance, sum = phi * lam_trace(p->curvature);
    double determinant = 1 + sum + phi * phi * shape_gaussian_curvature(p->curvature);
    lam_vector stride = lam_step(lam_scale(1 + sum, t), -phi, lam_apply(p->curvature, t));
    if (!(determinant > 0 && sum > -2))
        return lam_scale(s->spacing, lam_direction(t));
    return lam_scale(fmin(1 / determinant, s->spacing / lam_length(stride)), stride);
}

static inline lam_status levelset_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const levelset_state_ *s = (const levelset_state_ *)shape->data;
    const int most_steps = 100, most_halvings = 30;
    p->point = s->sample[kdtree_nearest(&s->cloud, x)];
    for (int step = 0;; step++) {
        double slope = levelset_differentiate_(s, p), distance = lam_distance(x, p->point);
        lam_vector t = lam_tangential(lam_subtract(x, p->point), p->normal), next = p->point;
        p->distance = lam_dot(lam_subtract(x, p->point), p->normal);
        double scale = distance + s->spacing, noise = 1e-12 * scale + 4 * levelset_grain_(x);
        /* At the closest point, x − p has no tangential part. */
        if (lam_length(t) < (1e-10 + levelset_grain_(x) / s->step) * scale)
            return lam_ok();
        lam_vector stride = levelset_newton_step_(s, p, t);
        /* A line search: halve the step until, put back on the surface, it is no farther from x. */
        int halvings = 0;
        for (; halvings < most_halvings; halvings++, stride = lam_scale(0.5, stride)) {
            next = lam_add(p->point, stride);
            if (levelset_secant_(s, &next, p->normal, slope) &&
                lam_distance(x, next) < distance + noise)
                break;
        }
        if (step == most_steps || halvings == most_halvings) {
            if (lam_length(t) < 1e-3 * scale) /* a flat minimum, or noisy differences */
                return lam_ok();
            return LAM_FAIL(LAM_NOT_CONVERGED,
                            "no closest point to (%g, %g, %g) was found: is the "
                            "level set smooth there?",
                            x.x, x.y, x.z);
        }
        p->point = next;
    }
}

/** Adds the zero between `inside` and `outside` to the samples, by bisection. */
static inline lam_status levelset_add_crossing_(levelset_state_ *s, lam_vector inside,
                                                lam_vector outside, lam_pool *pool)
{
    for (int step = 0; step < 50; step++) {
        lam_vector middle = lam_scale(0.5, lam_add(inside, outside));
        *(levelset_value_(s, middle) < 0 ? &inside : &outside) = middle;
    }
    LAM_RESERVE(pool, lam_vector, s->sample, s->capacity, s->samples + 1);
    s->sample[s->samples++] = inside;
    return lam_ok();
}

/** `inside` remembers the sign at each node, so that each edge costs one new value. */
static inline lam_status levelset_sample_(levelset_state_ *s, lam_vector low, const int nodes[3],
                                          bool *inside, lam_pool *pool)
{
    const int stride[3] = {1, nodes[0], nodes[0] * nodes[1]};
    for (int k = 0; k < stride[2] * nodes[2]; k++) {
        const int index[3] = {k % nodes[0], k / stride[1] % nodes[1], k / stride[2]};
        lam_vector x = lam_step(low, s->spacing, lam_xyz(index[0], index[1], index[2]));
        double f = levelset_value_(s, x);
        if (isnan(f))
            return LAM_FAIL(LAM_INVALID, "the level is NaN at (%g, %g, %g)", x.x, x.y, x.z);
        inside[k] = f < 0;
        /* Look back along each axis for a change of sign. None may lie in a face of the box. */
        for (int axis = 0; axis < 3; axis++) {
            if (index[axis] == 0 || inside[k - stride[axis]] == inside[k])
                continue;
            for (int other = 0; other < s->dimension && other < 3; other++)
                if (other != axis && (index[other] == 0 || index[other] == nodes[other] - 1))
                    return LAM_FAIL(LAM_INVALID, "the zero set leaves the box near (%g, %g, %g)",
                                    x.x, x.y, x.z);
            lam_vector y = lam_step(x, -s->spacing, lam_axis(axis));
            LAM_TRY(levelset_add_crossing_(s, inside[k] ? x : y, inside[k] ? y : x, pool));
        }
    }
    if (s->samples == 0)
        return LAM_FAIL(LAM_INVALID, "the level does not change sign in the box; if the shape is "
                                     "small, sample it with more cells");
    return kdtree_create(s->samples, s->sample, &s->cloud, pool);
}

static inline lam_status levelset_build_(levelset_state_ settings, lam_vector low, lam_vector high,
                                         int cells, lam_shape *shape)
{
    lam_vector size = lam_subtract(high, low);
    double h = settings.spacing = fmax(size.x, fmax(size.y, size.z)) / cells, total = 1;
    /* Differences must resolve far finer detail than the sampling, yet stay clear of rounding. */
    settings.step = h / 32;
    int nodes[3] = {1, 1, 1};
    for (int axis = 0; axis < settings.dimension && axis < 3; axis++) {
        double count = ceil(lam_component(size, axis) / h - 1e-9) + 1;
        if (!(count > 1) || !lam_is_finite(size))
            return LAM_FAIL(LAM_INVALID, "the box of a level set must be finite and not empty");
        total *= count;
        if (total > LEVELSET_MAX_NODES)
            return LAM_FAIL(LAM_TOO_LARGE, "%d cells take the sampling past the limit of %d nodes",
                            cells, LEVELSET_MAX_NODES);
        nodes[axis] = (int)count;
    }
    levelset_state_ *s = LAM_NEW(&shape->memory_, levelset_state_, 1);
    bool *inside = LAM_NEW(&shape->memory_, bool, total);
    if (!s || !inside)
        return lam_no_memory();
    *s = settings;
    LAM_TRY(levelset_sample_(s, low, nodes, inside, &shape->memory_));
    lam_release(&shape->memory_, inside);
    shape->dimension = s->dimension;
    shape->low = low;
    shape->high = high;
    shape->project = levelset_project_;
    shape->data = s;
    return lam_ok();
}

/**
The zero set of `level` in the box from `low` to `high`, sampled with `cells` along the longest
side. The shape borrows `data`; free it with `shape_free`.
*/
static inline lam_status levelset_shape(int dimension, levelset_function level, void *data,
                                        lam_vector low, lam_vector high, int cells,
                                        lam_shape *result)
{
    if ((dimension != 2 && dimension != 3) || !level || cells < 2)
        return LAM_FAIL(LAM_INVALID,
                        "a level set needs dimension 2 or 3, a function, and 2 or more cells");
    if (dimension == 2)
        low.z = high.z = 0;
    levelset_state_ settings = LAM_ZERO;
    settings.level = level;
    settings.data = data;
    settings.dimension = dimension;
    settings.sign = level(low, data) < 0 ? -1 : 1;
    lam_shape shape = LAM_ZERO;
    lam_status status = levelset_build_(settings, low, high, cells, &shape);
    if (status.code)
        return lam_finish(&shape.memory_, status);
    *result = shape;
    return lam_ok();
}

#endif

/* ==== mtxio.h ==== */
/**
# Matrix Market files

Reads real, integer and pattern matrices, as coordinates or arrays, with general, symmetric or
skew-symmetric storage. Symmetry is expanded, a pattern's entries are 1, repeated entries are added,
and the zeros of an array are dropped. Complex matrices are refused. A symmetric file may give an entry
on either side of the diagonal; if it gives both, they must agree, and count once.

A file may have at most `MTXIO_MAX_EMPTY` more rows or columns than entries, so that a few bytes can
never ask for gigabytes.
*/
#ifndef LAMELLA_MTXIO_H
#define LAMELLA_MTXIO_H

#define MTXIO_MAX_EMPTY 10000000

typedef struct {
    bool array, pattern;
    int mirror; /* a(j, i) = mirror * a(i, j); 0 for general storage */
    long long rows, columns, entries;
} mtxio_header_;

static inline lam_status mtxio_read_banner_(textio_reader *reader, mtxio_header_ *header)
{
    textio_span word[5];
    while (textio_next_line(reader) && textio_is_empty(textio_trim(reader->line)))
        continue;
    /* The five words are the mark, the object, the format, the field and the symmetry. */
    for (int k = 0; k < 5; k++)
        word[k] = textio_take_word(&reader->line);
    if (textio_is_empty(word[0]))
        return TEXTIO_FAIL(reader, "the file is empty");
    if (!textio_is(word[0], "%%matrixmarket") && !textio_is(word[0], "%matrixmarket"))
        return TEXTIO_FAIL(reader, "a Matrix Market file starts with %%%%MatrixMarket");
    if (textio_is(word[3], "complex") || textio_is(word[4], "hermitian"))
        return TEXTIO_FAIL(reader, "the matrix is complex; only real matrices are supported");
    header->array = textio_is(word[2], "array");
    header->pattern = textio_is(word[3], "pattern");
    header->mirror = textio_is(word[4], "symmetric") - textio_is(word[4], "skew-symmetric");
    if (!textio_is(word[1], "matrix"))
        return textio_expected_(reader, "the object", "'matrix'", word[1]);
    if (!header->array && !textio_is(word[2], "coordinate"))
        return textio_expected_(reader, "the format", "coordinate or array", word[2]);
    if (!header->pattern && !textio_is(word[3], "real") && !textio_is(word[3], "double") &&
        !textio_is(word[3], "integer"))
        return textio_expected_(reader, "the field", "real, integer or pattern", word[3]);
    if (!header->mirror && !textio_is(word[4], "general"))
        return textio_expected_(reader, "the symmetry", "general, symmetric or skew-symmetric",
                                word[4]);
    if (header->array && header->pattern)
        return TEXTIO_FAIL(reader, "an array cannot be a pattern");
    return lam_ok();
}

static inline lam_status mtxio_read_sizes_(textio_reader *reader, mtxio_header_ *h)
{
    if (!textio_next_content(reader, '%'))
        return TEXTIO_FAIL(reader, "the file ends before the line of sizes");
    LAM_TRY(textio_read_integer(reader, "the number of rows", 0, SPARSE_MAX_SIZE, &h->rows));
    LAM_TRY(textio_read_integer(reader, "the number of columns", 0, SPARSE_MAX_SIZE, &h->columns));
    if (h->mirror && h->rows != h->columns)
        return TEXTIO_FAIL(reader, "a rectangular matrix (%lld by %lld) cannot be symmetric",
                           h->rows, h->columns);
    /* A symmetric array stores n(n + 1)/2 entries, and a skew-symmetric one n(n − 1)/2. */
    if (h->array)
        h->entries = h->mirror ? h->rows * (h->rows + h->mirror) / 2 : h->rows * h->columns;
    else
        LAM_TRY(
            textio_read_integer(reader, "the number of entries", 0, SPARSE_MAX_SIZE, &h->entries));
    LAM_TRY(textio_expect_end(reader));
    /* The shortest entries are "1" and "1 1", each with its end of line. */
    long long bytes = reader->rest.end - reader->rest.begin;
    if (h->entries > (bytes + 1) / (h->array ? 2 : 4))
        return TEXTIO_FAIL(reader,
                           "%lld entries cannot fit in the %lld bytes that follow; is the "
                           "file truncated?",
                           h->entries, bytes);
    if ((h->rows > h->columns ? h->rows : h->columns) > 2 * h->entries + MTXIO_MAX_EMPTY)
        return textio_locate(reader, LAM_FAIL(LAM_TOO_LARGE,
                                              "a %lld by %lld matrix of %lld entries is "
                                              "past the limit of %d empty rows or columns",
                                              h->rows, h->columns, h->entries, MTXIO_MAX_EMPTY));
    return lam_ok();
}

static inline lam_status mtxio_read_entries_(textio_reader *reader, const mtxio_header_ *h,
                                             sparse_triplets *list)
{
    long long i = h->mirror < 0, j = 1; /* an array runs down its columns; both count from 1 */
    for (long long k = 0; k < h->entries; k++) {
        if (!textio_next_content(reader, '%'))
            return TEXTIO_FAIL(reader, "the file is truncated: it ends after %lld of %lld entries",
                               k, h->entries);
        if (!h->array) {
            LAM_TRY(textio_read_integer(reader, "the row", 1, h->rows, &i));
            LAM_TRY(textio_read_integer(reader, "the column", 1, h->columns, &j));
        } else if (++i > h->rows) {
            j++;
            /* A mirrored array's column starts on the diagonal, or just below it if skew. */
            i = h->mirror ? j + (h->mirror < 0) : 1;
        }
        double value = 1;
        if (!h->pattern)
            LAM_TRY(textio_read_real(reader, "the value", &value));
        LAM_TRY(textio_expect_end(reader));
        if (h->mirror < 0 && i == j && value != 0)
            return TEXTIO_FAIL(reader, "a skew-symmetric matrix has only zeros on its diagonal");
        if (h->array && value == 0)
            continue;
        sparse_put(list, (int)i - 1, (int)j - 1, value);
    }
    if (textio_next_content(reader, '%'))
        return TEXTIO_FAIL(reader, "there are more entries than the %lld announced", h->entries);
    return lam_ok();
}

/** Adds to the list the mirror image of each entry of $A$ that has none. */
static inline lam_status mtxio_mirror_(const sparse_matrix *a, int mirror, sparse_triplets *list)
{
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            const int j = a->column[k];
            const double image = mirror * a->value[k], given = sparse_get(a, j, i);
            if (given == 0 && i != j)
                sparse_put(list, j, i, image);
            else if (image != 0 && fabs(given - image) > 4 * DBL_EPSILON * fabs(image))
                return LAM_FAIL(LAM_INVALID,
                                "the file is called %ssymmetric, but lists both triangles, and "
                                "entries (%d, %d) and (%d, %d) disagree",
                                mirror < 0 ? "skew-" : "", i + 1, j + 1, j + 1, i + 1);
        }
    return lam_ok();
}

static inline lam_status mtxio_assemble_(const mtxio_header_ *h, sparse_triplets *list,
                                         sparse_matrix *result)
{
    if (h->mirror) {
        sparse_matrix given = LAM_ZERO;
        LAM_TRY(sparse_assemble((int)h->rows, (int)h->columns, list, &given));
        LAM_TRY(lam_finish(&given.memory_, mtxio_mirror_(&given, h->mirror, list)));
    }
    return sparse_assemble((int)h->rows, (int)h->columns, list, result);
}

static inline lam_status mtxio_parse_(textio_reader *reader, sparse_triplets *list,
                                      sparse_matrix *result)
{
    mtxio_header_ header = LAM_ZERO;
    LAM_TRY(mtxio_read_banner_(reader, &header));
    LAM_TRY(mtxio_read_sizes_(reader, &header));
    LAM_TRY(mtxio_read_entries_(reader, &header, list));
    const lam_status status = mtxio_assemble_(&header, list, result);
    return status.code ? textio_locate(reader, status) : status;
}

/** Reads a matrix; free it with `sparse_free`. An error names the file, the line and the cause. */
static inline lam_status mtxio_read(const char *path, sparse_matrix *result)
{
    textio_reader reader = LAM_ZERO;
    sparse_triplets list = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    lam_status status = mtxio_parse_(&reader, &list, result);
    sparse_triplets_free(&list);
    textio_close(&reader);
    return status;
}

/** Reads a single column, or a single row, of `size` entries. */
static inline lam_status mtxio_read_vector(const char *path, int size, double *x)
{
    sparse_matrix a = LAM_ZERO;
    LAM_TRY(mtxio_read(path, &a));
    bool column = a.rows == size && a.columns == 1, row = a.rows == 1 && a.columns == size;
    if (!column && !row) {
        char name[100];
        textio_abbreviate_(path, name, sizeof name);
        return lam_finish(&a.memory_,
                          LAM_FAIL(LAM_INVALID,
                                   "%s: expected a vector of %d entries, but it is %d by %d", name,
                                   size, a.rows, a.columns));
    }
    for (int k = 0; k < size; k++)
        x[k] = column ? sparse_get(&a, k, 0) : sparse_get(&a, 0, k);
    return lam_finish(&a.memory_, lam_ok());
}

/** Writes general real coordinates that read back exactly. */
static inline lam_status mtxio_write(const char *path, const sparse_matrix *a)
{
    textio_writer writer = LAM_ZERO;
    LAM_TRY(sparse_validate(a));
    LAM_TRY(textio_create(path, &writer));
    fprintf(writer.file, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", a->rows,
            a->columns, sparse_nonzeros(a));
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            fprintf(writer.file, "%d %d %s\n", i + 1, a->column[k] + 1,
                    textio_from_real(a->value[k], 17).text);
    return textio_commit(&writer, lam_ok());
}

/** Writes a vector as an array of one column. */
static inline lam_status mtxio_write_vector(const char *path, int size, const double *x)
{
    textio_writer writer = LAM_ZERO;
    if (size < 0 || lam_first_nonfinite(size, x) >= 0)
        return LAM_FAIL(LAM_INVALID, "the vector has a negative size or is not finite");
    LAM_TRY(textio_create(path, &writer));
    fprintf(writer.file, "%%%%MatrixMarket matrix array real general\n%d 1\n", size);
    for (int i = 0; i < size; i++)
        fprintf(writer.file, "%s\n", textio_from_real(x[i], 17).text);
    return textio_commit(&writer, lam_ok());
}

#endif

/* ==== amg.h ==== */
/**
# Algebraic multigrid

The levels of `multigrid.h`, found from the matrix alone. It suits diffusion: a Laplacian with any
coefficients, on any mesh, with or without a mass term or some convection. There the iterations
hardly grow with the size. It does not suit saddle points or waves, and is weak on elasticity.

The error that Gauss–Seidel leaves varies slowly along the large negative entries of $A$, the *strong*
couplings. So some unknowns are kept as *coarse*, the *fine* ones are interpolated from those along
strong couplings by a matrix $P$, and the next level's matrix is $P^TAP$ (Ruge and Stüben, 1987).
*/
#ifndef LAMELLA_AMG_H
#define LAMELLA_AMG_H

/** What becomes of an unknown. A coarse one has its number on the next level instead. */
enum {
    AMG_FINE_ = -1,
    AMG_HELD_ = -2, /* its own equation all but fixes it, so it needs no correction */
    AMG_OPEN_ = -3
};

/** One level at work. Row $i$ of `strong` lists the unknowns that $i$ depends on strongly. */
typedef struct {
    const sparse_matrix *a;
    int *start, *strong, *role, coarse;
    double *least;   /* the least size of a strong coupling in each row, with the diagonal's sign */
    double contrary; /* the sum over the rows of the couplings with that sign, over the diagonal */
} amg_level_;

/** Is `value`, an entry of row `i`, a strong coupling? */
static inline bool amg_is_strong_(const amg_level_ *l, int i, double value)
{
    return l->least[i] > 0 ? -value >= l->least[i] : -value <= l->least[i];
}

static inline void amg_find_strong_(amg_level_ *l)
{
    const double share = 0.25, dominant = 0.9;
    const sparse_matrix *a = l->a;
    l->start[0] = 0;
    for (int i = 0, end = 0; i < a->rows; l->start[++i] = end) {
        double diagonal = 0, low = 0, high = 0, sum = 0, norm = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            diagonal = a->column[k] == i ? a->value[k] : diagonal;
            low = lam_larger(low, -a->value[k]);
            high = lam_larger(high, a->value[k]);
            sum += a->value[k];
            norm += fabs(a->value[k]);
        }
        l->contrary += (norm / fabs(diagonal) + sum / diagonal) / 2 - 1;
        l->least[i] = share * (diagonal > 0 ? low : -high);
        l->role[i] = l->least[i] == 0 || sum / diagonal > dominant ? AMG_HELD_ : AMG_OPEN_;
        for (int k = a->start[i]; k < a->start[i + 1] && l->role[i] == AMG_OPEN_; k++) {
            l->strong[end] = a->column[k];
            end += amg_is_strong_(l, i, a->value[k]);
        }
    }
}

/**
## Coarse unknowns

The unknown that most others depend on becomes coarse, and those become fine. Whatever the new fine
ones depend on gains a vote, so the coarse set grows as a regular front. The open unknowns wait in one
circular queue for each number of votes; queue $v$ has the head $n + v$.
*/
typedef struct {
    int next, previous, votes;
} amg_ballot_;

static inline void amg_leave_(amg_ballot_ *b, int i)
{
    b[b[i].previous].next = b[i].next;
    b[b[i].next].previous = b[i].previous;
}

static inline void amg_queue_(amg_ballot_ *b, int n, int i, int votes)
{
    b[i].votes = votes;
    b[i].next = n + votes;
    b[i].previous = b[n + votes].previous;
    b[b[i].previous].next = b[n + votes].previous = i;
}

/** Changes the votes of the open unknowns that `i` depends on. Returns the most that one now has. */
static inline int amg_vote_(const amg_level_ *l, amg_ballot_ *b, int i, int change)
{
    int most = 0;
    for (int k = l->start[i]; k < l->start[i + 1]; k++) {
        const int j = l->strong[k];
        if (l->role[j] == AMG_OPEN_) {
            amg_leave_(b, j);
            amg_queue_(b, l->a->rows, j, b[j].votes + change);
            most = lam_max(most, b[j].votes);
        }
    }
    return most;
}

static inline lam_status amg_split_(amg_level_ *l, lam_pool *scratch)
{
    const int n = l->a->rows;
    int *start = LAM_ZEROS(scratch, int, n + 1), *dependent = LAM_NEW(scratch, int, l->start[n]);
    if (!start || !dependent)
        return lam_no_memory();
    int top = 0;
    for (int k = 0; k < l->start[n]; k++)
        top = lam_max(top, 2 * ++start[l->strong[k] + 1]);
    sparse_open_buckets_(n, start);
    for (int i = 0; i < n; i++)
        for (int k = l->start[i]; k < l->start[i + 1]; k++)
            dependent[start[l->strong[k] + 1]++] = i;
    amg_ballot_ *b = LAM_NEW(scratch, amg_ballot_, (size_t)n + (size_t)top + 1);
    if (!b)
        return lam_no_memory();
    for (int head = n; head <= n + top; head++)
        b[head].next = b[head].previous = head;
    for (int i = 0; i < n; i++)
        if (l->role[i] == AMG_OPEN_)
            amg_queue_(b, n, i, start[i + 1] - start[i]);
    while (top >= 0) {
        const int i = b[n + top].next;
        if (i >= n) {
            top--;
            continue;
        }
        amg_leave_(b, i);
        /* One that nothing depends on is fine, if a fine neighbour can lead it to a coarse one. */
        bool led = false;
        for (int k = l->start[i]; k < l->start[i + 1] && top == 0; k++)
            led = led || (l->role[l->strong[k]] == AMG_FINE_ && b[l->strong[k]].votes >= 0);
        l->role[i] = led ? AMG_FINE_ : 0;
        b[i].votes = -1;
        if (led)
            continue;
        for (int k = start[i]; k < start[i + 1]; k++)
            if (l->role[dependent[k]] == AMG_OPEN_) {
                l->role[dependent[k]] = AMG_FINE_;
                amg_leave_(b, dependent[k]);
                top = lam_max(top, amg_vote_(l, b, dependent[k], 1));
            }
        amg_vote_(l, b, i, -1);
    }
    for (int i = 0; i < n; i++)
        l->role[i] = l->role[i] < 0 ? l->role[i] : l->coarse++;
    return lam_ok();
}

/**
Where the coefficients are smooth, far fewer coarse unknowns will do on the first and dearest level: one
within two strong steps of every other. Smooth means that few neighbours' rows differ much in size, and
that the couplings of the wrong sign, which skewed elements give, are small.
*/
static inline bool amg_is_smooth_(const amg_level_ *l)
{
    const double jump = 4, few = 0.02, obtuse = 0.1;
    const int n = l->a->rows;
    int jumps = 0;
    for (int i = 0; i < n; i++)
        for (int k = l->start[i]; k < l->start[i + 1]; k++)
            jumps += fabs(l->least[i]) > jump * fabs(l->least[l->strong[k]]) ||
                     fabs(l->least[l->strong[k]]) > jump * fabs(l->least[i]);
    return jumps <= few * l->start[n] && l->contrary <= obtuse * n;
}

static inline bool amg_has_coarse_neighbour_(const amg_level_ *l, int i)
{
    for (int k = l->start[i]; k < l->start[i + 1]; k++)
        if (l->role[l->strong[k]] >= 0)
            return true;
    return false;
}

static inline void amg_split_sparsely_(amg_level_ *l)
{
    for (int i = 0; i < l->a->rows; i++) {
        if (l->role[i] != AMG_OPEN_)
            continue;
        bool served = amg_has_coarse_neighbour_(l, i);
        for (int k = l->start[i]; k < l->start[i + 1] && !served; k++)
            served = amg_has_coarse_neighbour_(l, l->strong[k]);
        l->role[i] = served ? AMG_FINE_ : l->coarse++;
    }
}

/**
## Interpolation

A smooth error nearly satisfies $\sum_j a_{ij}e_j = 0$. In the row of a fine $i$, a weak neighbour is
taken to equal $e_i$, and a strong fine one to be a mean of $e_i$ and of its own coarse neighbours. That
leaves $e_i$ in terms of coarse unknowns up to two steps away: the extended interpolation of De Sterck,
Falgout, Nolting and Yang (2008).

This finds those means. Row $k$ has the shares of its strong coarse neighbours, and $e_i$ gets the rest,
as would an average strong fine neighbour.
*/
static inline lam_status amg_find_means_(const amg_level_ *l, sparse_matrix *means)
{
    const sparse_matrix *a = l->a;
    LAM_TRY(sparse_create(a->rows, l->coarse, (size_t)l->start[a->rows], means));
    for (int i = 0, end = 0; i < a->rows; means->start[++i] = end) {
        double coarse = 0, fine = 0, count = 0;
        for (int k = a->start[i]; k < a->start[i + 1] && l->role[i] == AMG_FINE_; k++) {
            const int role = l->role[a->column[k]];
            if (!amg_is_strong_(l, i, a->value[k]))
                continue;
            if (role >= 0) {
                means->column[end] = role;
                coarse += means->value[end++] = a->value[k];
            } else {
                fine += a->value[k];
                count++;
            }
        }
        for (int k = means->start[i]; k < end; k++)
            means->value[k] /= coarse + fine / lam_larger(count, 1);
    }
    return lam_ok();
}

/** A row being summed. `place` says where each coarse unknown is in it, or is −1. */
typedef struct {
    int count, *column, *place;
    double *value;
} amg_row_;

static inline void amg_add_(amg_row_ *row, int j, double value)
{
    if (row->place[j] < 0) {
        row->column[row->place[j] = row->count] = j;
        row->value[row->count++] = 0;
    }
    row->value[row->place[j]] += value;
}

/** Sums the couplings of the fine unknown `i` to coarse ones, and returns what they are divided by. */
static inline double amg_sum_row_(const amg_level_ *l, const sparse_matrix *means, int i,
                                  amg_row_ *row)
{
    const sparse_matrix *a = l->a;
    double own = 0;
    for (int k = a->start[i]; k < a->start[i + 1]; k++) {
        const int j = a->column[k], role = l->role[j];
        const double value = a->value[k];
        if (role == AMG_HELD_)
            continue;
        if (!amg_is_strong_(l, i, value)) {
            own += value;
        } else if (role >= 0) {
            amg_add_(row, role, value);
        } else {
            double rest = 1;
            for (int q = means->start[j]; q < means->start[j + 1]; q++) {
                amg_add_(row, means->column[q], value * means->value[q]);
                rest -= means->value[q];
            }
            own += value * rest;
        }
    }
    /* Far from diagonal dominance that sum can lose its sign, and the diagonal itself must do. */
    return own / l->least[i] > 0 ? -own : -sparse_get(a, i, i);
}

enum {
    AMG_WIDEST_ = 4 /* the weights kept in a row of P; more would fill in the coarse levels */
};

/** Moves the largest weights of a row to $P$, scaled to keep their sum. Returns the row's end. */
static inline int amg_truncate_(amg_row_ *row, double divisor, sparse_matrix *p, int begin)
{
    const double negligible = 0.2;
    double all = 0, kept = 0, *weight = p->value + begin;
    int count = 0, *column = p->column + begin;
    for (int q = 0; q < row->count; q++) {
        const double w = row->value[q];
        row->place[row->column[q]] = -1;
        all += w;
        if (count == AMG_WIDEST_ && fabs(w) <= fabs(weight[count - 1]))
            continue;
        count += count < AMG_WIDEST_;
        int at = count - 1;
        for (; at > 0 && fabs(weight[at - 1]) < fabs(w); at--) {
            weight[at] = weight[at - 1];
            column[at] = column[at - 1];
        }
        weight[at] = w;
        column[at] = row->column[q];
    }
    row->count = 0;
    while (count > 1 && fabs(weight[count - 1]) < negligible * fabs(weight[0]))
        count--;
    for (int q = 0; q < count; q++)
        kept += weight[q];
    for (int q = 0; q < count; q++)
        weight[q] *= all / kept / divisor;
    sparse_sort_short_(count, column, weight);
    return begin + count;
}

static inline lam_status amg_interpolate_(const amg_level_ *l, sparse_matrix *p, lam_pool *scratch)
{
    const int n = l->a->rows;
    sparse_matrix means = LAM_ZERO;
    amg_row_ row = {0, LAM_NEW(scratch, int, l->coarse), LAM_NEW(scratch, int, l->coarse),
                    LAM_NEW(scratch, double, l->coarse)};
    if (!row.column || !row.place || !row.value)
        return lam_no_memory();
    memset(row.place, 0xff, (size_t)l->coarse * sizeof(int));
    LAM_TRY(
        sparse_create(n, l->coarse, AMG_WIDEST_ * (size_t)(n - l->coarse) + (size_t)l->coarse, p));
    LAM_TRY(amg_find_means_(l, &means));
    for (int i = 0, end = 0; i < n; p->start[++i] = end)
        if (l->role[i] >= 0) {
            p->column[end] = l->role[i];
            p->value[end++] = 1;
        } else if (l->role[i] == AMG_FINE_) {
            const double divisor = amg_sum_row_(l, &means, i, &row);
            end = amg_truncate_(&row, divisor, p, end);
        }
    return lam_finish(&means.memory_, lam_ok());
}

/**
## The levels
*/
static inline lam_status amg_find_prolongation_(const sparse_matrix *a, bool first,
                                                sparse_matrix *p, lam_pool *scratch)
{
    const int n = a->rows;
    amg_level_ l = {a,
                    LAM_NEW(scratch, int, n + 1),
                    LAM_NEW(scratch, int, sparse_nonzeros(a) + 1),
                    LAM_NEW(scratch, int, n),
                    0,
                    LAM_NEW(scratch, double, n),
                    0};
    if (!l.start || !l.strong || !l.role || !l.least)
        return lam_no_memory();
    amg_find_strong_(&l);
    lam_pool ballots = LAM_ZERO;
    if (first && amg_is_smooth_(&l))
        amg_split_sparsely_(&l);
    else
        LAM_TRY(lam_finish(&ballots, amg_split_(&l, &ballots)));
    return amg_interpolate_(&l, p, scratch);
}

/** Gauss–Seidel smooths only if the diagonal has one sign, as that of a definite matrix has. */
static inline lam_status amg_check_diagonal_(const sparse_matrix *a, int level)
{
    const double sign = copysign(1, sparse_get(a, 0, 0));
    for (int i = 0; i < a->rows; i++)
        if (!(sign * sparse_get(a, i, i) > 0))
            return LAM_FAIL(LAM_BREAKDOWN,
                            "algebraic multigrid does not suit this matrix, which is not definite: "
                            "the diagonal is zero or changes sign at index %d of level %d",
                            i, level);
    return lam_ok();
}

static inline lam_status amg_build_(const sparse_matrix *a, multigrid_cycle *cycle)
{
    const int small_enough = 200;
    const double most_growth = 12, shift = 1e-11;
    double entries = 0;
    LAM_TRY(sparse_validate_square(a));
    LAM_TRY(sparse_copy(a, &cycle->level[0].matrix));
    multigrid_level *fine = cycle->level;
    for (cycle->levels = 1;; cycle->levels++, fine++) {
        LAM_TRY(amg_check_diagonal_(&fine->matrix, cycle->levels - 1));
        entries += sparse_nonzeros(&fine->matrix);
        if (fine->matrix.rows <= small_enough || cycle->levels == MULTIGRID_MAX_LEVELS)
            break;
        if (entries > most_growth * sparse_nonzeros(a))
            return LAM_FAIL(LAM_BREAKDOWN, "algebraic multigrid does not suit this matrix: its "
                                           "coarse levels fill in");
        multigrid_level *coarse = fine + 1;
        lam_pool scratch = LAM_ZERO;
        sparse_matrix ap = LAM_ZERO;
        LAM_TRY(lam_finish(&scratch, amg_find_prolongation_(&fine->matrix, cycle->levels == 1,
                                                            &coarse->prolongation, &scratch)));
        LAM_TRY(sparse_transpose(&coarse->prolongation, &coarse->restriction));
        /* Pᵀ(AP) */
        LAM_TRY(sparse_product_(&fine->matrix, &coarse->prolongation, false, &ap));
        LAM_TRY(
            lam_finish(&ap.memory_, sparse_product(&coarse->restriction, &ap, &coarse->matrix)));
    }
    /* With Neumann conditions all round the last matrix is singular, so it is shifted a little. */
    for (int i = 0; i < fine->matrix.rows; i++)
        fine->matrix.value[sparse_find(&fine->matrix, i, i)] *= 1 + shift;
    return multigrid_prepare(cycle);
}

static inline void amg_free_(void *cycle)
{
    multigrid_free((multigrid_cycle *)cycle);
}

/**
Makes one V-cycle on levels found from $A$, of which it keeps a copy; free it with
`krylov_operator_free`. It is symmetric if $A$ is. A matrix that is plainly unsuited is a
`LAM_BREAKDOWN`; on others the iteration may be slow, and then says so.
*/
static inline lam_status precondition_amg(const sparse_matrix *a, krylov_operator *result)
{
    lam_pool memory = LAM_ZERO;
    multigrid_cycle *cycle = LAM_ZEROS(&memory, multigrid_cycle, 1);
    if (!cycle)
        return lam_no_memory();
    const lam_status status = amg_build_(a, cycle);
    if (status.code) {
        multigrid_free(cycle);
        return lam_finish(&memory, status);
    }
    *result = multigrid_operator(cycle);
    result->memory_ = memory;
    result->free_ = amg_free_;
    return lam_ok();
}

#endif

/* ==== sparse_solve.h ==== */
/**
# One system in one call

The direct solver and the iterative ones, with their set-up and clean-up.
*/
#ifndef LAMELLA_SPARSE_SOLVE_H
#define LAMELLA_SPARSE_SOLVE_H

/** Solves $Ax = b$ directly. `x` may be `b`, and `report` may be `NULL`. */
static inline lam_status sparse_solve(const sparse_matrix *a, const double *b, double *x,
                                      frontal_report *report)
{
    frontal_lu lu = LAM_ZERO;
    frontal_report unwanted;
    report = report ? report : &unwanted;
    bool solved = false;
    LAM_TRY(frontal_analyse(a, NULL, &lu));
    lam_status status = lam_first_nonfinite(a->rows, b) >= 0
                            ? LAM_FAIL(LAM_INVALID, "the right side is not finite")
                            : frontal_factor_(&lu, a, b, report, &solved);
    if (!status.code && solved) /* the factors were judged by solving this very system */
        LAM_COPY(x, frontal_vector_(&lu, 3), a->rows);
    else if (!status.code)
        status = frontal_solve(&lu, a, b, x, report);
    frontal_free(&lu);
    return status;
}

typedef enum {
    SPARSE_UNPRECONDITIONED,
    SPARSE_JACOBI,
    SPARSE_ILU,
    SPARSE_AMG /* algebraic multigrid, for diffusion and the like */
} sparse_preconditioner;

/** Solves $Ax = b$ by `krylov_solve`, starting from the guess in `x`. `options` may be `NULL`. */
static inline lam_status sparse_iterate(const sparse_matrix *a, sparse_preconditioner kind,
                                        const double *b, double *x, const krylov_options *options,
                                        krylov_report *report)
{
    krylov_operator map = krylov_matrix(a), m = LAM_ZERO;
    LAM_TRY(kind == SPARSE_AMG      ? precondition_amg(a, &m)
            : kind == SPARSE_ILU    ? precondition_ilu(a, &m)
            : kind == SPARSE_JACOBI ? precondition_jacobi(a, &m)
                                    : sparse_validate_square(a));
    const lam_status status = krylov_solve(&map, m.apply ? &m : NULL, b, x, options, report);
    krylov_operator_free(&m);
    if (kind == SPARSE_AMG && (status.code == LAM_BREAKDOWN || status.code == LAM_NOT_CONVERGED))
        return LAM_FAIL(status.code, "%.190s; algebraic multigrid may not suit this matrix",
                        status.message);
    return status;
}

#endif

/* ==== sparse.h ==== */
/**
# Sparse linear algebra

Include this one header for all of it, and link with LAPACKE and BLAS.

| Part | Has |
|---|---|
| `csr.h` | the matrix: assembly, refill, products, sums, transpose |
| `krylov.h` | CG, BiCGSTAB and GMRES, on a matrix or a callback |
| `precondition.h`, `multigrid.h` | Jacobi, ILU(0) and a V-cycle |
| `amg.h` | algebraic multigrid: the V-cycle's levels from the matrix alone |
| `frontal.h` | the direct solver, whose analysis and factors can be reused |
| `sparse_solve.h` | one system in one call |
| `eigenpairs.h` | the least eigenvalues of a pencil, and their vectors |
| `mtxio.h` | Matrix Market files |
*/
#ifndef LAMELLA_SPARSE_H
#define LAMELLA_SPARSE_H

#endif

/* ==== stepping.h ==== */
/**
# The arithmetic of time steps

What every solver in time shares: the weights of BDF2, the way to land on a stop, and bounds on how
fast a step may change. The measure of a step's error is each solver's own.
*/
#ifndef LAMELLA_STEPPING_H
#define LAMELLA_STEPPING_H

/**
## The backward difference formula of second order

For a step $\Delta t$ that is $\omega$ times the last, the slope of the parabola through three levels
is $\dot x_{n+1} = a_0 x_{n+1} + a_1 x_n + a_2 x_{n-1}$. Solved for the new level, that is

$$x_{n+1} = x_n + \frac{\omega^2}{1 + 2\omega}\,(x_n - x_{n-1}) + \tau\,\dot x_{n+1},
  \qquad \tau = \frac{1 + \omega}{1 + 2\omega}\,\Delta t.$$
*/
typedef struct {
    double a[3];
    double lag; /* the factor on the last change */
    double tau;
} stepping_weights;

/** The weights for a `step` that is `omega` times the last. With 0 they are backward Euler's. */
static inline stepping_weights stepping_bdf2(double step, double omega)
{
    stepping_weights w;
    w.a[0] = (1 + 2 * omega) / (1 + omega) / step;
    w.a[1] = -(1 + omega) / step;
    w.a[2] = omega * omega / (1 + omega) / step;
    w.lag = omega * omega / (1 + 2 * omega);
    w.tau = step * (1 + omega) / (1 + 2 * omega);
    return w;
}

/**
## Landing on a stop

Steps of a fixed length would leave a sliver before the stop, and the next step's $\omega$ would be
huge. So what remains is divided evenly. A step may be longer than wanted by `STEPPING_SLACK`, so
that rounding does not add one.
*/
#define STEPPING_SLACK 1e-6
#define STEPPING_ALL_EQUAL INFINITY

typedef struct {
    double step;
    double end; /* the time after it: for the last step, the stop itself */
} stepping_stride;

/** The fewest equal steps, of about `wanted` at most, that cover `span`; at least one. */
static inline double stepping_count(double span, double wanted)
{
    return lam_larger(1, ceil(span / wanted - STEPPING_SLACK));
}

/** The next step from `time` towards `until`. The last `equal` steps before it are made equal. */
static inline stepping_stride stepping_land(double time, double until, double wanted, double equal)
{
    const double left = until - time, count = stepping_count(left, wanted);
    stepping_stride next;
    next.step = count <= equal ? left / count : wanted;
    next.end = count == 1 ? until : time + next.step;
    return next;
}

/**
Is `until` so near, beside the last step, that nothing can happen on the way? Two stops that differ
by rounding are. A solver then sets its clock, and keeps its state and its history.
*/
static inline bool stepping_is_sliver(double time, double until, double last_step)
{
    return last_step > 0 &&
           until - time <= lam_larger(STEPPING_SLACK * last_step, 4 * DBL_EPSILON * fabs(time));
}

/**
## Bounded growth

`step` times `factor`, which is held between `least` and `most`; NaN counts as `least`. BDF2 stays
stable while each step is under $1 + \sqrt2$ times the last.
*/
static inline double stepping_resize(double step, double factor, double least, double most)
{
    return step * fmin(lam_larger(least, factor), most);
}

#endif

/* ==== gauss.h ==== */
/**
# Gauss's rule

The rule with $n$ points integrates polynomials of degree $2n - 1$ over $[-1, 1]$ exactly. Its points
are the roots of Legendre's $P_n$. Written as $x = \cos\theta$ they are almost evenly spaced in
$\theta$, which gives Newton's method its start. `fem.h` and `harmonics.h` both stand on it.
*/
#ifndef LAMELLA_GAUSS_H
#define LAMELLA_GAUSS_H

/** Legendre's $P_n(x)$. Gives $P_{n-1}(x)$ and $\sum_{k<n} P_k(x)$ too. */
static inline double gauss_legendre_(int n, double x, double *before, double *sum)
{
    double p = 1;
    *before = *sum = 0;
    for (int k = 0; k < n; k++) {
        const double next = ((2 * k + 1) * x * p - k * *before) / (k + 1);
        *sum += *before = p;
        p = next;
    }
    return p;
}

/** The angle $\theta$ of point `i` out of `count`, which rises with `i`. The weights sum to 2. */
static inline double gauss_angle(int count, int i, double *weight)
{
    double theta = LAM_PI * (i + 0.75) / (count + 0.5), slope = 1, before = 0, sum = 0;
    for (int step = 0; step < 5; step++) {
        const double p = gauss_legendre_(count, cos(theta), &before, &sum);
        /* The slope by θ is n (x Pₙ − Pₙ₋₁) / sin θ. */
        slope = count * (cos(theta) * p - before) / sin(theta);
        theta -= p / slope;
    }
    *weight = 2 / (slope * slope);
    return theta;
}

#endif

/* ==== harmonics.h ==== */
/**
# Real spherical harmonics

$Y_l^m = P_l^{|m|}(\cos\theta)\cos m\varphi$ for $m \ge 0$, and the same with $\sin|m|\varphi$ for
$m < 0$, scaled to be orthonormal on the unit sphere. $Y_l^m$ has the index $l^2 + l + m$.
*/
#ifndef LAMELLA_HARMONICS_H
#define LAMELLA_HARMONICS_H

/** The place of $Y_l^m$ in an array of harmonics, for $-l \le m \le l$. */
static inline int harmonics_index(int l, int m)
{
    return l * l + l + m;
}

/** How many harmonics there are up to a degree. */
static inline int harmonics_count(int degree)
{
    return (degree + 1) * (degree + 1);
}

/** The colatitudes of Gauss's rule, from north to south, with weights that sum to 2. */
static inline void harmonics_latitudes(int count, double *theta, double *weight)
{
    for (int i = 0; i < count; i++)
        theta[i] = gauss_angle(count, i, &weight[i]);
}

/**
Multiply Gauss's weight by this to integrate a function that grows like $1/r$ at the north pole. The
rule is then exact for $Y_l^m/r$ with $l <$ `count` (Graham and Sloan, 2002).
*/
static inline double harmonics_singular_factor(int count, double theta)
{
    double before = 0, sum = 0;
    gauss_legendre_(count, cos(theta), &before, &sum);
    return 2 * sin(theta / 2) * sum;
}

/**
Every harmonic up to `degree` at one point. `y` receives `kinds` arrays in a row, of these six:

$$Y, \quad Y_\theta, \quad \frac{Y_\varphi}{\sin\theta}, \quad Y_{\theta\theta}, \quad
\frac{Y_{\theta\varphi}}{\sin\theta}, \quad \frac{Y_{\varphi\varphi}}{\sin^2\theta}.$$

Derivatives are not for the poles themselves.
*/
static inline void harmonics_evaluate(int degree, double theta, double phi, int kinds, double *y)
{
    const int count = harmonics_count(degree);
    const double c = cos(theta), s = sin(theta), turn_x = cos(phi), turn_y = sin(phi);
    const double over = kinds > 1 ? 1 / s : 0;
    double sectoral = sqrt(1 / (4 * LAM_PI)), wave[2] = {1, 0};
    for (int m = 0; m <= degree; m++) {
        double p = sectoral, before = 0, link = 0; /* x P_{l-1} = link_l P_l + link_{l-1} P_{l-2} */
        for (int l = m; l <= degree; l++) {
            /* dP/dθ comes from P_l and P_{l-1}, and d²P/dθ² from Legendre's equation. */
            const double slope = over * (l * c * p - (2 * l + 1) * link * before), k = m * over;
            const double bend = (k * k - l * (l + 1)) * p - c * over * slope;
            for (int odd = 0; odd <= (m > 0); odd++) {
                const double along = wave[odd], across = odd ? k * wave[0] : -k * wave[1];
                const double kind[] = {p * along,    slope * along,  p * across,
                                       bend * along, slope * across, -k * k * p * along};
                for (int d = 0; d < lam_min(kinds, 6); d++)
                    y[d * count + harmonics_index(l, odd ? -m : m)] = kind[d];
            }
            const double next_link =
                sqrt(((l + 1.0) * (l + 1) - m * m) / ((2 * l + 1) * (2 * l + 3)));
            const double next = (c * p - link * before) / next_link;
            before = p, p = next, link = next_link;
        }
        /* The next order starts from P_m^m ∝ sin^m θ; from m = 1 on, the norm has a factor √2. */
        sectoral *= s * sqrt((2 * m + 3.0) / (m ? 2 * m + 2 : 1));
        /* (cos mφ, sin mφ) turns on by φ. */
        const double turned = wave[0] * turn_x - wave[1] * turn_y;
        wave[1] = wave[0] * turn_y + wave[1] * turn_x;
        wave[0] = turned;
    }
}

#endif

/* ==== vesicle_curve.h ==== */
/**
# The meridian of a vesicle

The geometry for `vesicle.h`, and a part of `cpgrid.h`. From the lower pole, $\sigma = 0$, upwards,

$$x = \sum_{k=1}^{K} a_k \sin k\sigma, \qquad y = \sum_{k=0}^{K-1} b_k \cos k\sigma,$$

so the surface is smooth at both. The $2K$ coefficients are called $q$. Integrals are sums over $3K$
or more *markers* at the Gauss points of $\cos\sigma$. Forces are derivatives of those sums by $q$, so no
more than two derivatives of the curve are ever taken.
*/
#ifndef LAMELLA_VESICLE_CURVE_H
#define LAMELLA_VESICLE_CURVE_H

/** $C \leftarrow \alpha AB + \beta C$ or $\alpha A^TB + \beta C$, by rows. $C$ is $m \times n$. */
static inline void vesicle_product_(bool transposed, int m, int n, int inner, double alpha,
                                    const double *a, const double *b, double beta, double *c)
{
    cblas_dgemm(CblasRowMajor, transposed ? CblasTrans : CblasNoTrans, CblasNoTrans, m, n, inner,
                alpha, a, transposed ? m : inner, b, n, beta, c, n);
}

/** Row `i` of a matrix with `columns` columns. */
#define VESICLE_ROW_(matrix, i, columns) ((matrix) + (size_t)(i) * (size_t)(columns))

/** $B \leftarrow A^{-1}B$, which destroys $A$. Returns whether it could. */
static inline bool vesicle_divide_(int n, int columns, double *a, double *b, lapack_int *pivot)
{
    return LAPACKE_dgesv(LAPACK_ROW_MAJOR, n, columns, a, n, pivot, b, columns) == 0;
}

/**
## The series

The energy depends on the *jet* $(x, x', y', x'', y'')$, which is linear in $q$.
*/
enum {
    VESICLE_JET_ = 5
};

typedef struct {
    int modes, markers;
    double *sigma, *weight; /* for integrals by dσ */
    double *jet;            /* for each marker, five rows that take q to its jet */
    double *cosine;         /* for each marker, cos kσ */
    double *fit[2]; /* for each marker, its share in the best sine series, and cosine series */
} vesicle_basis_;

/** $\sum_k a_k \sin (k+1)\sigma$ and $\sum_k b_k \cos k\sigma$; `slope` gets their derivatives. */
static inline lam_vector vesicle_sum_(int modes, const double *a, const double *b, double sigma,
                                      lam_vector *slope)
{
    const double turn_c = cos(sigma), turn_s = sin(sigma);
    lam_vector r = lam_xy(0, 0), d = r;
    double c = 1, s = 0;
    for (int k = 0; k < modes; k++) {
        /* From kσ to (k + 1)σ by the addition formulas. */
        double next_c = c * turn_c - s * turn_s, next_s = s * turn_c + c * turn_s;
        r = lam_add(r, lam_xy(a[k] * next_s, b[k] * c));
        d = lam_add(d, lam_xy((k + 1) * a[k] * next_c, -k * b[k] * s));
        c = next_c;
        s = next_s;
    }
    if (slope)
        *slope = d;
    return r;
}

/** Least squares with the Gauss weights. `fit` holds the basis at the markers on entry. */
static inline lam_status vesicle_invert_basis_(const vesicle_basis_ *b, double *fit, lam_pool *pool)
{
    const int n = b->markers, modes = b->modes;
    double *weighted = LAM_NEW(pool, double, n *modes);
    double *gram = LAM_NEW(pool, double, modes *modes);
    if (!weighted || !gram)
        return lam_no_memory();
    for (int k = 0; k < n * modes; k++)
        weighted[k] = b->weight[k / modes] * sin(b->sigma[k / modes]) * fit[k];
    /* The normal equations, for the basis B and the weights W: fit = WB (BᵀWB)⁻¹, by Cholesky. */
    vesicle_product_(true, modes, modes, n, 1, fit, weighted, 0, gram);
    if (LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', modes, n, gram, modes, weighted, modes) != 0)
        return LAM_FAIL(LAM_SINGULAR, "the markers do not determine the series");
    LAM_COPY(fit, weighted, n * modes);
    lam_release(pool, weighted);
    lam_release(pool, gram);
    return lam_ok();
}

static inline lam_status vesicle_basis_create_(int modes, int markers, vesicle_basis_ *b,
                                               lam_pool *pool)
{
    const int n = b->markers = markers, size = 2 * modes;
    b->modes = modes;
    b->sigma = LAM_ZEROS(pool, double, n);
    b->weight = LAM_ZEROS(pool, double, n);
    b->jet = LAM_ZEROS(pool, double, VESICLE_JET_ *n *size);
    b->cosine = LAM_ZEROS(pool, double, n *modes);
    b->fit[0] = LAM_ZEROS(pool, double, n *modes);
    b->fit[1] = LAM_ZEROS(pool, double, n *modes);
    if (!b->sigma || !b->weight || !b->jet || !b->cosine || !b->fit[0] || !b->fit[1])
        return lam_no_memory();
    harmonics_latitudes(n, b->sigma, b->weight);
    for (int p = 0; p < n; p++) {
        double sigma = b->sigma[p], *row = VESICLE_ROW_(b->jet, VESICLE_JET_ * p, size);
        /* Gauss's weights are for d cos σ. */
        b->weight[p] /= sin(sigma);
        /* The rows of x, x′, y′, x″ and y″, in turn. */
        for (int k = 0, l = 1; k < modes; k++, l++) {
            row[k] = b->fit[0][p * modes + k] = sin(l * sigma);
            b->cosine[p * modes + k] = b->fit[1][p * modes + k] = cos(k * sigma);
            row[size + k] = l * cos(l * sigma);
            row[2 * size + modes + k] = -k * sin(k * sigma);
            row[3 * size + k] = -l * l * sin(l * sigma);
            row[4 * size + modes + k] = -k * k * cos(k * sigma);
        }
    }
    LAM_TRY(vesicle_invert_basis_(b, b->fit[0], pool));
    return vesicle_invert_basis_(b, b->fit[1], pool);
}

/** Adds to `q` the share of the vector at marker `p`. */
static inline void vesicle_fit_(const vesicle_basis_ *b, int p, lam_vector value, double *q)
{
    for (int k = 0; k < b->modes; k++) {
        q[k] += value.x * b->fit[0][p * b->modes + k];
        q[b->modes + k] += value.y * b->fit[1][p * b->modes + k];
    }
}

/** The transpose: the part of a force on the coefficients that acts at marker `p`. */
static inline lam_vector vesicle_share_(const vesicle_basis_ *b, int p, const double *force)
{
    /* Row p of each fit, times the force on that series. */
    return lam_xy(
        cblas_ddot(b->modes, VESICLE_ROW_(b->fit[0], p, b->modes), 1, force, 1),
        cblas_ddot(b->modes, VESICLE_ROW_(b->fit[1], p, b->modes), 1, force + b->modes, 1));
}

/**
## Geometry

The principal curvatures are $\kappa$ along the meridian and $h$ round the axis, and
$H = \kappa + h$.
*/
typedef struct {
    double jet[VESICLE_JET_];
    lam_vector point, normal;
    double speed, kappa, h, area;
} vesicle_marker_;

static inline void vesicle_curvatures_(vesicle_marker_ *m)
{
    const double *z = m->jet, s = m->speed = sqrt(z[1] * z[1] + z[2] * z[2]);
    m->kappa = (z[1] * z[4] - z[2] * z[3]) / (s * s * s);
    m->h = z[2] / (s * z[0]);
}

typedef struct {
    double area, volume, energy, curvature; /* the energy of a sphere is 1; the largest curvature */
} vesicle_totals_;

static inline vesicle_totals_ vesicle_place_(const vesicle_basis_ *b, const double *q,
                                             vesicle_marker_ *marker)
{
    const int size = 2 * b->modes;
    vesicle_totals_ t = LAM_ZERO;
    for (int p = 0; p < b->markers; p++) {
        vesicle_marker_ *m = marker + p;
        /* The jet is its five rows times q. */
        for (int a = 0; a < VESICLE_JET_; a++)
            m->jet[a] = cblas_ddot(size, VESICLE_ROW_(b->jet, VESICLE_JET_ * p + a, size), 1, q, 1);
        vesicle_curvatures_(m);
        const double x = m->jet[0], *cosine = VESICLE_ROW_(b->cosine, p, b->modes);
        /* y = Σ b_k cos kσ. */
        m->point = lam_xy(x, cblas_ddot(b->modes, cosine, 1, q + b->modes, 1));
        m->normal = lam_xy(m->jet[2] / m->speed, -m->jet[1] / m->speed);
        /* dA = 2πx s dσ with s the speed, dV = πx² y′ dσ, and the energy is ∫ H² dA / 16π. */
        m->area = 2 * LAM_PI * x * m->speed * b->weight[p];
        t.area += m->area;
        t.volume += LAM_PI * x * x * m->jet[2] * b->weight[p];
        t.energy += (m->kappa + m->h) * (m->kappa + m->h) * m->area / (16 * LAM_PI);
        t.curvature = fmax(t.curvature, fmax(fabs(m->kappa), fabs(m->h)));
    }
    return t;
}

/** The least distance between markers that are much farther apart along the curve. */
static inline double vesicle_clearance_(int count, const vesicle_marker_ *marker)
{
    const double detour = 3;
    double least = INFINITY;
    for (int i = 0; i < count; i++) {
        double arc = 0;
        for (int j = i + 1; j < count; j++) {
            double chord = lam_distance(marker[i].point, marker[j].point);
            arc += lam_distance(marker[j - 1].point, marker[j].point);
            least = arc > detour * chord && chord < least ? chord : least;
        }
    }
    return least;
}

/**
## Forces

The membrane's force is minus the derivative by $q$ of

$$\int \left(\tfrac12 \mathrm{Be}\,H^2 + \gamma\right) dA - pV.$$

A uniform pressure $p$ moves no fluid. Taking it off leaves a force that vanishes at equilibrium, so
that the final shape does not depend on the flow grid. First the integrand's derivatives by the jet.
*/
typedef struct {
    double bending, tension, pressure;
} vesicle_load_;

static inline void vesicle_slopes_(vesicle_marker_ m, vesicle_load_ load,
                                   double slope[VESICLE_JET_])
{
    vesicle_curvatures_(&m);
    const double *z = m.jet, x = z[0], s = m.speed, cube = s * s * s, total = m.kappa + m.h;
    /* The integrand is G = xs · density − πp x² y′, with s the speed. */
    const double density = 2 * LAM_PI * (load.bending * total * total / 2 + load.tension);
    /* ∂G/∂H, and then (∂G/∂s)/s, where κ goes as 1/s³ and h as 1/s. */
    const double moment = 2 * LAM_PI * x * s * load.bending * total;
    const double stretch = density * x / s - moment * (3 * m.kappa + m.h) / (s * s);
    slope[0] = density * s - moment * m.h / x - 2 * LAM_PI * load.pressure * x * z[2];
    slope[1] = stretch * z[1] + moment * z[4] / cube;
    slope[2] =
        stretch * z[2] + moment * (1 / (s * x) - z[3] / cube) - LAM_PI * load.pressure * x * x;
    slope[3] = -moment * z[2] / cube;
    slope[4] = moment * z[1] / cube;
}

/** Adds the derivative of marker `p`'s term to `gradient`. */
static inline void vesicle_add_gradient_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                         int p, vesicle_load_ load, double *gradient)
{
    const int size = 2 * b->modes;
    double slope[VESICLE_JET_];
    vesicle_slopes_(marker[p], load, slope);
    /* The chain rule: gradient += w Jᵀ slope, with w the weight and J the marker's five rows. */
    for (int a = 0; a < VESICLE_JET_; a++)
        cblas_daxpy(size, b->weight[p] * slope[a], VESICLE_ROW_(b->jet, VESICLE_JET_ * p + a, size),
                    1, gradient, 1);
}

/** The force on $q$, and its stiffness, by differences of the slopes. `load` is for each marker. */
static inline lam_status vesicle_forces_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                         const vesicle_load_ *load, double *force,
                                         double *stiffness, lam_pool *scratch)
{
    const int size = 2 * b->modes, rows = VESICLE_JET_ * b->markers;
    const double increment = 1e-5;
    double *change = LAM_ZEROS(scratch, double, rows *size);
    if (!change)
        return lam_no_memory();
    LAM_CLEAR(force, size);
    for (int p = 0; p < b->markers; p++) {
        vesicle_add_gradient_(b, marker, p, load[p], force);
        for (int a = 0; a < VESICLE_JET_; a++)
            for (int side = -1; side <= 1; side += 2) {
                vesicle_marker_ moved = marker[p];
                double step = side * increment * (a == 0 ? moved.jet[0] : moved.speed);
                moved.jet[a] += step;
                double *row = VESICLE_ROW_(change, VESICLE_JET_ * p + a, size), slope[VESICLE_JET_];
                vesicle_slopes_(moved, load[p], slope);
                /* Row a of w G″J, by a centred difference of w Jᵀ slope. */
                cblas_dgemv(CblasRowMajor, CblasTrans, VESICLE_JET_, size,
                            b->weight[p] / (2 * step), VESICLE_ROW_(b->jet, VESICLE_JET_ * p, size),
                            size, slope, 1, 1, row, 1);
            }
    }
    /* The force is minus the gradient, and the stiffness is Σ w JᵀG″J over the markers. */
    cblas_dscal(size, -1, force, 1);
    vesicle_product_(true, size, size, rows, 1, b->jet, change, 0, stiffness);
    return lam_ok();
}

/**
## Relabelling

A fluid membrane does not remember its labels, so we may slide them along it. Each call goes a small
part of the way to a spacing that varies as the curvature to the power $-1/3$, as the usual angle on
an ellipse does. `label` receives the old $\sigma$ of each new marker; `work` holds $2K$ zeros.
*/
static inline void vesicle_slide_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                  double radius, double *work, double *label)
{
    const double part = 0.05, smoothness = 6.0 / b->modes;
    for (int p = 0; p < b->markers; p++) {
        const vesicle_marker_ *m = marker + p;
        double square = m->kappa * m->kappa + m->h * m->h + 4 / (radius * radius);
        vesicle_fit_(b, p, lam_xy(0, log(m->speed) + log(square) / 6), work);
    }
    /* `work` has the cosine series of log(speed · curvature^⅓). Smooth it, and integrate by σ. */
    for (int k = 1; k < b->modes; k++)
        work[k - 1] = work[b->modes + k] * exp(-pow(k * smoothness, 2)) / k;
    for (int p = 0; p < b->markers; p++)
        label[p] = b->sigma[p] - part * vesicle_sum_(b->modes, work, work, b->sigma[p], NULL).x;
}

/** The same pair of series in the new labels. */
static inline void vesicle_relabel_(const vesicle_basis_ *b, const double *label, const double *q,
                                    double *result)
{
    LAM_CLEAR(result, 2 * b->modes);
    for (int p = 0; p < b->markers; p++)
        vesicle_fit_(b, p, vesicle_sum_(b->modes, q, q + b->modes, label[p], NULL), result);
}

#endif

/* ==== vesicle_fluid.h ==== */
/**
# Axisymmetric flow in a free-slip cylinder

The fluid for `vesicle.h`, and a part of `cpgrid.h`. With the stream function written as $x^2 g$, the
velocity $(-x g_y,\; 2g + x g_x)$ has no divergence, and the vorticity $x\zeta$ obeys

$$\mathrm{Re}\,(\zeta_t + u\cdot\nabla\zeta) = L\zeta + \text{forces}, \qquad
\zeta = -Lg, \qquad L = x^{-3}\partial_x x^3 \partial_x + \partial_y^2.$$

On a free-slip wall $g = \zeta = 0$. So along the axis we use the sine waves that the grid can hold,
and across it finite volumes. For each wave, $-L = V^{-1}K$ with $V$ diagonal and $K$ tridiagonal,
and an implicit step of length $\tau$ solves with $A = (\mathrm{Re}/\tau)K + KV^{-1}K$.

The membrane sees $g$ smoothed by quintic B-splines, so that its velocity too is free of divergence.
Forces are spread by the transpose, so that they do the same work on the fluid as on the membrane.
*/
#ifndef LAMELLA_VESICLE_FLUID_H
#define LAMELLA_VESICLE_FLUID_H

/** A field has a row of `cells` numbers for each wave. */
typedef struct {
    int cells, layers, waves; /* across, along, and one fewer */
    double spacing, height;
    double *volume, *face; /* V, and the conductance of each cell's inner face and of the wall */
    double *amplitude;     /* of each wave, after smoothing */
    double *sine, *slope;  /* each wave and its derivative, at the middle of each layer */
    double *factor;        /* A = UU', as three diagonals, with the main one inverted */
} vesicle_fluid_;

static inline double vesicle_wavenumber_(const vesicle_fluid_ *f, int n)
{
    return (n + 1) * LAM_PI / f->height;
}

/** The waves are scaled so that the kinetic energy is the sum of $\mathrm{Re}\,g^TKg/2$. */
static inline lam_status vesicle_fluid_create_(int cells, double radius, double height,
                                               vesicle_fluid_ *f, lam_pool *pool)
{
    const double h = f->spacing = radius / cells, scale = 1 / sqrt(LAM_PI * height);
    f->cells = cells;
    f->height = height;
    f->layers = (int)lround(height / h);
    f->waves = f->layers - 1;
    f->volume = LAM_ZEROS(pool, double, cells);
    f->face = LAM_ZEROS(pool, double, cells + 1);
    f->amplitude = LAM_ZEROS(pool, double, f->waves);
    f->sine = LAM_ZEROS(pool, double, f->waves * f->layers);
    f->slope = LAM_ZEROS(pool, double, f->waves * f->layers);
    f->factor = LAM_ZEROS(pool, double, 3 * f->waves * (cells + 2));
    if (!f->volume || !f->face || !f->amplitude || !f->sine || !f->slope || !f->factor)
        return lam_no_memory();
    /* V = ∫ x³ dx over a cell. A face conducts x³/h, and the wall is only half a cell away. */
    for (int i = 0; i < cells; i++) {
        f->volume[i] = (pow((i + 1) * h, 4) - pow(i * h, 4)) / 4;
        f->face[i + 1] = pow((i + 1) * h, 3) / (i + 1 < cells ? h : h / 2);
    }
    for (int n = 0; n < f->waves; n++) {
        double k = vesicle_wavenumber_(f, n);
        /* The Fourier transform of the quintic B-spline is sinc⁶(kh/2). */
        f->amplitude[n] = scale * pow(sin(k * h / 2) / (k * h / 2), 6);
        for (int j = 0; j < f->layers; j++) {
            double phase = k * (j + 0.5) * height / f->layers;
            f->sine[n * f->layers + j] = scale * sin(phase);
            f->slope[n * f->layers + j] = scale * k * cos(phase);
        }
    }
    return lam_ok();
}

/**
## The operators
*/
static inline double vesicle_diagonal_(const vesicle_fluid_ *f, int n, int i)
{
    const double k = vesicle_wavenumber_(f, n);
    return f->face[i] + f->face[i + 1] + k * k * f->volume[i];
}

/** $(Kg)_i$ for wave `n` of the field `g`. */
static inline double vesicle_curl_(const vesicle_fluid_ *f, const double *g, int n, int i)
{
    const double *row = VESICLE_ROW_(g, n, f->cells);
    return vesicle_diagonal_(f, n, i) * row[i] - (i > 0 ? f->face[i] * row[i - 1] : 0) -
           (i + 1 < f->cells ? f->face[i + 1] * row[i + 1] : 0);
}

/** $\int |u|^2\,dV$. */
static inline double vesicle_square_speed_(const vesicle_fluid_ *f, const double *g)
{
    double sum = 0;
    for (int k = 0; k < f->waves * f->cells; k++)
        sum += g[k] * vesicle_curl_(f, g, k / f->cells, k % f->cells);
    return sum;
}

/** Cholesky's method from the wall inwards. `inertia` is $\mathrm{Re}/\tau$. */
static inline void vesicle_factor_(vesicle_fluid_ *f, double inertia)
{
    const double *v = f->volume;
    for (int n = 0; n < f->waves; n++)
        for (int i = f->cells - 1; i >= 0; i--) {
            /* Row i of U is 1/u[0], u[1], u[2]. Rows i + 1 and i + 2 start at u[3] and u[6]. */
            double *u = VESICLE_ROW_(f->factor, n * (f->cells + 2) + i, 3);
            double d = vesicle_diagonal_(f, n, i), out = f->face[i + 1];
            double pivot =
                d * (inertia + d / v[i]) + (i > 0 ? f->face[i] * f->face[i] / v[i - 1] : 0);
            if (i + 1 < f->cells) {
                double next = inertia + d / v[i] + vesicle_diagonal_(f, n, i + 1) / v[i + 1];
                u[2] = out * f->face[i + 2] / v[i + 1] * u[6];
                u[1] = (-out * next - u[2] * u[4]) * u[3];
                pivot += out * out / v[i + 1] - u[1] * u[1] - u[2] * u[2];
            }
            u[0] = 1 / sqrt(pivot);
        }
}

/** $g \leftarrow A^{-1}g$. Each cell waits for the last, so a few waves go side by side. */
static inline void vesicle_fluid_solve_(const vesicle_fluid_ *f, double *field)
{
    enum {
        TOGETHER = 4
    };
    for (int from = 0; from < f->waves; from += TOGETHER) {
        const int count = lam_min(TOGETHER, f->waves - from);
        double first[TOGETHER] = {0}, second[TOGETHER] = {0};
        /* Solve with U from the wall inwards, and then with Uᵀ from the axis outwards. */
        for (int i = f->cells - 1; i >= 0; i--)
            for (int w = 0; w < TOGETHER && w < count; w++) {
                const double *u = VESICLE_ROW_(f->factor, (from + w) * (f->cells + 2) + i, 3);
                double *g = VESICLE_ROW_(field, from + w, f->cells) + i;
                *g = (*g - u[2] * second[w] - u[1] * first[w]) * u[0];
                second[w] = first[w];
                first[w] = *g;
            }
        LAM_CLEAR(first, TOGETHER);
        LAM_CLEAR(second, TOGETHER);
        for (int i = 0; i < f->cells; i++)
            for (int w = 0; w < TOGETHER && w < count; w++) {
                const double *u = VESICLE_ROW_(f->factor, (from + w) * (f->cells + 2) + i, 3);
                double *g = VESICLE_ROW_(field, from + w, f->cells) + i;
                *g = (*g - first[w]) * u[0];
                first[w] = second[w] + u[1] * *g;
                second[w] = u[2] * *g;
            }
    }
}

/**
Sets `result` to $-\mathrm{Re}\,V u\cdot\nabla\zeta$, and `fastest` to the largest speed. Against a
test function $\phi$ we move the derivatives off $\zeta$, to get
$\mathrm{Re}\,V\zeta\,(u\cdot\nabla\phi - 2\phi g_y)$. That vanishes in every cell for $\phi = g$,
so advection makes no energy, however coarse the grid.
*/
static inline lam_status vesicle_advect_(const vesicle_fluid_ *f, const double *g, double reynolds,
                                         double *result, double *fastest, lam_pool *scratch)
{
    const int cells = f->cells, size = f->layers * cells;
    const double weight = reynolds * 2 * LAM_PI * f->height / f->layers;
    double *value = LAM_ZEROS(scratch, double, 4 * size);
    if (!value)
        return lam_no_memory();
    double *g_y = value + size, *curl = g_y + size, *source = curl + size;
    /* Vζ = Kg for each wave. Then g, g_y and Vζ go from the waves to the layers. */
    for (int k = 0; k < f->waves * cells; k++)
        result[k] = vesicle_curl_(f, g, k / cells, k % cells);
    for (int k = 0; k < 3; k++)
        vesicle_product_(true, f->layers, cells, f->waves, 1, k == 1 ? f->slope : f->sine,
                         k < 2 ? g : result, 0, VESICLE_ROW_(value, k, size));
    *fastest = 0;
    for (int k = 0; k < size; k++) {
        /* Centred differences, with g even at the axis and odd at the wall. */
        const int i = k % cells, in = i > 0 ? k - 1 : k, out = i + 1 < cells ? k + 1 : k;
        const double reach = (i + 0.5) / 2, sign = out > k ? 1 : -1;
        lam_vector u = lam_xy(-(i + 0.5) * f->spacing * g_y[k],
                              2 * value[k] + reach * (sign * value[out] - value[in]));
        /* What multiplies φ, from Vζ (u_x φ_x − 2φ g_y); `curl` becomes what multiplies φ_y. */
        source[k] -= 2 * curl[k] * g_y[k];
        source[out] -= sign * reach * curl[k] * g_y[k];
        source[in] += reach * curl[k] * g_y[k];
        curl[k] *= u.y;
        *fastest = lam_larger(*fastest, lam_length(u));
    }
    /* Back to the waves: test the one against each sine, and the other against its slope. */
    vesicle_product_(false, f->waves, cells, f->layers, weight, f->sine, source, 0, result);
    vesicle_product_(false, f->waves, cells, f->layers, weight, f->slope, curl, 1, result);
    return lam_ok();
}

/**
## Between the grid and a point

A *probe* has the weights of six cells in the two components of the velocity, and steps through the
waves by rotation.
*/
enum {
    VESICLE_SPLINE_ = 6
};

typedef struct {
    int cell[VESICLE_SPLINE_];
    double radial[VESICLE_SPLINE_], axial[VESICLE_SPLINE_];
    double turn_cosine, turn_sine, cosine, sine;
} vesicle_probe_;

/** For a point in the box. The splines come from de Boor's recurrence. */
static inline vesicle_probe_ vesicle_probe_at_(const vesicle_fluid_ *f, lam_vector point)
{
    vesicle_probe_ probe = LAM_ZERO;
    const double place = point.x / f->spacing - 0.5, t = place - floor(place);
    double w[VESICLE_SPLINE_] = {1, 0, 0, 0, 0, 0}, w_x[VESICLE_SPLINE_] = LAM_ZERO;
    for (int degree = 1; degree < VESICLE_SPLINE_; degree++)
        for (int a = degree; a >= 0; a--) {
            double left = a > 0 ? w[a - 1] : 0;
            w_x[a] = (left - w[a]) / f->spacing;
            w[a] = ((t + degree - a) * left + (a + 1 - t) * w[a]) / degree;
        }
    for (int a = 0; a < VESICLE_SPLINE_; a++) {
        /* g is even at the axis and odd at the wall, and the velocity is (−x g_y, 2g + x g_x). */
        int i = (int)floor(place) - 2 + a, sign = i < f->cells ? 1 : -1;
        probe.cell[a] = i < 0 ? -1 - i : i < f->cells ? i : 2 * f->cells - 1 - i;
        probe.radial[a] = -sign * point.x * w[a];
        probe.axial[a] = sign * (2 * w[a] + point.x * w_x[a]);
    }
    probe.turn_cosine = cos(LAM_PI * point.y / f->height);
    probe.turn_sine = sin(LAM_PI * point.y / f->height);
    probe.cosine = 1;
    return probe;
}

/** Turns to wave `n`, which must be the next, and returns its factors in the two components. */
static inline lam_vector vesicle_next_wave_(const vesicle_fluid_ *f, int n, vesicle_probe_ *p)
{
    double cosine = p->cosine * p->turn_cosine - p->sine * p->turn_sine;
    p->sine = p->sine * p->turn_cosine + p->cosine * p->turn_sine;
    p->cosine = cosine;
    return lam_scale(f->amplitude[n], lam_xy(vesicle_wavenumber_(f, n) * cosine, p->sine));
}

static inline lam_vector vesicle_gather_(const vesicle_fluid_ *f, const double *g, lam_vector point)
{
    vesicle_probe_ probe = vesicle_probe_at_(f, point);
    lam_vector u = lam_xy(0, 0);
    for (int n = 0; n < f->waves; n++) {
        lam_vector wave = vesicle_next_wave_(f, n, &probe);
        for (int a = 0; a < VESICLE_SPLINE_; a++)
            u = lam_step(u, g[n * f->cells + probe.cell[a]],
                         lam_xy(wave.x * probe.radial[a], wave.y * probe.axial[a]));
    }
    return u;
}

static inline void vesicle_spread_(const vesicle_fluid_ *f, lam_vector point, lam_vector force,
                                   double *field)
{
    vesicle_probe_ probe = vesicle_probe_at_(f, point);
    for (int n = 0; n < f->waves; n++) {
        lam_vector wave = vesicle_next_wave_(f, n, &probe);
        for (int a = 0; a < VESICLE_SPLINE_; a++)
            field[n * f->cells + probe.cell[a]] +=
                force.x * wave.x * probe.radial[a] + force.y * wave.y * probe.axial[a];
    }
}

/**
## The mobility

The matrix $M$ that takes a force on the meridian's coefficients to their velocity after one step.
If $T$ spreads such forces, $M$ is the sum over the waves of $C^TC$, where $C = U^{-1}T$. Rows of
$C$ beyond the vesicle vanish, which is why we factor from the wall. Most of a run's time goes here.
*/
enum {
    VESICLE_BATCH_ = 16 /* waves at a time, so that each product is large enough for the BLAS */
};

/** Each marker touches six cells. The *touches* are sorted by cell, as `6 * marker + a`. */
typedef struct {
    int reach, *start, *touch;
    vesicle_probe_ *probe;
    lam_vector *wave;       /* for each marker, the waves of a batch */
    double *share, *weight; /* for each axis and touch: its marker's row of the fit, and of T */
    double *c;              /* a row of C for each cell and each wave of a batch */
    float *single;          /* or NULL: room for a copy of C, and its square */
} vesicle_touches_;

static inline lam_status vesicle_sort_touches_(const vesicle_fluid_ *f, const vesicle_basis_ *b,
                                               const vesicle_marker_ *marker, vesicle_touches_ *t,
                                               lam_pool *scratch)
{
    const int touches = VESICLE_SPLINE_ * b->markers;
    t->probe = LAM_ZEROS(scratch, vesicle_probe_, b->markers);
    t->wave = LAM_ZEROS(scratch, lam_vector, VESICLE_BATCH_ * b->markers);
    t->start = LAM_ZEROS(scratch, int, f->cells + 2 + touches);
    t->share = LAM_NEW(scratch, double, touches *(2 * b->modes + VESICLE_BATCH_));
    t->c = LAM_ZEROS(scratch, double, (f->cells + 2) * VESICLE_BATCH_ * 2 * b->modes);
    if (!t->probe || !t->wave || !t->start || !t->share || !t->c)
        return lam_no_memory();
    t->touch = t->start + f->cells + 2;
    t->weight = VESICLE_ROW_(t->share, 2 * touches, b->modes);
    /* A counting sort. */
    for (int p = 0; p < b->markers; p++) {
        t->probe[p] = vesicle_probe_at_(f, marker[p].point);
        for (int a = 0; a < VESICLE_SPLINE_; a++) {
            t->start[t->probe[p].cell[a] + 2]++;
            t->reach = lam_max(t->reach, t->probe[p].cell[a] + 1);
        }
    }
    for (int i = 0; i < f->cells; i++)
        t->start[i + 2] += t->start[i + 1];
    for (int k = 0; k < touches; k++) {
        const int p = k / VESICLE_SPLINE_,
                  e = t->start[t->probe[p].cell[k % VESICLE_SPLINE_] + 1]++;
        t->touch[e] = k;
        for (int axis = 0; axis < 2; axis++)
            LAM_COPY(VESICLE_ROW_(t->share, axis * touches + e, b->modes),
                     VESICLE_ROW_(b->fit[axis], p, b->modes), b->modes);
    }
    return lam_ok();
}

/** The rows of $T$ for cell `i` and a batch of waves. */
static inline void vesicle_spread_modes_(const vesicle_basis_ *b, vesicle_touches_ *t, int i)
{
    const int first = t->start[i], count = t->start[i + 1] - first, size = 2 * b->modes;
    for (int axis = 0; axis < 2; axis++) {
        for (int e = 0; e < count; e++) {
            const int p = t->touch[first + e] / VESICLE_SPLINE_;
            const int a = t->touch[first + e] % VESICLE_SPLINE_;
            const lam_vector *wave = VESICLE_ROW_(t->wave, p, VESICLE_BATCH_);
            for (int n = 0; n < VESICLE_BATCH_; n++)
                t->weight[e * VESICLE_BATCH_ + n] =
                    axis ? wave[n].y * t->probe[p].axial[a] : wave[n].x * t->probe[p].radial[a];
        }
        /* T = weightᵀ share, a sum over the cell's touches. */
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, VESICLE_BATCH_, b->modes, count, 1,
                    t->weight, VESICLE_BATCH_,
                    VESICLE_ROW_(t->share, axis * VESICLE_SPLINE_ * b->markers + first, b->modes),
                    b->modes, 0, VESICLE_ROW_(t->c, 2 * VESICLE_BATCH_ * i + axis, b->modes), size);
    }
}

/**
$M \leftarrow M + C^TC$, in the upper triangle. Where the grid is much finer than the shortest mode,
it sees every mode, so $M$ is well conditioned and single precision serves for each batch.
*/
static inline void vesicle_add_square_(const vesicle_touches_ *t, int size, double *mobility)
{
    const int rows = t->reach * VESICLE_BATCH_;
    if (!t->single) {
        cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, size, rows, 1, t->c, size, 1, mobility,
                    size);
        return;
    }
    /* Scaled, so that no choice of units overflows, and nudged off the slow subnormal numbers. */
    const double largest = fabs(t->c[cblas_idamax(rows * size, t->c, 1)]) + DBL_MIN,
                 scale = 1 / largest;
    float *square = VESICLE_ROW_(t->single, rows, size);
    for (int k = 0; k < rows * size; k++)
        t->single[k] = (float)(t->c[k] * scale + 1e-12);
    cblas_ssyrk(CblasRowMajor, CblasUpper, CblasTrans, size, rows, 1, t->single, size, 0, square,
                size);
    for (int i = 0; i < size; i++)
        for (int j = i; j < size; j++)
            mobility[i * size + j] += largest * largest * (double)square[i * size + j];
}

static inline lam_status vesicle_mobility_(const vesicle_fluid_ *f, const vesicle_basis_ *b,
                                           const vesicle_marker_ *marker, double *mobility,
                                           lam_pool *scratch)
{
    const int size = 2 * b->modes, next = VESICLE_BATCH_ * size;
    vesicle_touches_ t = LAM_ZERO;
    LAM_TRY(vesicle_sort_touches_(f, b, marker, &t, scratch));
    if (b->markers > 4 * b->modes) {
        t.single = LAM_NEW(scratch, float, (t.reach * VESICLE_BATCH_ + size) * size);
        if (!t.single)
            return lam_no_memory();
    }
    LAM_CLEAR(mobility, size * size);
    for (int from = 0; from < f->waves; from += VESICLE_BATCH_) {
        const int batch = lam_min(VESICLE_BATCH_, f->waves - from);
        for (int p = 0; p < b->markers; p++)
            for (int n = 0; n < VESICLE_BATCH_; n++)
                t.wave[p * VESICLE_BATCH_ + n] =
                    n < batch ? vesicle_next_wave_(f, from + n, t.probe + p) : lam_xy(0, 0);
        /* T, and then C = U⁻¹T by back substitution. */
        for (int i = t.reach - 1; i >= 0; i--) {
            vesicle_spread_modes_(b, &t, i);
            for (int n = 0; n < batch; n++) {
                const double *u = VESICLE_ROW_(f->factor, (from + n) * (f->cells + 2) + i, 3);
                const double inverse = u[0], first = u[1], second = u[2];
                double *row = VESICLE_ROW_(t.c, i * VESICLE_BATCH_ + n, size);
                for (int k = 0; k < size; k++)
                    row[k] =
                        (row[k] - first * row[next + k] - second * row[2 * next + k]) * inverse;
            }
        }
        vesicle_add_square_(&t, size, mobility);
    }
    for (int i = 0; i < size; i++)
        for (int j = 0; j < i; j++)
            mobility[i * size + j] = mobility[j * size + i];
    return lam_ok();
}

#endif

/* ==== vesicle_tension.h ==== */
/**
# The tension's equation, on a band

Here `vesicle.h` uses CACP. In one step the tension changes by $\gamma$,
which adds the force $f = \nabla_s\gamma - H\gamma n$ and the velocity $Mf$ to a trial velocity
$u^*$. Following Vogl's section 4.1, we split $Mf = m_0 f - Rf$. The number $m_0$ is how fast a flat
membrane would follow the force, his $\delta(0)\Delta t/2\mathrm{Re}$. The rest, $Rf$, is the
pressure's answer, and here viscosity's too. As $\nabla_s\cdot f = \Delta_s\gamma - H^2\gamma$, the
membrane keeps its area if

$$H^2\gamma - \Delta_s\gamma = m, \qquad m_0\,m = \nabla_s\cdot(u^* - Rf).$$

The first equation is solved on a band by the axisymmetric embedding (7). The second couples it to
the fluid. To solve both at once we write $m = \sum_k \mu_k \cos k\sigma$, solve on the band for
each cosine, and leave the $\mu_k$ to the step's dense system. In terms of the new velocity $u$, the
second equation is

$$\nabla_s\cdot u = m_0\,(m + \nabla_s\cdot f).$$

Its right side, the *defect*, is CACP's error, which stretches the membrane. Nothing iterates it
away.

Second differences are too soft on short waves, by a part $(kh)^2/12$, and where the flow grid is
blind to a wave that sign would be unstable. So we add $m_0 (10^{-6} - h^2\Delta_s/6)\,m$ to the
defect, with $h$ the band's spacing. The small constant fixes the tension of a sphere, which is
otherwise free.
*/
#ifndef LAMELLA_VESICLE_TENSION_H
#define LAMELLA_VESICLE_TENSION_H

/**
## The band

Closest points take thousands of evaluations of the curve, so we tabulate it, with its mirror image,
and interpolate by Hermite's cubics.
*/
typedef struct {
    int count;
    lam_vector *point, *slope;
} vesicle_table_;

static inline lam_vector vesicle_look_up_(double sigma, void *data)
{
    const vesicle_table_ *table = (const vesicle_table_ *)data;
    const double step = 2 * LAM_PI / table->count, place = sigma / step + table->count;
    const int i = (int)place % table->count, j = i + 1 < table->count ? i + 1 : 0;
    const double t = place - (int)place, s = 1 - t;
    lam_vector r = lam_step(table->point[i], t * t * (1 + 2 * s),
                            lam_subtract(table->point[j], table->point[i]));
    return lam_step(lam_step(r, step * t * s * s, table->slope[i]), -step * t * t * s,
                    table->slope[j]);
}

typedef struct {
    vesicle_table_ table;
    lam_shape shape;
    cpgrid_band band;
    sparse_matrix matrix, at_markers;
    frontal_lu lu;
} vesicle_band_;

static inline void vesicle_band_free_(vesicle_band_ *s)
{
    frontal_free(&s->lu);
    sparse_free(&s->at_markers);
    sparse_free(&s->matrix);
    cpgrid_free(&s->band);
    shape_free(&s->shape);
}

/** Makes `s->shape` of the series `q`. */
static inline lam_status vesicle_tabulate_(int modes, const double *q, vesicle_band_ *s,
                                           lam_pool *scratch)
{
    const int count = s->table.count = 12 * modes;
    s->table.point = LAM_NEW(scratch, lam_vector, count);
    s->table.slope = LAM_NEW(scratch, lam_vector, count);
    if (!s->table.point || !s->table.slope)
        return lam_no_memory();
    for (int k = 0; k < count; k++)
        s->table.point[k] =
            vesicle_sum_(modes, q, q + modes, 2 * LAM_PI * k / count, s->table.slope + k);
    return curve_shape(vesicle_look_up_, &s->table, count, &s->shape);
}

static inline lam_status vesicle_band_build_(int modes, const double *q, double spacing,
                                             vesicle_band_ *s, lam_pool *scratch)
{
    const int margin = 8;
    LAM_TRY(vesicle_tabulate_(modes, q, s, scratch));
    cpgrid_options options = cpgrid_defaults(0, spacing, 1);
    options.form = CPGRID_AXISYMMETRIC;
    options.origin = lam_xy(0, s->shape.low.y - margin * spacing);
    options.cells[0] = (int)(s->shape.high.x / spacing) + margin;
    options.cells[1] = (int)((s->shape.high.y - options.origin.y) / spacing) + margin;
    return cpgrid_create(&s->shape, &options, &s->band);
}

/**
Solves $H^2\gamma - \Delta_s\gamma = \cos k\sigma$, and puts $\gamma$ at the markers in column $k$.
*/
static inline lam_status vesicle_band_solve_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                             int sources, vesicle_band_ *s, double *solution,
                                             lam_pool *scratch)
{
    const cpgrid_band *band = &s->band;
    double *m = LAM_ZEROS(scratch, double, band->nodes);
    double *gamma = LAM_ZEROS(scratch, double, band->nodes);
    lam_vector *point = LAM_ZEROS(scratch, lam_vector, b->markers);
    if (!m || !gamma || !point)
        return lam_no_memory();
    for (int p = 0; p < b->markers; p++)
        point[p] = marker[p].point;
    LAM_TRY(cpgrid_interpolation(band, band->options.degree, b->markers, point, &s->at_markers));
    /* The coefficient is H² = (κ + h)², where h = n_x/x tends to κ at a pole. */
    for (int node = 0; node < band->nodes; node++) {
        const shape_point *p = band->closest + node;
        const bool pole = fabs(p->point.x) < 1e-3 * band->options.spacing;
        double kappa = lam_trace(p->curvature), h = pole ? kappa : p->normal.x / p->point.x;
        m[node] = (kappa + h) * (kappa + h);
    }
    LAM_TRY(cpgrid_matrix(band, m, &s->matrix));
    LAM_TRY(frontal_analyse(&s->matrix, NULL, &s->lu));
    LAM_TRY(frontal_factor(&s->lu, &s->matrix));
    /* One factorisation serves all the cosines. */
    for (int k = 0; k < sources; k++) {
        for (int node = 0; node < band->nodes; node++)
            m[node] = cpgrid_has_equation(band, node) ? cos(k * band->closest[node].parameter) : 0;
        LAM_TRY(frontal_apply(&s->lu, m, gamma));
        for (int p = 0; p < b->markers; p++)
            solution[p * sources + k] = sparse_row_product(&s->at_markers, p, gamma);
    }
    return lam_ok();
}

/**
## What the step needs

Two square matrices that act on $\mu$: `tension` gives the cosine series of $\gamma$, and `defect`
the integrals of $\cos j\sigma$ times the defect over $m_0$.
*/
typedef struct {
    int sources;
    bool on_band;   /* if not, Galerkin's method on the cosines stands in for CACP */
    double spacing; /* of the band */
    int nodes;
    double *tension, *defect;
} vesicle_response_;

/**
Four tables of each cosine $\phi$ at the markers: itself, $\phi\,dA$, $(H^2 - \Delta_s)\phi\,dA$,
and its term in the added defect.
*/
static inline void vesicle_test_functions_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                           int sources, double spacing, double *phi)
{
    const int tall = b->markers * sources;
    const double slack = 1e-6;
    double *weighted = phi + tall, *operated = weighted + tall, *added = operated + tall;
    for (int p = 0; p < b->markers; p++) {
        const vesicle_marker_ *m = marker + p;
        const double *z = m->jet, square = m->speed * m->speed, total = m->kappa + m->h;
        /* Δ_s φ = (φ″ + drift · φ′)/s², with s the speed and drift = x′/x − s′/s. */
        const double drift = z[1] / z[0] - (z[1] * z[3] + z[2] * z[4]) / square;
        for (int k = 0; k < sources; k++) {
            double value = phi[p * sources + k] = b->cosine[p * b->modes + k];
            double laplacian = -k * (k * value + drift * sin(k * b->sigma[p])) / square;
            weighted[p * sources + k] = m->area * value;
            operated[p * sources + k] = m->area * (total * total * value - laplacian);
            added[p * sources + k] = m->area * (slack * value - spacing * spacing * laplacian / 6);
        }
    }
}

static inline lam_status vesicle_respond_(const vesicle_basis_ *b, const double *q,
                                          const vesicle_marker_ *marker, vesicle_response_ *r,
                                          lam_pool *scratch)
{
    const int j = r->sources, n = b->markers, tall = n * j, square = j * j;
    double *phi = LAM_ZEROS(scratch, double, 5 * tall + 4 * square);
    lapack_int *pivot = LAM_NEW(scratch, lapack_int, j);
    if (!phi || !pivot)
        return lam_no_memory();
    double *weighted = phi + tall, *operated = weighted + tall, *added = operated + tall;
    double *solution = added + tall, *mass = solution + tall, *galerkin = mass + square;
    r->tension = galerkin + square;
    r->defect = r->tension + square;
    vesicle_test_functions_(b, marker, j, r->spacing, phi);
    /* For each pair of cosines: ∫ φφ dA, ∫ φ (H² − Δ_s) φ dA, and the added defect. */
    vesicle_product_(true, j, j, n, 1, weighted, phi, 0, mass);
    vesicle_product_(true, j, j, n, 1, operated, phi, 0, galerkin);
    vesicle_product_(true, j, j, n, 1, added, phi, 0, r->defect);
    if (r->on_band) {
        vesicle_band_ s = LAM_ZERO;
        lam_status status = vesicle_band_build_(b->modes, q, r->spacing, &s, scratch);
        if (!status.code)
            status = vesicle_band_solve_(b, marker, j, &s, solution, scratch);
        r->nodes = s.band.nodes;
        vesicle_band_free_(&s);
        LAM_TRY(status);
        /* CACP's defect, with Δ_s moved onto φ by parts: ∫ φm dA − ∫ γ (H² − Δ_s) φ dA. */
        cblas_daxpy(square, 1, mass, 1, r->defect, 1);
        vesicle_product_(true, j, j, n, -1, operated, solution, 1, r->defect);
    }
    /* The series of γ: mass⁻¹ ∫ φγ dA from the band, or else galerkin⁻¹ mass. */
    vesicle_product_(true, j, j, n, 1, weighted, r->on_band ? solution : phi, 0, r->tension);
    if (!vesicle_divide_(j, j, r->on_band ? mass : galerkin, r->tension, pivot))
        return LAM_FAIL(LAM_SINGULAR, "the tension's equation is singular");
    return lam_ok();
}

#endif

/* ==== vesicle_tube.h ==== */
/**
# A vesicle as a level set

The geometry for `vesicle_levelset.h`, and a part of `cpgrid.h`. The membrane is the zero set of a
signed distance $\phi$, which lives on the nodes of the flow's grid and is even in $x$. Only the
*tube* of nodes near the membrane is kept up. For each of them we find the closest point, and the
curvatures there, which is all that CACP asks of a shape.

Vogl leaves this part to another paper of his, so the formulas here are ours.
*/
#ifndef LAMELLA_VESICLE_TUBE_H
#define LAMELLA_VESICLE_TUBE_H

/** Half-widths, in cells: of the tube, and of the smoothed delta function. */
#define VESICLE_TUBE_ 5.5
#define VESICLE_DELTA_ 2.0

/** A field on the grid has a row of `columns` nodes for each of `rows` heights. */
typedef struct {
    int columns, rows;
    double spacing;
    double *phi, *tension, *speed; /* on the grid; the last two are constant along normals */
    int *slot;                     /* for each node of the grid, its place in the tube or −1 */

    int count, *node;     /* the tube's nodes */
    shape_point *closest; /* for each of them */
    double *kappa, *h;    /* the principal curvatures at that point */

    int markers;
    vesicle_marker_ *outline; /* points of the zero set, from the lower pole to the upper */

    lam_shape shape;
    cpgrid_band band;
    int *band_slot;          /* for each node of the band, its place in the tube */
    sparse_matrix extension; /* takes a field on the band to the tube's closest points */
    lam_pool memory;
} vesicle_tube_;

static inline void vesicle_tube_free_(vesicle_tube_ *t)
{
    sparse_free(&t->extension);
    cpgrid_free(&t->band);
    lam_pool_free(&t->memory);
    LAM_CLEAR(t, 1);
}

static inline lam_status vesicle_tube_reserve_(int columns, int rows, double spacing,
                                               vesicle_tube_ *t)
{
    const int nodes = columns * rows;
    t->columns = columns, t->rows = rows, t->spacing = spacing;
    t->phi = LAM_ZEROS(&t->memory, double, 3 * nodes);
    t->slot = LAM_NEW(&t->memory, int, nodes);
    if (!t->phi || !t->slot)
        return lam_no_memory();
    t->tension = t->phi + nodes;
    t->speed = t->tension + nodes;
    return lam_ok();
}

/**
## Fields on the grid
*/
static inline lam_vector vesicle_node_position_(const vesicle_tube_ *t, int node)
{
    const int i = node % t->columns, j = node / t->columns;
    return lam_xy(i * t->spacing, j * t->spacing);
}

/** The index of node $(i, j)$, mirrored in the axis and held within the walls. */
static inline int vesicle_node_(const vesicle_tube_ *t, int i, int j)
{
    return lam_min(lam_max(j, 0), t->rows - 1) * t->columns + lam_min(abs(i), t->columns - 1);
}

/** Lagrange's cubics on the nodes −1 to 2, and their slopes, at $s$. */
static inline void vesicle_cubics_(double s, double w[4], double slope[4])
{
    const double a = s + 1, b = s - 1, c = s - 2, sixth = 1.0 / 6;
    w[0] = -s * b * c * sixth, slope[0] = -(s * b + s * c + b * c) * sixth;
    w[1] = a * b * c / 2, slope[1] = (a * b + a * c + b * c) / 2;
    w[2] = -a * s * c / 2, slope[2] = -(a * s + a * c + s * c) / 2;
    w[3] = a * s * b * sixth, slope[3] = (a * s + a * b + s * b) * sixth;
}

/** The bicubic interpolant of `field` at $p$. `gradient` may be `NULL`. */
static inline double vesicle_sample_(const vesicle_tube_ *t, const double *field, lam_vector p,
                                     lam_vector *gradient)
{
    const double x = p.x / t->spacing, y = p.y / t->spacing;
    const int i = (int)floor(x), j = (int)floor(y);
    double wx[4], wy[4], dx[4], dy[4], value = 0;
    lam_vector g = lam_xy(0, 0);
    vesicle_cubics_(x - i, wx, dx);
    vesicle_cubics_(y - j, wy, dy);
    for (int b = 0; b < 4; b++) {
        double row = 0, slope = 0;
        for (int a = 0; a < 4; a++) {
            const double f = field[vesicle_node_(t, i - 1 + a, j - 1 + b)];
            row += wx[a] * f, slope += dx[a] * f;
        }
        value += wy[b] * row, g.x += wy[b] * slope, g.y += dy[b] * row;
    }
    if (gradient)
        *gradient = lam_scale(1 / t->spacing, lam_xy(p.x == 0 ? 0 : g.x, g.y));
    return value;
}

/** The cosine delta function of $\phi$. */
static inline double vesicle_delta_(const vesicle_tube_ *t, double phi)
{
    const double width = VESICLE_DELTA_ * t->spacing;
    return fabs(phi) < width ? (1 + cos(LAM_PI * phi / width)) / (2 * width) : 0;
}

/** Its integral, which rises from 0 inside to 1 outside. */
static inline double vesicle_heaviside_(const vesicle_tube_ *t, double phi)
{
    const double s = phi / (VESICLE_DELTA_ * t->spacing);
    return fabs(s) < 1 ? (1 + s + sin(LAM_PI * s) / LAM_PI) / 2 : s > 0;
}

/**
## The outline

One step of Newton's method from $p$ towards the zero set, of a cell at most.
*/
static inline lam_vector vesicle_settle_(const vesicle_tube_ *t, lam_vector p, lam_vector *normal)
{
    lam_vector g;
    const double phi = vesicle_sample_(t, t->phi, p, &g), slope = lam_length(g);
    *normal = lam_direction(g);
    p = lam_step(p, fabs(phi) < slope * t->spacing ? -phi / slope : -copysign(t->spacing, phi),
                 *normal);
    return lam_xy(fabs(p.x), p.y);
}

static inline vesicle_marker_ vesicle_mark_(const vesicle_tube_ *t, lam_vector p)
{
    vesicle_marker_ m = LAM_ZERO;
    for (int step = 0; step < 3; step++)
        p = vesicle_settle_(t, p, &m.normal);
    m.point = p;
    return m;
}

/**
Walks along the zero set from pole to pole. The outline is found afresh from $\phi$ at every step.
It starts the search for closest points and serves for output, and carries nothing in time.
*/
static inline lam_status vesicle_trace_(vesicle_tube_ *t)
{
    const double stride = 0.75 * t->spacing;
    const int most = 8 * (t->columns + t->rows);
    int poles = 0;
    double pole[2] = {0, 0};
    for (int j = 0; j + 1 < t->rows; j++) {
        const double here = t->phi[vesicle_node_(t, 0, j)];
        const double next = t->phi[vesicle_node_(t, 0, j + 1)];
        if ((here < 0) != (next < 0))
            pole[poles++ > 0] = (j + here / (here - next)) * t->spacing;
    }
    if (poles != 2)
        return LAM_FAIL(LAM_INVALID, "the membrane touches itself on the axis");
    vesicle_marker_ *m = t->outline = LAM_NEW(&t->memory, vesicle_marker_, most);
    if (!m)
        return lam_no_memory();
    const vesicle_marker_ top = vesicle_mark_(t, lam_xy(0, pole[1]));
    m[0] = vesicle_mark_(t, lam_xy(0, pole[0]));
    for (int p = 1; p + 1 < most; p++) {
        const lam_vector tangent = lam_xy(-m[p - 1].normal.y, m[p - 1].normal.x);
        m[p] = vesicle_mark_(t, lam_step(m[p - 1].point, stride, tangent));
        if (tangent.x < 0 && lam_distance(m[p].point, top.point) < 1.5 * stride) {
            m[p + 1] = top;
            t->markers = p + 2;
            return lam_ok();
        }
    }
    return LAM_FAIL(LAM_INVALID, "the membrane touches itself, or is torn between the cells");
}

/** The radius of the narrowest neck, which is a local minimum of $x$; or 0. */
static inline double vesicle_outline_neck_(const vesicle_tube_ *t)
{
    double neck = 0;
    for (int p = 1; p + 1 < t->markers; p++) {
        const double before = t->outline[p - 1].point.x, x = t->outline[p].point.x;
        const double after = t->outline[p + 1].point.x;
        if (x < before && x <= after) {
            /* The vertex of the parabola through the three. */
            const double least = x - pow(after - before, 2) / (8 * (after - 2 * x + before));
            neck = neck > 0 ? fmin(neck, least) : least;
        }
    }
    return neck;
}

/** The point of the zero set that is the part `fraction` of the way along the outline. */
static inline lam_vector vesicle_outline_point_(const vesicle_tube_ *t, double fraction)
{
    const double place = fmax(0, fmin(fraction, 1)) * (t->markers - 1);
    const int p = lam_min((int)place, t->markers - 2);
    const lam_vector from = lam_scale(p + 1 - place, t->outline[p].point);
    return vesicle_mark_(t, lam_step(from, place - p, t->outline[p + 1].point)).point;
}

/**
## Closest points

Lists the tube, and notes the nearest marker of each node in `slot`.
*/
static inline lam_status vesicle_gather_tube_(vesicle_tube_ *t, lam_pool *scratch)
{
    const int nodes = t->columns * t->rows, reach = (int)VESICLE_TUBE_ + 1;
    double *least = LAM_NEW(scratch, double, nodes);
    if (!least)
        return lam_no_memory();
    for (int node = 0; node < nodes; node++)
        least[node] = VESICLE_TUBE_ * VESICLE_TUBE_, t->slot[node] = -1;
    for (int p = 0; p < t->markers; p++) {
        const lam_vector s = lam_scale(1 / t->spacing, t->outline[p].point);
        for (int j = lam_max((int)s.y - reach, 0); j <= lam_min((int)s.y + reach, t->rows - 1); j++)
            for (int i = lam_max((int)s.x - reach, 0);
                 i <= lam_min((int)s.x + reach, t->columns - 1); i++) {
                const int node = j * t->columns + i;
                const double square = (i - s.x) * (i - s.x) + (j - s.y) * (j - s.y);
                if (square < least[node]) {
                    t->count += t->slot[node] < 0;
                    least[node] = square, t->slot[node] = p;
                }
            }
    }
    t->node = LAM_ZEROS(&t->memory, int, t->count);
    t->closest = LAM_ZEROS(&t->memory, shape_point, t->count);
    t->kappa = LAM_ZEROS(&t->memory, double, 2 * t->count);
    if (!t->node || !t->closest || !t->kappa)
        return lam_no_memory();
    t->h = t->kappa + t->count;
    for (int node = 0, k = 0; node < nodes; node++)
        if (t->slot[node] >= 0)
            t->node[k++] = node;
    return lam_ok();
}

/**
Centred differences give the curvature $k$ of the level curve through a node. On the membrane it is
$\kappa = k/(1 - \phi k)$, and $h = n_x/(x - \phi n_x)$. Near a centre of curvature the differences
mean nothing, so both are cut off at the sharpest bend that the grid can hold.
*/
static inline void vesicle_node_curvatures_(const vesicle_tube_ *t, int node, double *kappa,
                                            double *h)
{
    const int i = node % t->columns, j = node / t->columns;
    const double sharpest = 0.6, least = 0.05;
    double f[3][3]; /* φ, in cells */
    for (int a = 0; a < 9; a++)
        f[a % 3][a / 3] = t->phi[vesicle_node_(t, i - 1 + a % 3, j - 1 + a / 3)] / t->spacing;
    const lam_vector g = lam_xy((f[2][1] - f[0][1]) / 2, (f[1][2] - f[1][0]) / 2);
    const lam_vector n = lam_direction(g);
    const double xx = f[2][1] - 2 * f[1][1] + f[0][1], yy = f[1][2] - 2 * f[1][1] + f[1][0];
    const double xy = (f[2][2] - f[2][0] - f[0][2] + f[0][0]) / 4, slope = lam_length(g) + 1e-9;
    const double k = (xx * n.y * n.y - 2 * xy * n.x * n.y + yy * n.x * n.x) / slope;
    const double along = k / lam_larger(1 - f[1][1] * k, least);
    const double around = i == 0 ? along : n.x / lam_larger(i - f[1][1] * n.x, least);
    *kappa = fmax(-sharpest, fmin(along, sharpest)) / t->spacing;
    *h = fmax(-sharpest, fmin(around, sharpest)) / t->spacing;
}

/** From a marker, slides along the zero set until the node $x$ is on the normal. */
static inline shape_point vesicle_descend_(const vesicle_tube_ *t, lam_vector x,
                                           const vesicle_marker_ *seed)
{
    shape_point p = LAM_ZERO;
    p.point = seed->point, p.normal = seed->normal;
    for (int step = 0; step < 3; step++) {
        const lam_vector away = lam_subtract(x, p.point), tangent = lam_xy(-p.normal.y, p.normal.x);
        /* Newton's step is the tangential offset over 1 + φκ. */
        const double stretch = lam_larger(1 + lam_dot(away, p.normal) * seed->kappa, 0.3);
        const double slide = lam_dot(away, tangent) / stretch, most = t->spacing / 2;
        p.point = vesicle_settle_(
            t, lam_step(p.point, fabs(slide) < most ? slide : copysign(most, slide), tangent),
            &p.normal);
    }
    return p;
}

static inline lam_status vesicle_project_tube_(vesicle_tube_ *t, lam_pool *scratch)
{
    const int nodes = t->columns * t->rows;
    const double least_stretch = 0.1; /* keeps CACP elliptic past a centre of curvature */
    double *kappa = LAM_ZEROS(scratch, double, 2 * nodes);
    if (!kappa)
        return lam_no_memory();
    double *h = kappa + nodes;
    for (int k = 0; k < t->count; k++)
        vesicle_node_curvatures_(t, t->node[k], kappa + t->node[k], h + t->node[k]);
    for (int p = 0; p < t->markers; p++)
        t->outline[p].kappa = vesicle_sample_(t, kappa, t->outline[p].point, NULL);
    for (int k = 0; k < t->count; k++) {
        const int node = t->node[k];
        const lam_vector x = vesicle_node_position_(t, node);
        shape_point p = vesicle_descend_(t, x, t->outline + t->slot[node]);
        p.distance = copysign(lam_distance(x, p.point), t->phi[node]);
        t->kappa[k] = vesicle_sample_(t, kappa, p.point, NULL);
        t->h[k] = vesicle_sample_(t, h, p.point, NULL);
        const bool beyond = 1 + p.distance * t->kappa[k] < least_stretch;
        p.curvature =
            lam_add_dyad(p.curvature, beyond ? (least_stretch - 1) / p.distance : t->kappa[k],
                         lam_xy(-p.normal.y, p.normal.x));
        t->closest[k] = p;
        t->slot[node] = k;
    }
    return lam_ok();
}

/**
## The band

The tube answers for the shape at its nodes. Between nodes the band's search asks only for a
distance to dismiss blocks by, and the least among the cell's corners errs on the safe side.
*/
static inline lam_status vesicle_tube_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const vesicle_tube_ *t = (const vesicle_tube_ *)shape->data;
    const int i = (int)lround(2 * x.x / t->spacing), j = (int)lround(2 * x.y / t->spacing);
    p->point = x;
    p->distance = VESICLE_TUBE_ * t->spacing;
    for (int corner = 0; corner < (i % 2 || j % 2 ? 4 : 1); corner++) {
        const int k = t->slot[vesicle_node_(t, (i + corner % 2) / 2, (j + corner / 2) / 2)];
        if (k >= 0 && fabs(t->closest[k].distance) < fabs(p->distance))
            *p = t->closest[k];
    }
    return lam_ok();
}

/** Finds the closest points and the band, once the outline is traced. `t` must not move after. */
static inline lam_status vesicle_survey_(vesicle_tube_ *t, lam_pool *scratch)
{
    LAM_TRY(vesicle_gather_tube_(t, scratch));
    LAM_TRY(vesicle_project_tube_(t, scratch));
    t->shape.dimension = 2;
    t->shape.project = vesicle_tube_project_;
    t->shape.data = t;
    cpgrid_options options = cpgrid_defaults(0, t->spacing, 1);
    options.form = CPGRID_AXISYMMETRIC;
    options.cells[0] = t->columns - 1, options.cells[1] = t->rows - 1;
    LAM_TRY(cpgrid_create(&t->shape, &options, &t->band));
    t->band_slot = LAM_NEW(&t->memory, int, t->band.nodes);
    if (!t->band_slot)
        return lam_no_memory();
    for (int node = 0; node < t->band.nodes; node++) {
        const int i = cpgrid_index(&t->band, node, 0), j = cpgrid_index(&t->band, node, 1);
        t->band_slot[node] = t->slot[vesicle_node_(t, i, j)];
        if (t->band_slot[node] < 0)
            return LAM_FAIL(LAM_INVALID, "the level set is torn");
    }
    return cpgrid_interpolation_(&t->band, options.degree, t->count, &t->closest->point,
                                 sizeof *t->closest, NULL, &t->extension);
}

/**
## Integrals

As in the paper, the area is $\int \delta(\phi)\,|\nabla\phi|\,dV$, and the volume is that of the
smoothed step. The trapezoidal rule's end correction gives the axis a weight of $x = h/12$.
*/
static inline vesicle_totals_ vesicle_tube_totals_(const vesicle_tube_ *t)
{
    const double h = t->spacing;
    vesicle_totals_ sum = LAM_ZERO;
    for (int j = 0; j < t->rows; j++)
        for (int i = 0; i < t->columns; i++) {
            const double phi = t->phi[j * t->columns + i];
            const double ring = 2 * LAM_PI * (i > 0 ? i : 1.0 / 12) * h * h * h;
            const int k = t->slot[j * t->columns + i];
            sum.volume += ring * (k < 0 ? phi < 0 : 1 - vesicle_heaviside_(t, phi));
            if (k < 0 || fabs(phi) >= VESICLE_DELTA_ * h)
                continue;
            const lam_vector rise =
                lam_xy(t->phi[vesicle_node_(t, i + 1, j)] - t->phi[vesicle_node_(t, i - 1, j)],
                       t->phi[vesicle_node_(t, i, j + 1)] - t->phi[vesicle_node_(t, i, j - 1)]);
            const double area = ring * vesicle_delta_(t, phi) * lam_length(rise) / (2 * h);
            const double total = t->kappa[k] + t->h[k];
            sum.area += area;
            sum.energy += total * total * area / (16 * LAM_PI);
            sum.curvature = fmax(sum.curvature, fmax(fabs(t->kappa[k]), fabs(t->h[k])));
        }
    return sum;
}

#endif

/* ==== vesicle_step.h ==== */
/**
# One step of a vesicle

The state of `vesicle.h`, and the step that couples its curve, its fluid and its tension.

Bending is stiff: an explicit step must shrink like the cube of the shortest wave. We use the
backward formula of second order, $q = \hat q + \tau\dot q$, where $\hat q$ and $\tau$ come from the
last two steps. All geometry is taken at the extrapolated curve $q^*$, and the force is linearised
there. With $d = q - q^*$, the mobility $M$ and the stiffness $S$,

$$d = \hat q - q^* + \tau\,\big(U + M(F - Sd - D^T\gamma)\big).$$

$U$ is the velocity that the fluid would have without the membrane, and $F$ is the force of bending
and of the old tension. $\gamma$ is the tension's change, and $D$ is the derivative by $q$ of the
moments $\int \cos j\sigma\,dA$. These keep their values, but for the defect of `vesicle_tension.h`.
What the whole area has lost is asked back over the next steps, through the tension. The shape is
never rescaled, and nothing corrects the volume.

It is a part of `cpgrid.h`, and `vesicle.h` has an example.
*/
#ifndef LAMELLA_VESICLE_STEP_H
#define LAMELLA_VESICLE_STEP_H

typedef enum {
    VESICLE_CACP,      /* the tension's equation is solved on a band */
    VESICLE_GALERKIN,  /* it is solved by Galerkin's method, for comparison */
    VESICLE_NO_TENSION /* the membrane stretches freely */
} vesicle_method;

typedef struct {
    double radius, height;    /* the box is 0 ≤ x ≤ radius, 0 ≤ y ≤ height */
    int cells;                /* along the radius; cells are square */
    double reynolds, bending; /* Re, which may be 0, and Be */
    vesicle_method method;
    double band_spacing; /* in cells; less where the curvature or a narrow gap needs it */
    double tolerance;    /* on the error of a step, over the radius of a sphere of the same area */
    double step;         /* if positive, a fixed step in place of the tolerance */
    bool level_set;      /* the membrane is the zero set of φ on the grid, and is not tracked */
} vesicle_options;

/** Energies are in units of a sphere's, $8\pi\,\mathrm{Be}$. */
typedef struct {
    double area, volume, reduced_volume;
    double energy, kinetic_energy; /* of bending, and of the fluid */
    double curvature;              /* the largest principal one */
    double gap;                    /* between the poles */
    double neck;                   /* the radius of the narrowest, or 0 if there is none */
} vesicle_measures;

typedef struct {
    double time, last_step;
    int steps, band_nodes;
    vesicle_measures initial, now;
    vesicle_options options;

    vesicle_basis_ basis_;
    vesicle_fluid_ fluid_;
    vesicle_marker_ *marker_;
    double *q_, *old_q_, *g_, *old_g_;
    double *gamma_; /* laid out like q, with the tension in the place of y */
    double next_step_, clearance_;
    lam_pool memory_;
    vesicle_tube_ *tube_, *spare_tube_; /* the level set, if there is one, and room for the next */
    double first_energy_; /* of the meridian; a level set's sum falls short of it in sharp bends */
} vesicle_state;

static inline double vesicle_size_(const vesicle_state *flow)
{
    return sqrt(flow->now.area / (4 * LAM_PI));
}

/** The time in which the sharpest bend would relax, were there no inertia. */
static inline double vesicle_relaxation_time_(const vesicle_state *flow)
{
    return 1 / (flow->options.bending * pow(flow->now.curvature, 3));
}

static inline bool vesicle_in_box_(const vesicle_options *o, lam_vector r)
{
    return r.x >= 0 && r.x <= o->radius && r.y >= 0 && r.y <= o->height;
}

/**
The grid cannot tell two sheets apart within half a cell, nor see a bend of a twentieth of one.
Shorter steps cure neither, so the code is not `LAM_BREAKDOWN`.
*/
static inline lam_status vesicle_check_curve_(const vesicle_state *flow,
                                              const vesicle_marker_ *marker, double curvature,
                                              double *clearance)
{
    const double h = flow->fluid_.spacing;
    for (int p = 0; p < flow->basis_.markers; p++)
        if (!vesicle_in_box_(&flow->options, marker[p].point))
            return LAM_FAIL(LAM_INVALID, "the membrane %s near y = %g",
                            marker[p].point.x < 0 ? "touches itself on the axis" : "leaves the box",
                            marker[p].point.y);
    *clearance = vesicle_clearance_(flow->basis_.markers, marker);
    if (*clearance < h / 2)
        return LAM_FAIL(LAM_INVALID, "the membrane touches itself, to within half a cell");
    if (!(curvature * h < 20))
        return LAM_FAIL(LAM_INVALID, "the grid is too coarse for a curvature of %g", curvature);
    return lam_ok();
}

/**
## A trial

A step is worked out aside, so that it can be refused.
*/
typedef struct {
    double dt, tau, error, fastest, clearance;
    vesicle_marker_ *marker;
    double *q, *gamma, *g; /* extrapolated or free at first, and in the end the new state */
    double *force, *stiffness, *mobility, *constraint; /* F, S, M and D */
    double *unknown;                                   /* the right side, and then d and μ */
    double *label;
    vesicle_response_ response;
} vesicle_trial_;

static inline lam_status vesicle_reserve_(const vesicle_state *flow, vesicle_trial_ *t,
                                          lam_pool *scratch)
{
    const int modes = flow->basis_.modes, size = 2 * modes, square = size * size;
    t->marker = LAM_ZEROS(scratch, vesicle_marker_, flow->basis_.markers);
    t->g = LAM_ZEROS(scratch, double, flow->fluid_.waves * flow->fluid_.cells);
    t->q = LAM_ZEROS(scratch, double, 3 * square + 3 * size + 2 * flow->basis_.markers);
    if (!t->marker || !t->g || !t->q)
        return lam_no_memory();
    t->gamma = t->q + size;
    t->force = t->gamma + size;
    t->stiffness = t->force + size;
    t->mobility = t->stiffness + square;
    t->constraint = t->mobility + square;
    t->label = t->constraint + square;
    t->unknown = t->label + flow->basis_.markers;
    t->response.sources = flow->options.method == VESICLE_NO_TENSION ? 0 : modes / 2;
    t->response.on_band = flow->options.method == VESICLE_CACP;
    LAM_COPY(t->gamma, flow->gamma_, size);
    return lam_ok();
}

/** A band reaches 3.6 spacings to either side. It must hold no centre of curvature, nor overlap. */
static inline double vesicle_band_spacing_(const vesicle_state *flow, double curvature,
                                           double clearance)
{
    const double part = flow->options.band_spacing, room = fmin(1 / curvature, clearance / 2);
    return fmin(part * flow->fluid_.spacing, fmin(0.2, 0.4 * part) * room);
}

/**
The predictor. Places the markers at $q^*$, steps the fluid as if there were no membrane, and puts
$\hat q - q^* + \tau U$ on the right.
*/
static inline lam_status vesicle_predict_(vesicle_state *flow, vesicle_trial_ *t, lam_pool *scratch)
{
    const vesicle_basis_ *b = &flow->basis_;
    vesicle_fluid_ *f = &flow->fluid_;
    const int field = f->waves * f->cells;
    const double longest_ratio = 4; /* after a much shorter step, start afresh at first order */
    const double ratio = t->dt < longest_ratio * flow->last_step ? t->dt / flow->last_step : 0;
    const stepping_weights weights = stepping_bdf2(t->dt, ratio);
    const double lag = weights.lag, reynolds = flow->options.reynolds;
    double *g = LAM_ZEROS(scratch, double, field);
    if (!g)
        return lam_no_memory();
    t->tau = weights.tau;
    for (int k = 0; k < 2 * b->modes; k++) {
        t->q[k] = flow->q_[k] + ratio * (flow->q_[k] - flow->old_q_[k]);
        t->unknown[k] = (lag - ratio) * (flow->q_[k] - flow->old_q_[k]);
    }
    const double curvature = vesicle_place_(b, t->q, t->marker).curvature;
    lam_status status = vesicle_check_curve_(flow, t->marker, curvature, &t->clearance);
    /* Unless two sheets were within a cell already, blame the extrapolation and retry. */
    if (status.code)
        return LAM_FAIL(flow->clearance_ < f->spacing ? status.code : LAM_BREAKDOWN, "%s",
                        status.message);
    t->response.spacing = vesicle_band_spacing_(flow, curvature, t->clearance);
    /* Advection is explicit, at the extrapolated flow. */
    for (int k = 0; k < field; k++)
        g[k] = flow->g_[k] + ratio * (flow->g_[k] - flow->old_g_[k]);
    LAM_TRY(vesicle_advect_(f, g, reynolds, t->g, &t->fastest, scratch));
    /* Viscosity is implicit: A g = (Re/τ) K ĝ + advection. */
    for (int k = 0; k < field; k++)
        g[k] = flow->g_[k] + lag * (flow->g_[k] - flow->old_g_[k]);
    for (int k = 0; k < field; k++)
        t->g[k] += reynolds / t->tau * vesicle_curl_(f, g, k / f->cells, k % f->cells);
    vesicle_factor_(f, reynolds / t->tau);
    vesicle_fluid_solve_(f, t->g);
    /* τU, as a series. */
    for (int p = 0; p < b->markers; p++)
        vesicle_fit_(b, p, lam_scale(t->tau, vesicle_gather_(f, t->g, t->marker[p].point)),
                     t->unknown);
    return lam_ok();
}

/** $F$ and $S$, with the pressure that balances the mean normal force. */
static inline lam_status vesicle_linearise_(const vesicle_state *flow, vesicle_trial_ *t,
                                            lam_pool *scratch)
{
    const vesicle_basis_ *b = &flow->basis_;
    vesicle_load_ *load = LAM_ZEROS(scratch, vesicle_load_, b->markers);
    if (!load)
        return lam_no_memory();
    double push = 0, area = 0;
    for (int p = 0; p < b->markers; p++) {
        load[p].bending = flow->options.bending;
        /* γ = Σ γ_k cos kσ. */
        load[p].tension =
            cblas_ddot(b->modes, VESICLE_ROW_(b->cosine, p, b->modes), 1, t->gamma + b->modes, 1);
        vesicle_add_gradient_(b, t->marker, p, load[p], t->force);
    }
    for (int p = 0; p < b->markers; p++) {
        push += lam_dot(vesicle_share_(b, p, t->force), t->marker[p].normal);
        area += t->marker[p].area;
    }
    for (int p = 0; p < b->markers; p++)
        load[p].pressure = push / area;
    return vesicle_forces_(b, t->marker, load, t->force, t->stiffness, scratch);
}

/** $D$, and the change of each moment that $d$ has to make. */
static inline lam_status vesicle_constrain_(const vesicle_state *flow, vesicle_trial_ *t,
                                            lam_pool *scratch)
{
    const vesicle_basis_ *b = &flow->basis_;
    const int size = 2 * b->modes, sources = t->response.sources;
    /* A step that is short for the time gone by must ask for little, or it would jolt the fluid. */
    const double feedback = fmin(0.2, 10 * t->dt / (flow->time + t->dt));
    const double growth = 1 + feedback * (flow->initial.area / flow->now.area - 1);
    const vesicle_load_ area_only = {0, 1, 0};
    double *gradient = LAM_ZEROS(scratch, double, b->markers *size);
    if (!gradient)
        return lam_no_memory();
    for (int p = 0; p < b->markers; p++) {
        vesicle_add_gradient_(b, t->marker, p, area_only, VESICLE_ROW_(gradient, p, size));
        /* The right side of row j: Σ cos jσ (the area that a marker should have − that at q*). */
        cblas_daxpy(sources, growth * flow->marker_[p].area - t->marker[p].area,
                    VESICLE_ROW_(b->cosine, p, b->modes), 1, t->unknown + size, 1);
    }
    /* Row j of D is Σ cos jσ ∂(dA)/∂q over the markers. */
    vesicle_product_(true, b->modes, size, b->markers, 1, b->cosine, gradient, 0, t->constraint);
    return vesicle_respond_(b, t->q, t->marker, &t->response, scratch);
}

/**
$m_0$ of `vesicle_tension.h`. Inertia resists through the fluid under the kernel, whose
$\delta(0)$ is $0.394/h$. Viscosity resists as it does the longest wave on a sphere.
*/
static inline double vesicle_local_mobility_(const vesicle_state *flow, double tau)
{
    const double inertia = flow->options.reynolds / tau, k = 2 / vesicle_size_(flow);
    return 1 / (inertia * flow->fluid_.spacing / 0.394 + 2 * (k + sqrt(k * k + inertia)));
}

/** Solves for $d$ and $\mu$ together, and brings the tension and the force up to date. */
static inline lam_status vesicle_couple_(const vesicle_state *flow, vesicle_trial_ *t,
                                         lam_pool *scratch)
{
    const int modes = flow->basis_.modes, size = 2 * modes, j = t->response.sources, all = size + j;
    const double compliance = t->tau * vesicle_local_mobility_(flow, t->tau);
    double *matrix = LAM_ZEROS(scratch, double, all *all);
    double *resistance = LAM_ZEROS(scratch, double, size *all); /* the force lost to d and μ */
    lapack_int *pivot = LAM_NEW(scratch, lapack_int, all);
    if (!matrix || !resistance || !pivot)
        return lam_no_memory();
    /* R = [S, DᵀΓ], where Γ takes μ to the change of the tension. */
    for (int i = 0; i < size; i++)
        LAM_COPY(VESICLE_ROW_(resistance, i, all), VESICLE_ROW_(t->stiffness, i, size), size);
    if (j > 0)
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, j, j, 1, t->constraint, size,
                    t->response.tension, j, 0, resistance + size, all);
    /* The rows of the motion: d + τ M R (d, μ). */
    vesicle_product_(false, size, all, size, t->tau, t->mobility, resistance, 0, matrix);
    for (int i = 0; i < size; i++)
        matrix[i * all + i] += 1;
    /* The rows of the moments: D d − τ m₀ E μ, where E is the defect's matrix. */
    for (int i = 0; i < j; i++) {
        double *row = VESICLE_ROW_(matrix, size + i, all);
        LAM_COPY(row, VESICLE_ROW_(t->constraint, i, size), size);
        cblas_daxpy(j, -compliance, VESICLE_ROW_(t->response.defect, i, j), 1, row + size, 1);
    }
    /* The right side gains τ M F, and LU gives (d, μ). */
    vesicle_product_(false, size, 1, size, t->tau, t->mobility, t->force, 1, t->unknown);
    if (!vesicle_divide_(all, 1, matrix, t->unknown, pivot) ||
        lam_first_nonfinite(all, t->unknown) >= 0)
        return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable", t->dt);
    /* F ← F − R (d, μ), and the tension gains Γμ. */
    vesicle_product_(false, size, 1, all, -1, resistance, t->unknown, 1, t->force);
    if (j > 0)
        vesicle_product_(false, j, 1, j, 1, t->response.tension, t->unknown + size, 1,
                         t->gamma + modes);
    return lam_ok();
}

/** Works out one step of length `t->dt`. Its error is the largest $|d|$, in radii. */
static inline lam_status vesicle_try_(vesicle_state *flow, vesicle_trial_ *t, lam_pool *scratch)
{
    const vesicle_basis_ *b = &flow->basis_;
    const vesicle_fluid_ *f = &flow->fluid_;
    double *induced = LAM_ZEROS(scratch, double, f->waves * f->cells);
    if (!induced)
        return lam_no_memory();
    LAM_TRY(vesicle_reserve_(flow, t, scratch));
    LAM_TRY(vesicle_predict_(flow, t, scratch));
    LAM_TRY(vesicle_linearise_(flow, t, scratch));
    LAM_TRY(vesicle_mobility_(f, b, t->marker, t->mobility, scratch));
    if (t->response.sources > 0)
        LAM_TRY(vesicle_constrain_(flow, t, scratch));
    LAM_TRY(vesicle_couple_(flow, t, scratch));
    for (int p = 0; p < b->markers; p++) {
        lam_vector d = vesicle_sum_(b->modes, t->unknown, t->unknown + b->modes, b->sigma[p], NULL);
        t->error = fmax(t->error, lam_length(d) / vesicle_size_(flow));
        vesicle_spread_(f, t->marker[p].point, vesicle_share_(b, p, t->force), induced);
    }
    /* The flow gains A⁻¹ times the spread force, and q = q* + d. */
    vesicle_fluid_solve_(f, induced);
    cblas_daxpy(f->waves * f->cells, 1, induced, 1, t->g, 1);
    cblas_daxpy(2 * b->modes, 1, t->unknown, 1, t->q, 1);
    return lam_ok();
}

#endif

/* ==== vesicle_levelset.h ==== */
/**
# One step of a level-set vesicle

Vogl's section 4.1, and a part of `cpgrid.h`; `vesicle.h` has an example. As in the paper, $\phi$,
the curvatures and the tension live on the nodes of one grid, and the stream function in its cells.
The membrane acts on the fluid through $\delta(\phi) f$, and CACP's embedding (7) gives every surface
derivative in $f$. A step has four stages.

1. **Forces.** Bending and the last step's tension push the fluid, which gives a trial flow $u^*$.
2. **Tension.** Its change solves $H^2\gamma - \Delta_s\gamma = m$ by CACP. The source $m$ holds
   $\nabla_s\cdot u^*$ and the pressure's answer to $\gamma$, so GMRES finds the two together.
3. **Motion.** $\phi \leftarrow \phi - \Delta t\,(u\cdot n)(\mathrm{cp})$, which keeps a distance
   nearly a distance.
4. **Reinitialisation.** Every 200 steps, as in the paper, $\phi$ becomes the distance again.

Nothing is rescaled, and neither area nor volume is fed back. The delta function, the motion, the
reinitialisation and the interpolation of the flow are ours, since the paper leaves them to a
reference. So are the means to take longer steps: implicit viscosity, and a filter on the force.
*/
#ifndef LAMELLA_VESICLE_LEVELSET_H
#define LAMELLA_VESICLE_LEVELSET_H

/** A step is worked out aside, so that it can be refused. */
typedef struct {
    const vesicle_tube_ *tube;
    const vesicle_fluid_ *fluid;
    double dt, fastest;
    double mobility;            /* m₀: the speed at which a flat membrane follows a unit force */
    int low, layers, width;     /* the cells that the tube covers */
    double *g, *induced, *cell; /* two flows by their waves, and a field in the cells */
    double *normal, *gamma;     /* on the tube: the normal force, and the tension or its change */
    double *field[3];           /* on the band */
    double *rise, *delta;       /* for the two edges from each node of the tube */
    sparse_matrix speed, dilation; /* take g in the cells to u·n and ∇ₛ·u at the closest points */
    sparse_matrix laplacian, matrix;
    frontal_lu lu;
} vesicle_advance_;

static inline void vesicle_advance_free_(vesicle_advance_ *a)
{
    frontal_free(&a->lu);
    sparse_free(&a->matrix);
    sparse_free(&a->laplacian);
    sparse_free(&a->dilation);
    sparse_free(&a->speed);
}

/**
## From the membrane to the fluid

Along the edge between two nodes, the force $N\delta\,n + \delta\,(1 + \phi\kappa)\nabla\gamma$ adds
up to $N$ times the rise of the smoothed step, and $\delta\,(1 + \phi\kappa)$ times that of $\gamma$.
So a uniform $N$ is exactly a pressure. These are the two factors.
*/
static inline void vesicle_weigh_edges_(vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    for (int edge = 0; edge < 2 * t->count; edge++) {
        const int k = edge / 2, i = t->node[k] % t->columns, j = t->node[k] / t->columns;
        const int other = vesicle_node_(t, i + 1 - edge % 2, j + edge % 2), l = t->slot[other];
        if (l < 0 || l == k)
            continue;
        const double here = t->phi[t->node[k]], there = t->phi[other];
        const double stretch = (cpgrid_stretch_(t->closest + k) + cpgrid_stretch_(t->closest + l));
        a->rise[edge] = vesicle_heaviside_(t, there) - vesicle_heaviside_(t, here);
        a->delta[edge] = vesicle_delta_(t, (here + there) / 2) * stretch / 2;
    }
}

/**
Sets `induced` to the flow that `normal` and `gamma` cause in one step. The flux across an edge is
$2\pi$ times the difference of $x^2 g$ in its two cells, so a cell's source is the circulation of the
force round it: the curl of equations (10) and (11). The pressure is what the curl leaves out.
*/
static inline void vesicle_push_(vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    const vesicle_fluid_ *f = a->fluid;
    const double ring = 2 * LAM_PI * f->spacing * f->spacing;
    double *window = VESICLE_ROW_(a->cell, a->low, f->cells);
    LAM_CLEAR(window, a->layers * f->cells);
    for (int edge = 0; edge < 2 * t->count; edge++) {
        if (a->rise[edge] == 0 && a->delta[edge] == 0)
            continue;
        const int k = edge / 2, i = t->node[k] % t->columns, j = t->node[k] / t->columns;
        const int l = t->slot[t->node[k] + (edge % 2 ? t->columns : 1)];
        const double push = ring * (a->rise[edge] * (a->normal[k] + a->normal[l]) / 2 +
                                    a->delta[edge] * (a->gamma[l] - a->gamma[k]));
        double *cell = VESICLE_ROW_(a->cell, j, f->cells) + i;
        cell[0] += (edge % 2 ? 1 : -1) * (i + 0.5) * (i + 0.5) * push;
        if (edge % 2 == 0)
            cell[-f->cells] += (i + 0.5) * (i + 0.5) * push;
        else if (i > 0)
            cell[-1] -= (i - 0.5) * (i - 0.5) * push;
    }
    /* The sine transform of the source, and then A⁻¹. */
    LAM_CLEAR(a->induced, f->waves * f->cells);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, f->waves, a->width, a->layers, 1,
                f->sine + a->low, f->layers, window, f->cells, 0, a->induced, f->cells);
    vesicle_fluid_solve_(f, a->induced);
}

/**
## From the fluid to the membrane

The cubic B-splines on the cells −1 to 2, and their first two derivatives.
*/
static inline void vesicle_splines_(double t, double h, double w[3][4])
{
    for (int side = 0; side < 2; side++) {
        const double s = side ? 1 - t : t, r = 1 - s, sign = side ? -1 : 1;
        const int outer = 3 * side, inner = 1 + side;
        w[0][outer] = r * r * r / 6, w[0][inner] = 2.0 / 3 - s * s * (1 - s / 2);
        w[1][outer] = -sign * r * r / (2 * h), w[1][inner] = sign * s * (1.5 * s - 2) / h;
        w[2][outer] = r / (h * h), w[2][inner] = (3 * s - 2) / (h * h);
    }
}

/**
With $g$ a spline, the velocity $(-x g_y,\; 2g + x g_x)$ has no divergence anywhere. So condition (8)
is $\nabla_s\cdot u = -n\cdot\nabla u\cdot n = 0$.
*/
static inline lam_status vesicle_probe_tube_(vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    const int cells = a->fluid->cells;
    LAM_TRY(sparse_create(t->count, cells * a->fluid->layers, 16 * (size_t)t->count, &a->speed));
    LAM_TRY(sparse_create(t->count, a->speed.columns, 16 * (size_t)t->count, &a->dilation));
    for (int k = 0, e = 0; k < t->count; k++) {
        const lam_vector p = t->closest[k].point, n = t->closest[k].normal;
        const double s = p.x / t->spacing - 0.5, r = p.y / t->spacing - 0.5;
        double wx[3][4], wy[3][4];
        vesicle_splines_(s - floor(s), t->spacing, wx);
        vesicle_splines_(r - floor(r), t->spacing, wy);
        for (int c = 0; c < 16; c++, e++) {
            const int u = c % 4, v = c / 4, i = (int)floor(s) - 1 + u, j = (int)floor(r) - 1 + v;
            const double g_y = wx[0][u] * wy[1][v], g_xy = wx[1][u] * wy[1][v];
            const double shear =
                (3 * wx[1][u] + p.x * wx[2][u]) * wy[0][v] - p.x * wx[0][u] * wy[2][v];
            a->speed.column[e] = a->dilation.column[e] = j * cells + (i < 0 ? -1 - i : i);
            a->speed.value[e] = n.y * (2 * wx[0][u] + p.x * wx[1][u]) * wy[0][v] - n.x * p.x * g_y;
            a->dilation.value[e] = n.x * n.x * (g_y + p.x * g_xy) - n.x * n.y * shear -
                                   n.y * n.y * (2 * g_y + p.x * g_xy);
        }
        a->speed.start[k + 1] = a->dilation.start[k + 1] = e;
    }
    return lam_ok();
}

/** Sums the waves of `g` in the tube's cells. */
static inline void vesicle_sum_waves_(vesicle_advance_ *a, const double *g)
{
    const vesicle_fluid_ *f = a->fluid;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, a->layers, a->width, f->waves, 1,
                f->sine + a->low, f->layers, g, f->cells, 0,
                VESICLE_ROW_(a->cell, a->low, f->cells), f->cells);
}

/** $\nabla_s\cdot u/m_0$ for the flow `g`, as a right side on the band. */
static inline void vesicle_dilation_(vesicle_advance_ *a, const double *g, double *m)
{
    const vesicle_tube_ *t = a->tube;
    vesicle_sum_waves_(a, g);
    for (int node = 0; node < t->band.nodes; node++)
        m[node] = t->band.edge[node]
                      ? 0
                      : sparse_row_product(&a->dilation, t->band_slot[node], a->cell) / a->mobility;
}

/**
## Forces

Factors CACP's matrix of $c - \Delta_s$. All of them in a step share one analysis.
*/
static inline lam_status vesicle_factor_band_(vesicle_advance_ *a, const double *c)
{
    const cpgrid_band *band = &a->tube->band;
    if (!a->matrix.rows) {
        LAM_TRY(sparse_copy(&a->laplacian, &a->matrix));
        LAM_TRY(frontal_analyse(&a->matrix, NULL, &a->lu));
    }
    for (int node = 0; node < band->nodes; node++) {
        const int at = sparse_find(&a->matrix, node, node);
        a->matrix.value[at] = a->laplacian.value[at] + (band->edge[node] ? 0 : c[node]);
    }
    return frontal_factor(&a->lu, &a->matrix);
}

/**
$m_0$ is the paper's $\delta(0)\,\Delta t/\mathrm{Re}$ in a short step. In a long one viscosity
spreads the force over a wider layer, and at most over the vesicle.
*/
static inline double vesicle_layer_mobility_(const vesicle_state *flow, double dt)
{
    const double inertia = flow->options.reynolds / dt, k = 2 / vesicle_size_(flow);
    return 1 / (inertia * VESICLE_DELTA_ * flow->fluid_.spacing + 2 * sqrt(k * k + inertia));
}

/**
A wave $k$ of the membrane is stable in an explicit step while $\Delta t\,m\,\mathrm{Be}\,k^4 < 2$,
where the mobility $m$ is less than $m_0$. With the filter below, that asks for
$b^2 = \frac32 \Delta t\,\mathrm{Be}\,m_0$. The *excess* is this, less what the grid's shortest wave
can bear without a filter. It vanishes at the paper's step for Figure 5.
*/
static inline double vesicle_excess_(const vesicle_state *flow, double dt)
{
    const double bearable = 0.16 * pow(flow->fluid_.spacing, 4);
    return 1.5 * dt * flow->options.bending * vesicle_layer_mobility_(flow, dt) - bearable;
}

/**
Where $\mathrm{Re}\,\mathrm{Be}$ over the radius is large, viscosity hardly damps the grid's shortest waves, and
they grow however short the step. So $b^2$ then has this floor. The paper's runs stay
below 4.5, and have none.
*/
static inline double vesicle_least_excess_(const vesicle_state *flow)
{
    const double h = flow->fluid_.spacing, damped = 4.5, widest = 4;
    const double ringing = flow->options.reynolds * flow->options.bending / vesicle_size_(flow);
    return fmin(widest, 2 * widest * fmax(0, ringing / damped - 1)) * pow(h, 4);
}

/**
Filters the force in `field[0]` by $3G^2 - 2G^3$, where $G = (1 - b\Delta_s)^{-1}$ and $b^2$ is the
excess. That is $1 - 3b^2k^4$ for long waves and $3/b^2k^4$ for short ones, which then relax in about
a step, as they would in an implicit one. At rest the force is uniform, and passes unchanged.
*/
static inline lam_status vesicle_filter_(vesicle_advance_ *a, double b)
{
    const cpgrid_band *band = &a->tube->band;
    double *force = a->field[0], *side = a->field[1], *last = a->field[2];
    for (int node = 0; node < band->nodes; node++)
        side[node] = 1 / b;
    LAM_TRY(vesicle_factor_band_(a, side));
    for (int power = 1; power <= 3; power++) {
        for (int node = 0; node < band->nodes; node++)
            side[node] = band->edge[node] ? 0 : force[node] / b;
        LAM_TRY(frontal_apply(&a->lu, side, power < 3 ? force : last));
    }
    for (int node = 0; node < band->nodes; node++)
        force[node] = 3 * force[node] - 2 * last[node];
    return lam_ok();
}

/** The last tension, and $N = \mathrm{Be}\,(\Delta_s H - 2KH + \frac12 H^3) - H\gamma$. */
static inline lam_status vesicle_load_tube_(const vesicle_state *flow, vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    double *force = a->field[0], *total = a->field[1];
    for (int k = 0; k < t->count; k++)
        a->gamma[k] = vesicle_sample_(t, t->tension, t->closest[k].point, NULL);
    for (int node = 0; node < t->band.nodes; node++)
        total[node] = t->kappa[t->band_slot[node]] + t->h[t->band_slot[node]];
    /* H must meet CACP's side condition, or the edge would feed a force into the band. */
    for (int node = 0; node < t->band.nodes; node++)
        if (t->band.edge[node])
            total[node] = sparse_row_product(&t->extension, t->band_slot[node], total);
    LAM_TRY(cpgrid_matrix(&t->band, NULL, &a->laplacian));
    sparse_multiply(&a->laplacian, total, force); /* −Δₛ H, but at the edge, which is not read */
    for (int node = 0; node < t->band.nodes; node++) {
        const int k = t->band_slot[node];
        /* ½H³ − 2KH = ½H (κ − h)². */
        const double skew = t->kappa[k] - t->h[k];
        force[node] = flow->options.bending * (total[node] * skew * skew / 2 - force[node]) -
                      total[node] * a->gamma[k];
    }
    const double excess = fmax(vesicle_excess_(flow, a->dt), vesicle_least_excess_(flow));
    if (excess > 0)
        LAM_TRY(vesicle_filter_(a, sqrt(excess)));
    sparse_multiply(&t->extension, force, a->normal);
    return lam_ok();
}

/**
## The tension

Solves $H^2\gamma - \Delta_s\gamma = m$ on the band, and finds the flow that this $\gamma$ induces.
*/
static inline lam_status vesicle_pull_(vesicle_advance_ *a, const double *m)
{
    const vesicle_tube_ *t = a->tube;
    LAM_TRY(frontal_apply(&a->lu, m, a->field[2]));
    sparse_multiply(&t->extension, a->field[2], a->gamma);
    for (int k = 0; k < t->count; k++)
        a->normal[k] = -(t->kappa[k] + t->h[k]) * a->gamma[k];
    vesicle_push_(a);
    return lam_ok();
}

/**
The stretching that a source $m$ undoes, over $m_0$. Without the pressure and viscosity it would be
$m$ itself. A little of $m$ is added for the waves that the flow cannot see, and for a sphere, whose
tension is free. It acts on the change of the tension, so it does not build up over the steps.
*/
static inline lam_status vesicle_undo_(void *data, const double *m, double *undone)
{
    const double slack = 0.1;
    vesicle_advance_ *a = (vesicle_advance_ *)data;
    LAM_TRY(vesicle_pull_(a, m));
    vesicle_dilation_(a, a->induced, undone);
    for (int node = 0; node < a->tube->band.nodes; node++)
        undone[node] = slack * m[node] - undone[node];
    return lam_ok();
}

/** Finds the tension's change, in `gamma`, and adds its flow to `g`. */
static inline lam_status vesicle_tighten_(vesicle_advance_ *a)
{
    const vesicle_tube_ *t = a->tube;
    double *side = a->field[0], *m = a->field[1];
    for (int node = 0; node < t->band.nodes; node++)
        side[node] = pow(t->kappa[t->band_slot[node]] + t->h[t->band_slot[node]], 2);
    LAM_TRY(vesicle_factor_band_(a, side));
    vesicle_dilation_(a, a->g, side);
    LAM_CLEAR(m, t->band.nodes);
    const krylov_operator undo = krylov_callback(t->band.nodes, vesicle_undo_, a);
    krylov_options options = krylov_defaults(KRYLOV_GMRES);
    options.tolerance = 0.02; /* what is left stretches for one step, and the next takes it up */
    options.max_iterations = options.restart = 40;
    const lam_status status = krylov_solve(&undo, NULL, side, m, &options, NULL);
    if (status.code)
        return status.code == LAM_NO_MEMORY
                   ? status
                   : LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable: no tension holds", a->dt);
    LAM_TRY(vesicle_pull_(a, m));
    /* g ← g + the induced flow. */
    cblas_daxpy(a->fluid->waves * a->fluid->cells, 1, a->induced, 1, a->g, 1);
    return lam_ok();
}

/**
## The step
*/
static inline lam_status vesicle_begin_advance_(const vesicle_state *flow, vesicle_advance_ *a,
                                                lam_pool *scratch)
{
    const vesicle_tube_ *t = a->tube = flow->tube_;
    const vesicle_fluid_ *f = a->fluid = &flow->fluid_;
    const int size = f->layers * f->cells;
    a->g = LAM_ZEROS(scratch, double, 3 * size + 6 * t->count + 3 * t->band.nodes);
    if (!a->g)
        return lam_no_memory();
    a->induced = a->g + size, a->cell = a->induced + size;
    a->normal = a->cell + size, a->gamma = a->normal + t->count;
    a->rise = a->gamma + t->count, a->delta = VESICLE_ROW_(a->rise, 2, t->count);
    for (int k = 0; k < 3; k++)
        a->field[k] = VESICLE_ROW_(VESICLE_ROW_(a->delta, 2, t->count), k, t->band.nodes);
    a->mobility = vesicle_layer_mobility_(flow, a->dt);
    a->low = t->node[0] / t->columns;
    a->layers = t->node[t->count - 1] / t->columns - a->low;
    for (int k = 0; k < t->count; k++)
        a->width = lam_max(a->width, t->node[k] % t->columns);
    vesicle_weigh_edges_(a);
    return vesicle_probe_tube_(a);
}

/**
An explicit step along the membrane makes ripples of $\phi$ grow, by about half the square of the
Courant number, and the flow cannot see the shortest to smooth them. So the step takes off a like part
of the fourth differences of $\phi$. Those of a kink, as at a centre of curvature, are cut off.
*/
static inline double vesicle_ripple_(const vesicle_tube_ *t, int node, double courant)
{
    static const double weight[5] = {1, -4, 6, -4, 1};
    const int i = node % t->columns, j = node / t->columns;
    const double most = 0.1 * t->spacing, stable = 1.0 / 32;
    if (fabs(t->phi[node]) > (VESICLE_TUBE_ - 2.3) * t->spacing)
        return 0; /* the differences would leave the tube */
    double sum = 0;
    for (int k = -2; k <= 2; k++)
        sum += weight[k + 2] *
               (t->phi[vesicle_node_(t, i + k, j)] + t->phi[vesicle_node_(t, i, j + k)]);
    return fmin(courant * courant / 2, stable) * fmax(-most, fmin(sum, most));
}

/**
Works out one step, into `a->g` and the fields of `next`. Its `error` is how far the membrane ends
from where its last velocity pointed, in radii.
*/
static inline lam_status vesicle_advance_level_(vesicle_state *flow, vesicle_advance_ *a,
                                                vesicle_tube_ *next, double *error,
                                                lam_pool *scratch)
{
    const int reinitialise_every = 200;
    const double unread = 3.5; /* cells: beyond this, φ hardly enters the curvature */
    const vesicle_tube_ *t = flow->tube_;
    vesicle_fluid_ *f = &flow->fluid_;
    const double inertia = flow->options.reynolds / a->dt;
    LAM_TRY(vesicle_begin_advance_(flow, a, scratch));
    LAM_TRY(vesicle_tube_reserve_(t->columns, t->rows, t->spacing, next));

    /* The trial flow: A g = (Re/Δt) K g + advection + the force. */
    LAM_TRY(vesicle_advect_(f, flow->g_, flow->options.reynolds, a->g, &a->fastest, scratch));
    for (int n = 0; n < f->waves; n++)
        for (int i = 0; i < f->cells; i++)
            a->g[n * f->cells + i] += inertia * vesicle_curl_(f, flow->g_, n, i);
    vesicle_factor_(f, inertia);
    vesicle_fluid_solve_(f, a->g);
    LAM_TRY(vesicle_load_tube_(flow, a));
    vesicle_push_(a);
    cblas_daxpy(f->waves * f->cells, 1, a->induced, 1, a->g, 1);

    for (int k = 0; k < t->count; k++)
        next->tension[t->node[k]] = a->gamma[k];
    if (flow->options.method != VESICLE_NO_TENSION)
        LAM_TRY(vesicle_tighten_(a));

    vesicle_sum_waves_(a, a->g);
    LAM_COPY(next->phi, t->phi, t->columns * t->rows);
    for (int k = 0; k < t->count; k++) {
        const int node = t->node[k];
        const shape_point *p = t->closest + k;
        const double speed = sparse_row_product(&a->speed, k, a->cell);
        if (!(a->dt * fabs(speed) < t->spacing))
            return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable: it crosses a cell", a->dt);
        const bool reset =
            (flow->steps + 1) % reinitialise_every == 0 || fabs(p->distance) > unread * t->spacing;
        next->phi[node] = (reset ? p->distance : t->phi[node]) - a->dt * speed -
                          vesicle_ripple_(t, node, a->dt * a->fastest / t->spacing);
        next->speed[node] = speed;
        next->tension[node] += a->gamma[k];
        const double change = speed - vesicle_sample_(t, t->speed, p->point, NULL);
        *error = fmax(*error, a->dt * fabs(change) / vesicle_size_(flow));
    }
    return lam_ok();
}

/**
## A new level set

The band must stay off the walls, and two sheets must keep their delta functions' cores apart.
Shorter steps cure neither, so the code is not `LAM_BREAKDOWN`.
*/
static inline lam_status vesicle_admit_(const vesicle_options *o, vesicle_tube_ *t,
                                        lam_pool *scratch)
{
    const double wall = 4 * t->spacing, apart = VESICLE_DELTA_ * t->spacing;
    LAM_TRY(vesicle_trace_(t));
    for (int p = 0; p < t->markers; p++) {
        const lam_vector r = t->outline[p].point;
        if (r.x > o->radius - wall || r.y < wall || r.y > o->height - wall)
            return LAM_FAIL(LAM_INVALID,
                            "the membrane touches a wall near (%.3g, %.3g), to within 4 cells", r.x,
                            r.y);
    }
    const double neck = vesicle_outline_neck_(t);
    if (vesicle_clearance_(t->markers, t->outline) < apart || (neck > 0 && neck < apart))
        return LAM_FAIL(LAM_INVALID, "the membrane touches itself, to within 2 cells");
    return vesicle_survey_(t, scratch);
}

/** The first $\phi$: the distance to the tracked meridian, where a marker of it is near. */
static inline lam_status vesicle_embed_(const vesicle_state *flow, const lam_shape *meridian,
                                        vesicle_tube_ *t, lam_pool *scratch)
{
    const vesicle_fluid_ *f = &flow->fluid_;
    const double remote = (VESICLE_TUBE_ + 1) * f->spacing;
    LAM_TRY(vesicle_tube_reserve_(f->cells + 1, f->layers + 1, f->spacing, t));
    for (int i = 0; i < t->columns; i++) {
        /* Up each column. Distance changes no faster than height, so remote nodes can be skipped. */
        shape_point p = LAM_ZERO;
        for (int j = 0; j < t->rows; j++) {
            const int node = j * t->columns + i;
            if (fabs(p.distance) > remote + f->spacing)
                p.distance -= copysign(f->spacing, p.distance);
            else
                LAM_TRY(shape_closest(meridian, vesicle_node_position_(t, node), &p));
            t->phi[node] = fmax(-remote, fmin(p.distance, remote));
        }
    }
    return vesicle_admit_(&flow->options, t, scratch);
}

#endif

/* ==== vesicle.h ==== */
/**
# An axisymmetric vesicle in a viscous fluid

A closed membrane that resists bending and cannot stretch relaxes in a cylinder with free-slip
walls, as in Vogl's section 4. With $H$ the sum of the principal curvatures and $K$ their product,

$$\mathrm{Re}\,(u_t + u\cdot\nabla u) = -\nabla p + \Delta u + \delta(\phi) f, \qquad
\nabla\cdot u = 0, \qquad \nabla_s\cdot u = 0,$$

$$f = \mathrm{Be}\,(\Delta_s H - 2KH + \tfrac12 H^3)\,n + \nabla_s\gamma - H\gamma n.$$

The tension $\gamma$ is found by the curvature-augmented closest point method. With the option
`level_set` the membrane is a level set on the flow's grid, as in the paper. By default we track its
meridian instead, which keeps area and volume a hundred times better, and needs fewer steps. It is a
part of `cpgrid.h`; link with LAPACKE and BLAS.

| Header | Has |
|---|---|
| `vesicle_fluid.h` | the flow, by its stream function |
| `vesicle_tube.h` | the level set: closest points, curvatures and integrals |
| `vesicle_levelset.h` | its step |
| `vesicle_curve.h` | the tracked meridian as a series, and its forces |
| `vesicle_tension.h` | its tension's equation on a band |
| `vesicle_step.h` | its step |
| this one | setting up, the choice of steps, and measurements |
*/
#ifndef LAMELLA_VESICLE_H
#define LAMELLA_VESICLE_H

#define VESICLE_MIN_CELLS 8
#define VESICLE_MAX_CELLS 400
#define VESICLE_MAX_LAYERS 1600
#define VESICLE_MAX_MODES 512

/** The largest curvature that a level set may start with, times the spacing. */
#define VESICLE_SHARPEST_FIRST_ 0.7

/**
The meridian for $\sigma$ from 0 to $\pi$: from one pole to the other, with $x$ the distance from
the axis. It must be smooth, and stay so when $x$ is continued as an odd function and $y$ as an even
one.
*/
typedef lam_vector (*vesicle_meridian)(double sigma, void *data);

/** The paper's box and numbers, with `cells` cells from the axis to the wall. */
static inline vesicle_options vesicle_defaults(int cells)
{
    vesicle_options options = LAM_ZERO;
    options.radius = 0.5;
    options.height = 1;
    options.cells = cells;
    options.reynolds = options.bending = 1;
    options.method = VESICLE_CACP;
    options.band_spacing = 0.5; /* finer than the flow, since CACP's error stretches the membrane */
    options.tolerance = 2e-4;   /* with no fixed `step`, this chooses the steps */
    return options;
}

/** Frees a vesicle with its fluid, and zeroes it. */
static inline void vesicle_free(vesicle_state *flow)
{
    if (flow->tube_) {
        vesicle_tube_free_(flow->tube_);
        vesicle_tube_free_(flow->spare_tube_);
    }
    lam_pool_free(&flow->memory_);
    LAM_CLEAR(flow, 1);
}

/**
## Looking at the vesicle

Here $\sigma$ runs from the lower pole to the upper. It is a label, and does not follow the
material.
*/

/**
The point of the meridian at $\sigma$, from 0 to $\pi$. Its $x$ is the distance from the axis.
*/
static inline lam_vector vesicle_position(const vesicle_state *flow, double sigma)
{
    if (flow->tube_)
        return vesicle_outline_point_(flow->tube_, sigma / LAM_PI);
    return vesicle_sum_(flow->basis_.modes, flow->q_, flow->q_ + flow->basis_.modes, sigma, NULL);
}

/** The tension $\gamma$ at the label $\sigma$. It is zero until the first step. */
static inline double vesicle_tension(const vesicle_state *flow, double sigma)
{
    if (flow->tube_)
        return vesicle_sample_(flow->tube_, flow->tube_->tension, vesicle_position(flow, sigma),
                               NULL);
    const double *series = flow->gamma_ + flow->basis_.modes;
    return vesicle_sum_(flow->basis_.modes, series, series, sigma, NULL).y;
}

/** The velocity at a point of the half plane, as the membrane feels it; zero outside the box. */
static inline lam_vector vesicle_velocity(const vesicle_state *flow, lam_vector point)
{
    return vesicle_in_box_(&flow->options, point) ? vesicle_gather_(&flow->fluid_, flow->g_, point)
                                                  : lam_xy(0, 0);
}

static inline double vesicle_kinetic_energy_(const vesicle_state *flow, const double *g)
{
    return flow->options.reynolds * vesicle_square_speed_(&flow->fluid_, g) /
           (16 * LAM_PI * flow->options.bending);
}

/** A neck is a local minimum of $x$ between the poles. */
static inline double vesicle_tracked_neck_(const vesicle_state *flow)
{
    const vesicle_marker_ *m = flow->marker_;
    double neck = 0;
    for (int p = 1; p + 1 < flow->basis_.markers; p++)
        if (m[p].point.x < m[p - 1].point.x && m[p].point.x <= m[p + 1].point.x) {
            /* Between the markers, the least x is the vertex of the parabola: x − x′²/2x″. */
            double x = m[p].point.x - m[p].jet[1] * m[p].jet[1] / (2 * m[p].jet[3]);
            neck = neck > 0 ? fmin(neck, x) : x;
        }
    return neck;
}

static inline void vesicle_measure_(vesicle_state *flow)
{
    const vesicle_totals_ t = flow->tube_ ? vesicle_tube_totals_(flow->tube_)
                                          : vesicle_place_(&flow->basis_, flow->q_, flow->marker_);
    vesicle_measures *now = &flow->now;
    now->area = t.area;
    now->volume = t.volume;
    now->reduced_volume = 6 * sqrt(LAM_PI) * t.volume / pow(t.area, 1.5);
    now->energy = t.energy;
    now->kinetic_energy = vesicle_kinetic_energy_(flow, flow->g_);
    now->curvature = t.curvature;
    now->gap = vesicle_position(flow, LAM_PI).y - vesicle_position(flow, 0).y;
    now->neck = flow->tube_ ? vesicle_outline_neck_(flow->tube_) : vesicle_tracked_neck_(flow);
}

/**
## Setting up
*/
static inline lam_status vesicle_check_options_(const vesicle_options *o)
{
    if (!(o->radius > 0 && o->height > 0 && o->bending > 0 && o->reynolds >= 0 && o->step >= 0) ||
        !isfinite(o->radius + o->height + o->bending + o->reynolds + o->step))
        return LAM_FAIL(LAM_INVALID,
                        "the box and the bending number must be positive, the Reynolds "
                        "number and the step not negative, and all of them finite");
    if (!(o->tolerance >= 1e-8 && o->tolerance <= 1e-2 && o->band_spacing >= 0.05 &&
          o->band_spacing <= 1))
        return LAM_FAIL(LAM_INVALID, "the tolerance must be from 1e-8 to 0.01, and the band's "
                                     "spacing from 0.05 to 1 cell");
    const double layers = o->cells * o->height / o->radius;
    if (o->cells < VESICLE_MIN_CELLS || layers < VESICLE_MIN_CELLS)
        return LAM_FAIL(LAM_INVALID, "the grid needs %d cells each way", VESICLE_MIN_CELLS);
    if (o->cells > VESICLE_MAX_CELLS || layers > VESICLE_MAX_LAYERS)
        return LAM_FAIL(LAM_TOO_LARGE, "the grid is past the limit of %d by %d cells",
                        VESICLE_MAX_CELLS, VESICLE_MAX_LAYERS);
    if (o->level_set && o->method == VESICLE_GALERKIN)
        return LAM_FAIL(LAM_INVALID,
                        "Galerkin's tension needs a tracked meridian, not a level set");
    if (o->level_set && fabs(layers - round(layers)) > 1e-6)
        return LAM_FAIL(LAM_INVALID, "a level set needs a whole number of cells in the height");
    return lam_ok();
}

/** Checks a polygon on the caller's meridian. `length` is negative if it runs downwards. */
static inline lam_status vesicle_check_meridian_(vesicle_meridian meridian, void *data,
                                                 const vesicle_options *o, double *length)
{
    enum {
        SIDES = 512
    };
    lam_vector r[SIDES + 1];
    double volume = 0, sum = 0;
    for (int k = 0; k <= SIDES; k++) {
        lam_vector given = meridian(LAM_PI * k / (int)SIDES, data);
        const bool pole = k == 0 || k == SIDES;
        if (pole && fabs(given.x) > 1e-9 * o->radius)
            return LAM_FAIL(LAM_INVALID, "the meridian must begin and end on the axis");
        r[k] = lam_xy(pole ? 0 : given.x, given.y);
        if (!vesicle_in_box_(o, r[k]) || (!pole && r[k].x == 0))
            return LAM_FAIL(LAM_INVALID, "the meridian leaves the box at (%g, %g), at time 0",
                            given.x, given.y);
    }
    for (int k = 0; k < SIDES; k++) {
        const double side = lam_distance(r[k], r[k + 1]);
        for (int l = k + 2; l < SIDES; l++)
            if (lam_distance(r[k], r[l]) < side + lam_distance(r[l], r[l + 1]) &&
                curve_sides_cross_(r[k], r[k + 1], r[l], r[l + 1]))
                return LAM_FAIL(LAM_INVALID, "the meridian crosses itself at (%g, %g), at time 0",
                                r[k].x, r[k].y);
        sum += side;
        /* Only the sign of ∫ x² dy is needed. */
        volume += r[k].x * r[k + 1].x * (r[k + 1].y - r[k].y);
    }
    *length = copysign(sum, volume);
    return lam_ok();
}

/** Fits the series, and checks that it follows the meridian. */
static inline lam_status vesicle_adopt_(vesicle_meridian meridian, void *data, bool reversed,
                                        vesicle_state *flow)
{
    const vesicle_basis_ *b = &flow->basis_;
    /* The first pass fits by least squares; the second wants that within a twentieth of a cell. */
    for (int pass = 0; pass < 2; pass++)
        for (int p = 0; p < b->markers; p++) {
            lam_vector r = meridian(reversed ? LAM_PI - b->sigma[p] : b->sigma[p], data);
            r.z = 0;
            if (pass == 0)
                vesicle_fit_(b, p, r, flow->q_);
            else if (!(lam_distance(r, vesicle_position(flow, b->sigma[p])) <
                       flow->fluid_.spacing / 20))
                return LAM_FAIL(LAM_INVALID,
                                "the meridian is not smooth near (%g, %g): %d modes "
                                "cannot follow it",
                                r.x, r.y, b->modes);
        }
    LAM_COPY(flow->old_q_, flow->q_, 2 * b->modes);
    vesicle_measure_(flow);
    flow->initial = flow->now;
    flow->first_energy_ = flow->now.energy;
    flow->next_step_ = vesicle_relaxation_time_(flow) / 20;
    lam_status status =
        vesicle_check_curve_(flow, flow->marker_, flow->now.curvature, &flow->clearance_);
    return status.code ? LAM_FAIL(LAM_INVALID, "%.200s, at time 0", status.message) : status;
}

/** Hands the fitted meridian over to a level set, if the grid can hold its sharpest bend. */
static inline lam_status vesicle_adopt_level_(vesicle_state *flow, lam_pool *scratch)
{
    const double needed =
        ceil(flow->now.curvature * flow->options.radius / VESICLE_SHARPEST_FIRST_);
    if (flow->options.cells < needed)
        return LAM_FAIL(LAM_INVALID,
                        "the grid is too coarse for a level set with a curvature of %.3g (try %.0f "
                        "cells or more)",
                        flow->now.curvature, needed);
    flow->tube_ = LAM_ZEROS(&flow->memory_, vesicle_tube_, 2);
    if (!flow->tube_)
        return lam_no_memory();
    flow->spare_tube_ = flow->tube_ + 1;
    vesicle_band_ first = LAM_ZERO;
    LAM_TRY(vesicle_tabulate_(flow->basis_.modes, flow->q_, &first, scratch));
    const lam_status status = vesicle_embed_(flow, &first.shape, flow->tube_, scratch);
    vesicle_band_free_(&first);
    LAM_TRY(status);
    vesicle_measure_(flow);
    flow->initial = flow->now;
    flow->first_energy_ = fmax(flow->first_energy_, flow->now.energy);
    return lam_ok();
}

/** Do so many cosines and sines hold the meridian to a millionth of the box? Its tail tells. */
static inline bool vesicle_suffice_(vesicle_meridian meridian, void *data, int modes, int most,
                                    double radius)
{
    const int samples = 2 * most;
    for (int k = modes; k < most; k++) {
        lam_vector sum = lam_xy(0, 0);
        for (int p = 0; p < samples; p++) {
            const double sigma = LAM_PI * (p + 0.5) / samples;
            const lam_vector r = meridian(sigma, data);
            sum = lam_add(sum, lam_xy(r.x * sin(k * sigma), r.y * cos(k * sigma)));
        }
        if (!(2 * lam_length(sum) / samples < 1e-6 * radius))
            return false;
    }
    return true;
}

/**
The series gets a marker for each cell of its length, and a mode for every three markers. Coarse
grids get more, for the sharp bends, but not so many that the flow cannot see them. A series converges
far faster than the flow, so past 64 the modes grow only as the root, if the first shape allows.
*/
static inline lam_status vesicle_prepare_(vesicle_meridian meridian, void *data,
                                          vesicle_state *flow)
{
    const vesicle_options *o = &flow->options;
    const int fewest_modes = lam_min(40, lam_max(16, 3 * o->cells / 2));
    lam_pool *pool = &flow->memory_;
    double length = 0;
    LAM_TRY(vesicle_check_options_(o));
    LAM_TRY(vesicle_check_meridian_(meridian, data, o, &length));
    const double wanted = fabs(length) * o->cells / o->radius / 3;
    if (wanted > VESICLE_MAX_MODES)
        return LAM_FAIL(LAM_TOO_LARGE, "the meridian is longer than the limit of %d cells",
                        3 * VESICLE_MAX_MODES);
    const int most = lam_max(fewest_modes, 8 * (int)ceil(wanted / 8));
    const int fewer = lam_min(most, lam_max(64, 8 * (int)ceil(0.75 * sqrt(wanted))));
    const int modes = vesicle_suffice_(meridian, data, fewer, most, o->radius) ? fewer : most;
    LAM_TRY(vesicle_basis_create_(modes, 3 * most, &flow->basis_, pool));
    LAM_TRY(vesicle_fluid_create_(o->cells, o->radius, o->height, &flow->fluid_, pool));
    flow->q_ = LAM_ZEROS(pool, double, 2 * modes);
    flow->old_q_ = LAM_ZEROS(pool, double, 2 * modes);
    flow->gamma_ = LAM_ZEROS(pool, double, 2 * modes);
    flow->g_ = LAM_ZEROS(pool, double, flow->fluid_.waves * o->cells);
    flow->old_g_ = LAM_ZEROS(pool, double, flow->fluid_.waves * o->cells);
    flow->marker_ = LAM_ZEROS(pool, vesicle_marker_, flow->basis_.markers);
    if (!flow->q_ || !flow->old_q_ || !flow->gamma_ || !flow->g_ || !flow->old_g_ || !flow->marker_)
        return lam_no_memory();
    LAM_TRY(vesicle_adopt_(meridian, data, length < 0, flow));
    if (!o->level_set)
        return lam_ok();
    lam_pool scratch = LAM_ZERO;
    const lam_status status = lam_finish(&scratch, vesicle_adopt_level_(flow, &scratch));
    return status.code ? LAM_FAIL(status.code, "%.200s, at time 0", status.message) : status;
}

/** A vesicle in fluid at rest. `meridian` is not used after this call. */
static inline lam_status vesicle_create(vesicle_meridian meridian, void *data,
                                        const vesicle_options *options, vesicle_state *result)
{
    vesicle_state flow = LAM_ZERO;
    if (!meridian)
        return LAM_FAIL(LAM_INVALID, "a vesicle needs a meridian");
    flow.options = *options;
    lam_status status = vesicle_prepare_(meridian, data, &flow);
    if (status.code)
        vesicle_free(&flow);
    else
        *result = flow;
    return status;
}

/**
## Stepping

An accepted step becomes the present, with the labels slid a little.
*/
static inline void vesicle_accept_(vesicle_state *flow, vesicle_trial_ *t)
{
    const vesicle_basis_ *b = &flow->basis_;
    const int field = flow->fluid_.waves * flow->fluid_.cells;
    LAM_CLEAR(t->force, 2 * b->modes);
    vesicle_slide_(b, t->marker, vesicle_size_(flow), t->force, t->label);
    vesicle_relabel_(b, t->label, flow->q_, flow->old_q_);
    vesicle_relabel_(b, t->label, t->q, flow->q_);
    vesicle_relabel_(b, t->label, t->gamma, flow->gamma_);
    LAM_CLEAR(flow->gamma_ + b->modes + t->response.sources, b->modes - t->response.sources);
    LAM_COPY(flow->old_g_, flow->g_, field);
    LAM_COPY(flow->g_, t->g, field);
    flow->clearance_ = t->clearance;
    flow->band_nodes = t->response.nodes;
    flow->last_step = t->dt;
    flow->steps++;
    vesicle_measure_(flow);
}

/** The part of a radius by which a fixed step may err, and of the energy that it may gain. */
#define VESICLE_UNSTABLE_ 0.05

/** Nothing drives the flow, so the energy of bending and of motion can only fall. */
static inline lam_status vesicle_check_energy_(const vesicle_state *flow, double dt, double bending,
                                               const double *g)
{
    if (bending + vesicle_kinetic_energy_(flow, g) < (1 + VESICLE_UNSTABLE_) * flow->first_energy_)
        return lam_ok();
    return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable: the energy grows", dt);
}

static inline lam_status vesicle_check_error_(const vesicle_options *o, double dt, double error)
{
    if (error < (o->step > 0 ? VESICLE_UNSTABLE_ : 2 * o->tolerance))
        return lam_ok();
    return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable", dt);
}

/**
Chooses the next step from the error of this one. Advection is explicit, so a step also keeps well
within the time to cross a cell at the speed `fastest`, unless viscosity rules.
*/
static inline void vesicle_plan_(vesicle_state *flow, double error, double fastest)
{
    const vesicle_options *o = &flow->options;
    const double most_growth = 1.4, dt = flow->last_step;
    /* The error goes as Δt². A step far below the relaxation time may grow faster. */
    const double growth = fmax(most_growth, 1e-3 * vesicle_relaxation_time_(flow) / dt);
    flow->next_step_ = stepping_resize(dt, 0.9 * sqrt(o->tolerance / (error + DBL_MIN)), 0, growth);
    /* Advection's limit, at the top speed U: Δt ≤ max(h/π, 1/(Re U)) / 2U. */
    if (o->reynolds > 0 && fastest > 0)
        flow->next_step_ =
            fmin(flow->next_step_,
                 fmax(flow->fluid_.spacing / LAM_PI, 1 / (o->reynolds * fastest)) / (2 * fastest));
}

/** The error of a tracked step is how far the membrane ends from where the last two pointed. */
static inline lam_status vesicle_attempt_tracked_(vesicle_state *flow, double dt, lam_pool *scratch)
{
    vesicle_trial_ t = LAM_ZERO;
    t.dt = dt;
    LAM_TRY(vesicle_try_(flow, &t, scratch));
    LAM_TRY(vesicle_check_error_(&flow->options, dt, t.error));
    vesicle_totals_ totals = vesicle_place_(&flow->basis_, t.q, t.marker);
    LAM_TRY(vesicle_check_curve_(flow, t.marker, totals.curvature, &t.clearance));
    LAM_TRY(vesicle_check_energy_(flow, dt, totals.energy, t.g));
    vesicle_accept_(flow, &t);
    vesicle_plan_(flow, t.error, t.fastest);
    return lam_ok();
}

/**
The level set's steps are of first order, so their errors add up, and each counts several times.
The filter on the force must also stay narrow beside the sharpest bend, and the membrane
move only a part of a cell.
*/
static inline lam_status vesicle_attempt_level_(vesicle_state *flow, double dt, lam_pool *scratch)
{
    const double weight = 4, widest_filter = 2, courant = 0.3;
    vesicle_advance_ a = LAM_ZERO;
    vesicle_tube_ *next = flow->spare_tube_;
    double error = 0;
    a.dt = dt;
    vesicle_tube_free_(next);
    const lam_status status = vesicle_advance_level_(flow, &a, next, &error, scratch);
    vesicle_advance_free_(&a);
    LAM_TRY(status);
    LAM_TRY(vesicle_check_error_(&flow->options, dt, weight * error));
    LAM_TRY(vesicle_admit_(&flow->options, next, scratch));
    LAM_TRY(vesicle_check_energy_(flow, dt, vesicle_tube_totals_(next).energy, a.g));
    flow->spare_tube_ = flow->tube_;
    flow->tube_ = next;
    LAM_COPY(flow->g_, a.g, flow->fluid_.waves * flow->fluid_.cells);
    flow->band_nodes = next->band.nodes;
    flow->last_step = dt;
    flow->steps++;
    vesicle_measure_(flow);
    vesicle_plan_(flow, weight * error, a.fastest);
    if (a.fastest > 0)
        flow->next_step_ = fmin(flow->next_step_, courant * next->spacing / a.fastest);
    const double most = widest_filter * sqrt(flow->options.tolerance) / pow(flow->now.curvature, 4);
    while (vesicle_excess_(flow, flow->next_step_) > most)
        flow->next_step_ *= 0.95;
    return lam_ok();
}

static inline lam_status vesicle_attempt_(vesicle_state *flow, double dt, lam_pool *scratch)
{
    if (flow->options.step == 0 && flow->next_step_ < 1e-9 * vesicle_relaxation_time_(flow))
        return LAM_FAIL(LAM_NOT_CONVERGED, "even the shortest step is unstable (try more cells)");
    /* What the next attempt will take, should this one be refused. */
    flow->next_step_ = dt / 4;
    return flow->tube_ ? vesicle_attempt_level_(flow, dt, scratch)
                       : vesicle_attempt_tracked_(flow, dt, scratch);
}

/**
Takes one step, not past `until`; the last one ends there exactly. On failure the vesicle is as it
was, and the message gives the time.
*/
static inline lam_status vesicle_step(vesicle_state *flow, double until)
{
    const int most_attempts = 12;
    const double planned = flow->next_step_, left = until - flow->time;
    if (!flow->q_ || !(left > 0) || !isfinite(left))
        return LAM_FAIL(LAM_INVALID,
                        "a step needs a vesicle, and a finite time later than its own");
    if (stepping_is_sliver(flow->time, until, flow->last_step)) {
        flow->time = until;
        return lam_ok();
    }
    const bool fixed = flow->options.step > 0;
    lam_status status = lam_ok();
    for (int attempt = 0; attempt < (fixed ? 1 : most_attempts); attempt++) {
        const stepping_stride next = stepping_land(
            flow->time, until, fixed ? flow->options.step : flow->next_step_, STEPPING_ALL_EQUAL);
        lam_pool scratch = LAM_ZERO;
        status = lam_finish(&scratch, vesicle_attempt_(flow, next.step, &scratch));
        if (!status.code) {
            flow->time = next.end;
            return status;
        }
        /* Only a breakdown can be cured by a shorter step. */
        if (status.code != LAM_BREAKDOWN)
            break;
    }
    flow->next_step_ = planned;
    return LAM_FAIL(status.code == LAM_NO_MEMORY ? status.code : LAM_BREAKDOWN,
                    "%.200s, at time %g", status.message, flow->time);
}

#endif

/* ==== cpgrid.h ==== */
#ifndef LAMELLA_CPGRID_H
#define LAMELLA_CPGRID_H

#endif
