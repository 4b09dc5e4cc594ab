/**
# Krylov methods

Conjugate gradients, BiCGSTAB and restarted GMRES for $Ax = b$, where $A$ and the preconditioner
$M \approx A^{-1}$ are anything that can be applied to a vector.

Each method tracks its residual by a recurrence, and rounding makes that drift. So a method only
ever proposes that it has converged. `krylov_solve` then computes $b - Ax$ afresh, and starts the
method again from there if it was wrong. The residual in the report is always the true one.

A small $|b - Ax|$ says nothing of the equations that are written in small numbers, as all the others
are beside a penalty of $10^{30}$. So the residual is also measured with each row divided by its size,
and the iteration goes on until that is small too.

```c
#include "krylov.h"

static lam_status second_difference(void *data, const double *x, double *y)
{
    (void)data;
    for (int i = 0; i < 9; i++)
        y[i] = 2 * x[i] - (i > 0 ? x[i - 1] : 0) - (i < 8 ? x[i + 1] : 0);
    return lam_ok();
}

int main(void)
{
    const krylov_operator a = krylov_callback(9, second_difference, NULL);
    const krylov_options options = krylov_defaults(KRYLOV_CG);
    double b[9] = {0, 0, 0, 0, 2}, x[9] = {0};
    lam_status status = krylov_solve(&a, NULL, b, x, &options, NULL);
    return status.code || fabs(x[4] - 5) > 1e-8;
}
```
*/
#ifndef LAMELLA_KRYLOV_H
#define LAMELLA_KRYLOV_H

#include "csr.h"
#include "dense.h"

/**
## Operators

A linear map $y \leftarrow Ax$ on vectors of `size` entries; `x` and `y` never overlap. A failure
of `apply` ends the solve with that status. To supply your own, zero the struct and set the three
public fields.
*/
typedef struct {
    int size;
    lam_status (*apply)(void *data, const double *x, double *y);
    void *data;
    lam_pool memory_;
    const sparse_matrix *matrix_; /* if it is known */
    void (*free_)(void *data);    /* if `data` owns more than is in the pool */
} krylov_operator;

/** Frees what an operator owns, such as a preconditioner's factors. Your own `data` is left. */
static inline void krylov_operator_free(krylov_operator *map)
{
    if (map->free_)
        map->free_(map->data);
    lam_pool_free(&map->memory_);
    LAM_CLEAR(map, 1);
}

/** The operator of a function of yours. It borrows `data` and needs no freeing. */
static inline krylov_operator
krylov_callback(int size, lam_status (*apply)(void *data, const double *x, double *y), void *data)
{
    krylov_operator map = LAM_ZERO;
    map.size = size;
    map.apply = apply;
    map.data = data;
    return map;
}

static inline lam_status krylov_multiply_(void *data, const double *x, double *y)
{
    const sparse_matrix *a = (const sparse_matrix *)data;
    if (a->rows != a->columns)
        return sparse_validate_square(a);
    sparse_multiply(a, x, y);
    return lam_ok();
}

/** The operator of a matrix, which it borrows and does not change. It needs no freeing. */
static inline krylov_operator krylov_matrix(const sparse_matrix *a)
{
    krylov_operator map = krylov_callback(a->rows, krylov_multiply_, (void *)a);
    map.matrix_ = a;
    return map;
}

/**
## Options
*/
typedef enum {
    KRYLOV_CG, /* for symmetric positive definite A and M */
    KRYLOV_BICGSTAB,
    KRYLOV_GMRES
} krylov_method;

typedef struct {
    krylov_method method;
    double tolerance;   /* on |b - Ax| / |b|, in the 2-norm */
    double acceptable;  /* a residual below this is a success too, once it stops falling */
    int max_iterations; /* in all, over restarts; a BiCGSTAB iteration applies A twice */
    int restart;        /* the most basis vectors that GMRES keeps */
} krylov_options;

typedef struct {
    int iterations;
    double residual; /* |b - Ax| / |b| */
} krylov_report;

/** Options for a relative residual of $10^{-10}$ within 10000 iterations. */
static inline krylov_options krylov_defaults(krylov_method method)
{
    krylov_options options = LAM_ZERO;
    options.method = method;
    options.tolerance = 1e-10; /* below most errors of discretisation, and above rounding */
    options.acceptable = 0;    /* nothing short of the tolerance */
    options.max_iterations = 10000;
    options.restart = 50; /* a cycle's memory grows with this, and its work with the square */
    return options;
}

