/**
# Following a membrane in time

What `budding.c` and `vesicle.c` share: the options of the model, the loop over steps, and the table.
Lengths are in nm, times in µs, and energies in $b_m = 10^{-19}$ J.
*/
#ifndef ENDO_EVOLUTION_H
#define ENDO_EVOLUTION_H

#include "experiment.h"
#include "phasefield.h"
#include "vtkio.h"

typedef struct {
    phasefield_model model;
    phasefield_options options;
    int flow, transport, law, scheme, max_steps;
    double until, preferred_radius, arrows;
    option_list box, viscosity, frames;
    const char *vtk;
    double budding_time; /* 0 until the neck has closed that far */
} evolution;

// clang-format off
#define EVOLUTION_OPTIONS(e)                                                                       \
    {"flow", "whether there is a fluid; without one the membrane may stretch", "on",               \
     .choice = &(e).flow, .choices = "off|on"},                                                    \
    {"transport", "how the coat moves along the membrane", "cahn-hilliard",                        \
     .choice = &(e).transport, .choices = "cahn-hilliard|fickian"},                                \
    {"law", "b(c) and H0(c): linear, (A-7) or (A-8)", "linear",                                    \
     .choice = &(e).law, .choices = "linear|coarse-grained|lumped"},                               \
    {"coat-stiffness", "the coat's bending stiffness", "12",                                       \
     .real = &(e).model.coat_stiffness, .low = 0.1, .high = 100, .unit = "b_m"},                   \
    {"preferred-radius", "the radius that a full coat prefers, 1/H0", "14.1",                      \
     .real = &(e).preferred_radius, .low = 1, .high = 1e9, .unit = "nm"},                          \
    {"viscosity", "INSIDE,OUTSIDE the bud; this order is inferred from the paper's times",         \
     "0.01,0.001", .list = &(e).viscosity, .low = 1e-4, .high = 100, .unit = "Pa s"},              \
    {"mobility", "gamma (default 6.4, in a unit that is inferred; without flow 420, calibrated)",  \
     .real = &(e).model.mobility, .low = 1e-9, .high = 1e6, .unit = "nm^3/(b_m us)"},              \
    {"coat-diffusion", "Dc for Fickian transport", "16",                                           \
     .real = &(e).model.coat_diffusion, .low = 1, .high = 1e4, .unit = "nm^2/us"},                 \
    {"box", "RADIUS,HEIGHT of the cylinder", "80,160",                                             \
     .list = &(e).box, .low = 10, .high = 1000, .unit = "nm"},                                     \
    {"epsilon", "the interface's thickness", "1.2",                                                \
     .real = &(e).model.epsilon, .low = 0.1, .high = 10, .unit = "nm"},                            \
    {"mesh-size", "h at the membrane, at most 1.5 epsilon (default epsilon times 1.25/1.2)",       \
     .real = &(e).options.mesh_size, .low = 0.1, .high = 100, .unit = "nm"},                       \
    {"scheme", "BDF2 with error control, or the paper's linearised Euler steps", "bdf2",           \
     .choice = &(e).scheme, .choices = "bdf2|euler"},                                              \
    {"tolerance", "a BDF2 step's error in phi and c (default 0.01; without flow 0.002)",           \
     .real = &(e).options.tolerance, .low = 1e-4, .high = 0.02},                                   \
    {"max-step", "the longest step (default 1; for Euler the paper's 0.002)",                      \
     .real = &(e).options.max_step, .low = 1e-6, .high = 1e4, .unit = "us"},                       \
    {"max-steps", "give up after so many steps", "50000",                                          \
     .integer = &(e).max_steps, .low = 1, .high = 1e7},                                            \
    {"frames", "rising times at which the table also gets the outline",                            \
     .list = &(e).frames, .low = 0, .high = 1e4, .unit = "us"},                                    \
    {"arrows", "with each frame, give the velocity on a grid of this spacing",                     \
     .real = &(e).arrows, .low = 1, .high = 100, .unit = "nm"},                                    \
    {"vtk", "write the last mesh and its fields to this file", .text = &(e).vtk}
