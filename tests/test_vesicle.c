/** The vesicle's three parts against exact answers, and the whole against theory and invariants. */
#include "harness.h"

#include "vesicle.h"

/** A sphere with two Legendre waves. */
typedef struct {
    double radius, second, third;
} ball;

static lam_vector wavy_ball(double sigma, void *data)
{
    const ball *b = data;
    double c = -cos(sigma);
    double r =
        b->radius * (1 + b->second * (3 * c * c - 1) / 2 + b->third * c * (5 * c * c - 3) / 2);
    return lam_xy(r * sin(sigma), 0.5 + r * c);
}

static lam_vector bent(double sigma, void *data)
{
    double x = 0.35 * sin(sigma);
    return lam_xy(x, 0.5 - 0.1 * cos(sigma) + *(const double *)data * x * x);
}

static lam_vector bent_backwards(double sigma, void *data)
{
    return bent(LAM_PI - sigma, data);
}

static vesicle_state create(vesicle_meridian meridian, void *data, vesicle_options options)
{
    vesicle_state flow = {0};
    REQUIRE(vesicle_create(meridian, data, &options, &flow));
    return flow;
}

static lam_status advance(vesicle_state *flow, double until)
{
    while (flow->time < until)
        LAM_TRY(vesicle_step(flow, until));
    return lam_ok();
}

static void measures_are_exact_either_way_round(void)
{
    double bend = 0, e = sqrt(1 - 0.01 / 0.1225);
    for (int backwards = 0; backwards < 2; backwards++) {
        vesicle_state flow = create(backwards ? bent_backwards : bent, &bend, vesicle_defaults(16));
        CHECK_NEAR(flow.now.volume, 4 * LAM_PI * 0.1225 * 0.1 / 3, 1e-12);
        CHECK_NEAR(flow.now.area, 2 * LAM_PI * (0.1225 + 0.01 * atanh(e) / e), 1e-10);
        CHECK_NEAR(flow.now.gap, 0.2, 1e-10);
        vesicle_free(&flow);
    }
}

/** Along random changes of the coefficients, the force is the slope of the energy. */
static void force_and_stiffness_are_derivatives(void)
{
    double bend = 1, energy[2];
    vesicle_state flow = create(bent, &bend, vesicle_defaults(16));
    const vesicle_basis_ *b = &flow.basis_;
    const int size = 2 * b->modes;
    const double step = 1e-7;
    lam_random random = {7};
    vesicle_load_ *load = SCRATCH(vesicle_load_, b->markers);
    double *direction = random_vector(&random, size), *q = SCRATCH(double, size);
    double *force[] = {SCRATCH(double, size), SCRATCH(double, size)};
    double *stiffness = SCRATCH(double, size *size), *change = SCRATCH(double, size);
    for (int p = 0; p < b->markers; p++)
        load[p] = (vesicle_load_){2, 30, 500};
    for (int side = 0; side < 2; side++) {
        for (int k = 0; k < size; k++)
            q[k] = flow.q_[k] + (side - 0.5) * step * direction[k];
        vesicle_totals_ t = vesicle_place_(b, q, flow.marker_);
        energy[side] = 16 * LAM_PI * t.energy + 30 * t.area - 500 * t.volume;
        REQUIRE(vesicle_forces_(b, flow.marker_, load, force[side], stiffness, &harness_pool));
    }
    double slope = -(cblas_ddot(size, force[0], 1, direction, 1) +
                     cblas_ddot(size, force[1], 1, direction, 1)) /
                   2;
    CHECK_NEAR((energy[1] - energy[0]) / step / slope, 1, 1e-4);
    vesicle_product_(false, size, 1, size, step, stiffness, direction, 0, change);
    for (int k = 0; k < size; k++)
        CHECK_NEAR(force[0][k] - force[1][k], change[k], 1e-3 * cblas_dnrm2(size, change, 1));
    vesicle_free(&flow);
}

/** On a sphere, $H^2\gamma - \Delta_s\gamma = \cos\sigma$ has $\gamma = R^2\cos\sigma/6$. */
static void the_band_solves_the_tension_at_second_order(void)
{
    ball sphere = {0.3, 0, 0};
    vesicle_state flow = create(wavy_ball, &sphere, vesicle_defaults(16));
    double error[2];
    for (int k = 0; k < 2; k++) {
        vesicle_response_ r = {.sources = 4, .on_band = true, .spacing = k ? 0.005 : 0.02};
        REQUIRE(vesicle_respond_(&flow.basis_, flow.q_, flow.marker_, &r, &harness_pool));
        error[k] = r.tension[1 * 4 + 1] / (0.09 / 6) - 1;
    }
    CHECK(fabs(error[0]) < 2e-3);
    CHECK_NEAR(error[0] / error[1], 16, 4);
    vesicle_free(&flow);
}

