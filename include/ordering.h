/**
# Nested dissection

Eliminating an unknown couples all its neighbours. If a separator is eliminated last, the two
pieces that it separates never become coupled; doing the same within each piece brings the work on
a planar mesh down from $O(n^2)$ to $O(n^{3/2})$ (George, 1973).

The result is an order, cut into *blocks*: the separators, and the pieces too small to dissect.
Each block becomes one dense front in `frontal.h`. Everything here is private to the direct solver.

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_ORDERING_H
#define LAMELLA_ORDERING_H

#include "csr.h"
#include "separator.h"

/** A piece this small is treated as dense: dissecting it would cost more than it saves. */
#define ORDERING_LEAF_ 32

/** Block $b$ is `order[block_start[b]]` to `order[block_start[b + 1] - 1]`. */
typedef struct {
    int *order, *block_start;
    int blocks;
    int *group; /* of each unknown */
} ordering_result_;

/**
## The graph

Unknowns $i$ and $j$ are neighbours if $a_{ij}$ or $a_{ji}$ is stored. Here each unknown is also
listed as its own neighbour, and the lists are sorted.
*/
static inline lam_status ordering_symmetrise_(const sparse_matrix *a, separator_graph_ *g,
                                              lam_pool *pool)
{
    const int n = a->rows, entries = sparse_nonzeros(a);
    if (2.0 * entries + n > SPARSE_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "%d entries are too many for the direct solver", entries);
    int *start = LAM_ZEROS(pool, int, n + 1), *row = LAM_NEW(pool, int, entries + n);
    if (!start || !row)
        return lam_no_memory();
    LAM_TRY(separator_create_graph_(n, 2 * entries + n, g, pool));
    /* The pattern of the transpose, with a full diagonal, by a counting sort. */
    for (int i = 0; i < n; i++) {
        start[i + 1]++;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            start[a->column[k] + 1] += a->column[k] != i;
    }
    sparse_open_buckets_(n, start);
    for (int i = 0; i < n; i++) {
        row[start[i + 1]++] = i;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            if (a->column[k] != i)
                row[start[a->column[k] + 1]++] = i;
    }
    /* Merge each row of A with the same row of the transpose. */
    for (int i = 0, p = 0, q = 0, end = 0; i < n; g->start[++i] = end)
        while (p < a->start[i + 1] || q < start[i + 1]) {
            int across = p < a->start[i + 1] ? a->column[p] : INT_MAX;
            int down = q < start[i + 1] ? row[q] : INT_MAX;
            g->neighbour[end++] = lam_min(across, down);
            p += across <= down;
            q += down <= across;
        }
    lam_release(pool, start);
    lam_release(pool, row);
    return lam_ok();
}

/**
Unknowns with the same neighbours, such as the fields at one node of a mesh, can be ordered as one
heavier vertex. This groups them and shrinks the graph in place, dropping the loops.
*/
static inline void ordering_compress_(separator_graph_ *g, int *group, int *leader, int *hash)
{
    int groups = 0;
    for (int v = 0; v < g->size; v++) {
        unsigned sum = 0;
        for (int k = g->start[v]; k < g->start[v + 1]; k++)
            sum += (unsigned)g->neighbour[k];
        hash[v] = (int)(sum & INT_MAX);
        const int *mine = g->neighbour + g->start[v], degree = g->start[v + 1] - g->start[v];
        /* Equal lists contain each other's vertex, so look among the earlier neighbours only. */
        const int *twin = mine;
        while (*twin < v &&
               (hash[*twin] != hash[v] || g->start[*twin + 1] - g->start[*twin] != degree ||
                memcmp(g->neighbour + g->start[*twin], mine, (size_t)degree * sizeof(int)) != 0))
            twin++;
        if (*twin == v) {
            leader[groups] = v;
            g->weight[groups] = 0;
        }
        group[v] = *twin == v ? groups++ : group[*twin];
        g->weight[group[v]]++;
    }
    /* Each group keeps the edges from its first vertex to the first vertices of the others. */
    int end = 0;
    for (int c = 0; c < groups; c++) {
        int first = g->start[leader[c]], last = g->start[leader[c] + 1];
        g->start[c] = end;
        for (int k = first; k < last; k++) {
            int u = g->neighbour[k];
            if (leader[group[u]] == u && group[u] != c)
                g->neighbour[end++] = group[u];
        }
    }
    g->start[groups] = end;
    g->size = groups;
}

/**
## Dissection
*/
typedef struct {
    separator_work_ work;
    const separator_graph_ *whole;
    int *block; /* of each vertex of the whole graph */
    int *rank;  /* the vertices, in the order of their elimination */
    int placed, blocks;
    double effort;
} ordering_state_;

/** A piece of the whole graph. `label` gives each vertex's number there. */
typedef struct {
    separator_graph_ graph;
    int *label;
    lam_pool memory;
} ordering_piece_;