// clang-format on

/** Turns the parsed options into a model, and checks what no single option can. */
static inline lam_status settle_options(experiment_run *run, const option_spec *options,
                                        evolution *e)
{
    const double pascal_second = 0.01; /* in b_m us / nm^3 */
    const textio_number size = textio_from_real(e->model.epsilon * 1.25 / 1.2, 12);
    LAM_TRY(experiment_default(run, options, "mobility", e->flow ? "6.4" : "420"));
    LAM_TRY(experiment_default(run, options, "tolerance", e->flow ? "0.01" : "0.002"));
    LAM_TRY(experiment_default(run, options, "mesh-size", size.text));
    LAM_TRY(experiment_default(run, options, "max-step", e->scheme ? "0.002" : "1"));
    if (e->box.count != 2 || e->viscosity.count != 2)
        return LAM_FAIL(LAM_INVALID, "--%s takes two numbers",
                        e->box.count != 2 ? "box" : "viscosity");
    for (int k = 0; k < e->frames.count; k++)
        if (e->frames.value[k] > e->until || (k && e->frames.value[k] <= e->frames.value[k - 1]))
            return LAM_FAIL(LAM_INVALID, "--frames must rise, and not pass --until");
    if (e->until / e->options.max_step > e->max_steps)
        return LAM_FAIL(LAM_TOO_LARGE, "steps of at most %g us pass the limit of --max-steps, %d",
                        e->options.max_step, e->max_steps);
    e->model.radius = e->box.value[0];
    e->model.height = e->box.value[1];
    e->model.viscosity_inside = pascal_second * e->viscosity.value[0];
    e->model.viscosity_outside = pascal_second * e->viscosity.value[1];
    e->model.coat_curvature = 1 / e->preferred_radius;
    e->model.flow = e->flow;
    e->model.transport = (phasefield_transport)e->transport;
    e->model.law = (phasefield_law)e->law;
    e->options.scheme = (phasefield_scheme)e->scheme;
    return experiment_check_writable(e->vtk);
}

/**
## The table

There is a row of measures for each step. With `--frames` the table has more columns, and rows of
two more kinds, which `part` names: the points of the `outline`, and each `arrow` of the velocity.
*/
#define MEASURE_COLUMNS                                                                            \
    "time length height diameter neck energy bud_height budding_time area volume coat_mass "       \
    "least_stretch most_stretch triangles dissipation power"
#define FRAME_COLUMNS " part piece r z coat u_r u_z"

enum {
    MEASURES = 16
};

static inline double if_any(double value)
{
    return value > 0 ? value : TABLE_EMPTY;
}

static inline void put_measures(experiment_run *run, const evolution *e,
                                const phasefield_state *state, const phasefield_measures *is)
{
    const double row[MEASURES] = {state->time,
                                  is->length,
                                  is->height,
                                  if_any(is->diameter),
                                  if_any(is->neck),
                                  is->energy,
                                  if_any(is->bud_height),
                                  if_any(e->budding_time),
                                  is->area,
                                  is->volume,
                                  is->coat_mass,
                                  is->least_stretch,
                                  is->most_stretch,
                                  state->mesh.triangles,
                                  is->dissipation,
                                  is->power};
    table_put_padded(&run->table, MEASURES, row, run->table.columns);
}

static inline void put_point(experiment_run *run, const phasefield_state *state, int piece,
                             lam_vector x)
{
    const lam_vector u = phasefield_velocity(state, x);
    table_put_padded(&run->table, 1, &state->time, MEASURES);
    table_put_text(&run->table, piece ? "outline" : "arrow");
    EXPERIMENT_ROW(run, if_any(piece), x.x, x.y,
                   piece ? phasefield_evaluate(state, PHASEFIELD_COAT, x) : TABLE_EMPTY, u.x, u.y);
}

