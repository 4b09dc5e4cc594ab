/* Lamella 0.2.0: bezier.h in one file. GENERATED from its parts by `make format`: do not edit. */
/**
# A Lagrangian mesh of curved triangles

Cardoze, Miller, Olah and Phillips (2004). The mesh moves with the material, so an interface stays a
chain of edges and there is no convection to discretise. The price is distortion. Here it is paid in
small change: after each move, a few flips, insertions and removals repair the mesh where it needs
it, and the fields that it carries are projected onto the new triangles.

| Part | Has |
|---|---|
| `bezier_element.h` | one arc or triangle: points, blossoms, validity |
| `bezier_mesh.h` | the options and the mesh; walking, moving and checking it |
| `bezier_spline.h`, `bezier_build.h` | your curves, and the first mesh |
| `bezier_patch.h`, `bezier_operations.h` | the local operations, one at a time |
| `bezier_adapt.h` | when to use which |
| `bezier_measure.h` | shapes, areas and quality |
| `bezier_advect.h` | a motion that you compute yourself |
| `bezier_problem.h`, `bezier_flow.h` | Navier–Stokes flow with elastic membranes: its options, and its steps |
| `bezier_equations.h`, `bezier_system.h`, `bezier_attempt.h` | its elements, unknowns and iteration |
| `bezier_watch.h`, `bezierio.h` | rows for a table, and files for ParaView |

Include this one header, and link with LAPACKE and BLAS. Here a circle is squeezed by a cellular flow, and keeps its area:

```c
#include "bezier.h"

static lam_vector cell(lam_vector x, double time, void *data)
{
    (void)time, (void)data;
    return lam_xy(sin(x.x) * cos(x.y), -cos(x.x) * sin(x.y));
}

int main(void)
{
    bezier_options options = bezier_defaults(lam_xy(0, 0), lam_xy(LAM_PI, LAM_PI), 0.5);
    bezier_curve circle = bezier_ellipse(lam_xy(1, 1), 0.5, 0.5);
    bezier_mesh mesh = LAM_ZERO;
    lam_status status = bezier_mesh_create(1, &circle, &options, &mesh);
    for (int step = 0; step < 10 && !status.code; step++) {
        status = bezier_advect(&mesh, cell, NULL, 0.1 * step, 0.1);
        if (!status.code)
            status = bezier_adapt(&mesh, NULL);
    }
    double area = bezier_measure(&mesh, 0).area;
    bezier_mesh_free(&mesh);
    return status.code || fabs(area - LAM_PI / 4) > 1e-3;
}
```

## Linking

    cc -std=c11 -O2 mine.c -llapacke -lopenblas -lm

## Public functions

Each part below starts at a line with its name. Those that the others stand on come first, so this
index runs backwards.

    bezierio.h             bezierio_write_vtk
    vtkio.h                vtkio_write
    textio.h               textio_whole textio_is_empty textio_shown textio_is textio_trim
                           textio_take_word textio_take_field textio_to_integer textio_to_real
                           textio_from_real textio_close textio_locate textio_in_file textio_load
                           textio_open textio_next_line textio_next_content textio_read_real
                           textio_read_integer textio_expect_end textio_create textio_commit
    bezier_watch.h         bezier_watch_free bezier_watch_look bezier_watch_create
                           bezier_watch_area_error bezier_mesh_row bezier_flow_row bezier_edge_row
                           bezier_most_rows bezier_flow_caveat
    bezier_flow.h          bezier_flow_step bezier_flow_find_pressure bezier_flow_velocity
                           bezier_flow_mean_velocity
    stepping.h             stepping_bdf2 stepping_count stepping_land stepping_is_sliver
                           stepping_resize
    bezier_measure.h       bezier_measure bezier_region_areas bezier_measure_quality
    kdtree.h               kdtree_enclose kdtree_create kdtree_visit kdtree_nearest
    bezier_problem.h       bezier_flow_defaults bezier_flow_free bezier_flow_create
                           bezier_flow_set_velocity
    frontal.h              frontal_analyse frontal_analyse_grouped frontal_apply frontal_operator
                           frontal_backward_error frontal_solve frontal_factor
    krylov.h               krylov_operator_free krylov_callback krylov_matrix krylov_defaults
                           krylov_solve
    frontal_state.h        frontal_defaults frontal_free
    csr.h                  sparse_free sparse_nonzeros sparse_create sparse_validate
                           sparse_validate_square sparse_find sparse_get sparse_row_product
                           sparse_multiply sparse_multiply_transposed sparse_residual
                           sparse_transpose sparse_select_rows sparse_copy sparse_diagonal
                           sparse_triplets_free sparse_triplets_clear sparse_put sparse_assemble
                           sparse_refill sparse_sum sparse_product
    bezier_build.h         bezier_mesh_create
    bezier_spline.h        bezier_parametric bezier_ellipse bezier_segment bezier_spline_free
                           bezier_spline_create
    bezier_adapt.h         bezier_is_delaunay bezier_adapt
    bezier_operations.h    bezier_plan_insertion bezier_plan_split bezier_plan_smoothing
                           bezier_plan_flip bezier_plan_removal
    bezier_patch.h         bezier_commit
    bezier_advect.h        bezier_advect
    bezier_mesh.h          bezier_defaults bezier_refined bezier_mesh_free bezier_is_constrained
                           bezier_is_knot bezier_image bezier_triangle_points bezier_edge_points
                           bezier_chord_length bezier_value bezier_interpolate bezier_corner_after
                           bezier_vertex_at bezier_edge_at bezier_twin bezier_star_first
                           bezier_star_next bezier_locate bezier_region_at bezier_constrain
                           bezier_move bezier_validate
    predicates.h           predicate_orientation predicate_in_circle
    bezier_element.h       bezier_cross bezier_between bezier_arc_point bezier_arc_tangent
                           bezier_arc_area bezier_arc_turn bezier_chord_distance
                           bezier_blossom_weights bezier_blossom bezier_point bezier_barycentric
                           bezier_invert bezier_jacobian bezier_area bezier_evenness bezier_is_valid
                           bezier_least_sine bezier_rule
    fem.h                  fem_p2_values fem_basis_at fem_reference_node fem_edge_basis
                           fem_triangle_rule fem_gauss_rule fem_map_point fem_map_straight
                           fem_map_curved
    gauss.h                gauss_angle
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

/* ==== fem.h ==== */
/**
# Lagrange elements on a triangle

The linear (P1) and quadratic (P2) bases, quadrature rules, and the map from the reference triangle
to a straight or curved one. There is no mesh here: an element is three or six points.

The reference triangle has corners $(0,0)$, $(1,0)$ and $(0,1)$. Nodes 0, 1 and 2 are the corners,
and node $3 + k$ is the middle of the edge from corner $k$ to corner $k + 1$, as in VTK:

    2
    | \
    5   4
    |     \
    0 - 3 - 1
*/
#ifndef LAMELLA_FEM_H
#define LAMELLA_FEM_H

enum {
    FEM_MAX_POINTS = 16,
    FEM_MAX_EDGE_POINTS = 8
};

/**
## The bases

With barycentric coordinates $L = (1 - \xi - \eta, \xi, \eta)$, the linear basis is $L_k$. The
quadratic one is $L_k (2 L_k - 1)$ at the corners and $4 L_k L_{k+1}$ on the edges.
*/
typedef struct {
    double p1[3], p2[6];
    double p1_gradient[3][2], p2_gradient[6][2]; /* by xi and eta */
} fem_basis;

/** The six quadratic basis functions at $(\xi, \eta)$, in the order of the nodes. They sum to 1. */
static inline void fem_p2_values(double xi, double eta, double value[6])
{
    const double L[3] = {1 - xi - eta, xi, eta};
    for (int k = 0; k < 3; k++) {
        value[k] = L[k] * (2 * L[k] - 1);
        value[3 + k] = 4 * L[k] * L[(k + 1) % 3];
    }
}

/** Both bases at $(\xi, \eta)$, with their gradients on the reference triangle. */
static inline fem_basis fem_basis_at(double xi, double eta)
{
    const double L[3] = {1 - xi - eta, xi, eta}, dL[3][2] = {{-1, -1}, {1, 0}, {0, 1}};
    fem_basis basis;
    fem_p2_values(xi, eta, basis.p2);
    for (int k = 0; k < 3; k++) {
        int next = (k + 1) % 3;
        basis.p1[k] = L[k];
        for (int d = 0; d < 2; d++) {
            basis.p1_gradient[k][d] = dL[k][d];
            basis.p2_gradient[k][d] = (4 * L[k] - 1) * dL[k][d];
            basis.p2_gradient[3 + k][d] = 4 * (L[k] * dL[next][d] + L[next] * dL[k][d]);
        }
    }
    return basis;
}

/** The place $(\xi, \eta)$ of node 0 to 5. */
static inline lam_vector fem_reference_node(int node)
{
    const double xi[6] = {0, 1, 0, 0.5, 0.5, 0}, eta[6] = {0, 0, 1, 0, 0.5, 0.5};
    return lam_xy(xi[node], eta[node]);
}

/** The quadratic basis along an edge, $0 \le t \le 1$, in the order start, end, middle. */
static inline void fem_edge_basis(double t, double value[3], double slope[3])
{
    value[0] = (1 - t) * (1 - 2 * t);
    value[1] = t * (2 * t - 1);
    value[2] = 4 * t * (1 - t);
    slope[0] = 4 * t - 3;
    slope[1] = 4 * t - 1;
    slope[2] = 4 - 8 * t;
}

/**
## Rules on the triangle

These are the symmetric rules of Dunavant (1985) that have positive weights and interior points. A
rule carries the bases at its points, so make it once and use it for every element.
*/
typedef struct {
    int count, degree;
    double xi[FEM_MAX_POINTS], eta[FEM_MAX_POINTS];
    double weight[FEM_MAX_POINTS]; /* they add up to 1/2, the area */
    fem_basis basis[FEM_MAX_POINTS];
} fem_rule;

/** Adds the 1, 3 or 6 points whose barycentric coordinates are $a$, $b$ and $1 - a - b$. */
static inline void fem_add_orbit_(fem_rule *rule, int points, double share, double a, double b)
{
    const double L[3] = {a, b, 1 - a - b};
    for (int k = 0; k < points; k++) {
        int q = rule->count++;
        rule->xi[q] = L[k % 3];
        rule->eta[q] = L[(k + 1 + k / 3) % 3];
        rule->weight[q] = share / 2;
        rule->basis[q] = fem_basis_at(rule->xi[q], rule->eta[q]);
    }
}

/** The smallest rule exact to `degree`: 1, 3, 6, 7, 12 or 16 points for 1, 2, 4, 5, 6 or 8. */
static inline lam_status fem_triangle_rule(int degree, fem_rule *rule)
{
    static const struct {
        int degree, points;
        double share, a, b;
    } orbit[] = {
        {1, 1, 1, 1.0 / 3, 1.0 / 3},
        {2, 3, 1.0 / 3, 1.0 / 6, 1.0 / 6},
        {4, 3, 0.223381589678011, 0.445948490915965, 0.445948490915965},
        {4, 3, 0.109951743655322, 0.091576213509771, 0.091576213509771},
        {5, 1, 0.225, 1.0 / 3, 1.0 / 3},
        {5, 3, 0.132394152788506, 0.470142064105115, 0.470142064105115},
        {5, 3, 0.125939180544827, 0.101286507323456, 0.101286507323456},
        {6, 3, 0.116786275726379, 0.249286745170910, 0.249286745170910},
        {6, 3, 0.050844906370207, 0.063089014491502, 0.063089014491502},
        {6, 6, 0.082851075618374, 0.053145049844817, 0.310352451033784},
        {8, 1, 0.144315607677787, 1.0 / 3, 1.0 / 3},
        {8, 3, 0.095091634267285, 0.459292588292723, 0.459292588292723},
        {8, 3, 0.103217370534718, 0.170569307751760, 0.170569307751760},
        {8, 3, 0.032458497623198, 0.050547228317031, 0.050547228317031},
        {8, 6, 0.027230314174435, 0.008394777409958, 0.263112829634638},
    };
    if (degree < 0 || degree > 8)
        return LAM_FAIL(LAM_INVALID, "triangle rules have degrees 0 to 8, not %d", degree);
    memset(rule, 0, sizeof *rule);
    /* The first orbit of a high enough degree picks the rule; the others of that degree follow. */
    for (size_t k = 0; k < sizeof orbit / sizeof *orbit; k++)
        if (rule->count ? orbit[k].degree == rule->degree : orbit[k].degree >= degree) {
            rule->degree = orbit[k].degree;
            fem_add_orbit_(rule, orbit[k].points, orbit[k].share, orbit[k].a, orbit[k].b);
        }
    return lam_ok();
}

/**
## Rules on an edge

Gauss's points on $0 \le t \le 1$, in rising order, are those of `gauss.h` moved from $[-1, 1]$.
*/
typedef struct {
    int count;
    double t[FEM_MAX_EDGE_POINTS], weight[FEM_MAX_EDGE_POINTS]; /* the weights add up to 1 */
} fem_edge_rule;

/** The rule of `count` points, which is exact to degree 2 `count` − 1. */
static inline lam_status fem_gauss_rule(int count, fem_edge_rule *rule)
{
    if (count < 1 || count > FEM_MAX_EDGE_POINTS)
        return LAM_FAIL(LAM_INVALID, "Gauss rules have 1 to %d points, not %d",
                        (int)FEM_MAX_EDGE_POINTS, count);
    memset(rule, 0, sizeof *rule);
    rule->count = count;
    for (int q = 0; q < count; q++) {
        rule->t[q] = (1 - cos(gauss_angle(count, q, &rule->weight[q]))) / 2;
        rule->weight[q] /= 2;
    }
    return lam_ok();
}

/**
## The element map

An element is $x(\xi, \eta) = \sum_k x_k N_k$, with the linear basis if it is straight and the
quadratic one if it is curved. With $J = \partial x / \partial(\xi, \eta)$, gradients are multiplied
by $J^{-T}$ and weights by $\det J$. The values of the bases do not change: they are in the rule.

Each map returns false if $\det J$ is not positive at one of its points, which means that the
element is clockwise, flat or folded. Its output is then of no use.
*/
typedef struct {
    lam_vector position;
    double weight;                               /* the rule's, times det J */
    double p1_gradient[3][2], p2_gradient[6][2]; /* by x and y */
} fem_point;

/**
Maps one point of an element of 3 or 6 `nodes`. With a `weight` of 1, the point's is $\det J$.
*/
static inline bool fem_map_point(const fem_basis *basis, double weight, int nodes,
                                 const lam_vector *node, fem_point *point)
{
    const double *N = nodes == 3 ? basis->p1 : basis->p2;
    const double(*dN)[2] = nodes == 3 ? basis->p1_gradient : basis->p2_gradient;
    double x_xi = 0, x_eta = 0, y_xi = 0, y_eta = 0;
    point->position = lam_xy(0, 0);
    for (int k = 0; k < nodes; k++) {
        point->position = lam_step(point->position, N[k], node[k]);
        x_xi += node[k].x * dN[k][0];
        x_eta += node[k].x * dN[k][1];
        y_xi += node[k].y * dN[k][0];
        y_eta += node[k].y * dN[k][1];
    }
    double det = x_xi * y_eta - x_eta * y_xi, inverse = det > 0 ? 1 / det : 0;
    point->weight = weight * det;
    /* The three linear and six quadratic gradients, each times the inverse transpose of J. */
    for (int k = 0; k < 9; k++) {
        const double *from = k < 3 ? basis->p1_gradient[k] : basis->p2_gradient[k - 3];
        double *to = k < 3 ? point->p1_gradient[k] : point->p2_gradient[k - 3];
        to[0] = (y_eta * from[0] - y_xi * from[1]) * inverse;
        to[1] = (x_xi * from[1] - x_eta * from[0]) * inverse;
    }
    return det > 0;
}

/** Fills `rule->count` points of the straight triangle with these corners. */
static inline bool fem_map_straight(const fem_rule *rule, const lam_vector corner[3],
                                    fem_point *point)
{
    bool valid = true;
    for (int q = 0; q < rule->count; q++)
        valid &= fem_map_point(&rule->basis[q], rule->weight[q], 3, corner, &point[q]);
    return valid;
}

/** Fills `rule->count` points of the curved (isoparametric) triangle through six nodes. */
static inline bool fem_map_curved(const fem_rule *rule, const lam_vector node[6], fem_point *point)
{
    bool valid = true;
    for (int q = 0; q < rule->count; q++)
        valid &= fem_map_point(&rule->basis[q], rule->weight[q], 6, node, &point[q]);
    return valid;
}

#endif

/* ==== bezier_element.h ==== */
/**
# Quadratic Bézier curves and triangles

Section 4.1 of Cardoze, Miller, Olah and Phillips. An *arc* has three control points: its start, one
off the curve, and its end. A triangle has six, numbered as in `fem.h`: the corners, and then point
$3 + k$ for the side from corner $k$ to corner $k + 1$.

A place in a triangle is given by barycentric coordinates $\alpha$, held in a `lam_vector`. Writing
$P_{ii}$ for a corner and $P_{ij}$ for a side's control point, the triangle is
$x(\alpha) = \sum_{ij} \alpha_i \alpha_j P_{ij}$. The weights are never negative, so any function in
this form lies between its least and greatest coefficients. That is why we prefer it to Lagrange's.
*/
#ifndef LAMELLA_BEZIER_ELEMENT_H
#define LAMELLA_BEZIER_ELEMENT_H

/** $a \times b$ in the plane. */
static inline double bezier_cross(lam_vector a, lam_vector b)
{
    return a.x * b.y - a.y * b.x;
}

/** $(1 - t)a + tb$. */
static inline lam_vector bezier_between(lam_vector a, lam_vector b, double t)
{
    return lam_step(a, t, lam_subtract(b, a));
}

/**
## Arcs
*/

/** The point $(1 - t)^2 P_0 + 2t(1 - t) P_1 + t^2 P_2$, by de Casteljau's algorithm. */
static inline lam_vector bezier_arc_point(const lam_vector P[3], double t)
{
    return bezier_between(bezier_between(P[0], P[1], t), bezier_between(P[1], P[2], t), t);
}

/** The derivative $dx/dt$ along an arc, which is not a unit vector. */
static inline lam_vector bezier_arc_tangent(const lam_vector P[3], double t)
{
    return lam_scale(2, bezier_between(lam_subtract(P[1], P[0]), lam_subtract(P[2], P[1]), t));
}

/** The area swept by the line from `origin` to a point that runs along the arc. */
static inline double bezier_arc_area(const lam_vector P[3], lam_vector origin)
{
    lam_vector a = lam_subtract(P[0], origin), c = lam_subtract(P[1], origin);
    lam_vector b = lam_subtract(P[2], origin);
    return (bezier_cross(a, c) + bezier_cross(c, b)) / 3 + bezier_cross(a, b) / 6;
}

/**
$|x''|/|x'|$ at the middle. For an arc run at a steady speed, this is nearly the angle through which
it turns. An uneven speed adds to it, and harms an element just as much.
*/
static inline double bezier_arc_turn(const lam_vector P[3])
{
    return 4 * lam_distance(P[1], bezier_between(P[0], P[2], 0.5)) / lam_distance(P[0], P[2]);
}

/** The distance from $x$ to the straight segment $ab$. */
static inline double bezier_chord_distance(lam_vector a, lam_vector b, lam_vector x)
{
    lam_vector chord = lam_subtract(b, a);
    double t = lam_dot(lam_subtract(x, a), chord) / lam_larger(DBL_MIN, lam_dot(chord, chord));
    return lam_distance(x, lam_step(a, t < 0 ? 0 : t > 1 ? 1 : t, chord));
}

/**
## Triangles

The *blossom* is $b(\alpha, \gamma) = \sum_{ij} \alpha_i \gamma_j P_{ij}$, and these are its weights.
It gives points, $x(\alpha) = b(\alpha, \alpha)$, and it gives pieces: the part of a triangle with
corners at $\alpha_0, \alpha_1, \alpha_2$ has the control points $b(\alpha_i, \alpha_j)$, exactly.
*/

/**
The six weights of the control points in $b(\alpha, \gamma)$: Bernstein's basis if $\alpha =
\gamma$.
*/
static inline void bezier_blossom_weights(lam_vector alpha, lam_vector gamma, double weight[6])
{
    weight[0] = alpha.x * gamma.x;
    weight[1] = alpha.y * gamma.y;
    weight[2] = alpha.z * gamma.z;
    weight[3] = alpha.x * gamma.y + alpha.y * gamma.x;
    weight[4] = alpha.y * gamma.z + alpha.z * gamma.y;
    weight[5] = alpha.z * gamma.x + alpha.x * gamma.z;
}

/** The blossom $b(\alpha, \gamma)$ of a triangle. The coordinates of each place must sum to 1. */
static inline lam_vector bezier_blossom(const lam_vector P[6], lam_vector alpha, lam_vector gamma)
{
    double weight[6];
    lam_vector x = P[0];
    bezier_blossom_weights(alpha, gamma, weight);
    for (int k = 1; k < 6; k++)
        x = lam_step(x, weight[k], lam_subtract(P[k], P[0]));
    return x;
}

/** The point $x(\alpha) = b(\alpha, \alpha)$ of a curved triangle. */
static inline lam_vector bezier_point(const lam_vector P[6], lam_vector alpha)
{
    return bezier_blossom(P, alpha, alpha);
}

/** The coordinates of $x$ in the straight triangle on the three corners. */
static inline lam_vector bezier_barycentric(const lam_vector P[3], lam_vector x)
{
    lam_vector a = lam_subtract(P[1], P[0]), b = lam_subtract(P[2], P[0]);
    lam_vector r = lam_subtract(x, P[0]);
    double inverse = 1 / bezier_cross(a, b);
    double xi = bezier_cross(r, b) * inverse, eta = bezier_cross(a, r) * inverse;
    return lam_xyz(1 - xi - eta, xi, eta);
}

/** Which coordinate is the least. It is negative if the place is outside the triangle. */
static inline int bezier_least_axis_(lam_vector alpha)
{
    return alpha.x <= alpha.y && alpha.x <= alpha.z ? 0 : alpha.y <= alpha.z ? 1 : 2;
}

static inline double bezier_depth_(lam_vector alpha)
{
    return lam_component(alpha, bezier_least_axis_(alpha));
}

/** Solves $x(\alpha) = x$ by Newton's method. It may fail for points far outside the triangle. */
static inline bool bezier_invert(const lam_vector P[6], lam_vector x, lam_vector *alpha)
{
    const double settled = 1e-7; /* the error left after a step this small is its square */
    *alpha = bezier_barycentric(P, x);
    for (int iteration = 0; iteration < 12; iteration++) {
        lam_vector Q[3], here = lam_xy(0, 0); /* the last stage of de Casteljau's algorithm */
        for (int k = 0; k < 3; k++) {
            Q[k] = lam_scale(lam_component(*alpha, k), lam_subtract(P[k], x));
            Q[k] = lam_step(Q[k], lam_component(*alpha, (k + 1) % 3), lam_subtract(P[3 + k], x));
            Q[k] = lam_step(Q[k], lam_component(*alpha, (k + 2) % 3),
                            lam_subtract(P[3 + (k + 2) % 3], x));
        }
        /* To first order x(γ) = b(α, 2γ − α), so go half way to where that is x. */
        lam_vector next = bezier_between(*alpha, bezier_barycentric(Q, here), 0.5);
        double change = fabs(next.y - alpha->y) + fabs(next.z - alpha->z);
        *alpha = next;
        if (!(change > settled))
            return isfinite(change);
    }
    return false;
}

/**
## Validity

The Jacobian determinant of a quadratic triangle is quadratic too. With $a_i = P_{i1} - P_{i0}$ and
$b_i = P_{i2} - P_{i0}$, its coefficients are $J_{ij} = 2(a_i \times b_j + a_j \times b_i)$.
*/

/**
The six Bernstein coefficients of the Jacobian determinant, numbered as the control points are.
*/
static inline void bezier_jacobian(const lam_vector P[6], double J[6])
{
    const lam_vector a[3] = {lam_subtract(P[3], P[0]), lam_subtract(P[1], P[3]),
                             lam_subtract(P[4], P[5])};
    const lam_vector b[3] = {lam_subtract(P[5], P[0]), lam_subtract(P[4], P[3]),
                             lam_subtract(P[2], P[5])};
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3;
        J[i] = 4 * bezier_cross(a[i], b[i]);
        J[3 + i] = 2 * (bezier_cross(a[i], b[j]) + bezier_cross(a[j], b[i]));
    }
}

/** The exact area of a curved triangle, $\sum J_{ij} / 12$; negative if it is clockwise. */
static inline double bezier_area(const lam_vector P[6])
{
    double J[6];
    bezier_jacobian(P, J);
    return (J[0] + J[1] + J[2] + J[3] + J[4] + J[5]) / 12;
}

/**
The *evenness* of a triangle is a bound on its Jacobian ratio, $\min J_{ij} / \max |J_{ij}|$. It is
1 if the triangle is straight; if it is positive, the triangle is valid.
*/
static inline double bezier_evenness(const lam_vector P[6])
{
    double J[6], least = INFINITY, most = DBL_MIN;
    bezier_jacobian(P, J);
    for (int k = 0; k < 6; k++) {
        least = J[k] < least ? J[k] : least;
        most = lam_larger(most, fabs(J[k]));
    }
    return isfinite(J[0] + J[1] + J[2]) ? least / most : -1;
}

