/**
# Elastic membranes in Navier–Stokes flow

Incompressible fluids on the moving mesh of `bezier.h`. Each region has its own density, viscosity
and body force, and each curve is a membrane with its own stiffness and surface tension.
`bezier_equations.h` has the equations; this header steps them through time, and `bezierio.h`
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
#include "bezier_build.h"
#include "bezier_measure.h"
#include "bezier_system.h"
#include "frontal.h"
#include "stepping.h"

/**
## The two schemes

Both find a velocity $w$ for the step, and move every node by $w\,\Delta t$.

`BEZIER_LAGGED` is the paper's, (4) and (5): backward Euler on the old mesh, with the old membrane
force. It is first order, and stable only for steps that shrink like $h^{3/2}$.

`BEZIER_MIDPOINT` is the implicit, higher-order scheme that the paper leaves as future work. It poses
the equations, membrane force included, on the mesh half way through the step. A region's area is
quadratic in the nodes, so this keeps it exactly.
*/
typedef enum {
    BEZIER_MIDPOINT,
    BEZIER_LAGGED
} bezier_scheme;

typedef struct {
    bezier_scheme scheme;
    double step;          /* a fixed time step; with 0 it follows `tolerance` */
    double tolerance;     /* on each step's error in position, over curve_size */
    double max_strain;    /* no chosen step stretches or turns an edge by more than about this */
    bool adapt;           /* repair the mesh before each step */
    bool slip[2];         /* on the walls at right angles to x; to y */
    double wall_speed[2]; /* of the bottom and the top along x, if that is periodic */
    bezier_fluid fluid;   /* what every region and every curve is at first */
    bezier_membrane membrane;
    /* Further forces, or NULL: per area, and per rest length at the marker s of a curve. */
    lam_vector (*force)(int region, lam_vector x, double time, void *data);
    lam_vector (*load)(int curve, double s, double time, void *data);
    void *data;
} bezier_flow_options;

/**
The midpoint scheme with chosen steps, a mesh that adapts, no-slip walls, and a fluid of unit
density and viscosity. Membranes have neither stiffness nor tension until you give them some.
*/
static inline bezier_flow_options bezier_flow_defaults(void)
{
    bezier_flow_options options = LAM_ZERO;
    options.tolerance = 1e-4;
    options.max_strain = 0.15;
    options.adapt = true;
    options.fluid.density = options.fluid.viscosity = 1;
    return options;
}

typedef struct {
    int unknowns;                   /* in the last step */
    int steps, retries, iterations; /* so far */
    double least_tension;           /* in the last step; infinite if there is no curve */
    bool compressed;                /* a tension has been negative, by more than noise */
    bezier_report operations;
    double compressed_at; /* the end of the first step that was */
} bezier_flow_report;

/** Fields 0 and 1 of the mesh are the velocity, and 2 and 3 the last $w$. The rest are yours. */
enum {
    BEZIER_FLOW_FIELDS = 4
};

/** Between steps you may change `options`, `fluid` and `membrane`. */
typedef struct {
    bezier_mesh mesh;
    bezier_flow_options options;
    bezier_fluid *fluid;       /* for each region */
    bezier_membrane *membrane; /* for each curve */
    double time;
    double *mean_pressure; /* of each region at `time`; the mean over all the fluid is 0 */
    double *pressure;      /* at each corner, at `pressure_time`; NULL if there is none */
    double pressure_time;  /* within the last step */
    bezier_flow_report report;

    double last_step_, next_step_, top_speed_;
    double *last_mean_, *pressure_store_; /* `last_mean_` is at `pressure_time` */
    size_t pressure_capacity_;
    fem_edge_rule edge_rule_;
    bezier_system_ system_;
    frontal_lu factors_;
    bool analysed_; /* the factors are planned for the pattern of the system */
    lam_pool memory_;
} bezier_flow;

