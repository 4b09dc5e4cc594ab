/**
# A closed vesicle

The model of `budding.c` on a closed membrane, which gives it exact answers to meet. As
$\epsilon \to 0$ the energy is $\int b\,(H - H_0)^2\,dA$, with $H$ the mean curvature. So a bare
sphere has the energy $4\pi b$ whatever its size. Without flow the membrane moves down that energy's
gradient with the mobility $M = 3\epsilon\gamma / (2\sqrt2)$, and a sphere with a coat obeys

$$\frac{dR}{dt} = \frac{2 M b H_0\,(1 - H_0 R)}{R^2}.$$

The coat is conserved, so it thickens as the sphere shrinks, but the laws hold their values past
$c = 1$. With flow, a vesicle keeps its area and its volume instead.
*/
#include "experiment.h"
#include "phasefield.h"

/**
## The start

A spheroid in the middle of the box, with a uniform coat or with a cap round its upper pole.
*/
typedef struct {
    lam_shape meridian;
    double coat, cap; /* the concentration, and the cap's half angle */
    double epsilon;
} coated_spheroid;

static double outside_the_spheroid(lam_vector x, void *data)
{
    const coated_spheroid *s = data;
    shape_point p = {0};
    return shape_closest(&s->meridian, x, &p).code ? NAN : p.distance;
}

static double polar_cap(lam_vector x, void *data)
{
    const coated_spheroid *s = data;
    shape_point p = {0};
    if (s->cap == 180 || shape_closest(&s->meridian, x, &p).code)
        return s->coat;
    const lam_vector centre = lam_scale(0.5, lam_add(s->meridian.low, s->meridian.high));
    const lam_vector arm = lam_subtract(p.point, centre);
    const double past_the_edge =
        lam_length(arm) * (atan2(fabs(arm.x), arm.y) - s->cap * LAM_PI / 180);
    return s->coat * (1 - tanh(past_the_edge / (sqrt(2) * s->epsilon))) / 2;
}

static lam_status place_spheroid(const option_list *axes, const phasefield_model *model,
                                 coated_spheroid *s)
{
    const double a = axes->value[0], b = axes->value[axes->count - 1], edge = 3 * model->epsilon;
    if (axes->count > 2)
        return LAM_FAIL(LAM_INVALID, "--axes takes one or two numbers");
    if (fmin(a, b) < edge || a > model->radius - edge || b > model->height / 2 - edge)
        return LAM_FAIL(LAM_INVALID,
                        "each semi-axis must be at least 3 epsilon, %g nm, and leave "
                        "as much to the walls of --box",
                        edge);
    s->epsilon = model->epsilon;
    return shape_ellipse(lam_xy(0, model->height / 2), a, b, &s->meridian);
}

/**
## The run

Lengths are in nm, times in µs, and energies in $b_m = 10^{-19}$ J.
*/
typedef struct {
    phasefield_model model;
    phasefield_options options;
    int flow, transport, law, scheme, max_steps;
    double until, preferred_radius, arrows;
    option_list box, viscosity, frames;
    const char *vtk;
} evolution;

/** Turns the parsed options into a model, and checks what no single option can. */
static lam_status settle_options(experiment_run *run, const option_spec *options, evolution *e)
{
    const double pascal_second = 0.01; /* in b_m us / nm^3 */
    const textio_number size = textio_from_real(e->model.epsilon * 1.25 / 1.2, 12);
    LAM_TRY(experiment_default(run, options, "mobility", e->flow ? "6.4" : "420"));
    LAM_TRY(experiment_default(run, options, "tolerance", e->flow ? "0.01" : "0.002"));
    LAM_TRY(experiment_default(run, options, "mesh-size", size.text));
    LAM_TRY(experiment_default(run, options, "max-step", e->scheme ? "0.002" : "1"));
    if (e->frames.count && e->frames.value[e->frames.count - 1] > e->until)
        return LAM_FAIL(LAM_INVALID, "--frames must rise, and not pass --until");
    e->model.radius = e->box.value[0];
    e->model.height = e->box.value[1];
    e->model.viscosity_inside = pascal_second * e->viscosity.value[0];
    e->model.viscosity_outside = pascal_second * e->viscosity.value[1];
    e->model.coat_curvature = 1 / e->preferred_radius;
    e->model.flow = e->flow;
    e->model.transport = (phasefield_transport)e->transport;
    e->model.law = (phasefield_law)e->law;
    e->options.scheme = (phasefield_scheme)e->scheme;
    return experiment_afford_steps(e->until, e->options.max_step, e->max_steps);
}

