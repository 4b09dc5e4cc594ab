/**
# Triangle meshes: making and measuring

The mesh itself, and the integrals that need no neighbours. This is a part of `trimesh.h`; include
that.
*/
#ifndef LAMELLA_TRIMESH_SURFACE_H
#define LAMELLA_TRIMESH_SURFACE_H

#include "dense.h"
#include "kdtree.h"

/** The most vertices or faces in a mesh. */
#define TRIMESH_MAX_SIZE 100000000

/** Coordinates are at most this large, so that the fifth powers in a moment stay finite. */
#define TRIMESH_MAX_COORDINATE 1e30

/**
Vertices and faces are numbered from 0. Face $f$ has the corners $3f$, $3f + 1$ and $3f + 2$, which
go anticlockwise as seen from outside. You may move the vertices at any time.
*/
typedef struct {
    int vertices, faces;
    lam_vector *vertex;
    int *corner; /* the vertex at each corner */

    /* These are NULL until trimesh_connect. An edge is named by the corner that it leaves. */
    int *twin;    /* for each corner: the same edge in the face on its other side */
    int *leaving; /* for each vertex: one of its corners */
    lam_pool memory_;
} trimesh_surface;

/** Frees the vertices, faces and adjacency that the kit allocated, and zeroes the mesh. */
static inline void trimesh_free(trimesh_surface *mesh)
{
    lam_pool_free(&mesh->memory_);
    LAM_CLEAR(mesh, 1);
}

