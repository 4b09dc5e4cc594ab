/**
# The shear paper's claims about swinging and tumbling

Figures 10 to 15, by front tracking on 120³, in the paper's windows of time. The paper does not give
its first angle; ours is $\pi/4$. A section counts as concave if its dent is deeper than 0.005 radii,
which is twice what the sag of one facet can make.
*/
#ifndef PAPER_CHECKS_SHEAR_UNSTEADY_H
#define PAPER_CHECKS_SHEAR_UNSTEADY_H

#include "shear_phases.h"

/** The deepest dent of either section, between two times. */
static inline double unsteady_dent(claims *c, const char *run, double from, double to)
{
    return claims_max(series_max(during(c, run, "xy_dent", from, to)),
                      series_max(during(c, run, "xz_dent", from, to)));
}

/** Why a case just above the paper's threshold is below ours. */
static inline const char *unsteady_late(claims *c, const char *spectral)
{
    return shear_note(
        c,
        "Between walls on 120 cells the vesicle aligns only at a viscosity ratio of %.1f, so this "
        "one tank-treads. With neither, by the spectral solver, it aligns at %.1f, and %s",
        phase_critical(c, "level", 0.44, 10), phase_aligned(c, 0.44, 10), spectral);
}

/**
## Figures 10 and 15

The case of Figure 10a is that of 15b. It is read once its flips are over.
*/
static inline void unsteady_breathing(claims *c)
{
    claims_section(c);
    const passages a = passages_of(c, "tracked_10a"), b = passages_of(c, "tracked_10b");
    const double calm = 40, end = INFINITY;
    CLAIM(c, "fig10.regime_a", a.swings);
    CLAIM(c, "fig10.regime_b", b.swings - b.flips);
    CLAIM(c, "fig10.marker", marker_turns(c, "tracked_10a", calm));
    CLAIM(c, "fig10.deformation", swing_of(during(c, "tracked_10a", DEFORMATION, calm, end)));
    CLAIM(c, "fig10.breathes", swing_of(during(c, "tracked_10a", "depth", calm, end)));
    CLAIM(c, "fig10.elliptical_a", unsteady_dent(c, "tracked_10a", calm, end));
    CLAIM(c, "fig10.harmonics_b", unsteady_dent(c, "tracked_10b", 0, end));
    CLAIM(c, "fig15.tumbles_first", a.flips);
    CLAIM(c, "fig15.tumbles_until", a.last_flip,
          .note = shear_note(c,
                             "The walls and the grid put this case deeper in the band. With "
                             "neither, by the spectral solver, the last flip is at t = %.0f.",
                             passages_of(c, "spectral_10a").last_flip));

    claims_section(c);
    const series angle = during(c, "tracked_15a", ANGLE, 40, end);
    const char *late =
        unsteady_late(c, shear_note(c, "this case swings %.0f times by t = 120, ever less.",
                                    passages_of(c, "spectral_15a").swings));
    CLAIM(c, "fig15.regime_a", series_max(angle) - series_min(angle));
    CLAIM(c, "fig15.aligns", series_integral(angle) / (angle.time[angle.count - 1] - angle.time[0]),
          .note = late);
    CLAIM(c, "fig15.swings", passages_of(c, "tracked_15a").swings, .note = late);
    CLAIM(c, "fig15.delay",
          passages_of(c, "edge_0.44_12_50").flips - passages_of(c, "edge_0.44_12_5").flips,
          .note = shear_note(
              c,
              "On 80 cells, at excess area 0.44 and viscosity ratio 12, which is inside our band. "
              "By the spectral solver at the paper's ratio of 10, there are %.0f flips by t = 120 "
              "at capillary number 5, and %.0f at 20.",
              passages_of(c, "spectral_10a").flips, passages_of(c, "spectral_delayed").flips));
}

/**
## Figures 11 to 14
*/
static inline void unsteady_diamond(claims *c)
{
    claims_section(c);
    const series xz = series_read(c, "spectral_11", "xz_fourth_over_second");
    const int first = series_peak(series_between(c, xz, 0, 30), 1);
    const series later = series_between(c, xz, 30, 42);
    const char *late = unsteady_late(
        c,
        shear_note(
            c,
            "this case has its diamonds at t = %.1f and %.1f, as in the paper. At the first, the "
            "fourth harmonic over the second is %.2f in the x-z section, and %.2f in the other.",
            xz.time[first], later.time[series_peak(later, 1)], xz.value[first],
            at_time(c, "spectral_11", "xy_fourth_over_second", xz.time[first])));
    const passages p = passages_of(c, "tracked_11");
    const double across = at_time(c, "tracked_11", "xz_fourth_over_second", 19);
    CLAIM(c, "fig11.regime", p.swings + p.flips, .note = late);
    CLAIM(c, "fig11.first", at_time(c, "tracked_11", ANGLE, 19), .note = late);
    CLAIM(c, "fig11.second", at_time(c, "tracked_11", ANGLE, 39), .note = late);
    CLAIM(c, "fig11.fourth_xz", across, .note = late);
    CLAIM(c, "fig11.fourth_xy", at_time(c, "tracked_11", "xy_fourth_over_second", 19) / across,
          .note = late);
}

