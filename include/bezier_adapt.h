/**
# Keeping a moving mesh good

`bezier_adapt` decides where the local operations are used, in the order of section 4.2: flip,
coarsen, refine, smooth. It never builds a mesh afresh. The paper gives no thresholds, so these are
ours. Each pair for refining and coarsening leaves a gap, or one would forever undo the other.

It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_ADAPT_H
#define LAMELLA_BEZIER_ADAPT_H

#include "bezier_operations.h"

/** Counts of operations. `bezier_adapt` adds to them. */
typedef struct {
    int flips, insertions, splits, removals, knot_removals, smoothings;
    int refusals; /* flips and smoothings whose error was too large, so that a split took over */
} bezier_report;

typedef struct {
    bezier_mesh *mesh;
    bezier_report *report;
    double allowance; /* a projection's error may be this times the local spacing */
    int waiting;      /* edges on the stack, whose circles are yet to be tested */
    bezier_patch patch;
} bezier_adapter_;

static inline lam_status bezier_push_(bezier_adapter_ *a, int node)
{
    bezier_mesh *mesh = a->mesh;
    LAM_RESERVE(&mesh->memory_, int, mesh->stack_, mesh->stack_capacity_, a->waiting + 1);
    mesh->stack_[a->waiting++] = node;
    return lam_ok();
}

/** Commits the planned patch, counts it, and puts its edges up for testing. */
static inline lam_status bezier_accept_(bezier_adapter_ *a, int *count)
{
    const int protected_steps = 8; /* the steps for which a new vertex is safe from coarsening */
    LAM_TRY(bezier_apply_(a->mesh, &a->patch));
    ++*count;
    if (a->patch.added_ > 0) /* the new vertex comes first */
        a->mesh->node[a->patch.index_[0]].wait_ = protected_steps;
    for (int t = 0; t < a->patch.news_; t++)
        for (int k = 3; k < 6; k++)
            LAM_TRY(bezier_push_(a, a->patch.new_[t].node[k]));
    return lam_ok();
}

/**
## The spacing function

$h(x) = \min_y \{h_y + g\,|x - y|\}$ over the points $y$ of the curves, with distances taken along
edges. It depends on the curves' shapes and not on their present edges, so a fine patch of mesh is
no reason for the mesh to stay fine.

On a curve $h$ follows the radius of curvature down to `least_size`. At a sharper tip it goes on
falling, for a hundredfold more, but only as fast as it must to keep the elements from folding.
*/

static inline double bezier_arc_spacing_(const bezier_options *o, const lam_vector P[3])
{
    const double radius = lam_distance(P[0], P[2]) / fmax(bezier_arc_turn(P), 1e-9);
    const double least =
        fmax(o->least_size / 100, fmin(o->least_size, BEZIER_SHARP_TURN_ * radius));
    return fmax(least, fmin(o->turn * radius, o->curve_size));
}

/** The length below which edges are not split, where the spacing is $h$. */
static inline double bezier_floor_(const bezier_mesh *mesh, double h)
{
    return fmin(mesh->options.least_size, h / 2);
}

/** Sets `spacing_` to $h$ at every vertex. */
static inline void bezier_find_spacing_(bezier_mesh *mesh)
{
    const bezier_options *o = &mesh->options;
    bezier_node *node = mesh->node;
    for (int i = 0; i < mesh->nodes; i++) /* an edge holds the rise along it */
        node[i].spacing_ =
            node[i].kind == BEZIER_EDGE ? o->grading * bezier_chord_length(mesh, i) : o->size;
    /* A curve bounds h at the ends of each of its edges. */
    for (int i = 0; i < mesh->nodes; i++)
        if (node[i].kind == BEZIER_EDGE && node[i].curve >= 0) {
            lam_vector P[3];
            bezier_edge_points(mesh, i, P);
            const double h = bezier_arc_spacing_(o, P);
            for (int s = 0; s < 2; s++)
                node[node[i].end[s]].spacing_ = fmin(node[node[i].end[s]].spacing_, h);
        }
    /* Lower h until no edge rises by more than g times its length: Bellman–Ford, to and fro. */
    for (int sweep = 0, changed = 1; changed; sweep++) {
        changed = 0;
        for (int k = 0; k < mesh->nodes; k++) {
            const bezier_node *edge = &node[sweep % 2 ? mesh->nodes - 1 - k : k];
            if (edge->kind != BEZIER_EDGE)
                continue;
            double *a = &node[edge->end[0]].spacing_, *b = &node[edge->end[1]].spacing_;
            if (fabs(*a - *b) > 1.1 * edge->spacing_) { /* a tenth of slack saves most sweeps */
                *(*a > *b ? a : b) = fmin(*a, *b) + edge->spacing_;
                changed = 1;
            }
        }
    }
}

