/**
# One step of a vesicle

The state of `vesicle.h`, and the step that couples its curve, its fluid and its tension.

Bending is stiff: an explicit step must shrink like the cube of the shortest wave. We use the
backward formula of second order, $q = \hat q + \tau\dot q$, where $\hat q$ and $\tau$ come from the
last two steps. All geometry is taken at the extrapolated curve $q^*$, and the force is linearised
there. With $d = q - q^*$, the mobility $M$ and the stiffness $S$,

$$d = \hat q - q^* + \tau\,\big(U + M(F - Sd - D^T\gamma)\big).$$

$U$ is the velocity that the fluid would have without the membrane, and $F$ is the force of bending
and of the old tension. $\gamma$ is the tension's change, and $D$ is the derivative by $q$ of the
moments $\int \cos j\sigma\,dA$. These keep their values, but for the defect of `vesicle_tension.h`.
What the whole area has lost is asked back over the next steps, through the tension. The shape is
never rescaled, and nothing corrects the volume.

It is a part of `cpgrid.h`, and `vesicle.h` has an example.
*/
#ifndef LAMELLA_VESICLE_STEP_H
#define LAMELLA_VESICLE_STEP_H

#include "stepping.h"
#include "vesicle_fluid.h"
#include "vesicle_tension.h"
#include "vesicle_tube.h"

typedef enum {
    VESICLE_CACP,      /* the tension's equation is solved on a band */
    VESICLE_GALERKIN,  /* it is solved by Galerkin's method, for comparison */
    VESICLE_NO_TENSION /* the membrane stretches freely */
} vesicle_method;

typedef struct {
    double radius, height;    /* the box is 0 ≤ x ≤ radius, 0 ≤ y ≤ height */
    int cells;                /* along the radius; cells are square */
    double reynolds, bending; /* Re, which may be 0, and Be */
    vesicle_method method;
    double band_spacing; /* in cells; less where the curvature or a narrow gap needs it */
    double tolerance;    /* on the error of a step, over the radius of a sphere of the same area */
    double step;         /* if positive, a fixed step in place of the tolerance */
    bool level_set;      /* the membrane is the zero set of φ on the grid, and is not tracked */
} vesicle_options;

/** Energies are in units of a sphere's, $8\pi\,\mathrm{Be}$. */
typedef struct {
    double area, volume, reduced_volume;
    double energy, kinetic_energy; /* of bending, and of the fluid */
    double curvature;              /* the largest principal one */
    double gap;                    /* between the poles */
    double neck;                   /* the radius of the narrowest, or 0 if there is none */
} vesicle_measures;

typedef struct {
    double time, last_step;
    int steps, band_nodes;
    vesicle_measures initial, now;
    vesicle_options options;

    vesicle_basis_ basis_;
    vesicle_fluid_ fluid_;
    vesicle_marker_ *marker_;
    double *q_, *old_q_, *g_, *old_g_;
    double *gamma_; /* laid out like q, with the tension in the place of y */
    double next_step_, clearance_;
    lam_pool memory_;
    vesicle_tube_ *tube_, *spare_tube_; /* the level set, if there is one, and room for the next */
    double first_energy_; /* of the meridian; a level set's sum falls short of it in sharp bends */
} vesicle_state;

static inline double vesicle_size_(const vesicle_state *flow)
{
    return sqrt(flow->now.area / (4 * LAM_PI));
}

/** The time in which the sharpest bend would relax, were there no inertia. */
static inline double vesicle_relaxation_time_(const vesicle_state *flow)
{
    return 1 / (flow->options.bending * pow(flow->now.curvature, 3));
}

static inline bool vesicle_in_box_(const vesicle_options *o, lam_vector r)
{
    return r.x >= 0 && r.x <= o->radius && r.y >= 0 && r.y <= o->height;
}

