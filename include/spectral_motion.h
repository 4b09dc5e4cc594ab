/**
# The motion of the spectral vesicle

The velocity $u$ and the tension $\sigma$ of the membrane solve

$$\left[\frac{1 + \lambda}2 - (1 - \lambda)\,T\right]u = u_\infty + S\,(F - B^T\sigma), \qquad Bu = 0,$$

where $F$ is the bending force and $B$ the surface divergence. The membrane circulates, and a
parametrisation that followed it would shear without end. So the shape moves only with the normal
part $Nu$, and slides along itself to keep as little as it can in the degrees above 1:

$$\dot X = Nu + (I - N)\,(w - \alpha X_{l > 1}).$$

Here $w$ is the field of degree 1 that best fits $Nu$. Without it, a long vesicle that tumbles would
leave its parametrisation behind.

It is a part of `spectral.h`, which has an example.
*/
#ifndef LAMELLA_SPECTRAL_MOTION_H
#define LAMELLA_SPECTRAL_MOTION_H

#include "regime.h"
#include "spectral_layers.h"
#include "spectral_membrane.h"
#include "stepping.h"

typedef struct {
    int degree;
    bool symmetric;         /* keep the symmetry of shear flow; then only odd degrees count */
    double viscosity_ratio; /* inside over outside */
    double capillary;       /* one over the bending modulus */
    double gradient[3][3];  /* of the far flow: u_i = gradient[i][j] x_j */
    double tolerance;       /* of one step, relative to the departure from a sphere */
    double max_tail;        /* a shape with a larger tail is not resolved, which is an error */
} spectral_options;

/** Simple shear of unit rate, $u = (y, 0, 0)$, on a vesicle that keeps the flow's symmetry. */
static inline spectral_options spectral_defaults(double viscosity_ratio, double capillary)
{
    spectral_options o = LAM_ZERO;
    o.degree = 11; /* for smooth shapes; `tail` tells when more are needed */
    o.symmetric = true;
    o.viscosity_ratio = viscosity_ratio;
    o.capillary = capillary;
    o.gradient[0][1] = 1;
    o.tolerance = 2e-5;
    o.max_tail = 1e-2; /* a hundredth of the radius */
    return o;
}

typedef struct {
    spectral_options options; /* the viscosity ratio and the flow may change between steps */
    double time;
    long long solves; /* of the equations above, which is nearly all the cost */

    /* Of the present shape. */
    double area, volume, bending_energy;
    lam_vector centre;
    lam_tensor moments; /* the second moments of the volume, about the centre */
    double angle;       /* of the long axis of inertia in the shear plane, in (-π/2, π/2] */
    double tail;        /* the root mean square of the top two degrees, in radii */

    spectral_basis_ basis_;
    spectral_membrane_ membrane_;
    spectral_layers_ layers_;
    double area_, volume_; /* to be kept */
    double *x_[3], dt_[2]; /* the last three shapes, newest first, and the steps between them */
    double next_dt_;
    double *u_, *rate_, *tension_, *work_; /* the last is four vectors */
    double *slip_;                         /* of the material past the parametrisation, u − Ẋ */
    double *system_, *product_;
    lapack_int *pivot_;
    lam_pool memory_;
} spectral_state;

/** Frees a vesicle, and zeroes it. A branch that borrows it must not move again. */
static inline void spectral_free(spectral_state *v)
{
    lam_pool_free(&v->memory_);
    LAM_CLEAR(v, 1);
}

static inline lam_status spectral_validate_(const spectral_options *o)
{
    const int most = o->symmetric ? SPECTRAL_MAX_DEGREE : SPECTRAL_MAX_DEGREE_ASYMMETRIC;
    const double(*g)[3] = o->gradient;
    if (o->degree < 5 || o->degree > most)
        return LAM_FAIL(o->degree < 5 ? LAM_INVALID : LAM_TOO_LARGE,
                        "the degree is %d, but the limits are 5 and %d%s", o->degree, most,
                        o->symmetric ? "" : " without the symmetry");
    if (!(o->viscosity_ratio > 0 && o->capillary > 0 && o->tolerance > 0 && o->max_tail > 0) ||
        !isfinite(o->viscosity_ratio + o->capillary))
        return LAM_FAIL(
            LAM_INVALID,
            "the viscosity ratio, the capillary number and the tolerances must be positive");
    /* The trace must vanish, beside the gradient's Frobenius norm. */
    if (!(fabs(g[0][0] + g[1][1] + g[2][2]) <= 1e-12 * cblas_dnrm2(9, g[0], 1)) ||
        lam_first_nonfinite(9, (const double *)g) >= 0)
        return LAM_FAIL(LAM_INVALID, "the far flow must be finite and incompressible");
    if (o->symmetric && (g[0][2] != 0 || g[1][2] != 0 || g[2][0] != 0 || g[2][1] != 0))
        return LAM_FAIL(LAM_INVALID,
                        "this far flow lacks the symmetry of shear; turn the symmetry off");
    return lam_ok();
}