static inline bool bezier_prove_valid_(const lam_vector P[6], int depth)
{
    static const int quarter[4][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
    static const lam_vector place[6] = {{1, 0, 0},     {0, 1, 0},     {0, 0, 1},
                                        {0.5, 0.5, 0}, {0, 0.5, 0.5}, {0.5, 0, 0.5}};
    if (bezier_evenness(P) > 0)
        return true;
    for (int q = 0; q < 4; q++) {
        lam_vector piece[6];
        for (int k = 0; k < 6; k++)
            piece[k] = bezier_blossom(P, place[quarter[q][k % 3]],
                                      place[quarter[q][k < 3 ? k : (k + 1) % 3]]);
        if (depth == 0 || !bezier_prove_valid_(piece, depth - 1))
            return false;
    }
    return true;
}

/**
Is the Jacobian positive throughout? Six positive coefficients prove it; failing that, we try the
triangle's quarters, four levels deep. The paper looks at the four triangles of the control net
instead, but a triangle can fold while those are all positive.
*/
static inline bool bezier_is_valid(const lam_vector P[6])
{
    return bezier_prove_valid_(P, 4);
}

/** The sine of the least angle of a straight triangle; negative if it is clockwise. */
static inline double bezier_least_sine(const lam_vector P[3])
{
    lam_vector a = lam_subtract(P[1], P[0]), b = lam_subtract(P[2], P[1]);
    lam_vector c = lam_subtract(P[0], P[2]);
    double aa = lam_dot(a, a), bb = lam_dot(b, b), cc = lam_dot(c, c);
    double longest_two = lam_larger(aa * bb, lam_larger(bb * cc, cc * aa));
    return bezier_cross(a, b) / sqrt(lam_larger(DBL_MIN, longest_two));
}

/**
## Quadrature

A rule of `fem.h`, with its quadratic basis recombined into Bernstein's: a side's function is half
of Lagrange's, and each of its corners gains a quarter. `fem_map_curved` then takes control points,
and returns the gradients of this basis.
*/

/**
The rule of `fem_triangle_rule` for that degree, in Bernstein's basis. It fails where that does.
*/
static inline lam_status bezier_rule(int degree, fem_rule *rule)
{
    LAM_TRY(fem_triangle_rule(degree, rule));
    for (fem_basis *b = rule->basis; b < rule->basis + rule->count; b++)
        for (int k = 0; k < 3; k++) {
            b->p2[3 + k] /= 2;
            b->p2[k] += b->p2[3 + k] / 2;
            b->p2[(k + 1) % 3] += b->p2[3 + k] / 2;
            for (int d = 0; d < 2; d++) {
                b->p2_gradient[3 + k][d] /= 2;
                b->p2_gradient[k][d] += b->p2_gradient[3 + k][d] / 2;
                b->p2_gradient[(k + 1) % 3][d] += b->p2_gradient[3 + k][d] / 2;
            }
        }
    return lam_ok();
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

/* ==== bezier_mesh.h ==== */
/**
# A mesh of curved triangles

The data structure of `bezier.h`, and the ways to walk it, move it and check it. The paper's three
meshes (section 4.2) are all read from the one set of nodes:

| Mesh | Its triangles |
|---|---|
| curved | Bézier triangles, each on three vertices and the control points of three edges |
| control | four straight triangles on those six points |
| logical | one straight triangle on the three vertices |

The mesh fills a box. Along a periodic axis no position is ever wrapped: a node goes on counting the
distance that it has travelled, and a triangle takes whichever images of its nodes lie together.
*/
#ifndef LAMELLA_BEZIER_MESH_H
#define LAMELLA_BEZIER_MESH_H

enum {
    BEZIER_MAX_FIELDS = 8,
    BEZIER_MAX_TRIANGLES = 1000000
};

/**
## Options

Edges are as long as a *spacing function* asks, give or take a half. It is `curve_size` on the
curves, less where they bend sharply, and grows with the distance from them until it reaches `size`.
*/
typedef struct {
    lam_vector low, high; /* the box */
    bool periodic[2];     /* along x and y; the other sides are walls */
    double size;          /* at most a sixth of a period */
    double curve_size;
    double least_size;  /* no refinement below this, but at sharp tips; 0 is curve_size / 8 */
    double turn;        /* the angle through which an edge of a curve turns, in radians */
    double grading;     /* the slope of the spacing function */
    double least_angle; /* in degrees, up to 30: logical triangles with less are refined */
    double tolerance;   /* on the error of a projection, relative to the size of the fields */
    int max_triangles;
} bezier_options;

/** The turn of an edge at a tip too sharp for `least_size`. */
#define BEZIER_SHARP_TURN_ 0.5

/** Options for the box from `low` to `high`, with walls, and the spacing `size` far from curves. */
static inline bezier_options bezier_defaults(lam_vector low, lam_vector high, double size)
{
    bezier_options options = LAM_ZERO;
    options.low = low;
    options.high = high;
    options.size = size;
    options.curve_size = size / 2;
    options.turn = 0.2;       /* about 31 edges to a small circle */
    options.grading = 0.3;    /* neighbouring edges differ by about 30% */
    options.least_angle = 25; /* Delaunay refinement may not end above about 30 */
    options.tolerance = 3e-3;
    options.max_triangles = 200000;
    return options;
}

/**
A box that is `resolution` times as finely meshed: that divides every length, and the projections'
tolerance follows their third order. `curve_size` is the usual length of an edge on a curve.
*/
static inline bezier_options bezier_refined(lam_vector low, lam_vector high, double size,
                                            double curve_size, double resolution)
{
    bezier_options box = bezier_defaults(low, high, size / resolution);
    box.curve_size = fmin(curve_size, size) / resolution;
    box.turn /= resolution;
    box.grading = fmin(1, box.grading / resolution);
    box.tolerance /= pow(resolution, 3);
    return box;
}

/**
## Nodes and triangles

A node is a vertex or an edge. Either way it holds one control point, and one Bernstein coefficient
of each field that the mesh carries. At a vertex these are the place and the values themselves.

*Corner* $3t + k$ is corner $k$ of triangle $t$. It also names the side that starts there.
*/
typedef enum {
    BEZIER_VERTEX,
    BEZIER_EDGE,
    BEZIER_REMOVED_ /* only ever in the middle of an operation */
} bezier_kind;

typedef struct {
    lam_vector position;
    double field[BEZIER_MAX_FIELDS];
    bezier_kind kind;
    int curve;     /* the curve that it lies on, or -1 */
    bool wall[2];  /* on a wall at right angles to x; to y */
    bool pinned;   /* a corner of the box or the end of a curve, which is never removed */
    int end[2];    /* an edge's vertices; at a knot of a curve, the edges before and after it */
    int corner[2]; /* an edge's sides in the triangles to its left and right, or -1 */
    double marker, rest; /* an edge of a curve is its material from s = marker to marker + rest */
    double spacing_;
    int mark_, wait_;
} bezier_node;

typedef struct {
    int node[6]; /* anticlockwise, and numbered as the control points are */
    int region;
} bezier_triangle;

/** Read the nodes and triangles freely, and set the fields. Any adaptation renumbers both. */
typedef struct {
    bezier_options options;
    int nodes, triangles, curves, regions;
    bezier_node *node;
    bezier_triangle *triangle;
    int fields;   /* how many are carried; 0 at first */
    int watched;  /* how many of those, from the first on, count in the error of a projection */
    double scale; /* errors are relative to this or to the largest watched value, if larger */

    lam_vector period_; /* 0 along an axis with walls */
    fem_rule rule_;
    int *stack_;
    size_t node_capacity_, triangle_capacity_, stack_capacity_;
    lam_pool memory_;
} bezier_mesh;

/** Frees a mesh, and zeroes it. A zeroed one is harmless. */
static inline void bezier_mesh_free(bezier_mesh *mesh)
{
    lam_pool_free(&mesh->memory_);
    LAM_CLEAR(mesh, 1);
}

/** An edge that is part of a curve or a wall, or a vertex on one. */
static inline bool bezier_is_constrained(const bezier_node *node)
{
    return node->curve >= 0 || node->wall[0] || node->wall[1];
}

/** A vertex at which a curve is $C^1$: one on a curve, but not at an end of it. */
static inline bool bezier_is_knot(const bezier_node *node)
{
    return node->kind == BEZIER_VERTEX && node->curve >= 0 && !node->pinned;
}

/**
A quadratic B-spline is $C^1$ because each knot divides the line between its two control points in
the ratio of their edges' rest lengths. This is the share of the control point after it.
*/
static inline double bezier_knot_share_(const bezier_mesh *mesh, int knot)
{
    const int *edge = mesh->node[knot].end;
    return mesh->node[edge[0]].rest / (mesh->node[edge[0]].rest + mesh->node[edge[1]].rest);
}

static inline bezier_node bezier_new_node_(bezier_kind kind, lam_vector position, int from, int to)
{
    bezier_node node = LAM_ZERO;
    node.kind = kind;
    node.position = position;
    node.end[0] = from;
    node.end[1] = to;
    node.curve = node.corner[0] = node.corner[1] = -1;
    return node;
}

/** Tells the nodes of triangle $t$ about it. A vertex remembers any one of its corners. */
static inline void bezier_attach_(bezier_mesh *mesh, int t)
{
    const int *node = mesh->triangle[t].node;
    for (int k = 0; k < 3; k++) {
        bezier_node *edge = &mesh->node[node[3 + k]];
        edge->corner[edge->end[0] != node[k]] = mesh->node[node[k]].corner[0] = 3 * t + k;
    }
}

/**
## Geometry

The periodic image of $x$ that is nearest to `anchor`.
*/
static inline lam_vector bezier_image(const bezier_mesh *mesh, lam_vector x, lam_vector anchor)
{
    const lam_vector period = mesh->period_;
    if (period.x > 0 && fabs(x.x - anchor.x) > period.x / 2)
        x.x -= period.x * rint((x.x - anchor.x) / period.x);
    if (period.y > 0 && fabs(x.y - anchor.y) > period.y / 2)
        x.y -= period.y * rint((x.y - anchor.y) / period.y);
    return x;
}

static inline lam_vector bezier_place_(const bezier_mesh *mesh, int node, lam_vector anchor)
{
    return bezier_image(mesh, mesh->node[node].position, anchor);
}

/** The control points of triangle $t$, at their nodes' own places or else at `position[node]`. */
static inline void bezier_gather_(const bezier_mesh *mesh, int t, const lam_vector *position,
                                  lam_vector P[6])
{
    const int *node = mesh->triangle[t].node;
    for (int k = 0; k < 6; k++) {
        P[k] = position ? position[node[k]] : mesh->node[node[k]].position;
        P[k] = bezier_image(mesh, P[k], P[0]);
    }
}

/** The six control points of triangle $t$, as the periodic images nearest to its first vertex. */
static inline void bezier_triangle_points(const bezier_mesh *mesh, int t, lam_vector P[6])
{
    bezier_gather_(mesh, t, NULL, P);
}

/** The three control points of an edge's arc, from `end[0]` to `end[1]`, in one periodic image. */
static inline void bezier_edge_points(const bezier_mesh *mesh, int edge, lam_vector P[3])
{
    P[1] = mesh->node[edge].position;
    P[0] = bezier_place_(mesh, mesh->node[edge].end[0], P[1]);
    P[2] = bezier_place_(mesh, mesh->node[edge].end[1], P[1]);
}

/** The straight distance between an edge's ends, by their nearest periodic images. */
static inline double bezier_chord_length(const bezier_mesh *mesh, int edge)
{
    lam_vector a = mesh->node[mesh->node[edge].end[0]].position;
    return lam_distance(a, bezier_place_(mesh, mesh->node[edge].end[1], a));
}

/** A carried field at the place $\alpha$ of triangle $t$. */
static inline double bezier_value(const bezier_mesh *mesh, int t, lam_vector alpha, int field)
{
    double weight[6], value = 0;
    bezier_blossom_weights(alpha, alpha, weight);
    for (int k = 0; k < 6; k++)
        value += weight[k] * mesh->node[mesh->triangle[t].node[k]].field[field];
    return value;
}

/** A vector function of place; `data` is passed through. */
typedef lam_vector (*bezier_function)(lam_vector x, void *data);

/**
The coefficient at one node of the quadratic that agrees with a function at the vertices and at the
middles of the edges. Use it for a field's first values, or for a prescribed motion.
*/
static inline lam_vector bezier_interpolate(const bezier_mesh *mesh, int node, bezier_function f,
                                            void *data)
{
    lam_vector P[3];
    if (mesh->node[node].kind == BEZIER_VERTEX)
        return f(mesh->node[node].position, data);
    bezier_edge_points(mesh, node, P);
    lam_vector ends = bezier_between(f(P[0], data), f(P[2], data), 0.5);
    return bezier_between(ends, f(bezier_arc_point(P, 0.5), data), 2);
}

/**
## Walking

The corner `steps` further anticlockwise round the same triangle; `steps` is not negative.
*/
static inline int bezier_corner_after(int corner, int steps)
{
    return corner - corner % 3 + (corner + steps) % 3;
}

/** The node of the vertex at a corner. */
static inline int bezier_vertex_at(const bezier_mesh *mesh, int corner)
{
    return mesh->triangle[corner / 3].node[corner % 3];
}

/** The node of the edge that runs from a corner to the next one anticlockwise. */
static inline int bezier_edge_at(const bezier_mesh *mesh, int corner)
{
    return mesh->triangle[corner / 3].node[3 + corner % 3];
}

/** The same side in the neighbouring triangle, or −1 at a wall. */
static inline int bezier_twin(const bezier_mesh *mesh, int corner)
{
    const int *side = mesh->node[bezier_edge_at(mesh, corner)].corner;
    return side[side[0] == corner];
}

/**
The first corner of a vertex's *star*, the triangles round it. To go anticlockwise, write

    for (int first = bezier_star_first(mesh, v), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first))

If any edge of a wall or a curve starts or ends at the vertex, the first corner's side is one.
*/
static inline int bezier_star_first(const bezier_mesh *mesh, int vertex)
{
    const int start = mesh->node[vertex].corner[0];
    const bool on_wall = mesh->node[vertex].wall[0] || mesh->node[vertex].wall[1];
    int corner = start;
    if (bezier_is_constrained(&mesh->node[vertex]))
        for (int twin; (twin = bezier_twin(mesh, corner)) >= 0;) {
            if (!on_wall && mesh->node[bezier_edge_at(mesh, corner)].curve >= 0)
                break;
            if ((corner = bezier_corner_after(twin, 1)) == start)
                break;
        }
    return corner;
}

/**
The next corner anticlockwise round the same vertex, or −1 at a wall or on coming back to `first`.
*/
static inline int bezier_star_next(const bezier_mesh *mesh, int corner, int first)
{
    int next = bezier_twin(mesh, bezier_corner_after(corner, 2));
    return next == first ? -1 : next;
}

/**
Walks from triangle `*t` to the logical triangle that holds $x$, and returns −1. If a wall is in the
way, or a curve when `curves_block`, it stops there and returns that edge. Sides are tried in a
random order, since a fixed one can go round in circles.
*/
static inline int bezier_walk_(const bezier_mesh *mesh, lam_vector x, bool curves_block, int *t)
{
    lam_random random = {1};
    lam_vector P[3] = {mesh->node[mesh->triangle[*t].node[0]].position};
    P[0] = bezier_image(mesh, P[0], x); /* from here on, each triangle's image adjoins the last's */
    for (int from = -1, steps = 0; steps < 20 * mesh->triangles; steps++) {
        for (int k = 0; k < 3; k++)
            P[k] = bezier_place_(mesh, mesh->triangle[*t].node[k], P[0]);
        int out = -1;
        for (int i = 0, k = lam_random_index(&random, 3); i < 3 && out < 0; i++, k = (k + 1) % 3)
            if (3 * *t + k != from && predicate_orientation(P[k], P[(k + 1) % 3], x) < 0)
                out = 3 * *t + k;
        if (out < 0)
            break;
        from = bezier_twin(mesh, out);
        if (from < 0 || (curves_block && mesh->node[bezier_edge_at(mesh, out)].curve >= 0))
            return bezier_edge_at(mesh, out);
        *t = from / 3;
        P[0] = P[out % 3];
    }
    return -1;
}

/** How far inside the curved triangle $x$ is, as its least coordinate. */
static inline double bezier_find_in_(const bezier_mesh *mesh, int t, lam_vector x,
                                     lam_vector *alpha)
{
    lam_vector P[6];
    bezier_triangle_points(mesh, t, P);
    return bezier_invert(P, bezier_image(mesh, x, P[0]), alpha) ? bezier_depth_(*alpha) : -1;
}

/**
Finds the curved triangle that holds $x$, and the place in it; false if $x$ is outside the box. On
entry `*t` is where to start looking: the answer for a point nearby, or 0.
*/
static inline bool bezier_locate(const bezier_mesh *mesh, lam_vector x, int *t, lam_vector *alpha)
{
    const double rounding = 1e-9;
    int nearby = *t >= 0 && *t < mesh->triangles ? *t : 0;
    if (!lam_is_finite(x) || bezier_walk_(mesh, x, false, &nearby) >= 0)
        return false;
    for (int k = -4; k < mesh->triangles; k++) { /* that triangle, its neighbours, and then all */
        int corner = k >= 0 ? 3 * k : k == -4 ? 3 * nearby : bezier_twin(mesh, 3 * nearby + k + 3);
        if (corner >= 0 && bezier_find_in_(mesh, corner / 3, x, alpha) >= -rounding) {
            *t = corner / 3;
            return true;
        }
    }
    return false;
}

/** The region that holds $x$, or −1. */
static inline int bezier_region_at(const bezier_mesh *mesh, lam_vector x)
{
    int t = 0;
    lam_vector alpha;
    return bezier_locate(mesh, x, &t, &alpha) ? mesh->triangle[t].region : -1;
}

/**
## Moving

Makes one vector for each node fit the mesh: along the walls, and $C^1$ along the curves. Motion
that fits keeps the curves $C^1$, so they never need to be repaired.
*/
static inline void bezier_constrain(const bezier_mesh *mesh, lam_vector *motion)
{
    for (int i = 0; i < mesh->nodes; i++) {
        const bezier_node *node = &mesh->node[i];
        if (bezier_is_knot(node))
            motion[i] = bezier_between(motion[node->end[0]], motion[node->end[1]],
                                       bezier_knot_share_(mesh, i));
        motion[i] = lam_xy(node->wall[0] ? 0 : motion[i].x, node->wall[1] ? 0 : motion[i].y);
    }
}

static inline bool bezier_is_sound_(const lam_vector P[6])
{
    return bezier_is_valid(P) && predicate_orientation(P[0], P[1], P[2]) > 0;
}

/** Adds `displacement[i]` to each node, unless that would invert a curved or logical triangle. */
static inline lam_status bezier_move(bezier_mesh *mesh, const lam_vector *displacement)
{
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector P[6], moved[6];
        bezier_triangle_points(mesh, t, P);
        for (int k = 0; k < 6; k++)
            moved[k] = lam_add(P[k], displacement[mesh->triangle[t].node[k]]);
        if (!bezier_is_sound_(moved))
            return LAM_FAIL(LAM_BREAKDOWN, "the element at (%.4g, %.4g) would invert", P[0].x,
                            P[0].y);
    }
    for (int i = 0; i < mesh->nodes; i++)
        mesh->node[i].position = lam_add(mesh->node[i].position, displacement[i]);
    return lam_ok();
}

/**
## Checking
*/
static inline const char *bezier_edge_fault_(const bezier_mesh *mesh, int i)
{
    const bezier_node *edge = &mesh->node[i];
    if ((edge->corner[0] < 0) + (edge->corner[1] < 0) != (edge->wall[0] || edge->wall[1]))
        return "has the wrong number of triangles";
    for (int s = 0; s < 2; s++) {
        int c = edge->corner[s];
        if (c >= 0 && (c >= 3 * mesh->triangles || bezier_edge_at(mesh, c) != i ||
                       bezier_vertex_at(mesh, c) != edge->end[s] ||
                       bezier_vertex_at(mesh, bezier_corner_after(c, 1)) != edge->end[!s]))
            return "disagrees with its triangle";
    }
    if (edge->curve >= 0 && !(edge->rest > 0))
        return "has no rest length";
    if (!bezier_is_constrained(edge) &&
        mesh->triangle[edge->corner[0] / 3].region != mesh->triangle[edge->corner[1] / 3].region)
        return "divides two regions, but is not on a curve";
    return NULL;
}

static inline const char *bezier_vertex_fault_(const bezier_mesh *mesh, int i)
{
    const double rounding = 1e-9;
    const bezier_node *vertex = &mesh->node[i];
    if (vertex->corner[0] < 0 || vertex->corner[0] >= 3 * mesh->triangles ||
        bezier_vertex_at(mesh, vertex->corner[0]) != i)
        return "disagrees with its triangle";
    if (!bezier_is_knot(vertex))
        return NULL;
    const bezier_node *before = &mesh->node[vertex->end[0]], *after = &mesh->node[vertex->end[1]];
    if (before->end[1] != i || after->end[0] != i || before->curve != vertex->curve ||
        after->curve != vertex->curve)
        return "disagrees with its curve";
    if (after->marker != 0 &&
        fabs(before->marker + before->rest - after->marker) > rounding * after->marker)
        return "has a gap in its markers";
    lam_vector x = bezier_between(before->position, after->position, bezier_knot_share_(mesh, i));
    if (lam_distance(x, vertex->position) > rounding * (mesh->options.size + lam_length(x)))
        return "is a kink in its curve";
    return NULL;
}

/** Checks all that every operation keeps true: links, validity, markers and $C^1$ curves. */
static inline lam_status bezier_validate(const bezier_mesh *mesh)
{
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector P[6];
        bezier_triangle_points(mesh, t, P);
        if (!bezier_is_sound_(P))
            return LAM_FAIL(LAM_INVALID, "triangle %d is inverted", t);
        for (int c = 3 * t; c < 3 * t + 3; c++) {
            const int *side = mesh->node[bezier_edge_at(mesh, c)].corner;
            if (side[0] != c && side[1] != c)
                return LAM_FAIL(LAM_INVALID, "triangle %d disagrees with its edge", t);
        }
    }
    for (int i = 0; i < mesh->nodes; i++) {
        const char *fault = mesh->node[i].kind == BEZIER_EDGE ? bezier_edge_fault_(mesh, i)
                                                              : bezier_vertex_fault_(mesh, i);
        if (fault)
            return LAM_FAIL(LAM_INVALID, "node %d %s", i, fault);
    }
    return lam_ok();
}

#endif

/* ==== bezier_advect.h ==== */
/**
# Moving the mesh with a given velocity

For a motion that you compute yourself.
*/
#ifndef LAMELLA_BEZIER_ADVECT_H
#define LAMELLA_BEZIER_ADVECT_H

/** A velocity field that the caller supplies; `data` is passed through. */
typedef lam_vector (*bezier_velocity)(lam_vector x, double time, void *data);

typedef struct {
    bezier_velocity velocity;
    void *data;
    double time, step;
} bezier_advection_;

/** The displacement of a point over the step, by the classical Runge–Kutta rule. */
static inline lam_vector bezier_displace_(lam_vector x, void *data)
{
    const bezier_advection_ *a = (const bezier_advection_ *)data;
    const double delay[4] = {0, 0.5, 0.5, 1}, weight[4] = {1, 2, 2, 1};
    lam_vector u = LAM_ZERO, sum = LAM_ZERO;
    for (int k = 0; k < 4; k++) {
        u = a->velocity(lam_step(x, delay[k] * a->step, u), a->time + delay[k] * a->step, a->data);
        sum = lam_step(sum, weight[k] * a->step / 6, u);
    }
    return sum;
}

/**
Moves the mesh with a velocity from `time` to `time + step`. Points follow the classical Runge–Kutta
rule, and the mesh interpolates their displacement. Walls let it slide along them only. If an
element would invert, the mesh stays where it was: try a shorter step.
*/
static inline lam_status bezier_advect(bezier_mesh *mesh, bezier_velocity velocity, void *data,
                                       double time, double step)
{
    bezier_advection_ advection = {velocity, data, time, step};
    lam_pool scratch = LAM_ZERO;
    lam_vector *displacement = LAM_NEW(&scratch, lam_vector, mesh->nodes);
    if (!displacement)
        return lam_no_memory();
    for (int i = 0; i < mesh->nodes; i++)
        displacement[i] = bezier_interpolate(mesh, i, bezier_displace_, &advection);
    bezier_constrain(mesh, displacement);
    return lam_finish(&scratch, bezier_move(mesh, displacement));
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

/* ==== bezier_patch.h ==== */
/**
# Patches: one way to change a mesh

Every local operation replaces a few triangles by a few others within the same rim. So every one is
first *planned*, as a patch, which touches nothing. The caller can read the patch's error, and then
commit it or just drop it. That is how a change is aborted (section 4.3), with nothing to undo.

This header has what all patches share: projecting the fields, and committing.
`bezier_operations.h` has the plans.
*/
#ifndef LAMELLA_BEZIER_PATCH_H
#define LAMELLA_BEZIER_PATCH_H

enum {
    BEZIER_PATCH_SIZE_ = 16, /* the most triangles, old or new, and the most changed nodes */
    BEZIER_PATCH_POINTS_ = 7 /* of the mesh's quadrature rule */
};

/** A patch is good until the mesh next changes. */
typedef struct {
    double error; /* the L2 norm of the change in the watched fields */

    lam_vector anchor_; /* the patch uses the periodic images near here */
    int olds_, news_, nodes_, added_, removals_;
    int old_[BEZIER_PATCH_SIZE_], index_[BEZIER_PATCH_SIZE_], removed_[BEZIER_PATCH_SIZE_ + 1];
    bezier_triangle new_[BEZIER_PATCH_SIZE_];
    bezier_node node_[BEZIER_PATCH_SIZE_]; /* these will be the nodes `index_` of the mesh */
} bezier_patch;

/**
## Drawing up a patch
*/
static inline void bezier_begin_patch_(bezier_patch *patch, lam_vector anchor)
{
    patch->error = 0;
    patch->anchor_ = anchor;
    patch->olds_ = patch->news_ = patch->nodes_ = patch->added_ = patch->removals_ = 0;
}

/** Puts `node` in place of the mesh's node `index`, or adds it if that is −1. Returns its index. */
static inline int bezier_put_node_(const bezier_mesh *mesh, bezier_patch *patch, int index,
                                   bezier_node node)
{
    patch->node_[patch->nodes_] = node;
    return patch->index_[patch->nodes_++] = index >= 0 ? index : mesh->nodes + patch->added_++;
}

static inline void bezier_put_triangle_(bezier_patch *patch, int region, int a, int b, int c,
                                        int ab, int bc, int ca)
{
    const bezier_triangle triangle = {{a, b, c, ab, bc, ca}, region};
    patch->new_[patch->news_++] = triangle;
}

/** A node as it will be. */
static inline const bezier_node *bezier_future_node_(const bezier_mesh *mesh,
                                                     const bezier_patch *patch, int index)
{
    for (int k = 0; k < patch->nodes_; k++)
        if (patch->index_[k] == index)
            return &patch->node_[k];
    return &mesh->node[index];
}

static inline lam_vector bezier_future_place_(const bezier_mesh *mesh, const bezier_patch *patch,
                                              int index)
{
    return bezier_image(mesh, bezier_future_node_(mesh, patch, index)->position, patch->anchor_);
}

static inline void bezier_future_points_(const bezier_mesh *mesh, const bezier_patch *patch,
                                         const bezier_triangle *triangle, lam_vector P[6])
{
    for (int k = 0; k < 6; k++)
        P[k] = bezier_future_place_(mesh, patch, triangle->node[k]);
}

/** The least evenness of the new triangles, or −1 if a logical one is not anticlockwise. */
static inline double bezier_patch_evenness_(const bezier_mesh *mesh, const bezier_patch *patch)
{
    const double flat =
        1e-11; /* a sine that rounding, in another periodic image, cannot turn over */
    double least = 1;
    for (int t = 0; t < patch->news_; t++) {
        lam_vector P[6];
        bezier_future_points_(mesh, patch, &patch->new_[t], P);
        least = fmin(least, bezier_least_sine(P) > flat ? bezier_evenness(P) : -1);
    }
    return least;
}

/**
## Projection

The new fields are those nearest to the old in $L^2$, among all that keep their values on the rim.
So nothing outside the patch changes, and the unknowns are only the new edges: one, for a flip. The
integrals are over the new triangles, and each of their points is found in an old one.
*/
typedef struct {
    lam_vector old[BEZIER_PATCH_SIZE_][6];
    int unknown[BEZIER_PATCH_SIZE_][6]; /* each node's place in the patch if it is free, or -1 */
    double weight[BEZIER_PATCH_SIZE_][BEZIER_PATCH_POINTS_];
    double defect[BEZIER_PATCH_SIZE_][BEZIER_PATCH_POINTS_][BEZIER_MAX_FIELDS]; /* old less new */
} bezier_projection_;

/** The old fields at $x$, from the triangle that it is deepest in; false if it cannot be found. */
static inline bool bezier_sample_(const bezier_mesh *mesh, const bezier_patch *patch,
                                  const bezier_projection_ *work, lam_vector x, double *value)
{
    const double outside = -0.1; /* a little is right, where a curve has shifted */
    lam_vector best = lam_xyz(1, 0, 0), alpha;
    double deepest = -INFINITY, weight[6];
    int found = 0;
    /* Start from the straight triangle that holds x best, and then try the curved ones. */
    for (int t = 0; t < patch->olds_; t++) {
        alpha = bezier_barycentric(work->old[t], x);
        if (bezier_depth_(alpha) > deepest)
            deepest = bezier_depth_(alpha), found = t;
    }
    deepest = -INFINITY;
    for (int k = 0, first = found; k < patch->olds_ && deepest < 0; k++) {
        int t = (first + k) % patch->olds_;
        if (bezier_invert(work->old[t], x, &alpha) && bezier_depth_(alpha) > deepest)
            deepest = bezier_depth_(alpha), best = alpha, found = t;
    }
    /* The fields are Bernstein sums at that place. */
    bezier_blossom_weights(best, best, weight);
    LAM_CLEAR(value, BEZIER_MAX_FIELDS);
    for (int k = 0; k < 6; k++) {
        const double *field = mesh->node[mesh->triangle[patch->old_[found]].node[k]].field;
        for (int f = 0; f < BEZIER_MAX_FIELDS; f++)
            value[f] += weight[k] * field[f];
    }
    return deepest > outside;
}

/**
A first guess for each new edge takes the old values at its middle. On walls and curves the guess is
final, since a fit to the area beside them would spoil a boundary condition.
*/
static inline bool bezier_guess_fields_(const bezier_mesh *mesh, bezier_patch *patch,
                                        const bezier_projection_ *work)
{
    for (bezier_node *edge = patch->node_; edge < patch->node_ + patch->nodes_; edge++) {
        if (edge->kind != BEZIER_EDGE)
            continue;
        const lam_vector P[3] = {bezier_future_place_(mesh, patch, edge->end[0]), edge->position,
                                 bezier_future_place_(mesh, patch, edge->end[1])};
        const double *a = mesh->node[edge->end[0]].field, *b = mesh->node[edge->end[1]].field;
        if (!bezier_sample_(mesh, patch, work, bezier_arc_point(P, 0.5), edge->field))
            return false;
        for (int f = 0; f < BEZIER_MAX_FIELDS; f++)
            edge->field[f] = 2 * edge->field[f] - (a[f] + b[f]) / 2;
    }
    return true;
}

/** At the quadrature points of new triangle $t$: the old fields less the guessed ones. */
static inline bool bezier_find_defect_(const bezier_mesh *mesh, const bezier_patch *patch, int t,
                                       bezier_projection_ *work)
{
    lam_vector P[6];
    const bezier_node *node[6];
    bezier_future_points_(mesh, patch, &patch->new_[t], P);
    for (int k = 0; k < 6; k++) {
        node[k] = bezier_future_node_(mesh, patch, patch->new_[t].node[k]);
        /* Only new edges that are off the curves and walls are free. */
        work->unknown[t][k] = -1;
        for (int i = 0; i < patch->nodes_; i++)
            if (k >= 3 && node[k] == &patch->node_[i] && !bezier_is_constrained(node[k]))
                work->unknown[t][k] = i;
    }
    for (int q = 0; q < BEZIER_PATCH_POINTS_; q++) {
        fem_point point;
        fem_map_point(&mesh->rule_.basis[q], mesh->rule_.weight[q], 6, P, &point);
        work->weight[t][q] = point.weight;
        if (!bezier_sample_(mesh, patch, work, point.position, work->defect[t][q]))
            return false;
        for (int k = 0; k < 6; k++)
            for (int f = 0; f < BEZIER_MAX_FIELDS; f++)
                work->defect[t][q][f] -= mesh->rule_.basis[q].p2[k] * node[k]->field[f];
    }
    return true;
}

/** The normal equations for a correction to the guess. Nodes that are not free get trivial rows. */
static inline void bezier_normal_equations_(const bezier_mesh *mesh, const bezier_patch *patch,
                                            const bezier_projection_ *work,
                                            double mass[][BEZIER_PATCH_SIZE_],
                                            double load[][BEZIER_PATCH_SIZE_])
{
    for (int t = 0; t < patch->news_; t++)
        for (int k = 3; k < 6; k++)
            for (int q = 0, i = work->unknown[t][k]; q < BEZIER_PATCH_POINTS_ && i >= 0; q++) {
                const double *N = mesh->rule_.basis[q].p2, share = work->weight[t][q] * N[k];
                for (int f = 0; f < mesh->fields; f++)
                    load[f][i] += share * work->defect[t][q][f];
                for (int l = 3; l < 6; l++)
                    if (work->unknown[t][l] >= 0)
                        mass[i][work->unknown[t][l]] += share * N[l];
            }
    for (int i = 0; i < patch->nodes_; i++)
        mass[i][i] = mass[i][i] > 0 ? mass[i][i] : 1;
}

/** Gives the new edges of a valid patch their fields, and the patch its error. */
static inline bool bezier_project_(const bezier_mesh *mesh, bezier_patch *patch)
{
    if (mesh->fields <= 0 || mesh->fields > BEZIER_MAX_FIELDS)
        return mesh->fields == 0;
    bezier_projection_ work;
    double mass[BEZIER_PATCH_SIZE_][BEZIER_PATCH_SIZE_] = {{0}}, square = 0;
    double change[BEZIER_MAX_FIELDS][BEZIER_PATCH_SIZE_] = {{0}};
    for (int t = 0; t < patch->olds_; t++)
        for (int k = 0; k < 6; k++)
            work.old[t][k] =
                bezier_place_(mesh, mesh->triangle[patch->old_[t]].node[k], patch->anchor_);
    bool found = bezier_guess_fields_(mesh, patch, &work);
    for (int t = 0; t < patch->news_; t++)
        found = found && bezier_find_defect_(mesh, patch, t, &work);
    if (!found)
        return false;
    bezier_normal_equations_(mesh, patch, &work, mass, change);
    /* Solve Mc = b by Cholesky for each field, with M_ij = ∫ N_i N_j and b_i = ∫ N_i defect. */
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', patch->nodes_, mesh->fields, mass[0],
                           BEZIER_PATCH_SIZE_, change[0], BEZIER_PATCH_SIZE_) != 0)
        return false;
    /* Add the correction c. The error is the L² norm of the defect that it leaves. */
    for (int f = 0; f < mesh->fields; f++) {
        for (int i = 0; i < patch->nodes_; i++)
            patch->node_[i].field[f] += change[f][i];
        for (int t = 0; t < patch->news_ && f < mesh->watched; t++)
            for (int q = 0; q < BEZIER_PATCH_POINTS_; q++) {
                double defect = work.defect[t][q][f];
                for (int k = 3; k < 6; k++)
                    if (work.unknown[t][k] >= 0)
                        defect -= mesh->rule_.basis[q].p2[k] * change[f][work.unknown[t][k]];
                square += work.weight[t][q] * defect * defect;
            }
    }
    patch->error = sqrt(square);
    return true;
}

