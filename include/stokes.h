/**
# Viscous flow between two walls

Solves $\sigma u - \nabla\cdot\mu(\nabla u + \nabla u^T) + \nabla p = f$ with $\nabla\cdot u = 0$, on
a staggered grid that is periodic in $x$ and $z$. The walls slide with the shear flow
$(\dot\gamma y, 0, 0)$. It is a part of `ibm.h`; link with BLAS.

| Header | Has |
|---|---|
| `stokes_grid.h` | the grid, windows and fields; divergence and advection |
| `stokes_direct.h` | the direct solver for $\mu = 1$, by transforms (`stokes_waves.h`) and banded solves |
| this one | variable viscosity, and the time step of Navier–Stokes |

With OpenMP, the work is shared among its threads; hold OpenBLAS to one of its own.

A uniform force drives Poiseuille's flow, which is $1/8$ at the middle of a unit channel:

```c
#include "stokes.h"

int main(void)
{
    stokes_window window = stokes_whole_grid(stokes_centred_grid(6, 21, 6, 1.0 / 21));
    stokes_flow flow = LAM_ZERO;
    lam_status status = stokes_flow_create(&window, 0, 0, &flow);
    if (status.code)
        return 1;
    for (int cell = 0; cell < stokes_count(&window); cell++)
        flow.force[cell] = 1;
    status = stokes_flow_solve(&flow, NULL);
    double middle = flow.velocity[10 * stokes_stride(&window, 1)];
    stokes_flow_free(&flow);
    return status.code || fabs(middle - 0.125) > 1e-3;
}
```
*/
#ifndef LAMELLA_STOKES_H
#define LAMELLA_STOKES_H

#include "stepping.h"
#include "stokes_direct.h"

/** The velocity of an undisturbed flow at a place and a time. */
typedef lam_vector (*stokes_background)(void *data, lam_vector x, double time);

typedef struct {
    stokes_window window;
    double shear_rate;
    double tolerance;      /* yours to change: see stokes_flow_solve */
    int max_solves;        /* yours to change */
    long long solves;      /* the direct solves so far */
    stokes_real *force;    /* you fill it, and a solve uses it up */
    stokes_real *velocity; /* the shear flow at first, and then the result */

    stokes_solver solver_;
    double contrast_;                 /* the extreme of μ − 1 */
    stokes_real *excess_, *stress_;   /* (μ − 1)/h² at centres and on edges; six stresses */
    stokes_real *guess_, *residual_;  /* w, and u − w */
    stokes_real *direction_, *drag_;  /* p, and its force */
    stokes_real *start_, *advection_; /* with inertia: u and its advection as the step began */
    double last_step_;
    lam_pool memory_;
    stokes_real *background_; /* NULL if the shear is all */
} stokes_flow;

/** Frees a flow, with its `force` and `velocity`, and zeroes it. */
static inline void stokes_flow_free(stokes_flow *flow)
{
    stokes_solver_free(&flow->solver_);
    lam_pool_free(&flow->memory_);
    LAM_CLEAR(flow, 1);
}

/** A flow of unit viscosity and no force. `inertia` is $\sigma$. */
static inline lam_status stokes_flow_create(const stokes_window *window, double inertia,
                                            double shear_rate, stokes_flow *result)
{
    stokes_flow flow = LAM_ZERO;
    if (!isfinite(shear_rate))
        return LAM_FAIL(LAM_INVALID, "the shear rate is not finite");
    LAM_TRY(stokes_check_window_(window));
    const double height = stokes_position(window, -1, 0).y / window->grid.spacing;
    if (shear_rate != 0 && fabs(height) * STOKES_EPSILON_ > 0.01)
        return LAM_FAIL(LAM_INVALID,
                        "the window is %.2g cells from y = 0, where the shear flow is so fast that "
                        "rounding hides its gradient; move the origin",
                        height);
    LAM_TRY(stokes_solver_create(window, inertia, &flow.solver_));
    const size_t n = (size_t)stokes_count(window);
    stokes_real **field[] = {&flow.force,      &flow.velocity, &flow.guess_, &flow.residual_,
                             &flow.direction_, &flow.drag_,    &flow.start_, &flow.advection_};
    const size_t fields = inertia > 0 ? 8 : 6;
    /* One block holds four viscosities, six stresses, and then the vector fields. */
    flow.excess_ = stokes_aligned_(&flow.memory_, (long long)((10 + 3 * fields) * n));
    if (!flow.excess_) {
        stokes_flow_free(&flow);
        return lam_no_memory();
    }
    flow.stress_ = flow.excess_ + 4 * n;
    for (size_t k = 0; k < fields; k++)
        *field[k] = flow.excess_ + (10 + 3 * k) * n;
    flow.window = *window;
    flow.shear_rate = shear_rate;
    flow.max_solves = 2000;
    stokes_add_shear(window, shear_rate, flow.velocity);
    stokes_add_shear(window, shear_rate, flow.guess_);
    *result = flow;
    return lam_ok();
}