static void mobility_is_spreading_solving_and_gathering(void)
{
    double bend = 1;
    vesicle_state flow = create(bent, &bend, vesicle_defaults(8));
    const vesicle_basis_ *b = &flow.basis_;
    const int size = 2 * b->modes;
    lam_random random = {3};
    double *force = random_vector(&random, size), *mobility = SCRATCH(double, size *size);
    double *fast = SCRATCH(double, size), *plain = SCRATCH(double, size);
    vesicle_factor_(&flow.fluid_, 300);
    REQUIRE(vesicle_mobility_(&flow.fluid_, b, flow.marker_, mobility, &harness_pool));
    vesicle_product_(false, size, 1, size, 1, mobility, force, 0, fast);
    for (int p = 0; p < b->markers; p++)
        vesicle_spread_(&flow.fluid_, flow.marker_[p].point, vesicle_share_(b, p, force), flow.g_);
    vesicle_fluid_solve_(&flow.fluid_, flow.g_);
    for (int p = 0; p < b->markers; p++)
        vesicle_fit_(b, p, vesicle_velocity(&flow, flow.marker_[p].point), plain);
    CHECK(largest_difference(size, fast, plain) < 1e-10 * cblas_dnrm2(size, plain, 1));
    CHECK_NEAR(vesicle_velocity(&flow, lam_xy(0.5, 0.4)).x, 0, 1e-14);
    vesicle_free(&flow);
}

/**
With $G = J_1(kx)/x$ and $J_1(k/2) = 0$, the waves $G\sin n\pi y$ have $\zeta = (k^2 + n^2\pi^2)g$.
Each decays at that rate. In the sum of the first two, each carries the other's $\zeta$, and the
products of their sines and cosines feed the first.
*/
static void bessel_waves_decay_and_interact(void)
{
    const int cells = 64, i = 20;
    const double k = 2 * 3.8317059702075, x = (i + 0.5) / 128, scale = 1 / sqrt(LAM_PI);
    vesicle_fluid_ f = {0};
    REQUIRE(vesicle_fluid_create_(cells, 0.5, 1, &f, &harness_pool));
    double *g = SCRATCH(double, f.waves *cells), *result = SCRATCH(double, f.waves *cells),
           fastest = 0;
    for (int j = 0; j < cells; j++)
        g[j] = g[cells + j] = j1(k * (j + 0.5) / 128) / ((j + 0.5) / 128);
    REQUIRE(vesicle_advect_(&f, g, 1, result, &fastest, &harness_pool));
    CHECK_NEAR(cblas_ddot(2 * cells, g, 1, result, 1), 0, 1e-12 * cblas_dnrm2(cells, result, 1));
    double G = g[i], xg = k * j0(k * x) - 2 * G, l1 = k * k + LAM_PI * LAM_PI,
           l2 = k * k + 4 * LAM_PI * LAM_PI;
    double one_on_two = -xg * G * LAM_PI / 2 - (2 * G + xg) * G * LAM_PI;
    double two_on_one = xg * G * LAM_PI + (2 * G + xg) * G * LAM_PI / 2;
    CHECK_NEAR(-result[i] / f.volume[i] / (scale * (l2 * one_on_two + l1 * two_on_one)), 1, 0.01);
    for (int j = 0; j < f.waves * cells; j++)
        result[j] = 100 * vesicle_curl_(&f, g, j / cells, j % cells);
    vesicle_factor_(&f, 100);
    vesicle_fluid_solve_(&f, result);
    CHECK_NEAR(result[i] / g[i], 100 / (100 + l1), 1e-3);
}

/** The third Legendre wave: how far the middle of the poles is from the centroid. */
static double third_wave(const vesicle_state *flow)
{
    double moment = 0;
    for (int p = 0; p < flow->basis_.markers; p++) {
        const vesicle_marker_ *m = flow->marker_ + p;
        moment += m->area * m->normal.y * m->point.y * m->point.y / 2;
    }
    return vesicle_position(flow, 0).y + flow->now.gap / 2 - moment / flow->now.volume;
}

/**
Near a sphere in Stokes flow, the second wave holds the spare area and sets the tension to
$-6\,\mathrm{Be}/R^2$. The third then decays at the rate $(720/161)\,\mathrm{Be}/R^3$ of the linear
theory. The grid's error is of first order, so we extrapolate from two.
*/
static void a_small_wave_decays_as_in_theory(void)
{
    ball shape = {0.2, 0.02, 0.001};
    double rate[2];
    for (int k = 0; k < 2; k++) {
        vesicle_options options = vesicle_defaults(24 << k);
        options.reynolds = 0;
        options.step = 1e-4;
        vesicle_state flow = create(wavy_ball, &shape, options);
        REQUIRE(advance(&flow, 1e-3));
        double before = third_wave(&flow);
        REQUIRE(advance(&flow, 2e-3));
        rate[k] = log(before / third_wave(&flow)) / 1e-3 * 0.008;
        CHECK_NEAR(vesicle_tension(&flow, 1) * 0.04, -6, 0.3);
        vesicle_free(&flow);
    }

    CHECK_NEAR((2 * rate[1] - rate[0]) / (720.0 / 161), 1, 0.05);
}

