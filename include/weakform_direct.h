/**
# A Newton step without a matrix

A time step needs its correction to a few digits only, and its Jacobian serves no other step. So
this never forms the Jacobian. It goes up the tree of `bisection_tree.h`, integrates the triangles
of each leaf straight into a dense front, and eliminates in single precision as it goes: the frontal
method of Irons (1970), on a tree. The residual, which is a small sum of large terms, stays in
double precision.

To know its error it solves a second problem alongside, the *probe*, whose answer is known. If that
comes out wrong, `weakform_solve` does the step in double precision instead.

It is a private part of `phasefield.h`.
*/
#ifndef LAMELLA_WEAKFORM_DIRECT_H
#define LAMELLA_WEAKFORM_DIRECT_H

#include "bisection_tree.h"
#include "weakform.h"
#include "weakform_front.h"

/** A weak form: its terms within the triangles, and any that `weakform_add` adds to $R$ alone. */
typedef struct {
    weakform_integrand inside;
    void (*boundary)(weakform_system *system, const void *data); /* or NULL */
    const void *data;
    const double *unit; /* a typical size of each field, which guides the pivots */
} weakform_problem_;

/** Where a front is kept while its parent waits, and where its $A^{-1}B$ is kept afterwards. */
typedef struct {
    int own, border, stride;
    size_t waiting, kept;
} weakform_front_;

/** Room that any number of solves may share. Start from zeros, and free `memory`. */
typedef struct {
    int exact_solves; /* how often single precision fell short */
    weakform_front_ *front;
    float *store;
    int *index;
    size_t fronts, values, indices; /* their capacities */
    lam_pool memory;
} weakform_room_;

enum {
    WEAKFORM_SIDES_ = 2 /* −R, and the probe */
};

typedef struct {
    weakform_system *system;
    const bisection_tree_ *tree;
    const weakform_problem_ *problem;
    weakform_front_ *front;
    int *local;   /* by node: its first row in the present front */
    int *unknown; /* by row of that front */
    int *run;     /* of a child: where its runs of columns start, and where they go */
    float *waiting, *kept, *work, *x[WEAKFORM_SIDES_];
    double scale[WEAKFORM_MAX_FIELDS]; /* of each equation, to keep it within a float's range */
} weakform_climb_;

static inline int weakform_unknowns_at_(const weakform_system *system, int node)
{
    return system->first_[node + 1] - system->first_[node];
}

/** Node `k` of a front, counting its own and then its border's. */
static inline int weakform_node_of_(const bisection_tree_ *tree, const bisection_front_ *part,
                                    int k)
{
    const int owned = part->end - part->first;
    return tree->node[k < owned ? part->first + k : tree->border[part->border + k - owned]];
}

/** Fronts wait on two stacks, by even and odd depth, so that none lies on its children. */
static inline lam_status weakform_make_room_(weakform_climb_ *c, weakform_room_ *room)
{
    const bisection_tree_ *tree = c->tree;
    const size_t nodes = (size_t)c->system->mesh_.nodes, n = (size_t)c->system->first_[nodes];
    size_t kept = 0, top[2] = {0, 0}, highest[2] = {0, 0}, widest = 0, lanes = WEAKFORM_LANES_;
    LAM_RESERVE(&room->memory, weakform_front_, room->front, room->fronts, tree->fronts);
    c->front = room->front;
    for (int f = 0; f < tree->fronts; f++) {
        const bisection_front_ *part = &tree->front[f];
        const int stack = part->depth % 2, owned = part->end - part->first;
        weakform_front_ front = {0, 0, 0, top[stack], kept};
        for (int k = 0; k < owned + part->borders; k++)
            *(k < owned ? &front.own : &front.border) +=
                weakform_unknowns_at_(c->system, weakform_node_of_(tree, part, k));
        const int right = weakform_padded_(front.border + WEAKFORM_SIDES_);
        front.stride = weakform_padded_(front.own) + right;
        kept += (size_t)front.own * (size_t)right;
        top[stack] += (size_t)(front.own + front.border) * (size_t)front.stride;
        highest[stack] = top[stack] > highest[stack] ? top[stack] : highest[stack];
        widest = (size_t)front.stride > widest ? (size_t)front.stride : widest;
        if (part->child[0] >= 0)
            top[1 - stack] = c->front[part->child[0]].waiting;
        c->front[f] = front;
    }
    for (int f = 0; f < tree->fronts; f++)
        c->front[f].waiting += tree->front[f].depth % 2 ? highest[0] : 0;
    LAM_RESERVE(&room->memory, float, room->store, room->values,
                highest[0] + highest[1] + kept + (2 * widest + 1) * lanes + WEAKFORM_SIDES_ * n);
    LAM_RESERVE(&room->memory, int, room->index, room->indices, nodes + 3 * widest);
    c->waiting = room->store + (lanes - (uintptr_t)room->store / sizeof(float) % lanes);
    c->kept = c->waiting + highest[0] + highest[1];
    c->work = c->kept + kept;
    c->x[0] = c->work + 2 * widest * lanes, c->x[1] = c->x[0] + n;
    c->local = room->index, c->unknown = c->local + nodes, c->run = c->unknown + widest;
    return lam_ok();
}

