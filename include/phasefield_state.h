/**
# The coated membrane: fields on a mesh that follows it

How `phasefield.h` starts a run, and keeps fine triangles round the membrane as it moves.

It is a part of `phasefield.h`, which has an example.
*/
#ifndef LAMELLA_PHASEFIELD_STATE_H
#define LAMELLA_PHASEFIELD_STATE_H

#include "kdtree.h"
#include "outline.h"
#include "phasefield_forms.h"
#include "weakform_direct.h"

/** Memory is about 20 kB for each triangle, and 0.1 MB if a step needs double precision. */
#define PHASEFIELD_MAX_TRIANGLES 60000

typedef enum {
    PHASEFIELD_BDF2, /* second order, with error control */
    PHASEFIELD_EULER /* the paper's: first order, with steps that double on a schedule */
} phasefield_scheme;

typedef struct {
    double mesh_size; /* h: the hypotenuse of the triangles at the membrane, at most 1.5 epsilon */
    phasefield_scheme scheme;
    double tolerance; /* BDF2's error in phi and c in each step; without flow, use 0.002 */
    double first_step, max_step; /* the paper's Euler steps need a max_step of 2 ns or less */
} phasefield_options;

/**
The paper's mesh size, with BDF2 steps under error control. Lengths are in nm and times in µs, as in
`phasefield_model_defaults`.
*/
static inline phasefield_options phasefield_defaults(void)
{
    phasefield_options options = LAM_ZERO;
    options.mesh_size = 1.25; /* the paper's h */
    options.scheme = PHASEFIELD_BDF2;
    options.tolerance = 1e-2;
    options.first_step = 1e-5; /* the paper's: 1/200 of 2 ns */
    options.max_step = 1;
    return options;
}

/** The same for a model in any units: the mesh goes with $\epsilon$, and the steps with $1/\zeta$. */
static inline phasefield_options phasefield_defaults_for(const phasefield_model *model)
{
    const phasefield_model paper = phasefield_model_defaults();
    phasefield_options options = phasefield_defaults();
    options.mesh_size *= model->epsilon / paper.epsilon;
    options.first_step *= paper.relaxation / model->relaxation;
    options.max_step *= paper.relaxation / model->relaxation;
    return options;
}

/** The membrane at time 0. The fluid is at rest and the membrane unstretched. */
typedef struct {
    double (*distance)(lam_vector x, void *data); /* from the membrane, positive outside */
    double (*coat)(lam_vector x, void *data);     /* 0 to 1, level along normals; or NULL */
    void *data;
} phasefield_start;

enum {
    PHASEFIELD_LEVELS_ = 2
};

/** Read the public fields freely. The mesh and the outline are replaced as the run goes on. */
typedef struct {
    phasefield_model model;
    phasefield_options options;
    double time, last_step;
    phasefield_event event;
    bool pinned; /* whether the membrane meets the outer wall */
    bisection_mesh mesh;
    outline_curve outline; /* where phi = 0 */
    int steps, rejections, remeshes;

    double *values_; /* all the fields at the new time, and at the last two */
    double *anchor_; /* phi when the mesh was made */
    double *guess_, *phase_past_;
    double next_step_;
    weakform_system system_[3]; /* flow and phase, stretch, coat */
    bisection_tree_ tree_;
    weakform_room_ room_; /* outlives the meshes */
    lam_pool memory_;
} phasefield_state;

static inline void phasefield_free_mesh_(phasefield_state *state)
{
    for (int k = 0; k < 3; k++)
        weakform_free(&state->system_[k]);
    bisection_free(&state->mesh);
    lam_pool_free(&state->memory_);
}

/** Frees a state with its mesh and outline, and zeroes it. A zeroed one is harmless. */
static inline void phasefield_free(phasefield_state *state)
{
    phasefield_free_mesh_(state);
    outline_free(&state->outline);
    lam_pool_free(&state->room_.memory);
    LAM_CLEAR(state, 1);
}

