/**
# Orders of convergence

The paper tries its closures on one circle, with no flux, and reports no order. Here they meet
smooth exact solutions on several shapes, with each kind of boundary data, and $D = 1$. Robin data
is $u + \partial_n u$.

| Problem | Equation | Solution |
|---|---|---|
| `mode` | $u_t = \Delta u$, to $t = 0.05$ | $e^{-a^2t}J_0(ar)$, with $a$ such that the disk's data is zero |
| `steady` | $u - \Delta u = 0$ | $e^{0.6x + 0.8y}$ |
| `quadratic` | $u_t = \Delta u$, to $t = 0.05$ | $r^2 + 4t$ |

In the ball they are $e^{-a^2t}\sin(ar)/ar$, $e^{0.48x + 0.64y + 0.6z}$ and $r^2 + 6t$. The scheme is
exact for the last, so whatever error there is comes from the closure.
*/
#include "experiment.h"
#include "ibm.h"

enum {
    DISK,
    ELLIPSE,
    FLOWER,
    RING,
    POLYGON,
    BALL
};
enum {
    MODE,
    STEADY,
    QUADRATIC
};

typedef struct {
    int shape, problem, boundary;
    bool implicit;
    double aspect, ratio;
    option_list resolution;
    int method, basis, weight;
    ibm_options fit;
} study;

/**
## The shapes

All but the disk and the ball are off the grid's centre, so that no symmetry helps. The ring is the disk with a
hole of radius 0.4, and the polygon is a regular hexagon. It is tilted: along a side that follows the
grid every ghost is equally deep, and the error's constant then jumps from one grid to the next.
*/
static const lam_vector offset = {0.0123, 0.0371, 0};

static lam_vector flower(double t, void *data)
{
    (void)data;
    return lam_step(offset, 0.8 + 0.12 * cos(5 * t), lam_xy(cos(t), sin(t)));
}

/** The domain is `shape[0]`, and a ring borrows the other two. */
static lam_status make_shape(int kind, lam_shape shape[3])
{
    const double tilt = 0.15;
    lam_vector corner[6];
    for (int k = 0; k < 6; k++)
        corner[k] =
            lam_step(offset, 0.95, lam_xy(cos(tilt + k * LAM_PI / 3), sin(tilt + k * LAM_PI / 3)));
    if (kind == POLYGON)
        return polygon_shape(6, corner, shape);
    if (kind == BALL)
        return shape_sphere(lam_xy(0, 0), 1, shape);
    if (kind == ELLIPSE)
        return shape_ellipse(offset, 1, 0.6, shape);
    if (kind == FLOWER)
        return curve_shape(flower, NULL, CURVE_DEFAULT_SAMPLES, shape);
    if (kind == DISK)
        return shape_circle(lam_xy(0, 0), 1, shape);
    LAM_TRY(shape_circle(lam_xy(0, 0), 1, shape + 1));
    LAM_TRY(shape_circle(offset, 0.4, shape + 2));
    return shape_subtract(shape + 1, shape + 2, shape);
}

/**
## The exact solutions
*/
static double exact(const study *s, lam_vector x, double t, lam_vector *gradient)
{
    /* The least a for which the data of each kind is zero on the unit circle, and on the sphere. */
    const double wavenumber[2][3] = {{3.831705970207512, 2.404825557695773, 1.255783711794594},
                                     {4.493409457909064, LAM_PI, LAM_PI / 2}};
    const bool ball = s->shape == BALL;
    if (s->problem == QUADRATIC) {
        *gradient = lam_scale(2, x);
        return lam_dot(x, x) + (ball ? 6 : 4) * t;
    }
    if (s->problem == STEADY) {
        const lam_vector k = ball ? lam_xyz(0.48, 0.64, 0.6) : lam_xy(0.6, 0.8);
        const double u = exp(lam_dot(k, x));
        *gradient = lam_scale(u, k);
        return u;
    }
    const double a = wavenumber[ball][s->boundary];
    const double decay = exp(-a * a * t), ar = lam_larger(1e-9, a * lam_length(x));
    const double value = ball ? sin(ar) / ar : ibm_bessel(0, ar);
    const double slope = ball ? (cos(ar) - value) / ar : -ibm_bessel(1, ar);
    *gradient = lam_scale(a * decay * slope, lam_direction(x));
    return decay * value;
}

