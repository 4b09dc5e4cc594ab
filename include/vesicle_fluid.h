/**
# Axisymmetric flow in a free-slip cylinder

The fluid for `vesicle.h`, and a part of `cpgrid.h`. With the stream function written as $x^2 g$, the
velocity $(-x g_y,\; 2g + x g_x)$ has no divergence, and the vorticity $x\zeta$ obeys

$$\mathrm{Re}\,(\zeta_t + u\cdot\nabla\zeta) = L\zeta + \text{forces}, \qquad
\zeta = -Lg, \qquad L = x^{-3}\partial_x x^3 \partial_x + \partial_y^2.$$

On a free-slip wall $g = \zeta = 0$. So along the axis we use the sine waves that the grid can hold,
and across it finite volumes. For each wave, $-L = V^{-1}K$ with $V$ diagonal and $K$ tridiagonal,
and an implicit step of length $\tau$ solves with $A = (\mathrm{Re}/\tau)K + KV^{-1}K$.

The membrane sees $g$ smoothed by quintic B-splines, so that its velocity too is free of divergence.
Forces are spread by the transpose, so that they do the same work on the fluid as on the membrane.
*/
#ifndef LAMELLA_VESICLE_FLUID_H
#define LAMELLA_VESICLE_FLUID_H

#include "vesicle_curve.h"

/** A field has a row of `cells` numbers for each wave. */
typedef struct {
    int cells, layers, waves; /* across, along, and one fewer */
    double spacing, height;
    double *volume, *face; /* V, and the conductance of each cell's inner face and of the wall */
    double *amplitude;     /* of each wave, after smoothing */
    double *sine, *slope;  /* each wave and its derivative, at the middle of each layer */
    double *factor;        /* A = UU', as three diagonals, with the main one inverted */
} vesicle_fluid_;

static inline double vesicle_wavenumber_(const vesicle_fluid_ *f, int n)
{
    return (n + 1) * LAM_PI / f->height;
}

/** The waves are scaled so that the kinetic energy is the sum of $\mathrm{Re}\,g^TKg/2$. */
static inline lam_status vesicle_fluid_create_(int cells, double radius, double height,
                                               vesicle_fluid_ *f, lam_pool *pool)
{
    const double h = f->spacing = radius / cells, scale = 1 / sqrt(LAM_PI * height);
    f->cells = cells;
    f->height = height;
    f->layers = (int)lround(height / h);
    f->waves = f->layers - 1;
    f->volume = LAM_ZEROS(pool, double, cells);
    f->face = LAM_ZEROS(pool, double, cells + 1);
    f->amplitude = LAM_ZEROS(pool, double, f->waves);
    f->sine = LAM_ZEROS(pool, double, f->waves * f->layers);
    f->slope = LAM_ZEROS(pool, double, f->waves * f->layers);
    f->factor = LAM_ZEROS(pool, double, 3 * f->waves * (cells + 2));
    if (!f->volume || !f->face || !f->amplitude || !f->sine || !f->slope || !f->factor)
        return lam_no_memory();
    /* V = ∫ x³ dx over a cell. A face conducts x³/h, and the wall is only half a cell away. */
    for (int i = 0; i < cells; i++) {
        f->volume[i] = (pow((i + 1) * h, 4) - pow(i * h, 4)) / 4;
        f->face[i + 1] = pow((i + 1) * h, 3) / (i + 1 < cells ? h : h / 2);
    }
    for (int n = 0; n < f->waves; n++) {
        double k = vesicle_wavenumber_(f, n);
        /* The Fourier transform of the quintic B-spline is sinc⁶(kh/2). */
        f->amplitude[n] = scale * pow(sin(k * h / 2) / (k * h / 2), 6);
        for (int j = 0; j < f->layers; j++) {
            double phase = k * (j + 0.5) * height / f->layers;
            f->sine[n * f->layers + j] = scale * sin(phase);
            f->slope[n * f->layers + j] = scale * k * cos(phase);
        }
    }
    return lam_ok();
}

/**
## The operators
*/
static inline double vesicle_diagonal_(const vesicle_fluid_ *f, int n, int i)
{
    const double k = vesicle_wavenumber_(f, n);
    return f->face[i] + f->face[i + 1] + k * k * f->volume[i];
}

