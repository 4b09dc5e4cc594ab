/**
# One attempt at a step of the flow

The equations hold at the places $x + \beta w$, where $\beta$ is $\Delta t/2$, or 0 in the lagged
scheme. They are nonlinear, since the mesh depends on $w$. But it depends on it weakly, so the matrix
of the first guess serves for all the corrections, and one factorisation is enough.

It is a part of `bezier.h`, with no public names.
*/
#ifndef LAMELLA_BEZIER_ATTEMPT_H
#define LAMELLA_BEZIER_ATTEMPT_H

#include "bezier_problem.h"

typedef struct {
    double step, beta, reach, inertia, time, brief;
    lam_vector *guess, *w, *x; /* for each node */
    lam_vector *motion, *wall; /* the velocities of the mesh, and of the walls */
    int *owner;                /* the solid region that each node is on, or −1 */
    double *unknown, *residual;
    double least_tension, top_speed, scale, error, strain;
    bool compressed;
} bezier_attempt_;

/**
The acceleration is $(u_\text{new} - u)/\Delta t$, where $u_\text{new}$ lies on a line through $w$,
`reach` beyond it. The midpoint rule proper draws that line from $u$. But it then never damps the
noise that projections leave, which just changes sign at each step. Drawing the line from the last
$w$ gives BDF2, which kills noise at once but has a larger error. We draw it from an *anchor* between
the two. That halves noise at each step, and is still second order.
*/
#define BEZIER_BACK_ (1.0 / 3)

static inline lam_vector bezier_anchor_(const bezier_node *node)
{
    return bezier_between(bezier_node_vector_(node, 0), bezier_node_vector_(node, 2), BEZIER_BACK_);
}

static inline void bezier_add_membranes_(const bezier_flow *flow, int t, const bezier_element_ *e,
                                         bezier_attempt_ *a, lam_vector residual[6],
                                         bezier_stiffness_ *K)
{
    const double noise = 1e-3; /* in the stretch */
    const bezier_flow_options *o = &flow->options;
    for (int k = 0; k < 3; k++) {
        const bezier_node *edge = &flow->mesh.node[flow->mesh.triangle[t].node[3 + k]];
        /* An edge of a curve is counted once, from the triangle on its left. */
        if (edge->curve < 0 || edge->corner[0] != 3 * t + k)
            continue;
        for (int q = 0; q < flow->edge_rule_.count; q++) {
            bezier_gauss_point_ s = {
                flow->membrane[edge->curve], k,        edge->rest, flow->edge_rule_.t[q],
                flow->edge_rule_.weight[q],  {0, 0, 0}};
            if (o->load)
                s.load = o->load(edge->curve, edge->marker + s.t * edge->rest, a->time, o->data);
            s.load.z = 0;
            const double T = bezier_add_tension_(e, &s, a->beta, residual, K);
            a->least_tension = fmin(a->least_tension, T);
            a->compressed |= T < -noise * s.membrane.stiffness;
        }
    }
}

/** All that the equations of triangle $t$ need, but for its pressures. False if it is inverted. */
static inline bool bezier_load_element_(const bezier_flow *flow, const bezier_attempt_ *a, int t,
                                        bezier_element_ *e)
{
    const bezier_mesh *mesh = &flow->mesh;
    const bezier_flow_options *o = &flow->options;
    const bezier_triangle *triangle = &mesh->triangle[t];
    e->fluid = flow->fluid[triangle->region];
    e->inertia = a->inertia;
    e->still = o->still;
    e->convects = false;
    bezier_gather_(mesh, t, a->x, e->x);
    if (!fem_map_curved(&mesh->rule_, e->x, e->point))
        return false;
    for (int k = 0; k < 6; k++) {
        const bezier_node *node = &mesh->node[triangle->node[k]];
        e->w[k] = a->w[triangle->node[k]];
        e->last_w[k] = bezier_node_vector_(node, 2);
        /* The blend for which (u_new − u) / Δt is `inertia` times (w − e.u). */
        e->u[k] = bezier_between(bezier_node_vector_(node, 0), bezier_anchor_(node),
                                 a->reach / (1 + a->reach));
        e->c[k] = lam_subtract(e->w[k], a->motion[triangle->node[k]]);
        e->convects |= e->c[k].x != 0 || e->c[k].y != 0;
    }
    for (int q = 0; q < mesh->rule_.count; q++)
        e->force[q] =
            !o->force ? e->fluid.force
                      : lam_add(e->fluid.force,
                                o->force(triangle->region, e->point[q].position, a->time, o->data));
    return true;
}

