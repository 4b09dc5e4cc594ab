/**
# The coated membrane: weak forms

Equations (32) to (41) of Lowengrub, Allard and Aland, each at one quadrature point, with the
derivatives that Newton's method needs. It is a part of `phasefield.h`, and only the list of fields
is public.
*/
#ifndef LAMELLA_PHASEFIELD_FORMS_H
#define LAMELLA_PHASEFIELD_FORMS_H

#include "phasefield_model.h"
#include "weakform.h"

/** The first seven are solved for together, then the stretch, then the last two. */
typedef enum {
    PHASEFIELD_VELOCITY_R,
    PHASEFIELD_VELOCITY_Z,
    PHASEFIELD_PRESSURE,
    PHASEFIELD_TENSION,  /* lambda */
    PHASEFIELD_PHASE,    /* phi: 1 inside and -1 outside */
    PHASEFIELD_FORCE,    /* g, the derivative of the energy by phi */
    PHASEFIELD_MOMENT,   /* m = Bf */
    PHASEFIELD_STRETCH,  /* s: above 1 where the membrane is compressed */
    PHASEFIELD_COAT,     /* c */
    PHASEFIELD_CHEMICAL, /* mu */
    PHASEFIELD_FIELDS
} phasefield_field;

/**
What a step knows. Each level holds all the fields, one after another. The time derivative of $x$
is $a_0 x + a_1 x^n + a_2 x^{n-1}$, and the equations are linearised about `level[0]`.
*/
typedef struct {
    const phasefield_model *model;
    size_t nodes;
    const double *level[3]; /* the guess, now, and a step ago */
    double a[3];
    const double *phase_past; /* stands for the last two terms, for phi */
    bool newton; /* differentiate the geometry too, which the paper's scheme leaves behind */
    double regularisation, relaxation;
    double compliance; /* the strain that a unit of tension may leave; 0 for a pinned patch */
    int carried;       /* the field that `phasefield_carry_` transports: the stretch or the coat */
} phasefield_stage_;

static inline weakform_sample phasefield_at_(const weakform_element *e, const phasefield_stage_ *s,
                                             int level, int field)
{
    return weakform_at(e, s->level[level] + (size_t)field * s->nodes);
}

/** $a_1 x^n + a_2 x^{n-1}$. */
static inline double phasefield_past_(const weakform_element *e, const phasefield_stage_ *s,
                                      int field)
{
    return s->a[1] * phasefield_at_(e, s, 1, field).value +
           s->a[2] * phasefield_at_(e, s, 2, field).value;
}

/**
## The diffuse surface

The weight $w = |\nabla\phi|$ confines a term to the membrane, and integrates to 2 across it. In the
bulk its gradient is only noise, so it is faded out where $1 - \phi^2 < 0.04$.
*/
typedef struct {
    double w, unfaded;
    double n[2], t[2];     /* the unit normal and tangent */
    double fade, by_phase; /* the derivatives of w by |grad phi| and by phi */
} phasefield_surface_;

static inline phasefield_surface_ phasefield_surface_at_(const weakform_sample *phi)
{
    const double tail = 0.04, *a = phi->gradient, depth = (1 - phi->value * phi->value) / tail;
    const double length = sqrt(a[0] * a[0] + a[1] * a[1]), inverse = length > 0 ? 1 / length : 0;
    const double x = depth < 0 ? 0 : depth > 1 ? 1 : depth, fade = x * x * (3 - 2 * x);
    phasefield_surface_ s = {fade * length,
                             length,
                             {a[0] * inverse, a[1] * inverse},
                             {-a[1] * inverse, a[0] * inverse},
                             fade,
                             -12 * x * (1 - x) * phi->value / tail * length};
    return s;
}

