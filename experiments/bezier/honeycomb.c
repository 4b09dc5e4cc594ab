/**
# A honeycomb

Section 3 of the paper says that a moving mesh can handle membranes joined like a honeycomb. Here is
one: hexagonal cells, with a shared membrane on every side, sheared between two sliding plates.

Each side is an open curve. Where ends coincide they become one vertex, with a pressure of its own in
each cell. No rule is needed for the junction: it simply feels the sum of the tensions.
*/
#include "bezier.h"
#include "experiment.h"

enum {
    MAX_RINGS = 4,
    MAX_SIDES = 6 * (1 + 3 * MAX_RINGS * (MAX_RINGS - 1))
};

typedef struct {
    int rings;
    double shear, stiffness, prestretch;

    double until, every, resolution;
    int scheme, edges, max_steps;
    const char *vtk;
    bezier_flow_options options;
} honeycomb_case;

/**
## The sides

Cell $(i, j)$ has its centre at $i a + j b$, for two steps $a$ and $b$ at 60°. It gives three of its
sides, and the other three only where no neighbour gives them.
*/
static bool is_cell(int rings, int i, int j)
{
    return abs(i) < rings && abs(j) < rings && abs(i + j) < rings;
}

static lam_vector towards(double sixths)
{
    return lam_xy(cos(sixths * LAM_PI / 3), sin(sixths * LAM_PI / 3));
}

static int list_sides(const honeycomb_case *c, lam_vector middle, double side, bezier_curve *curve)
{
    const int neighbour[6][2] = {{1, 0}, {0, 1}, {-1, 1}, {-1, 0}, {0, -1}, {1, -1}};
    int count = 0;
    for (int i = -c->rings; i <= c->rings; i++)
        for (int j = -c->rings; j <= c->rings; j++)
            for (int k = 0; k < 6 && is_cell(c->rings, i, j); k++) {
                if (k >= 3 && is_cell(c->rings, i + neighbour[k][0], j + neighbour[k][1]))
                    continue;
                lam_vector centre = lam_step(middle, sqrt(3) * side * i, towards(0));
                centre = lam_step(centre, sqrt(3) * side * j, towards(1));
                curve[count] = bezier_segment(lam_step(centre, side, towards(k - 0.5)),
                                              lam_step(centre, side, towards(k + 0.5)));
                curve[count++].prestretch = c->prestretch;
            }
    return count;
}

static lam_vector couette(lam_vector x, void *data)
{
    const honeycomb_case *c = data;
    return lam_xy(c->shear * (x.y - 0.5), 0);
}

static lam_status set_up(honeycomb_case *c, bezier_flow *flow)
{
    const double length = 1.5, side = 0.36 / (2 * c->rings - 1);
    bezier_curve curve[MAX_SIDES];
    const int curves = list_sides(c, lam_xy(length / 2, 0.5), side, curve);
    bezier_options box =
        bezier_refined(lam_xy(0, 0), lam_xy(length, 1), fmin(0.11, c->resolution * length / 6),
                       side / 4, c->resolution);
    box.periodic[0] = true;
    bezier_flow_options options = c->options;
    options.fluid.viscosity = 0.1;
    options.membrane.stiffness = c->stiffness;
    options.wall_speed[0] = -c->shear / 2;
    options.wall_speed[1] = c->shear / 2;
    LAM_TRY(bezier_flow_create(curves, curve, &box, &options, flow));
    bezier_flow_set_velocity(flow, couette, c);
    return lam_ok();
}

/**
## The table

A junction has no mass, so the tensions there must cancel. `imbalance` is their sum over the sum of
their sizes, at the worst junction. Nothing imposes it, and it falls as the mesh is refined.
*/
static double imbalance_at(const bezier_flow *flow, int vertex)
{
    const bezier_mesh *mesh = &flow->mesh;
    lam_vector sum = {0}, P[3];
    double total = 0;
    for (int first = bezier_star_first(mesh, vertex), c = first; c >= 0;
         c = bezier_star_next(mesh, c, first)) {
        const bezier_node *edge = &mesh->node[bezier_edge_at(mesh, c)];
        if (edge->curve < 0)
            continue;
        bezier_edge_points(mesh, bezier_edge_at(mesh, c), P);
        const bool starts = edge->end[0] == vertex;
        const lam_vector x_t = bezier_arc_tangent(P, !starts);
        const double T = flow->membrane[edge->curve].stiffness * (lam_length(x_t) / edge->rest - 1);
        sum = lam_step(sum, starts ? T : -T, lam_direction(x_t));
        total += fabs(T);
    }
    return total > 0 ? lam_length(sum) / total : 0;
}

static const char columns[] = "time cells length imbalance area_error" BEZIER_FLOW_COLUMNS;

static void measure(experiment_run *run, const bezier_flow *flow, bezier_watch *watch)
{
    const bezier_mesh *mesh = &flow->mesh;
    double length = 0, imbalance = 0;
    for (int c = 0; c < mesh->curves; c++)
        length += bezier_measure(mesh, c).perimeter;
    for (int i = 0; i < mesh->nodes; i++)
        if (mesh->node[i].pinned)
            imbalance = fmax(imbalance, imbalance_at(flow, i));
    const bezier_row rest = bezier_flow_row(watch, flow);
    EXPERIMENT_CELLS(run, run->table.columns - rest.count, flow->time, mesh->regions - 1, length,
                     imbalance, bezier_watch_area_error(watch, &flow->mesh));
    table_put_row(&run->table, rest.count, rest.value);
}

/**
## The run

Each step repairs the mesh, solves for the velocity, and moves every node with it.
*/
static lam_status simulate(experiment_run *run, honeycomb_case *c, bezier_flow *flow,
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
    honeycomb_case c = {.options = bezier_flow_defaults()};
    bezier_flow flow = {0};
    bezier_watch watch = {0};
    option_spec options[] = {
        {"rings", "of cells, counting the middle one", "2", .integer = &c.rings, .low = 1,
         .high = MAX_RINGS},
        {"shear", "the plates' relative speed; they are 1 apart", "1", .real = &c.shear,
         .low = -100, .high = 100, .unit = "1/time"},
        {"stiffness", "k in the tension T = k (stretch - 1)", "0.2", .real = &c.stiffness, .low = 0,
         .high = 1e6, .unit = "force"},
        {"prestretch", "the membranes' first stretch", "1.5", .real = &c.prestretch, .low = 0.1,
         .high = 100},
        {"until", "the last time", "3", .real = &c.until, .low = 0, .high = 1e6, .unit = "time"},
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
        "bezier_honeycomb", "Shears a honeycomb of elastic membranes.", options, argc, argv);
    const lam_status status = simulate(&run, &c, &flow, &watch);
    experiment_heed(&run, bezier_flow_caveat(&flow));
    bezier_watch_free(&watch);
    bezier_flow_free(&flow);
    return experiment_end(&run, status);
}

/**
## What to see

At first the outer corners are out of balance by a half, since only two sides meet there. They
straighten at once, and the outer cells bulge. Then the cluster leans over and turns with the shear,
and every cell keeps its area.

## Try

1. With `--shear 0`, at what angles do the sides meet in the end? Why not 120°, as in a foam?
2. Raise `--shear` until the program warns of compression. Which sides go slack?
*/
