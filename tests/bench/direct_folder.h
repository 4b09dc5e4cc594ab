/**
# The direct solvers on a folder of matrices

Each solver analyses, factors, solves once and cleans up, at its default options, on every `.mtx` or
`.mtx.gz` file. It runs in a process of its own, with 15 seconds and 3 GB, and is handed the matrix in
its own layout off the clock. An answer counts if its backward error is at most $10^{-10}$; KLU and
MUMPS get two steps of refinement where they need them.
*/
#ifndef TESTS_DIRECT_FOLDER_H
#define TESTS_DIRECT_FOLDER_H

#include "bench.h"
#include "sparse.h"

#include <dirent.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    sparse_matrix a, columns;
    bool symmetric;
    int steps;                  /* of refinement */
    int entries, *row, *column; /* counted from 1, and one triangle if that says all */
    double *value, *b, *x, *r;
} folder_system;

static bool solve_ours(folder_system *s)
{
    return !sparse_solve(&s->a, s->b, s->x, NULL).code;
}

#ifdef LAM_WITH_UMFPACK
#include <suitesparse/cholmod.h>
#include <suitesparse/klu.h>
#include <suitesparse/umfpack.h>

static bool solve_umfpack(folder_system *s)
{
    const int n = s->a.rows, *p = s->columns.start, *i = s->columns.column;
    const double *v = s->columns.value;
    void *symbolic = NULL, *numeric = NULL;
    int code = umfpack_di_symbolic(n, n, p, i, v, &symbolic, NULL, NULL);
    code = code ? code : umfpack_di_numeric(p, i, v, symbolic, &numeric, NULL, NULL);
    code = code ? code : umfpack_di_solve(UMFPACK_A, p, i, v, s->x, s->b, numeric, NULL, NULL);
    umfpack_di_free_numeric(&numeric);
    umfpack_di_free_symbolic(&symbolic);
    return !code;
}

static bool solve_klu(folder_system *s)
{
    const int n = s->a.rows;
    klu_common control;
    klu_defaults(&control);
    klu_symbolic *symbolic = klu_analyze(n, s->columns.start, s->columns.column, &control);
    klu_numeric *numeric =
        klu_factor(s->columns.start, s->columns.column, s->columns.value, symbolic, &control);
    const bool solved = numeric && klu_solve(symbolic, numeric, n, 1, s->x, &control);
    for (int step = 0; solved && step < s->steps; step++) {
        sparse_residual(&s->a, s->b, s->x, s->r);
        klu_solve(symbolic, numeric, n, 1, s->r, &control);
        cblas_daxpy(n, 1, s->r, 1, s->x, 1);
    }
    klu_free_numeric(&numeric, &control);
    klu_free_symbolic(&symbolic, &control);
    return solved;
}

/** Cholesky's method, so only for positive definite matrices. */
static bool solve_cholmod(folder_system *s)
{
    if (!s->symmetric)
        return false;
    cholmod_common control;
    cholmod_sparse a = {0};
    cholmod_dense b = {0}, *x = NULL;
    cholmod_start(&control);
    control.print = 0;
    control.final_ll = control.quick_return_if_not_posdef = 1;
    a.nrow = a.ncol = b.nrow = b.nzmax = b.d = (size_t)s->a.rows;
    a.nzmax = (size_t)sparse_nonzeros(&s->a);
    a.p = s->a.start, a.i = s->a.column, a.x = s->a.value, b.x = s->b, b.ncol = 1;
    a.stype = a.sorted = a.packed = 1;
    a.xtype = b.xtype = CHOLMOD_REAL;
    cholmod_factor *factor = cholmod_analyze(&a, &control);
    if (factor && cholmod_factorize(&a, factor, &control) && factor->minor == a.nrow)
        x = cholmod_solve(CHOLMOD_A, factor, &b, &control);
    const bool solved = x;
    if (solved)
        LAM_COPY(s->x, x->x, s->a.rows);
    cholmod_free_dense(&x, &control);
    cholmod_free_factor(&factor, &control);
    cholmod_finish(&control);
    return solved;
}
#endif

