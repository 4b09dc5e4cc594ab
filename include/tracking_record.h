/**
# Front tracking: what a run leaves

The measures of a table's row, files for ParaView, and checkpoints. It is a part of `ibm.h`, and
`tracking.h` has an example.
*/
#ifndef LAMELLA_TRACKING_RECORD_H
#define LAMELLA_TRACKING_RECORD_H

#include "checkpoint.h"
#include "regime.h"
#include "tracking.h"

/**
## Measures

The longest loop in which a plane through the centroid cuts the mesh. The plane is that of $x$ and the
axis `second`, 1 or 2, and the points' $x$ and $y$ are those two coordinates.
*/
typedef struct {
    int count;
    lam_vector *point;
    trimesh_section section_;
} tracking_contour;

/** Frees the points, and zeroes the contour. */
static inline void tracking_contour_free(tracking_contour *contour)
{
    trimesh_section_free(&contour->section_);
    LAM_CLEAR(contour, 1);
}

/** Cuts the mesh as it is now. */
static inline lam_status tracking_contour_create(const tracking_state *s, int second,
                                                 tracking_contour *result)
{
    tracking_contour c = LAM_ZERO;
    LAM_TRY(trimesh_section_create(&s->mesh, trimesh_measure(&s->mesh).centroid,
                                   lam_axis(second == 1 ? 2 : 1), &c.section_));
    for (int k = 0; k < c.section_.loops; k++)
        if (c.section_.start[k + 1] - c.section_.start[k] > c.count) {
            c.count = c.section_.start[k + 1] - c.section_.start[k];
            c.point = c.section_.point + c.section_.start[k];
        }
    if (c.count == 0)
        return lam_finish(&c.section_.memory_,
                          LAM_FAIL(LAM_INVALID, "the %s plane through the centroid misses the mesh",
                                   second == 1 ? "shear" : "x-z"));
    for (int k = 0; k < c.count && second != 1; k++)
        c.point[k] = lam_xy(c.point[k].x, c.point[k].z);
    *result = c;
    return lam_ok();
}

/** The largest change of a face's area from that at rest, as a fraction of it. */
static inline double tracking_strain(const tracking_state *s)
{
    double strain = 0;
    for (int f = 0; f < s->mesh.faces; f++)
        strain = lam_worst(
            strain, fabs(lam_length(trimesh_area_vector(&s->mesh, f)) / s->rest_area[f] - 1));
    return strain;
}

/** What the rows of a series remember. Start with zeros. */
typedef struct {
    int rows;
    int marker;    /* the vertex that starts farthest along the flow, in the shear plane */
    double turned; /* the angle, followed through every flip */
} tracking_watch;

/**
`deformation` and the angles are of the section with the shear plane, by `regime.h`. The angle is from
−1/2 to 1/2, and `turned_over_pi` follows it through every flip. `major`, `minor` and `depth` are the
paper's $L$, $B$ and $Z$. Errors are relative to the state of rest.
*/
#define TRACKING_COLUMNS                                                                           \
    "time deformation angle_over_pi turned_over_pi tip_angle_over_pi major minor depth marker_x "  \
    "marker_y area_error local_area_error volume_error least_angle_degrees steps solves flips"
#define TRACKING_COLUMN_COUNT 17

