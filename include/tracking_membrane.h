/**
# The implicit part of a membrane

The membrane's stiffness as a `stokes_coupling`. It is a private part of `ibm.h`, for `tracking.h`.

A step evaluates the forces at a predicted position $x^*$. The true one is $x^* + \tau(U - U^*)$,
where $U$ is the velocity of the vertices and $U^*$ is the one that would confirm the prediction. To
first order, that correction changes the forces in two ways.

- **Stretching** adds $\tau k\,\partial_x A\cdot(U - U^*)/A_0$ to the tension of a face, where $k$ is
  the slope of Skalak's law. The unknowns are the tensions, which carry over from step to step.
  The total area of a body may have a modulus of its own, with one more tension, the same on all its faces.
- **Bending**, the tension and the volume force resist its normal part $d$, by the leading terms of
  their stiffness: $E_b\Delta_s^2 d - \nabla_s\cdot\sigma\nabla_s d + (K_v/V_0)\int d\,dS$. The
  unknown is a guess of $d/\tau$, which starts at zero.
*/
#ifndef LAMELLA_TRACKING_MEMBRANE_H
#define LAMELLA_TRACKING_MEMBRANE_H

#include "ibm_front.h"
#include "stokes.h"
#include "trimesh.h"

/** A connected piece of the mesh. Each keeps its own volume and its own total area. */
typedef struct {
    double rest_volume, rest_area, volume, area;
    lam_vector origin; /* a point of it, from which the volume is summed */
    double stiffness;  /* τ times the slope of the tension of the total area */
    double tension, last_tension, predicted, residual, direction, scale;
    double rate; /* of its area or its volume, while that is being summed */
} tracking_body_;

typedef struct {
    const trimesh_geometry *geometry;
    const stokes_window *window;
    ibm_front_stencil *stencil;
    double tau, bending_modulus, volume_modulus;
    double stretch_scale, bend_scale; /* one over the largest eigenvalue of each part */
    int bodies, *body_of;             /* each vertex */
    tracking_body_ *body;

    /* For each face: */
    double *tension, *last_tension, *predicted_tension, *stretch_stiffness; /* the last is τk/A₀ */
    double *stretch_residual, *stretch_direction;
    /* For each vertex: */
    lam_vector *velocity, *predicted_velocity, *force;
    double *bend, *bend_residual, *bend_direction, *residual_drag, *direction_drag, *laplacian;
} tracking_membrane_;

static inline tracking_body_ *tracking_body_of_face_(const tracking_membrane_ *m, int face)
{
    return m->body + m->body_of[m->geometry->mesh->corner[3 * face]];
}

/** The area and the volume of each body. */
static inline void tracking_measure_bodies_(const tracking_membrane_ *m)
{
    const trimesh_geometry *g = m->geometry;
    for (int v = 0; v < g->mesh->vertices; v++) {
        tracking_body_ *b = m->body + m->body_of[v];
        b->origin = g->mesh->vertex[v];
        b->area = b->volume = 0;
    }
    for (int v = 0; v < g->mesh->vertices; v++) {
        tracking_body_ *b = m->body + m->body_of[v];
        b->area += g->area[v];
        b->volume +=
            lam_dot(lam_subtract(g->mesh->vertex[v], b->origin), g->volume_gradient[v]) / 3;
    }
}

