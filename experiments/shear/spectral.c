/**
# A vesicle in shear flow, by spherical harmonics

Yazdani and Bagchi, Figures 10–15, by a method other than theirs: the boundary integral solver of
`spectral.h`. There are no walls, no grid and no inertia, and the membrane cannot stretch at all.
The vesicle has the volume of the unit sphere, and starts as a prolate spheroid.

The columns are those of `shear_grid`, but `depth` is taken along the axis of vorticity. `tail` says how well the degree resolves the shape.
`--harmonics` adds measures of the sections by the planes $z = 0$ and $y = 0$. `--frames` adds the
columns `part x y z`, and rows that fill only those and `time`:

| `part` | Rows |
|---|---|
| `mesh` | three for each triangle of a picture |
| `xy_contour`, `xz_contour` | points round a section |
| `xy_spectrum`, `xz_spectrum` | a mode $k$ in `x`, and its amplitude in `y` |
*/
#include "spectral.h"
#include "experiment.h"
#include "trimesh.h"

enum {
    CONTOUR = 240,
    MODES = 13,
    WAVES = 24,
    PLAIN_COLUMNS = 10, /* without --harmonics */
    SERIES_COLUMNS = 15
};

typedef struct {
    spectral_options options;
    double excess_area, tilt, until, every, noise;
    int seed;
    bool asymmetric, harmonics;
    option_list frames;
    const char *vtk;

    experiment_times times;
    lam_tensor spheroid;
    spectral_state vesicle;
    lam_vector marker; /* a material point, on the parameter sphere */
    trimesh_surface sphere;
    double *time, *angle;
} flight;

/**
## The start

Nothing in the equations breaks the symmetry, so odd modes can only grow from noise. Ours is a sum of
random plane waves, the same for any degree.
*/
static lam_vector initial_shape(lam_vector s, void *data)
{
    const flight *f = data;
    const double shortest = 3; /* the largest wavenumber along an axis */
    lam_random random = {(uint64_t)f->seed};
    double bump = 0;
    for (int wave = 0; wave < WAVES; wave++) {
        double phase = lam_random_real(&random, 0, 2 * LAM_PI);
        for (int axis = 0; axis < 3; axis++)
            phase += lam_random_real(&random, -shortest, shortest) * lam_component(s, axis);
        bump += cos(phase) * sqrt(2.0 / WAVES);
    }
    return lam_scale(1 + f->noise * bump, lam_apply(f->spheroid, s));
}

/**
## The sections
*/
typedef struct {
    lam_vector point[CONTOUR];
    double mode[MODES], odd, least_curvature;
} section;

static lam_status cut(const spectral_state *v, int second_axis, section *s)
{
    LAM_TRY(spectral_section(v, lam_axis(0), lam_axis(second_axis), CONTOUR, s->point));
    LAM_TRY(regime_spectrum(CONTOUR, s->point, MODES, s->mode));
    s->odd = cblas_dnrm2(MODES / 2 - 1, s->mode + 3, 2);
    s->least_curvature = INFINITY;
    const double sense = copysign(1, lam_cross(s->point[0], s->point[CONTOUR / 4]).z);
    for (int k = 0; k < CONTOUR; k++) { /* that of the circle through three points */
        const lam_vector a = lam_subtract(s->point[(k + 1) % CONTOUR], s->point[k]);
        const lam_vector b = lam_subtract(s->point[(k + 2) % CONTOUR], s->point[k]);
        s->least_curvature =
            fmin(s->least_curvature, 2 * sense * lam_cross(a, b).z /
                                         (lam_length(a) * lam_length(b) * lam_distance(a, b)));
    }
    return lam_ok();
}

