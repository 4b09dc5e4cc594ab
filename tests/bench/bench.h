/**
# Benchmarks

A benchmark prints a line for each figure, beside its baseline from the same run and its target.
Times are processor seconds on one thread. A missed target is shown, and is never an error: the
figures depend on the machine.
*/
#ifndef TESTS_BENCH_H
#define TESTS_BENCH_H

#include "experiment.h"

#include <sys/resource.h>

static inline void bench_title(const char *title)
{
    printf("\n%s\n(%s)\n", title, experiment_prepare_blas());
    fflush(stdout);
}

/** Stops the benchmark if a step that should work does not. */
static inline void bench_require(lam_status status)
{
    if (status.code) {
        fprintf(stderr, "benchmark failed: %s\n", status.message);
        exit(1);
    }
}

static inline double *bench_vector(lam_pool *pool, size_t count)
{
    double *vector = LAM_ZEROS(pool, double, count);
    bench_require(vector ? lam_ok() : lam_no_memory());
    return vector;
}

/** A figure with its target: `relation` is "<=" or ">=". */
static inline void bench_target(const char *what, double value, const char *relation, double target)
{
    bool met = relation[0] == '<' ? value <= target : value >= target;
    printf("  %-62s %10.3g   target %s %-6g %s\n", what, value, relation, target,
           met ? "met" : "MISSED");
    fflush(stdout);
}

/** The most memory that this process has held, in MB. */
static inline double bench_peak_megabytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    return (double)usage.ru_maxrss / 1e6;
#else
    return (double)usage.ru_maxrss * 1024 / 1e6;
#endif
}

static inline int bench_compare_(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/** Sorts the values, and returns their median. */
static inline double bench_median(int count, double *value)
{
    qsort(value, (size_t)count, sizeof *value, bench_compare_);
    return (value[count / 2] + value[(count - 1) / 2]) / 2;
}

/** The median time of one call of `work`, over at least three calls and `seconds`. */
static inline double bench_best(void (*work)(void *), void *data, double seconds)
{
    double time[1000], begun = experiment_seconds();
    int calls = 0;
    for (; calls < 3 || (calls < 1000 && experiment_seconds() - begun < seconds); calls++) {
        const double start = experiment_seconds();
        work(data);
        time[calls] = experiment_seconds() - start;
    }
    return bench_median(calls, time);
}

#endif
