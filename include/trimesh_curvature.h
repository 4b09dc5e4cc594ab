/**
# Triangle meshes: curvature and derivatives

Yazdani and Bagchi, equations (11)–(16). This is a part of `trimesh.h`; include that.

The mean curvature is the *mean* of the principal curvatures, and is positive where the surface
bends away from its outward normal: the unit sphere has $\kappa = \kappa_g = 1$. That holds
whichever way its faces are wound: outwards is what `trimesh_orient` would make it.
*/
#ifndef LAMELLA_TRIMESH_CURVATURE_H
#define LAMELLA_TRIMESH_CURVATURE_H

#include "trimesh_topology.h"

/** Create this once, and update it whenever the vertices have moved. */
typedef struct {
    const trimesh_surface *mesh; /* borrowed */

    double *face_area;
    lam_vector *area_gradient; /* for each corner: of its face's area, by its vertex's position */

    /* For each vertex: */
    double *area;                /* a third of that of its faces */
    lam_vector *volume_gradient; /* a third of its faces' area vectors */
    lam_vector *normal;
    double *mean, *gauss;
    lam_tensor *curvature; /* W = grad n, as in shape.h */

    int *stencil_start_, *stencil_; /* the neighbours to which each vertex's quadric is fitted */
    bool *undetermined_;
    lam_vector *gradient_;
    double *laplacian_;
    lam_pool memory_;
    bool *inward_; /* for each vertex: are its faces wound inwards? NULL if none are */
} trimesh_geometry;

/** Frees every array of the geometry and zeroes it. The mesh that it borrows is left alone. */
static inline void trimesh_geometry_free(trimesh_geometry *geometry)
{
    lam_pool_free(&geometry->memory_);
    LAM_CLEAR(geometry, 1);
}

/**
## Areas

Moving a corner straight away from the opposite edge $e$ enlarges the face at the rate $|e|/2$. So
the area's gradient is $n \times e/2$, which is also the area times the gradient of the linear
function that is 1 at that corner. All the derivatives below are made of these vectors.
*/

/** Updates the areas and the gradients of area and volume, but not the normals or curvatures. */
static inline void trimesh_update_areas(trimesh_geometry *g)
{
    const trimesh_surface *mesh = g->mesh;
    LAM_CLEAR(g->area, mesh->vertices);
    LAM_CLEAR(g->volume_gradient, mesh->vertices);
    for (int f = 0; f < mesh->faces; f++) {
        const lam_vector x[3] = {trimesh_point(mesh, f, 0), trimesh_point(mesh, f, 1),
                                 trimesh_point(mesh, f, 2)};
        const lam_vector vector = trimesh_area_vector(mesh, f);
        const double area = g->face_area[f] = lam_length(vector), third = 1.0 / 3;
        const lam_vector half_normal = lam_scale(area > 0 ? 0.5 / area : 0, vector);
        for (int k = 0; k < 3; k++) {
            const int v = mesh->corner[3 * f + k];
            g->area_gradient[3 * f + k] =
                lam_cross(half_normal, lam_subtract(x[(k + 2) % 3], x[(k + 1) % 3]));
            g->area[v] += third * area;
            g->volume_gradient[v] = lam_step(g->volume_gradient[v], third, vector);
        }
    }
    for (int v = 0; g->inward_ && v < mesh->vertices; v++)
        g->volume_gradient[v] = lam_scale(g->inward_[v] ? -1 : 1, g->volume_gradient[v]);
}

/**
## The quadric fit

In a frame at the vertex whose third axis is a guess of the normal, we fit (11),
$z = ax^2 + bxy + cy^2 + dx + ey$, to the neighbours by least squares. The slopes $d$ and $e$ give a
better normal, and we fit again until they vanish.

One fit is a chain of short, dependent steps. So a batch of vertices goes through it side by side:
every innermost loop runs over the batch, and the compiler makes it one vector instruction.
*/
enum {
    TRIMESH_BATCH_ = 32,
    TRIMESH_TERMS_ = 5
};

typedef double trimesh_lanes_[TRIMESH_BATCH_];

