/**
# The first mesh

It is made by the same local operations that later maintain it.

1. Cover the box with a grid of straight triangles.
2. Insert the knots of the splines, keeping the mesh Delaunay.
3. Flip edges until the chord of every arc is an edge.
4. Coarsen and refine this straight mesh, until it has room for the arcs.
5. Bend the chords into their arcs, and adapt again.

It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_BUILD_H
#define LAMELLA_BEZIER_BUILD_H

#include "bezier_adapt.h"
#include "bezier_spline.h"

/**
## The grid

Grid point $(i, j)$ owns four nodes: its vertex, and the edges that go right, up and diagonally from
it. Those that would leave the box are marked as removed. Inner vertices are jittered, so that no
curve will pass through one by symmetry.
*/
static inline int bezier_grid_node_(const int points[2], int i, int j)
{
    return 4 * (j % points[1] * points[0] + i % points[0]);
}

static inline void bezier_grid_vertices_(bezier_mesh *mesh, const int cells[2], const int points[2])
{
    const bezier_options *o = &mesh->options;
    const double jitter = 0.03;
    lam_random random = {7};
    for (int v = 0; v < points[0] * points[1]; v++) {
        const int index[2] = {v % points[0], v / points[0]};
        bezier_node node = bezier_new_node_(BEZIER_VERTEX, o->low, -1, -1);
        double x[2];
        for (int axis = 0; axis < 2; axis++) {
            const double low = lam_component(o->low, axis), high = lam_component(o->high, axis);
            node.wall[axis] = !o->periodic[axis] && index[axis] % cells[axis] == 0;
            double place = index[axis] + lam_random_real(&random, -jitter, jitter);
            x[axis] = node.wall[axis] ? (index[axis] ? high : low)
                                      : low + (high - low) * place / cells[axis];
        }
        node.position = lam_xy(x[0], x[1]);
        node.pinned = node.wall[0] && node.wall[1];
        mesh->node[4 * v] = node;
    }
}

static inline lam_status bezier_make_grid_(bezier_mesh *mesh)
{
    const bezier_options *o = &mesh->options;
    const lam_vector side = lam_subtract(o->high, o->low);
    const double nx = fmax(2, ceil(side.x / o->size - 1e-9)),
                 ny = fmax(2, ceil(side.y / o->size - 1e-9));
    if (2 * nx * ny > o->max_triangles)
        return LAM_FAIL(LAM_TOO_LARGE, "the mesh needs %.3g triangles, past the limit of %d",
                        2 * nx * ny, o->max_triangles);
    const int cells[2] = {(int)nx, (int)ny};
    const int points[2] = {cells[0] + !o->periodic[0], cells[1] + !o->periodic[1]};
    LAM_TRY(bezier_reserve_(mesh, 4 * points[0] * points[1], 2 * cells[0] * cells[1]));
    mesh->nodes = 4 * points[0] * points[1];
    bezier_grid_vertices_(mesh, cells, points);
    for (int a = 0; a < mesh->nodes; a += 4) {
        const int i = a / 4 % points[0], j = a / 4 / points[0];
        /* The three edges of this point: k = 1 goes right, 2 up, and 3 diagonally. */
        for (int k = 1; k < 4; k++) {
            const int b = bezier_grid_node_(points, i + k % 2, j + k / 2);
            const bool inside = i + k % 2 <= cells[0] && j + k / 2 <= cells[1];
            const lam_vector x = mesh->node[a].position;
            mesh->node[a + k] =
                bezier_new_node_(inside ? BEZIER_EDGE : BEZIER_REMOVED_,
                                 bezier_between(x, bezier_place_(mesh, b, x), 0.5), a, b);
            mesh->node[a + k].wall[0] = k == 2 && mesh->node[a].wall[0];
            mesh->node[a + k].wall[1] = k == 1 && mesh->node[a].wall[1];
        }
        /* The two triangles of the cell above and to the right, if there is one. */
        if (i == cells[0] || j == cells[1])
            continue;
        const int b = bezier_grid_node_(points, i + 1, j), d = bezier_grid_node_(points, i, j + 1);
        const int c = bezier_grid_node_(points, i + 1, j + 1);
        const bezier_triangle lower = {{a, b, c, a + 1, b + 2, a + 3}, 0};
        const bezier_triangle upper = {{a, c, d, a + 3, d + 1, a + 2}, 0};
        mesh->triangle[mesh->triangles++] = lower;
        mesh->triangle[mesh->triangles++] = upper;
    }
    for (int t = 0; t < mesh->triangles; t++)
        bezier_attach_(mesh, t);
    bezier_compact_(mesh);
    return lam_ok();
}

