/**
# Steady tank-treading, by continuation

Yazdani and Bagchi, Figures 3–9. The paper makes each point by a run to a steady state, which near
the transition takes very long. We find the first by a run, and then follow the branch of steady
states as the viscosity ratio $\lambda$ rises, with the spectral solver of `spectral_steady.h`.

Three kinds of event on the way make a row:

| `event` | Is where |
|---|---|
| `point` | $\lambda$ is one of those asked for |
| `aligned` | the axis lies along the flow: the paper's lower bound on $\lambda_c$ |
| `onset` | the state turns unstable: its upper bound, and the end of the branch |

The angle is that of the axis of inertia. The tip of a slightly S-shaped section never quite aligns.
*/
#include "experiment.h"
#include "spectral.h"

enum {
    POINT,
    ALIGNED,
    ONSET,
    EVENTS
};

typedef struct {
    option_list excess_area, viscosity_ratio, capillary;
    spectral_options options;

    double area; /* the one in hand */
    spectral_state vesicle;
    spectral_branch branch;
    int next;     /* of the viscosity ratios */
    bool aligned; /* has happened */
} survey;

/**
## Watching for events

Each event is the zero of a gauge that rises through it. Stability costs a Jacobian, and is lost only
near alignment, so only there is it computed.
*/
typedef struct {
    double gauge[EVENTS];
    double slowest; /* the size of the leading eigenvalue, which is small where the branch bends */
    double frequency;
} reading;

static lam_status observe(survey *s, bool with_stability, reading *r)
{
    const double near_alignment = 0.06, angle = s->vesicle.angle;
    *r = (reading){{log(s->vesicle.options.viscosity_ratio / s->viscosity_ratio.value[s->next]),
                    s->aligned ? -1 : -angle, -fabs(angle)},
                   1.5 * angle,
                   0};
    if (!with_stability || angle > near_alignment)
        return lam_ok();
    LAM_TRY(spectral_branch_stability(&s->branch, r->gauge + ONSET, &r->frequency));
    r->slowest = hypot(r->gauge[ONSET], r->frequency);
    return lam_ok();
}

/** Moves as far as `*length`, or as far as it can. */
static lam_status move(survey *s, double *length)
{
    lam_status status = spectral_branch_move(&s->branch, *length);
    for (int retry = 0; retry < 6 && status.code == LAM_NOT_CONVERGED; retry++)
        status = spectral_branch_move(&s->branch, *length /= 2);
    return status;
}

/** An event lies within the last move, of this `length`. Goes back to it by the secant method. */
static lam_status locate(survey *s, int event, double length, double before, reading *now)
{
    const double close = event == POINT ? 1e-4 : 1e-3, longest = length;
    for (int step = 0; step < 12 && fabs(length) > close; step++) {
        const double here = now->gauge[event];
        length = fmax(-longest, fmin(longest, length * here / (before - here)));
        before = here;
        LAM_TRY(move(s, &length));
        LAM_TRY(observe(s, event == ONSET && fabs(length) > close, now));
    }
    if (fabs(length) > close)
        return LAM_FAIL(LAM_NOT_CONVERGED, "the branch was lost near the viscosity ratio %g",
                        s->vesicle.options.viscosity_ratio);
    return event == POINT ? spectral_branch_hold(&s->branch, s->viscosity_ratio.value[s->next])
                          : lam_ok();
}

static lam_status put_event(experiment_run *run, survey *s, int event)
{
    const char *const name[] = {"point", "aligned", "onset"};
    const spectral_state *v = &s->vesicle;
    regime_measures section = {0};
    LAM_TRY(spectral_measure(v, &section));
    table_put_text(&run->table, name[event]);
    EXPERIMENT_ROW(run, s->area, v->options.viscosity_ratio, v->options.capillary,
                   quasisphere_scaled_ratio(s->area, v->options.viscosity_ratio),
                   section.deformation, v->angle / LAM_PI, section.angle / LAM_PI, v->tail);
    s->next += event == POINT;
    s->aligned |= event == ALIGNED;
    return lam_ok();
}

