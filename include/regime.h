/**
# What a vesicle in shear is doing

The measures of Yazdani and Bagchi, for any solver. The flow is along $x$ and varies along $y$, so
the *shear plane* is $z = 0$. A solver hands over its section with a plane as a closed polygon, in
either direction, of which only $x$ and $y$ are read.

```c
#include "regime.h"

int main(void)
{
    enum { N = 360 };
    lam_vector ellipse[N];
    for (int k = 0; k < N; k++)
        ellipse[k] = lam_xy(3 * cos(2 * LAM_PI * k / N), sin(2 * LAM_PI * k / N));
    regime_measures section = LAM_ZERO;
    lam_status status = regime_measure(N, ellipse, &section);
    return status.code || fabs(section.deformation - 0.5) > 1e-3;
}
```
*/
#ifndef LAMELLA_REGIME_H
#define LAMELLA_REGIME_H

#include "base.h"

/**
## Angles

An axis has no head, so its angle is known up to a multiple of $\pi$. This is the angle from $x$, in
$(-\pi/2, \pi/2]$, of the long axis of second moments $\int x \otimes x$ about the centroid.
*/
static inline double regime_axis_angle(lam_tensor moments)
{
    return atan2(2 * moments.xy, moments.xx - moments.yy) / 2;
}

/** The angle of the same axis that is nearest to `previous`. It falls by $\pi$ with each flip. */
static inline double regime_unwrap(double previous, double angle)
{
    return previous + remainder(angle - previous, LAM_PI);
}

/**
## A section
*/
typedef struct {
    lam_vector centre;   /* the centroid */
    double major, minor; /* L and B: the greatest and least distance of the contour from it */
    double deformation;  /* Taylor's D = (L - B)/(L + B) */
    double angle;        /* of the principal axis */
    double tip_angle;    /* of the farthest point, which jitters on a coarse polygon */
} regime_measures;

/** The centroid and second moments of the enclosed area, as sums over a fan of triangles. */
static inline lam_status regime_moments_(int count, const lam_vector *contour, lam_vector *centre,
                                         lam_tensor *moments)
{
    if (count < 3)
        return LAM_FAIL(LAM_INVALID, "a contour needs 3 points, and this has %d", count);
    lam_tensor second = lam_diagonal(0, 0, 0);
    lam_vector first = lam_xy(0, 0);
    double area = 0;
    for (int k = 1; k + 1 < count; k++) {
        lam_vector a = lam_subtract(contour[k], *contour);
        lam_vector b = lam_subtract(contour[k + 1], *contour), sum = lam_add(a, b);
        double part = lam_cross(a, b).z / 2;
        area += part;
        first = lam_step(first, part / 3, sum);
        /* Over the triangle (0, a, b), ∫ x ⊗ x = area (a ⊗ a + b ⊗ b + (a + b) ⊗ (a + b)) / 12. */
        second = lam_add_dyad(lam_add_dyad(second, part / 12, a), part / 12, b);
        second = lam_add_dyad(second, part / 12, sum);
    }
    if (area == 0 || !isfinite(area))
        return LAM_FAIL(LAM_INVALID, "the contour encloses no area, or is not finite");
    first = lam_scale(1 / area, first);
    *centre = lam_xy(contour->x + first.x, contour->y + first.y);
    /* The parallel-axis theorem moves them to the centroid. */
    *moments = lam_add_dyad(lam_combine(1 / area, second, 0, second), -1, first);
    return lam_ok();
}

static inline lam_vector regime_offset_(lam_vector point, lam_vector centre)
{
    return lam_xy(point.x - centre.x, point.y - centre.y);
}

/** The centroid, deformation and inclination of a closed polygon. It fails if there is no area. */
static inline lam_status regime_measure(int count, const lam_vector *contour,
                                        regime_measures *result)
{
    regime_measures s = LAM_ZERO;
    lam_tensor moments = LAM_ZERO;
    LAM_TRY(regime_moments_(count, contour, &s.centre, &moments));
    s.angle = regime_axis_angle(moments);
    s.minor = INFINITY;
    for (int k = 0; k < count; k++) {
        lam_vector a = regime_offset_(contour[k], s.centre);
        lam_vector edge = regime_offset_(contour[(k + 1) % count], contour[k]);
        /* The nearest point may lie within an edge; the farthest is always a corner. */
        double along = -lam_dot(a, edge) / lam_larger(lam_dot(edge, edge), DBL_MIN);
        s.minor = fmin(s.minor, lam_length(lam_step(a, fmin(1, lam_larger(0, along)), edge)));
        if (lam_length(a) > s.major) {
            s.major = lam_length(a);
            s.tip_angle = remainder(atan2(a.y, a.x), LAM_PI);
        }
    }
    s.deformation = (s.major - s.minor) / (s.major + s.minor);
    *result = s;
    return lam_ok();
}

/**
## The spectrum of a contour

With $R(\varphi) = \sum_k R_k e^{ik\varphi}$ the distance from the centroid, `amplitude[k]` is
$|R_k|$ for $k$ from 0 to `modes` − 1. Where a ray meets the contour twice, the outer point counts.
*/
#define REGIME_MAX_MODES 128

static inline double regime_radius_(int count, const lam_vector *contour, lam_vector centre,
                                    lam_vector ray)
{
    double radius = 0;
    for (int k = 0; k < count; k++) {
        lam_vector a = regime_offset_(contour[k], centre);
        lam_vector b = regime_offset_(contour[(k + 1) % count], centre);
        double side_a = lam_cross(ray, a).z, side_b = lam_cross(ray, b).z;
        if ((side_a > 0) != (side_b > 0))
            radius = lam_larger(radius, lam_cross(a, b).z / (side_b - side_a));
    }
    return radius;
}