/**
## Knots and chords
*/
static inline lam_status bezier_cannot_mesh_(lam_vector x)
{
    return LAM_FAIL(LAM_INVALID,
                    "the curves cannot be meshed near (%.4g, %.4g): they are too close "
                    "or too sharply bent for least_size",
                    x.x, x.y);
}

/** Finds or makes a vertex at $x$. `*vertex` comes in as one nearby. */
static inline lam_status bezier_insert_knot_(bezier_adapter_ *a, lam_vector x, int *vertex)
{
    bezier_mesh *mesh = a->mesh;
    const double weld = 2 * bezier_weld_distance_(&mesh->options), on_edge = 1e-6;
    int t = mesh->node[*vertex].corner[0] / 3;
    lam_vector P[6];
    const bezier_options *o = &mesh->options;
    lam_vector inside = x; /* an end on a wall may be a hair outside it */
    inside.x = o->periodic[0] ? x.x : fmax(o->low.x + weld / 4, fmin(o->high.x - weld / 4, x.x));
    inside.y = o->periodic[1] ? x.y : fmax(o->low.y + weld / 4, fmin(o->high.y - weld / 4, x.y));
    bezier_walk_(mesh, inside, false, &t);
    bezier_triangle_points(mesh, t, P);
    const lam_vector nearby = bezier_image(mesh, x, P[0]), alpha = bezier_barycentric(P, nearby);
    /* A vertex that is already there will serve. */
    for (int k = 0; k < 3; k++)
        if (lam_distance(P[k], nearby) <= weld) {
            *vertex = mesh->triangle[t].node[k];
            return lam_ok();
        }
    /* Split the nearest side if x is on it, and otherwise the triangle. */
    const int k = (bezier_least_axis_(alpha) + 1) % 3, edge = mesh->triangle[t].node[3 + k];
    const bool forward = mesh->node[edge].corner[0] == 3 * t + k;
    const bool splits = bezier_is_constrained(&mesh->node[edge])
                            ? bezier_chord_distance(P[k], P[(k + 1) % 3], nearby) <= weld
                            : bezier_depth_(alpha) < on_edge;
    if (!(splits ? bezier_plan_split(mesh, edge, lam_component(alpha, (k + forward) % 3), &a->patch)
                 : bezier_plan_insertion(mesh, t, alpha, &a->patch)))
        return bezier_cannot_mesh_(x);
    *vertex = mesh->nodes;
    if (!bezier_is_constrained(&a->patch.node_[0]))
        a->patch.node_[0].position = x; /* the image that the curve itself uses */
    return bezier_accept_and_flip_(a, &a->report->insertions);
}

