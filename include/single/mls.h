/* Lamella 0.2.0: mls.h in one file. GENERATED from its parts by `make format`: do not edit. */
/**
# Moving least squares

Fits a polynomial $p$ to values $f_s$ at scattered points $x_s$, in the plane or in space, by
minimising

$$\sum_s W(|x_s - x_0|)\,(p(x_s) - f_s)^2 + \sum_c \kappa_c\,(\ell_c(p) - \gamma_c)^2.$$

The weight $W$ favours points near the centre $x_0$, and each $\ell_c$ is a constraint held by a
penalty: equations (22) and (29) of Chiang, Li and Wakatsuki. The fit is linear in the data, so what
comes back is a *stencil*: the weights that turn any $f_s$ and $\gamma_c$ into a value or a
derivative of $p$. This finds $\partial_x(x^2 + y) = 1$ at $(\tfrac12, 0)$:

```c
#include "mls.h"

int main(void)
{
    enum { N = 30 };
    lam_random random = {1};
    lam_vector point[N];
    double weight[N], slope = 0;
    for (int s = 0; s < N; s++)
        point[s] = lam_xy(lam_random_real(&random, 0, 1), lam_random_real(&random, -1, 1));
    mls_options options = mls_defaults(2, 1.5);
    mls_fit fit = LAM_ZERO;
    lam_status status = mls_factor(&fit, &options, lam_xy(0.5, 0), N, point, 0, NULL);
    if (!status.code)
        status = mls_stencil(&fit, mls_derivative(lam_xy(0.5, 0), 1, 0, 0), weight);
    for (int s = 0; s < N && !status.code; s++)
        slope += weight[s] * (point[s].x * point[s].x + point[s].y);
    mls_free(&fit);
    return status.code || fabs(slope - 1) > 1e-12;
}
```

## Linking

    cc -std=c11 -O2 mine.c -llapacke -lopenblas -lm

## Public functions

Each part below starts at a line with its name. Those that the others stand on come first, so this
index runs backwards.

    mls.h                  mls_defaults mls_weigh mls_derivative mls_value mls_free mls_factor
                           mls_stencil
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

/* ==== mls_householder.h ==== */
/**
# Householder reflections for small fits

A fit's matrix has a few dozen rows and a dozen columns. At that size LAPACK spends most of its time
on calls, and it cannot pass over a dependent column. These kernels work on columns that are padded
with zeros to whole vectors. It is a part of `mls.h`, with no public names.
*/
#ifndef LAMELLA_MLS_HOUSEHOLDER_H
#define LAMELLA_MLS_HOUSEHOLDER_H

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

/* ==== mls.h ==== */
#ifndef LAMELLA_MLS_H
#define LAMELLA_MLS_H

#define MLS_MAX_TERMS 64
#define MLS_MAX_POINTS 1000000

/** Equations (15) to (21), with the number of terms in the plane and in space. */
typedef enum {
    MLS_LINEAR,             /*  3,  4: total degree 1 */
    MLS_BILINEAR,           /*  4,  8: degree 1 in each coordinate */
    MLS_QUADRATIC,          /*  6, 10: total degree 2 */
    MLS_INCOMPLETE_QUARTIC, /*  9, 27: degree 2 in each coordinate */
    MLS_CUBIC,              /* 10, 20: total degree 3 */
    MLS_QUARTIC,            /* 15, 35: total degree 4 */
    MLS_BICUBIC             /* 16, 64: degree 3 in each coordinate */
} mls_basis;

/** Equations (23), (25) and (26). */
typedef enum {
    MLS_SPLINE,
    MLS_COSINE,
    MLS_POWER
} mls_weight;

typedef struct {
    int dimension;
    mls_basis basis;
    mls_weight weight;
    double radius;      /* points this far from the centre, or farther, have no weight */
    double power, unit; /* the power weight is (distance / unit)^power */
} mls_options;

