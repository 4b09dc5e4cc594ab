/**
# Diffusion on a cut grid

With its ghost values eliminated, the five-point or seven-point Laplacian is $\Delta_h u = Lu + Fg$, for unknowns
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
    int beside[4];    /* the first one's neighbours along y, and along z */
} ibm_run_;

/** It keeps its own copy of all that it needs. */
typedef struct {
    int nodes, sites;
    double stiffness; /* the spectral radius of L: steps are stable if D dt stiffness <= 2 */

    double along_[3]; /* 1/Δx², 1/Δy², and 1/Δz² or 0 */
    int runs_, *edge_node_;
    ibm_run_ *run_;
    sparse_matrix edge_, data_; /* the rows of L and F at the boundary nodes */
    lam_pool memory_;
    double growth; /* 0, or a positive eigenvalue of L: a false mode that the closure lets grow */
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
        int at[3];
        ibm_indices_in_space(grid, first, at);
        ibm_run_ run = {first, (int)edge->key[k + 1] - first, {0, 0, 0, 0}};
        for (int n = 0; n < 4; n++)
            run.beside[n] = ibm_neighbour_(grid, at, 2 + n);
        l->run_[l->runs_++] = run;
    }
    return lam_ok();
}

static inline double ibm_centre_(const ibm_laplacian *l)
{
    return -2 * (l->along_[0] + l->along_[1] + l->along_[2]);
}

/** The plain stencil of an unknown, without its ghosts, as the next row of a matrix. */
static inline void ibm_put_stencil_(const ibm_grid *grid, const ibm_laplacian *l, int node,
                                    sparse_matrix *a, int row)
{
    const int rising[7] = {4, 2, 0, -1,
                           1, 3, 5}; /* the directions, by the numbers of their nodes */
    int at[3];
    ibm_indices_in_space(grid, node, at);
    a->start[row + 1] = a->start[row];
    for (int k = 0; k < 7; k++) {
        const int column = rising[k] < 0 ? node : ibm_neighbour_(grid, at, rising[k]);
        if (column >= 0)
            ibm_put_(a, row, column, rising[k] < 0 ? ibm_centre_(l) : l->along_[rising[k] / 2]);
    }
}

/** With $S$ the boundary nodes' plain stencils and $G$ their links' weights, the rows are $S + GC$ and $GB$. */
static inline lam_status ibm_edge_rows_(const ibm_grid *grid, const ibm_closure *closure,
                                        const lattice_set_ *edge, ibm_laplacian *l)
{
    const int rows = (int)edge->size;
    sparse_triplets list = LAM_ZERO;
    sparse_matrix s = LAM_ZERO, g = LAM_ZERO, gc = LAM_ZERO;
    LAM_TRY(sparse_create(rows, l->nodes, 7 * edge->size, &s));
    for (int row = 0; row < rows; row++)
        ibm_put_stencil_(grid, l, l->edge_node_[row], &s, row);
    for (int k = 0; k < grid->links; k++)
        sparse_put(&list, lattice_find_(edge, grid->link[k].node), k,
                   l->along_[grid->link[k].axis]);
    lam_status status = sparse_assemble(rows, grid->links, &list, &g);
    if (!status.code)
        status = sparse_product(&g, &closure->from_nodes, &gc);
    if (!status.code)
        status = sparse_sum(1, &s, 1, &gc, &l->edge_);
    sparse_free(&gc);
    if (!status.code)
        status = sparse_product(&g, &closure->from_data, &l->data_);
    sparse_free(&s);
    sparse_free(&g);
    sparse_triplets_free(&list);
    return status;
}

