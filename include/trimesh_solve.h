/**
# Triangle meshes: solving until the answer settles

Solve, estimate the error near each vertex, split the faces where it is large, and solve again. The
surface stays the polyhedron that you gave, and the data stays linear on its faces. This is a part
of `trimesh.h`; include that. It needs LAPACK.
*/
#ifndef LAMELLA_TRIMESH_SOLVE_H
#define LAMELLA_TRIMESH_SOLVE_H

#include "trimesh_elements.h"

#ifndef LAM_NO_LAPACK

typedef enum {
    TRIMESH_POISSON, /* c u − Δu = the data */
    TRIMESH_HEAT,    /* ∂u/∂t = Δu, from the data */
    TRIMESH_EIGEN    /* −Δu = λu */
} trimesh_equation;

typedef struct {
    trimesh_equation equation;
    double screening; /* c, for Poisson's; with 0, data and answer lose each piece's mean */
    double time;      /* for heat: the time, times the diffusivity */
    int count;        /* of the least eigenvalues */
    double tolerance; /* on the error, relative to the answer's variation or to each eigenvalue */
    double longest;   /* longer edges are split at the start */
    int most_faces;   /* no split goes past this */
} trimesh_problem;

/** A problem with $c = 1$, $t = 1$ or ten eigenvalues, to be solved to 0.25%. */
static inline trimesh_problem trimesh_problem_defaults(const trimesh_surface *mesh,
                                                       trimesh_equation equation)
{
    const trimesh_measures m = trimesh_measure(mesh);
    const int room = equation == TRIMESH_EIGEN ? 150000 : 600000;
    trimesh_problem p = {equation, 1, 1, 10, 0.0025, 0, lam_max(room, 2 * mesh->faces)};
    p.longest = lam_distance(m.low, m.high) / 32;
    return p;
}

typedef struct {
    trimesh_elements elements; /* as they were split in the end */
    double *field;             /* on those; for eigenvalues, one eigenvector after another */
    double *value;             /* on your vertices; for eigenvalues, the last eigenvector */
    double *eigenvalue;
    double error; /* an estimate, over the largest of `value` or over each eigenvalue */
    lam_pool memory_;
} trimesh_solution;

/** Frees a solution, and zeroes it. */
static inline void trimesh_solution_free(trimesh_solution *s)
{
    trimesh_elements_free(&s->elements);
    lam_pool_free(&s->memory_);
    LAM_CLEAR(s, 1);
}

/**
## One mesh
*/
static inline lam_status trimesh_solve_eigen_(const trimesh_elements *e, int count, double *value,
                                              double *vector)
{
    const trimesh_measures m = trimesh_measure(&e->mesh);
    /* A rod as long as the mesh has its first gap at (π/L)². */
    const eigenpairs_options options =
        eigenpairs_defaults(count, -pow(LAM_PI / lam_distance(m.low, m.high), 2));
    sparse_matrix mass = LAM_ZERO;
    LAM_TRY(sparse_diagonal(e->mesh.vertices, e->mass, &mass));
    const lam_status status = eigenpairs_solve(&e->stiffness, &mass, &options, value, vector);
    sparse_free(&mass);
    LAM_CLEAR(value, lam_min(count, e->pieces)); /* a constant on each piece */
    return status;
}

static inline lam_status trimesh_solve_once_(const trimesh_problem *p, trimesh_solution *s)
{
    const trimesh_elements *e = &s->elements;
    if (p->equation == TRIMESH_EIGEN)
        return trimesh_solve_eigen_(e, p->count, s->eigenvalue, s->field);
    if (p->equation == TRIMESH_HEAT) {
        /* Where little is left, the series' error would show; in stages it decays too. */
        double left = 1;
        LAM_TRY(trimesh_diffuse_(e, p->time, 1, s->field, &left));
        return left > 1e-4 ? lam_ok() : trimesh_diffuse_(e, p->time, 4, s->field, &left);
    }
    trimesh_solver solver = LAM_ZERO;
    LAM_TRY(trimesh_solver_create(e, p->screening, &solver));
    LAM_COPY(s->field, e->data, e->mesh.vertices);
    const lam_status status = trimesh_solver_run(&solver, s->field);
    trimesh_solver_free(&solver);
    return status;
}

/**
## The error near each vertex

A line misses a parabola by $h^2u''/8$. Across an edge $hu''$ is the jump in slope, and at a vertex
$h^2u''$ is about $Ku$. The equation rounds a kink off only within some `reach`, so on faces that
are wider than that, the reach takes the place of $h$. This raises `local` to `weight` times these.
*/
static inline void trimesh_indicate_(const trimesh_elements *e, const double *u, double reach,
                                     double weight, double *local)
{
    const trimesh_cover_ *cover = &e->cover_;
    for (int c = 0; c < cover->corners; c++) {
        const int twin = cover->twin[c], i = cover->vertex[c], j = cover->vertex[twin];
        if (twin < c)
            continue;
        const double jump =
            trimesh_outward_slope_(cover, u, c) + trimesh_outward_slope_(cover, u, twin);
        const double h =
            lam_larger(cover->length[c], lam_larger(cover->length[trimesh_next(c)],
                                                    cover->length[trimesh_next(twin)]));
        const double error = weight * fabs(jump) * fmin(h / 8, reach);
        local[i] = lam_worst(local[i], error), local[j] = lam_worst(local[j], error);
    }
    for (int v = 0; v < e->mesh.vertices; v++)
        local[v] = lam_worst(local[v], weight * fabs(sparse_row_product(&e->stiffness, v, u)) *
                                           fmin(1.0 / 8, reach * reach / e->mass[v]));
}

