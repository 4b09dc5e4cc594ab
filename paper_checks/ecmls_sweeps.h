/**
# The claims of the ghost-cell paper's sweeps

Figures 9–15. "Best" is the least mean error among stable runs whose fits all have full rank. The paper
names the peak error as its measure, but only the mean gives its optimal $\beta$.
*/
#ifndef PAPER_CHECKS_ECMLS_SWEEPS_H
#define PAPER_CHECKS_ECMLS_SWEEPS_H

#include "claims.h"

typedef struct {
    double value, error; /* at the optimum */
    double peak;         /* the least peak error */
    double last_deficient, first_sound;
} optimum;

static inline optimum optimise(claims *c, const char *run)
{
    optimum o = {NAN, INFINITY, INFINITY, 0, NAN};
    for (int row = 0; row < claims_rows(c, run); row++) {
        const double value = claims_cell(c, run, row, "value");
        if (claims_cell(c, run, row, "deficient") > 0) {
            o.last_deficient = value;
            o.first_sound = NAN;
            continue;
        }
        o.first_sound = isnan(o.first_sound) ? value : o.first_sound;
        if (claims_cell(c, run, row, "unstable") > 0)
            continue;
        const double error = claims_cell(c, run, row, "mean_error");
        o.peak = fmin(o.peak, claims_cell(c, run, row, "peak_error"));
        o.value = error < o.error ? value : o.value;
        o.error = fmin(o.error, error);
    }
    return o;
}

static inline optimum best(claims *c, const char *sweep, const char *method, int n)
{
    return optimise(c, claims_format("%s_%s_%d", sweep, method, n).text);
}

static inline double swept(claims *c, const char *sweep, const char *method, int n, double value)
{
    return claims_lookup(c, claims_format("%s_%s_%d", sweep, method, n).text, "value", value,
                         "mean_error");
}

static inline double staircase(claims *c, int n, const char *column)
{
    return claims_lookup(c, claims_format("staircase_%d", n).text, "time", 30, column);
}

static inline void on_grid(claims *c, const char *name, int n, double value, const char *note)
{
    claim_reproduced(c, claims_format("%s_%d", name, n).text, value, note);
}

/**
## Figure 9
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

typedef struct {
    double linear_peak, sound_from;
} worst_case;

static inline void bases(claims *c, int n, worst_case *worst)
{
    optimum e[FIT_BASES], m[FIT_BASES];
    for (int b = 0; b < FIT_BASES; b++) {
        e[b] = best(c, basis_sweep[b], "ecmls", n);
        m[b] = best(c, basis_sweep[b], "cmls", n);
    }
    const double stairs = staircase(c, n, "mean_error");
    double linear = INFINITY, growth = INFINITY, good = 0, next = INFINITY, cmls = INFINITY,
           reach = 0;
    for (int b = 0; b < FIT_BASES; b++) {
        next = b == INCOMPLETE ? next : fmin(next, e[b].error);
        reach = b == QUARTIC ? reach : fmax(reach, m[b].first_sound);
        cmls = fmin(cmls, m[b].error);
    }
    for (int b = LINEAR; b <= BILINEAR; b++) {
        linear = fmin(linear, fmin(e[b].error, m[b].error));
        worst->linear_peak =
            fmin(worst->linear_peak, fmin(e[b].peak, m[b].peak) / staircase(c, n, "peak_error"));
        for (int k = 0; k < 2; k++) {
            const char *method = k ? "cmls" : "ecmls";
            growth = fmin(growth, swept(c, basis_sweep[b], method, n, 6) /
                                      swept(c, basis_sweep[b], method, n, 2));
        }
    }
    for (int b = QUADRATIC; b <= BICUBIC; b++) {
        good = fmax(good, e[b].error);
        worst->sound_from = fmax(worst->sound_from, e[b].first_sound);
    }
    on_grid(c, "beta", n, e[INCOMPLETE].value, "By the mean error, in steps of 1/16.");
    on_grid(c, "linear", n, linear / stairs, "");
    on_grid(c, "linear_grows", n, growth, "");
    on_grid(c, "good_bases", n, good / stairs, "");
    on_grid(c, "best_basis", n, e[INCOMPLETE].error / next, "");
    on_grid(c, "quartic", n, fmin(e[QUARTIC].error / e[INCOMPLETE].error, m[QUARTIC].error / cmls),
            "");
    on_grid(c, "quartic_helps", n, fmax(e[QUARTIC].error, m[QUARTIC].error) / stairs, "");
    on_grid(c, "quartic_irregular", n, m[QUARTIC].first_sound / reach, "");
    on_grid(c, "cmls_best", n, m[INCOMPLETE].error / m[QUADRATIC].error, "");
    on_grid(c, "cmls_cubics", n, fmin(m[CUBIC].error, m[BICUBIC].error) / m[QUADRATIC].error,
            "But only slightly.");
    on_grid(c, "ecmls_wins", n, e[INCOMPLETE].error / cmls, "");
    claim_verified(
        c, claims_format("octant_%d", n).text,
        e[INCOMPLETE].error /
            claims_lookup(c, claims_format("ecmls_%d", n).text, "time", 30, "mean_error"),
        "1", "1e-8",
        claims_format(
            "The sweep's best error on an octant of %d cells, over that on the whole grid.", n)
            .text);
}

/**
## Figures 10 to 13
*/
static inline void penalty_and_weights(claims *c)
{
    claims_group(c, "fig10");
    for (int n = 100; n <= 400; n *= 2) {
        on_grid(c, "cmls_needs", n,
                swept(c, "kappa", "cmls", n, 1) / swept(c, "kappa", "cmls", n, 100),
                "The paper blames irregular matrices, but every fit here has full rank.");
        on_grid(c, "ecmls_free", n,
                swept(c, "kappa", "ecmls", n, 0) / swept(c, "kappa", "ecmls", n, 100), "");
    }
    claim_reproduced(c, "ecmls_gains",
                     swept(c, "kappa", "ecmls", 400, 1000) / swept(c, "kappa", "ecmls", 400, 100),
                     "");

    claims_group(c, "fig11");
    for (int n = 100; n <= 400; n *= 2)
        on_grid(c, "cmls_irregular", n, best(c, "spline", "cmls", n).last_deficient, "");

    claims_group(c, "fig12");
    for (int n = 100; n <= 400; n *= 2) {
        const optimum cosine = best(c, "cosine", "ecmls", n),
                      spline = best(c, "spline", "ecmls", n);
        on_grid(c, "smaller", n, cosine.value / spline.value, "");
        on_grid(c, "similar", n, cosine.error / spline.error, "");
    }

    claims_group(c, "fig13");
    for (int n = 100; n <= 400; n *= 2) {
        if (n != 200)
            on_grid(c, "power", n, best(c, "power", "ecmls", n).value,
                    "The cutoff of 5 diagonals is calibrated: the paper gives none, and the best "
                    "power depends on it.");
        on_grid(c, "gentle", n,
                fmin(swept(c, "power", "ecmls", n, -1), swept(c, "power", "cmls", n, -1)) /
                    staircase(c, n, "mean_error"),
                "");
    }
}

