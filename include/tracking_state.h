/**
# Front tracking: the options, the state and its window

It is a part of `ibm.h`, and `tracking.h` has an example.
*/
#ifndef LAMELLA_TRACKING_STATE_H
#define LAMELLA_TRACKING_STATE_H

#include "tracking_membrane.h"

/** Fluid leaks between the vertices of a mesh whose mean edge is longer than this many cells. */
#define TRACKING_MAX_EDGE_CELLS 3.5

/** The mesh must stay this many cells away from the walls. */
#define TRACKING_MARGIN_CELLS 3

typedef enum {
    TRACKING_QUASI_STEADY,
    TRACKING_INERTIAL
} tracking_scheme;

/** The interpolated velocity is not quite free of divergence, so the volume drifts unless it is kept. */
typedef enum {
    TRACKING_VOLUME_BY_VELOCITY, /* exactly, by a uniform normal velocity */
    TRACKING_VOLUME_BY_FORCE,    /* by the pressure (20) */
    TRACKING_VOLUME_FREE
} tracking_volume;

typedef struct {
    stokes_grid grid;
    ibm_front_kernel kernel;
    double shear_rate, viscosity_ratio;
    double bending_modulus, spontaneous_curvature; /* in the paper's units, the modulus is 1/χ */
    bool cotangent;      /* bend by that Laplacian, which a stiff membrane needs, and not by (14) */
    double area_modulus; /* E_a of (17); the mesh starts at rest */
    double total_area_modulus; /* a further E_a, on the total area alone */
    tracking_volume volume;
    double volume_modulus; /* K_v of (20) */

    bool remesh; /* flip edges if need be, unless the membrane or your force has a state of rest */

    tracking_scheme scheme;
    double density;   /* in the paper's units, the Reynolds number; for the inertial scheme */
    double step;      /* the longest time step */
    double tolerance; /* about the error that a solve leaves in the rate of strain */

    /* If set, adds your force on each vertex. It is explicit: the step shrinks if it oscillates. */
    lam_status (*force)(void *data, trimesh_geometry *geometry, double time, lam_vector *force);
    void *data; /* for `force` and `background` */

    double viscosity; /* of the fluid outside; 0 means 1 */
    stokes_background
        background;  /* if set, is added to the shear: see stokes_flow_set_background */
    bool whole_grid; /* no window: for a body force in `flow.force`, or the whole flow */

    double shear_modulus; /* G, for a capsule; Skalak's C makes `area_modulus` GC/4 */
    trimesh_law law;
    const lam_vector *rest_shape; /* each vertex at rest, which is copied; if NULL, the start */
} tracking_options;

/** Left at these defaults, the step and the tolerance are read in units of the flow's own rate. */
#define TRACKING_STEP 0.1
#define TRACKING_TOLERANCE 0.01

/** The paper's cube of side $2\pi$, for a vesicle with the volume of the unit sphere, at $\chi = 10$. */
static inline tracking_options tracking_defaults(int cells)
{
    tracking_options o = LAM_ZERO;
    o.grid = stokes_centred_grid(cells, cells, cells, 2 * LAM_PI / cells);
    o.shear_rate = o.viscosity_ratio = 1;
    o.bending_modulus = 0.1;
    o.area_modulus =
        250; /* calibrated to the paper's deformation; it gives only an order of size */
    o.volume_modulus = 2.5e4; /* counts only with TRACKING_VOLUME_BY_FORCE */
    o.remesh = true;
    o.density = 0.01; /* counts only with TRACKING_INERTIAL, which also needs a far shorter step */
    o.step = TRACKING_STEP;
    o.tolerance = TRACKING_TOLERANCE;
    return o;
}

typedef struct {
    double time;
    long long steps, flips;
    trimesh_surface mesh; /* connected, and numbered as yours was */
    lam_vector *velocity; /* of each vertex, in the last step */
    double *rest_area;    /* of each face */
    double rest_volume;
    stokes_flow flow;

    tracking_options options_;
    trimesh_surface trial_; /* where the forces are evaluated */
    trimesh_geometry geometry_;
    tracking_membrane_ membrane_;
    ibm_front_indicator indicator_;
    lam_vector *moved_;    /* in the last step */
    long long flips_seen_; /* by the geometry */
    double last_step_, next_step_;
    double travelled_; /* how far the mesh has gone since the viscosity was set */
    lam_pool memory_;
    lam_vector *rest_shape_;
    double rate_;        /* that of the flow, or else that at which the membrane relaxes */
    double stable_step_; /* for the shear modulus, */
    double calm_step_;   /* and for the user's force */
    lam_vector *missed_; /* how far each vertex landed from its prediction */
    int zigzags_;        /* steps running in which that has grown, and changed its sign */
    int erratic_;        /* rises while it is large, and at random */
    bool asked_, solid_; /* whether the user's force has a state of rest; and the answer */
    double start_;       /* a sum that tells one starting mesh from another */
    bool widened_;       /* to the whole grid, for a body force */
} tracking_state;

