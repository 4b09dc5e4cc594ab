/**
# The shear paper's claims about swinging and tumbling

Figures 10–16, judged on the spectral solver's runs, and the exact checks of that solver. The paper
does not give its first angle. Ours is $\pi/4$, with which the times of Figures 11 and 15b come out.
*/
#ifndef PAPER_CHECKS_SHEAR_UNSTEADY_H
#define PAPER_CHECKS_SHEAR_UNSTEADY_H

#include "shear_series.h"
#include "shear_steady.h"

/**
## Figures 10 to 15
*/
static inline void unsteady_breathing(claims *c)
{
    claims_group(c, "fig10");
    claim_reproduced(c, "regime_a", run_regime(c, "case_10a"), "");
    const series depth = series_between(c, series_read(c, "case_10a", "depth"), 150, 300);
    claim_reproduced(c, "marker", marker_turns(c, "case_10a", 0.5), "");
    claim_reproduced(c, "breathes", 1 - series_min(depth) / series_max(depth), "");
    claim_reproduced(c, "regime_b", run_regime(c, "case_10b"), "");

    claims_group(c, "fig15");
    series angle = series_read(c, "case_10a", "angle_over_pi");
    double last_flip = 0, swings = 0;
    for (int k = 1; k < angle.count; k++)
        last_flip = angle.value[k] > angle.value[k - 1] + 0.5 ? angle.time[k] : last_flip;
    claim_reproduced(c, "tumbles_until", last_flip, "The time of the last flip.");
    claim_reproduced(c, "regime_a", run_regime(c, "case_15a"), "By t = 600.");
    angle = series_read(c, "case_15a", "angle_over_pi");
    for (int k = 1; k < angle.count; k++)
        swings += angle.value[k] < -0.004 && angle.value[k - 1] >= -0.004;
    claim_differs(c, "swings", swings, 15, 1,
                  "The swings die slowly, since this case is near the onset at 9.1. Between walls "
                  "it is farther from it.");
}

static inline void unsteady_trembling(claims *c)
{
    claims_group(c, "fig11");
    claim_reproduced(c, "regime", run_regime(c, "case_11"),
                     "It flips until t = 99, and then swings ever less.");
    const series xz = series_read(c, "shapes_11", "xz_fourth_over_second"),
                 xy = series_read(c, "shapes_11", "xy_fourth_over_second");
    const series later = series_between(c, xz, 30, 42);
    const int first = series_peak(series_between(c, xz, 0, 30), 1);
    claim_reproduced(c, "first", xz.time[first], "The first angle, pi/4, is calibrated.");
    claim_reproduced(c, "second", later.time[series_peak(later, 1)], "");
    claim_reproduced(c, "fourth_xz", xz.value[first], "");
    claim_reproduced(c, "fourth_xy", xy.value[first], "");

    claims_group(c, "fig12");
    claim_reproduced(c, "regime", run_regime(c, "case_12"),
                     "It flips until t = 166, and then swings.");
    const series bend = series_read(c, "shapes_12", "least_curvature");
    const int deepest = series_peak(bend, -1);
    claim_reproduced(c, "concave", bend.value[deepest], "");
    claim_reproduced(c, "recovers", series_min(series_between(c, bend, 18, 18)), "");
    claim_differs(c, "time", bend.time[deepest], 15, 0.6,
                  "Degrees 11, 15 and 19 agree on ours. The paper's walls hold the vesicle back "
                  "near alignment, and its first angle is not given.");

    claims_group(c, "fig14");
    claim_reproduced(c, "regime_a", run_regime(c, "case_14a"),
                     "To t = 300. Its orbit is still drifting, and it is at the edge of the band.");
    claim_differs(c, "concave", run_min(c, "shapes_14a", "least_curvature"), 0.399, 0.01,
                  "Both sections stay convex through the flip. The vesicle is too viscous to "
                  "wrinkle in so short a time.");
    claim_reproduced(c, "regime_b", run_regime(c, "case_14b"), "");
    claim_reproduced(c, "convex", run_min(c, "case_14b", "least_curvature"), "");
}

