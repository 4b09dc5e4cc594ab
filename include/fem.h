/**
# Lagrange elements on a triangle

The linear (P1) and quadratic (P2) bases, quadrature rules, and the map from the reference triangle
to a straight or curved one. There is no mesh here: an element is three or six points.

The reference triangle has corners $(0,0)$, $(1,0)$ and $(0,1)$. Nodes 0, 1 and 2 are the corners,
and node $3 + k$ is the middle of the edge from corner $k$ to corner $k + 1$, as in VTK:

    2
    | \
    5   4
    |     \
    0 - 3 - 1

```c
#include "fem.h"

int main(void)
{
    const lam_vector corner[3] = {{0, 0, 0}, {2, 0, 0}, {0, 3, 0}};
    fem_rule rule;
    fem_point point[FEM_MAX_POINTS];
    if (fem_triangle_rule(2, &rule).code || !fem_map_straight(&rule, corner, point))
        return 1;
    double integral = 0; // of xy over the triangle
    for (int q = 0; q < rule.count; q++)
        integral += point[q].weight * point[q].position.x * point[q].position.y;
    return fabs(integral - 1.5) > 1e-12;
}
```
*/
#ifndef LAMELLA_FEM_H
#define LAMELLA_FEM_H

#include "gauss.h"

enum {
    FEM_MAX_POINTS = 16,
    FEM_MAX_EDGE_POINTS = 8
};

/**
## The bases

With barycentric coordinates $L = (1 - \xi - \eta, \xi, \eta)$, the linear basis is $L_k$. The
quadratic one is $L_k (2 L_k - 1)$ at the corners and $4 L_k L_{k+1}$ on the edges.
*/
typedef struct {
    double p1[3], p2[6];
    double p1_gradient[3][2], p2_gradient[6][2]; /* by xi and eta */
} fem_basis;

/** The six quadratic basis functions at $(\xi, \eta)$, in the order of the nodes. They sum to 1. */
static inline void fem_p2_values(double xi, double eta, double value[6])
{
    const double L[3] = {1 - xi - eta, xi, eta};
    for (int k = 0; k < 3; k++) {
        value[k] = L[k] * (2 * L[k] - 1);
        value[3 + k] = 4 * L[k] * L[(k + 1) % 3];
    }
}

/** Both bases at $(\xi, \eta)$, with their gradients on the reference triangle. */
static inline fem_basis fem_basis_at(double xi, double eta)
{
    const double L[3] = {1 - xi - eta, xi, eta}, dL[3][2] = {{-1, -1}, {1, 0}, {0, 1}};
    fem_basis basis;
    fem_p2_values(xi, eta, basis.p2);
    for (int k = 0; k < 3; k++) {
        int next = (k + 1) % 3;
        basis.p1[k] = L[k];
        for (int d = 0; d < 2; d++) {
            basis.p1_gradient[k][d] = dL[k][d];
            basis.p2_gradient[k][d] = (4 * L[k] - 1) * dL[k][d];
            basis.p2_gradient[3 + k][d] = 4 * (L[k] * dL[next][d] + L[next] * dL[k][d]);
        }
    }
    return basis;
}

/** The place $(\xi, \eta)$ of node 0 to 5. */
static inline lam_vector fem_reference_node(int node)
{
    const double xi[6] = {0, 1, 0, 0.5, 0.5, 0}, eta[6] = {0, 0, 1, 0, 0.5, 0.5};
    return lam_xy(xi[node], eta[node]);
}

/** The quadratic basis along an edge, $0 \le t \le 1$, in the order start, end, middle. */
static inline void fem_edge_basis(double t, double value[3], double slope[3])
{
    value[0] = (1 - t) * (1 - 2 * t);
    value[1] = t * (2 * t - 1);
    value[2] = 4 * t * (1 - t);
    slope[0] = 4 * t - 3;
    slope[1] = 4 * t - 1;
    slope[2] = 4 - 8 * t;
}

/**
## Rules on the triangle

These are the symmetric rules of Dunavant (1985) that have positive weights and interior points. A
rule carries the bases at its points, so make it once and use it for every element.
*/
typedef struct {
    int count, degree;
    double xi[FEM_MAX_POINTS], eta[FEM_MAX_POINTS];
    double weight[FEM_MAX_POINTS]; /* they add up to 1/2, the area */
    fem_basis basis[FEM_MAX_POINTS];
} fem_rule;

/** Adds the 1, 3 or 6 points whose barycentric coordinates are $a$, $b$ and $1 - a - b$. */
static inline void fem_add_orbit_(fem_rule *rule, int points, double share, double a, double b)
{
    const double L[3] = {a, b, 1 - a - b};
    for (int k = 0; k < points; k++) {
        int q = rule->count++;
        rule->xi[q] = L[k % 3];
        rule->eta[q] = L[(k + 1 + k / 3) % 3];
        rule->weight[q] = share / 2;
        rule->basis[q] = fem_basis_at(rule->xi[q], rule->eta[q]);
    }
}

