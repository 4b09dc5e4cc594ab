/**
# Cells in a channel

Cardoze, Miller, Olah and Phillips, section 6.3: Figure 11. Fluid runs between two plates with a
parabolic profile, and carries a cell that starts off the axis. The shear draws the cell out, and
its membrane pulls back.

This is the hard test of the mesh. Nodes on the plates never move, while those on the axis travel 19
widths. Every triangle is sheared to nothing many times over, and only flips keep the mesh whole.

The channel is periodic, of width 1. A uniform force $8\mu U$ stands in for the fall in pressure that
drives the speed $U$ on the axis. With `--count` there are many cells, each of its own viscosity.
*/
#include "bezier.h"
#include "experiment.h"

enum {
    MAX_CELLS = 200
};

typedef struct {
    double length, speed, viscosity, radius, height, stiffness, prestretch;
    option_list ratio;
    int cells, from_rest;

    double until, every, resolution;
    int scheme, edges, max_steps;
    const char *vtk;
    bezier_flow_options options;
} channel_case;

static lam_vector parabola(lam_vector x, void *data)
{
    const channel_case *c = data;
    return lam_xy(4 * c->speed * x.y * (1 - x.y), 0);
}

/**
## The cells

One cell starts at `--height`. Several fill a staggered lattice, with spaces as nearly square as
their number allows.
*/
static lam_vector starting_place(const channel_case *c, int k)
{
    if (c->cells == 1)
        return lam_xy(c->length / 2, c->height);
    const int rows = (int)fmax(1, round(sqrt(c->cells / c->length)));
    const int columns = (c->cells + rows - 1) / rows, row = k % rows, column = k / rows;
    return lam_xy(c->length * (column + (row % 2 ? 0.75 : 0.25)) / columns, (row + 0.5) / rows);
}

/** The ratios rise geometrically from the first cell to the last. */
static double viscosity_ratio(const channel_case *c, int k)
{
    const double first = c->ratio.value[0], last = c->ratio.value[c->ratio.count - 1];
    return first * pow(last / first, c->cells > 1 ? k / (c->cells - 1.0) : 0);
}

static lam_status set_up(channel_case *c, bezier_flow *flow)
{
    if (c->ratio.count > lam_min(2, c->cells))
        return LAM_FAIL(LAM_INVALID,
                        "--viscosity-ratio takes one number, such as 2.5, or FIRST,LAST "
                        "with a --count of several cells");
    bezier_curve cell[MAX_CELLS];
    for (int k = 0; k < c->cells; k++) {
        cell[k] = bezier_ellipse(starting_place(c, k), c->radius, c->radius);
        cell[k].prestretch = c->prestretch;
    }
    const double size = fmin(0.11, c->resolution * c->length / 6);
    bezier_options box = bezier_refined(lam_xy(0, 0), lam_xy(c->length, 1), size,
                                        2 * LAM_PI * c->radius / 36, c->resolution);
    box.periodic[0] = true;
    bezier_flow_options options = c->options;
    options.fluid.viscosity = c->viscosity;
    options.fluid.force = lam_xy(8 * c->viscosity * c->speed, 0);
    options.membrane.stiffness = c->stiffness;
    LAM_TRY(bezier_flow_create(c->cells, cell, &box, &options, flow));
    for (int k = 0; k < c->cells; k++)
        flow->fluid[1 + k].viscosity *= viscosity_ratio(c, k);
    if (!c->from_rest)
        bezier_flow_set_velocity(flow, parabola, c);
    return lam_ok();
}

/**
## The table

The first columns are for the first cell. Its `centroid_x` counts the whole distance travelled, and
`angle` is from the flow to its long axis, in degrees. `area_error` is the worst of all cells.
`profile_error` is the mean distance of the vertices' velocities from the parabola, over its peak.
*/
static const char columns[] = "time centroid_x centroid_y deformation angle last_deformation "
                              "area_error" BEZIER_FLOW_COLUMNS " profile_error";

static double profile_error(channel_case *c, const bezier_mesh *mesh)
{
    double sum = 0, count = 0;
    for (const bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++)
        if (node->kind == BEZIER_VERTEX) {
            sum +=
                lam_distance(lam_xy(node->field[0], node->field[1]), parabola(node->position, c));
            count++;
        }
    return c->speed > 0 ? sum / (count * c->speed) : TABLE_EMPTY;
}

