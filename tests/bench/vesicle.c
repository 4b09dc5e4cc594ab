/**
# The paper's smallest and largest vesicle runs

The work of `cacp_vesicle` for Figures 5 and 7. The baseline is the paper's explicit step, $0.05h^2$.
*/
#include "vesicle.h"
#include "bench.h"

static lam_vector bent_ellipse(double sigma, void *bend)
{
    const double x = 0.35 * sin(sigma), lift = *(const double *)bend * x * x;
    return lam_xy(x, 0.5 + lift - 0.1 * cos(sigma));
}

static double time_run(double bend, int cells)
{
    const double until = 0.05, start = experiment_seconds(), h = 0.5 / cells;
    vesicle_options options = vesicle_defaults(cells);
    vesicle_state flow = {0};
    bench_require(vesicle_create(bent_ellipse, &bend, &options, &flow));
    while (flow.time < until)
        bench_require(vesicle_step(&flow, until));
    printf("  c = %g on %d by %d cells: %d steps, where the paper takes %.0f; energy %.5f\n", bend,
           cells, 2 * cells, flow.steps, until / (0.05 * h * h), flow.now.energy);
    vesicle_free(&flow);
    return experiment_seconds() - start;
}

int main(void)
{
    bench_title("Vesicles, with the tension by CACP");
    bench_target("seconds on 50 by 100 cells", time_run(0, 50), "<=", 5);
    bench_target("seconds on 200 by 400 cells", time_run(2, 200), "<=", 300);
    bench_target("MB on 200 by 400 cells", bench_peak_megabytes(), "<=", 500);
    return 0;
}
