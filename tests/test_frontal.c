/** The direct solver. */
#include "harness.h"

#include "matrices.h"

/** Solves for a random answer, and checks the residual by a loop of its own. Frees the matrix. */
static double check_solves(sparse_matrix *a, lam_random *random)
{
    const int n = a->rows;
    double *exact = random_vector(random, n), *b = SCRATCH(double, n), *x = SCRATCH(double, n);
    frontal_report report;
    sparse_multiply(a, exact, b);
    REQUIRE(sparse_solve(a, b, x, &report));
    double size = largest_difference(n, x, SCRATCH(double, n));
    for (int i = 0; i < n; i++) {
        double residual = b[i], scale = fabs(b[i]);
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            residual -= a->value[k] * x[a->column[k]];
            scale += fabs(a->value[k]) * size;
        }
        CHECK_NEAR(residual / scale, 0, 1e-14);
    }
    CHECK(report.backward_error <= 1e-14);
    sparse_free(a);
    return largest_difference(n, x, exact);
}

static int *random_permutation(lam_random *random, int n)
{
    int *p = SCRATCH(int, n);
    for (int i = 0; i < n; i++) {
        int j = lam_random_index(random, i + 1);
        p[i] = p[j];
        p[j] = i;
    }
    return p;
}

static void mesh_and_saddle_point_systems(void)
{
    lam_status (*make[])(int, sparse_matrix *) = {poisson_matrix, staggered_stokes_matrix,
                                                  taylor_hood_matrix, circle_matrix, sphere_matrix};
    const int sizes[][3] = {{1, 7, 90}, {2, 9, 50}, {2, 5, 24}, {20, 50, 400}, {16, 17, 22}};
    lam_random random = {1};
    for (int k = 0; k < 15; k++) {
        sparse_matrix a = {0};
        REQUIRE(make[k / 3](sizes[k / 3][k % 3], &a));
        CHECK_NEAR(check_solves(&a, &random), 0, 1e-8);
    }
}

/** Random entries, made nonsingular by a large one in each row, in a random column. */
static void random_patterns_with_zero_diagonals(void)
{
    lam_random random = {2};
    for (int trial = 0; trial < 150; trial++) {
        const int n = 1 + lam_random_index(&random, trial % 10 ? 80 : 600);
        const int *p = random_permutation(&random, n), extra = trial % 5;
        sparse_triplets list = {0};
        sparse_matrix a = {0};
        for (int i = 0; i < n; i++) {
            sparse_put(&list, i, p[i], i % 2 ? extra + 1 : -extra - 1);
            for (int k = 0; k < extra; k++)
                sparse_put(&list, i, lam_random_index(&random, n), lam_random_real(&random, -1, 1));
        }
        REQUIRE(assemble_square(n, &list, &a));
        CHECK_NEAR(check_solves(&a, &random), 0, 1e-12);
    }
}

/** No diagonal entry is zero, and none is safe as a pivot. */
static void tiny_diagonals_are_passed_over(void)
{
    lam_random random = {3};
    sparse_matrix a = {0};
    REQUIRE(poisson_matrix(40, &a));
    for (int i = 0; i < a.rows; i++)
        for (int k = a.start[i]; k < a.start[i + 1]; k++)
            a.value[k] = lam_random_real(&random, -1, 1) * (a.column[k] == i ? 1e-18 : 1);
    CHECK_NEAR(check_solves(&a, &random), 0, 1e-7);
}

static void rows_in_any_order_and_of_any_scale(void)
{
    lam_random random = {4};
    sparse_matrix a = {0}, shuffled = {0};
    REQUIRE(staggered_stokes_matrix(20, &a));
    REQUIRE(sparse_select_rows(&a, a.rows, random_permutation(&random, a.rows), &shuffled));
    for (int i = 0; i < a.rows; i++) {
        double scale = pow(10, lam_random_real(&random, -100, 100));
        for (int k = shuffled.start[i]; k < shuffled.start[i + 1]; k++)
            shuffled.value[k] *= scale;
    }
    CHECK_NEAR(check_solves(&shuffled, &random), 0, 1e-9);
    sparse_free(&a);
}

static void unknowns_of_any_scale(void)
{
    lam_random random = {8};
    sparse_matrix a = {0};
    REQUIRE(staggered_stokes_matrix(20, &a));
    const int n = a.rows;
    double *exact = random_vector(&random, n), *power = random_vector(&random, n);
    double *x = SCRATCH(double, n);
    sparse_multiply(&a, exact, x);
    for (int k = 0; k < sparse_nonzeros(&a); k++)
        a.value[k] *= pow(1e100, power[a.column[k]]);
    REQUIRE(sparse_solve(&a, x, x, NULL));
    for (int j = 0; j < n; j++)
        CHECK_NEAR(x[j] * pow(1e100, power[j]), exact[j], 1e-9);
    sparse_free(&a);
}

