/**
# Surface operators on a band

The matrices of $cu - \Delta_s u = m$, equation (1) of Vogl, and the surface gradient. This is the
algebraic half of the method, and `band.h` is the geometric one.

A surface field is extended off the surface by making it constant along normals. **On** the
surface, its Laplacian is then $\Delta_s u$. The CP method uses only that: it interpolates the
Laplacian back to the surface, and adds a penalty that keeps the field constant along normals,

$$cu - E_1 L u + \frac{2d}{h^2}(u - E_p u) = m.$$

**Off** the surface, at a distance $\phi$, lengths are stretched by $S = I + \phi W$, where $W$ is
the shape operator. CACP undoes the stretching, which gives an equation that holds throughout the
band and needs interpolation only at its edge:

$$cu - J\,\nabla\cdot(T\nabla u) = m, \qquad u = E_p u \text{ at edge nodes}.$$

| Form | $J$ | $T$ |
|---|---|---|
| plane (4) | $1 + \phi\kappa$ | $J$ |
| sphere (6) | $(1 + \phi/R)^2$ | $1$ |
| axisymmetric (7) | $(1 + \phi\kappa)(1 + \phi h)$ | $(1 + \phi\kappa)/(1 + \phi h)$ |
| tensor (5) | $\det S$ | $(S^2 - n \otimes n)/J + n \otimes n$ |

The paper writes (5) in principal directions. This way of writing it needs none, so umbilics do no
harm. Its last term is ours: it makes errors diffuse along the normal too, which reduces them.

It is a part of `cpgrid.h`, which has an example.
*/
#ifndef LAMELLA_EMBEDDING_H
#define LAMELLA_EMBEDDING_H

#include "band.h"

/**
## The coefficients

At a centre of curvature a stretch vanishes and $T$ is infinite. A band that reaches one does not
resolve the surface; this floor on the divisor keeps its equations finite.
*/
#define CPGRID_LEAST_STRETCH_ 1e-3

/** $1 + \phi\kappa$, by which a curve's lengths are stretched at a distance $\phi$ from it. */
static inline double cpgrid_stretch_(const shape_point *p)
{
    return 1 + p->distance * lam_trace(p->curvature);
}

/** $J$ and $T$ at a node. */
static inline double cpgrid_coefficients_(const cpgrid_band *band, int node, lam_tensor *t)
{
    const shape_point *p = band->closest + node;
    const double phi = p->distance, sum = phi * lam_trace(p->curvature);
    *t = lam_diagonal(1, 1, 1);
    if (band->options.method == CPGRID_CP)
        return 1;
    /* Equation (6), where tr W = 2/R. */
    if (band->options.form == CPGRID_SPHERE)
        return (1 + sum / 2) * (1 + sum / 2);
    if (band->options.form == CPGRID_TENSOR) {
        /* By Cayley and Hamilton, S² = (2 + φ tr W) S - J in the tangent plane. */
        double j = lam_larger(1 + sum + phi * phi * shape_gaussian_curvature(p->curvature),
                              CPGRID_LEAST_STRETCH_);
        double ratio = (2 + sum) / j;
        *t = lam_combine(ratio - 1, *t, ratio * phi, p->curvature);
        *t = lam_add_dyad(*t, 2 - ratio, p->normal);
        return j;
    }
    /* Equations (4) and (7): the stretches are 1 + φκ along the curve and 1 + φh round the axis. */
    double along = cpgrid_stretch_(p), around = 1;
    if (cpgrid_is_axisymmetric_(band)) {
        /* h = n_x / x at the closest point, and it tends to κ on the axis. */
        bool on_axis = fabs(p->point.x) < 1e-6 * band->options.spacing;
        around =
            lam_larger(on_axis ? along : 1 + phi * p->normal.x / p->point.x, CPGRID_LEAST_STRETCH_);
    }
    *t = lam_diagonal(along / around, along / around, 0);
    return along * around;
}

/**
## The differences

The weights of $J\,\nabla\cdot(T\nabla u)$ on the 3×3×3 block round a node, with $i$ running
fastest, so that they are in the order of the nodes. `node` is −1 where the stencil has no entry.
*/
enum {
    CPGRID_BLOCK_ = 27,
    CPGRID_CENTRE_ = 13
};

typedef struct {
    int node[CPGRID_BLOCK_];
    double weight[CPGRID_BLOCK_];
} cpgrid_block_;

