/**
# Approximate minimum degree

Eliminate next the unknown that has the fewest neighbours. This greedy order suits circuits,
optimisation problems and other graphs that have no small separators, or so little fill that
looking for them would not pay. Everything here is private to the direct solver.

The method is that of Amestoy, Davis and Duff (1996). The fill is never formed: an eliminated vertex
stays on as an *element*, which lists the *variables* that it has made into a clique. A variable
lists its elements, and then those neighbours that no element accounts for.

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_MINDEGREE_H
#define LAMELLA_MINDEGREE_H

#include "separator.h"

typedef struct {
    int start, length, elements; /* its list, which begins with so many elements */
    int weight; /* a variable's unknowns, negated while it is in the newest element; else 0 */
    int degree; /* a bound on a variable's; for an element, the weight of its list */
    int next,
        previous; /* among the variables of one degree, or the next of one hash and the hash */
    int mark;     /* 0 once an element is absorbed; see `mindegree_measure_` */
} mindegree_vertex_;

typedef struct {
    mindegree_vertex_ *vertex;
    int *list, *head, *bucket;
    int *ring; /* links the vertices that one variable stands for */
    int *rank; /* the result */
    int size, used, placed, remaining, least, stamp, widest;
    unsigned mask; /* of a hash */
    size_t capacity;
} mindegree_state_;

/** The entries in a Cholesky factor, and the flops of an LU factorisation. */
typedef struct {
    double entries, flops;
} mindegree_cost_;

static inline void mindegree_link_(mindegree_state_ *s, int v, int degree)
{
    mindegree_vertex_ *x = s->vertex + v;
    x->degree = degree;
    x->previous = -1;
    x->next = s->head[degree];
    if (x->next >= 0)
        s->vertex[x->next].previous = v;
    s->head[degree] = v;
    s->least = lam_min(s->least, degree);
}

static inline void mindegree_unlink_(mindegree_state_ *s, const mindegree_vertex_ *x)
{
    if (x->next >= 0)
        s->vertex[x->next].previous = x->previous;
    *(x->previous >= 0 ? &s->vertex[x->previous].next : &s->head[x->degree]) = x->next;
}

/** Appends to the order all that variable `v` stands for. */
static inline void mindegree_place_(mindegree_state_ *s, int v)
{
    int u = v;
    do {
        s->rank[s->placed++] = u;
        u = s->ring[u];
    } while (u != v);
    s->remaining -= abs(s->vertex[v].weight);
    s->vertex[v].weight = 0;
}

/** Makes the pivot an element: the union of its neighbours and its elements, which it absorbs. */
static inline void mindegree_gather_(mindegree_state_ *s, mindegree_vertex_ *pivot)
{
    int *list = s->list, weight = 0;
    const int begin = pivot->elements ? s->used : pivot->start; /* in place if it cannot grow */
    int end = begin;
    for (int k = 0; k <= pivot->elements; k++) {
        int from = pivot->start + k, to = pivot->start + pivot->length;
        if (k < pivot->elements) {
            mindegree_vertex_ *e = s->vertex + list[from];
            from = e->start;
            to = e->mark ? from + e->length : from;
            e->mark = 0;
        }
        for (; from < to; from++) {
            mindegree_vertex_ *x = s->vertex + list[from];
            if (x->weight > 0) {
                weight += x->weight;
                x->weight = -x->weight;
                list[end++] = list[from];
                mindegree_unlink_(s, x);
            }
        }
    }
    s->used = lam_max(s->used, end);
    pivot->start = begin;
    pivot->length = end - begin;
    pivot->degree = weight;
    s->widest = lam_max(s->widest, weight);
}

