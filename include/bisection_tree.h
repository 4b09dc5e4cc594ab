/**
# Cutting a mesh in two, again and again

Nested dissection (George, 1973), made cheap by the geometry. The edges of a bisection mesh run in
four directions, so a short cut runs in one of them too. Each *front* of the tree owns the nodes on
its cut, and has a *border*: the nodes round its part of the mesh, which later fronts own.

It is a private part of `phasefield.h`.
*/
#ifndef LAMELLA_BISECTION_TREE_H
#define LAMELLA_BISECTION_TREE_H

#include "bisection.h"

typedef struct {
    int first, end;      /* the ranks of its own nodes */
    int border, borders; /* where the ranks of its border start in the list, and how many */
    int child[2];        /* −1 for a leaf */
    int depth;
    int first_triangle, end_triangle;
} bisection_front_;

/** Fronts come after their children. A node's rank is its place in the order of elimination. */
typedef struct {
    int fronts;
    bisection_front_ *front;
    int *rank, *node; /* each is the inverse of the other */
    int *border;
    int *triangle; /* in the order of the leaves */
} bisection_tree_;

enum {
    BISECTION_DIRECTIONS_ = 4,
    BISECTION_LEAF_ = 4 /* triangles */
};

typedef struct {
    const bisection_mesh *mesh;
    bisection_tree_ *tree;
    int *sorted[BISECTION_DIRECTIONS_]; /* each part's triangles, along each direction */
    int *spare, *change, *is_left;      /* by triangle */
    int *seen, *owner;                  /* by node; the owner is a depth, plus one */
    int ranked;
} bisection_cutter_;

typedef struct {
    double along;
    int triangle;
} bisection_key_;

static inline int bisection_compare_keys_(const void *a, const void *b)
{
    const bisection_key_ *x = (const bisection_key_ *)a, *y = (const bisection_key_ *)b;
    return x->along != y->along ? (x->along > y->along ? 1 : -1) : x->triangle - y->triangle;
}

/** Sorts the triangles by their centroids, in whole steps of the lattice so that ties are exact. */
static inline void bisection_sort_(const bisection_mesh *mesh, int direction, bisection_key_ *key,
                                   int *sorted)
{
    const int across[BISECTION_DIRECTIONS_] = {1, 0, 1, 1};
    const int up[BISECTION_DIRECTIONS_] = {0, 1, 1, -1};
    for (int t = 0; t < mesh->triangles; t++) {
        key[t].along = 0;
        key[t].triangle = t;
        for (int k = 0; k < 3; k++) {
            const lam_vector x = mesh->node[mesh->triangle[6 * t + k]];
            key[t].along += across[direction] * floor(x.x / mesh->width * mesh->columns_ + 0.5) +
                            up[direction] * floor(x.y / mesh->height * mesh->rows_ + 0.5);
        }
    }
    qsort(key, (size_t)mesh->triangles, sizeof *key, bisection_compare_keys_);
    for (int t = 0; t < mesh->triangles; t++)
        sorted[t] = key[t].triangle;
}

/**
The best place to cut a sorted list of $n$ triangles: the $k$ with the least ratio of shared nodes to
$k(n - k)$. A node is shared from its first triangle in the list to its last.
*/
static inline double bisection_best_cut_(bisection_cutter_ *c, const int *list, int n, int *cut)
{
    const int *node = c->mesh->triangle;
    LAM_CLEAR(c->change, n);
    for (int k = 0; k < 6 * n; k += 6)
        for (int j = 0; j < 6; j++)
            c->seen[node[6 * list[k / 6] + j]] = -1;
    for (int k = 0; k < n; k++)
        for (int j = 0; j < 6; j++) {
            int *seen = &c->seen[node[6 * list[k] + j]];
            c->change[*seen < 0 ? k : *seen]++;
            c->change[k]--;
            *seen = k;
        }
    double best = INFINITY;
    for (int k = 1, shared = 0; k < n; k++) {
        shared += c->change[k - 1];
        if (4 * k >= n && 4 * k <= 3 * n && shared < best * k * (n - k)) {
            best = shared / ((double)k * (n - k));
            *cut = k;
        }
    }
    return best;
}

/** Splits a part where that is best, and marks the nodes of the cut. Returns where it is split. */
static inline int bisection_cut_(bisection_cutter_ *c, int first, int end, int depth)
{
    const int n = end - first, *list = c->sorted[0] + first;
    int cut = n / 2;
    double best = INFINITY;
    for (int d = 0; d < BISECTION_DIRECTIONS_; d++) {
        int k = 0;
        const double cost = bisection_best_cut_(c, c->sorted[d] + first, n, &k);
        if (cost < best)
            best = cost, cut = k, list = c->sorted[d] + first;
    }
    /* `seen` is not negative now. Going backwards, a left triangle meets marks of right ones. */
    for (int k = n - 1; k >= 0; k--) {
        c->is_left[list[k]] = k < cut;
        for (int j = 0; j < 6; j++) {
            const int i = c->mesh->triangle[6 * list[k] + j];
            if (k >= cut)
                c->seen[i] = -1;
            else if (c->seen[i] < 0 && !c->owner[i])
                c->owner[i] = depth + 1;
        }
    }
    /* Deal each list into the two halves, which keeps it sorted. */
    for (int d = 0; d < BISECTION_DIRECTIONS_; d++) {
        int next[2] = {cut, 0};
        for (int k = first; k < end; k++)
            c->spare[next[c->is_left[c->sorted[d][k]]]++] = c->sorted[d][k];
        LAM_COPY(c->sorted[d] + first, c->spare, n);
    }
    return first + cut;
}

