/**
# The block triangular form

Many unsymmetric systems can be solved a few unknowns at a time: some equations involve only some of
the unknowns, others only those and a few more, and so on. Then only the blocks on the diagonal need
factors. Everything here is private to the direct solver.

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_BLOCKFORM_H
#define LAMELLA_BLOCKFORM_H

#include "csr.h"

/**
## A diagonal without holes

The order is chosen for $A + A^T$, which assumes that equation $i$ is about unknown $i$. A matrix
whose equations come in any order would fill in badly, so its rows are first matched to columns.
This finds an augmenting path from the unmatched row `root`, depth first (Duff, 1981).
*/
static inline bool blockform_augment_(const sparse_matrix *a, int root, int *row_of, int *visited,
                                      int *path, int *next)
{
    int depth = 0;
    path[0] = root;
    next[0] = a->start[root];
    while (depth >= 0) {
        int i = path[depth], k = next[depth];
        if (k == a->start[i]) /* on arrival, look for a free column before going deeper */
            for (int p = k; p < a->start[i + 1]; p++)
                if (row_of[a->column[p]] < 0) {
                    for (next[depth] = p + 1; depth >= 0; depth--)
                        row_of[a->column[next[depth] - 1]] = path[depth];
                    return true;
                }
        /* Otherwise follow a column not yet visited to the row that holds it, or back up. */
        while (k < a->start[i + 1] && visited[a->column[k]] == root + 1)
            k++;
        if (k == a->start[i + 1]) {
            depth--;
            continue;
        }
        visited[a->column[k]] = root + 1;
        next[depth++] = k + 1;
        path[depth] = row_of[a->column[k]];
        next[depth] = a->start[path[depth]];
    }
    return false;
}

/** Gives each column a row that has an entry there, preferring the diagonal, then the largest. */
static inline lam_status blockform_match_(const sparse_matrix *a, int *row_of, lam_pool *scratch)
{
    const int n = a->rows;
    int whole = 0;
    for (; whole < n && sparse_get(a, whole, whole) != 0; whole++)
        row_of[whole] = whole;
    if (whole == n)
        return lam_ok();
    int *visited = LAM_ZEROS(scratch, int, n), *waiting = LAM_NEW(scratch, int, n), count = 0;
    int *path = LAM_NEW(scratch, int, n + 1), *next = LAM_NEW(scratch, int, n + 1);
    if (!visited || !waiting || !path || !next)
        return lam_no_memory();
    memset(row_of, 0xff, (size_t)n * sizeof(int));
    /* A greedy pass matches most rows; the others wait for an augmenting path. */
    for (int i = 0; i < n; i++) {
        int best = a->start[i];
        for (int k = best; k < a->start[i + 1]; k++)
            if (fabs(a->value[k]) > fabs(a->value[best]))
                best = k;
        if (best < a->start[i + 1] && row_of[a->column[best]] < 0)
            row_of[a->column[best]] = i;
        else
            waiting[count++] = i;
    }
    for (int k = 0; k < count; k++)
        if (!blockform_augment_(a, waiting[k], row_of, visited, path, next))
            return LAM_FAIL(LAM_SINGULAR, "the matrix is singular whatever its values: some of its "
                                          "rows involve fewer unknowns than they number");
    return lam_ok();
}

/**
Saddle-point matrices have holes in the diagonal too, but a symmetric pattern that matching would
spoil. We match only if most entries in the rows with holes have no mirror image.
*/
static inline bool blockform_needs_matching_(const sparse_matrix *a)
{
    int entries = 0, mirrored = 0;
    for (int i = 0; i < a->rows; i++)
        if (sparse_find(a, i, i) < 0)
            for (int k = a->start[i]; k < a->start[i + 1]; k++, entries++)
                mirrored += sparse_find(a, a->column[k], i) >= 0;
    return mirrored < entries - mirrored;
}

/**
## The blocks

Unknown $j$ depends on those in its row, `row_of[j]`. The blocks are the strongly connected components
of that graph, and one depth-first search finds them, each after all that it depends on (Tarjan,
1972). Sets each unknown's `block`, and counts the `blocks`.
*/
static inline lam_status blockform_find_(const sparse_matrix *a, const int *row_of, int *block,
                                         int *blocks, lam_pool *scratch)
{
    const int n = a->rows;
    int *low = LAM_ZEROS(scratch, int, 5 * (size_t)n);
    if (!low)
        return lam_no_memory();
    /* `low` is 0 before a visit, then the lowest height in `open` within reach, at last INT_MAX. */
    int *open = low + n, *path = open + n, *next = path + n, *height = next + n, opened = 0;
    *blocks = 0;
    for (int root = 0; root < n; root++) {
        path[0] = root;
        for (int depth = low[root] ? -1 : 0; depth >= 0;) {
            const int j = path[depth], end = a->start[row_of[j] + 1];
            if (!low[j]) {
                open[opened++] = j;
                low[j] = height[depth] = opened;
                next[depth] = a->start[row_of[j]];
            }
            int k = next[depth];
            for (; k < end && low[a->column[k]]; k++)
                low[j] = lam_min(low[j], low[a->column[k]]);
            next[depth] = k;
            if (k < end) {
                path[++depth] = a->column[k];
                continue;
            }
            /* If j reaches nothing opened before it, it closes a block. */
            if (low[j] == height[depth]) {
                while (opened >= height[depth]) {
                    block[open[--opened]] = *blocks;
                    low[open[opened]] = INT_MAX;
                }
                ++*blocks;
            }
            depth--;
        }
    }
    return lam_ok();
}

/**
The pattern of the diagonal blocks, without those of one unknown. Its unknown $k$ is `label[k]` of $A$.
*/
static inline lam_status blockform_inner_(const sparse_matrix *a, const int *row_of,
                                          const int *block, const int *size, int *label,
                                          sparse_matrix *inner, lam_pool *pool)
{
    int *local = LAM_NEW(pool, int, a->rows), n = 0;
    inner->start = LAM_ZEROS(pool, int, a->rows + 1);
    inner->column = LAM_NEW(pool, int, sparse_nonzeros(a) + 1);
    if (!local || !inner->start || !inner->column)
        return lam_no_memory();
    for (int j = 0; j < a->rows; j++) {
        local[j] = n;
        label[n] = j;
        n += size[block[j]] > 1;
    }
    inner->rows = inner->columns = n;
    for (int i = 0, end = 0; i < n; inner->start[++i] = end)
        for (int k = a->start[row_of[label[i]]]; k < a->start[row_of[label[i]] + 1]; k++) {
            inner->column[end] = local[a->column[k]];
            end += block[a->column[k]] == block[label[i]];
        }
    return lam_ok();
}

#endif
