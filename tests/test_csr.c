/** Sparse arithmetic, against the obvious loops on random matrices. */
#include "harness.h"

#include "csr.h"

/** A random matrix, with repeated triplets. `dense` receives it row by row. */
static sparse_matrix random_matrix(lam_random *random, int rows, int columns, double **dense)
{
    sparse_triplets list = {0};
    sparse_matrix a = {0};
    *dense = SCRATCH(double, rows *columns);
    for (int k = lam_random_index(random, rows * columns + 1); k > 0; k--) {
        int i = lam_random_index(random, rows), j = lam_random_index(random, columns);
        double value = lam_random_real(random, -1, 1);
        sparse_put(&list, i, j, value);
        (*dense)[i * columns + j] += value;
    }
    REQUIRE(sparse_assemble(rows, columns, &list, &a));
    REQUIRE(sparse_validate(&a));
    sparse_triplets_free(&list);
    return a;
}

static void products_with_vectors_match_dense_ones(void)
{
    lam_random random = {1};
    for (int trial = 0; trial < 100; trial++) {
        int m = 1 + lam_random_index(&random, 40), n = 1 + lam_random_index(&random, 90);
        double *d, *x = random_vector(&random, n), *b = random_vector(&random, m);
        double *ax = SCRATCH(double, m), *r = SCRATCH(double, m), *atb = SCRATCH(double, n);
        sparse_matrix a = random_matrix(&random, m, n, &d);
        sparse_multiply(&a, x, ax);
        sparse_residual(&a, b, x, r);
        sparse_multiply_transposed(&a, b, atb);
        for (int i = 0; i < m; i++) {
            double sum = 0;
            for (int j = 0; j < n; j++) {
                sum += d[i * n + j] * x[j];
                atb[j] -= d[i * n + j] * b[i];
            }
            CHECK_NEAR(ax[i], sum, 1e-13);
            CHECK_NEAR(r[i], b[i] - sum, 1e-13);
        }
        CHECK_NEAR(largest_difference(n, atb, SCRATCH(double, n)), 0, 1e-13);
        sparse_free(&a);
    }
}

static void sums_products_and_transposes_match_dense_ones(void)
{
    lam_random random = {2};
    for (int trial = 0; trial < 50; trial++) {
        int m = 1 + lam_random_index(&random, 20), n = 1 + lam_random_index(&random, 20);
        double *da, *db;
        sparse_matrix a = random_matrix(&random, m, n, &da), b = random_matrix(&random, m, n, &db);
        sparse_matrix sum = {0}, bt = {0}, abt = {0};
        REQUIRE(sparse_sum(2, &a, -3, &b, &sum));
        REQUIRE(sparse_transpose(&b, &bt));
        REQUIRE(sparse_product(&a, &bt, &abt));
        for (int k = 0; k < m * n; k++)
            CHECK_NEAR(sparse_get(&sum, k / n, k % n), 2 * da[k] - 3 * db[k], 1e-13);
        for (int k = 0; k < m * m; k++) {
            double entry = 0;
            for (int j = 0; j < n; j++)
                entry += da[k / m * n + j] * db[k % m * n + j];
            CHECK_NEAR(sparse_get(&abt, k / m, k % m), entry, 1e-13);
        }
        sparse_matrix *all[] = {&a, &b, &sum, &bt, &abt};
        for (int k = 0; k < 5; k++) {
            REQUIRE(sparse_validate(all[k]));
            sparse_free(all[k]);
        }
    }
}

static void refill_keeps_the_pattern_or_changes_nothing(void)
{
    sparse_triplets list = {0};
    sparse_matrix a = {0};
    REQUIRE(sparse_diagonal(3, NULL, &a));
    sparse_put(&list, 1, 1, 2);
    sparse_put(&list, 1, 1, 3);
    REQUIRE(sparse_refill(&a, &list));
    CHECK(sparse_nonzeros(&a) == 3 && a.value[0] == 0 && a.value[1] == 5);
    sparse_put(&list, 0, 0, 7);
    sparse_put(&list, 0, 2, 1);
    CHECK_FAILS(sparse_refill(&a, &list), LAM_INVALID, "pattern");
    CHECK(a.value[0] == 0 && a.value[1] == 5);
    sparse_triplets_free(&list);
    sparse_free(&a);
}

static void nonsense_is_refused(void)
{
    sparse_triplets list = {0};
    sparse_matrix a = {0}, b = {0}, c = {0};
    sparse_put(&list, 2, 0, 1);
    CHECK_FAILS(sparse_assemble(2, 2, &list, &a), LAM_INVALID, "outside");
    CHECK_FAILS(sparse_create(-1, 2, 0, &a), LAM_INVALID, "");
    CHECK_FAILS(sparse_create(2, 2, SIZE_MAX, &a), LAM_TOO_LARGE, "limit");
    REQUIRE(sparse_assemble(3, 2, &list, &a));
    REQUIRE(sparse_diagonal(3, NULL, &b));
    CHECK_FAILS(sparse_product(&a, &b, &c), LAM_INVALID, "");
    CHECK_FAILS(sparse_sum(1, &a, 1, &b, &c), LAM_INVALID, "");
    CHECK_FAILS(sparse_validate_square(&a), LAM_INVALID, "rectangular");
    b.value[1] = DBL_MAX;
    CHECK_FAILS(sparse_sum(1, &b, 1, &b, &c), LAM_INVALID, "overflows");
    CHECK_FAILS(sparse_product(&b, &b, &c), LAM_INVALID, "overflows");
    sparse_put(&list, 2, 0, DBL_MAX);
    sparse_put(&list, 2, 0, DBL_MAX);
    CHECK_FAILS(sparse_assemble(3, 2, &list, &c), LAM_INVALID, "(2, 0)");
    CHECK_FAILS(sparse_refill(&a, &list), LAM_INVALID, "(2, 0)");
    CHECK(!c.start && a.value[0] == 1);
    b.value[1] = NAN;
    CHECK_FAILS(sparse_validate(&b), LAM_INVALID, "finite");
    sparse_triplets_free(&list);
    sparse_free(&a);
    sparse_free(&b);
}

static lam_status assemble_and_square(void)
{
    sparse_triplets list = {0};
    sparse_matrix a = {0}, square = {0}, sum = {0};
    for (int k = 0; k < 3000; k++)
        sparse_put(&list, k % 50, k % 47, 1);
    lam_status status = sparse_assemble(50, 50, &list, &a);
    if (!status.code)
        status = sparse_product(&a, &a, &square);
    if (!status.code)
        status = sparse_sum(1, &a, 1, &square, &sum);
    sparse_triplets_free(&list);
    sparse_free(&a);
    sparse_free(&square);
    sparse_free(&sum);
    return status;
}

static void running_out_of_memory_leaks_nothing(void)
{
    check_every_allocation(assemble_and_square);
}

int main(void)
{
    RUN(products_with_vectors_match_dense_ones);
    RUN(sums_products_and_transposes_match_dense_ones);
    RUN(refill_keeps_the_pattern_or_changes_nothing);
    RUN(nonsense_is_refused);
    RUN(running_out_of_memory_leaks_nothing);
}
