/**
# Equations on your own mesh

There are two ways. Finite elements work on the polyhedron itself, and so on any mesh. The closest
point method carries the data to a band of grid nodes round a closed mesh; it sees the smooth surface
through the vertices, which is better where a smooth shape is coarsely meshed.

| `--equation` | Solves | The data is |
|---|---|---|
| `poisson` | $cu - \Delta_s u = m$ | $m$ |
| `heat` | $u_t = D\Delta_s u$ | $u$ at the start |
| `turing` | Schnakenberg's system | the disturbance that starts the pattern |
| `eigen` | $-\Delta_s u = \lambda u$ | |
*/
#include "cpgrid.h"
#include "experiment.h"
#include "trimesh.h"

enum {
    POISSON,
    HEAT,
    TURING,
    EIGEN
};
enum {
    FIELD_XYZ = 3, /* after the coordinates */
    FIELD_NOISE
};
enum {
    AUTOMATIC = CPGRID_CACP + 1,
    ELEMENTS
};

static const double promised_error = 0.01;

typedef struct {
    const char *path, *data_path, *column, *vtk, *plot, *values;
    int equation, field, method, steps, seed, count;
    double screening, diffusivity, wavelength, diffusion_ratio, until;
    option_list cells;
    bool keep_seams, cells_given;

    meshio_welded input;
    trimesh_surface *mesh; /* the welded one */
    trimesh_measures measures;
    double side; /* the longest of its box */
    trimesh_tree tree;
    trimesh_geometry geometry;
    lam_shape shape;
    bool smooth;
    trimesh_solution by_elements;
    double *file_data, *data, *result; /* on the file's vertices; the others on the mesh's */
    lam_pool memory;
} mesh_problem;

/**
## The data, and a row of the table
*/
static lam_status load_data(mesh_problem *p)
{
    const trimesh_surface *file = &p->input.file;
    lam_random random = {(uint64_t)p->seed};
    p->file_data = LAM_NEW(&p->memory, double, file->vertices);
    p->data = LAM_NEW(&p->memory, double, p->mesh->vertices);
    p->result = LAM_NEW(&p->memory, double, p->mesh->vertices);
    if (!p->file_data || !p->data || !p->result)
        return lam_no_memory();
    if (p->data_path)
        LAM_TRY(meshio_read_column(p->data_path, p->column, file->vertices, p->file_data));
    for (int v = 0; v < file->vertices && !p->data_path; v++) {
        const lam_vector x = file->vertex[v];
        p->file_data[v] = p->field == FIELD_NOISE ? lam_random_real(&random, -1, 1)
                          : p->field == FIELD_XYZ ? x.x * x.y * x.z
                                                  : lam_component(x, p->field);
    }
    return meshio_merge_values(&p->input, p->file_data, p->data);
}

/** For the answer on a band, or if that is `NULL` by elements, whose means are over the split faces. */
static void put_row(experiment_run *run, const mesh_problem *p, int cells, const cpgrid_band *band,
                    double error)
{
    const trimesh_elements *e = &p->by_elements.elements;
    const trimesh_surface *mesh = band ? p->mesh : &e->mesh;
    const trimesh_summary ends = trimesh_summarise(p->mesh, p->result);
    const trimesh_summary before = trimesh_summarise(mesh, band ? p->data : e->data);
    const trimesh_summary after = band ? ends : trimesh_summarise(mesh, p->by_elements.field);
    const bool decays =
        p->equation == HEAT && after.rms > 1e-12 * before.rms; /* not yet rounding */
    if (error > promised_error)
        EXPERIMENT_WARN(run, "with %d cells the error may be %.2g%% of the largest value", cells,
                        100 * error);
    table_put(&run->table, cells);
    table_put_text(&run->table, !band                               ? "elements"
                                : band->options.method == CPGRID_CP ? "cp"
                                                                    : "cacp");
    EXPERIMENT_ROW(run, band ? band->options.spacing : trimesh_measure(mesh).mean_edge,
                   band ? band->nodes : mesh->vertices, ends.least, ends.most, after.mean,
                   after.rms, before.mean,
                   decays ? log(before.rms / after.rms) / p->until : TABLE_EMPTY,
                   p->equation == TURING ? TABLE_EMPTY : error);
}

