/* Lamella 0.2.0: experiment.h in one file. GENERATED from its parts by `make format`: do not edit. */
/**
# The frame of a program

Every program of the kit parses options, computes one table, and exits with 0 for success, 2 for bad
usage or input, or 1 for a numerical failure. The table appears only on success, and whole: on
stdout, or at `--output PATH`. Progress, warnings and errors go to stderr, a line each. A run that
fails late, or is interrupted, keeps its rows in `PATH.partial`, which no reader takes for a table.

This is the only module that prints or exits.

| Part | Has |
|---|---|
| `options.h` | the command line |
| `table.h`, `table_import.h` | writing and reading tables, and reading those of other programs |
| `experiment_run.h` | a program's beginning, messages and end |
| `experiment_system.h` | what it asks of the system: memory, signals, links and modes |
| `experiment_series.h` | the rows and frames of a run in time |
| `experiment_resume.h` | its options and table in a checkpoint |

```c
#include "experiment.h"

int main(int argc, char **argv)
{
    int count = 0;
    option_spec options[] = {
        {"count", "how many roots", "3", .integer = &count, .low = 1, .high = 1000}, {0}};
    experiment_run run = experiment_begin("roots", "Square roots.", options, argc, argv);
    table_columns(&run.table, "n root");
    for (int n = 1; n <= count; n++)
        EXPERIMENT_ROW(&run, n, sqrt(n));
    return experiment_end(&run, lam_ok());
}
```

## Linking

    cc -std=c11 -O2 mine.c -lm

## Public functions

Each part below starts at a line with its name. Those that the others stand on come first, so this
index runs backwards.

    vtkio.h                vtkio_write
    table_import.h         table_from_writer table_import
    sheet.h                sheet_free sheet_text sheet_parse sheet_read
    experiment_series.h    experiment_plan_times experiment_time experiment_has_frame
                           experiment_begin_part experiment_put_point experiment_afford_steps
                           experiment_allow_step experiment_blame_run
    stepping.h             stepping_bdf2 stepping_count stepping_land stepping_is_sliver
                           stepping_resize
    experiment_resume.h    experiment_checkpoint_is_due experiment_exchange
    experiment_run.h       experiment_seconds experiment_keep_speaking experiment_heed
                           experiment_afford_memory experiment_output experiment_close
                           experiment_end experiment_use_file experiment_begin experiment_default
    table.h                table_writer_free table_note table_columns table_put_text table_put
                           table_put_padded table_put_row table_print table_save
                           table_save_unfinished table_free table_find_note table_text
                           table_find_column table_number table_read
    options.h              option_expect_count option_set option_parse option_describe
    experiment_system.h    experiment_prepare_blas experiment_memory_fits experiment_check_writable
                           experiment_withdraw
    checkpoint.h           checkpoint_free checkpoint_refuse checkpoint_length checkpoint_reals
                           checkpoint_integers checkpoint_text checkpoint_setting
                           checkpoint_parameter checkpoint_begin checkpoint_save checkpoint_open
    textio.h               textio_whole textio_is_empty textio_shown textio_is textio_trim
                           textio_take_word textio_take_field textio_to_integer textio_to_real
                           textio_from_real textio_close textio_locate textio_in_file textio_load
                           textio_open textio_next_line textio_next_content textio_read_real
                           textio_read_integer textio_expect_end textio_create textio_commit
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

/* ==== checkpoint.h ==== */
/**
# Checkpoints

A file of named arrays from which a run goes on. The same calls write a checkpoint and read it, so a
solver lists its state once. The first failure is kept in `status`, and later calls do nothing.

Format 1 is the same on every machine. Its words have 64 bits, the lowest byte first.

| Bytes | Hold |
|---|---|
| a line | `lamella checkpoint 1` |
| for each array | its name and a zero; `r`, `i` or `t`; a word with its length; then its items |
| a word | `lam_fingerprint` of all that comes before |

An item is a word for `r`, an IEEE double, and for `i`, a signed integer. For `t`, text, it is a byte.
The text `kind` says whose state this is.
*/
#ifndef LAMELLA_CHECKPOINT_H
#define LAMELLA_CHECKPOINT_H

#define CHECKPOINT_VERSION 1

typedef struct {
    lam_status status;
    bool reading;
    unsigned char *bytes_;
    size_t size_, capacity_; /* without the checksum */
    char name_[60];          /* the end of the path, for messages */
    lam_pool memory_;
} checkpoint_data;

/** Frees the arrays, and with them every text that was read. */
static inline void checkpoint_free(checkpoint_data *c)
{
    lam_pool_free(&c->memory_);
    LAM_CLEAR(c, 1);
}

/** Keeps the first failure, with the file's name. A solver calls it if what it read makes no sense. */
static inline void checkpoint_refuse(checkpoint_data *c, lam_status why)
{
    if (!c->status.code)
        c->status = c->reading ? textio_in_file(c->name_, why) : why;
}

/**
## Entries
*/
static inline uint64_t checkpoint_get_word_(const unsigned char *from)
{
    uint64_t word = 0;
    for (int k = 7; k >= 0; k--)
        word = word << 8 | from[k];
    return word;
}

static inline void checkpoint_put_word_(unsigned char *to, uint64_t word)
{
    for (int k = 0; k < 8; k++)
        to[k] = (unsigned char)(word >> 8 * k);
}

/** Lengthens the file by so many bytes, and returns where they start; `NULL` after a failure. */
static inline unsigned char *checkpoint_extend_(checkpoint_data *c, size_t bytes)
{
    if (bytes > TEXTIO_MAX_BYTES - 8 - c->size_)
        checkpoint_refuse(c, LAM_FAIL(LAM_TOO_LARGE, "a checkpoint is past the limit of %.3g bytes",
                                      (double)TEXTIO_MAX_BYTES));
    if (c->status.code)
        return NULL;
    void *grown = lam_grow(&c->memory_, c->bytes_, &c->capacity_, c->size_ + bytes, 1);
    if (!grown) {
        c->status = lam_no_memory();
        return NULL;
    }
    c->bytes_ = (unsigned char *)grown;
    c->size_ += bytes;
    return c->bytes_ + c->size_ - bytes;
}

typedef struct {
    unsigned char *items; /* NULL if there is no such entry */
    size_t count;
    char type;
} checkpoint_entry_;

/** Walks the entries to the one with this name. It trusts no length that the file gives. */
static inline checkpoint_entry_ checkpoint_find_(const checkpoint_data *c, const char *name)
{
    const checkpoint_entry_ none = LAM_ZERO;
    unsigned char *at = c->size_ ? (unsigned char *)memchr(c->bytes_, '\n', c->size_) : NULL;
    if (!at)
        return none;
    const unsigned char *end = c->bytes_ + c->size_;
    for (at++; at < end;) {
        unsigned char *zero = (unsigned char *)memchr(at, 0, (size_t)(end - at));
        if (!zero || end - zero < 10)
            break;
        const uint64_t count = checkpoint_get_word_(zero + 2), width = zero[1] == 't' ? 1 : 8;
        if (count > (uint64_t)(end - zero - 10) / width)
            break;
        const checkpoint_entry_ entry = {zero + 10, (size_t)count, (char)zero[1]};
        if (!strcmp((const char *)at, name))
            return entry;
        at = entry.items + count * width;
    }
    return none;
}

/** Where the items of an entry are to be written, or read; `NULL` after a failure. */
static inline unsigned char *checkpoint_items_(checkpoint_data *c, const char *name, char type,
                                               size_t count)
{
    const checkpoint_entry_ entry = checkpoint_find_(c, name);
    if (c->reading) {
        if (!entry.items || entry.type != type || entry.count != count)
            checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "its '%.60s' %s", name,
                                          entry.items ? "has another size or type" : "is missing"));
        return c->status.code ? NULL : entry.items;
    }
    if (entry.items)
        checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "a checkpoint has '%.60s' twice", name));
    const size_t length = strlen(name) + 1,
                 bounded = count < TEXTIO_MAX_BYTES ? count : TEXTIO_MAX_BYTES;
    unsigned char *at = checkpoint_extend_(c, length + 9 + bounded * (type == 't' ? 1 : 8));
    if (!at)
        return NULL;
    memcpy(at, name, length);
    at[length] = (unsigned char)type;
    checkpoint_put_word_(at + length + 1, count);
    return at + length + 9;
}

/**
## Writing or reading

How many numbers an array has, so that a reader can make room for it; −1 if there is none. A vector
counts as three.
*/
static inline int checkpoint_length(const checkpoint_data *c, const char *name)
{
    const checkpoint_entry_ entry = checkpoint_find_(c, name);
    return entry.items && entry.count <= INT_MAX ? (int)entry.count : -1;
}

/** Writes `count` doubles, or reads them, bit for bit. They may be a struct of doubles alone. */
static inline void checkpoint_reals(checkpoint_data *c, const char *name, size_t count,
                                    void *values)
{
    unsigned char *item = checkpoint_items_(c, name, 'r', count), *value = (unsigned char *)values;
    for (size_t k = 0; item && k < count; k++) {
        uint64_t word = c->reading ? checkpoint_get_word_(item + 8 * k) : 0;
        if (c->reading) {
            memcpy(value + 8 * k, &word, 8);
        } else {
            memcpy(&word, value + 8 * k, 8);
            checkpoint_put_word_(item + 8 * k, word);
        }
    }
}

