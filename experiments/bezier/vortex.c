/**
# The mesh alone, in a vortex that reverses

A test of section 4 with no fluid to solve for. A circle of radius 0.15 at $(0.5, 0.75)$ is wound
into a spiral by the flow with stream function

$$\psi = \tfrac1\pi \sin^2\pi x \, \sin^2\pi y \, \cos(\pi t / T),$$

and then unwound, so that at time $T$ it should be the same circle (Rider and Kothe, 1998). The mesh
must refine on the way out and coarsen on the way back.

It also carries a field: each point's starting place. At time $T$ that should equal the point's own
place, and what is left is the error of all the projections on the way.
*/
#include "bezier.h"
#include "experiment.h"

typedef struct {
    double until, every, resolution, step;
    int edges;
    bezier_mesh mesh;
    bezier_watch watch;
    bezier_report repairs;
} winding;

static const lam_vector centre = {0.5, 0.75, 0};
static const double radius = 0.15;

static lam_vector vortex(lam_vector x, double time, void *data)
{
    const winding *c = data;
    const double a = LAM_PI * x.x, b = LAM_PI * x.y, strength = cos(LAM_PI * time / c->until);
    return lam_scale(strength, lam_xy(-sin(a) * sin(a) * sin(2 * b), sin(b) * sin(b) * sin(2 * a)));
}

static lam_status set_up(winding *c)
{
    const bezier_curve circle = bezier_ellipse(centre, radius, radius);
    const bezier_options box =
        bezier_refined(lam_xy(0, 0), lam_xy(1, 1), 0.08, 0.03, c->resolution);
    bezier_mesh *mesh = &c->mesh;
    if (c->until > 16)
        return LAM_FAIL(LAM_TOO_LARGE, "--until: %g is past the limit of 16", c->until);
    LAM_TRY(bezier_mesh_create(1, &circle, &box, mesh));
    mesh->fields = mesh->watched = 2;
    for (bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++) {
        node->field[0] = node->position.x;
        node->field[1] = node->position.y;
    }
    return bezier_watch_create(mesh, &c->watch);
}

/** The whole method is this loop. We check every invariant at every step, to be sure. */
static lam_status advance(experiment_run *run, winding *c, double start, double end)
{
    const double steps = stepping_count(end - start, c->step), step = (end - start) / steps;
    for (int k = 0; k < steps; k++) {
        LAM_TRY(bezier_adapt(&c->mesh, &c->repairs));
        LAM_TRY(bezier_advect(&c->mesh, vortex, c, start + k * step, step));
        const lam_status valid = bezier_validate(&c->mesh);
        if (valid.code)
            return LAM_FAIL(LAM_BREAKDOWN, "%s", valid.message);
        bezier_watch_look(&c->watch, &c->mesh);
        EXPERIMENT_PROGRESS(run, "time %.4g, %d triangles", start + k * step, c->mesh.triangles);
    }
    return lam_ok();
}

/**
## The table

`shape_error` is the farthest that a vertex of the curve lies from the circle. `field_error` is the
root mean square, over the vertices, of the distance from the place that the field remembers. They
are errors only at the two ends of the run.
*/
static const char columns[] =
    "time perimeter area_error shape_error field_error" BEZIER_MESH_COLUMNS;

static void measure(experiment_run *run, winding *c, double time)
{
    const bezier_mesh *mesh = &c->mesh;
    double shape = 0, square = 0, vertices = 0;
    for (const bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++) {
        if (node->kind != BEZIER_VERTEX)
            continue;
        if (node->curve >= 0)
            shape = fmax(shape, fabs(lam_distance(node->position, centre) - radius));
        square += pow(lam_distance(node->position, lam_xy(node->field[0], node->field[1])), 2);
        vertices++;
    }
    const bezier_row rest = bezier_mesh_row(&c->watch, mesh, &c->repairs);
    EXPERIMENT_CELLS(run, run->table.columns - rest.count, time, bezier_measure(mesh, 0).perimeter,
                     bezier_watch_area_error(&c->watch, mesh), shape, sqrt(square / vertices));
    table_put_row(&run->table, rest.count, rest.value);
}

static lam_status simulate(experiment_run *run, winding *c)
{
    experiment_times times = {0};
    LAM_TRY(set_up(c));
    LAM_TRY(experiment_plan_times(c->until, c->every > 0 ? c->every : c->until / 50,
                                  bezier_most_rows(&c->mesh, c->edges), &times));
    table_columns(&run->table, c->edges ? BEZIER_EDGE_COLUMNS : columns);
    for (int row = 0; row < times.rows; row++) {
        const double time = experiment_time(&times, row);
        if (row > 0)
            LAM_TRY(advance(run, c, experiment_time(&times, row - 1), time));
        if (!c->edges)
            measure(run, c, time);
        for (int i = 0; c->edges && i < c->mesh.nodes; i++) {
            const bezier_row edge = bezier_edge_row(&c->mesh, i, row, time);
            table_put_padded(&run->table, edge.count, edge.value, edge.count);
        }
    }
    return lam_ok();
}

int main(int argc, char **argv)
{
    winding c = {0};
    option_spec options[] = {
        {"step", "the time step", "0.02", .real = &c.step, .low = 1e-4, .high = 1, .unit = "time"},
        {"until", "the last time", "4", .real = &c.until, .low = 0, .high = 1e6, .unit = "time"},
        {"every", "between rows; 0 makes 50 intervals", "0", .real = &c.every, .low = 0,
         .high = 1e6, .unit = "time"},
        {"resolution", "how many times finer than usual the mesh is", "1", .real = &c.resolution,
         .low = 0.25, .high = 16},
        {"table", "measurements, or the edges of the mesh", "series", .choice = &c.edges,
         .choices = "series|mesh"},
        {0}};
    experiment_run run = experiment_begin(
        "bezier_vortex", "Winds a circle up in a vortex, and unwinds it by the time --until.",
        options, argc, argv);
    const lam_status status = simulate(&run, &c);
    bezier_watch_free(&c.watch);
    bezier_mesh_free(&c.mesh);
    return experiment_end(&run, status);
}

/**
## What to see

The perimeter grows nearly fourfold and the triangles with it, most of all at the spiral's sharp tail.
Both fall again, and the circle comes back to a small part of an edge's length.

## Try

1. Use `--until 8`, the usual and harder test. How thin does the spiral get?
2. How fast does `field_error` fall with `--resolution`?
3. How long a `--step` can the mesh take before an element would invert?
*/
