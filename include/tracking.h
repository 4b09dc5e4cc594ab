/**
# A membrane in shear flow, by front tracking

Yazdani and Bagchi, section II. A closed triangle mesh moves with the fluid on the grid of `stokes.h`,
and pushes back on it through the delta function of `ibm_front.h`. The fluid outside has viscosity 1.
The mesh is yours, and so is any force beside the paper's three. It is a part of `ibm.h`.

There are two time schemes.

- **Quasi-steady**, the default, drops inertia. The stiff forces are implicit, so accuracy alone sets
  the step. Only a window round the mesh is stored and transformed.
- **Inertial** is the paper's: Navier–Stokes on the whole grid, with explicit membrane forces. The
  area modulus holds its step near $10^{-4}$.

A vesicle turns towards the direction of the flow:

```c
#include "tracking.h"

int main(void)
{
    trimesh_surface mesh = LAM_ZERO;
    tracking_state vesicle = LAM_ZERO;
    tracking_options options = tracking_defaults(20);
    lam_status status = trimesh_spheroid(0.44, TRIMESH_PROLATE, 320, &mesh);
    if (!status.code)
        status = tracking_create(&mesh, &options, &vesicle);
    while (!status.code && vesicle.time < 0.2)
        status = tracking_step(&vesicle, 0.2);
    bool tilted = trimesh_measure(&vesicle.mesh).moment.xy > 0;
    tracking_free(&vesicle);
    trimesh_free(&mesh);
    return status.code || !tilted;
}
```
*/
#ifndef LAMELLA_TRACKING_H
#define LAMELLA_TRACKING_H

#include "stepping.h"
#include "tracking_membrane.h"

/** Fluid leaks between the vertices of a mesh whose mean edge is longer than this many cells. */
#define TRACKING_MAX_EDGE_CELLS 3.5

/** The mesh must stay this many cells away from the walls. */
#define TRACKING_MARGIN_CELLS 3

typedef enum {
    TRACKING_QUASI_STEADY,
    TRACKING_INERTIAL
} tracking_scheme;

/** The interpolated velocity is not quite free of divergence, so the volume drifts unless it is kept. */
typedef enum {
    TRACKING_VOLUME_BY_VELOCITY, /* exactly, by a uniform normal velocity */
    TRACKING_VOLUME_BY_FORCE,    /* by the pressure (20) */
    TRACKING_VOLUME_FREE
} tracking_volume;

typedef struct {
    stokes_grid grid;
    ibm_front_kernel kernel;
    double shear_rate, viscosity_ratio;
    double bending_modulus, spontaneous_curvature; /* in the paper's units, the modulus is 1/χ */
    bool cotangent;      /* bend by that Laplacian, which a stiff membrane needs, and not by (14) */
    double area_modulus; /* E_a of (17); the mesh starts at rest */
    double total_area_modulus; /* a further E_a, on the total area alone */
    tracking_volume volume;
    double volume_modulus; /* K_v of (20) */

    bool remesh; /* flip edges if need be; clear it if your force keeps anything for each face */

    tracking_scheme scheme;
    double density;   /* in the paper's units, the Reynolds number; for the inertial scheme */
    double step;      /* the longest time step */
    double tolerance; /* about the error that a solve leaves in the rate of strain */

    /* If set, adds your force on each vertex. It is explicit, so a stiff one needs a short step. */
    lam_status (*force)(void *data, trimesh_geometry *geometry, double time, lam_vector *force);
    void *data;
} tracking_options;

/** The paper's cube of side $2\pi$, for a vesicle with the volume of the unit sphere, at $\chi = 10$. */
static inline tracking_options tracking_defaults(int cells)
{
    tracking_options o = LAM_ZERO;
    o.grid = stokes_centred_grid(cells, cells, cells, 2 * LAM_PI / cells);
    o.shear_rate = o.viscosity_ratio = 1;
    o.bending_modulus = 0.1;
    o.area_modulus =
        250; /* calibrated to the paper's deformation; it gives only an order of size */
    o.volume_modulus = 2.5e4; /* counts only with TRACKING_VOLUME_BY_FORCE */
    o.remesh = true;
    o.density = 0.01; /* counts only with TRACKING_INERTIAL, which also needs a far shorter step */
    o.step = 0.1;
    o.tolerance = 0.01; /* a hundredth of the shear rate */
    return o;
}