static inline double *phasefield_level_(const phasefield_state *state, int level, int field)
{
    return state->values_ + (size_t)(level * PHASEFIELD_FIELDS + field) * (size_t)state->mesh.nodes;
}

/** A field's values at the nodes of `state->mesh`, until the next step. */
static inline const double *phasefield_values(const phasefield_state *state, phasefield_field field)
{
    return phasefield_level_(state, 1, (int)field);
}

/** A field's present value at $x = (r, z)$, or at the nearest point of the box. */
static inline double phasefield_evaluate(const phasefield_state *state, phasefield_field field,
                                         lam_vector x)
{
    const bisection_place place = bisection_locate(&state->mesh, x);
    return bisection_value(&place, phasefield_values(state, field));
}

/** The present velocity $(u_r, u_z)$ at $x = (r, z)$, or at the nearest point of the box. */
static inline lam_vector phasefield_velocity(const phasefield_state *state, lam_vector x)
{
    return lam_xy(phasefield_evaluate(state, PHASEFIELD_VELOCITY_R, x),
                  phasefield_evaluate(state, PHASEFIELD_VELOCITY_Z, x));
}

static inline phasefield_stage_ phasefield_stage_of_(const phasefield_state *state)
{
    phasefield_stage_ stage = LAM_ZERO;
    stage.model = &state->model;
    stage.phase_past = state->phase_past_;
    stage.nodes = (size_t)state->mesh.nodes;
    for (int level = 0; level < 3; level++)
        stage.level[level] = phasefield_level_(state, level, 0);
    return stage;
}

/**
## The mesh

Triangles are finest within $2.75\epsilon$ of the membrane, where $|\phi| < 0.96$, and grow quickly
beyond, up to about $16h$. A narrower band drags on the membrane: at $2\epsilon$ it is 2% short.
*/
typedef struct {
    const phasefield_state *state;
    double (*distance)(lam_vector x, void *data);
    void *data;
} phasefield_sizing_;

static inline double phasefield_size_(lam_vector x, void *data)
{
    const phasefield_sizing_ *sizing = (const phasefield_sizing_ *)data;
    const double band = 2.75 * sizing->state->model.epsilon, growth = 2;
    const double beyond = fabs(sizing->distance(x, sizing->data)) - band;
    return beyond > 0 ? sizing->state->options.mesh_size + growth * beyond : 0;
}

/** Gives a state without a mesh its mesh, and zeros for its fields. */
static inline lam_status phasefield_make_mesh_(phasefield_state *state,
                                               const bisection_recipe_ *recipe)
{
    const double side = fmin(state->model.radius, state->model.height);
    int octaves = 4; /* or fewer, so that at least two tiles fit across the box */
    while (octaves > 0 && ldexp(state->options.mesh_size, octaves + 1) > 1.01 * side)
        octaves--;
    LAM_TRY(bisection_build_(state->model.radius, state->model.height, state->options.mesh_size,
                             octaves, recipe, &state->mesh));
    if (state->mesh.triangles > PHASEFIELD_MAX_TRIANGLES)
        return LAM_FAIL(LAM_TOO_LARGE, "the mesh has %d triangles, past the limit of %d",
                        state->mesh.triangles, PHASEFIELD_MAX_TRIANGLES);
    const size_t n = (size_t)state->mesh.nodes, levels = PHASEFIELD_LEVELS_ + 1;
    state->values_ = LAM_ZEROS(&state->memory_, double, levels *PHASEFIELD_FIELDS *n);
    state->anchor_ = LAM_NEW(&state->memory_, double, n);
    state->guess_ = LAM_NEW(&state->memory_, double, n);
    state->phase_past_ = LAM_ZEROS(&state->memory_, double, n);
    return state->values_ && state->anchor_ && state->guess_ && state->phase_past_
               ? lam_ok()
               : lam_no_memory();
}

static inline lam_status phasefield_mesh_round_(phasefield_state *state,
                                                double (*distance)(lam_vector, void *), void *data)
{
    phasefield_sizing_ sizing = {state, distance, data};
    const bisection_recipe_ recipe = {phasefield_size_, &sizing, 0, NULL};
    return phasefield_make_mesh_(state, &recipe);
}

