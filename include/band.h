/**
# The band of a closest point method

The nodes of a Cartesian grid that carry unknowns, and interpolation between them. This is the
geometric half of the method, and `embedding.h` is the algebraic one.

Following Vogl's section 3.1, an *interpolation node* belongs to the interpolation stencil of some
point of the surface, and an *edge node* is any other neighbour of one. Interpolation is by tensor
products of Lagrange polynomials of odd degree $p$, on the $(p+1)^d$ nodes round a cell.

It is a part of `cpgrid.h`, which has an example.
*/
#ifndef LAMELLA_BAND_H
#define LAMELLA_BAND_H

#include "csr.h"
#include "lattice.h"

#define CPGRID_MAX_DEGREE 31
#define CPGRID_MAX_CELLS_2D 1000000
#define CPGRID_MAX_CELLS_3D 4096

/** A coordinate this close to a grid line, in spacings, is on it: 0.3/0.1 must fall in cell 3. */
#define CPGRID_SNAP_ 1e-9

typedef enum {
    CPGRID_CP,  /* Chen and Macdonald's; needs closest points only */
    CPGRID_CACP /* Vogl's; needs curvature too */
} cpgrid_method;

/** The embedding of the Laplace–Beltrami operator, by Vogl's equation numbers. */
typedef enum {
    CPGRID_AUTOMATIC,    /* plane, sphere or tensor, as the shape requires */
    CPGRID_PLANE,        /* (4): a curve */
    CPGRID_SPHERE,       /* (6): a surface with equal principal curvatures */
    CPGRID_AXISYMMETRIC, /* (7): a curve turned about the axis x = 0, with fields that are too */
    CPGRID_TENSOR        /* (5): any surface */
} cpgrid_form;

/** What is given on the rim of an open shape: the derivative outwards along it, or the value. */
typedef enum {
    CPGRID_NEUMANN,
    CPGRID_DIRICHLET
} cpgrid_rim;

/**
Node $(i, j, k)$ is at `origin + spacing * (i, j, k)`, with each index from 0 to its `cells`. The
axisymmetric form uses the half plane $x \ge 0$: the origin is on the axis, and a curve that meets
the axis is given together with its mirror image.
*/
typedef struct {
    lam_vector origin;
    double spacing;
    int cells[3];
    cpgrid_method method;
    cpgrid_form form;
    int degree;    /* of the interpolation; odd */
    int max_nodes; /* a larger band is refused */
    cpgrid_rim rim;
} cpgrid_options;

/** CACP with cubic interpolation, on the square or cube from `low` to `high` along each axis. */
static inline cpgrid_options cpgrid_defaults(double low, double high, int cells)
{
    cpgrid_options options = LAM_ZERO;
    options.origin = lam_xyz(low, low, low);
    options.spacing = (high - low) / cells;
    options.cells[0] = options.cells[1] = options.cells[2] = cells;
    options.method = CPGRID_CACP;
    options.form = CPGRID_AUTOMATIC;
    options.degree = 3;           /* the least that keeps second order after two derivatives */
    options.max_nodes = 12000000; /* such a band and its matrix already take gigabytes */
    return options;
}

/** A field on the band is an array with a value for each node. */
typedef struct {
    int nodes;
    shape_point *closest;   /* for each node */
    bool *edge;             /* for each node */
    double half_width;      /* the largest distance from a node to the surface */
    double curvature;       /* the largest principal curvature, in size, at any closest point */
    const lam_shape *shape; /* borrowed */
    cpgrid_options options; /* with the form decided */

    int64_t *key_;
    int low_[3], high_[3]; /* the range of the indices */
    int *line_start_;      /* the first node on each line along x */
    lam_pool memory_;
    bool *silent_;       /* for each node: its row does not state the equation */
    lam_vector *mirror_; /* for each node beyond a rim: where its side condition looks */
} cpgrid_band;

/** Frees a band, and zeroes it. Its shape stays the caller's. */
static inline void cpgrid_free(cpgrid_band *band)
{
    lam_pool_free(&band->memory_);
    LAM_CLEAR(band, 1);
}

/**
Is the band narrower than the least radius of curvature? If not, it may reach points where the
normals cross. Both methods still run, but lose accuracy, and CACP more so. Warn your user.
*/
static inline bool cpgrid_resolves_curvature(const cpgrid_band *band)
{
    return band->half_width * band->curvature < 1;
}

