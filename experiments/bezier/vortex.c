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
#include "motion.h"

static const lam_vector centre = {0.5, 0.75, 0};
static const double radius = 0.15;

static lam_vector vortex(lam_vector x, double time, void *data)
{
    const motion *m = data;
    const double a = LAM_PI * x.x, b = LAM_PI * x.y, strength = cos(LAM_PI * time / m->until);
    return lam_scale(strength, lam_xy(-sin(a) * sin(a) * sin(2 * b), sin(b) * sin(b) * sin(2 * a)));
}

static lam_status set_up(motion *m)
{
    const bezier_curve circle = bezier_ellipse(centre, radius, radius);
    const bezier_options box = motion_box(m, lam_xy(1, 1), 0.08, 0.03);
    bezier_mesh *mesh = &m->flow.mesh;
    if (m->until > 16)
        return LAM_FAIL(LAM_TOO_LARGE, "--until: %g is past the limit of 16", m->until);
    LAM_TRY(bezier_mesh_create(1, &circle, &box, mesh));
    mesh->fields = mesh->watched = 2;
    for (bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++) {
        node->field[0] = node->position.x;
        node->field[1] = node->position.y;
    }
    return lam_ok();
}

/** The whole method is this loop. We check every invariant at every step, to be sure. */
static lam_status advance(motion *m, double time)
{
    bezier_mesh *mesh = &m->flow.mesh;
    const double start = m->flow.time;
    const int steps = (int)ceil((time - start) / m->step - 1e-6);
    for (int k = 0; k < steps; k++) {
        const double step = (time - start) / steps;
        LAM_TRY(bezier_adapt(mesh, &m->flow.report.operations));
        LAM_TRY(bezier_advect(mesh, vortex, m, start + k * step, step));
        if (bezier_validate(mesh).code)
            return lam_with_code_(LAM_BREAKDOWN, bezier_validate(mesh));
        motion_watch(m);
        EXPERIMENT_PROGRESS(&m->run, "time %.4g, %d triangles", start + k * step, mesh->triangles);
    }
    m->flow.time = time;
    return lam_ok();
}

/**
## The table

`shape_error` is the farthest that a vertex of the curve lies from the circle. `field_error` is the
root mean square, over the vertices, of the distance from the place that the field remembers. They
are errors only at the two ends of the run.
*/
static const char columns[] =
    "time perimeter area_error shape_error field_error" MOTION_MESH_COLUMNS;

static void measure(motion *m)
{
    const bezier_mesh *mesh = &m->flow.mesh;
    double shape = 0, square = 0, vertices = 0;
    for (const bezier_node *node = mesh->node; node < mesh->node + mesh->nodes; node++) {
        if (node->kind != BEZIER_VERTEX)
            continue;
        if (node->curve >= 0)
            shape = fmax(shape, fabs(lam_distance(node->position, centre) - radius));
        square += pow(lam_distance(node->position, lam_xy(node->field[0], node->field[1])), 2);
        vertices++;
    }
    const double cells[] = {m->flow.time, bezier_measure(mesh, 0).perimeter, motion_area_error(m),
                            shape, sqrt(square / vertices)};
    MOTION_PUT(m, cells);
    motion_put_mesh_columns(m);
}

int main(int argc, char **argv)
{
    motion m = {0};
    option_spec options[] = {
        {"step", "the time step", "0.02", .real = &m.step, .low = 1e-4, .high = 1, .unit = "time"},
        MOTION_OPTIONS(m, "4"),
        {0}};
    m.run = experiment_begin("bezier_vortex",
                             "Winds a circle up in a vortex, and unwinds it by the time --until.",
                             options, argc, argv);
    lam_status status = set_up(&m);
    if (!status.code)
        status = motion_run(&m, advance, columns, measure);
    return motion_end(&m, status);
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
