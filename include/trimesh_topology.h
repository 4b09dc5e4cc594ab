/**
# Triangle meshes: which face meets which

Adjacency, the faults that files come with, and their repair. This is a part of `trimesh.h`;
include that. Everything here takes time in proportion to the mesh, whatever its valences.
*/
#ifndef LAMELLA_TRIMESH_TOPOLOGY_H
#define LAMELLA_TRIMESH_TOPOLOGY_H

#include "trimesh_surface.h"

/**
## Pairing the edges

An edge without exactly one partner has one of these for its twin.
*/
enum {
    TRIMESH_OPEN_ = -1,
    TRIMESH_BRANCHED_ = -2, /* the first of three or more */
    TRIMESH_SURPLUS_ = -3   /* the others */
};

static inline int trimesh_lower_end_(const trimesh_surface *mesh, int c)
{
    return lam_min(mesh->corner[c], mesh->corner[trimesh_next(c)]);
}

/** Joins edge `c` to `first`, the earliest edge between the same two vertices. */
static inline void trimesh_join_(int *twin, int first, int c)
{
    if (twin[first] == TRIMESH_OPEN_) {
        twin[first] = c;
        twin[c] = first;
        return;
    }
    if (twin[first] >= 0)
        twin[twin[first]] = TRIMESH_SURPLUS_;
    twin[first] = TRIMESH_BRANCHED_;
    twin[c] = TRIMESH_SURPLUS_;
}

/** Lists the edges by their lower end. Within one list, the upper end then identifies an edge. */
static inline lam_status trimesh_pair_(const trimesh_surface *mesh, int **result, lam_pool *scratch)
{
    LAM_TRY(trimesh_validate(mesh));
    int *twin = LAM_ZEROS(scratch, int, 3 * mesh->faces);
    int *link = LAM_NEW(scratch, int, 3 * mesh->faces);
    int *head = LAM_ZEROS(scratch, int, mesh->vertices); /* these two hold a corner plus one */
    int *seen = LAM_ZEROS(scratch, int, mesh->vertices);
    if (!twin || !link || !head || !seen)
        return lam_no_memory();
    for (int c = 3 * mesh->faces - 1; c >= 0; c--) {
        int low = trimesh_lower_end_(mesh, c);
        link[c] = head[low];
        head[low] = c + 1;
        twin[c] = TRIMESH_OPEN_;
    }
    /* `seen` is never cleared: an entry left from another list has another lower end. */
    for (int low = 0; low < mesh->vertices; low++)
        for (int c = head[low] - 1; c >= 0; c = link[c] - 1) {
            int high = mesh->corner[c] + mesh->corner[trimesh_next(c)] - low,
                first = seen[high] - 1;
            if (first >= 0 && trimesh_lower_end_(mesh, first) == low)
                trimesh_join_(twin, first, c);
            else
                seen[high] = c + 1;
        }
    *result = twin;
    return lam_ok();
}

/**
Gathers into `order` the faces that can be reached from `seed` across edges, and returns how many.
`sense` starts as zeros. It becomes 1 for a face that is wound as the seed is, and otherwise −1.
*/
static inline int trimesh_flood_(const trimesh_surface *mesh, const int *twin, int seed, int *order,
                                 int *sense)
{
    int count = 1;
    order[0] = seed;
    sense[seed] = 1;
    for (int k = 0; k < count; k++)
        for (int c = 3 * order[k]; c < 3 * order[k] + 3; c++)
            if (twin[c] >= 0 && sense[twin[c] / 3] == 0) {
                bool agree = mesh->corner[twin[c]] != mesh->corner[c];
                order[count++] = twin[c] / 3;
                sense[twin[c] / 3] = agree ? sense[c / 3] : -sense[c / 3];
            }
    return count;
}

/**
## A survey

To *survey* a mesh is to check its topology: is it a closed, oriented manifold, and in how many
connected components, or *pieces*?
*/
typedef struct {
    int edges, pieces;
    int euler; /* V − E + F, without the unused vertices */
    int open_edges, nonmanifold_edges, miswound_edges, unused_vertices;
    lam_status fault; /* why the mesh is not a closed, oriented surface; it names one place */
} trimesh_topology;

static inline lam_status trimesh_bad_edge_(const trimesh_surface *mesh, int c, int count,
                                           const char *fault, const char *symptom)
{
    lam_vector x = mesh->vertex[mesh->corner[c]];
    return LAM_FAIL(LAM_INVALID,
                    "%s: the edge from vertex %d at (%g, %g, %g) to vertex %d %s (%d such edge%s)",
                    fault, mesh->corner[c], x.x, x.y, x.z, mesh->corner[trimesh_next(c)], symptom,
                    count, count == 1 ? "" : "s");
}

