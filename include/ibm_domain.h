/**
# A domain, closed

The three steps from a shape to its Laplacian, in one: cut the grid, fit the ghosts, and fold them
into the plain stencil. It is a part of `ibm.h`, which has an example.
*/
#ifndef LAMELLA_IBM_DOMAIN_H
#define LAMELLA_IBM_DOMAIN_H

#include "diffusion.h"

/** The grid borrows its shape, and a solver borrows the Laplacian: do not move a domain under one. */
typedef struct {
    ibm_grid grid;
    ibm_closure closure;
    ibm_laplacian laplacian;
} ibm_domain;

/** Frees a domain, and zeroes it. */
static inline void ibm_domain_free(ibm_domain *domain)
{
    ibm_laplacian_free(&domain->laplacian);
    ibm_closure_free(&domain->closure);
    ibm_grid_free(&domain->grid);
}

/**
Builds the grid, the closure and the Laplacian of a shape, in a zeroed domain. A fit with fewer
points than terms is an error, even if `lenient`.
*/
static inline lam_status ibm_domain_create(const lam_shape *shape, ibm_layout layout,
                                           const ibm_options *options, ibm_domain *domain)
{
    LAM_TRY(ibm_grid_create(shape, layout, &domain->grid));
    lam_status status = ibm_closure_create(&domain->grid, options, &domain->closure);
    if (!status.code && domain->closure.starved)
        status = LAM_FAIL(
            LAM_INVALID,
            "%d fits have too few points for the basis; raise beta or take a smaller basis",
            domain->closure.starved);
    if (!status.code)
        status = ibm_laplacian_create(&domain->grid, &domain->closure, &domain->laplacian);
    if (status.code)
        ibm_domain_free(domain);
    return status;
}

/** The caveat of the domain's closure. */
static inline lam_status ibm_domain_caveat(const ibm_domain *domain)
{
    return ibm_closure_caveat(&domain->closure);
}

/** The words for `ibm_method`, `mls_basis` and `mls_weight`, in their order, for a command line. */
#define IBM_METHOD_NAMES "staircase|mls|cmls|ecmls"
#define IBM_BASIS_NAMES "linear|bilinear|quadratic|incomplete-quartic|cubic|quartic|bicubic"
#define IBM_WEIGHT_NAMES "spline|cosine|power"

/**
Sets the method, basis and weight by their places among those words. It also sets `lenient`, so that
poor fits are counted.
*/
static inline void ibm_choose(ibm_options *options, int method, int basis, int weight)
{
    options->method = (ibm_method)method;
    options->basis = (mls_basis)basis;
    options->weight = (mls_weight)weight;
    options->lenient = true;
}

#endif
