/**
# Time series

When a run in time writes its rows and its frames, and when it gives up. It is a part of
`experiment.h`, which has an example.
*/
#ifndef LAMELLA_EXPERIMENT_SERIES_H
#define LAMELLA_EXPERIMENT_SERIES_H

#include "experiment_run.h"
#include "stepping.h"

/**
## Output times

Rows fall at 0, `every`, twice that and so on, and the last exactly at `until`.
*/
typedef struct {
    double until, every;
    int rows;
} experiment_times;

/** Plans the rows, or refuses to write more than `most_rows`. */
static inline lam_status experiment_plan_times(double until, double every, double most_rows,
                                               experiment_times *times)
{
    const double intervals = until > 0 ? stepping_count(until, every) : 0;
    if (intervals > fmin(most_rows, INT_MAX - 1))
        return LAM_FAIL(LAM_TOO_LARGE, "%.3g rows are past the limit of %.0f; raise --every",
                        intervals, most_rows);
    times->until = until;
    times->every = every;
    times->rows = (int)intervals + 1;
    return lam_ok();
}

/** The time of a row, counted from 0. */
static inline double experiment_time(const experiment_times *times, int row)
{
    return row == times->rows - 1 ? times->until : row * times->every;
}

/**
## Frames

A frame is a shape, listed point by point among the rows of a series. Its rows fill only `time`,
which is the first column, and the last columns, which start with `part`.

Is this row the nearest to one of the times in `frames`?
*/
static inline bool experiment_has_frame(const experiment_times *times, const option_list *frames,
                                        int row)
{
    for (int k = 0; k < frames->count; k++)
        if (frames->value[k] >= times->until ? row == times->rows - 1
                                             : lround(frames->value[k] / times->every) == row)
            return true;
    return false;
}

/** Starts a row of a frame, up to and with its `part`, which has `after` columns behind it. */
static inline void experiment_begin_part(experiment_run *run, double time, const char *part,
                                         int after)
{
    table_put_padded(&run->table, 1, &time, run->table.columns - after - 1);
    table_put_text(&run->table, part);
}

/** The columns that `experiment_put_point` fills. */
#define EXPERIMENT_POINT_COLUMNS " part x y z"

/** A whole row of a frame in space. */
static inline void experiment_put_point(experiment_run *run, double time, const char *part,
                                        lam_vector x)
{
    const double xyz[3] = {x.x, x.y, x.z};
    experiment_begin_part(run, time, part, 3);
    table_put_row(&run->table, 3, xyz);
}

/**
## Giving up

Refuses at the start a run whose steps, of `longest` at most, cannot reach `until` within
`--max-steps`. With 0 the steps have no bound, and any run may start.
*/
static inline lam_status experiment_afford_steps(double until, double longest, int max_steps)
{
    if (longest > 0 && until / longest > max_steps)
        return LAM_FAIL(LAM_TOO_LARGE,
                        "%.3g steps of at most %g are past the limit of --max-steps, %d",
                        until / longest, longest, max_steps);
    return lam_ok();
}

/** Fails once `--max-steps` have been taken. */
static inline lam_status experiment_allow_step(int steps, int max_steps, double time)
{
    if (steps >= max_steps)
        return LAM_FAIL(LAM_NOT_CONVERGED, "--max-steps ran out at time %.6g", time);
    return lam_ok();
}

/** A limit that is met after some `steps` is no fault of the input, but a failure of the run. */
static inline lam_status experiment_blame_run(lam_status status, int steps, double time)
{
    if (status.code == LAM_TOO_LARGE && steps > 0)
        return LAM_FAIL(LAM_BREAKDOWN, "stopped at time %.6g: %.200s", time, status.message);
    return status;
}

#endif
