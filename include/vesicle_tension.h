/**
# The tension's equation, on a band

Here `vesicle.h` uses CACP. It is a part of `cpgrid.h`. In one step the tension changes by $\gamma$,
which adds the force $f = \nabla_s\gamma - H\gamma n$ and the velocity $Mf$ to a trial velocity
$u^*$. Following Vogl's section 4.1, we split $Mf = m_0 f - Rf$. The number $m_0$ is how fast a flat
membrane would follow the force, his $\delta(0)\Delta t/2\mathrm{Re}$. The rest, $Rf$, is the
pressure's answer, and here viscosity's too. As $\nabla_s\cdot f = \Delta_s\gamma - H^2\gamma$, the
membrane keeps its area if

$$H^2\gamma - \Delta_s\gamma = m, \qquad m_0\,m = \nabla_s\cdot(u^* - Rf).$$

The first equation is solved on a band by the axisymmetric embedding (7). The second couples it to
the fluid. To solve both at once we write $m = \sum_k \mu_k \cos k\sigma$, solve on the band for
each cosine, and leave the $\mu_k$ to the step's dense system. In terms of the new velocity $u$, the
second equation is

$$\nabla_s\cdot u = m_0\,(m + \nabla_s\cdot f).$$

Its right side, the *defect*, is CACP's error, which stretches the membrane. Nothing iterates it
away.

Second differences are too soft on short waves, by a part $(kh)^2/12$, and where the flow grid is
blind to a wave that sign would be unstable. So we add $m_0 (10^{-6} - h^2\Delta_s/6)\,m$ to the
defect, with $h$ the band's spacing. The small constant fixes the tension of a sphere, which is
otherwise free.
*/
#ifndef LAMELLA_VESICLE_TENSION_H
#define LAMELLA_VESICLE_TENSION_H

#include "cpgrid_solver.h"
#include "curve.h"
#include "levelset.h"
#include "vesicle_curve.h"

/**
## The band

Closest points take thousands of evaluations of the curve, so we tabulate it, with its mirror image,
and interpolate by Hermite's cubics.
*/
typedef struct {
    int count;
    lam_vector *point, *slope;
} vesicle_table_;

static inline lam_vector vesicle_look_up_(double sigma, void *data)
{
    const vesicle_table_ *table = (const vesicle_table_ *)data;
    const double step = 2 * LAM_PI / table->count, place = sigma / step + table->count;
    const int i = (int)place % table->count, j = i + 1 < table->count ? i + 1 : 0;
    const double t = place - (int)place, s = 1 - t;
    lam_vector r = lam_step(table->point[i], t * t * (1 + 2 * s),
                            lam_subtract(table->point[j], table->point[i]));
    return lam_step(lam_step(r, step * t * s * s, table->slope[i]), -step * t * t * s,
                    table->slope[j]);
}

typedef struct {
    vesicle_table_ table;
    lam_shape shape;
    cpgrid_band band;
    sparse_matrix matrix, at_markers;
    frontal_lu lu;
} vesicle_band_;

static inline void vesicle_band_free_(vesicle_band_ *s)
{
    frontal_free(&s->lu);
    sparse_free(&s->at_markers);
    sparse_free(&s->matrix);
    cpgrid_free(&s->band);
    shape_free(&s->shape);
}

/** Makes `s->shape` of the series `q`. */
static inline lam_status vesicle_tabulate_(int modes, const double *q, vesicle_band_ *s,
                                           lam_pool *scratch)
{
    const int count = s->table.count = 12 * modes;
    s->table.point = LAM_NEW(scratch, lam_vector, count);
    s->table.slope = LAM_NEW(scratch, lam_vector, count);
    if (!s->table.point || !s->table.slope)
        return lam_no_memory();
    for (int k = 0; k < count; k++)
        s->table.point[k] =
            vesicle_sum_(modes, q, q + modes, 2 * LAM_PI * k / count, s->table.slope + k);
    return curve_shape(vesicle_look_up_, &s->table, count, &s->shape);
}

static inline lam_status vesicle_band_build_(int modes, const double *q, double spacing,
                                             vesicle_band_ *s, lam_pool *scratch)
{
    const int margin = 8;
    LAM_TRY(vesicle_tabulate_(modes, q, s, scratch));
    cpgrid_options options = cpgrid_defaults(0, spacing, 1);
    options.form = CPGRID_AXISYMMETRIC;
    options.origin = lam_xy(0, s->shape.low.y - margin * spacing);
    options.cells[0] = (int)(s->shape.high.x / spacing) + margin;
    options.cells[1] = (int)((s->shape.high.y - options.origin.y) / spacing) + margin;
    return cpgrid_create(&s->shape, &options, &s->band);
}

