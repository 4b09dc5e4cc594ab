/**
# Shapes, known by their closest points

A method that lives on a Cartesian grid asks one thing of a closed curve or surface: given a point,
where is the closest point of the shape, and how does the shape bend there? A `lam_shape` is anything
that can answer. This header has the analytic ones; `curve.h` and `levelset.h` make others.

**Signs.** Normals point outwards, distance is positive outside, and a sphere of radius $R$ has both
principal curvatures $+1/R$.

**Ties.** A point on the medial axis, such as a sphere's centre, has many closest points. A shape
then returns one of them, always the same one.

```c
#include "shape.h"

int main(void)
{
    lam_shape torus = LAM_ZERO;
    shape_point nearest = LAM_ZERO;
    lam_status status = shape_torus(lam_xyz(0, 0, 0), 2, 0.5, &torus);
    if (!status.code)
        status = shape_closest(&torus, lam_xyz(3, 0, 0), &nearest);
    shape_free(&torus);
    return status.code || fabs(nearest.distance - 0.5) > 1e-12;
}
```
*/
#ifndef LAMELLA_SHAPE_H
#define LAMELLA_SHAPE_H

#include "base.h"

typedef struct {
    lam_vector point, normal;
    double distance;      /* signed: the query is point + distance * normal */
    lam_tensor curvature; /* W = grad n on the shape, with W n = 0; its trace is κ₁ + κ₂ */
    double parameter;     /* where the point is on a parametric curve; otherwise 0 */
    bool rim;             /* the point is on the rim of an open shape, and the query is beyond it */
} shape_point;

/**
For a shape of your own, zero the struct and fill in the first five fields. `project` receives a
zeroed result and sets what it knows; only CACP and the like need the curvature. It must find the
true closest point from anywhere in and around the box. On an open shape, a query beyond the rim
gets `rim` set, and its whole distance, with the sign of the side that it is on.
*/
typedef struct lam_shape {
    int dimension;        /* of the space: 2 for a curve, 3 for a surface */
    bool spherical;       /* the principal curvatures are equal everywhere */
    lam_vector low, high; /* a box that holds the shape */
    lam_status (*project)(const struct lam_shape *shape, lam_vector x, shape_point *result);
    void *data;
    lam_vector centre_, axes_;
    lam_pool memory_;
    lam_vector pole_;
} lam_shape;

/** Frees what the shape owns, and zeroes it. Whatever it borrows is left alone. */
static inline void shape_free(lam_shape *shape)
{
    lam_pool_free(&shape->memory_);
    LAM_CLEAR(shape, 1);
}

/** The point of the shape that is closest to $x$. In the plane, $z$ is ignored. */
static inline lam_status shape_closest(const lam_shape *shape, lam_vector x, shape_point *result)
{
    shape_point p = LAM_ZERO;
    x.z = shape->dimension == 2 ? 0 : x.z;
    if (!shape->project || !lam_is_finite(x))
        return LAM_FAIL(LAM_INVALID, "the shape is not set up, or the point is not finite");
    LAM_TRY(shape->project(shape, x, &p));
    const lam_tensor *w = &p.curvature;
    if (!lam_is_finite(p.point) || !lam_is_finite(p.normal) ||
        !isfinite(p.distance + lam_trace(*w) + w->xy + w->xz + w->yz))
        return LAM_FAIL(LAM_INVALID, "the shape has no finite closest point to (%g, %g, %g)", x.x,
                        x.y, x.z);
    *result = p;
    return lam_ok();
}

/** The Gaussian curvature $\kappa_1\kappa_2$ of a shape operator $W$. */
static inline double shape_gaussian_curvature(lam_tensor w)
{
    return w.xx * w.yy + w.xx * w.zz + w.yy * w.zz - w.xy * w.xy - w.xz * w.xz - w.yz * w.yz;
}

/** The larger of $|\kappa_1|$ and $|\kappa_2|$. */
static inline double shape_largest_curvature(lam_tensor w)
{
    double mean = lam_trace(w) / 2;
    return fabs(mean) + sqrt(lam_larger(0, mean * mean - shape_gaussian_curvature(w)));
}