static inline double bezier_edge_spacing_(const bezier_mesh *mesh, int edge)
{
    const int *end = mesh->node[edge].end;
    return (mesh->node[end[0]].spacing_ + mesh->node[end[1]].spacing_) / 2;
}

/**
## Project, or split instead

Commits the planned flip or smoothing of an edge if its error is small. If not, the edge is split,
which has no error (section 4.3). So the mesh also refines itself where the fields need it.

An edge is split in the middle, unless it bulges there past a neighbouring vertex.
*/
static inline bool bezier_plan_halving_(bezier_adapter_ *a, int edge)
{
    const double xi[] = {0.5, 0.35, 0.65, 0.2, 0.8, 0.07, 0.93};
    if (bezier_chord_length(a->mesh, edge) >
        bezier_floor_(a->mesh, bezier_edge_spacing_(a->mesh, edge)))
        for (size_t k = 0; k < sizeof xi / sizeof *xi; k++)
            if (bezier_plan_split(a->mesh, edge, xi[k], &a->patch))
                return true;
    return false;
}

/** Commits the patch planned for `edge`, or a split of it if the patch's error is too large. */
static inline lam_status bezier_accept_or_split_(bezier_adapter_ *a, int edge, int *count)
{
    const bezier_mesh *mesh = a->mesh;
    if (a->patch.error > a->allowance * bezier_edge_spacing_(mesh, edge) &&
        bezier_chord_length(mesh, edge) > 2 * mesh->options.least_size) {
        if (!bezier_plan_halving_(a, edge))
            return lam_ok();
        a->report->refusals++;
        count = &a->report->splits;
    }
    return bezier_accept_(a, count);
}

/**
## Flips

An edge is Delaunay unless the vertex across it lies inside a triangle's circumcircle. Flipping such
edges until none is left gives the logical mesh the greatest least angle (Lawson, 1977).
*/

/** Whether an edge passes the circumcircle test. Edges of curves and walls always do. */
static inline bool bezier_is_delaunay(const bezier_mesh *mesh, int edge)
{
    const double margin = 1e-9; /* periodic images are rounded, and a tie could flip forever */
    const bezier_node *e = &mesh->node[edge];
    if (bezier_is_constrained(e))
        return true;
    lam_vector P[3], apex[2];
    bezier_edge_points(mesh, edge, P);
    for (int s = 0; s < 2; s++)
        apex[s] =
            bezier_place_(mesh, bezier_vertex_at(mesh, bezier_corner_after(e->corner[s], 2)), P[1]);
    /* Test the far vertex from a hair further out, so that a tie passes. */
    const lam_vector beyond = bezier_between(apex[1], bezier_between(P[0], P[2], 0.5), -margin);
    return predicate_in_circle(P[0], P[2], apex[0], beyond) <= 0;
}

static inline lam_status bezier_flip_waiting_(bezier_adapter_ *a)
{
    const bezier_mesh *mesh = a->mesh;
    for (long tests = 0; a->waiting > 0; tests++) {
        const int edge = mesh->stack_[--a->waiting];
        if (tests > 1000L * mesh->nodes)
            return LAM_FAIL(LAM_NOT_CONVERGED, "the edge flips do not end");
        if (mesh->node[edge].kind == BEZIER_EDGE && !bezier_is_delaunay(mesh, edge) &&
            bezier_plan_flip(mesh, edge, &a->patch))
            LAM_TRY(bezier_accept_or_split_(a, edge, &a->report->flips));
    }
    return lam_ok();
}

