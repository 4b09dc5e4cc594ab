/**
# Moving least squares

Fits a polynomial $p$ to values $f_s$ at scattered points $x_s$, in the plane or in space, by
minimising

$$\sum_s W(|x_s - x_0|)\,(p(x_s) - f_s)^2 + \sum_c \kappa_c\,(\ell_c(p) - \gamma_c)^2.$$

The weight $W$ favours points near the centre $x_0$, and each $\ell_c$ is a constraint held by a
penalty: equations (22) and (29) of Chiang, Li and Wakatsuki. The fit is linear in the data, so what
comes back is a *stencil*: the weights that turn any $f_s$ and $\gamma_c$ into a value or a
derivative of $p$. This finds $\partial_x(x^2 + y) = 1$ at $(\tfrac12, 0)$:

```c
#include "mls.h"

int main(void)
{
    enum { N = 30 };
    lam_random random = {1};
    lam_vector point[N];
    double weight[N], slope = 0;
    for (int s = 0; s < N; s++)
        point[s] = lam_xy(lam_random_real(&random, 0, 1), lam_random_real(&random, -1, 1));
    mls_options options = mls_defaults(2, 1.5);
    mls_fit fit = LAM_ZERO;
    lam_status status = mls_factor(&fit, &options, lam_xy(0.5, 0), N, point, 0, NULL);
    if (!status.code)
        status = mls_stencil(&fit, mls_derivative(lam_xy(0.5, 0), 1, 0, 0), weight);
    for (int s = 0; s < N && !status.code; s++)
        slope += weight[s] * (point[s].x * point[s].x + point[s].y);
    mls_free(&fit);
    return status.code || fabs(slope - 1) > 1e-12;
}
```
*/
#ifndef LAMELLA_MLS_H
#define LAMELLA_MLS_H

#include "base.h"
#include "dense.h"
#include "mls_householder.h"

#define MLS_MAX_TERMS 64
#define MLS_MAX_POINTS 1000000

/** Equations (15) to (21), with the number of terms in the plane and in space. */
typedef enum {
    MLS_LINEAR,             /*  3,  4: total degree 1 */
    MLS_BILINEAR,           /*  4,  8: degree 1 in each coordinate */
    MLS_QUADRATIC,          /*  6, 10: total degree 2 */
    MLS_INCOMPLETE_QUARTIC, /*  9, 27: degree 2 in each coordinate */
    MLS_CUBIC,              /* 10, 20: total degree 3 */
    MLS_QUARTIC,            /* 15, 35: total degree 4 */
    MLS_BICUBIC             /* 16, 64: degree 3 in each coordinate */
} mls_basis;

/** Equations (23), (25) and (26). */
typedef enum {
    MLS_SPLINE,
    MLS_COSINE,
    MLS_POWER
} mls_weight;

typedef struct {
    int dimension;
    mls_basis basis;
    mls_weight weight;
    double radius;      /* points this far from the centre, or farther, have no weight */
    double power, unit; /* the power weight is (distance / unit)^power */
} mls_options;

/** Options for a quadratic fit with the cubic spline weight, which reaches as far as `radius`. */
static inline mls_options mls_defaults(int dimension, double radius)
{
    mls_options options = LAM_ZERO;
    options.dimension = dimension;
    options.basis = MLS_QUADRATIC; /* the smallest that has every second derivative */
    options.weight = MLS_SPLINE;
    options.radius = radius;
    options.power = -2; /* the inverse square, should you choose MLS_POWER */
    options.unit = radius;
    return options;
}

/**
The weight $W$ of a point at this distance from the centre. The power weight has a pole there, and
is level within a thousandth of a unit.
*/
static inline double mls_weigh(const mls_options *options, double distance)
{
    const double q = distance / options->radius, rim = 1 - 1e-9, core = 1e-3;
    if (!(q < rim))
        return 0;
    if (options->weight == MLS_POWER)
        return pow(lam_larger(core, distance / options->unit), options->power);
    if (options->weight == MLS_COSINE)
        return pow(cos(LAM_PI * q / 2), 2);
    return q <= 0.5 ? 1 - 6 * q * q * (1 - q) : 2 * (1 - q) * (1 - q) * (1 - q);
}