/**
## The Willmore problem, (35) to (37)

$$\phi_t + u \cdot \nabla\phi + \gamma g = 0, \qquad g - \Delta m + m F_\phi / \epsilon = 0, \qquad
  m / B - \epsilon\Delta\phi + F = 0,$$

where $F = (\phi^2 - 1)(\phi + \sqrt2\,\epsilon H_0) / \epsilon$. In this form $g$ is exactly the
gradient of the discrete energy.
*/
static inline void phasefield_willmore_form_(weakform_element *e, const void *data)
{
    enum {
        PHI = PHASEFIELD_PHASE,
        G = PHASEFIELD_FORCE,
        M = PHASEFIELD_MOMENT,
        V = WEAKFORM_VALUE
    };
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const weakform_sample phi = phasefield_at_(e, s, 0, PHI), m = phasefield_at_(e, s, 0, M);
    const phasefield_material at =
        phasefield_material_at(s->model, phasefield_at_(e, s, 0, PHASEFIELD_COAT).value);
    const double epsilon = s->model->epsilon, g = phasefield_at_(e, s, 0, G).value, x = phi.value;
    const double tilt = sqrt(2) * epsilon * at.curvature, inverse = 1 / epsilon;
    const double F = (x * x - 1) * (x + tilt) * inverse;
    const double dF = (3 * x * x - 1 + 2 * x * tilt) * inverse, ddF = (6 * x + 2 * tilt) * inverse;

    /* φ_t + γg = 0; `phasefield_coupling_form_` adds u·∇φ. */
    weakform_linear(e, PHI, V, PHI, V, s->a[0], x);
    weakform_term(e, PHI, V, weakform_at(e, s->phase_past).value);
    weakform_linear(e, PHI, V, G, V, s->model->mobility, g);

    /* g − Δm + m F_φ / ε = 0. */
    weakform_linear(e, G, V, G, V, 1, g);
    weakform_diffusion(e, G, M, 1, &m);
    weakform_linear(e, G, V, M, V, dF * inverse, m.value);
    weakform_slope(e, G, V, PHI, V, m.value * ddF * inverse);

    /* m / B − εΔφ + F = 0. */
    weakform_linear(e, M, V, M, V, 1 / (PHASEFIELD_PREFACTOR_ * at.stiffness), m.value);
    weakform_diffusion(e, M, PHI, epsilon, &phi);
    weakform_term(e, M, V, F);
    weakform_slope(e, M, V, PHI, V, dF);
}

/**
## The fluid, (32) and (33)

The stress $\nu(\nabla u + \nabla u^T) - pI$ has the hoop component $2\nu u_r / r - p$. The natural
boundary condition leaves the walls free of traction, which also settles the level of $p$.
*/
typedef struct {
    weakform_sample u[2], phi;
    double over_r;
} phasefield_motion_;

static inline double phasefield_viscosity_(const phasefield_model *model, double phi)
{
    const double half_jump = (model->viscosity_inside - model->viscosity_outside) / 2;
    return model->viscosity_outside + (1 + (phi < -1 ? -1 : phi > 1 ? 1 : phi)) * half_jump;
}

static inline void phasefield_fluid_form_(weakform_element *e, const phasefield_stage_ *s,
                                          const phasefield_motion_ *at)
{
    enum {
        P = PHASEFIELD_PRESSURE,
        PHI = PHASEFIELD_PHASE,
        V = WEAKFORM_VALUE,
        D = WEAKFORM_DR
    };
    const weakform_sample *u = at->u;
    const double rho = s->model->density, p = phasefield_at_(e, s, 0, P).value, hoop = at->over_r;
    /* dν/dφ, which is 0 where ν is held at its bounds. */
    const double half_jump = fabs(at->phi.value) < 1
                                 ? (s->model->viscosity_inside - s->model->viscosity_outside) / 2
                                 : 0;
    const double nu = phasefield_viscosity_(s->model, at->phi.value);
    for (int i = 0; i < 2; i++) {
        /* Momentum, component i: ρu_t, and the stress ν∇u. */
        weakform_linear(e, i, V, i, V, rho * s->a[0], u[i].value);
        weakform_term(e, i, V, rho * phasefield_past_(e, s, i));
        weakform_diffusion(e, i, i, nu, &u[i]);
        for (int j = 0; j < 2; j++) {
            /* ρu·∇u, with the carrying velocity held at the guess, and the stress ν∇uᵀ. */
            weakform_linear(e, i, V, i, D + j, rho * u[j].value, u[i].gradient[j]);
            weakform_linear(e, i, D + j, j, D + i, nu, u[j].gradient[i]);
            if (s->newton)
                weakform_slope(e, i, D + j, PHI, V,
                               half_jump * (u[i].gradient[j] + u[j].gradient[i]));
        }
        /* The pressure, and continuity. */
        weakform_linear(e, i, D + i, P, V, -1, p);
        weakform_linear(e, P, V, i, D + i, -1, u[i].gradient[i]);
    }
    /* The hoop terms: the stress 2νu_r / r − p, and u_r / r in the divergence. */
    weakform_linear(e, 0, V, 0, V, 2 * nu * hoop * hoop, u[0].value);
    weakform_linear(e, 0, V, P, V, -hoop, p);
    weakform_linear(e, P, V, 0, V, -hoop, u[0].value);
    if (s->newton)
        weakform_slope(e, 0, V, PHI, V, 2 * half_jump * hoop * hoop * u[0].value);
}

