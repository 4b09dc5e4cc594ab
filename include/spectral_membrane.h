/**
# The membrane of the spectral vesicle

Geometry and forces in weak form. With $h = 2\kappa$, the bending energy is $\frac12\int h^2\,dA$,
and a displacement $v$ changes it by

$$\int \left(h\,\delta h + \tfrac12 h^2\,\nabla_s\cdot v\right) dA, \qquad
\delta h = 2\,b^{ab}X_a\cdot v_b - n\cdot\Delta_s v,$$

where $b_{ab} = n\cdot X_{ab}$. That needs two derivatives of the shape, where the force (5) of
Yazdani and Bagchi needs four. Private to `spectral.h`.
*/
#ifndef LAMELLA_SPECTRAL_MEMBRANE_H
#define LAMELLA_SPECTRAL_MEMBRANE_H

#include "spectral_basis.h"

typedef struct {
    lam_vector normal, dual[2]; /* the duals X^a of the tangents */
    lam_vector bend[2];         /* 2 b^ab X_a */
    double laplacian[5];        /* the weights of Δ_s on the five derivatives */
    double area, curvature;     /* the point's share of the area, and h */
} spectral_point_;

typedef struct {
    spectral_grid_ grid; /* half as fine again as the degree, for the nonlinear terms */
    spectral_point_ *point;
    double area, volume, energy;
    lam_vector centre;
    lam_tensor moments; /* of the volume, about the centre */
    double *area_gradient, *volume_gradient;

    double *force;      /* of bending, for a unit modulus */
    double *constraint; /* the moments of div_s v against the tension's harmonics */
    double *projector;  /* takes a field to its normal part */
    double *stiffness;
    double *value, *rows, *divergence; /* workspace */
} spectral_membrane_;

static inline lam_status spectral_make_membrane_(const spectral_basis_ *b, spectral_membrane_ *m,
                                                 lam_pool *pool)
{
    LAM_TRY(spectral_make_rule_(b, (3 * b->degree + 3) / 2, 6, &m->grid, pool));
    const int n = b->first[3], points = m->grid.points;
    m->point = LAM_ZEROS(pool, spectral_point_, points);
    m->area_gradient = LAM_ZEROS(pool, double, 3 * n);
    m->constraint = LAM_NEW(pool, double, n * b->space[SPECTRAL_TENSION_].size);
    m->projector = LAM_NEW(pool, double, 2 * n * n);
    m->value = LAM_ZEROS(pool, double, 18 * points);
    m->rows = LAM_NEW(pool, double, 4 * points * n);
    if (!m->point || !m->area_gradient || !m->constraint || !m->projector || !m->value || !m->rows)
        return lam_no_memory();
    m->volume_gradient = m->area_gradient + n;
    m->force = m->volume_gradient + n;
    m->stiffness = m->projector + n * n;
    m->divergence = m->rows + 3 * points * n;
    return lam_ok();
}

/** The geometry at a point, from the shape and its five derivatives. */
static inline spectral_point_ spectral_geometry_(const lam_vector d[6], double weight)
{
    spectral_point_ p;
    const lam_vector cross = lam_cross(d[1], d[2]);
    const double jacobian = lam_length(cross);
    p.area = weight * jacobian;
    p.normal = lam_scale(1 / jacobian, cross);
    p.dual[0] = lam_scale(1 / jacobian, lam_cross(d[2], p.normal));
    p.dual[1] = lam_scale(1 / jacobian, lam_cross(p.normal, d[1]));
    /* The inverse metric g^ab, and then g^ab X_ab, whose normal part is −h. */
    const double g[] = {lam_dot(p.dual[0], p.dual[0]), lam_dot(p.dual[0], p.dual[1]),
                        lam_dot(p.dual[1], p.dual[1])};
    const lam_vector trace = lam_step(lam_step(lam_scale(g[0], d[3]), 2 * g[1], d[4]), g[2], d[5]);
    p.curvature = -lam_dot(p.normal, trace);
    lam_vector turn[2]; /* b_ab X^a */
    for (int a = 0; a < 2; a++) {
        /* Its tangential part gives Christoffel's terms: Δ_s f = g^bc f_bc − (X^a·trace) f_a. */
        p.laplacian[a] = -lam_dot(p.dual[a], trace);
        turn[a] = lam_step(lam_scale(lam_dot(p.normal, d[3 + a]), p.dual[0]),
                           lam_dot(p.normal, d[4 + a]), p.dual[1]);
    }
    for (int a = 0; a < 2; a++)
        p.bend[a] = lam_step(lam_scale(2 * g[a], turn[0]), 2 * g[a + 1], turn[1]);
    p.laplacian[2] = g[0], p.laplacian[3] = 2 * g[1], p.laplacian[4] = g[2];
    return p;
}

