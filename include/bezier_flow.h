/**
# Elastic membranes in Navier–Stokes flow

Incompressible fluids on the moving mesh of `bezier.h`. Each region has its own density, viscosity
and body force, and each curve is a membrane with its own stiffness and surface tension.
`bezier_problem.h` has the options and `bezier_equations.h` the equations. This header steps them through time, and `bezierio.h`
writes the result to a file. It is a part of `bezier.h`.

A stretched circle at rest holds the pressure $T/R$, as Laplace said:

```c
#include "bezier_flow.h"

int main(void)
{
    bezier_options box = bezier_defaults(lam_xy(0, 0), lam_xy(1, 1), 0.25);
    bezier_curve circle = bezier_ellipse(lam_xy(0.5, 0.5), 0.25, 0.25);
    circle.prestretch = 1.1;
    bezier_flow_options options = bezier_flow_defaults();
    options.membrane.stiffness = 10;

    bezier_flow flow = LAM_ZERO;
    lam_status status = bezier_flow_create(1, &circle, &box, &options, &flow);
    if (status.code)
        return 1;
    flow.fluid[1].viscosity = 5; // inside the circle
    while (flow.time < 0.01 && !status.code)
        status = bezier_flow_step(&flow, 0.01);
    double jump = flow.mean_pressure[1] - flow.mean_pressure[0];
    bezier_flow_free(&flow);
    return status.code || fabs(jump - 4) > 0.01;
}
```

A membrane has no stiffness against bending, so where its tension is negative the shortest wrinkles
grow fastest and the problem is ill-posed. Give it some prestretch, and watch `report.compressed`.
*/
#ifndef LAMELLA_BEZIER_FLOW_H
#define LAMELLA_BEZIER_FLOW_H

#include "bezier_advect.h"
#include "bezier_attempt.h"
#include "bezier_measure.h"
#include "stepping.h"

/**
## Choosing the step

A first step in which no disturbance can go far: a small part of the fastest time scale.
*/
static inline double bezier_first_step_(const bezier_flow *flow)
{
    const double h = flow->mesh.options.curve_size;
    double rate = 0, density = INFINITY;
    for (int r = 0; r < flow->mesh.regions; r++) {
        const bezier_fluid *f = &flow->fluid[r];
        density = fmin(density, f->density);
        rate = fmax(rate, fmax(f->viscosity / (f->density * h * h),
                               sqrt(lam_length(f->force) / (f->density * h))));
    }
    for (const bezier_membrane *m = flow->membrane; m < flow->membrane + flow->mesh.curves; m++)
        rate = fmax(rate, sqrt((m->stiffness + m->surface_tension) / (density * h * h * h)));
    return 0.1 / rate;
}

/** The speed that rounding could cause: that from a tiny part of the pressures and tensions. */
static inline double bezier_noise_(const bezier_flow *flow, const bezier_attempt_ *a)
{
    const bezier_mesh *mesh = &flow->mesh;
    const double tiny = 1e-11, h = mesh->options.curve_size,
                 box = lam_distance(mesh->options.low, mesh->options.high);
    double stress = 0, resistance = INFINITY;
    for (int c = 0; c < 3 * mesh->triangles; c++)
        if (flow->system_.pressure[c] >= 0)
            stress = lam_larger(stress, fabs(a->unknown[flow->system_.pressure[c]]));
    for (const bezier_membrane *m = flow->membrane; m < flow->membrane + mesh->curves; m++)
        stress = lam_larger(stress, (m->stiffness + m->surface_tension) / h);
    for (const bezier_fluid *f = flow->fluid; f < flow->fluid + mesh->regions; f++)
        resistance = fmin(resistance, f->density / a->step + f->viscosity / (box * box));
    return tiny * stress / (h * resistance) + DBL_MIN;
}

