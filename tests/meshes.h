/**
# Meshes for the tests
*/
#ifndef TESTS_MESHES_H
#define TESTS_MESHES_H

#include "harness.h"
#include "trimesh.h"

static inline lam_vector random_point(lam_random *random, double reach)
{
    double x = lam_random_real(random, -reach, reach), y = lam_random_real(random, -reach, reach);
    return lam_xyz(x, y, lam_random_real(random, -reach, reach));
}

/** The cube from 0 to 1, wound outwards and not yet connected. Vertex 4z + 2y + x is at (x, y, z). */
static inline trimesh_surface unit_cube(void)
{
    static const int corner[] = {0, 2, 3, 0, 3, 1, 4, 5, 7, 4, 7, 6, 0, 1, 5, 0, 5, 4,
                                 2, 6, 7, 2, 7, 3, 0, 4, 6, 0, 6, 2, 1, 3, 7, 1, 7, 5};
    lam_vector vertex[8];
    trimesh_surface mesh = {0};
    for (int v = 0; v < 8; v++)
        vertex[v] = lam_xyz(v & 1, v >> 1 & 1, v >> 2);
    REQUIRE(trimesh_create(8, vertex, 12, corner, &mesh));
    return mesh;
}

/** A smooth body without any symmetry. */
static inline trimesh_surface potato(int triangles)
{
    trimesh_surface mesh = {0};
    REQUIRE(trimesh_icosphere(triangles, &mesh));
    for (lam_vector *x = mesh.vertex; x < mesh.vertex + mesh.vertices; x++)
        *x = lam_scale(1 + 0.2 * x->x * x->y + 0.15 * sin(2 * x->z + x->x), *x);
    return mesh;
}

/** Splits a face at a new vertex, which has valence 3. The result is connected. */
static inline void split_face(trimesh_surface *mesh, int face, lam_vector x)
{
    lam_vector *vertex = SCRATCH(lam_vector, mesh->vertices + 1);
    int *corner = SCRATCH(int, 3 * mesh->faces + 6);
    const int v = mesh->vertices, faces = mesh->faces, *old = mesh->corner + 3 * face;
    const int added[] = {old[1], old[2], v, old[2], old[0], v};
    LAM_COPY(vertex, mesh->vertex, v);
    LAM_COPY(corner, mesh->corner, 3 * faces);
    LAM_COPY(corner + 3 * faces, added, 6);
    vertex[v] = x;
    corner[3 * face + 2] = v;
    trimesh_free(mesh);
    REQUIRE(trimesh_create(v + 1, vertex, faces + 2, corner, mesh));
    REQUIRE(trimesh_connect(mesh));
}

#endif
