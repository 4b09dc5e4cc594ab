/**
# Equations on your own mesh

A triangle mesh is one more shape for the closest point method. The data goes from the vertices to
the nodes of a band round the mesh, the equation is solved there, and the result comes back to the
vertices. So the accuracy does not depend on the quality of the triangles.

| `--equation` | Solves | The data is |
|---|---|---|
| `poisson` | $cu - \Delta_s u = m$ | $m$ |
| `heat` | $u_t = D\Delta_s u$ | $u$ at the start |
| `turing` | Schnakenberg's system | the disturbance that starts the pattern |
*/
#include "cpgrid.h"
#include "experiment.h"
#include "trimesh.h"

typedef enum {
    POISSON,
    HEAT,
    TURING
} equation_kind;

typedef enum {
    FIELD_X,
    FIELD_Y,
    FIELD_Z,
    FIELD_XYZ,
    FIELD_NOISE
} field_kind;

enum {
    AUTOMATIC = CPGRID_CACP + 1
};

typedef struct {
    const char *path, *data_path, *vtk, *plot, *values;
    int equation, field, method, steps, seed;
    double screening, diffusivity, wavelength, diffusion_ratio, until;
    option_list cells;

    trimesh_surface mesh;
    trimesh_measures measures;
    trimesh_tree tree;
    trimesh_geometry geometry; /* zeroed if the mesh is too rough for it */
    bool rough;
    lam_shape shape;
    double *data, *result; /* on the vertices */
    lam_pool memory;
} mesh_problem;

/**
## The data
*/
static lam_status load_data(mesh_problem *p)
{
    lam_random random = {(uint64_t)p->seed};
    p->data = LAM_NEW(&p->memory, double, p->mesh.vertices);
    p->result = LAM_NEW(&p->memory, double, p->mesh.vertices);
    if (!p->data || !p->result)
        return lam_no_memory();
    if (p->data_path)
        return meshio_read_values(p->data_path, p->mesh.vertices, p->data);
    for (int v = 0; v < p->mesh.vertices; v++) {
        const lam_vector x = p->mesh.vertex[v];
        p->data[v] = p->field == FIELD_NOISE ? lam_random_real(&random, -1, 1)
                     : p->field == FIELD_XYZ ? x.x * x.y * x.z
                                             : lam_component(x, p->field);
    }
    return lam_ok();
}

/**
## CP or CACP

CACP is the cheaper method, but it needs a curvature that means something. We trust the fitted one
if no face is tilted by more than 20° from the normal at one of its vertices, and if the band stays
clear of the centres of curvature. Otherwise we use CP; on a rough mesh it solves on the polyhedron
as it is.
*/
static bool is_smooth(const trimesh_geometry *g)
{
    const double least_cosine = cos(20 * LAM_PI / 180);
    for (int c = 0; c < 3 * g->mesh->faces; c++)
        if (lam_dot(g->normal[g->mesh->corner[c]], trimesh_area_vector(g->mesh, c / 3)) <
            least_cosine * g->face_area[c / 3])
            return false;
    return true;
}

static lam_status make_shape(mesh_problem *p)
{
    LAM_TRY(trimesh_tree_create(&p->mesh, &p->tree));
    lam_status status = trimesh_geometry_create(&p->mesh, &p->geometry);
    p->rough = status.code ? status.code == LAM_INVALID : !is_smooth(&p->geometry);
    p->rough = p->rough && p->method != CPGRID_CACP;
    if (p->rough) {
        p->method = CPGRID_CP;
        return trimesh_shape(&p->tree, &p->shape);
    }
    LAM_TRY(textio_in_file(p->path, status));
    return trimesh_smooth_shape(&p->tree, &p->geometry, &p->shape);
}

static double longest_side(const trimesh_measures *m)
{
    const lam_vector size = lam_subtract(m->high, m->low);
    return fmax(size.x, fmax(size.y, size.z));
}

/** The margin holds the band, and its odd fraction keeps flat faces off the planes of the grid. */
static lam_status build_band(const mesh_problem *p, int cells, cpgrid_band *band)
{
    const double margin = 6.37, band_in_cells = 4.5;
    cpgrid_options options = cpgrid_defaults(0, 1, cells + 13);
    options.spacing = longest_side(&p->measures) / cells;
    options.origin = lam_step(p->measures.low, -margin * options.spacing, lam_xyz(1, 1, 1));
    options.method = p->method == CPGRID_CP ? CPGRID_CP : CPGRID_CACP;
    for (int v = 0; p->method == AUTOMATIC && v < p->mesh.vertices; v++)
        if (band_in_cells * options.spacing * shape_largest_curvature(p->geometry.curvature[v]) > 1)
            options.method = CPGRID_CP;
    return cpgrid_create(&p->shape, &options, band);
}

