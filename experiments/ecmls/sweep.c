/**
# Sweeping a closure's parameters

Chiang, Li and Wakatsuki, Figures 9–15. This repeats the run of `point_source.c` for each value of
$\beta$, $\kappa$ or the power $p$, and gives the compensated errors at its end.

The figures take thousands of runs, so we use the symmetry. The closure is still that of `ibm.h`,
but only for the links of one octant, with its columns folded into that octant. A claim compares
the result with the run on the whole grid.
*/
#include "experiment.h"
#include "ibm.h"

enum {
    BETA,
    KAPPA,
    POWER
};

typedef struct {
    int cells, steps, vary;
    option_list values, range;
    int method, basis, weight;
    ibm_options fit;

    ibm_grid grid; /* with only the octant's links */
    ibm_octant reference;
} sweep;

static const double step_ratio = 0.1;

static void keep_octant_links(ibm_grid *grid)
{
    int kept = 0;
    for (int k = 0; k < grid->links; k++) {
        const lam_vector x = ibm_position(grid, grid->link[k].node);
        if (0 <= x.y && x.y <= x.x)
            grid->link[kept++] = grid->link[k];
    }
    grid->links = kept;
}

/** Row $j$ is the sum of the neighbours of the last node of row $j$, ghosts included. */
static lam_status fold_closure(const ibm_grid *grid, const sparse_matrix *c, const ibm_octant *o,
                               sparse_matrix *last)
{
    sparse_triplets list = {0};
    for (int k = 0; k < 3 * o->rows; k++) { /* to the left, below and above */
        const int row = k / 3, i = o->end[row] - 1 - (k % 3 == 0),
                  j = row + (k % 3 == 2) - (k % 3 == 1);
        if (i * i + j * j < o->radius * o->radius)
            sparse_put(&list, row, ibm_octant_index(o, i, j), 1);
    }
    for (int link = 0; link < grid->links; link++) {
        const int j = (int)ibm_position(grid, grid->link[link].node).y;
        for (int k = c->start[link]; k < c->start[link + 1]; k++) {
            const lam_vector x = ibm_position(grid, c->column[k]);
            sparse_put(&list, j, ibm_octant_index(o, (int)x.x, (int)x.y), c->value[k]);
        }
    }
    lam_status status = sparse_assemble(o->rows, (o->rows + 2) * o->width, &list, last);
    sparse_triplets_free(&list);
    return status;
}

/** A node on an axis or a diagonal stands for four, and any other for eight. */
static void put_errors(experiment_run *run, const sweep *s, const ibm_octant *o, double value,
                       int deficient)
{
    double peak = 0, raw = 0, sum = 0, count = 0;
    bool stable = true;
    for (int j = 0; j < o->rows; j++) {
        const int i = o->end[j] - 1, copies = j == 0 || j == i ? 4 : 8;
        const double c = o->now[ibm_octant_index(o, i, j)];
        const ibm_source_error e = ibm_octant_error(o->radius, &s->reference, i, j, c);
        stable = stable && fabs(c) <= 1;
        peak = lam_worst(peak, fabs(e.compensated));
        raw = fabs(e.raw) <= fabs(raw) ? raw : e.raw;
        sum += copies * fabs(e.compensated);
        count += copies;
    }
    EXPERIMENT_ROW(run, value, stable ? peak : TABLE_EMPTY, stable ? sum / count : TABLE_EMPTY,
                   !stable, deficient, stable ? raw : TABLE_EMPTY);
}

/** A run that blows up has empty errors. `deficient` counts the octant's rank-deficient fits. `raw_error` is the largest uncompensated error, with its sign. */
static lam_status try_value(experiment_run *run, const sweep *s, double value)
{
    ibm_options options = s->fit;
    *(s->vary == BETA ? &options.beta : s->vary == KAPPA ? &options.kappa : &options.power) = value;
    ibm_closure closure = {0};
    sparse_matrix last = {0};
    ibm_octant o = {0};
    LAM_TRY(ibm_closure_create(&s->grid, &options, &closure));
    lam_status status = ibm_octant_create(s->cells / 2.0, step_ratio, &o);
    if (!status.code)
        status = fold_closure(&s->grid, &closure.from_nodes, &o, &last);
    if (!status.code) {
        while (o.steps < s->steps) {
            ibm_octant_step(&o, &last);
            EXPERIMENT_PROGRESS(run, "value %g: step %d of %d", value, o.steps, s->steps);
        }
        put_errors(run, s, &o, value, closure.deficient);
    }
    sparse_free(&last);
    ibm_closure_free(&closure);
    ibm_octant_free(&o);
    return status;
}

