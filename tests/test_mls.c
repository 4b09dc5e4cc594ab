/** Moving least squares: what each basis reproduces, constraints, and deficient fits. */
#include "harness.h"

#include "mls.h"

enum {
    POINTS = 300
};
static const lam_vector centre = {3, -2, 0.5};

static lam_vector *scatter(lam_random *random, int dimension)
{
    lam_vector *x = SCRATCH(lam_vector, POINTS);
    for (int s = 0; s < POINTS; s++) {
        const double *r = random_vector(random, 3);
        x[s] = lam_step(centre, 0.1, lam_xyz(r[0], r[1], dimension == 3 ? r[2] : 0));
    }
    return x;
}

/** A derivative of a monomial about the centre, in units of 0.1. */
static double monomial(const int exponent[3], mls_probe probe)
{
    double value = 1;
    for (int axis = 0; axis < 3; axis++) {
        int e = exponent[axis];
        for (int n = 0; n < probe.order[axis]; n++)
            value *= 10 * e--;
        value *= pow(10 * lam_component(lam_subtract(probe.point, centre), axis), lam_max(e, 0));
    }
    return value;
}

/** How many monomials of degree up to 5 in each coordinate the stencil gets right. */
static int count_exact(mls_fit *fit, const lam_vector *x, int dimension, mls_probe probe)
{
    double weight[POINTS];
    int exact = 0;
    REQUIRE(mls_stencil(fit, probe, weight));
    for (int k = 0; k < (dimension == 3 ? 216 : 36); k++) {
        const int exponent[] = {k % 6, k / 6 % 6, k / 36};
        double sum = 0;
        for (int s = 0; s < POINTS; s++)
            sum += weight[s] * monomial(exponent, mls_value(x[s]));
        exact += fabs(sum - monomial(exponent, probe)) < 1e-10;
    }
    return exact;
}

static void each_basis_reproduces_its_terms_and_no_others(void)
{
    const int terms[][7] = {{3, 4, 6, 9, 10, 15, 16}, {4, 8, 10, 27, 20, 35, 64}};
    lam_random random = {1};
    mls_fit fit = {0};
    for (int k = 0; k < 14; k++) {
        const int dimension = 2 + k / 7;
        const lam_vector *x = scatter(&random, dimension);
        mls_options options = mls_defaults(dimension, 0.15);
        options.basis = (mls_basis)(k % 7);
        options.weight = (mls_weight)(k % 3);
        REQUIRE(mls_factor(&fit, &options, centre, POINTS, x, 0, NULL));
        CHECK(fit.terms == terms[k / 7][k % 7] && fit.rank == fit.terms);
        const lam_vector at = lam_add(centre, lam_xyz(0.03, -0.04, dimension == 3 ? 0.05 : 0));
        CHECK(count_exact(&fit, x, dimension, mls_value(at)) == fit.terms);
        CHECK(count_exact(&fit, x, dimension, mls_derivative(at, 0, 1, 0)) == fit.terms);
        if (k % 7 >= MLS_QUADRATIC)
            CHECK(count_exact(&fit, x, dimension, mls_derivative(at, 2, 0, 0)) == fit.terms);
    }
    mls_free(&fit);
}