/**
## Finding nodes
*/
static inline bool cpgrid_is_axisymmetric_(const cpgrid_band *band)
{
    return band->options.form == CPGRID_AXISYMMETRIC;
}

static inline int cpgrid_dimension_(const cpgrid_band *band)
{
    return band->shape->dimension == 2 ? 2 : 3;
}

/** A node's index along one axis. */
static inline int cpgrid_index(const cpgrid_band *band, int node, int axis)
{
    return lattice_index_(band->key_[node], axis);
}

/** Where a node is in space. Its point of the surface is `band->closest[node].point`. */
static inline lam_vector cpgrid_position(const cpgrid_band *band, int node)
{
    lam_vector index = lam_xyz(cpgrid_index(band, node, 0), cpgrid_index(band, node, 1),
                               cpgrid_index(band, node, 2));
    return lam_step(band->options.origin, band->options.spacing, index);
}

static inline int cpgrid_line_(const cpgrid_band *band, int j, int k)
{
    return (k - band->low_[2]) * (band->high_[1] - band->low_[1] + 1) + (j - band->low_[1]);
}

/** The node at $(i, j, k)$, or −1 if it is not in the band. In the plane $k = 0$. */
static inline int cpgrid_find(const cpgrid_band *band, int i, int j, int k)
{
    if (j < band->low_[1] || j > band->high_[1] || k < band->low_[2] || k > band->high_[2])
        return -1;
    const int *line = band->line_start_ + cpgrid_line_(band, j, k);
    int node = line[0], count = line[1] - line[0];
    if (count == 0)
        return -1;
    /* Binary search: the nodes of a line are in order of i. */
    for (; count > 1; count -= count / 2)
        node += cpgrid_index(band, node + count / 2, 0) <= i ? count / 2 : 0;
    return cpgrid_index(band, node, 0) == i ? node : -1;
}

/** The node `offset` away from `node`, or −1. Across an axis of symmetry it is the mirror image. */
static inline int cpgrid_neighbour(const cpgrid_band *band, int node, const int offset[3])
{
    int i = cpgrid_index(band, node, 0) + offset[0];
    return cpgrid_find(band, cpgrid_is_axisymmetric_(band) ? abs(i) : i,
                       cpgrid_index(band, node, 1) + offset[1],
                       cpgrid_index(band, node, 2) + offset[2]);
}

/** The cell that holds $x$, and the place within it, from 0 up to 1 along each axis. */
static inline void cpgrid_locate_(const cpgrid_band *band, lam_vector x, int cell[3],
                                  double within[3])
{
    const double remote = 2 * CPGRID_MAX_CELLS_2D; /* outside any band, and safe to convert */
    x.x = cpgrid_is_axisymmetric_(band) ? fabs(x.x) : x.x;
    for (int axis = 0; axis < 3; axis++) {
        double s = axis >= cpgrid_dimension_(band)
                       ? 0
                       : (lam_component(x, axis) - lam_component(band->options.origin, axis)) /
                             band->options.spacing;
        s = fabs(s) < remote ? s : remote;
        double whole = floor(s + CPGRID_SNAP_);
        cell[axis] = (int)whole;
        within[axis] = s - whole < CPGRID_SNAP_ ? 0 : s - whole;
    }
}

/**
## Interpolation

The weights along one axis, for the nodes from `first` on.
*/
typedef struct {
    int first, count;
    double weight[CPGRID_MAX_DEGREE + 1];
} cpgrid_weights_;

/** Lagrange's products. Unlike the barycentric form they do not divide by zero at a node. */
static inline void cpgrid_lagrange_(int degree, int cell, double within, cpgrid_weights_ *w)
{
    double s = within + (degree - 1) * 0.5;
    w->first = cell - (degree - 1) / 2;
    w->count = degree + 1;
    for (int a = 0; a <= degree; a++) {
        double above = 1, below = 1;
        for (int b = 0; b <= degree; b++)
            if (b != a) {
                above *= s - b;
                below *= a - b;
            }
        w->weight[a] = above / below;
    }
}

