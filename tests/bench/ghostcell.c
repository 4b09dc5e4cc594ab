/**
# The explicit step on a cut grid

On a flower with a hole, against a bare five-point loop over a square of as many nodes, and against
the same update as a sparse product. Then the cost of setting up, as the grid is refined.
*/
#include "bench.h"
#include "curve.h"
#include "ibm.h"

enum {
    REPEATS = 20
};

typedef struct {
    ibm_grid grid;
    ibm_closure closure;
    ibm_laplacian laplacian;
    sparse_matrix matrix;
    double *u[2], dt;
} problem;

static lam_vector flower(double t, void *data)
{
    (void)data;
    return lam_scale(0.93 + 0.06 * cos(5 * t), lam_xy(cos(t), sin(t)));
}

static void ours(void *data)
{
    problem *p = data;
    for (int k = 0; k < REPEATS; k++)
        bench_require(ibm_step(&p->laplacian, 1, p->dt, p->u[k % 2], NULL, p->u[1 - k % 2]));
}

static void product(void *data)
{
    problem *p = data;
    for (int k = 0; k < REPEATS; k++)
        sparse_multiply(&p->matrix, p->u[k % 2], p->u[1 - k % 2]);
}

static void bare(void *data)
{
    problem *p = data;
    const int side = (int)round(sqrt(p->grid.nodes)), w = side + 2;
    for (int k = 0; k < REPEATS; k++)
        for (int j = 1; j <= side; j++) {
            const double *c = p->u[k % 2] + j * w;
            double *LAM_RESTRICT next = p->u[1 - k % 2] + j * w;
            for (int i = 1; i <= side; i++)
                next[i] = 0.6 * c[i] + 0.1 * (c[i - 1] + c[i + 1] + c[i - w] + c[i + w]);
        }
}

/** Returns the seconds that it took. */
static double set_up(const lam_shape *shape, int cells, problem *p, lam_pool *pool)
{
    const ibm_options options = ibm_defaults(IBM_NEUMANN);
    const double start = experiment_seconds();
    bench_require(
        ibm_grid_create(shape, ibm_box(lam_xy(-1, -1), lam_xy(1, 1), cells, cells), &p->grid));
    bench_require(ibm_closure_create(&p->grid, &options, &p->closure));
    bench_require(ibm_laplacian_create(&p->grid, &p->closure, &p->laplacian));
    const double seconds = experiment_seconds() - start;
    p->dt = 0.4 / cells / cells;
    for (int k = 0; k < 2; k++) {
        p->u[k] = bench_vector(pool, (size_t)cells * (size_t)cells);
        for (int i = 0; i < cells * cells; i++)
            p->u[k][i] = 2 + sin(i);
    }
    printf("  %d x %d: %d unknowns, %d links, set up in %.3f s\n", cells, cells, p->grid.nodes,
           p->grid.links, seconds);
    return seconds;
}

int main(void)
{
    lam_shape outer = {0}, hole = {0}, shape = {0};
    lam_pool pool = {0};
    problem small = {0}, large = {0};
    bench_title("Ghost cells: ECMLS on a flower with a hole");
    bench_require(curve_shape(flower, NULL, CURVE_DEFAULT_SAMPLES, &outer));
    bench_require(shape_circle(lam_xy(0.2, 0.1), 0.15, &hole));
    bench_require(shape_subtract(&outer, &hole, &shape));
    const double small_seconds = set_up(&shape, 400, &small, &pool);
    bench_require(ibm_matrix(&small.laplacian, 1, small.dt, &small.matrix));
    void (*const work[3])(void *) = {ours, bare, product};
    double turns[3][30], time[3];
    for (int k = 0; k < 3 * 30; k++) /* in turns, so that all meet the same noise */
        turns[k % 3][k / 3] = bench_best(work[k % 3], &small, 0);
    for (int k = 0; k < 3; k++)
        time[k] = bench_median(30, turns[k]);
    printf("  a step takes %.1f us; the bare loop %.1f us; the product %.1f us\n",
           1e6 * time[0] / REPEATS, 1e6 * time[1] / REPEATS, 1e6 * time[2] / REPEATS);
    bench_target("the step over the bare loop", time[0] / time[1], "<=", 1.5);
    bench_target("the sparse product over the step", time[2] / time[0], ">=", 3);
    const double large_seconds = set_up(&shape, 4000, &large, &pool);
    ours(&large);
    bench_target("set-up for 10 times the boundary and 100 times the area",
                 large_seconds / small_seconds, "<=", 15);
    bench_target("MB at 4000 x 4000, stepping included", bench_peak_megabytes(), "<=", 1000);
}
