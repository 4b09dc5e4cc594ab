/**
# Vertex separators

A *separator* is a set of vertices whose removal leaves a graph in two pieces. `ordering.h` needs
many of them, light and near the middle. Everything here is private to the direct solver.

There are three tools, in order of cost:

1. A breadth-first search sorts the vertices into levels, and every level is a separator.
2. Local moves straighten a separator (Fiduccia and Mattheyses).
3. On a contracted graph the same moves reach much further (the multilevel method).

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_SEPARATOR_H
#define LAMELLA_SEPARATOR_H

#include "base.h"

/** An undirected graph. Each edge is listed at both its ends, and there are no loops. */
typedef struct {
    int size;
    int *start, *neighbour;
    int *weight;   /* the unknowns that each vertex stands for */
    int *strength; /* the edges that each edge stands for; NULL means one each */
} separator_graph_;

enum {
    SEPARATOR_LEFT_,
    SEPARATOR_RIGHT_,
    SEPARATOR_CUT_
};

/** Each vertex's side, and the weight on each. */
typedef struct {
    unsigned char *side;
    int weight[3];
} separator_split_;

/** Workspace, each array with a place for every vertex of the whole graph, and two to spare. */
typedef struct {
    int *level, *queue, *level_weight, *level_cut;
    int levels;
    int *gain, *heap, *place, *history; /* history has two places for each vertex */
    int heap_size;
    lam_random random;
} separator_work_;

static inline lam_status separator_create_work_(int size, separator_work_ *w, lam_pool *pool)
{
    size_t n = (size_t)size + 2;
    int **arrays[] = {&w->level, &w->queue, &w->level_weight, &w->level_cut,
                      &w->gain,  &w->heap,  &w->place,        &w->history};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        *arrays[k] = LAM_NEW(pool, int, arrays[k] == &w->history ? 2 * n : n);
        if (!*arrays[k])
            return lam_no_memory();
    }
    return lam_ok();
}

static inline lam_status separator_create_graph_(int size, int edges, separator_graph_ *g,
                                                 lam_pool *pool)
{
    g->size = size;
    g->start = LAM_NEW(pool, int, 2 * (size_t)size + (size_t)edges + 2);
    if (!g->start)
        return lam_no_memory();
    g->weight = g->start + size + 1;
    g->neighbour = g->weight + size;
    g->strength = NULL;
    g->start[0] = 0;
    return lam_ok();
}

/** What we minimise: the weight cut, for the pairs of unknowns that it separates. */
static inline double separator_cost_(int left, int right, int cut)
{
    return left > 0 && right > 0 ? (double)cut / ((double)left * right) : INFINITY;
}

static inline double separator_split_cost_(const separator_split_ *s)
{
    return separator_cost_(s->weight[SEPARATOR_LEFT_], s->weight[SEPARATOR_RIGHT_],
                           s->weight[SEPARATOR_CUT_]);
}

/**
## Levels

Searches from `root` through the vertices whose level is −1, appending them to the queue at `head`,
and returns the queue's new end. `level_cut` weighs only those vertices of a level that touch the
next one: the others separate nothing.
*/
static inline int separator_search_(const separator_graph_ *g, int root, int head,
                                    separator_work_ *w)
{
    int *LAM_RESTRICT level = w->level, *LAM_RESTRICT queue = w->queue;
    const int *neighbour = g->neighbour;
    int tail = head, depth = 0;
    queue[tail++] = root;
    level[root] = 0;
    for (; head < tail; depth++) {
        int weight = 0, cut = 0;
        /* One level: the vertices now in the queue. `leads` says that v touches the next level. */
        for (int end = tail; head < end; head++) {
            int v = queue[head], leads = 0;
            for (int k = g->start[v], last = g->start[v + 1]; k < last; k++) {
                int u = neighbour[k];
                if (level[u] < 0) {
                    level[u] = depth + 1;
                    queue[tail++] = u;
                }
                leads |= level[u] > depth;
            }
            weight += g->weight[v];
            cut += leads * g->weight[v];
        }
        w->level_weight[depth] = weight;
        w->level_cut[depth] = cut;
    }
    w->levels = depth;
    return tail;
}

static inline int separator_search_afresh_(const separator_graph_ *g, int root, separator_work_ *w)
{
    memset(w->level, 0xff, (size_t)g->size * sizeof(int));
    return separator_search_(g, root, 0, w);
}

