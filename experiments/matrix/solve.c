/**
# Solving a system from a file

Reads a square matrix in Matrix Market form, and solves $Ax = b$ by any method of `sparse.h`. Unless
a right side is given, $b = A\,(1, \dots, 1)^T$, so that the exact answer is known.

The `residual` is $\|b - Ax\|_2/\|b\|_2$, and the `error` is $\max_i |x_i - 1|$. A small residual
says that the solver did its job. Whether the error is small too depends on the matrix.
*/
#include "experiment.h"
#include "sparse.h"

enum {
    DIRECT = KRYLOV_GMRES + 1,
    AUTOMATIC = SPARSE_AMG + 1
};

typedef struct {
    const char *matrix, *right_side, *solution;
    int method, preconditioner;
    krylov_options krylov;
} request;

/**
## Iterating

ILU(0) is usually the best of the cheap preconditioners, but it does not pivot: it fails on a zero
diagonal, and can mislead the iteration on an indefinite matrix. Left to choose, we try it and fall
back on none. BiCGSTAB may still stall if the eigenvalues surround the origin. The last resort is the
complete factors, which is the direct solver in all but name, so a warning says so.
*/
static lam_status iterate_on_factors(const sparse_matrix *a, const double *b, double *x,
                                     const krylov_options *options, krylov_report *report)
{
    frontal_lu lu = {0};
    LAM_TRY(frontal_analyse(a, NULL, &lu));
    const krylov_operator map = krylov_matrix(a), factors = frontal_operator(&lu);
    lam_status status = frontal_factor(&lu, a);
    if (!status.code)
        status = krylov_solve(&map, &factors, b, x, options, report);
    frontal_free(&lu);
    return status;
}

static bool fell_short(lam_status status)
{
    return status.code == LAM_BREAKDOWN || status.code == LAM_NOT_CONVERGED;
}

static lam_status iterate(experiment_run *run, const request *r, const sparse_matrix *a,
                          const double *b, double *x, krylov_report *report)
{
    krylov_options options = r->krylov;
    options.method = (krylov_method)r->method;
    if (r->preconditioner != AUTOMATIC)
        return sparse_iterate(a, (sparse_preconditioner)r->preconditioner, b, x, &options, report);
    lam_status with_ilu = sparse_iterate(a, SPARSE_ILU, b, x, &options, report);
    if (!fell_short(with_ilu))
        return with_ilu;
    lam_status plain = sparse_iterate(a, SPARSE_UNPRECONDITIONED, b, x, &options, report);
    if (!plain.code)
        EXPERIMENT_WARN(run, "solved without a preconditioner, since with ILU(0): %s",
                        with_ilu.message);
    if (!fell_short(plain) || r->method != KRYLOV_BICGSTAB ||
        report->iterations >= options.max_iterations)
        return plain;
    LAM_TRY(iterate_on_factors(a, b, x, &options, report));
    EXPERIMENT_WARN(run, "preconditioned by a complete LU factorisation, since with none: %s",
                    plain.message);
    return lam_ok();
}

/**
## Solving and measuring
*/
static lam_status solve(experiment_run *run, const request *r, sparse_matrix *a, lam_pool *scratch)
{
    LAM_TRY(mtxio_read(r->matrix, a));
    LAM_TRY(sparse_validate_square(a));
    const int n = a->rows;
    if (n == 0)
        return LAM_FAIL(LAM_INVALID, "the matrix has no rows");
    double *b = LAM_ZEROS(scratch, double, n), *x = LAM_ZEROS(scratch, double, n);
    double *work = LAM_NEW(scratch, double, n);
    if (!b || !x || !work)
        return lam_no_memory();
    for (int i = 0; i < n; i++)
        work[i] = 1;
    sparse_multiply(a, work, b);
    if (r->right_side)
        LAM_TRY(mtxio_read_vector(r->right_side, n, b));

    krylov_report report = {0};
    LAM_TRY(r->method == DIRECT ? sparse_solve(a, b, x, NULL) : iterate(run, r, a, b, x, &report));

    double backward = frontal_backward_error(a, b, x, work), size = cblas_dnrm2(n, b, 1), error = 0;
    for (int i = 0; i < n; i++)
        error = lam_worst(error, fabs(x[i] - 1));
    if (!r->right_side && error > 1e-3)
        EXPERIMENT_WARN(run,
                        "the error is large for so small a residual: the matrix is singular or "
                        "ill-conditioned");
    table_columns(&run->table, "rows nonzeros residual error backward_error iterations");
    EXPERIMENT_ROW(run, n, sparse_nonzeros(a), size > 0 ? cblas_dnrm2(n, work, 1) / size : 0,
                   r->right_side ? TABLE_EMPTY : error, backward,
                   r->method == DIRECT ? TABLE_EMPTY : report.iterations);
    return r->solution ? mtxio_write_vector(r->solution, n, x) : lam_ok();
}

int main(int argc, char **argv)
{
    request r = {.krylov = krylov_defaults(KRYLOV_GMRES)};
    option_spec options[] = {{"FILE", "a square real matrix in Matrix Market form, of at most 2 GB",
                              .text = &r.matrix, .reads = true},
                             {"method", "the solver; cg needs a symmetric positive definite matrix",
                              "direct", .choice = &r.method, .choices = "cg|bicgstab|gmres|direct"},
                             {"preconditioner",
                              "for the iterative methods; amg suits diffusion; auto tries ilu, "
                              "then none, then (for bicgstab) the complete "
                              "LU",
                              "auto", .choice = &r.preconditioner,
                              .choices = "none|jacobi|ilu|amg|auto"},
                             {"tolerance", "the relative residual at which to stop iterating",
                              "1e-12", .real = &r.krylov.tolerance, .low = 1e-16, .high = 0.1},
                             {"max-iterations", "give up after so many", "10000",
                              .integer = &r.krylov.max_iterations, .low = 1, .high = 1e7},
                             {"restart", "the most basis vectors that GMRES keeps", "100",
                              .integer = &r.krylov.restart, .low = 1, .high = 2000},
                             {"rhs", "a Matrix Market vector to use in place of A times ones",
                              .text = &r.right_side, .reads = true},
                             {"solution", "write the solution to this Matrix Market file",
                              .text = &r.solution, .writes = true},
                             {0}};
    experiment_run run = experiment_begin(
        "matrix_solve", "Solves a sparse linear system from a file.", options, argc, argv);
    sparse_matrix a = {0};
    lam_pool scratch = {0};
    lam_status status = lam_finish(&scratch, solve(&run, &r, &a, &scratch));
    sparse_free(&a);
    return experiment_end(&run, status);
}

/**
## What to see

The direct solver's backward error is near $10^{-16}$ on any matrix that it accepts. Its `error` is
larger by about the condition number.

## Try

1. Give GMRES a matrix with zeros on its diagonal, and shorten `--restart` until it stalls.
2. Solve a singular system with `--method gmres`. Why does it converge, and to what?
*/