static void put_frame(experiment_run *run, const flight *f, const section *xy, const section *xz)
{
    const double time = f->vesicle.time;
    for (int k = 0; k < 2 * (CONTOUR + 1); k++)
        experiment_put_point(run, time, k <= CONTOUR ? "xy_contour" : "xz_contour",
                             (k <= CONTOUR ? xy : xz)->point[k % (CONTOUR + 1) % CONTOUR]);
    for (int k = 0; k < 2 * MODES; k++)
        experiment_put_point(run, time, k < MODES ? "xy_spectrum" : "xz_spectrum",
                             lam_xy(k % MODES, (k < MODES ? xy : xz)->mode[k % MODES]));
    for (int c = 0; c < 3 * f->sphere.faces; c++)
        experiment_put_point(run, time, "mesh",
                             spectral_position(&f->vesicle, f->sphere.vertex[f->sphere.corner[c]]));
}

static lam_status put_row(experiment_run *run, flight *f, int row)
{
    const spectral_state *v = &f->vesicle;
    const bool pictured = experiment_has_frame(&f->times, &f->frames, row);
    regime_measures s = {0};
    section xy = {0}, xz = {0};
    LAM_TRY(spectral_measure(v, &s));
    if (f->harmonics || pictured) {
        LAM_TRY(cut(v, 1, &xy));
        LAM_TRY(cut(v, 2, &xz));
    }
    f->time[row] = v->time;
    f->angle[row] = row ? regime_unwrap(f->angle[row - 1], s.angle) : s.angle;
    const double depth =
        (spectral_position(v, lam_axis(2)).z - spectral_position(v, lam_xyz(0, 0, -1)).z) / 2;
    const lam_vector marker = spectral_position(v, f->marker);
    const double value[SERIES_COLUMNS] = {v->time,
                                          s.deformation,
                                          s.angle / LAM_PI,
                                          f->angle[row] / LAM_PI,
                                          s.major,
                                          s.minor,
                                          depth,
                                          marker.x,
                                          marker.y,
                                          v->tail,
                                          xy.mode[4] / xy.mode[2],
                                          xz.mode[4] / xz.mode[2],
                                          xy.odd,
                                          xz.odd,
                                          fmin(xy.least_curvature, xz.least_curvature)};
    table_put_padded(&run->table, f->harmonics ? SERIES_COLUMNS : PLAIN_COLUMNS, value,
                     run->table.columns);
    if (pictured)
        put_frame(run, f, &xy, &xz);
    return run->table.status;
}

/**
## The run

The parametrisation does not follow the material, so the marker drifts over it.
*/
static lam_status advance(experiment_run *run, flight *f, double until)
{
    spectral_state *v = &f->vesicle;
    while (v->time < until) {
        const double start = v->time;
        const lam_vector before = spectral_drift(v, f->marker);
        LAM_TRY(spectral_step(v, until));
        const double dt = v->time - start;
        const lam_vector after = spectral_drift(v, lam_step(f->marker, dt, before));
        f->marker = lam_direction(lam_step(f->marker, dt / 2, lam_add(before, after)));
        EXPERIMENT_PROGRESS(run, "t = %g of %g", v->time, f->until);
    }
    return lam_ok();
}

static lam_status fly(experiment_run *run, flight *f, lam_pool *scratch)
{
    const double most_rows = 1e6, long_enough = 60;
    LAM_TRY(experiment_plan_times(f->until, f->every, most_rows, &f->times));
    const int rows = f->times.rows;
    f->time = LAM_NEW(scratch, double, rows);
    f->angle = LAM_NEW(scratch, double, rows);
    if (!f->time || !f->angle)
        return lam_no_memory();
    f->options.symmetric = !f->asymmetric && f->noise == 0;
    f->marker = lam_xy(cos(LAM_PI * f->tilt), sin(LAM_PI * f->tilt));
    LAM_TRY(trimesh_icosphere(1280, &f->sphere));
    LAM_TRY(spectral_spheroid(f->excess_area, LAM_PI * f->tilt, &f->spheroid));
    LAM_TRY(spectral_create(&f->options, initial_shape, f, &f->vesicle));
#define SERIES                                                                                     \
    "time deformation angle_over_pi turned_over_pi major minor depth marker_x marker_y tail"
#define HARMONICS                                                                                  \
    SERIES " xy_fourth_over_second xz_fourth_over_second xy_odd xz_odd least_curvature"
    table_columns(&run->table, f->frames.count ? HARMONICS EXPERIMENT_POINT_COLUMNS
                               : f->harmonics  ? HARMONICS
                                               : SERIES);
    for (int row = 0; row < rows; row++) {
        LAM_TRY(advance(run, f, experiment_time(&f->times, row)));
        LAM_TRY(put_row(run, f, row));
    }
    if (f->until >= long_enough && f->every <= 1) {
        regime_kind kind = REGIME_TRANSITION;
        LAM_TRY(regime_classify(rows, f->time, f->angle, &kind));
        table_note(&run->table, "regime", regime_name(kind));
    }
    for (int k = 0; k < f->sphere.vertices; k++)
        f->sphere.vertex[k] = spectral_position(&f->vesicle, f->sphere.vertex[k]);
    return f->vtk ? meshio_write_vtk(f->vtk, &f->sphere, 0, NULL) : lam_ok();
}

