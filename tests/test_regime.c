/** Sections, spectra and regimes, on contours and angles that are known exactly. */
#include "harness.h"

#include "regime.h"

enum {
    POINTS = 2000
};

static void any_ellipse_gives_its_axes_and_angle(void)
{
    lam_random random = {1};
    lam_vector *contour = SCRATCH(lam_vector, POINTS);
    for (int trial = 0; trial < 20; trial++) {
        double a = lam_random_real(&random, 1.2, 3), angle = lam_random_real(&random, -1.5, 1.5);
        lam_vector along = lam_xy(cos(angle), sin(angle)), across = lam_xy(-along.y, along.x);
        for (int k = 0; k < POINTS; k++) {
            double t = (trial % 2 ? 2 : -2) * LAM_PI * k / POINTS;
            t += 0.5 * sin(t + 1);
            contour[k] = lam_step(lam_step(lam_xyz(5, -7, 2), a * cos(t), along), sin(t), across);
        }
        regime_measures s = {0};
        REQUIRE(regime_measure(POINTS, contour, &s));
        CHECK_NEAR(lam_distance(s.centre, lam_xy(5, -7)), 0, 1e-5);
        CHECK_NEAR(s.major, a, 2e-5);
        CHECK_NEAR(s.deformation, (a - 1) / (a + 1), 1e-5);
        CHECK_NEAR(s.angle, angle, 1e-5);
        CHECK_NEAR(s.tip_angle, angle, 5e-3);
    }
    regime_measures s;
    CHECK_FAILS(regime_measure(2, contour, &s), LAM_INVALID, "3 points");
    CHECK_FAILS(regime_measure(3, SCRATCH(lam_vector, 3), &s), LAM_INVALID, "no area");
}

static void the_spectrum_finds_the_modes_put_in(void)
{
    const double exact[10] = {2, 0, 0, 0.1, 0, 0, 0.02};
    lam_vector *contour = SCRATCH(lam_vector, POINTS);
    for (int k = 0; k < POINTS; k++) {
        double t = 2 * LAM_PI * k / POINTS, r = 2 + 0.2 * cos(3 * t + 1) + 0.04 * sin(6 * t);
        contour[k] = lam_xy(3 + r * cos(t), r * sin(t));
    }
    double amplitude[10];
    REQUIRE(regime_spectrum(POINTS, contour, 10, amplitude));
    CHECK_NEAR(largest_difference(10, amplitude, exact), 0, 1e-5);
    CHECK_FAILS(regime_spectrum(POINTS, contour, 1000, amplitude), LAM_INVALID, "range");
}

static void a_dent_is_measured_from_the_hull(void)
{
    lam_vector *contour = SCRATCH(lam_vector, POINTS);
    for (int trial = 0; trial < 4; trial++) {
        const double wave = trial < 2 ? 0.05 : 0.3, sense = trial % 2 ? 1 : -1;
        double top = 0;
        for (int k = 0; k < POINTS; k++) {
            const double t = sense * 2 * LAM_PI * k / POINTS, r = 1 + wave * cos(2 * t);
            contour[k] = lam_xy(7 + r * cos(t + trial), r * sin(t + trial));
            top = lam_worst(top, r * sin(t));
        }
        CHECK_NEAR(regime_dent(POINTS, contour), top - (1 - wave), 1e-9);
    }
}

static regime_kind classify(double rate, double swing, double damping)
{
    double *time = SCRATCH(double, POINTS), *angle = SCRATCH(double, POINTS), unwrapped = 0.2;
    for (int k = 0; k < POINTS; k++) {
        double t = time[k] = 0.05 * k;
        double exact = 0.2 - rate * t + swing * exp(-damping * t) * sin(t / 3);
        angle[k] = remainder(exact, LAM_PI);
        CHECK_NEAR(unwrapped = regime_unwrap(unwrapped, angle[k]), exact, 1e-12);
    }
    regime_kind kind = REGIME_TRANSITION;
    REQUIRE(regime_classify(POINTS, time, angle, &kind));
    CHECK_FAILS(regime_classify(3, time, angle, &kind), LAM_INVALID, "8 or more");
    time[40] = time[900];
    CHECK_FAILS(regime_classify(POINTS, time, angle, &kind), LAM_INVALID, "increasing times");
    return kind;
}

static void the_three_regimes(void)
{
    CHECK(classify(0, 0.005, 0) == REGIME_TANK_TREADING);
    CHECK(classify(0, 1, 0.04) == REGIME_TANK_TREADING);
    CHECK(classify(0, 0.6, 0) == REGIME_TRANSITION);
    CHECK(classify(0.2, 0.3, 0) == REGIME_TUMBLING);
}

int main(void)
{
    RUN(any_ellipse_gives_its_axes_and_angle);
    RUN(the_spectrum_finds_the_modes_put_in);
    RUN(a_dent_is_measured_from_the_hull);
    RUN(the_three_regimes);
}
