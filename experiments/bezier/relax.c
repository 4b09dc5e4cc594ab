/**
# One membrane in a box

Cardoze, Miller, Olah and Phillips, sections 6.1 and 6.2: Figures 7–10. An elliptical membrane starts
at rest in a square with no-slip walls. Three things can set it moving.

- Its own shape: an ellipse under tension swings about a circle of the same area.
- `--pull`, which draws its top up and its bottom down for a while (Figures 7 and 8).
- `--force`, a weight on the fluid inside it (Figures 9 and 10).

Unless an option describes the case, the program runs Figure 7.
*/
#include "bezier.h"
#include "experiment.h"

typedef struct {
    double box, stiffness, prestretch, rest_radius, surface_tension, pull, pull_until;
    option_list axes, centre, density, viscosity, force;
    double rest_length;

    double until, every, resolution;
    int scheme, edges, max_steps;
    const char *vtk;
    bezier_flow_options options;
} relax_case;

/**
## The pull

The paper says only that it is up on the upper part and down on the lower. We take
$(0, A \sin\theta)$ per initial length, where $\theta$ runs once round the material. The marker $s$
finds a material point however the mesh has changed.
*/
static lam_vector pull_apart(int curve, double s, double time, void *data)
{
    const relax_case *c = data;
    (void)curve;
    const double theta = 2 * LAM_PI * s / c->rest_length;
    return lam_xy(0, time < c->pull_until ? c->pull * c->prestretch * sin(theta) : 0);
}

/**
## The mesh

A circle gets 40 edges, and a slender ellipse enough to resolve its width. From there the spacing
grows towards the walls.
*/
static lam_vector pair(const option_list *list)
{
    return lam_xy(list->value[0], list->value[1]);
}

/** The mesh carries each point's first place as two more fields, after those of the flow. */
static void mark_places(bezier_mesh *mesh)
{
    mesh->fields = BEZIER_FLOW_FIELDS + 2;
    for (bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++) {
        node->field[BEZIER_FLOW_FIELDS] = node->position.x;
        node->field[BEZIER_FLOW_FIELDS + 1] = node->position.y;
    }
}

static lam_status set_up(relax_case *c, bezier_flow *flow)
{
    const lam_vector axes = pair(&c->axes), density = pair(&c->density),
                     viscosity = pair(&c->viscosity);
    const double curve_size = 2 * LAM_PI * sqrt(axes.x * axes.y) / 40;
    bezier_curve ellipse = bezier_ellipse(pair(&c->centre), axes.x, axes.y);
    ellipse.prestretch = c->prestretch;
    ellipse.rest_length = 2 * LAM_PI * c->rest_radius;
    bezier_flow_options options = c->options;
    options.membrane = (bezier_membrane){c->stiffness, c->surface_tension};
    options.load = c->pull != 0 ? pull_apart : NULL;
    options.data = c;
    const bezier_options box = bezier_refined(lam_xy(0, 0), lam_xy(c->box, c->box), c->box / 10,
                                              curve_size, c->resolution);
    LAM_TRY(bezier_flow_create(1, &ellipse, &box, &options, flow));
    flow->fluid[0] = (bezier_fluid){density.y, viscosity.y, lam_xy(0, 0), false};
    flow->fluid[1] = (bezier_fluid){density.x, viscosity.x, pair(&c->force), false};

    mark_places(&flow->mesh);
    const bezier_mesh *mesh = &flow->mesh;
    for (const bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++)
        c->rest_length += node->rest;
    c->prestretch = bezier_measure(mesh, 0).perimeter / c->rest_length;
    return bezier_flow_find_pressure(flow);
}

/**
## The table

Width and height are those of the bounding box. Circularity is 1 for a circle and less otherwise.
`displacement` is the farthest that any vertex is from where its fluid started.
*/
static const char columns[] = "time width height centroid_x centroid_y area_error pressure_jump "
                              "circularity deformation" BEZIER_FLOW_COLUMNS " displacement";

static double displacement(const bezier_mesh *mesh)
{
    double farthest = 0;
    for (const bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++) {
        const double *first = node->field + BEZIER_FLOW_FIELDS;
        if (node->kind == BEZIER_VERTEX)
            farthest =
                lam_worst(farthest, lam_distance(node->position, lam_xy(first[0], first[1])));
    }
    return farthest;
}

static void measure(experiment_run *run, const bezier_flow *flow, bezier_watch *watch)
{
    const bezier_measures s = bezier_measure(&flow->mesh, 0);
    const bezier_row rest = bezier_flow_row(watch, flow);
    EXPERIMENT_CELLS(run, run->table.columns - rest.count - 1, flow->time, s.high.x - s.low.x,
                     s.high.y - s.low.y, s.centroid.x, s.centroid.y,
                     bezier_watch_area_error(watch, &flow->mesh),
                     flow->mean_pressure[1] - flow->mean_pressure[0],
                     2 * sqrt(LAM_PI * s.area) / s.perimeter, s.deformation);
    table_put_padded(&run->table, rest.count, rest.value, rest.count);
    EXPERIMENT_ROW(run, displacement(&flow->mesh));
}

