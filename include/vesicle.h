/**
# An axisymmetric vesicle in a viscous fluid

A closed membrane that resists bending and cannot stretch relaxes in a cylinder with free-slip
walls, as in Vogl's section 4. With $H$ the sum of the principal curvatures and $K$ their product,

$$\mathrm{Re}\,(u_t + u\cdot\nabla u) = -\nabla p + \Delta u + \delta(\phi) f, \qquad
\nabla\cdot u = 0, \qquad \nabla_s\cdot u = 0,$$

$$f = \mathrm{Be}\,(\Delta_s H - 2KH + \tfrac12 H^3)\,n + \nabla_s\gamma - H\gamma n.$$

The tension $\gamma$ is found by the curvature-augmented closest point method. With the option
`level_set` the membrane is a level set on the flow's grid, as in the paper. By default we track its
meridian instead, which keeps area and volume a hundred times better, and needs fewer steps. It is a
part of `cpgrid.h`; link with LAPACKE and BLAS.

| Header | Has |
|---|---|
| `vesicle_fluid.h` | the flow, by its stream function |
| `vesicle_tube.h` | the level set: closest points, curvatures and integrals |
| `vesicle_levelset.h` | its step |
| `vesicle_curve.h` | the tracked meridian as a series, and its forces |
| `vesicle_tension.h` | its tension's equation on a band |
| `vesicle_step.h` | its step |
| this one | setting up, the choice of steps, and measurements |

A spheroid begins to relax, and keeps its area:

```c
#include "vesicle.h"

static lam_vector spheroid(double sigma, void *data)
{
    (void)data;
    return lam_xy(0.3 * sin(sigma), 0.5 - 0.15 * cos(sigma));
}

int main(void)
{
    vesicle_options options = vesicle_defaults(16);
    vesicle_state flow = LAM_ZERO;
    lam_status status = vesicle_create(spheroid, NULL, &options, &flow);
    vesicle_measures before = flow.now;
    while (!status.code && flow.time < 1e-4)
        status = vesicle_step(&flow, 1e-4);
    vesicle_measures after = flow.now;
    vesicle_free(&flow);
    bool kept = fabs(after.area / before.area - 1) < 1e-4;
    return status.code || !kept || after.energy >= before.energy;
}
```
*/
#ifndef LAMELLA_VESICLE_H
#define LAMELLA_VESICLE_H

#include "vesicle_levelset.h"

#define VESICLE_MIN_CELLS 8
#define VESICLE_MAX_CELLS 400
#define VESICLE_MAX_LAYERS 1600
#define VESICLE_MAX_MODES 512

/** The largest curvature that a level set may start with, times the spacing. */
#define VESICLE_SHARPEST_FIRST_ 0.7

/**
The meridian for $\sigma$ from 0 to $\pi$: from one pole to the other, with $x$ the distance from
the axis. It must be smooth, and stay so when $x$ is continued as an odd function and $y$ as an even
one.
*/
typedef lam_vector (*vesicle_meridian)(double sigma, void *data);

/** The paper's box and numbers, with `cells` cells from the axis to the wall. */
static inline vesicle_options vesicle_defaults(int cells)
{
    vesicle_options options = LAM_ZERO;
    options.radius = 0.5;
    options.height = 1;
    options.cells = cells;
    options.reynolds = options.bending = 1;
    options.method = VESICLE_CACP;
    options.band_spacing = 0.5; /* finer than the flow, since CACP's error stretches the membrane */
    options.tolerance = 2e-4;   /* with no fixed `step`, this chooses the steps */
    return options;
}

/** Frees a vesicle with its fluid, and zeroes it. */
static inline void vesicle_free(vesicle_state *flow)
{
    if (flow->tube_) {
        vesicle_tube_free_(flow->tube_);
        vesicle_tube_free_(flow->spare_tube_);
    }
    lam_pool_free(&flow->memory_);
    LAM_CLEAR(flow, 1);
}

/**
## Looking at the vesicle

Here $\sigma$ runs from the lower pole to the upper. It is a label, and does not follow the
material.
*/

