/**
# A membrane in shear flow, by front tracking

Yazdani and Bagchi, section II. A closed triangle mesh moves with the fluid on the grid of `stokes.h`,
and pushes back on it through the delta function of `ibm_front.h`. The mesh, which may hold several bodies, is yours.
So are the undisturbed flow and any force beside the paper's three. It is a part of `ibm.h`.

| Header | Has |
|---|---|
| `tracking_state.h` | the options and the state, and `tracking_create` |
| `tracking_membrane.h`, `tracking_remesh.h` | the implicit stiffness, and edge flips |
| this one | `tracking_step` |
| `tracking_record.h` | measures, files for ParaView, and checkpoints |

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

#include "tracking_remesh.h"

/**
## The forces

The user's force may also put a force on the fluid, into `flow.force`. If the window cuts that off,
the run moves to the whole grid, and asks again.
*/
static inline lam_status tracking_user_force_(tracking_state *s, double time)
{
    const tracking_options *o = &s->options_;
    for (;;) {
        LAM_CLEAR(s->membrane_.force, s->mesh.vertices);
        if (!o->force)
            return lam_ok();
        LAM_TRY(o->force(o->data, &s->geometry_, time, s->membrane_.force));
        if (!tracking_force_is_cut_off_(s))
            return lam_ok();
        LAM_CLEAR(s->flow.force, 3 * stokes_count(&s->flow.window));
        s->widened_ = true;
        LAM_TRY(tracking_follow_(s, time));
    }
}

/** Adds all the membrane's own forces but its tension, and divides by the viscosity. */
static inline void tracking_own_forces_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    tracking_membrane_ *m = &s->membrane_;
    trimesh_geometry *g = &s->geometry_;
    lam_vector *own = m->predicted_velocity; /* which is not yet needed */
    double stiffness = 0;
    LAM_CLEAR(own, s->mesh.vertices);
    if (o->cotangent)
        trimesh_add_cotangent_bending(g, o->bending_modulus, o->spontaneous_curvature, own);
    else
        trimesh_add_bending(g, o->bending_modulus, o->spontaneous_curvature, own);
    /* Bending exerts no net force or torque, but its discrete form does; take them out. */
    trimesh_balance(g, own);
    if (o->shear_modulus > 0)
        trimesh_add_elasticity(g, o->law, o->shear_modulus, s->rest_shape_, own, &stiffness);
    tracking_respect_stiffness_(s, stiffness);
    tracking_measure_bodies_(m);
    for (int v = 0; v < s->mesh.vertices; v++) {
        /* The pressure (20), in each body. */
        const tracking_body_ *b = m->body + m->body_of[v];
        const double pressure =
            m->volume_modulus * (b->rest_volume - b->volume) / fabs(b->rest_volume);
        m->force[v] = lam_step(lam_scale(1 / o->viscosity, lam_add(m->force[v], own[v])), pressure,
                               g->volume_gradient[v]);
    }
    if (o->viscosity != 1) /* the user's force on the fluid */
        stokes_combine_(3 * stokes_count(m->window), 1 / o->viscosity, s->flow.force, 0,
                        s->flow.force, s->flow.force);
}

/**
Puts the trial mesh `ahead` of the real one by that many of its last moves, and brings the grid up to
date with it at this `time`. Leaves all the forces there but the tension in `membrane_.force`.
*/
static inline lam_status tracking_look_ahead_(tracking_state *s, double ahead, double time)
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
    LAM_TRY(tracking_follow_(s, time));
    LAM_TRY(tracking_user_force_(s, time));
    tracking_own_forces_(s);
    LAM_TRY(ibm_front_locate(m->window, o->kernel, n, s->trial_.vertex, m->stencil));
    /* The indicator costs a Poisson solve, so it waits until the mesh has moved enough. */
    if (o->viscosity_ratio != 1 && s->travelled_ > fresh_enough) {
        ibm_front_indicator_update(&s->indicator_, n, m->stencil, g->volume_gradient);
        LAM_TRY(stokes_flow_set_viscosity(&s->flow, o->viscosity_ratio, s->indicator_.value));
        s->travelled_ = 0;
    }
    tracking_linearise_(m, o->area_modulus / o->viscosity, o->total_area_modulus / o->viscosity,
                        s->rest_area);
    return lam_ok();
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
    m->tau = stepping_bdf2(dt, omega).tau;
    LAM_TRY(tracking_look_ahead_(s, omega, s->time + dt));
    /* The last step's tensions are the first guess; the solve corrects them. */
    for (int f = 0; f < s->mesh.faces; f++)
        trimesh_pull_face(m->geometry, f, m->tension[f] + tracking_body_of_face_(m, f)->tension,
                          m->force);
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
    LAM_TRY(tracking_look_ahead_(s, omega / 2, s->time + dt / 2));
    stokes_real *mean = s->indicator_.work_;
    for (int f = 0; f < s->mesh.faces; f++) {
        tracking_body_ *b = tracking_body_of_face_(m, f);
        m->tension[f] = m->predicted_tension[f], b->tension = b->predicted;
        trimesh_pull_face(m->geometry, f, m->tension[f] + b->tension, m->force);
    }
    ibm_front_spread(m->window, n, m->stencil, m->force, s->flow.force);
    LAM_TRY(stokes_flow_step(&s->flow, s->options_.density / s->options_.viscosity, dt, mean));
    ibm_front_interpolate(m->window, n, m->stencil, mean, m->velocity);
    for (int v = 0; v < n; v++)
        s->trial_.vertex[v] = lam_step(s->mesh.vertex[v], dt, m->velocity[v]);
    return lam_ok();
}