/**
## Probes and constraints

A probe reads the polynomial, or one of its derivatives, at a point.
*/
typedef struct {
    lam_vector point;
    int order[3]; /* of the derivative along each axis */
} mls_probe;

/**
The probe of $\partial_x^i \partial_y^j \partial_z^k\,p$ at a point, given the orders $i$, $j$, $k$.
*/
static inline mls_probe mls_derivative(lam_vector point, int in_x, int in_y, int in_z)
{
    mls_probe probe = {point, {in_x, in_y, in_z}};
    return probe;
}

/** The probe of $p$ itself at a point, which need not be the fit's centre. */
static inline mls_probe mls_value(lam_vector point)
{
    return mls_derivative(point, 0, 0, 0);
}

/** $\ell(p)$ is the sum of each `factor` times its `probe`: a mirror condition, say, or a flux. */
typedef struct {
    double penalty;
    double factor[4]; /* leave the unused ones zero */
    mls_probe probe[4];
} mls_constraint;

/**
## The fit

One object serves any number of fits in turn, and keeps its memory between them. Start with zeros.
*/
typedef struct {
    int source;  /* a point, or the number of points plus a constraint */
    double root; /* of its weight */
} mls_row_;

typedef struct {
    int terms; /* of the basis */
    int rank;  /* how many of them the data determine */
    int used;  /* points and constraints with any weight */

    mls_options options_;
    lam_vector centre_;
    int sources_, exponent_[MLS_MAX_TERMS][3], kept_[MLS_MAX_TERMS];
    mls_row_ *row_;
    double *matrix_, *qr_, *work_, *offset_; /* columns of `stride_` entries, padded with zeros */
    double diagonal_[MLS_MAX_TERMS], tau_[MLS_MAX_TERMS], blur_;
    size_t row_capacity_, capacity_, stride_;
    lam_pool memory_;
} mls_fit;

/** Frees the fit's memory and zeroes it, which leaves it ready for `mls_factor` again. */
static inline void mls_free(mls_fit *fit)
{
    lam_pool_free(&fit->memory_);
    LAM_CLEAR(fit, 1);
}

/** Lists the monomials by increasing degree. */
static inline void mls_list_terms_(mls_fit *fit, int dimension, mls_basis basis)
{
    const int most_each[] = {1, 1, 2, 2, 3, 4, 3}, most_in_all[] = {1, 3, 2, 6, 3, 4, 9};
    const int each = most_each[basis];
    fit->terms = 0;
    for (int degree = 0; degree <= most_in_all[basis]; degree++)
        for (int c = 0; c <= (dimension == 3 ? each : 0); c++)
            for (int b = lam_max(0, degree - c - each); b <= lam_min(each, degree - c); b++) {
                int *e = fit->exponent_[fit->terms++];
                e[0] = degree - b - c, e[1] = b, e[2] = c;
            }
}

/** Adds `factor` times the probe of each term to `sum`. Lengths are in units of the radius. */
static inline void mls_add_probe_(const mls_fit *fit, const mls_probe *probe, double factor,
                                  double *sum, size_t stride)
{
    const double scale = 1 / fit->options_.radius;
    double power[3][5];
    for (int axis = 0; axis < 3; axis++) {
        double x = scale * lam_component(lam_subtract(probe->point, fit->centre_), axis);
        double *p = power[axis];
        p[0] = 1, p[1] = x, p[2] = x * x, p[3] = x * x * x, p[4] = x * x * x * x;
        /* Each derivative turns x^e into e x^(e−1), over the radius. */
        for (int n = 0; n < lam_min(probe->order[axis], 5); n++)
            for (int e = 4; e >= 0; e--)
                p[e] = e ? e * scale * p[e - 1] : 0;
    }
    for (int t = 0; t < fit->terms; t++) {
        const int *e = fit->exponent_[t];
        sum[(size_t)t * stride] += factor * power[0][e[0]] * power[1][e[1]] * power[2][e[2]];
    }
}