/** Gives the weight of each node left of the axis to its mirror image. */
static inline void cpgrid_fold_(cpgrid_weights_ *w)
{
    int left = lam_max(0, -w->first);
    for (int a = 0; a < left; a++)
        w->weight[2 * left - a] += w->weight[a];
    w->first += left;
    w->count -= left;
    memmove(w->weight, w->weight + left, (size_t)w->count * sizeof(double));
}

/** The stencil round one cell; returns its length, or 0 if part of it is not in the band. */
static inline int cpgrid_cell_stencil_(const cpgrid_band *band, int degree, const int cell[3],
                                       const double within[3], int *node, double *weight)
{
    cpgrid_weights_ w[3];
    w[2].first = 0;
    w[2].weight[0] = w[2].count = 1;
    cpgrid_lagrange_(degree, cell[0], within[0], &w[0]);
    cpgrid_lagrange_(degree, cell[1], within[1], &w[1]);
    if (cpgrid_dimension_(band) == 3)
        cpgrid_lagrange_(degree, cell[2], within[2], &w[2]);
    if (cpgrid_is_axisymmetric_(band)) {
        if (cell[0] < 0)
            return 0;
        cpgrid_fold_(&w[0]);
    }
    /* The tensor product. A line of it is whole if its nodes have consecutive keys. */
    int length = 0, last = w[0].count - 1;
    for (int c = 0; c < w[2].count; c++)
        for (int b = 0; b < w[1].count; b++) {
            int first = cpgrid_find(band, w[0].first, w[1].first + b, w[2].first + c);
            if (first < 0 || first + last >= band->nodes ||
                band->key_[first + last] != band->key_[first] + last)
                return 0;
            for (int a = 0; a <= last; a++) {
                node[length] = first + a;
                weight[length++] = w[0].weight[a] * w[1].weight[b] * w[2].weight[c];
            }
        }
    return length;
}

/**
The nodes, in increasing order, and weights that interpolate at $x$; returns how many, or 0. A
stencil is kept whole even where weights vanish, unless $x$ is a node. The surface can graze a cell
without cutting it; the nearest cell with a whole stencil then stands in.
*/
static inline int cpgrid_stencil_(const cpgrid_band *band, int degree, lam_vector x, int *node,
                                  double *weight)
{
    int cell[3], length = 0;
    double within[3], nearest = 0.25; /* squared: at most half a spacing outside the stand-in */
    cpgrid_locate_(band, x, cell, within);
    /* A point on a node takes that node's value. */
    if (within[0] == 0 && within[1] == 0 && within[2] == 0) {
        node[0] = cpgrid_find(band, cell[0], cell[1], cell[2]);
        weight[0] = 1;
        if (node[0] >= 0)
            return 1;
    }
    length = cpgrid_cell_stencil_(band, degree, cell, within, node, weight);
    if (length > 0)
        return length;
    /* Otherwise extrapolate from a neighbouring cell; `gap` is the squared distance to it. */
    int best_cell[3] = {cell[0], cell[1], cell[2]};
    double best_within[3] = {within[0], within[1], within[2]};
    for (int code = 0; code < (cpgrid_dimension_(band) == 2 ? 9 : 27); code++) {
        const int shift[3] = {(code + 1) % 3 - 1, (code / 3 + 1) % 3 - 1, (code / 9 + 1) % 3 - 1};
        int other[3];
        double place[3], gap = 0;
        for (int axis = 0; axis < 3; axis++) {
            other[axis] = cell[axis] + shift[axis];
            place[axis] = within[axis] - shift[axis];
            gap += pow(fmax(0, fabs(place[axis] - 0.5) - 0.5), 2);
        }
        if (gap < nearest && cpgrid_cell_stencil_(band, degree, other, place, node, weight) > 0) {
            nearest = gap;
            LAM_COPY(best_cell, other, 3);
            LAM_COPY(best_within, place, 3);
        }
    }
    return cpgrid_cell_stencil_(band, degree, best_cell, best_within, node, weight);
}

static inline int cpgrid_stencil_size_(const cpgrid_band *band, int degree)
{
    return (degree + 1) * (degree + 1) * (cpgrid_dimension_(band) == 3 ? degree + 1 : 1);
}

static inline lam_status cpgrid_check_degree_(int degree, int most)
{
    if (degree < 1 || degree > most || degree % 2 == 0)
        return LAM_FAIL(LAM_INVALID, "the degree is %d, but must be odd and from 1 to %d", degree,
                        most);
    return lam_ok();
}