/**
## A step

Restores the volume, and refuses a mesh that has plainly gone unstable: one with a face that has
turned over within the step, or that has doubled its area against a modulus.
*/
static inline lam_status tracking_check_and_restore_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    const tracking_membrane_ *m = &s->membrane_;
    trimesh_geometry *g = &s->geometry_;
    /* The flow's own stress would stretch such a membrane by only a few per cent. */
    const bool stiff =
        o->area_modulus > 6 * o->viscosity * s->rate_ * cbrt(s->rest_volume) && !o->rest_shape;
    trimesh_update_areas(g);
    for (int f = 0; f < s->mesh.faces; f++) {
        if (!(lam_dot(trimesh_area_vector(&s->trial_, f), trimesh_area_vector(&s->mesh, f)) > 0))
            return LAM_FAIL(LAM_BREAKDOWN, "face %d has turned over", f);
        if (stiff && g->face_area[f] > 2 * s->rest_area[f])
            return LAM_FAIL(LAM_BREAKDOWN, "face %d has doubled its area", f);
    }
    /* A uniform normal shift changes a body's volume by itself times the area. */
    tracking_measure_bodies_(m);
    for (int v = 0; v < s->mesh.vertices && o->volume == TRACKING_VOLUME_BY_VELOCITY; v++) {
        const tracking_body_ *b = m->body + m->body_of[v];
        s->trial_.vertex[v] =
            lam_step(s->trial_.vertex[v], (b->rest_volume - b->volume) / b->area, g->normal[v]);
    }
    return lam_ok();
}

/** How far a vertex of the trial mesh has landed from its prediction, $x + \omega m$. */
static inline lam_vector tracking_miss_(const tracking_state *s, int v, double omega)
{
    return lam_step(lam_subtract(s->trial_.vertex[v], s->mesh.vertex[v]), -omega, s->moved_[v]);
}

/** Tries a step into the trial mesh. `error` is the largest miss, over what is allowed. */
static inline lam_status tracking_try_(tracking_state *s, double dt, double omega, double *error)
{
    const double allowed = 0.005 * cbrt(s->rest_volume);
    tracking_membrane_ *m = &s->membrane_;
    LAM_COPY(m->tension, m->last_tension, s->mesh.faces);
    for (int k = 0; k < m->bodies; k++)
        m->body[k].tension = m->body[k].last_tension;
    LAM_TRY(s->options_.scheme == TRACKING_QUASI_STEADY ? tracking_quasi_steady_step_(s, dt, omega)
                                                        : tracking_inertial_step_(s, dt, omega));
    if (s->flips > 0)
        tracking_smooth_(s, dt);
    LAM_TRY(tracking_check_and_restore_(s));
    *error = 0;
    for (int v = 0; v < s->mesh.vertices; v++)
        *error = lam_worst(*error, lam_length(tracking_miss_(s, v, omega)) / allowed);
    return lam_ok();
}

/**
Accepts the trial mesh. If the user's force is too stiff for the step, the misses grow and change
their sign from step to step, long before they are large. The steps then stay shorter for good.
*/
static inline void tracking_commit_(tracking_state *s, double dt, double omega, double error)
{
    tracking_membrane_ *m = &s->membrane_;
    double longest = 0, now = 0, before = 0, product = 0;
    for (int v = 0; v < s->mesh.vertices; v++) {
        const lam_vector miss = tracking_miss_(s, v, omega);
        now += lam_dot(miss, miss);
        before += lam_dot(s->missed_[v], s->missed_[v]);
        product += lam_dot(miss, s->missed_[v]);
        s->missed_[v] = miss;
        s->moved_[v] = lam_subtract(s->trial_.vertex[v], s->mesh.vertex[v]);
        s->mesh.vertex[v] = s->trial_.vertex[v];
        longest = lam_larger(longest, lam_length(s->moved_[v]));
    }
    s->zigzags_ = now > 0.9 * before && product < -0.9 * sqrt(now * before) ? s->zigzags_ + 1 : 0;
    if (s->options_.force && s->zigzags_ >= 2)
        s->calm_step_ = 0.7 * dt, s->zigzags_ = 0;
    /* A smooth motion that needs short steps misses in the same direction each time. */
    const bool erratic =
        error > 0.5 && dt < 0.3 * tracking_longest_step_(s) && product < 0.5 * sqrt(now * before);
    s->erratic_ = erratic ? s->erratic_ + 2 : lam_max(0, s->erratic_ - 1);
    LAM_COPY(m->last_tension, m->tension, s->mesh.faces);
    for (int k = 0; k < m->bodies; k++)
        m->body[k].last_tension = m->body[k].tension;
    s->travelled_ += longest;
    s->last_step_ = dt;
    s->steps++;
}

