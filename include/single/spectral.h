/* Lamella 0.2.0: spectral.h in one file. GENERATED from its parts by `make format`: do not edit. */
/**
# A vesicle in Stokes flow, by spherical harmonics

A closed fluid membrane that resists bending and cannot stretch, in an unbounded linear flow. Stokes's
equations reduce to an integral equation on the membrane. Its shape, velocity and tension are series
of spherical harmonics, so a hundred unknowns give five digits. Lengths are in any unit, and the
outer viscosity is 1. Include this one header, and link with LAPACKE and BLAS.

| Part | Has |
|---|---|
| `spectral_shape.h` | creating a vesicle, and reading its shape |
| `spectral_motion.h` | the options, the equations and the steps |
| `spectral_steady.h` | steady states, their stability, and continuation |
| `regime.h` | deformation, angle and spectrum of a section |
| `quasisphere.h` | four reduced models of a nearly spherical vesicle |

A vesicle with no viscosity contrast settles in shear flow, leaning at about $0.18\pi$:

```c
#include "spectral.h"

int main(void)
{
    spectral_options options = spectral_defaults(1, 10);
    options.degree = 7;
    spectral_state vesicle = LAM_ZERO;
    lam_status status = spectral_create_spheroid(&options, 0.44, LAM_PI / 4, &vesicle);
    if (!status.code)
        status = spectral_advance(&vesicle, 3);
    const double angle = vesicle.angle;
    spectral_free(&vesicle);
    return status.code || fabs(angle / LAM_PI - 0.18) > 0.005;
}
```

## Linking

    cc -std=c11 -O2 mine.c -llapacke -lopenblas -lm

## Public functions

Each part below starts at a line with its name. Those that the others stand on come first, so this
index runs backwards.

    meshio_plot.h          meshio_write_plot
    meshio.h               meshio_read meshio_read_oriented meshio_read_values meshio_write_obj
                           meshio_write_vtk meshio_write
    vtkio.h                vtkio_write
    trimesh_section.h      trimesh_section_free trimesh_section_create
    trimesh_forces.h       trimesh_add_bending trimesh_add_cotangent_bending trimesh_balance
                           trimesh_pull_face trimesh_add_tension trimesh_skalak_tension
                           trimesh_add_dilatation trimesh_add_elasticity trimesh_volume
                           trimesh_add_volume_force
    trimesh_closest.h      trimesh_value trimesh_try_face trimesh_closest trimesh_signed_distance
                           trimesh_shape trimesh_smooth_shape
    trimesh_tree.h         trimesh_tree_free trimesh_is_degenerate trimesh_tree_create
    trimesh_curvature.h    trimesh_geometry_free trimesh_update_areas trimesh_geometry_update
                           trimesh_geometry_create_wide trimesh_geometry_create
                           trimesh_face_gradient trimesh_gradient trimesh_laplacian
                           trimesh_cotangent_laplacian
    shape.h                shape_free shape_closest shape_gaussian_curvature shape_largest_curvature
                           shape_from_derivatives shape_circle shape_sphere shape_cap shape_ellipse
                           shape_ellipsoid shape_torus shape_subtract
    textio.h               textio_whole textio_is_empty textio_shown textio_is textio_trim
                           textio_take_word textio_take_field textio_to_integer textio_to_real
                           textio_from_real textio_close textio_locate textio_in_file textio_load
                           textio_open textio_next_line textio_next_content textio_read_real
                           textio_read_integer textio_expect_end textio_create textio_commit
    spectral_shape.h       spectral_create spectral_spheroid spectral_create_spheroid
                           spectral_position spectral_drift spectral_section spectral_measure
    trimesh_shapes.h       trimesh_subdivide trimesh_icosphere trimesh_ellipsoid
                           trimesh_spheroid_axes trimesh_spheroid trimesh_torus
    trimesh_topology.h     trimesh_survey trimesh_turn trimesh_connect trimesh_valence
                           trimesh_flip_edge trimesh_orient trimesh_drop_unused
    trimesh_surface.h      trimesh_free trimesh_next trimesh_previous trimesh_point
                           trimesh_area_vector trimesh_angle trimesh_validate trimesh_create
                           trimesh_measure trimesh_excess_area trimesh_inertia_axes
                           trimesh_least_angle trimesh_winding_number
    kdtree.h               kdtree_enclose kdtree_create kdtree_visit kdtree_nearest
    spectral_steady.h      spectral_branch_free spectral_branch_hold spectral_branch_create
                           spectral_branch_move spectral_branch_stability
    spectral_motion.h      spectral_defaults spectral_free spectral_step spectral_advance
    stepping.h             stepping_bdf2 stepping_count stepping_land stepping_is_sliver
                           stepping_resize
    harmonics.h            harmonics_index harmonics_count harmonics_latitudes
                           harmonics_singular_factor harmonics_evaluate
    gauss.h                gauss_angle
    regime.h               regime_axis_angle regime_unwrap regime_measure regime_spectrum
                           regime_dent regime_name regime_classify
    quasisphere.h          quasisphere_scaled_capillary quasisphere_scaled_ratio
                           quasisphere_viscosity_ratio quasisphere_deformation quasisphere_rate
                           quasisphere_settle quasisphere_advance quasisphere_band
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

/* ==== quasisphere.h ==== */
/**
# Nearly spherical vesicles in shear: four reduced models

If the excess area $\Delta$ is small, the shape keeps to harmonics of degree 2, and two angles
describe it: the inclination $\theta$, and $\Theta$, which trades deformation in the shear plane for
deformation across it. Equations (21) and (22) of Yazdani and Bagchi are

$$\tau\dot\theta = \frac S2\left[\frac{\cos 2\theta}{\cos\Theta}\,(1 + \sqrt\Delta\,\Lambda_2\sin\Theta) - \Lambda\right],$$

$$\tau\dot\Theta = \cos 3\Theta + S\sin 2\theta\left[-\sin\Theta + \sqrt\Delta\,\Lambda_1(\cos 4\Theta + \cos 2\Theta)
+ \sqrt\Delta\,\Lambda_2\cos 2\Theta\right].$$

Time is in units of the inverse shear rate. Then $\tau = S\Lambda$, as a rigid body must turn with the
flow; the paper's (23) lacks a factor of $1/\sqrt\Delta$.
*/
#ifndef LAMELLA_QUASISPHERE_H
#define LAMELLA_QUASISPHERE_H

/** Each adds a term to the one before. */
typedef enum {
    QUASISPHERE_MISBAH, /* Misbah: the leading order */
    QUASISPHERE_LTV,    /* Lebedev, Turitsyn and Vergeles: bending, cos 3Θ */
    QUASISPHERE_KFM,    /* Kaoui, Farutin and Misbah: Λ₁ */
    QUASISPHERE_DBPVM   /* Danker, Biben, Podgorski, Verdier and Misbah: Λ₂ */
} quasisphere_model;

typedef struct {
    quasisphere_model model;
    double excess_area, viscosity_ratio, capillary;
} quasisphere_vesicle;

typedef struct {
    double angle, shape; /* θ and Θ */
} quasisphere_state;

/** The scaled capillary number $S = 7\pi\chi/(3\sqrt3\,\Delta)$, equation (1). */
static inline double quasisphere_scaled_capillary(double excess_area, double capillary)
{
    return 7 * LAM_PI * capillary / (3 * sqrt(3) * excess_area);
}

/** The scaled viscosity ratio $\Lambda = (23\lambda + 32)\sqrt{\Delta/30\pi}/8$, equation (2). */
static inline double quasisphere_scaled_ratio(double excess_area, double viscosity_ratio)
{
    return (23 * viscosity_ratio + 32) * sqrt(excess_area / (30 * LAM_PI)) / 8;
}

/** The viscosity ratio that has this $\Lambda$. */
static inline double quasisphere_viscosity_ratio(double excess_area, double scaled_ratio)
{
    return (8 * scaled_ratio * sqrt(30 * LAM_PI / excess_area) - 32) / 23;
}

/** Taylor's $D$. With $\Theta = 0$ it is Seifert's limit for strong flows, equation (26). */
static inline double quasisphere_deformation(double excess_area, double shape)
{
    return sqrt(15 * excess_area / (32 * LAM_PI)) * cos(shape);
}

/**
The rates $(\dot\theta, \dot\Theta)$ of equations (21) and (22), with the terms that the model
keeps. They are singular at $\Theta = \pm\pi/2$, and the parameters are not checked.
*/
static inline quasisphere_state quasisphere_rate(const quasisphere_vesicle *v, quasisphere_state x)
{
    const double lambda = v->viscosity_ratio,
                 slight = sqrt(10 * v->excess_area / LAM_PI) / (23 * lambda + 32);
    /* These two are √Δ Λ₁ and √Δ Λ₂, and `bending` is 1/S. */
    const double first = v->model >= QUASISPHERE_KFM ? slight * (49 * lambda + 136) / 28 : 0;
    const double second = v->model == QUASISPHERE_DBPVM ? slight * (lambda - 2) * 10 / 7 : 0;
    const double bending = v->model >= QUASISPHERE_LTV
                               ? 1 / quasisphere_scaled_capillary(v->excess_area, v->capillary)
                               : 0;
    const double ratio = quasisphere_scaled_ratio(v->excess_area, lambda), t = x.shape;
    const double pull = -sin(t) + first * (cos(4 * t) + cos(2 * t)) + second * cos(2 * t);
    quasisphere_state rate = {(cos(2 * x.angle) * (1 + second * sin(t)) / (ratio * cos(t)) - 1) / 2,
                              (bending * cos(3 * t) + sin(2 * x.angle) * pull) / ratio};
    return rate;
}

static inline lam_status quasisphere_validate_(const quasisphere_vesicle *v)
{
    if ((unsigned)v->model > QUASISPHERE_DBPVM ||
        !(v->excess_area > 0 && v->viscosity_ratio >= 0 && v->capillary > 0) ||
        !isfinite(v->excess_area + v->viscosity_ratio + v->capillary))
        return LAM_FAIL(LAM_INVALID, "the model is unknown, or a parameter is not positive");
    return lam_ok();
}

/**
## Fixed points
*/
typedef struct {
    bool exists;
    quasisphere_state state;
    double growth, frequency; /* the leading eigenvalue */
} quasisphere_steady;

/** Newton's method from one start, with the Jacobian by centred differences. */
static inline quasisphere_steady quasisphere_newton_(const quasisphere_vesicle *v,
                                                     quasisphere_state x)
{
    const double h = 1e-6, longest = 0.2;
    quasisphere_steady s = LAM_ZERO;
    for (int step = 0; step < 50 && !s.exists && fabs(x.shape) < LAM_PI / 2; step++) {
        quasisphere_state f[5];
        for (int k = 0; k < 5; k++) {
            quasisphere_state perturbed = {x.angle + h * ((k == 1) - (k == 2)),
                                           x.shape + h * ((k == 3) - (k == 4))};
            f[k] = quasisphere_rate(v, perturbed);
        }
        /* The Jacobian is (a, b; c, d), and Cramer's rule gives the move. */
        const double a = (f[1].angle - f[2].angle) / (2 * h),
                     b = (f[3].angle - f[4].angle) / (2 * h);
        const double c = (f[1].shape - f[2].shape) / (2 * h),
                     d = (f[3].shape - f[4].shape) / (2 * h);
        const double determinant = a * d - b * c,
                     discriminant = (a + d) * (a + d) / 4 - determinant;
        const lam_vector move = lam_scale(
            1 / determinant, lam_xy(d * f->angle - b * f->shape, a * f->shape - c * f->angle));
        const double length = lam_length(move), part = length > longest ? longest / length : 1;
        x.angle = remainder(x.angle - part * move.x, LAM_PI);
        x.shape -= part * move.y;
        s.exists = length < 1e-11;
        s.state = x;
        /* Its eigenvalues are (a + d)/2 ± √discriminant. */
        s.growth = (a + d) / 2 + sqrt(lam_larger(0, discriminant));
        s.frequency = sqrt(lam_larger(0, -discriminant));
    }
    return s;
}

/**
Finds the stable fixed point of tank-treading, on which the vesicle would settle, if there is one.
That leaves out those below $\Theta = -\pi/6$, where a viscous vesicle rolls like a log about its
long axis.
*/
static inline lam_status quasisphere_settle(const quasisphere_vesicle *v,
                                            quasisphere_steady *result)
{
    const double neutral = 1e-8;
    quasisphere_steady best = LAM_ZERO;
    LAM_TRY(quasisphere_validate_(v));
    /* Newton's method from a grid of starts; of the stable points, keep the most inclined. */
    for (int k = 0; k < 6 * 7; k++) {
        const quasisphere_state start = {0.15 * (k % 6) - 0.05, 0.27 * (k / 6 - 1)};
        const quasisphere_steady s = quasisphere_newton_(v, start);
        if (s.exists && s.growth < -neutral && s.state.shape > -LAM_PI / 6 &&
            (!best.exists || s.state.angle > best.state.angle))
            best = s;
    }
    *result = best;
    return lam_ok();
}

/**
## Orbits

The angles are singular at $\Theta = \pm\pi/2$, and the orbit that parts swinging from tumbling goes
through there. So we step the point $(\cos\Theta\cos 2\theta, \cos\Theta\sin 2\theta, \sin\Theta)$ of a
sphere, on which the motion is smooth.
*/
static inline quasisphere_state quasisphere_angles_(lam_vector p)
{
    quasisphere_state x = {atan2(p.y, p.x) / 2, atan2(p.z, hypot(p.x, p.y))};
    return x;
}

static inline lam_vector quasisphere_velocity_(const quasisphere_vesicle *v, lam_vector p)
{
    const quasisphere_state x = quasisphere_angles_(p), rate = quasisphere_rate(v, x);
    const double c = cos(2 * x.angle), s = sin(2 * x.angle), up = cos(x.shape), in = -sin(x.shape);
    return lam_step(lam_scale(rate.shape, lam_xyz(in * c, in * s, up)), 2 * up * rate.angle,
                    lam_xy(-s, c));
}

/** Moves a state on by `duration`, by Runge and Kutta's rule. Its angle falls by π with each flip. */
static inline lam_status quasisphere_advance(const quasisphere_vesicle *v, double duration,
                                             quasisphere_state *state)
{
    const double most_steps = 1e8;
    LAM_TRY(quasisphere_validate_(v));
    /* About the largest rate in the equations; a step is a fortieth of its inverse. */
    const double fastest_rate =
        1 + (1 + 3 / quasisphere_scaled_capillary(v->excess_area, v->capillary)) /
                quasisphere_scaled_ratio(v->excess_area, v->viscosity_ratio);
    const double steps = ceil(40 * fastest_rate * duration), dt = duration / steps;
    if (!(duration >= 0 && isfinite(state->angle) && fabs(state->shape) <= LAM_PI / 2))
        return LAM_FAIL(LAM_INVALID, "the duration is negative, or the state is out of range");
    if (steps > most_steps)
        return LAM_FAIL(LAM_TOO_LARGE, "the orbit is past the limit of %g steps", most_steps);
    lam_vector p = lam_xyz(cos(state->shape) * cos(2 * state->angle),
                           cos(state->shape) * sin(2 * state->angle), sin(state->shape));
    for (int step = 0; step < (int)steps; step++) {
        const lam_vector a = quasisphere_velocity_(v, p),
                         b = quasisphere_velocity_(v, lam_step(p, dt / 2, a));
        const lam_vector c = quasisphere_velocity_(v, lam_step(p, dt / 2, b)),
                         d = quasisphere_velocity_(v, lam_step(p, dt, c));
        p = lam_direction(lam_step(lam_step(p, dt / 6, lam_add(a, d)), dt / 3, lam_add(b, c)));
        const quasisphere_state x = quasisphere_angles_(p);
        /* The sphere knows θ only up to π: take the value nearest to the last. */
        state->angle += remainder(x.angle - state->angle, LAM_PI);
        state->shape = x.shape;
    }
    return lam_ok();
}

/**
## The transition band

The viscosity ratios at which tank-treading ends (`low`) and lasting tumbling begins (`high`), by
bisection. Orbits cannot cross, so the one that leaves the pole $\Theta = \pi/2$ decides: if it flips
on its way round, so do all beyond it. The vesicle's own ratio is not read.
*/
static inline lam_status quasisphere_band(quasisphere_vesicle v, double *low, double *high)
{
    const double horizon = 100, least_scaled = 0.5, most_scaled = 4;
    LAM_TRY(quasisphere_validate_(&v));
    for (int edge = 0; edge < 2; edge++) {
        double ratio[] = {lam_larger(0, quasisphere_viscosity_ratio(v.excess_area, least_scaled)),
                          quasisphere_viscosity_ratio(v.excess_area, most_scaled)};
        bool seen[] = {false, false};
        for (int step = 0; step < 22; step++) {
            quasisphere_steady steady = LAM_ZERO;
            quasisphere_state x = {LAM_PI / 4, LAM_PI / 2 - 1e-7};
            v.viscosity_ratio = (ratio[0] + ratio[1]) / 2;
            LAM_TRY(edge ? quasisphere_advance(&v, horizon, &x) : quasisphere_settle(&v, &steady));
            /* `low` is where the stable point is lost, and `high` where the pole's orbit flips. */
            const bool past = edge ? x.angle < -LAM_PI / 2 : !steady.exists;
            ratio[past] = v.viscosity_ratio;
            seen[past] = true;
        }
        if (!seen[0] || !seen[1])
            return LAM_FAIL(LAM_NOT_CONVERGED,
                            "the model has no transition for Lambda from %g to %g", least_scaled,
                            most_scaled);
        *(edge ? high : low) = v.viscosity_ratio;
    }
    return lam_ok();
}

#endif

/* ==== regime.h ==== */
/**
# What a vesicle in shear is doing

The measures of Yazdani and Bagchi, for any solver. The flow is along $x$ and varies along $y$, so
the *shear plane* is $z = 0$. A solver hands over its section with a plane as a closed polygon, in
either direction, of which only $x$ and $y$ are read.
*/
#ifndef LAMELLA_REGIME_H
#define LAMELLA_REGIME_H

/**
## Angles

An axis has no head, so its angle is known up to a multiple of $\pi$. This is the angle from $x$, in
$(-\pi/2, \pi/2]$, of the long axis of second moments $\int x \otimes x$ about the centroid.
*/
static inline double regime_axis_angle(lam_tensor moments)
{
    return atan2(2 * moments.xy, moments.xx - moments.yy) / 2;
}

/** The angle of the same axis that is nearest to `previous`. It falls by $\pi$ with each flip. */
static inline double regime_unwrap(double previous, double angle)
{
    return previous + remainder(angle - previous, LAM_PI);
}

/**
## A section
*/
typedef struct {
    lam_vector centre;   /* the centroid */
    double major, minor; /* L and B: the greatest and least distance of the contour from it */
    double deformation;  /* Taylor's D = (L - B)/(L + B) */
    double angle;        /* of the principal axis */
    double tip_angle;    /* of the farthest point, which jitters on a coarse polygon */
} regime_measures;

/** The centroid and second moments of the enclosed area, as sums over a fan of triangles. */
static inline lam_status regime_moments_(int count, const lam_vector *contour, lam_vector *centre,
                                         lam_tensor *moments)
{
    if (count < 3)
        return LAM_FAIL(LAM_INVALID, "a contour needs 3 points, and this has %d", count);
    lam_tensor second = lam_diagonal(0, 0, 0);
    lam_vector first = lam_xy(0, 0);
    double area = 0;
    for (int k = 1; k + 1 < count; k++) {
        lam_vector a = lam_subtract(contour[k], *contour);
        lam_vector b = lam_subtract(contour[k + 1], *contour), sum = lam_add(a, b);
        double part = lam_cross(a, b).z / 2;
        area += part;
        first = lam_step(first, part / 3, sum);
        /* Over the triangle (0, a, b), ∫ x ⊗ x = area (a ⊗ a + b ⊗ b + (a + b) ⊗ (a + b)) / 12. */
        second = lam_add_dyad(lam_add_dyad(second, part / 12, a), part / 12, b);
        second = lam_add_dyad(second, part / 12, sum);
    }
    if (area == 0 || !isfinite(area))
        return LAM_FAIL(LAM_INVALID, "the contour encloses no area, or is not finite");
    first = lam_scale(1 / area, first);
    *centre = lam_xy(contour->x + first.x, contour->y + first.y);
    /* The parallel-axis theorem moves them to the centroid. */
    *moments = lam_add_dyad(lam_combine(1 / area, second, 0, second), -1, first);
    return lam_ok();
}

static inline lam_vector regime_offset_(lam_vector point, lam_vector centre)
{
    return lam_xy(point.x - centre.x, point.y - centre.y);
}

/** The centroid, deformation and inclination of a closed polygon. It fails if there is no area. */
static inline lam_status regime_measure(int count, const lam_vector *contour,
                                        regime_measures *result)
{
    regime_measures s = LAM_ZERO;
    lam_tensor moments = LAM_ZERO;
    LAM_TRY(regime_moments_(count, contour, &s.centre, &moments));
    s.angle = regime_axis_angle(moments);
    s.minor = INFINITY;
    for (int k = 0; k < count; k++) {
        lam_vector a = regime_offset_(contour[k], s.centre);
        lam_vector edge = regime_offset_(contour[(k + 1) % count], contour[k]);
        /* The nearest point may lie within an edge; the farthest is always a corner. */
        double along = -lam_dot(a, edge) / lam_larger(lam_dot(edge, edge), DBL_MIN);
        s.minor = fmin(s.minor, lam_length(lam_step(a, fmin(1, lam_larger(0, along)), edge)));
        if (lam_length(a) > s.major) {
            s.major = lam_length(a);
            s.tip_angle = remainder(atan2(a.y, a.x), LAM_PI);
        }
    }
    s.deformation = (s.major - s.minor) / (s.major + s.minor);
    *result = s;
    return lam_ok();
}

/**
## The spectrum of a contour

With $R(\varphi) = \sum_k R_k e^{ik\varphi}$ the distance from the centroid, `amplitude[k]` is
$|R_k|$ for $k$ from 0 to `modes` − 1. Where a ray meets the contour twice, the outer point counts.
*/
#define REGIME_MAX_MODES 128

static inline double regime_radius_(int count, const lam_vector *contour, lam_vector centre,
                                    lam_vector ray)
{
    double radius = 0;
    for (int k = 0; k < count; k++) {
        lam_vector a = regime_offset_(contour[k], centre);
        lam_vector b = regime_offset_(contour[(k + 1) % count], centre);
        double side_a = lam_cross(ray, a).z, side_b = lam_cross(ray, b).z;
        if ((side_a > 0) != (side_b > 0))
            radius = lam_larger(radius, lam_cross(a, b).z / (side_b - side_a));
    }
    return radius;
}

/**
The amplitudes $|R_k|$ of a contour's first `modes` Fourier modes, from 512 evenly spaced rays.
*/
static inline lam_status regime_spectrum(int count, const lam_vector *contour, int modes,
                                         double *amplitude)
{
    enum {
        RAYS = 4 * REGIME_MAX_MODES
    };
    const double step = 2 * LAM_PI / (double)RAYS;
    double radius[RAYS];
    lam_vector centre = LAM_ZERO;
    lam_tensor moments = LAM_ZERO;
    if (modes < 1 || modes > REGIME_MAX_MODES)
        return LAM_FAIL(LAM_INVALID, "%d modes were asked for, but the range is 1 to %d", modes,
                        REGIME_MAX_MODES);
    LAM_TRY(regime_moments_(count, contour, &centre, &moments));
    for (int j = 0; j < RAYS; j++)
        radius[j] = regime_radius_(count, contour, centre, lam_xy(cos(j * step), sin(j * step)));
    for (int k = 0; k < modes; k++) {
        lam_vector sum = LAM_ZERO;
        for (int j = 0; j < RAYS; j++)
            sum = lam_step(sum, radius[j], lam_xy(cos(k * j * step), sin(k * j * step)));
        amplitude[k] = lam_length(sum) / (double)RAYS;
    }
    return lam_ok();
}

/**
## Concavity

The depth of a contour's deepest dent: how far it falls short of its convex hull, which is 0 if it is
convex. Unlike a curvature, that means the same for a smooth curve and for the section of a mesh.
*/
static inline double regime_dent(int count, const lam_vector *contour)
{
    double twice_area = 0, deepest = 0;
    int first = 0;
    for (int k = 0; k < count; k++) {
        twice_area += lam_cross(regime_offset_(contour[k], *contour),
                                regime_offset_(contour[(k + 1) % count], *contour))
                          .z;
        first = contour[k].x < contour[first].x ? k : first;
    }
    const double sense = copysign(1, twice_area);
    /* Gift wrapping from the leftmost point: the hull's next corner has no later point outside it. */
    for (int from = first, to = first; from < first + count; from = to) {
        const lam_vector corner = contour[from % count];
        lam_vector edge = LAM_ZERO;
        for (int k = from + 1; k <= first + count; k++) {
            const lam_vector r = regime_offset_(contour[k % count], corner);
            if (lam_length(edge) == 0 || sense * lam_cross(edge, r).z < 0)
                edge = r, to = k;
        }
        for (int k = from + 1; k < to && lam_length(edge) > 0; k++)
            deepest = lam_worst(
                deepest,
                sense *
                    lam_cross(lam_direction(edge), regime_offset_(contour[k % count], corner)).z);
    }
    return isfinite(twice_area) ? deepest : (double)NAN;
}

/**
## The regime of a run

The rule looks at the second half of the time covered, so pass the part of a run that you mean.

1. **Tumbling**, if the axis passes through the vertical.
2. **Tank-treading**, if in the last quarter the angle varies by less than 0.02 radians, or by less
   than half as much as in the quarter before.
3. **Transition** otherwise: the axis swings, and the shape breathes or trembles.

A quarter must be longer than one swing or flip, which takes 10 to 25 units of $1/\dot\gamma$.
*/
typedef enum {
    REGIME_TANK_TREADING,
    REGIME_TRANSITION,
    REGIME_TUMBLING
} regime_kind;

/** The regime as a word for a table. The string is a constant. */
static inline const char *regime_name(regime_kind kind)
{
    return kind == REGIME_TUMBLING     ? "tumbling"
           : kind == REGIME_TRANSITION ? "transition"
                                       : "tank-treading";
}

