/** Eigenpairs of pencils whose spectra are known. */
#include "harness.h"

#include "eigenpairs.h"

/**
`copies` separate chains of `length` nodes, with the weights `left` and 1 on the neighbours, times
`unit`. Each has the eigenvalues $1 + \text{left} - 2\sqrt{\text{left}}\cos(k\pi/(\text{length} + 1))$.
*/
static lam_status chains(int copies, int length, double left, double unit, sparse_matrix *a)
{
    sparse_triplets list = {0};
    for (int i = 0; i < copies * length; i++) {
        sparse_put(&list, i, i, unit * (1 + left));
        if (i % length > 0) {
            sparse_put(&list, i, i - 1, -unit * left);
            sparse_put(&list, i - 1, i, -unit);
        }
    }
    const lam_status status = sparse_assemble(copies * length, copies * length, &list, a);
    sparse_triplets_free(&list);
    return status;
}

static void each_eigenvalue_comes_as_often_as_its_multiplicity(void)
{
    lam_random random = {5};
    for (int trial = 0; trial < 12; trial++) {
        const int copies = 1 + lam_random_index(&random, 12), length = trial < 4 ? 6 : 60;
        const int n = copies * length, count = 1 + lam_random_index(&random, lam_min(n, 20));
        const double left = trial % 2 ? 1 : 0.95, unit = pow(10, lam_random_real(&random, -9, 9));
        double *value = SCRATCH(double, count), *x = SCRATCH(double, n *count);
        double *y = SCRATCH(double, n);
        sparse_matrix a = {0}, b = {0};
        REQUIRE(chains(copies, length, left, unit, &a));
        REQUIRE(sparse_diagonal(n, NULL, &b));
        const eigenpairs_options options = eigenpairs_defaults(count, -1e-3 * unit);
        REQUIRE(eigenpairs_solve(&a, &b, &options, value, x));
        for (int k = 0; k < count; k++) {
            const int wave = k / copies + 1;
            const double *mode = eigenpairs_column_(x, n, k);
            CHECK_NEAR(value[k] / unit,
                       1 + left - 2 * sqrt(left) * cos(wave * LAM_PI / (length + 1)), 1e-6);
            sparse_multiply(&a, mode, y);
            cblas_daxpy(n, -value[k], mode, 1, y, 1);
            CHECK_NEAR(cblas_dnrm2(n, y, 1) / unit, 0, 1e-5);
            for (int l = left == 1 ? 0 : k - k % copies; l <= k; l++)
                CHECK_NEAR(cblas_ddot(n, mode, 1, eigenpairs_column_(x, n, l), 1), l == k, 1e-9);
        }
        sparse_free(&a);
        sparse_free(&b);
    }
}

static lam_status solve_chain(double left, int regular, int count, double shift)
{
    double d[50] = {0}, value[50];
    for (int i = 0; i < regular; i++)
        d[i] = 1;
    sparse_matrix a = {0}, b = {0};
    const eigenpairs_options options = eigenpairs_defaults(count, shift);
    lam_status status = chains(1, 50, left, 1, &a);
    if (!status.code)
        status = sparse_diagonal(50, d, &b);
    if (!status.code)
        status = eigenpairs_solve(&a, &b, &options, value, NULL);
    sparse_free(&a);
    sparse_free(&b);
    return status;
}

static lam_status solve_once(void)
{
    return solve_chain(1, 3, 3, 0);
}

static void what_has_no_answer_is_refused(void)
{
    CHECK_FAILS(solve_chain(1, 50, 51, 0), LAM_TOO_LARGE, "limit");
    CHECK_FAILS(solve_chain(1, 50, 2, NAN), LAM_INVALID, "shift");
    CHECK_FAILS(solve_chain(1, 50, 2, 0.005), LAM_INVALID, "below the shift");
    CHECK_FAILS(solve_chain(1, 3, 4, 0), LAM_INVALID, "only 3 eigenvalues");
    CHECK_FAILS(solve_chain(-1, 50, 6, -0.1), LAM_INVALID, "not real");
    check_every_allocation(solve_once);
}

int main(void)
{
    RUN(each_eigenvalue_comes_as_often_as_its_multiplicity);
    RUN(what_has_no_answer_is_refused);
}
