/**
# From curves to splines

The caller describes a curve by a function. The mesh holds it as a $C^1$ quadratic B-spline (Figure
2), whose parameter $s$ is the arc length of the material at rest. These are the *markers* of
section 5.3: however the mesh changes, the stretch is $|\partial x / \partial s|$.

It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_SPLINE_H
#define LAMELLA_BEZIER_SPLINE_H

#include "bezier_mesh.h"

#define BEZIER_MAX_ARCS 20000 /* in all the curves of a new mesh */
#define BEZIER_SAMPLES_ 4096

/**
## Curves

A curve is smooth, and runs over $0 \le t \le 1$. Curves may meet each other or a wall only at their
ends, so make a polygon, a honeycomb or a T from open pieces.
*/
typedef struct {
    lam_vector (*position)(double t, void *data);
    void *data;
    bool closed;
    double prestretch;  /* the stretch of the curve as given, the same all along it */
    double rest_length; /* if positive, this rules instead: s = t rest_length */
    lam_vector a_, b_;
} bezier_curve;

/**
The curve `position(t, data)` for $0 \le t \le 1$, unstretched. `data` is borrowed, not copied.
*/
static inline bezier_curve bezier_parametric(lam_vector (*position)(double t, void *data),
                                             void *data, bool closed)
{
    bezier_curve curve = LAM_ZERO;
    curve.position = position;
    curve.data = data;
    curve.closed = closed;
    curve.prestretch = 1;
    return curve;
}

/** An ellipse with semi-axes $a$ along $x$ and $b$ along $y$, anticlockwise from its right. */
static inline bezier_curve bezier_ellipse(lam_vector centre, double a, double b)
{
    bezier_curve curve = bezier_parametric(NULL, NULL, true);
    curve.a_ = centre;
    curve.b_ = lam_xy(a, b);
    return curve;
}

/** A straight, open, unstretched curve. Its ends may lie on a wall, or on the ends of others. */
static inline bezier_curve bezier_segment(lam_vector from, lam_vector to)
{
    bezier_curve curve = bezier_parametric(NULL, NULL, false);
    curve.a_ = from;
    curve.b_ = to;
    return curve;
}

static inline lam_vector bezier_curve_at_(const bezier_curve *curve, double t)
{
    const lam_vector a = curve->a_, b = curve->b_;
    const lam_vector x =
        curve->position ? curve->position(t, curve->data)
        : curve->closed ? lam_xy(a.x + b.x * cos(2 * LAM_PI * t), a.y + b.y * sin(2 * LAM_PI * t))
                        : bezier_between(a, b, t);
    return lam_xy(x.x, x.y);
}

/**
## Splines

Each arc's middle control point is a de Boor point, and the markers are the knots.
*/
typedef struct {
    lam_vector point[3];
    double marker, rest;
} bezier_arc;

typedef struct {
    int arcs;
    bezier_arc *arc;
    bool closed;
    size_t capacity_;
    lam_pool memory_;
} bezier_spline;

/** Frees a spline's arcs, and zeroes it. A zeroed one is harmless. */
static inline void bezier_spline_free(bezier_spline *spline)
{
    lam_pool_free(&spline->memory_);
    LAM_CLEAR(spline, 1);
}

/** Where the rising table `from` has the value $x$, the value of the table `to`. */
static inline double bezier_look_up_(const double *from, const double *to, double x)
{
    int low = 0;
    for (int stride = BEZIER_SAMPLES_ / 2; stride > 0; stride /= 2)
        low += from[low + stride] <= x ? stride : 0;
    double span = from[low + 1] - from[low];
    return to[low] + (span > 0 ? (x - from[low]) / span : 0) * (to[low + 1] - to[low]);
}

