/**
# Triangle meshes: finite elements

Linear elements on the polyhedron itself turn $-\Delta_s u$ into $M^{-1}Ku$, with the cotangent
weights in $K$ and a third of each face's area at its corners in the diagonal $M$. Nothing leaves
the surface, so it may be open, one-sided or thin, and may cross itself. No flux passes a boundary or
a single point; where sheets share an edge, their fluxes sum to zero.

This is a part of `trimesh.h`; include that. It needs LAPACK. `trimesh_solve` does all the steps here
for you, and also splits faces until the answer settles.
*/
#ifndef LAMELLA_TRIMESH_ELEMENTS_H
#define LAMELLA_TRIMESH_ELEMENTS_H

#include "trimesh_cover.h"
#include "trimesh_tree.h"

#ifndef LAM_NO_LAPACK

#include "sparse.h"

/** Fields here have a value at each vertex of `mesh`. */
typedef struct {
    trimesh_surface
        mesh;     /* yours, with its first vertex at the origin, cut at pinches, and split */
    double *data; /* yours, linear on each of your faces */
    sparse_matrix stiffness;
    double *mass;
    int pieces, *piece; /* the connected components, and each vertex's */

    trimesh_cover_ cover_;
    int given_, fans_, *source_; /* your vertices; those and their copies; what each is a copy of */
    lam_pool memory_;
} trimesh_elements;

/** Frees the elements, and zeroes them. */
static inline void trimesh_elements_free(trimesh_elements *e)
{
    trimesh_free(&e->mesh);
    sparse_free(&e->stiffness);
    lam_pool_free(&e->cover_.memory);
    lam_pool_free(&e->memory_);
    LAM_CLEAR(e, 1);
}

/**
## Assembly
*/
static inline lam_status trimesh_assemble_stiffness_(trimesh_elements *e, lam_pool *scratch)
{
    const double negligible = 1e-12; /* the diagonal of a rectangle has no weight but rounding */
    const trimesh_cover_ *cover = &e->cover_;
    const int n = e->mesh.vertices;
    LAM_TRY(trimesh_make_cover_(&e->mesh, &e->cover_, scratch));
    double *diagonal = LAM_ZEROS(scratch, double, n);
    if (!diagonal)
        return lam_no_memory();
    sparse_triplets list = LAM_ZERO;
    for (int c = 0; c < cover->corners; c++) {
        const int i = cover->vertex[c], j = cover->vertex[trimesh_next(c)];
        const double w = i < j ? trimesh_cover_weight_(cover, c) / 2 : 0; /* it covers twice */
        if (w <= negligible)
            continue;
        sparse_put(&list, i, j, -w);
        sparse_put(&list, j, i, -w);
        diagonal[i] += w, diagonal[j] += w;
    }
    for (int v = 0; v < n; v++)
        sparse_put(&list, v, v, diagonal[v]);
    const lam_status status = sparse_assemble(n, n, &list, &e->stiffness);
    sparse_triplets_free(&list);
    return status;
}

