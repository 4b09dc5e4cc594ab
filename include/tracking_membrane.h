/**
# The implicit part of a membrane

The membrane's stiffness as a `stokes_coupling`. It is a private part of `ibm.h`, for `tracking.h`.

A step evaluates the forces at a predicted position $x^*$. The true one is $x^* + \tau(U - U^*)$,
where $U$ is the velocity of the vertices and $U^*$ is the one that would confirm the prediction. To
first order, that correction changes the forces in two ways.

- **Stretching** adds $\tau k\,\partial_x A\cdot(U - U^*)/A_0$ to the tension of a face, where $k$ is
  the slope of Skalak's law. The unknowns are the tensions, which carry over from step to step.
  The total area may have a modulus of its own, with one more tension that is the same on all faces.
- **Bending**, the tension and the volume force resist its normal part $d$, by the leading terms of
  their stiffness: $E_b\Delta_s^2 d - \nabla_s\cdot\sigma\nabla_s d + (K_v/V_0)\int d\,dS$. The
  unknown is a guess of $d/\tau$, which starts at zero.
*/
#ifndef LAMELLA_TRACKING_MEMBRANE_H
#define LAMELLA_TRACKING_MEMBRANE_H

#include "ibm_front.h"
#include "stokes.h"
#include "trimesh.h"

typedef struct {
    const trimesh_geometry *geometry;
    const stokes_window *window;
    ibm_front_stencil *stencil;
    double tau, bending_modulus, volume_stiffness;
    double total_stiffness; /* τ times the slope of the tension of the total area */
    double total_tension, predicted_total, total_residual, total_direction;
    double stretch_scale, total_scale,
        bend_scale; /* one over the largest eigenvalue of each part */

    /* For each face: */
    double *tension, *predicted_tension, *stretch_stiffness; /* the last is τk/A₀ */
    double *stretch_residual, *stretch_direction;
    /* For each vertex: */
    lam_vector *velocity, *predicted_velocity, *force;
    double *bend, *bend_residual, *bend_direction, *residual_drag, *direction_drag, *laplacian;
} tracking_membrane_;

/** The normal drag on each vertex that a normal velocity `rate` meets. */
static inline void tracking_resist_(const tracking_membrane_ *m, const double *rate, double *drag)
{
    const trimesh_geometry *g = m->geometry;
    const trimesh_surface *mesh = g->mesh;
    double flux = 0;
    trimesh_cotangent_laplacian(g, rate, m->laplacian);
    /* The volume force: a uniform pressure τ (K_v/V₀) ∫ rate dS. */
    for (int v = 0; v < mesh->vertices; v++)
        flux += g->area[v] * rate[v];
    for (int v = 0; v < mesh->vertices; v++)
        drag[v] = m->tau * m->volume_stiffness * flux * g->area[v];
    /* Tension and bending: −τ ∇·(σ ∇rate − E_b ∇Δrate), in weak form and with σ ≥ 0. */
    for (int f = 0; f < mesh->faces; f++) {
        const double taut = lam_larger(0, m->predicted_tension[f] + m->predicted_total),
                     scale = m->tau / g->face_area[f];
        const lam_vector stress =
            lam_step(lam_scale(scale * taut, trimesh_face_gradient(g, rate, f)),
                     -scale * m->bending_modulus, trimesh_face_gradient(g, m->laplacian, f));
        for (int c = 3 * f; c < 3 * f + 3; c++)
            drag[mesh->corner[c]] += lam_dot(g->area_gradient[c], stress);
    }
}

static inline double tracking_measure_stretch_(tracking_membrane_ *m)
{
    const trimesh_geometry *g = m->geometry;
    double size = 0, total_rate = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        double rate = 0;
        for (int c = 3 * f; c < 3 * f + 3; c++)
            rate += lam_dot(g->area_gradient[c], m->force[g->mesh->corner[c]]);
        /* The tension that this rate of change of area calls for, less the present guess. */
        const double r = m->predicted_tension[f] + m->stretch_stiffness[f] * rate - m->tension[f];
        m->stretch_residual[f] = r;
        size += r != 0 ? r * r / m->stretch_stiffness[f] : 0;
        total_rate += rate;
    }
    size *= m->stretch_scale;
    m->total_residual = m->predicted_total + m->total_stiffness * total_rate - m->total_tension;
    if (m->total_stiffness > 0)
        size += m->total_scale * m->total_residual * m->total_residual / m->total_stiffness;
    return size;
}

static inline double tracking_measure_bending_(const tracking_membrane_ *m)
{
    const int vertices = m->geometry->mesh->vertices;
    double size = 0;
    for (int v = 0; v < vertices; v++)
        m->bend_residual[v] = lam_dot(m->force[v], m->geometry->normal[v]) - m->bend[v];
    tracking_resist_(m, m->bend_residual, m->residual_drag);
    for (int v = 0; v < vertices; v++)
        size += m->bend_residual[v] * m->residual_drag[v];
    return m->bend_scale * size;
}

