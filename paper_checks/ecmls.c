/**
# The claims of the ghost-cell paper

Chiang, Li and Wakatsuki, section 3, and what we add to it. `docs/papers/ecmls.md` discusses the
verdicts. This file has the single runs, and `ecmls_sweeps.h` has Figures 9–15.
*/
#include "ecmls_sweeps.h"
#include "series.h"

/** A column of a table over time and distance. */
static double at_point(claims *c, const char *run, const char *place, double time, double distance,
                       const char *column)
{
    for (int row = 0; row < claims_rows(c, run); row++)
        if (fabs(claims_cell(c, run, row, "time") - time) < 1e-9 &&
            fabs(claims_cell(c, run, row, place) - distance) < 1e-9)
            return claims_cell(c, run, row, column);
    return claims_fault(
        c, LAM_FAIL(LAM_INVALID, "%s has no row at %g us and %g um", run, time, distance));
}

static double exact(claims *c, const char *run, double time, double distance, const char *column)
{
    return at_point(c, run, "distance", time, distance, column);
}

static double at_time(claims *c, const char *run, double time, const char *column)
{
    return claims_lookup(c, run, "time", time, column);
}

/**
## Figures 3 to 5
*/
static void profiles(claims *c)
{
    claims_group(c, "fig3");
    double fall =
        at_point(c, "profile", "x", 1, 0, "exact") / at_point(c, "profile", "x", 1, 0.03, "exact");
    claim_reproduced(c, "diffusion_length", 0.03 / sqrt(log(fall)), "");
    double front = 0;
    for (int row = 0; row < claims_rows(c, "profile"); row++)
        if (claims_cell(c, "profile", row, "time") < 1.01 &&
            claims_cell(c, "profile", row, "concentration") != 0)
            front = claims_cell(c, "profile", row, "x");
    claim_reproduced(c, "front", front, "");

    claims_group(c, "fig4");
    claim_reproduced(c, "least", exact(c, "exact_100", 1, 0.5, "log10_concentration"),
                     "In double precision.");
    claim_reproduced(c, "growth",
                     exact(c, "exact_100", 15.5, 0.5, "log10_concentration") -
                         exact(c, "exact_100", 14.5, 0.5, "log10_concentration"),
                     "");
    claim_reproduced(c, "second_step", exact(c, "exact_100", 15, 0.48, "relative_step"), "");
    const struct {
        double time, distance;
        const char *value;
    } known[] = {{1, 0.5, "5.860607347742e-269"},
                 {5, 0.49, "1.160881186249e-50"},
                 {30, 0.5, "4.809276231033e-8"},
                 {63, 0.5, "1.272999950853e-3"}};
    for (int k = 0; k < 4; k++)
        claim_verified(c, claims_format("series_at_%g", known[k].time).text,
                       exact(c, "exact_100", known[k].time, known[k].distance, "concentration"),
                       known[k].value, "1e-9%",
                       claims_format("The concentration at %g um after %g us, against series (41) "
                                     "summed in multiprecision.",
                                     known[k].distance, known[k].time)
                           .text);

    claims_group(c, "fig5");
    claim_reproduced(c, "smaller_steps",
                     exact(c, "exact_400", 15, 0.495, "relative_step") /
                         exact(c, "exact_100", 15, 0.48, "relative_step"),
                     "");
}

/**
## Figures 6 to 8
*/
static const char near_miss[] =
    "Near, but not to the printed digits. The same conventions give all four optimal beta exactly, "
    "and a shift of one step does not close the four gaps.";

static double spike_lowered(claims *c, const char *run)
{
    return log10(run_max(c, run, "peak_error") / run_max(c, run, "raw_peak_error"));
}

