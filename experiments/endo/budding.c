/**
# A coat makes a bud

Lowengrub, Allard and Aland, section 4: Table 2 and Figures 3–7. A flat disc of membrane, 80 nm in
radius, carries a round patch of a stiff coat that prefers a radius of 14.1 nm. The coat curls up and
draws in more membrane over the rim, and the fluid that it has to push aside sets the pace.

`phasefield.h` has the equations. By default they are stepped by BDF2 with error control, which
takes about 250 steps for 20 µs. `--scheme euler` is the paper's scheme, and takes 10,000.

Table 1 as printed is `--viscosity 0.001,0.01 --mobility 0.00625`. The defaults swap the fluids and
have a larger mobility, with which the membrane does not stick to the mesh.
*/
#include "experiment.h"
#include "phasefield.h"

/**
## The start

The membrane lies halfway up the box, with $\phi = 1$ below it, so that is what the bud will hold.
The coat's edge has the profile that the Cahn–Hilliard equation would give it anyway.
*/
typedef struct {
    const phasefield_model *model;
    double coat_radius;
} coated_disc;

static double above_the_disc(lam_vector x, void *data)
{
    const coated_disc *disc = data;
    return x.y - disc->model->height / 2;
}

static double round_patch(lam_vector x, void *data)
{
    const coated_disc *disc = data;
    return (1 - tanh((x.x - disc->coat_radius) / (sqrt(2) * disc->model->epsilon))) / 2;
}

/** The edge needs room on both sides: the coat cannot leave through the rim. */
static lam_status check_coat(const coated_disc *disc)
{
    const double edge = 3 * disc->model->epsilon, widest = disc->model->radius - edge;
    if (disc->coat_radius > widest)
        return LAM_FAIL(LAM_INVALID,
                        "the coat is wider than the domain allows: its radius is %g nm, and may be "
                        "at most %g, which is 3 epsilon short of the wall",
                        disc->coat_radius, widest);
    if (disc->coat_radius < edge)
        return LAM_FAIL(LAM_INVALID,
                        "a coat of radius %g nm is all edge: it needs 3 epsilon, %g nm",
                        disc->coat_radius, edge);
    return lam_ok();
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
    const char *vtk, *checkpoint, *resume;
    const option_spec *specs;
    phasefield_record record;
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
    LAM_TRY(experiment_afford_steps(e->until, e->options.max_step, e->max_steps));
    /* The band of fine triangles, once the bud has doubled the membrane's length. */
    const double h = e->options.mesh_size, bytes_each = 2e4;
    const double triangles = 2 * e->model.radius * (5.5 * e->model.epsilon + 2 * h) / (h * h / 4);
    if (triangles < 2 * PHASEFIELD_MAX_TRIANGLES) /* or else the first mesh is refused */
        LAM_TRY(experiment_afford_memory(run, bytes_each * triangles, "raise --mesh-size"));
    /* A run may replace the checkpoint that it goes on from, but no other output may. */
    const bool replaces = e->resume && e->checkpoint && !strcmp(e->resume, e->checkpoint);
    return replaces ? lam_ok() : experiment_use_file(run, "resume", false, &e->resume);
}

/**
## Checkpoints

One holds the options, the table so far and the state. The same calls write it and read it.
*/
static lam_status exchange(experiment_run *run, evolution *e, checkpoint_data *c)
{
    checkpoint_setting(c, "--frames", e->frames.count ? "some" : "none");
    phasefield_exchange_record(c, &e->record);
    return experiment_exchange(run, e->specs, " until max-steps resume frames ", c);
}

static lam_status save(experiment_run *run, evolution *e, const phasefield_state *state)
{
    checkpoint_data c = checkpoint_begin(run->name);
    lam_status status = exchange(run, e, &c);
    if (!status.code)
        status = phasefield_store(state, &c);
    if (!status.code)
        status = checkpoint_save(&c, e->checkpoint);
    checkpoint_free(&c);
    return status;
}

static lam_status resume(experiment_run *run, evolution *e, phasefield_state *state)
{
    checkpoint_data c = {0};
    LAM_TRY(checkpoint_open(e->resume, run->name, &c));
    lam_status status = exchange(run, e, &c);
    if (!status.code)
        status = phasefield_resume(&e->model, &e->options, &c, state);
    checkpoint_free(&c);
    if (!status.code && state->time > e->until)
        return LAM_FAIL(LAM_INVALID, "the checkpoint is at %g us, past --until", state->time);
    return status;
}

