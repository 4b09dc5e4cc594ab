/**
# Triangle meshes: forces, files and finite elements

Each file is read by a fresh copy of this program, so that its time and memory are a user's.
*/
#include "../mesh_files.h"
#include "bench.h"
#include "trimesh.h"

#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    trimesh_geometry geometry;
    lam_vector force[2562];
} bending_case;

enum {
    BENDING_CALLS = 20
};

static void bend(void *data)
{
    bending_case *c = data;
    for (int call = 0; call < BENDING_CALLS; call++) {
        bench_require(trimesh_geometry_update(&c->geometry));
        trimesh_add_bending(&c->geometry, 1, 0, c->force);
    }
}

static void time_bending(void)
{
    static bending_case c;
    trimesh_surface mesh = {0};
    bench_require(trimesh_spheroid(0.63, TRIMESH_PROLATE, 5120, &mesh));
    bench_require(trimesh_geometry_create(&mesh, &c.geometry));
    bench_target("ms for curvatures and bending forces on 5120 triangles",
                 1e3 * bench_best(bend, &c, 0.5) / BENDING_CALLS, "<=", 0.5);
    trimesh_geometry_free(&c.geometry);
    trimesh_free(&mesh);
}

typedef struct {
    double seconds, megabytes;
} reading_cost;

static int read_and_tell(const char *path)
{
    trimesh_surface mesh = {0};
    const double start = experiment_seconds();
    bench_require(meshio_read(path, &mesh, NULL));
    const reading_cost cost = {experiment_seconds() - start, bench_peak_megabytes()};
    trimesh_free(&mesh);
    return fwrite(&cost, sizeof cost, 1, stdout) != 1;
}

/** The best of three readings. */
static reading_cost time_reading(const char *program, const trimesh_surface *mesh, file_kind kind)
{
    char path[4096];
    reading_cost best = {INFINITY, 0}, cost = {0};
    snprintf(path, sizeof path, "%s-%s", program, file_names[kind]);
    bench_require(write_mesh_file(path, mesh, kind));
    for (int turn = 0, ends[2]; turn < 3 && pipe(ends) == 0; turn++) {
        const pid_t child = fork();
        if (child == 0 && dup2(ends[1], STDOUT_FILENO) >= 0)
            execl(program, program, path, (char *)NULL);
        if (child == 0)
            _exit(1);
        close(ends[1]);
        if (read(ends[0], &cost, sizeof cost) == sizeof cost && cost.seconds < best.seconds)
            best = cost;
        close(ends[0]);
        waitpid(child, NULL, 0);
    }
    remove(path);
    return best;
}

typedef struct {
    const trimesh_surface *mesh;
    const double *data;
    trimesh_problem problem;
} solving_case;

static void solve(void *data)
{
    const solving_case *c = data;
    trimesh_solution solution = {0};
    bench_require(trimesh_solve(c->mesh, c->data, &c->problem, &solution));
    trimesh_solution_free(&solution);
}

/** With z for the data, and the defaults of `mesh_solve`. */
static double time_solving(const trimesh_surface *mesh, trimesh_equation equation)
{
    lam_pool pool = {0};
    double *z = bench_vector(&pool, (size_t)mesh->vertices);
    for (int v = 0; v < mesh->vertices; v++)
        z[v] = mesh->vertex[v].z;
    solving_case c = {mesh, z, trimesh_problem_defaults(mesh, equation)};
    c.problem.time = 0.1;
    const double seconds = bench_best(solve, &c, 0);
    lam_pool_free(&pool);
    return seconds;
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return read_and_tell(argv[1]);
    trimesh_surface small = {0}, large = {0};
    reading_cost worst = {0};
    double worst_growth = 0;
    bench_title("Triangle meshes");
    time_bending();
    bench_require(trimesh_torus(2, 1, 250, 200, &small));
    bench_require(trimesh_torus(2, 1, 1000, 500, &large));
    for (int kind = 0; kind < FILE_KINDS; kind++) {
        const reading_cost tenth = time_reading(argv[0], &small, (file_kind)kind);
        const reading_cost cost = time_reading(argv[0], &large, (file_kind)kind);
        printf("  %-10s a million triangles in %.3f s and %3.0f MB; %4.1f times a tenth of them\n",
               file_names[kind], cost.seconds, cost.megabytes, cost.seconds / tenth.seconds);
        worst = (reading_cost){fmax(worst.seconds, cost.seconds),
                               fmax(worst.megabytes, cost.megabytes)};
        worst_growth = fmax(worst_growth, cost.seconds / tenth.seconds);
    }
    bench_target("seconds to read a million triangles, worst format", worst.seconds, "<=", 1);
    bench_target("MB to read them, worst format", worst.megabytes, "<=", 300);
    bench_target("cost of ten times the triangles, worst format", worst_growth, "<=", 13);
    for (int heat = 0; heat < 2; heat++) {
        const double tenth = time_solving(&small, heat ? TRIMESH_HEAT : TRIMESH_POISSON);
        bench_target(heat ? "seconds for heat on 100000 triangles"
                          : "seconds for Poisson's equation on 100000 triangles",
                     tenth, "<=", 2);
        bench_target("cost of ten times the triangles",
                     time_solving(&large, heat ? TRIMESH_HEAT : TRIMESH_POISSON) / tenth, "<=", 20);
    }
    trimesh_free(&small);
    trimesh_free(&large);
    return 0;
}