/**
## Boundary conditions

On the axis $u_r = 0$. A patch is pinned at the outer wall: $\phi$ is fixed there, so $g = 0$, and
$u_z = 0$ within the membrane. A closed vesicle has $u_z = 0$ on all that wall, or nothing would keep
the fluid from drifting.
*/
static inline bool phasefield_is_pinned_(const phasefield_state *state, int node)
{
    return state->pinned && state->mesh.node[node].x == state->mesh.width;
}

/** The fields, of the first seven, that are left free at a node. */
static inline unsigned phasefield_free_fields_(const phasefield_state *state, int node)
{
    const unsigned phase = 1u << PHASEFIELD_PHASE | 1u << PHASEFIELD_FORCE;
    const unsigned willmore = phase | 1u << PHASEFIELD_MOMENT;
    const double r = state->mesh.node[node].x, membrane = tanh(3 / sqrt(2)) + 1e-9;
    unsigned fields = state->model.flow ? (1u << PHASEFIELD_STRETCH) - 1 : willmore;
    if (r == 0)
        fields &= ~(1u << PHASEFIELD_VELOCITY_R);
    if (phasefield_is_pinned_(state, node))
        fields &= ~phase;
    if (r == state->mesh.width &&
        (!state->pinned || fabs(phasefield_values(state, PHASEFIELD_PHASE)[node]) < membrane))
        fields &= ~(1u << PHASEFIELD_VELOCITY_Z);
    return fields;
}

static inline lam_status phasefield_make_systems_(phasefield_state *state)
{
    const bisection_mesh *mesh = &state->mesh;
    const weakform_layout one = {1, 0, {1}}, two = {2, 0, {3, 3}};
    const weakform_layout flow =
        phasefield_flow_layout_(state->model.flow, state->options.scheme == PHASEFIELD_BDF2);
    const weakform_layout *coat = state->model.transport == PHASEFIELD_FICKIAN ? &one : &two;
    unsigned char *unknown = LAM_NEW(&state->memory_, unsigned char, mesh->nodes);
    if (!unknown)
        return lam_no_memory();
    LAM_COPY(state->anchor_, phasefield_values(state, PHASEFIELD_PHASE), mesh->nodes);
    for (int i = 0; i < mesh->nodes; i++)
        unknown[i] = (unsigned char)phasefield_free_fields_(state, i);
    LAM_TRY(weakform_number_(mesh, &flow, unknown, &state->system_[0]));
    memset(unknown, 1, (size_t)mesh->nodes);
    if (state->model.flow)
        LAM_TRY(weakform_number_(mesh, &one, unknown, &state->system_[1]));
    memset(unknown, (int)coat->coupled[0], (size_t)mesh->nodes);
    LAM_TRY(weakform_number_(mesh, coat, unknown, &state->system_[2]));
    lam_pool scratch = LAM_ZERO;
    LAM_CLEAR(&state->tree_, 1);
    return lam_finish(&scratch,
                      bisection_plant_tree_(mesh, &state->tree_, &state->memory_, &scratch));
}

/**
## Following the membrane

The mesh is made anew once the membrane has moved by $0.7\epsilon$ anywhere. The whole history is
transferred, so the time stepping does not notice.
*/
static inline bool phasefield_needs_remesh_(const phasefield_state *state)
{
    const double *phi = phasefield_values(state, PHASEFIELD_PHASE);
    /* A shift d changes the profile by at most 2 tanh(d / (2√2 ε)). */
    const double most = 2 * tanh(0.7 / 2 / sqrt(2));
    for (int i = 0; i < state->mesh.nodes; i++)
        if (fabs(phi[i] - state->anchor_[i]) > most)
            return true;
    return false;
}

typedef struct {
    kdtree_cloud cloud;
    const lam_vector *point;
} phasefield_nearness_;

static inline double phasefield_outline_distance_(lam_vector x, void *data)
{
    const phasefield_nearness_ *to = (const phasefield_nearness_ *)data;
    return lam_distance(x, to->point[kdtree_nearest(&to->cloud, x)]);
}