/**
Names the regime of a run from 8 or more samples of its inclination. `angle` is in radians,
unwrapped or not, and `time` increases.
*/
static inline lam_status regime_classify(int count, const double *time, const double *angle,
                                         regime_kind *result)
{
    const double still = 0.02, decay = 0.5;
    bool ordered = count >= 8 && time[count - 1] > time[0];
    for (int k = 1; k < count; k++)
        ordered = ordered && time[k] >= time[k - 1];
    if (!ordered || lam_first_nonfinite(count, time) >= 0 || lam_first_nonfinite(count, angle) >= 0)
        return LAM_FAIL(LAM_INVALID, "a regime needs 8 or more finite angles at increasing times");
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    bool flipped = false;
    for (int k = 1; k < count; k++) {
        double part = (time[k] - time[0]) / (time[count - 1] - time[0]);
        double now = remainder(angle[k], LAM_PI), before = remainder(angle[k - 1], LAM_PI);
        if (part < 0.5)
            continue;
        /* Reduced to ±π/2, the angle jumps by nearly π as the axis passes the vertical. */
        flipped = flipped || fabs(now - before) > LAM_PI / 2;
        low[part > 0.75] = fmin(low[part > 0.75], now);
        high[part > 0.75] = fmax(high[part > 0.75], now);
    }
    bool settles = high[1] - low[1] < lam_larger(still, decay * (high[0] - low[0]));
    *result = flipped ? REGIME_TUMBLING : settles ? REGIME_TANK_TREADING : REGIME_TRANSITION;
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

/* ==== spectral_basis.h ==== */
/**
# The spaces and grids of the spectral vesicle

A vector field on the vesicle is a list of coefficients: those of $x$, then $y$, then $z$. Shear flow
is unchanged by $z \to -z$ and by a half turn about $z$. If the vesicle is too, a quarter of the
harmonics remain, and a quarter of any grid tells all:

| Field | Degree $l$ | Order $m$ |
|---|---|---|
| $x$, $y$ | odd | odd |
| $z$ | odd | even |
| tension | even | even |

Private to `spectral.h`.
*/
#ifndef LAMELLA_SPECTRAL_BASIS_H
#define LAMELLA_SPECTRAL_BASIS_H

#define SPECTRAL_MAX_DEGREE 35
#define SPECTRAL_MAX_DEGREE_ASYMMETRIC 21
#define SPECTRAL_MAX_HARMONICS_ ((SPECTRAL_MAX_DEGREE + 1) * (SPECTRAL_MAX_DEGREE + 1))

enum {
    SPECTRAL_PLANAR_,
    SPECTRAL_VERTICAL_,
    SPECTRAL_TENSION_
};

typedef struct {
    int l, m;
    int partner; /* the place of the harmonic of order -m */
} spectral_mode_;

typedef struct {
    int size;
    spectral_mode_ *mode;
} spectral_space_;

/** Points of the unit sphere, and tables of each space on them, by columns: `kinds` rows a point. */
typedef struct {
    int points, kinds;
    double *theta, *phi, *weight, *table[3];
} spectral_grid_;

typedef struct {
    int degree;
    bool symmetric;
    spectral_space_ space[3];
    int first[4]; /* where each component's coefficients start, and their number in all */
} spectral_basis_;

static inline const spectral_space_ *spectral_space_of_(const spectral_basis_ *b, int axis)
{
    return b->space + (axis == 2 ? SPECTRAL_VERTICAL_ : SPECTRAL_PLANAR_);
}

static inline lam_status spectral_make_basis_(int degree, bool symmetric, spectral_basis_ *b,
                                              lam_pool *pool)
{
    b->symmetric = symmetric;
    b->degree = symmetric ? (degree - 1) | 1 : degree;
    for (int s = 0; s < 3; s++) {
        spectral_space_ *space = b->space + s;
        space->mode = LAM_NEW(pool, spectral_mode_, harmonics_count(degree));
        if (!space->mode)
            return lam_no_memory();
        const int step = symmetric ? 2 : 1, lowest = symmetric && s != SPECTRAL_TENSION_;
        for (int l = lowest; l <= b->degree - (s == SPECTRAL_TENSION_); l += step) {
            const int top = l - (symmetric && s == SPECTRAL_VERTICAL_);
            for (int m = -top; m <= top; m += step) {
                spectral_mode_ mode = {l, m, space->size - 2 * m / step};
                space->mode[space->size++] = mode;
            }
        }
    }
    for (int axis = 0; axis < 3; axis++)
        b->first[axis + 1] = b->first[axis] + spectral_space_of_(b, axis)->size;
    return lam_ok();
}

/** Row `kind * points + q` of a table is that kind of derivative at point `q`. */
static inline lam_status spectral_tabulate_(const spectral_basis_ *b, int kinds, int spaces,
                                            spectral_grid_ *g, lam_pool *pool)
{
    const size_t points = (size_t)g->points, rows = (size_t)kinds * points;
    const int count = harmonics_count(b->degree);
    double *y = LAM_NEW(pool, double, 6 * count);
    g->kinds = kinds;
    for (int s = 0; s < spaces; s++) {
        const bool shared = s == SPECTRAL_VERTICAL_ && !b->symmetric;
        g->table[s] = shared ? g->table[0] : LAM_NEW(pool, double, rows *(size_t)b->space[s].size);
        if (!y || !g->table[s])
            return lam_no_memory();
    }
    for (size_t q = 0; q < points; q++) {
        harmonics_evaluate(b->degree, g->theta[q], g->phi[q], kinds, y);
        for (int s = 0; s < spaces; s++)
            for (int k = 0; k < b->space[s].size; k++) {
                const spectral_mode_ mode = b->space[s].mode[k];
                for (int d = 0; d < kinds; d++)
                    g->table[s][(size_t)k * rows + (size_t)d * points + q] =
                        y[d * count + harmonics_index(mode.l, mode.m)];
            }
    }
    lam_release(pool, y);
    return lam_ok();
}

/**
Gauss's grid of `latitudes` by twice as many longitudes, or its first `rows` and `columns`. The
longitudes are offset by half a step, which keeps a rotated copy off the poles.
*/
static inline lam_status spectral_make_grid_(int latitudes, int rows, int columns,
                                             spectral_grid_ *g, lam_pool *pool)
{
    double theta[2 * SPECTRAL_MAX_DEGREE] = {0}, weight[2 * SPECTRAL_MAX_DEGREE] = {0};
    harmonics_latitudes(latitudes, theta, weight);
    g->points = rows * columns;
    g->theta = LAM_ZEROS(pool, double, 3 * g->points);
    if (!g->theta)
        return lam_no_memory();
    g->phi = g->theta + g->points;
    g->weight = g->phi + g->points;
    for (int q = 0; q < g->points; q++) {
        g->theta[q] = theta[q / columns];
        g->phi[q] = (q % columns + 0.5) * LAM_PI / latitudes;
        g->weight[q] = weight[q / columns] * LAM_PI / latitudes;
    }
    return lam_ok();
}

/** A grid for integrals over the whole sphere, of functions that have the vesicle's symmetry. */
static inline lam_status spectral_make_rule_(const spectral_basis_ *b, int latitudes, int kinds,
                                             spectral_grid_ *g, lam_pool *pool)
{
    const int halves = b->symmetric ? 2 : 1;
    latitudes += latitudes % halves;
    LAM_TRY(spectral_make_grid_(latitudes, latitudes / halves, 2 * latitudes / halves, g, pool));
    /* With the symmetry, each point stands for four. */
    cblas_dscal(g->points, halves * halves, g->weight, 1);
    return spectral_tabulate_(b, kinds, 3, g, pool);
}

/** The column of a grid's table for coefficient `k` of component `axis`. */
static inline const double *spectral_column_(const spectral_grid_ *g, int axis, int k)
{
    return g->table[axis == 2] + (size_t)k * (size_t)(g->kinds * g->points);
}

/** A field at one point, with its first `kinds` − 1 derivatives; at most two. */
static inline void spectral_field_(const spectral_basis_ *b, const double *field, double theta,
                                   double phi, int kinds, lam_vector *value)
{
    double y[3 * SPECTRAL_MAX_HARMONICS_];
    harmonics_evaluate(b->degree, theta, phi, kinds, y);
    for (int d = 0; d < kinds; d++) {
        double sum[3] = {0, 0, 0};
        for (int axis = 0; axis < 3; axis++)
            for (int k = 0; k < spectral_space_of_(b, axis)->size; k++) {
                const spectral_mode_ mode = spectral_space_of_(b, axis)->mode[k];
                sum[axis] += field[b->first[axis] + k] *
                             y[d * harmonics_count(b->degree) + harmonics_index(mode.l, mode.m)];
            }
        value[d] = lam_xyz(sum[0], sum[1], sum[2]);
    }
}

#endif

/* ==== spectral_layers.h ==== */
/**
# The layer potentials of the spectral vesicle

The Galerkin matrices of Stokes's single and double layers. With $r = y - x$,

$$Sf(x) = \frac1{8\pi}\int \left(\frac I{|r|} + \frac{r \otimes r}{|r|^3}\right) f(y), \qquad
Tu(x) = -\frac3{4\pi}\int \frac{r \otimes r}{|r|^5}\,(r\cdot n)\,u(y)\,dA,$$

where $f$ is a force for each unit of area *of the parameter sphere*. Both kernels grow like $1/r$.
So each target $x$ has its own grid of sources, with its pole at the target, where a special rule
is spectrally accurate.

The harmonics are tabulated on that grid once for each *latitude* of targets. Moving along a
latitude only mixes each coefficient with its partner, and so nearly all the work is in matrix
products. Private to `spectral.h`.
*/
#ifndef LAMELLA_SPECTRAL_LAYERS_H
#define LAMELLA_SPECTRAL_LAYERS_H

typedef struct {
    spectral_grid_ targets, *sources; /* the latter for each latitude of the former */
    int latitudes, longitudes;
    double *opposite;  /* the weights of the sources' antipodes, if the symmetry supplies them */
    double *wave;      /* cos and sin of m φ, for each longitude and each order from -degree up */
    double *test[2];   /* the targets' weights times the harmonics */
    double *matrix[2]; /* S and T */
    double flops;      /* in the matrix products of one assembly */
    double *target, *turned, *source, *kernel, *moment, *row; /* workspace */
} spectral_layers_;

/** Turns a grid about the $y$ axis, so that its pole comes to the colatitude `tilt`. */
static inline void spectral_tilt_(spectral_grid_ *g, double tilt)
{
    for (int q = 0; q < g->points; q++) {
        const double x = sin(g->theta[q]) * cos(g->phi[q]), y = sin(g->theta[q]) * sin(g->phi[q]);
        const double z = cos(g->theta[q]), turned = cos(tilt) * x + sin(tilt) * z;
        g->theta[q] = atan2(hypot(turned, y), cos(tilt) * z - sin(tilt) * x);
        g->phi[q] = atan2(y, turned);
    }
}

static inline lam_status spectral_make_sources_(const spectral_basis_ *b, spectral_layers_ *l,
                                                lam_pool *pool)
{
    const int count = (b->degree + 4) / 2 * 2, rows = b->symmetric ? count / 2 : count;
    l->sources = LAM_ZEROS(pool, spectral_grid_, l->latitudes);
    l->opposite = LAM_ZEROS(pool, double, 2 * count * rows);
    if (!l->sources || !l->opposite)
        return lam_no_memory();
    for (int a = 0; a < l->latitudes; a++) {
        spectral_grid_ *g = l->sources + a;
        LAM_TRY(spectral_make_grid_(count, rows, 2 * count, g, pool));
        for (int q = 0; q < g->points; q++) {
            /* Weights that integrate 1/r about the pole, which then moves to the target. */
            l->opposite[q] = g->weight[q] * harmonics_singular_factor(count, LAM_PI - g->theta[q]);
            g->weight[q] *= harmonics_singular_factor(count, g->theta[q]);
        }
        spectral_tilt_(g, l->targets.theta[a * l->longitudes]);
        LAM_TRY(spectral_tabulate_(b, 3, 2, g, pool));
    }
    return lam_ok();
}

static inline lam_status spectral_make_layers_(const spectral_basis_ *b, spectral_layers_ *l,
                                               lam_pool *pool)
{
    LAM_TRY(spectral_make_rule_(b, b->degree + 1, 1, &l->targets, pool));
    l->latitudes = (b->degree + 1) / (b->symmetric ? 2 : 1);
    l->longitudes = 2 * l->latitudes;
    LAM_TRY(spectral_make_sources_(b, l, pool));
    const int n = b->first[3], targets = l->targets.points, orders = 2 * b->degree + 1;
    const int pairs = l->longitudes * l->sources->points;
    double **array[] = {&l->wave,      &l->test[0], &l->test[1], &l->matrix[0],
                        &l->matrix[1], &l->target,  &l->turned,  &l->source,
                        &l->kernel,    &l->moment,  &l->row};
    const int size[] = {2 * orders * l->longitudes,
                        targets * b->space[0].size,
                        targets * b->space[1].size,
                        n * n,
                        n * n,
                        3 * targets,
                        n * l->longitudes,
                        9 * pairs,
                        12 * pairs,
                        10 * l->longitudes * b->space[0].size,
                        6 * n * targets};
    for (size_t k = 0; k < sizeof size / sizeof *size; k++) {
        *array[k] = LAM_ZEROS(pool, double, size[k]);
        if (!*array[k])
            return lam_no_memory();
    }
    for (int k = 0; k < orders * l->longitudes; k++) {
        const double angle = (k % orders - b->degree) * l->targets.phi[k / orders];
        l->wave[2 * k] = cos(angle);
        l->wave[2 * k + 1] = sin(angle);
    }
    /* A test function takes a field's values at the targets to one of its coefficients. */
    for (int s = 0; s < 2; s++)
        for (int k = 0; k < targets * b->space[s].size; k++)
            l->test[s][k] = l->targets.weight[k % targets] * l->targets.table[s][k];
    l->flops =
        2.0 * targets *
        (l->sources->points * (3 * n + 10 * b->space[0].size + 6 * b->space[1].size) + 2 * n * n);
    return lam_ok();
}

/** Turns coefficients to those seen from longitude `j` (`sense` = 1), or back (−1). */
static inline void spectral_turn_(const spectral_basis_ *b, const spectral_layers_ *l, int axis,
                                  int j, int sense, const double *LAM_RESTRICT from,
                                  double *LAM_RESTRICT to)
{
    const spectral_space_ *space = spectral_space_of_(b, axis);
    const double *wave = l->wave + 2 * (j * (2 * b->degree + 1) + b->degree);
    for (int k = 0; k < space->size; k++) {
        const int m = sense * space->mode[k].m;
        to[k] = from[k] * wave[2 * m] + from[space->mode[k].partner] * wave[2 * m + 1];
    }
}

/**
## The kernels

Adds the kernels between the target $x$ and every source. With `side` = −1 the sources are the
antipodes, where the shape, its normal and every harmonic change sign. `y` has the shape and its two
tangents, and `k` gets both layers for $xx$, $xy$, $yy$, $xz$, $yz$ and $zz$ in turn.
*/
static inline void spectral_add_kernels_(ptrdiff_t count, ptrdiff_t stride, lam_vector x,
                                         double side, const double *LAM_RESTRICT weight,
                                         const double *LAM_RESTRICT y, double *LAM_RESTRICT k)
{
    const double *u = y + count, *v = u + count;
    const ptrdiff_t second = 3 * stride, third = 6 * stride;
#if defined(__clang__)
#pragma clang loop vectorize(assume_safety)
#elif defined(__GNUC__)
#pragma GCC ivdep
#endif
    for (ptrdiff_t q = 0; q < count; q++) {
        const lam_vector r =
            lam_xyz(y[q] - side * x.x, y[q + second] - side * x.y, y[q + third] - side * x.z);
        const lam_vector normal = lam_cross(lam_xyz(u[q], u[q + second], u[q + third]),
                                            lam_xyz(v[q], v[q + second], v[q + third]));
        /* `single` is w/8π|r| and `dual` is −3w (r·n)/4π|r|⁵; the normal carries the area. */
        const double inverse = 1 / lam_dot(r, r),
                     single = side * weight[q] * sqrt(inverse) / (8 * LAM_PI);
        const double dual = -6 * single * inverse * inverse * lam_dot(r, normal);
        const double dyad[] = {r.x * r.x, r.x * r.y, r.y * r.y, r.x * r.z, r.y * r.z, r.z * r.z};
        for (ptrdiff_t c = 0; c < 6; c++) {
            double *s = k + 2 * c * stride + q;
            s[0] =
                (side < 0 ? s[0] : 0) + single * (inverse * dyad[c] + (c == 0 || c == 2 || c == 5));
            s[stride] = (side < 0 ? s[stride] : 0) + dual * dyad[c];
        }
    }
}

/** Fills the rows of one latitude of targets: each layer of each basis field, at each of them. */
static inline void spectral_latitude_(const spectral_basis_ *b, spectral_layers_ *l, int a)
{
    static const int entry[3][3] = {{0, 1, 3}, {1, 2, 4}, {3, 4, 5}};
    const spectral_grid_ *g = l->sources + a;
    const int n = b->first[3], count = g->points, across = l->longitudes, stride = across * count;
    const int targets = l->targets.points;
    /* Every target's sources and tangents: table · turned coefficients, for x and y, then z. */
    for (int s = 0; s < 2; s++)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, 3 * count, (2 - s) * across,
                    b->space[s].size, 1, g->table[s], 3 * count,
                    l->turned + across * b->first[2 * s], b->space[s].size, 0,
                    l->source + 6 * s * stride, 3 * count);
    for (int j = 0; j < across; j++) {
        const double *t = l->target + a * across + j;
        const lam_vector x = lam_xyz(t[0], t[targets], t[2 * targets]);
        for (int side = 1; side >= (b->symmetric ? -1 : 1); side -= 2)
            spectral_add_kernels_(count, stride, x, side, side > 0 ? g->weight : l->opposite,
                                  l->source + 3 * j * count, l->kernel + j * count);
    }
    for (int axis = 0; axis < 3; axis++) {
        const int size = spectral_space_of_(b, axis)->size, first = axis == 2 ? 3 : 0;
        /* moment = tableᵀ · kernel, the integral against each harmonic. x and y share theirs. */
        if (axis != 1)
            cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, size, (axis ? 6 : 10) * across,
                        count, 1, g->table[axis == 2], 3 * count, l->kernel + 2 * first * stride,
                        count, 0, l->moment, size);
        for (int k = 0; k < 6; k++) /* each layer of each component, turned back */
            for (int j = 0; j < across; j++)
                spectral_turn_(b, l, axis, j, -1,
                               l->moment +
                                   ((2 * (entry[k / 2][axis] - first) + k % 2) * across + j) * size,
                               l->row + (k * targets + a * across + j) * n + b->first[axis]);
    }
}

/** Assembles $S$ and $T$ for the shape `x`. */
static inline void spectral_assemble_(const spectral_basis_ *b, const double *x,
                                      spectral_layers_ *l)
{
    const int n = b->first[3], targets = l->targets.points;
    for (int axis = 0; axis < 3; axis++) {
        const int size = spectral_space_of_(b, axis)->size;
        /* The targets' positions, Σ x_k Y_k. */
        cblas_dgemv(CblasColMajor, CblasNoTrans, targets, size, 1, l->targets.table[axis == 2],
                    targets, x + b->first[axis], 1, 0, l->target + axis * targets, 1);
        for (int j = 0; j < l->longitudes; j++)
            spectral_turn_(b, l, axis, j, 1, x + b->first[axis],
                           l->turned + l->longitudes * b->first[axis] + j * size);
    }
    for (int a = 0; a < l->latitudes; a++)
        spectral_latitude_(b, l, a);
    /* Galerkin's projection, for each layer of each component: testᵀ · rowᵀ. */
    for (int k = 0; k < 6; k++)
        cblas_dgemm(CblasColMajor, CblasTrans, CblasTrans, spectral_space_of_(b, k / 2)->size, n,
                    targets, 1, l->test[k / 2 == 2], targets, l->row + k * targets * n, n, 0,
                    l->matrix[k % 2] + b->first[k / 2], n);
}

#endif

/* ==== spectral_membrane.h ==== */
/**
# The membrane of the spectral vesicle

Geometry and forces in weak form. With $h = 2\kappa$, the bending energy is $\frac12\int h^2\,dA$,
and a displacement $v$ changes it by

$$\int \left(h\,\delta h + \tfrac12 h^2\,\nabla_s\cdot v\right) dA, \qquad
\delta h = 2\,b^{ab}X_a\cdot v_b - n\cdot\Delta_s v,$$

where $b_{ab} = n\cdot X_{ab}$. That needs two derivatives of the shape, where the force (5) of
Yazdani and Bagchi needs four. Private to `spectral.h`.
*/
#ifndef LAMELLA_SPECTRAL_MEMBRANE_H
#define LAMELLA_SPECTRAL_MEMBRANE_H

typedef struct {
    lam_vector normal, dual[2]; /* the duals X^a of the tangents */
    lam_vector bend[2];         /* 2 b^ab X_a */
    double laplacian[5];        /* the weights of Δ_s on the five derivatives */
    double area, curvature;     /* the point's share of the area, and h */
} spectral_point_;

typedef struct {
    spectral_grid_ grid; /* half as fine again as the degree, for the nonlinear terms */
    spectral_point_ *point;
    double area, volume, energy;
    lam_vector centre;
    lam_tensor moments; /* of the volume, about the centre */
    double *area_gradient, *volume_gradient;

    double *force;      /* of bending, for a unit modulus */
    double *constraint; /* the moments of div_s v against the tension's harmonics */
    double *projector;  /* takes a field to its normal part */
    double *stiffness;
    double *value, *rows, *divergence; /* workspace */
} spectral_membrane_;

static inline lam_status spectral_make_membrane_(const spectral_basis_ *b, spectral_membrane_ *m,
                                                 lam_pool *pool)
{
    LAM_TRY(spectral_make_rule_(b, (3 * b->degree + 3) / 2, 6, &m->grid, pool));
    const int n = b->first[3], points = m->grid.points;
    m->point = LAM_ZEROS(pool, spectral_point_, points);
    m->area_gradient = LAM_ZEROS(pool, double, 3 * n);
    m->constraint = LAM_NEW(pool, double, n * b->space[SPECTRAL_TENSION_].size);
    m->projector = LAM_NEW(pool, double, 2 * n * n);
    m->value = LAM_ZEROS(pool, double, 18 * points);
    m->rows = LAM_NEW(pool, double, 4 * points * n);
    if (!m->point || !m->area_gradient || !m->constraint || !m->projector || !m->value || !m->rows)
        return lam_no_memory();
    m->volume_gradient = m->area_gradient + n;
    m->force = m->volume_gradient + n;
    m->stiffness = m->projector + n * n;
    m->divergence = m->rows + 3 * points * n;
    return lam_ok();
}

/** The geometry at a point, from the shape and its five derivatives. */
static inline spectral_point_ spectral_geometry_(const lam_vector d[6], double weight)
{
    spectral_point_ p;
    const lam_vector cross = lam_cross(d[1], d[2]);
    const double jacobian = lam_length(cross);
    p.area = weight * jacobian;
    p.normal = lam_scale(1 / jacobian, cross);
    p.dual[0] = lam_scale(1 / jacobian, lam_cross(d[2], p.normal));
    p.dual[1] = lam_scale(1 / jacobian, lam_cross(p.normal, d[1]));
    /* The inverse metric g^ab, and then g^ab X_ab, whose normal part is −h. */
    const double g[] = {lam_dot(p.dual[0], p.dual[0]), lam_dot(p.dual[0], p.dual[1]),
                        lam_dot(p.dual[1], p.dual[1])};
    const lam_vector trace = lam_step(lam_step(lam_scale(g[0], d[3]), 2 * g[1], d[4]), g[2], d[5]);
    p.curvature = -lam_dot(p.normal, trace);
    lam_vector turn[2]; /* b_ab X^a */
    for (int a = 0; a < 2; a++) {
        /* Its tangential part gives Christoffel's terms: Δ_s f = g^bc f_bc − (X^a·trace) f_a. */
        p.laplacian[a] = -lam_dot(p.dual[a], trace);
        turn[a] = lam_step(lam_scale(lam_dot(p.normal, d[3 + a]), p.dual[0]),
                           lam_dot(p.normal, d[4 + a]), p.dual[1]);
    }
    for (int a = 0; a < 2; a++)
        p.bend[a] = lam_step(lam_scale(2 * g[a], turn[0]), 2 * g[a + 1], turn[1]);
    p.laplacian[2] = g[0], p.laplacian[3] = 2 * g[1], p.laplacian[4] = g[2];
    return p;
}

/** The geometry of the shape `x`, its integrals, and the gradients of its area and volume. */
static inline void spectral_update_geometry_(const spectral_basis_ *b, const double *x,
                                             spectral_membrane_ *m)
{
    const int points = m->grid.points, rows = 6 * points;
    /* The shape and its five derivatives at every point: table · coefficients. */
    for (int axis = 0; axis < 3; axis++)
        cblas_dgemv(CblasColMajor, CblasNoTrans, rows, spectral_space_of_(b, axis)->size, 1,
                    spectral_column_(&m->grid, axis, 0), rows, x + b->first[axis], 1, 0,
                    m->value + axis * rows, 1);
    /* Moments are taken about the shape's term of degree 0, so that its position costs no digits. */
    const lam_vector middle = lam_scale(b->symmetric ? 0 : 1 / sqrt(4 * LAM_PI),
                                        lam_xyz(x[0], x[b->first[1]], x[b->first[2]]));
    lam_vector first = LAM_ZERO;
    lam_tensor second = LAM_ZERO;
    m->area = m->volume = m->energy = 0;
    for (int q = 0; q < points; q++) {
        lam_vector d[6];
        for (int k = 0; k < 6; k++) {
            const double *v = m->value + k * points + q;
            d[k] = lam_xyz(v[0], v[rows], v[2 * rows]);
        }
        d[0] = lam_subtract(d[0], middle);
        const spectral_point_ p = m->point[q] = spectral_geometry_(d, m->grid.weight[q]);
        /* By the divergence theorem, a moment of degree k is ∫ xᵏ (x·n) dA / (k + 3). */
        const double cone = p.area * lam_dot(d[0], p.normal);
        m->area += p.area;
        m->volume += cone / 3;
        m->energy += p.area * p.curvature * p.curvature / 2;
        first = lam_step(first, b->symmetric ? 0 : cone / 4, d[0]);
        second = lam_add_dyad(second, cone / 5, d[0]);
    }
    /* With the symmetry the points cover a quarter, and the others cancel what is odd in z. */
    if (b->symmetric)
        second.xz = second.yz = 0;
    first = lam_scale(1 / m->volume, first);
    m->centre = lam_add(middle, first);
    m->moments = lam_add_dyad(second, -m->volume, first);
    for (int axis = 0; axis < 3; axis++) {
        for (int q = 0; q < points; q++) {
            const spectral_point_ *p = m->point + q;
            m->value[q] = p->area * lam_component(p->normal, axis);
            m->value[points + q] = p->area * lam_component(p->dual[0], axis);
            m->value[2 * points + q] = p->area * lam_component(p->dual[1], axis);
        }
        const double *table = spectral_column_(&m->grid, axis, 0);
        const int size = spectral_space_of_(b, axis)->size;
        /* δV = ∫ n·v dA, for each harmonic v. */
        cblas_dgemv(CblasColMajor, CblasTrans, points, size, 1, table, rows, m->value, 1, 0,
                    m->volume_gradient + b->first[axis], 1);
        /* δA = ∫ div_s v dA = ∫ X^a·v_a dA. */
        cblas_dgemv(CblasColMajor, CblasTrans, 2 * points, size, 1, table + points, rows,
                    m->value + points, 1, 0, m->area_gradient + b->first[axis], 1);
    }
}

/** `square` ← $R^TR$, where $R$ has `n` columns of `height` entries. */
static inline void spectral_gram_(int height, int n, const double *r, double *square)
{
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, n, height, 1, r, height, 0, square, n);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < j; i++)
            square[i * n + j] = square[j * n + i];
}

static inline double spectral_laplacian_(const spectral_point_ *p, const double *y, int stride)
{
    const double *w = p->laplacian;
    return w[0] * y[stride] + w[1] * y[2 * stride] + w[2] * y[3 * stride] + w[3] * y[4 * stride] +
           w[4] * y[5 * stride];
}

/** The bending force, the constraint and the projector of the shape whose geometry `m` holds. */
static inline void spectral_forces_(const spectral_basis_ *b, spectral_membrane_ *m)
{
    const int points = m->grid.points, n = b->first[3];
    double *root = m->value;
    for (int q = 0; q < points; q++)
        root[q] = sqrt(m->grid.weight[q]);
    for (int axis = 0; axis < 3; axis++)
        for (int k = b->first[axis]; k < b->first[axis + 1]; k++) {
            const double *y = spectral_column_(&m->grid, axis, k - b->first[axis]);
            double work = 0;
            for (int q = 0; q < points; q++, y++) {
                const spectral_point_ *p = m->point + q;
                const double normal = lam_component(p->normal, axis), u = y[points],
                             v = y[2 * points];
                /* For this basis field: div_s v, δh, and the change of the energy from above. */
                const double divergence =
                    lam_component(p->dual[0], axis) * u + lam_component(p->dual[1], axis) * v;
                const double change = lam_component(p->bend[0], axis) * u +
                                      lam_component(p->bend[1], axis) * v -
                                      normal * spectral_laplacian_(p, y, points);
                work += p->area * p->curvature * (change + p->curvature * divergence / 2);
                m->divergence[k * points + q] = p->area * divergence;
                m->rows[k * points + q] = root[q] * normal * *y;
            }
            m->force[k] = -work;
        }
    /* N = ∫ (n·v)(n·v′) over the parameter sphere, for each pair of basis fields. */
    spectral_gram_(points, n, m->rows, m->projector);
    /* Bᵀ = ∫ Y div_s v dA, for each harmonic Y of the tension. */
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, n, b->space[SPECTRAL_TENSION_].size,
                points, 1, m->divergence, points, m->grid.table[SPECTRAL_TENSION_], 6 * points, 0,
                m->constraint, n);
}

/**
The stiff part of the force's response to a displacement, which a step takes implicitly:
$E_b\int(n\cdot\Delta_s v)^2 + \int\sigma\,|n\cdot\nabla_s v|^2$, where the tension $\sigma$ is positive.
*/
static inline void spectral_stiffness_(const spectral_basis_ *b, double modulus,
                                       const double *tension, spectral_membrane_ *m)
{
    const int points = m->grid.points, n = b->first[3];
    double *sigma = m->value, *scale = m->value + points;
    /* σ = Σ σ_k Y_k at every point. */
    cblas_dgemv(CblasColMajor, CblasNoTrans, points, b->space[SPECTRAL_TENSION_].size, 1,
                m->grid.table[SPECTRAL_TENSION_], 6 * points, tension, 1, 0, sigma, 1);
    for (int q = 0; q < points; q++) { /* with Cholesky's factor of the inverse metric */
        const spectral_point_ *p = m->point + q;
        const double pull = sqrt(p->area * lam_larger(0, sigma[q])), g = sqrt(p->laplacian[2]);
        const double mixed = p->laplacian[3] / (2 * g);
        scale[4 * q] = sqrt(modulus * p->area);
        scale[4 * q + 1] = pull * g, scale[4 * q + 2] = pull * mixed;
        scale[4 * q + 3] = pull * sqrt(lam_larger(0, p->laplacian[4] - mixed * mixed));
    }
    /* The integrand is a sum of three squares, so the matrix is RᵀR with three rows a point. */
    double *row = m->rows;
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < spectral_space_of_(b, axis)->size; k++) {
            const double *y = spectral_column_(&m->grid, axis, k), *s = scale;
            for (int q = 0; q < points; q++, y++, s += 4) {
                const double normal = lam_component(m->point[q].normal, axis);
                *row++ = normal * s[0] * spectral_laplacian_(m->point + q, y, points);
                *row++ = normal * (s[1] * y[points] + s[2] * y[2 * points]);
                *row++ = normal * s[3] * y[2 * points];
            }
        }
    spectral_gram_(3 * points, n, m->rows, m->stiffness);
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

/* ==== spectral_motion.h ==== */
/**
# The motion of the spectral vesicle

The velocity $u$ and the tension $\sigma$ of the membrane solve

$$\left[\frac{1 + \lambda}2 - (1 - \lambda)\,T\right]u = u_\infty + S\,(F - B^T\sigma), \qquad Bu = 0,$$

where $F$ is the bending force and $B$ the surface divergence. The membrane circulates, and a
parametrisation that followed it would shear without end. So the shape moves only with the normal
part $Nu$, and slides along itself to keep as little as it can in the degrees above 1:

$$\dot X = Nu + (I - N)\,(w - \alpha X_{l > 1}).$$

Here $w$ is the field of degree 1 that best fits $Nu$. Without it, a long vesicle that tumbles would
leave its parametrisation behind.
*/
#ifndef LAMELLA_SPECTRAL_MOTION_H
#define LAMELLA_SPECTRAL_MOTION_H

typedef struct {
    int degree;
    bool symmetric;         /* keep the symmetry of shear flow; then only odd degrees count */
    double viscosity_ratio; /* inside over outside */
    double capillary;       /* one over the bending modulus */
    double gradient[3][3];  /* of the far flow: u_i = gradient[i][j] x_j */
    double tolerance;       /* of one step, relative to the departure from a sphere */
    double max_tail;        /* a shape with a larger tail is not resolved, which is an error */
} spectral_options;

/** Simple shear of unit rate, $u = (y, 0, 0)$, on a vesicle that keeps the flow's symmetry. */
static inline spectral_options spectral_defaults(double viscosity_ratio, double capillary)
{
    spectral_options o = LAM_ZERO;
    o.degree = 11; /* for smooth shapes; `tail` tells when more are needed */
    o.symmetric = true;
    o.viscosity_ratio = viscosity_ratio;
    o.capillary = capillary;
    o.gradient[0][1] = 1;
    o.tolerance = 2e-5;
    o.max_tail = 1e-2; /* a hundredth of the radius */
    return o;
}

typedef struct {
    spectral_options options; /* the viscosity ratio and the flow may change between steps */
    double time;
    long long solves; /* of the equations above, which is nearly all the cost */

    /* Of the present shape. */
    double area, volume, bending_energy;
    lam_vector centre;
    lam_tensor moments; /* the second moments of the volume, about the centre */
    double angle;       /* of the long axis of inertia in the shear plane, in (-π/2, π/2] */
    double tail;        /* the root mean square of the top two degrees, in radii */

    spectral_basis_ basis_;
    spectral_membrane_ membrane_;
    spectral_layers_ layers_;
    double area_, volume_; /* to be kept */
    double *x_[3], dt_[2]; /* the last three shapes, newest first, and the steps between them */
    double next_dt_;
    double *u_, *rate_, *tension_, *work_; /* the last is four vectors */
    double *slip_;                         /* of the material past the parametrisation, u − Ẋ */
    double *system_, *product_;
    lapack_int *pivot_;
    lam_pool memory_;
} spectral_state;

/** Frees a vesicle, and zeroes it. A branch that borrows it must not move again. */
static inline void spectral_free(spectral_state *v)
{
    lam_pool_free(&v->memory_);
    LAM_CLEAR(v, 1);
}

static inline lam_status spectral_validate_(const spectral_options *o)
{
    const int most = o->symmetric ? SPECTRAL_MAX_DEGREE : SPECTRAL_MAX_DEGREE_ASYMMETRIC;
    const double(*g)[3] = o->gradient;
    if (o->degree < 5 || o->degree > most)
        return LAM_FAIL(o->degree < 5 ? LAM_INVALID : LAM_TOO_LARGE,
                        "the degree is %d, but the limits are 5 and %d%s", o->degree, most,
                        o->symmetric ? "" : " without the symmetry");
    if (!(o->viscosity_ratio > 0 && o->capillary > 0 && o->tolerance > 0 && o->max_tail > 0) ||
        !isfinite(o->viscosity_ratio + o->capillary))
        return LAM_FAIL(
            LAM_INVALID,
            "the viscosity ratio, the capillary number and the tolerances must be positive");
    /* The trace must vanish, beside the gradient's Frobenius norm. */
    if (!(fabs(g[0][0] + g[1][1] + g[2][2]) <= 1e-12 * cblas_dnrm2(9, g[0], 1)) ||
        lam_first_nonfinite(9, (const double *)g) >= 0)
        return LAM_FAIL(LAM_INVALID, "the far flow must be finite and incompressible");
    if (o->symmetric && (g[0][2] != 0 || g[1][2] != 0 || g[2][0] != 0 || g[2][1] != 0))
        return LAM_FAIL(LAM_INVALID,
                        "this far flow lacks the symmetry of shear; turn the symmetry off");
    return lam_ok();
}

/** The options may have changed since the vesicle was created, but its basis cannot. */
static inline lam_status spectral_revalidate_(const spectral_state *v)
{
    const spectral_options *o = &v->options;
    if (o->symmetric != v->basis_.symmetric ||
        (o->symmetric ? (o->degree - 1) | 1 : o->degree) != v->basis_.degree)
        return LAM_FAIL(LAM_INVALID,
                        "the degree and the symmetry are fixed when a vesicle is created");
    return spectral_validate_(o);
}

static inline double spectral_radius_(const spectral_state *v)
{
    return cbrt(3 * v->volume_ / (4 * LAM_PI));
}

/** The larger of two rates: the norm of the flow's gradient, and that of relaxation by bending. */
static inline double spectral_characteristic_rate_(const spectral_state *v)
{
    const double bending =
        1 / (v->options.capillary * pow(spectral_radius_(v), 3) * (1 + v->options.viscosity_ratio));
    return lam_larger(cblas_dnrm2(9, v->options.gradient[0], 1), bending);
}

/** $\alpha$, in units of that rate. Less lets the grid bunch up where the shape wrinkles. */
#define SPECTRAL_SLIDING_ 5.0

/** The part of a field in the degrees from `lowest` up. */
static inline void spectral_high_part_(const spectral_basis_ *b, int lowest, const double *x,
                                       double *part)
{
    for (int axis = 0; axis < 3; axis++)
        for (int k = b->first[axis]; k < b->first[axis + 1]; k++)
            part[k] = spectral_space_of_(b, axis)->mode[k - b->first[axis]].l >= lowest ? x[k] : 0;
}

/** The coefficients of the flow with this gradient. The symmetry keeps $z$ apart from $x$ and $y$. */
static inline void spectral_linear_flow_(const spectral_basis_ *b, const double *gradient,
                                         const double *x, double *u)
{
    LAM_CLEAR(u, b->first[3]);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            if (!b->symmetric || (i == 2) == (j == 2))
                /* u_i += gradient_ij x_j, coefficient by coefficient. */
                cblas_daxpy(spectral_space_of_(b, i)->size, gradient[3 * i + j], x + b->first[j], 1,
                            u + b->first[i], 1);
}

/** $y \leftarrow sAx + \text{keep}\cdot y$, for a square matrix by columns. */
static inline void spectral_multiply_(int n, double s, const double *a, const double *x,
                                      double keep, double *y)
{
    cblas_dgemv(CblasColMajor, CblasNoTrans, n, n, s, a, n, x, 1, keep, y, 1);
}

/**
A rigid motion has $Tu = -u/2$. The error of the quadrature in that would be multiplied by $\lambda$,
and could stop a very viscous vesicle from turning, so we take it out of $T$. `work` is seven vectors.
*/
static inline void spectral_allow_rigid_motion_(const spectral_basis_ *b, const double *x,
                                                double *t, double *work)
{
    const int n = b->first[3];
    double *error = work + 6 * n;
    /* The turns about z, x and y, then the shifts. The symmetry allows only the first. */
    for (int k = 0; k < (b->symmetric ? 1 : 6); k++) {
        double *rigid = work + k * n, spin[9] = {0};
        spin[3 * (k % 3) + (k + 1) % 3] = k < 3;
        spin[3 * ((k + 1) % 3) + k % 3] = -(k < 3);
        spectral_linear_flow_(b, spin, x, rigid);
        rigid[b->first[k % 3]] += k >= 3;
        /* Gram–Schmidt makes this motion r orthonormal to the earlier ones. */
        for (int j = 0; j < k; j++)
            cblas_daxpy(n, -cblas_ddot(n, rigid, 1, work + j * n, 1), work + j * n, 1, rigid, 1);
        cblas_dscal(n, 1 / cblas_dnrm2(n, rigid, 1), rigid, 1);
        /* T ← T − (Tr + r/2) rᵀ. */
        LAM_COPY(error, rigid, n);
        spectral_multiply_(n, 1, t, rigid, 0.5, error);
        cblas_dger(CblasColMajor, n, n, -1, error, 1, rigid, 1, t, n);
    }
}

/**
Replaces $N$ by the map $u \mapsto Nu + (I - N)\,w$. Some affine motions of an ellipsoid are purely
tangential, so the fit needs a little damping.
*/
static inline lam_status spectral_follow_affinely_(const spectral_basis_ *b, double *projector,
                                                   double *work)
{
    enum {
        MOST = 12
    };
    const double damping = 0.01;
    const int n = b->first[3];
    int place[MOST], count = 0;
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; spectral_space_of_(b, axis)->mode[k].l <= 1; k++)
            place[count++] = b->first[axis] + k;
    /* With E the fields of degree up to 1: fit = EᵀN, tangential = (I − N)E, normal = EᵀNE + εI. */
    double normal[MOST * MOST], *fit = work, *tangential = work + MOST * n;
    for (int j = 0; j < count; j++) {
        const double *column = projector + place[j] * n;
        cblas_dcopy(n, column, 1, fit + j, count);
        for (int i = 0; i < n; i++)
            tangential[j * n + i] = (i == place[j]) - column[i];
        for (int i = 0; i < count; i++)
            normal[j * count + i] = column[place[i]] + damping * (i == j);
    }
    /* Least squares: w = E · fit · u, once fit ← normal⁻¹ fit. */
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', count, n, normal, count, fit, count) != 0)
        return LAM_FAIL(LAM_BREAKDOWN, "no affine motion fits the shape");
    /* N ← N + (I − N)E · fit. */
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, count, 1, tangential, n, fit,
                count, 1, projector, n);
    return lam_ok();
}

/**
## One solve

The shape's rate is affine in the velocity, $\dot X = Pu + r$. This puts $r = -\alpha(I - N)X_{l > 1}$
in `rate_`, and turns the projector $N$ into $P$.
*/
static inline lam_status spectral_prepare_sliding_(spectral_state *v, const double *x)
{
    const spectral_basis_ *b = &v->basis_;
    const int n = b->first[3];
    double *projector = v->membrane_.projector, *high = v->work_;
    spectral_high_part_(b, 2, x, high);
    /* r = −α (high − N high). */
    LAM_COPY(v->rate_, high, n);
    spectral_multiply_(n, -1, projector, high, 1, v->rate_);
    cblas_dscal(n, -SPECTRAL_SLIDING_ * spectral_characteristic_rate_(v), v->rate_, 1);
    return spectral_follow_affinely_(b, projector, v->product_);
}

/**
The matrix of the equations for $(u, \sigma)$, by columns:

$$\begin{pmatrix} \frac{1 + \lambda}2 - (1 - \lambda)\,T & SB^T \\ B & 0 \end{pmatrix}.$$
*/
static inline void spectral_build_system_(spectral_state *v)
{
    const spectral_basis_ *b = &v->basis_;
    const int n = b->first[3], tensions = b->space[SPECTRAL_TENSION_].size, size = n + tensions;
    const double lambda = v->options.viscosity_ratio, *constraint = v->membrane_.constraint;
    const double *s = v->layers_.matrix[0], *t = v->layers_.matrix[1];
    double *a = v->system_;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++)
            a[j * size + i] = (lambda - 1) * t[j * n + i];
        a[j * size + j] += (1 + lambda) / 2;
        /* Column j of B is row j of `constraint`. */
        cblas_dcopy(tensions, constraint + j, n, a + j * size + n, 1);
    }
    /* The tension's columns: SBᵀ, over zeros. */
    LAM_CLEAR(a + n * size, tensions * size);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, tensions, n, 1, s, n, constraint, n,
                0, a + n * size, size);
}

