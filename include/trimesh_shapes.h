/**
# Triangle meshes to start from

Icospheres, ellipsoids, spheroids of a given excess area, and tori. Each comes connected, centred on
the origin, and with its vertices on the exact surface. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_SHAPES_H
#define LAMELLA_TRIMESH_SHAPES_H

#include "trimesh_topology.h"

/** Connects a mesh that has just been made, and hands it over. */
static inline lam_status trimesh_deliver_(trimesh_surface *mesh, trimesh_surface *result)
{
    lam_status status = trimesh_connect(mesh);
    if (status.code)
        return lam_finish(&mesh->memory_, status);
    *result = *mesh;
    return lam_ok();
}

/** Cuts each face of a connected mesh into four, at the middles of its edges. The old vertices keep their numbers. */
static inline lam_status trimesh_subdivide(const trimesh_surface *mesh, trimesh_surface *result)
{
    trimesh_surface fine = LAM_ZERO;
    LAM_TRY(trimesh_require_connected_(mesh));
    LAM_TRY(trimesh_allocate_(mesh->vertices + 3LL * mesh->faces / 2, 4LL * mesh->faces, &fine));
    LAM_COPY(fine.vertex, mesh->vertex, mesh->vertices);
    /* The middle of edge c is kept where it belongs in the end: in the central face of the four. */
    int *central = fine.corner + 9;
    for (int c = 0, v = mesh->vertices; c < 3 * mesh->faces; c++) {
        const int other = mesh->twin[c];
        if (c > other)
            continue;
        fine.vertex[v] = lam_scale(
            0.5, lam_add(mesh->vertex[mesh->corner[c]], mesh->vertex[mesh->corner[other]]));
        central[c / 3 * 12 + c % 3] = central[other / 3 * 12 + other % 3] = v++;
    }
    /* Each old corner makes a face with the middles of its two edges. */
    for (int f = 0; f < mesh->faces; f++)
        for (int k = 0; k < 3; k++) {
            int *corner = fine.corner + 12 * f + 3 * k;
            corner[0] = mesh->corner[3 * f + k];
            corner[1] = central[12 * f + k];
            corner[2] = central[12 * f + (k + 2) % 3];
        }
    return trimesh_deliver_(&fine, result);
}

/**
## Icospheres

The icosahedron's vertices are $(0, \pm 1, \pm\varphi)$ and their cyclic shifts. Its faces are the
triples at a distance of 2 from each other.
*/
static inline lam_status trimesh_icosahedron_(trimesh_surface *result)
{
    const double golden = (1 + sqrt(5.0)) / 2;
    trimesh_surface mesh = LAM_ZERO;
    LAM_TRY(trimesh_allocate_(12, 20, &mesh));
    lam_vector *x = mesh.vertex;
    for (int v = 0; v < 12; v++)
        x[v] = lam_step(lam_scale(v & 1 ? -1 : 1, lam_axis((v / 4 + 1) % 3)),
                        v & 2 ? -golden : golden, lam_axis((v / 4 + 2) % 3));
    for (int code = 0, *corner = mesh.corner; code < 12 * 12 * 12; code++) {
        const int a = code / 144, b = code / 12 % 12, c = code % 12;
        double perimeter =
            lam_distance(x[a], x[b]) + lam_distance(x[b], x[c]) + lam_distance(x[c], x[a]);
        /* Take each face once: from its lowest vertex, and anticlockwise from outside. */
        if (a < b && a < c && b != c && perimeter < 6.1 &&
            lam_dot(x[a], lam_cross(x[b], x[c])) > 0) {
            *corner++ = a;
            *corner++ = b;
            *corner++ = c;
        }
    }
    return trimesh_deliver_(&mesh, result);
}

/** The unit sphere, with $20 \cdot 4^k$ triangles. Each subdivision is projected back onto it. */
static inline lam_status trimesh_icosphere(int triangles, trimesh_surface *result)
{
    long long possible = 20;
    while (possible < triangles)
        possible *= 4;
    if (possible != triangles)
        return LAM_FAIL(LAM_INVALID,
                        "an icosphere cannot have %d triangles, only 20 times a power of 4: 320, "
                        "1280, 5120, 20480 and so on",
                        triangles);
    if (triangles > TRIMESH_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "%d triangles are past the limit of %d", triangles,
                        TRIMESH_MAX_SIZE);
    trimesh_surface mesh = LAM_ZERO;
    LAM_TRY(trimesh_icosahedron_(&mesh));
    for (;;) {
        for (int v = 0; v < mesh.vertices; v++)
            mesh.vertex[v] = lam_direction(mesh.vertex[v]);
        if (mesh.faces >= triangles)
            break;
        /* The coarse mesh is freed whether or not its subdivision succeeds. */
        trimesh_surface coarse = mesh;
        LAM_TRY(lam_finish(&coarse.memory_, trimesh_subdivide(&coarse, &mesh)));
    }
    *result = mesh;
    return lam_ok();
}

