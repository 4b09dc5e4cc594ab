/**
# One Newton step for an axisymmetric weak form

Several fields live on a mesh of the half plane $(r, z)$, each with one equation of the form

$$R_a = \int (F_a\,\psi + G_a\,\partial_r\psi + H_a\,\partial_z\psi)\; r\,dr\,dz = 0.$$

At each quadrature point the caller states $F$, $G$ and $H$ at a guess, and their derivatives by the
values and gradients of the fields. This header does the rest: element matrices, the sparse pattern,
and the solution of $J\delta = -R$. For a linear problem that one step is exact. Working with the
correction $\delta$ makes boundary values trivial: a value that is fixed has no unknown.

It is a part of `phasefield.h`.
*/
#ifndef LAMELLA_WEAKFORM_H
#define LAMELLA_WEAKFORM_H

#include "bisection.h"
#include "sparse.h"

enum {
    WEAKFORM_MAX_FIELDS = 7,
    WEAKFORM_POINTS = 7 /* on each triangle, exact to degree 5 */
};

/** The parts of a function at a point. */
enum {
    WEAKFORM_VALUE,
    WEAKFORM_DR,
    WEAKFORM_DZ
};

/** Sets of fields are bit masks. */
typedef struct {
    int fields;
    unsigned linear;                       /* P1 fields; the others are P2 */
    unsigned coupled[WEAKFORM_MAX_FIELDS]; /* the fields that each equation involves */
} weakform_layout;

typedef struct {
    sparse_matrix jacobian;

    weakform_layout layout_;
    bisection_mesh mesh_;    /* borrowed */
    unsigned char *unknown_; /* by node: the fields that are unknown there */
    int *first_;             /* by node: its first unknown */
    sparse_matrix graph_;    /* nodes that share a triangle */
    int *pair_;              /* by triangle: its 36 pairs of nodes, as entries of the graph */
    int *slot_;              /* by pair and equation: the first entry of the Jacobian */
    double *right_, *delta_, *change_;
    frontal_lu lu_;
    bool fresh_;         /* the factors are those of the last solve */
    int wait_, backoff_; /* solves until old factors are tried again, and after the next miss */
    lam_pool memory_;
} weakform_system;

/** Frees a system and its factors, and zeroes it. The mesh is only borrowed, and stays. */
static inline void weakform_free(weakform_system *system)
{
    sparse_free(&system->jacobian);
    sparse_free(&system->graph_);
    frontal_free(&system->lu_);
    lam_pool_free(&system->memory_);
    LAM_CLEAR(system, 1);
}

/**
## The pattern

Unknowns are numbered node by node. A row therefore lists its neighbouring nodes in order, and at
each of them the coupled fields side by side.
*/
static inline int weakform_count_(unsigned set)
{
    set = (set & 0x55) + (set >> 1 & 0x55);
    set = (set & 0x33) + (set >> 2 & 0x33);
    return (int)((set & 0x0f) + (set >> 4));
}

/** The number of an unknown, or −1 if that field is fixed at that node. */
static inline int weakform_unknown_(const weakform_system *system, int node, int field)
{
    const unsigned here = system->unknown_[node], bit = 1u << field;
    return here & bit ? system->first_[node] + weakform_count_(here & (bit - 1)) : -1;
}

static inline lam_status weakform_connect_(weakform_system *system)
{
    const bisection_mesh *mesh = &system->mesh_;
    const int pairs = 36 * mesh->triangles, *node = mesh->triangle;
    sparse_triplets list = LAM_ZERO;
    for (int k = 0; k < pairs; k++)
        sparse_put(&list, node[k / 6], node[k / 36 * 6 + k % 6], 1);
    LAM_TRY(lam_finish(&list.memory_,
                       sparse_assemble(mesh->nodes, mesh->nodes, &list, &system->graph_)));
    system->pair_ = LAM_NEW(&system->memory_, int, pairs);
    if (!system->pair_)
        return lam_no_memory();
    for (int k = 0; k < pairs; k++)
        system->pair_[k] = sparse_find(&system->graph_, node[k / 6], node[k / 36 * 6 + k % 6]);
    return lam_ok();
}

