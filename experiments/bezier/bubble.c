/**
# A rising bubble

The paper says that different densities and viscosities are easy for a moving mesh, but shows none.
This is the benchmark of Hysing and others (2009), which has both. A bubble of radius 0.25 rises from
$(0.5, 0.5)$ in a box of 1 by 2, with slip on the sides and gravity $g = 0.98$. Outside it,
$\rho = 1000$ and $\mu = 10$.

| Case | $\rho$ | $\mu$ | $\sigma$ | The bubble |
|---|---|---|---|---|
| 1 | 100 | 1 | 24.5 | flattens a little |
| 2 | 1 | 0.1 | 1.96 | grows a skirt, which tears after $t = 2$ |

Its surface is a membrane with no stiffness and a constant tension $\sigma$. Nothing holds its
markers in place, so they stream to the rear. Knots are inserted at the front, and removed behind.
*/
#include "bezier.h"
#include "experiment.h"

typedef struct {
    int which; /* the case, from 0 */

    double until, every, resolution;
    int scheme, edges, max_steps;
    const char *vtk;
    bezier_flow_options options;
} bubble_case;

static lam_status set_up(bubble_case *c, bezier_flow *flow)
{
    const double g = 0.98, radius = 0.25;
    const bezier_fluid inside[] = {{.density = 100, .viscosity = 1},
                                   {.density = 1, .viscosity = 0.1}};
    const double sigma[] = {24.5, 1.96};
    const bezier_curve circle = bezier_ellipse(lam_xy(0.5, 0.5), radius, radius);
    const bezier_options box =
        bezier_refined(lam_xy(0, 0), lam_xy(1, 2), 0.11, 2 * LAM_PI * radius / 40, c->resolution);
    bezier_flow_options options = c->options;
    options.slip[0] = true;
    options.fluid = (bezier_fluid){.density = 1000, .viscosity = 10};
    options.membrane.surface_tension = sigma[c->which];
    LAM_TRY(bezier_flow_create(1, &circle, &box, &options, flow));
    flow->fluid[1] = inside[c->which];
    for (int r = 0; r < 2; r++)
        flow->fluid[r].force = lam_xy(0, -g * flow->fluid[r].density);
    return lam_ok();
}

static const char columns[] =
    "time centroid_y rise_velocity circularity area_error" BEZIER_FLOW_COLUMNS;

static void measure(experiment_run *run, const bezier_flow *flow, bezier_watch *watch)
{
    const bezier_measures s = bezier_measure(&flow->mesh, 0);
    const bezier_row rest = bezier_flow_row(watch, flow);
    EXPERIMENT_CELLS(run, run->table.columns - rest.count, flow->time, s.centroid.y,
                     bezier_flow_mean_velocity(flow, 1).y, 2 * sqrt(LAM_PI * s.area) / s.perimeter,
                     bezier_watch_area_error(watch, &flow->mesh));
    table_put_row(&run->table, rest.count, rest.value);
}

/**
## The run

Each step repairs the mesh, solves for the velocity, and moves every node with it.
*/
static lam_status simulate(experiment_run *run, bubble_case *c, bezier_flow *flow,
                           bezier_watch *watch)
{
    experiment_times times = {0};
    c->options.scheme = (bezier_scheme)c->scheme;
    LAM_TRY(experiment_afford_steps(c->until, c->options.step, c->max_steps));
    LAM_TRY(set_up(c, flow));
    LAM_TRY(bezier_watch_create(&flow->mesh, watch));
    LAM_TRY(experiment_plan_times(c->until, c->every > 0 ? c->every : c->until / 50,
                                  bezier_most_rows(&flow->mesh, c->edges), &times));
    table_columns(&run->table, c->edges ? BEZIER_EDGE_COLUMNS : columns);
    for (int row = 0; row < times.rows; row++) {
        const double time = experiment_time(&times, row);
        while (flow->time < time) {
            LAM_TRY(experiment_allow_step(flow->report.steps, c->max_steps, flow->time));
            const lam_status stepped = bezier_flow_step(flow, time);
            LAM_TRY(experiment_blame_run(stepped, flow->report.steps, flow->time));
            bezier_watch_look(watch, &flow->mesh);
            EXPERIMENT_PROGRESS(run, "time %.4g of %g", flow->time, c->until);
        }
        if (!c->edges)
            measure(run, flow, watch);
        for (int i = 0; c->edges && i < flow->mesh.nodes; i++) {
            const bezier_row edge = bezier_edge_row(&flow->mesh, i, row, time);
            table_put_padded(&run->table, edge.count, edge.value, edge.count);
        }
    }
    return c->vtk ? bezierio_write_vtk(c->vtk, flow) : lam_ok();
}

int main(int argc, char **argv)
{
    bubble_case c = {.options = bezier_flow_defaults()};
    bezier_flow flow = {0};
    bezier_watch watch = {0};
    option_spec options[] = {
        {"case", "of the benchmark", "1", .choice = &c.which, .choices = "1|2"},
        {"until", "the last time", "2", .real = &c.until, .low = 0, .high = 1e6, .unit = "time"},
        {"every", "between rows; 0 makes 50 intervals", "0", .real = &c.every, .low = 0,
         .high = 1e6, .unit = "time"},
        {"resolution", "how many times finer than usual the mesh is", "1", .real = &c.resolution,
         .low = 0.25, .high = 16},
        {"table", "measurements, or the edges of the mesh", "series", .choice = &c.edges,
         .choices = "series|mesh"},
        {"scheme", "second order and implicit, or the paper's backward Euler with a lagged force",
         "midpoint", .choice = &c.scheme, .choices = "midpoint|lagged"},
        {"step", "a fixed time step; with 0 it follows --tolerance", "0", .real = &c.options.step,
         .low = 0, .high = 1e6, .unit = "time"},
        {"tolerance", "on each step's error in position, over the length of an edge", "1e-4",
         .real = &c.options.tolerance, .low = 1e-9, .high = 0.1},
        {"max-steps", "give up after so many steps", "20000", .integer = &c.max_steps, .low = 1,
         .high = 1e9},
        {"vtk", "write the last velocity and pressure to this file", .text = &c.vtk,
         .writes = true},
        {0}};
    experiment_run run = experiment_begin(
        "bezier_bubble", "Follows the rising bubble of Hysing and others.", options, argc, argv);
    const lam_status status = simulate(&run, &c, &flow, &watch);
    experiment_heed(&run, bezier_flow_caveat(&flow));
    bezier_watch_free(&watch);
    bezier_flow_free(&flow);
    return experiment_end(&run, status);
}

/**
## What to see

In case 1 the bubble is fastest at $t = 0.92$, with 0.2417, and least round at $t = 1.90$, with
0.9013. A few thousand unknowns match the benchmark to a part in a thousand.

## Try

1. Halve and double `--resolution`. Which of the three quantities is the most sensitive?
2. Run case 2 on to $t = 3$. The mesh cannot change a curve's topology, so what becomes of the skirt?
*/
