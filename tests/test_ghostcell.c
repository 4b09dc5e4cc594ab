/** The cut grid, its closures and its Laplacian, on domains with holes and unequal spacings. */
#include "harness.h"

#include "ibm.h"

typedef struct {
    lam_shape part[4], shape;
    ibm_grid grid;
    ibm_closure closure;
    ibm_laplacian laplacian;
} domain;

static void domain_free(domain *d)
{
    ibm_laplacian_free(&d->laplacian);
    ibm_closure_free(&d->closure);
    ibm_grid_free(&d->grid);
    shape_free(&d->shape);
    shape_free(d->part + 3);
}

/** An ellipse with two round holes. */
static lam_status domain_build(domain *d, int cells_x, int cells_y, const ibm_options *options)
{
    LAM_TRY(shape_ellipse(lam_xy(0.01, -0.02), 1.9, 1.3, d->part));
    LAM_TRY(shape_circle(lam_xy(-0.8, 0.1), 0.45, d->part + 1));
    LAM_TRY(shape_circle(lam_xy(0.7, -0.1), 0.5, d->part + 2));
    LAM_TRY(shape_subtract(d->part, d->part + 1, d->part + 3));
    LAM_TRY(shape_subtract(d->part + 3, d->part + 2, &d->shape));
    LAM_TRY(ibm_grid_create(&d->shape, ibm_box(lam_xy(-2, -1.5), lam_xy(2, 1.5), cells_x, cells_y),
                            &d->grid));
    LAM_TRY(ibm_closure_create(&d->grid, options, &d->closure));
    return ibm_laplacian_create(&d->grid, &d->closure, &d->laplacian);
}

static bool is_inside(const domain *d, int i, int j)
{
    shape_point p = {0};
    REQUIRE(shape_closest(&d->shape, ibm_point(&d->grid, i, j), &p));
    return p.distance < 0;
}

static void classes_agree_with_asking_at_every_node(void)
{
    lam_random random = {1};
    ibm_options options = ibm_defaults(IBM_NEUMANN);
    options.method = IBM_STAIRCASE;
    for (int trial = 0; trial < 12; trial++) {
        domain d = {0};
        const int nx = 14 + lam_random_index(&random, 50), ny = 11 + lam_random_index(&random, 50);
        REQUIRE(domain_build(&d, nx, ny, &options));
        int nodes = 0, links = 0;
        for (int k = 0; k < (nx + 1) * (ny + 1); k++) {
            const int i = k % (nx + 1), j = k / (nx + 1), inside = is_inside(&d, i, j);
            const int around = is_inside(&d, i - 1, j) + is_inside(&d, i + 1, j) +
                               is_inside(&d, i, j - 1) + is_inside(&d, i, j + 1);
            CHECK((int)ibm_classify(&d.grid, i, j) ==
                  (inside ? IBM_BOUNDARY + (around == 4) : around > 0));
            CHECK(ibm_find(&d.grid, i, j) == (inside ? nodes : -1));
            if (inside)
                CHECK(lam_distance(ibm_position(&d.grid, nodes++), ibm_point(&d.grid, i, j)) <
                      1e-14);
            else
                links += around;
        }
        CHECK(d.grid.nodes == nodes && d.grid.links == links);
        domain_free(&d);
    }
}

static ibm_condition dirichlet_on_holes(const shape_point *p, void *data)
{
    (void)data;
    return lam_trace(p->curvature) < 0 ? IBM_DIRICHLET : IBM_NEUMANN;
}

/** $u = e^{k \cdot x}$ solves $u - \Delta u = 0$. Returns the largest error. */
static double steady_error(int cells, const ibm_options *options)
{
    const lam_vector k = lam_xy(0.6, -0.8);
    domain d = {0};
    ibm_solver solver = {0};
    REQUIRE(domain_build(&d, cells, cells, options));
    double *g = SCRATCH(double, d.closure.sites), *u = SCRATCH(double, d.grid.nodes), error = 0;
    for (int s = 0; s < d.closure.sites; s++) {
        const ibm_site *site = d.closure.site + s;
        g[s] = exp(lam_dot(k, site->intercept.point)) *
               (site->condition == IBM_NEUMANN ? lam_dot(k, site->intercept.normal) : 1);
    }
    REQUIRE(ibm_solver_create(&d.laplacian, 1, &solver));
    REQUIRE(ibm_solver_run(&solver, NULL, g, u));
    for (int node = 0; node < d.grid.nodes; node++)
        error = lam_worst(error, fabs(u[node] - exp(lam_dot(k, ibm_position(&d.grid, node)))));
    ibm_solver_free(&solver);
    domain_free(&d);
    return error;
}