/** Interpolation at `count` points that are `stride` bytes apart; a row is empty if `skip` says so. */
static inline lam_status cpgrid_interpolation_(const cpgrid_band *band, int degree, int count,
                                               const lam_vector *point, size_t stride,
                                               const bool *skip, sparse_matrix *result)
{
    sparse_matrix e = LAM_ZERO;
    LAM_TRY(cpgrid_check_degree_(degree, band->options.degree));
    size_t most = (size_t)lam_max(count, 0) * (size_t)cpgrid_stencil_size_(band, degree);
    LAM_TRY(sparse_create(count, band->nodes, most, &e));
    for (int i = 0, end = 0; i < count; e.start[++i] = end) {
        if (skip && skip[i])
            continue;
        lam_vector x =
            *(const lam_vector *)(const void *)((const char *)point + (size_t)i * stride);
        int length = cpgrid_stencil_(band, degree, x, e.column + end, e.value + end);
        if (length == 0)
            return lam_finish(&e.memory_, LAM_FAIL(LAM_INVALID,
                                                   "the point (%g, %g, %g) is too far "
                                                   "from the surface to interpolate at",
                                                   x.x, x.y, x.z));
        end += length;
    }
    *result = e;
    return lam_ok();
}

/** The matrix that takes a field to its values at `count` points on or very near the surface. */
static inline lam_status cpgrid_interpolation(const cpgrid_band *band, int degree, int count,
                                              const lam_vector *point, sparse_matrix *result)
{
    return cpgrid_interpolation_(band, degree, count, point, sizeof *point, NULL, result);
}

/** $E_p$, which gives each node the value at its closest point. $p$ is at most the band's degree. */
static inline lam_status cpgrid_extension(const cpgrid_band *band, int degree,
                                          sparse_matrix *result)
{
    return cpgrid_interpolation_(band, degree, band->nodes, &band->closest->point,
                                 sizeof *band->closest, NULL, result);
}

/** The values of the field `u` at `count` points of the surface. */
static inline lam_status cpgrid_evaluate(const cpgrid_band *band, const double *u, int count,
                                         const lam_vector *point, double *value)
{
    sparse_matrix e = LAM_ZERO;
    LAM_TRY(cpgrid_interpolation(band, band->options.degree, count, point, &e));
    sparse_multiply(&e, u, value);
    return lam_finish(&e.memory_, lam_ok());
}

/**
## Building the band

The tensor form has mixed derivatives, so its edge includes the neighbours across a cell's faces.
*/
static inline lam_status cpgrid_surround_(const cpgrid_band *band, const lattice_set_ *cells,
                                          lattice_set_ *inner, lattice_set_ *all, lam_pool *pool)
{
    const int d = cpgrid_dimension_(band), p = band->options.degree;
    const bool mixed = band->options.form == CPGRID_TENSOR && band->options.method == CPGRID_CACP;
    inner->size = 0; /* or a second round would widen the first one's stencils again */
    LAM_TRY(lattice_unite_(inner, cells, 0, pool));
    /* The interpolation nodes: p + 1 along each axis, round each cell. */
    LAM_TRY(lattice_dilate_(inner, (1u << d) - 1, (p - 1) / 2, (p + 1) / 2, pool));
    for (int axis = 0; axis < d; axis++) {
        /* Their neighbours along this axis or, for mixed derivatives, in the plane across it. */
        lattice_set_ grown = LAM_ZERO;
        if (inner->size > (size_t)band->options.max_nodes)
            return lattice_too_large_((size_t)band->options.max_nodes);
        LAM_TRY(lattice_unite_(&grown, inner, 0, pool));
        LAM_TRY(lattice_dilate_(&grown, mixed ? 7 - (1u << axis) : 1u << axis, 1, 1, pool));
        LAM_TRY(lattice_unite_(all, &grown, 0, pool));
        lam_release(pool, grown.key);
    }
    if (cpgrid_is_axisymmetric_(band))
        lattice_keep_right_half_(all);
    return lam_ok();
}

static inline lam_status cpgrid_leaves_box_(lam_vector x)
{
    return LAM_FAIL(LAM_INVALID,
                    "the band leaves the box at (%g, %g, %g); use more cells, a smaller "
                    "shape or a larger box",
                    x.x, x.y, x.z);
}