/** $(Kg)_i$ for wave `n` of the field `g`. */
static inline double vesicle_curl_(const vesicle_fluid_ *f, const double *g, int n, int i)
{
    const double *row = VESICLE_ROW_(g, n, f->cells);
    return vesicle_diagonal_(f, n, i) * row[i] - (i > 0 ? f->face[i] * row[i - 1] : 0) -
           (i + 1 < f->cells ? f->face[i + 1] * row[i + 1] : 0);
}

/** $\int |u|^2\,dV$. */
static inline double vesicle_square_speed_(const vesicle_fluid_ *f, const double *g)
{
    double sum = 0;
    for (int k = 0; k < f->waves * f->cells; k++)
        sum += g[k] * vesicle_curl_(f, g, k / f->cells, k % f->cells);
    return sum;
}

/** Cholesky's method from the wall inwards. `inertia` is $\mathrm{Re}/\tau$. */
static inline void vesicle_factor_(vesicle_fluid_ *f, double inertia)
{
    const double *v = f->volume;
    for (int n = 0; n < f->waves; n++)
        for (int i = f->cells - 1; i >= 0; i--) {
            /* Row i of U is 1/u[0], u[1], u[2]. Rows i + 1 and i + 2 start at u[3] and u[6]. */
            double *u = VESICLE_ROW_(f->factor, n * (f->cells + 2) + i, 3);
            double d = vesicle_diagonal_(f, n, i), out = f->face[i + 1];
            double pivot =
                d * (inertia + d / v[i]) + (i > 0 ? f->face[i] * f->face[i] / v[i - 1] : 0);
            if (i + 1 < f->cells) {
                double next = inertia + d / v[i] + vesicle_diagonal_(f, n, i + 1) / v[i + 1];
                u[2] = out * f->face[i + 2] / v[i + 1] * u[6];
                u[1] = (-out * next - u[2] * u[4]) * u[3];
                pivot += out * out / v[i + 1] - u[1] * u[1] - u[2] * u[2];
            }
            u[0] = 1 / sqrt(pivot);
        }
}

/** $g \leftarrow A^{-1}g$. Each cell waits for the last, so a few waves go side by side. */
static inline void vesicle_fluid_solve_(const vesicle_fluid_ *f, double *field)
{
    enum {
        TOGETHER = 4
    };
    for (int from = 0; from < f->waves; from += TOGETHER) {
        const int count = lam_min(TOGETHER, f->waves - from);
        double first[TOGETHER] = {0}, second[TOGETHER] = {0};
        /* Solve with U from the wall inwards, and then with Uᵀ from the axis outwards. */
        for (int i = f->cells - 1; i >= 0; i--)
            for (int w = 0; w < TOGETHER && w < count; w++) {
                const double *u = VESICLE_ROW_(f->factor, (from + w) * (f->cells + 2) + i, 3);
                double *g = VESICLE_ROW_(field, from + w, f->cells) + i;
                *g = (*g - u[2] * second[w] - u[1] * first[w]) * u[0];
                second[w] = first[w];
                first[w] = *g;
            }
        LAM_CLEAR(first, TOGETHER);
        LAM_CLEAR(second, TOGETHER);
        for (int i = 0; i < f->cells; i++)
            for (int w = 0; w < TOGETHER && w < count; w++) {
                const double *u = VESICLE_ROW_(f->factor, (from + w) * (f->cells + 2) + i, 3);
                double *g = VESICLE_ROW_(field, from + w, f->cells) + i;
                *g = (*g - first[w]) * u[0];
                first[w] = second[w] + u[1] * *g;
                second[w] = u[2] * *g;
            }
    }
}