/**
## Committing

New triangles take the places of the old. Places left over are only marked, so that numbers stay
good through a run of changes, and `bezier_compact_` closes the gaps afterwards.
*/
static inline lam_status bezier_reserve_(bezier_mesh *mesh, int nodes, int triangles)
{
    if (triangles > mesh->options.max_triangles && triangles > mesh->triangles)
        return LAM_FAIL(LAM_TOO_LARGE, "the mesh needs more than the limit of %d triangles",
                        mesh->options.max_triangles);
    LAM_RESERVE(&mesh->memory_, bezier_node, mesh->node, mesh->node_capacity_, nodes);
    LAM_RESERVE(&mesh->memory_, bezier_triangle, mesh->triangle, mesh->triangle_capacity_,
                triangles);
    return lam_ok();
}

static inline lam_status bezier_apply_(bezier_mesh *mesh, const bezier_patch *patch)
{
    LAM_TRY(bezier_reserve_(mesh, mesh->nodes + patch->added_,
                            mesh->triangles + lam_max(0, patch->news_ - patch->olds_)));
    /* Detach the old triangles from their edges, and mark them as gone. */
    for (int t = 0; t < patch->olds_; t++) {
        for (int c = 3 * patch->old_[t]; c < 3 * patch->old_[t] + 3; c++) {
            int *side = mesh->node[bezier_edge_at(mesh, c)].corner;
            side[side[0] != c] = -1;
        }
        mesh->triangle[patch->old_[t]].region = -1;
    }
    for (int k = 0; k < patch->removals_; k++)
        mesh->node[patch->removed_[k]].kind = BEZIER_REMOVED_;
    for (int k = 0; k < patch->nodes_; k++)
        mesh->node[patch->index_[k]] = patch->node_[k];
    mesh->nodes += patch->added_;
    /* Tell the knots about their new edges. */
    for (int k = 0; k < patch->nodes_; k++)
        for (int s = 0; s < 2; s++)
            if (patch->node_[k].kind == BEZIER_EDGE && patch->node_[k].curve >= 0 &&
                bezier_is_knot(&mesh->node[patch->node_[k].end[s]]))
                mesh->node[patch->node_[k].end[s]].end[!s] = patch->index_[k];
    for (int k = 0; k < patch->news_; k++) {
        int t = k < patch->olds_ ? patch->old_[k] : mesh->triangles++;
        mesh->triangle[t] = patch->new_[k];
        bezier_attach_(mesh, t);
    }
    return lam_ok();
}

static inline void bezier_compact_(bezier_mesh *mesh)
{
    bezier_node *node = mesh->node;
    int nodes = 0, triangles = 0;
    /* `mark_` becomes each node's new number. Links are renumbered before the nodes move. */
    for (int i = 0; i < mesh->nodes; i++)
        node[i].mark_ = node[i].kind == BEZIER_REMOVED_ ? -1 : nodes++;
    if (nodes == mesh->nodes)
        return;
    for (int t = 0; t < mesh->triangles; t++)
        if (mesh->triangle[t].region >= 0) {
            for (int k = 0; k < 6; k++)
                mesh->triangle[t].node[k] = node[mesh->triangle[t].node[k]].mark_;
            mesh->triangle[triangles++] = mesh->triangle[t];
        }
    for (int i = 0; i < mesh->nodes; i++)
        for (int s = 0; s < 2; s++)
            node[i].end[s] = node[i].end[s] < 0 ? -1 : node[node[i].end[s]].mark_;
    for (int i = 0; i < mesh->nodes; i++)
        if (node[i].mark_ >= 0 && node[i].mark_ != i)
            node[node[i].mark_] = node[i];
    mesh->nodes = nodes;
    mesh->triangles = triangles;
    for (int t = 0; t < triangles; t++)
        bezier_attach_(mesh, t);
}

/** Makes a planned change. A removal renumbers the nodes and triangles; other changes only add. */
static inline lam_status bezier_commit(bezier_mesh *mesh, const bezier_patch *patch)
{
    LAM_TRY(bezier_apply_(mesh, patch));
    if (patch->removals_ > 0)
        bezier_compact_(mesh);
    return lam_ok();
}

#endif

/* ==== bezier_operations.h ==== */
/**
# The local operations

The five changes of section 4.2. Each is planned as a patch, for `bezier_commit`. A plan returns
false if it does not apply to that node, or if a new triangle would not be valid.

| Plan | Triangles | Geometry | Fields |
|---|---|---|---|
| `bezier_plan_insertion` | 1 → 3 | exact | exact |
| `bezier_plan_split` | 2 → 4 | exact | exact |
| `bezier_plan_smoothing` | 2 → 2 | exact | projected |
| `bezier_plan_flip` | 2 → 2 | exact | projected |
| `bezier_plan_removal` | n → n − 2 | a curve shifts slightly, at constant area | projected |
*/
#ifndef LAMELLA_BEZIER_OPERATIONS_H
#define LAMELLA_BEZIER_OPERATIONS_H

/** No flip or removal makes a triangle less even than this, unless it replaces a worse one. */
#define BEZIER_POOR_ 0.3

static inline bool bezier_is_(const bezier_mesh *mesh, int node, bezier_kind kind)
{
    return node >= 0 && node < mesh->nodes && mesh->node[node].kind == kind;
}

/** The evenness that the new triangles must beat. */
static inline double bezier_required_evenness_(const bezier_mesh *mesh, const bezier_patch *patch)
{
    double least = BEZIER_POOR_;
    for (int t = 0; t < patch->olds_; t++) {
        lam_vector P[6];
        bezier_triangle_points(mesh, patch->old_[t], P);
        least = fmin(least, bezier_evenness(P));
    }
    return fmax(least, 0);
}

/** An edge as long as half a period would be mistaken for its image. */
static inline bool bezier_fits_period_(const bezier_mesh *mesh, const bezier_patch *patch)
{
    const lam_vector most = lam_scale(0.4, mesh->period_);
    for (const bezier_node *e = patch->node_; e < patch->node_ + patch->nodes_; e++) {
        if (e->kind != BEZIER_EDGE)
            continue;
        const lam_vector span = lam_subtract(bezier_future_place_(mesh, patch, e->end[0]),
                                             bezier_future_place_(mesh, patch, e->end[1]));
        if ((most.x > 0 && fabs(span.x) > most.x) || (most.y > 0 && fabs(span.y) > most.y))
            return false;
    }
    return true;
}

/**
## Exact refinement

A piece of a Bézier triangle is one again, and so is a piece of a field on it. This is the node with
the blossom $b(\alpha, \gamma)$ of both. Coordinates are counted from `corner`.
*/
static inline bezier_node bezier_blossom_node_(const bezier_mesh *mesh, const bezier_patch *patch,
                                               int corner, lam_vector alpha, lam_vector gamma,
                                               int from, int to)
{
    bezier_node node =
        bezier_new_node_(from < 0 ? BEZIER_VERTEX : BEZIER_EDGE, patch->anchor_, from, to);
    double weight[6];
    bezier_blossom_weights(alpha, gamma, weight);
    for (int k = 0; k < 6; k++) {
        int c = bezier_corner_after(corner, k);
        int i = k < 3 ? bezier_vertex_at(mesh, c) : bezier_edge_at(mesh, c);
        lam_vector offset = lam_subtract(bezier_place_(mesh, i, patch->anchor_), patch->anchor_);
        node.position = lam_step(node.position, weight[k], offset);
        for (int f = 0; f < BEZIER_MAX_FIELDS; f++)
            node.field[f] += weight[k] * mesh->node[i].field[f];
        if (k < 3)
            node.spacing_ += lam_component(alpha, k) * mesh->node[i].spacing_;
    }
    return node;
}

/** A new vertex at the place $\alpha$ strictly inside triangle $t$. It will be node `mesh->nodes`. */
static inline bool bezier_plan_insertion(const bezier_mesh *mesh, int t, lam_vector alpha,
                                         bezier_patch *patch)
{
    if (t < 0 || t >= mesh->triangles || !(bezier_depth_(alpha) > 0))
        return false;
    const int *node = mesh->triangle[t].node;
    alpha = lam_scale(1 / (alpha.x + alpha.y + alpha.z), alpha);
    bezier_begin_patch_(patch, mesh->node[node[0]].position);
    patch->old_[patch->olds_++] = t;
    int spoke[3],
        v = bezier_put_node_(mesh, patch, -1,
                             bezier_blossom_node_(mesh, patch, 3 * t, alpha, alpha, -1, -1));
    for (int k = 0; k < 3; k++)
        spoke[k] = bezier_put_node_(
            mesh, patch, -1,
            bezier_blossom_node_(mesh, patch, 3 * t, alpha, lam_axis(k), v, node[k]));
    for (int k = 0; k < 3; k++)
        bezier_put_triangle_(patch, mesh->triangle[t].region, node[k], node[(k + 1) % 3], v,
                             node[3 + k], spoke[(k + 1) % 3], spoke[k]);
    return bezier_patch_evenness_(mesh, patch) > 0;
}

/** Puts the pieces of a split edge on its curve or wall, and shares out its material. */
static inline void bezier_inherit_(const bezier_node *edge, double xi, bezier_node piece[3])
{
    for (int k = 0; k < 3; k++) {
        piece[k].curve = edge->curve;
        piece[k].wall[0] = edge->wall[0];
        piece[k].wall[1] = edge->wall[1];
    }
    piece[1].marker = edge->marker;
    piece[1].rest = xi * edge->rest;
    piece[2].marker = edge->marker + piece[1].rest;
    piece[2].rest = edge->rest - piece[1].rest;
}

/**
A new vertex, node `mesh->nodes`, at $0 < \xi < 1$ along an edge. On a curve this is knot insertion:
the curve is the same, and still $C^1$.
*/
static inline bool bezier_plan_split(const bezier_mesh *mesh, int edge, double xi,
                                     bezier_patch *patch)
{
    if (!bezier_is_(mesh, edge, BEZIER_EDGE) || !(xi > 0 && xi < 1))
        return false;
    const bezier_node *e = &mesh->node[edge];
    const lam_vector at[2] = {lam_xy(1 - xi, xi), lam_xy(xi, 1 - xi)}; /* seen from either side */
    const int s = e->corner[0] < 0, c = e->corner[s], v = mesh->nodes;
    bezier_begin_patch_(patch, e->position);
    /* The new vertex and the two halves of the edge are blossoms of either triangle. */
    bezier_node piece[3] = {
        bezier_blossom_node_(mesh, patch, c, at[s], at[s], -1, -1),
        bezier_blossom_node_(mesh, patch, c, at[s], lam_axis(s), e->end[0], v),
        bezier_blossom_node_(mesh, patch, c, at[s], lam_axis(!s), v, e->end[1])};
    bezier_inherit_(e, xi, piece);
    bezier_put_node_(mesh, patch, -1, piece[0]);
    int half[2] = {bezier_put_node_(mesh, patch, edge, piece[1]), 0};
    half[1] = bezier_put_node_(mesh, patch, -1, piece[2]);
    /* On each side, a spoke to the opposite vertex cuts the triangle in two. */
    for (int side = 0; side < 2; side++) {
        const int corner = e->corner[side];
        if (corner < 0)
            continue;
        const int next = bezier_corner_after(corner, 1), last = bezier_corner_after(corner, 2);
        const int apex = bezier_vertex_at(mesh, last), region = mesh->triangle[corner / 3].region;
        const int spoke = bezier_put_node_(
            mesh, patch, -1,
            bezier_blossom_node_(mesh, patch, corner, at[side], lam_axis(2), v, apex));
        patch->old_[patch->olds_++] = corner / 3;
        bezier_put_triangle_(patch, region, e->end[side], v, apex, half[side], spoke,
                             bezier_edge_at(mesh, last));
        bezier_put_triangle_(patch, region, v, e->end[!side], apex, half[!side],
                             bezier_edge_at(mesh, next), spoke);
    }
    return bezier_patch_evenness_(mesh, patch) > 0;
}

/**
## Smoothing and flips

Both must place the control point of the one edge inside a patch. A straight edge is the most
accurate, so it is taken whenever it leaves the triangles fairly even. Beside a sharply bent curve
it does not, and the point then searches its star for the place where the worse triangle is best.
*/
static inline double bezier_place_control_(const bezier_mesh *mesh, bezier_patch *patch)
{
    const double fair = 0.6, finest_stride = 0.005;
    bezier_node *edge = &patch->node_[0];
    const lam_vector a = bezier_future_place_(mesh, patch, edge->end[0]);
    const lam_vector b = bezier_future_place_(mesh, patch, edge->end[1]);
    const lam_vector along = lam_subtract(b, a), across = lam_xy(-along.y, along.x);
    lam_vector best = edge->position = bezier_between(a, b, 0.5);
    double evenness = bezier_patch_evenness_(mesh, patch), stride = 0.08;
    /* Compass search: try four ways, and halve the stride when none is better. */
    for (int round = 0; round < 24 && evenness < fair && evenness > -1 && stride > finest_stride &&
                        !bezier_is_constrained(edge);
         round++) {
        const lam_vector centre = best;
        const double before = evenness;
        for (int k = 0; k < 4; k++) {
            edge->position = lam_step(centre, k % 2 ? stride : -stride, k < 2 ? along : across);
            double trial = bezier_patch_evenness_(mesh, patch);
            if (trial > evenness)
                evenness = trial, best = edge->position;
        }
        stride /= evenness > before ? 1 : 2;
    }
    edge->position = best;
    return evenness;
}

/** Moves the control point of an edge that is not on a curve (Figure 5). */
static inline bool bezier_plan_smoothing(const bezier_mesh *mesh, int edge, bezier_patch *patch)
{
    const double worthwhile = 0.02; /* the least move, over the length of the edge */
    if (!bezier_is_(mesh, edge, BEZIER_EDGE) || mesh->node[edge].curve >= 0)
        return false;
    const bezier_node *e = &mesh->node[edge];
    bezier_begin_patch_(patch, e->position);
    bezier_put_node_(mesh, patch, edge, *e);
    for (int side = 0; side < 2; side++)
        if (e->corner[side] >= 0) {
            patch->old_[patch->olds_++] = e->corner[side] / 3;
            patch->new_[patch->news_++] = mesh->triangle[e->corner[side] / 3];
        }
    const double before = bezier_patch_evenness_(mesh, patch);
    const double after = bezier_place_control_(mesh, patch);
    const double moved = lam_distance(patch->node_[0].position, e->position);
    return after > fmax(0, fmin(before, 0.5)) &&
           (moved > worthwhile * bezier_chord_length(mesh, edge) || after > before + 0.05) &&
           bezier_project_(mesh, patch);
}

/**
Replaces the diagonal of two triangles by the other one (Figure 4). In the control mesh this is four
flips around the diagonal's control point. Edges of curves and walls never flip.
*/
static inline bool bezier_plan_flip(const bezier_mesh *mesh, int edge, bezier_patch *patch)
{
    if (!bezier_is_(mesh, edge, BEZIER_EDGE) || bezier_is_constrained(&mesh->node[edge]))
        return false;
    const bezier_node *e = &mesh->node[edge];
    const int last[2] = {bezier_corner_after(e->corner[0], 2),
                         bezier_corner_after(e->corner[1], 2)};
    const int apex[2] = {bezier_vertex_at(mesh, last[0]), bezier_vertex_at(mesh, last[1])};
    bezier_begin_patch_(patch, e->position);
    bezier_put_node_(mesh, patch, edge,
                     bezier_new_node_(BEZIER_EDGE, e->position, apex[0], apex[1]));
    for (int s = 0; s < 2; s++) {
        patch->old_[patch->olds_++] = last[s] / 3;
        bezier_put_triangle_(patch, mesh->triangle[last[s] / 3].region, apex[s], e->end[s],
                             apex[!s], bezier_edge_at(mesh, last[s]),
                             bezier_edge_at(mesh, bezier_corner_after(last[!s], 2)), edge);
    }
    return bezier_fits_period_(mesh, patch) &&
           bezier_place_control_(mesh, patch) > bezier_required_evenness_(mesh, patch) &&
           bezier_project_(mesh, patch);
}

/**
## Removing a vertex

This leaves a hole, or one on each side of a curve. Side $k$ of a hole runs from its vertex $k$ to
the next. Of all the ways to fill it, we want the one whose least angle is greatest. Let `best[i][j]`
be that for the part from vertex $i$ to vertex $j$. Some triangle $ikj$ stands on the line $ij$, and
leaves two smaller problems of the same kind.
*/
typedef struct {
    int size, region, vertex[BEZIER_PATCH_SIZE_], side[BEZIER_PATCH_SIZE_];
    lam_vector place[BEZIER_PATCH_SIZE_], control[BEZIER_PATCH_SIZE_];
    double best[BEZIER_PATCH_SIZE_][BEZIER_PATCH_SIZE_];
    int apex[BEZIER_PATCH_SIZE_][BEZIER_PATCH_SIZE_];
} bezier_hole_;

/** The side that joins vertices $i < j$, or −1. */
static inline int bezier_hole_side_(const bezier_hole_ *hole, int i, int j)
{
    return j == i + 1 ? i : j - i == hole->size - 1 ? j : -1;
}

static inline lam_vector bezier_hole_control_(const bezier_hole_ *hole, int i, int j)
{
    const int side = bezier_hole_side_(hole, i, j);
    return side >= 0 ? hole->control[side] : bezier_between(hole->place[i], hole->place[j], 0.5);
}

static inline double bezier_rate_hole_(bezier_hole_ *hole, double evenness)
{
    for (int i = hole->size - 2; i >= 0; i--)
        for (int j = i + 1; j < hole->size; j++) {
            hole->best[i][j] = j == i + 1 ? 1 : 0;
            for (int k = i + 1; k < j; k++) {
                lam_vector P[6] = {hole->place[i], hole->place[k], hole->place[j]};
                double sine = fmin(bezier_least_sine(P), fmin(hole->best[i][k], hole->best[k][j]));
                if (sine <= hole->best[i][j])
                    continue;
                P[3] = bezier_hole_control_(hole, i, k);
                P[4] = bezier_hole_control_(hole, k, j);
                P[5] = bezier_hole_control_(hole, i, j);
                if (bezier_evenness(P) > evenness)
                    hole->best[i][j] = sine, hole->apex[i][j] = k;
            }
        }
    return hole->best[0][hole->size - 1];
}

/** Fills the part from vertex $i$ to vertex $j$, and returns the edge that joins them. */
static inline int bezier_fill_hole_(const bezier_mesh *mesh, const bezier_hole_ *hole, int i, int j,
                                    bezier_patch *patch)
{
    const int side = bezier_hole_side_(hole, i, j), *v = hole->vertex;
    const int edge =
        side >= 0 ? hole->side[side]
                  : bezier_put_node_(mesh, patch, patch->removed_[--patch->removals_],
                                     bezier_new_node_(BEZIER_EDGE, bezier_hole_control_(hole, i, j),
                                                      v[i], v[j]));
    if (j > i + 1) {
        const int k = hole->apex[i][j], ik = bezier_fill_hole_(mesh, hole, i, k, patch);
        const int kj = bezier_fill_hole_(mesh, hole, k, j, patch);
        bezier_put_triangle_(patch, hole->region, v[i], v[k], v[j], ik, kj, edge);
    }
    return edge;
}

/** Fills the hole of `count` corners round the vertex, closed by the edge `closing` if not −1. */
static inline bool bezier_plan_hole_(const bezier_mesh *mesh, const int *corner, int count,
                                     int closing, double sine, bezier_patch *patch)
{
    bezier_hole_ hole;
    hole.size = count + (closing >= 0);
    if (hole.size < 3)
        return false;
    hole.region = mesh->triangle[corner[0] / 3].region;
    for (int k = 0; k < hole.size; k++) {
        int c =
            k < count ? bezier_corner_after(corner[k], 1) : bezier_corner_after(corner[k - 1], 2);
        hole.vertex[k] = bezier_vertex_at(mesh, c);
        hole.side[k] = k < count ? bezier_edge_at(mesh, c) : closing;
        hole.place[k] = bezier_future_place_(mesh, patch, hole.vertex[k]);
        hole.control[k] = bezier_future_place_(mesh, patch, hole.side[k]);
    }
    if (!(bezier_rate_hole_(&hole, bezier_required_evenness_(mesh, patch)) > fmax(sine, 1e-6)))
        return false;
    bezier_fill_hole_(mesh, &hole, 0, hole.size - 1, patch);
    return true;
}

/**
Two edges of a curve become one, with the control point $c$. The knots at its ends lie on the lines
from $c$ to the next control points, so they move with it. This fills the new arc, and returns the
area that it and its two neighbours sweep.
*/
static inline double bezier_try_control_(const bezier_mesh *mesh, const bezier_node *merged,
                                         lam_vector origin, lam_vector arc[3])
{
    double area = 0;
    arc[1] = merged->position;
    for (int s = 0; s < 2; s++) {
        const bezier_node *end = &mesh->node[merged->end[s]];
        lam_vector P[3];
        arc[2 * s] = bezier_image(mesh, end->position, origin);
        if (!bezier_is_knot(end))
            continue;
        const double rest = mesh->node[end->end[s]].rest;
        bezier_edge_points(mesh, end->end[s], P);
        arc[2 * s] = P[2 - 2 * s] = bezier_between(P[1], arc[1], rest / (rest + merged->rest));
        area += bezier_arc_area(P, origin);
    }
    return area + bezier_arc_area(arc, origin);
}

/**
Had the knot been inserted, either old control point would give back $c$. We fit $c$ to both by least
squares, then shift it across the chord until the area, which is linear in $c$, is what it was.
Returns how far the curve's material points move.
*/
static inline double bezier_merge_arcs_(const bezier_mesh *mesh, int knot, bezier_node *merged,
                                        lam_vector arc[3])
{
    const lam_vector origin = mesh->node[knot].position;
    const double t = bezier_knot_share_(mesh, knot), s = 1 - t;
    lam_vector A[3], B[3], P[3];
    bezier_edge_points(mesh, mesh->node[knot].end[0], A);
    bezier_edge_points(mesh, mesh->node[knot].end[1], B);
    /* The area to keep is that swept by both arcs and their neighbours. */
    double area = bezier_arc_area(A, origin) + bezier_arc_area(B, origin);
    for (int k = 0; k < 2; k++)
        if (bezier_is_knot(&mesh->node[merged->end[k]])) {
            bezier_edge_points(mesh, mesh->node[merged->end[k]].end[k], P);
            area += bezier_arc_area(P, origin);
        }
    /* A[1] and B[1] fix c with the weights t² and s². */
    const lam_vector fit =
        bezier_between(bezier_between(A[0], A[1], 1 / t), bezier_between(B[2], B[1], 1 / s),
                       s * s / (s * s + t * t));
    const lam_vector across = lam_xy(A[0].y - B[2].y, B[2].x - A[0].x);
    /* Two trials give the area as a linear function of the shift. */
    merged->position = fit;
    const double at_fit = bezier_try_control_(mesh, merged, origin, arc);
    merged->position = lam_add(fit, across);
    const double slope = bezier_try_control_(mesh, merged, origin, arc) - at_fit;
    merged->position = lam_step(fit, (area - at_fit) / slope, across);
    bezier_try_control_(mesh, merged, origin, arc);
    return fmax(lam_distance(bezier_arc_point(arc, t), origin),
                fmax(lam_distance(arc[0], A[0]), lam_distance(arc[2], B[2])));
}

static inline bezier_node bezier_merged_edge_(const bezier_mesh *mesh, int before, int after)
{
    bezier_node merged = mesh->node[before];
    merged.end[1] = mesh->node[after].end[1];
    merged.rest += mesh->node[after].rest;
    return merged;
}

/** The edge that will replace the two at a knot, or −1. The knots at its ends move too. */
static inline int bezier_plan_curve_merge_(const bezier_mesh *mesh, int knot, double shift,
                                           bezier_patch *patch)
{
    const int *edge = mesh->node[knot].end;
    bezier_node merged = bezier_merged_edge_(mesh, edge[0], edge[1]);
    lam_vector arc[3], P[6];
    const bezier_node *a = &mesh->node[merged.end[0]], *b = &mesh->node[merged.end[1]];
    /* Refuse where the markers start, in a loop of three edges, or if the curve moves too far. */
    if (mesh->node[edge[1]].marker == 0 || (bezier_is_knot(a) && a->end[0] == b->end[1]) ||
        !(bezier_merge_arcs_(mesh, knot, &merged, arc) <= shift))
        return -1;
    for (int s = 0; s < 2; s++) {
        bezier_node end = mesh->node[merged.end[s]];
        end.position = end.pinned ? end.position : arc[2 * s];
        bezier_put_node_(mesh, patch, merged.end[s], end);
    }
    /* The triangles round those ends are outside the patch, but must stay fair as they move. */
    for (int s = 0; s < 2; s++)
        for (int first = bezier_star_first(mesh, merged.end[s]), c = first; c >= 0;
             c = bezier_star_next(mesh, c, first)) {
            const int *node = mesh->triangle[c / 3].node;
            bezier_future_points_(mesh, patch, &mesh->triangle[c / 3], P);
            if (node[0] != knot && node[1] != knot && node[2] != knot &&
                !(bezier_evenness(P) > BEZIER_POOR_ / 2 && bezier_least_sine(P) > 0))
                return -1;
        }
    return bezier_put_node_(mesh, patch, patch->removed_[--patch->removals_], merged);
}

static inline int bezier_plan_wall_merge_(const bezier_mesh *mesh, int first, int last,
                                          bezier_patch *patch)
{
    bezier_node merged = mesh->node[bezier_edge_at(mesh, first)];
    merged.end[0] = bezier_vertex_at(mesh, bezier_corner_after(last, 2));
    merged.end[1] = bezier_vertex_at(mesh, bezier_corner_after(first, 1));
    merged.corner[0] = merged.corner[1] = -1;
    merged.position = bezier_between(bezier_place_(mesh, merged.end[0], patch->anchor_),
                                     bezier_place_(mesh, merged.end[1], patch->anchor_), 0.5);
    patch->removed_[patch->removals_++] = bezier_edge_at(mesh, bezier_corner_after(last, 2));
    return bezier_put_node_(mesh, patch, patch->removed_[--patch->removals_], merged);
}