/** Options for a quadratic fit with the cubic spline weight, which reaches as far as `radius`. */
static inline mls_options mls_defaults(int dimension, double radius)
{
    mls_options options = LAM_ZERO;
    options.dimension = dimension;
    options.basis = MLS_QUADRATIC; /* the smallest that has every second derivative */
    options.weight = MLS_SPLINE;
    options.radius = radius;
    options.power = -2; /* the inverse square, should you choose MLS_POWER */
    options.unit = radius;
    return options;
}

/**
The weight $W$ of a point at this distance from the centre. The power weight has a pole there, and
is level within a thousandth of a unit.
*/
static inline double mls_weigh(const mls_options *options, double distance)
{
    const double q = distance / options->radius, rim = 1 - 1e-9, core = 1e-3;
    if (!(q < rim))
        return 0;
    if (options->weight == MLS_POWER)
        return pow(lam_larger(core, distance / options->unit), options->power);
    if (options->weight == MLS_COSINE)
        return pow(cos(LAM_PI * q / 2), 2);
    return q <= 0.5 ? 1 - 6 * q * q * (1 - q) : 2 * (1 - q) * (1 - q) * (1 - q);
}

/**
## Probes and constraints

A probe reads the polynomial, or one of its derivatives, at a point.
*/
typedef struct {
    lam_vector point;
    int order[3]; /* of the derivative along each axis */
} mls_probe;

/**
The probe of $\partial_x^i \partial_y^j \partial_z^k\,p$ at a point, given the orders $i$, $j$, $k$.
*/
static inline mls_probe mls_derivative(lam_vector point, int in_x, int in_y, int in_z)
{
    mls_probe probe = {point, {in_x, in_y, in_z}};
    return probe;
}

/** The probe of $p$ itself at a point, which need not be the fit's centre. */
static inline mls_probe mls_value(lam_vector point)
{
    return mls_derivative(point, 0, 0, 0);
}

/** $\ell(p)$ is the sum of each `factor` times its `probe`: a mirror condition, say, or a flux. */
typedef struct {
    double penalty;
    double factor[4]; /* leave the unused ones zero */
    mls_probe probe[4];
} mls_constraint;

/**
## The fit

One object serves any number of fits in turn, and keeps its memory between them. Start with zeros.
*/
typedef struct {
    int source;  /* a point, or the number of points plus a constraint */
    double root; /* of its weight */
} mls_row_;

typedef struct {
    int terms; /* of the basis */
    int rank;  /* how many of them the data determine */
    int used;  /* points and constraints with any weight */

    mls_options options_;
    lam_vector centre_;
    int sources_, exponent_[MLS_MAX_TERMS][3], kept_[MLS_MAX_TERMS];
    mls_row_ *row_;
    double *matrix_, *qr_, *work_, *offset_; /* columns of `stride_` entries, padded with zeros */
    double diagonal_[MLS_MAX_TERMS], tau_[MLS_MAX_TERMS], blur_;
    size_t row_capacity_, capacity_, stride_;
    lam_pool memory_;
} mls_fit;

/** Frees the fit's memory and zeroes it, which leaves it ready for `mls_factor` again. */
static inline void mls_free(mls_fit *fit)
{
    lam_pool_free(&fit->memory_);
    LAM_CLEAR(fit, 1);
}

/** Lists the monomials by increasing degree. */
static inline void mls_list_terms_(mls_fit *fit, int dimension, mls_basis basis)
{
    const int most_each[] = {1, 1, 2, 2, 3, 4, 3}, most_in_all[] = {1, 3, 2, 6, 3, 4, 9};
    const int each = most_each[basis];
    fit->terms = 0;
    for (int degree = 0; degree <= most_in_all[basis]; degree++)
        for (int c = 0; c <= (dimension == 3 ? each : 0); c++)
            for (int b = lam_max(0, degree - c - each); b <= lam_min(each, degree - c); b++) {
                int *e = fit->exponent_[fit->terms++];
                e[0] = degree - b - c, e[1] = b, e[2] = c;
            }
}

