/**
# Exact geometric predicates

Which side of a line is a point on? Is it inside a circle? Each answer is the sign of a determinant,
and when the determinant is nearly zero rounding can give the wrong sign, or signs that no set of
points could have. Mesh algorithms then loop or tear.

So each determinant is first computed plainly, with a bound on its rounding error. Only if that
leaves the sign in doubt is it computed again, exactly, as a sum of doubles that do not overlap
(Shewchuk, 1997). The answer is right for all coordinates whose fourth powers, and whose rounding
errors' fourth powers, neither overflow nor underflow. Only $x$ and $y$ are read.

```c
#include "predicates.h"

int main(void)
{
    lam_vector a = lam_xy(0, 0), b = lam_xy(1, 0), c = lam_xy(0, 1);
    return predicate_orientation(a, b, c) != 1 || predicate_in_circle(a, b, c, lam_xy(1, 1)) != 0;
}
```
*/
#ifndef LAMELLA_PREDICATES_H
#define LAMELLA_PREDICATES_H

#include "base.h"

/**
## Exact sums

The parts rise in size, and none is zero. Each addition makes at most one more, and the larger
determinant has 48 terms of 8 parts each.
*/
typedef struct {
    int count;
    double part[48 * 8];
} predicate_sum_;

static inline void predicate_add_(predicate_sum_ *sum, double x)
{
    int kept = 0;
    for (int k = 0; k < sum->count; k++) {
        /* Knuth's two-sum: x + y is exactly total + lost. */
        double y = sum->part[k], total = x + y, share = total - x;
        double lost = (x - (total - share)) + (y - share);
        if (lost != 0)
            sum->part[kept++] = lost;
        x = total;
    }
    if (x != 0)
        sum->part[kept++] = x;
    sum->count = kept;
}

/** Adds $x$ times `count` factors. `volatile` keeps the compiler from fusing away a rounding. */
static inline void predicate_add_product_(predicate_sum_ *sum, double x, int count,
                                          const double *factor)
{
    if (count == 0) {
        predicate_add_(sum, x);
        return;
    }
    volatile double rounded = x * factor[0];
    predicate_add_product_(sum, rounded, count - 1, factor + 1);
    predicate_add_product_(sum, fma(x, factor[0], -rounded), count - 1, factor + 1);
}

/** Adds $st\,(a \times b + b \times c + c \times a)$. */
static inline void predicate_add_area_(predicate_sum_ *sum, double s, double t, lam_vector a,
                                       lam_vector b, lam_vector c)
{
    const lam_vector p[4] = {a, b, c, a};
    for (int k = 0; k < 3; k++) {
        const double plus[3] = {t, p[k].x, p[k + 1].y}, minus[3] = {t, p[k].y, p[k + 1].x};
        predicate_add_product_(sum, s, 3, plus);
        predicate_add_product_(sum, -s, 3, minus);
    }
}

static inline int predicate_sign_(const predicate_sum_ *sum)
{
    return sum->count == 0 ? 0 : sum->part[sum->count - 1] > 0 ? 1 : -1;
}

/**
## The predicates

+1 if $a$, $b$, $c$ run anticlockwise, −1 if clockwise, and 0 if they are on one line.
*/
static inline int predicate_orientation(lam_vector a, lam_vector b, lam_vector c)
{
    double left = (a.x - c.x) * (b.y - c.y), right = (a.y - c.y) * (b.x - c.x);
    if (fabs(left - right) > 4 * DBL_EPSILON * (fabs(left) + fabs(right)))
        return left > right ? 1 : -1;
    predicate_sum_ sum;
    sum.count = 0;
    predicate_add_area_(&sum, 1, 1, a, b, c);
    return predicate_sign_(&sum);
}

/** +1 if $d$ is inside the circle through the anticlockwise $a$, $b$, $c$; 0 on it; −1 outside. */
static inline int predicate_in_circle(lam_vector a, lam_vector b, lam_vector c, lam_vector d)
{
    const lam_vector p[4] = {a, b, c, d};
    double determinant = 0, size = 0;
    /* The determinant of the rows (x, y, x² + y²), measured from d, and a scale for its error. */
    for (int k = 0; k < 3; k++) {
        lam_vector u = lam_subtract(p[k], d), v = lam_subtract(p[(k + 1) % 3], d);
        lam_vector w = lam_subtract(p[(k + 2) % 3], d);
        double lift = u.x * u.x + u.y * u.y;
        determinant += lift * (v.x * w.y - v.y * w.x);
        size += lift * (fabs(v.x * w.y) + fabs(v.y * w.x));
    }
    if (fabs(determinant) > 12 * DBL_EPSILON * size)
        return determinant > 0 ? 1 : -1;
    /* Differences round, so expand the 4×4 determinant of the rows (x, y, x² + y², 1) instead. */
    predicate_sum_ sum;
    sum.count = 0;
    for (int k = 0; k < 4; k++) {
        const double sign = k % 2 ? -1 : 1;
        const lam_vector u = p[(k + 1) % 4], v = p[(k + 2) % 4], w = p[(k + 3) % 4];
        predicate_add_area_(&sum, sign * p[k].x, p[k].x, u, v, w);
        predicate_add_area_(&sum, sign * p[k].y, p[k].y, u, v, w);
    }
    return predicate_sign_(&sum);
}

#endif