/** Tabulates against $t$ the marker $s$, and the number of edges that the curve needs so far. */
static inline lam_status bezier_tabulate_(const bezier_curve *curve, const bezier_options *o,
                                          double *t, double *s, double *edges)
{
    const double least = o->least_size > 0 ? o->least_size : o->curve_size / 8;
    const lam_vector start = bezier_curve_at_(curve, 0);
    lam_vector x = start, before = LAM_ZERO;
    double length = t[0] = s[0] = edges[0] = 0;
    for (int k = 1; k <= BEZIER_SAMPLES_; k++) {
        t[k] = (double)k / BEZIER_SAMPLES_;
        const lam_vector next = bezier_curve_at_(curve, t[k]), dx = lam_subtract(next, x);
        const double ds = lam_length(dx);
        const double turn = k > 1 ? fabs(atan2(bezier_cross(before, dx), lam_dot(before, dx))) : 0;
        length += ds;
        s[k] = curve->rest_length > 0 ? t[k] * curve->rest_length : length / curve->prestretch;
        /* This piece needs ds / h edges, with h as in the spacing function of `bezier_adapt.h`. */
        edges[k] = edges[k - 1] +
                   fmax(ds / o->curve_size,
                        fmin(turn / o->turn,
                             fmax(ds / least, fmin(turn / BEZIER_SHARP_TURN_, 100 * ds / least))));
        x = next;
        before = dx;
    }
    if (!(length > 0 && isfinite(length) && isfinite(s[BEZIER_SAMPLES_])))
        return LAM_FAIL(LAM_INVALID, "a curve has no length, or a point that is not finite");
    if (curve->closed && lam_distance(x, start) > 1e-6 * length)
        return LAM_FAIL(LAM_INVALID, "a closed curve does not end where it starts");
    if (!(edges[BEZIER_SAMPLES_] <= BEZIER_MAX_ARCS))
        return LAM_FAIL(LAM_TOO_LARGE, "a curve needs more than the limit of %d edges",
                        BEZIER_MAX_ARCS);
    return lam_ok();
}

/** Puts the knot at the start of arc $k$ on the line between the de Boor points. */
static inline void bezier_join_(bezier_spline *spline, int k)
{
    if (!spline->closed && k % spline->arcs == 0)
        return;
    bezier_arc *a = &spline->arc[(k + spline->arcs - 1) % spline->arcs];
    bezier_arc *b = &spline->arc[k % spline->arcs];
    a->point[2] = b->point[0] =
        bezier_between(a->point[1], b->point[1], a->rest / (a->rest + b->rest));
}

/**
The spline passes through the curve at the middle of every arc. An arc's own de Boor point has more
than half the weight there, so correcting each in turn converges.
*/
static inline lam_status bezier_fit_(const bezier_curve *curve, const bezier_options *options,
                                     bezier_spline *spline, lam_pool *scratch)
{
    const int size = BEZIER_SAMPLES_ + 1, sweeps = 60;
    double *t = LAM_NEW(scratch, double, 3 * size);
    if (!t)
        return lam_no_memory();
    double *s = t + size, *edges = s + size;
    LAM_TRY(bezier_tabulate_(curve, options, t, s, edges));
    const double total = edges[BEZIER_SAMPLES_];
    const int n = spline->arcs = lam_max((int)ceil(total - 0.01), curve->closed ? 8 : 2);
    lam_vector *middle = LAM_NEW(scratch, lam_vector, n);
    if (!middle)
        return lam_no_memory();
    LAM_RESERVE(&spline->memory_, bezier_arc, spline->arc, spline->capacity_, n);
    bezier_arc *arc = spline->arc;
    /* The knots share out the count of edges equally. */
    for (int k = 0; k < n; k++) {
        arc[k].marker = k == 0 ? 0 : bezier_look_up_(edges, s, total * k / n);
        arc[k].rest = bezier_look_up_(edges, s, total * (k + 1) / n) - arc[k].marker;
        middle[k] = bezier_curve_at_(curve, bezier_look_up_(s, t, arc[k].marker + arc[k].rest / 2));
        arc[k].point[0] = arc[k].point[1] = arc[k].point[2] = middle[k];
    }
    arc[0].point[0] = bezier_curve_at_(curve, 0);
    arc[n - 1].point[2] = bezier_curve_at_(curve, 1);
    /* Gauss–Seidel: move each de Boor point by the miss at the middle of its arc. */
    for (int k = 0; k < n * sweeps; k++) {
        lam_vector *P = arc[k % n].point;
        P[1] = lam_add(P[1], lam_subtract(middle[k % n], bezier_arc_point(P, 0.5)));
        bezier_join_(spline, k % n);
        bezier_join_(spline, k % n + 1);
    }
    return lam_ok();
}