/**
The guess is wrong by about $\ddot u\,\Delta t^2$, and that times $\Delta t$ estimates the step's error
in position. We hold this to `tolerance` times an edge of a curve. So that a motion is followed
however slight it is, the guess must also be right to a small part of the greatest speed so far. No
step can do that for a flow that starts from rest, so this asks for none under `a->brief`. `error` is
the step over the one that would just do.

The errors of projections are relative to that speed too, or to the speed $\sqrt{2|\dot u|h}$ that the
flow will have when it has moved by one edge.
*/
static inline void bezier_judge_attempt_(const bezier_flow *flow, bezier_attempt_ *a)
{
    const bezier_mesh *mesh = &flow->mesh;
    const double h = mesh->options.curve_size, small_part = 0.005;
    double gain = 0, correction = 0, rate = 0;
    a->top_speed = flow->top_speed_;
    for (int i = 0; i < mesh->nodes; i++) {
        const lam_vector d = lam_subtract(a->w[i], a->guess[i]);
        const lam_vector rise = lam_subtract(a->w[i], bezier_node_vector_(&mesh->node[i], 0));
        const int *end = mesh->node[i].end;
        gain += lam_dot(rise, rise);
        correction += lam_dot(d, d);
        a->top_speed = lam_larger(a->top_speed, lam_length(a->w[i]));
        if (mesh->node[i].kind == BEZIER_EDGE)
            rate = lam_larger(rate, lam_distance(a->motion[end[0]], a->motion[end[1]]) /
                                        bezier_chord_length(mesh, i));
    }
    a->scale = fmax(a->top_speed, sqrt(2 * sqrt(gain / mesh->nodes) * a->inertia * h));
    /* The root mean square of w less its guess. The error in position goes as Δt³, and this as Δt². */
    const double miss = sqrt(correction / mesh->nodes);
    /* The lagged scheme's guess is only the last velocity, so it is allowed more while the flow gathers speed. */
    const double speed =
        flow->options.scheme == BEZIER_LAGGED ? fmin(a->scale, 4 * a->top_speed) : a->top_speed;
    const double in_position = cbrt(miss * a->step / (flow->options.tolerance * h)),
                 in_velocity = sqrt(miss / (small_part * speed + bezier_noise_(flow, a)));
    a->error = fmax(in_position, fmin(in_velocity, a->step / a->brief));
    a->strain = rate * a->step / flow->options.max_strain;
}

/**
## Finishing a step

The pressure belongs to the middle of the step. Each region's mean is carried on to its end.
*/
static inline void bezier_keep_pressure_(bezier_flow *flow, const bezier_attempt_ *a, double reach)
{
    const bezier_mesh *mesh = &flow->mesh;
    double *p = flow->pressure = flow->pressure_store_, *mean = flow->mean_pressure;
    double *area = a->residual, level = 0, total = 0;
    LAM_CLEAR(mean, mesh->regions);
    LAM_CLEAR(area, mesh->regions);
    for (int t = 0; t < mesh->triangles; t++) {
        const int r = mesh->triangle[t].region, *k = flow->system_.pressure + 3 * t;
        lam_vector P[6];
        double J[6];
        bezier_gather_(mesh, t, a->x, P);
        bezier_jacobian(P, J);
        const double sum = J[0] + J[1] + J[2] + J[3] + J[4] + J[5];
        for (int i = 0; i < 3; i++) { /* the integral of J times a linear basis function */
            const double weight = (sum + 2 * J[i] + J[3 + i] + J[3 + (i + 2) % 3]) / 60;
            p[3 * t + i] = k[i] < 0 ? 0 : a->unknown[k[i]];
            mean[r] += weight * p[3 * t + i];
            area[r] += weight;
        }
    }
    /* Take away the mean over all the fluid. */
    for (int r = 0; r < mesh->regions; r++) {
        level += mean[r];
        total += flow->fluid[r].solid ? 0 : area[r];
    }
    for (int c = 0; c < 3 * mesh->triangles; c++)
        p[c] -= flow->fluid[mesh->triangle[c / 3].region].solid ? 0 : level / total;
    /* Extrapolate each region's mean along the line from the last step's. */
    for (int r = 0; r < mesh->regions; r++) {
        const double now =
            flow->fluid[r].solid || area[r] == 0 ? 0 : mean[r] / area[r] - level / total;
        mean[r] = now + reach * (now - flow->last_mean_[r]);
        flow->last_mean_[r] = now;
    }
    flow->pressure_time = flow->time + a->beta;
    flow->report.least_tension = a->least_tension;
    flow->report.unknowns = flow->system_.matrix.rows;
}

/**
The force on a solid is what the equations of momentum leave over at its nodes, where they are not
imposed. That is more accurate than integrating the stress. Where a solid meets a no-slip wall, it
includes a share of the force on the wall's next edge.
*/
static inline void bezier_keep_forces_(bezier_flow *flow, const bezier_attempt_ *a)
{
    int *owner = a->owner;
    const bezier_mesh *mesh = &flow->mesh;
    bezier_element_ e = LAM_ZERO;
    LAM_CLEAR(flow->solid_force, mesh->regions);
    memset(owner, -1, (size_t)mesh->nodes * sizeof *owner);
    for (const bezier_triangle *t = mesh->triangle; t < mesh->triangle + mesh->triangles; t++)
        for (int k = 0; k < 6 && flow->fluid[t->region].solid; k++)
            owner[t->node[k]] = t->region;
    for (int t = 0; t < mesh->triangles; t++) {
        const int *node = mesh->triangle[t].node;
        lam_vector residual[6] = {{0, 0, 0}};
        if (lam_max(owner[node[0]], lam_max(owner[node[1]], owner[node[2]])) < 0 ||
            flow->fluid[mesh->triangle[t].region].solid || !bezier_load_element_(flow, a, t, &e))
            continue;
        LAM_COPY(e.p, flow->pressure + 3 * t, 3);
        bezier_fluid_residual_(&mesh->rule_, &e, residual);
        for (int k = 0; k < 6; k++)
            if (owner[node[k]] >= 0)
                flow->solid_force[owner[node[k]]] = lam_add(flow->solid_force[owner[node[k]]],
                                                            lam_xy(residual[k].x, residual[k].y));
    }
}

