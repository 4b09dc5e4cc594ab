/**
# The exact concentration in a foil hole

Chiang, Li and Wakatsuki, equation (41) and Figures 3–5. A unit of mass is released at the centre of
a disk that nothing can leave. `ibm_source.h` evaluates the solution, in double precision at any time.

The `relative_step` (44) is how far the concentration exceeds that at the wall. Where it is large
over one cell, no polynomial can follow the solution, and every closure is in trouble.
*/
#include "experiment.h"
#include "ibm.h"

typedef struct {
    double radius, diffusivity, until;
    option_list distance, time;
    int samples;
} request;

static void put_row(experiment_run *run, const request *q, double r, double t)
{
    const ibm_concentration here = ibm_point_source(q->radius, r, q->diffusivity * t);
    const ibm_concentration wall = ibm_point_source(q->radius, q->radius, q->diffusivity * t);
    const double step = expm1(here.log_disk - wall.log_disk);
    EXPERIMENT_ROW(run, t, r, exp(here.log_disk), here.log_disk / log(10), exp(here.log_free),
                   isfinite(step) ? step : TABLE_EMPTY);
}

static lam_status tabulate(experiment_run *run, const request *q)
{
    table_columns(&run->table, "time distance concentration log10_concentration free_concentration "
                               "relative_step");
    if (q->until > 0 && (q->time.count != 1 || q->until <= q->time.value[0]))
        return LAM_FAIL(LAM_INVALID, "--until needs one --time, and must be later than it");
    for (int k = 0; k < q->distance.count; k++) {
        const double r = q->distance.value[k], first = q->time.value[0];
        if (r > q->radius)
            return LAM_FAIL(LAM_INVALID, "the distance %g is outside the disk, of radius %g", r,
                            q->radius);
        for (int n = 0; n < q->time.count; n++)
            put_row(run, q, r, q->time.value[n]);
        for (int n = 1; n < q->samples && q->until > 0; n++)
            put_row(run, q, r, first + (q->until - first) * n / (q->samples - 1));
    }
    return lam_ok();
}

int main(int argc, char **argv)
{
    request q = {0};
    option_spec options[] = {{"radius", "of the disk", "0.5", .real = &q.radius, .low = 1e-12,
                              .high = 1e12, .unit = "um"},
                             {"diffusivity", "D", "1e-4", .real = &q.diffusivity, .low = 1e-20,
                              .high = 1e12, .unit = "um^2/us"},
                             {"distance", "from the centre (default: the radius)",
                              .list = &q.distance, .low = 0, .high = 1e12, .unit = "um"},
                             {"time", "since the release", "30", .list = &q.time, .low = 1e-12,
                              .high = 1e12, .unit = "us"},
                             {"until", "go on from --time to this time", .real = &q.until,
                              .low = 1e-12, .high = 1e12, .unit = "us"},
                             {"samples", "how many evenly spaced times, with --until", "100",
                              .integer = &q.samples, .low = 2, .high = 10000},
                             {0}};
    experiment_run run = experiment_begin(
        "ecmls_exact",
        "The concentration, per um^2, after a unit release at the centre of a reflecting disk.\n"
        "Below 1e-308 it underflows, and only its logarithm is accurate.",
        options, argc, argv);
    lam_status status =
        experiment_default(&run, options, "distance", textio_from_real(q.radius, 17).text);
    return experiment_end(&run, status.code ? status : tabulate(&run, &q));
}

/**
## What to see

At the wall the concentration is $6 \cdot 10^{-269}$ after 1 µs and $5 \cdot 10^{-8}$ after 30. At
such times it is almost exactly twice the free one: the wall is a mirror.

## Try

1. In `ibm_source.h`, sum the series at every time. At what time does the value at the wall become noise?
2. How long until the concentration is uniform to 1%? Compare that with $R^2/4D$ = 625 µs.
*/