static inline lam_status mls_validate_(const mls_options *o, int count, int constraints)
{
    if ((o->dimension != 2 && o->dimension != 3) || (unsigned)o->basis > MLS_BICUBIC ||
        (unsigned)o->weight > MLS_POWER)
        return LAM_FAIL(LAM_INVALID, "the fit's dimension, basis or weight function is unknown");
    if (!(o->radius > 0 && isfinite(o->radius)))
        return LAM_FAIL(LAM_INVALID, "the fit's radius is %g, but must be positive", o->radius);
    if (o->weight == MLS_POWER && !(o->unit > 0 && o->power <= 0 && o->power >= -30))
        return LAM_FAIL(LAM_INVALID, "the power must be from -30 to 0, and its unit positive");
    if (count < 0 || constraints < 0)
        return LAM_FAIL(LAM_INVALID, "the number of points or constraints is negative");
    if (count > MLS_MAX_POINTS - constraints)
        return LAM_FAIL(LAM_TOO_LARGE, "a fit is limited to %d points", MLS_MAX_POINTS);
    return lam_ok();
}

/** Lists the rows that have weight. Householder's method is accurate if the heaviest come first. */
static inline lam_status mls_choose_rows_(mls_fit *fit, int count, const lam_vector *point,
                                          const mls_constraint *constraint)
{
    LAM_RESERVE(&fit->memory_, mls_row_, fit->row_, fit->row_capacity_, (size_t)fit->sources_ + 1);
    mls_row_ *row = fit->row_;
    int used = 0, points = 0;
    for (int s = 0; s < fit->sources_; s++) {
        lam_vector offset = s < count ? lam_subtract(point[s], fit->centre_) : lam_xy(0, 0);
        offset.z = fit->options_.dimension == 3 ? offset.z : 0;
        const double penalty = s >= count && constraint ? constraint[s - count].penalty : 0;
        const double w = s < count ? mls_weigh(&fit->options_, lam_length(offset)) : penalty;
        if (!lam_is_finite(offset) || !(w >= 0 && isfinite(w)))
            return LAM_FAIL(LAM_INVALID, "a point is not finite, or a penalty is negative");
        /* A row without weight is overwritten by the next. */
        row[used].source = s;
        row[used].root = sqrt(w);
        used += w > 0;
        points += w > 0 && s < count;
    }
    if (points == 0)
        return LAM_FAIL(LAM_INVALID, "too few points: none is within %g of the fit's centre",
                        fit->options_.radius);
    /* A selection sort of only those rows that will hold a diagonal entry of R. */
    for (int i = 0; i < lam_min(used, fit->terms); i++) {
        int heaviest = i;
        for (int k = i + 1; k < used; k++)
            heaviest = row[k].root > row[heaviest].root ? k : heaviest;
        mls_row_ displaced = row[i];
        row[i] = row[heaviest];
        row[heaviest] = displaced;
    }
    fit->used = used;
    return lam_ok();
}