/** Writes `count` integers, or reads them. A reader must still check those that are indices. */
static inline void checkpoint_integers(checkpoint_data *c, const char *name, size_t count,
                                       int *values)
{
    unsigned char *item = checkpoint_items_(c, name, 'i', count);
    for (size_t k = 0; item && k < count; k++)
        if (c->reading)
            values[k] = (int)(int64_t)checkpoint_get_word_(item + 8 * k);
        else
            checkpoint_put_word_(item + 8 * k, (uint64_t)(int64_t)values[k]);
}

/** Writes `text`, or reads it. Returns what the checkpoint has, until it is next written or freed. */
static inline const char *checkpoint_text(checkpoint_data *c, const char *name, const char *text)
{
    const size_t size = c->reading ? checkpoint_find_(c, name).count : strlen(text) + 1;
    char *item = (char *)checkpoint_items_(c, name, 't', size);
    if (item && !c->reading)
        memcpy(item, text, size);
    return item && size > 0 && item[size - 1] == '\0' ? item : "";
}

/** Writes a setting of the run; or on reading, refuses a checkpoint that was made with another. */
static inline void checkpoint_setting(checkpoint_data *c, const char *name, const char *value)
{
    const char *kept = checkpoint_text(c, name, value);
    if (strcmp(kept, value) != 0)
        checkpoint_refuse(c,
                          LAM_FAIL(LAM_INVALID, "it was made with another %.40s: %.50s, not %.50s",
                                   name, kept, value));
}

/** The same for a number. The last digits may differ, as they do between compilers. */
static inline void checkpoint_parameter(checkpoint_data *c, const char *name, double value)
{
    double kept = value;
    checkpoint_reals(c, name, 1, &kept);
    if (kept != value && !(fabs(kept - value) <= 1e-12 * fmin(fabs(kept), fabs(value))))
        checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "it was made with another %.40s: %s, not %s",
                                      name, textio_from_real(kept, 13).text,
                                      textio_from_real(value, 13).text));
}

/**
## The file

An empty checkpoint, to be written. `kind` names the program or the solver.
*/
static inline checkpoint_data checkpoint_begin(const char *kind)
{
    checkpoint_data c = LAM_ZERO;
    const lam_status line = LAM_REMARK("lamella checkpoint %d", CHECKPOINT_VERSION);
    const size_t length = strlen(line.message);
    unsigned char *at = checkpoint_extend_(&c, length + 1);
    if (at) {
        memcpy(at, line.message, length);
        at[length] = '\n';
    }
    checkpoint_text(&c, "kind", kind);
    return c;
}

/** Writes the file aside and renames it. After any failure, an older one at `path` is as it was. */
static inline lam_status checkpoint_save(const checkpoint_data *c, const char *path)
{
    textio_writer writer = LAM_ZERO;
    unsigned char checksum[8];
    LAM_TRY(c->status);
    if (!c->bytes_)
        return LAM_FAIL(LAM_INVALID, "the checkpoint has not been begun");
    LAM_TRY(textio_create(path, &writer));
    checkpoint_put_word_(checksum, lam_fingerprint(c->bytes_, c->size_));
    fwrite(c->bytes_, 1, c->size_, writer.file);
    fwrite(checksum, 1, sizeof checksum, writer.file);
    return textio_commit(&writer, lam_ok());
}

static inline lam_status checkpoint_check_(checkpoint_data *c, size_t size, const char *kind)
{
    const char opening[] = "lamella checkpoint ";
    const size_t length = sizeof opening - 1;
    if (size <= length || memcmp(c->bytes_, opening, length) != 0)
        return LAM_FAIL(LAM_INVALID, "this is not a checkpoint");
    long long version = 0;
    const char *digits = (const char *)c->bytes_ + length;
    const textio_span word = {digits, (const char *)memchr(digits, '\n', size - length)};
    if (word.end && textio_to_integer(word, &version) && version > CHECKPOINT_VERSION)
        return LAM_FAIL(LAM_INVALID,
                        "the checkpoint has format version %lld, and this reads up to %d", version,
                        CHECKPOINT_VERSION);
    c->size_ = size - 8;
    if (version < 1 ||
        checkpoint_get_word_(c->bytes_ + c->size_) != lam_fingerprint(c->bytes_, c->size_))
        return LAM_FAIL(LAM_INVALID, "the checkpoint is damaged or cut off: its checksum is wrong");
    const char *kept = checkpoint_text(c, "kind", "");
    if (strcmp(kept, kind) != 0)
        return LAM_FAIL(LAM_INVALID, "this is a checkpoint of %.50s, not of %.50s", kept, kind);
    return lam_ok();
}

/** Reads a file, and checks its version, its checksum and its `kind`. */
static inline lam_status checkpoint_open(const char *path, const char *kind,
                                         checkpoint_data *result)
{
    textio_reader reader = LAM_ZERO;
    checkpoint_data c = LAM_ZERO;
    LAM_TRY(textio_load(path, &reader));
    c.reading = true;
    c.memory_ = reader.memory_;
    c.bytes_ = (unsigned char *)reader.rest.begin;
    textio_abbreviate_(path, c.name_, sizeof c.name_);
    const lam_status status =
        checkpoint_check_(&c, (size_t)(reader.rest.end - reader.rest.begin), kind);
    if (status.code)
        return lam_finish(&c.memory_, textio_in_file(path, status));
    *result = c;
    return lam_ok();
}

#endif

/* ==== experiment_system.h ==== */
/**
# What a program asks of the system

The BLAS's threads, the memory that is left, signals, and the links and modes of output files. This
is the only part of the kit that goes beyond ISO C.
*/
#ifndef LAMELLA_EXPERIMENT_SYSTEM_H
#define LAMELLA_EXPERIMENT_SYSTEM_H

#if defined(__GNUC__) && (defined(__unix__) || defined(__APPLE__))
#include <sys/stat.h>
#define EXPERIMENT_POSIX_

/* These are declared under names of ours. Their headers would take names such as `signal` from
   the program, or hide them under -std=c11. */
#define EXPERIMENT_QUOTE_(text) #text
// NOLINTNEXTLINE(bugprone-macro-parentheses): the name is joined to a string
#define EXPERIMENT_SYMBOL_(prefix, name) __asm__(EXPERIMENT_QUOTE_(prefix) name)
typedef void (*experiment_handler_)(int);
experiment_handler_ experiment_signal_(int number, experiment_handler_ handler)
    EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "signal");
char *experiment_real_path_(const char *path, char *resolved)
    EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "realpath");
int experiment_raise_(int number) EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "raise");
unsigned experiment_alarm_(unsigned seconds) EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "alarm");
ptrdiff_t experiment_write_(int file, const void *bytes, size_t count)
    EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "write");
#endif

/**
## The BLAS

Threads change the last digits of a sum, and the Makefile already fills the cores with runs. So
unless the environment says otherwise, OpenBLAS is held to one thread. Its functions are weak
symbols here, and null with any other BLAS.
*/
#if defined(__ELF__) && defined(__GNUC__)
#ifdef __cplusplus
extern "C" {
#endif
char *openblas_get_config(void) __attribute__((weak));
void openblas_set_num_threads(int) __attribute__((weak));
#ifdef __cplusplus
}
#endif

/** Holds OpenBLAS to one thread, unless `OPENBLAS_NUM_THREADS` is set, and describes its build. */
static inline const char *experiment_prepare_blas(void)
{
    if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS"))
        openblas_set_num_threads(1);
    return openblas_get_config ? openblas_get_config() : "none, or not OpenBLAS";
}
#else
/** Without weak symbols the BLAS can be neither set nor named, and this only says so. */
static inline const char *experiment_prepare_blas(void)
{
    return "not identified";
}
#endif

/**
## Memory

The number after `name` on a line of a file, or infinity.
*/
static inline double experiment_read_limit_(const char *path, const char *name)
{
    textio_reader reader = LAM_ZERO;
    double limit = INFINITY;
    if (textio_open(path, &reader).code)
        return limit;
    while (textio_next_line(&reader))
        if (!*name || textio_is(textio_take_word(&reader.line), name))
            textio_to_real(textio_take_word(&reader.line), &limit);
    textio_close(&reader);
    return limit;
}

