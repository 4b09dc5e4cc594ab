/**
# The coated membrane: what we measure

Shapes are read off the outline $\phi = 0$, and totals are integrals over the whole cylinder. It is
a part of `phasefield.h`.
*/
#ifndef LAMELLA_PHASEFIELD_MEASURE_H
#define LAMELLA_PHASEFIELD_MEASURE_H

#include "phasefield_state.h"

typedef struct {
    double length;   /* of the outline, in the half plane */
    double height;   /* of its highest point: above the rim of a patch, or else above its lowest */
    double diameter; /* of a bud above its neck, or of a closed piece; 0 if there is neither */
    double neck;     /* the radius of the deepest waist; 0 if there is none */
    double bud_height;      /* of the highest point above the neck; 0 if there is none */
    double energy;          /* (5): bending and kinetic */
    double area, coat_mass; /* the integrals of w/2 and wc/2 */
    double volume;          /* inside the outline */
    double least_stretch, most_stretch; /* s on the outline */
    double dissipation;                 /* the rate of viscous loss */
    double power;                       /* of the membrane on the fluid */
} phasefield_measures;

static inline void phasefield_measure_shape_(const phasefield_state *state, phasefield_measures *is)
{
    const outline_curve *outline = &state->outline;
    double top = 0, base = state->model.height, widest = 0, neck_level = 0;
    double deepest = 0.01 * state->model.epsilon; /* less is only the grain of the mesh */
    is->length = outline_length(outline);
    is->volume = outline_volume(outline);
    if (phasefield_evaluate(state, PHASEFIELD_PHASE, lam_xy(0, state->model.height)) > 0)
        is->volume += LAM_PI * state->model.radius * state->model.radius * state->model.height;
    is->least_stretch = is->most_stretch = 1;
    for (int piece = 0; piece < outline->pieces; piece++) {
        double reach = 0, bulge = 0;
        lam_vector waist = LAM_ZERO;
        for (int k = outline->start[piece]; k < outline->start[piece + 1]; k++) {
            const lam_vector x = outline->point[k];
            const double s = phasefield_evaluate(state, PHASEFIELD_STRETCH, x);
            is->least_stretch = k > 0 ? fmin(is->least_stretch, s) : s;
            is->most_stretch = k > 0 ? fmax(is->most_stretch, s) : s;
            top = fmax(top, x.y);
            reach = fmax(reach, x.x);
            /* A patch's height is taken from its rim, and a vesicle's from its lowest point. */
            if (!state->pinned || x.x == state->model.radius)
                base = fmin(base, x.y);
        }
        /* The neck is the deepest waist of any piece. */
        const double depth = outline_waist(outline, piece, &waist, &bulge);
        if (depth > deepest && !state->event) {
            deepest = depth;
            is->neck = waist.x;
            neck_level = waist.y;
            is->diameter = 2 * bulge;
        }
        /* A piece that stops short of the outer wall is closed, and gives the diameter. */
        widest = reach < state->model.radius ? fmax(widest, reach) : widest;
    }
    is->diameter = widest > 0 ? 2 * widest : is->diameter;
    is->bud_height = is->neck > 0 ? top - neck_level : 0;
    is->height = fmax(top - base, 0);
}

/**
A remark if the state has left the range in which the model stands for a thin membrane that cannot
stretch; otherwise a success with no message.
*/
static inline lam_status phasefield_doubt(const phasefield_state *state)
{
    const double slack = 0.3; /* the relaxation keeps the stretch well within this */
    phasefield_measures is = LAM_ZERO;
    phasefield_measure_shape_(state, &is);
    if (!(is.least_stretch > 1 - slack && is.most_stretch < 1 + slack))
        return LAM_REMARK("at time %.6g the stretch, which should be 1, ranges from %.3g to %.3g; "
                          "a finer mesh or a lower tolerance would hold it",
                          state->time, is.least_stretch, is.most_stretch);
    if (state->model.flow && is.neck > 0 && is.neck < state->model.epsilon)
        return LAM_REMARK("from time %.6g the neck is narrower than the interface is thick; only a "
                          "smaller epsilon would resolve it",
                          state->time);
    return lam_ok();
}