/** The smallest rule exact to `degree`: 1, 3, 6, 7, 12 or 16 points for 1, 2, 4, 5, 6 or 8. */
static inline lam_status fem_triangle_rule(int degree, fem_rule *rule)
{
    static const struct {
        int degree, points;
        double share, a, b;
    } orbit[] = {
        {1, 1, 1, 1.0 / 3, 1.0 / 3},
        {2, 3, 1.0 / 3, 1.0 / 6, 1.0 / 6},
        {4, 3, 0.223381589678011, 0.445948490915965, 0.445948490915965},
        {4, 3, 0.109951743655322, 0.091576213509771, 0.091576213509771},
        {5, 1, 0.225, 1.0 / 3, 1.0 / 3},
        {5, 3, 0.132394152788506, 0.470142064105115, 0.470142064105115},
        {5, 3, 0.125939180544827, 0.101286507323456, 0.101286507323456},
        {6, 3, 0.116786275726379, 0.249286745170910, 0.249286745170910},
        {6, 3, 0.050844906370207, 0.063089014491502, 0.063089014491502},
        {6, 6, 0.082851075618374, 0.053145049844817, 0.310352451033784},
        {8, 1, 0.144315607677787, 1.0 / 3, 1.0 / 3},
        {8, 3, 0.095091634267285, 0.459292588292723, 0.459292588292723},
        {8, 3, 0.103217370534718, 0.170569307751760, 0.170569307751760},
        {8, 3, 0.032458497623198, 0.050547228317031, 0.050547228317031},
        {8, 6, 0.027230314174435, 0.008394777409958, 0.263112829634638},
    };
    if (degree < 0 || degree > 8)
        return LAM_FAIL(LAM_INVALID, "triangle rules have degrees 0 to 8, not %d", degree);
    memset(rule, 0, sizeof *rule);
    /* The first orbit of a high enough degree picks the rule; the others of that degree follow. */
    for (size_t k = 0; k < sizeof orbit / sizeof *orbit; k++)
        if (rule->count ? orbit[k].degree == rule->degree : orbit[k].degree >= degree) {
            rule->degree = orbit[k].degree;
            fem_add_orbit_(rule, orbit[k].points, orbit[k].share, orbit[k].a, orbit[k].b);
        }
    return lam_ok();
}

/**
## Rules on an edge

Gauss's points on $0 \le t \le 1$, in rising order, are those of `gauss.h` moved from $[-1, 1]$.
*/
typedef struct {
    int count;
    double t[FEM_MAX_EDGE_POINTS], weight[FEM_MAX_EDGE_POINTS]; /* the weights add up to 1 */
} fem_edge_rule;

/** The rule of `count` points, which is exact to degree 2 `count` − 1. */
static inline lam_status fem_gauss_rule(int count, fem_edge_rule *rule)
{
    if (count < 1 || count > FEM_MAX_EDGE_POINTS)
        return LAM_FAIL(LAM_INVALID, "Gauss rules have 1 to %d points, not %d",
                        (int)FEM_MAX_EDGE_POINTS, count);
    memset(rule, 0, sizeof *rule);
    rule->count = count;
    for (int q = 0; q < count; q++) {
        rule->t[q] = (1 - cos(gauss_angle(count, q, &rule->weight[q]))) / 2;
        rule->weight[q] /= 2;
    }
    return lam_ok();
}

/**
## The element map

An element is $x(\xi, \eta) = \sum_k x_k N_k$, with the linear basis if it is straight and the
quadratic one if it is curved. With $J = \partial x / \partial(\xi, \eta)$, gradients are multiplied
by $J^{-T}$ and weights by $\det J$. The values of the bases do not change: they are in the rule.

Each map returns false if $\det J$ is not positive at one of its points, which means that the
element is clockwise, flat or folded. Its output is then of no use.
*/
typedef struct {
    lam_vector position;
    double weight;                               /* the rule's, times det J */
    double p1_gradient[3][2], p2_gradient[6][2]; /* by x and y */
} fem_point;

/**
Maps one point of an element of 3 or 6 `nodes`. With a `weight` of 1, the point's is $\det J$.
*/
static inline bool fem_map_point(const fem_basis *basis, double weight, int nodes,
                                 const lam_vector *node, fem_point *point)
{
    const double *N = nodes == 3 ? basis->p1 : basis->p2;
    const double(*dN)[2] = nodes == 3 ? basis->p1_gradient : basis->p2_gradient;
    double x_xi = 0, x_eta = 0, y_xi = 0, y_eta = 0;
    point->position = lam_xy(0, 0);
    for (int k = 0; k < nodes; k++) {
        point->position = lam_step(point->position, N[k], node[k]);
        x_xi += node[k].x * dN[k][0];
        x_eta += node[k].x * dN[k][1];
        y_xi += node[k].y * dN[k][0];
        y_eta += node[k].y * dN[k][1];
    }
    double det = x_xi * y_eta - x_eta * y_xi, inverse = det > 0 ? 1 / det : 0;
    point->weight = weight * det;
    /* The three linear and six quadratic gradients, each times the inverse transpose of J. */
    for (int k = 0; k < 9; k++) {
        const double *from = k < 3 ? basis->p1_gradient[k] : basis->p2_gradient[k - 3];
        double *to = k < 3 ? point->p1_gradient[k] : point->p2_gradient[k - 3];
        to[0] = (y_eta * from[0] - y_xi * from[1]) * inverse;
        to[1] = (x_xi * from[1] - x_eta * from[0]) * inverse;
    }
    return det > 0;
}

/** Fills `rule->count` points of the straight triangle with these corners. */
static inline bool fem_map_straight(const fem_rule *rule, const lam_vector corner[3],
                                    fem_point *point)
{
    bool valid = true;
    for (int q = 0; q < rule->count; q++)
        valid &= fem_map_point(&rule->basis[q], rule->weight[q], 3, corner, &point[q]);
    return valid;
}

/** Fills `rule->count` points of the curved (isoparametric) triangle through six nodes. */
static inline bool fem_map_curved(const fem_rule *rule, const lam_vector node[6], fem_point *point)
{
    bool valid = true;
    for (int q = 0; q < rule->count; q++)
        valid &= fem_map_point(&rule->basis[q], rule->weight[q], 6, node, &point[q]);
    return valid;
}

#endif
