/**
# Polygons

A simple polygon as a shape. Off a corner, the closest point is the corner itself, and the normal
points along the line to it. The curvature is given as zero everywhere, so a polygon suits ghost
cells, but not CACP.

```c
#include "polygon.h"

int main(void)
{
    const lam_vector corner[] = {{0, 0, 0}, {2, 0, 0}, {2, 1, 0}, {0, 1, 0}};
    lam_shape box = LAM_ZERO;
    shape_point p = LAM_ZERO;
    const bool failed = polygon_shape(4, corner, &box).code || shape_closest(&box, lam_xy(5, 5), &p).code;
    shape_free(&box);
    return failed || p.distance != 5;
}
```
*/
#ifndef LAMELLA_POLYGON_H
#define LAMELLA_POLYGON_H

#include "predicates.h"
#include "shape.h"

/** A query looks at every side. */
#define POLYGON_MAX_CORNERS 10000

typedef struct {
    int count;
    lam_vector *corner; /* anticlockwise, and then the first two again */
} polygon_data_;

static inline lam_vector polygon_normal_(const lam_vector *side)
{
    return lam_direction(lam_xy(side[1].y - side[0].y, side[0].x - side[1].x));
}

static inline lam_status polygon_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const polygon_data_ *d = (const polygon_data_ *)shape->data;
    const lam_vector *nearest = d->corner;
    double least = INFINITY, along = 0;
    for (const lam_vector *side = d->corner; side < d->corner + d->count; side++) {
        const lam_vector e = lam_subtract(side[1], side[0]), y = lam_subtract(x, side[0]);
        const double t = fmin(1, lam_larger(0, lam_dot(y, e) / lam_dot(e, e)));
        const lam_vector miss = lam_step(y, -t, e);
        if (lam_dot(miss, miss) < least)
            least = lam_dot(miss, miss), along = t, nearest = side;
    }
    if (along == 0) /* a corner is taken as the end of the side before it */
        nearest = nearest > d->corner ? nearest - 1 : d->corner + d->count - 1, along = 1;
    p->point =
        along < 1 ? lam_step(nearest[0], along, lam_subtract(nearest[1], nearest[0])) : nearest[1];
    p->normal = polygon_normal_(nearest);
    const lam_vector away = lam_subtract(x, p->point);
    if (along == 1) {
        /* The mean of the two sides' normals tells inside from outside. */
        const lam_vector mean = lam_direction(lam_add(p->normal, polygon_normal_(nearest + 1)));
        const bool on_it = lam_length(away) <= 4 * DBL_EPSILON * lam_length(x);
        p->normal = on_it ? mean : lam_scale(lam_dot(away, mean) < 0 ? -1 : 1, lam_direction(away));
    }
    p->distance = lam_dot(away, p->normal);
    return lam_ok();
}

/** Is $x$ on the segment from `side[0]` to `side[1]`? */
static inline bool polygon_touches_(const lam_vector *side, lam_vector x)
{
    return predicate_orientation(side[0], side[1], x) == 0 &&
           lam_dot(lam_subtract(side[0], x), lam_subtract(side[1], x)) <= 0;
}

static inline bool polygon_straddles_(const lam_vector *a, const lam_vector *b)
{
    const double first = predicate_orientation(a[0], a[1], b[0]),
                 second = predicate_orientation(a[0], a[1], b[1]);
    return (first > 0 && second < 0) || (first < 0 && second > 0);
}

static inline lam_status polygon_check_(const polygon_data_ *d)
{
    for (int i = 0; i < d->count; i++)
        for (int j = 0; j < d->count; j++) {
            const lam_vector *a = d->corner + i, *b = d->corner + j;
            if (j != i && ((polygon_straddles_(a, b) && polygon_straddles_(b, a)) ||
                           (j != (i + 1) % d->count && polygon_touches_(a, *b))))
                return LAM_FAIL(LAM_INVALID, "the polygon crosses or touches itself, near (%g, %g)",
                                b->x, b->y);
        }
    return lam_ok();
}

static inline lam_status polygon_fill_(int count, const lam_vector *corner, lam_shape *shape)
{
    polygon_data_ *d = LAM_ZEROS(&shape->memory_, polygon_data_, 1);
    lam_vector *kept = LAM_NEW(&shape->memory_, lam_vector, count + 2);
    double area = 0;
    if (!d || !kept)
        return lam_no_memory();
    for (int k = 0; k < count; k++) {
        if (!isfinite(corner[k].x + corner[k].y))
            return LAM_FAIL(LAM_INVALID, "corner %d of the polygon is not finite", k);
        area += lam_cross(lam_subtract(corner[k], *corner),
                          lam_subtract(corner[(k + 1) % count], *corner))
                    .z;
    }
    shape->low = shape->high = lam_xy(corner->x, corner->y);
    for (int k = 0; k < count; k++) {
        const int n = area > 0 ? k : count - 1 - k;
        const lam_vector x = lam_xy(corner[n].x, corner[n].y), next = corner[(n + 1) % count];
        if (x.x != next.x || x.y != next.y)
            kept[d->count++] = x;
        shape->low = lam_xy(fmin(shape->low.x, x.x), fmin(shape->low.y, x.y));
        shape->high = lam_xy(fmax(shape->high.x, x.x), fmax(shape->high.y, x.y));
    }
    if (d->count < 3)
        return LAM_FAIL(LAM_INVALID, "a polygon needs three different corners");
    LAM_COPY(kept + d->count, kept, 2);
    d->corner = kept;
    shape->dimension = 2;
    shape->project = polygon_project_;
    shape->data = d;
    return polygon_check_(d);
}

/** The polygon through these corners, in either order. They are copied, and repeats are dropped. */
static inline lam_status polygon_shape(int count, const lam_vector *corner, lam_shape *result)
{
    lam_shape shape = LAM_ZERO;
    if (count < 3 || !corner)
        return LAM_FAIL(LAM_INVALID, "a polygon needs three different corners");
    if (count > POLYGON_MAX_CORNERS)
        return LAM_FAIL(LAM_TOO_LARGE, "the polygon is past the limit of %d corners",
                        POLYGON_MAX_CORNERS);
    const lam_status status = polygon_fill_(count, corner, &shape);
    if (status.code)
        return lam_finish(&shape.memory_, status);
    *result = shape;
    return lam_ok();
}

#endif