/**
## What the membrane and the fluid do to each other

The fluid carries $\phi$, and feels the force $g\nabla\phi + (\partial E / \partial c)\nabla c$ of
(20). The work done by the one is the energy lost by the other. That needs the plus sign before $g$;
section 3 of the paper prints a minus.

A rough profile has energy in the bulk too, where the fluid does not carry the coat. There the coat's
force would stir the jet through a neck until the run diverged, so $\nabla c$ is faded as $w$ is.
*/
static inline weakform_sample phasefield_coat_on_(const weakform_element *e,
                                                  const phasefield_stage_ *s, int level,
                                                  const weakform_sample *phi)
{
    weakform_sample c = phasefield_at_(e, s, level, PHASEFIELD_COAT);
    const double fade = phasefield_is_smooth_(s->model) ? 1 : phasefield_surface_at_(phi).fade;
    c.gradient[0] *= fade, c.gradient[1] *= fade;
    return c;
}

static inline void phasefield_coupling_form_(weakform_element *e, const phasefield_stage_ *s,
                                             const phasefield_motion_ *at)
{
    enum {
        PHI = PHASEFIELD_PHASE,
        G = PHASEFIELD_FORCE,
        M = PHASEFIELD_MOMENT,
        V = WEAKFORM_VALUE
    };
    const weakform_sample c = phasefield_coat_on_(e, s, 0, &at->phi);
    const double g = phasefield_at_(e, s, 0, G).value;
    const phasefield_bending bending =
        phasefield_bending_at(s->model, at->phi.value, phasefield_at_(e, s, 0, M).value, c.value);
    for (int i = 0; i < 2; i++) {
        /* u·∇φ in the equation for φ, and the two forces in that for u. */
        weakform_linear(e, PHI, V, i, V, at->phi.gradient[i], at->u[i].value);
        weakform_linear(e, i, V, G, V, -at->phi.gradient[i], g);
        weakform_term(e, i, V, -bending.potential * c.gradient[i]);
        if (s->newton) {
            weakform_slope(e, PHI, V, PHI, WEAKFORM_DR + i, at->u[i].value);
            weakform_slope(e, i, V, PHI, WEAKFORM_DR + i, -g);
            weakform_slope(e, i, V, PHI, V, -bending.by_phase * c.gradient[i]);
            weakform_slope(e, i, V, M, V, -bending.by_moment * c.gradient[i]);
        }
    }
}

/**
## Inextensibility, (34)

The tension adds the stress $\lambda wP$, where $P = t \otimes t$ in the meridian and 1 round the
axis, and obeys

$$\xi\epsilon^2\,\nabla \cdot (\phi^2\nabla\lambda) + wP : \nabla u = \zeta w\,(s - 1) / s.$$

A change $\delta$ of $\nabla\phi$ changes $|\nabla\phi|\,t \otimes t$ by
$(n \cdot \delta)\,t \otimes t - (t \cdot \delta)(t \otimes n + n \otimes t)$.
*/
static inline void phasefield_tension_form_(weakform_element *e, const phasefield_stage_ *s,
                                            const phasefield_motion_ *at)
{
    enum {
        L = PHASEFIELD_TENSION,
        PHI = PHASEFIELD_PHASE,
        V = WEAKFORM_VALUE,
        D = WEAKFORM_DR
    };
    const weakform_sample lambda = phasefield_at_(e, s, 0, L), *u = at->u;
    const phasefield_surface_ on = phasefield_surface_at_(&at->phi);
    const double spread = s->model->epsilon * at->phi.value, *t = on.t, *n = on.n;
    /* Equation (34) is stated with its sign changed. First the term in ξ. */
    weakform_diffusion(e, L, L, s->regularisation * spread * spread, &lambda);
    for (int d = 0; d < 2 && s->newton; d++)
        weakform_slope(e, L, D + d, PHI, V,
                       2 * s->regularisation * spread * s->model->epsilon * lambda.gradient[d]);
    if (on.w == 0)
        return;
    const double least_stretch = 0.25; /* s is meaningless in the far tails, but divides */
    /* The stretch that the earlier levels alone would give. */
    const double stretch =
        lam_larger(least_stretch, -phasefield_past_(e, s, PHASEFIELD_STRETCH) / s->a[0]);
    const double wanted = s->relaxation * ((stretch - 1) / stretch + s->compliance * lambda.value);
    /* The derivatives of w, and of |∇φ| times the normal's angle, by φ, φ_r and φ_z. */
    const double dw[3] = {on.by_phase, on.fade * n[0], on.fade * n[1]};
    const double turn[3] = {0, on.fade * t[0], on.fade * t[1]};
    weakform_term(e, L, V, on.w * wanted);
    weakform_slope(e, L, V, L, V, on.w * s->relaxation * s->compliance);
    /* Round the axis: the hoop stress λw, and w u_r / r in wP : ∇u. */
    weakform_linear(e, 0, V, L, V, on.w * at->over_r, lambda.value);
    weakform_linear(e, L, V, 0, V, -on.w * at->over_r, u[0].value);
    for (int part = 0; part < 3 && s->newton; part++) {
        weakform_slope(e, 0, V, PHI, part, dw[part] * at->over_r * lambda.value);
        weakform_slope(e, L, V, PHI, part, dw[part] * (wanted - at->over_r * u[0].value));
    }
    /* In the meridian: the stress λw t ⊗ t, and w t·∇u t. */
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++) {
            weakform_linear(e, i, D + j, L, V, on.w * t[i] * t[j], lambda.value);
            weakform_linear(e, L, V, i, D + j, -on.w * t[i] * t[j], u[i].gradient[j]);
            for (int part = 0; part < 3 && s->newton; part++) {
                const double dP = dw[part] * t[i] * t[j] - turn[part] * (t[i] * n[j] + n[i] * t[j]);
                weakform_slope(e, i, D + j, PHI, part, dP * lambda.value);
                weakform_slope(e, L, V, PHI, part, -dP * u[i].gradient[j]);
            }
        }
}