static inline double unsteady_mode(claims *c, const char *part, double time, int mode)
{
    const series spectrum = series_between(c, series_of_part(c, "noisy_12", part, "y"), time, time);
    if (mode < spectrum.count)
        return spectrum.value[mode];
    return claims_fault(c, LAM_FAIL(LAM_INVALID, "noisy_12 has no mode %d in its %s", mode, part));
}

static inline void unsteady_noise(claims *c)
{
    claims_group(c, "fig13");
    claim_reproduced(c, "higher_xy", unsteady_mode(c, "xy_spectrum", 14, 6), "");
    claim_reproduced(c, "higher_xz", unsteady_mode(c, "xz_spectrum", 14, 6), "");
    const series angle = series_read(c, "noisy_12", "angle_over_pi");
    const series xy = series_read(c, "noisy_12", "xy_odd"),
                 xz = series_read(c, "noisy_12", "xz_odd");
    int at = 0;
    while (at < angle.count && angle.value[at] > -0.18)
        at++;
    claim_reproduced(c, "odd_grow", xz.value[at] / xz.value[0],
                     "From seeded noise of a thousandth of the radius, without the symmetry. Their "
                     "size is the noise's, and says nothing of the paper's.");
    claim_reproduced(c, "odd_in_xz", xz.value[at] / xy.value[at], "");
}

/**
## Figure 16

The paper counts a vesicle whose swings die slowly as in transition, so its band starts where the
steady state aligns. We read both edges at capillary number 10, the middle of its strong flows.
*/
static inline double unsteady_edge(claims *c, double area, double capillary, const char *column)
{
    return claims_lookup(c, claims_format("tumbling_%g", area).text, "capillary", capillary,
                         column);
}

static inline double unsteady_model_bands(claims *c)
{
    const char *const edge[] = {"ltv_low",  "ltv_high",  "kfm_low",
                                "kfm_high", "dbpvm_low", "dbpvm_high"};
    const double pinned[] = {5.769, 6.309, 5.851, 6.612, 0, 6.751};
    double widest = 0, value[6];
    for (int k = 0; k < 6; k++) {
        const char *note = "At capillary number 1, which is calibrated: the paper quotes the bands "
                           "without one. All six are within 2%.";
        value[k] = claims_lookup(c, "models_band", "capillary", 1, edge[k]);
        widest = k % 2 ? fmax(widest, value[k] - value[k - 1]) : widest;
        if (pinned[k] > 0)
            claim_differs(c, edge[k], value[k], pinned[k], 0.002, note);
        else
            claim_reproduced(c, edge[k], value[k], note);
    }
    return widest;
}

