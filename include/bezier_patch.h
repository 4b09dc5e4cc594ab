/**
# Patches: one way to change a mesh

Every local operation replaces a few triangles by a few others within the same rim. So every one is
first *planned*, as a patch, which touches nothing. The caller can read the patch's error, and then
commit it or just drop it. That is how a change is aborted (section 4.3), with nothing to undo.

This header has what all patches share: projecting the fields, and committing.
`bezier_operations.h` has the plans.

It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_PATCH_H
#define LAMELLA_BEZIER_PATCH_H

#include "bezier_mesh.h"
#include "dense.h"

enum {
    BEZIER_PATCH_SIZE_ = 16, /* the most triangles, old or new, and the most changed nodes */
    BEZIER_PATCH_POINTS_ = 7 /* of the mesh's quadrature rule */
};

/** A patch is good until the mesh next changes. */
typedef struct {
    double error; /* the L2 norm of the change in the watched fields */

    lam_vector anchor_; /* the patch uses the periodic images near here */
    int olds_, news_, nodes_, added_, removals_;
    int old_[BEZIER_PATCH_SIZE_], index_[BEZIER_PATCH_SIZE_], removed_[BEZIER_PATCH_SIZE_ + 1];
    bezier_triangle new_[BEZIER_PATCH_SIZE_];
    bezier_node node_[BEZIER_PATCH_SIZE_]; /* these will be the nodes `index_` of the mesh */
} bezier_patch;

/**
## Drawing up a patch
*/
static inline void bezier_begin_patch_(bezier_patch *patch, lam_vector anchor)
{
    patch->error = 0;
    patch->anchor_ = anchor;
    patch->olds_ = patch->news_ = patch->nodes_ = patch->added_ = patch->removals_ = 0;
}

/** Puts `node` in place of the mesh's node `index`, or adds it if that is −1. Returns its index. */
static inline int bezier_put_node_(const bezier_mesh *mesh, bezier_patch *patch, int index,
                                   bezier_node node)
{
    patch->node_[patch->nodes_] = node;
    return patch->index_[patch->nodes_++] = index >= 0 ? index : mesh->nodes + patch->added_++;
}

static inline void bezier_put_triangle_(bezier_patch *patch, int region, int a, int b, int c,
                                        int ab, int bc, int ca)
{
    const bezier_triangle triangle = {{a, b, c, ab, bc, ca}, region};
    patch->new_[patch->news_++] = triangle;
}

/** A node as it will be. */
static inline const bezier_node *bezier_future_node_(const bezier_mesh *mesh,
                                                     const bezier_patch *patch, int index)
{
    for (int k = 0; k < patch->nodes_; k++)
        if (patch->index_[k] == index)
            return &patch->node_[k];
    return &mesh->node[index];
}

static inline lam_vector bezier_future_place_(const bezier_mesh *mesh, const bezier_patch *patch,
                                              int index)
{
    return bezier_image(mesh, bezier_future_node_(mesh, patch, index)->position, patch->anchor_);
}

static inline void bezier_future_points_(const bezier_mesh *mesh, const bezier_patch *patch,
                                         const bezier_triangle *triangle, lam_vector P[6])
{
    for (int k = 0; k < 6; k++)
        P[k] = bezier_future_place_(mesh, patch, triangle->node[k]);
}

/** The least evenness of the new triangles, or −1 if a logical one is not anticlockwise. */
static inline double bezier_patch_evenness_(const bezier_mesh *mesh, const bezier_patch *patch)
{
    const double flat =
        1e-11; /* a sine that rounding, in another periodic image, cannot turn over */
    double least = 1;
    for (int t = 0; t < patch->news_; t++) {
        lam_vector P[6];
        bezier_future_points_(mesh, patch, &patch->new_[t], P);
        least = fmin(least, bezier_least_sine(P) > flat ? bezier_evenness(P) : -1);
    }
    return least;
}

