/**
# Quadratic Bézier curves and triangles

Section 4.1 of Cardoze, Miller, Olah and Phillips. An *arc* has three control points: its start, one
off the curve, and its end. A triangle has six, numbered as in `fem.h`: the corners, and then point
$3 + k$ for the side from corner $k$ to corner $k + 1$.

A place in a triangle is given by barycentric coordinates $\alpha$, held in a `lam_vector`. Writing
$P_{ii}$ for a corner and $P_{ij}$ for a side's control point, the triangle is
$x(\alpha) = \sum_{ij} \alpha_i \alpha_j P_{ij}$. The weights are never negative, so any function in
this form lies between its least and greatest coefficients. That is why we prefer it to Lagrange's.

It is a part of `bezier.h`, which has an example.
*/
#ifndef LAMELLA_BEZIER_ELEMENT_H
#define LAMELLA_BEZIER_ELEMENT_H

#include "fem.h"

/** $a \times b$ in the plane. */
static inline double bezier_cross(lam_vector a, lam_vector b)
{
    return a.x * b.y - a.y * b.x;
}

/** $(1 - t)a + tb$. */
static inline lam_vector bezier_between(lam_vector a, lam_vector b, double t)
{
    return lam_step(a, t, lam_subtract(b, a));
}

/**
## Arcs
*/

/** The point $(1 - t)^2 P_0 + 2t(1 - t) P_1 + t^2 P_2$, by de Casteljau's algorithm. */
static inline lam_vector bezier_arc_point(const lam_vector P[3], double t)
{
    return bezier_between(bezier_between(P[0], P[1], t), bezier_between(P[1], P[2], t), t);
}

/** The derivative $dx/dt$ along an arc, which is not a unit vector. */
static inline lam_vector bezier_arc_tangent(const lam_vector P[3], double t)
{
    return lam_scale(2, bezier_between(lam_subtract(P[1], P[0]), lam_subtract(P[2], P[1]), t));
}

/** The area swept by the line from `origin` to a point that runs along the arc. */
static inline double bezier_arc_area(const lam_vector P[3], lam_vector origin)
{
    lam_vector a = lam_subtract(P[0], origin), c = lam_subtract(P[1], origin);
    lam_vector b = lam_subtract(P[2], origin);
    return (bezier_cross(a, c) + bezier_cross(c, b)) / 3 + bezier_cross(a, b) / 6;
}

/**
$|x''|/|x'|$ at the middle. For an arc run at a steady speed, this is nearly the angle through which
it turns. An uneven speed adds to it, and harms an element just as much.
*/
static inline double bezier_arc_turn(const lam_vector P[3])
{
    return 4 * lam_distance(P[1], bezier_between(P[0], P[2], 0.5)) / lam_distance(P[0], P[2]);
}

/** The distance from $x$ to the straight segment $ab$. */
static inline double bezier_chord_distance(lam_vector a, lam_vector b, lam_vector x)
{
    lam_vector chord = lam_subtract(b, a);
    double t = lam_dot(lam_subtract(x, a), chord) / lam_larger(DBL_MIN, lam_dot(chord, chord));
    return lam_distance(x, lam_step(a, t < 0 ? 0 : t > 1 ? 1 : t, chord));
}

/**
## Triangles

The *blossom* is $b(\alpha, \gamma) = \sum_{ij} \alpha_i \gamma_j P_{ij}$, and these are its weights.
It gives points, $x(\alpha) = b(\alpha, \alpha)$, and it gives pieces: the part of a triangle with
corners at $\alpha_0, \alpha_1, \alpha_2$ has the control points $b(\alpha_i, \alpha_j)$, exactly.
*/

/**
The six weights of the control points in $b(\alpha, \gamma)$: Bernstein's basis if $\alpha =
\gamma$.
*/
static inline void bezier_blossom_weights(lam_vector alpha, lam_vector gamma, double weight[6])
{
    weight[0] = alpha.x * gamma.x;
    weight[1] = alpha.y * gamma.y;
    weight[2] = alpha.z * gamma.z;
    weight[3] = alpha.x * gamma.y + alpha.y * gamma.x;
    weight[4] = alpha.y * gamma.z + alpha.z * gamma.y;
    weight[5] = alpha.z * gamma.x + alpha.x * gamma.z;
}

