/**
# Triangle meshes: plane sections

The closed curves in which a plane cuts a mesh. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_SECTION_H
#define LAMELLA_TRIMESH_SECTION_H

#include "trimesh_topology.h"

/**
Loop $k$ has the points from `start[k]` up to `start[k + 1]`, and closes from its last to its first.
It goes anticlockwise round the body, as seen from the side that the plane's normal points to.
*/
typedef struct {
    int loops;
    int *start;
    lam_vector *point;
    lam_pool memory_;
} trimesh_section;

/** Frees the loops and their points, and zeroes the section. */
static inline void trimesh_section_free(trimesh_section *section)
{
    lam_pool_free(&section->memory_);
    LAM_CLEAR(section, 1);
}

/** A vertex in the plane counts as above it, so that each face is cut at two edges or at none. */
static inline bool trimesh_descends_(const trimesh_surface *mesh, const double *height, int c)
{
    return height[mesh->corner[c]] >= 0 && height[mesh->corner[trimesh_next(c)]] < 0;
}

static inline lam_status trimesh_cut_(const trimesh_surface *mesh, lam_vector origin,
                                      lam_vector normal, trimesh_section *s, lam_pool *scratch)
{
    double *height = LAM_NEW(scratch, double, mesh->vertices);
    bool *done = LAM_ZEROS(scratch, bool, mesh->faces);
    if (!height || !done)
        return lam_no_memory();
    int points = 0;
    for (int v = 0; v < mesh->vertices; v++)
        height[v] = lam_dot(lam_subtract(mesh->vertex[v], origin), normal);
    if (lam_first_nonfinite(mesh->vertices, height) >= 0 || lam_length(normal) == 0)
        return LAM_FAIL(LAM_INVALID,
                        "a section needs finite points, and a normal that is not zero");
    /* Each cut edge descends in just one of its two faces, and gives one point. */
    for (int c = 0; c < 3 * mesh->faces; c++)
        points += trimesh_descends_(mesh, height, c);
    s->start = LAM_ZEROS(&s->memory_, int, points + 1);
    s->point = LAM_NEW(&s->memory_, lam_vector, points);
    if (!s->start || !s->point)
        return lam_no_memory();
    /* Trace a loop from each cut face that no loop has passed through. */
    for (int first = 0, count = 0; first < 3 * mesh->faces; first++) {
        if (done[first / 3] || !trimesh_descends_(mesh, height, first))
            continue;
        for (int c = first; !done[c / 3];) {
            int a = mesh->corner[c], b = mesh->corner[trimesh_next(c)];
            s->point[count++] = lam_step(mesh->vertex[a], height[a] / (height[a] - height[b]),
                                         lam_subtract(mesh->vertex[b], mesh->vertex[a]));
            done[c / 3] = true;
            /* Leave by the face's rising edge, which descends in the face beyond it. */
            int across = mesh->twin[trimesh_next(c)];
            c = trimesh_descends_(mesh, height, across) ? across : mesh->twin[trimesh_previous(c)];
        }
        s->start[++s->loops] = count;
    }
    return lam_ok();
}

/** Cuts a connected mesh by the plane through `origin`. A plane that misses it gives no loops. */
static inline lam_status trimesh_section_create(const trimesh_surface *mesh, lam_vector origin,
                                                lam_vector normal, trimesh_section *result)
{
    trimesh_section section = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(trimesh_require_connected_(mesh));
    lam_status status =
        lam_finish(&scratch, trimesh_cut_(mesh, origin, normal, &section, &scratch));
    if (status.code)
        return lam_finish(&section.memory_, status);
    *result = section;
    return lam_ok();
}

#endif
