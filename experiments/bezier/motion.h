/**
# What the programs of the moving mesh share

Each sets up a flow and says what to measure. This header adds the common options, runs the flow from
one row of the table to the next, and keeps watch over the mesh on the way. With `--table mesh` the
rows are the edges instead, from which the figures draw their frames.
*/
#ifndef EXPERIMENTS_BEZIER_MOTION_H
#define EXPERIMENTS_BEZIER_MOTION_H

#include "bezierio.h"
#include "experiment.h"

typedef enum {
    MOTION_SERIES,
    MOTION_MESH
} motion_table;

typedef struct {
    experiment_run run;
    bezier_flow flow;
    double until, every, resolution, step, tolerance;
    int scheme, table, max_steps;
    const char *vtk;
    double switch_time; /* when a force switches, if one does: a step must end there */

    double *first_area, *area; /* of each region */
    bezier_quality worst;      /* since the last row */
    int most_triangles;
    lam_pool memory;
} motion;

#define MOTION_MAX_ROWS 10000
#define MOTION_MAX_EDGE_ROWS 2000000

// clang-format off
#define MOTION_OPTIONS(m, last_time)                                                               \
    {"until", "the last time", last_time, .real = &(m).until, .low = 0, .high = 1e6,               \
     .unit = "time"},                                                                              \
    {"every", "between rows; 0 makes 50 intervals", "0", .real = &(m).every, .low = 0,             \
     .high = 1e6, .unit = "time"},                                                                 \
    {"resolution", "how many times finer than usual the mesh is", "1", .real = &(m).resolution,    \
     .low = 0.25, .high = 16},                                                                     \
    {"table", "measurements, or the edges of the mesh", "series", .choice = &(m).table,            \
     .choices = "series|mesh"}

#define MOTION_FLOW_OPTIONS(m, last_time)                                                          \
    MOTION_OPTIONS(m, last_time),                                                                  \
    {"scheme", "second order and implicit, or the paper's backward Euler with a lagged force",     \
     "midpoint", .choice = &(m).scheme, .choices = "midpoint|lagged"},                             \
    {"step", "a fixed time step; with 0 it follows --tolerance", "0", .real = &(m).step, .low = 0, \
     .high = 1e6, .unit = "time"},                                                                 \
    {"tolerance", "on each step's error in position, over the length of an edge", "1e-4",             \
     .real = &(m).tolerance, .low = 1e-9, .high = 0.1},                                            \
    {"max-steps", "give up after so many steps", "20000", .integer = &(m).max_steps, .low = 1,     \
     .high = 1e9},                                                                                 \
    {"vtk", "write the last velocity and pressure to this file", .text = &(m).vtk}
// clang-format on

/** Checks that a list option has two numbers, and returns them. */
static inline lam_status motion_pair(const option_list *list, const char *name, const char *form,
                                     lam_vector *pair)
{
    if (list->count != 2)
        return LAM_FAIL(LAM_INVALID, "--%s takes %s, but has %d numbers", name, form, list->count);
    *pair = lam_xy(list->value[0], list->value[1]);
    return lam_ok();
}

/**
## Setting up

A box from the origin to `high`. `--resolution` divides every length, and the projections' tolerance
follows their third order.
*/
static inline bezier_options motion_box(const motion *m, lam_vector high, double size,
                                        double curve_size)
{
    bezier_options box = bezier_defaults(lam_xy(0, 0), high, size / m->resolution);
    box.curve_size = fmin(curve_size, size) / m->resolution;
    box.turn /= m->resolution;
    box.grading = fmin(1, box.grading / m->resolution);
    box.tolerance /= pow(m->resolution, 3);
    return box;
}

static inline lam_status motion_create(motion *m, int curves, const bezier_curve *curve,
                                       const bezier_options *box, bezier_flow_options options)
{
    options.scheme = (bezier_scheme)m->scheme;
    options.step = m->step;
    options.tolerance = m->tolerance;
    LAM_TRY(experiment_check_writable(m->vtk));
    if (m->step > 0 && m->until / m->step > m->max_steps)
        return LAM_FAIL(LAM_TOO_LARGE, "%.3g steps are past the limit of --max-steps",
                        m->until / m->step);
    return bezier_flow_create(curves, curve, box, &options, &m->flow);
}

/**
## Watching the mesh

Call this after every move, when the mesh is at its worst.
*/
static inline void motion_watch(motion *m)
{
    const bezier_quality now = bezier_measure_quality(&m->flow.mesh);
    m->worst.least_angle = fmin(m->worst.least_angle, now.least_angle);
    m->worst.least_evenness = fmin(m->worst.least_evenness, now.least_evenness);
    m->most_triangles = lam_max(m->most_triangles, m->flow.mesh.triangles);
}

/** The relative change in area since time 0, for the enclosed region where it is greatest. */
static inline double motion_area_error(motion *m)
{
    const bezier_mesh *mesh = &m->flow.mesh;
    double worst = 0;
    bezier_region_areas(mesh, m->area);
    for (int r = mesh->regions > 1; r < mesh->regions; r++)
        if (fabs(m->area[r] / m->first_area[r] - 1) > fabs(worst))
            worst = m->area[r] / m->first_area[r] - 1;
    return worst;
}

/** Starts a row with an array of numbers. */
#define MOTION_PUT(m, cells)                                                                       \
    for (size_t k_ = 0; k_ < sizeof(cells) / sizeof *(cells); k_++)                                \
    table_put(&(m)->run.table, (cells)[k_])