/** Adds `factor` times the probe of each term to `sum`. Lengths are in units of the radius. */
static inline void mls_add_probe_(const mls_fit *fit, const mls_probe *probe, double factor,
                                  double *sum, size_t stride)
{
    const double scale = 1 / fit->options_.radius;
    double power[3][5];
    for (int axis = 0; axis < 3; axis++) {
        double x = scale * lam_component(lam_subtract(probe->point, fit->centre_), axis);
        double *p = power[axis];
        p[0] = 1, p[1] = x, p[2] = x * x, p[3] = x * x * x, p[4] = x * x * x * x;
        /* Each derivative turns x^e into e x^(e−1), over the radius. */
        for (int n = 0; n < lam_min(probe->order[axis], 5); n++)
            for (int e = 4; e >= 0; e--)
                p[e] = e ? e * scale * p[e - 1] : 0;
    }
    for (int t = 0; t < fit->terms; t++) {
        const int *e = fit->exponent_[t];
        sum[(size_t)t * stride] += factor * power[0][e[0]] * power[1][e[1]] * power[2][e[2]];
    }
}

static inline lam_status mls_validate_(const mls_options *o, int count, int constraints)
{
    if ((o->dimension != 2 && o->dimension != 3) || (unsigned)o->basis > MLS_BICUBIC ||
        (unsigned)o->weight > MLS_POWER)
        return LAM_FAIL(LAM_INVALID, "the fit's dimension, basis or weight function is unknown");
    if (!(o->radius > 0 && isfinite(o->radius)))
        return LAM_FAIL(LAM_INVALID, "the fit's radius is %g, but must be positive", o->radius);
    if (o->weight == MLS_POWER && !(o->unit > 0 && o->power <= 0 && o->power >= -30))
        return LAM_FAIL(LAM_INVALID, "the power must be from -30 to 0, and its unit positive");
    if (count < 0 || constraints < 0)
        return LAM_FAIL(LAM_INVALID, "the number of points or constraints is negative");
    if (count > MLS_MAX_POINTS - constraints)
        return LAM_FAIL(LAM_TOO_LARGE, "a fit is limited to %d points", MLS_MAX_POINTS);
    return lam_ok();
}

/** Lists the rows that have weight. Householder's method is accurate if the heaviest come first. */
static inline lam_status mls_choose_rows_(mls_fit *fit, int count, const lam_vector *point,
                                          const mls_constraint *constraint)
{
    LAM_RESERVE(&fit->memory_, mls_row_, fit->row_, fit->row_capacity_, (size_t)fit->sources_ + 1);
    mls_row_ *row = fit->row_;
    int used = 0, points = 0;
    for (int s = 0; s < fit->sources_; s++) {
        lam_vector offset = s < count ? lam_subtract(point[s], fit->centre_) : lam_xy(0, 0);
        offset.z = fit->options_.dimension == 3 ? offset.z : 0;
        const double penalty = s >= count && constraint ? constraint[s - count].penalty : 0;
        const double w = s < count ? mls_weigh(&fit->options_, lam_length(offset)) : penalty;
        if (!lam_is_finite(offset) || !(w >= 0 && isfinite(w)))
            return LAM_FAIL(LAM_INVALID, "a point is not finite, or a penalty is negative");
        /* A row without weight is overwritten by the next. */
        row[used].source = s;
        row[used].root = sqrt(w);
        used += w > 0;
        points += w > 0 && s < count;
    }
    if (points == 0)
        return LAM_FAIL(LAM_INVALID, "too few points: none is within %g of the fit's centre",
                        fit->options_.radius);
    /* A selection sort of only those rows that will hold a diagonal entry of R. */
    for (int i = 0; i < lam_min(used, fit->terms); i++) {
        int heaviest = i;
        for (int k = i + 1; k < used; k++)
            heaviest = row[k].root > row[heaviest].root ? k : heaviest;
        mls_row_ displaced = row[i];
        row[i] = row[heaviest];
        row[heaviest] = displaced;
    }
    fit->used = used;
    return lam_ok();
}