/**
Where two sheets come within a stencil of each other, the solution leaks from one to the other. We
look a little way along the normals, inwards and outwards by turns, for a face that looks back.
*/
static bool sheets_touch(const cpgrid_band *band, const trimesh_tree *tree)
{
    for (int node = 0; node < band->nodes; node++) {
        const shape_point *p = band->closest + node;
        const double h = band->options.spacing, side = node % 2 ? -1 : 1;
        if (fabs(p->distance) > h / 2)
            continue;
        const trimesh_place beyond =
            trimesh_closest(tree, lam_step(p->point, side * 1.5 * h, p->normal));
        const lam_vector facing = lam_direction(trimesh_area_vector(tree->mesh, beyond.face));
        if (beyond.distance < h && lam_dot(facing, p->normal) < -0.9)
            return true;
    }
    return false;
}

/**
## The equations

Each takes its data as a field `u` on the band, and leaves its result there.
*/
static lam_status solve_poisson(const cpgrid_band *band, double screening, double *u,
                                lam_pool *scratch)
{
    double *c = LAM_NEW(scratch, double, band->nodes), *m = LAM_NEW(scratch, double, band->nodes);
    if (!c || !m)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++) {
        c[node] = screening;
        m[node] = u[node];
        u[node] = 0;
    }
    return cpgrid_solve(band, c, m, u, NULL);
}

/**
Schnakenberg's reaction makes $a - u + u^2v$ of the activator $u$, and $b - u^2v$ of its fuel $v$.
The uniform state $u = a + b$, $v = b/u^2$ is stable, until $v$ diffuses 8.6 times as fast as $u$.
*/
static const double turing_a = 0.1, turing_b = 0.9;

static void react(const cpgrid_band *band, double time, const double *u, double *rate, void *data)
{
    (void)time, (void)data;
    for (int node = 0, n = band->nodes; node < n; node++) {
        const double made = u[node] * u[node] * u[n + node];
        rate[node] = turing_a - u[node] + made;
        rate[n + node] = turing_b - made;
    }
}

/**
Heat, or a pattern. The waves that grow fastest have $Dk^2$ near 0.3, which gives the activator's $D$
for a wavelength. For a pattern `u` comes as a disturbance of the uniform state, and has room for $v$.
*/
static lam_status evolve(experiment_run *run, const mesh_problem *p, const cpgrid_band *band,
                         double *u)
{
    const double least_cells_per_wave = 4, runaway = 1e3, rest = turing_a + turing_b;
    cpgrid_stepper_options o = cpgrid_stepper_defaults(p->diffusivity, p->until / p->steps);
    if (p->equation == TURING) {
        const double wavelength = p->wavelength * longest_side(&p->measures);
        if (wavelength < least_cells_per_wave * band->options.spacing)
            return LAM_FAIL(LAM_INVALID, "a wave needs %g cells; raise --cells or --wavelength",
                            least_cells_per_wave);
        o.species = 2;
        o.diffusivity[0] = 0.3 * pow(wavelength / (2 * LAM_PI), 2);
        o.diffusivity[1] = p->diffusion_ratio * o.diffusivity[0];
        o.tolerance = 1e-5; /* a pattern needs few digits */
        o.reaction = react;
        for (int node = 0; node < band->nodes; node++) {
            u[node] = rest + 0.1 * u[node];
            u[band->nodes + node] = turing_b / (rest * rest);
        }
    }
    cpgrid_stepper stepper = {0};
    lam_status status = cpgrid_stepper_create(band, &o, &stepper);
    for (int step = 0; step < p->steps && !status.code; step++) {
        EXPERIMENT_PROGRESS(run, "step %d of %d", step + 1, p->steps);
        status = cpgrid_step(&stepper, step * o.step, u);
        if (!status.code && o.reaction && !(fabs(u[cblas_idamax(band->nodes, u, 1)]) < runaway))
            status = LAM_FAIL(LAM_BREAKDOWN, "the reaction went unstable at time %g; raise --steps",
                              (step + 1) * o.step);
    }
    cpgrid_stepper_free(&stepper);
    return status;
}