/** Lays out the row of equation `a` at node `i`, from entry `end` on. Returns the new end. */
static inline int weakform_lay_row_(weakform_system *system, int i, int a, int end)
{
    const sparse_matrix *graph = &system->graph_;
    for (int pair = graph->start[i]; pair < graph->start[i + 1]; pair++) {
        const int j = graph->column[pair];
        int column = system->first_[j];
        system->slot_[pair * system->layout_.fields + a] = end;
        for (unsigned rest = system->unknown_[j]; rest; rest &= rest - 1, column++)
            if (rest & (0 - rest) & system->layout_.coupled[a])
                system->jacobian.column[end++] = column;
    }
    return end;
}

static inline lam_status weakform_lay_pattern_(weakform_system *system)
{
    const bisection_mesh *mesh = &system->mesh_;
    const weakform_layout *layout = &system->layout_;
    sparse_free(&system->graph_); /* of an earlier try that ran out of memory */
    LAM_TRY(weakform_connect_(system));
    const size_t pairs = (size_t)sparse_nonzeros(&system->graph_);
    const int n = system->first_[mesh->nodes];
    system->slot_ = LAM_NEW(&system->memory_, int, pairs *(size_t)layout->fields);
    system->change_ = LAM_NEW(&system->memory_, double, n);
    if (!system->slot_ || !system->change_)
        return lam_no_memory();
    size_t entries = 0; /* at most */
    for (int a = 0; a < layout->fields; a++)
        entries += pairs * (size_t)weakform_count_(layout->coupled[a]);
    LAM_TRY(sparse_create(n, n, entries, &system->jacobian));
    for (int i = 0, row = 0, *start = system->jacobian.start; i < mesh->nodes; i++)
        for (int a = 0; a < layout->fields; a++)
            if (system->unknown_[i] >> a & 1) {
                start[row + 1] = weakform_lay_row_(system, i, a, start[row]);
                row++;
            }
    return lam_ok();
}

/** Gives a zeroed system its unknowns, but no Jacobian. Free it even after a failure. */
static inline lam_status weakform_number_(const bisection_mesh *mesh, const weakform_layout *layout,
                                          const unsigned char *unknown, weakform_system *system)
{
    system->mesh_ = *mesh;
    system->layout_ = *layout;
    system->unknown_ = LAM_NEW(&system->memory_, unsigned char, mesh->nodes);
    system->first_ = LAM_ZEROS(&system->memory_, int, mesh->nodes + 1);
    if (!system->unknown_ || !system->first_)
        return lam_no_memory();
    /* A linear field has no unknown at the middle of an edge. */
    for (int i = 0; i < mesh->nodes; i++) {
        system->unknown_[i] =
            (unsigned char)(unknown[i] & ~(mesh->is_corner[i] ? 0 : layout->linear));
        system->first_[i + 1] = system->first_[i] + weakform_count_(system->unknown_[i]);
    }
    system->right_ = LAM_ZEROS(&system->memory_, double, system->first_[mesh->nodes]);
    system->delta_ = LAM_ZEROS(&system->memory_, double, system->first_[mesh->nodes]);
    return system->right_ && system->delta_ ? lam_ok() : lam_no_memory();
}

/**
Lays out the unknowns and the sparse Jacobian of a system. `unknown` gives, for each node, the set
of fields to be solved for there; none is empty. The arrays of the mesh must outlive the system.
*/
static inline lam_status weakform_create(const bisection_mesh *mesh, const weakform_layout *layout,
                                         const unsigned char *unknown, weakform_system *result)
{
    weakform_system system = LAM_ZERO;
    lam_status status = weakform_number_(mesh, layout, unknown, &system);
    if (!status.code)
        status = weakform_lay_pattern_(&system);
    if (status.code)
        weakform_free(&system);
    else
        *result = system;
    return status;
}

