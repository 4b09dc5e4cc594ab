/**
# Factors without fronts

When the factors have only a few entries in each row, dense fronts would hold mostly zeros. Here they
are found a row at a time, each by a sparse triangular solve with the rows before it, in time
proportional to the flops. Private to `frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_SCALAR_H
#define LAMELLA_FRONTAL_SCALAR_H

#include "frontal_state.h"

/** The arrays in `tree_`, each with a place for every unknown and one more. */
enum {
    FRONTAL_PLACE_, /* of each column of A in the planned order */
    FRONTAL_START_, /* of each row of LU, or column of LDLᵀ, in the store */
    FRONTAL_LOWER_, /* LU: where a row's L begins; LDLᵀ: the parent in the tree */
    FRONTAL_UPPER_, /* LU: where its U begins; LDLᵀ: the end of the column so far */
    FRONTAL_PRUNED_, /* the end of the part of U that a search has to follow; −1 if not yet pruned */
    FRONTAL_PIVOT_, /* the column of each row's pivot */
    FRONTAL_OWNER_, /* the row whose pivot is in each column, or −1 */
    FRONTAL_SEEN_,
    FRONTAL_REACH_,
    FRONTAL_NEXT_,
    FRONTAL_ARRAYS_
};

static inline int *frontal_indices_(const frontal_lu *lu, int which)
{
    return lu->tree_ + (size_t)which * ((size_t)lu->plan_.n + 1);
}

/** Inverts the order of the columns, and clears the first work vector for the rows. */
static inline const int *frontal_begin_rows_(frontal_lu *lu)
{
    int *place = frontal_indices_(lu, FRONTAL_PLACE_);
    for (int k = 0; k < lu->plan_.n; k++)
        place[lu->plan_.column_of[k]] = k;
    LAM_CLEAR(lu->work_, lu->plan_.n);
    return place;
}

/**
## LDLᵀ

Row $k$ of $LD$ solves $Lx = a_k$, and its pattern is a union of paths in the elimination tree. $L$ is
stored by columns, each of which starts with $1/d$.
*/
static inline lam_status frontal_factor_paths_(frontal_lu *lu, const sparse_matrix *a)
{
    const int n = a->rows, *place = frontal_begin_rows_(lu), *order = lu->plan_.row_of;
    int *start = frontal_indices_(lu, FRONTAL_START_),
        *parent = frontal_indices_(lu, FRONTAL_LOWER_);
    int *end = frontal_indices_(lu, FRONTAL_UPPER_), *seen = lu->where_, *reach = seen + n;
    const separator_graph_ graph = {n, a->start, a->column, NULL, NULL};
    elimination_tree_(&graph, order, place, parent, end, seen);
    size_t total = 0;
    for (int k = 0; k <= n && total <= INT_MAX; k++) {
        start[k] = (int)total;
        total += k < n ? (size_t)end[k] + 1 : 0;
    }
    if (total > INT_MAX)
        return frontal_too_large_(8.0 * INT_MAX);
    LAM_TRY(frontal_reserve_(lu, &lu->factors_, total, total));
    lu->factors_.values = total;
    double *LAM_RESTRICT x = lu->work_, *LAM_RESTRICT value = lu->factors_.value, growth = 0;
    const double *scale = lu->row_scale_;
    int *index = lu->factors_.index;
    for (int k = 0; k < n; k++) {
        int top = n;
        seen[k] = k;
        for (int q = a->start[order[k]], last = a->start[order[k] + 1]; q < last; q++) {
            int j = place[a->column[q]], length = 0;
            if (j > k)
                continue;
            x[j] = a->value[q] * scale[k] * scale[j];
            for (; seen[j] != k; j = parent[j])
                seen[reach[length++] = j] = k;
            while (length > 0)
                reach[--top] = reach[--length];
        }
        double d = x[k];
        for (x[k] = 0; top < n; top++) {
            const int j = reach[top], last = end[j]++;
            const double ld = x[j], l = ld * value[start[j]];
            x[j] = 0;
            for (int q = start[j] + 1; q < last; q++)
                x[index[q]] -= ld * value[q];
            index[last] = k;
            value[last] = l;
            d -= l * ld;
            growth = lam_larger(growth, fabs(l * ld));
        }
        if (!frontal_note_pivot_(lu, &d))
            return frontal_zero_pivot_();
        value[start[k]] = 1 / d;
        end[k] = start[k] + 1;
    }
    lu->growth_ = growth;
    return lam_ok();
}

