/**
# The equations of fluids and membranes

Section 5 of the paper, one element at a time. The mesh moves with the fluid, so the acceleration
$\dot u$ is a plain difference at each node. For all test functions $v$ and $q$,

$$\int \rho\,\dot u \cdot v + 2\mu\,D(u) : D(v) - p\,\nabla \cdot v - q\,\nabla \cdot u
  = \int f \cdot v - \int_\Gamma T\,\tau \cdot \partial_s v \, ds.$$

Velocity is quadratic and pressure linear. $D$ is the symmetric gradient; the paper's $\mu\Delta u$
would get the traction wrong where $\mu$ jumps. The last term is the membrane force (6)–(8),
integrated by parts along the edges. So it needs no curvature and no discrete delta function, and at
a junction it balances the tensions by itself.

Where the mesh does not follow the fluid, $\dot u$ gains the convection $(c \cdot \nabla)u$, with $c$ the
fluid's velocity relative to the mesh.

It is a part of `bezier.h`. `bezier_flow.h` has an example.
*/
#ifndef LAMELLA_BEZIER_EQUATIONS_H
#define LAMELLA_BEZIER_EQUATIONS_H

#include "bezier_element.h"

/** What fills a region. */
typedef struct {
    double density, viscosity;
    lam_vector force; /* per area; gravity is density times g */
    bool solid;       /* the region is an obstacle at rest, with no-slip sides */
} bezier_fluid;

/** At a stretch $\lambda$, the tension is $T = k_e(\lambda - 1) + \sigma$: equation (7), and more. */
typedef struct {
    double stiffness;       /* k_e */
    double surface_tension; /* sigma */
} bezier_membrane;

/**
## A triangle

The acceleration is `inertia` times $(w - u)$, where $w$ is the unknown velocity and $u$ is a blend
of past ones.
*/
typedef struct {
    lam_vector x[6], w[6], u[6], last_w[6], c[6];
    bool convects, still; /* c is not zero; it is w itself */
    double p[3], inertia;
    bezier_fluid fluid;
    fem_point point[7];
    lam_vector force[7]; /* at those points */
} bezier_element_;

/** The relative velocity $c$ at a point of the rule. */
static inline lam_vector bezier_relative_(const bezier_element_ *e, const double N[6])
{
    lam_vector c = LAM_ZERO;
    for (int k = 0; k < 6; k++)
        c = lam_step(c, N[k], e->c[k]);
    return c;
}

/** What is left over in each node's three equations: two of momentum, and continuity. */
static inline void bezier_fluid_residual_(const fem_rule *rule, const bezier_element_ *e,
                                          lam_vector residual[6])
{
    const double mu = e->fluid.viscosity, mass = e->fluid.density * e->inertia;
    for (int q = 0; q < rule->count; q++) {
        const double *N = rule->basis[q].p2, *L = rule->basis[q].p1, dA = e->point[q].weight;
        const double(*dN)[2] = e->point[q].p2_gradient;
        lam_vector f = e->force[q], w_x = LAM_ZERO, w_y = LAM_ZERO;
        /* The force less the inertia, f − ρ du/dt, and the gradient of w. */
        for (int k = 0; k < 6; k++) {
            f = lam_step(f, -mass * N[k], lam_subtract(e->w[k], e->u[k]));
            w_x = lam_step(w_x, dN[k][0], e->w[k]);
            w_y = lam_step(w_y, dN[k][1], e->w[k]);
        }
        if (e->convects) {
            const lam_vector c = lam_scale(e->fluid.density, bezier_relative_(e, N));
            f = lam_step(lam_step(f, -c.x, w_x), -c.y, w_y);
        }
        const double p = L[0] * e->p[0] + L[1] * e->p[1] + L[2] * e->p[2];
        /* The stress 2μD(w) − pI. */
        const double xx = 2 * mu * w_x.x - p, yy = 2 * mu * w_y.y - p, xy = mu * (w_x.y + w_y.x);
        for (int k = 0; k < 6; k++) {
            residual[k].x += dA * (N[k] * f.x - xx * dN[k][0] - xy * dN[k][1]);
            residual[k].y += dA * (N[k] * f.y - xy * dN[k][0] - yy * dN[k][1]);
        }
        for (int k = 0; k < 3; k++)
            residual[k].z += dA * L[k] * (w_x.x + w_y.y);
    }
}

/**
How fast the residual falls as the unknowns rise, with the triangle held still. `entry[a][b][i][j]`
couples equation $a$ of node $i$ with unknown $b$ of node $j$. Rows are padded to suit the processor.
*/
typedef struct {
    double entry[3][3][6][8];
} bezier_stiffness_;

/** Newton's terms for $\rho\,(c \cdot \nabla)w$: from a change in $w$, and on a still mesh in $c$ too. */
static inline void bezier_add_convection_(const fem_rule *rule, const bezier_element_ *e,
                                          bezier_stiffness_ *K)
{
    for (int q = 0; q < rule->count; q++) {
        const double *N = rule->basis[q].p2, mass = e->point[q].weight * e->fluid.density;
        const double(*dN)[2] = e->point[q].p2_gradient;
        const lam_vector c = bezier_relative_(e, N);
        double gradient[2][2] = {{0, 0}, {0, 0}};
        for (int k = 0; k < 6 && e->still; k++)
            for (int ab = 0; ab < 4; ab++)
                gradient[ab / 2][ab % 2] += lam_component(e->w[k], ab / 2) * dN[k][ab % 2];
        for (int a = 0; a < 2; a++)
            for (int b = 0; b < 2; b++)
                for (int i = 0; i < 6; i++)
                    for (int j = 0; j < 6; j++)
                        K->entry[a][b][i][j] +=
                            mass * N[i] *
                            ((a == b) * (c.x * dN[j][0] + c.y * dN[j][1]) + gradient[a][b] * N[j]);
    }
}

