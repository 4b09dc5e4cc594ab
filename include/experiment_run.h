/**
# A program's beginning and end

The command line, the notes of the table, messages, and the exit code. It is a part of
`experiment.h`, which has an example.
*/
#ifndef LAMELLA_EXPERIMENT_RUN_H
#define LAMELLA_EXPERIMENT_RUN_H

#include "options.h"
#include "table.h"

#include <time.h>
#if defined(__unix__) || defined(__APPLE__)
#include <sys/stat.h>
#define EXPERIMENT_POSIX_
#endif

#define EXPERIMENT_MAX_OPTIONS 64

typedef struct {
    const char *name;
    table_writer table;
    const char *output_;
    bool quiet_;
    time_t reported_;
} experiment_run;

/**
## The BLAS

Threads change the last digits of a sum, and the Makefile already fills the cores with runs. So
unless the environment says otherwise, OpenBLAS is held to one thread. Its functions are weak
symbols here, and null with any other BLAS.
*/
#if defined(__ELF__) && defined(__GNUC__)
#ifdef __cplusplus
extern "C" {
#endif
char *openblas_get_config(void) __attribute__((weak));
void openblas_set_num_threads(int) __attribute__((weak));
#ifdef __cplusplus
}
#endif

/** Holds OpenBLAS to one thread, unless `OPENBLAS_NUM_THREADS` is set, and describes its build. */
static inline const char *experiment_prepare_blas(void)
{
    if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS"))
        openblas_set_num_threads(1);
    return openblas_get_config ? openblas_get_config() : "none, or not OpenBLAS";
}
#else
/** Without weak symbols the BLAS can be neither set nor named, and this only says so. */
static inline const char *experiment_prepare_blas(void)
{
    return "not identified";
}
#endif

#if defined(__clang__)
#define EXPERIMENT_COMPILER_ "clang " __clang_version__
#elif defined(__GNUC__)
#define EXPERIMENT_COMPILER_ "gcc " __VERSION__
#else
#define EXPERIMENT_COMPILER_ "not identified"
#endif

/** The processor time that this program has used, in seconds. */
static inline double experiment_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

/**
## Messages
*/
static inline void experiment_say_(const experiment_run *run, const char *kind, lam_status text)
{
    fprintf(stderr, "%s: %s%s\n", run->name, kind, text.message);
}

/** `EXPERIMENT_WARN(run, format, ...)` goes to stderr, and into the table's `#` lines. */
#define EXPERIMENT_WARN(run, ...) experiment_warn_(run, lam_describe_(__VA_ARGS__))

static inline void experiment_warn_(experiment_run *run, lam_status text)
{
    table_note(&run->table, "warning", text.message);
    if (!run->quiet_)
        experiment_say_(run, "warning: ", text);
}

/** Passes on a header's `LAM_REMARK` as a warning. A plain success says nothing. */
static inline void experiment_heed(experiment_run *run, lam_status remark)
{
    if (*remark.message)
        experiment_warn_(run, remark);
}

/** Call `EXPERIMENT_PROGRESS(run, format, ...)` freely: it speaks once in a few seconds. */
#define EXPERIMENT_PROGRESS(run, ...)                                                              \
    (experiment_is_due_(run) ? experiment_say_(run, "", lam_describe_(__VA_ARGS__)) : (void)0)

static inline bool experiment_is_due_(experiment_run *run)
{
    const double interval = 5;
    time_t now = time(NULL);
    if (run->quiet_ || difftime(now, run->reported_) < interval)
        return false;
    run->reported_ = now;
    return true;
}

/** `EXPERIMENT_ROW(run, number, ...)` completes a row of the table. For C only. */
#define EXPERIMENT_ROW(run, ...)                                                                   \
    table_put_row(&(run)->table, (int)(sizeof((double[]){__VA_ARGS__}) / sizeof(double)),          \
                  (double[]){__VA_ARGS__})

/** `EXPERIMENT_CELLS(run, cells, number, ...)` fills so many cells, the last of them with nothing. */
#define EXPERIMENT_CELLS(run, cells, ...)                                                          \
    table_put_padded(&(run)->table, (int)(sizeof((double[]){__VA_ARGS__}) / sizeof(double)),       \
                     (double[]){__VA_ARGS__}, cells)

