/**
# Steady tank-treading, and where it ends

A tank-treading vesicle is a zero of $\dot X$. Newton's method finds it, stable or not, and the
eigenvalues of the Jacobian say whether it is stable. That is among shapes with the symmetry of
shear, which this header needs. Part of `spectral.h`; include that.

Three directions are neutral: the area, the volume, and a turn of the parameter sphere about $z$. We
remove the motion along them, and pull each back to its proper value at the flow's rate. That leaves the
zeros and the other eigenvalues alone, and makes the Jacobian regular.
*/
#ifndef LAMELLA_SPECTRAL_STEADY_H
#define LAMELLA_SPECTRAL_STEADY_H

#include "spectral_motion.h"

/**
A branch of steady states, as the viscosity ratio varies. It borrows a vesicle, and leaves it in each
state that it finds. A state is the shape, in units of its departure from a sphere, and then $\ln\lambda$.
*/
typedef struct {
    spectral_state *vesicle;

    int size_;
    double scale_, pace_; /* the units of a state's lengths, and of its rates */
    double *state_, *previous_, *tangent_, *residual_, *change_, *kept_, *work_;
    double *jacobian_, *factors_; /* by columns, with a spare last row */
    bool fresh_;                  /* the Jacobian is that of the state */
    lapack_int *pivot_;
    lam_pool memory_;
} spectral_branch;

/** Frees a branch, and zeroes it. Its vesicle stays the caller's. */
static inline void spectral_branch_free(spectral_branch *branch)
{
    lam_pool_free(&branch->memory_);
    LAM_CLEAR(branch, 1);
}

static inline void spectral_impose_(spectral_branch *c, const double *state)
{
    for (int k = 0; k < c->size_ - 1; k++)
        c->vesicle->x_[0][k] = c->scale_ * state[k];
    c->vesicle->options.viscosity_ratio = exp(state[c->size_ - 1]);
}

/** The motion at a state, with the neutral directions dealt with. */
static inline lam_status spectral_residual_(spectral_branch *c, const double *state,
                                            double *residual)
{
    spectral_state *v = c->vesicle;
    const spectral_basis_ *b = &v->basis_;
    const spectral_membrane_ *m = &v->membrane_;
    const int n = c->size_ - 1;
    const double *x = v->x_[0];
    spectral_impose_(c, state);
    LAM_TRY(spectral_solve_(v, x, x, 0));
    double *turn = v->work_, *skew = v->work_ + n, matrix[9], drift[3];
    /* A turn of the parameter sphere moves the shape along ∂X/∂φ. */
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < spectral_space_of_(b, axis)->size; k++) {
            const spectral_mode_ mode = spectral_space_of_(b, axis)->mode[k];
            turn[b->first[axis] + k] = mode.m * x[b->first[axis] + mode.partner];
        }
    LAM_CLEAR(skew, n); /* it measures the asymmetry of the shape's linear part */
    skew[b->first[0]] = 1, skew[b->first[1] + 1] = -1;
    const double *gradient[] = {m->area_gradient, m->volume_gradient, skew};
    const double *direction[] = {m->area_gradient, m->volume_gradient, turn};
    /* How far each neutral quantity is from its proper value; the last is skew·x. */
    const double excess[] = {m->area - v->area_, m->volume - v->volume_,
                             cblas_ddot(n, skew, 1, x, 1)};
    /* Solve for `drift` so that gradient_i·(rate − Σ drift_j direction_j) = −pace excess_i. */
    for (int i = 0; i < 3; i++) {
        drift[i] = cblas_ddot(n, gradient[i], 1, v->rate_, 1) + c->pace_ * excess[i];
        for (int j = 0; j < 3; j++)
            matrix[3 * j + i] = cblas_ddot(n, gradient[i], 1, direction[j], 1);
    }
    lapack_int pivot[3];
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, 3, 1, matrix, 3, pivot, drift, 3) != 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the shape is too near a sphere to have a steady state");
    for (int k = 0; k < n; k++)
        residual[k] = (v->rate_[k] - drift[0] * direction[0][k] - drift[1] * direction[1][k] -
                       drift[2] * turn[k]) /
                      (c->scale_ * c->pace_);
    return lam_ok();
}

