/**
# Orders of elimination

Eliminating an unknown couples all its neighbours. If a separator is eliminated last, the two
pieces that it separates never become coupled; doing the same within each piece brings the work on
a planar mesh down from $O(n^2)$ to $O(n^{3/2})$ (George, 1973).

The result is an order, cut into *blocks*: the separators, and the pieces too small to dissect.
Each block becomes one dense front in `frontal.h`. For graphs that are no meshes there is also the
order of `mindegree.h`. Dense rows would spoil either, so they are set aside and come last.
Everything here is private to the direct solver.

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_ORDERING_H
#define LAMELLA_ORDERING_H

#include "csr.h"
#include "elimination.h"
#include "mindegree.h"

/** A piece this small is treated as dense: dissecting it would cost more than it saves. */
#define ORDERING_LEAF_ 32

/** Block $b$ is `order[block_start[b]]` to `order[block_start[b + 1] - 1]`. */
typedef struct {
    int *order, *block_start;
    int blocks;
} ordering_result_;

/** A matrix made ready for ordering. */
typedef struct {
    separator_graph_ graph;
    int unknowns, *group; /* each unknown's vertex */
    bool *aside;          /* the vertices with dense rows */
    int dense;            /* how many those are */
} ordering_problem_;

/** Has $A$ a symmetric pattern, and if asked, symmetric `values`? `next` has a place for each row. */
static inline bool ordering_is_mirrored_(const sparse_matrix *a, bool values, int *next)
{
    LAM_COPY(next, a->start, a->rows);
    /* Going down the rows meets the mirror images of each row's entries in their order. */
    for (int i = 0; i < a->rows; i++)
        for (int k = next[i], end = a->start[i + 1]; k < end; k++) {
            const int j = a->column[k], image = next[j]++;
            if (image >= a->start[j + 1] || a->column[image] != i ||
                (values && a->value[image] != a->value[k]))
                return false;
        }
    return true;
}

/**
## The graph

Unknowns $i$ and $j$ are neighbours if $a_{ij}$ or $a_{ji}$ is stored. Here each unknown is also
listed as its own neighbour, and the lists are sorted. A `mirrored` pattern with a full diagonal is
its own graph.
*/
static inline lam_status ordering_symmetrise_(const sparse_matrix *a, bool mirrored,
                                              separator_graph_ *g, lam_pool *pool)
{
    const int n = a->rows, entries = sparse_nonzeros(a);
    if (2.0 * entries + n > SPARSE_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "%d entries are too many for the direct solver", entries);
    if (mirrored) {
        LAM_TRY(separator_create_graph_(n, entries, g, pool));
        LAM_COPY(g->start, a->start, n + 1);
        LAM_COPY(g->neighbour, a->column, entries);
        return lam_ok();
    }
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
    const bool shrunk = groups < g->size;
    int end = 0;
    for (int c = 0; c < groups; c++) {
        int first = g->start[leader[c]], last = g->start[leader[c] + 1];
        g->start[c] = end;
        for (int k = first; k < last; k++) {
            int u = g->neighbour[k];
            if (!shrunk) {
                g->neighbour[end] = u;
                end += u != c;
            } else if (leader[group[u]] == u && group[u] != c)
                g->neighbour[end++] = group[u];
        }
    }
    g->start[groups] = end;
    g->size = groups;
}

/** A row is dense if it has many times the mean number of neighbours, and more than a separator. */
static inline void ordering_set_aside_(ordering_problem_ *p)
{
    const separator_graph_ *g = &p->graph;
    const double mean = (double)g->start[g->size] / lam_max(g->size, 1), root = sqrt(g->size);
    const double most = fmax(40, fmin(10 * root, fmax(10 * mean, 2 * root)));
    for (int v = 0; v < g->size; v++) {
        p->aside[v] = g->start[v + 1] - g->start[v] > most;
        p->dense += p->aside[v];
    }
}

