/**
# A vesicle in shear flow, by front tracking

Yazdani and Bagchi, section II, and all their results. A spheroid with the volume of
the unit sphere is let go in the flow $u = (y, 0, 0)$, between walls $2\pi$ apart. Three numbers decide
what it does: its excess area $\Delta$, the viscosity ratio $\lambda$, and the capillary number
$\chi = 1/E_b$. `tracking.h` has the method.
*/
#include "experiment.h"
#include "ibm.h"
#include "trimesh.h"

typedef struct {
    double excess_area, capillary, tilt, height, gap, until, every;
    int cells, triangles, start, scheme, volume, kernel, laplacian, remesh, poiseuille;
    const char *mesh_path;
    tracking_options options;
} shear_case;

/**
## The start

Any mesh is centred and scaled to the unit sphere's volume, so that the units are the paper's. It is
then turned about $z$. A spheroid's long axis starts along $x$; an oblate one has its short axis along $y$.
*/
static lam_status make_vesicle(experiment_run *run, const shear_case *c, trimesh_surface *mesh)
{
    double turn = c->tilt * LAM_PI;
    if (c->mesh_path) {
        lam_status repairs = lam_ok();
        LAM_TRY(meshio_read_oriented(c->mesh_path, mesh, &repairs));
        experiment_heed(run, repairs);
        LAM_TRY(textio_in_file(c->mesh_path, trimesh_connect(mesh)));
    } else {
        LAM_TRY(
            trimesh_spheroid(c->excess_area, (trimesh_spheroid_kind)c->start, c->triangles, mesh));
        turn += c->start == TRIMESH_OBLATE ? LAM_PI / 2 : 0;
    }
    const trimesh_measures m = trimesh_measure(mesh);
    if (!(m.volume > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh encloses no volume");
    for (lam_vector *x = mesh->vertex; x < mesh->vertex + mesh->vertices; x++) {
        const lam_vector r =
            lam_scale(cbrt(4 * LAM_PI / 3 / m.volume), lam_subtract(*x, m.centroid));
        *x = lam_xyz(r.x * cos(turn) - r.y * sin(turn),
                     r.x * sin(turn) + r.y * cos(turn) + c->height, r.z);
    }
    return lam_ok();
}

/**
## The area moduli

The paper gives $E_a \sim 10^3$ and no unit. We take 250, which is calibrated to its $D = 0.257$ at
$\Delta = 0.44$ and $\chi = 10$. Away from the paper's grid and that case, one modulus cannot serve.

- A membrane that stretches gains excess area. Its tension grows like $1/\chi$ in weak flows, and like
  $\Delta^{-1/2}$ near the sphere. There the *total* area needs a larger modulus.
- A mesh that is finer than the grid has more faces than the grid has ways to move them. If each is
  stiff, the mesh *locks*. There the *faces* need a smaller one.
*/
static lam_status choose_moduli(experiment_run *run, const option_spec *specs, shear_case *c,
                                const trimesh_surface *mesh)
{
    const double calibrated = 250, softest = 30, most = 5e4, edge_in_cells = 1.4;
    const trimesh_measures m = trimesh_measure(mesh);
    const double excess_area = c->mesh_path ? fmax(0.01, trimesh_excess_area(&m)) : c->excess_area;
    const double whole =
        calibrated * fmax(1, 10 / c->capillary) * fmax(1, pow(0.44 / excess_area, 1.5));
    const double resolved = fmin(1, m.mean_edge / (edge_in_cells * c->options.grid.spacing));
    const double each = fmax(calibrated * pow(resolved, 6), softest * fmax(1, 1 / c->capillary));
    const bool chosen = c->options.area_modulus >= 0;
    LAM_TRY(experiment_default(run, specs, "area-modulus", textio_from_real(each, 3).text));
    return experiment_default(run, specs, "total-area-modulus",
                              textio_from_real(chosen ? 0 : fmin(most, whole - each), 3).text);
}

/** Poiseuille's flow between walls at rest. Its shear rate is 1 at the walls. */
static lam_vector poiseuille(void *grid, lam_vector x, double time)
{
    const double wall = -((const stokes_grid *)grid)->origin.y;
    (void)time;
    return lam_xy((wall * wall - x.y * x.y) / (2 * wall), 0);
}

static lam_status choose_options(experiment_run *run, const option_spec *specs, shear_case *c)
{
    tracking_options *o = &c->options;
    LAM_TRY(experiment_default(run, specs, "laplacian", c->capillary < 5 ? "cotangent" : "ring"));
    LAM_TRY(
        experiment_default(run, specs, "step", c->scheme == TRACKING_INERTIAL ? "1e-4" : "0.1"));
    LAM_TRY(experiment_default(run, specs, "tilt",
                               c->mesh_path    ? "0"
                               : c->poiseuille ? "-0.25"
                                               : "0.25"));
    LAM_TRY(experiment_default(run, specs, "height", c->poiseuille ? "0.8" : "0"));
    o->grid = stokes_centred_grid(c->cells, (int)lround(c->gap * c->cells), c->cells,
                                  2 * LAM_PI / c->cells);
    o->bending_modulus = 1 / c->capillary;
    o->scheme = (tracking_scheme)c->scheme;
    o->volume = (tracking_volume)c->volume;
    o->cotangent = c->laplacian == 1;
    o->remesh = c->remesh;
    o->kernel = (ibm_front_kernel)c->kernel;
    o->shear_rate = !c->poiseuille;
    o->background = c->poiseuille ? poiseuille : NULL;
    o->data = &o->grid;
    const double most = 1e8;
    if (c->until / o->step > most)
        return LAM_FAIL(LAM_TOO_LARGE, "the run is past the limit of %g steps", most);
    return lam_ok();
}

/**
## The table

`tracking_record.h` explains the columns. `--harmonics` adds measures of the sections by the planes
$z = 0$ and $y = 0$, and Poiseuille's flow adds the centroid. The parts of a frame are:

| `part` | Rows |
|---|---|
| `contour` | points round the section with the shear plane |
| `mesh` | three for each triangle |
| `xz_contour`, with `--harmonics` | points round the other section |
| `xy_spectrum`, `xz_spectrum`, likewise | a mode $k$ in `x`, and its amplitude in `y` |
*/
enum {
    MODES = 13
};

typedef struct {
    option_list frames;
    bool harmonics, centre, flow, ring;
    const char *vtk, *series, *checkpoint, *resume;

    experiment_times times;
    tracking_watch watch;
    const char **path; /* of the series: for each row its mesh and its flow; then their indices */
    int warned[2];
    double first_angle; /* the least in the mesh */
    lam_pool memory;
} run_record;

static void record_frame(experiment_run *run, const tracking_state *s, const tracking_contour c[2],
                         double mode[2][MODES])
{
    for (int k = 0; k <= c->count; k++)
        experiment_put_point(run, s->time, "contour", c->point[k % c->count]);
    for (int corner = 0; corner < 3 * s->mesh.faces; corner++)
        experiment_put_point(run, s->time, "mesh", s->mesh.vertex[s->mesh.corner[corner]]);
    for (int k = 0; c[1].count > 0 && k <= c[1].count; k++)
        experiment_put_point(run, s->time, "xz_contour", c[1].point[k % c[1].count]);
    for (int k = 0; c[1].count > 0 && k < 2 * MODES; k++)
        experiment_put_point(run, s->time, k < MODES ? "xy_spectrum" : "xz_spectrum",
                             lam_xy(k % MODES, mode[k / MODES][k % MODES]));
}

static lam_status record_sections(experiment_run *run, const tracking_state *s, run_record *r,
                                  tracking_contour c[2])
{
    double row[TRACKING_COLUMN_COUNT + 8], mode[2][MODES], *more = row + TRACKING_COLUMN_COUNT;
    const bool pictured = experiment_has_frame(&r->times, &r->frames, r->watch.rows);
    LAM_TRY(tracking_contour_create(s, 1, c));
    LAM_TRY(tracking_observe(s, c, &r->watch, row));
    if (r->harmonics)
        LAM_TRY(tracking_contour_create(s, 2, c + 1));
    for (int k = 0; k < 2 && r->harmonics; k++) {
        LAM_TRY(regime_spectrum(c[k].count, c[k].point, MODES, mode[k]));
        *more++ = mode[k][4] / mode[k][2];
        *more++ = cblas_dnrm2(MODES / 2 - 1, mode[k] + 3, 2); /* the modes 3, 5, … 11 together */
        *more++ = regime_dent(c[k].count, c[k].point);
    }
    for (int axis = 0; axis < 2 && r->centre; axis++)
        *more++ = lam_component(trimesh_measure(&s->mesh).centroid, axis);
    table_put_padded(&run->table, (int)(more - row), row, run->table.columns);
    if (pictured)
        record_frame(run, s, c, mode);
    return run->table.status;
}

static lam_status record_files(const tracking_state *s, run_record *r, int row)
{
    const int rows = r->times.rows;
    if (r->series)
        LAM_TRY(tracking_write_vtk(s, r->path[2 * row]));
    if (r->flow)
        LAM_TRY(tracking_write_flow(s, r->path[2 * row + 1]));
    double *time = LAM_NEW(&r->memory, double, r->series ? row + 1 : 1);
    if (!time)
        return lam_no_memory();
    for (int k = 0; r->series && k <= row; k++)
        time[k] = experiment_time(&r->times, k);
    /* A long series renews its indices only now and then. */
    for (int k = 0; r->series && k <= r->flow && (row < 1000 || row % 1000 == 0 || row == rows - 1);
         k++)
        LAM_TRY(
            tracking_write_index(r->path[2 * rows + k], r->path[2 * rows + 2 + k], row + 1, time));
    lam_release(&r->memory, time);
    return r->vtk && row == rows - 1 ? tracking_write_vtk(s, r->vtk) : lam_ok();
}

/** Names every file of a series, and refuses a bad name before the run. */
static lam_status name_series(experiment_run *run, run_record *r)
{
    const int rows = r->times.rows, most_checked = 4000; /* the check takes the square of that */
    if (!r->series)
        return r->flow ? LAM_FAIL(LAM_INVALID, "--vtk-flow needs --vtk-series") : lam_ok();
    const size_t room = strlen(r->series) + 24;
    char *name = LAM_NEW(&r->memory, char, room *(size_t)(2 * rows + 4));
    r->path = LAM_NEW(&r->memory, const char *, 2 * rows + 4);
    if (!name || !r->path)
        return lam_no_memory();
    for (int k = 0; k < 2 * rows + 4; k++, name += room) {
        const int row = k / 2; /* after the rows come the indices, and then the stems */
        const lam_status end = row < rows ? LAM_REMARK("_%04d.vtk", row)
                                          : LAM_REMARK("%s", row == rows ? ".vtk.series" : "");
        snprintf(name, room, "%s%s%.16s", r->series, k % 2 ? "_flow" : "", end.message);
        r->path[k] = name;
        if ((r->flow || k % 2 == 0) && (row == rows || row < lam_min(rows, most_checked)))
            LAM_TRY(experiment_use_file(run, "vtk-series", true, r->path + k));
    }
    return lam_ok();
}

/**
## The run

A checkpoint has the options, the table so far, and the state. The last is made before the last row,
which an unbroken run may not have.
*/
static lam_status exchange(experiment_run *run, const option_spec *specs, tracking_state *s,
                           run_record *r, bool resume)
{
    checkpoint_data c = {0};
    if (resume)
        LAM_TRY(checkpoint_open(r->resume, "shear_grid", &c));
    else
        c = checkpoint_begin("shear_grid");
    experiment_exchange(run, specs, " until resume mesh vtk-series vtk-flow ", &c);
    tracking_exchange(&c, s);
    checkpoint_integers(&c, "rows", 1, &r->watch.rows);
    checkpoint_integers(&c, "marker", 1, &r->watch.marker);
    checkpoint_reals(&c, "turned", 1, &r->watch.turned);
    checkpoint_integers(&c, "warnings", 2, r->warned);
    if (s->time > r->times.until || r->watch.rows >= r->times.rows)
        checkpoint_refuse(
            &c, LAM_FAIL(LAM_INVALID, "it is at time %g, which is past --until", s->time));
    if (r->watch.rows < 0 || r->watch.marker < 0 || r->watch.marker >= s->mesh.vertices)
        checkpoint_refuse(&c, LAM_FAIL(LAM_INVALID, "its rows or its marker make no sense"));
    const lam_status status = resume ? c.status : checkpoint_save(&c, r->checkpoint);
    checkpoint_free(&c);
    return status;
}

static bool same_checkpoint(const option_spec *specs, const char *path)
{
    while (strcmp(specs->name, "checkpoint") != 0)
        specs++;
    return specs->given && !strcmp(specs->given, path);
}

static const double sliver = LAM_PI / 18; /* a face with a smaller angle has no sound curvature */

/** Says so, once, if the faces have stretched too far to be a vesicle's, or have become slivers. */
static void watch_mesh(experiment_run *run, const tracking_state *s, run_record *r)
{
    const double most_strain = 0.2, least_angle = fmin(sliver, r->first_angle / 2);
    if (!r->warned[0] && !(tracking_strain(s) <= most_strain) && ++r->warned[0])
        EXPERIMENT_WARN(run,
                        "at time %.4g a face has changed its area by over %g%%, and later rows may "
                        "be wrong; raise --grid or --area-modulus",
                        s->time, 100 * most_strain);
    if (!r->warned[1] && !(trimesh_least_angle(&s->mesh) >= least_angle) && ++r->warned[1])
        EXPERIMENT_WARN(run,
                        "at time %.4g the mesh has decayed to an angle under %.2g degrees, and "
                        "later rows may be wrong; raise --grid",
                        s->time, least_angle * 180 / LAM_PI);
}

static lam_status advance(experiment_run *run, const option_spec *specs, tracking_state *s,
                          run_record *r)
{
    const int row = r->watch.rows;
    const double until = experiment_time(&r->times, row);
    while (s->time < until) {
        lam_status status = tracking_step(s, until);
        if (status.code == LAM_BREAKDOWN)
            return LAM_FAIL(status.code, "%s; lower --step%s", status.message,
                            s->steps > 20 && r->ring ? ", or try --laplacian cotangent" : "");
        if (status.code == LAM_INVALID) /* the input was sound, and the run has failed */
            return LAM_FAIL(LAM_BREAKDOWN, "%s; raise --gap or --grid", status.message);
        LAM_TRY(status);
        if (s->steps % 4 == 0 || s->time == until)
            watch_mesh(run, s, r);
        if (r->checkpoint && experiment_checkpoint_is_due(run))
            LAM_TRY(exchange(run, specs, s, r, false));
        EXPERIMENT_PROGRESS(run, "time %.4g, after %lld steps", s->time, s->steps);
    }
    if (r->checkpoint && row == r->times.rows - 1)
        LAM_TRY(exchange(run, specs, s, r, false));
    tracking_contour contour[2] = {0};
    const lam_status status = record_sections(run, s, r, contour);
    tracking_contour_free(contour);
    tracking_contour_free(contour + 1);
    return status.code ? status : record_files(s, r, row);
}

static lam_status simulate(experiment_run *run, const option_spec *specs, shear_case *c,
                           trimesh_surface *mesh, tracking_state *s, run_record *r)
{
    const double most_rows = 1e6;
    char columns[600];
    LAM_TRY(choose_options(run, specs, c));
    LAM_TRY(experiment_plan_times(c->until, c->every, most_rows, &r->times));
    /* A run may write its checkpoints over the one that it began from, but nothing else. */
    if (r->resume && !same_checkpoint(specs, r->resume))
        LAM_TRY(experiment_use_file(run, "resume", false, &r->resume));
    LAM_TRY(name_series(run, r));
    LAM_TRY(make_vesicle(run, c, mesh));
    LAM_TRY(choose_moduli(run, specs, c, mesh));
    LAM_TRY(experiment_afford_memory(run, tracking_memory(mesh, &c->options), "lower --grid"));
    LAM_TRY(tracking_create(mesh, &c->options, s));
    if (c->poiseuille && (c->cells < 48 || mesh->faces < 1280))
        EXPERIMENT_WARN(run, "the drift across a channel is slow, and so coarse a run may even get "
                             "its sign wrong; use 48 cells and 1280 triangles, or more");
    r->centre = c->poiseuille;
    r->ring = !c->options.cotangent;
    r->first_angle = trimesh_least_angle(mesh);
    if (c->mesh_path && !(r->first_angle >= sliver))
        EXPERIMENT_WARN(run,
                        "%s has slivers, with angles down to %.2g degrees: their forces are "
                        "wrong, and the run may turn unstable; mesh the shape evenly",
                        c->mesh_path, r->first_angle * 180 / LAM_PI);
    snprintf(
        columns, sizeof columns, "%s%s%s%s", TRACKING_COLUMNS,
        r->harmonics ? " xy_fourth_over_second xy_odd xy_dent xz_fourth_over_second xz_odd xz_dent"
                     : "",
        r->centre ? " centre_x centre_y" : "", r->frames.count ? EXPERIMENT_POINT_COLUMNS : "");
    table_columns(&run->table, columns);
    if (r->resume)
        LAM_TRY(exchange(run, specs, s, r, true));
    while (r->watch.rows < r->times.rows)
        LAM_TRY(advance(run, specs, s, r));
    return lam_ok();
}

int main(int argc, char **argv)
{
    shear_case c = {.options = tracking_defaults(120)};
    run_record record = {0};
    tracking_options *o = &c.options;
    o->area_modulus = -1; /* until it is chosen */
    // clang-format off
    option_spec options[] = {
        {"excess-area", "the area less that of the unit sphere, at the same volume", "0.63",
         .real = &c.excess_area, .low = 0.01, .high = 10},
        {"viscosity-ratio", "inside over outside", "5", .real = &o->viscosity_ratio, .low = 0.05, .high = 1000},
        {"capillary", "the shear rate times the time of bending", "50", .real = &c.capillary, .low = 0.01, .high = 1e4},
        {"grid", "cells along each period of 2 pi", "120", .integer = &c.cells, .low = 16, .high = 512},
        {"triangles", "20 times a power of 4", "5120", .integer = &c.triangles, .low = 80, .high = 327680},
        {"until", "the end", "20", .real = &c.until, .low = 1e-6, .high = 1e5, .unit = "1/shear rate"},
        {"every", "the time between rows", "0.5", .real = &c.every, .low = 1e-6, .high = 1e5, .unit = "1/shear rate"},
        {"start", "the kind of spheroid", "prolate", .choice = &c.start, .choices = "prolate|oblate"},
        {"mesh", "start from this closed mesh, in place of a spheroid", .text = &c.mesh_path, .reads = true},
        {"tilt", "turn the start by this angle (default 0.25; for poiseuille, -0.25; for --mesh, 0)", .real = &c.tilt, .low = -1, .high = 1, .unit = "pi"},
        {"gap", "the distance between the walls", "1", .real = &c.gap, .low = 0.4, .high = 8, .unit = "2 pi"},
        {"spontaneous-curvature", "c0 of equation (3)", "0", .real = &o->spontaneous_curvature, .low = -20, .high = 20, .unit = "1/radius"},
        {"area-modulus", "Ea of equation (17), on each face (default 250, and less if the mesh is finer than the grid)",
         .real = &o->area_modulus, .low = 0, .high = 1e6, .unit = "viscosity x shear rate x radius"},
        {"total-area-modulus", "a further Ea, on the total area alone (default: by the case, or 0 with --area-modulus)",
         .real = &o->total_area_modulus, .low = 0, .high = 1e6,
         .unit = "viscosity x shear rate x radius"},
        {"volume", "what keeps the volume", "velocity", .choice = &c.volume, .choices = "velocity|force|nothing"},
        {"volume-modulus", "Kv of equation (20), for --volume force", "2.5e4", .real = &o->volume_modulus,
         .low = 0, .high = 1e6, .unit = "viscosity x shear rate"},
        {"laplacian", "in the bending force (default: the paper's ring, and cotangent below --capillary 5)",
         .choice = &c.laplacian, .choices = "ring|cotangent"},
        {"remesh", "flip edges and smooth the mesh, which the paper never does", "on", .choice = &c.remesh, .choices = "off|on"},
        {"kernel", "the four-point delta function", "algebraic", .choice = &c.kernel, .choices = "algebraic|cosine"},
        {"scheme", "Stokes flow with implicit forces, or the paper's Navier-Stokes", "quasi-steady",
         .choice = &c.scheme, .choices = "quasi-steady|inertial"},
        {"reynolds", "for --scheme inertial", "0.01", .real = &o->density, .low = 1e-6, .high = 1000},
        {"step", "the longest time step (default 0.1; for inertial, 1e-4)", .real = &o->step, .low = 1e-8, .high = 1, .unit = "1/shear rate"},
        {"tolerance", "on the rate of strain, in each solve", "0.01", .real = &o->tolerance, .low = 1e-4, .high = 0.1, .unit = "shear rate"},
        {"frames", "add the mesh and its section to the table, at the rows nearest these times",
         .list = &record.frames, .low = 0, .high = 1e5, .unit = "1/shear rate"},
        {"vtk", "write the last shape to this file", .text = &record.vtk, .writes = true},
        {"vtk-series", "write the shape at each row to this path, with _0000.vtk and so on added, and their times to .vtk.series", .text = &record.series},
        {"vtk-flow", "add the flow round the vesicle to that series, as _flow_0000.vtk and so on", .flag = &record.flow},
        {"harmonics", "add the modes and dents of two sections to every row", .flag = &record.harmonics},
        {"flow", "between sliding walls, or between fixed ones with a shear rate of 1 at each", "shear", .choice = &c.poiseuille, .choices = "shear|poiseuille"},
        {"height", "of the start above the middle (default 0; for poiseuille, 0.8)", .real = &c.height, .low = -25, .high = 25, .unit = "radius"},
        {"checkpoint", "save the run to this file, every minute and at the end", .text = &record.checkpoint, .writes = true},
        {"resume", "go on from this checkpoint, which had the same options but for --until", .text = &record.resume},
        {0}};
    // clang-format on
    experiment_run run = experiment_begin(
        "shear_grid", "Follows a vesicle in shear flow, by front tracking on a grid.", options,
        argc, argv);
    trimesh_surface mesh = {0};
    tracking_state state = {0};
    const lam_status status = simulate(&run, options, &c, &mesh, &state, &record);
    lam_pool_free(&record.memory);
    tracking_free(&state);
    trimesh_free(&mesh);
    return experiment_end(&run, status);
}

/**
## What to see

By default the vesicle settles within 15 units of time at $D \approx 0.3$ and $\theta \approx 0.08\pi$,
while the marker goes on round it: it *tank-treads*. The angle converges only at first order in the
spacing, because the jump in viscosity is smeared over four cells.

## Try

1. With `--grid 48 --triangles 1280 --excess-area 0.44 --capillary 5 --until 80`, raise
   `--viscosity-ratio` from 5 to 14. Where does the vesicle start to swing, and where to tumble?
2. Run `--grid 40 --area-modulus 250` with 1280 triangles and with 20480. Why is the finer mesh worse? Count the
   constraints on area, and the velocities that the grid has near the membrane.
3. Make a red cell with `mesh_make`, and put it in with `--mesh`.
4. With `--flow poiseuille --viscosity-ratio 1 --grid 48 --triangles 1280`, watch `centre_y`. Why can a
   rigid sphere not drift like that?
*/