static inline void phasefield_flow_form_(weakform_element *e, const void *data)
{
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const phasefield_motion_ at = {{phasefield_at_(e, s, 0, PHASEFIELD_VELOCITY_R),
                                    phasefield_at_(e, s, 0, PHASEFIELD_VELOCITY_Z)},
                                   phasefield_at_(e, s, 0, PHASEFIELD_PHASE),
                                   1 / e->r[e->q]};
    phasefield_willmore_form_(e, s);
    phasefield_fluid_form_(e, s, &at);
    phasefield_coupling_form_(e, s, &at);
    phasefield_tension_form_(e, s, &at);
}

/** Which fields each of the seven equations involves. */
static inline weakform_layout phasefield_flow_layout_(bool flow, bool newton)
{
    const unsigned u = flow ? 1u << PHASEFIELD_VELOCITY_R | 1u << PHASEFIELD_VELOCITY_Z : 0;
    const unsigned p = 1u << PHASEFIELD_PRESSURE, lambda = 1u << PHASEFIELD_TENSION;
    const unsigned phi = 1u << PHASEFIELD_PHASE, g = 1u << PHASEFIELD_FORCE;
    const unsigned m = 1u << PHASEFIELD_MOMENT;
    const unsigned momentum = flow ? u | p | lambda | g | (newton ? phi | m : 0) : 0;
    const unsigned tension = flow ? u | lambda | (newton ? phi : 0) : 0;
    weakform_layout layout = {
        7, p, {momentum, momentum, u, tension, u | phi | g, phi | g | m, phi | m}};
    return layout;
}

/**
## Transport along the membrane, (38) to (41)

Both $s$ and $c$ obey $(wx)_t + \nabla \cdot (wux) = \nabla \cdot \text{flux}$. With the divergence
moved onto the test function, $\int wx$ is conserved to rounding. A tiny floor under $w$ carries the
field on into the bulk, ready for the membrane to arrive. The flux takes $w$ unfaded, so that what a
long step leaves behind can catch up. This states the left side, and returns the surface
with the `fade` of wherever the membrane has been in this step.
*/
#define PHASEFIELD_FLOOR_ 1e-6 /* times the 1 / epsilon of w itself */

static inline phasefield_surface_ phasefield_carry_(weakform_element *e, const phasefield_stage_ *s,
                                                    double x)
{
    const double floor = PHASEFIELD_FLOOR_ / s->model->epsilon;
    const weakform_sample phi = phasefield_at_(e, s, 0, PHASEFIELD_PHASE);
    phasefield_surface_ on = phasefield_surface_at_(&phi);
    /* The earlier levels' share of (wx)_t, each with its own w. */
    for (int level = 1; level < 3; level++) {
        const weakform_sample old = phasefield_at_(e, s, level, PHASEFIELD_PHASE);
        const phasefield_surface_ then = phasefield_surface_at_(&old);
        on.fade = lam_larger(on.fade, then.fade);
        weakform_term(e, 0, WEAKFORM_VALUE,
                      s->a[level] * (then.w + floor) *
                          phasefield_at_(e, s, level, s->carried).value);
    }
    /* −wxu·∇ψ, and then the new level's share of (wx)_t. */
    for (int d = 0; d < 2; d++)
        weakform_linear(e, 0, WEAKFORM_DR + d, 0, WEAKFORM_VALUE,
                        -on.w * phasefield_at_(e, s, 0, PHASEFIELD_VELOCITY_R + d).value, x);
    on.unfaded += floor;
    weakform_linear(e, 0, WEAKFORM_VALUE, 0, WEAKFORM_VALUE, s->a[0] * (on.w + floor), x);
    return on;
}