/**
## One grid

On a polyhedron CP gains or loses a little at every edge, and since nothing damps a constant, most of
the error is one. We know the exact mean, so we put it back. Each node within a spacing of the mesh
stands for a share of the area that falls off with its distance.
*/
static double band_mean(const cpgrid_band *band, const double *u)
{
    double sum = 0, weights = 0;
    for (int node = 0; node < band->nodes; node++) {
        const double weight = fmax(0, band->options.spacing - fabs(band->closest[node].distance));
        sum += weight * u[node];
        weights += weight;
    }
    return sum / weights;
}

static lam_status solve_on_band(experiment_run *run, mesh_problem *p, const cpgrid_band *band,
                                lam_pool *scratch)
{
    double *u = LAM_NEW(scratch, double, (p->equation == TURING ? 2 : 1) * (size_t)band->nodes);
    if (!u)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++) {
        const trimesh_place place = trimesh_closest(&p->tree, band->closest[node].point);
        u[node] = trimesh_value(&p->mesh, &place, p->data);
    }
    const double mean = band_mean(band, u) / (p->equation == POISSON ? p->screening : 1);
    LAM_TRY(p->equation == POISSON ? solve_poisson(band, p->screening, u, scratch)
                                   : evolve(run, p, band, u));
    const double drift = p->rough && p->equation != TURING ? band_mean(band, u) - mean : 0;
    for (int node = 0; node < band->nodes; node++)
        u[node] -= drift;
    return cpgrid_evaluate(band, u, p->mesh.vertices, p->mesh.vertex, p->result);
}

typedef struct {
    double least, most, mean, rms;
} field_summary;

/** Means are over the area. */
static field_summary summarise(const mesh_problem *p, const double *u)
{
    field_summary s = {INFINITY, -INFINITY, 0, 0};
    for (int c = 0; c < 3 * p->mesh.faces; c++) {
        const double weight =
            lam_length(trimesh_area_vector(&p->mesh, c / 3)) / (3 * p->measures.area);
        const double value = u[p->mesh.corner[c]];
        s = (field_summary){fmin(s.least, value), fmax(s.most, value), s.mean + weight * value,
                            s.rms + weight * value * value};
    }
    s.rms = sqrt(s.rms);
    return s;
}

static lam_status solve_on_grid(experiment_run *run, mesh_problem *p, int cells, cpgrid_band *band,
                                lam_pool *scratch)
{
    LAM_TRY(build_band(p, cells, band));
    LAM_TRY(solve_on_band(run, p, band, scratch));
    if (!cpgrid_resolves_curvature(band))
        EXPERIMENT_WARN(run, "%d cells do not resolve the curvature; expect poor accuracy", cells);
    if (sheets_touch(band, &p->tree))
        EXPERIMENT_WARN(run, "with %d cells the solution leaks across a thin part or a narrow gap",
                        cells);
    const field_summary before = summarise(p, p->data), after = summarise(p, p->result);
    const bool decays = p->equation == HEAT && before.rms > 0 && after.rms > 0;
    table_put(&run->table, cells);
    table_put_text(&run->table, band->options.method == CPGRID_CP ? "cp" : "cacp");
    EXPERIMENT_ROW(run, band->options.spacing, band->nodes, after.least, after.most, after.mean,
                   after.rms, before.mean,
                   decays ? log(before.rms / after.rms) / p->until : TABLE_EMPTY);
    return lam_ok();
}

/**
## The program
*/
static lam_status write_values(const char *path, int count, const double *u)
{
    textio_writer writer = {0};
    LAM_TRY(textio_create(path, &writer));
    for (int v = 0; v < count; v++)
        fprintf(writer.file, "%s\n", textio_from_real(u[v], TABLE_DIGITS).text);
    return textio_commit(&writer, lam_ok());
}

static lam_status solve(experiment_run *run, mesh_problem *p)
{
    lam_status repairs = lam_ok();
    LAM_TRY(meshio_read_oriented(p->path, &p->mesh, &repairs));
    experiment_heed(run, repairs);
    LAM_TRY(textio_in_file(p->path, trimesh_connect(&p->mesh)));
    p->measures = trimesh_measure(&p->mesh);
    if (!(p->measures.volume > 0))
        return textio_in_file(p->path, LAM_FAIL(LAM_INVALID, "the mesh encloses no volume"));
    LAM_TRY(load_data(p));
    LAM_TRY(make_shape(p));
    table_columns(&run->table,
                  "cells method spacing unknowns minimum maximum mean rms data_mean decay_rate");
    for (int k = 0; k < p->cells.count; k++) {
        cpgrid_band band = {0};
        lam_pool scratch = {0};
        lam_status status = solve_on_grid(run, p, (int)p->cells.value[k], &band, &scratch);
        cpgrid_free(&band);
        LAM_TRY(lam_finish(&scratch, status));
    }
    LAM_TRY(run->table.status);
    const vtkio_field field[] = {{"solution", p->result, NULL}, {"data", p->data, NULL}};
    if (p->vtk)
        LAM_TRY(meshio_write_vtk(p->vtk, &p->mesh, 2, field));
    if (p->plot)
        LAM_TRY(meshio_write_plot(p->plot, &p->mesh, p->result));
    return p->values ? write_values(p->values, p->mesh.vertices, p->result) : lam_ok();
}

