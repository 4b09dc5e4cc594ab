/**
# The coated membrane: parameters and material laws

The physical side of `phasefield.h`. Any consistent units will do. The defaults are those of
Lowengrub, Allard and Aland in nm, µs and $b_m = 10^{-19}$ J, in which 1 Pa s is 0.01.

It is a part of `phasefield.h`, which has an example.
*/
#ifndef LAMELLA_PHASEFIELD_MODEL_H
#define LAMELLA_PHASEFIELD_MODEL_H

#include "base.h"

/** How stiffness and preferred curvature depend on the coat's concentration $c$. */
typedef enum {
    PHASEFIELD_LINEAR,         /* both are linear, as in the paper's runs */
    PHASEFIELD_COARSE_GRAINED, /* bare and coated patches bend in series */
    PHASEFIELD_LUMPED          /* membrane and coat bend side by side */
} phasefield_law;

typedef enum {
    PHASEFIELD_CAHN_HILLIARD, /* (40), (41): the coat keeps a sharp edge */
    PHASEFIELD_FICKIAN        /* (39): it spreads */
} phasefield_transport;

typedef struct {
    double stiffness, curvature;             /* b and H_0 */
    double stiffness_slope, curvature_slope; /* their derivatives by c */
} phasefield_material;

typedef struct {
    double radius, height; /* of the cylinder that holds everything */
    double epsilon;        /* the interface's thickness */
    double mobility;       /* gamma */

    double stiffness, coat_stiffness; /* b_m and b_c */
    double coat_curvature;            /* H_0: one over the radius that a full coat prefers */
    phasefield_law law;

    phasefield_transport transport;
    double coat_mobility;    /* D_c for Cahn–Hilliard */
    double coat_diffusion;   /* D_c for Fick */
    double normal_diffusion; /* D_n */

    bool flow;                                  /* without it u = 0, and what follows is not used */
    double viscosity_inside, viscosity_outside; /* at phi = 1 and phi = -1 */
    double density;
    double regularisation;    /* xi */
    double relaxation;        /* zeta */
    double stretch_diffusion; /* D_s */

    /* Your own law for c from 0 to 1, in place of `law`; or NULL. `stiffness` stays the scale of b. */
    phasefield_material (*material)(double c, void *data);
    void *material_data; /* borrowed for as long as the model is used */
} phasefield_model;

/**
The paper's parameters, in nm, µs and $10^{-19}$ J, but for two. As printed, the mobility is 0.00625
and the viscosities are the other way round. With the larger mobility here the membrane does not stick
to the mesh, and follows the sharp interface of `sharp.h`.
*/
static inline phasefield_model phasefield_model_defaults(void)
{
    phasefield_model model = LAM_ZERO;
    model.radius = 80;
    model.height = 160;
    model.epsilon = 1.2;
    model.mobility = 6.4;
    model.stiffness = 1;
    model.coat_stiffness = 12;
    model.coat_curvature = 1 / 14.1;
    model.coat_mobility = 64e3;
    model.coat_diffusion = 16;
    model.normal_diffusion = 1600;
    model.flow = true;
    model.viscosity_inside = 1e-4;
    model.viscosity_outside = 1e-5;
    model.density = 1e-11;
    model.regularisation = 3.9e4;
    model.relaxation = 500;
    model.stretch_diffusion = 16;
    return model;
}

static inline lam_status phasefield_positive_(const char *name, double value)
{
    if (value > 0 && isfinite(value))
        return lam_ok();
    return LAM_FAIL(LAM_INVALID, "the %s is %g, but must be positive and finite", name, value);
}

/**
The profile of $\phi$ stays *smooth* if the mobility mends it faster than the flow roughens it. The ratio
of the two rates is $\gamma\nu$. Below this bound, as on the paper's printed values, $g$ and the tails of
$\phi$ are mostly the grain of the mesh.
*/
static inline bool phasefield_is_smooth_(const phasefield_model *model)
{
    const double least = 2.1e-5;
    return !model->flow ||
           model->mobility * (model->viscosity_inside + model->viscosity_outside) > least;
}