/** Leaves `mark - stamp` of each element that meets the pivot's as its weight outside that one. */
static inline void mindegree_measure_(mindegree_state_ *s, const mindegree_vertex_ *pivot)
{
    const int *list = s->list, stamp = s->stamp;
    for (int k = pivot->start, end = k + pivot->length; k < end; k++) {
        const mindegree_vertex_ x = s->vertex[list[k]];
        for (int q = x.start; q < x.start + x.elements; q++) {
            mindegree_vertex_ *e = s->vertex + list[q];
            const int fresh = e->mark ? e->degree + stamp + x.weight : 0;
            e->mark = e->mark >= stamp ? e->mark + x.weight : fresh;
        }
    }
}

/**
Drops from the list of `v` all that element `p` now covers, adds `p`, and bounds the weight of its
neighbours outside `p`. If there are none, it is eliminated along with `p` at no cost.
*/
static inline void mindegree_update_(mindegree_state_ *s, int p, int v)
{
    mindegree_vertex_ *vertex = s->vertex, *x = vertex + v;
    int *list = s->list + x->start, kept = 0;
    const int stamp = s->stamp, old_elements = x->elements, length = x->length;
    long long outside = 0;
    unsigned hash = 0;
    for (int k = 0; k < old_elements; k++) {
        const int e = list[k], beyond = vertex[e].mark - stamp;
        if (beyond > 0) {
            outside += beyond;
            hash += (unsigned)(list[kept++] = e);
        } else {
            vertex[e].mark = 0;
        }
    }
    const int elements = kept;
    for (int k = old_elements; k < length; k++) {
        const int u = list[k], weight = vertex[u].weight;
        list[kept] = u;
        kept += weight > 0;
        outside += lam_max(weight, 0);
        hash += weight > 0 ? (unsigned)u : 0;
    }
    if (kept == 0) {
        vertex[p].degree += x->weight;
        mindegree_place_(s, v);
        return;
    }
    /* There is room for p, since the list has lost either p itself or one of its elements. */
    list[kept] = list[elements];
    list[elements] = list[0];
    list[0] = p;
    x->elements = elements + 1;
    x->length = kept + 1;
    x->degree = outside < x->degree ? (int)outside : x->degree;
    x->previous = (int)(hash & s->mask);
    x->next = s->bucket[x->previous];
    s->bucket[x->previous] = v;
}

/** Variables with equal lists stay equal, so they become one. This empties one bucket of hashes. */
static inline void mindegree_merge_(mindegree_state_ *s, int hash)
{
    mindegree_vertex_ *vertex = s->vertex;
    for (int v = s->bucket[hash]; v >= 0 && vertex[v].next >= 0; v = vertex[v].next) {
        mindegree_vertex_ *x = vertex + v;
        const int stamp = s->stamp++;
        for (int k = 1; k < x->length; k++)
            vertex[s->list[x->start + k]].mark = stamp;
        for (int *link = &x->next; *link >= 0;) {
            const int u = *link;
            mindegree_vertex_ *y = vertex + u;
            bool same = y->length == x->length && y->elements == x->elements;
            for (int k = 1; same && k < y->length; k++)
                same = vertex[s->list[y->start + k]].mark == stamp;
            if (!same) {
                link = &y->next;
                continue;
            }
            const int after = s->ring[v];
            s->ring[v] = s->ring[u];
            s->ring[u] = after;
            x->weight += y->weight;
            y->weight = 0;
            *link = y->next;
        }
    }
    s->bucket[hash] = -1;
}

/** Eliminates variable `p`. */
static inline void mindegree_eliminate_(mindegree_state_ *s, int p)
{
    mindegree_vertex_ *vertex = s->vertex, *pivot = vertex + p;
    mindegree_unlink_(s, pivot);
    mindegree_place_(s, p);
    mindegree_gather_(s, pivot);
    mindegree_measure_(s, pivot);
    int *member = s->list + pivot->start, kept = 0;
    const int members = pivot->length;
    for (int k = 0; k < members; k++)
        mindegree_update_(s, p, member[k]);
    s->stamp += s->widest + 1;
    for (int k = 0; k < members; k++)
        if (vertex[member[k]].weight < 0)
            mindegree_merge_(s, vertex[member[k]].previous);
    /* A degree is at most the weight outside the new element, plus the rest of that element. */
    for (int k = 0; k < members; k++) {
        const int v = member[k], weight = -vertex[v].weight;
        if (weight > 0) {
            vertex[v].weight = weight;
            mindegree_link_(s, v, lam_min(vertex[v].degree + pivot->degree, s->remaining) - weight);
            member[kept++] = v;
        }
    }
    pivot->length = kept;
}