/**
## Patterns

Schnakenberg's reaction makes $a - u + u^2v$ of the activator $u$, and $b - u^2v$ of its fuel $v$.
The uniform state $u = a + b$, $v = b/u^2$ is stable, until $v$ diffuses 8.6 times as fast as $u$.
The waves that grow fastest have $Dk^2$ near 0.3, which gives the activator's $D$ for a wavelength.
*/
static const double turing_a = 0.1, turing_b = 0.9;

/** `u` has both species, one after the other, and `data` points to the number of values in each. */
static void react(const cpgrid_band *band, double time, const double *u, double *rate, void *data)
{
    (void)band, (void)time;
    for (int node = 0, n = *(const int *)data; node < n; node++) {
        const double made = u[node] * u[node] * u[n + node];
        rate[node] = turing_a - u[node] + made;
        rate[n + node] = turing_b - made;
    }
}

/** Turns the disturbance in `u` into the first state. */
static void start_pattern(const mesh_problem *p, int n, double *u, double *diffusivity)
{
    const double rest = turing_a + turing_b;
    for (int node = 0; node < n; node++)
        u[node] = rest + 0.1 * u[node], u[n + node] = turing_b / (rest * rest);
    diffusivity[0] = 0.3 * pow(p->wavelength * p->side / (2 * LAM_PI), 2);
    diffusivity[1] = p->diffusion_ratio * diffusivity[0];
}

static lam_status check_pattern(int n, const double *u, double time)
{
    const double runaway = 1e3;
    if (lam_first_nonfinite(n, u) >= 0 || fabs(u[cblas_idamax(n, u, 1)]) > runaway)
        return LAM_FAIL(LAM_BREAKDOWN, "the reaction went unstable at time %g; raise --steps",
                        time);
    return lam_ok();
}

/**
## By elements

A pattern steps by BDF2, with the reaction $f$ extrapolated:
$(3u_{n+1} - 4u_n + u_{n-1})/2\Delta t = D\Delta_s u_{n+1} + 2f_n - f_{n-1}$. The level before the start is taken equal to it.
*/
static lam_status grow_pattern(experiment_run *run, mesh_problem *p, trimesh_solver solver[2])
{
    trimesh_solution *s = &p->by_elements;
    int n = s->elements.mesh.vertices;
    double *u = s->field = LAM_ZEROS(&p->memory, double, 6 * (size_t)n), D[2];
    if (!u)
        return lam_no_memory();
    double *f = u + 2 * (size_t)n, *past = f + 2 * (size_t)n, dt = p->until / p->steps;
    LAM_COPY(u, s->elements.data, n);
    start_pattern(p, n, u, D);
    for (int k = 0; k < 2; k++)
        LAM_TRY(trimesh_solver_create(&s->elements, 1.5 / (dt * D[k]), solver + k));
    for (int step = 0; step < p->steps; step++) {
        EXPERIMENT_PROGRESS(run, "step %d of %d", step + 1, p->steps);
        react(NULL, 0, u, f, &n);
        for (int i = 0; i < 2 * n; i++) {
            const double now = u[i] / (2 * dt) + f[i];
            u[i] = (2 * u[i] / dt + 2 * f[i] - (step ? past[i] : now)) / D[i / n];
            past[i] = now;
        }
        LAM_TRY(trimesh_solver_run(solver, u));
        LAM_TRY(trimesh_solver_run(solver + 1, u + n));
        LAM_TRY(check_pattern(n, u, (step + 1) * dt));
    }
    return trimesh_elements_sample(&s->elements, u, p->result);
}