/** Makes the fronts of a part of the mesh, and returns the last, which is their root. */
static inline int bisection_dissect_(bisection_cutter_ *c, int first, int end, int depth)
{
    bisection_front_ front = {0, 0, 0, 0, {-1, -1}, depth, first, end};
    if (end - first > BISECTION_LEAF_) {
        const int middle = bisection_cut_(c, first, end, depth);
        front.child[0] = bisection_dissect_(c, first, middle, depth + 1);
        front.child[1] = bisection_dissect_(c, middle, end, depth + 1);
    }
    /* Whatever no earlier cut owns, and no child has ranked, is this front's. */
    front.first = c->ranked;
    for (int k = first; k < end; k++)
        for (int j = 0; j < 6; j++) {
            const int i = c->mesh->triangle[6 * c->sorted[0][k] + j];
            if (c->owner[i] == 0 || c->owner[i] == depth + 1) {
                c->owner[i] = -1;
                c->tree->node[c->tree->rank[i] = c->ranked++] = i;
            }
        }
    front.end = c->ranked;
    c->tree->front[c->tree->fronts] = front;
    return c->tree->fronts++;
}

/** Puts a rank into a front's sorted border, unless it is there, or is the front's own. */
static inline void bisection_add_to_border_(bisection_front_ *front, int *border, int rank)
{
    int k = front->borders;
    while (k > 0 && border[k - 1] > rank)
        k--;
    if (rank < front->end || (k > 0 && border[k - 1] == rank))
        return;
    memmove(border + k + 1, border + k, sizeof *border * (size_t)(front->borders++ - k));
    border[k] = rank;
}

/** A leaf's border comes from its triangles, and any other from its children's borders. */
static inline lam_status bisection_find_borders_(const bisection_cutter_ *c, lam_pool *pool)
{
    bisection_tree_ *tree = c->tree;
    size_t capacity = 0;
    for (int f = 0, used = 0; f < tree->fronts; used += tree->front[f++].borders) {
        bisection_front_ *front = &tree->front[f];
        LAM_RESERVE(pool, int, tree->border, capacity, used + c->mesh->nodes);
        front->border = used;
        for (int k = 6 * front->first_triangle; front->child[0] < 0 && k < 6 * front->end_triangle;
             k++)
            bisection_add_to_border_(
                front, tree->border + used,
                tree->rank[c->mesh->triangle[6 * tree->triangle[k / 6] + k % 6]]);
        for (int side = 0; side < 2 && front->child[0] >= 0; side++) {
            const bisection_front_ *child = &tree->front[front->child[side]];
            for (int k = 0; k < child->borders; k++)
                bisection_add_to_border_(front, tree->border + used,
                                         tree->border[child->border + k]);
        }
    }
    return lam_ok();
}

/** Builds the tree of a mesh, in `pool`. */
static inline lam_status bisection_plant_tree_(const bisection_mesh *mesh, bisection_tree_ *tree,
                                               lam_pool *pool, lam_pool *scratch)
{
    const size_t triangles = (size_t)mesh->triangles, nodes = (size_t)mesh->nodes;
    int *work = LAM_ZEROS(scratch, int, (BISECTION_DIRECTIONS_ + 3) * triangles + 2 * nodes);
    bisection_key_ *key = LAM_NEW(scratch, bisection_key_, triangles);
    tree->front = LAM_NEW(pool, bisection_front_, 2 * triangles);
    tree->rank = LAM_NEW(pool, int, nodes);
    tree->node = LAM_NEW(pool, int, nodes);
    tree->triangle = LAM_NEW(pool, int, triangles);
    if (!work || !key || !tree->triangle || !tree->front || !tree->rank || !tree->node)
        return lam_no_memory();
    bisection_cutter_ c = LAM_ZERO;
    c.mesh = mesh;
    c.tree = tree;
    for (int d = 0; d < BISECTION_DIRECTIONS_; d++, work += triangles)
        bisection_sort_(mesh, d, key, c.sorted[d] = work);
    c.spare = work;
    c.change = c.spare + triangles;
    c.is_left = c.change + triangles;
    c.seen = c.is_left + triangles;
    c.owner = c.seen + nodes;
    bisection_dissect_(&c, 0, mesh->triangles, 0);
    LAM_COPY(tree->triangle, c.sorted[0], triangles);
    return bisection_find_borders_(&c, pool);
}

#endif
