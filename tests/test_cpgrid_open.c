/** Rims, integrals, $c = 0$, time steps and eigenpairs, in any units and at any place. */
#include "harness.h"

#include "cpgrid.h"

/** Where a problem of unit size is put, and how large it is made. */
typedef struct {
    lam_vector centre;
    double size;
} placing;

static const placing plain = {{0, 0, 0}, 1};

static placing random_placing(lam_random *random)
{
    const double size = pow(10, lam_random_real(random, -6, 6));
    const double *x = random_vector(random, 3);
    return (placing){lam_scale(1e5 * size, lam_xyz(x[0], x[1], x[2])), size};
}

static cpgrid_options grid(placing at, int cells, cpgrid_rim rim)
{
    cpgrid_options options = cpgrid_defaults(0, 4 * at.size, cells);
    options.origin = lam_step(at.centre, at.size, lam_xyz(-2.013, -1.973, -2.041));
    options.rim = rim;
    return options;
}

static cpgrid_band build(const lam_shape *shape, cpgrid_options options)
{
    cpgrid_band band = {0};
    REQUIRE(cpgrid_create(shape, &options, &band));
    return band;
}

static double area_of(const lam_shape *shape, cpgrid_options options)
{
    cpgrid_band band = build(shape, options);
    double *one = SCRATCH(double, band.nodes), area = 0;
    for (int node = 0; node < band.nodes; node++)
        one[node] = 1;
    REQUIRE(cpgrid_integrate(&band, one, &area));
    cpgrid_free(&band);
    return area;
}

static void integrals_give_lengths_and_areas(void)
{
    lam_shape shape = {0};
    cpgrid_options options = grid(plain, 200, CPGRID_NEUMANN);
    REQUIRE(shape_cap(2, plain.centre, 1, lam_xy(1, 2), 1.1, &shape));
    CHECK_NEAR(area_of(&shape, options), 2.2, 1e-4);
    options.form = CPGRID_AXISYMMETRIC, options.origin.x = 0;
    REQUIRE(shape_cap(2, plain.centre, 1, lam_xy(0, 1), 2, &shape));
    CHECK_NEAR(area_of(&shape, options), 2 * LAM_PI * (1 - cos(2)), 1e-3);
    REQUIRE(shape_torus(plain.centre, 1, 0.5, &shape));
    CHECK_NEAR(area_of(&shape, cpgrid_defaults(-2, 2, 48)) / (2 * LAM_PI * LAM_PI), 1, 2e-3);
}

/** $-u'' = 9\sin 3\theta$ on an arc, with either data on its ends. Returns the largest error. */
static double error_on_arc(placing at, int cells, cpgrid_rim rim, cpgrid_method method)
{
    lam_shape arc = {0};
    cpgrid_solver solver = {0};
    REQUIRE(shape_cap(2, at.centre, at.size, lam_xy(cos(0.3), sin(0.3)), 1.2, &arc));
    cpgrid_options options = grid(at, cells, rim);
    options.method = method;
    cpgrid_band band = build(&arc, options);
    const int n = band.nodes;
    double *m = SCRATCH(double, n), *g = SCRATCH(double, n), *u = SCRATCH(double, n);
    double *exact = SCRATCH(double, n);
    lam_vector *point = SCRATCH(lam_vector, n);
    for (int node = 0; node < n; node++) {
        const double theta = atan2(band.closest[node].normal.y, band.closest[node].normal.x) - 0.3;
        point[node] = band.closest[node].point;
        exact[node] = sin(3 * theta);
        m[node] = 9 * exact[node] / (at.size * at.size);
        g[node] =
            rim == CPGRID_DIRICHLET ? exact[node] : copysign(3, theta) * cos(3 * theta) / at.size;
    }
    REQUIRE(cpgrid_solver_create(&band, NULL, &solver));
    solver.rim_data = g;
    REQUIRE(cpgrid_solver_run(&solver, m, u, NULL));
    REQUIRE(cpgrid_evaluate(&band, u, n, point, m));
    cpgrid_solver_free(&solver);
    cpgrid_free(&band);
    return largest_difference(n, m, exact);
}