typedef struct {
    double time;
    long long steps, flips;
    trimesh_surface mesh; /* connected, and numbered as yours was */
    lam_vector *velocity; /* of each vertex, in the last step */
    double *rest_area;    /* of each face */
    double rest_volume;
    stokes_flow flow;

    tracking_options options_;
    trimesh_surface trial_; /* where the forces are evaluated */
    trimesh_geometry geometry_;
    tracking_membrane_ membrane_;
    ibm_front_indicator indicator_;
    lam_vector *moved_;    /* in the last step */
    long long flips_seen_; /* by the geometry */
    double last_step_, next_step_;
    bool step_too_short_;
    double travelled_; /* how far the mesh has gone since the viscosity was set */
    lam_pool memory_;
} tracking_state;

/** Frees a state, with its own copy of the mesh and its flow, and zeroes it. */
static inline void tracking_free(tracking_state *s)
{
    ibm_front_indicator_free(&s->indicator_);
    stokes_flow_free(&s->flow);
    trimesh_geometry_free(&s->geometry_);
    trimesh_free(&s->trial_);
    trimesh_free(&s->mesh);
    lam_pool_free(&s->memory_);
    LAM_CLEAR(s, 1);
}

/**
## The window

It follows the mesh, with some slack so that it need not move at every step. With inertia it is the
whole grid, rolled along its periods to keep the mesh off the seam.
*/
static inline lam_status tracking_choose_window_(const tracking_state *s, stokes_window *w,
                                                 bool *keep)
{
    const stokes_grid *grid = &s->options_.grid;
    const bool whole = s->options_.scheme == TRACKING_INERTIAL;
    const double slack = 0.75, most_slack = 5, farthest = 1e9;
    lam_vector low = s->trial_.vertex[0], high = low;
    for (int v = 1; v < s->trial_.vertices; v++)
        kdtree_enclose(s->trial_.vertex[v], &low, &high);
    w->grid = *grid;
    *keep = s->flow.force != NULL;
    for (int axis = 0; axis < 3; axis++) {
        const int cells = grid->cells[axis], first = s->flow.window.first[axis];
        const int size = s->flow.window.size[axis];
        /* The mesh and its margin run from a to b, in cells. */
        const double a = lam_component(lam_subtract(low, grid->origin), axis) / grid->spacing -
                         TRACKING_MARGIN_CELLS;
        const double b = lam_component(lam_subtract(high, grid->origin), axis) / grid->spacing +
                         TRACKING_MARGIN_CELLS;
        if (axis == 1 && !(a >= 0 && b <= cells))
            return LAM_FAIL(LAM_INVALID,
                            "the vesicle reaches a wall at time %g: it is within %d cells of it",
                            s->time, TRACKING_MARGIN_CELLS);
        if (!(ceil(b) - floor(a) <= cells && fabs(a) < farthest))
            return LAM_FAIL(LAM_INVALID, "the vesicle meets its periodic image along %c at time %g",
                            "xyz"[axis], s -> time);
        /* The old window stays if it covers that, without much to spare. A new one is centred. */
        *keep = *keep && a >= first && b <= first + size && (whole || size - (b - a) <= most_slack);
        w->size[axis] = whole ? cells : lam_min(cells, (int)(ceil(b + slack) - floor(a - slack)));
        w->first[axis] = (int)floor(a) - (w->size[axis] - (int)(ceil(b) - floor(a))) / 2;
    }
    w->first[1] = lam_max(0, lam_min(w->first[1], grid->cells[1] - w->size[1]));
    return lam_ok();
}

static inline lam_status tracking_follow_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    stokes_window window = LAM_ZERO;
    ibm_front_indicator indicator = LAM_ZERO;
    bool keep = false;
    LAM_TRY(tracking_choose_window_(s, &window, &keep));
    if (keep)
        return lam_ok();
    const double inertia = o->scheme == TRACKING_INERTIAL ? 2 * o->density / o->step : 0;
    LAM_TRY(ibm_front_indicator_create(&window, &indicator));
    lam_status status = s->flow.force
                            ? stokes_flow_move(&s->flow, &window)
                            : stokes_flow_create(&window, inertia, o->shear_rate, &s->flow);
    if (status.code)
        return lam_finish(&indicator.memory_, status);
    ibm_front_indicator_free(&s->indicator_);
    s->indicator_ = indicator;
    s->travelled_ = INFINITY;
    return lam_ok();
}