/**
## Figures 14 and 15
*/
static inline void curvature(claims *c)
{
    claims_group(c, "fig14");
    claims_line line = {0};
    for (int n = 50; n <= 400; n *= 2)
        claims_line_add(&line, log10(n / 2.0), best(c, "spline", "ecmls", n).value);
    claim_reproduced(c, "slope", claims_slope(&line), "Fitted to the optima of Figures 9 and 15.");
    claim_reproduced(c, "intercept", claims_intercept(&line), "");
    double spread = 0;
    for (int n = 50; n <= 400; n *= 2) {
        double low = INFINITY, high = 0;
        for (int steps = 300; steps <= 4800; steps *= 4) {
            const optimum o = steps == lam_max(300, 3 * n * n / 100)
                                  ? best(c, "spline", "ecmls", n)
                                  : optimise(c, claims_format("case_%d_%d", n, steps).text);
            if (o.error < 1) /* beyond that, nothing is being approximated */
                low = fmin(low, o.value), high = fmax(high, o.value);
        }
        spread = fmax(spread, high - low);
    }
    claim_differs(
        c, "step_size", spread, 0.9375, 0.07,
        "At 30 us the spacing sets the number of steps, and the best beta moves with it. Two cases "
        "have errors above 100% for every beta, and are left out. At equal numbers of steps "
        "the three runs of a grid are one and the same, and the claim is trivial.");

    claims_group(c, "fig15");
    const optimum cmls = best(c, "spline", "cmls", 50);
    claim_reproduced(c, "beta", best(c, "spline", "ecmls", 50).value,
                     "After 300 steps, which is R = 0.25 um.");
    claim_reproduced(c, "cmls_from", cmls.first_sound, "");
    claim_reproduced(c, "ecmls_small", swept(c, "spline", "ecmls", 50, 1.5) / cmls.error, "");
}

static inline void sweeps(claims *c)
{
    worst_case worst = {INFINITY, 0};
    claims_group(c, "fig9");
    for (int n = 100; n <= 400; n *= 2)
        bases(c, n, &worst);
    claim_differs(c, "linear_peak", worst.linear_peak, 0.717, 0.002,
                  "In the mean they do lose. In the peak, CMLS with the smallest stencils wins "
                  "slightly on every grid.");
    claim_differs(
        c, "never_irregular", worst.sound_from, 2.25, 0.01,
        "Some bicubic fits are deficient up to beta = 2, and incomplete quartic ones up to 1.56. "
        "CMLS needs 3.25 and 2.25.");
    penalty_and_weights(c);
    curvature(c);
}

#endif
