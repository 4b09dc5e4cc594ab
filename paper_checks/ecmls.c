/**
# The claims of the ghost-cell paper

Chiang, Li and Wakatsuki, section 3, and what we add to it. Those that are cells of a table stand in
`data/published/ecmls.tsv`. This file has the other single runs, and `ecmls_sweeps.h` Figures 9–15.
*/
#include "ecmls_sweeps.h"
#include "series.h"

/** Table 1, in micrometres and microseconds. */
static const double radius = 0.5, diffusivity = 1e-4;

/**
## Figures 2 to 5

Series (41) at the wall, summed as printed. Its terms cancel, so this serves only at late times.
*/
static double series_at_wall(double time)
{
    double sum = 1;
    for (int n = 1; n <= 60; n++) {
        double root = (n + 0.25) * LAM_PI; /* of J₁, by Newton's method */
        for (int k = 0; k < 8; k++)
            root -= j1(root) / (j0(root) - j1(root) / root);
        sum += exp(-diffusivity * time * pow(root / radius, 2)) / j0(root);
    }
    return sum / (LAM_PI * radius * radius);
}

static double at_wall(claims *c, double time, const char *column)
{
    return claims_at(c, "exact_100", column, claims_format("time=%g & distance=0.5", time).text);
}

static void profiles(claims *c)
{
    claims_section(c);
    CLAIM(c, "fig2.steeper",
          claims_at(c, "weights_2", "spline", "distance=1") /
              claims_at(c, "weights_2", "cosine", "distance=1"));
    const double fall = claims_at(c, "profile", "exact", "time=1 & x=0") /
                        claims_at(c, "profile", "exact", "time=1 & x=0.03");
    CLAIM(c, "fig3.diffusion_length", 0.03 / sqrt(log(fall)));
    double front = 0;
    for (int row = 0; row < claims_rows(c, "profile"); row++)
        if (claims_cell(c, "profile", row, "time") < 1.01 &&
            claims_cell(c, "profile", row, "concentration") != 0)
            front = claims_cell(c, "profile", row, "x");
    CLAIM(c, "fig3.front", front);
    CLAIM(c, "fig4.early_growth",
          at_wall(c, 5, "log10_concentration") - at_wall(c, 4, "log10_concentration"));
    CLAIM(c, "fig4.series", at_wall(c, 30, "concentration") / series_at_wall(30));
    const double gaussian = exp(-radius * radius / (4 * diffusivity)) / (4 * LAM_PI * diffusivity);
    CLAIM(c, "fig4.reflection", at_wall(c, 1, "concentration") / (2 * gaussian));
}

/**
## Figures 6 to 8

Until something reaches the wall, the uncompensated error there is exactly 1.
*/
static double null_period(claims *c, const char *run)
{
    const series error = series_read(c, run, "raw_peak_error");
    int k = 0;
    while (k < error.count - 1 && error.value[k] == 1)
        k++;
    return error.time[k];
}

static void histories(claims *c)
{
    const char *ours = "ecmls_100", *stairs = "staircase_100";
    extremes early = no_values, late = no_values;
    double crossing = 0;
    claims_section(c);
    for (int row = 1; row < claims_rows(c, ours); row++) {
        const double time = claims_cell(c, ours, row, "time");
        const double share =
            claims_cell(c, ours, row, "peak_error") / claims_cell(c, ours, row, "raw_peak_error");
        if (claims_cell(c, ours, row - 1, "peak_error") >=
            claims_cell(c, stairs, row - 1, "peak_error"))
            crossing = time;
        if (time >= 5 && time <= 13.5)
            include(&early, share);
        if (time > 30)
            include(&late, share);
    }
    CLAIM(c, "fig6.null_period", null_period(c, stairs));
    CLAIM(c, "fig6.crossing", crossing);
    CLAIM(c, "fig6.closure_is_major", early.least);
    CLAIM(c, "fig6.closure_is_minor", late.most);
    CLAIM(c, "fig6.octant",
          fabs(claims_at(c, "early_100", "raw_error", "value=2.75")) /
              claims_at(c, ours, "raw_peak_error", "time=5"));
    CLAIM(c, "fig8.octant",
          fabs(claims_at(c, "early_400", "raw_error", "value=4.625")) /
              claims_at(c, "ecmls_400", "raw_peak_error", "time=5"));
    CLAIM(c, "fig8.null_period", null_period(c, "staircase_400") / null_period(c, stairs));
}

static void field(claims *c)
{
    const double five_cells_in = 0.45;
    double inland = 0;
    claims_section(c);
    for (int row = 0; row < claims_rows(c, "field"); row++)
        if (hypot(claims_cell(c, "field", row, "x"), claims_cell(c, "field", row, "y")) <
            five_cells_in)
            inland = claims_max(inland, fabs(claims_cell(c, "field", row, "error")));
    CLAIM(c, "fig7.confined", inland / run_worst(c, "field", "error"));
}

/**
## Beyond the paper

The order that is farthest from `ideal`, among the runs `PROBLEM_KIND_METHOD` for two lists of words.
*/
static double worst_order(claims *c, double ideal, const char *problems, const char *kinds,
                          const char *method)
{
    double worst = ideal;
    for (textio_span left = textio_whole(problems); !textio_is_empty(left);) {
        const claims_name problem = claims_word(textio_take_word(&left));
        for (textio_span rest = textio_whole(kinds); !textio_is_empty(rest);) {
            const claims_name run = claims_format(
                "%s_%s_%s", problem.text, claims_word(textio_take_word(&rest)).text, method);
            claims_line line = {0};
            for (int row = 0; row < claims_rows(c, run.text); row++)
                claims_line_add(&line, log(claims_cell(c, run.text, row, "resolution")),
                                -log(claims_cell(c, run.text, row, "max_error")));
            const double order = claims_slope(&line);
            worst = isnan(worst) || fabs(order - ideal) <= fabs(worst - ideal) ? worst : order;
        }
    }
    return worst;
}

static void beyond(claims *c)
{
    const char *shapes = "disk ellipse flower ring polygon",
               *problems = "disk ellipse flower ring mode", *both = "neumann dirichlet";
    claims_section(c);
    CLAIM(c, "orders.exactness",
          claims_max(run_last(c, "exactness_mls", "max_error"),
                     claims_max(run_last(c, "exactness_cmls", "max_error"),
                                run_last(c, "exactness_ecmls", "max_error"))));
    CLAIM(c, "orders.ecmls_neumann", worst_order(c, 2, shapes, "neumann", "ecmls"));
    CLAIM(c, "orders.ecmls_dirichlet", worst_order(c, 2, shapes, "dirichlet", "ecmls"));
    CLAIM(c, "orders.ecmls_mode", worst_order(c, 2, "mode", both, "ecmls"));
    CLAIM(c, "orders.cmls", worst_order(c, 2, problems, both, "cmls"));
    CLAIM(c, "orders.staircase", worst_order(c, 1, problems, both, "staircase"));
    CLAIM(c, "shapes.robin", worst_order(c, 2, shapes, "robin", "ecmls"));
    CLAIM(c, "shapes.ball", worst_order(c, 2, "ball", "neumann dirichlet robin", "ecmls"));
}

static void judge(claims *c)
{
    profiles(c);
    histories(c);
    field(c);
    optima(c);
    low_and_high_bases(c);
    good_bases(c);
    penalty_and_weights(c);
    beyond(c);
}

int main(int argc, char **argv)
{
    return claims_main("ecmls", judge, argc, argv);
}