/**
The grid cannot tell two sheets apart within half a cell, nor see a bend of a twentieth of one.
Shorter steps cure neither, so the code is not `LAM_BREAKDOWN`.
*/
static inline lam_status vesicle_check_curve_(const vesicle_state *flow,
                                              const vesicle_marker_ *marker, double curvature,
                                              double *clearance)
{
    const double h = flow->fluid_.spacing;
    for (int p = 0; p < flow->basis_.markers; p++)
        if (!vesicle_in_box_(&flow->options, marker[p].point))
            return LAM_FAIL(LAM_INVALID, "the membrane %s near y = %g",
                            marker[p].point.x < 0 ? "touches itself on the axis" : "leaves the box",
                            marker[p].point.y);
    *clearance = vesicle_clearance_(flow->basis_.markers, marker);
    if (*clearance < h / 2)
        return LAM_FAIL(LAM_INVALID, "the membrane touches itself, to within half a cell");
    if (!(curvature * h < 20))
        return LAM_FAIL(LAM_INVALID, "the grid is too coarse for a curvature of %g", curvature);
    return lam_ok();
}

/**
## A trial

A step is worked out aside, so that it can be refused.
*/
typedef struct {
    double dt, tau, error, fastest, clearance;
    vesicle_marker_ *marker;
    double *q, *gamma, *g; /* extrapolated or free at first, and in the end the new state */
    double *force, *stiffness, *mobility, *constraint; /* F, S, M and D */
    double *unknown;                                   /* the right side, and then d and μ */
    double *label;
    vesicle_response_ response;
} vesicle_trial_;

static inline lam_status vesicle_reserve_(const vesicle_state *flow, vesicle_trial_ *t,
                                          lam_pool *scratch)
{
    const int modes = flow->basis_.modes, size = 2 * modes, square = size * size;
    t->marker = LAM_ZEROS(scratch, vesicle_marker_, flow->basis_.markers);
    t->g = LAM_ZEROS(scratch, double, flow->fluid_.waves * flow->fluid_.cells);
    t->q = LAM_ZEROS(scratch, double, 3 * square + 3 * size + 2 * flow->basis_.markers);
    if (!t->marker || !t->g || !t->q)
        return lam_no_memory();
    t->gamma = t->q + size;
    t->force = t->gamma + size;
    t->stiffness = t->force + size;
    t->mobility = t->stiffness + square;
    t->constraint = t->mobility + square;
    t->label = t->constraint + square;
    t->unknown = t->label + flow->basis_.markers;
    t->response.sources = flow->options.method == VESICLE_NO_TENSION ? 0 : modes / 2;
    t->response.on_band = flow->options.method == VESICLE_CACP;
    LAM_COPY(t->gamma, flow->gamma_, size);
    return lam_ok();
}

/** A band reaches 3.6 spacings to either side. It must hold no centre of curvature, nor overlap. */
static inline double vesicle_band_spacing_(const vesicle_state *flow, double curvature,
                                           double clearance)
{
    const double part = flow->options.band_spacing, room = fmin(1 / curvature, clearance / 2);
    return fmin(part * flow->fluid_.spacing, fmin(0.2, 0.4 * part) * room);
}

/**
The predictor. Places the markers at $q^*$, steps the fluid as if there were no membrane, and puts
$\hat q - q^* + \tau U$ on the right.
*/
static inline lam_status vesicle_predict_(vesicle_state *flow, vesicle_trial_ *t, lam_pool *scratch)
{
    const vesicle_basis_ *b = &flow->basis_;
    vesicle_fluid_ *f = &flow->fluid_;
    const int field = f->waves * f->cells;
    const double longest_ratio = 4; /* after a much shorter step, start afresh at first order */
    const double ratio = t->dt < longest_ratio * flow->last_step ? t->dt / flow->last_step : 0;
    const stepping_weights weights = stepping_bdf2(t->dt, ratio);
    const double lag = weights.lag, reynolds = flow->options.reynolds;
    double *g = LAM_ZEROS(scratch, double, field);
    if (!g)
        return lam_no_memory();
    t->tau = weights.tau;
    for (int k = 0; k < 2 * b->modes; k++) {
        t->q[k] = flow->q_[k] + ratio * (flow->q_[k] - flow->old_q_[k]);
        t->unknown[k] = (lag - ratio) * (flow->q_[k] - flow->old_q_[k]);
    }
    const double curvature = vesicle_place_(b, t->q, t->marker).curvature;
    lam_status status = vesicle_check_curve_(flow, t->marker, curvature, &t->clearance);
    /* Unless two sheets were within a cell already, blame the extrapolation and retry. */
    if (status.code)
        return LAM_FAIL(flow->clearance_ < f->spacing ? status.code : LAM_BREAKDOWN, "%s",
                        status.message);
    t->response.spacing = vesicle_band_spacing_(flow, curvature, t->clearance);
    /* Advection is explicit, at the extrapolated flow. */
    for (int k = 0; k < field; k++)
        g[k] = flow->g_[k] + ratio * (flow->g_[k] - flow->old_g_[k]);
    LAM_TRY(vesicle_advect_(f, g, reynolds, t->g, &t->fastest, scratch));
    /* Viscosity is implicit: A g = (Re/τ) K ĝ + advection. */
    for (int k = 0; k < field; k++)
        g[k] = flow->g_[k] + lag * (flow->g_[k] - flow->old_g_[k]);
    for (int k = 0; k < field; k++)
        t->g[k] += reynolds / t->tau * vesicle_curl_(f, g, k / f->cells, k % f->cells);
    vesicle_factor_(f, reynolds / t->tau);
    vesicle_fluid_solve_(f, t->g);
    /* τU, as a series. */
    for (int p = 0; p < b->markers; p++)
        vesicle_fit_(b, p, lam_scale(t->tau, vesicle_gather_(f, t->g, t->marker[p].point)),
                     t->unknown);
    return lam_ok();
}