static inline lam_status trimesh_bad_vertex_(const trimesh_surface *mesh, int v, const char *fault)
{
    lam_vector x = mesh->vertex[v];
    return LAM_FAIL(LAM_INVALID, "vertex %d at (%g, %g, %g) %s", v, x.x, x.y, x.z, fault);
}

static inline void trimesh_count_edges_(const trimesh_surface *mesh, const int *twin,
                                        trimesh_topology *t)
{
    int open = 0, branched = 0, miswound = 0;
    /* Backwards, to keep the first example of each fault. Sound twins run opposite ways. */
    for (int c = 3 * mesh->faces - 1; c >= 0; c--) {
        t->edges += twin[c] > c || twin[c] == TRIMESH_OPEN_ || twin[c] == TRIMESH_BRANCHED_;
        if (twin[c] == TRIMESH_OPEN_) {
            t->open_edges++;
            open = c;
        } else if (twin[c] == TRIMESH_BRANCHED_) {
            t->nonmanifold_edges++;
            branched = c;
        } else if (twin[c] > c && mesh->corner[twin[c]] == mesh->corner[c]) {
            t->miswound_edges++;
            miswound = c;
        }
    }
    if (t->nonmanifold_edges)
        t->fault = trimesh_bad_edge_(mesh, branched, t->nonmanifold_edges,
                                     "the mesh is non-manifold", "has more than two faces");
    else if (t->open_edges)
        t->fault = trimesh_bad_edge_(mesh, open, t->open_edges, "the mesh is open",
                                     "is on a boundary, with only one face");
    else if (t->miswound_edges)
        t->fault = trimesh_bad_edge_(mesh, miswound, t->miswound_edges,
                                     "the winding is inconsistent", "runs one way in both faces");
}

static inline lam_status trimesh_survey_(const trimesh_surface *mesh, trimesh_topology *result,
                                         lam_pool *scratch)
{
    trimesh_topology t = LAM_ZERO;
    int *twin = NULL;
    LAM_TRY(trimesh_pair_(mesh, &twin, scratch));
    int *order = LAM_NEW(scratch, int, mesh->faces), *sense = LAM_ZEROS(scratch, int, mesh->faces);
    bool *used = LAM_ZEROS(scratch, bool, mesh->vertices);
    if (!order || !sense || !used)
        return lam_no_memory();
    trimesh_count_edges_(mesh, twin, &t);
    for (int f = 0; f < mesh->faces; f++)
        t.pieces += sense[f] == 0 && trimesh_flood_(mesh, twin, f, order, sense) > 0;
    for (int c = 0; c < 3 * mesh->faces; c++)
        used[mesh->corner[c]] = true;
    for (int v = 0; v < mesh->vertices; v++)
        t.unused_vertices += !used[v];
    t.euler = mesh->vertices - t.unused_vertices - t.edges + mesh->faces;
    *result = t;
    return lam_ok();
}

/**
Checks the topology of any valid mesh: counts its edges, connected components and faults. A fault
is no failure of this call, and is described in `result->fault`.
*/
static inline lam_status trimesh_survey(const trimesh_surface *mesh, trimesh_topology *result)
{
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, trimesh_survey_(mesh, result, &scratch));
}

/**
## Adjacency

The next corner anticlockwise round the same vertex, in a connected mesh. Start from
`mesh->leaving[v]` and go on until you are back.
*/
static inline int trimesh_turn(const trimesh_surface *mesh, int corner)
{
    return mesh->twin[trimesh_previous(corner)];
}

static inline void trimesh_disconnect_(trimesh_surface *mesh)
{
    lam_release(&mesh->memory_, mesh->twin);
    mesh->twin = mesh->leaving = NULL;
}

static inline lam_status trimesh_connect_(trimesh_surface *mesh, lam_pool *scratch)
{
    trimesh_surface trial = *mesh;
    trimesh_topology t = LAM_ZERO;
    LAM_TRY(trimesh_pair_(mesh, &trial.twin, scratch));
    trimesh_count_edges_(mesh, trial.twin, &t);
    LAM_TRY(t.fault);
    const int corners = 3 * mesh->faces;
    int *valence = LAM_ZEROS(scratch, int, mesh->vertices);
    int *leaving = LAM_ZEROS(scratch, int, mesh->vertices);
    if (!valence || !leaving)
        return lam_no_memory();
    for (int c = 0; c < corners; c++) {
        valence[mesh->corner[c]]++;
        leaving[mesh->corner[c]] = c;
    }
    /* At a manifold vertex, one turn round it passes through every face that it has. */
    for (int v = 0; v < mesh->vertices; v++) {
        if (valence[v] == 0)
            return trimesh_bad_vertex_(mesh, v, "is unused: it belongs to no face");
        for (int c = trimesh_turn(&trial, leaving[v]); c != leaving[v]; c = trimesh_turn(&trial, c))
            valence[v]--;
        if (valence[v] != 1)
            return trimesh_bad_vertex_(mesh, v, "is non-manifold: two sheets touch there");
    }
    /* Only now, when nothing else can fail, does the mesh change. */
    int *both = LAM_NEW(&mesh->memory_, int, corners + mesh->vertices);
    if (!both)
        return lam_no_memory();
    trimesh_disconnect_(mesh);
    mesh->twin = (int *)LAM_COPY(both, trial.twin, corners);
    mesh->leaving = (int *)LAM_COPY(both + corners, leaving, mesh->vertices);
    return lam_ok();
}

