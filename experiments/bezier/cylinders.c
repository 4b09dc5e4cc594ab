/**
# The drag on an array of cylinders

A uniform force pushes a slow fluid through a square array of solid cylinders. One periodic cell of
side 1 holds one of them, which covers the fraction $c$. This is not in the paper: it tests the force
on a solid body.

A force $f$ on the fluid does what a pressure gradient would, except that the gradient would also push
on the solid's own area. So the drag of the literature is the force that we measure, over $1 - c$.
*/
#include "bezier.h"
#include "experiment.h"

static lam_status solve(experiment_run *run, double fraction, double resolution, bezier_flow *flow)
{
    /* With unit viscosity and density, the Reynolds number is below the force, and time 10 is long. */
    const double force = 1e-3, until = 10, radius = sqrt(fraction / LAM_PI);
    const bezier_curve circle = bezier_ellipse(lam_xy(0.5, 0.5), radius, radius);
    bezier_options box = bezier_refined(lam_xy(0, 0), lam_xy(1, 1), fmin(0.1, 0.25 - radius / 2),
                                        2 * LAM_PI * radius / 32, resolution);
    box.periodic[0] = box.periodic[1] = true;
    bezier_flow_options options = bezier_flow_defaults();
    options.fluid.force = lam_xy(force, 0);
    LAM_TRY(bezier_flow_create(1, &circle, &box, &options, flow));
    flow->fluid[1].solid = true;
    flow->options.still = true;
    while (flow->time < until) {
        LAM_TRY(bezier_flow_step(flow, until));
        EXPERIMENT_PROGRESS(run, "fraction %g: time %.3g of %g", fraction, flow->time, until);
    }
    const lam_vector F = flow->solid_force[1];
    const double U =
        bezier_flow_mean_velocity(flow, 0).x * (1 - fraction); /* over the whole cell */
    EXPERIMENT_ROW(run, fraction, F.x / ((1 - fraction) * U), F.x / (force * (1 - fraction)),
                   F.y / F.x, flow->report.unknowns);
    return lam_ok();
}

int main(int argc, char **argv)
{
    option_list fraction = {0};
    double resolution = 0;
    option_spec options[] = {{"fraction", "of the area that is solid, for each row", "0.05,0.1,0.3",
                              .list = &fraction, .low = 0.001, .high = 0.65},
                             {"resolution", "how many times finer than usual the mesh is", "1",
                              .real = &resolution, .low = 0.6, .high = 4},
                             {0}};
    experiment_run run = experiment_begin(
        "bezier_cylinders",
        "Finds the drag on a cylinder in a square array, over viscosity times mean velocity.\n"
        "The balance is the force on the cylinder over that on the fluid, and should be 1.",
        options, argc, argv);
    table_columns(&run.table, "fraction drag balance lift_over_drag unknowns");
    lam_status status = lam_ok();
    for (int k = 0; k < fraction.count && !status.code; k++) {
        bezier_flow flow = {0};
        status = solve(&run, fraction.value[k], resolution, &flow);
        bezier_flow_free(&flow);
    }
    return experiment_end(&run, status);
}

/**
## What to see

The drag is far from that of a lone body, even at $c = 0.05$: in plane Stokes flow a cylinder's
influence falls off only like a logarithm.

## Try

1. For small $c$, plot $4\pi$ over the drag against $\log c$. What is the slope?
*/
