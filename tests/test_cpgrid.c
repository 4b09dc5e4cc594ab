/** Bands, interpolation, and equations on surfaces. */
#include "harness.h"

#include "cpgrid.h"

static const lam_vector off_centre = {0.013, -0.027, 0.041};

static cpgrid_band build(const lam_shape *shape, int cells, cpgrid_method method, int degree)
{
    cpgrid_band band = {0};
    cpgrid_options options = cpgrid_defaults(-2, 2, cells);
    options.method = method;
    options.degree = degree;
    REQUIRE(cpgrid_create(shape, &options, &band));
    return band;
}

static long queries;

static lam_status counted_projection(const lam_shape *shape, lam_vector x, shape_point *p)
{
    queries++;
    return shape_closest(shape->data, x, p);
}

static void building_costs_in_proportion_to_the_band(void)
{
    lam_shape circle = {0};
    REQUIRE(shape_circle(off_centre, 1, &circle));
    lam_shape counted = {2, false, circle.low, circle.high, counted_projection, .data = &circle};
    cpgrid_band band = build(&counted, 20000, CPGRID_CACP, 3);
    CHECK(queries < 5L * band.nodes && band.nodes < 12 * 20000);
    for (int node = 0; node < band.nodes; node += 97)
        CHECK(cpgrid_find(&band, cpgrid_index(&band, node, 0), cpgrid_index(&band, node, 1), 0) ==
              node);
    CHECK(cpgrid_find(&band, 10000, 10000, 0) == -1 && cpgrid_find(&band, -5, 99999, 0) == -1);
    cpgrid_free(&band);
}

static double polynomial(lam_vector x, int degree)
{
    return pow(x.x / 2 - 0.1, degree) * pow(0.3 + x.y / 2, degree) + pow(x.z, degree);
}

static void degree_p_reproduces_polynomials_of_degree_p(void)
{
    lam_shape shape[2];
    REQUIRE(shape_ellipse(off_centre, 1.1, 0.8, shape));
    REQUIRE(shape_sphere(off_centre, 0.4, shape + 1));
    for (int p = 1; p <= 11; p += 2)
        for (int s = 0; s < (p <= 5 ? 2 : 1); s++) {
            cpgrid_band band = build(shape + s, s ? 24 : 60, CPGRID_CP, p);
            sparse_matrix e = {0};
            double *u = SCRATCH(double, band.nodes);
            for (int node = 0; node < band.nodes; node++)
                u[node] = polynomial(cpgrid_position(&band, node), p);
            REQUIRE(cpgrid_extension(&band, p, &e));
            for (int node = 0; node < band.nodes; node++)
                CHECK_NEAR(sparse_row_product(&e, node, u), polynomial(band.closest[node].point, p),
                           1e-13);
            sparse_free(&e);
            cpgrid_free(&band);
        }
}

/** This circle passes through nodes, such as (0.3, 0.4), whose coordinates are inexact. */
static void a_point_on_a_grid_line_is_like_its_neighbours(void)
{
    lam_shape circle = {0};
    REQUIRE(shape_circle(lam_xy(0, 0), 0.5, &circle));
    cpgrid_band band = build(&circle, 40, CPGRID_CACP, 3);
    lam_random random = {1};
    double *u = random_vector(&random, band.nodes), value[9];
    for (int k = 0; k < 12; k++) {
        double angle = (k % 3 - 1) * atan2(3, 4) + k / 3 * LAM_PI / 2;
        lam_vector x[9];
        for (int j = 0; j < 9; j++)
            x[j] =
                lam_xy(cos(angle) / 2 + 1e-12 * (j % 3 - 1), sin(angle) / 2 + 1e-12 * (j / 3 - 1));
        REQUIRE(cpgrid_evaluate(&band, u, 9, x, value));
        int node =
            cpgrid_find(&band, (int)lround(20 + 10 * x[4].x), (int)lround(20 + 10 * x[4].y), 0);
        for (int j = 0; j < 9; j++)
            CHECK_NEAR(value[j], u[lam_max(node, 0)], 1e-9);
    }
    CHECK_FAILS(cpgrid_evaluate(&band, u, 1, &(lam_vector){1.5, 1.5, 0}, value), LAM_INVALID,
                "too far");
    cpgrid_free(&band);
}