/** Fills in `twin` and `leaving`, or says why the mesh is not a closed, oriented surface. */
static inline lam_status trimesh_connect(trimesh_surface *mesh)
{
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, trimesh_connect_(mesh, &scratch));
}

static inline lam_status trimesh_require_connected_(const trimesh_surface *mesh)
{
    if (!mesh->twin || !mesh->leaving)
        return LAM_FAIL(LAM_INVALID, "the mesh has no adjacency; call trimesh_connect first");
    return lam_ok();
}

/** The number of faces at a vertex of a connected mesh. */
static inline int trimesh_valence(const trimesh_surface *mesh, int vertex)
{
    int count = 1;
    for (int c = trimesh_turn(mesh, mesh->leaving[vertex]); c != mesh->leaving[vertex];
         c = trimesh_turn(mesh, c))
        count++;
    return count;
}

/**
Replaces an edge of a connected mesh by the other diagonal of its two faces, which keep their numbers.
Does nothing, and returns false, if that diagonal is an edge already.
*/
static inline bool trimesh_flip_edge(trimesh_surface *mesh, int corner)
{
    const int edge[2] = {corner, mesh->twin[corner]};
    const int back[2] = {trimesh_previous(edge[0]), trimesh_previous(edge[1])};
    const int apex[2] = {mesh->corner[back[0]], mesh->corner[back[1]]};
    for (int c = trimesh_turn(mesh, back[0]); c != back[0]; c = trimesh_turn(mesh, c))
        if (mesh->corner[trimesh_next(c)] == apex[1])
            return false;
    if (apex[0] == apex[1])
        return false;
    /* Each face trades the start of the edge for the far apex. Its last edge becomes the diagonal. */
    const int outside[2] = {mesh->twin[back[1]], mesh->twin[back[0]]};
    for (int k = 0; k < 2; k++) {
        mesh->corner[edge[k]] = apex[1 - k];
        mesh->twin[mesh->twin[edge[k]] = outside[k]] = edge[k];
        mesh->twin[back[k]] = back[1 - k];
        mesh->leaving[apex[k]] = back[k];
        mesh->leaving[mesh->corner[trimesh_next(edge[k])]] = trimesh_next(edge[k]);
    }
    return true;
}

/**
## Repairs

A piece is a stretch of the flood's `order`.
*/
typedef struct {
    const int *face;
    int faces;
    double volume; /* with the faces wound as `sense` says; zero if the piece is open */
} trimesh_piece_;

static inline void trimesh_reverse_(trimesh_piece_ *piece, int *sense)
{
    for (int k = 0; k < piece->faces; k++)
        sense[piece->face[k]] *= -1;
    piece->volume *= -1;
}

/** Sets a piece's volume, and winds it as most of its faces were. */
static inline lam_status trimesh_measure_piece_(const trimesh_surface *mesh, const int *twin,
                                                trimesh_piece_ *piece, int *sense)
{
    const lam_vector origin = trimesh_point(mesh, piece->face[0], 0);
    int votes = 0;
    bool closed = true;
    for (int k = 0; k < piece->faces; k++) {
        const int f = piece->face[k];
        lam_vector r = lam_subtract(trimesh_point(mesh, f, 0), origin);
        votes += sense[f];
        piece->volume += sense[f] * lam_dot(trimesh_area_vector(mesh, f), r) / 3;
        for (int c = 3 * f; c < 3 * f + 3; c++) {
            closed = closed && twin[c] >= 0;
            /* Two faces must have the same sense just when their shared edge runs opposite ways. */
            if (twin[c] >= 0 &&
                (mesh->corner[twin[c]] != mesh->corner[c]) != (sense[twin[c] / 3] == sense[f]))
                return LAM_FAIL(LAM_INVALID,
                                "the mesh is one-sided, like a Moebius strip: no winding of face "
                                "%d agrees with all its neighbours",
                                f);
        }
    }
    piece->volume = closed ? piece->volume : 0;
    if (votes < 0)
        trimesh_reverse_(piece, sense);
    return lam_ok();
}