/** With the stiffness $K$, the force becomes $F - K\,(\text{base} + \Delta t\,(Pu + r) - x)$. */
static inline void spectral_make_implicit_(spectral_state *v, const double *x, const double *base,
                                           double dt)
{
    const spectral_basis_ *b = &v->basis_;
    spectral_membrane_ *m = &v->membrane_;
    const int n = b->first[3], size = n + b->space[SPECTRAL_TENSION_].size;
    double *known = v->work_;
    spectral_stiffness_(b, 1 / v->options.capillary, v->tension_, m);
    /* What is known stays in the force: F ← F − K (base + Δt r − x). */
    for (int k = 0; k < n; k++)
        known[k] = base[k] + dt * v->rate_[k] - x[k];
    spectral_multiply_(n, -1, m->stiffness, known, 1, m->force);
    /* The term in u goes to the matrix, which gains S (Δt KP). */
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, dt, m->stiffness, n,
                m->projector, n, 0, v->product_, n);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, v->layers_.matrix[0], n,
                v->product_, n, 1, v->system_, size);
}

/**
Finds `u_`, the tension after it, and `rate_` = $\dot X$ on the shape `x`. If `dt` is not zero, the
stiff part of the force is taken at the shape `base` + `dt` $\dot X$, by linearising about `x`.
*/
static inline lam_status spectral_solve_(spectral_state *v, const double *x, const double *base,
                                         double dt)
{
    const spectral_basis_ *b = &v->basis_;
    spectral_membrane_ *m = &v->membrane_;
    const int n = b->first[3], tensions = b->space[SPECTRAL_TENSION_].size, size = n + tensions;
    v->solves++;
    /* F, B and N from the membrane, and S and T from the fluid. */
    spectral_update_geometry_(b, x, m);
    spectral_forces_(b, m);
    spectral_assemble_(b, x, &v->layers_);
    spectral_allow_rigid_motion_(b, x, v->layers_.matrix[1], v->product_);
    LAM_TRY(spectral_prepare_sliding_(v, x));
    /* F was for a unit bending modulus. */
    cblas_dscal(n, 1 / v->options.capillary, m->force, 1);
    spectral_build_system_(v);
    if (dt > 0)
        spectral_make_implicit_(v, x, base, dt);
    /* The right side is (u∞ + SF, 0), and LU turns it into (u, σ). */
    spectral_linear_flow_(b, (const double *)v->options.gradient, x, v->u_);
    spectral_multiply_(n, 1, v->layers_.matrix[0], m->force, 1, v->u_);
    LAM_CLEAR(v->u_ + n, tensions);
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, size, 1, v->system_, size, v->pivot_, v->u_, size) !=
            0 ||
        lam_first_nonfinite(size, v->u_) >= 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the vesicle's equations have no solution at t = %g",
                        v->time);
    /* The shape's rate, r + Pu. */
    spectral_multiply_(n, 1, m->projector, v->u_, 1, v->rate_);
    return lam_ok();
}

/**
## Keeping the area and the volume

The equations keep both, but steps do not. Newton's method moves `x` back along their gradients.
*/
static inline void spectral_restore_(spectral_state *v, double *x)
{
    spectral_membrane_ *m = &v->membrane_;
    const int n = v->basis_.first[3];
    for (int step = 0; step < 8; step++) {
        spectral_update_geometry_(&v->basis_, x, m);
        const double area = v->area_ - m->area, volume = v->volume_ - m->volume;
        if (fabs(area / v->area_) + fabs(volume / v->volume_) < 1e-11)
            break;
        const double *a = m->area_gradient, *b = m->volume_gradient;
        /* x += αa + βb, where Cramer's rule on the Gram matrix makes good both losses. */
        const double aa = cblas_ddot(n, a, 1, a, 1), ab = cblas_ddot(n, a, 1, b, 1),
                     bb = cblas_ddot(n, b, 1, b, 1);
        cblas_daxpy(n, (bb * area - ab * volume) / (aa * bb - ab * ab), a, 1, x, 1);
        cblas_daxpy(n, (aa * volume - ab * area) / (aa * bb - ab * ab), b, 1, x, 1);
    }
}

static inline double spectral_tail_(spectral_state *v, const double *x)
{
    spectral_high_part_(&v->basis_, v->basis_.degree - 1, x, v->work_);
    /* By Parseval, the root mean square is the coefficients' norm over √4π. */
    return cblas_dnrm2(v->basis_.first[3], v->work_, 1) / (sqrt(4 * LAM_PI) * spectral_radius_(v));
}

/** Refuses a shape that the degree does not resolve, before it is accepted. */
static inline lam_status spectral_check_tail_(spectral_state *v, const double *x, double time)
{
    const double tail = spectral_tail_(v, x);
    if (!(tail <= v->options.max_tail))
        return LAM_FAIL(LAM_NOT_CONVERGED,
                        "degree %d does not resolve the shape at t = %g: its tail is %.3g, past "
                        "%g; raise the degree",
                        v->basis_.degree, time, tail, v->options.max_tail);
    return lam_ok();
}

/** Publishes the measures of the present shape, whose geometry the membrane holds. */
static inline void spectral_publish_(spectral_state *v)
{
    const spectral_membrane_ *m = &v->membrane_;
    v->area = m->area, v->volume = m->volume, v->centre = m->centre, v->moments = m->moments;
    v->bending_energy = m->energy / v->options.capillary;
    v->angle = regime_axis_angle(m->moments);
    v->tail = spectral_tail_(v, v->x_[0]);
    LAM_COPY(v->slip_, v->u_, v->basis_.first[3]);
    cblas_daxpy(v->basis_.first[3], -1, v->rate_, 1, v->slip_, 1);
}

/**
## Steps

BDF2 with variable steps, on the shape extrapolated to the new time. The distance of the result from
the parabola through the last three shapes estimates its error. This tries one step into `next`, and
gives that error over the tolerance.
*/
static inline lam_status spectral_try_step_(spectral_state *v, double dt, double *next,
                                            double *error)
{
    const int n = v->basis_.first[3];
    const double *x0 = v->x_[0], *x1 = v->x_[1], *x2 = v->x_[2], *before = v->dt_;
    const double w = before[0] > 0 ? dt / before[0] : 0;
    const stepping_weights bdf2 = stepping_bdf2(dt, w);
    double *guess = v->work_ + n;
    for (int k = 0; k < n; k++) {
        guess[k] = x0[k] + w * (x0[k] - x1[k]);
        next[k] = x0[k] + bdf2.lag * (x0[k] - x1[k]);
    }
    LAM_TRY(spectral_solve_(v, guess, next, bdf2.tau));
    /* BDF2: next = x₀ + lag (x₀ − x₁) + τ · rate. */
    cblas_daxpy(n, bdf2.tau, v->rate_, 1, next, 1);
    spectral_restore_(v, next);
    double sum = 0;
    for (int k = 0; k < n && before[1] > 0; k++) {
        /* The second divided difference, which takes the straight guess to the parabola. */
        const double bend =
            ((x0[k] - x1[k]) / before[0] - (x1[k] - x2[k]) / before[1]) / (before[0] + before[1]);
        sum += pow(next[k] - guess[k] - bend * dt * (dt + before[0]), 2);
    }
    const double radius = spectral_radius_(v),
                 departure = sqrt(v->area_ - 4 * LAM_PI * radius * radius);
    *error = sqrt(sum) / (departure * v->options.tolerance);
    return lam_ok();
}

/** Forgets the past, so that the next step is a small one of first order. */
static inline void spectral_restart_(spectral_state *v)
{
    v->dt_[0] = v->dt_[1] = 0;
    v->next_dt_ = 1e-4 / spectral_characteristic_rate_(v);
}

/** One step, as long as the tolerance allows, and not past the time `until`. After a failure the vesicle is as it was. */
static inline lam_status spectral_step(spectral_state *v, double until)
{
    if (!v->work_ || !(until > v->time && isfinite(until)))
        return LAM_FAIL(LAM_INVALID,
                        "the vesicle is not created, or the step would not go forward");
    LAM_TRY(spectral_revalidate_(v));
    if (stepping_is_sliver(v->time, until, v->dt_[0] > 0 ? v->dt_[0] : v->next_dt_)) {
        v->time = until;
        return lam_ok();
    }
    const int n = v->basis_.first[3];
    const double longest = 1 / (SPECTRAL_SLIDING_ * spectral_characteristic_rate_(v));
    double *next = v->work_ + 2 * n;
    stepping_stride stride = LAM_ZERO;
    double wanted = v->next_dt_;
    for (double error = INFINITY; !(error <= 1);) {
        if (wanted < 1e-8 * longest)
            return LAM_FAIL(LAM_NOT_CONVERGED,
                            "the steps shrink to nothing at t = %g; raise the degree", v->time);
        stride = stepping_land(v->time, until, fmin(wanted, longest), STEPPING_ALL_EQUAL);
        LAM_TRY(spectral_try_step_(v, stride.step, next, &error));
        /* BDF2's local error goes as Δt³. */
        wanted = stepping_resize(stride.step, 0.85 / cbrt(error), 0.2, 2);
    }
    LAM_TRY(spectral_check_tail_(v, next, stride.end));
    v->next_dt_ = wanted;
    /* Accept the step: the new shape takes the oldest one's array. */
    double *oldest = v->x_[2];
    v->x_[2] = v->x_[1], v->x_[1] = v->x_[0], v->x_[0] = oldest;
    LAM_COPY(oldest, next, n);
    LAM_COPY(v->tension_, v->u_ + n, v->basis_.space[SPECTRAL_TENSION_].size);
    v->dt_[1] = v->dt_[0], v->dt_[0] = stride.step;
    v->time = stride.end;
    if (v->next_dt_ < 1e-8 * longest) /* only because `until` was so near */
        spectral_restart_(v);
    spectral_publish_(v);
    return lam_ok();
}

/** Steps to the time `until`, exactly. */
static inline lam_status spectral_advance(spectral_state *v, double until)
{
    while (!(v->time >= until))
        LAM_TRY(spectral_step(v, until));
    return lam_ok();
}

#endif

/* ==== spectral_steady.h ==== */
/**
# Steady tank-treading, and where it ends

A tank-treading vesicle is a zero of $\dot X$. Newton's method finds it, stable or not, and the
eigenvalues of the Jacobian say whether it is stable. That is among shapes with the symmetry of
shear, which this header needs. Part of `spectral.h`; include that.

Three directions are neutral: the area, the volume, and a turn of the parameter sphere about $z$. We
remove the motion along them, and pull each back to its proper value at the flow's rate. That leaves the
zeros and the other eigenvalues alone, and makes the Jacobian regular.
*/
#ifndef LAMELLA_SPECTRAL_STEADY_H
#define LAMELLA_SPECTRAL_STEADY_H

/**
A branch of steady states, as the viscosity ratio varies. It borrows a vesicle, and leaves it in each
state that it finds. A state is the shape, in units of its departure from a sphere, and then $\ln\lambda$.
*/
typedef struct {
    spectral_state *vesicle;

    int size_;
    double scale_, pace_; /* the units of a state's lengths, and of its rates */
    double *state_, *previous_, *tangent_, *residual_, *change_, *kept_, *work_;
    double *jacobian_, *factors_; /* by columns, with a spare last row */
    bool fresh_;                  /* the Jacobian is that of the state */
    lapack_int *pivot_;
    lam_pool memory_;
} spectral_branch;

/** Frees a branch, and zeroes it. Its vesicle stays the caller's. */
static inline void spectral_branch_free(spectral_branch *branch)
{
    lam_pool_free(&branch->memory_);
    LAM_CLEAR(branch, 1);
}

static inline void spectral_impose_(spectral_branch *c, const double *state)
{
    for (int k = 0; k < c->size_ - 1; k++)
        c->vesicle->x_[0][k] = c->scale_ * state[k];
    c->vesicle->options.viscosity_ratio = exp(state[c->size_ - 1]);
}

/** The motion at a state, with the neutral directions dealt with. */
static inline lam_status spectral_residual_(spectral_branch *c, const double *state,
                                            double *residual)
{
    spectral_state *v = c->vesicle;
    const spectral_basis_ *b = &v->basis_;
    const spectral_membrane_ *m = &v->membrane_;
    const int n = c->size_ - 1;
    const double *x = v->x_[0];
    spectral_impose_(c, state);
    LAM_TRY(spectral_solve_(v, x, x, 0));
    double *turn = v->work_, *skew = v->work_ + n, matrix[9], drift[3];
    /* A turn of the parameter sphere moves the shape along ∂X/∂φ. */
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < spectral_space_of_(b, axis)->size; k++) {
            const spectral_mode_ mode = spectral_space_of_(b, axis)->mode[k];
            turn[b->first[axis] + k] = mode.m * x[b->first[axis] + mode.partner];
        }
    LAM_CLEAR(skew, n); /* it measures the asymmetry of the shape's linear part */
    skew[b->first[0]] = 1, skew[b->first[1] + 1] = -1;
    const double *gradient[] = {m->area_gradient, m->volume_gradient, skew};
    const double *direction[] = {m->area_gradient, m->volume_gradient, turn};
    /* How far each neutral quantity is from its proper value; the last is skew·x. */
    const double excess[] = {m->area - v->area_, m->volume - v->volume_,
                             cblas_ddot(n, skew, 1, x, 1)};
    /* Solve for `drift` so that gradient_i·(rate − Σ drift_j direction_j) = −pace excess_i. */
    for (int i = 0; i < 3; i++) {
        drift[i] = cblas_ddot(n, gradient[i], 1, v->rate_, 1) + c->pace_ * excess[i];
        for (int j = 0; j < 3; j++)
            matrix[3 * j + i] = cblas_ddot(n, gradient[i], 1, direction[j], 1);
    }
    lapack_int pivot[3];
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, 3, 1, matrix, 3, pivot, drift, 3) != 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the shape is too near a sphere to have a steady state");
    for (int k = 0; k < n; k++)
        residual[k] = (v->rate_[k] - drift[0] * direction[0][k] - drift[1] * direction[1][k] -
                       drift[2] * turn[k]) /
                      (c->scale_ * c->pace_);
    return lam_ok();
}

/** By differences, at one solve a column. Leaves the state's residual in `residual_`. */
static inline lam_status spectral_differentiate_(spectral_branch *c)
{
    const double increment = 1e-7;
    LAM_TRY(spectral_residual_(c, c->state_, c->residual_));
    for (int j = 0; j < c->size_; j++) {
        double *column = c->jacobian_ + j * c->size_;
        LAM_COPY(c->work_, c->state_, c->size_);
        c->work_[j] += increment;
        LAM_TRY(spectral_residual_(c, c->work_, column));
        for (int i = 0; i < c->size_ - 1; i++)
            column[i] = (column[i] - c->residual_[i]) / increment;
    }
    c->fresh_ = true;
    return lam_ok();
}

/** Solves the Jacobian, bordered by the row `normal`, for `side` in place. */
static inline bool spectral_bordered_solve_(spectral_branch *c, const double *normal, double *side)
{
    const int size = c->size_;
    LAM_COPY(c->factors_, c->jacobian_, size * size);
    /* `normal` fills the spare last row, and LU solves the square system. */
    cblas_dcopy(size, normal, 1, c->factors_ + size - 1, size);
    return LAPACKE_dgesv_work(LAPACK_COL_MAJOR, size, 1, c->factors_, size, c->pivot_, side,
                              size) == 0;
}

/**
Corrects the state within the plane normal to `normal`. Broyden's update keeps an old Jacobian useful
for many states, and a new one is computed only when the corrections stop shrinking.
*/
static inline lam_status spectral_correct_(spectral_branch *c, const double *normal)
{
    const int size = c->size_, refresh_every = 25;
    const double converged = 1e-7, longest = 0.3;
    LAM_TRY(spectral_residual_(c, c->state_, c->residual_));
    for (int iteration = 1; iteration < 3 * refresh_every; iteration++) {
        /* Newton's correction: J change = residual, with normal·change = 0. */
        LAM_COPY(c->change_, c->residual_, size - 1);
        c->change_[size - 1] = 0;
        const bool solved = spectral_bordered_solve_(c, normal, c->change_);
        const double length = cblas_dnrm2(size, c->change_, 1);
        /* Too long a correction, or too many, calls for a new Jacobian, unless it is new. */
        if (!solved || !(length < longest) || iteration % refresh_every == 0) {
            if (c->fresh_)
                break;
            LAM_TRY(spectral_differentiate_(c));
            continue;
        }
        c->fresh_ = false;
        /* state ← state − change. */
        cblas_daxpy(size, -1, c->change_, 1, c->state_, 1);
        LAM_TRY(spectral_residual_(c, c->state_, c->residual_));
        if (length < converged) {
            LAM_TRY(spectral_check_tail_(c->vesicle, c->vesicle->x_[0], c->vesicle->time));
            spectral_restart_(c->vesicle);
            spectral_publish_(c->vesicle);
            return lam_ok();
        }
        /* Broyden's update, with the new residual: J ← J − residual changeᵀ / |change|². */
        cblas_dger(CblasColMajor, size - 1, size, -1 / (length * length), c->residual_, 1,
                   c->change_, 1, c->jacobian_, size);
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "no steady state was found near the viscosity ratio %g",
                    c->vesicle->options.viscosity_ratio);
}

/**
## Following a branch

Each call notes the vesicle's shape and the branch's state first, and a failure puts both back.
*/
static inline lam_status spectral_note_(spectral_branch *c)
{
    const int n = c->size_ - 1;
    LAM_COPY(c->previous_, c->state_, c->size_);
    LAM_COPY(c->kept_, c->vesicle->x_[0], n);
    c->kept_[n] = c->vesicle->options.viscosity_ratio;
    return spectral_revalidate_(c->vesicle);
}

static inline lam_status spectral_put_back_(spectral_branch *c, lam_status status)
{
    const int n = c->size_ - 1;
    LAM_COPY(c->state_, c->previous_, c->size_);
    LAM_COPY(c->vesicle->x_[0], c->kept_, n);
    c->vesicle->options.viscosity_ratio = c->kept_[n];
    c->fresh_ = c->fresh_ && !status.code;
    return status;
}

/**
Moves to the steady state with this viscosity ratio, which should be near the present one. The ratio
is held fixed while Newton's method corrects the shape. After a failure, the branch and the vesicle
are where they were.
*/
static inline lam_status spectral_branch_hold(spectral_branch *c, double viscosity_ratio)
{
    if (!c->state_ || !(viscosity_ratio > 0 && isfinite(viscosity_ratio)))
        return LAM_FAIL(LAM_INVALID,
                        "the branch is not started, or the viscosity ratio is not positive");
    const int last = c->size_ - 1;
    double *along_ratio = c->work_ + c->size_;
    LAM_TRY(spectral_note_(c));
    /* Predict along the tangent, as far as the new ln λ. */
    if (c->tangent_[last] != 0)
        cblas_daxpy(c->size_, (log(viscosity_ratio) - c->state_[last]) / c->tangent_[last],
                    c->tangent_, 1, c->state_, 1);
    LAM_CLEAR(along_ratio, c->size_);
    along_ratio[last] = 1;
    const lam_status status = spectral_correct_(c, along_ratio);
    return status.code ? spectral_put_back_(c, status) : status;
}

/** Turns the parameter sphere about $z$ until the linear part of the shape is symmetric. */
static inline void spectral_untwist_(spectral_state *v, double *untwisted)
{
    const spectral_basis_ *b = &v->basis_;
    const double *x = v->x_[0], *y = x + b->first[1], twist = atan2(x[0] - y[1], x[1] + y[0]);
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < spectral_space_of_(b, axis)->size; k++) {
            const spectral_mode_ mode = spectral_space_of_(b, axis)->mode[k];
            const double *c = x + b->first[axis];
            untwisted[b->first[axis] + k] =
                c[k] * cos(mode.m * twist) + c[mode.partner] * sin(mode.m * twist);
        }
}

static inline lam_status spectral_begin_branch_(spectral_branch *c)
{
    spectral_state *v = c->vesicle;
    const int size = c->size_ = v->basis_.first[3] + 1;
    c->state_ = LAM_ZEROS(&c->memory_, double, 11 * size);
    c->jacobian_ = LAM_ZEROS(&c->memory_, double, 2 * size * size);
    c->pivot_ = LAM_NEW(&c->memory_, lapack_int, size);
    if (!c->state_ || !c->jacobian_ || !c->pivot_)
        return lam_no_memory();
    double **vector[] = {&c->previous_, &c->tangent_, &c->residual_,
                         &c->change_,   &c->kept_,    &c->work_};
    for (int k = 0; k < 6; k++)
        *vector[k] = c->state_ + (k + 1) * size;
    c->factors_ = c->jacobian_ + size * size;
    c->pace_ = cblas_dnrm2(9, v->options.gradient[0], 1);
    c->pace_ = c->pace_ > 0 ? c->pace_ : spectral_characteristic_rate_(v);
    c->scale_ = sqrt(v->area_ - 4 * LAM_PI * pow(spectral_radius_(v), 2));
    /* The first state is the shape over its departure from a sphere, and ln λ. */
    spectral_untwist_(v, c->state_);
    cblas_dscal(size, 1 / c->scale_, c->state_, 1);
    c->state_[size - 1] = log(v->options.viscosity_ratio);
    double *along_ratio = c->work_ + size;
    along_ratio[size - 1] = 1;
    LAM_TRY(spectral_note_(c));
    lam_status status = spectral_differentiate_(c);
    if (!status.code)
        status = spectral_correct_(c, along_ratio);
    if (status.code)
        return spectral_put_back_(c, status);
    /* The tangent t solves Jt = 0 with a last entry of 1, and is then scaled to unit length. */
    c->tangent_[size - 1] = 1;
    if (!spectral_bordered_solve_(c, along_ratio, c->tangent_))
        return LAM_FAIL(LAM_SINGULAR, "the branch starts at a fold");
    cblas_dscal(size, 1 / cblas_dnrm2(size, c->tangent_, 1), c->tangent_, 1);
    return lam_ok();
}

/**
Finds the steady state near the vesicle's shape, and starts a branch there. Advance the vesicle by a
few units of time first, so that it is near one.
*/
static inline lam_status spectral_branch_create(spectral_state *vesicle, spectral_branch *result)
{
    spectral_branch c = LAM_ZERO;
    if (!vesicle->work_ || !vesicle->basis_.symmetric)
        return LAM_FAIL(LAM_INVALID, "steady states need a vesicle with the symmetry of shear");
    c.vesicle = vesicle;
    lam_status status = spectral_begin_branch_(&c);
    if (status.code)
        return lam_finish(&c.memory_, status);
    *result = c;
    return lam_ok();
}

/**
Moves about `length` along the branch, at first towards more viscous vesicles, and round any fold.
A length of 0.1 changes $\lambda$ by 10% at most. A negative one goes back. After a failure the
branch is where it was, and a shorter length may succeed.
*/
static inline lam_status spectral_branch_move(spectral_branch *c, double length)
{
    const int size = c->size_;
    if (!c->state_ || !isfinite(length))
        return LAM_FAIL(LAM_INVALID, "the branch is not started, or the length is not finite");
    LAM_TRY(spectral_note_(c));
    /* Pseudo-arclength continuation: go along the tangent, and correct at right angles to it. */
    cblas_daxpy(size, length, c->tangent_, 1, c->state_, 1);
    c->fresh_ = false;
    lam_status status = spectral_correct_(c, c->tangent_);
    if (status.code)
        return spectral_put_back_(c, status);
    if (fabs(length) > 1e-3) { /* a shorter chord would be mostly error */
        /* The next tangent is the unit chord, pointing forwards. */
        for (int k = 0; k < size; k++)
            c->tangent_[k] = c->state_[k] - c->previous_[k];
        cblas_dscal(size, copysign(1, length) / cblas_dnrm2(size, c->tangent_, 1), c->tangent_, 1);
    }
    return status;
}

/**
The leading eigenvalue at the present state: small disturbances grow at the rate `growth`, and
oscillate with the angular `frequency`. A growth below minus the flow's rate, which is 1 for unit shear, is reported as that. This costs a Jacobian.
*/
static inline lam_status spectral_branch_stability(spectral_branch *c, double *growth,
                                                   double *frequency)
{
    if (!c->state_)
        return LAM_FAIL(LAM_INVALID, "the branch is not started");
    const int size = c->size_, n = size - 1;
    double *real = c->residual_, *imaginary = c->change_;
    LAM_TRY(spectral_note_(c));
    LAM_TRY(spectral_put_back_(c, spectral_differentiate_(c)));
    LAM_COPY(c->factors_, c->jacobian_, size * size);
    /* The eigenvalues of ∂rate/∂X at fixed λ, the Jacobian's leading n × n block. */
    if (LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'N', n, c->factors_, size, real, imaginary, NULL,
                           1, NULL, 1, c->work_, 5 * size) != 0)
        return LAM_FAIL(LAM_NOT_CONVERGED, "the eigenvalues did not converge");
    int leading = 0;
    for (int k = 1; k < n; k++)
        leading = real[k] > real[leading] ? k : leading;
    *growth = c->pace_ * real[leading];
    *frequency = c->pace_ * fabs(imaginary[leading]);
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

/* ==== trimesh_surface.h ==== */
/**
# Triangle meshes: making and measuring

The mesh itself, and the integrals that need no neighbours. This is a part of `trimesh.h`; include
that.
*/
#ifndef LAMELLA_TRIMESH_SURFACE_H
#define LAMELLA_TRIMESH_SURFACE_H

/** The most vertices or faces in a mesh. */
#define TRIMESH_MAX_SIZE 100000000

/** Coordinates are at most this large, so that the fifth powers in a moment stay finite. */
#define TRIMESH_MAX_COORDINATE 1e30

/**
Vertices and faces are numbered from 0. Face $f$ has the corners $3f$, $3f + 1$ and $3f + 2$, which
go anticlockwise as seen from outside. You may move the vertices at any time.
*/
typedef struct {
    int vertices, faces;
    lam_vector *vertex;
    int *corner; /* the vertex at each corner */

    /* These are NULL until trimesh_connect. An edge is named by the corner that it leaves. */
    int *twin;    /* for each corner: the same edge in the face on its other side */
    int *leaving; /* for each vertex: one of its corners */
    lam_pool memory_;
} trimesh_surface;

/** Frees the vertices, faces and adjacency that the kit allocated, and zeroes the mesh. */
static inline void trimesh_free(trimesh_surface *mesh)
{
    lam_pool_free(&mesh->memory_);
    LAM_CLEAR(mesh, 1);
}