static inline void put_frame(experiment_run *run, const evolution *e, const phasefield_state *state)
{
    const outline_curve *outline = &state->outline;
    for (int piece = 0; piece < outline->pieces; piece++)
        for (int k = outline->start[piece]; k < outline->start[piece + 1]; k++)
            put_point(run, state, piece + 1, outline->point[k]);
    for (int j = 0; e->arrows > 0 && (j + 0.5) * e->arrows < e->model.height; j++)
        for (int i = 0; i * e->arrows < e->model.radius; i++)
            put_point(run, state, 0, lam_scale(e->arrows, lam_xy(i, j + 0.5)));
}

static inline lam_status write_fields(const char *path, const phasefield_state *state,
                                      lam_pool *scratch)
{
    const char *const name[] = {"pressure", "tension", "phase", "force",
                                "moment",   "stretch", "coat",  "chemical"};
    const bisection_mesh *mesh = &state->mesh;
    lam_vector *velocity = LAM_NEW(scratch, lam_vector, mesh->nodes);
    if (!velocity)
        return lam_no_memory();
    for (int i = 0; i < mesh->nodes; i++)
        velocity[i] = phasefield_velocity(state, mesh->node[i]);
    vtkio_field field[9] = {{"velocity", NULL, velocity}};
    for (int k = 0; k < 8; k++)
        field[1 + k] = (vtkio_field){
            name[k], phasefield_values(state, (phasefield_field)(PHASEFIELD_PRESSURE + k)), NULL};
    const vtkio_data data = {
        mesh->nodes, mesh->node, VTKIO_QUADRATIC_TRIANGLES, mesh->triangles, mesh->triangle,
        9,           field};
    return vtkio_write(path, &data);
}

/**
## The loop

The paper calls a vesicle *budded* once the radius of its neck is under 5 nm.
*/
static inline lam_status step_to_the_end(experiment_run *run, evolution *e, phasefield_state *state)
{
    const double budded = 5;
    double neck = 0;
    for (int frame = 0;;) {
        const phasefield_measures is = phasefield_measure(state);
        if (e->budding_time == 0 && neck >= budded && is.neck > 0 && is.neck < budded)
            e->budding_time =
                state->time - state->last_step * (budded - is.neck) / (neck - is.neck);
        neck = is.neck;
        if (frame < e->frames.count && (state->time == e->frames.value[frame] || state->event)) {
            put_frame(run, e, state);
            frame++;
        }
        put_measures(run, e, state, &is);
        if (state->time == e->until || state->event)
            return lam_ok();
        if (state->steps == e->max_steps)
            return LAM_FAIL(LAM_NOT_CONVERGED, "--max-steps ran out at time %.6g", state->time);
        LAM_TRY(
            phasefield_step(state, frame < e->frames.count ? e->frames.value[frame] : e->until));
        EXPERIMENT_PROGRESS(run, "%.4g of %g us, step %d", state->time, e->until, state->steps);
    }
}

static inline lam_status evolve(experiment_run *run, evolution *e, const phasefield_start *start)
{
    phasefield_state state = {0};
    lam_pool scratch = {0};
    LAM_TRY(phasefield_create(&e->model, &e->options, start, &state));
    table_columns(&run->table, e->frames.count ? MEASURE_COLUMNS FRAME_COLUMNS : MEASURE_COLUMNS);
    lam_status status = step_to_the_end(run, e, &state);
    if (!status.code && e->vtk)
        status = lam_finish(&scratch, write_fields(e->vtk, &state, &scratch));
    if (!status.code && state.event)
        EXPERIMENT_WARN(run, "%s at %.6g us ends the run%s", phasefield_event_name(state.event),
                        state.time,
                        state.event == PHASEFIELD_WALL_CONTACT ? "; enlarge --box" : "");
    table_note(&run->table, "event", phasefield_event_name(state.event));
    table_note(&run->table, "finest hypotenuse", textio_from_real(state.mesh.finest, 6).text);
    table_note(&run->table, "steps", textio_from_real(state.steps, 9).text);
    table_note(&run->table, "rejected steps", textio_from_real(state.rejections, 9).text);
    table_note(&run->table, "new meshes", textio_from_real(state.remeshes, 9).text);
    phasefield_free(&state);
    return status;
}

#endif