static void sample_boundary(const study *s, const ibm_closure *closure, double t, double *g)
{
    for (int k = 0; k < closure->sites; k++) {
        const ibm_site *site = closure->site + k;
        lam_vector gradient;
        double value = exact(s, site->intercept.point, t, &gradient);
        g[k] = site->condition == IBM_DIRICHLET
                   ? value
                   : site->robin * value + lam_dot(gradient, site->intercept.normal);
    }
}

/**
## Solving

Explicit steps read the data at the old time, and implicit steps at the new. A steady problem is one
implicit step with nothing before it.
*/
static const double final_time = 0.05;

static lam_status solve(experiment_run *run, const study *s, const ibm_domain *d, int steps,
                        double *u, ibm_solver *solver, lam_pool *scratch)
{
    const int n = d->grid.nodes;
    const double dt = final_time / steps;
    double *g = LAM_NEW(scratch, double, d->closure.sites), *old = LAM_NEW(scratch, double, n);
    if (!g || !old)
        return lam_no_memory();
    if (s->problem == STEADY || s->implicit)
        LAM_TRY(ibm_solver_create(&d->laplacian, s->problem == STEADY ? 1 : 1 / dt, solver));
    if (s->problem == STEADY) {
        sample_boundary(s, &d->closure, 0, g);
        return ibm_solver_run(solver, NULL, g, u);
    }
    for (int step = 0; step < steps; step++) {
        EXPERIMENT_PROGRESS(run, "step %d of %d", step, steps);
        sample_boundary(s, &d->closure, (step + s->implicit) * dt, g);
        LAM_COPY(old, u, n);
        if (s->implicit)
            cblas_dscal(n, 1 / dt, old, 1);
        LAM_TRY(s->implicit ? ibm_solver_run(solver, old, g, u)
                            : ibm_step(&d->laplacian, 1, dt, old, g, u));
    }
    return lam_ok();
}

static lam_status measure(experiment_run *run, const study *s, const ibm_domain *d,
                          double resolution, lam_pool *scratch)
{
    const int n = d->grid.nodes;
    const int steps = (int)ceil(final_time * resolution * resolution / s->ratio - 1e-9);
    const double blown_up = 10; /* the solutions are all of order one */
    double *u = LAM_NEW(scratch, double, n), largest = 0, squares = 0;
    if (!u)
        return lam_no_memory();
    lam_vector gradient;
    for (int node = 0; node < n; node++)
        u[node] = exact(s, ibm_position(&d->grid, node), 0, &gradient);
    ibm_solver solver = {0};
    lam_status status = solve(run, s, d, lam_max(1, steps), u, &solver, scratch);
    ibm_solver_free(&solver);
    LAM_TRY(status);
    for (int node = 0; node < n; node++) {
        double error = u[node] - exact(s, ibm_position(&d->grid, node), final_time, &gradient);
        largest = lam_worst(largest, fabs(error));
        squares += error * error;
    }
    if (s->problem != STEADY && !(sqrt(squares / n) < blown_up))
        return LAM_FAIL(LAM_BREAKDOWN,
                        "the steps are unstable; raise --beta or lower --step-ratio");
    EXPERIMENT_ROW(run, resolution, largest, sqrt(squares / n), n, d->closure.deficient);
    return lam_ok();
}

