/**
# A point source in a foil hole

Chiang, Li and Wakatsuki, section 3: Figures 3 and 6–8. A unit of mass is released at the centre of
a disk that nothing can leave, and spreads by the explicit scheme (7). We compare the nodes next to
the wall with the exact solution, which there is many orders of magnitude below its peak.

This runs on the whole grid, through `ibm.h` as any user would. It works in cells and steps, and
converts to micrometres and microseconds only to print. `peak_error` and `mean_error` are the
compensated errors of `ibm_octant.h`; the `raw_` columns are not compensated.
*/
#include "experiment.h"
#include "ibm.h"

enum {
    ERRORS,
    PROFILE,
    FIELD
};

typedef struct {
    int cells, steps, every, table;
    double radius, diffusivity, ratio;
    const char *vtk;
    int method, basis, weight;
    ibm_options fit;

    double h, dt;
    ibm_domain domain;
    ibm_octant reference;
    double *u, *next;
    int *wall, walls; /* the boundary nodes */
} release;

static ibm_source_error measure(const release *r, int node)
{
    const lam_vector x = ibm_position(&r->domain.grid, node);
    return ibm_octant_error(r->cells / 2.0, &r->reference, (int)x.x, (int)x.y, r->u[node]);
}

/**
## Three ways to look

The errors along the wall, and the mass.
*/
static void put_errors(experiment_run *run, const release *r)
{
    double peak = 0, mean = 0, raw = 0, absolute = 0, raw_absolute = 0, mass = 0;
    for (int k = 0; k < r->walls; k++) {
        const ibm_source_error e = measure(r, r->wall[k]);
        peak = lam_worst(peak, fabs(e.compensated));
        mean += fabs(e.compensated) / r->walls;
        raw = lam_worst(raw, fabs(e.raw));
        absolute = lam_worst(absolute, fabs(e.compensated) * e.exact);
        raw_absolute = lam_worst(raw_absolute, fabs(e.raw) * e.exact);
    }
    for (int node = 0; node < r->domain.grid.nodes; node++)
        mass += r->u[node];
    const double time = r->reference.steps * r->dt, area = r->h * r->h;
    const double at_wall = ibm_point_source(r->radius, r->radius, r->diffusivity * time).log_disk;
    EXPERIMENT_ROW(run, time, peak, mean, raw, absolute / area, raw_absolute / area, exp(at_wall),
                   mass, r->domain.grid.nodes * area / (LAM_PI * r->radius * r->radius));
}

/** Every node, or those on the positive $x$ axis. */
static void put_nodes(experiment_run *run, const release *r, bool all)
{
    const double area = r->h * r->h;
    for (int node = 0; node < r->domain.grid.nodes; node++) {
        const lam_vector x = ibm_position(&r->domain.grid, node);
        if (!all && (x.y != 0 || x.x < 0))
            continue;
        const ibm_source_error e = measure(r, node);
        EXPERIMENT_ROW(run, r->reference.steps * r->dt, x.x * r->h, x.y * r->h, r->u[node] / area,
                       e.exact / area, e.compensated, e.raw);
    }
}

static lam_status export_field(const release *r, lam_pool *scratch)
{
    const int n = r->domain.grid.nodes;
    lam_vector *x = LAM_NEW(scratch, lam_vector, n);
    double *c = LAM_NEW(scratch, double, n), *error = LAM_NEW(scratch, double, n);
    if (!x || !c || !error)
        return lam_no_memory();
    for (int node = 0; node < n; node++) {
        x[node] = lam_scale(r->h, ibm_position(&r->domain.grid, node));
        c[node] = r->u[node] / (r->h * r->h);
        error[node] = measure(r, node).compensated;
    }
    const vtkio_field field[] = {{"concentration", c, NULL}, {"error", error, NULL}};
    return vtkio_write(r->vtk, &(vtkio_data){n, x, .fields = 2, .field = field});
}

/**
## Stepping

Diffusion never raises the largest value, so one above the initial 1 means an unstable closure.
*/
static lam_status advance(experiment_run *run, release *r)
{
    table_columns(&run->table, r->table != ERRORS
                                   ? "time x y concentration exact error raw_error"
                                   : "time peak_error mean_error raw_peak_error absolute_error "
                                     "raw_absolute_error wall_concentration mass area_ratio");
    for (int step = 1; step <= r->steps; step++) {
        double *old = r->u;
        LAM_TRY(ibm_step(&r->domain.laplacian, 1, r->ratio, old, NULL, r->next));
        r->u = r->next;
        r->next = old;
        ibm_octant_step(&r->reference, NULL);
        for (int k = 0; k < r->walls; k++)
            if (!(fabs(r->u[r->wall[k]]) <= 1))
                return LAM_FAIL(LAM_BREAKDOWN,
                                "the closure is unstable, by t = %g us; raise --beta",
                                step * r->dt);
        EXPERIMENT_PROGRESS(run, "step %d of %d", step, r->steps);
        if (step < r->steps && (step % r->every || r->table == FIELD))
            continue;
        if (r->table == ERRORS)
            put_errors(run, r);
        else
            put_nodes(run, r, r->table == FIELD);
    }
    return lam_ok();
}

