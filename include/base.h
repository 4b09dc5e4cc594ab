/**
# Statuses, memory and small vectors

Every other header stands on this one. Three conventions hold throughout the kit.

- A function that can fail returns a `lam_status`. It then has leaked nothing and changed no input.
- Whoever creates, frees. Freeing a zeroed object is harmless.
- A name that ends in an underscore is private and may change in any release.

```c
#include "base.h"

static lam_status sum_of_squares(size_t n, double *sum, lam_pool *scratch)
{
    double *square = LAM_NEW(scratch, double, n);
    if (!square)
        return lam_no_memory();
    for (size_t i = 0; i < n; i++)
        square[i] = (double)(i * i);
    for (size_t i = 0; i < n; i++)
        *sum += square[i];
    return lam_ok();
}

int main(void)
{
    double sum = 0;
    lam_pool scratch = LAM_ZERO;
    lam_status status = lam_finish(&scratch, sum_of_squares(4, &sum, &scratch));
    return status.code || sum != 14;
}
```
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
