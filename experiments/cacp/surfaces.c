/**
# A Helmholtz problem on closed surfaces

Vogl, section 3.2: Table 2 and Figure 4. We solve $u - \Delta_s u = m$ on the sphere by embedding
(6). The torus and the ellipsoid go beyond the paper. Their principal curvatures differ, so they
need the tensor embedding (5), which it derives but does not try.

With `--axisymmetric` the surface is turned about the $z$ axis, and only a half plane is gridded, by
embedding (7).
*/
#include "cpgrid.h"
#include "experiment.h"

typedef enum {
    SPHERE,
    TORUS,
    ELLIPSOID
} surface_kind;

typedef struct {
    int kind;
    lam_vector centre, axes;
} closed_surface;

/**
## The exact solutions

On a sphere, the paper's $\cos 3\theta\,\sin^3\psi\,(9\cos^2\psi - 1)$, with $\psi$ measured from the
pole. It is a spherical harmonic of degree 5, so $\Delta_s u = -30u/R^2$.
*/
static double harmonic(const void *data, const shape_point *p, double *laplacian)
{
    const closed_surface *sphere = data;
    lam_vector n = p->normal;
    double u = n.x * (n.x * n.x - 3 * n.y * n.y) * (9 * n.z * n.z - 1);
    *laplacian = -30 * u / (sphere->axes.x * sphere->axes.x);
    return u;
}

/**
On a torus, $\sin 3\alpha\,\cos 2\beta$, where $\alpha$ goes round the axis and $\beta$ round the
tube. With $\rho = R + r\cos\beta$ the distance from the axis,

$$\Delta_s u = \frac{u_{\alpha\alpha}}{\rho^2} + \frac{u_{\beta\beta}}{r^2}
             - \frac{\sin\beta}{r\rho}\,u_\beta.$$
*/
static double ripples(const void *data, const shape_point *p, double *laplacian)
{
    const closed_surface *torus = data;
    lam_vector x = lam_subtract(p->point, torus->centre);
    double r = torus->axes.y, rho = hypot(x.x, x.y);
    double alpha = atan2(x.y, x.x), beta = atan2(x.z, rho - torus->axes.x);
    double u = sin(3 * alpha) * cos(2 * beta), u_beta = -2 * sin(3 * alpha) * sin(2 * beta);
    *laplacian = -9 * u / (rho * rho) - 4 * u / (r * r) - sin(beta) * u_beta / (r * rho);
    return u;
}

/**
On any surface, the plane wave $u = \sin(k \cdot x)$. The surface Laplacian of a function on space
is $\Delta u - u_{nn} - (\kappa_1 + \kappa_2)\,u_n$.
*/
static double plane_wave(lam_vector k, lam_vector x, lam_vector n, double curvatures,
                         double *laplacian)
{
    double phase = lam_dot(k, x), k_n = lam_dot(k, n);
    *laplacian = (k_n * k_n - lam_dot(k, k)) * sin(phase) - curvatures * k_n * cos(phase);
    return sin(phase);
}

static double oblique_wave(const void *data, const shape_point *p, double *laplacian)
{
    const closed_surface *surface = data;
    return plane_wave(lam_xyz(3, 2, 1), lam_subtract(p->point, surface->centre), p->normal,
                      lam_trace(p->curvature), laplacian);
}

/**
For the axisymmetric form the wave runs along the axis, which is $y$ in the half plane. The meridian
knows only its own curvature $\kappa$. The other is $n_x/x$, and equals $\kappa$ at a pole.
*/
static double axial_wave(const void *data, const shape_point *p, double *laplacian)
{
    const closed_surface *surface = data;
    double kappa = lam_trace(p->curvature);
    double around = fabs(p->point.x) < 1e-9 ? kappa : p->normal.x / p->point.x;
    return plane_wave(lam_xy(0, 5), lam_xy(0, p->point.y - surface->centre.z), p->normal,
                      kappa + around, laplacian);
}

/**
## One grid

We work out $m = u - \Delta_s u$ from the exact $u$, solve, and see how far off we are. The norms run
over every unknown, edge nodes too.
*/
enum {
    TABLE_OF_ERRORS,
    TABLE_OF_NODES
};

