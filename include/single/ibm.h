/* Lamella 0.2.0: ibm.h in one file. GENERATED from its parts by `make format`: do not edit. */
/**
# Immersed boundaries

Curved boundaries on a Cartesian grid that ignores them. Include this one header, and link with
LAPACKE and BLAS.

| Part | Has |
|---|---|
| `cutgrid.h` | the nodes inside a domain, in the plane or in space; the ghosts around it, and their intercepts |
| `ghostcell.h` | ghost values by the staircase, MLS, CMLS or ECMLS, as sparse matrices |
| `diffusion.h` | the Laplacian that results: explicit steps, implicit steps and steady problems |
| `ibm_domain.h` | those three in one call |
| `ibm_source.h`, `ibm_octant.h` | a point source in a disk: exactly, and on an eighth of the grid |
| `ibm_front.h` | in 3D: a moving front's delta function, spreading, interpolation and indicator |
| `stokes.h` | viscous flow between walls, on a staggered grid |
| `tracking.h`, `tracking_record.h` | a membrane in that flow, by front tracking; its measures, files and checkpoints |
| `regime.h` | a sheared vesicle's deformation, angle and regime |

The domain is any shape of `shape.h`, `curve.h`, `polygon.h` or `levelset.h`; `shape_subtract` cuts holes in one.
This solves Laplace's equation in an ellipse, with $u = 1 + xy$ on its boundary:

```c
#include "ibm.h"

static lam_status solve(const ibm_grid *grid, const ibm_closure *closure, double *u)
{
    static double g[2000];
    for (int s = 0; s < closure->sites; s++)
        g[s] = 1 + closure->site[s].intercept.point.x * closure->site[s].intercept.point.y;
    ibm_laplacian laplacian = LAM_ZERO;
    ibm_solver solver = LAM_ZERO;
    LAM_TRY(ibm_laplacian_create(grid, closure, &laplacian));
    lam_status status = ibm_solver_create(&laplacian, 0, &solver);
    if (!status.code)
        status = ibm_solver_run(&solver, NULL, g, u);
    ibm_solver_free(&solver);
    ibm_laplacian_free(&laplacian);
    return status;
}

int main(void)
{
    static double u[41 * 41];
    lam_shape ellipse = LAM_ZERO;
    ibm_grid grid = LAM_ZERO;
    ibm_closure closure = LAM_ZERO;
    ibm_options options = ibm_defaults(IBM_DIRICHLET);
    lam_status status = shape_ellipse(lam_xy(0, 0), 0.9, 0.7, &ellipse);
    if (!status.code)
        status = ibm_grid_create(&ellipse, ibm_box(lam_xy(-1, -1), lam_xy(1, 1), 40, 40), &grid);
    if (!status.code)
        status = ibm_closure_create(&grid, &options, &closure);
    if (!status.code)
        status = solve(&grid, &closure, u);
    bool right = !status.code && fabs(u[ibm_find(&grid, 30, 30)] - 1.25) < 0.01;
    ibm_closure_free(&closure);
    ibm_grid_free(&grid);
    return !right;
}
```

## Linking

    cc -std=c11 -O2 mine.c -llapacke -lopenblas -lm

## Public functions

Each part below starts at a line with its name. Those that the others stand on come first, so this
index runs backwards.

    tracking_record.h      tracking_contour_free tracking_contour_create tracking_strain
                           tracking_observe tracking_write_vtk tracking_write_flow
                           tracking_write_index tracking_exchange tracking_save tracking_resume
    tracking.h             tracking_step
    tracking_state.h       tracking_defaults tracking_free tracking_memory tracking_create
    trimesh_solve.h        trimesh_problem_defaults trimesh_solution_free trimesh_solve
    trimesh_elements.h     trimesh_elements_free trimesh_elements_create trimesh_elements_sample
                           trimesh_solver_free trimesh_solver_create trimesh_solver_run
    trimesh_inspect.h      trimesh_find_crossing trimesh_has_narrow_gap trimesh_is_smooth
                           trimesh_suits_band trimesh_summarise trimesh_geometry_create_open
    trimesh_edges.h        trimesh_find_pinches
    meshio_values.h        meshio_welded_free meshio_read_welded meshio_merge_values
                           meshio_read_column meshio_write_values
    sheet.h                sheet_free sheet_text sheet_parse sheet_read
    meshio_plot.h          meshio_write_plot
    meshio.h               meshio_read meshio_read_oriented meshio_read_values meshio_write_obj
                           meshio_write_vtk meshio_write
    vtkio.h                vtkio_write
    trimesh_shapes.h       trimesh_subdivide trimesh_icosphere trimesh_ellipsoid
                           trimesh_spheroid_axes trimesh_spheroid trimesh_torus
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
    trimesh_topology.h     trimesh_survey trimesh_turn trimesh_connect trimesh_valence
                           trimesh_flip_edge trimesh_orient trimesh_drop_unused
    trimesh_surface.h      trimesh_free trimesh_next trimesh_previous trimesh_point
                           trimesh_area_vector trimesh_angle trimesh_validate trimesh_create
                           trimesh_measure trimesh_excess_area trimesh_inertia_axes
                           trimesh_least_angle trimesh_winding_number
    stokes.h               stokes_flow_free stokes_flow_create stokes_flow_move
                           stokes_flow_set_background stokes_flow_set_viscosity stokes_flow_reset
                           stokes_flow_solve stokes_flow_step
    stokes_direct.h        stokes_solver_free stokes_solver_run stokes_solver_create
    stepping.h             stepping_bdf2 stepping_count stepping_land stepping_is_sliver
                           stepping_resize
    ibm_front.h            ibm_front_weights ibm_front_locate ibm_front_spread ibm_front_interpolate
                           ibm_front_indicator_free ibm_front_indicator_create
                           ibm_front_indicator_update
    stokes_grid.h          stokes_centred_grid stokes_whole_grid stokes_count stokes_stride
                           stokes_position stokes_transfer stokes_add_shear stokes_dot
                           stokes_divergence stokes_mean_gradient stokes_advection
    checkpoint.h           checkpoint_free checkpoint_refuse checkpoint_length checkpoint_reals
                           checkpoint_integers checkpoint_text checkpoint_setting
                           checkpoint_parameter checkpoint_begin checkpoint_save checkpoint_open
    regime.h               regime_axis_angle regime_unwrap regime_measure regime_spectrum
                           regime_dent regime_name regime_classify
    polygon.h              polygon_shape
    levelset.h             levelset_shape
    ibm_octant.h           ibm_octant_free ibm_octant_index ibm_octant_create ibm_octant_step
                           ibm_octant_create_unbounded ibm_octant_error ibm_centred_disk
    ibm_source.h           ibm_bessel ibm_point_source
    ibm_domain.h           ibm_domain_free ibm_domain_create ibm_domain_caveat ibm_choose
    diffusion.h            ibm_laplacian_free ibm_laplacian_create ibm_add_data ibm_apply ibm_step
                           ibm_matrix ibm_solver_free ibm_solver_create ibm_solver_run
    sparse_solve.h         sparse_solve sparse_iterate
    amg.h                  precondition_amg
    multigrid.h            multigrid_free multigrid_prepare multigrid_operator
    precondition.h         precondition_jacobi precondition_ilu
    mtxio.h                mtxio_read mtxio_read_vector mtxio_write mtxio_write_vector
    textio.h               textio_whole textio_is_empty textio_shown textio_is textio_trim
                           textio_take_word textio_take_field textio_to_integer textio_to_real
                           textio_from_real textio_close textio_locate textio_in_file textio_load
                           textio_open textio_next_line textio_next_content textio_read_real
                           textio_read_integer textio_expect_end textio_create textio_commit
    eigenpairs.h           eigenpairs_defaults eigenpairs_solve
    frontal.h              frontal_analyse frontal_analyse_grouped frontal_apply frontal_operator
                           frontal_backward_error frontal_solve frontal_factor
    krylov.h               krylov_operator_free krylov_callback krylov_matrix krylov_defaults
                           krylov_solve
    frontal_state.h        frontal_defaults frontal_free
    ghostcell.h            ibm_defaults ibm_optimal_beta ibm_closure_free ibm_closure_caveat
                           ibm_closure_create
    mls.h                  mls_defaults mls_weigh mls_derivative mls_value mls_free mls_factor
                           mls_stencil
    cutgrid.h              ibm_box ibm_box_in_space ibm_grid_free ibm_point_in_space ibm_point
                           ibm_find_in_space ibm_find ibm_indices_in_space ibm_indices ibm_position
                           ibm_dimension ibm_classify_in_space ibm_classify ibm_image
                           ibm_grid_create
    csr.h                  sparse_free sparse_nonzeros sparse_create sparse_validate
                           sparse_validate_square sparse_find sparse_get sparse_row_product
                           sparse_multiply sparse_multiply_transposed sparse_residual
                           sparse_transpose sparse_select_rows sparse_copy sparse_diagonal
                           sparse_triplets_free sparse_triplets_clear sparse_put sparse_assemble
                           sparse_refill sparse_sum sparse_product
    curve.h                curve_shape
    shape.h                shape_free shape_closest shape_gaussian_curvature shape_largest_curvature
                           shape_from_derivatives shape_circle shape_sphere shape_cap shape_ellipse
                           shape_ellipsoid shape_torus shape_subtract
    predicates.h           predicate_orientation predicate_in_circle
    kdtree.h               kdtree_enclose kdtree_create kdtree_visit kdtree_nearest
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

/* ==== cutgrid.h ==== */
/**
# A Cartesian grid, cut by a boundary

Sorts the nodes of a grid, in the plane or in space, into the classes of Chiang, Li and Wakatsuki's Figure 1. The domain
is the inside of a `lam_shape`; a node on the boundary is outside. Only the nodes inside carry
unknowns. They are numbered row by row, and stored as spans, so nothing here is as large as the
grid itself.
*/
#ifndef LAMELLA_CUTGRID_H
#define LAMELLA_CUTGRID_H

#define IBM_MAX_CELLS 40000
#define IBM_MAX_CELLS_IN_SPACE 1000

/** Node $(i, j)$ is at `origin` + $(i\,\Delta x, j\,\Delta y)$, for $0 \le i \le$ `cells_x`. */
typedef struct {
    lam_vector origin, spacing;
    int cells_x, cells_y;
    int cells_z; /* in space, where a node is (i, j, k); 0 in the plane */
} ibm_layout;

/**
The layout whose first node is at `low` and whose last is at `high`. Cells need not be square.
*/
static inline ibm_layout ibm_box(lam_vector low, lam_vector high, int cells_x, int cells_y)
{
    ibm_layout layout = {low, lam_xy((high.x - low.x) / cells_x, (high.y - low.y) / cells_y),
                         cells_x, cells_y, 0};
    return layout;
}

/** The same for a box in space. */
static inline ibm_layout ibm_box_in_space(lam_vector low, lam_vector high, int cells_x, int cells_y,
                                          int cells_z)
{
    ibm_layout layout = ibm_box(low, high, cells_x, cells_y);
    layout.spacing.z = (high.z - low.z) / cells_z;
    layout.cells_z = cells_z;
    return layout;
}

typedef enum {
    IBM_EXTERNAL,
    IBM_GHOST,    /* outside, with a neighbour inside */
    IBM_BOUNDARY, /* inside, with a ghost for a neighbour */
    IBM_INTERNAL
} ibm_class;

/** An edge of the grid that the boundary cuts: from a boundary node to a ghost. */
typedef struct {
    int node;
    int i, j;              /* of the ghost */
    int axis, side;        /* the ghost is one step along this axis, in this direction (±1) */
    shape_point intercept; /* the ghost's closest point */
    int k;                 /* of the ghost, in space */
} ibm_link;

/** The unknowns from `node` on are at $i$ = `first` to `end` − 1 in the row $(j, k)$. */
typedef struct {
    int j, k, first, end, node;
} ibm_span_;

/** The grid borrows its shape. */
typedef struct {
    const lam_shape *shape;
    ibm_layout layout;
    int nodes, links;
    ibm_link *link; /* those that share a ghost are together */

    ibm_span_ *span_;
    int *row_start_;      /* the first span of each row */
    shape_point *unseen_; /* places where the domain, or what bounds it, slips between the nodes */
    size_t unseens_, unseen_capacity_;
    lam_pool memory_;
} ibm_grid;

/** Frees a grid, and zeroes it. Its shape stays the caller's. */
static inline void ibm_grid_free(ibm_grid *grid)
{
    lam_pool_free(&grid->memory_);
    LAM_CLEAR(grid, 1);
}

/**
## Finding one's way
*/

/** Where node $(i, j, k)$ is, be it inside the domain or not. */
static inline lam_vector ibm_point_in_space(const ibm_grid *grid, int i, int j, int k)
{
    const ibm_layout *l = &grid->layout;
    return lam_xyz(l->origin.x + i * l->spacing.x, l->origin.y + j * l->spacing.y,
                   l->cells_z ? l->origin.z + k * l->spacing.z : 0);
}

/** The same in the plane. */
static inline lam_vector ibm_point(const ibm_grid *grid, int i, int j)
{
    return ibm_point_in_space(grid, i, j, 0);
}

/** The number of the row $(j, k)$, or −1 off the grid. */
static inline int ibm_row_(const ibm_layout *l, int j, int k)
{
    return j < 0 || j > l->cells_y || k < 0 || k > l->cells_z ? -1 : j + (l->cells_y + 1) * k;
}

/** The number of the unknown at $(i, j, k)$, or −1. */
static inline int ibm_find_in_space(const ibm_grid *grid, int i, int j, int k)
{
    const int row = ibm_row_(&grid->layout, j, k);
    for (int s = row < 0 ? 0 : grid->row_start_[row]; s < grid->row_start_[row + 1]; s++)
        if (i < grid->span_[s].end)
            return i < grid->span_[s].first ? -1 : grid->span_[s].node + i - grid->span_[s].first;
    return -1;
}

/** The same in the plane. */
static inline int ibm_find(const ibm_grid *grid, int i, int j)
{
    return ibm_find_in_space(grid, i, j, 0);
}

/** The unknown one step from a node, or −1. Directions 0 to 5 are −x, +x, −y, +y, −z and +z. */
static inline int ibm_neighbour_(const ibm_grid *grid, const int at[3], int direction)
{
    const int axis = direction / 2, side = direction % 2 ? 1 : -1;
    return ibm_find_in_space(grid, at[0] + side * (axis == 0), at[1] + side * (axis == 1),
                             at[2] + side * (axis == 2));
}

/** The indices $(i, j, k)$ of an unknown. */
static inline void ibm_indices_in_space(const ibm_grid *grid, int node, int at[3])
{
    const ibm_layout *l = &grid->layout;
    const ibm_span_ *span = grid->span_;
    for (int count = grid->row_start_[ibm_row_(l, l->cells_y, l->cells_z) + 1]; count > 1;
         count -= count / 2)
        span += span[count / 2].node <= node ? count / 2 : 0;
    at[0] = span->first + node - span->node, at[1] = span->j, at[2] = span->k;
}

/** The same in the plane. */
static inline void ibm_indices(const ibm_grid *grid, int node, int *i, int *j)
{
    int at[3];
    ibm_indices_in_space(grid, node, at);
    *i = at[0], *j = at[1];
}

/** Where an unknown is. `node` is from 0 to `grid->nodes` − 1. */
static inline lam_vector ibm_position(const ibm_grid *grid, int node)
{
    int at[3];
    ibm_indices_in_space(grid, node, at);
    return ibm_point_in_space(grid, at[0], at[1], at[2]);
}

/** 2 or 3. */
static inline int ibm_dimension(const ibm_grid *grid)
{
    return grid->layout.cells_z ? 3 : 2;
}

/** The class of node $(i, j, k)$, by which of it and its neighbours are inside. */
static inline ibm_class ibm_classify_in_space(const ibm_grid *grid, int i, int j, int k)
{
    const int at[3] = {i, j, k}, neighbours = 2 * ibm_dimension(grid);
    int inside = 0;
    for (int direction = 0; direction < neighbours; direction++)
        inside += ibm_neighbour_(grid, at, direction) >= 0;
    if (ibm_find_in_space(grid, i, j, k) >= 0)
        return inside == neighbours ? IBM_INTERNAL : IBM_BOUNDARY;
    return inside ? IBM_GHOST : IBM_EXTERNAL;
}

/** The same in the plane. */
static inline ibm_class ibm_classify(const ibm_grid *grid, int i, int j)
{
    return ibm_classify_in_space(grid, i, j, 0);
}

/** The mirror image, in the boundary, of the point whose closest point this is. */
static inline lam_vector ibm_image(const shape_point *intercept)
{
    return lam_step(intercept->point, -intercept->distance, intercept->normal);
}

/**
## Building

No boundary is nearer than the closest point, so a walk along a row can stride by that distance.
It visits every node within half a diagonal of the boundary, and keeps their closest points.
*/
static inline lam_status ibm_scan_row_(ibm_grid *grid, int j, int k, size_t *capacity)
{
    const ibm_layout *l = &grid->layout;
    const double caution = 0.95, close = 0.51 * lam_length(l->spacing);
    const int row = ibm_row_(l, j, k);
    const bool outermost = j == 0 || j == l->cells_y || (l->cells_z && (k == 0 || k == l->cells_z));
    int spans = grid->row_start_[row];
    bool was_inside = false;
    for (int i = 0, stride = 1; i <= l->cells_x; i += stride) {
        shape_point p = LAM_ZERO;
        const lam_vector x = ibm_point_in_space(grid, i, j, k);
        LAM_TRY(shape_closest(grid->shape, x, &p));
        const double rounding =
            1e-9 * fmin(l->spacing.x, l->spacing.y) + 4 * DBL_EPSILON * lam_length(x);
        const bool inside = p.distance < -rounding;
        /* So many nodes, from this one on, are surely on the same side. */
        stride = 1 + (int)fmin(caution * lam_larger(0, fabs(p.distance) - close) / l->spacing.x,
                               l->cells_x - i);
        if (inside && (i == 0 || i + stride > l->cells_x || outermost))
            return LAM_FAIL(LAM_INVALID, "the domain leaves the grid, near (%g, %g, %g)", x.x, x.y,
                            x.z);
        if (inside && !was_inside) {
            LAM_RESERVE(&grid->memory_, ibm_span_, grid->span_, *capacity, (size_t)spans + 1);
            ibm_span_ span = {j, k, i, i, grid->nodes};
            grid->span_[spans++] = span;
        }
        if (inside) {
            grid->span_[spans - 1].end += stride;
            grid->nodes += stride;
        }
        was_inside = inside;
        if (fabs(p.distance) < close) {
            LAM_RESERVE(&grid->memory_, shape_point, grid->unseen_, grid->unseen_capacity_,
                        grid->unseens_ + 1);
            p.distance = inside ? p.distance : fabs(p.distance);
            grid->unseen_[grid->unseens_++] = p;
        }
    }
    grid->row_start_[row + 1] = spans;
    return lam_ok();
}

/** Adds the links of the ghost at $(i, j, k)$. */
static inline lam_status ibm_add_ghost_(ibm_grid *grid, const int at[3], size_t *capacity)
{
    ibm_link link = LAM_ZERO;
    link.i = at[0], link.j = at[1], link.k = at[2];
    LAM_TRY(
        shape_closest(grid->shape, ibm_point_in_space(grid, at[0], at[1], at[2]), &link.intercept));
    for (int direction = 0; direction < 2 * ibm_dimension(grid); direction++) {
        link.axis = direction / 2, link.side = direction % 2 ? 1 : -1;
        link.node = ibm_neighbour_(grid, at, direction ^ 1);
        if (link.node < 0)
            continue;
        LAM_RESERVE(&grid->memory_, ibm_link, grid->link, *capacity, (size_t)grid->links + 1);
        grid->link[grid->links++] = link;
    }
    return lam_ok();
}

