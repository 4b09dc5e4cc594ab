/**
# Choosing a closure

The options that the programs of this paper share.
*/
#ifndef ECMLS_CLOSURE_H
#define ECMLS_CLOSURE_H

#include "experiment.h"
#include "ibm.h"

typedef struct {
    int method, basis, weight;
    ibm_options options;
} closure_choice;

// clang-format off
#define CLOSURE_OPTIONS(c)                                                                         \
    {"method", "the closure", "ecmls", .choice = &(c).method,                                      \
     .choices = "staircase|mls|cmls|ecmls"},                                                       \
    {"basis", "of the fit", "incomplete-quartic", .choice = &(c).basis,                            \
     .choices = "linear|bilinear|quadratic|incomplete-quartic|cubic|quartic|bicubic"},             \
    {"weight", "the weight function", "spline", .choice = &(c).weight,                             \
     .choices = "spline|cosine|power"},                                                            \
    {"beta", "the radius of the spline or cosine weight", "2.75", .real = &(c).options.beta,       \
     .low = 0.01, .high = 16, .unit = "cell diagonals"},                                           \
    {"local-beta", "take beta from the boundary's curvature, by equation (48)",                    \
     .flag = &(c).options.local_beta},                                                             \
    {"power", "the exponent of the power weight", "-3.5", .real = &(c).options.power,              \
     .low = -30, .high = 0},                                                                       \
    {"cutoff", "the radius of the power weight", "5", .real = &(c).options.cutoff,                 \
     .low = 0.01, .high = 16, .unit = "cell diagonals"},                                           \
    {"kappa", "the penalty on the ghost's mirror condition", "100", .real = &(c).options.kappa,    \
     .low = 0, .high = 1e8}
// clang-format on

static inline ibm_options chosen_options(const closure_choice *choice)
{
    ibm_options options = choice->options;
    options.method = (ibm_method)choice->method;
    options.basis = (mls_basis)choice->basis;
    options.weight = (mls_weight)choice->weight;
    options.lenient = true;
    return options;
}

/** A grid, closed. */
typedef struct {
    ibm_grid grid;
    ibm_closure closure;
    ibm_laplacian laplacian;
} closed_grid;

static inline void closed_grid_free(closed_grid *g)
{
    ibm_laplacian_free(&g->laplacian);
    ibm_closure_free(&g->closure);
    ibm_grid_free(&g->grid);
}

/** A fit with fewer points than terms is an error here, and any other deficient one a warning. */
static inline lam_status close_grid(experiment_run *run, const lam_shape *shape, ibm_layout layout,
                                    const closure_choice *choice, closed_grid *g)
{
    const ibm_options options = chosen_options(choice);
    LAM_TRY(ibm_grid_create(shape, layout, &g->grid));
    LAM_TRY(ibm_closure_create(&g->grid, &options, &g->closure));
    if (g->closure.starved)
        return LAM_FAIL(LAM_INVALID,
                        "%d fits have too few points for the basis; raise --beta or take a "
                        "smaller --basis",
                        g->closure.starved);
    if (g->closure.deficient)
        EXPERIMENT_WARN(
            run, "%d fits are rank-deficient, and leave out terms of the basis; raise --beta",
            g->closure.deficient);
    return ibm_laplacian_create(&g->grid, &g->closure, &g->laplacian);
}

#endif
