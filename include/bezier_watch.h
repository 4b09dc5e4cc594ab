/**
# Keeping watch over a moving mesh

What a run reports beside its results: the worst that the mesh has been, the area that its regions
have lost, and the edges from which to draw it. It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_WATCH_H
#define LAMELLA_BEZIER_WATCH_H

#include "bezier_flow.h"

typedef struct {
    bezier_quality worst; /* these two are since the last row */
    int most_triangles;
    double *first_area_, *area_; /* of each region */
    lam_pool memory_;
} bezier_watch;

/** Frees a watch, and zeroes it. */
static inline void bezier_watch_free(bezier_watch *watch)
{
    lam_pool_free(&watch->memory_);
    LAM_CLEAR(watch, 1);
}

/** Call this after every move, when the mesh is at its worst. */
static inline void bezier_watch_look(bezier_watch *watch, const bezier_mesh *mesh)
{
    const bezier_quality now = bezier_measure_quality(mesh);
    if (watch->most_triangles == 0)
        watch->worst = now;
    watch->worst.least_angle = fmin(watch->worst.least_angle, now.least_angle);
    watch->worst.least_evenness = fmin(watch->worst.least_evenness, now.least_evenness);
    watch->most_triangles = lam_max(watch->most_triangles, mesh->triangles);
}

/** Notes the areas of the regions, against which later ones are measured. */
static inline lam_status bezier_watch_create(const bezier_mesh *mesh, bezier_watch *result)
{
    bezier_watch watch = LAM_ZERO;
    watch.first_area_ = LAM_ZEROS(&watch.memory_, double, 2 * mesh->regions);
    if (!watch.first_area_)
        return lam_no_memory();
    watch.area_ = watch.first_area_ + mesh->regions;
    bezier_region_areas(mesh, watch.first_area_);
    *result = watch;
    return lam_ok();
}

/** The relative change in area since the start, for the enclosed region where it is greatest. */
static inline double bezier_watch_area_error(bezier_watch *watch, const bezier_mesh *mesh)
{
    double worst = 0;
    bezier_region_areas(mesh, watch->area_);
    for (int r = mesh->regions > 1; r < mesh->regions; r++) {
        const double change = watch->area_[r] / watch->first_area_[r] - 1;
        if (fabs(change) > fabs(worst) || isnan(change))
            worst = change;
    }
    return worst;
}

/**
## Rows for a table

The first three of the mesh's columns are the extremes since the row before, and the others count
its repairs so far. A flow has three more before them.
*/
#define BEZIER_MESH_COLUMNS " triangles least_angle least_evenness flips refinements removals"
#define BEZIER_FLOW_COLUMNS " least_tension unknowns steps" BEZIER_MESH_COLUMNS
#define BEZIER_EDGE_COLUMNS "frame time curve x y start_dx start_dy end_dx end_dy"

typedef struct {
    int count;
    double value[9];
} bezier_row;

/** The numbers for `BEZIER_MESH_COLUMNS`. The extremes then start afresh. */
static inline bezier_row bezier_mesh_row(bezier_watch *watch, const bezier_mesh *mesh,
                                         const bezier_report *repairs)
{
    bezier_watch_look(watch, mesh);
    const bezier_row row = {6,
                            {(double)watch->most_triangles, watch->worst.least_angle,
                             watch->worst.least_evenness, (double)repairs->flips,
                             (double)(repairs->insertions + repairs->splits),
                             (double)(repairs->removals + repairs->knot_removals)}};
    watch->most_triangles = 0;
    return row;
}

/** The numbers for `BEZIER_FLOW_COLUMNS`. Before the first solve, two of them are `LAM_NONE`. */
static inline bezier_row bezier_flow_row(bezier_watch *watch, const bezier_flow *flow)
{
    const bezier_flow_report *report = &flow->report;
    const bezier_row mesh = bezier_mesh_row(watch, &flow->mesh, &report->operations);
    const bool solved = report->unknowns > 0, taut = solved && isfinite(report->least_tension);
    bezier_row row = {3 + mesh.count,
                      {taut ? report->least_tension : LAM_NONE,
                       solved ? (double)report->unknowns : LAM_NONE, (double)report->steps}};
    LAM_COPY(row.value + 3, mesh.value, mesh.count);
    return row;
}

/**
The numbers for `BEZIER_EDGE_COLUMNS`, or none if node `i` is no edge. An edge is given by its
middle, brought into the box, and the ways from there to its start and its end. All are rounded, for
drawing. `curve` is −1 for an edge in the fluid.
*/
static inline bezier_row bezier_edge_row(const bezier_mesh *mesh, int i, int frame, double time)
{
    bezier_row row = {0, {(double)frame, time, (double)mesh->node[i].curve}};
    if (mesh->node[i].kind != BEZIER_EDGE)
        return row;
    lam_vector P[3];
    bezier_edge_points(mesh, i, P);
    const lam_vector centre = bezier_between(mesh->options.low, mesh->options.high, 0.5);
    const lam_vector middle = bezier_arc_point(P, 0.5);
    const lam_vector x[3] = {bezier_image(mesh, middle, centre), lam_subtract(P[0], middle),
                             lam_subtract(P[2], middle)};
    const double unit = pow(10, floor(log10(mesh->options.curve_size)) - 3);
    for (int k = 0; k < 6; k++)
        row.value[3 + k] = unit * round(lam_component(x[k / 2], k % 2) / unit);
    row.count = 9;
    return row;
}

/** How many rows a table may have: fewer if each is a whole frame of `edges`. */
static inline double bezier_most_rows(const bezier_mesh *mesh, bool edges)
{
    const double most_rows = 1e4, most_edge_rows = 2e6;
    return edges ? fmin(most_rows, most_edge_rows / mesh->nodes) : most_rows;
}

/** A remark if the flow has left the range of its model, and else a plain success. */
static inline lam_status bezier_flow_caveat(const bezier_flow *flow)
{
    if (!flow->report.compressed)
        return lam_ok();
    return LAM_REMARK("a membrane is in compression at time %.4g, where the model is ill-posed and "
                      "wrinkles grow; more prestretch would prevent it",
                      flow->report.compressed_at);
}

#endif
