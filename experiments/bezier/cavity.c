/**
# The lid-driven cavity

The top of a unit square slides to the right at unit speed, and stirs the fluid inside into one great
eddy. The lid's two corners are at rest. This is the usual first test of a Navier–Stokes code, and is
not in the paper.

A steady flow needs no moving mesh, so by default the mesh stands still and the equations regain
their convection term. With `--mesh moving` it follows the fluid, everywhere but on the lid.
*/
#include "bezier.h"
#include "experiment.h"

typedef struct {
    double reynolds, until;
    int cells, moving, max_steps;
    const char *vtk;
} cavity_case;

static double lid(bezier_wall wall, lam_vector x, double time, void *data)
{
    (void)x, (void)time, (void)data;
    return wall == BEZIER_TOP;
}

/**
## The centre line

The horizontal velocity at many heights on $x = \tfrac12$. Returns its greatest change since the last call.
*/
enum {
    HEIGHTS = 1000
};

static double sample(const bezier_flow *flow, double u[HEIGHTS + 1])
{
    double change = 0;
    lam_vector alpha;
    for (int k = 0, t = 0; k <= HEIGHTS; k++) {
        const bool found = bezier_locate(&flow->mesh, lam_xy(0.5, (double)k / HEIGHTS), &t, &alpha);
        const double now = found ? bezier_flow_velocity(flow, t, alpha).x : (double)NAN;
        change = lam_worst(change, fabs(now - u[k]));
        u[k] = now;
    }
    return change;
}

/**
## To the steady state

Rows come at times that grow by half. The flow is steady once the centre line has hardly changed
from one to the next. A moving mesh never quite settles, since its repairs stir the flow a little.
*/
static lam_status simulate(experiment_run *run, const cavity_case *c, bezier_flow *flow)
{
    const double steady = c->moving ? 2e-3 : 1e-4, first_row = fmin(1, c->reynolds / 100);
    static double u[HEIGHTS + 1];
    const bezier_options box =
        bezier_refined(lam_xy(0, 0), lam_xy(1, 1), 1.0 / 8, 1.0 / 8, c->cells / 8.0);
    bezier_flow_options options = bezier_flow_defaults();
    options.fluid.viscosity = 1 / c->reynolds;
    options.slide = lid;
    options.still = !c->moving;
    options.tolerance = 0.1; /* the way there matters little */
    LAM_TRY(bezier_flow_create(0, NULL, &box, &options, flow));
    table_columns(&run->table, "time least_u least_u_height centre_u change unknowns steps");
    for (int row = 0; flow->time < c->until; row++) {
        const double time = fmin(c->until, first_row * pow(1.5, row));
        while (flow->time < time) {
            LAM_TRY(experiment_allow_step(flow->report.steps, c->max_steps, flow->time));
            LAM_TRY(bezier_flow_step(flow, time));
            EXPERIMENT_PROGRESS(run, "time %.4g", flow->time);
        }
        const double change = sample(flow, u);
        int least = 0;
        for (int k = 0; k <= HEIGHTS; k++)
            least = u[k] < u[least] ? k : least;
        EXPERIMENT_ROW(run, time, u[least], (double)least / HEIGHTS, u[HEIGHTS / 2], change,
                       flow->report.unknowns, flow->report.steps);
        if (change < steady)
            break;
        if (time == c->until)
            EXPERIMENT_WARN(run, "the flow is not yet steady at time %g; raise --until", time);
    }
    return c->vtk ? bezierio_write_vtk(c->vtk, flow) : lam_ok();
}

int main(int argc, char **argv)
{
    cavity_case c = {0};
    bezier_flow flow = {0};
    option_spec options[] = {
        {"reynolds", "the lid's speed times its width, over the kinematic viscosity", "100",
         .real = &c.reynolds, .low = 1e-6, .high = 5000},
        {"cells", "edges along a side (default: enough for least_u to be right to 0.002)",
         .integer = &c.cells, .low = 4, .high = 160},
        {"mesh", "whether it follows the fluid", "still", .choice = &c.moving,
         .choices = "still|moving"},
        {"until", "stop at this time, if the flow is not steady before", "10000", .real = &c.until,
         .low = 1e-9, .high = 1e6, .unit = "time"},
        {"max-steps", "give up after so many steps", "20000", .integer = &c.max_steps, .low = 1,
         .high = 1e9},
        {"vtk", "write the last velocity and pressure to this file", .text = &c.vtk,
         .writes = true},
        {0}};
    experiment_run run = experiment_begin(
        "bezier_cavity", "Runs the lid-driven cavity to its steady state.", options, argc, argv);
    experiment_keep_speaking(&run);

    /* The layers along the walls are about 1/√Re thick. */
    const double enough = fmax(24, ceil(1.15 * sqrt(c.reynolds)));
    lam_status status =
        experiment_default(&run, options, "cells", textio_from_real(enough, 9).text);
    if (c.cells < enough)
        EXPERIMENT_WARN(&run, "least_u may be off by more than 0.002 on fewer than %g --cells",
                        enough);
    if (!status.code)
        status = simulate(&run, &c, &flow);
    bezier_flow_free(&flow);
    return experiment_end(&run, status);
}

/**
## What to see

At `--reynolds 100` the backflow peaks at −0.214, just below the middle. At 1000 it peaks at −0.389,
near the floor, and the eddy's core turns almost like a solid.

## Try

1. How does the time to settle grow with `--reynolds`? Compare it with the time to diffuse across.
2. Use `--mesh moving --cells 12`. Where do the steps go?
*/