static lam_status choose_defaults(experiment_run *run, const option_spec *options, mesh_problem *p)
{
    const bool turing = p->equation == TURING;
    const double per_unit_time =
        fmax(5, pow(p->diffusion_ratio, 1.5) / 10); /* spots sharpen with it */
    char steps[40];
    if (!p->data_path)
        LAM_TRY(experiment_default(run, options, "field", turing ? "noise" : "z"));
    LAM_TRY(experiment_default(run, options, "until", turing ? "40" : "0.1"));
    snprintf(steps, sizeof steps, "%.0f", turing ? ceil(per_unit_time * p->until) : 20);
    return experiment_default(run, options, "steps", steps);
}

int main(int argc, char **argv)
{
    mesh_problem p = {0};
    option_spec options[] = {
        {"FILE", "a closed mesh in OBJ, OFF, PLY or STL", .text = &p.path, .reads = true},
        {"cells", "cells along the mesh's longest side, for each grid; files show the last", "48",
         .list = &p.cells, .whole = true, .low = 8, .high = 1024},
        {"equation", "c u - Lap u = m, u_t = D Lap u, or Schnakenberg's system", "poisson",
         .choice = &p.equation, .choices = "poisson|heat|turing"},
        {"data", "a file with one number for each vertex: m, or u at the start",
         .text = &p.data_path, .reads = true},
        {"field", "the data, if there is no file (default z; for turing, noise)",
         .choice = &p.field, .choices = "x|y|z|xyz|noise"},
        {"method", "auto takes CACP where mesh and grid are smooth and fine enough", "auto",
         .choice = &p.method, .choices = "cp|cacp|auto"},
        {"screening", "c, for poisson", "1", .real = &p.screening, .low = 1e-20, .high = 1e20,
         .unit = "1/length^2"},
        {"diffusivity", "D, for heat", "1", .real = &p.diffusivity, .low = 1e-20, .high = 1e20,
         .unit = "length^2/time"},
        {"wavelength", "of the pattern, for turing", "0.2", .real = &p.wavelength, .low = 0.005,
         .high = 10, .unit = "the longest side"},
        {"diffusion-ratio", "the fuel's diffusivity over the activator's, for turing", "20",
         .real = &p.diffusion_ratio, .low = 1, .high = 100},
        {"until", "the end (default 0.1; for turing, 40)", .real = &p.until, .low = 1e-20,
         .high = 1e20, .unit = "time"},
        {"steps", "implicit steps (default 20; for turing, 5 or more in each unit of time)",
         .integer = &p.steps, .low = 1, .high = 1e6},
        {"seed", "of the noise", "1", .integer = &p.seed, .low = 0, .high = 1e9},
        {"vtk", "write the solution and the data on the vertices to this file", .text = &p.vtk,
         .writes = true},
        {"plot", "write a script to this file; gnuplot SCRIPT > picture.png draws it",
         .text = &p.plot, .writes = true},
        {"values", "write the solution to this file, as --data reads it", .text = &p.values,
         .writes = true},
        {0}};
    experiment_run run = experiment_begin(
        "mesh_solve", "Solves an equation on a closed triangle mesh, by closest points.", options,
        argc, argv);
    lam_status status = choose_defaults(&run, options, &p);
    if (!status.code)
        status = solve(&run, &p);
    shape_free(&p.shape);
    trimesh_geometry_free(&p.geometry);
    trimesh_tree_free(&p.tree);
    trimesh_free(&p.mesh);
    return experiment_end(&run, lam_finish(&p.memory, status));
}

/**
## What to see

On the unit sphere $xyz$ is a harmonic of degree 3, so under `--equation heat --field xyz` its
`decay_rate` tends to 12. The error falls fourfold as the cells double, until that of the mesh
takes over. Heat is conserved, so `mean` stays at `data_mean`.

## Try

1. Solve on an icosphere of 80 triangles, and on one of 20480. Which method is chosen, and why?
2. Lower `--diffusion-ratio` towards 8.6, and watch the spots take longer to come.
*/
