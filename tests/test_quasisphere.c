/** The reduced models, against what can be worked out by hand. */
#include "harness.h"

#include "quasisphere.h"

static void misbah_has_its_closed_form_until_lambda_is_one(void)
{
    lam_random random = {1};
    for (int trial = 0; trial < 40; trial++) {
        const double area = lam_random_real(&random, 0.01, 0.5),
                     ratio = lam_random_real(&random, 0.3, 1.3);
        const quasisphere_vesicle v = {QUASISPHERE_MISBAH, area,
                                       quasisphere_viscosity_ratio(area, ratio), 3};
        quasisphere_steady s = {0};
        REQUIRE(quasisphere_settle(&v, &s));
        CHECK(s.exists == (ratio < 1));
        if (s.exists)
            CHECK_NEAR(s.state.angle, acos(ratio) / 2, 1e-9);
    }
}

/** In the shear plane, $\Theta = 0$, a tumbling orbit flips once in $2\pi/\sqrt{1 - \Lambda^{-2}}$. */
static void a_flip_takes_the_time_of_a_rigid_body(void)
{
    const quasisphere_vesicle v = {QUASISPHERE_MISBAH, 0.3, quasisphere_viscosity_ratio(0.3, 2), 1};
    quasisphere_state x = {0.2, 0};
    REQUIRE(quasisphere_advance(&v, 3 * 2 * LAM_PI / sqrt(0.75), &x));
    CHECK_NEAR(x.angle, 0.2 - 3 * LAM_PI, 1e-7);
    CHECK_FAILS(quasisphere_advance(&v, -1, &x), LAM_INVALID, "negative");
    CHECK_FAILS(quasisphere_advance(&v, 1e12, &x), LAM_TOO_LARGE, "limit");
}

static void orbits_end_at_the_fixed_point(void)
{
    for (int model = QUASISPHERE_LTV; model <= QUASISPHERE_DBPVM; model++) {
        const quasisphere_vesicle v = {(quasisphere_model)model, 0.5, 3.3, 0.7};
        quasisphere_state x = {-0.7, 1};
        quasisphere_steady s = {0};
        REQUIRE(quasisphere_settle(&v, &s));
        REQUIRE(quasisphere_advance(&v, 60, &x));
        CHECK_NEAR(remainder(x.angle - s.state.angle, LAM_PI), 0, 1e-8);
        CHECK_NEAR(x.shape, s.state.shape, 1e-8);
    }
}

/** Lebedev, Turitsyn and Vergeles: $\Lambda = 2/\sqrt3$ in weak flow, and $\sqrt{2(1 - S^{-2})}$ in strong. */
static void the_ltv_band_starts_where_theory_says(void)
{
    for (int k = 0; k < 2; k++) {
        const quasisphere_vesicle v = {QUASISPHERE_LTV, 0.5, 0, k ? 0.6 : 0.15};
        const double s = quasisphere_scaled_capillary(0.5, v.capillary);
        double low = 0, high = 0;
        REQUIRE(quasisphere_band(v, &low, &high));
        CHECK_NEAR(quasisphere_scaled_ratio(0.5, low),
                   k ? sqrt(2 * (1 - 1 / (s * s))) : 2 / sqrt(3), k ? 1e-4 : 0.015);
        CHECK(k ? high > 1.05 * low : fabs(high / low - 1) < 0.01);
    }
}

int main(void)
{
    RUN(misbah_has_its_closed_form_until_lambda_is_one);
    RUN(a_flip_takes_the_time_of_a_rigid_body);
    RUN(orbits_end_at_the_fixed_point);
    RUN(the_ltv_band_starts_where_theory_says);
}