/**
The flux $w\,(D + D_n\,n \otimes n)\nabla x$. Its large second part keeps $x$ level across the
membrane. That part is faded, or the noise in $n$ would add to $D$.
*/
static inline void phasefield_fick_form_(weakform_element *e, const void *data)
{
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const weakform_sample x = phasefield_at_(e, s, 0, s->carried);
    const phasefield_surface_ on = phasefield_carry_(e, s, x.value);
    const double across = on.fade * s->model->normal_diffusion;
    const double along =
        s->carried == PHASEFIELD_STRETCH ? s->model->stretch_diffusion : s->model->coat_diffusion;
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            weakform_linear(e, 0, WEAKFORM_DR + i, 0, WEAKFORM_DR + j,
                            on.unfaded * (along * (i == j) + across * on.n[i] * on.n[j]),
                            x.gradient[j]);
}

/**
The flux $D_c w\nabla\mu$, with $w\mu = -\epsilon\nabla \cdot (w\nabla c) + w\,(4c^3 - 6c^2 + 2c) / \epsilon$.
Section 3 of the paper prints $\nabla c$ for $\nabla\mu$.
*/
static inline void phasefield_cahn_hilliard_form_(weakform_element *e, const void *data)
{
    enum {
        C,
        MU,
        V = WEAKFORM_VALUE
    };
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const weakform_sample c = phasefield_at_(e, s, 0, PHASEFIELD_COAT);
    const weakform_sample mu = phasefield_at_(e, s, 0, PHASEFIELD_CHEMICAL);
    const double epsilon = s->model->epsilon, x = c.value;
    const phasefield_surface_ on = phasefield_carry_(e, s, x);
    weakform_diffusion(e, C, MU, s->model->coat_mobility * on.unfaded, &mu);
    /* The equation for μ, with the derivative of the double well c²(1 − c)². Its gradient term
       outlasts the well, so that c goes on smoothly into the bulk, where b(c) still acts. */
    const double bulk = 3e-3;
    weakform_diffusion(e, MU, C, -epsilon * on.unfaded - bulk, &c);
    weakform_linear(e, MU, V, MU, V, on.w, mu.value);
    weakform_term(e, MU, V, -on.w * ((4 * x - 6) * x + 2) * x / epsilon);
    /* In the tails c is barely held, and Newton's step would leap where the well's slope is 0. */
    const double phi = phasefield_at_(e, s, 0, PHASEFIELD_PHASE).value, tail = 0.15;
    const double slope = 12 * (x - 1) * x + 2, in_the_wells = 2;
    weakform_slope(e, MU, V, C, V,
                   -on.w * (1 - phi * phi < tail ? lam_larger(slope, in_the_wells) : slope) /
                       epsilon);
}

/** The condition (31): membrane that comes in through the outer wall is unstretched. */
static inline void phasefield_add_inflow_(weakform_system *system, const void *data)
{
    const phasefield_stage_ *s = (const phasefield_stage_ *)data;
    const bisection_mesh *mesh = &system->mesh_;
    weakform_element e;
    weakform_begin(&e);
    for (int k = 0; k < 3 * mesh->triangles; k++) {
        if (mesh->node[mesh->triangle[k / 3 * 6 + 3 + k % 3]].x < mesh->width)
            continue;
        weakform_enter_side(&e, mesh, k / 3, k % 3);
        for (e.q = 0; e.q < WEAKFORM_POINTS; e.q++) {
            const weakform_sample phi = phasefield_at_(&e, s, 0, PHASEFIELD_PHASE);
            const phasefield_surface_ on = phasefield_surface_at_(&phi);
            for (int d = 0; d < 2; d++)
                weakform_term(&e, 0, WEAKFORM_VALUE,
                              on.w * on.t[0] * on.t[d] *
                                  phasefield_at_(&e, s, 0, PHASEFIELD_VELOCITY_R + d).value);
        }
        weakform_add(system, &e);
    }
}

#endif
