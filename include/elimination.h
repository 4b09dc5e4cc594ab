/**
# The elimination tree

The parent of a vertex is the first later one that its elimination touches (Liu, 1990). The tree gives
the size of each column of the factors before any is computed, and shows which columns are alike
enough to share a dense front. Everything here is private to the direct solver.

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_ELIMINATION_H
#define LAMELLA_ELIMINATION_H

#include "separator.h"

/**
For the order `rank`, whose inverse is `place`, finds each place's `parent` (or −1) and the weight of
its `border`, the later vertices that it touches. Row $k$ of the factor is the union of the paths
that lead up to $k$ from its earlier neighbours. The graph may have loops, and need have no weights.
*/
static inline void elimination_tree_(const separator_graph_ *g, const int *rank, const int *place,
                                     int *parent, int *border, int *seen)
{
    for (int k = 0; k < g->size; k++) {
        const int v = rank[k], weight = g->weight ? g->weight[v] : 1;
        parent[k] = -1;
        border[k] = 0;
        seen[k] = k;
        for (int e = g->start[v], end = g->start[v + 1]; e < end; e++)
            for (int j = place[g->neighbour[e]]; j < k && seen[j] != k; j = parent[j]) {
                parent[j] = parent[j] < 0 ? k : parent[j];
                border[j] += weight;
                seen[j] = k;
            }
    }
}

/**
Should a child join its parent's front? That pads its columns with zeros, and saves a front and the
passing on of its border. The constants are those costs in flops.
*/
static inline bool elimination_joins_(double pivots, double border, double parent_size)
{
    const double per_zero = 60, per_entry_passed = 16, per_front = 3000;
    return pivots * (parent_size - border) * (per_zero + 2 * parent_size) <
           per_entry_passed * border * border + per_front;
}

/**
Gathers the vertices into blocks, and rearranges `rank`, with no change in the fill, so that each
block follows its subtree. Sets the `block` of each vertex, and counts the `blocks`.
*/
static inline lam_status elimination_blocks_(const separator_graph_ *g, int *rank, int *block,
                                             int *blocks, lam_pool *scratch)
{
    const int n = g->size;
    int *parent = LAM_NEW(scratch, int, 6 * (size_t)n);
    if (!parent)
        return lam_no_memory();
    int *border = parent + n, *top = border + n, *pivots = top + n, *size = pivots + n;
    int *old = size + n, *low = border, *high = pivots;
    for (int k = 0; k < n; k++) {
        old[k] = rank[k];
        block[rank[k]] = k;
        pivots[k] = g->weight[rank[k]];
        size[k] = 1;
    }
    elimination_tree_(g, rank, block, parent, border, top);
    /* Up the tree: `size` counts each subtree's vertices, and top[k] = k where a block ends. */
    for (int k = 0; k < n; k++) {
        const int p = parent[k];
        top[k] = p >= 0 && elimination_joins_(pivots[k], border[k], pivots[p] + border[p]) ? p : k;
        if (p >= 0) {
            size[p] += size[k];
            pivots[p] += top[k] == p ? pivots[k] : 0;
        }
    }
    /* Down: a subtree's range is filled from `low` by the children, from `high` by its own block. */
    for (int k = n - 1, roots = 0; k >= 0; k--) {
        if (top[k] == k) {
            int *room = parent[k] < 0 ? &roots : &low[top[parent[k]]];
            low[k] = *room;
            high[k] = *room += size[k];
        }
        top[k] = top[top[k]];
        rank[--high[top[k]]] = old[k];
        block[old[k]] = top[k] == k;
    }
    *blocks = 0;
    for (int k = 0; k < n; k++) {
        const int ends = block[rank[k]];
        block[rank[k]] = *blocks;
        *blocks += ends;
    }
    return lam_ok();
}

#endif
