/**
# Sets of grid nodes

A thin band has too few nodes to deserve an array over its whole box. Here a set of nodes is a
sorted list of keys, each packing $(i, j, k)$ with $i$ running fastest. Adding a constant to every
key shifts the set and keeps it sorted, so unions and dilations are merges, in linear time.

It is a part of `cpgrid.h` and of the ghost cells alike, so it lies in the base. It has no public names.
*/
#ifndef LAMELLA_LATTICE_H
#define LAMELLA_LATTICE_H

#include "shape.h"

/** Each index takes 21 bits, and may be negative down to `-LATTICE_MARGIN_`. */
#define LATTICE_BITS_ 21
#define LATTICE_MARGIN_ 64

static inline int64_t lattice_stride_(int axis)
{
    return INT64_C(1) << (LATTICE_BITS_ * axis);
}

static inline int64_t lattice_key_(const int index[3])
{
    int64_t key = 0;
    for (int axis = 0; axis < 3; axis++)
        key += (index[axis] + LATTICE_MARGIN_) * lattice_stride_(axis);
    return key;
}

static inline int lattice_index_(int64_t key, int axis)
{
    return (int)((key >> (LATTICE_BITS_ * axis)) & (lattice_stride_(1) - 1)) - LATTICE_MARGIN_;
}

/** Sets live in a pool, which every function that changes one is given. */
typedef struct {
    int64_t *key;
    size_t size, capacity;
} lattice_set_;

static inline lam_status lattice_append_(lattice_set_ *set, int64_t key, lam_pool *pool)
{
    LAM_RESERVE(pool, int64_t, set->key, set->capacity, set->size + 1);
    set->key[set->size++] = key;
    return lam_ok();
}

/** Turns appended keys into a set, by a radix sort that skips the digits that all keys share. */
static inline lam_status lattice_sort_(lattice_set_ *set, lam_pool *pool)
{
    enum {
        BITS = 11,
        BUCKETS = 1 << BITS
    };
    if (!set->key)
        return lam_ok();
    int64_t *from = set->key, *to = LAM_NEW(pool, int64_t, set->size), varying = 0;
    if (!to)
        return lam_no_memory();
    for (size_t k = 0; k < set->size; k++)
        varying |= from[k] ^ from[0];
    /* A stable counting sort for each digit, lowest first. A digit starts at a bit that varies. */
    for (int shift = 0; shift < 63 && varying >> shift; shift += BITS) {
        size_t start[BUCKETS + 1] = {0};
        while (!(varying >> shift & 1))
            shift++;
        for (size_t k = 0; k < set->size; k++)
            start[(from[k] >> shift) % BUCKETS + 1]++;
        for (int b = 0; b < BUCKETS; b++)
            start[b + 1] += start[b];
        for (size_t k = 0; k < set->size; k++)
            to[start[(from[k] >> shift) % BUCKETS]++] = from[k];
        int64_t *sorted = to;
        to = from;
        from = sorted;
    }
    lam_release(pool, to);
    /* Repeats are now neighbours: keep the first of each. */
    size_t kept = 0;
    for (size_t k = 0; k < set->size; k++)
        if (kept == 0 || from[k] != from[kept - 1])
            from[kept++] = from[k];
    set->key = from;
    set->size = set->capacity = kept;
    return lam_ok();
}

/** $A \leftarrow A \cup (B + \text{shift})$. $B$ may be $A$. */
static inline lam_status lattice_unite_(lattice_set_ *a, const lattice_set_ *b, int64_t shift,
                                        lam_pool *pool)
{
    int64_t *key = LAM_NEW(pool, int64_t, a->size + b->size);
    if (!key)
        return lam_no_memory();
    size_t size = 0;
    for (size_t p = 0, q = 0; p < a->size || q < b->size; size++) {
        int64_t in_a = p < a->size ? a->key[p] : INT64_MAX;
        int64_t in_b = q < b->size ? b->key[q] + shift : INT64_MAX;
        key[size] = in_a < in_b ? in_a : in_b;
        p += in_a <= in_b;
        q += in_b <= in_a;
    }
    lam_release(pool, a->key);
    a->key = key;
    a->size = a->capacity = size;
    return lam_ok();
}

/** The place of `key` in the set, or −1. */
static inline int lattice_find_(const lattice_set_ *set, int64_t key)
{
    size_t at = 0;
    for (size_t count = set->size; count > 1; count -= count / 2)
        at += set->key[at + count / 2] <= key ? count / 2 : 0;
    return set->size > 0 && set->key[at] == key ? (int)at : -1;
}

/** Is `key` in the set? For increasing keys, `*cursor` (at first 0) makes this a single pass. */
static inline bool lattice_reach_(const lattice_set_ *set, size_t *cursor, int64_t key)
{
    while (*cursor < set->size && set->key[*cursor] < key)
        ++*cursor;
    return *cursor < set->size && set->key[*cursor] == key;
}