/** The blossom $b(\alpha, \gamma)$ of a triangle. The coordinates of each place must sum to 1. */
static inline lam_vector bezier_blossom(const lam_vector P[6], lam_vector alpha, lam_vector gamma)
{
    double weight[6];
    lam_vector x = P[0];
    bezier_blossom_weights(alpha, gamma, weight);
    for (int k = 1; k < 6; k++)
        x = lam_step(x, weight[k], lam_subtract(P[k], P[0]));
    return x;
}

/** The point $x(\alpha) = b(\alpha, \alpha)$ of a curved triangle. */
static inline lam_vector bezier_point(const lam_vector P[6], lam_vector alpha)
{
    return bezier_blossom(P, alpha, alpha);
}

/** The coordinates of $x$ in the straight triangle on the three corners. */
static inline lam_vector bezier_barycentric(const lam_vector P[3], lam_vector x)
{
    lam_vector a = lam_subtract(P[1], P[0]), b = lam_subtract(P[2], P[0]);
    lam_vector r = lam_subtract(x, P[0]);
    double inverse = 1 / bezier_cross(a, b);
    double xi = bezier_cross(r, b) * inverse, eta = bezier_cross(a, r) * inverse;
    return lam_xyz(1 - xi - eta, xi, eta);
}

/** Which coordinate is the least. It is negative if the place is outside the triangle. */
static inline int bezier_least_axis_(lam_vector alpha)
{
    return alpha.x <= alpha.y && alpha.x <= alpha.z ? 0 : alpha.y <= alpha.z ? 1 : 2;
}

static inline double bezier_depth_(lam_vector alpha)
{
    return lam_component(alpha, bezier_least_axis_(alpha));
}

/** Solves $x(\alpha) = x$ by Newton's method. It may fail for points far outside the triangle. */
static inline bool bezier_invert(const lam_vector P[6], lam_vector x, lam_vector *alpha)
{
    const double settled = 1e-7; /* the error left after a step this small is its square */
    *alpha = bezier_barycentric(P, x);
    for (int iteration = 0; iteration < 12; iteration++) {
        lam_vector Q[3], here = lam_xy(0, 0); /* the last stage of de Casteljau's algorithm */
        for (int k = 0; k < 3; k++) {
            Q[k] = lam_scale(lam_component(*alpha, k), lam_subtract(P[k], x));
            Q[k] = lam_step(Q[k], lam_component(*alpha, (k + 1) % 3), lam_subtract(P[3 + k], x));
            Q[k] = lam_step(Q[k], lam_component(*alpha, (k + 2) % 3),
                            lam_subtract(P[3 + (k + 2) % 3], x));
        }
        /* To first order x(γ) = b(α, 2γ − α), so go half way to where that is x. */
        lam_vector next = bezier_between(*alpha, bezier_barycentric(Q, here), 0.5);
        double change = fabs(next.y - alpha->y) + fabs(next.z - alpha->z);
        *alpha = next;
        if (!(change > settled))
            return isfinite(change);
    }
    return false;
}

/**
## Validity

The Jacobian determinant of a quadratic triangle is quadratic too. With $a_i = P_{i1} - P_{i0}$ and
$b_i = P_{i2} - P_{i0}$, its coefficients are $J_{ij} = 2(a_i \times b_j + a_j \times b_i)$.
*/

/**
The six Bernstein coefficients of the Jacobian determinant, numbered as the control points are.
*/
static inline void bezier_jacobian(const lam_vector P[6], double J[6])
{
    const lam_vector a[3] = {lam_subtract(P[3], P[0]), lam_subtract(P[1], P[3]),
                             lam_subtract(P[4], P[5])};
    const lam_vector b[3] = {lam_subtract(P[5], P[0]), lam_subtract(P[4], P[3]),
                             lam_subtract(P[2], P[5])};
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3;
        J[i] = 4 * bezier_cross(a[i], b[i]);
        J[3 + i] = 2 * (bezier_cross(a[i], b[j]) + bezier_cross(a[j], b[i]));
    }
}