/** The next corner of the same face. */
static inline int trimesh_next(int corner)
{
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

/** The corner before this one in the same face, which is the next one clockwise. */
static inline int trimesh_previous(int corner)
{
    return corner % 3 == 0 ? corner + 2 : corner - 1;
}

/** The position of corner 0, 1 or 2 of a face. */
static inline lam_vector trimesh_point(const trimesh_surface *mesh, int face, int k)
{
    return mesh->vertex[mesh->corner[3 * face + k]];
}

/** A face's normal times its area. */
static inline lam_vector trimesh_area_vector(const trimesh_surface *mesh, int face)
{
    lam_vector a = trimesh_point(mesh, face, 0);
    return lam_scale(0.5, lam_cross(lam_subtract(trimesh_point(mesh, face, 1), a),
                                    lam_subtract(trimesh_point(mesh, face, 2), a)));
}

/** A face's angle at a corner, in radians. */
static inline double trimesh_angle(const trimesh_surface *mesh, int corner)
{
    lam_vector x = mesh->vertex[mesh->corner[corner]];
    lam_vector a = lam_subtract(mesh->vertex[mesh->corner[trimesh_next(corner)]], x);
    lam_vector b = lam_subtract(mesh->vertex[mesh->corner[trimesh_previous(corner)]], x);
    return atan2(lam_length(lam_cross(a, b)), lam_dot(a, b));
}

/**
## Making a mesh
*/
static inline lam_status trimesh_allocate_(long long vertices, long long faces,
                                           trimesh_surface *result)
{
    trimesh_surface mesh = LAM_ZERO;
    if (vertices < 3 || faces < 1)
        return LAM_FAIL(LAM_INVALID,
                        "a mesh needs three vertices and a face, but has %lld and %lld", vertices,
                        faces);
    if (vertices > TRIMESH_MAX_SIZE || faces > TRIMESH_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "the mesh is past the limit of %d vertices or faces",
                        TRIMESH_MAX_SIZE);
    mesh.vertices = (int)vertices;
    mesh.faces = (int)faces;
    mesh.vertex = LAM_ZEROS(&mesh.memory_, lam_vector, vertices);
    mesh.corner = LAM_ZEROS(&mesh.memory_, int, 3 * faces);
    if (!mesh.vertex || !mesh.corner)
        return lam_finish(&mesh.memory_, lam_no_memory());
    *result = mesh;
    return lam_ok();
}

static inline bool trimesh_is_in_range_(lam_vector x)
{
    return fabs(x.x) <= TRIMESH_MAX_COORDINATE && fabs(x.y) <= TRIMESH_MAX_COORDINATE &&
           fabs(x.z) <= TRIMESH_MAX_COORDINATE;
}

/** Are the coordinates finite, and does each face have three different vertices of the mesh? */
static inline lam_status trimesh_validate(const trimesh_surface *mesh)
{
    if (mesh->vertices < 3 || mesh->faces < 1)
        return LAM_FAIL(LAM_INVALID, "the mesh has no faces");
    for (int v = 0; v < mesh->vertices; v++)
        if (!trimesh_is_in_range_(mesh->vertex[v]))
            return LAM_FAIL(LAM_INVALID, "vertex %d is not finite, or is past %g", v,
                            TRIMESH_MAX_COORDINATE);
    for (int c = 0; c < 3 * mesh->faces; c++) {
        int v = mesh->corner[c];
        if (v < 0 || v >= mesh->vertices)
            return LAM_FAIL(LAM_INVALID, "face %d uses vertex %d, which is out of range (0 to %d)",
                            c / 3, v, mesh->vertices - 1);
        if (v == mesh->corner[trimesh_next(c)])
            return LAM_FAIL(LAM_INVALID, "face %d uses vertex %d twice", c / 3, v);
    }
    return lam_ok();
}

/** A mesh with copies of your arrays. Pass another mesh's arrays to copy that. */
static inline lam_status trimesh_create(int vertices, const lam_vector *vertex, int faces,
                                        const int *corner, trimesh_surface *result)
{
    trimesh_surface mesh = LAM_ZERO;
    LAM_TRY(trimesh_allocate_(vertices, faces, &mesh));
    LAM_COPY(mesh.vertex, vertex, vertices);
    LAM_COPY(mesh.corner, corner, 3 * faces);
    lam_status status = trimesh_validate(&mesh);
    if (status.code)
        return lam_finish(&mesh.memory_, status);
    *result = mesh;
    return lam_ok();
}

/**
## Measuring

Each face spans a tetrahedron with a fixed point, and the signed integrals over these add up to
those over the body. The fixed point is a vertex, so a mesh far from the origin loses no digits.
All but the area, the box and the edge need a closed mesh.
*/
typedef struct {
    double area, volume;
    double mean_edge;
    lam_vector low, high; /* the box round the faces */
    lam_vector centroid;  /* of the volume */
    lam_tensor moment; /* ∫ r ⊗ r dV about the centroid; the inertia is its trace less itself */
} trimesh_measures;

/**
The area, volume, box and moments of a mesh, in one pass. Inward faces give a negative volume.
*/
static inline trimesh_measures trimesh_measure(const trimesh_surface *mesh)
{
    trimesh_measures m = LAM_ZERO;
    if (mesh->faces < 1)
        return m;
    const lam_vector origin = m.low = m.high = trimesh_point(mesh, 0, 0);
    /* With corners 0, a, b, c and s = a + b + c: ∫ r = Vs/4, ∫ r ⊗ r = V (Σ a ⊗ a + s ⊗ s)/20. */
    for (int f = 0; f < mesh->faces; f++) {
        lam_vector area = trimesh_area_vector(mesh, f), sum = LAM_ZERO;
        double volume = lam_dot(area, lam_subtract(trimesh_point(mesh, f, 0), origin)) / 3;
        for (int k = 0; k < 3; k++) {
            lam_vector x = trimesh_point(mesh, f, k), r = lam_subtract(x, origin);
            sum = lam_add(sum, r);
            m.moment = lam_add_dyad(m.moment, volume / 20, r);
            m.mean_edge += lam_distance(x, trimesh_point(mesh, f, (k + 1) % 3));
            kdtree_enclose(x, &m.low, &m.high);
        }
        m.area += lam_length(area);
        m.volume += volume;
        m.centroid = lam_step(m.centroid, volume / 4, sum);
        m.moment = lam_add_dyad(m.moment, volume / 20, sum);
    }
    /* The parallel-axis theorem moves the moment to the centroid. */
    lam_vector offset = lam_scale(m.volume != 0 ? 1 / m.volume : 0, m.centroid);
    m.moment = lam_add_dyad(m.moment, -m.volume, offset);
    m.centroid = lam_add(origin, offset);
    m.mean_edge /= 3.0 * mesh->faces;
    return m;
}

/** $\Delta = A/a_0^2 - 4\pi$, where $a_0$ is the radius of the sphere of the same volume. */
static inline double trimesh_excess_area(const trimesh_measures *m)
{
    return m->area / pow(3 * m->volume / (4 * LAM_PI), 2.0 / 3) - 4 * LAM_PI;
}

/** Turns `u` and `v` in their plane until $u \cdot Tv = 0$: one rotation of Jacobi's method. */
static inline void trimesh_decouple_(lam_tensor t, lam_vector *u, lam_vector *v)
{
    const lam_vector a = *u, b = *v;
    const double coupling = lam_dot(a, lam_apply(t, b));
    const double gap = lam_dot(a, lam_apply(t, a)) - lam_dot(b, lam_apply(t, b));
    const double angle = atan2(2 * coupling, gap) / 2; /* this root leaves u the larger moment */
    *u = lam_step(lam_scale(cos(angle), a), sin(angle), b);
    *v = lam_step(lam_scale(cos(angle), b), -sin(angle), a);
}

/** The axes of inertia, longest first, and the semi-axes of the ellipsoid with the same moments. */
static inline lam_status trimesh_inertia_axes(const trimesh_measures *m, lam_vector direction[3],
                                              double semi_axis[3])
{
    const int sweeps = 8; /* they converge quadratically, and five reach rounding */
    if (!(m->volume > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh encloses no volume, so it has no axes of inertia");
    const lam_tensor t = lam_combine(1 / m->volume, m->moment, 0, m->moment);
    if (!lam_is_finite(lam_apply(t, lam_xyz(1, 1, 1))))
        return LAM_FAIL(LAM_BREAKDOWN, "the moments of the mesh are not finite");
    for (int k = 0; k < 3; k++)
        direction[k] = lam_axis(k);
    for (int sweep = 0; sweep < sweeps; sweep++) {
        trimesh_decouple_(t, direction, direction + 1);
        trimesh_decouple_(t, direction, direction + 2);
        trimesh_decouple_(t, direction + 1, direction + 2);
    }
    for (int k = 0; k < 3; k++) /* along a semi-axis a, the mean of x² is a²/5 */
        semi_axis[k] = sqrt(5 * lam_larger(0, lam_dot(direction[k], lam_apply(t, direction[k]))));
    return lam_ok();
}

/** The smallest angle of any face, in radians. */
static inline double trimesh_least_angle(const trimesh_surface *mesh)
{
    double least = LAM_PI;
    for (int c = 0; c < 3 * mesh->faces; c++)
        least = fmin(least, trimesh_angle(mesh, c));
    return least;
}

/** The solid angle of a face as seen from $x$, over $4\pi$ (Van Oosterom and Strackee). */
static inline double trimesh_face_winding_(const trimesh_surface *mesh, int face, lam_vector x)
{
    lam_vector a = lam_direction(lam_subtract(trimesh_point(mesh, face, 0), x));
    lam_vector b = lam_direction(lam_subtract(trimesh_point(mesh, face, 1), x));
    lam_vector c = lam_direction(lam_subtract(trimesh_point(mesh, face, 2), x));
    return atan2(lam_dot(a, lam_cross(b, c)), 1 + lam_dot(a, b) + lam_dot(b, c) + lam_dot(c, a)) /
           (2 * LAM_PI);
}

/**
The winding number of $x$: 1 inside a closed mesh and 0 outside. It casts no ray, but it visits
every face.
*/
static inline double trimesh_winding_number(const trimesh_surface *mesh, lam_vector x)
{
    double sum = 0;
    for (int f = 0; f < mesh->faces; f++)
        sum += trimesh_face_winding_(mesh, f, x);
    return sum;
}

#endif

/* ==== trimesh_topology.h ==== */
/**
# Triangle meshes: which face meets which

Adjacency, the faults that files come with, and their repair. This is a part of `trimesh.h`;
include that. Everything here takes time in proportion to the mesh, whatever its valences.
*/
#ifndef LAMELLA_TRIMESH_TOPOLOGY_H
#define LAMELLA_TRIMESH_TOPOLOGY_H

/**
## Pairing the edges

An edge without exactly one partner has one of these for its twin.
*/
enum {
    TRIMESH_OPEN_ = -1,
    TRIMESH_BRANCHED_ = -2, /* the first of three or more */
    TRIMESH_SURPLUS_ = -3   /* the others */
};

static inline int trimesh_lower_end_(const trimesh_surface *mesh, int c)
{
    return lam_min(mesh->corner[c], mesh->corner[trimesh_next(c)]);
}

/** Joins edge `c` to `first`, the earliest edge between the same two vertices. */
static inline void trimesh_join_(int *twin, int first, int c)
{
    if (twin[first] == TRIMESH_OPEN_) {
        twin[first] = c;
        twin[c] = first;
        return;
    }
    if (twin[first] >= 0)
        twin[twin[first]] = TRIMESH_SURPLUS_;
    twin[first] = TRIMESH_BRANCHED_;
    twin[c] = TRIMESH_SURPLUS_;
}

/** Lists the edges by their lower end. Within one list, the upper end then identifies an edge. */
static inline lam_status trimesh_pair_(const trimesh_surface *mesh, int **result, lam_pool *scratch)
{
    LAM_TRY(trimesh_validate(mesh));
    int *twin = LAM_ZEROS(scratch, int, 3 * mesh->faces);
    int *link = LAM_NEW(scratch, int, 3 * mesh->faces);
    int *head = LAM_ZEROS(scratch, int, mesh->vertices); /* these two hold a corner plus one */
    int *seen = LAM_ZEROS(scratch, int, mesh->vertices);
    if (!twin || !link || !head || !seen)
        return lam_no_memory();
    for (int c = 3 * mesh->faces - 1; c >= 0; c--) {
        int low = trimesh_lower_end_(mesh, c);
        link[c] = head[low];
        head[low] = c + 1;
        twin[c] = TRIMESH_OPEN_;
    }
    /* `seen` is never cleared: an entry left from another list has another lower end. */
    for (int low = 0; low < mesh->vertices; low++)
        for (int c = head[low] - 1; c >= 0; c = link[c] - 1) {
            int high = mesh->corner[c] + mesh->corner[trimesh_next(c)] - low,
                first = seen[high] - 1;
            if (first >= 0 && trimesh_lower_end_(mesh, first) == low)
                trimesh_join_(twin, first, c);
            else
                seen[high] = c + 1;
        }
    *result = twin;
    return lam_ok();
}

/**
Gathers into `order` the faces that can be reached from `seed` across edges, and returns how many.
`sense` starts as zeros. It becomes 1 for a face that is wound as the seed is, and otherwise −1.
*/
static inline int trimesh_flood_(const trimesh_surface *mesh, const int *twin, int seed, int *order,
                                 int *sense)
{
    int count = 1;
    order[0] = seed;
    sense[seed] = 1;
    for (int k = 0; k < count; k++)
        for (int c = 3 * order[k]; c < 3 * order[k] + 3; c++)
            if (twin[c] >= 0 && sense[twin[c] / 3] == 0) {
                bool agree = mesh->corner[twin[c]] != mesh->corner[c];
                order[count++] = twin[c] / 3;
                sense[twin[c] / 3] = agree ? sense[c / 3] : -sense[c / 3];
            }
    return count;
}

/**
## A survey

To *survey* a mesh is to check its topology: is it a closed, oriented manifold, and in how many
connected components, or *pieces*?
*/
typedef struct {
    int edges, pieces;
    int euler; /* V − E + F, without the unused vertices */
    int open_edges, nonmanifold_edges, miswound_edges, unused_vertices;
    lam_status fault; /* why the mesh is not a closed, oriented surface; it names one place */
} trimesh_topology;

static inline lam_status trimesh_bad_edge_(const trimesh_surface *mesh, int c, int count,
                                           const char *fault, const char *symptom)
{
    lam_vector x = mesh->vertex[mesh->corner[c]];
    return LAM_FAIL(LAM_INVALID,
                    "%s: the edge from vertex %d at (%g, %g, %g) to vertex %d %s (%d such edge%s)",
                    fault, mesh->corner[c], x.x, x.y, x.z, mesh->corner[trimesh_next(c)], symptom,
                    count, count == 1 ? "" : "s");
}

static inline lam_status trimesh_bad_vertex_(const trimesh_surface *mesh, int v, const char *fault)
{
    lam_vector x = mesh->vertex[v];
    return LAM_FAIL(LAM_INVALID, "vertex %d at (%g, %g, %g) %s", v, x.x, x.y, x.z, fault);
}

static inline void trimesh_count_edges_(const trimesh_surface *mesh, const int *twin,
                                        trimesh_topology *t)
{
    int open = 0, branched = 0, miswound = 0;
    /* Backwards, to keep the first example of each fault. Sound twins run opposite ways. */
    for (int c = 3 * mesh->faces - 1; c >= 0; c--) {
        t->edges += twin[c] > c || twin[c] == TRIMESH_OPEN_ || twin[c] == TRIMESH_BRANCHED_;
        if (twin[c] == TRIMESH_OPEN_) {
            t->open_edges++;
            open = c;
        } else if (twin[c] == TRIMESH_BRANCHED_) {
            t->nonmanifold_edges++;
            branched = c;
        } else if (twin[c] > c && mesh->corner[twin[c]] == mesh->corner[c]) {
            t->miswound_edges++;
            miswound = c;
        }
    }
    if (t->nonmanifold_edges)
        t->fault = trimesh_bad_edge_(mesh, branched, t->nonmanifold_edges,
                                     "the mesh is non-manifold", "has more than two faces");
    else if (t->open_edges)
        t->fault = trimesh_bad_edge_(mesh, open, t->open_edges, "the mesh is open",
                                     "is on a boundary, with only one face");
    else if (t->miswound_edges)
        t->fault = trimesh_bad_edge_(mesh, miswound, t->miswound_edges,
                                     "the winding is inconsistent", "runs one way in both faces");
}

static inline lam_status trimesh_survey_(const trimesh_surface *mesh, trimesh_topology *result,
                                         lam_pool *scratch)
{
    trimesh_topology t = LAM_ZERO;
    int *twin = NULL;
    LAM_TRY(trimesh_pair_(mesh, &twin, scratch));
    int *order = LAM_NEW(scratch, int, mesh->faces), *sense = LAM_ZEROS(scratch, int, mesh->faces);
    bool *used = LAM_ZEROS(scratch, bool, mesh->vertices);
    if (!order || !sense || !used)
        return lam_no_memory();
    trimesh_count_edges_(mesh, twin, &t);
    for (int f = 0; f < mesh->faces; f++)
        t.pieces += sense[f] == 0 && trimesh_flood_(mesh, twin, f, order, sense) > 0;
    for (int c = 0; c < 3 * mesh->faces; c++)
        used[mesh->corner[c]] = true;
    for (int v = 0; v < mesh->vertices; v++)
        t.unused_vertices += !used[v];
    t.euler = mesh->vertices - t.unused_vertices - t.edges + mesh->faces;
    *result = t;
    return lam_ok();
}

/**
Checks the topology of any valid mesh: counts its edges, connected components and faults. A fault
is no failure of this call, and is described in `result->fault`.
*/
static inline lam_status trimesh_survey(const trimesh_surface *mesh, trimesh_topology *result)
{
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, trimesh_survey_(mesh, result, &scratch));
}

/**
## Adjacency

The next corner anticlockwise round the same vertex, in a connected mesh. Start from
`mesh->leaving[v]` and go on until you are back.
*/
static inline int trimesh_turn(const trimesh_surface *mesh, int corner)
{
    return mesh->twin[trimesh_previous(corner)];
}

static inline void trimesh_disconnect_(trimesh_surface *mesh)
{
    lam_release(&mesh->memory_, mesh->twin);
    mesh->twin = mesh->leaving = NULL;
}

static inline lam_status trimesh_connect_(trimesh_surface *mesh, lam_pool *scratch)
{
    trimesh_surface trial = *mesh;
    trimesh_topology t = LAM_ZERO;
    LAM_TRY(trimesh_pair_(mesh, &trial.twin, scratch));
    trimesh_count_edges_(mesh, trial.twin, &t);
    LAM_TRY(t.fault);
    const int corners = 3 * mesh->faces;
    int *valence = LAM_ZEROS(scratch, int, mesh->vertices);
    int *leaving = LAM_ZEROS(scratch, int, mesh->vertices);
    if (!valence || !leaving)
        return lam_no_memory();
    for (int c = 0; c < corners; c++) {
        valence[mesh->corner[c]]++;
        leaving[mesh->corner[c]] = c;
    }
    /* At a manifold vertex, one turn round it passes through every face that it has. */
    for (int v = 0; v < mesh->vertices; v++) {
        if (valence[v] == 0)
            return trimesh_bad_vertex_(mesh, v, "is unused: it belongs to no face");
        for (int c = trimesh_turn(&trial, leaving[v]); c != leaving[v]; c = trimesh_turn(&trial, c))
            valence[v]--;
        if (valence[v] != 1)
            return trimesh_bad_vertex_(mesh, v, "is non-manifold: two sheets touch there");
    }
    /* Only now, when nothing else can fail, does the mesh change. */
    int *both = LAM_NEW(&mesh->memory_, int, corners + mesh->vertices);
    if (!both)
        return lam_no_memory();
    trimesh_disconnect_(mesh);
    mesh->twin = (int *)LAM_COPY(both, trial.twin, corners);
    mesh->leaving = (int *)LAM_COPY(both + corners, leaving, mesh->vertices);
    return lam_ok();
}

/** Fills in `twin` and `leaving`, or says why the mesh is not a closed, oriented surface. */
static inline lam_status trimesh_connect(trimesh_surface *mesh)
{
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, trimesh_connect_(mesh, &scratch));
}

static inline lam_status trimesh_require_connected_(const trimesh_surface *mesh)
{
    if (!mesh->twin || !mesh->leaving)
        return LAM_FAIL(LAM_INVALID, "the mesh has no adjacency; call trimesh_connect first");
    return lam_ok();
}

/** The number of faces at a vertex of a connected mesh. */
static inline int trimesh_valence(const trimesh_surface *mesh, int vertex)
{
    int count = 1;
    for (int c = trimesh_turn(mesh, mesh->leaving[vertex]); c != mesh->leaving[vertex];
         c = trimesh_turn(mesh, c))
        count++;
    return count;
}

/**
Replaces an edge of a connected mesh by the other diagonal of its two faces, which keep their numbers.
Does nothing, and returns false, if that diagonal is an edge already.
*/
static inline bool trimesh_flip_edge(trimesh_surface *mesh, int corner)
{
    const int edge[2] = {corner, mesh->twin[corner]};
    const int back[2] = {trimesh_previous(edge[0]), trimesh_previous(edge[1])};
    const int apex[2] = {mesh->corner[back[0]], mesh->corner[back[1]]};
    for (int c = trimesh_turn(mesh, back[0]); c != back[0]; c = trimesh_turn(mesh, c))
        if (mesh->corner[trimesh_next(c)] == apex[1])
            return false;
    if (apex[0] == apex[1])
        return false;
    /* Each face trades the start of the edge for the far apex. Its last edge becomes the diagonal. */
    const int outside[2] = {mesh->twin[back[1]], mesh->twin[back[0]]};
    for (int k = 0; k < 2; k++) {
        mesh->corner[edge[k]] = apex[1 - k];
        mesh->twin[mesh->twin[edge[k]] = outside[k]] = edge[k];
        mesh->twin[back[k]] = back[1 - k];
        mesh->leaving[apex[k]] = back[k];
        mesh->leaving[mesh->corner[trimesh_next(edge[k])]] = trimesh_next(edge[k]);
    }
    return true;
}

/**
## Repairs

A piece is a stretch of the flood's `order`.
*/
typedef struct {
    const int *face;
    int faces;
    double volume; /* with the faces wound as `sense` says; zero if the piece is open */
} trimesh_piece_;

static inline void trimesh_reverse_(trimesh_piece_ *piece, int *sense)
{
    for (int k = 0; k < piece->faces; k++)
        sense[piece->face[k]] *= -1;
    piece->volume *= -1;
}

/** Sets a piece's volume, and winds it as most of its faces were. */
static inline lam_status trimesh_measure_piece_(const trimesh_surface *mesh, const int *twin,
                                                trimesh_piece_ *piece, int *sense)
{
    const lam_vector origin = trimesh_point(mesh, piece->face[0], 0);
    int votes = 0;
    bool closed = true;
    for (int k = 0; k < piece->faces; k++) {
        const int f = piece->face[k];
        lam_vector r = lam_subtract(trimesh_point(mesh, f, 0), origin);
        votes += sense[f];
        piece->volume += sense[f] * lam_dot(trimesh_area_vector(mesh, f), r) / 3;
        for (int c = 3 * f; c < 3 * f + 3; c++) {
            closed = closed && twin[c] >= 0;
            /* Two faces must have the same sense just when their shared edge runs opposite ways. */
            if (twin[c] >= 0 &&
                (mesh->corner[twin[c]] != mesh->corner[c]) != (sense[twin[c] / 3] == sense[f]))
                return LAM_FAIL(LAM_INVALID,
                                "the mesh is one-sided, like a Moebius strip: no winding of face "
                                "%d agrees with all its neighbours",
                                f);
        }
    }
    piece->volume = closed ? piece->volume : 0;
    if (votes < 0)
        trimesh_reverse_(piece, sense);
    return lam_ok();
}

/** Do the pieces that face outwards enclose this one? */
static inline bool trimesh_is_cavity_(const trimesh_surface *mesh, const trimesh_piece_ *all,
                                      int pieces, const trimesh_piece_ *piece, const int *sense)
{
    const lam_vector x = trimesh_point(mesh, piece->face[0], 0);
    double winding = 0;
    for (const trimesh_piece_ *p = all; p < all + pieces; p++)
        for (int k = 0; k < p->faces && p->volume > -piece->volume; k++)
            winding += sense[p->face[k]] * trimesh_face_winding_(mesh, p->face[k], x);
    return winding > 0.5;
}

static inline lam_status trimesh_orient_(trimesh_surface *mesh, int *flipped, lam_pool *scratch)
{
    const double most_work = 1e8; /* faces visited in the search for cavities */
    int *twin = NULL, pieces = 0, count = 0;
    LAM_TRY(trimesh_pair_(mesh, &twin, scratch));
    int *order = LAM_NEW(scratch, int, mesh->faces), *sense = LAM_ZEROS(scratch, int, mesh->faces);
    trimesh_piece_ *piece = NULL;
    size_t capacity = 0;
    double volume = 0;
    if (!order || !sense)
        return lam_no_memory();
    /* A flood fill from each face not yet reached finds a piece, and winds it consistently. */
    for (int f = 0; f < mesh->faces; f++)
        if (sense[f] == 0) {
            trimesh_piece_ next = {order, trimesh_flood_(mesh, twin, f, order, sense), 0};
            LAM_TRY(trimesh_measure_piece_(mesh, twin, &next, sense));
            LAM_RESERVE(scratch, trimesh_piece_, piece, capacity, pieces + 1);
            piece[pieces++] = next;
            order += next.faces;
            volume += next.volume;
        }
    /* A negative total means that the whole mesh is inside out, cavities and all. */
    for (int k = 0; k < pieces && volume < 0; k++)
        if (piece[k].volume != 0)
            trimesh_reverse_(piece + k, sense);
    /* A piece that still faces inwards is turned, unless it lines a cavity. */
    const bool affordable = (double)pieces * mesh->faces < most_work;
    for (int k = 0; k < pieces && affordable; k++)
        if (piece[k].volume < 0 && !trimesh_is_cavity_(mesh, piece, pieces, piece + k, sense))
            trimesh_reverse_(piece + k, sense);
    /* Swapping two corners reverses a face. */
    for (int f = 0; f < mesh->faces; f++)
        if (sense[f] < 0) {
            int second = mesh->corner[3 * f + 1];
            mesh->corner[3 * f + 1] = mesh->corner[3 * f + 2];
            mesh->corner[3 * f + 2] = second;
            count++;
        }
    if (count > 0)
        trimesh_disconnect_(mesh);
    *flipped = count;
    return lam_ok();
}

/**
Winds each piece consistently, and each closed piece outwards, and says how many faces it turned.
An inward piece inside another is the wall of a cavity, and stays. Where pieces times faces is past
$10^8$, the closed pieces are turned all together or not at all. Connect the mesh afterwards.
*/
static inline lam_status trimesh_orient(trimesh_surface *mesh, int *flipped)
{
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, trimesh_orient_(mesh, flipped, &scratch));
}

/** Orients a copy of the mesh, and notes the vertices of the faces that it turned. */
static inline lam_status trimesh_find_inward_(const trimesh_surface *mesh, lam_pool *pool,
                                              bool **inward)
{
    trimesh_surface copy = LAM_ZERO;
    int turned = 0;
    LAM_TRY(trimesh_create(mesh->vertices, mesh->vertex, mesh->faces, mesh->corner, &copy));
    lam_status status = trimesh_orient(&copy, &turned);
    if (!status.code && turned > 0) {
        *inward = LAM_ZEROS(pool, bool, mesh->vertices);
        status = *inward ? lam_ok() : lam_no_memory();
    }
    for (int c = 0; *inward && c < 3 * mesh->faces; c++)
        (*inward)[mesh->corner[c]] = copy.corner[c / 3 * 3 + 1] != mesh->corner[c / 3 * 3 + 1];
    trimesh_free(&copy);
    return status;
}

/** Drops the vertices that no face uses. The others keep their order. */
static inline lam_status trimesh_drop_unused(trimesh_surface *mesh)
{
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    int *number = LAM_ZEROS(&scratch, int, mesh->vertices), kept = 0;
    if (!number)
        return lam_no_memory();
    for (int c = 0; c < 3 * mesh->faces; c++)
        number[mesh->corner[c]] = 1;
    for (int v = 0; v < mesh->vertices; v++)
        if (number[v]) {
            mesh->vertex[kept] = mesh->vertex[v];
            number[v] = kept++;
        }
    for (int c = 0; c < 3 * mesh->faces; c++)
        mesh->corner[c] = number[mesh->corner[c]];
    mesh->vertices = kept;
    return lam_finish(&scratch, lam_ok());
}

#endif

/* ==== trimesh_shapes.h ==== */
/**
# Triangle meshes to start from

Icospheres, ellipsoids, spheroids of a given excess area, and tori. Each comes connected, centred on
the origin, and with its vertices on the exact surface. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_SHAPES_H
#define LAMELLA_TRIMESH_SHAPES_H

/** Connects a mesh that has just been made, and hands it over. */
static inline lam_status trimesh_deliver_(trimesh_surface *mesh, trimesh_surface *result)
{
    lam_status status = trimesh_connect(mesh);
    if (status.code)
        return lam_finish(&mesh->memory_, status);
    *result = *mesh;
    return lam_ok();
}

/** Cuts each face of a connected mesh into four, at the middles of its edges. The old vertices keep their numbers. */
static inline lam_status trimesh_subdivide(const trimesh_surface *mesh, trimesh_surface *result)
{
    trimesh_surface fine = LAM_ZERO;
    LAM_TRY(trimesh_require_connected_(mesh));
    LAM_TRY(trimesh_allocate_(mesh->vertices + 3LL * mesh->faces / 2, 4LL * mesh->faces, &fine));
    LAM_COPY(fine.vertex, mesh->vertex, mesh->vertices);
    /* The middle of edge c is kept where it belongs in the end: in the central face of the four. */
    int *central = fine.corner + 9;
    for (int c = 0, v = mesh->vertices; c < 3 * mesh->faces; c++) {
        const int other = mesh->twin[c];
        if (c > other)
            continue;
        fine.vertex[v] = lam_scale(
            0.5, lam_add(mesh->vertex[mesh->corner[c]], mesh->vertex[mesh->corner[other]]));
        central[c / 3 * 12 + c % 3] = central[other / 3 * 12 + other % 3] = v++;
    }
    /* Each old corner makes a face with the middles of its two edges. */
    for (int f = 0; f < mesh->faces; f++)
        for (int k = 0; k < 3; k++) {
            int *corner = fine.corner + 12 * f + 3 * k;
            corner[0] = mesh->corner[3 * f + k];
            corner[1] = central[12 * f + k];
            corner[2] = central[12 * f + (k + 2) % 3];
        }
    return trimesh_deliver_(&fine, result);
}

/**
## Icospheres

The icosahedron's vertices are $(0, \pm 1, \pm\varphi)$ and their cyclic shifts. Its faces are the
triples at a distance of 2 from each other.
*/
static inline lam_status trimesh_icosahedron_(trimesh_surface *result)
{
    const double golden = (1 + sqrt(5.0)) / 2;
    trimesh_surface mesh = LAM_ZERO;
    LAM_TRY(trimesh_allocate_(12, 20, &mesh));
    lam_vector *x = mesh.vertex;
    for (int v = 0; v < 12; v++)
        x[v] = lam_step(lam_scale(v & 1 ? -1 : 1, lam_axis((v / 4 + 1) % 3)),
                        v & 2 ? -golden : golden, lam_axis((v / 4 + 2) % 3));
    for (int code = 0, *corner = mesh.corner; code < 12 * 12 * 12; code++) {
        const int a = code / 144, b = code / 12 % 12, c = code % 12;
        double perimeter =
            lam_distance(x[a], x[b]) + lam_distance(x[b], x[c]) + lam_distance(x[c], x[a]);
        /* Take each face once: from its lowest vertex, and anticlockwise from outside. */
        if (a < b && a < c && b != c && perimeter < 6.1 &&
            lam_dot(x[a], lam_cross(x[b], x[c])) > 0) {
            *corner++ = a;
            *corner++ = b;
            *corner++ = c;
        }
    }
    return trimesh_deliver_(&mesh, result);
}

/** The unit sphere, with $20 \cdot 4^k$ triangles. Each subdivision is projected back onto it. */
static inline lam_status trimesh_icosphere(int triangles, trimesh_surface *result)
{
    long long possible = 20;
    while (possible < triangles)
        possible *= 4;
    if (possible != triangles)
        return LAM_FAIL(LAM_INVALID,
                        "an icosphere cannot have %d triangles, only 20 times a power of 4: 320, "
                        "1280, 5120, 20480 and so on",
                        triangles);
    if (triangles > TRIMESH_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "%d triangles are past the limit of %d", triangles,
                        TRIMESH_MAX_SIZE);
    trimesh_surface mesh = LAM_ZERO;
    LAM_TRY(trimesh_icosahedron_(&mesh));
    for (;;) {
        for (int v = 0; v < mesh.vertices; v++)
            mesh.vertex[v] = lam_direction(mesh.vertex[v]);
        if (mesh.faces >= triangles)
            break;
        /* The coarse mesh is freed whether or not its subdivision succeeds. */
        trimesh_surface coarse = mesh;
        LAM_TRY(lam_finish(&coarse.memory_, trimesh_subdivide(&coarse, &mesh)));
    }
    *result = mesh;
    return lam_ok();
}

/** An icosphere stretched to these semi-axes. That puts small faces where the surface bends most. */
static inline lam_status trimesh_ellipsoid(lam_vector axes, int triangles, trimesh_surface *result)
{
    if (!(axes.x > 0 && axes.y > 0 && axes.z > 0) || !trimesh_is_in_range_(axes))
        return LAM_FAIL(LAM_INVALID, "the semi-axes must be positive, and at most %g",
                        TRIMESH_MAX_COORDINATE);
    LAM_TRY(trimesh_icosphere(triangles, result));
    for (lam_vector *x = result->vertex; x < result->vertex + result->vertices; x++)
        *x = lam_xyz(axes.x * x->x, axes.y * x->y, axes.z * x->z);
    return lam_ok();
}

/**
## Spheroids

A spheroid with the volume of the unit sphere has the semi-axes $c$ along $x$, and $a = c^{-1/2}$.
*/
typedef enum {
    TRIMESH_PROLATE,
    TRIMESH_OBLATE
} trimesh_spheroid_kind;

static inline double trimesh_spheroid_area_(double c)
{
    const double a = 1 / sqrt(c), e = sqrt(fabs(1 - a * a / (c * c)));
    return 2 * LAM_PI * (a * a + a * c * (e == 0 ? 1 : (c > a ? asin(e) : asinh(e)) / e));
}

/** The semi-axes for which the area is $4\pi + \Delta$, by bisection. */
static inline lam_status trimesh_spheroid_axes(double excess_area, trimesh_spheroid_kind kind,
                                               lam_vector *axes)
{
    const double most = 100;
    if (!(excess_area >= 0 && excess_area <= most))
        return LAM_FAIL(LAM_INVALID,
                        "the excess area is %g, but must be from 0 to %g: no shape has less area "
                        "than the sphere",
                        excess_area, most);
    double round = 1, extreme = kind == TRIMESH_PROLATE ? 1e3 : 1e-3;
    for (int k = 0; k < 64 && excess_area > 0; k++) {
        double c = sqrt(round * extreme);
        *(trimesh_spheroid_area_(c) < 4 * LAM_PI + excess_area ? &round : &extreme) = c;
    }
    *axes = lam_xyz(round, 1 / sqrt(round), 1 / sqrt(round));
    return lam_ok();
}

/**
A spheroid about $x$ with the volume of the unit sphere and the area $4\pi + \Delta$. Those are
the smooth surface's; the mesh has a little less of both.
*/
static inline lam_status trimesh_spheroid(double excess_area, trimesh_spheroid_kind kind,
                                          int triangles, trimesh_surface *result)
{
    lam_vector axes = LAM_ZERO;
    LAM_TRY(trimesh_spheroid_axes(excess_area, kind, &axes));
    return trimesh_ellipsoid(axes, triangles, result);
}

/**
## Tori
*/

/** A torus about the $z$ axis, with `around` vertices round that, times `across` round the tube. */
static inline lam_status trimesh_torus(double major, double minor, int around, int across,
                                       trimesh_surface *result)
{
    trimesh_surface mesh = LAM_ZERO;
    if (!(minor > 0 && major > minor) || around < 3 || across < 3)
        return LAM_FAIL(LAM_INVALID, "a torus needs a major radius above its minor one, which is "
                                     "positive, and at least three vertices each way");
    LAM_TRY(trimesh_allocate_((long long)around * across, 2LL * around * across, &mesh));
    for (int v = 0; v < mesh.vertices; v++) {
        const int i = v / across, j = v % across;
        const int row = (i + 1) % around * across, up = (j + 1) % across;
        const int two_faces[6] = {v, row + j, row + up, v, row + up, i * across + up};
        double alpha = 2 * LAM_PI * i / around, beta = 2 * LAM_PI * j / across;
        double rho = major + minor * cos(beta);
        mesh.vertex[v] = lam_xyz(rho * cos(alpha), rho * sin(alpha), minor * sin(beta));
        LAM_COPY(mesh.corner + 6 * v, two_faces, 6);
    }
    return trimesh_deliver_(&mesh, result);
}

#endif

/* ==== spectral_shape.h ==== */
/**
# A spectral vesicle: creating it, and reading its shape
*/
#ifndef LAMELLA_SPECTRAL_SHAPE_H
#define LAMELLA_SPECTRAL_SHAPE_H

/**
## Creating

A shape is a smooth map from the unit sphere that keeps its orientation.
*/
typedef lam_vector (*spectral_surface)(lam_vector on_sphere, void *data);

static inline lam_vector spectral_on_sphere_(double theta, double phi)
{
    return lam_xyz(sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta));
}

static inline lam_status spectral_allocate_(spectral_state *v)
{
    lam_pool *pool = &v->memory_;
    LAM_TRY(spectral_make_basis_(v->options.degree, v->options.symmetric, &v->basis_, pool));
    LAM_TRY(spectral_make_membrane_(&v->basis_, &v->membrane_, pool));
    LAM_TRY(spectral_make_layers_(&v->basis_, &v->layers_, pool));
    const int n = v->basis_.first[3], size = n + v->basis_.space[SPECTRAL_TENSION_].size;
    double *vectors = LAM_ZEROS(pool, double, 11 * size);
    v->system_ = LAM_NEW(pool, double, size *size);
    v->product_ = LAM_NEW(pool, double, n *n);
    v->pivot_ = LAM_NEW(pool, lapack_int, size);
    if (!vectors || !v->system_ || !v->product_ || !v->pivot_)
        return lam_no_memory();
    double **vector[] = {v->x_,     v->x_ + 1,    v->x_ + 2, &v->u_,
                         &v->rate_, &v->tension_, &v->slip_, &v->work_};
    for (int k = 0; k < 8; k++)
        *vector[k] = vectors + k * size;
    return lam_ok();
}

/** Expands the shape. The symmetry looks at a quarter of it, so the rest is checked against that. */
static inline lam_status spectral_expand_(spectral_state *v, spectral_surface shape, void *data)
{
    const spectral_basis_ *b = &v->basis_;
    const spectral_grid_ *g = &v->membrane_.grid;
    for (int q = 0; q < g->points; q++) {
        const lam_vector s = spectral_on_sphere_(g->theta[q], g->phi[q]), x = shape(s, data);
        if (!lam_is_finite(x))
            return LAM_FAIL(LAM_INVALID, "the shape is not finite");
        const lam_vector mirrored = shape(lam_xyz(s.x, s.y, -s.z), data),
                         opposite = shape(lam_scale(-1, s), data);
        const double asymmetry =
            lam_distance(mirrored, lam_xyz(x.x, x.y, -x.z)) + lam_length(lam_add(x, opposite));
        if (b->symmetric && !(asymmetry <= 1e-9 * lam_length(x)))
            return LAM_FAIL(LAM_INVALID,
                            "the shape lacks the symmetry of shear; turn the symmetry off");
        /* The harmonics are orthonormal, so coefficient k is Σ w x Y_k over the points. */
        for (int axis = 0; axis < 3; axis++)
            cblas_daxpy(spectral_space_of_(b, axis)->size, g->weight[q] * lam_component(x, axis),
                        spectral_column_(g, axis, 0) + q, 6 * g->points, v->x_[0] + b->first[axis],
                        1);
    }
    spectral_update_geometry_(b, v->x_[0], &v->membrane_);
    v->area_ = v->membrane_.area, v->volume_ = v->membrane_.volume;
    if (!(v->volume_ > 0))
        return LAM_FAIL(LAM_INVALID, "the shape is flat or inside out");
    if (!(v->area_ / pow(spectral_radius_(v), 2) > 4 * LAM_PI + 1e-6))
        return LAM_FAIL(LAM_INVALID, "a sphere cannot deform: the excess area must be above 1e-6");
    LAM_TRY(spectral_check_tail_(v, v->x_[0], 0));
    spectral_restart_(v);
    spectral_publish_(v);
    return lam_ok();
}

/**
Creates a vesicle at time 0 from a map of the unit sphere. It keeps the area and the volume of the
shape's series. `shape` is not used after this call.
*/
static inline lam_status spectral_create(const spectral_options *options, spectral_surface shape,
                                         void *data, spectral_state *result)
{
    spectral_state v = LAM_ZERO;
    LAM_TRY(spectral_validate_(options));
    v.options = *options;
    lam_status status = spectral_allocate_(&v);
    if (!status.code)
        status = spectral_expand_(&v, shape, data);
    if (status.code)
        return lam_finish(&v.memory_, status);
    *result = v;
    return lam_ok();
}

static inline lam_vector spectral_stretch_(lam_vector on_sphere, void *tensor)
{
    return lam_apply(*(const lam_tensor *)tensor, on_sphere);
}

/** The map that takes the unit sphere to the prolate spheroid of its volume, with its axis in the shear plane. */
static inline lam_status spectral_spheroid(double excess_area, double angle, lam_tensor *map)
{
    lam_vector axes = LAM_ZERO;
    LAM_TRY(trimesh_spheroid_axes(excess_area, TRIMESH_PROLATE, &axes));
    *map = lam_add_dyad(lam_diagonal(axes.y, axes.y, axes.y), axes.x - axes.y,
                        lam_xy(cos(angle), sin(angle)));
    return lam_ok();
}

/**
Creates a prolate vesicle with the volume of the unit sphere and the area $4\pi$ + `excess_area`.
Its axis is in the shear plane, at `angle` radians from $x$.
*/
static inline lam_status spectral_create_spheroid(const spectral_options *options,
                                                  double excess_area, double angle,
                                                  spectral_state *result)
{
    lam_tensor map = LAM_ZERO;
    LAM_TRY(spectral_spheroid(excess_area, angle, &map));
    return spectral_create(options, spectral_stretch_, &map, result);
}

/**
## Reading the shape
*/

/** The point of the membrane that belongs to a point of the parameter sphere. */
static inline lam_vector spectral_position(const spectral_state *v, lam_vector on_sphere)
{
    lam_vector x = LAM_ZERO;
    spectral_field_(&v->basis_, v->x_[0], atan2(hypot(on_sphere.x, on_sphere.y), on_sphere.z),
                    atan2(on_sphere.y, on_sphere.x), 1, &x);
    return x;
}