/** The next row of a series, from the state and its `contour` in the shear plane. */
static inline lam_status tracking_observe(const tracking_state *s, const tracking_contour *contour,
                                          tracking_watch *watch, double *row)
{
    const trimesh_measures m = trimesh_measure(&s->mesh);
    regime_measures shape = LAM_ZERO;
    double rest_area = 0;
    LAM_TRY(regime_measure(contour->count, contour->point, &shape));
    for (int f = 0; f < s->mesh.faces; f++)
        rest_area += s->rest_area[f];
    for (int v = 0; v < s->mesh.vertices && watch->rows == 0; v++) {
        const lam_vector x = lam_subtract(s->mesh.vertex[v], m.centroid);
        const lam_vector best = lam_subtract(s->mesh.vertex[watch->marker], m.centroid);
        watch->marker = x.x - 100 * fabs(x.z) > best.x - 100 * fabs(best.z) ? v : watch->marker;
    }
    watch->turned = regime_unwrap(watch->turned, shape.angle);
    watch->rows++;
    const lam_vector marker = s->mesh.vertex[watch->marker];
    const double value[TRACKING_COLUMN_COUNT] = {s->time,
                                                 shape.deformation,
                                                 shape.angle / LAM_PI,
                                                 watch->turned / LAM_PI,
                                                 shape.tip_angle / LAM_PI,
                                                 shape.major,
                                                 shape.minor,
                                                 (m.high.z - m.low.z) / 2,
                                                 marker.x,
                                                 marker.y,
                                                 m.area / rest_area - 1,
                                                 tracking_strain(s),
                                                 m.volume / s->rest_volume - 1,
                                                 trimesh_least_angle(&s->mesh) * 180 / LAM_PI,
                                                 (double)s->steps,
                                                 (double)s->flow.solves,
                                                 (double)s->flips};
    LAM_COPY(row, value, TRACKING_COLUMN_COUNT);
    return lam_ok();
}

/**
## Files for ParaView

Writes the mesh with its `velocity`, its `mean_curvature`, and the `tension` that resists a change of
area: at each vertex, the mean over its faces.
*/
static inline lam_status tracking_write_vtk(const tracking_state *s, const char *path)
{
    const tracking_membrane_ *m = &s->membrane_;
    trimesh_geometry g = LAM_ZERO;
    LAM_TRY(trimesh_geometry_create(&s->mesh, &g));
    double *tension = LAM_ZEROS(&g.memory_, double, s->mesh.vertices);
    for (int c = 0; tension && c < 3 * s->mesh.faces; c++) {
        const int v = s->mesh.corner[c];
        tension[v] += s->options_.viscosity * g.face_area[c / 3] / (3 * g.area[v]) *
                      (m->last_tension[c / 3] + m->body[m->body_of[v]].last_tension);
    }
    const vtkio_field field[] = {{"velocity", NULL, s->velocity},
                                 {"mean_curvature", g.mean, NULL},
                                 {"tension", tension, NULL}};
    const lam_status status =
        tension ? meshio_write_vtk(path, &s->mesh, 3, field) : lam_no_memory();
    trimesh_geometry_free(&g);
    return status;
}

/** Writes the fluid's `velocity` at the centres of the window's cells, but for its last layers. */
static inline lam_status tracking_write_flow(const tracking_state *s, const char *path)
{
    const stokes_window *w = &s->flow.window;
    const int nx = w->size[0] - 1, ny = w->size[1] - 1, nz = w->size[2] - 1;
    const lam_vector origin = stokes_position(w, -1, 0);
    const textio_number h = textio_from_real(w->grid.spacing, 15);
    textio_writer writer = LAM_ZERO;
    LAM_TRY(textio_create(path, &writer));
    fprintf(writer.file,
            "# vtk DataFile Version 3.0\nLamella\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS %d "
            "%d %d\n"
            "ORIGIN %s %s %s\nSPACING %s %s %s\nPOINT_DATA %d\nVECTORS velocity double\n",
            nx, ny, nz, textio_from_real(origin.x, 15).text, textio_from_real(origin.y, 15).text,
            textio_from_real(origin.z, 15).text, h.text, h.text, h.text, nx * ny * nz);
    /* VTK runs along x, then y, then z. */
    for (int point = 0; point < nx * ny * nz; point++)
        for (int c = 0; c < 3; c++) {
            const stokes_real *u = s->flow.velocity + c * stokes_count(w) + point % nx +
                                   point / nx % ny * stokes_stride(w, 1) +
                                   point / nx / ny * stokes_stride(w, 2);
            fprintf(writer.file, "%s%c",
                    textio_from_real((u[0] + u[stokes_stride(w, c)]) / 2, 6).text,
                    c < 2 ? ' ' : '\n');
        }
    return textio_commit(&writer, lam_ok());
}