/**
## One branch

In a strong flow the branch turns a corner at alignment, of width about $S^{-1/2}$. A longer move
would run straight on, to an unstable branch.
*/
static lam_status follow(experiment_run *run, survey *s)
{
    const double corner = 1 / sqrt(quasisphere_scaled_capillary(s->area, s->options.capillary));
    const double shortest = fmin(0.05, corner / 4), longest = 0.25;
    reading before, now;
    LAM_TRY(observe(s, true, &now));
    for (int moves = 0; moves < 500; moves++) {
        EXPERIMENT_PROGRESS(run, "excess area %g, viscosity ratio %.3g", s->area,
                            s->vesicle.options.viscosity_ratio);
        double length = fmax(shortest, fmin(longest, now.slowest / 2)), earliest = 2;
        before = now;
        LAM_TRY(move(s, &length));
        LAM_TRY(observe(s, true, &now));
        int event = -1;
        for (int e = 0; e < EVENTS; e++) {
            const double part = before.gauge[e] / (before.gauge[e] - now.gauge[e]);
            if (now.gauge[e] >= 0 && part < earliest)
                earliest = part, event = e;
        }
        if (event < 0)
            continue;
        const reading after = now;
        LAM_TRY(locate(s, event, length, before.gauge[event], &now));
        LAM_TRY(put_event(run, s, event));
        if (event == ONSET || s->next == s->viscosity_ratio.count)
            return lam_ok();
        LAM_TRY(observe(s, false, &now));
        now.gauge[ONSET] = fmin(
            -DBL_MIN, before.gauge[ONSET] + earliest * (after.gauge[ONSET] - before.gauge[ONSET]));
        now.slowest = fmin(before.slowest, after.slowest);
    }
    return LAM_FAIL(LAM_NOT_CONVERGED, "the branch does not end");
}

/** With no more viscosity inside than out, every vesicle tank-treads, and settles quickly. */
static lam_status survey_branch(experiment_run *run, survey *s)
{
    const double settled = 4, rough = 1e-3;
    s->options.viscosity_ratio = fmin(1, s->viscosity_ratio.value[0]);
    s->options.tolerance = rough;
    s->next = 0, s->aligned = false;
    LAM_TRY(spectral_create_spheroid(&s->options, s->area, LAM_PI / 6, &s->vesicle));
    LAM_TRY(spectral_advance(&s->vesicle, settled));
    LAM_TRY(spectral_branch_create(&s->vesicle, &s->branch));
    if (s->viscosity_ratio.value[0] <= 1)
        LAM_TRY(put_event(run, s, POINT));
    return s->next < s->viscosity_ratio.count ? follow(run, s) : lam_ok();
}

static lam_status survey_all(experiment_run *run, survey *s)
{
    for (int k = 1; k < s->viscosity_ratio.count; k++)
        if (s->viscosity_ratio.value[k] <= s->viscosity_ratio.value[k - 1])
            return LAM_FAIL(LAM_INVALID, "the viscosity ratios must rise");
    table_columns(&run->table,
                  "event excess_area viscosity_ratio capillary scaled_ratio deformation "
                  "angle_over_pi section_angle_over_pi tail");
    for (int k = 0; k < s->excess_area.count * s->capillary.count; k++) {
        s->area = s->excess_area.value[k / s->capillary.count];
        s->options.capillary = s->capillary.value[k % s->capillary.count];
        lam_status status = survey_branch(run, s);
        spectral_branch_free(&s->branch);
        spectral_free(&s->vesicle);
        LAM_TRY(status);
    }
    return lam_ok();
}

int main(int argc, char **argv)
{
    survey s = {.options = spectral_defaults(1, 1)};
    option_spec options[] = {
        {"excess-area", "the area less that of the unit sphere, at the same volume", "0.44",
         .list = &s.excess_area, .low = 1e-4, .high = 5},
        {"viscosity-ratio",
         "inside over outside, rising; the branch ends at the last, if not before", "1,2.7,5,8,14",
         .list = &s.viscosity_ratio, .low = 0.01, .high = 1e4},
        {"capillary", "the shear rate times the time of bending", "10", .list = &s.capillary,
         .low = 0.01, .high = 1e4},
        {"degree", "of the harmonics; only odd ones count", "11", .integer = &s.options.degree,
         .low = 5, .high = 25},
        {"max-tail", "stop if the top two degrees hold more than this", "0.01",
         .real = &s.options.max_tail, .low = 1e-12, .high = 0.05, .unit = "radius"},
        {0}};
    experiment_run run = experiment_begin(
        "shear_steady", "Steady tank-treading in unbounded shear flow, and where it ends.", options,
        argc, argv);
    return experiment_end(&run, survey_all(&run, &s));
}

/**
## What to see

The angle falls almost linearly with $\lambda$, and then lingers at zero. Between `aligned` and `onset`
the vesicle answers more viscosity by swelling across the shear plane, and its deformation falls.

## Try

1. Raise `--capillary` to 50 and to 200. Does the onset settle?
2. Lower it to 0.2. The vesicle is nearly rigid; compare the onset with Keller and Skalak's ellipsoid.
*/
