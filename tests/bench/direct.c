/**
# The direct solver against UMFPACK

Each system is solved from scratch (analyse, factor, solve), and again with the analysis kept. We
use our defaults throughout. UMFPACK gets the best of its two strategies, two orderings and two
diagonal tolerances for each figure, and refines only if it must to reach a backward error of 1e-14.
Settings that fall far behind on one size are not tried on the next.

UMFPACK is under the GPL, so it is compiled in only by `make bench UMFPACK=1`. Arguments select
families by name, and add a larger size that takes minutes. With `MATRICES=FOLDER` it runs `direct_folder.h` instead.
*/
#include "../matrices.h"
#include "bench.h"
#include "direct_folder.h"

enum {
    SETTINGS = 6
};

typedef struct {
    sparse_matrix a;
    double *b, *x, *r;
} linear_system;

typedef struct {
    double fresh, again, error;
} timing;

static timing faster(timing a, timing b)
{
    return (timing){fmin(a.fresh, b.fresh), fmin(a.again, b.again), lam_worst(a.error, b.error)};
}

static timing time_ours(const linear_system *s, int setting)
{
    (void)setting;
    frontal_lu lu = {0};
    frontal_report report = {0};
    double start = experiment_seconds();
    bench_require(frontal_analyse(&s->a, NULL, &lu));
    double analysed = experiment_seconds();
    bench_require(frontal_factor(&lu, &s->a));
    bench_require(frontal_solve(&lu, &s->a, s->b, s->x, &report));
    double end = experiment_seconds();
    frontal_free(&lu);
    return (timing){end - start, end - analysed, report.backward_error};
}

/** The medians of as many runs as fit in half a second, and at least one. */
static timing repeat(timing (*run)(const linear_system *, int), const linear_system *s, int setting)
{
    double fresh[100], again[100], error = 0, start = experiment_seconds();
    int runs = 0;
    for (; runs == 0 || (runs < 100 && experiment_seconds() - start < 0.5); runs++) {
        const timing t = run(s, setting);
        fresh[runs] = t.fresh, again[runs] = t.again, error = lam_worst(error, t.error);
    }
    return (timing){bench_median(runs, fresh), bench_median(runs, again), error};
}

#ifdef LAM_WITH_UMFPACK
/** UMFPACK wants columns, so it is given the transpose; making that is not timed. */
static timing time_umfpack(const linear_system *s, int setting)
{
    const double good_enough = 1e-14;
    const int n = s->a.rows, entries = sparse_nonzeros(&s->a);
    lam_pool pool = {0};
    sparse_matrix t = {0};
    bench_require(sparse_transpose(&s->a, &t));
    SuiteSparse_long *first = LAM_NEW(&pool, SuiteSparse_long, (size_t)n + 1 + (size_t)entries);
    bench_require(first ? lam_ok() : lam_no_memory());
    SuiteSparse_long *row = first + n + 1;
    for (int k = 0; k <= n + entries; k++)
        first[k] = k <= n ? t.start[k] : t.column[k - n - 1];
    double control[UMFPACK_CONTROL];
    umfpack_dl_defaults(control);
    control[UMFPACK_ORDERING] = setting % 2 ? UMFPACK_ORDERING_METIS : UMFPACK_ORDERING_AMD;
    control[UMFPACK_STRATEGY] =
        setting < 4 ? UMFPACK_STRATEGY_SYMMETRIC : UMFPACK_STRATEGY_UNSYMMETRIC;
    if (setting < 2)
        control[UMFPACK_SYM_PIVOT_TOLERANCE] = 1e-9;

    void *symbolic = NULL, *numeric = NULL;
    double start = experiment_seconds();
    umfpack_dl_symbolic(n, n, first, row, t.value, &symbolic, control, NULL);
    double analysed = experiment_seconds();
    bool factored =
        umfpack_dl_numeric(first, row, t.value, symbolic, &numeric, control, NULL) == UMFPACK_OK;
    double factoring = experiment_seconds() - analysed;
    timing result = {INFINITY, INFINITY, 0};
    for (int steps = 0; factored && steps <= 2 && isinf(result.again); steps += 2) {
        control[UMFPACK_IRSTEP] = steps;
        double before = experiment_seconds();
        umfpack_dl_solve(UMFPACK_A, first, row, t.value, s->x, s->b, numeric, control, NULL);
        double again = factoring + experiment_seconds() - before;
        if (frontal_backward_error(&s->a, s->b, s->x, s->r) <= good_enough)
            result = (timing){analysed - start + again, again, 0};
    }
    umfpack_dl_free_symbolic(&symbolic);
    umfpack_dl_free_numeric(&numeric);
    sparse_free(&t);
    lam_pool_free(&pool);
    return result;
}