/**
## The laws

| Law | $b(c)$ | $H_0(c) / H_0$ |
|---|---|---|
| linear | $b_m + (b_c - b_m)\,c$ | $c$ |
| coarse-grained | $b_m (b_c + b_m) / (b_c + b_m - c\,b_c)$ | $c\,b_c / (b_c + b_m)$ |
| lumped | $b_m + c\,b_c$ | $c\,b_c / (b_m + c\,b_c)$ |

A computed $c$ strays a little outside $[0, 1]$, towards the poles of the last two. There each law
keeps its value at the nearer end.

The stiffness and preferred curvature at a concentration $c$, by the model's law. Outside $[0, 1]$
their slopes are 0.
*/
static inline phasefield_material phasefield_material_at(const phasefield_model *model, double c)
{
    const double bm = model->stiffness, bc = model->coat_stiffness, H = model->coat_curvature;
    const bool out_of_range = c < 0 || c > 1;
    c = c < 0 ? 0 : c > 1 ? 1 : c;
    phasefield_material at = {bm + (bc - bm) * c, H * c, bc - bm, H};
    if (model->material) {
        at = model->material(c, model->material_data);
    } else if (model->law == PHASEFIELD_COARSE_GRAINED) {
        at.stiffness = bm * (bc + bm) / (bc + bm - c * bc);
        at.stiffness_slope = at.stiffness * bc / (bc + bm - c * bc);
        at.curvature_slope = H * bc / (bc + bm);
        at.curvature = at.curvature_slope * c;
    } else if (model->law == PHASEFIELD_LUMPED) {
        at.stiffness = bm + c * bc;
        at.stiffness_slope = bc;
        at.curvature = H * c * bc / at.stiffness;
        at.curvature_slope = H * bc * bm / (at.stiffness * at.stiffness);
    }
    if (out_of_range)
        at.stiffness_slope = at.curvature_slope = 0;
    return at;
}

/**
## Checking a model

The constants that must be positive, by name.
*/
enum {
    PHASEFIELD_CONSTANTS_ = 15
};

typedef struct {
    struct {
        const char *name;
        double value;
    } of[PHASEFIELD_CONSTANTS_];
} phasefield_constants_;

static inline phasefield_constants_ phasefield_constants_of_(const phasefield_model *model)
{
    const phasefield_constants_ constants = {{{"radius", model->radius},
                                              {"height", model->height},
                                              {"thickness epsilon", model->epsilon},
                                              {"mobility", model->mobility},
                                              {"stiffness", model->stiffness},
                                              {"coat stiffness", model->coat_stiffness},
                                              {"coat mobility", model->coat_mobility},
                                              {"coat diffusion", model->coat_diffusion},
                                              {"normal diffusion", model->normal_diffusion},
                                              {"viscosity inside", model->viscosity_inside},
                                              {"viscosity outside", model->viscosity_outside},
                                              {"density", model->density},
                                              {"regularisation", model->regularisation},
                                              {"relaxation", model->relaxation},
                                              {"stretch diffusion", model->stretch_diffusion}}};
    return constants;
}

/** The middle root of $F$, $-\sqrt2\,\epsilon H_0$, must stay well clear of the wells at ±1. */
static inline lam_status phasefield_validate_curvature_(double curvature, double epsilon)
{
    if (sqrt(2) * epsilon * fabs(curvature) < 0.5)
        return lam_ok();
    return LAM_FAIL(LAM_INVALID,
                    "the coat prefers a radius of %g, too small for epsilon = %g: it must "
                    "exceed 2.83 epsilon",
                    1 / curvature, epsilon);
}

/** A caller's law must be sound for every $c$, and its slopes must add up to its values. */
static inline lam_status phasefield_validate_law_(const phasefield_model *model)
{
    const int samples = 1024;
    const double slack = 0.02; /* of the law's own variation: room for kinks */
    phasefield_material before = phasefield_material_at(model, 0);
    double miss[2] = {0, 0}, variation[2] = {0, 0};
    for (int k = 0; k <= samples; k++) {
        const phasefield_material at = phasefield_material_at(model, (double)k / samples);
        const double change[2] = {at.stiffness - before.stiffness, at.curvature - before.curvature};
        const double slope[2] = {at.stiffness_slope + before.stiffness_slope,
                                 at.curvature_slope + before.curvature_slope};
        LAM_TRY(phasefield_positive_("stiffness of the law", at.stiffness));
        LAM_TRY(phasefield_validate_curvature_(at.curvature, model->epsilon));
        for (int j = 0; j < 2 && k > 0; j++) {
            miss[j] += fabs(change[j] - slope[j] / (2 * samples));
            variation[j] += fabs(change[j]);
        }
        before = at;
    }
    for (int j = 0; j < 2; j++)
        if (!(miss[j] <= slack * variation[j]))
            return LAM_FAIL(LAM_INVALID, "the law's %s slope is not the derivative of its values",
                            j ? "curvature" : "stiffness");
    return lam_ok();
}