/** Adds to the weight at `offset`, and returns the node there. */
static inline int cpgrid_add_weight_(const cpgrid_band *band, cpgrid_block_ *block,
                                     const int offset[3], double weight)
{
    int at = CPGRID_CENTRE_ + offset[0] + 3 * offset[1] + 9 * offset[2];
    if (block->node[at] < 0)
        block->node[at] = cpgrid_neighbour(band, block->node[CPGRID_CENTRE_], offset);
    block->weight[at] += weight;
    return block->node[at];
}

/**
$T$ on the face towards a neighbour along axis `a`: the mean of $T$ at the two nodes. In cylindrical
coordinates the radial term is $(xTu_x)_x/x$, so the mean is that of $xT$; on the axis the term is
$4T(u_1 - u_0)/h^2$, as in the paper's Appendix B. `radius` is $x/h$, or −1 if there is no axis.
*/
static inline double cpgrid_face_coefficient_(const lam_tensor *here, const lam_tensor *there,
                                              int a, int side, int radius)
{
    const double face = (lam_entry(here, a, a) + lam_entry(there, a, a)) / 2;
    if (a != 0 || radius < 0)
        return face;
    return radius == 0 ? 4 * face : face + side * there->xx / (2 * radius);
}

/**
One neighbour's share of $\partial_a(T_{ab}\,\partial_b u)$ for $b \ne a$, a centred difference of
centred differences. `there` is $T$ at that neighbour, and `scale` is $J/h^2$.
*/
static inline void cpgrid_add_mixed_terms_(const cpgrid_band *band, cpgrid_block_ *block,
                                           const lam_tensor *there, int a, int side, double scale)
{
    for (int b = 0; b < 3; b++) {
        if (b == a)
            continue;
        int offset[3] = {0, 0, 0};
        offset[a] = side;
        for (offset[b] = -1; offset[b] <= 1; offset[b] += 2)
            cpgrid_add_weight_(band, block, offset,
                               scale * side * offset[b] * lam_entry(there, a, b) / 4);
    }
}

/** Fills the block of an interpolation node, as a sum of the fluxes through its cell's faces. */
static inline void cpgrid_differences_(const cpgrid_band *band, int node, cpgrid_block_ *block)
{
    const bool varies = band->options.method == CPGRID_CACP && band->options.form != CPGRID_SPHERE;
    const bool mixed = varies && band->options.form == CPGRID_TENSOR;
    const int radius = cpgrid_is_axisymmetric_(band) ? cpgrid_index(band, node, 0) : -1;
    lam_tensor here, there = lam_diagonal(1, 1, 1);
    /* J/h², where J turns a derivative at the node into one on the surface: equations (4) to (7). */
    double scale =
        cpgrid_coefficients_(band, node, &here) / (band->options.spacing * band->options.spacing);
    memset(block->node, 0xff, sizeof block->node); /* all −1 */
    memset(block->weight, 0, sizeof block->weight);
    block->node[CPGRID_CENTRE_] = node;
    for (int a = 0; a < cpgrid_dimension_(band); a++)
        /* A node on the axis has no inner face. */
        for (int side = a == 0 && radius == 0 ? 1 : -1; side <= 1; side += 2) {
            int offset[3] = {0, 0, 0};
            offset[a] = side;
            int neighbour = cpgrid_add_weight_(band, block, offset, 0);
            if (varies)
                cpgrid_coefficients_(band, neighbour, &there);
            /* This face adds J T (u_neighbour − u)/h². */
            const double face = cpgrid_face_coefficient_(&here, &there, a, side, radius);
            cpgrid_add_weight_(band, block, offset, scale * face);
            block->weight[CPGRID_CENTRE_] -= scale * face;
            if (mixed)
                cpgrid_add_mixed_terms_(band, block, &there, a, side, scale);
        }
}

/**
## The rows

Each function writes one row, in order of its columns, and returns the length. First the equation
at an interpolation node.
*/
static inline int cpgrid_difference_row_(const cpgrid_band *band, int node, double c, int *column,
                                         double *value)
{
    cpgrid_block_ block;
    cpgrid_differences_(band, node, &block);
    /* The block becomes J ∇·(T ∇u) − cu, which is minus the row. */
    block.weight[CPGRID_CENTRE_] -= c;
    int length = 0;
    for (int at = 0; at < CPGRID_BLOCK_; at++)
        if (block.node[at] >= 0) {
            column[length] = block.node[at];
            value[length++] = -block.weight[at];
        }
    return length;
}

