/**
# Model matrices

The systems on which the solvers are tested and timed.
*/
#ifndef TESTS_MATRICES_H
#define TESTS_MATRICES_H

#include "cpgrid.h"
#include "sparse.h"

static inline lam_status assemble_square(int n, sparse_triplets *list, sparse_matrix *a)
{
    lam_status status = sparse_assemble(n, n, list, a);
    sparse_triplets_free(list);
    return status;
}

/** Five points on `nx` by `ny` unknowns from `first` on, with a centred `wind` along x. */
static inline void put_five_points(sparse_triplets *list, int first, int nx, int ny, double wind)
{
    for (int k = 0; k < nx * ny; k++) {
        int row = first + k;
        sparse_put(list, row, row, 4);
        if (k % nx > 0) {
            sparse_put(list, row, row - 1, -1 - wind);
            sparse_put(list, row - 1, row, -1 + wind);
        }
        if (k >= nx) {
            sparse_put(list, row, row - nx, -1);
            sparse_put(list, row - nx, row, -1);
        }
    }
}

static inline lam_status convection_matrix(int side, double wind, sparse_matrix *a)
{
    sparse_triplets list = {0};
    put_five_points(&list, 0, side, side, wind);
    return assemble_square(side * side, &list, a);
}

static inline lam_status poisson_matrix(int side, sparse_matrix *a)
{
    return convection_matrix(side, 0, a);
}

/** $-\nabla \cdot k \nabla u$ on a square or cube of nodes. Each has its own $k$, up to `contrast`. */
static inline lam_status diffusion_matrix(int dimension, int side, double contrast,
                                          sparse_matrix *a)
{
    const int n = side * side * (dimension == 3 ? side : 1);
    lam_random random = {1};
    lam_pool scratch = {0};
    sparse_triplets list = {0};
    double *k = LAM_NEW(&scratch, double, n);
    if (!k)
        return lam_no_memory();
    for (int i = 0; i < n; i++) {
        double sum = 0;
        k[i] = pow(contrast, lam_random_real(&random, 0, 1));
        for (int stride = 1; stride < n; stride *= side) {
            const int at = i / stride % side, j = i - stride;
            sum += k[i] * ((at == 0) + (at == side - 1));
            if (at > 0) {
                const double face = 2 / (1 / k[i] + 1 / k[j]);
                sum += face;
                sparse_put(&list, j, j, face);
                sparse_put(&list, i, j, -face);
                sparse_put(&list, j, i, -face);
            }
        }
        sparse_put(&list, i, i, sum);
    }
    return lam_finish(&scratch, assemble_square(n, &list, a));
}

/** Adds the stiffness of a linear triangle or tetrahedron. A `node` of −1 is on the boundary. */
static inline void put_simplex(sparse_triplets *list, int dimension, const int *node,
                               const lam_vector *x, double k)
{
    const lam_vector u = lam_subtract(x[1], x[0]), v = lam_subtract(x[2], x[0]);
    const lam_vector w = dimension == 3 ? lam_subtract(x[3], x[0]) : lam_axis(2);
    lam_vector normal[4] = {{0, 0, 0}, lam_cross(v, w), lam_cross(w, u), lam_cross(u, v)};
    for (int i = 1; i <= dimension; i++)
        normal[0] = lam_subtract(normal[0], normal[i]);
    const double scale = k / fabs(lam_dot(u, normal[1]));
    for (int i = 0; i <= dimension; i++)
        for (int j = 0; j <= dimension; j++)
            if (node[i] >= 0 && node[j] >= 0)
                sparse_put(list, node[i], node[j], scale * lam_dot(normal[i], normal[j]));
}

/** Where a node of a grid is, once it has been moved at random, and its number or −1. */
static inline int shaken_node(int dimension, int side, const int at[3], lam_vector *x)
{
    const double shake = dimension == 2 ? 0.24 : 0.16;
    lam_random random = {(uint64_t)(at[0] + (side + 2) * (at[1] + (side + 2) * at[2]))};
    int node = 0;
    *x = lam_xyz(0, 0, 0);
    for (int d = dimension - 1; d >= 0; d--) {
        *x = lam_step(*x, at[d] + lam_random_real(&random, -shake, shake), lam_axis(d));
        node = node < 0 || at[d] < 1 || at[d] > side ? -1 : node * side + at[d] - 1;
    }
    return node;
}

/** Shortens a list to one triplet for each entry. */
static inline lam_status merge_repeats(int n, sparse_triplets *list)
{
    sparse_matrix a = {0};
    LAM_TRY(sparse_assemble(n, n, list, &a));
    sparse_triplets_clear(list);
    for (int i = 0; i < n; i++)
        for (int k = a.start[i]; k < a.start[i + 1]; k++)
            sparse_put(list, i, a.column[k], a.value[k]);
    return lam_finish(&a.memory_, lam_ok());
}

