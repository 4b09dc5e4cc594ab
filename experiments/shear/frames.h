/**
# Frames of a sheared vesicle

With `--frames`, the table of either solver gains the columns `part x y z`. The rows of the time series
leave these empty. A frame is a set of points, each in a row that fills only these and `time`.
*/
#ifndef SHEAR_FRAMES_H
#define SHEAR_FRAMES_H

#include "experiment.h"

#define FRAME_COLUMNS " part x y z"

/** Whether row number `row`, at `time`, is the nearest to one of the times that were asked for. */
static inline bool frame_is_due(const option_list *asked, double every, double until, int row,
                                double time)
{
    for (int k = 0; k < asked->count; k++)
        if (asked->value[k] >= until ? time == until : lround(asked->value[k] / every) == row)
            return true;
    return false;
}

static inline void frame_put(experiment_run *run, double time, const char *part, lam_vector x)
{
    const int frame_columns = 4;
    table_put_padded(&run->table, 1, &time, run->table.columns - frame_columns);
    table_put_text(&run->table, part);
    EXPERIMENT_ROW(run, x.x, x.y, x.z);
}

#endif
