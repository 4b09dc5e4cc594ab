/**
# What a program asks of the system

The BLAS's threads, the memory that is left, signals, and the links and modes of output files. This
is the only part of the kit that goes beyond ISO C. It is a part of `experiment.h`, which has an example.
*/
#ifndef LAMELLA_EXPERIMENT_SYSTEM_H
#define LAMELLA_EXPERIMENT_SYSTEM_H

#include "textio.h"

#if defined(__GNUC__) && (defined(__unix__) || defined(__APPLE__))
#include <sys/stat.h>
#define EXPERIMENT_POSIX_

/* These are declared under names of ours. Their headers would take names such as `signal` from
   the program, or hide them under -std=c11. */
#define EXPERIMENT_QUOTE_(text) #text
// NOLINTNEXTLINE(bugprone-macro-parentheses): the name is joined to a string
#define EXPERIMENT_SYMBOL_(prefix, name) __asm__(EXPERIMENT_QUOTE_(prefix) name)
typedef void (*experiment_handler_)(int);
experiment_handler_ experiment_signal_(int number, experiment_handler_ handler)
    EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "signal");
char *experiment_real_path_(const char *path, char *resolved)
    EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "realpath");
int experiment_raise_(int number) EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "raise");
unsigned experiment_alarm_(unsigned seconds) EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "alarm");
ptrdiff_t experiment_write_(int file, const void *bytes, size_t count)
    EXPERIMENT_SYMBOL_(__USER_LABEL_PREFIX__, "write");
#endif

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

/**
## Memory

The number after `name` on a line of a file, or infinity.
*/
static inline double experiment_read_limit_(const char *path, const char *name)
{
    textio_reader reader = LAM_ZERO;
    double limit = INFINITY;
    if (textio_open(path, &reader).code)
        return limit;
    while (textio_next_line(&reader))
        if (!*name || textio_is(textio_take_word(&reader.line), name))
            textio_to_real(textio_take_word(&reader.line), &limit);
    textio_close(&reader);
    return limit;
}

/** Could the program have so many more bytes: by the machine, its container and its own limits? */
static inline bool experiment_memory_fits(double bytes)
{
    const double machine = 1024 * experiment_read_limit_("/proc/meminfo", "memavailable:");
    const double container =
        fmin(experiment_read_limit_("/sys/fs/cgroup/memory.max", ""),
             experiment_read_limit_("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    if (!(bytes < fmin(fmin(machine, container), (double)PTRDIFF_MAX)))
        return false;
    void *volatile trial = malloc((size_t)fmax(1, bytes)); /* untouched, so it costs nothing */
    const bool fits = trial != NULL;
    free(trial);
    return fits;
}

/**
## Signals

The signal that has asked the program to stop, or 0.
*/
static inline volatile int *experiment_signalled_(void)
{
    static volatile int number;
    return &number;
}

#ifdef EXPERIMENT_POSIX_
static inline void experiment_note_signal_(int number)
{
    *experiment_signalled_() = number;
}
#endif

/** From now on a hangup, Ctrl-C or `kill` only leaves a note, unless the signal was being ignored. */
static inline void experiment_catch_signals_(void)
{
#ifdef EXPERIMENT_POSIX_
    const int number[] = {1, 2, 15}; /* SIGHUP, SIGINT and SIGTERM, on every POSIX system */
    for (int k = 0; k < 3; k++) {
        const experiment_handler_ before = experiment_signal_(number[k], experiment_note_signal_);
        if (before)
            experiment_signal_(number[k], before);
    }
#endif
}

/** Ends the program as the noted signal would have. */
static inline void experiment_obey_signal_(void)
{
    const int number = *experiment_signalled_();
#ifdef EXPERIMENT_POSIX_
    experiment_signal_(number, NULL);
    experiment_raise_(number);
#endif
    exit(128 + number);
}

/** A line for the alarm to repeat, unless the program has `spoken` since the last one. */
typedef struct {
    char line[120];
    volatile int spoken;
} experiment_pulse_;

enum {
    EXPERIMENT_PULSE_SECONDS_ = 5
};

static inline experiment_pulse_ *experiment_the_pulse_(void)
{
    static experiment_pulse_ pulse;
    return &pulse;
}

#ifdef EXPERIMENT_POSIX_
static inline void experiment_beat_(int number)
{
    experiment_pulse_ *pulse = experiment_the_pulse_();
    const int kept = errno;
    (void)number;
    if (!pulse->spoken)
        experiment_write_(2, pulse->line, strlen(pulse->line));
    pulse->spoken = 0;
    experiment_alarm_(EXPERIMENT_PULSE_SECONDS_);
    errno = kept;
}
#endif

static inline void experiment_start_pulse_(const char *name)
{
    experiment_pulse_ *pulse = experiment_the_pulse_();
    snprintf(pulse->line, sizeof pulse->line, "%.90s: still working\n", name);
#ifdef EXPERIMENT_POSIX_
    experiment_signal_(14, experiment_beat_); /* SIGALRM */
    experiment_alarm_(EXPERIMENT_PULSE_SECONDS_);
#endif
}

/**
## Files

Checks that a file can be written at `path`, if there is one, before any time is spent.
*/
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

/** Removes an output of an earlier run, if it is a plain file. */
static inline void experiment_withdraw(const char *path)
{
#ifdef EXPERIMENT_POSIX_
    struct stat about;
    if (textio_is_stream_(path) || stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return;
#endif
    remove(path);
}

/** A plain file that the program reads or writes. */
typedef struct experiment_file_ {
    struct experiment_file_ *next;
    const char *option, *path; /* the path has no link in it */
    bool writes;
    int mode; /* that it had before the run; −1 if it is new */
} experiment_file_;

/** Finds where a file really is, through any links. For a stream or a device it leaves no path. */
static inline lam_status experiment_resolve_(const char *path, lam_pool *pool,
                                             experiment_file_ *file)
{
    file->mode = -1;
#ifdef EXPERIMENT_POSIX_
    struct stat about;
    const bool exists = stat(path, &about) == 0;
    if (textio_is_stream_(path) || (exists ? !S_ISREG(about.st_mode) : !file->writes))
        return lam_ok();
    /* A new file is made for a moment, so that even a link that leads nowhere yet can be followed. */
    FILE *trial = exists ? NULL : fopen(path, "ab");
    if (trial)
        fclose(trial);
    char *real = experiment_real_path_(path, NULL);
    if (!real)
        return lam_ok();
    if (trial)
        remove(real);
    char *kept = LAM_NEW(pool, char, strlen(real) + 1);
    if (kept)
        file->path = (const char *)memcpy(kept, real, strlen(real) + 1);
    free(real);
    file->mode = exists ? (int)(about.st_mode & 0777) : -1;
    return kept ? lam_ok() : lam_no_memory();
#else
    (void)pool;
    file->path = path;
    return lam_ok();
#endif
}

/** Outputs are written aside and renamed, so each that was there before needs its mode back. */
static inline void experiment_restore_modes_(const experiment_file_ *file)
{
    for (; file; file = file->next) {
#ifdef EXPERIMENT_POSIX_
        if (file->writes && file->mode >= 0)
            chmod(file->path, (mode_t)file->mode);
#endif
    }
}

#endif