/** What the three methods share. Each improves `x`, given its residual `r`, which it may spoil. */
typedef struct {
    const krylov_operator *a, *m;
    int n, iterations, max_iterations, restart;
    double goal; /* for |r| */
    double *x, *r, *vectors, *projected;
    const double *weight; /* of each row in inner products; NULL means 1 */
    double *row_weight;
} krylov_state_;

static inline double *krylov_vector_(const krylov_state_ *s, int k)
{
    return s->vectors + (size_t)k * (size_t)s->n;
}

static inline double krylov_dot_(const krylov_state_ *s, const double *u, const double *v)
{
    /* u · v */
    if (!s->weight)
        return cblas_ddot(s->n, u, 1, v, 1);
    /* Wu · Wv */
    double sum = 0;
    for (int i = 0; i < s->n; i++)
        sum += (s->weight[i] * u[i]) * (s->weight[i] * v[i]);
    return sum;
}

static inline double krylov_norm_(const krylov_state_ *s, const double *v)
{
    return sqrt(krylov_dot_(s, v, v));
}

/** $z \leftarrow Mv$. Where the rows have weights, those stand in for a missing $M$. */
static inline lam_status krylov_precondition_(const krylov_state_ *s, const double *v, double *z)
{
    if (s->m)
        return s->m->apply(s->m->data, v, z);
    LAM_COPY(z, v, s->n);
    for (int i = 0; s->weight && i < s->n; i++)
        z[i] *= s->weight[i];
    return lam_ok();
}

/** $z \leftarrow Mv$ and $w \leftarrow Az$. */
static inline lam_status krylov_advance_(const krylov_state_ *s, const double *v, double *z,
                                         double *w)
{
    LAM_TRY(krylov_precondition_(s, v, z));
    return s->a->apply(s->a->data, z, w);
}

/** $x \leftarrow x + \alpha p$ and $r \leftarrow r - \alpha Ap$. Is $r$ now small enough? */
static inline bool krylov_step_(krylov_state_ *s, double alpha, const double *p, const double *ap)
{
    /* x ← x + αp */
    cblas_daxpy(s->n, alpha, p, 1, s->x, 1);
    /* r ← r − αAp, which keeps r = b − Ax without another product. */
    cblas_daxpy(s->n, -alpha, ap, 1, s->r, 1);
    return krylov_norm_(s, s->r) <= s->goal;
}

static inline lam_status krylov_breakdown_(const krylov_state_ *s, const char *method,
                                           const char *cause)
{
    return LAM_FAIL(LAM_BREAKDOWN, "%s broke down in iteration %d: %s", method, s->iterations,
                    cause);
}

/**
## Conjugate gradients
*/
static inline lam_status krylov_cg_(krylov_state_ *s)
{
    double *p = krylov_vector_(s, 0), *z = krylov_vector_(s, 1), *ap = krylov_vector_(s, 2);
    double previous = 1;
    LAM_CLEAR(p, s->n);
    while (s->iterations < s->max_iterations) {
        s->iterations++;
        LAM_TRY(krylov_precondition_(s, s->r, z));
        /* ρ = r · z. CG's own products are never weighted: that would spoil the symmetry. */
        double rho = cblas_ddot(s->n, s->r, 1, z, 1), beta = rho / previous;
        if (!(rho > 0))
            return krylov_breakdown_(s, "CG", "the preconditioner is not positive definite");
        /* p ← z + βp, with z = Mr, is conjugate to all the earlier directions. */
        for (int i = 0; i < s->n; i++)
            p[i] = z[i] + beta * p[i];
        LAM_TRY(s->a->apply(s->a->data, p, ap));
        /* p · Ap */
        double curvature = cblas_ddot(s->n, p, 1, ap, 1);
        if (!(curvature > 0))
            return krylov_breakdown_(s, "CG", "the matrix is not positive definite");
        /* α = r·z / p·Ap minimises the error's A-norm along p. */
        if (krylov_step_(s, rho / curvature, p, ap))
            break;
        previous = rho;
    }
    return lam_ok();
}

