/**
# Reaction, advection and diffusion on a surface

We advance $u_t + \nabla_s\cdot(uv) = D\Delta_s u + R$ by the scheme (2,2,2) of Ascher, Ruuth and
Spiteri (1997). Advection is explicit, and counts as a part of $R$. A rim has zero data.
Diffusion is implicit, so any step is stable for it, and rough data is damped at once. With
$\gamma = 1 - 1/\sqrt 2$ and $\delta = 1 - 1/2\gamma$, both stages have the same matrix:

$$U - \gamma\,\Delta t\,D\Delta_s U = u + \gamma\,\Delta t\,R(u) =: b,$$

$$u' - \gamma\,\Delta t\,D\Delta_s u' = u + \tfrac{1 - \gamma}{\gamma}(U - b)
  + \Delta t\,[\delta R(u) + (1 - \delta) R(U)].$$

It is a part of `cpgrid.h`, which has an example.
*/
#ifndef LAMELLA_CPGRID_DIFFUSION_H
#define LAMELLA_CPGRID_DIFFUSION_H

#include "cpgrid_solver.h"

#define CPGRID_MAX_SPECIES 8
#define CPGRID_GAMMA_ 0.29289321881345248

/** Sets `rate` to $R(u)$. Both hold one field for each species, one after another. */
typedef void (*cpgrid_reaction)(const cpgrid_band *band, double time, const double *u, double *rate,
                                void *data);

/** Sets the velocity $v$ at each node's closest point. Only its tangential part is used. */
typedef void (*cpgrid_velocity)(const cpgrid_band *band, double time, lam_vector *velocity,
                                void *data);

typedef struct {
    int species;
    double diffusivity[CPGRID_MAX_SPECIES];
    double step;
    double tolerance;         /* of each linear solve */
    cpgrid_reaction reaction; /* or NULL */
    void *data;               /* for both functions */
    cpgrid_velocity velocity; /* or NULL; it carries every species */
} cpgrid_stepper_options;

/** One species that only diffuses. */
static inline cpgrid_stepper_options cpgrid_stepper_defaults(double diffusivity, double step)
{
    cpgrid_stepper_options options = LAM_ZERO;
    options.species = 1;
    options.diffusivity[0] = diffusivity;
    options.step = step;
    options.tolerance = 1e-8; /* far below the error of a step */
    return options;
}

typedef struct {
    const cpgrid_band *band_;
    cpgrid_stepper_options options_;
    cpgrid_solver solver_[CPGRID_MAX_SPECIES];
    double *u_, *rate_, *carried_; /* for all species; the last is the second stage's known part */
    double *side_;
    lam_vector *velocity_, *gradient_;
    lam_pool memory_;
} cpgrid_stepper;

/** Frees a stepper, and zeroes it. */
static inline void cpgrid_stepper_free(cpgrid_stepper *stepper)
{
    for (int s = 0; s < CPGRID_MAX_SPECIES; s++)
        cpgrid_solver_free(stepper->solver_ + s);
    lam_pool_free(&stepper->memory_);
    LAM_CLEAR(stepper, 1);
}

static inline lam_status cpgrid_prepare_stepper_(cpgrid_stepper *t)
{
    const cpgrid_stepper_options *o = &t->options_;
    if (o->species < 1 || o->species > CPGRID_MAX_SPECIES)
        return LAM_FAIL(LAM_INVALID, "there must be 1 to %d species", CPGRID_MAX_SPECIES);
    if (o->velocity && t->band_->options.form == CPGRID_AXISYMMETRIC)
        return LAM_FAIL(LAM_INVALID, "advection is not offered in the axisymmetric form");
    const size_t size = (size_t)o->species * (size_t)t->band_->nodes;
    t->u_ = LAM_NEW(&t->memory_, double, size);
    t->rate_ = LAM_ZEROS(&t->memory_, double, size);
    t->carried_ = LAM_ZEROS(&t->memory_, double, size);
    t->side_ = LAM_NEW(&t->memory_, double, t->band_->nodes);
    t->velocity_ = LAM_ZEROS(&t->memory_, lam_vector, o->velocity ? t->band_->nodes : 0);
    t->gradient_ = LAM_ZEROS(&t->memory_, lam_vector, o->velocity ? t->band_->nodes : 0);
    if (!t->velocity_ || !t->gradient_ || !t->u_ || !t->rate_ || !t->carried_ || !t->side_)
        return lam_no_memory();
    for (int s = 0; s < o->species; s++) {
        /* Divided by γ Δt D, a stage is the Helmholtz problem with this c. */
        const double c = 1 / (CPGRID_GAMMA_ * o->step * o->diffusivity[s]);
        if (!(o->step > 0 && c > 0 && isfinite(c) && o->tolerance > 0))
            return LAM_FAIL(
                LAM_INVALID,
                "the step, the tolerance and each diffusivity must be positive and finite");
        for (int node = 0; node < t->band_->nodes; node++)
            t->side_[node] = c;
        LAM_TRY(cpgrid_solver_create(t->band_, t->side_, t->solver_ + s));
        t->solver_[s].tolerance = o->tolerance;
    }
    return lam_ok();
}