/** `sum` less the product of `x` with the entries `from` to `to - 1` of a store. */
static inline double frontal_less_(double sum, const frontal_store_ *s, int from, int to,
                                   const double *x)
{
    for (int q = from; q < to; q++)
        sum -= s->value[q] * x[s->index[q]];
    return sum;
}

/** $y \leftarrow L^{-T}D^{-1}L^{-1}y$. */
static inline void frontal_substitute_paths_(const frontal_lu *lu, double *y)
{
    const frontal_store_ s = lu->factors_;
    const int *start = frontal_indices_(lu, FRONTAL_START_);
    for (int j = 0; j < lu->plan_.n; j++) {
        const double known = y[j];
        for (int q = start[j] + 1; q < start[j + 1]; q++)
            y[s.index[q]] -= known * s.value[q];
    }
    for (int j = lu->plan_.n - 1; j >= 0; j--)
        y[j] = frontal_less_(y[j] * s.value[start[j]], &s, start[j] + 1, start[j + 1], y);
}

/**
## LU

The method of Gilbert and Peierls (1988), by rows, so that pivoting exchanges columns. A stored row
has its entries in earlier blocks, which stay as they are; then $L$; then the reciprocal of its
pivot; then $U$, whose diagonal is 1.
*/
typedef struct {
    int *start, *lower, *upper, *pruned, *pivot, *owner, *seen, *reach, *next;
    int *open, opened; /* the columns of this row that have no pivot yet */
    int top;           /* reach[top] on are the earlier rows that it needs, in a valid order */
} frontal_rows_;

static inline frontal_rows_ frontal_view_rows_(const frontal_lu *lu)
{
    frontal_rows_ r = LAM_ZERO;
    int **arrays[] = {&r.start, &r.lower, &r.upper, &r.pruned, &r.pivot,
                      &r.owner, &r.seen,  &r.reach, &r.next};
    for (int k = FRONTAL_START_; k < FRONTAL_ARRAYS_; k++)
        *arrays[k - FRONTAL_START_] = frontal_indices_(lu, k);
    r.open = lu->where_;
    return r;
}

/** Finds, depth first, all that an entry of row `k` in column `j` leads to. */
static inline void frontal_search_(frontal_rows_ *r, const int *index, int k, int j)
{
    int *path = r->reach, *seen = r->seen; /* the path grows from the other end of `reach` */
    for (int depth = -1;;) {
        if (j >= 0) {
            seen[j] = k;
            if (r->owner[j] < 0) {
                r->open[r->opened++] = j;
            } else {
                path[++depth] = r->owner[j];
                r->next[depth] = r->upper[r->owner[j]];
            }
        }
        if (depth < 0)
            return;
        const int i = path[depth], end = r->pruned[i] < 0 ? r->start[i + 1] : r->pruned[i];
        int q = r->next[depth];
        while (q < end && seen[index[q]] == k)
            q++;
        r->next[depth] = q + 1;
        j = q < end ? index[q] : -1;
        if (j < 0)
            r->reach[--r->top] = path[depth--];
    }
}

