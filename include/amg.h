/**
# Algebraic multigrid

The levels of `multigrid.h`, found from the matrix alone. It suits diffusion: a Laplacian with any
coefficients, on any mesh, with or without a mass term or some convection. There the iterations
hardly grow with the size. It does not suit saddle points or waves, and is weak on elasticity.

The error that Gauss–Seidel leaves varies slowly along the large negative entries of $A$, the *strong*
couplings. So some unknowns are kept as *coarse*, the *fine* ones are interpolated from those along
strong couplings by a matrix $P$, and the next level's matrix is $P^TAP$ (Ruge and Stüben, 1987).

```c
#include "amg.h"

int main(void)
{
    enum { N = 999 };
    double b[N] = {0}, x[N] = {0};
    sparse_triplets list = LAM_ZERO;
    for (int i = 0; i < N; i++)
        for (int j = lam_max(i - 1, 0); j <= lam_min(i + 1, N - 1); j++)
            sparse_put(&list, i, j, i == j ? 2 : -1);
    b[N - 1] = 1;
    sparse_matrix a = LAM_ZERO;
    krylov_operator map = LAM_ZERO, m = LAM_ZERO;
    const krylov_options options = krylov_defaults(KRYLOV_CG);
    lam_status status = sparse_assemble(N, N, &list, &a);
    map = krylov_matrix(&a);
    if (!status.code)
        status = precondition_amg(&a, &m);
    if (!status.code)
        status = krylov_solve(&map, &m, b, x, &options, NULL);
    krylov_operator_free(&m);
    sparse_free(&a);
    sparse_triplets_free(&list);
    return status.code || fabs(x[N / 2] - 0.5) > 1e-6;
}
```
*/
#ifndef LAMELLA_AMG_H
#define LAMELLA_AMG_H

#include "multigrid.h"

/** What becomes of an unknown. A coarse one has its number on the next level instead. */
enum {
    AMG_FINE_ = -1,
    AMG_HELD_ = -2, /* its own equation all but fixes it, so it needs no correction */
    AMG_OPEN_ = -3
};

/** One level at work. Row $i$ of `strong` lists the unknowns that $i$ depends on strongly. */
typedef struct {
    const sparse_matrix *a;
    int *start, *strong, *role, coarse;
    double *least;   /* the least size of a strong coupling in each row, with the diagonal's sign */
    double contrary; /* the sum over the rows of the couplings with that sign, over the diagonal */
} amg_level_;

/** Is `value`, an entry of row `i`, a strong coupling? */
static inline bool amg_is_strong_(const amg_level_ *l, int i, double value)
{
    return l->least[i] > 0 ? -value >= l->least[i] : -value <= l->least[i];
}

static inline void amg_find_strong_(amg_level_ *l)
{
    const double share = 0.25, dominant = 0.9;
    const sparse_matrix *a = l->a;
    l->start[0] = 0;
    for (int i = 0, end = 0; i < a->rows; l->start[++i] = end) {
        double diagonal = 0, low = 0, high = 0, sum = 0, norm = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            diagonal = a->column[k] == i ? a->value[k] : diagonal;
            low = lam_larger(low, -a->value[k]);
            high = lam_larger(high, a->value[k]);
            sum += a->value[k];
            norm += fabs(a->value[k]);
        }
        l->contrary += (norm / fabs(diagonal) + sum / diagonal) / 2 - 1;
        l->least[i] = share * (diagonal > 0 ? low : -high);
        l->role[i] = l->least[i] == 0 || sum / diagonal > dominant ? AMG_HELD_ : AMG_OPEN_;
        for (int k = a->start[i]; k < a->start[i + 1] && l->role[i] == AMG_OPEN_; k++) {
            l->strong[end] = a->column[k];
            end += amg_is_strong_(l, i, a->value[k]);
        }
    }
}

/**
## Coarse unknowns

The unknown that most others depend on becomes coarse, and those become fine. Whatever the new fine
ones depend on gains a vote, so the coarse set grows as a regular front. The open unknowns wait in one
circular queue for each number of votes; queue $v$ has the head $n + v$.
*/
typedef struct {
    int next, previous, votes;
} amg_ballot_;

static inline void amg_leave_(amg_ballot_ *b, int i)
{
    b[b[i].previous].next = b[i].next;
    b[b[i].next].previous = b[i].previous;
}

static inline void amg_queue_(amg_ballot_ *b, int n, int i, int votes)
{
    b[i].votes = votes;
    b[i].next = n + votes;
    b[i].previous = b[n + votes].previous;
    b[b[i].previous].next = b[n + votes].previous = i;
}