/**
## Filling a front

Numbers the rows of front `f`.
*/
static inline void weakform_number_rows_(const weakform_climb_ *c, int f)
{
    const bisection_front_ *part = &c->tree->front[f];
    for (int k = 0, row = 0; k < part->end - part->first + part->borders; k++) {
        const int node = weakform_node_of_(c->tree, part, k);
        c->local[node] = row;
        for (int i = c->system->first_[node]; i < c->system->first_[node + 1]; i++)
            c->unknown[row++] = i;
    }
}

/** The column that goes with a row. The right sides follow that of the last row. */
static inline int weakform_column_(const weakform_front_ *front, int row)
{
    return row < front->own ? row : row - front->own + weakform_padded_(front->own);
}

static inline weakform_view_ weakform_view_of_(const weakform_climb_ *c, const weakform_front_ *f)
{
    const weakform_view_ view = {c->waiting + f->waiting, f->stride};
    return view;
}

/** The probe's answer, ±1 by a hash of the unknown's number. */
static inline float weakform_probe_(int unknown)
{
    lam_random random = {(uint64_t)unknown};
    return lam_random_bits(&random) & 1 ? 1 : -1;
}

/** Adds the element's slopes to a leaf, and its terms to the residual. */
static inline void weakform_add_element_(weakform_climb_ *c, const weakform_front_ *front,
                                         weakform_element *e)
{
    const weakform_system *system = c->system;
    const int fields = system->layout_.fields;
    int row[WEAKFORM_MAX_FIELDS][6], column[WEAKFORM_MAX_FIELDS][6];
    /* What is not an unknown goes to the column of −R, which is cleared afterwards. */
    for (int k = 0; k < 6; k++)
        for (int a = 0, next = c->local[e->node[k]]; a < fields; a++) {
            row[a][k] = system->unknown_[e->node[k]] >> a & 1 ? next++ : -1;
            column[a][k] =
                weakform_column_(front, row[a][k] < 0 ? front->own + front->border : row[a][k]);
        }
    weakform_products_ products;
    products.ready = 0;
    for (int a = 0; a < fields; a++) {
        weakform_add_residual_(system, e, a);
        for (int b = 0; b < fields; b++) {
            if (!((system->layout_.coupled[a] >> b & 1) && e->stated_[a][b]))
                continue;
            double block[36];
            weakform_block_(e, system->layout_.linear, a, b, &products, block);
            /* The first block that is not zero sets the scale: max |Jᵢⱼ| over it. */
            if (!isfinite(c->scale[a]))
                c->scale[a] = 1 / (fabs(block[cblas_idamax(36, block, 1)]) * c->problem->unit[b]);
            const double scale = isfinite(c->scale[a]) ? c->scale[a] * c->problem->unit[b] : 0;
            float entry[36];
            for (int k = 0; k < 36; k++)
                entry[k] = (float)(scale * block[k]);
            for (int i = 0; i < 6; i++) {
                if (row[a][i] < 0)
                    continue;
                float *to = weakform_row_(weakform_view_of_(c, front), row[a][i]);
                for (int j = 0; j < 6; j++)
                    to[column[b][j]] += entry[6 * i + j];
            }
        }
    }
}