/**
## BiCGSTAB

The method divides by products with a fixed *shadow* residual, which can vanish by chance. After
the first iteration the cure is to start again with a new shadow; in the first, it is a breakdown.
*/
static inline lam_status krylov_bicgstab_(krylov_state_ *s)
{
    double *shadow = krylov_vector_(s, 0), *p = krylov_vector_(s, 1), *v = krylov_vector_(s, 2);
    double *z = krylov_vector_(s, 3), *t = krylov_vector_(s, 4);
    LAM_COPY(shadow, s->r, s->n);
    LAM_COPY(p, s->r, s->n);
    double rho = krylov_dot_(s, shadow, s->r);
    for (bool first = true; s->iterations < s->max_iterations; first = false) {
        s->iterations++;
        /* The BiCG step: with v = AMp, α makes r − αv orthogonal to the shadow. */
        LAM_TRY(krylov_advance_(s, p, z, v));
        double alpha = rho / krylov_dot_(s, shadow, v);
        if (!isfinite(alpha) && first)
            return krylov_breakdown_(s, "BiCGSTAB", "r'Ar is zero or not finite; try GMRES");
        if (!isfinite(alpha) || krylov_step_(s, alpha, z, v))
            break;
        /* The stabilising step: with t = AMr, ω minimises |r − ωt|. */
        LAM_TRY(krylov_advance_(s, s->r, z, t));
        double omega = krylov_dot_(s, t, s->r) / krylov_dot_(s, t, t);
        if (!isfinite(omega) || omega == 0)
            return krylov_breakdown_(s, "BiCGSTAB", "the stabilising step vanished; try GMRES");
        if (krylov_step_(s, omega, z, t))
            break;
        /* The next direction is r + β(p − ωv), with β = (ρ'/ρ)(α/ω) and ρ = shadow · r. */
        double next = krylov_dot_(s, shadow, s->r), beta = (next / rho) * (alpha / omega);
        if (next == 0)
            break;
        for (int i = 0; i < s->n; i++)
            p[i] = s->r[i] + beta * (p[i] - omega * v[i]);
        rho = next;
    }
    return lam_ok();
}

/**
## GMRES

One cycle builds an orthonormal basis $V$ with $AMV_k = V_{k+1}H$, and minimises the residual over
$x + MV_k y$. Preconditioning on the right leaves that residual the true one. Givens rotations keep
$H$ triangular, and the last entry of the rotated right side $g$ is the residual's norm.
*/
static inline void krylov_rotate_(double c, double s, double *a, double *b)
{
    double first = c * *a + s * *b;
    *b = c * *b - s * *a;
    *a = first;
}

/** Orthogonalises basis vector $k + 1$ by modified Gram–Schmidt, giving column `h` of $H$. */
static inline void krylov_orthogonalise_(const krylov_state_ *s, int k, double *h)
{
    double *w = krylov_vector_(s, k + 1);
    for (int j = 0; j <= k; j++) {
        h[j] = krylov_dot_(s, w, krylov_vector_(s, j));
        /* w ← w − hⱼvⱼ */
        cblas_daxpy(s->n, -h[j], krylov_vector_(s, j), 1, w, 1);
    }
    h[k + 1] = krylov_norm_(s, w);
    /* w ← w/|w|. If w is zero, the basis already holds the solution. */
    if (h[k + 1] > 0)
        cblas_dscal(s->n, 1 / h[k + 1], w, 1);
}

static inline lam_status krylov_gmres_(krylov_state_ *s)
{
    const int height = s->restart + 1;
    double *g = s->projected, *cosine = g + height, *sine = cosine + height, *H = sine + height;
    double *z = krylov_vector_(s, height);
    /* The basis starts with r/|r|, so the right side is |r| e₁. */
    g[0] = krylov_norm_(s, s->r);
    for (int i = 0; i < s->n; i++)
        s->vectors[i] = s->r[i] / g[0];
    int k = 0;
    for (; k < s->restart && s->iterations < s->max_iterations && fabs(g[k]) > s->goal; k++) {
        s->iterations++;
        double *h = H + (size_t)k * (size_t)height;
        /* Arnoldi's step: the next basis vector is what is new in AMvₖ. */
        LAM_TRY(krylov_advance_(s, krylov_vector_(s, k), z, krylov_vector_(s, k + 1)));
        krylov_orthogonalise_(s, k, h);
        /* The earlier rotations act on the new column; one more clears its subdiagonal entry. */
        for (int j = 0; j < k; j++)
            krylov_rotate_(cosine[j], sine[j], &h[j], &h[j + 1]);
        double length = hypot(h[k], h[k + 1]);
        if (!(length > 0) || !isfinite(length))
            return krylov_breakdown_(s, "GMRES", "the operator is singular or not finite");
        cosine[k] = h[k] / length;
        sine[k] = h[k + 1] / length;
        h[k] = length;
        g[k + 1] = 0;
        krylov_rotate_(cosine[k], sine[k], &g[k], &g[k + 1]);
    }
    /* y = H⁻¹g, in place of g. */
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, k, H, height, g, 1);
    /* Vy, in place of r. */
    cblas_dgemv(CblasColMajor, CblasNoTrans, s->n, k, 1, s->vectors, s->n, g, 1, 0, s->r, 1);
    LAM_TRY(krylov_precondition_(s, s->r, z));
    /* x ← x + MVy */
    cblas_daxpy(s->n, 1, z, 1, s->x, 1);
    return lam_ok();
}