/** A row of $A$ is $\sqrt W$ times the terms at a point, or $\sqrt\kappa$ times a constraint's $\ell$ of them. */
static inline void mls_fill_matrix_(mls_fit *fit, int count, const lam_vector *point,
                                    const mls_constraint *constraint)
{
    const size_t m = fit->stride_;
    const double scale = 1 / fit->options_.radius;
    double *a = fit->matrix_, *offset = fit->offset_;
    for (size_t i = 0; i < m; i++) {
        const bool is_point = i < (size_t)fit->used && fit->row_[i].source < count;
        const lam_vector x =
            lam_subtract(is_point ? point[fit->row_[i].source] : fit->centre_, fit->centre_);
        a[i] = is_point ? fit->row_[i].root : 0;
        offset[i] = scale * x.x, offset[m + i] = scale * x.y, offset[2 * m + i] = scale * x.z;
    }
    /* Each monomial is an earlier one, times a coordinate. */
    for (int t = 1; t < fit->terms; t++) {
        const int *e = fit->exponent_[t], axis = e[0] ? 0 : e[1] ? 1 : 2;
        const int lower[3] = {e[0] - (axis == 0), e[1] - (axis == 1), e[2] - (axis == 2)};
        int parent = t - 1;
        while (memcmp(fit->exponent_[parent], lower, sizeof lower) != 0)
            parent--;
        mls_multiply_(m, a + (size_t)parent * m, offset + (size_t)axis * m, a + (size_t)t * m);
    }
    for (int i = 0; i < fit->used && constraint; i++) {
        const int c = fit->row_[i].source - count;
        for (int k = 0; k < 4 && c >= 0; k++)
            if (constraint[c].factor[k] != 0)
                mls_add_probe_(fit, &constraint[c].probe[k],
                               fit->row_[i].root * constraint[c].factor[k], a + i, m);
    }
}

/**
Factors $A$ as $QR$, a column at a time. A diagonal entry of $R$ is what its column adds to those
before it. If that is nothing, or no more than the rounding of the coordinates, the term is left out.
*/
static inline void mls_decompose_(mls_fit *fit)
{
    const double negligible = 1e-9;
    const size_t m = fit->stride_;
    fit->blur_ =
        8 * sqrt(fit->used) * DBL_EPSILON * lam_length(fit->centre_) / fit->options_.radius;
    LAM_COPY(fit->qr_, fit->matrix_, m * (size_t)fit->terms);
    for (int t = 0, j = 0; t < fit->terms && j < fit->used; t++) {
        double *column = fit->qr_ + (size_t)t * m;
        const double length = mls_length_from_(m, column, j), root = fit->row_[j].root;
        /* Its scale is the column's own from row j on, so that heavier rows above do not count. */
        const double size =
            lam_larger(mls_length_from_(m, fit->matrix_ + (size_t)t * m, j) / 4, 1e-3 * root);
        if (j > 0 && !(length > negligible * size + fit->blur_ * root))
            continue;
        mls_make_reflector_(column, j, length, fit->diagonal_ + j, fit->tau_ + j);
        mls_reflect_(m, column, j, fit->tau_[j], column + m, fit->terms - t - 1);
        fit->kept_[j++] = t;
        fit->rank = j;
    }
}

/**
Prepares the fit about `centre`. If the data cannot tell some term from those before it, that term
is left out, and `rank` falls short of `terms`. Such a fit still reproduces constants and the other
terms that it kept; whether that will do is for you to say.
*/
static inline lam_status mls_factor(mls_fit *fit, const mls_options *options, lam_vector centre,
                                    int count, const lam_vector *point, int constraints,
                                    const mls_constraint *constraint)
{
    fit->rank = 0;
    LAM_TRY(mls_validate_(options, count, constraints));
    if ((count > 0 && !point) || (constraints > 0 && !constraint))
        return LAM_FAIL(LAM_INVALID, "the points or the constraints are NULL");
    mls_list_terms_(fit, options->dimension, options->basis);
    fit->options_ = *options;
    fit->centre_ = centre;
    fit->sources_ = count + constraints;
    LAM_TRY(mls_choose_rows_(fit, count, point, constraint));
    const size_t m = fit->stride_ = mls_padded_((size_t)fit->used), size = m * (size_t)fit->terms;
    LAM_RESERVE(&fit->memory_, double, fit->matrix_, fit->capacity_, 2 * size + 4 * m);
    fit->qr_ = fit->matrix_ + size;
    fit->work_ = fit->qr_ + size;
    fit->offset_ = fit->work_ + m;
    mls_fill_matrix_(fit, count, point, constraint);
    if (constraints > 0 && lam_first_nonfinite((int)size, fit->matrix_) >= 0)
        return LAM_FAIL(LAM_INVALID, "a constraint of the fit is not finite");
    mls_decompose_(fit);
    return lam_ok();
}