/** Integrates the triangles of a leaf, and multiplies its matrix into the probe's answer. */
static inline void weakform_fill_leaf_(weakform_climb_ *c, int f, weakform_element *e)
{
    const weakform_front_ *front = &c->front[f];
    const int size = front->own + front->border;
    for (int k = c->tree->front[f].first_triangle; k < c->tree->front[f].end_triangle; k++) {
        weakform_enter(e, &c->system->mesh_, c->tree->triangle[k]);
        for (e->q = 0; e->q < WEAKFORM_POINTS; e->q++)
            c->problem->inside(e, c->problem->data);
        weakform_add_element_(c, front, e);
    }
    LAM_CLEAR(c->work, front->stride);
    for (int i = 0; i < size; i++)
        c->work[weakform_column_(front, i)] = weakform_probe_(c->unknown[i]);
    for (int i = 0, side = weakform_column_(front, size); i < size; i++) {
        float *row = weakform_row_(weakform_view_of_(c, front), i);
        row[side + 1] = weakform_dot_(front->stride, row, c->work);
        row[side] = 0;
    }
}

/** Adds a child's $D - CA^{-1}B$ to its parent, by runs of columns that stay side by side. */
static inline void weakform_add_child_(const weakform_climb_ *c, const weakform_front_ *front,
                                       int f)
{
    const bisection_front_ *part = &c->tree->front[f];
    const weakform_front_ *child = &c->front[f];
    const int *rank = c->tree->border + part->border;
    int runs = 0, from = 0, *run = c->run;
    for (int k = 0; k <= part->borders; k++) {
        const int node = k < part->borders ? c->tree->node[rank[k]] : -1;
        const int to =
            weakform_column_(front, node < 0 ? front->own + front->border : c->local[node]);
        if (runs == 0 || to - from != run[2 * runs - 1] - run[2 * runs - 2])
            run[2 * runs] = from, run[2 * runs++ + 1] = to;
        from += node < 0 ? (int)WEAKFORM_SIDES_ : weakform_unknowns_at_(c->system, node);
    }
    run[2 * runs] = from;
    const float *source =
        weakform_row_(weakform_view_of_(c, child), child->own) + weakform_padded_(child->own);
    for (int k = 0; k < part->borders; k++) {
        const int node = c->tree->node[rank[k]], rows = weakform_unknowns_at_(c->system, node);
        float *target = weakform_row_(weakform_view_of_(c, front), c->local[node]);
        for (int r = 0; r < 2 * runs; r += 2)
            for (int i = 0, count = run[r + 2] - run[r]; i < rows; i++) {
                float *LAM_RESTRICT to = target + i * front->stride + run[r + 1];
                const float *LAM_RESTRICT add = source + i * child->stride + run[r];
                for (int j = 0; j < count; j++)
                    to[j] += add[j];
            }
        source += rows * child->stride;
    }
}

