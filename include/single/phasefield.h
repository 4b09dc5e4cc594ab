/* Lamella 0.2.0: phasefield.h in one file. GENERATED from its parts by `make format`: do not edit. */
/**
# A coated membrane in a viscous fluid

The diffuse interface model of Lowengrub, Allard and Aland (2016), with axial symmetry. A phase field
$\phi \approx -\tanh(d / \sqrt2\epsilon)$ marks the two sides of a membrane at signed distance $d$.
The membrane resists bending and cannot stretch. It carries a coat of concentration $c$ that stiffens
and curves it, and it moves with the fluid around it.

| Part | Has |
|---|---|
| `phasefield_model.h` | the parameters, the material laws and the energy |
| `phasefield_forms.h` | the equations, in weak form |
| `phasefield_state.h` | the fields, and the mesh that follows the membrane |
| `phasefield_measure.h` | lengths, the neck, the energy and the mass of the coat |
| `phasefield_step.h` | the steps in time |
| `phasefield_record.h` | rows for a table, and files for ParaView |
| `phasefield_checkpoint.h` | runs that resume |
| `sharp.h` | the same membrane with no thickness, as a second method |

Points are $(r, z)$, held in `x` and `y`. The membrane is either closed, or a patch that meets the
outer wall. There it is pinned, and more membrane can flow in.

```c
#include "phasefield.h"

static double sphere(lam_vector x, void *data)
{
    (void)data;
    return lam_distance(x, lam_xy(0, 32)) - 18;
}

int main(void)
{
    phasefield_model model = phasefield_model_defaults();
    phasefield_options options = phasefield_defaults();
    model.radius = 32, model.height = 64, model.flow = false;
    model.epsilon = options.mesh_size = 4;
    const phasefield_start bare = {sphere, NULL, NULL};

    phasefield_state state = LAM_ZERO;
    lam_status status = phasefield_create(&model, &options, &bare, &state);
    if (!status.code)
        status = phasefield_step(&state, 1.0);
    double energy = status.code ? 0 : phasefield_measure(&state).energy;
    phasefield_free(&state);
    return fabs(energy / (4 * LAM_PI) - 1) > 0.1;
}
```

## Linking

    cc -std=c11 -O2 mine.c -llapacke -lopenblas -lm

## Public functions

Each part below starts at a line with its name. Those that the others stand on come first, so this
index runs backwards.

    sharp.h                sharp_free sharp_measure sharp_step sharp_create
    shape.h                shape_free shape_closest shape_gaussian_curvature shape_largest_curvature
                           shape_from_derivatives shape_circle shape_sphere shape_cap shape_ellipse
                           shape_ellipsoid shape_torus shape_subtract
    phasefield_step.h      phasefield_step
    stepping.h             stepping_bdf2 stepping_count stepping_land stepping_is_sliver
                           stepping_resize
    phasefield_checkpoint.h phasefield_store phasefield_resume phasefield_exchange_record
    phasefield_record.h    phasefield_update_record phasefield_frame_point phasefield_write_vtk
    vtkio.h                vtkio_write
    phasefield_measure.h   phasefield_doubt phasefield_measure
    phasefield_state.h     phasefield_defaults phasefield_defaults_for phasefield_free
                           phasefield_values phasefield_evaluate phasefield_velocity
                           phasefield_create
    weakform.h             weakform_free weakform_create weakform_begin weakform_enter
                           weakform_enter_side weakform_at weakform_term weakform_slope
                           weakform_linear weakform_diffusion weakform_add weakform_assemble
                           weakform_solve
    sparse_solve.h         sparse_solve sparse_iterate
    amg.h                  precondition_amg
    multigrid.h            multigrid_free multigrid_prepare multigrid_operator
    precondition.h         precondition_jacobi precondition_ilu
    mtxio.h                mtxio_read mtxio_read_vector mtxio_write mtxio_write_vector
    eigenpairs.h           eigenpairs_defaults eigenpairs_solve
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
    phasefield_model.h     phasefield_model_defaults phasefield_material_at phasefield_bending_at
                           phasefield_event_name
    outline.h              outline_free outline_trace outline_length outline_volume outline_waist
    bisection.h            bisection_free bisection_create bisection_locate bisection_value
                           bisection_transfer
    fem.h                  fem_p2_values fem_basis_at fem_reference_node fem_edge_basis
                           fem_triangle_rule fem_gauss_rule fem_map_point fem_map_straight
                           fem_map_curved
    gauss.h                gauss_angle
    kdtree.h               kdtree_enclose kdtree_create kdtree_visit kdtree_nearest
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

/* ==== bisection.h ==== */
/**
# Graded meshes of a rectangle, by bisection

The rectangle is tiled with squares, each cut along a diagonal. A triangle that is too large is
halved from its right angle to the middle of its hypotenuse, and the halves are right triangles
again. All nodes lie on one integer lattice, so a mesh is no more than the set of lattice points at
which a hypotenuse is split. There are no neighbour lists to keep up. To refine *or* coarsen, build
a new mesh and transfer the fields: where the new mesh is the finer, nothing is lost.
*/
#ifndef LAMELLA_BISECTION_H
#define LAMELLA_BISECTION_H

/** The most points in the lattice, whose spacing is about a quarter of the finest size. */
#define BISECTION_MAX_LATTICE 3e7

/** The longest hypotenuse wanted for a triangle whose centroid is $x$. */
typedef double (*bisection_size)(lam_vector x, void *data);

/** Quadratic triangles on $[0, w] \times [0, h]$. Nodes on the walls lie exactly on them. */
typedef struct {
    int nodes, triangles;
    lam_vector *node;
    bool *is_corner; /* for each node: whether a linear field has a value there */
    int *triangle;   /* six nodes each, anticlockwise, in the order of `fem.h` */
    double width, height;
    double finest; /* the hypotenuse after the last bisection allowed */

    int columns_, rows_, tile_, levels_; /* the first three in steps of the lattice */
    bool *split_;                        /* by lattice point */
    int *number_;                        /* by lattice point: its node, plus one */
    lam_pool memory_;
} bisection_mesh;

/** Frees a mesh, and zeroes it. A zeroed one is harmless. */
static inline void bisection_free(bisection_mesh *mesh)
{
    lam_pool_free(&mesh->memory_);
    LAM_CLEAR(mesh, 1);
}

/**
## The lattice

A cell lists its right angle first, so its hypotenuse joins corners 1 and 2.
*/
typedef struct {
    int i, j;
} bisection_point_;

typedef struct {
    bisection_point_ corner[3];
} bisection_cell_;

static inline int bisection_index_(const bisection_mesh *mesh, bisection_point_ p)
{
    return p.j * (mesh->columns_ + 1) + p.i;
}

static inline lam_vector bisection_position_(const bisection_mesh *mesh, double i, double j)
{
    return lam_xy(mesh->width * (i / mesh->columns_), mesh->height * (j / mesh->rows_));
}

/** Node 0 to 5 of a cell. Node 4 is the middle of the hypotenuse. */
static inline bisection_point_ bisection_node_(const bisection_cell_ *cell, int k)
{
    bisection_point_ a = cell->corner[k % 3], b = cell->corner[k < 3 ? k : (k + 1) % 3];
    bisection_point_ middle = {(a.i + b.i) / 2, (a.j + b.j) / 2};
    return middle;
}

static inline bisection_cell_ bisection_half_(const bisection_cell_ *cell, int half)
{
    bisection_cell_ child = {
        {bisection_node_(cell, 4), cell->corner[half ? 2 : 0], cell->corner[half ? 0 : 1]}};
    return child;
}

/** The lower or upper triangle of the tile in column `i` and row `j`. */
static inline bisection_cell_ bisection_root_(const bisection_mesh *mesh, int i, int j, int upper)
{
    const int s = mesh->tile_, near_i = (i + upper) * s, near_j = (j + upper) * s;
    const int across = upper ? -s : s;
    bisection_cell_ root = {
        {{near_i, near_j}, {near_i + across, near_j}, {near_i, near_j + across}}};
    return root;
}

static inline bool bisection_is_split_(const bisection_mesh *mesh, const bisection_cell_ *cell,
                                       int level)
{
    return level < mesh->levels_ && mesh->split_[bisection_index_(mesh, bisection_node_(cell, 4))];
}

/**
## Refinement without hanging nodes

A split halves the triangles on both sides of a hypotenuse, so both must exist: their right angles
must have been split first. The lowest bit $b$ of a point's coordinates tells where those are. The
centre of a square needs the square's corners, and the middle of a side needs the centres next to it.
*/
static inline void bisection_split_(bisection_mesh *mesh, int i, int j)
{
    const bisection_point_ p = {i, j};
    if (i < 0 || j < 0 || i > mesh->columns_ || j > mesh->rows_ ||
        mesh->split_[bisection_index_(mesh, p)])
        return;
    mesh->split_[bisection_index_(mesh, p)] = true;
    const int bits = i | j | mesh->tile_, b = bits & -bits;
    for (int way = -b; way <= b && b < mesh->tile_; way += 2 * b) {
        if (i & j & b) {
            bisection_split_(mesh, i + way, j - b);
            bisection_split_(mesh, i + way, j + b);
        } else {
            bisection_split_(mesh, i & b ? i : i + way, j & b ? j : j + way);
        }
    }
}

static inline void bisection_refine_(bisection_mesh *mesh, const bisection_cell_ *cell, int level,
                                     bisection_size size, void *data)
{
    if (level == mesh->levels_)
        return;
    const bisection_point_ *c = cell->corner, middle = bisection_node_(cell, 4);
    const lam_vector centroid = bisection_position_(mesh, (c[0].i + c[1].i + c[2].i) / 3.0,
                                                    (c[0].j + c[1].j + c[2].j) / 3.0);
    if (!(lam_length(bisection_position_(mesh, c[2].i - c[1].i, c[2].j - c[1].j)) >
          size(centroid, data)))
        return;
    bisection_split_(mesh, middle.i, middle.j);
    for (int half = 0; half < 2; half++) {
        bisection_cell_ child = bisection_half_(cell, half);
        bisection_refine_(mesh, &child, level + 1, size, data);
    }
}

/** Numbers the triangles and nodes under a cell, and records them once there is room. */
static inline void bisection_collect_(bisection_mesh *mesh, const bisection_cell_ *cell, int level)
{
    if (bisection_is_split_(mesh, cell, level)) {
        for (int half = 0; half < 2; half++) {
            bisection_cell_ child = bisection_half_(cell, half);
            bisection_collect_(mesh, &child, level + 1);
        }
        return;
    }
    for (int k = 0; k < 6; k++) {
        const bisection_point_ p = bisection_node_(cell, k);
        int *number = &mesh->number_[bisection_index_(mesh, p)];
        *number = *number ? *number : ++mesh->nodes;
        if (mesh->triangle) {
            mesh->triangle[6 * mesh->triangles + k] = *number - 1;
            mesh->node[*number - 1] = bisection_position_(mesh, p.i, p.j);
            mesh->is_corner[*number - 1] = k < 3;
        }
    }
    mesh->triangles++;
}

/**
## Building

The finest hypotenuses are diagonal after an even number of bisections, and upright after an odd
number. We take whichever comes closer to the size asked for, and stretch the tiles to fit.
*/
static inline lam_status bisection_choose_tiles_(bisection_mesh *mesh, double finest, int octaves)
{
    const double slack = 1.01; /* so that 1.25 / sqrt 2 may be written as 0.88 */
    double columns = 0, rows = 0;
    mesh->tile_ = 4 << octaves;
    for (int odd = 0; odd < 2; odd++) {
        const double side = ldexp(slack * finest, octaves) / (odd ? 1 : sqrt(2));
        const double across = ceil(mesh->width / side), up = ceil(mesh->height / side);
        const double a = mesh->width / across, b = mesh->height / up;
        const double longest = ldexp(odd ? fmax(a, b) : hypot(a, b), -octaves);
        if (longest > mesh->finest) {
            mesh->finest = longest;
            mesh->levels_ = 2 * octaves + odd;
            columns = across * mesh->tile_;
            rows = up * mesh->tile_;
        }
    }
    if (!(mesh->finest > 0 && (columns + 1) * (rows + 1) <= BISECTION_MAX_LATTICE))
        return LAM_FAIL(LAM_TOO_LARGE,
                        "a mesh size of %g in a box of %g by %g is past the limit of %g lattice "
                        "points",
                        finest, mesh->width, mesh->height, BISECTION_MAX_LATTICE);
    mesh->columns_ = (int)columns;
    mesh->rows_ = (int)rows;
    return lam_ok();
}

/** A mesh comes from a size function, or else from the list of its splits. */
typedef struct {
    bisection_size size;
    void *data;
    int splits;
    const int *split;
} bisection_recipe_;

/** Lists the lattice points at which a mesh is split, and counts them. `split` may be `NULL`. */
static inline int bisection_list_splits_(const bisection_mesh *mesh, int *split)
{
    int count = 0;
    for (int k = 0; k < (mesh->columns_ + 1) * (mesh->rows_ + 1); k++) {
        if (split && mesh->split_[k])
            split[count] = k;
        count += mesh->split_[k];
    }
    return count;
}

static inline lam_status bisection_fill_(bisection_mesh *mesh, const bisection_recipe_ *recipe)
{
    const int points = (mesh->columns_ + 1) * (mesh->rows_ + 1);
    const int across = mesh->columns_ / mesh->tile_, roots = 2 * across * mesh->rows_ / mesh->tile_;
    mesh->split_ = LAM_ZEROS(&mesh->memory_, bool, points);
    mesh->number_ = LAM_ZEROS(&mesh->memory_, int, points);
    if (!mesh->split_ || !mesh->number_)
        return lam_no_memory();
    for (int k = 0; k < recipe->splits; k++)
        bisection_split_(mesh, recipe->split[k] % (mesh->columns_ + 1),
                         recipe->split[k] / (mesh->columns_ + 1));
    for (int pass = recipe->size ? 0 : 1; pass < 3; pass++) { /* refine, count, record */
        if (pass == 2) {
            mesh->node = LAM_NEW(&mesh->memory_, lam_vector, mesh->nodes);
            mesh->is_corner = LAM_NEW(&mesh->memory_, bool, mesh->nodes);
            mesh->triangle = LAM_NEW(&mesh->memory_, int, 6 * (size_t)mesh->triangles);
            if (!mesh->node || !mesh->is_corner || !mesh->triangle)
                return lam_no_memory();
            mesh->triangles = 0;
        }
        for (int k = 0; k < roots; k++) {
            bisection_cell_ root = bisection_root_(mesh, k / 2 % across, k / 2 / across, k % 2);
            if (pass == 0)
                bisection_refine_(mesh, &root, 0, recipe->size, recipe->data);
            else
                bisection_collect_(mesh, &root, 0);
        }
    }
    return lam_ok();
}

static inline lam_status bisection_build_(double width, double height, double finest, int octaves,
                                          const bisection_recipe_ *recipe, bisection_mesh *result)
{
    bisection_mesh mesh = LAM_ZERO;
    mesh.width = width;
    mesh.height = height;
    LAM_TRY(bisection_choose_tiles_(&mesh, finest, octaves));
    lam_status status = bisection_fill_(&mesh, recipe);
    if (status.code)
        bisection_free(&mesh);
    else
        *result = mesh;
    return status;
}

/**
Meshes the rectangle with hypotenuses from at most 1% over `finest` to about $2^\text{octaves}$
times that. Only centroids are sampled, so `size` should grow no faster than the distance from the
place that is to be finest.
*/
static inline lam_status bisection_create(double width, double height, double finest, int octaves,
                                          bisection_size size, void *data, bisection_mesh *result)
{
    if (!(width > 0 && height > 0 && finest > 0) || !isfinite(width + height + finest))
        return LAM_FAIL(LAM_INVALID, "the sides of the box and the mesh size must be positive");
    if (octaves < 0 || octaves > 10 || !size)
        return LAM_FAIL(LAM_INVALID, "a mesh needs a size function, and 0 to 10 octaves");
    const bisection_recipe_ recipe = {size, data, 0, NULL};
    return bisection_build_(width, height, finest, octaves, &recipe, result);
}

/**
## Interpolation

A quadratic field $f$ has the value $\sum_k$ `weight[k]` $f$(`node[k]`) at a place.
*/
typedef struct {
    int node[6];
    double weight[6];
} bisection_place;

/**
Finds $x$, or the nearest point of the box. In a cell's own coordinates the bisector is $\xi = \eta$,
and each half has coordinates that are sums and differences of those.
*/
static inline bisection_place bisection_locate(const bisection_mesh *mesh, lam_vector x)
{
    const int across = mesh->columns_ / mesh->tile_, up = mesh->rows_ / mesh->tile_;
    double xi = fmin(fmax(x.x / mesh->width, 0), 1) * across;
    double eta = fmin(fmax(x.y / mesh->height, 0), 1) * up;
    /* The tile, its lower or upper triangle, and (ξ, η) from that triangle's right angle. */
    const int i = lam_min((int)xi, across - 1), j = lam_min((int)eta, up - 1);
    const bool upper = xi - i + eta - j > 1;
    xi = upper ? i + 1 - xi : xi - i;
    eta = upper ? j + 1 - eta : eta - j;
    bisection_cell_ cell = bisection_root_(mesh, i, j, upper);
    for (int level = 0; bisection_is_split_(mesh, &cell, level); level++) {
        const bool half = eta > xi;
        const double along = fabs(xi - eta), inward = 1 - xi - eta;
        xi = half ? along : inward;
        eta = half ? inward : along;
        cell = bisection_half_(&cell, half);
    }
    bisection_place place;
    fem_p2_values(xi, eta, place.weight);
    for (int k = 0; k < 6; k++)
        place.node[k] = mesh->number_[bisection_index_(mesh, bisection_node_(&cell, k))] - 1;
    return place;
}

/** The value of a quadratic field, given at every node, at a place from `bisection_locate`. */
static inline double bisection_value(const bisection_place *place, const double *field)
{
    double value = 0;
    for (int k = 0; k < 6; k++)
        value += place->weight[k] * field[place->node[k]];
    return value;
}

/** Interpolates `count` quadratic fields, stored one after another, from one mesh to another. */
static inline void bisection_transfer(const bisection_mesh *from, const double *values, int count,
                                      const bisection_mesh *to, double *result)
{
    for (int i = 0; i < to->nodes; i++) {
        const bisection_place place = bisection_locate(from, to->node[i]);
        for (size_t f = 0; f < (size_t)count; f++)
            result[f * (size_t)to->nodes + (size_t)i] =
                bisection_value(&place, values + f * (size_t)from->nodes);
    }
}

#endif

/* ==== outline.h ==== */
/**
# The zero contour of a quadratic field

Each triangle is cut into four by its edge nodes, and the contour crosses each of those in a
straight segment. The ends of a segment are exact roots of the quadratic. Segments are then joined
into pieces, each of which is a loop or runs from wall to wall.
*/
#ifndef LAMELLA_OUTLINE_H
#define LAMELLA_OUTLINE_H

/**
Piece $k$ is `point[start[k]]` to `point[start[k + 1] - 1]`, with the positive side on its right. A
loop repeats its first point at the end.
*/
typedef struct {
    int pieces, points;
    int *start;
    lam_vector *point;
    lam_pool memory_;
} outline_curve;

/** Frees an outline, and zeroes it. A zeroed one is harmless. */
static inline void outline_free(outline_curve *outline)
{
    lam_pool_free(&outline->memory_);
    LAM_CLEAR(outline, 1);
}

/** A segment runs between two small edges. Each edge is named by its two nodes. */
typedef struct {
    int64_t edge[2];
    lam_vector end[2];
    int next;
    bool follows, used;
} outline_segment_;

/** The root between a node where the field is positive and one where it is not. */
static inline lam_vector outline_root_(const bisection_mesh *mesh, const double *field,
                                       int positive, int other)
{
    const lam_vector from = mesh->node[other], along = lam_subtract(mesh->node[positive], from);
    const bisection_place middle = bisection_locate(mesh, lam_step(from, 0.5, along));
    /* Fit at² + bt + c through the ends and the middle, and take its root without cancellation. */
    const double c = field[other], end = field[positive];
    const double a = 2 * (c + end) - 4 * bisection_value(&middle, field), b = end - c - a;
    const double divisor = b + sqrt(fmax(b * b - 4 * a * c, 0));
    return lam_step(from, divisor > 0 ? fmin(-2 * c / divisor, 1) : 0, along);
}

