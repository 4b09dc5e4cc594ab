/**
# A capsule in shear flow

Nothing here is in the paper. A vesicle's membrane is a fluid, but a capsule's is a solid: it resists
shear with a modulus $G$, and remembers the unit sphere as its shape at rest. One number,
$\mathrm{Ca} = \mu\dot\gamma a/G$, says how hard the flow pulls. In a weak flow both of our laws give
$D = \frac{25}{12}\mathrm{Ca}$, whatever the viscosity inside (Barthès-Biesel and Rallison, 1981).

The box and the columns are those of `shear_grid`, and `trimesh_forces.h` has the laws.
*/
#include "experiment.h"
#include "ibm.h"
#include "trimesh.h"

typedef struct {
    double capillary, dilatation, box, gap, until, every;
    int law, cells, triangles;
    const char *vtk;
    tracking_options options;
} capsule_case;

/**
## The membrane

Skalak's resistance to a change of area is the vesicle's (17), and is implicit. The rest is explicit,
and the solver holds its step to a few times $\mathrm{Ca}\,h$: less as the membrane hardens.
*/
static void choose_options(capsule_case *c)
{
    tracking_options *o = &c->options;
    const int across = (int)lround(c->box * c->cells);
    o->grid = stokes_centred_grid(across, (int)lround(c->gap * c->box * c->cells), across,
                                  2 * LAM_PI / c->cells);
    o->law = (trimesh_law)c->law;
    o->shear_modulus = 1 / c->capillary;
    o->area_modulus = o->law == TRIMESH_SKALAK ? c->dilatation * o->shear_modulus / 4 : 0;
    o->cotangent = true;
    /* A viscous capsule strains more slowly, so its solves must be closer. */
    o->tolerance = 0.004 / sqrt(fmax(1, o->viscosity_ratio));
}

/**
## The run

With no resistance to bending, a membrane in compression wrinkles on the scale of its mesh. That shows
as neighbouring faces that meet at a sharp angle, or as slivers.
*/
static bool is_crumpled(const trimesh_surface *mesh)
{
    bool crumpled = !(trimesh_least_angle(mesh) > LAM_PI / 36);
    for (int c = 0; c < 3 * mesh->faces; c++)
        crumpled = crumpled || lam_dot(trimesh_area_vector(mesh, c / 3),
                                       trimesh_area_vector(mesh, mesh->twin[c] / 3)) < 0;
    return crumpled;
}

static lam_status put_row(experiment_run *run, const tracking_state *s, tracking_watch *watch)
{
    double row[TRACKING_COLUMN_COUNT];
    tracking_contour contour = {0};
    LAM_TRY(tracking_contour_create(s, 1, &contour));
    const lam_status status = tracking_observe(s, &contour, watch, row);
    tracking_contour_free(&contour);
    if (!status.code)
        table_put_row(&run->table, TRACKING_COLUMN_COUNT, row);
    return status;
}

static lam_status release(experiment_run *run, capsule_case *c, trimesh_surface *sphere,
                          tracking_state *s)
{
    const double most_rows = 1e6, most_steps = 1e7;
    experiment_times times = {0};
    tracking_watch watch = {0};
    bool warned = false;
    if (c->law != TRIMESH_SKALAK && c->dilatation != 1)
        return LAM_FAIL(LAM_INVALID, "--dilatation is only for --law skalak");
    choose_options(c);
    if (c->until / fmin(c->options.step, c->capillary * c->options.grid.spacing) > most_steps)
        return LAM_FAIL(LAM_TOO_LARGE, "the run is past the limit of %g steps", most_steps);
    LAM_TRY(experiment_plan_times(c->until, c->every, most_rows, &times));
    LAM_TRY(trimesh_icosphere(c->triangles, sphere));
    LAM_TRY(experiment_afford_memory(run, tracking_memory(sphere, &c->options), "lower --grid"));
    LAM_TRY(tracking_create(sphere, &c->options, s));
    table_columns(&run->table, TRACKING_COLUMNS);
    for (int row = 0; row < times.rows; row++) {
        while (s->time < experiment_time(&times, row)) {
            const lam_status status = tracking_step(s, experiment_time(&times, row));
            if (status.code == LAM_INVALID) /* the input was sound, and the run has failed */
                return LAM_FAIL(LAM_BREAKDOWN, "%s; raise --box", status.message);
            LAM_TRY(status);
            EXPERIMENT_PROGRESS(run, "time %.4g, after %lld steps", s->time, s->steps);
        }
        if (!warned && is_crumpled(&s->mesh)) {
            warned = true;
            EXPERIMENT_WARN(run,
                            "by time %.4g the membrane has crumpled, and later rows may be wrong; "
                            "raise --bending-modulus",
                            s->time);
        }
        LAM_TRY(put_row(run, s, &watch));
    }
    return c->vtk ? tracking_write_vtk(s, c->vtk) : lam_ok();
}

int main(int argc, char **argv)
{
    capsule_case c = {.options = tracking_defaults(64)};
    tracking_options *o = &c.options;
    // clang-format off
    option_spec options[] = {
        {"law", "of the membrane", "skalak", .choice = &c.law, .choices = "skalak|neo-hookean"},
        {"capillary", "viscosity x shear rate x radius, over the shear modulus", "0.1", .real = &c.capillary, .low = 1e-3, .high = 10},
        {"viscosity-ratio", "inside over outside", "1", .real = &o->viscosity_ratio, .low = 0.05, .high = 1000},
        {"dilatation", "Skalak's C", "1", .real = &c.dilatation, .low = 0, .high = 1e4},
        {"bending-modulus", "Helfrich's", "0", .real = &o->bending_modulus, .low = 0, .high = 100, .unit = "viscosity x shear rate x radius^3"},
        {"grid", "cells in a length of 2 pi", "64", .integer = &c.cells, .low = 16, .high = 512},
        {"triangles", "20 times a power of 4", "5120", .integer = &c.triangles, .low = 80, .high = 327680},
        {"box", "the periods along the walls", "1", .real = &c.box, .low = 0.5, .high = 8, .unit = "2 pi"},
        {"gap", "the distance between the walls", "1", .real = &c.gap, .low = 0.4, .high = 8, .unit = "period"},
        {"until", "the end", "4", .real = &c.until, .low = 1e-6, .high = 1e5, .unit = "1/shear rate"},
        {"every", "the time between rows", "0.5", .real = &c.every, .low = 1e-6, .high = 1e5, .unit = "1/shear rate"},
        {"step", "the longest time step; stability may need less", "0.05", .real = &o->step, .low = 1e-8, .high = 1, .unit = "1/shear rate"},
        {"vtk", "write the last shape to this file", .text = &c.vtk, .writes = true},
        {0}};
    // clang-format on
    experiment_run run = experiment_begin(
        "shear_capsule", "Follows an elastic capsule in shear flow, by front tracking.", options,
        argc, argv);
    trimesh_surface sphere = {0};
    tracking_state state = {0};
    const lam_status status = release(&run, &c, &sphere, &state);
    tracking_free(&state);
    trimesh_free(&sphere);
    return experiment_end(&run, status);
}

/**
## What to see

The capsule settles within a few times Ca, and then tank-treads. Its $D$ is above the theory's by some
per cent each for the walls, the width of the delta function, and the polygon's corners.

## Try

1. At `--capillary 0.02`, double `--box`, `--grid` and `--triangles` in turn. Which gains most?
2. Compare the laws at `--capillary 0.6`. Skalak's hardens under strain, and the other softens.
*/