/** Moves a flow to another window of its grid. It keeps its force and its history, and loses its viscosity and its background. */
static inline lam_status stokes_flow_move(stokes_flow *flow, const stokes_window *window)
{
    stokes_flow moved = LAM_ZERO;
    LAM_TRY(stokes_flow_create(window, flow->solver_.inertia, flow->shear_rate, &moved));
    stokes_transfer(&flow->window, flow->force, window, moved.force);
    stokes_transfer(&flow->window, flow->velocity, window, moved.velocity);
    stokes_transfer(&flow->window, flow->guess_, window, moved.guess_);
    if (flow->advection_ && moved.advection_)
        stokes_transfer(&flow->window, flow->advection_, window, moved.advection_);
    moved.tolerance = flow->tolerance;
    moved.max_solves = flow->max_solves;
    moved.solves = flow->solves;
    moved.last_step_ = flow->last_step_;
    stokes_flow_free(flow);
    *flow = moved;
    return lam_ok();
}

/**
## The undisturbed flow

Adds a flow of your own to the shear, as it is at this `time`, for the solves that follow. Whatever
drives it, it must obey Stokes's equations at unit viscosity, and be periodic if there is inertia.
Only the disturbance vanishes on the walls. A flow that plainly has a divergence is refused.
*/
static inline lam_status stokes_flow_set_background(stokes_flow *flow, stokes_background velocity,
                                                    void *data, double time)
{
    const stokes_window *w = &flow->window;
    const int n = stokes_count(w), middle = n / w->size[1] * (w->size[1] / 2);
    if (!flow->background_)
        flow->background_ = stokes_aligned_(&flow->memory_, 3LL * n);
    stokes_real *u = flow->background_;
    if (!u)
        return lam_no_memory();
    for (int line = 0; line < 3 * n; line += w->size[0]) {
        const lam_vector x = stokes_position(w, line / n, line % n);
        for (int i = 0; i < w->size[0]; i++)
            u[line + i] = (stokes_real)lam_component(
                velocity(data, lam_step(x, i * w->grid.spacing, lam_axis(0)), time), line / n);
    }
    /* The divergence in the middle plane, beside the mean gradient. */
    const double gradient = stokes_mean_gradient(w, u);
    double divergence = 0;
    for (int k = 0; k < w->size[2] - 1; k++)
        for (int i = 0; i < w->size[0] - 1; i++)
            divergence += pow(stokes_divergence(w, u, middle + k * w->size[0] + i), 2);
    if (sqrt(divergence * w->size[1] / n) <= 0.05 * gradient + stokes_rounding_(w, u))
        return lam_ok();
    LAM_CLEAR(u, 3 * n);
    return LAM_FAIL(LAM_INVALID, "the background flow must be finite, and free of divergence");
}

/** Adds so many times the undisturbed flow to a field. */
static inline void stokes_add_undisturbed_(const stokes_flow *flow, double times, stokes_real *u)
{
    stokes_add_shear(&flow->window, times * flow->shear_rate, u);
    if (flow->background_)
        stokes_combine_(3 * stokes_count(&flow->window), 1, u, times, flow->background_, u);
}