/**
## The forces

Puts the trial mesh `ahead` of the real one by that many of its last moves, and brings the grid up to
date with it. Leaves all the forces there but the tension in `membrane_.force`.
*/
static inline lam_status tracking_look_ahead_(tracking_state *s, double ahead)
{
    const tracking_options *o = &s->options_;
    const double fresh_enough = 0.02 * o->grid.spacing;
    const int n = s->mesh.vertices;
    tracking_membrane_ *m = &s->membrane_;
    trimesh_geometry *g = &s->geometry_;
    g->mesh = &s->trial_; /* the state may have been moved */
    m->geometry = g;
    m->window = &s->flow.window;
    for (int v = 0; v < n; v++)
        s->trial_.vertex[v] = lam_step(s->mesh.vertex[v], ahead, s->moved_[v]);
    if (trimesh_geometry_update(g).code)
        return LAM_FAIL(LAM_BREAKDOWN, "the mesh has folded");
    LAM_TRY(tracking_follow_(s));
    LAM_TRY(ibm_front_locate(m->window, o->kernel, n, s->trial_.vertex, m->stencil));
    /* The indicator costs a Poisson solve, so it waits until the mesh has moved enough. */
    if (o->viscosity_ratio != 1 && s->travelled_ > fresh_enough) {
        ibm_front_indicator_update(&s->indicator_, n, m->stencil, g->volume_gradient);
        LAM_TRY(stokes_flow_set_viscosity(&s->flow, o->viscosity_ratio, s->indicator_.value));
        s->travelled_ = 0;
    }
    LAM_CLEAR(m->force, n);
    if (o->cotangent)
        trimesh_add_cotangent_bending(g, o->bending_modulus, o->spontaneous_curvature, m->force);
    else
        trimesh_add_bending(g, o->bending_modulus, o->spontaneous_curvature, m->force);
    /* Bending exerts no net force or torque, but its discrete form does; take them out. */
    trimesh_balance(g, m->force);
    if (o->volume == TRACKING_VOLUME_BY_FORCE)
        trimesh_add_volume_force(g, o->volume_modulus, s->rest_volume, m->force);
    return o->force ? o->force(o->data, g, s->time + ahead * s->last_step_, m->force) : lam_ok();
}

/**
## The two schemes

Each leaves the new positions in the trial mesh.

The quasi-steady step is the backward difference formula of second order, for steps of any ratio
$\omega$. With $m$ the last move, the forces are linearised about $x^* = x + \omega m$, and

$$x' = x + \frac{\omega^2}{1 + 2\omega}\,m + \tau U, \qquad \tau = \frac{1 + \omega}{1 + 2\omega}\,\Delta t.$$
*/
static inline lam_status tracking_quasi_steady_step_(tracking_state *s, double dt, double omega)
{
    tracking_membrane_ *m = &s->membrane_;
    const stokes_coupling coupling = {m, tracking_measure_, tracking_aim_, tracking_accept_};
    const int n = s->mesh.vertices;
    LAM_TRY(tracking_look_ahead_(s, omega));
    m->tau = stepping_bdf2(dt, omega).tau;
    tracking_linearise_(m, s->options_.area_modulus, s->options_.total_area_modulus, s->rest_area);
    /* The last step's tensions are the first guess; the solve corrects them. */
    for (int f = 0; f < s->mesh.faces; f++)
        trimesh_pull_face(m->geometry, f, m->tension[f] + m->total_tension, m->force);
    for (int v = 0; v < n; v++)
        m->predicted_velocity[v] = lam_scale(omega / dt, s->moved_[v]);
    ibm_front_spread(m->window, n, m->stencil, m->force, s->flow.force);
    LAM_TRY(stokes_flow_solve(&s->flow, &coupling));
    /* The formula above, as x′ = x* + τ(U − U*) with U* = ωm/Δt. */
    for (int v = 0; v < n; v++)
        s->trial_.vertex[v] = lam_step(s->trial_.vertex[v], m->tau,
                                       lam_subtract(m->velocity[v], m->predicted_velocity[v]));
    return lam_ok();
}

/** The inertial step takes the forces at the extrapolated middle of the step, as Adams–Bashforth does. */
static inline lam_status tracking_inertial_step_(tracking_state *s, double dt, double omega)
{
    tracking_membrane_ *m = &s->membrane_;
    const int n = s->mesh.vertices;
    LAM_TRY(tracking_look_ahead_(s, omega / 2));
    stokes_real *mean = s->indicator_.work_;
    tracking_linearise_(m, s->options_.area_modulus, s->options_.total_area_modulus, s->rest_area);
    for (int f = 0; f < s->mesh.faces; f++)
        trimesh_pull_face(m->geometry, f, m->predicted_tension[f] + m->predicted_total, m->force);
    ibm_front_spread(m->window, n, m->stencil, m->force, s->flow.force);
    LAM_TRY(stokes_flow_step(&s->flow, s->options_.density, dt, mean));
    ibm_front_interpolate(m->window, n, m->stencil, mean, m->velocity);
    for (int v = 0; v < n; v++)
        s->trial_.vertex[v] = lam_step(s->mesh.vertex[v], dt, m->velocity[v]);
    return lam_ok();
}

