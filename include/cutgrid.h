/**
# A Cartesian grid, cut by a boundary

Sorts the nodes of a plane grid into the classes of Chiang, Li and Wakatsuki's Figure 1. The domain
is the inside of a `lam_shape`; a node on the boundary is outside. Only the nodes inside carry
unknowns. They are numbered row by row, and stored as spans, so nothing here is as large as the
grid's area. It is a part of `ibm.h`, which has an example.
*/
#ifndef LAMELLA_CUTGRID_H
#define LAMELLA_CUTGRID_H

#include "shape.h"

#define IBM_MAX_CELLS 40000

/** Node $(i, j)$ is at `origin` + $(i\,\Delta x, j\,\Delta y)$, for $0 \le i \le$ `cells_x`. */
typedef struct {
    lam_vector origin, spacing;
    int cells_x, cells_y;
} ibm_layout;

/**
The layout whose first node is at `low` and whose last is at `high`. Cells need not be square.
*/
static inline ibm_layout ibm_box(lam_vector low, lam_vector high, int cells_x, int cells_y)
{
    ibm_layout layout = {low, lam_xy((high.x - low.x) / cells_x, (high.y - low.y) / cells_y),
                         cells_x, cells_y};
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
} ibm_link;

/** The unknowns from `node` on are at $i$ = `first` to `end` − 1 in row `j`. */
typedef struct {
    int j, first, end, node;
} ibm_span_;