/**
Prepares a square matrix. If there is a `first`, row $i$ stands for the unknowns `first[i]` to
`first[i + 1] - 1`. Here and below, results live in `pool`.
*/
static inline lam_status ordering_prepare_(const sparse_matrix *a, bool mirrored, const int *first,
                                           ordering_problem_ *p, lam_pool *pool)
{
    p->unknowns = first ? first[a->rows] : a->rows;
    p->group = LAM_NEW(pool, int, p->unknowns);
    p->aside = LAM_NEW(pool, bool, a->rows);
    int *work = LAM_NEW(pool, int, 2 * (size_t)a->rows);
    if (!p->group || !p->aside || !work)
        return lam_no_memory();
    LAM_TRY(ordering_symmetrise_(a, mirrored, &p->graph, pool));
    ordering_compress_(&p->graph, p->group, work, work + a->rows);
    lam_release(pool, work);
    for (int i = a->rows - 1; first && i >= 0; i--) { /* backwards, since first[i] >= i */
        const int group = p->group[i];
        p->graph.weight[group] += first[i + 1] - first[i] - 1;
        for (int k = first[i]; k < first[i + 1]; k++)
            p->group[k] = group;
    }
    ordering_set_aside_(p);
    return lam_ok();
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

/**
## The two orders

Turns the order `rank` of the vertices, and their blocks if they have any, into those of the unknowns.
*/
static inline lam_status ordering_expand_(const ordering_problem_ *p, const int *rank,
                                          const int *block, ordering_result_ *result,
                                          lam_pool *pool)
{
    int *next = LAM_NEW(pool, int, p->graph.size);
    result->order = LAM_NEW(pool, int, p->unknowns);
    result->block_start = LAM_ZEROS(pool, int, result->blocks + 1);
    if (!next || !result->order || !result->block_start)
        return lam_no_memory();
    for (int k = 0, position = 0; k < p->graph.size; k++) {
        next[rank[k]] = position;
        position += p->graph.weight[rank[k]];
        if (block)
            result->block_start[block[rank[k]] + 1] = position;
    }
    for (int i = 0; i < p->unknowns; i++)
        result->order[next[p->group[i]]++] = i;
    return lam_ok();
}

/** Lists the vertices that were set aside, or the others. Returns how many. */
static inline int ordering_list_(const ordering_problem_ *p, bool aside, int *vertex)
{
    int count = 0;
    for (int v = 0; v < p->graph.size; v++)
        if (p->aside[v] == aside)
            vertex[count++] = v;
    return count;
}

/** Nested dissection. `effort` is how many factorisations the order is expected to serve. */
static inline lam_status ordering_by_dissection_(const ordering_problem_ *p, double effort,
                                                 ordering_result_ *result, lam_pool *pool)
{
    const int n = p->graph.size;
    ordering_state_ s = LAM_ZERO;
    ordering_piece_ all = LAM_ZERO;
    all.graph = p->graph;
    all.label = LAM_NEW(pool, int, 5 * (size_t)n);
    if (!all.label)
        return lam_no_memory();
    s.block = all.label + n;
    s.rank = s.block + n;
    s.whole = &all.graph;
    s.effort = effort;
    LAM_TRY(separator_create_work_(n, &s.work, pool));
    for (int v = 0; v < n; v++)
        all.label[v] = v;
    if (p->dense > 0) {
        int *vertex = s.rank + n, *local = vertex + n;
        memset(local, 0xff, (size_t)n * sizeof(int));
        LAM_TRY(ordering_descend_(&s, &all, vertex, ordering_list_(p, false, vertex), local, 0));
        ordering_place_(&s, &all, vertex, ordering_list_(p, true, vertex), INT_MAX);
    } else if (n > 0) {
        LAM_TRY(lam_finish(&all.memory, ordering_dissect_(&s, &all, 0)));
    }
    result->blocks = s.blocks;
    return ordering_expand_(p, s.rank, s.block, result, pool);
}

/** Minimum degree: fills `rank` with the vertices, unless that costs over `most` entries. */
static inline lam_status ordering_by_degree_(const ordering_problem_ *p, double most, int *rank,
                                             mindegree_cost_ *cost)
{
    const separator_graph_ *g = &p->graph;
    const int others = g->size - p->dense, dense = ordering_list_(p, true, rank + others);
    double weight = 0, edges = 0;
    for (int k = others; k < others + dense; k++) {
        weight += g->weight[rank[k]];
        edges += (double)g->weight[rank[k]] * (g->start[rank[k] + 1] - g->start[rank[k]]);
    }
    /* We guess that fill doubles the dense rows, and makes them a clique. */
    const double extra = fmin(weight, 2 * edges / lam_max(others, 1));
    lam_pool scratch = LAM_ZERO;
    LAM_CLEAR(cost, 1);
    mindegree_charge_(cost, weight, 0);
    return lam_finish(&scratch, mindegree_order_(g, p->aside, extra, most, rank, cost, &scratch));
}

/** Is the graph a ribbon only a few unknowns wide, as that of a banded matrix is? */
static inline lam_status ordering_is_ribbon_(const ordering_problem_ *p, bool *ribbon,
                                             lam_pool *scratch)
{
    const int narrow = 6, enough_levels = 64, n = p->graph.size;
    const separator_graph_ *g = &p->graph;
    int *queue = LAM_NEW(scratch, int, n), tail = 0, weight = 0, levels = 0;
    bool *seen = LAM_NEW(scratch, bool, n);
    if (!queue || !seen)
        return lam_no_memory();
    LAM_COPY(seen, p->aside, n);
    for (int v = 0; v < n && tail == 0; v++)
        if (!seen[v] && g->start[v + 1] > g->start[v])
            seen[queue[tail++] = v] = true;
    for (int head = 0; head < tail && levels < enough_levels; levels++)
        for (const int end = tail; head < end; head++) {
            weight += g->weight[queue[head]];
            for (int k = g->start[queue[head]]; k < g->start[queue[head] + 1]; k++)
                if (!seen[g->neighbour[k]])
                    seen[queue[tail++] = g->neighbour[k]] = true;
        }
    *ribbon = weight <= narrow * levels;
    return lam_ok();
}

#endif
