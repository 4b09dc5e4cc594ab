/**
# A parametric curve as a shape

You supply $r(t)$, smooth and $2\pi$-periodic, running either way round a curve that does not cross
itself. One that jumps, crosses itself or leaves its plane is refused. Derivatives come from sixth-order differences at the spacing of the samples.

The distance from a point to a curve can have many local minima, so a local search is not enough.
We sample the curve once. For each query, every sample that could neighbour the true closest point,
and that is closer than its own two neighbours, starts a Newton iteration; the best result wins.

```c
#include "curve.h"

static lam_vector flower(double t, void *data)
{
    (void)data;
    return lam_scale(1 + 0.2 * cos(5 * t), lam_xy(cos(t), sin(t)));
}

int main(void)
{
    lam_shape shape = LAM_ZERO;
    shape_point tip = LAM_ZERO;
    lam_status status = curve_shape(flower, NULL, CURVE_DEFAULT_SAMPLES, &shape);
    if (!status.code)
        status = shape_closest(&shape, lam_xy(2, 0), &tip);
    shape_free(&shape);
    return status.code || fabs(tip.distance - 0.8) > 1e-9;
}
```
*/
#ifndef LAMELLA_CURVE_H
#define LAMELLA_CURVE_H

#include "kdtree.h"
#include "predicates.h"
#include "shape.h"

typedef lam_vector (*curve_function)(double t, void *data);

/** Enough for a dozen lobes, with curvature good to eight digits. */
#define CURVE_DEFAULT_SAMPLES 2048
#define CURVE_MAX_SAMPLES 10000000

typedef struct {
    curve_function position;
    void *data;
    lam_vector *sample;
    kdtree_cloud cloud;
    double step, longest_chord, orientation; /* +1 anticlockwise */
} curve_state_;

/** $r$, $r'$ and $r''$ at $t$. */
static inline void curve_differentiate_(const curve_state_ *c, double t, lam_vector r[3])
{
    static const double first[] = {45.0 / 60, -9.0 / 60, 1.0 / 60};
    static const double second[] = {270.0 / 180, -27.0 / 180, 2.0 / 180};
    r[0] = c->position(t, c->data);
    r[1] = r[2] = lam_xy(0, 0);
    for (int k = 0; k < 3; k++) {
        lam_vector ahead = lam_subtract(c->position(t + (k + 1) * c->step, c->data), r[0]);
        lam_vector behind = lam_subtract(c->position(t - (k + 1) * c->step, c->data), r[0]);
        r[1] = lam_step(r[1], first[k] / c->step, lam_subtract(ahead, behind));
        r[2] = lam_step(r[2], second[k] / (c->step * c->step), lam_add(ahead, behind));
    }
    r[0].z = r[1].z = r[2].z = 0;
}

/** Solves $(r - x) \cdot r' = 0$ within one step of sample `k`, bisecting when Newton strays. */
static inline shape_point curve_descend_(const curve_state_ *c, lam_vector x, int k)
{
    double t = k * c->step, low = t - c->step, high = t + c->step;
    lam_vector r[3];
    for (int step = 0; step < 60; step++) {
        curve_differentiate_(c, t, r);
        lam_vector offset = lam_subtract(r[0], x);
        /* The first and second derivatives of ½|r − x|². The first's sign narrows the bracket. */
        double slope = lam_dot(offset, r[1]), bend = lam_dot(r[1], r[1]) + lam_dot(offset, r[2]);
        *(slope > 0 ? &high : &low) = t;
        double next = t - slope / bend;
        if (!(bend > 0 && next >= low && next <= high))
            next = (low + high) / 2;
        /* Far from the origin, rounding of r hides smaller changes of t. */
        if (fabs(next - t) < 1e-13 + 2 * DBL_EPSILON * lam_length(r[0]) / lam_length(r[1]))
            break;
        t = next;
    }
    shape_point p = LAM_ZERO;
    lam_vector tangent = lam_direction(r[1]);
    p.point = r[0];
    p.normal = lam_scale(c->orientation, lam_xy(tangent.y, -tangent.x));
    p.distance = copysign(lam_distance(x, r[0]), lam_dot(lam_subtract(x, r[0]), p.normal));
    /* W = κ t ⊗ t, with κ = −(r'' · n) / |r'|². */
    p.curvature =
        lam_add_dyad(p.curvature, -lam_dot(r[2], p.normal) / lam_dot(r[1], r[1]), tangent);
    p.parameter = t < 0 ? t + 2 * LAM_PI : t;
    return p;
}