/**
The amplitudes $|R_k|$ of a contour's first `modes` Fourier modes, from 512 evenly spaced rays.
*/
static inline lam_status regime_spectrum(int count, const lam_vector *contour, int modes,
                                         double *amplitude)
{
    enum {
        RAYS = 4 * REGIME_MAX_MODES
    };
    const double step = 2 * LAM_PI / (double)RAYS;
    double radius[RAYS];
    lam_vector centre = LAM_ZERO;
    lam_tensor moments = LAM_ZERO;
    if (modes < 1 || modes > REGIME_MAX_MODES)
        return LAM_FAIL(LAM_INVALID, "%d modes were asked for, but the range is 1 to %d", modes,
                        REGIME_MAX_MODES);
    LAM_TRY(regime_moments_(count, contour, &centre, &moments));
    for (int j = 0; j < RAYS; j++)
        radius[j] = regime_radius_(count, contour, centre, lam_xy(cos(j * step), sin(j * step)));
    for (int k = 0; k < modes; k++) {
        lam_vector sum = LAM_ZERO;
        for (int j = 0; j < RAYS; j++)
            sum = lam_step(sum, radius[j], lam_xy(cos(k * j * step), sin(k * j * step)));
        amplitude[k] = lam_length(sum) / (double)RAYS;
    }
    return lam_ok();
}

/**
## Concavity

The depth of a contour's deepest dent: how far it falls short of its convex hull, which is 0 if it is
convex. Unlike a curvature, that means the same for a smooth curve and for the section of a mesh.
*/
static inline double regime_dent(int count, const lam_vector *contour)
{
    double twice_area = 0, deepest = 0;
    int first = 0;
    for (int k = 0; k < count; k++) {
        twice_area += lam_cross(regime_offset_(contour[k], *contour),
                                regime_offset_(contour[(k + 1) % count], *contour))
                          .z;
        first = contour[k].x < contour[first].x ? k : first;
    }
    const double sense = copysign(1, twice_area);
    /* Gift wrapping from the leftmost point: the hull's next corner has no later point outside it. */
    for (int from = first, to = first; from < first + count; from = to) {
        const lam_vector corner = contour[from % count];
        lam_vector edge = LAM_ZERO;
        for (int k = from + 1; k <= first + count; k++) {
            const lam_vector r = regime_offset_(contour[k % count], corner);
            if (lam_length(edge) == 0 || sense * lam_cross(edge, r).z < 0)
                edge = r, to = k;
        }
        for (int k = from + 1; k < to && lam_length(edge) > 0; k++)
            deepest = lam_worst(
                deepest,
                sense *
                    lam_cross(lam_direction(edge), regime_offset_(contour[k % count], corner)).z);
    }
    return isfinite(twice_area) ? deepest : (double)NAN;
}

/**
## The regime of a run

The rule looks at the second half of the time covered, so pass the part of a run that you mean.

1. **Tumbling**, if the axis passes through the vertical.
2. **Tank-treading**, if in the last quarter the angle varies by less than 0.02 radians, or by less
   than half as much as in the quarter before.
3. **Transition** otherwise: the axis swings, and the shape breathes or trembles.

A quarter must be longer than one swing or flip, which takes 10 to 25 units of $1/\dot\gamma$.
*/
typedef enum {
    REGIME_TANK_TREADING,
    REGIME_TRANSITION,
    REGIME_TUMBLING
} regime_kind;

/** The regime as a word for a table. The string is a constant. */
static inline const char *regime_name(regime_kind kind)
{
    return kind == REGIME_TUMBLING     ? "tumbling"
           : kind == REGIME_TRANSITION ? "transition"
                                       : "tank-treading";
}

/**
Names the regime of a run from 8 or more samples of its inclination. `angle` is in radians,
unwrapped or not, and `time` increases.
*/
static inline lam_status regime_classify(int count, const double *time, const double *angle,
                                         regime_kind *result)
{
    const double still = 0.02, decay = 0.5;
    bool ordered = count >= 8 && time[count - 1] > time[0];
    for (int k = 1; k < count; k++)
        ordered = ordered && time[k] >= time[k - 1];
    if (!ordered || lam_first_nonfinite(count, time) >= 0 || lam_first_nonfinite(count, angle) >= 0)
        return LAM_FAIL(LAM_INVALID, "a regime needs 8 or more finite angles at increasing times");
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    bool flipped = false;
    for (int k = 1; k < count; k++) {
        double part = (time[k] - time[0]) / (time[count - 1] - time[0]);
        double now = remainder(angle[k], LAM_PI), before = remainder(angle[k - 1], LAM_PI);
        if (part < 0.5)
            continue;
        /* Reduced to ±π/2, the angle jumps by nearly π as the axis passes the vertical. */
        flipped = flipped || fabs(now - before) > LAM_PI / 2;
        low[part > 0.75] = fmin(low[part > 0.75], now);
        high[part > 0.75] = fmax(high[part > 0.75], now);
    }
    bool settles = high[1] - low[1] < lam_larger(still, decay * (high[0] - low[0]));
    *result = flipped ? REGIME_TUMBLING : settles ? REGIME_TANK_TREADING : REGIME_TRANSITION;
    return lam_ok();
}

#endif
