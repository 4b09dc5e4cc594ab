/**
# The unknowns of a flow, and their matrix

Which nodes carry unknowns, and where an element's share of the equations goes. Three things make
this more than counting. It is a part of `bezier.h`, with no public names.

- **Pressure jumps across a membrane.** So a vertex has one pressure for each wedge between the
  curves that meet there. With a single one, fluid leaks through a stretched membrane.
- **A knot has no velocity of its own.** It takes a weighted mean of its two edges', and so do the
  test functions. The membrane then stays $C^1$ as it moves.
- **Pressure is known only up to a constant,** so one value in each body of fluid is held at zero.
*/
#ifndef LAMELLA_BEZIER_SYSTEM_H
#define LAMELLA_BEZIER_SYSTEM_H

#include "bezier_equations.h"
#include "bezier_mesh.h"
#include "csr.h"

/** One of an element's nodes, or a share of it, with the unknowns $w_x$, $w_y$ and $p$ or −1. */
typedef struct {
    int local, node, unknown[3];
    double weight;
} bezier_term_;

enum {
    BEZIER_MAX_TERMS_ = 12
};

typedef struct {
    int *first;    /* node i has the unknowns first[i] to first[i + 1] - 1 */
    int *velocity; /* two for each node, or -1 */
    int *pressure; /* one for each corner, or -1 */
    int *term_start;
    bezier_term_ *term; /* triangle by triangle; solid ones have none */
    sparse_matrix matrix;
    lam_pool memory;
} bezier_system_;

static inline void bezier_system_free_(bezier_system_ *system)
{
    sparse_free(&system->matrix);
    lam_pool_free(&system->memory);
    LAM_CLEAR(system, 1);
}

/**
## Numbering

Regions of fluid that share a curve are one body. Following `body` from a region leads to its body's
representative.
*/
static inline int bezier_body_of_(int *body, int region)
{
    while (body[region] != region)
        region = body[region] = body[body[region]];
    return region;
}

static inline void bezier_find_bodies_(const bezier_mesh *mesh, const bezier_fluid *fluid,
                                       int *body)
{
    for (int r = 0; r < mesh->regions; r++)
        body[r] = r;
    for (const bezier_node *edge = mesh->node; edge < mesh->node + mesh->nodes; edge++)
        if (edge->kind == BEZIER_EDGE && edge->curve >= 0) {
            const int a = mesh->triangle[edge->corner[0] / 3].region;
            const int b = mesh->triangle[edge->corner[1] / 3].region;
            if (!fluid[a].solid && !fluid[b].solid) {
                const int root = bezier_body_of_(body, b);
                body[bezier_body_of_(body, a)] = root;
            }
        }
}

static inline lam_status bezier_number_(const bezier_mesh *mesh, const bezier_fluid *fluid,
                                        const bool slip[2], bezier_system_ *s)
{
    int *body = LAM_ZEROS(&s->memory, int, mesh->regions), count = 0;
    bool *held = LAM_ZEROS(&s->memory, bool, mesh->regions);
    bool *solid = LAM_ZEROS(&s->memory, bool, mesh->nodes);
    s->first = LAM_ZEROS(&s->memory, int, mesh->nodes + 1);
    s->velocity = LAM_ZEROS(&s->memory, int, 2 * mesh->nodes);
    s->pressure = LAM_ZEROS(&s->memory, int, 3 * mesh->triangles);
    if (!body || !held || !solid || !s->first || !s->velocity || !s->pressure)
        return lam_no_memory();
    bezier_find_bodies_(mesh, fluid, body);
    for (int t = 0; t < mesh->triangles; t++)
        for (int k = 0; k < 6 && fluid[mesh->triangle[t].region].solid; k++)
            solid[mesh->triangle[t].node[k]] = true;
    for (int i = 0; i < mesh->nodes; s->first[++i] = count) {
        const bezier_node *node = &mesh->node[i];
        /* A velocity is unknown unless a solid, a wall or the knot's two edges fix it. */
        for (int axis = 0; axis < 2; axis++)
            s->velocity[2 * i + axis] = solid[i] || bezier_is_knot(node) || node->wall[axis] ||
                                                (node->wall[!axis] && !slip[!axis])
                                            ? -1
                                            : count++;
        if (node->kind != BEZIER_VERTEX)
            continue;
        /* Each curve round the vertex starts a new wedge. A body's first wedge is held at zero. */
        for (int first = bezier_star_first(mesh, i), c = first, wedge = -1; c >= 0;
             c = bezier_star_next(mesh, c, first)) {
            if (c == first || mesh->node[bezier_edge_at(mesh, c)].curve >= 0) {
                const int region = mesh->triangle[c / 3].region, b = bezier_body_of_(body, region);
                wedge = held[b] && !fluid[region].solid ? count++ : -1;
                held[b] = true;
            }
            s->pressure[c] = wedge;
        }
    }
    return count > 0 ? lam_ok() : LAM_FAIL(LAM_INVALID, "there is no fluid: every region is solid");
}

