/**
# Sparse matrices

The kit's one sparse type, in compressed rows, with assembly and arithmetic. Include `sparse.h` to
get the solvers as well.

Row $i$ holds the entries `start[i]` to `start[i + 1] - 1`, by increasing column and without
repeats. A stored entry may be zero: patterns never depend on values, so that a solver can reuse
its analysis. Rows, columns and entries are each limited to `SPARSE_MAX_SIZE`.

Functions that make a matrix overwrite `*result` without freeing it, and only on success.

It is a part of `sparse.h`, which has an example.
*/
#ifndef LAMELLA_CSR_H
#define LAMELLA_CSR_H

#include "base.h"

#define SPARSE_MAX_SIZE 2000000000

/** To wrap arrays of your own, zero the struct and fill in the public fields. */
#ifdef __cplusplus /* there the name may have been declared as a struct, as MKL's headers do */
typedef struct sparse_matrix {
#else
typedef struct {
#endif
    int rows, columns;
    int *start, *column;
    double *value;
    lam_pool memory_;
} sparse_matrix;

/** Frees the arrays that the kit allocated, and zeroes the matrix. Arrays of your own are left. */
static inline void sparse_free(sparse_matrix *a)
{
    lam_pool_free(&a->memory_);
    LAM_CLEAR(a, 1);
}

/** The number of stored entries, with any stored zeros. A zeroed matrix has none. */
static inline int sparse_nonzeros(const sparse_matrix *a)
{
    return a->start ? a->start[a->rows] : 0;
}

/** A matrix with room for `entries`, to be filled row by row. `start` is zeroed. */
static inline lam_status sparse_create(int rows, int columns, size_t entries, sparse_matrix *result)
{
    if (rows < 0 || columns < 0)
        return LAM_FAIL(LAM_INVALID, "a matrix cannot be %d by %d", rows, columns);
    if (rows > SPARSE_MAX_SIZE || columns > SPARSE_MAX_SIZE || entries > SPARSE_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "a %d by %d matrix of %zu entries is past the limit of %d",
                        rows, columns, entries, SPARSE_MAX_SIZE);
    sparse_matrix a = LAM_ZERO;
    a.rows = rows;
    a.columns = columns;
    a.start = LAM_ZEROS(&a.memory_, int, rows + 1);
    a.column = LAM_NEW(&a.memory_, int, entries);
    a.value = LAM_NEW(&a.memory_, double, entries);
    if (!a.start || !a.column || !a.value)
        return lam_finish(&a.memory_, lam_no_memory());
    *result = a;
    return lam_ok();
}

/** Checks the layout described above, and that every value is finite. */
static inline lam_status sparse_validate(const sparse_matrix *a)
{
    if (a->rows < 0 || a->columns < 0 || !a->start || a->start[0] != 0)
        return LAM_FAIL(LAM_INVALID, "the matrix has not been assembled");
    for (int i = 0; i < a->rows; i++) {
        if (a->start[i + 1] < a->start[i])
            return LAM_FAIL(LAM_INVALID, "row %d ends before it starts", i);
        for (int k = a->start[i], last = -1; k < a->start[i + 1]; last = a->column[k++]) {
            if (a->column[k] <= last || a->column[k] >= a->columns)
                return LAM_FAIL(LAM_INVALID, "column %d of row %d is out of order or range",
                                a->column[k], i);
            if (!isfinite(a->value[k]))
                return LAM_FAIL(LAM_INVALID, "entry (%d, %d) is not finite", i, a->column[k]);
        }
    }
    return lam_ok();
}

/** `sparse_validate`, for a matrix that has to be square. */
static inline lam_status sparse_validate_square(const sparse_matrix *a)
{
    if (a->rows != a->columns)
        return LAM_FAIL(LAM_INVALID, "the matrix is rectangular (%d by %d), but must be square",
                        a->rows, a->columns);
    return sparse_validate(a);
}

/** Where entry $(i, j)$ is in `value`, or −1 if it is not stored. */
static inline int sparse_find(const sparse_matrix *a, int i, int j)
{
    if (i < 0 || i >= a->rows)
        return -1;
    int low = a->start[i], high = a->start[i + 1];
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (a->column[middle] < j)
            low = middle + 1;
        else
            high = middle;
    }
    return low < a->start[i + 1] && a->column[low] == j ? low : -1;
}

/** $a_{ij}$, stored or not. */
static inline double sparse_get(const sparse_matrix *a, int i, int j)
{
    int k = sparse_find(a, i, j);
    return k < 0 ? 0 : a->value[k];
}

