/**
# Choosing the way

No one method suits every sparse matrix, so the analysis looks before it chooses.

| The matrix | Order | Factors |
|---|---|---|
| has rows of much the same length, as a mesh gives | nested dissection | dense fronts |
| is irregular, and hardly fills in | minimum degree, within the blocks of the triangular form | entry by entry |
| is irregular, and fills in | minimum degree | dense fronts |

When the factors would cost far more than an order does, the other order is tried too. Private to
`frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_CHOICE_H
#define LAMELLA_FRONTAL_CHOICE_H

#include "blockform.h"
#include "frontal_plan.h"

typedef struct {
    const sparse_matrix *graph; /* or NULL; with `first`, see `frontal_analyse_grouped` */
    const int *first;
    double effort, max_bytes;
    bool fronts_only;
} frontal_request_;

/** A mesh has few rows with only one or two neighbours, and few that are long without being dense. */
static inline bool frontal_looks_like_mesh_(const sparse_matrix *a)
{
    const double n = a->rows, hub = 6 * sparse_nonzeros(a) / fmax(n, 1), dense = 10 * sqrt(n);
    int thin = 0, hubs = 0;
    for (int i = 0; i < a->rows; i++) {
        const int length = a->start[i + 1] - a->start[i];
        thin += length == 2 || length == 3;
        hubs += length > hub && length < dense;
    }
    return thin < n / 8 && hubs < n / 200;
}

/** Fronts repay their overhead only if each entry of the factors takes part in many flops. */
static inline bool frontal_is_light_(mindegree_cost_ cost, double max_bytes)
{
    const double flops_per_entry = 50, bytes_per_entry = 24;
    return cost.flops <= flops_per_entry * cost.entries && cost.entries < INT_MAX / 8 &&
           bytes_per_entry * cost.entries <= max_bytes;
}

static inline void frontal_make_scalar_(mindegree_cost_ cost, frontal_plan_ *plan)
{
    plan->scalar = true;
    plan->factor_size = 2 * cost.entries;
    plan->flops = cost.flops;
}

/** Makes a scalar plan on the triangular form, unless its blocks fill in too much for one. */
static inline lam_status frontal_plan_blocks_(const sparse_matrix *a, const int *matched,
                                              double max_bytes, frontal_plan_ *plan, lam_pool *pool)
{
    const int n = a->rows;
    int *block = LAM_ZEROS(pool, int, 4 * (size_t)n), blocks = 0;
    if (!block)
        return lam_no_memory();
    int *size = block + n, *label = size + n, *rank = label + n;
    sparse_matrix inner = LAM_ZERO;
    ordering_problem_ problem = LAM_ZERO;
    ordering_result_ found = LAM_ZERO;
    mindegree_cost_ cost = LAM_ZERO;
    LAM_TRY(blockform_find_(a, matched, block, &blocks, pool));
    for (int j = 0; j < n; j++)
        size[block[j]]++;
    /* One order serves all the blocks, since no edge of its graph joins two. */
    LAM_TRY(blockform_inner_(a, matched, block, size, label, &inner, pool));
    LAM_TRY(ordering_prepare_(&inner, false, NULL, &problem, pool));
    LAM_TRY(ordering_by_degree_(&problem, max_bytes / sizeof(double), rank, &cost));
    mindegree_charge_(&cost, 1, 0);
    cost.entries += (n - inner.rows + sparse_nonzeros(a) - sparse_nonzeros(&inner)) / 2.0;
    /* A + Aᵀ overstates the work of an unsymmetric pattern. */
    const double overstated = 1.5;
    const mindegree_cost_ likely = {cost.entries, cost.flops / overstated};
    if (!frontal_is_light_(likely, max_bytes))
        return lam_ok();
    LAM_TRY(ordering_expand_(&problem, rank, NULL, &found, pool));
    LAM_TRY(frontal_begin_plan_(n, blocks, plan));
    /* A counting sort by block, which keeps that order within each. */
    LAM_COPY(plan->first + 1, size, blocks);
    sparse_open_buckets_(blocks, plan->first);
    for (int j = 0; j < n; j++)
        if (size[block[j]] == 1)
            plan->column_of[plan->first[block[j] + 1]++] = j;
    for (int k = 0; k < inner.rows; k++)
        plan->column_of[plan->first[block[label[found.order[k]]] + 1]++] = label[found.order[k]];
    for (int k = 0; k < n; k++)
        plan->row_of[k] = matched[plan->column_of[k]];
    frontal_make_scalar_(cost, plan);
    return lam_ok();
}

/** Makes a scalar plan of one block, in the order `rank`. */
static inline lam_status frontal_plan_whole_(const ordering_problem_ *problem, const int *rank,
                                             mindegree_cost_ cost, frontal_plan_ *plan,
                                             lam_pool *pool)
{
    ordering_result_ found = LAM_ZERO;
    LAM_TRY(ordering_expand_(problem, rank, NULL, &found, pool));
    LAM_TRY(frontal_begin_plan_(problem->unknowns, 1, plan));
    plan->first[1] = plan->n;
    LAM_COPY(plan->row_of, found.order, plan->n);
    LAM_COPY(plan->column_of, found.order, plan->n);
    frontal_make_scalar_(cost, plan);
    return lam_ok();
}