/** Could the program have so many more bytes: by the machine, its container and its own limits? */
static inline bool experiment_memory_fits(double bytes)
{
    const double machine = 1024 * experiment_read_limit_("/proc/meminfo", "memavailable:");
    const double container =
        fmin(experiment_read_limit_("/sys/fs/cgroup/memory.max", ""),
             experiment_read_limit_("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    if (!(bytes < fmin(fmin(machine, container), (double)PTRDIFF_MAX)))
        return false;
    void *volatile trial = malloc((size_t)fmax(1, bytes)); /* untouched, so it costs nothing */
    const bool fits = trial != NULL;
    free(trial);
    return fits;
}

/**
## Signals

The signal that has asked the program to stop, or 0.
*/
static inline volatile int *experiment_signalled_(void)
{
    static volatile int number;
    return &number;
}

#ifdef EXPERIMENT_POSIX_
static inline void experiment_note_signal_(int number)
{
    *experiment_signalled_() = number;
}
#endif

/** From now on a hangup, Ctrl-C or `kill` only leaves a note, unless the signal was being ignored. */
static inline void experiment_catch_signals_(void)
{
#ifdef EXPERIMENT_POSIX_
    const int number[] = {1, 2, 15}; /* SIGHUP, SIGINT and SIGTERM, on every POSIX system */
    for (int k = 0; k < 3; k++) {
        const experiment_handler_ before = experiment_signal_(number[k], experiment_note_signal_);
        if (before)
            experiment_signal_(number[k], before);
    }
#endif
}

/** Ends the program as the noted signal would have. */
static inline void experiment_obey_signal_(void)
{
    const int number = *experiment_signalled_();
#ifdef EXPERIMENT_POSIX_
    experiment_signal_(number, NULL);
    experiment_raise_(number);
#endif
    exit(128 + number);
}

/** A line for the alarm to repeat, unless the program has `spoken` since the last one. */
typedef struct {
    char line[120];
    volatile int spoken;
} experiment_pulse_;

enum {
    EXPERIMENT_PULSE_SECONDS_ = 5
};

static inline experiment_pulse_ *experiment_the_pulse_(void)
{
    static experiment_pulse_ pulse;
    return &pulse;
}

#ifdef EXPERIMENT_POSIX_
static inline void experiment_beat_(int number)
{
    experiment_pulse_ *pulse = experiment_the_pulse_();
    const int kept = errno;
    (void)number;
    if (!pulse->spoken)
        experiment_write_(2, pulse->line, strlen(pulse->line));
    pulse->spoken = 0;
    experiment_alarm_(EXPERIMENT_PULSE_SECONDS_);
    errno = kept;
}
#endif

static inline void experiment_start_pulse_(const char *name)
{
    experiment_pulse_ *pulse = experiment_the_pulse_();
    snprintf(pulse->line, sizeof pulse->line, "%.90s: still working\n", name);
#ifdef EXPERIMENT_POSIX_
    experiment_signal_(14, experiment_beat_); /* SIGALRM */
    experiment_alarm_(EXPERIMENT_PULSE_SECONDS_);
#endif
}

/**
## Files

Checks that a file can be written at `path`, if there is one, before any time is spent.
*/
static inline lam_status experiment_check_writable(const char *path)
{
    textio_writer writer = LAM_ZERO;
    if (!path || textio_is_stream_(path))
        return lam_ok();
#ifdef EXPERIMENT_POSIX_
    struct stat about; /* to open a pipe on trial would end its reader's input */
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode))
        return lam_ok();
#endif
    LAM_TRY(textio_create(path, &writer));
    textio_commit(&writer, LAM_FAIL(LAM_FILE, "only a trial"));
    return lam_ok();
}