/**
## Viscosity

$\mu = 1 + (\lambda - 1) I$, where the scalar field $I$ is clipped to $[0, 1]$, and taken as 0 in the
two outer layers of the window. Normal stresses live at the centres of cells. Shear stresses live on
their edges, where $\mu$ is the mean of the four cells that meet there.
*/

/** Sets the viscosity to `ratio` where the indicator is 1, and to 1 where it is 0. */
static inline lam_status stokes_flow_set_viscosity(stokes_flow *flow, double ratio,
                                                   const stokes_real *indicator)
{
    const stokes_window *w = &flow->window;
    const int n = stokes_count(w), plane = stokes_stride(w, 1), rim = 2;
    if (!(ratio > 0) || !isfinite(ratio))
        return LAM_FAIL(LAM_INVALID, "the viscosity ratio is %g, but must be positive", ratio);
    const stokes_real scale = (stokes_real)((ratio - 1) / (w->grid.spacing * w->grid.spacing));
    stokes_real *centre = flow->excess_;
    flow->contrast_ = ratio - 1;
    STOKES_PARALLEL_
    for (int j = rim; j < w->size[1] - rim; j++)
        for (int k = rim; k < w->size[2] - rim; k++)
            for (int at = j * plane + k * w->size[0] + rim, end = at + w->size[0] - 2 * rim;
                 at < end; at++)
                centre[at] = indicator[at] > 1   ? scale
                             : indicator[at] > 0 ? scale * indicator[at]
                                                 : 0;
    STOKES_PARALLEL_
    for (int along = 0; along < 3; along++) {
        const int a = stokes_stride(w, (along + 1) % 3), b = stokes_stride(w, (along + 2) % 3);
        stokes_real *LAM_RESTRICT edge = centre + (1 + along) * n;
        for (int at = 2 * plane; at < n - plane; at++)
            edge[at] = (centre[at] + centre[at - a] + centre[at - b] + centre[at - a - b]) / 4;
    }
    return lam_ok();
}

/**
$Kw = -\nabla\cdot(\mu - 1)(\nabla w + \nabla w^T)$. The factor vanishes round the rim, so each plane
is one long loop, and what it reads across the end of a line is multiplied by zero.
*/
static inline void stokes_excess_drag_(const stokes_flow *flow, const stokes_real *u,
                                       stokes_real *drag)
{
    const stokes_window *w = &flow->window;
    const int n = stokes_count(w), plane = stokes_stride(w, 1), ny = w->size[1];
    /* Stresses: 2(μ − 1) ∂_c u_c at centres, and (μ − 1)(∂_b u_a + ∂_a u_b) on edges along c. */
    STOKES_PARALLEL_
    for (int j = 1; j < ny - 1; j++)
        for (int c = 0; c < 3; c++) {
            const int a = (c + 1) % 3, b = (c + 2) % 3, at = j * plane;
            const int sa = stokes_stride(w, a), sb = stokes_stride(w, b), sc = stokes_stride(w, c);
            const stokes_real *ua = u + a * n + at, *ub = u + b * n + at, *uc = u + c * n + at;
            const stokes_real *centre = flow->excess_ + at, *edge = centre + (1 + c) * n;
            stokes_real *LAM_RESTRICT normal = flow->stress_ + c * n + at;
            stokes_real *LAM_RESTRICT shear = flow->stress_ + (3 + c) * n + at;
            for (int i = 0; i < plane; i++)
                normal[i] = 2 * centre[i] * (uc[i + sc] - uc[i]);
            for (int i = 0; i < plane; i++)
                shear[i] = edge[i] * (ua[i] - ua[i - sb] + ub[i] - ub[i - sa]);
        }
    /* Minus their divergence, on the faces. */
    STOKES_PARALLEL_
    for (int j = 0; j < ny; j++)
        for (int c = 0; c < 3; c++) {
            const int a = (c + 1) % 3, b = (c + 2) % 3, at = j * plane;
            const int sa = stokes_stride(w, a), sb = stokes_stride(w, b), sc = stokes_stride(w, c);
            const stokes_real *cc = flow->stress_ + c * n + at;
            const stokes_real *ca = flow->stress_ + (3 + b) * n + at,
                              *cb = flow->stress_ + (3 + a) * n + at;
            stokes_real *LAM_RESTRICT result = drag + c * n + at;
            if (j == 0 || j == ny - 1)
                LAM_CLEAR(result, plane);
            else
                for (int i = 0; i < plane; i++)
                    result[i] = cc[i - sc] - cc[i] + ca[i] - ca[i + sa] + cb[i] - cb[i + sb];
        }
}

