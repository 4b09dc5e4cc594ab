/** Flow on the moving mesh, against exact solutions. */
#include "harness.h"

#include "bezierio.h"

static bezier_options unit_box(double size, bool periodic)
{
    bezier_options box = bezier_defaults(lam_xy(0, 0), lam_xy(1, 1), size);
    box.periodic[0] = periodic;
    box.turn = 0.3;
    return box;
}

static lam_status run(bezier_flow *flow, double until)
{
    while (flow->time < until)
        LAM_TRY(bezier_flow_step(flow, until));
    return bezier_validate(&flow->mesh);
}

/** The largest error in the velocity at a vertex. */
static double velocity_error(const bezier_flow *flow, bezier_function exact, void *data)
{
    double error = 0;
    for (const bezier_node *v = flow->mesh.node; v < flow->mesh.node + flow->mesh.nodes; v++)
        if (v->kind == BEZIER_VERTEX)
            error = lam_worst(
                error, lam_distance(lam_xy(v->field[0], v->field[1]), exact(v->position, data)));
    return error;
}

static lam_vector at_rest(lam_vector x, void *data)
{
    (void)x, (void)data;
    return lam_xy(0, 0);
}

static void nested_circles_hold_laplaces_pressures(void)
{
    bezier_curve circle[] = {bezier_ellipse(lam_xy(0.5, 0.5), 0.4, 0.4),
                             bezier_ellipse(lam_xy(0.45, 0.5), 0.2, 0.2)};
    const bezier_options box = unit_box(0.2, false);
    const bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = {0};
    circle[0].prestretch = 1.5;
    REQUIRE(bezier_flow_create(2, circle, &box, &options, &flow));
    flow.membrane[0].stiffness = 4;
    flow.membrane[1].surface_tension = 3;
    REQUIRE(bezier_flow_find_pressure(&flow));
    for (int k = 0; k < 2; k++) {
        CHECK_NEAR(flow.mean_pressure[1] - flow.mean_pressure[0], 2 / 0.4, 2e-3);
        CHECK_NEAR(flow.mean_pressure[2] - flow.mean_pressure[1], 3 / 0.2, 5e-3);
        CHECK_NEAR(flow.report.least_tension, 2, 2e-3);
        REQUIRE(run(&flow, 0.2));
    }
    CHECK(velocity_error(&flow, at_rest, NULL) < 1e-3 && !flow.report.compressed);
    REQUIRE(bezierio_write_vtk(scratch_path("flow.vtk"), &flow));
    CHECK(strstr(file_contents(scratch_path("flow.vtk")), "SCALARS pressure") != NULL);
    bezier_flow_free(&flow);
}

/** Viscosity 1 below $y = 0.4$ and 6 above share one shear stress, which is 2. */
static lam_vector two_slopes(lam_vector x, void *data)
{
    (void)data;
    return lam_xy(x.y < 0.4 ? 2 * x.y : 0.8 + (x.y - 0.4) / 3, 0);
}

static void two_layers_in_shear_reach_the_exact_profile(void)
{
    const bezier_curve interface = bezier_segment(lam_xy(0, 0.4), lam_xy(1, 0.4));
    const bezier_options box = unit_box(1.0 / 6, true);
    bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = {0};
    options.wall_speed[1] = 1;
    options.membrane.surface_tension = 1;
    REQUIRE(bezier_flow_create(1, &interface, &box, &options, &flow));
    flow.fluid[bezier_region_at(&flow.mesh, lam_xy(0.5, 0.9))].viscosity = 6;
    REQUIRE(run(&flow, 1));
    CHECK_NEAR(velocity_error(&flow, two_slopes, NULL), 0, 1e-4);
    CHECK(flow.report.operations.flips > 20);
    bezier_flow_free(&flow);
}

/** Poiseuille flow over a solid floor that fills $y < 0.25$. */
static lam_vector over_a_floor(lam_vector x, void *data)
{
    (void)data;
    return lam_xy(x.y < 0.25 ? 0 : 4 * (x.y - 0.25) * (1 - x.y), 0);
}