static void rims_are_of_second_order_in_any_units(void)
{
    lam_random random = {3};
    for (int k = 0; k < 4; k++) {
        const cpgrid_rim rim = (cpgrid_rim)(k % 2);
        const cpgrid_method method = (cpgrid_method)(k / 2);
        const double coarse = error_on_arc(plain, 80, rim, method);
        /* The constant varies with the rim's place in its cell, but stays below u‴/4. */
        for (int cells = 80; cells <= 20480; cells *= 4)
            CHECK_NEAR(error_on_arc(plain, cells, rim, method) / pow(4.0 / cells, 2), 0, 27.0 / 4);
        CHECK_NEAR(error_on_arc(random_placing(&random), 80, rim, method), coarse, 1e-7);
    }
}

/** Two circles, as a level set whose sign is the wrong way round. */
static double two_circles(lam_vector x, void *data)
{
    const placing *at = data;
    x = lam_scale(1 / at->size, lam_subtract(x, at->centre));
    return 0.7 - hypot(fabs(x.x) - 0.95, x.y);
}

static void each_piece_floats_by_itself(void)
{
    lam_random random = {4};
    for (int trial = 0; trial < 4; trial++) {
        placing at = trial ? random_placing(&random) : plain;
        at.centre.z = 0;
        const lam_vector reach = lam_xy(2 * at.size, 2 * at.size);
        const double unit = 1 / (0.49 * at.size * at.size);
        lam_shape shape = {0};
        REQUIRE(levelset_shape(2, two_circles, &at, lam_subtract(at.centre, reach),
                               lam_add(at.centre, reach), 64, &shape));
        cpgrid_band band = build(&shape, grid(at, 120, CPGRID_NEUMANN));
        const int n = band.nodes;
        double *c = SCRATCH(double, n), *m = SCRATCH(double, n), *u = SCRATCH(double, n);
        double *exact = SCRATCH(double, n);
        for (int node = 0; node < n; node++) {
            const shape_point *p = band.closest + node;
            CHECK_NEAR(lam_trace(p->curvature) * at.size, 1 / 0.7, 1e-3);
            /* In odd trials only the left circle floats. */
            c[node] = trial % 2 && p->point.x > at.centre.x ? unit : 0;
            exact[node] = p->normal.y + c[node] / unit;
            m[node] = c[node] * exact[node] + unit * p->normal.y;
        }
        REQUIRE(cpgrid_solve(&band, c, m, u, NULL));
        CHECK_NEAR(largest_difference(n, u, exact), 0, 2e-3);
        /* Sources that cancel only between the pieces have no solution. */
        for (int node = 0; node < n; node++)
            m[node] = copysign(unit, band.closest[node].point.x - at.centre.x);
        CHECK_FAILS(cpgrid_solve(&band, c, m, u, NULL), LAM_SINGULAR, "add up to zero");
        CHECK_NEAR(largest_difference(n, u, exact), 0, 2e-3);
        cpgrid_free(&band);
        shape_free(&shape);
    }
}

/** The speed $\sin\theta$ along a circle, times `data`, piles $u$ up at $\theta = \pi$. */
static void sweep(const cpgrid_band *band, double time, lam_vector *velocity, void *data)
{
    (void)time;
    for (int node = 0; node < band->nodes; node++)
        velocity[node] = lam_xy(-*(const double *)data, 0);
}