/**
Writes the index from which ParaView takes the times of a series. Its name should end in `.vtk.series`.
It lists the files `stem`, `_0000.vtk` and so on, which lie beside it, one for each `time`.
*/
static inline lam_status tracking_write_index(const char *path, const char *stem, int count,
                                              const double *time)
{
    const char *slash = strrchr(stem, '/');
    textio_writer writer = LAM_ZERO;
    LAM_TRY(textio_create(path, &writer));
    fputs("{\"file-series-version\": \"1.0\", \"files\": [", writer.file);
    for (int k = 0; k < count; k++) {
        fprintf(writer.file, "%s\n  {\"name\": \"", k ? "," : "");
        for (const char *c = slash ? slash + 1 : stem; *c; c++)
            if (*c == '"' || *c == '\\' || (unsigned char)*c < ' ')
                fprintf(writer.file, "\\u%04x", (unsigned)*c);
            else
                fputc(*c, writer.file);
        fprintf(writer.file, "_%04d.vtk\", \"time\": %s}", k, textio_from_real(time[k], 12).text);
    }
    fputs("\n]}\n", writer.file);
    return textio_commit(&writer, lam_ok());
}

/**
## Checkpoints

A checkpoint has the options, to refuse others by name, and all that a step hands to the next. Of a
force or a background flow of your own it knows only whether there is one.
*/
static inline void tracking_exchange_options_(checkpoint_data *c, const tracking_state *s)
{
    const tracking_options *o = &s->options_;
    const struct {
        const char *name;
        double value;
    } all[] = {{"number of cells along x", (double)o->grid.cells[0]},
               {"number of cells along y", (double)o->grid.cells[1]},
               {"number of cells along z", (double)o->grid.cells[2]},
               {"spacing", o->grid.spacing},
               {"lower wall", o->grid.origin.y},
               {"kernel", (double)o->kernel},
               {"shear rate", o->shear_rate},
               {"viscosity", o->viscosity},
               {"viscosity ratio", o->viscosity_ratio},
               {"bending modulus", o->bending_modulus},
               {"spontaneous curvature", o->spontaneous_curvature},
               {"Laplacian", (double)o->cotangent},
               {"area modulus", o->area_modulus},
               {"total area modulus", o->total_area_modulus},
               {"way to keep the volume", (double)o->volume},
               {"volume modulus", o->volume_modulus},
               {"shear modulus", o->shear_modulus},
               {"elastic law", (double)o->law},
               {"scheme", (double)o->scheme},
               {"choice of remeshing", (double)o->remesh},
               {"choice of whole grid", (double)o->whole_grid},
               {"density", o->density},
               {"step", (double)(float)o->step},
               {"tolerance", o->tolerance},
               {"force", (double)(o->force != NULL)},
               {"background flow", (double)(o->background != NULL)},
               {"starting mesh", s->start_}};
    for (size_t k = 0; k < sizeof all / sizeof *all; k++)
        checkpoint_parameter(c, all[k].name, all[k].value);
}

/** A vector field goes through doubles, a component at a time. */
static inline void tracking_exchange_field_(checkpoint_data *c, const char *name, int cells,
                                            stokes_real *field)
{
    lam_pool scratch = LAM_ZERO;
    double *copy = LAM_NEW(&scratch, double, cells);
    if (!copy)
        checkpoint_refuse(c, lam_no_memory());
    for (int axis = 0; axis < 3 && copy && !c->status.code; axis++, field += cells) {
        for (int k = 0; k < cells; k++)
            copy[k] = field[k];
        checkpoint_reals(c, LAM_REMARK("%s along %c", name, "xyz"[axis]).message, (size_t)cells,
                         copy);
        for (int k = 0; k < cells; k++)
            field[k] = (stokes_real)copy[k];
    }
    lam_pool_free(&scratch);
}

static inline lam_status tracking_exchange_flow_(checkpoint_data *c, tracking_state *s)
{
    stokes_window window = s->flow.window;
    checkpoint_integers(c, "window's corner", 3, window.first);
    checkpoint_integers(c, "window's size", 3, window.size);
    LAM_TRY(c->status);
    if (c->reading)
        LAM_TRY(tracking_open_window_(s, &window));
    tracking_exchange_field_(c, "flow", stokes_count(&window), s->flow.velocity);
    tracking_exchange_field_(c, "guess", stokes_count(&window), s->flow.guess_);
    if (s->flow.advection_)
        tracking_exchange_field_(c, "advection", stokes_count(&window), s->flow.advection_);
    return lam_ok();
}

