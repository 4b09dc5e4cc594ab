/**
# LDLᵀ by fronts

A symmetric matrix needs only the lower triangle of each front, which halves the work and the memory.
The pivots are taken from the diagonal as planned. If $A$ is definite this is Cholesky's method
without its square roots, and stable; if not, `frontal.h` judges the result. Private to `frontal.h`.
*/
#ifndef LAMELLA_FRONTAL_SYMMETRIC_H
#define LAMELLA_FRONTAL_SYMMETRIC_H

#include "frontal_dense.h"
#include "frontal_state.h"

/** Applies pivots `first` to `end - 1` to the lower part of the columns from `end` to `to - 1`. */
static inline void frontal_update_lower_(frontal_front_ *f, int first, int end, int to)
{
    const int m = f->size, k = end - first, few = 3;
    for (int j = end; j < to && k <= few; j++)
        for (int p = first; p < end; p++)
            frontal_subtract_(m - j, *frontal_at_(f, j, p) * *frontal_at_(f, p, p),
                              frontal_at_(f, j, p), frontal_at_(f, j, j));
    /* Strips of columns, narrow enough that little of the upper triangle is computed in vain. */
    const int strip = lam_min(192, lam_max(24, (m - end) / 48 * 8));
    double *w = f->value + (size_t)m * (size_t)m;
    for (int left = end; left < to && k > few; left += strip) {
        const int width = lam_min(strip, to - left);
        /* W = LD, on the strip's own rows. */
        for (int p = 0; p < k; p++) {
            const double *l = frontal_at_(f, left, first + p),
                         d = *frontal_at_(f, first + p, first + p);
            for (int i = 0; i < width; i++)
                w[(size_t)p * (size_t)width + (size_t)i] = d * l[i];
        }
        /* F ← F − LWᵀ */
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, m - left, width, k, -1,
                    frontal_at_(f, left, first), m, w, width, 1, frontal_at_(f, left, left), m);
    }
}

/** Eliminates within columns `first` to `end - 1`, by halves. False at a zero pivot. */
static inline bool frontal_eliminate_lower_(frontal_lu *lu, frontal_front_ *f, int first, int end)
{
    const int narrow = 8, m = f->size;
    if (end - first > narrow) {
        const int middle = first + ((end - first) / 2 + 3) / 4 * 4;
        if (!frontal_eliminate_lower_(lu, f, first, middle))
            return false;
        frontal_update_lower_(f, first, middle, end);
        return frontal_eliminate_lower_(lu, f, middle, end);
    }
    for (int j = first; j < end; j++) {
        double *x = frontal_at_(f, j, j);
        for (int p = first; p < j; p++)
            frontal_subtract_(m - j, *frontal_at_(f, j, p) * *frontal_at_(f, p, p),
                              frontal_at_(f, j, p), x);
        if (!frontal_note_pivot_(lu, x))
            return false;
        const double inverse = 1 / x[0];
        for (int i = 1; i < m - j; i++)
            x[i] *= inverse;
    }
    return true;
}

/** Appends the lower part of columns `left` to `right - 1` to a store. */
static inline lam_status frontal_store_lower_(frontal_lu *lu, frontal_store_ *s,
                                              const frontal_front_ *f, int left, int right)
{
    const size_t count = (size_t)(right - left) * (size_t)(2 * f->size - left - right + 1) / 2;
    if (s->values + count > s->value_capacity)
        LAM_TRY(frontal_reserve_(lu, s, count, 0));
    for (int j = left; j < right; s->values += (size_t)(f->size - j++))
        LAM_COPY(s->value + s->values, frontal_at_(f, j, j), f->size - j);
    return lam_ok();
}

/** Pops the Schur complement of front `child` and adds it in. Sorted borders keep it lower. */
static inline void frontal_add_lower_(frontal_lu *lu, int child, frontal_front_ *front)
{
    const int size = frontal_border_size_(&lu->plan_, child);
    const int *border = lu->plan_.border + lu->plan_.border_start[child];
    int *to = lu->where_ + lu->plan_.n;
    for (int k = 0; k < size; k++)
        to[k] = lu->where_[border[k]];
    lu->stack_.values -= (size_t)size * (size_t)(size + 1) / 2;
    const double *LAM_RESTRICT from = lu->stack_.value + lu->stack_.values;
    for (int j = 0; j < size; from += size - j++) {
        double *LAM_RESTRICT column = frontal_at_(front, 0, to[j]);
        for (int i = j; i < size; i++)
            column[to[i]] += from[i - j];
    }
}

