/**
# Front tracking: remeshing

A fluid membrane shears without bound as it tank-treads, and drags the faces out of shape. The paper
does not remesh. For long runs we flip an edge once the two angles that face it add up to 240°. The
two new faces share the area at rest and the tension of the old ones. The vertices stay as they are.
Five neighbours in an irregular ring fit a quadric badly, so from then on such a vertex takes two rings.

It is a private part of `ibm.h`, for `tracking.h`.
*/
#ifndef LAMELLA_TRACKING_REMESH_H
#define LAMELLA_TRACKING_REMESH_H

#include "tracking_state.h"

static inline bool tracking_should_flip_(const trimesh_surface *mesh, int c)
{
    const int other = mesh->twin[c], least_valence = 4;
    const lam_vector a = mesh->vertex[mesh->corner[c]], b = mesh->vertex[mesh->corner[other]];
    const lam_vector p = mesh->vertex[mesh->corner[trimesh_previous(c)]];
    const lam_vector q = mesh->vertex[mesh->corner[trimesh_previous(other)]];
    if (c > other || lam_distance(p, q) > lam_distance(a, b))
        return false;
    const double facing =
        trimesh_angle(mesh, trimesh_previous(c)) + trimesh_angle(mesh, trimesh_previous(other));
    const lam_vector left = lam_cross(lam_subtract(q, a), lam_subtract(p, a));
    const lam_vector right = lam_cross(lam_subtract(p, b), lam_subtract(q, b));
    return facing > 4 * LAM_PI / 3 && lam_dot(lam_direction(left), lam_direction(right)) > 0.5 &&
           trimesh_valence(mesh, mesh->corner[c]) > least_valence &&
           trimesh_valence(mesh, mesh->corner[other]) > least_valence;
}

/**
Flips and smoothing would spoil a state of rest that the user's force keeps for its faces or vertices.
A force without one depends on the shape alone, so it is the same when the mesh is numbered backwards.
*/
static inline lam_status tracking_try_backwards_(tracking_state *s, trimesh_surface *copy,
                                                 trimesh_geometry g[2])
{
    const tracking_options *o = &s->options_;
    const int n = s->mesh.vertices, faces = s->mesh.faces;
    lam_vector *force[2] = {s->membrane_.force, s->membrane_.predicted_velocity};
    LAM_TRY(trimesh_create(n, s->mesh.vertex, faces, s->mesh.corner, copy));
    for (int v = 0; v < n; v++)
        copy->vertex[v] = s->mesh.vertex[n - 1 - v];
    for (int c = 0; c < 3 * faces; c++)
        copy->corner[c] = n - 1 - s->mesh.corner[3 * (faces - 1 - c / 3) + (c + 1) % 3];
    LAM_TRY(trimesh_connect(copy));
    for (int k = 0; k < 2; k++) {
        LAM_TRY(trimesh_geometry_create(k ? copy : &s->mesh, g + k));
        LAM_CLEAR(force[k], n);
        LAM_TRY(o->force(o->data, g + k, s->time, force[k]));
    }
    double size = 0, change = 0;
    for (int v = 0; v < n; v++) {
        size += lam_length(force[0][v]);
        change += lam_distance(force[0][v], force[1][n - 1 - v]);
    }
    s->asked_ = true;
    s->solid_ = !(change <= 1e-3 * size);
    return lam_ok();
}

/** Finds out whether the user's force has a state of rest. It is asked before the first flip. */
static inline lam_status tracking_ask_force_(tracking_state *s)
{
    trimesh_surface copy = LAM_ZERO;
    trimesh_geometry g[2] = {LAM_ZERO, LAM_ZERO};
    /* What these calls put on the fluid must not count. */
    stokes_real *on_fluid = s->flow.force,
                *spare = LAM_ZEROS(&s->memory_, stokes_real, 3 * stokes_count(&s->flow.window));
    if (!spare)
        return lam_no_memory();
    s->flow.force = spare;
    const lam_status status = tracking_try_backwards_(s, &copy, g);
    s->flow.force = on_fluid;
    lam_release(&s->memory_, spare);
    trimesh_geometry_free(g);
    trimesh_geometry_free(g + 1);
    trimesh_free(&copy);
    return status;
}

static inline lam_status tracking_flip_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    double *rest = s->rest_area, *tension = s->membrane_.tension, *last = s->membrane_.last_tension;
    for (int c = 0; c < 3 * s->mesh.faces && o->remesh && o->force && !s->asked_ && !s->solid_; c++)
        if (tracking_should_flip_(&s->mesh, c))
            LAM_TRY(tracking_ask_force_(s));
    for (int c = 0; c < 3 * s->mesh.faces && o->remesh && !s->solid_; c++) {
        const int f = c / 3, g = s->mesh.twin[c] / 3;
        if (!tracking_should_flip_(&s->mesh, c) || !trimesh_flip_edge(&s->mesh, c))
            continue;
        trimesh_flip_edge(&s->trial_, c);
        const double sum = rest[f] + rest[g], area = lam_length(trimesh_area_vector(&s->mesh, f));
        last[f] = last[g] = tension[f] = tension[g] =
            (rest[f] * tension[f] + rest[g] * tension[g]) / sum;
        rest[f] = sum * area / (area + lam_length(trimesh_area_vector(&s->mesh, g)));
        rest[g] = sum - rest[f];
        s->flips++;
    }
    if (s->flips == s->flips_seen_)
        return lam_ok();
    trimesh_geometry fresh = LAM_ZERO;
    lam_status status = trimesh_geometry_create_wide(&s->trial_, 6, &fresh);
    if (status.code)
        return status.code == LAM_INVALID ? LAM_FAIL(LAM_BREAKDOWN, "the mesh has folded") : status;
    trimesh_geometry_free(&s->geometry_);
    s->geometry_ = fresh;
    s->flips_seen_ = s->flips;
    return lam_ok();
}

/**
Flips leave roughness that is finer than the grid, where bending cannot relax it. So once they have
begun, each vertex also relaxes towards the mean curvature of its neighbours. On a smooth surface that
velocity is of fourth order in the edge.
*/
static inline void tracking_smooth_(tracking_state *s, double dt)
{
    const trimesh_geometry *g = &s->geometry_;
    const double most = 0.1, amount = fmin(most, dt * s->rate_);
    for (int v = 0; v < s->mesh.vertices; v++) {
        double excess = 0, shortest = INFINITY;
        int count = 0;
        for (int c = s->mesh.leaving[v]; count == 0 || c != s->mesh.leaving[v]; count++) {
            const int other = s->mesh.corner[trimesh_next(c)];
            const lam_vector edge = lam_subtract(s->mesh.vertex[other], s->mesh.vertex[v]);
            excess += g->mean[other] - g->mean[v];
            shortest = fmin(shortest, lam_dot(edge, edge));
            c = trimesh_turn(&s->mesh, c);
        }
        s->trial_.vertex[v] =
            lam_step(s->trial_.vertex[v], amount * shortest * excess / count, g->normal[v]);
    }
}

#endif