/** Prepares steps of one length. The band must outlive the stepper. */
static inline lam_status cpgrid_stepper_create(const cpgrid_band *band,
                                               const cpgrid_stepper_options *options,
                                               cpgrid_stepper *result)
{
    cpgrid_stepper stepper = LAM_ZERO;
    stepper.band_ = band;
    stepper.options_ = *options;
    lam_status status = cpgrid_prepare_stepper_(&stepper);
    if (status.code)
        cpgrid_stepper_free(&stepper);
    else
        *result = stepper;
    return status;
}

/**
Subtracts $\nabla_s\cdot(uv)$ from one species' rate, by centred differences. An explicit step makes
a wave $k$ grow by $(kv\,\Delta t)^4/8$, which diffusion must outweigh up to $k = 1/h$.
*/
static inline lam_status cpgrid_advect_(cpgrid_stepper *t, int species)
{
    const cpgrid_band *band = t->band_;
    const size_t first = (size_t)species * (size_t)band->nodes;
    const double h = band->options.spacing, dt = t->options_.step;
    const double bearable = 4 * t->options_.diffusivity[species] * dt / (h * h);
    for (int node = 0; node < band->nodes; node++) {
        const lam_vector v = lam_tangential(t->velocity_[node], band->closest[node].normal);
        if (!(pow(lam_length(v) * dt / h, 4) <= bearable))
            return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable at the speed %g; shorten it",
                            dt, lam_length(v));
        t->velocity_[node] = v;
    }
    for (int axis = 0; axis < cpgrid_dimension_(band); axis++) {
        for (int node = 0; node < band->nodes; node++)
            t->side_[node] = t->u_[first + (size_t)node] * lam_component(t->velocity_[node], axis);
        LAM_TRY(cpgrid_gradient(band, t->side_, t->gradient_));
        for (int node = 0; node < band->nodes; node++)
            t->rate_[first + (size_t)node] -= lam_component(t->gradient_[node], axis);
    }
    return lam_ok();
}

/** Stage 0 takes one species from $u$ to $U$, and stage 1 from $U$ to $u'$. */
static inline lam_status cpgrid_take_stage_(cpgrid_stepper *t, int species, int stage)
{
    const double gamma = CPGRID_GAMMA_, delta = 1 - 1 / (2 * gamma), share = (1 - gamma) / gamma;
    const double dt = t->options_.step;
    const size_t first = (size_t)species * (size_t)t->band_->nodes;
    double *u = t->u_ + first, *rate = t->rate_ + first, *carried = t->carried_ + first;
    for (int node = 0; node < t->band_->nodes; node++) {
        const double made = dt * rate[node];
        const double b = stage == 0 ? u[node] + gamma * made
                                    : carried[node] + share * u[node] + (1 - delta) * made;
        /* What the second stage needs of the first: u + δ Δt R(u) − (1 − γ) b/γ. */
        carried[node] = u[node] + delta * made - share * b;
        t->side_[node] = b / (gamma * dt * t->options_.diffusivity[species]);
    }
    return cpgrid_solver_run(t->solver_ + species, t->side_, u, NULL);
}

/** Takes `u`, a field for each species, one step on from `time`. It changes only on success. */
static inline lam_status cpgrid_step(cpgrid_stepper *t, double time, double *u)
{
    if (!t->band_)
        return LAM_FAIL(LAM_INVALID, "the stepper has not been created");
    const cpgrid_stepper_options *o = &t->options_;
    const size_t size = (size_t)o->species * (size_t)t->band_->nodes;
    LAM_COPY(t->u_, u, size);
    for (int stage = 0; stage < 2; stage++) {
        const double now = time + stage * CPGRID_GAMMA_ * o->step;
        LAM_CLEAR(t->rate_, size);
        if (o->reaction)
            o->reaction(t->band_, now, t->u_, t->rate_, o->data);
        if (o->velocity)
            o->velocity(t->band_, now, t->velocity_, o->data);
        for (int s = 0; o->velocity && s < o->species; s++)
            LAM_TRY(cpgrid_advect_(t, s));
        for (int s = 0; s < o->species; s++)
            LAM_TRY(cpgrid_take_stage_(t, s, stage));
    }
    LAM_COPY(u, t->u_, size);
    return lam_ok();
}

#endif