/** Assembles and eliminates front `f`. The fronts that wait on the stack are listed in `tree_`. */
static inline lam_status frontal_process_lower_(frontal_lu *lu, const sparse_matrix *a, int f,
                                                int *depth)
{
    const frontal_plan_ *plan = &lu->plan_;
    const int k = plan->first[f + 1] - plan->first[f], m = k + frontal_border_size_(plan, f);
    const int *border = plan->border + plan->border_start[f];
    frontal_front_ front = {m, k, lu->front_.value, NULL, NULL, 0};
    for (int i = 0; i < m; i++) {
        lu->where_[i < k ? plan->first[f] + i : border[i - k]] = i;
        LAM_CLEAR(frontal_at_(&front, i, i), m - i);
    }
    for (int q = plan->entry_start[f]; q < plan->entry_start[f + 1]; q++) {
        const frontal_entry_ e = plan->entry[q];
        if (e.row >= e.column)
            *frontal_at_(&front, lu->where_[e.row], e.column - plan->first[f]) =
                a->value[e.source] * lu->row_scale_[e.row] * lu->row_scale_[e.column];
    }
    for (int c = 0; c < plan->children[f]; c++)
        frontal_add_lower_(lu, lu->tree_[--*depth], &front);
    if (!frontal_eliminate_lower_(lu, &front, 0, k))
        return frontal_zero_pivot_();
    /* While the pivots have one sign, only the border can have grown. */
    for (int j = 0; j < k; j++) {
        const int top = lu->definite_ ? k : j + 1;
        const double *l = frontal_at_(&front, top, j);
        const double largest = top < m ? l[cblas_idamax(m - top, l, 1)] : 0;
        lu->growth_ = lam_larger(lu->growth_, largest * largest * fabs(*frontal_at_(&front, j, j)));
    }
    frontal_update_lower_(&front, 0, k, m);
    if (k < m)
        lu->tree_[(*depth)++] = f;
    LAM_TRY(frontal_store_lower_(lu, &lu->factors_, &front, 0, k));
    return frontal_store_lower_(lu, &lu->stack_, &front, k, m);
}

static inline lam_status frontal_factor_lower_(frontal_lu *lu, const sparse_matrix *a)
{
    const frontal_plan_ *plan = &lu->plan_;
    const size_t m = (size_t)plan->largest_front, room = m * (m + (m < 192 ? m : 192));
    LAM_TRY(frontal_reserve_(lu, &lu->factors_, (size_t)(plan->factor_size + plan->n) / 2, 0));
    /* The front is followed by room for W. BLAS reads a little of its upper triangle. */
    LAM_RESERVE(&lu->memory_, double, lu->front_.value, lu->front_.value_capacity, room);
    LAM_CLEAR(lu->front_.value, m * m);
    for (int f = 0, depth = 0; f < plan->fronts; f++)
        LAM_TRY(frontal_process_lower_(lu, a, f, &depth));
    return lam_ok();
}

/** $x \cdot y$, in partial sums that need not wait for each other. */
static inline double frontal_dot_(int count, const double *x, const double *y)
{
    const int worth_a_call = 24;
    if (count >= worth_a_call)
        return cblas_ddot(count, x, 1, y, 1);
    double even = 0, odd = 0;
    for (int i = 0; i + 1 < count; i += 2) {
        even += x[i] * y[i];
        odd += x[i + 1] * y[i + 1];
    }
    return even + odd + (count % 2 ? x[count - 1] * y[count - 1] : 0);
}

/** $y \leftarrow L^{-T}D^{-1}L^{-1}y$. Each stored column starts with its $d$. */
static inline void frontal_substitute_lower_(const frontal_lu *lu, double *y)
{
    const frontal_plan_ *plan = &lu->plan_;
    const double *l = lu->factors_.value;
    double *t = frontal_vector_(lu, 2);
    for (int f = 0; f < plan->fronts; f++) {
        const int k = plan->first[f + 1] - plan->first[f], m = k + frontal_border_size_(plan, f);
        const int *border = plan->border + plan->border_start[f];
        double *own = y + plan->first[f];
        for (int i = 0; i < m; i++)
            t[i] = i < k ? own[i] : 0;
        for (int j = 0; j < k; l += m - j++) {
            frontal_subtract_(m - j - 1, t[j], l + 1, t + j + 1);
            own[j] = t[j] / l[0];
        }
        for (int i = k; i < m; i++)
            y[border[i - k]] += t[i];
    }
    for (int f = plan->fronts - 1; f >= 0; f--) {
        const int k = plan->first[f + 1] - plan->first[f], m = k + frontal_border_size_(plan, f);
        const int *border = plan->border + plan->border_start[f];
        double *own = y + plan->first[f];
        for (int i = k; i < m; i++)
            t[i] = y[border[i - k]];
        for (int j = k - 1; j >= 0; j--) {
            l -= m - j;
            own[j] = t[j] = own[j] - frontal_dot_(m - j - 1, l + 1, t + j + 1);
        }
    }
}

#endif