/** Edges start at no more than two cells long, and for a pattern an eighth of a wave. */
static lam_status solve_by_elements(experiment_run *run, mesh_problem *p, int cells)
{
    const trimesh_equation kind[] = {TRIMESH_POISSON, TRIMESH_HEAT, TRIMESH_HEAT, TRIMESH_EIGEN};
    trimesh_problem problem = trimesh_problem_defaults(p->mesh, kind[p->equation]);
    trimesh_solution *s = &p->by_elements;
    problem.screening = p->screening, problem.time = p->diffusivity * p->until;
    problem.count = p->count, problem.longest = 2 * p->side / cells;
    if (p->equation == EIGEN && p->count > 20) /* the cost grows with the square of the count */
        problem.most_faces = lam_max(problem.most_faces / 3, 2 * p->mesh->faces);
    const double bytes_per_face = 1000 + (p->equation == EIGEN ? 60.0 * p->count : 0);
    LAM_TRY(experiment_afford_memory(run, bytes_per_face * fmax(p->mesh->faces, 50000),
                                     "use fewer triangles, or lower --count"));
    if (p->equation != TURING) {
        LAM_TRY(trimesh_solve(p->mesh, p->data, &problem, s));
        LAM_COPY(p->result, s->value, p->mesh->vertices);
        return lam_ok();
    }
    const double longest = fmin(problem.longest, p->wavelength * p->side / 8);
    LAM_TRY(trimesh_elements_create(p->mesh, p->data, longest, problem.most_faces, &s->elements));
    if (trimesh_measure(&s->elements.mesh).mean_edge > longest)
        return LAM_FAIL(LAM_TOO_LARGE, "the pattern needs over %d faces; raise --wavelength",
                        problem.most_faces);
    trimesh_solver solver[2] = {{0}, {0}};
    const lam_status status = grow_pattern(run, p, solver);
    trimesh_solver_free(solver);
    trimesh_solver_free(solver + 1);
    return status;
}