/**
## Up the tree, and down

A front starts out negligible, not zero: numbers that underflow are very slow on some processors.
By the time that an unknown is a front's own, its residual is complete.
*/
static inline bool weakform_climb_front_(weakform_climb_ *c, int f, weakform_element *e)
{
    const float negligible = 1e-20f;
    const bisection_front_ *part = &c->tree->front[f];
    const weakform_front_ *front = &c->front[f];
    const weakform_view_ view = weakform_view_of_(c, front);
    const int size = front->own + front->border, middle = weakform_padded_(front->own);
    for (int k = 0, count = size * front->stride; k < count; k++)
        view.value[k] = negligible;
    weakform_number_rows_(c, f);
    if (part->child[0] < 0)
        weakform_fill_leaf_(c, f, e);
    for (int side = 0; side < 2 && part->child[0] >= 0; side++)
        weakform_add_child_(c, front, part->child[side]);
    for (int rank = part->first, i = 0; rank < part->end; rank++)
        for (int a = 0; a < c->system->layout_.fields; a++)
            if (c->system->unknown_[c->tree->node[rank]] >> a & 1) {
                weakform_row_(view, i)[middle + front->border] +=
                    (float)(c->scale[a] * c->system->right_[c->unknown[i]]);
                i++;
            }
    if (!weakform_eliminate_(view, front->own, front->border, c->work))
        return false;
    const weakform_view_ kept = {c->kept + front->kept, front->stride - middle};
    for (int i = 0; i < front->own; i++)
        LAM_COPY(weakform_row_(kept, i), weakform_row_(view, i) + middle, kept.stride);
    return true;
}

/** $x_1 = A^{-1}b_1 - (A^{-1}B)\,x_2$, where $x_2$ is known from the fronts above. */
static inline void weakform_descend_front_(const weakform_climb_ *c, int f)
{
    const weakform_front_ *front = &c->front[f];
    const weakform_view_ kept = {c->kept + front->kept,
                                 front->stride - weakform_padded_(front->own)};
    weakform_number_rows_(c, f);
    for (int side = 0; side < WEAKFORM_SIDES_; side++) {
        LAM_CLEAR(c->work, kept.stride);
        for (int k = 0; k < front->border; k++)
            c->work[k] = -c->x[side][c->unknown[front->own + k]];
        c->work[front->border + side] = 1;
        for (int i = 0; i < front->own; i++)
            c->x[side][c->unknown[i]] = weakform_dot_(kept.stride, weakform_row_(kept, i), c->work);
    }
}

/** Sets the system's correction, and returns the root mean square of the probe's error. */
static inline double weakform_climb_tree_(weakform_climb_ *c)
{
    weakform_system *system = c->system;
    const int n = system->first_[system->mesh_.nodes];
    weakform_element e;
    weakform_begin(&e);
    LAM_CLEAR(system->right_, n);
    if (c->problem->boundary)
        c->problem->boundary(system, c->problem->data);
    for (int a = 0; a < WEAKFORM_MAX_FIELDS; a++)
        c->scale[a] = INFINITY;
    for (int f = 0; f < c->tree->fronts; f++)
        if (!weakform_climb_front_(c, f, &e))
            return INFINITY;
    for (int f = c->tree->fronts - 1; f >= 0; f--)
        weakform_descend_front_(c, f);
    double sum = 0;
    for (int i = 0, k = 0; i < system->mesh_.nodes; i++)
        for (int a = 0; a < system->layout_.fields; a++)
            if (system->unknown_[i] >> a & 1) {
                const double miss = c->x[1][k] - weakform_probe_(k);
                sum += miss * miss;
                system->delta_[k] = c->x[0][k] * c->problem->unit[a];
                k++;
            }
    return sqrt(sum / n);
}

/** Assembles and solves, to about a relative `tolerance`, and adds the correction to `values`. */
static inline lam_status weakform_newton_(weakform_system *system, const bisection_tree_ *tree,
                                          const weakform_problem_ *problem, double tolerance,
                                          weakform_room_ *room, double *values)
{
    weakform_climb_ c = LAM_ZERO;
    c.system = system;
    c.tree = tree;
    c.problem = problem;
    LAM_TRY(weakform_make_room_(&c, room));
    if (weakform_climb_tree_(&c) <= tolerance)
        return weakform_correct_(system, values);
    room->exact_solves++;
    if (!system->jacobian.start)
        LAM_TRY(weakform_lay_pattern_(system));
    weakform_assemble(system, problem->inside, problem->data);
    if (problem->boundary)
        problem->boundary(system, problem->data);
    LAM_TRY(weakform_factor_(system));
    return weakform_correct_(system, values);
}

#endif
