/**
# Measuring a curved mesh

The shape of a closed curve, the areas of the regions, and the quality of the triangles.

It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_MEASURE_H
#define LAMELLA_BEZIER_MEASURE_H

#include "bezier_mesh.h"
#include "kdtree.h"

/**
## A closed curve

Green's theorem turns each moment of the area inside into a polynomial along the edges, which four
Gauss points integrate exactly.
*/
typedef struct {
    double area, perimeter;
    lam_vector centroid, low, high; /* `low` and `high` bound the curve itself */
    double deformation; /* (a - b)/(a + b) of the ellipse with the same second moments */
    double angle;       /* from the x axis to that ellipse's long axis, within pi/2 */
    int edges;
} bezier_measures;

/** Widens the bounds to hold an arc's start, and the places where $x$ or $y$ turns back. */
static inline void bezier_bound_(const lam_vector P[3], bezier_measures *shape)
{
    kdtree_enclose(P[0], &shape->low, &shape->high);
    for (int axis = 0; axis < 2; axis++) {
        double first = lam_component(bezier_arc_tangent(P, 0), axis);
        double last = lam_component(bezier_arc_tangent(P, 1), axis);
        if (first * last < 0)
            kdtree_enclose(bezier_arc_point(P, first / (first - last)), &shape->low, &shape->high);
    }
}

/**
The area, perimeter, centroid and shape of one curve. For an open curve, only `perimeter` and
`edges` mean anything.
*/
static inline bezier_measures bezier_measure(const bezier_mesh *mesh, int curve)
{
    bezier_measures shape = LAM_ZERO;
    fem_edge_rule rule = LAM_ZERO;
    lam_vector origin = LAM_ZERO, first = LAM_ZERO;
    lam_tensor second = LAM_ZERO;
    fem_gauss_rule(4, &rule);
    for (int i = 0; i < mesh->nodes; i++) {
        lam_vector P[3];
        if (mesh->node[i].kind != BEZIER_EDGE || mesh->node[i].curve != curve)
            continue;
        bezier_edge_points(mesh, i, P);
        if (shape.edges++ == 0)
            origin = shape.low = shape.high = P[0];
        bezier_bound_(P, &shape);
        for (int q = 0; q < rule.count; q++) {
            lam_vector r = lam_subtract(bezier_arc_point(P, rule.t[q]), origin);
            lam_vector dr = lam_scale(rule.weight[q], bezier_arc_tangent(P, rule.t[q]));
            shape.perimeter += lam_length(dr);
            /* A moment of degree n of the area is that of r × dr / (n + 2) along the curve. */
            shape.area += bezier_cross(r, dr) / 2;
            first = lam_step(first, bezier_cross(r, dr) / 3, r);
            second = lam_add_dyad(second, bezier_cross(r, dr) / 4, r);
        }
    }
    if (shape.area == 0)
        return shape;
    /* The centroid, and the covariance about it. */
    first = lam_scale(1 / shape.area, first);
    second = lam_add_dyad(lam_combine(1 / shape.area, second, 0, second), -1, first);
    /* The ellipse's axes are as the square roots of the covariance's eigenvalues. */
    double mean = lam_trace(second) / 2, spread = hypot((second.xx - second.yy) / 2, second.xy);
    double a = sqrt(fabs(mean + spread)), b = sqrt(fabs(mean - spread));
    shape.area = fabs(shape.area);
    shape.centroid = lam_add(origin, first);
    shape.deformation = (a - b) / (a + b);
    shape.angle = atan2(2 * second.xy, second.xx - second.yy) / 2;
    return shape;
}

/**
## Regions and triangles
*/

/** Fills `area` with the exact area of each of the `mesh->regions` regions. */
static inline void bezier_region_areas(const bezier_mesh *mesh, double *area)
{
    LAM_CLEAR(area, mesh->regions);
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector P[6];
        bezier_triangle_points(mesh, t, P);
        area[mesh->triangle[t].region] += bezier_area(P);
    }
}

typedef struct {
    double least_angle;    /* of the logical mesh, in degrees */
    double least_evenness; /* if positive, no curved triangle is inverted */
} bezier_quality;

/** The least angle and the least `bezier_evenness` over all the triangles. */
static inline bezier_quality bezier_measure_quality(const bezier_mesh *mesh)
{
    double sine = 1, evenness = 1;
    for (int t = 0; t < mesh->triangles; t++) {
        lam_vector P[6];
        bezier_triangle_points(mesh, t, P);
        sine = fmin(sine, bezier_least_sine(P));
        evenness = fmin(evenness, bezier_evenness(P));
    }
    bezier_quality quality = {asin(sine) * 180 / LAM_PI, evenness};
    return quality;
}

#endif