static inline lam_status bezier_flip_all_(bezier_adapter_ *a)
{
    for (int i = 0; i < a->mesh->nodes; i++)
        if (a->mesh->node[i].kind == BEZIER_EDGE && !bezier_is_delaunay(a->mesh, i))
            LAM_TRY(bezier_push_(a, i));
    return bezier_flip_waiting_(a);
}

static inline lam_status bezier_accept_and_flip_(bezier_adapter_ *a, int *count)
{
    LAM_TRY(bezier_accept_(a, count));
    return bezier_flip_waiting_(a);
}

/**
## Coarsening

A vertex goes only if the triangles left behind will not be refined at once, or are at least better
than they were. Deep in a crowded patch we ask less, or no vertex could be the first to go. One that
must stay is left alone for a few steps. But at the end of an edge that is about to collapse, it
goes whatever the error.
*/
static inline bool bezier_merges_too_far_(const bezier_mesh *mesh, int vertex)
{
    const double excess = 1.25;
    if (!bezier_is_knot(&mesh->node[vertex]))
        return false;
    const int *edge = mesh->node[vertex].end;
    bezier_node merged = bezier_merged_edge_(mesh, edge[0], edge[1]);
    lam_vector P[3];
    bezier_merge_arcs_(mesh, vertex, &merged, P);
    return !(lam_distance(P[0], P[2]) <= excess * bezier_arc_spacing_(&mesh->options, P));
}

static inline lam_status bezier_try_removal_(bezier_adapter_ *a, int vertex)
{
    const double spare_degrees = 2, spare_error = 0.5, shift = 0.02;
    const int retry_after = 4;
    bezier_mesh *mesh = a->mesh;
    bezier_node *v = &mesh->node[vertex];
    double sine = 1, shortest = INFINITY, longest = 0;

    /* The least angle, and the shortest and longest edges, round the vertex. */
    for (int first = bezier_star_first(mesh, vertex), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first)) {
        lam_vector P[6];
        bezier_triangle_points(mesh, c / 3, P);
        sine = fmin(sine, bezier_least_sine(P));
        for (int k = 1; k < 3; k++) {
            shortest = fmin(shortest, lam_distance(P[c % 3], P[(c + k) % 3]));
            longest = fmax(longest, lam_distance(P[c % 3], P[(c + k) % 3]));
        }
    }
    const bool urgent = shortest < bezier_floor_(mesh, v->spacing_) / 3;
    if ((v->wait_ > 0 && !urgent) || bezier_merges_too_far_(mesh, vertex))
        return lam_ok();
    /* The new triangles must beat the old least angle, or else the one asked for. */
    const bool crowded = longest < 0.7 * v->spacing_;
    const double angle = fmin(asin(sine) * 180 / LAM_PI, mesh->options.least_angle) + spare_degrees;
    const double most_shift = (urgent ? 10 : 1) * shift * mesh->options.turn * v->spacing_;
    if (bezier_plan_removal(mesh, vertex, urgent || crowded ? angle / 2 : angle, most_shift,
                            &a->patch) &&
        (urgent || a->patch.error <= spare_error * a->allowance * v->spacing_))
        return bezier_accept_and_flip_(a, v->curve >= 0 ? &a->report->knot_removals
                                                        : &a->report->removals);
    v->wait_ = retry_after;
    return lam_ok();
}

/** The next vertex along a curve. */
static inline int bezier_next_knot_(const bezier_mesh *mesh, int knot)
{
    return mesh->node[mesh->node[knot].end[1]].end[1];
}