static lam_status expand_range(sweep *s)
{
    const double *r = s->range.value;
    if (s->range.count != 3 ||
        !(r[2] > 0 && r[1] >= r[0] && (r[1] - r[0]) / r[2] < OPTION_MAX_LIST - 1))
        return LAM_FAIL(LAM_INVALID, "--range needs FROM,TO,STEP, rising, with under %d values",
                        OPTION_MAX_LIST);
    for (int k = 0; k <= (r[1] - r[0]) / r[2] + 1e-9; k++)
        s->values.value[s->values.count++] = r[0] + k * r[2];
    return lam_ok();
}

static lam_status run_sweep(experiment_run *run, sweep *s)
{
    lam_shape disk = {0};
    ibm_layout layout = {0};
    if ((s->vary == POWER) != (s->weight == MLS_POWER) && s->vary != KAPPA)
        return LAM_FAIL(LAM_INVALID,
                        "--vary power goes with --weight power, and --vary beta with the others");
    if (s->values.count == 0)
        LAM_TRY(expand_range(s));
    const double most_updates = 1e12;
    if (0.1 * s->cells * s->cells * s->steps * s->values.count > most_updates)
        return LAM_FAIL(
            LAM_TOO_LARGE,
            "the sweep is past the limit of %g node updates; lower --steps or take fewer values",
            most_updates);
    LAM_TRY(ibm_centred_disk(s->cells, &disk, &layout));
    LAM_TRY(ibm_grid_create(&disk, layout, &s->grid));
    keep_octant_links(&s->grid);
    LAM_TRY(ibm_octant_create_unbounded(s->cells / 2.0, step_ratio, s->steps, &s->reference));
    while (s->reference.steps < s->steps) {
        ibm_octant_step(&s->reference, NULL);
        EXPERIMENT_PROGRESS(run, "without a wall: step %d of %d", s->reference.steps, s->steps);
    }
    table_columns(&run->table, "value peak_error mean_error unstable deficient raw_error");
    for (int k = 0; k < s->values.count; k++)
        LAM_TRY(try_value(run, s, s->values.value[k]));
    return lam_ok();
}

int main(int argc, char **argv)
{
    sweep s = {.fit = ibm_defaults(IBM_NEUMANN)};
    option_spec options[] = {
        {"grid", "cells across the disk", "100", .integer = &s.cells, .low = 8, .high = 1600},
        {"steps", "how many, with D dt / h^2 = 0.1 (default: 0.03 grid^2, the paper's 30 us)",
         .integer = &s.steps, .low = 1, .high = 1e5},
        {"vary", "the parameter to sweep", "beta", .choice = &s.vary,
         .choices = "beta|kappa|power"},
        {"range", "its values, as FROM,TO,STEP", "1.5,6,0.25", .list = &s.range, .low = -30,
         .high = 1e8},
        {"values", "its values one by one, in place of --range", .list = &s.values, .low = -30,
         .high = 1e8},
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
        {0}};
    experiment_run run = experiment_begin(
        "ecmls_sweep", "The point source's final error at the wall, as one parameter varies.",
        options, argc, argv);
    ibm_choose(&s.fit, s.method, s.basis, s.weight);
    lam_status status = experiment_default(
        &run, options, "steps", textio_from_real(round(0.03 * s.cells * s.cells), 12).text);
    if (!status.code)
        status = run_sweep(&run, &s);
    ibm_grid_free(&s.grid);
    ibm_octant_free(&s.reference);
    return experiment_end(&run, status);
}

/**
## What to see

ECMLS has a shallow minimum in $\beta$, at 2.75 on this grid. CMLS is rank-deficient up to
$\beta = 2.125$, and never gets as low.

## Try

1. Find the best $\beta$ on `--grid 100` after 300, 1200 and 4800 steps. Is it a property of the
   boundary's curvature, as equation (48) has it?
2. Sweep the power with `--cutoff 3`, and then with `--cutoff 10`. The paper does not give its own.
*/