static void random_vesicles_keep_area_and_volume_and_lose_energy(void)
{
    lam_random random = {11};
    for (int trial = 0; trial < 3; trial++) {
        ball shape = {0.25, lam_random_real(&random, -0.4, 0.4),
                      lam_random_real(&random, 0.15, 0.25)};
        vesicle_options options = vesicle_defaults(16);
        options.height = lam_random_real(&random, 1, 1.3);
        options.reynolds = lam_random_real(&random, 0, 5);
        options.bending = lam_random_real(&random, 0.5, 2);
        vesicle_state flow = create(wavy_ball, &shape, options);
        for (double before = flow.now.energy; flow.time < 1e-3;) {
            REQUIRE(vesicle_step(&flow, 1e-3));
            CHECK(flow.now.energy + flow.now.kinetic_energy < before + 1e-7);
            before = flow.now.energy + flow.now.kinetic_energy;
        }
        CHECK(flow.time == 1e-3 && flow.now.energy < flow.initial.energy - 1e-4);
        CHECK_NEAR(flow.now.area / flow.initial.area, 1, 5e-5);
        CHECK_NEAR(flow.now.volume / flow.initial.volume, 1, 5e-5);
        vesicle_free(&flow);
    }
}

/** An egg of any size, at the height `lift` in a box of that size. */
typedef struct {
    double size, lift;
} egg;

static lam_vector egg_meridian(double sigma, void *data)
{
    const egg *e = data;
    const double x = 0.27 * sin(sigma);
    return lam_scale(e->size, lam_xy(x, e->lift - 0.17 * cos(sigma) + 0.4 * x * x));
}

/** Relaxes an egg with lengths times `size` and times times `second`, and undoes the units. */
static vesicle_measures relax_egg(bool level_set, double size, double second, int *steps)
{
    egg shape = {size, 0.5};
    vesicle_options options = vesicle_defaults(20);
    options.level_set = level_set;
    options.radius *= size, options.height *= size;
    options.reynolds = second / (size * size), options.bending = pow(size, 3) / second;
    vesicle_state flow = create(egg_meridian, &shape, options);
    /* Two stops that differ by rounding are as good as one. */
    REQUIRE(advance(&flow, 1e-3 * second));
    REQUIRE(advance(&flow, nextafter(1e-3 * second, INFINITY)));
    REQUIRE(advance(&flow, 2e-3 * second));
    vesicle_measures now = flow.now;
    now.gap /= size;
    now.area /= flow.initial.area, now.volume /= flow.initial.volume;
    *steps = flow.steps;
    vesicle_free(&flow);
    return now;
}

static void both_membranes_agree_in_any_units(void)
{
    lam_random random = {11};
    vesicle_measures plain[2];
    for (int level_set = 0; level_set < 2; level_set++) {
        int steps = 0, others = 0;
        plain[level_set] = relax_egg(level_set, 1, 1, &steps);
        CHECK_NEAR(plain[level_set].area, 1, 2e-3);
        CHECK_NEAR(plain[level_set].volume, 1, 2e-3);
        for (int sign = -1; sign <= 1; sign += 2) {
            const double size = pow(10, sign * lam_random_real(&random, 4, 6));
            const double second = pow(10, lam_random_real(&random, -6, 6));
            const vesicle_measures other = relax_egg(level_set, size, second, &others);
            CHECK_NEAR(other.energy, plain[level_set].energy, 1e-5);
            CHECK_NEAR(other.gap, plain[level_set].gap, 1e-5);
            CHECK(abs(others - steps) <= 2);
        }
    }
    CHECK_NEAR(plain[1].energy / plain[0].energy, 1, 0.005);
    CHECK_NEAR(plain[1].gap / plain[0].gap, 1, 0.005);
    CHECK_NEAR(plain[1].kinetic_energy / plain[0].kinetic_energy, 1, 0.1);
}

/** On a fine grid the modes are fewer, and the mobility is in single precision. */
static void a_fine_grid_moves_the_membrane_with_the_fluid(void)
{
    egg shape = {1e-6, 0.5};
    vesicle_options options = vesicle_defaults(200);
    options.radius *= shape.size, options.height *= shape.size;
    options.reynolds = 0, options.method = VESICLE_GALERKIN;
    vesicle_state flow = create(egg_meridian, &shape, options);
    const lam_vector pole = vesicle_position(&flow, 0);
    REQUIRE(vesicle_step(&flow, 1));
    CHECK(flow.basis_.markers > 4 * flow.basis_.modes);
    CHECK_NEAR((vesicle_position(&flow, 0).y - pole.y) / flow.time /
                   vesicle_velocity(&flow, pole).y,
               1, 1e-3);
    vesicle_free(&flow);
}

