/**
# A refinement study

What the programs on curves and surfaces share. Each chooses a shape and an exact solution $u$, and
works out $m = u - \Delta_s u$ by hand. Here we solve for $u$ on a series of grids over $[-2, 2]^d$,
and measure how far off it is.
*/
#ifndef CACP_REFINEMENT_H
#define CACP_REFINEMENT_H

#include "cpgrid.h"
#include "experiment.h"
#include "vtkio.h"

/** Returns $u$ at a point of the surface, and sets $\Delta_s u$ there. */
typedef double (*exact_solution)(const void *data, const shape_point *p, double *laplacian);

typedef enum {
    TABLE_OF_ERRORS,
    TABLE_OF_NODES
} table_kind;

typedef struct {
    lam_shape shape;
    exact_solution exact;
    const void *data;
    int method, degree, table;
    bool axisymmetric;
    option_list cells;
    const char *vtk;
} refinement_study;

/** The options that both programs have. */
// clang-format off
#define REFINEMENT_OPTIONS(study)                                                                  \
    {"method", "classic or curvature-augmented closest point method", "cacp",                      \
     .choice = &(study).method, .choices = "cp|cacp"},                                             \
    {"degree", "degree of the interpolation; odd", "3",                                            \
     .integer = &(study).degree, .low = 1, .high = 9},                                             \
    {"table", "a row for each grid, or for each node of the last grid", "errors",                  \
     .choice = &(study).table, .choices = "errors|nodes"},                                         \
    {"vtk", "write the last grid's nodes and fields to this file", .text = &(study).vtk}
// clang-format on

/**
## One grid

The norms run over every unknown, edge nodes too. The paper prints its $L_2$ norm with $1/\tilde M$
outside the square root, but its numbers are root mean squares.
*/
typedef struct {
    double *u, *error;
    int nonzeros, iterations;
    double rms_error, max_error;
} grid_solution;

static inline lam_status solve_on_band(const refinement_study *study, const cpgrid_band *band,
                                       grid_solution *s, lam_pool *scratch)
{
    const int n = band->nodes;
    double *c = LAM_NEW(scratch, double, n), *m = LAM_NEW(scratch, double, n);
    s->u = LAM_ZEROS(scratch, double, n);
    s->error = LAM_NEW(scratch, double, n);
    if (!c || !m || !s->u || !s->error)
        return lam_no_memory();
    for (int node = 0; node < n; node++) {
        double laplacian = 0, u = study->exact(study->data, band->closest + node, &laplacian);
        c[node] = 1;
        m[node] = u - laplacian;
        s->error[node] = -u;
    }

    cpgrid_solver solver = {0};
    krylov_report report = {0};
    LAM_TRY(cpgrid_solver_create(band, c, &solver));
    lam_status status = cpgrid_solver_run(&solver, m, s->u, &report);
    s->nonzeros = sparse_nonzeros(cpgrid_solver_matrix(&solver));
    s->iterations = report.iterations;
    cpgrid_solver_free(&solver);

    double squares = 0;
    for (int node = 0; node < n; node++) {
        s->error[node] += s->u[node];
        squares += s->error[node] * s->error[node];
        s->max_error = fmax(s->max_error, fabs(s->error[node]));
    }
    s->rms_error = sqrt(squares / n);
    return status;
}

/**
## The fields on the last grid
*/
static inline void tabulate_nodes(experiment_run *run, const cpgrid_band *band,
                                  const grid_solution *s)
{
    for (int node = 0; node < band->nodes; node++) {
        lam_vector x = cpgrid_position(band, node), p = band->closest[node].point;
        EXPERIMENT_ROW(run, x.x, x.y, x.z, p.x, p.y, p.z, band->edge[node], s->u[node],
                       s->error[node]);
    }
}

static inline lam_status export_nodes(const char *path, const cpgrid_band *band,
                                      const grid_solution *s, lam_pool *scratch)
{
    lam_vector *x = LAM_NEW(scratch, lam_vector, band->nodes);
    lam_vector *to_surface = LAM_NEW(scratch, lam_vector, band->nodes);
    if (!x || !to_surface)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++) {
        x[node] = cpgrid_position(band, node);
        to_surface[node] = lam_subtract(band->closest[node].point, x[node]);
    }
    const vtkio_field field[] = {
        {"solution", s->u, NULL}, {"error", s->error, NULL}, {"to_surface", NULL, to_surface}};
    return vtkio_write(
        path, &(vtkio_data){.points = band->nodes, .point = x, .fields = 3, .field = field});
}

/**
## The series of grids
*/
static inline lam_status study_grid(experiment_run *run, const refinement_study *study, int cells,
                                    bool last, cpgrid_band *band, lam_pool *scratch)
{
    cpgrid_options options = cpgrid_defaults(-2, 2, cells);
    options.method = (cpgrid_method)study->method;
    options.degree = study->degree;
    if (study->axisymmetric) {
        options.form = CPGRID_AXISYMMETRIC;
        options.origin.x = 0;
        options.cells[0] = cells / 2;
    }
    LAM_TRY(cpgrid_create(&study->shape, &options, band));
    if (!cpgrid_resolves_curvature(band))
        EXPERIMENT_WARN(run,
                        "with %d cells the band's half-width %.3g exceeds the least radius of "
                        "curvature %.3g; expect poor accuracy",
                        cells, band->half_width, 1 / band->curvature);

    grid_solution s = {0};
    LAM_TRY(solve_on_band(study, band, &s, scratch));
    if (study->table == TABLE_OF_ERRORS)
        EXPERIMENT_ROW(run, cells, band->nodes, s.nonzeros, s.rms_error, s.max_error, s.iterations);
    else if (last)
        tabulate_nodes(run, band, &s);
    return last && study->vtk ? export_nodes(study->vtk, band, &s, scratch) : lam_ok();
}

static inline lam_status study_refinement(experiment_run *run, const refinement_study *study)
{
    LAM_TRY(experiment_check_writable(study->vtk));
    table_columns(&run->table, study->table == TABLE_OF_ERRORS
                                   ? "cells unknowns nonzeros rms_error max_error iterations"
                                   : "x y z closest_x closest_y closest_z edge solution error");
    for (int k = 0; k < study->cells.count; k++) {
        int cells = (int)study->cells.value[k];
        cpgrid_band band = {0};
        lam_pool scratch = {0};
        EXPERIMENT_PROGRESS(run, "grid %d of %d, with %d cells", k + 1, study->cells.count, cells);
        lam_status status =
            study_grid(run, study, cells, k == study->cells.count - 1, &band, &scratch);
        cpgrid_free(&band);
        LAM_TRY(lam_finish(&scratch, status));
    }
    return lam_ok();
}

/** Checks that a list option has `count` numbers. `form` shows them, as in "X,Y". */
static inline lam_status expect_numbers(const option_list *list, int count, const char *name,
                                        const char *form)
{
    if (list->count != count)
        return LAM_FAIL(LAM_INVALID, "--%s needs %s here, but has %d number%s", name, form,
                        list->count, list->count == 1 ? "" : "s");
    return lam_ok();
}

#endif