/** `force` holds $U - U^*$ while the two parts are measured. */
static inline double tracking_measure_(void *data, const stokes_real *velocity)
{
    tracking_membrane_ *m = (tracking_membrane_ *)data;
    const int vertices = m->geometry->mesh->vertices;
    double size[2];
    ibm_front_interpolate(m->window, vertices, m->stencil, velocity, m->velocity);
    for (int v = 0; v < vertices; v++)
        m->force[v] = lam_subtract(m->velocity[v], m->predicted_velocity[v]);
    STOKES_PARALLEL_
    for (int part = 0; part < 2; part++)
        size[part] = part ? tracking_measure_bending_(m) : tracking_measure_stretch_(m);
    return size[0] + size[1];
}

/**
The coupling's `aim`: $p \leftarrow z + \beta p$ for bending, the total area and each face in turn.
*/
static inline double tracking_aim_(void *data, double beta, stokes_real *drag)
{
    tracking_membrane_ *m = (tracking_membrane_ *)data;
    const trimesh_geometry *g = m->geometry;
    double size = 0;
    for (int v = 0; v < g->mesh->vertices; v++) {
        m->bend_direction[v] = m->bend_scale * m->bend_residual[v] + beta * m->bend_direction[v];
        m->direction_drag[v] = m->bend_scale * m->residual_drag[v] + beta * m->direction_drag[v];
        m->force[v] = lam_scale(m->direction_drag[v], g->normal[v]);
        size += m->bend_direction[v] * m->direction_drag[v];
    }
    m->total_direction = m->total_scale * m->total_residual + beta * m->total_direction;
    if (m->total_stiffness > 0)
        size += m->total_direction * m->total_direction / m->total_stiffness;
    for (int f = 0; f < g->mesh->faces; f++) {
        const double p = m->stretch_scale * m->stretch_residual[f] + beta * m->stretch_direction[f];
        m->stretch_direction[f] = p;
        trimesh_pull_face(g, f, -p - m->total_direction, m->force);
        size += p != 0 ? p * p / m->stretch_stiffness[f] : 0;
    }
    ibm_front_spread(m->window, g->mesh->vertices, m->stencil, m->force, drag);
    return size;
}

/** The coupling's `advance`: $y \leftarrow y + \alpha p$. */
static inline void tracking_accept_(void *data, double alpha)
{
    tracking_membrane_ *m = (tracking_membrane_ *)data;
    for (int v = 0; v < m->geometry->mesh->vertices; v++)
        m->bend[v] += alpha * m->bend_direction[v];
    for (int f = 0; f < m->geometry->mesh->faces; f++)
        m->tension[f] += alpha * m->stretch_direction[f];
    m->total_tension += alpha * m->total_direction;
}

/**
Sets up one step. A wave of wavenumber $q$ on a sheet in a fluid relaxes at the rate $kq/4$ by
stretching, and $E_b q^3/4$ by bending. The delta function cuts these off near $q = 1/h$, which gives
the scales. Their exact values matter little.
*/
static inline void tracking_linearise_(tracking_membrane_ *m, double area_modulus,
                                       double total_modulus, const double *rest_area)
{
    const trimesh_geometry *g = m->geometry;
    const double h = m->window->grid.spacing, stretch_rate = 0.04 / h,
                 bend_rate = 0.1 / (h * h * h);
    const double k = 8 * area_modulus;
    double area = 0, rest = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        const double j = g->face_area[f] / rest_area[f], taut = lam_larger(j, 0.8);
        m->predicted_tension[f] = trimesh_skalak_tension(area_modulus, j);
        /* The slope of 4E_a J(J² − 1), held positive where a face is compressed. */
        m->stretch_stiffness[f] = m->tau * k * (3 * taut * taut - 1) / (2 * rest_area[f]);
        area += g->face_area[f];
        rest += rest_area[f];
    }
    m->predicted_total = 8 * total_modulus * (area / rest - 1);
    m->total_stiffness = m->tau * 8 * total_modulus / rest;
    m->total_scale = 1 / (1 + m->total_stiffness * 0.1 * sqrt(rest));
    m->stretch_scale = 1 / (1 + m->tau * k * stretch_rate);
    m->bend_scale = 1 / (1 + m->tau * m->bending_modulus * bend_rate);
    LAM_CLEAR(m->bend, g->mesh->vertices);
}

static inline lam_status tracking_allocate_membrane_(const trimesh_surface *mesh,
                                                     tracking_membrane_ *m, lam_pool *pool)
{
    double **on_faces[] = {&m->tension, &m->predicted_tension, &m->stretch_stiffness,
                           &m->stretch_residual, &m->stretch_direction};
    double **on_vertices[] = {&m->bend,          &m->bend_residual,  &m->bend_direction,
                              &m->residual_drag, &m->direction_drag, &m->laplacian};
    double *all = LAM_ZEROS(pool, double, 5LL * mesh->faces + 6LL * mesh->vertices);
    m->velocity = LAM_ZEROS(pool, lam_vector, 3 * mesh->vertices);
    m->stencil = LAM_NEW(pool, ibm_front_stencil, mesh->vertices);
    if (!all || !m->velocity || !m->stencil)
        return lam_no_memory();
    for (int k = 0; k < 5; k++, all += mesh->faces)
        *on_faces[k] = all;
    for (int k = 0; k < 6; k++, all += mesh->vertices)
        *on_vertices[k] = all;
    m->predicted_velocity = m->velocity + mesh->vertices;
    m->force = m->predicted_velocity + mesh->vertices;
    return lam_ok();
}

#endif
