/** The coated membrane, on thick interfaces in small boxes. */
#include "harness.h"

#include "phasefield.h"

typedef struct {
    phasefield_model model;
    phasefield_options options;
    double radius; /* of a sphere, or 0 for a flat patch */
    double coat;   /* a sphere's concentration, or a patch's coat radius */
} setting;

static double distance(lam_vector x, void *data)
{
    const setting *s = data;
    const lam_vector centre = lam_xy(0, s->model.height / 2);
    return s->radius > 0 ? lam_distance(x, centre) - s->radius : x.y - centre.y;
}

static double coat(lam_vector x, void *data)
{
    const setting *s = data;
    return s->radius > 0 ? s->coat : (1 - tanh((x.x - s->coat) / sqrt(2) / s->model.epsilon)) / 2;
}

static setting setting_of(double box, double epsilon, double radius, double coat)
{
    setting s = {phasefield_model_defaults(), phasefield_defaults(), radius, coat};
    s.model.radius = box;
    s.model.height = 2 * box;
    s.model.epsilon = s.options.mesh_size = epsilon;
    return s;
}

static lam_status create(setting s, phasefield_state *state)
{
    const phasefield_start start = {distance, coat, &s};
    return phasefield_create(&s.model, &s.options, &start, state);
}

/** Runs to `until`, checking at every step that the energy falls and the coat is kept. */
static phasefield_measures run(setting s, double until, phasefield_state *state)
{
    REQUIRE(create(s, state));
    const phasefield_measures first = phasefield_measure(state);
    phasefield_measures is = first;
    while (state->time < until && !state->event) {
        const double before = is.energy;
        REQUIRE(phasefield_step(state, until));
        is = phasefield_measure(state);
        CHECK(is.energy < 1.001 * before);
        CHECK_NEAR(is.coat_mass, first.coat_mass, 0.002 * first.coat_mass);
    }
    CHECK(state->time == until || state->event);
    return is;
}

static void a_sphere_has_its_energy_area_and_volume(void)
{
    phasefield_state state = {0};
    for (int full = 0; full < 2; full++) {
        const double R = 20, b = full ? 12 : 1, H0 = full / 14.1;
        REQUIRE(create(setting_of(32, 1, R, full), &state));
        const phasefield_measures is = phasefield_measure(&state);
        CHECK_NEAR(is.energy / (4 * LAM_PI * b * pow(1 - H0 * R, 2)), 1, 0.025);
        CHECK_NEAR(is.area / (4 * LAM_PI * R * R), 1, 0.01);
        CHECK_NEAR(is.volume / (4 * LAM_PI * R * R * R / 3), 1, 0.002);
        CHECK_NEAR(is.length, LAM_PI * R, 0.02);
        CHECK_NEAR(is.diameter, 2 * R, 0.02);
        CHECK(is.neck == 0 && !state.pinned);
        phasefield_free(&state);
    }
}

/** The time to shrink from $R_0$ to $R$ is $[-x^2/2 - x - \ln(x - 1)] / (2MbH_0^4)$, $x = H_0R$. */
static void a_coated_sphere_shrinks_at_its_rate(void)
{
    setting s = setting_of(32, 1.4, 20, 1);
    s.model.flow = false;
    s.model.mobility = 1000;
    s.options.tolerance = 0.002;
    phasefield_state state = {0};
    const double H0 = 1 / 14.1, M = 3 * 1.4 * 1000 / (2 * sqrt(2)), from = 20 * H0;
    const double x = H0 * run(s, 1, &state).diameter / 2;
    const double integral = (from * from - x * x) / 2 + from - x + log((from - 1) / (x - 1));
    CHECK_NEAR(integral / (2 * M * 12 * pow(H0, 4)), 1, 0.04);
    CHECK(state.remeshes > 0);
    phasefield_free(&state);
}

static void a_fluid_keeps_that_sphere_from_shrinking(void)
{
    phasefield_state state = {0};
    const phasefield_measures is = run(setting_of(32, 2, 20, 1), 0.2, &state);
    CHECK_NEAR(is.diameter, 40, 0.1);
    CHECK_NEAR(is.most_stretch, 1, 0.01);
    phasefield_free(&state);
}