/** Plans by the order that suits the graph, and by the other if that may repay its time. */
static inline lam_status frontal_plan_better_(const sparse_matrix *a, const ordering_problem_ *p,
                                              const int *matched, bool mesh, frontal_request_ r,
                                              frontal_plan_ *plan, lam_pool *pool)
{
    /* An order takes about as long as this many flops. */
    const double order =
        2000.0 * (p->graph.start[p->graph.size] + p->graph.size) / fmax(r.effort, 1);
    const double most = r.max_bytes / sizeof(double), worth_a_degree = 30, worth_dissecting = 6;
    int *rank = LAM_NEW(pool, int, 2 * (size_t)p->graph.size);
    if (!rank)
        return lam_no_memory();
    ordering_result_ found = LAM_ZERO;
    mindegree_cost_ cost = {INFINITY, INFINITY};
    if (!mesh) {
        LAM_TRY(ordering_by_degree_(p, most, rank, &cost));
        if (!matched && !r.fronts_only && frontal_is_light_(cost, r.max_bytes))
            return frontal_plan_whole_(p, rank, cost, plan, pool);
    }
    if (cost.flops > worth_dissecting * order) {
        LAM_TRY(ordering_by_dissection_(p, r.effort, &found, pool));
        const lam_status status = frontal_plan_fronts_(a, &found, matched, r.max_bytes, plan);
        if (status.code && status.code != LAM_TOO_LARGE)
            return status;
        const double flops = status.code ? INFINITY : plan->flops;
        if (mesh && !r.graph && flops > worth_a_degree * order)
            LAM_TRY(ordering_by_degree_(p, fmin(most, plan->factor_size), rank, &cost));
        if (flops <= cost.flops)
            return status;
    }
    int *block = rank + p->graph.size;
    LAM_TRY(elimination_blocks_(&p->graph, rank, block, &found.blocks, pool));
    LAM_TRY(ordering_expand_(p, rank, block, &found, pool));
    return frontal_plan_fronts_(a, &found, matched, r.max_bytes, plan);
}

static inline lam_status frontal_choose_(const sparse_matrix *a, frontal_request_ r,
                                         frontal_plan_ *plan, bool *symmetric, lam_pool *pool)
{
    ordering_problem_ problem = LAM_ZERO;
    int *matched = LAM_NEW(pool, int, a->rows);
    if (!matched)
        return lam_no_memory();
    const bool mirrored = ordering_is_mirrored_(a, false, matched);
    bool full = mirrored;
    for (int i = 0; i < a->rows && full; i++)
        full = sparse_find(a, i, i) >= 0;
    *symmetric = full;
    if (r.graph) {
        LAM_TRY(ordering_prepare_(r.graph, false, r.first, &problem, pool));
        return frontal_plan_better_(a, &problem, NULL, true, r, plan, pool);
    }
    const bool shuffled = !mirrored && blockform_needs_matching_(a);
    bool mesh = frontal_looks_like_mesh_(a), ribbon = false;
    const bool by_blocks = !mirrored && (shuffled || !mesh) && !r.fronts_only;
    if (shuffled || by_blocks)
        LAM_TRY(blockform_match_(a, matched, pool));
    if (by_blocks)
        LAM_TRY(frontal_plan_blocks_(a, matched, r.max_bytes, plan, pool));
    if (plan->scalar)
        return lam_ok();
    if (shuffled) {
        /* Order the matrix whose row j is the one matched to column j: its diagonal is full. */
        sparse_matrix b = LAM_ZERO;
        LAM_TRY(sparse_select_rows(a, a->rows, matched, &b));
        LAM_TRY(lam_finish(&b.memory_, ordering_prepare_(&b, false, NULL, &problem, pool)));
    } else {
        LAM_TRY(ordering_prepare_(a, full, NULL, &problem, pool));
    }
    if (mesh)
        LAM_TRY(ordering_is_ribbon_(&problem, &ribbon, pool));
    mesh = mesh && !ribbon;
    /* The saddle points of meshes pivot cheaply. Elsewhere LDLᵀ is worth a try despite holes. */
    *symmetric = full || (mirrored && !mesh);
    return frontal_plan_better_(a, &problem, shuffled ? matched : NULL, mesh, r, plan, pool);
}

/** Fills a zeroed plan. Its memory is to be freed after a failure too. */
static inline lam_status frontal_make_plan_(const sparse_matrix *a, frontal_request_ request,
                                            frontal_plan_ *plan)
{
    lam_pool scratch = LAM_ZERO;
    bool symmetric = false;
    LAM_TRY(lam_finish(&scratch, frontal_choose_(a, request, plan, &symmetric, &scratch)));
    plan->symmetric = symmetric;
    plan->pattern_start = LAM_NEW(&plan->memory, int, a->rows + 1);
    plan->pattern_column = LAM_NEW(&plan->memory, int, sparse_nonzeros(a));
    if (!plan->pattern_start || !plan->pattern_column)
        return lam_no_memory();
    LAM_COPY(plan->pattern_start, a->start, a->rows + 1);
    LAM_COPY(plan->pattern_column, a->column, sparse_nonzeros(a));
    return lam_ok();
}

#endif
