/**
# Graded meshes of a rectangle, by bisection

The rectangle is tiled with squares, each cut along a diagonal. A triangle that is too large is
halved from its right angle to the middle of its hypotenuse, and the halves are right triangles
again. All nodes lie on one integer lattice, so a mesh is no more than the set of lattice points at
which a hypotenuse is split. There are no neighbour lists to keep up. To refine *or* coarsen, build
a new mesh and transfer the fields: where the new mesh is the finer, nothing is lost.

It is a part of `phasefield.h`.

```c
#include "bisection.h"

static double size_at(lam_vector x, void *data)
{
    (void)data;
    return lam_length(x) / 2; // fine towards the origin
}

int main(void)
{
    bisection_mesh mesh = LAM_ZERO;
    if (bisection_create(2, 1, 0.05, 4, size_at, NULL, &mesh).code)
        return 1;
    bisection_place place = bisection_locate(&mesh, lam_xy(0.3, 0.7));
    double x = 0;
    for (int k = 0; k < 6; k++)
        x += place.weight[k] * mesh.node[place.node[k]].x;
    bisection_free(&mesh);
    return fabs(x - 0.3) > 1e-12;
}
```
*/
#ifndef LAMELLA_BISECTION_H
#define LAMELLA_BISECTION_H

#include "fem.h"

/** The most points in the lattice, whose spacing is about a quarter of the finest size. */
#define BISECTION_MAX_LATTICE 3e7

/** The longest hypotenuse wanted for a triangle whose centroid is $x$. */
typedef double (*bisection_size)(lam_vector x, void *data);

/** Quadratic triangles on $[0, w] \times [0, h]$. Nodes on the walls lie exactly on them. */
typedef struct {
    int nodes, triangles;
    lam_vector *node;
    bool *is_corner; /* for each node: whether a linear field has a value there */
    int *triangle;   /* six nodes each, anticlockwise, in the order of `fem.h` */
    double width, height;
    double finest; /* the hypotenuse after the last bisection allowed */

    int columns_, rows_, tile_, levels_; /* the first three in steps of the lattice */
    bool *split_;                        /* by lattice point */
    int *number_;                        /* by lattice point: its node, plus one */
    lam_pool memory_;
} bisection_mesh;

/** Frees a mesh, and zeroes it. A zeroed one is harmless. */
static inline void bisection_free(bisection_mesh *mesh)
{
    lam_pool_free(&mesh->memory_);
    LAM_CLEAR(mesh, 1);
}

/**
## The lattice

A cell lists its right angle first, so its hypotenuse joins corners 1 and 2.
*/
typedef struct {
    int i, j;
} bisection_point_;

typedef struct {
    bisection_point_ corner[3];
} bisection_cell_;

static inline int bisection_index_(const bisection_mesh *mesh, bisection_point_ p)
{
    return p.j * (mesh->columns_ + 1) + p.i;
}

static inline lam_vector bisection_position_(const bisection_mesh *mesh, double i, double j)
{
    return lam_xy(mesh->width * (i / mesh->columns_), mesh->height * (j / mesh->rows_));
}

/** Node 0 to 5 of a cell. Node 4 is the middle of the hypotenuse. */
static inline bisection_point_ bisection_node_(const bisection_cell_ *cell, int k)
{
    bisection_point_ a = cell->corner[k % 3], b = cell->corner[k < 3 ? k : (k + 1) % 3];
    bisection_point_ middle = {(a.i + b.i) / 2, (a.j + b.j) / 2};
    return middle;
}

static inline bisection_cell_ bisection_half_(const bisection_cell_ *cell, int half)
{
    bisection_cell_ child = {
        {bisection_node_(cell, 4), cell->corner[half ? 2 : 0], cell->corner[half ? 0 : 1]}};
    return child;
}

/** The lower or upper triangle of the tile in column `i` and row `j`. */
static inline bisection_cell_ bisection_root_(const bisection_mesh *mesh, int i, int j, int upper)
{
    const int s = mesh->tile_, near_i = (i + upper) * s, near_j = (j + upper) * s;
    const int across = upper ? -s : s;
    bisection_cell_ root = {
        {{near_i, near_j}, {near_i + across, near_j}, {near_i, near_j + across}}};
    return root;
}

static inline bool bisection_is_split_(const bisection_mesh *mesh, const bisection_cell_ *cell,
                                       int level)
{
    return level < mesh->levels_ && mesh->split_[bisection_index_(mesh, bisection_node_(cell, 4))];
}

/**
## Refinement without hanging nodes

A split halves the triangles on both sides of a hypotenuse, so both must exist: their right angles
must have been split first. The lowest bit $b$ of a point's coordinates tells where those are. The
centre of a square needs the square's corners, and the middle of a side needs the centres next to it.
*/
static inline void bisection_split_(bisection_mesh *mesh, int i, int j)
{
    const bisection_point_ p = {i, j};
    if (i < 0 || j < 0 || i > mesh->columns_ || j > mesh->rows_ ||
        mesh->split_[bisection_index_(mesh, p)])
        return;
    mesh->split_[bisection_index_(mesh, p)] = true;
    const int bits = i | j | mesh->tile_, b = bits & -bits;
    for (int way = -b; way <= b && b < mesh->tile_; way += 2 * b) {
        if (i & j & b) {
            bisection_split_(mesh, i + way, j - b);
            bisection_split_(mesh, i + way, j + b);
        } else {
            bisection_split_(mesh, i & b ? i : i + way, j & b ? j : j + way);
        }
    }
}