static void mixed_data_converges_at_the_order_of_the_closure(void)
{
    ibm_options o = ibm_defaults(IBM_NEUMANN);
    o.condition_at = dirichlet_on_holes;
    for (int method = IBM_STAIRCASE; method <= IBM_ECMLS + 1; method++) {
        o.method = (ibm_method)lam_min(method, IBM_ECMLS);
        o.local_beta = method > IBM_ECMLS;
        const double order = log2(steady_error(50, &o) / steady_error(200, &o)) / 2;
        CHECK(method == IBM_STAIRCASE ? order > 0.3 && order < 1.5 : order > 1.6);
    }
}

/** Reflection is exact for any quadratic with Neumann data, and any plane with Dirichlet data. */
static void fitted_closures_are_exact_on_polynomials(void)
{
    lam_random random = {2};
    for (int trial = 0; trial < 12; trial++) {
        ibm_options o = ibm_defaults((ibm_condition)(trial % 2));
        o.method = (ibm_method)(IBM_MLS + trial % 3);
        o.weight = (mls_weight)(trial / 4);
        const double *r = random_vector(&random, 5), bend = o.condition == IBM_NEUMANN;
        const lam_tensor h = {.xx = bend * r[2], .yy = bend * r[3], .xy = bend * r[4]};
        const lam_vector slope = lam_xy(r[0], r[1]);
        domain d = {0};
        REQUIRE(domain_build(&d, 50, 47, &o));
        double *g = SCRATCH(double, d.closure.sites), *u = SCRATCH(double, d.grid.nodes);
        double *y = SCRATCH(double, d.grid.nodes);
        for (int node = 0; node < d.grid.nodes; node++) {
            const lam_vector x = ibm_position(&d.grid, node);
            u[node] = 1 + lam_dot(x, lam_step(slope, 0.5, lam_apply(h, x)));
        }
        for (int s = 0; s < d.closure.sites; s++) {
            const shape_point *p = &d.closure.site[s].intercept;
            g[s] = o.condition == IBM_NEUMANN
                       ? lam_dot(p->normal, lam_add(slope, lam_apply(h, p->point)))
                       : 1 + lam_dot(slope, p->point);
        }
        ibm_apply(&d.laplacian, 0, 1, u, g, y);
        for (int node = 0; node < d.grid.nodes; node++)
            CHECK_NEAR(y[node], lam_trace(h), 1e-9);
        domain_free(&d);
    }
}

static void steps_agree_with_the_matrix(void)
{
    lam_random random = {3};
    const ibm_options options = ibm_defaults(IBM_DIRICHLET);
    domain d = {0};
    sparse_matrix a = {0};
    REQUIRE(domain_build(&d, 61, 40, &options));
    const int n = d.grid.nodes;
    double *u = random_vector(&random, n), *g = random_vector(&random, d.closure.sites);
    double *fast = SCRATCH(double, n), *plain = SCRATCH(double, n);
    REQUIRE(ibm_step(&d.laplacian, 3, 1e-4, u, g, fast));
    REQUIRE(ibm_matrix(&d.laplacian, 1, 3e-4, &a));
    REQUIRE(sparse_validate_square(&a));
    sparse_multiply(&a, u, plain);
    ibm_add_data(&d.laplacian, 3e-4, g, plain);
    CHECK_NEAR(largest_difference(n, fast, plain), 0, 1e-14);
    sparse_free(&a);
    domain_free(&d);
}

static double growth_in_300_steps(const ibm_laplacian *l, double dt)
{
    lam_random random = {4};
    double *u = random_vector(&random, l->nodes), *v = SCRATCH(double, l->nodes);
    const double before = cblas_dnrm2(l->nodes, u, 1);
    for (int step = 0; step < 150; step++) {
        ibm_apply(l, 1, dt, u, NULL, v);
        ibm_apply(l, 1, dt, v, NULL, u);
    }
    return cblas_dnrm2(l->nodes, u, 1) / before;
}