#ifdef LAM_WITH_MUMPS
#include <dmumps_c.h>

/** The numbers of the jobs, controls and errors are those of its manual. */
static bool solve_mumps(folder_system *s)
{
    DMUMPS_STRUC_C id = {.job = -1, .par = 1, .sym = 2 * s->symmetric, .comm_fortran = -987654};
    dmumps_c(&id);
    LAM_CLEAR(id.icntl, 4);
    id.icntl[9] = -s->steps;
    id.n = s->a.rows, id.nnz = s->entries;
    id.irn = s->row, id.jcn = s->column, id.a = s->value, id.rhs = s->x;
    /* While its workspace is too small, it factors again with four times the margin. */
    for (id.job = 6; id.icntl[13] < 50000; id.job = 5, id.icntl[13] *= 4) {
        dmumps_c(&id);
        if (id.infog[0] != -8 && id.infog[0] != -9)
            break;
    }
    const bool solved = id.infog[0] >= 0;
    id.job = -2;
    dmumps_c(&id);
    return solved;
}
#endif

static const struct {
    const char *name;
    bool (*solve)(folder_system *);
} solvers[] = {
    {"ours", solve_ours},
#ifdef LAM_WITH_UMFPACK
    {"UMFPACK", solve_umfpack}, {"KLU", solve_klu}, {"CHOLMOD", solve_cholmod},
#endif
#ifdef LAM_WITH_MUMPS
    {"MUMPS", solve_mumps},
#endif
};

/** The median seconds of a solver, or infinity if it has no good answer. */
static double time_solver(bool (*solve)(folder_system *), folder_system *s)
{
    double seconds[200], spent = 0;
    int runs = 0;
    while (runs < 200 && (spent < 0.1 || (runs < 5 && spent < 1))) {
        LAM_COPY(s->x, s->b, s->a.rows);
        const double start = experiment_seconds();
        if (!solve(s))
            return INFINITY;
        seconds[runs] = experiment_seconds() - start;
        if (frontal_backward_error(&s->a, s->b, s->x, s->r) <= 1e-10)
            spent += seconds[runs++];
        else if (s->steps == 0)
            s->steps = 2;
        else
            return INFINITY;
    }
    return bench_median(runs, seconds);
}

/** The same in a child. A limit on processor time would make that clock count whole ticks. */
static double time_apart(bool (*solve)(folder_system *), folder_system *s)
{
    const struct rlimit memory = {3000000000, 3000000000};
    const unsigned patience = 15;
    double seconds = INFINITY;
    int ends[2];
    if (pipe(ends))
        return seconds;
    const pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_AS, &memory);
        alarm(patience);
        seconds = time_solver(solve, s);
        _exit(write(ends[1], &seconds, sizeof seconds) < 0);
    }
    close(ends[1]);
    if (read(ends[0], &seconds, sizeof seconds) != sizeof seconds)
        seconds = INFINITY;
    close(ends[0]);
    waitpid(child, NULL, 0);
    return seconds;
}

/** `gzip -f` passes on a file that is not compressed. */
static lam_status read_unpacked(const char *path, sparse_matrix *a)
{
    char name[] = "/tmp/lamella-XXXXXX";
    const int file = mkstemp(name);
    int result = 1;
    const pid_t child = file < 0 ? -1 : fork();
    if (child == 0) {
        dup2(file, STDOUT_FILENO);
        _exit(execlp("gzip", "gzip", "-dcf", "--", path, (char *)NULL));
    }
    if (child > 0)
        waitpid(child, &result, 0);
    const lam_status status =
        result ? LAM_FAIL(LAM_FILE, "it cannot be unpacked") : mtxio_read(name, a);
    if (file >= 0)
        close(file), unlink(name);
    return status;
}

