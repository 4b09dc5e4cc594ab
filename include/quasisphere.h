/**
# Nearly spherical vesicles in shear: four reduced models

If the excess area $\Delta$ is small, the shape keeps to harmonics of degree 2, and two angles
describe it: the inclination $\theta$, and $\Theta$, which trades deformation in the shear plane for
deformation across it. Equations (21) and (22) of Yazdani and Bagchi are

$$\tau\dot\theta = \frac S2\left[\frac{\cos 2\theta}{\cos\Theta}\,(1 + \sqrt\Delta\,\Lambda_2\sin\Theta) - \Lambda\right],$$

$$\tau\dot\Theta = \cos 3\Theta + S\sin 2\theta\left[-\sin\Theta + \sqrt\Delta\,\Lambda_1(\cos 4\Theta + \cos 2\Theta)
+ \sqrt\Delta\,\Lambda_2\cos 2\Theta\right].$$

Time is in units of the inverse shear rate. Then $\tau = S\Lambda$, as a rigid body must turn with the
flow; the paper's (23) lacks a factor of $1/\sqrt\Delta$. It is a part of `spectral.h`.

```c
#include "quasisphere.h"

int main(void)
{
    quasisphere_vesicle vesicle = {QUASISPHERE_MISBAH, 0.44, 1, 10};
    quasisphere_steady steady = LAM_ZERO;
    lam_status status = quasisphere_settle(&vesicle, &steady);
    double exact = acos(quasisphere_scaled_ratio(0.44, 1)) / 2;
    return status.code || !steady.exists || fabs(steady.state.angle - exact) > 1e-9;
}
```
*/
#ifndef LAMELLA_QUASISPHERE_H
#define LAMELLA_QUASISPHERE_H

#include "base.h"

/** Each adds a term to the one before. */
typedef enum {
    QUASISPHERE_MISBAH, /* Misbah: the leading order */
    QUASISPHERE_LTV,    /* Lebedev, Turitsyn and Vergeles: bending, cos 3Θ */
    QUASISPHERE_KFM,    /* Kaoui, Farutin and Misbah: Λ₁ */
    QUASISPHERE_DBPVM   /* Danker, Biben, Podgorski, Verdier and Misbah: Λ₂ */
} quasisphere_model;

typedef struct {
    quasisphere_model model;
    double excess_area, viscosity_ratio, capillary;
} quasisphere_vesicle;

typedef struct {
    double angle, shape; /* θ and Θ */
} quasisphere_state;

/** The scaled capillary number $S = 7\pi\chi/(3\sqrt3\,\Delta)$, equation (1). */
static inline double quasisphere_scaled_capillary(double excess_area, double capillary)
{
    return 7 * LAM_PI * capillary / (3 * sqrt(3) * excess_area);
}

/** The scaled viscosity ratio $\Lambda = (23\lambda + 32)\sqrt{\Delta/30\pi}/8$, equation (2). */
static inline double quasisphere_scaled_ratio(double excess_area, double viscosity_ratio)
{
    return (23 * viscosity_ratio + 32) * sqrt(excess_area / (30 * LAM_PI)) / 8;
}

/** The viscosity ratio that has this $\Lambda$. */
static inline double quasisphere_viscosity_ratio(double excess_area, double scaled_ratio)
{
    return (8 * scaled_ratio * sqrt(30 * LAM_PI / excess_area) - 32) / 23;
}

/** Taylor's $D$. With $\Theta = 0$ it is Seifert's limit for strong flows, equation (26). */
static inline double quasisphere_deformation(double excess_area, double shape)
{
    return sqrt(15 * excess_area / (32 * LAM_PI)) * cos(shape);
}

/**
The rates $(\dot\theta, \dot\Theta)$ of equations (21) and (22), with the terms that the model
keeps. They are singular at $\Theta = \pm\pi/2$, and the parameters are not checked.
*/
static inline quasisphere_state quasisphere_rate(const quasisphere_vesicle *v, quasisphere_state x)
{
    const double lambda = v->viscosity_ratio,
                 slight = sqrt(10 * v->excess_area / LAM_PI) / (23 * lambda + 32);
    /* These two are √Δ Λ₁ and √Δ Λ₂, and `bending` is 1/S. */
    const double first = v->model >= QUASISPHERE_KFM ? slight * (49 * lambda + 136) / 28 : 0;
    const double second = v->model == QUASISPHERE_DBPVM ? slight * (lambda - 2) * 10 / 7 : 0;
    const double bending = v->model >= QUASISPHERE_LTV
                               ? 1 / quasisphere_scaled_capillary(v->excess_area, v->capillary)
                               : 0;
    const double ratio = quasisphere_scaled_ratio(v->excess_area, lambda), t = x.shape;
    const double pull = -sin(t) + first * (cos(4 * t) + cos(2 * t)) + second * cos(2 * t);
    quasisphere_state rate = {(cos(2 * x.angle) * (1 + second * sin(t)) / (ratio * cos(t)) - 1) / 2,
                              (bending * cos(3 * t) + sin(2 * x.angle) * pull) / ratio};
    return rate;
}