/** How fast a material point moves on the parameter sphere, as of the last step. */
static inline lam_vector spectral_drift(const spectral_state *v, lam_vector on_sphere)
{
    const double off_pole = 1e-7, phi = atan2(on_sphere.y, on_sphere.x);
    const double theta =
        fmin(LAM_PI - off_pole,
             lam_larger(off_pole, atan2(hypot(on_sphere.x, on_sphere.y), on_sphere.z)));
    lam_vector d[6] = LAM_ZERO, slip = LAM_ZERO;
    spectral_field_(&v->basis_, v->x_[0], theta, phi, 3, d);
    spectral_field_(&v->basis_, v->slip_, theta, phi, 1, &slip);
    const spectral_point_ p = spectral_geometry_(d, 1);
    /* The material slips past the parametrisation; the duals take that back to the sphere. */
    const lam_vector south = spectral_on_sphere_(theta + LAM_PI / 2, phi);
    return lam_step(lam_scale(lam_dot(slip, p.dual[0]), south), lam_dot(slip, p.dual[1]),
                    lam_xy(-sin(phi), cos(phi)));
}

/** Where the meridian from `pole` through `middle` meets the plane, by the Illinois rule. */
static inline lam_status spectral_cross_(const spectral_state *v, lam_vector normal,
                                         lam_vector pole, lam_vector middle, const double end[2],
                                         lam_vector *x)
{
    double angle[] = {0, LAM_PI}, height[] = {end[0], end[1]}, t = LAM_PI / 2;
    for (int step = 0, last = -1; step < 100; step++) {
        *x = lam_subtract(spectral_position(v, lam_step(lam_scale(cos(t), pole), sin(t), middle)),
                          v->centre);
        const double here = lam_dot(*x, normal);
        if (fabs(here) < 1e-9 * spectral_radius_(v) + 64 * DBL_EPSILON * lam_length(v->centre))
            return lam_ok();
        const int side = here < 0;
        angle[side] = t, height[side] = here;
        /* False position, but an end that stays twice running has its height halved. */
        height[!side] /= side == last ? 2 : 1;
        last = side;
        t = (angle[0] * height[1] - angle[1] * height[0]) / (height[1] - height[0]);
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "the section was not found at t = %g", v->time);
}

/**
The section through the centre by the plane of two orthogonal unit vectors, as `count` points in
those coordinates. It must be one curve. With $x$ and $y$, this is what `regime_measure` takes.
*/
static inline lam_status spectral_section(const spectral_state *v, lam_vector first,
                                          lam_vector second, int count, lam_vector *contour)
{
    if (!v->work_)
        return LAM_FAIL(LAM_INVALID, "the vesicle is not created");
    const lam_vector normal = lam_cross(first, second);
    /* The pole is where the height above the plane rises fastest, so each meridian crosses it. */
    double slope[3];
    for (int axis = 0; axis < 3; axis++)
        slope[axis] =
            lam_dot(normal, lam_subtract(spectral_position(v, lam_axis(axis)),
                                         spectral_position(v, lam_scale(-1, lam_axis(axis)))));
    const lam_vector pole = lam_direction(lam_xyz(slope[0], slope[1], slope[2]));
    const lam_vector east = lam_direction(lam_cross(pole, lam_axis(fabs(pole.x) > 0.5)));
    const double end[] = {
        lam_dot(normal, lam_subtract(spectral_position(v, pole), v->centre)),
        lam_dot(normal, lam_subtract(spectral_position(v, lam_scale(-1, pole)), v->centre))};
    if (!(end[0] > 0 && end[1] < 0))
        return LAM_FAIL(LAM_NOT_CONVERGED, "the section is not one curve at t = %g", v->time);
    for (int k = 0; k < count; k++) {
        const double psi = 2 * LAM_PI * k / count;
        lam_vector x = LAM_ZERO;
        LAM_TRY(spectral_cross_(
            v, normal, pole, lam_step(lam_scale(cos(psi), east), sin(psi), lam_cross(pole, east)),
            end, &x));
        contour[k] = lam_xy(lam_dot(x, first), lam_dot(x, second));
    }
    return lam_ok();
}

/** The section by the shear plane, measured to about six digits. */
static inline lam_status spectral_measure(const spectral_state *v, regime_measures *result)
{
    enum {
        POINTS = 1000
    };
    lam_vector contour[POINTS];
    LAM_TRY(spectral_section(v, lam_axis(0), lam_axis(1), POINTS, contour));
    return regime_measure(POINTS, contour, result);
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

/* ==== meshio_builder.h ==== */
/**
# Growing a mesh from a file

What the readers share: lists that grow, polygons cut into triangles, and the welding of vertices.
This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_MESHIO_BUILDER_H
#define LAMELLA_MESHIO_BUILDER_H

/** The most corners in a polygon that is not convex. */
#define MESHIO_MAX_CONCAVE_CORNERS 500

typedef struct {
    int first_face, corners;
} meshio_polygon_;

typedef struct {
    trimesh_surface mesh;
    size_t vertex_room, corner_room, polygon_room;
    meshio_polygon_ *polygon; /* those of more than three corners */
    int polygons;
    int corners, apex, last; /* of the polygon that is being read */
    lam_pool scratch;
} meshio_builder_;

static inline lam_status meshio_too_large_(void)
{
    return LAM_FAIL(LAM_TOO_LARGE, "the mesh is past the limit of %d vertices or faces",
                    TRIMESH_MAX_SIZE);
}

/** Makes room for this many vertices and faces in all. */
static inline lam_status meshio_reserve_(meshio_builder_ *b, long long vertices, long long faces)
{
    if (vertices > TRIMESH_MAX_SIZE || faces > TRIMESH_MAX_SIZE)
        return meshio_too_large_();
    LAM_RESERVE(&b->mesh.memory_, lam_vector, b->mesh.vertex, b->vertex_room, vertices);
    LAM_RESERVE(&b->mesh.memory_, int, b->mesh.corner, b->corner_room, 3 * faces);
    return lam_ok();
}

static inline lam_status meshio_check_point_(lam_vector x)
{
    if (!trimesh_is_in_range_(x))
        return LAM_FAIL(LAM_INVALID, "a coordinate is not finite, or is past %g",
                        TRIMESH_MAX_COORDINATE);
    return lam_ok();
}

static inline lam_status meshio_add_vertex_(meshio_builder_ *b, lam_vector x)
{
    LAM_TRY(meshio_check_point_(x));
    LAM_TRY(meshio_reserve_(b, b->mesh.vertices + 1, 0));
    b->mesh.vertex[b->mesh.vertices++] = x;
    return lam_ok();
}

/**
## Polygons

A polygon is first stored as a fan of triangles, since its vertices may come later in the file.
*/
static inline lam_status meshio_add_corner_(meshio_builder_ *b, int vertex)
{
    if (b->corners >= 2) {
        LAM_TRY(meshio_reserve_(b, 0, b->mesh.faces + 1));
        int *corner = b->mesh.corner + 3 * b->mesh.faces++;
        corner[0] = b->apex;
        corner[1] = b->last;
        corner[2] = vertex;
    }
    b->apex = b->corners++ == 0 ? vertex : b->apex;
    b->last = vertex;
    return lam_ok();
}

static inline lam_status meshio_end_polygon_(meshio_builder_ *b)
{
    const meshio_polygon_ polygon = {b->mesh.faces - (b->corners - 2), b->corners};
    b->corners = 0;
    if (polygon.corners < 3)
        return LAM_FAIL(LAM_INVALID, "a face needs three corners, and this has %d",
                        polygon.corners);
    if (polygon.corners > 3) {
        LAM_RESERVE(&b->scratch, meshio_polygon_, b->polygon, b->polygon_room, b->polygons + 1);
        b->polygon[b->polygons++] = polygon;
    }
    return lam_ok();
}

/** The face of a strip that ends at its `k`th vertex. Every other one is turned, and a repeat only joins strips. */
static inline lam_status meshio_add_strip_face_(meshio_builder_ *b, int k, const int last[3])
{
    if (last[0] == last[1] || last[1] == last[2] || last[2] == last[0])
        return lam_ok();
    LAM_TRY(meshio_add_corner_(b, last[k % 2]));
    LAM_TRY(meshio_add_corner_(b, last[1 - k % 2]));
    LAM_TRY(meshio_add_corner_(b, last[2]));
    return meshio_end_polygon_(b);
}

/** Positive if $a$, $b$, $c$ turn anticlockwise about $n$. */
static inline double meshio_turning_(lam_vector n, lam_vector a, lam_vector b, lam_vector c)
{
    return lam_dot(n, lam_cross(lam_subtract(b, a), lam_subtract(c, a)));
}

/** An *ear* is a convex corner whose triangle holds no other corner. Every polygon has one. */
static inline bool meshio_is_ear_(const lam_vector *x, lam_vector n, const int *loop, int count,
                                  int k)
{
    const lam_vector a = x[loop[k]], b = x[loop[(k + 1) % count]], c = x[loop[(k + 2) % count]];
    for (int other = 3; other < count; other++) {
        const lam_vector p = x[loop[(k + other) % count]];
        if (meshio_turning_(n, a, b, p) >= 0 && meshio_turning_(n, b, c, p) >= 0 &&
            meshio_turning_(n, c, a, p) >= 0)
            return false;
    }
    return meshio_turning_(n, a, b, c) > 0;
}

/** If a fan folds over itself, cuts its polygon afresh, by clipping one ear after another. */
static inline lam_status meshio_clip_ears_(trimesh_surface *mesh, meshio_polygon_ polygon)
{
    const int end = polygon.first_face + polygon.corners - 2;
    int *corner = mesh->corner + 3 * polygon.first_face, loop[MESHIO_MAX_CONCAVE_CORNERS];
    lam_vector n = LAM_ZERO;
    bool folded = false;
    /* The fan's area vectors sum to the polygon's normal. A folded face points against it. */
    for (int f = polygon.first_face; f < end; f++)
        n = lam_add(n, trimesh_area_vector(mesh, f));
    for (int f = polygon.first_face; f < end; f++)
        folded = folded || lam_dot(n, trimesh_area_vector(mesh, f)) < -1e-12 * lam_dot(n, n);
    if (!folded)
        return lam_ok();
    if (polygon.corners > MESHIO_MAX_CONCAVE_CORNERS)
        return LAM_FAIL(LAM_TOO_LARGE,
                        "a polygon that is not convex has %d corners; the limit is %d",
                        polygon.corners, MESHIO_MAX_CONCAVE_CORNERS);
    /* Recover the loop of corners from the fan. */
    for (int k = 0; k < polygon.corners; k++)
        loop[k] = corner[k < 2 ? k : 3 * (k - 2) + 2];
    /* Each ear becomes a face and loses its tip. If none is found, any corner is taken. */
    for (int count = polygon.corners, k = 0; count >= 3; count--) {
        for (int tries = 0; tries < count && !meshio_is_ear_(mesh->vertex, n, loop, count, k);
             tries++)
            k = (k + 1) % count;
        for (int j = 0; j < 3; j++)
            *corner++ = loop[(k + j) % count];
        const int tip = (k + 1) % count;
        memmove(loop + tip, loop + tip + 1, (size_t)(count - 1 - tip) * sizeof *loop);
        k %= count - 1;
    }
    return lam_ok();
}

/** Drops the faces that name one vertex twice, and returns how many there were. */
static inline int meshio_drop_collapsed_(trimesh_surface *mesh)
{
    const int before = mesh->faces;
    mesh->faces = 0;
    for (const int *v = mesh->corner; v < mesh->corner + 3 * before; v += 3)
        if (v[0] != v[1] && v[1] != v[2] && v[2] != v[0])
            memmove(mesh->corner + 3 * mesh->faces++, v, 3 * sizeof *v);
    return before - mesh->faces;
}

/**
## Welding

STL repeats a vertex in each of its faces. We merge equal points as they are read, through a hash
table of vertex numbers. Each slot also keeps its hash, which spares most visits to the vertex.
*/
typedef struct {
    uint32_t hash;
    int vertex; /* plus one; zero if the slot is free */
} meshio_slot_;

typedef struct {
    meshio_slot_ *slot;
    size_t mask; /* one less than the number of slots, which is a power of two */
} meshio_index_;

static inline uint32_t meshio_hash_(lam_vector x)
{
    const double zero_without_sign[3] = {x.x + 0.0, x.y + 0.0, x.z + 0.0};
    uint64_t bits[3];
    memcpy(bits, zero_without_sign, sizeof bits);
    lam_random mixer = LAM_ZERO;
    for (int k = 0; k < 3; k++) {
        mixer.state ^= bits[k];
        mixer.state = lam_random_bits(&mixer);
    }
    return (uint32_t)mixer.state;
}

static inline void meshio_insert_(meshio_index_ *index, meshio_slot_ slot)
{
    size_t at = slot.hash & index->mask;
    while (index->slot[at].vertex)
        at = (at + 1) & index->mask;
    index->slot[at] = slot;
}

/** Makes room for this many entries, with at least half of the slots left free. */
static inline lam_status meshio_widen_index_(meshio_index_ *index, size_t entries, lam_pool *pool)
{
    const meshio_index_ old = *index;
    size_t slots = 64;
    if (old.slot && 2 * entries <= old.mask + 1)
        return lam_ok();
    while (slots < 2 * entries)
        slots *= 2;
    index->slot = LAM_ZEROS(pool, meshio_slot_, slots);
    index->mask = slots - 1;
    if (!index->slot)
        return lam_no_memory();
    for (size_t k = 0; old.slot && k <= old.mask; k++)
        if (old.slot[k].vertex)
            meshio_insert_(index, old.slot[k]);
    lam_release(pool, old.slot);
    return lam_ok();
}

/** Adds the corner $x$ to the polygon that is being read, as a new vertex only if it is one. */
static inline lam_status meshio_add_point_(meshio_builder_ *b, meshio_index_ *index, lam_vector x)
{
    const meshio_slot_ fresh = {meshio_hash_(x), b->mesh.vertices + 1};
    for (size_t at = fresh.hash & index->mask; index->slot && index->slot[at].vertex;
         at = (at + 1) & index->mask) {
        const lam_vector *known = b->mesh.vertex + index->slot[at].vertex - 1;
        if (index->slot[at].hash == fresh.hash && known->x == x.x && known->y == x.y &&
            known->z == x.z)
            return meshio_add_corner_(b, index->slot[at].vertex - 1);
    }
    LAM_TRY(meshio_add_vertex_(b, x));
    LAM_TRY(meshio_widen_index_(index, (size_t)b->mesh.vertices, &b->scratch));
    meshio_insert_(index, fresh);
    return meshio_add_corner_(b, fresh.vertex - 1);
}

/**
Some writers round one vertex in two ways, which leaves a crack. Only the vertices on a crack are
merged with a tolerance, so fine detail elsewhere is safe. Round any other vertex each neighbour
comes up twice, so their hashes cancel.
*/
static inline void meshio_find_cracks_(const trimesh_surface *mesh, uint64_t *unpaired)
{
    for (const int *v = mesh->corner; v < mesh->corner + 3 * mesh->faces; v += 3) {
        uint64_t hash[3];
        for (int k = 0; k < 3; k++) {
            lam_random mixer = {(uint64_t)v[k]};
            hash[k] = lam_random_bits(&mixer);
        }
        for (int k = 0; k < 3; k++)
            unpaired[v[k]] ^= hash[(k + 1) % 3] ^ hash[(k + 2) % 3];
    }
}

/** An indexed vertex within `reach` of $x$, or −1. `cell` is that of $x$, on a grid of that pitch. */
static inline int meshio_find_near_(const trimesh_surface *mesh, const meshio_index_ *index,
                                    lam_vector x, lam_vector cell, double reach)
{
    for (int code = 0; code < 27; code++) {
        const lam_vector shift = lam_xyz(code % 3 - 1, code / 3 % 3 - 1, code / 9 - 1);
        const uint32_t hash = meshio_hash_(lam_add(cell, shift));
        for (size_t at = hash & index->mask; index->slot[at].vertex; at = (at + 1) & index->mask)
            if (index->slot[at].hash == hash &&
                lam_distance(x, mesh->vertex[index->slot[at].vertex - 1]) <= reach)
                return index->slot[at].vertex - 1;
    }
    return -1;
}

/** Closes cracks narrower than `tolerance` times the diagonal of the mesh's box. */
static inline lam_status meshio_close_cracks_(meshio_builder_ *b, double tolerance)
{
    trimesh_surface *mesh = &b->mesh;
    meshio_index_ index = LAM_ZERO;
    uint64_t *unpaired = LAM_ZEROS(&b->scratch, uint64_t, mesh->vertices);
    int *number = LAM_ZEROS(&b->scratch, int, mesh->vertices), kept = 0, loose = 0;
    if (!unpaired || !number)
        return lam_no_memory();
    meshio_find_cracks_(mesh, unpaired);
    lam_vector low = mesh->vertex[0], high = low;
    for (int v = 0; v < mesh->vertices; v++) {
        kdtree_enclose(mesh->vertex[v], &low, &high);
        loose += unpaired[v] != 0;
    }
    const double reach = tolerance * lam_distance(low, high);
    if (loose == 0 || !(reach > 0))
        return lam_ok();
    /* Vertices on a crack are hashed by cell. Each joins an earlier one in reach, or is kept. */
    LAM_TRY(meshio_widen_index_(&index, (size_t)loose, &b->scratch));
    for (int v = 0; v < mesh->vertices; v++) {
        const lam_vector x = mesh->vertex[v], s = lam_scale(1 / reach, lam_subtract(x, low));
        const lam_vector cell = lam_xyz(floor(s.x), floor(s.y), floor(s.z));
        number[v] = unpaired[v] ? meshio_find_near_(mesh, &index, x, cell, reach) : -1;
        if (number[v] >= 0)
            continue;
        mesh->vertex[number[v] = kept++] = x;
        const meshio_slot_ slot = {meshio_hash_(cell), kept};
        if (unpaired[v])
            meshio_insert_(&index, slot);
    }
    for (int c = 0; c < 3 * mesh->faces; c++)
        mesh->corner[c] = number[mesh->corner[c]];
    mesh->vertices = kept;
    return lam_ok();
}

/**
## Words and bytes
*/
static inline lam_status meshio_read_point_(textio_reader *reader, lam_vector *x)
{
    LAM_TRY(textio_read_real(reader, "the x coordinate", &x->x));
    LAM_TRY(textio_read_real(reader, "the y coordinate", &x->y));
    return textio_read_real(reader, "the z coordinate", &x->z);
}

static inline long long meshio_bytes_left_(const textio_reader *reader)
{
    return reader->rest.end - reader->rest.begin;
}

/** An unsigned integer of so many bytes, whatever the byte order of this machine. */
static inline uint64_t meshio_bits_(const char *bytes, int size, bool big_endian)
{
    uint64_t bits = 0;
    for (int k = 0; k < size; k++)
        bits = bits << 8 | (unsigned char)bytes[big_endian ? k : size - 1 - k];
    return bits;
}

static inline double meshio_single_(uint64_t bits)
{
    const uint32_t word = (uint32_t)bits;
    float value;
    memcpy(&value, &word, sizeof value);
    return value;
}

/** Takes a binary number, whose `kind` is `s`igned, `u`nsigned or `f`loating. */
static inline lam_status meshio_take_bytes_(textio_reader *reader, char kind, int bytes,
                                            bool big_endian, double *value)
{
    if (meshio_bytes_left_(reader) < bytes)
        return LAM_FAIL(LAM_INVALID, "the file is truncated");
    const uint64_t bits = meshio_bits_(reader->rest.begin, bytes, big_endian);
    const uint64_t sign = kind == 's' ? UINT64_C(1) << (8 * bytes - 1) : 0;
    reader->rest.begin += bytes;
    /* In two's complement, the sign bit counts negatively. */
    if (kind != 'f')
        *value = (double)(bits & ~sign) - (double)(bits & sign);
    else if (bytes == 4)
        *value = meshio_single_(bits);
    else
        memcpy(value, &bits, sizeof *value);
    return lam_ok();
}

/** Does the text start with this lower-case word, in either case? */
static inline bool meshio_starts_with_(textio_span text, const char *word)
{
    const size_t length = strlen(word);
    text.end = (size_t)(text.end - text.begin) < length ? text.end : text.begin + length;
    return textio_is(text, word);
}

#endif

/* ==== meshio_cells.h ==== */
/**
# VTK and Gmsh files

Both list points, and then cells of many kinds, as text or as bytes. We keep the cells that are pieces
of a surface, and pass over points, lines and volumes. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_MESHIO_CELLS_H
#define LAMELLA_MESHIO_CELLS_H

/** Numbers that follow one another, whatever the lines. */
typedef struct {
    textio_reader *reader;
    meshio_builder_ *builder;
    bool binary, big_endian;
    bool volumes; /* some cell was one */
} meshio_stream_;

/** The next number. Its `kind` and `bytes` matter only in a binary file. */
static inline lam_status meshio_next_(meshio_stream_ *s, char kind, int bytes, double *value)
{
    textio_span word = {NULL, NULL};
    if (s->binary)
        return meshio_take_bytes_(s->reader, kind, bytes, s->big_endian, value);
    while (textio_is_empty(word = textio_take_word(&s->reader->line)))
        if (!textio_next_line(s->reader))
            return LAM_FAIL(LAM_INVALID, "the file is truncated");
    if (!textio_to_real(word, value))
        return LAM_FAIL(LAM_INVALID, "'%.*s' is not a finite number", textio_shown(word),
                        word.begin);
    return lam_ok();
}

/** The next number, which is `what`, and must be whole and from 0 to `most`. */
static inline lam_status meshio_next_whole_(meshio_stream_ *s, int bytes, const char *what,
                                            long long most, long long *result)
{
    double value = 0;
    LAM_TRY(meshio_next_(s, 's', bytes, &value));
    if (!(value >= 0 && value <= (double)most && value == floor(value)))
        return LAM_FAIL(LAM_INVALID, "%s %.15g is out of range (0 to %lld)", what, value, most);
    *result = (long long)value;
    return lam_ok();
}

/** The same for a count of things that are still to come, each of which takes at least a byte. */
static inline lam_status meshio_next_count_(meshio_stream_ *s, int bytes, long long *count)
{
    LAM_TRY(meshio_next_whole_(s, bytes, "the count", INT_MAX, count));
    if (*count > s->reader->rest.end - s->reader->line.begin)
        return LAM_FAIL(LAM_INVALID,
                        "the count of %lld is more than the file can hold; is it truncated?",
                        *count);
    return lam_ok();
}

/** A count on a line of text, even in a binary file. */
static inline lam_status meshio_text_count_(meshio_stream_ *s, long long *count)
{
    meshio_stream_ text = *s;
    text.binary = false;
    return meshio_next_count_(&text, 0, count);
}

static inline lam_status meshio_skip_(meshio_stream_ *s, long long count, int bytes)
{
    double unused = 0;
    for (long long k = 0; k < count; k++)
        LAM_TRY(meshio_next_(s, 'u', bytes, &unused));
    return lam_ok();
}

static inline lam_status meshio_next_vertex_(meshio_stream_ *s, char kind, int bytes)
{
    lam_vector x = LAM_ZERO;
    LAM_TRY(meshio_next_(s, kind, bytes, &x.x));
    LAM_TRY(meshio_next_(s, kind, bytes, &x.y));
    LAM_TRY(meshio_next_(s, kind, bytes, &x.z));
    return meshio_add_vertex_(s->builder, x);
}

/** Adds faces from a cell's nodes. Each word of `pattern` is a face, as digits that pick its corners. */
static inline lam_status meshio_add_pattern_(meshio_builder_ *b, const char *pattern,
                                             const int *node)
{
    for (; *pattern; pattern++)
        LAM_TRY(*pattern == ' ' ? meshio_end_polygon_(b)
                                : meshio_add_corner_(b, node[*pattern - '0']));
    return meshio_end_polygon_(b);
}

/** Quadratic cells list their corners, then the middles of their sides, and perhaps a centre. */
#define MESHIO_TRIANGLE6_ "035 314 542 345"
#define MESHIO_QUADRILATERAL8_ "047 415 526 637 4567"
#define MESHIO_QUADRILATERAL9_ "0487 4158 8526 7863"

static inline lam_status meshio_need_surface_(const meshio_stream_ *s)
{
    if (s->volumes && s->builder->mesh.faces == 0)
        return LAM_FAIL(LAM_INVALID,
                        "this is a mesh of a volume, with no faces; export its surface");
    return lam_ok();
}

/**
## Legacy VTK

A line with a keyword comes before each array. Binary arrays have their highest byte first.
*/
typedef struct {
    char kind;
    int bytes;
} meshio_vtk_type_;

/** Takes the name of a type from the line. */
static inline lam_status meshio_vtk_type_of_(textio_reader *reader, meshio_vtk_type_ *type)
{
    static const char *const name[] = {
        "float",          "double",       "char",          "unsigned_char", "short",
        "unsigned_short", "int",          "unsigned_int",  "long",          "unsigned_long",
        "vtkidtype",      "vtktypeint32", "vtktypeuint32", "vtktypeint64",  "vtktypeuint64"};
    const textio_span word = textio_take_word(&reader->line);
    for (size_t k = 0; k < sizeof name / sizeof *name; k++)
        if (textio_is(word, name[k])) {
            type->kind = "ffsusususussusu"[k];
            type->bytes = "481122448844488"[k] - '0';
            return lam_ok();
        }
    return LAM_FAIL(LAM_INVALID, "'%.*s' is not a type of VTK that we read", textio_shown(word),
                    word.begin);
}

/** The next keyword, or an empty span at the end. A block of metadata runs to a blank line. */
static inline textio_span meshio_vtk_keyword_(textio_reader *reader)
{
    textio_span word = {NULL, NULL};
    for (bool metadata = false; textio_next_line(reader);) {
        word = textio_take_word(&reader->line);
        metadata = !textio_is_empty(word) && (metadata || textio_is(word, "metadata"));
        if (!metadata && !textio_is_empty(word))
            return word;
    }
    word.begin = word.end;
    return word;
}

/** Cell $k$ has the nodes from `start[k]` to `start[k + 1]`. */
typedef struct {
    long long count;
    int *start, *node;
} meshio_vtk_cells_;

static inline lam_status meshio_vtk_integers_(meshio_stream_ *s, long long count, int bytes,
                                              const char *what, long long most, int *value)
{
    for (long long k = 0, number = 0; k < count; k++) {
        LAM_TRY(meshio_next_whole_(s, bytes, what, most, &number));
        value[k] = (int)number;
    }
    return lam_ok();
}

/** Up to version 4, each cell is its length and then its nodes. Version 5 has two arrays. */
static inline lam_status meshio_vtk_read_cells_(meshio_stream_ *s, meshio_vtk_cells_ *c)
{
    const int last = s->builder->mesh.vertices - 1;
    long long size = 0, length = 0;
    meshio_vtk_type_ type = {'s', 4};
    LAM_TRY(meshio_text_count_(s, &c->count));
    LAM_TRY(meshio_text_count_(s, &size));
    c->start = LAM_ZEROS(&s->builder->scratch, int, c->count + 1);
    c->node = LAM_ZEROS(&s->builder->scratch, int, size);
    if (!c->start || !c->node)
        return lam_no_memory();
    textio_reader peek = *s->reader;
    if (!textio_is(meshio_vtk_keyword_(&peek), "offsets")) {
        for (long long k = 0; k < c->count; k++) {
            LAM_TRY(
                meshio_next_whole_(s, 4, "a cell's length", size - k - 1 - c->start[k], &length));
            LAM_TRY(meshio_vtk_integers_(s, length, 4, "the vertex index", last,
                                         c->node + c->start[k]));
            c->start[k + 1] = c->start[k] + (int)length;
        }
        return lam_ok();
    }
    *s->reader = peek;
    LAM_TRY(meshio_vtk_type_of_(s->reader, &type));
    LAM_TRY(meshio_vtk_integers_(s, c->count, type.bytes, "the offset", size, c->start));
    c->count -= c->count > 0;
    if (!textio_is(meshio_vtk_keyword_(s->reader), "connectivity"))
        return LAM_FAIL(LAM_INVALID, "CONNECTIVITY should follow the offsets");
    LAM_TRY(meshio_vtk_type_of_(s->reader, &type));
    return meshio_vtk_integers_(s, size, type.bytes, "the vertex index", last, c->node);
}

enum {
    MESHIO_VTK_STRIP_ = 6,
    MESHIO_VTK_POLYGON_ = 7
};

static inline lam_status meshio_vtk_add_cell_(meshio_stream_ *s, int kind, int length,
                                              const int *node)
{
    const struct {
        int kind, length;
        const char *pattern;
    } fixed[] = {{5, 3, "012"},
                 {8, 4, "0132"},
                 {9, 4, "0123"},
                 {22, 6, MESHIO_TRIANGLE6_},
                 {23, 8, MESHIO_QUADRILATERAL8_},
                 {28, 9, MESHIO_QUADRILATERAL9_}};
    for (size_t k = 0; k < sizeof fixed / sizeof *fixed; k++)
        if (kind == fixed[k].kind)
            return length == fixed[k].length
                       ? meshio_add_pattern_(s->builder, fixed[k].pattern, node)
                       : LAM_FAIL(LAM_INVALID, "a cell of type %d has %d nodes", kind, length);
    for (int k = 2; kind == MESHIO_VTK_STRIP_ && k < length; k++)
        LAM_TRY(meshio_add_strip_face_(s->builder, k, node + k - 2));
    for (int k = 0; kind == MESHIO_VTK_POLYGON_ && k < length; k++)
        LAM_TRY(meshio_add_corner_(s->builder, node[k]));
    const bool volume =
        (kind >= 10 && kind <= 16) || (kind >= 24 && kind <= 27) || kind == 29 || kind == 42;
    s->volumes |= volume;
    if (kind > MESHIO_VTK_POLYGON_ && !volume && kind != 21) /* 21 is a quadratic line */
        return LAM_FAIL(LAM_INVALID, "cells of type %d are not read", kind);
    return kind == MESHIO_VTK_POLYGON_ ? meshio_end_polygon_(s->builder) : lam_ok();
}

/** Adds the cells as one `kind`; or for 0, reads the kind of each. */
static inline lam_status meshio_vtk_add_cells_(meshio_stream_ *s, const meshio_vtk_cells_ *c,
                                               int kind)
{
    long long count = c->count, own = kind;
    if (kind == 0)
        LAM_TRY(meshio_text_count_(s, &count));
    if (count != c->count)
        return LAM_FAIL(LAM_INVALID, "there are %lld types for %lld cells", count, c->count);
    for (long long k = 0; k < count; k++) {
        if (kind == 0)
            LAM_TRY(meshio_next_whole_(s, 4, "the cell's type", 255, &own));
        const lam_status status =
            meshio_vtk_add_cell_(s, (int)own, c->start[k + 1] - c->start[k], c->node + c->start[k]);
        if (status.code)
            return LAM_FAIL(status.code, "cell %lld of %lld: %s", k + 1, count, status.message);
    }
    return lam_ok();
}

/** Data on the whole set, such as its time, may come before the points. */
static inline lam_status meshio_vtk_skip_field_(meshio_stream_ *s)
{
    long long arrays = 0, components = 0, tuples = 0;
    meshio_vtk_type_ type = {'s', 4};
    textio_take_word(&s->reader->line);
    LAM_TRY(meshio_text_count_(s, &arrays));
    for (long long k = 0; k < arrays; k++) {
        meshio_vtk_keyword_(s->reader);
        LAM_TRY(meshio_text_count_(s, &components));
        LAM_TRY(meshio_text_count_(s, &tuples));
        LAM_TRY(meshio_vtk_type_of_(s->reader, &type));
        LAM_TRY(meshio_skip_(s, components * tuples, type.bytes));
    }
    return lam_ok();
}

static inline lam_status meshio_vtk_section_(meshio_stream_ *s, textio_span word,
                                             meshio_vtk_cells_ *waiting)
{
    meshio_vtk_cells_ cells = LAM_ZERO;
    if (textio_is(word, "points")) {
        long long count = 0;
        meshio_vtk_type_ type = {'f', 4};
        LAM_TRY(meshio_text_count_(s, &count));
        LAM_TRY(meshio_vtk_type_of_(s->reader, &type));
        for (long long k = 0; k < count; k++)
            LAM_TRY(meshio_next_vertex_(s, type.kind, type.bytes));
        return lam_ok();
    }
    if (textio_is(word, "field"))
        return meshio_vtk_skip_field_(s);
    if (textio_is(word, "cells"))
        return meshio_vtk_read_cells_(s, waiting);
    if (textio_is(word, "cell_types")) {
        cells = *waiting;
        waiting->count = 0;
        return meshio_vtk_add_cells_(s, &cells, 0);
    }
    const int kind = textio_is(word, "polygons")                               ? MESHIO_VTK_POLYGON_
                     : textio_is(word, "triangle_strips")                      ? MESHIO_VTK_STRIP_
                     : textio_is(word, "vertices") || textio_is(word, "lines") ? 1
                                                                               : 0;
    if (kind == 0)
        return LAM_FAIL(LAM_INVALID, "'%.*s' is not a keyword of VTK", textio_shown(word),
                        word.begin);
    LAM_TRY(meshio_vtk_read_cells_(s, &cells));
    return meshio_vtk_add_cells_(s, &cells, kind);
}

static inline lam_status meshio_vtk_parse_(meshio_stream_ *s)
{
    meshio_vtk_cells_ waiting = LAM_ZERO;
    if (!textio_next_line(s->reader) || !meshio_starts_with_(textio_trim(s->reader->line), "# vtk"))
        return LAM_FAIL(LAM_INVALID, "a legacy VTK file starts with '# vtk DataFile'");
    textio_next_line(s->reader); /* the title */
    textio_span word = meshio_vtk_keyword_(s->reader);
    s->binary = textio_is(word, "binary");
    if ((!s->binary && !textio_is(word, "ascii")) ||
        !textio_is(meshio_vtk_keyword_(s->reader), "dataset"))
        return LAM_FAIL(LAM_INVALID, "ASCII or BINARY, and then DATASET, should follow the title");
    word = textio_take_word(&s->reader->line);
    if (!textio_is(word, "polydata") && !textio_is(word, "unstructured_grid"))
        return LAM_FAIL(LAM_INVALID, "this is a VTK %.*s; we read POLYDATA and UNSTRUCTURED_GRID",
                        textio_shown(word), word.begin);
    while (!textio_is_empty(word = meshio_vtk_keyword_(s->reader)) &&
           !textio_is(word, "point_data") && !textio_is(word, "cell_data"))
        LAM_TRY(meshio_vtk_section_(s, word, &waiting));
    return waiting.count > 0 ? LAM_FAIL(LAM_INVALID, "the file is truncated: it has no CELL_TYPES")
                             : meshio_need_surface_(s);
}

static inline lam_status meshio_read_vtk_(textio_reader *reader, meshio_builder_ *b)
{
    meshio_stream_ s = {reader, b, false, true, false};
    const lam_status status = meshio_vtk_parse_(&s);
    reader->line_number = s.binary ? 0 : reader->line_number;
    return textio_locate(reader, status);
}

/**
## Gmsh

Nodes have tags, which may leave gaps and come in any order. Version 4 groups nodes and elements in
blocks. Version 2 repeats an element for each physical group that it is in.
*/
typedef struct {
    long long tag;
    int vertex;
} meshio_tag_;

enum {
    MESHIO_MAX_NODES_ = 56 /* of an element */
};

typedef struct {
    meshio_stream_ stream;
    bool blocks;
    int wide; /* the bytes of a tag */
    meshio_tag_ *tag;
    long long tags;
    int last[MESHIO_MAX_NODES_]; /* the nodes of the element before */
} meshio_gmsh_;

static inline int meshio_compare_tags_(const void *a, const void *b)
{
    const long long first = ((const meshio_tag_ *)a)->tag, second = ((const meshio_tag_ *)b)->tag;
    return (first > second) - (first < second);
}

static inline lam_status meshio_gmsh_tag_(meshio_gmsh_ *g, long long *tag)
{
    return meshio_next_whole_(&g->stream, g->wide, "the tag", 1LL << 53, tag);
}

/** A section opens with how many blocks and things it has. Version 2 has no blocks, and counts as one. */
static inline lam_status meshio_gmsh_counts_(meshio_gmsh_ *g, long long *blocks, long long *total)
{
    *blocks = 1;
    if (!g->blocks)
        return meshio_text_count_(&g->stream, total);
    LAM_TRY(meshio_next_count_(&g->stream, g->wide, blocks));
    LAM_TRY(meshio_next_count_(&g->stream, g->wide, total));
    return meshio_skip_(&g->stream, 2, g->wide);
}

/** A block opens with its dimension, its entity, a `detail` and its count. */
static inline lam_status meshio_gmsh_block_(meshio_gmsh_ *g, long long *dimension,
                                            long long *detail, long long *count)
{
    LAM_TRY(meshio_next_whole_(&g->stream, 4, "the dimension", 3, dimension));
    LAM_TRY(meshio_skip_(&g->stream, 1, 4));
    LAM_TRY(meshio_next_whole_(&g->stream, 4, "the block's type", INT_MAX, detail));
    return meshio_next_count_(&g->stream, g->wide, count);
}

static inline lam_status meshio_gmsh_nodes_(meshio_gmsh_ *g)
{
    meshio_stream_ *s = &g->stream;
    long long blocks = 0, total = 0, dimension = 0, parametric = 0;
    if (g->tag)
        return LAM_FAIL(LAM_INVALID, "there are two sections of nodes");
    LAM_TRY(meshio_gmsh_counts_(g, &blocks, &total));
    g->tag = LAM_ZEROS(&s->builder->scratch, meshio_tag_, total);
    if (!g->tag)
        return lam_no_memory();
    for (long long count = total; blocks > 0; blocks--) {
        if (g->blocks)
            LAM_TRY(meshio_gmsh_block_(g, &dimension, &parametric, &count));
        if (count > total - g->tags)
            return LAM_FAIL(LAM_INVALID, "the blocks have more nodes than the %lld declared",
                            total);
        for (long long k = 0; k < count; k++, g->tags++) {
            g->tag[g->tags].vertex = (int)g->tags;
            LAM_TRY(meshio_gmsh_tag_(g, &g->tag[g->tags].tag));
            if (!g->blocks)
                LAM_TRY(meshio_next_vertex_(s, 'f', 8));
        }
        for (long long k = 0; k < count && g->blocks; k++) {
            LAM_TRY(meshio_next_vertex_(s, 'f', 8));
            LAM_TRY(meshio_skip_(s, parametric ? dimension : 0, 8));
        }
    }
    qsort(g->tag, (size_t)g->tags, sizeof *g->tag, meshio_compare_tags_);
    for (long long k = 1; k < g->tags; k++)
        if (g->tag[k].tag == g->tag[k - 1].tag)
            return LAM_FAIL(LAM_INVALID, "two nodes have the tag %lld", g->tag[k].tag);
    return lam_ok();
}

/** Reads the nodes of one element. A triangle of order three or more is taken by its corners. */
static inline lam_status meshio_gmsh_element_(meshio_gmsh_ *g, long long type)
{
    static const int length[] = {0, 2,  3,  4,  4, 8,  6,  5,  3,  6,  9, 10, 27, 18, 14, 1,
                                 8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5,  6,  20, 35, 56};
    const char *const dimension = "01223333122333302333222222111333";
    int node[MESHIO_MAX_NODES_] = {0};
    if (type < 1 || type > 31)
        return LAM_FAIL(LAM_INVALID, "elements of type %lld are not read", type);
    for (int k = 0; k < length[type]; k++) {
        meshio_tag_ wanted = {0, 0};
        LAM_TRY(meshio_gmsh_tag_(g, &wanted.tag));
        const void *found =
            g->tag ? bsearch(&wanted, g->tag, (size_t)g->tags, sizeof wanted, meshio_compare_tags_)
                   : NULL;
        if (!found)
            return LAM_FAIL(LAM_INVALID, "no node has the tag %lld", wanted.tag);
        node[k] = ((const meshio_tag_ *)found)->vertex;
    }
    g->stream.volumes |= dimension[type] == '3';
    if (dimension[type] != '2' || !memcmp(node, g->last, sizeof node))
        return lam_ok();
    memcpy(g->last, node, sizeof node);
    return meshio_add_pattern_(g->stream.builder,
                               type == 3    ? "0123"
                               : type == 9  ? MESHIO_TRIANGLE6_
                               : type == 10 ? MESHIO_QUADRILATERAL9_
                               : type == 16 ? MESHIO_QUADRILATERAL8_
                                            : "012",
                               node);
}

/** In version 2, an element of text has its own type and labels, and a run of binary ones shares them. */
static inline lam_status meshio_gmsh_elements_(meshio_gmsh_ *g)
{
    meshio_stream_ *s = &g->stream;
    long long blocks = 0, total = 0, dimension = 0, type = 0, labels = 0;
    LAM_TRY(meshio_gmsh_counts_(g, &blocks, &total));
    for (long long count = 1; g->blocks ? blocks > 0 : total > 0; blocks--, total -= count) {
        if (g->blocks) {
            LAM_TRY(meshio_gmsh_block_(g, &dimension, &type, &count));
        } else {
            LAM_TRY(meshio_skip_(s, !s->binary, 4));
            LAM_TRY(meshio_next_whole_(s, 4, "the element's type", INT_MAX, &type));
            if (s->binary)
                LAM_TRY(meshio_next_count_(s, 4, &count));
            LAM_TRY(meshio_next_count_(s, 4, &labels));
        }
        for (long long k = 0; k < count; k++) {
            LAM_TRY(meshio_skip_(s, (g->blocks || s->binary) + labels, g->wide));
            LAM_TRY(meshio_gmsh_element_(g, type));
        }
    }
    return lam_ok();
}

static inline lam_status meshio_gmsh_format_(meshio_gmsh_ *g)
{
    meshio_stream_ *s = &g->stream;
    double version = 0, binary = 0, size = 0, one = 1;
    LAM_TRY(meshio_next_(s, 'f', 8, &version));
    LAM_TRY(meshio_next_(s, 'f', 8, &binary));
    LAM_TRY(meshio_next_(s, 'f', 8, &size));
    if (version != 4.1 && !(version >= 2 && version < 3))
        return LAM_FAIL(LAM_INVALID, "this is version %g of Gmsh's format; we read 2.2 and 4.1",
                        version);
    g->blocks = version > 4;
    g->wide = g->blocks && size == 8 ? 8 : 4;
    s->binary = binary != 0;
    if (s->binary) /* the number 1 shows the order of the bytes */
        LAM_TRY(meshio_next_(s, 'u', 4, &one));
    s->big_endian = one != 1;
    return lam_ok();
}

static inline lam_status meshio_gmsh_parse_(meshio_gmsh_ *g)
{
    textio_reader *reader = g->stream.reader;
    while (textio_next_line(reader)) {
        const textio_span name = textio_trim(reader->line);
        reader->line.begin = reader->line.end;
        if (textio_is_empty(name))
            continue;
        if (textio_is(name, "$meshformat") && g->wide == 0)
            LAM_TRY(meshio_gmsh_format_(g));
        if (*name.begin != '$' || g->wide == 0)
            return LAM_FAIL(LAM_INVALID, "'%.*s' is not a section of Gmsh's format 2.2 or 4.1",
                            textio_shown(name), name.begin);
        const bool nodes = textio_is(name, "$nodes"), elements = textio_is(name, "$elements");
        if (nodes || elements)
            LAM_TRY(nodes ? meshio_gmsh_nodes_(g) : meshio_gmsh_elements_(g));
        /* Any other section is passed over, but these two must end where their counts do. */
        while (!meshio_starts_with_(textio_trim(reader->line), "$end")) {
            if ((nodes || elements) && !g->stream.binary &&
                !textio_is_empty(textio_trim(reader->line)))
                return LAM_FAIL(LAM_INVALID, "the section has more than its counts declare");
            if (!textio_next_line(reader))
                return LAM_FAIL(LAM_INVALID, "the file is truncated within %.*s",
                                textio_shown(name), name.begin);
        }
    }
    return meshio_need_surface_(&g->stream);
}

static inline lam_status meshio_read_gmsh_(textio_reader *reader, meshio_builder_ *b)
{
    meshio_gmsh_ g = LAM_ZERO;
    g.stream.reader = reader;
    g.stream.builder = b;
    const lam_status status = meshio_gmsh_parse_(&g);
    reader->line_number = g.stream.binary ? 0 : reader->line_number;
    return textio_locate(reader, status);
}

#endif

/* ==== meshio_ply.h ==== */
/**
# PLY files

A header declares *elements* and their *properties*, and the data follows as text or in either byte
order. We take `x`, `y` and `z` from the element `vertex`, and the list of indices from `face` or
`tristrips`, and step over the rest. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_MESHIO_PLY_H
#define LAMELLA_MESHIO_PLY_H

enum {
    MESHIO_MAX_ELEMENTS_ = 32,
    MESHIO_MAX_PROPERTIES_ = 256,
    MESHIO_INDICES_ = 3, /* a property's role; 0 to 2 are the coordinates */
    MESHIO_STRIPS_ = 4,
    MESHIO_IGNORED_ = 5
};