/**
Solves $H^2\gamma - \Delta_s\gamma = \cos k\sigma$, and puts $\gamma$ at the markers in column $k$.
*/
static inline lam_status vesicle_band_solve_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                             int sources, vesicle_band_ *s, double *solution,
                                             lam_pool *scratch)
{
    const cpgrid_band *band = &s->band;
    double *m = LAM_ZEROS(scratch, double, band->nodes);
    double *gamma = LAM_ZEROS(scratch, double, band->nodes);
    lam_vector *point = LAM_ZEROS(scratch, lam_vector, b->markers);
    if (!m || !gamma || !point)
        return lam_no_memory();
    for (int p = 0; p < b->markers; p++)
        point[p] = marker[p].point;
    LAM_TRY(cpgrid_interpolation(band, band->options.degree, b->markers, point, &s->at_markers));
    /* The coefficient is H² = (κ + h)², where h = n_x/x tends to κ at a pole. */
    for (int node = 0; node < band->nodes; node++) {
        const shape_point *p = band->closest + node;
        const bool pole = fabs(p->point.x) < 1e-3 * band->options.spacing;
        double kappa = lam_trace(p->curvature), h = pole ? kappa : p->normal.x / p->point.x;
        m[node] = (kappa + h) * (kappa + h);
    }
    LAM_TRY(cpgrid_matrix(band, m, &s->matrix));
    LAM_TRY(frontal_analyse(&s->matrix, NULL, &s->lu));
    LAM_TRY(frontal_factor(&s->lu, &s->matrix));
    /* One factorisation serves all the cosines. */
    for (int k = 0; k < sources; k++) {
        for (int node = 0; node < band->nodes; node++)
            m[node] = cpgrid_has_equation(band, node) ? cos(k * band->closest[node].parameter) : 0;
        LAM_TRY(frontal_apply(&s->lu, m, gamma));
        for (int p = 0; p < b->markers; p++)
            solution[p * sources + k] = sparse_row_product(&s->at_markers, p, gamma);
    }
    return lam_ok();
}

/**
## What the step needs

Two square matrices that act on $\mu$: `tension` gives the cosine series of $\gamma$, and `defect`
the integrals of $\cos j\sigma$ times the defect over $m_0$.
*/
typedef struct {
    int sources;
    bool on_band;   /* if not, Galerkin's method on the cosines stands in for CACP */
    double spacing; /* of the band */
    int nodes;
    double *tension, *defect;
} vesicle_response_;

/**
Four tables of each cosine $\phi$ at the markers: itself, $\phi\,dA$, $(H^2 - \Delta_s)\phi\,dA$,
and its term in the added defect.
*/
static inline void vesicle_test_functions_(const vesicle_basis_ *b, const vesicle_marker_ *marker,
                                           int sources, double spacing, double *phi)
{
    const int tall = b->markers * sources;
    const double slack = 1e-6;
    double *weighted = phi + tall, *operated = weighted + tall, *added = operated + tall;
    for (int p = 0; p < b->markers; p++) {
        const vesicle_marker_ *m = marker + p;
        const double *z = m->jet, square = m->speed * m->speed, total = m->kappa + m->h;
        /* Δ_s φ = (φ″ + drift · φ′)/s², with s the speed and drift = x′/x − s′/s. */
        const double drift = z[1] / z[0] - (z[1] * z[3] + z[2] * z[4]) / square;
        for (int k = 0; k < sources; k++) {
            double value = phi[p * sources + k] = b->cosine[p * b->modes + k];
            double laplacian = -k * (k * value + drift * sin(k * b->sigma[p])) / square;
            weighted[p * sources + k] = m->area * value;
            operated[p * sources + k] = m->area * (total * total * value - laplacian);
            added[p * sources + k] = m->area * (slack * value - spacing * spacing * laplacian / 6);
        }
    }
}

static inline lam_status vesicle_respond_(const vesicle_basis_ *b, const double *q,
                                          const vesicle_marker_ *marker, vesicle_response_ *r,
                                          lam_pool *scratch)
{
    const int j = r->sources, n = b->markers, tall = n * j, square = j * j;
    double *phi = LAM_ZEROS(scratch, double, 5 * tall + 4 * square);
    lapack_int *pivot = LAM_NEW(scratch, lapack_int, j);
    if (!phi || !pivot)
        return lam_no_memory();
    double *weighted = phi + tall, *operated = weighted + tall, *added = operated + tall;
    double *solution = added + tall, *mass = solution + tall, *galerkin = mass + square;
    r->tension = galerkin + square;
    r->defect = r->tension + square;
    vesicle_test_functions_(b, marker, j, r->spacing, phi);
    /* For each pair of cosines: ∫ φφ dA, ∫ φ (H² − Δ_s) φ dA, and the added defect. */
    vesicle_product_(true, j, j, n, 1, weighted, phi, 0, mass);
    vesicle_product_(true, j, j, n, 1, operated, phi, 0, galerkin);
    vesicle_product_(true, j, j, n, 1, added, phi, 0, r->defect);
    if (r->on_band) {
        vesicle_band_ s = LAM_ZERO;
        lam_status status = vesicle_band_build_(b->modes, q, r->spacing, &s, scratch);
        if (!status.code)
            status = vesicle_band_solve_(b, marker, j, &s, solution, scratch);
        r->nodes = s.band.nodes;
        vesicle_band_free_(&s);
        LAM_TRY(status);
        /* CACP's defect, with Δ_s moved onto φ by parts: ∫ φm dA − ∫ γ (H² − Δ_s) φ dA. */
        cblas_daxpy(square, 1, mass, 1, r->defect, 1);
        vesicle_product_(true, j, j, n, -1, operated, solution, 1, r->defect);
    }
    /* The series of γ: mass⁻¹ ∫ φγ dA from the band, or else galerkin⁻¹ mass. */
    vesicle_product_(true, j, j, n, 1, weighted, r->on_band ? solution : phi, 0, r->tension);
    if (!vesicle_divide_(j, j, r->on_band ? mass : galerkin, r->tension, pivot))
        return LAM_FAIL(LAM_SINGULAR, "the tension's equation is singular");
    return lam_ok();
}

#endif