static inline void bezier_keep_velocity_(bezier_flow *flow, const bezier_attempt_ *a)
{
    bezier_mesh *mesh = &flow->mesh;
    for (int i = 0; i < mesh->nodes; i++) {
        bezier_node *node = &mesh->node[i];
        /* The velocity at the end of the step, unless a wall or a solid fixes it. */
        const lam_vector u = bezier_between(bezier_anchor_(node), a->w[i], 1 + a->reach);
        const int *k = flow->system_.velocity + 2 * i;
        const bool knot = bezier_is_knot(node);
        const lam_vector fixed = bezier_wall_velocity_(flow, i, flow->time + a->step);
        node->field[0] = k[0] >= 0 || knot ? u.x : fixed.x;
        node->field[1] = k[1] >= 0 || knot ? u.y : fixed.y;
        node->field[2] = a->w[i].x;
        node->field[3] = a->w[i].y;
    }
    mesh->scale = a->scale;
    flow->top_speed_ = a->top_speed;
    flow->last_step_ = a->step;
}

static inline lam_status bezier_prepare_(bezier_flow *flow, bezier_attempt_ *a, lam_pool *scratch)
{
    const bezier_mesh *mesh = &flow->mesh;
    flow->pressure = NULL;
    bezier_system_ old = flow->system_;
    LAM_CLEAR(&flow->system_, 1);
    const lam_status status =
        bezier_system_build_(mesh, flow->fluid, flow->options.slip, &flow->system_);
    flow->analysed_ =
        flow->analysed_ && !status.code && bezier_same_pattern_(&old.matrix, &flow->system_.matrix);
    bezier_system_free_(&old);
    LAM_TRY(status);
    LAM_RESERVE(&flow->memory_, double, flow->pressure_store_, flow->pressure_capacity_,
                3 * mesh->triangles);
    a->guess = LAM_ZEROS(scratch, lam_vector, 6 * mesh->nodes);
    a->owner = LAM_NEW(scratch, int, mesh->nodes);
    a->unknown = LAM_ZEROS(scratch, double, 2 * flow->system_.matrix.rows + mesh->regions);
    if (!a->guess || !a->owner || !a->unknown)
        return lam_no_memory();
    a->w = a->guess + mesh->nodes;
    a->motion = a->w + mesh->nodes;
    a->wall = a->motion + mesh->nodes;
    a->x = a->wall + mesh->nodes;
    a->residual = a->unknown + flow->system_.matrix.rows;
    return lam_ok();
}

/** Solves, judges and moves. On failure nothing has changed, and `*step` is what to try next. */
static inline lam_status bezier_try_step_(bezier_flow *flow, bezier_attempt_ *a, double *step)
{
    const double too_long = 2, growth = 1.4;
    lam_vector *displacement = a->x + flow->mesh.nodes;
    const double tried = *step;
    *step /= 2;
    LAM_TRY(bezier_solve_(flow, a, tried));
    bezier_judge_attempt_(flow, a);
    const double ideal = tried / fmax(DBL_EPSILON, fmax(a->error, a->strain));
    if (flow->options.step == 0 && tried > too_long * ideal) {
        *step = fmax(ideal, tried / 10);
        return LAM_FAIL(LAM_NOT_CONVERGED, "the velocity changes too fast");
    }
    for (int i = 0; i < flow->mesh.nodes; i++)
        displacement[i] = lam_scale(tried, a->motion[i]);
    LAM_TRY(bezier_move(&flow->mesh, displacement));
    /* Half way to the ideal step, to ride over noise. */
    *step = stepping_resize(tried, sqrt(ideal / tried), 0, growth);
    return lam_ok();
}

