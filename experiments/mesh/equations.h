/**
# Three equations on a band

The screened Poisson problem, the heat equation and a Turing system, for `mesh_solve`. Each takes its
data as a field `u` on the band, and leaves its result there.
*/
#ifndef MESH_EQUATIONS_H
#define MESH_EQUATIONS_H

#include "cpgrid.h"
#include "experiment.h"

/** A solver for $cu - \Delta_s u$ with a constant $c$. `work` is a field to be overwritten. */
static inline lam_status constant_solver(const cpgrid_band *band, double c, double *work,
                                         cpgrid_solver *solver)
{
    for (int node = 0; node < band->nodes; node++)
        work[node] = c;
    return cpgrid_solver_create(band, work, solver);
}

/** Replaces $m$ by the solution of $cu - \Delta_s u = m$. */
static inline lam_status solve_poisson(const cpgrid_band *band, double c, double *u,
                                       lam_pool *scratch)
{
    cpgrid_solver solver = {0};
    double *m = LAM_NEW(scratch, double, band->nodes);
    if (!m)
        return lam_no_memory();
    LAM_TRY(constant_solver(band, c, m, &solver));
    LAM_COPY(m, u, band->nodes);
    LAM_CLEAR(u, band->nodes);
    lam_status status = cpgrid_solver_run(&solver, m, u, NULL);
    cpgrid_solver_free(&solver);
    return status;
}

/**
## Reaction and diffusion

We advance $u_t = D\Delta_s u + R$ by the scheme (2,2,2) of Ascher, Ruuth and Spiteri. Diffusion is
implicit, so any step is stable for it, and rough data is damped at once. With
$\gamma = 1 - 1/\sqrt 2$ and $\delta = 1 - 1/2\gamma$, both stages have the same matrix:

$$U - \gamma\,\Delta t\,D\Delta_s U = u + \gamma\,\Delta t\,R(u) =: b,$$

$$u' - \gamma\,\Delta t\,D\Delta_s u' = u + \tfrac{1 - \gamma}{\gamma}(U - b)
  + \Delta t\,[\delta R(u) + (1 - \delta) R(U)].$$
*/
#define STAGE_FRACTION 0.29289321881345248

typedef struct {
    double diffusivity;
    double *u;
    double *rate; /* R; zero without a reaction */
    double *b, *carried;
    cpgrid_solver solver;
} species;

typedef struct {
    const cpgrid_band *band;
    int count; /* one species diffuses; two also react */
    species kind[2];
} mixture;

/**
Schnakenberg's reaction makes $a - u + u^2v$ of the activator $u$, and $b - u^2v$ of its fuel $v$.
The uniform state $u = a + b$, $v = b/u^2$ is stable, until $v$ diffuses 8.6 times as fast as $u$.
*/
#define TURING_A 0.1
#define TURING_B 0.9

static inline void react(mixture *m)
{
    for (int node = 0; m->count == 2 && node < m->band->nodes; node++) {
        const double u = m->kind[0].u[node], made = u * u * m->kind[1].u[node];
        m->kind[0].rate[node] = TURING_A - u + made;
        m->kind[1].rate[node] = TURING_B - made;
    }
}

static inline lam_status take_stage(species *s, int nodes, int stage, double dt)
{
    const double gamma = STAGE_FRACTION, delta = 1 - 1 / (2 * gamma), share = (1 - gamma) / gamma;
    for (int node = 0; node < nodes; node++) {
        const double u = s->u[node], made = dt * s->rate[node];
        const double b =
            stage == 0 ? u + gamma * made : s->carried[node] + share * u + (1 - delta) * made;
        s->carried[node] = u + delta * made - share * b;
        s->b[node] = b / (gamma * dt * s->diffusivity);
    }
    return cpgrid_solver_run(&s->solver, s->b, s->u, NULL);
}

static inline lam_status march(experiment_run *run, mixture *m, double until, int steps,
                               lam_pool *scratch)
{
    const int nodes = m->band->nodes;
    const double dt = until / steps, runaway = 1e3;
    for (species *s = m->kind; s < m->kind + m->count; s++) {
        s->rate = LAM_ZEROS(scratch, double, 3 * nodes);
        if (!s->rate)
            return lam_no_memory();
        s->b = s->rate + nodes;
        s->carried = s->b + nodes;
        LAM_TRY(
            constant_solver(m->band, 1 / (STAGE_FRACTION * dt * s->diffusivity), s->b, &s->solver));
        s->solver.tolerance = m->count == 2 ? 1e-5 : 1e-8; /* a pattern needs few digits */
    }
    for (int step = 0; step < steps; step++) {
        EXPERIMENT_PROGRESS(run, "step %d of %d", step + 1, steps);
        for (int stage = 0; stage < 2; stage++) {
            react(m);
            for (species *s = m->kind; s < m->kind + m->count; s++)
                LAM_TRY(take_stage(s, nodes, stage, dt));
        }
        for (int node = 0; m->count == 2 && node < nodes; node++)
            if (!(fabs(m->kind[0].u[node]) < runaway))
                return LAM_FAIL(LAM_BREAKDOWN,
                                "the reaction went unstable at time %g; raise --steps",
                                (step + 1) * dt);
    }
    return lam_ok();
}

static inline lam_status evolve(experiment_run *run, mixture *m, double until, int steps,
                                lam_pool *scratch)
{
    lam_status status = march(run, m, until, steps, scratch);
    cpgrid_solver_free(&m->kind[0].solver);
    cpgrid_solver_free(&m->kind[1].solver);
    return status;
}

/**
The waves that grow fastest have $Dk^2$ near 0.3, which gives the activator's $D$ for a wavelength.
`u` comes as a disturbance of the uniform state, and leaves as the activator.
*/
static inline lam_status grow_pattern(experiment_run *run, const cpgrid_band *band,
                                      double wavelength, double ratio, double until, int steps,
                                      double *u, lam_pool *scratch)
{
    const double diffusivity = 0.3 * pow(wavelength / (2 * LAM_PI), 2), rest = TURING_A + TURING_B;
    double *v = LAM_NEW(scratch, double, band->nodes);
    if (!v)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++) {
        u[node] = rest + 0.1 * u[node];
        v[node] = TURING_B / (rest * rest);
    }
    mixture m = {
        band,
        2,
        {{.diffusivity = diffusivity, .u = u}, {.diffusivity = ratio * diffusivity, .u = v}}};
    return evolve(run, &m, until, steps, scratch);
}

#endif
