/**
# The test harness

Include this before any header of the kit. A case is a function without arguments, and `RUN(case)`
prints `ok` or `not ok` for it. A case fails if a check does, if it checks nothing, or if it leaks:
the kit's allocations all pass through here, where they are counted and can be made to fail.
*/
#ifndef TESTS_HARNESS_H
#define TESTS_HARNESS_H

#include <stdlib.h>

static struct {
    long checks, failures;
    long blocks;    /* allocated and not yet freed */
    long countdown; /* if positive, the allocation that brings it to zero fails */
    char folder[400];
} harness;

static inline void *harness_reallocate(void *block, size_t bytes)
{
    if (harness.countdown > 0 && --harness.countdown == 0)
        return NULL;
    long fresh = !block;
    void *moved = realloc(block, bytes);
    harness.blocks += moved ? fresh : 0;
    return moved;
}

static inline void harness_free(void *block)
{
    harness.blocks -= block != NULL;
    free(block);
}

#define LAM_MALLOC(bytes) harness_reallocate(NULL, bytes)
#define LAM_REALLOC(block, bytes) harness_reallocate(block, bytes)
#define LAM_FREE(block) harness_free(block)

#include "base.h"

#include <dirent.h>
#include <unistd.h>

/**
## Checks
*/
static inline void harness_check(bool passed, const char *file, int line, lam_status why)
{
    const long most_shown = 10;
    harness.checks++;
    if (!passed && ++harness.failures <= most_shown)
        printf("# %s:%d: %s\n", file, line, why.message);
}

static inline void harness_near(double value, double expected, double tolerance, const char *file,
                                int line)
{
    bool near = fabs(value - expected) <= tolerance;
    harness_check(near, file, line,
                  near ? lam_ok()
                       : LAM_FAIL(LAM_INVALID, "%.15g is not within %g of %.15g", value, tolerance,
                                  expected));
}

static inline void harness_fails(lam_status status, lam_code code, const char *words,
                                 const char *file, int line)
{
    harness_check(status.code == code && strstr(status.message, words), file, line,
                  LAM_FAIL(LAM_INVALID, "expected code %d with '%s', but got code %d: %.150s",
                           (int)code, words, (int)status.code, status.message));
}

/** Ends the whole program, since what follows would use a result that is not there. */
static inline void harness_require(lam_status status, const char *file, int line)
{
    harness.checks++;
    if (status.code) {
        printf("# %s:%d: %s\n", file, line, status.message);
        exit(1);
    }
}

static inline lam_status harness_quote(const char *text)
{
    lam_status status = lam_ok();
    strncat(status.message, text, sizeof status.message - 1);
    return status;
}

#define CHECK(condition) harness_check(condition, __FILE__, __LINE__, harness_quote(#condition))
#define CHECK_NEAR(value, expected, tolerance)                                                     \
    harness_near(value, expected, tolerance, __FILE__, __LINE__)
/** `call` fails with `code`, and its message contains `words`. */
#define CHECK_FAILS(call, code, words) harness_fails(call, code, words, __FILE__, __LINE__)
#define REQUIRE(call) harness_require(call, __FILE__, __LINE__)

/**
Calls `work` again and again, failing its first allocation, then its second, and so on. Each time
it must say that memory ran out, and leak nothing.
*/
static inline void check_every_allocation(lam_status (*work)(void))
{
    for (long k = 1;; k++) {
        long before = harness.blocks;
        harness.countdown = k;
        lam_status status = work();
        bool spared = harness.countdown > 0;
        harness.countdown = 0;
        CHECK(harness.blocks == before);
        if (spared) {
            REQUIRE(status);
            CHECK(k > 1);
            return;
        }
        CHECK_FAILS(status, LAM_NO_MEMORY, "memory");
    }
}

/**
## Scratch memory and files

`SCRATCH(type, count)` is a zeroed array that lasts until the case ends.
*/
static lam_pool harness_pool;

static inline void *harness_scratch(size_t count, size_t size)
{
    void *array = lam_allocate_zeros(&harness_pool, count, size);
    if (!array)
        exit(1);
    return array;
}

#define SCRATCH(type, count) ((type *)harness_scratch((size_t)(count), sizeof(type)))

static inline double *random_vector(lam_random *random, int count)
{
    double *x = SCRATCH(double, count);
    for (int i = 0; i < count; i++)
        x[i] = lam_random_real(random, -1, 1);
    return x;
}

/** $\max_i |x_i - y_i|$, or NaN if any term is. */
static inline double largest_difference(int count, const double *x, const double *y)
{
    double largest = 0;
    for (int i = 0; i < count && !isnan(largest); i++)
        largest = fabs(x[i] - y[i]) <= largest ? largest : fabs(x[i] - y[i]);
    return largest;
}

/** A path in a folder that is removed when the case ends. */
static inline const char *scratch_path(const char *name)
{
    if (!*harness.folder) {
        const char *root = getenv("TMPDIR");
        snprintf(harness.folder, sizeof harness.folder, "%s/lamella-XXXXXX", root ? root : "/tmp");
        if (!mkdtemp(harness.folder))
            exit(1);
    }
    size_t size = strlen(harness.folder) + strlen(name) + 2;
    char *path = SCRATCH(char, size);
    snprintf(path, size, "%s/%s", harness.folder, name);
    return path;
}

static inline const char *scratch_file(const char *name, const void *bytes, size_t size)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0)
        exit(1);
    return path;
}

static inline const char *scratch_text(const char *name, const char *text)
{
    return scratch_file(name, text, strlen(text));
}

/** The first megabyte of a file, as a string; empty if there is no such file. */
static inline const char *file_contents(const char *path)
{
    const size_t most = 1 << 20;
    char *text = SCRATCH(char, most + 1);
    FILE *file = fopen(path, "rb");
    if (file) {
        text[fread(text, 1, most, file)] = '\0';
        fclose(file);
    }
    return text;
}

/** Empties the scratch folder, and returns how many files it held. */
static inline int remove_scratch_files(void)
{
    int count = 0;
    DIR *folder = *harness.folder ? opendir(harness.folder) : NULL;
    for (struct dirent *entry; folder && (entry = readdir(folder));)
        count += entry->d_name[0] != '.' && remove(scratch_path(entry->d_name)) == 0;
    if (folder)
        closedir(folder);
    return count;
}

/**
## Running
*/
static inline void harness_run(const char *name, void (*test)(void))
{
    harness.checks = harness.failures = harness.blocks = 0;
    test();
    remove_scratch_files();
    rmdir(harness.folder);
    *harness.folder = '\0';
    lam_pool_free(&harness_pool);
    if (harness.blocks != 0)
        printf("# %ld blocks leaked\n", harness.blocks);
    bool passed = harness.checks > 0 && harness.failures == 0 && harness.blocks == 0;
    printf("%s %s\n", passed ? "ok" : "not ok", name);
    fflush(stdout);
}

#define RUN(test) harness_run(#test, test)

#endif