static inline lam_status phasefield_validate_model_(const phasefield_model *model)
{
    const phasefield_constants_ positive = phasefield_constants_of_(model);
    for (int k = 0; k < PHASEFIELD_CONSTANTS_; k++)
        LAM_TRY(phasefield_positive_(positive.of[k].name, positive.of[k].value));
    if ((unsigned)model->law > PHASEFIELD_LUMPED || (unsigned)model->transport > PHASEFIELD_FICKIAN)
        return LAM_FAIL(LAM_INVALID, "there is no such law or kind of transport");
    return model->material ? phasefield_validate_law_(model)
                           : phasefield_validate_curvature_(model->coat_curvature, model->epsilon);
}

/**
## The bending energy

With $B = 3b(c) / (4\sqrt2)$, equations (5) to (8) are

$$E = \int \frac{B f^2}{2\epsilon}, \qquad
  f = \epsilon\Delta\phi - \frac{(\phi^2 - 1)(\phi + \sqrt2\,\epsilon H_0)}{\epsilon}.$$

As $\epsilon \to 0$ this tends to $\int b\,(H - H_0)^2\,dA$ with $H$ the *mean* curvature, so a bare
sphere has the energy $4\pi b$. We carry the bending moment $m = Bf$, which is smooth across the edge
of the coat where $f$ is not.
*/
#define PHASEFIELD_PREFACTOR_ 0.53033008588991064

typedef struct {
    double energy;              /* per volume */
    double potential;           /* its derivative by c, at fixed phi: the bracket in (20) */
    double by_moment, by_phase; /* the derivatives of that by m and phi */
} phasefield_bending;

/**
The bending energy per volume, $mf / 2\epsilon$, and its derivative by $c$, where the moment is $m$.
*/
static inline phasefield_bending phasefield_bending_at(const phasefield_model *model, double phi,
                                                       double m, double c)
{
    const phasefield_material at = phasefield_material_at(model, c);
    const double epsilon = model->epsilon, f = m / (PHASEFIELD_PREFACTOR_ * at.stiffness);
    /* c acts through the stiffness, as b′/b, and through H_0 in f. */
    const double stiffening = at.stiffness_slope / at.stiffness;
    const double curving = sqrt(2) * at.curvature_slope / epsilon, energy = m * f / (2 * epsilon);
    phasefield_bending bending = {energy, stiffening * energy - curving * m * (phi * phi - 1),
                                  stiffening * f / epsilon - curving * (phi * phi - 1),
                                  -2 * curving * m * phi};
    return bending;
}

/**
## Events

What can end a run. The model does not hold past any of these.
*/
typedef enum {
    PHASEFIELD_NO_EVENT,
    PHASEFIELD_PINCH_OFF,   /* the membrane has come apart, or its pieces have joined or gone */
    PHASEFIELD_WALL_CONTACT /* it has come within 2 epsilon of a wall that it is not pinned to */
} phasefield_event;

/** An event in words, for a message. The string is a constant, and is not to be freed. */
static inline const char *phasefield_event_name(phasefield_event event)
{
    return event == PHASEFIELD_PINCH_OFF      ? "pinch-off"
           : event == PHASEFIELD_WALL_CONTACT ? "wall contact"
                                              : "none";
}

static inline lam_status phasefield_may_step_(phasefield_event event, double time, double until)
{
    if (event)
        return LAM_FAIL(LAM_INVALID, "the run ended at time %.6g with the event '%s'", time,
                        phasefield_event_name(event));
    if (!(until > time) || !isfinite(until))
        return LAM_FAIL(LAM_INVALID, "cannot step from time %g to %g", time, until);
    return lam_ok();
}

#endif
