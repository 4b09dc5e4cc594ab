/**
# The coated membrane: runs that resume

A state goes into a checkpoint, and comes out to take the very steps that it would have taken. The
caller opens and saves the file with `checkpoint.h`, and may put more into it. It is a part of
`phasefield.h`.
*/
#ifndef LAMELLA_PHASEFIELD_CHECKPOINT_H
#define LAMELLA_PHASEFIELD_CHECKPOINT_H

#include "checkpoint.h"
#include "phasefield_record.h"

/** Writes the parameters, or refuses a checkpoint that has others. A law is known by its values. */
static inline void phasefield_exchange_parameters_(checkpoint_data *c,
                                                   const phasefield_model *model,
                                                   const phasefield_options *options)
{
    const phasefield_constants_ constants = phasefield_constants_of_(model);
    for (int k = 0; k < PHASEFIELD_CONSTANTS_; k++)
        checkpoint_parameter(c, constants.of[k].name, constants.of[k].value);
    checkpoint_setting(c, "flow", model->flow ? "on" : "off");
    checkpoint_setting(c, "transport",
                       model->transport == PHASEFIELD_FICKIAN ? "fickian" : "cahn-hilliard");
    checkpoint_setting(c, "scheme", options->scheme == PHASEFIELD_EULER ? "euler" : "bdf2");
    checkpoint_parameter(c, "preferred curvature", model->coat_curvature);
    checkpoint_parameter(c, "mesh size", options->mesh_size);
    checkpoint_parameter(c, "tolerance", options->tolerance);
    checkpoint_parameter(c, "first step", options->first_step);
    checkpoint_parameter(c, "longest step", options->max_step);
    for (int k = 0; k <= 8; k++) {
        const phasefield_material at = phasefield_material_at(model, k / 8.0);
        checkpoint_parameter(c, LAM_REMARK("law's b(%d/8)", k).message, at.stiffness);
        checkpoint_parameter(c, LAM_REMARK("law's H0(%d/8)", k).message, at.curvature);
    }
}

/** Writes or reads all that changes, but for the mesh. */
static inline void phasefield_exchange_fields_(checkpoint_data *c, phasefield_state *state)
{
    const size_t nodes = (size_t)state->mesh.nodes;
    double clock[] = {state->time, state->last_step, state->next_step_};
    int count[] = {state->steps, state->rejections, state->remeshes, state->pinned,
                   (int)state->event};
    checkpoint_reals(c, "clock", 3, clock);
    checkpoint_integers(c, "counts", 5, count);
    checkpoint_reals(c, "fields", nodes * PHASEFIELD_LEVELS_ * PHASEFIELD_FIELDS,
                     phasefield_level_(state, 1, 0));
    if (lam_first_nonfinite(3, clock) >= 0 || !(clock[2] > 0) || count[0] < 0 ||
        (count[0] > 0 && !(clock[1] > 0)) || (unsigned)count[4] > PHASEFIELD_WALL_CONTACT ||
        lam_first_nonfinite(PHASEFIELD_LEVELS_ * PHASEFIELD_FIELDS * state->mesh.nodes,
                            phasefield_level_(state, 1, 0)) >= 0) {
        checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "its clock or its fields make no sense"));
        return;
    }
    state->time = clock[0], state->last_step = clock[1], state->next_step_ = clock[2];
    state->steps = count[0], state->rejections = count[1], state->remeshes = count[2];
    state->pinned = count[3], state->event = (phasefield_event)count[4];
}

/** Adds a state to a checkpoint that is being written. Returns the checkpoint's first failure. */
static inline lam_status phasefield_store(const phasefield_state *state, checkpoint_data *c)
{
    if (!state->values_)
        return LAM_FAIL(LAM_INVALID, "there is no state: phasefield_create has not succeeded");
    lam_pool scratch = LAM_ZERO;
    int *split = LAM_NEW(&scratch, int, bisection_list_splits_(&state->mesh, NULL));
    if (!split)
        return lam_no_memory();
    phasefield_state copy = *state;
    phasefield_exchange_parameters_(c, &state->model, &state->options);
    checkpoint_integers(c, "mesh", (size_t)bisection_list_splits_(&state->mesh, split), split);
    phasefield_exchange_fields_(c, &copy);
    checkpoint_reals(c, "anchor", (size_t)state->mesh.nodes, state->anchor_);
    return lam_finish(&scratch, c->status);
}

static inline lam_status phasefield_refill_(checkpoint_data *c, phasefield_state *state)
{
    phasefield_exchange_parameters_(c, &state->model, &state->options);
    const int splits = lam_max(checkpoint_length(c, "mesh"), 0);
    int *split = LAM_NEW(&state->memory_, int, splits);
    if (!split)
        return lam_no_memory();
    checkpoint_integers(c, "mesh", (size_t)splits, split);
    LAM_TRY(c->status);
    const bisection_recipe_ recipe = {NULL, NULL, splits, split};
    LAM_TRY(phasefield_make_mesh_(state, &recipe));
    phasefield_exchange_fields_(c, state);
    LAM_TRY(c->status);
    LAM_TRY(phasefield_make_systems_(state));
    checkpoint_reals(c, "anchor", (size_t)state->mesh.nodes, state->anchor_);
    LAM_TRY(c->status);
    return outline_trace(&state->mesh, phasefield_values(state, PHASEFIELD_PHASE), &state->outline);
}

/**
`phasefield_create`, from an open checkpoint. It must have been made with the same model and
options; the message names the first that differs.
*/
static inline lam_status phasefield_resume(const phasefield_model *model,
                                           const phasefield_options *options, checkpoint_data *c,
                                           phasefield_state *result)
{
    phasefield_state state = LAM_ZERO;
    LAM_TRY(phasefield_settle_(model, options, &state));
    lam_status status = phasefield_refill_(c, &state);
    if (status.code)
        phasefield_free(&state);
    else
        *result = state;
    return status;
}

/** Writes or reads what a record remembers, so that its budding time survives. */
static inline void phasefield_exchange_record(checkpoint_data *c, phasefield_record *record)
{
    checkpoint_reals(c, "budding time", 1, &record->budding_time);
    checkpoint_reals(c, "last neck", 1, &record->neck_);
}

#endif
