/**
# Diffusion on a cut grid

With its ghost values eliminated, the five-point Laplacian is $\Delta_h u = Lu + Fg$, for unknowns
$u$ and boundary data $g$. Here are explicit steps, implicit steps, steady problems, and $L$ and $F$
themselves. Wherever a function takes `g`, `NULL` means zero. Part of `ibm.h`.

Nearly every row of $L$ is the plain stencil, so those are never stored. They come in *runs* along
which the neighbours above and below are at fixed offsets, and a loop over a run vectorises. Only
the rows of boundary nodes are a sparse matrix.
*/
#ifndef LAMELLA_DIFFUSION_H
#define LAMELLA_DIFFUSION_H

#include "ghostcell.h"
#include "sparse.h"

typedef struct {
    int first, count; /* of the unknowns */
    int below, above; /* the first one's neighbours */
} ibm_run_;

/** It keeps its own copy of all that it needs. */
typedef struct {
    int nodes, sites;
    double stiffness; /* the spectral radius of L: steps are stable if D dt stiffness <= 2 */

    double along_x_, along_y_; /* 1/Δx² and 1/Δy² */
    int runs_, *edge_node_;
    ibm_run_ *run_;
    sparse_matrix edge_, data_; /* the rows of L and F at the boundary nodes */
    lam_pool memory_;
} ibm_laplacian;

/** Frees a Laplacian, and zeroes it. A solver that borrows it must not run again. */
static inline void ibm_laplacian_free(ibm_laplacian *l)
{
    sparse_free(&l->edge_);
    sparse_free(&l->data_);
    lam_pool_free(&l->memory_);
    LAM_CLEAR(l, 1);
}

/**
## Building

The runs are what the boundary nodes leave between them, since every span ends in two of those.
*/
static inline lam_status ibm_find_runs_(const ibm_grid *grid, ibm_laplacian *l, lattice_set_ *edge,
                                        lam_pool *scratch)
{
    for (int k = 0; k < grid->links; k++)
        LAM_TRY(lattice_append_(edge, grid->link[k].node, scratch));
    LAM_TRY(lattice_sort_(edge, scratch));
    l->edge_node_ = LAM_NEW(&l->memory_, int, edge->size);
    l->run_ = LAM_NEW(&l->memory_, ibm_run_, edge->size);
    if (!l->edge_node_ || !l->run_)
        return lam_no_memory();
    for (size_t k = 0; k < edge->size; k++) {
        const int first = (l->edge_node_[k] = (int)edge->key[k]) + 1;
        if (k + 1 == edge->size || edge->key[k + 1] == first)
            continue;
        int i = 0, j = 0;
        ibm_indices(grid, first, &i, &j);
        ibm_run_ run = {first, (int)edge->key[k + 1] - first, ibm_find(grid, i, j - 1),
                        ibm_find(grid, i, j + 1)};
        l->run_[l->runs_++] = run;
    }
    return lam_ok();
}

/** Adds `factor` times row `from` of a matrix to row `to` of a list. */
static inline void ibm_put_row_(sparse_triplets *list, int to, double factor,
                                const sparse_matrix *a, int from)
{
    for (int k = a->start[from]; k < a->start[from + 1]; k++)
        sparse_put(list, to, a->column[k], factor * a->value[k]);
}

/** The five-point stencil of an unknown, without its ghosts. */
static inline void ibm_put_stencil_(const ibm_grid *grid, const ibm_laplacian *l, int node,
                                    sparse_triplets *list, int row)
{
    int i = 0, j = 0;
    ibm_indices(grid, node, &i, &j);
    const int neighbour[] = {ibm_find(grid, i - 1, j), ibm_find(grid, i + 1, j),
                             ibm_find(grid, i, j - 1), ibm_find(grid, i, j + 1)};
    sparse_put(list, row, node, -2 * (l->along_x_ + l->along_y_));
    for (int k = 0; k < 4; k++)
        if (neighbour[k] >= 0)
            sparse_put(list, row, neighbour[k], k < 2 ? l->along_x_ : l->along_y_);
}