/** Adds `amount` to column `j` of a sorted row, looking from `*at` on. Returns the new length. */
static inline int cpgrid_add_to_row_(int length, int *column, double *value, int *at, int j,
                                     double amount)
{
    while (*at < length && column[*at] < j)
        ++*at;
    if (*at == length || column[*at] != j) {
        memmove(column + *at + 1, column + *at, (size_t)(length - *at) * sizeof *column);
        memmove(value + *at + 1, value + *at, (size_t)(length - *at) * sizeof *value);
        column[*at] = j;
        value[*at] = 0;
        length++;
    }
    value[*at] += amount;
    return length;
}

static inline double cpgrid_penalty_(const cpgrid_band *band)
{
    return 2 * cpgrid_dimension_(band) / (band->options.spacing * band->options.spacing);
}

/**
$cu + (2d/h^2)(u - E_p u)$. On CACP's edge, where $c$ and the right side are zero, the factor
changes no solution, but it makes these rows as large as the others, which iterations like.
*/
static inline int cpgrid_side_row_(const cpgrid_band *band, int node, double c, int *column,
                                   double *value)
{
    const bool ghost = cpgrid_is_ghost_(band, node);
    const double penalty = cpgrid_penalty_(band);
    int length = cpgrid_stencil_(
        band, band->options.degree,
        band->closest[node].rim ? band->mirror_[node] : band->closest[node].point, column, value);
    int at = 0;
    /* A ghost takes the value at its mirror image, or under Dirichlet's condition minus that. */
    for (int k = 0; k < length; k++)
        value[k] *= ghost && band->options.rim == CPGRID_DIRICHLET ? penalty : -penalty;
    return cpgrid_add_to_row_(length, column, value, &at, node, c + penalty);
}

/** The CP method's row: the side condition, and the rows of $-L$ round the closest point. */
static inline int cpgrid_classic_row_(const cpgrid_band *band, const sparse_matrix *minus_l,
                                      int node, double c, int *column, double *value)
{
    int corner[8], length = cpgrid_side_row_(band, node, c, column, value);
    double weight[8];
    /* −E₁L: the rows of −L at the corners of the closest point's cell, interpolated linearly. */
    int corners = cpgrid_stencil_(band, 1, band->closest[node].point, corner, weight);
    for (int k = 0; k < corners; k++)
        for (int e = minus_l->start[corner[k]], at = 0; e < minus_l->start[corner[k] + 1]; e++)
            length = cpgrid_add_to_row_(length, column, value, &at, minus_l->column[e],
                                        weight[k] * minus_l->value[e]);
    return length;
}

/** $-L$, with empty rows at the edge. */
static inline lam_status cpgrid_cartesian_laplacian_(const cpgrid_band *band, sparse_matrix *l)
{
    LAM_TRY(sparse_create(band->nodes, band->nodes, 7 * (size_t)band->nodes, l));
    for (int node = 0, end = 0; node < band->nodes; l->start[++node] = end)
        if (!band->edge[node])
            end += cpgrid_difference_row_(band, node, 0, l->column + end, l->value + end);
    return lam_ok();
}

/** Does this node's row state the equation? If not, its right side is zero. */
static inline bool cpgrid_has_equation(const cpgrid_band *band, int node)
{
    return !band->silent_[node];
}

/** A bound on the entries of the matrix. */
static inline size_t cpgrid_count_entries_(const cpgrid_band *band)
{
    const bool classic = band->options.method == CPGRID_CP;
    const int degree = classic ? lam_max(band->options.degree, 3) : band->options.degree;
    const size_t wide = (size_t)cpgrid_stencil_size_(band, degree) + 1;
    const size_t narrow = band->options.form == CPGRID_TENSOR ? 19 : 7;
    size_t entries = 0;
    for (int node = 0; node < band->nodes; node++)
        entries += classic || band->silent_[node] ? wide : narrow;
    return entries;
}

