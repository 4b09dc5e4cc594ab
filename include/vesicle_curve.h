/**
# The meridian of a vesicle

The geometry for `vesicle.h`, and a part of `cpgrid.h`. From the lower pole, $\sigma = 0$, upwards,

$$x = \sum_{k=1}^{K} a_k \sin k\sigma, \qquad y = \sum_{k=0}^{K-1} b_k \cos k\sigma,$$

so the surface is smooth at both. The $2K$ coefficients are called $q$. Integrals are sums over $3K$
or more *markers* at the Gauss points of $\cos\sigma$. Forces are derivatives of those sums by $q$, so no
more than two derivatives of the curve are ever taken.
*/
#ifndef LAMELLA_VESICLE_CURVE_H
#define LAMELLA_VESICLE_CURVE_H

#include "base.h"
#include "dense.h"
#include "harmonics.h"

/** $C \leftarrow \alpha AB + \beta C$ or $\alpha A^TB + \beta C$, by rows. $C$ is $m \times n$. */
static inline void vesicle_product_(bool transposed, int m, int n, int inner, double alpha,
                                    const double *a, const double *b, double beta, double *c)
{
    cblas_dgemm(CblasRowMajor, transposed ? CblasTrans : CblasNoTrans, CblasNoTrans, m, n, inner,
                alpha, a, transposed ? m : inner, b, n, beta, c, n);
}

/** Row `i` of a matrix with `columns` columns. */
#define VESICLE_ROW_(matrix, i, columns) ((matrix) + (size_t)(i) * (size_t)(columns))

/** $B \leftarrow A^{-1}B$, which destroys $A$. Returns whether it could. */
static inline bool vesicle_divide_(int n, int columns, double *a, double *b, lapack_int *pivot)
{
    return LAPACKE_dgesv(LAPACK_ROW_MAJOR, n, columns, a, n, pivot, b, columns) == 0;
}

/**
## The series

The energy depends on the *jet* $(x, x', y', x'', y'')$, which is linear in $q$.
*/
enum {
    VESICLE_JET_ = 5
};

typedef struct {
    int modes, markers;
    double *sigma, *weight; /* for integrals by dσ */
    double *jet;            /* for each marker, five rows that take q to its jet */
    double *cosine;         /* for each marker, cos kσ */
    double *fit[2]; /* for each marker, its share in the best sine series, and cosine series */
} vesicle_basis_;

/** $\sum_k a_k \sin (k+1)\sigma$ and $\sum_k b_k \cos k\sigma$; `slope` gets their derivatives. */
static inline lam_vector vesicle_sum_(int modes, const double *a, const double *b, double sigma,
                                      lam_vector *slope)
{
    const double turn_c = cos(sigma), turn_s = sin(sigma);
    lam_vector r = lam_xy(0, 0), d = r;
    double c = 1, s = 0;
    for (int k = 0; k < modes; k++) {
        /* From kσ to (k + 1)σ by the addition formulas. */
        double next_c = c * turn_c - s * turn_s, next_s = s * turn_c + c * turn_s;
        r = lam_add(r, lam_xy(a[k] * next_s, b[k] * c));
        d = lam_add(d, lam_xy((k + 1) * a[k] * next_c, -k * b[k] * s));
        c = next_c;
        s = next_s;
    }
    if (slope)
        *slope = d;
    return r;
}

