/**
# The point source on an eighth of the grid

The ghost-cell paper's experiment has the symmetry of a square, so the nodes with $0 \le j \le i$
tell all. The sweeps use that, and so does the wall-free reference. Lengths are in cells and times in
steps, and the disk is centred on node $(0, 0)$.

It is a part of `ibm.h`, which has an example.
*/
#ifndef LAMELLA_IBM_OCTANT_H
#define LAMELLA_IBM_OCTANT_H

#include "csr.h"
#include "cutgrid.h"
#include "ibm_source.h"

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