/** Do the pieces that face outwards enclose this one? */
static inline bool trimesh_is_cavity_(const trimesh_surface *mesh, const trimesh_piece_ *all,
                                      int pieces, const trimesh_piece_ *piece, const int *sense)
{
    const lam_vector x = trimesh_point(mesh, piece->face[0], 0);
    double winding = 0;
    for (const trimesh_piece_ *p = all; p < all + pieces; p++)
        for (int k = 0; k < p->faces && p->volume > -piece->volume; k++)
            winding += sense[p->face[k]] * trimesh_face_winding_(mesh, p->face[k], x);
    return winding > 0.5;
}

static inline lam_status trimesh_orient_(trimesh_surface *mesh, int *flipped, lam_pool *scratch)
{
    const double most_work = 1e8; /* faces visited in the search for cavities */
    int *twin = NULL, pieces = 0, count = 0;
    LAM_TRY(trimesh_pair_(mesh, &twin, scratch));
    int *order = LAM_NEW(scratch, int, mesh->faces), *sense = LAM_ZEROS(scratch, int, mesh->faces);
    trimesh_piece_ *piece = NULL;
    size_t capacity = 0;
    double volume = 0;
    if (!order || !sense)
        return lam_no_memory();
    /* A flood fill from each face not yet reached finds a piece, and winds it consistently. */
    for (int f = 0; f < mesh->faces; f++)
        if (sense[f] == 0) {
            trimesh_piece_ next = {order, trimesh_flood_(mesh, twin, f, order, sense), 0};
            LAM_TRY(trimesh_measure_piece_(mesh, twin, &next, sense));
            LAM_RESERVE(scratch, trimesh_piece_, piece, capacity, pieces + 1);
            piece[pieces++] = next;
            order += next.faces;
            volume += next.volume;
        }
    /* A negative total means that the whole mesh is inside out, cavities and all. */
    for (int k = 0; k < pieces && volume < 0; k++)
        if (piece[k].volume != 0)
            trimesh_reverse_(piece + k, sense);
    /* A piece that still faces inwards is turned, unless it lines a cavity. */
    const bool affordable = (double)pieces * mesh->faces < most_work;
    for (int k = 0; k < pieces && affordable; k++)
        if (piece[k].volume < 0 && !trimesh_is_cavity_(mesh, piece, pieces, piece + k, sense))
            trimesh_reverse_(piece + k, sense);
    /* Swapping two corners reverses a face. */
    for (int f = 0; f < mesh->faces; f++)
        if (sense[f] < 0) {
            int second = mesh->corner[3 * f + 1];
            mesh->corner[3 * f + 1] = mesh->corner[3 * f + 2];
            mesh->corner[3 * f + 2] = second;
            count++;
        }
    if (count > 0)
        trimesh_disconnect_(mesh);
    *flipped = count;
    return lam_ok();
}

/**
Winds each piece consistently, and each closed piece outwards, and says how many faces it turned.
An inward piece inside another is the wall of a cavity, and stays. Where pieces times faces is past
$10^8$, the closed pieces are turned all together or not at all. Connect the mesh afterwards.
*/
static inline lam_status trimesh_orient(trimesh_surface *mesh, int *flipped)
{
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, trimesh_orient_(mesh, flipped, &scratch));
}

/** Orients a copy of the mesh, and notes the vertices of the faces that it turned. */
static inline lam_status trimesh_find_inward_(const trimesh_surface *mesh, lam_pool *pool,
                                              bool **inward)
{
    trimesh_surface copy = LAM_ZERO;
    int turned = 0;
    LAM_TRY(trimesh_create(mesh->vertices, mesh->vertex, mesh->faces, mesh->corner, &copy));
    lam_status status = trimesh_orient(&copy, &turned);
    if (!status.code && turned > 0) {
        *inward = LAM_ZEROS(pool, bool, mesh->vertices);
        status = *inward ? lam_ok() : lam_no_memory();
    }
    for (int c = 0; *inward && c < 3 * mesh->faces; c++)
        (*inward)[mesh->corner[c]] = copy.corner[c / 3 * 3 + 1] != mesh->corner[c / 3 * 3 + 1];
    trimesh_free(&copy);
    return status;
}

/** Drops the vertices that no face uses. The others keep their order. */
static inline lam_status trimesh_drop_unused(trimesh_surface *mesh)
{
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    int *number = LAM_ZEROS(&scratch, int, mesh->vertices), kept = 0;
    if (!number)
        return lam_no_memory();
    for (int c = 0; c < 3 * mesh->faces; c++)
        number[mesh->corner[c]] = 1;
    for (int v = 0; v < mesh->vertices; v++)
        if (number[v]) {
            mesh->vertex[kept] = mesh->vertex[v];
            number[v] = kept++;
        }
    for (int c = 0; c < 3 * mesh->faces; c++)
        mesh->corner[c] = number[mesh->corner[c]];
    mesh->vertices = kept;
    return lam_finish(&scratch, lam_ok());
}

#endif