/** Least squares with the Gauss weights. `fit` holds the basis at the markers on entry. */
static inline lam_status vesicle_invert_basis_(const vesicle_basis_ *b, double *fit, lam_pool *pool)
{
    const int n = b->markers, modes = b->modes;
    double *weighted = LAM_NEW(pool, double, n *modes);
    double *gram = LAM_NEW(pool, double, modes *modes);
    if (!weighted || !gram)
        return lam_no_memory();
    for (int k = 0; k < n * modes; k++)
        weighted[k] = b->weight[k / modes] * sin(b->sigma[k / modes]) * fit[k];
    /* The normal equations, for the basis B and the weights W: fit = WB (BᵀWB)⁻¹, by Cholesky. */
    vesicle_product_(true, modes, modes, n, 1, fit, weighted, 0, gram);
    if (LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', modes, n, gram, modes, weighted, modes) != 0)
        return LAM_FAIL(LAM_SINGULAR, "the markers do not determine the series");
    LAM_COPY(fit, weighted, n * modes);
    lam_release(pool, weighted);
    lam_release(pool, gram);
    return lam_ok();
}

static inline lam_status vesicle_basis_create_(int modes, int markers, vesicle_basis_ *b,
                                               lam_pool *pool)
{
    const int n = b->markers = markers, size = 2 * modes;
    b->modes = modes;
    b->sigma = LAM_ZEROS(pool, double, n);
    b->weight = LAM_ZEROS(pool, double, n);
    b->jet = LAM_ZEROS(pool, double, VESICLE_JET_ *n *size);
    b->cosine = LAM_ZEROS(pool, double, n *modes);
    b->fit[0] = LAM_ZEROS(pool, double, n *modes);
    b->fit[1] = LAM_ZEROS(pool, double, n *modes);
    if (!b->sigma || !b->weight || !b->jet || !b->cosine || !b->fit[0] || !b->fit[1])
        return lam_no_memory();
    harmonics_latitudes(n, b->sigma, b->weight);
    for (int p = 0; p < n; p++) {
        double sigma = b->sigma[p], *row = VESICLE_ROW_(b->jet, VESICLE_JET_ * p, size);
        /* Gauss's weights are for d cos σ. */
        b->weight[p] /= sin(sigma);
        /* The rows of x, x′, y′, x″ and y″, in turn. */
        for (int k = 0, l = 1; k < modes; k++, l++) {
            row[k] = b->fit[0][p * modes + k] = sin(l * sigma);
            b->cosine[p * modes + k] = b->fit[1][p * modes + k] = cos(k * sigma);
            row[size + k] = l * cos(l * sigma);
            row[2 * size + modes + k] = -k * sin(k * sigma);
            row[3 * size + k] = -l * l * sin(l * sigma);
            row[4 * size + modes + k] = -k * k * cos(k * sigma);
        }
    }
    LAM_TRY(vesicle_invert_basis_(b, b->fit[0], pool));
    return vesicle_invert_basis_(b, b->fit[1], pool);
}

/** Adds to `q` the share of the vector at marker `p`. */
static inline void vesicle_fit_(const vesicle_basis_ *b, int p, lam_vector value, double *q)
{
    for (int k = 0; k < b->modes; k++) {
        q[k] += value.x * b->fit[0][p * b->modes + k];
        q[b->modes + k] += value.y * b->fit[1][p * b->modes + k];
    }
}

/** The transpose: the part of a force on the coefficients that acts at marker `p`. */
static inline lam_vector vesicle_share_(const vesicle_basis_ *b, int p, const double *force)
{
    /* Row p of each fit, times the force on that series. */
    return lam_xy(
        cblas_ddot(b->modes, VESICLE_ROW_(b->fit[0], p, b->modes), 1, force, 1),
        cblas_ddot(b->modes, VESICLE_ROW_(b->fit[1], p, b->modes), 1, force + b->modes, 1));
}

/**
## Geometry

The principal curvatures are $\kappa$ along the meridian and $h$ round the axis, and
$H = \kappa + h$.
*/
typedef struct {
    double jet[VESICLE_JET_];
    lam_vector point, normal;
    double speed, kappa, h, area;
} vesicle_marker_;

static inline void vesicle_curvatures_(vesicle_marker_ *m)
{
    const double *z = m->jet, s = m->speed = sqrt(z[1] * z[1] + z[2] * z[2]);
    m->kappa = (z[1] * z[4] - z[2] * z[3]) / (s * s * s);
    m->h = z[2] / (s * z[0]);
}

typedef struct {
    double area, volume, energy, curvature; /* the energy of a sphere is 1; the largest curvature */
} vesicle_totals_;

static inline vesicle_totals_ vesicle_place_(const vesicle_basis_ *b, const double *q,
                                             vesicle_marker_ *marker)
{
    const int size = 2 * b->modes;
    vesicle_totals_ t = LAM_ZERO;
    for (int p = 0; p < b->markers; p++) {
        vesicle_marker_ *m = marker + p;
        /* The jet is its five rows times q. */
        for (int a = 0; a < VESICLE_JET_; a++)
            m->jet[a] = cblas_ddot(size, VESICLE_ROW_(b->jet, VESICLE_JET_ * p + a, size), 1, q, 1);
        vesicle_curvatures_(m);
        const double x = m->jet[0], *cosine = VESICLE_ROW_(b->cosine, p, b->modes);
        /* y = Σ b_k cos kσ. */
        m->point = lam_xy(x, cblas_ddot(b->modes, cosine, 1, q + b->modes, 1));
        m->normal = lam_xy(m->jet[2] / m->speed, -m->jet[1] / m->speed);
        /* dA = 2πx s dσ with s the speed, dV = πx² y′ dσ, and the energy is ∫ H² dA / 16π. */
        m->area = 2 * LAM_PI * x * m->speed * b->weight[p];
        t.area += m->area;
        t.volume += LAM_PI * x * x * m->jet[2] * b->weight[p];
        t.energy += (m->kappa + m->h) * (m->kappa + m->h) * m->area / (16 * LAM_PI);
        t.curvature = fmax(t.curvature, fmax(fabs(m->kappa), fabs(m->h)));
    }
    return t;
}

/** The least distance between markers that are much farther apart along the curve. */
static inline double vesicle_clearance_(int count, const vesicle_marker_ *marker)
{
    const double detour = 3;
    double least = INFINITY;
    for (int i = 0; i < count; i++) {
        double arc = 0;
        for (int j = i + 1; j < count; j++) {
            double chord = lam_distance(marker[i].point, marker[j].point);
            arc += lam_distance(marker[j - 1].point, marker[j].point);
            least = arc > detour * chord && chord < least ? chord : least;
        }
    }
    return least;
}

/**
## Forces

The membrane's force is minus the derivative by $q$ of

$$\int \left(\tfrac12 \mathrm{Be}\,H^2 + \gamma\right) dA - pV.$$

A uniform pressure $p$ moves no fluid. Taking it off leaves a force that vanishes at equilibrium, so
that the final shape does not depend on the flow grid. First the integrand's derivatives by the jet.
*/
typedef struct {
    double bending, tension, pressure;
} vesicle_load_;

static inline void vesicle_slopes_(vesicle_marker_ m, vesicle_load_ load,
                                   double slope[VESICLE_JET_])
{
    vesicle_curvatures_(&m);
    const double *z = m.jet, x = z[0], s = m.speed, cube = s * s * s, total = m.kappa + m.h;
    /* The integrand is G = xs · density − πp x² y′, with s the speed. */
    const double density = 2 * LAM_PI * (load.bending * total * total / 2 + load.tension);
    /* ∂G/∂H, and then (∂G/∂s)/s, where κ goes as 1/s³ and h as 1/s. */
    const double moment = 2 * LAM_PI * x * s * load.bending * total;
    const double stretch = density * x / s - moment * (3 * m.kappa + m.h) / (s * s);
    slope[0] = density * s - moment * m.h / x - 2 * LAM_PI * load.pressure * x * z[2];
    slope[1] = stretch * z[1] + moment * z[4] / cube;
    slope[2] =
        stretch * z[2] + moment * (1 / (s * x) - z[3] / cube) - LAM_PI * load.pressure * x * x;
    slope[3] = -moment * z[2] / cube;
    slope[4] = moment * z[1] / cube;
}

/** Adds the derivative of marker `p`'s term to `gradient`. */
static inline void vesicle_add_gradient_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                         int p, vesicle_load_ load, double *gradient)
{
    const int size = 2 * b->modes;
    double slope[VESICLE_JET_];
    vesicle_slopes_(marker[p], load, slope);
    /* The chain rule: gradient += w Jᵀ slope, with w the weight and J the marker's five rows. */
    for (int a = 0; a < VESICLE_JET_; a++)
        cblas_daxpy(size, b->weight[p] * slope[a], VESICLE_ROW_(b->jet, VESICLE_JET_ * p + a, size),
                    1, gradient, 1);
}