/** Frees a flow with its mesh, and zeroes it. A zeroed one is harmless. */
static inline void bezier_flow_free(bezier_flow *flow)
{
    bezier_mesh_free(&flow->mesh);
    bezier_system_free_(&flow->system_);
    frontal_free(&flow->factors_);
    lam_pool_free(&flow->memory_);
    LAM_CLEAR(flow, 1);
}

/**
## Starting
*/
static inline lam_status bezier_check_materials_(const bezier_fluid *fluid, int regions,
                                                 const bezier_membrane *membrane, int curves)
{
    for (int r = 0; r < regions; r++) {
        const bool dense = fluid[r].density > 0 && isfinite(fluid[r].density);
        if (!(dense && fluid[r].viscosity > 0 && isfinite(fluid[r].viscosity)))
            return LAM_FAIL(LAM_INVALID, "the %s of region %d is %g, but must be positive",
                            dense ? "viscosity" : "density", r,
                            dense ? fluid[r].viscosity : fluid[r].density);
        if (!lam_is_finite(fluid[r].force))
            return LAM_FAIL(LAM_INVALID, "the force on region %d is not finite", r);
    }
    for (int c = 0; c < curves; c++)
        if (!(membrane[c].stiffness >= 0 && membrane[c].surface_tension >= 0 &&
              isfinite(membrane[c].stiffness + membrane[c].surface_tension)))
            return LAM_FAIL(LAM_INVALID, "curve %d has a negative or infinite stiffness or tension",
                            c);
    return lam_ok();
}

static inline lam_status bezier_check_flow_(const bezier_flow *flow)
{
    const bezier_flow_options *o = &flow->options;
    if (flow->mesh.fields < BEZIER_FLOW_FIELDS)
        return LAM_FAIL(LAM_INVALID, "the flow's mesh must carry at least %d fields",
                        BEZIER_FLOW_FIELDS);
    if (!(o->step >= 0 && o->tolerance > 0 && o->max_strain > 0))
        return LAM_FAIL(LAM_INVALID,
                        "tolerance and max_strain must be positive, and step not negative");
    if ((o->wall_speed[0] != 0 || o->wall_speed[1] != 0) &&
        (!flow->mesh.options.periodic[0] || flow->mesh.options.periodic[1] || o->slip[1] ||
         !isfinite(o->wall_speed[0] + o->wall_speed[1])))
        return LAM_FAIL(LAM_INVALID, "only the no-slip walls of a periodic channel can move");
    return bezier_check_materials_(flow->fluid, flow->mesh.regions, flow->membrane,
                                   flow->mesh.curves);
}

static inline lam_status bezier_fill_flow_(bezier_flow *flow)
{
    bezier_mesh *mesh = &flow->mesh;
    mesh->fields = BEZIER_FLOW_FIELDS;
    mesh->watched = 2;
    flow->fluid = LAM_NEW(&flow->memory_, bezier_fluid, mesh->regions);
    flow->membrane = LAM_NEW(&flow->memory_, bezier_membrane, mesh->curves);
    flow->mean_pressure = LAM_ZEROS(&flow->memory_, double, mesh->regions);
    flow->last_mean_ = LAM_ZEROS(&flow->memory_, double, mesh->regions);
    if (!flow->fluid || !flow->membrane || !flow->mean_pressure || !flow->last_mean_)
        return lam_no_memory();
    for (int r = 0; r < mesh->regions; r++)
        flow->fluid[r] = flow->options.fluid;
    for (int c = 0; c < mesh->curves; c++)
        flow->membrane[c] = flow->options.membrane;
    LAM_TRY(fem_gauss_rule(2, &flow->edge_rule_));
    return bezier_check_flow_(flow);
}

/** Fluid at rest, at time 0, on the mesh that `bezier_mesh_create` makes from the same arguments. */
static inline lam_status bezier_flow_create(int curves, const bezier_curve *curve,
                                            const bezier_options *mesh_options,
                                            const bezier_flow_options *options, bezier_flow *result)
{
    bezier_flow flow = LAM_ZERO;
    flow.options = *options;
    LAM_TRY(bezier_mesh_create(curves, curve, mesh_options, &flow.mesh));
    lam_status status = bezier_fill_flow_(&flow);
    if (status.code)
        bezier_flow_free(&flow);
    else
        *result = flow;
    return status;
}