/**
Sets `result` to $-\mathrm{Re}\,V u\cdot\nabla\zeta$, and `fastest` to the largest speed. Against a
test function $\phi$ we move the derivatives off $\zeta$, to get
$\mathrm{Re}\,V\zeta\,(u\cdot\nabla\phi - 2\phi g_y)$. That vanishes in every cell for $\phi = g$,
so advection makes no energy, however coarse the grid.
*/
static inline lam_status vesicle_advect_(const vesicle_fluid_ *f, const double *g, double reynolds,
                                         double *result, double *fastest, lam_pool *scratch)
{
    const int cells = f->cells, size = f->layers * cells;
    const double weight = reynolds * 2 * LAM_PI * f->height / f->layers;
    double *value = LAM_ZEROS(scratch, double, 4 * size);
    if (!value)
        return lam_no_memory();
    double *g_y = value + size, *curl = g_y + size, *source = curl + size;
    /* Vζ = Kg for each wave. Then g, g_y and Vζ go from the waves to the layers. */
    for (int k = 0; k < f->waves * cells; k++)
        result[k] = vesicle_curl_(f, g, k / cells, k % cells);
    for (int k = 0; k < 3; k++)
        vesicle_product_(true, f->layers, cells, f->waves, 1, k == 1 ? f->slope : f->sine,
                         k < 2 ? g : result, 0, VESICLE_ROW_(value, k, size));
    *fastest = 0;
    for (int k = 0; k < size; k++) {
        /* Centred differences, with g even at the axis and odd at the wall. */
        const int i = k % cells, in = i > 0 ? k - 1 : k, out = i + 1 < cells ? k + 1 : k;
        const double reach = (i + 0.5) / 2, sign = out > k ? 1 : -1;
        lam_vector u = lam_xy(-(i + 0.5) * f->spacing * g_y[k],
                              2 * value[k] + reach * (sign * value[out] - value[in]));
        /* What multiplies φ, from Vζ (u_x φ_x − 2φ g_y); `curl` becomes what multiplies φ_y. */
        source[k] -= 2 * curl[k] * g_y[k];
        source[out] -= sign * reach * curl[k] * g_y[k];
        source[in] += reach * curl[k] * g_y[k];
        curl[k] *= u.y;
        *fastest = lam_larger(*fastest, lam_length(u));
    }
    /* Back to the waves: test the one against each sine, and the other against its slope. */
    vesicle_product_(false, f->waves, cells, f->layers, weight, f->sine, source, 0, result);
    vesicle_product_(false, f->waves, cells, f->layers, weight, f->slope, curl, 1, result);
    return lam_ok();
}

/**
## Between the grid and a point

A *probe* has the weights of six cells in the two components of the velocity, and steps through the
waves by rotation.
*/
enum {
    VESICLE_SPLINE_ = 6
};

typedef struct {
    int cell[VESICLE_SPLINE_];
    double radial[VESICLE_SPLINE_], axial[VESICLE_SPLINE_];
    double turn_cosine, turn_sine, cosine, sine;
} vesicle_probe_;

/** For a point in the box. The splines come from de Boor's recurrence. */
static inline vesicle_probe_ vesicle_probe_at_(const vesicle_fluid_ *f, lam_vector point)
{
    vesicle_probe_ probe = LAM_ZERO;
    const double place = point.x / f->spacing - 0.5, t = place - floor(place);
    double w[VESICLE_SPLINE_] = {1, 0, 0, 0, 0, 0}, w_x[VESICLE_SPLINE_] = LAM_ZERO;
    for (int degree = 1; degree < VESICLE_SPLINE_; degree++)
        for (int a = degree; a >= 0; a--) {
            double left = a > 0 ? w[a - 1] : 0;
            w_x[a] = (left - w[a]) / f->spacing;
            w[a] = ((t + degree - a) * left + (a + 1 - t) * w[a]) / degree;
        }
    for (int a = 0; a < VESICLE_SPLINE_; a++) {
        /* g is even at the axis and odd at the wall, and the velocity is (−x g_y, 2g + x g_x). */
        int i = (int)floor(place) - 2 + a, sign = i < f->cells ? 1 : -1;
        probe.cell[a] = i < 0 ? -1 - i : i < f->cells ? i : 2 * f->cells - 1 - i;
        probe.radial[a] = -sign * point.x * w[a];
        probe.axial[a] = sign * (2 * w[a] + point.x * w_x[a]);
    }
    probe.turn_cosine = cos(LAM_PI * point.y / f->height);
    probe.turn_sine = sin(LAM_PI * point.y / f->height);
    probe.cosine = 1;
    return probe;
}

/** Turns to wave `n`, which must be the next, and returns its factors in the two components. */
static inline lam_vector vesicle_next_wave_(const vesicle_fluid_ *f, int n, vesicle_probe_ *p)
{
    double cosine = p->cosine * p->turn_cosine - p->sine * p->turn_sine;
    p->sine = p->sine * p->turn_cosine + p->cosine * p->turn_sine;
    p->cosine = cosine;
    return lam_scale(f->amplitude[n], lam_xy(vesicle_wavenumber_(f, n) * cosine, p->sine));
}