/** The grid borrows its shape. */
typedef struct {
    const lam_shape *shape;
    ibm_layout layout;
    int nodes, links;
    ibm_link *link; /* those that share a ghost are together */

    ibm_span_ *span_;
    int *row_start_; /* the first span of each row */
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

/** Where node $(i, j)$ is in the plane, be it inside the domain or not. */
static inline lam_vector ibm_point(const ibm_grid *grid, int i, int j)
{
    const ibm_layout *l = &grid->layout;
    return lam_xy(l->origin.x + i * l->spacing.x, l->origin.y + j * l->spacing.y);
}

/** The number of the unknown at $(i, j)$, or −1. */
static inline int ibm_find(const ibm_grid *grid, int i, int j)
{
    if (j < 0 || j > grid->layout.cells_y)
        return -1;
    for (int s = grid->row_start_[j]; s < grid->row_start_[j + 1]; s++)
        if (i < grid->span_[s].end)
            return i < grid->span_[s].first ? -1 : grid->span_[s].node + i - grid->span_[s].first;
    return -1;
}

/** The indices $(i, j)$ of an unknown. */
static inline void ibm_indices(const ibm_grid *grid, int node, int *i, int *j)
{
    const ibm_span_ *span = grid->span_;
    for (int count = grid->row_start_[grid->layout.cells_y + 1]; count > 1; count -= count / 2)
        span += span[count / 2].node <= node ? count / 2 : 0;
    *i = span->first + node - span->node;
    *j = span->j;
}

/** Where an unknown is in the plane. `node` is from 0 to `grid->nodes` − 1. */
static inline lam_vector ibm_position(const ibm_grid *grid, int node)
{
    int i = 0, j = 0;
    ibm_indices(grid, node, &i, &j);
    return ibm_point(grid, i, j);
}

/** The class of node $(i, j)$, by which of it and its four neighbours are inside. */
static inline ibm_class ibm_classify(const ibm_grid *grid, int i, int j)
{
    int inside = (ibm_find(grid, i - 1, j) >= 0) + (ibm_find(grid, i + 1, j) >= 0) +
                 (ibm_find(grid, i, j - 1) >= 0) + (ibm_find(grid, i, j + 1) >= 0);
    if (ibm_find(grid, i, j) >= 0)
        return inside == 4 ? IBM_INTERNAL : IBM_BOUNDARY;
    return inside ? IBM_GHOST : IBM_EXTERNAL;
}

/** The mirror image, in the boundary, of the point whose closest point this is. */
static inline lam_vector ibm_image(const shape_point *intercept)
{
    return lam_step(intercept->point, -intercept->distance, intercept->normal);
}

/**
## Building

No boundary is nearer than the closest point, so a walk along a row can stride by that distance.
*/
static inline lam_status ibm_scan_row_(ibm_grid *grid, int j, size_t *capacity)
{
    const ibm_layout *l = &grid->layout;
    const double tolerance = 1e-9 * fmin(l->spacing.x, l->spacing.y), caution = 0.95;
    int spans = grid->row_start_[j];
    bool was_inside = false;
    for (int i = 0, stride = 1; i <= l->cells_x; i += stride) {
        shape_point p = LAM_ZERO;
        const lam_vector x = ibm_point(grid, i, j);
        LAM_TRY(shape_closest(grid->shape, x, &p));
        const bool inside = p.distance < -tolerance;
        /* So many nodes, from this one on, are surely on the same side. */
        stride = 1 + (int)fmin(caution * lam_larger(0, fabs(p.distance) - tolerance) / l->spacing.x,
                               l->cells_x - i);
        if (inside && (i == 0 || i + stride > l->cells_x || j == 0 || j == l->cells_y))
            return LAM_FAIL(LAM_INVALID, "the domain leaves the grid, near (%g, %g)", x.x, x.y);
        if (inside && !was_inside) {
            LAM_RESERVE(&grid->memory_, ibm_span_, grid->span_, *capacity, (size_t)spans + 1);
            ibm_span_ span = {j, i, i, grid->nodes};
            grid->span_[spans++] = span;
        }
        if (inside) {
            grid->span_[spans - 1].end += stride;
            grid->nodes += stride;
        }
        was_inside = inside;
    }
    grid->row_start_[j + 1] = spans;
    return lam_ok();
}

/** Adds the links of the ghost at $(i, j)$. */
static inline lam_status ibm_add_ghost_(ibm_grid *grid, int i, int j, size_t *capacity)
{
    ibm_link link = LAM_ZERO;
    link.i = i, link.j = j;
    LAM_TRY(shape_closest(grid->shape, ibm_point(grid, i, j), &link.intercept));
    for (int k = 0; k < 4; k++) {
        link.axis = k / 2, link.side = k % 2 ? 1 : -1;
        link.node = link.axis ? ibm_find(grid, i, j - link.side) : ibm_find(grid, i - link.side, j);
        if (link.node < 0)
            continue;
        LAM_RESERVE(&grid->memory_, ibm_link, grid->link, *capacity, (size_t)grid->links + 1);
        grid->link[grid->links++] = link;
    }
    return lam_ok();
}

/** The first index past $i$ at which row `j`, or a neighbour, enters or leaves the domain. */
static inline int ibm_next_change_(const ibm_grid *grid, int i, int j)
{
    int next = grid->layout.cells_x + 2;
    const int last = grid->row_start_[lam_min(j + 1, grid->layout.cells_y) + 1];
    for (int s = grid->row_start_[lam_max(j - 1, 0)]; s < last; s++) {
        int change = grid->span_[s].first > i ? grid->span_[s].first : grid->span_[s].end;
        next = change > i ? lam_min(next, change) : next;
    }
    return next;
}

static inline lam_status ibm_cut_(ibm_grid *grid)
{
    const ibm_layout *l = &grid->layout;
    size_t spans = 0, links = 0;
    grid->row_start_ = LAM_ZEROS(&grid->memory_, int, l->cells_y + 2);
    if (!grid->row_start_)
        return lam_no_memory();
    for (int j = 0; j <= l->cells_y; j++)
        LAM_TRY(ibm_scan_row_(grid, j, &spans));
    if (grid->nodes == 0 || !grid->span_)
        return LAM_FAIL(LAM_INVALID, "the domain has no interior node: it is smaller than a cell, "
                                     "or off the grid");
    for (int j = 0; j <= l->cells_y; j++)
        for (int i = 0; i <= l->cells_x;) {
            const bool ghost = ibm_classify(grid, i, j) == IBM_GHOST;
            if (ghost)
                LAM_TRY(ibm_add_ghost_(grid, i, j, &links));
            /* No ghost comes before the next end of a span in these three rows. */
            i = ghost ? i + 1 : lam_max(i + 1, ibm_next_change_(grid, i, j) - 1);
        }
    return lam_ok();
}

/**
Cuts a grid by a plane shape, which must outlive it. The outermost nodes of the layout must be
outside the domain, or on its boundary.
*/
static inline lam_status ibm_grid_create(const lam_shape *shape, ibm_layout layout,
                                         ibm_grid *result)
{
    ibm_grid grid = LAM_ZERO;
    if (shape->dimension != 2)
        return LAM_FAIL(LAM_INVALID, "ghost cells need a shape in the plane");
    if (layout.cells_x > IBM_MAX_CELLS || layout.cells_y > IBM_MAX_CELLS)
        return LAM_FAIL(LAM_TOO_LARGE, "the grid is past the limit of %d cells a side",
                        IBM_MAX_CELLS);
    if (layout.cells_x < 1 || layout.cells_y < 1 || !(layout.spacing.x > 0) ||
        !(layout.spacing.y > 0) || !lam_is_finite(layout.spacing))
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
