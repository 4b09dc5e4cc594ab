/**
# A column as a series

Many claims are about the course of a quantity: its last value, its peak, or when that comes.
*/
#ifndef PAPER_CHECKS_SERIES_H
#define PAPER_CHECKS_SERIES_H

#include "claims.h"

/** It is never empty: where the data is missing, it has one NaN, and the group has failed. */
typedef struct {
    int count;
    double *time, *value; /* the times are NaN if the run has none */
} series;

/** A column of the rows of one `part` of a run's frames. The time series is the part "". */
static inline series series_of_part(claims *c, const char *run, const char *part,
                                    const char *column)
{
    const table_data *t = claims_run(c, run);
    const int parts = table_find_column(t, "part"), times = table_find_column(t, "time");
    series s = {0, LAM_ZEROS(&c->memory, double, t->rows + 1),
                LAM_ZEROS(&c->memory, double, t->rows + 1)};
    if (!s.time || !s.value)
        exit(experiment_end(&c->run, lam_no_memory()));
    for (int row = 0; row < t->rows; row++)
        if (!strcmp(parts < 0 ? "" : table_text(t, row, parts), part)) {
            s.time[s.count] = table_number(t, row, times);
            s.value[s.count++] = claims_cell(c, run, row, column);
        }
    if (s.count == 0) {
        s.count = 1;
        s.time[0] = s.value[0] =
            claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has no rows of %s", run, column));
    }
    return s;
}

static inline series series_read(claims *c, const char *run, const char *column)
{
    return series_of_part(c, run, "", column);
}

/** The piece from one time to another. The group fails if the series has no row there. */
static inline series series_between(claims *c, series s, double from, double to)
{
    int first = 0, end = s.count;
    while (first < end && !(s.time[first] >= from))
        first++;
    while (end > first && !(s.time[end - 1] <= to))
        end--;
    if (first < end)
        return (series){end - first, s.time + first, s.value + first};
    claims_fault(c, LAM_FAIL(LAM_INVALID, "a run has no row from time %g to %g", from, to));
    return s;
}

/** Where `sign` times the value is greatest. */
static inline int series_peak(series s, double sign)
{
    int best = 0;
    for (int k = 1; k < s.count; k++)
        best = sign * s.value[k] > sign * s.value[best] ? k : best;
    return best;
}

static inline double series_max(series s)
{
    return s.value[series_peak(s, 1)];
}

static inline double series_min(series s)
{
    return s.value[series_peak(s, -1)];
}

/** Over time, by the trapezoidal rule. */
static inline double series_integral(series s)
{
    double sum = 0;
    for (int k = 1; k < s.count; k++)
        sum += (s.time[k] - s.time[k - 1]) * (s.value[k] + s.value[k - 1]) / 2;
    return sum;
}

/**
## In one call
*/
static inline double run_last(claims *c, const char *run, const char *column)
{
    const series s = series_read(c, run, column);
    return s.value[s.count - 1];
}

static inline double run_max(claims *c, const char *run, const char *column)
{
    return series_max(series_read(c, run, column));
}

static inline double run_min(claims *c, const char *run, const char *column)
{
    return series_min(series_read(c, run, column));
}

/** The largest magnitude. */
static inline double run_worst(claims *c, const char *run, const char *column)
{
    const series s = series_read(c, run, column);
    return fmax(series_max(s), -series_min(s));
}

#endif