/** The schemes share no guess and no difference formula. Euler's error must halve with its step. */
static void euler_tends_to_bdf2(void)
{
    setting s = setting_of(32, 4, 0, 16);
    phasefield_state state = {0};
    double height[3];
    s.options.tolerance = 0.001;
    for (int k = 0; k < 3; k++) {
        s.options.scheme = k ? PHASEFIELD_EULER : PHASEFIELD_BDF2;
        if (k)
            s.options.first_step = s.options.max_step = 0.002 / k;
        const phasefield_measures is = run(s, 0.04, &state);
        height[k] = is.height;
        CHECK(state.pinned && is.length > 32.1);
        CHECK(is.least_stretch > 0.8 && is.most_stretch < 1.2);
        phasefield_free(&state);
    }
    CHECK(height[0] > 2);
    CHECK(fabs(height[2] - height[0]) < 0.7 * fabs(height[1] - height[0]));
    CHECK_NEAR((2 * height[2] - height[1]) / height[0], 1, 0.02);
}

/** On a membrane that stays flat, the mean of $r^2$ over the coat grows by $4Dt$. */
static void a_fickian_coat_spreads(void)
{
    setting s = setting_of(40, 2.5, 0, 10);
    s.model.flow = false;
    s.model.transport = PHASEFIELD_FICKIAN;
    s.model.coat_curvature = 0;
    s.model.coat_stiffness = 1;
    phasefield_state state = {0};
    REQUIRE(create(s, &state));
    double spread[2];
    for (int k = 0; k < 2; k++) {
        while (state.time < k)
            REQUIRE(phasefield_step(&state, k));
        double mass = 0, moment = 0;
        for (int i = 0; i < 400; i++) {
            const double r = (i + 0.5) / 10;
            const double c = phasefield_evaluate(&state, PHASEFIELD_COAT, lam_xy(r, 40));
            mass += c * r;
            moment += c * r * r * r;
        }
        spread[k] = moment / mass;
    }
    CHECK_NEAR(spread[1] - spread[0], 4 * 16, 2.5);
    phasefield_free(&state);
}

static void a_step_that_is_too_long_is_retried_or_reported(void)
{
    setting s = setting_of(32, 4, 0, 16);
    phasefield_state state = {0};
    s.options.first_step = 1;
    REQUIRE(create(s, &state));
    REQUIRE(phasefield_step(&state, 10));
    CHECK(state.rejections > 0 && state.time < 0.1);
    CHECK_FAILS(phasefield_step(&state, state.time), LAM_INVALID, "cannot step");
    state.options.tolerance = 1e-30;
    const double time = state.time, energy = phasefield_measure(&state).energy;
    CHECK_FAILS(phasefield_step(&state, 10), LAM_BREAKDOWN, "diverged at time");
    CHECK(state.time == time && phasefield_measure(&state).energy == energy);
    phasefield_free(&state);
    CHECK_FAILS(phasefield_step(&state, 1), LAM_INVALID, "no state");
}

/** At a mobility that leaves the profile rough, the default steps must still follow Euler's. */
static void a_low_mobility_is_stable(void)
{
    setting s = setting_of(32, 3, 0, 18);
    s.model.viscosity_inside = 2e-5, s.model.viscosity_outside = 1e-4, s.model.mobility = 0.002;
    phasefield_state state = {0};
    double length[2];
    for (int k = 0; k < 2; k++) {
        if (k)
            s.options.scheme = PHASEFIELD_EULER, s.options.first_step = s.options.max_step = 0.002;
        REQUIRE(create(s, &state));
        while (state.time < 0.15) {
            const double before = phasefield_measure(&state).energy;
            REQUIRE(phasefield_step(&state, 0.15));
            CHECK(phasefield_measure(&state).energy < 1.05 * before);
        }
        length[k] = phasefield_measure(&state).length;
        phasefield_free(&state);
    }
    CHECK(length[0] > 33);
    CHECK_NEAR(length[0], length[1], 0.3);
}

/** The error control is switched off, so only the energy can tell that the first step is too long. */
static void a_step_whose_energy_jumps_is_retried(void)
{
    setting s = setting_of(32, 3, 0, 18);
    s.model.mobility = 0.002;
    s.options.tolerance = 1e9;
    s.options.first_step = 1;
    phasefield_state state = {0};
    REQUIRE(create(s, &state));
    const double before = phasefield_measure(&state).energy;
    REQUIRE(phasefield_step(&state, 10));
    CHECK(state.rejections > 0 && phasefield_measure(&state).energy < 1.05 * before);
    phasefield_free(&state);
}