typedef struct {
    trimesh_lanes_ frame[3][3]; /* two tangents and the normal, by component */
    trimesh_lanes_ system[TRIMESH_TERMS_][TRIMESH_TERMS_ + 1]; /* upper triangle, and right side */
    trimesh_lanes_ term[TRIMESH_TERMS_];                       /* a, b, c, d, e */
    trimesh_lanes_ least_pivot;                                /* relative to its degree's terms */
} trimesh_batch_;

static inline lam_vector trimesh_frame_axis_(const trimesh_batch_ *b, int axis, int lane)
{
    return lam_xyz(b->frame[axis][0][lane], b->frame[axis][1][lane], b->frame[axis][2][lane]);
}

/** Scales the normals to unit length, and adds tangents without a branch (Duff and others, 2017). */
static inline void trimesh_complete_frames_(trimesh_batch_ *b)
{
    for (int l = 0; l < TRIMESH_BATCH_; l++) {
        lam_vector n = trimesh_frame_axis_(b, 2, l);
        n = lam_scale(1 / lam_length(n), n);
        const double sign = copysign(1.0, n.z), s = -1 / (sign + n.z), mixed = s * n.x * n.y;
        b->frame[0][0][l] = 1 + sign * s * n.x * n.x;
        b->frame[0][1][l] = sign * mixed;
        b->frame[0][2][l] = -sign * n.x;
        b->frame[1][0][l] = mixed;
        b->frame[1][1][l] = sign + s * n.y * n.y;
        b->frame[1][2][l] = -n.y;
        b->frame[2][0][l] = n.x;
        b->frame[2][1][l] = n.y;
        b->frame[2][2][l] = n.z;
    }
}

/** The normal equations. A vertex that runs out of neighbours takes itself, which adds nothing. */
static inline void trimesh_normal_equations_(const trimesh_geometry *g, const int *vertex,
                                             trimesh_batch_ *b)
{
    int longest = 0;
    for (int l = 0; l < TRIMESH_BATCH_; l++)
        longest = lam_max(longest, g->stencil_start_[vertex[l] + 1] - g->stencil_start_[vertex[l]]);
    memset(b->system, 0, sizeof b->system);
    /* Neighbour k, in the vertex's frame, gives the row (x², xy, y², x, y | z). */
    for (int k = 0; k < longest; k++) {
        trimesh_lanes_ offset[3], row[TRIMESH_TERMS_ + 1];
        for (int l = 0; l < TRIMESH_BATCH_; l++) {
            const int v = vertex[l], at = g->stencil_start_[v] + k;
            const int other = at < g->stencil_start_[v + 1] ? g->stencil_[at] : v;
            const lam_vector r = lam_subtract(g->mesh->vertex[other], g->mesh->vertex[v]);
            offset[0][l] = r.x;
            offset[1][l] = r.y;
            offset[2][l] = r.z;
        }
        for (int l = 0; l < TRIMESH_BATCH_; l++) {
            const lam_vector r = lam_xyz(offset[0][l], offset[1][l], offset[2][l]);
            const double x = row[3][l] = lam_dot(r, trimesh_frame_axis_(b, 0, l));
            const double y = row[4][l] = lam_dot(r, trimesh_frame_axis_(b, 1, l));
            row[0][l] = x * x;
            row[1][l] = x * y;
            row[2][l] = y * y;
            row[5][l] = lam_dot(r, trimesh_frame_axis_(b, 2, l));
        }
        /* Its outer product adds to AᵀA and Aᵀz. */
        for (int i = 0; i < TRIMESH_TERMS_; i++)
            for (int j = i; j <= TRIMESH_TERMS_; j++)
                for (int l = 0; l < TRIMESH_BATCH_; l++)
                    b->system[i][j][l] += row[i][l] * row[j][l];
    }
}

