/** Algebraic multigrid. */
#include "harness.h"

#include "matrices.h"

/** The iterations that find a random answer. Frees the matrix. */
static int count_iterations(sparse_matrix *a, krylov_method method, double tolerance)
{
    lam_random random = {1};
    const krylov_options options = krylov_defaults(method);
    krylov_report report = {0};
    double *exact = random_vector(&random, a->rows), *b = SCRATCH(double, a->rows);
    double *x = SCRATCH(double, a->rows);
    sparse_multiply(a, exact, b);
    REQUIRE(sparse_iterate(a, SPARSE_AMG, b, x, &options, &report));
    CHECK_NEAR(largest_difference(a->rows, x, exact), 0, tolerance);
    sparse_free(a);
    return report.iterations;
}

static void iterations_hardly_grow(void)
{
    for (int kind = 0; kind < 8; kind++) {
        const int dimension = 2 + kind % 2, sides[2][2] = {{40, 160}, {12, 26}};
        int iterations[2];
        for (int k = 0; k < 2; k++) {
            sparse_matrix a = {0};
            REQUIRE((kind < 4 ? diffusion_matrix : simplex_matrix)(dimension, sides[kind % 2][k],
                                                                   kind / 2 % 2 ? 1e4 : 1, &a));
            iterations[k] = count_iterations(&a, KRYLOV_CG, 1e-5);
        }
        CHECK(iterations[1] <= 30 && iterations[1] <= iterations[0] + 7);
    }
}

static void units_and_signs_change_nothing(void)
{
    const double unit[] = {1, 0x1p-70, -0x1p90};
    int iterations[3];
    for (int k = 0; k < 3; k++) {
        sparse_matrix a = {0};
        REQUIRE(simplex_matrix(2, 50, 100, &a));
        cblas_dscal(sparse_nonzeros(&a), unit[k], a.value, 1);
        iterations[k] = count_iterations(&a, KRYLOV_GMRES, 1e-6);
    }
    CHECK(iterations[1] == iterations[0] && iterations[2] == iterations[0]);
}

static void penalties_winds_and_masses(void)
{
    sparse_matrix a = {0};
    REQUIRE(poisson_matrix(60, &a));
    for (int i = 0; i < 60; i++)
        a.value[sparse_find(&a, i, i)] = 1e30;
    CHECK(count_iterations(&a, KRYLOV_CG, 1e-7) <= 30);
    REQUIRE(convection_matrix(60, 0.5, &a));
    CHECK(count_iterations(&a, KRYLOV_BICGSTAB, 1e-7) <= 30);
    REQUIRE(poisson_matrix(60, &a));
    for (int k = 0; k < sparse_nonzeros(&a); k++)
        a.value[k] = a.value[k] > 0 ? 8 : 1;
    CHECK(count_iterations(&a, KRYLOV_CG, 1e-8) <= 30);
    REQUIRE(poisson_matrix(1, &a));
    CHECK(count_iterations(&a, KRYLOV_CG, 1e-14) == 1);
}

/** The solution is then found up to a constant, if there is one. */
static void neumann_conditions_all_round(void)
{
    lam_random random = {2};
    sparse_matrix a = {0};
    REQUIRE(poisson_matrix(50, &a));
    for (int i = 0; i < a.rows; i++)
        a.value[sparse_find(&a, i, i)] = a.start[i + 1] - a.start[i] - 1;
    double *exact = random_vector(&random, a.rows), *b = SCRATCH(double, a.rows);
    double *x = SCRATCH(double, a.rows);
    sparse_multiply(&a, exact, b);
    krylov_options options = krylov_defaults(KRYLOV_CG);
    options.max_iterations = 40;
    REQUIRE(sparse_iterate(&a, SPARSE_AMG, b, x, &options, NULL));
    for (int i = 0; i < a.rows; i++)
        CHECK_NEAR(x[i] - x[0], exact[i] - exact[0], 1e-7);
    b[0] += 1;
    CHECK(sparse_iterate(&a, SPARSE_AMG, b, x, &options, NULL).code != LAM_OK);
    sparse_free(&a);
}

static void unsuited_matrices_get_a_message(void)
{
    sparse_matrix a = {0};
    krylov_operator m = {0};
    REQUIRE(staggered_stokes_matrix(12, &a));
    CHECK_FAILS(precondition_amg(&a, &m), LAM_BREAKDOWN, "does not suit");
    sparse_free(&a);
    REQUIRE(poisson_matrix(40, &a));
    for (int i = 0; i < a.rows; i++)
        a.value[sparse_find(&a, i, i)] = 3.5;
    lam_random random = {3};
    const krylov_options options = krylov_defaults(KRYLOV_CG);
    CHECK_FAILS(sparse_iterate(&a, SPARSE_AMG, random_vector(&random, a.rows),
                               SCRATCH(double, a.rows), &options, NULL),
                LAM_BREAKDOWN, "not suit");
    sparse_free(&a);
}

static lam_status iterate_once(void)
{
    sparse_matrix a = {0};
    double b[576] = {1}, x[576] = {0};
    LAM_TRY(poisson_matrix(24, &a));
    return lam_finish(&a.memory_, sparse_iterate(&a, SPARSE_AMG, b, x, NULL, NULL));
}

static void running_out_of_memory_leaks_nothing(void)
{
    check_every_allocation(iterate_once);
}

int main(void)
{
    RUN(iterations_hardly_grow);
    RUN(units_and_signs_change_nothing);
    RUN(penalties_winds_and_masses);
    RUN(neumann_conditions_all_round);
    RUN(unsuited_matrices_get_a_message);
    RUN(running_out_of_memory_leaks_nothing);
}