/** $A \leftarrow A \cap B$. */
static inline void lattice_intersect_(lattice_set_ *a, const lattice_set_ *b)
{
    size_t kept = 0, cursor = 0;
    for (size_t p = 0; p < a->size; p++)
        if (lattice_reach_(b, &cursor, a->key[p]))
            a->key[kept++] = a->key[p];
    a->size = kept;
}

/** Adds every node that is from `below` under to `above` over a member, along each of `axes`. */
static inline lam_status lattice_dilate_(lattice_set_ *set, unsigned axes, int below, int above,
                                         lam_pool *pool)
{
    for (int axis = 0; axis < 3; axis++) {
        if (!(axes >> axis & 1))
            continue;
        /* Shift to the low end, then double the width covered with each union. */
        for (size_t k = 0; k < set->size; k++)
            set->key[k] -= below * lattice_stride_(axis);
        for (int width = 1, full = below + above + 1; width < full; width *= 2)
            LAM_TRY(lattice_unite_(set, set, lam_min(width, full - width) * lattice_stride_(axis),
                                   pool));
    }
    return lam_ok();
}

/** Drops the nodes with $i < 0$. */
static inline void lattice_keep_right_half_(lattice_set_ *set)
{
    size_t kept = 0;
    for (size_t k = 0; k < set->size; k++)
        if (lattice_index_(set->key[k], 0) >= 0)
            set->key[kept++] = set->key[k];
    set->size = kept;
}

/**
## The cells that a shape cuts

A cell, named by its lowest corner, is cut if it has a corner inside and a corner outside; a corner
on the shape counts as both. Two such corners share an edge, so both are within one spacing of the
shape. Distance changes no faster than position, so a block of nodes whose centre is far from the
shape can be dismissed whole, and the search costs in proportion to the shape, not the box.
*/
typedef struct {
    const lam_shape *shape;
    lam_vector origin;
    double spacing;
    double hair; /* a node this close, in spacings, is on the shape */
    size_t max_nodes;
    lattice_set_ inside, outside;
} lattice_search_;

static inline lam_status lattice_too_large_(size_t max_nodes)
{
    return LAM_FAIL(LAM_TOO_LARGE, "the band would pass the limit of %zu nodes; use fewer cells",
                    max_nodes);
}

/** Searches the nodes from `low` to `high`, inclusive. */
static inline lam_status lattice_descend_(lattice_search_ *s, const int low[3], const int high[3],
                                          lam_pool *pool)
{
    const double caution = 1.05; /* for shapes whose distances are slightly off */
    lam_vector a = lam_xyz(low[0], low[1], low[2]), b = lam_xyz(high[0], high[1], high[2]);
    shape_point p;
    LAM_TRY(shape_closest(s->shape, lam_step(s->origin, s->spacing / 2, lam_add(a, b)), &p));
    double distance = p.distance / s->spacing, radius = lam_distance(a, b) / 2;
    /* No node of the block can be within a spacing of the shape. */
    if (fabs(distance) > caution * (radius + 1))
        return lam_ok();
    if (radius == 0) {
        if (distance <= s->hair)
            LAM_TRY(lattice_append_(&s->inside, lattice_key_(low), pool));
        if (distance >= -s->hair)
            LAM_TRY(lattice_append_(&s->outside, lattice_key_(low), pool));
        /* The band is at least twice as thick as this layer. */
        return s->inside.size + s->outside.size > s->max_nodes / 2
                   ? lattice_too_large_(s->max_nodes)
                   : lam_ok();
    }
    /* Halve the block along each axis; a bit of `part` chooses the half. */
    for (int part = 0; part < 8; part++) {
        int from[3], to[3];
        for (int axis = 0; axis < 3; axis++) {
            int middle = low[axis] + (high[axis] - low[axis]) / 2;
            from[axis] = part >> axis & 1 ? middle + 1 : low[axis];
            to[axis] = part >> axis & 1 ? high[axis] : middle;
        }
        if (from[0] <= to[0] && from[1] <= to[1] && from[2] <= to[2])
            LAM_TRY(lattice_descend_(s, from, to, pool));
    }
    return lam_ok();
}

static inline lam_status lattice_cut_cells_(lattice_search_ *s, const int low[3], const int high[3],
                                            lattice_set_ *cells, lam_pool *pool)
{
    const unsigned axes = (1u << s->shape->dimension) - 1;
    LAM_TRY(lattice_descend_(s, low, high, pool));
    LAM_TRY(lattice_sort_(&s->inside, pool));
    LAM_TRY(lattice_sort_(&s->outside, pool));
    /* Dilating downwards turns nodes into the cells that have them for a corner. */
    LAM_TRY(lattice_dilate_(&s->inside, axes, 1, 0, pool));
    LAM_TRY(lattice_dilate_(&s->outside, axes, 1, 0, pool));
    lattice_intersect_(&s->inside, &s->outside);
    lam_release(pool, s->outside.key);
    *cells = s->inside;
    return lam_ok();
}

#endif