/**
## Products with a vector

A product streams twelve bytes for every two flops, so memory sets its speed. Two partial sums keep
the additions from waiting on each other, and the arrays are fetched ahead of need.
*/
enum {
    SPARSE_AHEAD_ = 768 /* entries; negated for a loop that runs backwards */
};

static inline void sparse_prefetch_(const sparse_matrix *a, ptrdiff_t k)
{
    LAM_PREFETCH(a->value, k * (ptrdiff_t)sizeof *a->value);
    LAM_PREFETCH(a->column, k * (ptrdiff_t)sizeof *a->column);
}

/** The sum of `value[k] * x[column[k]]` from `k` up to `end`. The short loops unroll fully. */
static inline double sparse_partial_product_(const sparse_matrix *a, ptrdiff_t k, ptrdiff_t end,
                                             ptrdiff_t ahead, const double *x)
{
    const int *column = a->column;
    const double *value = a->value;
    double sum = 0;
    sparse_prefetch_(a, k + ahead);
    if (end - k >= 8) {
        double odd = 0;
        for (; k + 8 <= end; k += 8) {
            sparse_prefetch_(a, k + ahead + 8);
            for (int r = 0; r < 8; r += 2) {
                sum += value[k + r] * x[column[k + r]];
                odd += value[k + r + 1] * x[column[k + r + 1]];
            }
        }
        sum += odd;
    }
    for (int r = 0; r < 7 && k + r < end; r++)
        sum += value[k + r] * x[column[k + r]];
    return sum;
}

/** Entry $i$ of $Ax$. */
static inline double sparse_row_product(const sparse_matrix *a, int i, const double *x)
{
    return sparse_partial_product_(a, a->start[i], a->start[i + 1], SPARSE_AHEAD_, x);
}

/** $y \leftarrow Ax$. `y` has `a->rows` entries and does not overlap `x`. */
static inline void sparse_multiply(const sparse_matrix *a, const double *x, double *y)
{
    const sparse_matrix local = *a; /* lets the compiler keep the pointers in registers */
    for (int i = 0; i < local.rows; i++)
        y[i] = sparse_row_product(&local, i, x);
}

/** $y \leftarrow A^T x$. `y` has `a->columns` entries and does not overlap `x`. */
static inline void sparse_multiply_transposed(const sparse_matrix *a, const double *x, double *y)
{
    LAM_CLEAR(y, a->columns);
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            y[a->column[k]] += a->value[k] * x[i];
}

/** $r \leftarrow b - Ax$. `r` may be `b`. */
static inline void sparse_residual(const sparse_matrix *a, const double *b, const double *x,
                                   double *r)
{
    for (int i = 0; i < a->rows; i++)
        r[i] = b[i] - sparse_row_product(a, i, x);
}

/**
## Rearranging

A counting sort does all the sorting here. Count bucket $j$ into `start[j + 1]`; then
`sparse_open_buckets_` turns that into the bucket's first position; after filling through
`start[j + 1]++`, `start` is as compressed rows need it.
*/
static inline void sparse_open_buckets_(int buckets, int *start)
{
    for (int j = 0, total = 0; j < buckets; j++) {
        int count = start[j + 1];
        start[j + 1] = total;
        total += count;
    }
}

/** $A^T$. Its rows come out sorted even if those of $A$ are not. */
static inline lam_status sparse_transpose(const sparse_matrix *a, sparse_matrix *result)
{
    sparse_matrix t = LAM_ZERO;
    int entries = sparse_nonzeros(a);
    LAM_TRY(sparse_create(a->columns, a->rows, (size_t)entries, &t));
    for (int k = 0; k < entries; k++)
        t.start[a->column[k] + 1]++;
    sparse_open_buckets_(t.rows, t.start);
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            int to = t.start[a->column[k] + 1]++;
            t.column[to] = i;
            t.value[to] = a->value[k];
        }
    *result = t;
    return lam_ok();
}

/** The matrix whose row $i$ is row `row[i]` of $A$, for $i <$ `count`. */
static inline lam_status sparse_select_rows(const sparse_matrix *a, int count, const int *row,
                                            sparse_matrix *result)
{
    size_t entries = 0;
    for (int i = 0; i < count; i++) {
        if (row[i] < 0 || row[i] >= a->rows)
            return LAM_FAIL(LAM_INVALID, "there is no row %d among %d", row[i], a->rows);
        entries += (size_t)(a->start[row[i] + 1] - a->start[row[i]]);
    }
    sparse_matrix b = LAM_ZERO;
    LAM_TRY(sparse_create(count, a->columns, entries, &b));
    for (int i = 0; i < count; i++) {
        int from = a->start[row[i]], length = a->start[row[i] + 1] - from;
        LAM_COPY(b.column + b.start[i], a->column + from, length);
        LAM_COPY(b.value + b.start[i], a->value + from, length);
        b.start[i + 1] = b.start[i] + length;
    }
    *result = b;
    return lam_ok();
}