/**
The point of the meridian at $\sigma$, from 0 to $\pi$. Its $x$ is the distance from the axis.
*/
static inline lam_vector vesicle_position(const vesicle_state *flow, double sigma)
{
    if (flow->tube_)
        return vesicle_outline_point_(flow->tube_, sigma / LAM_PI);
    return vesicle_sum_(flow->basis_.modes, flow->q_, flow->q_ + flow->basis_.modes, sigma, NULL);
}

/** The tension $\gamma$ at the label $\sigma$. It is zero until the first step. */
static inline double vesicle_tension(const vesicle_state *flow, double sigma)
{
    if (flow->tube_)
        return vesicle_sample_(flow->tube_, flow->tube_->tension, vesicle_position(flow, sigma),
                               NULL);
    const double *series = flow->gamma_ + flow->basis_.modes;
    return vesicle_sum_(flow->basis_.modes, series, series, sigma, NULL).y;
}

/** The velocity at a point of the half plane, as the membrane feels it; zero outside the box. */
static inline lam_vector vesicle_velocity(const vesicle_state *flow, lam_vector point)
{
    return vesicle_in_box_(&flow->options, point) ? vesicle_gather_(&flow->fluid_, flow->g_, point)
                                                  : lam_xy(0, 0);
}

static inline double vesicle_kinetic_energy_(const vesicle_state *flow, const double *g)
{
    return flow->options.reynolds * vesicle_square_speed_(&flow->fluid_, g) /
           (16 * LAM_PI * flow->options.bending);
}

/** A neck is a local minimum of $x$ between the poles. */
static inline double vesicle_tracked_neck_(const vesicle_state *flow)
{
    const vesicle_marker_ *m = flow->marker_;
    double neck = 0;
    for (int p = 1; p + 1 < flow->basis_.markers; p++)
        if (m[p].point.x < m[p - 1].point.x && m[p].point.x <= m[p + 1].point.x) {
            /* Between the markers, the least x is the vertex of the parabola: x − x′²/2x″. */
            double x = m[p].point.x - m[p].jet[1] * m[p].jet[1] / (2 * m[p].jet[3]);
            neck = neck > 0 ? fmin(neck, x) : x;
        }
    return neck;
}

static inline void vesicle_measure_(vesicle_state *flow)
{
    const vesicle_totals_ t = flow->tube_ ? vesicle_tube_totals_(flow->tube_)
                                          : vesicle_place_(&flow->basis_, flow->q_, flow->marker_);
    vesicle_measures *now = &flow->now;
    now->area = t.area;
    now->volume = t.volume;
    now->reduced_volume = 6 * sqrt(LAM_PI) * t.volume / pow(t.area, 1.5);
    now->energy = t.energy;
    now->kinetic_energy = vesicle_kinetic_energy_(flow, flow->g_);
    now->curvature = t.curvature;
    now->gap = vesicle_position(flow, LAM_PI).y - vesicle_position(flow, 0).y;
    now->neck = flow->tube_ ? vesicle_outline_neck_(flow->tube_) : vesicle_tracked_neck_(flow);
}

/**
## Setting up
*/
static inline lam_status vesicle_check_options_(const vesicle_options *o)
{
    if (!(o->radius > 0 && o->height > 0 && o->bending > 0 && o->reynolds >= 0 && o->step >= 0) ||
        !isfinite(o->radius + o->height + o->bending + o->reynolds + o->step))
        return LAM_FAIL(LAM_INVALID,
                        "the box and the bending number must be positive, the Reynolds "
                        "number and the step not negative, and all of them finite");
    if (!(o->tolerance >= 1e-8 && o->tolerance <= 1e-2 && o->band_spacing >= 0.05 &&
          o->band_spacing <= 1))
        return LAM_FAIL(LAM_INVALID, "the tolerance must be from 1e-8 to 0.01, and the band's "
                                     "spacing from 0.05 to 1 cell");
    const double layers = o->cells * o->height / o->radius;
    if (o->cells < VESICLE_MIN_CELLS || layers < VESICLE_MIN_CELLS)
        return LAM_FAIL(LAM_INVALID, "the grid needs %d cells each way", VESICLE_MIN_CELLS);
    if (o->cells > VESICLE_MAX_CELLS || layers > VESICLE_MAX_LAYERS)
        return LAM_FAIL(LAM_TOO_LARGE, "the grid is past the limit of %d by %d cells",
                        VESICLE_MAX_CELLS, VESICLE_MAX_LAYERS);
    if (o->level_set && o->method == VESICLE_GALERKIN)
        return LAM_FAIL(LAM_INVALID,
                        "Galerkin's tension needs a tracked meridian, not a level set");
    if (o->level_set && fabs(layers - round(layers)) > 1e-6)
        return LAM_FAIL(LAM_INVALID, "a level set needs a whole number of cells in the height");
    return lam_ok();
}