/**
Makes `all` the band's nodes, which include those it had. Closest points are kept where known, by
moving them up from the end of the array.
*/
static inline lam_status cpgrid_adopt_(cpgrid_band *band, const lattice_set_ *all, bool boxed)
{
    if (all->size > (size_t)band->options.max_nodes)
        return lattice_too_large_((size_t)band->options.max_nodes);
    int64_t *old_key = band->key_;
    int old = band->nodes - 1;
    size_t capacity = 0;
    LAM_RESERVE(&band->memory_, shape_point, band->closest, capacity, all->size);
    band->key_ = LAM_NEW(&band->memory_, int64_t, all->size);
    if (!band->key_)
        return lam_no_memory();
    for (size_t k = 0; k < all->size; k++)
        band->key_[k] = all->key[k];
    band->nodes = (int)all->size;
    for (int node = band->nodes - 1; node >= 0; node--) {
        for (int axis = 0; axis < 3; axis++) {
            int i = cpgrid_index(band, node, axis);
            if (boxed && (i < 0 || i > band->options.cells[axis]))
                return cpgrid_leaves_box_(cpgrid_position(band, node));
            band->low_[axis] = lam_min(band->low_[axis], i);
            band->high_[axis] = lam_max(band->high_[axis], i);
        }
        /* Both lists of keys are sorted, so one backward pass matches them. */
        if (old >= 0 && old_key[old] == band->key_[node])
            band->closest[node] = band->closest[old--];
        else
            LAM_TRY(shape_closest(band->shape, cpgrid_position(band, node), band->closest + node));
    }
    lam_release(&band->memory_, old_key);
    return lam_ok();
}

static inline lam_status cpgrid_index_lines_(cpgrid_band *band)
{
    int lines = cpgrid_line_(band, band->high_[1], band->high_[2]) + 1;
    lam_release(&band->memory_, band->line_start_);
    int *start = band->line_start_ = LAM_ZEROS(&band->memory_, int, lines + 1);
    if (!start)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++)
        start[cpgrid_line_(band, cpgrid_index(band, node, 1), cpgrid_index(band, node, 2)) + 1]++;
    for (int line = 0; line < lines; line++)
        start[line + 1] += start[line];
    return lam_ok();
}

/** Adds to `cells` those that hold a closest point without being cut. */
static inline lam_status cpgrid_add_grazed_cells_(const cpgrid_band *band, lattice_set_ *cells,
                                                  lam_pool *pool)
{
    lattice_set_ grazed = LAM_ZERO;
    bool *known = LAM_NEW(pool, bool, band->nodes);
    if (!known)
        return lam_no_memory();
    /* A cell has the key of its lowest corner, so that node says whether it is listed. */
    size_t cursor = 0;
    for (int node = 0; node < band->nodes; node++)
        known[node] = lattice_reach_(cells, &cursor, band->key_[node]);
    for (int node = 0; node < band->nodes; node++) {
        int cell[3];
        double within[3];
        cpgrid_locate_(band, band->closest[node].point, cell, within);
        int corner = cpgrid_find(band, cell[0], cell[1], cell[2]);
        if (corner >= 0 && known[corner])
            continue;
        for (int axis = 0; axis < 3; axis++)
            if (cell[axis] < -LATTICE_MARGIN_ / 2 || cell[axis] > band->options.cells[axis] + 2)
                return cpgrid_leaves_box_(band->closest[node].point);
        LAM_TRY(lattice_append_(&grazed, lattice_key_(cell), pool));
    }
    lam_release(pool, known);
    LAM_TRY(lattice_sort_(&grazed, pool));
    return lattice_unite_(cells, &grazed, 0, pool);
}

