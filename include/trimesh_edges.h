/**
# Triangle meshes: edges with any number of faces

Numbering and splitting the edges of a mesh that may be open, one-sided or non-manifold, and finding
where its sheets meet at a single point. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_TRIMESH_EDGES_H
#define LAMELLA_TRIMESH_EDGES_H

#include "trimesh_topology.h"

/**
## The ring round an edge

Each corner names the edge that leaves it. `ring[c]` is the next corner with the same edge, and
following it leads back to `c`: at once on a boundary, and in two steps inside a sheet.
*/
static inline lam_status trimesh_ring_edges_(const trimesh_surface *mesh, int **result,
                                             lam_pool *pool)
{
    int *ring = LAM_NEW(pool, int, 3 * mesh->faces), *link = LAM_NEW(pool, int, 3 * mesh->faces);
    int *head = LAM_ZEROS(pool, int, 2 * mesh->vertices);
    if (!ring || !link || !head)
        return lam_no_memory();
    int *seen = head + mesh->vertices; /* both hold a corner plus one */
    for (int c = 0; c < 3 * mesh->faces; c++) {
        link[c] = head[trimesh_lower_end_(mesh, c)];
        head[trimesh_lower_end_(mesh, c)] = c + 1;
        ring[c] = c;
    }
    for (int low = 0; low < mesh->vertices; low++)
        for (int c = head[low] - 1; c >= 0; c = link[c] - 1) {
            const int high = mesh->corner[c] + mesh->corner[trimesh_next(c)] - low;
            const int first = seen[high] - 1;
            if (first >= 0 && trimesh_lower_end_(mesh, first) == low)
                ring[c] = ring[first], ring[first] = c;
            else
                seen[high] = c + 1;
        }
    lam_release(pool, link);
    lam_release(pool, head);
    *result = ring;
    return lam_ok();
}

static inline double trimesh_edge_length_(const trimesh_surface *mesh, int c)
{
    return lam_distance(mesh->vertex[mesh->corner[c]], mesh->vertex[mesh->corner[trimesh_next(c)]]);
}

/** The corner that the longest edge of a face leaves. */
static inline int trimesh_longest_edge_(const trimesh_surface *mesh, int face)
{
    int longest = 3 * face;
    for (int c = 3 * face + 1; c < 3 * face + 3; c++)
        longest = trimesh_edge_length_(mesh, c) > trimesh_edge_length_(mesh, longest) ? c : longest;
    return longest;
}

/**
## Pinches

Disjoint sets, each of which is known by its least member. `set` starts as 0, 1, 2, ….
*/
static inline int trimesh_find_set_(int *set, int k)
{
    while (set[k] != k)
        k = set[k] = set[set[k]];
    return k;
}

static inline void trimesh_unite_(int *set, int a, int b)
{
    a = trimesh_find_set_(set, a), b = trimesh_find_set_(set, b);
    set[lam_max(a, b)] = lam_min(a, b);
}

/**
The corners at a vertex that are joined by edges make a *fan*, and a vertex with several is *pinched*.
This numbers the fans: the first at a vertex as that vertex, and the others from `mesh->vertices` on.
*/
static inline lam_status trimesh_number_fans_(const trimesh_surface *mesh, int **result, int *count,
                                              lam_pool *pool)
{
    int *ring = NULL;
    LAM_TRY(trimesh_validate(mesh));
    LAM_TRY(trimesh_ring_edges_(mesh, &ring, pool));
    int *set = LAM_NEW(pool, int, 3 * mesh->faces), *fan = LAM_ZEROS(pool, int, 3 * mesh->faces);
    bool *taken = LAM_ZEROS(pool, bool, mesh->vertices);
    if (!set || !fan || !taken)
        return lam_no_memory();
    for (int c = 0; c < 3 * mesh->faces; c++)
        set[c] = c;
    for (int c = 0; c < 3 * mesh->faces; c++) {
        const int other = ring[c], after = trimesh_next(other);
        const bool parallel = mesh->corner[other] == mesh->corner[c];
        trimesh_unite_(set, c, parallel ? other : after);
        trimesh_unite_(set, trimesh_next(c), parallel ? after : other);
    }
    *count = mesh->vertices;
    for (int c = 0; c < 3 * mesh->faces; c++) {
        const int first = trimesh_find_set_(set, c), v = mesh->corner[c];
        fan[c] = first < c ? fan[first] : taken[v] ? (*count)++ : v;
        taken[v] = true;
    }
    *result = fan;
    return lam_ok();
}

