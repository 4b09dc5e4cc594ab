/**
# The coated membrane: what a run records

Rows for a table, and files for ParaView. It is a part of `phasefield.h`, which has an example.
*/
#ifndef LAMELLA_PHASEFIELD_RECORD_H
#define LAMELLA_PHASEFIELD_RECORD_H

#include "phasefield_measure.h"
#include "vtkio.h"

/**
## The series

The paper calls a vesicle *budded* once the radius of its neck is under 5 nm. A record keeps the last
neck, so that it can interpolate that time. Start from a zeroed one, and set its `budded_neck` if
your lengths are not in nm.
*/
#define PHASEFIELD_BUDDED_NECK 5
#define PHASEFIELD_COLUMNS                                                                         \
    "time length height diameter neck energy bud_height budding_time area volume coat_mass "       \
    "least_stretch most_stretch triangles dissipation power"
#define PHASEFIELD_COLUMN_COUNT 16

typedef struct {
    double value[PHASEFIELD_COLUMN_COUNT]; /* `LAM_NONE` for what the shape does not have */
    double budding_time;                   /* 0 until the neck has closed that far */
    double neck_;
    double budded_neck; /* with 0, `PHASEFIELD_BUDDED_NECK` */
} phasefield_record;

static inline double phasefield_if_any_(double value)
{
    return value > 0 || isnan(value) ? value : LAM_NONE;
}

/** Fills in the numbers for `PHASEFIELD_COLUMNS`. Call it at the start, and after every step. */
static inline void phasefield_update_record(phasefield_record *record,
                                            const phasefield_state *state)
{
    const phasefield_measures is = phasefield_measure(state);
    const double budded = record->budded_neck > 0 ? record->budded_neck : PHASEFIELD_BUDDED_NECK;
    const double before = record->neck_;
    /* The neck has just passed the threshold: interpolate linearly within the step. */
    if (record->budding_time == 0 && before >= budded && is.neck > 0 && is.neck < budded)
        record->budding_time =
            state->time - state->last_step * (budded - is.neck) / (before - is.neck);
    record->neck_ = is.neck;
    const double row[PHASEFIELD_COLUMN_COUNT] = {state->time,
                                                 is.length,
                                                 is.height,
                                                 phasefield_if_any_(is.diameter),
                                                 phasefield_if_any_(is.neck),
                                                 is.energy,
                                                 phasefield_if_any_(is.bud_height),
                                                 phasefield_if_any_(record->budding_time),
                                                 is.area,
                                                 is.volume,
                                                 is.coat_mass,
                                                 is.least_stretch,
                                                 is.most_stretch,
                                                 (double)state->mesh.triangles,
                                                 is.dissipation,
                                                 is.power};
    LAM_COPY(record->value, row, PHASEFIELD_COLUMN_COUNT);
}

/**
## Frames

A frame lists the points of the outline, piece by piece, and then arrows of the velocity on a grid of
some `spacing`, if that is positive.
*/
#define PHASEFIELD_FRAME_COLUMNS " part piece r z coat u_r u_z"

typedef struct {
    const char *part; /* "outline" or "arrow" */
    double value[6];
} phasefield_frame_row;

/** Sets `row` to the frame's point number `k`, from 0. False once there are no more. */
static inline bool phasefield_frame_point(const phasefield_state *state, double spacing, int k,
                                          phasefield_frame_row *row)
{
    const outline_curve *outline = &state->outline;
    const int points = outline->pieces ? outline->start[outline->pieces] : 0;
    int piece = 0;
    lam_vector x = LAM_ZERO;
    /* The outline's points come first, with pieces numbered from 1; then the grid, row by row. */
    if (k < points) {
        while (outline->start[piece] <= k)
            piece++;
        x = outline->point[k];
    } else if (spacing > 0) {
        const double across = ceil(state->model.radius / spacing);
        x = lam_scale(spacing,
                      lam_xy(fmod(k - points, across), floor((k - points) / across) + 0.5));
    }
    if (k >= points && !(spacing > 0 && x.y < state->model.height))
        return false;
    const lam_vector u = phasefield_velocity(state, x);
    const phasefield_frame_row found = {
        piece ? "outline" : "arrow",
        {phasefield_if_any_(piece), x.x, x.y,
         piece ? phasefield_evaluate(state, PHASEFIELD_COAT, x) : LAM_NONE, u.x, u.y}};
    *row = found;
    return true;
}

/**
## Files

Writes the mesh of the half plane, with the velocity and every other field.
*/
static inline lam_status phasefield_write_vtk(const char *path, const phasefield_state *state)
{
    enum {
        SCALARS = PHASEFIELD_FIELDS - PHASEFIELD_PRESSURE
    };
    const char *const name[SCALARS] = {"pressure", "tension", "phase", "force",
                                       "moment",   "stretch", "coat",  "chemical"};
    const bisection_mesh *mesh = &state->mesh;
    lam_pool scratch = LAM_ZERO;
    lam_vector *velocity = LAM_NEW(&scratch, lam_vector, mesh->nodes);
    if (!velocity)
        return lam_no_memory();
    for (int i = 0; i < mesh->nodes; i++)
        velocity[i] = phasefield_velocity(state, mesh->node[i]);
    vtkio_field field[1 + SCALARS] = {{"velocity", NULL, velocity}};
    for (int k = 0; k < SCALARS; k++) {
        field[1 + k].name = name[k];
        field[1 + k].scalar = phasefield_values(state, (phasefield_field)(PHASEFIELD_PRESSURE + k));
    }
    const vtkio_data data = {
        mesh->nodes, mesh->node, VTKIO_QUADRATIC_TRIANGLES, mesh->triangles, mesh->triangle,
        1 + SCALARS, field};
    return lam_finish(&scratch, vtkio_write(path, &data));
}

#endif