/** A copy of $A$ that owns its arrays, even if $A$ wraps yours. */
static inline lam_status sparse_copy(const sparse_matrix *a, sparse_matrix *result)
{
    sparse_matrix b = LAM_ZERO;
    LAM_TRY(sparse_create(a->rows, a->columns, (size_t)sparse_nonzeros(a), &b));
    if (a->start) {
        LAM_COPY(b.start, a->start, a->rows + 1);
        LAM_COPY(b.column, a->column, sparse_nonzeros(a));
        LAM_COPY(b.value, a->value, sparse_nonzeros(a));
    }
    *result = b;
    return lam_ok();
}

/** The $n \times n$ matrix with `d` on its diagonal; the identity if `d` is `NULL`. */
static inline lam_status sparse_diagonal(int n, const double *d, sparse_matrix *result)
{
    LAM_TRY(sparse_create(n, n, (size_t)lam_max(n, 0), result));
    for (int i = 0; i < n; i++) {
        result->start[i + 1] = i + 1;
        result->column[i] = i;
        result->value[i] = d ? d[i] : 1;
    }
    return lam_ok();
}

/**
## Assembly

Collect entries in any order with `sparse_put`, then call `sparse_assemble`. Repeats are added, as
finite elements need. A zeroed list is empty. If the list runs out of memory, assembly says so,
which spares the loop that fills it from checking every call.
*/
typedef struct {
    int row, column;
    double value;
} sparse_triplet;

typedef struct {
    size_t count;
    sparse_triplet *entry;
    size_t capacity_;
    bool failed_;
    lam_pool memory_;
} sparse_triplets;

/** Frees the list, which is then empty and can be used again. */
static inline void sparse_triplets_free(sparse_triplets *list)
{
    lam_pool_free(&list->memory_);
    LAM_CLEAR(list, 1);
}

/** Empties the list and keeps its memory for the next assembly. */
static inline void sparse_triplets_clear(sparse_triplets *list)
{
    list->count = 0;
    list->failed_ = false;
}

/** Notes $a_{ij} \mathrel{+}=$ `value`, counting from 0. Any mistake is reported at assembly. */
static inline void sparse_put(sparse_triplets *list, int row, int column, double value)
{
    void *room = list->failed_ ? NULL
                               : lam_grow(&list->memory_, list->entry, &list->capacity_,
                                          list->count + 1, sizeof *list->entry);
    if (!room) {
        list->failed_ = true;
        return;
    }
    sparse_triplet triplet = {row, column, value};
    list->entry = (sparse_triplet *)room;
    list->entry[list->count++] = triplet;
}

static inline lam_status sparse_check_triplets_(int rows, int columns, const sparse_triplets *list)
{
    if (list->failed_)
        return lam_no_memory();
    for (size_t k = 0; k < list->count; k++) {
        sparse_triplet t = list->entry[k];
        if (t.row < 0 || t.row >= rows || t.column < 0 || t.column >= columns)
            return LAM_FAIL(LAM_INVALID, "entry (%d, %d) is outside the %d by %d matrix", t.row,
                            t.column, rows, columns);
        if (!isfinite(t.value))
            return LAM_FAIL(LAM_INVALID, "entry (%d, %d) is not finite", t.row, t.column);
    }
    return lam_ok();
}

/** Hands over a matrix that was just computed, or frees it if an entry is not finite. */
static inline lam_status sparse_deliver_(sparse_matrix *a, const char *what, sparse_matrix *result)
{
    const int k = lam_first_nonfinite(sparse_nonzeros(a), a->value);
    if (k < 0) {
        *result = *a;
        return lam_ok();
    }
    int i = 0;
    while (a->start[i + 1] <= k)
        i++;
    return lam_finish(
        &a->memory_,
        LAM_FAIL(LAM_INVALID, "%s overflows: entry (%d, %d) is not finite", what, i, a->column[k]));
}

/** Adds up neighbouring entries of a row that share a column. */
static inline void sparse_merge_repeats_(sparse_matrix *a)
{
    for (int i = 0, k = 0, kept = 0; i < a->rows; i++) {
        for (; k < a->start[i + 1]; k++)
            if (kept > a->start[i] && a->column[kept - 1] == a->column[k]) {
                a->value[kept - 1] += a->value[k];
            } else {
                a->column[kept] = a->column[k];
                a->value[kept++] = a->value[k];
            }
        a->start[i + 1] = kept;
    }
}