typedef struct {
    const char *name, *sized_name;
    int bytes;
    char kind; /* signed, unsigned or floating */
} meshio_type_;

typedef struct {
    const meshio_type_ *length, *value; /* only a list has a length */
    int role;
} meshio_property_;

typedef struct {
    textio_span name;
    long long count;
    int first, end; /* its properties */
    unsigned roles; /* a bit for each */
} meshio_element_;

typedef struct {
    bool has_format, binary, big_endian;
    int elements, properties;
    long long vertices;
    meshio_element_ element[MESHIO_MAX_ELEMENTS_];
    meshio_property_ property[MESHIO_MAX_PROPERTIES_];
} meshio_ply_;

/**
## The header
*/
static inline lam_status meshio_ply_type_(const textio_reader *reader, textio_span word,
                                          const meshio_type_ **result)
{
    static const meshio_type_ types[] = {
        {"char", "int8", 1, 's'},     {"uchar", "uint8", 1, 'u'},   {"short", "int16", 2, 's'},
        {"ushort", "uint16", 2, 'u'}, {"int", "int32", 4, 's'},     {"uint", "uint32", 4, 'u'},
        {"int64", "int64", 8, 's'},   {"uint64", "uint64", 8, 'u'}, {"float", "float32", 4, 'f'},
        {"double", "float64", 8, 'f'}};
    for (size_t k = 0; k < sizeof types / sizeof *types; k++)
        if (textio_is(word, types[k].name) || textio_is(word, types[k].sized_name)) {
            *result = types + k;
            return lam_ok();
        }
    return TEXTIO_FAIL(reader, "'%.*s' is not a type of PLY", textio_shown(word), word.begin);
}

static inline lam_status meshio_ply_property_(textio_reader *reader, meshio_ply_ *ply)
{
    if (ply->elements == 0 || ply->properties == MESHIO_MAX_PROPERTIES_)
        return TEXTIO_FAIL(reader,
                           "a property comes before any element, or is past the limit of %d",
                           MESHIO_MAX_PROPERTIES_);
    meshio_element_ *e = ply->element + ply->elements - 1;
    meshio_property_ p = {NULL, NULL, MESHIO_IGNORED_};
    /* The line goes on "TYPE NAME", or "list LENGTH_TYPE TYPE NAME". */
    textio_span word = textio_take_word(&reader->line);
    if (textio_is(word, "list")) {
        LAM_TRY(meshio_ply_type_(reader, textio_take_word(&reader->line), &p.length));
        word = textio_take_word(&reader->line);
    }
    LAM_TRY(meshio_ply_type_(reader, word, &p.value));
    word = textio_take_word(&reader->line);
    /* The name gives the property its role, but only in the element where that role belongs. */
    if (textio_is(e->name, "vertex") && !p.length)
        p.role = textio_is(word, "x")   ? 0
                 : textio_is(word, "y") ? 1
                 : textio_is(word, "z") ? 2
                                        : p.role;
    if (p.length && (textio_is(word, "vertex_indices") || textio_is(word, "vertex_index")))
        p.role = textio_is(e->name, "face")        ? MESHIO_INDICES_
                 : textio_is(e->name, "tristrips") ? MESHIO_STRIPS_
                                                   : p.role;
    e->roles |= 1u << p.role;
    ply->property[ply->properties] = p;
    e->end = ++ply->properties;
    return lam_ok();
}

static inline lam_status meshio_ply_element_(textio_reader *reader, meshio_ply_ *ply)
{
    if (ply->elements == MESHIO_MAX_ELEMENTS_)
        return TEXTIO_FAIL(reader, "the elements are past the limit of %d", MESHIO_MAX_ELEMENTS_);
    meshio_element_ *e = ply->element + ply->elements++;
    e->name = textio_take_word(&reader->line);
    e->first = e->end = ply->properties;
    LAM_TRY(textio_read_integer(reader, "the element's count", 0, LLONG_MAX, &e->count));
    if (e->count > meshio_bytes_left_(reader))
        return TEXTIO_FAIL(
            reader, "the count of %lld is more than the file can hold; is it truncated?", e->count);
    ply->vertices += textio_is(e->name, "vertex") ? e->count : 0;
    return lam_ok();
}

static inline lam_status meshio_ply_header_(textio_reader *reader, meshio_ply_ *ply)
{
    if (!textio_next_content(reader, '#') || !textio_is(reader->line, "ply"))
        return TEXTIO_FAIL(reader, "a PLY file starts with 'ply'");
    while (textio_next_line(reader)) {
        textio_span word = textio_take_word(&reader->line);
        if (textio_is(word, "end_header"))
            return ply->has_format ? lam_ok()
                                   : TEXTIO_FAIL(reader, "the header has no format line");
        if (textio_is(word, "element")) {
            LAM_TRY(meshio_ply_element_(reader, ply));
        } else if (textio_is(word, "property")) {
            LAM_TRY(meshio_ply_property_(reader, ply));
        } else if (textio_is(word, "format")) {
            word = textio_take_word(&reader->line);
            ply->has_format = true;
            ply->big_endian = textio_is(word, "binary_big_endian");
            ply->binary = ply->big_endian || textio_is(word, "binary_little_endian");
            if (!ply->binary && !textio_is(word, "ascii"))
                return TEXTIO_FAIL(reader, "the format '%.*s' is unknown", textio_shown(word),
                                   word.begin);
        }
    }
    return TEXTIO_FAIL(reader, "the file is truncated: it ends before end_header");
}

/**
## The data

Every type fits in a double, as far as a mesh can tell. An ignored value may be anything, even NaN.
*/
static inline lam_status meshio_ply_value_(textio_reader *reader, const meshio_ply_ *ply,
                                           const meshio_type_ *type, bool wanted, double *value)
{
    if (!ply->binary) {
        const textio_span word = textio_take_word(&reader->line);
        if (textio_is_empty(word))
            return LAM_FAIL(LAM_INVALID, "a value is missing");
        if (wanted && !textio_to_real(word, value))
            return LAM_FAIL(LAM_INVALID, "'%.*s' is not a finite number", textio_shown(word),
                            word.begin);
        return lam_ok();
    }
    return meshio_take_bytes_(reader, type->kind, type->bytes, ply->big_endian, value);
}

static inline lam_status meshio_ply_list_(textio_reader *reader, const meshio_ply_ *ply,
                                          const meshio_property_ *p, meshio_builder_ *b)
{
    const bool strips = p->role == MESHIO_STRIPS_, wanted = strips || p->role == MESHIO_INDICES_;
    int last[3] = {0, 0, 0}, in_strip = 0;
    double length = 0, index = 0;
    LAM_TRY(meshio_ply_value_(reader, ply, p->length, true, &length));
    if (!(length >= 0 && length <= INT_MAX && length == floor(length)))
        return LAM_FAIL(LAM_INVALID, "a list cannot have %g entries", length);
    for (int k = 0; k < (int)length; k++) {
        LAM_TRY(meshio_ply_value_(reader, ply, p->value, wanted, &index));
        if (!wanted || (strips && index == -1)) { /* −1 ends a strip */
            in_strip = 0;
            continue;
        }
        if (!(index >= 0 && index < (double)ply->vertices && index == floor(index)))
            return LAM_FAIL(LAM_INVALID, "the vertex index %.10g is out of range (0 to %lld)",
                            index, ply->vertices - 1);
        last[0] = last[1], last[1] = last[2], last[2] = (int)index;
        if (!strips)
            LAM_TRY(meshio_add_corner_(b, (int)index));
        else if (++in_strip >= 3)
            LAM_TRY(meshio_add_strip_face_(b, in_strip - 1, last));
    }
    return wanted && !strips ? meshio_end_polygon_(b) : lam_ok();
}

static inline lam_status meshio_ply_record_(textio_reader *reader, const meshio_ply_ *ply,
                                            const meshio_element_ *e, meshio_builder_ *b)
{
    double value[MESHIO_IGNORED_ + 1] = LAM_ZERO;
    if (!ply->binary && !textio_next_content(reader, '#'))
        return LAM_FAIL(LAM_INVALID, "the file is truncated");
    for (const meshio_property_ *p = ply->property + e->first; p < ply->property + e->end; p++)
        LAM_TRY(p->length ? meshio_ply_list_(reader, ply, p, b)
                          : meshio_ply_value_(reader, ply, p->value, p->role < 3, value + p->role));
    if (!ply->binary && !textio_is_empty(reader->line))
        return LAM_FAIL(LAM_INVALID, "the line has more values than the header declares");
    return e->roles & 1 ? meshio_add_vertex_(b, lam_xyz(value[0], value[1], value[2])) : lam_ok();
}