/** The fluid's velocity along the normal, which is found from differences of $\phi$. */
static inline lam_vector phasefield_normal_velocity_(const phasefield_state *state, lam_vector x)
{
    double slope[2];
    for (int d = 0; d < 2; d++)
        slope[d] = phasefield_evaluate(state, PHASEFIELD_PHASE,
                                       lam_step(x, state->model.epsilon / 2, lam_axis(d))) -
                   phasefield_evaluate(state, PHASEFIELD_PHASE,
                                       lam_step(x, -state->model.epsilon / 2, lam_axis(d)));
    const lam_vector n = lam_direction(lam_xy(slope[0], slope[1]));
    return lam_scale(lam_dot(phasefield_velocity(state, x), n), n);
}

/** The new mesh is centred on where the membrane will be halfway through the life of that mesh. */
static inline lam_status phasefield_move_to_(const phasefield_state *old, phasefield_state *state)
{
    const double lead = 0.45 * old->model.epsilon;
    const int points = old->outline.points;
    lam_vector *ahead = LAM_NEW(&state->memory_, lam_vector, points);
    if (!ahead)
        return lam_no_memory();
    double fastest = 0;
    for (int k = 0; k < points; k++) {
        ahead[k] = phasefield_normal_velocity_(old, old->outline.point[k]);
        fastest = fmax(fastest, lam_length(ahead[k]));
    }
    /* Move the outline on with the flow, so that its fastest point goes by `lead`. */
    for (int k = 0; k < points; k++)
        ahead[k] = lam_step(old->outline.point[k], fastest > 0 ? lead / fastest : 0, ahead[k]);
    phasefield_nearness_ nearness = {LAM_ZERO, ahead};
    LAM_TRY(kdtree_create(points, ahead, &nearness.cloud, &state->memory_));
    LAM_TRY(phasefield_mesh_round_(state, phasefield_outline_distance_, &nearness));
    bisection_transfer(&old->mesh, phasefield_level_(old, 1, 0),
                       PHASEFIELD_LEVELS_ * PHASEFIELD_FIELDS, &state->mesh,
                       phasefield_level_(state, 1, 0));
    return phasefield_make_systems_(state);
}

static inline lam_status phasefield_remesh_(phasefield_state *state)
{
    phasefield_state next = *state;
    LAM_CLEAR(&next.mesh, 1);
    LAM_CLEAR(next.system_, 3);
    LAM_CLEAR(&next.memory_, 1);
    lam_status status = phasefield_move_to_(state, &next);
    phasefield_free_mesh_(status.code ? &next : state);
    if (!status.code) {
        *state = next;
        state->remeshes++;
    }
    return status;
}

/** What has happened, if `outline` follows that of the state. */
static inline phasefield_event phasefield_event_of_(const phasefield_state *state,
                                                    const outline_curve *outline)
{
    const double margin = 2 * state->model.epsilon;
    for (int k = 0; k < outline->points; k++) {
        const lam_vector x = outline->point[k];
        if (x.y < margin || x.y > state->model.height - margin ||
            (!state->pinned && x.x > state->model.radius - margin))
            return PHASEFIELD_WALL_CONTACT;
    }
    return outline->pieces == state->outline.pieces ? PHASEFIELD_NO_EVENT : PHASEFIELD_PINCH_OFF;
}

/**
## Starting

The energy holds $\Delta\phi$, which an interpolant of the $\tanh$ profile gets badly wrong: a sphere
would start with several times its true energy. So $\phi$ is the profile's *projection* in the norm
$\int \epsilon^2 |\nabla\phi|^2 + 2\phi^2$.
*/
typedef struct {
    const phasefield_state *state;
    const phasefield_start *start;
} phasefield_origin_;

static inline double phasefield_profile_(const phasefield_origin_ *from, lam_vector x)
{
    const double d = from->start->distance(x, from->start->data);
    return -tanh(d / (sqrt(2) * from->state->model.epsilon));
}