/** The cut cells. The search goes one node past the box, to notice a shape that crosses it. */
static inline lam_status cpgrid_find_cut_cells_(const cpgrid_band *band, lattice_set_ *cells,
                                                lam_pool *pool)
{
    const cpgrid_options *o = &band->options;
    lattice_search_ search = LAM_ZERO;
    search.shape = band->shape;
    search.origin = o->origin;
    search.spacing = o->spacing;
    search.hair = CPGRID_SNAP_;
    search.max_nodes = (size_t)o->max_nodes;
    int low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
    for (int axis = 0; axis < cpgrid_dimension_(band); axis++) {
        low[axis] = axis == 0 && cpgrid_is_axisymmetric_(band) ? 0 : -1;
        high[axis] = o->cells[axis] + 1;
    }
    LAM_TRY(lattice_cut_cells_(&search, low, high, cells, pool));
    if (cpgrid_is_axisymmetric_(band))
        lattice_keep_right_half_(cells);
    if (cells->size > 0)
        return lam_ok();
    return LAM_FAIL(LAM_INVALID,
                    "the shape cuts no cell of the grid: it is smaller than a cell, or "
                    "it and its band lie outside the box");
}

/**
A *ghost* is a node more than 0.4 spacings beyond the rim. A nearer one would be almost its own
mirror image, and keeps the equation.
*/
static inline bool cpgrid_is_ghost_(const cpgrid_band *band, int node)
{
    const shape_point *p = band->closest + node;
    return p->rim && lam_length(lam_tangential(lam_subtract(cpgrid_position(band, node), p->point),
                                               p->normal)) > 0.4 * band->options.spacing;
}

/**
Beyond the rim the surface is continued by its tangent plane, from which the distance is then taken.
A ghost is reflected in the rim, as by Macdonald, Brandman and Ruuth (2011), but at its own height.
*/
static inline lam_status cpgrid_reflect_(cpgrid_band *band, int node)
{
    shape_point *p = band->closest + node, image = LAM_ZERO;
    const lam_vector x = cpgrid_position(band, node), away = lam_subtract(x, p->point);
    p->distance = lam_dot(away, p->normal);
    if (!band->mirror_)
        band->mirror_ = LAM_ZEROS(&band->memory_, lam_vector, band->nodes);
    if (!band->mirror_)
        return lam_no_memory();
    /* Any other node stands for a point of the continued surface, (I + φW)⁻¹t past the rim. */
    const lam_vector t = lam_tangential(away, p->normal);
    const double stretch =
        1 + p->distance * lam_dot(lam_direction(t), lam_apply(p->curvature, lam_direction(t)));
    band->mirror_[node] = lam_step(p->point, 1 / lam_larger(stretch, 0.85), t);
    if (!cpgrid_is_ghost_(band, node))
        return lam_ok();
    LAM_TRY(shape_closest(band->shape, lam_step(x, -2, t), &image));
    band->mirror_[node] = image.point;
    band->silent_[node] = true;
    return lam_ok();
}

/** Two rims that face each other across a few cells would share their ghosts. */
static inline lam_status cpgrid_check_rim_(const cpgrid_band *band, int node)
{
    const lam_vector x = cpgrid_position(band, node), p = band->closest[node].point;
    const double h = band->options.spacing;
    shape_point onward = LAM_ZERO;
    /* The interpolation reads ghosts up to two cells out. Go that far, and the rim must be the same. */
    const lam_vector outward = lam_tangential(lam_subtract(x, p), band->closest[node].normal);
    if (lam_length(outward) < 1e-3 * h)
        return lam_ok();
    const lam_vector probe = lam_step(p, 2 * h, lam_direction(outward));
    LAM_TRY(shape_closest(band->shape, probe, &onward));
    if (onward.rim && lam_distance(onward.point, p) < h)
        return lam_ok();
    return LAM_FAIL(
        LAM_INVALID,
        "the grid cannot resolve the hole or gap at the rim near (%g, %g, %g); use more "
        "cells",
        p.x, p.y, p.z);
}