static inline lam_status meshio_read_ply_(textio_reader *reader, meshio_builder_ *b)
{
    meshio_ply_ ply = LAM_ZERO;
    LAM_TRY(meshio_ply_header_(reader, &ply));
    reader->line_number = ply.binary ? 0 : reader->line_number;
    for (const meshio_element_ *e = ply.element; e < ply.element + ply.elements; e++) {
        if (textio_is(e->name, "vertex") && (e->roles & 7) != 7)
            return TEXTIO_FAIL(reader, "the header gives a vertex no x, y or z");
        if (textio_is(e->name, "face") && !(e->roles >> MESHIO_INDICES_ & 1))
            return TEXTIO_FAIL(reader, "the header gives a face no list of vertex_indices");
        for (long long k = 0; k < e->count && e->first < e->end; k++) {
            lam_status status = meshio_ply_record_(reader, &ply, e, b);
            if (status.code)
                return textio_locate(reader, LAM_FAIL(status.code, "%.*s %lld of %lld: %s",
                                                      textio_shown(e->name), e->name.begin, k + 1,
                                                      e->count, status.message));
        }
    }
    if (!ply.binary && textio_next_content(reader, '#'))
        return TEXTIO_FAIL(reader, "the file has more lines than its header declares");
    return lam_ok();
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

/* ==== trimesh_curvature.h ==== */
/**
# Triangle meshes: curvature and derivatives

Yazdani and Bagchi, equations (11)–(16). This is a part of `trimesh.h`; include that.

The mean curvature is the *mean* of the principal curvatures, and is positive where the surface
bends away from its outward normal: the unit sphere has $\kappa = \kappa_g = 1$. That holds
whichever way its faces are wound: outwards is what `trimesh_orient` would make it.
*/
#ifndef LAMELLA_TRIMESH_CURVATURE_H
#define LAMELLA_TRIMESH_CURVATURE_H

/** Create this once, and update it whenever the vertices have moved. */
typedef struct {
    const trimesh_surface *mesh; /* borrowed */

    double *face_area;
    lam_vector *area_gradient; /* for each corner: of its face's area, by its vertex's position */

    /* For each vertex: */
    double *area;                /* a third of that of its faces */
    lam_vector *volume_gradient; /* a third of its faces' area vectors */
    lam_vector *normal;
    double *mean, *gauss;
    lam_tensor *curvature; /* W = grad n, as in shape.h */

    int *stencil_start_, *stencil_; /* the neighbours to which each vertex's quadric is fitted */
    bool *undetermined_;
    lam_vector *gradient_;
    double *laplacian_;
    lam_pool memory_;
    bool *inward_; /* for each vertex: are its faces wound inwards? NULL if none are */
} trimesh_geometry;

/** Frees every array of the geometry and zeroes it. The mesh that it borrows is left alone. */
static inline void trimesh_geometry_free(trimesh_geometry *geometry)
{
    lam_pool_free(&geometry->memory_);
    LAM_CLEAR(geometry, 1);
}

/**
## Areas

Moving a corner straight away from the opposite edge $e$ enlarges the face at the rate $|e|/2$. So
the area's gradient is $n \times e/2$, which is also the area times the gradient of the linear
function that is 1 at that corner. All the derivatives below are made of these vectors.
*/

/** Updates the areas and the gradients of area and volume, but not the normals or curvatures. */
static inline void trimesh_update_areas(trimesh_geometry *g)
{
    const trimesh_surface *mesh = g->mesh;
    LAM_CLEAR(g->area, mesh->vertices);
    LAM_CLEAR(g->volume_gradient, mesh->vertices);
    for (int f = 0; f < mesh->faces; f++) {
        const lam_vector x[3] = {trimesh_point(mesh, f, 0), trimesh_point(mesh, f, 1),
                                 trimesh_point(mesh, f, 2)};
        const lam_vector vector = trimesh_area_vector(mesh, f);
        const double area = g->face_area[f] = lam_length(vector), third = 1.0 / 3;
        const lam_vector half_normal = lam_scale(area > 0 ? 0.5 / area : 0, vector);
        for (int k = 0; k < 3; k++) {
            const int v = mesh->corner[3 * f + k];
            g->area_gradient[3 * f + k] =
                lam_cross(half_normal, lam_subtract(x[(k + 2) % 3], x[(k + 1) % 3]));
            g->area[v] += third * area;
            g->volume_gradient[v] = lam_step(g->volume_gradient[v], third, vector);
        }
    }
    for (int v = 0; g->inward_ && v < mesh->vertices; v++)
        g->volume_gradient[v] = lam_scale(g->inward_[v] ? -1 : 1, g->volume_gradient[v]);
}

/**
## The quadric fit

In a frame at the vertex whose third axis is a guess of the normal, we fit (11),
$z = ax^2 + bxy + cy^2 + dx + ey$, to the neighbours by least squares. The slopes $d$ and $e$ give a
better normal, and we fit again until they vanish.

One fit is a chain of short, dependent steps. So a batch of vertices goes through it side by side:
every innermost loop runs over the batch, and the compiler makes it one vector instruction.
*/
enum {
    TRIMESH_BATCH_ = 32,
    TRIMESH_TERMS_ = 5
};

typedef double trimesh_lanes_[TRIMESH_BATCH_];

typedef struct {
    trimesh_lanes_ frame[3][3]; /* two tangents and the normal, by component */
    trimesh_lanes_ system[TRIMESH_TERMS_][TRIMESH_TERMS_ + 1]; /* upper triangle, and right side */
    trimesh_lanes_ term[TRIMESH_TERMS_];                       /* a, b, c, d, e */
    trimesh_lanes_ least_pivot;                                /* relative to its degree's terms */
} trimesh_batch_;

static inline lam_vector trimesh_frame_axis_(const trimesh_batch_ *b, int axis, int lane)
{
    return lam_xyz(b->frame[axis][0][lane], b->frame[axis][1][lane], b->frame[axis][2][lane]);
}

/** Scales the normals to unit length, and adds tangents without a branch (Duff and others, 2017). */
static inline void trimesh_complete_frames_(trimesh_batch_ *b)
{
    for (int l = 0; l < TRIMESH_BATCH_; l++) {
        lam_vector n = trimesh_frame_axis_(b, 2, l);
        n = lam_scale(1 / lam_length(n), n);
        const double sign = copysign(1.0, n.z), s = -1 / (sign + n.z), mixed = s * n.x * n.y;
        b->frame[0][0][l] = 1 + sign * s * n.x * n.x;
        b->frame[0][1][l] = sign * mixed;
        b->frame[0][2][l] = -sign * n.x;
        b->frame[1][0][l] = mixed;
        b->frame[1][1][l] = sign + s * n.y * n.y;
        b->frame[1][2][l] = -n.y;
        b->frame[2][0][l] = n.x;
        b->frame[2][1][l] = n.y;
        b->frame[2][2][l] = n.z;
    }
}

/** The normal equations. A vertex that runs out of neighbours takes itself, which adds nothing. */
static inline void trimesh_normal_equations_(const trimesh_geometry *g, const int *vertex,
                                             trimesh_batch_ *b)
{
    int longest = 0;
    for (int l = 0; l < TRIMESH_BATCH_; l++)
        longest = lam_max(longest, g->stencil_start_[vertex[l] + 1] - g->stencil_start_[vertex[l]]);
    memset(b->system, 0, sizeof b->system);
    /* Neighbour k, in the vertex's frame, gives the row (x², xy, y², x, y | z). */
    for (int k = 0; k < longest; k++) {
        trimesh_lanes_ offset[3], row[TRIMESH_TERMS_ + 1];
        for (int l = 0; l < TRIMESH_BATCH_; l++) {
            const int v = vertex[l], at = g->stencil_start_[v] + k;
            const int other = at < g->stencil_start_[v + 1] ? g->stencil_[at] : v;
            const lam_vector r = lam_subtract(g->mesh->vertex[other], g->mesh->vertex[v]);
            offset[0][l] = r.x;
            offset[1][l] = r.y;
            offset[2][l] = r.z;
        }
        for (int l = 0; l < TRIMESH_BATCH_; l++) {
            const lam_vector r = lam_xyz(offset[0][l], offset[1][l], offset[2][l]);
            const double x = row[3][l] = lam_dot(r, trimesh_frame_axis_(b, 0, l));
            const double y = row[4][l] = lam_dot(r, trimesh_frame_axis_(b, 1, l));
            row[0][l] = x * x;
            row[1][l] = x * y;
            row[2][l] = y * y;
            row[5][l] = lam_dot(r, trimesh_frame_axis_(b, 2, l));
        }
        /* Its outer product adds to AᵀA and Aᵀz. */
        for (int i = 0; i < TRIMESH_TERMS_; i++)
            for (int j = i; j <= TRIMESH_TERMS_; j++)
                for (int l = 0; l < TRIMESH_BATCH_; l++)
                    b->system[i][j][l] += row[i][l] * row[j][l];
    }
}

/** Gaussian elimination, which needs no pivoting for normal equations. */
static inline void trimesh_eliminate_(trimesh_batch_ *b)
{
    trimesh_lanes_ size[2], inverse[TRIMESH_TERMS_];
    /* Quadratic and linear terms differ in units, so each kind has its own scale for a pivot. */
    for (int l = 0; l < TRIMESH_BATCH_; l++) {
        size[0][l] = 1 / (b->system[0][0][l] + b->system[2][2][l]);
        size[1][l] = 1 / (b->system[3][3][l] + b->system[4][4][l]);
        b->least_pivot[l] = 1;
    }
    /* By symmetry, the multiplier of row i is read from row p. */
    for (int p = 0; p < TRIMESH_TERMS_; p++) {
        for (int l = 0; l < TRIMESH_BATCH_; l++) {
            const double relative = b->system[p][p][l] * size[p / 3][l];
            b->least_pivot[l] = relative < b->least_pivot[l] ? relative : b->least_pivot[l];
            inverse[p][l] = 1 / b->system[p][p][l];
        }
        for (int i = p + 1; i < TRIMESH_TERMS_; i++)
            for (int j = i; j <= TRIMESH_TERMS_; j++)
                for (int l = 0; l < TRIMESH_BATCH_; l++)
                    b->system[i][j][l] -= b->system[p][i][l] * inverse[p][l] * b->system[p][j][l];
    }
    /* Back substitution. */
    for (int p = TRIMESH_TERMS_ - 1; p >= 0; p--) {
        for (int l = 0; l < TRIMESH_BATCH_; l++)
            b->term[p][l] = b->system[p][TRIMESH_TERMS_][l] * inverse[p][l];
        for (int i = 0; i < p; i++)
            for (int l = 0; l < TRIMESH_BATCH_; l++)
                b->system[i][TRIMESH_TERMS_][l] -= b->system[i][p][l] * b->term[p][l];
    }
}

/** Equations (12) and (13). The tensor is that of the quadric's terms of second order. */
static inline void trimesh_read_fit_(const trimesh_batch_ *batch, int l, int v, trimesh_geometry *g)
{
    const double least_pivot = 1e-9;
    const double a = batch->term[0][l], b = batch->term[1][l], c = batch->term[2][l];
    const double d = batch->term[3][l], e = batch->term[4][l], w = 1 / sqrt(1 + d * d + e * e);
    const lam_vector s = trimesh_frame_axis_(batch, 0, l), t = trimesh_frame_axis_(batch, 1, l);
    g->normal[v] = lam_scale(w, lam_step(lam_step(trimesh_frame_axis_(batch, 2, l), -d, s), -e, t));
    g->mean[v] = -(a + c + a * e * e + c * d * d - b * d * e) * w * w * w;
    g->gauss[v] = (4 * a * c - b * b) * w * w * w * w;
    /* W = −2a s ⊗ s − b (s ⊗ t + t ⊗ s) − 2c t ⊗ t, written with three dyads. */
    lam_tensor tensor = lam_add_dyad(lam_diagonal(0, 0, 0), -b, lam_add(s, t));
    g->curvature[v] = lam_add_dyad(lam_add_dyad(tensor, b - 2 * a, s), b - 2 * c, t);
    g->undetermined_[v] = !(batch->least_pivot[l] > least_pivot) || !isfinite(g->gauss[v]);
}

/**
The slope falls by a factor near (edge × curvature)² at each fit, and the curvature's error is of
the order of the last slope times that factor. Two fits are the rule on a fine mesh.
*/
static inline void trimesh_fit_batch_(trimesh_geometry *g, int first)
{
    const int most_fits = 8, count = lam_min(TRIMESH_BATCH_, g->mesh->vertices - first);
    const double flat_enough = 1e-3;
    trimesh_batch_ b;
    int vertex[TRIMESH_BATCH_];
    /* The first guess is the area-weighted normal. A short batch repeats its last vertex. */
    for (int l = 0; l < TRIMESH_BATCH_; l++) {
        vertex[l] = first + lam_min(l, count - 1);
        for (int axis = 0; axis < 3; axis++)
            b.frame[2][axis][l] = lam_component(g->volume_gradient[vertex[l]], axis);
    }
    for (int fit = 1;; fit++) {
        int steep = 0;
        trimesh_complete_frames_(&b);
        trimesh_normal_equations_(g, vertex, &b);
        trimesh_eliminate_(&b);
        for (int l = 0; l < TRIMESH_BATCH_; l++)
            steep += fabs(b.term[3][l]) + fabs(b.term[4][l]) > flat_enough;
        if (fit == most_fits || (fit > 1 && steep == 0))
            break;
        /* The quadric's normal at the vertex is (−d, −e, 1) in the present frame. */
        for (int axis = 0; axis < 3; axis++)
            for (int l = 0; l < TRIMESH_BATCH_; l++)
                b.frame[2][axis][l] -=
                    b.term[3][l] * b.frame[0][axis][l] + b.term[4][l] * b.frame[1][axis][l];
    }
    for (int l = 0; l < count; l++)
        trimesh_read_fit_(&b, l, first + l, g);
}

/** Brings everything up to date with the vertices. It allocates nothing. */
static inline lam_status trimesh_geometry_update(trimesh_geometry *g)
{
    trimesh_update_areas(g);
    for (int first = 0; first < g->mesh->vertices; first += TRIMESH_BATCH_)
        trimesh_fit_batch_(g, first);
    for (int v = 0; v < g->mesh->vertices; v++)
        if (g->undetermined_[v])
            return trimesh_bad_vertex_(g->mesh, v,
                                       "has no curvature: its neighbours are too few, or too "
                                       "nearly in line, to fit a quadric");
    return lam_ok();
}

/**
## The stencils

The paper fits to the first ring of neighbours. Five terms need five of them, in general position,
so we add a ring wherever the fit is undetermined. A stencil stops growing at 64 points.
*/
static inline lam_status trimesh_list_stencils_(trimesh_geometry *g, const int *rings, int *seen)
{
    const trimesh_surface *mesh = g->mesh;
    const int most = 64;
    size_t capacity = 0;
    LAM_CLEAR(seen, mesh->vertices);
    for (int v = 0, end = 0; v < mesh->vertices; g->stencil_start_[++v] = end) {
        const int begin = end;
        if (end > INT_MAX - most)
            return LAM_FAIL(LAM_TOO_LARGE, "the mesh is too large for a quadric fit");
        LAM_RESERVE(&g->memory_, int, g->stencil_, capacity, end + most);
        seen[v] = v + 1;
        /* Breadth first: each ring is the new neighbours of the last. k = begin − 1 is v. */
        for (int ring = 0, k = begin - 1; ring <= rings[v]; ring++)
            for (const int last = end; k < last; k++) {
                const int first = mesh->leaving[k < begin ? v : g->stencil_[k]];
                for (int c = first, turns = 0; end - begin < most && (c != first || !turns++);
                     c = trimesh_turn(mesh, c)) {
                    const int other = mesh->corner[trimesh_next(c)];
                    if (seen[other] != v + 1)
                        g->stencil_[end++] = other;
                    seen[other] = v + 1;
                }
            }
    }
    return lam_ok();
}

static inline lam_status trimesh_prepare_geometry_(trimesh_geometry *g, int least_valence,
                                                   lam_pool *scratch)
{
    const int n = g->mesh->vertices, most_rings = 3;
    lam_pool *pool = &g->memory_;
    int *extra_rings = LAM_ZEROS(scratch, int, n), *seen = LAM_NEW(scratch, int, n);
    g->face_area = LAM_NEW(pool, double, g->mesh->faces);
    g->area_gradient = LAM_NEW(pool, lam_vector, 3 * g->mesh->faces);
    g->area = LAM_NEW(pool, double, 4 * n);
    g->normal = LAM_NEW(pool, lam_vector, 3 * n);
    g->curvature = LAM_NEW(pool, lam_tensor, n);
    g->stencil_start_ = LAM_ZEROS(pool, int, n + 1);
    g->undetermined_ = LAM_ZEROS(pool, bool, n);
    if (!extra_rings || !seen || !g->face_area || !g->area_gradient || !g->area || !g->normal ||
        !g->curvature || !g->stencil_start_ || !g->undetermined_)
        return lam_no_memory();
    LAM_TRY(trimesh_find_inward_(g->mesh, &g->memory_, &g->inward_));
    /* The arrays of one type share an allocation. */
    g->mean = g->area + n;
    g->gauss = g->mean + n;
    g->laplacian_ = g->gauss + n;
    g->volume_gradient = g->normal + n;
    g->gradient_ = g->volume_gradient + n;
    for (int v = 0; v < n; v++)
        extra_rings[v] = trimesh_valence(g->mesh, v) < least_valence;
    /* Fit, and widen by a ring the stencils that did not determine their quadric. */
    for (int rings = 1;; rings++) {
        LAM_TRY(trimesh_list_stencils_(g, extra_rings, seen));
        lam_status status = trimesh_geometry_update(g);
        if (!status.code || rings == most_rings)
            return status;
        for (int v = 0; v < n; v++)
            extra_rings[v] += g->undetermined_[v];
    }
}

/**
`trimesh_geometry_create`, with two rings for each vertex of under `least_valence` neighbours.
*/
static inline lam_status trimesh_geometry_create_wide(const trimesh_surface *mesh,
                                                      int least_valence, trimesh_geometry *result)
{
    trimesh_geometry geometry = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(trimesh_require_connected_(mesh));
    geometry.mesh = mesh;
    lam_status status =
        lam_finish(&scratch, trimesh_prepare_geometry_(&geometry, least_valence, &scratch));
    if (status.code)
        return lam_finish(&geometry.memory_, status);
    *result = geometry;
    return lam_ok();
}

/** The geometry of a connected mesh, which must outlive it and stay at its address. */
static inline lam_status trimesh_geometry_create(const trimesh_surface *mesh,
                                                 trimesh_geometry *result)
{
    return trimesh_geometry_create_wide(mesh, TRIMESH_TERMS_, result);
}

/**
## Derivatives

A field has a value at each vertex, and is linear on each face.
*/

/** The gradient of a field on face `f`, equation (16), times the face's area. */
static inline lam_vector trimesh_face_gradient(const trimesh_geometry *g, const double *u, int f)
{
    const int *v = g->mesh->corner + 3 * f;
    const lam_vector *slope = g->area_gradient + 3 * f;
    return lam_step(lam_scale(u[v[1]] - u[v[0]], slope[1]), u[v[2]] - u[v[0]], slope[2]);
}

/** $\nabla_s u$ at each vertex: the mean over its faces, weighted by their areas, equation (15). */
static inline void trimesh_gradient(const trimesh_geometry *g, const double *u,
                                    lam_vector *gradient)
{
    const trimesh_surface *mesh = g->mesh;
    LAM_CLEAR(gradient, mesh->vertices);
    for (int f = 0; f < mesh->faces; f++) {
        const lam_vector part = trimesh_face_gradient(g, u, f);
        for (int c = 3 * f; c < 3 * f + 3; c++)
            gradient[mesh->corner[c]] = lam_add(gradient[mesh->corner[c]], part);
    }
    for (int v = 0; v < mesh->vertices; v++)
        gradient[v] = lam_scale(1 / (3 * g->area[v]), gradient[v]);
}

/**
The paper's $\Delta_s u$, equation (14): the flux of that gradient out of the ring of faces round a
vertex, over the ring's area. It reaches two rings, and so smooths what the mesh barely resolves.
*/
static inline void trimesh_laplacian(trimesh_geometry *g, const double *u, double *laplacian)
{
    const trimesh_surface *mesh = g->mesh;
    trimesh_gradient(g, u, g->gradient_);
    LAM_CLEAR(laplacian, mesh->vertices);
    for (int f = 0; f < mesh->faces; f++)
        for (int k = 0; k < 3; k++) {
            const int *v = mesh->corner + 3 * f;
            lam_vector ends = lam_add(g->gradient_[v[(k + 1) % 3]], g->gradient_[v[(k + 2) % 3]]);
            /* The far edge's outward normal times its length is −2 ∂A/∂x; ∇u there is ends/2. */
            laplacian[v[k]] -= lam_dot(g->area_gradient[3 * f + k], ends);
        }
    for (int v = 0; v < mesh->vertices; v++)
        laplacian[v] /= 3 * g->area[v];
}

/**
The cotangent $\Delta_s u$, which is that of linear finite elements with a lumped mass. It reaches
one ring, conserves $\int u$, and is symmetric when weighted by `area`. It converges in the mean, but
not at an irregular vertex.
*/
static inline void trimesh_cotangent_laplacian(const trimesh_geometry *g, const double *u,
                                               double *laplacian)
{
    const trimesh_surface *mesh = g->mesh;
    LAM_CLEAR(laplacian, mesh->vertices);
    for (int f = 0; f < mesh->faces; f++) {
        const double area = g->face_area[f];
        const lam_vector gradient =
            lam_scale(area > 0 ? 1 / area : 0, trimesh_face_gradient(g, u, f));
        for (int c = 3 * f; c < 3 * f + 3; c++)
            laplacian[mesh->corner[c]] -= lam_dot(g->area_gradient[c], gradient);
    }
    for (int v = 0; v < mesh->vertices; v++)
        laplacian[v] /= g->area[v];
}

#endif

/* ==== trimesh_tree.h ==== */
/**
# Triangle meshes: a tree of boxes

What makes a closest point quick to find. This is a part of `trimesh.h`; include that.

The faces are cut into eight patches, each patch into eight more, and so on down to single faces. Each
is bounded by a box that is **turned to lie along it**. An upright box round a tilted patch is as
thick as it is wide, so a distant query would have to open all those in a wide cap.

A node keeps its eight boxes side by side in single precision, so that the compiler measures them all
at once. They only rule faces out, with a margin for their rounding. Every answer is in double precision.
*/
#ifndef LAMELLA_TRIMESH_TREE_H
#define LAMELLA_TRIMESH_TREE_H

enum {
    TRIMESH_WIDE_ = 8
};

/** Lengths are from the node's `origin`, times the tree's scale. */
typedef struct {
    float axis[3][3][TRIMESH_WIDE_];
    float middle[3][TRIMESH_WIDE_], half[3][TRIMESH_WIDE_]; /* along each axis */
    lam_vector origin;
    int children;
    int child[TRIMESH_WIDE_]; /* a node; or −1 less a face */
} trimesh_node_;

typedef struct {
    const trimesh_surface *mesh; /* borrowed */
    trimesh_node_ *node_;
    int nodes_;
    double scale_;
    bool *doubtful_; /* for each vertex: does it touch a face without a normal? */
    bool *inward_;   /* for each vertex: are its faces wound inwards? NULL if none are */
    lam_pool memory_;
} trimesh_tree;

/** Frees the tree and zeroes it. The mesh that it borrows is left alone. */
static inline void trimesh_tree_free(trimesh_tree *tree)
{
    lam_pool_free(&tree->memory_);
    LAM_CLEAR(tree, 1);
}

/** Is the face so thin that its normal is mostly rounding error? */
static inline bool trimesh_is_degenerate(const trimesh_surface *mesh, int face)
{
    const lam_vector a = trimesh_point(mesh, face, 0);
    const double size = lam_distance(a, trimesh_point(mesh, face, 1)) +
                        lam_distance(a, trimesh_point(mesh, face, 2));
    return !(lam_length(trimesh_area_vector(mesh, face)) > 1e-10 * size * size);
}

/**
## Building

The axis along which some centroids spread the most, and the middle of their box.
*/
static inline int trimesh_longest_axis_(const kdtree_node_ *centroid, int count, lam_vector *middle)
{
    lam_vector low = centroid->point, high = low;
    for (int k = 1; k < count; k++)
        kdtree_enclose(centroid[k].point, &low, &high);
    const lam_vector size = lam_subtract(high, low);
    *middle = lam_scale(0.5, lam_add(low, high));
    return size.x >= fmax(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
}

/** Orders the centroids so that each run of `share` of them is a compact patch. */
static inline void trimesh_group_(kdtree_node_ *centroid, int count, int share)
{
    lam_vector unused;
    if (count <= share || share == 1)
        return;
    const int first = ((count - 1) / share + 1) / 2 * share;
    kdtree_select_(centroid, count, first, trimesh_longest_axis_(centroid, count, &unused));
    trimesh_group_(centroid, first, share);
    trimesh_group_(centroid + first, count - first, share);
}

/** A frame for a patch: its mean normal, and the way that it is longest. */
static inline void trimesh_frame_(const trimesh_tree *tree, const kdtree_node_ *centroid, int count,
                                  lam_vector area, lam_vector frame[3])
{
    lam_vector along = LAM_ZERO;
    if (count > 1)
        along = lam_axis(trimesh_longest_axis_(centroid, count, &along));
    for (int k = 0; k < 3 && count == 1; k++) {
        const lam_vector side =
            lam_subtract(trimesh_point(tree->mesh, centroid->index, k),
                         trimesh_point(tree->mesh, centroid->index, (k + 1) % 3));
        along = lam_dot(side, side) > lam_dot(along, along) ? side : along;
    }
    /* Any frame gives a true bound, so where these are ill defined we take others. */
    area = lam_scale(tree->scale_ * tree->scale_, area);
    frame[0] = lam_length(area) > 1e-100 ? lam_direction(area) : lam_axis(2);
    frame[1] = lam_tangential(lam_direction(lam_scale(tree->scale_, along)), frame[0]);
    for (int k = 0; lam_length(frame[1]) < 0.1; k++)
        frame[1] = lam_tangential(lam_axis(k), frame[0]);
    frame[1] = lam_direction(frame[1]);
    frame[2] = lam_cross(frame[0], frame[1]);
}

/** Fits box `c` of a node round a patch. */
static inline void trimesh_bound_(const trimesh_tree *tree, const kdtree_node_ *centroid, int count,
                                  lam_vector area, trimesh_node_ *node, int c)
{
    lam_vector frame[3], low = {DBL_MAX, DBL_MAX, DBL_MAX}, high = lam_scale(-1, low);
    trimesh_frame_(tree, centroid, count, area, frame);
    for (int i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) {
            const lam_vector r =
                lam_subtract(trimesh_point(tree->mesh, centroid[i].index, k), node->origin);
            kdtree_enclose(
                lam_xyz(lam_dot(r, frame[0]), lam_dot(r, frame[1]), lam_dot(r, frame[2])), &low,
                &high);
        }
    const double margin = 1e-6 * (lam_length(low) + lam_length(high));
    for (int a = 0; a < 3; a++) {
        const double from = lam_component(low, a), to = lam_component(high, a);
        for (int k = 0; k < 3; k++)
            node->axis[a][k][c] = (float)lam_component(frame[a], k);
        node->middle[a][c] = (float)(tree->scale_ * (from + to) / 2);
        node->half[a][c] = (float)(tree->scale_ * ((to - from) / 2 + margin));
    }
}

/** Builds the next node on some faces, and returns the sum of their area vectors. All but its last child are full. */
static inline lam_vector trimesh_split_(trimesh_tree *tree, kdtree_node_ *centroid, int count)
{
    trimesh_node_ *node = tree->node_ + tree->nodes_++;
    lam_vector total = LAM_ZERO;
    int share = 1;
    while (share * TRIMESH_WIDE_ < count)
        share *= TRIMESH_WIDE_;
    trimesh_longest_axis_(centroid, count, &node->origin);
    trimesh_group_(centroid, count, share);
    for (int first = 0; first < count; first += share) {
        const int size = lam_min(share, count - first), face = centroid[first].index;
        node->child[node->children] = size == 1 ? -1 - face : tree->nodes_;
        const lam_vector area = size == 1 ? trimesh_area_vector(tree->mesh, face)
                                          : trimesh_split_(tree, centroid + first, size);
        trimesh_bound_(tree, centroid + first, size, area, node, node->children++);
        total = lam_add(total, area);
    }
    return total;
}

static inline lam_status trimesh_fill_tree_(trimesh_tree *tree)
{
    const trimesh_surface *mesh = tree->mesh;
    const int most_levels = 12; /* only the last node of a level has fewer than eight children */
    tree->node_ =
        LAM_ZEROS(&tree->memory_, trimesh_node_, mesh->faces / (TRIMESH_WIDE_ - 1) + most_levels);
    tree->doubtful_ = LAM_ZEROS(&tree->memory_, bool, mesh->vertices);
    kdtree_node_ *centroid = LAM_ZEROS(&tree->memory_, kdtree_node_, mesh->faces);
    if (!tree->node_ || !tree->doubtful_ || !centroid)
        return lam_no_memory();
    lam_vector low = trimesh_point(mesh, 0, 0), high = low;
    for (int f = 0; f < mesh->faces; f++) {
        const bool degenerate = trimesh_is_degenerate(mesh, f);
        centroid[f].index = f;
        for (int k = 0; k < 3; k++) {
            centroid[f].point = lam_step(centroid[f].point, 1.0 / 3, trimesh_point(mesh, f, k));
            kdtree_enclose(trimesh_point(mesh, f, k), &low, &high);
            tree->doubtful_[mesh->corner[3 * f + k]] |= degenerate;
        }
    }
    tree->scale_ = 1 / lam_larger(1e-150, lam_distance(low, high) + 1e-9 * lam_length(low));
    trimesh_split_(tree, centroid, mesh->faces);
    lam_release(&tree->memory_, centroid);
    return mesh->twin ? trimesh_find_inward_(mesh, &tree->memory_, &tree->inward_) : lam_ok();
}

/** A tree on any valid mesh, which must outlive it, stay at its address, and not move. */
static inline lam_status trimesh_tree_create(const trimesh_surface *mesh, trimesh_tree *result)
{
    trimesh_tree tree = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    tree.mesh = mesh;
    const lam_status status = trimesh_fill_tree_(&tree);
    if (status.code)
        return lam_finish(&tree.memory_, status);
    *result = tree;
    return lam_ok();
}

/**
## Asking

For each box of a node, no more than the square of its distance from $x$, in the tree's scale.
*/
static inline void trimesh_gaps_(const trimesh_tree *tree, const trimesh_node_ *LAM_RESTRICT node,
                                 lam_vector x, float *LAM_RESTRICT gap)
{
    const lam_vector r = lam_scale(tree->scale_, lam_subtract(x, node->origin));
    const double size = fabs(r.x) + fabs(r.y) + fabs(r.z), shrink = size < 1e15 ? 1 : 1e15 / size;
    const float p[3] = {(float)(shrink * r.x), (float)(shrink * r.y), (float)(shrink * r.z)},
                margin = (float)(5e-7 * shrink * size);
    for (int c = 0; c < TRIMESH_WIDE_; c++)
        gap[c] = 0;
    for (int a = 0; a < 3; a++)
        for (int c = 0; c < TRIMESH_WIDE_; c++) {
            const float along = node->axis[a][0][c] * p[0] + node->axis[a][1][c] * p[1] +
                                node->axis[a][2][c] * p[2];
            const float beyond = fabsf(along - node->middle[a][c]) - node->half[a][c] - margin;
            const float outside = 0.5f * (beyond + fabsf(beyond));
            gap[c] += outside * outside;
        }
}

#endif

/* ==== trimesh_closest.h ==== */
/**
# Triangle meshes: closest points

The exact closest point and signed distance, and the mesh as a `lam_shape`. This is a part of
`trimesh.h`; include that. Of several equally close points, the same one is returned every time.
*/
#ifndef LAMELLA_TRIMESH_CLOSEST_H
#define LAMELLA_TRIMESH_CLOSEST_H

/** A point of the mesh. On an edge one weight is exactly zero, and at a vertex two are. */
typedef struct {
    lam_vector point;
    double distance; /* from the query, without a sign */
    int face;
    double weight[3]; /* of the face's corners */
} trimesh_place;

/** Interpolates a field that is given at the vertices, linearly, to a place on the mesh. */
static inline double trimesh_value(const trimesh_surface *mesh, const trimesh_place *place,
                                   const double *u)
{
    const int *v = mesh->corner + 3 * place->face;
    return place->weight[0] * u[v[0]] + place->weight[1] * u[v[1]] + place->weight[2] * u[v[2]];
}

/**
## One triangle

Replaces `best` by the point with these weights, if that is closer to $x$.
*/
static inline void trimesh_keep_closer_(const lam_vector corner[3], int face,
                                        const double weight[3], lam_vector x, trimesh_place *best)
{
    const lam_vector point = lam_step(
        lam_step(lam_scale(weight[0], corner[0]), weight[1], corner[1]), weight[2], corner[2]);
    const lam_vector r = lam_subtract(x, point);
    if (!(lam_dot(r, r) < best->distance * best->distance))
        return;
    best->point = point;
    best->distance = lam_length(r);
    best->face = face;
    LAM_COPY(best->weight, weight, 3);
}

/**
Replaces `best` if this face comes closer to $x$. The closest point is the foot of the perpendicular
if that lies within the face, and is otherwise on an edge that the foot lies beyond. A face without
area has no foot, and all its edges are tried.
*/
static inline void trimesh_try_face(const trimesh_surface *mesh, int face, lam_vector x,
                                    trimesh_place *best)
{
    const lam_vector p[3] = {trimesh_point(mesh, face, 0), trimesh_point(mesh, face, 1),
                             trimesh_point(mesh, face, 2)};
    const lam_vector edge[3] = {lam_subtract(p[2], p[1]), lam_subtract(p[0], p[2]),
                                lam_subtract(p[1], p[0])}; /* opposite each corner */
    const lam_vector n = lam_cross(edge[1], edge[2]);
    const double size = lam_dot(edge[1], edge[1]) + lam_dot(edge[2], edge[2]);
    const bool thin = lam_dot(n, n) <= 1e-12 * size * size;
    /* `share` is the foot's barycentric coordinates times |n|²; `along` is r · e on each edge. */
    double share[3], along[3];
    for (int k = 0; k < 3; k++) {
        const lam_vector r = lam_subtract(x, p[(k + 1) % 3]);
        share[k] = lam_dot(n, lam_cross(edge[k], r));
        along[k] = lam_dot(r, edge[k]);
    }
    for (int k = 0; k < 3; k++)
        if (share[k] <= 0 || thin) {
            /* Project onto the edge, and clamp to its ends. */
            const double square = lam_dot(edge[k], edge[k]);
            double weight[3] = {0, 0, 0};
            weight[(k + 2) % 3] = along[k] <= 0 ? 0 : along[k] >= square ? 1 : along[k] / square;
            weight[(k + 1) % 3] = 1 - weight[(k + 2) % 3];
            trimesh_keep_closer_(p, face, weight, x, best);
        }
    if (share[0] > 0 && share[1] > 0 && share[2] > 0) {
        const double sum = share[0] + share[1] + share[2];
        const double weight[3] = {share[0] / sum, share[1] / sum, share[2] / sum};
        trimesh_keep_closer_(p, face, weight, x, best);
    }
}

/**
## The search

Opens a node's boxes from the nearest on, for as long as one could hold a closer point.
*/
static inline void trimesh_search_(const trimesh_tree *tree, const trimesh_node_ *node,
                                   lam_vector x, trimesh_place *best)
{
    float gap[TRIMESH_WIDE_];
    uint32_t key[TRIMESH_WIDE_];
    trimesh_gaps_(tree, node, x, gap);
    /* Floats that are not negative sort as their bits do. The last three bits make room for the box's number. */
    memcpy(key, gap, sizeof key);
    for (int c = 0; c < TRIMESH_WIDE_; c++)
        key[c] = c < node->children ? (key[c] & ~7u) | (uint32_t)c : UINT32_MAX;
    for (uint32_t after = 0;;) {
        uint32_t ahead = UINT32_MAX; /* the keys before `after` wrap round to the top */
        for (int c = 0; c < TRIMESH_WIDE_; c++)
            ahead = key[c] - after < ahead ? key[c] - after : ahead;
        const uint32_t next = after + ahead;
        const double reach = tree->scale_ * best->distance;
        if (next < after || next == UINT32_MAX || !((1 - 2e-6) * gap[next & 7] < reach * reach))
            return;
        const int child = node->child[next & 7];
        if (child < 0)
            trimesh_try_face(tree->mesh, -1 - child, x, best);
        else
            trimesh_search_(tree, tree->node_ + child, x, best);
        after = next + 1;
    }
}

/** The point of the mesh that is closest to $x$. If $x$ is not finite, the distance is infinite. */
static inline trimesh_place trimesh_closest(const trimesh_tree *tree, lam_vector x)
{
    trimesh_place best = {x, INFINITY, 0, {1, 0, 0}};
    if (isfinite(tree->scale_ * lam_length(x)))
        trimesh_search_(tree, tree->node_, x, &best);
    return best;
}

/**
## Inside or outside

A ray may pass through an edge and count it twice. We look at the closest point instead. The query
is outside if it lies on the positive side of the *pseudonormal* there: the sum of the normals of the
faces that meet at the point, each weighted by its angle (Bærentzen and Aanæs, 2005).
*/
static inline lam_vector trimesh_pseudonormal_(const trimesh_surface *mesh, const trimesh_place *p)
{
    lam_vector sum = lam_direction(trimesh_area_vector(mesh, p->face));
    /* Two zero weights mean a vertex, and one an edge, whose two faces count equally. */
    for (int k = 0; k < 3; k++)
        if (p->weight[(k + 1) % 3] == 0 && p->weight[(k + 2) % 3] == 0) {
            const int first = 3 * p->face + k;
            sum = lam_scale(trimesh_angle(mesh, first), sum);
            for (int c = trimesh_turn(mesh, first); c != first; c = trimesh_turn(mesh, c))
                sum = lam_step(sum, trimesh_angle(mesh, c),
                               lam_direction(trimesh_area_vector(mesh, c / 3)));
            return sum;
        }
    for (int k = 0; k < 3; k++)
        if (p->weight[(k + 2) % 3] == 0)
            sum = lam_add(
                sum, lam_direction(trimesh_area_vector(mesh, mesh->twin[3 * p->face + k] / 3)));
    return sum;
}

/** The pseudonormal that points out of the solid, whichever way its faces are wound. */
static inline lam_vector trimesh_outward_(const trimesh_tree *tree, const trimesh_place *p)
{
    const bool inward = tree->inward_ && tree->inward_[tree->mesh->corner[3 * p->face]];
    return lam_scale(inward ? -1 : 1, trimesh_pseudonormal_(tree->mesh, p));
}

/**
The distance of $x$ from its closest point `place`, positive outside a closed mesh. Beside a face
that has no area, or if the mesh is not connected, the slow winding number decides.
*/
static inline double trimesh_signed_distance(const trimesh_tree *tree, lam_vector x,
                                             const trimesh_place *place)
{
    const trimesh_surface *mesh = tree->mesh;
    const int *v = mesh->corner + 3 * place->face;
    const bool doubtful =
        !mesh->twin || tree->doubtful_[v[0]] || tree->doubtful_[v[1]] || tree->doubtful_[v[2]];
    const bool inside =
        doubtful ? fabs(trimesh_winding_number(mesh, x)) > 0.5
                 : lam_dot(lam_subtract(x, place->point), trimesh_outward_(tree, place)) < 0;
    return inside ? -place->distance : place->distance;
}

/**
## The mesh as a shape

The polyhedron itself has exact closest points and no curvature. It suits the CP method.
*/
static inline lam_status trimesh_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const trimesh_tree *tree = (const trimesh_tree *)shape->data;
    const trimesh_place place = trimesh_closest(tree, x);
    const double touching = 1e-9 * lam_distance(shape->low, shape->high);
    p->point = place.point;
    p->distance = trimesh_signed_distance(tree, x, &place);
    p->normal = place.distance > touching ? lam_scale(1 / p->distance, lam_subtract(x, place.point))
                                          : lam_direction(trimesh_outward_(tree, &place));
    return lam_ok();
}

/**
The polyhedron as a shape, without curvature. The tree, which is of a connected mesh, must outlive
the shape and stay at its address.
*/
static inline lam_status trimesh_shape(const trimesh_tree *tree, lam_shape *result)
{
    lam_shape shape = LAM_ZERO;
    LAM_TRY(trimesh_require_connected_(tree->mesh));
    const trimesh_measures measures = trimesh_measure(tree->mesh);
    shape.dimension = 3;
    shape.low = measures.low;
    shape.high = measures.high;
    shape.project = trimesh_project_;
    shape.data = (void *)tree;
    *result = shape;
    return lam_ok();
}

/**
CACP needs the smooth surface that the mesh stands for. We interpolate the fitted normals and
curvatures across each face. The polyhedron's closest point is off by the distance times the kink
between faces, so one Newton step slides it to where that normal points at the query.
*/
typedef struct {
    const trimesh_tree *tree;
    const trimesh_geometry *geometry;
} trimesh_smooth_;

static inline void trimesh_blend_(const trimesh_geometry *g, const trimesh_place *place,
                                  shape_point *p)
{
    lam_vector normal = LAM_ZERO;
    lam_tensor w = LAM_ZERO;
    for (int k = 0; k < 3; k++) {
        const int v = g->mesh->corner[3 * place->face + k];
        normal = lam_step(normal, place->weight[k], g->normal[v]);
        w = lam_combine(1, w, place->weight[k], g->curvature[v]);
    }
    p->point = place->point;
    shape_from_derivatives(lam_direction(normal), w, p);
}

static inline lam_status trimesh_project_smooth_(const lam_shape *shape, lam_vector x,
                                                 shape_point *p)
{
    const trimesh_smooth_ *smooth = (const trimesh_smooth_ *)shape->data;
    trimesh_place place = trimesh_closest(smooth->tree, x);
    const double phi = p->distance = trimesh_signed_distance(smooth->tree, x, &place);
    trimesh_blend_(smooth->geometry, &place, p);
    if (fabs(phi) * shape_largest_curvature(p->curvature) > 0.9) /* the normals may have crossed */
        return lam_ok();
    /* In the tangent plane, (I + φW)⁻¹ = ((1 + φ tr W) I − φW) / det. */
    const lam_vector miss = lam_tangential(lam_subtract(x, p->point), p->normal);
    const double sum = 1 + phi * lam_trace(p->curvature);
    const double determinant = sum + phi * phi * shape_gaussian_curvature(p->curvature);
    const lam_vector slide = lam_step(lam_scale(sum, miss), -phi, lam_apply(p->curvature, miss));
    place = trimesh_closest(smooth->tree, lam_step(p->point, 1 / determinant, slide));
    trimesh_blend_(smooth->geometry, &place, p);
    return lam_ok();
}

/**
The smooth surface that a mesh stands for, as a shape with normals and curvature. The tree and the
geometry are of one mesh, and must outlive the shape. Free it by `shape_free`.
*/
static inline lam_status trimesh_smooth_shape(const trimesh_tree *tree,
                                              const trimesh_geometry *geometry, lam_shape *result)
{
    lam_shape shape = LAM_ZERO;
    if (tree->mesh != geometry->mesh)
        return LAM_FAIL(LAM_INVALID, "the tree and the geometry are of different meshes");
    LAM_TRY(trimesh_shape(tree, &shape));
    trimesh_smooth_ *smooth = LAM_NEW(&shape.memory_, trimesh_smooth_, 1);
    if (!smooth)
        return lam_no_memory();
    smooth->tree = tree;
    smooth->geometry = geometry;
    shape.data = smooth;
    shape.project = trimesh_project_smooth_;
    *result = shape;
    return lam_ok();
}

#endif

/* ==== trimesh_forces.h ==== */
/**
# Triangle meshes: membrane forces

Yazdani and Bagchi, equations (3)–(6) and (17)–(20). This is a part of `trimesh.h`; include that.

Each function *adds* to `force`, which has the force of the membrane on the fluid at each vertex,
and returns the energy that the force comes from. Each takes a geometry that is up to date, and
allocates nothing.
*/
#ifndef LAMELLA_TRIMESH_FORCES_H
#define LAMELLA_TRIMESH_FORCES_H

/**
## Bending

Helfrich's energy $\frac{E_b}{2}\int(2\kappa - c_0)^2\,dS$ has the force density

$$E_b\left[(2\kappa - c_0)(2\kappa^2 - 2\kappa_g + c_0\kappa) + 2\Delta_s\kappa\right] n.$$

The paper's (5) has the other sign of $c_0$, against its own (3). Since the force is discretised
after the variation, it is the gradient of the discrete energy only in the limit of a fine mesh.
*/
static inline double trimesh_bend_(const trimesh_geometry *g, double modulus, double c0,
                                   lam_vector *force)
{
    double energy = 0;
    for (int v = 0; v < g->mesh->vertices; v++) {
        const double kappa = g->mean[v], excess = 2 * kappa - c0, weight = modulus * g->area[v];
        const double density =
            excess * (2 * kappa * kappa - 2 * g->gauss[v] + c0 * kappa) + 2 * g->laplacian_[v];
        force[v] = lam_step(force[v], weight * density, g->normal[v]);
        energy += weight * excess * excess / 2;
    }
    return energy;
}

/** Adds Helfrich's bending force, with the paper's Laplacian (14), and returns its energy. */
static inline double trimesh_add_bending(trimesh_geometry *g, double modulus,
                                         double spontaneous_curvature, lam_vector *force)
{
    trimesh_laplacian(g, g->mean, g->laplacian_);
    return trimesh_bend_(g, modulus, spontaneous_curvature, force);
}

/**
Adds Helfrich's bending force, with the cotangent Laplacian, and returns its energy. The paper's
Laplacian does not see a zigzag from vertex to vertex, and lets a compressed mesh crumple. This one
sees it.
*/
static inline double trimesh_add_cotangent_bending(trimesh_geometry *g, double modulus,
                                                   double spontaneous_curvature, lam_vector *force)
{
    trimesh_cotangent_laplacian(g, g->mean, g->laplacian_);
    return trimesh_bend_(g, modulus, spontaneous_curvature, force);
}

/**
Takes the net force and torque out of `force`, by the least change: a density $a + b \times r$. A
membrane cannot push or turn itself, but a force that is not an exact gradient does so a little.
*/
static inline void trimesh_balance(const trimesh_geometry *g, lam_vector *force)
{
    const lam_vector *x = g->mesh->vertex;
    const int n = g->mesh->vertices;
    lam_vector centre = LAM_ZERO, net = LAM_ZERO, torque = LAM_ZERO;
    lam_tensor second = LAM_ZERO;
    double area = 0;
    for (int v = 0; v < n; v++) {
        area += g->area[v];
        centre = lam_step(centre, g->area[v], x[v]);
    }
    /* About the centroid of the area, a carries no torque and b × r no net force. */
    centre = lam_scale(1 / area, centre);
    for (int v = 0; v < n; v++) {
        const lam_vector r = lam_subtract(x[v], centre);
        net = lam_add(net, force[v]);
        torque = lam_add(torque, lam_cross(r, force[v]));
        second = lam_add_dyad(second, g->area[v], r);
    }
    /* b solves Ib = torque, with I = ∫ (|r|² − r ⊗ r) dS; and a is the net force over the area. */
    const lam_tensor inertia = lam_combine(lam_trace(second), lam_diagonal(1, 1, 1), -1, second);
    lam_vector column[3], b = LAM_ZERO;
    for (int k = 0; k < 3; k++)
        column[k] = lam_apply(inertia, lam_axis(k));
    for (int k = 0; k < 3; k++) { /* Cramer's rule */
        const lam_vector across = lam_cross(column[(k + 1) % 3], column[(k + 2) % 3]);
        b = lam_step(b, lam_dot(torque, across) / lam_dot(column[k], across), lam_axis(k));
    }
    for (int v = 0; v < n; v++)
        force[v] = lam_step(force[v], -g->area[v],
                            lam_step(lam_cross(b, lam_subtract(x[v], centre)), 1 / area, net));
}

/**
## Tension

A tension $\sigma$ in one face pulls its corners by $-\sigma\,\partial A/\partial x$. Summed over
faces, that is both $-2\sigma\kappa n$ of (5) and $\nabla_s\sigma$ of (6).
*/

/** Adds the pull of one face's tension, a force per length, to its three vertices. */
static inline void trimesh_pull_face(const trimesh_geometry *g, int face, double tension,
                                     lam_vector *force)
{
    for (int c = 3 * face; c < 3 * face + 3; c++)
        force[g->mesh->corner[c]] =
            lam_step(force[g->mesh->corner[c]], -tension, g->area_gradient[c]);
}

/**
Adds the force of a uniform tension $\sigma$, as on a drop, and returns its energy $\sigma A$.
*/
static inline double trimesh_add_tension(const trimesh_geometry *g, double tension,
                                         lam_vector *force)
{
    double area = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        trimesh_pull_face(g, f, tension, force);
        area += g->face_area[f];
    }
    return tension * area;
}

/**
The tension of Skalak's energy (17), which for small strains is $8E_a(J - 1)$. That energy is
$E_a(J^2 - 1)^2$ for each unit of area at rest, where $J = \epsilon_1\epsilon_2$ is the area over that
at rest. Only that product enters, so the stretches (19) are never needed.
*/
static inline double trimesh_skalak_tension(double modulus, double area_ratio)
{
    return 4 * modulus * area_ratio * (area_ratio * area_ratio - 1);
}

/**
Adds the force of each face's Skalak tension, and returns the energy (17). `rest_area` has a
positive number for each face.
*/
static inline double trimesh_add_dilatation(const trimesh_geometry *g, double modulus,
                                            const double *rest_area, lam_vector *force)
{
    double energy = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        const double j = g->face_area[f] / rest_area[f];
        trimesh_pull_face(g, f, trimesh_skalak_tension(modulus, j), force);
        energy += modulus * rest_area[f] * (j * j - 1) * (j * j - 1);
    }
    return energy;
}

/**
## Resistance to shear

A capsule or a red cell remembers its shape at rest. With $T = \epsilon_1^2 + \epsilon_2^2$ and the
shear modulus $G$, its energy for each unit of area at rest is

| Law | Energy |
|---|---|
| Skalak, Tozeren, Zarda and Chien (1973) | $\frac G4\,(T^2 - 2T - 2J^2 + 2) + \frac{GC}4\,(J^2 - 1)^2$ |
| neo-Hookean | $\frac G2\,(T - 3 + J^{-2})$ |

Skalak's last term is (17) with $E_a = GC/4$, and is left to `trimesh_add_dilatation`. With $C = 1$ the
two laws agree for small strains.
*/
typedef enum {
    TRIMESH_SKALAK,
    TRIMESH_NEO_HOOKEAN
} trimesh_law;