/** The geometry of the shape `x`, its integrals, and the gradients of its area and volume. */
static inline void spectral_update_geometry_(const spectral_basis_ *b, const double *x,
                                             spectral_membrane_ *m)
{
    const int points = m->grid.points, rows = 6 * points;
    /* The shape and its five derivatives at every point: table · coefficients. */
    for (int axis = 0; axis < 3; axis++)
        cblas_dgemv(CblasColMajor, CblasNoTrans, rows, spectral_space_of_(b, axis)->size, 1,
                    spectral_column_(&m->grid, axis, 0), rows, x + b->first[axis], 1, 0,
                    m->value + axis * rows, 1);
    /* Moments are taken about the shape's term of degree 0, so that its position costs no digits. */
    const lam_vector middle = lam_scale(b->symmetric ? 0 : 1 / sqrt(4 * LAM_PI),
                                        lam_xyz(x[0], x[b->first[1]], x[b->first[2]]));
    lam_vector first = LAM_ZERO;
    lam_tensor second = LAM_ZERO;
    m->area = m->volume = m->energy = 0;
    for (int q = 0; q < points; q++) {
        lam_vector d[6];
        for (int k = 0; k < 6; k++) {
            const double *v = m->value + k * points + q;
            d[k] = lam_xyz(v[0], v[rows], v[2 * rows]);
        }
        d[0] = lam_subtract(d[0], middle);
        const spectral_point_ p = m->point[q] = spectral_geometry_(d, m->grid.weight[q]);
        /* By the divergence theorem, a moment of degree k is ∫ xᵏ (x·n) dA / (k + 3). */
        const double cone = p.area * lam_dot(d[0], p.normal);
        m->area += p.area;
        m->volume += cone / 3;
        m->energy += p.area * p.curvature * p.curvature / 2;
        first = lam_step(first, b->symmetric ? 0 : cone / 4, d[0]);
        second = lam_add_dyad(second, cone / 5, d[0]);
    }
    /* With the symmetry the points cover a quarter, and the others cancel what is odd in z. */
    if (b->symmetric)
        second.xz = second.yz = 0;
    first = lam_scale(1 / m->volume, first);
    m->centre = lam_add(middle, first);
    m->moments = lam_add_dyad(second, -m->volume, first);
    for (int axis = 0; axis < 3; axis++) {
        for (int q = 0; q < points; q++) {
            const spectral_point_ *p = m->point + q;
            m->value[q] = p->area * lam_component(p->normal, axis);
            m->value[points + q] = p->area * lam_component(p->dual[0], axis);
            m->value[2 * points + q] = p->area * lam_component(p->dual[1], axis);
        }
        const double *table = spectral_column_(&m->grid, axis, 0);
        const int size = spectral_space_of_(b, axis)->size;
        /* δV = ∫ n·v dA, for each harmonic v. */
        cblas_dgemv(CblasColMajor, CblasTrans, points, size, 1, table, rows, m->value, 1, 0,
                    m->volume_gradient + b->first[axis], 1);
        /* δA = ∫ div_s v dA = ∫ X^a·v_a dA. */
        cblas_dgemv(CblasColMajor, CblasTrans, 2 * points, size, 1, table + points, rows,
                    m->value + points, 1, 0, m->area_gradient + b->first[axis], 1);
    }
}

/** `square` ← $R^TR$, where $R$ has `n` columns of `height` entries. */
static inline void spectral_gram_(int height, int n, const double *r, double *square)
{
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, n, height, 1, r, height, 0, square, n);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < j; i++)
            square[i * n + j] = square[j * n + i];
}