static void a_solid_region_is_a_wall(void)
{
    const bezier_curve floor = bezier_segment(lam_xy(0, 0.25), lam_xy(1, 0.25));
    const bezier_options box = unit_box(1.0 / 6, true);
    bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = {0};
    options.fluid.force = lam_xy(8, 0);
    REQUIRE(bezier_flow_create(1, &floor, &box, &options, &flow));
    const int below = bezier_region_at(&flow.mesh, lam_xy(0.5, 0.1));
    flow.fluid[below].solid = true;
    REQUIRE(run(&flow, 0.8));
    CHECK_NEAR(velocity_error(&flow, over_a_floor, NULL), 0, 1e-3);
    CHECK_NEAR(bezier_flow_mean_velocity(&flow, !below).x, 0.375, 2e-4);
    /* The floor bears half of the force on the fluid, and the top wall the rest. */
    CHECK_NEAR(flow.solid_force[below].x, 8 * 0.75 / 2, 2e-3);
    flow.fluid[!below].solid = true;
    CHECK_FAILS(bezier_flow_step(&flow, 1), LAM_INVALID, "no fluid");
    bezier_flow_free(&flow);
}

/** In a box with no walls, the force $(\cos t, 1)$ moves everything as one. */
static lam_vector shake(int region, lam_vector x, double time, void *data)
{
    (void)x, (void)data;
    return lam_scale(region == 1 ? 3 : 1, lam_xy(cos(time), 1));
}

static double shaking_error(bezier_scheme scheme, double step)
{
    const bezier_curve drop = bezier_ellipse(lam_xy(0.9, 0.9), 0.25, 0.25);
    bezier_options box = unit_box(1.0 / 6, true);
    bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = {0};
    box.periodic[1] = true;
    options.scheme = scheme;
    options.step = step;
    options.force = shake;
    REQUIRE(bezier_flow_create(1, &drop, &box, &options, &flow));
    flow.fluid[1].density = 3;
    REQUIRE(run(&flow, 1));
    const lam_vector centroid = bezier_measure(&flow.mesh, 0).centroid;
    bezier_flow_free(&flow);
    return lam_distance(centroid, lam_xy(1.9 - cos(1), 1.4));
}

static void the_schemes_have_orders_two_and_one(void)
{
    CHECK_NEAR(log2(shaking_error(BEZIER_MIDPOINT, 0.1) / shaking_error(BEZIER_MIDPOINT, 0.05)), 2,
               0.2);
    CHECK_NEAR(log2(shaking_error(BEZIER_LAGGED, 0.1) / shaking_error(BEZIER_LAGGED, 0.05)), 1,
               0.1);
}

static lam_status make_ellipse(double prestretch, double size, bezier_flow *flow)
{
    bezier_curve ellipse = bezier_ellipse(lam_xy(0.5, 0.5), 0.32, 0.2);
    bezier_options box = unit_box(size, false);
    bezier_flow_options options = bezier_flow_defaults();
    box.turn = 2 * size;
    ellipse.prestretch = prestretch;
    options.membrane.stiffness = 10;
    options.fluid.viscosity = 0.3;
    return bezier_flow_create(1, &ellipse, &box, &options, flow);
}

static void an_ellipse_settles_to_the_circle_of_its_area(void)
{
    bezier_flow flow = {0};
    REQUIRE(make_ellipse(1.4, 0.15, &flow));
    const bezier_measures first = bezier_measure(&flow.mesh, 0);
    const double radius = sqrt(first.area / LAM_PI);
    REQUIRE(run(&flow, 2));
    CHECK_NEAR(bezier_measure(&flow.mesh, 0).area / first.area, 1, 1e-6);
    CHECK_NEAR(bezier_measure(&flow.mesh, 0).deformation, 0, 1e-3);
    CHECK_NEAR(flow.mean_pressure[1] - flow.mean_pressure[0],
               10 * (1.4 * 2 * LAM_PI * radius / first.perimeter - 1) / radius, 0.01);
    CHECK(flow.time == 2);
    bezier_flow_free(&flow);
}

/** The same ellipse in other units, and elsewhere. Returns its deformation a little later. */
static double relax_in_units(double length, double time, double mass, double offset, int *steps)
{
    const lam_vector low = lam_xy(offset * length, -offset * length);
    bezier_curve ellipse =
        bezier_ellipse(lam_step(low, length, lam_xy(0.47, 0.52)), 0.32 * length, 0.2 * length);
    bezier_options box = bezier_defaults(low, lam_step(low, length, lam_xy(1, 1)), 0.21 * length);
    bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = {0};
    box.turn = 0.4;
    ellipse.prestretch = 1.4;
    options.membrane.stiffness = 10 * mass * length / (time * time);
    options.fluid.viscosity = 0.3 * mass / time;
    options.fluid.density = mass / (length * length);
    REQUIRE(bezier_flow_create(1, &ellipse, &box, &options, &flow));
    REQUIRE(run(&flow, 0.1 * time));
    const double deformation = bezier_measure(&flow.mesh, 0).deformation;
    *steps = flow.report.steps;
    bezier_flow_free(&flow);
    return deformation;
}