/** Gaussian elimination, which needs no pivoting for normal equations. */
static inline void trimesh_eliminate_(trimesh_batch_ *b)
{
    trimesh_lanes_ size[2], inverse[TRIMESH_TERMS_];
    /* Quadratic and linear terms differ in units, so each kind has its own scale for a pivot. */
    for (int l = 0; l < TRIMESH_BATCH_; l++) {
        size[0][l] = 1 / (b->system[0][0][l] + b->system[2][2][l]);
        size[1][l] = 1 / (b->system[3][3][l] + b->system[4][4][l]);
        b->least_pivot[l] = 1;
    }
    /* By symmetry, the multiplier of row i is read from row p. */
    for (int p = 0; p < TRIMESH_TERMS_; p++) {
        for (int l = 0; l < TRIMESH_BATCH_; l++) {
            const double relative = b->system[p][p][l] * size[p / 3][l];
            b->least_pivot[l] = relative < b->least_pivot[l] ? relative : b->least_pivot[l];
            inverse[p][l] = 1 / b->system[p][p][l];
        }
        for (int i = p + 1; i < TRIMESH_TERMS_; i++)
            for (int j = i; j <= TRIMESH_TERMS_; j++)
                for (int l = 0; l < TRIMESH_BATCH_; l++)
                    b->system[i][j][l] -= b->system[p][i][l] * inverse[p][l] * b->system[p][j][l];
    }
    /* Back substitution. */
    for (int p = TRIMESH_TERMS_ - 1; p >= 0; p--) {
        for (int l = 0; l < TRIMESH_BATCH_; l++)
            b->term[p][l] = b->system[p][TRIMESH_TERMS_][l] * inverse[p][l];
        for (int i = 0; i < p; i++)
            for (int l = 0; l < TRIMESH_BATCH_; l++)
                b->system[i][TRIMESH_TERMS_][l] -= b->system[i][p][l] * b->term[p][l];
    }
}

/** Equations (12) and (13). The tensor is that of the quadric's terms of second order. */
static inline void trimesh_read_fit_(const trimesh_batch_ *batch, int l, int v, trimesh_geometry *g)
{
    const double least_pivot = 1e-9;
    const double a = batch->term[0][l], b = batch->term[1][l], c = batch->term[2][l];
    const double d = batch->term[3][l], e = batch->term[4][l], w = 1 / sqrt(1 + d * d + e * e);
    const lam_vector s = trimesh_frame_axis_(batch, 0, l), t = trimesh_frame_axis_(batch, 1, l);
    g->normal[v] = lam_scale(w, lam_step(lam_step(trimesh_frame_axis_(batch, 2, l), -d, s), -e, t));
    g->mean[v] = -(a + c + a * e * e + c * d * d - b * d * e) * w * w * w;
    g->gauss[v] = (4 * a * c - b * b) * w * w * w * w;
    /* W = −2a s ⊗ s − b (s ⊗ t + t ⊗ s) − 2c t ⊗ t, written with three dyads. */
    lam_tensor tensor = lam_add_dyad(lam_diagonal(0, 0, 0), -b, lam_add(s, t));
    g->curvature[v] = lam_add_dyad(lam_add_dyad(tensor, b - 2 * a, s), b - 2 * c, t);
    g->undetermined_[v] = !(batch->least_pivot[l] > least_pivot) || !isfinite(g->gauss[v]);
}

/**
The slope falls by a factor near (edge × curvature)² at each fit, and the curvature's error is of
the order of the last slope times that factor. Two fits are the rule on a fine mesh.
*/
static inline void trimesh_fit_batch_(trimesh_geometry *g, int first)
{
    const int most_fits = 8, count = lam_min(TRIMESH_BATCH_, g->mesh->vertices - first);
    const double flat_enough = 1e-3;
    trimesh_batch_ b;
    int vertex[TRIMESH_BATCH_];
    /* The first guess is the area-weighted normal. A short batch repeats its last vertex. */
    for (int l = 0; l < TRIMESH_BATCH_; l++) {
        vertex[l] = first + lam_min(l, count - 1);
        for (int axis = 0; axis < 3; axis++)
            b.frame[2][axis][l] = lam_component(g->volume_gradient[vertex[l]], axis);
    }
    for (int fit = 1;; fit++) {
        int steep = 0;
        trimesh_complete_frames_(&b);
        trimesh_normal_equations_(g, vertex, &b);
        trimesh_eliminate_(&b);
        for (int l = 0; l < TRIMESH_BATCH_; l++)
            steep += fabs(b.term[3][l]) + fabs(b.term[4][l]) > flat_enough;
        if (fit == most_fits || (fit > 1 && steep == 0))
            break;
        /* The quadric's normal at the vertex is (−d, −e, 1) in the present frame. */
        for (int axis = 0; axis < 3; axis++)
            for (int l = 0; l < TRIMESH_BATCH_; l++)
                b.frame[2][axis][l] -=
                    b.term[3][l] * b.frame[0][axis][l] + b.term[4][l] * b.frame[1][axis][l];
    }
    for (int l = 0; l < count; l++)
        trimesh_read_fit_(&b, l, first + l, g);
}

