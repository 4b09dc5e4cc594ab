/** The Krylov methods and their preconditioners. */
#include "harness.h"

#include "matrices.h"

static double relative_residual(const sparse_matrix *a, const double *b, const double *x)
{
    double *r = SCRATCH(double, a->rows);
    sparse_residual(a, b, x, r);
    return cblas_dnrm2(a->rows, r, 1) / cblas_dnrm2(a->rows, b, 1);
}

static void every_method_reports_its_true_residual(void)
{
    lam_random random = {1};
    for (int method = KRYLOV_CG; method <= KRYLOV_GMRES; method++) {
        sparse_matrix a = {0};
        REQUIRE(convection_matrix(25, method == KRYLOV_CG ? 0 : 0.4, &a));
        const double *b = random_vector(&random, a.rows);
        krylov_options options = krylov_defaults((krylov_method)method);
        krylov_report report[3];
        options.tolerance = 1e-11;
        options.restart = 15;
        for (int kind = SPARSE_UNPRECONDITIONED; kind <= SPARSE_ILU; kind++) {
            double *x = SCRATCH(double, a.rows);
            REQUIRE(sparse_iterate(&a, (sparse_preconditioner)kind, b, x, &options, report + kind));
            CHECK(report[kind].residual <= 1e-11);
            CHECK_NEAR(report[kind].residual, relative_residual(&a, b, x), 1e-15);
        }
        CHECK(2 * report[SPARSE_ILU].iterations < report[SPARSE_UNPRECONDITIONED].iterations);
        sparse_free(&a);
    }
}

/** A diagonal map with five distinct eigenvalues. `data` counts down to a failure. */
static lam_status five_eigenvalues(void *data, const double *x, double *y)
{
    if (--*(int *)data == 0)
        return LAM_FAIL(LAM_FILE, "the callback gave up");
    for (int i = 0; i < 100; i++)
        y[i] = (1 + i % 5) * x[i];
    return lam_ok();
}

static void five_eigenvalues_take_five_iterations(void)
{
    lam_random random = {2};
    for (int method = KRYLOV_CG; method <= KRYLOV_GMRES; method++) {
        int calls = 1000;
        krylov_operator a = krylov_callback(100, five_eigenvalues, &calls);
        krylov_options options = krylov_defaults((krylov_method)method);
        krylov_report report;
        double *b = random_vector(&random, 100), *x = SCRATCH(double, 100);
        calls = 3;
        CHECK_FAILS(krylov_solve(&a, NULL, b, x, &options, NULL), LAM_FILE, "gave up");
        CHECK(x[7] == 0);
        REQUIRE(krylov_solve(&a, NULL, b, x, &options, &report));
        CHECK(report.iterations == 5);
        CHECK_NEAR(x[7], b[7] / 3, 1e-10);
        REQUIRE(krylov_solve(&a, NULL, SCRATCH(double, 100), x, &options, &report));
        CHECK(x[7] == 0 && report.iterations == 0);
    }
}

static void ilu_of_a_tridiagonal_matrix_is_exact(void)
{
    lam_random random = {3};
    sparse_triplets list = {0};
    sparse_matrix a = {0};
    krylov_operator m = {0};
    put_five_points(&list, 0, 50, 1, 0.7);
    REQUIRE(assemble_square(50, &list, &a));
    REQUIRE(precondition_ilu(&a, &m));
    double *b = random_vector(&random, 50), *x = SCRATCH(double, 50);
    REQUIRE(m.apply(m.data, b, x));
    CHECK_NEAR(relative_residual(&a, b, x), 0, 1e-15);
    krylov_operator_free(&m);
    sparse_free(&a);
}

