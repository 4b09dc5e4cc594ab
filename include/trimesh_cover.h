/**
# Triangle meshes: cotangent weights that are never negative

An edge's weight in linear finite elements is $(\cot\alpha + \cot\beta)/2$, of the angles that face
it. Beside an obtuse face it can be negative, and then heat flows from cold to hot. So we draw other
edges *within* the same polyhedron: two faces are unfolded, and their diagonal is flipped, until the
triangulation is Delaunay's (Bobenko and Springborn, 2007). Only lengths are kept.

A flip needs exactly two faces at an edge. So each face gets a front and a back, and round an edge
each side is glued to the next (the *tufted cover* of Sharp and Crane, 2020). That is closed and
oriented, whatever the mesh was. At a boundary the front meets the back: a mirror, with no flux.

This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_COVER_H
#define LAMELLA_TRIMESH_COVER_H

#include "trimesh_edges.h"

/** As in a mesh, each corner has its vertex, and the twin and length of the edge that leaves it. */
typedef struct {
    int corners, *vertex, *twin;
    double *length;
    lam_pool memory;
} trimesh_cover_;

/** $\tan(\theta/2)$ for the angle that faces edge `c`, by a formula that thin faces do not spoil. */
static inline double trimesh_half_tangent_(const trimesh_cover_ *cover, int c)
{
    const double a = cover->length[c], p = cover->length[trimesh_next(c)],
                 q = cover->length[trimesh_previous(c)], least = DBL_EPSILON * (a + p + q);
    return sqrt(lam_larger(least, a + (p - q)) * lam_larger(least, a - (p - q)) /
                ((a + p + q) * lam_larger(least, p + q - a)));
}

static inline double trimesh_cotangent_(const trimesh_cover_ *cover, int c)
{
    const double t = trimesh_half_tangent_(cover, c);
    return (1 - t * t) / (2 * t);
}

static inline double trimesh_cover_weight_(const trimesh_cover_ *cover, int c)
{
    return (trimesh_cotangent_(cover, c) + trimesh_cotangent_(cover, cover->twin[c])) / 2;
}

/** The corner of the cover at which the mesh's edge `c` runs up, or down, in vertex number. */
static inline int trimesh_cover_side_(const trimesh_surface *mesh, int c, bool up)
{
    const bool front = up == (mesh->corner[c] == trimesh_lower_end_(mesh, c));
    return c / 3 * 6 + (front ? c % 3 : 5 - c % 3);
}

static inline void trimesh_glue_cover_(const trimesh_surface *mesh, const int *ring,
                                       trimesh_cover_ *cover)
{
    const double least_slack = 1e-7; /* in the triangle inequality, over the mean edge */
    double mean = 0, slack = DBL_MAX;
    for (int c = 0; c < 3 * mesh->faces; c++) {
        const int up = trimesh_cover_side_(mesh, c, true),
                  down = trimesh_cover_side_(mesh, c, false);
        const int partner = trimesh_cover_side_(mesh, ring[c], false);
        cover->vertex[up] = trimesh_lower_end_(mesh, c);
        cover->vertex[down] = mesh->corner[c] + mesh->corner[trimesh_next(c)] - cover->vertex[up];
        cover->length[up] = cover->length[down] = trimesh_edge_length_(mesh, c);
        cover->twin[up] = partner;
        cover->twin[partner] = up;
        mean += cover->length[up] / (3.0 * mesh->faces);
    }
    /* If a face has no area, all edges grow by a hair, which gives it angles. */
    for (int c = 0; c < cover->corners; c++)
        slack = fmin(slack, cover->length[trimesh_next(c)] + cover->length[trimesh_previous(c)] -
                                cover->length[c]);
    for (int c = 0; c < cover->corners; c++)
        cover->length[c] += lam_larger(0, least_slack * mean - slack);
}

/** As `trimesh_flip_edge`, but the two faces may share further edges. */
static inline void trimesh_flip_cover_(trimesh_cover_ *cover, int c)
{
    const int edge[2] = {c, cover->twin[c]};
    const int back[2] = {trimesh_previous(edge[0]), trimesh_previous(edge[1])};
    /* The law of cosines, with the sum of the two angles at the edge's start. */
    const double s = trimesh_half_tangent_(cover, trimesh_next(c)),
                 t = trimesh_half_tangent_(cover, back[1]);
    const double p = cover->length[back[0]], q = cover->length[trimesh_next(edge[1])];
    const double diagonal =
        sqrt((p - q) * (p - q) + 4 * p * q * (s + t) * (s + t) / ((1 + s * s) * (1 + t * t)));
    int outside[2];
    for (int k = 0; k < 2; k++) {
        const int twin = cover->twin[back[1 - k]];
        outside[k] = twin == back[0] ? edge[1] : twin == back[1] ? edge[0] : twin;
        cover->vertex[edge[k]] = cover->vertex[back[1 - k]];
        cover->length[edge[k]] = cover->length[back[1 - k]];
    }
    for (int k = 0; k < 2; k++) {
        cover->twin[edge[k]] = outside[k];
        cover->twin[outside[k]] = edge[k];
        cover->twin[back[k]] = back[1 - k];
        cover->length[back[k]] = diagonal;
    }
}

static inline lam_status trimesh_make_cover_(const trimesh_surface *mesh, trimesh_cover_ *cover,
                                             lam_pool *scratch)
{
    const double rounding = 1e-9, most_flips = 1e8 + 100.0 * mesh->faces;
    const int n = cover->corners = 6 * mesh->faces;
    int *ring = NULL, waiting = 0;
    LAM_TRY(trimesh_ring_edges_(mesh, &ring, scratch));
    cover->vertex = LAM_ZEROS(&cover->memory, int, n);
    cover->twin = LAM_ZEROS(&cover->memory, int, n);
    cover->length = LAM_ZEROS(&cover->memory, double, n);
    int *stack = LAM_NEW(scratch, int, n);
    bool *listed = LAM_ZEROS(scratch, bool, n);
    if (!cover->vertex || !cover->twin || !cover->length || !stack || !listed)
        return lam_no_memory();
    trimesh_glue_cover_(mesh, ring, cover);
    for (int c = n - 1; c >= 0; c--)
        if (cover->twin[c] > c)
            listed[stack[waiting++] = c] = true;
    for (long long flips = 0; waiting > 0;) {
        const int c = stack[--waiting], twin = cover->twin[c];
        listed[c] = false;
        if (twin / 3 == c / 3 || !(trimesh_cover_weight_(cover, c) < -rounding))
            continue;
        if ((double)++flips > most_flips)
            return LAM_FAIL(LAM_NOT_CONVERGED, "the faces are too thin to be made Delaunay");
        trimesh_flip_cover_(cover, c);
        const int side[4] = {c, trimesh_next(c), twin, trimesh_next(twin)};
        for (int k = 0; k < 4; k++)
            if (!listed[side[k]])
                listed[stack[waiting++] = side[k]] = true;
    }
    return lam_ok();
}

/** The derivative of $u$ out of a face, across edge `c`: from the apex to the foot of its height. */
static inline double trimesh_outward_slope_(const trimesh_cover_ *cover, const double *u, int c)
{
    const int next = trimesh_next(c), last = trimesh_previous(c);
    const double apex = u[cover->vertex[last]];
    return ((u[cover->vertex[c]] - apex) * trimesh_cotangent_(cover, last) +
            (u[cover->vertex[next]] - apex) * trimesh_cotangent_(cover, next)) /
           cover->length[c];
}

#endif