/** Changes the votes of the open unknowns that `i` depends on. Returns the most that one now has. */
static inline int amg_vote_(const amg_level_ *l, amg_ballot_ *b, int i, int change)
{
    int most = 0;
    for (int k = l->start[i]; k < l->start[i + 1]; k++) {
        const int j = l->strong[k];
        if (l->role[j] == AMG_OPEN_) {
            amg_leave_(b, j);
            amg_queue_(b, l->a->rows, j, b[j].votes + change);
            most = lam_max(most, b[j].votes);
        }
    }
    return most;
}

static inline lam_status amg_split_(amg_level_ *l, lam_pool *scratch)
{
    const int n = l->a->rows;
    int *start = LAM_ZEROS(scratch, int, n + 1), *dependent = LAM_NEW(scratch, int, l->start[n]);
    if (!start || !dependent)
        return lam_no_memory();
    int top = 0;
    for (int k = 0; k < l->start[n]; k++)
        top = lam_max(top, 2 * ++start[l->strong[k] + 1]);
    sparse_open_buckets_(n, start);
    for (int i = 0; i < n; i++)
        for (int k = l->start[i]; k < l->start[i + 1]; k++)
            dependent[start[l->strong[k] + 1]++] = i;
    amg_ballot_ *b = LAM_NEW(scratch, amg_ballot_, (size_t)n + (size_t)top + 1);
    if (!b)
        return lam_no_memory();
    for (int head = n; head <= n + top; head++)
        b[head].next = b[head].previous = head;
    for (int i = 0; i < n; i++)
        if (l->role[i] == AMG_OPEN_)
            amg_queue_(b, n, i, start[i + 1] - start[i]);
    while (top >= 0) {
        const int i = b[n + top].next;
        if (i >= n) {
            top--;
            continue;
        }
        amg_leave_(b, i);
        /* One that nothing depends on is fine, if a fine neighbour can lead it to a coarse one. */
        bool led = false;
        for (int k = l->start[i]; k < l->start[i + 1] && top == 0; k++)
            led = led || (l->role[l->strong[k]] == AMG_FINE_ && b[l->strong[k]].votes >= 0);
        l->role[i] = led ? AMG_FINE_ : 0;
        b[i].votes = -1;
        if (led)
            continue;
        for (int k = start[i]; k < start[i + 1]; k++)
            if (l->role[dependent[k]] == AMG_OPEN_) {
                l->role[dependent[k]] = AMG_FINE_;
                amg_leave_(b, dependent[k]);
                top = lam_max(top, amg_vote_(l, b, dependent[k], 1));
            }
        amg_vote_(l, b, i, -1);
    }
    for (int i = 0; i < n; i++)
        l->role[i] = l->role[i] < 0 ? l->role[i] : l->coarse++;
    return lam_ok();
}

/**
Where the coefficients are smooth, far fewer coarse unknowns will do on the first and dearest level: one
within two strong steps of every other. Smooth means that few neighbours' rows differ much in size, and
that the couplings of the wrong sign, which skewed elements give, are small.
*/
static inline bool amg_is_smooth_(const amg_level_ *l)
{
    const double jump = 4, few = 0.02, obtuse = 0.1;
    const int n = l->a->rows;
    int jumps = 0;
    for (int i = 0; i < n; i++)
        for (int k = l->start[i]; k < l->start[i + 1]; k++)
            jumps += fabs(l->least[i]) > jump * fabs(l->least[l->strong[k]]) ||
                     fabs(l->least[l->strong[k]]) > jump * fabs(l->least[i]);
    return jumps <= few * l->start[n] && l->contrary <= obtuse * n;
}

static inline bool amg_has_coarse_neighbour_(const amg_level_ *l, int i)
{
    for (int k = l->start[i]; k < l->start[i + 1]; k++)
        if (l->role[l->strong[k]] >= 0)
            return true;
    return false;
}

static inline void amg_split_sparsely_(amg_level_ *l)
{
    for (int i = 0; i < l->a->rows; i++) {
        if (l->role[i] != AMG_OPEN_)
            continue;
        bool served = amg_has_coarse_neighbour_(l, i);
        for (int k = l->start[i]; k < l->start[i + 1] && !served; k++)
            served = amg_has_coarse_neighbour_(l, l->strong[k]);
        l->role[i] = served ? AMG_FINE_ : l->coarse++;
    }
}