/**
## Quadrature

An element holds the basis functions at its points, and the terms stated so far. `q` is the point
that the caller is at. Start from `weakform_begin`.
*/
typedef struct {
    int q;
    const int *node;
    double r[WEAKFORM_POINTS], z[WEAKFORM_POINTS];
    double weight[WEAKFORM_POINTS]; /* a weight includes its r */

    fem_rule rule_;
    double basis_[WEAKFORM_POINTS][3][6];
    double term_[WEAKFORM_MAX_FIELDS][3][WEAKFORM_POINTS];
    double slope_[WEAKFORM_MAX_FIELDS][WEAKFORM_MAX_FIELDS][9][WEAKFORM_POINTS];
    unsigned stated_[WEAKFORM_MAX_FIELDS][WEAKFORM_MAX_FIELDS]; /* which of the nine */
} weakform_element;

/**
Readies an element, with its quadrature rule and no terms. Once is enough for any number of
triangles.
*/
static inline void weakform_begin(weakform_element *e)
{
    LAM_CLEAR(e, 1);
    fem_triangle_rule(5, &e->rule_);
}

/** Sets up point `q` of triangle `t`, with a weight relative to the reference triangle. */
static inline void weakform_map_(weakform_element *e, const bisection_mesh *mesh, int t, int q,
                                 const fem_basis *basis, double weight)
{
    e->node = mesh->triangle + 6 * t;
    const lam_vector corner[3] = {mesh->node[e->node[0]], mesh->node[e->node[1]],
                                  mesh->node[e->node[2]]};
    fem_point point;
    fem_map_point(basis, weight, 3, corner, &point);
    e->r[q] = point.position.x;
    e->z[q] = point.position.y;
    e->weight[q] = point.weight * point.position.x;
    for (int k = 0; k < 6; k++) {
        e->basis_[q][WEAKFORM_VALUE][k] = basis->p2[k];
        e->basis_[q][WEAKFORM_DR][k] = point.p2_gradient[k][0];
        e->basis_[q][WEAKFORM_DZ][k] = point.p2_gradient[k][1];
    }
}

/**
Puts the element on triangle `t`: its nodes, and the points, weights and basis of $\int r\,dr\,dz$.
*/
static inline void weakform_enter(weakform_element *e, const bisection_mesh *mesh, int t)
{
    for (int q = 0; q < WEAKFORM_POINTS; q++)
        weakform_map_(e, mesh, t, q, &e->rule_.basis[q], e->rule_.weight[q]);
}

/** Puts the element on triangle `t`, from corner `side` to the next, for $\int r\,ds$. */
static inline void weakform_enter_side(weakform_element *e, const bisection_mesh *mesh, int t,
                                       int side)
{
    const int next = (side + 1) % 3, *node = mesh->triangle + 6 * t;
    const lam_vector a = fem_reference_node(side), b = fem_reference_node(next);
    fem_edge_rule gauss = LAM_ZERO;
    fem_gauss_rule(WEAKFORM_POINTS, &gauss);
    for (int q = 0; q < WEAKFORM_POINTS; q++) {
        const lam_vector at = lam_step(a, gauss.t[q], lam_subtract(b, a));
        const fem_basis basis = fem_basis_at(at.x, at.y);
        weakform_map_(e, mesh, t, q, &basis, 1);
        e->weight[q] = gauss.weight[q] * e->r[q] *
                       lam_distance(mesh->node[node[side]], mesh->node[node[next]]);
    }
}

typedef struct {
    double value, gradient[2];
} weakform_sample;

/** A field at the current point. A linear field must have its values at the edge nodes too. */
static inline weakform_sample weakform_at(const weakform_element *e, const double *field)
{
    weakform_sample sample = {0, {0, 0}};
    for (int k = 0; k < 6; k++) {
        const double value = field[e->node[k]];
        sample.value += value * e->basis_[e->q][WEAKFORM_VALUE][k];
        sample.gradient[0] += value * e->basis_[e->q][WEAKFORM_DR][k];
        sample.gradient[1] += value * e->basis_[e->q][WEAKFORM_DZ][k];
    }
    return sample;
}

