/**
# The least eigenvalues of a sparse pencil

Solves $Ax = \lambda Bx$ for the eigenvalues just above a shift $\sigma$. They are the largest
eigenvalues $\theta = 1/(\lambda - \sigma)$ of $T = (A - \sigma B)^{-1}B$, which the direct solver
applies. $A$ need not be symmetric, nor $B$ regular, but the wanted eigenvalues must be real.

One vector's Krylov space holds only one eigenvector of each eigenvalue. So we start from a block of
more vectors than are wanted, which finds each as often as its multiplicity, and restart from the
best Schur vectors: a block form of Arnoldi's method. It is a part of `sparse.h`.

```c
#include "eigenpairs.h"

int main(void)
{
    const double d[5] = {3, 1, 4, 1, 5};
    double value[3] = {0};
    sparse_matrix a = LAM_ZERO, b = LAM_ZERO;
    const eigenpairs_options options = eigenpairs_defaults(3, 0);
    lam_status status = sparse_diagonal(5, d, &a);
    if (!status.code)
        status = sparse_diagonal(5, NULL, &b);
    if (!status.code)
        status = eigenpairs_solve(&a, &b, &options, value, NULL);
    sparse_free(&a);
    sparse_free(&b);
    return status.code || fabs(value[1] - 1) + fabs(value[2] - 3) > 1e-9;
}
```
*/
#ifndef LAMELLA_EIGENPAIRS_H
#define LAMELLA_EIGENPAIRS_H

#include "frontal.h"

#define EIGENPAIRS_MAX_COUNT 500

typedef struct {
    int count;
    double shift;     /* below every eigenvalue, by about the gap between the first two */
    double tolerance; /* on each residual of T, relative to its θ */
    int max_restarts;
} eigenpairs_options;

/** Options for the `count` least eigenvalues, all of which lie above `shift`. */
static inline eigenpairs_options eigenpairs_defaults(int count, double shift)
{
    eigenpairs_options options = LAM_ZERO;
    options.count = count;
    options.shift = shift;
    options.tolerance = 1e-7;
    options.max_restarts = 100;
    return options;
}

/** Dense matrices are stored by columns. */
typedef struct {
    int n, block, size; /* the unknowns, and the vectors in a block and in the basis */
    const sparse_matrix *b;
    sparse_matrix shifted;
    frontal_lu lu;
    double *v, *w, *spare; /* the basis V, W = TV, and one block more */
    double *h, *z;         /* VᵀW = Z H Zᵀ, with H in Schur's form */
    double *real, *imaginary;
} eigenpairs_space_;

static inline double *eigenpairs_column_(double *matrix, int rows, int column)
{
    return matrix + (size_t)rows * (size_t)column;
}

/**
## The basis

Makes the block at column `from` orthonormal, and orthogonal to the columns before it. Near
convergence little of it is new, and the second pass removes what rounding left of the old.
*/
static inline lam_status eigenpairs_orthogonalise_(eigenpairs_space_ *s, int from)
{
    const int n = s->n, p = s->block;
    double *x = eigenpairs_column_(s->v, n, from);
    /* Noise at the level of rounding keeps a block of too low a rank from falling exactly into V. */
    lam_random random = {(uint64_t)from};
    for (int k = 0; k < p && from > 0; k++) {
        double *column = eigenpairs_column_(x, n, k);
        const double noise = 1e-14 * cblas_dnrm2(n, column, 1) / sqrt(n);
        for (int i = 0; i < n; i++)
            column[i] += lam_random_real(&random, -noise, noise);
    }
    for (int pass = 0; pass < (from > 0 ? 2 : 1); pass++) {
        if (from > 0) {
            /* X ← X − V (VᵀX). */
            cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, from, p, n, 1, s->v, n, x, n, 0,
                        s->h, from);
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, p, from, -1, s->v, n, s->h,
                        from, 1, x, n);
        }
        /* X ← Q, where X = QR. */
        if (LAPACKE_dgeqrf(LAPACK_COL_MAJOR, n, p, x, n, s->real) != 0 ||
            LAPACKE_dorgqr(LAPACK_COL_MAJOR, n, p, p, x, n, s->real) != 0)
            return LAM_FAIL(LAM_BREAKDOWN, "the eigenvectors' basis cannot be made orthogonal");
    }
    return lam_ok();
}

/** $W = TV$ for the block at column `from`. */
static inline lam_status eigenpairs_apply_(eigenpairs_space_ *s, int from)
{
    for (int k = from; k < from + s->block; k++) {
        double *w = eigenpairs_column_(s->w, s->n, k);
        sparse_multiply(s->b, eigenpairs_column_(s->v, s->n, k), w);
        LAM_TRY(frontal_apply(&s->lu, w, w));
    }
    return lam_ok();
}

/**
## The best vectors in it

$|\theta_k|$. A complex pair has a 2×2 block in $H$, with its real part twice on the diagonal.
*/
static inline double eigenpairs_size_(const eigenpairs_space_ *s, int k)
{
    return fabs(s->h[k * s->size + k]);
}

