/**
# The coated membrane: steps in time

The paper's linearised Euler steps, and BDF2 with error control. It is a part of `phasefield.h`,
which has an example.
*/
#ifndef LAMELLA_PHASEFIELD_STEP_H
#define LAMELLA_PHASEFIELD_STEP_H

#include "phasefield_measure.h"
#include "stepping.h"

/**
## The guess

A step guesses the new fields and corrects them by one Newton step. The membrane is very stiff
beside the drag of the fluid, so the guess must be good, and good in a particular way: it has to be
a true $\tanh$ profile, with the $m$ and $g$ that belong to it. Otherwise the Jacobian holds a false
spring that swamps the drag.

So the guess does not treat $\phi$ itself as a polynomial in time. Its *depth* $\psi = \text{artanh}\,k\phi$
is nearly the distance from the membrane, which is linear in time as a front goes by. With $k$ just
under 1 the depth stays finite in the bulk, and past $|\phi| = 1$ it goes on as a straight line.
*/
#define PHASEFIELD_DEPTH_ 0.98

static inline double phasefield_depth_(double phi)
{
    const double k = PHASEFIELD_DEPTH_, within = fmin(fmax(phi, -1), 1);
    return atanh(k * within) + (phi - within) * k / (1 - k * k);
}

static inline double phasefield_from_depth_(double psi)
{
    const double k = PHASEFIELD_DEPTH_, within = fmin(fmax(psi, -atanh(k)), atanh(k));
    return (tanh(within) + (psi - within) * (1 - k * k)) / k;
}

/** Extrapolates every field along a line, `omega` times as far as the last step went. */
static inline void phasefield_extrapolate_(phasefield_state *state, double omega)
{
    for (int field = 0; field < PHASEFIELD_FIELDS; field++) {
        const double *now = phasefield_level_(state, 1, field);
        const double *old = phasefield_level_(state, 2, field);
        const bool is_front = field == PHASEFIELD_PHASE || field == PHASEFIELD_COAT;
        /* The coat is a front too, once 2c − 1 maps it to the range of φ. */
        const double scale = field == PHASEFIELD_COAT ? 2 : 1, shift = 1 - scale;
        double *guess = phasefield_level_(state, 0, field);
        for (int i = 0; i < state->mesh.nodes; i++) {
            guess[i] = now[i] + omega * (now[i] - old[i]);
            if (is_front && omega > 0) {
                const double psi = (1 + omega) * phasefield_depth_(scale * now[i] + shift) -
                                   omega * phasefield_depth_(scale * old[i] + shift);
                guess[i] = (phasefield_from_depth_(psi) - shift) / scale;
            }
        }
    }
}

/**
In a fluid there is a better guess: $\phi$, $g$ and $m$ are all fetched from upstream.

This and the next device need a smooth profile. In a rough one they would feed the grain of the mesh,
so there $g$ is guessed to stay as it is, and BDF2 is applied to $\phi$ itself.
*/
static inline void phasefield_fetch_upstream_(phasefield_state *state, double tau)
{
    for (int i = 0; i < state->mesh.nodes; i++) {
        lam_vector x = state->mesh.node[i];
        for (int level = 0; level < 2 && !phasefield_is_pinned_(state, i); level++) {
            x.x -= tau / 2 * phasefield_level_(state, level, PHASEFIELD_VELOCITY_R)[i];
            x.y -= tau / 2 * phasefield_level_(state, level, PHASEFIELD_VELOCITY_Z)[i];
        }
        const bisection_place place = bisection_locate(&state->mesh, x);
        for (int field = PHASEFIELD_PHASE; field <= PHASEFIELD_MOMENT; field++)
            phasefield_level_(state, 0, field)[i] =
                bisection_value(&place, phasefield_level_(state, 1, field));
    }
}