/** Adds to $F$, $G$ or $H$ at the current point: the factor of part `test` of $\psi$. */
static inline void weakform_term(weakform_element *e, int equation, int test, double value)
{
    e->term_[equation][test][e->q] += value;
}

/** Adds to the derivative, by part `trial` of a field, of the factor of part `test` of $\psi$. */
static inline void weakform_slope(weakform_element *e, int equation, int test, int field, int trial,
                                  double value)
{
    e->slope_[equation][field][3 * test + trial][e->q] += value;
    e->stated_[equation][field] |= 1u << (3 * test + trial);
}

/** States a term and its slope: `factor` times a part of a field, whose value is `guess`. */
static inline void weakform_linear(weakform_element *e, int equation, int test, int field,
                                   int trial, double factor, double guess)
{
    weakform_term(e, equation, test, factor * guess);
    weakform_slope(e, equation, test, field, trial, factor);
}

/** The term $k\,\nabla f \cdot \nabla\psi$. */
static inline void weakform_diffusion(weakform_element *e, int equation, int field, double k,
                                      const weakform_sample *f)
{
    for (int d = 0; d < 2; d++)
        weakform_linear(e, equation, WEAKFORM_DR + d, field, WEAKFORM_DR + d, k, f->gradient[d]);
}

/**
## Assembly

Everything is integrated against the quadratic basis. A linear basis function is the quadratic one
of its corner plus half of the two beside it, so linear fields are folded afterwards.
*/
static inline void weakform_fold_(double *x, int stride)
{
    for (int k = 0; k < 3; k++)
        x[k * stride] += (x[(3 + k) * stride] + x[(3 + (k + 2) % 3) * stride]) / 2;
}

/** The weighted products $\psi_i \psi_j$ at each point, for each of the nine kinds of term. */
typedef struct {
    unsigned ready;
    double of[9][WEAKFORM_POINTS][36];
} weakform_products_;

static inline void weakform_multiply_(const weakform_element *e, int kind, weakform_products_ *p)
{
    for (int q = 0; q < WEAKFORM_POINTS; q++)
        for (int i = 0; i < 6; i++) {
            const double test = e->weight[q] * e->basis_[q][kind / 3][i];
            for (int j = 0; j < 6; j++)
                p->of[kind][q][6 * i + j] = test * e->basis_[q][kind % 3][j];
        }
    p->ready |= 1u << kind;
}

/** The element matrix of equation `a` and field `b`. It uses up the slopes. */
static inline void weakform_block_(weakform_element *e, unsigned linear, int a, int b,
                                   weakform_products_ *products, double *LAM_RESTRICT block)
{
    LAM_CLEAR(block, 36);
    for (int kind = 0; e->stated_[a][b] >> kind; kind++) {
        if (!(e->stated_[a][b] >> kind & 1))
            continue;
        if (!(products->ready >> kind & 1))
            weakform_multiply_(e, kind, products);
        double *slope = e->slope_[a][b][kind];
        for (int k = 0; k < 36; k++) {
            double sum = block[k];
            for (int q = 0; q < WEAKFORM_POINTS; q++)
                sum += slope[q] * products->of[kind][q][k];
            block[k] = sum;
        }
        LAM_CLEAR(slope, WEAKFORM_POINTS);
    }
    for (int k = 0; k < 6 && linear >> a & 1; k++)
        weakform_fold_(block + k, 6);
    for (int k = 0; k < 6 && linear >> b & 1; k++)
        weakform_fold_(block + 6 * k, 1);
}

