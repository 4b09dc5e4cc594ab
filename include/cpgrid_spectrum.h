/**
# Eigenpairs of a surface

On a band, $-\Delta_s u = \lambda u$ is the pencil $Au = \lambda Bu$, where $B$ is 1 on the rows that
state the equation and 0 on the others. It is a part of `cpgrid.h`, which has an example.

The pencil also has waves *across* the band, with $\lambda$ near $1/4h^2$ and above. They belong to
no surface, and are told by not being constant along normals. Asking for so many eigenvalues that one
of these is among them is an error.
*/
#ifndef LAMELLA_CPGRID_SPECTRUM_H
#define LAMELLA_CPGRID_SPECTRUM_H

#include "cpgrid_solver.h"
#include "eigenpairs.h"

typedef struct {
    sparse_matrix a, b, extension;
    double *value, *mode, *weight, *work;
} cpgrid_pencil_;

/** Checks that mode `k` is one of the surface, and scales it so that $\int u^2\,dA = 1$. */
static inline lam_status cpgrid_finish_mode_(const cpgrid_band *band, cpgrid_pencil_ *p, int k)
{
    const double most_variation = 0.3; /* a wave across the band has about 1 */
    double *u = p->mode + (size_t)k * (size_t)band->nodes, square = 0, variation = 0;
    sparse_multiply(&p->extension, u, p->work);
    for (int node = 0; node < band->nodes; node++) {
        square += p->weight[node] * u[node] * u[node];
        variation += cpgrid_has_equation(band, node) ? pow(u[node] - p->work[node], 2) : 0;
    }
    if (!(sqrt(variation) < most_variation && square > 0))
        return LAM_FAIL(LAM_INVALID,
                        "the grid resolves only %d eigenvalues; use more cells, or ask for fewer",
                        k);
    cblas_dscal(band->nodes, 1 / sqrt(square), u, 1);
    return lam_ok();
}

static inline lam_status cpgrid_solve_pencil_(const cpgrid_band *band, int count, cpgrid_pencil_ *p,
                                              lam_pool *scratch)
{
    const int n = band->nodes, kept = lam_max(0, lam_min(count, EIGENPAIRS_MAX_COUNT));
    p->value = LAM_ZEROS(scratch, double, kept);
    p->mode = LAM_NEW(scratch, double, (size_t)kept *(size_t)n);
    p->weight = LAM_ZEROS(scratch, double, n);
    p->work = LAM_ZEROS(scratch, double, n);
    if (!p->value || !p->mode || !p->weight || !p->work)
        return lam_no_memory();
    LAM_TRY(cpgrid_weights(band, p->weight));
    for (int node = 0; node < n; node++)
        p->work[node] = cpgrid_has_equation(band, node);
    LAM_TRY(sparse_diagonal(n, p->work, &p->b));
    LAM_TRY(cpgrid_matrix(band, NULL, &p->a));
    const eigenpairs_options options = eigenpairs_defaults(count, -cpgrid_slowest_rate_(band));
    const lam_status status = eigenpairs_solve(&p->a, &p->b, &options, p->value, p->mode);
    if (status.code == LAM_INVALID && count > 0)
        return LAM_FAIL(LAM_INVALID, "the grid is too coarse (%.150s); use more cells",
                        status.message);
    LAM_TRY(status);
    LAM_TRY(cpgrid_extension(band, band->options.degree, &p->extension));
    for (int k = 0; k < count; k++)
        LAM_TRY(cpgrid_finish_mode_(band, p, k));
    return lam_ok();
}

/**
The least `count` eigenvalues of $-\Delta_s$, rising, each as often as its multiplicity. Unless `mode`
is `NULL` it receives a field for each, with $\int u^2\,dA = 1$. The relative error of an eigenvalue
is about $\lambda h^2/12$. The axisymmetric form has only the axisymmetric modes.
*/
static inline lam_status cpgrid_eigenpairs(const cpgrid_band *band, int count, double *value,
                                           double *mode)
{
    cpgrid_pencil_ p = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    const lam_status status = cpgrid_solve_pencil_(band, count, &p, &scratch);
    if (!status.code)
        LAM_COPY(value, p.value, count);
    if (!status.code && mode)
        LAM_COPY(mode, p.mode, (size_t)count * (size_t)band->nodes);
    sparse_free(&p.extension);
    sparse_free(&p.b);
    sparse_free(&p.a);
    return lam_finish(&scratch, status);
}

#endif
