/**
# Front tracking

Table 1's row at 120³, beside the paper's own scheme. `FFTW=1` adds the other transform along $x$, and
`OPENMP=1` a run on two threads, which needs an idle machine.
*/
#include "bench.h"
#include "tracking.h"

#define TABLE_UNTIL 20
#define PAPER_STEP 1e-4

static double wall_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/** The case as `shear_grid` sets it up, with the spheroid at 45° to the flow. */
static tracking_state start_vesicle(tracking_scheme scheme)
{
    trimesh_surface mesh = {0};
    tracking_state vesicle = {0};
    tracking_options o = tracking_defaults(120);
    o.viscosity_ratio = 5;
    o.bending_modulus = 1.0 / 50;
    o.scheme = scheme;
    o.step = scheme == TRACKING_INERTIAL ? PAPER_STEP : o.step;
    bench_require(trimesh_spheroid(0.63, TRIMESH_PROLATE, 5120, &mesh));
    for (lam_vector *x = mesh.vertex; x < mesh.vertex + mesh.vertices; x++)
        *x = lam_xyz((x->x - x->y) / sqrt(2), (x->x + x->y) / sqrt(2), x->z);
    bench_require(tracking_create(&mesh, &o, &vesicle));
    trimesh_free(&mesh);
    return vesicle;
}

static void advance(tracking_state *vesicle, double until)
{
    while (vesicle->time < until)
        bench_require(tracking_step(vesicle, until));
}

/**
The paper's steps are timed once its start is over. They need more than one solve while the viscous
stress converges, so we also give the cost as if each took a single one.
*/
static void time_schemes(void)
{
    const int skipped = 40, timed = 20;
    double start = experiment_seconds();
    tracking_state vesicle = start_vesicle(TRACKING_QUASI_STEADY);
    advance(&vesicle, TABLE_UNTIL);
    const double seconds = experiment_seconds() - start;
    const int *size = vesicle.flow.window.size;
    printf("  quasi-steady: %lld steps, %lld solves, a window of %d x %d x %d\n", vesicle.steps,
           vesicle.flow.solves, size[0], size[1], size[2]);
    bench_target("seconds for 120^3 and 5120 triangles, to t = 20", seconds, "<=", 30);
    bench_target("the same, against the aim", seconds, "<=", 15);
    bench_target("MB", bench_peak_megabytes(), "<=", 500);
    tracking_free(&vesicle);

    vesicle = start_vesicle(TRACKING_INERTIAL);
    advance(&vesicle, skipped * PAPER_STEP);
    const long long before = vesicle.flow.solves;
    start = experiment_seconds();
    advance(&vesicle, (skipped + timed) * PAPER_STEP);
    const double step = (experiment_seconds() - start) / timed,
                 whole = step * TABLE_UNTIL / PAPER_STEP;
    const double solves = (double)(vesicle.flow.solves - before) / timed;
    printf("  the paper's scheme: %.0f ms and %.1f solves a step, so %.1f hours in all\n",
           1e3 * step, solves, whole / 3600);
    bench_target("the paper's scheme over the default", whole / seconds, ">=", 300);
    bench_target("the same, at one solve a step", whole / solves / seconds, ">=", 300);
    tracking_free(&vesicle);
}

static void solve_once(void *data)
{
    stokes_flow *flow = data;
    stokes_solver_run(&flow->solver_, flow->force, flow->velocity);
}

static void time_transforms(int cells, int nx, int ny, int nz)
{
    const stokes_window window = {
        stokes_centred_grid(cells, ny > cells / 4 ? cells : ny, cells, 1), {0, 0, 0}, {nx, ny, nz}};
    lam_random random = {1};
    stokes_flow flow = {0};
    bench_require(stokes_flow_create(&window, 0, 0, &flow));
    for (int at = 0; at < 3 * stokes_count(&window); at++)
        flow.force[at] = (stokes_real)lam_random_real(&random, -1, 1);
    flow.solver_.fftw = false;
    printf("  a direct solve on %3d x %3d x %3d, period %3d: products %6.2f ms", nx, ny, nz, cells,
           1e3 * bench_best(solve_once, &flow, 0.3));
#ifdef LAM_WITH_FFTW
    flow.solver_.fftw = true;
    printf(", FFTW %6.2f ms\n", 1e3 * bench_best(solve_once, &flow, 0.3));
#else
    printf(" (FFTW=1 adds FFTW)\n");
#endif
    stokes_flow_free(&flow);
}

/** The first units of time of the same run, by the clock on the wall. */
static double time_threads(int threads)
{
    const double until = 5;
#ifdef _OPENMP
    omp_set_num_threads(threads);
#endif
    tracking_state vesicle = start_vesicle(TRACKING_QUASI_STEADY);
    const double start = wall_seconds();
    advance(&vesicle, until);
    const double seconds = wall_seconds() - start;
    printf("  %d thread%s: %.2f s to t = %g\n", threads, threads == 1 ? "" : "s", seconds, until);
    tracking_free(&vesicle);
    return seconds;
}

int main(void)
{
    bool threaded = false;
#ifdef _OPENMP
    threaded = true;
    omp_set_num_threads(1);
#endif
    bench_title("A vesicle by front tracking");
    time_schemes();
    time_transforms(120, 64, 40, 42);
    time_transforms(120, 120, 120, 120);
    time_transforms(256, 256, 16, 256);
    time_transforms(512, 512, 8, 512);
    if (threaded) {
        const double one = time_threads(1);
        bench_target("one thread over two", one / time_threads(2), ">=", 1.5);
    } else {
        printf("  OPENMP=1 adds a run on two threads\n");
    }
    return 0;
}
