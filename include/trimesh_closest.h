/**
# Triangle meshes: closest points

The exact closest point and signed distance, and the mesh as a `lam_shape`. This is a part of
`trimesh.h`; include that. Of several equally close points, the same one is returned every time.
*/
#ifndef LAMELLA_TRIMESH_CLOSEST_H
#define LAMELLA_TRIMESH_CLOSEST_H

#include "shape.h"
#include "trimesh_curvature.h"
#include "trimesh_tree.h"

/** A point of the mesh. On an edge one weight is exactly zero, and at a vertex two are. */
typedef struct {
    lam_vector point;
    double distance; /* from the query, without a sign */
    int face;
    double weight[3]; /* of the face's corners */
} trimesh_place;

/** Interpolates a field that is given at the vertices, linearly, to a place on the mesh. */
static inline double trimesh_value(const trimesh_surface *mesh, const trimesh_place *place,
                                   const double *u)
{
    const int *v = mesh->corner + 3 * place->face;
    return place->weight[0] * u[v[0]] + place->weight[1] * u[v[1]] + place->weight[2] * u[v[2]];
}

/**
## One triangle

Replaces `best` by the point with these weights, if that is closer to $x$.
*/
static inline void trimesh_keep_closer_(const lam_vector corner[3], int face,
                                        const double weight[3], lam_vector x, trimesh_place *best)
{
    const lam_vector point = lam_step(
        lam_step(lam_scale(weight[0], corner[0]), weight[1], corner[1]), weight[2], corner[2]);
    const lam_vector r = lam_subtract(x, point);
    if (!(lam_dot(r, r) < best->distance * best->distance))
        return;
    best->point = point;
    best->distance = lam_length(r);
    best->face = face;
    LAM_COPY(best->weight, weight, 3);
}

/**
Replaces `best` if this face comes closer to $x$. The closest point is the foot of the perpendicular
if that lies within the face, and is otherwise on an edge that the foot lies beyond. A face without
area has no foot, and all its edges are tried.
*/
static inline void trimesh_try_face(const trimesh_surface *mesh, int face, lam_vector x,
                                    trimesh_place *best)
{
    const lam_vector p[3] = {trimesh_point(mesh, face, 0), trimesh_point(mesh, face, 1),
                             trimesh_point(mesh, face, 2)};
    const lam_vector edge[3] = {lam_subtract(p[2], p[1]), lam_subtract(p[0], p[2]),
                                lam_subtract(p[1], p[0])}; /* opposite each corner */
    const lam_vector n = lam_cross(edge[1], edge[2]);
    const double size = lam_dot(edge[1], edge[1]) + lam_dot(edge[2], edge[2]);
    const bool thin = lam_dot(n, n) <= 1e-12 * size * size;
    /* `share` is the foot's barycentric coordinates times |n|²; `along` is r · e on each edge. */
    double share[3], along[3];
    for (int k = 0; k < 3; k++) {
        const lam_vector r = lam_subtract(x, p[(k + 1) % 3]);
        share[k] = lam_dot(n, lam_cross(edge[k], r));
        along[k] = lam_dot(r, edge[k]);
    }
    for (int k = 0; k < 3; k++)
        if (share[k] <= 0 || thin) {
            /* Project onto the edge, and clamp to its ends. */
            const double square = lam_dot(edge[k], edge[k]);
            double weight[3] = {0, 0, 0};
            weight[(k + 2) % 3] = along[k] <= 0 ? 0 : along[k] >= square ? 1 : along[k] / square;
            weight[(k + 1) % 3] = 1 - weight[(k + 2) % 3];
            trimesh_keep_closer_(p, face, weight, x, best);
        }
    if (share[0] > 0 && share[1] > 0 && share[2] > 0) {
        const double sum = share[0] + share[1] + share[2];
        const double weight[3] = {share[0] / sum, share[1] / sum, share[2] / sum};
        trimesh_keep_closer_(p, face, weight, x, best);
    }
}