/**
Removes a vertex that is not pinned, and is not where a closed curve's markers start. It is refused
if a new logical triangle would have an angle under `least_angle` degrees, or if a curve would move
by more than `most_shift`.
*/
static inline bool bezier_plan_removal(const bezier_mesh *mesh, int vertex, double least_angle,
                                       double most_shift, bezier_patch *patch)
{
    if (!bezier_is_(mesh, vertex, BEZIER_VERTEX) || mesh->node[vertex].pinned)
        return false;
    const bezier_node *v = &mesh->node[vertex];
    const double sine = sin(least_angle * LAM_PI / 180);
    int corner[BEZIER_PATCH_SIZE_] = {0}, count = 0, divide = 0, closing = -1;
    bezier_begin_patch_(patch, v->position);
    patch->removed_[patch->removals_++] = vertex;
    /* The whole star goes. A curve through the vertex divides it at corner `divide`. */
    for (int first = bezier_star_first(mesh, vertex), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first)) {
        if (count == BEZIER_PATCH_SIZE_ - 2)
            return false;
        divide = mesh->node[bezier_edge_at(mesh, c)].curve >= 0 ? count : divide;
        patch->old_[patch->olds_++] = c / 3;
        patch->removed_[patch->removals_++] = bezier_edge_at(mesh, c);
        corner[count++] = c;
    }
    /* On a curve or a wall, one new edge replaces two, and closes the holes. */
    if (bezier_is_constrained(v)) {
        closing = v->curve >= 0
                      ? bezier_plan_curve_merge_(mesh, vertex, most_shift, patch)
                      : bezier_plan_wall_merge_(mesh, corner[0], corner[count - 1], patch);
        if (closing < 0)
            return false;
    }
    return (divide == 0 || bezier_plan_hole_(mesh, corner, divide, closing, sine, patch)) &&
           bezier_plan_hole_(mesh, corner + divide, count - divide, closing, sine, patch) &&
           bezier_fits_period_(mesh, patch) && bezier_project_(mesh, patch);
}

#endif

/* ==== bezier_adapt.h ==== */
/**
# Keeping a moving mesh good

`bezier_adapt` decides where the local operations are used, in the order of section 4.2: flip,
coarsen, refine, smooth. It never builds a mesh afresh. The paper gives no thresholds, so these are
ours. Each pair for refining and coarsening leaves a gap, or one would forever undo the other.
*/
#ifndef LAMELLA_BEZIER_ADAPT_H
#define LAMELLA_BEZIER_ADAPT_H

/** Counts of operations. `bezier_adapt` adds to them. */
typedef struct {
    int flips, insertions, splits, removals, knot_removals, smoothings;
    int refusals; /* flips and smoothings whose error was too large, so that a split took over */
} bezier_report;

typedef struct {
    bezier_mesh *mesh;
    bezier_report *report;
    double allowance; /* a projection's error may be this times the local spacing */
    int waiting;      /* edges on the stack, whose circles are yet to be tested */
    bezier_patch patch;
} bezier_adapter_;

static inline lam_status bezier_push_(bezier_adapter_ *a, int node)
{
    bezier_mesh *mesh = a->mesh;
    LAM_RESERVE(&mesh->memory_, int, mesh->stack_, mesh->stack_capacity_, a->waiting + 1);
    mesh->stack_[a->waiting++] = node;
    return lam_ok();
}

/** Commits the planned patch, counts it, and puts its edges up for testing. */
static inline lam_status bezier_accept_(bezier_adapter_ *a, int *count)
{
    const int protected_steps = 8; /* the steps for which a new vertex is safe from coarsening */
    LAM_TRY(bezier_apply_(a->mesh, &a->patch));
    ++*count;
    if (a->patch.added_ > 0) /* the new vertex comes first */
        a->mesh->node[a->patch.index_[0]].wait_ = protected_steps;
    for (int t = 0; t < a->patch.news_; t++)
        for (int k = 3; k < 6; k++)
            LAM_TRY(bezier_push_(a, a->patch.new_[t].node[k]));
    return lam_ok();
}

/**
## The spacing function

$h(x) = \min_y \{h_y + g\,|x - y|\}$ over the points $y$ of the curves, with distances taken along
edges. It depends on the curves' shapes and not on their present edges, so a fine patch of mesh is
no reason for the mesh to stay fine.

On a curve $h$ follows the radius of curvature down to `least_size`. At a sharper tip it goes on
falling, for a hundredfold more, but only as fast as it must to keep the elements from folding.
*/

static inline double bezier_arc_spacing_(const bezier_options *o, const lam_vector P[3])
{
    const double radius = lam_distance(P[0], P[2]) / fmax(bezier_arc_turn(P), 1e-9);
    const double least =
        fmax(o->least_size / 100, fmin(o->least_size, BEZIER_SHARP_TURN_ * radius));
    return fmax(least, fmin(o->turn * radius, o->curve_size));
}

/** The length below which edges are not split, where the spacing is $h$. */
static inline double bezier_floor_(const bezier_mesh *mesh, double h)
{
    return fmin(mesh->options.least_size, h / 2);
}

/** Sets `spacing_` to $h$ at every vertex. */
static inline void bezier_find_spacing_(bezier_mesh *mesh)
{
    const bezier_options *o = &mesh->options;
    bezier_node *node = mesh->node;
    for (int i = 0; i < mesh->nodes; i++) /* an edge holds the rise along it */
        node[i].spacing_ =
            node[i].kind == BEZIER_EDGE ? o->grading * bezier_chord_length(mesh, i) : o->size;
    /* A curve bounds h at the ends of each of its edges. */
    for (int i = 0; i < mesh->nodes; i++)
        if (node[i].kind == BEZIER_EDGE && node[i].curve >= 0) {
            lam_vector P[3];
            bezier_edge_points(mesh, i, P);
            const double h = bezier_arc_spacing_(o, P);
            for (int s = 0; s < 2; s++)
                node[node[i].end[s]].spacing_ = fmin(node[node[i].end[s]].spacing_, h);
        }
    /* Lower h until no edge rises by more than g times its length: Bellman–Ford, to and fro. */
    for (int sweep = 0, changed = 1; changed; sweep++) {
        changed = 0;
        for (int k = 0; k < mesh->nodes; k++) {
            const bezier_node *edge = &node[sweep % 2 ? mesh->nodes - 1 - k : k];
            if (edge->kind != BEZIER_EDGE)
                continue;
            double *a = &node[edge->end[0]].spacing_, *b = &node[edge->end[1]].spacing_;
            if (fabs(*a - *b) > 1.1 * edge->spacing_) { /* a tenth of slack saves most sweeps */
                *(*a > *b ? a : b) = fmin(*a, *b) + edge->spacing_;
                changed = 1;
            }
        }
    }
}

static inline double bezier_edge_spacing_(const bezier_mesh *mesh, int edge)
{
    const int *end = mesh->node[edge].end;
    return (mesh->node[end[0]].spacing_ + mesh->node[end[1]].spacing_) / 2;
}

/**
## Project, or split instead

Commits the planned flip or smoothing of an edge if its error is small. If not, the edge is split,
which has no error (section 4.3). So the mesh also refines itself where the fields need it.

An edge is split in the middle, unless it bulges there past a neighbouring vertex.
*/
static inline bool bezier_plan_halving_(bezier_adapter_ *a, int edge)
{
    const double xi[] = {0.5, 0.35, 0.65, 0.2, 0.8, 0.07, 0.93};
    if (bezier_chord_length(a->mesh, edge) >
        bezier_floor_(a->mesh, bezier_edge_spacing_(a->mesh, edge)))
        for (size_t k = 0; k < sizeof xi / sizeof *xi; k++)
            if (bezier_plan_split(a->mesh, edge, xi[k], &a->patch))
                return true;
    return false;
}

/** Commits the patch planned for `edge`, or a split of it if the patch's error is too large. */
static inline lam_status bezier_accept_or_split_(bezier_adapter_ *a, int edge, int *count)
{
    const bezier_mesh *mesh = a->mesh;
    if (a->patch.error > a->allowance * bezier_edge_spacing_(mesh, edge) &&
        bezier_chord_length(mesh, edge) > 2 * mesh->options.least_size) {
        if (!bezier_plan_halving_(a, edge))
            return lam_ok();
        a->report->refusals++;
        count = &a->report->splits;
    }
    return bezier_accept_(a, count);
}

/**
## Flips

An edge is Delaunay unless the vertex across it lies inside a triangle's circumcircle. Flipping such
edges until none is left gives the logical mesh the greatest least angle (Lawson, 1977).
*/

/** Whether an edge passes the circumcircle test. Edges of curves and walls always do. */
static inline bool bezier_is_delaunay(const bezier_mesh *mesh, int edge)
{
    const double margin = 1e-9; /* periodic images are rounded, and a tie could flip forever */
    const bezier_node *e = &mesh->node[edge];
    if (bezier_is_constrained(e))
        return true;
    lam_vector P[3], apex[2];
    bezier_edge_points(mesh, edge, P);
    for (int s = 0; s < 2; s++)
        apex[s] =
            bezier_place_(mesh, bezier_vertex_at(mesh, bezier_corner_after(e->corner[s], 2)), P[1]);
    /* Test the far vertex from a hair further out, so that a tie passes. */
    const lam_vector beyond = bezier_between(apex[1], bezier_between(P[0], P[2], 0.5), -margin);
    return predicate_in_circle(P[0], P[2], apex[0], beyond) <= 0;
}

static inline lam_status bezier_flip_waiting_(bezier_adapter_ *a)
{
    const bezier_mesh *mesh = a->mesh;
    for (long tests = 0; a->waiting > 0; tests++) {
        const int edge = mesh->stack_[--a->waiting];
        if (tests > 1000L * mesh->nodes)
            return LAM_FAIL(LAM_NOT_CONVERGED, "the edge flips do not end");
        if (mesh->node[edge].kind == BEZIER_EDGE && !bezier_is_delaunay(mesh, edge) &&
            bezier_plan_flip(mesh, edge, &a->patch))
            LAM_TRY(bezier_accept_or_split_(a, edge, &a->report->flips));
    }
    return lam_ok();
}

static inline lam_status bezier_flip_all_(bezier_adapter_ *a)
{
    for (int i = 0; i < a->mesh->nodes; i++)
        if (a->mesh->node[i].kind == BEZIER_EDGE && !bezier_is_delaunay(a->mesh, i))
            LAM_TRY(bezier_push_(a, i));
    return bezier_flip_waiting_(a);
}

static inline lam_status bezier_accept_and_flip_(bezier_adapter_ *a, int *count)
{
    LAM_TRY(bezier_accept_(a, count));
    return bezier_flip_waiting_(a);
}

/**
## Coarsening

A vertex goes only if the triangles left behind will not be refined at once, or are at least better
than they were. Deep in a crowded patch we ask less, or no vertex could be the first to go. One that
must stay is left alone for a few steps. But at the end of an edge that is about to collapse, it
goes whatever the error.
*/
static inline bool bezier_merges_too_far_(const bezier_mesh *mesh, int vertex)
{
    const double excess = 1.25;
    if (!bezier_is_knot(&mesh->node[vertex]))
        return false;
    const int *edge = mesh->node[vertex].end;
    bezier_node merged = bezier_merged_edge_(mesh, edge[0], edge[1]);
    lam_vector P[3];
    bezier_merge_arcs_(mesh, vertex, &merged, P);
    return !(lam_distance(P[0], P[2]) <= excess * bezier_arc_spacing_(&mesh->options, P));
}

static inline lam_status bezier_try_removal_(bezier_adapter_ *a, int vertex)
{
    const double spare_degrees = 2, spare_error = 0.5, shift = 0.02;
    const int retry_after = 4;
    bezier_mesh *mesh = a->mesh;
    bezier_node *v = &mesh->node[vertex];
    double sine = 1, shortest = INFINITY, longest = 0;

    /* The least angle, and the shortest and longest edges, round the vertex. */
    for (int first = bezier_star_first(mesh, vertex), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first)) {
        lam_vector P[6];
        bezier_triangle_points(mesh, c / 3, P);
        sine = fmin(sine, bezier_least_sine(P));
        for (int k = 1; k < 3; k++) {
            shortest = fmin(shortest, lam_distance(P[c % 3], P[(c + k) % 3]));
            longest = fmax(longest, lam_distance(P[c % 3], P[(c + k) % 3]));
        }
    }
    const bool urgent = shortest < bezier_floor_(mesh, v->spacing_) / 3;
    if ((v->wait_ > 0 && !urgent) || bezier_merges_too_far_(mesh, vertex))
        return lam_ok();
    /* The new triangles must beat the old least angle, or else the one asked for. */
    const bool crowded = longest < 0.7 * v->spacing_;
    const double angle = fmin(asin(sine) * 180 / LAM_PI, mesh->options.least_angle) + spare_degrees;
    const double most_shift = (urgent ? 10 : 1) * shift * mesh->options.turn * v->spacing_;
    if (bezier_plan_removal(mesh, vertex, urgent || crowded ? angle / 2 : angle, most_shift,
                            &a->patch) &&
        (urgent || a->patch.error <= spare_error * a->allowance * v->spacing_))
        return bezier_accept_and_flip_(a, v->curve >= 0 ? &a->report->knot_removals
                                                        : &a->report->removals);
    v->wait_ = retry_after;
    return lam_ok();
}

/** The next vertex along a curve. */
static inline int bezier_next_knot_(const bezier_mesh *mesh, int knot)
{
    return mesh->node[mesh->node[knot].end[1]].end[1];
}

/**
Douglas and Peucker's rule, for the vertices `chain[0]` to `chain[last]` of a curve. If one edge
could span them all, those between are marked to go. Otherwise the one farthest from the chord stays
(or the middle one, if the chord is only too long), and the two halves are judged again.
*/
static inline void bezier_simplify_(bezier_mesh *mesh, const int *chain, int last)
{
    const double longest = 1.1 * mesh->options.curve_size;
    if (last < 2)
        return;
    const lam_vector a = bezier_place_(mesh, chain[0], mesh->node[chain[1]].position);
    const lam_vector b = bezier_place_(mesh, chain[last], mesh->node[chain[last - 1]].position);
    const double chord = lam_distance(a, b);
    double deviation =
        (chord < mesh->options.least_size ? BEZIER_SHARP_TURN_ : mesh->options.turn) * chord / 8;
    int keep = chord > longest ? last / 2 : 0;
    for (int k = 1; k < last; k++) {
        double distance = bezier_chord_distance(a, b, mesh->node[chain[k]].position);
        if (distance > deviation)
            deviation = distance, keep = k;
    }
    for (int k = 1; k < last && !keep; k++)
        mesh->node[chain[k]].mark_ = 1;
    if (keep) {
        bezier_simplify_(mesh, chain, keep);
        bezier_simplify_(mesh, chain + keep, last - keep);
    }
}

/** The rule can keep both ends of a very short edge, so those are marked as well. */
static inline lam_status bezier_coarsen_curves_(bezier_adapter_ *a)
{
    const double sliver = 0.25; /* of the spacing */
    bezier_mesh *mesh = a->mesh;
    for (int i = 0; i < mesh->nodes; i++)
        mesh->node[i].mark_ = 0;
    for (int i = 0; i < mesh->nodes; i++) {
        const bezier_node *edge = &mesh->node[i];
        if (edge->kind != BEZIER_EDGE || edge->curve < 0)
            continue;
        /* Both ends of a sliver are candidates for removal. */
        if (bezier_chord_length(mesh, i) < sliver * bezier_edge_spacing_(mesh, i))
            mesh->node[edge->end[0]].mark_ = mesh->node[edge->end[1]].mark_ = 1;
        /* From a curve's first edge, list its vertices in order and simplify that chain. */
        if (edge->marker != 0)
            continue;
        LAM_TRY(bezier_push_(a, edge->end[0]));
        LAM_TRY(bezier_push_(a, edge->end[1]));
        for (int v = edge->end[1]; v != edge->end[0] && bezier_is_knot(&mesh->node[v]);)
            LAM_TRY(bezier_push_(a, v = bezier_next_knot_(mesh, v)));
        bezier_simplify_(mesh, mesh->stack_, a->waiting - 1);
        a->waiting = 0;
    }
    for (int i = 0; i < mesh->nodes; i++)
        if (bezier_is_knot(&mesh->node[i]) && mesh->node[i].mark_)
            LAM_TRY(bezier_try_removal_(a, i));
    return lam_ok();
}

/**
Away from the curves, coarsening is *function based* (Miller, Talmor and Teng, 1999). Give each
vertex a disc of radius $0.3h$. Where two discs overlap one vertex goes: a free one rather than one
on a wall, and the younger of equals.
*/
static inline lam_status bezier_coarsen_(bezier_adapter_ *a)
{
    const double radius = 0.3;
    bezier_mesh *mesh = a->mesh;
    for (int i = 0; i < mesh->nodes; i++) {
        if (mesh->node[i].kind != BEZIER_EDGE ||
            bezier_chord_length(mesh, i) >= 2 * radius * bezier_edge_spacing_(mesh, i))
            continue;
        const int *end = mesh->node[i].end, removals = a->report->removals;
        const int pair[2] = {lam_max(end[0], end[1]), lam_min(end[0], end[1])};
        const bool along_wall = bezier_is_constrained(&mesh->node[i]);
        for (int s = 0; s < 2 && a->report->removals == removals; s++) {
            const bezier_node *v = &mesh->node[pair[s]];
            if (v->curve < 0 && (along_wall || !bezier_is_constrained(v)))
                LAM_TRY(bezier_try_removal_(a, pair[s]));
        }
    }
    return lam_ok();
}

/**
## Refinement

Edges of curves are halved when they grow long or bent.
*/
static inline lam_status bezier_refine_curves_(bezier_adapter_ *a)
{
    const double excess = 1.5;
    const bezier_mesh *mesh = a->mesh;
    for (int i = 0; i < mesh->nodes; i++) {
        lam_vector P[3];
        if (mesh->node[i].kind != BEZIER_EDGE || mesh->node[i].curve < 0)
            continue;
        bezier_edge_points(mesh, i, P);
        if (lam_distance(P[0], P[2]) > excess * bezier_arc_spacing_(&mesh->options, P) &&
            bezier_plan_halving_(a, i))
            LAM_TRY(bezier_accept_and_flip_(a, &a->report->splits));
    }
    return lam_ok();
}

static inline lam_vector bezier_circumcentre_(const lam_vector P[3])
{
    const lam_vector a = lam_subtract(P[1], P[0]), b = lam_subtract(P[2], P[0]);
    const lam_vector r = lam_step(lam_scale(lam_dot(a, a), b), -lam_dot(b, b), a);
    return lam_step(P[0], 0.5 / bezier_cross(a, b), lam_xy(r.y, -r.x));
}

/**
A point *encroaches* on an edge of a curve or wall if it is inside the circle with that edge as its
diameter. This looks for such an edge at `corner`, and beyond it among the triangles that $x$ would
displace. It returns the edge, or −1.
*/
static inline int bezier_find_encroached_(const bezier_mesh *mesh, int corner, lam_vector x,
                                          int depth)
{
    const int edge = bezier_edge_at(mesh, corner), twin = bezier_twin(mesh, corner);
    const lam_vector a = bezier_place_(mesh, bezier_vertex_at(mesh, corner), x);
    const lam_vector b =
        bezier_place_(mesh, bezier_vertex_at(mesh, bezier_corner_after(corner, 1)), x);
    if (bezier_is_constrained(&mesh->node[edge]))
        return lam_dot(lam_subtract(a, x), lam_subtract(b, x)) < 0 ? edge : -1;
    const lam_vector c =
        bezier_place_(mesh, bezier_vertex_at(mesh, bezier_corner_after(twin, 2)), x);
    int found = -1;
    if (depth > 0 && predicate_in_circle(b, a, c, x) > 0)
        for (int k = 1; k < 3 && found < 0; k++)
            found = bezier_find_encroached_(mesh, bezier_corner_after(twin, k), x, depth - 1);
    return found;
}

/** Splits an edge near its middle if that can be done, and flips the edges round it. */
static inline lam_status bezier_halve_(bezier_adapter_ *a, int edge)
{
    return bezier_plan_halving_(a, edge) ? bezier_accept_and_flip_(a, &a->report->splits)
                                         : lam_ok();
}

/** The longest side of a triangle if `sign` is 1, and the shortest if it is −1. */
static inline int bezier_extreme_side_(const bezier_mesh *mesh, int t, int sign)
{
    const int *edge = mesh->triangle[t].node + 3;
    int best = 0;
    for (int k = 1; k < 3; k++)
        if (sign * bezier_chord_length(mesh, edge[k]) >
            sign * bezier_chord_length(mesh, edge[best]))
            best = k;
    return 3 * t + best;
}

/**
Ruppert's rule: insert the circumcentre, unless a curve or wall hides it or is encroached on, and
then halve that edge instead. A centre very near to an edge splits the edge, to avoid a sliver.

The rule counts on the circle being empty. Where a curved flip was not possible it may not be, and
the triangle's longest side is halved instead.
*/
static inline lam_status bezier_refine_at_(bezier_adapter_ *a, int bad, lam_vector centre,
                                           double radius)
{
    const double sliver = 0.1;
    const int reach = 4;
    const bezier_mesh *mesh = a->mesh;
    /* Walk towards the centre, and look for a curve or wall that hides it or is encroached on. */
    int t = bad, edge = bezier_walk_(mesh, centre, true, &t);
    for (int k = 0; k < 3 && edge < 0; k++)
        edge = bezier_find_encroached_(mesh, 3 * t + k, centre, reach);
    if (edge >= 0)
        return bezier_halve_(a, edge);
    lam_vector P[6], alpha;
    bezier_triangle_points(mesh, t, P);
    centre = bezier_image(mesh, centre, P[0]);
    /* A vertex near the centre shows that the circle is not empty. */
    for (int k = 0; k < 3; k++)
        if (lam_distance(P[k], centre) < radius / 2)
            return bezier_halve_(a, bezier_edge_at(mesh, bezier_extreme_side_(mesh, bad, 1)));
    if (!bezier_invert(P, centre, &alpha))
        alpha = bezier_barycentric(P, centre);
    /* Side k is the nearest to the centre, and xi is the centre's place along its edge. */
    const int k = (bezier_least_axis_(alpha) + 1) % 3;
    const double from = lam_component(alpha, k), to = lam_component(alpha, (k + 1) % 3);
    edge = mesh->triangle[t].node[3 + k];
    const double xi = (mesh->node[edge].corner[0] == 3 * t + k ? to : from) / (from + to);
    bool planned =
        bezier_depth_(alpha) > sliver
            ? bezier_plan_insertion(mesh, t, alpha, &a->patch)
            : bezier_plan_split(mesh, edge, fmax(sliver, fmin(1 - sliver, xi)), &a->patch);
    return planned ? bezier_accept_and_flip_(a, &a->report->insertions) : lam_ok();
}

/** No refinement can open an angle between two curves or walls. */
static inline bool bezier_is_wedge_(const bezier_mesh *mesh, int t)
{
    const int shortest = bezier_extreme_side_(mesh, t, -1);
    return bezier_is_constrained(
               &mesh->node[bezier_edge_at(mesh, bezier_corner_after(shortest, 1))]) &&
           bezier_is_constrained(
               &mesh->node[bezier_edge_at(mesh, bezier_corner_after(shortest, 2))]);
}

static inline lam_status bezier_refine_(bezier_adapter_ *a, int rounds)
{
    const double widest = 0.85; /* the circumradius, over the spacing */
    const bezier_mesh *mesh = a->mesh;
    const double sine = sin(mesh->options.least_angle * LAM_PI / 180);
    for (int round = 0, before = -1; round < rounds && before < mesh->nodes; round++) {
        before = mesh->nodes;
        for (int t = 0, count = mesh->triangles; t < count; t++) {
            if (mesh->triangle[t].region < 0)
                continue;
            lam_vector P[3];
            double spacing = 0;
            for (int k = 0; k < 3; k++) {
                const bezier_node *v = &mesh->node[mesh->triangle[t].node[k]];
                P[k] = k == 0 ? v->position : bezier_image(mesh, v->position, P[0]);
                spacing += v->spacing_ / 3;
            }
            const lam_vector centre = bezier_circumcentre_(P);
            const double radius = lam_distance(centre, P[0]);
            /* Refine a triangle that is too large, or too thin and not yet at the least size. */
            if (radius > widest * spacing ||
                (radius > bezier_floor_(mesh, spacing) / 2 && bezier_least_sine(P) < sine &&
                 !bezier_is_wedge_(mesh, t)))
                LAM_TRY(bezier_refine_at_(a, t, centre, radius));
        }
    }
    return lam_ok();
}

/**
## Smoothing

The flow bends every edge, and bent elements lose accuracy. An edge is smoothed when it has bent
noticeably, or when a triangle beside it has grown uneven.
*/
static inline lam_status bezier_smooth_(bezier_adapter_ *a)
{
    const double bent = 0.12, uneven = 0.5;
    bezier_mesh *mesh = a->mesh;
    lam_vector P[6];
    for (int i = 0; i < mesh->nodes; i++)
        mesh->node[i].mark_ = 0;
    for (int t = 0; t < mesh->triangles; t++)
        if (mesh->triangle[t].region >= 0) {
            bezier_triangle_points(mesh, t, P);
            if (bezier_evenness(P) < uneven)
                for (int k = 3; k < 6; k++)
                    mesh->node[mesh->triangle[t].node[k]].mark_ = 1;
        }
    for (int i = 0, count = mesh->nodes; i < count; i++) {
        if (mesh->node[i].kind != BEZIER_EDGE)
            continue;
        bezier_edge_points(mesh, i, P);
        if ((mesh->node[i].mark_ || bezier_arc_turn(P) > bent) &&
            bezier_plan_smoothing(mesh, i, &a->patch))
            LAM_TRY(bezier_accept_or_split_(a, i, &a->report->smoothings));
    }
    return bezier_flip_waiting_(a);
}

/**
## All together
*/
static inline lam_status bezier_check_options_(const bezier_options *o)
{
    const lam_vector side = lam_subtract(o->high, o->low);
    if (!(side.x > 0 && side.y > 0 && lam_is_finite(side)))
        return LAM_FAIL(LAM_INVALID, "the box is %g by %g, but must have an area", side.x, side.y);
    if (!(o->least_size > 0 && o->least_size <= o->curve_size && o->curve_size <= o->size &&
          isfinite(o->size)))
        return LAM_FAIL(LAM_INVALID,
                        "the mesh needs 0 < least_size <= curve_size <= size, not %g, %g, %g",
                        o->least_size, o->curve_size, o->size);
    if ((o->periodic[0] && o->size > side.x / 5.999) ||
        (o->periodic[1] && o->size > side.y / 5.999))
        return LAM_FAIL(LAM_INVALID, "the mesh size %g is more than a sixth of a period", o->size);
    if (!(o->turn > 0 && o->turn <= 1 && o->grading > 0 && o->grading <= 1))
        return LAM_FAIL(LAM_INVALID, "turn and grading must be above 0, and at most 1");
    if (!(o->least_angle >= 0 && o->least_angle <= 30))
        return LAM_FAIL(LAM_INVALID, "the least angle is %g, but must be from 0 to 30 degrees",
                        o->least_angle);
    if (!(o->tolerance > 0))
        return LAM_FAIL(LAM_INVALID, "the tolerance of projections must be positive");
    if (o->max_triangles > BEZIER_MAX_TRIANGLES)
        return LAM_FAIL(LAM_TOO_LARGE, "max_triangles is past the limit of %d",
                        BEZIER_MAX_TRIANGLES);
    return lam_ok();
}

static inline lam_status bezier_adapt_stages_(bezier_adapter_ *a)
{
    bezier_mesh *mesh = a->mesh;
    double square = mesh->scale * mesh->scale;
    /* Errors are relative to the largest watched value. Each vertex also ages by a step. */
    for (bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++) {
        double sum = 0;
        for (int f = 0; f < mesh->watched; f++)
            sum += node->field[f] * node->field[f];
        if (!isfinite(sum))
            return LAM_FAIL(LAM_INVALID, "a carried field is not finite");
        square = lam_larger(square, sum);
        node->wait_ -= node->wait_ > 0;
    }
    a->allowance = mesh->options.tolerance * sqrt(square);
    bezier_find_spacing_(mesh);
    LAM_TRY(bezier_flip_all_(a));
    LAM_TRY(bezier_coarsen_curves_(a));
    LAM_TRY(bezier_coarsen_(a));
    LAM_TRY(bezier_refine_curves_(a));
    const int rounds = 40;
    LAM_TRY(bezier_refine_(a, rounds));
    const int refusals = a->report->refusals;
    LAM_TRY(bezier_smooth_(a));
    /* Splits that stood in for smoothings may have left thin triangles. */
    return a->report->refusals > refusals ? bezier_refine_(a, rounds) : lam_ok();
}