/**
Adds the force of a law, and returns its energy. `rest` has the place of each vertex at rest. Unless it
is `NULL`, `stiffness` gets the largest slope of a tension against its stretch, which bounds an explicit step.
*/
static inline double trimesh_add_elasticity(const trimesh_geometry *g, trimesh_law law,
                                            double modulus, const lam_vector *rest,
                                            lam_vector *force, double *stiffness)
{
    const lam_vector *x = g->mesh->vertex;
    const bool skalak = law == TRIMESH_SKALAK;
    double energy = 0, stiffest = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        const int *v = g->mesh->corner + 3 * f;
        const lam_vector a = lam_subtract(rest[v[1]], rest[v[0]]),
                         p = lam_subtract(x[v[1]], x[v[0]]);
        const lam_vector b = lam_subtract(rest[v[2]], rest[v[0]]),
                         q = lam_subtract(x[v[2]], x[v[0]]);
        const double area = lam_length(lam_cross(a, b)) / 2, j = g->face_area[f] / area;
        /* The edges p and q, with an index raised by the metric at rest, are half of ∂T/∂p and ∂T/∂q. */
        const double s = 1 / (4 * area * area), ab = s * lam_dot(a, b);
        const lam_vector by_p = lam_step(lam_scale(s * lam_dot(b, b), p), -ab, q);
        const lam_vector by_q = lam_step(lam_scale(s * lam_dot(a, a), q), -ab, p);
        const double t = lam_dot(by_p, p) + lam_dot(by_q, q);
        /* The force is −A₀ (∂W/∂T ∂T/∂x + ∂W/∂J ∂J/∂x), and the second term is a tension. */
        const double pull = area * modulus * (skalak ? t - 1 : 1);
        force[v[0]] = lam_step(force[v[0]], pull, lam_add(by_p, by_q));
        force[v[1]] = lam_step(force[v[1]], -pull, by_p);
        force[v[2]] = lam_step(force[v[2]], -pull, by_q);
        trimesh_pull_face(g, f, -modulus * (skalak ? j : 1 / (j * j * j)), force);
        energy += area * modulus *
                  (skalak ? (t * t - 2 * t - 2 * j * j + 2) / 4 : (t - 3 + 1 / (j * j)) / 2);
        /* ε₁² ∂²W/∂ε₁² / J, along the greater stretch. */
        const double square = t / 2 + sqrt(lam_larger(0, t * t / 4 - j * j));
        stiffest =
            lam_worst(stiffest, (skalak ? square * (3 * square - 1) : square + 3 / (j * j)) / j);
    }
    if (stiffness)
        *stiffness = modulus * stiffest;
    return energy;
}

/**
## Volume
*/

/**
The enclosed volume, $\frac13\sum_v x_v \cdot \partial V/\partial x_v$, since $V$ is cubic in $x$.
*/
static inline double trimesh_volume(const trimesh_geometry *g)
{
    const lam_vector *x = g->mesh->vertex;
    double sum = 0;
    for (int v = 0; v < g->mesh->vertices; v++)
        sum += lam_dot(lam_subtract(x[v], x[0]), g->volume_gradient[v]);
    return sum / 3;
}

/** The uniform pressure $-K_v(V - V_0)/V_0$ of equation (20). */
static inline double trimesh_add_volume_force(const trimesh_geometry *g, double modulus,
                                              double rest_volume, lam_vector *force)
{
    const double change = trimesh_volume(g) - rest_volume,
                 pressure = -modulus * change / rest_volume;
    for (int v = 0; v < g->mesh->vertices; v++)
        force[v] = lam_step(force[v], pressure, g->volume_gradient[v]);
    return -pressure * change / 2;
}

#endif

/* ==== trimesh_section.h ==== */
/**
# Triangle meshes: plane sections

The closed curves in which a plane cuts a mesh. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_SECTION_H
#define LAMELLA_TRIMESH_SECTION_H

/**
Loop $k$ has the points from `start[k]` up to `start[k + 1]`, and closes from its last to its first.
It goes anticlockwise round the body, as seen from the side that the plane's normal points to.
*/
typedef struct {
    int loops;
    int *start;
    lam_vector *point;
    lam_pool memory_;
} trimesh_section;

/** Frees the loops and their points, and zeroes the section. */
static inline void trimesh_section_free(trimesh_section *section)
{
    lam_pool_free(&section->memory_);
    LAM_CLEAR(section, 1);
}

/** A vertex in the plane counts as above it, so that each face is cut at two edges or at none. */
static inline bool trimesh_descends_(const trimesh_surface *mesh, const double *height, int c)
{
    return height[mesh->corner[c]] >= 0 && height[mesh->corner[trimesh_next(c)]] < 0;
}

static inline lam_status trimesh_cut_(const trimesh_surface *mesh, lam_vector origin,
                                      lam_vector normal, trimesh_section *s, lam_pool *scratch)
{
    double *height = LAM_NEW(scratch, double, mesh->vertices);
    bool *done = LAM_ZEROS(scratch, bool, mesh->faces);
    if (!height || !done)
        return lam_no_memory();
    int points = 0;
    for (int v = 0; v < mesh->vertices; v++)
        height[v] = lam_dot(lam_subtract(mesh->vertex[v], origin), normal);
    if (lam_first_nonfinite(mesh->vertices, height) >= 0 || lam_length(normal) == 0)
        return LAM_FAIL(LAM_INVALID,
                        "a section needs finite points, and a normal that is not zero");
    /* Each cut edge descends in just one of its two faces, and gives one point. */
    for (int c = 0; c < 3 * mesh->faces; c++)
        points += trimesh_descends_(mesh, height, c);
    s->start = LAM_ZEROS(&s->memory_, int, points + 1);
    s->point = LAM_NEW(&s->memory_, lam_vector, points);
    if (!s->start || !s->point)
        return lam_no_memory();
    /* Trace a loop from each cut face that no loop has passed through. */
    for (int first = 0, count = 0; first < 3 * mesh->faces; first++) {
        if (done[first / 3] || !trimesh_descends_(mesh, height, first))
            continue;
        for (int c = first; !done[c / 3];) {
            int a = mesh->corner[c], b = mesh->corner[trimesh_next(c)];
            s->point[count++] = lam_step(mesh->vertex[a], height[a] / (height[a] - height[b]),
                                         lam_subtract(mesh->vertex[b], mesh->vertex[a]));
            done[c / 3] = true;
            /* Leave by the face's rising edge, which descends in the face beyond it. */
            int across = mesh->twin[trimesh_next(c)];
            c = trimesh_descends_(mesh, height, across) ? across : mesh->twin[trimesh_previous(c)];
        }
        s->start[++s->loops] = count;
    }
    return lam_ok();
}

/** Cuts a connected mesh by the plane through `origin`. A plane that misses it gives no loops. */
static inline lam_status trimesh_section_create(const trimesh_surface *mesh, lam_vector origin,
                                                lam_vector normal, trimesh_section *result)
{
    trimesh_section section = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(trimesh_require_connected_(mesh));
    lam_status status =
        lam_finish(&scratch, trimesh_cut_(mesh, origin, normal, &section, &scratch));
    if (status.code)
        return lam_finish(&section.memory_, status);
    *result = section;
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

/* ==== meshio.h ==== */
/**
# Mesh files

Reads and writes OBJ, OFF, PLY, STL, legacy VTK and Gmsh. `docs/meshes.md` lists what is accepted.

A reader returns the mesh as the file has it, with polygons cut into triangles. It need not be closed
or well wound: `trimesh_survey` tells, and `trimesh_orient` repairs. An error names the file, the
line or element, and the cause.
*/
#ifndef LAMELLA_MESHIO_H
#define LAMELLA_MESHIO_H

/** Cracks in an STL file are closed up to this fraction of the diagonal of its box. */
#define MESHIO_WELD_TOLERANCE 1e-6

typedef enum {
    MESHIO_OBJ,
    MESHIO_OFF,
    MESHIO_PLY,
    MESHIO_STL,
    MESHIO_VTK,
    MESHIO_GMSH
} meshio_format;

/** What a reader did that the user may want to know. */
typedef struct {
    meshio_format format;
    int polygons;  /* faces of more than three corners, which were cut into triangles */
    int collapsed; /* triangles that named one vertex twice, which were dropped */
} meshio_report;

/**
## OBJ

Only `v` and `f` lines matter. A corner is `v`, `v/vt`, `v//vn` or `v/vt/vn`, and `v` counts from 1,
or backwards from the latest vertex if it is negative.
*/
static inline lam_status meshio_obj_face_(textio_reader *reader, meshio_builder_ *b, int *highest)
{
    for (textio_span word; !textio_is_empty(word = textio_take_word(&reader->line));) {
        textio_span digits = word;
        long long index = 0;
        for (digits.end = word.begin; digits.end < word.end && *digits.end != '/';)
            digits.end++;
        if (!textio_to_integer(digits, &index))
            return LAM_FAIL(LAM_INVALID, "'%.*s' is not a vertex index", textio_shown(word),
                            word.begin);
        if (index == 0 || index < -b->mesh.vertices || index > TRIMESH_MAX_SIZE)
            return LAM_FAIL(LAM_INVALID,
                            "the vertex index %lld is out of range: OBJ counts from 1, and has %d "
                            "vertices so far",
                            index, b->mesh.vertices);
        *highest = lam_max(*highest, (int)index);
        LAM_TRY(meshio_add_corner_(b, (int)(index < 0 ? b->mesh.vertices + index : index - 1)));
    }
    return meshio_end_polygon_(b);
}

/** A final backslash continues a line. It and the break become blanks. */
static inline void meshio_obj_join_(textio_reader *reader)
{
    const char *begin = reader->line.begin;
    for (const char *end = reader->line.end; end[-1] == '\\' && textio_next_content(reader, '#');
         end = reader->line.end) {
        memset((char *)end - 1, ' ', (size_t)(reader->line.begin - end) + 1);
        reader->line.begin = begin;
    }
}

static inline lam_status meshio_read_obj_(textio_reader *reader, meshio_builder_ *b)
{
    int highest = 0;
    long line_of_highest = 0;
    while (textio_next_content(reader, '#')) {
        const char initial = (char)(*reader->line.begin | 32);
        if (initial != 'm' && initial != 'u') /* the name of a material's file may end in one */
            meshio_obj_join_(reader);
        const textio_span keyword = textio_take_word(&reader->line);
        if (textio_is_empty(keyword))
            continue;
        const int before = highest;
        lam_vector x = LAM_ZERO;
        /* Other statements are skipped, provided that they start like a keyword. */
        if (textio_is(keyword, "v")) {
            LAM_TRY(meshio_read_point_(reader, &x));
            LAM_TRY(textio_locate(reader, meshio_add_vertex_(b, x)));
        } else if (textio_is(keyword, "f")) {
            LAM_TRY(textio_locate(reader, meshio_obj_face_(reader, b, &highest)));
        } else if (!((*keyword.begin | 32) >= 'a' && (*keyword.begin | 32) <= 'z') ||
                   (keyword.end - keyword.begin > 1 && (keyword.begin[1] & 0x80))) {
            return TEXTIO_FAIL(reader, "'%.*s' is not a keyword of OBJ", textio_shown(keyword),
                               keyword.begin);
        }
        line_of_highest = highest > before ? reader->line_number : line_of_highest;
    }
    /* A face may name a vertex that comes later, so the highest index is checked only now. */
    reader->line_number = line_of_highest;
    if (highest > b->mesh.vertices)
        return TEXTIO_FAIL(reader, "the vertex index %d is out of range: the file has %d vertices",
                           highest, b->mesh.vertices);
    return lam_ok();
}

/**
## OFF

The keyword may have prefixes for colours, normals and texture, which follow a line's own numbers.
This takes it off the front of a line, if it is there.
*/
static inline bool meshio_take_off_keyword_(textio_span *line)
{
    textio_span word = {line->begin, line->begin};
    while (word.begin < line->end && *word.begin && strchr("STCNstcn", *word.begin))
        word.begin++;
    word.end = line->end - word.begin < 3 ? line->end : word.begin + 3;
    if (!textio_is(word, "off"))
        return false;
    line->begin = word.end;
    return true;
}

static inline lam_status meshio_off_line_(textio_reader *reader, const char *what, long long k,
                                          long long count)
{
    if (!textio_next_content(reader, '#'))
        return TEXTIO_FAIL(reader, "the file is truncated: it ends before %s %lld of %lld", what,
                           k + 1, count);
    return lam_ok();
}

static inline lam_status meshio_off_face_(textio_reader *reader, meshio_builder_ *b)
{
    long long corners = 0, index = 0;
    LAM_TRY(textio_read_integer(reader, "the number of corners", 3, INT_MAX, &corners));
    for (long long k = 0; k < corners; k++) {
        LAM_TRY(textio_read_integer(reader, "a vertex index", -LLONG_MAX, LLONG_MAX, &index));
        if (index < 0 || index >= b->mesh.vertices)
            return TEXTIO_FAIL(reader, "the vertex index %lld is out of range (0 to %d)", index,
                               b->mesh.vertices - 1);
        LAM_TRY(textio_locate(reader, meshio_add_corner_(b, (int)index)));
    }
    return textio_locate(reader, meshio_end_polygon_(b));
}

static inline lam_status meshio_read_off_(textio_reader *reader, meshio_builder_ *b)
{
    const int shortest_line = 6;
    long long vertices = 0, faces = 0;
    textio_next_content(reader, '#');
    /* The keyword is optional, and the counts may share its line. */
    if (meshio_take_off_keyword_(&reader->line) && textio_is_empty(reader->line))
        textio_next_content(reader, '#');
    LAM_TRY(textio_read_integer(reader, "the number of vertices", 0, LLONG_MAX, &vertices));
    LAM_TRY(textio_read_integer(reader, "the number of faces", 0, LLONG_MAX, &faces));
    /* Refuse counts that the file is too short for, before allocating for them. */
    if (vertices + faces > meshio_bytes_left_(reader) / shortest_line + 1)
        return TEXTIO_FAIL(reader,
                           "%lld vertices and %lld faces are more than the file can hold; is it "
                           "truncated?",
                           vertices, faces);
    LAM_TRY(textio_locate(reader, meshio_reserve_(b, vertices, faces)));
    for (long long k = 0; k < vertices; k++) {
        lam_vector x = LAM_ZERO;
        LAM_TRY(meshio_off_line_(reader, "vertex", k, vertices));
        LAM_TRY(meshio_read_point_(reader, &x));
        LAM_TRY(textio_locate(reader, meshio_add_vertex_(b, x)));
    }
    for (long long k = 0; k < faces; k++) {
        LAM_TRY(meshio_off_line_(reader, "face", k, faces));
        LAM_TRY(meshio_off_face_(reader, b));
    }
    if (textio_next_content(reader, '#'))
        return TEXTIO_FAIL(reader, "the file has more lines than its counts declare");
    return lam_ok();
}

/**
## STL

A binary file has 80 bytes of title, a count, and 50 bytes for each triangle. Its title may well
start with `solid`, as a text file does, so we go by the size.
*/
enum {
    MESHIO_STL_TITLE_ = 80,
    MESHIO_STL_HEAD_ = 84,
    MESHIO_STL_RECORD_ = 50
};

static inline long long meshio_stl_count_(const textio_reader *reader)
{
    return (long long)meshio_bits_(reader->rest.begin + MESHIO_STL_TITLE_, 4, false);
}

/** With the wrong size, a `.stl` is still binary if it has zero bytes, and not those of UTF-16. */
static inline bool meshio_is_binary_stl_(const textio_reader *reader, bool named_stl)
{
    const char *bytes = reader->rest.begin;
    int wide_characters = 0;
    if (meshio_bytes_left_(reader) < MESHIO_STL_HEAD_)
        return false;
    if (meshio_bytes_left_(reader) ==
        MESHIO_STL_HEAD_ + MESHIO_STL_RECORD_ * meshio_stl_count_(reader))
        return true;
    for (int k = 0; k < MESHIO_STL_HEAD_; k += 2)
        wide_characters += !bytes[k] != !bytes[k + 1];
    return named_stl && memchr(bytes, 0, MESHIO_STL_HEAD_) &&
           wide_characters < MESHIO_STL_HEAD_ / 4;
}

/** Corner `k` of a record, which starts with a normal. */
static inline lam_vector meshio_stl_point_(const char *record, int k)
{
    const char *at = record + 12 * (k + 1);
    return lam_xyz(meshio_single_(meshio_bits_(at, 4, false)),
                   meshio_single_(meshio_bits_(at + 4, 4, false)),
                   meshio_single_(meshio_bits_(at + 8, 4, false)));
}

static inline lam_status meshio_read_binary_stl_(textio_reader *reader, meshio_builder_ *b)
{
    const long long count = meshio_stl_count_(reader), ahead = 8;
    const long long held = (meshio_bytes_left_(reader) - MESHIO_STL_HEAD_) / MESHIO_STL_RECORD_;
    const char *record = reader->rest.begin + MESHIO_STL_HEAD_;
    meshio_index_ index = LAM_ZERO;
    if (count != held)
        return TEXTIO_FAIL(reader, "the binary STL declares %lld triangles but holds %lld%s", count,
                           held, held < count ? "; is it truncated?" : "");
    /* By Euler's formula, a closed mesh without handles has F/2 + 2 vertices. */
    LAM_TRY(textio_locate(reader, meshio_reserve_(b, count / 2 + 2, count)));
    LAM_TRY(meshio_widen_index_(&index, (size_t)count / 2 + 2, &b->scratch));
    for (long long f = 0; f < count; f++, record += MESHIO_STL_RECORD_) {
        for (int k = 0; k < 3; k++) {
            /* The hash table is read at random, so fetch a later triangle's slots ahead of need. */
            if (f + ahead < count) {
                const lam_vector later = meshio_stl_point_(record + ahead * MESHIO_STL_RECORD_, k);
                LAM_PREFETCH(index.slot + (meshio_hash_(later) & index.mask), 0);
            }
            lam_status status = meshio_add_point_(b, &index, meshio_stl_point_(record, k));
            if (status.code)
                return textio_locate(reader, LAM_FAIL(status.code, "triangle %lld of %lld: %s",
                                                      f + 1, count, status.message));
        }
        LAM_TRY(meshio_end_polygon_(b));
    }
    return lam_ok();
}

static inline lam_status meshio_read_text_stl_(textio_reader *reader, meshio_builder_ *b)
{
    meshio_index_ index = LAM_ZERO;
    /* A file may hold several solids; only its last statement must be an end. */
    bool ended = false;
    while (textio_next_line(reader)) {
        const textio_span word = textio_take_word(&reader->line);
        lam_vector x = LAM_ZERO;
        if (textio_is_empty(word) || *word.begin == '#')
            continue;
        ended = textio_is(word, "endsolid") || textio_is(word, "end");
        if (textio_is(word, "vertex")) {
            LAM_TRY(meshio_read_point_(reader, &x));
            LAM_TRY(textio_locate(reader, meshio_add_point_(b, &index, x)));
        } else if (textio_is(word, "endloop")) {
            LAM_TRY(textio_locate(reader, meshio_end_polygon_(b)));
        } else if (b->corners > 0) {
            return TEXTIO_FAIL(reader, "expected 'vertex' or 'endloop', not '%.*s'",
                               textio_shown(word), word.begin);
        } else if (!(textio_is(word, "facet") || textio_is(word, "outer") ||
                     textio_is(word, "endfacet") || textio_is(word, "solid") ||
                     textio_is(word, "color") || ended)) {
            return TEXTIO_FAIL(reader, "'%.*s' is not a keyword of STL", textio_shown(word),
                               word.begin);
        }
    }
    return ended ? lam_ok()
                 : TEXTIO_FAIL(reader, "the file is truncated: it ends before 'endsolid'");
}

/**
## Any format

The content decides, and the name only where the content does not.
*/
static inline bool meshio_is_binary_ply_(textio_reader peek)
{
    if (!textio_next_line(&peek) || !textio_is(textio_trim(peek.line), "ply"))
        return false;
    while (textio_next_line(&peek))
        if (textio_is(textio_take_word(&peek.line), "format"))
            return !textio_is(textio_take_word(&peek.line), "ascii");
    return false;
}

/** The extensions of our formats, in the order of `meshio_format`. Any other name is taken for OBJ. */
static inline meshio_format meshio_named_format_(const char *path)
{
    const char *const extension[] = {".obj", ".off", ".ply", ".stl", ".vtk", ".msh"},
                      *dot = strrchr(path, '.');
    for (int k = 0; dot && k <= MESHIO_GMSH; k++)
        if (textio_is(textio_whole(dot), extension[k]))
            return (meshio_format)k;
    return MESHIO_OBJ;
}

/** The name of a format that we do not read, by a file's first bytes or else its extension; or `NULL`. */
static inline const char *meshio_foreign_(textio_span start, const char *path)
{
    static const char *const known[][3] = {{"VTK's XML", "<vtkfile", " .vtu .vtp .vti .vts "},
                                           {"glTF", "gltf", " .glb .gltf "},
                                           {"FBX", "kaydara", " .fbx "},
                                           {"COLLADA", "<collada", " .dae "},
                                           {"a zip archive, as 3MF is", "pk\3\4", " .3mf .zip "},
                                           {"compressed by gzip", "\x1f\x8b", " .gz "},
                                           {"STEP", "iso-10303", " .step .stp "},
                                           {"VRML or X3D", "#vrml", " .wrl .x3d "},
                                           {"Blender's own", "blender", " .blend "},
                                           {"Medit's", "meshversionformatted", " .mesh .meshb "},
                                           {"Abaqus input", "*heading", " .inp "},
                                           {"HDF5", "\x89hdf", " .h5 .med .cgns .xdmf "},
                                           {"IGES", NULL, " .igs .iges "},
                                           {"3D Studio's", NULL, " .3ds "},
                                           {"DXF", NULL, " .dxf "},
                                           {"USD", "#usda", " .usd .usda .usdc .usdz "},
                                           {"XML", "<?xml", " .xml "}};
    const char *dot = strrchr(path, '.');
    lam_status extension = LAM_REMARK(" %s ", dot ? dot : "none");
    for (char *c = extension.message; *c; c++)
        *c = *c >= 'A' && *c <= 'Z' ? (char)(*c + 32) : *c;
    for (size_t k = 0; k < sizeof known / sizeof *known; k++)
        if (strstr(known[k][2], extension.message) ||
            (known[k][1] && meshio_starts_with_(start, known[k][1])))
            return known[k][0];
    return NULL;
}

static inline lam_status meshio_refuse_foreign_(const char *format)
{
    return LAM_FAIL(LAM_INVALID,
                    "the format is %s, and not one of OBJ, OFF, PLY, STL, legacy VTK and Gmsh",
                    format);
}

static inline meshio_format meshio_detect_format_(textio_reader peek, const char *path)
{
    if (meshio_starts_with_(peek.rest, "# vtk datafile"))
        return MESHIO_VTK;
    textio_next_content(&peek, '#');
    if (meshio_take_off_keyword_(&peek.line))
        return MESHIO_OFF;
    const textio_span word = textio_take_word(&peek.line);
    return textio_is(word, "ply")           ? MESHIO_PLY
           : textio_is(word, "solid")       ? MESHIO_STL
           : textio_is(word, "$meshformat") ? MESHIO_GMSH
           : textio_is(word, "v")           ? MESHIO_OBJ
                                            : meshio_named_format_(path);
}

static inline lam_status meshio_parse_(textio_reader *reader, const char *path, meshio_builder_ *b,
                                       meshio_format *format)
{
    *format = MESHIO_PLY;
    if (meshio_is_binary_ply_(*reader))
        return meshio_read_ply_(reader, b);
    /* These two may hold bytes, so they are not decoded as text. */
    const bool raw = meshio_starts_with_(reader->rest, "# vtk datafile") ||
                     meshio_starts_with_(reader->rest, "$meshformat");
    *format = MESHIO_STL;
    if (!raw && meshio_is_binary_stl_(reader, meshio_named_format_(path) == MESHIO_STL))
        return meshio_read_binary_stl_(reader, b);
    if (!raw)
        LAM_TRY(textio_decode_(reader));
    if (textio_is_empty(reader->rest))
        return TEXTIO_FAIL(reader, "the file is empty");
    *format = meshio_detect_format_(*reader, path);
    lam_status (*const read[])(textio_reader *, meshio_builder_ *) = {
        meshio_read_obj_,      meshio_read_off_, meshio_read_ply_,
        meshio_read_text_stl_, meshio_read_vtk_, meshio_read_gmsh_};
    return read[*format](reader, b);
}

static inline lam_status meshio_tidy_(meshio_builder_ *b, meshio_report *report)
{
    if (b->mesh.faces == 0 || b->mesh.vertices == 0)
        return LAM_FAIL(LAM_INVALID, "there are no faces; is this the mesh of a surface?");
    for (int k = 0; k < b->polygons; k++)
        LAM_TRY(meshio_clip_ears_(&b->mesh, b->polygon[k]));
    if (report->format == MESHIO_STL)
        LAM_TRY(meshio_close_cracks_(b, MESHIO_WELD_TOLERANCE));
    report->polygons = b->polygons;
    report->collapsed = meshio_drop_collapsed_(&b->mesh);
    if (b->mesh.faces == 0)
        return LAM_FAIL(LAM_INVALID, "no face has three different vertices");
    return lam_ok();
}

/** Reads a mesh. Vertices keep the file's order; in STL, that of first use. `report` may be `NULL`. */
static inline lam_status meshio_read(const char *path, trimesh_surface *result,
                                     meshio_report *report)
{
    textio_reader reader = LAM_ZERO;
    meshio_builder_ builder = LAM_ZERO;
    meshio_report found = {MESHIO_OBJ, 0, 0};
    LAM_TRY(textio_load(path, &reader));
    const char *foreign = meshio_foreign_(reader.rest, path);
    lam_status status =
        lam_finish(&reader.memory_, meshio_parse_(&reader, path, &builder, &found.format));
    reader.line_number = 0;
    if (!status.code)
        status = textio_locate(&reader, meshio_tidy_(&builder, &found));
    if (status.code == LAM_INVALID && foreign && builder.mesh.vertices == 0)
        status = textio_locate(&reader, meshio_refuse_foreign_(foreign));
    lam_pool_free(&builder.scratch);
    if (status.code)
        return lam_finish(&builder.mesh.memory_, status);
    *result = builder.mesh;
    if (report)
        *report = found;
    return lam_ok();
}

/**
Reads a mesh, and winds its faces outwards. `repairs` becomes a `LAM_REMARK` of what was changed, or
a plain success if nothing was.
*/
static inline lam_status meshio_read_oriented(const char *path, trimesh_surface *result,
                                              lam_status *repairs)
{
    trimesh_surface mesh = LAM_ZERO;
    meshio_report report = {MESHIO_OBJ, 0, 0};
    int flipped = 0;
    LAM_TRY(meshio_read(path, &mesh, &report));
    lam_status status = textio_in_file(path, trimesh_orient(&mesh, &flipped));
    if (status.code)
        return lam_finish(&mesh.memory_, status);
    const lam_status dropped =
        report.collapsed
            ? LAM_REMARK("dropped %d triangles that name one vertex twice", report.collapsed)
            : lam_ok();
    *repairs =
        flipped ? LAM_REMARK(
                      "%.100s%srepaired the winding: flipped %d of %d triangles to face outwards",
                      dropped.message, report.collapsed ? "; " : "", flipped, mesh.faces)
                : dropped;
    *result = mesh;
    return lam_ok();
}

/**
## Values on the vertices

A text file with one number on each line, in the order of the vertices. `#` starts a comment, and
the first line may be a title that starts with a letter.
*/
static inline lam_status meshio_parse_values_(textio_reader *reader, int count, double *value)
{
    double *read = LAM_NEW(&reader->memory_, double, count);
    int found = 0;
    if (!read)
        return lam_no_memory();
    for (bool first = true; textio_next_content(reader, '#'); first = false) {
        const char initial = (char)(*reader->line.begin | 32);
        if (first && initial >= 'a' && initial <= 'z')
            continue;
        if (found == count)
            return TEXTIO_FAIL(reader, "there are more values than the mesh's %d vertices", count);
        LAM_TRY(textio_read_real(reader, "the value", read + found++));
        LAM_TRY(textio_expect_end(reader));
    }
    if (found < count)
        return TEXTIO_FAIL(reader, "there are %d values, but the mesh has %d vertices", found,
                           count);
    LAM_COPY(value, read, count);
    return lam_ok();
}

/** Reads exactly `count` finite numbers, one to a line. `value` changes only on success. */
static inline lam_status meshio_read_values(const char *path, int count, double *value)
{
    textio_reader reader = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    return lam_finish(&reader.memory_, meshio_parse_values_(&reader, count, value));
}

/**
## Writing
*/

static inline void meshio_put_point_(FILE *file, const char *before, lam_vector x)
{
    fprintf(file, "%s%s %s %s\n", before, textio_from_real(x.x, 17).text,
            textio_from_real(x.y, 17).text, textio_from_real(x.z, 17).text);
}

static inline void meshio_put_stl_(FILE *file, const trimesh_surface *mesh)
{
    fputs("solid lamella\n", file);
    for (int f = 0; f < mesh->faces; f++) {
        meshio_put_point_(file, "facet normal ", lam_direction(trimesh_area_vector(mesh, f)));
        for (int k = 0; k < 3; k++)
            meshio_put_point_(file, k ? "vertex " : "outer loop\nvertex ",
                              trimesh_point(mesh, f, k));
        fputs("endloop\nendfacet\n", file);
    }
    fputs("endsolid lamella\n", file);
}

/** OBJ, OFF, PLY and Gmsh 2.2 all list the vertices, and then the faces by their numbers. */
static inline void meshio_put_indexed_(FILE *file, const trimesh_surface *mesh,
                                       meshio_format format)
{
    const bool gmsh = format == MESHIO_GMSH, obj = format == MESHIO_OBJ;
    const int first = gmsh || obj;
    if (format == MESHIO_OFF)
        fprintf(file, "OFF\n%d %d 0\n", mesh->vertices, mesh->faces);
    if (format == MESHIO_PLY)
        fprintf(file,
                "ply\nformat ascii 1.0\nelement vertex %d\nproperty double x\nproperty double y\n"
                "property double z\nelement face %d\nproperty list uchar int "
                "vertex_indices\nend_header\n",
                mesh->vertices, mesh->faces);
    if (gmsh)
        fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", mesh->vertices);
    for (int v = 0; v < mesh->vertices; v++) {
        if (gmsh)
            fprintf(file, "%d ", v + 1);
        meshio_put_point_(file, obj ? "v " : "", mesh->vertex[v]);
    }
    if (gmsh)
        fprintf(file, "$EndNodes\n$Elements\n%d\n", mesh->faces);
    for (int f = 0; f < mesh->faces; f++) {
        const int *v = mesh->corner + 3 * f;
        if (gmsh)
            fprintf(file, "%d ", f + 1);
        fprintf(file, "%s %d %d %d\n",
                gmsh  ? "2 2 1 1"
                : obj ? "f"
                      : "3",
                v[0] + first, v[1] + first, v[2] + first);
    }
    if (gmsh)
        fputs("$EndElements\n", file);
}

static inline lam_status meshio_write_text_(const char *path, const trimesh_surface *mesh,
                                            meshio_format format)
{
    textio_writer writer = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    LAM_TRY(textio_create(path, &writer));
    if (format == MESHIO_STL)
        meshio_put_stl_(writer.file, mesh);
    else
        meshio_put_indexed_(writer.file, mesh, format);
    return textio_commit(&writer, lam_ok());
}

/** Writes a valid mesh as OBJ, with coordinates that read back exactly. */
static inline lam_status meshio_write_obj(const char *path, const trimesh_surface *mesh)
{
    return meshio_write_text_(path, mesh, MESHIO_OBJ);
}

/** Writes the mesh as legacy VTK for ParaView, with any number of fields on the vertices. */
static inline lam_status meshio_write_vtk(const char *path, const trimesh_surface *mesh, int fields,
                                          const vtkio_field *field)
{
    const vtkio_data data = {
        mesh->vertices, mesh->vertex, VTKIO_TRIANGLES, mesh->faces, mesh->corner, fields, field};
    return vtkio_write(path, &data);
}

/** Writes a mesh as text, in the format that its extension names, or as OBJ if it names none. */
static inline lam_status meshio_write(const char *path, const trimesh_surface *mesh)
{
    const char *foreign = meshio_foreign_(textio_whole(""), path);
    const meshio_format format = meshio_named_format_(path);
    if (foreign)
        return textio_in_file(path, meshio_refuse_foreign_(foreign));
    return format == MESHIO_VTK ? meshio_write_vtk(path, mesh, 0, NULL)
                                : meshio_write_text_(path, mesh, format);
}

#endif

/* ==== meshio_plot.h ==== */
/**
# A picture of a field on a mesh

A gnuplot script that holds its own data and prints a PNG: `gnuplot picture.gp > picture.png`. It
contains numbers only, and none of the user's text.

Gnuplot shades quadrilaterals, so each triangle goes in as one with two corners the same.
*/
#ifndef LAMELLA_MESHIO_PLOT_H
#define LAMELLA_MESHIO_PLOT_H

/** Writes the script for a field `u` on the vertices. The mesh is scaled to fit the unit ball. */
static inline lam_status meshio_write_plot(const char *path, const trimesh_surface *mesh,
                                           const double *u)
{
    const char *const commands =
        "set terminal pngcairo size 800,600 font 'sans,11'\n"
        "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\n"
        "set pm3d depthorder interpolate 2,2 border retrace lighting primary 0.5 specular 0.2\n"
        "set xrange [-1:1]; set yrange [-1:1]; set zrange [-1:1]\n"
        "set view equal xyz; set view 55, 30, 1.9; set xyplane at -1\n"
        "unset border; unset xtics; unset ytics; unset ztics; unset key\n"
        "set colorbox user origin 0.88, 0.25 size 0.02, 0.5\n"
        "splot $mesh using 1:2:3:4 with pm3d\n";
    const trimesh_measures m = trimesh_measure(mesh);
    const lam_vector centre = lam_scale(0.5, lam_add(m.low, m.high));
    double radius = 0;
    textio_writer writer = LAM_ZERO;
    for (int v = 0; v < mesh->vertices; v++)
        radius = fmax(radius, lam_distance(mesh->vertex[v], centre));
    LAM_TRY(textio_create(path, &writer));
    fputs("$mesh << END\n", writer.file);
    /* Each face is a 2×2 grid: one blank line ends its first row, and two end the grid. */
    for (int f = 0; f < mesh->faces; f++)
        for (int k = 0; k < 4; k++) {
            const char *after[] = {"\n", "\n\n", "\n", "\n\n\n"};
            const int v = mesh->corner[3 * f + lam_min(k, 2)];
            const lam_vector x = lam_scale(1 / radius, lam_subtract(mesh->vertex[v], centre));
            for (int axis = 0; axis < 3; axis++)
                fprintf(writer.file, "%s ", textio_from_real(lam_component(x, axis), 4).text);
            fprintf(writer.file, "%s%s", textio_from_real(u[v], 6).text, after[k]);
        }
    fprintf(writer.file, "END\n%s", commands);
    return textio_commit(&writer, lam_ok());
}

#endif

/* ==== trimesh.h ==== */
/**
# Triangle meshes

Closed surfaces made of flat triangles: their geometry, and the forces of a membrane on them, after
section II of Yazdani and Bagchi. Include this one header. With `-DLAM_NO_LAPACK` it needs only `-lm`.

| Part | Has |
|---|---|
| `trimesh_surface.h` | the mesh; area, volume, centroid and axes of inertia |
| `trimesh_topology.h` | adjacency, faults and their repair |
| `trimesh_section.h` | the curves in which a plane cuts it |
| `trimesh_shapes.h` | icospheres, ellipsoids, spheroids of a given excess area, tori |
| `trimesh_curvature.h` | normals, curvatures, the surface gradient and two Laplacians |
| `trimesh_forces.h` | bending, area dilatation, tension and the volume force |
| `trimesh_closest.h` | closest points, signed distance, and the mesh as a shape for `cpgrid.h` |
| `meshio.h`, `meshio_plot.h` | mesh files, and a picture of a field |
*/
#ifndef LAMELLA_TRIMESH_H
#define LAMELLA_TRIMESH_H

#endif

/* ==== spectral.h ==== */
#ifndef LAMELLA_SPECTRAL_H
#define LAMELLA_SPECTRAL_H

#endif