/**
The matrix of a list of entries, with repeats added, in linear time. It fails if an entry is out of
range or not finite, or if a sum is not. The list is left as it was.
*/
static inline lam_status sparse_assemble(int rows, int columns, const sparse_triplets *list,
                                         sparse_matrix *result)
{
    sparse_matrix by_column = LAM_ZERO, a = LAM_ZERO;
    if (rows < 0 || columns < 0)
        return LAM_FAIL(LAM_INVALID, "a matrix cannot be %d by %d", rows, columns);
    LAM_TRY(sparse_check_triplets_(rows, columns, list));
    LAM_TRY(sparse_create(/*rows=*/columns, /*columns=*/rows, list->count, &by_column));
    /* A counting sort by column gives the transpose, with its rows in no order. */
    for (size_t k = 0; k < list->count; k++)
        by_column.start[list->entry[k].column + 1]++;
    sparse_open_buckets_(columns, by_column.start);
    for (size_t k = 0; k < list->count; k++) {
        int to = by_column.start[list->entry[k].column + 1]++;
        by_column.column[to] = list->entry[k].row;
        by_column.value[to] = list->entry[k].value;
    }
    /* Transposing back sorts each row, which brings repeats together. */
    LAM_TRY(lam_finish(&by_column.memory_, sparse_transpose(&by_column, &a)));
    sparse_merge_repeats_(&a);
    return sparse_deliver_(&a, "the sum of repeated entries", result);
}

static inline lam_status sparse_refill_(sparse_matrix *a, const sparse_triplets *list,
                                        lam_pool *scratch)
{
    double *value = LAM_ZEROS(scratch, double, sparse_nonzeros(a));
    if (!value)
        return lam_no_memory();
    for (size_t k = 0; k < list->count; k++) {
        sparse_triplet t = list->entry[k];
        int at = sparse_find(a, t.row, t.column);
        if (at < 0)
            return LAM_FAIL(LAM_INVALID, "entry (%d, %d) is not in the pattern", t.row, t.column);
        value[at] += t.value;
        if (!isfinite(value[at]))
            return LAM_FAIL(LAM_INVALID,
                            "the sum of repeated entries overflows: entry (%d, %d) is not finite",
                            t.row, t.column);
    }
    LAM_COPY(a->value, value, sparse_nonzeros(a));
    return lam_ok();
}

/**
Replaces the values of $A$ and keeps its pattern, which must contain every entry of the list. The
fastest refill skips the list: look positions up once with `sparse_find`, and add into `value`.
*/
static inline lam_status sparse_refill(sparse_matrix *a, const sparse_triplets *list)
{
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(sparse_check_triplets_(a->rows, a->columns, list));
    return lam_finish(&scratch, sparse_refill_(a, list, &scratch));
}

/**
## Sums and products of matrices

$\alpha A + \beta B$, on the union of the two patterns.
*/
static inline lam_status sparse_sum(double alpha, const sparse_matrix *a, double beta,
                                    const sparse_matrix *b, sparse_matrix *result)
{
    if (a->rows != b->rows || a->columns != b->columns)
        return LAM_FAIL(LAM_INVALID, "cannot add a %d by %d matrix to a %d by %d one", a->rows,
                        a->columns, b->rows, b->columns);
    sparse_matrix c = LAM_ZERO;
    size_t most = (size_t)sparse_nonzeros(a) + (size_t)sparse_nonzeros(b);
    LAM_TRY(sparse_create(a->rows, a->columns, most, &c));
    for (int i = 0, p = 0, q = 0, k = 0; i < a->rows; c.start[++i] = k)
        for (; p < a->start[i + 1] || q < b->start[i + 1]; k++) {
            int in_a = p < a->start[i + 1] ? a->column[p] : INT_MAX;
            int in_b = q < b->start[i + 1] ? b->column[q] : INT_MAX;
            c.column[k] = lam_min(in_a, in_b);
            c.value[k] = in_a <= in_b ? alpha * a->value[p++] : 0;
            c.value[k] += in_b <= in_a ? beta * b->value[q++] : 0;
        }
    return sparse_deliver_(&c, "the sum", result);
}

/** The entries of $AB$. `seen` starts as zeros, one for each column of $B$. */
static inline size_t sparse_count_product_(const sparse_matrix *a, const sparse_matrix *b,
                                           int *seen)
{
    size_t entries = 0;
    for (int i = 0; i < a->rows && entries <= SPARSE_MAX_SIZE; i++)
        for (int p = a->start[i]; p < a->start[i + 1]; p++)
            for (int q = b->start[a->column[p]]; q < b->start[a->column[p] + 1]; q++) {
                entries += seen[b->column[q]] != i + 1;
                seen[b->column[q]] = i + 1;
            }
    return entries;
}