static inline void bisection_refine_(bisection_mesh *mesh, const bisection_cell_ *cell, int level,
                                     bisection_size size, void *data)
{
    if (level == mesh->levels_)
        return;
    const bisection_point_ *c = cell->corner, middle = bisection_node_(cell, 4);
    const lam_vector centroid = bisection_position_(mesh, (c[0].i + c[1].i + c[2].i) / 3.0,
                                                    (c[0].j + c[1].j + c[2].j) / 3.0);
    if (!(lam_length(bisection_position_(mesh, c[2].i - c[1].i, c[2].j - c[1].j)) >
          size(centroid, data)))
        return;
    bisection_split_(mesh, middle.i, middle.j);
    for (int half = 0; half < 2; half++) {
        bisection_cell_ child = bisection_half_(cell, half);
        bisection_refine_(mesh, &child, level + 1, size, data);
    }
}

/** Numbers the triangles and nodes under a cell, and records them once there is room. */
static inline void bisection_collect_(bisection_mesh *mesh, const bisection_cell_ *cell, int level)
{
    if (bisection_is_split_(mesh, cell, level)) {
        for (int half = 0; half < 2; half++) {
            bisection_cell_ child = bisection_half_(cell, half);
            bisection_collect_(mesh, &child, level + 1);
        }
        return;
    }
    for (int k = 0; k < 6; k++) {
        const bisection_point_ p = bisection_node_(cell, k);
        int *number = &mesh->number_[bisection_index_(mesh, p)];
        *number = *number ? *number : ++mesh->nodes;
        if (mesh->triangle) {
            mesh->triangle[6 * mesh->triangles + k] = *number - 1;
            mesh->node[*number - 1] = bisection_position_(mesh, p.i, p.j);
            mesh->is_corner[*number - 1] = k < 3;
        }
    }
    mesh->triangles++;
}

/**
## Building

The finest hypotenuses are diagonal after an even number of bisections, and upright after an odd
number. We take whichever comes closer to the size asked for, and stretch the tiles to fit.
*/
static inline lam_status bisection_choose_tiles_(bisection_mesh *mesh, double finest, int octaves)
{
    const double slack = 1.01; /* so that 1.25 / sqrt 2 may be written as 0.88 */
    double columns = 0, rows = 0;
    mesh->tile_ = 4 << octaves;
    for (int odd = 0; odd < 2; odd++) {
        const double side = ldexp(slack * finest, octaves) / (odd ? 1 : sqrt(2));
        const double across = ceil(mesh->width / side), up = ceil(mesh->height / side);
        const double a = mesh->width / across, b = mesh->height / up;
        const double longest = ldexp(odd ? fmax(a, b) : hypot(a, b), -octaves);
        if (longest > mesh->finest) {
            mesh->finest = longest;
            mesh->levels_ = 2 * octaves + odd;
            columns = across * mesh->tile_;
            rows = up * mesh->tile_;
        }
    }
    if (!(mesh->finest > 0 && (columns + 1) * (rows + 1) <= BISECTION_MAX_LATTICE))
        return LAM_FAIL(LAM_TOO_LARGE,
                        "a mesh size of %g in a box of %g by %g is past the limit of %g lattice "
                        "points",
                        finest, mesh->width, mesh->height, BISECTION_MAX_LATTICE);
    mesh->columns_ = (int)columns;
    mesh->rows_ = (int)rows;
    return lam_ok();
}

/** A mesh comes from a size function, or else from the list of its splits. */
typedef struct {
    bisection_size size;
    void *data;
    int splits;
    const int *split;
} bisection_recipe_;

/** Lists the lattice points at which a mesh is split, and counts them. `split` may be `NULL`. */
static inline int bisection_list_splits_(const bisection_mesh *mesh, int *split)
{
    int count = 0;
    for (int k = 0; k < (mesh->columns_ + 1) * (mesh->rows_ + 1); k++) {
        if (split && mesh->split_[k])
            split[count] = k;
        count += mesh->split_[k];
    }
    return count;
}