static inline lam_status mindegree_begin_(const separator_graph_ *g, const bool *aside,
                                          mindegree_state_ *s, lam_pool *pool)
{
    const int n = s->size = g->size;
    for (int v = 0; v < n; v++)
        s->remaining += aside[v] ? 0 : g->weight[v];
    if (s->remaining > INT_MAX / 8)
        return LAM_FAIL(LAM_TOO_LARGE, "%d unknowns are too many to order", s->remaining);
    while (s->mask < (unsigned)n / 4)
        s->mask = 2 * s->mask + 1;
    s->used = g->start[n];
    s->stamp = 2;
    s->vertex = LAM_NEW(pool, mindegree_vertex_, n);
    s->ring = LAM_NEW(pool, int, n);
    s->head = LAM_NEW(pool, int, s->remaining + 1);
    s->bucket = LAM_NEW(pool, int, s->mask + 1);
    if (!s->vertex || !s->ring || !s->head || !s->bucket)
        return lam_no_memory();
    LAM_RESERVE(pool, int, s->list, s->capacity, 2 * (size_t)s->used + (size_t)n);
    LAM_COPY(s->list, g->neighbour, s->used);
    memset(s->head, 0xff, ((size_t)s->remaining + 1) * sizeof(int));
    memset(s->bucket, 0xff, ((size_t)s->mask + 1) * sizeof(int));
    for (int v = 0; v < n; v++) {
        const mindegree_vertex_ x = {g->start[v], g->start[v + 1] - g->start[v],
                                     0,           aside[v] ? 0 : g->weight[v],
                                     0,           -1,
                                     -1,          1};
        s->vertex[v] = x;
        s->ring[v] = v;
        if (aside[v])
            continue;
        int degree = 0;
        for (int k = g->start[v]; k < g->start[v + 1]; k++)
            degree += aside[g->neighbour[k]] ? 0 : g->weight[g->neighbour[k]];
        mindegree_link_(s, v, degree);
    }
    return lam_ok();
}

/** Adds the cost of `pivots` unknowns that form a clique with `border` later ones. */
static inline void mindegree_charge_(mindegree_cost_ *cost, double pivots, double border)
{
    cost->entries += pivots * ((pivots + 1) / 2 + border);
    cost->flops += 2 * pivots * (pivots * pivots / 3 + pivots * border + border * border);
}

/**
Lists in `rank` the vertices that are not set `aside`. Each is charged for `extra` neighbours among
those. Past `most` entries it gives up, and leaves the cost infinite.
*/
static inline lam_status mindegree_order_(const separator_graph_ *g, const bool *aside,
                                          double extra, double most, int *rank,
                                          mindegree_cost_ *cost, lam_pool *scratch)
{
    mindegree_state_ s = LAM_ZERO;
    s.rank = rank;
    LAM_TRY(mindegree_begin_(g, aside, &s, scratch));
    while (s.remaining > 0) {
        if (cost->entries > most || s.used > INT_MAX - s.size) {
            cost->entries = cost->flops = INFINITY;
            break;
        }
        while (s.head[s.least] < 0)
            s.least++;
        const int p = s.head[s.least], before = s.remaining;
        LAM_RESERVE(scratch, int, s.list, s.capacity, s.used + s.size);
        if (s.stamp > INT_MAX / 2) {
            for (int v = 0; v < s.size; v++)
                s.vertex[v].mark = s.vertex[v].mark != 0;
            s.stamp = 2;
        }
        mindegree_eliminate_(&s, p);
        mindegree_charge_(cost, before - s.remaining, s.vertex[p].degree + extra);
    }
    return lam_ok();
}

#endif
