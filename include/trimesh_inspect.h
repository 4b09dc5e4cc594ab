/**
# Triangle meshes: a closer look

Whether faces cross, whether sheets come close, whether a mesh is smooth, the means of a field, and
the curvature of an open mesh. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_INSPECT_H
#define LAMELLA_TRIMESH_INSPECT_H

#include "trimesh_closest.h"
#include "trimesh_curvature.h"
#include "trimesh_edges.h"

/**
## Crossing faces

Two faces cross if an edge of one passes through the other: its ends are clearly on either side of
the plane, and it meets that within the face or on its rim.
*/
static inline bool trimesh_pierces_(const trimesh_surface *mesh, int f, int other)
{
    const double margin = 1e-7; /* of the edge's length, and of the face */
    const lam_vector n = trimesh_area_vector(mesh, other), origin = trimesh_point(mesh, other, 0);
    double height[3];
    for (int k = 0; k < 3; k++)
        height[k] = lam_dot(n, lam_subtract(trimesh_point(mesh, f, k), origin));
    for (int k = 0; k < 3; k++) {
        const double from = height[k], to = height[(k + 1) % 3];
        if ((from < 0) == (to < 0))
            continue;
        const lam_vector a = trimesh_point(mesh, f, k);
        const lam_vector edge = lam_subtract(trimesh_point(mesh, f, (k + 1) % 3), a);
        const lam_vector hit = lam_scale(from / (from - to), edge);
        bool inside = fmin(fabs(from), fabs(to)) > margin * lam_length(n) * lam_length(edge);
        for (int j = 0; j < 3 && inside; j++) {
            const lam_vector p = lam_subtract(trimesh_point(mesh, other, j), a),
                             q = lam_subtract(trimesh_point(mesh, other, (j + 1) % 3), a);
            inside = lam_dot(n, lam_cross(lam_subtract(p, hit), lam_subtract(q, hit))) >=
                     -margin * lam_dot(n, n);
        }
        if (inside && !trimesh_is_degenerate(mesh, other))
            return true;
    }
    return false;
}

/** Is a face wholly to one side of box `c` of a node? `r` has its corners, from the node's origin. */
static inline bool trimesh_misses_box_(const trimesh_tree *tree, const trimesh_node_ *node, int c,
                                       const lam_vector r[3], double margin)
{
    for (int a = 0; a < 3; a++) {
        const lam_vector axis = lam_scale(
            tree->scale_, lam_xyz(node->axis[a][0][c], node->axis[a][1][c], node->axis[a][2][c]));
        int side = 0;
        for (int k = 0; k < 3; k++) {
            const double along = lam_dot(axis, r[k]) - node->middle[a][c];
            side += (along > node->half[a][c] + margin) - (along < -node->half[a][c] - margin);
        }
        if (abs(side) == 3)
            return true;
    }
    return false;
}

/** A face under a node through which an edge of `f` passes, or −1. Each box costs a unit of `work`. */
static inline int trimesh_find_pierced_(const trimesh_tree *tree, const trimesh_node_ *node, int f,
                                        double *work)
{
    lam_vector r[3];
    double margin = 0;
    for (int k = 0; k < 3; k++) {
        r[k] = lam_subtract(trimesh_point(tree->mesh, f, k), node->origin);
        margin += 1e-6 * tree->scale_ * lam_length(r[k]); /* the boxes are in single precision */
    }
    *work += node->children;
    for (int c = 0; c < node->children; c++) {
        const int child = node->child[c], face = -1 - child;
        if (face == f || trimesh_misses_box_(tree, node, c, r, margin))
            continue;
        const int found = child >= 0 ? trimesh_find_pierced_(tree, tree->node_ + child, f, work)
                          : trimesh_pierces_(tree->mesh, f, face) ? face
                                                                  : -1;
        if (found >= 0)
            return found;
    }
    return -1;
}