/** There is a row for each step. `--frames` adds rows for the outline and the arrows. */
static lam_status evolve(experiment_run *run, const evolution *e, phasefield_state *state)
{
    phasefield_record record = {0};
    phasefield_frame_row point = {0};
    table_columns(&run->table, e->frames.count ? PHASEFIELD_COLUMNS PHASEFIELD_FRAME_COLUMNS
                                               : PHASEFIELD_COLUMNS);
    bool warned = false;
    for (int frame = 0;;) {
        const bool due =
            frame < e->frames.count && (state->time == e->frames.value[frame] || state->event);
        for (int k = 0; due && phasefield_frame_point(state, e->arrows, k, &point); k++) {
            experiment_begin_part(run, state->time, point.part, 6);
            table_put_row(&run->table, 6, point.value);
        }
        frame += due;
        phasefield_update_record(&record, state);
        table_put_padded(&run->table, PHASEFIELD_COLUMN_COUNT, record.value, run->table.columns);
        if (state->time == e->until || state->event)
            break;
        LAM_TRY(experiment_allow_step(state->steps, e->max_steps, state->time));
        LAM_TRY(
            phasefield_step(state, frame < e->frames.count ? e->frames.value[frame] : e->until));
        const lam_status doubt = phasefield_doubt(state);
        if (!warned)
            experiment_heed(run, doubt);
        warned = warned || *doubt.message;
        EXPERIMENT_PROGRESS(run, "%.4g of %g us, step %d", state->time, e->until, state->steps);
    }
    if (state->event)
        EXPERIMENT_WARN(run, "%s at %.6g us ends the run%s", phasefield_event_name(state->event),
                        state->time,
                        state->event == PHASEFIELD_WALL_CONTACT ? "; enlarge --box" : "");
    table_note(&run->table, "event", phasefield_event_name(state->event));
    table_note(&run->table, "finest hypotenuse", textio_from_real(state->mesh.finest, 6).text);
    table_note(&run->table, "steps", textio_from_real(state->steps, 9).text);
    table_note(&run->table, "rejected steps", textio_from_real(state->rejections, 9).text);
    table_note(&run->table, "new meshes", textio_from_real(state->remeshes, 9).text);
    return e->vtk ? phasefield_write_vtk(e->vtk, state) : lam_ok();
}

