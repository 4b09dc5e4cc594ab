/**
# The claims about vesicles

Vogl, section 4.2. Each run has a row for every step, and at the times of its frames a row for every
point of the meridian.
*/
#ifndef PAPER_CHECKS_CACP_VESICLES_H
#define PAPER_CHECKS_CACP_VESICLES_H

#include "series.h"

#define VESICLE_END 0.05

/**
## Reading a run
*/
static inline double at_end(claims *c, const char *run, const char *column)
{
    return claims_lookup(c, run, "time", VESICLE_END, column);
}

/** The most by which bending and kinetic energy together exceed an earlier value. */
static inline double energy_rise(claims *c, const char *run)
{
    double least = INFINITY, rise = 0;
    for (int row = 0; row < claims_rows(c, run); row++) {
        double total =
            claims_cell(c, run, row, "energy") + claims_cell(c, run, row, "kinetic_energy");
        least = fmin(least, total);
        rise = fmax(rise, total - least);
    }
    return rise;
}

/** When a falling column first gets half way to its last value. */
static inline double half_time(claims *c, const char *run, const char *column)
{
    double half = (claims_cell(c, run, 0, column) + claims_cell(c, run, -1, column)) / 2;
    for (int row = 0; row < claims_rows(c, run); row++)
        if (claims_cell(c, run, row, column) < half)
            return claims_cell(c, run, row, "time");
    return NAN;
}

/**
The measures of a frame. Asymmetry is how far the middle of the two poles lies from the middle of
the whole height. The cavity is the widest place on the way from the upper pole to a neck.
*/
typedef struct {
    double width, height, asymmetry, cavity;
} silhouette;

static inline silhouette frame_at(claims *c, const char *run, double time)
{
    silhouette s = {0, 0, NAN, 0};
    double low = INFINITY, high = -INFINITY, first = NAN, last = NAN, outer = 0;
    bool widening = true;
    for (int row = claims_rows(c, run) - 1; row >= 0; row--) {
        if (fabs(claims_cell(c, run, row, "time") - time) > 1e-9 * time)
            continue;
        double x = claims_cell(c, run, row, "x"), y = last = claims_cell(c, run, row, "y");
        first = isnan(first) ? y : first;
        widening = widening && x >= s.cavity;
        s.cavity = widening ? x : s.cavity;
        outer = fmax(outer, x);
        low = fmin(low, y);
        high = fmax(high, y);
    }
    s.width = 2 * outer;
    s.height = high - low;
    s.asymmetry = fabs(first + last - low - high) / 2;
    return s;
}

/**
## Figures 5 to 7
*/
static inline void conservation(claims *c, const char *run, const char *tenth)
{
    const char *scheme =
        "CACP solves the tension's surface equation on a band at every step, coupled to the flow, "
        "for the change of the tension; its error is not iterated away. Part of the whole "
        "area's "
        "error is fed back. In place of the paper's level set and explicit steps we track the "
        "meridian and step implicitly. The shape is never rescaled.";
    claim_reproduced(c, "reduced_volume", claims_cell(c, run, 0, "reduced_volume"), "");
    claim_reproduced(c, "area_error", run_worst(c, run, "area_error"), scheme);
    claim_reproduced(c, "volume_error", run_worst(c, run, "volume_error"),
                     "Nothing corrects the volume.");
    claim_reproduced(c, "reduced_volume_error", run_worst(c, run, "reduced_volume_error"), "");
    claim_verified(c, "tenth",
                   fmax(run_worst(c, run, "area_error"), run_worst(c, run, "volume_error")), tenth,
                   "", "Area and volume keep within a tenth of the paper's bound.");
    claim_verified(c, "energy_falls", energy_rise(c, run), "<1e-5", "",
                   "The largest rise of bending plus kinetic energy, with a sphere's as the unit.");
}

static inline void oblate(claims *c, const char *run, const char *energy)
{
    silhouette s = frame_at(c, run, VESICLE_END);
    claim_reproduced(c, "oblate", s.width / s.height, "");
    claim_verified(c, "energy", at_end(c, run, "energy"), energy, "0.01%",
                   "The last energy is the oblate's, from an independent computation by "
                   "collocation of the shape equations.");
}

static inline void caption(claims *c, int bend, double pinned)
{
    claim_differs(
        c, "caption",
        claims_cell(c, claims_format("vesicle_caption_%d", bend).text, 0, "reduced_volume"), pinned,
        1e-4,
        claims_format("A misprint: the text has c = %d, which gives the stated value.", bend).text);
}

static inline void asymmetry_grows(claims *c, const char *run)
{
    const double frames[] = {0.0005, 0.002, 0.005, 0.015, VESICLE_END};
    double largest = 0;
    for (size_t k = 0; k < sizeof frames / sizeof *frames; k++)
        largest = fmax(largest, frame_at(c, run, frames[k]).asymmetry);
    claim_reproduced(
        c, "asymmetry_grows", largest / frame_at(c, run, 0).asymmetry,
        "Asymmetry is the distance from the middle of the poles to the middle of the height.");
}