static inline void phasefield_projection_form_(weakform_element *e, const void *data)
{
    const phasefield_origin_ *from = (const phasefield_origin_ *)data;
    const double epsilon = from->state->model.epsilon, nudge = 1e-3 * epsilon;
    const lam_vector x = lam_xy(e->r[e->q], e->z[e->q]);
    weakform_sample miss = weakform_at(e, phasefield_values(from->state, PHASEFIELD_PHASE));
    miss.value -= phasefield_profile_(from, x);
    for (int d = 0; d < 2; d++)
        miss.gradient[d] -= (phasefield_profile_(from, lam_step(x, nudge, lam_axis(d))) -
                             phasefield_profile_(from, lam_step(x, -nudge, lam_axis(d)))) /
                            (2 * nudge);
    weakform_diffusion(e, 0, 0, epsilon * epsilon, &miss);
    weakform_linear(e, 0, WEAKFORM_VALUE, 0, WEAKFORM_VALUE, 2, miss.value);
}

/** Solves a linear problem that comes only once, for the present fields from `first` on. */
static inline lam_status phasefield_solve_once_(phasefield_state *state, weakform_layout layout,
                                                const unsigned char *unknown, int first,
                                                weakform_integrand form, const void *data)
{
    weakform_system system = LAM_ZERO;
    LAM_TRY(weakform_create(&state->mesh, &layout, unknown, &system));
    weakform_assemble(&system, form, data);
    lam_status status = weakform_solve(&system, 0, phasefield_level_(state, 1, first));
    weakform_free(&system);
    return status;
}

/** Projects $\phi$ and finds its outline. Then $m$ and $g$ follow from two linear equations. */
static inline lam_status phasefield_project_start_(const phasefield_origin_ *from,
                                                   phasefield_state *state)
{
    const weakform_layout one = {1, 0, {1}};
    const phasefield_stage_ stage = phasefield_stage_of_(state);
    unsigned char *unknown = LAM_NEW(&state->memory_, unsigned char, stage.nodes);
    if (!unknown)
        return lam_no_memory();
    memset(unknown, 1, stage.nodes);
    LAM_TRY(phasefield_solve_once_(state, one, unknown, PHASEFIELD_PHASE,
                                   phasefield_projection_form_, from));
    LAM_TRY(
        outline_trace(&state->mesh, phasefield_values(state, PHASEFIELD_PHASE), &state->outline));
    /* An outline that reaches the outer wall is a patch, pinned there. */
    for (int k = 0; k < state->outline.points; k++)
        state->pinned = state->pinned || state->outline.point[k].x == state->model.radius;
    for (int i = 0; i < state->mesh.nodes; i++)
        unknown[i] = (unsigned char)(phasefield_free_fields_(state, i) &
                                     (1u << PHASEFIELD_FORCE | 1u << PHASEFIELD_MOMENT));
    LAM_COPY(state->values_, phasefield_level_(state, 1, 0), PHASEFIELD_FIELDS * stage.nodes);
    return phasefield_solve_once_(state, phasefield_flow_layout_(false, false), unknown, 0,
                                  phasefield_willmore_form_, &stage);
}

/** Any other function than the distance would give the profile a false thickness, or a false side. */
static inline lam_status phasefield_check_distance_(const phasefield_state *state,
                                                    const phasefield_start *start)
{
    const double nudge = 1e-3 * state->model.epsilon, slack = 0.2;
    double mean = 0;
    for (int k = 0; k < state->outline.points; k++) {
        double slope[2];
        for (int d = 0; d < 2; d++)
            slope[d] = start->distance(lam_step(state->outline.point[k], nudge, lam_axis(d)),
                                       start->data) -
                       start->distance(state->outline.point[k], start->data);
        mean += hypot(slope[0], slope[1]) / nudge / state->outline.points;
    }
    if (!(fabs(mean - 1) < slack))
        return LAM_FAIL(LAM_INVALID,
                        "the start is not a distance: its slope at the membrane is %.3g, not 1",
                        mean);
    if (!state->pinned && start->distance(lam_xy(state->model.radius, 0), start->data) < 0)
        return LAM_FAIL(LAM_INVALID,
                        "the distance has the wrong sign: it must be positive outside a vesicle");
    return lam_ok();
}