/** Checks a polygon on the caller's meridian. `length` is negative if it runs downwards. */
static inline lam_status vesicle_check_meridian_(vesicle_meridian meridian, void *data,
                                                 const vesicle_options *o, double *length)
{
    enum {
        SIDES = 512
    };
    lam_vector r[SIDES + 1];
    double volume = 0, sum = 0;
    for (int k = 0; k <= SIDES; k++) {
        lam_vector given = meridian(LAM_PI * k / (int)SIDES, data);
        const bool pole = k == 0 || k == SIDES;
        if (pole && fabs(given.x) > 1e-9 * o->radius)
            return LAM_FAIL(LAM_INVALID, "the meridian must begin and end on the axis");
        r[k] = lam_xy(pole ? 0 : given.x, given.y);
        if (!vesicle_in_box_(o, r[k]) || (!pole && r[k].x == 0))
            return LAM_FAIL(LAM_INVALID, "the meridian leaves the box at (%g, %g), at time 0",
                            given.x, given.y);
    }
    for (int k = 0; k < SIDES; k++) {
        const double side = lam_distance(r[k], r[k + 1]);
        for (int l = k + 2; l < SIDES; l++)
            if (lam_distance(r[k], r[l]) < side + lam_distance(r[l], r[l + 1]) &&
                curve_sides_cross_(r[k], r[k + 1], r[l], r[l + 1]))
                return LAM_FAIL(LAM_INVALID, "the meridian crosses itself at (%g, %g), at time 0",
                                r[k].x, r[k].y);
        sum += side;
        /* Only the sign of ∫ x² dy is needed. */
        volume += r[k].x * r[k + 1].x * (r[k + 1].y - r[k].y);
    }
    *length = copysign(sum, volume);
    return lam_ok();
}

/** Fits the series, and checks that it follows the meridian. */
static inline lam_status vesicle_adopt_(vesicle_meridian meridian, void *data, bool reversed,
                                        vesicle_state *flow)
{
    const vesicle_basis_ *b = &flow->basis_;
    /* The first pass fits by least squares; the second wants that within a twentieth of a cell. */
    for (int pass = 0; pass < 2; pass++)
        for (int p = 0; p < b->markers; p++) {
            lam_vector r = meridian(reversed ? LAM_PI - b->sigma[p] : b->sigma[p], data);
            r.z = 0;
            if (pass == 0)
                vesicle_fit_(b, p, r, flow->q_);
            else if (!(lam_distance(r, vesicle_position(flow, b->sigma[p])) <
                       flow->fluid_.spacing / 20))
                return LAM_FAIL(LAM_INVALID,
                                "the meridian is not smooth near (%g, %g): %d modes "
                                "cannot follow it",
                                r.x, r.y, b->modes);
        }
    LAM_COPY(flow->old_q_, flow->q_, 2 * b->modes);
    vesicle_measure_(flow);
    flow->initial = flow->now;
    flow->first_energy_ = flow->now.energy;
    flow->next_step_ = vesicle_relaxation_time_(flow) / 20;
    lam_status status =
        vesicle_check_curve_(flow, flow->marker_, flow->now.curvature, &flow->clearance_);
    return status.code ? LAM_FAIL(LAM_INVALID, "%.200s, at time 0", status.message) : status;
}