/**
Douglas and Peucker's rule, for the vertices `chain[0]` to `chain[last]` of a curve. If one edge
could span them all, those between are marked to go. Otherwise the one farthest from the chord stays
(or the middle one, if the chord is only too long), and the two halves are judged again.
*/
static inline void bezier_simplify_(bezier_mesh *mesh, const int *chain, int last)
{
    const double longest = 1.1 * mesh->options.curve_size;
    if (last < 2)
        return;
    const lam_vector a = bezier_place_(mesh, chain[0], mesh->node[chain[1]].position);
    const lam_vector b = bezier_place_(mesh, chain[last], mesh->node[chain[last - 1]].position);
    const double chord = lam_distance(a, b);
    double deviation =
        (chord < mesh->options.least_size ? BEZIER_SHARP_TURN_ : mesh->options.turn) * chord / 8;
    int keep = chord > longest ? last / 2 : 0;
    for (int k = 1; k < last; k++) {
        double distance = bezier_chord_distance(a, b, mesh->node[chain[k]].position);
        if (distance > deviation)
            deviation = distance, keep = k;
    }
    for (int k = 1; k < last && !keep; k++)
        mesh->node[chain[k]].mark_ = 1;
    if (keep) {
        bezier_simplify_(mesh, chain, keep);
        bezier_simplify_(mesh, chain + keep, last - keep);
    }
}

/** The rule can keep both ends of a very short edge, so those are marked as well. */
static inline lam_status bezier_coarsen_curves_(bezier_adapter_ *a)
{
    const double sliver = 0.25; /* of the spacing */
    bezier_mesh *mesh = a->mesh;
    for (int i = 0; i < mesh->nodes; i++)
        mesh->node[i].mark_ = 0;
    for (int i = 0; i < mesh->nodes; i++) {
        const bezier_node *edge = &mesh->node[i];
        if (edge->kind != BEZIER_EDGE || edge->curve < 0)
            continue;
        /* Both ends of a sliver are candidates for removal. */
        if (bezier_chord_length(mesh, i) < sliver * bezier_edge_spacing_(mesh, i))
            mesh->node[edge->end[0]].mark_ = mesh->node[edge->end[1]].mark_ = 1;
        /* From a curve's first edge, list its vertices in order and simplify that chain. */
        if (edge->marker != 0)
            continue;
        LAM_TRY(bezier_push_(a, edge->end[0]));
        LAM_TRY(bezier_push_(a, edge->end[1]));
        for (int v = edge->end[1]; v != edge->end[0] && bezier_is_knot(&mesh->node[v]);)
            LAM_TRY(bezier_push_(a, v = bezier_next_knot_(mesh, v)));
        bezier_simplify_(mesh, mesh->stack_, a->waiting - 1);
        a->waiting = 0;
    }
    for (int i = 0; i < mesh->nodes; i++)
        if (bezier_is_knot(&mesh->node[i]) && mesh->node[i].mark_)
            LAM_TRY(bezier_try_removal_(a, i));
    return lam_ok();
}

/**
Away from the curves, coarsening is *function based* (Miller, Talmor and Teng, 1999). Give each
vertex a disc of radius $0.3h$. Where two discs overlap one vertex goes: a free one rather than one
on a wall, and the younger of equals.
*/
static inline lam_status bezier_coarsen_(bezier_adapter_ *a)
{
    const double radius = 0.3;
    bezier_mesh *mesh = a->mesh;
    for (int i = 0; i < mesh->nodes; i++) {
        if (mesh->node[i].kind != BEZIER_EDGE ||
            bezier_chord_length(mesh, i) >= 2 * radius * bezier_edge_spacing_(mesh, i))
            continue;
        const int *end = mesh->node[i].end, removals = a->report->removals;
        const int pair[2] = {lam_max(end[0], end[1]), lam_min(end[0], end[1])};
        const bool along_wall = bezier_is_constrained(&mesh->node[i]);
        for (int s = 0; s < 2 && a->report->removals == removals; s++) {
            const bezier_node *v = &mesh->node[pair[s]];
            if (v->curve < 0 && (along_wall || !bezier_is_constrained(v)))
                LAM_TRY(bezier_try_removal_(a, pair[s]));
        }
    }
    return lam_ok();
}