/** With $D = 1/2$ a uniform $u$ tends to $e^{-2\cos\theta}/I_0(2)$, and keeps its integral. */
static void advection_and_diffusion_balance_in_any_units(void)
{
    lam_random random = {6};
    const double bessel = 2.279585302336067;
    for (int trial = 0; trial < 3; trial++) {
        const placing at = random_placing(&random);
        const double second = pow(10, lam_random_real(&random, -6, 6));
        double speed = at.size / second;
        lam_shape circle = {0};
        cpgrid_stepper stepper = {0};
        REQUIRE(shape_circle(at.centre, at.size, &circle));
        cpgrid_band band = build(&circle, grid(at, 60, CPGRID_NEUMANN));
        cpgrid_stepper_options options = cpgrid_stepper_defaults(speed * at.size / 2, second / 10);
        options.velocity = sweep, options.data = &speed;
        double *u = SCRATCH(double, band.nodes), *exact = SCRATCH(double, band.nodes);
        for (int node = 0; node < band.nodes; node++)
            u[node] = 1, exact[node] = exp(-2 * band.closest[node].normal.x) / bessel;
        REQUIRE(cpgrid_stepper_create(&band, &options, &stepper));
        for (int step = 0; step < 80; step++)
            REQUIRE(cpgrid_step(&stepper, step * options.step, u));
        speed *= 10;
        CHECK_FAILS(cpgrid_step(&stepper, 0, u), LAM_BREAKDOWN, "unstable");
        CHECK_NEAR(largest_difference(band.nodes, u, exact), 0, 0.02);
        cpgrid_stepper_free(&stepper);
        cpgrid_free(&band);
    }
}

static void an_arc_has_the_tones_of_a_string(void)
{
    lam_random random = {7};
    for (int k = 0; k < 4; k++) {
        const placing at = random_placing(&random);
        const cpgrid_rim rim = (cpgrid_rim)(k % 2);
        lam_shape arc = {0};
        REQUIRE(shape_cap(2, at.centre, at.size, lam_xy(2, -1), LAM_PI / 2, &arc));
        cpgrid_band band = build(&arc, grid(at, 120, rim));
        double value[60], *mode = SCRATCH(double, 4 * band.nodes), square = 0;
        REQUIRE(cpgrid_eigenpairs(&band, 4, value, mode));
        for (int j = 0; j < 4; j++)
            CHECK_NEAR(sqrt(fabs(value[j])) * at.size, j + (rim == CPGRID_DIRICHLET), 0.005);
        for (int node = 0; node < band.nodes; node++)
            mode[node] *= mode[node];
        REQUIRE(cpgrid_integrate(&band, mode, &square));
        CHECK_NEAR(square, 1, 1e-9);
        if (k == 0)
            CHECK_FAILS(cpgrid_eigenpairs(&band, 60, value, NULL), LAM_INVALID, "more cells");
        cpgrid_free(&band);
    }
}

static lam_status solve_on_arc(double angle)
{
    static double zeros[400], value[2];
    lam_shape arc = {0};
    cpgrid_band band = {0};
    const cpgrid_options options = grid(plain, 24, CPGRID_NEUMANN);
    LAM_TRY(shape_cap(2, plain.centre, 1, lam_xy(1, 0), angle, &arc));
    lam_status status = cpgrid_create(&arc, &options, &band);
    if (!status.code)
        status = cpgrid_solve(&band, NULL, zeros, zeros, NULL);
    if (!status.code)
        status = cpgrid_eigenpairs(&band, 1, value, NULL);
    cpgrid_free(&band);
    return status;
}

static lam_status solve_once(void)
{
    return solve_on_arc(1);
}

static void a_gap_too_small_to_see_is_refused(void)
{
    CHECK_FAILS(solve_on_arc(4), LAM_INVALID, "angle");
    CHECK_FAILS(solve_on_arc(LAM_PI - 0.1), LAM_INVALID, "hole or gap");
    check_every_allocation(solve_once);
}

int main(void)
{
    RUN(integrals_give_lengths_and_areas);
    RUN(rims_are_of_second_order_in_any_units);
    RUN(each_piece_floats_by_itself);
    RUN(advection_and_diffusion_balance_in_any_units);
    RUN(an_arc_has_the_tones_of_a_string);
    RUN(a_gap_too_small_to_see_is_refused);
}