/** The options may have changed since the vesicle was created, but its basis cannot. */
static inline lam_status spectral_revalidate_(const spectral_state *v)
{
    const spectral_options *o = &v->options;
    if (o->symmetric != v->basis_.symmetric ||
        (o->symmetric ? (o->degree - 1) | 1 : o->degree) != v->basis_.degree)
        return LAM_FAIL(LAM_INVALID,
                        "the degree and the symmetry are fixed when a vesicle is created");
    return spectral_validate_(o);
}

static inline double spectral_radius_(const spectral_state *v)
{
    return cbrt(3 * v->volume_ / (4 * LAM_PI));
}

/** The larger of two rates: the norm of the flow's gradient, and that of relaxation by bending. */
static inline double spectral_characteristic_rate_(const spectral_state *v)
{
    const double bending =
        1 / (v->options.capillary * pow(spectral_radius_(v), 3) * (1 + v->options.viscosity_ratio));
    return lam_larger(cblas_dnrm2(9, v->options.gradient[0], 1), bending);
}

/** $\alpha$, in units of that rate. Less lets the grid bunch up where the shape wrinkles. */
#define SPECTRAL_SLIDING_ 5.0

/** The part of a field in the degrees from `lowest` up. */
static inline void spectral_high_part_(const spectral_basis_ *b, int lowest, const double *x,
                                       double *part)
{
    for (int axis = 0; axis < 3; axis++)
        for (int k = b->first[axis]; k < b->first[axis + 1]; k++)
            part[k] = spectral_space_of_(b, axis)->mode[k - b->first[axis]].l >= lowest ? x[k] : 0;
}

/** The coefficients of the flow with this gradient. The symmetry keeps $z$ apart from $x$ and $y$. */
static inline void spectral_linear_flow_(const spectral_basis_ *b, const double *gradient,
                                         const double *x, double *u)
{
    LAM_CLEAR(u, b->first[3]);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            if (!b->symmetric || (i == 2) == (j == 2))
                /* u_i += gradient_ij x_j, coefficient by coefficient. */
                cblas_daxpy(spectral_space_of_(b, i)->size, gradient[3 * i + j], x + b->first[j], 1,
                            u + b->first[i], 1);
}

/** $y \leftarrow sAx + \text{keep}\cdot y$, for a square matrix by columns. */
static inline void spectral_multiply_(int n, double s, const double *a, const double *x,
                                      double keep, double *y)
{
    cblas_dgemv(CblasColMajor, CblasNoTrans, n, n, s, a, n, x, 1, keep, y, 1);
}

/**
A rigid motion has $Tu = -u/2$. The error of the quadrature in that would be multiplied by $\lambda$,
and could stop a very viscous vesicle from turning, so we take it out of $T$. `work` is seven vectors.
*/
static inline void spectral_allow_rigid_motion_(const spectral_basis_ *b, const double *x,
                                                double *t, double *work)
{
    const int n = b->first[3];
    double *error = work + 6 * n;
    /* The turns about z, x and y, then the shifts. The symmetry allows only the first. */
    for (int k = 0; k < (b->symmetric ? 1 : 6); k++) {
        double *rigid = work + k * n, spin[9] = {0};
        spin[3 * (k % 3) + (k + 1) % 3] = k < 3;
        spin[3 * ((k + 1) % 3) + k % 3] = -(k < 3);
        spectral_linear_flow_(b, spin, x, rigid);
        rigid[b->first[k % 3]] += k >= 3;
        /* Gram–Schmidt makes this motion r orthonormal to the earlier ones. */
        for (int j = 0; j < k; j++)
            cblas_daxpy(n, -cblas_ddot(n, rigid, 1, work + j * n, 1), work + j * n, 1, rigid, 1);
        cblas_dscal(n, 1 / cblas_dnrm2(n, rigid, 1), rigid, 1);
        /* T ← T − (Tr + r/2) rᵀ. */
        LAM_COPY(error, rigid, n);
        spectral_multiply_(n, 1, t, rigid, 0.5, error);
        cblas_dger(CblasColMajor, n, n, -1, error, 1, rigid, 1, t, n);
    }
}