/** Places `count` vertices of a piece next, starting a new block whenever one weighs `most`. */
static inline void ordering_place_(ordering_state_ *s, const ordering_piece_ *piece,
                                   const int *vertex, int count, int most)
{
    for (int k = 0, weight = 0; k < count; k++) {
        int v = piece->label[vertex[k]];
        s->rank[s->placed++] = v;
        s->block[v] = s->blocks;
        weight += piece->graph.weight[vertex[k]];
        if (weight >= most || k == count - 1) {
            s->blocks++;
            weight = 0;
        }
    }
}

static inline lam_status ordering_dissect_(ordering_state_ *s, ordering_piece_ *piece, int depth);

/** Orders the given vertices of a piece. `local` is −1 on every other neighbour of theirs. */
static inline lam_status ordering_descend_(ordering_state_ *s, const ordering_piece_ *piece,
                                           const int *vertex, int count, int *local, int depth)
{
    const separator_graph_ *g = &piece->graph;
    int weight = 0, edges = 0;
    for (int k = 0; k < count; k++) {
        local[vertex[k]] = k;
        weight += g->weight[vertex[k]];
        edges += g->start[vertex[k] + 1] - g->start[vertex[k]];
    }
    if (weight <= ORDERING_LEAF_ || count < 3) {
        ordering_place_(s, piece, vertex, count, INT_MAX);
        return lam_ok();
    }
    /* Copy out the subgraph of these vertices, renumbered by `local`. */
    ordering_piece_ part = LAM_ZERO;
    LAM_TRY(separator_create_graph_(count, edges, &part.graph, &part.memory));
    part.label = LAM_NEW(&part.memory, int, count);
    if (!part.label)
        return lam_finish(&part.memory, lam_no_memory());
    for (int k = 0, end = 0; k < count; part.graph.start[++k] = end) {
        int v = vertex[k];
        part.label[k] = piece->label[v];
        part.graph.weight[k] = g->weight[v];
        for (int e = g->start[v], last = g->start[v + 1]; e < last; e++) {
            int u = local[g->neighbour[e]];
            part.graph.neighbour[end] = u;
            end += u >= 0;
        }
    }
    return lam_finish(&part.memory, ordering_dissect_(s, &part, depth + 1));
}

/** Orders each component of a piece by itself. The first, of `reached` vertices, is in the queue. */
static inline lam_status ordering_components_(ordering_state_ *s, ordering_piece_ *piece,
                                              int reached, int depth)
{
    const int n = piece->graph.size;
    int *vertex = LAM_NEW(&piece->memory, int, 3 * (size_t)n), parts = 0;
    if (!vertex)
        return lam_no_memory();
    int *end = vertex + n, *local = end + n;
    end[parts++] = reached;
    for (int v = 0; v < n; v++)
        if (s->work.level[v] < 0) {
            reached = separator_search_(&piece->graph, v, reached, &s->work);
            /* Tiny components share a block. */
            bool joins = n > ORDERING_LEAF_ &&
                         reached - (parts > 1 ? end[parts - 2] : 0) <= ORDERING_LEAF_ / 2;
            end[joins ? parts - 1 : parts++] = reached;
        }
    LAM_COPY(vertex, s->work.queue, n);
    for (int p = 0, first = 0; p < parts; first = end[p++])
        LAM_TRY(ordering_descend_(s, piece, vertex + first, end[p] - first, local, depth));
    return lam_ok();
}

/**
A long thin piece, such as the band round a curve, is better eliminated from end to end than
dissected. The front then holds one level and whatever the piece touches outside, so both must be
small.
*/
static inline bool ordering_is_thin_(const ordering_state_ *s, const ordering_piece_ *piece)
{
    const int widest = 32, outside_edges = 256;
    if (s->work.levels < 2 * widest)
        return false;
    for (int l = 0; l < s->work.levels; l++)
        if (s->work.level_cut[l] > widest)
            return false;
    int edges = 0;
    for (int v = 0; v < piece->graph.size; v++)
        edges += s->whole->start[piece->label[v] + 1] - s->whole->start[piece->label[v]];
    return edges - piece->graph.start[piece->graph.size] <= outside_edges;
}

/**
A separator of weight $w$ costs the factorisation about $w^3$, and improving it costs in proportion
to the edges. The ratio decides how hard we try.
*/
static inline lam_status ordering_improve_(ordering_state_ *s, const separator_graph_ *g,
                                           separator_split_ *split)
{
    const double worth_refining = 10, worth_contracting = 600;
    if (!isfinite(separator_split_cost_(split)))
        return lam_ok();
    double w = split->weight[SEPARATOR_CUT_], payoff = s->effort * w * w * w / g->start[g->size];
    if (payoff > worth_refining)
        separator_refine_(g, split, &s->work);
    if (payoff <= worth_contracting)
        return lam_ok();
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, separator_multilevel_(g, split, &s->work, &scratch));
}

