/**
# The shear paper's claims about thresholds

Figures 8 and 16. Each threshold is interpolated between two runs of front tracking that lie on
either side of it.
*/
#ifndef PAPER_CHECKS_SHEAR_PHASES_H
#define PAPER_CHECKS_SHEAR_PHASES_H

#include "shear_series.h"

/** The viscosity ratio at which a gauge changes its sign, taking it as linear in $1/\lambda$. */
static inline double phase_zero(claims *c, const double ratio[2], const double gauge[2])
{
    if (!(gauge[0] * gauge[1] < 0))
        return claims_fault(
            c, LAM_FAIL(LAM_INVALID,
                        "the runs at viscosity ratios %g and %g do not bracket the threshold",
                        ratio[0], ratio[1]));
    return (gauge[0] - gauge[1]) / (gauge[0] / ratio[1] - gauge[1] / ratio[0]);
}

/** $\lambda_c$: a vesicle that starts along the flow stays there. `area` is one of `named_areas`. */
static inline double phase_critical(claims *c, const char *kind, double area, double capillary)
{
    static const double bracket[4][2] = {{13, 18}, {8, 10}, {6, 7.5}, {5, 6.5}},
                        lower[2] = {7, 8.75};
    const double *ratio =
        !strcmp(kind, "unbounded") ? lower : bracket[(area > 0.2) + (area > 1) + (area > 2)];
    double angle[2];
    for (int k = 0; k < 2; k++)
        angle[k] = settled(c, sweep_run(kind, area, ratio[k], capillary).text, ANGLE);
    return phase_zero(c, ratio, angle);
}

static inline double phase_aligned(claims *c, double area, double capillary)
{
    return branch(c, "event=aligned", area, capillary, "viscosity_ratio");
}

/** The top of the band: at its last passage before $t = 80$, the vesicle is between a flip and a swing. */
static inline double phase_edge(claims *c, double area, double capillary)
{
    const double ratio[2] = {area < 1 ? 12 : 9, area < 1 ? 16 : 12};
    double upright[2];
    for (int k = 0; k < 2; k++)
        upright[k] = passages_of(c, sweep_run("edge", area, ratio[k], capillary).text).upright;
    return phase_zero(c, ratio, upright);
}

static inline double phase_unbounded_edge(claims *c, double area, double capillary)
{
    return claims_at(c, claims_format("tumbling_%g", area).text, "viscosity_ratio",
                     claims_format("capillary=%g", capillary).text);
}

/**
## Figure 8
*/
static inline double phase_exponent(claims *c, bool tracked, double capillary, int first)
{
    claims_line line = {0};
    for (int k = first; k < 4; k++)
        claims_line_add(&line, log(named_areas[k]),
                        log(tracked ? phase_critical(c, "level", named_areas[k], capillary)
                                    : phase_aligned(c, named_areas[k], capillary)));
    return claims_slope(&line);
}

/** At an excess area of 0.12, $\lambda_c$ is past the largest ratio that the paper ran, so the fits omit it. */
static inline const char *phase_exponent_note(claims *c, double capillary)
{
    return shear_note(c,
                      "%sFitted from an excess area of 0.44, as the ratio at 0.12 is past the "
                      "paper's largest. No one power fits: with 0.12 we get %.3f. The spectral "
                      "solver gives %.3f, and %.3f with it.",
                      capillary == 1 ? COTANGENT_NOTE " " : "",
                      phase_exponent(c, true, capillary, 0), phase_exponent(c, false, capillary, 1),
                      phase_exponent(c, false, capillary, 0));
}

/** The largest relative change of $\lambda_c$ between two capillary numbers, from the area `first` on. */
static inline double phase_change(claims *c, double from, double to, int first)
{
    double largest = 0;
    for (int k = first; k < 4; k++)
        largest = claims_max(largest, fabs(phase_critical(c, "level", named_areas[k], to) /
                                               phase_critical(c, "level", named_areas[k], from) -
                                           1));
    return largest;
}

static inline void phase_thresholds(claims *c)
{
    claims_section(c);
    CLAIM(c, "fig8.exponent_1", phase_exponent(c, true, 1, 1), .note = phase_exponent_note(c, 1));
    CLAIM(c, "fig8.exponent_10", phase_exponent(c, true, 10, 1),
          .note = phase_exponent_note(c, 10));
    CLAIM(c, "fig8.experiment", phase_exponent(c, true, 10, 1));
    CLAIM(c, "fig8.steeper", phase_exponent(c, true, 1, 1) - phase_exponent(c, true, 10, 1));
    CLAIM(c, "fig8.coincide", phase_change(c, 1, 10, 2),
          .note = shear_note(
              c,
              COTANGENT_NOTE " They part as the excess area grows: by %.0f%% at 1.2. The spectral "
                             "solver has %.0f%% there, and %.0f%% at 2.17.",
              100 * (phase_critical(c, "level", 1.2, 10) / phase_critical(c, "level", 1.2, 1) - 1),
              100 * (phase_aligned(c, 1.2, 10) / phase_aligned(c, 1.2, 1) - 1),
              100 * (phase_aligned(c, 2.17, 10) / phase_aligned(c, 2.17, 1) - 1)));
    CLAIM(c, "fig8.same_lower", phase_change(c, 10, 50, 0));

    claims_section(c);
    const double usual = phase_critical(c, "level", 0.44, 10),
                 wide = phase_critical(c, "wide", 0.44, 10);
    const double coarse = phase_critical(c, "level80", 0.44, 10),
                 both = phase_critical(c, "wide80", 0.44, 10);
    const double aligned = phase_aligned(c, 0.44, 10);
    CLAIM(c, "walls.borders", wide / usual,
          .note = shear_note(
              c,
              "At excess area 0.44 and capillary number 10, it falls from %.2f to %.2f. On 80 "
              "cells the ratio is %.3f. The bound is what the paper allows the angle.",
              usual, wide, both / coarse));
    CLAIM(c, "fig8.protocol", phase_critical(c, "unbounded", 0.44, 10) / aligned);
    CLAIM(c, "fig8.coarser_grid", coarse / usual,
          .note = shear_note(c, "They are %.2f and %.2f.", coarse, usual));
    CLAIM(c, "fig8.extrapolated", (3 * wide - 2 * both - aligned) / (usual - aligned),
          .note = shear_note(c,
                             "It is %.2f in the paper's box, %.2f with the wider gap, %.2f "
                             "extrapolated, and %.2f by the spectral solver.",
                             usual, wide, 3 * wide - 2 * both, aligned));
}