static inline double trimesh_largest_(int count, const double *u)
{
    double largest = 0;
    for (int k = 0; k < count; k++)
        largest = lam_worst(largest, fabs(u[k]));
    return largest;
}

/** Errors are measured against half the range, so that a large mean does not hide them. */
static inline double trimesh_error_scale_(const trimesh_problem *p, const trimesh_solution *s)
{
    const trimesh_elements *e = &s->elements;
    const double share_of_mean = 0.05, vanished = 1e-10;
    double low = DBL_MAX, high = -DBL_MAX, least = DBL_MIN;
    for (int v = 0; v < e->mesh.vertices; v++)
        low = fmin(low, s->field[v]), high = fmax(high, s->field[v]);
    if (p->equation == TRIMESH_HEAT)
        least += vanished * trimesh_largest_(e->fans_, e->data);
    return fmax(least, fmax((high - low) / 2, share_of_mean * fmax(high, -low)));
}

/** Heat's modes decay at rates that are a little off, which adds an error $\lambda t$ times as large. */
static inline double trimesh_decay_exponent_(const trimesh_elements *e, const double *u,
                                             double time)
{
    const double most = 25; /* past it, nothing is left */
    double energy = 0, square = 0, area = 0, mean = 0;
    for (int v = 0; v < e->mesh.vertices; v++)
        area += e->mass[v], mean += e->mass[v] * u[v];
    /* λ is Rayleigh's quotient, of the part of u that varies. */
    for (int v = 0; v < e->mesh.vertices; v++) {
        const double varying = u[v] - mean / area;
        energy += varying * sparse_row_product(&e->stiffness, v, u);
        square += e->mass[v] * varying * varying;
    }
    return energy > 0 && square > 0 ? fmin(most, time * energy / square) : 0;
}

/** Fills `local` with relative errors, and returns what they are relative to. */
static inline double trimesh_estimate_(const trimesh_problem *p, const trimesh_solution *s,
                                       double *local)
{
    const trimesh_elements *e = &s->elements;
    if (p->equation == TRIMESH_EIGEN) {
        for (int k = e->pieces; k < p->count; k++) {
            const double *u = s->field + (size_t)k * (size_t)e->mesh.vertices;
            trimesh_indicate_(e, u, INFINITY, 1 / trimesh_largest_(e->mesh.vertices, u), local);
        }
        return 1;
    }
    const bool heat = p->equation == TRIMESH_HEAT;
    const double scale = trimesh_error_scale_(p, s);
    const double growth = heat ? fmax(1, trimesh_decay_exponent_(e, s->field, p->time)) : 1;
    const double reach = heat               ? sqrt(p->time)
                         : p->screening > 0 ? 1 / sqrt(p->screening)
                                            : INFINITY;
    trimesh_indicate_(e, s->field, reach, growth / scale, local);
    return scale;
}

/**
## Splitting

A face at a vertex whose error is past `allowed` has its edges marked, but for a needle's short one.
Its neighbours then mark their longest edges too, so that they do not grow thin.
*/
static inline void trimesh_mark_errors_(const trimesh_surface *mesh, const double *local,
                                        double allowed, trimesh_marks_ *marks)
{
    const int sweeps = 3;
    for (int f = 0; f < mesh->faces; f++) {
        const int *v = mesh->corner + 3 * f;
        if (fmax(local[v[0]], fmax(local[v[1]], local[v[2]])) <= allowed ||
            trimesh_is_degenerate(mesh, f))
            continue;
        const double longest = trimesh_edge_length_(mesh, trimesh_longest_edge_(mesh, f));
        for (int c = 3 * f; c < 3 * f + 3; c++)
            if (trimesh_edge_length_(mesh, c) > longest / 3)
                trimesh_mark_(marks, c);
    }
    for (int sweep = 0; sweep < sweeps; sweep++)
        for (int c = 0; c < 3 * mesh->faces; c++)
            if (marks->middle[c])
                trimesh_mark_(marks, trimesh_longest_edge_(mesh, c / 3));
}

typedef struct {
    int count; /* of the values in `last`: the field, or the eigenvalues, before the last split */
    double *last, scale;
    bool done;
} trimesh_progress_;