/**
Repairs the mesh after a move. `report` may be `NULL`. If memory or `max_triangles` runs out, the
mesh is valid but only partly repaired.
*/
static inline lam_status bezier_adapt(bezier_mesh *mesh, bezier_report *report)
{
    bezier_report unwanted = LAM_ZERO;
    bezier_adapter_ a = LAM_ZERO;
    a.mesh = mesh;
    a.report = report ? report : &unwanted;
    LAM_TRY(bezier_check_options_(&mesh->options));
    if (mesh->watched < 0 || mesh->watched > mesh->fields || mesh->fields > BEZIER_MAX_FIELDS)
        return LAM_FAIL(LAM_INVALID, "the mesh needs 0 <= watched <= fields <= %d",
                        BEZIER_MAX_FIELDS);
    lam_status status = bezier_adapt_stages_(&a);
    bezier_compact_(mesh);
    return status;
}

#endif

/* ==== bezier_spline.h ==== */
/**
# From curves to splines

The caller describes a curve by a function. The mesh holds it as a $C^1$ quadratic B-spline (Figure
2), whose parameter $s$ is the arc length of the material at rest. These are the *markers* of
section 5.3: however the mesh changes, the stretch is $|\partial x / \partial s|$.
*/
#ifndef LAMELLA_BEZIER_SPLINE_H
#define LAMELLA_BEZIER_SPLINE_H

#define BEZIER_MAX_ARCS 20000 /* in all the curves of a new mesh */
#define BEZIER_SAMPLES_ 4096

/**
## Curves

A curve is smooth, and runs over $0 \le t \le 1$. Curves may meet each other or a wall only at their
ends, so make a polygon, a honeycomb or a T from open pieces.
*/
typedef struct {
    lam_vector (*position)(double t, void *data);
    void *data;
    bool closed;
    double prestretch;  /* the stretch of the curve as given, the same all along it */
    double rest_length; /* if positive, this rules instead: s = t rest_length */
    lam_vector a_, b_;
} bezier_curve;

/**
The curve `position(t, data)` for $0 \le t \le 1$, unstretched. `data` is borrowed, not copied.
*/
static inline bezier_curve bezier_parametric(lam_vector (*position)(double t, void *data),
                                             void *data, bool closed)
{
    bezier_curve curve = LAM_ZERO;
    curve.position = position;
    curve.data = data;
    curve.closed = closed;
    curve.prestretch = 1;
    return curve;
}

/** An ellipse with semi-axes $a$ along $x$ and $b$ along $y$, anticlockwise from its right. */
static inline bezier_curve bezier_ellipse(lam_vector centre, double a, double b)
{
    bezier_curve curve = bezier_parametric(NULL, NULL, true);
    curve.a_ = centre;
    curve.b_ = lam_xy(a, b);
    return curve;
}

/** A straight, open, unstretched curve. Its ends may lie on a wall, or on the ends of others. */
static inline bezier_curve bezier_segment(lam_vector from, lam_vector to)
{
    bezier_curve curve = bezier_parametric(NULL, NULL, false);
    curve.a_ = from;
    curve.b_ = to;
    return curve;
}

static inline lam_vector bezier_curve_at_(const bezier_curve *curve, double t)
{
    const lam_vector a = curve->a_, b = curve->b_;
    const lam_vector x =
        curve->position ? curve->position(t, curve->data)
        : curve->closed ? lam_xy(a.x + b.x * cos(2 * LAM_PI * t), a.y + b.y * sin(2 * LAM_PI * t))
                        : bezier_between(a, b, t);
    return lam_xy(x.x, x.y);
}

/**
## Splines

Each arc's middle control point is a de Boor point, and the markers are the knots.
*/
typedef struct {
    lam_vector point[3];
    double marker, rest;
} bezier_arc;

typedef struct {
    int arcs;
    bezier_arc *arc;
    bool closed;
    size_t capacity_;
    lam_pool memory_;
} bezier_spline;

/** Frees a spline's arcs, and zeroes it. A zeroed one is harmless. */
static inline void bezier_spline_free(bezier_spline *spline)
{
    lam_pool_free(&spline->memory_);
    LAM_CLEAR(spline, 1);
}

/** Where the rising table `from` has the value $x$, the value of the table `to`. */
static inline double bezier_look_up_(const double *from, const double *to, double x)
{
    int low = 0;
    for (int stride = BEZIER_SAMPLES_ / 2; stride > 0; stride /= 2)
        low += from[low + stride] <= x ? stride : 0;
    double span = from[low + 1] - from[low];
    return to[low] + (span > 0 ? (x - from[low]) / span : 0) * (to[low + 1] - to[low]);
}

/** Tabulates against $t$ the marker $s$, and the number of edges that the curve needs so far. */
static inline lam_status bezier_tabulate_(const bezier_curve *curve, const bezier_options *o,
                                          double *t, double *s, double *edges)
{
    const double least = o->least_size > 0 ? o->least_size : o->curve_size / 8;
    const lam_vector start = bezier_curve_at_(curve, 0);
    lam_vector x = start, before = LAM_ZERO;
    double length = t[0] = s[0] = edges[0] = 0;
    for (int k = 1; k <= BEZIER_SAMPLES_; k++) {
        t[k] = (double)k / BEZIER_SAMPLES_;
        const lam_vector next = bezier_curve_at_(curve, t[k]), dx = lam_subtract(next, x);
        const double ds = lam_length(dx);
        const double turn = k > 1 ? fabs(atan2(bezier_cross(before, dx), lam_dot(before, dx))) : 0;
        length += ds;
        s[k] = curve->rest_length > 0 ? t[k] * curve->rest_length : length / curve->prestretch;
        /* This piece needs ds / h edges, with h as in the spacing function of `bezier_adapt.h`. */
        edges[k] = edges[k - 1] +
                   fmax(ds / o->curve_size,
                        fmin(turn / o->turn,
                             fmax(ds / least, fmin(turn / BEZIER_SHARP_TURN_, 100 * ds / least))));
        x = next;
        before = dx;
    }
    if (!(length > 0 && isfinite(length) && isfinite(s[BEZIER_SAMPLES_])))
        return LAM_FAIL(LAM_INVALID, "a curve has no length, or a point that is not finite");
    if (curve->closed && lam_distance(x, start) > 1e-6 * length)
        return LAM_FAIL(LAM_INVALID, "a closed curve does not end where it starts");
    if (!(edges[BEZIER_SAMPLES_] <= BEZIER_MAX_ARCS))
        return LAM_FAIL(LAM_TOO_LARGE, "a curve needs more than the limit of %d edges",
                        BEZIER_MAX_ARCS);
    return lam_ok();
}

/** Puts the knot at the start of arc $k$ on the line between the de Boor points. */
static inline void bezier_join_(bezier_spline *spline, int k)
{
    if (!spline->closed && k % spline->arcs == 0)
        return;
    bezier_arc *a = &spline->arc[(k + spline->arcs - 1) % spline->arcs];
    bezier_arc *b = &spline->arc[k % spline->arcs];
    a->point[2] = b->point[0] =
        bezier_between(a->point[1], b->point[1], a->rest / (a->rest + b->rest));
}

/**
The spline passes through the curve at the middle of every arc. An arc's own de Boor point has more
than half the weight there, so correcting each in turn converges.
*/
static inline lam_status bezier_fit_(const bezier_curve *curve, const bezier_options *options,
                                     bezier_spline *spline, lam_pool *scratch)
{
    const int size = BEZIER_SAMPLES_ + 1, sweeps = 60;
    double *t = LAM_NEW(scratch, double, 3 * size);
    if (!t)
        return lam_no_memory();
    double *s = t + size, *edges = s + size;
    LAM_TRY(bezier_tabulate_(curve, options, t, s, edges));
    const double total = edges[BEZIER_SAMPLES_];
    const int n = spline->arcs = lam_max((int)ceil(total - 0.01), curve->closed ? 8 : 2);
    lam_vector *middle = LAM_NEW(scratch, lam_vector, n);
    if (!middle)
        return lam_no_memory();
    LAM_RESERVE(&spline->memory_, bezier_arc, spline->arc, spline->capacity_, n);
    bezier_arc *arc = spline->arc;
    /* The knots share out the count of edges equally. */
    for (int k = 0; k < n; k++) {
        arc[k].marker = k == 0 ? 0 : bezier_look_up_(edges, s, total * k / n);
        arc[k].rest = bezier_look_up_(edges, s, total * (k + 1) / n) - arc[k].marker;
        middle[k] = bezier_curve_at_(curve, bezier_look_up_(s, t, arc[k].marker + arc[k].rest / 2));
        arc[k].point[0] = arc[k].point[1] = arc[k].point[2] = middle[k];
    }
    arc[0].point[0] = bezier_curve_at_(curve, 0);
    arc[n - 1].point[2] = bezier_curve_at_(curve, 1);
    /* Gauss–Seidel: move each de Boor point by the miss at the middle of its arc. */
    for (int k = 0; k < n * sweeps; k++) {
        lam_vector *P = arc[k % n].point;
        P[1] = lam_add(P[1], lam_subtract(middle[k % n], bezier_arc_point(P, 0.5)));
        bezier_join_(spline, k % n);
        bezier_join_(spline, k % n + 1);
    }
    return lam_ok();
}

/** The spline for a curve, with edges as `curve_size`, `turn` and `least_size` ask. */
static inline lam_status bezier_spline_create(const bezier_curve *curve,
                                              const bezier_options *options, bezier_spline *result)
{
    bezier_spline spline = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    if (!(options->curve_size > 0 && options->turn > 0))
        return LAM_FAIL(LAM_INVALID, "curve_size and turn must be positive");
    if (!(curve->prestretch > 0 && isfinite(curve->prestretch) && curve->rest_length >= 0))
        return LAM_FAIL(LAM_INVALID, "a curve's prestretch or rest length is not positive");
    spline.closed = curve->closed;
    lam_status status = lam_finish(&scratch, bezier_fit_(curve, options, &spline, &scratch));
    if (status.code)
        bezier_spline_free(&spline);
    else
        *result = spline;
    return status;
}

static inline lam_status bezier_halve_arc_(bezier_spline *spline, int k)
{
    LAM_RESERVE(&spline->memory_, bezier_arc, spline->arc, spline->capacity_, spline->arcs + 1);
    bezier_arc *a = spline->arc + k, *b = a + 1;
    memmove(b, a, (size_t)(spline->arcs++ - k) * sizeof *a);
    a->point[1] = bezier_between(a->point[0], a->point[1], 0.5);
    b->point[1] = bezier_between(b->point[1], b->point[2], 0.5);
    a->point[2] = b->point[0] = bezier_between(a->point[1], b->point[1], 0.5);
    a->rest = b->rest = a->rest / 2;
    b->marker += a->rest;
    return lam_ok();
}

/**
## Curves that come close

The mesh is first made on the arcs' chords, so these must stand clear of each other wherever the arcs
do. An arc is halved while it is long beside the gap to another, or bulges far enough to matter. If
halving does not end, the two cross or touch.
*/
typedef enum {
    BEZIER_CLEAR_,
    BEZIER_CROWDED_,
    BEZIER_TOUCHING_
} bezier_clearance_;

static inline double bezier_bulge_(const lam_vector P[3])
{
    return bezier_chord_distance(P[0], P[2], P[1]) / 2;
}

static inline bezier_clearance_ bezier_judge_gap_(const bezier_options *o, double length,
                                                  double gap, double bulge)
{
    const double shortest = 1e-4 * o->curve_size;
    if (gap <= 6 * bulge + 1e-3 * shortest)
        return length < shortest ? BEZIER_TOUCHING_ : BEZIER_CROWDED_;
    return length > fmax(2.5 * gap, o->least_size) ? BEZIER_CROWDED_ : BEZIER_CLEAR_;
}

/** Is point `s` (0 or 2) of arc $k$ an end of the curve? */
static inline bool bezier_is_tip_(const bezier_spline *spline, int k, int s)
{
    return !spline->closed && k == (s ? spline->arcs - 1 : 0);
}

/** Ends nearer than this to each other, or to a wall, are joined. */
static inline double bezier_weld_distance_(const bezier_options *o)
{
    return 1e-8 * o->curve_size;
}

static inline bezier_clearance_ bezier_judge_arcs_(const bezier_mesh *mesh, const bezier_spline *a,
                                                   int i, const bezier_spline *b, int j)
{
    const lam_vector *P = a->arc[i].point, *R = b->arc[j].point;
    const lam_vector shift = lam_subtract(bezier_image(mesh, R[1], P[1]), R[1]);
    const lam_vector Q[3] = {lam_add(R[0], shift), lam_add(R[1], shift), lam_add(R[2], shift)};
    const double apart = 4 * mesh->options.curve_size;
    /* Arcs that are far apart, or next to each other on one curve, are clear. */
    if (fabs(P[1].x - Q[1].x) > apart || fabs(P[1].y - Q[1].y) > apart ||
        (a == b && (abs(i - j) <= 1 || (a->closed && abs(i - j) == a->arcs - 1))))
        return BEZIER_CLEAR_;
    double gap = INFINITY, length = fmax(lam_distance(P[0], P[2]), lam_distance(Q[0], Q[2]));
    /* The gap between chords is taken at one of their ends, unless they cross. Tips may meet. */
    for (int s = 0; s < 3; s += 2) {
        for (int r = 0; r < 3; r += 2)
            if (bezier_is_tip_(a, i, s) && bezier_is_tip_(b, j, r) &&
                lam_distance(P[s], Q[r]) <= bezier_weld_distance_(&mesh->options))
                return BEZIER_CLEAR_;
        gap = fmin(gap, fmin(bezier_chord_distance(P[0], P[2], Q[s]),
                             bezier_chord_distance(Q[0], Q[2], P[s])));
    }
    if (predicate_orientation(P[0], P[2], Q[0]) * predicate_orientation(P[0], P[2], Q[2]) < 0 &&
        predicate_orientation(Q[0], Q[2], P[0]) * predicate_orientation(Q[0], Q[2], P[2]) < 0)
        gap = 0;
    return bezier_judge_gap_(&mesh->options, length, gap, bezier_bulge_(P) + bezier_bulge_(Q));
}

static inline bezier_clearance_ bezier_judge_walls_(const bezier_options *o,
                                                    const bezier_spline *spline, int k)
{
    const lam_vector *P = spline->arc[k].point;
    double gap = INFINITY;
    for (int wall = 0; wall < 4; wall++)
        for (int s = 0, axis = wall / 2; s < 3 && !o->periodic[axis]; s += 2) {
            double d = lam_component(
                wall % 2 ? lam_subtract(o->high, P[s]) : lam_subtract(P[s], o->low), axis);
            if (d < -bezier_weld_distance_(o))
                return BEZIER_TOUCHING_;
            if (!bezier_is_tip_(spline, k, s) || d > bezier_weld_distance_(o))
                gap = fmin(gap, d);
        }
    return bezier_judge_gap_(o, lam_distance(P[0], P[2]), gap, bezier_bulge_(P));
}

/** Finds an arc to halve for the sake of arc `at[1]` of curve `at[0]`: itself, or a longer one. */
static inline lam_status bezier_find_crowded_(const bezier_mesh *mesh, const bezier_spline *spline,
                                              int at[2], bool *crowded)
{
    const int c = at[0], k = at[1];
    const lam_vector *P = spline[c].arc[k].point;
    bezier_clearance_ found = bezier_judge_walls_(&mesh->options, &spline[c], k);
    if (found == BEZIER_TOUCHING_)
        return LAM_FAIL(LAM_INVALID, "curve %d is outside the box, or touches it, at (%.4g, %.4g)",
                        c, P[0].x, P[0].y);
    for (int other = 0; other < mesh->curves && !found; other++)
        for (int j = 0; j < spline[other].arcs && !found; j++) {
            const lam_vector *Q = spline[other].arc[j].point;
            found = bezier_judge_arcs_(mesh, &spline[c], k, &spline[other], j);
            if (found == BEZIER_TOUCHING_)
                return LAM_FAIL(
                    LAM_INVALID,
                    "curves %d and %d cross or touch near (%.4g, %.4g); curves may meet "
                    "only at their ends",
                    c, other, P[0].x, P[0].y);
            /* Of two arcs that crowd each other, the longer is halved. */
            if (found && lam_distance(Q[0], Q[2]) > lam_distance(P[0], P[2]))
                at[0] = other, at[1] = j;
        }
    *crowded = found == BEZIER_CROWDED_;
    return lam_ok();
}

/** Halves arcs until all are clear. Each is followed down at once, to find a crossing quickly. */
static inline lam_status bezier_separate_(const bezier_mesh *mesh, bezier_spline *spline)
{
    int total = 0;
    for (int c = 0; c < mesh->curves; c++)
        total += spline[c].arcs;
    for (int before = -1; before < total;) {
        before = total;
        for (int c = 0; c < mesh->curves; c++)
            for (int k = 0; k < spline[c].arcs;) {
                int at[2] = {c, k};
                bool crowded = false;
                if (total > BEZIER_MAX_ARCS)
                    return LAM_FAIL(LAM_TOO_LARGE,
                                    "the curves need more than the limit of %d edges",
                                    BEZIER_MAX_ARCS);
                LAM_TRY(bezier_find_crowded_(mesh, spline, at, &crowded));
                if (crowded)
                    LAM_TRY(bezier_halve_arc_(&spline[at[0]], at[1]));
                total += crowded;
                /* Stay on this arc until it is clear; halving an earlier one moves it up by one. */
                k += !crowded || (at[0] == c && at[1] < k);
            }
    }
    return lam_ok();
}

#endif

/* ==== bezier_build.h ==== */
/**
# The first mesh

It is made by the same local operations that later maintain it.

1. Cover the box with a grid of straight triangles.
2. Insert the knots of the splines, keeping the mesh Delaunay.
3. Flip edges until the chord of every arc is an edge.
4. Coarsen and refine this straight mesh, until it has room for the arcs.
5. Bend the chords into their arcs, and adapt again.
*/
#ifndef LAMELLA_BEZIER_BUILD_H
#define LAMELLA_BEZIER_BUILD_H

/**
## The grid

Grid point $(i, j)$ owns four nodes: its vertex, and the edges that go right, up and diagonally from
it. Those that would leave the box are marked as removed. Inner vertices are jittered, so that no
curve will pass through one by symmetry.
*/
static inline int bezier_grid_node_(const int points[2], int i, int j)
{
    return 4 * (j % points[1] * points[0] + i % points[0]);
}

static inline void bezier_grid_vertices_(bezier_mesh *mesh, const int cells[2], const int points[2])
{
    const bezier_options *o = &mesh->options;
    const double jitter = 0.03;
    lam_random random = {7};
    for (int v = 0; v < points[0] * points[1]; v++) {
        const int index[2] = {v % points[0], v / points[0]};
        bezier_node node = bezier_new_node_(BEZIER_VERTEX, o->low, -1, -1);
        double x[2];
        for (int axis = 0; axis < 2; axis++) {
            const double low = lam_component(o->low, axis), high = lam_component(o->high, axis);
            node.wall[axis] = !o->periodic[axis] && index[axis] % cells[axis] == 0;
            double place = index[axis] + lam_random_real(&random, -jitter, jitter);
            x[axis] = node.wall[axis] ? (index[axis] ? high : low)
                                      : low + (high - low) * place / cells[axis];
        }
        node.position = lam_xy(x[0], x[1]);
        node.pinned = node.wall[0] && node.wall[1];
        mesh->node[4 * v] = node;
    }
}

static inline lam_status bezier_make_grid_(bezier_mesh *mesh)
{
    const bezier_options *o = &mesh->options;
    const lam_vector side = lam_subtract(o->high, o->low);
    const double nx = fmax(2, ceil(side.x / o->size - 1e-9)),
                 ny = fmax(2, ceil(side.y / o->size - 1e-9));
    if (2 * nx * ny > o->max_triangles)
        return LAM_FAIL(LAM_TOO_LARGE, "the mesh needs %.3g triangles, past the limit of %d",
                        2 * nx * ny, o->max_triangles);
    const int cells[2] = {(int)nx, (int)ny};
    const int points[2] = {cells[0] + !o->periodic[0], cells[1] + !o->periodic[1]};
    LAM_TRY(bezier_reserve_(mesh, 4 * points[0] * points[1], 2 * cells[0] * cells[1]));
    mesh->nodes = 4 * points[0] * points[1];
    bezier_grid_vertices_(mesh, cells, points);
    for (int a = 0; a < mesh->nodes; a += 4) {
        const int i = a / 4 % points[0], j = a / 4 / points[0];
        /* The three edges of this point: k = 1 goes right, 2 up, and 3 diagonally. */
        for (int k = 1; k < 4; k++) {
            const int b = bezier_grid_node_(points, i + k % 2, j + k / 2);
            const bool inside = i + k % 2 <= cells[0] && j + k / 2 <= cells[1];
            const lam_vector x = mesh->node[a].position;
            mesh->node[a + k] =
                bezier_new_node_(inside ? BEZIER_EDGE : BEZIER_REMOVED_,
                                 bezier_between(x, bezier_place_(mesh, b, x), 0.5), a, b);
            mesh->node[a + k].wall[0] = k == 2 && mesh->node[a].wall[0];
            mesh->node[a + k].wall[1] = k == 1 && mesh->node[a].wall[1];
        }
        /* The two triangles of the cell above and to the right, if there is one. */
        if (i == cells[0] || j == cells[1])
            continue;
        const int b = bezier_grid_node_(points, i + 1, j), d = bezier_grid_node_(points, i, j + 1);
        const int c = bezier_grid_node_(points, i + 1, j + 1);
        const bezier_triangle lower = {{a, b, c, a + 1, b + 2, a + 3}, 0};
        const bezier_triangle upper = {{a, c, d, a + 3, d + 1, a + 2}, 0};
        mesh->triangle[mesh->triangles++] = lower;
        mesh->triangle[mesh->triangles++] = upper;
    }
    for (int t = 0; t < mesh->triangles; t++)
        bezier_attach_(mesh, t);
    bezier_compact_(mesh);
    return lam_ok();
}

/**
## Knots and chords
*/
static inline lam_status bezier_cannot_mesh_(lam_vector x)
{
    return LAM_FAIL(LAM_INVALID,
                    "the curves cannot be meshed near (%.4g, %.4g): they are too close "
                    "or too sharply bent for least_size",
                    x.x, x.y);
}

/** Finds or makes a vertex at $x$. `*vertex` comes in as one nearby. */
static inline lam_status bezier_insert_knot_(bezier_adapter_ *a, lam_vector x, int *vertex)
{
    bezier_mesh *mesh = a->mesh;
    const double weld = 2 * bezier_weld_distance_(&mesh->options), on_edge = 1e-6;
    int t = mesh->node[*vertex].corner[0] / 3;
    lam_vector P[6];
    const bezier_options *o = &mesh->options;
    lam_vector inside = x; /* an end on a wall may be a hair outside it */
    inside.x = o->periodic[0] ? x.x : fmax(o->low.x + weld / 4, fmin(o->high.x - weld / 4, x.x));
    inside.y = o->periodic[1] ? x.y : fmax(o->low.y + weld / 4, fmin(o->high.y - weld / 4, x.y));
    bezier_walk_(mesh, inside, false, &t);
    bezier_triangle_points(mesh, t, P);
    const lam_vector nearby = bezier_image(mesh, x, P[0]), alpha = bezier_barycentric(P, nearby);
    /* A vertex that is already there will serve. */
    for (int k = 0; k < 3; k++)
        if (lam_distance(P[k], nearby) <= weld) {
            *vertex = mesh->triangle[t].node[k];
            return lam_ok();
        }
    /* Split the nearest side if x is on it, and otherwise the triangle. */
    const int k = (bezier_least_axis_(alpha) + 1) % 3, edge = mesh->triangle[t].node[3 + k];
    const bool forward = mesh->node[edge].corner[0] == 3 * t + k;
    const bool splits = bezier_is_constrained(&mesh->node[edge])
                            ? bezier_chord_distance(P[k], P[(k + 1) % 3], nearby) <= weld
                            : bezier_depth_(alpha) < on_edge;
    if (!(splits ? bezier_plan_split(mesh, edge, lam_component(alpha, (k + forward) % 3), &a->patch)
                 : bezier_plan_insertion(mesh, t, alpha, &a->patch)))
        return bezier_cannot_mesh_(x);
    *vertex = mesh->nodes;
    if (!bezier_is_constrained(&a->patch.node_[0]))
        a->patch.node_[0].position = x; /* the image that the curve itself uses */
    return bezier_accept_and_flip_(a, &a->report->insertions);
}

/**
Lists on the stack the edges that cross the line from vertex `from` to vertex `to`. If there are
none, returns the edge that joins them, and otherwise −1.
*/
static inline lam_status bezier_find_crossings_(bezier_adapter_ *a, int from, int to, int *joining)
{
    const bezier_mesh *mesh = a->mesh;
    const lam_vector p = mesh->node[from].position, q = bezier_place_(mesh, to, p);
    int side = -1;
    a->waiting = 0;
    /* Round `from`, find the edge to `to`, or the side by which the line leaves the star. */
    for (int first = bezier_star_first(mesh, from), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first)) {
        const int next = bezier_corner_after(c, 1), last = bezier_corner_after(c, 2);
        const int right = bezier_vertex_at(mesh, next), left = bezier_vertex_at(mesh, last);
        if (right == to || left == to) {
            *joining = bezier_edge_at(mesh, right == to ? c : last);
            return lam_ok();
        }
        if (predicate_orientation(p, q, bezier_place_(mesh, right, p)) <= 0 &&
            predicate_orientation(p, q, bezier_place_(mesh, left, p)) > 0)
            side = next;
    }
    /* Follow the line from triangle to triangle. It must not cross a curve or a wall. */
    for (*joining = -1; side >= 0 && a->waiting < mesh->triangles;) {
        if (bezier_is_constrained(&mesh->node[bezier_edge_at(mesh, side)]))
            break;
        LAM_TRY(bezier_push_(a, bezier_edge_at(mesh, side)));
        const int twin = bezier_twin(mesh, side);
        const int apex = bezier_vertex_at(mesh, bezier_corner_after(twin, 2));
        if (apex == to)
            return lam_ok();
        side = bezier_corner_after(
            twin, predicate_orientation(p, q, bezier_place_(mesh, apex, p)) > 0 ? 1 : 2);
    }
    return bezier_cannot_mesh_(p);
}

/**
Some run of flips always clears the way, so flipping crossing edges at random finds one. The edge is
left straight. The way from its control point to the arc's is kept as a field, which splits will
then share out exactly.
*/
static inline lam_status bezier_insert_chord_(bezier_adapter_ *a, const bezier_arc *arc, int curve,
                                              int from, int to)
{
    bezier_mesh *mesh = a->mesh;
    lam_random random = {3};
    int edge = -1;
    for (int tries = 0;; tries++) {
        LAM_TRY(bezier_find_crossings_(a, from, to, &edge));
        if (edge >= 0)
            break;
        if (tries > 100000)
            return bezier_cannot_mesh_(arc->point[0]);
        if (bezier_plan_flip(mesh, mesh->stack_[lam_random_index(&random, a->waiting)], &a->patch))
            LAM_TRY(bezier_apply_(mesh, &a->patch));
    }
    bezier_node *e = &mesh->node[edge];
    if (bezier_is_constrained(e))
        return bezier_cannot_mesh_(arc->point[0]);
    /* Turn the edge to run along the curve, and give it the arc's material. */
    const int left = e->corner[e->end[0] != from], right = e->corner[e->end[0] == from];
    *e = bezier_new_node_(BEZIER_EDGE, bezier_between(arc->point[0], arc->point[2], 0.5), from, to);
    e->corner[0] = left;
    e->corner[1] = right;
    e->curve = curve;
    e->marker = arc->marker;
    e->rest = arc->rest;
    e->field[0] = arc->point[1].x - e->position.x;
    e->field[1] = arc->point[1].y - e->position.y;
    /* Each knot records the edges before and after it. */
    if (!mesh->node[from].pinned)
        mesh->node[from].end[1] = edge;
    if (!mesh->node[to].pinned)
        mesh->node[to].end[0] = edge;
    return lam_ok();
}

static inline lam_status bezier_insert_splines_(bezier_adapter_ *a, const bezier_spline *spline,
                                                lam_pool *scratch)
{
    bezier_mesh *mesh = a->mesh;
    int *knot = LAM_ZEROS(scratch, int, BEZIER_MAX_ARCS + mesh->curves), *v = knot, nearby = 0;
    if (!knot)
        return lam_no_memory();
    /* All the knots go in first, so that no insertion cuts a chord. */
    for (int c = 0; c < mesh->curves; c++)
        for (int k = 0, n = spline[c].arcs; k <= n; k++) {
            const lam_vector x = k < n ? spline[c].arc[k].point[0] : spline[c].arc[n - 1].point[2];
            LAM_TRY(bezier_insert_knot_(a, x, &nearby));
            bezier_node *node = &mesh->node[ *v++ = nearby];
            node->curve = c;
            node->pinned = !spline[c].closed && (k == 0 || k == n);
            if (!node->pinned && (node->wall[0] || node->wall[1]))
                return bezier_cannot_mesh_(x);
            node->position = node->pinned ? node->position : x;
        }
    v = knot;
    for (int c = 0; c < mesh->curves; c++, v++)
        for (int k = 0; k < spline[c].arcs; k++, v++)
            LAM_TRY(bezier_insert_chord_(a, &spline[c].arc[k], c, v[0], v[1]));
    return lam_ok();
}