static inline lam_status phasefield_fill_(phasefield_state *state, const phasefield_start *start)
{
    const phasefield_origin_ from = {state, start};
    LAM_TRY(phasefield_mesh_round_(state, start->distance, start->data));
    for (int i = 0; i < state->mesh.nodes; i++) {
        const lam_vector x = state->mesh.node[i];
        const double d = start->distance(x, start->data);
        const double c = start->coat ? start->coat(x, start->data) : 0;
        if (!isfinite(d) || !(c >= 0 && c <= 1))
            return LAM_FAIL(LAM_INVALID,
                            "at (%g, %g) the distance is %g and the coat %g, but the one must be "
                            "finite and the other from 0 to 1",
                            x.x, x.y, d, c);
        phasefield_level_(state, 1, PHASEFIELD_PHASE)[i] = phasefield_profile_(&from, x);
        phasefield_level_(state, 1, PHASEFIELD_STRETCH)[i] = 1;
        phasefield_level_(state, 1, PHASEFIELD_COAT)[i] = c;
    }
    LAM_TRY(phasefield_project_start_(&from, state));
    if (state->outline.pieces == 0)
        return LAM_FAIL(LAM_INVALID, "there is no membrane in the box: the distance has one sign");
    if (phasefield_event_of_(state, &state->outline))
        return LAM_FAIL(LAM_INVALID, "the membrane starts within 2 epsilon of a wall");
    LAM_TRY(phasefield_check_distance_(state, start));
    return phasefield_make_systems_(state);
}

static inline lam_status phasefield_validate_options_(const phasefield_options *options,
                                                      double epsilon)
{
    const double coarsest = 1.5; /* past this the membrane sticks to the mesh */
    LAM_TRY(phasefield_positive_("mesh size", options->mesh_size));
    LAM_TRY(phasefield_positive_("tolerance", options->tolerance));
    LAM_TRY(phasefield_positive_("first step", options->first_step));
    LAM_TRY(phasefield_positive_("longest step", options->max_step));
    if (options->mesh_size > coarsest * epsilon)
        return LAM_FAIL(LAM_INVALID,
                        "the mesh is too coarse for epsilon = %g: its size is %g, and may be at "
                        "most %g",
                        epsilon, options->mesh_size, coarsest * epsilon);
    if ((unsigned)options->scheme > PHASEFIELD_EULER)
        return LAM_FAIL(LAM_INVALID, "there is no such time scheme");
    return lam_ok();
}

/** Checks the model and the options, and gives them to a zeroed state. */
static inline lam_status phasefield_settle_(const phasefield_model *model,
                                            const phasefield_options *options,
                                            phasefield_state *state)
{
    const double ratio = model->epsilon / phasefield_defaults().mesh_size;
    const bool in_nanometres = ratio > 0.6 && ratio < 10;
    LAM_TRY(phasefield_validate_model_(model));
    state->model = *model;
    state->options = options         ? *options
                     : in_nanometres ? phasefield_defaults()
                                     : phasefield_defaults_for(model);
    state->next_step_ = state->options.first_step;
    return phasefield_validate_options_(&state->options, model->epsilon);
}

/**
Sets up a run at time 0. Nothing of `start` is kept. `options` may be `NULL`: that means
`phasefield_defaults`, or `phasefield_defaults_for` where $\epsilon$ is far from their mesh size.
*/
static inline lam_status phasefield_create(const phasefield_model *model,
                                           const phasefield_options *options,
                                           const phasefield_start *start, phasefield_state *result)
{
    phasefield_state state = LAM_ZERO;
    LAM_TRY(phasefield_settle_(model, options, &state));
    if (!start->distance)
        return LAM_FAIL(LAM_INVALID, "the start has no distance function");
    lam_status status = phasefield_fill_(&state, start);
    if (status.code)
        phasefield_free(&state);
    else
        *result = state;
    return status;
}

#endif
