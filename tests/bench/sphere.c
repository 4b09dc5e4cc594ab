/**
# CACP on the sphere, from nothing to error norms

The work of `cacp_surfaces`, on the paper's finest grid and on one with ten times the unknowns.
*/
#include "bench.h"
#include "cpgrid.h"

/** A harmonic of degree 5, as in the paper. */
static double exact(lam_vector p)
{
    return (pow(p.x, 3) - 3 * p.x * pow(p.y, 2)) * (9 * pow(p.z, 2) - 1);
}

static double time_sphere(int cells, int *iterations)
{
    double start = experiment_seconds(), squares = 0;
    cpgrid_options options = cpgrid_defaults(-2, 2, cells);
    lam_shape sphere = {0};
    cpgrid_band band = {0};
    krylov_report report = {0};
    lam_pool scratch = {0};
    bench_require(shape_sphere(lam_xyz(0, 0, 0), 1, &sphere));
    bench_require(cpgrid_create(&sphere, &options, &band));
    double *c = LAM_ZEROS(&scratch, double, 3 * (size_t)band.nodes);
    bench_require(c ? lam_ok() : lam_no_memory());
    double *m = c + band.nodes, *u = m + band.nodes;
    for (int node = 0; node < band.nodes; node++) {
        c[node] = 1;
        m[node] = 31 * exact(band.closest[node].point);
    }
    bench_require(cpgrid_solve(&band, c, m, u, &report));
    for (int node = 0; node < band.nodes; node++)
        squares += pow(u[node] - m[node] / 31, 2);
    lam_pool_free(&scratch);
    double seconds = experiment_seconds() - start;
    printf("  M = %4d: %8d unknowns, %2d iterations, rms error %.4e, %6.2f s, peak %5.0f MB\n",
           cells, band.nodes, report.iterations, sqrt(squares / band.nodes), seconds,
           bench_peak_megabytes());
    *iterations = report.iterations;
    cpgrid_free(&band);
    return seconds;
}

int main(void)
{
    int iterations = 0, finest_iterations = 0;
    bench_title("CACP on the sphere");
    time_sphere(80, &iterations);
    double paper = fmin(time_sphere(320, &iterations), time_sphere(320, &iterations));
    bench_target("seconds at M = 320", paper, "<=", 5);
    bench_target("MB at M = 320", bench_peak_megabytes(), "<=", 500);
    double finest = time_sphere(1024, &finest_iterations);
    bench_target("cost of M = 1024 over M = 320", finest / paper, "<=", 13);
    bench_target("iterations at M = 1024 over M = 320", (double)finest_iterations / iterations,
                 "<=", 1.2);
    return 0;
}