static void failures_are_errors(void)
{
    sparse_matrix swap = {2, 2, (int[]){0, 1, 2}, (int[]){1, 0}, (double[]){1, 1}, {0}}, a = {0};
    krylov_options options = krylov_defaults(KRYLOV_CG);
    double b[2] = {1, 0}, x[2] = {0, 0};
    CHECK_FAILS(sparse_iterate(&swap, SPARSE_UNPRECONDITIONED, b, x, &options, NULL), LAM_BREAKDOWN,
                "positive definite");
    CHECK_FAILS(sparse_iterate(&swap, SPARSE_JACOBI, b, x, &options, NULL), LAM_BREAKDOWN,
                "index 0");
    CHECK_FAILS(sparse_iterate(&swap, SPARSE_ILU, b, x, &options, NULL), LAM_BREAKDOWN, "index 0");
    b[1] = NAN;
    CHECK_FAILS(sparse_iterate(&swap, SPARSE_UNPRECONDITIONED, b, x, &options, NULL), LAM_INVALID,
                "finite");

    lam_random random = {4};
    krylov_report report;
    REQUIRE(poisson_matrix(30, &a));
    double *u = SCRATCH(double, a.rows);
    options.max_iterations = 7;
    CHECK_FAILS(
        sparse_iterate(&a, SPARSE_JACOBI, random_vector(&random, a.rows), u, &options, &report),
        LAM_NOT_CONVERGED, "7");
    CHECK(report.iterations == 7 && report.residual > 1e-3 && u[0] == 0);
    sparse_free(&a);
}

static lam_status multiply(void *a, const double *x, double *y)
{
    sparse_multiply(a, x, y);
    return lam_ok();
}

/** One side of a grid is held by a penalty, in units of any size. */
static void penalty_rows_do_not_hide_the_others(void)
{
    lam_random random = {5};
    for (int trial = 0; trial < 45; trial++) {
        const double penalty = pow(10, 6 + 6 * (trial / 9));
        const double unit = pow(10, lam_random_real(&random, -20, 20));
        sparse_matrix a = {0};
        REQUIRE(poisson_matrix(20, &a));
        for (int i = 0; i < 20; i++)
            a.value[sparse_find(&a, i, i)] = penalty;
        cblas_dscal(sparse_nonzeros(&a), unit, a.value, 1);
        double *exact = random_vector(&random, 400), *b = SCRATCH(double, 400);
        double *x = SCRATCH(double, 400), *y = SCRATCH(double, 400);
        sparse_multiply(&a, exact, b);
        const krylov_options options = krylov_defaults((krylov_method)(trial % 3));
        const krylov_operator hidden = krylov_callback(400, multiply, &a);
        REQUIRE(sparse_iterate(&a, (sparse_preconditioner)(trial / 3 % 3), b, x, &options, NULL));
        CHECK_NEAR(largest_difference(400, x, exact), 0, 1e-6);
        REQUIRE(krylov_solve(&hidden, NULL, b, y, &options, NULL));
        CHECK_NEAR(largest_difference(400, y, exact), 0, 1e-6);
        sparse_free(&a);
    }
}

static void options_may_be_left_out(void)
{
    sparse_matrix a = {2, 2, (int[]){0, 2, 3}, (int[]){0, 1, 1}, (double[]){2, 1, -4}, {0}};
    double x[2] = {0, 0};
    REQUIRE(sparse_iterate(&a, SPARSE_JACOBI, (double[]){4, -8}, x, NULL, NULL));
    CHECK_NEAR(largest_difference(2, x, (double[]){1, 2}), 0, 1e-12);
}

static lam_status iterate_once(void)
{
    sparse_matrix a = {0};
    double b[25] = {1}, x[25] = {0};
    krylov_options options = krylov_defaults(KRYLOV_GMRES);
    LAM_TRY(poisson_matrix(5, &a));
    return lam_finish(&a.memory_, sparse_iterate(&a, SPARSE_ILU, b, x, &options, NULL));
}

static void running_out_of_memory_leaks_nothing(void)
{
    check_every_allocation(iterate_once);
}

int main(void)
{
    RUN(every_method_reports_its_true_residual);
    RUN(five_eigenvalues_take_five_iterations);
    RUN(ilu_of_a_tridiagonal_matrix_is_exact);
    RUN(penalty_rows_do_not_hide_the_others);
    RUN(options_may_be_left_out);
    RUN(failures_are_errors);
    RUN(running_out_of_memory_leaks_nothing);
}
