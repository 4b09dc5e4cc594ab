/**
# A coated membrane with no thickness

The sharp-interface model of Lowengrub, Allard and Aland's appendix A.2, which they derive and do not
run. It has no mobility, and no mesh for the membrane to stick to, so it shows which results of
`phasefield.h` belong to the equations.

$$E = \int b(c)\,(H - H_0(c))^2\,dA, \qquad -\nabla \cdot \big(\nu(\nabla u + \nabla u^T)\big) + \nabla p = 0,
  \qquad \nabla \cdot u = 0, \qquad \nabla_\Gamma \cdot u = 0.$$

The jump in traction balances the tension and $-\delta E / \delta x$. $H$ is the mean curvature, as in the
diffuse model's limit; as printed is twice as stiff. The walls are free of traction. The rim keeps
its height and stays level, and bare membrane flows in over it under no tension.

Of a `phasefield_model` it uses the box, the viscosities and the laws; `epsilon` is the width of the
coat's edge. It is a part of `phasefield.h`.

```c
#include "sharp.h"

int main(void)
{
    const phasefield_model model = phasefield_model_defaults();
    sharp_state state = LAM_ZERO;
    lam_status status = sharp_create(&model, 34, 1, &state);
    while (!status.code && !state.event && state.time < 0.01)
        status = sharp_step(&state, 0.01);
    const double height = status.code ? 0 : sharp_measure(&state).height;
    sharp_free(&state);
    return !(height > 1);
}
```
*/
#ifndef LAMELLA_SHARP_H
#define LAMELLA_SHARP_H

#include "sharp_fluid.h"
#include "stepping.h"

/** A run ends when the radius of its neck is under so many $\epsilon$: 1 nm for the paper's. */
#define SHARP_LEAST_NECK (1 / 1.2)

/** Read the public fields freely. The curve is replaced at every step. */
typedef struct {
    phasefield_model model;
    double coat_radius, refinement;
    double time, last_step;
    phasefield_event event;
    sharp_curve curve;
    int steps, rejections;
    double inflow;             /* the area that has come in over the rim */
    double dissipation, power; /* in the last step: the viscous loss, and the fall of the energy */
    double next_step_, tension_;
} sharp_state;

/** Frees a state, and zeroes it. A zeroed one is harmless. */
static inline void sharp_free(sharp_state *state)
{
    lam_pool_free(&state->curve.memory_);
    LAM_CLEAR(state, 1);
}

/**
## Measures

They mean what they do in `phasefield_measures`.
*/
typedef struct {
    double length, height, diameter, neck, bud_height, energy, area;
} sharp_measures;

/** The extreme radius of the parabola through a node and its neighbours. */
static inline double sharp_extreme_radius_(const sharp_curve *curve, int i)
{
    const double a = curve->arc[i] - curve->arc[i - 1], b = curve->arc[i + 1] - curve->arc[i];
    const double in = (curve->node[i].x - curve->node[i - 1].x) / a;
    const double out = (curve->node[i + 1].x - curve->node[i].x) / b;
    const double slope = (in * b + out * a) / (a + b), second = 2 * (out - in) / (a + b);
    return curve->node[i].x - (second != 0 ? slope * slope / (2 * second) : 0);
}

/** Going out from the pole, the diameter is at the first maximum of $r$, and the neck the least $r$ beyond. */
static inline sharp_measures sharp_measure(const sharp_state *state)
{
    const sharp_curve *curve = &state->curve;
    const lam_vector *x = curve->node;
    const int last = curve->nodes - 1;
    sharp_measures is = LAM_ZERO;
    int widest = 0, neck = 0;
    for (int i = 1; i <= last; i++) {
        is.area += sharp_frustum_(x[i - 1], x[i]);
        is.height = fmax(is.height, x[i - 1].y - x[last].y);
        if (!widest && x[i].x < x[i - 1].x)
            widest = neck = i - 1;
        if (widest && x[i].x < x[neck].x)
            neck = i;
    }
    is.length = curve->arc[last];
    is.energy = sharp_energy_(&state->model, curve);
    if (widest) {
        is.diameter = 2 * sharp_extreme_radius_(curve, widest);
        is.neck = sharp_extreme_radius_(curve, neck);
        is.bud_height = x[last].y + is.height - x[neck].y;
    }
    return is;
}

