/**
# The sharp membrane: its velocity

Stokes flow on both sides, by quadratic velocities and linear pressures on triangles that fit the
membrane. The pressure has two values at each node of the membrane, and a tension holds the area of
each segment. With $J = \partial R / \partial x$, one linearly implicit step of length $\tau$ solves

$$\begin{pmatrix} A + \tau J^TJ + \tau K & B^T \\ B & 0 \end{pmatrix}
  \begin{pmatrix} u \\ (p, \lambda) \end{pmatrix} = \begin{pmatrix} -J^TR \\ 0 \end{pmatrix}.$$

$A$ is viscosity, $B$ keeps volumes and areas, and $K$ is the stiffness that a tension gives. It is a
private part of `phasefield.h`.
*/
#ifndef LAMELLA_SHARP_FLUID_H
#define LAMELLA_SHARP_FLUID_H

#include "fem.h"
#include "sharp_mesh.h"
#include "sparse.h"

enum {
    SHARP_LOCAL_ = 15 /* a triangle's unknowns: u_r and u_z at six nodes, then three pressures */
};

/** Unknowns are numbered from 0. A value that is held at zero has the number −1. */
typedef struct {
    const phasefield_model *model;
    sharp_mesh_ mesh;
    int unknowns, first_tension;
    int *at_point;    /* u_r, u_z, the pressure inside, and that outside */
    int *of_triangle; /* `SHARP_LOCAL_` each */
    double *viscosity;
    sparse_triplets list;
    double *right;
} sharp_fluid_;

/** A quadratic node in the middle of an edge, listed under the lower of its two points. */
typedef struct {
    int other, next, velocity[2];
} sharp_edge_;

/** The middle of a segment of the membrane has no unknowns: it moves with the mean of its ends. */
static inline bool sharp_is_segment_(const sharp_fluid_ *f, int a, int b)
{
    return lam_max(a, b) < f->mesh.curve->nodes && abs(a - b) == 1;
}

/** Numbers the unknowns. `segments` counts the sides of triangles that lie on the membrane. */
static inline lam_status sharp_number_(sharp_fluid_ *f, int *segments)
{
    const sharp_mesh_ *mesh = &f->mesh;
    const int nodes = mesh->curve->nodes;
    int *head = LAM_ZEROS(mesh->pool, int, mesh->points), edges = 0, n = 0;
    sharp_edge_ *edge = LAM_NEW(mesh->pool, sharp_edge_, 3 * mesh->triangles + 1);
    f->at_point = LAM_NEW(mesh->pool, int, 4 * mesh->points);
    f->of_triangle = LAM_NEW(mesh->pool, int, SHARP_LOCAL_ * mesh->triangles);
    f->viscosity = LAM_NEW(mesh->pool, double, mesh->triangles);
    if (!head || !edge || !f->at_point || !f->of_triangle || !f->viscosity)
        return lam_no_memory();
    /* u_r = 0 on the axis, and u_z = 0 at the rim. */
    for (int i = 0, *at = f->at_point; i < mesh->points; i++, at += 4) {
        at[0] = mesh->point[i].x > 0 ? n++ : -1;
        at[1] = i != nodes - 1 ? n++ : -1;
        at[2] = n++;
        at[3] = i < nodes ? n++ : at[2];
    }
    for (int t = 0, *local = f->of_triangle; t < mesh->triangles; t++, local += SHARP_LOCAL_) {
        const int *corner = mesh->triangle[t].corner;
        const lam_vector *x = mesh->point, sum = lam_add(x[corner[0]], x[corner[1]]);
        const bool inside =
            sharp_is_inside_(mesh->curve, lam_scale(1.0 / 3, lam_add(sum, x[corner[2]])));
        f->viscosity[t] = inside ? f->model->viscosity_inside : f->model->viscosity_outside;
        for (int k = 0; k < 3; k++) {
            const int a = corner[k], b = corner[(k + 1) % 3], low = lam_min(a, b);
            const bool tied = sharp_is_segment_(f, a, b);
            int e = head[low];
            while (e && edge[e].other != a + b - low)
                e = edge[e].next;
            if (!e) {
                e = ++edges;
                edge[e].other = a + b - low, edge[e].next = head[low], head[low] = e;
                edge[e].velocity[0] = !tied && x[a].x + x[b].x > 0 ? n++ : -1;
                edge[e].velocity[1] = !tied ? n++ : -1;
            }
            LAM_COPY(local + 2 * k, f->at_point + 4 * a, 2);
            LAM_COPY(local + 6 + 2 * k, edge[e].velocity, 2);
            local[12 + k] = f->at_point[4 * a + (inside ? 2 : 3)];
            *segments += tied;
        }
    }
    f->first_tension = n;
    f->unknowns = n + nodes - 1;
    f->right = LAM_ZEROS(mesh->pool, double, f->unknowns);
    return f->right ? lam_ok() : lam_no_memory();
}