static inline void bezier_put_term_(bezier_system_ *s, int *count, int local, int node,
                                    double weight, int pressure)
{
    const bezier_term_ term = {
        local, node, {s->velocity[2 * node], s->velocity[2 * node + 1], pressure}, weight};
    if (term.unknown[0] >= 0 || term.unknown[1] >= 0 || pressure >= 0)
        s->term[(*count)++] = term;
}

static inline lam_status bezier_list_terms_(const bezier_mesh *mesh, const bezier_fluid *fluid,
                                            bezier_system_ *s)
{
    s->term_start = LAM_ZEROS(&s->memory, int, mesh->triangles + 1);
    s->term = LAM_NEW(&s->memory, bezier_term_, BEZIER_MAX_TERMS_ * mesh->triangles);
    if (!s->term_start || !s->term)
        return lam_no_memory();
    for (int t = 0, count = 0; t < mesh->triangles; s->term_start[++t] = count)
        for (int k = 0; k < 6 && !fluid[mesh->triangle[t].region].solid; k++) {
            const int i = mesh->triangle[t].node[k];
            bezier_put_term_(s, &count, k, i, 1, k < 3 ? s->pressure[3 * t + k] : -1);
            if (bezier_is_knot(&mesh->node[i])) {
                const double share = bezier_knot_share_(mesh, i);
                bezier_put_term_(s, &count, k, mesh->node[i].end[0], 1 - share, -1);
                bezier_put_term_(s, &count, k, mesh->node[i].end[1], share, -1);
            }
        }
    return lam_ok();
}

/**
## The pattern

Two nodes are coupled if they have terms in one triangle, and then all their unknowns are. The rows
of a node thus share one pattern, which lets the direct solver treat them as one.

This lists each node's neighbours. Coupling is mutual, so adding node $j$ to its neighbours' lists,
for rising $j$, leaves every list sorted.
*/
typedef struct {
    int *start, *end, *neighbour;
} bezier_graph_;

static inline lam_status bezier_couple_(const bezier_mesh *mesh, const bezier_system_ *s,
                                        bezier_graph_ *g, lam_pool *scratch)
{
    const int n = mesh->nodes;
    int *start = LAM_ZEROS(scratch, int, n + 2);
    int *triangle = LAM_NEW(scratch, int, s->term_start[mesh->triangles]);
    g->start = LAM_ZEROS(scratch, int, n + 2);
    g->end = LAM_NEW(scratch, int, n);
    if (!start || !triangle || !g->start || !g->end)
        return lam_no_memory();
    /* Count each node's triangles, and bound the number of its neighbours. */
    for (int t = 0; t < mesh->triangles; t++)
        for (int k = s->term_start[t]; k < s->term_start[t + 1]; k++) {
            start[s->term[k].node + 2]++;
            g->start[s->term[k].node + 1] += s->term_start[t + 1] - s->term_start[t];
        }
    for (int i = 0; i < n; i++) {
        start[i + 2] += start[i + 1];
        g->start[i + 1] += g->end[i] = g->start[i];
    }
    g->neighbour = LAM_NEW(scratch, int, g->start[n]);
    if (!g->neighbour)
        return lam_no_memory();
    /* List the triangles of each node, by a counting sort. */
    for (int t = 0; t < mesh->triangles; t++)
        for (int k = s->term_start[t]; k < s->term_start[t + 1]; k++)
            triangle[start[s->term[k].node + 1]++] = t;
    /* Add j to the list of every node that shares a triangle with it, once. */
    for (int j = 0; j < n; j++)
        for (int m = start[j]; m < start[j + 1]; m++)
            for (int k = s->term_start[triangle[m]]; k < s->term_start[triangle[m] + 1]; k++) {
                const int i = s->term[k].node;
                if (g->end[i] == g->start[i] || g->neighbour[g->end[i] - 1] != j)
                    g->neighbour[g->end[i]++] = j;
            }
    return lam_ok();
}