/**
### Stability

Far from the boundary the stiffest mode is the chequerboard, with $4/\Delta x^2 + 4/\Delta y^2$. So
the bound is on the sum, $D\,\Delta t\,(1/\Delta x^2 + 1/\Delta y^2) \le \frac12$, and not on each
term as in the paper's equation (8). A closure can add a stiffer mode that clings to the boundary.
In a narrow place it can even add one that grows, which diffusion never does. The power method finds
both, on $L$ restricted to the nodes that the boundary rows touch.
*/
static inline lam_status ibm_collar_matrix_(const ibm_grid *grid, const ibm_laplacian *l,
                                            const lattice_set_ *edge, sparse_matrix *a,
                                            lam_pool *scratch)
{
    lattice_set_ collar = LAM_ZERO;
    const int entries = sparse_nonzeros(&l->edge_);
    bool *touched = LAM_ZEROS(scratch, bool, l->nodes);
    if (!touched)
        return lam_no_memory();
    for (int k = 0; k < entries; k++)
        touched[l->edge_.column[k]] = true;
    for (int node = 0; node < l->nodes; node++)
        if (touched[node])
            LAM_TRY(lattice_append_(&collar, node, scratch));
    const int n = (int)collar.size;
    LAM_TRY(sparse_create(n, n, (size_t)entries + 7 * collar.size, a));
    for (int row = 0; row < n; row++) {
        const int at_edge = lattice_find_(edge, collar.key[row]);
        a->start[row + 1] = a->start[row];
        if (at_edge < 0)
            ibm_put_stencil_(grid, l, (int)collar.key[row], a, row);
        else
            for (int k = l->edge_.start[at_edge]; k < l->edge_.start[at_edge + 1]; k++)
                ibm_put_(a, row, l->edge_.column[k], l->edge_.value[k]);
    }
    /* Number the columns as the rows are; entries outside the collar become zeros. */
    for (int k = 0; k < sparse_nonzeros(a); k++) {
        const int column = lattice_find_(&collar, a->column[k]);
        a->value[k] = column < 0 ? 0 : a->value[k];
        a->column[k] = lam_max(column, 0);
    }
    return lam_ok();
}

/** The spectral radius of $A + sI$, by the power method. `x` has room for two vectors. */
static inline double ibm_spectral_radius_(const sparse_matrix *a, double s, double *x)
{
    const int warm_up = 60, counted = 20, n = a->rows;
    double *y = x + n, growth = 0;
    lam_random random = {1};
    for (int i = 0; i < n; i++)
        x[i] = lam_random_real(&random, -1, 1);
    for (int step = 0; step < warm_up + counted; step++) {
        sparse_multiply(a, x, y);
        cblas_daxpy(n, s, x, 1, y, 1);
        /* ‖Ax‖ for a unit x. Its geometric mean over the last steps is the spectral radius. */
        const double size = lam_larger(DBL_MIN, cblas_dnrm2(n, y, 1));
        growth += step < warm_up ? 0 : log(size) / counted;
        for (int i = 0; i < n; i++)
            x[i] = y[i] / size;
    }
    return exp(growth);
}

static inline lam_status ibm_estimate_stiffness_(const sparse_matrix *a, ibm_laplacian *l,
                                                 lam_pool *scratch)
{
    const double rounding = 1e-6;
    double *x = LAM_NEW(scratch, double, 2 * (size_t)a->rows);
    if (!x)
        return lam_no_memory();
    l->stiffness = lam_worst(-2 * ibm_centre_(l), ibm_spectral_radius_(a, 0, x));
    /* A shift by a little over half of that leaves the greatest eigenvalue the largest in size. */
    const double shift = 0.55 * l->stiffness, greatest = ibm_spectral_radius_(a, shift, x) - shift;
    l->growth = greatest < rounding * shift ? 0 : greatest;
    return lam_ok();
}

static inline lam_status ibm_unstable_(void)
{
    return LAM_FAIL(LAM_BREAKDOWN, "the closure is unstable: it lets a mode at the boundary grow; "
                                   "raise beta, or refine the grid where the domain is narrow");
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
    for (int axis = 0; axis < ibm_dimension(grid); axis++)
        l.along_[axis] = pow(lam_component(grid->layout.spacing, axis), -2);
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
    const double x_weight = s * l->along_[0], y_weight = s * l->along_[1],
                 z_weight = s * l->along_[2];
    const double centre = a + s * ibm_centre_(l);
    for (int r = 0; r < l->runs_; r++) {
        const ibm_run_ run = l->run_[r];
        const double *here = u + run.first, *below = u + run.beside[0], *above = u + run.beside[1];
        double *LAM_RESTRICT to = y + run.first;
        for (int i = 0; i < run.count; i++)
            to[i] = centre * here[i] + x_weight * (here[i - 1] + here[i + 1]) +
                    y_weight * (below[i] + above[i]);
    }
    for (const ibm_run_ *run = l->run_; l->along_[2] > 0 && run < l->run_ + l->runs_; run++)
        for (int i = 0; i < run->count; i++)
            y[run->first + i] += z_weight * (u[run->beside[2] + i] + u[run->beside[3] + i]);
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
    if (l->growth != 0)
        return ibm_unstable_();
    ibm_apply(l, 1, diffusivity * dt, u, g, next);
    /* What is not finite spreads, so one node finds it sooner or later. Data is seen at once. */
    for (int row = 0; row < (g ? l->edge_.rows : 1); row++)
        if (!isfinite(next[l->edge_node_[row]]))
            return LAM_FAIL(LAM_BREAKDOWN, "the values or the boundary data are not finite");
    return lam_ok();
}

