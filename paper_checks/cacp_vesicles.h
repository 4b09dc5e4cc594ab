/**
# The claims about vesicles

Vogl, section 4.2. Each run has a row for every step, and at the times of its frames a row for every
point of the meridian. The runs `level_` move the paper's level set, and `vesicle_` track the meridian.
*/
#ifndef PAPER_CHECKS_CACP_VESICLES_H
#define PAPER_CHECKS_CACP_VESICLES_H

#include "series.h"

#define VESICLE_END 0.05

/**
## Reading a run

The larger of two, or NaN if either is.
*/
static inline double keep_larger(double a, double b)
{
    return isnan(a) || a > b ? a : b;
}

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
        rise = keep_larger(rise, total - least);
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

/** The frames after the first. */
static const double vesicle_frames[] = {0.0005, 0.002, 0.005, 0.015, VESICLE_END};

enum {
    VESICLE_FRAMES = sizeof vesicle_frames / sizeof *vesicle_frames
};

static inline double asymmetry_growth(claims *c, const char *run)
{
    double largest = 0;
    for (int k = 0; k < VESICLE_FRAMES; k++)
        largest = keep_larger(largest, frame_at(c, run, vesicle_frames[k]).asymmetry);
    return largest / frame_at(c, run, 0).asymmetry;
}

/** The largest relative gap between two runs' energies, in the frames within a span of time. */
static inline double energy_gap(claims *c, const char *run, const char *other, double from,
                                double to)
{
    double largest = 0;
    for (int k = 0; k < VESICLE_FRAMES; k++) {
        const double time = vesicle_frames[k];
        if (time >= from && time <= to)
            largest =
                keep_larger(largest, fabs(claims_lookup(c, run, "time", time, "energy") /
                                              claims_lookup(c, other, "time", time, "energy") -
                                          1));
    }
    return largest;
}

/** Seifert's energy of the oblate with the reduced volume of a run, on the line between two points. */
static inline double published_oblate(claims *c, const char *run)
{
    static const struct {
        const char *id;
        double reduced_volume;
    } point[] = {{"energies.oblate_575", 0.575},
                 {"energies.oblate_639", 0.639},
                 {"energies.oblate_704", 0.704}};
    const double nu = claims_cell(c, run, 0, "reduced_volume");
    const int k = nu > point[1].reduced_volume;
    const double part =
        (nu - point[k].reduced_volume) / (point[k + 1].reduced_volume - point[k].reduced_volume);
    return (1 - part) * claims_published(c, point[k].id) +
           part * claims_published(c, point[k + 1].id);
}

/**
## Figures 5 to 7

The level set's sum for the energy holds once the first shape's sharp rim has rounded.
*/
#define VESICLE_ROUNDED 0.002

static inline void symmetric_start(claims *c)
{
    const char *run = "level_0", *tracked = "vesicle_0";
    claims_section(c);
    CLAIM(c, "fig5.area_error", run_worst(c, run, "area_error"));
    CLAIM(c, "fig5.volume_error", run_worst(c, run, "volume_error"));
    CLAIM(c, "fig5.reduced_volume_error", run_worst(c, run, "reduced_volume_error"));
    CLAIM(c, "fig5.oblate", at_end(c, run, "energy") - published_oblate(c, tracked));
    CLAIM(c, "fig5.rim_first", half_time(c, run, "curvature") / half_time(c, run, "gap"));
    CLAIM(c, "fig5.energy", energy_gap(c, run, tracked, VESICLE_ROUNDED, VESICLE_END));
    CLAIM(c, "fig5.kinetic_energy",
          claims_lookup(c, run, "time", vesicle_frames[0], "kinetic_energy") /
              claims_lookup(c, tracked, "time", vesicle_frames[0], "kinetic_energy"));
    CLAIM(c, "fig5.energy_falls", energy_rise(c, tracked));
    CLAIM(c, "fig5.paper_step", energy_gap(c, run, "level_paper_step", 0, 0.015));
    CLAIM(c, "fig5.against_galerkin",
          claims_lookup(c, tracked, "time", VESICLE_ROUNDED, "gap") /
              claims_lookup(c, "vesicle_galerkin", "time", VESICLE_ROUNDED, "gap"));
}