static inline lam_vector bezier_node_vector_(const bezier_node *node, int first)
{
    return lam_xy(node->field[first], node->field[first + 1]);
}

/** Sets the velocity. It should be free of divergence; the next step removes any that it has. */
static inline void bezier_flow_set_velocity(bezier_flow *flow, bezier_function velocity, void *data)
{
    for (int i = 0; i < flow->mesh.nodes; i++) {
        const lam_vector u = bezier_interpolate(&flow->mesh, i, velocity, data);
        double *field = flow->mesh.node[i].field;
        field[0] = field[2] = u.x;
        field[1] = field[3] = u.y;
    }
    flow->last_step_ = flow->next_step_ = 0;
}

/**
## One attempt at a step

The equations hold at the places $x + \beta w$, where $\beta$ is $\Delta t/2$, or 0 in the lagged
scheme. They are nonlinear, since the mesh depends on $w$. But it depends on it weakly, so the matrix
of the first guess serves for all the corrections, and one factorisation is enough.
*/
typedef struct {
    double step, beta, reach, inertia, time;
    lam_vector *guess, *w, *x; /* for each node */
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

/** The residual at the present $w$ and $p$, and the matrix too if asked. */
static inline lam_status bezier_assemble_(bezier_flow *flow, bezier_attempt_ *a, bool with_matrix)
{
    const bezier_mesh *mesh = &flow->mesh;
    const bezier_flow_options *o = &flow->options;
    bezier_system_ *system = &flow->system_;
    bezier_element_ e = LAM_ZERO;
    bezier_stiffness_ K;
    LAM_CLEAR(a->residual, system->matrix.rows);
    LAM_CLEAR(system->matrix.value, with_matrix ? sparse_nonzeros(&system->matrix) : 0);
    a->least_tension = INFINITY;
    a->compressed = false;
    e.inertia = a->inertia;
    /* The equations hold on the mesh at x + βw. */
    for (int i = 0; i < mesh->nodes; i++)
        a->x[i] = lam_step(mesh->node[i].position, a->beta, a->w[i]);
    for (int t = 0; t < mesh->triangles; t++) {
        const bezier_triangle *triangle = &mesh->triangle[t];
        lam_vector residual[6] = {{0, 0, 0}};
        e.fluid = flow->fluid[triangle->region];
        if (e.fluid.solid)
            continue;
        bezier_gather_(mesh, t, a->x, e.x);
        if (!fem_map_curved(&mesh->rule_, e.x, e.point))
            return LAM_FAIL(LAM_BREAKDOWN, "the element at (%.4g, %.4g) would invert", e.x[0].x,
                            e.x[0].y);
        for (int k = 0; k < 6; k++) {
            const bezier_node *node = &mesh->node[triangle->node[k]];
            e.w[k] = a->w[triangle->node[k]];
            e.last_w[k] = bezier_node_vector_(node, 2);
            /* The blend for which (u_new − u) / Δt is `inertia` times (w − e.u). */
            e.u[k] = bezier_between(bezier_node_vector_(node, 0), bezier_anchor_(node),
                                    a->reach / (1 + a->reach));
        }
        for (int k = 0; k < 3; k++)
            e.p[k] = system->pressure[3 * t + k] < 0 ? 0 : a->unknown[system->pressure[3 * t + k]];
        for (int q = 0; q < mesh->rule_.count; q++)
            e.force[q] =
                !o->force ? e.fluid.force
                          : lam_add(e.fluid.force, o->force(triangle->region, e.point[q].position,
                                                            a->time, o->data));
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

/** Spreads the unknowns to all nodes. Returns the greatest change in $w$, and the greatest $w$. */
static inline double bezier_spread_(const bezier_flow *flow, bezier_attempt_ *a, double *largest)
{
    const bezier_mesh *mesh = &flow->mesh;
    const double middle = (mesh->options.low.y + mesh->options.high.y) / 2;
    double change = *largest = 0;
    for (int i = 0; i < mesh->nodes; i++) {
        const int *k = flow->system_.velocity + 2 * i;
        const bezier_node *node = &mesh->node[i];
        const double wall = node->wall[1] ? flow->options.wall_speed[node->position.y > middle] : 0;
        const lam_vector w =
            lam_xy(k[0] < 0 ? wall : a->unknown[k[0]], k[1] < 0 ? 0 : a->unknown[k[1]]);
        if (!bezier_is_knot(node))
            change = lam_larger(change, fabs(w.x - a->w[i].x) + fabs(w.y - a->w[i].y));
        *largest = lam_larger(*largest, fabs(w.x) + fabs(w.y));
        a->w[i] = w;
    }
    bezier_constrain(mesh, a->w);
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
        /* The lagged equations are linear, so one correction solves them. */
        if (lagged || change <= settled * largest + negligible)
            return lam_ok();
        /* Factor again only if the corrections have stopped halving. */
        refactor = change > before / 2;
        before = change;
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "the iteration for the velocity does not converge");
}

/**
## Choosing the step

The guess is wrong by about $\ddot u\,\Delta t^2$, and that times $\Delta t$ estimates the step's error
in position. We hold this to `tolerance` times an edge of a curve. So that slight motions are
followed too, the guess must also be right to a small part of the flow's speed. `error` is the step
over the one that would just do.

That speed, which also scales the errors of projections, is the greatest so far. A flow that
starts from rest has none yet, so we also count the speed $\sqrt{2|\dot u|h}$ that it will have when
it has moved by one edge.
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
            rate = lam_larger(rate, lam_distance(a->w[end[0]], a->w[end[1]]) /
                                        bezier_chord_length(mesh, i));
    }
    a->scale = fmax(a->top_speed, sqrt(2 * sqrt(gain / mesh->nodes) * a->inertia * h));
    /* The root mean square of w less its guess, and the most that `tolerance` allows. */
    const double miss = sqrt(correction / mesh->nodes),
                 allowed = flow->options.tolerance * h / a->step;
    /* The error in position goes as Δt³, and that in velocity as Δt². */
    a->error = fmax(cbrt(miss / allowed), sqrt(miss / (small_part * (a->scale + allowed))));
    a->strain = rate * a->step / flow->options.max_strain;
}

/** A first step in which no disturbance can go far: a small part of the fastest time scale. */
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

static inline void bezier_keep_velocity_(bezier_flow *flow, const bezier_attempt_ *a)
{
    bezier_mesh *mesh = &flow->mesh;
    for (int i = 0; i < mesh->nodes; i++) {
        bezier_node *node = &mesh->node[i];
        /* The velocity at the end of the step. Where a wall or a solid fixes it, it is just w. */
        const lam_vector u = bezier_between(bezier_anchor_(node), a->w[i], 1 + a->reach);
        const int *k = flow->system_.velocity + 2 * i;
        const bool knot = bezier_is_knot(node);
        node->field[0] = k[0] >= 0 || knot ? u.x : a->w[i].x;
        node->field[1] = k[1] >= 0 || knot ? u.y : a->w[i].y;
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
    a->guess = LAM_ZEROS(scratch, lam_vector, 4 * mesh->nodes);
    a->unknown = LAM_ZEROS(scratch, double, 2 * flow->system_.matrix.rows + mesh->regions);
    if (!a->guess || !a->unknown)
        return lam_no_memory();
    a->w = a->guess + mesh->nodes;
    a->x = a->w + mesh->nodes;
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
        displacement[i] = lam_scale(tried, a->w[i]);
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
    if (flow->options.adapt)
        LAM_TRY(bezier_adapt(&flow->mesh, &flow->report.operations));
    LAM_TRY(bezier_prepare_(flow, &a, scratch));
    double step = fixed > 0              ? fixed
                  : flow->next_step_ > 0 ? flow->next_step_
                                         : bezier_first_step_(flow);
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
    if (!status.code)
        bezier_keep_pressure_(flow, &a, 0);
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