/** These columns end every row. The first three are the extremes since the row before. */
#define MOTION_MESH_COLUMNS " triangles least_angle least_evenness flips refinements removals"
#define MOTION_FLOW_COLUMNS " least_tension unknowns steps" MOTION_MESH_COLUMNS

static inline void motion_put_mesh_columns(motion *m)
{
    const bezier_report *n = &m->flow.report.operations;
    EXPERIMENT_ROW(&m->run, m->most_triangles, m->worst.least_angle, m->worst.least_evenness,
                   n->flips, n->insertions + n->splits, n->removals + n->knot_removals);
}

static inline void motion_put_flow_columns(motion *m)
{
    const bezier_flow_report *report = &m->flow.report;
    const bool solved = report->unknowns > 0;
    table_put(&m->run.table,
              solved && isfinite(report->least_tension) ? report->least_tension : TABLE_EMPTY);
    table_put(&m->run.table, solved ? report->unknowns : TABLE_EMPTY);
    table_put(&m->run.table, report->steps);
    motion_put_mesh_columns(m);
}

/**
An edge is given by its middle, brought into the box, and the ways from there to its start and its
end. All are rounded, for drawing. `curve` is −1 for an edge in the fluid.
*/
static inline void motion_put_edges(motion *m, int frame)
{
    const bezier_mesh *mesh = &m->flow.mesh;
    const lam_vector centre = bezier_between(mesh->options.low, mesh->options.high, 0.5);
    const double unit = pow(10, floor(log10(mesh->options.curve_size)) - 3);
    for (int i = 0; i < mesh->nodes; i++) {
        lam_vector P[3];
        if (mesh->node[i].kind != BEZIER_EDGE)
            continue;
        bezier_edge_points(mesh, i, P);
        const lam_vector middle = bezier_arc_point(P, 0.5);
        const lam_vector x[3] = {bezier_image(mesh, middle, centre), lam_subtract(P[0], middle),
                                 lam_subtract(P[2], middle)};
        table_put(&m->run.table, frame);
        table_put(&m->run.table, m->flow.time);
        table_put(&m->run.table, mesh->node[i].curve);
        for (int k = 0; k < 6; k++)
            table_put(&m->run.table, unit * round(lam_component(x[k / 2], k % 2) / unit));
    }
}

/**
## Running
*/
static inline lam_status motion_flow_to(motion *m, double time)
{
    bezier_flow *flow = &m->flow;
    while (flow->time < time) {
        const bool warned = flow->report.compressed;
        const double slack = 1e-9 * time;
        const bool switches = m->switch_time > flow->time + slack && m->switch_time < time - slack;
        if (flow->report.steps >= m->max_steps)
            return LAM_FAIL(LAM_NOT_CONVERGED, "%d steps reached only time %.4g; see --max-steps",
                            m->max_steps, flow->time);
        lam_status status = bezier_flow_step(flow, switches ? m->switch_time : time);
        if (status.code)
            return status.code == LAM_TOO_LARGE && flow->report.steps > 0
                       ? LAM_FAIL(LAM_BREAKDOWN, "stopped at time %.6g: %.200s", flow->time,
                                  status.message)
                       : status;
        if (flow->report.compressed && !warned)
            EXPERIMENT_WARN(&m->run,
                            "a membrane is in compression at time %.4g, where the model is "
                            "ill-posed and wrinkles grow; more prestretch would prevent it",
                            flow->time);
        motion_watch(m);
        EXPERIMENT_PROGRESS(&m->run, "time %.4g of %g, %d unknowns", flow->time, m->until,
                            flow->report.unknowns);
    }
    return lam_ok();
}

/** `advance` takes the mesh to a time, and `measure` writes one row with these `columns`. */
static inline lam_status motion_run(motion *m, lam_status (*advance)(motion *, double),
                                    const char *columns, void (*measure)(motion *))
{
    const bezier_mesh *mesh = &m->flow.mesh;
    const double every = m->every > 0 ? m->every : m->until / 50;
    const double intervals = m->until > 0 ? fmax(1, ceil(m->until / every - 1e-6)) : 0;
    if (intervals > MOTION_MAX_ROWS ||
        (m->table == MOTION_MESH && intervals * mesh->nodes > MOTION_MAX_EDGE_ROWS))
        return LAM_FAIL(LAM_TOO_LARGE, "--every: %.3g times are past the limit for this table",
                        intervals);
    m->first_area = LAM_ZEROS(&m->memory, double, mesh->regions);
    m->area = LAM_ZEROS(&m->memory, double, mesh->regions);
    if (!m->first_area || !m->area)
        return lam_no_memory();
    bezier_region_areas(mesh, m->first_area);
    table_columns(&m->run.table, m->table == MOTION_MESH
                                     ? "frame time curve x y start_dx start_dy end_dx end_dy"
                                     : columns);
    for (int row = 0; row <= intervals; row++) {
        m->worst = (bezier_quality){90, 1};
        m->most_triangles = 0;
        LAM_TRY(advance(m, row == intervals ? m->until : row * every));
        motion_watch(m);
        if (m->table == MOTION_MESH)
            motion_put_edges(m, row);
        else
            measure(m);
    }
    return m->vtk ? bezierio_write_vtk(m->vtk, &m->flow) : lam_ok();
}

static inline int motion_end(motion *m, lam_status status)
{
    bezier_flow_free(&m->flow);
    return experiment_end(&m->run, lam_finish(&m->memory, status));
}

#endif