/**
## One try at a step

For a smooth profile BDF2 is applied to the depth too: $\phi_t = \psi_t / \psi'(\phi)$, linearised about the guess. A
front that moves steadily then has no error in time, and can go half its thickness in a step.
*/
static inline void phasefield_difference_depth_(phasefield_state *state, const double a[3])
{
    const double k = PHASEFIELD_DEPTH_, *guess = phasefield_level_(state, 0, PHASEFIELD_PHASE);
    for (int i = 0; i < state->mesh.nodes; i++) {
        double psi_t = 0;
        for (int level = 0; level < 3; level++)
            psi_t +=
                a[level] * phasefield_depth_(phasefield_level_(state, level, PHASEFIELD_PHASE)[i]);
        /* ψ_t / ψ′(φ), less the a_0 φ that the weak form adds. */
        state->phase_past_[i] =
            psi_t * (1 - k * k * fmin(guess[i] * guess[i], 1)) / k - a[0] * guess[i];
    }
}

/**
The paper sets the relaxation rate $\zeta$ to $1/\tau$, which would tie the membrane's compliance
to the step. BDF2 holds $\zeta$ fixed, and so must treat it implicitly. To first order the new
stretch is $\hat s\,(1 - P : \nabla u / a_0)$, where $\hat s$ is its history. Putting that into (34)
divides both $\xi$ and $\zeta$ by $1 + \zeta / a_0$.

Nothing in (34) bounds a uniform tension. A closed membrane that is nearly a sphere cannot give up
any area, and would answer the least error in $s$ with an enormous one. So a closed membrane is let
stretch like a stiff solid, by about half a per cent at the tensions that bending gives.
*/
static inline phasefield_stage_ phasefield_begin_step_(phasefield_state *state, double tau,
                                                       bool upstream)
{
    const bool bdf2 = state->options.scheme == PHASEFIELD_BDF2;
    const double omega = bdf2 && state->steps > 0 ? tau / state->last_step : 0;
    const stepping_weights weights = stepping_bdf2(tau, omega);
    phasefield_stage_ stage = phasefield_stage_of_(state);
    LAM_COPY(stage.a, weights.a, 3);
    stage.newton = bdf2;
    const double softening = bdf2 ? 1 + state->model.relaxation / stage.a[0] : 1;
    stage.regularisation = state->model.regularisation / softening;
    stage.relaxation = bdf2 ? state->model.relaxation / softening : 1 / tau;
    const double give = 0.1;
    stage.compliance =
        state->pinned ? 0
                      : give * state->model.epsilon * state->model.epsilon / state->model.stiffness;
    /* The guess, and the past's share of φ_t. */
    const bool smooth = bdf2 && phasefield_is_smooth_(&state->model);
    phasefield_extrapolate_(state, omega);
    if (smooth && state->model.flow && upstream)
        phasefield_fetch_upstream_(state, tau);
    if (smooth) {
        phasefield_difference_depth_(state, stage.a);
        return stage;
    }
    LAM_COPY(phasefield_level_(state, 0, PHASEFIELD_FORCE),
             phasefield_values(state, PHASEFIELD_FORCE), state->mesh.nodes);
    for (int i = 0; i < state->mesh.nodes; i++)
        state->phase_past_[i] = stage.a[1] * phasefield_level_(state, 1, PHASEFIELD_PHASE)[i] +
                                stage.a[2] * phasefield_level_(state, 2, PHASEFIELD_PHASE)[i];
    return stage;
}

/**
A predictor–corrector estimate: how far a field lands from its guess, within the membrane. The mean
of fourth powers heeds a small place such as the neck, but not a single node.
*/
static inline double phasefield_local_error_(const phasefield_state *state, int field)
{
    const double *x = phasefield_level_(state, 0, field);
    const double *phi = phasefield_level_(state, 0, PHASEFIELD_PHASE);
    const double *before = phasefield_values(state, PHASEFIELD_PHASE);
    double sum = 0, weights = 0;
    for (int i = 0; i < state->mesh.nodes; i++) {
        const double weight = fmax(1 - before[i] * before[i], 0);
        const double d = fmax(weight, 1 - phi[i] * phi[i]) * (x[i] - state->guess_[i]);
        sum += d * d * d * d;
        weights += weight;
    }
    return sqrt(sqrt(sum / weights));
}