/** The normal drag on each vertex that a normal velocity `rate` meets. */
static inline void tracking_resist_(const tracking_membrane_ *m, const double *rate, double *drag)
{
    const trimesh_geometry *g = m->geometry;
    const trimesh_surface *mesh = g->mesh;
    trimesh_cotangent_laplacian(g, rate, m->laplacian);
    /* The volume force: a uniform pressure τ (K_v/V₀) ∫ rate dS. */
    LAM_CLEAR(drag, mesh->vertices);
    for (int k = 0; k < m->bodies; k++)
        m->body[k].rate = 0;
    for (int v = 0; v < mesh->vertices && m->volume_modulus > 0; v++)
        m->body[m->body_of[v]].rate += g->area[v] * rate[v];
    for (int v = 0; v < mesh->vertices && m->volume_modulus > 0; v++) {
        const tracking_body_ *b = m->body + m->body_of[v];
        drag[v] = m->tau * m->volume_modulus / fabs(b->rest_volume) * b->rate * g->area[v];
    }
    /* Tension and bending: −τ ∇·(σ ∇rate − E_b ∇Δrate), in weak form and with σ ≥ 0. */
    for (int f = 0; f < mesh->faces; f++) {
        const double taut = lam_larger(0, m->predicted_tension[f] +
                                              tracking_body_of_face_(m, f)->predicted),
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
    double size = 0;
    for (int k = 0; k < m->bodies; k++)
        m->body[k].rate = 0;
    for (int f = 0; f < g->mesh->faces; f++) {
        double rate = 0;
        for (int c = 3 * f; c < 3 * f + 3; c++)
            rate += lam_dot(g->area_gradient[c], m->force[g->mesh->corner[c]]);
        /* The tension that this rate of change of area calls for, less the present guess. */
        const double r = m->predicted_tension[f] + m->stretch_stiffness[f] * rate - m->tension[f];
        m->stretch_residual[f] = r;
        size += r != 0 ? r * r / m->stretch_stiffness[f] : 0;
        tracking_body_of_face_(m, f)->rate += rate;
    }
    size *= m->stretch_scale;
    for (tracking_body_ *b = m->body; b < m->body + m->bodies && b->stiffness > 0; b++) {
        b->residual = b->predicted + b->stiffness * b->rate - b->tension;
        size += b->scale * b->residual * b->residual / b->stiffness;
    }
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
    ibm_front_interpolate(m->window, vertices, m->stencil, velocity, m->velocity);
    for (int v = 0; v < vertices; v++)
        m->force[v] = lam_subtract(m->velocity[v], m->predicted_velocity[v]);
    const double stretching = tracking_measure_stretch_(m);
    return stretching + tracking_measure_bending_(m);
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
    for (tracking_body_ *b = m->body; b < m->body + m->bodies && b->stiffness > 0; b++) {
        b->direction = b->scale * b->residual + beta * b->direction;
        size += b->direction * b->direction / b->stiffness;
    }
    for (int f = 0; f < g->mesh->faces; f++) {
        const double p = m->stretch_scale * m->stretch_residual[f] + beta * m->stretch_direction[f];
        m->stretch_direction[f] = p;
        trimesh_pull_face(g, f, -p - tracking_body_of_face_(m, f)->direction, m->force);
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
    for (int k = 0; k < m->bodies; k++)
        m->body[k].tension += alpha * m->body[k].direction;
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
    for (int f = 0; f < g->mesh->faces; f++) {
        const double j = g->face_area[f] / rest_area[f], taut = lam_larger(j, 0.8);
        m->predicted_tension[f] = trimesh_skalak_tension(area_modulus, j);
        /* The slope of 4E_a J(J² − 1), held positive where a face is compressed. */
        m->stretch_stiffness[f] = m->tau * k * (3 * taut * taut - 1) / (2 * rest_area[f]);
    }
    for (tracking_body_ *b = m->body; b < m->body + m->bodies; b++) {
        b->predicted = 8 * total_modulus * (b->area / b->rest_area - 1);
        b->stiffness = m->tau * 8 * total_modulus / b->rest_area;
        b->scale = 1 / (1 + b->stiffness * 0.1 * sqrt(b->rest_area));
        b->direction = 0;
    }
    m->stretch_scale = 1 / (1 + m->tau * k * stretch_rate);
    m->bend_scale = 1 / (1 + m->tau * m->bending_modulus * bend_rate);
    LAM_CLEAR(m->bend, g->mesh->vertices);
    LAM_CLEAR(m->bend_direction, g->mesh->vertices);
    LAM_CLEAR(m->direction_drag, g->mesh->vertices);
    LAM_CLEAR(m->stretch_direction, g->mesh->faces);
}

/** Numbers the bodies, by a search from each vertex that no earlier one has reached. */
static inline void tracking_find_bodies_(const trimesh_surface *mesh, tracking_membrane_ *m,
                                         int *stack)
{
    for (int v = 0; v < mesh->vertices; v++)
        m->body_of[v] = -1;
    for (int seed = 0; seed < mesh->vertices; seed++) {
        int height = 0;
        if (m->body_of[seed] >= 0)
            continue;
        m->body_of[stack[height++] = seed] = m->bodies;
        while (height > 0) {
            const int first = mesh->leaving[stack[--height]];
            for (int c = first, turns = 0; c != first || !turns++; c = trimesh_turn(mesh, c)) {
                const int other = mesh->corner[trimesh_next(c)];
                if (m->body_of[other] < 0)
                    m->body_of[stack[height++] = other] = m->bodies;
            }
        }
        m->bodies++;
    }
}

static inline lam_status tracking_allocate_membrane_(const trimesh_surface *mesh,
                                                     tracking_membrane_ *m, lam_pool *pool)
{
    double **on_faces[] = {&m->tension,           &m->last_tension,     &m->predicted_tension,
                           &m->stretch_stiffness, &m->stretch_residual, &m->stretch_direction};
    double **on_vertices[] = {&m->bend,          &m->bend_residual,  &m->bend_direction,
                              &m->residual_drag, &m->direction_drag, &m->laplacian};
    double *all = LAM_ZEROS(pool, double, 6LL * mesh->faces + 6LL * mesh->vertices);
    m->velocity = LAM_ZEROS(pool, lam_vector, 3 * mesh->vertices);
    m->stencil = LAM_NEW(pool, ibm_front_stencil, mesh->vertices);
    m->body_of = LAM_NEW(pool, int, 2 * mesh->vertices);
    if (!all || !m->velocity || !m->stencil || !m->body_of)
        return lam_no_memory();
    for (int k = 0; k < 6; k++, all += mesh->faces)
        *on_faces[k] = all;
    for (int k = 0; k < 6; k++, all += mesh->vertices)
        *on_vertices[k] = all;
    m->predicted_velocity = m->velocity + mesh->vertices;
    m->force = m->predicted_velocity + mesh->vertices;
    tracking_find_bodies_(mesh, m, m->body_of + mesh->vertices);
    m->body = LAM_ZEROS(pool, tracking_body_, m->bodies);
    return m->body ? lam_ok() : lam_no_memory();
}

#endif