/** Plain MLS with Dirichlet data has a mode at the wall that is stiffer than the chequerboard. */
static void the_stability_bound_is_the_true_one(void)
{
    for (int k = 0; k < 2; k++) {
        ibm_options options = ibm_defaults((ibm_condition)k);
        options.method = k ? IBM_MLS : IBM_ECMLS;
        domain d = {0};
        REQUIRE(domain_build(&d, 60, 45, &options));
        const double longest = 2 / d.laplacian.stiffness, inland = 0.25 / (15 * 15);
        double *u = SCRATCH(double, 2 * d.grid.nodes);
        CHECK(k ? longest < 0.95 * inland : fabs(longest / inland - 1) < 1e-12);
        CHECK(growth_in_300_steps(&d.laplacian, 0.99 * longest) < 1);
        CHECK(growth_in_300_steps(&d.laplacian, 1.05 * longest) > 100);
        CHECK_FAILS(ibm_step(&d.laplacian, 1, 1.01 * longest, u, NULL, u + d.grid.nodes),
                    LAM_INVALID, "stability");
        domain_free(&d);
    }
}

static void check_refused(int cells, const ibm_options *options, lam_code code, const char *words)
{
    domain d = {0};
    CHECK_FAILS(domain_build(&d, cells, cells, options), code, words);
    domain_free(&d);
}

static void impossible_requests_are_refused(void)
{
    ibm_options o = ibm_defaults(IBM_NEUMANN);
    check_refused(1, &o, LAM_INVALID, "no interior node");
    check_refused(IBM_MAX_CELLS + 1, &o, LAM_TOO_LARGE, "limit");
    o.method = IBM_CMLS, o.beta = 1;
    check_refused(40, &o, LAM_INVALID, "too few points");
    o.beta = 1000;
    check_refused(40, &o, LAM_TOO_LARGE, "limit");
    o.beta = 1.9, o.lenient = true;
    domain d = {0};
    ibm_grid grid = {0};
    ibm_solver solver = {0};
    lam_shape shape = {0};
    REQUIRE(domain_build(&d, 40, 30, &o));
    CHECK(d.closure.deficient > 0);
    CHECK_FAILS(ibm_solver_create(&d.laplacian, 0, &solver), LAM_SINGULAR, "singular");
    CHECK_FAILS(ibm_grid_create(&d.shape, ibm_box(lam_xy(-2, -2), lam_xy(1.8, 2), 40, 40), &grid),
                LAM_INVALID, "leaves the grid");
    CHECK_FAILS(shape_subtract(d.part + 1, d.part + 2, &shape), LAM_INVALID, "not inside");
    domain_free(&d);
}

/**
## Other boundaries

A problem in units where the domain is `size` across, and lies round `centre`. Its solution is
$u = e^{k \cdot (x - \text{centre})}$, with $|k| = 1/$`size`.
*/
typedef struct {
    lam_vector centre;
    double size, robin;
} setting;

static double varying_robin(const shape_point *p, void *data)
{
    const setting *s = data;
    return s->robin * (1.5 + p->normal.x) / s->size;
}

static ibm_condition three_kinds(const shape_point *p, void *data)
{
    (void)data;
    return p->normal.y < -0.6 ? IBM_DIRICHLET : p->normal.x < -0.6 ? IBM_NEUMANN : IBM_ROBIN;
}

static double exponential_error(const lam_shape *shape, int cells, setting s, bool mixed)
{
    const bool space = shape->dimension == 3;
    const lam_vector k =
        lam_scale(1 / s.size, space ? lam_xyz(0.6, -0.48, 0.64) : lam_xy(0.6, -0.8));
    const lam_vector low = lam_step(s.centre, -s.size, lam_xyz(1.03, 1.01, 1.02)),
                     high = lam_step(s.centre, s.size, lam_xyz(1, 1, 1));
    ibm_options o = ibm_defaults(IBM_ROBIN);
    o.robin_at = varying_robin, o.data = &s, o.condition_at = mixed ? three_kinds : NULL;
    ibm_domain d = {0};
    ibm_solver solver = {0};
    REQUIRE(ibm_domain_create(shape,
                              space ? ibm_box_in_space(low, high, cells, cells + 1, cells - 1)
                                    : ibm_box(low, high, cells, cells + 1),
                              &o, &d));
    double *g = SCRATCH(double, d.closure.sites), *u = SCRATCH(double, d.grid.nodes), error = 0;
    for (int n = 0; n < d.closure.sites; n++) {
        const ibm_site *site = d.closure.site + n;
        g[n] =
            exp(lam_dot(k, lam_subtract(site->intercept.point, s.centre))) *
            (site->condition == IBM_DIRICHLET ? 1
                                              : site->robin + lam_dot(k, site->intercept.normal));
    }
    REQUIRE(ibm_solver_create(&d.laplacian, lam_dot(k, k), &solver));
    REQUIRE(ibm_solver_run(&solver, NULL, g, u));
    for (int n = 0; n < d.grid.nodes; n++)
        error = lam_worst(
            error, fabs(u[n] - exp(lam_dot(k, lam_subtract(ibm_position(&d.grid, n), s.centre)))));
    ibm_solver_free(&solver);
    ibm_domain_free(&d);
    return error;
}