static inline lam_vector vesicle_gather_(const vesicle_fluid_ *f, const double *g, lam_vector point)
{
    vesicle_probe_ probe = vesicle_probe_at_(f, point);
    lam_vector u = lam_xy(0, 0);
    for (int n = 0; n < f->waves; n++) {
        lam_vector wave = vesicle_next_wave_(f, n, &probe);
        for (int a = 0; a < VESICLE_SPLINE_; a++)
            u = lam_step(u, g[n * f->cells + probe.cell[a]],
                         lam_xy(wave.x * probe.radial[a], wave.y * probe.axial[a]));
    }
    return u;
}

static inline void vesicle_spread_(const vesicle_fluid_ *f, lam_vector point, lam_vector force,
                                   double *field)
{
    vesicle_probe_ probe = vesicle_probe_at_(f, point);
    for (int n = 0; n < f->waves; n++) {
        lam_vector wave = vesicle_next_wave_(f, n, &probe);
        for (int a = 0; a < VESICLE_SPLINE_; a++)
            field[n * f->cells + probe.cell[a]] +=
                force.x * wave.x * probe.radial[a] + force.y * wave.y * probe.axial[a];
    }
}

/**
## The mobility

The matrix $M$ that takes a force on the meridian's coefficients to their velocity after one step.
If $T$ spreads such forces, $M$ is the sum over the waves of $C^TC$, where $C = U^{-1}T$. Rows of
$C$ beyond the vesicle vanish, which is why we factor from the wall. Most of a run's time goes here.
*/
enum {
    VESICLE_BATCH_ = 16 /* waves at a time, so that each product is large enough for the BLAS */
};

/** Each marker touches six cells. The *touches* are sorted by cell, as `6 * marker + a`. */
typedef struct {
    int reach, *start, *touch;
    vesicle_probe_ *probe;
    lam_vector *wave;       /* for each marker, the waves of a batch */
    double *share, *weight; /* for each axis and touch: its marker's row of the fit, and of T */
    double *c;              /* a row of C for each cell and each wave of a batch */
    float *single;          /* or NULL: room for a copy of C, and its square */
} vesicle_touches_;

static inline lam_status vesicle_sort_touches_(const vesicle_fluid_ *f, const vesicle_basis_ *b,
                                               const vesicle_marker_ *marker, vesicle_touches_ *t,
                                               lam_pool *scratch)
{
    const int touches = VESICLE_SPLINE_ * b->markers;
    t->probe = LAM_ZEROS(scratch, vesicle_probe_, b->markers);
    t->wave = LAM_ZEROS(scratch, lam_vector, VESICLE_BATCH_ * b->markers);
    t->start = LAM_ZEROS(scratch, int, f->cells + 2 + touches);
    t->share = LAM_NEW(scratch, double, touches *(2 * b->modes + VESICLE_BATCH_));
    t->c = LAM_ZEROS(scratch, double, (f->cells + 2) * VESICLE_BATCH_ * 2 * b->modes);
    if (!t->probe || !t->wave || !t->start || !t->share || !t->c)
        return lam_no_memory();
    t->touch = t->start + f->cells + 2;
    t->weight = VESICLE_ROW_(t->share, 2 * touches, b->modes);
    /* A counting sort. */
    for (int p = 0; p < b->markers; p++) {
        t->probe[p] = vesicle_probe_at_(f, marker[p].point);
        for (int a = 0; a < VESICLE_SPLINE_; a++) {
            t->start[t->probe[p].cell[a] + 2]++;
            t->reach = lam_max(t->reach, t->probe[p].cell[a] + 1);
        }
    }
    for (int i = 0; i < f->cells; i++)
        t->start[i + 2] += t->start[i + 1];
    for (int k = 0; k < touches; k++) {
        const int p = k / VESICLE_SPLINE_,
                  e = t->start[t->probe[p].cell[k % VESICLE_SPLINE_] + 1]++;
        t->touch[e] = k;
        for (int axis = 0; axis < 2; axis++)
            LAM_COPY(VESICLE_ROW_(t->share, axis * touches + e, b->modes),
                     VESICLE_ROW_(b->fit[axis], p, b->modes), b->modes);
    }
    return lam_ok();
}