static void measure(experiment_run *run, channel_case *c, const bezier_flow *flow,
                    bezier_watch *watch)
{
    const double round = 1e-9; /* a circle has no long axis */
    const bezier_mesh *mesh = &flow->mesh;
    const bezier_measures s = bezier_measure(mesh, 0);
    const bezier_row rest = bezier_flow_row(watch, flow);
    EXPERIMENT_CELLS(run, run->table.columns - rest.count - 1, flow->time, s.centroid.x,
                     s.centroid.y, s.deformation,
                     s.deformation > round ? s.angle * 180 / LAM_PI : TABLE_EMPTY,
                     bezier_measure(mesh, mesh->curves - 1).deformation,
                     bezier_watch_area_error(watch, &flow->mesh));
    table_put_padded(&run->table, rest.count, rest.value, rest.count);
    EXPERIMENT_ROW(run, profile_error(c, mesh));
}

/**
## The run

Each step repairs the mesh, solves for the velocity, and moves every node with it.
*/
static lam_status simulate(experiment_run *run, channel_case *c, bezier_flow *flow,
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
            measure(run, c, flow, watch);
        for (int i = 0; c->edges && i < flow->mesh.nodes; i++) {
            const bezier_row edge = bezier_edge_row(&flow->mesh, i, row, time);
            table_put_padded(&run->table, edge.count, edge.value, edge.count);
        }
    }
    return c->vtk ? bezierio_write_vtk(c->vtk, flow) : lam_ok();
}

int main(int argc, char **argv)
{
    channel_case c = {.options = bezier_flow_defaults()};
    bezier_flow flow = {0};
    bezier_watch watch = {0};
    option_spec options[] = {
        {"count", "how many cells", "1", .integer = &c.cells, .low = 1, .high = MAX_CELLS},
        {"radius", "of each cell", "0.2", .real = &c.radius, .low = 0.01, .high = 0.5,
         .unit = "widths"},
        {"height", "of a lone cell's centre", "0.3", .real = &c.height, .low = 0, .high = 1,
         .unit = "widths"},
        {"length", "the channel's period", "2", .real = &c.length, .low = 0.5, .high = 100,
         .unit = "widths"},
        {"speed", "on the axis of the empty channel", "2", .real = &c.speed, .low = 0, .high = 100,
         .unit = "widths/time"},
        {"viscosity", "outside the cells; the density is 1", "0.1", .real = &c.viscosity,
         .low = 1e-4, .high = 1e4, .unit = "mass/time"},
        {"viscosity-ratio", "inside over outside; or FIRST,LAST for a range", "1", .list = &c.ratio,
         .low = 1e-3, .high = 1e3},
        {"stiffness", "k in the tension T = k (stretch - 1)", "1", .real = &c.stiffness, .low = 0,
         .high = 1e6, .unit = "force"},
        {"prestretch", "the membranes' first stretch", "1.2", .real = &c.prestretch, .low = 0.1,
         .high = 100},
        {"start", "the fluid's first velocity", "parabola", .choice = &c.from_rest,
         .choices = "parabola|rest"},
        {"until", "the last time", "9.5", .real = &c.until, .low = 0, .high = 1e6, .unit = "time"},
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
    experiment_run run =
        experiment_begin("bezier_channel", "Follows elastic cells in the flow between two plates.",
                         options, argc, argv);
    const lam_status status = simulate(&run, &c, &flow, &watch);
    experiment_heed(&run, bezier_flow_caveat(&flow));
    bezier_watch_free(&watch);
    bezier_flow_free(&flow);
    return experiment_end(&run, status);
}

/**
## What to see

The cell is most deformed near $t = 0.5$. It then drifts towards the axis, where the shear vanishes,
and rounds off while still inclined. Meanwhile `flips` passes ten thousand, and `triangles` stays level.

The paper's cell turns to lie along the flow. So does a softer one in a slower flow, which has no
time to drift: `--speed 0.25 --stiffness 0.02 --prestretch 1.5 --height 0.25 --radius 0.15`.

## Try

1. Start the cell on the axis with `--height 0.5`. What shape does it take?
2. Does a cell with `--viscosity-ratio 10` drift faster or slower?
3. Fill the channel: `--count 21 --radius 0.11 --viscosity-ratio 0.2,10 --until 1`. Which cells
   deform most? Draw `--table mesh`, and look into the gaps between them.
*/