/** $F$ and $S$, with the pressure that balances the mean normal force. */
static inline lam_status vesicle_linearise_(const vesicle_state *flow, vesicle_trial_ *t,
                                            lam_pool *scratch)
{
    const vesicle_basis_ *b = &flow->basis_;
    vesicle_load_ *load = LAM_ZEROS(scratch, vesicle_load_, b->markers);
    if (!load)
        return lam_no_memory();
    double push = 0, area = 0;
    for (int p = 0; p < b->markers; p++) {
        load[p].bending = flow->options.bending;
        /* γ = Σ γ_k cos kσ. */
        load[p].tension =
            cblas_ddot(b->modes, VESICLE_ROW_(b->cosine, p, b->modes), 1, t->gamma + b->modes, 1);
        vesicle_add_gradient_(b, t->marker, p, load[p], t->force);
    }
    for (int p = 0; p < b->markers; p++) {
        push += lam_dot(vesicle_share_(b, p, t->force), t->marker[p].normal);
        area += t->marker[p].area;
    }
    for (int p = 0; p < b->markers; p++)
        load[p].pressure = push / area;
    return vesicle_forces_(b, t->marker, load, t->force, t->stiffness, scratch);
}

/** $D$, and the change of each moment that $d$ has to make. */
static inline lam_status vesicle_constrain_(const vesicle_state *flow, vesicle_trial_ *t,
                                            lam_pool *scratch)
{
    const vesicle_basis_ *b = &flow->basis_;
    const int size = 2 * b->modes, sources = t->response.sources;
    /* A step that is short for the time gone by must ask for little, or it would jolt the fluid. */
    const double feedback = fmin(0.2, 10 * t->dt / (flow->time + t->dt));
    const double growth = 1 + feedback * (flow->initial.area / flow->now.area - 1);
    const vesicle_load_ area_only = {0, 1, 0};
    double *gradient = LAM_ZEROS(scratch, double, b->markers *size);
    if (!gradient)
        return lam_no_memory();
    for (int p = 0; p < b->markers; p++) {
        vesicle_add_gradient_(b, t->marker, p, area_only, VESICLE_ROW_(gradient, p, size));
        /* The right side of row j: Σ cos jσ (the area that a marker should have − that at q*). */
        cblas_daxpy(sources, growth * flow->marker_[p].area - t->marker[p].area,
                    VESICLE_ROW_(b->cosine, p, b->modes), 1, t->unknown + size, 1);
    }
    /* Row j of D is Σ cos jσ ∂(dA)/∂q over the markers. */
    vesicle_product_(true, b->modes, size, b->markers, 1, b->cosine, gradient, 0, t->constraint);
    return vesicle_respond_(b, t->q, t->marker, &t->response, scratch);
}

/**
$m_0$ of `vesicle_tension.h`. Inertia resists through the fluid under the kernel, whose
$\delta(0)$ is $0.394/h$. Viscosity resists as it does the longest wave on a sphere.
*/
static inline double vesicle_local_mobility_(const vesicle_state *flow, double tau)
{
    const double inertia = flow->options.reynolds / tau, k = 2 / vesicle_size_(flow);
    return 1 / (inertia * flow->fluid_.spacing / 0.394 + 2 * (k + sqrt(k * k + inertia)));
}