/**
The local estimate is cautious. Once there are two answers their difference counts instead, since it
bounds what is left if each split at least halves the error.
*/
static inline lam_status trimesh_solve_and_split_(const trimesh_problem *p, trimesh_solution *s,
                                                  trimesh_progress_ *state, lam_pool *scratch)
{
    const double most_caution = 4;
    const bool eigen = p->equation == TRIMESH_EIGEN;
    trimesh_elements *e = &s->elements;
    const int n = e->mesh.vertices;
    double *local = LAM_ZEROS(scratch, double, n), change = state->count ? 0 : INFINITY;
    s->field = LAM_ZEROS(&s->memory_, double, (size_t)n *(size_t)(eigen ? p->count : 1));
    s->eigenvalue = eigen ? LAM_ZEROS(&s->memory_, double, p->count) : NULL;
    if (!local || !s->field || (eigen && !s->eigenvalue))
        return lam_no_memory();
    LAM_TRY(trimesh_solve_once_(p, s));
    state->scale = trimesh_estimate_(p, s, local);
    double *now = eigen ? s->eigenvalue : s->field;
    for (int k = eigen ? e->pieces : 0; k < state->count; k++)
        change = lam_worst(change, fabs(now[k] - state->last[k]) / (eigen ? now[k] : state->scale));
    const double worst = trimesh_largest_(n, local);
    if (!isfinite(worst) || isnan(change))
        return LAM_FAIL(LAM_BREAKDOWN, "the solution is too large for double precision");
    s->error = fmin(worst, fmax(change, worst / most_caution));
    if (state->done || s->error <= p->tolerance) {
        state->done = true;
        return lam_ok();
    }
    /* If there is no room to split all that need it, we split the worst, while that still helps. */
    trimesh_marks_ marks = LAM_ZERO;
    double allowed = p->tolerance / 2;
    do {
        LAM_TRY(trimesh_begin_marks_(&e->mesh, &marks, scratch));
        trimesh_mark_errors_(&e->mesh, local, allowed, &marks);
        allowed = fmax(2 * allowed, worst / 4);
    } while (marks.faces > p->most_faces && allowed <= worst / 2);
    state->done = marks.faces > p->most_faces || marks.faces == e->mesh.faces;
    if (state->done)
        return lam_ok();
    lam_release(&s->memory_, state->last);
    if (eigen)
        lam_release(&s->memory_, s->field);
    state->last = now, state->count = eigen ? p->count : n;
    LAM_TRY(trimesh_split_marked_(&e->mesh, &marks, &e->data, &e->memory_));
    return trimesh_assemble_(e);
}

static inline lam_status trimesh_settle_(const trimesh_surface *mesh, const double *data,
                                         const trimesh_problem *p, trimesh_solution *s)
{
    const int most_splits = 14, vertices_per_mode = 30;
    const bool eigen = p->equation == TRIMESH_EIGEN;
    const double area = trimesh_measure(mesh).area;
    trimesh_progress_ state = LAM_ZERO;
    if (!(area > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh has no area");
    const double longest =
        eigen ? fmin(p->longest, sqrt(area / (vertices_per_mode * p->count))) : p->longest;
    LAM_TRY(trimesh_elements_create(mesh, data, longest, p->most_faces / 4, &s->elements));
    for (int splits = 0; !state.done; splits++) {
        lam_pool scratch = LAM_ZERO;
        state.done = splits == most_splits;
        LAM_TRY(lam_finish(&scratch, trimesh_solve_and_split_(p, s, &state, &scratch)));
    }
    s->value = LAM_ZEROS(&s->memory_, double, mesh->vertices);
    if (!s->value)
        return lam_no_memory();
    const size_t last = eigen ? (size_t)(p->count - 1) * (size_t)s->elements.mesh.vertices : 0;
    LAM_TRY(trimesh_elements_sample(&s->elements, s->field + last, s->value));
    if (!eigen) /* the scale takes over where all your vertices happen to lie near zeros */
        s->error *=
            state.scale / fmax(state.scale / 10, trimesh_largest_(mesh->vertices, s->value));
    return lam_ok();
}

/**
Solves a problem on any mesh without unused vertices. `data` is on the vertices, or `NULL` for zeros.
Running out of faces is no failure: compare `result->error` with the tolerance.
*/
static inline lam_status trimesh_solve(const trimesh_surface *mesh, const double *data,
                                       const trimesh_problem *p, trimesh_solution *result)
{
    trimesh_solution s = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    if (!(p->tolerance > 0) || (p->equation == TRIMESH_HEAT && !(p->time > 0 && isfinite(p->time))))
        return LAM_FAIL(LAM_INVALID, "the tolerance and the time must be positive");
    if (p->equation == TRIMESH_EIGEN && (p->count < 1 || p->count > EIGENPAIRS_MAX_COUNT))
        return LAM_FAIL(LAM_INVALID, "the count must be from 1 to %d", EIGENPAIRS_MAX_COUNT);
    const lam_status status = trimesh_settle_(mesh, data, p, &s);
    if (status.code)
        trimesh_solution_free(&s);
    else
        *result = s;
    return status;
}

#endif

#endif