/**
A stencil is exact on the terms that were kept. Is it exact on the others too, up to this degree?
`z` is the stencil before it is weighted, and `term` what the probe reads from each term.
*/
static inline bool mls_is_determined_(const mls_fit *fit, const double *z, const double *term,
                                      int degree)
{
    double scale = 0;
    for (int t = 0; t < fit->terms; t++)
        scale = lam_larger(scale, fabs(term[t]));
    for (int t = 0, j = 0; t < fit->terms; t++) {
        const int *e = fit->exponent_[t];
        if (j < fit->rank && fit->kept_[j] == t) {
            j++;
        } else if (e[0] + e[1] + e[2] <= degree) {
            const double read =
                cblas_ddot(fit->used, fit->matrix_ + (size_t)t * fit->stride_, 1, z, 1);
            if (!(fabs(read - term[t]) <= (1e-6 + 100 * fit->blur_) * scale))
                return false;
        }
    }
    return true;
}

/**
The stencil of a probe: a `weight` for each point, and then one for each constraint's $\gamma$.

With $A$ the weighted matrix of terms and $\varphi$ the probe of each term, the stencil is
$\sqrt W\,QR^{-T}\varphi$. That is equation (36), without squaring the condition number in $A^TA$.

A derivative that the points do not determine, as one across their line, is `LAM_SINGULAR`. A value
off their line is only that of a nearby point on it, and the success then carries a `LAM_REMARK`.
*/
static inline lam_status mls_stencil(mls_fit *fit, mls_probe probe, double *weight)
{
    double term[MLS_MAX_TERMS] = {0}, *z = fit->work_;
    bool has_monomial = false;
    if (fit->rank == 0 || !lam_is_finite(probe.point))
        return LAM_FAIL(LAM_INVALID, "mls_factor has not succeeded, or the probe is not finite");
    mls_add_probe_(fit, &probe, 1, term, 1);
    LAM_CLEAR(z, fit->stride_);
    /* z = R⁻ᵀφ on the kept terms, by forward substitution. */
    for (int j = 0; j < fit->rank; j++) {
        const double *column = fit->qr_ + (size_t)fit->kept_[j] * fit->stride_;
        double sum = term[fit->kept_[j]];
        for (int i = 0; i < j; i++)
            sum -= column[i] * z[i];
        z[j] = sum / fit->diagonal_[j];
        has_monomial |= !memcmp(fit->exponent_[fit->kept_[j]], probe.order, sizeof probe.order);
    }
    /* z ← Qz, with z padded by zeros to one entry for each row. */
    for (int j = fit->rank - 1; j >= 0; j--)
        mls_reflect_(fit->stride_, fit->qr_ + (size_t)fit->kept_[j] * fit->stride_, j, fit->tau_[j],
                     z, 1);
    const int order = probe.order[0] + probe.order[1] + probe.order[2];
    const bool determined =
        fit->rank == fit->terms || mls_is_determined_(fit, z, term, lam_max(1, order));
    if (!has_monomial || (order > 0 && !determined))
        return LAM_FAIL(LAM_SINGULAR,
                        "a fit of rank %d with %d terms does not determine the derivative of "
                        "order (%d, %d, %d)",
                        fit->rank, fit->terms, probe.order[0], probe.order[1], probe.order[2]);
    /* The stencil is √W z, in the caller's order of the points. */
    LAM_CLEAR(weight, fit->sources_);
    for (int i = 0; i < fit->used; i++)
        weight[fit->row_[i].source] = fit->row_[i].root * z[i];
    return determined
               ? lam_ok()
               : LAM_REMARK("a fit of rank %d does not determine the value: the probe is off the "
                            "line or plane of the points",
                            fit->rank);
}

#endif