/**
If row $k$ needed row $i$, and row $i$ has an entry under $k$'s pivot, then later searches reach the
open columns of $i$ through $k$, and can skip them in $i$ (Eisenstat and Liu, 1992).
*/
static inline void frontal_prune_(const frontal_rows_ *r, frontal_store_ *s, int i, int pivot)
{
    int q = r->upper[i], end = r->start[i + 1];
    while (q < end && s->index[q] != pivot)
        q++;
    if (q == end)
        return;
    for (q = r->upper[i]; q < end;)
        if (r->owner[s->index[q]] >= 0) {
            q++;
        } else {
            const int j = s->index[q];
            const double value = s->value[q];
            s->index[q] = s->index[--end];
            s->value[q] = s->value[end];
            s->index[end] = j;
            s->value[end] = value;
        }
    r->pruned[i] = end;
}

/** The planned column if it passes the threshold, or else the earliest that is nearly the largest. */
static inline int frontal_choose_column_(const frontal_rows_ *r, const double *x, int planned,
                                         double threshold)
{
    double largest = 0;
    for (int q = 0; q < r->opened; q++)
        largest = lam_worst(largest, fabs(x[r->open[q]]));
    if (!(largest >= DBL_MIN && largest <= DBL_MAX))
        return -1;
    if (fabs(x[planned]) >= threshold * largest)
        return planned;
    int best = INT_MAX;
    for (int q = 0; q < r->opened; q++)
        if (fabs(x[r->open[q]]) >= lam_larger(0.25, threshold) * largest)
            best = lam_min(best, r->open[q]);
    return best;
}

/** Factors row `k` of the block that starts at `first`. Returns its flops, or −1 if it has no pivot. */
static inline double frontal_factor_row_(frontal_lu *lu, const sparse_matrix *a, frontal_rows_ *r,
                                         int first, int k)
{
    const int n = a->rows, row = lu->plan_.row_of[k], *place = frontal_indices_(lu, FRONTAL_PLACE_);
    double *LAM_RESTRICT x = lu->work_, *value = lu->factors_.value, flops = 0;
    int *index = lu->factors_.index, end = r->start[k];
    r->top = n;
    r->opened = 0;
    for (int q = a->start[row]; q < a->start[row + 1]; q++) {
        const int j = place[a->column[q]];
        const double entry = a->value[q] * lu->row_scale_[k] * lu->column_scale_[j];
        if (j < first) {
            index[end] = j;
            value[end++] = entry;
            continue;
        }
        x[j] = entry;
        if (r->seen[j] != k)
            frontal_search_(r, index, k, j);
    }
    r->lower[k] = end;
    for (int t = r->top; t < n; t++) {
        const int i = index[end] = r->reach[t], last = r->start[i + 1];
        const double l = value[end++] = x[r->pivot[i]];
        x[r->pivot[i]] = 0;
        for (int q = r->upper[i]; q < last && l != 0; q++)
            x[index[q]] -= l * value[q];
        flops += 2.0 * (last - r->upper[i] + 1);
    }
    /* Until row i is reached, pivot[i] is the column planned for it, and −1 − i that column's owner. */
    const int planned = r->pivot[k],
              p = frontal_choose_column_(r, x, planned, lu->options_.threshold);
    if (p < 0)
        return -1;
    lu->delayed += p != planned;
    r->owner[planned] = r->owner[p];
    r->pivot[-1 - r->owner[p]] = planned;
    r->owner[r->pivot[k] = p] = k;
    lu->smallest_pivot_ = fabs(x[p]) < lu->smallest_pivot_ ? fabs(x[p]) : lu->smallest_pivot_;
    const double inverse = value[end++] = 1 / x[p];
    r->upper[k] = end;
    for (int q = 0; q < r->opened; q++) {
        const int j = index[end] = r->open[q];
        value[end] = x[j] * inverse;
        end += j != p;
        x[j] = 0;
    }
    r->start[k + 1] = end;
    for (int t = r->top; t < n; t++)
        if (r->pruned[r->reach[t]] < 0)
            frontal_prune_(r, &lu->factors_, r->reach[t], p);
    return flops;
}