/** The exact area of a curved triangle, $\sum J_{ij} / 12$; negative if it is clockwise. */
static inline double bezier_area(const lam_vector P[6])
{
    double J[6];
    bezier_jacobian(P, J);
    return (J[0] + J[1] + J[2] + J[3] + J[4] + J[5]) / 12;
}

/**
The *evenness* of a triangle is a bound on its Jacobian ratio, $\min J_{ij} / \max |J_{ij}|$. It is
1 if the triangle is straight; if it is positive, the triangle is valid.
*/
static inline double bezier_evenness(const lam_vector P[6])
{
    double J[6], least = INFINITY, most = DBL_MIN;
    bezier_jacobian(P, J);
    for (int k = 0; k < 6; k++) {
        least = J[k] < least ? J[k] : least;
        most = lam_larger(most, fabs(J[k]));
    }
    return isfinite(J[0] + J[1] + J[2]) ? least / most : -1;
}

static inline bool bezier_prove_valid_(const lam_vector P[6], int depth)
{
    static const int quarter[4][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
    static const lam_vector place[6] = {{1, 0, 0},     {0, 1, 0},     {0, 0, 1},
                                        {0.5, 0.5, 0}, {0, 0.5, 0.5}, {0.5, 0, 0.5}};
    if (bezier_evenness(P) > 0)
        return true;
    for (int q = 0; q < 4; q++) {
        lam_vector piece[6];
        for (int k = 0; k < 6; k++)
            piece[k] = bezier_blossom(P, place[quarter[q][k % 3]],
                                      place[quarter[q][k < 3 ? k : (k + 1) % 3]]);
        if (depth == 0 || !bezier_prove_valid_(piece, depth - 1))
            return false;
    }
    return true;
}

/**
Is the Jacobian positive throughout? Six positive coefficients prove it; failing that, we try the
triangle's quarters, four levels deep. The paper looks at the four triangles of the control net
instead, but a triangle can fold while those are all positive.
*/
static inline bool bezier_is_valid(const lam_vector P[6])
{
    return bezier_prove_valid_(P, 4);
}

/** The sine of the least angle of a straight triangle; negative if it is clockwise. */
static inline double bezier_least_sine(const lam_vector P[3])
{
    lam_vector a = lam_subtract(P[1], P[0]), b = lam_subtract(P[2], P[1]);
    lam_vector c = lam_subtract(P[0], P[2]);
    double aa = lam_dot(a, a), bb = lam_dot(b, b), cc = lam_dot(c, c);
    double longest_two = lam_larger(aa * bb, lam_larger(bb * cc, cc * aa));
    return bezier_cross(a, b) / sqrt(lam_larger(DBL_MIN, longest_two));
}

/**
## Quadrature

A rule of `fem.h`, with its quadratic basis recombined into Bernstein's: a side's function is half
of Lagrange's, and each of its corners gains a quarter. `fem_map_curved` then takes control points,
and returns the gradients of this basis.
*/

/**
The rule of `fem_triangle_rule` for that degree, in Bernstein's basis. It fails where that does.
*/
static inline lam_status bezier_rule(int degree, fem_rule *rule)
{
    LAM_TRY(fem_triangle_rule(degree, rule));
    for (fem_basis *b = rule->basis; b < rule->basis + rule->count; b++)
        for (int k = 0; k < 3; k++) {
            b->p2[3 + k] /= 2;
            b->p2[k] += b->p2[3 + k] / 2;
            b->p2[(k + 1) % 3] += b->p2[3 + k] / 2;
            for (int d = 0; d < 2; d++) {
                b->p2_gradient[3 + k][d] /= 2;
                b->p2_gradient[k][d] += b->p2_gradient[3 + k][d] / 2;
                b->p2_gradient[(k + 1) % 3][d] += b->p2_gradient[3 + k][d] / 2;
            }
        }
    return lam_ok();
}

#endif