/** A remark that names two faces that cross, or a plain success. Overlaps in one plane do not count. */
static inline lam_status trimesh_find_crossing(const trimesh_tree *tree)
{
    const double most_work = 1e8 + 500.0 * tree->mesh->faces; /* a huge fan takes quadratic time */
    double work = 0;
    for (int f = 0; f < tree->mesh->faces; f++) {
        const int other = trimesh_find_pierced_(tree, tree->node_, f, &work);
        const lam_vector x = trimesh_point(tree->mesh, f, 0);
        if (other >= 0)
            return LAM_REMARK("faces cross: face %d, with a corner at (%g, %g, %g), passes through "
                              "face %d",
                              f, x.x, x.y, x.z, other);
        if (work > most_work)
            return LAM_REMARK(
                "so many faces meet that only the first %d were checked for crossings", f + 1);
    }
    return lam_ok();
}

/**
## What a grid can see

Do two sheets of a connected mesh come within about two of these spacings? We look a little way
inwards and outwards from each face, for a face that looks back.
*/
static inline bool trimesh_has_narrow_gap(const trimesh_tree *tree, double spacing)
{
    const trimesh_surface *mesh = tree->mesh;
    const int stride = 1 + mesh->faces / 20000;
    for (int f = 0; f < mesh->faces; f += stride) {
        const lam_vector n = lam_direction(trimesh_area_vector(mesh, f));
        lam_vector centre = LAM_ZERO;
        for (int k = 0; k < 3; k++)
            centre = lam_step(centre, 1.0 / 3, trimesh_point(mesh, f, k));
        for (int side = -1; side <= 1; side += 2) {
            const trimesh_place beyond =
                trimesh_closest(tree, lam_step(centre, side * 1.5 * spacing, n));
            if (beyond.distance < spacing &&
                lam_dot(lam_direction(trimesh_area_vector(mesh, beyond.face)), n) < -0.9)
                return true;
        }
    }
    return false;
}

/** Is no face tilted by more than 20° from the normal at one of its vertices? Then the fits mean something. */
static inline bool trimesh_is_smooth(const trimesh_geometry *g)
{
    const double least_cosine = cos(20 * LAM_PI / 180);
    for (int c = 0; c < 3 * g->mesh->faces; c++)
        if (lam_dot(g->normal[g->mesh->corner[c]], trimesh_area_vector(g->mesh, c / 3)) <
            least_cosine * g->face_area[c / 3])
            return false;
    return true;
}

/** Does a closest-point band of this spacing stay clear of the centres of curvature and other sheets? */
static inline bool trimesh_suits_band(const trimesh_tree *tree, const trimesh_geometry *g,
                                      double spacing)
{
    const double band_in_cells = 4.5;
    for (int v = 0; v < g->mesh->vertices; v++)
        if (band_in_cells * spacing * shape_largest_curvature(g->curvature[v]) > 1)
            return false;
    return !trimesh_has_narrow_gap(tree, spacing);
}

/**
## A field in four numbers
*/
typedef struct {
    double least, most, mean, rms;
} trimesh_summary;

/** The range of a field, and its means over the area, with a third of each face at each corner. */
static inline trimesh_summary trimesh_summarise(const trimesh_surface *mesh, const double *u)
{
    trimesh_summary s = {INFINITY, -INFINITY, 0, 0};
    double area = 0;
    for (int c = 0; c < 3 * mesh->faces; c++) {
        s.least = -lam_worst(-s.least, -u[mesh->corner[c]]);
        s.most = lam_worst(s.most, u[mesh->corner[c]]);
    }
    const double size = fmax(DBL_MIN, fmax(s.most, -s.least)); /* so that no square overflows */
    for (int f = 0; f < mesh->faces; f++) {
        const double weight = lam_length(trimesh_area_vector(mesh, f));
        for (int c = 3 * f; c < 3 * f + 3; c++) {
            const double value = u[mesh->corner[c]];
            area += weight, s.mean += weight * value,
                s.rms += weight * (value / size) * (value / size);
        }
    }
    s.mean /= area;
    s.rms = size * sqrt(s.rms / area);
    return s;
}