/** A row of $A$ is $\sqrt W$ times the terms at a point, or $\sqrt\kappa$ times a constraint's $\ell$ of them. */
static inline void mls_fill_matrix_(mls_fit *fit, int count, const lam_vector *point,
                                    const mls_constraint *constraint)
{
    const size_t m = fit->stride_;
    const double scale = 1 / fit->options_.radius;
    double *a = fit->matrix_, *offset = fit->offset_;
    for (size_t i = 0; i < m; i++) {
        const bool is_point = i < (size_t)fit->used && fit->row_[i].source < count;
        const lam_vector x =
            lam_subtract(is_point ? point[fit->row_[i].source] : fit->centre_, fit->centre_);
        a[i] = is_point ? fit->row_[i].root : 0;
        offset[i] = scale * x.x, offset[m + i] = scale * x.y, offset[2 * m + i] = scale * x.z;
    }
    /* Each monomial is an earlier one, times a coordinate. */
    for (int t = 1; t < fit->terms; t++) {
        const int *e = fit->exponent_[t], axis = e[0] ? 0 : e[1] ? 1 : 2;
        const int lower[3] = {e[0] - (axis == 0), e[1] - (axis == 1), e[2] - (axis == 2)};
        int parent = t - 1;
        while (memcmp(fit->exponent_[parent], lower, sizeof lower) != 0)
            parent--;
        mls_multiply_(m, a + (size_t)parent * m, offset + (size_t)axis * m, a + (size_t)t * m);
    }
    for (int i = 0; i < fit->used && constraint; i++) {
        const int c = fit->row_[i].source - count;
        for (int k = 0; k < 4 && c >= 0; k++)
            if (constraint[c].factor[k] != 0)
                mls_add_probe_(fit, &constraint[c].probe[k],
                               fit->row_[i].root * constraint[c].factor[k], a + i, m);
    }
}

/**
Factors $A$ as $QR$, a column at a time. A diagonal entry of $R$ is what its column adds to those
before it. If that is nothing, or no more than the rounding of the coordinates, the term is left out.
*/
static inline void mls_decompose_(mls_fit *fit)
{
    const double negligible = 1e-9;
    const size_t m = fit->stride_;
    fit->blur_ =
        8 * sqrt(fit->used) * DBL_EPSILON * lam_length(fit->centre_) / fit->options_.radius;
    LAM_COPY(fit->qr_, fit->matrix_, m * (size_t)fit->terms);
    for (int t = 0, j = 0; t < fit->terms && j < fit->used; t++) {
        double *column = fit->qr_ + (size_t)t * m;
        const double length = mls_length_from_(m, column, j), root = fit->row_[j].root;
        /* Its scale is the column's own from row j on, so that heavier rows above do not count. */
        const double size =
            lam_larger(mls_length_from_(m, fit->matrix_ + (size_t)t * m, j) / 4, 1e-3 * root);
        if (j > 0 && !(length > negligible * size + fit->blur_ * root))
            continue;
        mls_make_reflector_(column, j, length, fit->diagonal_ + j, fit->tau_ + j);
        mls_reflect_(m, column, j, fit->tau_[j], column + m, fit->terms - t - 1);
        fit->kept_[j++] = t;
        fit->rank = j;
    }
}

/**
Prepares the fit about `centre`. If the data cannot tell some term from those before it, that term
is left out, and `rank` falls short of `terms`. Such a fit still reproduces constants and the other
terms that it kept; whether that will do is for you to say.
*/
static inline lam_status mls_factor(mls_fit *fit, const mls_options *options, lam_vector centre,
                                    int count, const lam_vector *point, int constraints,
                                    const mls_constraint *constraint)
{
    fit->rank = 0;
    LAM_TRY(mls_validate_(options, count, constraints));
    if ((count > 0 && !point) || (constraints > 0 && !constraint))
        return LAM_FAIL(LAM_INVALID, "the points or the constraints are NULL");
    mls_list_terms_(fit, options->dimension, options->basis);
    fit->options_ = *options;
    fit->centre_ = centre;
    fit->sources_ = count + constraints;
    LAM_TRY(mls_choose_rows_(fit, count, point, constraint));
    const size_t m = fit->stride_ = mls_padded_((size_t)fit->used), size = m * (size_t)fit->terms;
    LAM_RESERVE(&fit->memory_, double, fit->matrix_, fit->capacity_, 2 * size + 4 * m);
    fit->qr_ = fit->matrix_ + size;
    fit->work_ = fit->qr_ + size;
    fit->offset_ = fit->work_ + m;
    mls_fill_matrix_(fit, count, point, constraint);
    if (constraints > 0 && lam_first_nonfinite((int)size, fit->matrix_) >= 0)
        return LAM_FAIL(LAM_INVALID, "a constraint of the fit is not finite");
    mls_decompose_(fit);
    return lam_ok();
}