/**
## The iteration

Let $M$ be the direct solver. With a guess $w$ of the velocity, $u = M(f - Kw)$, and we want $w = u$.
That is a symmetric positive system for the excess stress, which we solve by conjugate gradients with
one direct solve in each step. Iterating on the stress, and not on $u$, has a use: other stiff
resistances, such as a membrane's, can join it as further unknowns. Each is scaled by its own
stiffness, so the count of steps hardly depends on how stiff they are.

Such a resistance is a `stokes_coupling`. It keeps its own guess $y$, whose force it has already put
into `flow->force`, and its own direction $p$. All products are powers: integrals over space.
*/
typedef struct {
    void *data;
    /* Finds the residual r that this velocity leaves, and z = r scaled. Returns r·z. */
    double (*measure)(void *data, const stokes_real *velocity);
    /* Sets p = z + beta p, and adds its drag to this field. Returns p·p, weighted by the compliance. */
    double (*aim)(void *data, double beta, stokes_real *drag);
    /* Sets y = y + alpha p. */
    void (*advance)(void *data, double alpha);
} stokes_coupling;

/** What a solve leaves of the velocity's gradient, unless `tolerance` is set. */
#define STOKES_RELATIVE_TOLERANCE 1e-5

static inline double stokes_power_(const stokes_flow *flow, const stokes_real *u,
                                   const stokes_real *f)
{
    return pow(flow->window.grid.spacing, 3) * stokes_dot(3 * stokes_count(&flow->window), u, f);
}

/** Leaves $u - w$ in `residual_` and its drag in `force`, and returns their product. */
static inline double stokes_measure_(stokes_flow *flow)
{
    stokes_combine_(3 * stokes_count(&flow->window), 1, flow->velocity, -1, flow->guess_,
                    flow->residual_);
    stokes_excess_drag_(flow, flow->residual_, flow->force);
    return stokes_power_(flow, flow->residual_, flow->force);
}

/** One direct solve for `force`, counted against the limit. */
static inline lam_status stokes_respond_(stokes_flow *flow, long long *allowed,
                                         stokes_real *velocity)
{
    if (flow->solves++ >= *allowed)
        return LAM_FAIL(LAM_NOT_CONVERGED, "the flow has not converged in %d solves",
                        flow->max_solves);
    stokes_solver_run(&flow->solver_, flow->force, velocity);
    return lam_ok();
}

/** The direction $p \leftarrow z + \beta p$, and by linearity its drag $Kp$, which becomes the force. */
static inline void stokes_redirect_(stokes_flow *flow, stokes_real scale, stokes_real beta)
{
    const int n = 3 * stokes_count(&flow->window);
    STOKES_PARALLEL_
    for (int part = 0; part < STOKES_PARTS_; part++) {
        stokes_real *LAM_RESTRICT p = flow->direction_, *LAM_RESTRICT drag = flow->drag_,
                                  *LAM_RESTRICT force = flow->force;
        const stokes_real *LAM_RESTRICT residual = flow->residual_;
        for (int i = stokes_part_(n, part), end = stokes_part_(n, part + 1); i < end; i++) {
            p[i] = scale * residual[i] + beta * p[i];
            force[i] = drag[i] = scale * force[i] + beta * drag[i];
        }
    }
}

