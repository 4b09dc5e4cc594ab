/**
# A program's beginning and end

The command line, the notes of the table, messages, and the exit code. It is a part of
`experiment.h`, which has an example.
*/
#ifndef LAMELLA_EXPERIMENT_RUN_H
#define LAMELLA_EXPERIMENT_RUN_H

#include "experiment_system.h"
#include "options.h"
#include "table.h"

#include <locale.h>
#include <time.h>

#define EXPERIMENT_MAX_OPTIONS 64

typedef struct {
    const char *name;
    table_writer table;
    const char *output_;
    bool quiet_;
    time_t reported_;
    bool catching_; /* signals, which it does once it has rows to keep */
    experiment_file_ *files_;
    lam_pool memory_;
    time_t saved_; /* when a checkpoint was last due */
} experiment_run;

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
    experiment_the_pulse_()->spoken = 1;
}

/** For a program whose time goes into a few long calls: says every few seconds that it still runs. It takes SIGALRM. */
static inline void experiment_keep_speaking(const experiment_run *run)
{
    if (!run->quiet_)
        experiment_start_pulse_(run->name);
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

/** Announces a need of gigabytes, and refuses one that cannot be met. `remedy` names what to change. */
static inline lam_status experiment_afford_memory(const experiment_run *run, double bytes,
                                                  const char *remedy)
{
    const double gigabyte = 1e9;
    if (bytes > gigabyte / 10 && !experiment_memory_fits(bytes))
        return LAM_FAIL(LAM_TOO_LARGE,
                        "the run needs about %.3g GB, which is past the limit of the memory that "
                        "it can have; %s",
                        bytes / gigabyte, remedy);
    if (bytes > gigabyte && !run->quiet_)
        experiment_say_(run, "",
                        LAM_REMARK("the run needs about %.3g GB of memory", bytes / gigabyte));
    return lam_ok();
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
## Ending

Where the table goes, or `NULL` for stdout.
*/
static inline const char *experiment_output(const experiment_run *run)
{
    return run->output_;
}

/** Keeps the rows so far: beside the output if it can, or else among the temporary files. */
static inline void experiment_keep_rows_(const experiment_run *run, const char *cause, char *path,
                                         size_t room)
{
    const char *folder = getenv("TMPDIR");
    if (run->output_ && strncmp(run->output_, "/dev/", 5) != 0) {
        snprintf(path, room, "%s.partial", run->output_);
        if (!table_save_unfinished(&run->table, cause, path).code)
            return;
    }
    snprintf(path, room, "%s/%s-%lld-%ld.partial", folder && *folder ? folder : "/tmp", run->name,
             (long long)time(NULL), (long)clock());
    if (table_save_unfinished(&run->table, cause, path).code)
        *path = '\0';
}

/** Frees a run without writing its table, for a program that reports in another way. */
static inline void experiment_close(experiment_run *run)
{
    experiment_restore_modes_(run->files_);
    table_writer_free(&run->table);
    lam_pool_free(&run->memory_);
    run->files_ = NULL;
}

/** Writes the table if `status` is a success, and the error otherwise. Returns the exit code. */
static inline int experiment_end(experiment_run *run, lam_status status)
{
    const double late = 1; /* second */
    char kept[4200] = "";
    table_note(&run->table, "cpu seconds", textio_from_real(experiment_seconds(), 3).text);
    if (!status.code)
        status =
            run->output_ ? table_save(&run->table, run->output_) : table_print(&run->table, stdout);
    const bool misused =
        status.code == LAM_INVALID || status.code == LAM_TOO_LARGE || status.code == LAM_FILE;
    const bool worth_keeping =
        experiment_seconds() > late || *experiment_signalled_() || (run->output_ && !misused);
    if (status.code && run->table.rows > 0 && worth_keeping)
        experiment_keep_rows_(run, status.message, kept, sizeof kept);
    lam_make_printable(kept);
    if (status.code)
        fprintf(stderr, "%s: error: %s%s%s\n", run->name, status.message,
                *kept ? "; the rows so far are in " : "", kept);
    experiment_close(run);
    return !status.code ? 0 : misused ? 2 : 1;
}

/**
Call `EXPERIMENT_PROGRESS(run, format, ...)` freely: it speaks once in a few seconds. It is also where
an interrupted run stops, and keeps its rows.
*/
#define EXPERIMENT_PROGRESS(run, ...)                                                              \
    (experiment_is_due_(run) ? experiment_say_(run, "", lam_describe_(__VA_ARGS__)) : (void)0)

static inline bool experiment_is_due_(experiment_run *run)
{
    const double interval = 4;
    if (*experiment_signalled_()) {
        experiment_end(run, LAM_FAIL(LAM_NOT_CONVERGED, "interrupted"));
        experiment_obey_signal_();
    }
    if (!run->catching_ && run->table.rows > 0) {
        run->catching_ = true;
        experiment_catch_signals_();
    }
    time_t now = time(NULL);
    if (run->quiet_ || difftime(now, run->reported_) < interval)
        return false;
    run->reported_ = now;
    return true;
}

/**
## Beginning

Takes note of a file that the option `name` reads or writes. An output must be writable, and must be
no other file of the run. Its `*path` is led through any links, and `-` becomes stdout.
*/
static inline lam_status experiment_use_file(experiment_run *run, const char *name, bool writes,
                                             const char **path)
{
    if (!*path)
        return lam_ok();
    if (writes && !strcmp(*path, "-"))
        *path = "/dev/stdout";
    experiment_file_ *file = LAM_ZEROS(&run->memory_, experiment_file_, 1);
    if (!file)
        return lam_no_memory();
    file->option = name;
    file->writes = writes;
    LAM_TRY(experiment_resolve_(*path, &run->memory_, file));
    for (const experiment_file_ *other = run->files_; other && file->path; other = other->next)
        if ((writes || other->writes) && !strcmp(other->path, file->path))
            return textio_in_file(
                *path,
                LAM_FAIL(LAM_INVALID,
                         "the options %s and %s name the same file, and one would replace it",
                         other->option, name));
    if (file->path) {
        file->next = run->files_;
        run->files_ = file;
        *path = writes ? file->path : *path;
    }
    return writes ? experiment_check_writable(*path) : lam_ok();
}

/** Where 2,5 is how people write 2.5, says that a list of two was not read so. */
static inline void experiment_explain_comma_(experiment_run *run, const option_spec *o)
{
    if (!o->list || !o->given || o->list->count != 2 || o->whole || o->count ||
        strchr(o->given, '.'))
        return;
    const char *now = setlocale(LC_NUMERIC, NULL);
    const lam_status before = LAM_REMARK("%s", now ? now : "C");
    const bool comma = setlocale(LC_NUMERIC, "") && *localeconv()->decimal_point == ',';
    setlocale(LC_NUMERIC, before.message);
    if (comma)
        EXPERIMENT_WARN(run, "--%s %.40s was read as two numbers; a decimal takes a point", o->name,
                        o->given);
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
    run.reported_ = run.saved_ = time(NULL);
    /* Help is given even if the rest of the line is wrong. */
    for (int k = 1; k < argc; k++)
        if (!strcmp(argv[k], "--help") || !strcmp(argv[k], "-h")) {
            experiment_help_(name, summary, all);
            exit(0);
        }
    lam_status status = option_parse(all, argc, argv);
    if (options[own].name)
        status = LAM_FAIL(LAM_TOO_LARGE, "the program is past the limit of %d options",
                          EXPERIMENT_MAX_OPTIONS);
    for (const option_spec *o = all; o <= all + own && !status.code; o++)
        if (o->reads || o->writes)
            status = experiment_use_file(&run, o->name, o->writes, o->text);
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
        experiment_explain_comma_(&run, &all[k]);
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
