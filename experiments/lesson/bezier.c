/**
# Curved triangles

Quadratic elements can give an error of order $h^3$. But if a polygon stands in for a curved boundary,
the domain itself is wrong by $h^2$, and so is the answer. The cure is to bend the triangles, with
the same quadratics that carry the solution. Cardoze, Miller, Olah and Phillips write both in
Bernstein's basis: a *Bézier triangle* is $\sum_k B_k P_k$, for six control points $P_k$.

We solve $-\Delta u = f$ in the unit disk, with $u = 0$ on its rim, on straight and on curved triangles.
*/
#include "sparse.h"

enum {
    MOST_RINGS = 32,
    SIDE = 4 * MOST_RINGS + 1
};

static double exact(lam_vector x)
{
    return (1 - lam_dot(x, x)) * exp(x.x);
}

static double source(lam_vector x)
{
    return (3 + 4 * x.x + lam_dot(x, x)) * exp(x.x);
}

/**
## The mesh

A hexagon of the triangular lattice is blown up into the disk. Vertices have even coordinates $(i, j)$,
and the points between them stand for edges. The rim has no unknowns.
*/
static int rim, number[SIDE][SIDE];
static double right_side[SIDE * SIDE], u[SIDE * SIDE];

static int ring(int i, int j)
{
    return (abs(i) + abs(j) + abs(i + j)) / 2;
}

static lam_vector place(int i, int j)
{
    return lam_scale((double)ring(i, j) / rim, lam_direction(lam_xy(i + 0.5 * j, sqrt(0.75) * j)));
}

typedef struct {
    lam_vector control[6]; /* three vertices, and then the edge after each */
    int unknown[6];
} triangle;

/** The triangle at $(i, j)$ that points up, for `sign` = 1, or down. False if it is outside. */
static bool make_triangle(int i, int j, int sign, bool curved, triangle *t)
{
    const int at[6][2] = {{0, 0}, {2, 0}, {0, 2}, {1, 0}, {1, 1}, {0, 1}};
    for (int k = 0; k < 6; k++) {
        const int a = i + sign * at[k][0], b = j + sign * at[k][1];
        if (ring(a, b) > rim)
            return false;
        t->unknown[k] = number[rim + a][rim + b];
        t->control[k] = k < 3 ? place(a, b)
                              : lam_scale(0.5, lam_add(t->control[k - 3], t->control[(k - 2) % 3]));
        /* An arc's middle is half way from its chord's to its control point. Put it on the circle. */
        if (curved && k >= 3 && ring(a, b) == rim)
            t->control[k] = lam_scale(2 / lam_length(t->control[k]) - 1, t->control[k]);
    }
    return true;
}

/**
## One point of one triangle

Radon's rule has seven points. At each we need the place, the share of the area, and the six basis
functions with their gradients.
*/
typedef struct {
    lam_vector x, gradient[6];
    double area, basis[6];
} sample;

static sample sample_at(const triangle *t, int q)
{
    const double root = q < 3 ? sqrt(15) : -sqrt(15), a = q == 6 ? 1.0 / 3 : (6 + root) / 21;
    const double r = q % 3 == 0 ? 1 - 2 * a : a, s = q % 3 == 1 ? 1 - 2 * a : a, o = 1 - r - s;
    const double by_r[6] = {-2 * o, 2 * r, 0, 2 * (o - r), 2 * s, -2 * s};
    const double by_s[6] = {-2 * o, 0, 2 * s, -2 * r, 2 * r, 2 * (o - s)};
    sample p = {.basis = {o * o, r * r, s * s, 2 * o * r, 2 * r * s, 2 * s * o}};
    lam_vector x_r = {0, 0, 0}, x_s = {0, 0, 0};
    for (int k = 0; k < 6; k++) {
        p.x = lam_step(p.x, p.basis[k], t->control[k]);
        x_r = lam_step(x_r, by_r[k], t->control[k]);
        x_s = lam_step(x_s, by_s[k], t->control[k]);
    }
    /* The chain rule, with the inverse of the map's 2 × 2 Jacobian. */
    const double jacobian = lam_cross(x_r, x_s).z;
    for (int k = 0; k < 6; k++)
        p.gradient[k] = lam_xy((by_r[k] * x_s.y - by_s[k] * x_r.y) / jacobian,
                               (by_s[k] * x_r.x - by_r[k] * x_s.x) / jacobian);
    p.area = jacobian * (q == 6 ? 9.0 / 80 : (155 + root) / 2400);
    return p;
}