/**
## The search

Opens a node's boxes from the nearest on, for as long as one could hold a closer point.
*/
static inline void trimesh_search_(const trimesh_tree *tree, const trimesh_node_ *node,
                                   lam_vector x, trimesh_place *best)
{
    float gap[TRIMESH_WIDE_];
    uint32_t key[TRIMESH_WIDE_];
    trimesh_gaps_(tree, node, x, gap);
    /* Floats that are not negative sort as their bits do. The last three bits make room for the box's number. */
    memcpy(key, gap, sizeof key);
    for (int c = 0; c < TRIMESH_WIDE_; c++)
        key[c] = c < node->children ? (key[c] & ~7u) | (uint32_t)c : UINT32_MAX;
    for (uint32_t after = 0;;) {
        uint32_t ahead = UINT32_MAX; /* the keys before `after` wrap round to the top */
        for (int c = 0; c < TRIMESH_WIDE_; c++)
            ahead = key[c] - after < ahead ? key[c] - after : ahead;
        const uint32_t next = after + ahead;
        const double reach = tree->scale_ * best->distance;
        if (next < after || next == UINT32_MAX || !((1 - 2e-6) * gap[next & 7] < reach * reach))
            return;
        const int child = node->child[next & 7];
        if (child < 0)
            trimesh_try_face(tree->mesh, -1 - child, x, best);
        else
            trimesh_search_(tree, tree->node_ + child, x, best);
        after = next + 1;
    }
}

/** The point of the mesh that is closest to $x$. If $x$ is not finite, the distance is infinite. */
static inline trimesh_place trimesh_closest(const trimesh_tree *tree, lam_vector x)
{
    trimesh_place best = {x, INFINITY, 0, {1, 0, 0}};
    if (isfinite(tree->scale_ * lam_length(x)))
        trimesh_search_(tree, tree->node_, x, &best);
    return best;
}

/**
## Inside or outside

A ray may pass through an edge and count it twice. We look at the closest point instead. The query
is outside if it lies on the positive side of the *pseudonormal* there: the sum of the normals of the
faces that meet at the point, each weighted by its angle (Bærentzen and Aanæs, 2005).
*/
static inline lam_vector trimesh_pseudonormal_(const trimesh_surface *mesh, const trimesh_place *p)
{
    lam_vector sum = lam_direction(trimesh_area_vector(mesh, p->face));
    /* Two zero weights mean a vertex, and one an edge, whose two faces count equally. */
    for (int k = 0; k < 3; k++)
        if (p->weight[(k + 1) % 3] == 0 && p->weight[(k + 2) % 3] == 0) {
            const int first = 3 * p->face + k;
            sum = lam_scale(trimesh_angle(mesh, first), sum);
            for (int c = trimesh_turn(mesh, first); c != first; c = trimesh_turn(mesh, c))
                sum = lam_step(sum, trimesh_angle(mesh, c),
                               lam_direction(trimesh_area_vector(mesh, c / 3)));
            return sum;
        }
    for (int k = 0; k < 3; k++)
        if (p->weight[(k + 2) % 3] == 0)
            sum = lam_add(
                sum, lam_direction(trimesh_area_vector(mesh, mesh->twin[3 * p->face + k] / 3)));
    return sum;
}

/** The pseudonormal that points out of the solid, whichever way its faces are wound. */
static inline lam_vector trimesh_outward_(const trimesh_tree *tree, const trimesh_place *p)
{
    const bool inward = tree->inward_ && tree->inward_[tree->mesh->corner[3 * p->face]];
    return lam_scale(inward ? -1 : 1, trimesh_pseudonormal_(tree->mesh, p));
}

/**
The distance of $x$ from its closest point `place`, positive outside a closed mesh. Beside a face
that has no area, or if the mesh is not connected, the slow winding number decides.
*/
static inline double trimesh_signed_distance(const trimesh_tree *tree, lam_vector x,
                                             const trimesh_place *place)
{
    const trimesh_surface *mesh = tree->mesh;
    const int *v = mesh->corner + 3 * place->face;
    const bool doubtful =
        !mesh->twin || tree->doubtful_[v[0]] || tree->doubtful_[v[1]] || tree->doubtful_[v[2]];
    const bool inside =
        doubtful ? fabs(trimesh_winding_number(mesh, x)) > 0.5
                 : lam_dot(lam_subtract(x, place->point), trimesh_outward_(tree, place)) < 0;
    return inside ? -place->distance : place->distance;
}