/** Looks for vertices at which sheets touch and share no edge. `remark` names one, or is empty. */
static inline lam_status trimesh_find_pinches(const trimesh_surface *mesh, lam_status *remark)
{
    lam_pool scratch = LAM_ZERO;
    int *fan = NULL, fans = 0;
    const lam_status status = trimesh_number_fans_(mesh, &fan, &fans, &scratch);
    *remark = lam_ok();
    for (int c = 0; fan && c < 3 * mesh->faces && !*remark->message; c++)
        if (fan[c] >= mesh->vertices) {
            const lam_vector x = mesh->vertex[mesh->corner[c]];
            *remark =
                LAM_REMARK("vertex %d at (%g, %g, %g) is pinched: sheets touch there and share "
                           "no edge (%d such contact%s)",
                           mesh->corner[c], x.x, x.y, x.z, fans - mesh->vertices,
                           fans - mesh->vertices == 1 ? "" : "s");
        }
    return lam_finish(&scratch, status);
}

/**
## Splitting

An edge is marked in all its faces at once, so the split mesh has no hanging vertex. `middle[c]` is
the number of the new vertex, or 0. Each marked corner adds one face.
*/
typedef struct {
    int *ring, *middle;
    int vertices;
    long long faces;
} trimesh_marks_;

static inline lam_status trimesh_begin_marks_(const trimesh_surface *mesh, trimesh_marks_ *marks,
                                              lam_pool *pool)
{
    marks->vertices = mesh->vertices;
    marks->faces = mesh->faces;
    marks->middle = LAM_ZEROS(pool, int, 3 * mesh->faces);
    return marks->middle ? trimesh_ring_edges_(mesh, &marks->ring, pool) : lam_no_memory();
}

static inline void trimesh_mark_(trimesh_marks_ *marks, int corner)
{
    if (marks->middle[corner])
        return;
    for (int c = corner; !marks->middle[c]; c = marks->ring[c]) {
        marks->middle[c] = marks->vertices;
        marks->faces++;
    }
    marks->vertices++;
}

static inline int *trimesh_put_face_(int *corner, int a, int b, int c)
{
    corner[0] = a, corner[1] = b, corner[2] = c;
    return corner + 3;
}

/** With three marks a face becomes four like itself. Otherwise its longest marked edge goes first. */
static inline int *trimesh_split_face_(const trimesh_surface *mesh, const int *middle, int f,
                                       int *out)
{
    int c = 3 * f;
    for (int k = 3 * f + 1; k < 3 * f + 3; k++)
        if (middle[k] &&
            (!middle[c] || trimesh_edge_length_(mesh, k) > trimesh_edge_length_(mesh, c)))
            c = k;
    const int next = trimesh_next(c), last = trimesh_previous(c);
    const int p = mesh->corner[c], q = mesh->corner[next], r = mesh->corner[last];
    const int pq = middle[c], qr = middle[next], rp = middle[last];
    if (!pq)
        return trimesh_put_face_(out, p, q, r);
    if (qr && rp) {
        out = trimesh_put_face_(trimesh_put_face_(out, p, pq, rp), pq, q, qr);
        return trimesh_put_face_(trimesh_put_face_(out, rp, qr, r), pq, qr, rp);
    }
    out = qr ? trimesh_put_face_(trimesh_put_face_(out, pq, q, qr), pq, qr, r)
             : trimesh_put_face_(out, pq, q, r);
    return rp ? trimesh_put_face_(trimesh_put_face_(out, p, pq, rp), rp, pq, r)
              : trimesh_put_face_(out, p, pq, r);
}

/** Splits the marked edges. Old vertices keep their numbers, and `*field`, from `pool`, grows. */
static inline lam_status trimesh_split_marked_(trimesh_surface *mesh, const trimesh_marks_ *marks,
                                               double **field, lam_pool *pool)
{
    trimesh_surface fine = LAM_ZERO;
    double *u = LAM_NEW(pool, double, marks->vertices);
    if (!u)
        return lam_no_memory();
    LAM_TRY(trimesh_allocate_(marks->vertices, marks->faces, &fine));
    LAM_COPY(fine.vertex, mesh->vertex, mesh->vertices);
    LAM_COPY(u, *field, mesh->vertices);
    for (int c = 0; c < 3 * mesh->faces; c++)
        if (marks->middle[c]) {
            const int a = mesh->corner[c], b = mesh->corner[trimesh_next(c)];
            fine.vertex[marks->middle[c]] = lam_scale(0.5, lam_add(fine.vertex[a], fine.vertex[b]));
            u[marks->middle[c]] = u[a] / 2 + u[b] / 2;
        }
    int *out = fine.corner;
    for (int f = 0; f < mesh->faces; f++)
        out = trimesh_split_face_(mesh, marks->middle, f, out);
    lam_release(pool, *field);
    trimesh_free(mesh);
    *field = u;
    *mesh = fine;
    return lam_ok();
}

#endif
