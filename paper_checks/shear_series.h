/**
# Reading a sheared vesicle's runs

What is asked of the time series of either solver, and of the spectral solver's steady states.
*/
#ifndef PAPER_CHECKS_SHEAR_SERIES_H
#define PAPER_CHECKS_SHEAR_SERIES_H

#include "series.h"

#define ANGLE "angle_over_pi"
#define DEFORMATION "deformation"

/** Angles over $\pi$ that differ by less are the same to the paper: its two finer meshes in Table 2. */
#define SAME_ANGLE 0.004

#define COTANGENT_NOTE                                                                             \
    "At capillary number 1 the paper's Laplacian lets the slackest meshes crumple, so the "        \
    "cotangent one stands in there."

/** A note with computed evidence in it. It lasts as long as the program. */
LAM_PRINTF(2, 3) static inline const char *shear_note(claims *c, const char *format, ...)
{
    const size_t room = 800;
    if (c->skipped || c->fault.code)
        return "The evidence needs runs that are missing.";
    char *text = claims_allocate(c, room, 1);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, room, format, arguments);
    va_end(arguments);
    return text;
}

/** The mean over the last half of a run, since a polygon's axes jitter as its vertices go round. */
static inline double settled(claims *c, const char *run, const char *column)
{
    const series x = series_read(c, run, column);
    const int first = x.count / 2;
    double sum = 0;
    for (int k = first; k < x.count; k++)
        sum += x.value[k];
    return sum / (x.count - first);
}

static inline series during(claims *c, const char *run, const char *column, double from, double to)
{
    return series_between(c, series_read(c, run, column), from, to);
}

static inline double at_time(claims *c, const char *run, const char *column, double time)
{
    return claims_at(c, run, column, claims_format("time=%g", time).text);
}

/** The range of a series over its greatest value. */
static inline double swing_of(series s)
{
    return 1 - series_min(s) / series_max(s);
}

/** How many times the marker goes round with the flow, from a time on. */
static inline double marker_turns(claims *c, const char *run, double from)
{
    const series x = during(c, run, "marker_x", from, INFINITY),
                 y = during(c, run, "marker_y", from, INFINITY);
    double angle = 0;
    for (int k = 0; k + 1 < x.count; k++)
        angle += remainder(atan2(y.value[k], x.value[k]) - atan2(y.value[k + 1], x.value[k + 1]),
                           2 * LAM_PI);
    return angle / (2 * LAM_PI);
}

/**
## Flips and swings

A *passage* ends as the long axis leaves the compressional quadrant. If it is then upright the vesicle
has flipped, and if level it has swung back. `upright` is $D$ at the last passage, positive for a flip.
*/
typedef struct {
    double flips, swings, last_flip, upright;
} passages;

static inline passages passages_of(claims *c, const char *run)
{
    const series angle = series_read(c, run, ANGLE), d = series_read(c, run, DEFORMATION);
    passages p = {.upright = NAN};
    bool below = false;
    for (int k = 1; k < angle.count; k++) {
        below = below || angle.value[k] < -SAME_ANGLE;
        if (!below || angle.value[k] < 0)
            continue;
        /* (D cos 2θ, D sin 2θ) moves smoothly, even where the section is nearly a circle. */
        const double a = 2 * LAM_PI * angle.value[k - 1], b = 2 * LAM_PI * angle.value[k];
        const lam_vector from = lam_scale(d.value[k - 1], lam_xy(cos(a), sin(a))),
                         to = lam_scale(d.value[k], lam_xy(cos(b), sin(b)));
        p.upright = -(from.x + (to.x - from.x) * from.y / (from.y - to.y));
        p.flips += p.upright > 0;
        p.swings += p.upright <= 0;
        p.last_flip = p.upright > 0 ? angle.time[k] : p.last_flip;
        below = false;
    }
    return p;
}

/**
## Sweeps

The name of a run in a sweep, and a steady value by front tracking on 80³.
*/
static inline claims_name sweep_run(const char *kind, double area, double ratio, double capillary)
{
    return claims_format("%s_%g_%g_%g", kind, area, ratio, capillary);
}

static inline double tread(claims *c, double area, double ratio, double capillary,
                           const char *column)
{
    return settled(c, sweep_run("tread", area, ratio, capillary).text, column);
}

/** The excess areas that the paper names. */
static const double named_areas[] = {0.12, 0.44, 1.2, 2.17};

/** A value of the spectral solver at an `event` of a branch, as `shear_steady` names them. */
static inline double branch(claims *c, const char *event, double area, double capillary,
                            const char *column)
{
    const bool swept = capillary == 1 || capillary == 10 || capillary == 50;
    return claims_at(
        c,
        !swept       ? "onsets"
        : area < 0.7 ? "branches_round"
                     : "branches_slack",
        column, claims_format("%s & excess_area=%g & capillary=%g", event, area, capillary).text);
}

static inline double unbounded(claims *c, double area, double ratio, double capillary,
                               const char *column)
{
    return branch(c, claims_format("viscosity_ratio=%g", ratio).text, area, capillary, column);
}

/** $\Lambda$ of equation (2). */
static inline double scaled_ratio(double area, double ratio)
{
    return (23 * ratio + 32) * sqrt(area) / (8 * sqrt(30 * LAM_PI));
}

/**
## Published angles

The largest distance of the angles of one `source` at one viscosity ratio from ours, at $\chi = 10$.
Ours are interpolated by a cubic in $\sqrt\Delta$, between front tracking's four areas or the nearest
four of the spectral solver's.
*/
static inline double interpolated_angle(claims *c, bool tracked, double area, double ratio)
{
    static const double dense[] = {0.12, 0.25, 0.44, 0.63, 0.88, 1.2, 1.62, 2.17};
    const int known = ratio > 5 ? 5 : 8; /* a viscous vesicle with more area does not tank-tread */
    const double *node = tracked ? named_areas : dense;
    double sum = 0;
    while (!tracked && node + 4 < dense + known && node[2] < area)
        node++;
    for (int k = 0; k < 4; k++) {
        double term =
            tracked ? tread(c, node[k], ratio, 10, ANGLE) : unbounded(c, node[k], ratio, 10, ANGLE);
        for (int j = 0; j < 4; j++) /* Lagrange's form */
            term *= j == k ? 1 : (sqrt(area) - sqrt(node[j])) / (sqrt(node[k]) - sqrt(node[j]));
        sum += term;
    }
    return sum;
}

static inline double published_miss(claims *c, bool tracked, const char *source, double ratio)
{
    table_data t = claims_reference(c, "shear_angles");
    double worst = 0, count = 0;
    for (int row = 0; row < t.rows; row++) {
        if (strcmp(table_text(&t, row, 0), source) != 0 || table_number(&t, row, 1) != ratio)
            continue;
        const double ours = interpolated_angle(c, tracked, table_number(&t, row, 2), ratio);
        worst = claims_max(worst, fabs(ours - table_number(&t, row, 3)));
        count++;
    }
    table_free(&t);
    return count > 0 ? worst : (double)NAN;
}

#endif
