/**
# The flow solver against exact solutions

Nothing here is in the paper. Each case tests one part of what a vesicle needs.

| `--case` | Tests | `error` is |
|---|---|---|
| `couette` | the walls and the time step | the largest in $u$, after the walls start from rest |
| `viscosity` | a variable viscosity | the largest in a manufactured flow |
| `drop` | the whole loop, with a force of our own | that in Taylor's deformation, relative |
*/
#include "experiment.h"
#include "ibm.h"

typedef enum {
    COUETTE,
    VISCOSITY,
    DROP
} exact_case;

/** The largest divergence, as a fraction of the largest velocity over the spacing. */
static double divergence(const stokes_flow *flow)
{
    const stokes_window *w = &flow->window;
    double largest = 0, speed = 0;
    for (int cell = 0; cell < stokes_count(w); cell++)
        largest = lam_worst(largest, fabs(stokes_divergence(w, flow->velocity, cell)));
    for (int at = 0; at < 3 * stokes_count(w); at++)
        speed = fmax(speed, fabs((double)flow->velocity[at]));
    return largest * w->grid.spacing / speed;
}

/**
## Start-up Couette flow

Between walls at $y = \pm\pi$, with unit density, $u = y + \sum_n \frac{2(-1)^n}{n} e^{-n^2 t}\sin ny$.
The step shrinks with the spacing, so the error shows the order of both.
*/
static lam_status start_couette(experiment_run *run, int cells, stokes_flow *flow)
{
    const stokes_window w = stokes_whole_grid(stokes_centred_grid(6, cells, 6, 2 * LAM_PI / cells));
    const double until = 0.5, dt = until / cells;
    double error = 0;
    LAM_TRY(stokes_flow_create(&w, 2 / dt, 1, flow));
    LAM_CLEAR(flow->velocity, 3 * stokes_count(&w));
    for (int step = 0; step < cells; step++)
        LAM_TRY(stokes_flow_step(flow, 1, dt, NULL));
    for (int cell = 0; cell < stokes_count(&w); cell++) {
        const double y = stokes_position(&w, 0, cell).y;
        double u = y;
        for (int n = 1; n <= 10; n++)
            u += (n % 2 ? -2.0 : 2.0) / n * exp(-n * n * until) * sin(n * y);
        error = lam_worst(error, fabs(flow->velocity[cell] - u));
    }
    EXPERIMENT_ROW(run, cells, error, divergence(flow), TABLE_EMPTY, TABLE_EMPTY);
    return lam_ok();
}

/**
## A manufactured flow

The shear plus the curl of $(1 + \cos y)(\sin z, \cos(x + z), \sin x)$ has no divergence and does not
slip. We give it a viscous blob, and find the force that it needs by fine differences of its stress.
*/
#define BLOB_RATIO 5

static double blob(lam_vector x)
{
    const lam_vector r = lam_subtract(x, lam_xyz(0.1, -0.2, 0.15));
    return pow(fmax(0, 1 - lam_dot(r, r) / 4.5), 4);
}

static double manufactured(int c, lam_vector x)
{
    const double f = 1 + cos(x.y), slope = -sin(x.y), wave = f * sin(x.x + x.z);
    return c == 0   ? x.y + slope * sin(x.x) + wave
           : c == 1 ? f * (cos(x.z) - cos(x.x))
                    : -wave - slope * sin(x.z);
}

#define FINE 1e-3

static double stress(int c, int a, lam_vector x)
{
    double strain = 0;
    for (int side = -1; side <= 1; side += 2)
        strain += side * (manufactured(c, lam_step(x, side * FINE, lam_axis(a))) +
                          manufactured(a, lam_step(x, side * FINE, lam_axis(c))));
    return (1 + (BLOB_RATIO - 1) * blob(x)) * strain / (2 * FINE);
}

static lam_status manufacture(experiment_run *run, int cells, stokes_flow *flow)
{
    const stokes_window w =
        stokes_whole_grid(stokes_centred_grid(cells, cells, cells, 2 * LAM_PI / cells));
    const int n = stokes_count(&w);
    double error = 0;
    LAM_TRY(experiment_afford_memory(run, 150.0 * n, "lower --grid"));
    LAM_TRY(stokes_flow_create(&w, 0, 1, flow));
    for (int cell = 0; cell < n; cell++) /* the force lends its room to the indicator */
        flow->force[cell] = (stokes_real)blob(stokes_position(&w, -1, cell));
    LAM_TRY(stokes_flow_set_viscosity(flow, BLOB_RATIO, flow->force));
    for (int at = 0; at < 3 * n; at++) {
        const lam_vector x = stokes_position(&w, at / n, at % n);
        double force = 0;
        if (at % (cells * cells) == 0)
            EXPERIMENT_PROGRESS(run, "%d cells, making the force", cells);
        for (int a = 0; a < 3; a++)
            force += stress(at / n, a, lam_step(x, -FINE, lam_axis(a))) -
                     stress(at / n, a, lam_step(x, FINE, lam_axis(a)));
        flow->force[at] = (stokes_real)(force / (2 * FINE));
    }
    LAM_TRY(stokes_flow_solve(flow, NULL));
    for (int at = 0; at < 3 * n; at++)
        error = lam_worst(error, fabs(flow->velocity[at] -
                                      manufactured(at / n, stokes_position(&w, at / n, at % n))));
    EXPERIMENT_ROW(run, cells, error, divergence(flow), TABLE_EMPTY, TABLE_EMPTY);
    return lam_ok();
}

