/**
# A Helmholtz problem on closed curves

Vogl, section 3.1: Table 1 and Figures 1–3. We solve $u - \Delta_s u = m$ on a curve $r(t)$, with $m$
chosen so that $u = \sin t + \sin 12t$, and halve the grid spacing to see the error fall fourfold.

The solver never sees $t$. It is given a Cartesian grid, and for each node near the curve the
closest point and the curvature there. At a node at distance $\phi$, CACP then solves equation (4),

$$u - (1 + \phi\kappa)\,\nabla \cdot \big((1 + \phi\kappa)\,\nabla u\big) = m,$$

by the usual five points. `embedding.h` builds the matrices of both methods.
*/
#include "cpgrid.h"
#include "experiment.h"

/**
## The curves

A circle, an ellipse, and the paper's clover $r = g(t)(\cos t, \sin t)$, where
$g = a\,(1 + \tfrac14\cos(4t - \pi))$.
*/
typedef enum {
    CIRCLE,
    ELLIPSE,
    CLOVER
} curve_kind;

typedef struct {
    int kind;
    lam_vector centre;
    double a, b;
} plane_curve;

static double clover_radius(const plane_curve *curve, double t)
{
    return curve->a * (1 - cos(4 * t) / 4);
}

static lam_vector clover_position(double t, void *data)
{
    const plane_curve *curve = data;
    return lam_step(curve->centre, clover_radius(curve, t), lam_xy(cos(t), sin(t)));
}

/** The first two have closest points in closed form, or nearly. The clover's take a search. */
static lam_status make_shape(plane_curve *curve, lam_shape *shape)
{
    if (curve->kind == CIRCLE)
        return shape_circle(curve->centre, curve->a, shape);
    if (curve->kind == ELLIPSE)
        return shape_ellipse(curve->centre, curve->a, curve->b, shape);
    return curve_shape(clover_position, curve, CURVE_DEFAULT_SAMPLES, shape);
}

/**
## The exact solution

On a curve $\Delta_s$ is the second derivative by arc length. With $q = |r'|^2$,

$$\Delta_s u = \frac{u''}{q} - \frac{q'\,u'}{2q^2}.$$
*/
static double squared_speed(const plane_curve *curve, double t, double *derivative)
{
    double a = curve->a, b = curve->b;
    if (curve->kind == CLOVER) {
        double g = clover_radius(curve, t), g_t = a * sin(4 * t), g_tt = 4 * a * cos(4 * t);
        *derivative = 2 * g_t * (g + g_tt);
        return g * g + g_t * g_t;
    }
    *derivative = (a * a - b * b) * sin(2 * t);
    return pow(a * sin(t), 2) + pow(b * cos(t), 2);
}

static double two_waves(const plane_curve *curve, const shape_point *p, double *laplacian)
{
    lam_vector r = lam_subtract(p->point, curve->centre);
    double t = atan2(r.y / curve->b, r.x / curve->a), q_t = 0, q = squared_speed(curve, t, &q_t);
    double u_t = cos(t) + 12 * cos(12 * t), u_tt = -sin(t) - 144 * sin(12 * t);
    *laplacian = u_tt / q - q_t * u_t / (2 * q * q);
    return sin(t) + sin(12 * t);
}

/**
## One grid

We work out $m = u - \Delta_s u$ from the exact $u$, solve, and see how far off we are. The norms run
over every unknown, edge nodes too. The paper prints its $L_2$ norm with $1/\tilde M$ outside the
square root, but its numbers are root mean squares.
*/
enum {
    TABLE_OF_ERRORS,
    TABLE_OF_NODES
};

typedef struct {
    lam_shape shape;
    const plane_curve *curve;
    int method, degree, table;
    option_list cells;
    const char *vtk;
} refinement_study;

static lam_status solve_on_band(experiment_run *run, const refinement_study *study, int cells,
                                bool last, const cpgrid_band *band, lam_pool *scratch)
{
    const int n = band->nodes;
    double *c = LAM_NEW(scratch, double, n), *m = LAM_NEW(scratch, double, n);
    double *u = LAM_ZEROS(scratch, double, n), *error = LAM_NEW(scratch, double, n);
    if (!c || !m || !u || !error)
        return lam_no_memory();
    for (int node = 0; node < n; node++) {
        double laplacian = 0;
        const double exact = two_waves(study->curve, band->closest + node, &laplacian);
        c[node] = 1;
        m[node] = exact - laplacian;
        error[node] = -exact;
    }

    cpgrid_solver solver = {0};
    krylov_report report = {0};
    LAM_TRY(cpgrid_solver_create(band, c, &solver));
    const lam_status status = cpgrid_solver_run(&solver, m, u, &report);
    const int nonzeros = sparse_nonzeros(cpgrid_solver_matrix(&solver));
    cpgrid_solver_free(&solver);
    LAM_TRY(status);

    cblas_daxpy(n, 1, u, 1, error, 1);
    if (study->table == TABLE_OF_ERRORS)
        EXPERIMENT_ROW(run, cells, n, nonzeros, cblas_dnrm2(n, error, 1) / sqrt(n),
                       fabs(error[cblas_idamax(n, error, 1)]), report.iterations);
    for (int node = 0; last && study->table == TABLE_OF_NODES && node < n; node++) {
        const lam_vector x = cpgrid_position(band, node), p = band->closest[node].point;
        EXPERIMENT_ROW(run, x.x, x.y, x.z, p.x, p.y, p.z, band->edge[node], u[node], error[node]);
    }
    const vtkio_field field[] = {{"solution", u, NULL}, {"error", error, NULL}};
    return last && study->vtk ? cpgrid_write_vtk(study->vtk, band, 2, field) : lam_ok();
}