/**
## The driver

It solves for $x/|b|$, so that no inner product overflows or underflows because of the units of
$b$.
*/
static inline lam_status krylov_find_residual_(krylov_state_ *s, const double *b, double size)
{
    /* r = b/|b| − Ax */
    LAM_TRY(s->a->apply(s->a->data, s->x, s->r));
    for (int i = 0; i < s->n; i++)
        s->r[i] = b[i] / size - s->r[i];
    return lam_ok();
}

static inline lam_status krylov_iterate_(krylov_state_ *s, const double *b, double size,
                                         const krylov_options *options, krylov_report *report)
{
    const int patience = 5; /* restarts in a row that gain nothing */
    double best = INFINITY;
    for (int idle = 0;;) {
        LAM_TRY(krylov_find_residual_(s, b, size));
        double residual = krylov_norm_(s, s->r);
        if (!isfinite(residual))
            return krylov_breakdown_(s, "the solver", "the residual is not finite");
        report->iterations = s->iterations;
        report->residual = residual;
        if (residual <= s->goal || (residual <= options->acceptable && residual > best / 2))
            return lam_ok();
        /* A restart counts as a gain if it takes a thousandth off the best residual. */
        idle = residual < 0.999 * best ? 0 : idle + 1;
        best = fmin(best, residual);
        if (idle == patience || s->iterations >= s->max_iterations)
            return LAM_FAIL(
                LAM_NOT_CONVERGED,
                "the residual%s %s %.3g after %d iterations, short of the tolerance %.3g",
                s->weight ? ", with its badly scaled rows brought to one size," : "",
                idle == patience ? "stalled at" : "is", residual, s->iterations, s->goal);
        LAM_TRY(options->method == KRYLOV_CG         ? krylov_cg_(s)
                : options->method == KRYLOV_BICGSTAB ? krylov_bicgstab_(s)
                                                     : krylov_gmres_(s));
    }
}