/** Removes an output of an earlier run, if it is a plain file. */
static inline void experiment_withdraw(const char *path)
{
#ifdef EXPERIMENT_POSIX_
    struct stat about;
    if (textio_is_stream_(path) || stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return;
#endif
    remove(path);
}

/** A plain file that the program reads or writes. */
typedef struct experiment_file_ {
    struct experiment_file_ *next;
    const char *option, *path; /* the path has no link in it */
    bool writes;
    int mode; /* that it had before the run; −1 if it is new */
} experiment_file_;

/** Finds where a file really is, through any links. For a stream or a device it leaves no path. */
static inline lam_status experiment_resolve_(const char *path, lam_pool *pool,
                                             experiment_file_ *file)
{
    file->mode = -1;
#ifdef EXPERIMENT_POSIX_
    struct stat about;
    const bool exists = stat(path, &about) == 0;
    if (textio_is_stream_(path) || (exists ? !S_ISREG(about.st_mode) : !file->writes))
        return lam_ok();
    /* A new file is made for a moment, so that even a link that leads nowhere yet can be followed. */
    FILE *trial = exists ? NULL : fopen(path, "ab");
    if (trial)
        fclose(trial);
    char *real = experiment_real_path_(path, NULL);
    if (!real)
        return lam_ok();
    if (trial)
        remove(real);
    char *kept = LAM_NEW(pool, char, strlen(real) + 1);
    if (kept)
        file->path = (const char *)memcpy(kept, real, strlen(real) + 1);
    free(real);
    file->mode = exists ? (int)(about.st_mode & 0777) : -1;
    return kept ? lam_ok() : lam_no_memory();
#else
    (void)pool;
    file->path = path;
    return lam_ok();
#endif
}

/** Outputs are written aside and renamed, so each that was there before needs its mode back. */
static inline void experiment_restore_modes_(const experiment_file_ *file)
{
    for (; file; file = file->next) {
#ifdef EXPERIMENT_POSIX_
        if (file->writes && file->mode >= 0)
            chmod(file->path, (mode_t)file->mode);
#endif
    }
}

#endif

/* ==== options.h ==== */
/**
# Command-line options

A program lists its options in one array, which parsing, `--help` and the record in its table all
read. An option is `--name value` or `--name=value`. Its default is written as a user would type it,
and goes through the same checks.
*/
#ifndef LAMELLA_OPTIONS_H
#define LAMELLA_OPTIONS_H

#define OPTION_MAX_LIST 256

/** Numbers given with commas between them. */
typedef struct {
    int count;
    double value[OPTION_MAX_LIST];
} option_list;

/** Exactly one of the six pointers is set: it gives the kind, and where the value goes. */
typedef struct {
    const char *name; /* a name in capitals is a required argument without `--`, such as FILE */
    const char *help;
    const char *preset; /* the default; with NULL the variable is left alone unless given */

    double *real;
    int *integer;
    option_list *list;
    int *choice; /* the place of the word in `choices` */
    const char **text;
    bool *flag; /* takes no value */

    double low, high;    /* the range of a number, or of each in a list */
    bool whole;          /* a list of integers */
    const char *choices; /* as in "cp|cacp" */
    const char *unit;

    const char *given; /* set by parsing: the user's text, or NULL */

    int count;          /* how many numbers a list must have; with 0, any number */
    bool rising;        /* each number of a list must exceed the one before */
    bool reads, writes; /* the text is the path of an input, or of an output */
} option_spec;

static inline bool option_is_positional_(const option_spec *option)
{
    return option->name[0] >= 'A' && option->name[0] <= 'Z';
}

static inline lam_status option_number_(const option_spec *option, textio_span word, double *value)
{
    word = textio_trim(word);
    if (!textio_to_real(word, value))
        return LAM_FAIL(LAM_INVALID, "--%s: '%.*s' is not a number", option->name,
                        textio_shown(word), word.begin);
    if ((option->integer || option->whole) && *value != floor(*value))
        return LAM_FAIL(LAM_INVALID, "--%s: '%.*s' is not a whole number", option->name,
                        textio_shown(word), word.begin);
    if (*value < option->low || *value > option->high)
        return LAM_FAIL(LAM_INVALID, "--%s: %.*s is %s; the range is %.10g to %.10g", option->name,
                        textio_shown(word), word.begin,
                        *value > option->high            ? "past the limit"
                        : *value < 0 && option->low >= 0 ? "negative"
                                                         : "too small",
                        option->low, option->high);
    return lam_ok();
}

static inline lam_status option_choose_(const option_spec *option, const char *text)
{
    textio_span rest = textio_whole(option->choices), word;
    for (int k = 0, more = 1; more; k++) {
        more = textio_take_field(&rest, '|', &word);
        size_t length = (size_t)(word.end - word.begin);
        if (strlen(text) == length && !memcmp(text, word.begin, length)) {
            *option->choice = k;
            return lam_ok();
        }
    }
    return LAM_FAIL(LAM_INVALID, "--%s: '%.40s' is not one of %s", option->name, text,
                    option->choices);
}

/** Fails unless the list of the option `name` has `count` numbers. `form` shows them, as "X,Y". */
static inline lam_status option_expect_count(const option_list *list, int count, const char *name,
                                             const char *form)
{
    const char *const words[] = {"", "one number", "two numbers", "three numbers"};
    if (list->count == count)
        return lam_ok();
    if (count < 1 || count > 3)
        return LAM_FAIL(LAM_INVALID, "--%s takes %d numbers, not %d: %s", name, count, list->count,
                        form);
    return LAM_FAIL(LAM_INVALID, "--%s takes %s, not %d: %s", name, words[count], list->count,
                    form);
}

static inline lam_status option_split_(const option_spec *option, const char *text)
{
    textio_span rest = textio_whole(text), word;
    option->list->count = 0;
    for (bool more = true; more;) {
        more = textio_take_field(&rest, ',', &word);
        if (option->list->count == OPTION_MAX_LIST)
            return LAM_FAIL(LAM_TOO_LARGE, "--%s: the list is past the limit of %d numbers",
                            option->name, OPTION_MAX_LIST);
        LAM_TRY(option_number_(option, word, &option->list->value[option->list->count++]));
    }
    for (int k = 1; option->rising && k < option->list->count; k++)
        if (option->list->value[k] <= option->list->value[k - 1])
            return LAM_FAIL(LAM_INVALID, "--%s must rise", option->name);
    return option->count
               ? option_expect_count(option->list, option->count, option->name, option->help)
               : lam_ok();
}

/** Checks `text`, which must outlive the option, and stores it in the option's variable. */
static inline lam_status option_set(const option_spec *option, const char *text)
{
    if (option->choice)
        return option_choose_(option, text);
    if (option->list)
        return option_split_(option, text);
    if (option->text && !*text)
        return LAM_FAIL(LAM_INVALID, "%s%s is empty", option_is_positional_(option) ? "" : "--",
                        option->name);
    if (option->text) {
        *option->text = text;
    } else if (option->flag) {
        *option->flag = true;
    } else {
        double value = 0;
        LAM_TRY(option_number_(option, textio_whole(text), &value));
        if (option->integer)
            *option->integer = (int)value;
        else if (option->real)
            *option->real = value;
    }
    return lam_ok();
}

/** The option that `argument` names, or else the next free positional one; `NULL` if none. */
static inline option_spec *option_match_(option_spec *options, const char *argument)
{
    bool named = argument[0] == '-';
    size_t length = strcspn(argument, "=");
    for (option_spec *o = options; o->name; o++)
        if (option_is_positional_(o)
                ? !named && !o->given
                : !strncmp(argument, "--", 2) && strlen(o->name) + 2 == length &&
                      !strncmp(argument + 2, o->name, length - 2))
            return o;
    return NULL;
}

/** Parses a command line. `options` ends with a zeroed entry. Of repeated options the last wins. */
static inline lam_status option_parse(option_spec *options, int argc, char **argv)
{
    /* Defaults go first, so that the command line overrides them. */
    for (option_spec *o = options; o->name; o++)
        if (o->preset)
            LAM_TRY(option_set(o, o->preset));
    for (int k = 1; k < argc; k++) {
        option_spec *o = option_match_(options, argv[k]);
        const char *equals = strchr(argv[k], '=');
        if (!o)
            return LAM_FAIL(LAM_INVALID, "%s '%.60s'; see --help",
                            argv[k][0] == '-' ? "unknown option" : "unexpected argument", argv[k]);
        /* The value is the argument itself, what follows its `=`, or the next argument. */
        if (option_is_positional_(o))
            o->given = argv[k];
        else if (o->flag && equals)
            return LAM_FAIL(LAM_INVALID, "--%s takes no value", o->name);
        else if (o->flag || equals)
            o->given = equals ? equals + 1 : "yes";
        else if (k + 1 < argc && strncmp(argv[k + 1], "--", 2) != 0)
            o->given = argv[++k];
        else
            return LAM_FAIL(LAM_INVALID, "--%s needs a value", o->name);
        LAM_TRY(option_set(o, o->given));
    }
    for (option_spec *o = options; o->name; o++)
        if (option_is_positional_(o) && !o->given && !o->preset)
            return LAM_FAIL(LAM_INVALID, "%s is missing (%s); see --help", o->name, o->help);
    return lam_ok();
}

/** Writes each option with its meaning, unit, default and range. */
static inline void option_describe(const option_spec *options, FILE *file)
{
    for (const option_spec *o = options; o->name; o++) {
        bool numeric = o->real || o->integer || o->list;
        const char *value = o->choice    ? o->choices
                            : o->integer ? "N"
                            : o->real    ? "X"
                            : o->list    ? (o->whole ? "N[,N...]" : "X[,X...]")
                            : o->text    ? "TEXT"
                                         : "";
        if (option_is_positional_(o))
            fprintf(file, "  %s\n", o->name);
        else
            fprintf(file, "  --%s %s\n", o->name, value);
        fprintf(file, "      %s", o->help);
        if (numeric)
            fprintf(file, "\n      unit: %s; range: %.10g to %.10g", o->unit ? o->unit : "none",
                    o->low, o->high);
        if (o->preset)
            fprintf(file, "%sdefault: %s", numeric ? "; " : "\n      ", o->preset);
        fputc('\n', file);
    }
}

#endif

/* ==== table.h ==== */
/**
# Tables

The one format in which programs report: `#` lines, a header row, then rows, with tabs between the
cells. An empty cell is a quantity that does not exist.

    # lamella table 1
    # program: cacp_curves
    # rows: 2
    # checksum: 5f0c2b1d9e6a7c34
    cells	rms_error
    40	0.0652958

The checksum is `lam_fingerprint` of the header and the rows, each ended by a line feed. A reader
checks it and the count of rows if they are there, so a table that was cut off or edited is
refused. A table made by hand needs no `#` lines.
*/
#ifndef LAMELLA_TABLE_H
#define LAMELLA_TABLE_H

#define TABLE_VERSION 1
#define TABLE_DIGITS 12

/** Pass this in place of a number to leave a cell empty. */
#define TABLE_EMPTY LAM_NONE

/**
## Writing

A table grows in memory and is printed whole. A zeroed writer is ready. The first mistake is kept in
`status`, and later calls do nothing.
*/
typedef struct {
    char *text;
    size_t size, capacity;
} table_buffer_;

typedef struct {
    lam_status status;
    int columns, rows;
    int filled_; /* cells in the row being written */
    table_buffer_ notes_, body_;
    lam_pool memory_;
} table_writer;

/** Frees the text and forgets any failure, which leaves the writer ready for a new table. */
static inline void table_writer_free(table_writer *table)
{
    lam_pool_free(&table->memory_);
    LAM_CLEAR(table, 1);
}

/** Appends printable `text`, and then `end`. */
static inline void table_append_(table_writer *table, table_buffer_ *buffer, textio_span text,
                                 char end)
{
    size_t length = (size_t)(text.end - text.begin);
    if (table->status.code)
        return;
    char *room = (char *)lam_grow(&table->memory_, buffer->text, &buffer->capacity,
                                  buffer->size + length + 2, 1);
    if (!room) {
        table->status = lam_no_memory();
        return;
    }
    char *to = (buffer->text = room) + buffer->size;
    memcpy(to, text.begin, length);
    to[length] = to[length + 1] = '\0';
    lam_make_printable(to);
    to[length] = end;
    buffer->size += length + 1;
}

/** Adds the line `# name: value`. */
static inline void table_note(table_writer *table, const char *name, const char *value)
{
    table_append_(table, &table->notes_, textio_whole("#"), ' ');
    table_append_(table, &table->notes_, textio_whole(name), ':');
    table_append_(table, &table->notes_, textio_whole(""), ' ');
    table_append_(table, &table->notes_, textio_whole(value), '\n');
}

/** Sets the header, once, from names with spaces between them. */
static inline void table_columns(table_writer *table, const char *names)
{
    if (table->columns > 0 && !table->status.code)
        table->status = LAM_FAIL(LAM_INVALID, "a table has only one header");
    for (textio_span rest = textio_trim(textio_whole(names)); !textio_is_empty(rest);
         table->columns++) {
        textio_span name = textio_take_word(&rest);
        table_append_(table, &table->body_, name, textio_is_empty(rest) ? '\n' : '\t');
    }
}

/** Fills the next cell. A row ends by itself when it is full. */
static inline void table_put_text(table_writer *table, const char *text)
{
    bool last = ++table->filled_ == table->columns;
    table_append_(table, &table->body_, textio_whole(text), last ? '\n' : '\t');
    table->filled_ = last ? 0 : table->filled_;
    table->rows += last;
}

/** Fills the next cell. A number that is not finite is a failure, never a result. */
static inline void table_put(table_writer *table, double value)
{
    if (!isfinite(value) && !table->status.code)
        table->status = LAM_FAIL(LAM_BREAKDOWN, "the result in row %d, column %d is not finite",
                                 table->rows + 1, table->filled_ + 1);
    table_put_text(table,
                   value == TABLE_EMPTY ? "" : textio_from_real(value + 0.0, TABLE_DIGITS).text);
}

/** Fills the next `cells` cells with up to `count` numbers, and leaves the others empty. */
static inline void table_put_padded(table_writer *table, int count, const double *value, int cells)
{
    for (int k = 0; k < cells; k++)
        table_put(table, k < count ? value[k] : TABLE_EMPTY);
}

/** Fills the rest of the row, which must take exactly `count` cells. */
static inline void table_put_row(table_writer *table, int count, const double *value)
{
    if (table->filled_ + count != table->columns && !table->status.code)
        table->status = LAM_FAIL(LAM_INVALID, "a row has %d cells for %d columns",
                                 table->filled_ + count, table->columns);
    for (int k = 0; k < count; k++)
        table_put(table, value[k]);
}

/** Writes the table to a stream of yours. */
static inline lam_status table_print(const table_writer *table, FILE *file)
{
    const table_buffer_ *body = &table->body_;
    LAM_TRY(table->status);
    if (table->columns == 0 || table->filled_ != 0)
        return LAM_FAIL(LAM_INVALID, "the table has no header, or its last row is not full");
    fprintf(file, "# lamella table %d\n%s# rows: %d\n# checksum: %016llx\n", TABLE_VERSION,
            table->notes_.text ? table->notes_.text : "", table->rows,
            (unsigned long long)lam_fingerprint(body->text, body->size));
    if (fwrite(body->text, 1, body->size, file) != body->size || fflush(file) != 0)
        return LAM_FAIL(LAM_FILE, "cannot write the table: %s", strerror(errno));
    return lam_ok();
}

/** Writes the table to a file. After any failure, an old file at `path` is as it was. */
static inline lam_status table_save(const table_writer *table, const char *path)
{
    textio_writer writer = LAM_ZERO;
    LAM_TRY(textio_create(path, &writer));
    return textio_commit(&writer, table_print(table, writer.file));
}

/** Writes the whole rows of a run that stopped for some `cause`, so marked that no reader takes them. */
static inline lam_status table_save_unfinished(const table_writer *table, const char *cause,
                                               const char *path)
{
    textio_writer writer = LAM_ZERO;
    size_t size = table->body_.size;
    while (size > 0 && table->body_.text[size - 1] != '\n')
        size--;
    LAM_TRY(textio_create(path, &writer));
    fprintf(writer.file, "# lamella table %d\n# unfinished: %s\n%s# rows: unknown\n", TABLE_VERSION,
            LAM_REMARK("%s", cause).message, table->notes_.text ? table->notes_.text : "");
    if (size > 0)
        fwrite(table->body_.text, 1, size, writer.file);
    return textio_commit(&writer, lam_ok());
}

/**
## Reading
*/
typedef struct {
    int rows, columns;
    const char **cell_; /* the header, then the rows */
    const char **note_; /* name, value, name, value, ... */
    size_t cells_, notes_, cell_capacity_, note_capacity_;
    lam_pool memory_;
} table_data;

/** Frees a table that was read, and with it the strings of its cells and notes. */
static inline void table_free(table_data *table)
{
    lam_pool_free(&table->memory_);
    LAM_CLEAR(table, 1);
}

/** The value on the line `# name: value`, or `NULL`. */
static inline const char *table_find_note(const table_data *table, const char *name)
{
    for (size_t k = 0; k < table->notes_; k += 2)
        if (!strcmp(table->note_[k], name))
            return table->note_[k + 1];
    return NULL;
}

/** The text of a cell. Row −1 is the header. */
static inline const char *table_text(const table_data *table, int row, int column)
{
    if (!table->cell_ || row < -1 || row >= table->rows || column < 0 || column >= table->columns)
        return "";
    return table->cell_[(size_t)(row + 1) * (size_t)table->columns + (size_t)column];
}

/** The number of the column with this name, or −1. */
static inline int table_find_column(const table_data *table, const char *name)
{
    for (int column = 0; column < table->columns; column++)
        if (!strcmp(table_text(table, -1, column), name))
            return column;
    return -1;
}

/** The number in a cell, or NaN if it has none. */
static inline double table_number(const table_data *table, int row, int column)
{
    double value = NAN;
    return textio_to_real(textio_whole(table_text(table, row, column)), &value) ? value
                                                                                : (double)NAN;
}

/** Copies a span to `*store` as a string, and moves `*store` past it. */
static inline const char *table_keep_(textio_span span, char **store)
{
    char *string = *store;
    memcpy(string, span.begin, (size_t)(span.end - span.begin));
    *store += span.end - span.begin;
    *(*store)++ = '\0';
    return string;
}

static inline lam_status table_read_note_(textio_reader *reader, table_data *table, char **store)
{
    textio_span rest = {reader->line.begin + 1, reader->line.end}, words = rest, name;
    if (textio_is(textio_take_word(&words), "lamella") &&
        textio_is(textio_take_word(&words), "table")) {
        long long version = 0;
        reader->line = words;
        return textio_read_integer(reader, "the format's version", 1, TABLE_VERSION, &version);
    }
    if (textio_take_field(&rest, ':', &name)) {
        LAM_RESERVE(&table->memory_, const char *, table->note_, table->note_capacity_,
                    table->notes_ + 2);
        table->note_[table->notes_++] = table_keep_(textio_trim(name), store);
        table->note_[table->notes_++] = table_keep_(textio_trim(rest), store);
    }
    return lam_ok();
}

static inline lam_status table_read_row_(const textio_reader *reader, table_data *table,
                                         char **store)
{
    int count = 0;
    textio_span rest = reader->line, cell;
    for (bool more = true; more; count++) {
        more = textio_take_field(&rest, '\t', &cell);
        LAM_RESERVE(&table->memory_, const char *, table->cell_, table->cell_capacity_,
                    table->cells_ + 1);
        table->cell_[table->cells_++] = table_keep_(textio_trim(cell), store);
    }
    table->rows += table->columns > 0;
    table->columns = table->columns ? table->columns : count;
    if (count != table->columns)
        return TEXTIO_FAIL(reader, "the row has %d cells for %d columns", count, table->columns);
    return lam_ok();
}

/** Checks the count of rows, and the checksum of the `size` bytes of `body`. */
static inline lam_status table_verify_(const table_data *table, const char *body, size_t size)
{
    const char *rows = table_find_note(table, "rows"),
               *checksum = table_find_note(table, "checksum");
    char found[24];
    if (table->columns == 0)
        return LAM_FAIL(LAM_INVALID, "the table has no header row; is it truncated?");
    if (table_find_note(table, "unfinished"))
        return LAM_FAIL(LAM_INVALID, "the table is unfinished: %.150s",
                        table_find_note(table, "unfinished"));
    snprintf(found, sizeof found, "%d", table->rows);
    if (rows && strcmp(rows, found) != 0)
        return LAM_FAIL(LAM_INVALID, "the table has %s of its %.20s rows; is it truncated?", found,
                        rows);
    snprintf(found, sizeof found, "%016llx", (unsigned long long)lam_fingerprint(body, size));
    if (checksum && strcmp(checksum, found) != 0)
        return LAM_FAIL(LAM_INVALID, "the table fails its checksum: it was changed or cut off");
    return lam_ok();
}

static inline lam_status table_parse_(textio_reader *reader, table_data *table)
{
    size_t room = (size_t)(reader->rest.end - reader->rest.begin) + 2, size = 0;
    char *store = LAM_NEW(&table->memory_, char, room),
         *body = LAM_NEW(&reader->memory_, char, room);
    if (!store || !body)
        return lam_no_memory();
    while (textio_next_line(reader)) {
        bool blank = textio_is_empty(reader->line);
        /* In a table of one column, a blank line is a row with an empty cell. */
        if (blank && table->columns != 1)
            continue;
        if (!blank && *reader->line.begin == '#' && table->columns == 0) {
            LAM_TRY(table_read_note_(reader, table, &store));
            continue;
        }
        LAM_TRY(table_read_row_(reader, table, &store));
        /* The checksum is of lines that end in a line feed, whatever the file's own endings. */
        for (const char *c = reader->line.begin; c < reader->line.end; c++)
            body[size++] = *c;
        body[size++] = '\n';
    }
    reader->line_number = 0;
    return textio_locate(reader, table_verify_(table, body, size));
}

/** Reads a table, and checks its count of rows and its checksum. Free it with `table_free`. */
static inline lam_status table_read(const char *path, table_data *result)
{
    textio_reader reader = LAM_ZERO;
    table_data table = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    lam_status status = lam_finish(&reader.memory_, table_parse_(&reader, &table));
    if (status.code)
        return lam_finish(&table.memory_, status);
    *result = table;
    return lam_ok();
}

#endif

/* ==== experiment_run.h ==== */
/**
# A program's beginning and end

The command line, the notes of the table, messages, and the exit code.
*/
#ifndef LAMELLA_EXPERIMENT_RUN_H
#define LAMELLA_EXPERIMENT_RUN_H

#include <locale.h>
#include <time.h>

#define EXPERIMENT_MAX_OPTIONS 64

typedef struct {
    const char *name;
    table_writer table;
    const char *output_;
    bool quiet_;
    time_t reported_;
    bool catching_; /* signals, which it does once it has rows to keep */
    experiment_file_ *files_;
    lam_pool memory_;
    time_t saved_; /* when a checkpoint was last due */
} experiment_run;

#if defined(__clang__)
#define EXPERIMENT_COMPILER_ "clang " __clang_version__
#elif defined(__GNUC__)
#define EXPERIMENT_COMPILER_ "gcc " __VERSION__
#else
#define EXPERIMENT_COMPILER_ "not identified"
#endif

/** The processor time that this program has used, in seconds. */
static inline double experiment_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

/**
## Messages
*/
static inline void experiment_say_(const experiment_run *run, const char *kind, lam_status text)
{
    fprintf(stderr, "%s: %s%s\n", run->name, kind, text.message);
    experiment_the_pulse_()->spoken = 1;
}

/** For a program whose time goes into a few long calls: says every few seconds that it still runs. It takes SIGALRM. */
static inline void experiment_keep_speaking(const experiment_run *run)
{
    if (!run->quiet_)
        experiment_start_pulse_(run->name);
}

/** `EXPERIMENT_WARN(run, format, ...)` goes to stderr, and into the table's `#` lines. */
#define EXPERIMENT_WARN(run, ...) experiment_warn_(run, lam_describe_(__VA_ARGS__))

static inline void experiment_warn_(experiment_run *run, lam_status text)
{
    table_note(&run->table, "warning", text.message);
    if (!run->quiet_)
        experiment_say_(run, "warning: ", text);
}

/** Passes on a header's `LAM_REMARK` as a warning. A plain success says nothing. */
static inline void experiment_heed(experiment_run *run, lam_status remark)
{
    if (*remark.message)
        experiment_warn_(run, remark);
}

/** Announces a need of gigabytes, and refuses one that cannot be met. `remedy` names what to change. */
static inline lam_status experiment_afford_memory(const experiment_run *run, double bytes,
                                                  const char *remedy)
{
    const double gigabyte = 1e9;
    if (bytes > gigabyte / 10 && !experiment_memory_fits(bytes))
        return LAM_FAIL(LAM_TOO_LARGE,
                        "the run needs about %.3g GB, which is past the limit of the memory that "
                        "it can have; %s",
                        bytes / gigabyte, remedy);
    if (bytes > gigabyte && !run->quiet_)
        experiment_say_(run, "",
                        LAM_REMARK("the run needs about %.3g GB of memory", bytes / gigabyte));
    return lam_ok();
}

/** `EXPERIMENT_ROW(run, number, ...)` completes a row of the table. For C only. */
#define EXPERIMENT_ROW(run, ...)                                                                   \
    table_put_row(&(run)->table, (int)(sizeof((double[]){__VA_ARGS__}) / sizeof(double)),          \
                  (double[]){__VA_ARGS__})

/** `EXPERIMENT_CELLS(run, cells, number, ...)` fills so many cells, the last of them with nothing. */
#define EXPERIMENT_CELLS(run, cells, ...)                                                          \
    table_put_padded(&(run)->table, (int)(sizeof((double[]){__VA_ARGS__}) / sizeof(double)),       \
                     (double[]){__VA_ARGS__}, cells)

/**
## Ending

Where the table goes, or `NULL` for stdout.
*/
static inline const char *experiment_output(const experiment_run *run)
{
    return run->output_;
}

/** Keeps the rows so far: beside the output if it can, or else among the temporary files. */
static inline void experiment_keep_rows_(const experiment_run *run, const char *cause, char *path,
                                         size_t room)
{
    const char *folder = getenv("TMPDIR");
    if (run->output_ && strncmp(run->output_, "/dev/", 5) != 0) {
        snprintf(path, room, "%s.partial", run->output_);
        if (!table_save_unfinished(&run->table, cause, path).code)
            return;
    }
    snprintf(path, room, "%s/%s-%lld-%ld.partial", folder && *folder ? folder : "/tmp", run->name,
             (long long)time(NULL), (long)clock());
    if (table_save_unfinished(&run->table, cause, path).code)
        *path = '\0';
}

/** Frees a run without writing its table, for a program that reports in another way. */
static inline void experiment_close(experiment_run *run)
{
    experiment_restore_modes_(run->files_);
    table_writer_free(&run->table);
    lam_pool_free(&run->memory_);
    run->files_ = NULL;
}

/** Writes the table if `status` is a success, and the error otherwise. Returns the exit code. */
static inline int experiment_end(experiment_run *run, lam_status status)
{
    const double late = 1; /* second */
    char kept[4200] = "";
    table_note(&run->table, "cpu seconds", textio_from_real(experiment_seconds(), 3).text);
    if (!status.code)
        status =
            run->output_ ? table_save(&run->table, run->output_) : table_print(&run->table, stdout);
    const bool misused =
        status.code == LAM_INVALID || status.code == LAM_TOO_LARGE || status.code == LAM_FILE;
    const bool worth_keeping =
        experiment_seconds() > late || *experiment_signalled_() || (run->output_ && !misused);
    if (status.code && run->table.rows > 0 && worth_keeping)
        experiment_keep_rows_(run, status.message, kept, sizeof kept);
    lam_make_printable(kept);
    if (status.code)
        fprintf(stderr, "%s: error: %s%s%s\n", run->name, status.message,
                *kept ? "; the rows so far are in " : "", kept);
    experiment_close(run);
    return !status.code ? 0 : misused ? 2 : 1;
}

/**
Call `EXPERIMENT_PROGRESS(run, format, ...)` freely: it speaks once in a few seconds. It is also where
an interrupted run stops, and keeps its rows.
*/
#define EXPERIMENT_PROGRESS(run, ...)                                                              \
    (experiment_is_due_(run) ? experiment_say_(run, "", lam_describe_(__VA_ARGS__)) : (void)0)

static inline bool experiment_is_due_(experiment_run *run)
{
    const double interval = 4;
    if (*experiment_signalled_()) {
        experiment_end(run, LAM_FAIL(LAM_NOT_CONVERGED, "interrupted"));
        experiment_obey_signal_();
    }
    if (!run->catching_ && run->table.rows > 0) {
        run->catching_ = true;
        experiment_catch_signals_();
    }
    time_t now = time(NULL);
    if (run->quiet_ || difftime(now, run->reported_) < interval)
        return false;
    run->reported_ = now;
    return true;
}

/**
## Beginning

Takes note of a file that the option `name` reads or writes. An output must be writable, and must be
no other file of the run. Its `*path` is led through any links, and `-` becomes stdout.
*/
static inline lam_status experiment_use_file(experiment_run *run, const char *name, bool writes,
                                             const char **path)
{
    if (!*path)
        return lam_ok();
    if (writes && !strcmp(*path, "-"))
        *path = "/dev/stdout";
    experiment_file_ *file = LAM_ZEROS(&run->memory_, experiment_file_, 1);
    if (!file)
        return lam_no_memory();
    file->option = name;
    file->writes = writes;
    LAM_TRY(experiment_resolve_(*path, &run->memory_, file));
    for (const experiment_file_ *other = run->files_; other && file->path; other = other->next)
        if ((writes || other->writes) && !strcmp(other->path, file->path))
            return textio_in_file(
                *path,
                LAM_FAIL(LAM_INVALID,
                         "the options %s and %s name the same file, and one would replace it",
                         other->option, name));
    if (file->path) {
        file->next = run->files_;
        run->files_ = file;
        *path = writes ? file->path : *path;
    }
    return writes ? experiment_check_writable(*path) : lam_ok();
}

/** Where 2,5 is how people write 2.5, says that a list of two was not read so. */
static inline void experiment_explain_comma_(experiment_run *run, const option_spec *o)
{
    if (!o->list || !o->given || o->list->count != 2 || o->whole || o->count ||
        strchr(o->given, '.'))
        return;
    const char *now = setlocale(LC_NUMERIC, NULL);
    const lam_status before = LAM_REMARK("%s", now ? now : "C");
    const bool comma = setlocale(LC_NUMERIC, "") && *localeconv()->decimal_point == ',';
    setlocale(LC_NUMERIC, before.message);
    if (comma)
        EXPERIMENT_WARN(run, "--%s %.40s was read as two numbers; a decimal takes a point", o->name,
                        o->given);
}

static inline void experiment_help_(const char *name, const char *summary, const option_spec *all)
{
    printf("Usage: %s", name);
    for (const option_spec *o = all; o->name; o++)
        if (option_is_positional_(o))
            printf(" %s", o->name);
    printf(" [options]\n\n%s\n\n", summary);
    option_describe(all, stdout);
    printf("\nThe exit code is 0 for success, 2 for bad usage or input, and 1 for a numerical "
           "failure.\n");
}

/** Parses the command line and starts the table. Exits after `--help`, or on bad usage. */
static inline experiment_run experiment_begin(const char *name, const char *summary,
                                              option_spec *options, int argc, char **argv)
{
    experiment_run run = LAM_ZERO;
    option_spec all[EXPERIMENT_MAX_OPTIONS + 3] = LAM_ZERO;
    /* The program's own options, then the two that every program has. A zeroed entry ends them. */
    int own = 0;
    for (; own < EXPERIMENT_MAX_OPTIONS && options[own].name; own++)
        all[own] = options[own];
    all[own].name = "output";
    all[own].help = "write the table to this file, in place of stdout";
    all[own].text = &run.output_;
    all[own].writes = true;
    all[own + 1].name = "quiet";
    all[own + 1].help = "no progress or warnings on stderr; the table still records warnings";
    all[own + 1].flag = &run.quiet_;
    run.name = name;
    run.reported_ = run.saved_ = time(NULL);
    /* Help is given even if the rest of the line is wrong. */
    for (int k = 1; k < argc; k++)
        if (!strcmp(argv[k], "--help") || !strcmp(argv[k], "-h")) {
            experiment_help_(name, summary, all);
            exit(0);
        }
    lam_status status = option_parse(all, argc, argv);
    if (options[own].name)
        status = LAM_FAIL(LAM_TOO_LARGE, "the program is past the limit of %d options",
                          EXPERIMENT_MAX_OPTIONS);
    for (const option_spec *o = all; o <= all + own && !status.code; o++)
        if (o->reads || o->writes)
            status = experiment_use_file(&run, o->name, o->writes, o->text);
    if (status.code)
        exit(experiment_end(&run, status));
    /* The notes record what it takes to repeat the run: the build, and each option's value. */
    table_note(&run.table, "program", name);
    table_note(&run.table, "lamella", LAM_VERSION);
    table_note(&run.table, "compiler", EXPERIMENT_COMPILER_);
    table_note(&run.table, "blas", experiment_prepare_blas());
    for (int k = 0; k < own; k++) {
        const char *value = (options[k].given = all[k].given) ? all[k].given : all[k].preset;
        char label[80];
        snprintf(label, sizeof label, "%s%s", option_is_positional_(&all[k]) ? "" : "--",
                 all[k].name);
        if (value)
            table_note(&run.table, label, value);
        experiment_explain_comma_(&run, &all[k]);
    }
    return run;
}

/** Gives the option `name` a default that depends on other options, unless the user set it. */
static inline lam_status experiment_default(experiment_run *run, const option_spec *options,
                                            const char *name, const char *preset)
{
    for (const option_spec *o = options; o->name; o++)
        if (!strcmp(o->name, name) && !o->given) {
            char label[80];
            snprintf(label, sizeof label, "--%s", name);
            table_note(&run->table, label, preset);
            return option_set(o, preset);
        }
    return lam_ok();
}

#endif

/* ==== experiment_resume.h ==== */
/**
# Runs that resume

What a program adds to its solver's checkpoint: its options, and its table so far. A resumed run
therefore ends with the table of an unbroken one.
*/
#ifndef LAMELLA_EXPERIMENT_RESUME_H
#define LAMELLA_EXPERIMENT_RESUME_H

/** Is it time for a checkpoint: after a minute, or on a signal? Ask before `EXPERIMENT_PROGRESS`. */
static inline bool experiment_checkpoint_is_due(experiment_run *run)
{
    const double interval = 60;
    const time_t now = time(NULL);
    if (!*experiment_signalled_() && difftime(now, run->saved_) < interval)
        return false;
    run->saved_ = now;
    return true;
}

/** One option, by its value and not its spelling, so that 0.5 is 5e-1. */
static inline void experiment_exchange_option_(const option_spec *o, checkpoint_data *c)
{
    const lam_status label = LAM_REMARK("--%s", o->name);
    if (o->real || o->integer || o->flag) {
        checkpoint_parameter(c, label.message,
                             o->real      ? *o->real
                             : o->integer ? *o->integer
                                          : *o->flag);
    } else if (o->list) {
        char list[OPTION_MAX_LIST * 24] = "";
        for (size_t k = 0, used = 0; k < (size_t)o->list->count; k++)
            used += (size_t)snprintf(list + used, sizeof list - used, "%s%s", k ? "," : "",
                                     textio_from_real(o->list->value[k], 13).text);
        checkpoint_setting(c, label.message, list);
    } else {
        const char *word = o->given ? o->given : o->preset;
        checkpoint_setting(c, label.message, word ? word : "");
    }
}

/** The rows and the warnings so far. On reading, they replace the rows that the table has. */
static inline void experiment_exchange_table_(table_writer *table, checkpoint_data *c)
{
    const char *body = checkpoint_text(c, "table", table->body_.text ? table->body_.text : "");
    if (c->reading && !c->status.code) {
        table->body_.size = 0;
        table->rows = -1; /* the header is none */
        for (const char *end; (end = strchr(body, '\n')); table->rows++)
            while (body <= end) {
                const textio_span cell = {body, body + strcspn(body, "\t\n")};
                table_append_(table, &table->body_, cell, *cell.end);
                body = cell.end + 1;
            }
    }
    const char *notes = checkpoint_text(c, "notes", table->notes_.text ? table->notes_.text : "");
    for (const char *end; c->reading && (end = strchr(notes, '\n')); notes = end + 1) {
        const textio_span line = {notes, end};
        const lam_status copy = LAM_REMARK("%.*s", (int)(end - notes), notes);
        if (!strncmp(notes, "# warning: ", 11) &&
            !(table->notes_.text && strstr(table->notes_.text, copy.message)))
            table_append_(table, &table->notes_, line, '\n');
    }
    checkpoint_refuse(c, table->status);
}

/**
Writes the options and the table to a checkpoint, or reads them and refuses other options. Call it
between rows, once the columns are set. Outputs may change, and so may the options in `may_change`,
which has a space on either side of each: `" until max-steps resume "`.
*/
static inline lam_status experiment_exchange(experiment_run *run, const option_spec *options,
                                             const char *may_change, checkpoint_data *c)
{
    for (const option_spec *o = options; o->name; o++)
        if (!o->writes && !strstr(may_change, LAM_REMARK(" %s ", o->name).message))
            experiment_exchange_option_(o, c);
    experiment_exchange_table_(&run->table, c);
    return c->status;
}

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

/* ==== experiment_series.h ==== */
/**
# Time series

When a run in time writes its rows and its frames, and when it gives up.
*/
#ifndef LAMELLA_EXPERIMENT_SERIES_H
#define LAMELLA_EXPERIMENT_SERIES_H

/**
## Output times

Rows fall at 0, `every`, twice that and so on, and the last exactly at `until`.
*/
typedef struct {
    double until, every;
    int rows;
} experiment_times;

/** Plans the rows, or refuses to write more than `most_rows`. */
static inline lam_status experiment_plan_times(double until, double every, double most_rows,
                                               experiment_times *times)
{
    const double intervals = until > 0 ? stepping_count(until, every) : 0;
    if (intervals > fmin(most_rows, INT_MAX - 1))
        return LAM_FAIL(LAM_TOO_LARGE, "%.3g rows are past the limit of %.0f; raise --every",
                        intervals, most_rows);
    times->until = until;
    times->every = every;
    times->rows = (int)intervals + 1;
    return lam_ok();
}

/** The time of a row, counted from 0. */
static inline double experiment_time(const experiment_times *times, int row)
{
    return row == times->rows - 1 ? times->until : row * times->every;
}

/**
## Frames

A frame is a shape, listed point by point among the rows of a series. Its rows fill only `time`,
which is the first column, and the last columns, which start with `part`.

Is this row the nearest to one of the times in `frames`?
*/
static inline bool experiment_has_frame(const experiment_times *times, const option_list *frames,
                                        int row)
{
    for (int k = 0; k < frames->count; k++)
        if (frames->value[k] >= times->until ? row == times->rows - 1
                                             : lround(frames->value[k] / times->every) == row)
            return true;
    return false;
}

/** Starts a row of a frame, up to and with its `part`, which has `after` columns behind it. */
static inline void experiment_begin_part(experiment_run *run, double time, const char *part,
                                         int after)
{
    table_put_padded(&run->table, 1, &time, run->table.columns - after - 1);
    table_put_text(&run->table, part);
}

/** The columns that `experiment_put_point` fills. */
#define EXPERIMENT_POINT_COLUMNS " part x y z"

/** A whole row of a frame in space. */
static inline void experiment_put_point(experiment_run *run, double time, const char *part,
                                        lam_vector x)
{
    const double xyz[3] = {x.x, x.y, x.z};
    experiment_begin_part(run, time, part, 3);
    table_put_row(&run->table, 3, xyz);
}

/**
## Giving up

Refuses at the start a run whose steps, of `longest` at most, cannot reach `until` within
`--max-steps`. With 0 the steps have no bound, and any run may start.
*/
static inline lam_status experiment_afford_steps(double until, double longest, int max_steps)
{
    if (longest > 0 && until / longest > max_steps)
        return LAM_FAIL(LAM_TOO_LARGE,
                        "%.3g steps of at most %g are past the limit of --max-steps, %d",
                        until / longest, longest, max_steps);
    return lam_ok();
}

/** Fails once `--max-steps` have been taken. */
static inline lam_status experiment_allow_step(int steps, int max_steps, double time)
{
    if (steps >= max_steps)
        return LAM_FAIL(LAM_NOT_CONVERGED, "--max-steps ran out at time %.6g", time);
    return lam_ok();
}

/** A limit that is met after some `steps` is no fault of the input, but a failure of the run. */
static inline lam_status experiment_blame_run(lam_status status, int steps, double time)
{
    if (status.code == LAM_TOO_LARGE && steps > 0)
        return LAM_FAIL(LAM_BREAKDOWN, "stopped at time %.6g: %.200s", time, status.message);
    return status;
}

#endif

/* ==== sheet.h ==== */
/**
# Tables from other programs

Reads a table as pandas, NumPy, R, ParaView or a spreadsheet saves it. The cells may be parted by tabs,
commas or semicolons, and quoted. `#` lines and blank rows are skipped, R's
unnamed column of row names gets an empty name, and decimal commas become points.
*/
#ifndef LAMELLA_SHEET_H
#define LAMELLA_SHEET_H

/** Row 0 is the first that the file has, which is usually its header. */
typedef struct {
    int rows, columns;
    const char **cell;  /* row by row */
    long *line;         /* where each row starts in the file */
    bool decimal_comma; /* as its numbers have shown */
    lam_pool memory_;
} sheet_data;

/** Frees a sheet, and zeroes it. */
static inline void sheet_free(sheet_data *sheet)
{
    lam_pool_free(&sheet->memory_);
    LAM_CLEAR(sheet, 1);
}

/** The text of a cell, without quotes or blanks round it; empty outside the sheet. */
static inline const char *sheet_text(const sheet_data *sheet, int row, int column)
{
    if (!sheet->cell || row < 0 || row >= sheet->rows || column < 0 || column >= sheet->columns)
        return "";
    return sheet->cell[(size_t)row * (size_t)sheet->columns + (size_t)column];
}

/**
## Cells

The header shows the separator: a tab if it has one outside quotes, or else the commoner of `;` and
`,`, or else a blank between quoted names, as R writes by default.
*/
static inline char sheet_separator_(textio_span line)
{
    int commas = 0, semicolons = 0;
    bool quoted = false, blanks = false;
    for (const char *c = line.begin; c < line.end; c++) {
        quoted ^= *c == '"';
        if (!quoted && *c == '\t')
            return '\t';
        commas += !quoted && *c == ',';
        semicolons += !quoted && *c == ';';
        blanks |= !quoted && line.end - c > 2 && !memcmp(c, "\" \"", 3);
    }
    return semicolons && semicolons >= commas ? ';' : commas ? ',' : blanks ? ' ' : '\t';
}

/** The closing quote of a cell that opens at `c`, or `NULL` if the cell is not quoted as a whole. */
static inline const char *sheet_closing_quote_(const char *c, const char *end, char separator)
{
    if (c == end || *c != '"')
        return NULL;
    for (c++; c < end; c++) {
        const char *after = c + 1;
        while (after < end && *after == ' ' && separator != ' ')
            after++;
        if (*c == '"' && (after == end || *after == separator || *after == '\n' || *after == '\r'))
            return c;
        if (*c == '\t' && separator == '\t')
            return NULL;
        if ((*c == '"' || *c == '\\') && c + 1 < end && c[1] == '"') {
            /* A quote within quotes is doubled, or by R escaped; but a cell may end in a backslash. */
            c += *c == '"' || (c + 2 < end && c[2] != separator && c[2] != '\n' && c[2] != '\r');
        } else if (*c == '"') {
            return NULL;
        }
    }
    return NULL;
}

/** Copies the next cell of the line to `*store`. A quoted one may go on over lines. Is there more? */
static inline bool sheet_take_cell_(textio_reader *reader, char separator, char **store)
{
    textio_span *line = &reader->line, cell;
    while (separator != ' ' && line->begin < line->end && *line->begin == ' ')
        line->begin++;
    const char *open = line->begin,
               *close = sheet_closing_quote_(open, reader->rest.end, separator);
    while (close && line->end <= close)
        textio_next_line(reader);
    line->begin = close ? close : line->begin;
    const bool more = textio_take_field(line, separator, &cell);
    if (close)
        cell.begin = open + 1, cell.end = close;
    cell = textio_trim(cell);
    for (const char *c = cell.begin; c < cell.end; c++) {
        c += close && (*c == '"' || *c == '\\') && c + 1 < cell.end && c[1] == '"';
        *(*store)++ = *c == '\n' || *c == '\r' ? ' ' : *c;
    }
    *(*store)++ = '\0';
    return more;
}

/**
## Decimal commas

`0,25` and `1,5e-3` can only be decimals, but `1,250` may be a thousand and more. Such a cell is
converted only if the separator or another cell settles it; otherwise it stays text.
*/
static inline bool sheet_is_comma_number_(const char *text, bool *certain)
{
    char copy[80];
    double value = 0;
    const char *comma = strchr(text, ',');
    if (!comma || strlen(text) >= sizeof copy)
        return false;
    memcpy(copy, text, strlen(text) + 1);
    copy[comma - text] = '.';
    if (!textio_to_real(textio_whole(copy), &value))
        return false;
    *certain |=
        strlen(comma + 1) != 3 || strpbrk(comma, "eE") || fabs(value) < 1 || fabs(value) >= 1000;
    return true;
}

static inline void sheet_convert_commas_(sheet_data *sheet, char separator)
{
    const size_t cells = (size_t)sheet->rows * (size_t)sheet->columns;
    bool certain = false, any = false, points = false;
    for (size_t k = 0; k < cells; k++) {
        double value = 0;
        any |= sheet_is_comma_number_(sheet->cell[k], &certain);
        points |=
            strchr(sheet->cell[k], '.') && textio_to_real(textio_whole(sheet->cell[k]), &value);
    }
    sheet->decimal_comma = any && (separator == ';' || (certain && !points));
    for (size_t k = 0; k < cells; k++) {
        certain = sheet->decimal_comma;
        if (sheet_is_comma_number_(sheet->cell[k], &certain) && certain)
            *(char *)strchr(sheet->cell[k], ',') = '.';
    }
}

/**
## Rows

They are first kept as they come, each of its own length.
*/
typedef struct {
    const char **cell;
    size_t *end; /* of each row, among the cells */
    size_t cells, cell_room, end_room, line_room;
} sheet_ragged_;

static inline lam_status sheet_take_row_(textio_reader *reader, char separator, char **store,
                                         sheet_ragged_ *r, sheet_data *sheet)
{
    const size_t first = r->cells;
    const long line = reader->line_number;
    bool filled = false;
    for (bool more = true; more;) {
        LAM_RESERVE(&reader->memory_, const char *, r->cell, r->cell_room, r->cells + 1);
        r->cell[r->cells] = *store;
        more = sheet_take_cell_(reader, separator, store);
        filled |= *r->cell[r->cells++] != '\0';
    }
    if (!filled) {
        r->cells = first;
        return lam_ok();
    }
    LAM_RESERVE(&reader->memory_, size_t, r->end, r->end_room, sheet->rows + 1);
    LAM_RESERVE(&sheet->memory_, long, sheet->line, r->line_room, sheet->rows + 1);
    r->end[sheet->rows] = r->cells;
    sheet->line[sheet->rows++] = line;
    return lam_ok();
}

/** Does every row have one cell more than the header, and that not for a separator at its end? */
static inline bool sheet_has_row_names_(const sheet_ragged_ *r, int rows)
{
    bool last_is_used = false;
    for (int row = 1; row < rows; row++) {
        if (r->end[row] - r->end[row - 1] != r->end[0] + 1)
            return false;
        last_is_used |= *r->cell[r->end[row] - 1] != '\0';
    }
    return last_is_used;
}

/** Makes the rows equally long. A short one is padded only if it is `lenient`: it may be cut off. */
static inline lam_status sheet_square_up_(textio_reader *reader, const sheet_ragged_ *r,
                                          bool lenient, sheet_data *sheet)
{
    const size_t most_columns = 100000, shift = sheet_has_row_names_(r, sheet->rows);
    const size_t columns = r->end[0] + shift;
    if (columns > most_columns || columns * (size_t)sheet->rows > 4 * r->cells + most_columns)
        return LAM_FAIL(
            LAM_TOO_LARGE,
            "%s: the header is past the limit of %zu columns, or far longer than the rows",
            reader->name, most_columns);
    sheet->columns = (int)columns;
    sheet->cell = LAM_NEW(&sheet->memory_, const char *, columns *(size_t)sheet->rows);
    if (!sheet->cell)
        return lam_no_memory();
    for (int row = 0; row < sheet->rows; row++) {
        const size_t first = row ? r->end[row - 1] : 0, gap = row ? 0 : shift;
        size_t count = r->end[row] - first + gap;
        while (count > columns && !*r->cell[first + count - 1])
            count--;
        reader->line_number = sheet->line[row];
        if (count > columns || (count < columns && !lenient))
            return TEXTIO_FAIL(reader, "the row has %zu cells for %zu columns", count, columns);
        for (size_t k = 0; k < columns; k++)
            sheet->cell[(size_t)row * columns + k] =
                k >= gap && k < count ? r->cell[first + k - gap] : "";
    }
    return lam_ok();
}

/** How many cells a line has, without regard to quotes; and in `*numbers`, how many are numbers. */
static inline int sheet_count_cells_(textio_span line, char separator, int *numbers)
{
    int count = 0;
    textio_span cell;
    double value = 0;
    for (bool more = true; more; count++) {
        more = textio_take_field(&line, separator, &cell);
        *numbers += textio_to_real(textio_trim(cell), &value);
    }
    return count;
}

/** NumPy writes the header as a `#` line, just above a row of as many numbers. Is this one such? */
static inline bool sheet_is_hidden_header_(textio_reader peek)
{
    const textio_span header = {textio_trim(peek.line).begin + 1, peek.line.end};
    const char separator = sheet_separator_(header);
    int above = 0, below = 0;
    const int names = sheet_count_cells_(header, separator, &above);
    return names > 1 && above == 0 && textio_next_line(&peek) &&
           sheet_count_cells_(peek.line, separator, &below) == names && below == names;
}

static inline lam_status sheet_parse_(textio_reader *reader, bool lenient, sheet_data *sheet)
{
    sheet_ragged_ ragged = LAM_ZERO;
    char separator = 0;
    char *store = LAM_NEW(&sheet->memory_, char, reader->rest.end - reader->rest.begin + 2);
    if (!store)
        return lam_no_memory();
    while (textio_next_line(reader)) {
        textio_span line = textio_trim(reader->line);
        const bool opening = sheet->rows == 0;
        if (opening && !textio_is_empty(line) && *line.begin == '#' &&
            sheet_is_hidden_header_(*reader))
            line.begin = reader->line.begin = line.begin + 1;
        if (textio_is_empty(line) || *line.begin == '#' ||
            (opening && line.end - line.begin > 1 && !memcmp(line.begin, "\"#", 2)))
            continue;
        if (opening && line.end - line.begin == 5 && !memcmp(line.begin, "sep=", 4)) {
            separator = line.begin[4]; /* a spreadsheet's own hint */
            continue;
        }
        separator = separator ? separator : sheet_separator_(reader->line);
        LAM_TRY(sheet_take_row_(reader, separator, &store, &ragged, sheet));
    }
    reader->line_number = 0;
    if (sheet->rows == 0 || !ragged.end)
        return TEXTIO_FAIL(reader, "the table is empty");
    LAM_TRY(sheet_square_up_(reader, &ragged, lenient, sheet));
    sheet_convert_commas_(sheet, separator);
    return lam_ok();
}

/** Parses the rest of an open file. If `lenient`, a row may leave out its last cells. */
static inline lam_status sheet_parse(textio_reader *reader, bool lenient, sheet_data *result)
{
    sheet_data sheet = LAM_ZERO;
    const lam_status status = sheet_parse_(reader, lenient, &sheet);
    if (status.code)
        return lam_finish(&sheet.memory_, status);
    *result = sheet;
    return lam_ok();
}

/** Reads a whole file. A row with too few cells or too many is an error that names its line. */
static inline lam_status sheet_read(const char *path, sheet_data *result)
{
    textio_reader reader = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    return lam_finish(&reader.memory_, sheet_parse(&reader, false, result));
}

#endif

/* ==== table_import.h ==== */
/**
# Any table

Reads either the kit's own format, with its checks, or a table that another program saved.
*/
#ifndef LAMELLA_TABLE_IMPORT_H
#define LAMELLA_TABLE_IMPORT_H

/** Is the first line exactly the one that `table_print` writes? */
static inline bool table_is_ours_(textio_reader peek)
{
    const char mark[] = "# lamella table ";
    const size_t length = sizeof mark - 1;
    if (!textio_next_line(&peek) || (size_t)(peek.line.end - peek.line.begin) <= length)
        return false;
    return !memcmp(peek.line.begin, mark, length) && peek.line.end[-1] >= '0' &&
           peek.line.end[-1] <= '9';
}

/** The table that a writer holds, as `table_read` would give it but for its `#` lines. */
static inline lam_status table_from_writer(const table_writer *writer, table_data *result)
{
    textio_reader reader = LAM_ZERO;
    table_data table = LAM_ZERO;
    LAM_TRY(writer->status);
    reader.rest = textio_whole(writer->body_.text ? writer->body_.text : "");
    const lam_status status = lam_finish(&reader.memory_, table_parse_(&reader, &table));
    if (status.code)
        return lam_finish(&table.memory_, status);
    *result = table;
    return lam_ok();
}

/** As `table_read`, but a table that is not the kit's own may be in any form that `sheet.h` reads. */
static inline lam_status table_import(const char *path, table_data *result)
{
    textio_reader reader = LAM_ZERO;
    sheet_data sheet = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    if (table_is_ours_(reader)) {
        textio_close(&reader);
        return table_read(path, result);
    }
    LAM_TRY(lam_finish(&reader.memory_, sheet_parse(&reader, false, &sheet)));
    LAM_CLEAR(result, 1);
    result->rows = sheet.rows - 1;
    result->columns = sheet.columns;
    result->cell_ = sheet.cell;
    result->memory_ = sheet.memory_;
    return lam_ok();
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

/* ==== experiment.h ==== */
#ifndef LAMELLA_EXPERIMENT_H
#define LAMELLA_EXPERIMENT_H

#endif