static void units_and_offsets_change_nothing(void)
{
    lam_random random = {7};
    int usual = 0, steps = 0;
    const double expected = relax_in_units(1, 1, 1, 0, &usual);
    for (int trial = 0; trial < 6; trial++) {
        double unit[3];
        for (int k = 0; k < 3; k++)
            unit[k] = pow(10, lam_random_real(&random, -7, 7));
        CHECK_NEAR(relax_in_units(unit[0], unit[1], unit[2], trial % 2 ? 1e6 : 0, &steps), expected,
                   5e-4);
        CHECK(steps < 1.3 * usual);
    }
}

/** Stokes's second problem: the floor slides at `*amplitude` times $\sin 8t$, below a lid at rest. */
static double oscillate(bezier_wall wall, lam_vector x, double time, void *amplitude)
{
    (void)x;
    return wall == BEZIER_BOTTOM ? *(double *)amplitude * sin(8 * time) : 0;
}

static void an_oscillating_wall_is_followed_however_slight(void)
{
    const double nu = 0.2, until = 1.3;
    double exact = 0; /* the mean velocity, by a sine series across the channel */
    for (int n = 1; n < 20000; n += 2) {
        const double k = n * LAM_PI, a = nu * k * k;
        exact +=
            4 * nu * (a * sin(8 * until) - 8 * (cos(8 * until) - exp(-a * until))) / (a * a + 64);
    }
    for (int k = 0; k < 3; k++) {
        const bezier_options box = unit_box(1.0 / 6, true);
        bezier_flow_options options = bezier_flow_defaults();
        bezier_flow flow = {0};
        double amplitude = k == 0 ? 0.5 : 1e-13;
        options.fluid.viscosity = nu;
        options.slide = oscillate;
        options.data = &amplitude;
        options.still = k == 2;
        REQUIRE(bezier_flow_create(0, NULL, &box, &options, &flow));
        REQUIRE(run(&flow, until));
        CHECK_NEAR(bezier_flow_mean_velocity(&flow, 0).x / amplitude, exact, 1e-3);
        bezier_flow_free(&flow);
    }
}

/** Nothing moves but for rounding, which must not hold the steps back. */
static void a_solid_feels_the_weight_that_it_displaces(void)
{
    const bezier_curve below = bezier_segment(lam_xy(0, 0.3), lam_xy(1, 0.3)),
                       ball = bezier_ellipse(lam_xy(0.5, 0.6), 0.2, 0.2);
    const bezier_options box = unit_box(0.2, false);
    bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = {0};
    options.fluid.force = lam_xy(0, -9.81);
    REQUIRE(bezier_flow_create(1, &below, &box, &options, &flow));
    REQUIRE(run(&flow, 100));
    CHECK(flow.report.steps < 60);
    bezier_flow_free(&flow);
    REQUIRE(bezier_flow_create(1, &ball, &box, &options, &flow));
    flow.fluid[1].solid = true;
    REQUIRE(bezier_flow_find_pressure(&flow));
    CHECK_NEAR(lam_distance(flow.solid_force[1], lam_xy(0, 9.81 * LAM_PI * 0.04)), 0, 2e-3);
    bezier_flow_free(&flow);
}

static void stops_that_differ_by_rounding_are_one(void)
{
    bezier_flow flow = {0};
    REQUIRE(make_ellipse(1.4, 0.2, &flow));
    REQUIRE(run(&flow, 0.07));
    const double jump = flow.mean_pressure[1] - flow.mean_pressure[0];
    REQUIRE(run(&flow, nextafter(0.07, 1)));
    CHECK(flow.mean_pressure[1] - flow.mean_pressure[0] == jump);
    bezier_flow_free(&flow);
}