/** The same by linear elements on a shaken grid. Squares are cut along either diagonal at random. */
static inline lam_status simplex_matrix(int dimension, int side, double contrast, sparse_matrix *a)
{
    static const int paths[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                    {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    const int cells = side + 1, solid = dimension == 3, n = side * side * (solid ? side : 1);
    const size_t batch = 20000000;
    size_t longest = batch;
    lam_random random = {2};
    sparse_triplets list = {0};
    for (int c = 0; c < cells * cells * (solid ? cells : 1); c++) {
        const int flip = !solid && lam_random_index(&random, 2);
        const double k = pow(contrast, lam_random_real(&random, 0, 1));
        for (int p = 0; p < (solid ? 6 : 2); p++) {
            int at[3] = {c % cells + flip, c / cells % cells, c / cells / cells}, node[4] = {0};
            lam_vector x[4] = {{0, 0, 0}};
            for (int v = 0; v <= dimension; v++) {
                node[v] = shaken_node(dimension, side, at, x + v);
                if (v < dimension)
                    at[paths[p][v]] += flip && paths[p][v] == 0 ? -1 : 1;
            }
            put_simplex(&list, dimension, node, x, k);
        }
        if (list.count > longest) {
            LAM_TRY(merge_repeats(n, &list));
            longest = list.count + batch;
        }
    }
    return assemble_square(n, &list, a);
}

/** Couples a pressure to a velocity. The pressure numbered `size` is pinned, and so left out. */
static inline void put_constraint(sparse_triplets *list, int size, int p, int u, double value)
{
    if (p < size) {
        sparse_put(list, p, u, value);
        sparse_put(list, u, p, value);
    }
}

/** Stokes flow in a box on a staggered grid. The pressure block is empty. */
static inline lam_status staggered_stokes_matrix(int cells, sparse_matrix *a)
{
    const int faces = cells * (cells - 1), size = 2 * faces + cells * cells - 1;
    sparse_triplets list = {0};
    put_five_points(&list, 0, cells - 1, cells, 0);
    put_five_points(&list, faces, cells, cells - 1, 0);
    for (int k = 0; k < faces; k++) {
        int left = 2 * faces + k + k / (cells - 1), below = 2 * faces + k;
        put_constraint(&list, size, left, k, -1.0 / cells);
        put_constraint(&list, size, left + 1, k, 1.0 / cells);
        put_constraint(&list, size, below, faces + k, -1.0 / cells);
        put_constraint(&list, size, below + cells, faces + k, 1.0 / cells);
    }
    return assemble_square(size, &list, a);
}

/** The same by Taylor–Hood elements: biquadratic velocity and bilinear pressure on squares. */
static inline lam_status taylor_hood_matrix(int cells, sparse_matrix *a)
{
    static const double stiffness[3][3] = {{7, -8, 1}, {-8, 16, -8}, {1, -8, 7}};
    static const double mass[3][3] = {{4, 2, -1}, {2, 16, 2}, {-1, 2, 4}};
    static const double slope[2][3] = {{-5, 4, 1}, {-1, -4, 5}},
                        mixed[2][3] = {{1, 2, 0}, {0, 2, 1}};
    const int side = 2 * cells - 1, velocities = 2 * side * side;
    const int size = velocities + (cells + 1) * (cells + 1) - 1;
    sparse_triplets list = {0};
    for (int e = 0; e < cells * cells; e++) {
        int u[9];
        for (int k = 0; k < 9; k++) {
            int i = 2 * (e % cells) + k % 3 - 1, j = 2 * (e / cells) + k / 3 - 1;
            u[k] = i < 0 || j < 0 || i == side || j == side ? -1 : 2 * (j * side + i);
        }
        for (int k = 0; k < 9; k++) {
            for (int l = 0; l < 18 && u[k] >= 0; l++) {
                int m = l / 2, c = l % 2;
                double value = stiffness[k % 3][m % 3] * mass[k / 3][m / 3] +
                               mass[k % 3][m % 3] * stiffness[k / 3][m / 3];
                if (u[m] >= 0)
                    sparse_put(&list, u[k] + c, u[m] + c, value / 90);
            }
            for (int q = 0; q < 4 && u[k] >= 0; q++) {
                int p = velocities + (e / cells + q / 2) * (cells + 1) + e % cells + q % 2;
                put_constraint(&list, size, p, u[k],
                               slope[q % 2][k % 3] * mixed[q / 2][k / 3] / 36 / cells);
                put_constraint(&list, size, p, u[k] + 1,
                               mixed[q % 2][k % 3] * slope[q / 2][k / 3] / 36 / cells);
            }
        }
    }
    return assemble_square(size, &list, a);
}

/** The CACP matrix of u - Lap u on the unit circle or sphere. */
static inline lam_status cacp_matrix(int dimension, int cells, sparse_matrix *a)
{
    lam_shape shape = {0};
    cpgrid_band band = {0};
    cpgrid_options options = cpgrid_defaults(-2, 2, cells);
    LAM_TRY((dimension == 2 ? shape_circle : shape_sphere)(lam_xy(0, 0), 1, &shape));
    LAM_TRY(cpgrid_create(&shape, &options, &band));
    lam_pool scratch = {0};
    double *c = LAM_NEW(&scratch, double, band.nodes);
    for (int node = 0; c && node < band.nodes; node++)
        c[node] = 1;
    lam_status status = c ? cpgrid_matrix(&band, c, a) : lam_no_memory();
    cpgrid_free(&band);
    return lam_finish(&scratch, status);
}

static inline lam_status circle_matrix(int cells, sparse_matrix *a)
{
    return cacp_matrix(2, cells, a);
}

static inline lam_status sphere_matrix(int cells, sparse_matrix *a)
{
    return cacp_matrix(3, cells, a);
}

#endif