/** Sets `row_weight` to the size of each row. Of a callback, two random vectors reveal it roughly. */
static inline lam_status krylov_size_rows_(krylov_state_ *s)
{
    const sparse_matrix *a = s->a->matrix_;
    double *size = s->row_weight, *z = krylov_vector_(s, 0), *az = krylov_vector_(s, 1);
    lam_random random = {1};
    LAM_CLEAR(size, s->n);
    for (int i = 0; a && i < s->n; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            size[i] = lam_larger(size[i], fabs(a->value[k]));
    for (int probe = 0; !a && probe < 2; probe++) {
        for (int i = 0; i < s->n; i++)
            z[i] = lam_random_real(&random, -1, 1);
        LAM_TRY(s->a->apply(s->a->data, z, az));
        for (int i = 0; i < s->n; i++)
            size[i] += fabs(az[i]);
    }
    return lam_ok();
}

/**
Given a converged $x$ and its residual, this looks at $|Wr|/|Wb|$, where $W$ divides each row by its
size. If that is far above the tolerance, and above rounding, it iterates on in that norm.
*/
static inline lam_status krylov_balance_(krylov_state_ *s, const double *b, double size,
                                         const krylov_options *options, krylov_report *report)
{
    const double slack = s->a->matrix_ ? 10 : 1000, rough = 1e-4;
    if (!s->a->matrix_ && options->tolerance > rough) /* not worth two more calls */
        return lam_ok();
    LAM_TRY(krylov_size_rows_(s));
    double *w = s->row_weight, *wb = krylov_vector_(s, 0);
    for (int i = 0; i < s->n; i++) {
        w[i] = w[i] >= DBL_MIN ? 1 / w[i] : 0;
        wb[i] = w[i] * (b[i] / size);
    }
    /* |Wb| becomes 1. Rounding alone leaves about ε|x| in Wr. */
    const double unit = cblas_dnrm2(s->n, wb, 1);
    const double rounding = 16 * DBL_EPSILON * cblas_dnrm2(s->n, s->x, 1) / unit;
    if (!(unit > 0))
        return lam_ok();
    for (int i = 0; i < s->n; i++)
        w[i] /= unit;
    s->weight = w;
    krylov_options weighted = *options;
    weighted.acceptable = fmax(slack * fmax(s->goal, report->residual), rounding);
    if (krylov_norm_(s, s->r) <= weighted.acceptable)
        return lam_ok();
    lam_status status = krylov_iterate_(s, b, size, &weighted, report);
    /* The plain residual has to meet the tolerance still, and is the one reported. */
    s->weight = NULL;
    return status.code ? status : krylov_iterate_(s, b, size, options, report);
}

static inline lam_status krylov_solve_(krylov_state_ *s, const double *b, double *x,
                                       const krylov_options *options, krylov_report *report,
                                       lam_pool *scratch)
{
    /* |b|, by a sum that cannot overflow on the way. */
    double size = cblas_dnrm2(s->n, b, 1);
    if (size == 0) {
        LAM_CLEAR(x, s->n);
        return lam_ok();
    }
    /* GMRES keeps restart + 1 basis vectors and one for M; BiCGSTAB needs five, and CG three. */
    size_t basis = options->method == KRYLOV_GMRES ? (size_t)s->restart + 2 : 5;
    s->x = LAM_NEW(scratch, double, s->n);
    s->r = LAM_NEW(scratch, double, s->n);
    s->row_weight = LAM_NEW(scratch, double, s->n);
    s->vectors = (double *)lam_allocate(scratch, basis, (size_t)s->n * sizeof(double));
    s->projected = (double *)lam_allocate(scratch, basis, (basis + 1) * sizeof(double));
    if (!s->x || !s->r || !s->row_weight || !s->vectors || !s->projected)
        return lam_no_memory();
    for (int i = 0; i < s->n; i++)
        s->x[i] = x[i] / size;
    LAM_TRY(krylov_iterate_(s, b, size, options, report));
    LAM_TRY(krylov_balance_(s, b, size, options, report));
    /* x ← |b| x, back in the caller's units. */
    cblas_dscal(s->n, size, s->x, 1);
    if (lam_first_nonfinite(s->n, s->x) >= 0)
        return krylov_breakdown_(s, "the solver", "the solution overflows");
    LAM_COPY(x, s->x, s->n);
    return lam_ok();
}

/**
Solves $Ax = b$, starting from the guess in `x`, which changes only on success. `preconditioner`
and `report` may be `NULL`, and so may `options`, for GMRES at its defaults. After a failure the report
still says how far the method came. With a tolerance above $10^{-4}$, a callback's rows are taken to
be of one size.
*/
static inline lam_status krylov_solve(const krylov_operator *a,
                                      const krylov_operator *preconditioner, const double *b,
                                      double *x, const krylov_options *options,
                                      krylov_report *report)
{
    const krylov_options defaults = krylov_defaults(KRYLOV_GMRES);
    krylov_report unwanted;
    options = options ? options : &defaults;
    report = report ? report : &unwanted;
    LAM_CLEAR(report, 1);
    if (a->size < 0 || !a->apply || (preconditioner && !preconditioner->apply))
        return LAM_FAIL(LAM_INVALID, "an operator has a negative size or no function to apply");
    if (preconditioner && preconditioner->size != a->size)
        return LAM_FAIL(LAM_INVALID, "the preconditioner has size %d, but the operator %d",
                        preconditioner->size, a->size);
    if (!(options->tolerance > 0) || options->max_iterations < 1 || options->restart < 1)
        return LAM_FAIL(LAM_INVALID, "tolerance, max_iterations and restart must be positive");
    if (lam_first_nonfinite(a->size, b) >= 0 || lam_first_nonfinite(a->size, x) >= 0)
        return LAM_FAIL(LAM_INVALID, "the right side or the first guess is not finite");
    krylov_state_ s = LAM_ZERO;
    s.a = a;
    s.m = preconditioner;
    s.n = a->size;
    s.max_iterations = options->max_iterations;
    /* No basis has more vectors than the space has dimensions. */
    s.restart = lam_min(options->restart, a->size);
    s.goal = options->tolerance;
    lam_pool scratch = LAM_ZERO;
    lam_status status = lam_finish(&scratch, krylov_solve_(&s, b, x, options, report, &scratch));
    report->iterations = s.iterations;
    return status;
}

#endif