static inline lam_status bisection_fill_(bisection_mesh *mesh, const bisection_recipe_ *recipe)
{
    const int points = (mesh->columns_ + 1) * (mesh->rows_ + 1);
    const int across = mesh->columns_ / mesh->tile_, roots = 2 * across * mesh->rows_ / mesh->tile_;
    mesh->split_ = LAM_ZEROS(&mesh->memory_, bool, points);
    mesh->number_ = LAM_ZEROS(&mesh->memory_, int, points);
    if (!mesh->split_ || !mesh->number_)
        return lam_no_memory();
    for (int k = 0; k < recipe->splits; k++)
        bisection_split_(mesh, recipe->split[k] % (mesh->columns_ + 1),
                         recipe->split[k] / (mesh->columns_ + 1));
    for (int pass = recipe->size ? 0 : 1; pass < 3; pass++) { /* refine, count, record */
        if (pass == 2) {
            mesh->node = LAM_NEW(&mesh->memory_, lam_vector, mesh->nodes);
            mesh->is_corner = LAM_NEW(&mesh->memory_, bool, mesh->nodes);
            mesh->triangle = LAM_NEW(&mesh->memory_, int, 6 * (size_t)mesh->triangles);
            if (!mesh->node || !mesh->is_corner || !mesh->triangle)
                return lam_no_memory();
            mesh->triangles = 0;
        }
        for (int k = 0; k < roots; k++) {
            bisection_cell_ root = bisection_root_(mesh, k / 2 % across, k / 2 / across, k % 2);
            if (pass == 0)
                bisection_refine_(mesh, &root, 0, recipe->size, recipe->data);
            else
                bisection_collect_(mesh, &root, 0);
        }
    }
    return lam_ok();
}

static inline lam_status bisection_build_(double width, double height, double finest, int octaves,
                                          const bisection_recipe_ *recipe, bisection_mesh *result)
{
    bisection_mesh mesh = LAM_ZERO;
    mesh.width = width;
    mesh.height = height;
    LAM_TRY(bisection_choose_tiles_(&mesh, finest, octaves));
    lam_status status = bisection_fill_(&mesh, recipe);
    if (status.code)
        bisection_free(&mesh);
    else
        *result = mesh;
    return status;
}

/**
Meshes the rectangle with hypotenuses from at most 1% over `finest` to about $2^\text{octaves}$
times that. Only centroids are sampled, so `size` should grow no faster than the distance from the
place that is to be finest.
*/
static inline lam_status bisection_create(double width, double height, double finest, int octaves,
                                          bisection_size size, void *data, bisection_mesh *result)
{
    if (!(width > 0 && height > 0 && finest > 0) || !isfinite(width + height + finest))
        return LAM_FAIL(LAM_INVALID, "the sides of the box and the mesh size must be positive");
    if (octaves < 0 || octaves > 10 || !size)
        return LAM_FAIL(LAM_INVALID, "a mesh needs a size function, and 0 to 10 octaves");
    const bisection_recipe_ recipe = {size, data, 0, NULL};
    return bisection_build_(width, height, finest, octaves, &recipe, result);
}

/**
## Interpolation

A quadratic field $f$ has the value $\sum_k$ `weight[k]` $f$(`node[k]`) at a place.
*/
typedef struct {
    int node[6];
    double weight[6];
} bisection_place;

/**
Finds $x$, or the nearest point of the box. In a cell's own coordinates the bisector is $\xi = \eta$,
and each half has coordinates that are sums and differences of those.
*/
static inline bisection_place bisection_locate(const bisection_mesh *mesh, lam_vector x)
{
    const int across = mesh->columns_ / mesh->tile_, up = mesh->rows_ / mesh->tile_;
    double xi = fmin(fmax(x.x / mesh->width, 0), 1) * across;
    double eta = fmin(fmax(x.y / mesh->height, 0), 1) * up;
    /* The tile, its lower or upper triangle, and (ξ, η) from that triangle's right angle. */
    const int i = lam_min((int)xi, across - 1), j = lam_min((int)eta, up - 1);
    const bool upper = xi - i + eta - j > 1;
    xi = upper ? i + 1 - xi : xi - i;
    eta = upper ? j + 1 - eta : eta - j;
    bisection_cell_ cell = bisection_root_(mesh, i, j, upper);
    for (int level = 0; bisection_is_split_(mesh, &cell, level); level++) {
        const bool half = eta > xi;
        const double along = fabs(xi - eta), inward = 1 - xi - eta;
        xi = half ? along : inward;
        eta = half ? inward : along;
        cell = bisection_half_(&cell, half);
    }
    bisection_place place;
    fem_p2_values(xi, eta, place.weight);
    for (int k = 0; k < 6; k++)
        place.node[k] = mesh->number_[bisection_index_(mesh, bisection_node_(&cell, k))] - 1;
    return place;
}

/** The value of a quadratic field, given at every node, at a place from `bisection_locate`. */
static inline double bisection_value(const bisection_place *place, const double *field)
{
    double value = 0;
    for (int k = 0; k < 6; k++)
        value += place->weight[k] * field[place->node[k]];
    return value;
}

/** Interpolates `count` quadratic fields, stored one after another, from one mesh to another. */
static inline void bisection_transfer(const bisection_mesh *from, const double *values, int count,
                                      const bisection_mesh *to, double *result)
{
    for (int i = 0; i < to->nodes; i++) {
        const bisection_place place = bisection_locate(from, to->node[i]);
        for (size_t f = 0; f < (size_t)count; f++)
            result[f * (size_t)to->nodes + (size_t)i] =
                bisection_value(&place, values + f * (size_t)from->nodes);
    }
}

#endif