static inline lam_status quasisphere_validate_(const quasisphere_vesicle *v)
{
    if ((unsigned)v->model > QUASISPHERE_DBPVM ||
        !(v->excess_area > 0 && v->viscosity_ratio >= 0 && v->capillary > 0) ||
        !isfinite(v->excess_area + v->viscosity_ratio + v->capillary))
        return LAM_FAIL(LAM_INVALID, "the model is unknown, or a parameter is not positive");
    return lam_ok();
}

/**
## Fixed points
*/
typedef struct {
    bool exists;
    quasisphere_state state;
    double growth, frequency; /* the leading eigenvalue */
} quasisphere_steady;

/** Newton's method from one start, with the Jacobian by centred differences. */
static inline quasisphere_steady quasisphere_newton_(const quasisphere_vesicle *v,
                                                     quasisphere_state x)
{
    const double h = 1e-6, longest = 0.2;
    quasisphere_steady s = LAM_ZERO;
    for (int step = 0; step < 50 && !s.exists && fabs(x.shape) < LAM_PI / 2; step++) {
        quasisphere_state f[5];
        for (int k = 0; k < 5; k++) {
            quasisphere_state perturbed = {x.angle + h * ((k == 1) - (k == 2)),
                                           x.shape + h * ((k == 3) - (k == 4))};
            f[k] = quasisphere_rate(v, perturbed);
        }
        /* The Jacobian is (a, b; c, d), and Cramer's rule gives the move. */
        const double a = (f[1].angle - f[2].angle) / (2 * h),
                     b = (f[3].angle - f[4].angle) / (2 * h);
        const double c = (f[1].shape - f[2].shape) / (2 * h),
                     d = (f[3].shape - f[4].shape) / (2 * h);
        const double determinant = a * d - b * c,
                     discriminant = (a + d) * (a + d) / 4 - determinant;
        const lam_vector move = lam_scale(
            1 / determinant, lam_xy(d * f->angle - b * f->shape, a * f->shape - c * f->angle));
        const double length = lam_length(move), part = length > longest ? longest / length : 1;
        x.angle = remainder(x.angle - part * move.x, LAM_PI);
        x.shape -= part * move.y;
        s.exists = length < 1e-11;
        s.state = x;
        /* Its eigenvalues are (a + d)/2 ± √discriminant. */
        s.growth = (a + d) / 2 + sqrt(lam_larger(0, discriminant));
        s.frequency = sqrt(lam_larger(0, -discriminant));
    }
    return s;
}

/**
Finds the stable fixed point of tank-treading, on which the vesicle would settle, if there is one.
That leaves out those below $\Theta = -\pi/6$, where a viscous vesicle rolls like a log about its
long axis.
*/
static inline lam_status quasisphere_settle(const quasisphere_vesicle *v,
                                            quasisphere_steady *result)
{
    const double neutral = 1e-8;
    quasisphere_steady best = LAM_ZERO;
    LAM_TRY(quasisphere_validate_(v));
    /* Newton's method from a grid of starts; of the stable points, keep the most inclined. */
    for (int k = 0; k < 6 * 7; k++) {
        const quasisphere_state start = {0.15 * (k % 6) - 0.05, 0.27 * (k / 6 - 1)};
        const quasisphere_steady s = quasisphere_newton_(v, start);
        if (s.exists && s.growth < -neutral && s.state.shape > -LAM_PI / 6 &&
            (!best.exists || s.state.angle > best.state.angle))
            best = s;
    }
    *result = best;
    return lam_ok();
}

/**
## Orbits

The angles are singular at $\Theta = \pm\pi/2$, and the orbit that parts swinging from tumbling goes
through there. So we step the point $(\cos\Theta\cos 2\theta, \cos\Theta\sin 2\theta, \sin\Theta)$ of a
sphere, on which the motion is smooth.
*/
static inline quasisphere_state quasisphere_angles_(lam_vector p)
{
    quasisphere_state x = {atan2(p.y, p.x) / 2, atan2(p.z, hypot(p.x, p.y))};
    return x;
}