static void a_dense_row_and_column(void)
{
    lam_random random = {5};
    sparse_triplets list = {0};
    sparse_matrix a = {0};
    put_five_points(&list, 0, 60, 60, 0);
    for (int k = 0; k < 3600; k++)
        put_constraint(&list, 3601, 3600, k, 1);
    REQUIRE(assemble_square(3601, &list, &a));
    CHECK_NEAR(check_solves(&a, &random), 0, 1e-10);
}

static void one_analysis_serves_many_matrices(void)
{
    lam_random random = {6};
    frontal_lu lu = {0};
    sparse_matrix a = {0}, other = {0};
    REQUIRE(poisson_matrix(30, &a));
    REQUIRE(poisson_matrix(29, &other));
    REQUIRE(frontal_analyse(&a, NULL, &lu));
    double *exact = random_vector(&random, a.rows), *x = SCRATCH(double, a.rows);
    CHECK_FAILS(frontal_solve(&lu, &a, exact, x, NULL), LAM_INVALID, "factor");
    CHECK_FAILS(frontal_factor(&lu, &other), LAM_INVALID, "pattern");
    LAM_CLEAR(a.value, sparse_nonzeros(&a));
    CHECK_FAILS(frontal_factor(&lu, &a), LAM_SINGULAR, "singular");
    for (int wind = 0; wind < 40; wind += 13) {
        sparse_free(&a);
        REQUIRE(convection_matrix(30, wind, &a));
        REQUIRE(frontal_factor(&lu, &a));
        sparse_multiply(&a, exact, x);
        REQUIRE(frontal_solve(&lu, &a, x, x, NULL));
        CHECK_NEAR(largest_difference(a.rows, x, exact), 0, 1e-12);
    }
    frontal_free(&lu);
    sparse_free(&a);
    sparse_free(&other);
}

/** With Neumann conditions all round, rounding leaves a last pivot that is small but not zero. */
static void singular_matrices_are_refused(void)
{
    lam_random random = {7};
    for (int side = 2; side < 100; side *= 3) {
        sparse_matrix a = {0};
        REQUIRE(poisson_matrix(side, &a));
        for (int i = 0; i < a.rows; i++)
            a.value[sparse_find(&a, i, i)] = a.start[i + 1] - a.start[i] - 1;
        double *b = random_vector(&random, a.rows), *x = SCRATCH(double, a.rows);
        CHECK_FAILS(sparse_solve(&a, b, x, NULL), LAM_SINGULAR, "singular");
        CHECK(x[0] == 0);
        sparse_free(&a);
    }
    sparse_matrix hollow = {2, 2, (int[]){0, 1, 2}, (int[]){0, 0}, (double[]){1, 2}, {0}};
    CHECK_FAILS(sparse_solve(&hollow, (double[]){1, 2}, (double[]){0, 0}, NULL), LAM_SINGULAR,
                "singular");
}

static void factors_past_the_limit_are_refused(void)
{
    sparse_matrix a = {0};
    frontal_lu lu = {0};
    frontal_options options = frontal_defaults();
    options.max_bytes = 1e5;
    REQUIRE(poisson_matrix(60, &a));
    CHECK_FAILS(frontal_analyse(&a, &options, &lu), LAM_TOO_LARGE, "limit");
    sparse_free(&a);
}

/** The entries in the factors. `frontal_apply` alone must find a random answer to `tolerance`. */
static double check_factors(frontal_lu *lu, const sparse_matrix *a, double tolerance,
                            lam_random *random)
{
    double *exact = random_vector(random, a->rows), *x = SCRATCH(double, a->rows);
    sparse_multiply(a, exact, x);
    REQUIRE(frontal_factor(lu, a));
    REQUIRE(frontal_apply(lu, x, x));
    CHECK_NEAR(largest_difference(a->rows, x, exact), 0, tolerance);
    return lu->entries;
}

/** The same for a fresh analysis, and then in one call. Frees the matrix. */
static double count_factors(sparse_matrix *a, double tolerance, lam_random *random)
{
    frontal_lu lu = {0};
    REQUIRE(frontal_analyse(a, NULL, &lu));
    const double entries = check_factors(&lu, a, tolerance, random);
    frontal_free(&lu);
    CHECK_NEAR(check_solves(a, random), 0, tolerance);
    return entries;
}

/** Of `n` unknowns, the last `rows` are constraints, each on `width` of the others. */
static lam_status optimality_matrix(int n, int rows, int width, double regulariser,
                                    lam_random *random, sparse_matrix *a)
{
    sparse_triplets list = {0};
    for (int i = 0; i < n; i++)
        if (i < n - rows || regulariser != 0)
            sparse_put(&list, i, i, i < n - rows ? lam_random_real(random, 1, 2) : -regulariser);
    for (int r = 0; r < rows; r++)
        for (int k = 0; k < width; k++)
            put_constraint(&list, n, n - rows + r, k ? lam_random_index(random, n - rows) : r,
                           k ? lam_random_real(random, -1, 1) : 3);
    return assemble_square(n, &list, a);
}