/** Brings everything up to date with the vertices. It allocates nothing. */
static inline lam_status trimesh_geometry_update(trimesh_geometry *g)
{
    trimesh_update_areas(g);
    for (int first = 0; first < g->mesh->vertices; first += TRIMESH_BATCH_)
        trimesh_fit_batch_(g, first);
    for (int v = 0; v < g->mesh->vertices; v++)
        if (g->undetermined_[v])
            return trimesh_bad_vertex_(g->mesh, v,
                                       "has no curvature: its neighbours are too few, or too "
                                       "nearly in line, to fit a quadric");
    return lam_ok();
}

/**
## The stencils

The paper fits to the first ring of neighbours. Five terms need five of them, in general position,
so we add a ring wherever the fit is undetermined. A stencil stops growing at 64 points.
*/
static inline lam_status trimesh_list_stencils_(trimesh_geometry *g, const int *rings, int *seen)
{
    const trimesh_surface *mesh = g->mesh;
    const int most = 64;
    size_t capacity = 0;
    LAM_CLEAR(seen, mesh->vertices);
    for (int v = 0, end = 0; v < mesh->vertices; g->stencil_start_[++v] = end) {
        const int begin = end;
        if (end > INT_MAX - most)
            return LAM_FAIL(LAM_TOO_LARGE, "the mesh is too large for a quadric fit");
        LAM_RESERVE(&g->memory_, int, g->stencil_, capacity, end + most);
        seen[v] = v + 1;
        /* Breadth first: each ring is the new neighbours of the last. k = begin − 1 is v. */
        for (int ring = 0, k = begin - 1; ring <= rings[v]; ring++)
            for (const int last = end; k < last; k++) {
                const int first = mesh->leaving[k < begin ? v : g->stencil_[k]];
                for (int c = first, turns = 0; end - begin < most && (c != first || !turns++);
                     c = trimesh_turn(mesh, c)) {
                    const int other = mesh->corner[trimesh_next(c)];
                    if (seen[other] != v + 1)
                        g->stencil_[end++] = other;
                    seen[other] = v + 1;
                }
            }
    }
    return lam_ok();
}

static inline lam_status trimesh_prepare_geometry_(trimesh_geometry *g, int least_valence,
                                                   lam_pool *scratch)
{
    const int n = g->mesh->vertices, most_rings = 3;
    lam_pool *pool = &g->memory_;
    int *extra_rings = LAM_ZEROS(scratch, int, n), *seen = LAM_NEW(scratch, int, n);
    g->face_area = LAM_NEW(pool, double, g->mesh->faces);
    g->area_gradient = LAM_NEW(pool, lam_vector, 3 * g->mesh->faces);
    g->area = LAM_NEW(pool, double, 4 * n);
    g->normal = LAM_NEW(pool, lam_vector, 3 * n);
    g->curvature = LAM_NEW(pool, lam_tensor, n);
    g->stencil_start_ = LAM_ZEROS(pool, int, n + 1);
    g->undetermined_ = LAM_ZEROS(pool, bool, n);
    if (!extra_rings || !seen || !g->face_area || !g->area_gradient || !g->area || !g->normal ||
        !g->curvature || !g->stencil_start_ || !g->undetermined_)
        return lam_no_memory();
    LAM_TRY(trimesh_find_inward_(g->mesh, &g->memory_, &g->inward_));
    /* The arrays of one type share an allocation. */
    g->mean = g->area + n;
    g->gauss = g->mean + n;
    g->laplacian_ = g->gauss + n;
    g->volume_gradient = g->normal + n;
    g->gradient_ = g->volume_gradient + n;
    for (int v = 0; v < n; v++)
        extra_rings[v] = trimesh_valence(g->mesh, v) < least_valence;
    /* Fit, and widen by a ring the stencils that did not determine their quadric. */
    for (int rings = 1;; rings++) {
        LAM_TRY(trimesh_list_stencils_(g, extra_rings, seen));
        lam_status status = trimesh_geometry_update(g);
        if (!status.code || rings == most_rings)
            return status;
        for (int v = 0; v < n; v++)
            extra_rings[v] += g->undetermined_[v];
    }
}

