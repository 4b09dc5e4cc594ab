/**
# Beside an earlier release

`make bench BENCH=release RELEASE=FOLDER` builds a few programs in another checkout, and gives the
same commands to both, in turns.
*/
#include "bench.h"

enum {
    TURNS = 3
};

static const char *const job[] = {"endo_budding",
                                  "shear_grid --grid 120 --until 20",
                                  "shear_spectral --viscosity-ratio 10 --capillary 5 --until 40",
                                  "shear_steady",
                                  "cacp_vesicle --cells 100",
                                  "bezier_relax"};

/** The processor time of a command of the shell. */
static double time_command(const char *before, const char *command, const char *after)
{
    char line[1000];
    struct rusage usage[2];
    snprintf(line, sizeof line, "%s%s%s", before, command, after);
    getrusage(RUSAGE_CHILDREN, usage);
    bench_require(system(line) == 0 ? lam_ok() : LAM_FAIL(LAM_FILE, "this failed: %.200s", line));
    getrusage(RUSAGE_CHILDREN, usage + 1);
    double seconds = 0;
    for (int k = 0; k < 2; k++)
        seconds +=
            (k ? 1 : -1) * ((double)(usage[k].ru_utime.tv_sec + usage[k].ru_stime.tv_sec) +
                            1e-6 * (double)(usage[k].ru_utime.tv_usec + usage[k].ru_stime.tv_usec));
    return seconds;
}

int main(void)
{
    bench_title("Beside an earlier release");
    if (!getenv("RELEASE")) {
        printf("  skipped: RELEASE names no checkout\n");
        return 0;
    }
    for (size_t k = 0; k < sizeof job / sizeof *job; k++) {
        double ratio[TURNS], ours[TURNS];
        time_command("MAKEFLAGS= make -s -C \"$RELEASE\" BUILD=build build/bin/",
                     LAM_REMARK("%.*s", (int)strcspn(job[k], " "), job[k]).message, " >/dev/null");
        for (int turn = 0; turn < TURNS; turn++) {
            ours[turn] = time_command("\"$BUILD\"/bin/", job[k], " --quiet >/dev/null");
            ratio[turn] =
                time_command("\"$RELEASE\"/build/bin/", job[k], " --quiet >/dev/null") / ours[turn];
        }
        printf("  %-62s %6.2f s, %.2f times as fast\n", job[k], bench_median(TURNS, ours),
               bench_median(TURNS, ratio));
        fflush(stdout);
    }
}