/** Frees a state, with its own copy of the mesh and its flow, and zeroes it. */
static inline void tracking_free(tracking_state *s)
{
    ibm_front_indicator_free(&s->indicator_);
    stokes_flow_free(&s->flow);
    trimesh_geometry_free(&s->geometry_);
    trimesh_free(&s->trial_);
    trimesh_free(&s->mesh);
    lam_pool_free(&s->memory_);
    LAM_CLEAR(s, 1);
}

/**
## The window

It follows the mesh, with some slack so that it need not move at every step. With inertia or a
body force it is the whole grid, rolled along its periods to keep the mesh off the seam.
*/
static inline lam_status tracking_choose_window_(const tracking_state *s, stokes_window *w,
                                                 bool *keep)
{
    const stokes_grid *grid = &s->options_.grid;
    const bool whole =
        s->options_.scheme == TRACKING_INERTIAL || s->options_.whole_grid || s->widened_;
    const double slack = 0.75, most_slack = 5, farthest = 1e9;
    lam_vector low = s->trial_.vertex[0], high = low;
    for (int v = 1; v < s->trial_.vertices; v++)
        kdtree_enclose(s->trial_.vertex[v], &low, &high);
    w->grid = *grid;
    *keep = s->flow.force != NULL;
    for (int axis = 0; axis < 3; axis++) {
        const int cells = grid->cells[axis], first = s->flow.window.first[axis];
        const int size = s->flow.window.size[axis];
        /* The mesh and its margin run from a to b, in cells. */
        const double a = lam_component(lam_subtract(low, grid->origin), axis) / grid->spacing -
                         TRACKING_MARGIN_CELLS;
        const double b = lam_component(lam_subtract(high, grid->origin), axis) / grid->spacing +
                         TRACKING_MARGIN_CELLS;
        if (axis == 1 && !(a >= 0 && b <= cells))
            return LAM_FAIL(LAM_INVALID,
                            "the vesicle reaches a wall at time %g: it is within %d cells of it",
                            s->time, TRACKING_MARGIN_CELLS);
        if (!(ceil(b) - floor(a) <= cells && fabs(a) < farthest))
            return LAM_FAIL(LAM_INVALID, "the vesicle meets its periodic image along %c at time %g",
                            "xyz"[axis], s -> time);
        /* The old window stays if it covers that, without much to spare. A new one is centred. */
        *keep = *keep && a >= first && b <= first + size &&
                (whole ? size == cells : size - (b - a) <= most_slack);
        w->size[axis] = whole ? cells : lam_min(cells, (int)(ceil(b + slack) - floor(a - slack)));
        w->first[axis] = (int)floor(a) - (w->size[axis] - (int)(ceil(b) - floor(a))) / 2;
    }
    w->first[1] = lam_max(0, lam_min(w->first[1], grid->cells[1] - w->size[1]));
    return lam_ok();
}

static inline lam_status tracking_open_window_(tracking_state *s, const stokes_window *window)
{
    const tracking_options *o = &s->options_;
    ibm_front_indicator indicator = LAM_ZERO;
    const double inertia =
        o->scheme == TRACKING_INERTIAL ? 2 * o->density / (o->viscosity * o->step) : 0;
    LAM_TRY(ibm_front_indicator_create(window, &indicator));
    lam_status status = s->flow.force
                            ? stokes_flow_move(&s->flow, window)
                            : stokes_flow_create(window, inertia, o->shear_rate, &s->flow);
    if (status.code)
        return lam_finish(&indicator.memory_, status);
    ibm_front_indicator_free(&s->indicator_);
    s->indicator_ = indicator;
    s->travelled_ = INFINITY;
    return lam_ok();
}

/** Keeps the window round the trial mesh, and the undisturbed flow up to this `time`. */
static inline lam_status tracking_follow_(tracking_state *s, double time)
{
    const tracking_options *o = &s->options_;
    stokes_window window = LAM_ZERO;
    bool keep = false;
    LAM_TRY(tracking_choose_window_(s, &window, &keep));
    if (!keep)
        LAM_TRY(tracking_open_window_(s, &window));
    return o->background ? stokes_flow_set_background(&s->flow, o->background, o->data, time)
                         : lam_ok();
}

/** Does a body force in `flow.force` reach the window's rim, and so presumably go on past it? */
static inline bool tracking_force_is_cut_off_(const tracking_state *s)
{
    const stokes_window *w = &s->flow.window;
    const int nx = w->size[0], ny = w->size[1], nz = w->size[2], *cells = w->grid.cells;
    bool cut = false;
    for (int line = 0; line < 3 * ny * nz; line++) {
        const int j = line / nz % ny, k = line % nz;
        const bool rim = (ny < cells[1] && (j == 0 || j == ny - 1)) ||
                         (nz < cells[2] && (k == 0 || k == nz - 1));
        for (int i = 0; i < nx && (rim || nx < cells[0]); i += rim ? 1 : nx - 1)
            cut = cut || s->flow.force[line * nx + i] != 0;
    }
    return cut;
}