/**
## Refinement

Edges of curves are halved when they grow long or bent.
*/
static inline lam_status bezier_refine_curves_(bezier_adapter_ *a)
{
    const double excess = 1.5;
    const bezier_mesh *mesh = a->mesh;
    for (int i = 0; i < mesh->nodes; i++) {
        lam_vector P[3];
        if (mesh->node[i].kind != BEZIER_EDGE || mesh->node[i].curve < 0)
            continue;
        bezier_edge_points(mesh, i, P);
        if (lam_distance(P[0], P[2]) > excess * bezier_arc_spacing_(&mesh->options, P) &&
            bezier_plan_halving_(a, i))
            LAM_TRY(bezier_accept_and_flip_(a, &a->report->splits));
    }
    return lam_ok();
}

static inline lam_vector bezier_circumcentre_(const lam_vector P[3])
{
    const lam_vector a = lam_subtract(P[1], P[0]), b = lam_subtract(P[2], P[0]);
    const lam_vector r = lam_step(lam_scale(lam_dot(a, a), b), -lam_dot(b, b), a);
    return lam_step(P[0], 0.5 / bezier_cross(a, b), lam_xy(r.y, -r.x));
}

/**
A point *encroaches* on an edge of a curve or wall if it is inside the circle with that edge as its
diameter. This looks for such an edge at `corner`, and beyond it among the triangles that $x$ would
displace. It returns the edge, or −1.
*/
static inline int bezier_find_encroached_(const bezier_mesh *mesh, int corner, lam_vector x,
                                          int depth)
{
    const int edge = bezier_edge_at(mesh, corner), twin = bezier_twin(mesh, corner);
    const lam_vector a = bezier_place_(mesh, bezier_vertex_at(mesh, corner), x);
    const lam_vector b =
        bezier_place_(mesh, bezier_vertex_at(mesh, bezier_corner_after(corner, 1)), x);
    if (bezier_is_constrained(&mesh->node[edge]))
        return lam_dot(lam_subtract(a, x), lam_subtract(b, x)) < 0 ? edge : -1;
    const lam_vector c =
        bezier_place_(mesh, bezier_vertex_at(mesh, bezier_corner_after(twin, 2)), x);
    int found = -1;
    if (depth > 0 && predicate_in_circle(b, a, c, x) > 0)
        for (int k = 1; k < 3 && found < 0; k++)
            found = bezier_find_encroached_(mesh, bezier_corner_after(twin, k), x, depth - 1);
    return found;
}

/** Splits an edge near its middle if that can be done, and flips the edges round it. */
static inline lam_status bezier_halve_(bezier_adapter_ *a, int edge)
{
    return bezier_plan_halving_(a, edge) ? bezier_accept_and_flip_(a, &a->report->splits)
                                         : lam_ok();
}

/** The longest side of a triangle if `sign` is 1, and the shortest if it is −1. */
static inline int bezier_extreme_side_(const bezier_mesh *mesh, int t, int sign)
{
    const int *edge = mesh->triangle[t].node + 3;
    int best = 0;
    for (int k = 1; k < 3; k++)
        if (sign * bezier_chord_length(mesh, edge[k]) >
            sign * bezier_chord_length(mesh, edge[best]))
            best = k;
    return 3 * t + best;
}

/**
Ruppert's rule: insert the circumcentre, unless a curve or wall hides it or is encroached on, and
then halve that edge instead. A centre very near to an edge splits the edge, to avoid a sliver.

The rule counts on the circle being empty. Where a curved flip was not possible it may not be, and
the triangle's longest side is halved instead.
*/
static inline lam_status bezier_refine_at_(bezier_adapter_ *a, int bad, lam_vector centre,
                                           double radius)
{
    const double sliver = 0.1;
    const int reach = 4;
    const bezier_mesh *mesh = a->mesh;
    /* Walk towards the centre, and look for a curve or wall that hides it or is encroached on. */
    int t = bad, edge = bezier_walk_(mesh, centre, true, &t);
    for (int k = 0; k < 3 && edge < 0; k++)
        edge = bezier_find_encroached_(mesh, 3 * t + k, centre, reach);
    if (edge >= 0)
        return bezier_halve_(a, edge);
    lam_vector P[6], alpha;
    bezier_triangle_points(mesh, t, P);
    centre = bezier_image(mesh, centre, P[0]);
    /* A vertex near the centre shows that the circle is not empty. */
    for (int k = 0; k < 3; k++)
        if (lam_distance(P[k], centre) < radius / 2)
            return bezier_halve_(a, bezier_edge_at(mesh, bezier_extreme_side_(mesh, bad, 1)));
    if (!bezier_invert(P, centre, &alpha))
        alpha = bezier_barycentric(P, centre);
    /* Side k is the nearest to the centre, and xi is the centre's place along its edge. */
    const int k = (bezier_least_axis_(alpha) + 1) % 3;
    const double from = lam_component(alpha, k), to = lam_component(alpha, (k + 1) % 3);
    edge = mesh->triangle[t].node[3 + k];
    const double xi = (mesh->node[edge].corner[0] == 3 * t + k ? to : from) / (from + to);
    bool planned =
        bezier_depth_(alpha) > sliver
            ? bezier_plan_insertion(mesh, t, alpha, &a->patch)
            : bezier_plan_split(mesh, edge, fmax(sliver, fmin(1 - sliver, xi)), &a->patch);
    return planned ? bezier_accept_and_flip_(a, &a->report->insertions) : lam_ok();
}