/**
## Beginning and ending

Writes the table if `status` is a success, and the error otherwise. Returns the exit code.
*/
static inline int experiment_end(experiment_run *run, lam_status status)
{
    table_note(&run->table, "cpu seconds", textio_from_real(experiment_seconds(), 3).text);
    if (!status.code)
        status =
            run->output_ ? table_save(&run->table, run->output_) : table_print(&run->table, stdout);
    table_writer_free(&run->table);
    if (!status.code)
        return 0;
    experiment_say_(run, "error: ", status);
    return status.code == LAM_INVALID || status.code == LAM_TOO_LARGE || status.code == LAM_FILE
               ? 2
               : 1;
}

/** Checks that a file can be written at `path`, if there is one, before any time is spent. */
static inline lam_status experiment_check_writable(const char *path)
{
    textio_writer writer = LAM_ZERO;
    if (!path || textio_is_stream_(path))
        return lam_ok();
#ifdef EXPERIMENT_POSIX_
    struct stat about; /* to open a pipe on trial would end its reader's input */
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode))
        return lam_ok();
#endif
    LAM_TRY(textio_create(path, &writer));
    textio_commit(&writer, LAM_FAIL(LAM_FILE, "only a trial"));
    return lam_ok();
}

static inline void experiment_help_(const char *name, const char *summary, const option_spec *all)
{
    printf("Usage: %s", name);
    for (const option_spec *o = all; o->name; o++)
        if (option_is_positional_(o))
            printf(" %s", o->name);
    printf(" [options]\n\n%s\n\n", summary);
    option_describe(all, stdout);
    printf("\nThe exit code is 0 for success, 2 for bad usage or input, and 1 for a numerical "
           "failure.\n");
}

/** Parses the command line and starts the table. Exits after `--help`, or on bad usage. */
static inline experiment_run experiment_begin(const char *name, const char *summary,
                                              option_spec *options, int argc, char **argv)
{
    experiment_run run = LAM_ZERO;
    option_spec all[EXPERIMENT_MAX_OPTIONS + 3] = LAM_ZERO;
    /* The program's own options, then the two that every program has. A zeroed entry ends them. */
    int own = 0;
    for (; own < EXPERIMENT_MAX_OPTIONS && options[own].name; own++)
        all[own] = options[own];
    all[own].name = "output";
    all[own].help = "write the table to this file, in place of stdout";
    all[own].text = &run.output_;
    all[own].writes = true;
    all[own + 1].name = "quiet";
    all[own + 1].help = "no progress or warnings on stderr; the table still records warnings";
    all[own + 1].flag = &run.quiet_;
    run.name = name;
    run.reported_ = time(NULL);
    /* Help is given even if the rest of the line is wrong. */
    for (int k = 1; k < argc; k++)
        if (!strcmp(argv[k], "--help") || !strcmp(argv[k], "-h")) {
            experiment_help_(name, summary, all);
            exit(0);
        }
    lam_status status = option_parse(all, argc, argv);
    for (const option_spec *o = all; o->name && !status.code; o++)
        if (o->writes)
            status = experiment_check_writable(*o->text);
    if (status.code)
        exit(experiment_end(&run, status));
    /* The notes record what it takes to repeat the run: the build, and each option's value. */
    table_note(&run.table, "program", name);
    table_note(&run.table, "lamella", LAM_VERSION);
    table_note(&run.table, "compiler", EXPERIMENT_COMPILER_);
    table_note(&run.table, "blas", experiment_prepare_blas());
    for (int k = 0; k < own; k++) {
        const char *value = (options[k].given = all[k].given) ? all[k].given : all[k].preset;
        char label[80];
        snprintf(label, sizeof label, "%s%s", option_is_positional_(&all[k]) ? "" : "--",
                 all[k].name);
        if (value)
            table_note(&run.table, label, value);
    }
    return run;
}

/** Gives the option `name` a default that depends on other options, unless the user set it. */
static inline lam_status experiment_default(experiment_run *run, const option_spec *options,
                                            const char *name, const char *preset)
{
    for (const option_spec *o = options; o->name; o++)
        if (!strcmp(o->name, name) && !o->given) {
            char label[80];
            snprintf(label, sizeof label, "--%s", name);
            table_note(&run->table, label, preset);
            return option_set(o, preset);
        }
    return lam_ok();
}

#endif