/**
## Regions

Gives a number to all the triangles that can be reached from $t$ without crossing a curve.
*/
static inline lam_status bezier_flood_(bezier_adapter_ *a, int t, int region)
{
    bezier_mesh *mesh = a->mesh;
    mesh->triangle[t].region = region;
    LAM_TRY(bezier_push_(a, t));
    while (a->waiting > 0) {
        t = mesh->stack_[--a->waiting];
        for (int c = 3 * t; c < 3 * t + 3; c++) {
            if (bezier_is_constrained(&mesh->node[bezier_edge_at(mesh, c)]))
                continue;
            const int next = bezier_twin(mesh, c) / 3;
            if (mesh->triangle[next].region != region) {
                mesh->triangle[next].region = region;
                LAM_TRY(bezier_push_(a, next));
            }
        }
    }
    return lam_ok();
}

static inline lam_status bezier_number_regions_(bezier_adapter_ *a, const bezier_spline *spline)
{
    bezier_mesh *mesh = a->mesh;
    for (int t = 0; t < mesh->triangles; t++)
        mesh->triangle[t].region = -1;
    mesh->regions = 1;
    for (int c = 0; c < mesh->curves; c++) {
        if (!spline[c].closed)
            continue;
        /* The sign of the area tells on which side of the curve its inside is. */
        double area = 0;
        for (int k = 0; k < spline[c].arcs; k++)
            area += bezier_arc_area(spline[c].arc[k].point, spline[c].arc[0].point[0]);
        const bezier_node *edge = mesh->node;
        while (edge->kind != BEZIER_EDGE || edge->curve != c)
            edge++;
        LAM_TRY(bezier_flood_(a, edge->corner[area < 0] / 3, mesh->regions++));
    }
    for (int t = 0, others = 0; t < mesh->triangles; t++)
        if (mesh->triangle[t].region < 0)
            LAM_TRY(bezier_flood_(a, t, others++ ? mesh->regions++ : 0));
    return lam_ok();
}

/**
## Bending

Where a node will be, once the chords are arcs. Other edges stay straight.
*/
static inline lam_vector bezier_bent_place_(const bezier_mesh *mesh, int i)
{
    const bezier_node *node = &mesh->node[i];
    if (node->curve >= 0)
        return lam_add(node->position, lam_xy(node->field[0], node->field[1]));
    if (node->kind == BEZIER_VERTEX)
        return node->position;
    const lam_vector a = bezier_bent_place_(mesh, node->end[0]);
    return bezier_between(a, bezier_image(mesh, bezier_bent_place_(mesh, node->end[1]), a), 0.5);
}

/** Asks for a finer mesh wherever bending would spoil a triangle. Returns one of them, or −1. */
static inline int bezier_mark_distorted_(bezier_mesh *mesh, double least_evenness)
{
    int distorted = -1;
    for (int t = 0; t < mesh->triangles; t++) {
        const int *node = mesh->triangle[t].node;
        lam_vector P[6];
        for (int k = 0; k < 6; k++)
            P[k] =
                bezier_image(mesh, bezier_bent_place_(mesh, node[k]), mesh->node[node[0]].position);
        if (bezier_evenness(P) > least_evenness && bezier_least_sine(P) > 0)
            continue;
        const double longest =
            bezier_chord_length(mesh, bezier_edge_at(mesh, bezier_extreme_side_(mesh, t, 1)));
        for (int k = 0; k < 3; k++)
            mesh->node[node[k]].spacing_ = fmin(mesh->node[node[k]].spacing_, longest / 2);
        distorted = t;
    }
    return distorted;
}

/** Moves a knot that a split has left on a chord out to its arc, if its triangles allow that. */
static inline void bezier_snap_(bezier_mesh *mesh, int knot)
{
    const lam_vector x = bezier_bent_place_(mesh, knot);
    const int first = bezier_star_first(mesh, knot);
    for (int c = first; c >= 0; c = bezier_star_next(mesh, c, first)) {
        lam_vector P[6];
        bezier_triangle_points(mesh, c / 3, P);
        P[c % 3] = bezier_image(mesh, x, P[c % 3]);
        if (!(bezier_least_sine(P) > 1e-9))
            return;
    }
    mesh->node[knot].position = x;
    mesh->node[knot].field[0] = mesh->node[knot].field[1] = 0;
    for (int c = first; c >= 0; c = bezier_star_next(mesh, c, first)) {
        const int i = bezier_edge_at(mesh, c),
                  across = bezier_vertex_at(mesh, bezier_corner_after(c, 1));
        const lam_vector bent = bezier_bent_place_(mesh, i);
        bezier_node *edge = &mesh->node[i];
        edge->position = bezier_between(x, bezier_place_(mesh, across, x), 0.5);
        edge->field[0] = edge->curve < 0 ? 0 : bent.x - edge->position.x;
        edge->field[1] = edge->curve < 0 ? 0 : bent.y - edge->position.y;
    }
}

/** A triangle with two sides on one smooth curve would be flat at the knot between them. */
static inline lam_status bezier_split_ears_(bezier_adapter_ *a)
{
    const bezier_mesh *mesh = a->mesh;
    for (int c = 0; c < 3 * mesh->triangles; c++)
        if (bezier_is_knot(&mesh->node[bezier_vertex_at(mesh, c)]) &&
            mesh->node[bezier_edge_at(mesh, c)].curve >= 0 &&
            mesh->node[bezier_edge_at(mesh, bezier_corner_after(c, 2))].curve >= 0 &&
            bezier_plan_split(mesh, bezier_edge_at(mesh, bezier_corner_after(c, 1)), 0.5,
                              &a->patch))
            LAM_TRY(bezier_accept_and_flip_(a, &a->report->splits));
    return lam_ok();
}

static inline lam_status bezier_refine_and_bend_(bezier_adapter_ *a)
{
    const int most_rounds = 60;
    const double least_size = a->mesh->options.least_size;
    bezier_mesh *mesh = a->mesh;
    for (int round = 0, idle = 0; round < most_rounds && idle < 8; round++) {
        const int before = mesh->nodes;
        /* Refine once, bring new knots out to their arcs, and restore the Delaunay property. */
        LAM_TRY(bezier_refine_(a, 1));
        if (mesh->nodes == before)
            LAM_TRY(bezier_split_ears_(a));
        idle = mesh->nodes > before ? 0 : idle + 1;
        for (int i = 0; i < mesh->nodes; i++)
            if (bezier_is_knot(&mesh->node[i]))
                bezier_snap_(mesh, i);
        LAM_TRY(bezier_flip_all_(a));
        bezier_compact_(mesh);
        /* Once refinement stalls, stop if the arcs fit, or else ask for more where they do not. */
        if (idle > 0 && bezier_mark_distorted_(mesh, BEZIER_POOR_) < 0)
            break;
        mesh->options.least_size /= idle > 0 ? 2 : 1; /* it may be what stands in the way */
    }
    mesh->options.least_size = least_size;
    const int folded = bezier_mark_distorted_(mesh, 0);
    if (folded >= 0)
        return bezier_cannot_mesh_(mesh->node[mesh->triangle[folded].node[0]].position);
    /* Bend, which uses up the offsets kept in fields 0 and 1. */
    for (int i = 0; i < mesh->nodes; i++) {
        mesh->node[i].position = bezier_bent_place_(mesh, i);
        mesh->node[i].field[0] = mesh->node[i].field[1] = 0;
    }
    return lam_ok();
}

/**
## All together
*/
static inline lam_status bezier_build_stages_(bezier_mesh *mesh, const bezier_curve *curve,
                                              bezier_spline *spline, lam_pool *scratch)
{
    const int rounds = 3;
    bezier_report report = LAM_ZERO;
    bezier_adapter_ a = LAM_ZERO;
    a.mesh = mesh;
    a.report = &report;
    /* Step 1 of the list above, and splines whose chords stand clear of each other. */
    LAM_TRY(bezier_rule(5, &mesh->rule_));
    LAM_TRY(bezier_make_grid_(mesh));
    for (int c = 0, arcs = 0; c < mesh->curves; arcs += spline[c++].arcs) {
        if (arcs > BEZIER_MAX_ARCS)
            return LAM_FAIL(LAM_TOO_LARGE, "the curves need more than the limit of %d edges",
                            BEZIER_MAX_ARCS);
        LAM_TRY(bezier_spline_create(&curve[c], &mesh->options, &spline[c]));
    }
    LAM_TRY(bezier_separate_(mesh, spline));
    /* Steps 2 and 3. */
    LAM_TRY(bezier_flip_all_(&a));
    LAM_TRY(bezier_insert_splines_(&a, spline, scratch));
    LAM_TRY(bezier_number_regions_(&a, spline));
    LAM_TRY(bezier_flip_all_(&a));
    /* Steps 4 and 5. */
    bezier_find_spacing_(mesh);
    LAM_TRY(bezier_coarsen_(&a));
    LAM_TRY(bezier_refine_and_bend_(&a));
    for (int round = 0; round < rounds; round++)
        LAM_TRY(bezier_adapt(mesh, NULL));
    return lam_ok();
}

/**
Meshes the box, with `curves` curves in it. Regions 1, 2, … lie just inside the closed curves, in
their order. Region 0 is the rest. If open curves divide the rest, its other parts come last, and
`bezier_region_at` tells which is which. Free the result with `bezier_mesh_free`; a failure leaves
it untouched.
*/
static inline lam_status bezier_mesh_create(int curves, const bezier_curve *curve,
                                            const bezier_options *options, bezier_mesh *result)
{
    bezier_mesh mesh = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    mesh.options = *options;
    if (options->least_size == 0)
        mesh.options.least_size = options->curve_size / 8;
    LAM_TRY(bezier_check_options_(&mesh.options));
    if (curves < 0 || curves > BEZIER_MAX_ARCS / 2)
        return LAM_FAIL(curves < 0 ? LAM_INVALID : LAM_TOO_LARGE,
                        "there are %d curves; the range is 0 to %d", curves, BEZIER_MAX_ARCS / 2);
    mesh.curves = curves;
    mesh.period_ = lam_xy(options->periodic[0] ? options->high.x - options->low.x : 0,
                          options->periodic[1] ? options->high.y - options->low.y : 0);
    bezier_spline *spline = LAM_ZEROS(&scratch, bezier_spline, curves);
    if (!spline)
        return lam_no_memory();
    lam_status status = bezier_build_stages_(&mesh, curve, spline, &scratch);
    for (int c = 0; c < curves; c++)
        bezier_spline_free(&spline[c]);
    if (status.code)
        bezier_mesh_free(&mesh);
    else
        *result = mesh;
    return lam_finish(&scratch, status);
}

#endif

/* ==== bezier_equations.h ==== */
/**
# The equations of fluids and membranes

Section 5 of the paper, one element at a time. The mesh moves with the fluid, so the acceleration
$\dot u$ is a plain difference at each node. For all test functions $v$ and $q$,

$$\int \rho\,\dot u \cdot v + 2\mu\,D(u) : D(v) - p\,\nabla \cdot v - q\,\nabla \cdot u
  = \int f \cdot v - \int_\Gamma T\,\tau \cdot \partial_s v \, ds.$$

Velocity is quadratic and pressure linear. $D$ is the symmetric gradient; the paper's $\mu\Delta u$
would get the traction wrong where $\mu$ jumps. The last term is the membrane force (6)–(8),
integrated by parts along the edges. So it needs no curvature and no discrete delta function, and at
a junction it balances the tensions by itself.

Where the mesh does not follow the fluid, $\dot u$ gains the convection $(c \cdot \nabla)u$, with $c$ the
fluid's velocity relative to the mesh.
 `bezier_flow.h` has an example.
*/
#ifndef LAMELLA_BEZIER_EQUATIONS_H
#define LAMELLA_BEZIER_EQUATIONS_H

/** What fills a region. */
typedef struct {
    double density, viscosity;
    lam_vector force; /* per area; gravity is density times g */
    bool solid;       /* the region is an obstacle at rest, with no-slip sides */
} bezier_fluid;

/** At a stretch $\lambda$, the tension is $T = k_e(\lambda - 1) + \sigma$: equation (7), and more. */
typedef struct {
    double stiffness;       /* k_e */
    double surface_tension; /* sigma */
} bezier_membrane;

/**
## A triangle

The acceleration is `inertia` times $(w - u)$, where $w$ is the unknown velocity and $u$ is a blend
of past ones.
*/
typedef struct {
    lam_vector x[6], w[6], u[6], last_w[6], c[6];
    bool convects, still; /* c is not zero; it is w itself */
    double p[3], inertia;
    bezier_fluid fluid;
    fem_point point[7];
    lam_vector force[7]; /* at those points */
} bezier_element_;

/** The relative velocity $c$ at a point of the rule. */
static inline lam_vector bezier_relative_(const bezier_element_ *e, const double N[6])
{
    lam_vector c = LAM_ZERO;
    for (int k = 0; k < 6; k++)
        c = lam_step(c, N[k], e->c[k]);
    return c;
}

/** What is left over in each node's three equations: two of momentum, and continuity. */
static inline void bezier_fluid_residual_(const fem_rule *rule, const bezier_element_ *e,
                                          lam_vector residual[6])
{
    const double mu = e->fluid.viscosity, mass = e->fluid.density * e->inertia;
    for (int q = 0; q < rule->count; q++) {
        const double *N = rule->basis[q].p2, *L = rule->basis[q].p1, dA = e->point[q].weight;
        const double(*dN)[2] = e->point[q].p2_gradient;
        lam_vector f = e->force[q], w_x = LAM_ZERO, w_y = LAM_ZERO;
        /* The force less the inertia, f − ρ du/dt, and the gradient of w. */
        for (int k = 0; k < 6; k++) {
            f = lam_step(f, -mass * N[k], lam_subtract(e->w[k], e->u[k]));
            w_x = lam_step(w_x, dN[k][0], e->w[k]);
            w_y = lam_step(w_y, dN[k][1], e->w[k]);
        }
        if (e->convects) {
            const lam_vector c = lam_scale(e->fluid.density, bezier_relative_(e, N));
            f = lam_step(lam_step(f, -c.x, w_x), -c.y, w_y);
        }
        const double p = L[0] * e->p[0] + L[1] * e->p[1] + L[2] * e->p[2];
        /* The stress 2μD(w) − pI. */
        const double xx = 2 * mu * w_x.x - p, yy = 2 * mu * w_y.y - p, xy = mu * (w_x.y + w_y.x);
        for (int k = 0; k < 6; k++) {
            residual[k].x += dA * (N[k] * f.x - xx * dN[k][0] - xy * dN[k][1]);
            residual[k].y += dA * (N[k] * f.y - xy * dN[k][0] - yy * dN[k][1]);
        }
        for (int k = 0; k < 3; k++)
            residual[k].z += dA * L[k] * (w_x.x + w_y.y);
    }
}

/**
How fast the residual falls as the unknowns rise, with the triangle held still. `entry[a][b][i][j]`
couples equation $a$ of node $i$ with unknown $b$ of node $j$. Rows are padded to suit the processor.
*/
typedef struct {
    double entry[3][3][6][8];
} bezier_stiffness_;

/** Newton's terms for $\rho\,(c \cdot \nabla)w$: from a change in $w$, and on a still mesh in $c$ too. */
static inline void bezier_add_convection_(const fem_rule *rule, const bezier_element_ *e,
                                          bezier_stiffness_ *K)
{
    for (int q = 0; q < rule->count; q++) {
        const double *N = rule->basis[q].p2, mass = e->point[q].weight * e->fluid.density;
        const double(*dN)[2] = e->point[q].p2_gradient;
        const lam_vector c = bezier_relative_(e, N);
        double gradient[2][2] = {{0, 0}, {0, 0}};
        for (int k = 0; k < 6 && e->still; k++)
            for (int ab = 0; ab < 4; ab++)
                gradient[ab / 2][ab % 2] += lam_component(e->w[k], ab / 2) * dN[k][ab % 2];
        for (int a = 0; a < 2; a++)
            for (int b = 0; b < 2; b++)
                for (int i = 0; i < 6; i++)
                    for (int j = 0; j < 6; j++)
                        K->entry[a][b][i][j] +=
                            mass * N[i] *
                            ((a == b) * (c.x * dN[j][0] + c.y * dN[j][1]) + gradient[a][b] * N[j]);
    }
}

static inline void bezier_fluid_stiffness_(const fem_rule *rule, const bezier_element_ *e,
                                           bezier_stiffness_ *K)
{
    LAM_CLEAR(K, 1);
    for (int q = 0; q < rule->count; q++) {
        const double dA = e->point[q].weight, mu = dA * e->fluid.viscosity;
        const double mass = dA * e->fluid.density * e->inertia;
        double N[8] = {0}, X[8] = {0}, Y[8] = {0};
        for (int k = 0; k < 6; k++) {
            N[k] = rule->basis[q].p2[k];
            X[k] = e->point[q].p2_gradient[k][0];
            Y[k] = e->point[q].p2_gradient[k][1];
        }
        /* Inertia and viscosity, from ρ w·v times `inertia` and 2μ D(w) : D(v). */
        for (int i = 0; i < 6; i++)
            for (int j = 0; j < 8; j++) {
                const double xx = mu * X[i] * X[j], yy = mu * Y[i] * Y[j];
                const double both = mass * N[i] * N[j] + xx + yy;
                K->entry[0][0][i][j] += both + xx;
                K->entry[1][1][i][j] += both + yy;
                K->entry[0][1][i][j] += mu * Y[i] * X[j];
            }
        /* Continuity, from −q div w. */
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 8; j++) {
                K->entry[2][0][i][j] -= dA * rule->basis[q].p1[i] * X[j];
                K->entry[2][1][i][j] -= dA * rule->basis[q].p1[i] * Y[j];
            }
    }
    /* The other blocks follow by symmetry. */
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) {
            K->entry[1][0][j][i] = K->entry[0][1][i][j];
            K->entry[0][2][j][i] = K->entry[2][0][i][j];
            K->entry[1][2][j][i] = K->entry[2][1][i][j];
        }
    if (e->convects)
        bezier_add_convection_(rule, e, K);
}

/**
## An edge of a membrane

This adds one Gauss point, at $t$ along side $k$ of a triangle, to the residual and perhaps to $K$.
It returns the tension. When the nodes move by $\beta w$, the force changes by $-\beta Kw$, with

$$K = \int \partial_t v \cdot \Big[\frac{k_e}{\Delta s}\,\tau\tau^T
  + \frac{T}{|x_t|}(I - \tau\tau^T)\Big]\,\partial_t w \, dt.$$

A negative $T$ is left out of $K$. That only slows the iteration; the residual has the true one.

In a stiff membrane, the midpoint rule would let the stretch flicker from step to step forever. So
the stretch alone is taken at $x + \frac{\beta}{8}(w - w_\text{last})$. That is a change of second
order, and cuts the flicker to a third at each step.
*/
typedef struct {
    bezier_membrane membrane;
    int side;
    double rest, t, weight;
    lam_vector load; /* per rest length */
} bezier_gauss_point_;