/** Rayleigh and Ritz's step: the first block of $V$ and $W$ becomes the leading Schur vectors. */
static inline lam_status eigenpairs_extract_(eigenpairs_space_ *s)
{
    const int n = s->n, m = s->size;
    lapack_int unused = 0;
    /* H = VᵀW, and then its Schur form. */
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, m, n, 1, s->v, n, s->w, n, 0, s->h, m);
    lapack_int info = LAPACKE_dgees(LAPACK_COL_MAJOR, 'V', 'N', NULL, m, s->h, m, &unused, s->real,
                                    s->imaginary, s->z, m);
    /* A selection sort by falling |θ|. LAPACK declines, by 1, to swap two that are all but equal. */
    for (int k = 0; k < s->block && info == 0; k++) {
        int best = k;
        for (int l = k + 1; l < m; l++)
            best = eigenpairs_size_(s, l) > eigenpairs_size_(s, best) ? l : best;
        lapack_int from = best + 1, to = k + 1;
        if (best > k)
            info = lam_min(0, (int)LAPACKE_dtrexc_work(LAPACK_COL_MAJOR, 'V', m, s->h, m, s->z, m,
                                                       &from, &to, s->real));
    }
    if (info != 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the projected eigenproblem has no Schur form");
    for (int k = 0; k < 2; k++) {
        /* V ← VZ, and W ← WZ. */
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, s->block, m, 1, k ? s->w : s->v,
                    n, s->z, m, 0, s->spare, n);
        LAM_COPY(k ? s->w : s->v, s->spare, (size_t)n * (size_t)s->block);
    }
    return lam_ok();
}

/** Is $|Tv_k - Vh_k|$ within the tolerance of $|\theta_k|$, for each wanted $k$? */
static inline bool eigenpairs_converged_(eigenpairs_space_ *s, const eigenpairs_options *o)
{
    for (int k = 0; k < o->count; k++) {
        LAM_COPY(s->spare, eigenpairs_column_(s->w, s->n, k), s->n);
        cblas_dgemv(CblasColMajor, CblasNoTrans, s->n, lam_min(k + 2, s->block), -1, s->v, s->n,
                    eigenpairs_column_(s->h, s->size, k), 1, 1, s->spare, 1);
        /* Rounding leaves a residual in proportion to the largest θ. */
        const double noise = 1e-12 * eigenpairs_size_(s, 0);
        if (!(cblas_dnrm2(s->n, s->spare, 1) <= o->tolerance * eigenpairs_size_(s, k) + noise))
            return false;
    }
    return true;
}

/**
## From Schur vectors to eigenvectors

Is $A$ symmetric, but for rounding?
*/
static inline bool eigenpairs_is_symmetric_(const sparse_matrix *a)
{
    for (int i = 0; i < a->rows; i++) {
        const double noise = 1e-12 * fabs(sparse_get(a, i, i));
        for (int e = a->start[i]; e < a->start[i + 1]; e++)
            if (fabs(a->value[e] - sparse_get(a, a->column[e], i)) > noise)
                return false;
    }
    return true;
}

/**
Back substitution in $H$ gives each eigenvector. Among eigenvalues that are equal to within `blur`
it would divide by nothing, and Gram and Schmidt's process in the product $x^TBy$ takes its place.
For a symmetric pencil that process serves throughout.
*/
static inline void eigenpairs_vectors_(eigenpairs_space_ *s, int count, double blur, double *vector)
{
    const int n = s->n, m = s->size;
    for (int k = 0; k < count; k++) {
        const double theta = s->h[k * m + k];
        double *y = s->real, *x = eigenpairs_column_(vector, n, k);
        int equal = k;
        while (equal > 0 && fabs(s->h[(equal - 1) * (m + 1)] - theta) <= blur * theta)
            equal--;
        y[k] = 1;
        /* Row i of (H − θ) y = 0, and then x = Vy. */
        for (int i = k - 1; i >= 0; i--)
            y[i] = i >= equal ? 0
                              : cblas_ddot(k - i, eigenpairs_column_(s->h, m, i + 1) + i, m,
                                           y + i + 1, 1) /
                                    (theta - s->h[i * m + i]);
        cblas_dgemv(CblasColMajor, CblasNoTrans, n, k + 1, 1, s->v, n, y, 1, 0, x, 1);
        /* x ← x − (xᵀB x_l) x_l for the equal ones before it, and x ← x / √(xᵀBx). */
        sparse_multiply(s->b, x, s->spare);
        for (int l = equal; l < k; l++) {
            const double *other = eigenpairs_column_(vector, n, l);
            cblas_daxpy(n, -cblas_ddot(n, other, 1, s->spare, 1), other, 1, x, 1);
        }
        sparse_multiply(s->b, x, s->spare);
        cblas_dscal(n, 1 / sqrt(cblas_ddot(n, x, 1, s->spare, 1)), x, 1);
    }
}