/** The same for a block of one unknown, which needs no search. */
static inline double frontal_copy_row_(frontal_lu *lu, const sparse_matrix *a, frontal_rows_ *r,
                                       int k)
{
    const int row = lu->plan_.row_of[k], *place = frontal_indices_(lu, FRONTAL_PLACE_);
    double pivot = 0, *value = lu->factors_.value;
    int end = r->start[k];
    for (int q = a->start[row]; q < a->start[row + 1]; q++) {
        const int j = lu->factors_.index[end] = place[a->column[q]];
        value[end] = a->value[q] * lu->row_scale_[k] * lu->column_scale_[j];
        pivot = j == k ? value[end] : pivot;
        end += j != k;
    }
    if (fabs(pivot) < DBL_MIN)
        return -1;
    lu->smallest_pivot_ = fabs(pivot) < lu->smallest_pivot_ ? fabs(pivot) : lu->smallest_pivot_;
    value[end] = 1 / pivot;
    r->lower[k] = end;
    r->upper[k] = r->start[k + 1] = end + 1;
    r->opened = 0;
    return 0;
}

/** Fails with `LAM_NOT_CONVERGED` if pivoting makes so much more work that fronts would do better. */
static inline lam_status frontal_factor_rows_(frontal_lu *lu, const sparse_matrix *a)
{
    const frontal_plan_ *plan = &lu->plan_;
    const size_t n = (size_t)plan->n;
    frontal_store_ *s = &lu->factors_;
    frontal_rows_ r = frontal_view_rows_(lu);
    double budget = 3 * plan->flops + 20 * plan->factor_size + 1e5;
    frontal_begin_rows_(lu);
    for (int k = 0; k < plan->n; k++) {
        r.pivot[k] = k;
        r.owner[k] = -1 - k;
        r.seen[k] = r.pruned[k] = -1;
    }
    r.start[0] = 0;
    LAM_TRY(frontal_reserve_(lu, s, (size_t)plan->factor_size, (size_t)plan->factor_size));
    for (int b = 0; b < plan->fronts; b++)
        for (int k = plan->first[b]; k < plan->first[b + 1]; k++) {
            if (s->values + n >= s->value_capacity || s->values + n >= s->index_capacity)
                LAM_TRY(frontal_reserve_(lu, s, n + 1, n + 1));
            const double flops = plan->first[b + 1] - plan->first[b] == 1
                                     ? frontal_copy_row_(lu, a, &r, k)
                                     : frontal_factor_row_(lu, a, &r, plan->first[b], k);
            if (flops < 0)
                return frontal_zero_pivot_();
            s->values = s->indices = (size_t)r.start[k + 1];
            budget -= flops + r.opened;
            if (budget < 0 || s->values + n >= INT_MAX)
                return LAM_FAIL(LAM_NOT_CONVERGED, "pivoting fills in the factors");
        }
    return lam_ok();
}

/** Block by block: $Lz = y$, in place, less what the earlier blocks contribute; then $Ux = z$. */
static inline void frontal_substitute_rows_(const frontal_lu *lu, double *y, double *x)
{
    const frontal_rows_ r = frontal_view_rows_(lu);
    const frontal_store_ s = lu->factors_;
    const int *first = lu->plan_.first;
    for (int b = 0; b < lu->plan_.fronts; b++) {
        for (int k = first[b]; k < first[b + 1]; k++) {
            const double side = frontal_less_(y[k], &s, r.start[k], r.lower[k], x);
            y[k] = frontal_less_(side, &s, r.lower[k], r.upper[k] - 1, y) * s.value[r.upper[k] - 1];
        }
        for (int k = first[b + 1] - 1; k >= first[b]; k--)
            x[r.pivot[k]] = frontal_less_(y[k], &s, r.upper[k], r.start[k + 1], x);
    }
}

#endif