/** The spline for a curve, with edges as `curve_size`, `turn` and `least_size` ask. */
static inline lam_status bezier_spline_create(const bezier_curve *curve,
                                              const bezier_options *options, bezier_spline *result)
{
    bezier_spline spline = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    if (!(options->curve_size > 0 && options->turn > 0))
        return LAM_FAIL(LAM_INVALID, "curve_size and turn must be positive");
    if (!(curve->prestretch > 0 && isfinite(curve->prestretch) && curve->rest_length >= 0))
        return LAM_FAIL(LAM_INVALID, "a curve's prestretch or rest length is not positive");
    spline.closed = curve->closed;
    lam_status status = lam_finish(&scratch, bezier_fit_(curve, options, &spline, &scratch));
    if (status.code)
        bezier_spline_free(&spline);
    else
        *result = spline;
    return status;
}

static inline lam_status bezier_halve_arc_(bezier_spline *spline, int k)
{
    LAM_RESERVE(&spline->memory_, bezier_arc, spline->arc, spline->capacity_, spline->arcs + 1);
    bezier_arc *a = spline->arc + k, *b = a + 1;
    memmove(b, a, (size_t)(spline->arcs++ - k) * sizeof *a);
    a->point[1] = bezier_between(a->point[0], a->point[1], 0.5);
    b->point[1] = bezier_between(b->point[1], b->point[2], 0.5);
    a->point[2] = b->point[0] = bezier_between(a->point[1], b->point[1], 0.5);
    a->rest = b->rest = a->rest / 2;
    b->marker += a->rest;
    return lam_ok();
}

/**
## Curves that come close

The mesh is first made on the arcs' chords, so these must stand clear of each other wherever the arcs
do. An arc is halved while it is long beside the gap to another, or bulges far enough to matter. If
halving does not end, the two cross or touch.
*/
typedef enum {
    BEZIER_CLEAR_,
    BEZIER_CROWDED_,
    BEZIER_TOUCHING_
} bezier_clearance_;

static inline double bezier_bulge_(const lam_vector P[3])
{
    return bezier_chord_distance(P[0], P[2], P[1]) / 2;
}

static inline bezier_clearance_ bezier_judge_gap_(const bezier_options *o, double length,
                                                  double gap, double bulge)
{
    const double shortest = 1e-4 * o->curve_size;
    if (gap <= 6 * bulge + 1e-3 * shortest)
        return length < shortest ? BEZIER_TOUCHING_ : BEZIER_CROWDED_;
    return length > fmax(2.5 * gap, o->least_size) ? BEZIER_CROWDED_ : BEZIER_CLEAR_;
}

/** Is point `s` (0 or 2) of arc $k$ an end of the curve? */
static inline bool bezier_is_tip_(const bezier_spline *spline, int k, int s)
{
    return !spline->closed && k == (s ? spline->arcs - 1 : 0);
}

/** Ends nearer than this to each other, or to a wall, are joined. */
static inline double bezier_weld_distance_(const bezier_options *o)
{
    return 1e-8 * o->curve_size;
}

static inline bezier_clearance_ bezier_judge_arcs_(const bezier_mesh *mesh, const bezier_spline *a,
                                                   int i, const bezier_spline *b, int j)
{
    const lam_vector *P = a->arc[i].point, *R = b->arc[j].point;
    const lam_vector shift = lam_subtract(bezier_image(mesh, R[1], P[1]), R[1]);
    const lam_vector Q[3] = {lam_add(R[0], shift), lam_add(R[1], shift), lam_add(R[2], shift)};
    const double apart = 4 * mesh->options.curve_size;
    /* Arcs that are far apart, or next to each other on one curve, are clear. */
    if (fabs(P[1].x - Q[1].x) > apart || fabs(P[1].y - Q[1].y) > apart ||
        (a == b && (abs(i - j) <= 1 || (a->closed && abs(i - j) == a->arcs - 1))))
        return BEZIER_CLEAR_;
    double gap = INFINITY, length = fmax(lam_distance(P[0], P[2]), lam_distance(Q[0], Q[2]));
    /* The gap between chords is taken at one of their ends, unless they cross. Tips may meet. */
    for (int s = 0; s < 3; s += 2) {
        for (int r = 0; r < 3; r += 2)
            if (bezier_is_tip_(a, i, s) && bezier_is_tip_(b, j, r) &&
                lam_distance(P[s], Q[r]) <= bezier_weld_distance_(&mesh->options))
                return BEZIER_CLEAR_;
        gap = fmin(gap, fmin(bezier_chord_distance(P[0], P[2], Q[s]),
                             bezier_chord_distance(Q[0], Q[2], P[s])));
    }
    if (predicate_orientation(P[0], P[2], Q[0]) * predicate_orientation(P[0], P[2], Q[2]) < 0 &&
        predicate_orientation(Q[0], Q[2], P[0]) * predicate_orientation(Q[0], Q[2], P[2]) < 0)
        gap = 0;
    return bezier_judge_gap_(&mesh->options, length, gap, bezier_bulge_(P) + bezier_bulge_(Q));
}

