/**
# A Cartesian grid, cut by a boundary

Sorts the nodes of a grid, in the plane or in space, into the classes of Chiang, Li and Wakatsuki's Figure 1. The domain
is the inside of a `lam_shape`; a node on the boundary is outside. Only the nodes inside carry
unknowns. They are numbered row by row, and stored as spans, so nothing here is as large as the
grid itself. It is a part of `ibm.h`, which has an example.
*/
#ifndef LAMELLA_CUTGRID_H
#define LAMELLA_CUTGRID_H

#include "shape.h"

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