static inline void symmetric_start(claims *c)
{
    const char *run = "vesicle_0";
    claims_group(c, "fig5");
    conservation(c, run, "<0.0004");
    oblate(c, run, "1.842864");
    claim_reproduced(c, "rim_first", half_time(c, run, "curvature") / half_time(c, run, "gap"), "");
    claim_reproduced(c, "sphere_without_tension",
                     claims_cell(c, "vesicle_slack", -1, "reduced_volume"),
                     "At t = 0.2, on 24 by 48 cells.");
    claim_verified(c, "sphere_rests", run_worst(c, "vesicle_ball", "kinetic_energy"), "<1e-15", "",
                   "A sphere stays at rest: the largest kinetic energy.");
    claim_verified(
        c, "against_galerkin",
        claims_lookup(c, run, "time", 0.002, "gap") /
            claims_lookup(c, "vesicle_galerkin", "time", 0.002, "gap"),
        "1", "1e-6",
        "The gap between the poles in mid motion, at t = 0.002, with the tension by CACP "
        "over that with the tension by Galerkin's method on cosines.");
}

static inline void bent_start(claims *c)
{
    const char *run = "vesicle_1";
    claims_group(c, "fig6");
    caption(c, 1, 0.6428);
    conservation(c, run, "<0.0005");
    oblate(c, run, "2.006083");
    asymmetry_grows(c, run);
    claim_reproduced(c, "symmetry_returns",
                     frame_at(c, run, VESICLE_END).asymmetry / frame_at(c, run, 0).asymmetry, "");
}

static inline void stomatocyte(claims *c)
{
    const char *run = "vesicle_2", *drift = "reduced_volume_error";
    claims_group(c, "fig7");
    caption(c, 2, 0.6408);
    conservation(c, run, "<0.0015");
    asymmetry_grows(c, run);
    const double neck = at_end(c, run, "neck");
    claim_reproduced(c, "stomatocyte", frame_at(c, run, VESICLE_END).cavity / neck, "");
    claim_reproduced(c, "larger_errors",
                     run_worst(c, run, drift) /
                         fmax(run_worst(c, "vesicle_0", drift), run_worst(c, "vesicle_1", drift)),
                     "");
    claim_differs(
        c, "equilibrium", neck / claims_cell(c, "vesicle_2_coarse", -1, "neck"), 2.5, 0.1,
        "At t = 0.05 the neck is still closing, though the energy is within 1% of its "
        "least. So it is on all three grids, and with half the step. The shape at rest is "
        "that at t = 40 on 100 by 200 cells.");
    const double coarse = at_end(c, "vesicle_2_coarse", "energy");
    const double coarsest = at_end(c, "vesicle_2_coarsest", "energy");
    claim_verified(c, "grid_refinement", (coarse - at_end(c, run, "energy")) / (coarsest - coarse),
                   "0..0.6", "",
                   "The change of the last energy from 100 to 200 cells, over that from 50 to 100. "
                   "A smoothed delta function is of first order, which gives a half.");
    claim_verified(c, "step_refinement", at_end(c, "vesicle_2_short_steps", "energy") / coarsest,
                   "1", "0.1%",
                   "The last energy with steps half as long, over that with the usual ones, on 50 "
                   "by 100 cells.");
}

/**
## Shapes at rest
*/
static inline double scaled_gap(claims *c, const char *run)
{
    silhouette s = frame_at(c, run, VESICLE_END);
    return at_end(c, run, "gap") / s.width;
}

static inline void energies(claims *c)
{
    const char *source = "from an independent computation by collocation of the shape equations.";
    claims_group(c, "energies");
    const double cup = claims_cell(c, "vesicle_cup", -1, "energy");
    claim_differs(
        c, "oblate_is_lower", at_end(c, "vesicle_1", "energy") / cup, 1.0131, 0.0003,
        "A cup with the same reduced volume, 0.5808, relaxes to a stomatocyte of less "
        "energy. Both energies agree with collocation of the shape equations. The "
        "paper's vesicle ends as an oblate because that is the local minimum that it starts near.");
    claim_verified(
        c, "stomatocyte_58", cup, "1.980179", "0.01%",
        claims_format("The stomatocyte's energy at reduced volume 0.58, %s", source).text);
    claim_verified(
        c, "stomatocyte_45", claims_cell(c, "vesicle_2_coarse", -1, "energy"), "1.991556", "0.01%",
        claims_format("The stomatocyte's energy at reduced volume 0.45, %s", source).text);
    claims_line line = {0};
    claims_line_add(&line, scaled_gap(c, "vesicle_0"), at_end(c, "vesicle_0", "reduced_volume"));
    claims_line_add(&line, scaled_gap(c, "vesicle_1"), at_end(c, "vesicle_1", "reduced_volume"));
    claim_reproduced(
        c, "oblates_end", claims_intercept(&line),
        "Where the gap between the poles vanishes, on the line through our two oblates.");
}

static inline void vesicles(claims *c)
{
    symmetric_start(c);
    bent_start(c);
    stomatocyte(c);
    energies(c);
}

#endif