static inline bezier_clearance_ bezier_judge_walls_(const bezier_options *o,
                                                    const bezier_spline *spline, int k)
{
    const lam_vector *P = spline->arc[k].point;
    double gap = INFINITY;
    for (int wall = 0; wall < 4; wall++)
        for (int s = 0, axis = wall / 2; s < 3 && !o->periodic[axis]; s += 2) {
            double d = lam_component(
                wall % 2 ? lam_subtract(o->high, P[s]) : lam_subtract(P[s], o->low), axis);
            if (d < -bezier_weld_distance_(o))
                return BEZIER_TOUCHING_;
            if (!bezier_is_tip_(spline, k, s) || d > bezier_weld_distance_(o))
                gap = fmin(gap, d);
        }
    return bezier_judge_gap_(o, lam_distance(P[0], P[2]), gap, bezier_bulge_(P));
}

/** Finds an arc to halve for the sake of arc `at[1]` of curve `at[0]`: itself, or a longer one. */
static inline lam_status bezier_find_crowded_(const bezier_mesh *mesh, const bezier_spline *spline,
                                              int at[2], bool *crowded)
{
    const int c = at[0], k = at[1];
    const lam_vector *P = spline[c].arc[k].point;
    bezier_clearance_ found = bezier_judge_walls_(&mesh->options, &spline[c], k);
    if (found == BEZIER_TOUCHING_)
        return LAM_FAIL(LAM_INVALID, "curve %d is outside the box, or touches it, at (%.4g, %.4g)",
                        c, P[0].x, P[0].y);
    for (int other = 0; other < mesh->curves && !found; other++)
        for (int j = 0; j < spline[other].arcs && !found; j++) {
            const lam_vector *Q = spline[other].arc[j].point;
            found = bezier_judge_arcs_(mesh, &spline[c], k, &spline[other], j);
            if (found == BEZIER_TOUCHING_)
                return LAM_FAIL(
                    LAM_INVALID,
                    "curves %d and %d cross or touch near (%.4g, %.4g); curves may meet "
                    "only at their ends",
                    c, other, P[0].x, P[0].y);
            /* Of two arcs that crowd each other, the longer is halved. */
            if (found && lam_distance(Q[0], Q[2]) > lam_distance(P[0], P[2]))
                at[0] = other, at[1] = j;
        }
    *crowded = found == BEZIER_CROWDED_;
    return lam_ok();
}

/** Halves arcs until all are clear. Each is followed down at once, to find a crossing quickly. */
static inline lam_status bezier_separate_(const bezier_mesh *mesh, bezier_spline *spline)
{
    int total = 0;
    for (int c = 0; c < mesh->curves; c++)
        total += spline[c].arcs;
    for (int before = -1; before < total;) {
        before = total;
        for (int c = 0; c < mesh->curves; c++)
            for (int k = 0; k < spline[c].arcs;) {
                int at[2] = {c, k};
                bool crowded = false;
                if (total > BEZIER_MAX_ARCS)
                    return LAM_FAIL(LAM_TOO_LARGE,
                                    "the curves need more than the limit of %d edges",
                                    BEZIER_MAX_ARCS);
                LAM_TRY(bezier_find_crowded_(mesh, spline, at, &crowded));
                if (crowded)
                    LAM_TRY(bezier_halve_arc_(&spline[at[0]], at[1]));
                total += crowded;
                /* Stay on this arc until it is clear; halving an earlier one moves it up by one. */
                k += !crowded || (at[0] == c && at[1] < k);
            }
    }
    return lam_ok();
}

#endif