/** An L, tilted and listed clockwise. */
static lam_shape make_ell(setting s)
{
    const double plain[6][2] = {{-1, -1}, {-1, 1}, {0, 1}, {0, 0}, {1, 0}, {1, -1}};
    lam_vector corner[6];
    lam_shape ell = {0};
    for (int k = 0; k < 6; k++)
        corner[k] = lam_step(s.centre, 0.7 * s.size,
                             lam_xy(0.96 * plain[k][0] - 0.28 * plain[k][1],
                                    0.28 * plain[k][0] + 0.96 * plain[k][1]));
    REQUIRE(polygon_shape(6, corner, &ell));
    return ell;
}

static void robin_and_mixed_data_are_of_second_order_on_a_polygon(void)
{
    for (int trial = 0; trial < 4; trial++) {
        const setting s = {{0, 0, 0}, 1, pow(100, trial % 3)};
        lam_shape ell = make_ell(s);
        CHECK(exponential_error(&ell, 30, s, trial == 3) >
              9 * exponential_error(&ell, 120, s, trial == 3));
        shape_free(&ell);
    }
    const lam_vector bow[] = {{0, 0, 0}, {1, 1, 0}, {1, 0, 0}, {0, 1, 0}};
    lam_shape shape = {0};
    CHECK_FAILS(polygon_shape(4, bow, &shape), LAM_INVALID, "crosses");
}

static void space_is_of_second_order_too(void)
{
    const setting s = {{0, 0, 0}, 1, 2};
    lam_shape egg = {0};
    REQUIRE(shape_ellipsoid(s.centre, lam_xyz(0.95, 0.8, 0.7), &egg));
    CHECK(exponential_error(&egg, 12, s, false) > 3 * exponential_error(&egg, 24, s, false));
}

static void units_and_offsets_change_nothing(void)
{
    lam_random random = {5};
    double usual = 0;
    for (int trial = 0; trial < 6; trial++) {
        const double size = trial ? pow(10, lam_random_real(&random, -8, 8)) : 1;
        const setting s = {lam_scale(trial % 2 ? 1e6 * size : 0, lam_xy(1, -2)), size, 1};
        lam_shape ell = make_ell(s);
        const double error = exponential_error(&ell, 31, s, true);
        usual = trial ? usual : error;
        CHECK_NEAR(error, usual, 1e-7);
        shape_free(&ell);
    }
}

/**
## What the grid can see

The disk of radius 0.9 less a hole, on cells of 0.05.
*/
static lam_status cut_hole(const lam_shape *hole, ibm_condition condition, lam_shape part[2],
                           ibm_domain *d)
{
    const ibm_options options = ibm_defaults(condition);
    REQUIRE(shape_circle(lam_xy(0, 0), 0.9, part));
    REQUIRE(shape_subtract(part, hole, part + 1));
    return ibm_domain_create(part + 1, ibm_box(lam_xy(-1, -1), lam_xy(1, 1), 40, 40), &options, d);
}

/** With $u = 1$ on the hole and its own logarithm on the rim, each hole is solved or refused. */
static void a_small_hole_is_seen_or_refused(void)
{
    lam_random random = {3};
    for (int trial = 0; trial < 40; trial++) {
        const double radius = 0.005 + 0.003 * trial;
        const lam_vector centre =
            lam_xy(lam_random_real(&random, 0, 0.6), lam_random_real(&random, 0, 0.1));
        lam_shape hole = {0}, part[2] = {{0}};
        ibm_domain d = {0};
        ibm_solver solver = {0};
        REQUIRE(shape_circle(centre, radius, &hole));
        const lam_status status = cut_hole(&hole, IBM_DIRICHLET, part, &d);
        CHECK(!status.code ||
              (radius < 0.075 && strstr(status.message, "too coarse to see the hole")));
        double *g = SCRATCH(double, d.closure.sites), *u = SCRATCH(double, d.grid.nodes), error = 0;
        for (int s = 0; s < d.closure.sites; s++)
            g[s] = log(lam_distance(d.closure.site[s].intercept.point, centre)) / log(radius);
        if (!status.code) {
            REQUIRE(ibm_solver_create(&d.laplacian, 0, &solver));
            REQUIRE(ibm_solver_run(&solver, NULL, g, u));
        }
        for (int n = 0; n < d.grid.nodes; n++)
            error =
                lam_worst(error, fabs(u[n] - log(lam_distance(ibm_position(&d.grid, n), centre)) /
                                                 log(radius)));
        CHECK_NEAR(error, 0, *ibm_domain_caveat(&d).message ? 0.15 : 0.1);
        ibm_solver_free(&solver);
        ibm_domain_free(&d);
        shape_free(part + 1);
    }
}