/**
## Remeshing

A fluid membrane shears without bound as it tank-treads, and drags the faces out of shape. The paper
does not remesh. For long runs we flip an edge once the two angles that face it add up to 240°. The
two new faces share the area at rest and the tension of the old ones. The vertices stay as they are.
Five neighbours in an irregular ring fit a quadric badly, so from then on such a vertex takes two rings.
*/
static inline bool tracking_should_flip_(const trimesh_surface *mesh, int c)
{
    const int other = mesh->twin[c], least_valence = 4;
    const lam_vector a = mesh->vertex[mesh->corner[c]], b = mesh->vertex[mesh->corner[other]];
    const lam_vector p = mesh->vertex[mesh->corner[trimesh_previous(c)]];
    const lam_vector q = mesh->vertex[mesh->corner[trimesh_previous(other)]];
    if (c > other || lam_distance(p, q) > lam_distance(a, b))
        return false;
    const double facing =
        trimesh_angle(mesh, trimesh_previous(c)) + trimesh_angle(mesh, trimesh_previous(other));
    const lam_vector left = lam_cross(lam_subtract(q, a), lam_subtract(p, a));
    const lam_vector right = lam_cross(lam_subtract(p, b), lam_subtract(q, b));
    return facing > 4 * LAM_PI / 3 && lam_dot(lam_direction(left), lam_direction(right)) > 0.5 &&
           trimesh_valence(mesh, mesh->corner[c]) > least_valence &&
           trimesh_valence(mesh, mesh->corner[other]) > least_valence;
}

static inline lam_status tracking_flip_(tracking_state *s)
{
    double *rest = s->rest_area, *tension = s->membrane_.tension;
    for (int c = 0; c < 3 * s->mesh.faces; c++) {
        const int f = c / 3, g = s->mesh.twin[c] / 3;
        if (!tracking_should_flip_(&s->mesh, c) || !trimesh_flip_edge(&s->mesh, c))
            continue;
        trimesh_flip_edge(&s->trial_, c);
        const double sum = rest[f] + rest[g], area = lam_length(trimesh_area_vector(&s->mesh, f));
        tension[f] = tension[g] = (rest[f] * tension[f] + rest[g] * tension[g]) / sum;
        rest[f] = sum * area / (area + lam_length(trimesh_area_vector(&s->mesh, g)));
        rest[g] = sum - rest[f];
        s->flips++;
    }
    if (s->flips == s->flips_seen_)
        return lam_ok();
    trimesh_geometry fresh = LAM_ZERO;
    lam_status status = trimesh_geometry_create_wide(&s->trial_, 6, &fresh);
    if (status.code)
        return status.code == LAM_INVALID ? LAM_FAIL(LAM_BREAKDOWN, "the mesh has folded") : status;
    trimesh_geometry_free(&s->geometry_);
    s->geometry_ = fresh;
    s->flips_seen_ = s->flips;
    return lam_ok();
}

/**
Flips leave roughness that is finer than the grid, where bending cannot relax it. So once they have
begun, each vertex also relaxes towards the mean curvature of its neighbours. On a smooth surface that
velocity is of fourth order in the edge.
*/
static inline void tracking_smooth_(tracking_state *s, double dt)
{
    const trimesh_geometry *g = &s->geometry_;
    const double most = 0.1, amount = fmin(most, dt * fabs(s->options_.shear_rate));
    for (int v = 0; v < s->mesh.vertices; v++) {
        double excess = 0, shortest = INFINITY;
        int count = 0;
        for (int c = s->mesh.leaving[v]; count == 0 || c != s->mesh.leaving[v]; count++) {
            const int other = s->mesh.corner[trimesh_next(c)];
            const lam_vector edge = lam_subtract(s->mesh.vertex[other], s->mesh.vertex[v]);
            excess += g->mean[other] - g->mean[v];
            shortest = fmin(shortest, lam_dot(edge, edge));
            c = trimesh_turn(&s->mesh, c);
        }
        s->trial_.vertex[v] =
            lam_step(s->trial_.vertex[v], amount * shortest * excess / count, g->normal[v]);
    }
}