/**
Multiplying the momentum equation by $u$ gives a balance that holds but for inertia and the error of
a step. It is worked out here afresh, not from the weak form, and so checks that.

$$\int 2\nu\,D : D = \int \Big(g\nabla\phi + \frac{\partial E}{\partial c}\nabla c\Big) \cdot u
  - \lambda w\,P : \nabla u$$
*/
static inline void phasefield_measure_power_(const weakform_element *e, const phasefield_stage_ *s,
                                             phasefield_measures *is)
{
    weakform_sample at[PHASEFIELD_FIELDS];
    for (int field = 0; field < PHASEFIELD_FIELDS; field++)
        at[field] = phasefield_at_(e, s, 1, field);
    at[PHASEFIELD_COAT] = phasefield_coat_on_(e, s, 1, at + PHASEFIELD_PHASE);
    const weakform_sample *u = at, *phi = at + PHASEFIELD_PHASE, *c = at + PHASEFIELD_COAT;
    const phasefield_surface_ on = phasefield_surface_at_(phi);
    const double dV = 2 * LAM_PI * e->weight[e->q], hoop = u[0].value / e->r[e->q];
    const double potential =
        phasefield_bending_at(s->model, phi->value, at[PHASEFIELD_MOMENT].value, c->value)
            .potential;
    /* D : D and P : ∇u, which start from their hoop parts. */
    double strain = hoop * hoop, stretching = hoop, work = 0;
    for (int i = 0; i < 2; i++) {
        work += u[i].value *
                (at[PHASEFIELD_FORCE].value * phi->gradient[i] + potential * c->gradient[i]);
        for (int j = 0; j < 2; j++) {
            const double D = (u[i].gradient[j] + u[j].gradient[i]) / 2;
            strain += D * D;
            stretching += on.t[i] * D * on.t[j];
        }
    }
    is->dissipation += dV * 2 * phasefield_viscosity_(s->model, phi->value) * strain;
    is->power += dV * (work - at[PHASEFIELD_TENSION].value * on.w * stretching);
}

/** The bending energy of one level of the fields. */
static inline double phasefield_bending_energy_(const phasefield_state *state, int level)
{
    const bisection_mesh *mesh = &state->mesh;
    const double *m = phasefield_level_(state, level, PHASEFIELD_MOMENT);
    const double *c = phasefield_level_(state, level, PHASEFIELD_COAT);
    fem_rule rule;
    fem_triangle_rule(5, &rule);
    double energy = 0;
    for (int t = 0; t < mesh->triangles; t++) {
        const int *node = mesh->triangle + 6 * t;
        const lam_vector *x = mesh->node, side = lam_subtract(x[node[1]], x[node[0]]);
        const double twice_area = lam_cross(side, lam_subtract(x[node[2]], x[node[0]])).z;
        for (int q = 0; q < rule.count; q++) {
            double r = 0, moment = 0, coat = 0;
            for (int k = 0; k < 6; k++) {
                const double psi = rule.basis[q].p2[k];
                r += psi * x[node[k]].x, moment += psi * m[node[k]], coat += psi * c[node[k]];
            }
            energy += 2 * LAM_PI * r * twice_area * rule.weight[q] *
                      phasefield_bending_at(&state->model, 0, moment, coat).energy;
        }
    }
    return energy;
}

/**
Measures the shape and the totals of the present state, in the model's units. Without flow,
`dissipation` and `power` are 0.
*/
static inline phasefield_measures phasefield_measure(const phasefield_state *state)
{
    const phasefield_stage_ stage = phasefield_stage_of_(state);
    phasefield_measures is = LAM_ZERO;
    phasefield_measure_shape_(state, &is);
    weakform_element e;
    weakform_begin(&e);
    for (int t = 0; t < state->mesh.triangles; t++) {
        weakform_enter(&e, &state->mesh, t);
        for (e.q = 0; e.q < WEAKFORM_POINTS; e.q++) {
            const weakform_sample phi = phasefield_at_(&e, &stage, 1, PHASEFIELD_PHASE);
            const double c = phasefield_at_(&e, &stage, 1, PHASEFIELD_COAT).value;
            const double m = phasefield_at_(&e, &stage, 1, PHASEFIELD_MOMENT).value;
            const double u_r = phasefield_at_(&e, &stage, 1, PHASEFIELD_VELOCITY_R).value;
            const double u_z = phasefield_at_(&e, &stage, 1, PHASEFIELD_VELOCITY_Z).value;
            /* dV = 2πr dr dz, and w/2 is the diffuse delta function of the surface. */
            const double dV = 2 * LAM_PI * e.weight[e.q], w = phasefield_surface_at_(&phi).w;
            is.energy += dV * (phasefield_bending_at(&state->model, phi.value, m, c).energy +
                               state->model.density * (u_r * u_r + u_z * u_z) / 2);
            is.area += dV * w / 2;
            is.coat_mass += dV * w * c / 2;
            if (state->model.flow)
                phasefield_measure_power_(&e, &stage, &is);
        }
    }
    return is;
}

#endif