/**
## The program
*/
int main(int argc, char **argv)
{
    evolution e = {.model = phasefield_model_defaults(), .options = phasefield_defaults()};
    coated_spheroid s = {0};
    option_list axes = {0};
    option_spec options[] = {
        {"axes", "a radius, or the semi-axes ACROSS,ALONG the axis", "16,28", .list = &axes,
         .low = 1, .high = 1000, .unit = "nm"},
        {"coat", "the coat's concentration", "0", .real = &s.coat, .low = 0, .high = 1},
        {"cap", "the coat reaches so far from the upper pole", "180", .real = &s.cap, .low = 1,
         .high = 180, .unit = "degrees"},
        {"until", "the final time", "1", .real = &e.until, .low = 1e-9, .high = 1e4, .unit = "us"},
        {"flow", "whether there is a fluid; without one the membrane may stretch", "on",
         .choice = &e.flow, .choices = "off|on"},
        {"transport", "how the coat moves along the membrane", "cahn-hilliard",
         .choice = &e.transport, .choices = "cahn-hilliard|fickian"},
        {"law", "b(c) and H0(c): linear, (A-7) or (A-8)", "linear", .choice = &e.law,
         .choices = "linear|coarse-grained|lumped"},
        {"coat-stiffness", "the coat's bending stiffness", "12", .real = &e.model.coat_stiffness,
         .low = 0.1, .high = 100, .unit = "b_m"},
        {"preferred-radius", "the radius that a full coat prefers, 1/H0", "14.1",
         .real = &e.preferred_radius, .low = 1, .high = 1e9, .unit = "nm"},
        {"viscosity", "INSIDE,OUTSIDE the bud; the paper prints 0.001,0.01", "0.01,0.001",
         .list = &e.viscosity, .count = 2, .low = 1e-4, .high = 100, .unit = "Pa s"},
        {"mobility", "gamma (default 6.4, and 420 without flow; the paper's are 0.00625 and 4100)",
         .real = &e.model.mobility, .low = 1e-9, .high = 1e6, .unit = "nm^3/(b_m us)"},
        {"coat-diffusion", "Dc for Fickian transport", "16", .real = &e.model.coat_diffusion,
         .low = 1, .high = 1e4, .unit = "nm^2/us"},
        {"box", "RADIUS,HEIGHT of the cylinder", "80,160", .list = &e.box, .count = 2, .low = 10,
         .high = 1000, .unit = "nm"},
        {"epsilon", "the interface's thickness", "1.2", .real = &e.model.epsilon, .low = 0.1,
         .high = 10, .unit = "nm"},
        {"mesh-size", "h at the membrane, at most 1.5 epsilon (default epsilon times 1.25/1.2)",
         .real = &e.options.mesh_size, .low = 0.1, .high = 100, .unit = "nm"},
        {"scheme", "BDF2 with error control, or the paper's linearised Euler steps", "bdf2",
         .choice = &e.scheme, .choices = "bdf2|euler"},
        {"tolerance", "a BDF2 step's error in phi and c (default 0.01; without flow 0.002)",
         .real = &e.options.tolerance, .low = 1e-4, .high = 0.02},
        {"max-step", "the longest step (default 1; for Euler the paper's 0.002)",
         .real = &e.options.max_step, .low = 1e-6, .high = 1e4, .unit = "us"},
        {"max-steps", "give up after so many steps", "50000", .integer = &e.max_steps, .low = 1,
         .high = 1e7},
        {"frames", "rising times at which the table also gets the outline", .list = &e.frames,
         .rising = true, .low = 0, .high = 1e4, .unit = "us"},
        {"arrows", "with each frame, give the velocity on a grid of this spacing",
         .real = &e.arrows, .low = 1, .high = 100, .unit = "nm"},
        {"vtk", "write the last mesh and its fields to this file", .text = &e.vtk, .writes = true},
        {0}};
    experiment_run run =
        experiment_begin("endo_vesicle", "Follows a closed vesicle, bare or coated, as it relaxes.",
                         options, argc, argv);

    const phasefield_start start = {outside_the_spheroid, polar_cap, &s};
    phasefield_state state = {0};
    lam_status status = settle_options(&run, options, &e);
    if (!status.code)
        status = place_spheroid(&axes, &e.model, &s);
    if (!status.code)
        status = phasefield_create(&e.model, &e.options, &start, &state);
    if (!status.code)
        status = evolve(&run, &e, &state);
    phasefield_free(&state);
    shape_free(&s.meridian);
    return experiment_end(&run, status);
}

/**
## What to see

`--axes 20` has the energy 12.57, and not the $8\pi$ that equation (2) of the paper would give.
`--axes 20 --coat 1 --flow off --mobility 1000 --until 2` shrinks to a radius of 16.4 nm, on its way
to 14.1. The default spheroid can do little: its area and volume all but fix its shape.

## Try

1. Run the default with `--flow off`. What shape does it reach, and at what energy?
2. Give a sphere a cap: `--axes 25 --coat 1 --cap 60`. Why does no bud form with flow, and one without?
*/