/**
## A step

Restores the volume, and refuses a mesh that has plainly gone unstable: one with a face that has
turned over within the step, or that has doubled its area against a modulus.
*/
static inline lam_status tracking_check_and_restore_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    trimesh_geometry *g = &s->geometry_;
    double area = 0;
    trimesh_update_areas(g);
    for (int f = 0; f < s->mesh.faces; f++) {
        area += g->face_area[f];
        if (!(lam_dot(trimesh_area_vector(&s->trial_, f), trimesh_area_vector(&s->mesh, f)) > 0))
            return LAM_FAIL(LAM_BREAKDOWN, "face %d has turned over", f);
        if (o->area_modulus >= 10 && g->face_area[f] > 2 * s->rest_area[f])
            return LAM_FAIL(LAM_BREAKDOWN, "face %d has doubled its area", f);
    }
    /* A uniform normal shift changes the volume by itself times the area. */
    const double shift = (s->rest_volume - trimesh_volume(g)) / area;
    for (int v = 0; v < s->mesh.vertices && o->volume == TRACKING_VOLUME_BY_VELOCITY; v++)
        s->trial_.vertex[v] = lam_step(s->trial_.vertex[v], shift, g->normal[v]);
    return lam_ok();
}

/**
The implicit bending resists the error of the prediction, which is $\Delta t^2$ times the acceleration
of a vertex. That acts as an inertia $E_b\Delta t^2$, and this bound keeps it from showing.
*/
static inline double tracking_longest_step_(const tracking_state *s)
{
    const tracking_options *o = &s->options_;
    const double most_inertia = 2.5e-4,
                 rate = o->bending_modulus * fabs(o->shear_rate) / s->rest_volume;
    if (o->scheme == TRACKING_INERTIAL || rate * o->step * o->step < most_inertia)
        return o->step;
    return sqrt(most_inertia / rate);
}

/**
Takes one step towards the time `until`. The steps divide what remains evenly, so the last one ends
there exactly. After a failure, the vertices and the time are those before the step.

The quasi-steady scheme starts with short steps, and shortens them again whenever a vertex lands far
from its prediction.
*/
static inline lam_status tracking_step(tracking_state *s, double until)
{
    const tracking_options *o = &s->options_;
    if (!s->moved_ || !(until > s->time) || !isfinite(until))
        return LAM_FAIL(LAM_INVALID, "a step needs a state that was created, and a later time");
    if (stepping_is_sliver(s->time, until, s->last_step_)) {
        s->time = until;
        return lam_ok();
    }
    const stepping_stride next = stepping_land(s->time, until, s->next_step_, STEPPING_ALL_EQUAL);
    const double dt = next.step, omega = s->steps ? dt / s->last_step_ : 0;
    const bool quasi_steady = o->scheme == TRACKING_QUASI_STEADY;
    lam_status status = o->remesh ? tracking_flip_(s) : lam_ok();
    if (!status.code)
        status = quasi_steady ? tracking_quasi_steady_step_(s, dt, omega)
                              : tracking_inertial_step_(s, dt, omega);
    if (!status.code && s->flips > 0)
        tracking_smooth_(s, dt);
    if (!status.code)
        status = tracking_check_and_restore_(s);
    if (!status.code && s->step_too_short_)
        status = LAM_FAIL(LAM_BREAKDOWN, "its steps have shrunk a thousandfold");
    if (status.code == LAM_BREAKDOWN || status.code == LAM_NOT_CONVERGED)
        return LAM_FAIL(LAM_BREAKDOWN, "the run went unstable at time %g: %s", s->time + dt,
                        status.message);
    LAM_TRY(status);
    /* Accept the step. Its error is the largest distance of a vertex from x + ωm. */
    double miss = 0, longest = 0;
    for (int v = 0; v < s->mesh.vertices; v++) {
        const lam_vector move = lam_subtract(s->trial_.vertex[v], s->mesh.vertex[v]);
        miss = lam_larger(miss, lam_length(lam_step(move, -omega, s->moved_[v])));
        longest = lam_larger(longest, lam_length(move));
        s->moved_[v] = move;
        s->mesh.vertex[v] = s->trial_.vertex[v];
    }
    const double allowed = 0.005 * cbrt(s->rest_volume), most_growth = 2;
    if (quasi_steady) {
        /* That distance goes as Δt². */
        const double factor = sqrt(allowed / miss);
        s->next_step_ =
            fmin(tracking_longest_step_(s), stepping_resize(dt, factor, 0, most_growth));
        s->step_too_short_ = factor * dt < 1e-3 * tracking_longest_step_(s);
    }
    s->travelled_ += longest;
    s->last_step_ = dt;
    s->time = next.end;
    s->steps++;
    return lam_ok();
}