/** Replaces `best` by the best level of the last search, if that is better. */
static inline void separator_try_levels_(const separator_graph_ *g, const separator_work_ *w,
                                         separator_split_ *best)
{
    int total = 0, chosen = -1;
    for (int l = 0; l < w->levels; l++)
        total += w->level_weight[l];
    double least = separator_split_cost_(best);
    /* Cutting at level l puts the later levels on the right, and all else uncut on the left. */
    for (int l = 0, passed = 0; l < w->levels; l++) {
        passed += w->level_weight[l];
        double cost = separator_cost_(passed - w->level_cut[l], total - passed, w->level_cut[l]);
        if (cost < least) {
            least = cost;
            chosen = l;
            best->weight[SEPARATOR_LEFT_] = passed - w->level_cut[l];
            best->weight[SEPARATOR_RIGHT_] = total - passed;
            best->weight[SEPARATOR_CUT_] = w->level_cut[l];
        }
    }
    for (int v = 0; v < g->size && chosen >= 0; v++) {
        best->side[v] = w->level[v] > chosen ? SEPARATOR_RIGHT_ : SEPARATOR_LEFT_;
        if (w->level[v] == chosen)
            for (int k = g->start[v]; k < g->start[v + 1]; k++)
                if (w->level[g->neighbour[k]] > chosen)
                    best->side[v] = SEPARATOR_CUT_;
    }
}

/**
## Local moves

Moving a vertex out of the cut to one side pulls its neighbours on the other side into the cut. Its
*gain* is its own weight less theirs. A heap keeps the cut's vertices in order of gain.
*/
static inline void separator_raise_(separator_work_ *w, int v, int at)
{
    for (; at > 0 && w->gain[w->heap[(at - 1) / 2]] < w->gain[v]; at = (at - 1) / 2) {
        w->heap[at] = w->heap[(at - 1) / 2];
        w->place[w->heap[at]] = at;
    }
    w->heap[at] = v;
    w->place[v] = at;
}

static inline int separator_pop_(separator_work_ *w)
{
    int top = w->heap[0], last = w->heap[--w->heap_size], at = 0;
    for (int child = 1; child < w->heap_size; at = child, child = 2 * child + 1) {
        if (child + 1 < w->heap_size && w->gain[w->heap[child + 1]] > w->gain[w->heap[child]])
            child++;
        w->heap[at] = w->heap[child];
        w->place[w->heap[at]] = at;
    }
    separator_raise_(w, last, at);
    return top;
}

static inline void separator_push_(const separator_graph_ *g, const separator_split_ *s, int v,
                                   int from, separator_work_ *w)
{
    int gain = g->weight[v];
    for (int k = g->start[v]; k < g->start[v + 1]; k++)
        gain -= (s->side[g->neighbour[k]] == from) * g->weight[g->neighbour[k]];
    w->gain[v] = gain;
    separator_raise_(w, v, w->heap_size++);
}

static inline void separator_move_(const separator_graph_ *g, separator_split_ *s, int v, int to)
{
    s->weight[s->side[v]] -= g->weight[v];
    s->weight[to] += g->weight[v];
    s->side[v] = (unsigned char)to;
}

/** Pulls `u` into the cut, which makes its neighbours there cheaper to move. */
static inline void separator_pull_(const separator_graph_ *g, separator_split_ *s, int u,
                                   separator_work_ *w)
{
    int from = s->side[u];
    separator_move_(g, s, u, SEPARATOR_CUT_);
    for (int k = g->start[u]; k < g->start[u + 1]; k++) {
        int v = g->neighbour[k];
        if (s->side[v] == SEPARATOR_CUT_) {
            w->gain[v] += g->weight[u];
            separator_raise_(w, v, w->place[v]);
        }
    }
    separator_push_(g, s, u, from, w);
}

/** Pushes the cut away from side `to`, uphill too for a while, then goes back to the best seen. */
static inline bool separator_sweep_(const separator_graph_ *g, separator_split_ *s, int to,
                                    separator_work_ *w)
{
    const int from = 1 - to;
    w->heap_size = 0;
    for (int v = 0; v < g->size; v++)
        if (s->side[v] == SEPARATOR_CUT_)
            separator_push_(g, s, v, from, w);
    const int patience = lam_min(3 * w->heap_size, 300);
    double first = separator_split_cost_(s), least = first;
    size_t steps = 0, kept = 0;
    /* Make the move of the highest gain, even if that is negative, and record who moved. */
    for (int idle = 0; w->heap_size > 0 && idle < patience; idle++) {
        int v = separator_pop_(w);
        separator_move_(g, s, v, to);
        w->history[steps++] = v;
        for (int k = g->start[v]; k < g->start[v + 1]; k++)
            if (s->side[g->neighbour[k]] == from) {
                separator_pull_(g, s, g->neighbour[k], w);
                w->history[steps++] = g->neighbour[k];
            }
        if (separator_split_cost_(s) < least) {
            least = separator_split_cost_(s);
            kept = steps;
            idle = 0;
        }
    }
    /* Undo, last first, the moves made since the best split. */
    while (steps > kept) {
        int v = w->history[--steps];
        separator_move_(g, s, v, s->side[v] == to ? (int)SEPARATOR_CUT_ : from);
    }
    /* A gain of under half a per cent is not worth another sweep. */
    return least < 0.995 * first;
}

static inline void separator_refine_(const separator_graph_ *g, separator_split_ *s,
                                     separator_work_ *w)
{
    const int most_sweeps = 8;
    int to = s->weight[SEPARATOR_LEFT_] > s->weight[SEPARATOR_RIGHT_];
    for (int sweep = 0; sweep < most_sweeps; sweep++, to = 1 - to)
        if (!separator_sweep_(g, s, to, w) && sweep > 0)
            break;
}