/** Subtracts the terms of equation `a` from −R, and uses them up. */
static inline void weakform_add_residual_(const weakform_system *system, weakform_element *e, int a)
{
    double residual[6] = {0, 0, 0, 0, 0, 0};
    /* R_i = ∫ (F ψ_i + G ∂ψ_i/∂r + H ∂ψ_i/∂z) r dr dz. */
    for (int part = 0; part < 3; part++)
        for (int q = 0; q < WEAKFORM_POINTS; q++)
            for (int i = 0; i < 6; i++)
                residual[i] += e->weight[q] * e->term_[a][part][q] * e->basis_[q][part][i];
    LAM_CLEAR(e->term_[a], 3);
    if (system->layout_.linear >> a & 1)
        weakform_fold_(residual, 1);
    for (int i = 0; i < 6; i++)
        if (system->unknown_[e->node[i]] >> a & 1)
            system->right_[weakform_unknown_(system, e->node[i], a)] -= residual[i];
}

static inline void weakform_add_equation_(weakform_system *system, weakform_element *e, int a,
                                          weakform_products_ *products)
{
    const weakform_layout *layout = &system->layout_;
    const int *pair = system->pair_ + 6 * (e->node - system->mesh_.triangle);
    double block[WEAKFORM_MAX_FIELDS][36];
    int involved[6][WEAKFORM_MAX_FIELDS], count[6] = {0, 0, 0, 0, 0, 0};
    /* One element matrix for each coupled field, and which of those are unknown at each node. */
    for (int b = 0; b < layout->fields; b++)
        if (layout->coupled[a] >> b & 1) {
            weakform_block_(e, layout->linear, a, b, products, block[b]);
            for (int j = 0; j < 6; j++)
                if (system->unknown_[e->node[j]] >> b & 1)
                    involved[j][count[j]++] = b;
        }
    /* Scatter into J. A node's coupled unknowns lie side by side in the row. */
    for (int i = 0; i < 6; i++) {
        if (weakform_unknown_(system, e->node[i], a) < 0)
            continue;
        for (int j = 0; j < 6; j++) {
            double *entry =
                system->jacobian.value + system->slot_[pair[6 * i + j] * layout->fields + a];
            for (int k = 0; k < count[j]; k++)
                entry[k] += block[involved[j][k]][6 * i + j];
        }
    }
}

/** Adds the terms stated since the element was entered, and forgets them. */
static inline void weakform_add(weakform_system *system, weakform_element *e)
{
    weakform_products_ products;
    products.ready = 0;
    for (int a = 0; a < system->layout_.fields; a++)
        if (system->layout_.coupled[a]) {
            weakform_add_residual_(system, e, a);
            if (system->jacobian.start)
                weakform_add_equation_(system, e, a, &products);
        }
}

typedef void (*weakform_integrand)(weakform_element *e, const void *data);

/** Replaces $J$ and $R$ by the integrals over the whole mesh. `weakform_add` may add more. */
static inline void weakform_assemble(weakform_system *system, weakform_integrand integrand,
                                     const void *data)
{
    weakform_element e;
    weakform_begin(&e);
    LAM_CLEAR(system->jacobian.value, sparse_nonzeros(&system->jacobian));
    LAM_CLEAR(system->right_, system->jacobian.rows);
    for (int t = 0; t < system->mesh_.triangles; t++) {
        weakform_enter(&e, &system->mesh_, t);
        for (e.q = 0; e.q < WEAKFORM_POINTS; e.q++)
            integrand(&e, data);
        weakform_add(system, &e);
    }
}

/**
## Solving

From one time step to the next $J$ changes little, and the old factors may still serve:
$\delta \leftarrow \delta + (LU)^{-1}(-R - J\delta)$. This is the largest change of any field in such
a sweep, relative to that field's correction.
*/
static inline double weakform_relative_change_(const weakform_system *system)
{
    double change[WEAKFORM_MAX_FIELDS] = {0}, size[WEAKFORM_MAX_FIELDS] = {0}, largest = 0;
    for (int i = 0, k = 0; i < system->mesh_.nodes; i++)
        for (int f = 0; f < system->layout_.fields; f++)
            if (system->unknown_[i] >> f & 1) {
                change[f] += system->change_[k] * system->change_[k];
                size[f] += system->delta_[k] * system->delta_[k];
                k++;
            }
    for (int f = 0; f < system->layout_.fields; f++)
        if (change[f] != 0)
            largest = isfinite(change[f]) ? fmax(largest, change[f] / size[f]) : INFINITY;
    return sqrt(largest);
}