/** The force on $q$, and its stiffness, by differences of the slopes. `load` is for each marker. */
static inline lam_status vesicle_forces_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                         const vesicle_load_ *load, double *force,
                                         double *stiffness, lam_pool *scratch)
{
    const int size = 2 * b->modes, rows = VESICLE_JET_ * b->markers;
    const double increment = 1e-5;
    double *change = LAM_ZEROS(scratch, double, rows *size);
    if (!change)
        return lam_no_memory();
    LAM_CLEAR(force, size);
    for (int p = 0; p < b->markers; p++) {
        vesicle_add_gradient_(b, marker, p, load[p], force);
        for (int a = 0; a < VESICLE_JET_; a++)
            for (int side = -1; side <= 1; side += 2) {
                vesicle_marker_ moved = marker[p];
                double step = side * increment * (a == 0 ? moved.jet[0] : moved.speed);
                moved.jet[a] += step;
                double *row = VESICLE_ROW_(change, VESICLE_JET_ * p + a, size), slope[VESICLE_JET_];
                vesicle_slopes_(moved, load[p], slope);
                /* Row a of w G″J, by a centred difference of w Jᵀ slope. */
                cblas_dgemv(CblasRowMajor, CblasTrans, VESICLE_JET_, size,
                            b->weight[p] / (2 * step), VESICLE_ROW_(b->jet, VESICLE_JET_ * p, size),
                            size, slope, 1, 1, row, 1);
            }
    }
    /* The force is minus the gradient, and the stiffness is Σ w JᵀG″J over the markers. */
    cblas_dscal(size, -1, force, 1);
    vesicle_product_(true, size, size, rows, 1, b->jet, change, 0, stiffness);
    return lam_ok();
}

