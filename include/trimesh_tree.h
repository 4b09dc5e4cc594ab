/**
# Triangle meshes: a tree of boxes

What makes a closest point quick to find. This is a part of `trimesh.h`; include that.

The faces are cut into eight patches, each patch into eight more, and so on down to single faces. Each
is bounded by a box that is **turned to lie along it**. An upright box round a tilted patch is as
thick as it is wide, so a distant query would have to open all those in a wide cap.

A node keeps its eight boxes side by side in single precision, so that the compiler measures them all
at once. They only rule faces out, with a margin for their rounding. Every answer is in double precision.
*/
#ifndef LAMELLA_TRIMESH_TREE_H
#define LAMELLA_TRIMESH_TREE_H

#include "kdtree.h"
#include "trimesh_topology.h"

enum {
    TRIMESH_WIDE_ = 8
};

/** Lengths are from the node's `origin`, times the tree's scale. */
typedef struct {
    float axis[3][3][TRIMESH_WIDE_];
    float middle[3][TRIMESH_WIDE_], half[3][TRIMESH_WIDE_]; /* along each axis */
    lam_vector origin;
    int children;
    int child[TRIMESH_WIDE_]; /* a node; or −1 less a face */
} trimesh_node_;

typedef struct {
    const trimesh_surface *mesh; /* borrowed */
    trimesh_node_ *node_;
    int nodes_;
    double scale_;
    bool *doubtful_; /* for each vertex: does it touch a face without a normal? */
    bool *inward_;   /* for each vertex: are its faces wound inwards? NULL if none are */
    lam_pool memory_;
} trimesh_tree;

/** Frees the tree and zeroes it. The mesh that it borrows is left alone. */
static inline void trimesh_tree_free(trimesh_tree *tree)
{
    lam_pool_free(&tree->memory_);
    LAM_CLEAR(tree, 1);
}

/** Is the face so thin that its normal is mostly rounding error? */
static inline bool trimesh_is_degenerate(const trimesh_surface *mesh, int face)
{
    const lam_vector a = trimesh_point(mesh, face, 0);
    const double size = lam_distance(a, trimesh_point(mesh, face, 1)) +
                        lam_distance(a, trimesh_point(mesh, face, 2));
    return !(lam_length(trimesh_area_vector(mesh, face)) > 1e-10 * size * size);
}