static timing time_peer(const linear_system *s, bool dropped[SETTINGS])
{
    const double far_behind = 2;
    timing each[SETTINGS], best = {INFINITY, INFINITY, 0};
    for (int k = 0; k < SETTINGS; k++) {
        each[k] = dropped[k] ? (timing){INFINITY, INFINITY, 0} : repeat(time_umfpack, s, k);
        best = faster(best, each[k]);
    }
    for (int k = 0; k < SETTINGS; k++)
        dropped[k] =
            each[k].fresh > far_behind * best.fresh && each[k].again > far_behind * best.again;
    return best;
}
#endif

typedef struct {
    const char *name;
    lam_status (*make)(int, sparse_matrix *);
    int size[3];
} family;

/** Times one family, and keeps in `worst` the least speed-ups and the largest error. */
static void time_family(const family *f, int sizes, timing *worst)
{
#ifdef LAM_WITH_UMFPACK
    bool dropped[SETTINGS] = {0};
#endif
    for (int k = 0; k < sizes; k++) {
        linear_system s = {0};
        lam_pool pool = {0};
        lam_random random = {1};
        bench_require(f->make(f->size[k], &s.a));
        s.b = bench_vector(&pool, (size_t)s.a.rows);
        s.x = bench_vector(&pool, (size_t)s.a.rows);
        s.r = bench_vector(&pool, (size_t)s.a.rows);
        for (int i = 0; i < s.a.rows; i++)
            s.x[i] = lam_random_real(&random, -1, 1);
        sparse_multiply(&s.a, s.x, s.b);
        timing ours = repeat(time_ours, &s, 0), ratio = {INFINITY, INFINITY, ours.error};
        printf("  %-12s %8d %8.1e %8.4f %8.4f", f->name, s.a.rows, ours.error, ours.fresh,
               ours.again);
#ifdef LAM_WITH_UMFPACK
        timing peer = time_peer(&s, dropped);
        ratio.fresh = peer.fresh / ours.fresh;
        ratio.again = peer.again / ours.again;
        printf(" %8.4f %8.4f %7.2f %7.2f", peer.fresh, peer.again, ratio.fresh, ratio.again);
#endif
        printf("\n");
        fflush(stdout);
        *worst = faster(*worst, ratio);
        sparse_free(&s.a);
        lam_pool_free(&pool);
    }
}

int main(int argc, char **argv)
{
    const family families[] = {{"poisson", poisson_matrix, {100, 316, 1000}},
                               {"staggered", staggered_stokes_matrix, {58, 183, 578}},
                               {"taylor-hood", taylor_hood_matrix, {34, 106, 334}},
                               {"cacp-circle", circle_matrix, {920, 9200, 92400}},
                               {"cacp-sphere", sphere_matrix, {40, 80, 160}}};
    const char *folder = getenv("MATRICES");
    if (folder && *folder) {
        /* CHOLMOD and MUMPS start threads of their own, unless told not to before they are loaded. */
        if (!getenv("OMP_THREAD_LIMIT")) {
            setenv("OMP_THREAD_LIMIT", "1", 1);
            setenv("SCOTCH_PTHREAD_NUMBER", "1", 1);
            execvp(argv[0], argv);
        }
        time_folder(folder);
        return 0;
    }
    timing worst = {INFINITY, INFINITY, 0};
    bench_title("Direct solver: seconds from scratch, and again with the analysis kept");
    printf("  %-12s %8s %8s %8s %8s %8s %8s %15s\n", "matrix", "rows", "error", "ours", "again",
           "UMFPACK", "again", "speed-ups");
    for (size_t k = 0; k < sizeof families / sizeof *families; k++) {
        bool wanted = argc == 1;
        for (int a = 1; a < argc; a++)
            wanted = wanted || !strcmp(argv[a], families[k].name);
        if (wanted)
            time_family(families + k, argc == 1 ? 2 : 3, &worst);
    }
    printf("  The largest backward error is %.1e.\n", worst.error);
    if (isinf(worst.fresh))
        printf("  No comparison with UMFPACK; for one, run: make deps bench UMFPACK=1\n");
    else
        printf("  The least speed-ups are %.2f and %.2f.\n", worst.fresh, worst.again);
    return 0;
}