/**
## Interpolation

A smooth error nearly satisfies $\sum_j a_{ij}e_j = 0$. In the row of a fine $i$, a weak neighbour is
taken to equal $e_i$, and a strong fine one to be a mean of $e_i$ and of its own coarse neighbours. That
leaves $e_i$ in terms of coarse unknowns up to two steps away: the extended interpolation of De Sterck,
Falgout, Nolting and Yang (2008).

This finds those means. Row $k$ has the shares of its strong coarse neighbours, and $e_i$ gets the rest,
as would an average strong fine neighbour.
*/
static inline lam_status amg_find_means_(const amg_level_ *l, sparse_matrix *means)
{
    const sparse_matrix *a = l->a;
    LAM_TRY(sparse_create(a->rows, l->coarse, (size_t)l->start[a->rows], means));
    for (int i = 0, end = 0; i < a->rows; means->start[++i] = end) {
        double coarse = 0, fine = 0, count = 0;
        for (int k = a->start[i]; k < a->start[i + 1] && l->role[i] == AMG_FINE_; k++) {
            const int role = l->role[a->column[k]];
            if (!amg_is_strong_(l, i, a->value[k]))
                continue;
            if (role >= 0) {
                means->column[end] = role;
                coarse += means->value[end++] = a->value[k];
            } else {
                fine += a->value[k];
                count++;
            }
        }
        for (int k = means->start[i]; k < end; k++)
            means->value[k] /= coarse + fine / lam_larger(count, 1);
    }
    return lam_ok();
}

/** A row being summed. `place` says where each coarse unknown is in it, or is −1. */
typedef struct {
    int count, *column, *place;
    double *value;
} amg_row_;

static inline void amg_add_(amg_row_ *row, int j, double value)
{
    if (row->place[j] < 0) {
        row->column[row->place[j] = row->count] = j;
        row->value[row->count++] = 0;
    }
    row->value[row->place[j]] += value;
}

/** Sums the couplings of the fine unknown `i` to coarse ones, and returns what they are divided by. */
static inline double amg_sum_row_(const amg_level_ *l, const sparse_matrix *means, int i,
                                  amg_row_ *row)
{
    const sparse_matrix *a = l->a;
    double own = 0;
    for (int k = a->start[i]; k < a->start[i + 1]; k++) {
        const int j = a->column[k], role = l->role[j];
        const double value = a->value[k];
        if (role == AMG_HELD_)
            continue;
        if (!amg_is_strong_(l, i, value)) {
            own += value;
        } else if (role >= 0) {
            amg_add_(row, role, value);
        } else {
            double rest = 1;
            for (int q = means->start[j]; q < means->start[j + 1]; q++) {
                amg_add_(row, means->column[q], value * means->value[q]);
                rest -= means->value[q];
            }
            own += value * rest;
        }
    }
    /* Far from diagonal dominance that sum can lose its sign, and the diagonal itself must do. */
    return own / l->least[i] > 0 ? -own : -sparse_get(a, i, i);
}

enum {
    AMG_WIDEST_ = 4 /* the weights kept in a row of P; more would fill in the coarse levels */
};

/** Moves the largest weights of a row to $P$, scaled to keep their sum. Returns the row's end. */
static inline int amg_truncate_(amg_row_ *row, double divisor, sparse_matrix *p, int begin)
{
    const double negligible = 0.2;
    double all = 0, kept = 0, *weight = p->value + begin;
    int count = 0, *column = p->column + begin;
    for (int q = 0; q < row->count; q++) {
        const double w = row->value[q];
        row->place[row->column[q]] = -1;
        all += w;
        if (count == AMG_WIDEST_ && fabs(w) <= fabs(weight[count - 1]))
            continue;
        count += count < AMG_WIDEST_;
        int at = count - 1;
        for (; at > 0 && fabs(weight[at - 1]) < fabs(w); at--) {
            weight[at] = weight[at - 1];
            column[at] = column[at - 1];
        }
        weight[at] = w;
        column[at] = row->column[q];
    }
    row->count = 0;
    while (count > 1 && fabs(weight[count - 1]) < negligible * fabs(weight[0]))
        count--;
    for (int q = 0; q < count; q++)
        kept += weight[q];
    for (int q = 0; q < count; q++)
        weight[q] *= all / kept / divisor;
    sparse_sort_short_(count, column, weight);
    return begin + count;
}

static inline lam_status amg_interpolate_(const amg_level_ *l, sparse_matrix *p, lam_pool *scratch)
{
    const int n = l->a->rows;
    sparse_matrix means = LAM_ZERO;
    amg_row_ row = {0, LAM_NEW(scratch, int, l->coarse), LAM_NEW(scratch, int, l->coarse),
                    LAM_NEW(scratch, double, l->coarse)};
    if (!row.column || !row.place || !row.value)
        return lam_no_memory();
    memset(row.place, 0xff, (size_t)l->coarse * sizeof(int));
    LAM_TRY(
        sparse_create(n, l->coarse, AMG_WIDEST_ * (size_t)(n - l->coarse) + (size_t)l->coarse, p));
    LAM_TRY(amg_find_means_(l, &means));
    for (int i = 0, end = 0; i < n; p->start[++i] = end)
        if (l->role[i] >= 0) {
            p->column[end] = l->role[i];
            p->value[end++] = 1;
        } else if (l->role[i] == AMG_FINE_) {
            const double divisor = amg_sum_row_(l, &means, i, &row);
            end = amg_truncate_(&row, divisor, p, end);
        }
    return lam_finish(&means.memory_, lam_ok());
}