/** The rows of $T$ for cell `i` and a batch of waves. */
static inline void vesicle_spread_modes_(const vesicle_basis_ *b, vesicle_touches_ *t, int i)
{
    const int first = t->start[i], count = t->start[i + 1] - first, size = 2 * b->modes;
    for (int axis = 0; axis < 2; axis++) {
        for (int e = 0; e < count; e++) {
            const int p = t->touch[first + e] / VESICLE_SPLINE_;
            const int a = t->touch[first + e] % VESICLE_SPLINE_;
            const lam_vector *wave = VESICLE_ROW_(t->wave, p, VESICLE_BATCH_);
            for (int n = 0; n < VESICLE_BATCH_; n++)
                t->weight[e * VESICLE_BATCH_ + n] =
                    axis ? wave[n].y * t->probe[p].axial[a] : wave[n].x * t->probe[p].radial[a];
        }
        /* T = weightᵀ share, a sum over the cell's touches. */
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, VESICLE_BATCH_, b->modes, count, 1,
                    t->weight, VESICLE_BATCH_,
                    VESICLE_ROW_(t->share, axis * VESICLE_SPLINE_ * b->markers + first, b->modes),
                    b->modes, 0, VESICLE_ROW_(t->c, 2 * VESICLE_BATCH_ * i + axis, b->modes), size);
    }
}

/**
$M \leftarrow M + C^TC$, in the upper triangle. Where the grid is much finer than the shortest mode,
it sees every mode, so $M$ is well conditioned and single precision serves for each batch.
*/
static inline void vesicle_add_square_(const vesicle_touches_ *t, int size, double *mobility)
{
    const int rows = t->reach * VESICLE_BATCH_;
    if (!t->single) {
        cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, size, rows, 1, t->c, size, 1, mobility,
                    size);
        return;
    }
    /* Scaled, so that no choice of units overflows, and nudged off the slow subnormal numbers. */
    const double largest = fabs(t->c[cblas_idamax(rows * size, t->c, 1)]) + DBL_MIN,
                 scale = 1 / largest;
    float *square = VESICLE_ROW_(t->single, rows, size);
    for (int k = 0; k < rows * size; k++)
        t->single[k] = (float)(t->c[k] * scale + 1e-12);
    cblas_ssyrk(CblasRowMajor, CblasUpper, CblasTrans, size, rows, 1, t->single, size, 0, square,
                size);
    for (int i = 0; i < size; i++)
        for (int j = i; j < size; j++)
            mobility[i * size + j] += largest * largest * (double)square[i * size + j];
}

static inline lam_status vesicle_mobility_(const vesicle_fluid_ *f, const vesicle_basis_ *b,
                                           const vesicle_marker_ *marker, double *mobility,
                                           lam_pool *scratch)
{
    const int size = 2 * b->modes, next = VESICLE_BATCH_ * size;
    vesicle_touches_ t = LAM_ZERO;
    LAM_TRY(vesicle_sort_touches_(f, b, marker, &t, scratch));
    if (b->markers > 4 * b->modes) {
        t.single = LAM_NEW(scratch, float, (t.reach * VESICLE_BATCH_ + size) * size);
        if (!t.single)
            return lam_no_memory();
    }
    LAM_CLEAR(mobility, size * size);
    for (int from = 0; from < f->waves; from += VESICLE_BATCH_) {
        const int batch = lam_min(VESICLE_BATCH_, f->waves - from);
        for (int p = 0; p < b->markers; p++)
            for (int n = 0; n < VESICLE_BATCH_; n++)
                t.wave[p * VESICLE_BATCH_ + n] =
                    n < batch ? vesicle_next_wave_(f, from + n, t.probe + p) : lam_xy(0, 0);
        /* T, and then C = U⁻¹T by back substitution. */
        for (int i = t.reach - 1; i >= 0; i--) {
            vesicle_spread_modes_(b, &t, i);
            for (int n = 0; n < batch; n++) {
                const double *u = VESICLE_ROW_(f->factor, (from + n) * (f->cells + 2) + i, 3);
                const double inverse = u[0], first = u[1], second = u[2];
                double *row = VESICLE_ROW_(t.c, i * VESICLE_BATCH_ + n, size);
                for (int k = 0; k < size; k++)
                    row[k] =
                        (row[k] - first * row[next + k] - second * row[2 * next + k]) * inverse;
            }
        }
        vesicle_add_square_(&t, size, mobility);
    }
    for (int i = 0; i < size; i++)
        for (int j = 0; j < i; j++)
            mobility[i * size + j] = mobility[j * size + i];
    return lam_ok();
}

#endif
