/**
# The shear paper's claims about tank-treading

Figures 3–9, judged on the spectral solver's steady states. Where the paper says that two values are
the same, the tolerance is the spread of its own Table 2: 0.004 in $\theta/\pi$ between its two finer
meshes, 0.01 among all three, and 0.006 in $D$.
*/
#ifndef PAPER_CHECKS_SHEAR_STEADY_H
#define PAPER_CHECKS_SHEAR_STEADY_H

#include "claims.h"

static const char only_plotted[] = "The paper only plots those data.";

static inline bool steady_is(claims *c, const char *run, int row, const char *event)
{
    const table_data *t = claims_run(c, run);
    return !strcmp(table_text(t, row, lam_max(0, table_find_column(t, "event"))), event);
}

/** The row of an event, or −1. A `ratio` of zero matches any. */
static inline int steady_find(claims *c, const char *run, const char *event, double area,
                              double ratio, double capillary)
{
    for (int row = 0; row < claims_rows(c, run); row++)
        if (steady_is(c, run, row, event) && claims_cell(c, run, row, "excess_area") == area &&
            claims_cell(c, run, row, "capillary") == capillary &&
            (ratio == 0 || fabs(claims_cell(c, run, row, "viscosity_ratio") - ratio) < 1e-6))
            return row;
    return -1;
}

static inline double steady_event(claims *c, const char *event, double area, double ratio,
                                  double capillary, const char *column)
{
    const bool swept = capillary == 1 || capillary == 10 || capillary == 50;
    const claims_name run = swept ? claims_format("steady_%g", capillary) : claims_format("onsets");
    const int row = steady_find(c, run.text, event, area, ratio, capillary);
    if (row < 0)
        return claims_fault(
            c, LAM_FAIL(LAM_INVALID, "%s has no %s at %g and %g", run.text, event, area, ratio));
    return claims_cell(c, run.text, row, column);
}

static inline double steady_angle(claims *c, double area, double ratio, double capillary)
{
    return steady_event(c, "point", area, ratio, capillary, "angle_over_pi");
}

/** The least and greatest change in a column from capillary number `from` to `to`, over a range of ratios. */
static inline lam_vector steady_change(claims *c, const char *column, double from, double to,
                                       double low, double high)
{
    const claims_name a = claims_format("steady_%g", from), b = claims_format("steady_%g", to);
    lam_vector range = lam_xy(INFINITY, -INFINITY);
    for (int row = 0; row < claims_rows(c, a.text); row++) {
        const double ratio = claims_cell(c, a.text, row, "viscosity_ratio");
        const int other =
            steady_find(c, b.text, "point", claims_cell(c, a.text, row, "excess_area"), ratio, to);
        if (other < 0 || ratio < low - 1e-6 || ratio > high + 1e-6)
            continue;
        const double change =
            claims_cell(c, b.text, other, column) - claims_cell(c, a.text, row, column);
        range = lam_xy(fmin(range.x, change), fmax(range.y, change));
    }
    return range;
}

static inline double steady_largest(lam_vector range)
{
    return fmax(fabs(range.x), fabs(range.y));
}

/**
## The two methods
*/
static inline double steady_gap(claims *c, const char *run, double area, double ratio,
                                const char *column)
{
    return claims_cell(c, run, -1, column) - steady_event(c, "point", area, ratio, 10, column);
}

static inline void steady_tracked(claims *c, const char *column, const char *what,
                                  const char *tolerance)
{
    const double area[] = {0.12, 0.44, 1.2};
    for (int k = 0; k < 6; k++) {
        const int ratio = k % 2 ? 5 : 1;
        const claims_name run = claims_format("tracked_%g_%d", area[k / 2], ratio);
        claim_verified(c, run.text, steady_gap(c, run.text, area[k / 2], ratio, column), "0",
                       tolerance,
                       claims_format("%s by front tracking on 80 cells less the spectral one, at "
                                     "excess area %g and viscosity ratio %d. The bound is "
                                     "calibrated to the gaps that we measured.",
                                     what, area[k / 2], ratio)
                           .text);
    }
}