static void dense_rows_cost_no_fill(void)
{
    lam_random random = {9};
    for (int trial = 0; trial < 4; trial++) {
        sparse_matrix a = {0};
        REQUIRE(optimality_matrix(20000, 3, 30000, trial % 2 ? 0 : 1e-6, &random, &a));
        const int entries = sparse_nonzeros(&a);
        for (int k = 0; k < entries && trial >= 2; k++)
            a.value[k] *= lam_random_real(&random, 1, 1.1);
        CHECK(count_factors(&a, 1e-10, &random) < (trial < 2 ? 0.7 : 1.3) * entries);
    }
}

/** With and without fronts. A small regulariser makes LDLᵀ grow, and none leaves zero pivots. */
static void constraints_are_solved_however_they_are_regularised(void)
{
    const double regulariser[] = {1, 1e-6, 1e-10, 1e-15, 1e-40, 0};
    lam_random random = {10};
    for (int trial = 0; trial < 24; trial++) {
        sparse_matrix a = {0};
        REQUIRE(
            optimality_matrix(900, 300, 2 + trial / 6 * 2, regulariser[trial % 6], &random, &a));
        count_factors(&a, 1e-10, &random);
    }
}

static void symmetric_systems_in_mixed_units(void)
{
    lam_random random = {11};
    for (int trial = 0; trial < 12; trial++) {
        sparse_matrix a = {0};
        REQUIRE(trial % 3 ? optimality_matrix(400, 150, 3, trial % 2 ? 1e-9 : 1e-14, &random, &a)
                          : poisson_matrix(20, &a));
        double *exact = random_vector(&random, 400), *unit = SCRATCH(double, 400);
        double *x = SCRATCH(double, 400);
        sparse_multiply(&a, exact, x);
        for (int i = 0; i < 400; i++)
            x[i] *= unit[i] = ldexp(1, lam_random_index(&random, 8 * trial + 1) - 4 * trial);
        for (int i = 0; i < 400; i++)
            for (int k = a.start[i]; k < a.start[i + 1]; k++)
                a.value[k] *= unit[i] * unit[a.column[k]];
        REQUIRE(sparse_solve(&a, x, x, NULL));
        for (int i = 0; i < 400; i++)
            x[i] *= unit[i];
        CHECK_NEAR(largest_difference(400, x, exact), 0, 1e-9);
        sparse_free(&a);
    }
}

/** Definite, unsymmetric, negative definite, indefinite, with tiny diagonals, and definite again. */
static void values_may_change_their_kind(void)
{
    const double diagonal[] = {4, 4, -4, 1.3, 1e-17, 4};
    lam_random random = {12};
    for (int ny = 1; ny <= 40; ny += 39) {
        sparse_triplets list = {0};
        sparse_matrix a = {0};
        frontal_lu lu = {0};
        put_five_points(&list, 0, 40, ny, 0);
        REQUIRE(assemble_square(40 * ny, &list, &a));
        REQUIRE(frontal_analyse(&a, NULL, &lu));
        double entries[6];
        for (int round = 0; round < 6; round++) {
            for (int i = 0; i < a.rows; i++)
                for (int k = a.start[i]; k < a.start[i + 1]; k++) {
                    const int j = a.column[k];
                    a.value[k] =
                        i == j ? diagonal[round] : -0.6 + 0.3 * sin(i + j + (round == 1) * i);
                }
            entries[round] = check_factors(&lu, &a, 1e-7, &random);
        }
        CHECK(entries[0] < 0.7 * entries[1] && entries[2] == entries[0]);
        frontal_free(&lu);
        sparse_free(&a);
    }
}

/** Cycles of three unknowns, each of which also depends on earlier ones, shuffled by primes. */
static lam_status chained_blocks(int n, lam_random *random, sparse_matrix *a)
{
    sparse_triplets list = {0};
    for (int i = 0; i < n; i++) {
        const int row = 1009 * i % n;
        sparse_put(&list, row, 397 * i % n, 4);
        sparse_put(&list, row, 397 * (i / 3 * 3 + (i + 1) % 3) % n, 1);
        for (int k = 0; k < 2 && i >= 3; k++)
            sparse_put(&list, row, 397 * lam_random_index(random, i / 3 * 3) % n, -1);
    }
    return assemble_square(n, &list, a);
}

static void only_the_diagonal_blocks_fill_in(void)
{
    lam_random random = {13};
    sparse_matrix a = {0};
    REQUIRE(chained_blocks(6000, &random, &a));
    CHECK(count_factors(&a, 1e-13, &random) <= 5 * 6000);
}