/**
## Figure 16

The paper counts a vesicle whose swings die away as in transition, so its band starts at $\lambda_c$.
It says that neither edge depends on a large capillary number, and we read both at 10.
*/
static inline void phase_model_bands(claims *c, const char *id, const char *column)
{
    CLAIM(c, id, NAN, .unavailable = true,
          .note = shear_note(c,
                             "The paper quotes this from Zabusky and others, without the capillary "
                             "number on which it depends. We get %.2f at 1, and %.2f at 50.",
                             claims_at(c, "models_band", column, "capillary=1"),
                             claims_at(c, "models_band", column, "capillary=50")));
}

static inline const char *phase_edge_note(claims *c, double area)
{
    return shear_note(
        c,
        "This is a viscosity ratio of %.1f, on 80 cells between walls. The spectral solver has "
        "%.1f, or Lambda = %.2f. Both the grid and the walls delay tumbling, as they do alignment, "
        "and a mesh that is finer than the grid damps the orbit.",
        phase_edge(c, area, 10), phase_unbounded_edge(c, area, 10),
        scaled_ratio(area, phase_unbounded_edge(c, area, 10)));
}

static inline void phase_band(claims *c)
{
    claims_section(c);
    phase_model_bands(c, "fig16.ltv_low", "ltv_low");
    phase_model_bands(c, "fig16.ltv_high", "ltv_high");
    phase_model_bands(c, "fig16.kfm_low", "kfm_low");
    phase_model_bands(c, "fig16.kfm_high", "kfm_high");
    phase_model_bands(c, "fig16.dbpvm_low", "dbpvm_low");
    phase_model_bands(c, "fig16.dbpvm_high", "dbpvm_high");
    CLAIM(c, "fig16.neutral_curve", NAN, .unavailable = true);
    const double widest = claims_at(c, "models_band", "dbpvm_high", "capillary=10") -
                          claims_at(c, "models_band", "dbpvm_low", "capillary=10");
    const double low[] = {phase_critical(c, "level", 0.44, 10),
                          phase_critical(c, "level", 1.2, 10)};
    const double high[] = {phase_edge(c, 0.44, 10), phase_edge(c, 1.2, 10)};
    CLAIM(c, "fig16.low_ratio", low[0],
          .note = shear_note(c,
                             "The spectral solver has %.2f. The rest is the walls and the grid, as "
                             "fig8.extrapolated shows.",
                             phase_aligned(c, 0.44, 10)));
    CLAIM(c, "fig16.low_1.2", scaled_ratio(1.2, low[1]),
          .note = shear_note(c, "The spectral solver has %.2f, with no walls and no grid.",
                             scaled_ratio(1.2, phase_aligned(c, 1.2, 10))));
    CLAIM(c, "fig16.high_ratio", high[0], .note = phase_edge_note(c, 0.44));
    CLAIM(c, "fig16.high_1.2", scaled_ratio(1.2, high[1]), .note = phase_edge_note(c, 1.2));
    CLAIM(c, "fig16.not_similar",
          claims_min(scaled_ratio(1.2, low[1]) / scaled_ratio(0.44, low[0]),
                     scaled_ratio(1.2, high[1]) / scaled_ratio(0.44, high[0])));
    CLAIM(c, "fig16.shifts_down", claims_max(low[1] / low[0], high[1] / high[0]));
    CLAIM(c, "fig16.wider", (high[0] - low[0]) / widest);
    CLAIM(c, "fig16.narrows", (high[1] - low[1]) / (high[0] - low[0]));
    CLAIM(c, "fig16.no_widening", phase_edge(c, 0.44, 50) / high[0],
          .note =
              shear_note(c,
                         "That is in the paper's window of time. For flips that last for ever, the "
                         "spectral solver gives %.2f.",
                         phase_unbounded_edge(c, 0.44, 50) / phase_unbounded_edge(c, 0.44, 10)));
    claims_section(c);
    CLAIM(c, "fig16.direct",
          claims_max(phase_unbounded_edge(c, 0.44, 0.2) /
                         branch(c, "event=onset", 0.44, 0.2, "viscosity_ratio"),
                     phase_unbounded_edge(c, 1.2, 0.2) /
                         branch(c, "event=onset", 1.2, 0.2, "viscosity_ratio")));
}

static inline void judge_phases(claims *c)
{
    phase_thresholds(c);
    phase_band(c);
}

#endif