/**
Lists on the stack the edges that cross the line from vertex `from` to vertex `to`. If there are
none, returns the edge that joins them, and otherwise −1.
*/
static inline lam_status bezier_find_crossings_(bezier_adapter_ *a, int from, int to, int *joining)
{
    const bezier_mesh *mesh = a->mesh;
    const lam_vector p = mesh->node[from].position, q = bezier_place_(mesh, to, p);
    int side = -1;
    a->waiting = 0;
    /* Round `from`, find the edge to `to`, or the side by which the line leaves the star. */
    for (int first = bezier_star_first(mesh, from), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first)) {
        const int next = bezier_corner_after(c, 1), last = bezier_corner_after(c, 2);
        const int right = bezier_vertex_at(mesh, next), left = bezier_vertex_at(mesh, last);
        if (right == to || left == to) {
            *joining = bezier_edge_at(mesh, right == to ? c : last);
            return lam_ok();
        }
        if (predicate_orientation(p, q, bezier_place_(mesh, right, p)) <= 0 &&
            predicate_orientation(p, q, bezier_place_(mesh, left, p)) > 0)
            side = next;
    }
    /* Follow the line from triangle to triangle. It must not cross a curve or a wall. */
    for (*joining = -1; side >= 0 && a->waiting < mesh->triangles;) {
        if (bezier_is_constrained(&mesh->node[bezier_edge_at(mesh, side)]))
            break;
        LAM_TRY(bezier_push_(a, bezier_edge_at(mesh, side)));
        const int twin = bezier_twin(mesh, side);
        const int apex = bezier_vertex_at(mesh, bezier_corner_after(twin, 2));
        if (apex == to)
            return lam_ok();
        side = bezier_corner_after(
            twin, predicate_orientation(p, q, bezier_place_(mesh, apex, p)) > 0 ? 1 : 2);
    }
    return bezier_cannot_mesh_(p);
}

/**
Some run of flips always clears the way, so flipping crossing edges at random finds one. The edge is
left straight. The way from its control point to the arc's is kept as a field, which splits will
then share out exactly.
*/
static inline lam_status bezier_insert_chord_(bezier_adapter_ *a, const bezier_arc *arc, int curve,
                                              int from, int to)
{
    bezier_mesh *mesh = a->mesh;
    lam_random random = {3};
    int edge = -1;
    for (int tries = 0;; tries++) {
        LAM_TRY(bezier_find_crossings_(a, from, to, &edge));
        if (edge >= 0)
            break;
        if (tries > 100000)
            return bezier_cannot_mesh_(arc->point[0]);
        if (bezier_plan_flip(mesh, mesh->stack_[lam_random_index(&random, a->waiting)], &a->patch))
            LAM_TRY(bezier_apply_(mesh, &a->patch));
    }
    bezier_node *e = &mesh->node[edge];
    if (bezier_is_constrained(e))
        return bezier_cannot_mesh_(arc->point[0]);
    /* Turn the edge to run along the curve, and give it the arc's material. */
    const int left = e->corner[e->end[0] != from], right = e->corner[e->end[0] == from];
    *e = bezier_new_node_(BEZIER_EDGE, bezier_between(arc->point[0], arc->point[2], 0.5), from, to);
    e->corner[0] = left;
    e->corner[1] = right;
    e->curve = curve;
    e->marker = arc->marker;
    e->rest = arc->rest;
    e->field[0] = arc->point[1].x - e->position.x;
    e->field[1] = arc->point[1].y - e->position.y;
    /* Each knot records the edges before and after it. */
    if (!mesh->node[from].pinned)
        mesh->node[from].end[1] = edge;
    if (!mesh->node[to].pinned)
        mesh->node[to].end[0] = edge;
    return lam_ok();
}