/**
One Newton step for system `k`, whose fields start at `first`. Their units are their sizes in a
membrane that is bent as sharply as it is thick.
*/
static inline lam_status phasefield_solve_(phasefield_state *state, int k, int first,
                                           weakform_integrand form, const phasefield_stage_ *stage)
{
    const phasefield_model *model = &state->model;
    const double tolerance = 0.03, epsilon = model->epsilon;
    const double stress = model->stiffness / pow(epsilon, 3), tension = stress * epsilon;
    const double speed = tension / (model->viscosity_inside + model->viscosity_outside);
    const double unit[PHASEFIELD_FIELDS] = {
        speed, speed, stress, tension, 1, stress, tension * epsilon, 1, 1, 1 / epsilon};
    const weakform_problem_ problem = {
        form, first == PHASEFIELD_STRETCH ? phasefield_add_inflow_ : NULL, stage, unit + first};
    return weakform_newton_(&state->system_[k], &state->tree_, &problem, tolerance, &state->room_,
                            phasefield_level_(state, 0, first));
}

/** Fills level 0 with the fields at `time`: flow and phase together, then stretch, then coat. */
static inline lam_status phasefield_try_(phasefield_state *state, double time, bool upstream,
                                         double *error)
{
    const bool flow = state->model.flow, fick = state->model.transport == PHASEFIELD_FICKIAN;
    phasefield_stage_ stage = phasefield_begin_step_(state, time - state->time, upstream);

    /* One Newton step for (32) to (37). The guess is kept, to estimate the error. */
    LAM_COPY(state->guess_, phasefield_level_(state, 0, PHASEFIELD_PHASE), state->mesh.nodes);
    LAM_TRY(phasefield_solve_(state, 0, 0, flow ? phasefield_flow_form_ : phasefield_willmore_form_,
                              &stage));
    *error = phasefield_local_error_(state, PHASEFIELD_PHASE);

    /* The stretch (38), carried by the new velocity on the new membrane. */
    if (flow) {
        stage.carried = PHASEFIELD_STRETCH;
        LAM_TRY(phasefield_solve_(state, 1, stage.carried, phasefield_fick_form_, &stage));
    }

    /* The coat: (39), or (40) and (41). */
    stage.carried = PHASEFIELD_COAT;
    LAM_COPY(state->guess_, phasefield_level_(state, 0, stage.carried), state->mesh.nodes);
    LAM_TRY(phasefield_solve_(state, 2, stage.carried,
                              fick ? phasefield_fick_form_ : phasefield_cahn_hilliard_form_,
                              &stage));
    const double coat_error = phasefield_local_error_(state, PHASEFIELD_COAT);
    *error = isnan(coat_error) ? coat_error : lam_larger(*error, coat_error);
    return lam_ok();
}

/**
Makes level 0 the present. Steps can each look accurate while the solution drifts into nonsense, and
the first sign of that is a membrane that is far from its true area.
*/
static inline lam_status phasefield_accept_(phasefield_state *state, double time)
{
    const double *phi = phasefield_level_(state, 0, PHASEFIELD_PHASE);
    const double *s = phasefield_level_(state, 0, PHASEFIELD_STRETCH), bound = 3;
    for (int i = 0; i < state->mesh.nodes; i++)
        if (!(fabs(phi[i]) < bound) || (fabs(phi[i]) < 0.5 && !(s[i] > 1 / bound && s[i] < bound)))
            return LAM_FAIL(LAM_BREAKDOWN,
                            "the run diverged at time %.6g: at (%.4g, %.4g) the phase is %.3g and "
                            "the stretch %.3g",
                            time, state->mesh.node[i].x, state->mesh.node[i].y, phi[i], s[i]);
    outline_curve outline = LAM_ZERO;
    LAM_TRY(outline_trace(&state->mesh, phasefield_level_(state, 0, PHASEFIELD_PHASE), &outline));
    state->event = phasefield_event_of_(state, &outline);
    outline_free(&state->outline);
    state->outline = outline;
    /* Each level becomes the next older one. */
    memmove(phasefield_level_(state, 1, 0), phasefield_level_(state, 0, 0),
            sizeof(double) * PHASEFIELD_LEVELS_ * PHASEFIELD_FIELDS * (size_t)state->mesh.nodes);
    state->last_step = time - state->time;
    state->time = time;
    state->steps++;
    return lam_ok();
}

/**
## Choosing the steps

The end of a step of about `tau`. The last few steps before `until` are made equal, so that none is
a sliver.
*/
static inline double phasefield_next_time_(const phasefield_state *state, double tau, double until)
{
    const double equal = 3;
    return stepping_land(state->time, until, fmin(tau, state->options.max_step), equal).end;
}