/** An icosphere stretched to these semi-axes. That puts small faces where the surface bends most. */
static inline lam_status trimesh_ellipsoid(lam_vector axes, int triangles, trimesh_surface *result)
{
    if (!(axes.x > 0 && axes.y > 0 && axes.z > 0) || !trimesh_is_in_range_(axes))
        return LAM_FAIL(LAM_INVALID, "the semi-axes must be positive, and at most %g",
                        TRIMESH_MAX_COORDINATE);
    LAM_TRY(trimesh_icosphere(triangles, result));
    for (lam_vector *x = result->vertex; x < result->vertex + result->vertices; x++)
        *x = lam_xyz(axes.x * x->x, axes.y * x->y, axes.z * x->z);
    return lam_ok();
}

/**
## Spheroids

A spheroid with the volume of the unit sphere has the semi-axes $c$ along $x$, and $a = c^{-1/2}$.
*/
typedef enum {
    TRIMESH_PROLATE,
    TRIMESH_OBLATE
} trimesh_spheroid_kind;

static inline double trimesh_spheroid_area_(double c)
{
    const double a = 1 / sqrt(c), e = sqrt(fabs(1 - a * a / (c * c)));
    return 2 * LAM_PI * (a * a + a * c * (e == 0 ? 1 : (c > a ? asin(e) : asinh(e)) / e));
}

/** The semi-axes for which the area is $4\pi + \Delta$, by bisection. */
static inline lam_status trimesh_spheroid_axes(double excess_area, trimesh_spheroid_kind kind,
                                               lam_vector *axes)
{
    const double most = 100;
    if (!(excess_area >= 0 && excess_area <= most))
        return LAM_FAIL(LAM_INVALID,
                        "the excess area is %g, but must be from 0 to %g: no shape has less area "
                        "than the sphere",
                        excess_area, most);
    double round = 1, extreme = kind == TRIMESH_PROLATE ? 1e3 : 1e-3;
    for (int k = 0; k < 64 && excess_area > 0; k++) {
        double c = sqrt(round * extreme);
        *(trimesh_spheroid_area_(c) < 4 * LAM_PI + excess_area ? &round : &extreme) = c;
    }
    *axes = lam_xyz(round, 1 / sqrt(round), 1 / sqrt(round));
    return lam_ok();
}

/**
A spheroid about $x$ with the volume of the unit sphere and the area $4\pi + \Delta$. Those are
the smooth surface's; the mesh has a little less of both.
*/
static inline lam_status trimesh_spheroid(double excess_area, trimesh_spheroid_kind kind,
                                          int triangles, trimesh_surface *result)
{
    lam_vector axes = LAM_ZERO;
    LAM_TRY(trimesh_spheroid_axes(excess_area, kind, &axes));
    return trimesh_ellipsoid(axes, triangles, result);
}

/**
## Tori
*/

/** A torus about the $z$ axis, with `around` vertices round that, times `across` round the tube. */
static inline lam_status trimesh_torus(double major, double minor, int around, int across,
                                       trimesh_surface *result)
{
    trimesh_surface mesh = LAM_ZERO;
    if (!(minor > 0 && major > minor) || around < 3 || across < 3)
        return LAM_FAIL(LAM_INVALID, "a torus needs a major radius above its minor one, which is "
                                     "positive, and at least three vertices each way");
    LAM_TRY(trimesh_allocate_((long long)around * across, 2LL * around * across, &mesh));
    for (int v = 0; v < mesh.vertices; v++) {
        const int i = v / across, j = v % across;
        const int row = (i + 1) % around * across, up = (j + 1) % across;
        const int two_faces[6] = {v, row + j, row + up, v, row + up, i * across + up};
        double alpha = 2 * LAM_PI * i / around, beta = 2 * LAM_PI * j / across;
        double rho = major + minor * cos(beta);
        mesh.vertex[v] = lam_xyz(rho * cos(alpha), rho * sin(alpha), minor * sin(beta));
        LAM_COPY(mesh.corner + 6 * v, two_faces, 6);
    }
    return trimesh_deliver_(&mesh, result);
}

#endif