/** The same problem, with every length, time and energy multiplied by a factor. */
static setting in_units(setting s, double L, double T, double E)
{
    phasefield_model *m = &s.model;
    const double viscosity = E * T / (L * L * L);
    s.coat *= L, m->radius *= L, m->height *= L, m->epsilon *= L, m->coat_curvature /= L;
    m->stiffness *= E, m->coat_stiffness *= E;
    m->viscosity_inside *= viscosity, m->viscosity_outside *= viscosity, m->mobility /= viscosity;
    m->density *= viscosity * T / (L * L), m->regularisation *= L / (E * T);
    m->coat_mobility *= L * L * L / T, m->relaxation /= T;
    m->coat_diffusion *= L * L / T, m->normal_diffusion *= L * L / T;
    m->stretch_diffusion *= L * L / T;
    s.options = phasefield_defaults_for(m);
    return s;
}

static void units_do_not_matter(void)
{
    lam_random random = {16};
    double height[2] = {0, 0};
    int steps[2] = {0, 0};
    for (int k = 0; k < 5; k++) {
        double unit[3] = {k ? 1e-9 : 1, k ? 1e-6 : 1, k ? 1e-19 : 1}; /* the paper's, then SI */
        for (int j = 0; j < 3 && k > 1; j++)
            unit[j] = pow(10, lam_random_real(&random, -6, 6));
        const setting s = in_units(setting_of(26, 4, 0, 12), unit[0], unit[1], unit[2]);
        const double until = 0.01 * unit[1];
        phasefield_state state = {0};
        sharp_state sharp = {0};
        REQUIRE(create(s, &state));
        REQUIRE(sharp_create(&s.model, 1.05 * s.coat, 1, &sharp));
        while (state.time < until)
            REQUIRE(phasefield_step(&state, until));
        while (sharp.time < 10 * until)
            REQUIRE(sharp_step(&sharp, 10 * until));
        const double found[2] = {phasefield_measure(&state).height / unit[0],
                                 sharp_measure(&sharp).height / unit[0]};
        const int taken[2] = {state.steps, sharp.steps};
        for (int j = 0; j < 2; j++) {
            height[j] = k ? height[j] : found[j];
            steps[j] = k ? steps[j] : taken[j];
            CHECK(found[j] > 0.5 && abs(taken[j] - steps[j]) <= 1);
            CHECK_NEAR(found[j] / height[j], 1, 0.005);
        }
        CHECK(state.room_.exact_solves <= 1);
        phasefield_free(&state);
        sharp_free(&sharp);
    }
}

/** A sphere anywhere on the axis has the same measures, and a patch holds what is below it. */
static double shifted_sphere(lam_vector x, void *centre)
{
    return lam_distance(x, lam_xy(0, *(double *)centre)) - 9;
}

static void offsets_do_not_matter(void)
{
    lam_random random = {7};
    setting s = setting_of(16, 1.2, 0, 8);
    phasefield_state state = {0};
    s.model.height = 400;
    for (int k = 0; k < 3; k++) {
        double centre = lam_random_real(&random, 15, 385);
        const phasefield_start start = {shifted_sphere, NULL, &centre};
        REQUIRE(phasefield_create(&s.model, &s.options, &start, &state));
        CHECK_NEAR(phasefield_measure(&state).volume / (4 * LAM_PI * 243), 1, 0.003);
        CHECK_NEAR(phasefield_measure(&state).height, 18, 0.03);
        phasefield_free(&state);
    }
    REQUIRE(create(s, &state));
    CHECK_NEAR(phasefield_measure(&state).volume / (LAM_PI * 256 * 200), 1, 1e-4);
    phasefield_free(&state);
}

static phasefield_material curved_law(double c, void *slope)
{
    const phasefield_material at = {2 * exp(c), c * c / 8, *(double *)slope * exp(c), c / 4};
    return at;
}

/** A sphere has the energy $4\pi b\,(1 - H_0R)^2$ by any law. */
static void the_laws_can_be_the_callers(void)
{
    double slope = 2;
    setting s = setting_of(32, 1, 20, 0.4);
    s.model.material = curved_law, s.model.material_data = &slope;
    phasefield_state state = {0};
    REQUIRE(create(s, &state));
    CHECK_NEAR(phasefield_measure(&state).energy / (8 * LAM_PI * exp(0.4) * 0.36), 1, 0.02);
    phasefield_free(&state);
    slope = 1;
    CHECK_FAILS(create(s, &state), LAM_INVALID, "stiffness slope");
    slope = NAN;
    CHECK_FAILS(create(s, &state), LAM_INVALID, "stiffness slope");
}