static inline double bezier_add_tension_(const bezier_element_ *e, const bezier_gauss_point_ *s,
                                         double beta, lam_vector residual[6], bezier_stiffness_ *K)
{
    const int node[3] = {s->side, 3 + s->side, (s->side + 1) % 3};
    const double t = s->t, N[3] = {(1 - t) * (1 - t), 2 * t * (1 - t), t * t};
    const double dN[3] = {2 * t - 2, 2 - 4 * t, 2 * t};
    const lam_vector P[3] = {e->x[node[0]], e->x[node[1]], e->x[node[2]]};
    const lam_vector x_t = bezier_arc_tangent(P, t), tau = lam_direction(x_t);
    const double speed = lam_length(x_t), lead = 1.0 / 8;
    /* The stretch |x_t| / Δs, with the lead that damps its flicker. */
    double stretch = speed / s->rest;
    for (int i = 0; i < 3; i++)
        stretch += lead * beta * dN[i] *
                   lam_dot(tau, lam_subtract(e->w[node[i]], e->last_w[node[i]])) / s->rest;
    const double T = s->membrane.stiffness * (stretch - 1) + s->membrane.surface_tension;
    /* The bracket in K: elastic along the edge, and a taut string across it. */
    const double across = fmax(T, 0) / speed, along = (1 + lead) * s->membrane.stiffness / s->rest;
    const lam_tensor spring = lam_add_dyad(lam_diagonal(across, across, 0), along - across, tau);
    for (int i = 0; i < 3; i++) {
        /* The load, and the tension's term −T τ·∂v/∂t. */
        lam_vector force = lam_step(lam_scale(N[i] * s->rest, s->load), -T * dN[i], tau);
        residual[node[i]] = lam_step(residual[node[i]], s->weight, force);
        for (int j = 0; j < 3 && K; j++)
            for (int ab = 0; ab < 4; ab++)
                K->entry[ab / 2][ab % 2][node[i]][node[j]] +=
                    beta * s->weight * dN[i] * dN[j] * lam_entry(&spring, ab / 2, ab % 2);
    }
    return T;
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

/* ==== bezier_system.h ==== */
/**
# The unknowns of a flow, and their matrix

Which nodes carry unknowns, and where an element's share of the equations goes. Three things make
this more than counting. It is a part of `bezier.h`, with no public names.

- **Pressure jumps across a membrane.** So a vertex has one pressure for each wedge between the
  curves that meet there. With a single one, fluid leaks through a stretched membrane.
- **A knot has no velocity of its own.** It takes a weighted mean of its two edges', and so do the
  test functions. The membrane then stays $C^1$ as it moves.
- **Pressure is known only up to a constant,** so one value in each body of fluid is held at zero.
*/
#ifndef LAMELLA_BEZIER_SYSTEM_H
#define LAMELLA_BEZIER_SYSTEM_H

/** One of an element's nodes, or a share of it, with the unknowns $w_x$, $w_y$ and $p$ or −1. */
typedef struct {
    int local, node, unknown[3];
    double weight;
} bezier_term_;

enum {
    BEZIER_MAX_TERMS_ = 12
};

typedef struct {
    int *first;    /* node i has the unknowns first[i] to first[i + 1] - 1 */
    int *velocity; /* two for each node, or -1 */
    int *pressure; /* one for each corner, or -1 */
    int *term_start;
    bezier_term_ *term; /* triangle by triangle; solid ones have none */
    sparse_matrix matrix;
    lam_pool memory;
} bezier_system_;

static inline void bezier_system_free_(bezier_system_ *system)
{
    sparse_free(&system->matrix);
    lam_pool_free(&system->memory);
    LAM_CLEAR(system, 1);
}

/**
## Numbering

Regions of fluid that share a curve are one body. Following `body` from a region leads to its body's
representative.
*/
static inline int bezier_body_of_(int *body, int region)
{
    while (body[region] != region)
        region = body[region] = body[body[region]];
    return region;
}

static inline void bezier_find_bodies_(const bezier_mesh *mesh, const bezier_fluid *fluid,
                                       int *body)
{
    for (int r = 0; r < mesh->regions; r++)
        body[r] = r;
    for (const bezier_node *edge = mesh->node; edge < mesh->node + mesh->nodes; edge++)
        if (edge->kind == BEZIER_EDGE && edge->curve >= 0) {
            const int a = mesh->triangle[edge->corner[0] / 3].region;
            const int b = mesh->triangle[edge->corner[1] / 3].region;
            if (!fluid[a].solid && !fluid[b].solid) {
                const int root = bezier_body_of_(body, b);
                body[bezier_body_of_(body, a)] = root;
            }
        }
}

static inline lam_status bezier_number_(const bezier_mesh *mesh, const bezier_fluid *fluid,
                                        const bool slip[2], bezier_system_ *s)
{
    int *body = LAM_ZEROS(&s->memory, int, mesh->regions), count = 0;
    bool *held = LAM_ZEROS(&s->memory, bool, mesh->regions);
    bool *solid = LAM_ZEROS(&s->memory, bool, mesh->nodes);
    s->first = LAM_ZEROS(&s->memory, int, mesh->nodes + 1);
    s->velocity = LAM_ZEROS(&s->memory, int, 2 * mesh->nodes);
    s->pressure = LAM_ZEROS(&s->memory, int, 3 * mesh->triangles);
    if (!body || !held || !solid || !s->first || !s->velocity || !s->pressure)
        return lam_no_memory();
    bezier_find_bodies_(mesh, fluid, body);
    for (int t = 0; t < mesh->triangles; t++)
        for (int k = 0; k < 6 && fluid[mesh->triangle[t].region].solid; k++)
            solid[mesh->triangle[t].node[k]] = true;
    for (int i = 0; i < mesh->nodes; s->first[++i] = count) {
        const bezier_node *node = &mesh->node[i];
        /* A velocity is unknown unless a solid, a wall or the knot's two edges fix it. */
        for (int axis = 0; axis < 2; axis++)
            s->velocity[2 * i + axis] = solid[i] || bezier_is_knot(node) || node->wall[axis] ||
                                                (node->wall[!axis] && !slip[!axis])
                                            ? -1
                                            : count++;
        if (node->kind != BEZIER_VERTEX)
            continue;
        /* Each curve round the vertex starts a new wedge. A body's first wedge is held at zero. */
        for (int first = bezier_star_first(mesh, i), c = first, wedge = -1; c >= 0;
             c = bezier_star_next(mesh, c, first)) {
            if (c == first || mesh->node[bezier_edge_at(mesh, c)].curve >= 0) {
                const int region = mesh->triangle[c / 3].region, b = bezier_body_of_(body, region);
                wedge = held[b] && !fluid[region].solid ? count++ : -1;
                held[b] = true;
            }
            s->pressure[c] = wedge;
        }
    }
    return count > 0 ? lam_ok() : LAM_FAIL(LAM_INVALID, "there is no fluid: every region is solid");
}

static inline void bezier_put_term_(bezier_system_ *s, int *count, int local, int node,
                                    double weight, int pressure)
{
    const bezier_term_ term = {
        local, node, {s->velocity[2 * node], s->velocity[2 * node + 1], pressure}, weight};
    if (term.unknown[0] >= 0 || term.unknown[1] >= 0 || pressure >= 0)
        s->term[(*count)++] = term;
}

static inline lam_status bezier_list_terms_(const bezier_mesh *mesh, const bezier_fluid *fluid,
                                            bezier_system_ *s)
{
    s->term_start = LAM_ZEROS(&s->memory, int, mesh->triangles + 1);
    s->term = LAM_NEW(&s->memory, bezier_term_, BEZIER_MAX_TERMS_ * mesh->triangles);
    if (!s->term_start || !s->term)
        return lam_no_memory();
    for (int t = 0, count = 0; t < mesh->triangles; s->term_start[++t] = count)
        for (int k = 0; k < 6 && !fluid[mesh->triangle[t].region].solid; k++) {
            const int i = mesh->triangle[t].node[k];
            bezier_put_term_(s, &count, k, i, 1, k < 3 ? s->pressure[3 * t + k] : -1);
            if (bezier_is_knot(&mesh->node[i])) {
                const double share = bezier_knot_share_(mesh, i);
                bezier_put_term_(s, &count, k, mesh->node[i].end[0], 1 - share, -1);
                bezier_put_term_(s, &count, k, mesh->node[i].end[1], share, -1);
            }
        }
    return lam_ok();
}

/**
## The pattern

Two nodes are coupled if they have terms in one triangle, and then all their unknowns are. The rows
of a node thus share one pattern, which lets the direct solver treat them as one.

This lists each node's neighbours. Coupling is mutual, so adding node $j$ to its neighbours' lists,
for rising $j$, leaves every list sorted.
*/
typedef struct {
    int *start, *end, *neighbour;
} bezier_graph_;

static inline lam_status bezier_couple_(const bezier_mesh *mesh, const bezier_system_ *s,
                                        bezier_graph_ *g, lam_pool *scratch)
{
    const int n = mesh->nodes;
    int *start = LAM_ZEROS(scratch, int, n + 2);
    int *triangle = LAM_NEW(scratch, int, s->term_start[mesh->triangles]);
    g->start = LAM_ZEROS(scratch, int, n + 2);
    g->end = LAM_NEW(scratch, int, n);
    if (!start || !triangle || !g->start || !g->end)
        return lam_no_memory();
    /* Count each node's triangles, and bound the number of its neighbours. */
    for (int t = 0; t < mesh->triangles; t++)
        for (int k = s->term_start[t]; k < s->term_start[t + 1]; k++) {
            start[s->term[k].node + 2]++;
            g->start[s->term[k].node + 1] += s->term_start[t + 1] - s->term_start[t];
        }
    for (int i = 0; i < n; i++) {
        start[i + 2] += start[i + 1];
        g->start[i + 1] += g->end[i] = g->start[i];
    }
    g->neighbour = LAM_NEW(scratch, int, g->start[n]);
    if (!g->neighbour)
        return lam_no_memory();
    /* List the triangles of each node, by a counting sort. */
    for (int t = 0; t < mesh->triangles; t++)
        for (int k = s->term_start[t]; k < s->term_start[t + 1]; k++)
            triangle[start[s->term[k].node + 1]++] = t;
    /* Add j to the list of every node that shares a triangle with it, once. */
    for (int j = 0; j < n; j++)
        for (int m = start[j]; m < start[j + 1]; m++)
            for (int k = s->term_start[triangle[m]]; k < s->term_start[triangle[m] + 1]; k++) {
                const int i = s->term[k].node;
                if (g->end[i] == g->start[i] || g->neighbour[g->end[i] - 1] != j)
                    g->neighbour[g->end[i]++] = j;
            }
    return lam_ok();
}

static inline lam_status bezier_make_pattern_(const bezier_mesh *mesh, bezier_system_ *s,
                                              lam_pool *scratch)
{
    bezier_graph_ g = LAM_ZERO;
    const int *first = s->first, n = first[mesh->nodes];
    size_t entries = 0;
    LAM_TRY(bezier_couple_(mesh, s, &g, scratch));
    for (int i = 0; i < mesh->nodes; i++)
        for (const int *j = g.neighbour + g.start[i]; j < g.neighbour + g.end[i]; j++)
            entries += (size_t)((first[i + 1] - first[i]) * (first[*j + 1] - first[*j]));
    LAM_TRY(sparse_create(n, n, entries, &s->matrix));
    int *start = s->matrix.start, *column = s->matrix.column;
    for (int i = 0; i < mesh->nodes; i++) {
        int row = first[i], end = start[row];
        /* Write the node's first row, and then copy it to its others. */
        for (const int *j = g.neighbour + g.start[i]; j < g.neighbour + g.end[i]; j++)
            for (int k = first[*j]; k < first[*j + 1]; k++)
                column[end++] = k;
        for (const int length = end - start[row]; row < first[i + 1]; row++) {
            start[row + 1] = start[row] + length;
            if (row > first[i])
                LAM_COPY(column + start[row], column + start[row - 1], length);
        }
    }
    return lam_ok();
}

static inline bool bezier_same_pattern_(const sparse_matrix *a, const sparse_matrix *b)
{
    return a->start && b->start && a->rows == b->rows &&
           !memcmp(a->start, b->start, ((size_t)a->rows + 1) * sizeof(int)) &&
           !memcmp(a->column, b->column, (size_t)sparse_nonzeros(a) * sizeof(int));
}

/** `system` starts zeroed, and needs freeing even after a failure. */
static inline lam_status bezier_system_build_(const bezier_mesh *mesh, const bezier_fluid *fluid,
                                              const bool slip[2], bezier_system_ *system)
{
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(bezier_number_(mesh, fluid, slip, system));
    LAM_TRY(bezier_list_terms_(mesh, fluid, system));
    return lam_finish(&scratch, bezier_make_pattern_(mesh, system, &scratch));
}

/**
## Adding a triangle's share
*/
static inline void bezier_scatter_residual_(const bezier_system_ *s, int t,
                                            const lam_vector residual[6], double *r)
{
    for (const bezier_term_ *i = s->term + s->term_start[t]; i < s->term + s->term_start[t + 1];
         i++)
        for (int a = 0; a < 3; a++)
            if (i->unknown[a] >= 0)
                r[i->unknown[a]] += i->weight * lam_component(residual[i->local], a);
}

static inline void bezier_scatter_stiffness_(bezier_system_ *s, int t, const bezier_stiffness_ *K)
{
    const bezier_term_ *begin = s->term + s->term_start[t], *end = s->term + s->term_start[t + 1];
    const int *start = s->matrix.start;
    for (const bezier_term_ *i = begin; i < end; i++) {
        const int row = s->first[i->node], length = start[row + 1] - start[row];
        const int *column = s->matrix.column + start[row];
        for (const bezier_term_ *j = begin; j < end; j++) {
            const double weight = i->weight * j->weight;
            const int first = s->first[j->node];
            int place = 0; /* counting has no branches, and on rows this short beats bisection */
            for (int k = 0; k < length; k++)
                place += column[k] < first;
            for (int a = 0; a < 3; a++)
                for (int b = 0; b < 3 && i->unknown[a] >= 0; b++)
                    if (j->unknown[b] >= 0)
                        s->matrix.value[start[i->unknown[a]] + place + j->unknown[b] - first] +=
                            weight * K->entry[a][b][i->local][j->local];
        }
    }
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

/* ==== bezier_problem.h ==== */
/**
# A flow to be solved

Its options, its state, and how it starts. It is a part of `bezier.h`; `bezier_flow.h` has an example.
*/
#ifndef LAMELLA_BEZIER_PROBLEM_H
#define LAMELLA_BEZIER_PROBLEM_H

/**
## The two schemes

Both find a velocity $w$ for the step, and move every node by $w\,\Delta t$.

`BEZIER_LAGGED` is the paper's, (4) and (5): backward Euler on the old mesh, with the old membrane
force. It is first order, and stable only for steps that shrink like $h^{3/2}$.

`BEZIER_MIDPOINT` is the implicit, higher-order scheme that the paper leaves as future work. It poses
the equations, membrane force included, on the mesh half way through the step. A region's area is
quadratic in the nodes, so this keeps it exactly.
*/
typedef enum {
    BEZIER_MIDPOINT,
    BEZIER_LAGGED
} bezier_scheme;

/** The walls of the box, at low and high $x$, and at low and high $y$. */
typedef enum {
    BEZIER_LEFT,
    BEZIER_RIGHT,
    BEZIER_BOTTOM,
    BEZIER_TOP
} bezier_wall;

typedef struct {
    bezier_scheme scheme;
    double step;          /* a fixed time step; with 0 it follows `tolerance` */
    double tolerance;     /* on each step's error in position, over curve_size */
    double max_strain;    /* no chosen step stretches or turns an edge by more than about this */
    bool adapt;           /* repair the mesh before each step */
    bool slip[2];         /* on the walls at right angles to x; to y */
    double wall_speed[2]; /* of the bottom and the top, along x */
    bezier_fluid fluid;   /* what every region and every curve is at first */
    bezier_membrane membrane;
    /* Further forces, or NULL: per area, and per rest length at the marker s of a curve. */
    lam_vector (*force)(int region, lam_vector x, double time, void *data);
    lam_vector (*load)(int curve, double s, double time, void *data);
    void *data;
    /* A further speed at which a wall slides towards rising x or y, or NULL. Corners stay at rest. */
    double (*slide)(bezier_wall wall, lam_vector x, double time, void *data);
    bool
        still; /* the mesh stands still and the fluid flows through it; every curve bounds a solid */
} bezier_flow_options;

/**
The midpoint scheme with chosen steps, a mesh that adapts, no-slip walls, and a fluid of unit
density and viscosity. Membranes have neither stiffness nor tension until you give them some.
*/
static inline bezier_flow_options bezier_flow_defaults(void)
{
    bezier_flow_options options = LAM_ZERO;
    options.tolerance = 1e-4;
    options.max_strain = 0.15;
    options.adapt = true;
    options.fluid.density = options.fluid.viscosity = 1;
    return options;
}

typedef struct {
    int unknowns;                   /* in the last step */
    int steps, retries, iterations; /* so far */
    double least_tension;           /* in the last step; infinite if there is no curve */
    bool compressed;                /* a tension has been negative, by more than noise */
    bezier_report operations;
    double compressed_at; /* the end of the first step that was */
} bezier_flow_report;

/** Fields 0 and 1 of the mesh are the velocity, and 2 and 3 the last $w$. The rest are yours. */
enum {
    BEZIER_FLOW_FIELDS = 4
};

/** Between steps you may change `options`, `fluid` and `membrane`. */
typedef struct {
    bezier_mesh mesh;
    bezier_flow_options options;
    bezier_fluid *fluid;       /* for each region */
    bezier_membrane *membrane; /* for each curve */
    double time;
    double *mean_pressure; /* of each region at `time`; the mean over all the fluid is 0 */
    double *pressure;      /* at each corner, at `pressure_time`; NULL if there is none */
    double pressure_time;  /* within the last step */
    bezier_flow_report report;

    double last_step_, next_step_, top_speed_;
    double *last_mean_, *pressure_store_; /* `last_mean_` is at `pressure_time` */
    size_t pressure_capacity_;
    fem_edge_rule edge_rule_;
    bezier_system_ system_;
    frontal_lu factors_;
    bool analysed_; /* the factors are planned for the pattern of the system */
    lam_pool memory_;
    lam_vector *solid_force; /* of the fluid on each solid region at `pressure_time`; else zero */
} bezier_flow;

/** Frees a flow with its mesh, and zeroes it. A zeroed one is harmless. */
static inline void bezier_flow_free(bezier_flow *flow)
{
    bezier_mesh_free(&flow->mesh);
    bezier_system_free_(&flow->system_);
    frontal_free(&flow->factors_);
    lam_pool_free(&flow->memory_);
    LAM_CLEAR(flow, 1);
}

/**
## Starting
*/
static inline lam_status bezier_check_materials_(const bezier_fluid *fluid, int regions,
                                                 const bezier_membrane *membrane, int curves)
{
    for (int r = 0; r < regions; r++) {
        const bool dense = fluid[r].density > 0 && isfinite(fluid[r].density);
        if (!(dense && fluid[r].viscosity > 0 && isfinite(fluid[r].viscosity)))
            return LAM_FAIL(LAM_INVALID, "the %s of region %d is %g, but must be positive",
                            dense ? "viscosity" : "density", r,
                            dense ? fluid[r].viscosity : fluid[r].density);
        if (!lam_is_finite(fluid[r].force))
            return LAM_FAIL(LAM_INVALID, "the force on region %d is not finite", r);
    }
    for (int c = 0; c < curves; c++)
        if (!(membrane[c].stiffness >= 0 && membrane[c].surface_tension >= 0 &&
              isfinite(membrane[c].stiffness + membrane[c].surface_tension)))
            return LAM_FAIL(LAM_INVALID, "curve %d has a negative or infinite stiffness or tension",
                            c);
    return lam_ok();
}

static inline lam_status bezier_check_flow_(const bezier_flow *flow)
{
    const bezier_flow_options *o = &flow->options;
    if (flow->mesh.fields < BEZIER_FLOW_FIELDS)
        return LAM_FAIL(LAM_INVALID, "the flow's mesh must carry at least %d fields",
                        BEZIER_FLOW_FIELDS);
    if (!(o->step >= 0 && o->tolerance > 0 && o->max_strain > 0))
        return LAM_FAIL(LAM_INVALID,
                        "tolerance and max_strain must be positive, and step not negative");
    if ((o->wall_speed[0] != 0 || o->wall_speed[1] != 0) &&
        (flow->mesh.options.periodic[1] || o->slip[1] ||
         !isfinite(o->wall_speed[0] + o->wall_speed[1])))
        return LAM_FAIL(LAM_INVALID, "only a no-slip wall can slide, and at a finite speed");
    const bezier_mesh *mesh = &flow->mesh;
    for (const bezier_node *n = mesh->node; o->still && n < mesh->node + mesh->nodes; n++)
        if (n->kind == BEZIER_EDGE && n->curve >= 0 &&
            !flow->fluid[mesh->triangle[n->corner[0] / 3].region].solid &&
            !flow->fluid[mesh->triangle[n->corner[1] / 3].region].solid)
            return LAM_FAIL(LAM_INVALID, "curve %d lies in the fluid, so the mesh cannot be still",
                            n->curve);
    return bezier_check_materials_(flow->fluid, flow->mesh.regions, flow->membrane,
                                   flow->mesh.curves);
}

static inline lam_status bezier_fill_flow_(bezier_flow *flow)
{
    bezier_mesh *mesh = &flow->mesh;
    mesh->fields = BEZIER_FLOW_FIELDS;
    mesh->watched = 2;
    flow->fluid = LAM_NEW(&flow->memory_, bezier_fluid, mesh->regions);
    flow->membrane = LAM_NEW(&flow->memory_, bezier_membrane, mesh->curves);
    flow->mean_pressure = LAM_ZEROS(&flow->memory_, double, mesh->regions);
    flow->last_mean_ = LAM_ZEROS(&flow->memory_, double, mesh->regions);
    flow->solid_force = LAM_ZEROS(&flow->memory_, lam_vector, mesh->regions);
    if (!flow->fluid || !flow->membrane || !flow->mean_pressure || !flow->last_mean_ ||
        !flow->solid_force)
        return lam_no_memory();
    for (int r = 0; r < mesh->regions; r++)
        flow->fluid[r] = flow->options.fluid;
    for (int c = 0; c < mesh->curves; c++)
        flow->membrane[c] = flow->options.membrane;
    LAM_TRY(fem_gauss_rule(2, &flow->edge_rule_));
    return bezier_check_flow_(flow);
}

/** Fluid at rest, at time 0, on the mesh that `bezier_mesh_create` makes from the same arguments. */
static inline lam_status bezier_flow_create(int curves, const bezier_curve *curve,
                                            const bezier_options *mesh_options,
                                            const bezier_flow_options *options, bezier_flow *result)
{
    bezier_flow flow = LAM_ZERO;
    flow.options = *options;
    LAM_TRY(bezier_mesh_create(curves, curve, mesh_options, &flow.mesh));
    lam_status status = bezier_fill_flow_(&flow);
    if (status.code)
        bezier_flow_free(&flow);
    else
        *result = flow;
    return status;
}

static inline lam_vector bezier_node_vector_(const bezier_node *node, int first)
{
    return lam_xy(node->field[first], node->field[first + 1]);
}

/** Sets the velocity. It should be free of divergence; the next step removes any that it has. */
static inline void bezier_flow_set_velocity(bezier_flow *flow, bezier_function velocity, void *data)
{
    for (int i = 0; i < flow->mesh.nodes; i++) {
        const lam_vector u = bezier_interpolate(&flow->mesh, i, velocity, data);
        double *field = flow->mesh.node[i].field;
        field[0] = field[2] = u.x;
        field[1] = field[3] = u.y;
    }
    flow->last_step_ = flow->next_step_ = 0;
}

#endif

/* ==== bezier_attempt.h ==== */
/**
# One attempt at a step of the flow

The equations hold at the places $x + \beta w$, where $\beta$ is $\Delta t/2$, or 0 in the lagged
scheme. They are nonlinear, since the mesh depends on $w$. But it depends on it weakly, so the matrix
of the first guess serves for all the corrections, and one factorisation is enough.

It is a part of `bezier.h`, with no public names.
*/
#ifndef LAMELLA_BEZIER_ATTEMPT_H
#define LAMELLA_BEZIER_ATTEMPT_H

typedef struct {
    double step, beta, reach, inertia, time, brief;
    lam_vector *guess, *w, *x; /* for each node */
    lam_vector *motion, *wall; /* the velocities of the mesh, and of the walls */
    int *owner;                /* the solid region that each node is on, or −1 */
    double *unknown, *residual;
    double least_tension, top_speed, scale, error, strain;
    bool compressed;
} bezier_attempt_;

/**
The acceleration is $(u_\text{new} - u)/\Delta t$, where $u_\text{new}$ lies on a line through $w$,
`reach` beyond it. The midpoint rule proper draws that line from $u$. But it then never damps the
noise that projections leave, which just changes sign at each step. Drawing the line from the last
$w$ gives BDF2, which kills noise at once but has a larger error. We draw it from an *anchor* between
the two. That halves noise at each step, and is still second order.
*/
#define BEZIER_BACK_ (1.0 / 3)

static inline lam_vector bezier_anchor_(const bezier_node *node)
{
    return bezier_between(bezier_node_vector_(node, 0), bezier_node_vector_(node, 2), BEZIER_BACK_);
}

static inline void bezier_add_membranes_(const bezier_flow *flow, int t, const bezier_element_ *e,
                                         bezier_attempt_ *a, lam_vector residual[6],
                                         bezier_stiffness_ *K)
{
    const double noise = 1e-3; /* in the stretch */
    const bezier_flow_options *o = &flow->options;
    for (int k = 0; k < 3; k++) {
        const bezier_node *edge = &flow->mesh.node[flow->mesh.triangle[t].node[3 + k]];
        /* An edge of a curve is counted once, from the triangle on its left. */
        if (edge->curve < 0 || edge->corner[0] != 3 * t + k)
            continue;
        for (int q = 0; q < flow->edge_rule_.count; q++) {
            bezier_gauss_point_ s = {
                flow->membrane[edge->curve], k,        edge->rest, flow->edge_rule_.t[q],
                flow->edge_rule_.weight[q],  {0, 0, 0}};
            if (o->load)
                s.load = o->load(edge->curve, edge->marker + s.t * edge->rest, a->time, o->data);
            s.load.z = 0;
            const double T = bezier_add_tension_(e, &s, a->beta, residual, K);
            a->least_tension = fmin(a->least_tension, T);
            a->compressed |= T < -noise * s.membrane.stiffness;
        }
    }
}

/** All that the equations of triangle $t$ need, but for its pressures. False if it is inverted. */
static inline bool bezier_load_element_(const bezier_flow *flow, const bezier_attempt_ *a, int t,
                                        bezier_element_ *e)
{
    const bezier_mesh *mesh = &flow->mesh;
    const bezier_flow_options *o = &flow->options;
    const bezier_triangle *triangle = &mesh->triangle[t];
    e->fluid = flow->fluid[triangle->region];
    e->inertia = a->inertia;
    e->still = o->still;
    e->convects = false;
    bezier_gather_(mesh, t, a->x, e->x);
    if (!fem_map_curved(&mesh->rule_, e->x, e->point))
        return false;
    for (int k = 0; k < 6; k++) {
        const bezier_node *node = &mesh->node[triangle->node[k]];
        e->w[k] = a->w[triangle->node[k]];
        e->last_w[k] = bezier_node_vector_(node, 2);
        /* The blend for which (u_new − u) / Δt is `inertia` times (w − e.u). */
        e->u[k] = bezier_between(bezier_node_vector_(node, 0), bezier_anchor_(node),
                                 a->reach / (1 + a->reach));
        e->c[k] = lam_subtract(e->w[k], a->motion[triangle->node[k]]);
        e->convects |= e->c[k].x != 0 || e->c[k].y != 0;
    }
    for (int q = 0; q < mesh->rule_.count; q++)
        e->force[q] =
            !o->force ? e->fluid.force
                      : lam_add(e->fluid.force,
                                o->force(triangle->region, e->point[q].position, a->time, o->data));
    return true;
}

/** The residual at the present $w$ and $p$, and the matrix too if asked. */
static inline lam_status bezier_assemble_(bezier_flow *flow, bezier_attempt_ *a, bool with_matrix)
{
    const bezier_mesh *mesh = &flow->mesh;
    bezier_system_ *system = &flow->system_;
    bezier_element_ e = LAM_ZERO;
    bezier_stiffness_ K;
    LAM_CLEAR(a->residual, system->matrix.rows);
    LAM_CLEAR(system->matrix.value, with_matrix ? sparse_nonzeros(&system->matrix) : 0);
    a->least_tension = INFINITY;
    a->compressed = false;
    /* The equations hold on the mesh at x + βw. */
    for (int i = 0; i < mesh->nodes; i++)
        a->x[i] = lam_step(mesh->node[i].position, a->beta, a->motion[i]);
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector residual[6] = {{0, 0, 0}};
        if (flow->fluid[mesh->triangle[t].region].solid)
            continue;
        if (!bezier_load_element_(flow, a, t, &e))
            return LAM_FAIL(LAM_BREAKDOWN, "the element at (%.4g, %.4g) would invert", e.x[0].x,
                            e.x[0].y);
        for (int k = 0; k < 3; k++)
            e.p[k] = system->pressure[3 * t + k] < 0 ? 0 : a->unknown[system->pressure[3 * t + k]];
        bezier_fluid_residual_(&mesh->rule_, &e, residual);
        if (with_matrix)
            bezier_fluid_stiffness_(&mesh->rule_, &e, &K);
        bezier_add_membranes_(flow, t, &e, a, residual, with_matrix ? &K : NULL);
        bezier_scatter_residual_(system, t, residual, a->residual);
        if (with_matrix)
            bezier_scatter_stiffness_(system, t, &K);
    }
    if (lam_first_nonfinite(system->matrix.rows, a->residual) >= 0)
        return LAM_FAIL(LAM_INVALID, "a force or a velocity is not finite");
    return lam_ok();
}

/**
## Sliding walls

Does a solid region touch this node of a wall?
*/
static inline bool bezier_meets_solid_(const bezier_flow *flow, const bezier_node *node)
{
    const bezier_mesh *mesh = &flow->mesh;
    if (node->kind == BEZIER_EDGE)
        return flow->fluid[mesh->triangle[lam_max(node->corner[0], node->corner[1]) / 3].region]
            .solid;
    for (int first = bezier_star_first(mesh, (int)(node - mesh->node)), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first))
        if (flow->fluid[mesh->triangle[c / 3].region].solid)
            return true;
    return false;
}

/** The velocity of the wall through `node`, at $x$. It is zero at a corner of the box and on a solid. */
static inline lam_vector bezier_wall_point_(const bezier_flow *flow, const bezier_node *node,
                                            lam_vector x, double time)
{
    const bezier_flow_options *o = &flow->options;
    const int across = node->wall[1];
    if (node->wall[0] == node->wall[1] || o->slip[across] || bezier_meets_solid_(flow, node))
        return lam_xy(0, 0);
    const lam_vector middle = bezier_between(flow->mesh.options.low, flow->mesh.options.high, 0.5);
    const int high = lam_component(x, across) > lam_component(middle, across);
    const double speed = (across ? o->wall_speed[high] : 0) +
                         (o->slide ? o->slide((bezier_wall)(2 * across + high),
                                              bezier_image(&flow->mesh, x, middle), time, o->data)
                                   : 0);
    return lam_scale(speed, lam_axis(!across));
}

/** The walls' velocity as a Bernstein coefficient: an edge's gives the right value at its middle. */
static inline lam_vector bezier_wall_velocity_(const bezier_flow *flow, int i, double time)
{
    const bezier_node *node = &flow->mesh.node[i];
    if (node->kind == BEZIER_VERTEX || !(node->wall[0] || node->wall[1]))
        return bezier_wall_point_(flow, node, node->position, time);
    lam_vector P[3];
    bezier_edge_points(&flow->mesh, i, P);
    const lam_vector ends =
        bezier_between(bezier_wall_point_(flow, &flow->mesh.node[node->end[0]], P[0], time),
                       bezier_wall_point_(flow, &flow->mesh.node[node->end[1]], P[2], time), 0.5);
    return bezier_between(ends, bezier_wall_point_(flow, node, bezier_arc_point(P, 0.5), time), 2);
}

/**
The mesh moves with the fluid, with two exceptions. A `still` one does not move at all. And nodes that
rode on a sliding wall would pile up, so they stay, unless the wall is periodic and moves as a whole.
The edges that leave such a wall stay as straight as they would have been.
*/
static inline void bezier_find_motion_(const bezier_flow *flow, bezier_attempt_ *a)
{
    const bezier_mesh *mesh = &flow->mesh;
    const bezier_flow_options *o = &flow->options;
    const bool rides = mesh->options.periodic[0] && !o->slide;
    for (int i = 0; i < mesh->nodes; i++) {
        const bezier_node *node = &mesh->node[i];
        a->motion[i] = o->still ? lam_xy(0, 0) : a->w[i];
        if (o->still || rides || node->curve >= 0)
            continue;
        if (node->kind == BEZIER_VERTEX || bezier_is_constrained(node)) {
            a->motion[i] = lam_subtract(a->w[i], a->wall[i]);
            continue;
        }
        for (int k = 0; k < 2; k++)
            if (mesh->node[node->end[k]].curve < 0)
                a->motion[i] = lam_step(a->motion[i], -0.5, a->wall[node->end[k]]);
    }
}

/**
## The iteration

Spreads the unknowns to all nodes. Returns the greatest change in $w$, and the greatest $w$.
*/
static inline double bezier_spread_(const bezier_flow *flow, bezier_attempt_ *a, double *largest)
{
    const bezier_mesh *mesh = &flow->mesh;
    double change = *largest = 0;
    for (int i = 0; i < mesh->nodes; i++) {
        const int *k = flow->system_.velocity + 2 * i;
        const lam_vector w = lam_xy(k[0] < 0 ? a->wall[i].x : a->unknown[k[0]],
                                    k[1] < 0 ? a->wall[i].y : a->unknown[k[1]]);
        if (!bezier_is_knot(&mesh->node[i]))
            change = lam_larger(change, fabs(w.x - a->w[i].x) + fabs(w.y - a->w[i].y));
        *largest = lam_larger(*largest, fabs(w.x) + fabs(w.y));
        a->w[i] = w;
    }
    bezier_constrain(mesh, a->w);
    bezier_find_motion_(flow, a);
    return change;
}

/** The first guess carries on from the last $w$ through the present velocity. */
static inline void bezier_predict_(const bezier_flow *flow, bezier_attempt_ *a)
{
    const bezier_mesh *mesh = &flow->mesh;
    const double reach = flow->last_step_ > 0 ? a->step / flow->last_step_ : 0;
    double largest = 0;
    LAM_CLEAR(a->unknown, flow->system_.matrix.rows);
    for (int i = 0; i < mesh->nodes; i++) {
        a->wall[i] = bezier_wall_velocity_(flow, i, flow->time + a->step - a->beta);
        a->w[i] = bezier_between(bezier_node_vector_(&mesh->node[i], 0),
                                 bezier_node_vector_(&mesh->node[i], 2), -reach);
        for (int axis = 0; axis < 2; axis++)
            if (flow->system_.velocity[2 * i + axis] >= 0)
                a->unknown[flow->system_.velocity[2 * i + axis]] = lam_component(a->w[i], axis);
    }
    bezier_spread_(flow, a, &largest);
    LAM_COPY(a->guess, a->w, mesh->nodes);
}

static inline lam_status bezier_solve_(bezier_flow *flow, bezier_attempt_ *a, double step)
{
    const double settled = 1e-4, negligible = 1e-10 * flow->mesh.options.curve_size / step;
    const int most_iterations = 12;
    const bool lagged = flow->options.scheme == BEZIER_LAGGED;
    const sparse_matrix *matrix = &flow->system_.matrix;
    a->step = step;
    a->beta = lagged ? 0 : step / 2;
    /* The anchor is a third of the way back to the last w; u_new is Δt/2 beyond this w. */
    a->reach = lagged ? 0 : step / (step + BEZIER_BACK_ * flow->last_step_);
    a->inertia = (1 + a->reach) / step;
    a->time = flow->time + step / 2;
    bezier_predict_(flow, a);
    double before = INFINITY, largest = 0;
    for (int iteration = 0, refactor = 1; iteration < most_iterations; iteration++) {
        LAM_TRY(bezier_assemble_(flow, a, refactor));
        /* The ordering is kept for as long as the pattern is. */
        if (!flow->analysed_) {
            frontal_free(&flow->factors_);
            LAM_TRY(frontal_analyse(matrix, NULL, &flow->factors_));
            flow->analysed_ = true;
        }
        if (refactor)
            LAM_TRY(frontal_factor(&flow->factors_, matrix));
        /* The correction δ = K⁻¹r takes the place of the residual r. */
        LAM_TRY(frontal_apply(&flow->factors_, a->residual, a->residual));
        /* (w, p) ← (w, p) + δ. */
        cblas_daxpy(matrix->rows, 1, a->residual, 1, a->unknown, 1);
        flow->report.iterations++;
        if (lam_first_nonfinite(matrix->rows, a->unknown) >= 0)
            break;
        const double change = bezier_spread_(flow, a, &largest);
        /* On a mesh that moves, the lagged equations are linear, and one correction solves them. */
        if ((lagged && !flow->options.still) || change <= settled * largest + negligible)
            return lam_ok();
        /* Factor again only if the corrections have stopped halving. */
        refactor = change > before / 2;
        before = change;
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "the iteration for the velocity does not converge");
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

/* ==== bezier_measure.h ==== */
/**
# Measuring a curved mesh

The shape of a closed curve, the areas of the regions, and the quality of the triangles.
*/
#ifndef LAMELLA_BEZIER_MEASURE_H
#define LAMELLA_BEZIER_MEASURE_H

/**
## A closed curve

Green's theorem turns each moment of the area inside into a polynomial along the edges, which four
Gauss points integrate exactly.
*/
typedef struct {
    double area, perimeter;
    lam_vector centroid, low, high; /* `low` and `high` bound the curve itself */
    double deformation; /* (a - b)/(a + b) of the ellipse with the same second moments */
    double angle;       /* from the x axis to that ellipse's long axis, within pi/2 */
    int edges;
} bezier_measures;

/** Widens the bounds to hold an arc's start, and the places where $x$ or $y$ turns back. */
static inline void bezier_bound_(const lam_vector P[3], bezier_measures *shape)
{
    kdtree_enclose(P[0], &shape->low, &shape->high);
    for (int axis = 0; axis < 2; axis++) {
        double first = lam_component(bezier_arc_tangent(P, 0), axis);
        double last = lam_component(bezier_arc_tangent(P, 1), axis);
        if (first * last < 0)
            kdtree_enclose(bezier_arc_point(P, first / (first - last)), &shape->low, &shape->high);
    }
}

/**
The area, perimeter, centroid and shape of one curve. For an open curve, only `perimeter` and
`edges` mean anything.
*/
static inline bezier_measures bezier_measure(const bezier_mesh *mesh, int curve)
{
    bezier_measures shape = LAM_ZERO;
    fem_edge_rule rule = LAM_ZERO;
    lam_vector origin = LAM_ZERO, first = LAM_ZERO;
    lam_tensor second = LAM_ZERO;
    fem_gauss_rule(4, &rule);
    for (int i = 0; i < mesh->nodes; i++) {
        lam_vector P[3];
        if (mesh->node[i].kind != BEZIER_EDGE || mesh->node[i].curve != curve)
            continue;
        bezier_edge_points(mesh, i, P);
        if (shape.edges++ == 0)
            origin = shape.low = shape.high = P[0];
        bezier_bound_(P, &shape);
        for (int q = 0; q < rule.count; q++) {
            lam_vector r = lam_subtract(bezier_arc_point(P, rule.t[q]), origin);
            lam_vector dr = lam_scale(rule.weight[q], bezier_arc_tangent(P, rule.t[q]));
            shape.perimeter += lam_length(dr);
            /* A moment of degree n of the area is that of r × dr / (n + 2) along the curve. */
            shape.area += bezier_cross(r, dr) / 2;
            first = lam_step(first, bezier_cross(r, dr) / 3, r);
            second = lam_add_dyad(second, bezier_cross(r, dr) / 4, r);
        }
    }
    if (shape.area == 0)
        return shape;
    /* The centroid, and the covariance about it. */
    first = lam_scale(1 / shape.area, first);
    second = lam_add_dyad(lam_combine(1 / shape.area, second, 0, second), -1, first);
    /* The ellipse's axes are as the square roots of the covariance's eigenvalues. */
    double mean = lam_trace(second) / 2, spread = hypot((second.xx - second.yy) / 2, second.xy);
    double a = sqrt(fabs(mean + spread)), b = sqrt(fabs(mean - spread));
    shape.area = fabs(shape.area);
    shape.centroid = lam_add(origin, first);
    shape.deformation = (a - b) / (a + b);
    shape.angle = atan2(2 * second.xy, second.xx - second.yy) / 2;
    return shape;
}

/**
## Regions and triangles
*/

/** Fills `area` with the exact area of each of the `mesh->regions` regions. */
static inline void bezier_region_areas(const bezier_mesh *mesh, double *area)
{
    LAM_CLEAR(area, mesh->regions);
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector P[6];
        bezier_triangle_points(mesh, t, P);
        area[mesh->triangle[t].region] += bezier_area(P);
    }
}