/**
The implicit bending resists the error of the prediction, which is $\Delta t^2$ times the acceleration
of a vertex. That acts as an inertia $E_b\Delta t^2$, and this bound keeps it from showing. The
explicit forces have bounds of their own.
*/
static inline double tracking_longest_step_(const tracking_state *s)
{
    const tracking_options *o = &s->options_;
    const double most_inertia = 2.5e-4, flow = o->shear_rate != 0 || o->background ? s->rate_ : 0;
    const double rate = o->bending_modulus * flow / (o->viscosity * s->rest_volume);
    if (o->scheme == TRACKING_INERTIAL)
        return o->step;
    return fmin(fmin(o->step, sqrt(most_inertia / (rate + DBL_MIN))),
                fmin(s->stable_step_, s->calm_step_));
}

/**
A sheet of stiffness $k$ relaxes at up to $0.04k/\mu h$ on this grid, and an extrapolated force is
stable up to 4/3 over that. We stay at a third of it.
*/
static inline void tracking_respect_stiffness_(tracking_state *s, double stiffness)
{
    const tracking_options *o = &s->options_;
    const double viscosity = o->viscosity * fmin(1, (1 + o->viscosity_ratio) / 2);
    s->stable_step_ =
        stiffness > 0 ? 12 * viscosity * o->grid.spacing / stiffness : (double)INFINITY;
}

/**
## Setting up
*/
static inline lam_status tracking_check_options_(const tracking_options *o)
{
    const double positive[] = {o->viscosity_ratio, o->step, o->tolerance,
                               o->scheme == TRACKING_INERTIAL ? o->density : 1};
    const double moduli[] = {o->bending_modulus, o->area_modulus,  o->total_area_modulus,
                             o->volume_modulus,  o->shear_modulus, o->viscosity};
    for (int k = 0; k < 4; k++)
        if (!(positive[k] > 0) || !isfinite(positive[k]))
            return LAM_FAIL(LAM_INVALID, "the viscosity ratio, step, tolerance and density must be "
                                         "positive and finite");
    for (int k = 0; k < 6; k++)
        if (!(moduli[k] >= 0) || !isfinite(moduli[k] + o->spontaneous_curvature))
            return LAM_FAIL(
                LAM_INVALID,
                "the moduli must be finite and not negative, as must the viscosity, and the "
                "spontaneous curvature finite");
    return stokes_check_grid_(&o->grid);
}

/** The state of rest: the areas are those of `rest_shape`, and the volumes those of the start. */
static inline lam_status tracking_rest_(tracking_state *s)
{
    const tracking_options *o = &s->options_;
    tracking_membrane_ *m = &s->membrane_;
    const int n = s->mesh.vertices;
    s->rest_area = LAM_NEW(&s->memory_, double, s->mesh.faces);
    s->moved_ = LAM_ZEROS(&s->memory_, lam_vector, 3 * n);
    if (!s->rest_area || !s->moved_)
        return lam_no_memory();
    s->missed_ = s->moved_ + n;
    s->rest_shape_ = s->missed_ + n;
    LAM_COPY(s->rest_shape_, o->rest_shape ? o->rest_shape : s->mesh.vertex, n);
    trimesh_surface rest = s->mesh;
    rest.vertex = s->rest_shape_;
    m->geometry = &s->geometry_;
    for (int f = 0; f < rest.faces; f++) {
        s->rest_area[f] = lam_length(trimesh_area_vector(&rest, f));
        tracking_body_of_face_(m, f)->rest_area += s->rest_area[f];
        if (trimesh_is_degenerate(&s->mesh, f) || trimesh_is_degenerate(&rest, f) ||
            !isfinite(s->rest_area[f]))
            return LAM_FAIL(LAM_INVALID,
                            "face %d has no area, so it cannot be a part of a membrane", f);
    }
    tracking_measure_bodies_(m);
    for (int k = 0; k < m->bodies; k++)
        s->rest_volume += m->body[k].rest_volume = m->body[k].volume;
    for (int v = 0; v < n; v++)
        s->start_ += (1 + v % 7) * (lam_distance(s->mesh.vertex[v], o->grid.origin) +
                                    lam_distance(s->rest_shape_[v], s->rest_shape_[0]));
    double stiffness = 0;
    if (o->shear_modulus > 0)
        trimesh_add_elasticity(&s->geometry_, o->law, o->shear_modulus, s->rest_shape_, m->force,
                               &stiffness);
    tracking_respect_stiffness_(s, stiffness);
    return lam_ok();
}

