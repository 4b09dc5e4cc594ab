/**
# The spectral vesicle

A step at degree 11, the rate of its assembly beside that of a large matrix product, and a steady
state from nothing.
*/
#include "spectral.h"
#include "bench.h"

enum {
    SIDE = 600
};

static void step(void *data)
{
    spectral_state *v = data;
    bench_require(spectral_step(v, v->time + 0.01));
}

static void assemble(void *data)
{
    spectral_state *v = data;
    spectral_assemble_(&v->basis_, v->x_[0], &v->layers_);
}

static void multiply(void *data)
{
    double *a = data, *b = a + SIDE * SIDE;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, SIDE, SIDE, SIDE, 1, a, SIDE, a, SIDE, 0,
                b, SIDE);
}

/** The case of Table 1, by a rough run and then Newton's method, which goes on to 1e-7. */
static void settle(void *data)
{
    spectral_options options = spectral_defaults(5, 50);
    spectral_state v = {0};
    spectral_branch branch = {0};
    options.tolerance = 1e-3;
    bench_require(spectral_create_spheroid(&options, 0.63, LAM_PI / 4, &v));
    bench_require(spectral_advance(&v, 5));
    bench_require(spectral_branch_create(&v, &branch));
    *(double *)data = v.angle / LAM_PI;
    spectral_branch_free(&branch);
    spectral_free(&v);
}

int main(void)
{
    const spectral_options options = spectral_defaults(5, 10);
    spectral_state v = {0};
    lam_pool pool = {0};
    double angle = 0;
    bench_title("The spectral vesicle, at degree 11");
    bench_require(spectral_create_spheroid(&options, 0.44, LAM_PI / 4, &v));
    bench_require(spectral_advance(&v, 1));
    bench_target("ms for a step", 1e3 * bench_best(step, &v, 0.5), "<=", 2);
    const double ours = v.layers_.flops / bench_best(assemble, &v, 0.3);
    const double peak =
        2 * pow(SIDE, 3) / bench_best(multiply, bench_vector(&pool, 2 * SIDE * SIDE), 0.3);
    printf("  assembly, kernels included: %.1f Gflop/s in products, %.0f%% of dgemm's %.1f\n",
           ours / 1e9, 100 * ours / peak, peak / 1e9);
    bench_target("seconds for a steady state", bench_best(settle, &angle, 0), "<=", 0.5);
    printf("  its angle is %.5f pi\n", angle);
}