/**
## Curvature up to a boundary

The fit is that of `trimesh_curvature.h`. A vertex with few faces, as on a boundary, takes two rings
of neighbours, and one whose fit is undetermined takes three. `head` and `link` list each vertex's corners.
*/
static inline lam_status trimesh_list_open_stencils_(trimesh_geometry *g, const int *head,
                                                     const int *link, int *seen)
{
    const trimesh_surface *mesh = g->mesh;
    const int most = 64;
    size_t capacity = 0;
    LAM_CLEAR(seen, mesh->vertices);
    for (int v = 0, end = 0; v < mesh->vertices; g->stencil_start_[++v] = end) {
        const int begin = end;
        if (end > INT_MAX - 2 * most)
            return LAM_FAIL(LAM_TOO_LARGE, "the mesh is too large for a quadric fit");
        LAM_RESERVE(&g->memory_, int, g->stencil_, capacity, end + most + 2);
        seen[v] = v + 1;
        int faces = 0;
        for (int c = head[v] - 1; c >= 0; c = link[c] - 1)
            faces++;
        const int rings = g->undetermined_[v] ? 3 : faces < TRIMESH_TERMS_ ? 2 : 1;
        for (int ring = 0, k = begin - 1; ring < rings; ring++)
            for (const int last = end; k < last; k++)
                for (int c = head[k < begin ? v : g->stencil_[k]] - 1; c >= 0 && end - begin < most;
                     c = link[c] - 1)
                    for (int j = trimesh_next(c); j != c; j = trimesh_next(j)) {
                        if (seen[mesh->corner[j]] != v + 1)
                            g->stencil_[end++] = mesh->corner[j];
                        seen[mesh->corner[j]] = v + 1;
                    }
    }
    return lam_ok();
}

static inline lam_status trimesh_prepare_open_(trimesh_geometry *g, lam_pool *scratch)
{
    const trimesh_surface *mesh = g->mesh;
    const int n = mesh->vertices;
    lam_pool *pool = &g->memory_;
    int *head = LAM_ZEROS(scratch, int, 2 * n), *link = LAM_NEW(scratch, int, 3 * mesh->faces);
    g->area = LAM_NEW(pool, double, 4 * n + mesh->faces);
    g->normal = LAM_NEW(pool, lam_vector, 3 * n + 3 * mesh->faces);
    g->curvature = LAM_NEW(pool, lam_tensor, n);
    g->undetermined_ = LAM_ZEROS(pool, bool, n);
    g->stencil_start_ = LAM_ZEROS(pool, int, n + 1);
    if (!head || !link || !g->area || !g->normal || !g->curvature || !g->undetermined_ ||
        !g->stencil_start_)
        return lam_no_memory();
    g->mean = g->area + n, g->gauss = g->mean + n, g->laplacian_ = g->gauss + n;
    g->face_area = g->laplacian_ + n;
    g->volume_gradient = g->normal + n, g->gradient_ = g->volume_gradient + n;
    g->area_gradient = g->gradient_ + n;
    for (int c = 0; c < 3 * mesh->faces; c++)
        link[c] = head[mesh->corner[c]], head[mesh->corner[c]] = c + 1;
    LAM_TRY(trimesh_list_open_stencils_(g, head, link, head + n));
    if (!trimesh_geometry_update(g).code)
        return lam_ok();
    LAM_TRY(trimesh_list_open_stencils_(g, head, link, head + n));
    return trimesh_geometry_update(g);
}

/** `trimesh_geometry_create` for a well wound sheet that may be open. Normals follow its winding. */
static inline lam_status trimesh_geometry_create_open(const trimesh_surface *mesh,
                                                      trimesh_geometry *result)
{
    trimesh_geometry g = LAM_ZERO;
    trimesh_topology t = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(trimesh_survey(mesh, &t));
    if (t.nonmanifold_edges)
        return LAM_FAIL(LAM_INVALID, "%s", t.fault.message);
    if (t.miswound_edges)
        return LAM_FAIL(LAM_INVALID, "the mesh is one-sided or wound inconsistently, so its mean "
                                     "curvature has no sign");
    g.mesh = mesh;
    const lam_status status = lam_finish(&scratch, trimesh_prepare_open_(&g, &scratch));
    if (status.code)
        return lam_finish(&g.memory_, status);
    *result = g;
    return lam_ok();
}

#endif