/**
## The equations, and the error

For each basis function $B$, $\int \nabla u \cdot \nabla B = \int fB$.
*/
static void add_equations(const triangle *t, sparse_triplets *list)
{
    for (int q = 0; q < 7; q++) {
        const sample p = sample_at(t, q);
        for (int a = 0; a < 6; a++) {
            if (t->unknown[a] < 0)
                continue;
            right_side[t->unknown[a]] += p.area * source(p.x) * p.basis[a];
            for (int b = 0; b < 6; b++)
                if (t->unknown[b] >= 0)
                    sparse_put(list, t->unknown[a], t->unknown[b],
                               p.area * lam_dot(p.gradient[a], p.gradient[b]));
        }
    }
}

static double squared_error(const triangle *t)
{
    double sum = 0;
    for (int q = 0; q < 7; q++) {
        const sample p = sample_at(t, q);
        double error = -exact(p.x);
        for (int k = 0; k < 6; k++)
            error += t->unknown[k] < 0 ? 0 : u[t->unknown[k]] * p.basis[k];
        sum += p.area * error * error;
    }
    return sum;
}

/** Returns the error in $L^2$, or NaN. */
static double solve(int rings, bool curved)
{
    static triangle mesh[6 * MOST_RINGS * MOST_RINGS + 1];
    int n = 0, triangles = 0;
    rim = 2 * rings;
    for (int i = -rim; i <= rim; i++)
        for (int j = -rim; j <= rim; j++)
            number[rim + i][rim + j] = ring(i, j) < rim ? n++ : -1;
    for (int i = -rim; i <= rim; i += 2)
        for (int j = -rim; j <= rim; j += 2)
            for (int sign = -1; sign <= 1; sign += 2)
                triangles += make_triangle(i, j, sign, curved, &mesh[triangles]);
    sparse_triplets list = {0};
    sparse_matrix a = {0};
    memset(right_side, 0, sizeof right_side);
    for (int t = 0; t < triangles; t++)
        add_equations(&mesh[t], &list);
    const bool failed =
        sparse_assemble(n, n, &list, &a).code || sparse_solve(&a, right_side, u, NULL).code;
    sparse_free(&a);
    sparse_triplets_free(&list);
    double sum = 0;
    for (int t = 0; t < triangles; t++)
        sum += squared_error(&mesh[t]);
    return failed ? (double)NAN : sqrt(sum);
}

/**
## The check

Only the triangles on the rim differ between the two meshes, and yet the order does.
*/
int main(void)
{
    double before[2] = {0, 0}, order[2] = {0, 0};
    printf("rings\tstraight_error\tcurved_error\n");
    for (int rings = 4; rings <= MOST_RINGS; rings *= 2) {
        const double error[2] = {solve(rings, false), solve(rings, true)};
        printf("%d\t%.4e\t%.4e\n", rings, error[0], error[1]);
        for (int k = 0; k < 2; k++) {
            order[k] = log2(before[k] / error[k]);
            before[k] = error[k];
        }
    }
    if (!(fabs(order[0] - 2) < 0.15 && fabs(order[1] - 3) < 0.15)) {
        fprintf(stderr, "the orders are %.2f and %.2f, and should be 2 and 3\n", order[0],
                order[1]);
        return 1;
    }
    return 0;
}

/**
## What this leaves out

The paper's mesh moves with a fluid, so all its edges bend, and it must be repaired as it goes.
`experiments/bezier/operations.c` shows the repairs, and `relax.c` the flow.

## Try

1. Put an edge's control point on the circle, and not its middle.
2. Bend only the edges with `a > 0`.

## Answers

1. The order falls back to 2. The arc then makes up only half of what the chord lacks, and the error
   is half that of straight triangles.
2. The order is 2 again. One stretch of straight boundary is enough to spoil it.
*/