static inline void steady_angles(claims *c)
{
    claims_group(c, "fig3");
    claim_unavailable(c, "experiments", only_plotted);
    claim_reproduced(c, "slower_decay",
                     (steady_angle(c, 1.62, 2.7, 10) - steady_angle(c, 2.17, 2.7, 10)) / 0.55 /
                         ((steady_angle(c, 0.12, 2.7, 10) - steady_angle(c, 0.25, 2.7, 10)) / 0.13),
                     "By the spectral solver, as are all of Figures 3 to 16.");
    steady_tracked(c, "angle_over_pi", "The angle/pi", "0.035");
    const double gap = steady_gap(c, "tracked_0.44_5", 0.44, 5, "angle_over_pi");
    const double wide = steady_gap(c, "tracked_wide", 0.44, 5, "angle_over_pi");
    const double fine = steady_gap(c, "tracked_fine", 0.44, 5, "angle_over_pi");
    claim_verified(c, "walls", wide / gap, "0..1", "",
                   "The share of that gap, at 0.44 and 5, which is left when the walls are twice "
                   "as far apart.");
    claim_verified(c, "grid", 3 * fine - 2 * wide, "0", "0.004",
                   "The rest is the grid's smeared viscosity: the gap extrapolated at first order "
                   "from 80 and 120 cells.");

    claims_group(c, "fig4");
    claim_reproduced(c, "independent",
                     steady_largest(steady_change(c, "angle_over_pi", 1, 10, 1, 2.7)), "");
    claim_reproduced(c, "dependent", steady_largest(steady_change(c, "angle_over_pi", 1, 10, 5, 8)),
                     "");
    claim_reproduced(c, "saturates",
                     steady_largest(steady_change(c, "angle_over_pi", 10, 50, 1, 20)), "");
    claim_differs(c, "decreases", steady_change(c, "angle_over_pi", 1, 10, 1, 20).y, 0.0125, 3e-4,
                  "It decreases, slightly, only at small excess area. At large excess area, and "
                  "near alignment, it rises.");
}

/**
## The models, and the scaling with Λ
*/
static inline double steady_model_miss(claims *c, int model, double area, int ratio)
{
    const char *const name[] = {"misbah", "ltv", "kfm", "dbpvm"};
    const double theory = claims_lookup(c, claims_format("models_ratio_%d", ratio).text,
                                        "excess_area", area, name[model]);
    return fabs(theory - steady_angle(c, area, ratio, 1));
}

static inline void steady_models(claims *c)
{
    claims_group(c, "fig5");
    double small = 0, large = INFINITY, others = INFINITY;
    for (int model = 0; model < 4; model++) {
        small = fmax(small, steady_model_miss(c, model, 0.12, 1));
        large = fmin(large, steady_model_miss(c, model, 1.2, 1));
        others = model ? fmin(others, steady_model_miss(c, model, 1.2, 1)) : others;
    }
    claim_reproduced(c, "small_area", small, "");
    claim_reproduced(c, "large_area", large, "");
    const double linear =
        0.25 -
        claims_lookup(c, "models_ratio_1", "excess_area", 1.2, "scaled_ratio") / (2 * LAM_PI);
    claim_differs(c, "misbah_best", steady_model_miss(c, 0, 1.2, 1) / others, 1.66, 0.02,
                  claims_format("The model itself is the farthest of the four. Only its linearised "
                                "form is the nearest, with a ratio of %.2f.",
                                fabs(linear - steady_angle(c, 1.2, 1, 1)) / others)
                      .text);
    claim_differs(c, "opposite_trend",
                  fabs((steady_angle(c, 0.12, 1, 10) - steady_angle(c, 0.12, 1, 1)) /
                       (steady_angle(c, 2.17, 1, 10) - steady_angle(c, 2.17, 1, 1))),
                  0.0078, 0.003,
                  "The dependence grows with the excess area, as it does in the models.");

    claims_group(c, "fig6");
    claim_unavailable(c, "experiments", only_plotted);
}

static inline double steady_tangent(claims *c, const char *run, const char *model)
{
    return claims_cell(c, run, 0, "scaled_ratio") / (1 - 4 * claims_cell(c, run, 0, model));
}

static inline void steady_scaling(claims *c)
{
    const char *const run[] = {"steady_1", "steady_10", "steady_50"};
    claims_group(c, "fig7");
    claim_reproduced(c, "misbah_critical", steady_tangent(c, "models_weak", "misbah"), "");
    claim_reproduced(c, "ltv_critical", steady_tangent(c, "models_weak", "ltv"),
                     "In the limit of weak flow.");
    claims_line line = {0};
    double squares[2] = {0, 0}, count[2] = {0, 0};
    for (int k = 0; k < 6; k++) /* once to fit the line, and once to measure from it */
        for (int row = 0; row < claims_rows(c, run[k % 3]); row++) {
            const double x = claims_cell(c, run[k % 3], row, "scaled_ratio"),
                         y = claims_cell(c, run[k % 3], row, "angle_over_pi");
            if (!steady_is(c, run[k % 3], row, "point"))
                continue;
            if (k < 3 && x < 1)
                claims_line_add(&line, x, y);
            squares[x > 1] +=
                k < 3 ? 0 : pow(y - claims_intercept(&line) - claims_slope(&line) * x, 2);
            count[x > 1] += k >= 3;
        }
    claim_reproduced(c, "collapse", sqrt(squares[0] / count[0]), "");
    claim_reproduced(c, "scatter", sqrt(squares[1] / count[1]), "");
    claim_differs(c, "critical", -claims_intercept(&line) / claims_slope(&line), 1.840, 0.003,
                  "Within the experiments' 1.74 +/- 0.2. The collapse is not exact, so the "
                  "intercept depends on which "
                  "states are fitted, and the paper does not list its own.");
}