/**
## The levels
*/
static inline lam_status amg_find_prolongation_(const sparse_matrix *a, bool first,
                                                sparse_matrix *p, lam_pool *scratch)
{
    const int n = a->rows;
    amg_level_ l = {a,
                    LAM_NEW(scratch, int, n + 1),
                    LAM_NEW(scratch, int, sparse_nonzeros(a) + 1),
                    LAM_NEW(scratch, int, n),
                    0,
                    LAM_NEW(scratch, double, n),
                    0};
    if (!l.start || !l.strong || !l.role || !l.least)
        return lam_no_memory();
    amg_find_strong_(&l);
    lam_pool ballots = LAM_ZERO;
    if (first && amg_is_smooth_(&l))
        amg_split_sparsely_(&l);
    else
        LAM_TRY(lam_finish(&ballots, amg_split_(&l, &ballots)));
    return amg_interpolate_(&l, p, scratch);
}

/** Gauss–Seidel smooths only if the diagonal has one sign, as that of a definite matrix has. */
static inline lam_status amg_check_diagonal_(const sparse_matrix *a, int level)
{
    const double sign = copysign(1, sparse_get(a, 0, 0));
    for (int i = 0; i < a->rows; i++)
        if (!(sign * sparse_get(a, i, i) > 0))
            return LAM_FAIL(LAM_BREAKDOWN,
                            "algebraic multigrid does not suit this matrix, which is not definite: "
                            "the diagonal is zero or changes sign at index %d of level %d",
                            i, level);
    return lam_ok();
}

static inline lam_status amg_build_(const sparse_matrix *a, multigrid_cycle *cycle)
{
    const int small_enough = 200;
    const double most_growth = 12, shift = 1e-11;
    double entries = 0;
    LAM_TRY(sparse_validate_square(a));
    LAM_TRY(sparse_copy(a, &cycle->level[0].matrix));
    multigrid_level *fine = cycle->level;
    for (cycle->levels = 1;; cycle->levels++, fine++) {
        LAM_TRY(amg_check_diagonal_(&fine->matrix, cycle->levels - 1));
        entries += sparse_nonzeros(&fine->matrix);
        if (fine->matrix.rows <= small_enough || cycle->levels == MULTIGRID_MAX_LEVELS)
            break;
        if (entries > most_growth * sparse_nonzeros(a))
            return LAM_FAIL(LAM_BREAKDOWN, "algebraic multigrid does not suit this matrix: its "
                                           "coarse levels fill in");
        multigrid_level *coarse = fine + 1;
        lam_pool scratch = LAM_ZERO;
        sparse_matrix ap = LAM_ZERO;
        LAM_TRY(lam_finish(&scratch, amg_find_prolongation_(&fine->matrix, cycle->levels == 1,
                                                            &coarse->prolongation, &scratch)));
        LAM_TRY(sparse_transpose(&coarse->prolongation, &coarse->restriction));
        /* Pᵀ(AP) */
        LAM_TRY(sparse_product_(&fine->matrix, &coarse->prolongation, false, &ap));
        LAM_TRY(
            lam_finish(&ap.memory_, sparse_product(&coarse->restriction, &ap, &coarse->matrix)));
    }
    /* With Neumann conditions all round the last matrix is singular, so it is shifted a little. */
    for (int i = 0; i < fine->matrix.rows; i++)
        fine->matrix.value[sparse_find(&fine->matrix, i, i)] *= 1 + shift;
    return multigrid_prepare(cycle);
}

static inline void amg_free_(void *cycle)
{
    multigrid_free((multigrid_cycle *)cycle);
}

/**
Makes one V-cycle on levels found from $A$, of which it keeps a copy; free it with
`krylov_operator_free`. It is symmetric if $A$ is. A matrix that is plainly unsuited is a
`LAM_BREAKDOWN`; on others the iteration may be slow, and then says so.
*/
static inline lam_status precondition_amg(const sparse_matrix *a, krylov_operator *result)
{
    lam_pool memory = LAM_ZERO;
    multigrid_cycle *cycle = LAM_ZEROS(&memory, multigrid_cycle, 1);
    if (!cycle)
        return lam_no_memory();
    const lam_status status = amg_build_(a, cycle);
    if (status.code) {
        multigrid_free(cycle);
        return lam_finish(&memory, status);
    }
    *result = multigrid_operator(cycle);
    result->memory_ = memory;
    result->free_ = amg_free_;
    return lam_ok();
}

#endif