/** Hands the fitted meridian over to a level set, if the grid can hold its sharpest bend. */
static inline lam_status vesicle_adopt_level_(vesicle_state *flow, lam_pool *scratch)
{
    const double needed =
        ceil(flow->now.curvature * flow->options.radius / VESICLE_SHARPEST_FIRST_);
    if (flow->options.cells < needed)
        return LAM_FAIL(LAM_INVALID,
                        "the grid is too coarse for a level set with a curvature of %.3g (try %.0f "
                        "cells or more)",
                        flow->now.curvature, needed);
    flow->tube_ = LAM_ZEROS(&flow->memory_, vesicle_tube_, 2);
    if (!flow->tube_)
        return lam_no_memory();
    flow->spare_tube_ = flow->tube_ + 1;
    vesicle_band_ first = LAM_ZERO;
    LAM_TRY(vesicle_tabulate_(flow->basis_.modes, flow->q_, &first, scratch));
    const lam_status status = vesicle_embed_(flow, &first.shape, flow->tube_, scratch);
    vesicle_band_free_(&first);
    LAM_TRY(status);
    vesicle_measure_(flow);
    flow->initial = flow->now;
    flow->first_energy_ = fmax(flow->first_energy_, flow->now.energy);
    return lam_ok();
}

/** Do so many cosines and sines hold the meridian to a millionth of the box? Its tail tells. */
static inline bool vesicle_suffice_(vesicle_meridian meridian, void *data, int modes, int most,
                                    double radius)
{
    const int samples = 2 * most;
    for (int k = modes; k < most; k++) {
        lam_vector sum = lam_xy(0, 0);
        for (int p = 0; p < samples; p++) {
            const double sigma = LAM_PI * (p + 0.5) / samples;
            const lam_vector r = meridian(sigma, data);
            sum = lam_add(sum, lam_xy(r.x * sin(k * sigma), r.y * cos(k * sigma)));
        }
        if (!(2 * lam_length(sum) / samples < 1e-6 * radius))
            return false;
    }
    return true;
}

/**
The series gets a marker for each cell of its length, and a mode for every three markers. Coarse
grids get more, for the sharp bends, but not so many that the flow cannot see them. A series converges
far faster than the flow, so past 64 the modes grow only as the root, if the first shape allows.
*/
static inline lam_status vesicle_prepare_(vesicle_meridian meridian, void *data,
                                          vesicle_state *flow)
{
    const vesicle_options *o = &flow->options;
    const int fewest_modes = lam_min(40, lam_max(16, 3 * o->cells / 2));
    lam_pool *pool = &flow->memory_;
    double length = 0;
    LAM_TRY(vesicle_check_options_(o));
    LAM_TRY(vesicle_check_meridian_(meridian, data, o, &length));
    const double wanted = fabs(length) * o->cells / o->radius / 3;
    if (wanted > VESICLE_MAX_MODES)
        return LAM_FAIL(LAM_TOO_LARGE, "the meridian is longer than the limit of %d cells",
                        3 * VESICLE_MAX_MODES);
    const int most = lam_max(fewest_modes, 8 * (int)ceil(wanted / 8));
    const int fewer = lam_min(most, lam_max(64, 8 * (int)ceil(0.75 * sqrt(wanted))));
    const int modes = vesicle_suffice_(meridian, data, fewer, most, o->radius) ? fewer : most;
    LAM_TRY(vesicle_basis_create_(modes, 3 * most, &flow->basis_, pool));
    LAM_TRY(vesicle_fluid_create_(o->cells, o->radius, o->height, &flow->fluid_, pool));
    flow->q_ = LAM_ZEROS(pool, double, 2 * modes);
    flow->old_q_ = LAM_ZEROS(pool, double, 2 * modes);
    flow->gamma_ = LAM_ZEROS(pool, double, 2 * modes);
    flow->g_ = LAM_ZEROS(pool, double, flow->fluid_.waves * o->cells);
    flow->old_g_ = LAM_ZEROS(pool, double, flow->fluid_.waves * o->cells);
    flow->marker_ = LAM_ZEROS(pool, vesicle_marker_, flow->basis_.markers);
    if (!flow->q_ || !flow->old_q_ || !flow->gamma_ || !flow->g_ || !flow->old_g_ || !flow->marker_)
        return lam_no_memory();
    LAM_TRY(vesicle_adopt_(meridian, data, length < 0, flow));
    if (!o->level_set)
        return lam_ok();
    lam_pool scratch = LAM_ZERO;
    const lam_status status = lam_finish(&scratch, vesicle_adopt_level_(flow, &scratch));
    return status.code ? LAM_FAIL(status.code, "%.200s, at time 0", status.message) : status;
}