/**
Solves for $u = \sin(k \cdot x)$ with a variable $c$, and measures the largest errors of the
solution and of its gradient, both at the closest points.
*/
static void measure(const lam_shape *shape, int cells, cpgrid_method method, double error[2])
{
    const lam_vector k = lam_xyz(2, 1, shape->dimension == 3 ? -1 : 0);
    cpgrid_band band = build(shape, cells, method, 3);
    const int n = band.nodes;
    double *c = SCRATCH(double, n), *m = SCRATCH(double, n), *u = SCRATCH(double, n);
    lam_vector *gradient = SCRATCH(lam_vector, n), *x = SCRATCH(lam_vector, n);
    for (int i = 0; i < n; i++) {
        const shape_point *p = band.closest + i;
        double phase = lam_dot(k, x[i] = p->point), k_n = lam_dot(k, p->normal);
        c[i] = 3 + 2 * x[i].y;
        m[i] = (c[i] + lam_dot(k, k) - k_n * k_n) * sin(phase) +
               lam_trace(p->curvature) * k_n * cos(phase);
    }
    REQUIRE(cpgrid_solve(&band, c, m, u, NULL));
    REQUIRE(cpgrid_gradient(&band, u, gradient));
    REQUIRE(cpgrid_evaluate(&band, u, n, x, m));
    double *miss = SCRATCH(double, n), *zeros = SCRATCH(double, n);
    for (int i = 0; i < n; i++) {
        lam_vector exact =
            lam_scale(cos(lam_dot(k, x[i])), lam_tangential(k, band.closest[i].normal));
        u[i] = sin(lam_dot(k, x[i]));
        miss[i] = lam_distance(gradient[i], exact);
    }
    error[0] = largest_difference(n, m, u);
    error[1] = largest_difference(n, miss, zeros);
    cpgrid_free(&band);
}

static void check_second_order(const lam_shape *shape, int cells, cpgrid_method method)
{
    double coarse[2], fine[2];
    measure(shape, cells, method, coarse);
    measure(shape, 2 * cells, method, fine);
    CHECK(log2(coarse[0] / fine[0]) > 1.7);
    CHECK(log2(coarse[1] / fine[1]) > 1.7);
}

static void second_order_with_a_variable_coefficient(void)
{
    lam_shape ellipse = {0}, sphere = {0}, ellipsoid = {0};
    REQUIRE(shape_ellipse(off_centre, 1.3, 0.8, &ellipse));
    REQUIRE(shape_sphere(off_centre, 0.9, &sphere));
    REQUIRE(shape_ellipsoid(off_centre, lam_xyz(1.1, 1, 0.9), &ellipsoid));
    check_second_order(&ellipse, 100, CPGRID_CP);
    check_second_order(&ellipse, 100, CPGRID_CACP);
    check_second_order(&sphere, 24, CPGRID_CP);
    check_second_order(&sphere, 32, CPGRID_CACP);
    check_second_order(&ellipsoid, 32, CPGRID_CACP);
}

/** Cassini's ovals: two separate pieces. */
static double two_ovals(lam_vector x, void *data)
{
    (void)data;
    return (pow(x.x - 1, 2) + x.y * x.y) * (pow(x.x + 1, 2) + x.y * x.y) - 0.7;
}

static void second_order_on_a_level_set_in_two_pieces(void)
{
    lam_shape shape = {0};
    REQUIRE(levelset_shape(2, two_ovals, NULL, lam_xy(-2, -2), lam_xy(2, 2), 64, &shape));
    check_second_order(&shape, 200, CPGRID_CACP);
    shape_free(&shape);
}