typedef struct {
    const curve_state_ *curve;
    lam_vector x;
    double radius;
    shape_point *best;
} curve_query_;

static inline double curve_consider_(void *data, int k, double distance)
{
    const curve_query_ *q = (const curve_query_ *)data;
    const curve_state_ *c = q->curve;
    const int n = c->cloud.size;
    if (distance < lam_distance(q->x, c->sample[(k + 1) % n]) &&
        distance <= lam_distance(q->x, c->sample[(k + n - 1) % n])) {
        shape_point p = curve_descend_(c, q->x, k);
        if (fabs(p.distance) < fabs(q->best->distance))
            *q->best = p;
    }
    return q->radius;
}

static inline lam_status curve_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const curve_state_ *c = (const curve_state_ *)shape->data;
    int nearest = kdtree_nearest(&c->cloud, x);
    *p = curve_descend_(c, x, nearest);
    curve_query_ query = {c, x, fabs(p->distance) + c->longest_chord, p};
    kdtree_visit(&c->cloud, x, query.radius, curve_consider_, &query);
    return lam_ok();
}

/**
## Checking the curve

Do the sides $ab$ and $cd$ meet? They do if the ends of each lie on both sides of the other. Sides
in one line, or of which one ends where the other begins, do not count.
*/
static inline bool curve_sides_cross_(lam_vector a, lam_vector b, lam_vector c, lam_vector d)
{
    if (lam_distance(b, c) == 0 || lam_distance(d, a) == 0)
        return false;
    const int first = predicate_orientation(a, b, c), second = predicate_orientation(a, b, d);
    return first != second && predicate_orientation(c, d, a) != predicate_orientation(c, d, b);
}

typedef struct {
    const curve_state_ *curve;
    int side;
    double radius;
    bool crossed;
} curve_crossing_;

static inline double curve_try_side_(void *data, int l, double distance)
{
    curve_crossing_ *q = (curve_crossing_ *)data;
    const lam_vector *r = q->curve->sample;
    const int n = q->curve->cloud.size, k = q->side;
    (void)distance;
    if (l != k && curve_sides_cross_(r[k], r[(k + 1) % n], r[l], r[(l + 1) % n]))
        q->crossed = true;
    return q->radius;
}

/** Does side `k` hide a jump? Halving it again and again would otherwise leave next to nothing. */
static inline bool curve_jumps_(const curve_state_ *c, int k, double chord)
{
    double low = k * c->step, high = low + c->step;
    lam_vector a = c->position(low, c->data), b = c->position(high, c->data);
    for (int halving = 0; halving < 30; halving++) {
        const double t = (low + high) / 2;
        const lam_vector middle = c->position(t, c->data);
        if (lam_distance(a, middle) > lam_distance(middle, b))
            high = t, b = middle;
        else
            low = t, a = middle;
    }
    return lam_distance(a, b) > chord / 4;
}

/** Of two sides that cross, the shorter starts within twice the longer's length of its start. */
static inline lam_status curve_check_sides_(const curve_state_ *c)
{
    const int n = c->cloud.size;
    const lam_vector *r = c->sample;
    for (int k = 0; k < n; k++) {
        const double chord = lam_distance(r[k], r[(k + 1) % n]);
        if (chord > 1.5 * lam_distance(r[(k + n - 1) % n], r[k]) && curve_jumps_(c, k, chord))
            return LAM_FAIL(LAM_INVALID, "the curve is not closed: it jumps after t = %g",
                            k * c->step);
        curve_crossing_ query = {c, k, 2 * chord, false};
        kdtree_visit(&c->cloud, r[k], query.radius, curve_try_side_, &query);
        if (query.crossed)
            return LAM_FAIL(LAM_INVALID, "the curve crosses itself near (%g, %g)", r[k].x, r[k].y);
    }
    return lam_ok();
}