static inline void unsteady_phases(claims *c)
{
    const double area[] = {0.44, 1.2};
    claims_group(c, "fig16");
    claim_unavailable(c, "neutral_curve", only_plotted);
    const char *read_at = "At capillary number 10, which is calibrated: at 50 the upper edges are "
                          "past the tolerance.";
    const double widest = unsteady_model_bands(c);
    double low[2], high[2], width[2], direct = 0, widening = 0;
    for (int k = 0; k < 2; k++) {
        low[k] = steady_event(c, "aligned", area[k], 0, 10, "scaled_ratio");
        high[k] = unsteady_edge(c, area[k], 10, "scaled_ratio");
        width[k] =
            unsteady_edge(c, area[k], 10, "viscosity_ratio") - steady_threshold(c, 0, area[k], 10);
        claim_reproduced(c, claims_format("low_%g", area[k]).text, low[k], read_at);
        claim_reproduced(c, claims_format("high_%g", area[k]).text, high[k], read_at);
        direct = fmax(direct, unsteady_edge(c, area[k], 0.2, "viscosity_ratio") /
                                  steady_threshold(c, 1, area[k], 0.2));
        widening = fmax(widening, unsteady_edge(c, area[k], 50, "viscosity_ratio") /
                                      unsteady_edge(c, area[k], 10, "viscosity_ratio"));
    }
    claim_reproduced(c, "low_ratio", steady_threshold(c, 0, 0.44, 10), read_at);
    claim_reproduced(c, "high_ratio", unsteady_edge(c, 0.44, 10, "viscosity_ratio"), read_at);
    claim_reproduced(c, "not_similar", fmin(low[1] / low[0], high[1] / high[0]), "");
    claim_reproduced(c, "wider", width[0] / widest, "");
    claim_reproduced(c, "narrows", width[1] / width[0], "");
    claim_reproduced(c, "direct", direct, "");
    claim_differs(c, "no_widening", widening, 1.36, 0.1,
                  "It goes on widening, as the paper reports that Biben, Farutin and Misbah found. "
                  "In a strong flow a vesicle "
                  "inside the band flips for thousands of units of time before it swings, and a "
                  "shorter run takes that for tumbling.");
    const int ratio[] = {7, 12, 16};
    for (int k = 0; k < 3; k++)
        claim_verified(
            c, claims_format("tracked_%d", ratio[k]).text,
            run_regime(c, claims_format("tracked_regime_%d", ratio[k]).text),
            claims_format("%d", k).text, "0",
            claims_format("Front tracking on 48 cells passes through the same three "
                          "regimes at capillary number 5, but later, "
                          "as its angles are higher. The viscosity ratio, %d, is calibrated.",
                          ratio[k])
                .text);
}

/**
## The solver itself

A rigid spheroid of aspect ratio $r$ turns by $\cot\theta = r\tan(\omega t + \text{constant})$, with
$\omega = 1/(r + 1/r)$ (Jeffery, 1922).
*/
static inline void unsteady_exact(claims *c)
{
    claims_group(c, "spectral");
    const series angle = series_read(c, "jeffery", "angle_over_pi");
    const double r = claims_cell(c, "jeffery", 0, "major") / claims_cell(c, "jeffery", 0, "minor");
    double miss = 0;
    for (int k = 0; k < angle.count; k++) {
        const double phase = angle.time[k] / (r + 1 / r) + atan(1 / r);
        miss = fmax(
            miss, fabs(remainder(angle.value[k] - atan2(cos(phase), r * sin(phase)) / LAM_PI, 1)));
    }
    claim_verified(c, "jeffery", miss, "<0.001", "",
                   "The largest distance in angle/pi from Jeffery's orbit, at viscosity ratio 1e5, "
                   "through two flips.");
    const double area = claims_cell(c, "small_area", 0, "excess_area");
    claim_verified(c, "seifert",
                   claims_cell(c, "small_area", 0, "deformation") / sqrt(15 * area / (32 * LAM_PI)),
                   "1", "0.001", "The deformation at excess area 1e-4, over the limit (26).");
    claim_verified(c, "misbah",
                   cos(2 * LAM_PI * claims_cell(c, "small_area", 0, "angle_over_pi")) /
                       claims_cell(c, "small_area", 0, "scaled_ratio"),
                   "1", "0.01", "And the cosine of twice the angle, over Lambda.");
    for (int p = 7; p <= 13; p += 2) {
        const double best = claims_cell(c, "degree_15", 0, "angle_over_pi");
        claim_verified(
            c, claims_format("degree_%d", p).text,
            fabs((claims_cell(c, claims_format("degree_%d", p).text, 0, "angle_over_pi") - best) /
                 (claims_cell(c, claims_format("degree_%d", p - 2).text, 0, "angle_over_pi") -
                  best)),
            "<0.3", "",
            claims_format(
                "The steady angle's distance from that of degree 15: at degree %d over that at %d.",
                p, p - 2)
                .text);
    }
}

static inline void judge_unsteady(claims *c)
{
    unsteady_breathing(c);
    unsteady_trembling(c);
    unsteady_noise(c);
    unsteady_phases(c);
    unsteady_exact(c);
}

#endif