static inline lam_status bezier_make_pattern_(const bezier_mesh *mesh, bezier_system_ *s,
                                              lam_pool *scratch)
{
    bezier_graph_ g = LAM_ZERO;
    const int *first = s->first, n = first[mesh->nodes];
    size_t entries = 0;
    LAM_TRY(bezier_couple_(mesh, s, &g, scratch));
    for (int i = 0; i < mesh->nodes; i++)
        for (const int *j = g.neighbour + g.start[i]; j < g.neighbour + g.end[i]; j++)
            entries += (size_t)((first[i + 1] - first[i]) * (first[*j + 1] - first[*j]));
    LAM_TRY(sparse_create(n, n, entries, &s->matrix));
    int *start = s->matrix.start, *column = s->matrix.column;
    for (int i = 0; i < mesh->nodes; i++) {
        int row = first[i], end = start[row];
        /* Write the node's first row, and then copy it to its others. */
        for (const int *j = g.neighbour + g.start[i]; j < g.neighbour + g.end[i]; j++)
            for (int k = first[*j]; k < first[*j + 1]; k++)
                column[end++] = k;
        for (const int length = end - start[row]; row < first[i + 1]; row++) {
            start[row + 1] = start[row] + length;
            if (row > first[i])
                LAM_COPY(column + start[row], column + start[row - 1], length);
        }
    }
    return lam_ok();
}

static inline bool bezier_same_pattern_(const sparse_matrix *a, const sparse_matrix *b)
{
    return a->start && b->start && a->rows == b->rows &&
           !memcmp(a->start, b->start, ((size_t)a->rows + 1) * sizeof(int)) &&
           !memcmp(a->column, b->column, (size_t)sparse_nonzeros(a) * sizeof(int));
}

/** `system` starts zeroed, and needs freeing even after a failure. */
static inline lam_status bezier_system_build_(const bezier_mesh *mesh, const bezier_fluid *fluid,
                                              const bool slip[2], bezier_system_ *system)
{
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(bezier_number_(mesh, fluid, slip, system));
    LAM_TRY(bezier_list_terms_(mesh, fluid, system));
    return lam_finish(&scratch, bezier_make_pattern_(mesh, system, &scratch));
}

/**
## Adding a triangle's share
*/
static inline void bezier_scatter_residual_(const bezier_system_ *s, int t,
                                            const lam_vector residual[6], double *r)
{
    for (const bezier_term_ *i = s->term + s->term_start[t]; i < s->term + s->term_start[t + 1];
         i++)
        for (int a = 0; a < 3; a++)
            if (i->unknown[a] >= 0)
                r[i->unknown[a]] += i->weight * lam_component(residual[i->local], a);
}

static inline void bezier_scatter_stiffness_(bezier_system_ *s, int t, const bezier_stiffness_ *K)
{
    const bezier_term_ *begin = s->term + s->term_start[t], *end = s->term + s->term_start[t + 1];
    const int *start = s->matrix.start;
    for (const bezier_term_ *i = begin; i < end; i++) {
        const int row = s->first[i->node], length = start[row + 1] - start[row];
        const int *column = s->matrix.column + start[row];
        for (const bezier_term_ *j = begin; j < end; j++) {
            const double weight = i->weight * j->weight;
            const int first = s->first[j->node];
            int place = 0; /* counting has no branches, and on rows this short beats bisection */
            for (int k = 0; k < length; k++)
                place += column[k] < first;
            for (int a = 0; a < 3; a++)
                for (int b = 0; b < 3 && i->unknown[a] >= 0; b++)
                    if (j->unknown[b] >= 0)
                        s->matrix.value[start[i->unknown[a]] + place + j->unknown[b] - first] +=
                            weight * K->entry[a][b][i->local][j->local];
        }
    }
}

#endif