/**
## The time loop

There is a row for each step. `--frames` adds rows for the outline and the arrows.
*/
static void put_rows(experiment_run *run, evolution *e, const phasefield_state *state, bool frame)
{
    phasefield_frame_row point = {0};
    for (int k = 0; frame && phasefield_frame_point(state, e->arrows, k, &point); k++) {
        experiment_begin_part(run, state->time, point.part, 6);
        table_put_row(&run->table, 6, point.value);
    }
    phasefield_update_record(&e->record, state);
    table_put_padded(&run->table, PHASEFIELD_COLUMN_COUNT, e->record.value, run->table.columns);
}

static lam_status evolve(experiment_run *run, evolution *e, phasefield_state *state)
{
    int frame = 0; /* the next */
    while (frame < e->frames.count && e->frames.value[frame] <= state->time)
        frame++;
    if (!e->resume)
        put_rows(run, e, state, frame > 0);
    for (bool warned = false; state->time < e->until && !state->event;) {
        const bool framing = frame < e->frames.count;
        const double stop = framing ? e->frames.value[frame] : e->until;
        LAM_TRY(experiment_allow_step(state->steps, e->max_steps, state->time));
        LAM_TRY(experiment_blame_run(phasefield_step(state, stop), state->steps, state->time));
        put_rows(run, e, state, framing && (state->time == stop || state->event));
        frame += framing && state->time == stop;
        const lam_status doubt = phasefield_doubt(state);
        if (!warned)
            experiment_heed(run, doubt);
        warned = warned || *doubt.message;
        if (e->checkpoint && experiment_checkpoint_is_due(run))
            LAM_TRY(save(run, e, state));
        EXPERIMENT_PROGRESS(run, "%.4g of %g us, step %d", state->time, e->until, state->steps);
    }
    if (e->checkpoint)
        LAM_TRY(save(run, e, state));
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

static lam_status bud(experiment_run *run, evolution *e, coated_disc *disc, phasefield_state *state)
{
    const phasefield_start start = {above_the_disc, round_patch, disc};
    LAM_TRY(settle_options(run, e->specs, e));
    LAM_TRY(check_coat(disc));
    table_columns(&run->table, e->frames.count ? PHASEFIELD_COLUMNS PHASEFIELD_FRAME_COLUMNS
                                               : PHASEFIELD_COLUMNS);
    LAM_TRY(e->resume ? resume(run, e, state)
                      : phasefield_create(&e->model, &e->options, &start, state));
    return evolve(run, e, state);
}

/**
## The program
*/
int main(int argc, char **argv)
{
    evolution e = {.model = phasefield_model_defaults(), .options = phasefield_defaults()};
    coated_disc disc = {&e.model, 0};
    option_spec options[] = {
        {"coat-radius", "the radius of the coat at the start", "36", .real = &disc.coat_radius,
         .low = 1, .high = 1000, .unit = "nm"},
        {"until", "the final time", "20", .real = &e.until, .low = 1e-9, .high = 1e4, .unit = "us"},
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
        {"checkpoint", "save the run to this file every minute, and at its end",
         .text = &e.checkpoint, .writes = true},
        {"resume", "go on from this checkpoint, with the same options, to a later --until",
         .text = &e.resume},
        {0}};
    experiment_run run = experiment_begin(
        "endo_budding",
        "Follows a flat membrane with a patch of curving coat as it forms a bud. The neck is a\n"
        "radius; it and the diameter are empty until the bud overhangs. Energy is in b_m = 1e-19 "
        "J.",
        options, argc, argv);

    phasefield_state state = {0};
    e.specs = options;
    const lam_status status = bud(&run, &e, &disc, &state);
    phasefield_free(&state);
    return experiment_end(&run, status);
}

/**
## What to see

The coat curls from its edge inwards, and most of the energy is gone in half a microsecond. The
rest is slow: to close, the neck must squeeze fluid out through itself. It passes 5 nm after 8 µs,
and is still narrowing at 20.

The bud is 42 nm across, not the 28 nm that the coat prefers. A coat of radius 28.2 nm has just the
area of the preferred sphere; a larger one cannot stretch or fold away, and has to make do.

## Try

1. Swap the fluids with `--viscosity 0.001,0.01`. Why is the bud so much faster? Then lower
   `--mobility` to 0.00625, and compare both with `endo_sharp`. What slows it down again?
2. Turn off the fluid with `--flow off`. What happens to the neck, and to the `area` of the coat?
3. Compare `--scheme euler --until 0.5` with `--max-step 0.002` and `0.001`. Extrapolate.
4. With `--transport fickian`, `--law` matters much more than it does by default. Why?
*/