/** By differences, at one solve a column. Leaves the state's residual in `residual_`. */
static inline lam_status spectral_differentiate_(spectral_branch *c)
{
    const double increment = 1e-7;
    LAM_TRY(spectral_residual_(c, c->state_, c->residual_));
    for (int j = 0; j < c->size_; j++) {
        double *column = c->jacobian_ + j * c->size_;
        LAM_COPY(c->work_, c->state_, c->size_);
        c->work_[j] += increment;
        LAM_TRY(spectral_residual_(c, c->work_, column));
        for (int i = 0; i < c->size_ - 1; i++)
            column[i] = (column[i] - c->residual_[i]) / increment;
    }
    c->fresh_ = true;
    return lam_ok();
}

/** Solves the Jacobian, bordered by the row `normal`, for `side` in place. */
static inline bool spectral_bordered_solve_(spectral_branch *c, const double *normal, double *side)
{
    const int size = c->size_;
    LAM_COPY(c->factors_, c->jacobian_, size * size);
    /* `normal` fills the spare last row, and LU solves the square system. */
    cblas_dcopy(size, normal, 1, c->factors_ + size - 1, size);
    return LAPACKE_dgesv_work(LAPACK_COL_MAJOR, size, 1, c->factors_, size, c->pivot_, side,
                              size) == 0;
}

/**
Corrects the state within the plane normal to `normal`. Broyden's update keeps an old Jacobian useful
for many states, and a new one is computed only when the corrections stop shrinking.
*/
static inline lam_status spectral_correct_(spectral_branch *c, const double *normal)
{
    const int size = c->size_, refresh_every = 25;
    const double converged = 1e-7, longest = 0.3;
    LAM_TRY(spectral_residual_(c, c->state_, c->residual_));
    for (int iteration = 1; iteration < 3 * refresh_every; iteration++) {
        /* Newton's correction: J change = residual, with normal·change = 0. */
        LAM_COPY(c->change_, c->residual_, size - 1);
        c->change_[size - 1] = 0;
        const bool solved = spectral_bordered_solve_(c, normal, c->change_);
        const double length = cblas_dnrm2(size, c->change_, 1);
        /* Too long a correction, or too many, calls for a new Jacobian, unless it is new. */
        if (!solved || !(length < longest) || iteration % refresh_every == 0) {
            if (c->fresh_)
                break;
            LAM_TRY(spectral_differentiate_(c));
            continue;
        }
        c->fresh_ = false;
        /* state ← state − change. */
        cblas_daxpy(size, -1, c->change_, 1, c->state_, 1);
        LAM_TRY(spectral_residual_(c, c->state_, c->residual_));
        if (length < converged) {
            LAM_TRY(spectral_check_tail_(c->vesicle, c->vesicle->x_[0], c->vesicle->time));
            spectral_restart_(c->vesicle);
            spectral_publish_(c->vesicle);
            return lam_ok();
        }
        /* Broyden's update, with the new residual: J ← J − residual changeᵀ / |change|². */
        cblas_dger(CblasColMajor, size - 1, size, -1 / (length * length), c->residual_, 1,
                   c->change_, 1, c->jacobian_, size);
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "no steady state was found near the viscosity ratio %g",
                    c->vesicle->options.viscosity_ratio);
}

/**
## Following a branch

Each call notes the vesicle's shape and the branch's state first, and a failure puts both back.
*/
static inline lam_status spectral_note_(spectral_branch *c)
{
    const int n = c->size_ - 1;
    LAM_COPY(c->previous_, c->state_, c->size_);
    LAM_COPY(c->kept_, c->vesicle->x_[0], n);
    c->kept_[n] = c->vesicle->options.viscosity_ratio;
    return spectral_revalidate_(c->vesicle);
}