/** The next corner of the same face. */
static inline int trimesh_next(int corner)
{
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

/** The corner before this one in the same face, which is the next one clockwise. */
static inline int trimesh_previous(int corner)
{
    return corner % 3 == 0 ? corner + 2 : corner - 1;
}

/** The position of corner 0, 1 or 2 of a face. */
static inline lam_vector trimesh_point(const trimesh_surface *mesh, int face, int k)
{
    return mesh->vertex[mesh->corner[3 * face + k]];
}

/** A face's normal times its area. */
static inline lam_vector trimesh_area_vector(const trimesh_surface *mesh, int face)
{
    lam_vector a = trimesh_point(mesh, face, 0);
    return lam_scale(0.5, lam_cross(lam_subtract(trimesh_point(mesh, face, 1), a),
                                    lam_subtract(trimesh_point(mesh, face, 2), a)));
}

/** A face's angle at a corner, in radians. */
static inline double trimesh_angle(const trimesh_surface *mesh, int corner)
{
    lam_vector x = mesh->vertex[mesh->corner[corner]];
    lam_vector a = lam_subtract(mesh->vertex[mesh->corner[trimesh_next(corner)]], x);
    lam_vector b = lam_subtract(mesh->vertex[mesh->corner[trimesh_previous(corner)]], x);
    return atan2(lam_length(lam_cross(a, b)), lam_dot(a, b));
}

/**
## Making a mesh
*/
static inline lam_status trimesh_allocate_(long long vertices, long long faces,
                                           trimesh_surface *result)
{
    trimesh_surface mesh = LAM_ZERO;
    if (vertices < 3 || faces < 1)
        return LAM_FAIL(LAM_INVALID,
                        "a mesh needs three vertices and a face, but has %lld and %lld", vertices,
                        faces);
    if (vertices > TRIMESH_MAX_SIZE || faces > TRIMESH_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "the mesh is past the limit of %d vertices or faces",
                        TRIMESH_MAX_SIZE);
    mesh.vertices = (int)vertices;
    mesh.faces = (int)faces;
    mesh.vertex = LAM_ZEROS(&mesh.memory_, lam_vector, vertices);
    mesh.corner = LAM_ZEROS(&mesh.memory_, int, 3 * faces);
    if (!mesh.vertex || !mesh.corner)
        return lam_finish(&mesh.memory_, lam_no_memory());
    *result = mesh;
    return lam_ok();
}

static inline bool trimesh_is_in_range_(lam_vector x)
{
    return fabs(x.x) <= TRIMESH_MAX_COORDINATE && fabs(x.y) <= TRIMESH_MAX_COORDINATE &&
           fabs(x.z) <= TRIMESH_MAX_COORDINATE;
}

/** Are the coordinates finite, and does each face have three different vertices of the mesh? */
static inline lam_status trimesh_validate(const trimesh_surface *mesh)
{
    if (mesh->vertices < 3 || mesh->faces < 1)
        return LAM_FAIL(LAM_INVALID, "the mesh has no faces");
    for (int v = 0; v < mesh->vertices; v++)
        if (!trimesh_is_in_range_(mesh->vertex[v]))
            return LAM_FAIL(LAM_INVALID, "vertex %d is not finite, or is past %g", v,
                            TRIMESH_MAX_COORDINATE);
    for (int c = 0; c < 3 * mesh->faces; c++) {
        int v = mesh->corner[c];
        if (v < 0 || v >= mesh->vertices)
            return LAM_FAIL(LAM_INVALID, "face %d uses vertex %d, which is out of range (0 to %d)",
                            c / 3, v, mesh->vertices - 1);
        if (v == mesh->corner[trimesh_next(c)])
            return LAM_FAIL(LAM_INVALID, "face %d uses vertex %d twice", c / 3, v);
    }
    return lam_ok();
}

/** A mesh with copies of your arrays. Pass another mesh's arrays to copy that. */
static inline lam_status trimesh_create(int vertices, const lam_vector *vertex, int faces,
                                        const int *corner, trimesh_surface *result)
{
    trimesh_surface mesh = LAM_ZERO;
    LAM_TRY(trimesh_allocate_(vertices, faces, &mesh));
    LAM_COPY(mesh.vertex, vertex, vertices);
    LAM_COPY(mesh.corner, corner, 3 * faces);
    lam_status status = trimesh_validate(&mesh);
    if (status.code)
        return lam_finish(&mesh.memory_, status);
    *result = mesh;
    return lam_ok();
}

/**
## Measuring

Each face spans a tetrahedron with a fixed point, and the signed integrals over these add up to
those over the body. The fixed point is a vertex, so a mesh far from the origin loses no digits.
All but the area, the box and the edge need a closed mesh.
*/
typedef struct {
    double area, volume;
    double mean_edge;
    lam_vector low, high; /* the box round the faces */
    lam_vector centroid;  /* of the volume */
    lam_tensor moment; /* ∫ r ⊗ r dV about the centroid; the inertia is its trace less itself */
} trimesh_measures;

/**
The area, volume, box and moments of a mesh, in one pass. Inward faces give a negative volume.
*/
static inline trimesh_measures trimesh_measure(const trimesh_surface *mesh)
{
    trimesh_measures m = LAM_ZERO;
    if (mesh->faces < 1)
        return m;
    const lam_vector origin = m.low = m.high = trimesh_point(mesh, 0, 0);
    /* With corners 0, a, b, c and s = a + b + c: ∫ r = Vs/4, ∫ r ⊗ r = V (Σ a ⊗ a + s ⊗ s)/20. */
    for (int f = 0; f < mesh->faces; f++) {
        lam_vector area = trimesh_area_vector(mesh, f), sum = LAM_ZERO;
        double volume = lam_dot(area, lam_subtract(trimesh_point(mesh, f, 0), origin)) / 3;
        for (int k = 0; k < 3; k++) {
            lam_vector x = trimesh_point(mesh, f, k), r = lam_subtract(x, origin);
            sum = lam_add(sum, r);
            m.moment = lam_add_dyad(m.moment, volume / 20, r);
            m.mean_edge += lam_distance(x, trimesh_point(mesh, f, (k + 1) % 3));
            kdtree_enclose(x, &m.low, &m.high);
        }
        m.area += lam_length(area);
        m.volume += volume;
        m.centroid = lam_step(m.centroid, volume / 4, sum);
        m.moment = lam_add_dyad(m.moment, volume / 20, sum);
    }
    /* The parallel-axis theorem moves the moment to the centroid. */
    lam_vector offset = lam_scale(m.volume != 0 ? 1 / m.volume : 0, m.centroid);
    m.moment = lam_add_dyad(m.moment, -m.volume, offset);
    m.centroid = lam_add(origin, offset);
    m.mean_edge /= 3.0 * mesh->faces;
    return m;
}

/** $\Delta = A/a_0^2 - 4\pi$, where $a_0$ is the radius of the sphere of the same volume. */
static inline double trimesh_excess_area(const trimesh_measures *m)
{
    return m->area / pow(3 * m->volume / (4 * LAM_PI), 2.0 / 3) - 4 * LAM_PI;
}

/** Turns `u` and `v` in their plane until $u \cdot Tv = 0$: one rotation of Jacobi's method. */
static inline void trimesh_decouple_(lam_tensor t, lam_vector *u, lam_vector *v)
{
    const lam_vector a = *u, b = *v;
    const double coupling = lam_dot(a, lam_apply(t, b));
    const double gap = lam_dot(a, lam_apply(t, a)) - lam_dot(b, lam_apply(t, b));
    const double angle = atan2(2 * coupling, gap) / 2; /* this root leaves u the larger moment */
    *u = lam_step(lam_scale(cos(angle), a), sin(angle), b);
    *v = lam_step(lam_scale(cos(angle), b), -sin(angle), a);
}

/** The axes of inertia, longest first, and the semi-axes of the ellipsoid with the same moments. */
static inline lam_status trimesh_inertia_axes(const trimesh_measures *m, lam_vector direction[3],
                                              double semi_axis[3])
{
    const int sweeps = 8; /* they converge quadratically, and five reach rounding */
    if (!(m->volume > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh encloses no volume, so it has no axes of inertia");
    const lam_tensor t = lam_combine(1 / m->volume, m->moment, 0, m->moment);
    if (!lam_is_finite(lam_apply(t, lam_xyz(1, 1, 1))))
        return LAM_FAIL(LAM_BREAKDOWN, "the moments of the mesh are not finite");
    for (int k = 0; k < 3; k++)
        direction[k] = lam_axis(k);
    for (int sweep = 0; sweep < sweeps; sweep++) {
        trimesh_decouple_(t, direction, direction + 1);
        trimesh_decouple_(t, direction, direction + 2);
        trimesh_decouple_(t, direction + 1, direction + 2);
    }
    for (int k = 0; k < 3; k++) /* along a semi-axis a, the mean of x² is a²/5 */
        semi_axis[k] = sqrt(5 * lam_larger(0, lam_dot(direction[k], lam_apply(t, direction[k]))));
    return lam_ok();
}

/** The smallest angle of any face, in radians. */
static inline double trimesh_least_angle(const trimesh_surface *mesh)
{
    double least = LAM_PI;
    for (int c = 0; c < 3 * mesh->faces; c++)
        least = fmin(least, trimesh_angle(mesh, c));
    return least;
}

/** The solid angle of a face as seen from $x$, over $4\pi$ (Van Oosterom and Strackee). */
static inline double trimesh_face_winding_(const trimesh_surface *mesh, int face, lam_vector x)
{
    lam_vector a = lam_direction(lam_subtract(trimesh_point(mesh, face, 0), x));
    lam_vector b = lam_direction(lam_subtract(trimesh_point(mesh, face, 1), x));
    lam_vector c = lam_direction(lam_subtract(trimesh_point(mesh, face, 2), x));
    return atan2(lam_dot(a, lam_cross(b, c)), 1 + lam_dot(a, b) + lam_dot(b, c) + lam_dot(c, a)) /
           (2 * LAM_PI);
}

/**
The winding number of $x$: 1 inside a closed mesh and 0 outside. It casts no ray, but it visits
every face.
*/
static inline double trimesh_winding_number(const trimesh_surface *mesh, lam_vector x)
{
    double sum = 0;
    for (int f = 0; f < mesh->faces; f++)
        sum += trimesh_face_winding_(mesh, f, x);
    return sum;
}

#endif