/**
Sets the normal and curvature of the level surface of a function with gradient $g$ and Hessian $H$:
$n = g/|g|$ and $W = PHP/|g|$, where $P = I - n \otimes n$.
*/
static inline void shape_from_derivatives(lam_vector gradient, lam_tensor hessian, shape_point *p)
{
    lam_vector n = p->normal = lam_direction(gradient), v = lam_apply(hessian, n);
    lam_vector t = lam_step(v, -lam_dot(v, n) / 2, n); /* PHP = H - t n' - n t' */
    lam_tensor both = {2 * t.x * n.x,         2 * t.y * n.y,         2 * t.z * n.z,
                       t.x * n.y + t.y * n.x, t.x * n.z + t.z * n.x, t.y * n.z + t.z * n.y};
    double scale = 1 / lam_length(gradient);
    p->curvature = lam_combine(scale, hessian, -scale, both);
}

/** `axes` are the lengths that define the shape, and `extent` its reach from the centre. */
static inline lam_status
shape_analytic_(int dimension, lam_vector centre, lam_vector axes, lam_vector extent,
                lam_status (*project)(const lam_shape *, lam_vector, shape_point *),
                lam_shape *result)
{
    const double smallest = 1e-30, largest = 1e30; /* far from underflow and overflow */
    for (int k = 0; k < dimension; k++)
        if (!(lam_component(axes, k) >= smallest && lam_component(axes, k) <= largest))
            return LAM_FAIL(LAM_INVALID, "a radius is %g, but must be from %g to %g",
                            lam_component(axes, k), smallest, largest);
    if (!lam_is_finite(centre))
        return LAM_FAIL(LAM_INVALID, "the centre is not finite");
    lam_shape shape = LAM_ZERO;
    centre.z = dimension == 2 ? 0 : centre.z;
    shape.dimension = dimension;
    shape.low = lam_subtract(centre, extent);
    shape.high = lam_add(centre, extent);
    shape.project = project;
    shape.centre_ = centre;
    shape.axes_ = axes;
    *result = shape;
    return lam_ok();
}

/**
## Circles and spheres
*/
static inline lam_status shape_project_round_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    lam_vector y = lam_subtract(x, shape->centre_);
    double radius = shape->axes_.x, kappa = 1 / radius;
    p->normal = lam_direction(y);
    p->point = lam_step(shape->centre_, radius, p->normal);
    p->distance = lam_length(y) - radius;
    p->curvature = lam_add_dyad(lam_diagonal(kappa, kappa, shape->dimension == 3 ? kappa : 0),
                                -kappa, p->normal);
    return lam_ok();
}

/** A circle in the plane $z = 0$. The radius must be from $10^{-30}$ to $10^{30}$. */
static inline lam_status shape_circle(lam_vector centre, double radius, lam_shape *result)
{
    lam_vector axes = lam_xy(radius, radius);
    return shape_analytic_(2, centre, axes, axes, shape_project_round_, result);
}

/** A sphere, marked as `spherical`. The radius must be from $10^{-30}$ to $10^{30}$. */
static inline lam_status shape_sphere(lam_vector centre, double radius, lam_shape *result)
{
    lam_vector axes = lam_xyz(radius, radius, radius);
    LAM_TRY(shape_analytic_(3, centre, axes, axes, shape_project_round_, result));
    result->spherical = true;
    return lam_ok();
}

/**
## Caps

A cap is open. Beyond its rim, the closest point is the rim's in the plane of the query and the pole.
*/
static inline lam_status shape_project_cap_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const lam_vector pole = shape->pole_, y = lam_subtract(x, shape->centre_);
    const double radius = shape->axes_.x, angle = shape->axes_.y;
    LAM_TRY(shape_project_round_(shape, x, p));
    if (lam_dot(p->normal, pole) >= cos(angle))
        return lam_ok();
    /* On the axis all of the rim is equally close. */
    lam_vector outward = lam_tangential(y, pole);
    if (lam_length(outward) <= 1e-8 * lam_length(y))
        outward = lam_tangential(lam_axis(fabs(pole.x) > 0.5), pole);
    const lam_vector n = lam_step(lam_scale(cos(angle), pole), sin(angle), lam_direction(outward));
    LAM_TRY(shape_project_round_(shape, lam_step(shape->centre_, radius, n), p));
    p->distance = copysign(lam_distance(x, p->point), lam_dot(y, n) - radius);
    p->rim = true;
    return lam_ok();
}

