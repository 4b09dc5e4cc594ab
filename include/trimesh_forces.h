/**
# Triangle meshes: membrane forces

Yazdani and Bagchi, equations (3)–(6) and (17)–(20). This is a part of `trimesh.h`; include that.

Each function *adds* to `force`, which has the force of the membrane on the fluid at each vertex,
and returns the energy that the force comes from. Each takes a geometry that is up to date, and
allocates nothing.
*/
#ifndef LAMELLA_TRIMESH_FORCES_H
#define LAMELLA_TRIMESH_FORCES_H

#include "trimesh_curvature.h"

/**
## Bending

Helfrich's energy $\frac{E_b}{2}\int(2\kappa - c_0)^2\,dS$ has the force density

$$E_b\left[(2\kappa - c_0)(2\kappa^2 - 2\kappa_g + c_0\kappa) + 2\Delta_s\kappa\right] n.$$

The paper's (5) has the other sign of $c_0$, against its own (3). Since the force is discretised
after the variation, it is the gradient of the discrete energy only in the limit of a fine mesh.
*/
static inline double trimesh_bend_(const trimesh_geometry *g, double modulus, double c0,
                                   lam_vector *force)
{
    double energy = 0;
    for (int v = 0; v < g->mesh->vertices; v++) {
        const double kappa = g->mean[v], excess = 2 * kappa - c0, weight = modulus * g->area[v];
        const double density =
            excess * (2 * kappa * kappa - 2 * g->gauss[v] + c0 * kappa) + 2 * g->laplacian_[v];
        force[v] = lam_step(force[v], weight * density, g->normal[v]);
        energy += weight * excess * excess / 2;
    }
    return energy;
}

/** Adds Helfrich's bending force, with the paper's Laplacian (14), and returns its energy. */
static inline double trimesh_add_bending(trimesh_geometry *g, double modulus,
                                         double spontaneous_curvature, lam_vector *force)
{
    trimesh_laplacian(g, g->mean, g->laplacian_);
    return trimesh_bend_(g, modulus, spontaneous_curvature, force);
}

/**
Adds Helfrich's bending force, with the cotangent Laplacian, and returns its energy. The paper's
Laplacian does not see a zigzag from vertex to vertex, and lets a compressed mesh crumple. This one
sees it.
*/
static inline double trimesh_add_cotangent_bending(trimesh_geometry *g, double modulus,
                                                   double spontaneous_curvature, lam_vector *force)
{
    trimesh_cotangent_laplacian(g, g->mean, g->laplacian_);
    return trimesh_bend_(g, modulus, spontaneous_curvature, force);
}

/**
Takes the net force and torque out of `force`, by the least change: a density $a + b \times r$. A
membrane cannot push or turn itself, but a force that is not an exact gradient does so a little.
*/
static inline void trimesh_balance(const trimesh_geometry *g, lam_vector *force)
{
    const lam_vector *x = g->mesh->vertex;
    const int n = g->mesh->vertices;
    lam_vector centre = LAM_ZERO, net = LAM_ZERO, torque = LAM_ZERO;
    lam_tensor second = LAM_ZERO;
    double area = 0;
    for (int v = 0; v < n; v++) {
        area += g->area[v];
        centre = lam_step(centre, g->area[v], x[v]);
    }
    /* About the centroid of the area, a carries no torque and b × r no net force. */
    centre = lam_scale(1 / area, centre);
    for (int v = 0; v < n; v++) {
        const lam_vector r = lam_subtract(x[v], centre);
        net = lam_add(net, force[v]);
        torque = lam_add(torque, lam_cross(r, force[v]));
        second = lam_add_dyad(second, g->area[v], r);
    }
    /* b solves Ib = torque, with I = ∫ (|r|² − r ⊗ r) dS; and a is the net force over the area. */
    const lam_tensor inertia = lam_combine(lam_trace(second), lam_diagonal(1, 1, 1), -1, second);
    lam_vector column[3], b = LAM_ZERO;
    for (int k = 0; k < 3; k++)
        column[k] = lam_apply(inertia, lam_axis(k));
    for (int k = 0; k < 3; k++) { /* Cramer's rule */
        const lam_vector across = lam_cross(column[(k + 1) % 3], column[(k + 2) % 3]);
        b = lam_step(b, lam_dot(torque, across) / lam_dot(column[k], across), lam_axis(k));
    }
    for (int v = 0; v < n; v++)
        force[v] = lam_step(force[v], -g->area[v],
                            lam_step(lam_cross(b, lam_subtract(x[v], centre)), 1 / area, net));
}

/**
## Tension

A tension $\sigma$ in one face pulls its corners by $-\sigma\,\partial A/\partial x$. Summed over
faces, that is both $-2\sigma\kappa n$ of (5) and $\nabla_s\sigma$ of (6).
*/

/** Adds the pull of one face's tension, a force per length, to its three vertices. */
static inline void trimesh_pull_face(const trimesh_geometry *g, int face, double tension,
                                     lam_vector *force)
{
    for (int c = 3 * face; c < 3 * face + 3; c++)
        force[g->mesh->corner[c]] =
            lam_step(force[g->mesh->corner[c]], -tension, g->area_gradient[c]);
}

/**
Adds the force of a uniform tension $\sigma$, as on a drop, and returns its energy $\sigma A$.
*/
static inline double trimesh_add_tension(const trimesh_geometry *g, double tension,
                                         lam_vector *force)
{
    double area = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        trimesh_pull_face(g, f, tension, force);
        area += g->face_area[f];
    }
    return tension * area;
}