static lam_status refine(experiment_run *run, study *s, lam_shape shape[3])
{
    const double most_updates = 1e12, most_nodes = s->shape == BALL ? 4e7 : 5e6;
    const bool ball = s->shape == BALL;
    s->fit.condition = (ibm_condition)s->boundary;
    s->fit.robin = 1;
    LAM_TRY(make_shape(s->shape, shape));
    table_columns(&run->table, "resolution max_error rms_error unknowns deficient");
    for (int k = 0; k < s->resolution.count; k++) {
        const double m = s->resolution.value[k],
                     nodes = LAM_PI * m * m * (ball ? 4 * m / 3 : 1) / s->aspect;
        const double steps = s->problem == STEADY ? 1 : final_time * m * m / s->ratio;
        if (nodes > most_nodes || nodes * steps * (s->implicit ? 100 : 1) > most_updates)
            return LAM_FAIL(LAM_TOO_LARGE,
                            "resolution %g is past the limit of %g nodes or %g updates", m,
                            most_nodes, most_updates);
        /* In space the fits take most of the memory, and in the plane the factors. */
        const double fits = 4500 * m * m * pow(s->fit.beta, 3) / pow(fmin(1, s->aspect), 2);
        const bool factored = s->problem == STEADY || s->implicit;
        LAM_TRY(experiment_afford_memory(
            run, ball ? 100 * nodes + fits : (factored ? 1100 : 30) * nodes, "lower --resolution"));
    }
    for (int k = 0; k < s->resolution.count; k++) {
        const double m = s->resolution.value[k], dx = 1 / m, dy = s->aspect / m;
        const int nx = (int)ceil(1.05 / dx), ny = (int)ceil(1.05 / dy);
        const ibm_layout layout = {lam_xyz(-nx * dx, -ny * dy, -nx * dx), lam_xyz(dx, dy, dx),
                                   2 * nx, 2 * ny, ball ? 2 * nx : 0};
        ibm_domain d = {0};
        lam_pool scratch = {0};
        lam_status status = ibm_domain_create(shape, layout, &s->fit, &d);
        experiment_heed(run, ibm_domain_caveat(&d));
        if (!status.code)
            status = lam_finish(&scratch, measure(run, s, &d, m, &scratch));
        ibm_domain_free(&d);
        LAM_TRY(status);
    }
    return lam_ok();
}

int main(int argc, char **argv)
{
    study s = {.fit = ibm_defaults(IBM_NEUMANN)};
    option_spec options[] = {
        {"shape", "the domain", "disk", .choice = &s.shape,
         .choices = "disk|ellipse|flower|ring|polygon|ball"},
        {"problem", "the exact solution", "mode", .choice = &s.problem,
         .choices = "mode|steady|quadratic"},
        {"boundary", "the kind of data", "neumann", .choice = &s.boundary,
         .choices = "neumann|dirichlet|robin"},
        {"resolution", "cells in a unit of length along x, for each grid", "20,40,80",
         .list = &s.resolution, .whole = true, .low = 1, .high = 1200},
        {"method", "the closure", "ecmls", .choice = &s.method, .choices = IBM_METHOD_NAMES},
        {"basis", "of the fit", "incomplete-quartic", .choice = &s.basis,
         .choices = IBM_BASIS_NAMES},
        {"weight", "the weight function", "spline", .choice = &s.weight,
         .choices = IBM_WEIGHT_NAMES},
        {"beta", "the radius of the spline or cosine weight", "2.75", .real = &s.fit.beta,
         .low = 0.01, .high = 16, .unit = "cell diagonals"},
        {"local-beta", "take beta from the boundary's curvature, by equation (48)",
         .flag = &s.fit.local_beta},
        {"power", "the exponent of the power weight", "-3.5", .real = &s.fit.power, .low = -30,
         .high = 0},
        {"cutoff", "the radius of the power weight", "5", .real = &s.fit.cutoff, .low = 0.01,
         .high = 16, .unit = "cell diagonals"},
        {"kappa", "the penalty on the ghost's mirror condition", "100", .real = &s.fit.kappa,
         .low = 0, .high = 1e8},
        {"aspect", "dy / dx", "1", .real = &s.aspect, .low = 0.1, .high = 10},
        {"step-ratio", "dt / dx^2, at most", "0.1", .real = &s.ratio, .low = 1e-3, .high = 1e6},
        {"implicit", "take backward Euler steps", .flag = &s.implicit},
        {0}};
    experiment_run run = experiment_begin(
        "ecmls_smooth", "Diffusion with a known smooth solution, on finer and finer grids.",
        options, argc, argv);
    experiment_keep_speaking(&run);
    ibm_choose(&s.fit, s.method, s.basis, s.weight);
    lam_shape shape[3] = {{0}};
    lam_status status = refine(&run, &s, shape);
    shape_free(shape);
    return experiment_end(&run, status);
}

/**
## What to see

The staircase is of first order. CMLS and ECMLS are of second order on every shape, for each kind
of data. Plain MLS is erratic with Neumann data, since nothing in its fit knows of the wall.

## Try

1. Run `--problem quadratic` with each kind of data. Why is Neumann exact and Dirichlet not? Look at
   what the mirror condition does to the even part of $u$.
2. Find the largest `--step-ratio` for `--method mls --boundary dirichlet`. Then add `--implicit`.
*/
