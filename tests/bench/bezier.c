/**
# A step of the moving mesh

The cell in the channel of Figure 11, where the mesh changes at every step, so that nothing of one
factorisation serves the next. Our step is whole: repair, analysis, factors, the nonlinear iteration
and the move. The peer is FreeFem++ on `bezier.edp`, if it is installed.
*/
#include "bench.h"
#include "bezier_flow.h"

typedef struct {
    double step, adaptation; /* seconds for each */
    int unknowns;
} timing;

static lam_vector parabola(lam_vector x, void *data)
{
    (void)data;
    return lam_xy(8 * x.y * (1 - x.y), 0);
}

/** The mean of `steps` steps, after `warm_up` others. Adaptation is called here, to time it apart. */
static timing time_steps(double size, int warm_up, int steps)
{
    bezier_options box = bezier_defaults(lam_xy(0, 0), lam_xy(2, 1), size);
    bezier_curve cell = bezier_ellipse(lam_xy(1, 0.3), 0.2, 0.2);
    bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = {0};
    timing mean = {0};
    box.periodic[0] = true;
    cell.prestretch = 1.2;
    options.fluid = (bezier_fluid){.density = 1, .viscosity = 0.1, .force = {1.6, 0, 0}};
    options.membrane.stiffness = 1;
    options.adapt = false;
    options.step = 0.008;
    bench_require(bezier_flow_create(1, &cell, &box, &options, &flow));
    bezier_flow_set_velocity(&flow, parabola, NULL);
    for (int k = -warm_up; k < steps; k++) {
        const double start = experiment_seconds();
        bench_require(bezier_adapt(&flow.mesh, NULL));
        const double adapted = experiment_seconds();
        bench_require(bezier_flow_step(&flow, flow.time + options.step));
        mean.adaptation += k < 0 ? 0 : (adapted - start) / steps;
        mean.step += k < 0 ? 0 : (experiment_seconds() - start) / steps;
    }
    mean.unknowns = flow.report.unknowns;
    printf(
        "  Lamella:   %6d unknowns, %7.1f ms a step, of which %.1f ms adaptation; peak %.0f MB\n",
        mean.unknowns, 1e3 * mean.step, 1e3 * mean.adaptation, bench_peak_megabytes());
    bezier_flow_free(&flow);
    return mean;
}

/** Zeros, if FreeFem++ does not answer. */
static timing time_peer(void)
{
    timing peer = {0};
    char line[256];
    FILE *output = popen("FreeFem++ -nw -v 0 tests/bench/bezier.edp 16 2>/dev/null", "r");
    while (output && fgets(line, sizeof line, output))
        if (!strncmp(line, "step ", 5)) {
            char *rest = NULL;
            peer.unknowns = (int)strtol(line + 5, &rest, 10);
            peer.step = strtod(rest, NULL);
        }
    if (output)
        pclose(output);
    return peer;
}

int main(void)
{
    bench_title("A step of the moving mesh");
    const timing ours = time_steps(0.0545, 40, 40), peer = time_peer();
    if (peer.unknowns > 0) {
        printf("  FreeFem++: %6d unknowns, %7.1f ms a step\n", peer.unknowns, 1e3 * peer.step);
        bench_target("FreeFem++'s time over ours, per unknown",
                     peer.step / peer.unknowns / (ours.step / ours.unknowns), ">=", 4);
    } else {
        printf(
            "  skipped: FreeFem++ is not installed, or did not run (make deps bench FREEFEM=1)\n");
    }
    bench_target("adaptation's share of a step", ours.adaptation / ours.step, "<=", 0.2);
    const timing large = time_steps(0.0135, 2, 2);
    bench_target("unknowns in the large run", large.unknowns, ">=", 1e5);
    bench_target("MB for them", bench_peak_megabytes(), "<=", 1000);
    return 0;
}