static void a_resumed_run_takes_the_same_steps(void)
{
    setting s = setting_of(32, 4, 0, 16);
    phasefield_state state = {0}, again = {0};
    REQUIRE(create(s, &state));
    while (state.remeshes == 0)
        REQUIRE(phasefield_step(&state, 1));
    checkpoint_data c = checkpoint_begin("test");
    REQUIRE(phasefield_store(&state, &c));
    const char *path = scratch_path("bud.checkpoint");
    REQUIRE(checkpoint_save(&c, path));
    checkpoint_free(&c);
    REQUIRE(checkpoint_open(path, "test", &c));
    REQUIRE(phasefield_resume(&s.model, &s.options, &c, &again));
    while (state.remeshes == 1) {
        REQUIRE(phasefield_step(&state, 1));
        REQUIRE(phasefield_step(&again, 1));
    }
    CHECK(again.time == state.time && again.remeshes == 2);
    CHECK(phasefield_measure(&again).energy == phasefield_measure(&state).energy);
    phasefield_free(&again);
    s.model.mobility *= 2;
    CHECK_FAILS(phasefield_resume(&s.model, &s.options, &c, &again), LAM_INVALID, "mobility");
    checkpoint_free(&c);
    phasefield_free(&state);
}

static void a_sliver_changes_nothing(void)
{
    phasefield_state state = {0};
    const double energy = run(setting_of(24, 4, 0, 12), 0.003, &state).energy;
    REQUIRE(phasefield_step(&state, nextafter(0.003, 1)));
    CHECK(state.time > 0.003 && phasefield_measure(&state).energy == energy);
    phasefield_free(&state);
}

/** With a tolerance of 0 the probe always fails, and the step is taken in double precision. */
static void single_precision_agrees_with_double(void)
{
    phasefield_state state = {0};
    run(setting_of(24, 4, 0, 12), 0.003, &state);
    const int n = state.mesh.nodes * PHASEFIELD_STRETCH;
    const phasefield_stage_ stage = phasefield_begin_step_(&state, 0.001, true);
    const double unit[] = {100, 100, 0.01, 0.1, 1, 0.01, 0.1};
    const weakform_problem_ problem = {phasefield_flow_form_, NULL, &stage, unit};
    double *delta[2] = {SCRATCH(double, n), SCRATCH(double, n)}, *zero = SCRATCH(double, n);
    for (int exact = 0; exact < 2; exact++) {
        state.room_.exact_solves = 0;
        REQUIRE(weakform_newton_(state.system_, &state.tree_, &problem, exact ? 0 : 1, &state.room_,
                                 delta[exact]));
        CHECK(state.room_.exact_solves == exact);
    }
    for (int k = 0; k < n; k += state.mesh.nodes)
        CHECK(largest_difference(state.mesh.nodes, delta[0] + k, delta[1] + k) <
              0.01 * largest_difference(state.mesh.nodes, delta[1] + k, zero));
    phasefield_free(&state);
}

static void the_product_is_that_of_the_plain_loop(void)
{
    enum {
        M = 13,
        N = 32,
        K = 7
    };
    lam_random random = {3};
    float a[M * K], b[K * N], c[M * N] = {0};
    for (int k = 0; k < M * K + K * N; k++)
        *(k < M * K ? a + k : b + (k - M * K)) = (float)lam_random_index(&random, 9);
    weakform_add_product_(M, N, K, -1, (weakform_view_){a, K}, (weakform_view_){b, N},
                          (weakform_view_){c, N});
    for (int k = 0; k < M * N; k++) {
        for (int l = 0; l < K; l++)
            c[k] += a[k / N * K + l] * b[l * N + k % N];
        CHECK(c[k] == 0);
    }
}