static inline lam_status ibm_edge_rows_(const ibm_grid *grid, const ibm_closure *closure,
                                        const lattice_set_ *edge, ibm_laplacian *l)
{
    const int rows = (int)edge->size;
    sparse_triplets nodes = LAM_ZERO, data = LAM_ZERO;
    for (int row = 0; row < rows; row++)
        ibm_put_stencil_(grid, l, l->edge_node_[row], &nodes, row);
    for (int k = 0; k < grid->links; k++) {
        const int row = lattice_find_(edge, grid->link[k].node);
        const double factor = grid->link[k].axis ? l->along_y_ : l->along_x_;
        ibm_put_row_(&nodes, row, factor, &closure->from_nodes, k);
        ibm_put_row_(&data, row, factor, &closure->from_data, k);
    }
    lam_status status = sparse_assemble(rows, l->nodes, &nodes, &l->edge_);
    if (!status.code)
        status = sparse_assemble(rows, l->sites, &data, &l->data_);
    sparse_triplets_free(&nodes);
    sparse_triplets_free(&data);
    return status;
}

/**
### Stability

Far from the boundary the stiffest mode is the chequerboard, with $4/\Delta x^2 + 4/\Delta y^2$. So
the bound is on the sum, $D\,\Delta t\,(1/\Delta x^2 + 1/\Delta y^2) \le \frac12$, and not on each
term as in the paper's equation (8). A closure can add a stiffer mode that clings to the boundary.
The power method finds it, on $L$ restricted to the nodes that the boundary rows touch.
*/
static inline lam_status ibm_collar_matrix_(const ibm_grid *grid, const ibm_laplacian *l,
                                            const lattice_set_ *edge, sparse_matrix *a,
                                            lam_pool *scratch)
{
    lattice_set_ collar = LAM_ZERO;
    sparse_triplets list = LAM_ZERO;
    for (int k = 0; k < sparse_nonzeros(&l->edge_); k++)
        LAM_TRY(lattice_append_(&collar, l->edge_.column[k], scratch));
    LAM_TRY(lattice_sort_(&collar, scratch));
    const int n = (int)collar.size;
    for (int row = 0; row < n; row++) {
        const int at_edge = lattice_find_(edge, collar.key[row]);
        if (at_edge >= 0)
            ibm_put_row_(&list, row, 1, &l->edge_, at_edge);
        else
            ibm_put_stencil_(grid, l, (int)collar.key[row], &list, row);
    }
    lam_status status = sparse_assemble(n, l->nodes, &list, a);
    sparse_triplets_free(&list);
    /* Number the columns as the rows are; entries outside the collar become zeros. */
    for (int k = 0; !status.code && k < sparse_nonzeros(a); k++) {
        const int column = lattice_find_(&collar, a->column[k]);
        a->value[k] = column < 0 ? 0 : a->value[k];
        a->column[k] = lam_max(column, 0);
    }
    a->columns = n;
    return status;
}

static inline lam_status ibm_estimate_stiffness_(const sparse_matrix *a, ibm_laplacian *l,
                                                 lam_pool *scratch)
{
    const int warm_up = 60, counted = 20, n = a->rows;
    double *x = LAM_NEW(scratch, double, n), *y = LAM_NEW(scratch, double, n), growth = 0;
    if (!x || !y)
        return lam_no_memory();
    lam_random random = {1};
    for (int i = 0; i < n; i++)
        x[i] = lam_random_real(&random, -1, 1);
    for (int step = 0; step < warm_up + counted; step++) {
        sparse_multiply(a, x, y);
        /* ‖Ax‖ for a unit x. Its geometric mean over the last steps is the spectral radius. */
        const double size = lam_larger(DBL_MIN, cblas_dnrm2(n, y, 1));
        growth += step < warm_up ? 0 : log(size) / counted;
        for (int i = 0; i < n; i++)
            x[i] = y[i] / size;
    }
    l->stiffness = lam_larger(4 * (l->along_x_ + l->along_y_), exp(growth));
    return lam_ok();
}