/** Tries ever shorter steps, if it may `retry`, until one stands. */
static inline lam_status tracking_advance_(tracking_state *s, double until, bool retry)
{
    const bool adaptive = s->options_.scheme == TRACKING_QUASI_STEADY;
    const double worst_error = 8, most_growth = 2, most_omega = 100;
    for (double wanted = s->next_step_;;) {
        const stepping_stride next = stepping_land(s->time, until, wanted, STEPPING_ALL_EQUAL);
        /* A far shorter step says too little of this one, which then starts afresh. */
        const double dt = next.step,
                     omega = dt < most_omega * s->last_step_ ? dt / s->last_step_ : 0;
        double error = 0;
        lam_status status = tracking_try_(s, dt, omega, &error);
        /* The miss goes as Δt². */
        const double factor = 1 / sqrt(error + DBL_MIN);
        const bool collapsed =
            factor < 1 &&
            factor * dt * s->rate_ < 1e-3 * fmin(0.01, tracking_longest_step_(s) * s->rate_);
        if (!status.code && adaptive && collapsed)
            status = LAM_FAIL(LAM_BREAKDOWN, "its steps have shrunk a thousandfold");
        if (!status.code && !(retry && error > worst_error)) {
            tracking_commit_(s, dt, omega, error);
            s->time = next.end;
            if (adaptive)
                s->next_step_ =
                    fmin(tracking_longest_step_(s), stepping_resize(dt, factor, 0, most_growth));
            return lam_ok();
        }
        LAM_CLEAR(s->flow.force, 3 * stokes_count(&s->flow.window));
        s->travelled_ = INFINITY;
        if (status.code && status.code != LAM_BREAKDOWN && status.code != LAM_NOT_CONVERGED)
            return status;
        if (status.code && (!retry || collapsed || dt < s->next_step_ / 50))
            return LAM_FAIL(LAM_BREAKDOWN, "the run went unstable at time %g: %s", s->time + dt,
                            status.message);
        stokes_flow_reset(&s->flow);
        wanted = stepping_resize(dt, status.code ? 0 : factor, 0.25, 1);
    }
}

/**
Takes one step towards the time `until`. The steps divide what remains evenly, so the last one ends
there exactly. After a failure, the vertices and the time are those before the step.

The quasi-steady scheme starts with short steps, shortens them whenever a vertex lands far from its
prediction, and retries one that goes wrong. A force on the fluid may be put into `flow.force` before
the step, which uses it up, and so cannot be retried.
*/
static inline lam_status tracking_step(tracking_state *s, double until)
{
    if (!s->moved_ || !(until > s->time) || !isfinite(until))
        return LAM_FAIL(LAM_INVALID, "a step needs a state that was created, and a later time");
    if (stepping_is_sliver(s->time, until, s->steps ? s->last_step_ : s->next_step_)) {
        s->time = until;
        return lam_ok();
    }
    const int n = 3 * stokes_count(&s->flow.window);
    const bool forced = stokes_dot(n, s->flow.force, s->flow.force) != 0;
    if (forced && tracking_force_is_cut_off_(s))
        return LAM_FAIL(LAM_INVALID, "the force on the fluid reaches the edge of the window, and "
                                     "would stop there; set whole_grid, or give a background flow");
    const int most_erratic = 100;
    const lam_status status =
        s->erratic_ > most_erratic && s->options_.scheme == TRACKING_QUASI_STEADY
            ? LAM_FAIL(LAM_BREAKDOWN, "the mesh is crumpling, and its steps stay short")
            : tracking_flip_(s);
    if (status.code == LAM_BREAKDOWN)
        return LAM_FAIL(LAM_BREAKDOWN, "the run went unstable at time %g: %s", s->time,
                        status.message);
    LAM_TRY(status);
    return tracking_advance_(s, until, !forced && s->options_.scheme == TRACKING_QUASI_STEADY);
}

#endif
