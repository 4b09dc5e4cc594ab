/**
# Poisson's equation and transport on a cap

Two problems beyond the paper, on the part of the unit sphere that lies within `--angle` of a pole.
The pole is tilted and the centre moved, so that neither the rim nor the flow follows the grid. In
the cap's own axes both use the harmonic $Y = xz$, for which $\Delta_s Y = -6Y$.
*/
#include "cpgrid.h"
#include "experiment.h"

static const lam_vector cap_axis[3] = {
    {2.0 / 7, 3.0 / 7, 6.0 / 7}, {3.0 / 7, -6.0 / 7, 2.0 / 7}, {6.0 / 7, 2.0 / 7, -3.0 / 7}};

/** The point of the unit sphere that a node stands for, in the cap's axes. */
static lam_vector on_sphere(const cpgrid_band *band, int node)
{
    const lam_vector n = band->closest[node].normal;
    return lam_xyz(lam_dot(n, cap_axis[0]), lam_dot(n, cap_axis[1]), lam_dot(n, cap_axis[2]));
}

/**
## Poisson's equation

$-\Delta_s u = 6Y$, with the value of $Y$ on the rim, or its derivative outwards. On the whole sphere,
and with Neumann data, a constant is free: the solver takes the one that gives $u$ no mean, as $Y$ has.
*/
static lam_status solve_poisson(const cpgrid_band *band, double *u, double *exact, double *work)
{
    double *rim = work + band->nodes;
    for (int node = 0; node < band->nodes; node++) {
        const lam_vector p = on_sphere(band, node);
        exact[node] = p.x * p.z;
        work[node] = 6 * exact[node];
        /* Y = cos φ sin θ cos θ, so ∂Y/∂θ = cos φ cos 2θ. */
        rim[node] = band->options.rim == CPGRID_DIRICHLET
                        ? exact[node]
                        : cos(atan2(p.y, p.x)) * (2 * p.z * p.z - 1);
    }
    cpgrid_solver solver = {0};
    LAM_TRY(cpgrid_solver_create(band, NULL, &solver));
    solver.rim_data = rim;
    const lam_status status = cpgrid_solver_run(&solver, work, u, NULL);
    cpgrid_solver_free(&solver);
    return status;
}

/**
## Transport

$u_t + \nabla_s\cdot(uv) = D\Delta_s u + u$ on the whole sphere, where $v$ turns it about the pole at
unit rate. So $Y$ turns too, and grows at the rate $1 - 6D$. The step shrinks with the grid.
*/
static void turn(const cpgrid_band *band, double time, lam_vector *velocity, void *data)
{
    (void)time, (void)data;
    for (int node = 0; node < band->nodes; node++)
        velocity[node] = lam_cross(lam_cross(cap_axis[0], cap_axis[1]), band->closest[node].normal);
}

static void grow(const cpgrid_band *band, double time, const double *u, double *rate, void *data)
{
    (void)time, (void)data;
    LAM_COPY(rate, u, band->nodes);
}

static lam_status transport(experiment_run *run, const cpgrid_band *band, double *u, double *exact)
{
    const double diffusivity = 0.1, until = 0.5;
    const int steps = (int)stepping_count(until, band->options.spacing / 2);
    cpgrid_stepper_options options = cpgrid_stepper_defaults(diffusivity, until / steps);
    options.velocity = turn;
    options.reaction = grow;
    for (int node = 0; node < band->nodes; node++) {
        const lam_vector p = on_sphere(band, node);
        u[node] = p.x * p.z;
        exact[node] =
            exp((1 - 6 * diffusivity) * until) * (p.x * cos(until) + p.y * sin(until)) * p.z;
    }
    cpgrid_stepper stepper = {0};
    lam_status status = cpgrid_stepper_create(band, &options, &stepper);
    for (int step = 0; step < steps && !status.code; step++) {
        status = cpgrid_step(&stepper, step * options.step, u);
        EXPERIMENT_PROGRESS(run, "step %d of %d", step + 1, steps);
    }
    cpgrid_stepper_free(&stepper);
    return status;
}

/**
## One grid

The error is measured by the surface integral. That is itself checked by the cap's area,
$2\pi(1 - \cos\alpha)$.
*/
static lam_status measure(experiment_run *run, const cpgrid_band *band, bool in_time, double angle,
                          lam_pool *scratch)
{
    const int n = band->nodes;
    double *u = LAM_ZEROS(scratch, double, n), *exact = LAM_ZEROS(scratch, double, n);
    double *work = LAM_ZEROS(scratch, double, 2 * n), area = 0, square = 0;
    if (!u || !exact || !work)
        return lam_no_memory();
    LAM_TRY(in_time ? transport(run, band, u, exact) : solve_poisson(band, u, exact, work));
    LAM_TRY(cpgrid_weights(band, work));
    for (int node = 0; node < n; node++) {
        /* A node beyond the rim continues u past it, and has no exact value to match. */
        area += work[node];
        square += band->closest[node].rim ? 0 : work[node] * pow(u[node] - exact[node], 2);
    }
    EXPERIMENT_ROW(run, band->options.cells[0], n, sqrt(fabs(square) / area),
                   fabs(area / (2 * LAM_PI * (1 - cos(angle))) - 1));
    return lam_ok();
}

int main(int argc, char **argv)
{
    int equation = 0, boundary = 0;
    double degrees = 0;
    option_list cells = {0};
    option_spec options[] = {{"equation", "a steady problem, or one in time", "poisson",
                              .choice = &equation, .choices = "poisson|transport"},
                             {"angle", "from the pole to the rim; 180 is the whole sphere", "180",
                              .real = &degrees, .low = 30, .high = 180, .unit = "degrees"},
                             {"boundary", "the data on the rim", "neumann", .choice = &boundary,
                              .choices = "neumann|dirichlet"},
                             {"cells", "cells along each side of the box [-2, 2]^3, for each grid",
                              "40,80", .list = &cells, .whole = true, .low = 24, .high = 240},
                             {0}};
    experiment_run run = experiment_begin(
        "cacp_transport", "Solves on a spherical cap, and compares with the exact solution.",
        options, argc, argv);
    experiment_keep_speaking(&run);

    const double angle = degrees / 180 * LAM_PI;
    lam_shape cap = {0};
    lam_status status = shape_cap(3, lam_xyz(0.013, -0.027, 0.041), 1, cap_axis[2], angle, &cap);
    if (equation == 1 && degrees < 180)
        status = LAM_FAIL(LAM_INVALID, "--equation transport is exact only for --angle 180");
    table_columns(&run.table, "cells unknowns rms_error area_error");
    for (int k = 0; k < cells.count && !status.code; k++) {
        cpgrid_options grid = cpgrid_defaults(-2, 2, (int)cells.value[k]);
        grid.rim = (cpgrid_rim)boundary;
        cpgrid_band band = {0};
        lam_pool scratch = {0};
        status = cpgrid_create(&cap, &grid, &band);
        if (!status.code)
            status = lam_finish(&scratch, measure(&run, &band, equation == 1, angle, &scratch));
        cpgrid_free(&band);
    }
    shape_free(&cap);
    return experiment_end(&run, status);
}

/**
## What to see

Both errors fall fourfold when the spacing is halved, with either kind of rim.

## Try

1. Give the rim nodes the value at their closest point, in place of the mirror image's. What order is left?
2. Raise `--angle` towards 180. When does the grid stop seeing the hole?
*/