/** Samples the curve, and finds its box and its orientation. */
static inline lam_status curve_sample_(curve_state_ *c, int samples, lam_shape *shape)
{
    const double plane = c->position(0, c->data).z;
    double warp = 0;
    for (int k = 0; k < samples; k++) {
        lam_vector r = c->position(k * c->step, c->data);
        warp = fmax(warp, fabs(r.z - plane));
        c->sample[k] = lam_xy(r.x, r.y);
        if (!lam_is_finite(c->sample[k]))
            return LAM_FAIL(LAM_INVALID, "the curve is not finite at t = %g", k * c->step);
    }
    lam_vector origin = shape->low = shape->high = c->sample[0];
    /* The sign of the shoelace area tells which way the curve runs. */
    double area = 0;
    for (int k = 0; k < samples; k++) {
        lam_vector a = c->sample[k], b = c->sample[(k + 1) % samples];
        area += lam_cross(lam_subtract(a, origin), lam_subtract(b, origin)).z / 2;
        c->longest_chord = fmax(c->longest_chord, lam_distance(a, b));
        kdtree_enclose(a, &shape->low, &shape->high);
    }
    lam_vector end = c->position(2 * LAM_PI, c->data);
    double size = lam_distance(shape->low, shape->high);
    const double noise = 1e-8 * size + 4 * DBL_EPSILON * (lam_length(origin) + fabs(plane));
    if (warp > noise)
        return LAM_FAIL(LAM_INVALID,
                        "the curve must lie in a plane z = constant, but leaves it by %g", warp);
    if (!(lam_distance(lam_xy(end.x, end.y), origin) <= noise))
        return LAM_FAIL(LAM_INVALID, "the curve is not closed: r(2 pi) is not r(0)");
    if (!(fabs(area) > 1e-12 * size * size))
        return LAM_FAIL(LAM_INVALID, "the curve encloses no area");
    c->orientation = area > 0 ? 1 : -1;
    /* The curve bulges past its samples, by less than half a chord. */
    lam_vector margin = lam_xy(c->longest_chord / 2, c->longest_chord / 2);
    shape->low = lam_subtract(shape->low, margin);
    shape->high = lam_add(shape->high, margin);
    LAM_TRY(kdtree_create(samples, c->sample, &c->cloud, &shape->memory_));
    return curve_check_sides_(c);
}

/**
Makes a shape of the closed curve `position`, with enough `samples` to resolve every wiggle. The
shape borrows `data`; free it with `shape_free`.
*/
static inline lam_status curve_shape(curve_function position, void *data, int samples,
                                     lam_shape *result)
{
    if (!position || samples < 16 || samples > CURVE_MAX_SAMPLES)
        return LAM_FAIL(LAM_INVALID, "a curve needs a function and from 16 to %d samples",
                        CURVE_MAX_SAMPLES);
    lam_shape shape = LAM_ZERO;
    curve_state_ *c = LAM_ZEROS(&shape.memory_, curve_state_, 1);
    lam_vector *sample = LAM_NEW(&shape.memory_, lam_vector, samples);
    if (!c || !sample)
        return lam_finish(&shape.memory_, lam_no_memory());
    c->position = position;
    c->data = data;
    c->sample = sample;
    c->step = 2 * LAM_PI / samples;
    lam_status status = curve_sample_(c, samples, &shape);
    if (status.code)
        return lam_finish(&shape.memory_, status);
    shape.dimension = 2;
    shape.project = curve_project_;
    shape.data = c;
    *result = shape;
    return lam_ok();
}

#endif