static inline lam_status bezier_insert_splines_(bezier_adapter_ *a, const bezier_spline *spline,
                                                lam_pool *scratch)
{
    bezier_mesh *mesh = a->mesh;
    int *knot = LAM_ZEROS(scratch, int, BEZIER_MAX_ARCS + mesh->curves), *v = knot, nearby = 0;
    if (!knot)
        return lam_no_memory();
    /* All the knots go in first, so that no insertion cuts a chord. */
    for (int c = 0; c < mesh->curves; c++)
        for (int k = 0, n = spline[c].arcs; k <= n; k++) {
            const lam_vector x = k < n ? spline[c].arc[k].point[0] : spline[c].arc[n - 1].point[2];
            LAM_TRY(bezier_insert_knot_(a, x, &nearby));
            bezier_node *node = &mesh->node[ *v++ = nearby];
            node->curve = c;
            node->pinned = !spline[c].closed && (k == 0 || k == n);
            if (!node->pinned && (node->wall[0] || node->wall[1]))
                return bezier_cannot_mesh_(x);
            node->position = node->pinned ? node->position : x;
        }
    v = knot;
    for (int c = 0; c < mesh->curves; c++, v++)
        for (int k = 0; k < spline[c].arcs; k++, v++)
            LAM_TRY(bezier_insert_chord_(a, &spline[c].arc[k], c, v[0], v[1]));
    return lam_ok();
}

/**
## Regions

Gives a number to all the triangles that can be reached from $t$ without crossing a curve.
*/
static inline lam_status bezier_flood_(bezier_adapter_ *a, int t, int region)
{
    bezier_mesh *mesh = a->mesh;
    mesh->triangle[t].region = region;
    LAM_TRY(bezier_push_(a, t));
    while (a->waiting > 0) {
        t = mesh->stack_[--a->waiting];
        for (int c = 3 * t; c < 3 * t + 3; c++) {
            if (bezier_is_constrained(&mesh->node[bezier_edge_at(mesh, c)]))
                continue;
            const int next = bezier_twin(mesh, c) / 3;
            if (mesh->triangle[next].region != region) {
                mesh->triangle[next].region = region;
                LAM_TRY(bezier_push_(a, next));
            }
        }
    }
    return lam_ok();
}

static inline lam_status bezier_number_regions_(bezier_adapter_ *a, const bezier_spline *spline)
{
    bezier_mesh *mesh = a->mesh;
    for (int t = 0; t < mesh->triangles; t++)
        mesh->triangle[t].region = -1;
    mesh->regions = 1;
    for (int c = 0; c < mesh->curves; c++) {
        if (!spline[c].closed)
            continue;
        /* The sign of the area tells on which side of the curve its inside is. */
        double area = 0;
        for (int k = 0; k < spline[c].arcs; k++)
            area += bezier_arc_area(spline[c].arc[k].point, spline[c].arc[0].point[0]);
        const bezier_node *edge = mesh->node;
        while (edge->kind != BEZIER_EDGE || edge->curve != c)
            edge++;
        LAM_TRY(bezier_flood_(a, edge->corner[area < 0] / 3, mesh->regions++));
    }
    for (int t = 0, others = 0; t < mesh->triangles; t++)
        if (mesh->triangle[t].region < 0)
            LAM_TRY(bezier_flood_(a, t, others++ ? mesh->regions++ : 0));
    return lam_ok();
}

/**
## Bending

Where a node will be, once the chords are arcs. Other edges stay straight.
*/
static inline lam_vector bezier_bent_place_(const bezier_mesh *mesh, int i)
{
    const bezier_node *node = &mesh->node[i];
    if (node->curve >= 0)
        return lam_add(node->position, lam_xy(node->field[0], node->field[1]));
    if (node->kind == BEZIER_VERTEX)
        return node->position;
    const lam_vector a = bezier_bent_place_(mesh, node->end[0]);
    return bezier_between(a, bezier_image(mesh, bezier_bent_place_(mesh, node->end[1]), a), 0.5);
}

/** Asks for a finer mesh wherever bending would spoil a triangle. Returns one of them, or −1. */
static inline int bezier_mark_distorted_(bezier_mesh *mesh, double least_evenness)
{
    int distorted = -1;
    for (int t = 0; t < mesh->triangles; t++) {
        const int *node = mesh->triangle[t].node;
        lam_vector P[6];
        for (int k = 0; k < 6; k++)
            P[k] =
                bezier_image(mesh, bezier_bent_place_(mesh, node[k]), mesh->node[node[0]].position);
        if (bezier_evenness(P) > least_evenness && bezier_least_sine(P) > 0)
            continue;
        const double longest =
            bezier_chord_length(mesh, bezier_edge_at(mesh, bezier_extreme_side_(mesh, t, 1)));
        for (int k = 0; k < 3; k++)
            mesh->node[node[k]].spacing_ = fmin(mesh->node[node[k]].spacing_, longest / 2);
        distorted = t;
    }
    return distorted;
}

