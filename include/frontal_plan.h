/**
# Planning a factorisation

Everything about a multifrontal LU that depends on the pattern alone: the order of the unknowns,
the unknowns of each front, and the front into which each entry of $A$ goes. Private to `frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_PLAN_H
#define LAMELLA_FRONTAL_PLAN_H

#include "ordering.h"

/** Entry `source` of the matrix, with its row and column counted in the order of elimination. */
typedef struct {
    int source, row, column;
} frontal_entry_;

/**
Front $f$ eliminates the unknowns `first[f]` to `first[f + 1] - 1`. That changes the equations of
its *border*, a list of later unknowns. The change waits on a stack for a later front, and front
$f$ itself takes the top `children[f]` changes off that stack.

A `scalar` plan has only the order. Its "fronts" are the blocks of the triangular form.
*/
typedef struct {
    int n, fronts;
    bool scalar;    /* the factors are too sparse for dense fronts */
    bool symmetric; /* so is the pattern, rows are ordered as columns, and LDLᵀ is worth a try */
    int *row_of, *column_of; /* the row and column of A at each place in the order */
    int *first, *children, *border, *entry_start;
    size_t *border_start;
    frontal_entry_ *entry;
    int *pattern_start, *pattern_column; /* to recognise the pattern */
    double factor_size, flops, largest_front;
    lam_pool memory;
} frontal_plan_;

/** Empties the plan, and makes room for an order. */
static inline lam_status frontal_begin_plan_(int n, int fronts, frontal_plan_ *plan)
{
    lam_pool_free(&plan->memory);
    LAM_CLEAR(plan, 1);
    plan->n = n;
    plan->fronts = fronts;
    plan->row_of = LAM_NEW(&plan->memory, int, n);
    plan->column_of = LAM_NEW(&plan->memory, int, n);
    plan->first = LAM_ZEROS(&plan->memory, int, fronts + 1);
    return plan->row_of && plan->column_of && plan->first ? lam_ok() : lam_no_memory();
}