/** The residual at the present $w$ and $p$, and the matrix too if asked. */
static inline lam_status bezier_assemble_(bezier_flow *flow, bezier_attempt_ *a, bool with_matrix)
{
    const bezier_mesh *mesh = &flow->mesh;
    bezier_system_ *system = &flow->system_;
    bezier_element_ e = LAM_ZERO;
    bezier_stiffness_ K;
    LAM_CLEAR(a->residual, system->matrix.rows);
    LAM_CLEAR(system->matrix.value, with_matrix ? sparse_nonzeros(&system->matrix) : 0);
    a->least_tension = INFINITY;
    a->compressed = false;
    /* The equations hold on the mesh at x + βw. */
    for (int i = 0; i < mesh->nodes; i++)
        a->x[i] = lam_step(mesh->node[i].position, a->beta, a->motion[i]);
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector residual[6] = {{0, 0, 0}};
        if (flow->fluid[mesh->triangle[t].region].solid)
            continue;
        if (!bezier_load_element_(flow, a, t, &e))
            return LAM_FAIL(LAM_BREAKDOWN, "the element at (%.4g, %.4g) would invert", e.x[0].x,
                            e.x[0].y);
        for (int k = 0; k < 3; k++)
            e.p[k] = system->pressure[3 * t + k] < 0 ? 0 : a->unknown[system->pressure[3 * t + k]];
        bezier_fluid_residual_(&mesh->rule_, &e, residual);
        if (with_matrix)
            bezier_fluid_stiffness_(&mesh->rule_, &e, &K);
        bezier_add_membranes_(flow, t, &e, a, residual, with_matrix ? &K : NULL);
        bezier_scatter_residual_(system, t, residual, a->residual);
        if (with_matrix)
            bezier_scatter_stiffness_(system, t, &K);
    }
    if (lam_first_nonfinite(system->matrix.rows, a->residual) >= 0)
        return LAM_FAIL(LAM_INVALID, "a force or a velocity is not finite");
    return lam_ok();
}

/**
## Sliding walls

Does a solid region touch this node of a wall?
*/
static inline bool bezier_meets_solid_(const bezier_flow *flow, const bezier_node *node)
{
    const bezier_mesh *mesh = &flow->mesh;
    if (node->kind == BEZIER_EDGE)
        return flow->fluid[mesh->triangle[lam_max(node->corner[0], node->corner[1]) / 3].region]
            .solid;
    for (int first = bezier_star_first(mesh, (int)(node - mesh->node)), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first))
        if (flow->fluid[mesh->triangle[c / 3].region].solid)
            return true;
    return false;
}

/** The velocity of the wall through `node`, at $x$. It is zero at a corner of the box and on a solid. */
static inline lam_vector bezier_wall_point_(const bezier_flow *flow, const bezier_node *node,
                                            lam_vector x, double time)
{
    const bezier_flow_options *o = &flow->options;
    const int across = node->wall[1];
    if (node->wall[0] == node->wall[1] || o->slip[across] || bezier_meets_solid_(flow, node))
        return lam_xy(0, 0);
    const lam_vector middle = bezier_between(flow->mesh.options.low, flow->mesh.options.high, 0.5);
    const int high = lam_component(x, across) > lam_component(middle, across);
    const double speed = (across ? o->wall_speed[high] : 0) +
                         (o->slide ? o->slide((bezier_wall)(2 * across + high),
                                              bezier_image(&flow->mesh, x, middle), time, o->data)
                                   : 0);
    return lam_scale(speed, lam_axis(!across));
}

/** The walls' velocity as a Bernstein coefficient: an edge's gives the right value at its middle. */
static inline lam_vector bezier_wall_velocity_(const bezier_flow *flow, int i, double time)
{
    const bezier_node *node = &flow->mesh.node[i];
    if (node->kind == BEZIER_VERTEX || !(node->wall[0] || node->wall[1]))
        return bezier_wall_point_(flow, node, node->position, time);
    lam_vector P[3];
    bezier_edge_points(&flow->mesh, i, P);
    const lam_vector ends =
        bezier_between(bezier_wall_point_(flow, &flow->mesh.node[node->end[0]], P[0], time),
                       bezier_wall_point_(flow, &flow->mesh.node[node->end[1]], P[2], time), 0.5);
    return bezier_between(ends, bezier_wall_point_(flow, node, bezier_arc_point(P, 0.5), time), 2);
}

/**
The mesh moves with the fluid, with two exceptions. A `still` one does not move at all. And nodes that
rode on a sliding wall would pile up, so they stay, unless the wall is periodic and moves as a whole.
The edges that leave such a wall stay as straight as they would have been.
*/
static inline void bezier_find_motion_(const bezier_flow *flow, bezier_attempt_ *a)
{
    const bezier_mesh *mesh = &flow->mesh;
    const bezier_flow_options *o = &flow->options;
    const bool rides = mesh->options.periodic[0] && !o->slide;
    for (int i = 0; i < mesh->nodes; i++) {
        const bezier_node *node = &mesh->node[i];
        a->motion[i] = o->still ? lam_xy(0, 0) : a->w[i];
        if (o->still || rides || node->curve >= 0)
            continue;
        if (node->kind == BEZIER_VERTEX || bezier_is_constrained(node)) {
            a->motion[i] = lam_subtract(a->w[i], a->wall[i]);
            continue;
        }
        for (int k = 0; k < 2; k++)
            if (mesh->node[node->end[k]].curve < 0)
                a->motion[i] = lam_step(a->motion[i], -0.5, a->wall[node->end[k]]);
    }
}