/**
## A step

Gives the state a new curve through the nodes of `moved`, whose rim is at the wall.
*/
static inline lam_status sharp_renew_(sharp_state *state, sharp_curve *moved, lam_pool *scratch)
{
    const double epsilon = state->model.epsilon, mass = LAM_PI * pow(state->coat_radius, 2);
    sharp_curve curve = LAM_ZERO;
    sharp_lay_coat_(moved, epsilon, mass);
    lam_status status = sharp_respace_(moved, epsilon, state->refinement, &curve, scratch);
    if (status.code)
        return lam_finish(&curve.memory_, status);
    sharp_lay_coat_(&curve, epsilon, mass);
    lam_pool_free(&state->curve.memory_);
    state->curve = curve;
    return lam_ok();
}

typedef struct {
    sharp_curve moved;
    double dissipation, tension, fastest; /* the greatest of each, and speed along the normal */
} sharp_trial_;

/** Finds the velocity for a step of `tau`, and moves the nodes with it. */
static inline lam_status sharp_try_(const sharp_state *state, double tau, sharp_trial_ *trial,
                                    lam_pool *scratch)
{
    const sharp_curve *curve = &state->curve;
    const double steadying = 0.3; /* of the largest tension, in K */
    sharp_fluid_ f = LAM_ZERO;
    f.model = &state->model;
    f.mesh.curve = curve, f.mesh.refinement = state->refinement, f.mesh.pool = scratch;
    int sides = 0;
    LAM_TRY(sharp_triangulate_(&f.mesh, state->model.radius, state->model.height));
    LAM_TRY(sharp_number_(&f, &sides));
    if (sides != 2 * (curve->nodes - 1))
        return LAM_FAIL(LAM_BREAKDOWN,
                        "at time %.6g the membrane touches itself, as far as its nodes can tell; "
                        "raise the refinement",
                        state->time);
    LAM_TRY(sharp_solve_(&f, tau, steadying * state->tension_, &trial->dissipation));
    trial->tension = trial->fastest = 0;
    for (int i = 0; i < curve->nodes; i++) {
        const int *at = f.at_point + 4 * i;
        const lam_vector u = lam_xy(at[0] < 0 ? 0 : f.right[at[0]], at[1] < 0 ? 0 : f.right[at[1]]);
        lam_vector x[3];
        sharp_neighbours_(curve, i, x);
        trial->moved.node[i] = lam_step(x[1], tau, u);
        trial->fastest =
            fmax(trial->fastest, fabs(lam_cross(lam_direction(lam_subtract(x[2], x[0])), u).z));
        if (i > 0)
            trial->tension = fmax(trial->tension, state->model.viscosity_inside *
                                                      fabs(f.right[f.first_tension + i - 1]));
    }
    return lam_ok();
}

/** Bare membrane fills the gap between the rim and the wall, or what has passed the wall is cut off. */
static inline lam_status sharp_accept_(sharp_state *state, sharp_trial_ *trial, lam_pool *scratch)
{
    const phasefield_model *model = &state->model;
    sharp_curve *moved = &trial->moved;
    const lam_vector rim = moved->node[moved->nodes - 1];
    const double spacing = lam_distance(rim, moved->node[moved->nodes - 2]);
    while (moved->nodes > 3 && moved->node[moved->nodes - 2].x > model->radius - spacing / 2)
        moved->nodes--;
    moved->node[moved->nodes - 1] = lam_xy(model->radius, rim.y);
    LAM_TRY(sharp_renew_(state, moved, scratch));
    state->inflow += LAM_PI * (model->radius * model->radius - rim.x * rim.x);
    const double neck = sharp_measure(state).neck, margin = 2 * model->epsilon;
    if (neck != 0 && neck < SHARP_LEAST_NECK * model->epsilon)
        state->event = PHASEFIELD_PINCH_OFF;
    for (int i = 0; i < state->curve.nodes; i++)
        if (fabs(state->curve.node[i].y - model->height / 2) > model->height / 2 - margin)
            state->event = PHASEFIELD_WALL_CONTACT;
    return lam_ok();
}

/** The time in which the coat's edge curls: $\nu\epsilon^3 / b$, for the paper's coat of $12b_m$. */
static inline double sharp_first_step_(const phasefield_model *model)
{
    const double b = fmax(phasefield_material_at(model, 1).stiffness / 12,
                          phasefield_material_at(model, 0).stiffness);
    return (model->viscosity_inside + model->viscosity_outside) * pow(model->epsilon, 3) / b;
}