/**
Builds $L$ and $F$ from a grid and its closure, and estimates the stiffness. Neither needs to
outlive the result.
*/
static inline lam_status ibm_laplacian_create(const ibm_grid *grid, const ibm_closure *closure,
                                              ibm_laplacian *result)
{
    if (grid->links < 1 || closure->from_nodes.rows != grid->links ||
        closure->from_nodes.columns != grid->nodes)
        return LAM_FAIL(LAM_INVALID, "the closure is not that of this grid");
    ibm_laplacian l = LAM_ZERO;
    lattice_set_ edge = LAM_ZERO;
    sparse_matrix collar = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    l.nodes = grid->nodes, l.sites = closure->sites;
    l.along_x_ = pow(grid->layout.spacing.x, -2), l.along_y_ = pow(grid->layout.spacing.y, -2);
    lam_status status = ibm_find_runs_(grid, &l, &edge, &scratch);
    if (!status.code)
        status = ibm_edge_rows_(grid, closure, &edge, &l);
    if (!status.code)
        status = ibm_collar_matrix_(grid, &l, &edge, &collar, &scratch);
    if (!status.code)
        status = ibm_estimate_stiffness_(&collar, &l, &scratch);
    if (status.code)
        ibm_laplacian_free(&l);
    else
        *result = l;
    sparse_free(&collar);
    return lam_finish(&scratch, status);
}

/**
## Explicit steps
*/

/** Adds the boundary data's share of the Laplacian: $y \leftarrow y + s\,Fg$. */
static inline void ibm_add_data(const ibm_laplacian *l, double s, const double *g, double *y)
{
    for (int row = 0; g && row < l->data_.rows; row++)
        y[l->edge_node_[row]] += s * sparse_row_product(&l->data_, row, g);
}

/** $y \leftarrow au + s\,\Delta_h u$. `y` does not overlap `u`. */
static inline void ibm_apply(const ibm_laplacian *l, double a, double s, const double *u,
                             const double *g, double *y)
{
    const double x_weight = s * l->along_x_, y_weight = s * l->along_y_;
    const double centre = a - 2 * (x_weight + y_weight);
    for (int r = 0; r < l->runs_; r++) {
        const ibm_run_ run = l->run_[r];
        const double *here = u + run.first, *below = u + run.below, *above = u + run.above;
        double *LAM_RESTRICT to = y + run.first;
        for (int i = 0; i < run.count; i++)
            to[i] = centre * here[i] + x_weight * (here[i - 1] + here[i + 1]) +
                    y_weight * (below[i] + above[i]);
    }
    for (int row = 0; row < l->edge_.rows; row++) {
        const int node = l->edge_node_[row];
        y[node] = a * u[node] + s * sparse_row_product(&l->edge_, row, u);
    }
    ibm_add_data(l, s, g, y);
}

/** Equation (7): one forward Euler step of $u_t = D\,\Delta u$, with `g` at the old time. */
static inline lam_status ibm_step(const ibm_laplacian *l, double diffusivity, double dt,
                                  const double *u, const double *g, double *next)
{
    const double rounding = 1e-12, longest = 2 / (diffusivity * l->stiffness);
    if (!(diffusivity > 0 && dt > 0) || u == next)
        return LAM_FAIL(LAM_INVALID, "a step needs a positive diffusivity and time step, and a "
                                     "second array for its result");
    if (!(dt <= longest * (1 + rounding)))
        return LAM_FAIL(LAM_INVALID, "the time step %g is past the stability bound, %g", dt,
                        longest);
    ibm_apply(l, 1, diffusivity * dt, u, g, next);
    return lam_ok();
}

