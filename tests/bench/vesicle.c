/**
# The paper's smallest and largest vesicle runs

The work of `cacp_vesicle` for Figure 5, beside the paper's explicit step of $0.05h^2$, and how the
cost of a step grows with the grid.
*/
#include "vesicle.h"
#include "bench.h"

static lam_vector bent_ellipse(double sigma, void *bend)
{
    const double x = 0.35 * sin(sigma), lift = *(const double *)bend * x * x;
    return lam_xy(x, 0.5 + lift - 0.1 * cos(sigma));
}

static vesicle_state start(int cells, bool level_set, double step)
{
    double bend = 0;
    vesicle_options options = vesicle_defaults(cells);
    vesicle_state flow = {0};
    options.level_set = level_set;
    options.step = step;
    bench_require(vesicle_create(bent_ellipse, &bend, &options, &flow));
    return flow;
}

static double time_run(bool level_set, double step)
{
    const double until = 0.05, begun = experiment_seconds();
    vesicle_state flow = start(50, level_set, step);
    while (flow.time < until)
        bench_require(vesicle_step(&flow, until));
    vesicle_free(&flow);
    return experiment_seconds() - begun;
}

static double time_step(vesicle_state *flow)
{
    const double begun = experiment_seconds();
    bench_require(vesicle_step(flow, 1));
    return experiment_seconds() - begun;
}

static int rising(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/** The median, over steps taken in turn, of the time on `cells` over that on `few`. */
static double growth(int few, int cells, bool level_set)
{
    enum {
        STEPS = 21
    };
    double ratio[STEPS];
    vesicle_state coarse = start(few, level_set, 0), fine = start(cells, level_set, 0);
    for (int k = 0; k < STEPS; k++)
        ratio[k] = time_step(&fine) / time_step(&coarse);
    vesicle_free(&coarse);
    vesicle_free(&fine);
    qsort(ratio, STEPS, sizeof *ratio, rising);
    return ratio[STEPS / 2];
}

int main(void)
{
    bench_title("Vesicles, with the tension by CACP");
    bench_target("a tracked step on 200 cells across, over one on 20", growth(20, 200, false),
                 "<=", 15);
    bench_target("a tracked step on 10 times the grid's cells", growth(50, 158, false), "<=", 15);
    bench_target("a level set's step on 10 times the grid's cells", growth(50, 158, true),
                 "<=", 15);
    const double explicit_steps = time_run(true, 5e-6);
    bench_target("Figure 5 by the paper's steps, over by ours", explicit_steps / time_run(true, 0),
                 ">=", 1);
    return 0;
}