/** Makes the matrices and the pieces anew, for the mesh as it now is. */
static inline lam_status trimesh_assemble_(trimesh_elements *e)
{
    const trimesh_surface *mesh = &e->mesh;
    lam_pool scratch = LAM_ZERO;
    sparse_free(&e->stiffness);
    lam_pool_free(&e->cover_.memory);
    lam_release(&e->memory_, e->mass);
    lam_release(&e->memory_, e->piece);
    e->mass = LAM_ZEROS(&e->memory_, double, mesh->vertices);
    e->piece = LAM_ZEROS(&e->memory_, int, mesh->vertices);
    if (!e->mass || !e->piece)
        return lam_no_memory();
    double area = 0;
    for (int v = 0; v < mesh->vertices; v++)
        e->piece[v] = v;
    for (int f = 0; f < mesh->faces; f++) {
        const double third = lam_length(trimesh_area_vector(mesh, f)) / 3;
        area += 3 * third;
        for (int c = 3 * f; c < 3 * f + 3; c++) {
            e->mass[mesh->corner[c]] += third;
            trimesh_unite_(e->piece, mesh->corner[3 * f], mesh->corner[c]);
        }
    }
    if (!(area > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh has no area");
    /* A vertex points to an earlier one of its set, which is numbered by now. */
    e->pieces = 0;
    for (int v = 0; v < mesh->vertices; v++) {
        e->piece[v] = e->piece[v] == v ? e->pieces++ : e->piece[e->piece[v]];
        e->mass[v] = lam_larger(e->mass[v], DBL_EPSILON * area / mesh->vertices);
    }
    return lam_finish(&scratch, trimesh_assemble_stiffness_(e, &scratch));
}

static inline lam_status trimesh_cut_copy_(const trimesh_surface *mesh, const double *data,
                                           trimesh_elements *e, lam_pool *scratch)
{
    int *fan = NULL;
    LAM_TRY(trimesh_number_fans_(mesh, &fan, &e->fans_, scratch));
    LAM_TRY(trimesh_allocate_(e->fans_, mesh->faces, &e->mesh));
    e->given_ = mesh->vertices;
    e->data = LAM_ZEROS(&e->memory_, double, e->fans_);
    e->source_ = LAM_NEW(&e->memory_, int, e->fans_);
    if (!e->data || !e->source_)
        return lam_no_memory();
    for (int v = 0; v < e->fans_; v++)
        e->source_[v] = -1;
    for (int c = 0; c < 3 * mesh->faces; c++)
        e->source_[e->mesh.corner[c] = fan[c]] = mesh->corner[c];
    for (int v = 0; v < e->fans_; v++) {
        if (e->source_[v] < 0)
            return trimesh_bad_vertex_(mesh, v, "is unused: it belongs to no face");
        e->mesh.vertex[v] = lam_subtract(mesh->vertex[e->source_[v]], mesh->vertex[0]);
        e->data[v] = data ? data[e->source_[v]] : 0;
        if (!isfinite(e->data[v]))
            return trimesh_bad_vertex_(mesh, e->source_[v], "has data that is not finite");
    }
    return lam_ok();
}

/** Splits the edges past `longest` once. It is `done` if there is none, or no room. */
static inline lam_status trimesh_halve_long_(trimesh_elements *e, double longest, int most_faces,
                                             bool *done, lam_pool *scratch)
{
    trimesh_marks_ marks = LAM_ZERO;
    LAM_TRY(trimesh_begin_marks_(&e->mesh, &marks, scratch));
    for (int c = 0; c < 3 * e->mesh.faces; c++)
        if (trimesh_edge_length_(&e->mesh, c) > longest && !trimesh_is_degenerate(&e->mesh, c / 3))
            trimesh_mark_(&marks, c);
    *done = marks.faces == e->mesh.faces || marks.faces > most_faces;
    return *done ? lam_ok() : trimesh_split_marked_(&e->mesh, &marks, &e->data, &e->memory_);
}

/**
Elements on a copy of any mesh without unused vertices. Edges are halved until none is longer than
`longest`, or there would be over `most_faces`. `data` is on your vertices, or `NULL` for zeros.
*/
static inline lam_status trimesh_elements_create(const trimesh_surface *mesh, const double *data,
                                                 double longest, int most_faces,
                                                 trimesh_elements *result)
{
    trimesh_elements e = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    if (!(longest > 0))
        return LAM_FAIL(LAM_INVALID, "the longest edge must be positive");
    lam_status status = lam_finish(&scratch, trimesh_cut_copy_(mesh, data, &e, &scratch));
    for (bool done = false; !status.code && !done;)
        status =
            lam_finish(&scratch, trimesh_halve_long_(&e, longest, most_faces, &done, &scratch));
    if (!status.code)
        status = trimesh_assemble_(&e);
    if (status.code)
        trimesh_elements_free(&e);
    else
        *result = e;
    return status;
}

/** A field's values on your own vertices. A pinched one takes the mean of its sheets. */
static inline lam_status trimesh_elements_sample(const trimesh_elements *e, const double *u,
                                                 double *value)
{
    lam_pool scratch = LAM_ZERO;
    int *copies = LAM_ZEROS(&scratch, int, e->given_);
    if (!copies)
        return lam_no_memory();
    LAM_COPY(value, u, e->given_);
    for (int k = e->given_; k < e->fans_; k++)
        value[e->source_[k]] += (u[k] - value[e->source_[k]]) / (++copies[e->source_[k]] + 1);
    return lam_finish(&scratch, lam_ok());
}

/**
## A solver for $cu - \Delta_s u = m$

On each piece the mean of $u$ is that of $m$ over $c$, so we solve only for the rest. As $c \to 0$
the matrix $K + cM$ turns singular. We tie one vertex of each piece to zero by a spring, which mends
that, and then add as much of the response to a load there as gives the mean zero. That undoes the
spring exactly, for any $c$.
*/
typedef struct {
    const trimesh_elements *elements_;
    double c_;
    frontal_lu lu_;
    double *response_, *mean_, *sum_; /* the last two by piece; `sum_` has three for each */
    lam_pool memory_;
} trimesh_solver;

/** Frees a solver, and zeroes it. Its elements stay the caller's. */
static inline void trimesh_solver_free(trimesh_solver *s)
{
    frontal_free(&s->lu_);
    lam_pool_free(&s->memory_);
    LAM_CLEAR(s, 1);
}

/** Moves the mean of each piece from `u` to `mean_`. One that is only rounding counts as zero. */
static inline void trimesh_take_means_(trimesh_solver *s, double *u)
{
    const trimesh_elements *e = s->elements_;
    const double rounding = 1e-13;
    LAM_CLEAR(s->sum_, 3 * e->pieces);
    for (int v = 0; v < e->mesh.vertices; v++) {
        double *sum = s->sum_ + 3 * e->piece[v];
        sum[0] += e->mass[v], sum[1] += e->mass[v] * u[v], sum[2] += e->mass[v] * fabs(u[v]);
    }
    for (int p = 0; p < e->pieces; p++) {
        const double *sum = s->sum_ + 3 * p;
        s->mean_[p] = fabs(sum[1]) <= rounding * sum[2] ? 0 : sum[1] / sum[0];
    }
    for (int v = 0; v < e->mesh.vertices; v++)
        u[v] -= s->mean_[e->piece[v]];
}

/** $u \leftarrow (K + cM)^{-1}Mu$, for a field of zero mean. */
static inline lam_status trimesh_invert_(trimesh_solver *s, double *u)
{
    const trimesh_elements *e = s->elements_;
    for (int v = 0; v < e->mesh.vertices; v++)
        u[v] *= e->mass[v];
    LAM_TRY(frontal_apply(&s->lu_, u, u));
    LAM_CLEAR(s->sum_, 3 * e->pieces);
    for (int v = 0; v < e->mesh.vertices; v++) {
        double *sum = s->sum_ + 3 * e->piece[v];
        sum[0] += e->mass[v] * s->response_[v], sum[1] += e->mass[v] * u[v];
    }
    for (int v = 0; v < e->mesh.vertices; v++)
        u[v] -= s->response_[v] / s->sum_[3 * e->piece[v]] * s->sum_[3 * e->piece[v] + 1];
    if (lam_first_nonfinite(e->mesh.vertices, u) >= 0)
        return LAM_FAIL(LAM_BREAKDOWN, "the solution is not finite");
    return lam_ok();
}

static inline lam_status trimesh_factor_(trimesh_solver *s, sparse_matrix *a)
{
    const trimesh_elements *e = s->elements_;
    s->response_ = LAM_ZEROS(&s->memory_, double, e->mesh.vertices);
    s->mean_ = LAM_ZEROS(&s->memory_, double, e->pieces);
    s->sum_ = LAM_ZEROS(&s->memory_, double, 3 * e->pieces);
    int *tied = LAM_ZEROS(&s->memory_, int, e->pieces);
    if (!s->response_ || !s->mean_ || !s->sum_ || !tied)
        return lam_no_memory();
    LAM_TRY(sparse_copy(&e->stiffness, a));
    /* The spring goes to the heaviest vertex, where the rounding of the mean matters least. */
    for (int v = 0; v < e->mesh.vertices; v++) {
        const int p = e->piece[v];
        a->value[sparse_find(a, v, v)] += s->c_ * e->mass[v];
        if (e->piece[tied[p]] != p || e->mass[v] > e->mass[tied[p]])
            tied[p] = v;
    }
    for (int p = 0; p < e->pieces; p++) {
        double *diagonal = a->value + sparse_find(a, tied[p], tied[p]);
        s->response_[tied[p]] = *diagonal *= 2;
    }
    LAM_TRY(frontal_analyse(a, NULL, &s->lu_));
    LAM_TRY(frontal_factor(&s->lu_, a));
    return frontal_apply(&s->lu_, s->response_, s->response_);
}

/** Factors the operator for one $c \ge 0$. The elements must outlive the solver, at their address. */
static inline lam_status trimesh_solver_create(const trimesh_elements *e, double c,
                                               trimesh_solver *result)
{
    trimesh_solver s = LAM_ZERO;
    sparse_matrix a = LAM_ZERO;
    if (!(c >= 0 && isfinite(c)))
        return LAM_FAIL(LAM_INVALID, "the screening must be finite and not negative, but is %g", c);
    s.elements_ = e, s.c_ = c;
    const lam_status status = trimesh_factor_(&s, &a);
    sparse_free(&a);
    if (status.code)
        trimesh_solver_free(&s);
    else
        *result = s;
    return status;
}

/** Replaces the field $m$ by $u$. With $c = 0$, each piece's mean is dropped from both. */
static inline lam_status trimesh_solver_run(trimesh_solver *s, double *u)
{
    trimesh_take_means_(s, u);
    LAM_TRY(trimesh_invert_(s, u));
    for (int v = 0; s->c_ > 0 && v < s->elements_->mesh.vertices; v++)
        u[v] += s->mean_[s->elements_->piece[v]] / s->c_;
    return lam_ok();
}

/**
## Heat

No time step of second order keeps every field within its range, but the exact $e^{t\Delta_s}$ does.
An implicit Euler step of length $t/a$ multiplies a mode by $s = 1/(1 + \lambda t/a)$, which is in
$(0, 1]$, and $e^{-\lambda t} = e^{a(1 - 1/s)}$ is smooth there. So Chebyshev's series in $s$ gives
it to eight digits for every $\lambda$, with one solve for each term.
*/
enum {
    TRIMESH_HEAT_TERMS_ = 22,
    TRIMESH_HEAT_RATE_ = 15 /* the best a is near the number of terms over √2 */
};

static inline double trimesh_heat_coefficient_(int k)
{
    const int nodes = 64;
    double sum = 0;
    for (int j = 0; j < nodes; j++) {
        const double angle = LAM_PI * (j + 0.5) / nodes, s = (1 + cos(angle)) / 2;
        sum += exp((double)TRIMESH_HEAT_RATE_ * (1 - 1 / s)) * cos(k * angle);
    }
    return 2 * sum / nodes;
}

/** Diffuses a field of zero mean for the time $a/c$. `work` holds four fields. */
static inline lam_status trimesh_sum_heat_series_(trimesh_solver *s, double *u, double *work)
{
    const int n = s->elements_->mesh.vertices;
    double *now = work, *before = work + n, *solved = before + n, *start = solved + n;
    LAM_COPY(start, u, n);
    LAM_COPY(now, u, n);
    LAM_CLEAR(before, n);
    for (int k = 1; k < TRIMESH_HEAT_TERMS_; k++) {
        const double coefficient = trimesh_heat_coefficient_(k);
        LAM_COPY(solved, now, n);
        LAM_TRY(trimesh_invert_(s, solved));
        /* Tₖ = 2x Tₖ₋₁ − Tₖ₋₂ and T₁ = x, with x = 2s − 1. Summing Tₖ − 1 keeps slow modes exact. */
        for (int v = 0; v < n; v++) {
            const double next = (k > 1 ? 2 : 1) * (2 * s->c_ * solved[v] - now[v]) - before[v];
            before[v] = now[v], now[v] = next;
            u[v] += coefficient * (next - start[v]);
        }
    }
    return lam_ok();
}

/** $u^TMu$. */
static inline double trimesh_square_integral_(const trimesh_elements *e, const double *u)
{
    double sum = 0;
    for (int v = 0; v < e->mesh.vertices; v++)
        sum += e->mass[v] * u[v] * u[v];
    return sum;
}

/** Sets `u` to the data after a `time`, taken in `stages`. `left` is the share of its variation. */
static inline lam_status trimesh_diffuse_(const trimesh_elements *e, double time, int stages,
                                          double *u, double *left)
{
    const int n = e->mesh.vertices;
    trimesh_solver s = LAM_ZERO;
    LAM_TRY(trimesh_solver_create(e, TRIMESH_HEAT_RATE_ * stages / time, &s));
    double *work = LAM_NEW(&s.memory_, double, 4 * (size_t)n), low = DBL_MAX, high = -DBL_MAX;
    lam_status status = work ? lam_ok() : lam_no_memory();
    LAM_COPY(u, e->data, n);
    trimesh_take_means_(&s, u);
    const double start = trimesh_square_integral_(e, u);
    for (int k = 0; k < stages && !status.code; k++)
        status = trimesh_sum_heat_series_(&s, u, work);
    *left = start > 0 ? sqrt(trimesh_square_integral_(e, u) / start) : 1;
    /* Only the series' last digits can be out of the data's range. */
    for (int v = 0; v < n; v++)
        low = fmin(low, e->data[v]), high = fmax(high, e->data[v]);
    for (int v = 0; v < n; v++)
        u[v] = fmin(high, fmax(low, u[v] + s.mean_[e->piece[v]]));
    trimesh_solver_free(&s);
    return status;
}

#endif

#endif