/**
## Setting up
*/
static inline lam_status tracking_check_options_(const tracking_options *o)
{
    const double positive[] = {o->viscosity_ratio, o->step, o->tolerance,
                               o->scheme == TRACKING_INERTIAL ? o->density : 1};
    const double moduli[] = {o->bending_modulus, o->area_modulus, o->total_area_modulus,
                             o->volume_modulus};
    for (int k = 0; k < 4; k++)
        if (!(positive[k] > 0) || !isfinite(positive[k]))
            return LAM_FAIL(LAM_INVALID, "the viscosity ratio, step, tolerance and density must be "
                                         "positive and finite");
    for (int k = 0; k < 4; k++)
        if (!(moduli[k] >= 0) || !isfinite(moduli[k] + o->spontaneous_curvature))
            return LAM_FAIL(LAM_INVALID, "the moduli must be finite and not negative, and the "
                                         "spontaneous curvature finite");
    return stokes_check_grid_(&o->grid);
}

static inline lam_status tracking_prepare_(const trimesh_surface *mesh, tracking_state *s)
{
    const tracking_options *o = &s->options_;
    LAM_TRY(trimesh_create(mesh->vertices, mesh->vertex, mesh->faces, mesh->corner, &s->mesh));
    LAM_TRY(trimesh_create(mesh->vertices, mesh->vertex, mesh->faces, mesh->corner, &s->trial_));
    LAM_TRY(trimesh_connect(&s->mesh));
    LAM_TRY(trimesh_connect(&s->trial_));
    const trimesh_measures measures = trimesh_measure(mesh);
    if (!(measures.volume > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh encloses no volume; is it wound inwards?");
    if (measures.mean_edge > TRACKING_MAX_EDGE_CELLS * o->grid.spacing)
        return LAM_FAIL(
            LAM_INVALID,
            "the mesh is too coarse for the grid: its mean edge is %.2g cells, and fluid "
            "leaks past %g; use more triangles or fewer cells",
            measures.mean_edge / o->grid.spacing, TRACKING_MAX_EDGE_CELLS);
    LAM_TRY(trimesh_geometry_create(&s->trial_, &s->geometry_));
    LAM_TRY(tracking_allocate_membrane_(mesh, &s->membrane_, &s->memory_));
    s->rest_area = LAM_NEW(&s->memory_, double, mesh->faces);
    s->moved_ = LAM_ZEROS(&s->memory_, lam_vector, mesh->vertices);
    if (!s->rest_area || !s->moved_)
        return lam_no_memory();
    for (int f = 0; f < mesh->faces; f++) {
        s->rest_area[f] = s->geometry_.face_area[f];
        if (trimesh_is_degenerate(mesh, f))
            return LAM_FAIL(LAM_INVALID,
                            "face %d has no area, so it cannot be a part of a membrane", f);
    }
    s->rest_volume = measures.volume;
    s->velocity = s->membrane_.velocity;
    s->membrane_.bending_modulus = o->bending_modulus;
    if (o->volume == TRACKING_VOLUME_BY_FORCE)
        s->membrane_.volume_stiffness = o->volume_modulus / s->rest_volume;
    /* The first quasi-steady step has no past and is of first order, so it is short. */
    s->next_step_ = o->scheme == TRACKING_INERTIAL ? o->step : tracking_longest_step_(s) / 8;
    LAM_TRY(tracking_follow_(s));
    /* The solver's tolerance is an L₂ norm: a rate of strain times the root of a volume. */
    s->flow.tolerance = o->tolerance * sqrt(s->rest_volume);
    return lam_ok();
}

/** Puts a copy of a closed mesh into the undisturbed shear flow, at time 0. */
static inline lam_status tracking_create(const trimesh_surface *mesh,
                                         const tracking_options *options, tracking_state *result)
{
    tracking_state state = LAM_ZERO;
    LAM_TRY(tracking_check_options_(options));
    state.options_ = *options;
    lam_status status = tracking_prepare_(mesh, &state);
    if (status.code)
        tracking_free(&state);
    else
        *result = state;
    return status;
}

#endif