/**
## Matrices
*/

/** Assembles $aI + sL$ as a sparse matrix, which the caller frees. */
static inline lam_status ibm_matrix(const ibm_laplacian *l, double a, double s,
                                    sparse_matrix *result)
{
    const size_t entries =
        5 * (size_t)(l->nodes - l->edge_.rows) + (size_t)sparse_nonzeros(&l->edge_);
    const double x_weight = s * l->along_x_, y_weight = s * l->along_y_;
    const double stencil[] = {y_weight, x_weight, a - 2 * (x_weight + y_weight), x_weight,
                              y_weight};
    sparse_matrix m = LAM_ZERO;
    LAM_TRY(sparse_create(l->nodes, l->nodes, entries, &m));
    const ibm_run_ *run = l->run_;
    for (int node = 0, row = 0, end = 0; node < l->nodes; m.start[++node] = end)
        /* A boundary node's row is stored; any other is the plain stencil of its run. */
        if (node == l->edge_node_[row]) {
            for (int k = l->edge_.start[row]; k < l->edge_.start[row + 1]; k++, end++) {
                m.column[end] = l->edge_.column[k];
                m.value[end] = s * l->edge_.value[k] + (m.column[end] == node ? a : 0);
            }
            row++;
        } else {
            run += node >= run->first + run->count;
            const int i = node - run->first;
            const int column[] = {run->below + i, node - 1, node, node + 1, run->above + i};
            LAM_COPY(m.column + end, column, 5);
            LAM_COPY(m.value + end, stencil, 5);
            end += 5;
        }
    *result = m;
    return lam_ok();
}

/**
## Implicit steps and steady problems

Both are $au - \Delta_h u = m$. A backward Euler step has $a = 1/(D\,\Delta t)$ and
$m = au_{\text{old}}$, with `g` at the new time. The matrix is factored once, for any number of
solves. The solver borrows its Laplacian.
*/
typedef struct {
    const ibm_laplacian *laplacian_;
    sparse_matrix matrix_;
    frontal_lu lu_;
    double *side_;
    lam_pool memory_;
} ibm_solver;

/** Frees a solver with its factors, and zeroes it. Its Laplacian stays the caller's. */
static inline void ibm_solver_free(ibm_solver *solver)
{
    sparse_free(&solver->matrix_);
    frontal_free(&solver->lu_);
    lam_pool_free(&solver->memory_);
    LAM_CLEAR(solver, 1);
}

/**
Factors $aI - L$. With $a = 0$ and Neumann data all round it is singular, and that is an error.
*/
static inline lam_status ibm_solver_create(const ibm_laplacian *l, double a, ibm_solver *result)
{
    ibm_solver s = LAM_ZERO;
    LAM_TRY(ibm_matrix(l, a, -1, &s.matrix_));
    s.laplacian_ = l;
    s.side_ = LAM_NEW(&s.memory_, double, l->nodes);
    lam_status status = s.side_ ? frontal_analyse(&s.matrix_, NULL, &s.lu_) : lam_no_memory();
    if (!status.code)
        status = frontal_factor(&s.lu_, &s.matrix_);
    if (status.code)
        ibm_solver_free(&s);
    else
        *result = s;
    return status;
}

/**
Solves $au - \Delta_h u = m$ with the data `g`. `m` may be `NULL` for zero, or the same array as
`u`.
*/
static inline lam_status ibm_solver_run(ibm_solver *solver, const double *m, const double *g,
                                        double *u)
{
    if (!solver->side_)
        return LAM_FAIL(LAM_INVALID, "the solver is not built");
    for (int node = 0; node < solver->matrix_.rows; node++)
        solver->side_[node] = m ? m[node] : 0;
    ibm_add_data(solver->laplacian_, 1, g, solver->side_);
    return frontal_solve(&solver->lu_, &solver->matrix_, solver->side_, u, NULL);
}

#endif