/**
The tension of Skalak's energy (17), which for small strains is $8E_a(J - 1)$. That energy is
$E_a(J^2 - 1)^2$ for each unit of area at rest, where $J = \epsilon_1\epsilon_2$ is the area over that
at rest. Only that product enters, so the stretches (19) are never needed.
*/
static inline double trimesh_skalak_tension(double modulus, double area_ratio)
{
    return 4 * modulus * area_ratio * (area_ratio * area_ratio - 1);
}

/**
Adds the force of each face's Skalak tension, and returns the energy (17). `rest_area` has a
positive number for each face.
*/
static inline double trimesh_add_dilatation(const trimesh_geometry *g, double modulus,
                                            const double *rest_area, lam_vector *force)
{
    double energy = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        const double j = g->face_area[f] / rest_area[f];
        trimesh_pull_face(g, f, trimesh_skalak_tension(modulus, j), force);
        energy += modulus * rest_area[f] * (j * j - 1) * (j * j - 1);
    }
    return energy;
}

/**
## Resistance to shear

A capsule or a red cell remembers its shape at rest. With $T = \epsilon_1^2 + \epsilon_2^2$ and the
shear modulus $G$, its energy for each unit of area at rest is

| Law | Energy |
|---|---|
| Skalak, Tozeren, Zarda and Chien (1973) | $\frac G4\,(T^2 - 2T - 2J^2 + 2) + \frac{GC}4\,(J^2 - 1)^2$ |
| neo-Hookean | $\frac G2\,(T - 3 + J^{-2})$ |

Skalak's last term is (17) with $E_a = GC/4$, and is left to `trimesh_add_dilatation`. With $C = 1$ the
two laws agree for small strains.
*/
typedef enum {
    TRIMESH_SKALAK,
    TRIMESH_NEO_HOOKEAN
} trimesh_law;

/**
Adds the force of a law, and returns its energy. `rest` has the place of each vertex at rest. Unless it
is `NULL`, `stiffness` gets the largest slope of a tension against its stretch, which bounds an explicit step.
*/
static inline double trimesh_add_elasticity(const trimesh_geometry *g, trimesh_law law,
                                            double modulus, const lam_vector *rest,
                                            lam_vector *force, double *stiffness)
{
    const lam_vector *x = g->mesh->vertex;
    const bool skalak = law == TRIMESH_SKALAK;
    double energy = 0, stiffest = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        const int *v = g->mesh->corner + 3 * f;
        const lam_vector a = lam_subtract(rest[v[1]], rest[v[0]]),
                         p = lam_subtract(x[v[1]], x[v[0]]);
        const lam_vector b = lam_subtract(rest[v[2]], rest[v[0]]),
                         q = lam_subtract(x[v[2]], x[v[0]]);
        const double area = lam_length(lam_cross(a, b)) / 2, j = g->face_area[f] / area;
        /* The edges p and q, with an index raised by the metric at rest, are half of ∂T/∂p and ∂T/∂q. */
        const double s = 1 / (4 * area * area), ab = s * lam_dot(a, b);
        const lam_vector by_p = lam_step(lam_scale(s * lam_dot(b, b), p), -ab, q);
        const lam_vector by_q = lam_step(lam_scale(s * lam_dot(a, a), q), -ab, p);
        const double t = lam_dot(by_p, p) + lam_dot(by_q, q);
        /* The force is −A₀ (∂W/∂T ∂T/∂x + ∂W/∂J ∂J/∂x), and the second term is a tension. */
        const double pull = area * modulus * (skalak ? t - 1 : 1);
        force[v[0]] = lam_step(force[v[0]], pull, lam_add(by_p, by_q));
        force[v[1]] = lam_step(force[v[1]], -pull, by_p);
        force[v[2]] = lam_step(force[v[2]], -pull, by_q);
        trimesh_pull_face(g, f, -modulus * (skalak ? j : 1 / (j * j * j)), force);
        energy += area * modulus *
                  (skalak ? (t * t - 2 * t - 2 * j * j + 2) / 4 : (t - 3 + 1 / (j * j)) / 2);
        /* ε₁² ∂²W/∂ε₁² / J, along the greater stretch. */
        const double square = t / 2 + sqrt(lam_larger(0, t * t / 4 - j * j));
        stiffest =
            lam_worst(stiffest, (skalak ? square * (3 * square - 1) : square + 3 / (j * j)) / j);
    }
    if (stiffness)
        *stiffness = modulus * stiffest;
    return energy;
}

/**
## Volume
*/

/**
The enclosed volume, $\frac13\sum_v x_v \cdot \partial V/\partial x_v$, since $V$ is cubic in $x$.
*/
static inline double trimesh_volume(const trimesh_geometry *g)
{
    const lam_vector *x = g->mesh->vertex;
    double sum = 0;
    for (int v = 0; v < g->mesh->vertices; v++)
        sum += lam_dot(lam_subtract(x[v], x[0]), g->volume_gradient[v]);
    return sum / 3;
}

/** The uniform pressure $-K_v(V - V_0)/V_0$ of equation (20). */
static inline double trimesh_add_volume_force(const trimesh_geometry *g, double modulus,
                                              double rest_volume, lam_vector *force)
{
    const double change = trimesh_volume(g) - rest_volume,
                 pressure = -modulus * change / rest_volume;
    for (int v = 0; v < g->mesh->vertices; v++)
        force[v] = lam_step(force[v], pressure, g->volume_gradient[v]);
    return -pressure * change / 2;
}

#endif
