/**
# What a front-tracking run records

The table of `shear_grid`. `deformation` and `angle_over_pi` are of the section with the shear plane,
by `regime.h`. The angle is from −1/2 to 1/2, and `turned_over_pi` follows it through every flip.
`major`, `minor` and `depth` are the paper's $L$, $B$ and $Z$. Errors are relative to the start.

The parts of a frame are `contour`, whose points go round the section, and `mesh`, which has three
rows for each triangle.
*/
#ifndef SHEAR_GRID_RECORD_H
#define SHEAR_GRID_RECORD_H

#include "../mesh/user_mesh.h"
#include "frames.h"
#include "regime.h"
#include "tracking.h"

#define SERIES_COLUMNS                                                                             \
    "time deformation angle_over_pi turned_over_pi tip_angle_over_pi major minor depth marker_x "  \
    "marker_y area_error local_area_error volume_error least_angle_degrees steps solves flips"

enum {
    SERIES_COUNT = 17
};

typedef struct {
    option_list frames;
    const char *vtk, *series;

    double until, every;
    int rows, marker;
    double turned;
} run_record;

/** The marker is the vertex that starts farthest along the flow, and so lies in the shear plane. */
static inline lam_status record_begin(experiment_run *run, const tracking_state *s, run_record *r,
                                      double until, double every)
{
    r->until = until;
    r->every = every;
    for (int v = 0; v < s->mesh.vertices; v++) {
        const lam_vector x = s->mesh.vertex[v], best = s->mesh.vertex[r->marker];
        r->marker = x.x - 100 * fabs(x.z) > best.x - 100 * fabs(best.z) ? v : r->marker;
    }
    table_columns(&run->table, r->frames.count ? SERIES_COLUMNS FRAME_COLUMNS : SERIES_COLUMNS);
    return experiment_check_writable(r->vtk);
}

static inline void record_frame(experiment_run *run, const tracking_state *s, int count,
                                const lam_vector *contour)
{
    for (int k = 0; k <= count; k++)
        frame_put(run, s->time, "contour", contour[k % count]);
    for (int c = 0; c < 3 * s->mesh.faces; c++)
        frame_put(run, s->time, "mesh", s->mesh.vertex[s->mesh.corner[c]]);
}

static inline lam_status record_section(experiment_run *run, const tracking_state *s, run_record *r,
                                        const trimesh_measures *m, const trimesh_section *section)
{
    int longest = 0;
    for (int k = 0; k < section->loops; k++)
        if (section->start[k + 1] - section->start[k] >
            section->start[longest + 1] - section->start[longest])
            longest = k;
    if (section->loops == 0)
        return LAM_FAIL(LAM_INVALID, "the shear plane through the centroid misses the mesh");
    const int count = section->start[longest + 1] - section->start[longest];
    const lam_vector *contour = section->point + section->start[longest];
    regime_measures shape = {0};
    LAM_TRY(regime_measure(count, contour, &shape));
    double rest_area = 0, strain = 0;
    for (int f = 0; f < s->mesh.faces; f++) {
        rest_area += s->rest_area[f];
        strain =
            fmax(strain, fabs(lam_length(trimesh_area_vector(&s->mesh, f)) / s->rest_area[f] - 1));
    }
    r->turned = regime_unwrap(r->turned, shape.angle);
    const lam_vector marker = s->mesh.vertex[r->marker];
    const double row[SERIES_COUNT] = {s->time,
                                      shape.deformation,
                                      shape.angle / LAM_PI,
                                      r->turned / LAM_PI,
                                      shape.tip_angle / LAM_PI,
                                      shape.major,
                                      shape.minor,
                                      (m->high.z - m->low.z) / 2,
                                      marker.x,
                                      marker.y,
                                      m->area / rest_area - 1,
                                      strain,
                                      m->volume / s->rest_volume - 1,
                                      trimesh_least_angle(&s->mesh) * 180 / LAM_PI,
                                      (double)s->steps,
                                      (double)s->flow.solves,
                                      (double)s->flips};
    table_put_padded(&run->table, SERIES_COUNT, row, run->table.columns);
    if (frame_is_due(&r->frames, r->every, r->until, r->rows, s->time))
        record_frame(run, s, count, contour);
    return run->table.status;
}

static inline lam_status record_vtk(const tracking_state *s, const char *path)
{
    trimesh_geometry g = {0};
    LAM_TRY(trimesh_geometry_create(&s->mesh, &g));
    const vtkio_field field[] = {{"velocity", NULL, s->velocity}, {"mean_curvature", g.mean, NULL}};
    lam_status status = meshio_write_vtk(path, &s->mesh, 2, field);
    trimesh_geometry_free(&g);
    return status;
}

static inline lam_status record_row(experiment_run *run, const tracking_state *s, run_record *r)
{
    const trimesh_measures m = trimesh_measure(&s->mesh);
    trimesh_section section = {0};
    char path[4096];
    LAM_TRY(trimesh_section_create(&s->mesh, m.centroid, lam_axis(2), &section));
    LAM_TRY(lam_finish(&section.memory_, record_section(run, s, r, &m, &section)));
    if (r->series &&
        snprintf(path, sizeof path, "%s_%04d.vtk", r->series, r->rows) >= (int)sizeof path)
        return LAM_FAIL(LAM_INVALID, "--vtk-series: the path is too long");
    if (r->series)
        LAM_TRY(record_vtk(s, path));
    r->rows++;
    return r->vtk && s->time == r->until ? record_vtk(s, r->vtk) : lam_ok();
}

#endif
