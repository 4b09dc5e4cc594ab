/**
# Algebraic multigrid against BoomerAMG

CG to a residual of $10^{-10}$ on diffusion problems of $10^4$ and $10^6$ unknowns, set-up included.
With `HYPRE=1`, hypre's BoomerAMG gets the best of three settings on each of the large ones. Arguments
select problems by name.
*/
#include "../matrices.h"
#include "bench.h"

enum {
    RUNS = 3
};

typedef struct {
    double seconds, setup;
    int iterations;
} timing;

static timing time_ours(const sparse_matrix *a, const double *b, double *x)
{
    const krylov_options options = krylov_defaults(KRYLOV_CG);
    krylov_operator map = krylov_matrix(a), m = {0};
    krylov_report report;
    LAM_CLEAR(x, a->rows);
    const double start = experiment_seconds();
    bench_require(precondition_amg(a, &m));
    const double ready = experiment_seconds();
    bench_require(krylov_solve(&map, &m, b, x, &options, &report));
    krylov_operator_free(&m);
    return (timing){experiment_seconds() - start, ready - start, report.iterations};
}

#ifdef LAM_WITH_HYPRE
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

static HYPRE_ParVector hypre_vector(int n, const int *index, const double *value, HYPRE_IJVector *v)
{
    void *object;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, n - 1, v);
    HYPRE_IJVectorSetObjectType(*v, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(*v);
    HYPRE_IJVectorSetValues(*v, n, index, value);
    HYPRE_IJVectorAssemble(*v);
    HYPRE_IJVectorGetObject(*v, &object);
    return object;
}

/** Its defaults; one level of aggressive coarsening; the same with two-stage interpolation. */
static timing time_hypre(const sparse_matrix *a, const double *b, double *x, int setting)
{
    const int n = a->rows, two_stage = 5;
    lam_pool pool = {0};
    int *index = LAM_NEW(&pool, int, 2 * (size_t)n), iterations = 0;
    bench_require(index ? lam_ok() : lam_no_memory());
    for (int i = 0; i < n; i++)
        index[i] = i, index[n + i] = a->start[i + 1] - a->start[i], x[i] = 0;
    HYPRE_IJMatrix ij;
    HYPRE_IJVector vectors[2];
    HYPRE_Solver cg, amg;
    void *matrix;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, n - 1, 0, n - 1, &ij);
    HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(ij, index + n);
    HYPRE_IJMatrixInitialize(ij);
    HYPRE_IJMatrixSetValues(ij, n, index + n, index, a->column, a->value);
    HYPRE_IJMatrixAssemble(ij);
    HYPRE_IJMatrixGetObject(ij, &matrix);
    HYPRE_ParVector side = hypre_vector(n, index, b, vectors),
                    u = hypre_vector(n, index, x, vectors + 1);
    const double start = experiment_seconds();
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
    HYPRE_PCGSetTol(cg, 1e-10);
    HYPRE_PCGSetTwoNorm(cg, 1);
    HYPRE_PCGSetMaxIter(cg, 60); /* a setting that needs more has lost */
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
    HYPRE_BoomerAMGSetAggNumLevels(amg, setting > 0);
    if (setting == 2) {
        HYPRE_BoomerAMGSetAggInterpType(amg, two_stage);
        HYPRE_BoomerAMGSetAggPMaxElmts(amg, 4);
    }
    HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRPCGSetup(cg, matrix, side, u);
    const double ready = experiment_seconds();
    const bool failed = HYPRE_ParCSRPCGSolve(cg, matrix, side, u);
    HYPRE_PCGGetNumIterations(cg, &iterations);
    HYPRE_BoomerAMGDestroy(amg);
    HYPRE_ParCSRPCGDestroy(cg);
    const timing t = {failed ? INFINITY : experiment_seconds() - start, ready - start, iterations};
    HYPRE_ClearAllErrors();
    HYPRE_IJMatrixDestroy(ij);
    HYPRE_IJVectorDestroy(vectors[0]);
    HYPRE_IJVectorDestroy(vectors[1]);
    lam_pool_free(&pool);
    return t;
}

/** Finds the best setting, and then gives the median ratio over runs in turn with ours. */
static void compare(const sparse_matrix *a, const double *b, double *x)
{
    timing best = {INFINITY, 0, 0};
    int chosen = 0;
    for (int setting = 0; setting < 3; setting++) {
        const timing t = time_hypre(a, b, x, setting);
        if (t.seconds < best.seconds)
            best = t, chosen = setting;
    }
    double ratio[RUNS];
    for (int run = 0; run < RUNS; run++) {
        const double peer = run ? time_hypre(a, b, x, chosen).seconds : best.seconds;
        ratio[run] = time_ours(a, b, x).seconds / peer;
    }
    printf(" %8d %10d %8.2f %8.2f", chosen, best.iterations, best.seconds,
           bench_median(RUNS, ratio));
}
#endif

typedef struct {
    const char *name;
    int dimension;
    double contrast;
    bool unstructured;
} problem;

static void time_problem(const problem *p, double unknowns)
{
    const int side = (int)lround(pow(unknowns, 1.0 / p->dimension));
    sparse_matrix a = {0};
    lam_pool pool = {0};
    lam_random random = {1};
    bench_require(
        (p->unstructured ? simplex_matrix : diffusion_matrix)(p->dimension, side, p->contrast, &a));
    double *b = bench_vector(&pool, (size_t)a.rows), *x = bench_vector(&pool, (size_t)a.rows);
    for (int i = 0; i < a.rows; i++)
        x[i] = lam_random_real(&random, 0, 1);
    sparse_multiply(&a, x, b);
    const timing ours = time_ours(&a, b, x);
    printf("  %-12s %8d %10d %8.2f %8.2f", p->name, a.rows, ours.iterations, ours.setup,
           ours.seconds);
#ifdef LAM_WITH_HYPRE
    if (unknowns > 1e5)
        compare(&a, b, x);
#endif
    printf("\n");
    fflush(stdout);
    sparse_free(&a);
    lam_pool_free(&pool);
}

int main(int argc, char **argv)
{
    const problem problems[] = {{"square", 2, 1, false},         {"cube", 3, 1, false},
                                {"rough-square", 2, 1e6, false}, {"rough-cube", 3, 1e6, false},
                                {"triangles", 2, 1, true},       {"tetrahedra", 3, 1, true}};
#ifdef LAM_WITH_HYPRE
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0); /* one process needs no daemon */
    setenv("OMPI_MCA_btl", "self", 0);
    MPI_Init(NULL, NULL);
    HYPRE_Init();
#endif
    bench_title("Algebraic multigrid: CG to 1e-10, and with HYPRE=1 our time over BoomerAMG's");
    printf("  %-12s %8s %10s %8s %8s %8s %10s %8s %8s\n", "problem", "rows", "iterations", "set-up",
           "seconds", "setting", "iterations", "seconds", "ratio");
    for (size_t k = 0; k < sizeof problems / sizeof *problems; k++) {
        bool wanted = argc == 1;
        for (int a = 1; a < argc; a++)
            wanted = wanted || !strcmp(argv[a], problems[k].name);
        if (wanted) {
            time_problem(problems + k, 1e4);
            time_problem(problems + k, 1e6);
        }
    }
#ifdef LAM_WITH_HYPRE
    HYPRE_Finalize();
    MPI_Finalize();
#endif
    return 0;
}