/** Moves a knot that a split has left on a chord out to its arc, if its triangles allow that. */
static inline void bezier_snap_(bezier_mesh *mesh, int knot)
{
    const lam_vector x = bezier_bent_place_(mesh, knot);
    const int first = bezier_star_first(mesh, knot);
    for (int c = first; c >= 0; c = bezier_star_next(mesh, c, first)) {
        lam_vector P[6];
        bezier_triangle_points(mesh, c / 3, P);
        P[c % 3] = bezier_image(mesh, x, P[c % 3]);
        if (!(bezier_least_sine(P) > 1e-9))
            return;
    }
    mesh->node[knot].position = x;
    mesh->node[knot].field[0] = mesh->node[knot].field[1] = 0;
    for (int c = first; c >= 0; c = bezier_star_next(mesh, c, first)) {
        const int i = bezier_edge_at(mesh, c),
                  across = bezier_vertex_at(mesh, bezier_corner_after(c, 1));
        const lam_vector bent = bezier_bent_place_(mesh, i);
        bezier_node *edge = &mesh->node[i];
        edge->position = bezier_between(x, bezier_place_(mesh, across, x), 0.5);
        edge->field[0] = edge->curve < 0 ? 0 : bent.x - edge->position.x;
        edge->field[1] = edge->curve < 0 ? 0 : bent.y - edge->position.y;
    }
}

/** A triangle with two sides on one smooth curve would be flat at the knot between them. */
static inline lam_status bezier_split_ears_(bezier_adapter_ *a)
{
    const bezier_mesh *mesh = a->mesh;
    for (int c = 0; c < 3 * mesh->triangles; c++)
        if (bezier_is_knot(&mesh->node[bezier_vertex_at(mesh, c)]) &&
            mesh->node[bezier_edge_at(mesh, c)].curve >= 0 &&
            mesh->node[bezier_edge_at(mesh, bezier_corner_after(c, 2))].curve >= 0 &&
            bezier_plan_split(mesh, bezier_edge_at(mesh, bezier_corner_after(c, 1)), 0.5,
                              &a->patch))
            LAM_TRY(bezier_accept_and_flip_(a, &a->report->splits));
    return lam_ok();
}

static inline lam_status bezier_refine_and_bend_(bezier_adapter_ *a)
{
    const int most_rounds = 60;
    const double least_size = a->mesh->options.least_size;
    bezier_mesh *mesh = a->mesh;
    for (int round = 0, idle = 0; round < most_rounds && idle < 8; round++) {
        const int before = mesh->nodes;
        /* Refine once, bring new knots out to their arcs, and restore the Delaunay property. */
        LAM_TRY(bezier_refine_(a, 1));
        if (mesh->nodes == before)
            LAM_TRY(bezier_split_ears_(a));
        idle = mesh->nodes > before ? 0 : idle + 1;
        for (int i = 0; i < mesh->nodes; i++)
            if (bezier_is_knot(&mesh->node[i]))
                bezier_snap_(mesh, i);
        LAM_TRY(bezier_flip_all_(a));
        bezier_compact_(mesh);
        /* Once refinement stalls, stop if the arcs fit, or else ask for more where they do not. */
        if (idle > 0 && bezier_mark_distorted_(mesh, BEZIER_POOR_) < 0)
            break;
        mesh->options.least_size /= idle > 0 ? 2 : 1; /* it may be what stands in the way */
    }
    mesh->options.least_size = least_size;
    const int folded = bezier_mark_distorted_(mesh, 0);
    if (folded >= 0)
        return bezier_cannot_mesh_(mesh->node[mesh->triangle[folded].node[0]].position);
    /* Bend, which uses up the offsets kept in fields 0 and 1. */
    for (int i = 0; i < mesh->nodes; i++) {
        mesh->node[i].position = bezier_bent_place_(mesh, i);
        mesh->node[i].field[0] = mesh->node[i].field[1] = 0;
    }
    return lam_ok();
}