static void a_level_set_says_what_it_cannot_do(void)
{
    egg shape = {1, 0.25};
    double bend = 1;
    vesicle_options options = vesicle_defaults(20);
    vesicle_state flow = {0};
    options.level_set = true;
    CHECK_FAILS(vesicle_create(egg_meridian, &shape, &options, &flow), LAM_INVALID, "wall");
    CHECK_FAILS(vesicle_create(bent, &bend, &options, &flow), LAM_INVALID, "too coarse");
    shape.lift = 0.5, options.step = 0.01;
    flow = create(egg_meridian, &shape, options);
    const lam_vector before = vesicle_position(&flow, 1);
    CHECK_FAILS(vesicle_step(&flow, 1), LAM_BREAKDOWN, "unstable");
    CHECK(flow.steps == 0 && lam_distance(before, vesicle_position(&flow, 1)) == 0);
    REQUIRE(vesicle_step(&flow, 1e-5));
    vesicle_free(&flow);
}

static lam_vector faulty(double sigma, void *data)
{
    const int kind = *(const int *)data;
    const double x = 0.3 * sin(sigma), y = 0.5 - 0.1 * cos(sigma);
    return kind == 0   ? lam_xy(x, y - 0.6 * cos(3 * sigma) * sin(sigma) * sin(sigma))
           : kind == 1 ? lam_xy(2 * x, y)
           : kind == 2 ? lam_xy(x + 0.01, y)
           : kind == 3 ? lam_xy(x, NAN)
                       : lam_xy(x, y + (sigma > 2 ? 0.1 : 0));
}

static void bad_input_is_refused_and_changes_nothing(void)
{
    const char *words[] = {"crosses itself", "leaves the box", "on the axis", "leaves the box",
                           "not smooth"};
    vesicle_options options = vesicle_defaults(16);
    vesicle_state flow = {0};
    for (int kind = 0; kind < 5; kind++)
        CHECK_FAILS(vesicle_create(faulty, &kind, &options, &flow), LAM_INVALID, words[kind]);
    CHECK_FAILS(vesicle_step(&flow, 1), LAM_INVALID, "needs a vesicle");
    double bend = 0;
    options.cells = 401;
    CHECK_FAILS(vesicle_create(bent, &bend, &options, &flow), LAM_TOO_LARGE, "limit");
    options.cells = 16;
    options.bending = NAN;
    CHECK_FAILS(vesicle_create(bent, &bend, &options, &flow), LAM_INVALID, "finite");
    options.bending = 1;
    options.step = 0.01;
    flow = create(bent, &bend, options);
    lam_vector before = vesicle_position(&flow, 1);
    CHECK_FAILS(vesicle_step(&flow, 1), LAM_BREAKDOWN, "unstable, at time 0");
    CHECK(flow.steps == 0 && lam_distance(before, vesicle_position(&flow, 1)) == 0);
    REQUIRE(vesicle_step(&flow, 1e-5));
    vesicle_free(&flow);
}

static lam_status create_and_step(bool level_set)
{
    ball shape = {0.2, 0.1, 0};
    vesicle_options options = vesicle_defaults(level_set ? 10 : 8);
    options.level_set = level_set;
    vesicle_state flow = {0};
    lam_status status = vesicle_create(wavy_ball, &shape, &options, &flow);
    if (!status.code)
        status = vesicle_step(&flow, 1e-5);
    vesicle_free(&flow);
    return status;
}

static lam_status step_tracked(void)
{
    return create_and_step(false);
}

static lam_status step_level_set(void)
{
    return create_and_step(true);
}

static void every_allocation_may_fail(void)
{
    check_every_allocation(step_tracked);
    check_every_allocation(step_level_set);
}

int main(void)
{
    RUN(measures_are_exact_either_way_round);
    RUN(force_and_stiffness_are_derivatives);
    RUN(the_band_solves_the_tension_at_second_order);
    RUN(mobility_is_spreading_solving_and_gathering);
    RUN(bessel_waves_decay_and_interact);
    RUN(a_small_wave_decays_as_in_theory);
    RUN(random_vesicles_keep_area_and_volume_and_lose_energy);
    RUN(both_membranes_agree_in_any_units);
    RUN(a_fine_grid_moves_the_membrane_with_the_fluid);
    RUN(a_level_set_says_what_it_cannot_do);
    RUN(bad_input_is_refused_and_changes_nothing);
    RUN(every_allocation_may_fail);
    return 0;
}