/**
## The mesh as a shape

The polyhedron itself has exact closest points and no curvature. It suits the CP method.
*/
static inline lam_status trimesh_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const trimesh_tree *tree = (const trimesh_tree *)shape->data;
    const trimesh_place place = trimesh_closest(tree, x);
    const double touching = 1e-9 * lam_distance(shape->low, shape->high);
    p->point = place.point;
    p->distance = trimesh_signed_distance(tree, x, &place);
    p->normal = place.distance > touching ? lam_scale(1 / p->distance, lam_subtract(x, place.point))
                                          : lam_direction(trimesh_outward_(tree, &place));
    return lam_ok();
}

/**
The polyhedron as a shape, without curvature. The tree, which is of a connected mesh, must outlive
the shape and stay at its address.
*/
static inline lam_status trimesh_shape(const trimesh_tree *tree, lam_shape *result)
{
    lam_shape shape = LAM_ZERO;
    LAM_TRY(trimesh_require_connected_(tree->mesh));
    const trimesh_measures measures = trimesh_measure(tree->mesh);
    shape.dimension = 3;
    shape.low = measures.low;
    shape.high = measures.high;
    shape.project = trimesh_project_;
    shape.data = (void *)tree;
    *result = shape;
    return lam_ok();
}

/**
CACP needs the smooth surface that the mesh stands for. We interpolate the fitted normals and
curvatures across each face. The polyhedron's closest point is off by the distance times the kink
between faces, so one Newton step slides it to where that normal points at the query.
*/
typedef struct {
    const trimesh_tree *tree;
    const trimesh_geometry *geometry;
} trimesh_smooth_;

static inline void trimesh_blend_(const trimesh_geometry *g, const trimesh_place *place,
                                  shape_point *p)
{
    lam_vector normal = LAM_ZERO;
    lam_tensor w = LAM_ZERO;
    for (int k = 0; k < 3; k++) {
        const int v = g->mesh->corner[3 * place->face + k];
        normal = lam_step(normal, place->weight[k], g->normal[v]);
        w = lam_combine(1, w, place->weight[k], g->curvature[v]);
    }
    p->point = place->point;
    shape_from_derivatives(lam_direction(normal), w, p);
}

static inline lam_status trimesh_project_smooth_(const lam_shape *shape, lam_vector x,
                                                 shape_point *p)
{
    const trimesh_smooth_ *smooth = (const trimesh_smooth_ *)shape->data;
    trimesh_place place = trimesh_closest(smooth->tree, x);
    const double phi = p->distance = trimesh_signed_distance(smooth->tree, x, &place);
    trimesh_blend_(smooth->geometry, &place, p);
    if (fabs(phi) * shape_largest_curvature(p->curvature) > 0.9) /* the normals may have crossed */
        return lam_ok();
    /* In the tangent plane, (I + φW)⁻¹ = ((1 + φ tr W) I − φW) / det. */
    const lam_vector miss = lam_tangential(lam_subtract(x, p->point), p->normal);
    const double sum = 1 + phi * lam_trace(p->curvature);
    const double determinant = sum + phi * phi * shape_gaussian_curvature(p->curvature);
    const lam_vector slide = lam_step(lam_scale(sum, miss), -phi, lam_apply(p->curvature, miss));
    place = trimesh_closest(smooth->tree, lam_step(p->point, 1 / determinant, slide));
    trimesh_blend_(smooth->geometry, &place, p);
    return lam_ok();
}

/**
The smooth surface that a mesh stands for, as a shape with normals and curvature. The tree and the
geometry are of one mesh, and must outlive the shape. Free it by `shape_free`.
*/
static inline lam_status trimesh_smooth_shape(const trimesh_tree *tree,
                                              const trimesh_geometry *geometry, lam_shape *result)
{
    lam_shape shape = LAM_ZERO;
    if (tree->mesh != geometry->mesh)
        return LAM_FAIL(LAM_INVALID, "the tree and the geometry are of different meshes");
    LAM_TRY(trimesh_shape(tree, &shape));
    trimesh_smooth_ *smooth = LAM_NEW(&shape.memory_, trimesh_smooth_, 1);
    if (!smooth)
        return lam_no_memory();
    smooth->tree = tree;
    smooth->geometry = geometry;
    shape.data = smooth;
    shape.project = trimesh_project_smooth_;
    *result = shape;
    return lam_ok();
}

#endif