/** Builds a band whose shape and options are set. Unless `boxed`, it may overhang the box. */
static inline lam_status cpgrid_grow_(cpgrid_band *band, bool boxed, lam_pool *scratch)
{
    lattice_set_ cells = LAM_ZERO, inner = LAM_ZERO, all = LAM_ZERO;
    for (int axis = 0; axis < 3; axis++) {
        band->low_[axis] = INT_MAX;
        band->high_[axis] = INT_MIN;
    }
    LAM_TRY(cpgrid_find_cut_cells_(band, &cells, scratch));
    /* New nodes bring new closest points, which may lie in new cells: repeat until none do. */
    for (size_t before = 0; before < cells.size;) {
        before = cells.size;
        LAM_TRY(cpgrid_surround_(band, &cells, &inner, &all, scratch));
        LAM_TRY(cpgrid_adopt_(band, &all, boxed));
        LAM_TRY(cpgrid_index_lines_(band));
        LAM_TRY(cpgrid_add_grazed_cells_(band, &cells, scratch));
    }
    /* The edge is what no interpolation stencil uses. */
    band->edge = LAM_NEW(&band->memory_, bool, band->nodes);
    band->silent_ = LAM_NEW(&band->memory_, bool, band->nodes);
    if (!band->edge || !band->silent_)
        return lam_no_memory();
    size_t cursor = 0;
    for (int node = 0; node < band->nodes; node++) {
        const shape_point *p = band->closest + node;
        band->edge[node] = !lattice_reach_(&inner, &cursor, band->key_[node]);
        band->silent_[node] = band->edge[node] && band->options.method == CPGRID_CACP;
        if (p->rim) {
            LAM_TRY(cpgrid_check_rim_(band, node));
            LAM_TRY(cpgrid_reflect_(band, node));
        }
        band->half_width = lam_larger(band->half_width, fabs(p->distance));
        band->curvature = lam_larger(band->curvature, shape_largest_curvature(p->curvature));
    }
    return lam_ok();
}

static inline lam_status cpgrid_build_(const lam_shape *shape, const cpgrid_options *options,
                                       bool boxed, cpgrid_band *result)
{
    cpgrid_band band = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    band.shape = shape;
    band.options = *options;
    lam_status status = lam_finish(&scratch, cpgrid_grow_(&band, boxed, &scratch));
    if (status.code)
        return lam_finish(&band.memory_, status);
    *result = band;
    return lam_ok();
}

/** Checks the options against the shape, and decides the form. */
static inline lam_status cpgrid_check_options_(const lam_shape *shape, cpgrid_options *o)
{
    const int d = shape->dimension, most = d == 2 ? CPGRID_MAX_CELLS_2D : CPGRID_MAX_CELLS_3D;
    if (d != 2 && d != 3)
        return LAM_FAIL(LAM_INVALID, "the shape's dimension is %d, but must be 2 or 3", d);
    for (int axis = 0; axis < d; axis++)
        if (o->cells[axis] < 1 || o->cells[axis] > most)
            return LAM_FAIL(o->cells[axis] < 1 ? LAM_INVALID : LAM_TOO_LARGE,
                            "there are %d cells along an axis, but the limit is 1 to %d",
                            o->cells[axis], most);
    if (!(o->spacing > 0) || !isfinite(o->spacing) || !lam_is_finite(o->origin) || o->max_nodes < 1)
        return LAM_FAIL(LAM_INVALID,
                        "the grid needs a finite origin, and a positive spacing and max_nodes");
    LAM_TRY(cpgrid_check_degree_(o->degree, CPGRID_MAX_DEGREE));
    if (o->rim != CPGRID_NEUMANN && o->rim != CPGRID_DIRICHLET)
        return LAM_FAIL(LAM_INVALID, "the rim must be CPGRID_NEUMANN or CPGRID_DIRICHLET");
    if (o->form == CPGRID_AUTOMATIC)
        o->form = d == 2 ? CPGRID_PLANE : shape->spherical ? CPGRID_SPHERE : CPGRID_TENSOR;
    if ((d == 2) != (o->form == CPGRID_PLANE || o->form == CPGRID_AXISYMMETRIC))
        return LAM_FAIL(LAM_INVALID,
                        "the plane and axisymmetric forms are for curves, the others for surfaces");
    if (o->form == CPGRID_SPHERE && !shape->spherical)
        return LAM_FAIL(LAM_INVALID, "the sphere form needs a spherical shape");
    if (o->form == CPGRID_AXISYMMETRIC && o->origin.x != 0)
        return LAM_FAIL(LAM_INVALID, "an axisymmetric grid must have its origin on the axis x = 0");
    if (d == 2)
        o->origin.z = o->cells[2] = 0;
    return lam_ok();
}

/** Builds the band round a shape, which must outlive it. Whatever lies outside the box is not seen. */
static inline lam_status cpgrid_create(const lam_shape *shape, const cpgrid_options *options,
                                       cpgrid_band *result)
{
    cpgrid_options checked = *options;
    LAM_TRY(cpgrid_check_options_(shape, &checked));
    return cpgrid_build_(shape, &checked, true, result);
}

#endif