/** The first index past $i$ at which the node's row, or a neighbour, enters or leaves the domain. */
static inline int ibm_next_change_(const ibm_grid *grid, const int at[3])
{
    const int step[5][2] = {{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    int next = grid->layout.cells_x + 2;
    for (int n = 0; n < 5; n++) {
        const int row = ibm_row_(&grid->layout, at[1] + step[n][0], at[2] + step[n][1]);
        for (int s = row < 0 ? 0 : grid->row_start_[row]; s < grid->row_start_[row + 1]; s++) {
            const int change =
                grid->span_[s].first > at[0] ? grid->span_[s].first : grid->span_[s].end;
            next = change > at[0] ? lam_min(next, change) : next;
        }
    }
    return next;
}

/**
### What the grid cannot see

A node near the boundary should have a partner across it: a node of the other kind, within a cell or
two of its closest point. An inside node's partner must also be at the same wall, and not at one that
faces another way.
*/
static inline lam_status ibm_find_partner_(const ibm_grid *grid, const shape_point *p, bool *found)
{
    const ibm_layout *l = &grid->layout;
    const bool inside = p->distance < 0;
    const lam_vector within = lam_step(p->point, -0.01 * lam_length(l->spacing), p->normal),
                     x = lam_subtract(within, l->origin);
    const int i = (int)floor(x.x / l->spacing.x), j = (int)floor(x.y / l->spacing.y),
              k = l->cells_z ? (int)floor(x.z / l->spacing.z) : 0;
    /* The corners of the point's own cell come first; an inside node may look a cell farther. */
    *found = false;
    for (int reach = 0; reach <= inside; reach++)
        for (int n = 0, side = 2 + 2 * reach; n < side * side * (l->cells_z ? side : 1); n++) {
            const int at[3] = {i - reach + n % side, j - reach + n / side % side,
                               l->cells_z ? k - reach + n / (side * side) : 0};
            if ((ibm_find_in_space(grid, at[0], at[1], at[2]) >= 0) == inside)
                continue;
            shape_point q = *p;
            if (inside)
                LAM_TRY(
                    shape_closest(grid->shape, ibm_point_in_space(grid, at[0], at[1], at[2]), &q));
            if (lam_dot(q.normal, p->normal) > -0.1) {
                *found = true;
                return lam_ok();
            }
        }
    return lam_ok();
}

/** Keeps only the places that have no partner. */
static inline lam_status ibm_keep_unseen_(ibm_grid *grid)
{
    size_t kept = 0;
    for (size_t k = 0; k < grid->unseens_; k++) {
        bool seen = false;
        LAM_TRY(ibm_find_partner_(grid, grid->unseen_ + k, &seen));
        if (!seen)
            grid->unseen_[kept++] = grid->unseen_[k];
    }
    grid->unseens_ = kept;
    if (kept == 0) {
        lam_release(&grid->memory_, grid->unseen_);
        grid->unseen_ = NULL;
    }
    return lam_ok();
}

static inline lam_status ibm_cut_(ibm_grid *grid)
{
    const ibm_layout *l = &grid->layout;
    const int rows = (l->cells_y + 1) * (l->cells_z + 1);
    size_t spans = 0, links = 0;
    grid->row_start_ = LAM_ZEROS(&grid->memory_, int, rows + 1);
    if (!grid->row_start_)
        return lam_no_memory();
    for (int row = 0; row < rows; row++)
        LAM_TRY(ibm_scan_row_(grid, row % (l->cells_y + 1), row / (l->cells_y + 1), &spans));
    if (grid->nodes == 0 || !grid->span_)
        return LAM_FAIL(LAM_INVALID, "the domain has no interior node: it is smaller than a cell, "
                                     "or off the grid");
    for (int row = 0; row < rows; row++)
        for (int at[3] = {0, row % (l->cells_y + 1), row / (l->cells_y + 1)};
             at[0] <= l->cells_x;) {
            const bool ghost = ibm_classify_in_space(grid, at[0], at[1], at[2]) == IBM_GHOST;
            if (ghost)
                LAM_TRY(ibm_add_ghost_(grid, at, &links));
            /* No ghost comes before the next end of a span in this row or its neighbours. */
            at[0] = ghost ? at[0] + 1 : lam_max(at[0] + 1, ibm_next_change_(grid, at) - 1);
        }
    return ibm_keep_unseen_(grid);
}

/**
Cuts a grid by a closed shape of its own dimension, which must outlive it. The outermost nodes of the
layout must be outside the domain, or on its boundary.
*/
static inline lam_status ibm_grid_create(const lam_shape *shape, ibm_layout layout,
                                         ibm_grid *result)
{
    ibm_grid grid = LAM_ZERO;
    const int most = layout.cells_z ? IBM_MAX_CELLS_IN_SPACE : IBM_MAX_CELLS;
    if (shape->dimension != (layout.cells_z ? 3 : 2))
        return LAM_FAIL(LAM_INVALID,
                        "the grid and the shape must both be in the plane, or both in space");
    if (layout.cells_x > most || layout.cells_y > most || layout.cells_z > most)
        return LAM_FAIL(LAM_TOO_LARGE, "the grid is past the limit of %d cells a side", most);
    layout.spacing.z = layout.cells_z ? layout.spacing.z : 0;
    if (layout.cells_x < 1 || layout.cells_y < 1 || layout.cells_z < 0 || !(layout.spacing.x > 0) ||
        !(layout.spacing.y > 0) || (layout.cells_z && !(layout.spacing.z > 0)) ||
        !lam_is_finite(layout.spacing))
        return LAM_FAIL(LAM_INVALID, "the grid needs a positive number of cells, of positive size");
    grid.shape = shape;
    grid.layout = layout;
    lam_status status = ibm_cut_(&grid);
    if (status.code)
        return lam_finish(&grid.memory_, status);
    *result = grid;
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
/**
# Moving least squares

Fits a polynomial $p$ to values $f_s$ at scattered points $x_s$, in the plane or in space, by
minimising

$$\sum_s W(|x_s - x_0|)\,(p(x_s) - f_s)^2 + \sum_c \kappa_c\,(\ell_c(p) - \gamma_c)^2.$$

The weight $W$ favours points near the centre $x_0$, and each $\ell_c$ is a constraint held by a
penalty: equations (22) and (29) of Chiang, Li and Wakatsuki. The fit is linear in the data, so what
comes back is a *stencil*: the weights that turn any $f_s$ and $\gamma_c$ into a value or a
derivative of $p$.
*/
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

/* ==== ghostcell.h ==== */
/**
# Closing the grid with ghost values

The five-point Laplacian, or in space the seven-point one, at a boundary node needs a value at a ghost, outside the domain. A
*closure* supplies it, as a combination of unknowns and boundary data. Part of `ibm.h`.

Mirror a point $P$ in the boundary, and the boundary condition relates the two values, equation
(11) of Chiang, Li and Wakatsuki:

$$c(P') = \eta\,c(P) + \gamma, \qquad
(\eta, \gamma) = (1, -2\phi\,\partial_n c) \text{ or } (-1, 2c),$$

for Neumann or Dirichlet data at the intercept, with $\phi$ the signed distance of $P$. For Robin
data $g = \alpha c + \partial_n c$, they are $(1 + \alpha\phi,\ -2\phi g)/(1 - \alpha\phi)$. So a ghost's
value follows from that at its image, which is inside the domain and is found by a fit.

| Closure | The fit at the image uses |
|---|---|
| staircase | no fit: the boundary is taken to follow the grid |
| MLS | the nodes nearby |
| CMLS | those, and the ghost's own mirror condition as a penalty |
| ECMLS | those, and the image of every node, with its intercept if the data is Dirichlet |

The grid must see the domain. A hole or a wall that is thinner than about two cells is refused, and so
is a gap that slips between the nodes, unless the data there is Dirichlet. A fit takes no node from
behind a wall, and in a narrow gap it takes a quadratic at most.
*/
#ifndef LAMELLA_GHOSTCELL_H
#define LAMELLA_GHOSTCELL_H

/** A fit may reach this many cells along an axis. */
#define IBM_MAX_REACH 64

typedef enum {
    IBM_STAIRCASE,
    IBM_MLS,
    IBM_CMLS,
    IBM_ECMLS
} ibm_method;

typedef enum {
    IBM_NEUMANN,   /* the data is the outward normal derivative */
    IBM_DIRICHLET, /* the data is the value */
    IBM_ROBIN      /* the data is α times the value, plus that derivative */
} ibm_condition;

typedef struct {
    ibm_method method;
    mls_basis basis;
    mls_weight weight;
    double beta; /* the fit's radius, in diagonals of a cell; in space, of its largest face */
    double power, cutoff; /* the power weight's exponent, and its radius in place of beta */
    double kappa;         /* the penalty */
    bool local_beta;      /* take beta from the boundary's curvature, by ibm_optimal_beta */
    bool lenient;         /* count rank-deficient fits, where they would be an error */
    ibm_condition condition;
    ibm_condition (*condition_at)(const shape_point *p, void *data); /* if the kind varies */
    void *data;
    double robin;                                         /* α, which is not negative */
    double (*robin_at)(const shape_point *p, void *data); /* if it varies */
} ibm_options;

/** ECMLS with the incomplete quartic and the spline weight, for one kind of data all round. */
static inline ibm_options ibm_defaults(ibm_condition condition)
{
    ibm_options o = LAM_ZERO;
    o.method = IBM_ECMLS;
    o.basis = MLS_INCOMPLETE_QUARTIC;
    o.weight = MLS_SPLINE;
    o.beta = 2.75;  /* the paper's best, for a disk 100 cells across */
    o.power = -3.5; /* its best for 400 cells */
    o.cutoff = 5;   /* the paper gives none; this one reproduces its best powers */
    o.kappa = 100;  /* CMLS loses accuracy below about 10 */
    o.condition = condition;
    return o;
}

/**
The best $\beta$ for a radius of curvature in cells, by equation (48). The radius is held to the
range of the paper's data, 25 to 200.
*/
static inline double ibm_optimal_beta(double radius)
{
    return 3.2107 * log10(fmin(lam_larger(25, radius), 200)) - 2.7501;
}

/** A place where the closure reads boundary data. */
typedef struct {
    shape_point intercept;
    ibm_condition condition;
    double robin; /* α there; 0 for the other kinds */
} ibm_site;

/** With unknowns $u$ and data $g$, one for each site, the links' ghost values are $Cu + Bg$. */
typedef struct {
    sparse_matrix from_nodes, from_data; /* C and B: a row for each link */
    int sites;
    ibm_site *site;
    int deficient; /* fits that had to leave out terms of the basis */
    int starved;   /* those of them that had fewer points than terms */
    lam_pool memory_;
    int sharp; /* ghosts in a hole or a dent whose radius is under two cells */
} ibm_closure;

/** Frees a closure, and zeroes it. A Laplacian that was made from it stays good. */
static inline void ibm_closure_free(ibm_closure *closure)
{
    sparse_free(&closure->from_nodes);
    sparse_free(&closure->from_data);
    lam_pool_free(&closure->memory_);
    LAM_CLEAR(closure, 1);
}

/**
## The work in hand

The *collar* is the nodes that any fit uses. ECMLS mirrors them, and their intercepts are then the
first sites. Those of the ghosts follow.
*/
typedef struct {
    const ibm_grid *grid;
    const ibm_options *options;
    ibm_closure closure;
    lattice_set_ collar, support; /* `support` is the fit in hand: its places in the collar */
    lam_vector *normal;           /* at the intercept of each node of the collar */
    mls_fit fit;
    lam_vector *point; /* three for each node of the fit: itself, its image and its intercept */
    double *weight;
    size_t point_capacity, weight_capacity;
    lam_pool scratch;
} ibm_work_;

static inline ibm_condition ibm_condition_at_(const ibm_options *o, const shape_point *p)
{
    return o->condition_at ? o->condition_at(p, o->data) : o->condition;
}

static inline lam_status ibm_add_site_(ibm_work_ *w, const shape_point *intercept)
{
    const ibm_options *o = w->options;
    ibm_site site = {*intercept, ibm_condition_at_(o, intercept), 0};
    if (site.condition == IBM_ROBIN)
        site.robin = o->robin_at ? o->robin_at(intercept, o->data) : o->robin;
    if ((unsigned)site.condition > IBM_ROBIN || !(site.robin >= 0 && isfinite(site.robin)))
        return LAM_FAIL(LAM_INVALID,
                        "at (%g, %g, %g) the kind of data is unknown, or Robin's coefficient is "
                        "negative or not finite",
                        intercept->point.x, intercept->point.y, intercept->point.z);
    w->closure.site[w->closure.sites++] = site;
    return lam_ok();
}

typedef struct {
    double eta, gamma; /* for unit data */
} ibm_mirror_;

/** Equation (11), from a point at this depth inside the domain to its image outside. */
static inline ibm_mirror_ ibm_outward_(const ibm_site *site, double depth)
{
    const double pull = site->robin * fabs(depth);
    const ibm_mirror_ flux = {(1 - pull) / (1 + pull), 2 * depth / (1 + pull)}, value = {-1, 2};
    return site->condition == IBM_DIRICHLET ? value : flux;
}

static inline mls_options ibm_fit_options_(const ibm_work_ *w, const ibm_link *link)
{
    const ibm_options *o = w->options;
    const lam_vector h = w->grid->layout.spacing;
    const double diagonal = fmax(hypot(h.x, h.y), hypot(fmax(h.x, h.y), h.z));
    const double bend = shape_largest_curvature(link->intercept.curvature) * diagonal / sqrt(2);
    const double beta = o->local_beta ? ibm_optimal_beta(1 / lam_larger(1e-9, bend)) : o->beta;
    mls_options fit = mls_defaults(ibm_dimension(w->grid),
                                   diagonal * (o->weight == MLS_POWER ? o->cutoff : beta));
    fit.basis = o->basis, fit.weight = o->weight, fit.power = o->power, fit.unit = diagonal;
    return fit;
}

/** Appends the unknowns that are within the fit's radius of a ghost's image, in rising order. */
static inline lam_status ibm_gather_(ibm_work_ *w, const ibm_link *link, lattice_set_ *set)
{
    const ibm_layout *l = &w->grid->layout;
    const lam_vector h = l->spacing, at = lam_subtract(ibm_image(&link->intercept), l->origin);
    const double radius = (1 - 1e-9) * ibm_fit_options_(w, link).radius; /* ties are all out */
    if (!(radius > 0))
        return LAM_FAIL(LAM_INVALID, "beta and the cutoff must be positive");
    const int reach = l->cells_z ? IBM_MAX_REACH / 4 : IBM_MAX_REACH;
    if (radius > reach * fmin(fmin(h.x, h.y), l->cells_z ? h.z : h.x))
        return LAM_FAIL(LAM_TOO_LARGE, "a fit would reach past the limit of %d cells", reach);
    const int last_k = l->cells_z ? (int)floor((at.z + radius) / h.z) : 0;
    for (int k = l->cells_z ? (int)ceil((at.z - radius) / h.z) : 0; k <= last_k; k++)
        for (int j = (int)ceil((at.y - radius) / h.y); j * h.y < at.y + radius; j++) {
            const double dy = j * h.y - at.y, dz = l->cells_z ? k * h.z - at.z : 0;
            const double half = sqrt(lam_larger(0, radius * radius - dy * dy - dz * dz));
            for (int i = (int)ceil((at.x - half) / h.x); i * h.x < at.x + half; i++) {
                const int node = ibm_find_in_space(w->grid, i, j, k);
                if (node >= 0)
                    LAM_TRY(lattice_append_(set, node, &w->scratch));
            }
        }
    return lam_ok();
}

static inline bool ibm_starts_ghost_(const ibm_grid *grid, int n)
{
    const ibm_link *link = grid->link + n;
    return n == 0 || link->i != link[-1].i || link->j != link[-1].j || link->k != link[-1].k;
}

/** Also makes room for the matrices, whose rows are as long as the fits are large. */
static inline lam_status ibm_make_collar_(ibm_work_ *w)
{
    const ibm_grid *grid = w->grid;
    const bool mirrors = w->options->method == IBM_ECMLS;
    size_t entries = 0, before = 0;
    for (int n = 0; n < grid->links; n++) {
        if (ibm_starts_ghost_(grid, n) && w->options->method != IBM_STAIRCASE) {
            before = w->collar.size;
            LAM_TRY(ibm_gather_(w, grid->link + n, &w->collar));
        }
        entries += w->collar.size - before + 1;
    }
    LAM_TRY(lattice_sort_(&w->collar, &w->scratch));
    const size_t sites = (mirrors ? w->collar.size : 0) + (size_t)grid->links;
    w->closure.site = LAM_NEW(&w->closure.memory_, ibm_site, sites);
    w->normal = LAM_NEW(&w->scratch, lam_vector, w->collar.size);
    if (!w->closure.site || !w->normal)
        return lam_no_memory();
    for (size_t k = 0; k < w->collar.size; k++) {
        shape_point p = LAM_ZERO;
        LAM_TRY(shape_closest(grid->shape, ibm_position(grid, (int)w->collar.key[k]), &p));
        w->normal[k] = p.normal;
        if (mirrors)
            LAM_TRY(ibm_add_site_(w, &p));
    }
    LAM_TRY(sparse_create(grid->links, grid->nodes, entries, &w->closure.from_nodes));
    return sparse_create(grid->links, (int)sites, mirrors ? entries : (size_t)grid->links,
                         &w->closure.from_data);
}

/**
## What the grid must see
*/
static inline lam_status ibm_unresolved_(const char *what, lam_vector x)
{
    return LAM_FAIL(LAM_INVALID,
                    "the grid is too coarse to see the %s near (%g, %g, %g); refine it", what, x.x,
                    x.y, x.z);
}

/**
A hole between the nodes would be ignored. A gap between them would be shut, which matters unless
its values are given. The tip of a corner is neither: its two walls are not parallel.
*/
static inline lam_status ibm_check_unseen_(const ibm_work_ *w)
{
    const ibm_grid *grid = w->grid;
    const double parallel = -0.94, cell = lam_length(grid->layout.spacing);
    for (const shape_point *p = grid->unseen_; p && p < grid->unseen_ + grid->unseens_; p++) {
        shape_point behind = LAM_ZERO;
        if (p->distance < 0)
            return ibm_unresolved_("hole or wall", p->point);
        LAM_TRY(shape_closest(grid->shape, lam_step(p->point, -0.7 * cell, p->normal), &behind));
        if (behind.distance > 0 && lam_dot(behind.normal, p->normal) < parallel &&
            ibm_condition_at_(w->options, p) != IBM_DIRICHLET)
            return ibm_unresolved_("gap", p->point);
    }
    return lam_ok();
}

/** A ghost in a thin wall may be nearer to its far side, and would then carry that side's data. */
static inline lam_status ibm_check_link_(const ibm_grid *grid, const ibm_link *link)
{
    shape_point own = LAM_ZERO;
    if (link->side * lam_component(link->intercept.normal, link->axis) >= 0)
        return lam_ok();
    LAM_TRY(shape_closest(grid->shape, ibm_position(grid, link->node), &own));
    const bool facing =
        lam_dot(own.normal, link->intercept.normal) < -0.5 &&
        lam_dot(lam_subtract(own.point, link->intercept.point), link->intercept.normal) > 0;
    return facing ? ibm_unresolved_("hole or wall", own.point) : lam_ok();
}

/**
## One ghost

Lists the points of its fit. One that has no part in the fit is put out of reach, at `absent`. A node
whose own wall faces the other way is behind this wall, and is left out; or else it is across a gap,
and the fit is `narrow`.
*/
static inline lam_status ibm_list_points_(ibm_work_ *w, const ibm_link *link, lam_vector absent,
                                          bool *narrow)
{
    const shape_point *own = &link->intercept;
    w->support.size = 0;
    LAM_TRY(ibm_gather_(w, link, &w->support));
    const size_t gathered = w->support.size;
    LAM_RESERVE(&w->scratch, lam_vector, w->point, w->point_capacity, 3 * gathered + 1);
    LAM_RESERVE(&w->scratch, double, w->weight, w->weight_capacity, 3 * gathered + 1);
    w->support.size = 0;
    for (size_t k = 0; k < gathered; k++) {
        const int place = lattice_find_(&w->collar, w->support.key[k]);
        lam_vector *x = w->point + 3 * w->support.size;
        x[0] = ibm_position(w->grid, (int)w->support.key[k]);
        x[1] = x[2] = absent;
        const double agreement = lam_dot(w->normal[place], own->normal);
        if (agreement < -0.1 && lam_dot(lam_subtract(x[0], own->point), own->normal) > 0)
            continue;
        *narrow |= agreement < -0.5;
        w->support.key[w->support.size++] = place;
        /* Each node gives itself and, for ECMLS, its image and any Dirichlet intercept. */
        if (w->options->method == IBM_ECMLS) {
            const ibm_site *site = w->closure.site + place;
            x[1] = ibm_image(&site->intercept);
            x[2] = site->condition == IBM_DIRICHLET ? site->intercept.point : absent;
        }
    }
    return lam_ok();
}

/** Finds the stencil for the value at the image of a ghost, whose site is the last. */
static inline lam_status ibm_fit_ghost_(ibm_work_ *w, const ibm_link *link)
{
    const ibm_site *own = w->closure.site + w->closure.sites - 1;
    const lam_vector ghost = ibm_point_in_space(w->grid, link->i, link->j, link->k),
                     image = ibm_image(&own->intercept);
    mls_options options = ibm_fit_options_(w, link);
    bool narrow = false;
    if (options.weight == MLS_POWER)
        options.radius *= 3; /* the cutoff chooses the nodes, and all their images count */
    LAM_TRY(ibm_list_points_(w, link, lam_step(image, 2 * options.radius, lam_axis(0)), &narrow));
    if (narrow && options.basis > MLS_QUADRATIC)
        options.basis = MLS_QUADRATIC;
    /* The ghost's own equation (11), c(ghost) − η c(image) = γ, is a row with the penalty κ. */
    mls_constraint mirror = LAM_ZERO;
    mirror.penalty = w->options->method == IBM_MLS ? 0 : w->options->kappa;
    mirror.factor[0] = 1, mirror.probe[0] = mls_value(ghost);
    mirror.factor[1] = -ibm_outward_(own, own->intercept.distance).eta,
    mirror.probe[1] = mls_value(image);
    LAM_TRY(mls_factor(&w->fit, &options, image, 3 * (int)w->support.size, w->point, 1, &mirror));

    const mls_fit *fit = &w->fit;
    w->closure.deficient += fit->rank < fit->terms;
    w->closure.starved += fit->used < fit->terms;
    if (fit->rank < fit->terms && !w->options->lenient)
        return LAM_FAIL(LAM_INVALID,
                        "the fit at the ghost (%g, %g, %g) %s: rank %d from %d rows, for %d terms; "
                        "raise beta or take a smaller basis",
                        ghost.x, ghost.y, ghost.z,
                        fit->used < fit->terms ? "has too few points" : "is rank-deficient",
                        fit->rank, fit->used, fit->terms);
    /* The weights of the points in the value at the image; the last one is that of γ. */
    return mls_stencil(&w->fit, mls_value(image), w->weight);
}

/** Appends an entry to the row that is being filled. Its columns must rise. */
static inline void ibm_put_(sparse_matrix *a, int row, int column, double value)
{
    a->column[a->start[row + 1]] = column;
    a->value[a->start[row + 1]++] = value;
}

/** The ghost's value is $\eta\,c_{\text{image}} + \gamma$, and so is each image's, from its node. */
static inline void ibm_put_fitted_(ibm_work_ *w, int row)
{
    const int last = w->closure.sites - 1;
    const ibm_site *own = w->closure.site + last;
    const ibm_mirror_ ghost = ibm_outward_(own, own->intercept.distance);
    const double *z = w->weight;
    for (size_t k = 0; k < w->support.size; k++, z += 3) {
        const int place = (int)w->support.key[k];
        double weight = z[0];
        if (w->options->method == IBM_ECMLS) {
            const ibm_site *site = w->closure.site + place;
            const ibm_mirror_ node = ibm_outward_(site, -site->intercept.distance);
            weight += node.eta * z[1];
            ibm_put_(&w->closure.from_data, row, place, ghost.eta * (node.gamma * z[1] + z[2]));
        }
        ibm_put_(&w->closure.from_nodes, row, (int)w->collar.key[place], ghost.eta * weight);
    }
    /* The ghost's own γ enters twice: through the penalty, and in its mirror condition. */
    ibm_put_(&w->closure.from_data, row, last, (ghost.eta * *z + 1) * ghost.gamma);
}

/**
The staircase puts a wall across the middle of each link, so a ghost has a value for each of its
links. With no flux it conserves mass exactly, and it is of first order.
*/
static inline void ibm_put_staircase_(ibm_work_ *w, int row)
{
    const ibm_link *link = w->grid->link + row;
    const ibm_site *own = w->closure.site + w->closure.sites - 1;
    const double along_normal = link->side * lam_component(w->grid->layout.spacing, link->axis) *
                                lam_component(own->intercept.normal, link->axis);
    const ibm_mirror_ ghost = ibm_outward_(own, along_normal / 2);
    ibm_put_(&w->closure.from_nodes, row, link->node, ghost.eta);
    ibm_put_(&w->closure.from_data, row, w->closure.sites - 1, ghost.gamma);
}

static inline lam_status ibm_close_(ibm_work_ *w)
{
    const ibm_grid *grid = w->grid;
    const bool fitted = w->options->method != IBM_STAIRCASE;
    sparse_matrix *from_nodes = &w->closure.from_nodes, *from_data = &w->closure.from_data;
    LAM_TRY(ibm_check_unseen_(w));
    LAM_TRY(ibm_make_collar_(w));
    for (int n = 0; n < grid->links; n++) {
        LAM_TRY(ibm_check_link_(grid, grid->link + n));
        if (ibm_starts_ghost_(grid, n)) {
            const lam_tensor bend = grid->link[n].intercept.curvature;
            const lam_vector h = grid->layout.spacing;
            w->closure.sharp += lam_trace(bend) < 0 &&
                                2 * fmax(h.x, fmax(h.y, h.z)) * shape_largest_curvature(bend) > 1;
            LAM_TRY(ibm_add_site_(w, &grid->link[n].intercept));
        }
        if (ibm_starts_ghost_(grid, n) && fitted)
            LAM_TRY(ibm_fit_ghost_(w, grid->link + n));
        from_nodes->start[n + 1] = from_nodes->start[n];
        from_data->start[n + 1] = from_data->start[n];
        if (fitted)
            ibm_put_fitted_(w, n);
        else
            ibm_put_staircase_(w, n);
    }
    from_data->columns = w->closure.sites;
    return lam_ok();
}

/** A remark if the closure is poorer than its order promises, and else a plain success. */
static inline lam_status ibm_closure_caveat(const ibm_closure *closure)
{
    if (closure->deficient)
        return LAM_REMARK(
            "%d fits are rank-deficient, and leave out terms of the basis; raise beta",
            closure->deficient);
    return closure->sharp
               ? LAM_REMARK("a hole or a dent has a radius of under two cells, so errors "
                            "near it may pass 10%%; refine the grid")
               : lam_ok();
}

/**
Computes the closure. It depends on the geometry and the kind of data, never on their values. A
success carries any caveat.
*/
static inline lam_status ibm_closure_create(const ibm_grid *grid, const ibm_options *options,
                                            ibm_closure *result)
{
    if (grid->links < 1 || (unsigned)options->method > IBM_ECMLS)
        return LAM_FAIL(LAM_INVALID, "the grid is not built, or the closure's method is unknown");
    ibm_work_ w = LAM_ZERO;
    w.grid = grid;
    w.options = options;
    lam_status status = ibm_close_(&w);
    if (status.code)
        ibm_closure_free(&w.closure);
    else
        *result = w.closure;
    mls_free(&w.fit);
    return lam_finish(&w.scratch, status.code ? status : ibm_closure_caveat(result));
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

/* ==== diffusion.h ==== */
/**
# Diffusion on a cut grid

With its ghost values eliminated, the five-point or seven-point Laplacian is $\Delta_h u = Lu + Fg$, for unknowns
$u$ and boundary data $g$. Here are explicit steps, implicit steps, steady problems, and $L$ and $F$
themselves. Wherever a function takes `g`, `NULL` means zero. Part of `ibm.h`.

Nearly every row of $L$ is the plain stencil, so those are never stored. They come in *runs* along
which the neighbours above and below are at fixed offsets, and a loop over a run vectorises. Only
the rows of boundary nodes are a sparse matrix.
*/
#ifndef LAMELLA_DIFFUSION_H
#define LAMELLA_DIFFUSION_H

typedef struct {
    int first, count; /* of the unknowns */
    int beside[4];    /* the first one's neighbours along y, and along z */
} ibm_run_;

/** It keeps its own copy of all that it needs. */
typedef struct {
    int nodes, sites;
    double stiffness; /* the spectral radius of L: steps are stable if D dt stiffness <= 2 */

    double along_[3]; /* 1/Δx², 1/Δy², and 1/Δz² or 0 */
    int runs_, *edge_node_;
    ibm_run_ *run_;
    sparse_matrix edge_, data_; /* the rows of L and F at the boundary nodes */
    lam_pool memory_;
    double growth; /* 0, or a positive eigenvalue of L: a false mode that the closure lets grow */
} ibm_laplacian;

/** Frees a Laplacian, and zeroes it. A solver that borrows it must not run again. */
static inline void ibm_laplacian_free(ibm_laplacian *l)
{
    sparse_free(&l->edge_);
    sparse_free(&l->data_);
    lam_pool_free(&l->memory_);
    LAM_CLEAR(l, 1);
}

/**
## Building

The runs are what the boundary nodes leave between them, since every span ends in two of those.
*/
static inline lam_status ibm_find_runs_(const ibm_grid *grid, ibm_laplacian *l, lattice_set_ *edge,
                                        lam_pool *scratch)
{
    for (int k = 0; k < grid->links; k++)
        LAM_TRY(lattice_append_(edge, grid->link[k].node, scratch));
    LAM_TRY(lattice_sort_(edge, scratch));
    l->edge_node_ = LAM_NEW(&l->memory_, int, edge->size);
    l->run_ = LAM_NEW(&l->memory_, ibm_run_, edge->size);
    if (!l->edge_node_ || !l->run_)
        return lam_no_memory();
    for (size_t k = 0; k < edge->size; k++) {
        const int first = (l->edge_node_[k] = (int)edge->key[k]) + 1;
        if (k + 1 == edge->size || edge->key[k + 1] == first)
            continue;
        int at[3];
        ibm_indices_in_space(grid, first, at);
        ibm_run_ run = {first, (int)edge->key[k + 1] - first, {0, 0, 0, 0}};
        for (int n = 0; n < 4; n++)
            run.beside[n] = ibm_neighbour_(grid, at, 2 + n);
        l->run_[l->runs_++] = run;
    }
    return lam_ok();
}

static inline double ibm_centre_(const ibm_laplacian *l)
{
    return -2 * (l->along_[0] + l->along_[1] + l->along_[2]);
}

/** The plain stencil of an unknown, without its ghosts, as the next row of a matrix. */
static inline void ibm_put_stencil_(const ibm_grid *grid, const ibm_laplacian *l, int node,
                                    sparse_matrix *a, int row)
{
    const int rising[7] = {4, 2, 0, -1,
                           1, 3, 5}; /* the directions, by the numbers of their nodes */
    int at[3];
    ibm_indices_in_space(grid, node, at);
    a->start[row + 1] = a->start[row];
    for (int k = 0; k < 7; k++) {
        const int column = rising[k] < 0 ? node : ibm_neighbour_(grid, at, rising[k]);
        if (column >= 0)
            ibm_put_(a, row, column, rising[k] < 0 ? ibm_centre_(l) : l->along_[rising[k] / 2]);
    }
}

/** With $S$ the boundary nodes' plain stencils and $G$ their links' weights, the rows are $S + GC$ and $GB$. */
static inline lam_status ibm_edge_rows_(const ibm_grid *grid, const ibm_closure *closure,
                                        const lattice_set_ *edge, ibm_laplacian *l)
{
    const int rows = (int)edge->size;
    sparse_triplets list = LAM_ZERO;
    sparse_matrix s = LAM_ZERO, g = LAM_ZERO, gc = LAM_ZERO;
    LAM_TRY(sparse_create(rows, l->nodes, 7 * edge->size, &s));
    for (int row = 0; row < rows; row++)
        ibm_put_stencil_(grid, l, l->edge_node_[row], &s, row);
    for (int k = 0; k < grid->links; k++)
        sparse_put(&list, lattice_find_(edge, grid->link[k].node), k,
                   l->along_[grid->link[k].axis]);
    lam_status status = sparse_assemble(rows, grid->links, &list, &g);
    if (!status.code)
        status = sparse_product(&g, &closure->from_nodes, &gc);
    if (!status.code)
        status = sparse_sum(1, &s, 1, &gc, &l->edge_);
    sparse_free(&gc);
    if (!status.code)
        status = sparse_product(&g, &closure->from_data, &l->data_);
    sparse_free(&s);
    sparse_free(&g);
    sparse_triplets_free(&list);
    return status;
}

/**
### Stability

Far from the boundary the stiffest mode is the chequerboard, with $4/\Delta x^2 + 4/\Delta y^2$. So
the bound is on the sum, $D\,\Delta t\,(1/\Delta x^2 + 1/\Delta y^2) \le \frac12$, and not on each
term as in the paper's equation (8). A closure can add a stiffer mode that clings to the boundary.
In a narrow place it can even add one that grows, which diffusion never does. The power method finds
both, on $L$ restricted to the nodes that the boundary rows touch.
*/
static inline lam_status ibm_collar_matrix_(const ibm_grid *grid, const ibm_laplacian *l,
                                            const lattice_set_ *edge, sparse_matrix *a,
                                            lam_pool *scratch)
{
    lattice_set_ collar = LAM_ZERO;
    const int entries = sparse_nonzeros(&l->edge_);
    bool *touched = LAM_ZEROS(scratch, bool, l->nodes);
    if (!touched)
        return lam_no_memory();
    for (int k = 0; k < entries; k++)
        touched[l->edge_.column[k]] = true;
    for (int node = 0; node < l->nodes; node++)
        if (touched[node])
            LAM_TRY(lattice_append_(&collar, node, scratch));
    const int n = (int)collar.size;
    LAM_TRY(sparse_create(n, n, (size_t)entries + 7 * collar.size, a));
    for (int row = 0; row < n; row++) {
        const int at_edge = lattice_find_(edge, collar.key[row]);
        a->start[row + 1] = a->start[row];
        if (at_edge < 0)
            ibm_put_stencil_(grid, l, (int)collar.key[row], a, row);
        else
            for (int k = l->edge_.start[at_edge]; k < l->edge_.start[at_edge + 1]; k++)
                ibm_put_(a, row, l->edge_.column[k], l->edge_.value[k]);
    }
    /* Number the columns as the rows are; entries outside the collar become zeros. */
    for (int k = 0; k < sparse_nonzeros(a); k++) {
        const int column = lattice_find_(&collar, a->column[k]);
        a->value[k] = column < 0 ? 0 : a->value[k];
        a->column[k] = lam_max(column, 0);
    }
    return lam_ok();
}

/** The spectral radius of $A + sI$, by the power method. `x` has room for two vectors. */
static inline double ibm_spectral_radius_(const sparse_matrix *a, double s, double *x)
{
    const int warm_up = 60, counted = 20, n = a->rows;
    double *y = x + n, growth = 0;
    lam_random random = {1};
    for (int i = 0; i < n; i++)
        x[i] = lam_random_real(&random, -1, 1);
    for (int step = 0; step < warm_up + counted; step++) {
        sparse_multiply(a, x, y);
        cblas_daxpy(n, s, x, 1, y, 1);
        /* ‖Ax‖ for a unit x. Its geometric mean over the last steps is the spectral radius. */
        const double size = lam_larger(DBL_MIN, cblas_dnrm2(n, y, 1));
        growth += step < warm_up ? 0 : log(size) / counted;
        for (int i = 0; i < n; i++)
            x[i] = y[i] / size;
    }
    return exp(growth);
}

static inline lam_status ibm_estimate_stiffness_(const sparse_matrix *a, ibm_laplacian *l,
                                                 lam_pool *scratch)
{
    const double rounding = 1e-6;
    double *x = LAM_NEW(scratch, double, 2 * (size_t)a->rows);
    if (!x)
        return lam_no_memory();
    l->stiffness = lam_worst(-2 * ibm_centre_(l), ibm_spectral_radius_(a, 0, x));
    /* A shift by a little over half of that leaves the greatest eigenvalue the largest in size. */
    const double shift = 0.55 * l->stiffness, greatest = ibm_spectral_radius_(a, shift, x) - shift;
    l->growth = greatest < rounding * shift ? 0 : greatest;
    return lam_ok();
}

static inline lam_status ibm_unstable_(void)
{
    return LAM_FAIL(LAM_BREAKDOWN, "the closure is unstable: it lets a mode at the boundary grow; "
                                   "raise beta, or refine the grid where the domain is narrow");
}

/**
Builds $L$ and $F$ from a grid and its closure, and estimates the stiffness. Neither needs to
outlive the result.
*/
static inline lam_status ibm_laplacian_create(const ibm_grid *grid, const ibm_closure *closure,
                                              ibm_laplacian *result)
{
    if (grid->links < 1 || closure->from_nodes.rows != grid->links ||
        closure->from_nodes.columns != grid->nodes)
        return LAM_FAIL(LAM_INVALID, "the closure is not that of this grid");
    ibm_laplacian l = LAM_ZERO;
    lattice_set_ edge = LAM_ZERO;
    sparse_matrix collar = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    l.nodes = grid->nodes, l.sites = closure->sites;
    for (int axis = 0; axis < ibm_dimension(grid); axis++)
        l.along_[axis] = pow(lam_component(grid->layout.spacing, axis), -2);
    lam_status status = ibm_find_runs_(grid, &l, &edge, &scratch);
    if (!status.code)
        status = ibm_edge_rows_(grid, closure, &edge, &l);
    if (!status.code)
        status = ibm_collar_matrix_(grid, &l, &edge, &collar, &scratch);
    if (!status.code)
        status = ibm_estimate_stiffness_(&collar, &l, &scratch);
    if (status.code)
        ibm_laplacian_free(&l);
    else
        *result = l;
    sparse_free(&collar);
    return lam_finish(&scratch, status);
}

/**
## Explicit steps
*/

/** Adds the boundary data's share of the Laplacian: $y \leftarrow y + s\,Fg$. */
static inline void ibm_add_data(const ibm_laplacian *l, double s, const double *g, double *y)
{
    for (int row = 0; g && row < l->data_.rows; row++)
        y[l->edge_node_[row]] += s * sparse_row_product(&l->data_, row, g);
}

/** $y \leftarrow au + s\,\Delta_h u$. `y` does not overlap `u`. */
static inline void ibm_apply(const ibm_laplacian *l, double a, double s, const double *u,
                             const double *g, double *y)
{
    const double x_weight = s * l->along_[0], y_weight = s * l->along_[1],
                 z_weight = s * l->along_[2];
    const double centre = a + s * ibm_centre_(l);
    for (int r = 0; r < l->runs_; r++) {
        const ibm_run_ run = l->run_[r];
        const double *here = u + run.first, *below = u + run.beside[0], *above = u + run.beside[1];
        double *LAM_RESTRICT to = y + run.first;
        for (int i = 0; i < run.count; i++)
            to[i] = centre * here[i] + x_weight * (here[i - 1] + here[i + 1]) +
                    y_weight * (below[i] + above[i]);
    }
    for (const ibm_run_ *run = l->run_; l->along_[2] > 0 && run < l->run_ + l->runs_; run++)
        for (int i = 0; i < run->count; i++)
            y[run->first + i] += z_weight * (u[run->beside[2] + i] + u[run->beside[3] + i]);
    for (int row = 0; row < l->edge_.rows; row++) {
        const int node = l->edge_node_[row];
        y[node] = a * u[node] + s * sparse_row_product(&l->edge_, row, u);
    }
    ibm_add_data(l, s, g, y);
}

/** Equation (7): one forward Euler step of $u_t = D\,\Delta u$, with `g` at the old time. */
static inline lam_status ibm_step(const ibm_laplacian *l, double diffusivity, double dt,
                                  const double *u, const double *g, double *next)
{
    const double rounding = 1e-12, longest = 2 / (diffusivity * l->stiffness);
    if (!(diffusivity > 0 && dt > 0) || u == next)
        return LAM_FAIL(LAM_INVALID, "a step needs a positive diffusivity and time step, and a "
                                     "second array for its result");
    if (!(dt <= longest * (1 + rounding)))
        return LAM_FAIL(LAM_INVALID, "the time step %g is past the stability bound, %g", dt,
                        longest);
    if (l->growth != 0)
        return ibm_unstable_();
    ibm_apply(l, 1, diffusivity * dt, u, g, next);
    /* What is not finite spreads, so one node finds it sooner or later. Data is seen at once. */
    for (int row = 0; row < (g ? l->edge_.rows : 1); row++)
        if (!isfinite(next[l->edge_node_[row]]))
            return LAM_FAIL(LAM_BREAKDOWN, "the values or the boundary data are not finite");
    return lam_ok();
}

/**
## Matrices
*/

/** Assembles $aI + sL$ as a sparse matrix, which the caller frees. */
static inline lam_status ibm_matrix(const ibm_laplacian *l, double a, double s,
                                    sparse_matrix *result)
{
    const int points = l->along_[2] > 0 ? 7 : 5, skipped = (7 - points) / 2;
    const size_t entries =
        (size_t)points * (size_t)(l->nodes - l->edge_.rows) + (size_t)sparse_nonzeros(&l->edge_);
    const double *h = l->along_;
    const double stencil[] = {s * h[2], s * h[1], s * h[0], a + s * ibm_centre_(l),
                              s * h[0], s * h[1], s * h[2]};
    sparse_matrix m = LAM_ZERO;
    LAM_TRY(sparse_create(l->nodes, l->nodes, entries, &m));
    const ibm_run_ *run = l->run_;
    for (int node = 0, row = 0, end = 0; node < l->nodes; m.start[++node] = end)
        /* A boundary node's row is stored; any other is the plain stencil of its run. */
        if (node == l->edge_node_[row]) {
            for (int k = l->edge_.start[row]; k < l->edge_.start[row + 1]; k++, end++) {
                m.column[end] = l->edge_.column[k];
                m.value[end] = s * l->edge_.value[k] + (m.column[end] == node ? a : 0);
            }
            row++;
        } else {
            run += node >= run->first + run->count;
            const int i = node - run->first;
            const int *b = run->beside;
            const int column[] = {b[2] + i, b[0] + i, node - 1, node, node + 1, b[1] + i, b[3] + i};
            LAM_COPY(m.column + end, column + skipped, points);
            LAM_COPY(m.value + end, stencil + skipped, points);
            end += points;
        }
    *result = m;
    return lam_ok();
}

/**
## Implicit steps and steady problems

Both are $au - \Delta_h u = m$. A backward Euler step has $a = 1/(D\,\Delta t)$ and
$m = au_{\text{old}}$, with `g` at the new time. In the plane the matrix is factored once, for any
number of solves. In space its factors would not fit, so BiCGSTAB iterates on the stencil. The solver borrows its Laplacian.
*/
typedef struct {
    const ibm_laplacian *laplacian_;
    sparse_matrix matrix_;
    frontal_lu lu_;
    double a_, *side_, *guess_; /* the guess is the last solution, in space */
    lam_pool memory_;
} ibm_solver;

/** Frees a solver with its factors, and zeroes it. Its Laplacian stays the caller's. */
static inline void ibm_solver_free(ibm_solver *solver)
{
    sparse_free(&solver->matrix_);
    frontal_free(&solver->lu_);
    lam_pool_free(&solver->memory_);
    LAM_CLEAR(solver, 1);
}

static inline lam_status ibm_operate_(void *data, const double *u, double *y)
{
    const ibm_solver *solver = (const ibm_solver *)data;
    ibm_apply(solver->laplacian_, solver->a_, -1, u, NULL, y);
    return lam_ok();
}

static inline lam_status ibm_prepare_solver_(ibm_solver *s)
{
    const ibm_laplacian *l = s->laplacian_;
    const bool in_space = l->along_[2] > 0;
    s->side_ = LAM_NEW(&s->memory_, double, l->nodes);
    s->guess_ = LAM_ZEROS(&s->memory_, double, in_space ? l->nodes : 0);
    if (!s->side_ || !s->guess_)
        return lam_no_memory();
    if (!in_space) {
        LAM_TRY(ibm_matrix(l, s->a_, -1, &s->matrix_));
        LAM_TRY(frontal_analyse(&s->matrix_, NULL, &s->lu_));
        return frontal_factor(&s->lu_, &s->matrix_);
    }
    /* With Neumann data all round, every row of L sums to zero. */
    double largest = fabs(s->a_);
    for (int row = 0; row < l->edge_.rows; row++) {
        double sum = 0;
        for (int k = l->edge_.start[row]; k < l->edge_.start[row + 1]; k++)
            sum += l->edge_.value[k];
        largest = lam_worst(largest, fabs(sum));
    }
    return largest > 1e-11 * l->stiffness
               ? lam_ok()
               : LAM_FAIL(LAM_SINGULAR, "the problem is singular: it fixes no constant");
}

/**
Prepares to solve with $aI - L$. With $a = 0$ and Neumann data all round it is singular, and that is
an error.
*/
static inline lam_status ibm_solver_create(const ibm_laplacian *l, double a, ibm_solver *result)
{
    ibm_solver s = LAM_ZERO;
    /* Backward Euler multiplies a mode by a/(a − λ). */
    if (l->growth != 0 && a > l->growth / 2)
        return ibm_unstable_();
    s.laplacian_ = l;
    s.a_ = a;
    const lam_status status = ibm_prepare_solver_(&s);
    if (status.code)
        ibm_solver_free(&s);
    else
        *result = s;
    return status;
}

/**
Solves $au - \Delta_h u = m$ with the data `g`. `m` may be `NULL` for zero, or the same array as
`u`.
*/
static inline lam_status ibm_solver_run(ibm_solver *solver, const double *m, const double *g,
                                        double *u)
{
    if (!solver->side_)
        return LAM_FAIL(LAM_INVALID, "the solver is not built");
    const int n = solver->laplacian_->nodes;
    for (int node = 0; node < n; node++)
        solver->side_[node] = m ? m[node] : 0;
    ibm_add_data(solver->laplacian_, 1, g, solver->side_);
    if (solver->matrix_.rows > 0)
        return frontal_solve(&solver->lu_, &solver->matrix_, solver->side_, u, NULL);
    const krylov_operator map = krylov_callback(n, ibm_operate_, solver);
    const krylov_options options = krylov_defaults(KRYLOV_BICGSTAB);
    LAM_TRY(krylov_solve(&map, NULL, solver->side_, solver->guess_, &options, NULL));
    LAM_COPY(u, solver->guess_, n);
    return lam_ok();
}

#endif

/* ==== ibm_domain.h ==== */
/**
# A domain, closed

The three steps from a shape to its Laplacian, in one: cut the grid, fit the ghosts, and fold them
into the plain stencil.
*/
#ifndef LAMELLA_IBM_DOMAIN_H
#define LAMELLA_IBM_DOMAIN_H

/** The grid borrows its shape, and a solver borrows the Laplacian: do not move a domain under one. */
typedef struct {
    ibm_grid grid;
    ibm_closure closure;
    ibm_laplacian laplacian;
} ibm_domain;

/** Frees a domain, and zeroes it. */
static inline void ibm_domain_free(ibm_domain *domain)
{
    ibm_laplacian_free(&domain->laplacian);
    ibm_closure_free(&domain->closure);
    ibm_grid_free(&domain->grid);
}

/**
Builds the grid, the closure and the Laplacian of a shape, in a zeroed domain. A fit with fewer
points than terms is an error, even if `lenient`.
*/
static inline lam_status ibm_domain_create(const lam_shape *shape, ibm_layout layout,
                                           const ibm_options *options, ibm_domain *domain)
{
    LAM_TRY(ibm_grid_create(shape, layout, &domain->grid));
    lam_status status = ibm_closure_create(&domain->grid, options, &domain->closure);
    if (!status.code && domain->closure.starved)
        status = LAM_FAIL(
            LAM_INVALID,
            "%d fits have too few points for the basis; raise beta or take a smaller basis",
            domain->closure.starved);
    if (!status.code)
        status = ibm_laplacian_create(&domain->grid, &domain->closure, &domain->laplacian);
    if (status.code)
        ibm_domain_free(domain);
    return status;
}

/** The caveat of the domain's closure. */
static inline lam_status ibm_domain_caveat(const ibm_domain *domain)
{
    return ibm_closure_caveat(&domain->closure);
}

/** The words for `ibm_method`, `mls_basis` and `mls_weight`, in their order, for a command line. */
#define IBM_METHOD_NAMES "staircase|mls|cmls|ecmls"
#define IBM_BASIS_NAMES "linear|bilinear|quadratic|incomplete-quartic|cubic|quartic|bicubic"
#define IBM_WEIGHT_NAMES "spline|cosine|power"

/**
Sets the method, basis and weight by their places among those words. It also sets `lenient`, so that
poor fits are counted.
*/
static inline void ibm_choose(ibm_options *options, int method, int basis, int weight)
{
    options->method = (ibm_method)method;
    options->basis = (mls_basis)basis;
    options->weight = (mls_weight)weight;
    options->lenient = true;
}

#endif

/* ==== ibm_source.h ==== */
/**
# A point source in a reflecting disk, exactly

With $\tau = Dt/R^2$ and $\rho = r/R$, equation (41) of Chiang, Li and Wakatsuki is

$$\pi R^2 c = 1 + \sum_n e^{-a_n^2\tau}\,\frac{J_0(a_n\rho)}{J_0(a_n)^2}, \qquad J_1(a_n) = 0.$$

At early times its terms are of order one and their sum at the wall is $10^{-260}$, which is why the
paper needed multiprecision. The cure is to stop cancelling. We write $c = c_{\text{free}}(1 + W)$,
with $c_{\text{free}}$ the Gaussian (42), and compute the reflected part $W$ directly.
*/
#ifndef LAMELLA_IBM_SOURCE_H
#define LAMELLA_IBM_SOURCE_H

/**
## Late times

$J_0(x)$ or $J_1(x)$ for $0 \le x \le 10^6$, by Miller's method: the recurrence
$J_{n-1} = (2n/x)\,J_n - J_{n+1}$ is stable downwards from any start well above $x$, and
$J_0 + 2J_2 + 2J_4 + \dots = 1$ gives the scale. ISO C has no Bessel functions.
*/
static inline double ibm_bessel(int order, double x)
{
    if (!(x >= 0 && x <= 1e6) || order < 0 || order > 1)
        return NAN;
    if (x < 1e-8)
        return order ? x / 2 : 1;
    double above = 0, here = 1e-150, sum = 0;
    for (int n = 2 * (int)((x + 12 * cbrt(x) + 8) / 2); n > 0; n--) {
        const double below = 2 * n / x * here - above;
        sum += n % 2 ? 0 : 2 * here;
        above = here, here = below;
    }
    return (order ? above : here) / (sum + here);
}

/** The $n$th positive zero of $J_1$, by Newton's method from McMahon's estimate. */
static inline double ibm_bessel_zero_(int n)
{
    double a = (n + 0.25) * LAM_PI - 3 / (8 * (n + 0.25) * LAM_PI);
    for (int step = 0; step < 3; step++) {
        const double value = ibm_bessel(1, a);
        a -= value / (ibm_bessel(0, a) - value / a);
    }
    return a;
}

/** Series (41). From $\tau = 0.025$ on it loses at most four digits, and needs 14 terms. */
static inline double ibm_sum_modes_(double rho, double tau)
{
    const double negligible = 50;
    double sum = 1;
    for (int n = 1; pow(n * LAM_PI, 2) * tau < negligible; n++) {
        const double a = ibm_bessel_zero_(n);
        sum += exp(-a * a * tau) * ibm_bessel(0, a * rho) / pow(ibm_bessel(0, a), 2);
    }
    return sum;
}

/**
## Early times

A complex number is a vector of the plane here, since `complex.h` would take the name `I` from every
program that includes us. This is the product.
*/
static inline lam_vector ibm_times_(lam_vector a, lam_vector b)
{
    return lam_xy(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

static inline lam_vector ibm_reciprocal_(lam_vector z)
{
    const double modulus = hypot(z.x, z.y);
    return lam_xy(z.x / modulus / modulus, -z.y / modulus / modulus);
}

/** Hankel's expansion of $K_\nu(z)\,e^z\sqrt{2z/\pi}$, up to its least term. At $-z$ it gives $I_\nu$. */
static inline lam_vector ibm_hankel_series_(int nu, lam_vector z)
{
    const lam_vector inverse = ibm_reciprocal_(lam_scale(8, z));
    const double modulus = lam_length(inverse);
    lam_vector term = lam_xy(1, 0), sum = term;
    double size = 1;
    for (int m = 1; size > 1e-17; m++) {
        const double factor = (4.0 * nu * nu - (2.0 * m - 1) * (2.0 * m - 1)) / m;
        if (fabs(factor) * modulus >= 1)
            break;
        size *= fabs(factor) * modulus;
        term = ibm_times_(term, lam_scale(factor, inverse));
        sum = lam_add(sum, term);
    }
    return sum;
}

/**
The Laplace transform of the reflected part is $K_1(q)\,I_0(q\rho)/I_1(q)$, with $q^2$ the
transform's variable. We invert it along the vertical line through the saddle point
$q = (2 - \rho)/2\tau$. There the integrand is a Gaussian that hardly changes sign, and the midpoint
rule converges geometrically.
*/
static inline double ibm_reflected_part_(double rho, double tau)
{
    const double negligible = 36, spacing = 0.5;
    if ((1 - rho) / tau >= negligible)
        return 0;
    double sum = 0;
    for (int k = 0; k < 13; k++) {
        const double u = (k + 0.5) * spacing;
        const lam_vector q = lam_xy((2 - rho) / (2 * tau), u / sqrt(tau));
        const double real = sqrt((hypot(q.x, q.y) + q.x) / 2);
        /* √q K₁(q) I₀(qρ) / I₁(q), each without the exponential that the Gaussian gathers. */
        lam_vector f = ibm_times_(lam_xy(real, q.y / (2 * real)), ibm_hankel_series_(1, q));
        f = ibm_times_(f, ibm_hankel_series_(0, lam_scale(-rho, q)));
        f = ibm_times_(f, ibm_reciprocal_(ibm_hankel_series_(1, lam_scale(-1, q))));
        sum += exp(-u * u) * f.x;
    }
    return exp(-(1 - rho) / tau) * sqrt(8 * tau / (LAM_PI * rho)) * spacing * sum;
}

/**
## Any time

The concentration without the wall, and with it. They are logarithms, because at early times the
values themselves underflow.
*/
typedef struct {
    double log_free, log_disk;
} ibm_concentration;

/**
The exact concentration of unit mass, at a distance `r` within `radius`, after `spread` = $Dt > 0$.
Outside that range `log_disk` is NaN.
*/
static inline ibm_concentration ibm_point_source(double radius, double r, double spread)
{
    const double rho = r / radius, tau = spread / (radius * radius), late = 0.025;
    ibm_concentration c = {-r * r / (4 * spread) - log(4 * LAM_PI * spread), NAN};
    if (rho >= 0 && rho <= 1 && tau > 0)
        c.log_disk = tau >= late ? log(ibm_sum_modes_(rho, tau) / (LAM_PI * radius * radius))
                                 : c.log_free + log1p(ibm_reflected_part_(rho, tau));
    return c;
}

#endif

/* ==== ibm_octant.h ==== */
/**
# The point source on an eighth of the grid

The ghost-cell paper's experiment has the symmetry of a square, so the nodes with $0 \le j \le i$
tell all. The sweeps use that, and so does the wall-free reference. Lengths are in cells and times in
steps, and the disk is centred on node $(0, 0)$.
*/
#ifndef LAMELLA_IBM_OCTANT_H
#define LAMELLA_IBM_OCTANT_H

/** So many nodes are stepped together, in vector registers. */
#define IBM_OCTANT_BLOCK_ 16

typedef struct {
    double radius, ratio; /* R, and D dt / h² */
    int rows, width, steps;
    int *end; /* row j runs from i = j to end[j] - 1 */
    double *now, *next;
    lam_pool memory_;
} ibm_octant;

/** Frees an octant, and zeroes it. */
static inline void ibm_octant_free(ibm_octant *o)
{
    lam_pool_free(&o->memory_);
    LAM_CLEAR(o, 1);
}

/** Where the value at any $(i, j)$ is. A spare row and column hold mirror images. */
static inline int ibm_octant_index(const ibm_octant *o, int i, int j)
{
    return (lam_min(abs(i), abs(j)) + 1) * o->width + lam_max(abs(i), abs(j)) + 1;
}

/** Releases unit mass at the centre of a disk of `radius` cells, with $D\Delta t/h^2$ = `ratio`. */
static inline lam_status ibm_octant_create(double radius, double ratio, ibm_octant *result)
{
    const double largest = 30000;
    if (!(radius > 0 && ratio > 0) || radius > largest)
        return LAM_FAIL(
            radius > largest ? LAM_TOO_LARGE : LAM_INVALID,
            "an octant needs a positive ratio, and a radius within the limit of %g cells", largest);
    if (ratio > 0.25)
        return LAM_FAIL(LAM_INVALID, "the step ratio %g is past the stability bound, 0.25", ratio);
    ibm_octant o = LAM_ZERO;
    o.radius = radius;
    o.ratio = ratio;
    o.width = (int)radius + 4 + IBM_OCTANT_BLOCK_;
    while (2.0 * o.rows * o.rows < radius * radius)
        o.rows++;
    o.end = LAM_ZEROS(&o.memory_, int, o.rows);
    o.now = LAM_ZEROS(&o.memory_, double, (o.rows + 2) * o.width);
    o.next = LAM_ZEROS(&o.memory_, double, (o.rows + 2) * o.width);
    if (!o.end || !o.now || !o.next)
        return lam_finish(&o.memory_, lam_no_memory());
    for (int j = 0; j < o.rows; j++)
        o.end[j] = (int)ceil(sqrt(radius * radius - (double)j * j));
    o.now[ibm_octant_index(&o, 0, 0)] = 1;
    *result = o;
    return lam_ok();
}

static inline void ibm_octant_step_block_(const double *LAM_RESTRICT c, ptrdiff_t w, double ratio,
                                          double *LAM_RESTRICT next)
{
    for (ptrdiff_t i = 0; i < IBM_OCTANT_BLOCK_; i++)
        next[i] = (1 - 4 * ratio) * c[i] + ratio * ((c[i - 1] + c[i + 1]) + (c[i - w] + c[i + w]));
}

/**
One forward Euler step, equation (7). The last node of each row is the only one with ghosts, and row
$j$ of `last` gives the sum of its four neighbours; `last` is `NULL` if there is no wall. Nothing else
reads past that node, so the loop may run on to the end of a block.
*/
static inline void ibm_octant_step(ibm_octant *o, const sparse_matrix *last)
{
    const int w = o->width;
    const double ratio = o->ratio;
    double *u = o->now;
    /* The mirror images: across the diagonal, and then across the axis j = 0. */
    for (int j = 0; j <= o->rows; j++)
        u[ibm_octant_index(o, j, j) - 1] = u[ibm_octant_index(o, j - 1, j)];
    LAM_COPY(u, u + 2 * w, w);
    o->steps++;
    for (int j = 0; j < o->rows; j++) {
        /* After n steps the mass has reached only i + j ≤ n. */
        const int first = ibm_octant_index(o, j, j), reached = lam_min(o->end[j], o->steps - j + 1);
        for (int block = first; block < first + reached - j; block += IBM_OCTANT_BLOCK_)
            ibm_octant_step_block_(u + block, w, ratio, o->next + block);
    }
    for (int j = 0; last && j < o->rows; j++) {
        const int k = ibm_octant_index(o, o->end[j] - 1, j);
        o->next[k] = u[k] + ratio * (sparse_row_product(last, j, u) - 4 * u[k]);
    }
    o->now = o->next;
    o->next = u;
}

/**
An octant that acts as if it had no wall, within `radius` and for so many steps. Its own far edge
sends back an echo that is smaller than the signal by $e^{-40}$.
*/
static inline lam_status ibm_octant_create_unbounded(double radius, double ratio, int steps,
                                                     ibm_octant *o)
{
    const double echo = sqrt(radius * radius + 40 * 4 * ratio * steps), lattice_tail = 20;
    return ibm_octant_create((radius + echo) / 2 + lattice_tail, ratio, o);
}

/**
## Errors

Far from the source, equation (7) is wrong by orders of magnitude with or without a wall. The
*compensated* error (47) takes away the error that it makes without one, and so judges the closure.
*/
typedef struct {
    double exact, raw, compensated; /* the errors are signed, and relative to `exact` */
} ibm_source_error;

static inline double ibm_over_exponential_(double value, double logarithm)
{
    return value == 0 ? 0 : copysign(exp(log(fabs(value)) - logarithm), value);
}

/** The errors of the value `c` at $(i, j)$, at the time that `reference` has reached. */
static inline ibm_source_error ibm_octant_error(double radius, const ibm_octant *reference, int i,
                                                int j, double c)
{
    const ibm_concentration e =
        ibm_point_source(radius, hypot(i, j), reference->ratio * reference->steps);
    const double echo = c - reference->now[ibm_octant_index(reference, i, j)];
    const ibm_source_error error = {exp(e.log_disk), ibm_over_exponential_(c, e.log_disk) - 1,
                                    ibm_over_exponential_(echo, e.log_disk) +
                                        expm1(e.log_free - e.log_disk)};
    return error;
}

/** The paper's disk, and a grid whose outermost nodes touch it or clear it. */
static inline lam_status ibm_centred_disk(int cells, lam_shape *disk, ibm_layout *layout)
{
    const int half = (cells + 1) / 2;
    *layout = ibm_box(lam_xy(-half, -half), lam_xy(half, half), 2 * half, 2 * half);
    return shape_circle(lam_xy(0, 0), cells / 2.0, disk);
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

/* ==== polygon.h ==== */
/**
# Polygons

A simple polygon as a shape. Off a corner, the closest point is the corner itself, and the normal
points along the line to it. The curvature is given as zero everywhere, so a polygon suits ghost
cells, but not CACP.
*/
#ifndef LAMELLA_POLYGON_H
#define LAMELLA_POLYGON_H

/** A query looks at every side. */
#define POLYGON_MAX_CORNERS 10000

typedef struct {
    int count;
    lam_vector *corner; /* anticlockwise, and then the first two again */
} polygon_data_;

static inline lam_vector polygon_normal_(const lam_vector *side)
{
    return lam_direction(lam_xy(side[1].y - side[0].y, side[0].x - side[1].x));
}

static inline lam_status polygon_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const polygon_data_ *d = (const polygon_data_ *)shape->data;
    const lam_vector *nearest = d->corner;
    double least = INFINITY, along = 0;
    for (const lam_vector *side = d->corner; side < d->corner + d->count; side++) {
        const lam_vector e = lam_subtract(side[1], side[0]), y = lam_subtract(x, side[0]);
        const double t = fmin(1, lam_larger(0, lam_dot(y, e) / lam_dot(e, e)));
        const lam_vector miss = lam_step(y, -t, e);
        if (lam_dot(miss, miss) < least)
            least = lam_dot(miss, miss), along = t, nearest = side;
    }
    if (along == 0) /* a corner is taken as the end of the side before it */
        nearest = nearest > d->corner ? nearest - 1 : d->corner + d->count - 1, along = 1;
    p->point =
        along < 1 ? lam_step(nearest[0], along, lam_subtract(nearest[1], nearest[0])) : nearest[1];
    p->normal = polygon_normal_(nearest);
    const lam_vector away = lam_subtract(x, p->point);
    if (along == 1) {
        /* The mean of the two sides' normals tells inside from outside. */
        const lam_vector mean = lam_direction(lam_add(p->normal, polygon_normal_(nearest + 1)));
        const bool on_it = lam_length(away) <= 4 * DBL_EPSILON * lam_length(x);
        p->normal = on_it ? mean : lam_scale(lam_dot(away, mean) < 0 ? -1 : 1, lam_direction(away));
    }
    p->distance = lam_dot(away, p->normal);
    return lam_ok();
}

/** Is $x$ on the segment from `side[0]` to `side[1]`? */
static inline bool polygon_touches_(const lam_vector *side, lam_vector x)
{
    return predicate_orientation(side[0], side[1], x) == 0 &&
           lam_dot(lam_subtract(side[0], x), lam_subtract(side[1], x)) <= 0;
}

static inline bool polygon_straddles_(const lam_vector *a, const lam_vector *b)
{
    const double first = predicate_orientation(a[0], a[1], b[0]),
                 second = predicate_orientation(a[0], a[1], b[1]);
    return (first > 0 && second < 0) || (first < 0 && second > 0);
}

static inline lam_status polygon_check_(const polygon_data_ *d)
{
    for (int i = 0; i < d->count; i++)
        for (int j = 0; j < d->count; j++) {
            const lam_vector *a = d->corner + i, *b = d->corner + j;
            if (j != i && ((polygon_straddles_(a, b) && polygon_straddles_(b, a)) ||
                           (j != (i + 1) % d->count && polygon_touches_(a, *b))))
                return LAM_FAIL(LAM_INVALID, "the polygon crosses or touches itself, near (%g, %g)",
                                b->x, b->y);
        }
    return lam_ok();
}

static inline lam_status polygon_fill_(int count, const lam_vector *corner, lam_shape *shape)
{
    polygon_data_ *d = LAM_ZEROS(&shape->memory_, polygon_data_, 1);
    lam_vector *kept = LAM_NEW(&shape->memory_, lam_vector, count + 2);
    double area = 0;
    if (!d || !kept)
        return lam_no_memory();
    for (int k = 0; k < count; k++) {
        if (!isfinite(corner[k].x + corner[k].y))
            return LAM_FAIL(LAM_INVALID, "corner %d of the polygon is not finite", k);
        area += lam_cross(lam_subtract(corner[k], *corner),
                          lam_subtract(corner[(k + 1) % count], *corner))
                    .z;
    }
    shape->low = shape->high = lam_xy(corner->x, corner->y);
    for (int k = 0; k < count; k++) {
        const int n = area > 0 ? k : count - 1 - k;
        const lam_vector x = lam_xy(corner[n].x, corner[n].y), next = corner[(n + 1) % count];
        if (x.x != next.x || x.y != next.y)
            kept[d->count++] = x;
        shape->low = lam_xy(fmin(shape->low.x, x.x), fmin(shape->low.y, x.y));
        shape->high = lam_xy(fmax(shape->high.x, x.x), fmax(shape->high.y, x.y));
    }
    if (d->count < 3)
        return LAM_FAIL(LAM_INVALID, "a polygon needs three different corners");
    LAM_COPY(kept + d->count, kept, 2);
    d->corner = kept;
    shape->dimension = 2;
    shape->project = polygon_project_;
    shape->data = d;
    return polygon_check_(d);
}

/** The polygon through these corners, in either order. They are copied, and repeats are dropped. */
static inline lam_status polygon_shape(int count, const lam_vector *corner, lam_shape *result)
{
    lam_shape shape = LAM_ZERO;
    if (count < 3 || !corner)
        return LAM_FAIL(LAM_INVALID, "a polygon needs three different corners");
    if (count > POLYGON_MAX_CORNERS)
        return LAM_FAIL(LAM_TOO_LARGE, "the polygon is past the limit of %d corners",
                        POLYGON_MAX_CORNERS);
    const lam_status status = polygon_fill_(count, corner, &shape);
    if (status.code)
        return lam_finish(&shape.memory_, status);
    *result = shape;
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

/* ==== stokes_grid.h ==== */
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

/* ==== ibm_front.h ==== */
/**
# Immersed boundaries: a front on a staggered grid

Yazdani and Bagchi, equations (9) and (10). A *front* is a set of points that moves through the grid
of `stokes.h`. A smooth delta function, four cells wide, spreads their forces to the grid and
interpolates its velocity back. The two are adjoint, so the power of the forces is the same on both
sides. This is a part of `ibm.h`.
*/
#ifndef LAMELLA_IBM_FRONT_H
#define LAMELLA_IBM_FRONT_H

/**
## The delta function

Both kernels sum to 1 over the grid, and so conserve force. Peskin's algebraic one also conserves
torque, and interpolates a linear flow exactly. The cosine misses that by up to 2% of a cell.
*/
typedef enum {
    IBM_FRONT_ALGEBRAIC,
    IBM_FRONT_COSINE /* (1 + cos(πr/2))/4 */
} ibm_front_kernel;

/** The weights of the nodes −1, 0, 1 and 2 for a point at `r`, from 0 up to 1. */
static inline void ibm_front_weights(ibm_front_kernel kernel, double r, stokes_real weight[4])
{
    const bool cosine = kernel == IBM_FRONT_COSINE;
    const double root = sqrt(1 + 4 * r * (1 - r));
    const double even = cosine ? cos(LAM_PI / 2 * r) : (1 - 2 * r + root) / 2;
    const double odd = cosine ? sin(LAM_PI / 2 * r) : (2 * r - 1 + root) / 2;
    weight[0] = (stokes_real)((1 - odd) / 4);
    weight[1] = (stokes_real)((1 + even) / 4);
    weight[2] = (stokes_real)((1 + odd) / 4);
    weight[3] = (stokes_real)((1 - even) / 4);
}

/** One point's place on a window. It stays good until either moves. */
typedef struct {
    int start_[3];                /* for each component: the index of its lowest node */
    stokes_real weight_[3][2][4]; /* along each axis, for centres and for faces */
} ibm_front_stencil;

/** Fills in a stencil for each point. The points must be 2 cells inside the window. */
static inline lam_status ibm_front_locate(const stokes_window *w, ibm_front_kernel kernel,
                                          int count, const lam_vector *point,
                                          ibm_front_stencil *stencil)
{
    for (int p = 0; p < count; p++) {
        const lam_vector x = lam_scale(1 / w->grid.spacing, lam_subtract(point[p], w->grid.origin));
        for (int c = 0; c < 3; c++)
            stencil[p].start_[c] = c * stokes_count(w);
        for (int axis = 0; axis < 3; axis++) {
            const double s = lam_component(x, axis) - w->first[axis];
            if (!(s >= 2 && s < w->size[axis] - 2))
                return LAM_FAIL(LAM_INVALID,
                                "point %d at (%g, %g, %g) is not 2 cells inside the window", p,
                                point[p].x, point[p].y, point[p].z);
            /* The node below the point: among the centres, and among the faces. */
            const int node[2] = {(int)(s - 0.5), (int)s};
            ibm_front_weights(kernel, s - 0.5 - node[0], stencil[p].weight_[axis][0]);
            ibm_front_weights(kernel, s - node[1], stencil[p].weight_[axis][1]);
            for (int c = 0; c < 3; c++)
                stencil[p].start_[c] += (node[c == axis] - 1) * stokes_stride(w, axis);
        }
    }
    return lam_ok();
}

/**
## Spreading and interpolation
*/

/**
Adds the density of the points' forces to a vector field: $f(x) = \sum_p F_p\,\delta(x - X_p)$. Each
thread takes its own planes.
*/
static inline void ibm_front_spread(const stokes_window *w, int count,
                                    const ibm_front_stencil *stencil, const lam_vector *force,
                                    stokes_real *field)
{
    const int line = stokes_stride(w, 2), plane = stokes_stride(w, 1), parts = STOKES_THREADS_;
    const double density = 1 / pow(w->grid.spacing, 3);
    STOKES_PARALLEL_
    for (int part = 0; part < parts; part++) {
        const int begin = 3 * w->size[1] * part / parts * plane;
        const int end = 3 * w->size[1] * (part + 1) / parts * plane;
        for (int p = 0; p < count; p++)
            for (int c = 0; c < 3; c++) {
                const ibm_front_stencil *s = stencil + p;
                const stokes_real *y = s->weight_[1][c == 1], *z = s->weight_[2][c == 2];
                const stokes_real f = (stokes_real)(density * lam_component(force[p], c));
                stokes_real x[4], sum[4];
                for (int i = 0; i < 4; i++)
                    x[i] = f * s->weight_[0][c == 0][i];
                /* δ is a product of three weights. A copied line of four vectorises. */
                for (int j = 0, at = s->start_[c]; j < 4; j++, at += plane) {
                    if (at < begin || at >= end)
                        continue;
                    for (int k = 0; k < 4; k++) {
                        const stokes_real weight = y[j] * z[k];
                        LAM_COPY(sum, field + at + k * line, 4);
                        for (int i = 0; i < 4; i++)
                            sum[i] += weight * x[i];
                        LAM_COPY(field + at + k * line, sum, 4);
                    }
                }
            }
    }
}

/** A vector field's value at each point: $U_p = h^3\sum_x u(x)\,\delta(x - X_p)$. */
static inline void ibm_front_interpolate(const stokes_window *w, int count,
                                         const ibm_front_stencil *stencil, const stokes_real *field,
                                         lam_vector *value)
{
    const int line = stokes_stride(w, 2), plane = stokes_stride(w, 1);
    STOKES_PARALLEL_
    for (int p = 0; p < count; p++) {
        const ibm_front_stencil *s = stencil + p;
        stokes_real u[3];
        for (int c = 0; c < 3; c++) {
            const stokes_real *x = s->weight_[0][c == 0], *y = s->weight_[1][c == 1];
            const stokes_real *z = s->weight_[2][c == 2], *node = field + s->start_[c];
            stokes_real sum[4] = {0, 0, 0, 0};
            for (int j = 0; j < 4; j++, node += plane)
                for (int i = 0; i < 4; i++)
                    sum[i] += y[j] * (z[0] * node[i] + z[1] * node[line + i] +
                                      z[2] * node[2 * line + i] + z[3] * node[3 * line + i]);
            u[c] = x[0] * sum[0] + x[1] * sum[1] + x[2] * sum[2] + x[3] * sum[3];
        }
        value[p] = lam_xyz(u[0], u[1], u[2]);
    }
}

/**
## The indicator

$I$ is 1 inside a closed front and 0 outside, and falls between them over the width of the delta
function. Its gradient is the spread inward normal. Following Unverdi and Tryggvason we take the
divergence of that, and solve Poisson's equation for $I$ on the window, by sine transforms.
*/
typedef struct {
    stokes_window window;
    stokes_real *value; /* I, a scalar field */
    stokes_real *work_; /* a vector field */
    stokes_real *sine_[3], *eigenvalue_[3];
    lam_pool memory_;
} ibm_front_indicator;

/** Frees an indicator, with its `value`, and zeroes it. */
static inline void ibm_front_indicator_free(ibm_front_indicator *indicator)
{
    lam_pool_free(&indicator->memory_);
    LAM_CLEAR(indicator, 1);
}

/** Prepares an indicator on a copy of this window. It is zero until the first update. */
static inline lam_status ibm_front_indicator_create(const stokes_window *w,
                                                    ibm_front_indicator *result)
{
    ibm_front_indicator d = LAM_ZERO;
    LAM_TRY(stokes_check_window_(w));
    d.window = *w;
    d.value = LAM_ZEROS(&d.memory_, stokes_real, 4 * stokes_count(w));
    for (int axis = 0; axis < 3; axis++) {
        const int n = w->size[axis];
        const double angle = LAM_PI / (n + 1);
        d.sine_[axis] = LAM_NEW(&d.memory_, stokes_real, n * n + n);
        if (!d.value || !d.sine_[axis])
            return lam_finish(&d.memory_, lam_no_memory());
        d.eigenvalue_[axis] = d.sine_[axis] + n * n;
        /* The orthonormal sines, and their eigenvalues under −h times the second difference. */
        for (int m = 0; m < n; m++) {
            d.eigenvalue_[axis][m] =
                (stokes_real)(pow(2 * sin(angle * (m + 1) / 2), 2) / w->grid.spacing);
            for (int i = 0; i < n; i++)
                d.sine_[axis][m * n + i] =
                    (stokes_real)(sqrt(2.0 / (n + 1)) * sin(angle * (m + 1) * (i + 1)));
        }
    }
    d.work_ = d.value + stokes_count(w);
    *result = d;
    return lam_ok();
}

/** Each product transforms the fastest index and makes it the slowest, so three restore the order. */
static inline void ibm_front_sines_(const ibm_front_indicator *d, stokes_real *from,
                                    stokes_real *to)
{
    for (int turn = 0; turn < 3; turn++) {
        const int axis = (3 - turn) % 3, n = d->window.size[axis],
                  rest = stokes_count(&d->window) / n;
        const stokes_real *source = turn == 1 ? to : from;
        stokes_real *target = turn == 1 ? from : to;
        STOKES_PARALLEL_
        for (int half = 0; half < 2; half++) {
            const int begin = half * (rest / 2), count = half ? rest - begin : rest / 2;
            /* target = sine · sourceᵀ, for half of the lines. */
            STOKES_GEMM_(CblasRowMajor, CblasNoTrans, CblasTrans, n, count, n, 1, d->sine_[axis], n,
                         source + begin * n, n, 0, target + begin, rest);
        }
    }
}

/**
Computes $I$ for a closed front. `area` has each point's share of it: its outward normal times its
area.
*/
static inline void ibm_front_indicator_update(ibm_front_indicator *d, int count,
                                              const ibm_front_stencil *stencil,
                                              const lam_vector *area)
{
    const stokes_window *w = &d->window;
    const int n = stokes_count(w), nx = w->size[0], plane = stokes_stride(w, 1);
    const stokes_real *x = d->work_, *y = x + n, *z = y + n;
    LAM_CLEAR(d->work_, 3 * n);
    ibm_front_spread(w, count, stencil, area, d->work_);
    /* The first faces of every line are empty, so they can stand in for those past its end. */
    for (int at = 0; at < n - nx; at++)
        d->value[at] = x[at + 1] - x[at] + y[at + plane] - y[at] + z[at + nx] - z[at];
    LAM_CLEAR(d->value + n - nx, nx);
    /* That is −h ΔI. Transform, divide by the eigenvalues, and transform back. */
    ibm_front_sines_(d, d->value, d->work_);
    for (int line = 0; line < n / nx; line++) {
        const stokes_real across =
            d->eigenvalue_[1][line / w->size[2]] + d->eigenvalue_[2][line % w->size[2]];
        for (int i = 0; i < nx; i++)
            d->work_[line * nx + i] /= d->eigenvalue_[0][i] + across;
    }
    ibm_front_sines_(d, d->work_, d->value);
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

/* ==== stokes_waves.h ==== */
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

/* ==== stokes_direct.h ==== */
/**
# The direct solver for unit viscosity

Solves $\sigma u - \Delta u + \nabla p = f$, $\nabla\cdot u = 0$ on the staggered grid, with $u = 0$
on the walls. It is a part of `ibm.h`, and `stokes.h` has an example.

After transforms in $x$ and $z$, each mode is a problem in $y$ alone. In units of the spacing, let
$a$ and $b$ be the factors of the differences in $x$ and $z$, $K = a^2 + b^2$ and
$L = \delta_{yy} - K$. Eliminating the pressure leaves two banded systems, for $v$ and for the
vorticity $\eta = bu - aw$:

$$L(L - \sigma)\,v = Kf_y - \delta_y(af_x + bf_z), \qquad (\sigma - L)\,\eta = bf_x - af_z.$$

Continuity says $au + bw = \delta_y v$, which with $\eta$ gives $u$ and $w$. So the divergence is
zero by construction, and there is no error of splitting. No slip makes $v$ even about a wall, and
$\eta$ odd. The first system has a condition number of $10^7$, so this part is in double precision.

A mode of $x$ feels a force only within a few times $1/a$ of it. So for all but the longest waves, a
period in $z$ little over the window's width gives the same flow, to rounding, with half the modes.
*/
#ifndef LAMELLA_STOKES_DIRECT_H
#define LAMELLA_STOKES_DIRECT_H

/** A group of modes of $x$, with its own period in $z$. */
typedef struct {
    stokes_axis_ z[2]; /* for centres and for faces */
    double *factor;    /* for each mode of z and row of y: three lines over the group */
} stokes_group_;

typedef struct {
    stokes_window window;
    double inertia; /* σ */
    bool fftw;      /* yours to change; set where FFTW is faster, and needs LAM_WITH_FFTW */

    stokes_axis_ x_[2]; /* for centres and for faces */
    stokes_group_ *group_;
    stokes_real *slab_; /* by component, y, parity in x and in z, half-point in z and mode of x */
    int threads_, room_;
    stokes_real *work_; /* `room_` numbers for each thread */
    double *column_;    /* for each thread: v and η */
    lam_pool memory_;
} stokes_solver;

/** Frees a solver, with any plans of FFTW, and zeroes it. */
static inline void stokes_solver_free(stokes_solver *solver)
{
    for (int faces = 0; faces < 2; faces++)
        stokes_forget_plan_(solver->x_ + faces);
    lam_pool_free(&solver->memory_);
    LAM_CLEAR(solver, 1);
}

#define STOKES_FFTW_FROM_ 400 /* cells along a window, where a product's n² outgrows n log n */

static inline double stokes_symbol_(const stokes_axis_ *axis, int mode)
{
    return 2 * sin(stokes_wavenumber_(axis, mode) / 2);
}

/**
## The banded systems

The matrix of $v$ has the diagonals $(1, \beta, \alpha, \beta, 1)$, and that of $\eta$ has
$(-1, \delta, -1)$. Gaussian elimination changes only the leading block of what remains: $(p, q; q, r)$
for $v$, and $t$ for $\eta$. Outside the window there is no force, so we eliminate those rows once,
from each wall inwards, and never look at them again.

Every loop over `m` runs over a group of modes of $x$, and is vectorised.
*/
typedef struct {
    double alpha[STOKES_GROUP_], beta[STOKES_GROUP_], delta[STOKES_GROUP_];
} stokes_bands_;

typedef struct {
    double p[STOKES_GROUP_], q[STOKES_GROUP_], r[STOKES_GROUP_], t[STOKES_GROUP_];
} stokes_front_;

static inline void stokes_eliminate_face_(const stokes_bands_ *b, stokes_front_ *LAM_RESTRICT f)
{
    for (int m = 0; m < STOKES_GROUP_; m++) {
        const double inverse = 1 / f->p[m], q = f->q[m];
        f->p[m] = f->r[m] - q * q * inverse;
        f->q[m] = b->beta[m] - q * inverse;
        f->r[m] = b->alpha[m] - inverse;
    }
}

/** What remains after the `cells` nearest to a wall, and the faces between them. */
static inline void stokes_leave_wall_(const stokes_bands_ *b, int cells,
                                      stokes_front_ *LAM_RESTRICT f)
{
    for (int m = 0; m < STOKES_GROUP_; m++) {
        f->p[m] = b->alpha[m] + 1;
        f->q[m] = b->beta[m];
        f->r[m] = b->alpha[m];
        f->t[m] = b->delta[m] + 1;
    }
    for (int j = 0; j < cells; j++) {
        if (j > 0)
            stokes_eliminate_face_(b, f);
        for (int m = 0; m < STOKES_GROUP_; m++)
            f->t[m] = b->delta[m] - 1 / f->t[m];
    }
}

/** Each row keeps $1/p$, $q/p$ and $1/t$. A face on a wall keeps zeros, which make $v = 0$ there. */
static inline void stokes_factor_(const stokes_solver *s, const stokes_bands_ *b, double *factor)
{
    const int n = STOKES_GROUP_, ny = s->window.size[1], below = s->window.first[1];
    const int above = s->window.grid.cells[1] - below - ny, last_face = above ? ny : ny - 1;
    stokes_front_ f, top;
    stokes_leave_wall_(b, below, &f);
    stokes_leave_wall_(b, above, &top);
    for (int j = 0; j <= ny; j++, factor += 3 * n) {
        /* The last rows take what the elimination from the upper wall has left on them. */
        for (int m = 0; m < n && j == last_face - 1; m++) {
            f.p[m] += top.r[m] - b->alpha[m];
            f.q[m] += top.q[m] - b->beta[m];
            f.r[m] += top.p[m] - b->alpha[m];
        }
        for (int m = 0; m < n && j == ny - 1; m++)
            f.t[m] += top.t[m] - b->delta[m];
        /* One pivot of η, and then one of v unless this face is a wall. */
        for (int m = 0; m < n && j < ny; m++) {
            factor[2 * n + m] = 1 / f.t[m];
            f.t[m] = b->delta[m] - factor[2 * n + m];
        }
        if (below + j == 0 || j > last_face)
            continue;
        for (int m = 0; m < n; m++) {
            factor[m] = 1 / f.p[m];
            factor[n + m] = f.q[m] * factor[m];
        }
        stokes_eliminate_face_(b, &f);
    }
}

/** The factors have two rows of zeros before them, so that the first rows need no special case. */
static inline double *stokes_factors_of_(const stokes_solver *s, int group, int mode)
{
    return s->group_[group].factor + (mode * (s->window.size[1] + 3) + 2) * 3 * STOKES_GROUP_;
}

/**
The mean mode has $K = 0$, $v = 0$ and no vorticity. But in each parity only one of $u$ and $w$ has
a mean, and it obeys the equation of $\eta$. So we let $\eta$ carry it, with unit coefficients.
*/
typedef struct {
    double a[STOKES_GROUP_], b, k[STOKES_GROUP_];
    double a_over_k[STOKES_GROUP_], b_over_k[STOKES_GROUP_];
    double cosine[STOKES_GROUP_], sine[STOKES_GROUP_]; /* (a, b) over its length */
} stokes_symbols_;

static inline void stokes_set_symbols_(double b, stokes_symbols_ *y)
{
    y->b = b;
    for (int m = 0; m < STOKES_GROUP_; m++) {
        y->k[m] = y->a[m] * y->a[m] + b * b;
        const double inverse = 1 / (y->k[m] + DBL_MIN), root = sqrt(inverse);
        y->a_over_k[m] = y->a[m] * inverse;
        y->b_over_k[m] = b * inverse;
        y->cosine[m] = y->a[m] * root;
        y->sine[m] = b * root;
    }
    if (y->k[0] == 0)
        y->cosine[0] = y->sine[0] = 1;
}

/**
The forward sweep. `f` has a line of each component for each row, and `row` one of $v$ and one of
$\eta$. Both have rows of zeros at their ends: the face above the last cell has a row, but no force.
*/
static inline void stokes_sweep_up_(int rows, const stokes_symbols_ *LAM_RESTRICT y,
                                    const double *LAM_RESTRICT factor,
                                    const stokes_real *LAM_RESTRICT f, double *LAM_RESTRICT row)
{
    const int n = STOKES_GROUP_;
    double below[STOKES_GROUP_] = LAM_ZERO; /* a f_x + b f_z in the row before */
    for (int j = 0; j <= rows; j++, factor += 3 * n, f += 3 * n, row += 2 * n)
        STOKES_AS_VECTORS_
    for (int m = 0; m < n; m++) {
        const double fx = f[m], fy = f[n + m], fz = f[2 * n + m];
        const double here = y->a[m] * fx + y->b * fz;
        row[m] = y->k[m] * fy - here + below[m] - factor[m - 6 * n] * row[m - 4 * n] -
                 factor[m - 2 * n] * row[m - 2 * n];
        row[n + m] = y->sine[m] * fx - y->cosine[m] * fz + factor[m - n] * row[m - n];
        below[m] = here;
    }
}

/** The backward sweep, which puts the velocity in the place of the force. */
static inline void stokes_sweep_down_(int rows, const stokes_symbols_ *LAM_RESTRICT y,
                                      const double *LAM_RESTRICT factor,
                                      stokes_real *LAM_RESTRICT u, double *LAM_RESTRICT row)
{
    const int n = STOKES_GROUP_;
    factor += 3 * n * rows, u += 3 * n * rows, row += 2 * n * rows;
    for (int j = rows; j >= 0; j--, factor -= 3 * n, u -= j < 0 ? 0 : 3 * n, row -= 2 * n)
        STOKES_AS_VECTORS_
    for (int m = 0; m < n; m++) {
        const double above = row[2 * n + m];
        const double v = factor[m] * (row[m] - row[4 * n + m]) - factor[n + m] * above;
        const double eta = factor[2 * n + m] * (row[n + m] + row[3 * n + m]);
        row[m] = v;
        row[n + m] = eta;
        /* u and w from continuity, au + bw = δ_y v, and from η. */
        u[m] = (stokes_real)(y->a_over_k[m] * (above - v) + y->sine[m] * eta);
        u[n + m] = (stokes_real)v;
        u[2 * n + m] = (stokes_real)(y->b_over_k[m] * (above - v) - y->cosine[m] * eta);
    }
}

/**
## The solve

A group of modes of $x$ goes to modes of $z$, through the banded systems and back, all within the
cache. The four parities of $v$ are separate problems; $u$ has the other parity in $x$, and $w$ in $z$.
*/
static inline void stokes_cross_z_(const stokes_solver *s, int group, int parity, bool forward,
                                   stokes_real *wave)
{
    const stokes_axis_ *z = s->group_[group].z;
    const int ny = s->window.size[1], block = z->points * s->x_->modes;
    for (int j = 0; j < ny; j++)
        for (int c = 0; c < 3; c++) {
            const int odd_x = (parity / 2) ^ (c == 0), odd_z = (parity % 2) ^ (c == 2);
            const int at = (4 * (c * ny + j) + 2 * odd_x + odd_z) * block + group * STOKES_GROUP_;
            const stokes_matrix_ points = {s->slab_ + at, s->x_->modes};
            const stokes_matrix_ modes = {wave + (3 * j + c) * STOKES_GROUP_,
                                          3 * (ny + 1) * STOKES_GROUP_};
            /* Only w lives on the faces across z. */
            stokes_transform_z_(z + (c == 2), forward, odd_z, points, modes);
        }
}

static inline void stokes_solve_group_(const stokes_solver *s, int group, int parity,
                                       stokes_real *wave, double *column)
{
    const stokes_axis_ *z = s->group_[group].z;
    const int ny = s->window.size[1], n = STOKES_GROUP_;
    stokes_symbols_ y;
    for (int m = 0; m < n; m++)
        y.a[m] = stokes_symbol_(s->x_, group * n + m);
    stokes_cross_z_(s, group, parity, true, wave);
    for (int mode = 0; mode < z->modes; mode++) {
        stokes_real *f = wave + mode * 3 * (ny + 1) * n;
        LAM_CLEAR(f + 3 * ny * n, 3 * n);
        stokes_set_symbols_(stokes_symbol_(z, mode), &y);
        stokes_sweep_up_(ny, &y, stokes_factors_of_(s, group, mode), f, column + 4 * n);
        stokes_sweep_down_(ny, &y, stokes_factors_of_(s, group, mode), f, column + 4 * n);
    }
    stokes_cross_z_(s, group, parity, false, wave);
}

/** Folds and transforms one thread's share of the planes of `force`; or the reverse, to `velocity`. */
static inline void stokes_cross_x_(const stokes_solver *s, int thread, const stokes_real *force,
                                   stokes_real *velocity)
{
    const stokes_window *w = &s->window;
    const int ny = w->size[1], lines = 2 * s->group_->z->points, folded = 2 * lines * s->x_->width;
    /* The banded systems are in units of the spacing, so the force takes a factor h². */
    const stokes_real scale = (stokes_real)(w->grid.spacing * w->grid.spacing);
    stokes_real *line = s->work_ + (ptrdiff_t)thread * s->room_, *half = line + folded;
    for (int c = 0; c < 3; c++) {
        const stokes_axis_ *x = s->x_ + (c == 0), *z = s->group_->z + (c == 2);
        LAM_CLEAR(line, folded);
        for (int j = thread * ny / s->threads_; j < (thread + 1) * ny / s->threads_; j++) {
            const int plane = (c * ny + j) * stokes_stride(w, 1);
            if (force)
                stokes_fold_(x, z, w->size, scale, force + plane, line, half);
            stokes_transform_x_(x, s->fftw, force != NULL, lines, half,
                                s->slab_ + (c * ny + j) * 2 * lines * x->modes);
            if (velocity)
                stokes_unfold_(x, z, w->size, half, line, velocity + plane);
        }
    }
}

/** The velocity from a force density, both vector fields on the window. They may be the same. */
static inline void stokes_solver_run(stokes_solver *s, const stokes_real *force,
                                     stokes_real *velocity)
{
    const int tasks = 4 * s->x_->modes / STOKES_GROUP_;
    STOKES_PARALLEL_
    for (int thread = 0; thread < s->threads_; thread++)
        stokes_cross_x_(s, thread, force, NULL);
    STOKES_PARALLEL_
    for (int thread = 0; thread < s->threads_; thread++)
        for (int task = thread; task < tasks; task += s->threads_)
            stokes_solve_group_(s, task / 4, task % 4, s->work_ + (ptrdiff_t)thread * s->room_,
                                s->column_ + thread * 2 * (s->window.size[1] + 5) * STOKES_GROUP_);
    STOKES_PARALLEL_
    for (int thread = 0; thread < s->threads_; thread++)
        stokes_cross_x_(s, thread, NULL, velocity);
}

/**
## Setting up

Along $z$, the flow of a mode falls by $e^{-\kappa}$ from cell to cell, where $2\sinh(\kappa/2) = a$.
The periodic images need only be so far away that it has fallen to rounding.
*/
static inline int stokes_group_period_(const stokes_solver *s, int group)
{
    const double kappa = 2 * asinh(stokes_symbol_(s->x_, group * STOKES_GROUP_) / 2);
    const double reach = ceil(-log(STOKES_EPSILON_) / (kappa + DBL_EPSILON));
    return (int)fmin(s->window.grid.cells[2], s->window.size[2] + reach);
}

static inline lam_status stokes_prepare_group_(stokes_solver *s, int group)
{
    const stokes_window *w = &s->window;
    const double sigma = s->inertia * w->grid.spacing * w->grid.spacing;
    stokes_group_ *g = s->group_ + group;
    for (int faces = 0; faces < 2; faces++)
        LAM_TRY(stokes_axis_create_(stokes_group_period_(s, group), w->size[2], faces, false,
                                    g->z + faces, &s->memory_));
    g->factor = LAM_ZEROS(&s->memory_, double, (w->size[1] + 3) * 3 * STOKES_GROUP_ * g->z->modes);
    if (!g->factor)
        return lam_no_memory();
    STOKES_PARALLEL_
    for (int mode = 0; mode < g->z->modes; mode++) {
        const double b = stokes_symbol_(g->z, mode);
        stokes_bands_ bands;
        for (int m = 0; m < STOKES_GROUP_; m++) {
            /* −L has the diagonals (−1, centre, −1); from it come L(L − σ) and σ − L. */
            const double a = stokes_symbol_(s->x_, group * STOKES_GROUP_ + m);
            const double centre = 2 + a * a + b * b;
            bands.alpha[m] = centre * (centre + sigma) + 2;
            bands.beta[m] = -(2 * centre + sigma);
            bands.delta[m] = centre + sigma;
        }
        stokes_factor_(s, &bands, stokes_factors_of_(s, group, mode));
    }
    return lam_ok();
}

static inline lam_status stokes_prepare_solver_(stokes_solver *s)
{
    const stokes_window *w = &s->window;
    lam_pool *pool = &s->memory_;
    for (int faces = 0; faces < 2; faces++)
        LAM_TRY(
            stokes_axis_create_(w->grid.cells[0], w->size[0], faces, true, s->x_ + faces, pool));
    const int ny = w->size[1], points = w->size[2] / 2 + 1, groups = s->x_->modes / STOKES_GROUP_;
    const long long slab = 12LL * ny * points * s->x_->modes;
    if (slab > INT_MAX)
        return LAM_FAIL(LAM_TOO_LARGE, "the window's transform is past the limit of %d numbers",
                        INT_MAX);
    s->threads_ = lam_min(STOKES_THREADS_, 64);
    /* A thread holds a plane twice over as it folds it, or else one parity of a group. */
    s->room_ = lam_max(8 * points * s->x_->width,
                       (w->grid.cells[2] / 2 + 1) * 3 * (ny + 1) * STOKES_GROUP_);
    s->group_ = LAM_ZEROS(pool, stokes_group_, groups);
    s->slab_ = stokes_aligned_(pool, slab);
    s->work_ = stokes_aligned_(pool, (long long)s->threads_ * s->room_);
    s->column_ = LAM_ZEROS(pool, double, s->threads_ * 2 * (ny + 5) * STOKES_GROUP_);
    if (!s->group_ || !s->slab_ || !s->work_ || !s->column_)
        return lam_no_memory();
    for (int group = 0; group < groups; group++)
        LAM_TRY(stokes_prepare_group_(s, group));
    return lam_ok();
}

/**
Factors the banded systems of a window, for any number of solves. `inertia` is $\sigma$: zero for
Stokes flow, and the density over a time step otherwise.
*/
static inline lam_status stokes_solver_create(const stokes_window *window, double inertia,
                                              stokes_solver *result)
{
    stokes_solver solver = LAM_ZERO;
    LAM_TRY(stokes_check_window_(window));
    if (!(inertia >= 0) || !isfinite(inertia))
        return LAM_FAIL(LAM_INVALID, "the inertia is %g, but must be finite and not negative",
                        inertia);
    solver.window = *window;
    solver.inertia = inertia;
    solver.fftw = window->size[0] >= STOKES_FFTW_FROM_;
    lam_status status = stokes_prepare_solver_(&solver);
    if (status.code)
        stokes_solver_free(&solver);
    else
        *result = solver;
    return status;
}

#endif

/* ==== stokes.h ==== */
/**
# Viscous flow between two walls

Solves $\sigma u - \nabla\cdot\mu(\nabla u + \nabla u^T) + \nabla p = f$ with $\nabla\cdot u = 0$, on
a staggered grid that is periodic in $x$ and $z$. The walls slide with the shear flow
$(\dot\gamma y, 0, 0)$. It is a part of `ibm.h`; link with BLAS.

| Header | Has |
|---|---|
| `stokes_grid.h` | the grid, windows and fields; divergence and advection |
| `stokes_direct.h` | the direct solver for $\mu = 1$, by transforms (`stokes_waves.h`) and banded solves |
| this one | variable viscosity, and the time step of Navier–Stokes |

With OpenMP, the work is shared among its threads; hold OpenBLAS to one of its own.
*/
#ifndef LAMELLA_STOKES_H
#define LAMELLA_STOKES_H

/** The velocity of an undisturbed flow at a place and a time. */
typedef lam_vector (*stokes_background)(void *data, lam_vector x, double time);

typedef struct {
    stokes_window window;
    double shear_rate;
    double tolerance;      /* yours to change: see stokes_flow_solve */
    int max_solves;        /* yours to change */
    long long solves;      /* the direct solves so far */
    stokes_real *force;    /* you fill it, and a solve uses it up */
    stokes_real *velocity; /* the shear flow at first, and then the result */

    stokes_solver solver_;
    double contrast_;                 /* the extreme of μ − 1 */
    stokes_real *excess_, *stress_;   /* (μ − 1)/h² at centres and on edges; six stresses */
    stokes_real *guess_, *residual_;  /* w, and u − w */
    stokes_real *direction_, *drag_;  /* p, and its force */
    stokes_real *start_, *advection_; /* with inertia: u and its advection as the step began */
    double last_step_;
    lam_pool memory_;
    stokes_real *background_; /* NULL if the shear is all */
} stokes_flow;

/** Frees a flow, with its `force` and `velocity`, and zeroes it. */
static inline void stokes_flow_free(stokes_flow *flow)
{
    stokes_solver_free(&flow->solver_);
    lam_pool_free(&flow->memory_);
    LAM_CLEAR(flow, 1);
}

/** A flow of unit viscosity and no force. `inertia` is $\sigma$. */
static inline lam_status stokes_flow_create(const stokes_window *window, double inertia,
                                            double shear_rate, stokes_flow *result)
{
    stokes_flow flow = LAM_ZERO;
    if (!isfinite(shear_rate))
        return LAM_FAIL(LAM_INVALID, "the shear rate is not finite");
    LAM_TRY(stokes_check_window_(window));
    const double height = stokes_position(window, -1, 0).y / window->grid.spacing;
    if (shear_rate != 0 && fabs(height) * STOKES_EPSILON_ > 0.01)
        return LAM_FAIL(LAM_INVALID,
                        "the window is %.2g cells from y = 0, where the shear flow is so fast that "
                        "rounding hides its gradient; move the origin",
                        height);
    LAM_TRY(stokes_solver_create(window, inertia, &flow.solver_));
    const size_t n = (size_t)stokes_count(window);
    stokes_real **field[] = {&flow.force,      &flow.velocity, &flow.guess_, &flow.residual_,
                             &flow.direction_, &flow.drag_,    &flow.start_, &flow.advection_};
    const size_t fields = inertia > 0 ? 8 : 6;
    /* One block holds four viscosities, six stresses, and then the vector fields. */
    flow.excess_ = stokes_aligned_(&flow.memory_, (long long)((10 + 3 * fields) * n));
    if (!flow.excess_) {
        stokes_flow_free(&flow);
        return lam_no_memory();
    }
    flow.stress_ = flow.excess_ + 4 * n;
    for (size_t k = 0; k < fields; k++)
        *field[k] = flow.excess_ + (10 + 3 * k) * n;
    flow.window = *window;
    flow.shear_rate = shear_rate;
    flow.max_solves = 2000;
    stokes_add_shear(window, shear_rate, flow.velocity);
    stokes_add_shear(window, shear_rate, flow.guess_);
    *result = flow;
    return lam_ok();
}

/** Moves a flow to another window of its grid. It keeps its force and its history, and loses its viscosity and its background. */
static inline lam_status stokes_flow_move(stokes_flow *flow, const stokes_window *window)
{
    stokes_flow moved = LAM_ZERO;
    LAM_TRY(stokes_flow_create(window, flow->solver_.inertia, flow->shear_rate, &moved));
    stokes_transfer(&flow->window, flow->force, window, moved.force);
    stokes_transfer(&flow->window, flow->velocity, window, moved.velocity);
    stokes_transfer(&flow->window, flow->guess_, window, moved.guess_);
    if (flow->advection_ && moved.advection_)
        stokes_transfer(&flow->window, flow->advection_, window, moved.advection_);
    moved.tolerance = flow->tolerance;
    moved.max_solves = flow->max_solves;
    moved.solves = flow->solves;
    moved.last_step_ = flow->last_step_;
    stokes_flow_free(flow);
    *flow = moved;
    return lam_ok();
}

/**
## The undisturbed flow

Adds a flow of your own to the shear, as it is at this `time`, for the solves that follow. Whatever
drives it, it must obey Stokes's equations at unit viscosity, and be periodic if there is inertia.
Only the disturbance vanishes on the walls. A flow that plainly has a divergence is refused.
*/
static inline lam_status stokes_flow_set_background(stokes_flow *flow, stokes_background velocity,
                                                    void *data, double time)
{
    const stokes_window *w = &flow->window;
    const int n = stokes_count(w), middle = n / w->size[1] * (w->size[1] / 2);
    if (!flow->background_)
        flow->background_ = stokes_aligned_(&flow->memory_, 3LL * n);
    stokes_real *u = flow->background_;
    if (!u)
        return lam_no_memory();
    for (int line = 0; line < 3 * n; line += w->size[0]) {
        const lam_vector x = stokes_position(w, line / n, line % n);
        for (int i = 0; i < w->size[0]; i++)
            u[line + i] = (stokes_real)lam_component(
                velocity(data, lam_step(x, i * w->grid.spacing, lam_axis(0)), time), line / n);
    }
    /* The divergence in the middle plane, beside the mean gradient. */
    const double gradient = stokes_mean_gradient(w, u);
    double divergence = 0;
    for (int k = 0; k < w->size[2] - 1; k++)
        for (int i = 0; i < w->size[0] - 1; i++)
            divergence += pow(stokes_divergence(w, u, middle + k * w->size[0] + i), 2);
    if (sqrt(divergence * w->size[1] / n) <= 0.05 * gradient + stokes_rounding_(w, u))
        return lam_ok();
    LAM_CLEAR(u, 3 * n);
    return LAM_FAIL(LAM_INVALID, "the background flow must be finite, and free of divergence");
}

/** Adds so many times the undisturbed flow to a field. */
static inline void stokes_add_undisturbed_(const stokes_flow *flow, double times, stokes_real *u)
{
    stokes_add_shear(&flow->window, times * flow->shear_rate, u);
    if (flow->background_)
        stokes_combine_(3 * stokes_count(&flow->window), 1, u, times, flow->background_, u);
}

/**
## Viscosity

$\mu = 1 + (\lambda - 1) I$, where the scalar field $I$ is clipped to $[0, 1]$, and taken as 0 in the
two outer layers of the window. Normal stresses live at the centres of cells. Shear stresses live on
their edges, where $\mu$ is the mean of the four cells that meet there.
*/

/** Sets the viscosity to `ratio` where the indicator is 1, and to 1 where it is 0. */
static inline lam_status stokes_flow_set_viscosity(stokes_flow *flow, double ratio,
                                                   const stokes_real *indicator)
{
    const stokes_window *w = &flow->window;
    const int n = stokes_count(w), plane = stokes_stride(w, 1), rim = 2;
    if (!(ratio > 0) || !isfinite(ratio))
        return LAM_FAIL(LAM_INVALID, "the viscosity ratio is %g, but must be positive", ratio);
    const stokes_real scale = (stokes_real)((ratio - 1) / (w->grid.spacing * w->grid.spacing));
    stokes_real *centre = flow->excess_;
    flow->contrast_ = ratio - 1;
    STOKES_PARALLEL_
    for (int j = rim; j < w->size[1] - rim; j++)
        for (int k = rim; k < w->size[2] - rim; k++)
            for (int at = j * plane + k * w->size[0] + rim, end = at + w->size[0] - 2 * rim;
                 at < end; at++)
                centre[at] = indicator[at] > 1   ? scale
                             : indicator[at] > 0 ? scale * indicator[at]
                                                 : 0;
    STOKES_PARALLEL_
    for (int along = 0; along < 3; along++) {
        const int a = stokes_stride(w, (along + 1) % 3), b = stokes_stride(w, (along + 2) % 3);
        stokes_real *LAM_RESTRICT edge = centre + (1 + along) * n;
        for (int at = 2 * plane; at < n - plane; at++)
            edge[at] = (centre[at] + centre[at - a] + centre[at - b] + centre[at - a - b]) / 4;
    }
    return lam_ok();
}

/**
$Kw = -\nabla\cdot(\mu - 1)(\nabla w + \nabla w^T)$. The factor vanishes round the rim, so each plane
is one long loop, and what it reads across the end of a line is multiplied by zero.
*/
static inline void stokes_excess_drag_(const stokes_flow *flow, const stokes_real *u,
                                       stokes_real *drag)
{
    const stokes_window *w = &flow->window;
    const int n = stokes_count(w), plane = stokes_stride(w, 1), ny = w->size[1];
    /* Stresses: 2(μ − 1) ∂_c u_c at centres, and (μ − 1)(∂_b u_a + ∂_a u_b) on edges along c. */
    STOKES_PARALLEL_
    for (int j = 1; j < ny - 1; j++)
        for (int c = 0; c < 3; c++) {
            const int a = (c + 1) % 3, b = (c + 2) % 3, at = j * plane;
            const int sa = stokes_stride(w, a), sb = stokes_stride(w, b), sc = stokes_stride(w, c);
            const stokes_real *ua = u + a * n + at, *ub = u + b * n + at, *uc = u + c * n + at;
            const stokes_real *centre = flow->excess_ + at, *edge = centre + (1 + c) * n;
            stokes_real *LAM_RESTRICT normal = flow->stress_ + c * n + at;
            stokes_real *LAM_RESTRICT shear = flow->stress_ + (3 + c) * n + at;
            for (int i = 0; i < plane; i++)
                normal[i] = 2 * centre[i] * (uc[i + sc] - uc[i]);
            for (int i = 0; i < plane; i++)
                shear[i] = edge[i] * (ua[i] - ua[i - sb] + ub[i] - ub[i - sa]);
        }
    /* Minus their divergence, on the faces. */
    STOKES_PARALLEL_
    for (int j = 0; j < ny; j++)
        for (int c = 0; c < 3; c++) {
            const int a = (c + 1) % 3, b = (c + 2) % 3, at = j * plane;
            const int sa = stokes_stride(w, a), sb = stokes_stride(w, b), sc = stokes_stride(w, c);
            const stokes_real *cc = flow->stress_ + c * n + at;
            const stokes_real *ca = flow->stress_ + (3 + b) * n + at,
                              *cb = flow->stress_ + (3 + a) * n + at;
            stokes_real *LAM_RESTRICT result = drag + c * n + at;
            if (j == 0 || j == ny - 1)
                LAM_CLEAR(result, plane);
            else
                for (int i = 0; i < plane; i++)
                    result[i] = cc[i - sc] - cc[i] + ca[i] - ca[i + sa] + cb[i] - cb[i + sb];
        }
}

/**
## The iteration

Let $M$ be the direct solver. With a guess $w$ of the velocity, $u = M(f - Kw)$, and we want $w = u$.
That is a symmetric positive system for the excess stress, which we solve by conjugate gradients with
one direct solve in each step. Iterating on the stress, and not on $u$, has a use: other stiff
resistances, such as a membrane's, can join it as further unknowns. Each is scaled by its own
stiffness, so the count of steps hardly depends on how stiff they are.

Such a resistance is a `stokes_coupling`. It keeps its own guess $y$, whose force it has already put
into `flow->force`, and its own direction $p$. All products are powers: integrals over space.
*/
typedef struct {
    void *data;
    /* Finds the residual r that this velocity leaves, and z = r scaled. Returns r·z. */
    double (*measure)(void *data, const stokes_real *velocity);
    /* Sets p = z + beta p, and adds its drag to this field. Returns p·p, weighted by the compliance. */
    double (*aim)(void *data, double beta, stokes_real *drag);
    /* Sets y = y + alpha p. */
    void (*advance)(void *data, double alpha);
} stokes_coupling;

/** What a solve leaves of the velocity's gradient, unless `tolerance` is set. */
#define STOKES_RELATIVE_TOLERANCE 1e-5

static inline double stokes_power_(const stokes_flow *flow, const stokes_real *u,
                                   const stokes_real *f)
{
    return pow(flow->window.grid.spacing, 3) * stokes_dot(3 * stokes_count(&flow->window), u, f);
}

/** Leaves $u - w$ in `residual_` and its drag in `force`, and returns their product. */
static inline double stokes_measure_(stokes_flow *flow)
{
    stokes_combine_(3 * stokes_count(&flow->window), 1, flow->velocity, -1, flow->guess_,
                    flow->residual_);
    stokes_excess_drag_(flow, flow->residual_, flow->force);
    return stokes_power_(flow, flow->residual_, flow->force);
}

/** One direct solve for `force`, counted against the limit. */
static inline lam_status stokes_respond_(stokes_flow *flow, long long *allowed,
                                         stokes_real *velocity)
{
    if (flow->solves++ >= *allowed)
        return LAM_FAIL(LAM_NOT_CONVERGED, "the flow has not converged in %d solves",
                        flow->max_solves);
    stokes_solver_run(&flow->solver_, flow->force, velocity);
    return lam_ok();
}

/** The direction $p \leftarrow z + \beta p$, and by linearity its drag $Kp$, which becomes the force. */
static inline void stokes_redirect_(stokes_flow *flow, stokes_real scale, stokes_real beta)
{
    const int n = 3 * stokes_count(&flow->window);
    STOKES_PARALLEL_
    for (int part = 0; part < STOKES_PARTS_; part++) {
        stokes_real *LAM_RESTRICT p = flow->direction_, *LAM_RESTRICT drag = flow->drag_,
                                  *LAM_RESTRICT force = flow->force;
        const stokes_real *LAM_RESTRICT residual = flow->residual_;
        for (int i = stokes_part_(n, part), end = stokes_part_(n, part + 1); i < end; i++) {
            p[i] = scale * residual[i] + beta * p[i];
            force[i] = drag[i] = scale * force[i] + beta * drag[i];
        }
    }
}

/** Conjugate gradients on the coupling's unknowns and, if the fluid inside is thicker, on $w$. */
static inline lam_status stokes_conjugate_(stokes_flow *flow, const stokes_coupling *other,
                                           double tolerance, long long *allowed)
{
    const int n = 3 * stokes_count(&flow->window);
    const bool viscous = flow->contrast_ > 0;
    const double scale = 1 / (1 + flow->contrast_);
    double enough = tolerance * tolerance;
    for (double before = INFINITY, own = 0;;) {
        /* r·z over both parts, where r = u − w and z = r/λ for the viscous one. */
        const double here = viscous ? scale * stokes_measure_(flow) : 0;
        const double size = here + (other ? other->measure(other->data, flow->velocity) : 0);
        const double beta = size / before;
        if (!isfinite(size + tolerance))
            return LAM_FAIL(LAM_BREAKDOWN, "the flow is not finite");
        if (flow->tolerance == 0 &&
            isinf(before)) /* the coupling may be all that drives the flow */
            enough =
                lam_larger(enough, STOKES_RELATIVE_TOLERANCE * STOKES_RELATIVE_TOLERANCE * size);
        if (size <= enough)
            return lam_ok();
        if (viscous) {
            stokes_redirect_(flow, (stokes_real)scale, (stokes_real)beta);
            own = stokes_power_(flow, flow->direction_, flow->drag_);
        } else {
            LAM_CLEAR(flow->force, n);
        }
        const double others = other ? other->aim(other->data, beta, flow->force) : 0;
        /* `residual_` now takes the flow MKp of all the drag, and α = r·z / (p·Kp + Kp·MKp). */
        LAM_TRY(stokes_respond_(flow, allowed, flow->residual_));
        const double alpha =
            size / (own + others + stokes_power_(flow, flow->residual_, flow->force));
        /* w ← w + αp, and u ← u − α MKp keeps u = M(f − Kw) without another solve. */
        stokes_combine_(n, 1, flow->velocity, -alpha, flow->residual_, flow->velocity);
        if (viscous)
            stokes_combine_(n, 1, flow->guess_, alpha, flow->direction_, flow->guess_);
        if (other)
            other->advance(other->data, alpha);
        before = size;
    }
}

/**
A thinner fluid inside makes the excess stress negative, and the system indefinite. That stress is
then relaxed in an outer loop, which gains a factor $(1 - \lambda)/(1 + \lambda)$ each time round.
*/
static inline lam_status stokes_iterate_(stokes_flow *flow, const stokes_coupling *other)
{
    const stokes_window *w = &flow->window;
    const int n = 3 * stokes_count(w);
    long long allowed = flow->solves + flow->max_solves;
    /* u = M(f − Kw) for the last w, plus the undisturbed flow. */
    if (flow->contrast_ != 0) {
        stokes_excess_drag_(flow, flow->guess_, flow->residual_);
        stokes_combine_(n, 1, flow->force, -1, flow->residual_, flow->force);
    }
    LAM_TRY(stokes_respond_(flow, &allowed, flow->velocity));
    stokes_add_undisturbed_(flow, 1, flow->velocity);
    double tolerance = flow->tolerance;
    if (tolerance == 0)
        tolerance = sqrt(stokes_count(w) * pow(w->grid.spacing, 3)) *
                    (STOKES_RELATIVE_TOLERANCE * stokes_mean_gradient(w, flow->velocity) +
                     stokes_rounding_(w, flow->velocity));
    LAM_TRY(stokes_conjugate_(flow, other, tolerance, &allowed));
    while (flow->contrast_ < 0 && flow->contrast_ * stokes_measure_(flow) > tolerance * tolerance) {
        /* Richardson's step w ← w + θ(u − w), with θ = 2/(1 + λ), and the flow's answer to it. */
        const double relaxation = 2 / (2 + flow->contrast_);
        stokes_combine_(n, 1, flow->guess_, relaxation, flow->residual_, flow->guess_);
        LAM_TRY(stokes_respond_(flow, &allowed, flow->residual_));
        stokes_combine_(n, 1, flow->velocity, -relaxation, flow->residual_, flow->velocity);
        LAM_TRY(stokes_conjugate_(flow, other, tolerance, &allowed));
    }
    if (!isfinite(stokes_dot(n, flow->velocity, flow->velocity)))
        return LAM_FAIL(LAM_BREAKDOWN, "the flow is not finite");
    return lam_ok();
}

/** Forgets the last solution: the velocity, and the next solve's guess, are the undisturbed flow. */
static inline void stokes_flow_reset(stokes_flow *flow)
{
    stokes_real *field[] = {flow->velocity, flow->guess_, flow->direction_, flow->drag_};
    for (int k = 0; k < 4; k++)
        LAM_CLEAR(field[k], 3 * stokes_count(&flow->window));
    stokes_add_undisturbed_(flow, 1, flow->velocity);
    stokes_add_undisturbed_(flow, 1, flow->guess_);
}

/**
Solves for `velocity`, starting from the last solution. `other` may be `NULL`. It stops when the
square root of the power in the residual, which is about the $L_2$ norm of the error in the velocity
gradient, is below `tolerance`. While that is 0, as at first, the bound is relative to the gradient
itself, and so has no units. `force` is left as zeros. After a failure the flow is reset.
*/
static inline lam_status stokes_flow_solve(stokes_flow *flow, const stokes_coupling *other)
{
    const lam_status status = stokes_iterate_(flow, other);
    LAM_CLEAR(flow->force, 3 * stokes_count(&flow->window));
    if (status.code)
        stokes_flow_reset(flow);
    return status;
}

/**
## Navier–Stokes

One step of $\rho(u_t + \nabla\cdot u \otimes u) = \nabla\cdot\mu(\nabla u + \nabla u^T) - \nabla p + f$,
by Adams–Bashforth for the advection and Crank–Nicolson for the viscosity. The mean $\bar u$ of the
old and new velocities solves the problem above, with $\sigma = 2\rho/\Delta t$ and the force
$f + \sigma u - \rho\,\nabla\cdot u \otimes u$.

The flow must be on the whole grid, and have been created with some inertia. `force` is that at the
middle of the step. `mean` is `NULL`, or a vector field that receives $\bar u$.
*/

/** Advances `velocity` by `dt`, under `force`. A new $\sigma$ costs a new direct solver. A sliver of a step changes nothing, and a failure leaves the velocity as it was. */
static inline lam_status stokes_flow_step(stokes_flow *flow, double density, double dt,
                                          stokes_real *mean)
{
    const stokes_window *w = &flow->window;
    const int n = 3 * stokes_count(w), *cells = w->grid.cells;
    /* After a far shorter step, the change of the advection is mostly rounding. */
    const double sigma = 2 * density / dt,
                 ratio = dt < 100 * flow->last_step_ ? dt / flow->last_step_ / 2 : 0;
    if (!flow->start_ || n != 3LL * cells[0] * cells[1] * cells[2] || !(density > 0 && dt > 0))
        return LAM_FAIL(LAM_INVALID, "a time step needs a flow with inertia on the whole grid, and "
                                     "a positive density and length");
    if (stepping_is_sliver(0, dt, flow->last_step_)) {
        LAM_CLEAR(flow->force, n);
        if (mean)
            LAM_COPY(mean, flow->velocity, n);
        return lam_ok();
    }
    if (fabs(sigma - flow->solver_.inertia) > 1e-9 * sigma) {
        stokes_solver solver = LAM_ZERO;
        LAM_TRY(stokes_solver_create(w, sigma, &solver));
        stokes_solver_free(&flow->solver_);
        flow->solver_ = solver;
    }
    LAM_COPY(flow->start_, flow->velocity, n);
    /* Adams–Bashforth: the advection at mid-step is (1 + ratio) new − ratio · old. */
    stokes_combine_(n, 1, flow->force, density * ratio, flow->advection_, flow->force);
    stokes_advection(w, flow->velocity, flow->advection_);
    stokes_combine_(n, 1, flow->force, -density * (1 + ratio), flow->advection_, flow->force);
    stokes_add_undisturbed_(flow, -1, flow->velocity); /* the solver adds it back */
    stokes_combine_(n, 1, flow->force, sigma, flow->velocity, flow->force);
    const lam_status status = stokes_flow_solve(flow, NULL);
    if (status.code) {
        LAM_COPY(flow->velocity, flow->start_, n);
        flow->last_step_ = 0; /* the older advection is gone */
        return status;
    }
    if (mean)
        LAM_COPY(mean, flow->velocity, n);
    /* The new velocity is 2ū − u. */
    stokes_combine_(n, 2, flow->velocity, -1, flow->start_, flow->velocity);
    flow->last_step_ = dt;
    return lam_ok();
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
the first line may be a title that starts with a letter. `meshio_values.h` also reads tables.
*/

/** Is the text, in either case, one of these lower-case words with `|` between them? */
static inline bool meshio_is_among_(textio_span text, const char *words)
{
    for (size_t length = 0; *words; words += length + (words[length] == '|')) {
        length = strcspn(words, "|");
        if (textio_is(text, LAM_REMARK("%.*s", (int)length, words).message))
            return true;
    }
    return false;
}

/** What programs write for a number that is missing or not finite. It is never a title. */
static inline bool meshio_is_bad_value_(textio_span text)
{
    return meshio_is_among_(textio_trim(text), "nan|-nan|na|n/a|inf|-inf|infinity|null|none");
}

static inline lam_status meshio_parse_values_(textio_reader *reader, int count, double *value)
{
    double *read = LAM_NEW(&reader->memory_, double, count);
    int found = 0;
    if (!read)
        return lam_no_memory();
    for (bool first = true; textio_next_content(reader, '#'); first = false) {
        const char initial = (char)(*reader->line.begin | 32);
        if (first && initial >= 'a' && initial <= 'z' && !meshio_is_bad_value_(reader->line))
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
        "set pm3d depthorder interpolate 2,2 lighting primary 0.5 specular 0.2\n"
        "# Where gnuplot has it, this closes the hairlines between faces.\n"
        "late = strstrt(' 4 5 6 7 8 9 10 ', ' ' . GPVAL_PATCHLEVEL . ' ')\n"
        "if (GPVAL_VERSION > (late ? 5.3 : 5.9)) { eval 'set pm3d border retrace' }\n"
        "set xrange [-1:1]; set yrange [-1:1]; set zrange [-1:1]\n"
        "set view equal xyz; set view 55, 30, 1.9; set xyplane at -1\n"
        "unset border; unset xtics; unset ytics; unset ztics; unset key\n"
        "set colorbox user origin 0.88, 0.25 size 0.02, 0.5\n"
        "splot $mesh using 1:2:3:4 with pm3d\n";
    LAM_TRY(trimesh_validate(mesh));
    if (lam_first_nonfinite(mesh->vertices, u) >= 0)
        return trimesh_bad_vertex_(mesh, lam_first_nonfinite(mesh->vertices, u),
                                   "has a value that is not finite");
    const trimesh_measures m = trimesh_measure(mesh);
    const lam_vector centre = lam_scale(0.5, lam_add(m.low, m.high));
    double radius = 0;
    textio_writer writer = LAM_ZERO;
    for (int c = 0; c < 3 * mesh->faces; c++)
        radius = fmax(radius, lam_distance(mesh->vertex[mesh->corner[c]], centre));
    if (!(radius > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh is a single point");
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

/* ==== meshio_values.h ==== */
/**
# A mesh with seams, and values on its file's vertices

Many files repeat the vertices along a seam of the texture, or list some that no face uses. A solver
wants each point once, while the user's data has a row for each vertex of the file. This part goes
between the two, and finds the data in a table. It is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_MESHIO_VALUES_H
#define LAMELLA_MESHIO_VALUES_H

typedef struct {
    trimesh_surface file; /* as it was read */
    trimesh_surface
        mesh;    /* welded, without unused vertices, and wound outwards if it has two sides */
    int *number; /* for each vertex of `file`: its own in `mesh`, or if unused the nearest */
    bool *used;  /* for each vertex of `file` */
    int welded, unused;
    lam_status repairs, one_sided; /* remarks, or plain successes */
    lam_pool memory_;
} meshio_welded;

/** Frees both meshes and the map between them, and zeroes the object. */
static inline void meshio_welded_free(meshio_welded *w)
{
    trimesh_free(&w->file);
    trimesh_free(&w->mesh);
    lam_pool_free(&w->memory_);
    LAM_CLEAR(w, 1);
}

/**
## Welding

As with STL's cracks, only vertices on a boundary are merged: closed bodies that touch stay apart.
*/
static inline lam_status meshio_number_points_(meshio_welded *w, bool weld, lam_pool *scratch)
{
    const trimesh_surface *file = &w->file;
    const trimesh_measures m = trimesh_measure(file);
    double reach = MESHIO_WELD_TOLERANCE * lam_distance(m.low, m.high);
    uint64_t *unpaired = LAM_ZEROS(scratch, uint64_t, file->vertices);
    meshio_index_ index = LAM_ZERO;
    if (!unpaired)
        return lam_no_memory();
    meshio_find_cracks_(file, unpaired);
    /* The reach is also kept under the edges there, so that no fine face is closed up. */
    for (int c = 0; c < 3 * file->faces; c++) {
        const int v = file->corner[c];
        const double edge =
            lam_distance(file->vertex[v], file->vertex[file->corner[trimesh_next(c)]]);
        w->used[v] = true;
        if (unpaired[v] && edge > 1e-12 * lam_distance(m.low, m.high))
            reach = fmin(reach, edge / 4);
    }
    w->mesh.vertices = 0;
    for (int v = 0, loose = 0; v < file->vertices; v++) {
        const lam_vector x = file->vertex[v], s = lam_scale(1 / reach, lam_subtract(x, m.low));
        const lam_vector cell = lam_xyz(floor(s.x), floor(s.y), floor(s.z));
        const bool on_seam = weld && unpaired[v] && reach > 0;
        if (on_seam)
            LAM_TRY(meshio_widen_index_(&index, (size_t)++loose, scratch));
        w->number[v] = on_seam ? meshio_find_near_(&w->mesh, &index, x, cell, reach) : -1;
        w->welded += w->number[v] >= 0;
        w->unused += !w->used[v];
        if (w->number[v] >= 0 || !w->used[v])
            continue;
        w->mesh.vertex[w->number[v] = w->mesh.vertices++] = x;
        const meshio_slot_ slot = {meshio_hash_(cell), w->mesh.vertices};
        if (on_seam)
            meshio_insert_(&index, slot);
    }
    return lam_ok();
}

static inline lam_status meshio_weld_(meshio_welded *w, bool weld, int collapsed, lam_pool *scratch)
{
    const trimesh_surface *file = &w->file;
    kdtree_cloud cloud = LAM_ZERO;
    int flipped = 0;
    w->number = LAM_ZEROS(&w->memory_, int, file->vertices);
    w->used = LAM_ZEROS(&w->memory_, bool, file->vertices);
    if (!w->number || !w->used)
        return lam_no_memory();
    LAM_TRY(trimesh_create(file->vertices, file->vertex, file->faces, file->corner, &w->mesh));
    LAM_TRY(meshio_number_points_(w, weld, scratch));
    for (int c = 0; c < 3 * file->faces; c++)
        w->mesh.corner[c] = w->number[file->corner[c]];
    const int closed_up = meshio_drop_collapsed_(&w->mesh), points = w->mesh.vertices;
    LAM_TRY(trimesh_validate(&w->mesh));
    /* If that left a point without a face, the numbers have moved, and we go by position. */
    LAM_TRY(trimesh_drop_unused(&w->mesh));
    const bool moved = w->mesh.vertices < points;
    if (w->unused || moved)
        LAM_TRY(kdtree_create(w->mesh.vertices, w->mesh.vertex, &cloud, scratch));
    for (int v = 0; v < file->vertices; v++)
        if (moved || !w->used[v])
            w->number[v] = kdtree_nearest(&cloud, file->vertex[v]);
    const lam_status wound = trimesh_orient(&w->mesh, &flipped);
    if (wound.code != LAM_INVALID)
        LAM_TRY(wound);
    w->one_sided = LAM_REMARK("%s", wound.message);
    if (collapsed + closed_up)
        w->repairs =
            LAM_REMARK("dropped %d triangles that name one vertex twice", collapsed + closed_up);
    if (flipped)
        w->repairs =
            LAM_REMARK("%.100s%srepaired the winding: flipped %d of %d triangles to face outwards",
                       w->repairs.message, *w->repairs.message ? "; " : "", flipped, w->mesh.faces);
    return lam_ok();
}

/** Reads any mesh, and makes the copy to compute on. Unless `weld` is set, its seams stay open. */
static inline lam_status meshio_read_welded(const char *path, bool weld, meshio_welded *result)
{
    meshio_welded w = LAM_ZERO;
    meshio_report report = {MESHIO_OBJ, 0, 0};
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(meshio_read(path, &w.file, &report));
    const lam_status status =
        lam_finish(&scratch, meshio_weld_(&w, weld, report.collapsed, &scratch));
    if (status.code)
        meshio_welded_free(&w);
    else
        *result = w;
    return textio_in_file(path, status);
}

/** Takes values from the file's vertices to the mesh's. Where copies differ, their mean counts. */
static inline lam_status meshio_merge_values(const meshio_welded *w, const double *on_file,
                                             double *on_mesh)
{
    lam_pool scratch = LAM_ZERO;
    int *copies = LAM_ZEROS(&scratch, int, w->mesh.vertices);
    if (!copies)
        return lam_no_memory();
    LAM_CLEAR(on_mesh, w->mesh.vertices);
    for (int v = 0; v < w->file.vertices; v++)
        if (w->used[v])
            on_mesh[w->number[v]] += (on_file[v] - on_mesh[w->number[v]]) / ++copies[w->number[v]];
    return lam_finish(&scratch, lam_ok());
}

/**
## The column of a table

Programs add row numbers and coordinates to the data. We rank the columns, and take the best if it
has no equal.
*/
typedef enum {
    MESHIO_NO_NUMBERS_,
    MESHIO_LABEL_,
    MESHIO_COORDINATE_,
    MESHIO_COUNTING_, /* 0, 1, 2, … or 1, 2, 3, …, under a name that tells nothing */
    MESHIO_DATA_
} meshio_rank_;

static inline bool meshio_is_value_(const char *text)
{
    double value = 0;
    return textio_to_real(textio_whole(text), &value) || meshio_is_bad_value_(textio_whole(text));
}

static inline meshio_rank_ meshio_rank_column_(const sheet_data *sheet, int first, int column)
{
    const textio_span name = textio_whole(first ? sheet_text(sheet, 0, column) : "?");
    bool numbers = false, counting = true, has_x = false, has_y = false;
    double start = 0, value = 0;
    for (int row = first; row < sheet->rows; row++) {
        const bool read = textio_to_real(textio_whole(sheet_text(sheet, row, column)), &value);
        start = row == first ? value : start;
        numbers = numbers || meshio_is_value_(sheet_text(sheet, row, column));
        counting = counting && read && (start == 0 || start == 1) && value == start + row - first;
    }
    for (int k = 0; k < sheet->columns; k++) {
        has_x = has_x || textio_is(textio_whole(sheet_text(sheet, 0, k)), "x");
        has_y = has_y || textio_is(textio_whole(sheet_text(sheet, 0, k)), "y");
    }
    if (!numbers)
        return MESHIO_NO_NUMBERS_;
    if (textio_is_empty(name) || meshio_starts_with_(name, "unnamed:") ||
        meshio_starts_with_(name, "vtk") || meshio_is_among_(name, "id|index|point id|vertex|node"))
        return MESHIO_LABEL_;
    /* R calls a lone vector x, so that is a coordinate only beside y. */
    if (meshio_starts_with_(name, "points:") || meshio_starts_with_(name, "points_") ||
        (has_x && has_y && meshio_is_among_(name, "x|y|z")))
        return MESHIO_COORDINATE_;
    return counting ? MESHIO_COUNTING_ : MESHIO_DATA_;
}

/** `first` is the first row of values. `wanted` is a name, a number from 1, or `NULL`. */
static inline lam_status meshio_choose_column_(const sheet_data *sheet, int first,
                                               const char *wanted, int *column)
{
    lam_status choices = lam_ok();
    meshio_rank_ best = wanted ? MESHIO_LABEL_ : MESHIO_NO_NUMBERS_;
    long long number = 0;
    int equals = 0;
    for (int k = 0; wanted && first && k < sheet->columns; k++)
        if (!strcmp(wanted, sheet_text(sheet, 0, *column = k)))
            return lam_ok();
    if (wanted && textio_to_integer(textio_whole(wanted), &number) && number >= 1 &&
        number <= sheet->columns) {
        *column = (int)number - 1;
        return lam_ok();
    }
    for (int k = 0; k < sheet->columns; k++) {
        const meshio_rank_ rank = meshio_rank_column_(sheet, first, k);
        if (rank > best && !wanted)
            best = rank, equals = 0, choices = lam_ok();
        if (rank < best)
            continue;
        *column = k;
        const char *comma = equals++ ? ", " : "";
        choices = first ? LAM_REMARK("%s%s'%.30s'", choices.message, comma, sheet_text(sheet, 0, k))
                        : LAM_REMARK("%s%s%d", choices.message, comma, k + 1);
    }
    if (wanted)
        return LAM_FAIL(LAM_INVALID, "there is no column '%.40s'; the choices are %s", wanted,
                        choices.message);
    if (equals > 1 && best != MESHIO_NO_NUMBERS_)
        return LAM_FAIL(LAM_INVALID, "the column is ambiguous; choose one (--column) of %s",
                        choices.message);
    return lam_ok();
}

static inline lam_status meshio_take_column_(sheet_data *sheet, const char *path,
                                             const char *wanted, int count, double *value)
{
    /* Pandas heads an unnamed series with an empty cell and a 0. */
    int first = sheet->rows == count + 1 && !*sheet_text(sheet, 0, 0), column = 0;
    for (int k = 0; k < sheet->columns; k++) {
        const char *cell = sheet_text(sheet, 0, k);
        first |= *cell && !meshio_is_value_(cell) &&
                 (sheet->rows != count || meshio_is_value_(sheet_text(sheet, 1, k)));
    }
    if (sheet->rows - first > count)
        return LAM_FAIL(LAM_INVALID, "%s:%ld: there are more values than the mesh's %d vertices",
                        path, sheet->line[first + count], count);
    LAM_TRY(textio_in_file(path, meshio_choose_column_(sheet, first, wanted, &column)));
    double *read = LAM_NEW(&sheet->memory_, double, count);
    if (!read)
        return lam_no_memory();
    for (int row = first; row < sheet->rows; row++) {
        const char *cell = sheet_text(sheet, row, column);
        if (!textio_to_real(textio_whole(cell), read + row - first) || !isfinite(read[row - first]))
            return LAM_FAIL(LAM_INVALID,
                            "%s:%ld: the value is '%.40s', which is not a finite number", path,
                            sheet->line[row], cell);
    }
    if (sheet->rows - first < count)
        return LAM_FAIL(LAM_INVALID, "%s: there are %d values, but the mesh has %d vertices", path,
                        sheet->rows - first, count);
    LAM_COPY(value, read, count);
    return lam_ok();
}

/**
Reads `count` finite numbers from a plain list, or from a table that `sheet.h` reads. `column` is a
name or a number from 1; or `NULL` for the one that is neither a row number nor a coordinate.
*/
static inline lam_status meshio_read_column(const char *path, const char *column, int count,
                                            double *value)
{
    sheet_data sheet = LAM_ZERO;
    textio_reader reader = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    const textio_span whole = reader.rest;
    if (!column && !meshio_parse_values_(&reader, count, value).code)
        return lam_finish(&reader.memory_, lam_ok());
    reader.rest = whole, reader.line_number = 0;
    LAM_TRY(lam_finish(&reader.memory_, sheet_parse(&reader, false, &sheet)));
    const lam_status status = meshio_take_column_(&sheet, path, column, count, value);
    sheet_free(&sheet);
    return status;
}

/** Writes finite numbers, one to a line and to so many `digits`, as `meshio_read_values` reads them. */
static inline lam_status meshio_write_values(const char *path, int count, const double *value,
                                             int digits)
{
    textio_writer writer = LAM_ZERO;
    if (lam_first_nonfinite(count, value) >= 0)
        return LAM_FAIL(LAM_INVALID, "value %d is not finite", lam_first_nonfinite(count, value));
    LAM_TRY(textio_create(path, &writer));
    for (int v = 0; v < count; v++)
        fprintf(writer.file, "%s\n", textio_from_real(value[v], digits).text);
    return textio_commit(&writer, lam_ok());
}

#endif

/* ==== trimesh_edges.h ==== */
/**
# Triangle meshes: edges with any number of faces

Numbering and splitting the edges of a mesh that may be open, one-sided or non-manifold, and finding
where its sheets meet at a single point. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_EDGES_H
#define LAMELLA_TRIMESH_EDGES_H

/**
## The ring round an edge

Each corner names the edge that leaves it. `ring[c]` is the next corner with the same edge, and
following it leads back to `c`: at once on a boundary, and in two steps inside a sheet.
*/
static inline lam_status trimesh_ring_edges_(const trimesh_surface *mesh, int **result,
                                             lam_pool *pool)
{
    int *ring = LAM_NEW(pool, int, 3 * mesh->faces), *link = LAM_NEW(pool, int, 3 * mesh->faces);
    int *head = LAM_ZEROS(pool, int, 2 * mesh->vertices);
    if (!ring || !link || !head)
        return lam_no_memory();
    int *seen = head + mesh->vertices; /* both hold a corner plus one */
    for (int c = 0; c < 3 * mesh->faces; c++) {
        link[c] = head[trimesh_lower_end_(mesh, c)];
        head[trimesh_lower_end_(mesh, c)] = c + 1;
        ring[c] = c;
    }
    for (int low = 0; low < mesh->vertices; low++)
        for (int c = head[low] - 1; c >= 0; c = link[c] - 1) {
            const int high = mesh->corner[c] + mesh->corner[trimesh_next(c)] - low;
            const int first = seen[high] - 1;
            if (first >= 0 && trimesh_lower_end_(mesh, first) == low)
                ring[c] = ring[first], ring[first] = c;
            else
                seen[high] = c + 1;
        }
    lam_release(pool, link);
    lam_release(pool, head);
    *result = ring;
    return lam_ok();
}

static inline double trimesh_edge_length_(const trimesh_surface *mesh, int c)
{
    return lam_distance(mesh->vertex[mesh->corner[c]], mesh->vertex[mesh->corner[trimesh_next(c)]]);
}

/** The corner that the longest edge of a face leaves. */
static inline int trimesh_longest_edge_(const trimesh_surface *mesh, int face)
{
    int longest = 3 * face;
    for (int c = 3 * face + 1; c < 3 * face + 3; c++)
        longest = trimesh_edge_length_(mesh, c) > trimesh_edge_length_(mesh, longest) ? c : longest;
    return longest;
}

/**
## Pinches

Disjoint sets, each of which is known by its least member. `set` starts as 0, 1, 2, ….
*/
static inline int trimesh_find_set_(int *set, int k)
{
    while (set[k] != k)
        k = set[k] = set[set[k]];
    return k;
}

static inline void trimesh_unite_(int *set, int a, int b)
{
    a = trimesh_find_set_(set, a), b = trimesh_find_set_(set, b);
    set[lam_max(a, b)] = lam_min(a, b);
}

/**
The corners at a vertex that are joined by edges make a *fan*, and a vertex with several is *pinched*.
This numbers the fans: the first at a vertex as that vertex, and the others from `mesh->vertices` on.
*/
static inline lam_status trimesh_number_fans_(const trimesh_surface *mesh, int **result, int *count,
                                              lam_pool *pool)
{
    int *ring = NULL;
    LAM_TRY(trimesh_validate(mesh));
    LAM_TRY(trimesh_ring_edges_(mesh, &ring, pool));
    int *set = LAM_NEW(pool, int, 3 * mesh->faces), *fan = LAM_ZEROS(pool, int, 3 * mesh->faces);
    bool *taken = LAM_ZEROS(pool, bool, mesh->vertices);
    if (!set || !fan || !taken)
        return lam_no_memory();
    for (int c = 0; c < 3 * mesh->faces; c++)
        set[c] = c;
    for (int c = 0; c < 3 * mesh->faces; c++) {
        const int other = ring[c], after = trimesh_next(other);
        const bool parallel = mesh->corner[other] == mesh->corner[c];
        trimesh_unite_(set, c, parallel ? other : after);
        trimesh_unite_(set, trimesh_next(c), parallel ? after : other);
    }
    *count = mesh->vertices;
    for (int c = 0; c < 3 * mesh->faces; c++) {
        const int first = trimesh_find_set_(set, c), v = mesh->corner[c];
        fan[c] = first < c ? fan[first] : taken[v] ? (*count)++ : v;
        taken[v] = true;
    }
    *result = fan;
    return lam_ok();
}

/** Looks for vertices at which sheets touch and share no edge. `remark` names one, or is empty. */
static inline lam_status trimesh_find_pinches(const trimesh_surface *mesh, lam_status *remark)
{
    lam_pool scratch = LAM_ZERO;
    int *fan = NULL, fans = 0;
    const lam_status status = trimesh_number_fans_(mesh, &fan, &fans, &scratch);
    *remark = lam_ok();
    for (int c = 0; fan && c < 3 * mesh->faces && !*remark->message; c++)
        if (fan[c] >= mesh->vertices) {
            const lam_vector x = mesh->vertex[mesh->corner[c]];
            *remark =
                LAM_REMARK("vertex %d at (%g, %g, %g) is pinched: sheets touch there and share "
                           "no edge (%d such contact%s)",
                           mesh->corner[c], x.x, x.y, x.z, fans - mesh->vertices,
                           fans - mesh->vertices == 1 ? "" : "s");
        }
    return lam_finish(&scratch, status);
}

/**
## Splitting

An edge is marked in all its faces at once, so the split mesh has no hanging vertex. `middle[c]` is
the number of the new vertex, or 0. Each marked corner adds one face.
*/
typedef struct {
    int *ring, *middle;
    int vertices;
    long long faces;
} trimesh_marks_;

static inline lam_status trimesh_begin_marks_(const trimesh_surface *mesh, trimesh_marks_ *marks,
                                              lam_pool *pool)
{
    marks->vertices = mesh->vertices;
    marks->faces = mesh->faces;
    marks->middle = LAM_ZEROS(pool, int, 3 * mesh->faces);
    return marks->middle ? trimesh_ring_edges_(mesh, &marks->ring, pool) : lam_no_memory();
}

static inline void trimesh_mark_(trimesh_marks_ *marks, int corner)
{
    if (marks->middle[corner])
        return;
    for (int c = corner; !marks->middle[c]; c = marks->ring[c]) {
        marks->middle[c] = marks->vertices;
        marks->faces++;
    }
    marks->vertices++;
}

static inline int *trimesh_put_face_(int *corner, int a, int b, int c)
{
    corner[0] = a, corner[1] = b, corner[2] = c;
    return corner + 3;
}

/** With three marks a face becomes four like itself. Otherwise its longest marked edge goes first. */
static inline int *trimesh_split_face_(const trimesh_surface *mesh, const int *middle, int f,
                                       int *out)
{
    int c = 3 * f;
    for (int k = 3 * f + 1; k < 3 * f + 3; k++)
        if (middle[k] &&
            (!middle[c] || trimesh_edge_length_(mesh, k) > trimesh_edge_length_(mesh, c)))
            c = k;
    const int next = trimesh_next(c), last = trimesh_previous(c);
    const int p = mesh->corner[c], q = mesh->corner[next], r = mesh->corner[last];
    const int pq = middle[c], qr = middle[next], rp = middle[last];
    if (!pq)
        return trimesh_put_face_(out, p, q, r);
    if (qr && rp) {
        out = trimesh_put_face_(trimesh_put_face_(out, p, pq, rp), pq, q, qr);
        return trimesh_put_face_(trimesh_put_face_(out, rp, qr, r), pq, qr, rp);
    }
    out = qr ? trimesh_put_face_(trimesh_put_face_(out, pq, q, qr), pq, qr, r)
             : trimesh_put_face_(out, pq, q, r);
    return rp ? trimesh_put_face_(trimesh_put_face_(out, p, pq, rp), rp, pq, r)
              : trimesh_put_face_(out, p, pq, r);
}

/** Splits the marked edges. Old vertices keep their numbers, and `*field`, from `pool`, grows. */
static inline lam_status trimesh_split_marked_(trimesh_surface *mesh, const trimesh_marks_ *marks,
                                               double **field, lam_pool *pool)
{
    trimesh_surface fine = LAM_ZERO;
    double *u = LAM_NEW(pool, double, marks->vertices);
    if (!u)
        return lam_no_memory();
    LAM_TRY(trimesh_allocate_(marks->vertices, marks->faces, &fine));
    LAM_COPY(fine.vertex, mesh->vertex, mesh->vertices);
    LAM_COPY(u, *field, mesh->vertices);
    for (int c = 0; c < 3 * mesh->faces; c++)
        if (marks->middle[c]) {
            const int a = mesh->corner[c], b = mesh->corner[trimesh_next(c)];
            fine.vertex[marks->middle[c]] = lam_scale(0.5, lam_add(fine.vertex[a], fine.vertex[b]));
            u[marks->middle[c]] = u[a] / 2 + u[b] / 2;
        }
    int *out = fine.corner;
    for (int f = 0; f < mesh->faces; f++)
        out = trimesh_split_face_(mesh, marks->middle, f, out);
    lam_release(pool, *field);
    trimesh_free(mesh);
    *field = u;
    *mesh = fine;
    return lam_ok();
}

#endif

/* ==== trimesh_inspect.h ==== */
/**
# Triangle meshes: a closer look

Whether faces cross, whether sheets come close, whether a mesh is smooth, the means of a field, and
the curvature of an open mesh. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_INSPECT_H
#define LAMELLA_TRIMESH_INSPECT_H

/**
## Crossing faces

Two faces cross if an edge of one passes through the other: its ends are clearly on either side of
the plane, and it meets that within the face or on its rim.
*/
static inline bool trimesh_pierces_(const trimesh_surface *mesh, int f, int other)
{
    const double margin = 1e-7; /* of the edge's length, and of the face */
    const lam_vector n = trimesh_area_vector(mesh, other), origin = trimesh_point(mesh, other, 0);
    double height[3];
    for (int k = 0; k < 3; k++)
        height[k] = lam_dot(n, lam_subtract(trimesh_point(mesh, f, k), origin));
    for (int k = 0; k < 3; k++) {
        const double from = height[k], to = height[(k + 1) % 3];
        if ((from < 0) == (to < 0))
            continue;
        const lam_vector a = trimesh_point(mesh, f, k);
        const lam_vector edge = lam_subtract(trimesh_point(mesh, f, (k + 1) % 3), a);
        const lam_vector hit = lam_scale(from / (from - to), edge);
        bool inside = fmin(fabs(from), fabs(to)) > margin * lam_length(n) * lam_length(edge);
        for (int j = 0; j < 3 && inside; j++) {
            const lam_vector p = lam_subtract(trimesh_point(mesh, other, j), a),
                             q = lam_subtract(trimesh_point(mesh, other, (j + 1) % 3), a);
            inside = lam_dot(n, lam_cross(lam_subtract(p, hit), lam_subtract(q, hit))) >=
                     -margin * lam_dot(n, n);
        }
        if (inside && !trimesh_is_degenerate(mesh, other))
            return true;
    }
    return false;
}

/** Is a face wholly to one side of box `c` of a node? `r` has its corners, from the node's origin. */
static inline bool trimesh_misses_box_(const trimesh_tree *tree, const trimesh_node_ *node, int c,
                                       const lam_vector r[3], double margin)
{
    for (int a = 0; a < 3; a++) {
        const lam_vector axis = lam_scale(
            tree->scale_, lam_xyz(node->axis[a][0][c], node->axis[a][1][c], node->axis[a][2][c]));
        int side = 0;
        for (int k = 0; k < 3; k++) {
            const double along = lam_dot(axis, r[k]) - node->middle[a][c];
            side += (along > node->half[a][c] + margin) - (along < -node->half[a][c] - margin);
        }
        if (abs(side) == 3)
            return true;
    }
    return false;
}

/** A face under a node through which an edge of `f` passes, or −1. Each box costs a unit of `work`. */
static inline int trimesh_find_pierced_(const trimesh_tree *tree, const trimesh_node_ *node, int f,
                                        double *work)
{
    lam_vector r[3];
    double margin = 0;
    for (int k = 0; k < 3; k++) {
        r[k] = lam_subtract(trimesh_point(tree->mesh, f, k), node->origin);
        margin += 1e-6 * tree->scale_ * lam_length(r[k]); /* the boxes are in single precision */
    }
    *work += node->children;
    for (int c = 0; c < node->children; c++) {
        const int child = node->child[c], face = -1 - child;
        if (face == f || trimesh_misses_box_(tree, node, c, r, margin))
            continue;
        const int found = child >= 0 ? trimesh_find_pierced_(tree, tree->node_ + child, f, work)
                          : trimesh_pierces_(tree->mesh, f, face) ? face
                                                                  : -1;
        if (found >= 0)
            return found;
    }
    return -1;
}

/** A remark that names two faces that cross, or a plain success. Overlaps in one plane do not count. */
static inline lam_status trimesh_find_crossing(const trimesh_tree *tree)
{
    const double most_work = 1e8 + 500.0 * tree->mesh->faces; /* a huge fan takes quadratic time */
    double work = 0;
    for (int f = 0; f < tree->mesh->faces; f++) {
        const int other = trimesh_find_pierced_(tree, tree->node_, f, &work);
        const lam_vector x = trimesh_point(tree->mesh, f, 0);
        if (other >= 0)
            return LAM_REMARK("faces cross: face %d, with a corner at (%g, %g, %g), passes through "
                              "face %d",
                              f, x.x, x.y, x.z, other);
        if (work > most_work)
            return LAM_REMARK(
                "so many faces meet that only the first %d were checked for crossings", f + 1);
    }
    return lam_ok();
}

/**
## What a grid can see

Do two sheets of a connected mesh come within about two of these spacings? We look a little way
inwards and outwards from each face, for a face that looks back.
*/
static inline bool trimesh_has_narrow_gap(const trimesh_tree *tree, double spacing)
{
    const trimesh_surface *mesh = tree->mesh;
    const int stride = 1 + mesh->faces / 20000;
    for (int f = 0; f < mesh->faces; f += stride) {
        const lam_vector n = lam_direction(trimesh_area_vector(mesh, f));
        lam_vector centre = LAM_ZERO;
        for (int k = 0; k < 3; k++)
            centre = lam_step(centre, 1.0 / 3, trimesh_point(mesh, f, k));
        for (int side = -1; side <= 1; side += 2) {
            const trimesh_place beyond =
                trimesh_closest(tree, lam_step(centre, side * 1.5 * spacing, n));
            if (beyond.distance < spacing &&
                lam_dot(lam_direction(trimesh_area_vector(mesh, beyond.face)), n) < -0.9)
                return true;
        }
    }
    return false;
}

/** Is no face tilted by more than 20° from the normal at one of its vertices? Then the fits mean something. */
static inline bool trimesh_is_smooth(const trimesh_geometry *g)
{
    const double least_cosine = cos(20 * LAM_PI / 180);
    for (int c = 0; c < 3 * g->mesh->faces; c++)
        if (lam_dot(g->normal[g->mesh->corner[c]], trimesh_area_vector(g->mesh, c / 3)) <
            least_cosine * g->face_area[c / 3])
            return false;
    return true;
}

/** Does a closest-point band of this spacing stay clear of the centres of curvature and other sheets? */
static inline bool trimesh_suits_band(const trimesh_tree *tree, const trimesh_geometry *g,
                                      double spacing)
{
    const double band_in_cells = 4.5;
    for (int v = 0; v < g->mesh->vertices; v++)
        if (band_in_cells * spacing * shape_largest_curvature(g->curvature[v]) > 1)
            return false;
    return !trimesh_has_narrow_gap(tree, spacing);
}

/**
## A field in four numbers
*/
typedef struct {
    double least, most, mean, rms;
} trimesh_summary;

/** The range of a field, and its means over the area, with a third of each face at each corner. */
static inline trimesh_summary trimesh_summarise(const trimesh_surface *mesh, const double *u)
{
    trimesh_summary s = {INFINITY, -INFINITY, 0, 0};
    double area = 0;
    for (int c = 0; c < 3 * mesh->faces; c++) {
        s.least = -lam_worst(-s.least, -u[mesh->corner[c]]);
        s.most = lam_worst(s.most, u[mesh->corner[c]]);
    }
    const double size = fmax(DBL_MIN, fmax(s.most, -s.least)); /* so that no square overflows */
    for (int f = 0; f < mesh->faces; f++) {
        const double weight = lam_length(trimesh_area_vector(mesh, f));
        for (int c = 3 * f; c < 3 * f + 3; c++) {
            const double value = u[mesh->corner[c]];
            area += weight, s.mean += weight * value,
                s.rms += weight * (value / size) * (value / size);
        }
    }
    s.mean /= area;
    s.rms = size * sqrt(s.rms / area);
    return s;
}

/**
## Curvature up to a boundary

The fit is that of `trimesh_curvature.h`. A vertex with few faces, as on a boundary, takes two rings
of neighbours, and one whose fit is undetermined takes three. `head` and `link` list each vertex's corners.
*/
static inline lam_status trimesh_list_open_stencils_(trimesh_geometry *g, const int *head,
                                                     const int *link, int *seen)
{
    const trimesh_surface *mesh = g->mesh;
    const int most = 64;
    size_t capacity = 0;
    LAM_CLEAR(seen, mesh->vertices);
    for (int v = 0, end = 0; v < mesh->vertices; g->stencil_start_[++v] = end) {
        const int begin = end;
        if (end > INT_MAX - 2 * most)
            return LAM_FAIL(LAM_TOO_LARGE, "the mesh is too large for a quadric fit");
        LAM_RESERVE(&g->memory_, int, g->stencil_, capacity, end + most + 2);
        seen[v] = v + 1;
        int faces = 0;
        for (int c = head[v] - 1; c >= 0; c = link[c] - 1)
            faces++;
        const int rings = g->undetermined_[v] ? 3 : faces < TRIMESH_TERMS_ ? 2 : 1;
        for (int ring = 0, k = begin - 1; ring < rings; ring++)
            for (const int last = end; k < last; k++)
                for (int c = head[k < begin ? v : g->stencil_[k]] - 1; c >= 0 && end - begin < most;
                     c = link[c] - 1)
                    for (int j = trimesh_next(c); j != c; j = trimesh_next(j)) {
                        if (seen[mesh->corner[j]] != v + 1)
                            g->stencil_[end++] = mesh->corner[j];
                        seen[mesh->corner[j]] = v + 1;
                    }
    }
    return lam_ok();
}

static inline lam_status trimesh_prepare_open_(trimesh_geometry *g, lam_pool *scratch)
{
    const trimesh_surface *mesh = g->mesh;
    const int n = mesh->vertices;
    lam_pool *pool = &g->memory_;
    int *head = LAM_ZEROS(scratch, int, 2 * n), *link = LAM_NEW(scratch, int, 3 * mesh->faces);
    g->area = LAM_NEW(pool, double, 4 * n + mesh->faces);
    g->normal = LAM_NEW(pool, lam_vector, 3 * n + 3 * mesh->faces);
    g->curvature = LAM_NEW(pool, lam_tensor, n);
    g->undetermined_ = LAM_ZEROS(pool, bool, n);
    g->stencil_start_ = LAM_ZEROS(pool, int, n + 1);
    if (!head || !link || !g->area || !g->normal || !g->curvature || !g->undetermined_ ||
        !g->stencil_start_)
        return lam_no_memory();
    g->mean = g->area + n, g->gauss = g->mean + n, g->laplacian_ = g->gauss + n;
    g->face_area = g->laplacian_ + n;
    g->volume_gradient = g->normal + n, g->gradient_ = g->volume_gradient + n;
    g->area_gradient = g->gradient_ + n;
    for (int c = 0; c < 3 * mesh->faces; c++)
        link[c] = head[mesh->corner[c]], head[mesh->corner[c]] = c + 1;
    LAM_TRY(trimesh_list_open_stencils_(g, head, link, head + n));
    if (!trimesh_geometry_update(g).code)
        return lam_ok();
    LAM_TRY(trimesh_list_open_stencils_(g, head, link, head + n));
    return trimesh_geometry_update(g);
}

/** `trimesh_geometry_create` for a well wound sheet that may be open. Normals follow its winding. */
static inline lam_status trimesh_geometry_create_open(const trimesh_surface *mesh,
                                                      trimesh_geometry *result)
{
    trimesh_geometry g = LAM_ZERO;
    trimesh_topology t = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(trimesh_survey(mesh, &t));
    if (t.nonmanifold_edges)
        return LAM_FAIL(LAM_INVALID, "%s", t.fault.message);
    if (t.miswound_edges)
        return LAM_FAIL(LAM_INVALID, "the mesh is one-sided or wound inconsistently, so its mean "
                                     "curvature has no sign");
    g.mesh = mesh;
    const lam_status status = lam_finish(&scratch, trimesh_prepare_open_(&g, &scratch));
    if (status.code)
        return lam_finish(&g.memory_, status);
    *result = g;
    return lam_ok();
}

#endif

/* ==== trimesh_cover.h ==== */
/**
# Triangle meshes: cotangent weights that are never negative

An edge's weight in linear finite elements is $(\cot\alpha + \cot\beta)/2$, of the angles that face
it. Beside an obtuse face it can be negative, and then heat flows from cold to hot. So we draw other
edges *within* the same polyhedron: two faces are unfolded, and their diagonal is flipped, until the
triangulation is Delaunay's (Bobenko and Springborn, 2007). Only lengths are kept.

A flip needs exactly two faces at an edge. So each face gets a front and a back, and round an edge
each side is glued to the next (the *tufted cover* of Sharp and Crane, 2020). That is closed and
oriented, whatever the mesh was. At a boundary the front meets the back: a mirror, with no flux.

This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_COVER_H
#define LAMELLA_TRIMESH_COVER_H

/** As in a mesh, each corner has its vertex, and the twin and length of the edge that leaves it. */
typedef struct {
    int corners, *vertex, *twin;
    double *length;
    lam_pool memory;
} trimesh_cover_;

/** $\tan(\theta/2)$ for the angle that faces edge `c`, by a formula that thin faces do not spoil. */
static inline double trimesh_half_tangent_(const trimesh_cover_ *cover, int c)
{
    const double a = cover->length[c], p = cover->length[trimesh_next(c)],
                 q = cover->length[trimesh_previous(c)], least = DBL_EPSILON * (a + p + q);
    return sqrt(lam_larger(least, a + (p - q)) * lam_larger(least, a - (p - q)) /
                ((a + p + q) * lam_larger(least, p + q - a)));
}

static inline double trimesh_cotangent_(const trimesh_cover_ *cover, int c)
{
    const double t = trimesh_half_tangent_(cover, c);
    return (1 - t * t) / (2 * t);
}

static inline double trimesh_cover_weight_(const trimesh_cover_ *cover, int c)
{
    return (trimesh_cotangent_(cover, c) + trimesh_cotangent_(cover, cover->twin[c])) / 2;
}

/** The corner of the cover at which the mesh's edge `c` runs up, or down, in vertex number. */
static inline int trimesh_cover_side_(const trimesh_surface *mesh, int c, bool up)
{
    const bool front = up == (mesh->corner[c] == trimesh_lower_end_(mesh, c));
    return c / 3 * 6 + (front ? c % 3 : 5 - c % 3);
}

static inline void trimesh_glue_cover_(const trimesh_surface *mesh, const int *ring,
                                       trimesh_cover_ *cover)
{
    const double least_slack = 1e-7; /* in the triangle inequality, over the mean edge */
    double mean = 0, slack = DBL_MAX;
    for (int c = 0; c < 3 * mesh->faces; c++) {
        const int up = trimesh_cover_side_(mesh, c, true),
                  down = trimesh_cover_side_(mesh, c, false);
        const int partner = trimesh_cover_side_(mesh, ring[c], false);
        cover->vertex[up] = trimesh_lower_end_(mesh, c);
        cover->vertex[down] = mesh->corner[c] + mesh->corner[trimesh_next(c)] - cover->vertex[up];
        cover->length[up] = cover->length[down] = trimesh_edge_length_(mesh, c);
        cover->twin[up] = partner;
        cover->twin[partner] = up;
        mean += cover->length[up] / (3.0 * mesh->faces);
    }
    /* If a face has no area, all edges grow by a hair, which gives it angles. */
    for (int c = 0; c < cover->corners; c++)
        slack = fmin(slack, cover->length[trimesh_next(c)] + cover->length[trimesh_previous(c)] -
                                cover->length[c]);
    for (int c = 0; c < cover->corners; c++)
        cover->length[c] += lam_larger(0, least_slack * mean - slack);
}

/** As `trimesh_flip_edge`, but the two faces may share further edges. */
static inline void trimesh_flip_cover_(trimesh_cover_ *cover, int c)
{
    const int edge[2] = {c, cover->twin[c]};
    const int back[2] = {trimesh_previous(edge[0]), trimesh_previous(edge[1])};
    /* The law of cosines, with the sum of the two angles at the edge's start. */
    const double s = trimesh_half_tangent_(cover, trimesh_next(c)),
                 t = trimesh_half_tangent_(cover, back[1]);
    const double p = cover->length[back[0]], q = cover->length[trimesh_next(edge[1])];
    const double diagonal =
        sqrt((p - q) * (p - q) + 4 * p * q * (s + t) * (s + t) / ((1 + s * s) * (1 + t * t)));
    int outside[2];
    for (int k = 0; k < 2; k++) {
        const int twin = cover->twin[back[1 - k]];
        outside[k] = twin == back[0] ? edge[1] : twin == back[1] ? edge[0] : twin;
        cover->vertex[edge[k]] = cover->vertex[back[1 - k]];
        cover->length[edge[k]] = cover->length[back[1 - k]];
    }
    for (int k = 0; k < 2; k++) {
        cover->twin[edge[k]] = outside[k];
        cover->twin[outside[k]] = edge[k];
        cover->twin[back[k]] = back[1 - k];
        cover->length[back[k]] = diagonal;
    }
}

static inline lam_status trimesh_make_cover_(const trimesh_surface *mesh, trimesh_cover_ *cover,
                                             lam_pool *scratch)
{
    const double rounding = 1e-9, most_flips = 1e8 + 100.0 * mesh->faces;
    const int n = cover->corners = 6 * mesh->faces;
    int *ring = NULL, waiting = 0;
    LAM_TRY(trimesh_ring_edges_(mesh, &ring, scratch));
    cover->vertex = LAM_ZEROS(&cover->memory, int, n);
    cover->twin = LAM_ZEROS(&cover->memory, int, n);
    cover->length = LAM_ZEROS(&cover->memory, double, n);
    int *stack = LAM_NEW(scratch, int, n);
    bool *listed = LAM_ZEROS(scratch, bool, n);
    if (!cover->vertex || !cover->twin || !cover->length || !stack || !listed)
        return lam_no_memory();
    trimesh_glue_cover_(mesh, ring, cover);
    for (int c = n - 1; c >= 0; c--)
        if (cover->twin[c] > c)
            listed[stack[waiting++] = c] = true;
    for (long long flips = 0; waiting > 0;) {
        const int c = stack[--waiting], twin = cover->twin[c];
        listed[c] = false;
        if (twin / 3 == c / 3 || !(trimesh_cover_weight_(cover, c) < -rounding))
            continue;
        if ((double)++flips > most_flips)
            return LAM_FAIL(LAM_NOT_CONVERGED, "the faces are too thin to be made Delaunay");
        trimesh_flip_cover_(cover, c);
        const int side[4] = {c, trimesh_next(c), twin, trimesh_next(twin)};
        for (int k = 0; k < 4; k++)
            if (!listed[side[k]])
                listed[stack[waiting++] = side[k]] = true;
    }
    return lam_ok();
}

/** The derivative of $u$ out of a face, across edge `c`: from the apex to the foot of its height. */
static inline double trimesh_outward_slope_(const trimesh_cover_ *cover, const double *u, int c)
{
    const int next = trimesh_next(c), last = trimesh_previous(c);
    const double apex = u[cover->vertex[last]];
    return ((u[cover->vertex[c]] - apex) * trimesh_cotangent_(cover, last) +
            (u[cover->vertex[next]] - apex) * trimesh_cotangent_(cover, next)) /
           cover->length[c];
}

#endif

/* ==== trimesh_elements.h ==== */
/**
# Triangle meshes: finite elements

Linear elements on the polyhedron itself turn $-\Delta_s u$ into $M^{-1}Ku$, with the cotangent
weights in $K$ and a third of each face's area at its corners in the diagonal $M$. Nothing leaves
the surface, so it may be open, one-sided or thin, and may cross itself. No flux passes a boundary or
a single point; where sheets share an edge, their fluxes sum to zero.

This is a part of `trimesh.h`; include that. It needs LAPACK. `trimesh_solve` does all the steps here
for you, and also splits faces until the answer settles.
*/
#ifndef LAMELLA_TRIMESH_ELEMENTS_H
#define LAMELLA_TRIMESH_ELEMENTS_H

#ifndef LAM_NO_LAPACK

/** Fields here have a value at each vertex of `mesh`. */
typedef struct {
    trimesh_surface
        mesh;     /* yours, with its first vertex at the origin, cut at pinches, and split */
    double *data; /* yours, linear on each of your faces */
    sparse_matrix stiffness;
    double *mass;
    int pieces, *piece; /* the connected components, and each vertex's */

    trimesh_cover_ cover_;
    int given_, fans_, *source_; /* your vertices; those and their copies; what each is a copy of */
    lam_pool memory_;
} trimesh_elements;

/** Frees the elements, and zeroes them. */
static inline void trimesh_elements_free(trimesh_elements *e)
{
    trimesh_free(&e->mesh);
    sparse_free(&e->stiffness);
    lam_pool_free(&e->cover_.memory);
    lam_pool_free(&e->memory_);
    LAM_CLEAR(e, 1);
}

/**
## Assembly
*/
static inline lam_status trimesh_assemble_stiffness_(trimesh_elements *e, lam_pool *scratch)
{
    const double negligible = 1e-12; /* the diagonal of a rectangle has no weight but rounding */
    const trimesh_cover_ *cover = &e->cover_;
    const int n = e->mesh.vertices;
    LAM_TRY(trimesh_make_cover_(&e->mesh, &e->cover_, scratch));
    double *diagonal = LAM_ZEROS(scratch, double, n);
    if (!diagonal)
        return lam_no_memory();
    sparse_triplets list = LAM_ZERO;
    for (int c = 0; c < cover->corners; c++) {
        const int i = cover->vertex[c], j = cover->vertex[trimesh_next(c)];
        const double w = i < j ? trimesh_cover_weight_(cover, c) / 2 : 0; /* it covers twice */
        if (w <= negligible)
            continue;
        sparse_put(&list, i, j, -w);
        sparse_put(&list, j, i, -w);
        diagonal[i] += w, diagonal[j] += w;
    }
    for (int v = 0; v < n; v++)
        sparse_put(&list, v, v, diagonal[v]);
    const lam_status status = sparse_assemble(n, n, &list, &e->stiffness);
    sparse_triplets_free(&list);
    return status;
}

/** Makes the matrices and the pieces anew, for the mesh as it now is. */
static inline lam_status trimesh_assemble_(trimesh_elements *e)
{
    const trimesh_surface *mesh = &e->mesh;
    lam_pool scratch = LAM_ZERO;
    sparse_free(&e->stiffness);
    lam_pool_free(&e->cover_.memory);
    lam_release(&e->memory_, e->mass);
    lam_release(&e->memory_, e->piece);
    e->mass = LAM_ZEROS(&e->memory_, double, mesh->vertices);
    e->piece = LAM_ZEROS(&e->memory_, int, mesh->vertices);
    if (!e->mass || !e->piece)
        return lam_no_memory();
    double area = 0;
    for (int v = 0; v < mesh->vertices; v++)
        e->piece[v] = v;
    for (int f = 0; f < mesh->faces; f++) {
        const double third = lam_length(trimesh_area_vector(mesh, f)) / 3;
        area += 3 * third;
        for (int c = 3 * f; c < 3 * f + 3; c++) {
            e->mass[mesh->corner[c]] += third;
            trimesh_unite_(e->piece, mesh->corner[3 * f], mesh->corner[c]);
        }
    }
    if (!(area > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh has no area");
    /* A vertex points to an earlier one of its set, which is numbered by now. */
    e->pieces = 0;
    for (int v = 0; v < mesh->vertices; v++) {
        e->piece[v] = e->piece[v] == v ? e->pieces++ : e->piece[e->piece[v]];
        e->mass[v] = lam_larger(e->mass[v], DBL_EPSILON * area / mesh->vertices);
    }
    return lam_finish(&scratch, trimesh_assemble_stiffness_(e, &scratch));
}

static inline lam_status trimesh_cut_copy_(const trimesh_surface *mesh, const double *data,
                                           trimesh_elements *e, lam_pool *scratch)
{
    int *fan = NULL;
    LAM_TRY(trimesh_number_fans_(mesh, &fan, &e->fans_, scratch));
    LAM_TRY(trimesh_allocate_(e->fans_, mesh->faces, &e->mesh));
    e->given_ = mesh->vertices;
    e->data = LAM_ZEROS(&e->memory_, double, e->fans_);
    e->source_ = LAM_NEW(&e->memory_, int, e->fans_);
    if (!e->data || !e->source_)
        return lam_no_memory();
    for (int v = 0; v < e->fans_; v++)
        e->source_[v] = -1;
    for (int c = 0; c < 3 * mesh->faces; c++)
        e->source_[e->mesh.corner[c] = fan[c]] = mesh->corner[c];
    for (int v = 0; v < e->fans_; v++) {
        if (e->source_[v] < 0)
            return trimesh_bad_vertex_(mesh, v, "is unused: it belongs to no face");
        e->mesh.vertex[v] = lam_subtract(mesh->vertex[e->source_[v]], mesh->vertex[0]);
        e->data[v] = data ? data[e->source_[v]] : 0;
        if (!isfinite(e->data[v]))
            return trimesh_bad_vertex_(mesh, e->source_[v], "has data that is not finite");
    }
    return lam_ok();
}

/** Splits the edges past `longest` once. It is `done` if there is none, or no room. */
static inline lam_status trimesh_halve_long_(trimesh_elements *e, double longest, int most_faces,
                                             bool *done, lam_pool *scratch)
{
    trimesh_marks_ marks = LAM_ZERO;
    LAM_TRY(trimesh_begin_marks_(&e->mesh, &marks, scratch));
    for (int c = 0; c < 3 * e->mesh.faces; c++)
        if (trimesh_edge_length_(&e->mesh, c) > longest && !trimesh_is_degenerate(&e->mesh, c / 3))
            trimesh_mark_(&marks, c);
    *done = marks.faces == e->mesh.faces || marks.faces > most_faces;
    return *done ? lam_ok() : trimesh_split_marked_(&e->mesh, &marks, &e->data, &e->memory_);
}

/**
Elements on a copy of any mesh without unused vertices. Edges are halved until none is longer than
`longest`, or there would be over `most_faces`. `data` is on your vertices, or `NULL` for zeros.
*/
static inline lam_status trimesh_elements_create(const trimesh_surface *mesh, const double *data,
                                                 double longest, int most_faces,
                                                 trimesh_elements *result)
{
    trimesh_elements e = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    if (!(longest > 0))
        return LAM_FAIL(LAM_INVALID, "the longest edge must be positive");
    lam_status status = lam_finish(&scratch, trimesh_cut_copy_(mesh, data, &e, &scratch));
    for (bool done = false; !status.code && !done;)
        status =
            lam_finish(&scratch, trimesh_halve_long_(&e, longest, most_faces, &done, &scratch));
    if (!status.code)
        status = trimesh_assemble_(&e);
    if (status.code)
        trimesh_elements_free(&e);
    else
        *result = e;
    return status;
}

/** A field's values on your own vertices. A pinched one takes the mean of its sheets. */
static inline lam_status trimesh_elements_sample(const trimesh_elements *e, const double *u,
                                                 double *value)
{
    lam_pool scratch = LAM_ZERO;
    int *copies = LAM_ZEROS(&scratch, int, e->given_);
    if (!copies)
        return lam_no_memory();
    LAM_COPY(value, u, e->given_);
    for (int k = e->given_; k < e->fans_; k++)
        value[e->source_[k]] += (u[k] - value[e->source_[k]]) / (++copies[e->source_[k]] + 1);
    return lam_finish(&scratch, lam_ok());
}

/**
## A solver for $cu - \Delta_s u = m$

On each piece the mean of $u$ is that of $m$ over $c$, so we solve only for the rest. As $c \to 0$
the matrix $K + cM$ turns singular. We tie one vertex of each piece to zero by a spring, which mends
that, and then add as much of the response to a load there as gives the mean zero. That undoes the
spring exactly, for any $c$.
*/
typedef struct {
    const trimesh_elements *elements_;
    double c_;
    frontal_lu lu_;
    double *response_, *mean_, *sum_; /* the last two by piece; `sum_` has three for each */
    lam_pool memory_;
} trimesh_solver;

/** Frees a solver, and zeroes it. Its elements stay the caller's. */
static inline void trimesh_solver_free(trimesh_solver *s)
{
    frontal_free(&s->lu_);
    lam_pool_free(&s->memory_);
    LAM_CLEAR(s, 1);
}

/** Moves the mean of each piece from `u` to `mean_`. One that is only rounding counts as zero. */
static inline void trimesh_take_means_(trimesh_solver *s, double *u)
{
    const trimesh_elements *e = s->elements_;
    const double rounding = 1e-13;
    LAM_CLEAR(s->sum_, 3 * e->pieces);
    for (int v = 0; v < e->mesh.vertices; v++) {
        double *sum = s->sum_ + 3 * e->piece[v];
        sum[0] += e->mass[v], sum[1] += e->mass[v] * u[v], sum[2] += e->mass[v] * fabs(u[v]);
    }
    for (int p = 0; p < e->pieces; p++) {
        const double *sum = s->sum_ + 3 * p;
        s->mean_[p] = fabs(sum[1]) <= rounding * sum[2] ? 0 : sum[1] / sum[0];
    }
    for (int v = 0; v < e->mesh.vertices; v++)
        u[v] -= s->mean_[e->piece[v]];
}

/** $u \leftarrow (K + cM)^{-1}Mu$, for a field of zero mean. */
static inline lam_status trimesh_invert_(trimesh_solver *s, double *u)
{
    const trimesh_elements *e = s->elements_;
    for (int v = 0; v < e->mesh.vertices; v++)
        u[v] *= e->mass[v];
    LAM_TRY(frontal_apply(&s->lu_, u, u));
    LAM_CLEAR(s->sum_, 3 * e->pieces);
    for (int v = 0; v < e->mesh.vertices; v++) {
        double *sum = s->sum_ + 3 * e->piece[v];
        sum[0] += e->mass[v] * s->response_[v], sum[1] += e->mass[v] * u[v];
    }
    for (int v = 0; v < e->mesh.vertices; v++)
        u[v] -= s->response_[v] / s->sum_[3 * e->piece[v]] * s->sum_[3 * e->piece[v] + 1];
    if (lam_first_nonfinite(e->mesh.vertices, u) >= 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the solution is not finite");
    return lam_ok();
}

static inline lam_status trimesh_factor_(trimesh_solver *s, sparse_matrix *a)
{
    const trimesh_elements *e = s->elements_;
    s->response_ = LAM_ZEROS(&s->memory_, double, e->mesh.vertices);
    s->mean_ = LAM_ZEROS(&s->memory_, double, e->pieces);
    s->sum_ = LAM_ZEROS(&s->memory_, double, 3 * e->pieces);
    int *tied = LAM_ZEROS(&s->memory_, int, e->pieces);
    if (!s->response_ || !s->mean_ || !s->sum_ || !tied)
        return lam_no_memory();
    LAM_TRY(sparse_copy(&e->stiffness, a));
    /* The spring goes to the heaviest vertex, where the rounding of the mean matters least. */
    for (int v = 0; v < e->mesh.vertices; v++) {
        const int p = e->piece[v];
        a->value[sparse_find(a, v, v)] += s->c_ * e->mass[v];
        if (e->piece[tied[p]] != p || e->mass[v] > e->mass[tied[p]])
            tied[p] = v;
    }
    for (int p = 0; p < e->pieces; p++) {
        double *diagonal = a->value + sparse_find(a, tied[p], tied[p]);
        s->response_[tied[p]] = *diagonal *= 2;
    }
    LAM_TRY(frontal_analyse(a, NULL, &s->lu_));
    LAM_TRY(frontal_factor(&s->lu_, a));
    return frontal_apply(&s->lu_, s->response_, s->response_);
}

/** Factors the operator for one $c \ge 0$. The elements must outlive the solver, at their address. */
static inline lam_status trimesh_solver_create(const trimesh_elements *e, double c,
                                               trimesh_solver *result)
{
    trimesh_solver s = LAM_ZERO;
    sparse_matrix a = LAM_ZERO;
    if (!(c >= 0 && isfinite(c)))
        return LAM_FAIL(LAM_INVALID, "the screening must be finite and not negative, but is %g", c);
    s.elements_ = e, s.c_ = c;
    const lam_status status = trimesh_factor_(&s, &a);
    sparse_free(&a);
    if (status.code)
        trimesh_solver_free(&s);
    else
        *result = s;
    return status;
}

/** Replaces the field $m$ by $u$. With $c = 0$, each piece's mean is dropped from both. */
static inline lam_status trimesh_solver_run(trimesh_solver *s, double *u)
{
    trimesh_take_means_(s, u);
    LAM_TRY(trimesh_invert_(s, u));
    for (int v = 0; s->c_ > 0 && v < s->elements_->mesh.vertices; v++)
        u[v] += s->mean_[s->elements_->piece[v]] / s->c_;
    return lam_ok();
}

/**
## Heat

No time step of second order keeps every field within its range, but the exact $e^{t\Delta_s}$ does.
An implicit Euler step of length $t/a$ multiplies a mode by $s = 1/(1 + \lambda t/a)$, which is in
$(0, 1]$, and $e^{-\lambda t} = e^{a(1 - 1/s)}$ is smooth there. So Chebyshev's series in $s$ gives
it to eight digits for every $\lambda$, with one solve for each term.
*/
enum {
    TRIMESH_HEAT_TERMS_ = 22,
    TRIMESH_HEAT_RATE_ = 15 /* the best a is near the number of terms over √2 */
};

static inline double trimesh_heat_coefficient_(int k)
{
    const int nodes = 64;
    double sum = 0;
    for (int j = 0; j < nodes; j++) {
        const double angle = LAM_PI * (j + 0.5) / nodes, s = (1 + cos(angle)) / 2;
        sum += exp((double)TRIMESH_HEAT_RATE_ * (1 - 1 / s)) * cos(k * angle);
    }
    return 2 * sum / nodes;
}

/** Diffuses a field of zero mean for the time $a/c$. `work` holds four fields. */
static inline lam_status trimesh_sum_heat_series_(trimesh_solver *s, double *u, double *work)
{
    const int n = s->elements_->mesh.vertices;
    double *now = work, *before = work + n, *solved = before + n, *start = solved + n;
    LAM_COPY(start, u, n);
    LAM_COPY(now, u, n);
    LAM_CLEAR(before, n);
    for (int k = 1; k < TRIMESH_HEAT_TERMS_; k++) {
        const double coefficient = trimesh_heat_coefficient_(k);
        LAM_COPY(solved, now, n);
        LAM_TRY(trimesh_invert_(s, solved));
        /* Tₖ = 2x Tₖ₋₁ − Tₖ₋₂ and T₁ = x, with x = 2s − 1. Summing Tₖ − 1 keeps slow modes exact. */
        for (int v = 0; v < n; v++) {
            const double next = (k > 1 ? 2 : 1) * (2 * s->c_ * solved[v] - now[v]) - before[v];
            before[v] = now[v], now[v] = next;
            u[v] += coefficient * (next - start[v]);
        }
    }
    return lam_ok();
}

/** $u^TMu$. */
static inline double trimesh_square_integral_(const trimesh_elements *e, const double *u)
{
    double sum = 0;
    for (int v = 0; v < e->mesh.vertices; v++)
        sum += e->mass[v] * u[v] * u[v];
    return sum;
}

/** Sets `u` to the data after a `time`, taken in `stages`. `left` is the share of its variation. */
static inline lam_status trimesh_diffuse_(const trimesh_elements *e, double time, int stages,
                                          double *u, double *left)
{
    const int n = e->mesh.vertices;
    trimesh_solver s = LAM_ZERO;
    LAM_TRY(trimesh_solver_create(e, TRIMESH_HEAT_RATE_ * stages / time, &s));
    double *work = LAM_NEW(&s.memory_, double, 4 * (size_t)n), low = DBL_MAX, high = -DBL_MAX;
    lam_status status = work ? lam_ok() : lam_no_memory();
    LAM_COPY(u, e->data, n);
    trimesh_take_means_(&s, u);
    const double start = trimesh_square_integral_(e, u);
    for (int k = 0; k < stages && !status.code; k++)
        status = trimesh_sum_heat_series_(&s, u, work);
    *left = start > 0 ? sqrt(trimesh_square_integral_(e, u) / start) : 1;
    /* Only the series' last digits can be out of the data's range. */
    for (int v = 0; v < n; v++)
        low = fmin(low, e->data[v]), high = fmax(high, e->data[v]);
    for (int v = 0; v < n; v++)
        u[v] = fmin(high, fmax(low, u[v] + s.mean_[e->piece[v]]));
    trimesh_solver_free(&s);
    return status;
}

#endif

#endif

/* ==== trimesh_solve.h ==== */
/**
# Triangle meshes: solving until the answer settles

Solve, estimate the error near each vertex, split the faces where it is large, and solve again. The
surface stays the polyhedron that you gave, and the data stays linear on its faces. This is a part
of `trimesh.h`; include that. It needs LAPACK.
*/
#ifndef LAMELLA_TRIMESH_SOLVE_H
#define LAMELLA_TRIMESH_SOLVE_H

#ifndef LAM_NO_LAPACK

typedef enum {
    TRIMESH_POISSON, /* c u − Δu = the data */
    TRIMESH_HEAT,    /* ∂u/∂t = Δu, from the data */
    TRIMESH_EIGEN    /* −Δu = λu */
} trimesh_equation;

typedef struct {
    trimesh_equation equation;
    double screening; /* c, for Poisson's; with 0, data and answer lose each piece's mean */
    double time;      /* for heat: the time, times the diffusivity */
    int count;        /* of the least eigenvalues */
    double tolerance; /* on the error, relative to the answer's variation or to each eigenvalue */
    double longest;   /* longer edges are split at the start */
    int most_faces;   /* no split goes past this */
} trimesh_problem;

/** A problem with $c = 1$, $t = 1$ or ten eigenvalues, to be solved to 0.25%. */
static inline trimesh_problem trimesh_problem_defaults(const trimesh_surface *mesh,
                                                       trimesh_equation equation)
{
    const trimesh_measures m = trimesh_measure(mesh);
    const int room = equation == TRIMESH_EIGEN ? 150000 : 600000;
    trimesh_problem p = {equation, 1, 1, 10, 0.0025, 0, lam_max(room, 2 * mesh->faces)};
    p.longest = lam_distance(m.low, m.high) / 32;
    return p;
}

typedef struct {
    trimesh_elements elements; /* as they were split in the end */
    double *field;             /* on those; for eigenvalues, one eigenvector after another */
    double *value;             /* on your vertices; for eigenvalues, the last eigenvector */
    double *eigenvalue;
    double error; /* an estimate, over the largest of `value` or over each eigenvalue */
    lam_pool memory_;
} trimesh_solution;

/** Frees a solution, and zeroes it. */
static inline void trimesh_solution_free(trimesh_solution *s)
{
    trimesh_elements_free(&s->elements);
    lam_pool_free(&s->memory_);
    LAM_CLEAR(s, 1);
}

/**
## One mesh
*/
static inline lam_status trimesh_solve_eigen_(const trimesh_elements *e, int count, double *value,
                                              double *vector)
{
    const trimesh_measures m = trimesh_measure(&e->mesh);
    /* A rod as long as the mesh has its first gap at (π/L)². */
    const eigenpairs_options options =
        eigenpairs_defaults(count, -pow(LAM_PI / lam_distance(m.low, m.high), 2));
    sparse_matrix mass = LAM_ZERO;
    LAM_TRY(sparse_diagonal(e->mesh.vertices, e->mass, &mass));
    const lam_status status = eigenpairs_solve(&e->stiffness, &mass, &options, value, vector);
    sparse_free(&mass);
    LAM_CLEAR(value, lam_min(count, e->pieces)); /* a constant on each piece */
    return status;
}

static inline lam_status trimesh_solve_once_(const trimesh_problem *p, trimesh_solution *s)
{
    const trimesh_elements *e = &s->elements;
    if (p->equation == TRIMESH_EIGEN)
        return trimesh_solve_eigen_(e, p->count, s->eigenvalue, s->field);
    if (p->equation == TRIMESH_HEAT) {
        /* Where little is left, the series' error would show; in stages it decays too. */
        double left = 1;
        LAM_TRY(trimesh_diffuse_(e, p->time, 1, s->field, &left));
        return left > 1e-4 ? lam_ok() : trimesh_diffuse_(e, p->time, 4, s->field, &left);
    }
    trimesh_solver solver = LAM_ZERO;
    LAM_TRY(trimesh_solver_create(e, p->screening, &solver));
    LAM_COPY(s->field, e->data, e->mesh.vertices);
    const lam_status status = trimesh_solver_run(&solver, s->field);
    trimesh_solver_free(&solver);
    return status;
}

/**
## The error near each vertex

A line misses a parabola by $h^2u''/8$. Across an edge $hu''$ is the jump in slope, and at a vertex
$h^2u''$ is about $Ku$. The equation rounds a kink off only within some `reach`, so on faces that
are wider than that, the reach takes the place of $h$. This raises `local` to `weight` times these.
*/
static inline void trimesh_indicate_(const trimesh_elements *e, const double *u, double reach,
                                     double weight, double *local)
{
    const trimesh_cover_ *cover = &e->cover_;
    for (int c = 0; c < cover->corners; c++) {
        const int twin = cover->twin[c], i = cover->vertex[c], j = cover->vertex[twin];
        if (twin < c)
            continue;
        const double jump =
            trimesh_outward_slope_(cover, u, c) + trimesh_outward_slope_(cover, u, twin);
        const double h =
            lam_larger(cover->length[c], lam_larger(cover->length[trimesh_next(c)],
                                                    cover->length[trimesh_next(twin)]));
        const double error = weight * fabs(jump) * fmin(h / 8, reach);
        local[i] = lam_worst(local[i], error), local[j] = lam_worst(local[j], error);
    }
    for (int v = 0; v < e->mesh.vertices; v++)
        local[v] = lam_worst(local[v], weight * fabs(sparse_row_product(&e->stiffness, v, u)) *
                                           fmin(1.0 / 8, reach * reach / e->mass[v]));
}

static inline double trimesh_largest_(int count, const double *u)
{
    double largest = 0;
    for (int k = 0; k < count; k++)
        largest = lam_worst(largest, fabs(u[k]));
    return largest;
}

/** Errors are measured against half the range, so that a large mean does not hide them. */
static inline double trimesh_error_scale_(const trimesh_problem *p, const trimesh_solution *s)
{
    const trimesh_elements *e = &s->elements;
    const double share_of_mean = 0.05, vanished = 1e-10;
    double low = DBL_MAX, high = -DBL_MAX, least = DBL_MIN;
    for (int v = 0; v < e->mesh.vertices; v++)
        low = fmin(low, s->field[v]), high = fmax(high, s->field[v]);
    if (p->equation == TRIMESH_HEAT)
        least += vanished * trimesh_largest_(e->fans_, e->data);
    return fmax(least, fmax((high - low) / 2, share_of_mean * fmax(high, -low)));
}

/** Heat's modes decay at rates that are a little off, which adds an error $\lambda t$ times as large. */
static inline double trimesh_decay_exponent_(const trimesh_elements *e, const double *u,
                                             double time)
{
    const double most = 25; /* past it, nothing is left */
    double energy = 0, square = 0, area = 0, mean = 0;
    for (int v = 0; v < e->mesh.vertices; v++)
        area += e->mass[v], mean += e->mass[v] * u[v];
    /* λ is Rayleigh's quotient, of the part of u that varies. */
    for (int v = 0; v < e->mesh.vertices; v++) {
        const double varying = u[v] - mean / area;
        energy += varying * sparse_row_product(&e->stiffness, v, u);
        square += e->mass[v] * varying * varying;
    }
    return energy > 0 && square > 0 ? fmin(most, time * energy / square) : 0;
}

/** Fills `local` with relative errors, and returns what they are relative to. */
static inline double trimesh_estimate_(const trimesh_problem *p, const trimesh_solution *s,
                                       double *local)
{
    const trimesh_elements *e = &s->elements;
    if (p->equation == TRIMESH_EIGEN) {
        for (int k = e->pieces; k < p->count; k++) {
            const double *u = s->field + (size_t)k * (size_t)e->mesh.vertices;
            trimesh_indicate_(e, u, INFINITY, 1 / trimesh_largest_(e->mesh.vertices, u), local);
        }
        return 1;
    }
    const bool heat = p->equation == TRIMESH_HEAT;
    const double scale = trimesh_error_scale_(p, s);
    const double growth = heat ? fmax(1, trimesh_decay_exponent_(e, s->field, p->time)) : 1;
    const double reach = heat               ? sqrt(p->time)
                         : p->screening > 0 ? 1 / sqrt(p->screening)
                                            : INFINITY;
    trimesh_indicate_(e, s->field, reach, growth / scale, local);
    return scale;
}

/**
## Splitting

A face at a vertex whose error is past `allowed` has its edges marked, but for a needle's short one.
Its neighbours then mark their longest edges too, so that they do not grow thin.
*/
static inline void trimesh_mark_errors_(const trimesh_surface *mesh, const double *local,
                                        double allowed, trimesh_marks_ *marks)
{
    const int sweeps = 3;
    for (int f = 0; f < mesh->faces; f++) {
        const int *v = mesh->corner + 3 * f;
        if (fmax(local[v[0]], fmax(local[v[1]], local[v[2]])) <= allowed ||
            trimesh_is_degenerate(mesh, f))
            continue;
        const double longest = trimesh_edge_length_(mesh, trimesh_longest_edge_(mesh, f));
        for (int c = 3 * f; c < 3 * f + 3; c++)
            if (trimesh_edge_length_(mesh, c) > longest / 3)
                trimesh_mark_(marks, c);
    }
    for (int sweep = 0; sweep < sweeps; sweep++)
        for (int c = 0; c < 3 * mesh->faces; c++)
            if (marks->middle[c])
                trimesh_mark_(marks, trimesh_longest_edge_(mesh, c / 3));
}

typedef struct {
    int count; /* of the values in `last`: the field, or the eigenvalues, before the last split */
    double *last, scale;
    bool done;
} trimesh_progress_;

/**
The local estimate is cautious. Once there are two answers their difference counts instead, since it
bounds what is left if each split at least halves the error.
*/
static inline lam_status trimesh_solve_and_split_(const trimesh_problem *p, trimesh_solution *s,
                                                  trimesh_progress_ *state, lam_pool *scratch)
{
    const double most_caution = 4;
    const bool eigen = p->equation == TRIMESH_EIGEN;
    trimesh_elements *e = &s->elements;
    const int n = e->mesh.vertices;
    double *local = LAM_ZEROS(scratch, double, n), change = state->count ? 0 : INFINITY;
    s->field = LAM_ZEROS(&s->memory_, double, (size_t)n *(size_t)(eigen ? p->count : 1));
    s->eigenvalue = eigen ? LAM_ZEROS(&s->memory_, double, p->count) : NULL;
    if (!local || !s->field || (eigen && !s->eigenvalue))
        return lam_no_memory();
    LAM_TRY(trimesh_solve_once_(p, s));
    state->scale = trimesh_estimate_(p, s, local);
    double *now = eigen ? s->eigenvalue : s->field;
    for (int k = eigen ? e->pieces : 0; k < state->count; k++)
        change = lam_worst(change, fabs(now[k] - state->last[k]) / (eigen ? now[k] : state->scale));
    const double worst = trimesh_largest_(n, local);
    if (!isfinite(worst) || isnan(change))
        return LAM_FAIL(LAM_BREAKDOWN, "the solution is too large for double precision");
    s->error = fmin(worst, fmax(change, worst / most_caution));
    if (state->done || s->error <= p->tolerance) {
        state->done = true;
        return lam_ok();
    }
    /* If there is no room to split all that need it, we split the worst, while that still helps. */
    trimesh_marks_ marks = LAM_ZERO;
    double allowed = p->tolerance / 2;
    do {
        LAM_TRY(trimesh_begin_marks_(&e->mesh, &marks, scratch));
        trimesh_mark_errors_(&e->mesh, local, allowed, &marks);
        allowed = fmax(2 * allowed, worst / 4);
    } while (marks.faces > p->most_faces && allowed <= worst / 2);
    state->done = marks.faces > p->most_faces || marks.faces == e->mesh.faces;
    if (state->done)
        return lam_ok();
    lam_release(&s->memory_, state->last);
    if (eigen)
        lam_release(&s->memory_, s->field);
    state->last = now, state->count = eigen ? p->count : n;
    LAM_TRY(trimesh_split_marked_(&e->mesh, &marks, &e->data, &e->memory_));
    return trimesh_assemble_(e);
}

static inline lam_status trimesh_settle_(const trimesh_surface *mesh, const double *data,
                                         const trimesh_problem *p, trimesh_solution *s)
{
    const int most_splits = 14, vertices_per_mode = 30;
    const bool eigen = p->equation == TRIMESH_EIGEN;
    const double area = trimesh_measure(mesh).area;
    trimesh_progress_ state = LAM_ZERO;
    if (!(area > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh has no area");
    const double longest =
        eigen ? fmin(p->longest, sqrt(area / (vertices_per_mode * p->count))) : p->longest;
    LAM_TRY(trimesh_elements_create(mesh, data, longest, p->most_faces / 4, &s->elements));
    for (int splits = 0; !state.done; splits++) {
        lam_pool scratch = LAM_ZERO;
        state.done = splits == most_splits;
        LAM_TRY(lam_finish(&scratch, trimesh_solve_and_split_(p, s, &state, &scratch)));
    }
    s->value = LAM_ZEROS(&s->memory_, double, mesh->vertices);
    if (!s->value)
        return lam_no_memory();
    const size_t last = eigen ? (size_t)(p->count - 1) * (size_t)s->elements.mesh.vertices : 0;
    LAM_TRY(trimesh_elements_sample(&s->elements, s->field + last, s->value));
    if (!eigen) /* the scale takes over where all your vertices happen to lie near zeros */
        s->error *=
            state.scale / fmax(state.scale / 10, trimesh_largest_(mesh->vertices, s->value));
    return lam_ok();
}

/**
Solves a problem on any mesh without unused vertices. `data` is on the vertices, or `NULL` for zeros.
Running out of faces is no failure: compare `result->error` with the tolerance.
*/
static inline lam_status trimesh_solve(const trimesh_surface *mesh, const double *data,
                                       const trimesh_problem *p, trimesh_solution *result)
{
    trimesh_solution s = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    if (!(p->tolerance > 0) || (p->equation == TRIMESH_HEAT && !(p->time > 0 && isfinite(p->time))))
        return LAM_FAIL(LAM_INVALID, "the tolerance and the time must be positive");
    if (p->equation == TRIMESH_EIGEN && (p->count < 1 || p->count > EIGENPAIRS_MAX_COUNT))
        return LAM_FAIL(LAM_INVALID, "the count must be from 1 to %d", EIGENPAIRS_MAX_COUNT);
    const lam_status status = trimesh_settle_(mesh, data, p, &s);
    if (status.code)
        trimesh_solution_free(&s);
    else
        *result = s;
    return status;
}

#endif

#endif

/* ==== trimesh.h ==== */
/**
# Triangle meshes

Surfaces made of flat triangles: their geometry, equations on them, and the forces of a membrane,
after section II of Yazdani and Bagchi. Include this one header. With `-DLAM_NO_LAPACK` it needs only
`-lm`, and leaves out the finite elements.

| Part | Has |
|---|---|
| `trimesh_surface.h` | the mesh; area, volume, centroid and axes of inertia |
| `trimesh_topology.h` | adjacency, faults and their repair |
| `trimesh_section.h` | the curves in which a plane cuts it |
| `trimesh_shapes.h` | icospheres, ellipsoids, spheroids of a given excess area, tori |
| `trimesh_curvature.h` | normals, curvatures, the surface gradient and two Laplacians |
| `trimesh_forces.h` | bending, area dilatation, tension and the volume force |
| `trimesh_closest.h` | closest points, signed distance, and the mesh as a shape for `cpgrid.h` |
| `trimesh_edges.h`, `trimesh_inspect.h` | pinches, crossing faces, narrow gaps, and curvature on an open mesh |
| `trimesh_cover.h`, `trimesh_elements.h` | cotangent finite elements on any mesh |
| `trimesh_solve.h` | Poisson's equation, heat and eigenvalues, with faces split until the answer settles |
| `meshio.h`, `meshio_values.h`, `meshio_plot.h` | mesh files, seams, tables of data, and a picture of a field |
*/
#ifndef LAMELLA_TRIMESH_H
#define LAMELLA_TRIMESH_H

#endif

/* ==== tracking_membrane.h ==== */
/**
# The implicit part of a membrane

The membrane's stiffness as a `stokes_coupling`. It is a private part of `ibm.h`, for `tracking.h`.

A step evaluates the forces at a predicted position $x^*$. The true one is $x^* + \tau(U - U^*)$,
where $U$ is the velocity of the vertices and $U^*$ is the one that would confirm the prediction. To
first order, that correction changes the forces in two ways.

- **Stretching** adds $\tau k\,\partial_x A\cdot(U - U^*)/A_0$ to the tension of a face, where $k$ is
  the slope of Skalak's law. The unknowns are the tensions, which carry over from step to step.
  The total area of a body may have a modulus of its own, with one more tension, the same on all its faces.
- **Bending**, the tension and the volume force resist its normal part $d$, by the leading terms of
  their stiffness: $E_b\Delta_s^2 d - \nabla_s\cdot\sigma\nabla_s d + (K_v/V_0)\int d\,dS$. The
  unknown is a guess of $d/\tau$, which starts at zero.
*/
#ifndef LAMELLA_TRACKING_MEMBRANE_H
#define LAMELLA_TRACKING_MEMBRANE_H

/** A connected piece of the mesh. Each keeps its own volume and its own total area. */
typedef struct {
    double rest_volume, rest_area, volume, area;
    lam_vector origin; /* a point of it, from which the volume is summed */
    double stiffness;  /* τ times the slope of the tension of the total area */
    double tension, last_tension, predicted, residual, direction, scale;
    double rate; /* of its area or its volume, while that is being summed */
} tracking_body_;

typedef struct {
    const trimesh_geometry *geometry;
    const stokes_window *window;
    ibm_front_stencil *stencil;
    double tau, bending_modulus, volume_modulus;
    double stretch_scale, bend_scale; /* one over the largest eigenvalue of each part */
    int bodies, *body_of;             /* each vertex */
    tracking_body_ *body;

    /* For each face: */
    double *tension, *last_tension, *predicted_tension, *stretch_stiffness; /* the last is τk/A₀ */
    double *stretch_residual, *stretch_direction;
    /* For each vertex: */
    lam_vector *velocity, *predicted_velocity, *force;
    double *bend, *bend_residual, *bend_direction, *residual_drag, *direction_drag, *laplacian;
} tracking_membrane_;

static inline tracking_body_ *tracking_body_of_face_(const tracking_membrane_ *m, int face)
{
    return m->body + m->body_of[m->geometry->mesh->corner[3 * face]];
}

/** The area and the volume of each body. */
static inline void tracking_measure_bodies_(const tracking_membrane_ *m)
{
    const trimesh_geometry *g = m->geometry;
    for (int v = 0; v < g->mesh->vertices; v++) {
        tracking_body_ *b = m->body + m->body_of[v];
        b->origin = g->mesh->vertex[v];
        b->area = b->volume = 0;
    }
    for (int v = 0; v < g->mesh->vertices; v++) {
        tracking_body_ *b = m->body + m->body_of[v];
        b->area += g->area[v];
        b->volume +=
            lam_dot(lam_subtract(g->mesh->vertex[v], b->origin), g->volume_gradient[v]) / 3;
    }
}

/** The normal drag on each vertex that a normal velocity `rate` meets. */
static inline void tracking_resist_(const tracking_membrane_ *m, const double *rate, double *drag)
{
    const trimesh_geometry *g = m->geometry;
    const trimesh_surface *mesh = g->mesh;
    trimesh_cotangent_laplacian(g, rate, m->laplacian);
    /* The volume force: a uniform pressure τ (K_v/V₀) ∫ rate dS. */
    LAM_CLEAR(drag, mesh->vertices);
    for (int k = 0; k < m->bodies; k++)
        m->body[k].rate = 0;
    for (int v = 0; v < mesh->vertices && m->volume_modulus > 0; v++)
        m->body[m->body_of[v]].rate += g->area[v] * rate[v];
    for (int v = 0; v < mesh->vertices && m->volume_modulus > 0; v++) {
        const tracking_body_ *b = m->body + m->body_of[v];
        drag[v] = m->tau * m->volume_modulus / fabs(b->rest_volume) * b->rate * g->area[v];
    }
    /* Tension and bending: −τ ∇·(σ ∇rate − E_b ∇Δrate), in weak form and with σ ≥ 0. */
    for (int f = 0; f < mesh->faces; f++) {
        const double taut = lam_larger(0, m->predicted_tension[f] +
                                              tracking_body_of_face_(m, f)->predicted),
                     scale = m->tau / g->face_area[f];
        const lam_vector stress =
            lam_step(lam_scale(scale * taut, trimesh_face_gradient(g, rate, f)),
                     -scale * m->bending_modulus, trimesh_face_gradient(g, m->laplacian, f));
        for (int c = 3 * f; c < 3 * f + 3; c++)
            drag[mesh->corner[c]] += lam_dot(g->area_gradient[c], stress);
    }
}

static inline double tracking_measure_stretch_(tracking_membrane_ *m)
{
    const trimesh_geometry *g = m->geometry;
    double size = 0;
    for (int k = 0; k < m->bodies; k++)
        m->body[k].rate = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        double rate = 0;
        for (int c = 3 * f; c < 3 * f + 3; c++)
            rate += lam_dot(g->area_gradient[c], m->force[g->mesh->corner[c]]);
        /* The tension that this rate of change of area calls for, less the present guess. */
        const double r = m->predicted_tension[f] + m->stretch_stiffness[f] * rate - m->tension[f];
        m->stretch_residual[f] = r;
        size += r != 0 ? r * r / m->stretch_stiffness[f] : 0;
        tracking_body_of_face_(m, f)->rate += rate;
    }
    size *= m->stretch_scale;
    for (tracking_body_ *b = m->body; b < m->body + m->bodies && b->stiffness > 0; b++) {
        b->residual = b->predicted + b->stiffness * b->rate - b->tension;
        size += b->scale * b->residual * b->residual / b->stiffness;
    }
    return size;
}

static inline double tracking_measure_bending_(const tracking_membrane_ *m)
{
    const int vertices = m->geometry->mesh->vertices;
    double size = 0;
    for (int v = 0; v < vertices; v++)
        m->bend_residual[v] = lam_dot(m->force[v], m->geometry->normal[v]) - m->bend[v];
    tracking_resist_(m, m->bend_residual, m->residual_drag);
    for (int v = 0; v < vertices; v++)
        size += m->bend_residual[v] * m->residual_drag[v];
    return m->bend_scale * size;
}

/** `force` holds $U - U^*$ while the two parts are measured. */
static inline double tracking_measure_(void *data, const stokes_real *velocity)
{
    tracking_membrane_ *m = (tracking_membrane_ *)data;
    const int vertices = m->geometry->mesh->vertices;
    ibm_front_interpolate(m->window, vertices, m->stencil, velocity, m->velocity);
    for (int v = 0; v < vertices; v++)
        m->force[v] = lam_subtract(m->velocity[v], m->predicted_velocity[v]);
    const double stretching = tracking_measure_stretch_(m);
    return stretching + tracking_measure_bending_(m);
}

/**
The coupling's `aim`: $p \leftarrow z + \beta p$ for bending, the total area and each face in turn.
*/
static inline double tracking_aim_(void *data, double beta, stokes_real *drag)
{
    tracking_membrane_ *m = (tracking_membrane_ *)data;
    const trimesh_geometry *g = m->geometry;
    double size = 0;
    for (int v = 0; v < g->mesh->vertices; v++) {
        m->bend_direction[v] = m->bend_scale * m->bend_residual[v] + beta * m->bend_direction[v];
        m->direction_drag[v] = m->bend_scale * m->residual_drag[v] + beta * m->direction_drag[v];
        m->force[v] = lam_scale(m->direction_drag[v], g->normal[v]);
        size += m->bend_direction[v] * m->direction_drag[v];
    }
    for (tracking_body_ *b = m->body; b < m->body + m->bodies && b->stiffness > 0; b++) {
        b->direction = b->scale * b->residual + beta * b->direction;
        size += b->direction * b->direction / b->stiffness;
    }
    for (int f = 0; f < g->mesh->faces; f++) {
        const double p = m->stretch_scale * m->stretch_residual[f] + beta * m->stretch_direction[f];
        m->stretch_direction[f] = p;
        trimesh_pull_face(g, f, -p - tracking_body_of_face_(m, f)->direction, m->force);
        size += p != 0 ? p * p / m->stretch_stiffness[f] : 0;
    }
    ibm_front_spread(m->window, g->mesh->vertices, m->stencil, m->force, drag);
    return size;
}

/** The coupling's `advance`: $y \leftarrow y + \alpha p$. */
static inline void tracking_accept_(void *data, double alpha)
{
    tracking_membrane_ *m = (tracking_membrane_ *)data;
    for (int v = 0; v < m->geometry->mesh->vertices; v++)
        m->bend[v] += alpha * m->bend_direction[v];
    for (int f = 0; f < m->geometry->mesh->faces; f++)
        m->tension[f] += alpha * m->stretch_direction[f];
    for (int k = 0; k < m->bodies; k++)
        m->body[k].tension += alpha * m->body[k].direction;
}

/**
Sets up one step. A wave of wavenumber $q$ on a sheet in a fluid relaxes at the rate $kq/4$ by
stretching, and $E_b q^3/4$ by bending. The delta function cuts these off near $q = 1/h$, which gives
the scales. Their exact values matter little.
*/
static inline void tracking_linearise_(tracking_membrane_ *m, double area_modulus,
                                       double total_modulus, const double *rest_area)
{
    const trimesh_geometry *g = m->geometry;
    const double h = m->window->grid.spacing, stretch_rate = 0.04 / h,
                 bend_rate = 0.1 / (h * h * h);
    const double k = 8 * area_modulus;
    for (int f = 0; f < g->mesh->faces; f++) {
        const double j = g->face_area[f] / rest_area[f], taut = lam_larger(j, 0.8);
        m->predicted_tension[f] = trimesh_skalak_tension(area_modulus, j);
        /* The slope of 4E_a J(J² − 1), held positive where a face is compressed. */
        m->stretch_stiffness[f] = m->tau * k * (3 * taut * taut - 1) / (2 * rest_area[f]);
    }
    for (tracking_body_ *b = m->body; b < m->body + m->bodies; b++) {
        b->predicted = 8 * total_modulus * (b->area / b->rest_area - 1);
        b->stiffness = m->tau * 8 * total_modulus / b->rest_area;
        b->scale = 1 / (1 + b->stiffness * 0.1 * sqrt(b->rest_area));
        b->direction = 0;
    }
    m->stretch_scale = 1 / (1 + m->tau * k * stretch_rate);
    m->bend_scale = 1 / (1 + m->tau * m->bending_modulus * bend_rate);
    LAM_CLEAR(m->bend, g->mesh->vertices);
    LAM_CLEAR(m->bend_direction, g->mesh->vertices);
    LAM_CLEAR(m->direction_drag, g->mesh->vertices);
    LAM_CLEAR(m->stretch_direction, g->mesh->faces);
}

/** Numbers the bodies, by a search from each vertex that no earlier one has reached. */
static inline void tracking_find_bodies_(const trimesh_surface *mesh, tracking_membrane_ *m,
                                         int *stack)
{
    for (int v = 0; v < mesh->vertices; v++)
        m->body_of[v] = -1;
    for (int seed = 0; seed < mesh->vertices; seed++) {
        int height = 0;
        if (m->body_of[seed] >= 0)
            continue;
        m->body_of[stack[height++] = seed] = m->bodies;
        while (height > 0) {
            const int first = mesh->leaving[stack[--height]];
            for (int c = first, turns = 0; c != first || !turns++; c = trimesh_turn(mesh, c)) {
                const int other = mesh->corner[trimesh_next(c)];
                if (m->body_of[other] < 0)
                    m->body_of[stack[height++] = other] = m->bodies;
            }
        }
        m->bodies++;
    }
}

static inline lam_status tracking_allocate_membrane_(const trimesh_surface *mesh,
                                                     tracking_membrane_ *m, lam_pool *pool)
{
    double **on_faces[] = {&m->tension,           &m->last_tension,     &m->predicted_tension,
                           &m->stretch_stiffness, &m->stretch_residual, &m->stretch_direction};
    double **on_vertices[] = {&m->bend,          &m->bend_residual,  &m->bend_direction,
                              &m->residual_drag, &m->direction_drag, &m->laplacian};
    double *all = LAM_ZEROS(pool, double, 6LL * mesh->faces + 6LL * mesh->vertices);
    m->velocity = LAM_ZEROS(pool, lam_vector, 3 * mesh->vertices);
    m->stencil = LAM_NEW(pool, ibm_front_stencil, mesh->vertices);
    m->body_of = LAM_NEW(pool, int, 2 * mesh->vertices);
    if (!all || !m->velocity || !m->stencil || !m->body_of)
        return lam_no_memory();
    for (int k = 0; k < 6; k++, all += mesh->faces)
        *on_faces[k] = all;
    for (int k = 0; k < 6; k++, all += mesh->vertices)
        *on_vertices[k] = all;
    m->predicted_velocity = m->velocity + mesh->vertices;
    m->force = m->predicted_velocity + mesh->vertices;
    tracking_find_bodies_(mesh, m, m->body_of + mesh->vertices);
    m->body = LAM_ZEROS(pool, tracking_body_, m->bodies);
    return m->body ? lam_ok() : lam_no_memory();
}

#endif

/* ==== tracking_state.h ==== */
/**
# Front tracking: the options, the state and its window

It is a part of `ibm.h`, and `tracking.h` has an example.
*/
#ifndef LAMELLA_TRACKING_STATE_H
#define LAMELLA_TRACKING_STATE_H

/** Fluid leaks between the vertices of a mesh whose mean edge is longer than this many cells. */
#define TRACKING_MAX_EDGE_CELLS 3.5

/** The mesh must stay this many cells away from the walls. */
#define TRACKING_MARGIN_CELLS 3

typedef enum {
    TRACKING_QUASI_STEADY,
    TRACKING_INERTIAL
} tracking_scheme;

/** The interpolated velocity is not quite free of divergence, so the volume drifts unless it is kept. */
typedef enum {
    TRACKING_VOLUME_BY_VELOCITY, /* exactly, by a uniform normal velocity */
    TRACKING_VOLUME_BY_FORCE,    /* by the pressure (20) */
    TRACKING_VOLUME_FREE
} tracking_volume;

typedef struct {
    stokes_grid grid;
    ibm_front_kernel kernel;
    double shear_rate, viscosity_ratio;
    double bending_modulus, spontaneous_curvature; /* in the paper's units, the modulus is 1/χ */
    bool cotangent;      /* bend by that Laplacian, which a stiff membrane needs, and not by (14) */
    double area_modulus; /* E_a of (17); the mesh starts at rest */
    double total_area_modulus; /* a further E_a, on the total area alone */
    tracking_volume volume;
    double volume_modulus; /* K_v of (20) */

    bool remesh; /* flip edges if need be, unless the membrane or your force has a state of rest */

    tracking_scheme scheme;
    double density;   /* in the paper's units, the Reynolds number; for the inertial scheme */
    double step;      /* the longest time step */
    double tolerance; /* about the error that a solve leaves in the rate of strain */

    /* If set, adds your force on each vertex. It is explicit: the step shrinks if it oscillates. */
    lam_status (*force)(void *data, trimesh_geometry *geometry, double time, lam_vector *force);
    void *data; /* for `force` and `background` */

    double viscosity; /* of the fluid outside; 0 means 1 */
    stokes_background
        background;  /* if set, is added to the shear: see stokes_flow_set_background */
    bool whole_grid; /* no window: for a body force in `flow.force`, or the whole flow */

    double shear_modulus; /* G, for a capsule; Skalak's C makes `area_modulus` GC/4 */
    trimesh_law law;
    const lam_vector *rest_shape; /* each vertex at rest, which is copied; if NULL, the start */
} tracking_options;

/** Left at these defaults, the step and the tolerance are read in units of the flow's own rate. */
#define TRACKING_STEP 0.1
#define TRACKING_TOLERANCE 0.01

/** The paper's cube of side $2\pi$, for a vesicle with the volume of the unit sphere, at $\chi = 10$. */
static inline tracking_options tracking_defaults(int cells)
{
    tracking_options o = LAM_ZERO;
    o.grid = stokes_centred_grid(cells, cells, cells, 2 * LAM_PI / cells);
    o.shear_rate = o.viscosity_ratio = 1;
    o.bending_modulus = 0.1;
    o.area_modulus =
        250; /* calibrated to the paper's deformation; it gives only an order of size */
    o.volume_modulus = 2.5e4; /* counts only with TRACKING_VOLUME_BY_FORCE */
    o.remesh = true;
    o.density = 0.01; /* counts only with TRACKING_INERTIAL, which also needs a far shorter step */
    o.step = TRACKING_STEP;
    o.tolerance = TRACKING_TOLERANCE;
    return o;
}

typedef struct {
    double time;
    long long steps, flips;
    trimesh_surface mesh; /* connected, and numbered as yours was */
    lam_vector *velocity; /* of each vertex, in the last step */
    double *rest_area;    /* of each face */
    double rest_volume;
    stokes_flow flow;

    tracking_options options_;
    trimesh_surface trial_; /* where the forces are evaluated */
    trimesh_geometry geometry_;
    tracking_membrane_ membrane_;
    ibm_front_indicator indicator_;
    lam_vector *moved_;    /* in the last step */
    long long flips_seen_; /* by the geometry */
    double last_step_, next_step_;
    double travelled_; /* how far the mesh has gone since the viscosity was set */
    lam_pool memory_;
    lam_vector *rest_shape_;
    double rate_;        /* that of the flow, or else that at which the membrane relaxes */
    double stable_step_; /* for the shear modulus, */
    double calm_step_;   /* and for the user's force */
    lam_vector *missed_; /* how far each vertex landed from its prediction */
    int zigzags_;        /* steps running in which that has grown, and changed its sign */
    int erratic_;        /* rises while it is large, and at random */
    bool asked_, solid_; /* whether the user's force has a state of rest; and the answer */
    double start_;       /* a sum that tells one starting mesh from another */
    bool widened_;       /* to the whole grid, for a body force */
} tracking_state;

/** Frees a state, with its own copy of the mesh and its flow, and zeroes it. */
static inline void tracking_free(tracking_state *s)
{
    ibm_front_indicator_free(&s->indicator_);
    stokes_flow_free(&s->flow);
    trimesh_geometry_free(&s->geometry_);
    trimesh_free(&s->trial_);
    trimesh_free(&s->mesh);
    lam_pool_free(&s->memory_);
    LAM_CLEAR(s, 1);
}

/**
## The window

It follows the mesh, with some slack so that it need not move at every step. With inertia or a
body force it is the whole grid, rolled along its periods to keep the mesh off the seam.
*/
static inline lam_status tracking_choose_window_(const tracking_state *s, stokes_window *w,
                                                 bool *keep)
{
    const stokes_grid *grid = &s->options_.grid;
    const bool whole =
        s->options_.scheme == TRACKING_INERTIAL || s->options_.whole_grid || s->widened_;
    const double slack = 0.75, most_slack = 5, farthest = 1e9;
    lam_vector low = s->trial_.vertex[0], high = low;
    for (int v = 1; v < s->trial_.vertices; v++)
        kdtree_enclose(s->trial_.vertex[v], &low, &high);
    w->grid = *grid;
    *keep = s->flow.force != NULL;
    for (int axis = 0; axis < 3; axis++) {
        const int cells = grid->cells[axis], first = s->flow.window.first[axis];
        const int size = s->flow.window.size[axis];
        /* The mesh and its margin run from a to b, in cells. */
        const double a = lam_component(lam_subtract(low, grid->origin), axis) / grid->spacing -
                         TRACKING_MARGIN_CELLS;
        const double b = lam_component(lam_subtract(high, grid->origin), axis) / grid->spacing +
                         TRACKING_MARGIN_CELLS;
        if (axis == 1 && !(a >= 0 && b <= cells))
            return LAM_FAIL(LAM_INVALID,
                            "the vesicle reaches a wall at time %g: it is within %d cells of it",
                            s->time, TRACKING_MARGIN_CELLS);
        if (!(ceil(b) - floor(a) <= cells && fabs(a) < farthest))
            return LAM_FAIL(LAM_INVALID, "the vesicle meets its periodic image along %c at time %g",
                            "xyz"[axis], s -> time);
        /* The old window stays if it covers that, without much to spare. A new one is centred. */
        *keep = *keep && a >= first && b <= first + size &&
                (whole ? size == cells : size - (b - a) <= most_slack);
        w->size[axis] = whole ? cells : lam_min(cells, (int)(ceil(b + slack) - floor(a - slack)));
        w->first[axis] = (int)floor(a) - (w->size[axis] - (int)(ceil(b) - floor(a))) / 2;
    }
    w->first[1] = lam_max(0, lam_min(w->first[1], grid->cells[1] - w->size[1]));
    return lam_ok();
}

static inline lam_status tracking_open_window_(tracking_state *s, const stokes_window *window)
{
    const tracking_options *o = &s->options_;
    ibm_front_indicator indicator = LAM_ZERO;
    const double inertia =
        o->scheme == TRACKING_INERTIAL ? 2 * o->density / (o->viscosity * o->step) : 0;
    LAM_TRY(ibm_front_indicator_create(window, &indicator));
    lam_status status = s->flow.force
                            ? stokes_flow_move(&s->flow, window)
                            : stokes_flow_create(window, inertia, o->shear_rate, &s->flow);
    if (status.code)
        return lam_finish(&indicator.memory_, status);
    ibm_front_indicator_free(&s->indicator_);
    s->indicator_ = indicator;
    s->travelled_ = INFINITY;
    return lam_ok();
}

/** Keeps the window round the trial mesh, and the undisturbed flow up to this `time`. */
static inline lam_status tracking_follow_(tracking_state *s, double time)
{
    const tracking_options *o = &s->options_;
    stokes_window window = LAM_ZERO;
    bool keep = false;
    LAM_TRY(tracking_choose_window_(s, &window, &keep));
    if (!keep)
        LAM_TRY(tracking_open_window_(s, &window));
    return o->background ? stokes_flow_set_background(&s->flow, o->background, o->data, time)
                         : lam_ok();
}

/** Does a body force in `flow.force` reach the window's rim, and so presumably go on past it? */
static inline bool tracking_force_is_cut_off_(const tracking_state *s)
{
    const stokes_window *w = &s->flow.window;
    const int nx = w->size[0], ny = w->size[1], nz = w->size[2], *cells = w->grid.cells;
    bool cut = false;
    for (int line = 0; line < 3 * ny * nz; line++) {
        const int j = line / nz % ny, k = line % nz;
        const bool rim = (ny < cells[1] && (j == 0 || j == ny - 1)) ||
                         (nz < cells[2] && (k == 0 || k == nz - 1));
        for (int i = 0; i < nx && (rim || nx < cells[0]); i += rim ? 1 : nx - 1)
            cut = cut || s->flow.force[line * nx + i] != 0;
    }
    return cut;
}

/**
The implicit bending resists the error of the prediction, which is $\Delta t^2$ times the acceleration
of a vertex. That acts as an inertia $E_b\Delta t^2$, and this bound keeps it from showing. The
explicit forces have bounds of their own.
*/
static inline double tracking_longest_step_(const tracking_state *s)
{
    const tracking_options *o = &s->options_;
    const double most_inertia = 2.5e-4, flow = o->shear_rate != 0 || o->background ? s->rate_ : 0;
    const double rate = o->bending_modulus * flow / (o->viscosity * s->rest_volume);
    if (o->scheme == TRACKING_INERTIAL)
        return o->step;
    return fmin(fmin(o->step, sqrt(most_inertia / (rate + DBL_MIN))),
                fmin(s->stable_step_, s->calm_step_));
}

/**
A sheet of stiffness $k$ relaxes at up to $0.04k/\mu h$ on this grid, and an extrapolated force is
stable up to 4/3 over that. We stay at a third of it.
*/
static inline void tracking_respect_stiffness_(tracking_state *s, double stiffness)
{
    const tracking_options *o = &s->options_;
    const double viscosity = o->viscosity * fmin(1, (1 + o->viscosity_ratio) / 2);
    s->stable_step_ =
        stiffness > 0 ? 12 * viscosity * o->grid.spacing / stiffness : (double)INFINITY;
}

/**
## Setting up
*/
static inline lam_status tracking_check_options_(const tracking_options *o)
{
    const double positive[] = {o->viscosity_ratio, o->step, o->tolerance,
                               o->scheme == TRACKING_INERTIAL ? o->density : 1};
    const double moduli[] = {o->bending_modulus, o->area_modulus,  o->total_area_modulus,
                             o->volume_modulus,  o->shear_modulus, o->viscosity};
    for (int k = 0; k < 4; k++)
        if (!(positive[k] > 0) || !isfinite(positive[k]))
            return LAM_FAIL(LAM_INVALID, "the viscosity ratio, step, tolerance and density must be "
                                         "positive and finite");
    for (int k = 0; k < 6; k++)
        if (!(moduli[k] >= 0) || !isfinite(moduli[k] + o->spontaneous_curvature))
            return LAM_FAIL(
                LAM_INVALID,
                "the moduli must be finite and not negative, as must the viscosity, and the "
                "spontaneous curvature finite");
    return stokes_check_grid_(&o->grid);
}

/** The state of rest: the areas are those of `rest_shape`, and the volumes those of the start. */
static inline lam_status tracking_rest_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    tracking_membrane_ *m = &s->membrane_;
    const int n = s->mesh.vertices;
    s->rest_area = LAM_NEW(&s->memory_, double, s->mesh.faces);
    s->moved_ = LAM_ZEROS(&s->memory_, lam_vector, 3 * n);
    if (!s->rest_area || !s->moved_)
        return lam_no_memory();
    s->missed_ = s->moved_ + n;
    s->rest_shape_ = s->missed_ + n;
    LAM_COPY(s->rest_shape_, o->rest_shape ? o->rest_shape : s->mesh.vertex, n);
    trimesh_surface rest = s->mesh;
    rest.vertex = s->rest_shape_;
    m->geometry = &s->geometry_;
    for (int f = 0; f < rest.faces; f++) {
        s->rest_area[f] = lam_length(trimesh_area_vector(&rest, f));
        tracking_body_of_face_(m, f)->rest_area += s->rest_area[f];
        if (trimesh_is_degenerate(&s->mesh, f) || trimesh_is_degenerate(&rest, f) ||
            !isfinite(s->rest_area[f]))
            return LAM_FAIL(LAM_INVALID,
                            "face %d has no area, so it cannot be a part of a membrane", f);
    }
    tracking_measure_bodies_(m);
    for (int k = 0; k < m->bodies; k++)
        s->rest_volume += m->body[k].rest_volume = m->body[k].volume;
    for (int v = 0; v < n; v++)
        s->start_ += (1 + v % 7) * (lam_distance(s->mesh.vertex[v], o->grid.origin) +
                                    lam_distance(s->rest_shape_[v], s->rest_shape_[0]));
    double stiffness = 0;
    if (o->shear_modulus > 0)
        trimesh_add_elasticity(&s->geometry_, o->law, o->shear_modulus, s->rest_shape_, m->force,
                               &stiffness);
    tracking_respect_stiffness_(s, stiffness);
    return lam_ok();
}

/** Finds the problem's own rate, and from it the first step and the solver's tolerance. */
static inline void tracking_choose_scales_(tracking_state *s)
{
    tracking_options *o = &s->options_;
    const double radius = cbrt(3 * s->rest_volume / (4 * LAM_PI));
    stokes_flow_reset(&s->flow);
    s->rate_ = o->background ? stokes_mean_gradient(&s->flow.window, s->flow.velocity)
                             : fabs(o->shear_rate);
    if (s->rate_ == 0)
        s->rate_ =
            (o->bending_modulus / (radius * radius) + o->shear_modulus) / (o->viscosity * radius);
    if (s->rate_ == 0) /* only the user's force can move it */
        s->rate_ = fmin(1, TRACKING_STEP / o->step);
    o->step /= o->step == TRACKING_STEP ? lam_larger(1, s->rate_) : 1;
    /* The solver's tolerance is an L₂ norm: a rate of strain times the root of a volume. */
    s->flow.tolerance =
        o->tolerance * (o->tolerance == TRACKING_TOLERANCE ? s->rate_ : 1) * sqrt(s->rest_volume);
    /* The first quasi-steady step has no past and is of first order, so it is short. */
    s->calm_step_ = INFINITY;
    s->next_step_ = tracking_longest_step_(s) / (o->scheme == TRACKING_INERTIAL ? 1 : 8);
}

static inline lam_status tracking_prepare_(const trimesh_surface *mesh, tracking_state *s)
{
    const tracking_options *o = &s->options_;
    LAM_TRY(trimesh_create(mesh->vertices, mesh->vertex, mesh->faces, mesh->corner, &s->mesh));
    LAM_TRY(trimesh_create(mesh->vertices, mesh->vertex, mesh->faces, mesh->corner, &s->trial_));
    LAM_TRY(trimesh_connect(&s->mesh));
    LAM_TRY(trimesh_connect(&s->trial_));
    const trimesh_measures measures = trimesh_measure(mesh);
    if (!(measures.volume > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh encloses no volume; is it wound inwards?");
    if (measures.mean_edge > TRACKING_MAX_EDGE_CELLS * o->grid.spacing)
        return LAM_FAIL(
            LAM_INVALID,
            "the mesh is too coarse for the grid: its mean edge is %.2g cells, and fluid "
            "leaks past %g; use more triangles or fewer cells",
            measures.mean_edge / o->grid.spacing, TRACKING_MAX_EDGE_CELLS);
    LAM_TRY(trimesh_geometry_create(&s->trial_, &s->geometry_));
    LAM_TRY(tracking_allocate_membrane_(&s->mesh, &s->membrane_, &s->memory_));
    LAM_TRY(tracking_rest_(s));
    s->velocity = s->membrane_.velocity;
    s->solid_ = o->shear_modulus > 0;
    /* The grid's viscosity is 1, so it sees every force over the true one. */
    s->membrane_.bending_modulus = o->bending_modulus / o->viscosity;
    if (o->volume == TRACKING_VOLUME_BY_FORCE)
        s->membrane_.volume_modulus = o->volume_modulus / o->viscosity;
    LAM_TRY(tracking_follow_(s, 0));
    tracking_choose_scales_(s);
    return lam_ok();
}

/** About the most bytes that a run of this mesh will hold. */
static inline double tracking_memory(const trimesh_surface *mesh, const tracking_options *o)
{
    const trimesh_measures m = trimesh_measure(mesh);
    const bool inertial = o->scheme == TRACKING_INERTIAL, whole = inertial || o->whole_grid;
    const double for_a_face = 700, reals_for_a_cell = inertial ? 44 : 38;
    double cells = whole ? 1 : 2; /* as a window moves, the old and the new are both held */
    for (int axis = 0; axis < 3; axis++)
        cells *= whole ? o->grid.cells[axis]
                       : fmin(o->grid.cells[axis],
                              lam_component(lam_subtract(m.high, m.low), axis) / o->grid.spacing +
                                  4 * TRACKING_MARGIN_CELLS);
    return cells * reals_for_a_cell * sizeof(stokes_real) + for_a_face * mesh->faces;
}

/** Puts a copy of a closed mesh into the undisturbed flow, at time 0. */
static inline lam_status tracking_create(const trimesh_surface *mesh,
                                         const tracking_options *options, tracking_state *result)
{
    tracking_state state = LAM_ZERO;
    LAM_TRY(tracking_check_options_(options));
    state.options_ = *options;
    state.options_.viscosity = options->viscosity > 0 ? options->viscosity : 1;
    lam_status status = tracking_prepare_(mesh, &state);
    if (status.code)
        tracking_free(&state);
    else
        *result = state;
    return status;
}

#endif

/* ==== tracking_remesh.h ==== */
/**
# Front tracking: remeshing

A fluid membrane shears without bound as it tank-treads, and drags the faces out of shape. The paper
does not remesh. For long runs we flip an edge once the two angles that face it add up to 240°. The
two new faces share the area at rest and the tension of the old ones. The vertices stay as they are.
Five neighbours in an irregular ring fit a quadric badly, so from then on such a vertex takes two rings.

It is a private part of `ibm.h`, for `tracking.h`.
*/
#ifndef LAMELLA_TRACKING_REMESH_H
#define LAMELLA_TRACKING_REMESH_H

static inline bool tracking_should_flip_(const trimesh_surface *mesh, int c)
{
    const int other = mesh->twin[c], least_valence = 4;
    const lam_vector a = mesh->vertex[mesh->corner[c]], b = mesh->vertex[mesh->corner[other]];
    const lam_vector p = mesh->vertex[mesh->corner[trimesh_previous(c)]];
    const lam_vector q = mesh->vertex[mesh->corner[trimesh_previous(other)]];
    if (c > other || lam_distance(p, q) > lam_distance(a, b))
        return false;
    const double facing =
        trimesh_angle(mesh, trimesh_previous(c)) + trimesh_angle(mesh, trimesh_previous(other));
    const lam_vector left = lam_cross(lam_subtract(q, a), lam_subtract(p, a));
    const lam_vector right = lam_cross(lam_subtract(p, b), lam_subtract(q, b));
    return facing > 4 * LAM_PI / 3 && lam_dot(lam_direction(left), lam_direction(right)) > 0.5 &&
           trimesh_valence(mesh, mesh->corner[c]) > least_valence &&
           trimesh_valence(mesh, mesh->corner[other]) > least_valence;
}

/**
Flips and smoothing would spoil a state of rest that the user's force keeps for its faces or vertices.
A force without one depends on the shape alone, so it is the same when the mesh is numbered backwards.
*/
static inline lam_status tracking_try_backwards_(tracking_state *s, trimesh_surface *copy,
                                                 trimesh_geometry g[2])
{
    const tracking_options *o = &s->options_;
    const int n = s->mesh.vertices, faces = s->mesh.faces;
    lam_vector *force[2] = {s->membrane_.force, s->membrane_.predicted_velocity};
    LAM_TRY(trimesh_create(n, s->mesh.vertex, faces, s->mesh.corner, copy));
    for (int v = 0; v < n; v++)
        copy->vertex[v] = s->mesh.vertex[n - 1 - v];
    for (int c = 0; c < 3 * faces; c++)
        copy->corner[c] = n - 1 - s->mesh.corner[3 * (faces - 1 - c / 3) + (c + 1) % 3];
    LAM_TRY(trimesh_connect(copy));
    for (int k = 0; k < 2; k++) {
        LAM_TRY(trimesh_geometry_create(k ? copy : &s->mesh, g + k));
        LAM_CLEAR(force[k], n);
        LAM_TRY(o->force(o->data, g + k, s->time, force[k]));
    }
    double size = 0, change = 0;
    for (int v = 0; v < n; v++) {
        size += lam_length(force[0][v]);
        change += lam_distance(force[0][v], force[1][n - 1 - v]);
    }
    s->asked_ = true;
    s->solid_ = !(change <= 1e-3 * size);
    return lam_ok();
}

/** Finds out whether the user's force has a state of rest. It is asked before the first flip. */
static inline lam_status tracking_ask_force_(tracking_state *s)
{
    trimesh_surface copy = LAM_ZERO;
    trimesh_geometry g[2] = {LAM_ZERO, LAM_ZERO};
    /* What these calls put on the fluid must not count. */
    stokes_real *on_fluid = s->flow.force,
                *spare = LAM_ZEROS(&s->memory_, stokes_real, 3 * stokes_count(&s->flow.window));
    if (!spare)
        return lam_no_memory();
    s->flow.force = spare;
    const lam_status status = tracking_try_backwards_(s, &copy, g);
    s->flow.force = on_fluid;
    lam_release(&s->memory_, spare);
    trimesh_geometry_free(g);
    trimesh_geometry_free(g + 1);
    trimesh_free(&copy);
    return status;
}

static inline lam_status tracking_flip_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    double *rest = s->rest_area, *tension = s->membrane_.tension, *last = s->membrane_.last_tension;
    for (int c = 0; c < 3 * s->mesh.faces && o->remesh && o->force && !s->asked_ && !s->solid_; c++)
        if (tracking_should_flip_(&s->mesh, c))
            LAM_TRY(tracking_ask_force_(s));
    for (int c = 0; c < 3 * s->mesh.faces && o->remesh && !s->solid_; c++) {
        const int f = c / 3, g = s->mesh.twin[c] / 3;
        if (!tracking_should_flip_(&s->mesh, c) || !trimesh_flip_edge(&s->mesh, c))
            continue;
        trimesh_flip_edge(&s->trial_, c);
        const double sum = rest[f] + rest[g], area = lam_length(trimesh_area_vector(&s->mesh, f));
        last[f] = last[g] = tension[f] = tension[g] =
            (rest[f] * tension[f] + rest[g] * tension[g]) / sum;
        rest[f] = sum * area / (area + lam_length(trimesh_area_vector(&s->mesh, g)));
        rest[g] = sum - rest[f];
        s->flips++;
    }
    if (s->flips == s->flips_seen_)
        return lam_ok();
    trimesh_geometry fresh = LAM_ZERO;
    lam_status status = trimesh_geometry_create_wide(&s->trial_, 6, &fresh);
    if (status.code)
        return status.code == LAM_INVALID ? LAM_FAIL(LAM_BREAKDOWN, "the mesh has folded") : status;
    trimesh_geometry_free(&s->geometry_);
    s->geometry_ = fresh;
    s->flips_seen_ = s->flips;
    return lam_ok();
}

/**
Flips leave roughness that is finer than the grid, where bending cannot relax it. So once they have
begun, each vertex also relaxes towards the mean curvature of its neighbours. On a smooth surface that
velocity is of fourth order in the edge.
*/
static inline void tracking_smooth_(tracking_state *s, double dt)
{
    const trimesh_geometry *g = &s->geometry_;
    const double most = 0.1, amount = fmin(most, dt * s->rate_);
    for (int v = 0; v < s->mesh.vertices; v++) {
        double excess = 0, shortest = INFINITY;
        int count = 0;
        for (int c = s->mesh.leaving[v]; count == 0 || c != s->mesh.leaving[v]; count++) {
            const int other = s->mesh.corner[trimesh_next(c)];
            const lam_vector edge = lam_subtract(s->mesh.vertex[other], s->mesh.vertex[v]);
            excess += g->mean[other] - g->mean[v];
            shortest = fmin(shortest, lam_dot(edge, edge));
            c = trimesh_turn(&s->mesh, c);
        }
        s->trial_.vertex[v] =
            lam_step(s->trial_.vertex[v], amount * shortest * excess / count, g->normal[v]);
    }
}

#endif

/* ==== tracking.h ==== */
/**
# A membrane in shear flow, by front tracking

Yazdani and Bagchi, section II. A closed triangle mesh moves with the fluid on the grid of `stokes.h`,
and pushes back on it through the delta function of `ibm_front.h`. The mesh, which may hold several bodies, is yours.
So are the undisturbed flow and any force beside the paper's three.

| Header | Has |
|---|---|
| `tracking_state.h` | the options and the state, and `tracking_create` |
| `tracking_membrane.h`, `tracking_remesh.h` | the implicit stiffness, and edge flips |
| this one | `tracking_step` |
| `tracking_record.h` | measures, files for ParaView, and checkpoints |

There are two time schemes.

- **Quasi-steady**, the default, drops inertia. The stiff forces are implicit, so accuracy alone sets
  the step. Only a window round the mesh is stored and transformed.
- **Inertial** is the paper's: Navier–Stokes on the whole grid, with explicit membrane forces. The
  area modulus holds its step near $10^{-4}$.
*/
#ifndef LAMELLA_TRACKING_H
#define LAMELLA_TRACKING_H

/**
## The forces

The user's force may also put a force on the fluid, into `flow.force`. If the window cuts that off,
the run moves to the whole grid, and asks again.
*/
static inline lam_status tracking_user_force_(tracking_state *s, double time)
{
    const tracking_options *o = &s->options_;
    for (;;) {
        LAM_CLEAR(s->membrane_.force, s->mesh.vertices);
        if (!o->force)
            return lam_ok();
        LAM_TRY(o->force(o->data, &s->geometry_, time, s->membrane_.force));
        if (!tracking_force_is_cut_off_(s))
            return lam_ok();
        LAM_CLEAR(s->flow.force, 3 * stokes_count(&s->flow.window));
        s->widened_ = true;
        LAM_TRY(tracking_follow_(s, time));
    }
}

/** Adds all the membrane's own forces but its tension, and divides by the viscosity. */
static inline void tracking_own_forces_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    tracking_membrane_ *m = &s->membrane_;
    trimesh_geometry *g = &s->geometry_;
    lam_vector *own = m->predicted_velocity; /* which is not yet needed */
    double stiffness = 0;
    LAM_CLEAR(own, s->mesh.vertices);
    if (o->cotangent)
        trimesh_add_cotangent_bending(g, o->bending_modulus, o->spontaneous_curvature, own);
    else
        trimesh_add_bending(g, o->bending_modulus, o->spontaneous_curvature, own);
    /* Bending exerts no net force or torque, but its discrete form does; take them out. */
    trimesh_balance(g, own);
    if (o->shear_modulus > 0)
        trimesh_add_elasticity(g, o->law, o->shear_modulus, s->rest_shape_, own, &stiffness);
    tracking_respect_stiffness_(s, stiffness);
    tracking_measure_bodies_(m);
    for (int v = 0; v < s->mesh.vertices; v++) {
        /* The pressure (20), in each body. */
        const tracking_body_ *b = m->body + m->body_of[v];
        const double pressure =
            m->volume_modulus * (b->rest_volume - b->volume) / fabs(b->rest_volume);
        m->force[v] = lam_step(lam_scale(1 / o->viscosity, lam_add(m->force[v], own[v])), pressure,
                               g->volume_gradient[v]);
    }
    if (o->viscosity != 1) /* the user's force on the fluid */
        stokes_combine_(3 * stokes_count(m->window), 1 / o->viscosity, s->flow.force, 0,
                        s->flow.force, s->flow.force);
}

/**
Puts the trial mesh `ahead` of the real one by that many of its last moves, and brings the grid up to
date with it at this `time`. Leaves all the forces there but the tension in `membrane_.force`.
*/
static inline lam_status tracking_look_ahead_(tracking_state *s, double ahead, double time)
{
    const tracking_options *o = &s->options_;
    const double fresh_enough = 0.02 * o->grid.spacing;
    const int n = s->mesh.vertices;
    tracking_membrane_ *m = &s->membrane_;
    trimesh_geometry *g = &s->geometry_;
    g->mesh = &s->trial_; /* the state may have been moved */
    m->geometry = g;
    m->window = &s->flow.window;
    for (int v = 0; v < n; v++)
        s->trial_.vertex[v] = lam_step(s->mesh.vertex[v], ahead, s->moved_[v]);
    if (trimesh_geometry_update(g).code)
        return LAM_FAIL(LAM_BREAKDOWN, "the mesh has folded");
    LAM_TRY(tracking_follow_(s, time));
    LAM_TRY(tracking_user_force_(s, time));
    tracking_own_forces_(s);
    LAM_TRY(ibm_front_locate(m->window, o->kernel, n, s->trial_.vertex, m->stencil));
    /* The indicator costs a Poisson solve, so it waits until the mesh has moved enough. */
    if (o->viscosity_ratio != 1 && s->travelled_ > fresh_enough) {
        ibm_front_indicator_update(&s->indicator_, n, m->stencil, g->volume_gradient);
        LAM_TRY(stokes_flow_set_viscosity(&s->flow, o->viscosity_ratio, s->indicator_.value));
        s->travelled_ = 0;
    }
    tracking_linearise_(m, o->area_modulus / o->viscosity, o->total_area_modulus / o->viscosity,
                        s->rest_area);
    return lam_ok();
}

/**
## The two schemes

Each leaves the new positions in the trial mesh.

The quasi-steady step is the backward difference formula of second order, for steps of any ratio
$\omega$. With $m$ the last move, the forces are linearised about $x^* = x + \omega m$, and

$$x' = x + \frac{\omega^2}{1 + 2\omega}\,m + \tau U, \qquad \tau = \frac{1 + \omega}{1 + 2\omega}\,\Delta t.$$
*/
static inline lam_status tracking_quasi_steady_step_(tracking_state *s, double dt, double omega)
{
    tracking_membrane_ *m = &s->membrane_;
    const stokes_coupling coupling = {m, tracking_measure_, tracking_aim_, tracking_accept_};
    const int n = s->mesh.vertices;
    m->tau = stepping_bdf2(dt, omega).tau;
    LAM_TRY(tracking_look_ahead_(s, omega, s->time + dt));
    /* The last step's tensions are the first guess; the solve corrects them. */
    for (int f = 0; f < s->mesh.faces; f++)
        trimesh_pull_face(m->geometry, f, m->tension[f] + tracking_body_of_face_(m, f)->tension,
                          m->force);
    for (int v = 0; v < n; v++)
        m->predicted_velocity[v] = lam_scale(omega / dt, s->moved_[v]);
    ibm_front_spread(m->window, n, m->stencil, m->force, s->flow.force);
    LAM_TRY(stokes_flow_solve(&s->flow, &coupling));
    /* The formula above, as x′ = x* + τ(U − U*) with U* = ωm/Δt. */
    for (int v = 0; v < n; v++)
        s->trial_.vertex[v] = lam_step(s->trial_.vertex[v], m->tau,
                                       lam_subtract(m->velocity[v], m->predicted_velocity[v]));
    return lam_ok();
}

/** The inertial step takes the forces at the extrapolated middle of the step, as Adams–Bashforth does. */
static inline lam_status tracking_inertial_step_(tracking_state *s, double dt, double omega)
{
    tracking_membrane_ *m = &s->membrane_;
    const int n = s->mesh.vertices;
    LAM_TRY(tracking_look_ahead_(s, omega / 2, s->time + dt / 2));
    stokes_real *mean = s->indicator_.work_;
    for (int f = 0; f < s->mesh.faces; f++) {
        tracking_body_ *b = tracking_body_of_face_(m, f);
        m->tension[f] = m->predicted_tension[f], b->tension = b->predicted;
        trimesh_pull_face(m->geometry, f, m->tension[f] + b->tension, m->force);
    }
    ibm_front_spread(m->window, n, m->stencil, m->force, s->flow.force);
    LAM_TRY(stokes_flow_step(&s->flow, s->options_.density / s->options_.viscosity, dt, mean));
    ibm_front_interpolate(m->window, n, m->stencil, mean, m->velocity);
    for (int v = 0; v < n; v++)
        s->trial_.vertex[v] = lam_step(s->mesh.vertex[v], dt, m->velocity[v]);
    return lam_ok();
}

/**
## A step

Restores the volume, and refuses a mesh that has plainly gone unstable: one with a face that has
turned over within the step, or that has doubled its area against a modulus.
*/
static inline lam_status tracking_check_and_restore_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    const tracking_membrane_ *m = &s->membrane_;
    trimesh_geometry *g = &s->geometry_;
    /* The flow's own stress would stretch such a membrane by only a few per cent. */
    const bool stiff =
        o->area_modulus > 6 * o->viscosity * s->rate_ * cbrt(s->rest_volume) && !o->rest_shape;
    trimesh_update_areas(g);
    for (int f = 0; f < s->mesh.faces; f++) {
        if (!(lam_dot(trimesh_area_vector(&s->trial_, f), trimesh_area_vector(&s->mesh, f)) > 0))
            return LAM_FAIL(LAM_BREAKDOWN, "face %d has turned over", f);
        if (stiff && g->face_area[f] > 2 * s->rest_area[f])
            return LAM_FAIL(LAM_BREAKDOWN, "face %d has doubled its area", f);
    }
    /* A uniform normal shift changes a body's volume by itself times the area. */
    tracking_measure_bodies_(m);
    for (int v = 0; v < s->mesh.vertices && o->volume == TRACKING_VOLUME_BY_VELOCITY; v++) {
        const tracking_body_ *b = m->body + m->body_of[v];
        s->trial_.vertex[v] =
            lam_step(s->trial_.vertex[v], (b->rest_volume - b->volume) / b->area, g->normal[v]);
    }
    return lam_ok();
}

/** How far a vertex of the trial mesh has landed from its prediction, $x + \omega m$. */
static inline lam_vector tracking_miss_(const tracking_state *s, int v, double omega)
{
    return lam_step(lam_subtract(s->trial_.vertex[v], s->mesh.vertex[v]), -omega, s->moved_[v]);
}

/** Tries a step into the trial mesh. `error` is the largest miss, over what is allowed. */
static inline lam_status tracking_try_(tracking_state *s, double dt, double omega, double *error)
{
    const double allowed = 0.005 * cbrt(s->rest_volume);
    tracking_membrane_ *m = &s->membrane_;
    LAM_COPY(m->tension, m->last_tension, s->mesh.faces);
    for (int k = 0; k < m->bodies; k++)
        m->body[k].tension = m->body[k].last_tension;
    LAM_TRY(s->options_.scheme == TRACKING_QUASI_STEADY ? tracking_quasi_steady_step_(s, dt, omega)
                                                        : tracking_inertial_step_(s, dt, omega));
    if (s->flips > 0)
        tracking_smooth_(s, dt);
    LAM_TRY(tracking_check_and_restore_(s));
    *error = 0;
    for (int v = 0; v < s->mesh.vertices; v++)
        *error = lam_worst(*error, lam_length(tracking_miss_(s, v, omega)) / allowed);
    return lam_ok();
}

/**
Accepts the trial mesh. If the user's force is too stiff for the step, the misses grow and change
their sign from step to step, long before they are large. The steps then stay shorter for good.
*/
static inline void tracking_commit_(tracking_state *s, double dt, double omega, double error)
{
    tracking_membrane_ *m = &s->membrane_;
    double longest = 0, now = 0, before = 0, product = 0;
    for (int v = 0; v < s->mesh.vertices; v++) {
        const lam_vector miss = tracking_miss_(s, v, omega);
        now += lam_dot(miss, miss);
        before += lam_dot(s->missed_[v], s->missed_[v]);
        product += lam_dot(miss, s->missed_[v]);
        s->missed_[v] = miss;
        s->moved_[v] = lam_subtract(s->trial_.vertex[v], s->mesh.vertex[v]);
        s->mesh.vertex[v] = s->trial_.vertex[v];
        longest = lam_larger(longest, lam_length(s->moved_[v]));
    }
    s->zigzags_ = now > 0.9 * before && product < -0.9 * sqrt(now * before) ? s->zigzags_ + 1 : 0;
    if (s->options_.force && s->zigzags_ >= 2)
        s->calm_step_ = 0.7 * dt, s->zigzags_ = 0;
    /* A smooth motion that needs short steps misses in the same direction each time. */
    const bool erratic =
        error > 0.5 && dt < 0.3 * tracking_longest_step_(s) && product < 0.5 * sqrt(now * before);
    s->erratic_ = erratic ? s->erratic_ + 2 : lam_max(0, s->erratic_ - 1);
    LAM_COPY(m->last_tension, m->tension, s->mesh.faces);
    for (int k = 0; k < m->bodies; k++)
        m->body[k].last_tension = m->body[k].tension;
    s->travelled_ += longest;
    s->last_step_ = dt;
    s->steps++;
}

/** Tries ever shorter steps, if it may `retry`, until one stands. */
static inline lam_status tracking_advance_(tracking_state *s, double until, bool retry)
{
    const bool adaptive = s->options_.scheme == TRACKING_QUASI_STEADY;
    const double worst_error = 8, most_growth = 2, most_omega = 100;
    for (double wanted = s->next_step_;;) {
        const stepping_stride next = stepping_land(s->time, until, wanted, STEPPING_ALL_EQUAL);
        /* A far shorter step says too little of this one, which then starts afresh. */
        const double dt = next.step,
                     omega = dt < most_omega * s->last_step_ ? dt / s->last_step_ : 0;
        double error = 0;
        lam_status status = tracking_try_(s, dt, omega, &error);
        /* The miss goes as Δt². */
        const double factor = 1 / sqrt(error + DBL_MIN);
        const bool collapsed =
            factor < 1 &&
            factor * dt * s->rate_ < 1e-3 * fmin(0.01, tracking_longest_step_(s) * s->rate_);
        if (!status.code && adaptive && collapsed)
            status = LAM_FAIL(LAM_BREAKDOWN, "its steps have shrunk a thousandfold");
        if (!status.code && !(retry && error > worst_error)) {
            tracking_commit_(s, dt, omega, error);
            s->time = next.end;
            if (adaptive)
                s->next_step_ =
                    fmin(tracking_longest_step_(s), stepping_resize(dt, factor, 0, most_growth));
            return lam_ok();
        }
        LAM_CLEAR(s->flow.force, 3 * stokes_count(&s->flow.window));
        s->travelled_ = INFINITY;
        if (status.code && status.code != LAM_BREAKDOWN && status.code != LAM_NOT_CONVERGED)
            return status;
        if (status.code && (!retry || collapsed || dt < s->next_step_ / 50))
            return LAM_FAIL(LAM_BREAKDOWN, "the run went unstable at time %g: %s", s->time + dt,
                            status.message);
        stokes_flow_reset(&s->flow);
        wanted = stepping_resize(dt, status.code ? 0 : factor, 0.25, 1);
    }
}

/**
Takes one step towards the time `until`. The steps divide what remains evenly, so the last one ends
there exactly. After a failure, the vertices and the time are those before the step.

The quasi-steady scheme starts with short steps, shortens them whenever a vertex lands far from its
prediction, and retries one that goes wrong. A force on the fluid may be put into `flow.force` before
the step, which uses it up, and so cannot be retried.
*/
static inline lam_status tracking_step(tracking_state *s, double until)
{
    if (!s->moved_ || !(until > s->time) || !isfinite(until))
        return LAM_FAIL(LAM_INVALID, "a step needs a state that was created, and a later time");
    if (stepping_is_sliver(s->time, until, s->steps ? s->last_step_ : s->next_step_)) {
        s->time = until;
        return lam_ok();
    }
    const int n = 3 * stokes_count(&s->flow.window);
    const bool forced = stokes_dot(n, s->flow.force, s->flow.force) != 0;
    if (forced && tracking_force_is_cut_off_(s))
        return LAM_FAIL(LAM_INVALID, "the force on the fluid reaches the edge of the window, and "
                                     "would stop there; set whole_grid, or give a background flow");
    const int most_erratic = 100;
    const lam_status status =
        s->erratic_ > most_erratic && s->options_.scheme == TRACKING_QUASI_STEADY
            ? LAM_FAIL(LAM_BREAKDOWN, "the mesh is crumpling, and its steps stay short")
            : tracking_flip_(s);
    if (status.code == LAM_BREAKDOWN)
        return LAM_FAIL(LAM_BREAKDOWN, "the run went unstable at time %g: %s", s->time,
                        status.message);
    LAM_TRY(status);
    return tracking_advance_(s, until, !forced && s->options_.scheme == TRACKING_QUASI_STEADY);
}

#endif

/* ==== tracking_record.h ==== */
/**
# Front tracking: what a run leaves

The measures of a table's row, files for ParaView, and checkpoints. It is a part of `ibm.h`, and
`tracking.h` has an example.
*/
#ifndef LAMELLA_TRACKING_RECORD_H
#define LAMELLA_TRACKING_RECORD_H

/**
## Measures

The longest loop in which a plane through the centroid cuts the mesh. The plane is that of $x$ and the
axis `second`, 1 or 2, and the points' $x$ and $y$ are those two coordinates.
*/
typedef struct {
    int count;
    lam_vector *point;
    trimesh_section section_;
} tracking_contour;

/** Frees the points, and zeroes the contour. */
static inline void tracking_contour_free(tracking_contour *contour)
{
    trimesh_section_free(&contour->section_);
    LAM_CLEAR(contour, 1);
}

/** Cuts the mesh as it is now. */
static inline lam_status tracking_contour_create(const tracking_state *s, int second,
                                                 tracking_contour *result)
{
    tracking_contour c = LAM_ZERO;
    LAM_TRY(trimesh_section_create(&s->mesh, trimesh_measure(&s->mesh).centroid,
                                   lam_axis(second == 1 ? 2 : 1), &c.section_));
    for (int k = 0; k < c.section_.loops; k++)
        if (c.section_.start[k + 1] - c.section_.start[k] > c.count) {
            c.count = c.section_.start[k + 1] - c.section_.start[k];
            c.point = c.section_.point + c.section_.start[k];
        }
    if (c.count == 0)
        return lam_finish(&c.section_.memory_,
                          LAM_FAIL(LAM_INVALID, "the %s plane through the centroid misses the mesh",
                                   second == 1 ? "shear" : "x-z"));
    for (int k = 0; k < c.count && second != 1; k++)
        c.point[k] = lam_xy(c.point[k].x, c.point[k].z);
    *result = c;
    return lam_ok();
}

/** The largest change of a face's area from that at rest, as a fraction of it. */
static inline double tracking_strain(const tracking_state *s)
{
    double strain = 0;
    for (int f = 0; f < s->mesh.faces; f++)
        strain = lam_worst(
            strain, fabs(lam_length(trimesh_area_vector(&s->mesh, f)) / s->rest_area[f] - 1));
    return strain;
}

/** What the rows of a series remember. Start with zeros. */
typedef struct {
    int rows;
    int marker;    /* the vertex that starts farthest along the flow, in the shear plane */
    double turned; /* the angle, followed through every flip */
} tracking_watch;

/**
`deformation` and the angles are of the section with the shear plane, by `regime.h`. The angle is from
−1/2 to 1/2, and `turned_over_pi` follows it through every flip. `major`, `minor` and `depth` are the
paper's $L$, $B$ and $Z$. Errors are relative to the state of rest.
*/
#define TRACKING_COLUMNS                                                                           \
    "time deformation angle_over_pi turned_over_pi tip_angle_over_pi major minor depth marker_x "  \
    "marker_y area_error local_area_error volume_error least_angle_degrees steps solves flips"
#define TRACKING_COLUMN_COUNT 17

/** The next row of a series, from the state and its `contour` in the shear plane. */
static inline lam_status tracking_observe(const tracking_state *s, const tracking_contour *contour,
                                          tracking_watch *watch, double *row)
{
    const trimesh_measures m = trimesh_measure(&s->mesh);
    regime_measures shape = LAM_ZERO;
    double rest_area = 0;
    LAM_TRY(regime_measure(contour->count, contour->point, &shape));
    for (int f = 0; f < s->mesh.faces; f++)
        rest_area += s->rest_area[f];
    for (int v = 0; v < s->mesh.vertices && watch->rows == 0; v++) {
        const lam_vector x = lam_subtract(s->mesh.vertex[v], m.centroid);
        const lam_vector best = lam_subtract(s->mesh.vertex[watch->marker], m.centroid);
        watch->marker = x.x - 100 * fabs(x.z) > best.x - 100 * fabs(best.z) ? v : watch->marker;
    }
    watch->turned = regime_unwrap(watch->turned, shape.angle);
    watch->rows++;
    const lam_vector marker = s->mesh.vertex[watch->marker];
    const double value[TRACKING_COLUMN_COUNT] = {s->time,
                                                 shape.deformation,
                                                 shape.angle / LAM_PI,
                                                 watch->turned / LAM_PI,
                                                 shape.tip_angle / LAM_PI,
                                                 shape.major,
                                                 shape.minor,
                                                 (m.high.z - m.low.z) / 2,
                                                 marker.x,
                                                 marker.y,
                                                 m.area / rest_area - 1,
                                                 tracking_strain(s),
                                                 m.volume / s->rest_volume - 1,
                                                 trimesh_least_angle(&s->mesh) * 180 / LAM_PI,
                                                 (double)s->steps,
                                                 (double)s->flow.solves,
                                                 (double)s->flips};
    LAM_COPY(row, value, TRACKING_COLUMN_COUNT);
    return lam_ok();
}

/**
## Files for ParaView

Writes the mesh with its `velocity`, its `mean_curvature`, and the `tension` that resists a change of
area: at each vertex, the mean over its faces.
*/
static inline lam_status tracking_write_vtk(const tracking_state *s, const char *path)
{
    const tracking_membrane_ *m = &s->membrane_;
    trimesh_geometry g = LAM_ZERO;
    LAM_TRY(trimesh_geometry_create(&s->mesh, &g));
    double *tension = LAM_ZEROS(&g.memory_, double, s->mesh.vertices);
    for (int c = 0; tension && c < 3 * s->mesh.faces; c++) {
        const int v = s->mesh.corner[c];
        tension[v] += s->options_.viscosity * g.face_area[c / 3] / (3 * g.area[v]) *
                      (m->last_tension[c / 3] + m->body[m->body_of[v]].last_tension);
    }
    const vtkio_field field[] = {{"velocity", NULL, s->velocity},
                                 {"mean_curvature", g.mean, NULL},
                                 {"tension", tension, NULL}};
    const lam_status status =
        tension ? meshio_write_vtk(path, &s->mesh, 3, field) : lam_no_memory();
    trimesh_geometry_free(&g);
    return status;
}

/** Writes the fluid's `velocity` at the centres of the window's cells, but for its last layers. */
static inline lam_status tracking_write_flow(const tracking_state *s, const char *path)
{
    const stokes_window *w = &s->flow.window;
    const int nx = w->size[0] - 1, ny = w->size[1] - 1, nz = w->size[2] - 1;
    const lam_vector origin = stokes_position(w, -1, 0);
    const textio_number h = textio_from_real(w->grid.spacing, 15);
    textio_writer writer = LAM_ZERO;
    LAM_TRY(textio_create(path, &writer));
    fprintf(writer.file,
            "# vtk DataFile Version 3.0\nLamella\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS %d "
            "%d %d\n"
            "ORIGIN %s %s %s\nSPACING %s %s %s\nPOINT_DATA %d\nVECTORS velocity double\n",
            nx, ny, nz, textio_from_real(origin.x, 15).text, textio_from_real(origin.y, 15).text,
            textio_from_real(origin.z, 15).text, h.text, h.text, h.text, nx * ny * nz);
    /* VTK runs along x, then y, then z. */
    for (int point = 0; point < nx * ny * nz; point++)
        for (int c = 0; c < 3; c++) {
            const stokes_real *u = s->flow.velocity + c * stokes_count(w) + point % nx +
                                   point / nx % ny * stokes_stride(w, 1) +
                                   point / nx / ny * stokes_stride(w, 2);
            fprintf(writer.file, "%s%c",
                    textio_from_real((u[0] + u[stokes_stride(w, c)]) / 2, 6).text,
                    c < 2 ? ' ' : '\n');
        }
    return textio_commit(&writer, lam_ok());
}

/**
Writes the index from which ParaView takes the times of a series. Its name should end in `.vtk.series`.
It lists the files `stem`, `_0000.vtk` and so on, which lie beside it, one for each `time`.
*/
static inline lam_status tracking_write_index(const char *path, const char *stem, int count,
                                              const double *time)
{
    const char *slash = strrchr(stem, '/');
    textio_writer writer = LAM_ZERO;
    LAM_TRY(textio_create(path, &writer));
    fputs("{\"file-series-version\": \"1.0\", \"files\": [", writer.file);
    for (int k = 0; k < count; k++) {
        fprintf(writer.file, "%s\n  {\"name\": \"", k ? "," : "");
        for (const char *c = slash ? slash + 1 : stem; *c; c++)
            if (*c == '"' || *c == '\\' || (unsigned char)*c < ' ')
                fprintf(writer.file, "\\u%04x", (unsigned)*c);
            else
                fputc(*c, writer.file);
        fprintf(writer.file, "_%04d.vtk\", \"time\": %s}", k, textio_from_real(time[k], 12).text);
    }
    fputs("\n]}\n", writer.file);
    return textio_commit(&writer, lam_ok());
}

/**
## Checkpoints

A checkpoint has the options, to refuse others by name, and all that a step hands to the next. Of a
force or a background flow of your own it knows only whether there is one.
*/
static inline void tracking_exchange_options_(checkpoint_data *c, const tracking_state *s)
{
    const tracking_options *o = &s->options_;
    const struct {
        const char *name;
        double value;
    } all[] = {{"number of cells along x", (double)o->grid.cells[0]},
               {"number of cells along y", (double)o->grid.cells[1]},
               {"number of cells along z", (double)o->grid.cells[2]},
               {"spacing", o->grid.spacing},
               {"lower wall", o->grid.origin.y},
               {"kernel", (double)o->kernel},
               {"shear rate", o->shear_rate},
               {"viscosity", o->viscosity},
               {"viscosity ratio", o->viscosity_ratio},
               {"bending modulus", o->bending_modulus},
               {"spontaneous curvature", o->spontaneous_curvature},
               {"Laplacian", (double)o->cotangent},
               {"area modulus", o->area_modulus},
               {"total area modulus", o->total_area_modulus},
               {"way to keep the volume", (double)o->volume},
               {"volume modulus", o->volume_modulus},
               {"shear modulus", o->shear_modulus},
               {"elastic law", (double)o->law},
               {"scheme", (double)o->scheme},
               {"choice of remeshing", (double)o->remesh},
               {"choice of whole grid", (double)o->whole_grid},
               {"density", o->density},
               {"step", (double)(float)o->step},
               {"tolerance", o->tolerance},
               {"force", (double)(o->force != NULL)},
               {"background flow", (double)(o->background != NULL)},
               {"starting mesh", s->start_}};
    for (size_t k = 0; k < sizeof all / sizeof *all; k++)
        checkpoint_parameter(c, all[k].name, all[k].value);
}

/** A vector field goes through doubles, a component at a time. */
static inline void tracking_exchange_field_(checkpoint_data *c, const char *name, int cells,
                                            stokes_real *field)
{
    lam_pool scratch = LAM_ZERO;
    double *copy = LAM_NEW(&scratch, double, cells);
    if (!copy)
        checkpoint_refuse(c, lam_no_memory());
    for (int axis = 0; axis < 3 && copy && !c->status.code; axis++, field += cells) {
        for (int k = 0; k < cells; k++)
            copy[k] = field[k];
        checkpoint_reals(c, LAM_REMARK("%s along %c", name, "xyz"[axis]).message, (size_t)cells,
                         copy);
        for (int k = 0; k < cells; k++)
            field[k] = (stokes_real)copy[k];
    }
    lam_pool_free(&scratch);
}

static inline lam_status tracking_exchange_flow_(checkpoint_data *c, tracking_state *s)
{
    stokes_window window = s->flow.window;
    checkpoint_integers(c, "window's corner", 3, window.first);
    checkpoint_integers(c, "window's size", 3, window.size);
    LAM_TRY(c->status);
    if (c->reading)
        LAM_TRY(tracking_open_window_(s, &window));
    tracking_exchange_field_(c, "flow", stokes_count(&window), s->flow.velocity);
    tracking_exchange_field_(c, "guess", stokes_count(&window), s->flow.guess_);
    if (s->flow.advection_)
        tracking_exchange_field_(c, "advection", stokes_count(&window), s->flow.advection_);
    return lam_ok();
}

/** Gives both meshes the faces that were read. The next step makes their geometry anew. */
static inline lam_status tracking_reconnect_(tracking_state *s)
{
    LAM_COPY(s->trial_.vertex, s->mesh.vertex, s->mesh.vertices);
    LAM_COPY(s->trial_.corner, s->mesh.corner, 3 * s->mesh.faces);
    LAM_TRY(trimesh_connect(&s->mesh));
    return trimesh_connect(&s->trial_);
}

/**
Writes the state to a checkpoint that may hold more, or reads it into one that has just been created
from the same mesh and options. If reading fails, that state can only be freed.
*/
static inline lam_status tracking_exchange(checkpoint_data *c, tracking_state *s)
{
    if (!s->moved_)
        return LAM_FAIL(LAM_INVALID, "a checkpoint needs a state that was created");
    const size_t n = (size_t)s->mesh.vertices, faces = (size_t)s->mesh.faces;
    double count[] = {(double)s->steps, (double)s->flips, (double)s->flow.solves,
                      (double)s->zigzags_, (double)s->widened_};
    double *clock[] = {&s->time, &s->last_step_, &s->next_step_, &s->calm_step_,
                       &s->flow.last_step_};
    tracking_exchange_options_(c, s);
    for (int k = 0; k < 5; k++)
        checkpoint_reals(c, LAM_REMARK("clock %d", k).message, 1, clock[k]);
    checkpoint_reals(c, "counts", 5, count);
    checkpoint_integers(c, "corners", 3 * faces, s->mesh.corner);
    checkpoint_reals(c, "vertices", 3 * n, s->mesh.vertex);
    checkpoint_reals(c, "velocities", 3 * n, s->velocity);
    checkpoint_reals(c, "moves", 3 * n, s->moved_);
    checkpoint_reals(c, "misses", 3 * n, s->missed_);
    checkpoint_reals(c, "areas at rest", faces, s->rest_area);
    checkpoint_reals(c, "tensions", faces, s->membrane_.last_tension);
    checkpoint_reals(c, "bodies",
                     (size_t)s->membrane_.bodies * sizeof(tracking_body_) / sizeof(double),
                     s->membrane_.body);
    checkpoint_refuse(c, tracking_exchange_flow_(c, s));
    for (int k = 0; k < 5; k++)
        if (!(count[k] >= 0 && count[k] < (k < 3 ? 1e18 : 1e9)))
            checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "its counts make no sense"));
    if (c->status.code || !c->reading)
        return c->status;
    s->steps = (long long)count[0], s->flips = (long long)count[1],
    s->flow.solves = (long long)count[2];
    s->zigzags_ = (int)count[3], s->widened_ = count[4] != 0;
    checkpoint_refuse(c, tracking_reconnect_(s));
    return c->status;
}

/** Writes a checkpoint, aside at first, so that a failure leaves an older one as it was. */
static inline lam_status tracking_save(tracking_state *s, const char *path)
{
    checkpoint_data c = checkpoint_begin("front tracking");
    lam_status status = tracking_exchange(&c, s);
    if (!status.code)
        status = checkpoint_save(&c, path);
    checkpoint_free(&c);
    return status;
}

/** `tracking_create`, from the mesh and the options that began a run, at that run's checkpoint. */
static inline lam_status tracking_resume(const trimesh_surface *mesh,
                                         const tracking_options *options, const char *path,
                                         tracking_state *result)
{
    checkpoint_data c = LAM_ZERO;
    tracking_state state = LAM_ZERO;
    LAM_TRY(checkpoint_open(path, "front tracking", &c));
    lam_status status = tracking_create(mesh, options, &state);
    if (!status.code)
        status = tracking_exchange(&c, &state);
    checkpoint_free(&c);
    if (status.code)
        tracking_free(&state);
    else
        *result = state;
    return status;
}

#endif

/* ==== ibm.h ==== */
#ifndef LAMELLA_IBM_H
#define LAMELLA_IBM_H

#endif