/**
## The run

Each step repairs the mesh, solves for the velocity, and moves every node with it. One step must end
where the pull does.
*/
static lam_status simulate(experiment_run *run, relax_case *c, bezier_flow *flow,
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
            const double slack = 1e-9 * time;
            const bool releases =
                c->pull != 0 && c->pull_until > flow->time + slack && c->pull_until < time - slack;
            LAM_TRY(experiment_allow_step(flow->report.steps, c->max_steps, flow->time));
            const lam_status stepped = bezier_flow_step(flow, releases ? c->pull_until : time);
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
    relax_case c = {.options = bezier_flow_defaults()};
    bezier_flow flow = {0};
    bezier_watch watch = {0};
    option_spec options[] = {
        {"box", "the side of the square, which runs from 0", "1", .real = &c.box, .low = 1e-9,
         .high = 1e6, .unit = "length"},
        {"axes", "the semi-axes A,B along x and y", "0.25,0.25", .list = &c.axes, .count = 2,
         .low = 1e-10, .high = 1e6, .unit = "length"},
        {"centre", "the centre X,Y (default: that of the box)", .list = &c.centre, .count = 2,
         .low = -1e6, .high = 1e6, .unit = "length"},
        {"stiffness", "k in the tension T = k (stretch - 1)", "1", .real = &c.stiffness, .low = 0,
         .high = 1e9, .unit = "force"},
        {"prestretch", "the first stretch, the same all round", "1.1", .real = &c.prestretch,
         .low = 0.1, .high = 100},
        {"rest-radius",
         "if positive, the ellipse is a circle of this radius stretched along the axes, and "
         "--prestretch is not used",
         "0", .real = &c.rest_radius, .low = 0, .high = 1e6, .unit = "length"},
        {"surface-tension", "a constant added to T", "0", .real = &c.surface_tension, .low = 0,
         .high = 1e9, .unit = "force"},
        {"density", "IN,OUT", "1,1", .list = &c.density, .count = 2, .low = 1e-9, .high = 1e9,
         .unit = "mass/area"},
        {"viscosity", "IN,OUT", "0.0125,0.0125", .list = &c.viscosity, .count = 2, .low = 1e-9,
         .high = 1e9, .unit = "mass/time"},
        {"force", "FX,FY on the fluid inside", "0,0", .list = &c.force, .count = 2, .low = -1e9,
         .high = 1e9, .unit = "force/area"},
        {"pull", "the greatest pull on the membrane (default 0; but 1 if no option above is given)",
         .real = &c.pull, .low = -1e9, .high = 1e9, .unit = "force/length"},
        {"pull-until", "when the pull stops", "0.2", .real = &c.pull_until, .low = 0, .high = 1e6,
         .unit = "time"},
        {"until", "the last time", "0.6", .real = &c.until, .low = 0, .high = 1e6, .unit = "time"},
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
        experiment_begin("bezier_relax", "Follows one elliptical membrane in a square of fluid.",
                         options, argc, argv);
    bool described = false;
    for (const option_spec *o = options; o->real != &c.pull; o++)
        described |= o->given != NULL;
    char middle[80];
    snprintf(middle, sizeof middle, "%.17g,%.17g", c.box / 2, c.box / 2);
    lam_status status = experiment_default(&run, options, "centre", middle);
    if (!status.code)
        status = experiment_default(&run, options, "pull", described ? "0" : "1");
    if (!status.code)
        status = simulate(&run, &c, &flow, &watch);
    experiment_heed(&run, bezier_flow_caveat(&flow));
    bezier_watch_free(&watch);
    bezier_flow_free(&flow);
    return experiment_end(&run, status);
}

/**
## What to see

After the pull, the soft membrane (`--stiffness 1`) goes on stretching to a height of 0.65, while
the stiff one (10) turns back at 0.55 and overshoots. The area is kept to about $10^{-8}$ throughout.

With `--force 0,-1.5 --centre 0.5,0.65 --prestretch 1.02 --until 1.5`, a stiffness of 5 keeps the
falling body round. With 0 its rear caves in, and the mesh refines itself there.

## Try

1. Use `--scheme lagged --step 0.001`, the paper's scheme. How much area does it lose? With
   `--stiffness 10`, how short must the step be?
2. Pull a membrane with `--prestretch 1`. Where does it go into compression, and what follows?
3. Let `--axes 0.3,0.2` settle. Predict the last `pressure_jump` from the area and the rest length.
*/