/** Solves for $d$ and $\mu$ together, and brings the tension and the force up to date. */
static inline lam_status vesicle_couple_(const vesicle_state *flow, vesicle_trial_ *t,
                                         lam_pool *scratch)
{
    const int modes = flow->basis_.modes, size = 2 * modes, j = t->response.sources, all = size + j;
    const double compliance = t->tau * vesicle_local_mobility_(flow, t->tau);
    double *matrix = LAM_ZEROS(scratch, double, all *all);
    double *resistance = LAM_ZEROS(scratch, double, size *all); /* the force lost to d and μ */
    lapack_int *pivot = LAM_NEW(scratch, lapack_int, all);
    if (!matrix || !resistance || !pivot)
        return lam_no_memory();
    /* R = [S, DᵀΓ], where Γ takes μ to the change of the tension. */
    for (int i = 0; i < size; i++)
        LAM_COPY(VESICLE_ROW_(resistance, i, all), VESICLE_ROW_(t->stiffness, i, size), size);
    if (j > 0)
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, j, j, 1, t->constraint, size,
                    t->response.tension, j, 0, resistance + size, all);
    /* The rows of the motion: d + τ M R (d, μ). */
    vesicle_product_(false, size, all, size, t->tau, t->mobility, resistance, 0, matrix);
    for (int i = 0; i < size; i++)
        matrix[i * all + i] += 1;
    /* The rows of the moments: D d − τ m₀ E μ, where E is the defect's matrix. */
    for (int i = 0; i < j; i++) {
        double *row = VESICLE_ROW_(matrix, size + i, all);
        LAM_COPY(row, VESICLE_ROW_(t->constraint, i, size), size);
        cblas_daxpy(j, -compliance, VESICLE_ROW_(t->response.defect, i, j), 1, row + size, 1);
    }
    /* The right side gains τ M F, and LU gives (d, μ). */
    vesicle_product_(false, size, 1, size, t->tau, t->mobility, t->force, 1, t->unknown);
    if (!vesicle_divide_(all, 1, matrix, t->unknown, pivot) ||
        lam_first_nonfinite(all, t->unknown) >= 0)
        return LAM_FAIL(LAM_BREAKDOWN, "a step of %g is unstable", t->dt);
    /* F ← F − R (d, μ), and the tension gains Γμ. */
    vesicle_product_(false, size, 1, all, -1, resistance, t->unknown, 1, t->force);
    if (j > 0)
        vesicle_product_(false, j, 1, j, 1, t->response.tension, t->unknown + size, 1,
                         t->gamma + modes);
    return lam_ok();
}

/** Works out one step of length `t->dt`. Its error is the largest $|d|$, in radii. */
static inline lam_status vesicle_try_(vesicle_state *flow, vesicle_trial_ *t, lam_pool *scratch)
{
    const vesicle_basis_ *b = &flow->basis_;
    const vesicle_fluid_ *f = &flow->fluid_;
    double *induced = LAM_ZEROS(scratch, double, f->waves * f->cells);
    if (!induced)
        return lam_no_memory();
    LAM_TRY(vesicle_reserve_(flow, t, scratch));
    LAM_TRY(vesicle_predict_(flow, t, scratch));
    LAM_TRY(vesicle_linearise_(flow, t, scratch));
    LAM_TRY(vesicle_mobility_(f, b, t->marker, t->mobility, scratch));
    if (t->response.sources > 0)
        LAM_TRY(vesicle_constrain_(flow, t, scratch));
    LAM_TRY(vesicle_couple_(flow, t, scratch));
    for (int p = 0; p < b->markers; p++) {
        lam_vector d = vesicle_sum_(b->modes, t->unknown, t->unknown + b->modes, b->sigma[p], NULL);
        t->error = fmax(t->error, lam_length(d) / vesicle_size_(flow));
        vesicle_spread_(f, t->marker[p].point, vesicle_share_(b, p, t->force), induced);
    }
    /* The flow gains A⁻¹ times the spread force, and q = q* + d. */
    vesicle_fluid_solve_(f, induced);
    cblas_daxpy(f->waves * f->cells, 1, induced, 1, t->g, 1);
    cblas_daxpy(2 * b->modes, 1, t->unknown, 1, t->q, 1);
    return lam_ok();
}

#endif
