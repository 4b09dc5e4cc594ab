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
        CHECK_NEAR(is.volume / (4 * LAM_PI * R * R * R / 3), 1, 0.015);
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

static void allocations_may_fail(void)
{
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
    RUN(bad_settings_are_refused);
    RUN(allocations_may_fail);
}