static void compression_is_reported(void)
{
    bezier_flow flow = {0};
    REQUIRE(make_ellipse(0.9, 0.2, &flow));
    REQUIRE(bezier_flow_step(&flow, 1));
    CHECK(flow.report.compressed);
    CHECK_NEAR(flow.report.least_tension, -1, 0.05);
    bezier_flow_free(&flow);
}

static lam_vector whirl(int region, lam_vector x, double time, void *data)
{
    (void)region, (void)time;
    return lam_scale(*(double *)data, lam_xy(x.y - 0.5, 0.5 - x.x));
}

static void a_step_too_long_is_retried_and_a_hopeless_one_changes_nothing(void)
{
    bezier_flow flow = {0};
    double strength = 100;
    REQUIRE(make_ellipse(1.2, 0.2, &flow));
    flow.options.force = whirl;
    flow.options.data = &strength;
    flow.options.step = 2;
    REQUIRE(bezier_flow_step(&flow, 2));
    CHECK(flow.report.retries > 0 && flow.time < 2);
    const double time = flow.time, area = bezier_measure(&flow.mesh, 0).area;
    strength = 1e30;
    CHECK(strstr(bezier_flow_step(&flow, 2).message, "even with a step of") != NULL);
    strength = NAN;
    CHECK_FAILS(bezier_flow_step(&flow, 2), LAM_INVALID, "not finite");
    REQUIRE(bezier_validate(&flow.mesh));
    CHECK(flow.time == time);
    CHECK_NEAR(bezier_measure(&flow.mesh, 0).area, area, 1e-13);
    strength = flow.options.step = 0;
    REQUIRE(bezier_flow_step(&flow, 2));
    bezier_flow_free(&flow);
}

static void bad_materials_are_refused(void)
{
    bezier_flow flow = {0};
    CHECK_FAILS(bezier_flow_step(&flow, 1), LAM_INVALID, "not been created");
    CHECK_FAILS(make_ellipse(0, 0.2, &flow), LAM_INVALID, "prestretch");
    REQUIRE(make_ellipse(1.2, 0.25, &flow));
    CHECK_FAILS(bezier_flow_step(&flow, 0), LAM_INVALID, "cannot step");
    flow.membrane[0].stiffness = -1;
    CHECK_FAILS(bezier_flow_step(&flow, 1), LAM_INVALID, "stiffness");
    flow.fluid[1].viscosity = 0;
    CHECK_FAILS(bezier_flow_step(&flow, 1), LAM_INVALID, "viscosity of region 1");
    flow.fluid[0].density = NAN;
    CHECK_FAILS(bezier_flow_step(&flow, 1), LAM_INVALID, "density of region 0");
    flow.options.still = true;
    CHECK_FAILS(bezier_flow_step(&flow, 1), LAM_INVALID, "cannot be still");
    flow.options.wall_speed[0] = 1;
    flow.options.slip[1] = true;
    CHECK_FAILS(bezier_flow_step(&flow, 1), LAM_INVALID, "only a no-slip wall");
    bezier_flow_free(&flow);
}

static const char *scratch;

static lam_status step_briefly(void)
{
    const bezier_options box = unit_box(0.3, false);
    const bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = {0};
    LAM_TRY(bezier_flow_create(0, NULL, &box, &options, &flow));
    lam_status status = bezier_flow_find_pressure(&flow);
    if (!status.code)
        status = bezier_flow_step(&flow, 1);
    if (!status.code)
        status = bezierio_write_vtk(scratch, &flow);
    bezier_flow_free(&flow);
    return status;
}

static void memory_may_run_out_anywhere(void)
{
    scratch = scratch_path("flow.vtk");
    check_every_allocation(step_briefly);
}

int main(void)
{
    RUN(nested_circles_hold_laplaces_pressures);
    RUN(two_layers_in_shear_reach_the_exact_profile);
    RUN(a_solid_region_is_a_wall);
    RUN(the_schemes_have_orders_two_and_one);
    RUN(an_ellipse_settles_to_the_circle_of_its_area);
    RUN(units_and_offsets_change_nothing);
    RUN(an_oscillating_wall_is_followed_however_slight);
    RUN(a_solid_feels_the_weight_that_it_displaces);
    RUN(stops_that_differ_by_rounding_are_one);
    RUN(compression_is_reported);
    RUN(a_step_too_long_is_retried_and_a_hopeless_one_changes_nothing);
    RUN(bad_materials_are_refused);
    RUN(memory_may_run_out_anywhere);
    return 0;
}
