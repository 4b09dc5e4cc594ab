/**
# A vesicle in shear flow, by front tracking

Yazdani and Bagchi, section II: Tables 1, 2 and 5, and Figures 1 and 2. A spheroid with the volume of
the unit sphere is let go in the flow $u = (y, 0, 0)$, between walls $2\pi$ apart. Three numbers decide
what it does: its excess area $\Delta$, the viscosity ratio $\lambda$, and the capillary number
$\chi = 1/E_b$. `tracking.h` has the method.
*/
#include "experiment.h"
#include "ibm.h"
#include "trimesh.h"

typedef struct {
    double excess_area, capillary, tilt, gap, until, every;
    int cells, triangles, start, scheme, volume, kernel, laplacian;
    int remesh;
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
        *x = lam_xyz(r.x * cos(turn) - r.y * sin(turn), r.x * sin(turn) + r.y * cos(turn), r.z);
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

static lam_status choose_options(experiment_run *run, const option_spec *specs, shear_case *c)
{
    tracking_options *o = &c->options;
    LAM_TRY(experiment_default(run, specs, "laplacian", c->capillary < 5 ? "cotangent" : "ring"));
    LAM_TRY(
        experiment_default(run, specs, "step", c->scheme == TRACKING_INERTIAL ? "1e-4" : "0.1"));
    LAM_TRY(experiment_default(run, specs, "tilt", c->mesh_path ? "0" : "0.25"));
    o->grid = stokes_centred_grid(c->cells, (int)lround(c->gap * c->cells), c->cells,
                                  2 * LAM_PI / c->cells);
    o->bending_modulus = 1 / c->capillary;
    o->scheme = (tracking_scheme)c->scheme;
    o->volume = (tracking_volume)c->volume;
    o->cotangent = c->laplacian == 1;
    o->remesh = c->remesh;
    o->kernel = (ibm_front_kernel)c->kernel;
    const double most = 1e8;
    if (c->until / o->step > most)
        return LAM_FAIL(LAM_TOO_LARGE, "the run is past the limit of %g steps", most);
    return lam_ok();
}

/**
## The table

`deformation` and `angle_over_pi` are of the section with the shear plane,
by `regime.h`. The angle is from −1/2 to 1/2, and `turned_over_pi` follows it through every flip.
`major`, `minor` and `depth` are the paper's $L$, $B$ and $Z$. Errors are relative to the start.

The parts of a frame are `contour`, whose points go round the section, and `mesh`, which has three
rows for each triangle.
*/
#define SERIES_COLUMNS                                                                             \
    "time deformation angle_over_pi turned_over_pi tip_angle_over_pi major minor depth marker_x "  \
    "marker_y area_error local_area_error volume_error least_angle_degrees steps solves flips"

enum {
    SERIES_COUNT = 17
};

typedef struct {
    option_list frames;
    const char *vtk, *series;

    experiment_times times;
    int rows, marker;
    double turned;
} run_record;

/** The marker is the vertex that starts farthest along the flow, and so lies in the shear plane. */
static void record_begin(experiment_run *run, const tracking_state *s, run_record *r)
{
    for (int v = 0; v < s->mesh.vertices; v++) {
        const lam_vector x = s->mesh.vertex[v], best = s->mesh.vertex[r->marker];
        r->marker = x.x - 100 * fabs(x.z) > best.x - 100 * fabs(best.z) ? v : r->marker;
    }
    table_columns(&run->table,
                  r->frames.count ? SERIES_COLUMNS EXPERIMENT_POINT_COLUMNS : SERIES_COLUMNS);
}

static void record_frame(experiment_run *run, const tracking_state *s, int count,
                         const lam_vector *contour)
{
    for (int k = 0; k <= count; k++)
        experiment_put_point(run, s->time, "contour", contour[k % count]);
    for (int c = 0; c < 3 * s->mesh.faces; c++)
        experiment_put_point(run, s->time, "mesh", s->mesh.vertex[s->mesh.corner[c]]);
}

static lam_status record_section(experiment_run *run, const tracking_state *s, run_record *r,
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
    if (experiment_has_frame(&r->times, &r->frames, r->rows))
        record_frame(run, s, count, contour);
    return run->table.status;
}

static lam_status record_vtk(const tracking_state *s, const char *path)
{
    trimesh_geometry g = {0};
    LAM_TRY(trimesh_geometry_create(&s->mesh, &g));
    const vtkio_field field[] = {{"velocity", NULL, s->velocity}, {"mean_curvature", g.mean, NULL}};
    lam_status status = meshio_write_vtk(path, &s->mesh, 2, field);
    trimesh_geometry_free(&g);
    return status;
}

static lam_status record_row(experiment_run *run, const tracking_state *s, run_record *r)
{
    const trimesh_measures m = trimesh_measure(&s->mesh);
    trimesh_section section = {0};
    char path[4096];
    LAM_TRY(trimesh_section_create(&s->mesh, m.centroid, lam_axis(2), &section));
    const lam_status status = record_section(run, s, r, &m, &section);
    trimesh_section_free(&section);
    LAM_TRY(status);
    if (r->series &&
        snprintf(path, sizeof path, "%s_%04d.vtk", r->series, r->rows) >= (int)sizeof path)
        return LAM_FAIL(LAM_INVALID, "--vtk-series: the path is too long");
    if (r->series)
        LAM_TRY(record_vtk(s, path));
    r->rows++;
    return r->vtk && r->rows == r->times.rows ? record_vtk(s, r->vtk) : lam_ok();
}

/**
## The run
*/
static lam_status advance(experiment_run *run, tracking_state *s, run_record *record, double until)
{
    while (s->time < until) {
        lam_status status = tracking_step(s, until);
        if (status.code == LAM_BREAKDOWN)
            return LAM_FAIL(status.code, "%s; lower --step", status.message);
        if (status.code == LAM_INVALID) /* the input was sound, and the run has failed */
            return LAM_FAIL(LAM_BREAKDOWN, "%s; raise --gap or --grid", status.message);
        LAM_TRY(status);
        EXPERIMENT_PROGRESS(run, "time %.4g, after %lld steps", s->time, s->steps);
    }
    return record_row(run, s, record);
}

static lam_status simulate(experiment_run *run, const shear_case *c, const trimesh_surface *mesh,
                           tracking_state *s, run_record *record)
{
    const double most_rows = 1e6;
    LAM_TRY(experiment_plan_times(c->until, c->every, most_rows, &record->times));
    LAM_TRY(tracking_create(mesh, &c->options, s));
    record_begin(run, s, record);
    for (int row = 0; row < record->times.rows; row++)
        LAM_TRY(advance(run, s, record, experiment_time(&record->times, row)));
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
        {"tilt", "turn the start by this angle (default 0.25; for --mesh, 0)", .real = &c.tilt, .low = -1, .high = 1, .unit = "pi"},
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
        {"vtk-series", "write the shape at each row to this path, with _0000.vtk and so on added", .text = &record.series},
        {0}};
    // clang-format on
    experiment_run run = experiment_begin(
        "shear_grid", "Follows a vesicle in shear flow, by front tracking on a grid.", options,
        argc, argv);
    trimesh_surface mesh = {0};
    tracking_state state = {0};
    lam_status status = choose_options(&run, options, &c);
    if (!status.code)
        status = make_vesicle(&run, &c, &mesh);
    if (!status.code)
        status = choose_moduli(&run, options, &c, &mesh);
    if (!status.code)
        status = simulate(&run, &c, &mesh, &state, &record);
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
*/