/** Gives both meshes the faces that were read. The next step makes their geometry anew. */
static inline lam_status tracking_reconnect_(tracking_state *s)
{
    LAM_COPY(s->trial_.vertex, s->mesh.vertex, s->mesh.vertices);
    LAM_COPY(s->trial_.corner, s->mesh.corner, 3 * s->mesh.faces);
    LAM_TRY(trimesh_connect(&s->mesh));
    return trimesh_connect(&s->trial_);
}

/**
Writes the state to a checkpoint that may hold more, or reads it into one that has just been created
from the same mesh and options. If reading fails, that state can only be freed.
*/
static inline lam_status tracking_exchange(checkpoint_data *c, tracking_state *s)
{
    if (!s->moved_)
        return LAM_FAIL(LAM_INVALID, "a checkpoint needs a state that was created");
    const size_t n = (size_t)s->mesh.vertices, faces = (size_t)s->mesh.faces;
    double count[] = {(double)s->steps, (double)s->flips, (double)s->flow.solves,
                      (double)s->zigzags_, (double)s->widened_};
    double *clock[] = {&s->time, &s->last_step_, &s->next_step_, &s->calm_step_,
                       &s->flow.last_step_};
    tracking_exchange_options_(c, s);
    for (int k = 0; k < 5; k++)
        checkpoint_reals(c, LAM_REMARK("clock %d", k).message, 1, clock[k]);
    checkpoint_reals(c, "counts", 5, count);
    checkpoint_integers(c, "corners", 3 * faces, s->mesh.corner);
    checkpoint_reals(c, "vertices", 3 * n, s->mesh.vertex);
    checkpoint_reals(c, "velocities", 3 * n, s->velocity);
    checkpoint_reals(c, "moves", 3 * n, s->moved_);
    checkpoint_reals(c, "misses", 3 * n, s->missed_);
    checkpoint_reals(c, "areas at rest", faces, s->rest_area);
    checkpoint_reals(c, "tensions", faces, s->membrane_.last_tension);
    checkpoint_reals(c, "bodies",
                     (size_t)s->membrane_.bodies * sizeof(tracking_body_) / sizeof(double),
                     s->membrane_.body);
    checkpoint_refuse(c, tracking_exchange_flow_(c, s));
    for (int k = 0; k < 5; k++)
        if (!(count[k] >= 0 && count[k] < (k < 3 ? 1e18 : 1e9)))
            checkpoint_refuse(c, LAM_FAIL(LAM_INVALID, "its counts make no sense"));
    if (c->status.code || !c->reading)
        return c->status;
    s->steps = (long long)count[0], s->flips = (long long)count[1],
    s->flow.solves = (long long)count[2];
    s->zigzags_ = (int)count[3], s->widened_ = count[4] != 0;
    checkpoint_refuse(c, tracking_reconnect_(s));
    return c->status;
}

/** Writes a checkpoint, aside at first, so that a failure leaves an older one as it was. */
static inline lam_status tracking_save(tracking_state *s, const char *path)
{
    checkpoint_data c = checkpoint_begin("front tracking");
    lam_status status = tracking_exchange(&c, s);
    if (!status.code)
        status = checkpoint_save(&c, path);
    checkpoint_free(&c);
    return status;
}

/** `tracking_create`, from the mesh and the options that began a run, at that run's checkpoint. */
static inline lam_status tracking_resume(const trimesh_surface *mesh,
                                         const tracking_options *options, const char *path,
                                         tracking_state *result)
{
    checkpoint_data c = LAM_ZERO;
    tracking_state state = LAM_ZERO;
    LAM_TRY(checkpoint_open(path, "front tracking", &c));
    lam_status status = tracking_create(mesh, options, &state);
    if (!status.code)
        status = tracking_exchange(&c, &state);
    checkpoint_free(&c);
    if (status.code)
        tracking_free(&state);
    else
        *result = state;
    return status;
}

#endif