/**
## Projection

The new fields are those nearest to the old in $L^2$, among all that keep their values on the rim.
So nothing outside the patch changes, and the unknowns are only the new edges: one, for a flip. The
integrals are over the new triangles, and each of their points is found in an old one.
*/
typedef struct {
    lam_vector old[BEZIER_PATCH_SIZE_][6];
    int unknown[BEZIER_PATCH_SIZE_][6]; /* each node's place in the patch if it is free, or -1 */
    double weight[BEZIER_PATCH_SIZE_][BEZIER_PATCH_POINTS_];
    double defect[BEZIER_PATCH_SIZE_][BEZIER_PATCH_POINTS_][BEZIER_MAX_FIELDS]; /* old less new */
} bezier_projection_;

/** The old fields at $x$, from the triangle that it is deepest in; false if it cannot be found. */
static inline bool bezier_sample_(const bezier_mesh *mesh, const bezier_patch *patch,
                                  const bezier_projection_ *work, lam_vector x, double *value)
{
    const double outside = -0.1; /* a little is right, where a curve has shifted */
    lam_vector best = lam_xyz(1, 0, 0), alpha;
    double deepest = -INFINITY, weight[6];
    int found = 0;
    /* Start from the straight triangle that holds x best, and then try the curved ones. */
    for (int t = 0; t < patch->olds_; t++) {
        alpha = bezier_barycentric(work->old[t], x);
        if (bezier_depth_(alpha) > deepest)
            deepest = bezier_depth_(alpha), found = t;
    }
    deepest = -INFINITY;
    for (int k = 0, first = found; k < patch->olds_ && deepest < 0; k++) {
        int t = (first + k) % patch->olds_;
        if (bezier_invert(work->old[t], x, &alpha) && bezier_depth_(alpha) > deepest)
            deepest = bezier_depth_(alpha), best = alpha, found = t;
    }
    /* The fields are Bernstein sums at that place. */
    bezier_blossom_weights(best, best, weight);
    LAM_CLEAR(value, BEZIER_MAX_FIELDS);
    for (int k = 0; k < 6; k++) {
        const double *field = mesh->node[mesh->triangle[patch->old_[found]].node[k]].field;
        for (int f = 0; f < BEZIER_MAX_FIELDS; f++)
            value[f] += weight[k] * field[f];
    }
    return deepest > outside;
}

/**
A first guess for each new edge takes the old values at its middle. On walls and curves the guess is
final, since a fit to the area beside them would spoil a boundary condition.
*/
static inline bool bezier_guess_fields_(const bezier_mesh *mesh, bezier_patch *patch,
                                        const bezier_projection_ *work)
{
    for (bezier_node *edge = patch->node_; edge < patch->node_ + patch->nodes_; edge++) {
        if (edge->kind != BEZIER_EDGE)
            continue;
        const lam_vector P[3] = {bezier_future_place_(mesh, patch, edge->end[0]), edge->position,
                                 bezier_future_place_(mesh, patch, edge->end[1])};
        const double *a = mesh->node[edge->end[0]].field, *b = mesh->node[edge->end[1]].field;
        if (!bezier_sample_(mesh, patch, work, bezier_arc_point(P, 0.5), edge->field))
            return false;
        for (int f = 0; f < BEZIER_MAX_FIELDS; f++)
            edge->field[f] = 2 * edge->field[f] - (a[f] + b[f]) / 2;
    }
    return true;
}

/** At the quadrature points of new triangle $t$: the old fields less the guessed ones. */
static inline bool bezier_find_defect_(const bezier_mesh *mesh, const bezier_patch *patch, int t,
                                       bezier_projection_ *work)
{
    lam_vector P[6];
    const bezier_node *node[6];
    bezier_future_points_(mesh, patch, &patch->new_[t], P);
    for (int k = 0; k < 6; k++) {
        node[k] = bezier_future_node_(mesh, patch, patch->new_[t].node[k]);
        /* Only new edges that are off the curves and walls are free. */
        work->unknown[t][k] = -1;
        for (int i = 0; i < patch->nodes_; i++)
            if (k >= 3 && node[k] == &patch->node_[i] && !bezier_is_constrained(node[k]))
                work->unknown[t][k] = i;
    }
    for (int q = 0; q < BEZIER_PATCH_POINTS_; q++) {
        fem_point point;
        fem_map_point(&mesh->rule_.basis[q], mesh->rule_.weight[q], 6, P, &point);
        work->weight[t][q] = point.weight;
        if (!bezier_sample_(mesh, patch, work, point.position, work->defect[t][q]))
            return false;
        for (int k = 0; k < 6; k++)
            for (int f = 0; f < BEZIER_MAX_FIELDS; f++)
                work->defect[t][q][f] -= mesh->rule_.basis[q].p2[k] * node[k]->field[f];
    }
    return true;
}

