/**
# Reading a sheared vesicle's run

What is asked of the time series of either solver.
*/
#ifndef PAPER_CHECKS_SHEAR_SERIES_H
#define PAPER_CHECKS_SHEAR_SERIES_H

#include "regime.h"
#include "series.h"

/** How many times the marker goes round with the flow, after the first `skipped` of the run. */
static inline double marker_turns(claims *c, const char *run, double skipped)
{
    const series x = series_read(c, run, "marker_x"), y = series_read(c, run, "marker_y");
    double angle = 0;
    for (int k = (int)(skipped * x.count); k + 1 < x.count; k++)
        angle += remainder(atan2(y.value[k], x.value[k]) - atan2(y.value[k + 1], x.value[k + 1]),
                           2 * LAM_PI);
    return angle / (2 * LAM_PI);
}

static inline double run_regime(claims *c, const char *run)
{
    const series h = series_read(c, run, "angle_over_pi");
    regime_kind kind = REGIME_TRANSITION;
    for (int k = 0; k < h.count; k++)
        h.value[k] *= LAM_PI;
    const lam_status status = regime_classify(h.count, h.time, h.value, &kind);
    return status.code ? claims_fault(c, status) : (double)kind;
}

#endif