/** CP stays usable. CACP does not, which is why programs warn, but it must not blow up. */
static void a_band_through_the_centre_stays_finite(void)
{
    lam_shape shape[2];
    REQUIRE(shape_circle(lam_xy(0, 0), 0.25, shape));
    REQUIRE(shape_sphere(lam_xy(0, 0), 0.25, shape + 1));
    for (int k = 0; k < 4; k++) {
        double error[2];
        cpgrid_band band = build(shape + k / 2, 32, (cpgrid_method)(k % 2), 3);
        CHECK(cpgrid_find(&band, 16, 16, k / 2 * 16) >= 0 && !cpgrid_resolves_curvature(&band));
        measure(shape + k / 2, 32, (cpgrid_method)(k % 2), error);
        CHECK_NEAR(error[0], 0, k % 2 == CPGRID_CP ? 0.2 : 10);
        cpgrid_free(&band);
    }
}

static void impossible_requests_are_refused(void)
{
    lam_shape circle = {0};
    cpgrid_band band = {0};
    REQUIRE(shape_circle(off_centre, 1, &circle));
    cpgrid_options o = cpgrid_defaults(-1.1, 1.1, 20);
    CHECK_FAILS(cpgrid_create(&circle, &o, &band), LAM_INVALID, "box");
    o = cpgrid_defaults(5, 6, 20);
    CHECK_FAILS(cpgrid_create(&circle, &o, &band), LAM_INVALID, "");
    o = cpgrid_defaults(-2, 2, CPGRID_MAX_CELLS_2D + 1);
    CHECK_FAILS(cpgrid_create(&circle, &o, &band), LAM_TOO_LARGE, "limit");
    o = cpgrid_defaults(-2, 2, 400);
    o.max_nodes = 1000;
    CHECK_FAILS(cpgrid_create(&circle, &o, &band), LAM_TOO_LARGE, "limit");
    o.degree = 2;
    CHECK_FAILS(cpgrid_create(&circle, &o, &band), LAM_INVALID, "odd");
    band = build(&circle, 40, CPGRID_CACP, 3);
    double *zeros = SCRATCH(double, band.nodes);
    double *source = SCRATCH(double, band.nodes);
    for (int node = 0; node < band.nodes; node++)
        source[node] = 1;
    CHECK_FAILS(cpgrid_solve(&band, zeros, source, zeros, NULL), LAM_SINGULAR, "constant");
    cpgrid_free(&band);
}

static lam_status solve_once(void)
{
    static double ones[1000], u[1000];
    lam_shape shape = {0};
    cpgrid_band band = {0};
    cpgrid_options options = cpgrid_defaults(-2, 2, 24);
    for (int k = 0; k < 1000; k++)
        ones[k] = 1;
    lam_status status =
        levelset_shape(2, two_ovals, NULL, lam_xy(-2, -2), lam_xy(2, 2), 32, &shape);
    if (!status.code)
        status = cpgrid_create(&shape, &options, &band);
    if (!status.code)
        status = cpgrid_solve(&band, ones, ones, u, NULL);
    cpgrid_free(&band);
    shape_free(&shape);
    return status;
}

static void running_out_of_memory_leaks_nothing(void)
{
    check_every_allocation(solve_once);
}

int main(void)
{
    RUN(building_costs_in_proportion_to_the_band);
    RUN(degree_p_reproduces_polynomials_of_degree_p);
    RUN(a_point_on_a_grid_line_is_like_its_neighbours);
    RUN(second_order_with_a_variable_coefficient);
    RUN(second_order_on_a_level_set_in_two_pieces);
    RUN(a_band_through_the_centre_stays_finite);
    RUN(impossible_requests_are_refused);
    RUN(running_out_of_memory_leaks_nothing);
}
