/**
# The sharp membrane: its meridian

A polygon from the pole to the rim, with the inside on its right. This part has its bending energy,
its coat, and the way to space its nodes afresh. It is a part of `phasefield.h`; see `sharp.h`.
*/
#ifndef LAMELLA_SHARP_CURVE_H
#define LAMELLA_SHARP_CURVE_H

#include "phasefield_model.h"

#define SHARP_MAX_NODES 4000

typedef struct {
    int nodes;
    lam_vector *node; /* (r, z) */
    double *arc;      /* from the pole */
    double *coat;
    double edge; /* the arc at which the coat is 1/2 */
    lam_pool memory_;
} sharp_curve;

/** The area of the frustum that a segment sweeps round the axis. */
static inline double sharp_frustum_(lam_vector a, lam_vector b)
{
    return LAM_PI * (a.x + b.x) * lam_distance(a, b);
}

/** The nodes before, at and after node `i`. At either end, the node itself stands in for none. */
static inline void sharp_neighbours_(const sharp_curve *curve, int i, lam_vector x[3])
{
    for (int k = 0; k < 3; k++)
        x[k] = curve->node[lam_min(lam_max(i + k - 1, 0), curve->nodes - 1)];
}

/** A node's share of the area: the nearer half of each of its segments. */
static inline double sharp_share_(const lam_vector x[3])
{
    return sharp_frustum_(x[1], lam_scale(0.5, lam_add(x[1], x[0]))) +
           sharp_frustum_(x[1], lam_scale(0.5, lam_add(x[1], x[2])));
}

/**
## The energy

$E = \int b\,(H - H_0)^2\,dA$ is a sum of squares, $\frac12\sum R_i^2$, with
$R_i = \sqrt{b_ia_i/2}\,(\kappa_1 + \kappa_2 - 2H_0)$. Along the meridian, $\kappa_1$ is the turning angle
over the mean length. Round the axis, $\kappa_2 = n_r/r$. The curve is mirrored at both ends, which
keeps it level there.
*/
static inline double sharp_strain_(const phasefield_model *model, const sharp_curve *curve, int i,
                                   const lam_vector x[3])
{
    const phasefield_material at = phasefield_material_at(model, curve->coat[i]);
    lam_vector in = lam_subtract(x[1], x[0]), out = lam_subtract(x[2], x[1]);
    in = i == 0 ? lam_xy(out.x, -out.y) : in;
    out = i == curve->nodes - 1 ? lam_xy(in.x, -in.y) : out;
    const double before = lam_length(in), after = lam_length(out);
    const double along = -2 * atan2(lam_cross(in, out).z, lam_dot(in, out)) / (before + after);
    /* The tangent of the circle through the three nodes. */
    const lam_vector t =
        lam_direction(lam_step(lam_scale(after / before, in), before / after, out));
    const double round = i == 0 ? along : -t.y / x[1].x;
    return sqrt(at.stiffness * sharp_share_(x) / 2) * (along + round - 2 * at.curvature);
}

static inline double sharp_energy_(const phasefield_model *model, const sharp_curve *curve)
{
    double energy = 0;
    for (int i = 0; i < curve->nodes; i++) {
        lam_vector x[3];
        sharp_neighbours_(curve, i, x);
        energy += pow(sharp_strain_(model, curve, i, x), 2) / 2;
    }
    return energy;
}

/** Returns $R_i$, and sets its derivatives by $r$ and $z$ of the three nodes, by central differences. */
static inline double sharp_strain_slopes_(const phasefield_model *model, const sharp_curve *curve,
                                          int i, double slope[6])
{
    lam_vector x[3];
    sharp_neighbours_(curve, i, x);
    const double nudge = 1e-4 * lam_distance(x[0], x[2]);
    for (int k = 0; k < 6; k++) {
        slope[k] = 0;
        for (int way = -1; way <= 1; way += 2) {
            lam_vector moved[3] = {x[0], x[1], x[2]};
            moved[k / 2] = lam_step(x[k / 2], way * nudge, lam_axis(k % 2));
            moved[0] = i == 0 ? moved[1] : moved[0];
            moved[2] = i == curve->nodes - 1 ? moved[1] : moved[2];
            slope[k] += way * sharp_strain_(model, curve, i, moved) / (2 * nudge);
        }
    }
    return sharp_strain_(model, curve, i, x);
}

