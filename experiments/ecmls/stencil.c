/**
# The anatomy of a ghost cell

Chiang, Li and Wakatsuki, Figures 1 and 2, drawn from the structures that `ibm.h` builds. The grid
has unit cells, and the domain is a disk.
*/
#include "experiment.h"
#include "ibm.h"

/** One row for each point. The last two columns are where a line from it leads. */
static void put_point(experiment_run *run, const char *role, lam_vector x, lam_vector to)
{
    table_put_text(&run->table, role);
    EXPERIMENT_ROW(run, x.x, x.y, to.x, to.y);
}

/** The class of every node. Then one ghost, and the nodes that its row of the closure reads. */
static lam_status put_anatomy(experiment_run *run, const ibm_domain *g, const ibm_options *fit)
{
    const char *const class_name[] = {"external", "ghost", "boundary", "internal"};
    const ibm_grid *grid = &g->grid;
    table_columns(&run->table, "role x y to_x to_y");
    for (int j = 0; j <= grid->layout.cells_y; j++)
        for (int i = 0; i <= grid->layout.cells_x; i++)
            put_point(run, class_name[ibm_classify(grid, i, j)], ibm_point(grid, i, j),
                      ibm_point(grid, i, j));

    const lam_vector aim = lam_scale(grid->layout.cells_x / 2.0 + 1, lam_xy(0.6, 0.8));
    const ibm_link *target = grid->link;
    for (const ibm_link *l = grid->link; l < grid->link + grid->links; l++)
        if (lam_distance(ibm_point(grid, l->i, l->j), aim) <
            lam_distance(ibm_point(grid, target->i, target->j), aim))
            target = l;
    const lam_vector image = ibm_image(&target->intercept),
                     ghost = ibm_point(grid, target->i, target->j);
    put_point(run, "target_node", ibm_position(grid, target->node), ghost);
    put_point(run, "target_ghost", ghost, image);
    put_point(run, "target_intercept", target->intercept.point, image);
    put_point(run, "target_image", image, lam_step(image, fit->beta * sqrt(2), lam_axis(0)));

    const sparse_matrix *c = &g->closure.from_nodes;
    for (int k = c->start[target - grid->link]; k < c->start[target - grid->link + 1]; k++) {
        shape_point p = {0};
        const lam_vector x = ibm_position(grid, c->column[k]);
        LAM_TRY(shape_closest(grid->shape, x, &p));
        put_point(run, "intercept", p.point, x);
        put_point(run, "image", ibm_image(&p), x);
    }
    return lam_ok();
}

/** The weight functions against $r_s$. The power weight is scaled to be 1 at $r_s = 1/2$. */
static void put_weights(experiment_run *run, const ibm_options *o)
{
    mls_options spline = mls_defaults(2, o->beta), cosine = spline,
                power = mls_defaults(2, o->cutoff);
    cosine.weight = MLS_COSINE;
    power.weight = MLS_POWER, power.power = o->power, power.unit = 0.5;
    table_columns(&run->table, "distance spline cosine power");
    for (int k = 1; k <= 50 * fmax(o->beta, o->cutoff); k++) {
        const double r = k / 50.0;
        EXPERIMENT_ROW(run, r, mls_weigh(&spline, r), mls_weigh(&cosine, r), mls_weigh(&power, r));
    }
}

int main(int argc, char **argv)
{
    struct {
        int method, basis, weight;
        ibm_options fit;
    } c = {.fit = ibm_defaults(IBM_NEUMANN)};
    int cells = 0, weights = 0;
    option_spec options[] = {
        {"grid", "cells across the disk", "19", .integer = &cells, .low = 8, .high = 400},
        {"table", "the points of one closure, or the weight functions", "points",
         .choice = &weights, .choices = "points|weights"},
        {"method", "the closure", "ecmls", .choice = &c.method, .choices = IBM_METHOD_NAMES},
        {"basis", "of the fit", "incomplete-quartic", .choice = &c.basis,
         .choices = IBM_BASIS_NAMES},
        {"weight", "the weight function", "spline", .choice = &c.weight,
         .choices = IBM_WEIGHT_NAMES},
        {"beta", "the radius of the spline or cosine weight", "2.75", .real = &c.fit.beta,
         .low = 0.01, .high = 16, .unit = "cell diagonals"},
        {"local-beta", "take beta from the boundary's curvature, by equation (48)",
         .flag = &c.fit.local_beta},
        {"power", "the exponent of the power weight", "-3.5", .real = &c.fit.power, .low = -30,
         .high = 0},
        {"cutoff", "the radius of the power weight", "5", .real = &c.fit.cutoff, .low = 0.01,
         .high = 16, .unit = "cell diagonals"},
        {"kappa", "the penalty on the ghost's mirror condition", "100", .real = &c.fit.kappa,
         .low = 0, .high = 1e8},
        {0}};
    experiment_run run = experiment_begin(
        "ecmls_stencil", "The points and weights from which a ghost's value is found.", options,
        argc, argv);
    ibm_choose(&c.fit, c.method, c.basis, c.weight);
    if (weights) {
        put_weights(&run, &c.fit);
        return experiment_end(&run, lam_ok());
    }
    lam_shape disk = {0};
    ibm_layout layout = {0};
    ibm_domain g = {0};
    lam_status status = ibm_centred_disk(cells, &disk, &layout);
    if (!status.code)
        status = ibm_domain_create(&disk, layout, &c.fit, &g);
    experiment_heed(&run, ibm_domain_caveat(&g));
    if (!status.code)
        status = put_anatomy(&run, &g, &c.fit);
    ibm_domain_free(&g);
    return experiment_end(&run, status);
}

/**
## What to see

The nodes all lie to one side of the ghost's image, so a fit to them alone extrapolates. With their
images it interpolates.

## Try

1. Lower `--beta` until CMLS has too few points. How much lower can ECMLS go?
*/