static lam_status prepare_system(const char *path, folder_system *s, lam_pool *pool)
{
    LAM_TRY(read_unpacked(path, &s->a));
    LAM_TRY(sparse_validate_square(&s->a));
    LAM_TRY(sparse_transpose(&s->a, &s->columns));
    const size_t n = (size_t)s->a.rows, entries = (size_t)sparse_nonzeros(&s->a);
    s->b = bench_vector(pool, n), s->x = bench_vector(pool, n), s->r = bench_vector(pool, n);
    s->value = bench_vector(pool, entries);
    s->row = LAM_NEW(pool, int, entries), s->column = LAM_NEW(pool, int, entries);
    if (!s->row || !s->column)
        return lam_no_memory();
    lam_random random = {1};
    s->symmetric = true;
    for (int i = 0; i < s->a.rows; i++) {
        s->x[i] = lam_random_real(&random, 1, 3);
        for (int k = s->a.start[i]; k < s->a.start[i + 1]; k++)
            s->symmetric &= s->a.value[k] == sparse_get(&s->columns, i, s->a.column[k]);
    }
    sparse_multiply(&s->a, s->x, s->b);
    for (int i = 0; i < s->a.rows; i++)
        for (int k = s->a.start[i]; k < s->a.start[i + 1]; k++)
            if (s->a.column[k] <= i || !s->symmetric) {
                s->row[s->entries] = i + 1, s->column[s->entries] = s->a.column[k] + 1;
                s->value[s->entries++] = s->a.value[k];
            }
    return lam_ok();
}

/** Prints a line. Returns our time over the best peer's: infinity if we fail, 0 if they all do. */
static double time_file(const char *folder, const char *name)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    folder_system s = {0};
    lam_pool pool = {0};
    const lam_status status = prepare_system(path, &s, &pool);
    double ours = 0, best = INFINITY;
    printf("  %-24s %s", name, status.message);
    for (size_t k = 0; k < sizeof solvers / sizeof *solvers && !status.code && s.b && s.x; k++) {
        const double seconds = time_apart(solvers[k].solve, &s);
        printf(isinf(seconds) ? "         -" : " %9.2f", 1000 * seconds);
        ours = k ? ours : seconds;
        best = k ? fmin(best, seconds) : best;
    }
    const double ratio = isinf(ours) ? INFINITY : ours / best;
    printf(ratio > 0 ? " %9.2f\n" : "\n", ratio);
    fflush(stdout);
    sparse_free(&s.a);
    sparse_free(&s.columns);
    lam_pool_free(&pool);
    return ratio;
}

static int is_matrix_file(const struct dirent *entry)
{
    const char *end = strstr(entry->d_name, ".mtx");
    return end && (!strcmp(end, ".mtx") || !strcmp(end, ".mtx.gz"));
}

static void time_folder(const char *folder)
{
    struct dirent **file = NULL;
    const int files = scandir(folder, &file, is_matrix_file, alphasort);
    if (files <= 0)
        bench_require(LAM_FAIL(LAM_FILE, "there are no .mtx or .mtx.gz files in %s", folder));
    bench_title("Direct solvers: median milliseconds, and ours over the best peer's");
    printf("  %-25s", "matrix");
    for (size_t k = 0; k < sizeof solvers / sizeof *solvers; k++)
        printf(" %9s", solvers[k].name);
    printf(" %9s\n", "ratio");
    int compared = 0, lost = 0, failed = 0;
    double logarithms = 0, worst = 0;
    for (int k = 0; k < files; k++) {
        const double ratio = time_file(folder, file[k]->d_name);
        failed += isinf(ratio) != 0;
        if (ratio > 0 && !isinf(ratio)) {
            compared++;
            lost += ratio > 1;
            logarithms += log(ratio);
            worst = fmax(worst, ratio);
        }
        free(file[k]);
    }
    free(file);
    if (compared > 0)
        printf("  Geometric mean %.2f over %d; slower on %d, at worst %.2f.\n",
               exp(logarithms / compared), compared, lost, worst);
    printf("  Ours failed on %d. The peers are added by UMFPACK=1 and MUMPS=1.\n", failed);
}

#endif
