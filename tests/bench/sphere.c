/**
# CACP on the sphere, from nothing to error norms

The work of `cacp_surfaces`, on the paper's finest grid and on one with ten times the unknowns.
*/
#include "../../experiments/cacp/refinement.h"
#include "bench.h"

/** A harmonic of degree 5, as in the paper. */
static double exact(const void *data, const shape_point *p, double *laplacian)
{
    (void)data;
    double u =
        (pow(p->point.x, 3) - 3 * p->point.x * pow(p->point.y, 2)) * (9 * pow(p->point.z, 2) - 1);
    *laplacian = -30 * u;
    return u;
}

static double time_sphere(int cells, int *iterations)
{
    double start = experiment_seconds();
    refinement_study study = {.exact = exact};
    cpgrid_options options = cpgrid_defaults(-2, 2, cells);
    cpgrid_band band = {0};
    grid_solution solution = {0};
    lam_pool scratch = {0};
    bench_require(shape_sphere(lam_xyz(0, 0, 0), 1, &study.shape));
    bench_require(cpgrid_create(&study.shape, &options, &band));
    bench_require(lam_finish(&scratch, solve_on_band(&study, &band, &solution, &scratch)));
    double seconds = experiment_seconds() - start;
    printf("  M = %4d: %8d unknowns, %2d iterations, rms error %.4e, %6.2f s, peak %5.0f MB\n",
           cells, band.nodes, solution.iterations, solution.rms_error, seconds,
           bench_peak_megabytes());
    *iterations = solution.iterations;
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
