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

It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_MESH_H
#define LAMELLA_BEZIER_MESH_H

#include "bezier_element.h"
#include "predicates.h"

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
