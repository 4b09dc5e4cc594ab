/**
# The claims of the ghost-cell paper's sweeps

Figures 9–15. The best run of a sweep is the one of least error, among the stable runs whose fits all
have full rank. The error is the peak, which is the paper's measure, unless a claim says otherwise.
*/
#ifndef PAPER_CHECKS_ECMLS_SWEEPS_H
#define PAPER_CHECKS_ECMLS_SWEEPS_H

#include "claims.h"

typedef enum {
    PEAK,
    MEAN
} norm;
static const char *const error_column[] = {"peak_error", "mean_error"};

typedef struct {
    double value[2], error[2]; /* at the optimum, in each norm */
    double last_deficient, first_sound;
    double worst_small;   /* the greatest peak for a beta up to 3; infinite if a run blew up */
    double least_of_both; /* over the staircase's: the least, for any run, of its worse norm */
} optimum;

static inline double staircase(claims *c, int n, norm in)
{
    return claims_at(c, claims_format("staircase_%d", n).text, error_column[in], "time=30");
}

static inline optimum best(claims *c, const char *sweep, const char *method, int n)
{
    const claims_name run = claims_format("%s_%s_%d", sweep, method, n);
    const double stairs[2] = {staircase(c, n, PEAK), staircase(c, n, MEAN)};
    optimum o = {{NAN, NAN}, {INFINITY, INFINITY}, 0, NAN, 0, INFINITY};
    for (int row = 0; row < claims_rows(c, run.text); row++) {
        const double value = claims_cell(c, run.text, row, "value");
        const bool deficient = claims_cell(c, run.text, row, "deficient") > 0,
                   unstable = claims_cell(c, run.text, row, "unstable") > 0;
        double error[2] = {INFINITY, INFINITY};
        for (int in = PEAK; in <= MEAN && !unstable; in++) {
            error[in] = claims_cell(c, run.text, row, error_column[in]);
            if (!deficient && error[in] < o.error[in])
                o.value[in] = value, o.error[in] = error[in];
        }
        o.last_deficient = deficient ? value : o.last_deficient;
        o.first_sound = deficient ? (double)NAN : isnan(o.first_sound) ? value : o.first_sound;
        o.worst_small = claims_max(o.worst_small, value <= 3 ? error[PEAK] : 0);
        o.least_of_both = claims_min(
            o.least_of_both, claims_max(error[PEAK] / stairs[PEAK], error[MEAN] / stairs[MEAN]));
    }
    return o;
}

static inline double swept(claims *c, const char *sweep, const char *method, int n, double value,
                           norm in)
{
    return claims_lookup(c, claims_format("%s_%s_%d", sweep, method, n).text, "value", value,
                         error_column[in]);
}

/** A statement about all three grids stands or falls by the worst. Start with `no_values`. */
typedef struct {
    double least, most;
} extremes;
static const extremes no_values = {INFINITY, -INFINITY};

static inline void include(extremes *e, double value)
{
    *e = (extremes){claims_min(e->least, value), claims_max(e->most, value)};
}

/**
## Figure 9

The sweeps called `spline` have the incomplete quartic basis.
*/
enum {
    LINEAR,
    BILINEAR,
    QUADRATIC,
    INCOMPLETE,
    CUBIC,
    BICUBIC,
    QUARTIC,
    FIT_BASES
};
static const char *const basis_sweep[] = {"linear", "bilinear", "quadratic", "spline",
                                          "cubic",  "bicubic",  "quartic"};
static const char *const closure_name[] = {"ecmls", "cmls"};

/** The least error of a closure's sweeps, over all bases but one. */
static inline double best_but(const optimum o[FIT_BASES], int but, norm in)
{
    double least = INFINITY;
    for (int b = 0; b < FIT_BASES; b++)
        least = b == but ? least : claims_min(least, o[b].error[in]);
    return least;
}

static inline void low_and_high_bases(claims *c)
{
    extremes linear = no_values, growth = no_values, quartic = no_values, reach = no_values;
    double helps = 0;
    claims_section(c);
    for (int n = 100; n <= 400; n *= 2)
        for (int m = 0; m < 2; m++) {
            optimum o[FIT_BASES];
            for (int b = 0; b < FIT_BASES; b++)
                o[b] = best(c, basis_sweep[b], closure_name[m], n);
            for (int b = LINEAR; b <= BILINEAR; b++) {
                include(&linear, o[b].least_of_both);
                include(&growth, swept(c, basis_sweep[b], closure_name[m], n, 6, PEAK) /
                                     swept(c, basis_sweep[b], closure_name[m], n, 2, PEAK));
            }
            include(&quartic, claims_max(o[QUARTIC].error[PEAK] / best_but(o, QUARTIC, PEAK),
                                         o[QUARTIC].error[MEAN] / best_but(o, QUARTIC, MEAN)));
            helps += (o[QUARTIC].error[PEAK] < staircase(c, n, PEAK)) / 6.0;
            for (int b = 0; b < QUARTIC && m == 1; b++)
                include(&reach, o[QUARTIC].first_sound / o[b].first_sound);
        }
    CLAIM(c, "fig9.linear", linear.least);
    CLAIM(c, "fig9.linear_grows", growth.least);
    CLAIM(c, "fig9.quartic", quartic.least);
    CLAIM(c, "fig9.quartic_helps", helps);
    CLAIM(c, "fig9.quartic_irregular", reach.least);
}