/** Equation (36) as printed, for the linear basis and a penalty on the flux along $x$. */
static void the_stencil_solves_the_normal_equations(void)
{
    lam_random random = {2};
    const lam_vector *x = scatter(&random, 2);
    const double *f = random_vector(&random, POINTS), kappa = 0.3, gamma = 4;
    mls_options options = mls_defaults(2, 0.1);
    options.basis = MLS_LINEAR;
    double m[9] = {[4] = kappa}, b[3] = {0, kappa * gamma, 0}, weight[POINTS + 1];
    for (int s = 0; s < POINTS; s++) {
        const double g[] = {1, x[s].x - centre.x, x[s].y - centre.y};
        const double w = mls_weigh(&options, hypot(g[1], g[2]));
        cblas_dger(CblasColMajor, 3, 3, w, g, 1, g, 1, m, 3);
        cblas_daxpy(3, w * f[s], g, 1, b, 1);
    }
    CHECK(LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', 3, 1, m, 3, b, 3) == 0);
    const mls_constraint flux = {kappa, {1}, {mls_derivative(centre, 1, 0, 0)}};
    mls_fit fit = {0};
    REQUIRE(mls_factor(&fit, &options, centre, POINTS, x, 1, &flux));
    for (int k = 0; k < 3; k++) {
        REQUIRE(mls_stencil(&fit, mls_derivative(centre, k == 1, k == 2, 0), weight));
        CHECK_NEAR(cblas_ddot(POINTS, weight, 1, f, 1) + weight[POINTS] * gamma, b[k], 1e-12);
    }
    mls_free(&fit);
}

static void the_weights_are_those_of_the_paper(void)
{
    mls_options o = mls_defaults(2, 4);
    CHECK_NEAR(mls_weigh(&o, 1), 1 - 6.0 / 16 + 6.0 / 64, 1e-15);
    CHECK_NEAR(mls_weigh(&o, 3), 2 - 6 * 0.75 + 6 * 0.5625 - 2 * 0.421875, 1e-15);
    o.weight = MLS_COSINE;
    CHECK_NEAR(mls_weigh(&o, 1), (1 + sqrt(0.5)) / 2, 1e-15);
    o.weight = MLS_POWER, o.unit = 0.5, o.power = -3;
    CHECK_NEAR(mls_weigh(&o, 1), 0.125, 1e-15);
    CHECK(isfinite(mls_weigh(&o, 0)) && mls_weigh(&o, 4) == 0);
}

static void a_point_at_the_pole_of_a_steep_weight_does_no_harm(void)
{
    lam_random random = {3};
    lam_vector *x = scatter(&random, 2);
    x[77] = lam_add(centre, lam_xy(1e-5, 2e-5));
    mls_options options = mls_defaults(2, 0.15);
    options.weight = MLS_POWER, options.power = -12, options.unit = 0.02;
    mls_fit fit = {0};
    REQUIRE(mls_factor(&fit, &options, centre, POINTS, x, 0, NULL));
    CHECK(fit.rank == 6);
    CHECK(count_exact(&fit, x, 2, mls_value(lam_add(centre, lam_xy(0.03, 0.04)))) == 6);
    mls_free(&fit);
}

static void too_few_or_collinear_points_report_their_rank(void)
{
    lam_vector x[12];
    double weight[12];
    mls_options options = mls_defaults(2, 5);
    mls_fit fit = {0};
    for (int count = 1; count <= 12; count++) {
        x[count - 1] = lam_xy(0.3 * count, 1 + 0.1 * count);
        REQUIRE(mls_factor(&fit, &options, lam_xy(1, 1), count, x, 0, NULL));
        CHECK(fit.rank == lam_min(count, 3) && fit.used == count);
        REQUIRE(mls_stencil(&fit, mls_value(lam_xy(1, 0)), weight));
        CHECK_NEAR(cblas_ddot(count, weight, 1, &(double){1}, 0), 1, 1e-12);
        CHECK_FAILS(mls_stencil(&fit, mls_derivative(*x, 0, 1, 0), weight), LAM_SINGULAR, "rank");
    }
    CHECK_FAILS(mls_factor(&fit, &options, lam_xy(9, 9), 12, x, 0, NULL), LAM_INVALID, "too few");
    CHECK_FAILS(mls_stencil(&fit, mls_value(*x), weight), LAM_INVALID, "not succeeded");
    x[3].y = NAN;
    CHECK_FAILS(mls_factor(&fit, &options, *x, 12, x, 0, NULL), LAM_INVALID, "not finite");
    options.radius = 0;
    CHECK_FAILS(mls_factor(&fit, &options, *x, 3, x, 0, NULL), LAM_INVALID, "radius");
    mls_free(&fit);
}

/** Points of a slanted plane in space, in any units and at any distance from the origin. */
static void a_plane_of_points_determines_no_derivative_across_it(void)
{
    lam_random random = {9};
    lam_vector x[60];
    double weight[60];
    mls_fit fit = {0};
    for (int trial = 0; trial < 20; trial++) {
        const double size = pow(10, lam_random_real(&random, -6, 6));
        const lam_vector centre = lam_scale(size * pow(10, trial % 10), lam_xyz(0.3, -1, 0.7));
        for (int s = 0; s < 60; s++)
            x[s] = lam_step(lam_step(centre, size * lam_random_real(&random, -1, 1), lam_axis(0)),
                            size * lam_random_real(&random, -1, 1), lam_xyz(0, 0.6, 0.8));
        const mls_options options = mls_defaults(3, 1.5 * size);
        REQUIRE(mls_factor(&fit, &options, centre, 60, x, 0, NULL));
        CHECK(fit.rank == 6);
        REQUIRE(mls_stencil(&fit, mls_derivative(centre, 2, 0, 0), weight));
        CHECK_FAILS(mls_stencil(&fit, mls_derivative(centre, 0, 1, 0), weight), LAM_SINGULAR,
                    "rank 6");
        CHECK(!*mls_stencil(&fit, mls_value(x[0]), weight).message);
        CHECK_FAILS(mls_stencil(&fit, mls_value(lam_step(centre, size / 4, lam_axis(2))), weight),
                    LAM_OK, "off the line or plane");
        CHECK_FAILS(mls_factor(&fit, &options, centre, 60, x, 1, NULL), LAM_INVALID, "NULL");
    }
    mls_free(&fit);
}

static void the_reflections_agree_with_the_obvious_loop(void)
{
    lam_random random = {2};
    const size_t m = mls_padded_(21);
    for (int j = 0; j < 21; j++) {
        double *v = random_vector(&random, (int)m), *a = random_vector(&random, 7 * (int)m);
        double *expected = SCRATCH(double, 7 * m);
        LAM_COPY(expected, a, 7 * m);
        for (double *column = expected; column < expected + 7 * m; column += m) {
            double product = 0;
            for (size_t i = (size_t)j; i < m; i++)
                product += v[i] * column[i];
            for (size_t i = (size_t)j; i < m; i++)
                column[i] -= 0.3 * product * v[i];
        }
        mls_reflect_(m, v, j, 0.3, a, 7);
        CHECK_NEAR(largest_difference(7 * (int)m, a, expected), 0, 1e-14);
    }
}

int main(void)
{
    RUN(each_basis_reproduces_its_terms_and_no_others);
    RUN(the_stencil_solves_the_normal_equations);
    RUN(the_weights_are_those_of_the_paper);
    RUN(a_point_at_the_pole_of_a_steep_weight_does_no_harm);
    RUN(too_few_or_collinear_points_report_their_rank);
    RUN(a_plane_of_points_determines_no_derivative_across_it);
    RUN(the_reflections_agree_with_the_obvious_loop);
}
