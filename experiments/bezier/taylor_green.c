/**
# Orders of convergence

The Taylor–Green vortex solves the Navier–Stokes equations exactly, in the unit square with slip
walls. With $\rho = 1$ and $E = e^{-2\pi^2\mu t}$,

$$u = E\,(\sin\pi x \cos\pi y,\ -\cos\pi x \sin\pi y), \qquad
  p = \tfrac14 E^2 (\cos 2\pi x + \cos 2\pi y).$$

On a fixed grid this is an easy test. Here it is not: the mesh goes round with the vortex and slides
along the walls, so the errors include those of every flip and projection.
*/
#include "bezier.h"
#include "experiment.h"

typedef struct {
    double viscosity, time;
} vortex;

static double amplitude(const vortex *v)
{
    return exp(-2 * LAM_PI * LAM_PI * v->viscosity * v->time);
}

static lam_vector exact_velocity(lam_vector x, void *data)
{
    const double a = LAM_PI * x.x, b = LAM_PI * x.y;
    return lam_scale(amplitude(data), lam_xy(sin(a) * cos(b), -cos(a) * sin(b)));
}

static double exact_pressure(lam_vector x, const vortex *v)
{
    return pow(amplitude(v), 2) * (cos(2 * LAM_PI * x.x) + cos(2 * LAM_PI * x.y)) / 4;
}

/**
## The errors

Both are in $L^2$. The pressure belongs to an earlier time within the last step, so we follow each
point back to where it was then.
*/
static lam_status measure_errors(const bezier_flow *flow, double viscosity, double error[2])
{
    const bezier_mesh *mesh = &flow->mesh;
    vortex now = {viscosity, flow->time}, then = {viscosity, flow->pressure_time};
    fem_rule rule;
    LAM_TRY(bezier_rule(8, &rule));
    for (int t = 0; t < mesh->triangles && flow->pressure; t++) {
        lam_vector P[6];
        fem_point point[FEM_MAX_POINTS];
        bezier_triangle_points(mesh, t, P);
        fem_map_curved(&rule, P, point);
        for (int q = 0; q < rule.count; q++) {
            const double *L = rule.basis[q].p1, *p = flow->pressure + 3 * t;
            const lam_vector alpha = lam_xyz(L[0], L[1], L[2]), x = point[q].position;
            const lam_vector u = bezier_flow_velocity(flow, t, alpha);
            const lam_vector earlier = lam_step(x, then.time - now.time, u);
            error[0] += point[q].weight * pow(lam_distance(u, exact_velocity(x, &now)), 2);
            error[1] +=
                point[q].weight *
                pow(L[0] * p[0] + L[1] * p[1] + L[2] * p[2] - exact_pressure(earlier, &then), 2);
        }
    }
    return lam_ok();
}

typedef struct {
    double viscosity, until;
    int scheme;
} decay_case;

static lam_status solve(experiment_run *run, const decay_case *c, double cells, double steps,
                        bezier_flow *flow)
{
    vortex start = {c->viscosity, 0};
    double square[2] = {0, 0};
    const bezier_options box =
        bezier_refined(lam_xy(0, 0), lam_xy(1, 1), 1.0 / 8, 1.0 / 8, cells / 8);
    bezier_flow_options options = bezier_flow_defaults();
    options.scheme = (bezier_scheme)c->scheme;
    options.step = c->until / steps;
    options.slip[0] = options.slip[1] = true;
    options.fluid.viscosity = c->viscosity;
    LAM_TRY(bezier_flow_create(0, NULL, &box, &options, flow));
    bezier_flow_set_velocity(flow, exact_velocity, &start);
    while (flow->time < c->until) {
        const lam_status stepped = bezier_flow_step(flow, c->until);
        LAM_TRY(experiment_blame_run(stepped, flow->report.steps, flow->time));
        EXPERIMENT_PROGRESS(run, "%g cells: time %.4g of %g", cells, flow->time, c->until);
    }
    LAM_TRY(measure_errors(flow, c->viscosity, square));
    EXPERIMENT_ROW(run, cells, flow->report.steps, flow->report.unknowns,
                   flow->report.operations.flips, sqrt(square[0]), sqrt(square[1]));
    return lam_ok();
}

int main(int argc, char **argv)
{
    static option_list cells, steps;
    decay_case c = {0};
    option_spec options[] = {{"cells", "edges along a side, for each run or for all", "6,12,24",
                              .list = &cells, .whole = true, .low = 2, .high = 128},
                             {"steps", "time steps, for each run or for all", "16,45,128",
                              .list = &steps, .whole = true, .low = 1, .high = 100000},
                             {"viscosity", "the density is 1", "0.05", .real = &c.viscosity,
                              .low = 1e-4, .high = 100, .unit = "mass/time"},
                             {"until", "the last time", "0.4", .real = &c.until, .low = 1e-6,
                              .high = 100, .unit = "time"},
                             {"scheme", "second order, or the paper's backward Euler", "midpoint",
                              .choice = &c.scheme, .choices = "midpoint|lagged"},
                             {0}};
    experiment_run run = experiment_begin(
        "bezier_taylor_green", "Compares the flow on a moving mesh with the Taylor-Green vortex.",
        options, argc, argv);
    lam_status status = lam_ok();
    if (cells.count != steps.count && cells.count > 1 && steps.count > 1)
        status = LAM_FAIL(LAM_INVALID, "--cells and --steps are lists of different lengths");
    table_columns(&run.table, "cells steps unknowns flips velocity_error pressure_error");
    for (int k = 0; k < lam_max(cells.count, steps.count) && !status.code; k++) {
        bezier_flow flow = {0};
        status = solve(&run, &c, cells.value[k % cells.count], steps.value[k % steps.count], &flow);
        bezier_flow_free(&flow);
    }
    return experiment_end(&run, status);
}

/**
## What to see

The default runs shrink the step like $h^{3/2}$, so that errors in time keep pace with those in
space. Halving $h$ then divides the velocity's error by about 8 and the pressure's by about 4.

## Try

1. Hold `--cells 24` and use `--steps 8,16,32`, with each `--scheme`. What are the orders in time?
2. Lower the viscosity to 0.001. The mesh has no convection term to make it unstable; what does it
   lose instead?
*/
