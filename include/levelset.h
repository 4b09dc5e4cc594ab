/**
# A level set as a shape

You supply a smooth function that changes sign across the shape, and a box that holds its zero set.
The outside is the side that the box's faces are on, whichever sign it has. The function
 need not be a distance. The shape may have several pieces, or holes.

The zero set is sampled once, where it crosses the edges of a coarse grid. A query starts from the
nearest sample and slides along the surface until the query lies on its normal. Derivatives come
from differences. A piece that slips between the sampling grid's nodes is missed, and within a
sampling cell of the medial axis the result may be the second closest point.

```c
#include "levelset.h"

static double rounded_square(lam_vector x, void *data)
{
    (void)data;
    return pow(x.x, 4) + pow(x.y, 4) - 1;
}

int main(void)
{
    lam_shape shape = LAM_ZERO;
    shape_point corner = LAM_ZERO;
    lam_status status = levelset_shape(2, rounded_square, NULL, lam_xy(-2, -2), lam_xy(2, 2),
                                       LEVELSET_DEFAULT_CELLS, &shape);
    if (!status.code)
        status = shape_closest(&shape, lam_xy(1, 1), &corner);
    shape_free(&shape);
    return status.code || fabs(corner.point.x - pow(0.5, 0.25)) > 1e-7;
}
```
*/
#ifndef LAMELLA_LEVELSET_H
#define LAMELLA_LEVELSET_H

#include "kdtree.h"
#include "shape.h"

typedef double (*levelset_function)(lam_vector x, void *data);

#define LEVELSET_DEFAULT_CELLS 64
#define LEVELSET_MAX_NODES 200000000

typedef struct {
    levelset_function level;
    void *data;
    int dimension, samples;
    double spacing, step; /* of the sampling grid, and of the differences */
    double sign;          /* makes the level positive outside */
    lam_vector *sample;
    size_t capacity;
    kdtree_cloud cloud;
} levelset_state_;

static inline double levelset_value_(const levelset_state_ *s, lam_vector x)
{
    return s->sign * s->level(x, s->data);
}

/** The least move from $x$ that rounding lets us see. It matters far from the origin. */
static inline double levelset_grain_(lam_vector x)
{
    return 4 * DBL_EPSILON * lam_length(x);
}

/** The first and second derivatives along $v$, to fourth order. `f` is the level at $x$. */
static inline double levelset_along_(const levelset_state_ *s, lam_vector x, double f, lam_vector v,
                                     double *second)
{
    double h = s->step, at[4];
    for (int k = 0; k < 4; k++)
        at[k] = levelset_value_(s, lam_step(x, (k < 2 ? k - 2 : k - 1) * h, v)) - f;
    *second = (16 * (at[1] + at[2]) - (at[0] + at[3])) / (12 * h * h);
    return (8 * (at[2] - at[1]) - (at[3] - at[0])) / (12 * h);
}

/** The normal and curvature at `p->point`. Returns the length of the gradient. */
static inline double levelset_differentiate_(const levelset_state_ *s, shape_point *p)
{
    double f = levelset_value_(s, p->point), g[3] = {0, 0, 0}, h[3] = {0, 0, 0},
           mixed[3] = {0, 0, 0};
    for (int i = 0; i < 3 && i < s->dimension; i++) {
        g[i] = levelset_along_(s, p->point, f, lam_axis(i), &h[i]);
        for (int j = 0; j < i; j++) {
            /* The second derivative along eᵢ + eⱼ is Hᵢᵢ + 2Hᵢⱼ + Hⱼⱼ. */
            double diagonal = 0;
            levelset_along_(s, p->point, f, lam_add(lam_axis(i), lam_axis(j)), &diagonal);
            mixed[i + j - 1] = (diagonal - h[i] - h[j]) / 2;
        }
    }
    lam_tensor hessian = {h[0], h[1], h[2], mixed[0], mixed[1], mixed[2]};
    shape_from_derivatives(lam_xyz(g[0], g[1], g[2]), hessian, p);
    return lam_length(lam_xyz(g[0], g[1], g[2]));
}