/** Heat stays within its first range, or the domain is refused. */
static void a_narrow_gap_is_stable_or_refused(void)
{
    lam_random random = {4};
    for (int trial = 0; trial < 40; trial++) {
        const double gap = 0.005 + 0.003 * trial, angle = lam_random_real(&random, 0, 7);
        lam_shape hole = {0}, part[2] = {{0}};
        ibm_domain d = {0};
        REQUIRE(shape_circle(lam_scale(0.6 - gap, lam_xy(cos(angle), sin(angle))), 0.3, &hole));
        lam_status status = cut_hole(&hole, IBM_NEUMANN, part, &d);
        const int n = d.grid.nodes;
        double *u = SCRATCH(double, 2 * n), largest = 0;
        for (int node = 0; node < n; node++)
            u[node] = ibm_position(&d.grid, node).x;
        for (int step = 0; step < 1000 && !status.code; step++)
            status = ibm_step(&d.laplacian, 1, 1.9 / d.laplacian.stiffness, u + n * (step % 2),
                              NULL, u + n * !(step % 2));
        for (int node = 0; node < n; node++)
            largest = lam_worst(largest, fabs(u[node]));
        CHECK(status.code ? gap < 0.05 : largest < 0.9);
        ibm_domain_free(&d);
        shape_free(part + 1);
    }
}

/** A wall three cells thick, with $u = 0$ above it and 1 below. No ghost may mix them. */
static void a_fit_does_not_look_through_a_wall(void)
{
    for (int thin = 0; thin < 2; thin++) {
        const double h = thin ? 0.01 : 0.07;
        const lam_vector corner[] = {
            {-0.7, 0.02 - h, 0}, {0.7, 0.02 - h, 0}, {0.7, 0.02 + h, 0}, {-0.7, 0.02 + h, 0}};
        lam_shape wall = {0}, part[2] = {{0}};
        ibm_domain d = {0};
        REQUIRE(polygon_shape(4, corner, &wall));
        const lam_status status = cut_hole(&wall, IBM_NEUMANN, part, &d);
        CHECK(thin ? strstr(status.message, "too coarse to see the hole or wall") != NULL
                   : !status.code);
        double *u = SCRATCH(double, d.grid.nodes);
        for (int n = 0; n < d.grid.nodes; n++)
            u[n] = ibm_position(&d.grid, n).y < 0.02;
        for (int k = 0; k < d.grid.links; k++)
            if (fabs(d.grid.link[k].intercept.point.x) < 0.4)
                CHECK_NEAR(sparse_row_product(&d.closure.from_nodes, k, u), u[d.grid.link[k].node],
                           1e-12);
        ibm_domain_free(&d);
        shape_free(part + 1);
        shape_free(&wall);
    }
}

static lam_status solve_once(void)
{
    const ibm_options options = ibm_defaults(IBM_DIRICHLET);
    domain d = {0};
    ibm_solver solver = {0};
    lam_status status = domain_build(&d, 16, 14, &options);
    if (!status.code)
        status = ibm_solver_create(&d.laplacian, 1, &solver);
    ibm_solver_free(&solver);
    domain_free(&d);
    return status;
}

static void running_out_of_memory_leaks_nothing(void)
{
    check_every_allocation(solve_once);
}

int main(void)
{
    RUN(classes_agree_with_asking_at_every_node);
    RUN(mixed_data_converges_at_the_order_of_the_closure);
    RUN(fitted_closures_are_exact_on_polynomials);
    RUN(steps_agree_with_the_matrix);
    RUN(the_stability_bound_is_the_true_one);
    RUN(impossible_requests_are_refused);
    RUN(robin_and_mixed_data_are_of_second_order_on_a_polygon);
    RUN(space_is_of_second_order_too);
    RUN(units_and_offsets_change_nothing);
    RUN(a_small_hole_is_seen_or_refused);
    RUN(a_narrow_gap_is_stable_or_refused);
    RUN(a_fit_does_not_look_through_a_wall);
    RUN(running_out_of_memory_leaks_nothing);
}