/**
## All together
*/
static inline lam_status bezier_build_stages_(bezier_mesh *mesh, const bezier_curve *curve,
                                              bezier_spline *spline, lam_pool *scratch)
{
    const int rounds = 3;
    bezier_report report = LAM_ZERO;
    bezier_adapter_ a = LAM_ZERO;
    a.mesh = mesh;
    a.report = &report;
    /* Step 1 of the list above, and splines whose chords stand clear of each other. */
    LAM_TRY(bezier_rule(5, &mesh->rule_));
    LAM_TRY(bezier_make_grid_(mesh));
    for (int c = 0, arcs = 0; c < mesh->curves; arcs += spline[c++].arcs) {
        if (arcs > BEZIER_MAX_ARCS)
            return LAM_FAIL(LAM_TOO_LARGE, "the curves need more than the limit of %d edges",
                            BEZIER_MAX_ARCS);
        LAM_TRY(bezier_spline_create(&curve[c], &mesh->options, &spline[c]));
    }
    LAM_TRY(bezier_separate_(mesh, spline));
    /* Steps 2 and 3. */
    LAM_TRY(bezier_flip_all_(&a));
    LAM_TRY(bezier_insert_splines_(&a, spline, scratch));
    LAM_TRY(bezier_number_regions_(&a, spline));
    LAM_TRY(bezier_flip_all_(&a));
    /* Steps 4 and 5. */
    bezier_find_spacing_(mesh);
    LAM_TRY(bezier_coarsen_(&a));
    LAM_TRY(bezier_refine_and_bend_(&a));
    for (int round = 0; round < rounds; round++)
        LAM_TRY(bezier_adapt(mesh, NULL));
    return lam_ok();
}

/**
Meshes the box, with `curves` curves in it. Regions 1, 2, … lie just inside the closed curves, in
their order. Region 0 is the rest. If open curves divide the rest, its other parts come last, and
`bezier_region_at` tells which is which. Free the result with `bezier_mesh_free`; a failure leaves
it untouched.
*/
static inline lam_status bezier_mesh_create(int curves, const bezier_curve *curve,
                                            const bezier_options *options, bezier_mesh *result)
{
    bezier_mesh mesh = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    mesh.options = *options;
    if (options->least_size == 0)
        mesh.options.least_size = options->curve_size / 8;
    LAM_TRY(bezier_check_options_(&mesh.options));
    if (curves < 0 || curves > BEZIER_MAX_ARCS / 2)
        return LAM_FAIL(curves < 0 ? LAM_INVALID : LAM_TOO_LARGE,
                        "there are %d curves; the range is 0 to %d", curves, BEZIER_MAX_ARCS / 2);
    mesh.curves = curves;
    mesh.period_ = lam_xy(options->periodic[0] ? options->high.x - options->low.x : 0,
                          options->periodic[1] ? options->high.y - options->low.y : 0);
    bezier_spline *spline = LAM_ZEROS(&scratch, bezier_spline, curves);
    if (!spline)
        return lam_no_memory();
    lam_status status = bezier_build_stages_(&mesh, curve, spline, &scratch);
    for (int c = 0; c < curves; c++)
        bezier_spline_free(&spline[c]);
    if (status.code)
        bezier_mesh_free(&mesh);
    else
        *result = mesh;
    return lam_finish(&scratch, status);
}

#endif