/**
`trimesh_geometry_create`, with two rings for each vertex of under `least_valence` neighbours.
*/
static inline lam_status trimesh_geometry_create_wide(const trimesh_surface *mesh,
                                                      int least_valence, trimesh_geometry *result)
{
    trimesh_geometry geometry = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(trimesh_require_connected_(mesh));
    geometry.mesh = mesh;
    lam_status status =
        lam_finish(&scratch, trimesh_prepare_geometry_(&geometry, least_valence, &scratch));
    if (status.code)
        return lam_finish(&geometry.memory_, status);
    *result = geometry;
    return lam_ok();
}

/** The geometry of a connected mesh, which must outlive it and stay at its address. */
static inline lam_status trimesh_geometry_create(const trimesh_surface *mesh,
                                                 trimesh_geometry *result)
{
    return trimesh_geometry_create_wide(mesh, TRIMESH_TERMS_, result);
}

/**
## Derivatives

A field has a value at each vertex, and is linear on each face.
*/

/** The gradient of a field on face `f`, equation (16), times the face's area. */
static inline lam_vector trimesh_face_gradient(const trimesh_geometry *g, const double *u, int f)
{
    const int *v = g->mesh->corner + 3 * f;
    const lam_vector *slope = g->area_gradient + 3 * f;
    return lam_step(lam_scale(u[v[1]] - u[v[0]], slope[1]), u[v[2]] - u[v[0]], slope[2]);
}

/** $\nabla_s u$ at each vertex: the mean over its faces, weighted by their areas, equation (15). */
static inline void trimesh_gradient(const trimesh_geometry *g, const double *u,
                                    lam_vector *gradient)
{
    const trimesh_surface *mesh = g->mesh;
    LAM_CLEAR(gradient, mesh->vertices);
    for (int f = 0; f < mesh->faces; f++) {
        const lam_vector part = trimesh_face_gradient(g, u, f);
        for (int c = 3 * f; c < 3 * f + 3; c++)
            gradient[mesh->corner[c]] = lam_add(gradient[mesh->corner[c]], part);
    }
    for (int v = 0; v < mesh->vertices; v++)
        gradient[v] = lam_scale(1 / (3 * g->area[v]), gradient[v]);
}

/**
The paper's $\Delta_s u$, equation (14): the flux of that gradient out of the ring of faces round a
vertex, over the ring's area. It reaches two rings, and so smooths what the mesh barely resolves.
*/
static inline void trimesh_laplacian(trimesh_geometry *g, const double *u, double *laplacian)
{
    const trimesh_surface *mesh = g->mesh;
    trimesh_gradient(g, u, g->gradient_);
    LAM_CLEAR(laplacian, mesh->vertices);
    for (int f = 0; f < mesh->faces; f++)
        for (int k = 0; k < 3; k++) {
            const int *v = mesh->corner + 3 * f;
            lam_vector ends = lam_add(g->gradient_[v[(k + 1) % 3]], g->gradient_[v[(k + 2) % 3]]);
            /* The far edge's outward normal times its length is −2 ∂A/∂x; ∇u there is ends/2. */
            laplacian[v[k]] -= lam_dot(g->area_gradient[3 * f + k], ends);
        }
    for (int v = 0; v < mesh->vertices; v++)
        laplacian[v] /= 3 * g->area[v];
}

/**
The cotangent $\Delta_s u$, which is that of linear finite elements with a lumped mass. It reaches
one ring, conserves $\int u$, and is symmetric when weighted by `area`. It converges in the mean, but
not at an irregular vertex.
*/
static inline void trimesh_cotangent_laplacian(const trimesh_geometry *g, const double *u,
                                               double *laplacian)
{
    const trimesh_surface *mesh = g->mesh;
    LAM_CLEAR(laplacian, mesh->vertices);
    for (int f = 0; f < mesh->faces; f++) {
        const double area = g->face_area[f];
        const lam_vector gradient =
            lam_scale(area > 0 ? 1 / area : 0, trimesh_face_gradient(g, u, f));
        for (int c = 3 * f; c < 3 * f + 3; c++)
            laplacian[mesh->corner[c]] -= lam_dot(g->area_gradient[c], gradient);
    }
    for (int v = 0; v < mesh->vertices; v++)
        laplacian[v] /= g->area[v];
}

#endif