/** Conjugate gradients on the coupling's unknowns and, if the fluid inside is thicker, on $w$. */
static inline lam_status stokes_conjugate_(stokes_flow *flow, const stokes_coupling *other,
                                           double tolerance, long long *allowed)
{
    const int n = 3 * stokes_count(&flow->window);
    const bool viscous = flow->contrast_ > 0;
    const double scale = 1 / (1 + flow->contrast_);
    double enough = tolerance * tolerance;
    for (double before = INFINITY, own = 0;;) {
        /* r·z over both parts, where r = u − w and z = r/λ for the viscous one. */
        const double here = viscous ? scale * stokes_measure_(flow) : 0;
        const double size = here + (other ? other->measure(other->data, flow->velocity) : 0);
        const double beta = size / before;
        if (!isfinite(size + tolerance))
            return LAM_FAIL(LAM_BREAKDOWN, "the flow is not finite");
        if (flow->tolerance == 0 &&
            isinf(before)) /* the coupling may be all that drives the flow */
            enough =
                lam_larger(enough, STOKES_RELATIVE_TOLERANCE * STOKES_RELATIVE_TOLERANCE * size);
        if (size <= enough)
            return lam_ok();
        if (viscous) {
            stokes_redirect_(flow, (stokes_real)scale, (stokes_real)beta);
            own = stokes_power_(flow, flow->direction_, flow->drag_);
        } else {
            LAM_CLEAR(flow->force, n);
        }
        const double others = other ? other->aim(other->data, beta, flow->force) : 0;
        /* `residual_` now takes the flow MKp of all the drag, and α = r·z / (p·Kp + Kp·MKp). */
        LAM_TRY(stokes_respond_(flow, allowed, flow->residual_));
        const double alpha =
            size / (own + others + stokes_power_(flow, flow->residual_, flow->force));
        /* w ← w + αp, and u ← u − α MKp keeps u = M(f − Kw) without another solve. */
        stokes_combine_(n, 1, flow->velocity, -alpha, flow->residual_, flow->velocity);
        if (viscous)
            stokes_combine_(n, 1, flow->guess_, alpha, flow->direction_, flow->guess_);
        if (other)
            other->advance(other->data, alpha);
        before = size;
    }
}

/**
A thinner fluid inside makes the excess stress negative, and the system indefinite. That stress is
then relaxed in an outer loop, which gains a factor $(1 - \lambda)/(1 + \lambda)$ each time round.
*/
static inline lam_status stokes_iterate_(stokes_flow *flow, const stokes_coupling *other)
{
    const stokes_window *w = &flow->window;
    const int n = 3 * stokes_count(w);
    long long allowed = flow->solves + flow->max_solves;
    /* u = M(f − Kw) for the last w, plus the undisturbed flow. */
    if (flow->contrast_ != 0) {
        stokes_excess_drag_(flow, flow->guess_, flow->residual_);
        stokes_combine_(n, 1, flow->force, -1, flow->residual_, flow->force);
    }
    LAM_TRY(stokes_respond_(flow, &allowed, flow->velocity));
    stokes_add_undisturbed_(flow, 1, flow->velocity);
    double tolerance = flow->tolerance;
    if (tolerance == 0)
        tolerance = sqrt(stokes_count(w) * pow(w->grid.spacing, 3)) *
                    (STOKES_RELATIVE_TOLERANCE * stokes_mean_gradient(w, flow->velocity) +
                     stokes_rounding_(w, flow->velocity));
    LAM_TRY(stokes_conjugate_(flow, other, tolerance, &allowed));
    while (flow->contrast_ < 0 && flow->contrast_ * stokes_measure_(flow) > tolerance * tolerance) {
        /* Richardson's step w ← w + θ(u − w), with θ = 2/(1 + λ), and the flow's answer to it. */
        const double relaxation = 2 / (2 + flow->contrast_);
        stokes_combine_(n, 1, flow->guess_, relaxation, flow->residual_, flow->guess_);
        LAM_TRY(stokes_respond_(flow, &allowed, flow->residual_));
        stokes_combine_(n, 1, flow->velocity, -relaxation, flow->residual_, flow->velocity);
        LAM_TRY(stokes_conjugate_(flow, other, tolerance, &allowed));
    }
    if (!isfinite(stokes_dot(n, flow->velocity, flow->velocity)))
        return LAM_FAIL(LAM_BREAKDOWN, "the flow is not finite");
    return lam_ok();
}

/** Forgets the last solution: the velocity, and the next solve's guess, are the undisturbed flow. */
static inline void stokes_flow_reset(stokes_flow *flow)
{
    stokes_real *field[] = {flow->velocity, flow->guess_, flow->direction_, flow->drag_};
    for (int k = 0; k < 4; k++)
        LAM_CLEAR(field[k], 3 * stokes_count(&flow->window));
    stokes_add_undisturbed_(flow, 1, flow->velocity);
    stokes_add_undisturbed_(flow, 1, flow->guess_);
}