static lam_status refine(experiment_run *run, const refinement_study *study)
{
    table_columns(&run->table, study->table == TABLE_OF_ERRORS
                                   ? "cells unknowns nonzeros rms_error max_error iterations"
                                   : "x y z closest_x closest_y closest_z edge solution error");
    for (int k = 0; k < study->cells.count; k++) {
        const int cells = (int)study->cells.value[k];
        cpgrid_options options = cpgrid_defaults(-2, 2, cells);
        options.method = (cpgrid_method)study->method;
        options.degree = study->degree;
        cpgrid_band band = {0};
        lam_pool scratch = {0};
        EXPERIMENT_PROGRESS(run, "grid %d of %d, with %d cells", k + 1, study->cells.count, cells);
        LAM_TRY(cpgrid_create(&study->shape, &options, &band));
        if (!cpgrid_resolves_curvature(&band))
            EXPERIMENT_WARN(run,
                            "with %d cells the band's half-width %.3g exceeds the least radius of "
                            "curvature %.3g; expect poor accuracy",
                            cells, band.half_width, 1 / band.curvature);
        const lam_status status =
            solve_on_band(run, study, cells, k == study->cells.count - 1, &band, &scratch);
        cpgrid_free(&band);
        LAM_TRY(lam_finish(&scratch, status));
    }
    return lam_ok();
}

/**
## The program
*/
static lam_status place_curve(const option_list *axes, const option_list *centre,
                              plane_curve *curve)
{
    LAM_TRY(curve->kind == ELLIPSE ? option_expect_count(axes, 2, "axes", "A,B")
                                   : option_expect_count(axes, 1, "axes", "one radius"));
    curve->centre = lam_xy(centre->value[0], centre->value[1]);
    curve->a = axes->value[0];
    curve->b = axes->value[axes->count - 1];
    return lam_ok();
}

int main(int argc, char **argv)
{
    plane_curve curve = {0};
    refinement_study study = {.curve = &curve};
    option_list axes = {0}, centre = {0};
    option_spec options[] = {
        {"shape", "the curve", "circle", .choice = &curve.kind, .choices = "circle|ellipse|clover"},
        {"axes", "the radius (default 1), or an ellipse's semi-axes (default 1.2,0.8)",
         .list = &axes, .low = 1e-3, .high = 100, .unit = "length"},
        {"centre", "the centre X,Y", "0,0", .list = &centre, .count = 2, .low = -100, .high = 100,
         .unit = "length"},
        {"cells", "cells along each side of the box [-2, 2]^2, for each grid", "40,80,160,320,640",
         .list = &study.cells, .whole = true, .low = 1, .high = 100000},
        {"method", "classic or curvature-augmented closest point method", "cacp",
         .choice = &study.method, .choices = "cp|cacp"},
        {"degree", "degree of the interpolation; odd", "3", .integer = &study.degree, .low = 1,
         .high = 9},
        {"table", "a row for each grid, or for each node of the last grid", "errors",
         .choice = &study.table, .choices = "errors|nodes"},
        {"vtk", "write the last grid's nodes and fields to this file", .text = &study.vtk,
         .writes = true},
        {0}};
    experiment_run run = experiment_begin(
        "cacp_curves",
        "Solves u - Lap u = m on a closed curve, and compares with the exact solution.", options,
        argc, argv);
    experiment_keep_speaking(&run);

    lam_status status =
        experiment_default(&run, options, "axes", curve.kind == ELLIPSE ? "1.2,0.8" : "1");
    if (!status.code)
        status = place_curve(&axes, &centre, &curve);
    if (!status.code)
        status = make_shape(&curve, &study.shape);
    if (!status.code)
        status = refine(&run, &study);
    shape_free(&study.shape);
    return experiment_end(&run, status);
}

/**
## What to see

The ratio of successive errors tends to 4, and the unknowns grow like $M$, not $M^2$. Against
`--method cp`, CACP has two thirds of the error with half the nonzeros.

On the clover that is so only past $M \approx 80$. On coarser grids the band is wider than the least
radius of curvature, the factor $1 + \phi\kappa$ falls almost to zero, and CACP does worse than CP.

## Try

1. Move the circle off the grid's centre with `--centre 0.013,0.027`. Which digits change?
2. Use `--degree 1`. Why does the error stop falling? And why does `--degree 5` gain so little?
3. Plot `--table nodes` for the clover at 40 cells. Where is the error largest?
*/