/** No refinement can open an angle between two curves or walls. */
static inline bool bezier_is_wedge_(const bezier_mesh *mesh, int t)
{
    const int shortest = bezier_extreme_side_(mesh, t, -1);
    return bezier_is_constrained(
               &mesh->node[bezier_edge_at(mesh, bezier_corner_after(shortest, 1))]) &&
           bezier_is_constrained(
               &mesh->node[bezier_edge_at(mesh, bezier_corner_after(shortest, 2))]);
}

static inline lam_status bezier_refine_(bezier_adapter_ *a, int rounds)
{
    const double widest = 0.85; /* the circumradius, over the spacing */
    const bezier_mesh *mesh = a->mesh;
    const double sine = sin(mesh->options.least_angle * LAM_PI / 180);
    for (int round = 0, before = -1; round < rounds && before < mesh->nodes; round++) {
        before = mesh->nodes;
        for (int t = 0, count = mesh->triangles; t < count; t++) {
            if (mesh->triangle[t].region < 0)
                continue;
            lam_vector P[3];
            double spacing = 0;
            for (int k = 0; k < 3; k++) {
                const bezier_node *v = &mesh->node[mesh->triangle[t].node[k]];
                P[k] = k == 0 ? v->position : bezier_image(mesh, v->position, P[0]);
                spacing += v->spacing_ / 3;
            }
            const lam_vector centre = bezier_circumcentre_(P);
            const double radius = lam_distance(centre, P[0]);
            /* Refine a triangle that is too large, or too thin and not yet at the least size. */
            if (radius > widest * spacing ||
                (radius > bezier_floor_(mesh, spacing) / 2 && bezier_least_sine(P) < sine &&
                 !bezier_is_wedge_(mesh, t)))
                LAM_TRY(bezier_refine_at_(a, t, centre, radius));
        }
    }
    return lam_ok();
}

/**
## Smoothing

The flow bends every edge, and bent elements lose accuracy. An edge is smoothed when it has bent
noticeably, or when a triangle beside it has grown uneven.
*/
static inline lam_status bezier_smooth_(bezier_adapter_ *a)
{
    const double bent = 0.12, uneven = 0.5;
    bezier_mesh *mesh = a->mesh;
    lam_vector P[6];
    for (int i = 0; i < mesh->nodes; i++)
        mesh->node[i].mark_ = 0;
    for (int t = 0; t < mesh->triangles; t++)
        if (mesh->triangle[t].region >= 0) {
            bezier_triangle_points(mesh, t, P);
            if (bezier_evenness(P) < uneven)
                for (int k = 3; k < 6; k++)
                    mesh->node[mesh->triangle[t].node[k]].mark_ = 1;
        }
    for (int i = 0, count = mesh->nodes; i < count; i++) {
        if (mesh->node[i].kind != BEZIER_EDGE)
            continue;
        bezier_edge_points(mesh, i, P);
        if ((mesh->node[i].mark_ || bezier_arc_turn(P) > bent) &&
            bezier_plan_smoothing(mesh, i, &a->patch))
            LAM_TRY(bezier_accept_or_split_(a, i, &a->report->smoothings));
    }
    return bezier_flip_waiting_(a);
}