/**
## Relabelling

A fluid membrane does not remember its labels, so we may slide them along it. Each call goes a small
part of the way to a spacing that varies as the curvature to the power $-1/3$, as the usual angle on
an ellipse does. `label` receives the old $\sigma$ of each new marker; `work` holds $2K$ zeros.
*/
static inline void vesicle_slide_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                  double radius, double *work, double *label)
{
    const double part = 0.05, smoothness = 6.0 / b->modes;
    for (int p = 0; p < b->markers; p++) {
        const vesicle_marker_ *m = marker + p;
        double square = m->kappa * m->kappa + m->h * m->h + 4 / (radius * radius);
        vesicle_fit_(b, p, lam_xy(0, log(m->speed) + log(square) / 6), work);
    }
    /* `work` has the cosine series of log(speed · curvature^⅓). Smooth it, and integrate by σ. */
    for (int k = 1; k < b->modes; k++)
        work[k - 1] = work[b->modes + k] * exp(-pow(k * smoothness, 2)) / k;
    for (int p = 0; p < b->markers; p++)
        label[p] = b->sigma[p] - part * vesicle_sum_(b->modes, work, work, b->sigma[p], NULL).x;
}

/** The same pair of series in the new labels. */
static inline void vesicle_relabel_(const vesicle_basis_ *b, const double *label, const double *q,
                                    double *result)
{
    LAM_CLEAR(result, 2 * b->modes);
    for (int p = 0; p < b->markers; p++)
        vesicle_fit_(b, p, vesicle_sum_(b->modes, q, q + b->modes, label[p], NULL), result);
}

#endif