/**
Starts from the last correction, and returns how many sweeps it took, or 0 on giving up. The first
two often make things worse before they get better.
*/
static inline int weakform_sweep_(weakform_system *system, double tolerance)
{
    const int most_sweeps = 6;
    const double diverging = 0.3;
    for (int sweeps = 1; sweeps <= most_sweeps; sweeps++) {
        sparse_residual(&system->jacobian, system->right_, system->delta_, system->change_);
        if (frontal_apply(&system->lu_, system->change_, system->change_).code)
            return 0;
        /* δ ← δ + (LU)⁻¹(−R − Jδ). */
        cblas_daxpy(system->jacobian.rows, 1, system->change_, 1, system->delta_, 1);
        const double change = weakform_relative_change_(system);
        if (change <= tolerance)
            return sweeps;
        if (sweeps > 2 && change > diverging)
            return 0;
    }
    return 0;
}

static inline lam_status weakform_factor_(weakform_system *system)
{
    if (system->lu_.entries == 0) {
        frontal_options options = frontal_defaults();
        options.threshold = 1e-8; /* each front has good pivots of its own; delays only cost */
        options.keep_scales = true;
        LAM_TRY(frontal_analyse_grouped(&system->jacobian, &system->graph_, system->first_,
                                        &options, &system->lu_));
    }
    LAM_TRY(frontal_factor(&system->lu_, &system->jacobian));
    return frontal_apply(&system->lu_, system->right_, system->delta_);
}

/**
A factorisation costs about eight sweeps. So factors are replaced as soon as they need five, and if
even new ones fail a step later, we wait ever longer before trying that again.
*/
static inline lam_status weakform_find_correction_(weakform_system *system, double tolerance)
{
    const int slow = 5, longest_wait = 31;
    const bool tried = system->wait_ == 0 && system->lu_.entries > 0;
    const int sweeps = tried ? weakform_sweep_(system, tolerance) : 0;
    if (sweeps) {
        system->wait_ = sweeps >= slow;
        system->backoff_ = 0;
    } else if (tried && system->fresh_) {
        system->wait_ = system->backoff_ = lam_min(2 * system->backoff_ + 1, longest_wait);
    } else {
        system->wait_ = lam_max(system->wait_ - 1, 0);
    }
    system->fresh_ = !sweeps;
    return sweeps ? lam_ok() : weakform_factor_(system);
}

/** Adds the correction to `values`. */
static inline lam_status weakform_correct_(weakform_system *system, double *values)
{
    const bisection_mesh *mesh = &system->mesh_;
    if (lam_first_nonfinite(system->first_[mesh->nodes], system->delta_) >= 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the correction is not finite");
    for (int f = 0; f < system->layout_.fields; f++, values += mesh->nodes) {
        for (int i = 0; i < mesh->nodes; i++)
            if (system->unknown_[i] >> f & 1)
                values[i] += system->delta_[weakform_unknown_(system, i, f)];
        /* A linear field takes the mean of its ends at the middle of each edge. */
        for (int k = 0; k < 3 * mesh->triangles && system->layout_.linear >> f & 1; k++) {
            const int *node = mesh->triangle + k / 3 * 6, side = k % 3;
            values[node[3 + side]] = (values[node[side]] + values[node[(side + 1) % 3]]) / 2;
        }
    }
    return lam_ok();
}

/**
Solves for the correction to a relative `tolerance`, and adds it to `values`, which holds the fields
one after another.
*/
static inline lam_status weakform_solve(weakform_system *system, double tolerance, double *values)
{
    LAM_TRY(weakform_find_correction_(system, tolerance));
    return weakform_correct_(system, values);
}

#endif