/**
The part of a sphere, or in `dimension` 2 of a circle, that is within `angle` of the direction
`pole`. A hemisphere has $\pi/2$, and with $\pi$ the shape is closed. Only `cpgrid.h` takes open ones.
*/
static inline lam_status shape_cap(int dimension, lam_vector centre, double radius, lam_vector pole,
                                   double angle, lam_shape *result)
{
    pole.z = dimension == 2 ? 0 : pole.z;
    if ((dimension != 2 && dimension != 3) || !(angle > 0 && angle <= LAM_PI) ||
        !(lam_length(pole) > 0) || !lam_is_finite(pole))
        return LAM_FAIL(LAM_INVALID,
                        "a cap needs dimension 2 or 3, a direction, and an angle from 0 to pi");
    LAM_TRY(dimension == 2 ? shape_circle(centre, radius, result)
                           : shape_sphere(centre, radius, result));
    if (angle < LAM_PI) {
        result->project = shape_project_cap_;
        result->axes_.y = angle;
        result->pole_ = lam_direction(pole);
    }
    return lam_ok();
}

/**
## Ellipses and ellipsoids

With semi-axes $a_i$, the closest point to $y$ is $p_i = a_i^2 y_i/(s + a_i^2 - a_{\min}^2)$, where
$s > 0$ is the one root of $\sum (p_i/a_i)^2 = 1$. That sum is convex and falling in $s$, so
Newton's method converges from any start on the left. A point with $y_i = 0$ may be on the medial
axis; moving it by far less than rounding breaks the tie and needs no special case.
*/
static inline lam_status shape_project_quadric_(const lam_shape *shape, lam_vector x,
                                                shape_point *p)
{
    const int d = shape->dimension == 2 ? 2 : 3, most_steps = 200;
    const double a[3] = {shape->axes_.x, shape->axes_.y, shape->axes_.z};
    double least = fmin(fmin(a[0], a[1]), a[d - 1]), ay[3], shift[3], s = 0;
    /* Start at the largest s for which one term alone is 1: that is on the left of the root. */
    for (int i = 0; i < d; i++) {
        double y = lam_component(x, i) - lam_component(shape->centre_, i), nudge = 1e-40 * a[i];
        ay[i] = a[i] * (fabs(y) < nudge ? nudge : y);
        shift[i] = (a[i] - least) * (a[i] + least);
        s = lam_larger(s, fabs(ay[i]) - shift[i]);
    }
    /* Newton's method on Σ (pᵢ/aᵢ)² − 1. */
    for (int step = 0; step < most_steps; step++) {
        double excess = -1, slope = 0;
        for (int i = 0; i < d; i++) {
            double ratio = ay[i] / (s + shift[i]);
            excess += ratio * ratio;
            slope += 2 * ratio * ratio / (s + shift[i]);
        }
        if (!(excess > 2 * DBL_EPSILON))
            break;
        s += excess / slope;
    }
    /* The shape is a level set of ½ Σ (pᵢ/aᵢ)², whose Hessian is diag(1/aᵢ²). */
    double q[3] = {0, 0, 0}, h[3] = {0, 0, 0};
    for (int i = 0; i < d; i++) {
        q[i] = a[i] * ay[i] / (s + shift[i]);
        h[i] = 1 / (a[i] * a[i]);
    }
    lam_vector offset = lam_xyz(q[0], q[1], q[2]);
    lam_tensor hessian = lam_diagonal(h[0], h[1], h[2]);
    shape_from_derivatives(lam_apply(hessian, offset), hessian, p);
    p->point = lam_add(shape->centre_, offset);
    p->distance = lam_dot(lam_subtract(x, p->point), p->normal);
    return lam_ok();
}

/** An ellipse with the semi-axis `a` along $x$, and `b` along $y$. */
static inline lam_status shape_ellipse(lam_vector centre, double a, double b, lam_shape *result)
{
    return shape_analytic_(2, centre, lam_xy(a, b), lam_xy(a, b), shape_project_quadric_, result);
}