typedef struct {
    lam_shape shape;
    double (*exact)(const void *data, const shape_point *p, double *laplacian);
    const void *data;
    bool axisymmetric;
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
        const double exact = study->exact(study->data, band->closest + node, &laplacian);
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

/**
The memory that a grid needs, before any is taken. For each $h^2$ of area the band has about
$1.5(p + 2)$ nodes, of which 2 or 3 are at its edge. A row that interpolates has $(p + 1)^3$ entries.
*/
static double bytes_needed(const refinement_study *study, int cells)
{
    const closed_surface *s = study->data;
    const lam_vector a = s->axes;
    const double area = s->kind == SPHERE  ? 4 * LAM_PI * a.x * a.x
                        : s->kind == TORUS ? 4 * LAM_PI * LAM_PI * a.x * a.y
                                           : 4 * LAM_PI * (a.x * a.y + a.y * a.z + a.z * a.x) / 3;
    const double box = 96; /* the box's own area: a larger shape is refused for leaving it */
    const double layer = fmin(area, box) * cells * cells / 16,
                 nodes = 1.55 * (study->degree + 2) * layer;
    const double edge =
        study->method == CPGRID_CP ? nodes : (s->kind == SPHERE ? 1.7 : 2.7) * layer;
    const double entries =
        edge * pow(study->degree + 1, 3) + (nodes - edge) * (s->kind == SPHERE ? 7 : 19);
    /* An entry takes 12 bytes, and a node 500 with its fields. The coarser levels add a fifth. */
    return study->axisymmetric ? 0 : 1.2 * (12 * entries + 500 * nodes);
}

static lam_status refine(experiment_run *run, const refinement_study *study)
{
    table_columns(&run->table, study->table == TABLE_OF_ERRORS
                                   ? "cells unknowns nonzeros rms_error max_error iterations"
                                   : "x y z closest_x closest_y closest_z edge solution error");
    double most = 0;
    for (int k = 0; k < study->cells.count; k++)
        most = fmax(most, bytes_needed(study, (int)study->cells.value[k]));
    LAM_TRY(experiment_afford_memory(run, most, "lower --cells or --degree"));
    for (int k = 0; k < study->cells.count; k++) {
        const int cells = (int)study->cells.value[k];
        cpgrid_options options = cpgrid_defaults(-2, 2, cells);
        options.method = (cpgrid_method)study->method;
        options.degree = study->degree;
        if (study->axisymmetric) {
            options.form = CPGRID_AXISYMMETRIC;
            options.origin.x = 0;
            options.cells[0] = cells / 2;
        }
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
## The shapes
*/
static lam_status choose_surface(const closed_surface *s, refinement_study *study)
{
    study->exact = s->kind == SPHERE ? harmonic : s->kind == TORUS ? ripples : oblique_wave;
    if (s->kind == SPHERE)
        return shape_sphere(s->centre, s->axes.x, &study->shape);
    if (s->kind == TORUS)
        return shape_torus(s->centre, s->axes.x, s->axes.y, &study->shape);
    return shape_ellipsoid(s->centre, s->axes, &study->shape);
}

static lam_status choose_meridian(const closed_surface *s, refinement_study *study)
{
    if (s->centre.x != 0 || s->centre.y != 0 || (s->kind == ELLIPSOID && s->axes.x != s->axes.y))
        return LAM_FAIL(LAM_INVALID,
                        "--axisymmetric needs --centre 0,0,Z, and A = B for an ellipsoid");
    if (s->kind == TORUS && s->axes.x <= s->axes.y)
        return LAM_FAIL(LAM_INVALID, "a torus needs a major radius above its minor one");
    study->exact = axial_wave;
    if (s->kind == TORUS)
        return shape_circle(lam_xy(s->axes.x, s->centre.z), s->axes.y, &study->shape);
    return shape_ellipse(lam_xy(0, s->centre.z), s->axes.x,
                         s->kind == SPHERE ? s->axes.x : s->axes.z, &study->shape);
}

/**
## The program
*/
static lam_status place_surface(const option_list *axes, const option_list *centre,
                                closed_surface *s)
{
    const char *form[] = {"one radius", "MAJOR,MINOR", "A,B,C"};
    LAM_TRY(option_expect_count(axes, s->kind + 1, "axes", form[s->kind]));
    s->centre = lam_xyz(centre->value[0], centre->value[1], centre->value[2]);
    s->axes = lam_xyz(axes->value[0], axes->value[1], axes->value[2]);
    return lam_ok();
}

int main(int argc, char **argv)
{
    closed_surface surface = {0};
    refinement_study study = {.data = &surface};
    option_list axes = {0}, centre = {0};
    option_spec options[] = {
        {"shape", "the surface", "sphere", .choice = &surface.kind,
         .choices = "sphere|torus|ellipsoid"},
        {"axes", "R (default 1), MAJOR,MINOR (default 1,0.5) or A,B,C (default 1.2,1,0.8)",
         .list = &axes, .low = 1e-3, .high = 100, .unit = "length"},
        {"centre", "the centre X,Y,Z", "0,0,0", .list = &centre, .count = 3, .low = -100,
         .high = 100, .unit = "length"},
        {"cells", "cells along each side of the box [-2, 2]^3, for each grid", "40,80,160",
         .list = &study.cells, .whole = true, .low = 1, .high = 1024},
        {"axisymmetric", "solve on the meridian, for u = sin 5z", .flag = &study.axisymmetric},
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
        "cacp_surfaces",
        "Solves u - Lap u = m on a closed surface, and compares with the exact solution.", options,
        argc, argv);
    experiment_keep_speaking(&run);

    const char *usual_axes[] = {"1", "1,0.5", "1.2,1,0.8"};
    lam_status status = experiment_default(&run, options, "axes", usual_axes[surface.kind]);
    if (!status.code)
        status = place_surface(&axes, &centre, &surface);
    if (!status.code)
        status = study.axisymmetric ? choose_meridian(&surface, &study)
                                    : choose_surface(&surface, &study);
    if (!status.code)
        status = refine(&run, &study);
    shape_free(&study.shape);
    return experiment_end(&run, status);
}

/**
## What to see

Second order on every shape, and an iteration count that does not grow with the grid. On the sphere
CACP has a third of CP's nonzeros, because most of its rows have 7 entries in place of 64. The
tensor form's rows have 19 and its edge is thicker, so on the torus the saving is smaller.

## Try

1. Flatten the ellipsoid with `--axes 1.2,1,0.4`. How many cells does it take to lose the warning?
2. Compare the unknowns with and without `--axisymmetric`.
3. Write `--vtk sphere.vtk` and warp it by `to_surface` in ParaView. Does the error follow the
   solution, or the grid?
*/