int main(int argc, char **argv)
{
    flight f = {.options = spectral_defaults(1, 1)};
    spectral_options *o = &f.options;
    option_spec options[] = {
        {"excess-area", "the area less that of the unit sphere, at the same volume", "0.44",
         .real = &f.excess_area, .low = 1e-4, .high = 5},
        {"viscosity-ratio", "inside over outside", "1", .real = &o->viscosity_ratio, .low = 0.01,
         .high = 1e6},
        {"capillary", "the shear rate times the time of bending", "10", .real = &o->capillary,
         .low = 0.01, .high = 1e4},
        {"degree", "of the harmonics; with the symmetry only odd ones count", "11",
         .integer = &o->degree, .low = 5, .high = SPECTRAL_MAX_DEGREE},
        {"until", "the end", "20", .real = &f.until, .low = 1e-6, .high = 1e5,
         .unit = "1/shear rate"},
        {"every", "the time between rows", "0.25", .real = &f.every, .low = 1e-6, .high = 1e5,
         .unit = "1/shear rate"},
        {"tilt", "the first angle", "0.25", .real = &f.tilt, .low = -1, .high = 1, .unit = "pi"},
        {"tolerance", "of one step", "2e-5", .real = &o->tolerance, .low = 1e-8, .high = 1e-2},
        {"max-tail", "stop if the top two degrees hold more than this", "0.01",
         .real = &o->max_tail, .low = 1e-12, .high = 0.05, .unit = "radius"},
        {"asymmetric", "do not use the symmetry of the flow", .flag = &f.asymmetric},
        {"noise", "roughen the start by this much, which implies --asymmetric", "0",
         .real = &f.noise, .low = 0, .high = 0.05, .unit = "radius"},
        {"seed", "of the noise", "1", .integer = &f.seed, .low = 0, .high = 1e9},
        {"harmonics", "add measures of two sections to every row", .flag = &f.harmonics},
        {"frames", "add the shape to the table, at the rows nearest these times", .list = &f.frames,
         .low = 0, .high = 1e5, .unit = "1/shear rate"},
        {"vtk", "write the last shape to this file", .text = &f.vtk, .writes = true},
        {0}};
    experiment_run run = experiment_begin(
        "shear_spectral",
        "A vesicle in unbounded shear flow, by a spectral boundary integral method.", options, argc,
        argv);
    lam_pool scratch = {0};
    lam_status status = lam_finish(&scratch, fly(&run, &f, &scratch));
    spectral_free(&f.vesicle);
    trimesh_free(&f.sphere);
    return experiment_end(&run, status);
}

/**
## What to see

Within five units of time the shape stands still, while the marker goes on round it. Degrees 7 and 15
agree on the angle to four digits.

## Try

1. With `--capillary 5 --until 200`, raise the viscosity ratio from 8 to 12. The `regime` line goes
   from tank-treading through transition to tumbling.
2. At `--viscosity-ratio 8 --capillary 50`, watch `tail` as the vesicle passes the compressional axis.
   Why do wrinkles grow only there? Which sign has the tension?
*/
