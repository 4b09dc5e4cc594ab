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

It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_OPERATIONS_H
#define LAMELLA_BEZIER_OPERATIONS_H

#include "bezier_patch.h"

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