/**
## The iteration

Spreads the unknowns to all nodes. Returns the greatest change in $w$, and the greatest $w$.
*/
static inline double bezier_spread_(const bezier_flow *flow, bezier_attempt_ *a, double *largest)
{
    const bezier_mesh *mesh = &flow->mesh;
    double change = *largest = 0;
    for (int i = 0; i < mesh->nodes; i++) {
        const int *k = flow->system_.velocity + 2 * i;
        const lam_vector w = lam_xy(k[0] < 0 ? a->wall[i].x : a->unknown[k[0]],
                                    k[1] < 0 ? a->wall[i].y : a->unknown[k[1]]);
        if (!bezier_is_knot(&mesh->node[i]))
            change = lam_larger(change, fabs(w.x - a->w[i].x) + fabs(w.y - a->w[i].y));
        *largest = lam_larger(*largest, fabs(w.x) + fabs(w.y));
        a->w[i] = w;
    }
    bezier_constrain(mesh, a->w);
    bezier_find_motion_(flow, a);
    return change;
}

/** The first guess carries on from the last $w$ through the present velocity. */
static inline void bezier_predict_(const bezier_flow *flow, bezier_attempt_ *a)
{
    const bezier_mesh *mesh = &flow->mesh;
    const double reach = flow->last_step_ > 0 ? a->step / flow->last_step_ : 0;
    double largest = 0;
    LAM_CLEAR(a->unknown, flow->system_.matrix.rows);
    for (int i = 0; i < mesh->nodes; i++) {
        a->wall[i] = bezier_wall_velocity_(flow, i, flow->time + a->step - a->beta);
        a->w[i] = bezier_between(bezier_node_vector_(&mesh->node[i], 0),
                                 bezier_node_vector_(&mesh->node[i], 2), -reach);
        for (int axis = 0; axis < 2; axis++)
            if (flow->system_.velocity[2 * i + axis] >= 0)
                a->unknown[flow->system_.velocity[2 * i + axis]] = lam_component(a->w[i], axis);
    }
    bezier_spread_(flow, a, &largest);
    LAM_COPY(a->guess, a->w, mesh->nodes);
}

static inline lam_status bezier_solve_(bezier_flow *flow, bezier_attempt_ *a, double step)
{
    const double settled = 1e-4, negligible = 1e-10 * flow->mesh.options.curve_size / step;
    const int most_iterations = 12;
    const bool lagged = flow->options.scheme == BEZIER_LAGGED;
    const sparse_matrix *matrix = &flow->system_.matrix;
    a->step = step;
    a->beta = lagged ? 0 : step / 2;
    /* The anchor is a third of the way back to the last w; u_new is Δt/2 beyond this w. */
    a->reach = lagged ? 0 : step / (step + BEZIER_BACK_ * flow->last_step_);
    a->inertia = (1 + a->reach) / step;
    a->time = flow->time + step / 2;
    bezier_predict_(flow, a);
    double before = INFINITY, largest = 0;
    for (int iteration = 0, refactor = 1; iteration < most_iterations; iteration++) {
        LAM_TRY(bezier_assemble_(flow, a, refactor));
        /* The ordering is kept for as long as the pattern is. */
        if (!flow->analysed_) {
            frontal_free(&flow->factors_);
            LAM_TRY(frontal_analyse(matrix, NULL, &flow->factors_));
            flow->analysed_ = true;
        }
        if (refactor)
            LAM_TRY(frontal_factor(&flow->factors_, matrix));
        /* The correction δ = K⁻¹r takes the place of the residual r. */
        LAM_TRY(frontal_apply(&flow->factors_, a->residual, a->residual));
        /* (w, p) ← (w, p) + δ. */
        cblas_daxpy(matrix->rows, 1, a->residual, 1, a->unknown, 1);
        flow->report.iterations++;
        if (lam_first_nonfinite(matrix->rows, a->unknown) >= 0)
            break;
        const double change = bezier_spread_(flow, a, &largest);
        /* On a mesh that moves, the lagged equations are linear, and one correction solves them. */
        if ((lagged && !flow->options.still) || change <= settled * largest + negligible)
            return lam_ok();
        /* Factor again only if the corrections have stopped halving. */
        refactor = change > before / 2;
        before = change;
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "the iteration for the velocity does not converge");
}

#endif