/** Finds the problem's own rate, and from it the first step and the solver's tolerance. */
static inline void tracking_choose_scales_(tracking_state *s)
{
    tracking_options *o = &s->options_;
    const double radius = cbrt(3 * s->rest_volume / (4 * LAM_PI));
    stokes_flow_reset(&s->flow);
    s->rate_ = o->background ? stokes_mean_gradient(&s->flow.window, s->flow.velocity)
                             : fabs(o->shear_rate);
    if (s->rate_ == 0)
        s->rate_ =
            (o->bending_modulus / (radius * radius) + o->shear_modulus) / (o->viscosity * radius);
    if (s->rate_ == 0) /* only the user's force can move it */
        s->rate_ = fmin(1, TRACKING_STEP / o->step);
    o->step /= o->step == TRACKING_STEP ? lam_larger(1, s->rate_) : 1;
    /* The solver's tolerance is an L₂ norm: a rate of strain times the root of a volume. */
    s->flow.tolerance =
        o->tolerance * (o->tolerance == TRACKING_TOLERANCE ? s->rate_ : 1) * sqrt(s->rest_volume);
    /* The first quasi-steady step has no past and is of first order, so it is short. */
    s->calm_step_ = INFINITY;
    s->next_step_ = tracking_longest_step_(s) / (o->scheme == TRACKING_INERTIAL ? 1 : 8);
}

static inline lam_status tracking_prepare_(const trimesh_surface *mesh, tracking_state *s)
{
    const tracking_options *o = &s->options_;
    LAM_TRY(trimesh_create(mesh->vertices, mesh->vertex, mesh->faces, mesh->corner, &s->mesh));
    LAM_TRY(trimesh_create(mesh->vertices, mesh->vertex, mesh->faces, mesh->corner, &s->trial_));
    LAM_TRY(trimesh_connect(&s->mesh));
    LAM_TRY(trimesh_connect(&s->trial_));
    const trimesh_measures measures = trimesh_measure(mesh);
    if (!(measures.volume > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh encloses no volume; is it wound inwards?");
    if (measures.mean_edge > TRACKING_MAX_EDGE_CELLS * o->grid.spacing)
        return LAM_FAIL(
            LAM_INVALID,
            "the mesh is too coarse for the grid: its mean edge is %.2g cells, and fluid "
            "leaks past %g; use more triangles or fewer cells",
            measures.mean_edge / o->grid.spacing, TRACKING_MAX_EDGE_CELLS);
    LAM_TRY(trimesh_geometry_create(&s->trial_, &s->geometry_));
    LAM_TRY(tracking_allocate_membrane_(&s->mesh, &s->membrane_, &s->memory_));
    LAM_TRY(tracking_rest_(s));
    s->velocity = s->membrane_.velocity;
    s->solid_ = o->shear_modulus > 0;
    /* The grid's viscosity is 1, so it sees every force over the true one. */
    s->membrane_.bending_modulus = o->bending_modulus / o->viscosity;
    if (o->volume == TRACKING_VOLUME_BY_FORCE)
        s->membrane_.volume_modulus = o->volume_modulus / o->viscosity;
    LAM_TRY(tracking_follow_(s, 0));
    tracking_choose_scales_(s);
    return lam_ok();
}

/** About the most bytes that a run of this mesh will hold. */
static inline double tracking_memory(const trimesh_surface *mesh, const tracking_options *o)
{
    const trimesh_measures m = trimesh_measure(mesh);
    const bool inertial = o->scheme == TRACKING_INERTIAL, whole = inertial || o->whole_grid;
    const double for_a_face = 700, reals_for_a_cell = inertial ? 44 : 38;
    double cells = whole ? 1 : 2; /* as a window moves, the old and the new are both held */
    for (int axis = 0; axis < 3; axis++)
        cells *= whole ? o->grid.cells[axis]
                       : fmin(o->grid.cells[axis],
                              lam_component(lam_subtract(m.high, m.low), axis) / o->grid.spacing +
                                  4 * TRACKING_MARGIN_CELLS);
    return cells * reals_for_a_cell * sizeof(stokes_real) + for_a_face * mesh->faces;
}

/** Puts a copy of a closed mesh into the undisturbed flow, at time 0. */
static inline lam_status tracking_create(const trimesh_surface *mesh,
                                         const tracking_options *options, tracking_state *result)
{
    tracking_state state = LAM_ZERO;
    LAM_TRY(tracking_check_options_(options));
    state.options_ = *options;
    state.options_.viscosity = options->viscosity > 0 ? options->viscosity : 1;
    lam_status status = tracking_prepare_(mesh, &state);
    if (status.code)
        tracking_free(&state);
    else
        *result = state;
    return status;
}

#endif