/**
Replaces $N$ by the map $u \mapsto Nu + (I - N)\,w$. Some affine motions of an ellipsoid are purely
tangential, so the fit needs a little damping.
*/
static inline lam_status spectral_follow_affinely_(const spectral_basis_ *b, double *projector,
                                                   double *work)
{
    enum {
        MOST = 12
    };
    const double damping = 0.01;
    const int n = b->first[3];
    int place[MOST], count = 0;
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; spectral_space_of_(b, axis)->mode[k].l <= 1; k++)
            place[count++] = b->first[axis] + k;
    /* With E the fields of degree up to 1: fit = EᵀN, tangential = (I − N)E, normal = EᵀNE + εI. */
    double normal[MOST * MOST], *fit = work, *tangential = work + MOST * n;
    for (int j = 0; j < count; j++) {
        const double *column = projector + place[j] * n;
        cblas_dcopy(n, column, 1, fit + j, count);
        for (int i = 0; i < n; i++)
            tangential[j * n + i] = (i == place[j]) - column[i];
        for (int i = 0; i < count; i++)
            normal[j * count + i] = column[place[i]] + damping * (i == j);
    }
    /* Least squares: w = E · fit · u, once fit ← normal⁻¹ fit. */
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', count, n, normal, count, fit, count) != 0)
        return LAM_FAIL(LAM_BREAKDOWN, "no affine motion fits the shape");
    /* N ← N + (I − N)E · fit. */
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, count, 1, tangential, n, fit,
                count, 1, projector, n);
    return lam_ok();
}

/**
## One solve

The shape's rate is affine in the velocity, $\dot X = Pu + r$. This puts $r = -\alpha(I - N)X_{l > 1}$
in `rate_`, and turns the projector $N$ into $P$.
*/
static inline lam_status spectral_prepare_sliding_(spectral_state *v, const double *x)
{
    const spectral_basis_ *b = &v->basis_;
    const int n = b->first[3];
    double *projector = v->membrane_.projector, *high = v->work_;
    spectral_high_part_(b, 2, x, high);
    /* r = −α (high − N high). */
    LAM_COPY(v->rate_, high, n);
    spectral_multiply_(n, -1, projector, high, 1, v->rate_);
    cblas_dscal(n, -SPECTRAL_SLIDING_ * spectral_characteristic_rate_(v), v->rate_, 1);
    return spectral_follow_affinely_(b, projector, v->product_);
}

/**
The matrix of the equations for $(u, \sigma)$, by columns:

$$\begin{pmatrix} \frac{1 + \lambda}2 - (1 - \lambda)\,T & SB^T \\ B & 0 \end{pmatrix}.$$
*/
static inline void spectral_build_system_(spectral_state *v)
{
    const spectral_basis_ *b = &v->basis_;
    const int n = b->first[3], tensions = b->space[SPECTRAL_TENSION_].size, size = n + tensions;
    const double lambda = v->options.viscosity_ratio, *constraint = v->membrane_.constraint;
    const double *s = v->layers_.matrix[0], *t = v->layers_.matrix[1];
    double *a = v->system_;
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++)
            a[j * size + i] = (lambda - 1) * t[j * n + i];
        a[j * size + j] += (1 + lambda) / 2;
        /* Column j of B is row j of `constraint`. */
        cblas_dcopy(tensions, constraint + j, n, a + j * size + n, 1);
    }
    /* The tension's columns: SBᵀ, over zeros. */
    LAM_CLEAR(a + n * size, tensions * size);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, tensions, n, 1, s, n, constraint, n,
                0, a + n * size, size);
}

/** With the stiffness $K$, the force becomes $F - K\,(\text{base} + \Delta t\,(Pu + r) - x)$. */
static inline void spectral_make_implicit_(spectral_state *v, const double *x, const double *base,
                                           double dt)
{
    const spectral_basis_ *b = &v->basis_;
    spectral_membrane_ *m = &v->membrane_;
    const int n = b->first[3], size = n + b->space[SPECTRAL_TENSION_].size;
    double *known = v->work_;
    spectral_stiffness_(b, 1 / v->options.capillary, v->tension_, m);
    /* What is known stays in the force: F ← F − K (base + Δt r − x). */
    for (int k = 0; k < n; k++)
        known[k] = base[k] + dt * v->rate_[k] - x[k];
    spectral_multiply_(n, -1, m->stiffness, known, 1, m->force);
    /* The term in u goes to the matrix, which gains S (Δt KP). */
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, dt, m->stiffness, n,
                m->projector, n, 0, v->product_, n);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, v->layers_.matrix[0], n,
                v->product_, n, 1, v->system_, size);
}