/** The modes from the sixth to the twelfth, together, over the second. */
static inline double unsteady_high_modes(claims *c, const char *part, double time)
{
    const series mode = series_between(c, series_of_part(c, "tracked_12", part, "y"), time, time);
    double squares = 0;
    if (mode.count < 13)
        return claims_fault(c,
                            LAM_FAIL(LAM_INVALID, "tracked_12 has too few modes in its %s", part));
    for (int k = 6; k <= 12; k += 2)
        squares += mode.value[k] * mode.value[k];
    return sqrt(squares) / mode.value[2];
}

static inline double unsteady_mode_growth(claims *c, const char *part)
{
    double most = 0;
    for (int time = 21; time <= 23; time++)
        most = claims_max(most, unsteady_high_modes(c, part, time));
    return most / unsteady_high_modes(c, part, 10);
}

static inline void unsteady_trembling(claims *c)
{
    claims_section(c);
    const char *run = "tracked_12";
    const passages p = passages_of(c, run);
    const series xz = series_read(c, run, "xz_dent"), angle = series_read(c, run, ANGLE);
    const int lowest = series_peak(angle, -1);
    CLAIM(c, "fig12.regime", p.swings - p.flips);
    CLAIM(c, "fig12.time", at_time(c, run, ANGLE, 21));
    CLAIM(c, "fig12.concave", unsteady_dent(c, run, 21, 21));
    CLAIM(c, "fig12.concave_xz", series_max(xz),
          .note = shear_note(c, "It is deepest at t = %g, a little after the paper's 21.",
                             xz.time[series_peak(xz, 1)]));
    CLAIM(c, "fig12.recovers", unsteady_dent(c, run, 27, 30));
    CLAIM(c, "fig12.marker", marker_turns(c, run, 0));
    CLAIM(c, "fig12.asymmetric", NAN, .unavailable = true,
          .note = shear_note(c,
                             "The paper lays them to its numerical noise, whose size it does not "
                             "give. Ours come from rounding, and reach %.0e radii.",
                             run_max(c, run, "xz_odd")));
    CLAIM(c, "fig13.higher_xy", unsteady_mode_growth(c, "xy_spectrum"));
    CLAIM(c, "fig13.higher_xz", unsteady_mode_growth(c, "xz_spectrum"));
    const double odd = series_read(c, run, "xz_odd").value[lowest];
    CLAIM(c, "fig13.odd_grow", odd / at_time(c, run, "xz_odd", 10),
          .note = shear_note(c, "The least angle is %.2f pi, where the paper has -0.18 pi.",
                             angle.value[lowest]));
}

static inline void unsteady_tumbling(claims *c)
{
    claims_section(c);
    const passages a = passages_of(c, "tracked_14a"), b = passages_of(c, "tracked_14b");
    CLAIM(c, "fig14.regime_a", a.flips - a.swings);
    CLAIM(c, "fig14.concave", unsteady_dent(c, "tracked_14a", 6, 12),
          .note =
              shear_note(c,
                         "That belongs to the paper's method. By the spectral solver, with no "
                         "walls and no stretching, the least curvature of the sections is %.2f.",
                         run_min(c, "spectral_14a", "least_curvature")));
    CLAIM(c, "fig14.recovers", unsteady_dent(c, "tracked_14a", 14, 17));
    CLAIM(c, "fig14.less_deformed",
          swing_of(series_read(c, "tracked_14a", DEFORMATION)) /
              swing_of(series_read(c, "tracked_12", DEFORMATION)),
          .note = shear_note(c,
                             "It is less, but not by half, since the tracked vesicle is deeply "
                             "dented as it flips. The spectral solver gives %.2f.",
                             swing_of(series_read(c, "spectral_14a", DEFORMATION)) /
                                 swing_of(series_read(c, "spectral_12", DEFORMATION))));
    CLAIM(c, "fig14.regime_b", b.flips - b.swings);
    CLAIM(c, "fig14.convex", unsteady_dent(c, "tracked_14b", 0, INFINITY));
    CLAIM(c, "fig14.rigid", swing_of(series_read(c, "tracked_14b", DEFORMATION)),
          .note = shear_note(c,
                             "The vesicle stays smooth, but is much rounder as it flips. The "
                             "spectral solver gives %.2f.",
                             swing_of(series_read(c, "spectral_14b", DEFORMATION))));
}

static inline void judge_unsteady(claims *c)
{
    unsteady_breathing(c);
    unsteady_diamond(c);
    unsteady_trembling(c);
    unsteady_tumbling(c);
}

#endif