static inline lam_status ordering_dissect_(ordering_state_ *s, ordering_piece_ *piece, int depth)
{
    const int deepest = 100; /* bounds the time on graphs that only ever shed a few vertices */
    const separator_graph_ *g = &piece->graph;
    const int n = g->size, reached = separator_search_afresh_(g, 0, &s->work);
    if (reached < n)
        return ordering_components_(s, piece, reached, depth);
    if (depth > deepest || ordering_is_thin_(s, piece)) {
        ordering_place_(s, piece, s->work.queue, n, ORDERING_LEAF_);
        return lam_ok();
    }
    separator_split_ split = {LAM_ZEROS(&piece->memory, unsigned char, n), {0, 0, 0}};
    int *vertex = LAM_NEW(&piece->memory, int, 2 * (size_t)n);
    if (!split.side || !vertex)
        return lam_no_memory();
    /* Try the levels from vertex 0, then from the vertex farthest from it (pseudo-peripheral). */
    separator_try_levels_(g, &s->work, &split);
    separator_search_afresh_(g, s->work.queue[n - 1], &s->work);
    separator_try_levels_(g, &s->work, &split);
    int *local = vertex + n, start[4] = {0, 0, 0, 0};
    LAM_COPY(local, s->work.queue, n);
    LAM_TRY(ordering_improve_(s, g, &split));
    /* Nothing separates this piece, so it is one dense block. */
    if (!isfinite(separator_split_cost_(&split))) {
        ordering_place_(s, piece, local, n, INT_MAX);
        return lam_ok();
    }
    /* Sort by side, and within a side in the order of the search, which keeps neighbours close. */
    for (int v = 0; v < n; v++)
        start[split.side[v] + 1]++;
    sparse_open_buckets_(3, start);
    for (int k = 0; k < n; k++)
        vertex[start[split.side[local[k]] + 1]++] = local[k];
    memset(local, 0xff, (size_t)n * sizeof(int));
    /* The left side, the right side, and the separator last. */
    LAM_TRY(ordering_descend_(s, piece, vertex, start[1], local, depth));
    LAM_TRY(ordering_descend_(s, piece, vertex + start[1], start[2] - start[1], local, depth));
    ordering_place_(s, piece, vertex + start[2], n - start[2], INT_MAX);
    return lam_ok();
}

/** Turns the order of the groups into one of the unknowns. */
static inline void ordering_expand_(const ordering_state_ *s, int n, int *next,
                                    ordering_result_ *result)
{
    result->blocks = s->blocks;
    result->block_start[0] = 0;
    for (int k = 0, position = 0; k < s->placed; k++) {
        int v = s->rank[k];
        next[v] = position;
        position += s->whole->weight[v];
        result->block_start[s->block[v] + 1] = position;
    }
    for (int i = 0; i < n; i++)
        result->order[next[result->group[i]]++] = i;
}

/**
Orders a square matrix. If there is a `first`, row $i$ stands for the unknowns `first[i]` to
`first[i + 1] - 1`. `effort` is how many factorisations the order is expected to serve. The result
lives in `pool`.
*/
static inline lam_status ordering_find_(const sparse_matrix *a, const int *first, double effort,
                                        ordering_result_ *result, lam_pool *pool)
{
    const int n = first ? first[a->rows] : a->rows;
    ordering_state_ s = LAM_ZERO;
    ordering_piece_ all = LAM_ZERO;
    int **arrays[] = {&result->order, &result->block_start, &result->group, &s.block, &s.rank,
                      &all.label};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        *arrays[k] = LAM_NEW(pool, int, n + 1);
        if (!*arrays[k])
            return lam_no_memory();
    }
    LAM_TRY(ordering_symmetrise_(a, &all.graph, pool));
    /* `block` and `rank` are not yet in use, and serve as workspace. */
    ordering_compress_(&all.graph, result->group, s.block, s.rank);
    for (int i = a->rows - 1; first && i >= 0; i--) { /* backwards, since first[i] >= i */
        const int group = result->group[i];
        all.graph.weight[group] += first[i + 1] - first[i] - 1;
        for (int k = first[i]; k < first[i + 1]; k++)
            result->group[k] = group;
    }
    LAM_TRY(separator_create_work_(all.graph.size, &s.work, pool));
    for (int v = 0; v < all.graph.size; v++)
        all.label[v] = v;
    s.whole = &all.graph;
    s.effort = effort;
    if (n > 0)
        LAM_TRY(lam_finish(&all.memory, ordering_dissect_(&s, &all, 0)));
    ordering_expand_(&s, n, all.label, result);
    return lam_ok();
}

#endif