static inline lam_vector quasisphere_velocity_(const quasisphere_vesicle *v, lam_vector p)
{
    const quasisphere_state x = quasisphere_angles_(p), rate = quasisphere_rate(v, x);
    const double c = cos(2 * x.angle), s = sin(2 * x.angle), up = cos(x.shape), in = -sin(x.shape);
    return lam_step(lam_scale(rate.shape, lam_xyz(in * c, in * s, up)), 2 * up * rate.angle,
                    lam_xy(-s, c));
}

/** Moves a state on by `duration`, by Runge and Kutta's rule. Its angle falls by π with each flip. */
static inline lam_status quasisphere_advance(const quasisphere_vesicle *v, double duration,
                                             quasisphere_state *state)
{
    const double most_steps = 1e8;
    LAM_TRY(quasisphere_validate_(v));
    /* About the largest rate in the equations; a step is a fortieth of its inverse. */
    const double fastest_rate =
        1 + (1 + 3 / quasisphere_scaled_capillary(v->excess_area, v->capillary)) /
                quasisphere_scaled_ratio(v->excess_area, v->viscosity_ratio);
    const double steps = ceil(40 * fastest_rate * duration), dt = duration / steps;
    if (!(duration >= 0 && isfinite(state->angle) && fabs(state->shape) <= LAM_PI / 2))
        return LAM_FAIL(LAM_INVALID, "the duration is negative, or the state is out of range");
    if (steps > most_steps)
        return LAM_FAIL(LAM_TOO_LARGE, "the orbit is past the limit of %g steps", most_steps);
    lam_vector p = lam_xyz(cos(state->shape) * cos(2 * state->angle),
                           cos(state->shape) * sin(2 * state->angle), sin(state->shape));
    for (int step = 0; step < (int)steps; step++) {
        const lam_vector a = quasisphere_velocity_(v, p),
                         b = quasisphere_velocity_(v, lam_step(p, dt / 2, a));
        const lam_vector c = quasisphere_velocity_(v, lam_step(p, dt / 2, b)),
                         d = quasisphere_velocity_(v, lam_step(p, dt, c));
        p = lam_direction(lam_step(lam_step(p, dt / 6, lam_add(a, d)), dt / 3, lam_add(b, c)));
        const quasisphere_state x = quasisphere_angles_(p);
        /* The sphere knows θ only up to π: take the value nearest to the last. */
        state->angle += remainder(x.angle - state->angle, LAM_PI);
        state->shape = x.shape;
    }
    return lam_ok();
}

/**
## The transition band

The viscosity ratios at which tank-treading ends (`low`) and lasting tumbling begins (`high`), by
bisection. Orbits cannot cross, so the one that leaves the pole $\Theta = \pi/2$ decides: if it flips
on its way round, so do all beyond it. The vesicle's own ratio is not read.
*/
static inline lam_status quasisphere_band(quasisphere_vesicle v, double *low, double *high)
{
    const double horizon = 100, least_scaled = 0.5, most_scaled = 4;
    LAM_TRY(quasisphere_validate_(&v));
    for (int edge = 0; edge < 2; edge++) {
        double ratio[] = {lam_larger(0, quasisphere_viscosity_ratio(v.excess_area, least_scaled)),
                          quasisphere_viscosity_ratio(v.excess_area, most_scaled)};
        bool seen[] = {false, false};
        for (int step = 0; step < 22; step++) {
            quasisphere_steady steady = LAM_ZERO;
            quasisphere_state x = {LAM_PI / 4, LAM_PI / 2 - 1e-7};
            v.viscosity_ratio = (ratio[0] + ratio[1]) / 2;
            LAM_TRY(edge ? quasisphere_advance(&v, horizon, &x) : quasisphere_settle(&v, &steady));
            /* `low` is where the stable point is lost, and `high` where the pole's orbit flips. */
            const bool past = edge ? x.angle < -LAM_PI / 2 : !steady.exists;
            ratio[past] = v.viscosity_ratio;
            seen[past] = true;
        }
        if (!seen[0] || !seen[1])
            return LAM_FAIL(LAM_NOT_CONVERGED,
                            "the model has no transition for Lambda from %g to %g", least_scaled,
                            most_scaled);
        *(edge ? high : low) = v.viscosity_ratio;
    }
    return lam_ok();
}

#endif