static void histories(claims *c)
{
    const char *ours = "ecmls_100", *stairs = "staircase_100";
    claims_group(c, "fig6");
    double arrival = INFINITY, crossing = 0, share = 0;
    for (int row = 0; row < claims_rows(c, ours); row++) {
        const double time = claims_cell(c, ours, row, "time"),
                     error = claims_cell(c, ours, row, "peak_error");
        if (claims_cell(c, stairs, row, "raw_peak_error") != 1)
            arrival = fmin(arrival, time);
        if (row > 0 && claims_cell(c, ours, row - 1, "peak_error") >=
                           claims_cell(c, stairs, row - 1, "peak_error"))
            crossing = time;
        if (time > 30)
            share = fmax(share, error / claims_cell(c, ours, row, "raw_peak_error"));
    }
    claim_reproduced(c, "null_period", arrival, "");
    claim_differs(c, "peak_at_5", at_time(c, ours, 5, "raw_peak_error"), 2.525e7, 1e4, near_miss);
    claim_differs(c, "peak_at_10", at_time(c, ours, 10, "raw_peak_error"), 274.4, 0.1, near_miss);
    claim_reproduced(c, "spike_ecmls", spike_lowered(c, ours), "");
    claim_reproduced(c, "spike_staircase", spike_lowered(c, stairs), "");
    claim_differs(
        c, "crossing", crossing, 17.3, 0.05,
        "At 15 us ECMLS still has 1.6 times the staircase's error. The paper does not say how its "
        "staircase treats a shared ghost; ours closes each link by itself.");
    claim_reproduced(
        c, "absolute_grows",
        at_time(c, ours, 100, "absolute_error") / at_time(c, ours, 30, "absolute_error"), "");
    claim_reproduced(c, "relative_falls",
                     at_time(c, ours, 100, "peak_error") / at_time(c, ours, 30, "peak_error"), "");
    claim_reproduced(c, "closure_is_minor", share, "");

    claims_group(c, "fig8");
    claim_differs(c, "peak_at_5", at_time(c, "ecmls_400", 5, "raw_peak_error"), 398.2, 0.1,
                  near_miss);
    claim_differs(c, "peak_at_10", at_time(c, "ecmls_400", 10, "raw_peak_error"), 0.6463, 1e-4,
                  near_miss);
    claim_reproduced(c, "larger_spike",
                     run_max(c, "ecmls_400", "raw_peak_error") / run_max(c, ours, "raw_peak_error"),
                     "");
}

static void field(claims *c)
{
    claims_group(c, "fig7");
    double anywhere = 0, inland = 0;
    for (int row = 0; row < claims_rows(c, "field"); row++) {
        const double error = fabs(claims_cell(c, "field", row, "error"));
        anywhere = fmax(anywhere, error);
        if (hypot(claims_cell(c, "field", row, "x"), claims_cell(c, "field", row, "y")) < 0.45)
            inland = fmax(inland, error);
    }
    claim_reproduced(c, "both_signs",
                     run_min(c, "field", "raw_error") * run_max(c, "field", "raw_error"), "");
    claim_reproduced(c, "confined", inland / anywhere, "");
}

/**
## Beyond the paper
*/
static void order(claims *c, const char *problem, const char *method, const char *expected,
                  const char *tolerance)
{
    for (int k = 0; k < 2; k++) {
        const char *kind = k ? "dirichlet" : "neumann";
        const claims_name run = claims_format("%s_%s_%s", problem, kind, method);
        const bool erratic = !strcmp(method, "mls") && k == 0;
        claims_line line = {0};
        for (int row = 0; row < claims_rows(c, run.text); row++)
            claims_line_add(&line, log(claims_cell(c, run.text, row, "resolution")),
                            -log(claims_cell(c, run.text, row, "max_error")));
        claim_verified(c, run.text, claims_slope(&line), erratic ? ">0" : expected, tolerance,
                       claims_format("The order of %s on the %s, with %s data.%s", method,
                                     strcmp(problem, "mode") ? problem : "disk's mode",
                                     k ? "Dirichlet" : "Neumann",
                                     erratic ? " It converges, erratically." : "")
                           .text);
    }
}

static void beyond(claims *c)
{
    const char *const problem[] = {"disk", "ellipse", "flower", "ring", "mode"};
    const char *const fitted[] = {"mls", "cmls", "ecmls"};
    claims_group(c, "orders");
    for (int k = 0; k < 3; k++)
        claim_verified(
            c, claims_format("exactness_%s", fitted[k]).text,
            claims_cell(c, claims_format("exactness_%s", fitted[k]).text, -1, "max_error"),
            "<1e-11", "",
            claims_format("The error of %s on r^2 + 4Dt, with its flux given.", fitted[k]).text);
    for (int k = 0; k < 5; k++)
        order(c, problem[k], "ecmls", "2", "0.25");
    for (int k = 0; k < 5; k++) {
        order(c, problem[k], "cmls", ">1.5", "");
        order(c, problem[k], "mls", ">1.5", "");
        order(c, problem[k], "staircase", "1", "0.25");
    }

    claims_group(c, "mass");
    claim_verified(c, "staircase", claims_cell(c, "mass_staircase", -1, "mass"), "1", "1e-11",
                   "The staircase keeps its mass for 10,000 steps on 50 cells.");
    claim_verified(
        c, "ecmls",
        claims_cell(c, "mass_ecmls", -1, "mass") / claims_cell(c, "mass_ecmls", -1, "area_ratio"),
        "1", "1e-3",
        "ECMLS's nodes lose 1.2% of the mass, because they cover that much less than the disk. "
        "This is its final concentration over the true one.");
}

static void judge(claims *c)
{
    profiles(c);
    histories(c);
    field(c);
    sweeps(c);
    beyond(c);
}

int main(int argc, char **argv)
{
    return claims_main("ecmls", judge, argc, argv);
}