typedef struct {
    double least_angle;    /* of the logical mesh, in degrees */
    double least_evenness; /* if positive, no curved triangle is inverted */
} bezier_quality;

/** The least angle and the least `bezier_evenness` over all the triangles. */
static inline bezier_quality bezier_measure_quality(const bezier_mesh *mesh)
{
    double sine = 1, evenness = 1;
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector P[6];
        bezier_triangle_points(mesh, t, P);
        sine = fmin(sine, bezier_least_sine(P));
        evenness = fmin(evenness, bezier_evenness(P));
    }
    bezier_quality quality = {asin(sine) * 180 / LAM_PI, evenness};
    return quality;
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

/* ==== bezier_flow.h ==== */
/**
# Elastic membranes in Navier–Stokes flow

Incompressible fluids on the moving mesh of `bezier.h`. Each region has its own density, viscosity
and body force, and each curve is a membrane with its own stiffness and surface tension.
`bezier_problem.h` has the options and `bezier_equations.h` the equations. This header steps them through time, and `bezierio.h`
writes the result to a file.

A membrane has no stiffness against bending, so where its tension is negative the shortest wrinkles
grow fastest and the problem is ill-posed. Give it some prestretch, and watch `report.compressed`.
*/
#ifndef LAMELLA_BEZIER_FLOW_H
#define LAMELLA_BEZIER_FLOW_H

/**
## Choosing the step

A first step in which no disturbance can go far: a small part of the fastest time scale.
*/
static inline double bezier_first_step_(const bezier_flow *flow)
{
    const double h = flow->mesh.options.curve_size;
    double rate = 0, density = INFINITY;
    for (int r = 0; r < flow->mesh.regions; r++) {
        const bezier_fluid *f = &flow->fluid[r];
        density = fmin(density, f->density);
        rate = fmax(rate, fmax(f->viscosity / (f->density * h * h),
                               sqrt(lam_length(f->force) / (f->density * h))));
    }
    for (const bezier_membrane *m = flow->membrane; m < flow->membrane + flow->mesh.curves; m++)
        rate = fmax(rate, sqrt((m->stiffness + m->surface_tension) / (density * h * h * h)));
    return 0.1 / rate;
}

/** The speed that rounding could cause: that from a tiny part of the pressures and tensions. */
static inline double bezier_noise_(const bezier_flow *flow, const bezier_attempt_ *a)
{
    const bezier_mesh *mesh = &flow->mesh;
    const double tiny = 1e-11, h = mesh->options.curve_size,
                 box = lam_distance(mesh->options.low, mesh->options.high);
    double stress = 0, resistance = INFINITY;
    for (int c = 0; c < 3 * mesh->triangles; c++)
        if (flow->system_.pressure[c] >= 0)
            stress = lam_larger(stress, fabs(a->unknown[flow->system_.pressure[c]]));
    for (const bezier_membrane *m = flow->membrane; m < flow->membrane + mesh->curves; m++)
        stress = lam_larger(stress, (m->stiffness + m->surface_tension) / h);
    for (const bezier_fluid *f = flow->fluid; f < flow->fluid + mesh->regions; f++)
        resistance = fmin(resistance, f->density / a->step + f->viscosity / (box * box));
    return tiny * stress / (h * resistance) + DBL_MIN;
}

/**
The guess is wrong by about $\ddot u\,\Delta t^2$, and that times $\Delta t$ estimates the step's error
in position. We hold this to `tolerance` times an edge of a curve. So that a motion is followed
however slight it is, the guess must also be right to a small part of the greatest speed so far. No
step can do that for a flow that starts from rest, so this asks for none under `a->brief`. `error` is
the step over the one that would just do.

The errors of projections are relative to that speed too, or to the speed $\sqrt{2|\dot u|h}$ that the
flow will have when it has moved by one edge.
*/
static inline void bezier_judge_attempt_(const bezier_flow *flow, bezier_attempt_ *a)
{
    const bezier_mesh *mesh = &flow->mesh;
    const double h = mesh->options.curve_size, small_part = 0.005;
    double gain = 0, correction = 0, rate = 0;
    a->top_speed = flow->top_speed_;
    for (int i = 0; i < mesh->nodes; i++) {
        const lam_vector d = lam_subtract(a->w[i], a->guess[i]);
        const lam_vector rise = lam_subtract(a->w[i], bezier_node_vector_(&mesh->node[i], 0));
        const int *end = mesh->node[i].end;
        gain += lam_dot(rise, rise);
        correction += lam_dot(d, d);
        a->top_speed = lam_larger(a->top_speed, lam_length(a->w[i]));
        if (mesh->node[i].kind == BEZIER_EDGE)
            rate = lam_larger(rate, lam_distance(a->motion[end[0]], a->motion[end[1]]) /
                                        bezier_chord_length(mesh, i));
    }
    a->scale = fmax(a->top_speed, sqrt(2 * sqrt(gain / mesh->nodes) * a->inertia * h));
    /* The root mean square of w less its guess. The error in position goes as Δt³, and this as Δt². */
    const double miss = sqrt(correction / mesh->nodes);
    /* The lagged scheme's guess is only the last velocity, so it is allowed more while the flow gathers speed. */
    const double speed =
        flow->options.scheme == BEZIER_LAGGED ? fmin(a->scale, 4 * a->top_speed) : a->top_speed;
    const double in_position = cbrt(miss * a->step / (flow->options.tolerance * h)),
                 in_velocity = sqrt(miss / (small_part * speed + bezier_noise_(flow, a)));
    a->error = fmax(in_position, fmin(in_velocity, a->step / a->brief));
    a->strain = rate * a->step / flow->options.max_strain;
}

/**
## Finishing a step

The pressure belongs to the middle of the step. Each region's mean is carried on to its end.
*/
static inline void bezier_keep_pressure_(bezier_flow *flow, const bezier_attempt_ *a, double reach)
{
    const bezier_mesh *mesh = &flow->mesh;
    double *p = flow->pressure = flow->pressure_store_, *mean = flow->mean_pressure;
    double *area = a->residual, level = 0, total = 0;
    LAM_CLEAR(mean, mesh->regions);
    LAM_CLEAR(area, mesh->regions);
    for (int t = 0; t < mesh->triangles; t++) {
        const int r = mesh->triangle[t].region, *k = flow->system_.pressure + 3 * t;
        lam_vector P[6];
        double J[6];
        bezier_gather_(mesh, t, a->x, P);
        bezier_jacobian(P, J);
        const double sum = J[0] + J[1] + J[2] + J[3] + J[4] + J[5];
        for (int i = 0; i < 3; i++) { /* the integral of J times a linear basis function */
            const double weight = (sum + 2 * J[i] + J[3 + i] + J[3 + (i + 2) % 3]) / 60;
            p[3 * t + i] = k[i] < 0 ? 0 : a->unknown[k[i]];
            mean[r] += weight * p[3 * t + i];
            area[r] += weight;
        }
    }
    /* Take away the mean over all the fluid. */
    for (int r = 0; r < mesh->regions; r++) {
        level += mean[r];
        total += flow->fluid[r].solid ? 0 : area[r];
    }
    for (int c = 0; c < 3 * mesh->triangles; c++)
        p[c] -= flow->fluid[mesh->triangle[c / 3].region].solid ? 0 : level / total;
    /* Extrapolate each region's mean along the line from the last step's. */
    for (int r = 0; r < mesh->regions; r++) {
        const double now =
            flow->fluid[r].solid || area[r] == 0 ? 0 : mean[r] / area[r] - level / total;
        mean[r] = now + reach * (now - flow->last_mean_[r]);
        flow->last_mean_[r] = now;
    }
    flow->pressure_time = flow->time + a->beta;
    flow->report.least_tension = a->least_tension;
    flow->report.unknowns = flow->system_.matrix.rows;
}

/**
The force on a solid is what the equations of momentum leave over at its nodes, where they are not
imposed. That is more accurate than integrating the stress. Where a solid meets a no-slip wall, it
includes a share of the force on the wall's next edge.
*/
static inline void bezier_keep_forces_(bezier_flow *flow, const bezier_attempt_ *a)
{
    int *owner = a->owner;
    const bezier_mesh *mesh = &flow->mesh;
    bezier_element_ e = LAM_ZERO;
    LAM_CLEAR(flow->solid_force, mesh->regions);
    memset(owner, -1, (size_t)mesh->nodes * sizeof *owner);
    for (const bezier_triangle *t = mesh->triangle; t < mesh->triangle + mesh->triangles; t++)
        for (int k = 0; k < 6 && flow->fluid[t->region].solid; k++)
            owner[t->node[k]] = t->region;
    for (int t = 0; t < mesh->triangles; t++) {
        const int *node = mesh->triangle[t].node;
        lam_vector residual[6] = {{0, 0, 0}};
        if (lam_max(owner[node[0]], lam_max(owner[node[1]], owner[node[2]])) < 0 ||
            flow->fluid[mesh->triangle[t].region].solid || !bezier_load_element_(flow, a, t, &e))
            continue;
        LAM_COPY(e.p, flow->pressure + 3 * t, 3);
        bezier_fluid_residual_(&mesh->rule_, &e, residual);
        for (int k = 0; k < 6; k++)
            if (owner[node[k]] >= 0)
                flow->solid_force[owner[node[k]]] = lam_add(flow->solid_force[owner[node[k]]],
                                                            lam_xy(residual[k].x, residual[k].y));
    }
}

static inline void bezier_keep_velocity_(bezier_flow *flow, const bezier_attempt_ *a)
{
    bezier_mesh *mesh = &flow->mesh;
    for (int i = 0; i < mesh->nodes; i++) {
        bezier_node *node = &mesh->node[i];
        /* The velocity at the end of the step, unless a wall or a solid fixes it. */
        const lam_vector u = bezier_between(bezier_anchor_(node), a->w[i], 1 + a->reach);
        const int *k = flow->system_.velocity + 2 * i;
        const bool knot = bezier_is_knot(node);
        const lam_vector fixed = bezier_wall_velocity_(flow, i, flow->time + a->step);
        node->field[0] = k[0] >= 0 || knot ? u.x : fixed.x;
        node->field[1] = k[1] >= 0 || knot ? u.y : fixed.y;
        node->field[2] = a->w[i].x;
        node->field[3] = a->w[i].y;
    }
    mesh->scale = a->scale;
    flow->top_speed_ = a->top_speed;
    flow->last_step_ = a->step;
}

static inline lam_status bezier_prepare_(bezier_flow *flow, bezier_attempt_ *a, lam_pool *scratch)
{
    const bezier_mesh *mesh = &flow->mesh;
    flow->pressure = NULL;
    bezier_system_ old = flow->system_;
    LAM_CLEAR(&flow->system_, 1);
    const lam_status status =
        bezier_system_build_(mesh, flow->fluid, flow->options.slip, &flow->system_);
    flow->analysed_ =
        flow->analysed_ && !status.code && bezier_same_pattern_(&old.matrix, &flow->system_.matrix);
    bezier_system_free_(&old);
    LAM_TRY(status);
    LAM_RESERVE(&flow->memory_, double, flow->pressure_store_, flow->pressure_capacity_,
                3 * mesh->triangles);
    a->guess = LAM_ZEROS(scratch, lam_vector, 6 * mesh->nodes);
    a->owner = LAM_NEW(scratch, int, mesh->nodes);
    a->unknown = LAM_ZEROS(scratch, double, 2 * flow->system_.matrix.rows + mesh->regions);
    if (!a->guess || !a->owner || !a->unknown)
        return lam_no_memory();
    a->w = a->guess + mesh->nodes;
    a->motion = a->w + mesh->nodes;
    a->wall = a->motion + mesh->nodes;
    a->x = a->wall + mesh->nodes;
    a->residual = a->unknown + flow->system_.matrix.rows;
    return lam_ok();
}

/** Solves, judges and moves. On failure nothing has changed, and `*step` is what to try next. */
static inline lam_status bezier_try_step_(bezier_flow *flow, bezier_attempt_ *a, double *step)
{
    const double too_long = 2, growth = 1.4;
    lam_vector *displacement = a->x + flow->mesh.nodes;
    const double tried = *step;
    *step /= 2;
    LAM_TRY(bezier_solve_(flow, a, tried));
    bezier_judge_attempt_(flow, a);
    const double ideal = tried / fmax(DBL_EPSILON, fmax(a->error, a->strain));
    if (flow->options.step == 0 && tried > too_long * ideal) {
        *step = fmax(ideal, tried / 10);
        return LAM_FAIL(LAM_NOT_CONVERGED, "the velocity changes too fast");
    }
    for (int i = 0; i < flow->mesh.nodes; i++)
        displacement[i] = lam_scale(tried, a->motion[i]);
    LAM_TRY(bezier_move(&flow->mesh, displacement));
    /* Half way to the ideal step, to ride over noise. */
    *step = stepping_resize(tried, sqrt(ideal / tried), 0, growth);
    return lam_ok();
}

static inline lam_status bezier_step_stages_(bezier_flow *flow, double until, lam_pool *scratch)
{
    const int most_retries = 12;
    const double fixed = flow->options.step;
    stepping_stride next = LAM_ZERO;
    bezier_attempt_ a = LAM_ZERO;
    flow->pressure = NULL;
    if (flow->options.adapt && !flow->options.still)
        LAM_TRY(bezier_adapt(&flow->mesh, &flow->report.operations));
    LAM_TRY(bezier_prepare_(flow, &a, scratch));
    /* The caller's functions may change faster than any time scale of the flow's own. A
       first-order scheme could not afford to start from as short a step. */
    const bezier_flow_options *o = &flow->options;
    a.brief = bezier_first_step_(flow);
    if (o->force || o->load || o->slide)
        a.brief =
            fmax((o->scheme == BEZIER_LAGGED ? 0.1 : 1e-3) * fmin(a.brief, until - flow->time),
                 1e-9 * fabs(flow->time));
    double step = fixed > 0 ? fixed : flow->next_step_ > 0 ? flow->next_step_ : a.brief;
    for (int retry = 0;; retry++, flow->report.retries++) {
        next = stepping_land(flow->time, until, step, STEPPING_ALL_EQUAL);
        step = next.step;
        lam_status status = bezier_try_step_(flow, &a, &step);
        if (!status.code)
            break;

        /* Only a numerical failure can be cured by a shorter step. */
        if (status.code < LAM_SINGULAR)
            return status;
        if (retry == most_retries || flow->time + 1e-3 * step == flow->time)
            return LAM_FAIL(status.code, "stopped at time %.6g: %.150s, even with a step of %.2g",
                            flow->time, status.message, a.step);
    }
    const bool extrapolate = a.beta > 0 && flow->last_step_ > 0;
    bezier_keep_pressure_(flow, &a, extrapolate ? a.step / (a.step + flow->last_step_) : 0);
    bezier_keep_forces_(flow, &a);
    bezier_keep_velocity_(flow, &a);
    flow->time = next.end;
    flow->next_step_ = step;
    if (a.compressed && !flow->report.compressed)
        flow->report.compressed_at = flow->time;
    flow->report.compressed |= a.compressed;
    flow->report.steps++;
    return lam_ok();
}

/**
Repairs the mesh, and takes one step towards `until`, which some step will reach exactly. Stop at any
time when a force switches. A step that would invert an element, or does not converge, is tried
again smaller. If that fails too, the flow is still at its old time, on a valid mesh.
*/
static inline lam_status bezier_flow_step(bezier_flow *flow, double until)
{
    lam_pool scratch = LAM_ZERO;
    if (!flow->fluid)
        return LAM_FAIL(LAM_INVALID, "the flow has not been created");
    LAM_TRY(bezier_check_flow_(flow));
    if (!(until > flow->time && isfinite(until)))
        return LAM_FAIL(LAM_INVALID, "cannot step from time %g to %g", flow->time, until);
    if (stepping_is_sliver(flow->time, until, flow->last_step_)) {
        flow->time = until;
        return lam_ok();
    }
    return lam_finish(&scratch, bezier_step_stages_(flow, until, &scratch));
}

/** Finds the pressure of a fluid at rest, before the first step, by one too short to move it. */
static inline lam_status bezier_flow_find_pressure(bezier_flow *flow)
{
    const double instant = 1e-4;
    lam_pool scratch = LAM_ZERO;
    bezier_attempt_ a = LAM_ZERO;
    LAM_TRY(bezier_check_flow_(flow));
    if (flow->last_step_ > 0)
        return LAM_FAIL(LAM_INVALID, "the flow has taken a step, so its pressure is known");
    lam_status status = bezier_prepare_(flow, &a, &scratch);
    if (!status.code)
        status = bezier_solve_(flow, &a, instant * bezier_first_step_(flow));
    if (!status.code) {
        bezier_keep_pressure_(flow, &a, 0);
        bezier_keep_forces_(flow, &a);
    }
    return lam_finish(&scratch, status);
}

/**
## Results

The velocity at the place $\alpha$ of triangle $t$; see `bezier_locate`.
*/
static inline lam_vector bezier_flow_velocity(const bezier_flow *flow, int t, lam_vector alpha)
{
    return lam_xy(bezier_value(&flow->mesh, t, alpha, 0), bezier_value(&flow->mesh, t, alpha, 1));
}

/** The mean velocity of a region. */
static inline lam_vector bezier_flow_mean_velocity(const bezier_flow *flow, int region)
{
    const bezier_mesh *mesh = &flow->mesh;
    lam_vector sum = LAM_ZERO, P[6];
    fem_point point[FEM_MAX_POINTS];
    double area = 0;
    for (int t = 0; t < mesh->triangles; t++) {
        if (mesh->triangle[t].region != region)
            continue;
        bezier_triangle_points(mesh, t, P);
        fem_map_curved(&mesh->rule_, P, point);
        for (int q = 0; q < mesh->rule_.count; q++) {
            const double *L = mesh->rule_.basis[q].p1;
            sum = lam_step(sum, point[q].weight,
                           bezier_flow_velocity(flow, t, lam_xyz(L[0], L[1], L[2])));
            area += point[q].weight;
        }
    }
    return lam_scale(area > 0 ? 1 / area : 0, sum);
}

#endif

/* ==== bezier_watch.h ==== */
/**
# Keeping watch over a moving mesh

What a run reports beside its results: the worst that the mesh has been, the area that its regions
have lost, and the edges from which to draw it.
*/
#ifndef LAMELLA_BEZIER_WATCH_H
#define LAMELLA_BEZIER_WATCH_H

typedef struct {
    bezier_quality worst; /* these two are since the last row */
    int most_triangles;
    double *first_area_, *area_; /* of each region */
    lam_pool memory_;
} bezier_watch;

/** Frees a watch, and zeroes it. */
static inline void bezier_watch_free(bezier_watch *watch)
{
    lam_pool_free(&watch->memory_);
    LAM_CLEAR(watch, 1);
}

/** Call this after every move, when the mesh is at its worst. */
static inline void bezier_watch_look(bezier_watch *watch, const bezier_mesh *mesh)
{
    const bezier_quality now = bezier_measure_quality(mesh);
    if (watch->most_triangles == 0)
        watch->worst = now;
    watch->worst.least_angle = fmin(watch->worst.least_angle, now.least_angle);
    watch->worst.least_evenness = fmin(watch->worst.least_evenness, now.least_evenness);
    watch->most_triangles = lam_max(watch->most_triangles, mesh->triangles);
}

/** Notes the areas of the regions, against which later ones are measured. */
static inline lam_status bezier_watch_create(const bezier_mesh *mesh, bezier_watch *result)
{
    bezier_watch watch = LAM_ZERO;
    watch.first_area_ = LAM_ZEROS(&watch.memory_, double, 2 * mesh->regions);
    if (!watch.first_area_)
        return lam_no_memory();
    watch.area_ = watch.first_area_ + mesh->regions;
    bezier_region_areas(mesh, watch.first_area_);
    *result = watch;
    return lam_ok();
}

/** The relative change in area since the start, for the enclosed region where it is greatest. */
static inline double bezier_watch_area_error(bezier_watch *watch, const bezier_mesh *mesh)
{
    double worst = 0;
    bezier_region_areas(mesh, watch->area_);
    for (int r = mesh->regions > 1; r < mesh->regions; r++) {
        const double change = watch->area_[r] / watch->first_area_[r] - 1;
        if (fabs(change) > fabs(worst) || isnan(change))
            worst = change;
    }
    return worst;
}

/**
## Rows for a table

The first three of the mesh's columns are the extremes since the row before, and the others count
its repairs so far. A flow has three more before them.
*/
#define BEZIER_MESH_COLUMNS " triangles least_angle least_evenness flips refinements removals"
#define BEZIER_FLOW_COLUMNS " least_tension unknowns steps" BEZIER_MESH_COLUMNS
#define BEZIER_EDGE_COLUMNS "frame time curve x y start_dx start_dy end_dx end_dy"

typedef struct {
    int count;
    double value[9];
} bezier_row;

/** The numbers for `BEZIER_MESH_COLUMNS`. The extremes then start afresh. */
static inline bezier_row bezier_mesh_row(bezier_watch *watch, const bezier_mesh *mesh,
                                         const bezier_report *repairs)
{
    bezier_watch_look(watch, mesh);
    const bezier_row row = {6,
                            {(double)watch->most_triangles, watch->worst.least_angle,
                             watch->worst.least_evenness, (double)repairs->flips,
                             (double)(repairs->insertions + repairs->splits),
                             (double)(repairs->removals + repairs->knot_removals)}};
    watch->most_triangles = 0;
    return row;
}

/** The numbers for `BEZIER_FLOW_COLUMNS`. Before the first solve, two of them are `LAM_NONE`. */
static inline bezier_row bezier_flow_row(bezier_watch *watch, const bezier_flow *flow)
{
    const bezier_flow_report *report = &flow->report;
    const bezier_row mesh = bezier_mesh_row(watch, &flow->mesh, &report->operations);
    const bool solved = report->unknowns > 0, taut = solved && isfinite(report->least_tension);
    bezier_row row = {3 + mesh.count,
                      {taut ? report->least_tension : LAM_NONE,
                       solved ? (double)report->unknowns : LAM_NONE, (double)report->steps}};
    LAM_COPY(row.value + 3, mesh.value, mesh.count);
    return row;
}

/**
The numbers for `BEZIER_EDGE_COLUMNS`, or none if node `i` is no edge. An edge is given by its
middle, brought into the box, and the ways from there to its start and its end. All are rounded, for
drawing. `curve` is −1 for an edge in the fluid.
*/
static inline bezier_row bezier_edge_row(const bezier_mesh *mesh, int i, int frame, double time)
{
    bezier_row row = {0, {(double)frame, time, (double)mesh->node[i].curve}};
    if (mesh->node[i].kind != BEZIER_EDGE)
        return row;
    lam_vector P[3];
    bezier_edge_points(mesh, i, P);
    const lam_vector centre = bezier_between(mesh->options.low, mesh->options.high, 0.5);
    const lam_vector middle = bezier_arc_point(P, 0.5);
    const lam_vector x[3] = {bezier_image(mesh, middle, centre), lam_subtract(P[0], middle),
                             lam_subtract(P[2], middle)};
    const double unit = pow(10, floor(log10(mesh->options.curve_size)) - 3);
    for (int k = 0; k < 6; k++)
        row.value[3 + k] = unit * round(lam_component(x[k / 2], k % 2) / unit);
    row.count = 9;
    return row;
}

/** How many rows a table may have: fewer if each is a whole frame of `edges`. */
static inline double bezier_most_rows(const bezier_mesh *mesh, bool edges)
{
    const double most_rows = 1e4, most_edge_rows = 2e6;
    return edges ? fmin(most_rows, most_edge_rows / mesh->nodes) : most_rows;
}

/** A remark if the flow has left the range of its model, and else a plain success. */
static inline lam_status bezier_flow_caveat(const bezier_flow *flow)
{
    if (!flow->report.compressed)
        return lam_ok();
    return LAM_REMARK("a membrane is in compression at time %.4g, where the model is ill-posed and "
                      "wrinkles grow; more prestretch would prevent it",
                      flow->report.compressed_at);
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

/* ==== bezierio.h ==== */
/**
# A moving mesh's flow, for ParaView

Writes the velocity, the regions and the pressure of `bezier_flow.h` on their curved triangles.
*/
#ifndef LAMELLA_BEZIERIO_H
#define LAMELLA_BEZIERIO_H

/**
Writes a flow as a VTK file of quadratic triangles. Each has its own six points, so that the
pressure can jump. The pressure is left out while `flow->pressure` is `NULL`.
*/
static inline lam_status bezierio_write_vtk(const char *path, const bezier_flow *flow)
{
    const bezier_mesh *mesh = &flow->mesh;
    const int n = 6 * mesh->triangles;
    lam_pool scratch = LAM_ZERO;
    lam_vector *x = LAM_NEW(&scratch, lam_vector, 2 * n), P[6];
    double *scalar = LAM_ZEROS(&scratch, double, 2 * n);
    int *corner = LAM_NEW(&scratch, int, n);
    if (!x || !scalar || !corner)
        return lam_finish(&scratch, lam_no_memory());
    for (int i = 0; i < n; i++) {
        /* VTK wants values at the corners and mid-sides, not Bernstein coefficients. */
        const int t = i / 6, k = i % 6, next = k < 3 ? k : (k + 1) % 3;
        const lam_vector alpha = bezier_between(lam_axis(k % 3), lam_axis(next), 0.5);
        bezier_triangle_points(mesh, t, P);
        /* Along a periodic axis, bring the triangle back into the box. */
        const lam_vector home = bezier_between(mesh->options.low, mesh->options.high, 0.5);
        x[i] = lam_add(bezier_point(P, alpha), lam_subtract(bezier_image(mesh, P[0], home), P[0]));
        x[n + i] = bezier_flow_velocity(flow, t, alpha);
        scalar[i] = mesh->triangle[t].region;
        if (flow->pressure)
            scalar[n + i] = (flow->pressure[3 * t + k % 3] + flow->pressure[3 * t + next]) / 2;
        corner[i] = i;
    }
    const vtkio_field field[] = {
        {"velocity", NULL, x + n}, {"region", scalar, NULL}, {"pressure", scalar + n, NULL}};
    const vtkio_data data = {
        n, x, VTKIO_QUADRATIC_TRIANGLES, mesh->triangles, corner, flow->pressure ? 3 : 2, field};
    return lam_finish(&scratch, vtkio_write(path, &data));
}

#endif

/* ==== bezier.h ==== */
#ifndef LAMELLA_BEZIER_H
#define LAMELLA_BEZIER_H

#endif