static inline double spectral_laplacian_(const spectral_point_ *p, const double *y, int stride)
{
    const double *w = p->laplacian;
    return w[0] * y[stride] + w[1] * y[2 * stride] + w[2] * y[3 * stride] + w[3] * y[4 * stride] +
           w[4] * y[5 * stride];
}

/** The bending force, the constraint and the projector of the shape whose geometry `m` holds. */
static inline void spectral_forces_(const spectral_basis_ *b, spectral_membrane_ *m)
{
    const int points = m->grid.points, n = b->first[3];
    double *root = m->value;
    for (int q = 0; q < points; q++)
        root[q] = sqrt(m->grid.weight[q]);
    for (int axis = 0; axis < 3; axis++)
        for (int k = b->first[axis]; k < b->first[axis + 1]; k++) {
            const double *y = spectral_column_(&m->grid, axis, k - b->first[axis]);
            double work = 0;
            for (int q = 0; q < points; q++, y++) {
                const spectral_point_ *p = m->point + q;
                const double normal = lam_component(p->normal, axis), u = y[points],
                             v = y[2 * points];
                /* For this basis field: div_s v, δh, and the change of the energy from above. */
                const double divergence =
                    lam_component(p->dual[0], axis) * u + lam_component(p->dual[1], axis) * v;
                const double change = lam_component(p->bend[0], axis) * u +
                                      lam_component(p->bend[1], axis) * v -
                                      normal * spectral_laplacian_(p, y, points);
                work += p->area * p->curvature * (change + p->curvature * divergence / 2);
                m->divergence[k * points + q] = p->area * divergence;
                m->rows[k * points + q] = root[q] * normal * *y;
            }
            m->force[k] = -work;
        }
    /* N = ∫ (n·v)(n·v′) over the parameter sphere, for each pair of basis fields. */
    spectral_gram_(points, n, m->rows, m->projector);
    /* Bᵀ = ∫ Y div_s v dA, for each harmonic Y of the tension. */
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, n, b->space[SPECTRAL_TENSION_].size,
                points, 1, m->divergence, points, m->grid.table[SPECTRAL_TENSION_], 6 * points, 0,
                m->constraint, n);
}

/**
The stiff part of the force's response to a displacement, which a step takes implicitly:
$E_b\int(n\cdot\Delta_s v)^2 + \int\sigma\,|n\cdot\nabla_s v|^2$, where the tension $\sigma$ is positive.
*/
static inline void spectral_stiffness_(const spectral_basis_ *b, double modulus,
                                       const double *tension, spectral_membrane_ *m)
{
    const int points = m->grid.points, n = b->first[3];
    double *sigma = m->value, *scale = m->value + points;
    /* σ = Σ σ_k Y_k at every point. */
    cblas_dgemv(CblasColMajor, CblasNoTrans, points, b->space[SPECTRAL_TENSION_].size, 1,
                m->grid.table[SPECTRAL_TENSION_], 6 * points, tension, 1, 0, sigma, 1);
    for (int q = 0; q < points; q++) { /* with Cholesky's factor of the inverse metric */
        const spectral_point_ *p = m->point + q;
        const double pull = sqrt(p->area * lam_larger(0, sigma[q])), g = sqrt(p->laplacian[2]);
        const double mixed = p->laplacian[3] / (2 * g);
        scale[4 * q] = sqrt(modulus * p->area);
        scale[4 * q + 1] = pull * g, scale[4 * q + 2] = pull * mixed;
        scale[4 * q + 3] = pull * sqrt(lam_larger(0, p->laplacian[4] - mixed * mixed));
    }
    /* The integrand is a sum of three squares, so the matrix is RᵀR with three rows a point. */
    double *row = m->rows;
    for (int axis = 0; axis < 3; axis++)
        for (int k = 0; k < spectral_space_of_(b, axis)->size; k++) {
            const double *y = spectral_column_(&m->grid, axis, k), *s = scale;
            for (int q = 0; q < points; q++, y++, s += 4) {
                const double normal = lam_component(m->point[q].normal, axis);
                *row++ = normal * s[0] * spectral_laplacian_(m->point + q, y, points);
                *row++ = normal * (s[1] * y[points] + s[2] * y[2 * points]);
                *row++ = normal * s[3] * y[2 * points];
            }
        }
    spectral_gram_(3 * points, n, m->rows, m->stiffness);
}

#endif