/**
## Matrices
*/

/** Assembles $aI + sL$ as a sparse matrix, which the caller frees. */
static inline lam_status ibm_matrix(const ibm_laplacian *l, double a, double s,
                                    sparse_matrix *result)
{
    const int points = l->along_[2] > 0 ? 7 : 5, skipped = (7 - points) / 2;
    const size_t entries =
        (size_t)points * (size_t)(l->nodes - l->edge_.rows) + (size_t)sparse_nonzeros(&l->edge_);
    const double *h = l->along_;
    const double stencil[] = {s * h[2], s * h[1], s * h[0], a + s * ibm_centre_(l),
                              s * h[0], s * h[1], s * h[2]};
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
            const int *b = run->beside;
            const int column[] = {b[2] + i, b[0] + i, node - 1, node, node + 1, b[1] + i, b[3] + i};
            LAM_COPY(m.column + end, column + skipped, points);
            LAM_COPY(m.value + end, stencil + skipped, points);
            end += points;
        }
    *result = m;
    return lam_ok();
}

/**
## Implicit steps and steady problems

Both are $au - \Delta_h u = m$. A backward Euler step has $a = 1/(D\,\Delta t)$ and
$m = au_{\text{old}}$, with `g` at the new time. In the plane the matrix is factored once, for any
number of solves. In space its factors would not fit, so BiCGSTAB iterates on the stencil. The solver borrows its Laplacian.
*/
typedef struct {
    const ibm_laplacian *laplacian_;
    sparse_matrix matrix_;
    frontal_lu lu_;
    double a_, *side_, *guess_; /* the guess is the last solution, in space */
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

static inline lam_status ibm_operate_(void *data, const double *u, double *y)
{
    const ibm_solver *solver = (const ibm_solver *)data;
    ibm_apply(solver->laplacian_, solver->a_, -1, u, NULL, y);
    return lam_ok();
}

static inline lam_status ibm_prepare_solver_(ibm_solver *s)
{
    const ibm_laplacian *l = s->laplacian_;
    const bool in_space = l->along_[2] > 0;
    s->side_ = LAM_NEW(&s->memory_, double, l->nodes);
    s->guess_ = LAM_ZEROS(&s->memory_, double, in_space ? l->nodes : 0);
    if (!s->side_ || !s->guess_)
        return lam_no_memory();
    if (!in_space) {
        LAM_TRY(ibm_matrix(l, s->a_, -1, &s->matrix_));
        LAM_TRY(frontal_analyse(&s->matrix_, NULL, &s->lu_));
        return frontal_factor(&s->lu_, &s->matrix_);
    }
    /* With Neumann data all round, every row of L sums to zero. */
    double largest = fabs(s->a_);
    for (int row = 0; row < l->edge_.rows; row++) {
        double sum = 0;
        for (int k = l->edge_.start[row]; k < l->edge_.start[row + 1]; k++)
            sum += l->edge_.value[k];
        largest = lam_worst(largest, fabs(sum));
    }
    return largest > 1e-11 * l->stiffness
               ? lam_ok()
               : LAM_FAIL(LAM_SINGULAR, "the problem is singular: it fixes no constant");
}

/**
Prepares to solve with $aI - L$. With $a = 0$ and Neumann data all round it is singular, and that is
an error.
*/
static inline lam_status ibm_solver_create(const ibm_laplacian *l, double a, ibm_solver *result)
{
    ibm_solver s = LAM_ZERO;
    /* Backward Euler multiplies a mode by a/(a − λ). */
    if (l->growth != 0 && a > l->growth / 2)
        return ibm_unstable_();
    s.laplacian_ = l;
    s.a_ = a;
    const lam_status status = ibm_prepare_solver_(&s);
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
    const int n = solver->laplacian_->nodes;
    for (int node = 0; node < n; node++)
        solver->side_[node] = m ? m[node] : 0;
    ibm_add_data(solver->laplacian_, 1, g, solver->side_);
    if (solver->matrix_.rows > 0)
        return frontal_solve(&solver->lu_, &solver->matrix_, solver->side_, u, NULL);
    const krylov_operator map = krylov_callback(n, ibm_operate_, solver);
    const krylov_options options = krylov_defaults(KRYLOV_BICGSTAB);
    LAM_TRY(krylov_solve(&map, NULL, solver->side_, solver->guess_, &options, NULL));
    LAM_COPY(u, solver->guess_, n);
    return lam_ok();
}

#endif