/**
## Taylor's drop

A uniform tension $1/\mathrm{Ca}$ is our own force law, in place of the vesicle's. For a small Ca the
drop deforms to $D = \frac{19\lambda + 16}{16\lambda + 16}\,\mathrm{Ca}$. That is for an unbounded
fluid, so the box is twice the paper's each way, with the same spacing.
*/
static lam_status pull(void *tension, trimesh_geometry *geometry, double time, lam_vector *force)
{
    (void)time;
    trimesh_add_tension(geometry, *(const double *)tension, force);
    return lam_ok();
}

static lam_status shear_drop(experiment_run *run, int cells, double ratio, trimesh_surface *sphere,
                             tracking_state *drop)
{
    const double capillary = 0.05, until = 7 * capillary * (1 + ratio); /* six relaxation times */
    double tension = 1 / capillary;
    tracking_options o = tracking_defaults(cells);
    o.grid = stokes_centred_grid(2 * cells, 2 * cells, 2 * cells, o.grid.spacing);
    o.viscosity_ratio = ratio;
    o.bending_modulus = o.area_modulus = 0;
    o.force = pull;
    o.data = &tension;
    o.step = 4 * capillary * o.grid.spacing; /* our force is explicit */
    o.tolerance = 0.002;
    LAM_TRY(trimesh_icosphere(5120, sphere));
    LAM_TRY(tracking_create(sphere, &o, drop));
    while (drop->time < until) {
        LAM_TRY(tracking_step(drop, until));
        EXPERIMENT_PROGRESS(run, "%d cells, time %.3g of %.3g", cells, drop->time, until);
    }
    const trimesh_measures m = trimesh_measure(&drop->mesh);
    lam_vector direction[3];
    double axis[3];
    LAM_TRY(trimesh_inertia_axes(&m, direction, axis));
    const double deformation = (axis[0] - axis[2]) / (axis[0] + axis[2]);
    const double taylor = capillary * (19 * ratio + 16) / (16 * ratio + 16);
    EXPERIMENT_ROW(run, cells, deformation / taylor - 1, TABLE_EMPTY, deformation,
                   regime_axis_angle(m.moment) / LAM_PI);
    return lam_ok();
}

int main(int argc, char **argv)
{
    int kind = COUETTE;
    double ratio = 1;
    option_list grids = {0};
    option_spec options[] = {
        {"case", "the exact solution", "viscosity", .choice = &kind,
         .choices = "couette|viscosity|drop"},
        {"grid", "cells in a length of 2 pi, for each grid", "16,32,64", .list = &grids,
         .whole = true, .low = 16, .high = 200},
        {"viscosity-ratio", "of the drop", "1", .real = &ratio, .low = 0.1, .high = 5},
        {0}};
    experiment_run run = experiment_begin(
        "shear_exact", "Compares the flow solver with exact solutions.", options, argc, argv);
    lam_status status = kind != DROP && ratio != 1
                            ? LAM_FAIL(LAM_INVALID, "--viscosity-ratio is only for --case drop")
                            : lam_ok();
    table_columns(&run.table, "grid error divergence deformation angle_over_pi");
    for (int k = 0; k < grids.count && !status.code; k++) {
        const int cells = (int)grids.value[k];
        stokes_flow flow = {0};
        trimesh_surface sphere = {0};
        tracking_state drop = {0};
        status = kind == COUETTE     ? start_couette(&run, cells, &flow)
                 : kind == VISCOSITY ? manufacture(&run, cells, &flow)
                                     : shear_drop(&run, cells, ratio, &sphere, &drop);
        tracking_free(&drop);
        trimesh_free(&sphere);
        stokes_flow_free(&flow);
    }
    return experiment_end(&run, status);
}

/**
## What to see

The two smooth flows converge at second order, and their divergence is that of single precision. The
drop is a few per cent too deformed on the paper's grids, since the delta function blurs its surface.

## Try

1. Build with `make CPPFLAGS=-DLAM_STOKES_DOUBLE`. Which column changes?
2. Make the blob's edge sharp, by the power 1 in place of 4. What is the order now?
*/