static inline int sparse_compare_indices_(const void *a, const void *b)
{
    return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

/** An insertion sort of entries by column. */
static inline void sparse_sort_short_(int count, int *column, double *value)
{
    for (int k = 1; k < count; k++) {
        const int j = column[k];
        const double v = value[k];
        int at = k;
        for (; at > 0 && column[at - 1] > j; at--) {
            column[at] = column[at - 1];
            value[at] = value[at - 1];
        }
        column[at] = j;
        value[at] = v;
    }
}

/** Moves a row's sums out of the accumulator, which is left clear, by column if `sorted`. */
static inline void sparse_collect_(int count, int *column, double *value, double *sum, bool sorted)
{
    const int short_row = 100;
    if (sorted && count > short_row)
        qsort(column, (size_t)count, sizeof(int), sparse_compare_indices_);
    for (int k = 0; k < count; k++) {
        value[k] = sum[column[k]];
        sum[column[k]] = 0;
    }
    if (sorted && count <= short_row)
        sparse_sort_short_(count, column, value);
}

static inline lam_status sparse_fill_product_(const sparse_matrix *a, const sparse_matrix *b,
                                              bool sorted, sparse_matrix *c, lam_pool *scratch)
{
    int *LAM_RESTRICT seen = LAM_ZEROS(scratch, int, b->columns);
    double *LAM_RESTRICT sum = LAM_ZEROS(scratch, double, b->columns);
    if (!seen || !sum)
        return lam_no_memory();
    /* The entries are counted first only if they might be too many. */
    size_t terms = 0, columns = 0, values = 0;
    for (int p = 0; p < sparse_nonzeros(a); p++)
        terms += (size_t)(b->start[a->column[p] + 1] - b->start[a->column[p]]);
    if (terms > SPARSE_MAX_SIZE && sparse_count_product_(a, b, seen) > SPARSE_MAX_SIZE)
        return LAM_FAIL(LAM_TOO_LARGE, "the product is past the limit of %d entries",
                        SPARSE_MAX_SIZE);
    const size_t guess = (size_t)sparse_nonzeros(a) + (size_t)sparse_nonzeros(b);
    LAM_TRY(sparse_create(a->rows, b->columns, 0, c));
    for (int i = 0, end = 0; i < a->rows; c->start[++i] = end) {
        const size_t room = (i ? (size_t)end : guess) + (size_t)b->columns + 1;
        if (room > columns) {
            LAM_RESERVE(&c->memory_, int, c->column, columns, room);
            LAM_RESERVE(&c->memory_, double, c->value, values, room);
        }
        /* Row i is Σₖ aᵢₖ (row k of B), after Gustavson. Counting used the positive marks. */
        int *LAM_RESTRICT column = c->column;
        for (int p = a->start[i]; p < a->start[i + 1]; p++) {
            const double factor = a->value[p];
            for (int q = b->start[a->column[p]], last = b->start[a->column[p] + 1]; q < last; q++) {
                const int j = column[end] = b->column[q];
                end += seen[j] != -i - 1;
                seen[j] = -i - 1;
                sum[j] += factor * b->value[q];
            }
        }
        sparse_collect_(end - c->start[i], column + c->start[i], c->value + c->start[i], sum,
                        sorted);
    }
    return lam_ok();
}

/** A product that only feeds another need not be `sorted`. */
static inline lam_status sparse_product_(const sparse_matrix *a, const sparse_matrix *b,
                                         bool sorted, sparse_matrix *result)
{
    lam_pool scratch = LAM_ZERO;
    sparse_matrix c = LAM_ZERO;
    const lam_status status =
        lam_finish(&scratch, sparse_fill_product_(a, b, sorted, &c, &scratch));
    return status.code ? lam_finish(&c.memory_, status)
                       : sparse_deliver_(&c, "the product", result);
}

/** $AB$: each row is a combination of rows of $B$, gathered in a dense accumulator. */
static inline lam_status sparse_product(const sparse_matrix *a, const sparse_matrix *b,
                                        sparse_matrix *result)
{
    if (a->columns != b->rows)
        return LAM_FAIL(LAM_INVALID, "cannot multiply a %d by %d matrix by a %d by %d one", a->rows,
                        a->columns, b->rows, b->columns);
    return sparse_product_(a, b, true, result);
}

#endif