/**
## Entries and borders

An entry goes into the front that eliminates its row or its column, whichever is first.
*/
static inline lam_status frontal_distribute_entries_(const sparse_matrix *a, frontal_plan_ *plan,
                                                     lam_pool *scratch)
{
    int *row = LAM_NEW(scratch, int, plan->n), *column = LAM_NEW(scratch, int, plan->n);
    int *front = LAM_NEW(scratch, int, plan->n);
    int *start = plan->entry_start = LAM_ZEROS(&plan->memory, int, plan->fronts + 1);
    plan->entry = LAM_NEW(&plan->memory, frontal_entry_, sparse_nonzeros(a));
    if (!row || !column || !front || !start || !plan->entry)
        return lam_no_memory();
    /* Invert the order: each row's and column's place, and each place's front. */
    for (int f = 0; f < plan->fronts; f++)
        for (int k = plan->first[f]; k < plan->first[f + 1]; k++) {
            row[plan->row_of[k]] = column[plan->column_of[k]] = k;
            front[k] = f;
        }
    /* A counting sort of the entries by front. */
    for (int i = 0; i < plan->n; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            start[front[lam_min(row[i], column[a->column[k]])] + 1]++;
    sparse_open_buckets_(plan->fronts, start);
    for (int i = 0; i < plan->n; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            frontal_entry_ e = {k, row[i], column[a->column[k]]};
            plan->entry[start[front[lam_min(e.row, e.column)] + 1]++] = e;
        }
    return lam_ok();
}

static inline int frontal_border_size_(const frontal_plan_ *plan, int f)
{
    return (int)(plan->border_start[f + 1] - plan->border_start[f]);
}

static inline lam_status frontal_too_large_(double max_bytes)
{
    return LAM_FAIL(LAM_TOO_LARGE,
                    "the LU factors would pass the limit of %.3g GB; try an iterative method",
                    max_bytes / 1e9);
}

/** Adds front `f` to the totals, and checks them against a limit on the bytes in the factors. */
static inline lam_status frontal_count_(frontal_plan_ *plan, int f, double max_bytes)
{
    double p = plan->first[f + 1] - plan->first[f], b = frontal_border_size_(plan, f);
    /* With p pivots and a border of b: the LU of F₁₁, two triangular solves, and one product. */
    plan->factor_size += p * (p + 2 * b);
    plan->flops += 2 * p * (p * p / 3 + p * b + b * b);
    plan->largest_front = fmax(plan->largest_front, p + b);
    if ((plan->factor_size + (p + b) * (p + b)) * sizeof(double) > max_bytes)
        return frontal_too_large_(max_bytes);
    return lam_ok();
}

/**
A front's border is every later unknown in its own entries or in its children's borders. Its
children are the top of the stack, down to the deepest change that mentions one of its unknowns;
`earliest[d]` is the first unknown that the lowest $d + 1$ changes mention.
*/
static inline lam_status frontal_find_borders_(frontal_plan_ *plan, double max_bytes,
                                               lam_pool *scratch)
{
    int *seen = LAM_ZEROS(scratch, int, plan->n), *stack = LAM_NEW(scratch, int, plan->fronts);
    int *earliest = LAM_NEW(scratch, int, plan->fronts), *list = LAM_NEW(scratch, int, plan->n + 1);
    plan->children = LAM_ZEROS(&plan->memory, int, plan->fronts);
    plan->border_start = LAM_ZEROS(&plan->memory, size_t, plan->fronts + 1);
    if (!seen || !stack || !earliest || !list || !plan->children || !plan->border_start)
        return lam_no_memory();
    size_t capacity = 0;
    LAM_RESERVE(&plan->memory, int, plan->border, capacity, 4 * (size_t)plan->n);
    for (int f = 0, depth = 0; f < plan->fronts; f++) {
        int end = plan->first[f + 1], size = 0, least = INT_MAX;
        /* Pop the children and merge their borders. `end` serves as this front's mark in `seen`. */
        for (; depth > 0 && earliest[depth - 1] < end; plan->children[f]++) {
            int child = stack[--depth];
            for (size_t k = plan->border_start[child]; k < plan->border_start[child + 1]; k++) {
                int i = list[size] = plan->border[k];
                size += (i >= end) & (seen[i] != end);
                seen[i] = end;
            }
        }
        /* Each entry of A may add its later index, be that its row or its column. */
        for (int k = plan->entry_start[f]; k < plan->entry_start[f + 1]; k++) {
            int i = list[size] = lam_max(plan->entry[k].row, plan->entry[k].column);
            size += (i >= end) & (seen[i] != end);
            seen[i] = end;
        }
        plan->border_start[f + 1] = plan->border_start[f] + (size_t)size;
        LAM_TRY(frontal_count_(plan, f, max_bytes));
        LAM_RESERVE(&plan->memory, int, plan->border, capacity, plan->border_start[f + 1]);
        LAM_COPY(plan->border + plan->border_start[f], list, size);
        for (int k = 0; k < size; k++)
            least = lam_min(least, list[k]);
        /* A front without a border is a root, and leaves nothing on the stack. */
        if (size > 0) {
            earliest[depth] = depth > 0 ? lam_min(least, earliest[depth - 1]) : least;
            stack[depth++] = f;
        }
    }
    return lam_ok();
}

/**
Sorts every border, by dealing them all out by unknown and gathering them again. A child's border
then lies in its parent's front in a few long runs.
*/
static inline lam_status frontal_sort_borders_(frontal_plan_ *plan, lam_pool *scratch)
{
    const size_t total = plan->border_start[plan->fronts];
    size_t *end = LAM_ZEROS(scratch, size_t, plan->n + 1);
    size_t *next = LAM_NEW(scratch, size_t, plan->fronts);
    int *front = LAM_ZEROS(scratch, int, total);
    if (!end || !next || !front)
        return lam_no_memory();
    for (size_t k = 0; k < total; k++)
        end[plan->border[k] + 1]++;
    for (int i = 0; i < plan->n; i++)
        end[i + 1] += end[i];
    for (int f = 0; f < plan->fronts; f++)
        for (size_t k = next[f] = plan->border_start[f]; k < plan->border_start[f + 1]; k++)
            front[end[plan->border[k]]++] = f;
    size_t k = 0;
    for (int i = 0; i < plan->n; i++)
        for (; k < end[i]; k++)
            plan->border[next[front[k]]++] = i;
    return lam_ok();
}

static inline bool frontal_fits_plan_(const frontal_plan_ *plan, const sparse_matrix *a)
{
    return plan->pattern_start && a->rows == plan->n &&
           !memcmp(a->start, plan->pattern_start, ((size_t)a->rows + 1) * sizeof(int)) &&
           !memcmp(a->column, plan->pattern_column, (size_t)sparse_nonzeros(a) * sizeof(int));
}

/** Plans the fronts of an order. Rows follow the columns, through `matched` if there is one. */
static inline lam_status frontal_plan_fronts_(const sparse_matrix *a, const ordering_result_ *found,
                                              const int *matched, double max_bytes,
                                              frontal_plan_ *plan)
{
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(frontal_begin_plan_(a->rows, found->blocks, plan));
    LAM_COPY(plan->first, found->block_start, found->blocks + 1);
    for (int k = 0; k < a->rows; k++) {
        plan->column_of[k] = found->order[k];
        plan->row_of[k] = matched ? matched[found->order[k]] : found->order[k];
    }
    LAM_TRY(lam_finish(&scratch, frontal_distribute_entries_(a, plan, &scratch)));
    LAM_TRY(lam_finish(&scratch, frontal_find_borders_(plan, max_bytes, &scratch)));
    return lam_finish(&scratch, frontal_sort_borders_(plan, &scratch));
}

#endif