/**
Solves for `velocity`, starting from the last solution. `other` may be `NULL`. It stops when the
square root of the power in the residual, which is about the $L_2$ norm of the error in the velocity
gradient, is below `tolerance`. While that is 0, as at first, the bound is relative to the gradient
itself, and so has no units. `force` is left as zeros. After a failure the flow is reset.
*/
static inline lam_status stokes_flow_solve(stokes_flow *flow, const stokes_coupling *other)
{
    const lam_status status = stokes_iterate_(flow, other);
    LAM_CLEAR(flow->force, 3 * stokes_count(&flow->window));
    if (status.code)
        stokes_flow_reset(flow);
    return status;
}

/**
## Navier–Stokes

One step of $\rho(u_t + \nabla\cdot u \otimes u) = \nabla\cdot\mu(\nabla u + \nabla u^T) - \nabla p + f$,
by Adams–Bashforth for the advection and Crank–Nicolson for the viscosity. The mean $\bar u$ of the
old and new velocities solves the problem above, with $\sigma = 2\rho/\Delta t$ and the force
$f + \sigma u - \rho\,\nabla\cdot u \otimes u$.

The flow must be on the whole grid, and have been created with some inertia. `force` is that at the
middle of the step. `mean` is `NULL`, or a vector field that receives $\bar u$.
*/

/** Advances `velocity` by `dt`, under `force`. A new $\sigma$ costs a new direct solver. A sliver of a step changes nothing, and a failure leaves the velocity as it was. */
static inline lam_status stokes_flow_step(stokes_flow *flow, double density, double dt,
                                          stokes_real *mean)
{
    const stokes_window *w = &flow->window;
    const int n = 3 * stokes_count(w), *cells = w->grid.cells;
    /* After a far shorter step, the change of the advection is mostly rounding. */
    const double sigma = 2 * density / dt,
                 ratio = dt < 100 * flow->last_step_ ? dt / flow->last_step_ / 2 : 0;
    if (!flow->start_ || n != 3LL * cells[0] * cells[1] * cells[2] || !(density > 0 && dt > 0))
        return LAM_FAIL(LAM_INVALID, "a time step needs a flow with inertia on the whole grid, and "
                                     "a positive density and length");
    if (stepping_is_sliver(0, dt, flow->last_step_)) {
        LAM_CLEAR(flow->force, n);
        if (mean)
            LAM_COPY(mean, flow->velocity, n);
        return lam_ok();
    }
    if (fabs(sigma - flow->solver_.inertia) > 1e-9 * sigma) {
        stokes_solver solver = LAM_ZERO;
        LAM_TRY(stokes_solver_create(w, sigma, &solver));
        stokes_solver_free(&flow->solver_);
        flow->solver_ = solver;
    }
    LAM_COPY(flow->start_, flow->velocity, n);
    /* Adams–Bashforth: the advection at mid-step is (1 + ratio) new − ratio · old. */
    stokes_combine_(n, 1, flow->force, density * ratio, flow->advection_, flow->force);
    stokes_advection(w, flow->velocity, flow->advection_);
    stokes_combine_(n, 1, flow->force, -density * (1 + ratio), flow->advection_, flow->force);
    stokes_add_undisturbed_(flow, -1, flow->velocity); /* the solver adds it back */
    stokes_combine_(n, 1, flow->force, sigma, flow->velocity, flow->force);
    const lam_status status = stokes_flow_solve(flow, NULL);
    if (status.code) {
        LAM_COPY(flow->velocity, flow->start_, n);
        flow->last_step_ = 0; /* the older advection is gone */
        return status;
    }
    if (mean)
        LAM_COPY(mean, flow->velocity, n);
    /* The new velocity is 2ū − u. */
    stokes_combine_(n, 2, flow->velocity, -1, flow->start_, flow->velocity);
    flow->last_step_ = dt;
    return lam_ok();
}

#endif