/** The Laplacian of a random graph is singular, and that of a tree does not fill in. */
static void networks(void)
{
    lam_random random = {14};
    for (int trial = 0; trial < 8; trial++) {
        const int n = 700, edges = n - 1 + trial / 2 * 400;
        sparse_triplets list = {0};
        sparse_matrix a = {0};
        for (int e = 0; e < edges; e++) {
            const int i = 1 + e % (n - 1), j = lam_random_index(&random, i);
            const double forth = lam_random_real(&random, 1, 9), back = trial % 2 ? 1 : forth;
            sparse_put(&list, i, i, forth), sparse_put(&list, i, j, -forth);
            sparse_put(&list, j, j, back), sparse_put(&list, j, i, -back);
        }
        REQUIRE(assemble_square(n, &list, &a));
        double *b = SCRATCH(double, n);
        sparse_multiply(&a, random_vector(&random, n), b);
        CHECK_FAILS(sparse_solve(&a, b, b, NULL), LAM_SINGULAR, "singular");
        for (int i = 0; i < n; i++)
            a.value[sparse_find(&a, i, i)] += 1;
        const double entries = count_factors(&a, 1e-12, &random);
        CHECK(trial >= 2 || entries == (trial ? 3 * n - 2 : 2 * n - 1));
    }
}

static lam_status solve_irregular_once(void)
{
    lam_random random = {15};
    for (int kind = 0; kind < 4; kind++) {
        sparse_matrix a = {0};
        frontal_lu lu = {0};
        LAM_TRY(kind ? optimality_matrix(240, 110, kind == 3 ? 9 : 3, kind == 1 ? 1e-6 : 1e-40,
                                         &random, &a)
                     : chained_blocks(30, &random, &a));
        lam_status status = frontal_analyse(&a, NULL, &lu);
        if (!status.code)
            status = frontal_factor(&lu, &a);
        frontal_free(&lu);
        LAM_TRY(lam_finish(&a.memory_, status));
    }
    return lam_ok();
}

static lam_status solve_once(void)
{
    sparse_matrix a = {0};
    double x[300] = {1};
    LAM_TRY(staggered_stokes_matrix(10, &a));
    return lam_finish(&a.memory_, sparse_solve(&a, x, x, NULL));
}

static void running_out_of_memory_leaks_nothing(void)
{
    check_every_allocation(solve_once);
    check_every_allocation(solve_irregular_once);
}

/** Groups only guide the order, so even a graph that misses every coupling gives the answer. */
static void groups_and_kept_scales_give_the_same_solution(void)
{
    enum {
        SIDE = 12,
        N = SIDE * SIDE,
        GROUPS = N / 3
    };
    lam_random random = {7};
    sparse_matrix a = {0}, graph = {0};
    int first[GROUPS + 1];
    for (int i = 0; i <= GROUPS; i++)
        first[i] = 3 * i;
    REQUIRE(poisson_matrix(SIDE, &a));
    REQUIRE(sparse_diagonal(GROUPS, NULL, &graph));
    frontal_options options = frontal_defaults();
    options.keep_scales = true;
    frontal_lu lu = {0};
    REQUIRE(frontal_analyse_grouped(&a, &graph, first, &options, &lu));
    double *exact = random_vector(&random, N), *x = SCRATCH(double, N);
    for (int round = 0; round < 2; round++) {
        a.value[0] *= 100;
        sparse_multiply(&a, exact, x);
        REQUIRE(frontal_factor(&lu, &a));
        REQUIRE(frontal_apply(&lu, x, x));
        CHECK_NEAR(largest_difference(N, x, exact), 0, 1e-12);
    }
    frontal_free(&lu);
    first[1] = 0;
    CHECK_FAILS(frontal_analyse_grouped(&a, &graph, first, NULL, &lu), LAM_INVALID, "groups");
    sparse_free(&a);
    sparse_free(&graph);
}

int main(void)
{
    RUN(groups_and_kept_scales_give_the_same_solution);
    RUN(mesh_and_saddle_point_systems);
    RUN(random_patterns_with_zero_diagonals);
    RUN(tiny_diagonals_are_passed_over);
    RUN(rows_in_any_order_and_of_any_scale);
    RUN(unknowns_of_any_scale);
    RUN(a_dense_row_and_column);
    RUN(dense_rows_cost_no_fill);
    RUN(constraints_are_solved_however_they_are_regularised);
    RUN(symmetric_systems_in_mixed_units);
    RUN(values_may_change_their_kind);
    RUN(only_the_diagonal_blocks_fill_in);
    RUN(networks);
    RUN(one_analysis_serves_many_matrices);
    RUN(singular_matrices_are_refused);
    RUN(factors_past_the_limit_are_refused);
    RUN(running_out_of_memory_leaks_nothing);
}