static inline void bezier_fluid_stiffness_(const fem_rule *rule, const bezier_element_ *e,
                                           bezier_stiffness_ *K)
{
    LAM_CLEAR(K, 1);
    for (int q = 0; q < rule->count; q++) {
        const double dA = e->point[q].weight, mu = dA * e->fluid.viscosity;
        const double mass = dA * e->fluid.density * e->inertia;
        double N[8] = {0}, X[8] = {0}, Y[8] = {0};
        for (int k = 0; k < 6; k++) {
            N[k] = rule->basis[q].p2[k];
            X[k] = e->point[q].p2_gradient[k][0];
            Y[k] = e->point[q].p2_gradient[k][1];
        }
        /* Inertia and viscosity, from ρ w·v times `inertia` and 2μ D(w) : D(v). */
        for (int i = 0; i < 6; i++)
            for (int j = 0; j < 8; j++) {
                const double xx = mu * X[i] * X[j], yy = mu * Y[i] * Y[j];
                const double both = mass * N[i] * N[j] + xx + yy;
                K->entry[0][0][i][j] += both + xx;
                K->entry[1][1][i][j] += both + yy;
                K->entry[0][1][i][j] += mu * Y[i] * X[j];
            }
        /* Continuity, from −q div w. */
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 8; j++) {
                K->entry[2][0][i][j] -= dA * rule->basis[q].p1[i] * X[j];
                K->entry[2][1][i][j] -= dA * rule->basis[q].p1[i] * Y[j];
            }
    }
    /* The other blocks follow by symmetry. */
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++) {
            K->entry[1][0][j][i] = K->entry[0][1][i][j];
            K->entry[0][2][j][i] = K->entry[2][0][i][j];
            K->entry[1][2][j][i] = K->entry[2][1][i][j];
        }
    if (e->convects)
        bezier_add_convection_(rule, e, K);
}

/**
## An edge of a membrane

This adds one Gauss point, at $t$ along side $k$ of a triangle, to the residual and perhaps to $K$.
It returns the tension. When the nodes move by $\beta w$, the force changes by $-\beta Kw$, with

$$K = \int \partial_t v \cdot \Big[\frac{k_e}{\Delta s}\,\tau\tau^T
  + \frac{T}{|x_t|}(I - \tau\tau^T)\Big]\,\partial_t w \, dt.$$

A negative $T$ is left out of $K$. That only slows the iteration; the residual has the true one.

In a stiff membrane, the midpoint rule would let the stretch flicker from step to step forever. So
the stretch alone is taken at $x + \frac{\beta}{8}(w - w_\text{last})$. That is a change of second
order, and cuts the flicker to a third at each step.
*/
typedef struct {
    bezier_membrane membrane;
    int side;
    double rest, t, weight;
    lam_vector load; /* per rest length */
} bezier_gauss_point_;

static inline double bezier_add_tension_(const bezier_element_ *e, const bezier_gauss_point_ *s,
                                         double beta, lam_vector residual[6], bezier_stiffness_ *K)
{
    const int node[3] = {s->side, 3 + s->side, (s->side + 1) % 3};
    const double t = s->t, N[3] = {(1 - t) * (1 - t), 2 * t * (1 - t), t * t};
    const double dN[3] = {2 * t - 2, 2 - 4 * t, 2 * t};
    const lam_vector P[3] = {e->x[node[0]], e->x[node[1]], e->x[node[2]]};
    const lam_vector x_t = bezier_arc_tangent(P, t), tau = lam_direction(x_t);
    const double speed = lam_length(x_t), lead = 1.0 / 8;
    /* The stretch |x_t| / Δs, with the lead that damps its flicker. */
    double stretch = speed / s->rest;
    for (int i = 0; i < 3; i++)
        stretch += lead * beta * dN[i] *
                   lam_dot(tau, lam_subtract(e->w[node[i]], e->last_w[node[i]])) / s->rest;
    const double T = s->membrane.stiffness * (stretch - 1) + s->membrane.surface_tension;
    /* The bracket in K: elastic along the edge, and a taut string across it. */
    const double across = fmax(T, 0) / speed, along = (1 + lead) * s->membrane.stiffness / s->rest;
    const lam_tensor spring = lam_add_dyad(lam_diagonal(across, across, 0), along - across, tau);
    for (int i = 0; i < 3; i++) {
        /* The load, and the tension's term −T τ·∂v/∂t. */
        lam_vector force = lam_step(lam_scale(N[i] * s->rest, s->load), -T * dN[i], tau);
        residual[node[i]] = lam_step(residual[node[i]], s->weight, force);
        for (int j = 0; j < 3 && K; j++)
            for (int ab = 0; ab < 4; ab++)
                K->entry[ab / 2][ab % 2][node[i]][node[j]] +=
                    beta * s->weight * dN[i] * dN[j] * lam_entry(&spring, ab / 2, ab % 2);
    }
    return T;
}

#endif