/**
## Building

The axis along which some centroids spread the most, and the middle of their box.
*/
static inline int trimesh_longest_axis_(const kdtree_node_ *centroid, int count, lam_vector *middle)
{
    lam_vector low = centroid->point, high = low;
    for (int k = 1; k < count; k++)
        kdtree_enclose(centroid[k].point, &low, &high);
    const lam_vector size = lam_subtract(high, low);
    *middle = lam_scale(0.5, lam_add(low, high));
    return size.x >= fmax(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
}

/** Orders the centroids so that each run of `share` of them is a compact patch. */
static inline void trimesh_group_(kdtree_node_ *centroid, int count, int share)
{
    lam_vector unused;
    if (count <= share || share == 1)
        return;
    const int first = ((count - 1) / share + 1) / 2 * share;
    kdtree_select_(centroid, count, first, trimesh_longest_axis_(centroid, count, &unused));
    trimesh_group_(centroid, first, share);
    trimesh_group_(centroid + first, count - first, share);
}

/** A frame for a patch: its mean normal, and the way that it is longest. */
static inline void trimesh_frame_(const trimesh_tree *tree, const kdtree_node_ *centroid, int count,
                                  lam_vector area, lam_vector frame[3])
{
    lam_vector along = LAM_ZERO;
    if (count > 1)
        along = lam_axis(trimesh_longest_axis_(centroid, count, &along));
    for (int k = 0; k < 3 && count == 1; k++) {
        const lam_vector side =
            lam_subtract(trimesh_point(tree->mesh, centroid->index, k),
                         trimesh_point(tree->mesh, centroid->index, (k + 1) % 3));
        along = lam_dot(side, side) > lam_dot(along, along) ? side : along;
    }
    /* Any frame gives a true bound, so where these are ill defined we take others. */
    area = lam_scale(tree->scale_ * tree->scale_, area);
    frame[0] = lam_length(area) > 1e-100 ? lam_direction(area) : lam_axis(2);
    frame[1] = lam_tangential(lam_direction(lam_scale(tree->scale_, along)), frame[0]);
    for (int k = 0; lam_length(frame[1]) < 0.1; k++)
        frame[1] = lam_tangential(lam_axis(k), frame[0]);
    frame[1] = lam_direction(frame[1]);
    frame[2] = lam_cross(frame[0], frame[1]);
}

/** Fits box `c` of a node round a patch. */
static inline void trimesh_bound_(const trimesh_tree *tree, const kdtree_node_ *centroid, int count,
                                  lam_vector area, trimesh_node_ *node, int c)
{
    lam_vector frame[3], low = {DBL_MAX, DBL_MAX, DBL_MAX}, high = lam_scale(-1, low);
    trimesh_frame_(tree, centroid, count, area, frame);
    for (int i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) {
            const lam_vector r =
                lam_subtract(trimesh_point(tree->mesh, centroid[i].index, k), node->origin);
            kdtree_enclose(
                lam_xyz(lam_dot(r, frame[0]), lam_dot(r, frame[1]), lam_dot(r, frame[2])), &low,
                &high);
        }
    const double margin = 1e-6 * (lam_length(low) + lam_length(high));
    for (int a = 0; a < 3; a++) {
        const double from = lam_component(low, a), to = lam_component(high, a);
        for (int k = 0; k < 3; k++)
            node->axis[a][k][c] = (float)lam_component(frame[a], k);
        node->middle[a][c] = (float)(tree->scale_ * (from + to) / 2);
        node->half[a][c] = (float)(tree->scale_ * ((to - from) / 2 + margin));
    }
}

/** Builds the next node on some faces, and returns the sum of their area vectors. All but its last child are full. */
static inline lam_vector trimesh_split_(trimesh_tree *tree, kdtree_node_ *centroid, int count)
{
    trimesh_node_ *node = tree->node_ + tree->nodes_++;
    lam_vector total = LAM_ZERO;
    int share = 1;
    while (share * TRIMESH_WIDE_ < count)
        share *= TRIMESH_WIDE_;
    trimesh_longest_axis_(centroid, count, &node->origin);
    trimesh_group_(centroid, count, share);
    for (int first = 0; first < count; first += share) {
        const int size = lam_min(share, count - first), face = centroid[first].index;
        node->child[node->children] = size == 1 ? -1 - face : tree->nodes_;
        const lam_vector area = size == 1 ? trimesh_area_vector(tree->mesh, face)
                                          : trimesh_split_(tree, centroid + first, size);
        trimesh_bound_(tree, centroid + first, size, area, node, node->children++);
        total = lam_add(total, area);
    }
    return total;
}

static inline lam_status trimesh_fill_tree_(trimesh_tree *tree)
{
    const trimesh_surface *mesh = tree->mesh;
    const int most_levels = 12; /* only the last node of a level has fewer than eight children */
    tree->node_ =
        LAM_ZEROS(&tree->memory_, trimesh_node_, mesh->faces / (TRIMESH_WIDE_ - 1) + most_levels);
    tree->doubtful_ = LAM_ZEROS(&tree->memory_, bool, mesh->vertices);
    kdtree_node_ *centroid = LAM_ZEROS(&tree->memory_, kdtree_node_, mesh->faces);
    if (!tree->node_ || !tree->doubtful_ || !centroid)
        return lam_no_memory();
    lam_vector low = trimesh_point(mesh, 0, 0), high = low;
    for (int f = 0; f < mesh->faces; f++) {
        const bool degenerate = trimesh_is_degenerate(mesh, f);
        centroid[f].index = f;
        for (int k = 0; k < 3; k++) {
            centroid[f].point = lam_step(centroid[f].point, 1.0 / 3, trimesh_point(mesh, f, k));
            kdtree_enclose(trimesh_point(mesh, f, k), &low, &high);
            tree->doubtful_[mesh->corner[3 * f + k]] |= degenerate;
        }
    }
    tree->scale_ = 1 / lam_larger(1e-150, lam_distance(low, high) + 1e-9 * lam_length(low));
    trimesh_split_(tree, centroid, mesh->faces);
    lam_release(&tree->memory_, centroid);
    return mesh->twin ? trimesh_find_inward_(mesh, &tree->memory_, &tree->inward_) : lam_ok();
}

/** A tree on any valid mesh, which must outlive it, stay at its address, and not move. */
static inline lam_status trimesh_tree_create(const trimesh_surface *mesh, trimesh_tree *result)
{
    trimesh_tree tree = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    tree.mesh = mesh;
    const lam_status status = trimesh_fill_tree_(&tree);
    if (status.code)
        return lam_finish(&tree.memory_, status);
    *result = tree;
    return lam_ok();
}

/**
## Asking

For each box of a node, no more than the square of its distance from $x$, in the tree's scale.
*/
static inline void trimesh_gaps_(const trimesh_tree *tree, const trimesh_node_ *LAM_RESTRICT node,
                                 lam_vector x, float *LAM_RESTRICT gap)
{
    const lam_vector r = lam_scale(tree->scale_, lam_subtract(x, node->origin));
    const double size = fabs(r.x) + fabs(r.y) + fabs(r.z), shrink = size < 1e15 ? 1 : 1e15 / size;
    const float p[3] = {(float)(shrink * r.x), (float)(shrink * r.y), (float)(shrink * r.z)},
                margin = (float)(5e-7 * shrink * size);
    for (int c = 0; c < TRIMESH_WIDE_; c++)
        gap[c] = 0;
    for (int a = 0; a < 3; a++)
        for (int c = 0; c < TRIMESH_WIDE_; c++) {
            const float along = node->axis[a][0][c] * p[0] + node->axis[a][1][c] * p[1] +
                                node->axis[a][2][c] * p[2];
            const float beyond = fabsf(along - node->middle[a][c]) - node->half[a][c] - margin;
            const float outside = 0.5f * (beyond + fabsf(beyond));
            gap[c] += outside * outside;
        }
}

#endif
