/**
# The point source on an eighth of the grid

The paper's experiment has the symmetry of a square, so the nodes with $0 \le j \le i$ tell all. The
sweeps use that, and so does the wall-free reference. Lengths are in cells and times in steps, and
the disk is centred on node $(0, 0)$.
*/
#ifndef ECMLS_OCTANT_H
#define ECMLS_OCTANT_H

#include "ibm.h"

#include "series.h"

enum {
    OCTANT_BLOCK = 16
}; /* nodes that are stepped together, in vector registers */

typedef struct {
    double radius, ratio; /* R, and D dt / h² */
    int rows, width, steps;
    int *end; /* row j runs from i = j to end[j] - 1 */
    double *now, *next;
    lam_pool memory;
} octant;

/** Where the value at any $(i, j)$ is. A spare row and column hold mirror images. */
static inline int octant_index(const octant *o, int i, int j)
{
    return (lam_min(abs(i), abs(j)) + 1) * o->width + lam_max(abs(i), abs(j)) + 1;
}

static inline lam_status octant_release(double radius, double ratio, octant *o)
{
    *o = (octant){.radius = radius, .ratio = ratio, .width = (int)radius + 4 + OCTANT_BLOCK};
    while (2.0 * o->rows * o->rows < radius * radius)
        o->rows++;
    o->end = LAM_ZEROS(&o->memory, int, o->rows);
    o->now = LAM_ZEROS(&o->memory, double, (o->rows + 2) * o->width);
    o->next = LAM_ZEROS(&o->memory, double, (o->rows + 2) * o->width);
    if (!o->end || !o->now || !o->next)
        return lam_no_memory();
    for (int j = 0; j < o->rows; j++)
        o->end[j] = (int)ceil(sqrt(radius * radius - (double)j * j));
    o->now[octant_index(o, 0, 0)] = 1;
    return lam_ok();
}

static inline void octant_step_block(const double *LAM_RESTRICT c, ptrdiff_t w, double ratio,
                                     double *LAM_RESTRICT next)
{
    for (ptrdiff_t i = 0; i < OCTANT_BLOCK; i++)
        next[i] = (1 - 4 * ratio) * c[i] + ratio * ((c[i - 1] + c[i + 1]) + (c[i - w] + c[i + w]));
}

/**
Equation (7). The last node of each row is the only one with ghosts, and row $j$ of `last` gives the
sum of its four neighbours. Nothing else reads past it, so the loop may run on to the end of a block.
*/
static inline void octant_step(octant *o, const sparse_matrix *last)
{
    const int w = o->width;
    const double ratio = o->ratio;
    double *u = o->now;
    for (int j = 0; j <= o->rows; j++)
        u[octant_index(o, j, j) - 1] = u[octant_index(o, j - 1, j)];
    LAM_COPY(u, u + 2 * w, w);
    o->steps++;
    for (int j = 0; j < o->rows; j++) {
        const int first = octant_index(o, j, j), reached = lam_min(o->end[j], o->steps - j + 1);
        for (int block = first; block < first + reached - j; block += OCTANT_BLOCK)
            octant_step_block(u + block, w, ratio, o->next + block);
    }
    for (int j = 0; last && j < o->rows; j++) {
        const int k = octant_index(o, o->end[j] - 1, j);
        o->next[k] = u[k] + ratio * (sparse_row_product(last, j, u) - 4 * u[k]);
    }
    o->now = o->next;
    o->next = u;
}

/**
The same scheme without a wall, good within `radius` for so many steps. Its own far edge sends back
an echo that is smaller than the signal by $e^{-40}$.
*/
static inline lam_status octant_release_freely(double radius, double ratio, int steps, octant *o)
{
    const double echo = sqrt(radius * radius + 40 * 4 * ratio * steps), lattice_tail = 20;
    return octant_release((radius + echo) / 2 + lattice_tail, ratio, o);
}

/**
## Errors

Far from the source, equation (7) is wrong by orders of magnitude with or without a wall. The
*compensated* error (47) takes away the error that it makes without one, and so judges the closure.
*/
typedef struct {
    double exact, raw, compensated; /* the errors are signed, and relative to `exact` */
} node_error;

static inline double over_exponential(double value, double logarithm)
{
    return value == 0 ? 0 : copysign(exp(log(fabs(value)) - logarithm), value);
}

/** The errors of the value `c` at $(i, j)$, at the time that `reference` has reached. */
static inline node_error measure_node(double radius, const octant *reference, int i, int j,
                                      double c)
{
    const point_source e =
        solve_point_source(radius, hypot(i, j), reference->ratio * reference->steps);
    const double echo = c - reference->now[octant_index(reference, i, j)];
    return (node_error){exp(e.log_disk), over_exponential(c, e.log_disk) - 1,
                        over_exponential(echo, e.log_disk) + expm1(e.log_free - e.log_disk)};
}

/** The paper's disk, and a grid whose outermost nodes touch it or clear it. */
static inline lam_status make_disk(int cells, lam_shape *disk, ibm_layout *layout)
{
    const int half = (cells + 1) / 2;
    *layout = ibm_box(lam_xy(-half, -half), lam_xy(half, half), 2 * half, 2 * half);
    return shape_circle(lam_xy(0, 0), cells / 2.0, disk);
}

#endif