static inline lam_status spectral_put_back_(spectral_branch *c, lam_status status)
{
    const int n = c->size_ - 1;
    LAM_COPY(c->state_, c->previous_, c->size_);
    LAM_COPY(c->vesicle->x_[0], c->kept_, n);
    c->vesicle->options.viscosity_ratio = c->kept_[n];
    c->fresh_ = c->fresh_ && !status.code;
    return status;
}

/**
Moves to the steady state with this viscosity ratio, which should be near the present one. The ratio
is held fixed while Newton's method corrects the shape. After a failure, the branch and the vesicle
are where they were.
*/
static inline lam_status spectral_branch_hold(spectral_branch *c, double viscosity_ratio)
{
    if (!c->state_ || !(viscosity_ratio > 0 && isfinite(viscosity_ratio)))
        return LAM_FAIL(LAM_INVALID,
                        "the branch is not started, or the viscosity ratio is not positive");
    const int last = c->size_ - 1;
    double *along_ratio = c->work_ + c->size_;
    LAM_TRY(spectral_note_(c));
    /* Predict along the tangent, as far as the new ln λ. */
    if (c->tangent_[last] != 0)
        cblas_daxpy(c->size_, (log(viscosity_ratio) - c->state_[last]) / c->tangent_[last],
                    c->tangent_, 1, c->state_, 1);
    LAM_CLEAR(along_ratio, c->size_);
    along_ratio[last] = 1;
    const lam_status status = spectral_correct_(c, along_ratio);
    return status.code ? spectral_put_back_(c, status) : status;
}

/** Turns the parameter sphere about $z$ until the linear part of the shape is symmetric. */
static inline void spectral_untwist_(spectral_state *v, double *untwisted)
{
    const spectral_basis_ *b = &v->basis_;
    const double *x = v->x_[0], *y = x + b->first[1], twist = atan2(x[0] - y[1], x[1] + y[0]);
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < spectral_space_of_(b, axis)->size; k++) {
            const spectral_mode_ mode = spectral_space_of_(b, axis)->mode[k];
            const double *c = x + b->first[axis];
            untwisted[b->first[axis] + k] =
                c[k] * cos(mode.m * twist) + c[mode.partner] * sin(mode.m * twist);
        }
}

static inline lam_status spectral_begin_branch_(spectral_branch *c)
{
    spectral_state *v = c->vesicle;
    const int size = c->size_ = v->basis_.first[3] + 1;
    c->state_ = LAM_ZEROS(&c->memory_, double, 11 * size);
    c->jacobian_ = LAM_ZEROS(&c->memory_, double, 2 * size * size);
    c->pivot_ = LAM_NEW(&c->memory_, lapack_int, size);
    if (!c->state_ || !c->jacobian_ || !c->pivot_)
        return lam_no_memory();
    double **vector[] = {&c->previous_, &c->tangent_, &c->residual_,
                         &c->change_,   &c->kept_,    &c->work_};
    for (int k = 0; k < 6; k++)
        *vector[k] = c->state_ + (k + 1) * size;
    c->factors_ = c->jacobian_ + size * size;
    c->pace_ = cblas_dnrm2(9, v->options.gradient[0], 1);
    c->pace_ = c->pace_ > 0 ? c->pace_ : spectral_characteristic_rate_(v);
    c->scale_ = sqrt(v->area_ - 4 * LAM_PI * pow(spectral_radius_(v), 2));
    /* The first state is the shape over its departure from a sphere, and ln λ. */
    spectral_untwist_(v, c->state_);
    cblas_dscal(size, 1 / c->scale_, c->state_, 1);
    c->state_[size - 1] = log(v->options.viscosity_ratio);
    double *along_ratio = c->work_ + size;
    along_ratio[size - 1] = 1;
    LAM_TRY(spectral_note_(c));
    lam_status status = spectral_differentiate_(c);
    if (!status.code)
        status = spectral_correct_(c, along_ratio);
    if (status.code)
        return spectral_put_back_(c, status);
    /* The tangent t solves Jt = 0 with a last entry of 1, and is then scaled to unit length. */
    c->tangent_[size - 1] = 1;
    if (!spectral_bordered_solve_(c, along_ratio, c->tangent_))
        return LAM_FAIL(LAM_SINGULAR, "the branch starts at a fold");
    cblas_dscal(size, 1 / cblas_dnrm2(size, c->tangent_, 1), c->tangent_, 1);
    return lam_ok();
}