/** A vesicle in fluid at rest. `meridian` is not used after this call. */
static inline lam_status vesicle_create(vesicle_meridian meridian, void *data,
                                        const vesicle_options *options, vesicle_state *result)
{
    vesicle_state flow = LAM_ZERO;
    if (!meridian)
        return LAM_FAIL(LAM_INVALID, "a vesicle needs a meridian");
    flow.options = *options;
    lam_status status = vesicle_prepare_(meridian, data, &flow);
    if (status.code)
        vesicle_free(&flow);
    else
        *result = flow;
    return status;
}

/**
## Stepping

An accepted step becomes the present, with the labels slid a little.
*/
static inline void vesicle_accept_(vesicle_state *flow, vesicle_trial_ *t)
{
    const vesicle_basis_ *b = &flow->basis_;
    const int field = flow->fluid_.waves * flow->fluid_.cells;
    LAM_CLEAR(t->force, 2 * b->modes);
    vesicle_slide_(b, t->marker, vesicle_size_(flow), t->force, t->label);
    vesicle_relabel_(b, t->label, flow->q_, flow->old_q_);
    vesicle_relabel_(b, t->label, t->q, flow->q_);
    vesicle_relabel_(b, t->label, t->gamma, flow->gamma_);
    LAM_CLEAR(flow->gamma_ + b->modes + t->response.sources, b->modes - t->response.sources);
    LAM_COPY(flow->old_g_, flow->g_, field);
    LAM_COPY(flow->g_, t->g, field);
    flow->clearance_ = t->clearance;
    flow->band_nodes = t->response.nodes;
    flow->last_step = t->dt;
    flow->steps++;
    vesicle_measure_(flow);
}

/** The part of a radius by which a fixed step may err, and of the energy that it may gain. */
#define VESICLE_UNSTABLE_ 0.05

/** Nothing drives the flow, so the energy of bending and of motion can only fall. */
static inline lam_status vesicle_check_energy_(const vesicle_state *flow, double dt, double bending,
                                               const double *g)
{
    if (bending + vesicle_kinetic_energy_(flow, g) < (1 + VESICLE_UNSTABLE_) * flow->first_energy_)
        return lam_ok();
    return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable: the energy grows", dt);
}

static inline lam_status vesicle_check_error_(const vesicle_options *o, double dt, double error)
{
    if (error < (o->step > 0 ? VESICLE_UNSTABLE_ : 2 * o->tolerance))
        return lam_ok();
    return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable", dt);
}

/**
Chooses the next step from the error of this one. Advection is explicit, so a step also keeps well
within the time to cross a cell at the speed `fastest`, unless viscosity rules.
*/
static inline void vesicle_plan_(vesicle_state *flow, double error, double fastest)
{
    const vesicle_options *o = &flow->options;
    const double most_growth = 1.4, dt = flow->last_step;
    /* The error goes as Δt². A step far below the relaxation time may grow faster. */
    const double growth = fmax(most_growth, 1e-3 * vesicle_relaxation_time_(flow) / dt);
    flow->next_step_ = stepping_resize(dt, 0.9 * sqrt(o->tolerance / (error + DBL_MIN)), 0, growth);
    /* Advection's limit, at the top speed U: Δt ≤ max(h/π, 1/(Re U)) / 2U. */
    if (o->reynolds > 0 && fastest > 0)
        flow->next_step_ =
            fmin(flow->next_step_,
                 fmax(flow->fluid_.spacing / LAM_PI, 1 / (o->reynolds * fastest)) / (2 * fastest));
}

/** The error of a tracked step is how far the membrane ends from where the last two pointed. */
static inline lam_status vesicle_attempt_tracked_(vesicle_state *flow, double dt, lam_pool *scratch)
{
    vesicle_trial_ t = LAM_ZERO;
    t.dt = dt;
    LAM_TRY(vesicle_try_(flow, &t, scratch));
    LAM_TRY(vesicle_check_error_(&flow->options, dt, t.error));
    vesicle_totals_ totals = vesicle_place_(&flow->basis_, t.q, t.marker);
    LAM_TRY(vesicle_check_curve_(flow, t.marker, totals.curvature, &t.clearance));
    LAM_TRY(vesicle_check_energy_(flow, dt, totals.energy, t.g));
    vesicle_accept_(flow, &t);
    vesicle_plan_(flow, t.error, t.fastest);
    return lam_ok();
}