/**
Finds `u_`, the tension after it, and `rate_` = $\dot X$ on the shape `x`. If `dt` is not zero, the
stiff part of the force is taken at the shape `base` + `dt` $\dot X$, by linearising about `x`.
*/
static inline lam_status spectral_solve_(spectral_state *v, const double *x, const double *base,
                                         double dt)
{
    const spectral_basis_ *b = &v->basis_;
    spectral_membrane_ *m = &v->membrane_;
    const int n = b->first[3], tensions = b->space[SPECTRAL_TENSION_].size, size = n + tensions;
    v->solves++;
    /* F, B and N from the membrane, and S and T from the fluid. */
    spectral_update_geometry_(b, x, m);
    spectral_forces_(b, m);
    spectral_assemble_(b, x, &v->layers_);
    spectral_allow_rigid_motion_(b, x, v->layers_.matrix[1], v->product_);
    LAM_TRY(spectral_prepare_sliding_(v, x));
    /* F was for a unit bending modulus. */
    cblas_dscal(n, 1 / v->options.capillary, m->force, 1);
    spectral_build_system_(v);
    if (dt > 0)
        spectral_make_implicit_(v, x, base, dt);
    /* The right side is (u∞ + SF, 0), and LU turns it into (u, σ). */
    spectral_linear_flow_(b, (const double *)v->options.gradient, x, v->u_);
    spectral_multiply_(n, 1, v->layers_.matrix[0], m->force, 1, v->u_);
    LAM_CLEAR(v->u_ + n, tensions);
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, size, 1, v->system_, size, v->pivot_, v->u_, size) !=
            0 ||
        lam_first_nonfinite(size, v->u_) >= 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the vesicle's equations have no solution at t = %g",
                        v->time);
    /* The shape's rate, r + Pu. */
    spectral_multiply_(n, 1, m->projector, v->u_, 1, v->rate_);
    return lam_ok();
}

/**
## Keeping the area and the volume

The equations keep both, but steps do not. Newton's method moves `x` back along their gradients.
*/
static inline void spectral_restore_(spectral_state *v, double *x)
{
    spectral_membrane_ *m = &v->membrane_;
    const int n = v->basis_.first[3];
    for (int step = 0; step < 8; step++) {
        spectral_update_geometry_(&v->basis_, x, m);
        const double area = v->area_ - m->area, volume = v->volume_ - m->volume;
        if (fabs(area / v->area_) + fabs(volume / v->volume_) < 1e-11)
            break;
        const double *a = m->area_gradient, *b = m->volume_gradient;
        /* x += αa + βb, where Cramer's rule on the Gram matrix makes good both losses. */
        const double aa = cblas_ddot(n, a, 1, a, 1), ab = cblas_ddot(n, a, 1, b, 1),
                     bb = cblas_ddot(n, b, 1, b, 1);
        cblas_daxpy(n, (bb * area - ab * volume) / (aa * bb - ab * ab), a, 1, x, 1);
        cblas_daxpy(n, (aa * volume - ab * area) / (aa * bb - ab * ab), b, 1, x, 1);
    }
}

static inline double spectral_tail_(spectral_state *v, const double *x)
{
    spectral_high_part_(&v->basis_, v->basis_.degree - 1, x, v->work_);
    /* By Parseval, the root mean square is the coefficients' norm over √4π. */
    return cblas_dnrm2(v->basis_.first[3], v->work_, 1) / (sqrt(4 * LAM_PI) * spectral_radius_(v));
}

/** Refuses a shape that the degree does not resolve, before it is accepted. */
static inline lam_status spectral_check_tail_(spectral_state *v, const double *x, double time)
{
    const double tail = spectral_tail_(v, x);
    if (!(tail <= v->options.max_tail))
        return LAM_FAIL(LAM_NOT_CONVERGED,
                        "degree %d does not resolve the shape at t = %g: its tail is %.3g, past "
                        "%g; raise the degree",
                        v->basis_.degree, time, tail, v->options.max_tail);
    return lam_ok();
}

/** Publishes the measures of the present shape, whose geometry the membrane holds. */
static inline void spectral_publish_(spectral_state *v)
{
    const spectral_membrane_ *m = &v->membrane_;
    v->area = m->area, v->volume = m->volume, v->centre = m->centre, v->moments = m->moments;
    v->bending_energy = m->energy / v->options.capillary;
    v->angle = regime_axis_angle(m->moments);
    v->tail = spectral_tail_(v, v->x_[0]);
    LAM_COPY(v->slip_, v->u_, v->basis_.first[3]);
    cblas_daxpy(v->basis_.first[3], -1, v->rate_, 1, v->slip_, 1);
}