/**
## By closest points

CACP needs a curvature that means something. On a rough mesh CP solves on the polyhedron as it is.
*/
static lam_status make_shape(mesh_problem *p)
{
    trimesh_topology topology = {0};
    LAM_TRY(trimesh_connect(p->mesh));
    LAM_TRY(trimesh_survey(p->mesh, &topology));
    if (!(p->measures.volume > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh encloses no volume");
    LAM_TRY(trimesh_tree_create(p->mesh, &p->tree));
    const lam_status fitted = trimesh_geometry_create(p->mesh, &p->geometry);
    const bool smooth = !fitted.code && trimesh_is_smooth(&p->geometry);
    p->smooth = smooth && topology.pieces == 1 && !*trimesh_find_crossing(&p->tree).message;
    if (!smooth && p->method != CPGRID_CACP)
        return trimesh_shape(&p->tree, &p->shape);
    LAM_TRY(fitted);
    return trimesh_smooth_shape(&p->tree, &p->geometry, &p->shape);
}

static lam_status evolve(experiment_run *run, const mesh_problem *p, const cpgrid_band *band,
                         double *u)
{
    const double least_cells_per_wave = 4;
    int n = band->nodes;
    cpgrid_stepper_options o = cpgrid_stepper_defaults(p->diffusivity, p->until / p->steps);
    if (p->equation == TURING) {
        if (p->wavelength * p->side < least_cells_per_wave * band->options.spacing)
            return LAM_FAIL(LAM_INVALID, "a wave needs %g cells; raise --cells or --wavelength",
                            least_cells_per_wave);
        start_pattern(p, n, u, o.diffusivity);
        o.species = 2, o.reaction = react, o.data = &n;
        o.tolerance = 1e-5; /* a pattern needs few digits */
    }
    cpgrid_stepper stepper = {0};
    lam_status status = cpgrid_stepper_create(band, &o, &stepper);
    for (int step = 0; step < p->steps && !status.code; step++) {
        EXPERIMENT_PROGRESS(run, "step %d of %d", step + 1, p->steps);
        status = cpgrid_step(&stepper, step * o.step, u);
        if (!status.code && o.reaction)
            status = check_pattern(n, u, (step + 1) * o.step);
    }
    cpgrid_stepper_free(&stepper);
    return status;
}

/**
Little damps a constant, so much of a band's error is one. But we know the exact mean: we take it
out of the data, and put it back in the answer.
*/
static lam_status solve_on_band(experiment_run *run, mesh_problem *p, int cells, cpgrid_band *band,
                                lam_pool *scratch)
{
    const double margin = 6.37; /* it holds the band, and keeps flat faces off the grid's planes */
    const double negligible = 1e-6 / (p->side * p->side);
    const trimesh_summary data = trimesh_summarise(p->mesh, p->data);
    cpgrid_options options = cpgrid_defaults(0, 1, cells + 13);
    options.spacing = p->side / cells;
    options.origin = lam_step(p->measures.low, -margin * options.spacing, lam_xyz(1, 1, 1));
    options.method = p->method == CPGRID_CP ? CPGRID_CP : CPGRID_CACP;
    LAM_TRY(cpgrid_create(&p->shape, &options, band));
    double *u = LAM_ZEROS(scratch, double, 3 * (size_t)band->nodes);
    if (!u)
        return lam_no_memory();
    double *m = u + band->nodes, *c = m + band->nodes;
    for (int node = 0; node < band->nodes; node++) {
        const trimesh_place place = trimesh_closest(&p->tree, band->closest[node].point);
        m[node] = trimesh_value(p->mesh, &place, p->data) - (p->equation == TURING ? 0 : data.mean);
        u[node] = p->equation == POISSON ? 0 : m[node];
        c[node] = p->screening;
    }
    LAM_TRY(p->equation == POISSON
                ? cpgrid_solve(band, p->screening < negligible ? NULL : c, m, u, NULL)
                : evolve(run, p, band, u));
    LAM_TRY(cpgrid_evaluate(band, u, p->mesh->vertices, p->mesh->vertex, p->result));
    if (p->equation == TURING)
        return lam_ok();
    const double drift =
        trimesh_summarise(p->mesh, p->result).mean -
        trimesh_summarise(&p->by_elements.elements.mesh, p->by_elements.field).mean;
    for (int v = 0; v < p->mesh->vertices; v++)
        p->result[v] -= drift;
    return lam_ok();
}

/** A band's error is at most its distance from the elements' answer, and their error. */
static double band_error(const mesh_problem *p)
{
    const trimesh_summary u = trimesh_summarise(p->mesh, p->by_elements.value);
    const trimesh_summary data = trimesh_summarise(p->mesh, p->data);
    const double cooled = p->equation == HEAT ? 1e-6 * fmax(data.most, -data.least) : 0;
    double gap = 0;
    for (int v = 0; v < p->mesh->vertices; v++)
        gap = lam_worst(gap, fabs(p->result[v] - p->by_elements.value[v]));
    return gap / fmax(fmax(u.most, -u.least), cooled + DBL_MIN) + p->by_elements.error;
}

/**
## Choosing

`auto` keeps CACP's answer if the elements confirm it, and heat has stayed in its range. One who asks
for certain `--cells` is studying the grid, and is allowed a larger error.
*/
static lam_status solve_row(experiment_run *run, mesh_problem *p, int cells, cpgrid_band *band,
                            lam_pool *scratch)
{
    const double nonsense = 0.3, allowed = (p->cells_given ? 5 : 0.5) * promised_error;
    const bool forced = p->method < AUTOMATIC, pattern = p->equation == TURING;
    const bool on_band =
        forced || (p->smooth && trimesh_suits_band(&p->tree, &p->geometry, p->side / cells));
    trimesh_solution_free(&p->by_elements);
    if (!pattern || !on_band)
        LAM_TRY(solve_by_elements(run, p, cells));
    if (on_band) {
        const lam_status status = solve_on_band(run, p, cells, band, scratch);
        if (forced || pattern)
            LAM_TRY(status);
        const double error = status.code ? INFINITY : pattern ? 0 : band_error(p);
        if (forced && !(error - p->by_elements.error < nonsense))
            return LAM_FAIL(LAM_BREAKDOWN,
                            "with %d cells the answer is off by %.2g times its size; raise "
                            "--cells, or use --method elements",
                            cells, error);
        if (!status.code && !cpgrid_resolves_curvature(band) && forced)
            EXPERIMENT_WARN(run, "%d cells do not resolve the curvature; expect poor accuracy",
                            cells);
        if (forced && trimesh_has_narrow_gap(&p->tree, p->side / cells))
            EXPERIMENT_WARN(
                run, "with %d cells the solution leaks across a thin part or a narrow gap", cells);
        const trimesh_summary m = trimesh_summarise(p->mesh, p->data),
                              u = trimesh_summarise(p->mesh, p->result);
        if (forced || (error < allowed &&
                       (p->equation != HEAT || (u.least >= m.least && u.most <= m.most)))) {
            put_row(run, p, cells, band, error);
            return lam_ok();
        }
        LAM_COPY(p->result, p->by_elements.value, p->mesh->vertices);
    }
    put_row(run, p, cells, NULL, p->by_elements.error);
    return lam_ok();
}

static lam_status tabulate_fields(experiment_run *run, mesh_problem *p)
{
    /* Elements are better on a mesh that is finer than the grid, and once heat has evened out. */
    const bool coarse = p->measures.mean_edge > 0.8 * p->side / p->cells.value[0] &&
                        !(p->equation == HEAT && p->diffusivity * p->until > p->side * p->side);
    if (p->method < AUTOMATIC)
        LAM_TRY(textio_in_file(p->path, make_shape(p)));
    else if (p->method == AUTOMATIC && (coarse || p->cells_given || p->equation == TURING))
        p->smooth = !make_shape(p).code && p->smooth;
    table_columns(&run->table, "cells method spacing unknowns minimum maximum mean rms data_mean "
                               "decay_rate error_estimate");
    for (int k = 0; k < p->cells.count; k++) {
        cpgrid_band band = {0};
        lam_pool scratch = {0};
        const lam_status status = solve_row(run, p, (int)p->cells.value[k], &band, &scratch);
        cpgrid_free(&band);
        LAM_TRY(lam_finish(&scratch, status));
    }
    const trimesh_summary m = trimesh_summarise(p->mesh, p->data);
    if (p->equation == POISSON && p->screening == 0 && fabs(m.mean) > 1e-6 * m.rms)
        EXPERIMENT_WARN(run, "without screening the data can have no mean, so %g was taken off",
                        m.mean);
    return lam_ok();
}

static lam_status tabulate_eigenvalues(experiment_run *run, mesh_problem *p)
{
    if (p->method < AUTOMATIC)
        return LAM_FAIL(LAM_INVALID, "eigenvalues need --method elements or auto");
    LAM_TRY(solve_by_elements(run, p, (int)p->cells.value[p->cells.count - 1]));
    table_note(&run->table, "error_estimate", textio_from_real(p->by_elements.error, 2).text);
    if (p->by_elements.error > promised_error)
        EXPERIMENT_WARN(run, "the error may be %.2g%% of an eigenvalue",
                        100 * p->by_elements.error);
    table_columns(&run->table, "index eigenvalue");
    for (int k = 0; k < p->count; k++)
        EXPERIMENT_ROW(run, k + 1, p->by_elements.eigenvalue[k]);
    return lam_ok();
}

/**
## The program
*/
static lam_status solve(experiment_run *run, mesh_problem *p)
{
    const trimesh_surface *file = &p->input.file;
    lam_status pinches = lam_ok();
    LAM_TRY(meshio_read_welded(p->path, !p->keep_seams, &p->input));
    p->mesh = &p->input.mesh;
    p->measures = trimesh_measure(p->mesh);
    const lam_vector size = lam_subtract(p->measures.high, p->measures.low);
    p->side = fmax(size.x, fmax(size.y, size.z));
    if (!(p->measures.area > 0))
        return textio_in_file(p->path, LAM_FAIL(LAM_INVALID, "the mesh has no area"));
    LAM_TRY(load_data(p));
    LAM_TRY(p->equation == EIGEN ? tabulate_eigenvalues(run, p) : tabulate_fields(run, p));
    LAM_TRY(run->table.status);
    LAM_TRY(trimesh_find_pinches(p->mesh, &pinches));
    experiment_heed(run, p->input.repairs);
    if (*pinches.message)
        EXPERIMENT_WARN(run, "%s; nothing flows through a point", pinches.message);
    if (p->input.unused)
        EXPERIMENT_WARN(run, "%d unused vertices take the value of the nearest", p->input.unused);
    double *u = LAM_NEW(&p->memory, double, file->vertices);
    if (!u)
        return lam_no_memory();
    for (int v = 0; v < file->vertices; v++)
        u[v] = p->result[p->input.number[v]];
    const vtkio_field field[] = {{"solution", u, NULL}, {"data", p->file_data, NULL}};
    if (p->vtk) /* with the repaired winding, if the vertices are the same */
        LAM_TRY(meshio_write_vtk(p->vtk, file->vertices == p->mesh->vertices ? p->mesh : file,
                                 p->equation == EIGEN ? 1 : 2, field));
    /* A pattern may be finer than the file's faces, so it is drawn on the split ones. */
    const trimesh_solution *s = &p->by_elements;
    if (p->plot)
        LAM_TRY(p->equation == TURING && s->field
                    ? meshio_write_plot(p->plot, &s->elements.mesh, s->field)
                    : meshio_write_plot(p->plot, p->mesh, p->result));
    return p->values ? meshio_write_values(p->values, file->vertices, u, TABLE_DIGITS) : lam_ok();
}

static lam_status choose_defaults(experiment_run *run, const option_spec *options, mesh_problem *p)
{
    const bool turing = p->equation == TURING;
    const double per_unit_time =
        fmax(5, pow(p->diffusion_ratio, 1.5) / 10); /* spots sharpen with it */
    char steps[40];
    if (p->column && !p->data_path)
        return LAM_FAIL(LAM_INVALID, "--column needs --data");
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
        {"FILE", "a mesh in OBJ, OFF, PLY, STL, legacy VTK or Gmsh", .text = &p.path,
         .reads = true},
        {"cells", "cells along the mesh's longest side, for each grid; files show the last", "48",
         .list = &p.cells, .whole = true, .low = 8, .high = 1024},
        {"equation",
         "c u - Lap u = m, u_t = D Lap u, Schnakenberg's system, or the spectrum of -Lap",
         "poisson", .choice = &p.equation, .choices = "poisson|heat|turing|eigen"},
        {"data", "a list or table with a row for each vertex: m, or u at the start",
         .text = &p.data_path, .reads = true},
        {"column", "of that table, by name or by number from 1", .text = &p.column},
        {"field", "the data, if there is no file (default z; for turing, noise)",
         .choice = &p.field, .choices = "x|y|z|xyz|noise"},
        {"method", "auto takes CACP where it is the more accurate, and otherwise elements", "auto",
         .choice = &p.method, .choices = "cp|cacp|auto|elements"},
        {"screening", "c, for poisson; with 0 the answer has zero mean", "1", .real = &p.screening,
         .low = 0, .high = 1e30, .unit = "1/length^2"},
        {"diffusivity", "D, for heat", "1", .real = &p.diffusivity, .low = 1e-20, .high = 1e20,
         .unit = "length^2/time"},
        {"wavelength", "of the pattern, for turing", "0.2", .real = &p.wavelength, .low = 0.005,
         .high = 10, .unit = "the longest side"},
        {"diffusion-ratio", "the fuel's diffusivity over the activator's, for turing", "20",
         .real = &p.diffusion_ratio, .low = 1, .high = 100},
        {"until", "the end (default 0.1; for turing, 40)", .real = &p.until, .low = 1e-20,
         .high = 1e20, .unit = "time"},
        {"steps",
         "implicit steps (default 20; for turing, 5 or more in each unit of time); heat by "
         "elements needs none",
         .integer = &p.steps, .low = 1, .high = 1e6},
        {"count", "of the least eigenvalues; files show the last eigenvector", "10",
         .integer = &p.count, .low = 1, .high = EIGENPAIRS_MAX_COUNT},
        {"keep-seams", "do not weld the copies of a vertex on a boundary", .flag = &p.keep_seams},
        {"seed", "of the noise", "1", .integer = &p.seed, .low = 0, .high = 1e9},
        {"vtk", "write the solution and the data on the vertices to this file", .text = &p.vtk,
         .writes = true},
        {"plot", "write a script to this file; gnuplot SCRIPT > picture.png draws it",
         .text = &p.plot, .writes = true},
        {"values", "write the solution to this file, as --data reads it", .text = &p.values,
         .writes = true},
        {0}};
    experiment_run run = experiment_begin("mesh_solve", "Solves an equation on a triangle mesh.",
                                          options, argc, argv);
    experiment_keep_speaking(&run);
    p.cells_given = options[1].given != NULL;
    lam_status status = choose_defaults(&run, options, &p);
    if (!status.code)
        status = solve(&run, &p);
    shape_free(&p.shape);
    trimesh_geometry_free(&p.geometry);
    trimesh_tree_free(&p.tree);
    trimesh_solution_free(&p.by_elements);
    meshio_welded_free(&p.input);
    return experiment_end(&run, lam_finish(&p.memory, status));
}

/**
## What to see

On the unit sphere $xyz$ is a harmonic of degree 3, so under `--equation heat --field xyz` its
`decay_rate` tends to 12. CACP's error falls fourfold as the cells double, until that of the mesh
takes over. Heat is conserved, so `mean` stays at `data_mean`.

## Try

1. Solve on an icosphere of 80 triangles, and on one of 20480. Which method is chosen, and why?
2. Lower `--diffusion-ratio` towards 8.6, and watch the spots take longer to come.
*/
