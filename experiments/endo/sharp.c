/**
# A bud with a sharp interface

Lowengrub, Allard and Aland, appendix A.2. This is the experiment of `budding.c` with a membrane that
has no thickness: a polygon, with triangles fitted to it at every step. The two programs share their
laws and nothing of their discretisation. So what both show belongs to the equations, and what only
the phase field shows belongs to its mesh or its mobility.

`sharp.h` has the equations. Lengths are in nm, times in µs, and energies in $b_m = 10^{-19}$ J.
*/
#include "experiment.h"
#include "phasefield.h"

#define COLUMNS                                                                                    \
    "time length height diameter neck energy bud_height budding_time area inflow nodes "           \
    "dissipation power"

/**
## The rows

A shape that does not overhang has no neck, and leaves those cells empty.
*/
static double if_any(double value)
{
    return value == 0 ? LAM_NONE : value;
}

static void put_measures(experiment_run *run, const sharp_state *state, const sharp_measures *is,
                         double budding_time)
{
    EXPERIMENT_CELLS(run, run->table.columns, state->time, is->length, is->height,
                     if_any(is->diameter), if_any(is->neck), is->energy, if_any(is->bud_height),
                     if_any(budding_time), is->area, state->inflow, state->curve.nodes,
                     state->dissipation, state->power);
}

static void put_frame(experiment_run *run, const sharp_state *state)
{
    for (int i = 0; i < state->curve.nodes; i++) {
        experiment_begin_part(run, state->time, "outline", 4);
        EXPERIMENT_ROW(run, 1, state->curve.node[i].x, state->curve.node[i].y,
                       state->curve.coat[i]);
    }
}

/**
## The run

There is a row for each step. The budding time is interpolated within the step that passes 5 nm.
*/
static lam_status evolve(experiment_run *run, sharp_state *state, double until,
                         const option_list *frames, int max_steps)
{
    const double budded = PHASEFIELD_BUDDED_NECK;
    double budding_time = 0, last_neck = 0;
    table_columns(&run->table, frames->count ? COLUMNS " part piece r z coat" : COLUMNS);
    for (int frame = 0;;) {
        if (frame < frames->count && (state->time == frames->value[frame] || state->event)) {
            put_frame(run, state);
            frame++;
        }
        const sharp_measures is = sharp_measure(state);
        if (budding_time == 0 && last_neck >= budded && is.neck > 0 && is.neck < budded)
            budding_time =
                state->time - state->last_step * (budded - is.neck) / (last_neck - is.neck);
        last_neck = is.neck;
        put_measures(run, state, &is, budding_time);
        if (state->time == until || state->event)
            break;
        LAM_TRY(experiment_allow_step(state->steps, max_steps, state->time));
        const lam_status status =
            sharp_step(state, frame < frames->count ? frames->value[frame] : until);
        if (status.code == LAM_BREAKDOWN)
            return LAM_FAIL(LAM_BREAKDOWN, "%.200s with --refine", status.message);
        LAM_TRY(experiment_blame_run(status, state->steps, state->time));
        EXPERIMENT_PROGRESS(run, "%.4g of %g us, step %d", state->time, until, state->steps);
    }
    if (state->event == PHASEFIELD_PINCH_OFF)
        EXPERIMENT_WARN(run, "a neck under %.3g nm at %.6g us ends the run",
                        SHARP_LEAST_NECK * state->model.epsilon, state->time);
    if (state->event == PHASEFIELD_WALL_CONTACT)
        EXPERIMENT_WARN(run, "wall contact at %.6g us ends the run; enlarge --box", state->time);
    table_note(&run->table, "event", phasefield_event_name(state->event));
    table_note(&run->table, "steps", textio_from_real(state->steps, 9).text);
    table_note(&run->table, "rejected steps", textio_from_real(state->rejections, 9).text);
    return lam_ok();
}

/**
## The program
*/
int main(int argc, char **argv)
{
    const double pascal_second = 0.01; /* in b_m us / nm^3 */
    phasefield_model model = phasefield_model_defaults();
    double coat_radius = 0, until = 0, preferred_radius = 0, refinement = 0;
    int law = 0, max_steps = 0;
    option_list viscosity = {0}, box = {0}, frames = {0};
    option_spec options[] = {
        {"coat-radius", "the radius of the coat at the start", "36", .real = &coat_radius, .low = 1,
         .high = 1000, .unit = "nm"},
        {"until", "the final time", "20", .real = &until, .low = 1e-9, .high = 1e4, .unit = "us"},
        {"viscosity", "INSIDE,OUTSIDE the bud; the paper prints 0.001,0.01", "0.01,0.001",
         .list = &viscosity, .count = 2, .low = 1e-4, .high = 100, .unit = "Pa s"},
        {"law", "b(c) and H0(c): linear, (A-7) or (A-8)", "linear", .choice = &law,
         .choices = "linear|coarse-grained|lumped"},
        {"coat-stiffness", "the coat's bending stiffness", "12", .real = &model.coat_stiffness,
         .low = 0.1, .high = 100, .unit = "b_m"},
        {"preferred-radius", "the radius that a full coat prefers, 1/H0", "14.1",
         .real = &preferred_radius, .low = 1, .high = 1e9, .unit = "nm"},
        {"box", "RADIUS,HEIGHT of the cylinder", "80,160", .list = &box, .count = 2, .low = 10,
         .high = 1000, .unit = "nm"},
        {"epsilon", "the width of the coat's edge", "1.2", .real = &model.epsilon, .low = 0.1,
         .high = 10, .unit = "nm"},
        {"refine", "divide every spacing and every step by this", "1", .real = &refinement,
         .low = 0.5, .high = 16},
        {"max-steps", "give up after so many steps", "50000", .integer = &max_steps, .low = 1,
         .high = 1e7},
        {"frames", "rising times at which the table also gets the outline", .list = &frames,
         .rising = true, .low = 0, .high = 1e4, .unit = "us"},
        {0}};
    experiment_run run = experiment_begin(
        "endo_sharp",
        "Follows the bud of endo_budding with a membrane of no thickness. The neck is a radius;\n"
        "it and the diameter are empty until the bud overhangs. Energy is in b_m = 1e-19 J.",
        options, argc, argv);
    if (frames.count && frames.value[frames.count - 1] > until)
        return experiment_end(&run, LAM_FAIL(LAM_INVALID, "--frames must not pass --until"));
    model.radius = box.value[0];
    model.height = box.value[1];
    model.viscosity_inside = pascal_second * viscosity.value[0];
    model.viscosity_outside = pascal_second * viscosity.value[1];
    model.coat_curvature = 1 / preferred_radius;
    model.law = (phasefield_law)law;

    sharp_state state = {0};
    lam_status status = sharp_create(&model, coat_radius, refinement, &state);
    if (!status.code)
        status = evolve(&run, &state, until, &frames, max_steps);
    sharp_free(&state);
    return experiment_end(&run, status);
}

/**
## What to see

With the paper's viscosities, `--viscosity 0.001,0.01`, the bud forms within a microsecond, and its
neck then goes on closing. Nothing holds it open: a narrower neck only drains more slowly.

## Try

1. Run `--until 0.5` with `--refine` 1, 2 and 4. What is the order of the scheme?
2. A coat of `--coat-radius 24` is too small to close the sphere that it prefers. What diameter
   does it settle at?
3. Narrow the coat's edge with `--epsilon 0.6`. What happens to the neck?
*/