/**
## Steps

BDF2 with variable steps, on the shape extrapolated to the new time. The distance of the result from
the parabola through the last three shapes estimates its error. This tries one step into `next`, and
gives that error over the tolerance.
*/
static inline lam_status spectral_try_step_(spectral_state *v, double dt, double *next,
                                            double *error)
{
    const int n = v->basis_.first[3];
    const double *x0 = v->x_[0], *x1 = v->x_[1], *x2 = v->x_[2], *before = v->dt_;
    const double w = before[0] > 0 ? dt / before[0] : 0;
    const stepping_weights bdf2 = stepping_bdf2(dt, w);
    double *guess = v->work_ + n;
    for (int k = 0; k < n; k++) {
        guess[k] = x0[k] + w * (x0[k] - x1[k]);
        next[k] = x0[k] + bdf2.lag * (x0[k] - x1[k]);
    }
    LAM_TRY(spectral_solve_(v, guess, next, bdf2.tau));
    /* BDF2: next = x₀ + lag (x₀ − x₁) + τ · rate. */
    cblas_daxpy(n, bdf2.tau, v->rate_, 1, next, 1);
    spectral_restore_(v, next);
    double sum = 0;
    for (int k = 0; k < n && before[1] > 0; k++) {
        /* The second divided difference, which takes the straight guess to the parabola. */
        const double bend =
            ((x0[k] - x1[k]) / before[0] - (x1[k] - x2[k]) / before[1]) / (before[0] + before[1]);
        sum += pow(next[k] - guess[k] - bend * dt * (dt + before[0]), 2);
    }
    const double radius = spectral_radius_(v),
                 departure = sqrt(v->area_ - 4 * LAM_PI * radius * radius);
    *error = sqrt(sum) / (departure * v->options.tolerance);
    return lam_ok();
}

/** Forgets the past, so that the next step is a small one of first order. */
static inline void spectral_restart_(spectral_state *v)
{
    v->dt_[0] = v->dt_[1] = 0;
    v->next_dt_ = 1e-4 / spectral_characteristic_rate_(v);
}

/** One step, as long as the tolerance allows, and not past the time `until`. After a failure the vesicle is as it was. */
static inline lam_status spectral_step(spectral_state *v, double until)
{
    if (!v->work_ || !(until > v->time && isfinite(until)))
        return LAM_FAIL(LAM_INVALID,
                        "the vesicle is not created, or the step would not go forward");
    LAM_TRY(spectral_revalidate_(v));
    if (stepping_is_sliver(v->time, until, v->dt_[0] > 0 ? v->dt_[0] : v->next_dt_)) {
        v->time = until;
        return lam_ok();
    }
    const int n = v->basis_.first[3];
    const double longest = 1 / (SPECTRAL_SLIDING_ * spectral_characteristic_rate_(v));
    double *next = v->work_ + 2 * n;
    stepping_stride stride = LAM_ZERO;
    double wanted = v->next_dt_;
    for (double error = INFINITY; !(error <= 1);) {
        if (wanted < 1e-8 * longest)
            return LAM_FAIL(LAM_NOT_CONVERGED,
                            "the steps shrink to nothing at t = %g; raise the degree", v->time);
        stride = stepping_land(v->time, until, fmin(wanted, longest), STEPPING_ALL_EQUAL);
        LAM_TRY(spectral_try_step_(v, stride.step, next, &error));
        /* BDF2's local error goes as Δt³. */
        wanted = stepping_resize(stride.step, 0.85 / cbrt(error), 0.2, 2);
    }
    LAM_TRY(spectral_check_tail_(v, next, stride.end));
    v->next_dt_ = wanted;
    /* Accept the step: the new shape takes the oldest one's array. */
    double *oldest = v->x_[2];
    v->x_[2] = v->x_[1], v->x_[1] = v->x_[0], v->x_[0] = oldest;
    LAM_COPY(oldest, next, n);
    LAM_COPY(v->tension_, v->u_ + n, v->basis_.space[SPECTRAL_TENSION_].size);
    v->dt_[1] = v->dt_[0], v->dt_[0] = stride.step;
    v->time = stride.end;
    if (v->next_dt_ < 1e-8 * longest) /* only because `until` was so near */
        spectral_restart_(v);
    spectral_publish_(v);
    return lam_ok();
}

/** Steps to the time `until`, exactly. */
static inline lam_status spectral_advance(spectral_state *v, double until)
{
    while (!(v->time >= until))
        LAM_TRY(spectral_step(v, until));
    return lam_ok();
}

#endif