/**
The level set's steps are of first order, so their errors add up, and each counts several times.
The filter on the force must also stay narrow beside the sharpest bend, and the membrane
move only a part of a cell.
*/
static inline lam_status vesicle_attempt_level_(vesicle_state *flow, double dt, lam_pool *scratch)
{
    const double weight = 4, widest_filter = 2, courant = 0.3;
    vesicle_advance_ a = LAM_ZERO;
    vesicle_tube_ *next = flow->spare_tube_;
    double error = 0;
    a.dt = dt;
    vesicle_tube_free_(next);
    const lam_status status = vesicle_advance_level_(flow, &a, next, &error, scratch);
    vesicle_advance_free_(&a);
    LAM_TRY(status);
    LAM_TRY(vesicle_check_error_(&flow->options, dt, weight * error));
    LAM_TRY(vesicle_admit_(&flow->options, next, scratch));
    LAM_TRY(vesicle_check_energy_(flow, dt, vesicle_tube_totals_(next).energy, a.g));
    flow->spare_tube_ = flow->tube_;
    flow->tube_ = next;
    LAM_COPY(flow->g_, a.g, flow->fluid_.waves * flow->fluid_.cells);
    flow->band_nodes = next->band.nodes;
    flow->last_step = dt;
    flow->steps++;
    vesicle_measure_(flow);
    vesicle_plan_(flow, weight * error, a.fastest);
    if (a.fastest > 0)
        flow->next_step_ = fmin(flow->next_step_, courant * next->spacing / a.fastest);
    const double most = widest_filter * sqrt(flow->options.tolerance) / pow(flow->now.curvature, 4);
    while (vesicle_excess_(flow, flow->next_step_) > most)
        flow->next_step_ *= 0.95;
    return lam_ok();
}

static inline lam_status vesicle_attempt_(vesicle_state *flow, double dt, lam_pool *scratch)
{
    if (flow->options.step == 0 && flow->next_step_ < 1e-9 * vesicle_relaxation_time_(flow))
        return LAM_FAIL(LAM_NOT_CONVERGED, "even the shortest step is unstable (try more cells)");
    /* What the next attempt will take, should this one be refused. */
    flow->next_step_ = dt / 4;
    return flow->tube_ ? vesicle_attempt_level_(flow, dt, scratch)
                       : vesicle_attempt_tracked_(flow, dt, scratch);
}

/**
Takes one step, not past `until`; the last one ends there exactly. On failure the vesicle is as it
was, and the message gives the time.
*/
static inline lam_status vesicle_step(vesicle_state *flow, double until)
{
    const int most_attempts = 12;
    const double planned = flow->next_step_, left = until - flow->time;
    if (!flow->q_ || !(left > 0) || !isfinite(left))
        return LAM_FAIL(LAM_INVALID,
                        "a step needs a vesicle, and a finite time later than its own");
    if (stepping_is_sliver(flow->time, until, flow->last_step)) {
        flow->time = until;
        return lam_ok();
    }
    const bool fixed = flow->options.step > 0;
    lam_status status = lam_ok();
    for (int attempt = 0; attempt < (fixed ? 1 : most_attempts); attempt++) {
        const stepping_stride next = stepping_land(
            flow->time, until, fixed ? flow->options.step : flow->next_step_, STEPPING_ALL_EQUAL);
        lam_pool scratch = LAM_ZERO;
        status = lam_finish(&scratch, vesicle_attempt_(flow, next.step, &scratch));
        if (!status.code) {
            flow->time = next.end;
            return status;
        }
        /* Only a breakdown can be cured by a shorter step. */
        if (status.code != LAM_BREAKDOWN)
            break;
    }
    flow->next_step_ = planned;
    return LAM_FAIL(status.code == LAM_NO_MEMORY ? status.code : LAM_BREAKDOWN,
                    "%.200s, at time %g", status.message, flow->time);
}

#endif
