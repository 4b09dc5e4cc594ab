/**
# Reading a sheared vesicle's run

The time series of either solver, and its regime.
*/
#ifndef PAPER_CHECKS_SHEAR_SERIES_H
#define PAPER_CHECKS_SHEAR_SERIES_H

#include "claims.h"
#include "regime.h"

/** A column of a run's time series, without the rows of its shapes. */
typedef struct {
    int count;
    double *time, *value;
} history;

static inline history series_read(claims *c, const char *run, const char *column)
{
    const table_data *t = claims_run(c, run);
    history h = {0, LAM_ZEROS(&c->memory, double, t->rows + 1),
                 LAM_ZEROS(&c->memory, double, t->rows + 1)};
    if (!h.time || !h.value)
        exit(experiment_end(&c->run, lam_no_memory()));
    const int part = table_find_column(t, "part");
    for (int row = 0; row < t->rows; row++)
        if (part < 0 || !*table_text(t, row, part)) {
            h.time[h.count] = claims_cell(c, run, row, "time");
            h.value[h.count++] = claims_cell(c, run, row, column);
        }
    return h;
}

/** Where `sign` times the value is greatest, within a span of time. */
static inline int series_peak(history h, double sign, double from, double to)
{
    int best = h.count;
    for (int k = 0; k < h.count; k++)
        if (h.time[k] >= from && h.time[k] <= to &&
            (best == h.count || sign * h.value[k] > sign * h.value[best]))
            best = k;
    return best;
}

static inline double series_least(claims *c, const char *run, const char *column, double from,
                                  double to)
{
    const history h = series_read(c, run, column);
    return h.value[series_peak(h, -1, from, to)];
}

static inline double series_regime(claims *c, const char *run)
{
    const history h = series_read(c, run, "angle_over_pi");
    regime_kind kind = REGIME_TRANSITION;
    for (int k = 0; k < h.count; k++)
        h.value[k] *= LAM_PI;
    const lam_status status = regime_classify(h.count, h.time, h.value, &kind);
    return status.code ? claims_fault(c, status) : (double)kind;
}

#endif