/** An ellipsoid whose semi-axes along $x$, $y$ and $z$ are the components of `axes`. */
static inline lam_status shape_ellipsoid(lam_vector centre, lam_vector axes, lam_shape *result)
{
    return shape_analytic_(3, centre, axes, axes, shape_project_quadric_, result);
}

/**
## The torus

Its axis is parallel to $z$. Project onto the centre circle of the tube, then onto the tube.
*/
static inline lam_status shape_project_torus_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const double major = shape->axes_.x, minor = shape->axes_.y;
    lam_vector y = lam_subtract(x, shape->centre_), outward = lam_direction(lam_xy(y.x, y.y));
    lam_vector section = lam_xy(lam_dot(y, outward) - major, y.z), n = lam_direction(section);
    lam_vector around = lam_xy(-outward.y, outward.x);
    p->normal = lam_step(lam_scale(n.x, outward), n.y, lam_axis(2));
    p->point = lam_step(lam_step(shape->centre_, major, outward), minor, p->normal);
    p->distance = lam_length(section) - minor;
    /* The principal curvatures are cos β / (R + r cos β) round the axis, and 1/r round the tube. */
    p->curvature = lam_add_dyad(lam_diagonal(0, 0, 0), n.x / (major + minor * n.x), around);
    p->curvature = lam_add_dyad(p->curvature, 1 / minor, lam_cross(p->normal, around));
    return lam_ok();
}

/** A tube of radius `minor` round a circle of radius `major`, which must be the larger. */
static inline lam_status shape_torus(lam_vector centre, double major, double minor,
                                     lam_shape *result)
{
    if (minor > 0 && major <= minor)
        return LAM_FAIL(LAM_INVALID, "a torus needs a major radius (%g) above its minor one (%g)",
                        major, minor);
    return shape_analytic_(3, centre, lam_xyz(major, minor, minor),
                           lam_xyz(major + minor, major + minor, minor), shape_project_torus_,
                           result);
}

/**
## Holes

The boundary of a domain with a hole is two shapes, and the nearer one answers. Seen from the
domain, the hole's normal, distance and curvature all change sign.
*/
static inline lam_status shape_project_holed_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const lam_shape *const *part = (const lam_shape *const *)shape->data;
    shape_point q = LAM_ZERO;
    LAM_TRY(shape_closest(part[0], x, p));
    LAM_TRY(shape_closest(part[1], x, &q));
    if (-q.distance > p->distance) {
        *p = q;
        p->distance = -q.distance;
        p->normal = lam_scale(-1, q.normal);
        p->curvature = lam_combine(-1, q.curvature, 0, q.curvature);
    }
    return lam_ok();
}

/**
`outer` without `hole`, which lies wholly inside it. The result borrows both, and can be the `outer`
of a further hole.
*/
static inline lam_status shape_subtract(const lam_shape *outer, const lam_shape *hole,
                                        lam_shape *result)
{
    lam_shape shape = LAM_ZERO;
    if (outer->dimension != hole->dimension || result == outer || result == hole)
        return LAM_FAIL(LAM_INVALID,
                        "a hole needs its shape's dimension, and a third shape for the result");
    /* A spot check: project a 3×3×3 grid of the hole's box onto it, and see that each is inside. */
    for (int k = 0; k < 27; k++) {
        const lam_vector size = lam_subtract(hole->high, hole->low);
        const lam_vector x = lam_xyz(k % 3 * size.x, k / 3 % 3 * size.y, k / 9 * size.z);
        shape_point rim = LAM_ZERO, p = LAM_ZERO;
        LAM_TRY(shape_closest(hole, lam_step(hole->low, 0.5, x), &rim));
        LAM_TRY(shape_closest(outer, rim.point, &p));
        if (p.distance >= 0)
            return LAM_FAIL(LAM_INVALID, "the hole is not inside the shape, at (%g, %g, %g)",
                            rim.point.x, rim.point.y, rim.point.z);
    }
    const lam_shape **part = LAM_NEW(&shape.memory_, const lam_shape *, 2);
    if (!part)
        return lam_no_memory();
    part[0] = outer, part[1] = hole;
    shape.dimension = outer->dimension;
    shape.low = outer->low, shape.high = outer->high;
    shape.project = shape_project_holed_;
    shape.data = (void *)part;
    *result = shape;
    return lam_ok();
}

#endif