/**
## All together
*/
static inline lam_status bezier_check_options_(const bezier_options *o)
{
    const lam_vector side = lam_subtract(o->high, o->low);
    if (!(side.x > 0 && side.y > 0 && lam_is_finite(side)))
        return LAM_FAIL(LAM_INVALID, "the box is %g by %g, but must have an area", side.x, side.y);
    if (!(o->least_size > 0 && o->least_size <= o->curve_size && o->curve_size <= o->size &&
          isfinite(o->size)))
        return LAM_FAIL(LAM_INVALID,
                        "the mesh needs 0 < least_size <= curve_size <= size, not %g, %g, %g",
                        o->least_size, o->curve_size, o->size);
    if ((o->periodic[0] && o->size > side.x / 5.999) ||
        (o->periodic[1] && o->size > side.y / 5.999))
        return LAM_FAIL(LAM_INVALID, "the mesh size %g is more than a sixth of a period", o->size);
    if (!(o->turn > 0 && o->turn <= 1 && o->grading > 0 && o->grading <= 1))
        return LAM_FAIL(LAM_INVALID, "turn and grading must be above 0, and at most 1");
    if (!(o->least_angle >= 0 && o->least_angle <= 30))
        return LAM_FAIL(LAM_INVALID, "the least angle is %g, but must be from 0 to 30 degrees",
                        o->least_angle);
    if (!(o->tolerance > 0))
        return LAM_FAIL(LAM_INVALID, "the tolerance of projections must be positive");
    if (o->max_triangles > BEZIER_MAX_TRIANGLES)
        return LAM_FAIL(LAM_TOO_LARGE, "max_triangles is past the limit of %d",
                        BEZIER_MAX_TRIANGLES);
    return lam_ok();
}

static inline lam_status bezier_adapt_stages_(bezier_adapter_ *a)
{
    bezier_mesh *mesh = a->mesh;
    double square = mesh->scale * mesh->scale;
    /* Errors are relative to the largest watched value. Each vertex also ages by a step. */
    for (bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++) {
        double sum = 0;
        for (int f = 0; f < mesh->watched; f++)
            sum += node->field[f] * node->field[f];
        if (!isfinite(sum))
            return LAM_FAIL(LAM_INVALID, "a carried field is not finite");
        square = lam_larger(square, sum);
        node->wait_ -= node->wait_ > 0;
    }
    a->allowance = mesh->options.tolerance * sqrt(square);
    bezier_find_spacing_(mesh);
    LAM_TRY(bezier_flip_all_(a));
    LAM_TRY(bezier_coarsen_curves_(a));
    LAM_TRY(bezier_coarsen_(a));
    LAM_TRY(bezier_refine_curves_(a));
    const int rounds = 40;
    LAM_TRY(bezier_refine_(a, rounds));
    const int refusals = a->report->refusals;
    LAM_TRY(bezier_smooth_(a));
    /* Splits that stood in for smoothings may have left thin triangles. */
    return a->report->refusals > refusals ? bezier_refine_(a, rounds) : lam_ok();
}

/**
Repairs the mesh after a move. `report` may be `NULL`. If memory or `max_triangles` runs out, the
mesh is valid but only partly repaired.
*/
static inline lam_status bezier_adapt(bezier_mesh *mesh, bezier_report *report)
{
    bezier_report unwanted = LAM_ZERO;
    bezier_adapter_ a = LAM_ZERO;
    a.mesh = mesh;
    a.report = report ? report : &unwanted;
    LAM_TRY(bezier_check_options_(&mesh->options));
    if (mesh->watched < 0 || mesh->watched > mesh->fields || mesh->fields > BEZIER_MAX_FIELDS)
        return LAM_FAIL(LAM_INVALID, "the mesh needs 0 <= watched <= fields <= %d",
                        BEZIER_MAX_FIELDS);
    lam_status status = bezier_adapt_stages_(&a);
    bezier_compact_(mesh);
    return status;
}

#endif