/**
## The fluid

A triangle's part of $\int 2\nu\,D(u) : D(v) - p\,\nabla \cdot v - q\,\nabla \cdot u$. Pressures are in units of
$\nu / \epsilon$, and tensions of $\nu$, so that every entry has the same dimension.
*/
static inline void sharp_element_(const sharp_fluid_ *f, const fem_rule *rule, int t,
                                  double matrix[SHARP_LOCAL_][SHARP_LOCAL_])
{
    const int *corner = f->mesh.triangle[t].corner;
    const lam_vector *x = f->mesh.point, at[3] = {x[corner[0]], x[corner[1]], x[corner[2]]};
    const double pressure = f->model->viscosity_inside / f->model->epsilon;
    fem_point point[FEM_MAX_POINTS];
    fem_map_straight(rule, at, point);
    LAM_CLEAR(matrix, SHARP_LOCAL_);
    for (int q = 0; q < rule->count; q++) {
        const double r = point[q].position.x, dV = 2 * LAM_PI * r * point[q].weight;
        /* D_rr, D_zz, the hoop strain u_r / r, and √2 D_rz, of each basis function. */
        double strain[4][12] = {{0}};
        for (int k = 0; k < 6; k++) {
            strain[0][2 * k] = point[q].p2_gradient[k][0];
            strain[1][2 * k + 1] = point[q].p2_gradient[k][1];
            strain[2][2 * k] = rule->basis[q].p2[k] / r;
            strain[3][2 * k] = point[q].p2_gradient[k][1] / sqrt(2);
            strain[3][2 * k + 1] = point[q].p2_gradient[k][0] / sqrt(2);
        }
        /* A tied middle hands half of its basis function to each end. */
        for (int k = 0; k < 3; k++)
            for (int j = 0; j < 8 && sharp_is_segment_(f, corner[k], corner[(k + 1) % 3]); j++) {
                double *part = strain[j / 2] + j % 2;
                part[2 * k] += part[6 + 2 * k] / 2;
                part[2 * ((k + 1) % 3)] += part[6 + 2 * k] / 2;
            }
        for (int i = 0; i < 12; i++) {
            for (int part = 0; part < 4; part++)
                for (int j = 0; j < 12; j++)
                    matrix[i][j] += 2 * f->viscosity[t] * dV * strain[part][i] * strain[part][j];
            for (int k = 0; k < 3; k++)
                matrix[12 + k][i] = matrix[i][12 + k] -=
                    pressure * dV * rule->basis[q].p1[k] *
                    (strain[0][i] + strain[1][i] + strain[2][i]);
        }
    }
}

static inline void sharp_put_(sharp_fluid_ *f, int row, int column, double value)
{
    if (row >= 0 && column >= 0)
        sparse_put(&f->list, row, column, value);
}

