/**
# Integrals over the surface

Each cell of the band is cut into triangles or tetrahedra, in which the distance is taken as linear.
Its zero set is then a polygon or polyhedron. We move the corners to their closest points, and apply
the trapezoidal rule, which is of second order. Corners beyond a rim fall onto the rim, so an open
surface needs no special case. It is a part of `cpgrid.h`, which has an example.
*/
#ifndef LAMELLA_CPGRID_INTEGRAL_H
#define LAMELLA_CPGRID_INTEGRAL_H

#include "band.h"

typedef struct {
    const cpgrid_band *band;
    double *weight; /* the result, for each node */
    int *stencil;   /* room for one interpolation */
    double *stencil_weight;
} cpgrid_quadrature_;

/** The length of a segment, or the area of a triangle, as seen along the normal $n$: with a sign. */
static inline double cpgrid_facet_size_(int d, const lam_vector *x, lam_vector n)
{
    const lam_vector other = d == 2 ? lam_axis(2) : lam_scale(0.5, lam_subtract(x[2], x[0]));
    return lam_dot(lam_cross(lam_subtract(x[1], x[0]), other), n);
}

/** Adds the facet whose corners lie between the nodes `inside[k]` and `outside[k]`. */
static inline lam_status cpgrid_add_facet_(cpgrid_quadrature_ *q, const int inside[3],
                                           const int outside[3])
{
    const cpgrid_band *band = q->band;
    const int d = cpgrid_dimension_(band);
    lam_vector cut[3], corner[3], normal = lam_xy(0, 0);
    for (int k = 0; k < d; k++) {
        const double a = band->closest[inside[k]].distance, b = band->closest[outside[k]].distance;
        const lam_vector from = cpgrid_position(band, inside[k]);
        shape_point p = LAM_ZERO;
        cut[k] = lam_step(from, a / (a - b), lam_subtract(cpgrid_position(band, outside[k]), from));
        LAM_TRY(shape_closest(band->shape, cut[k], &p));
        corner[k] = p.point;
        normal = lam_add(normal, p.normal);
    }
    /* A facet that turns over on its way to the surface overlaps others, and counts against them. */
    normal = lam_direction(normal);
    const double size =
        cpgrid_facet_size_(d, corner, normal) * (cpgrid_facet_size_(d, cut, normal) < 0 ? -1 : 1);
    for (int k = 0; k < d; k++) {
        const double ring = cpgrid_is_axisymmetric_(band) ? 2 * LAM_PI * corner[k].x : 1;
        const int length =
            cpgrid_stencil_(band, band->options.degree, corner[k], q->stencil, q->stencil_weight);
        if (length == 0)
            return LAM_FAIL(LAM_INVALID, "the grid is too coarse to integrate near (%g, %g, %g)",
                            corner[k].x, corner[k].y, corner[k].z);
        for (int e = 0; e < length; e++)
            q->weight[q->stencil[e]] += ring * size / d * q->stencil_weight[e];
    }
    return lam_ok();
}

/** Cuts the simplex that leads from `node` across its cell, one axis after another. */
static inline lam_status cpgrid_add_simplex_(cpgrid_quadrature_ *q, int node, const int axis[3])
{
    const int d = cpgrid_dimension_(q->band);
    int in[4] = {0}, out[4] = {0}, ins = 0, outs = 0, offset[3] = {0, 0, 0};
    for (int k = 0; k <= d; k++) {
        const int corner = cpgrid_neighbour(q->band, node, offset);
        if (corner < 0)
            return lam_ok();
        if (q->band->closest[corner].distance < 0)
            in[ins++] = corner;
        else
            out[outs++] = corner;
        offset[axis[k % 3]] = 1;
    }
    /* The edges from inside to outside are the corners of one facet, or of a strip of two. */
    for (int first = 0; first + d <= ins * outs; first++) {
        int inside[3] = {0}, outside[3] = {0};
        for (int k = 0; k < d; k++)
            inside[k] = in[(first + k) / outs], outside[k] = out[(first + k) % outs];
        LAM_TRY(cpgrid_add_facet_(q, inside, outside));
    }
    return lam_ok();
}

/**
Sets the field `weight` so that $\int u\,dA = \sum w_i u_i$ for any field $u$. On a curve it is the
integral by length, and in the axisymmetric form that over the whole surface.
*/
static inline lam_status cpgrid_weights(const cpgrid_band *band, double *weight)
{
    static const int order[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                    {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    if (!band->shape)
        return LAM_FAIL(LAM_INVALID, "the band has not been created");
    const int size = cpgrid_stencil_size_(band, band->options.degree);
    lam_pool scratch = LAM_ZERO;
    cpgrid_quadrature_ q = {band, LAM_ZEROS(&scratch, double, band->nodes),
                            LAM_NEW(&scratch, int, size), LAM_NEW(&scratch, double, size)};
    if (!q.weight || !q.stencil || !q.stencil_weight)
        return lam_finish(&scratch, lam_no_memory());
    lam_status status = lam_ok();
    for (int node = 0; node < band->nodes && !status.code; node++)
        for (int k = 0; k < (cpgrid_dimension_(band) == 2 ? 2 : 6) && !status.code; k++)
            status = cpgrid_add_simplex_(&q, node, order[k]);
    if (!status.code)
        LAM_COPY(weight, q.weight, band->nodes);
    return lam_finish(&scratch, status);
}

/** $\int u\,dA$. For many fields on one band, keep `cpgrid_weights` instead. */
static inline lam_status cpgrid_integrate(const cpgrid_band *band, const double *u,
                                          double *integral)
{
    lam_pool scratch = LAM_ZERO;
    double *weight = LAM_ZEROS(&scratch, double, band->nodes), sum = 0;
    const lam_status status = weight ? cpgrid_weights(band, weight) : lam_no_memory();
    for (int node = 0; !status.code && node < band->nodes; node++)
        sum += weight[node] * u[node];
    if (!status.code)
        *integral = sum;
    return lam_finish(&scratch, status);
}

#endif