/** A coat that is too small to close settles on the sphere that it prefers. */
static void a_sharp_cap_finds_its_radius(void)
{
    phasefield_model model = phasefield_model_defaults();
    model.radius = 40, model.height = 80, model.coat_curvature = 0.1;
    sharp_state state = {0};
    REQUIRE(sharp_create(&model, 17.5, 0.5, &state));
    const double area = sharp_measure(&state).area;
    while (state.time < 8)
        REQUIRE(sharp_step(&state, 8));
    const sharp_measures is = sharp_measure(&state);
    CHECK_NEAR(is.diameter, 20, 0.4);
    CHECK_NEAR((is.area - area) / state.inflow, 1, 0.05);
    CHECK_FAILS(sharp_step(&state, 8), LAM_INVALID, "cannot step");
    sharp_free(&state);
    CHECK_FAILS(sharp_step(&state, 1), LAM_INVALID, "no state");
    CHECK_FAILS(sharp_create(&model, 39, 1, &state), LAM_INVALID, "does not fit");
    CHECK_FAILS(sharp_create(&model, 20, NAN, &state), LAM_INVALID, "refinement");
}

static double scaled_sphere(lam_vector x, void *factor)
{
    return *(double *)factor * (lam_distance(x, lam_xy(0, 32)) - 18);
}

static void a_start_must_be_a_distance(void)
{
    const setting s = setting_of(32, 4, 0, 0);
    phasefield_state state = {0};
    double factor = -1;
    const phasefield_start start = {scaled_sphere, NULL, &factor};
    CHECK_FAILS(phasefield_create(&s.model, &s.options, &start, &state), LAM_INVALID, "wrong sign");
    factor = 2;
    CHECK_FAILS(phasefield_create(&s.model, &s.options, &start, &state), LAM_INVALID,
                "not a distance");
}

static void bad_settings_are_refused(void)
{
    phasefield_state state = {0};
    setting s = setting_of(32, 2, 20, 0);
    s.options.mesh_size = 3.1;
    CHECK_FAILS(create(s, &state), LAM_INVALID, "too coarse");
    s.options.mesh_size = 0.1;
    CHECK_FAILS(create(s, &state), LAM_TOO_LARGE, "limit");
    s.model.viscosity_outside = 0;
    CHECK_FAILS(create(s, &state), LAM_INVALID, "viscosity outside");
    CHECK_FAILS(create(setting_of(32, NAN, 20, 0), &state), LAM_INVALID, "epsilon");
    CHECK_FAILS(create(setting_of(32, 6, 20, 0), &state), LAM_INVALID, "too small for epsilon");
    CHECK_FAILS(create(setting_of(32, 4, 20, 2), &state), LAM_INVALID, "from 0 to 1");
    CHECK_FAILS(create(setting_of(32, 4, 30, 0), &state), LAM_INVALID, "wall");
    CHECK_FAILS(create(setting_of(32, 4, 99, 0), &state), LAM_INVALID, "no membrane");
}

static lam_status create_step_and_remesh(void)
{
    setting s = setting_of(8, 4, 0, 4);
    s.options.mesh_size = 6;
    s.model.height = 24;
    phasefield_state state = {0};
    lam_status status = create(s, &state);
    if (!status.code)
        status = phasefield_remesh_(&state);
    if (!status.code)
        status = phasefield_step(&state, 1);
    phasefield_free(&state);
    return status;
}

static lam_status create_and_step_sharply(void)
{
    const setting s = setting_of(26, 4, 0, 0);
    sharp_state state = {0};
    lam_status status = sharp_create(&s.model, 13, 0.5, &state);
    if (!status.code)
        status = sharp_step(&state, 1);
    sharp_free(&state);
    return status;
}

static void allocations_may_fail(void)
{
    check_every_allocation(create_and_step_sharply);
    check_every_allocation(create_step_and_remesh);
}

int main(void)
{
    RUN(a_sphere_has_its_energy_area_and_volume);
    RUN(a_coated_sphere_shrinks_at_its_rate);
    RUN(a_fluid_keeps_that_sphere_from_shrinking);
    RUN(euler_tends_to_bdf2);
    RUN(a_fickian_coat_spreads);
    RUN(a_step_that_is_too_long_is_retried_or_reported);
    RUN(a_low_mobility_is_stable);
    RUN(a_step_whose_energy_jumps_is_retried);
    RUN(units_do_not_matter);
    RUN(offsets_do_not_matter);
    RUN(the_laws_can_be_the_callers);
    RUN(a_resumed_run_takes_the_same_steps);
    RUN(a_sliver_changes_nothing);
    RUN(single_precision_agrees_with_double);
    RUN(the_product_is_that_of_the_plain_loop);
    RUN(a_sharp_cap_finds_its_radius);
    RUN(a_start_must_be_a_distance);
    RUN(bad_settings_are_refused);
    RUN(allocations_may_fail);
}