/**
The scheme is of first order, so steps are a small part of the time so far, and move the membrane by a
small part of $\epsilon$ and of the neck. One that goes twice as far, or raises the energy, is halved.
*/
static inline lam_status sharp_advance_(sharp_state *state, double until, lam_pool *scratch)
{
    const int most_tries = 12;
    const sharp_measures is = sharp_measure(state);
    const double epsilon = state->model.epsilon, first = sharp_first_step_(&state->model);
    const double reach =
        (is.neck > 0 ? fmin(epsilon / 3, is.neck / 20) : epsilon / 3) / state->refinement;
    const double late = fmax(1000 * first, 0.01 * state->time);
    const double longest = fmax(first, fmin(late, 0.06 * state->time)) / state->refinement;
    sharp_trial_ trial = {state->curve, 0, 0, 0};
    trial.moved.node = LAM_NEW(scratch, lam_vector, state->curve.nodes);
    trial.moved.arc = LAM_NEW(scratch, double, state->curve.nodes);
    trial.moved.coat = LAM_NEW(scratch, double, state->curve.nodes);
    if (!trial.moved.node || !trial.moved.arc || !trial.moved.coat)
        return lam_no_memory();
    LAM_COPY(trial.moved.coat, state->curve.coat, state->curve.nodes);
    double wanted = fmin(state->next_step_, longest);
    for (int tries = 0; tries < most_tries; tries++) {
        const stepping_stride next = stepping_land(state->time, until, wanted, 2);
        lam_pool room = LAM_ZERO;
        LAM_TRY(lam_finish(&room, sharp_try_(state, next.step, &trial, &room)));
        const double fall = is.energy - sharp_energy_(&state->model, &trial.moved);
        if (trial.fastest * next.step <= 2 * reach &&
            fall > -1e-3 * (is.energy + state->model.stiffness)) {
            LAM_TRY(sharp_accept_(state, &trial, scratch));
            state->dissipation = trial.dissipation, state->power = fall / next.step;
            state->tension_ = trial.tension;
            state->next_step_ = fmin(1.2 * wanted, reach / trial.fastest);
            state->time = next.end, state->last_step = next.step;
            state->steps++;
            return lam_ok();
        }
        wanted = next.step / 2;
        state->rejections++;
    }
    return LAM_FAIL(LAM_BREAKDOWN,
                    "at time %.6g even a step of %.3g is unstable; raise the refinement",
                    state->time, wanted);
}

/**
Takes one step, which ends no later than `until`, and exactly there in the end. Look at
`state->event` after each: there is no stepping past one. A failure leaves the membrane as it was.
*/
static inline lam_status sharp_step(sharp_state *state, double until)
{
    if (!state->curve.nodes)
        return LAM_FAIL(LAM_INVALID, "there is no state: sharp_create has not succeeded");
    LAM_TRY(phasefield_may_step_(state->event, state->time, until));
    if (stepping_is_sliver(state->time, until, state->last_step)) {
        state->time = until;
        return lam_ok();
    }
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, sharp_advance_(state, until, &scratch));
}

/**
## Starting

A flat disc halfway up the box, with a round coat in its middle. A `refinement` of 2 halves every
spacing and every step; 1 is good to a few parts in a thousand.
*/
static inline lam_status sharp_create(const phasefield_model *model, double coat_radius,
                                      double refinement, sharp_state *result)
{
    const double edge = 3 * model->epsilon;
    LAM_TRY(phasefield_validate_model_(model));
    if (!(refinement >= 0.5 && refinement <= 16))
        return LAM_FAIL(LAM_INVALID, "the refinement is %g, but must be from 0.5 to 16",
                        refinement);
    if (!(coat_radius >= edge && coat_radius <= model->radius - edge && model->height > 2 * edge))
        return LAM_FAIL(
            LAM_INVALID,
            "a coat of radius %g does not fit the box: its edge needs 3 epsilon, %g, to "
            "the axis and to the walls",
            coat_radius, edge);
    sharp_state state = LAM_ZERO;
    state.model = *model;
    state.coat_radius = coat_radius, state.refinement = refinement;
    state.next_step_ = INFINITY;
    sharp_curve flat = LAM_ZERO;
    flat.edge = coat_radius;
    lam_status status = sharp_allocate_(ceil(2.1 * model->radius / model->epsilon), &flat);
    for (int i = 0; i < flat.nodes && !status.code; i++)
        flat.node[i] = lam_xy(model->radius * (i / (flat.nodes - 1.0)), model->height / 2);
    if (!status.code)
        status = sharp_renew_(&state, &flat, &flat.memory_);
    if (!status.code)
        *result = state;
    return lam_finish(&flat.memory_, status);
}

#endif