static inline void good_bases(claims *c)
{
    extremes good = no_values, small = no_values, lead = no_values, wins = no_values,
             incomplete = no_values, cubics = no_values;
    claims_section(c);
    for (int n = 100; n <= 400; n *= 2) {
        optimum e[FIT_BASES], m[FIT_BASES];
        for (int b = 0; b < FIT_BASES; b++) {
            e[b] = best(c, basis_sweep[b], "ecmls", n);
            m[b] = best(c, basis_sweep[b], "cmls", n);
        }
        for (int b = QUADRATIC; b <= BICUBIC; b++) {
            include(&good, e[b].error[PEAK] / staircase(c, n, PEAK));
            include(&small, e[b].worst_small / staircase(c, n, PEAK));
        }
        include(&lead, e[INCOMPLETE].error[PEAK] / best_but(e, INCOMPLETE, PEAK));
        include(&wins, best_but(e, -1, PEAK) / best_but(m, -1, PEAK));
        include(&incomplete, m[INCOMPLETE].error[MEAN] / m[QUADRATIC].error[MEAN]);
        include(&cubics, claims_min(m[CUBIC].error[MEAN], m[BICUBIC].error[MEAN]) /
                             m[QUADRATIC].error[MEAN]);
    }
    CLAIM(c, "fig9.good_bases", good.most);
    CLAIM(c, "fig9.never_irregular", small.most);
    CLAIM(c, "fig9.best_basis", lead.most);
    CLAIM(c, "fig9.ecmls_wins", wins.most);
    CLAIM(c, "fig9.cmls_best", incomplete.most);
    CLAIM(c, "fig9.cmls_cubics", cubics.most);
}

/**
## Figures 10 to 13
*/
static inline void penalty_and_weights(claims *c)
{
    extremes needs = no_values, loss = no_values, deficient = no_values, ends = no_values,
             smaller = no_values, unlike = no_values, grows = no_values, gentle = no_values;
    claims_section(c);
    for (int n = 100; n <= 400; n *= 2) {
        const optimum cosine = best(c, "cosine", "ecmls", n),
                      spline = best(c, "spline", "ecmls", n);
        include(&needs, swept(c, "kappa", "cmls", n, 10, PEAK) / staircase(c, n, PEAK));
        include(&loss,
                swept(c, "kappa", "ecmls", n, 0, MEAN) / swept(c, "kappa", "ecmls", n, 100, MEAN));
        include(&deficient, best(c, "spline", "cmls", n).last_deficient);
        include(&ends, swept(c, "spline", "ecmls", n, 1.5, PEAK) / spline.error[PEAK]);
        include(&ends, swept(c, "spline", "ecmls", n, 6, PEAK) / spline.error[PEAK]);
        include(&smaller, cosine.value[PEAK] / spline.value[PEAK]);
        include(&unlike, fabs(cosine.error[PEAK] / spline.error[PEAK] - 1));
        if (n > 100)
            include(&grows, cosine.value[PEAK] / best(c, "cosine", "ecmls", n / 2).value[PEAK]);
        for (int m = 0; m < 2; m++)
            include(&gentle,
                    swept(c, "power", closure_name[m], n, -1, MEAN) / staircase(c, n, MEAN));
    }
    CLAIM(c, "fig10.cmls_needs", needs.least);
    CLAIM(c, "fig10.ecmls_free", loss.most);
    CLAIM(c, "fig11.cmls_irregular", deficient.most);
    CLAIM(c, "fig11.interior", ends.least);
    CLAIM(c, "fig12.smaller", smaller.most);
    CLAIM(c, "fig12.similar", unlike.most);
    CLAIM(c, "fig12.grows", grows.least);
    CLAIM(c, "fig13.gentle", gentle.least);
}

/**
## The best values, and Figures 14 and 15
*/
static inline void optima(claims *c)
{
    claims_section(c);
    const optimum cmls = best(c, "spline", "cmls", 50);
    CLAIM(c, "fig15.beta", best(c, "spline", "ecmls", 50).value[PEAK]);
    CLAIM(c, "fig15.cmls_from", cmls.first_sound);
    CLAIM(c, "fig15.ecmls_small", swept(c, "spline", "ecmls", 50, 1.5, PEAK) / cmls.error[PEAK]);
    CLAIM(c, "fig9.beta_100", best(c, "spline", "ecmls", 100).value[PEAK]);
    CLAIM(c, "fig9.beta_200", best(c, "spline", "ecmls", 200).value[PEAK]);
    CLAIM(c, "fig13.power_100", best(c, "power", "ecmls", 100).value[PEAK]);
    CLAIM(c, "fig9.beta_400", best(c, "spline", "ecmls", 400).value[MEAN]);
    CLAIM(c, "fig13.power_400", best(c, "power", "ecmls", 400).value[PEAK]);
    claims_line line = {0};
    for (int n = 50; n <= 400; n *= 2)
        claims_line_add(&line, log10(n / 2.0), best(c, "spline", "ecmls", n).value[MEAN]);
    CLAIM(c, "fig14.slope", claims_slope(&line));
    CLAIM(c, "fig14.intercept", claims_intercept(&line));
}

#endif