/**
## The critical viscosity ratio, and the deformation
*/
static const double steady_areas[] = {0.12, 0.25, 0.44, 0.63, 0.88, 1.2, 1.62, 2.17};

static inline double steady_threshold(claims *c, int upper, double area, double capillary)
{
    return steady_event(c, upper ? "onset" : "aligned", area, 0, capillary, "viscosity_ratio");
}

/** Through both bounds, as far as the paper's largest viscosity ratio. */
static inline double steady_exponent(claims *c, double capillary)
{
    claims_line line = {0};
    for (int k = 0; k < 16; k++) {
        const double ratio = steady_threshold(c, k % 2, steady_areas[k / 2], capillary);
        if (!(ratio > 14))
            claims_line_add(&line, log(steady_areas[k / 2]), log(ratio));
    }
    return claims_slope(&line);
}

static inline void steady_thresholds(claims *c)
{
    const char *curved =
        "The thresholds follow no one power: the local exponent goes from -0.45 at the smallest "
        "excess area "
        "to about -0.25 at the largest. The paper does not list the areas that it fitted.";
    claims_group(c, "fig8");
    claim_differs(c, "exponent_1", steady_exponent(c, 1), -0.38, 0.002, curved);
    claim_differs(c, "exponent_10", steady_exponent(c, 10), -0.3255, 0.002, curved);
    double weak = 0, strong[2] = {0, 0};
    for (int k = 0; k < 16; k++) {
        const double area = steady_areas[k / 2], middle = steady_threshold(c, k % 2, area, 10);
        weak = area > 0.5 ? fmax(weak, middle / steady_threshold(c, k % 2, area, 1)) : weak;
        strong[k % 2] = fmax(strong[k % 2], steady_threshold(c, k % 2, area, 50) / middle);
    }
    claim_differs(c, "coincide", weak, 1.235, 0.005,
                  "They part as the excess area grows. The paper says that its steps in the "
                  "viscosity ratio were too coarse to tell.");
    claim_reproduced(c, "same_lower", strong[0], "");
    claim_differs(c, "same_upper", strong[1], 1.136, 0.005,
                  "The onset goes on rising. Near it a swing takes thousands of units of time to "
                  "die, so a run cannot place it.");
}

static inline void steady_deformation(claims *c)
{
    claims_group(c, "fig9");
    claim_unavailable(c, "experiments", only_plotted);
    claim_reproduced(c, "rises",
                     steady_event(c, "point", 0.44, 1, 10, "deformation") -
                         steady_event(c, "point", 0.44, 1, 1, "deformation"),
                     "It is slight, and at excess area 2.17 the deformation falls.");
    claim_reproduced(c, "saturates", steady_largest(steady_change(c, "deformation", 10, 50, 1, 1)),
                     "");
    claim_differs(c, "always_saturates",
                  steady_largest(steady_change(c, "deformation", 10, 50, 1, 20)), 0.0165, 5e-4,
                  "Near alignment the deformation still grows with the capillary number.");
    double sum = 0, count = 0, above = 0;
    for (int k = 0; k < 2; k++) {
        const char *run = k ? "steady_10" : "steady_1";
        for (int row = 0; row < claims_rows(c, run); row++) {
            const double area = claims_cell(c, run, row, "excess_area");
            const double ratio =
                claims_cell(c, run, row, "deformation") / sqrt(15 * area / (32 * LAM_PI));
            const bool counts = steady_is(c, run, row, "point") && area < 1;
            sum += counts ? ratio : 0, count += counts;
            above = area > 1 ? fmax(above, ratio) : above;
        }
    }
    claim_reproduced(c, "seifert", sum / count, "");
    claim_reproduced(c, "overpredicts", above, "");
    steady_tracked(c, "deformation", "The deformation", "0.012");
    claim_verified(c, "penalty",
                   steady_gap(c, "tracked_stiff", 0.44, 1, "deformation") /
                       steady_gap(c, "tracked_0.44_1", 0.44, 1, "deformation"),
                   "0.25", "0.15",
                   "That gap is the stretching of the tracked membrane: the share left at 0.44 and "
                   "1, with a penalty four times as stiff.");
}

static inline void judge_steady(claims *c)
{
    steady_angles(c);
    steady_models(c);
    steady_scaling(c);
    steady_thresholds(c);
    steady_deformation(c);
}

#endif