/**
## The coat

Its edge keeps the profile of the Cahn–Hilliard equation,
$c = \frac12\big(1 - \tanh((s - s_0)/\sqrt2\epsilon)\big)$. This sets the arcs, and finds the $s_0$ that gives
$\int c\,dA$ its `mass`, by Newton's method in steps of at most the edge's width.
*/
static inline void sharp_lay_coat_(sharp_curve *curve, double epsilon, double mass)
{
    const double width = sqrt(2) * epsilon;
    curve->arc[0] = 0;
    for (int i = 1; i < curve->nodes; i++)
        curve->arc[i] = curve->arc[i - 1] + lam_distance(curve->node[i - 1], curve->node[i]);
    double shift = width;
    for (int k = 0; k < 50 && fabs(shift) > 1e-10 * width; k++) {
        double sum = 0, slope = 0;
        for (int i = 0; i < curve->nodes; i++) {
            lam_vector x[3];
            sharp_neighbours_(curve, i, x);
            const double c = (1 - tanh((curve->arc[i] - curve->edge) / width)) / 2;
            const double area = sharp_share_(x);
            curve->coat[i] = c;
            sum += area * c;
            slope += area * 2 * c * (1 - c) / width;
        }
        shift = fmin(fmax((mass - sum) / slope, -width), width);
        curve->edge += shift;
    }
}

/**
## New nodes

The second derivatives of the cubic spline through one coordinate. At both ends $r'' = 0$ and
$z' = 0$, as the mirrors ask. Thomas's elimination solves the three diagonals.
*/
static inline void sharp_spline_(const sharp_curve *curve, int axis, double *second, double *upper)
{
    const int last = curve->nodes - 1;
    for (int i = 0; i <= last; i++) {
        lam_vector x[3];
        sharp_neighbours_(curve, i, x);
        const double a = lam_distance(x[0], x[1]), b = lam_distance(x[1], x[2]);
        const double in = i > 0 ? lam_component(lam_subtract(x[1], x[0]), axis) / a : 0;
        const double out = i < last ? lam_component(lam_subtract(x[2], x[1]), axis) / b : 0;
        const double pivot = 2 * (a + b) - (i > 0 ? a * upper[i - 1] : 0);
        const bool straight = axis == 0 && (i == 0 || i == last);
        upper[i] = straight ? 0 : b / pivot;
        second[i] = straight ? 0 : (6 * (out - in) - (i > 0 ? a * second[i - 1] : 0)) / pivot;
    }
    for (int i = last - 1; i >= 0; i--)
        second[i] -= upper[i] * second[i + 1];
}

/** Nodes are closest at the coat's edge, and in a narrow neck. */
static inline double sharp_spacing_(const sharp_curve *curve, double epsilon, double arc, double r)
{
    const double widest = 1.5 * epsilon, edge = 0.46 * epsilon + 0.1 * fabs(arc - curve->edge);
    const double neck = 0.04 * epsilon + 0.2 * r + fmax(curve->edge / 2 - arc, 0);
    return fmin(widest, fmin(edge, neck));
}

static inline lam_status sharp_allocate_(double nodes, sharp_curve *curve)
{
    if (!(nodes <= SHARP_MAX_NODES))
        return LAM_FAIL(LAM_TOO_LARGE, "the meridian needs %.3g nodes, past the limit of %d", nodes,
                        SHARP_MAX_NODES);
    curve->nodes = (int)nodes;
    curve->node = LAM_NEW(&curve->memory_, lam_vector, curve->nodes);
    curve->arc = LAM_NEW(&curve->memory_, double, curve->nodes);
    curve->coat = LAM_NEW(&curve->memory_, double, curve->nodes);
    return curve->node && curve->arc && curve->coat ? lam_ok() : lam_no_memory();
}

/** Fills a zeroed curve with points of the spline through `old`, and no coat yet. */
static inline lam_status sharp_respace_(const sharp_curve *old, double epsilon, double refinement,
                                        sharp_curve *curve, lam_pool *scratch)
{
    const int n = old->nodes;
    double *count = LAM_ZEROS(scratch, double, 4 * n); /* of new segments, up to each old node */
    if (!count)
        return lam_no_memory();
    double *second[2] = {count + n, count + 2 * n};
    for (int axis = 0; axis < 2; axis++)
        sharp_spline_(old, axis, second[axis], count + 3 * n);
    for (int i = 1; i < n; i++)
        count[i] =
            count[i - 1] + refinement * (old->arc[i] - old->arc[i - 1]) /
                               sharp_spacing_(old, epsilon, (old->arc[i] + old->arc[i - 1]) / 2,
                                              (old->node[i].x + old->node[i - 1].x) / 2);
    LAM_TRY(sharp_allocate_(ceil(count[n - 1]) + 1, curve));
    for (int k = 0, i = 0; k < curve->nodes; k++) {
        const double wanted = count[n - 1] * k / (curve->nodes - 1);
        while (i < n - 2 && count[i + 1] < wanted)
            i++;
        const double b = (wanted - count[i]) / (count[i + 1] - count[i]), a = 1 - b;
        const double bend = -a * b * pow(old->arc[i + 1] - old->arc[i], 2) / 6;
        curve->node[k] = lam_step(lam_scale(a, old->node[i]), b, old->node[i + 1]);
        curve->node[k].x += bend * ((1 + a) * second[0][i] + (1 + b) * second[0][i + 1]);
        curve->node[k].y += bend * ((1 + a) * second[1][i] + (1 + b) * second[1][i + 1]);
    }
    curve->node[curve->nodes - 1] = old->node[n - 1];
    curve->edge = old->edge;
    return lam_ok();
}

#endif