static lam_status simulate(experiment_run *run, release *r, lam_pool *scratch)
{
    const double most_updates = 1e12, most_values = 2e7;
    const double rows = r->table == FIELD ? r->cells : 4.0 * r->steps / r->every;
    if ((pow(r->cells, 2) + 20 * r->ratio * r->steps) * r->steps > most_updates ||
        rows * r->cells > most_values)
        return LAM_FAIL(LAM_TOO_LARGE,
                        "the run is past the limit of %g node updates or %g measured "
                        "values; lower --steps or raise --every",
                        most_updates, most_values);
    LAM_TRY(experiment_afford_memory(run, (r->table == FIELD ? 150.0 : 20.0) * r->cells * r->cells,
                                     "lower --grid"));
    lam_shape disk = {0};
    ibm_layout layout = {0};
    const ibm_grid *grid = &r->domain.grid;
    LAM_TRY(ibm_centred_disk(r->cells, &disk, &layout));
    LAM_TRY(ibm_domain_create(&disk, layout, &r->fit, &r->domain));
    experiment_heed(run, ibm_domain_caveat(&r->domain));
    LAM_TRY(ibm_octant_create_unbounded(r->cells / 2.0, r->ratio, r->steps, &r->reference));
    r->u = LAM_ZEROS(scratch, double, grid->nodes);
    r->next = LAM_ZEROS(scratch, double, grid->nodes);
    r->wall = LAM_NEW(scratch, int, grid->links);
    if (!r->u || !r->next || !r->wall)
        return lam_no_memory();
    for (int k = 0; k < grid->links; k++) {
        const int node = grid->link[k].node;
        if (r->next[node]++ == 0) /* the first of its links */
            r->wall[r->walls++] = node;
    }
    r->u[ibm_find(grid, layout.cells_x / 2, layout.cells_y / 2)] = 1;
    LAM_TRY(advance(run, r));
    return r->vtk ? export_field(r, scratch) : lam_ok();
}

int main(int argc, char **argv)
{
    release r = {.fit = ibm_defaults(IBM_NEUMANN)};
    option_spec options[] = {
        {"grid", "cells across the disk", "100", .integer = &r.cells, .low = 8, .high = 8000},
        {"steps", "how many (default: as many as make 30 us)", .integer = &r.steps, .low = 1,
         .high = 1e8},
        {"every", "steps between rows (default: a hundredth of them)", .integer = &r.every,
         .low = 1, .high = 1e8},
        {"method", "the closure", "ecmls", .choice = &r.method, .choices = IBM_METHOD_NAMES},
        {"basis", "of the fit", "incomplete-quartic", .choice = &r.basis,
         .choices = IBM_BASIS_NAMES},
        {"weight", "the weight function", "spline", .choice = &r.weight,
         .choices = IBM_WEIGHT_NAMES},
        {"beta", "the radius of the spline or cosine weight", "2.75", .real = &r.fit.beta,
         .low = 0.01, .high = 16, .unit = "cell diagonals"},
        {"local-beta", "take beta from the boundary's curvature, by equation (48)",
         .flag = &r.fit.local_beta},
        {"power", "the exponent of the power weight", "-3.5", .real = &r.fit.power, .low = -30,
         .high = 0},
        {"cutoff", "the radius of the power weight", "5", .real = &r.fit.cutoff, .low = 0.01,
         .high = 16, .unit = "cell diagonals"},
        {"kappa", "the penalty on the ghost's mirror condition", "100", .real = &r.fit.kappa,
         .low = 0, .high = 1e8},
        {"radius", "of the disk", "0.5", .real = &r.radius, .low = 1e-6, .high = 1e6, .unit = "um"},
        {"diffusivity", "D", "1e-4", .real = &r.diffusivity, .low = 1e-12, .high = 1e6,
         .unit = "um^2/us"},
        {"step-ratio", "D dt / h^2; stable up to 0.25 at most", "0.1", .real = &r.ratio,
         .low = 1e-4, .high = 100},
        {"table", "errors at the wall, the x axis, or the whole last field", "errors",
         .choice = &r.table, .choices = "errors|profile|field"},
        {"vtk", "write the last field to this file", .text = &r.vtk, .writes = true},
        {0}};
    experiment_run run = experiment_begin(
        "ecmls_point_source",
        "Diffusion from the centre of a reflecting disk, and its error at the wall.", options, argc,
        argv);
    experiment_keep_speaking(&run);
    ibm_choose(&r.fit, r.method, r.basis, r.weight);
    r.h = 2 * r.radius / r.cells;
    r.dt = r.ratio * r.h * r.h / r.diffusivity;
    lam_pool scratch = {0};
    lam_status status = experiment_default(&run, options, "steps",
                                           textio_from_real(fmax(1, round(30 / r.dt)), 12).text);
    if (!status.code)
        status = experiment_default(&run, options, "every",
                                    textio_from_real(ceil(r.steps / 100.0), 12).text);
    if (!status.code)
        status = lam_finish(&scratch, simulate(&run, &r, &scratch));
    ibm_domain_free(&r.domain);
    ibm_octant_free(&r.reference);
    return experiment_end(&run, status);
}

/**
## What to see

Nothing reaches the wall for the first $N/2$ steps, and the raw error is exactly 1. Then it leaps to
$10^7$: the lattice's front is far stronger than the Gaussian's tail. By 30 µs ECMLS has a third of
the staircase's mean error.

## Try

1. Run `--method cmls --beta 2`, and read the warning. Does ECMLS draw it too?
2. Run 20,000 steps on `--grid 50`, and compare `mass` with `area_ratio` for each method. Which
   conserves mass, and which reaches the right concentration?
3. Equation (8) allows `--step-ratio 0.5`. Why is it refused?
*/