/** Moves $x$ along $n$ onto the zero set by the secant method. `slope` estimates the derivative. */
static inline bool levelset_secant_(const levelset_state_ *s, lam_vector *x, lam_vector n,
                                    double slope)
{
    double f = levelset_value_(s, *x);
    for (int step = 0; step < 30; step++) {
        double move = -f / slope;
        if (!(fabs(move) < 4 * s->spacing))
            return false;
        *x = lam_step(*x, move, n);
        if (fabs(move) < 1e-10 * s->spacing + levelset_grain_(*x))
            return true;
        double next = levelset_value_(s, *x);
        if (fabs(move) > 1e-7 * s->spacing +
                             1e3 * levelset_grain_(*x)) /* shorter secants are spoilt by rounding */
            slope = (next - f) / move;
        f = next;
    }
    return false;
}

/**
Newton's step along the surface solves $(I + \phi W)\,\delta = t$, with $t$ the tangential part of
$x - p$. In the tangent plane that is a 2×2 system, inverted here by its adjugate. Where the matrix
is not positive definite the distance has no minimum nearby, and we take a full stride downhill.
*/
static inline lam_vector levelset_newton_step_(const levelset_state_ *s, const shape_point *p,
                                               lam_vector t)
{
    double phi = p->distance, sum = phi * lam_trace(p->curvature);
    double determinant = 1 + sum + phi * phi * shape_gaussian_curvature(p->curvature);
    lam_vector stride = lam_step(lam_scale(1 + sum, t), -phi, lam_apply(p->curvature, t));
    if (!(determinant > 0 && sum > -2))
        return lam_scale(s->spacing, lam_direction(t));
    return lam_scale(fmin(1 / determinant, s->spacing / lam_length(stride)), stride);
}

static inline lam_status levelset_project_(const lam_shape *shape, lam_vector x, shape_point *p)
{
    const levelset_state_ *s = (const levelset_state_ *)shape->data;
    const int most_steps = 100, most_halvings = 30;
    p->point = s->sample[kdtree_nearest(&s->cloud, x)];
    for (int step = 0;; step++) {
        double slope = levelset_differentiate_(s, p), distance = lam_distance(x, p->point);
        lam_vector t = lam_tangential(lam_subtract(x, p->point), p->normal), next = p->point;
        p->distance = lam_dot(lam_subtract(x, p->point), p->normal);
        double scale = distance + s->spacing, noise = 1e-12 * scale + 4 * levelset_grain_(x);
        /* At the closest point, x − p has no tangential part. */
        if (lam_length(t) < (1e-10 + levelset_grain_(x) / s->step) * scale)
            return lam_ok();
        lam_vector stride = levelset_newton_step_(s, p, t);
        /* A line search: halve the step until, put back on the surface, it is no farther from x. */
        int halvings = 0;
        for (; halvings < most_halvings; halvings++, stride = lam_scale(0.5, stride)) {
            next = lam_add(p->point, stride);
            if (levelset_secant_(s, &next, p->normal, slope) &&
                lam_distance(x, next) < distance + noise)
                break;
        }
        if (step == most_steps || halvings == most_halvings) {
            if (lam_length(t) < 1e-3 * scale) /* a flat minimum, or noisy differences */
                return lam_ok();
            return LAM_FAIL(LAM_NOT_CONVERGED,
                            "no closest point to (%g, %g, %g) was found: is the "
                            "level set smooth there?",
                            x.x, x.y, x.z);
        }
        p->point = next;
    }
}

/** Adds the zero between `inside` and `outside` to the samples, by bisection. */
static inline lam_status levelset_add_crossing_(levelset_state_ *s, lam_vector inside,
                                                lam_vector outside, lam_pool *pool)
{
    for (int step = 0; step < 50; step++) {
        lam_vector middle = lam_scale(0.5, lam_add(inside, outside));
        *(levelset_value_(s, middle) < 0 ? &inside : &outside) = middle;
    }
    LAM_RESERVE(pool, lam_vector, s->sample, s->capacity, s->samples + 1);
    s->sample[s->samples++] = inside;
    return lam_ok();
}