/** The normal equations for a correction to the guess. Nodes that are not free get trivial rows. */
static inline void bezier_normal_equations_(const bezier_mesh *mesh, const bezier_patch *patch,
                                            const bezier_projection_ *work,
                                            double mass[][BEZIER_PATCH_SIZE_],
                                            double load[][BEZIER_PATCH_SIZE_])
{
    for (int t = 0; t < patch->news_; t++)
        for (int k = 3; k < 6; k++)
            for (int q = 0, i = work->unknown[t][k]; q < BEZIER_PATCH_POINTS_ && i >= 0; q++) {
                const double *N = mesh->rule_.basis[q].p2, share = work->weight[t][q] * N[k];
                for (int f = 0; f < mesh->fields; f++)
                    load[f][i] += share * work->defect[t][q][f];
                for (int l = 3; l < 6; l++)
                    if (work->unknown[t][l] >= 0)
                        mass[i][work->unknown[t][l]] += share * N[l];
            }
    for (int i = 0; i < patch->nodes_; i++)
        mass[i][i] = mass[i][i] > 0 ? mass[i][i] : 1;
}

/** Gives the new edges of a valid patch their fields, and the patch its error. */
static inline bool bezier_project_(const bezier_mesh *mesh, bezier_patch *patch)
{
    if (mesh->fields <= 0 || mesh->fields > BEZIER_MAX_FIELDS)
        return mesh->fields == 0;
    bezier_projection_ work;
    double mass[BEZIER_PATCH_SIZE_][BEZIER_PATCH_SIZE_] = {{0}}, square = 0;
    double change[BEZIER_MAX_FIELDS][BEZIER_PATCH_SIZE_] = {{0}};
    for (int t = 0; t < patch->olds_; t++)
        for (int k = 0; k < 6; k++)
            work.old[t][k] =
                bezier_place_(mesh, mesh->triangle[patch->old_[t]].node[k], patch->anchor_);
    bool found = bezier_guess_fields_(mesh, patch, &work);
    for (int t = 0; t < patch->news_; t++)
        found = found && bezier_find_defect_(mesh, patch, t, &work);
    if (!found)
        return false;
    bezier_normal_equations_(mesh, patch, &work, mass, change);
    /* Solve Mc = b by Cholesky for each field, with M_ij = ∫ N_i N_j and b_i = ∫ N_i defect. */
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', patch->nodes_, mesh->fields, mass[0],
                           BEZIER_PATCH_SIZE_, change[0], BEZIER_PATCH_SIZE_) != 0)
        return false;
    /* Add the correction c. The error is the L² norm of the defect that it leaves. */
    for (int f = 0; f < mesh->fields; f++) {
        for (int i = 0; i < patch->nodes_; i++)
            patch->node_[i].field[f] += change[f][i];
        for (int t = 0; t < patch->news_ && f < mesh->watched; t++)
            for (int q = 0; q < BEZIER_PATCH_POINTS_; q++) {
                double defect = work.defect[t][q][f];
                for (int k = 3; k < 6; k++)
                    if (work.unknown[t][k] >= 0)
                        defect -= mesh->rule_.basis[q].p2[k] * change[f][work.unknown[t][k]];
                square += work.weight[t][q] * defect * defect;
            }
    }
    patch->error = sqrt(square);
    return true;
}