static inline void bent_start(claims *c)
{
    const char *run = "level_1", *tracked = "vesicle_1";
    claims_section(c);
    CLAIM(c, "fig6.area_error", run_worst(c, run, "area_error"));
    CLAIM(c, "fig6.volume_error", run_worst(c, run, "volume_error"));
    CLAIM(c, "fig6.reduced_volume_error", run_worst(c, run, "reduced_volume_error"));
    CLAIM(c, "fig6.oblate", at_end(c, run, "energy") - published_oblate(c, tracked));
    CLAIM(c, "fig6.asymmetry_grows", asymmetry_growth(c, run));
    CLAIM(c, "fig6.symmetry_returns",
          frame_at(c, run, VESICLE_END).asymmetry / frame_at(c, run, 0).asymmetry);
    CLAIM(c, "fig6.energy", energy_gap(c, run, tracked, VESICLE_ROUNDED, VESICLE_END));
    CLAIM(c, "fig6.energy_falls", energy_rise(c, tracked));
}

static inline void stomatocyte(claims *c)
{
    const char *run = "level_2", *tracked = "vesicle_2", *drift = "reduced_volume_error";
    claims_section(c);
    CLAIM(c, "fig7.area_error", run_worst(c, run, "area_error"));
    CLAIM(c, "fig7.volume_error", run_worst(c, run, "volume_error"));
    CLAIM(c, "fig7.reduced_volume_error", run_worst(c, run, drift));
    CLAIM(c, "fig7.asymmetry_grows", asymmetry_growth(c, run));
    const double neck = at_end(c, run, "neck");
    CLAIM(c, "fig7.stomatocyte", frame_at(c, run, VESICLE_END).cavity / neck);
    CLAIM(c, "fig7.larger_errors",
          run_worst(c, run, drift) /
              keep_larger(run_worst(c, "level_0", drift), run_worst(c, "level_1", drift)));
    CLAIM(c, "fig7.equilibrium", neck / claims_cell(c, "vesicle_2_coarse", -1, "neck"));
    CLAIM(c, "fig7.energy", energy_gap(c, run, tracked, VESICLE_ROUNDED, VESICLE_END));
    CLAIM(c, "fig7.energy_falls", energy_rise(c, tracked));
    const double coarse = at_end(c, "vesicle_2_coarse", "energy");
    CLAIM(c, "fig7.grid_refinement",
          (coarse - at_end(c, tracked, "energy")) /
              (at_end(c, "vesicle_2_coarsest", "energy") - coarse));
}

/**
## Shapes at rest
*/
static inline void add_oblate(claims *c, const char *run, claims_line *line)
{
    claims_line_add(line, at_end(c, run, "gap") / frame_at(c, run, VESICLE_END).width,
                    at_end(c, run, "reduced_volume"));
}

static inline void shapes_at_rest(claims *c)
{
    const double settled = 2;
    claims_section(c);
    claims_line line = {0};
    add_oblate(c, "level_0", &line);
    add_oblate(c, "level_1", &line);
    CLAIM(c, "energies.oblates_end", claims_intercept(&line));
    CLAIM(c, "energies.stomatocyte_is_stable",
          frame_at(c, "vesicle_cup", settled).cavity / claims_cell(c, "vesicle_cup", -1, "neck"));
    CLAIM(c, "energies.stomatocytes_end",
          frame_at(c, "vesicle_open_cup", settled).asymmetry /
              frame_at(c, "vesicle_open_cup", 0).asymmetry);
}

static inline void vesicles(claims *c)
{
    symmetric_start(c);
    bent_start(c);
    stomatocyte(c);
    shapes_at_rest(c);
}

#endif