/** Refuses a $\theta$ that stands for no real eigenvalue above the shift. */
static inline lam_status eigenpairs_check_values_(const eigenpairs_space_ *s,
                                                  const eigenpairs_options *o)
{
    const int m = s->size;
    const double nearly_real = 1e-3; /* a discretisation may split a double one into such a pair */
    for (int k = 0; k < o->count; k++) {
        const double theta = s->h[k * m + k];
        const double product = k + 1 < m ? s->h[k * m + k + 1] * s->h[(k + 1) * m + k] : 0;
        if (!(fabs(theta) > 1e-10 * eigenpairs_size_(s, 0)))
            return LAM_FAIL(LAM_INVALID,
                            "only %d eigenvalues are finite, or the shift is too near the first",
                            k);
        if (!(sqrt(fabs(product)) <= nearly_real * fabs(theta)))
            return LAM_FAIL(LAM_INVALID, "eigenvalue %d is not real", k + 1);
        if (theta < 0)
            return LAM_FAIL(LAM_INVALID, "the eigenvalue %g lies below the shift %g",
                            o->shift + 1 / theta, o->shift);
    }
    return lam_ok();
}

/**
## The iteration
*/
static inline lam_status eigenpairs_iterate_(eigenpairs_space_ *s, const eigenpairs_options *o,
                                             lam_pool *scratch)
{
    const int n = s->n, blocks = 4, wanted = o->count + lam_max(8, o->count / 2);
    /* A small problem is taken whole. */
    s->block = blocks * wanted < n ? wanted : n;
    s->size = lam_min(blocks * wanted, n);
    const size_t m = (size_t)s->size, tall = (size_t)n * (size_t)s->block;
    s->v = LAM_NEW(scratch, double, (size_t)n *m);
    s->w = LAM_NEW(scratch, double, (size_t)n *m);
    s->spare = LAM_NEW(scratch, double, tall);
    s->h = LAM_ZEROS(scratch, double, 2 * m * m + 2 * m);
    if (!s->v || !s->w || !s->spare || !s->h)
        return lam_no_memory();
    s->z = s->h + m * m, s->real = s->z + m * m, s->imaginary = s->real + m;
    lam_random random = {1};
    for (size_t k = 0; k < tall; k++)
        s->v[k] = lam_random_real(&random, -1, 1);
    LAM_TRY(eigenpairs_orthogonalise_(s, 0));
    LAM_TRY(eigenpairs_apply_(s, 0));
    for (int restart = 0; restart <= o->max_restarts; restart++) {
        /* Each block is T times the last. */
        for (int from = s->block; from < s->size; from += s->block) {
            LAM_COPY(eigenpairs_column_(s->v, n, from),
                     eigenpairs_column_(s->w, n, from - s->block), tall);
            LAM_TRY(eigenpairs_orthogonalise_(s, from));
            LAM_TRY(eigenpairs_apply_(s, from));
        }
        LAM_TRY(eigenpairs_extract_(s));
        if (eigenpairs_converged_(s, o))
            return eigenpairs_check_values_(s, o);
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "the eigenvalues have not converged in %d restarts",
                    o->max_restarts);
}

/**
Sets `value` to the least `count` eigenvalues, in rising order and each as often as its
multiplicity. $B$ is symmetric and positive semidefinite. Unless `vector` is `NULL` it receives the
eigenvectors one after another, with $x^TBx = 1$. Those of one eigenvalue are orthogonal in that
product, and all are if $A$ is symmetric.
*/
static inline lam_status eigenpairs_solve(const sparse_matrix *a, const sparse_matrix *b,
                                          const eigenpairs_options *options, double *value,
                                          double *vector)
{
    LAM_TRY(sparse_validate_square(a));
    LAM_TRY(sparse_validate_square(b));
    const int most = lam_min(a->rows, EIGENPAIRS_MAX_COUNT);
    if (options->count < 1 || options->count > most)
        return LAM_FAIL(options->count < 1 ? LAM_INVALID : LAM_TOO_LARGE,
                        "%d eigenvalues are asked for, but the limit is 1 to %d", options->count,
                        most);
    if (!isfinite(options->shift) || !(options->tolerance > 0))
        return LAM_FAIL(LAM_INVALID, "the shift must be finite, and the tolerance positive");
    eigenpairs_space_ s = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    s.n = a->rows, s.b = b;
    lam_status status = sparse_sum(1, a, -options->shift, b, &s.shifted);
    if (!status.code)
        status = frontal_analyse(&s.shifted, NULL, &s.lu);
    if (!status.code)
        status = frontal_factor(&s.lu, &s.shifted);
    if (!status.code)
        status = eigenpairs_iterate_(&s, options, &scratch);
    /* Sorting moves each θ by rounding, which must not disorder equal ones. */
    for (int k = 0; !status.code && k < options->count; k++)
        value[k] = fmax(k ? value[k - 1] : -DBL_MAX, options->shift + 1 / eigenpairs_size_(&s, k));
    if (!status.code && vector)
        eigenpairs_vectors_(&s, options->count,
                            eigenpairs_is_symmetric_(a) ? INFINITY : 100 * options->tolerance,
                            vector);
    frontal_free(&s.lu);
    sparse_free(&s.shifted);
    return lam_finish(&scratch, status);
}

#endif