/**
A stencil is exact on the terms that were kept. Is it exact on the others too, up to this degree?
`z` is the stencil before it is weighted, and `term` what the probe reads from each term.
*/
static inline bool mls_is_determined_(const mls_fit *fit, const double *z, const double *term,
                                      int degree)
{
    double scale = 0;
    for (int t = 0; t < fit->terms; t++)
        scale = lam_larger(scale, fabs(term[t]));
    for (int t = 0, j = 0; t < fit->terms; t++) {
        const int *e = fit->exponent_[t];
        if (j < fit->rank && fit->kept_[j] == t) {
            j++;
        } else if (e[0] + e[1] + e[2] <= degree) {
            const double read =
                cblas_ddot(fit->used, fit->matrix_ + (size_t)t * fit->stride_, 1, z, 1);
            if (!(fabs(read - term[t]) <= (1e-6 + 100 * fit->blur_) * scale))
                return false;
        }
    }
    return true;
}

/**
The stencil of a probe: a `weight` for each point, and then one for each constraint's $\gamma$.

With $A$ the weighted matrix of terms and $\varphi$ the probe of each term, the stencil is
$\sqrt W\,QR^{-T}\varphi$. That is equation (36), without squaring the condition number in $A^TA$.

A derivative that the points do not determine, as one across their line, is `LAM_SINGULAR`. A value
off their line is only that of a nearby point on it, and the success then carries a `LAM_REMARK`.
*/
static inline lam_status mls_stencil(mls_fit *fit, mls_probe probe, double *weight)
{
    double term[MLS_MAX_TERMS] = {0}, *z = fit->work_;
    bool has_monomial = false;
    if (fit->rank == 0 || !lam_is_finite(probe.point))
        return LAM_FAIL(LAM_INVALID, "mls_factor has not succeeded, or the probe is not finite");
    mls_add_probe_(fit, &probe, 1, term, 1);
    LAM_CLEAR(z, fit->stride_);
    /* z = R⁻ᵀφ on the kept terms, by forward substitution. */
    for (int j = 0; j < fit->rank; j++) {
        const double *column = fit->qr_ + (size_t)fit->kept_[j] * fit->stride_;
        double sum = term[fit->kept_[j]];
        for (int i = 0; i < j; i++)
            sum -= column[i] * z[i];
        z[j] = sum / fit->diagonal_[j];
        has_monomial |= !memcmp(fit->exponent_[fit->kept_[j]], probe.order, sizeof probe.order);
    }
    /* z ← Qz, with z padded by zeros to one entry for each row. */
    for (int j = fit->rank - 1; j >= 0; j--)
        mls_reflect_(fit->stride_, fit->qr_ + (size_t)fit->kept_[j] * fit->stride_, j, fit->tau_[j],
                     z, 1);
    const int order = probe.order[0] + probe.order[1] + probe.order[2];
    const bool determined =
        fit->rank == fit->terms || mls_is_determined_(fit, z, term, lam_max(1, order));
    if (!has_monomial || (order > 0 && !determined))
        return LAM_FAIL(LAM_SINGULAR,
                        "a fit of rank %d with %d terms does not determine the derivative of "
                        "order (%d, %d, %d)",
                        fit->rank, fit->terms, probe.order[0], probe.order[1], probe.order[2]);
    /* The stencil is √W z, in the caller's order of the points. */
    LAM_CLEAR(weight, fit->sources_);
    for (int i = 0; i < fit->used; i++)
        weight[fit->row_[i].source] = fit->row_[i].root * z[i];
    return determined
               ? lam_ok()
               : LAM_REMARK("a fit of rank %d does not determine the value: the probe is off the "
                            "line or plane of the points",
                            fit->rank);
}

#endif