/**
## The multilevel method

Pairs each vertex with the free neighbour to which it is most strongly tied, or with itself.
`parent` numbers the pairs, and the count is returned.
*/
static inline int separator_match_(const separator_graph_ *g, int *mate, int *parent,
                                   lam_random *random)
{
    int pairs = 0;
    memset(mate, 0xff, (size_t)g->size * sizeof(int));
    for (int v = 0; v < g->size; v++) {
        if (mate[v] >= 0)
            continue;
        int best = v;
        double strongest = 0;
        for (int k = g->start[v]; k < g->start[v + 1]; k++) {
            int u = g->neighbour[k];
            if (mate[u] >= 0)
                continue;
            /* The jitter breaks ties, which on a grid would all fall the same way. */
            double tie = (g->strength ? g->strength[k] : 1) * lam_random_real(random, 1, 1.2);
            if (tie > strongest * g->weight[u]) {
                strongest = tie / g->weight[u];
                best = u;
            }
        }
        mate[v] = best;
        mate[best] = v;
        parent[v] = parent[best] = pairs++;
    }
    return pairs;
}

/** Fills `coarse` with one vertex for each pair. `where` is workspace. */
static inline void separator_contract_(const separator_graph_ *g, const int *mate,
                                       const int *parent, separator_graph_ *coarse, int *where)
{
    memset(where, 0xff, (size_t)coarse->size * sizeof(int));
    for (int v = 0, end = 0; v < g->size; v++) {
        if (mate[v] < v)
            continue;
        int c = parent[v], pair[2] = {v, mate[v]};
        coarse->weight[c] = 0;
        for (int m = 0; m < (mate[v] == v ? 1 : 2); m++) {
            coarse->weight[c] += g->weight[pair[m]];
            for (int k = g->start[pair[m]]; k < g->start[pair[m] + 1]; k++) {
                int u = parent[g->neighbour[k]];
                if (u == c)
                    continue;
                /* A position before this vertex's list is stale, so the edge is new. */
                if (where[u] < coarse->start[c]) {
                    where[u] = end;
                    coarse->neighbour[end] = u;
                    coarse->strength[end++] = 0;
                }
                coarse->strength[where[u]] += g->strength ? g->strength[k] : 1;
            }
        }
        coarse->start[c + 1] = end;
    }
}

/** Replaces `best` by `trial` if that is better. */
static inline void separator_keep_better_(int size, const separator_split_ *trial,
                                          separator_split_ *best)
{
    if (separator_split_cost_(trial) < separator_split_cost_(best)) {
        LAM_COPY(best->side, trial->side, size);
        LAM_COPY(best->weight, trial->weight, 3);
    }
}

/** Improves on `best`, a split of the connected graph `g` or all zeros, if it can. */
static inline lam_status separator_multilevel_(const separator_graph_ *g, separator_split_ *best,
                                               separator_work_ *w, lam_pool *scratch)
{
    const int small_enough = 120, attempts = 5;
    separator_split_ trial = {LAM_NEW(scratch, unsigned char, g->size), {0, 0, 0}};
    int *parent = LAM_NEW(scratch, int, g->size), *mate = w->queue;
    if (!trial.side || !parent)
        return lam_no_memory();
    int pairs = g->size > small_enough ? separator_match_(g, mate, parent, &w->random) : g->size;
    /* While pairing shrinks the graph: contract, split, carry the split back, and refine it. */
    if (pairs < 0.9 * g->size) {
        separator_graph_ coarse = LAM_ZERO;
        LAM_TRY(separator_create_graph_(pairs, g->start[g->size], &coarse, scratch));
        separator_split_ rough = {LAM_NEW(scratch, unsigned char, pairs), {0, 0, 0}};
        coarse.strength = LAM_NEW(scratch, int, g->start[g->size]);
        if (!rough.side || !coarse.strength)
            return lam_no_memory();
        separator_contract_(g, mate, parent, &coarse, w->level);
        LAM_TRY(separator_multilevel_(&coarse, &rough, w, scratch));
        if (isfinite(separator_split_cost_(&rough))) {
            for (int v = 0; v < g->size; v++)
                trial.side[v] = rough.side[parent[v]];
            LAM_COPY(trial.weight, rough.weight, 3);
            separator_refine_(g, &trial, w);
            separator_keep_better_(g->size, &trial, best);
            return lam_ok();
        }
    }
    /* On the coarsest graph, take the best of a few searches from random roots. */
    for (int attempt = 0; attempt < attempts; attempt++) {
        LAM_CLEAR(trial.weight, 3);
        separator_search_afresh_(g, lam_random_index(&w->random, g->size), w);
        separator_try_levels_(g, w, &trial);
        if (isfinite(separator_split_cost_(&trial)))
            separator_refine_(g, &trial, w);
        separator_keep_better_(g->size, &trial, best);
    }
    return lam_ok();
}

#endif