/**
Finds the steady state near the vesicle's shape, and starts a branch there. Advance the vesicle by a
few units of time first, so that it is near one.
*/
static inline lam_status spectral_branch_create(spectral_state *vesicle, spectral_branch *result)
{
    spectral_branch c = LAM_ZERO;
    if (!vesicle->work_ || !vesicle->basis_.symmetric)
        return LAM_FAIL(LAM_INVALID, "steady states need a vesicle with the symmetry of shear");
    c.vesicle = vesicle;
    lam_status status = spectral_begin_branch_(&c);
    if (status.code)
        return lam_finish(&c.memory_, status);
    *result = c;
    return lam_ok();
}

/**
Moves about `length` along the branch, at first towards more viscous vesicles, and round any fold.
A length of 0.1 changes $\lambda$ by 10% at most. A negative one goes back. After a failure the
branch is where it was, and a shorter length may succeed.
*/
static inline lam_status spectral_branch_move(spectral_branch *c, double length)
{
    const int size = c->size_;
    if (!c->state_ || !isfinite(length))
        return LAM_FAIL(LAM_INVALID, "the branch is not started, or the length is not finite");
    LAM_TRY(spectral_note_(c));
    /* Pseudo-arclength continuation: go along the tangent, and correct at right angles to it. */
    cblas_daxpy(size, length, c->tangent_, 1, c->state_, 1);
    c->fresh_ = false;
    lam_status status = spectral_correct_(c, c->tangent_);
    if (status.code)
        return spectral_put_back_(c, status);
    if (fabs(length) > 1e-3) { /* a shorter chord would be mostly error */
        /* The next tangent is the unit chord, pointing forwards. */
        for (int k = 0; k < size; k++)
            c->tangent_[k] = c->state_[k] - c->previous_[k];
        cblas_dscal(size, copysign(1, length) / cblas_dnrm2(size, c->tangent_, 1), c->tangent_, 1);
    }
    return status;
}

/**
The leading eigenvalue at the present state: small disturbances grow at the rate `growth`, and
oscillate with the angular `frequency`. A growth below minus the flow's rate, which is 1 for unit shear, is reported as that. This costs a Jacobian.
*/
static inline lam_status spectral_branch_stability(spectral_branch *c, double *growth,
                                                   double *frequency)
{
    if (!c->state_)
        return LAM_FAIL(LAM_INVALID, "the branch is not started");
    const int size = c->size_, n = size - 1;
    double *real = c->residual_, *imaginary = c->change_;
    LAM_TRY(spectral_note_(c));
    LAM_TRY(spectral_put_back_(c, spectral_differentiate_(c)));
    LAM_COPY(c->factors_, c->jacobian_, size * size);
    /* The eigenvalues of ∂rate/∂X at fixed λ, the Jacobian's leading n × n block. */
    if (LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'N', n, c->factors_, size, real, imaginary, NULL,
                           1, NULL, 1, c->work_, 5 * size) != 0)
        return LAM_FAIL(LAM_NOT_CONVERGED, "the eigenvalues did not converge");
    int leading = 0;
    for (int k = 1; k < n; k++)
        leading = real[k] > real[leading] ? k : leading;
    *growth = c->pace_ * real[leading];
    *frequency = c->pace_ * fabs(imaginary[leading]);
    return lam_ok();
}

#endif