/**
## Committing

New triangles take the places of the old. Places left over are only marked, so that numbers stay
good through a run of changes, and `bezier_compact_` closes the gaps afterwards.
*/
static inline lam_status bezier_reserve_(bezier_mesh *mesh, int nodes, int triangles)
{
    if (triangles > mesh->options.max_triangles && triangles > mesh->triangles)
        return LAM_FAIL(LAM_TOO_LARGE, "the mesh needs more than the limit of %d triangles",
                        mesh->options.max_triangles);
    LAM_RESERVE(&mesh->memory_, bezier_node, mesh->node, mesh->node_capacity_, nodes);
    LAM_RESERVE(&mesh->memory_, bezier_triangle, mesh->triangle, mesh->triangle_capacity_,
                triangles);
    return lam_ok();
}

static inline lam_status bezier_apply_(bezier_mesh *mesh, const bezier_patch *patch)
{
    LAM_TRY(bezier_reserve_(mesh, mesh->nodes + patch->added_,
                            mesh->triangles + lam_max(0, patch->news_ - patch->olds_)));
    /* Detach the old triangles from their edges, and mark them as gone. */
    for (int t = 0; t < patch->olds_; t++) {
        for (int c = 3 * patch->old_[t]; c < 3 * patch->old_[t] + 3; c++) {
            int *side = mesh->node[bezier_edge_at(mesh, c)].corner;
            side[side[0] != c] = -1;
        }
        mesh->triangle[patch->old_[t]].region = -1;
    }
    for (int k = 0; k < patch->removals_; k++)
        mesh->node[patch->removed_[k]].kind = BEZIER_REMOVED_;
    for (int k = 0; k < patch->nodes_; k++)
        mesh->node[patch->index_[k]] = patch->node_[k];
    mesh->nodes += patch->added_;
    /* Tell the knots about their new edges. */
    for (int k = 0; k < patch->nodes_; k++)
        for (int s = 0; s < 2; s++)
            if (patch->node_[k].kind == BEZIER_EDGE && patch->node_[k].curve >= 0 &&
                bezier_is_knot(&mesh->node[patch->node_[k].end[s]]))
                mesh->node[patch->node_[k].end[s]].end[!s] = patch->index_[k];
    for (int k = 0; k < patch->news_; k++) {
        int t = k < patch->olds_ ? patch->old_[k] : mesh->triangles++;
        mesh->triangle[t] = patch->new_[k];
        bezier_attach_(mesh, t);
    }
    return lam_ok();
}

static inline void bezier_compact_(bezier_mesh *mesh)
{
    bezier_node *node = mesh->node;
    int nodes = 0, triangles = 0;
    /* `mark_` becomes each node's new number. Links are renumbered before the nodes move. */
    for (int i = 0; i < mesh->nodes; i++)
        node[i].mark_ = node[i].kind == BEZIER_REMOVED_ ? -1 : nodes++;
    if (nodes == mesh->nodes)
        return;
    for (int t = 0; t < mesh->triangles; t++)
        if (mesh->triangle[t].region >= 0) {
            for (int k = 0; k < 6; k++)
                mesh->triangle[t].node[k] = node[mesh->triangle[t].node[k]].mark_;
            mesh->triangle[triangles++] = mesh->triangle[t];
        }
    for (int i = 0; i < mesh->nodes; i++)
        for (int s = 0; s < 2; s++)
            node[i].end[s] = node[i].end[s] < 0 ? -1 : node[node[i].end[s]].mark_;
    for (int i = 0; i < mesh->nodes; i++)
        if (node[i].mark_ >= 0 && node[i].mark_ != i)
            node[node[i].mark_] = node[i];
    mesh->nodes = nodes;
    mesh->triangles = triangles;
    for (int t = 0; t < triangles; t++)
        bezier_attach_(mesh, t);
}

/** Makes a planned change. A removal renumbers the nodes and triangles; other changes only add. */
static inline lam_status bezier_commit(bezier_mesh *mesh, const bezier_patch *patch)
{
    LAM_TRY(bezier_apply_(mesh, patch));
    if (patch->removals_ > 0)
        bezier_compact_(mesh);
    return lam_ok();
}

#endif