/**
The matrix of $cu - \Delta_s u$ by the band's method. `c` is a field, holding the coefficient at
each node's closest point; `NULL` means $c = 0$.
*/
static inline lam_status cpgrid_matrix(const cpgrid_band *band, const double *c,
                                       sparse_matrix *result)
{
    const bool classic = band->options.method == CPGRID_CP;
    sparse_matrix a = LAM_ZERO, minus_l = LAM_ZERO;
    if (c && lam_first_nonfinite(band->nodes, c) >= 0)
        return LAM_FAIL(LAM_INVALID, "c is not finite at node %d",
                        lam_first_nonfinite(band->nodes, c));
    LAM_TRY(sparse_create(band->nodes, band->nodes, cpgrid_count_entries_(band), &a));
    lam_status status = classic ? cpgrid_cartesian_laplacian_(band, &minus_l) : lam_ok();
    if (status.code)
        return lam_finish(&a.memory_, status);
    for (int node = 0, end = 0; node < band->nodes; a.start[++node] = end) {
        int *column = a.column + end;
        double *value = a.value + end, here = c ? c[node] : 0;
        end += band->silent_[node] ? cpgrid_side_row_(band, node, 0, column, value)
               : classic           ? cpgrid_classic_row_(band, &minus_l, node, here, column, value)
                                   : cpgrid_difference_row_(band, node, here, column, value);
    }
    *result = a;
    return lam_finish(&minus_l.memory_, lam_ok());
}

/** The right side `b` that goes with `cpgrid_matrix`, from the field `m`. They may be one array. */
static inline void cpgrid_right_side(const cpgrid_band *band, const double *m, double *b)
{
    for (int node = 0; node < band->nodes; node++)
        b[node] = cpgrid_has_equation(band, node) ? m[node] : 0;
}

/**
Puts data on the rim into the right side `b`. The field `g` is read at the nodes whose closest point
is on the rim. With $u'$ the value at a ghost's image, $s$ away from the rim, Dirichlet's condition is
$u + u' = 2g$ and Neumann's is $u - u' = 2sg$. Both are of second order.
*/
static inline void cpgrid_rim_side(const cpgrid_band *band, const double *g, double *b)
{
    for (int node = 0; node < band->nodes; node++)
        if (cpgrid_is_ghost_(band, node))
            b[node] = 2 * cpgrid_penalty_(band) * g[node] *
                      (band->options.rim == CPGRID_DIRICHLET
                           ? 1
                           : lam_distance(band->mirror_[node], band->closest[node].point));
}

/**
## The surface gradient

$\nabla_s u = S\nabla u$, by centred differences, at an interpolation node. CP leaves out $S$.
*/
static inline lam_vector cpgrid_centred_gradient_(const cpgrid_band *band, const double *u,
                                                  int node)
{
    double g[3] = {0, 0, 0};
    for (int a = 0; a < cpgrid_dimension_(band); a++)
        for (int side = -1; side <= 1; side += 2) {
            int offset[3] = {0, 0, 0};
            offset[a] = side;
            g[a] += side * u[cpgrid_neighbour(band, node, offset)] / (2 * band->options.spacing);
        }
    const shape_point *p = band->closest + node;
    lam_vector gradient = lam_xyz(g[0], g[1], g[2]);
    if (band->options.method == CPGRID_CP)
        return gradient;
    return lam_step(gradient, p->distance, lam_apply(p->curvature, gradient));
}

static inline lam_status cpgrid_gradient_(const cpgrid_band *band, const double *u,
                                          lam_vector *gradient, lam_pool *scratch)
{
    lam_vector *centred = LAM_ZEROS(scratch, lam_vector, band->nodes);
    if (!centred)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++)
        if (!band->edge[node])
            centred[node] = cpgrid_centred_gradient_(band, u, node);
    for (int node = 0; node < band->nodes; node++) {
        lam_vector g = centred[node];
        /* Where the differences are missing or hold only on the surface, interpolate there. */
        if (band->edge[node] || band->options.method == CPGRID_CP) {
            int corner[8];
            double weight[8];
            int corners = cpgrid_stencil_(band, 1, band->closest[node].point, corner, weight);
            g = lam_xy(0, 0);
            for (int k = 0; k < corners; k++)
                g = lam_step(g, weight[k], centred[corner[k]]);
        }
        gradient[node] = lam_tangential(g, band->closest[node].normal);
    }
    return lam_ok();
}

/** $\nabla_s u$ at each node's closest point, to second order. */
static inline lam_status cpgrid_gradient(const cpgrid_band *band, const double *u,
                                         lam_vector *gradient)
{
    lam_pool scratch = LAM_ZERO;
    return lam_finish(&scratch, cpgrid_gradient_(band, u, gradient, &scratch));
}

#endif