/**
## The membrane

The force $-J^TR$, its stiffness, and the constraints on area. The `tension` is only for stability.
*/
static inline void sharp_add_membrane_(sharp_fluid_ *f, double tau, double tension)
{
    const sharp_curve *curve = f->mesh.curve;
    for (int i = 0; i < curve->nodes; i++) {
        double slope[6];
        const double strain = sharp_strain_slopes_(f->model, curve, i, slope);
        int u[6];
        for (int k = 0; k < 6; k++) {
            const int node = i + k / 2 - 1;
            u[k] = node >= 0 && node < curve->nodes ? f->at_point[4 * node + k % 2] : -1;
            if (u[k] >= 0)
                f->right[u[k]] -= slope[k] * strain;
        }
        for (int k = 0; k < 36; k++)
            sharp_put_(f, u[k / 6], u[k % 6], tau * slope[k / 6] * slope[k % 6]);
        if (i == 0)
            continue;
        /* The segment before the node, whose area is π (r₀ + r₁) l. */
        const lam_vector a = curve->node[i - 1], b = curve->node[i];
        const lam_vector t = lam_direction(lam_subtract(b, a));
        const double l = lam_distance(a, b), girth = LAM_PI * (a.x + b.x);
        const double area[4] = {LAM_PI * l - girth * t.x, -girth * t.y, LAM_PI * l + girth * t.x,
                                girth * t.y};
        const double turn[4] = {t.y, -t.x, -t.y, t.x};
        for (int k = 0; k < 4; k++) {
            sharp_put_(f, f->first_tension + i - 1, u[k], f->model->viscosity_inside * area[k]);
            sharp_put_(f, u[k], f->first_tension + i - 1, f->model->viscosity_inside * area[k]);
            for (int j = 0; j < 4; j++)
                sharp_put_(f, u[k], u[j], tau * tension * girth / l * turn[k] * turn[j]);
        }
    }
}

/** Leaves the solution in `right`, and the heat that it makes in `dissipation`. */
static inline lam_status sharp_solve_(sharp_fluid_ *f, double tau, double tension,
                                      double *dissipation)
{
    typedef double local_matrix[SHARP_LOCAL_][SHARP_LOCAL_];
    local_matrix *local = LAM_NEW(f->mesh.pool, local_matrix, f->mesh.triangles);
    if (!local)
        return lam_no_memory();
    fem_rule rule;
    fem_triangle_rule(4, &rule);
    for (int t = 0; t < f->mesh.triangles; t++) {
        const int *u = f->of_triangle + SHARP_LOCAL_ * t;
        sharp_element_(f, &rule, t, local[t]);
        for (int i = 0; i < SHARP_LOCAL_; i++)
            for (int j = 0; j < SHARP_LOCAL_; j++)
                sharp_put_(f, u[i], u[j], local[t][i][j]);
    }
    sharp_add_membrane_(f, tau, tension);
    sparse_matrix a = LAM_ZERO;
    LAM_TRY(lam_finish(&f->list.memory_, sparse_assemble(f->unknowns, f->unknowns, &f->list, &a)));
    frontal_lu lu = LAM_ZERO;
    frontal_options options = frontal_defaults();
    options.threshold = 1e-6; /* delayed pivots would cost more than refinement does */
    lam_status status = frontal_analyse(&a, &options, &lu);
    if (!status.code)
        status = frontal_factor(&lu, &a);
    if (!status.code)
        status = frontal_solve(&lu, &a, f->right, f->right, NULL);
    frontal_free(&lu);
    sparse_free(&a);
    /* ∫ 2ν D : D = uᵀAu. */
    *dissipation = 0;
    for (int t = 0; t < f->mesh.triangles; t++)
        for (int k = 0; k < 144; k++) {
            const int *u = f->of_triangle + SHARP_LOCAL_ * t, i = u[k / 12], j = u[k % 12];
            *dissipation +=
                i < 0 || j < 0 ? 0 : f->right[i] * local[t][k / 12][k % 12] * f->right[j];
        }
    return status;
}

#endif