/** Finds the segments and returns their number. With `segment` null it only counts. */
static inline int outline_cut_(const bisection_mesh *mesh, const double *field,
                               outline_segment_ *segment)
{
    const int quarter[4][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
    int count = 0;
    for (int k = 0; k < 4 * mesh->triangles; k++) {
        const int *node = mesh->triangle + k / 4 * 6, *corner = quarter[k % 4];
        bool crossed = false;
        for (int side = 0; side < 3; side++) {
            const int a = node[corner[side]], b = node[corner[(side + 1) % 3]];
            const bool leaves = field[a] > 0;
            if (leaves == (field[b] > 0))
                continue;
            crossed = true;
            if (segment) {
                const int positive = leaves ? a : b, other = leaves ? b : a;
                segment[count].edge[leaves] = (int64_t)positive * mesh->nodes + other;
                segment[count].end[leaves] = outline_root_(mesh, field, positive, other);
            }
        }
        count += crossed;
    }
    return count;
}

static inline int outline_compare_(const void *a, const void *b)
{
    const int64_t x = ((const outline_segment_ *)a)->edge[0];
    const int64_t y = ((const outline_segment_ *)b)->edge[0];
    return (x > y) - (x < y);
}

static inline lam_status outline_join_(const bisection_mesh *mesh, const double *field,
                                       outline_curve *outline)
{
    const int count = outline_cut_(mesh, field, NULL);
    outline_segment_ *segment = LAM_ZEROS(&outline->memory_, outline_segment_, count);
    outline->point = LAM_NEW(&outline->memory_, lam_vector, 2 * (size_t)count);
    outline->start = LAM_ZEROS(&outline->memory_, int, count + 1);
    if (!segment || !outline->point || !outline->start)
        return lam_no_memory();
    outline_cut_(mesh, field, segment);
    /* Sorted by the edge at which they start, segments find their successors by bisection. */
    qsort(segment, (size_t)count, sizeof *segment, outline_compare_);
    for (int k = 0; k < count; k++) {
        outline_segment_ key = segment[k];
        key.edge[0] = key.edge[1];
        outline_segment_ *next = (outline_segment_ *)bsearch(&key, segment, (size_t)count,
                                                             sizeof *segment, outline_compare_);
        segment[k].next = next ? (int)(next - segment) : -1;
        if (next)
            next->follows = true;
    }
    /* Open pieces first, from segments that follow no other. What is left is loops. */
    for (int loops = 0; loops < 2; loops++)
        for (int first = 0; first < count; first++) {
            if (segment[first].used || (segment[first].follows && !loops))
                continue;
            outline->point[outline->points++] = segment[first].end[0];
            for (int k = first; k >= 0 && !segment[k].used; k = segment[k].next) {
                segment[k].used = true;
                outline->point[outline->points++] = segment[k].end[1];
            }
            outline->start[++outline->pieces] = outline->points;
        }
    lam_release(&outline->memory_, segment);
    return lam_ok();
}

/** Traces the contour of a finite field. A node where it is exactly zero counts as negative. */
static inline lam_status outline_trace(const bisection_mesh *mesh, const double *field,
                                       outline_curve *result)
{
    outline_curve outline = LAM_ZERO;
    lam_status status = outline_join_(mesh, field, &outline);
    if (status.code)
        outline_free(&outline);
    else
        *result = outline;
    return status;
}

/** The total length of the segments of all the pieces, in the plane. */
static inline double outline_length(const outline_curve *outline)
{
    double length = 0;
    for (int piece = 0; piece < outline->pieces; piece++)
        for (int k = outline->start[piece] + 1; k < outline->start[piece + 1]; k++)
            length += lam_distance(outline->point[k - 1], outline->point[k]);
    return length;
}

/**
$\oint 2\pi xy\,dx$: the volume that the positive side sweeps round the $y$ axis. Where that side
reaches the top of the box, the volume of the whole box is still to be added.
*/
static inline double outline_volume(const outline_curve *outline)
{
    double volume = 0;
    for (int piece = 0; piece < outline->pieces; piece++)
        for (int k = outline->start[piece] + 1; k < outline->start[piece + 1]; k++) {
            const lam_vector a = outline->point[k - 1], b = outline->point[k];
            volume += LAM_PI / 3 * (b.x - a.x) * (a.x * (2 * a.y + b.y) + b.x * (a.y + 2 * b.y));
        }
    return volume;
}

/**
The deepest waist of a piece: a point that has points of greater $x$ on both sides. Returns the
depth, which is 0 if there is no waist, and otherwise sets the waist, and the $x$ of the lesser of
the two bulges.
*/
static inline double outline_waist(const outline_curve *outline, int piece, lam_vector *waist,
                                   double *bulge)
{
    /* Walk in from the end whose greatest x so far is the lesser: the other has a greater one. */
    int end[2] = {outline->start[piece], outline->start[piece + 1] - 1};
    double widest[2] = {outline->point[end[0]].x, outline->point[end[1]].x}, deepest = 0;
    while (end[0] < end[1]) {
        const int side = widest[1] < widest[0];
        const double x = outline->point[end[side] += side ? -1 : 1].x;
        widest[side] = fmax(widest[side], x);
        if (widest[side] - x > deepest) {
            deepest = widest[side] - x;
            *waist = outline->point[end[side]];
            *bulge = widest[side];
        }
    }
    return deepest;
}

#endif

/* ==== phasefield_model.h ==== */
/**
# The coated membrane: parameters and material laws

The physical side of `phasefield.h`. Any consistent units will do. The defaults are those of
Lowengrub, Allard and Aland in nm, µs and $b_m = 10^{-19}$ J, in which 1 Pa s is 0.01.
*/
#ifndef LAMELLA_PHASEFIELD_MODEL_H
#define LAMELLA_PHASEFIELD_MODEL_H

/** How stiffness and preferred curvature depend on the coat's concentration $c$. */
typedef enum {
    PHASEFIELD_LINEAR,         /* both are linear, as in the paper's runs */
    PHASEFIELD_COARSE_GRAINED, /* (A-7): bare and coated patches bend in series */
    PHASEFIELD_LUMPED          /* (A-8): membrane and coat bend side by side */
} phasefield_law;

typedef enum {
    PHASEFIELD_CAHN_HILLIARD, /* (40), (41): the coat keeps a sharp edge */
    PHASEFIELD_FICKIAN        /* (39): it spreads */
} phasefield_transport;

typedef struct {
    double stiffness, curvature;             /* b and H_0 */
    double stiffness_slope, curvature_slope; /* their derivatives by c */
} phasefield_material;

typedef struct {
    double radius, height; /* of the cylinder that holds everything */
    double epsilon;        /* the interface's thickness */
    double mobility;       /* gamma */

    double stiffness, coat_stiffness; /* b_m and b_c */
    double coat_curvature;            /* H_0: one over the radius that a full coat prefers */
    phasefield_law law;

    phasefield_transport transport;
    double coat_mobility;    /* D_c for Cahn–Hilliard */
    double coat_diffusion;   /* D_c for Fick */
    double normal_diffusion; /* D_n */

    bool flow;                                  /* without it u = 0, and what follows is not used */
    double viscosity_inside, viscosity_outside; /* at phi = 1 and phi = -1 */
    double density;
    double regularisation;    /* xi */
    double relaxation;        /* zeta */
    double stretch_diffusion; /* D_s */

    /* Your own law for c from 0 to 1, in place of `law`; or NULL. `stiffness` stays the scale of b. */
    phasefield_material (*material)(double c, void *data);
    void *material_data; /* borrowed for as long as the model is used */
} phasefield_model;

/**
The paper's parameters, in nm, µs and $10^{-19}$ J, but for two. As printed, the mobility is 0.00625
and the viscosities are the other way round. With the larger mobility here the membrane does not stick
to the mesh, and follows the sharp interface of `sharp.h`.
*/
static inline phasefield_model phasefield_model_defaults(void)
{
    phasefield_model model = LAM_ZERO;
    model.radius = 80;
    model.height = 160;
    model.epsilon = 1.2;
    model.mobility = 6.4;
    model.stiffness = 1;
    model.coat_stiffness = 12;
    model.coat_curvature = 1 / 14.1;
    model.coat_mobility = 64e3;
    model.coat_diffusion = 16;
    model.normal_diffusion = 1600;
    model.flow = true;
    model.viscosity_inside = 1e-4;
    model.viscosity_outside = 1e-5;
    model.density = 1e-11;
    model.regularisation = 3.9e4;
    model.relaxation = 500;
    model.stretch_diffusion = 16;
    return model;
}

static inline lam_status phasefield_positive_(const char *name, double value)
{
    if (value > 0 && isfinite(value))
        return lam_ok();
    return LAM_FAIL(LAM_INVALID, "the %s is %g, but must be positive and finite", name, value);
}

/**
The profile of $\phi$ stays *smooth* if the mobility mends it faster than the flow roughens it. The ratio
of the two rates is $\gamma\nu$. Below this bound, as on the paper's printed values, $g$ and the tails of
$\phi$ are mostly the grain of the mesh.
*/
static inline bool phasefield_is_smooth_(const phasefield_model *model)
{
    const double least = 2.1e-5;
    return !model->flow ||
           model->mobility * (model->viscosity_inside + model->viscosity_outside) > least;
}

/**
## The laws

| Law | $b(c)$ | $H_0(c) / H_0$ |
|---|---|---|
| linear | $b_m + (b_c - b_m)\,c$ | $c$ |
| coarse-grained | $b_m (b_c + b_m) / (b_c + b_m - c\,b_c)$ | $c\,b_c / (b_c + b_m)$ |
| lumped | $b_m + c\,b_c$ | $c\,b_c / (b_m + c\,b_c)$ |

A computed $c$ strays a little outside $[0, 1]$, towards the poles of the last two. There each law
keeps its value at the nearer end.

The stiffness and preferred curvature at a concentration $c$, by the model's law. Outside $[0, 1]$
their slopes are 0.
*/
static inline phasefield_material phasefield_material_at(const phasefield_model *model, double c)
{
    const double bm = model->stiffness, bc = model->coat_stiffness, H = model->coat_curvature;
    const bool out_of_range = c < 0 || c > 1;
    c = c < 0 ? 0 : c > 1 ? 1 : c;
    phasefield_material at = {bm + (bc - bm) * c, H * c, bc - bm, H};
    if (model->material) {
        at = model->material(c, model->material_data);
    } else if (model->law == PHASEFIELD_COARSE_GRAINED) {
        at.stiffness = bm * (bc + bm) / (bc + bm - c * bc);
        at.stiffness_slope = at.stiffness * bc / (bc + bm - c * bc);
        at.curvature_slope = H * bc / (bc + bm);
        at.curvature = at.curvature_slope * c;
    } else if (model->law == PHASEFIELD_LUMPED) {
        at.stiffness = bm + c * bc;
        at.stiffness_slope = bc;
        at.curvature = H * c * bc / at.stiffness;
        at.curvature_slope = H * bc * bm / (at.stiffness * at.stiffness);
    }
    if (out_of_range)
        at.stiffness_slope = at.curvature_slope = 0;
    return at;
}

/**
## Checking a model

The constants that must be positive, by name.
*/
enum {
    PHASEFIELD_CONSTANTS_ = 15
};

typedef struct {
    struct {
        const char *name;
        double value;
    } of[PHASEFIELD_CONSTANTS_];
} phasefield_constants_;

static inline phasefield_constants_ phasefield_constants_of_(const phasefield_model *model)
{
    const phasefield_constants_ constants = {{{"radius", model->radius},
                                              {"height", model->height},
                                              {"thickness epsilon", model->epsilon},
                                              {"mobility", model->mobility},
                                              {"stiffness", model->stiffness},
                                              {"coat stiffness", model->coat_stiffness},
                                              {"coat mobility", model->coat_mobility},
                                              {"coat diffusion", model->coat_diffusion},
                                              {"normal diffusion", model->normal_diffusion},
                                              {"viscosity inside", model->viscosity_inside},
                                              {"viscosity outside", model->viscosity_outside},
                                              {"density", model->density},
                                              {"regularisation", model->regularisation},
                                              {"relaxation", model->relaxation},
                                              {"stretch diffusion", model->stretch_diffusion}}};
    return constants;
}

/** The middle root of $F$, $-\sqrt2\,\epsilon H_0$, must stay well clear of the wells at ±1. */
static inline lam_status phasefield_validate_curvature_(double curvature, double epsilon)
{
    if (sqrt(2) * epsilon * fabs(curvature) < 0.5)
        return lam_ok();
    return LAM_FAIL(LAM_INVALID,
                    "the coat prefers a radius of %g, too small for epsilon = %g: it must "
                    "exceed 2.83 epsilon",
                    1 / curvature, epsilon);
}

/** A caller's law must be sound for every $c$, and its slopes must add up to its values. */
static inline lam_status phasefield_validate_law_(const phasefield_model *model)
{
    const int samples = 1024;
    const double slack = 0.02; /* of the law's own variation: room for kinks */
    phasefield_material before = phasefield_material_at(model, 0);
    double miss[2] = {0, 0}, variation[2] = {0, 0};
    for (int k = 0; k <= samples; k++) {
        const phasefield_material at = phasefield_material_at(model, (double)k / samples);
        const double change[2] = {at.stiffness - before.stiffness, at.curvature - before.curvature};
        const double slope[2] = {at.stiffness_slope + before.stiffness_slope,
                                 at.curvature_slope + before.curvature_slope};
        LAM_TRY(phasefield_positive_("stiffness of the law", at.stiffness));
        LAM_TRY(phasefield_validate_curvature_(at.curvature, model->epsilon));
        for (int j = 0; j < 2 && k > 0; j++) {
            miss[j] += fabs(change[j] - slope[j] / (2 * samples));
            variation[j] += fabs(change[j]);
        }
        before = at;
    }
    for (int j = 0; j < 2; j++)
        if (!(miss[j] <= slack * variation[j]))
            return LAM_FAIL(LAM_INVALID, "the law's %s slope is not the derivative of its values",
                            j ? "curvature" : "stiffness");
    return lam_ok();
}

static inline lam_status phasefield_validate_model_(const phasefield_model *model)
{
    const phasefield_constants_ positive = phasefield_constants_of_(model);
    for (int k = 0; k < PHASEFIELD_CONSTANTS_; k++)
        LAM_TRY(phasefield_positive_(positive.of[k].name, positive.of[k].value));
    if ((unsigned)model->law > PHASEFIELD_LUMPED || (unsigned)model->transport > PHASEFIELD_FICKIAN)
        return LAM_FAIL(LAM_INVALID, "there is no such law or kind of transport");
    return model->material ? phasefield_validate_law_(model)
                           : phasefield_validate_curvature_(model->coat_curvature, model->epsilon);
}

/**
## The bending energy

With $B = 3b(c) / (4\sqrt2)$, equations (5) to (8) are

$$E = \int \frac{B f^2}{2\epsilon}, \qquad
  f = \epsilon\Delta\phi - \frac{(\phi^2 - 1)(\phi + \sqrt2\,\epsilon H_0)}{\epsilon}.$$

As $\epsilon \to 0$ this tends to $\int b\,(H - H_0)^2\,dA$ with $H$ the *mean* curvature, so a bare
sphere has the energy $4\pi b$. We carry the bending moment $m = Bf$, which is smooth across the edge
of the coat where $f$ is not.
*/
#define PHASEFIELD_PREFACTOR_ 0.53033008588991064

typedef struct {
    double energy;              /* per volume */
    double potential;           /* its derivative by c, at fixed phi: the bracket in (20) */
    double by_moment, by_phase; /* the derivatives of that by m and phi */
} phasefield_bending;

/**
The bending energy per volume, $mf / 2\epsilon$, and its derivative by $c$, where the moment is $m$.
*/
static inline phasefield_bending phasefield_bending_at(const phasefield_model *model, double phi,
                                                       double m, double c)
{
    const phasefield_material at = phasefield_material_at(model, c);
    const double epsilon = model->epsilon, f = m / (PHASEFIELD_PREFACTOR_ * at.stiffness);
    /* c acts through the stiffness, as b′/b, and through H_0 in f. */
    const double stiffening = at.stiffness_slope / at.stiffness;
    const double curving = sqrt(2) * at.curvature_slope / epsilon, energy = m * f / (2 * epsilon);
    phasefield_bending bending = {energy, stiffening * energy - curving * m * (phi * phi - 1),
                                  stiffening * f / epsilon - curving * (phi * phi - 1),
                                  -2 * curving * m * phi};
    return bending;
}

/**
## Events

What can end a run. The model does not hold past any of these.
*/
typedef enum {
    PHASEFIELD_NO_EVENT,
    PHASEFIELD_PINCH_OFF,   /* the membrane has come apart, or its pieces have joined or gone */
    PHASEFIELD_WALL_CONTACT /* it has come within 2 epsilon of a wall that it is not pinned to */
} phasefield_event;

/** An event in words, for a message. The string is a constant, and is not to be freed. */
static inline const char *phasefield_event_name(phasefield_event event)
{
    return event == PHASEFIELD_PINCH_OFF      ? "pinch-off"
           : event == PHASEFIELD_WALL_CONTACT ? "wall contact"
                                              : "none";
}

static inline lam_status phasefield_may_step_(phasefield_event event, double time, double until)
{
    if (event)
        return LAM_FAIL(LAM_INVALID, "the run ended at time %.6g with the event '%s'", time,
                        phasefield_event_name(event));
    if (!(until > time) || !isfinite(until))
        return LAM_FAIL(LAM_INVALID, "cannot step from time %g to %g", time, until);
    return lam_ok();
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

/* ==== weakform.h ==== */
/**
# One Newton step for an axisymmetric weak form

Several fields live on a mesh of the half plane $(r, z)$, each with one equation of the form

$$R_a = \int (F_a\,\psi + G_a\,\partial_r\psi + H_a\,\partial_z\psi)\; r\,dr\,dz = 0.$$

At each quadrature point the caller states $F$, $G$ and $H$ at a guess, and their derivatives by the
values and gradients of the fields. This header does the rest: element matrices, the sparse pattern,
and the solution of $J\delta = -R$. For a linear problem that one step is exact. Working with the
correction $\delta$ makes boundary values trivial: a value that is fixed has no unknown.
*/
#ifndef LAMELLA_WEAKFORM_H
#define LAMELLA_WEAKFORM_H

enum {
    WEAKFORM_MAX_FIELDS = 7,
    WEAKFORM_POINTS = 7 /* on each triangle, exact to degree 5 */
};

/** The parts of a function at a point. */
enum {
    WEAKFORM_VALUE,
    WEAKFORM_DR,
    WEAKFORM_DZ
};

/** Sets of fields are bit masks. */
typedef struct {
    int fields;
    unsigned linear;                       /* P1 fields; the others are P2 */
    unsigned coupled[WEAKFORM_MAX_FIELDS]; /* the fields that each equation involves */
} weakform_layout;

typedef struct {
    sparse_matrix jacobian;

    weakform_layout layout_;
    bisection_mesh mesh_;    /* borrowed */
    unsigned char *unknown_; /* by node: the fields that are unknown there */
    int *first_;             /* by node: its first unknown */
    sparse_matrix graph_;    /* nodes that share a triangle */
    int *pair_;              /* by triangle: its 36 pairs of nodes, as entries of the graph */
    int *slot_;              /* by pair and equation: the first entry of the Jacobian */
    double *right_, *delta_, *change_;
    frontal_lu lu_;
    bool fresh_;         /* the factors are those of the last solve */
    int wait_, backoff_; /* solves until old factors are tried again, and after the next miss */
    lam_pool memory_;
} weakform_system;

/** Frees a system and its factors, and zeroes it. The mesh is only borrowed, and stays. */
static inline void weakform_free(weakform_system *system)
{
    sparse_free(&system->jacobian);
    sparse_free(&system->graph_);
    frontal_free(&system->lu_);
    lam_pool_free(&system->memory_);
    LAM_CLEAR(system, 1);
}

/**
## The pattern

Unknowns are numbered node by node. A row therefore lists its neighbouring nodes in order, and at
each of them the coupled fields side by side.
*/
static inline int weakform_count_(unsigned set)
{
    set = (set & 0x55) + (set >> 1 & 0x55);
    set = (set & 0x33) + (set >> 2 & 0x33);
    return (int)((set & 0x0f) + (set >> 4));
}

/** The number of an unknown, or −1 if that field is fixed at that node. */
static inline int weakform_unknown_(const weakform_system *system, int node, int field)
{
    const unsigned here = system->unknown_[node], bit = 1u << field;
    return here & bit ? system->first_[node] + weakform_count_(here & (bit - 1)) : -1;
}

static inline lam_status weakform_connect_(weakform_system *system)
{
    const bisection_mesh *mesh = &system->mesh_;
    const int pairs = 36 * mesh->triangles, *node = mesh->triangle;
    sparse_triplets list = LAM_ZERO;
    for (int k = 0; k < pairs; k++)
        sparse_put(&list, node[k / 6], node[k / 36 * 6 + k % 6], 1);
    LAM_TRY(lam_finish(&list.memory_,
                       sparse_assemble(mesh->nodes, mesh->nodes, &list, &system->graph_)));
    system->pair_ = LAM_NEW(&system->memory_, int, pairs);
    if (!system->pair_)
        return lam_no_memory();
    for (int k = 0; k < pairs; k++)
        system->pair_[k] = sparse_find(&system->graph_, node[k / 6], node[k / 36 * 6 + k % 6]);
    return lam_ok();
}

/** Lays out the row of equation `a` at node `i`, from entry `end` on. Returns the new end. */
static inline int weakform_lay_row_(weakform_system *system, int i, int a, int end)
{
    const sparse_matrix *graph = &system->graph_;
    for (int pair = graph->start[i]; pair < graph->start[i + 1]; pair++) {
        const int j = graph->column[pair];
        int column = system->first_[j];
        system->slot_[pair * system->layout_.fields + a] = end;
        for (unsigned rest = system->unknown_[j]; rest; rest &= rest - 1, column++)
            if (rest & (0 - rest) & system->layout_.coupled[a])
                system->jacobian.column[end++] = column;
    }
    return end;
}

static inline lam_status weakform_lay_pattern_(weakform_system *system)
{
    const bisection_mesh *mesh = &system->mesh_;
    const weakform_layout *layout = &system->layout_;
    sparse_free(&system->graph_); /* of an earlier try that ran out of memory */
    LAM_TRY(weakform_connect_(system));
    const size_t pairs = (size_t)sparse_nonzeros(&system->graph_);
    const int n = system->first_[mesh->nodes];
    system->slot_ = LAM_NEW(&system->memory_, int, pairs *(size_t)layout->fields);
    system->change_ = LAM_NEW(&system->memory_, double, n);
    if (!system->slot_ || !system->change_)
        return lam_no_memory();
    size_t entries = 0; /* at most */
    for (int a = 0; a < layout->fields; a++)
        entries += pairs * (size_t)weakform_count_(layout->coupled[a]);
    LAM_TRY(sparse_create(n, n, entries, &system->jacobian));
    for (int i = 0, row = 0, *start = system->jacobian.start; i < mesh->nodes; i++)
        for (int a = 0; a < layout->fields; a++)
            if (system->unknown_[i] >> a & 1) {
                start[row + 1] = weakform_lay_row_(system, i, a, start[row]);
                row++;
            }
    return lam_ok();
}

/** Gives a zeroed system its unknowns, but no Jacobian. Free it even after a failure. */
static inline lam_status weakform_number_(const bisection_mesh *mesh, const weakform_layout *layout,
                                          const unsigned char *unknown, weakform_system *system)
{
    system->mesh_ = *mesh;
    system->layout_ = *layout;
    system->unknown_ = LAM_NEW(&system->memory_, unsigned char, mesh->nodes);
    system->first_ = LAM_ZEROS(&system->memory_, int, mesh->nodes + 1);
    if (!system->unknown_ || !system->first_)
        return lam_no_memory();
    /* A linear field has no unknown at the middle of an edge. */
    for (int i = 0; i < mesh->nodes; i++) {
        system->unknown_[i] =
            (unsigned char)(unknown[i] & ~(mesh->is_corner[i] ? 0 : layout->linear));
        system->first_[i + 1] = system->first_[i] + weakform_count_(system->unknown_[i]);
    }
    system->right_ = LAM_ZEROS(&system->memory_, double, system->first_[mesh->nodes]);
    system->delta_ = LAM_ZEROS(&system->memory_, double, system->first_[mesh->nodes]);
    return system->right_ && system->delta_ ? lam_ok() : lam_no_memory();
}

/**
Lays out the unknowns and the sparse Jacobian of a system. `unknown` gives, for each node, the set
of fields to be solved for there; none is empty. The arrays of the mesh must outlive the system.
*/
static inline lam_status weakform_create(const bisection_mesh *mesh, const weakform_layout *layout,
                                         const unsigned char *unknown, weakform_system *result)
{
    weakform_system system = LAM_ZERO;
    lam_status status = weakform_number_(mesh, layout, unknown, &system);
    if (!status.code)
        status = weakform_lay_pattern_(&system);
    if (status.code)
        weakform_free(&system);
    else
        *result = system;
    return status;
}

/**
## Quadrature

An element holds the basis functions at its points, and the terms stated so far. `q` is the point
that the caller is at. Start from `weakform_begin`.
*/
typedef struct {
    int q;
    const int *node;
    double r[WEAKFORM_POINTS], z[WEAKFORM_POINTS];
    double weight[WEAKFORM_POINTS]; /* a weight includes its r */

    fem_rule rule_;
    double basis_[WEAKFORM_POINTS][3][6];
    double term_[WEAKFORM_MAX_FIELDS][3][WEAKFORM_POINTS];
    double slope_[WEAKFORM_MAX_FIELDS][WEAKFORM_MAX_FIELDS][9][WEAKFORM_POINTS];
    unsigned stated_[WEAKFORM_MAX_FIELDS][WEAKFORM_MAX_FIELDS]; /* which of the nine */
} weakform_element;

/**
Readies an element, with its quadrature rule and no terms. Once is enough for any number of
triangles.
*/
static inline void weakform_begin(weakform_element *e)
{
    LAM_CLEAR(e, 1);
    fem_triangle_rule(5, &e->rule_);
}

/** Sets up point `q` of triangle `t`, with a weight relative to the reference triangle. */
static inline void weakform_map_(weakform_element *e, const bisection_mesh *mesh, int t, int q,
                                 const fem_basis *basis, double weight)
{
    e->node = mesh->triangle + 6 * t;
    const lam_vector corner[3] = {mesh->node[e->node[0]], mesh->node[e->node[1]],
                                  mesh->node[e->node[2]]};
    fem_point point;
    fem_map_point(basis, weight, 3, corner, &point);
    e->r[q] = point.position.x;
    e->z[q] = point.position.y;
    e->weight[q] = point.weight * point.position.x;
    for (int k = 0; k < 6; k++) {
        e->basis_[q][WEAKFORM_VALUE][k] = basis->p2[k];
        e->basis_[q][WEAKFORM_DR][k] = point.p2_gradient[k][0];
        e->basis_[q][WEAKFORM_DZ][k] = point.p2_gradient[k][1];
    }
}

/**
Puts the element on triangle `t`: its nodes, and the points, weights and basis of $\int r\,dr\,dz$.
*/
static inline void weakform_enter(weakform_element *e, const bisection_mesh *mesh, int t)
{
    for (int q = 0; q < WEAKFORM_POINTS; q++)
        weakform_map_(e, mesh, t, q, &e->rule_.basis[q], e->rule_.weight[q]);
}

/** Puts the element on triangle `t`, from corner `side` to the next, for $\int r\,ds$. */
static inline void weakform_enter_side(weakform_element *e, const bisection_mesh *mesh, int t,
                                       int side)
{
    const int next = (side + 1) % 3, *node = mesh->triangle + 6 * t;
    const lam_vector a = fem_reference_node(side), b = fem_reference_node(next);
    fem_edge_rule gauss = LAM_ZERO;
    fem_gauss_rule(WEAKFORM_POINTS, &gauss);
    for (int q = 0; q < WEAKFORM_POINTS; q++) {
        const lam_vector at = lam_step(a, gauss.t[q], lam_subtract(b, a));
        const fem_basis basis = fem_basis_at(at.x, at.y);
        weakform_map_(e, mesh, t, q, &basis, 1);
        e->weight[q] = gauss.weight[q] * e->r[q] *
                       lam_distance(mesh->node[node[side]], mesh->node[node[next]]);
    }
}

typedef struct {
    double value, gradient[2];
} weakform_sample;

/** A field at the current point. A linear field must have its values at the edge nodes too. */
static inline weakform_sample weakform_at(const weakform_element *e, const double *field)
{
    weakform_sample sample = {0, {0, 0}};
    for (int k = 0; k < 6; k++) {
        const double value = field[e->node[k]];
        sample.value += value * e->basis_[e->q][WEAKFORM_VALUE][k];
        sample.gradient[0] += value * e->basis_[e->q][WEAKFORM_DR][k];
        sample.gradient[1] += value * e->basis_[e->q][WEAKFORM_DZ][k];
    }
    return sample;
}

/** Adds to $F$, $G$ or $H$ at the current point: the factor of part `test` of $\psi$. */
static inline void weakform_term(weakform_element *e, int equation, int test, double value)
{
    e->term_[equation][test][e->q] += value;
}

/** Adds to the derivative, by part `trial` of a field, of the factor of part `test` of $\psi$. */
static inline void weakform_slope(weakform_element *e, int equation, int test, int field, int trial,
                                  double value)
{
    e->slope_[equation][field][3 * test + trial][e->q] += value;
    e->stated_[equation][field] |= 1u << (3 * test + trial);
}

/** States a term and its slope: `factor` times a part of a field, whose value is `guess`. */
static inline void weakform_linear(weakform_element *e, int equation, int test, int field,
                                   int trial, double factor, double guess)
{
    weakform_term(e, equation, test, factor * guess);
    weakform_slope(e, equation, test, field, trial, factor);
}

/** The term $k\,\nabla f \cdot \nabla\psi$. */
static inline void weakform_diffusion(weakform_element *e, int equation, int field, double k,
                                      const weakform_sample *f)
{
    for (int d = 0; d < 2; d++)
        weakform_linear(e, equation, WEAKFORM_DR + d, field, WEAKFORM_DR + d, k, f->gradient[d]);
}

/**
## Assembly

Everything is integrated against the quadratic basis. A linear basis function is the quadratic one
of its corner plus half of the two beside it, so linear fields are folded afterwards.
*/
static inline void weakform_fold_(double *x, int stride)
{
    for (int k = 0; k < 3; k++)
        x[k * stride] += (x[(3 + k) * stride] + x[(3 + (k + 2) % 3) * stride]) / 2;
}

/** The weighted products $\psi_i \psi_j$ at each point, for each of the nine kinds of term. */
typedef struct {
    unsigned ready;
    double of[9][WEAKFORM_POINTS][36];
} weakform_products_;

static inline void weakform_multiply_(const weakform_element *e, int kind, weakform_products_ *p)
{
    for (int q = 0; q < WEAKFORM_POINTS; q++)
        for (int i = 0; i < 6; i++) {
            const double test = e->weight[q] * e->basis_[q][kind / 3][i];
            for (int j = 0; j < 6; j++)
                p->of[kind][q][6 * i + j] = test * e->basis_[q][kind % 3][j];
        }
    p->ready |= 1u << kind;
}

/** The element matrix of equation `a` and field `b`. It uses up the slopes. */
static inline void weakform_block_(weakform_element *e, unsigned linear, int a, int b,
                                   weakform_products_ *products, double *LAM_RESTRICT block)
{
    LAM_CLEAR(block, 36);
    for (int kind = 0; e->stated_[a][b] >> kind; kind++) {
        if (!(e->stated_[a][b] >> kind & 1))
            continue;
        if (!(products->ready >> kind & 1))
            weakform_multiply_(e, kind, products);
        double *slope = e->slope_[a][b][kind];
        for (int k = 0; k < 36; k++) {
            double sum = block[k];
            for (int q = 0; q < WEAKFORM_POINTS; q++)
                sum += slope[q] * products->of[kind][q][k];
            block[k] = sum;
        }
        LAM_CLEAR(slope, WEAKFORM_POINTS);
    }
    for (int k = 0; k < 6 && linear >> a & 1; k++)
        weakform_fold_(block + k, 6);
    for (int k = 0; k < 6 && linear >> b & 1; k++)
        weakform_fold_(block + 6 * k, 1);
}

/** Subtracts the terms of equation `a` from −R, and uses them up. */
static inline void weakform_add_residual_(const weakform_system *system, weakform_element *e, int a)
{
    double residual[6] = {0, 0, 0, 0, 0, 0};
    /* R_i = ∫ (F ψ_i + G ∂ψ_i/∂r + H ∂ψ_i/∂z) r dr dz. */
    for (int part = 0; part < 3; part++)
        for (int q = 0; q < WEAKFORM_POINTS; q++)
            for (int i = 0; i < 6; i++)
                residual[i] += e->weight[q] * e->term_[a][part][q] * e->basis_[q][part][i];
    LAM_CLEAR(e->term_[a], 3);
    if (system->layout_.linear >> a & 1)
        weakform_fold_(residual, 1);
    for (int i = 0; i < 6; i++)
        if (system->unknown_[e->node[i]] >> a & 1)
            system->right_[weakform_unknown_(system, e->node[i], a)] -= residual[i];
}

static inline void weakform_add_equation_(weakform_system *system, weakform_element *e, int a,
                                          weakform_products_ *products)
{
    const weakform_layout *layout = &system->layout_;
    const int *pair = system->pair_ + 6 * (e->node - system->mesh_.triangle);
    double block[WEAKFORM_MAX_FIELDS][36];
    int involved[6][WEAKFORM_MAX_FIELDS], count[6] = {0, 0, 0, 0, 0, 0};
    /* One element matrix for each coupled field, and which of those are unknown at each node. */
    for (int b = 0; b < layout->fields; b++)
        if (layout->coupled[a] >> b & 1) {
            weakform_block_(e, layout->linear, a, b, products, block[b]);
            for (int j = 0; j < 6; j++)
                if (system->unknown_[e->node[j]] >> b & 1)
                    involved[j][count[j]++] = b;
        }
    /* Scatter into J. A node's coupled unknowns lie side by side in the row. */
    for (int i = 0; i < 6; i++) {
        if (weakform_unknown_(system, e->node[i], a) < 0)
            continue;
        for (int j = 0; j < 6; j++) {
            double *entry =
                system->jacobian.value + system->slot_[pair[6 * i + j] * layout->fields + a];
            for (int k = 0; k < count[j]; k++)
                entry[k] += block[involved[j][k]][6 * i + j];
        }
    }
}

/** Adds the terms stated since the element was entered, and forgets them. */
static inline void weakform_add(weakform_system *system, weakform_element *e)
{
    weakform_products_ products;
    products.ready = 0;
    for (int a = 0; a < system->layout_.fields; a++)
        if (system->layout_.coupled[a]) {
            weakform_add_residual_(system, e, a);
            if (system->jacobian.start)
                weakform_add_equation_(system, e, a, &products);
        }
}

typedef void (*weakform_integrand)(weakform_element *e, const void *data);

/** Replaces $J$ and $R$ by the integrals over the whole mesh. `weakform_add` may add more. */
static inline void weakform_assemble(weakform_system *system, weakform_integrand integrand,
                                     const void *data)
{
    weakform_element e;
    weakform_begin(&e);
    LAM_CLEAR(system->jacobian.value, sparse_nonzeros(&system->jacobian));
    LAM_CLEAR(system->right_, system->jacobian.rows);
    for (int t = 0; t < system->mesh_.triangles; t++) {
        weakform_enter(&e, &system->mesh_, t);
        for (e.q = 0; e.q < WEAKFORM_POINTS; e.q++)
            integrand(&e, data);
        weakform_add(system, &e);
    }
}

/**
## Solving

From one time step to the next $J$ changes little, and the old factors may still serve:
$\delta \leftarrow \delta + (LU)^{-1}(-R - J\delta)$. This is the largest change of any field in such
a sweep, relative to that field's correction.
*/
static inline double weakform_relative_change_(const weakform_system *system)
{
    double change[WEAKFORM_MAX_FIELDS] = {0}, size[WEAKFORM_MAX_FIELDS] = {0}, largest = 0;
    for (int i = 0, k = 0; i < system->mesh_.nodes; i++)
        for (int f = 0; f < system->layout_.fields; f++)
            if (system->unknown_[i] >> f & 1) {
                change[f] += system->change_[k] * system->change_[k];
                size[f] += system->delta_[k] * system->delta_[k];
                k++;
            }
    for (int f = 0; f < system->layout_.fields; f++)
        if (change[f] != 0)
            largest = isfinite(change[f]) ? fmax(largest, change[f] / size[f]) : INFINITY;
    return sqrt(largest);
}

/**
Starts from the last correction, and returns how many sweeps it took, or 0 on giving up. The first
two often make things worse before they get better.
*/
static inline int weakform_sweep_(weakform_system *system, double tolerance)
{
    const int most_sweeps = 6;
    const double diverging = 0.3;
    for (int sweeps = 1; sweeps <= most_sweeps; sweeps++) {
        sparse_residual(&system->jacobian, system->right_, system->delta_, system->change_);
        if (frontal_apply(&system->lu_, system->change_, system->change_).code)
            return 0;
        /* δ ← δ + (LU)⁻¹(−R − Jδ). */
        cblas_daxpy(system->jacobian.rows, 1, system->change_, 1, system->delta_, 1);
        const double change = weakform_relative_change_(system);
        if (change <= tolerance)
            return sweeps;
        if (sweeps > 2 && change > diverging)
            return 0;
    }
    return 0;
}

static inline lam_status weakform_factor_(weakform_system *system)
{
    if (system->lu_.entries == 0) {
        frontal_options options = frontal_defaults();
        options.threshold = 1e-8; /* each front has good pivots of its own; delays only cost */
        options.keep_scales = true;
        LAM_TRY(frontal_analyse_grouped(&system->jacobian, &system->graph_, system->first_,
                                        &options, &system->lu_));
    }
    LAM_TRY(frontal_factor(&system->lu_, &system->jacobian));
    return frontal_apply(&system->lu_, system->right_, system->delta_);
}

/**
A factorisation costs about eight sweeps. So factors are replaced as soon as they need five, and if
even new ones fail a step later, we wait ever longer before trying that again.
*/
static inline lam_status weakform_find_correction_(weakform_system *system, double tolerance)
{
    const int slow = 5, longest_wait = 31;
    const bool tried = system->wait_ == 0 && system->lu_.entries > 0;
    const int sweeps = tried ? weakform_sweep_(system, tolerance) : 0;
    if (sweeps) {
        system->wait_ = sweeps >= slow;
        system->backoff_ = 0;
    } else if (tried && system->fresh_) {
        system->wait_ = system->backoff_ = lam_min(2 * system->backoff_ + 1, longest_wait);
    } else {
        system->wait_ = lam_max(system->wait_ - 1, 0);
    }
    system->fresh_ = !sweeps;
    return sweeps ? lam_ok() : weakform_factor_(system);
}

/** Adds the correction to `values`. */
static inline lam_status weakform_correct_(weakform_system *system, double *values)
{
    const bisection_mesh *mesh = &system->mesh_;
    if (lam_first_nonfinite(system->first_[mesh->nodes], system->delta_) >= 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the correction is not finite");
    for (int f = 0; f < system->layout_.fields; f++, values += mesh->nodes) {
        for (int i = 0; i < mesh->nodes; i++)
            if (system->unknown_[i] >> f & 1)
                values[i] += system->delta_[weakform_unknown_(system, i, f)];
        /* A linear field takes the mean of its ends at the middle of each edge. */
        for (int k = 0; k < 3 * mesh->triangles && system->layout_.linear >> f & 1; k++) {
            const int *node = mesh->triangle + k / 3 * 6, side = k % 3;
            values[node[3 + side]] = (values[node[side]] + values[node[(side + 1) % 3]]) / 2;
        }
    }
    return lam_ok();
}

/**
Solves for the correction to a relative `tolerance`, and adds it to `values`, which holds the fields
one after another.
*/
static inline lam_status weakform_solve(weakform_system *system, double tolerance, double *values)
{
    LAM_TRY(weakform_find_correction_(system, tolerance));
    return weakform_correct_(system, values);
}

#endif

/* ==== phasefield_forms.h ==== */
/**
# The coated membrane: weak forms

Equations (32) to (41) of Lowengrub, Allard and Aland, each at one quadrature point, with the
derivatives that Newton's method needs. It is a part of `phasefield.h`, and only the list of fields
is public.
*/
#ifndef LAMELLA_PHASEFIELD_FORMS_H
#define LAMELLA_PHASEFIELD_FORMS_H

/** The first seven are solved for together, then the stretch, then the last two. */
typedef enum {
    PHASEFIELD_VELOCITY_R,
    PHASEFIELD_VELOCITY_Z,
    PHASEFIELD_PRESSURE,
    PHASEFIELD_TENSION,  /* lambda */
    PHASEFIELD_PHASE,    /* phi: 1 inside and -1 outside */
    PHASEFIELD_FORCE,    /* g, the derivative of the energy by phi */
    PHASEFIELD_MOMENT,   /* m = Bf */
    PHASEFIELD_STRETCH,  /* s: above 1 where the membrane is compressed */
    PHASEFIELD_COAT,     /* c */
    PHASEFIELD_CHEMICAL, /* mu */
    PHASEFIELD_FIELDS
} phasefield_field;

/**
What a step knows. Each level holds all the fields, one after another. The time derivative of $x$
is $a_0 x + a_1 x^n + a_2 x^{n-1}$, and the equations are linearised about `level[0]`.
*/
typedef struct {
    const phasefield_model *model;
    size_t nodes;
    const double *level[3]; /* the guess, now, and a step ago */
    double a[3];
    const double *phase_past; /* stands for the last two terms, for phi */
    bool newton; /* differentiate the geometry too, which the paper's scheme leaves behind */
    double regularisation, relaxation;
    double compliance; /* the strain that a unit of tension may leave; 0 for a pinned patch */
    int carried;       /* the field that `phasefield_carry_` transports: the stretch or the coat */
} phasefield_stage_;

static inline weakform_sample phasefield_at_(const weakform_element *e, const phasefield_stage_ *s,
                                             int level, int field)
{
    return weakform_at(e, s->level[level] + (size_t)field * s->nodes);
}

/** $a_1 x^n + a_2 x^{n-1}$. */
static inline double phasefield_past_(const weakform_element *e, const phasefield_stage_ *s,
                                      int field)
{
    return s->a[1] * phasefield_at_(e, s, 1, field).value +
           s->a[2] * phasefield_at_(e, s, 2, field).value;
}

/**
## The diffuse surface

The weight $w = |\nabla\phi|$ confines a term to the membrane, and integrates to 2 across it. In the
bulk its gradient is only noise, so it is faded out where $1 - \phi^2 < 0.04$.
*/
typedef struct {
    double w, unfaded;
    double n[2], t[2];     /* the unit normal and tangent */
    double fade, by_phase; /* the derivatives of w by |grad phi| and by phi */
} phasefield_surface_;

static inline phasefield_surface_ phasefield_surface_at_(const weakform_sample *phi)
{
    const double tail = 0.04, *a = phi->gradient, depth = (1 - phi->value * phi->value) / tail;
    const double length = sqrt(a[0] * a[0] + a[1] * a[1]), inverse = length > 0 ? 1 / length : 0;
    const double x = depth < 0 ? 0 : depth > 1 ? 1 : depth, fade = x * x * (3 - 2 * x);
    phasefield_surface_ s = {fade * length,
                             length,
                             {a[0] * inverse, a[1] * inverse},
                             {-a[1] * inverse, a[0] * inverse},
                             fade,
                             -12 * x * (1 - x) * phi->value / tail * length};
    return s;
}

/**
## The Willmore problem, (35) to (37)

$$\phi_t + u \cdot \nabla\phi + \gamma g = 0, \qquad g - \Delta m + m F_\phi / \epsilon = 0, \qquad
  m / B - \epsilon\Delta\phi + F = 0,$$

where $F = (\phi^2 - 1)(\phi + \sqrt2\,\epsilon H_0) / \epsilon$. In this form $g$ is exactly the
gradient of the discrete energy.
*/
static inline void phasefield_willmore_form_(weakform_element *e, const void *data)
{
    enum {
        PHI = PHASEFIELD_PHASE,
        G = PHASEFIELD_FORCE,
        M = PHASEFIELD_MOMENT,
        V = WEAKFORM_VALUE
    };
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const weakform_sample phi = phasefield_at_(e, s, 0, PHI), m = phasefield_at_(e, s, 0, M);
    const phasefield_material at =
        phasefield_material_at(s->model, phasefield_at_(e, s, 0, PHASEFIELD_COAT).value);
    const double epsilon = s->model->epsilon, g = phasefield_at_(e, s, 0, G).value, x = phi.value;
    const double tilt = sqrt(2) * epsilon * at.curvature, inverse = 1 / epsilon;
    const double F = (x * x - 1) * (x + tilt) * inverse;
    const double dF = (3 * x * x - 1 + 2 * x * tilt) * inverse, ddF = (6 * x + 2 * tilt) * inverse;

    /* φ_t + γg = 0; `phasefield_coupling_form_` adds u·∇φ. */
    weakform_linear(e, PHI, V, PHI, V, s->a[0], x);
    weakform_term(e, PHI, V, weakform_at(e, s->phase_past).value);
    weakform_linear(e, PHI, V, G, V, s->model->mobility, g);

    /* g − Δm + m F_φ / ε = 0. */
    weakform_linear(e, G, V, G, V, 1, g);
    weakform_diffusion(e, G, M, 1, &m);
    weakform_linear(e, G, V, M, V, dF * inverse, m.value);
    weakform_slope(e, G, V, PHI, V, m.value * ddF * inverse);

    /* m / B − εΔφ + F = 0. */
    weakform_linear(e, M, V, M, V, 1 / (PHASEFIELD_PREFACTOR_ * at.stiffness), m.value);
    weakform_diffusion(e, M, PHI, epsilon, &phi);
    weakform_term(e, M, V, F);
    weakform_slope(e, M, V, PHI, V, dF);
}

/**
## The fluid, (32) and (33)

The stress $\nu(\nabla u + \nabla u^T) - pI$ has the hoop component $2\nu u_r / r - p$. The natural
boundary condition leaves the walls free of traction, which also settles the level of $p$.
*/
typedef struct {
    weakform_sample u[2], phi;
    double over_r;
} phasefield_motion_;

static inline double phasefield_viscosity_(const phasefield_model *model, double phi)
{
    const double half_jump = (model->viscosity_inside - model->viscosity_outside) / 2;
    return model->viscosity_outside + (1 + (phi < -1 ? -1 : phi > 1 ? 1 : phi)) * half_jump;
}

static inline void phasefield_fluid_form_(weakform_element *e, const phasefield_stage_ *s,
                                          const phasefield_motion_ *at)
{
    enum {
        P = PHASEFIELD_PRESSURE,
        PHI = PHASEFIELD_PHASE,
        V = WEAKFORM_VALUE,
        D = WEAKFORM_DR
    };
    const weakform_sample *u = at->u;
    const double rho = s->model->density, p = phasefield_at_(e, s, 0, P).value, hoop = at->over_r;
    /* dν/dφ, which is 0 where ν is held at its bounds. */
    const double half_jump = fabs(at->phi.value) < 1
                                 ? (s->model->viscosity_inside - s->model->viscosity_outside) / 2
                                 : 0;
    const double nu = phasefield_viscosity_(s->model, at->phi.value);
    for (int i = 0; i < 2; i++) {
        /* Momentum, component i: ρu_t, and the stress ν∇u. */
        weakform_linear(e, i, V, i, V, rho * s->a[0], u[i].value);
        weakform_term(e, i, V, rho * phasefield_past_(e, s, i));
        weakform_diffusion(e, i, i, nu, &u[i]);
        for (int j = 0; j < 2; j++) {
            /* ρu·∇u, with the carrying velocity held at the guess, and the stress ν∇uᵀ. */
            weakform_linear(e, i, V, i, D + j, rho * u[j].value, u[i].gradient[j]);
            weakform_linear(e, i, D + j, j, D + i, nu, u[j].gradient[i]);
            if (s->newton)
                weakform_slope(e, i, D + j, PHI, V,
                               half_jump * (u[i].gradient[j] + u[j].gradient[i]));
        }
        /* The pressure, and continuity. */
        weakform_linear(e, i, D + i, P, V, -1, p);
        weakform_linear(e, P, V, i, D + i, -1, u[i].gradient[i]);
    }
    /* The hoop terms: the stress 2νu_r / r − p, and u_r / r in the divergence. */
    weakform_linear(e, 0, V, 0, V, 2 * nu * hoop * hoop, u[0].value);
    weakform_linear(e, 0, V, P, V, -hoop, p);
    weakform_linear(e, P, V, 0, V, -hoop, u[0].value);
    if (s->newton)
        weakform_slope(e, 0, V, PHI, V, 2 * half_jump * hoop * hoop * u[0].value);
}

/**
## What the membrane and the fluid do to each other

The fluid carries $\phi$, and feels the force $g\nabla\phi + (\partial E / \partial c)\nabla c$ of
(20). The work done by the one is the energy lost by the other. That needs the plus sign before $g$;
section 3 of the paper prints a minus.

A rough profile has energy in the bulk too, where the fluid does not carry the coat. There the coat's
force would stir the jet through a neck until the run diverged, so $\nabla c$ is faded as $w$ is.
*/
static inline weakform_sample phasefield_coat_on_(const weakform_element *e,
                                                  const phasefield_stage_ *s, int level,
                                                  const weakform_sample *phi)
{
    weakform_sample c = phasefield_at_(e, s, level, PHASEFIELD_COAT);
    const double fade = phasefield_is_smooth_(s->model) ? 1 : phasefield_surface_at_(phi).fade;
    c.gradient[0] *= fade, c.gradient[1] *= fade;
    return c;
}

static inline void phasefield_coupling_form_(weakform_element *e, const phasefield_stage_ *s,
                                             const phasefield_motion_ *at)
{
    enum {
        PHI = PHASEFIELD_PHASE,
        G = PHASEFIELD_FORCE,
        M = PHASEFIELD_MOMENT,
        V = WEAKFORM_VALUE
    };
    const weakform_sample c = phasefield_coat_on_(e, s, 0, &at->phi);
    const double g = phasefield_at_(e, s, 0, G).value;
    const phasefield_bending bending =
        phasefield_bending_at(s->model, at->phi.value, phasefield_at_(e, s, 0, M).value, c.value);
    for (int i = 0; i < 2; i++) {
        /* u·∇φ in the equation for φ, and the two forces in that for u. */
        weakform_linear(e, PHI, V, i, V, at->phi.gradient[i], at->u[i].value);
        weakform_linear(e, i, V, G, V, -at->phi.gradient[i], g);
        weakform_term(e, i, V, -bending.potential * c.gradient[i]);
        if (s->newton) {
            weakform_slope(e, PHI, V, PHI, WEAKFORM_DR + i, at->u[i].value);
            weakform_slope(e, i, V, PHI, WEAKFORM_DR + i, -g);
            weakform_slope(e, i, V, PHI, V, -bending.by_phase * c.gradient[i]);
            weakform_slope(e, i, V, M, V, -bending.by_moment * c.gradient[i]);
        }
    }
}

/**
## Inextensibility, (34)

The tension adds the stress $\lambda wP$, where $P = t \otimes t$ in the meridian and 1 round the
axis, and obeys

$$\xi\epsilon^2\,\nabla \cdot (\phi^2\nabla\lambda) + wP : \nabla u = \zeta w\,(s - 1) / s.$$

A change $\delta$ of $\nabla\phi$ changes $|\nabla\phi|\,t \otimes t$ by
$(n \cdot \delta)\,t \otimes t - (t \cdot \delta)(t \otimes n + n \otimes t)$.
*/
static inline void phasefield_tension_form_(weakform_element *e, const phasefield_stage_ *s,
                                            const phasefield_motion_ *at)
{
    enum {
        L = PHASEFIELD_TENSION,
        PHI = PHASEFIELD_PHASE,
        V = WEAKFORM_VALUE,
        D = WEAKFORM_DR
    };
    const weakform_sample lambda = phasefield_at_(e, s, 0, L), *u = at->u;
    const phasefield_surface_ on = phasefield_surface_at_(&at->phi);
    const double spread = s->model->epsilon * at->phi.value, *t = on.t, *n = on.n;
    /* Equation (34) is stated with its sign changed. First the term in ξ. */
    weakform_diffusion(e, L, L, s->regularisation * spread * spread, &lambda);
    for (int d = 0; d < 2 && s->newton; d++)
        weakform_slope(e, L, D + d, PHI, V,
                       2 * s->regularisation * spread * s->model->epsilon * lambda.gradient[d]);
    if (on.w == 0)
        return;
    const double least_stretch = 0.25; /* s is meaningless in the far tails, but divides */
    /* The stretch that the earlier levels alone would give. */
    const double stretch =
        lam_larger(least_stretch, -phasefield_past_(e, s, PHASEFIELD_STRETCH) / s->a[0]);
    const double wanted = s->relaxation * ((stretch - 1) / stretch + s->compliance * lambda.value);
    /* The derivatives of w, and of |∇φ| times the normal's angle, by φ, φ_r and φ_z. */
    const double dw[3] = {on.by_phase, on.fade * n[0], on.fade * n[1]};
    const double turn[3] = {0, on.fade * t[0], on.fade * t[1]};
    weakform_term(e, L, V, on.w * wanted);
    weakform_slope(e, L, V, L, V, on.w * s->relaxation * s->compliance);
    /* Round the axis: the hoop stress λw, and w u_r / r in wP : ∇u. */
    weakform_linear(e, 0, V, L, V, on.w * at->over_r, lambda.value);
    weakform_linear(e, L, V, 0, V, -on.w * at->over_r, u[0].value);
    for (int part = 0; part < 3 && s->newton; part++) {
        weakform_slope(e, 0, V, PHI, part, dw[part] * at->over_r * lambda.value);
        weakform_slope(e, L, V, PHI, part, dw[part] * (wanted - at->over_r * u[0].value));
    }
    /* In the meridian: the stress λw t ⊗ t, and w t·∇u t. */
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++) {
            weakform_linear(e, i, D + j, L, V, on.w * t[i] * t[j], lambda.value);
            weakform_linear(e, L, V, i, D + j, -on.w * t[i] * t[j], u[i].gradient[j]);
            for (int part = 0; part < 3 && s->newton; part++) {
                const double dP = dw[part] * t[i] * t[j] - turn[part] * (t[i] * n[j] + n[i] * t[j]);
                weakform_slope(e, i, D + j, PHI, part, dP * lambda.value);
                weakform_slope(e, L, V, PHI, part, -dP * u[i].gradient[j]);
            }
        }
}

static inline void phasefield_flow_form_(weakform_element *e, const void *data)
{
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const phasefield_motion_ at = {{phasefield_at_(e, s, 0, PHASEFIELD_VELOCITY_R),
                                    phasefield_at_(e, s, 0, PHASEFIELD_VELOCITY_Z)},
                                   phasefield_at_(e, s, 0, PHASEFIELD_PHASE),
                                   1 / e->r[e->q]};
    phasefield_willmore_form_(e, s);
    phasefield_fluid_form_(e, s, &at);
    phasefield_coupling_form_(e, s, &at);
    phasefield_tension_form_(e, s, &at);
}

/** Which fields each of the seven equations involves. */
static inline weakform_layout phasefield_flow_layout_(bool flow, bool newton)
{
    const unsigned u = flow ? 1u << PHASEFIELD_VELOCITY_R | 1u << PHASEFIELD_VELOCITY_Z : 0;
    const unsigned p = 1u << PHASEFIELD_PRESSURE, lambda = 1u << PHASEFIELD_TENSION;
    const unsigned phi = 1u << PHASEFIELD_PHASE, g = 1u << PHASEFIELD_FORCE;
    const unsigned m = 1u << PHASEFIELD_MOMENT;
    const unsigned momentum = flow ? u | p | lambda | g | (newton ? phi | m : 0) : 0;
    const unsigned tension = flow ? u | lambda | (newton ? phi : 0) : 0;
    weakform_layout layout = {
        7, p, {momentum, momentum, u, tension, u | phi | g, phi | g | m, phi | m}};
    return layout;
}

/**
## Transport along the membrane, (38) to (41)

Both $s$ and $c$ obey $(wx)_t + \nabla \cdot (wux) = \nabla \cdot \text{flux}$. With the divergence
moved onto the test function, $\int wx$ is conserved to rounding. A tiny floor under $w$ carries the
field on into the bulk, ready for the membrane to arrive. The flux takes $w$ unfaded, so that what a
long step leaves behind can catch up. This states the left side, and returns the surface
with the `fade` of wherever the membrane has been in this step.
*/
#define PHASEFIELD_FLOOR_ 1e-6 /* times the 1 / epsilon of w itself */

static inline phasefield_surface_ phasefield_carry_(weakform_element *e, const phasefield_stage_ *s,
                                                    double x)
{
    const double floor = PHASEFIELD_FLOOR_ / s->model->epsilon;
    const weakform_sample phi = phasefield_at_(e, s, 0, PHASEFIELD_PHASE);
    phasefield_surface_ on = phasefield_surface_at_(&phi);
    /* The earlier levels' share of (wx)_t, each with its own w. */
    for (int level = 1; level < 3; level++) {
        const weakform_sample old = phasefield_at_(e, s, level, PHASEFIELD_PHASE);
        const phasefield_surface_ then = phasefield_surface_at_(&old);
        on.fade = lam_larger(on.fade, then.fade);
        weakform_term(e, 0, WEAKFORM_VALUE,
                      s->a[level] * (then.w + floor) *
                          phasefield_at_(e, s, level, s->carried).value);
    }
    /* −wxu·∇ψ, and then the new level's share of (wx)_t. */
    for (int d = 0; d < 2; d++)
        weakform_linear(e, 0, WEAKFORM_DR + d, 0, WEAKFORM_VALUE,
                        -on.w * phasefield_at_(e, s, 0, PHASEFIELD_VELOCITY_R + d).value, x);
    on.unfaded += floor;
    weakform_linear(e, 0, WEAKFORM_VALUE, 0, WEAKFORM_VALUE, s->a[0] * (on.w + floor), x);
    return on;
}

/**
The flux $w\,(D + D_n\,n \otimes n)\nabla x$. Its large second part keeps $x$ level across the
membrane. That part is faded, or the noise in $n$ would add to $D$.
*/
static inline void phasefield_fick_form_(weakform_element *e, const void *data)
{
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const weakform_sample x = phasefield_at_(e, s, 0, s->carried);
    const phasefield_surface_ on = phasefield_carry_(e, s, x.value);
    const double across = on.fade * s->model->normal_diffusion;
    const double along =
        s->carried == PHASEFIELD_STRETCH ? s->model->stretch_diffusion : s->model->coat_diffusion;
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            weakform_linear(e, 0, WEAKFORM_DR + i, 0, WEAKFORM_DR + j,
                            on.unfaded * (along * (i == j) + across * on.n[i] * on.n[j]),
                            x.gradient[j]);
}

/**
The flux $D_c w\nabla\mu$, with $w\mu = -\epsilon\nabla \cdot (w\nabla c) + w\,(4c^3 - 6c^2 + 2c) / \epsilon$.
Section 3 of the paper prints $\nabla c$ for $\nabla\mu$.
*/
static inline void phasefield_cahn_hilliard_form_(weakform_element *e, const void *data)
{
    enum {
        C,
        MU,
        V = WEAKFORM_VALUE
    };
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const weakform_sample c = phasefield_at_(e, s, 0, PHASEFIELD_COAT);
    const weakform_sample mu = phasefield_at_(e, s, 0, PHASEFIELD_CHEMICAL);
    const double epsilon = s->model->epsilon, x = c.value;
    const phasefield_surface_ on = phasefield_carry_(e, s, x);
    weakform_diffusion(e, C, MU, s->model->coat_mobility * on.unfaded, &mu);
    /* The equation for μ, with the derivative of the double well c²(1 − c)². Its gradient term
       outlasts the well, so that c goes on smoothly into the bulk, where b(c) still acts. */
    const double bulk = 3e-3;
    weakform_diffusion(e, MU, C, -epsilon * on.unfaded - bulk, &c);
    weakform_linear(e, MU, V, MU, V, on.w, mu.value);
    weakform_term(e, MU, V, -on.w * ((4 * x - 6) * x + 2) * x / epsilon);
    /* In the tails c is barely held, and Newton's step would leap where the well's slope is 0. */
    const double phi = phasefield_at_(e, s, 0, PHASEFIELD_PHASE).value, tail = 0.15;
    const double slope = 12 * (x - 1) * x + 2, in_the_wells = 2;
    weakform_slope(e, MU, V, C, V,
                   -on.w * (1 - phi * phi < tail ? lam_larger(slope, in_the_wells) : slope) /
                       epsilon);
}

/** The condition (31): membrane that comes in through the outer wall is unstretched. */
static inline void phasefield_add_inflow_(weakform_system *system, const void *data)
{
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const bisection_mesh *mesh = &system->mesh_;
    weakform_element e;
    weakform_begin(&e);
    for (int k = 0; k < 3 * mesh->triangles; k++) {
        if (mesh->node[mesh->triangle[k / 3 * 6 + 3 + k % 3]].x < mesh->width)
            continue;
        weakform_enter_side(&e, mesh, k / 3, k % 3);
        for (e.q = 0; e.q < WEAKFORM_POINTS; e.q++) {
            const weakform_sample phi = phasefield_at_(&e, s, 0, PHASEFIELD_PHASE);
            const phasefield_surface_ on = phasefield_surface_at_(&phi);
            for (int d = 0; d < 2; d++)
                weakform_term(&e, 0, WEAKFORM_VALUE,
                              on.w * on.t[0] * on.t[d] *
                                  phasefield_at_(&e, s, 0, PHASEFIELD_VELOCITY_R + d).value);
        }
        weakform_add(system, &e);
    }
}

#endif

/* ==== bisection_tree.h ==== */
/**
# Cutting a mesh in two, again and again

Nested dissection (George, 1973), made cheap by the geometry. The edges of a bisection mesh run in
four directions, so a short cut runs in one of them too. Each *front* of the tree owns the nodes on
its cut, and has a *border*: the nodes round its part of the mesh, which later fronts own.

It is a private part of `phasefield.h`.
*/
#ifndef LAMELLA_BISECTION_TREE_H
#define LAMELLA_BISECTION_TREE_H

typedef struct {
    int first, end;      /* the ranks of its own nodes */
    int border, borders; /* where the ranks of its border start in the list, and how many */
    int child[2];        /* −1 for a leaf */
    int depth;
    int first_triangle, end_triangle;
} bisection_front_;

/** Fronts come after their children. A node's rank is its place in the order of elimination. */
typedef struct {
    int fronts;
    bisection_front_ *front;
    int *rank, *node; /* each is the inverse of the other */
    int *border;
    int *triangle; /* in the order of the leaves */
} bisection_tree_;

enum {
    BISECTION_DIRECTIONS_ = 4,
    BISECTION_LEAF_ = 4 /* triangles */
};

typedef struct {
    const bisection_mesh *mesh;
    bisection_tree_ *tree;
    int *sorted[BISECTION_DIRECTIONS_]; /* each part's triangles, along each direction */
    int *spare, *change, *is_left;      /* by triangle */
    int *seen, *owner;                  /* by node; the owner is a depth, plus one */
    int ranked;
} bisection_cutter_;

typedef struct {
    double along;
    int triangle;
} bisection_key_;

static inline int bisection_compare_keys_(const void *a, const void *b)
{
    const bisection_key_ *x = (const bisection_key_ *)a, *y = (const bisection_key_ *)b;
    return x->along != y->along ? (x->along > y->along ? 1 : -1) : x->triangle - y->triangle;
}

/** Sorts the triangles by their centroids, in whole steps of the lattice so that ties are exact. */
static inline void bisection_sort_(const bisection_mesh *mesh, int direction, bisection_key_ *key,
                                   int *sorted)
{
    const int across[BISECTION_DIRECTIONS_] = {1, 0, 1, 1};
    const int up[BISECTION_DIRECTIONS_] = {0, 1, 1, -1};
    for (int t = 0; t < mesh->triangles; t++) {
        key[t].along = 0;
        key[t].triangle = t;
        for (int k = 0; k < 3; k++) {
            const lam_vector x = mesh->node[mesh->triangle[6 * t + k]];
            key[t].along += across[direction] * floor(x.x / mesh->width * mesh->columns_ + 0.5) +
                            up[direction] * floor(x.y / mesh->height * mesh->rows_ + 0.5);
        }
    }
    qsort(key, (size_t)mesh->triangles, sizeof *key, bisection_compare_keys_);
    for (int t = 0; t < mesh->triangles; t++)
        sorted[t] = key[t].triangle;
}

/**
The best place to cut a sorted list of $n$ triangles: the $k$ with the least ratio of shared nodes to
$k(n - k)$. A node is shared from its first triangle in the list to its last.
*/
static inline double bisection_best_cut_(bisection_cutter_ *c, const int *list, int n, int *cut)
{
    const int *node = c->mesh->triangle;
    LAM_CLEAR(c->change, n);
    for (int k = 0; k < 6 * n; k += 6)
        for (int j = 0; j < 6; j++)
            c->seen[node[6 * list[k / 6] + j]] = -1;
    for (int k = 0; k < n; k++)
        for (int j = 0; j < 6; j++) {
            int *seen = &c->seen[node[6 * list[k] + j]];
            c->change[*seen < 0 ? k : *seen]++;
            c->change[k]--;
            *seen = k;
        }
    double best = INFINITY;
    for (int k = 1, shared = 0; k < n; k++) {
        shared += c->change[k - 1];
        if (4 * k >= n && 4 * k <= 3 * n && shared < best * k * (n - k)) {
            best = shared / ((double)k * (n - k));
            *cut = k;
        }
    }
    return best;
}

/** Splits a part where that is best, and marks the nodes of the cut. Returns where it is split. */
static inline int bisection_cut_(bisection_cutter_ *c, int first, int end, int depth)
{
    const int n = end - first, *list = c->sorted[0] + first;
    int cut = n / 2;
    double best = INFINITY;
    for (int d = 0; d < BISECTION_DIRECTIONS_; d++) {
        int k = 0;
        const double cost = bisection_best_cut_(c, c->sorted[d] + first, n, &k);
        if (cost < best)
            best = cost, cut = k, list = c->sorted[d] + first;
    }
    /* `seen` is not negative now. Going backwards, a left triangle meets marks of right ones. */
    for (int k = n - 1; k >= 0; k--) {
        c->is_left[list[k]] = k < cut;
        for (int j = 0; j < 6; j++) {
            const int i = c->mesh->triangle[6 * list[k] + j];
            if (k >= cut)
                c->seen[i] = -1;
            else if (c->seen[i] < 0 && !c->owner[i])
                c->owner[i] = depth + 1;
        }
    }
    /* Deal each list into the two halves, which keeps it sorted. */
    for (int d = 0; d < BISECTION_DIRECTIONS_; d++) {
        int next[2] = {cut, 0};
        for (int k = first; k < end; k++)
            c->spare[next[c->is_left[c->sorted[d][k]]]++] = c->sorted[d][k];
        LAM_COPY(c->sorted[d] + first, c->spare, n);
    }
    return first + cut;
}

/** Makes the fronts of a part of the mesh, and returns the last, which is their root. */
static inline int bisection_dissect_(bisection_cutter_ *c, int first, int end, int depth)
{
    bisection_front_ front = {0, 0, 0, 0, {-1, -1}, depth, first, end};
    if (end - first > BISECTION_LEAF_) {
        const int middle = bisection_cut_(c, first, end, depth);
        front.child[0] = bisection_dissect_(c, first, middle, depth + 1);
        front.child[1] = bisection_dissect_(c, middle, end, depth + 1);
    }
    /* Whatever no earlier cut owns, and no child has ranked, is this front's. */
    front.first = c->ranked;
    for (int k = first; k < end; k++)
        for (int j = 0; j < 6; j++) {
            const int i = c->mesh->triangle[6 * c->sorted[0][k] + j];
            if (c->owner[i] == 0 || c->owner[i] == depth + 1) {
                c->owner[i] = -1;
                c->tree->node[c->tree->rank[i] = c->ranked++] = i;
            }
        }
    front.end = c->ranked;
    c->tree->front[c->tree->fronts] = front;
    return c->tree->fronts++;
}

/** Puts a rank into a front's sorted border, unless it is there, or is the front's own. */
static inline void bisection_add_to_border_(bisection_front_ *front, int *border, int rank)
{
    int k = front->borders;
    while (k > 0 && border[k - 1] > rank)
        k--;
    if (rank < front->end || (k > 0 && border[k - 1] == rank))
        return;
    memmove(border + k + 1, border + k, sizeof *border * (size_t)(front->borders++ - k));
    border[k] = rank;
}

/** A leaf's border comes from its triangles, and any other from its children's borders. */
static inline lam_status bisection_find_borders_(const bisection_cutter_ *c, lam_pool *pool)
{
    bisection_tree_ *tree = c->tree;
    size_t capacity = 0;
    for (int f = 0, used = 0; f < tree->fronts; used += tree->front[f++].borders) {
        bisection_front_ *front = &tree->front[f];
        LAM_RESERVE(pool, int, tree->border, capacity, used + c->mesh->nodes);
        front->border = used;
        for (int k = 6 * front->first_triangle; front->child[0] < 0 && k < 6 * front->end_triangle;
             k++)
            bisection_add_to_border_(
                front, tree->border + used,
                tree->rank[c->mesh->triangle[6 * tree->triangle[k / 6] + k % 6]]);
        for (int side = 0; side < 2 && front->child[0] >= 0; side++) {
            const bisection_front_ *child = &tree->front[front->child[side]];
            for (int k = 0; k < child->borders; k++)
                bisection_add_to_border_(front, tree->border + used,
                                         tree->border[child->border + k]);
        }
    }
    return lam_ok();
}

/** Builds the tree of a mesh, in `pool`. */
static inline lam_status bisection_plant_tree_(const bisection_mesh *mesh, bisection_tree_ *tree,
                                               lam_pool *pool, lam_pool *scratch)
{
    const size_t triangles = (size_t)mesh->triangles, nodes = (size_t)mesh->nodes;
    int *work = LAM_ZEROS(scratch, int, (BISECTION_DIRECTIONS_ + 3) * triangles + 2 * nodes);
    bisection_key_ *key = LAM_NEW(scratch, bisection_key_, triangles);
    tree->front = LAM_NEW(pool, bisection_front_, 2 * triangles);
    tree->rank = LAM_NEW(pool, int, nodes);
    tree->node = LAM_NEW(pool, int, nodes);
    tree->triangle = LAM_NEW(pool, int, triangles);
    if (!work || !key || !tree->triangle || !tree->front || !tree->rank || !tree->node)
        return lam_no_memory();
    bisection_cutter_ c = LAM_ZERO;
    c.mesh = mesh;
    c.tree = tree;
    for (int d = 0; d < BISECTION_DIRECTIONS_; d++, work += triangles)
        bisection_sort_(mesh, d, key, c.sorted[d] = work);
    c.spare = work;
    c.change = c.spare + triangles;
    c.is_left = c.change + triangles;
    c.seen = c.is_left + triangles;
    c.owner = c.seen + nodes;
    bisection_dissect_(&c, 0, mesh->triangles, 0);
    LAM_COPY(tree->triangle, c.sorted[0], triangles);
    return bisection_find_borders_(&c, pool);
}

#endif

/* ==== weakform_front.h ==== */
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

/* ==== weakform_direct.h ==== */
/**
# A Newton step without a matrix

A time step needs its correction to a few digits only, and its Jacobian serves no other step. So
this never forms the Jacobian. It goes up the tree of `bisection_tree.h`, integrates the triangles
of each leaf straight into a dense front, and eliminates in single precision as it goes: the frontal
method of Irons (1970), on a tree. The residual, which is a small sum of large terms, stays in
double precision.

To know its error it solves a second problem alongside, the *probe*, whose answer is known. If that
comes out wrong, `weakform_solve` does the step in double precision instead.

It is a private part of `phasefield.h`.
*/
#ifndef LAMELLA_WEAKFORM_DIRECT_H
#define LAMELLA_WEAKFORM_DIRECT_H

/** A weak form: its terms within the triangles, and any that `weakform_add` adds to $R$ alone. */
typedef struct {
    weakform_integrand inside;
    void (*boundary)(weakform_system *system, const void *data); /* or NULL */
    const void *data;
    const double *unit; /* a typical size of each field, which guides the pivots */
} weakform_problem_;

/** Where a front is kept while its parent waits, and where its $A^{-1}B$ is kept afterwards. */
typedef struct {
    int own, border, stride;
    size_t waiting, kept;
} weakform_front_;

/** Room that any number of solves may share. Start from zeros, and free `memory`. */
typedef struct {
    int exact_solves; /* how often single precision fell short */
    weakform_front_ *front;
    float *store;
    int *index;
    size_t fronts, values, indices; /* their capacities */
    lam_pool memory;
} weakform_room_;

enum {
    WEAKFORM_SIDES_ = 2 /* −R, and the probe */
};

typedef struct {
    weakform_system *system;
    const bisection_tree_ *tree;
    const weakform_problem_ *problem;
    weakform_front_ *front;
    int *local;   /* by node: its first row in the present front */
    int *unknown; /* by row of that front */
    int *run;     /* of a child: where its runs of columns start, and where they go */
    float *waiting, *kept, *work, *x[WEAKFORM_SIDES_];
    double scale[WEAKFORM_MAX_FIELDS]; /* of each equation, to keep it within a float's range */
} weakform_climb_;

static inline int weakform_unknowns_at_(const weakform_system *system, int node)
{
    return system->first_[node + 1] - system->first_[node];
}

/** Node `k` of a front, counting its own and then its border's. */
static inline int weakform_node_of_(const bisection_tree_ *tree, const bisection_front_ *part,
                                    int k)
{
    const int owned = part->end - part->first;
    return tree->node[k < owned ? part->first + k : tree->border[part->border + k - owned]];
}

/** Fronts wait on two stacks, by even and odd depth, so that none lies on its children. */
static inline lam_status weakform_make_room_(weakform_climb_ *c, weakform_room_ *room)
{
    const bisection_tree_ *tree = c->tree;
    const size_t nodes = (size_t)c->system->mesh_.nodes, n = (size_t)c->system->first_[nodes];
    size_t kept = 0, top[2] = {0, 0}, highest[2] = {0, 0}, widest = 0, lanes = WEAKFORM_LANES_;
    LAM_RESERVE(&room->memory, weakform_front_, room->front, room->fronts, tree->fronts);
    c->front = room->front;
    for (int f = 0; f < tree->fronts; f++) {
        const bisection_front_ *part = &tree->front[f];
        const int stack = part->depth % 2, owned = part->end - part->first;
        weakform_front_ front = {0, 0, 0, top[stack], kept};
        for (int k = 0; k < owned + part->borders; k++)
            *(k < owned ? &front.own : &front.border) +=
                weakform_unknowns_at_(c->system, weakform_node_of_(tree, part, k));
        const int right = weakform_padded_(front.border + WEAKFORM_SIDES_);
        front.stride = weakform_padded_(front.own) + right;
        kept += (size_t)front.own * (size_t)right;
        top[stack] += (size_t)(front.own + front.border) * (size_t)front.stride;
        highest[stack] = top[stack] > highest[stack] ? top[stack] : highest[stack];
        widest = (size_t)front.stride > widest ? (size_t)front.stride : widest;
        if (part->child[0] >= 0)
            top[1 - stack] = c->front[part->child[0]].waiting;
        c->front[f] = front;
    }
    for (int f = 0; f < tree->fronts; f++)
        c->front[f].waiting += tree->front[f].depth % 2 ? highest[0] : 0;
    LAM_RESERVE(&room->memory, float, room->store, room->values,
                highest[0] + highest[1] + kept + (2 * widest + 1) * lanes + WEAKFORM_SIDES_ * n);
    LAM_RESERVE(&room->memory, int, room->index, room->indices, nodes + 3 * widest);
    c->waiting = room->store + (lanes - (uintptr_t)room->store / sizeof(float) % lanes);
    c->kept = c->waiting + highest[0] + highest[1];
    c->work = c->kept + kept;
    c->x[0] = c->work + 2 * widest * lanes, c->x[1] = c->x[0] + n;
    c->local = room->index, c->unknown = c->local + nodes, c->run = c->unknown + widest;
    return lam_ok();
}

/**
## Filling a front

Numbers the rows of front `f`.
*/
static inline void weakform_number_rows_(const weakform_climb_ *c, int f)
{
    const bisection_front_ *part = &c->tree->front[f];
    for (int k = 0, row = 0; k < part->end - part->first + part->borders; k++) {
        const int node = weakform_node_of_(c->tree, part, k);
        c->local[node] = row;
        for (int i = c->system->first_[node]; i < c->system->first_[node + 1]; i++)
            c->unknown[row++] = i;
    }
}

/** The column that goes with a row. The right sides follow that of the last row. */
static inline int weakform_column_(const weakform_front_ *front, int row)
{
    return row < front->own ? row : row - front->own + weakform_padded_(front->own);
}

static inline weakform_view_ weakform_view_of_(const weakform_climb_ *c, const weakform_front_ *f)
{
    const weakform_view_ view = {c->waiting + f->waiting, f->stride};
    return view;
}

/** The probe's answer, ±1 by a hash of the unknown's number. */
static inline float weakform_probe_(int unknown)
{
    lam_random random = {(uint64_t)unknown};
    return lam_random_bits(&random) & 1 ? 1 : -1;
}

/** Adds the element's slopes to a leaf, and its terms to the residual. */
static inline void weakform_add_element_(weakform_climb_ *c, const weakform_front_ *front,
                                         weakform_element *e)
{
    const weakform_system *system = c->system;
    const int fields = system->layout_.fields;
    int row[WEAKFORM_MAX_FIELDS][6], column[WEAKFORM_MAX_FIELDS][6];
    /* What is not an unknown goes to the column of −R, which is cleared afterwards. */
    for (int k = 0; k < 6; k++)
        for (int a = 0, next = c->local[e->node[k]]; a < fields; a++) {
            row[a][k] = system->unknown_[e->node[k]] >> a & 1 ? next++ : -1;
            column[a][k] =
                weakform_column_(front, row[a][k] < 0 ? front->own + front->border : row[a][k]);
        }
    weakform_products_ products;
    products.ready = 0;
    for (int a = 0; a < fields; a++) {
        weakform_add_residual_(system, e, a);
        for (int b = 0; b < fields; b++) {
            if (!((system->layout_.coupled[a] >> b & 1) && e->stated_[a][b]))
                continue;
            double block[36];
            weakform_block_(e, system->layout_.linear, a, b, &products, block);
            /* The first block that is not zero sets the scale: max |Jᵢⱼ| over it. */
            if (!isfinite(c->scale[a]))
                c->scale[a] = 1 / (fabs(block[cblas_idamax(36, block, 1)]) * c->problem->unit[b]);
            const double scale = isfinite(c->scale[a]) ? c->scale[a] * c->problem->unit[b] : 0;
            float entry[36];
            for (int k = 0; k < 36; k++)
                entry[k] = (float)(scale * block[k]);
            for (int i = 0; i < 6; i++) {
                if (row[a][i] < 0)
                    continue;
                float *to = weakform_row_(weakform_view_of_(c, front), row[a][i]);
                for (int j = 0; j < 6; j++)
                    to[column[b][j]] += entry[6 * i + j];
            }
        }
    }
}

/** Integrates the triangles of a leaf, and multiplies its matrix into the probe's answer. */
static inline void weakform_fill_leaf_(weakform_climb_ *c, int f, weakform_element *e)
{
    const weakform_front_ *front = &c->front[f];
    const int size = front->own + front->border;
    for (int k = c->tree->front[f].first_triangle; k < c->tree->front[f].end_triangle; k++) {
        weakform_enter(e, &c->system->mesh_, c->tree->triangle[k]);
        for (e->q = 0; e->q < WEAKFORM_POINTS; e->q++)
            c->problem->inside(e, c->problem->data);
        weakform_add_element_(c, front, e);
    }
    LAM_CLEAR(c->work, front->stride);
    for (int i = 0; i < size; i++)
        c->work[weakform_column_(front, i)] = weakform_probe_(c->unknown[i]);
    for (int i = 0, side = weakform_column_(front, size); i < size; i++) {
        float *row = weakform_row_(weakform_view_of_(c, front), i);
        row[side + 1] = weakform_dot_(front->stride, row, c->work);
        row[side] = 0;
    }
}

/** Adds a child's $D - CA^{-1}B$ to its parent, by runs of columns that stay side by side. */
static inline void weakform_add_child_(const weakform_climb_ *c, const weakform_front_ *front,
                                       int f)
{
    const bisection_front_ *part = &c->tree->front[f];
    const weakform_front_ *child = &c->front[f];
    const int *rank = c->tree->border + part->border;
    int runs = 0, from = 0, *run = c->run;
    for (int k = 0; k <= part->borders; k++) {
        const int node = k < part->borders ? c->tree->node[rank[k]] : -1;
        const int to =
            weakform_column_(front, node < 0 ? front->own + front->border : c->local[node]);
        if (runs == 0 || to - from != run[2 * runs - 1] - run[2 * runs - 2])
            run[2 * runs] = from, run[2 * runs++ + 1] = to;
        from += node < 0 ? (int)WEAKFORM_SIDES_ : weakform_unknowns_at_(c->system, node);
    }
    run[2 * runs] = from;
    const float *source =
        weakform_row_(weakform_view_of_(c, child), child->own) + weakform_padded_(child->own);
    for (int k = 0; k < part->borders; k++) {
        const int node = c->tree->node[rank[k]], rows = weakform_unknowns_at_(c->system, node);
        float *target = weakform_row_(weakform_view_of_(c, front), c->local[node]);
        for (int r = 0; r < 2 * runs; r += 2)
            for (int i = 0, count = run[r + 2] - run[r]; i < rows; i++) {
                float *LAM_RESTRICT to = target + i * front->stride + run[r + 1];
                const float *LAM_RESTRICT add = source + i * child->stride + run[r];
                for (int j = 0; j < count; j++)
                    to[j] += add[j];
            }
        source += rows * child->stride;
    }
}

/**
## Up the tree, and down

A front starts out negligible, not zero: numbers that underflow are very slow on some processors.
By the time that an unknown is a front's own, its residual is complete.
*/
static inline bool weakform_climb_front_(weakform_climb_ *c, int f, weakform_element *e)
{
    const float negligible = 1e-20f;
    const bisection_front_ *part = &c->tree->front[f];
    const weakform_front_ *front = &c->front[f];
    const weakform_view_ view = weakform_view_of_(c, front);
    const int size = front->own + front->border, middle = weakform_padded_(front->own);
    for (int k = 0, count = size * front->stride; k < count; k++)
        view.value[k] = negligible;
    weakform_number_rows_(c, f);
    if (part->child[0] < 0)
        weakform_fill_leaf_(c, f, e);
    for (int side = 0; side < 2 && part->child[0] >= 0; side++)
        weakform_add_child_(c, front, part->child[side]);
    for (int rank = part->first, i = 0; rank < part->end; rank++)
        for (int a = 0; a < c->system->layout_.fields; a++)
            if (c->system->unknown_[c->tree->node[rank]] >> a & 1) {
                weakform_row_(view, i)[middle + front->border] +=
                    (float)(c->scale[a] * c->system->right_[c->unknown[i]]);
                i++;
            }
    if (!weakform_eliminate_(view, front->own, front->border, c->work))
        return false;
    const weakform_view_ kept = {c->kept + front->kept, front->stride - middle};
    for (int i = 0; i < front->own; i++)
        LAM_COPY(weakform_row_(kept, i), weakform_row_(view, i) + middle, kept.stride);
    return true;
}

/** $x_1 = A^{-1}b_1 - (A^{-1}B)\,x_2$, where $x_2$ is known from the fronts above. */
static inline void weakform_descend_front_(const weakform_climb_ *c, int f)
{
    const weakform_front_ *front = &c->front[f];
    const weakform_view_ kept = {c->kept + front->kept,
                                 front->stride - weakform_padded_(front->own)};
    weakform_number_rows_(c, f);
    for (int side = 0; side < WEAKFORM_SIDES_; side++) {
        LAM_CLEAR(c->work, kept.stride);
        for (int k = 0; k < front->border; k++)
            c->work[k] = -c->x[side][c->unknown[front->own + k]];
        c->work[front->border + side] = 1;
        for (int i = 0; i < front->own; i++)
            c->x[side][c->unknown[i]] = weakform_dot_(kept.stride, weakform_row_(kept, i), c->work);
    }
}

/** Sets the system's correction, and returns the root mean square of the probe's error. */
static inline double weakform_climb_tree_(weakform_climb_ *c)
{
    weakform_system *system = c->system;
    const int n = system->first_[system->mesh_.nodes];
    weakform_element e;
    weakform_begin(&e);
    LAM_CLEAR(system->right_, n);
    if (c->problem->boundary)
        c->problem->boundary(system, c->problem->data);
    for (int a = 0; a < WEAKFORM_MAX_FIELDS; a++)
        c->scale[a] = INFINITY;
    for (int f = 0; f < c->tree->fronts; f++)
        if (!weakform_climb_front_(c, f, &e))
            return INFINITY;
    for (int f = c->tree->fronts - 1; f >= 0; f--)
        weakform_descend_front_(c, f);
    double sum = 0;
    for (int i = 0, k = 0; i < system->mesh_.nodes; i++)
        for (int a = 0; a < system->layout_.fields; a++)
            if (system->unknown_[i] >> a & 1) {
                const double miss = c->x[1][k] - weakform_probe_(k);
                sum += miss * miss;
                system->delta_[k] = c->x[0][k] * c->problem->unit[a];
                k++;
            }
    return sqrt(sum / n);
}

/** Assembles and solves, to about a relative `tolerance`, and adds the correction to `values`. */
static inline lam_status weakform_newton_(weakform_system *system, const bisection_tree_ *tree,
                                          const weakform_problem_ *problem, double tolerance,
                                          weakform_room_ *room, double *values)
{
    weakform_climb_ c = LAM_ZERO;
    c.system = system;
    c.tree = tree;
    c.problem = problem;
    LAM_TRY(weakform_make_room_(&c, room));
    if (weakform_climb_tree_(&c) <= tolerance)
        return weakform_correct_(system, values);
    room->exact_solves++;
    if (!system->jacobian.start)
        LAM_TRY(weakform_lay_pattern_(system));
    weakform_assemble(system, problem->inside, problem->data);
    if (problem->boundary)
        problem->boundary(system, problem->data);
    LAM_TRY(weakform_factor_(system));
    return weakform_correct_(system, values);
}

#endif

/* ==== phasefield_state.h ==== */
/**
# The coated membrane: fields on a mesh that follows it

How `phasefield.h` starts a run, and keeps fine triangles round the membrane as it moves.
*/
#ifndef LAMELLA_PHASEFIELD_STATE_H
#define LAMELLA_PHASEFIELD_STATE_H

/** Memory is about 20 kB for each triangle, and 0.1 MB if a step needs double precision. */
#define PHASEFIELD_MAX_TRIANGLES 60000

typedef enum {
    PHASEFIELD_BDF2, /* second order, with error control */
    PHASEFIELD_EULER /* the paper's: first order, with steps that double on a schedule */
} phasefield_scheme;

typedef struct {
    double mesh_size; /* h: the hypotenuse of the triangles at the membrane, at most 1.5 epsilon */
    phasefield_scheme scheme;
    double tolerance; /* BDF2's error in phi and c in each step; without flow, use 0.002 */
    double first_step, max_step; /* the paper's Euler steps need a max_step of 2 ns or less */
} phasefield_options;

/**
The paper's mesh size, with BDF2 steps under error control. Lengths are in nm and times in µs, as in
`phasefield_model_defaults`.
*/
static inline phasefield_options phasefield_defaults(void)
{
    phasefield_options options = LAM_ZERO;
    options.mesh_size = 1.25; /* the paper's h */
    options.scheme = PHASEFIELD_BDF2;
    options.tolerance = 1e-2;
    options.first_step = 1e-5; /* the paper's: 1/200 of 2 ns */
    options.max_step = 1;
    return options;
}

/** The same for a model in any units: the mesh goes with $\epsilon$, and the steps with $1/\zeta$. */
static inline phasefield_options phasefield_defaults_for(const phasefield_model *model)
{
    const phasefield_model paper = phasefield_model_defaults();
    phasefield_options options = phasefield_defaults();
    options.mesh_size *= model->epsilon / paper.epsilon;
    options.first_step *= paper.relaxation / model->relaxation;
    options.max_step *= paper.relaxation / model->relaxation;
    return options;
}

/** The membrane at time 0. The fluid is at rest and the membrane unstretched. */
typedef struct {
    double (*distance)(lam_vector x, void *data); /* from the membrane, positive outside */
    double (*coat)(lam_vector x, void *data);     /* 0 to 1, level along normals; or NULL */
    void *data;
} phasefield_start;

enum {
    PHASEFIELD_LEVELS_ = 2
};

/** Read the public fields freely. The mesh and the outline are replaced as the run goes on. */
typedef struct {
    phasefield_model model;
    phasefield_options options;
    double time, last_step;
    phasefield_event event;
    bool pinned; /* whether the membrane meets the outer wall */
    bisection_mesh mesh;
    outline_curve outline; /* where phi = 0 */
    int steps, rejections, remeshes;

    double *values_; /* all the fields at the new time, and at the last two */
    double *anchor_; /* phi when the mesh was made */
    double *guess_, *phase_past_;
    double next_step_;
    weakform_system system_[3]; /* flow and phase, stretch, coat */
    bisection_tree_ tree_;
    weakform_room_ room_; /* outlives the meshes */
    lam_pool memory_;
} phasefield_state;

static inline void phasefield_free_mesh_(phasefield_state *state)
{
    for (int k = 0; k < 3; k++)
        weakform_free(&state->system_[k]);
    bisection_free(&state->mesh);
    lam_pool_free(&state->memory_);
}

/** Frees a state with its mesh and outline, and zeroes it. A zeroed one is harmless. */
static inline void phasefield_free(phasefield_state *state)
{
    phasefield_free_mesh_(state);
    outline_free(&state->outline);
    lam_pool_free(&state->room_.memory);
    LAM_CLEAR(state, 1);
}

static inline double *phasefield_level_(const phasefield_state *state, int level, int field)
{
    return state->values_ + (size_t)(level * PHASEFIELD_FIELDS + field) * (size_t)state->mesh.nodes;
}

/** A field's values at the nodes of `state->mesh`, until the next step. */
static inline const double *phasefield_values(const phasefield_state *state, phasefield_field field)
{
    return phasefield_level_(state, 1, (int)field);
}

/** A field's present value at $x = (r, z)$, or at the nearest point of the box. */
static inline double phasefield_evaluate(const phasefield_state *state, phasefield_field field,
                                         lam_vector x)
{
    const bisection_place place = bisection_locate(&state->mesh, x);
    return bisection_value(&place, phasefield_values(state, field));
}

/** The present velocity $(u_r, u_z)$ at $x = (r, z)$, or at the nearest point of the box. */
static inline lam_vector phasefield_velocity(const phasefield_state *state, lam_vector x)
{
    return lam_xy(phasefield_evaluate(state, PHASEFIELD_VELOCITY_R, x),
                  phasefield_evaluate(state, PHASEFIELD_VELOCITY_Z, x));
}

static inline phasefield_stage_ phasefield_stage_of_(const phasefield_state *state)
{
    phasefield_stage_ stage = LAM_ZERO;
    stage.model = &state->model;
    stage.phase_past = state->phase_past_;
    stage.nodes = (size_t)state->mesh.nodes;
    for (int level = 0; level < 3; level++)
        stage.level[level] = phasefield_level_(state, level, 0);
    return stage;
}

/**
## The mesh

Triangles are finest within $2.75\epsilon$ of the membrane, where $|\phi| < 0.96$, and grow quickly
beyond, up to about $16h$. A narrower band drags on the membrane: at $2\epsilon$ it is 2% short.
*/
typedef struct {
    const phasefield_state *state;
    double (*distance)(lam_vector x, void *data);
    void *data;
} phasefield_sizing_;

static inline double phasefield_size_(lam_vector x, void *data)
{
    const phasefield_sizing_ *sizing = (const phasefield_sizing_ *)data;
    const double band = 2.75 * sizing->state->model.epsilon, growth = 2;
    const double beyond = fabs(sizing->distance(x, sizing->data)) - band;
    return beyond > 0 ? sizing->state->options.mesh_size + growth * beyond : 0;
}

/** Gives a state without a mesh its mesh, and zeros for its fields. */
static inline lam_status phasefield_make_mesh_(phasefield_state *state,
                                               const bisection_recipe_ *recipe)
{
    const double side = fmin(state->model.radius, state->model.height);
    int octaves = 4; /* or fewer, so that at least two tiles fit across the box */
    while (octaves > 0 && ldexp(state->options.mesh_size, octaves + 1) > 1.01 * side)
        octaves--;
    LAM_TRY(bisection_build_(state->model.radius, state->model.height, state->options.mesh_size,
                             octaves, recipe, &state->mesh));
    if (state->mesh.triangles > PHASEFIELD_MAX_TRIANGLES)
        return LAM_FAIL(LAM_TOO_LARGE, "the mesh has %d triangles, past the limit of %d",
                        state->mesh.triangles, PHASEFIELD_MAX_TRIANGLES);
    const size_t n = (size_t)state->mesh.nodes, levels = PHASEFIELD_LEVELS_ + 1;
    state->values_ = LAM_ZEROS(&state->memory_, double, levels *PHASEFIELD_FIELDS *n);
    state->anchor_ = LAM_NEW(&state->memory_, double, n);
    state->guess_ = LAM_NEW(&state->memory_, double, n);
    state->phase_past_ = LAM_ZEROS(&state->memory_, double, n);
    return state->values_ && state->anchor_ && state->guess_ && state->phase_past_
               ? lam_ok()
               : lam_no_memory();
}

static inline lam_status phasefield_mesh_round_(phasefield_state *state,
                                                double (*distance)(lam_vector, void *), void *data)
{
    phasefield_sizing_ sizing = {state, distance, data};
    const bisection_recipe_ recipe = {phasefield_size_, &sizing, 0, NULL};
    return phasefield_make_mesh_(state, &recipe);
}

/**
## Boundary conditions

On the axis $u_r = 0$. A patch is pinned at the outer wall: $\phi$ is fixed there, so $g = 0$, and
$u_z = 0$ within the membrane. A closed vesicle has $u_z = 0$ on all that wall, or nothing would keep
the fluid from drifting.
*/
static inline bool phasefield_is_pinned_(const phasefield_state *state, int node)
{
    return state->pinned && state->mesh.node[node].x == state->mesh.width;
}

/** The fields, of the first seven, that are left free at a node. */
static inline unsigned phasefield_free_fields_(const phasefield_state *state, int node)
{
    const unsigned phase = 1u << PHASEFIELD_PHASE | 1u << PHASEFIELD_FORCE;
    const unsigned willmore = phase | 1u << PHASEFIELD_MOMENT;
    const double r = state->mesh.node[node].x, membrane = tanh(3 / sqrt(2)) + 1e-9;
    unsigned fields = state->model.flow ? (1u << PHASEFIELD_STRETCH) - 1 : willmore;
    if (r == 0)
        fields &= ~(1u << PHASEFIELD_VELOCITY_R);
    if (phasefield_is_pinned_(state, node))
        fields &= ~phase;
    if (r == state->mesh.width &&
        (!state->pinned || fabs(phasefield_values(state, PHASEFIELD_PHASE)[node]) < membrane))
        fields &= ~(1u << PHASEFIELD_VELOCITY_Z);
    return fields;
}

static inline lam_status phasefield_make_systems_(phasefield_state *state)
{
    const bisection_mesh *mesh = &state->mesh;
    const weakform_layout one = {1, 0, {1}}, two = {2, 0, {3, 3}};
    const weakform_layout flow =
        phasefield_flow_layout_(state->model.flow, state->options.scheme == PHASEFIELD_BDF2);
    const weakform_layout *coat = state->model.transport == PHASEFIELD_FICKIAN ? &one : &two;
    unsigned char *unknown = LAM_NEW(&state->memory_, unsigned char, mesh->nodes);
    if (!unknown)
        return lam_no_memory();
    LAM_COPY(state->anchor_, phasefield_values(state, PHASEFIELD_PHASE), mesh->nodes);
    for (int i = 0; i < mesh->nodes; i++)
        unknown[i] = (unsigned char)phasefield_free_fields_(state, i);
    LAM_TRY(weakform_number_(mesh, &flow, unknown, &state->system_[0]));
    memset(unknown, 1, (size_t)mesh->nodes);
    if (state->model.flow)
        LAM_TRY(weakform_number_(mesh, &one, unknown, &state->system_[1]));
    memset(unknown, (int)coat->coupled[0], (size_t)mesh->nodes);
    LAM_TRY(weakform_number_(mesh, coat, unknown, &state->system_[2]));
    lam_pool scratch = LAM_ZERO;
    LAM_CLEAR(&state->tree_, 1);
    return lam_finish(&scratch,
                      bisection_plant_tree_(mesh, &state->tree_, &state->memory_, &scratch));
}

/**
## Following the membrane

The mesh is made anew once the membrane has moved by $0.7\epsilon$ anywhere. The whole history is
transferred, so the time stepping does not notice.
*/
static inline bool phasefield_needs_remesh_(const phasefield_state *state)
{
    const double *phi = phasefield_values(state, PHASEFIELD_PHASE);
    /* A shift d changes the profile by at most 2 tanh(d / (2√2 ε)). */
    const double most = 2 * tanh(0.7 / 2 / sqrt(2));
    for (int i = 0; i < state->mesh.nodes; i++)
        if (fabs(phi[i] - state->anchor_[i]) > most)
            return true;
    return false;
}

typedef struct {
    kdtree_cloud cloud;
    const lam_vector *point;
} phasefield_nearness_;

static inline double phasefield_outline_distance_(lam_vector x, void *data)
{
    const phasefield_nearness_ *to = (const phasefield_nearness_ *)data;
    return lam_distance(x, to->point[kdtree_nearest(&to->cloud, x)]);
}

/** The fluid's velocity along the normal, which is found from differences of $\phi$. */
static inline lam_vector phasefield_normal_velocity_(const phasefield_state *state, lam_vector x)
{
    double slope[2];
    for (int d = 0; d < 2; d++)
        slope[d] = phasefield_evaluate(state, PHASEFIELD_PHASE,
                                       lam_step(x, state->model.epsilon / 2, lam_axis(d))) -
                   phasefield_evaluate(state, PHASEFIELD_PHASE,
                                       lam_step(x, -state->model.epsilon / 2, lam_axis(d)));
    const lam_vector n = lam_direction(lam_xy(slope[0], slope[1]));
    return lam_scale(lam_dot(phasefield_velocity(state, x), n), n);
}

/** The new mesh is centred on where the membrane will be halfway through the life of that mesh. */
static inline lam_status phasefield_move_to_(const phasefield_state *old, phasefield_state *state)
{
    const double lead = 0.45 * old->model.epsilon;
    const int points = old->outline.points;
    lam_vector *ahead = LAM_NEW(&state->memory_, lam_vector, points);
    if (!ahead)
        return lam_no_memory();
    double fastest = 0;
    for (int k = 0; k < points; k++) {
        ahead[k] = phasefield_normal_velocity_(old, old->outline.point[k]);
        fastest = fmax(fastest, lam_length(ahead[k]));
    }
    /* Move the outline on with the flow, so that its fastest point goes by `lead`. */
    for (int k = 0; k < points; k++)
        ahead[k] = lam_step(old->outline.point[k], fastest > 0 ? lead / fastest : 0, ahead[k]);
    phasefield_nearness_ nearness = {LAM_ZERO, ahead};
    LAM_TRY(kdtree_create(points, ahead, &nearness.cloud, &state->memory_));
    LAM_TRY(phasefield_mesh_round_(state, phasefield_outline_distance_, &nearness));
    bisection_transfer(&old->mesh, phasefield_level_(old, 1, 0),
                       PHASEFIELD_LEVELS_ * PHASEFIELD_FIELDS, &state->mesh,
                       phasefield_level_(state, 1, 0));
    return phasefield_make_systems_(state);
}

static inline lam_status phasefield_remesh_(phasefield_state *state)
{
    phasefield_state next = *state;
    LAM_CLEAR(&next.mesh, 1);
    LAM_CLEAR(next.system_, 3);
    LAM_CLEAR(&next.memory_, 1);
    lam_status status = phasefield_move_to_(state, &next);
    phasefield_free_mesh_(status.code ? &next : state);
    if (!status.code) {
        *state = next;
        state->remeshes++;
    }
    return status;
}

/** What has happened, if `outline` follows that of the state. */
static inline phasefield_event phasefield_event_of_(const phasefield_state *state,
                                                    const outline_curve *outline)
{
    const double margin = 2 * state->model.epsilon;
    for (int k = 0; k < outline->points; k++) {
        const lam_vector x = outline->point[k];
        if (x.y < margin || x.y > state->model.height - margin ||
            (!state->pinned && x.x > state->model.radius - margin))
            return PHASEFIELD_WALL_CONTACT;
    }
    return outline->pieces == state->outline.pieces ? PHASEFIELD_NO_EVENT : PHASEFIELD_PINCH_OFF;
}

/**
## Starting

The energy holds $\Delta\phi$, which an interpolant of the $\tanh$ profile gets badly wrong: a sphere
would start with several times its true energy. So $\phi$ is the profile's *projection* in the norm
$\int \epsilon^2 |\nabla\phi|^2 + 2\phi^2$.
*/
typedef struct {
    const phasefield_state *state;
    const phasefield_start *start;
} phasefield_origin_;

static inline double phasefield_profile_(const phasefield_origin_ *from, lam_vector x)
{
    const double d = from->start->distance(x, from->start->data);
    return -tanh(d / (sqrt(2) * from->state->model.epsilon));
}

static inline void phasefield_projection_form_(weakform_element *e, const void *data)
{
    const phasefield_origin_ *from = (const phasefield_origin_ *)data;
    const double epsilon = from->state->model.epsilon, nudge = 1e-3 * epsilon;
    const lam_vector x = lam_xy(e->r[e->q], e->z[e->q]);
    weakform_sample miss = weakform_at(e, phasefield_values(from->state, PHASEFIELD_PHASE));
    miss.value -= phasefield_profile_(from, x);
    for (int d = 0; d < 2; d++)
        miss.gradient[d] -= (phasefield_profile_(from, lam_step(x, nudge, lam_axis(d))) -
                             phasefield_profile_(from, lam_step(x, -nudge, lam_axis(d)))) /
                            (2 * nudge);
    weakform_diffusion(e, 0, 0, epsilon * epsilon, &miss);
    weakform_linear(e, 0, WEAKFORM_VALUE, 0, WEAKFORM_VALUE, 2, miss.value);
}

/** Solves a linear problem that comes only once, for the present fields from `first` on. */
static inline lam_status phasefield_solve_once_(phasefield_state *state, weakform_layout layout,
                                                const unsigned char *unknown, int first,
                                                weakform_integrand form, const void *data)
{
    weakform_system system = LAM_ZERO;
    LAM_TRY(weakform_create(&state->mesh, &layout, unknown, &system));
    weakform_assemble(&system, form, data);
    lam_status status = weakform_solve(&system, 0, phasefield_level_(state, 1, first));
    weakform_free(&system);
    return status;
}

/** Projects $\phi$ and finds its outline. Then $m$ and $g$ follow from two linear equations. */
static inline lam_status phasefield_project_start_(const phasefield_origin_ *from,
                                                   phasefield_state *state)
{
    const weakform_layout one = {1, 0, {1}};
    const phasefield_stage_ stage = phasefield_stage_of_(state);
    unsigned char *unknown = LAM_NEW(&state->memory_, unsigned char, stage.nodes);
    if (!unknown)
        return lam_no_memory();
    memset(unknown, 1, stage.nodes);
    LAM_TRY(phasefield_solve_once_(state, one, unknown, PHASEFIELD_PHASE,
                                   phasefield_projection_form_, from));
    LAM_TRY(
        outline_trace(&state->mesh, phasefield_values(state, PHASEFIELD_PHASE), &state->outline));
    /* An outline that reaches the outer wall is a patch, pinned there. */
    for (int k = 0; k < state->outline.points; k++)
        state->pinned = state->pinned || state->outline.point[k].x == state->model.radius;
    for (int i = 0; i < state->mesh.nodes; i++)
        unknown[i] = (unsigned char)(phasefield_free_fields_(state, i) &
                                     (1u << PHASEFIELD_FORCE | 1u << PHASEFIELD_MOMENT));
    LAM_COPY(state->values_, phasefield_level_(state, 1, 0), PHASEFIELD_FIELDS * stage.nodes);
    return phasefield_solve_once_(state, phasefield_flow_layout_(false, false), unknown, 0,
                                  phasefield_willmore_form_, &stage);
}

/** Any other function than the distance would give the profile a false thickness, or a false side. */
static inline lam_status phasefield_check_distance_(const phasefield_state *state,
                                                    const phasefield_start *start)
{
    const double nudge = 1e-3 * state->model.epsilon, slack = 0.2;
    double mean = 0;
    for (int k = 0; k < state->outline.points; k++) {
        double slope[2];
        for (int d = 0; d < 2; d++)
            slope[d] = start->distance(lam_step(state->outline.point[k], nudge, lam_axis(d)),
                                       start->data) -
                       start->distance(state->outline.point[k], start->data);
        mean += hypot(slope[0], slope[1]) / nudge / state->outline.points;
    }
    if (!(fabs(mean - 1) < slack))
        return LAM_FAIL(LAM_INVALID,
                        "the start is not a distance: its slope at the membrane is %.3g, not 1",
                        mean);
    if (!state->pinned && start->distance(lam_xy(state->model.radius, 0), start->data) < 0)
        return LAM_FAIL(LAM_INVALID,
                        "the distance has the wrong sign: it must be positive outside a vesicle");
    return lam_ok();
}

static inline lam_status phasefield_fill_(phasefield_state *state, const phasefield_start *start)
{
    const phasefield_origin_ from = {state, start};
    LAM_TRY(phasefield_mesh_round_(state, start->distance, start->data));
    for (int i = 0; i < state->mesh.nodes; i++) {
        const lam_vector x = state->mesh.node[i];
        const double d = start->distance(x, start->data);
        const double c = start->coat ? start->coat(x, start->data) : 0;
        if (!isfinite(d) || !(c >= 0 && c <= 1))
            return LAM_FAIL(LAM_INVALID,
                            "at (%g, %g) the distance is %g and the coat %g, but the one must be "
                            "finite and the other from 0 to 1",
                            x.x, x.y, d, c);
        phasefield_level_(state, 1, PHASEFIELD_PHASE)[i] = phasefield_profile_(&from, x);
        phasefield_level_(state, 1, PHASEFIELD_STRETCH)[i] = 1;
        phasefield_level_(state, 1, PHASEFIELD_COAT)[i] = c;
    }
    LAM_TRY(phasefield_project_start_(&from, state));
    if (state->outline.pieces == 0)
        return LAM_FAIL(LAM_INVALID, "there is no membrane in the box: the distance has one sign");
    if (phasefield_event_of_(state, &state->outline))
        return LAM_FAIL(LAM_INVALID, "the membrane starts within 2 epsilon of a wall");
    LAM_TRY(phasefield_check_distance_(state, start));
    return phasefield_make_systems_(state);
}

static inline lam_status phasefield_validate_options_(const phasefield_options *options,
                                                      double epsilon)
{
    const double coarsest = 1.5; /* past this the membrane sticks to the mesh */
    LAM_TRY(phasefield_positive_("mesh size", options->mesh_size));
    LAM_TRY(phasefield_positive_("tolerance", options->tolerance));
    LAM_TRY(phasefield_positive_("first step", options->first_step));
    LAM_TRY(phasefield_positive_("longest step", options->max_step));
    if (options->mesh_size > coarsest * epsilon)
        return LAM_FAIL(LAM_INVALID,
                        "the mesh is too coarse for epsilon = %g: its size is %g, and may be at "
                        "most %g",
                        epsilon, options->mesh_size, coarsest * epsilon);
    if ((unsigned)options->scheme > PHASEFIELD_EULER)
        return LAM_FAIL(LAM_INVALID, "there is no such time scheme");
    return lam_ok();
}

/** Checks the model and the options, and gives them to a zeroed state. */
static inline lam_status phasefield_settle_(const phasefield_model *model,
                                            const phasefield_options *options,
                                            phasefield_state *state)
{
    const double ratio = model->epsilon / phasefield_defaults().mesh_size;
    const bool in_nanometres = ratio > 0.6 && ratio < 10;
    LAM_TRY(phasefield_validate_model_(model));
    state->model = *model;
    state->options = options         ? *options
                     : in_nanometres ? phasefield_defaults()
                                     : phasefield_defaults_for(model);
    state->next_step_ = state->options.first_step;
    return phasefield_validate_options_(&state->options, model->epsilon);
}

/**
Sets up a run at time 0. Nothing of `start` is kept. `options` may be `NULL`: that means
`phasefield_defaults`, or `phasefield_defaults_for` where $\epsilon$ is far from their mesh size.
*/
static inline lam_status phasefield_create(const phasefield_model *model,
                                           const phasefield_options *options,
                                           const phasefield_start *start, phasefield_state *result)
{
    phasefield_state state = LAM_ZERO;
    LAM_TRY(phasefield_settle_(model, options, &state));
    if (!start->distance)
        return LAM_FAIL(LAM_INVALID, "the start has no distance function");
    lam_status status = phasefield_fill_(&state, start);
    if (status.code)
        phasefield_free(&state);
    else
        *result = state;
    return status;
}

#endif

/* ==== phasefield_measure.h ==== */
/**
# The coated membrane: what we measure

Shapes are read off the outline $\phi = 0$, and totals are integrals over the whole cylinder.
*/
#ifndef LAMELLA_PHASEFIELD_MEASURE_H
#define LAMELLA_PHASEFIELD_MEASURE_H

typedef struct {
    double length;   /* of the outline, in the half plane */
    double height;   /* of its highest point: above the rim of a patch, or else above its lowest */
    double diameter; /* of a bud above its neck, or of a closed piece; 0 if there is neither */
    double neck;     /* the radius of the deepest waist; 0 if there is none */
    double bud_height;      /* of the highest point above the neck; 0 if there is none */
    double energy;          /* (5): bending and kinetic */
    double area, coat_mass; /* the integrals of w/2 and wc/2 */
    double volume;          /* inside the outline */
    double least_stretch, most_stretch; /* s on the outline */
    double dissipation;                 /* the rate of viscous loss */
    double power;                       /* of the membrane on the fluid */
} phasefield_measures;

static inline void phasefield_measure_shape_(const phasefield_state *state, phasefield_measures *is)
{
    const outline_curve *outline = &state->outline;
    double top = 0, base = state->model.height, widest = 0, neck_level = 0;
    double deepest = 0.01 * state->model.epsilon; /* less is only the grain of the mesh */
    is->length = outline_length(outline);
    is->volume = outline_volume(outline);
    if (phasefield_evaluate(state, PHASEFIELD_PHASE, lam_xy(0, state->model.height)) > 0)
        is->volume += LAM_PI * state->model.radius * state->model.radius * state->model.height;
    is->least_stretch = is->most_stretch = 1;
    for (int piece = 0; piece < outline->pieces; piece++) {
        double reach = 0, bulge = 0;
        lam_vector waist = LAM_ZERO;
        for (int k = outline->start[piece]; k < outline->start[piece + 1]; k++) {
            const lam_vector x = outline->point[k];
            const double s = phasefield_evaluate(state, PHASEFIELD_STRETCH, x);
            is->least_stretch = k > 0 ? fmin(is->least_stretch, s) : s;
            is->most_stretch = k > 0 ? fmax(is->most_stretch, s) : s;
            top = fmax(top, x.y);
            reach = fmax(reach, x.x);
            /* A patch's height is taken from its rim, and a vesicle's from its lowest point. */
            if (!state->pinned || x.x == state->model.radius)
                base = fmin(base, x.y);
        }
        /* The neck is the deepest waist of any piece. */
        const double depth = outline_waist(outline, piece, &waist, &bulge);
        if (depth > deepest && !state->event) {
            deepest = depth;
            is->neck = waist.x;
            neck_level = waist.y;
            is->diameter = 2 * bulge;
        }
        /* A piece that stops short of the outer wall is closed, and gives the diameter. */
        widest = reach < state->model.radius ? fmax(widest, reach) : widest;
    }
    is->diameter = widest > 0 ? 2 * widest : is->diameter;
    is->bud_height = is->neck > 0 ? top - neck_level : 0;
    is->height = fmax(top - base, 0);
}

/**
A remark if the state has left the range in which the model stands for a thin membrane that cannot
stretch; otherwise a success with no message.
*/
static inline lam_status phasefield_doubt(const phasefield_state *state)
{
    const double slack = 0.3; /* the relaxation keeps the stretch well within this */
    phasefield_measures is = LAM_ZERO;
    phasefield_measure_shape_(state, &is);
    if (!(is.least_stretch > 1 - slack && is.most_stretch < 1 + slack))
        return LAM_REMARK("at time %.6g the stretch, which should be 1, ranges from %.3g to %.3g; "
                          "a finer mesh or a lower tolerance would hold it",
                          state->time, is.least_stretch, is.most_stretch);
    if (state->model.flow && is.neck > 0 && is.neck < state->model.epsilon)
        return LAM_REMARK("from time %.6g the neck is narrower than the interface is thick; only a "
                          "smaller epsilon would resolve it",
                          state->time);
    return lam_ok();
}

/**
Multiplying the momentum equation by $u$ gives a balance that holds but for inertia and the error of
a step. It is worked out here afresh, not from the weak form, and so checks that.

$$\int 2\nu\,D : D = \int \Big(g\nabla\phi + \frac{\partial E}{\partial c}\nabla c\Big) \cdot u
  - \lambda w\,P : \nabla u$$
*/
static inline void phasefield_measure_power_(const weakform_element *e, const phasefield_stage_ *s,
                                             phasefield_measures *is)
{
    weakform_sample at[PHASEFIELD_FIELDS];
    for (int field = 0; field < PHASEFIELD_FIELDS; field++)
        at[field] = phasefield_at_(e, s, 1, field);
    at[PHASEFIELD_COAT] = phasefield_coat_on_(e, s, 1, at + PHASEFIELD_PHASE);
    const weakform_sample *u = at, *phi = at + PHASEFIELD_PHASE, *c = at + PHASEFIELD_COAT;
    const phasefield_surface_ on = phasefield_surface_at_(phi);
    const double dV = 2 * LAM_PI * e->weight[e->q], hoop = u[0].value / e->r[e->q];
    const double potential =
        phasefield_bending_at(s->model, phi->value, at[PHASEFIELD_MOMENT].value, c->value)
            .potential;
    /* D : D and P : ∇u, which start from their hoop parts. */
    double strain = hoop * hoop, stretching = hoop, work = 0;
    for (int i = 0; i < 2; i++) {
        work += u[i].value *
                (at[PHASEFIELD_FORCE].value * phi->gradient[i] + potential * c->gradient[i]);
        for (int j = 0; j < 2; j++) {
            const double D = (u[i].gradient[j] + u[j].gradient[i]) / 2;
            strain += D * D;
            stretching += on.t[i] * D * on.t[j];
        }
    }
    is->dissipation += dV * 2 * phasefield_viscosity_(s->model, phi->value) * strain;
    is->power += dV * (work - at[PHASEFIELD_TENSION].value * on.w * stretching);
}

/** The bending energy of one level of the fields. */
static inline double phasefield_bending_energy_(const phasefield_state *state, int level)
{
    const bisection_mesh *mesh = &state->mesh;
    const double *m = phasefield_level_(state, level, PHASEFIELD_MOMENT);
    const double *c = phasefield_level_(state, level, PHASEFIELD_COAT);
    fem_rule rule;
    fem_triangle_rule(5, &rule);
    double energy = 0;
    for (int t = 0; t < mesh->triangles; t++) {
        const int *node = mesh->triangle + 6 * t;
        const lam_vector *x = mesh->node, side = lam_subtract(x[node[1]], x[node[0]]);
        const double twice_area = lam_cross(side, lam_subtract(x[node[2]], x[node[0]])).z;
        for (int q = 0; q < rule.count; q++) {
            double r = 0, moment = 0, coat = 0;
            for (int k = 0; k < 6; k++) {
                const double psi = rule.basis[q].p2[k];
                r += psi * x[node[k]].x, moment += psi * m[node[k]], coat += psi * c[node[k]];
            }
            energy += 2 * LAM_PI * r * twice_area * rule.weight[q] *
                      phasefield_bending_at(&state->model, 0, moment, coat).energy;
        }
    }
    return energy;
}

/**
Measures the shape and the totals of the present state, in the model's units. Without flow,
`dissipation` and `power` are 0.
*/
static inline phasefield_measures phasefield_measure(const phasefield_state *state)
{
    const phasefield_stage_ stage = phasefield_stage_of_(state);
    phasefield_measures is = LAM_ZERO;
    phasefield_measure_shape_(state, &is);
    weakform_element e;
    weakform_begin(&e);
    for (int t = 0; t < state->mesh.triangles; t++) {
        weakform_enter(&e, &state->mesh, t);
        for (e.q = 0; e.q < WEAKFORM_POINTS; e.q++) {
            const weakform_sample phi = phasefield_at_(&e, &stage, 1, PHASEFIELD_PHASE);
            const double c = phasefield_at_(&e, &stage, 1, PHASEFIELD_COAT).value;
            const double m = phasefield_at_(&e, &stage, 1, PHASEFIELD_MOMENT).value;
            const double u_r = phasefield_at_(&e, &stage, 1, PHASEFIELD_VELOCITY_R).value;
            const double u_z = phasefield_at_(&e, &stage, 1, PHASEFIELD_VELOCITY_Z).value;
            /* dV = 2πr dr dz, and w/2 is the diffuse delta function of the surface. */
            const double dV = 2 * LAM_PI * e.weight[e.q], w = phasefield_surface_at_(&phi).w;
            is.energy += dV * (phasefield_bending_at(&state->model, phi.value, m, c).energy +
                               state->model.density * (u_r * u_r + u_z * u_z) / 2);
            is.area += dV * w / 2;
            is.coat_mass += dV * w * c / 2;
            if (state->model.flow)
                phasefield_measure_power_(&e, &stage, &is);
        }
    }
    return is;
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

/* ==== phasefield_record.h ==== */
/**
# The coated membrane: what a run records

Rows for a table, and files for ParaView.
*/
#ifndef LAMELLA_PHASEFIELD_RECORD_H
#define LAMELLA_PHASEFIELD_RECORD_H

/**
## The series

The paper calls a vesicle *budded* once the radius of its neck is under 5 nm. A record keeps the last
neck, so that it can interpolate that time. Start from a zeroed one, and set its `budded_neck` if
your lengths are not in nm.
*/
#define PHASEFIELD_BUDDED_NECK 5
#define PHASEFIELD_COLUMNS                                                                         \
    "time length height diameter neck energy bud_height budding_time area volume coat_mass "       \
    "least_stretch most_stretch triangles dissipation power"
#define PHASEFIELD_COLUMN_COUNT 16

typedef struct {
    double value[PHASEFIELD_COLUMN_COUNT]; /* `LAM_NONE` for what the shape does not have */
    double budding_time;                   /* 0 until the neck has closed that far */
    double neck_;
    double budded_neck; /* with 0, `PHASEFIELD_BUDDED_NECK` */
} phasefield_record;

static inline double phasefield_if_any_(double value)
{
    return value > 0 || isnan(value) ? value : LAM_NONE;
}

/** Fills in the numbers for `PHASEFIELD_COLUMNS`. Call it at the start, and after every step. */
static inline void phasefield_update_record(phasefield_record *record,
                                            const phasefield_state *state)
{
    const phasefield_measures is = phasefield_measure(state);
    const double budded = record->budded_neck > 0 ? record->budded_neck : PHASEFIELD_BUDDED_NECK;
    const double before = record->neck_;
    /* The neck has just passed the threshold: interpolate linearly within the step. */
    if (record->budding_time == 0 && before >= budded && is.neck > 0 && is.neck < budded)
        record->budding_time =
            state->time - state->last_step * (budded - is.neck) / (before - is.neck);
    record->neck_ = is.neck;
    const double row[PHASEFIELD_COLUMN_COUNT] = {state->time,
                                                 is.length,
                                                 is.height,
                                                 phasefield_if_any_(is.diameter),
                                                 phasefield_if_any_(is.neck),
                                                 is.energy,
                                                 phasefield_if_any_(is.bud_height),
                                                 phasefield_if_any_(record->budding_time),
                                                 is.area,
                                                 is.volume,
                                                 is.coat_mass,
                                                 is.least_stretch,
                                                 is.most_stretch,
                                                 (double)state->mesh.triangles,
                                                 is.dissipation,
                                                 is.power};
    LAM_COPY(record->value, row, PHASEFIELD_COLUMN_COUNT);
}

/**
## Frames

A frame lists the points of the outline, piece by piece, and then arrows of the velocity on a grid of
some `spacing`, if that is positive.
*/
#define PHASEFIELD_FRAME_COLUMNS " part piece r z coat u_r u_z"

typedef struct {
    const char *part; /* "outline" or "arrow" */
    double value[6];
} phasefield_frame_row;

/** Sets `row` to the frame's point number `k`, from 0. False once there are no more. */
static inline bool phasefield_frame_point(const phasefield_state *state, double spacing, int k,
                                          phasefield_frame_row *row)
{
    const outline_curve *outline = &state->outline;
    const int points = outline->pieces ? outline->start[outline->pieces] : 0;
    int piece = 0;
    lam_vector x = LAM_ZERO;
    /* The outline's points come first, with pieces numbered from 1; then the grid, row by row. */
    if (k < points) {
        while (outline->start[piece] <= k)
            piece++;
        x = outline->point[k];
    } else if (spacing > 0) {
        const double across = ceil(state->model.radius / spacing);
        x = lam_scale(spacing,
                      lam_xy(fmod(k - points, across), floor((k - points) / across) + 0.5));
    }
    if (k >= points && !(spacing > 0 && x.y < state->model.height))
        return false;
    const lam_vector u = phasefield_velocity(state, x);
    const phasefield_frame_row found = {
        piece ? "outline" : "arrow",
        {phasefield_if_any_(piece), x.x, x.y,
         piece ? phasefield_evaluate(state, PHASEFIELD_COAT, x) : LAM_NONE, u.x, u.y}};
    *row = found;
    return true;
}

/**
## Files

Writes the mesh of the half plane, with the velocity and every other field.
*/
static inline lam_status phasefield_write_vtk(const char *path, const phasefield_state *state)
{
    enum {
        SCALARS = PHASEFIELD_FIELDS - PHASEFIELD_PRESSURE
    };
    const char *const name[SCALARS] = {"pressure", "tension", "phase", "force",
                                       "moment",   "stretch", "coat",  "chemical"};
    const bisection_mesh *mesh = &state->mesh;
    lam_pool scratch = LAM_ZERO;
    lam_vector *velocity = LAM_NEW(&scratch, lam_vector, mesh->nodes);
    if (!velocity)
        return lam_no_memory();
    for (int i = 0; i < mesh->nodes; i++)
        velocity[i] = phasefield_velocity(state, mesh->node[i]);
    vtkio_field field[1 + SCALARS] = {{"velocity", NULL, velocity}};
    for (int k = 0; k < SCALARS; k++) {
        field[1 + k].name = name[k];
        field[1 + k].scalar = phasefield_values(state, (phasefield_field)(PHASEFIELD_PRESSURE + k));
    }
    const vtkio_data data = {
        mesh->nodes, mesh->node, VTKIO_QUADRATIC_TRIANGLES, mesh->triangles, mesh->triangle,
        1 + SCALARS, field};
    return lam_finish(&scratch, vtkio_write(path, &data));
}

#endif

/* ==== phasefield_checkpoint.h ==== */
/**
# The coated membrane: runs that resume

A state goes into a checkpoint, and comes out to take the very steps that it would have taken. The
caller opens and saves the file with `checkpoint.h`, and may put more into it.
*/
#ifndef LAMELLA_PHASEFIELD_CHECKPOINT_H
#define LAMELLA_PHASEFIELD_CHECKPOINT_H

/** Writes the parameters, or refuses a checkpoint that has others. A law is known by its values. */
static inline void phasefield_exchange_parameters_(checkpoint_data *c,
                                                   const phasefield_model *model,
                                                   const phasefield_options *options)
{
    const phasefield_constants_ constants = phasefield_constants_of_(model);
    for (int k = 0; k < PHASEFIELD_CONSTANTS_; k++)
        checkpoint_parameter(c, constants.of[k].name, constants.of[k].value);
    checkpoint_setting(c, "flow", model->flow ? "on" : "off");
    checkpoint_setting(c, "transport",
                       model->transport == PHASEFIELD_FICKIAN ? "fickian" : "cahn-hilliard");
    checkpoint_setting(c, "scheme", options->scheme == PHASEFIELD_EULER ? "euler" : "bdf2");
    checkpoint_parameter(c, "preferred curvature", model->coat_curvature);
    checkpoint_parameter(c, "mesh size", options->mesh_size);
    checkpoint_parameter(c, "tolerance", options->tolerance);
    checkpoint_parameter(c, "first step", options->first_step);
    checkpoint_parameter(c, "longest step", options->max_step);
    for (int k = 0; k <= 8; k++) {
        const phasefield_material at = phasefield_material_at(model, k / 8.0);
        checkpoint_parameter(c, LAM_REMARK("law's b(%d/8)", k).message, at.stiffness);
        checkpoint_parameter(c, LAM_REMARK("law's H0(%d/8)", k).message, at.curvature);
    }
}

/** Writes or reads all that changes, but for the mesh. */
static inline void phasefield_exchange_fields_(checkpoint_data *c, phasefield_state *state)
{
    const size_t nodes = (size_t)state->mesh.nodes;
    double clock[] = {state->time, state->last_step, state->next_step_};
    int count[] = {state->steps, state->rejections, state->remeshes, state->pinned,
                   (int)state->event};
    checkpoint_reals(c, "clock", 3, clock);
    checkpoint_integers(c, "counts", 5, count);
    checkpoint_reals(c, "fields", nodes * PHASEFIELD_LEVELS_ * PHASEFIELD_FIELDS,
                     phasefield_level_(state, 1, 0));
    if (lam_first_nonfinite(3, clock) >= 0 || !(clock[2] > 0) || count[0] < 0 ||
        (count[0] > 0 && !(clock[1] > 0)) || (unsigned)count[4] > PHASEFIELD_WALL_CONTACT ||
        lam_first_nonfinite(PHASEFIELD_LEVELS_ * PHASEFIELD_FIELDS * state->mesh.nodes,
                            phasefield_level_(state, 1, 0)) >= 0) {
        checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "its clock or its fields make no sense"));
        return;
    }
    state->time = clock[0], state->last_step = clock[1], state->next_step_ = clock[2];
    state->steps = count[0], state->rejections = count[1], state->remeshes = count[2];
    state->pinned = count[3], state->event = (phasefield_event)count[4];
}

/** Adds a state to a checkpoint that is being written. Returns the checkpoint's first failure. */
static inline lam_status phasefield_store(const phasefield_state *state, checkpoint_data *c)
{
    if (!state->values_)
        return LAM_FAIL(LAM_INVALID, "there is no state: phasefield_create has not succeeded");
    lam_pool scratch = LAM_ZERO;
    int *split = LAM_NEW(&scratch, int, bisection_list_splits_(&state->mesh, NULL));
    if (!split)
        return lam_no_memory();
    phasefield_state copy = *state;
    phasefield_exchange_parameters_(c, &state->model, &state->options);
    checkpoint_integers(c, "mesh", (size_t)bisection_list_splits_(&state->mesh, split), split);
    phasefield_exchange_fields_(c, &copy);
    checkpoint_reals(c, "anchor", (size_t)state->mesh.nodes, state->anchor_);
    return lam_finish(&scratch, c->status);
}

static inline lam_status phasefield_refill_(checkpoint_data *c, phasefield_state *state)
{
    phasefield_exchange_parameters_(c, &state->model, &state->options);
    const int splits = lam_max(checkpoint_length(c, "mesh"), 0);
    int *split = LAM_NEW(&state->memory_, int, splits);
    if (!split)
        return lam_no_memory();
    checkpoint_integers(c, "mesh", (size_t)splits, split);
    LAM_TRY(c->status);
    const bisection_recipe_ recipe = {NULL, NULL, splits, split};
    LAM_TRY(phasefield_make_mesh_(state, &recipe));
    phasefield_exchange_fields_(c, state);
    LAM_TRY(c->status);
    LAM_TRY(phasefield_make_systems_(state));
    checkpoint_reals(c, "anchor", (size_t)state->mesh.nodes, state->anchor_);
    LAM_TRY(c->status);
    return outline_trace(&state->mesh, phasefield_values(state, PHASEFIELD_PHASE), &state->outline);
}

/**
`phasefield_create`, from an open checkpoint. It must have been made with the same model and
options; the message names the first that differs.
*/
static inline lam_status phasefield_resume(const phasefield_model *model,
                                           const phasefield_options *options, checkpoint_data *c,
                                           phasefield_state *result)
{
    phasefield_state state = LAM_ZERO;
    LAM_TRY(phasefield_settle_(model, options, &state));
    lam_status status = phasefield_refill_(c, &state);
    if (status.code)
        phasefield_free(&state);
    else
        *result = state;
    return status;
}

/** Writes or reads what a record remembers, so that its budding time survives. */
static inline void phasefield_exchange_record(checkpoint_data *c, phasefield_record *record)
{
    checkpoint_reals(c, "budding time", 1, &record->budding_time);
    checkpoint_reals(c, "last neck", 1, &record->neck_);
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

/* ==== phasefield_step.h ==== */
/**
# The coated membrane: steps in time

The paper's linearised Euler steps, and BDF2 with error control.
*/
#ifndef LAMELLA_PHASEFIELD_STEP_H
#define LAMELLA_PHASEFIELD_STEP_H

/**
## The guess

A step guesses the new fields and corrects them by one Newton step. The membrane is very stiff
beside the drag of the fluid, so the guess must be good, and good in a particular way: it has to be
a true $\tanh$ profile, with the $m$ and $g$ that belong to it. Otherwise the Jacobian holds a false
spring that swamps the drag.

So the guess does not treat $\phi$ itself as a polynomial in time. Its *depth* $\psi = \text{artanh}\,k\phi$
is nearly the distance from the membrane, which is linear in time as a front goes by. With $k$ just
under 1 the depth stays finite in the bulk, and past $|\phi| = 1$ it goes on as a straight line.
*/
#define PHASEFIELD_DEPTH_ 0.98

static inline double phasefield_depth_(double phi)
{
    const double k = PHASEFIELD_DEPTH_, within = fmin(fmax(phi, -1), 1);
    return atanh(k * within) + (phi - within) * k / (1 - k * k);
}

static inline double phasefield_from_depth_(double psi)
{
    const double k = PHASEFIELD_DEPTH_, within = fmin(fmax(psi, -atanh(k)), atanh(k));
    return (tanh(within) + (psi - within) * (1 - k * k)) / k;
}

/** Extrapolates every field along a line, `omega` times as far as the last step went. */
static inline void phasefield_extrapolate_(phasefield_state *state, double omega)
{
    for (int field = 0; field < PHASEFIELD_FIELDS; field++) {
        const double *now = phasefield_level_(state, 1, field);
        const double *old = phasefield_level_(state, 2, field);
        const bool is_front = field == PHASEFIELD_PHASE || field == PHASEFIELD_COAT;
        /* The coat is a front too, once 2c − 1 maps it to the range of φ. */
        const double scale = field == PHASEFIELD_COAT ? 2 : 1, shift = 1 - scale;
        double *guess = phasefield_level_(state, 0, field);
        for (int i = 0; i < state->mesh.nodes; i++) {
            guess[i] = now[i] + omega * (now[i] - old[i]);
            if (is_front && omega > 0) {
                const double psi = (1 + omega) * phasefield_depth_(scale * now[i] + shift) -
                                   omega * phasefield_depth_(scale * old[i] + shift);
                guess[i] = (phasefield_from_depth_(psi) - shift) / scale;
            }
        }
    }
}

/**
In a fluid there is a better guess: $\phi$, $g$ and $m$ are all fetched from upstream.

This and the next device need a smooth profile. In a rough one they would feed the grain of the mesh,
so there $g$ is guessed to stay as it is, and BDF2 is applied to $\phi$ itself.
*/
static inline void phasefield_fetch_upstream_(phasefield_state *state, double tau)
{
    for (int i = 0; i < state->mesh.nodes; i++) {
        lam_vector x = state->mesh.node[i];
        for (int level = 0; level < 2 && !phasefield_is_pinned_(state, i); level++) {
            x.x -= tau / 2 * phasefield_level_(state, level, PHASEFIELD_VELOCITY_R)[i];
            x.y -= tau / 2 * phasefield_level_(state, level, PHASEFIELD_VELOCITY_Z)[i];
        }
        const bisection_place place = bisection_locate(&state->mesh, x);
        for (int field = PHASEFIELD_PHASE; field <= PHASEFIELD_MOMENT; field++)
            phasefield_level_(state, 0, field)[i] =
                bisection_value(&place, phasefield_level_(state, 1, field));
    }
}

/**
## One try at a step

For a smooth profile BDF2 is applied to the depth too: $\phi_t = \psi_t / \psi'(\phi)$, linearised about the guess. A
front that moves steadily then has no error in time, and can go half its thickness in a step.
*/
static inline void phasefield_difference_depth_(phasefield_state *state, const double a[3])
{
    const double k = PHASEFIELD_DEPTH_, *guess = phasefield_level_(state, 0, PHASEFIELD_PHASE);
    for (int i = 0; i < state->mesh.nodes; i++) {
        double psi_t = 0;
        for (int level = 0; level < 3; level++)
            psi_t +=
                a[level] * phasefield_depth_(phasefield_level_(state, level, PHASEFIELD_PHASE)[i]);
        /* ψ_t / ψ′(φ), less the a_0 φ that the weak form adds. */
        state->phase_past_[i] =
            psi_t * (1 - k * k * fmin(guess[i] * guess[i], 1)) / k - a[0] * guess[i];
    }
}

/**
The paper sets the relaxation rate $\zeta$ to $1/\tau$, which would tie the membrane's compliance
to the step. BDF2 holds $\zeta$ fixed, and so must treat it implicitly. To first order the new
stretch is $\hat s\,(1 - P : \nabla u / a_0)$, where $\hat s$ is its history. Putting that into (34)
divides both $\xi$ and $\zeta$ by $1 + \zeta / a_0$.

Nothing in (34) bounds a uniform tension. A closed membrane that is nearly a sphere cannot give up
any area, and would answer the least error in $s$ with an enormous one. So a closed membrane is let
stretch like a stiff solid, by about half a per cent at the tensions that bending gives.
*/
static inline phasefield_stage_ phasefield_begin_step_(phasefield_state *state, double tau,
                                                       bool upstream)
{
    const bool bdf2 = state->options.scheme == PHASEFIELD_BDF2;
    const double omega = bdf2 && state->steps > 0 ? tau / state->last_step : 0;
    const stepping_weights weights = stepping_bdf2(tau, omega);
    phasefield_stage_ stage = phasefield_stage_of_(state);
    LAM_COPY(stage.a, weights.a, 3);
    stage.newton = bdf2;
    const double softening = bdf2 ? 1 + state->model.relaxation / stage.a[0] : 1;
    stage.regularisation = state->model.regularisation / softening;
    stage.relaxation = bdf2 ? state->model.relaxation / softening : 1 / tau;
    const double give = 0.1;
    stage.compliance =
        state->pinned ? 0
                      : give * state->model.epsilon * state->model.epsilon / state->model.stiffness;
    /* The guess, and the past's share of φ_t. */
    const bool smooth = bdf2 && phasefield_is_smooth_(&state->model);
    phasefield_extrapolate_(state, omega);
    if (smooth && state->model.flow && upstream)
        phasefield_fetch_upstream_(state, tau);
    if (smooth) {
        phasefield_difference_depth_(state, stage.a);
        return stage;
    }
    LAM_COPY(phasefield_level_(state, 0, PHASEFIELD_FORCE),
             phasefield_values(state, PHASEFIELD_FORCE), state->mesh.nodes);
    for (int i = 0; i < state->mesh.nodes; i++)
        state->phase_past_[i] = stage.a[1] * phasefield_level_(state, 1, PHASEFIELD_PHASE)[i] +
                                stage.a[2] * phasefield_level_(state, 2, PHASEFIELD_PHASE)[i];
    return stage;
}

/**
A predictor–corrector estimate: how far a field lands from its guess, within the membrane. The mean
of fourth powers heeds a small place such as the neck, but not a single node.
*/
static inline double phasefield_local_error_(const phasefield_state *state, int field)
{
    const double *x = phasefield_level_(state, 0, field);
    const double *phi = phasefield_level_(state, 0, PHASEFIELD_PHASE);
    const double *before = phasefield_values(state, PHASEFIELD_PHASE);
    double sum = 0, weights = 0;
    for (int i = 0; i < state->mesh.nodes; i++) {
        const double weight = fmax(1 - before[i] * before[i], 0);
        const double d = fmax(weight, 1 - phi[i] * phi[i]) * (x[i] - state->guess_[i]);
        sum += d * d * d * d;
        weights += weight;
    }
    return sqrt(sqrt(sum / weights));
}

/**
One Newton step for system `k`, whose fields start at `first`. Their units are their sizes in a
membrane that is bent as sharply as it is thick.
*/
static inline lam_status phasefield_solve_(phasefield_state *state, int k, int first,
                                           weakform_integrand form, const phasefield_stage_ *stage)
{
    const phasefield_model *model = &state->model;
    const double tolerance = 0.03, epsilon = model->epsilon;
    const double stress = model->stiffness / pow(epsilon, 3), tension = stress * epsilon;
    const double speed = tension / (model->viscosity_inside + model->viscosity_outside);
    const double unit[PHASEFIELD_FIELDS] = {
        speed, speed, stress, tension, 1, stress, tension * epsilon, 1, 1, 1 / epsilon};
    const weakform_problem_ problem = {
        form, first == PHASEFIELD_STRETCH ? phasefield_add_inflow_ : NULL, stage, unit + first};
    return weakform_newton_(&state->system_[k], &state->tree_, &problem, tolerance, &state->room_,
                            phasefield_level_(state, 0, first));
}

/** Fills level 0 with the fields at `time`: flow and phase together, then stretch, then coat. */
static inline lam_status phasefield_try_(phasefield_state *state, double time, bool upstream,
                                         double *error)
{
    const bool flow = state->model.flow, fick = state->model.transport == PHASEFIELD_FICKIAN;
    phasefield_stage_ stage = phasefield_begin_step_(state, time - state->time, upstream);

    /* One Newton step for (32) to (37). The guess is kept, to estimate the error. */
    LAM_COPY(state->guess_, phasefield_level_(state, 0, PHASEFIELD_PHASE), state->mesh.nodes);
    LAM_TRY(phasefield_solve_(state, 0, 0, flow ? phasefield_flow_form_ : phasefield_willmore_form_,
                              &stage));
    *error = phasefield_local_error_(state, PHASEFIELD_PHASE);

    /* The stretch (38), carried by the new velocity on the new membrane. */
    if (flow) {
        stage.carried = PHASEFIELD_STRETCH;
        LAM_TRY(phasefield_solve_(state, 1, stage.carried, phasefield_fick_form_, &stage));
    }

    /* The coat: (39), or (40) and (41). */
    stage.carried = PHASEFIELD_COAT;
    LAM_COPY(state->guess_, phasefield_level_(state, 0, stage.carried), state->mesh.nodes);
    LAM_TRY(phasefield_solve_(state, 2, stage.carried,
                              fick ? phasefield_fick_form_ : phasefield_cahn_hilliard_form_,
                              &stage));
    const double coat_error = phasefield_local_error_(state, PHASEFIELD_COAT);
    *error = isnan(coat_error) ? coat_error : lam_larger(*error, coat_error);
    return lam_ok();
}

/**
Makes level 0 the present. Steps can each look accurate while the solution drifts into nonsense, and
the first sign of that is a membrane that is far from its true area.
*/
static inline lam_status phasefield_accept_(phasefield_state *state, double time)
{
    const double *phi = phasefield_level_(state, 0, PHASEFIELD_PHASE);
    const double *s = phasefield_level_(state, 0, PHASEFIELD_STRETCH), bound = 3;
    for (int i = 0; i < state->mesh.nodes; i++)
        if (!(fabs(phi[i]) < bound) || (fabs(phi[i]) < 0.5 && !(s[i] > 1 / bound && s[i] < bound)))
            return LAM_FAIL(LAM_BREAKDOWN,
                            "the run diverged at time %.6g: at (%.4g, %.4g) the phase is %.3g and "
                            "the stretch %.3g",
                            time, state->mesh.node[i].x, state->mesh.node[i].y, phi[i], s[i]);
    outline_curve outline = LAM_ZERO;
    LAM_TRY(outline_trace(&state->mesh, phasefield_level_(state, 0, PHASEFIELD_PHASE), &outline));
    state->event = phasefield_event_of_(state, &outline);
    outline_free(&state->outline);
    state->outline = outline;
    /* Each level becomes the next older one. */
    memmove(phasefield_level_(state, 1, 0), phasefield_level_(state, 0, 0),
            sizeof(double) * PHASEFIELD_LEVELS_ * PHASEFIELD_FIELDS * (size_t)state->mesh.nodes);
    state->last_step = time - state->time;
    state->time = time;
    state->steps++;
    return lam_ok();
}

/**
## Choosing the steps

The end of a step of about `tau`. The last few steps before `until` are made equal, so that none is
a sliver.
*/
static inline double phasefield_next_time_(const phasefield_state *state, double tau, double until)
{
    const double equal = 3;
    return stepping_land(state->time, until, fmin(tau, state->options.max_step), equal).end;
}

/** The paper's steps start at 1/200 of 2 ns and double after every 30. It has no error control. */
static inline lam_status phasefield_step_euler_(phasefield_state *state, double until)
{
    const double bound = 1; /* phi and c cannot truly change by so much in one step */
    const double tau = ldexp(state->options.first_step, lam_min(state->steps / 30, 1000));
    const double time = phasefield_next_time_(state, tau, until);
    double error = 0;
    lam_status status = phasefield_try_(state, time, false, &error);
    if (status.code == LAM_NO_MEMORY || status.code == LAM_TOO_LARGE)
        return status;
    if (status.code || !(error < bound))
        return LAM_FAIL(LAM_BREAKDOWN, "the run diverged at time %.6g: a step of %.3g is too long",
                        state->time, time - state->time);
    return phasefield_accept_(state, time);
}

/**
The error grows like $\tau^2$, but is noisy, so the next step answers to it a little less than that
would ask. A step that misses the tolerance threefold, or whose solve fails, is tried again shorter.

So is one in which the energy jumps. The energy holds second derivatives of $\phi$, so it sees an
instability on the scale of the mesh long before the error does. A small jump or error that does not
shrink with the step comes from a new mesh, and is let pass.

In a rough profile nothing damps the errors of past steps. They add up until the neck snaps shut, so
there each step is allowed a smaller share of the tolerance.
*/
static inline lam_status phasefield_step_bdf2_(phasefield_state *state, double until)
{
    const int most_tries = 12;
    const double most_growth = 2, most_shrinking = 0.25, small_jump = 10, small_error = 0.012;
    const double energy = phasefield_bending_energy_(state, 1);
    const double allowed_rise = 0.03 * (energy + state->model.stiffness);
    const double share = phasefield_is_smooth_(&state->model) ? 1 : 0.4;
    double tau = state->next_step_, last_jump = INFINITY, last_error = INFINITY;
    bool upstream = true;
    for (int tries = 0; tries < most_tries; tries++) {
        const double time = phasefield_next_time_(state, tau, until);
        double error = 0;
        if (!(time > state->time))
            break;
        lam_status status = phasefield_try_(state, time, upstream, &error);
        if (status.code == LAM_NO_MEMORY || status.code == LAM_TOO_LARGE)
            return status;
        double excess = status.code ? INFINITY : error / (share * state->options.tolerance);
        if (!status.code && excess > 3) {
            excess = error > last_error / 2 && error < small_error ? 1 : excess;
            last_error = error;
        }
        const double jump = (phasefield_bending_energy_(state, 0) - energy) / allowed_rise;
        if (excess <= 3 && !(jump <= 1 || (jump > last_jump / 2 && jump < small_jump))) {
            excess = INFINITY;
            last_jump = jump;
            upstream = false;
        }
        tau = stepping_resize(time - state->time, pow(excess, -0.4), most_shrinking, most_growth);
        if (excess <= 3) {
            LAM_TRY(phasefield_accept_(state, time));
            state->next_step_ = tau;
            return lam_ok();
        }
        state->rejections++;
    }
    return LAM_FAIL(LAM_BREAKDOWN,
                    "the run diverged at time %.6g: even a step of %.3g misses the tolerance",
                    state->time, tau);
}

/**
Takes one step, which ends no later than `until`, and exactly there in the end. Look at
`state->event` after each: there is no stepping past one. After a failure the state is still that
of the last good step, though perhaps on a newer mesh.
*/
static inline lam_status phasefield_step(phasefield_state *state, double until)
{
    if (!state->values_)
        return LAM_FAIL(LAM_INVALID, "there is no state: phasefield_create has not succeeded");
    LAM_TRY(phasefield_may_step_(state->event, state->time, until));
    if (stepping_is_sliver(state->time, until, state->last_step)) {
        state->time = until;
        return lam_ok();
    }
    if (phasefield_needs_remesh_(state))
        LAM_TRY(phasefield_remesh_(state));
    return state->options.scheme == PHASEFIELD_EULER ? phasefield_step_euler_(state, until)
                                                     : phasefield_step_bdf2_(state, until);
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

/* ==== sharp_curve.h ==== */
/**
# The sharp membrane: its meridian

A polygon from the pole to the rim, with the inside on its right. This part has its bending energy,
its coat, and the way to space its nodes afresh. It is a part of `phasefield.h`; see `sharp.h`.
*/
#ifndef LAMELLA_SHARP_CURVE_H
#define LAMELLA_SHARP_CURVE_H

#define SHARP_MAX_NODES 4000

typedef struct {
    int nodes;
    lam_vector *node; /* (r, z) */
    double *arc;      /* from the pole */
    double *coat;
    double edge; /* the arc at which the coat is 1/2 */
    lam_pool memory_;
} sharp_curve;

/** The area of the frustum that a segment sweeps round the axis. */
static inline double sharp_frustum_(lam_vector a, lam_vector b)
{
    return LAM_PI * (a.x + b.x) * lam_distance(a, b);
}

/** The nodes before, at and after node `i`. At either end, the node itself stands in for none. */
static inline void sharp_neighbours_(const sharp_curve *curve, int i, lam_vector x[3])
{
    for (int k = 0; k < 3; k++)
        x[k] = curve->node[lam_min(lam_max(i + k - 1, 0), curve->nodes - 1)];
}

/** A node's share of the area: the nearer half of each of its segments. */
static inline double sharp_share_(const lam_vector x[3])
{
    return sharp_frustum_(x[1], lam_scale(0.5, lam_add(x[1], x[0]))) +
           sharp_frustum_(x[1], lam_scale(0.5, lam_add(x[1], x[2])));
}

/**
## The energy

$E = \int b\,(H - H_0)^2\,dA$ is a sum of squares, $\frac12\sum R_i^2$, with
$R_i = \sqrt{b_ia_i/2}\,(\kappa_1 + \kappa_2 - 2H_0)$. Along the meridian, $\kappa_1$ is the turning angle
over the mean length. Round the axis, $\kappa_2 = n_r/r$. The curve is mirrored at both ends, which
keeps it level there.
*/
static inline double sharp_strain_(const phasefield_model *model, const sharp_curve *curve, int i,
                                   const lam_vector x[3])
{
    const phasefield_material at = phasefield_material_at(model, curve->coat[i]);
    lam_vector in = lam_subtract(x[1], x[0]), out = lam_subtract(x[2], x[1]);
    in = i == 0 ? lam_xy(out.x, -out.y) : in;
    out = i == curve->nodes - 1 ? lam_xy(in.x, -in.y) : out;
    const double before = lam_length(in), after = lam_length(out);
    const double along = -2 * atan2(lam_cross(in, out).z, lam_dot(in, out)) / (before + after);
    /* The tangent of the circle through the three nodes. */
    const lam_vector t =
        lam_direction(lam_step(lam_scale(after / before, in), before / after, out));
    const double round = i == 0 ? along : -t.y / x[1].x;
    return sqrt(at.stiffness * sharp_share_(x) / 2) * (along + round - 2 * at.curvature);
}

static inline double sharp_energy_(const phasefield_model *model, const sharp_curve *curve)
{
    double energy = 0;
    for (int i = 0; i < curve->nodes; i++) {
        lam_vector x[3];
        sharp_neighbours_(curve, i, x);
        energy += pow(sharp_strain_(model, curve, i, x), 2) / 2;
    }
    return energy;
}

/** Returns $R_i$, and sets its derivatives by $r$ and $z$ of the three nodes, by central differences. */
static inline double sharp_strain_slopes_(const phasefield_model *model, const sharp_curve *curve,
                                          int i, double slope[6])
{
    lam_vector x[3];
    sharp_neighbours_(curve, i, x);
    const double nudge = 1e-4 * lam_distance(x[0], x[2]);
    for (int k = 0; k < 6; k++) {
        slope[k] = 0;
        for (int way = -1; way <= 1; way += 2) {
            lam_vector moved[3] = {x[0], x[1], x[2]};
            moved[k / 2] = lam_step(x[k / 2], way * nudge, lam_axis(k % 2));
            moved[0] = i == 0 ? moved[1] : moved[0];
            moved[2] = i == curve->nodes - 1 ? moved[1] : moved[2];
            slope[k] += way * sharp_strain_(model, curve, i, moved) / (2 * nudge);
        }
    }
    return sharp_strain_(model, curve, i, x);
}

/**
## The coat

Its edge keeps the profile of the Cahn–Hilliard equation,
$c = \frac12\big(1 - \tanh((s - s_0)/\sqrt2\epsilon)\big)$. This sets the arcs, and finds the $s_0$ that gives
$\int c\,dA$ its `mass`, by Newton's method in steps of at most the edge's width.
*/
static inline void sharp_lay_coat_(sharp_curve *curve, double epsilon, double mass)
{
    const double width = sqrt(2) * epsilon;
    curve->arc[0] = 0;
    for (int i = 1; i < curve->nodes; i++)
        curve->arc[i] = curve->arc[i - 1] + lam_distance(curve->node[i - 1], curve->node[i]);
    double shift = width;
    for (int k = 0; k < 50 && fabs(shift) > 1e-10 * width; k++) {
        double sum = 0, slope = 0;
        for (int i = 0; i < curve->nodes; i++) {
            lam_vector x[3];
            sharp_neighbours_(curve, i, x);
            const double c = (1 - tanh((curve->arc[i] - curve->edge) / width)) / 2;
            const double area = sharp_share_(x);
            curve->coat[i] = c;
            sum += area * c;
            slope += area * 2 * c * (1 - c) / width;
        }
        shift = fmin(fmax((mass - sum) / slope, -width), width);
        curve->edge += shift;
    }
}

/**
## New nodes

The second derivatives of the cubic spline through one coordinate. At both ends $r'' = 0$ and
$z' = 0$, as the mirrors ask. Thomas's elimination solves the three diagonals.
*/
static inline void sharp_spline_(const sharp_curve *curve, int axis, double *second, double *upper)
{
    const int last = curve->nodes - 1;
    for (int i = 0; i <= last; i++) {
        lam_vector x[3];
        sharp_neighbours_(curve, i, x);
        const double a = lam_distance(x[0], x[1]), b = lam_distance(x[1], x[2]);
        const double in = i > 0 ? lam_component(lam_subtract(x[1], x[0]), axis) / a : 0;
        const double out = i < last ? lam_component(lam_subtract(x[2], x[1]), axis) / b : 0;
        const double pivot = 2 * (a + b) - (i > 0 ? a * upper[i - 1] : 0);
        const bool straight = axis == 0 && (i == 0 || i == last);
        upper[i] = straight ? 0 : b / pivot;
        second[i] = straight ? 0 : (6 * (out - in) - (i > 0 ? a * second[i - 1] : 0)) / pivot;
    }
    for (int i = last - 1; i >= 0; i--)
        second[i] -= upper[i] * second[i + 1];
}

/** Nodes are closest at the coat's edge, and in a narrow neck. */
static inline double sharp_spacing_(const sharp_curve *curve, double epsilon, double arc, double r)
{
    const double widest = 1.5 * epsilon, edge = 0.46 * epsilon + 0.1 * fabs(arc - curve->edge);
    const double neck = 0.04 * epsilon + 0.2 * r + fmax(curve->edge / 2 - arc, 0);
    return fmin(widest, fmin(edge, neck));
}

static inline lam_status sharp_allocate_(double nodes, sharp_curve *curve)
{
    if (!(nodes <= SHARP_MAX_NODES))
        return LAM_FAIL(LAM_TOO_LARGE, "the meridian needs %.3g nodes, past the limit of %d", nodes,
                        SHARP_MAX_NODES);
    curve->nodes = (int)nodes;
    curve->node = LAM_NEW(&curve->memory_, lam_vector, curve->nodes);
    curve->arc = LAM_NEW(&curve->memory_, double, curve->nodes);
    curve->coat = LAM_NEW(&curve->memory_, double, curve->nodes);
    return curve->node && curve->arc && curve->coat ? lam_ok() : lam_no_memory();
}

/** Fills a zeroed curve with points of the spline through `old`, and no coat yet. */
static inline lam_status sharp_respace_(const sharp_curve *old, double epsilon, double refinement,
                                        sharp_curve *curve, lam_pool *scratch)
{
    const int n = old->nodes;
    double *count = LAM_ZEROS(scratch, double, 4 * n); /* of new segments, up to each old node */
    if (!count)
        return lam_no_memory();
    double *second[2] = {count + n, count + 2 * n};
    for (int axis = 0; axis < 2; axis++)
        sharp_spline_(old, axis, second[axis], count + 3 * n);
    for (int i = 1; i < n; i++)
        count[i] =
            count[i - 1] + refinement * (old->arc[i] - old->arc[i - 1]) /
                               sharp_spacing_(old, epsilon, (old->arc[i] + old->arc[i - 1]) / 2,
                                              (old->node[i].x + old->node[i - 1].x) / 2);
    LAM_TRY(sharp_allocate_(ceil(count[n - 1]) + 1, curve));
    for (int k = 0, i = 0; k < curve->nodes; k++) {
        const double wanted = count[n - 1] * k / (curve->nodes - 1);
        while (i < n - 2 && count[i + 1] < wanted)
            i++;
        const double b = (wanted - count[i]) / (count[i + 1] - count[i]), a = 1 - b;
        const double bend = -a * b * pow(old->arc[i + 1] - old->arc[i], 2) / 6;
        curve->node[k] = lam_step(lam_scale(a, old->node[i]), b, old->node[i + 1]);
        curve->node[k].x += bend * ((1 + a) * second[0][i] + (1 + b) * second[0][i + 1]);
        curve->node[k].y += bend * ((1 + a) * second[1][i] + (1 + b) * second[1][i + 1]);
    }
    curve->node[curve->nodes - 1] = old->node[n - 1];
    curve->edge = old->edge;
    return lam_ok();
}

#endif

/* ==== sharp_mesh.h ==== */
/**
# The sharp membrane: triangles that fit it

The Delaunay triangulation of the meridian's nodes and a graded lattice. Lattice points keep out of the
circle on each segment, so every segment is an edge. It is a private part of `phasefield.h`.
*/
#ifndef LAMELLA_SHARP_MESH_H
#define LAMELLA_SHARP_MESH_H

/** Corners run anticlockwise. */
typedef struct {
    int corner[3];
    lam_vector centre; /* of the circle through them */
    double squared_radius;
} sharp_triangle_;

/** The first points are the nodes of the curve. */
typedef struct {
    const sharp_curve *curve;
    double refinement;
    int points, triangles;
    lam_vector *point;
    sharp_triangle_ *triangle;
    int *rim; /* the sides of a cavity, by pairs of points */
    size_t point_room, triangle_room, rim_room;
    lam_pool *pool;
} sharp_mesh_;

/** Adds a triangle, unless it is flat, as happens when a new point lies on a wall. */
static inline lam_status sharp_add_triangle_(sharp_mesh_ *mesh, int i, int j, int k)
{
    const lam_vector a = lam_subtract(mesh->point[j], mesh->point[i]);
    const lam_vector b = lam_subtract(mesh->point[k], mesh->point[i]);
    const double aa = lam_dot(a, a), bb = lam_dot(b, b), cross = lam_cross(a, b).z;
    if (!(cross > 1e-12 * (aa + bb)))
        return lam_ok();
    LAM_RESERVE(mesh->pool, sharp_triangle_, mesh->triangle, mesh->triangle_room,
                mesh->triangles + 1);
    const lam_vector arm = lam_scale(0.5 / cross, lam_xy(b.y * aa - a.y * bb, a.x * bb - b.x * aa));
    const sharp_triangle_ triangle = {{i, j, k}, lam_add(mesh->point[i], arm), lam_dot(arm, arm)};
    mesh->triangle[mesh->triangles++] = triangle;
    return lam_ok();
}

/**
Bowyer and Watson's insertion: remove the triangles whose circles hold the point, and join it to the
sides of the cavity. A point that is there already is in no circle, and `*inserted` is false.
*/
static inline lam_status sharp_insert_(sharp_mesh_ *mesh, int point, bool *inserted)
{
    const double strictly = 1 - 1e-10;
    int sides = 0;
    for (int t = mesh->triangles - 1; t >= 0; t--) {
        const sharp_triangle_ *old = &mesh->triangle[t];
        const lam_vector arm = lam_subtract(mesh->point[point], old->centre);
        if (arm.x * arm.x + arm.y * arm.y >= strictly * old->squared_radius)
            continue;
        LAM_RESERVE(mesh->pool, int, mesh->rim, mesh->rim_room, 2 * sides + 6);
        /* A side that two removed triangles share is inside the cavity. */
        for (int k = 0; k < 3; k++) {
            const int from = old->corner[k], to = old->corner[(k + 1) % 3];
            int twin = 0, *rim = mesh->rim;
            while (twin < sides && !(rim[2 * twin] == to && rim[2 * twin + 1] == from))
                twin++;
            if (twin < sides)
                sides--, rim[2 * twin] = rim[2 * sides], rim[2 * twin + 1] = rim[2 * sides + 1];
            else
                rim[2 * sides] = from, rim[2 * sides++ + 1] = to;
        }
        mesh->triangle[t] = mesh->triangle[--mesh->triangles];
    }
    for (int k = 0; k < sides; k++)
        LAM_TRY(sharp_add_triangle_(mesh, point, mesh->rim[2 * k], mesh->rim[2 * k + 1]));
    *inserted = sides > 0;
    return lam_ok();
}

/** Returns the size of triangle wanted at $x$, and says whether $x$ is too near a segment. */
static inline double sharp_size_at_(const sharp_mesh_ *mesh, lam_vector x, bool *too_near)
{
    const sharp_curve *curve = mesh->curve;
    const double growth = 1.2 / sqrt(mesh->refinement), clearance = 0.9;
    double size = INFINITY;
    *too_near = false;
    for (int i = 1; i < curve->nodes; i++) {
        const double length = curve->arc[i] - curve->arc[i - 1];
        const double distance =
            lam_distance(x, lam_scale(0.5, lam_add(curve->node[i - 1], curve->node[i])));
        size = -lam_larger(-size, -(2 * length + growth * distance));
        *too_near |= distance < clearance * length;
    }
    return size;
}

static inline lam_status sharp_offer_(sharp_mesh_ *mesh, lam_vector x)
{
    bool too_near = false, inserted = false;
    sharp_size_at_(mesh, x, &too_near);
    if (too_near)
        return lam_ok();
    LAM_RESERVE(mesh->pool, lam_vector, mesh->point, mesh->point_room, mesh->points + 1);
    mesh->point[mesh->points] = x;
    LAM_TRY(sharp_insert_(mesh, mesh->points, &inserted));
    mesh->points += inserted;
    return lam_ok();
}

/** Halves a cell of the lattice along its longer side, for as long as it is too large. */
static inline lam_status sharp_divide_(sharp_mesh_ *mesh, lam_vector low, lam_vector high,
                                       double largest)
{
    const lam_vector middle = lam_scale(0.5, lam_add(low, high)), side = lam_subtract(high, low);
    bool too_near = false;
    if (fmax(side.x, side.y) < fmin(sharp_size_at_(mesh, middle, &too_near), largest))
        return lam_ok();
    const bool wide = side.x > 1.01 * side.y;
    const lam_vector from = wide ? lam_xy(middle.x, low.y) : lam_xy(low.x, middle.y);
    const lam_vector to = wide ? lam_xy(middle.x, high.y) : lam_xy(high.x, middle.y);
    LAM_TRY(sharp_offer_(mesh, from));
    LAM_TRY(sharp_offer_(mesh, to));
    LAM_TRY(sharp_divide_(mesh, low, to, largest));
    return sharp_divide_(mesh, from, high, largest);
}

/** Meshes the box, once `curve`, `refinement` and `pool` are set. */
static inline lam_status sharp_triangulate_(sharp_mesh_ *mesh, double width, double height)
{
    const int n = mesh->curve->nodes;
    LAM_RESERVE(mesh->pool, lam_vector, mesh->point, mesh->point_room, 8 * n);
    LAM_COPY(mesh->point, mesh->curve->node, n);
    for (int k = 0; k < 4; k++)
        mesh->point[n + k] = lam_xy(k % 2 ? width : 0, k / 2 ? height : 0);
    mesh->points = n + 4;
    LAM_TRY(sharp_add_triangle_(mesh, n, n + 1, n + 3));
    LAM_TRY(sharp_add_triangle_(mesh, n, n + 3, n + 2));
    bool inserted = false;
    for (int i = 0; i < n; i++)
        LAM_TRY(sharp_insert_(mesh, i, &inserted));
    return sharp_divide_(mesh, lam_xy(0, 0), lam_xy(width, height),
                         0.51 * fmin(width, height) / mesh->refinement);
}

/** Is $x$ on the inside? It is if the line straight up from it crosses the curve an odd number of times. */
static inline bool sharp_is_inside_(const sharp_curve *curve, lam_vector x)
{
    bool inside = false;
    for (int i = 1; i < curve->nodes; i++) {
        const lam_vector a = curve->node[i - 1], b = curve->node[i];
        if ((a.x > x.x) != (b.x > x.x))
            inside ^= a.y + (x.x - a.x) / (b.x - a.x) * (b.y - a.y) > x.y;
    }
    return inside;
}

#endif

/* ==== sharp_fluid.h ==== */
/**
# The sharp membrane: its velocity

Stokes flow on both sides, by quadratic velocities and linear pressures on triangles that fit the
membrane. The pressure has two values at each node of the membrane, and a tension holds the area of
each segment. With $J = \partial R / \partial x$, one linearly implicit step of length $\tau$ solves

$$\begin{pmatrix} A + \tau J^TJ + \tau K & B^T \\ B & 0 \end{pmatrix}
  \begin{pmatrix} u \\ (p, \lambda) \end{pmatrix} = \begin{pmatrix} -J^TR \\ 0 \end{pmatrix}.$$

$A$ is viscosity, $B$ keeps volumes and areas, and $K$ is the stiffness that a tension gives. It is a
private part of `phasefield.h`.
*/
#ifndef LAMELLA_SHARP_FLUID_H
#define LAMELLA_SHARP_FLUID_H

enum {
    SHARP_LOCAL_ = 15 /* a triangle's unknowns: u_r and u_z at six nodes, then three pressures */
};

/** Unknowns are numbered from 0. A value that is held at zero has the number −1. */
typedef struct {
    const phasefield_model *model;
    sharp_mesh_ mesh;
    int unknowns, first_tension;
    int *at_point;    /* u_r, u_z, the pressure inside, and that outside */
    int *of_triangle; /* `SHARP_LOCAL_` each */
    double *viscosity;
    sparse_triplets list;
    double *right;
} sharp_fluid_;

/** A quadratic node in the middle of an edge, listed under the lower of its two points. */
typedef struct {
    int other, next, velocity[2];
} sharp_edge_;

/** The middle of a segment of the membrane has no unknowns: it moves with the mean of its ends. */
static inline bool sharp_is_segment_(const sharp_fluid_ *f, int a, int b)
{
    return lam_max(a, b) < f->mesh.curve->nodes && abs(a - b) == 1;
}

/** Numbers the unknowns. `segments` counts the sides of triangles that lie on the membrane. */
static inline lam_status sharp_number_(sharp_fluid_ *f, int *segments)
{
    const sharp_mesh_ *mesh = &f->mesh;
    const int nodes = mesh->curve->nodes;
    int *head = LAM_ZEROS(mesh->pool, int, mesh->points), edges = 0, n = 0;
    sharp_edge_ *edge = LAM_NEW(mesh->pool, sharp_edge_, 3 * mesh->triangles + 1);
    f->at_point = LAM_NEW(mesh->pool, int, 4 * mesh->points);
    f->of_triangle = LAM_NEW(mesh->pool, int, SHARP_LOCAL_ * mesh->triangles);
    f->viscosity = LAM_NEW(mesh->pool, double, mesh->triangles);
    if (!head || !edge || !f->at_point || !f->of_triangle || !f->viscosity)
        return lam_no_memory();
    /* u_r = 0 on the axis, and u_z = 0 at the rim. */
    for (int i = 0, *at = f->at_point; i < mesh->points; i++, at += 4) {
        at[0] = mesh->point[i].x > 0 ? n++ : -1;
        at[1] = i != nodes - 1 ? n++ : -1;
        at[2] = n++;
        at[3] = i < nodes ? n++ : at[2];
    }
    for (int t = 0, *local = f->of_triangle; t < mesh->triangles; t++, local += SHARP_LOCAL_) {
        const int *corner = mesh->triangle[t].corner;
        const lam_vector *x = mesh->point, sum = lam_add(x[corner[0]], x[corner[1]]);
        const bool inside =
            sharp_is_inside_(mesh->curve, lam_scale(1.0 / 3, lam_add(sum, x[corner[2]])));
        f->viscosity[t] = inside ? f->model->viscosity_inside : f->model->viscosity_outside;
        for (int k = 0; k < 3; k++) {
            const int a = corner[k], b = corner[(k + 1) % 3], low = lam_min(a, b);
            const bool tied = sharp_is_segment_(f, a, b);
            int e = head[low];
            while (e && edge[e].other != a + b - low)
                e = edge[e].next;
            if (!e) {
                e = ++edges;
                edge[e].other = a + b - low, edge[e].next = head[low], head[low] = e;
                edge[e].velocity[0] = !tied && x[a].x + x[b].x > 0 ? n++ : -1;
                edge[e].velocity[1] = !tied ? n++ : -1;
            }
            LAM_COPY(local + 2 * k, f->at_point + 4 * a, 2);
            LAM_COPY(local + 6 + 2 * k, edge[e].velocity, 2);
            local[12 + k] = f->at_point[4 * a + (inside ? 2 : 3)];
            *segments += tied;
        }
    }
    f->first_tension = n;
    f->unknowns = n + nodes - 1;
    f->right = LAM_ZEROS(mesh->pool, double, f->unknowns);
    return f->right ? lam_ok() : lam_no_memory();
}

/**
## The fluid

A triangle's part of $\int 2\nu\,D(u) : D(v) - p\,\nabla \cdot v - q\,\nabla \cdot u$. Pressures are in units of
$\nu / \epsilon$, and tensions of $\nu$, so that every entry has the same dimension.
*/
static inline void sharp_element_(const sharp_fluid_ *f, const fem_rule *rule, int t,
                                  double matrix[SHARP_LOCAL_][SHARP_LOCAL_])
{
    const int *corner = f->mesh.triangle[t].corner;
    const lam_vector *x = f->mesh.point, at[3] = {x[corner[0]], x[corner[1]], x[corner[2]]};
    const double pressure = f->model->viscosity_inside / f->model->epsilon;
    fem_point point[FEM_MAX_POINTS];
    fem_map_straight(rule, at, point);
    LAM_CLEAR(matrix, SHARP_LOCAL_);
    for (int q = 0; q < rule->count; q++) {
        const double r = point[q].position.x, dV = 2 * LAM_PI * r * point[q].weight;
        /* D_rr, D_zz, the hoop strain u_r / r, and √2 D_rz, of each basis function. */
        double strain[4][12] = {{0}};
        for (int k = 0; k < 6; k++) {
            strain[0][2 * k] = point[q].p2_gradient[k][0];
            strain[1][2 * k + 1] = point[q].p2_gradient[k][1];
            strain[2][2 * k] = rule->basis[q].p2[k] / r;
            strain[3][2 * k] = point[q].p2_gradient[k][1] / sqrt(2);
            strain[3][2 * k + 1] = point[q].p2_gradient[k][0] / sqrt(2);
        }
        /* A tied middle hands half of its basis function to each end. */
        for (int k = 0; k < 3; k++)
            for (int j = 0; j < 8 && sharp_is_segment_(f, corner[k], corner[(k + 1) % 3]); j++) {
                double *part = strain[j / 2] + j % 2;
                part[2 * k] += part[6 + 2 * k] / 2;
                part[2 * ((k + 1) % 3)] += part[6 + 2 * k] / 2;
            }
        for (int i = 0; i < 12; i++) {
            for (int part = 0; part < 4; part++)
                for (int j = 0; j < 12; j++)
                    matrix[i][j] += 2 * f->viscosity[t] * dV * strain[part][i] * strain[part][j];
            for (int k = 0; k < 3; k++)
                matrix[12 + k][i] = matrix[i][12 + k] -=
                    pressure * dV * rule->basis[q].p1[k] *
                    (strain[0][i] + strain[1][i] + strain[2][i]);
        }
    }
}

static inline void sharp_put_(sharp_fluid_ *f, int row, int column, double value)
{
    if (row >= 0 && column >= 0)
        sparse_put(&f->list, row, column, value);
}

/**
## The membrane

The force $-J^TR$, its stiffness, and the constraints on area. The `tension` is only for stability.
*/
static inline void sharp_add_membrane_(sharp_fluid_ *f, double tau, double tension)
{
    const sharp_curve *curve = f->mesh.curve;
    for (int i = 0; i < curve->nodes; i++) {
        double slope[6];
        const double strain = sharp_strain_slopes_(f->model, curve, i, slope);
        int u[6];
        for (int k = 0; k < 6; k++) {
            const int node = i + k / 2 - 1;
            u[k] = node >= 0 && node < curve->nodes ? f->at_point[4 * node + k % 2] : -1;
            if (u[k] >= 0)
                f->right[u[k]] -= slope[k] * strain;
        }
        for (int k = 0; k < 36; k++)
            sharp_put_(f, u[k / 6], u[k % 6], tau * slope[k / 6] * slope[k % 6]);
        if (i == 0)
            continue;
        /* The segment before the node, whose area is π (r₀ + r₁) l. */
        const lam_vector a = curve->node[i - 1], b = curve->node[i];
        const lam_vector t = lam_direction(lam_subtract(b, a));
        const double l = lam_distance(a, b), girth = LAM_PI * (a.x + b.x);
        const double area[4] = {LAM_PI * l - girth * t.x, -girth * t.y, LAM_PI * l + girth * t.x,
                                girth * t.y};
        const double turn[4] = {t.y, -t.x, -t.y, t.x};
        for (int k = 0; k < 4; k++) {
            sharp_put_(f, f->first_tension + i - 1, u[k], f->model->viscosity_inside * area[k]);
            sharp_put_(f, u[k], f->first_tension + i - 1, f->model->viscosity_inside * area[k]);
            for (int j = 0; j < 4; j++)
                sharp_put_(f, u[k], u[j], tau * tension * girth / l * turn[k] * turn[j]);
        }
    }
}

/** Leaves the solution in `right`, and the heat that it makes in `dissipation`. */
static inline lam_status sharp_solve_(sharp_fluid_ *f, double tau, double tension,
                                      double *dissipation)
{
    typedef double local_matrix[SHARP_LOCAL_][SHARP_LOCAL_];
    local_matrix *local = LAM_NEW(f->mesh.pool, local_matrix, f->mesh.triangles);
    if (!local)
        return lam_no_memory();
    fem_rule rule;
    fem_triangle_rule(4, &rule);
    for (int t = 0; t < f->mesh.triangles; t++) {
        const int *u = f->of_triangle + SHARP_LOCAL_ * t;
        sharp_element_(f, &rule, t, local[t]);
        for (int i = 0; i < SHARP_LOCAL_; i++)
            for (int j = 0; j < SHARP_LOCAL_; j++)
                sharp_put_(f, u[i], u[j], local[t][i][j]);
    }
    sharp_add_membrane_(f, tau, tension);
    sparse_matrix a = LAM_ZERO;
    LAM_TRY(lam_finish(&f->list.memory_, sparse_assemble(f->unknowns, f->unknowns, &f->list, &a)));
    frontal_lu lu = LAM_ZERO;
    frontal_options options = frontal_defaults();
    options.threshold = 1e-6; /* delayed pivots would cost more than refinement does */
    lam_status status = frontal_analyse(&a, &options, &lu);
    if (!status.code)
        status = frontal_factor(&lu, &a);
    if (!status.code)
        status = frontal_solve(&lu, &a, f->right, f->right, NULL);
    frontal_free(&lu);
    sparse_free(&a);
    /* ∫ 2ν D : D = uᵀAu. */
    *dissipation = 0;
    for (int t = 0; t < f->mesh.triangles; t++)
        for (int k = 0; k < 144; k++) {
            const int *u = f->of_triangle + SHARP_LOCAL_ * t, i = u[k / 12], j = u[k % 12];
            *dissipation +=
                i < 0 || j < 0 ? 0 : f->right[i] * local[t][k / 12][k % 12] * f->right[j];
        }
    return status;
}

#endif

/* ==== sharp.h ==== */
/**
# A coated membrane with no thickness

The sharp-interface model of Lowengrub, Allard and Aland's appendix A.2, which they derive and do not
run. It has no mobility, and no mesh for the membrane to stick to, so it shows which results of
`phasefield.h` belong to the equations.

$$E = \int b(c)\,(H - H_0(c))^2\,dA, \qquad -\nabla \cdot \big(\nu(\nabla u + \nabla u^T)\big) + \nabla p = 0,
  \qquad \nabla \cdot u = 0, \qquad \nabla_\Gamma \cdot u = 0.$$

The jump in traction balances the tension and $-\delta E / \delta x$. $H$ is the mean curvature, as in the
diffuse model's limit; (A-9) as printed is twice as stiff. The walls are free of traction. The rim keeps
its height and stays level, and bare membrane flows in over it under no tension.

Of a `phasefield_model` it uses the box, the viscosities and the laws; `epsilon` is the width of the
coat's edge.
*/
#ifndef LAMELLA_SHARP_H
#define LAMELLA_SHARP_H

/** A run ends when the radius of its neck is under so many $\epsilon$: 1 nm for the paper's. */
#define SHARP_LEAST_NECK (1 / 1.2)

/** Read the public fields freely. The curve is replaced at every step. */
typedef struct {
    phasefield_model model;
    double coat_radius, refinement;
    double time, last_step;
    phasefield_event event;
    sharp_curve curve;
    int steps, rejections;
    double inflow;             /* the area that has come in over the rim */
    double dissipation, power; /* in the last step: the viscous loss, and the fall of the energy */
    double next_step_, tension_;
} sharp_state;

/** Frees a state, and zeroes it. A zeroed one is harmless. */
static inline void sharp_free(sharp_state *state)
{
    lam_pool_free(&state->curve.memory_);
    LAM_CLEAR(state, 1);
}

/**
## Measures

They mean what they do in `phasefield_measures`.
*/
typedef struct {
    double length, height, diameter, neck, bud_height, energy, area;
} sharp_measures;

/** The extreme radius of the parabola through a node and its neighbours. */
static inline double sharp_extreme_radius_(const sharp_curve *curve, int i)
{
    const double a = curve->arc[i] - curve->arc[i - 1], b = curve->arc[i + 1] - curve->arc[i];
    const double in = (curve->node[i].x - curve->node[i - 1].x) / a;
    const double out = (curve->node[i + 1].x - curve->node[i].x) / b;
    const double slope = (in * b + out * a) / (a + b), second = 2 * (out - in) / (a + b);
    return curve->node[i].x - (second != 0 ? slope * slope / (2 * second) : 0);
}

/** Going out from the pole, the diameter is at the first maximum of $r$, and the neck the least $r$ beyond. */
static inline sharp_measures sharp_measure(const sharp_state *state)
{
    const sharp_curve *curve = &state->curve;
    const lam_vector *x = curve->node;
    const int last = curve->nodes - 1;
    sharp_measures is = LAM_ZERO;
    int widest = 0, neck = 0;
    for (int i = 1; i <= last; i++) {
        is.area += sharp_frustum_(x[i - 1], x[i]);
        is.height = fmax(is.height, x[i - 1].y - x[last].y);
        if (!widest && x[i].x < x[i - 1].x)
            widest = neck = i - 1;
        if (widest && x[i].x < x[neck].x)
            neck = i;
    }
    is.length = curve->arc[last];
    is.energy = sharp_energy_(&state->model, curve);
    if (widest) {
        is.diameter = 2 * sharp_extreme_radius_(curve, widest);
        is.neck = sharp_extreme_radius_(curve, neck);
        is.bud_height = x[last].y + is.height - x[neck].y;
    }
    return is;
}

/**
## A step

Gives the state a new curve through the nodes of `moved`, whose rim is at the wall.
*/
static inline lam_status sharp_renew_(sharp_state *state, sharp_curve *moved, lam_pool *scratch)
{
    const double epsilon = state->model.epsilon, mass = LAM_PI * pow(state->coat_radius, 2);
    sharp_curve curve = LAM_ZERO;
    sharp_lay_coat_(moved, epsilon, mass);
    lam_status status = sharp_respace_(moved, epsilon, state->refinement, &curve, scratch);
    if (status.code)
        return lam_finish(&curve.memory_, status);
    sharp_lay_coat_(&curve, epsilon, mass);
    lam_pool_free(&state->curve.memory_);
    state->curve = curve;
    return lam_ok();
}

typedef struct {
    sharp_curve moved;
    double dissipation, tension, fastest; /* the greatest of each, and speed along the normal */
} sharp_trial_;

/** Finds the velocity for a step of `tau`, and moves the nodes with it. */
static inline lam_status sharp_try_(const sharp_state *state, double tau, sharp_trial_ *trial,
                                    lam_pool *scratch)
{
    const sharp_curve *curve = &state->curve;
    const double steadying = 0.3; /* of the largest tension, in K */
    sharp_fluid_ f = LAM_ZERO;
    f.model = &state->model;
    f.mesh.curve = curve, f.mesh.refinement = state->refinement, f.mesh.pool = scratch;
    int sides = 0;
    LAM_TRY(sharp_triangulate_(&f.mesh, state->model.radius, state->model.height));
    LAM_TRY(sharp_number_(&f, &sides));
    if (sides != 2 * (curve->nodes - 1))
        return LAM_FAIL(LAM_BREAKDOWN,
                        "at time %.6g the membrane touches itself, as far as its nodes can tell; "
                        "raise the refinement",
                        state->time);
    LAM_TRY(sharp_solve_(&f, tau, steadying * state->tension_, &trial->dissipation));
    trial->tension = trial->fastest = 0;
    for (int i = 0; i < curve->nodes; i++) {
        const int *at = f.at_point + 4 * i;
        const lam_vector u = lam_xy(at[0] < 0 ? 0 : f.right[at[0]], at[1] < 0 ? 0 : f.right[at[1]]);
        lam_vector x[3];
        sharp_neighbours_(curve, i, x);
        trial->moved.node[i] = lam_step(x[1], tau, u);
        trial->fastest =
            fmax(trial->fastest, fabs(lam_cross(lam_direction(lam_subtract(x[2], x[0])), u).z));
        if (i > 0)
            trial->tension = fmax(trial->tension, state->model.viscosity_inside *
                                                      fabs(f.right[f.first_tension + i - 1]));
    }
    return lam_ok();
}

/** Bare membrane fills the gap between the rim and the wall, or what has passed the wall is cut off. */
static inline lam_status sharp_accept_(sharp_state *state, sharp_trial_ *trial, lam_pool *scratch)
{
    const phasefield_model *model = &state->model;
    sharp_curve *moved = &trial->moved;
    const lam_vector rim = moved->node[moved->nodes - 1];
    const double spacing = lam_distance(rim, moved->node[moved->nodes - 2]);
    while (moved->nodes > 3 && moved->node[moved->nodes - 2].x > model->radius - spacing / 2)
        moved->nodes--;
    moved->node[moved->nodes - 1] = lam_xy(model->radius, rim.y);
    LAM_TRY(sharp_renew_(state, moved, scratch));
    state->inflow += LAM_PI * (model->radius * model->radius - rim.x * rim.x);
    const double neck = sharp_measure(state).neck, margin = 2 * model->epsilon;
    if (neck != 0 && neck < SHARP_LEAST_NECK * model->epsilon)
        state->event = PHASEFIELD_PINCH_OFF;
    for (int i = 0; i < state->curve.nodes; i++)
        if (fabs(state->curve.node[i].y - model->height / 2) > model->height / 2 - margin)
            state->event = PHASEFIELD_WALL_CONTACT;
    return lam_ok();
}

/** The time in which the coat's edge curls: $\nu\epsilon^3 / b$, for the paper's coat of $12b_m$. */
static inline double sharp_first_step_(const phasefield_model *model)
{
    const double b = fmax(phasefield_material_at(model, 1).stiffness / 12,
                          phasefield_material_at(model, 0).stiffness);
    return (model->viscosity_inside + model->viscosity_outside) * pow(model->epsilon, 3) / b;
}

/**
The scheme is of first order, so steps are a small part of the time so far, and move the membrane by a
small part of $\epsilon$ and of the neck. One that goes twice as far, or raises the energy, is halved.
*/
static inline lam_status sharp_advance_(sharp_state *state, double until, lam_pool *scratch)
{
    const int most_tries = 12;
    const sharp_measures is = sharp_measure(state);
    const double epsilon = state->model.epsilon, first = sharp_first_step_(&state->model);
    const double reach =
        (is.neck > 0 ? fmin(epsilon / 3, is.neck / 20) : epsilon / 3) / state->refinement;
    const double late = fmax(1000 * first, 0.01 * state->time);
    const double longest = fmax(first, fmin(late, 0.06 * state->time)) / state->refinement;
    sharp_trial_ trial = {state->curve, 0, 0, 0};
    trial.moved.node = LAM_NEW(scratch, lam_vector, state->curve.nodes);
    trial.moved.arc = LAM_NEW(scratch, double, state->curve.nodes);
    trial.moved.coat = LAM_NEW(scratch, double, state->curve.nodes);
    if (!trial.moved.node || !trial.moved.arc || !trial.moved.coat)
        return lam_no_memory();
    LAM_COPY(trial.moved.coat, state->curve.coat, state->curve.nodes);
    double wanted = fmin(state->next_step_, longest);
    for (int tries = 0; tries < most_tries; tries++) {
        const stepping_stride next = stepping_land(state->time, until, wanted, 2);
        lam_pool room = LAM_ZERO;
        LAM_TRY(lam_finish(&room, sharp_try_(state, next.step, &trial, &room)));
        const double fall = is.energy - sharp_energy_(&state->model, &trial.moved);
        if (trial.fastest * next.step <= 2 * reach &&
            fall > -1e-3 * (is.energy + state->model.stiffness)) {
            LAM_TRY(sharp_accept_(state, &trial, scratch));
            state->dissipation = trial.dissipation, state->power = fall / next.step;
            state->tension_ = trial.tension;
            state->next_step_ = fmin(1.2 * wanted, reach / trial.fastest);
            state->time = next.end, state->last_step = next.step;
            state->steps++;
            return lam_ok();
        }
        wanted = next.step / 2;
        state->rejections++;
    }
    return LAM_FAIL(LAM_BREAKDOWN,
                    "at time %.6g even a step of %.3g is unstable; raise the refinement",
                    state->time, wanted);
}

/**
Takes one step, which ends no later than `until`, and exactly there in the end. Look at
`state->event` after each: there is no stepping past one. A failure leaves the membrane as it was.
*/
static inline lam_status sharp_step(sharp_state *state, double until)
{
    if (!state->curve.nodes)
        return LAM_FAIL(LAM_INVALID, "there is no state: sharp_create has not succeeded");
    LAM_TRY(phasefield_may_step_(state->event, state->time, until));
    if (stepping_is_sliver(state->time, until, state->last_step)) {
        state->time = until;
        return lam_ok();
    }
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, sharp_advance_(state, until, &scratch));
}

/**
## Starting

A flat disc halfway up the box, with a round coat in its middle. A `refinement` of 2 halves every
spacing and every step; 1 is good to a few parts in a thousand.
*/
static inline lam_status sharp_create(const phasefield_model *model, double coat_radius,
                                      double refinement, sharp_state *result)
{
    const double edge = 3 * model->epsilon;
    LAM_TRY(phasefield_validate_model_(model));
    if (!(refinement >= 0.5 && refinement <= 16))
        return LAM_FAIL(LAM_INVALID, "the refinement is %g, but must be from 0.5 to 16",
                        refinement);
    if (!(coat_radius >= edge && coat_radius <= model->radius - edge && model->height > 2 * edge))
        return LAM_FAIL(
            LAM_INVALID,
            "a coat of radius %g does not fit the box: its edge needs 3 epsilon, %g, to "
            "the axis and to the walls",
            coat_radius, edge);
    sharp_state state = LAM_ZERO;
    state.model = *model;
    state.coat_radius = coat_radius, state.refinement = refinement;
    state.next_step_ = INFINITY;
    sharp_curve flat = LAM_ZERO;
    flat.edge = coat_radius;
    lam_status status = sharp_allocate_(ceil(2.1 * model->radius / model->epsilon), &flat);
    for (int i = 0; i < flat.nodes && !status.code; i++)
        flat.node[i] = lam_xy(model->radius * (i / (flat.nodes - 1.0)), model->height / 2);
    if (!status.code)
        status = sharp_renew_(&state, &flat, &flat.memory_);
    if (!status.code)
        *result = state;
    return lam_finish(&flat.memory_, status);
}

#endif

/* ==== phasefield.h ==== */
#ifndef LAMELLA_PHASEFIELD_H
#define LAMELLA_PHASEFIELD_H

#endif