/** `inside` remembers the sign at each node, so that each edge costs one new value. */
static inline lam_status levelset_sample_(levelset_state_ *s, lam_vector low, const int nodes[3],
                                          bool *inside, lam_pool *pool)
{
    const int stride[3] = {1, nodes[0], nodes[0] * nodes[1]};
    for (int k = 0; k < stride[2] * nodes[2]; k++) {
        const int index[3] = {k % nodes[0], k / stride[1] % nodes[1], k / stride[2]};
        lam_vector x = lam_step(low, s->spacing, lam_xyz(index[0], index[1], index[2]));
        double f = levelset_value_(s, x);
        if (isnan(f))
            return LAM_FAIL(LAM_INVALID, "the level is NaN at (%g, %g, %g)", x.x, x.y, x.z);
        inside[k] = f < 0;
        /* Look back along each axis for a change of sign. None may lie in a face of the box. */
        for (int axis = 0; axis < 3; axis++) {
            if (index[axis] == 0 || inside[k - stride[axis]] == inside[k])
                continue;
            for (int other = 0; other < s->dimension && other < 3; other++)
                if (other != axis && (index[other] == 0 || index[other] == nodes[other] - 1))
                    return LAM_FAIL(LAM_INVALID, "the zero set leaves the box near (%g, %g, %g)",
                                    x.x, x.y, x.z);
            lam_vector y = lam_step(x, -s->spacing, lam_axis(axis));
            LAM_TRY(levelset_add_crossing_(s, inside[k] ? x : y, inside[k] ? y : x, pool));
        }
    }
    if (s->samples == 0)
        return LAM_FAIL(LAM_INVALID, "the level does not change sign in the box; if the shape is "
                                     "small, sample it with more cells");
    return kdtree_create(s->samples, s->sample, &s->cloud, pool);
}

static inline lam_status levelset_build_(levelset_state_ settings, lam_vector low, lam_vector high,
                                         int cells, lam_shape *shape)
{
    lam_vector size = lam_subtract(high, low);
    double h = settings.spacing = fmax(size.x, fmax(size.y, size.z)) / cells, total = 1;
    /* Differences must resolve far finer detail than the sampling, yet stay clear of rounding. */
    settings.step = h / 32;
    int nodes[3] = {1, 1, 1};
    for (int axis = 0; axis < settings.dimension && axis < 3; axis++) {
        double count = ceil(lam_component(size, axis) / h - 1e-9) + 1;
        if (!(count > 1) || !lam_is_finite(size))
            return LAM_FAIL(LAM_INVALID, "the box of a level set must be finite and not empty");
        total *= count;
        if (total > LEVELSET_MAX_NODES)
            return LAM_FAIL(LAM_TOO_LARGE, "%d cells take the sampling past the limit of %d nodes",
                            cells, LEVELSET_MAX_NODES);
        nodes[axis] = (int)count;
    }
    levelset_state_ *s = LAM_NEW(&shape->memory_, levelset_state_, 1);
    bool *inside = LAM_NEW(&shape->memory_, bool, total);
    if (!s || !inside)
        return lam_no_memory();
    *s = settings;
    LAM_TRY(levelset_sample_(s, low, nodes, inside, &shape->memory_));
    lam_release(&shape->memory_, inside);
    shape->dimension = s->dimension;
    shape->low = low;
    shape->high = high;
    shape->project = levelset_project_;
    shape->data = s;
    return lam_ok();
}

/**
The zero set of `level` in the box from `low` to `high`, sampled with `cells` along the longest
side. The shape borrows `data`; free it with `shape_free`.
*/
static inline lam_status levelset_shape(int dimension, levelset_function level, void *data,
                                        lam_vector low, lam_vector high, int cells,
                                        lam_shape *result)
{
    if ((dimension != 2 && dimension != 3) || !level || cells < 2)
        return LAM_FAIL(LAM_INVALID,
                        "a level set needs dimension 2 or 3, a function, and 2 or more cells");
    if (dimension == 2)
        low.z = high.z = 0;
    levelset_state_ settings = LAM_ZERO;
    settings.level = level;
    settings.data = data;
    settings.dimension = dimension;
    settings.sign = level(low, data) < 0 ? -1 : 1;
    lam_shape shape = LAM_ZERO;
    lam_status status = levelset_build_(settings, low, high, cells, &shape);
    if (status.code)
        return lam_finish(&shape.memory_, status);
    *result = shape;
    return lam_ok();
}

#endif