static inline lam_status bezier_step_stages_(bezier_flow *flow, double until, lam_pool *scratch)
{
    const int most_retries = 12;
    const double fixed = flow->options.step;
    stepping_stride next = LAM_ZERO;
    bezier_attempt_ a = LAM_ZERO;
    flow->pressure = NULL;
    if (flow->options.adapt && !flow->options.still)
        LAM_TRY(bezier_adapt(&flow->mesh, &flow->report.operations));
    LAM_TRY(bezier_prepare_(flow, &a, scratch));
    /* The caller's functions may change faster than any time scale of the flow's own. A
       first-order scheme could not afford to start from as short a step. */
    const bezier_flow_options *o = &flow->options;
    a.brief = bezier_first_step_(flow);
    if (o->force || o->load || o->slide)
        a.brief =
            fmax((o->scheme == BEZIER_LAGGED ? 0.1 : 1e-3) * fmin(a.brief, until - flow->time),
                 1e-9 * fabs(flow->time));
    double step = fixed > 0 ? fixed : flow->next_step_ > 0 ? flow->next_step_ : a.brief;
    for (int retry = 0;; retry++, flow->report.retries++) {
        next = stepping_land(flow->time, until, step, STEPPING_ALL_EQUAL);
        step = next.step;
        lam_status status = bezier_try_step_(flow, &a, &step);
        if (!status.code)
            break;

        /* Only a numerical failure can be cured by a shorter step. */
        if (status.code < LAM_SINGULAR)
            return status;
        if (retry == most_retries || flow->time + 1e-3 * step == flow->time)
            return LAM_FAIL(status.code, "stopped at time %.6g: %.150s, even with a step of %.2g",
                            flow->time, status.message, a.step);
    }
    const bool extrapolate = a.beta > 0 && flow->last_step_ > 0;
    bezier_keep_pressure_(flow, &a, extrapolate ? a.step / (a.step + flow->last_step_) : 0);
    bezier_keep_forces_(flow, &a);
    bezier_keep_velocity_(flow, &a);
    flow->time = next.end;
    flow->next_step_ = step;
    if (a.compressed && !flow->report.compressed)
        flow->report.compressed_at = flow->time;
    flow->report.compressed |= a.compressed;
    flow->report.steps++;
    return lam_ok();
}

/**
Repairs the mesh, and takes one step towards `until`, which some step will reach exactly. Stop at any
time when a force switches. A step that would invert an element, or does not converge, is tried
again smaller. If that fails too, the flow is still at its old time, on a valid mesh.
*/
static inline lam_status bezier_flow_step(bezier_flow *flow, double until)
{
    lam_pool scratch = LAM_ZERO;
    if (!flow->fluid)
        return LAM_FAIL(LAM_INVALID, "the flow has not been created");
    LAM_TRY(bezier_check_flow_(flow));
    if (!(until > flow->time && isfinite(until)))
        return LAM_FAIL(LAM_INVALID, "cannot step from time %g to %g", flow->time, until);
    if (stepping_is_sliver(flow->time, until, flow->last_step_)) {
        flow->time = until;
        return lam_ok();
    }
    return lam_finish(&scratch, bezier_step_stages_(flow, until, &scratch));
}

/** Finds the pressure of a fluid at rest, before the first step, by one too short to move it. */
static inline lam_status bezier_flow_find_pressure(bezier_flow *flow)
{
    const double instant = 1e-4;
    lam_pool scratch = LAM_ZERO;
    bezier_attempt_ a = LAM_ZERO;
    LAM_TRY(bezier_check_flow_(flow));
    if (flow->last_step_ > 0)
        return LAM_FAIL(LAM_INVALID, "the flow has taken a step, so its pressure is known");
    lam_status status = bezier_prepare_(flow, &a, &scratch);
    if (!status.code)
        status = bezier_solve_(flow, &a, instant * bezier_first_step_(flow));
    if (!status.code) {
        bezier_keep_pressure_(flow, &a, 0);
        bezier_keep_forces_(flow, &a);
    }
    return lam_finish(&scratch, status);
}

/**
## Results

The velocity at the place $\alpha$ of triangle $t$; see `bezier_locate`.
*/
static inline lam_vector bezier_flow_velocity(const bezier_flow *flow, int t, lam_vector alpha)
{
    return lam_xy(bezier_value(&flow->mesh, t, alpha, 0), bezier_value(&flow->mesh, t, alpha, 1));
}

/** The mean velocity of a region. */
static inline lam_vector bezier_flow_mean_velocity(const bezier_flow *flow, int region)
{
    const bezier_mesh *mesh = &flow->mesh;
    lam_vector sum = LAM_ZERO, P[6];
    fem_point point[FEM_MAX_POINTS];
    double area = 0;
    for (int t = 0; t < mesh->triangles; t++) {
        if (mesh->triangle[t].region != region)
            continue;
        bezier_triangle_points(mesh, t, P);
        fem_map_curved(&mesh->rule_, P, point);
        for (int q = 0; q < mesh->rule_.count; q++) {
            const double *L = mesh->rule_.basis[q].p1;
            sum = lam_step(sum, point[q].weight,
                           bezier_flow_velocity(flow, t, lam_xyz(L[0], L[1], L[2])));
            area += point[q].weight;
        }
    }
    return lam_scale(area > 0 ? 1 / area : 0, sum);
}

#endif