/** The paper's steps start at 1/200 of 2 ns and double after every 30. It has no error control. */
static inline lam_status phasefield_step_euler_(phasefield_state *state, double until)
{
    const double bound = 1; /* phi and c cannot truly change by so much in one step */
    const double tau = ldexp(state->options.first_step, lam_min(state->steps / 30, 1000));
    const double time = phasefield_next_time_(state, tau, until);
    double error = 0;
    lam_status status = phasefield_try_(state, time, false, &error);
    if (status.code == LAM_NO_MEMORY || status.code == LAM_TOO_LARGE)
        return status;
    if (status.code || !(error < bound))
        return LAM_FAIL(LAM_BREAKDOWN, "the run diverged at time %.6g: a step of %.3g is too long",
                        state->time, time - state->time);
    return phasefield_accept_(state, time);
}

/**
The error grows like $\tau^2$, but is noisy, so the next step answers to it a little less than that
would ask. A step that misses the tolerance threefold, or whose solve fails, is tried again shorter.

So is one in which the energy jumps. The energy holds second derivatives of $\phi$, so it sees an
instability on the scale of the mesh long before the error does. A small jump or error that does not
shrink with the step comes from a new mesh, and is let pass.

In a rough profile nothing damps the errors of past steps. They add up until the neck snaps shut, so
there each step is allowed a smaller share of the tolerance.
*/
static inline lam_status phasefield_step_bdf2_(phasefield_state *state, double until)
{
    const int most_tries = 12;
    const double most_growth = 2, most_shrinking = 0.25, small_jump = 10, small_error = 0.012;
    const double energy = phasefield_bending_energy_(state, 1);
    const double allowed_rise = 0.03 * (energy + state->model.stiffness);
    const double share = phasefield_is_smooth_(&state->model) ? 1 : 0.4;
    double tau = state->next_step_, last_jump = INFINITY, last_error = INFINITY;
    bool upstream = true;
    for (int tries = 0; tries < most_tries; tries++) {
        const double time = phasefield_next_time_(state, tau, until);
        double error = 0;
        if (!(time > state->time))
            break;
        lam_status status = phasefield_try_(state, time, upstream, &error);
        if (status.code == LAM_NO_MEMORY || status.code == LAM_TOO_LARGE)
            return status;
        double excess = status.code ? INFINITY : error / (share * state->options.tolerance);
        if (!status.code && excess > 3) {
            excess = error > last_error / 2 && error < small_error ? 1 : excess;
            last_error = error;
        }
        const double jump = (phasefield_bending_energy_(state, 0) - energy) / allowed_rise;
        if (excess <= 3 && !(jump <= 1 || (jump > last_jump / 2 && jump < small_jump))) {
            excess = INFINITY;
            last_jump = jump;
            upstream = false;
        }
        tau = stepping_resize(time - state->time, pow(excess, -0.4), most_shrinking, most_growth);
        if (excess <= 3) {
            LAM_TRY(phasefield_accept_(state, time));
            state->next_step_ = tau;
            return lam_ok();
        }
        state->rejections++;
    }
    return LAM_FAIL(LAM_BREAKDOWN,
                    "the run diverged at time %.6g: even a step of %.3g misses the tolerance",
                    state->time, tau);
}

/**
Takes one step, which ends no later than `until`, and exactly there in the end. Look at
`state->event` after each: there is no stepping past one. After a failure the state is still that
of the last good step, though perhaps on a newer mesh.
*/
static inline lam_status phasefield_step(phasefield_state *state, double until)
{
    if (!state->values_)
        return LAM_FAIL(LAM_INVALID, "there is no state: phasefield_create has not succeeded");
    LAM_TRY(phasefield_may_step_(state->event, state->time, until));
    if (stepping_is_sliver(state->time, until, state->last_step)) {
        state->time = until;
        return lam_ok();
    }
    if (phasefield_needs_remesh_(state))
        LAM_TRY(phasefield_remesh_(state));
    return state->options.scheme == PHASEFIELD_EULER ? phasefield_step_euler_(state, until)
                                                     : phasefield_step_bdf2_(state, until);
}

#endif
