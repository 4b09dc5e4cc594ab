/**
# Where tumbling begins

Yazdani and Bagchi, Figure 16: the upper edge of the transition band. The paper reads it from a grid
of runs. We bisect on the viscosity ratio, with the spectral solver.

Watching for flips would not do. In a strong flow an orbit changes so little from cycle to cycle that
a vesicle flips for thousands of units of time before it starts to swing. But the orbit that parts
the two is known: once a cycle, its section in the shear plane is a circle. So we start there, from
an oblate spheroid about the axis of vorticity, and see to which side the orbit drifts.
*/
#include "experiment.h"
#include "spectral.h"

typedef struct {
    option_list excess_area, capillary;
    spectral_options options;
    double precision, tail;
} search;

/**
## One cycle

A cycle ends as the long axis leaves the compressional quadrant. If it is then upright the vesicle has
flipped, and if level it has swung back. `miss` is the elongation then, positive for a flip. A vesicle
that does not come round is tank-treading, which counts as −1.
*/
static lam_status go_round(search *s, spectral_state *v, double *miss)
{
    const double shortest = 1, longest = 100, start = v->time;
    *miss = -1;
    while (v->time < start + longest) {
        const lam_tensor before = v->moments;
        LAM_TRY(spectral_step(v, start + longest));
        s->tail = fmax(s->tail, v->tail);
        if (v->time > start + shortest && before.xy < 0 && v->moments.xy >= 0) {
            const double part = before.xy / (before.xy - v->moments.xy);
            const lam_tensor m = lam_combine(part, v->moments, 1 - part, before);
            *miss = (m.yy - m.xx) / (m.yy + m.xx);
            break;
        }
    }
    return lam_ok();
}

/**
## The drift

The start lacks the wrinkles of a real orbit, which take more cycles to form in a stronger flow. In a
weak one the orbit has settled by then, and its own side decides.
*/
static lam_status drift(search *s, spectral_state *v, bool *tumbles)
{
    const double memory = 0.97; /* of the last miss in the next, in a strong flow */
    double miss = 0, previous = 0;
    for (int cycle = 0; cycle < 2 + (int)(s->options.capillary / 12) && miss > -1; cycle++) {
        previous = miss;
        LAM_TRY(go_round(s, v, &miss));
    }
    *tumbles = miss > memory * previous;
    return lam_ok();
}

static lam_vector flatten(lam_vector on_sphere, void *data)
{
    const lam_vector *axes = data;
    return lam_xyz(axes->y * on_sphere.x, axes->y * on_sphere.y, axes->x * on_sphere.z);
}

static lam_status bisect(experiment_run *run, search *s, double area)
{
    const double least_scaled = 1.2, most_scaled = 5;
    double ratio[] = {quasisphere_viscosity_ratio(area, least_scaled),
                      quasisphere_viscosity_ratio(area, most_scaled)};
    bool seen[] = {false, false};
    lam_vector axes = {0};
    LAM_TRY(trimesh_spheroid_axes(area, TRIMESH_OBLATE, &axes));
    s->tail = 0;
    while (ratio[1] > ratio[0] * (1 + s->precision)) {
        spectral_state v = {0};
        bool tumbles = false;
        s->options.viscosity_ratio = sqrt(ratio[0] * ratio[1]);
        EXPERIMENT_PROGRESS(run, "excess area %g, capillary %g: from %.3g to %.3g", area,
                            s->options.capillary, ratio[0], ratio[1]);
        LAM_TRY(spectral_create(&s->options, flatten, &axes, &v));
        const lam_status status = drift(s, &v, &tumbles);
        spectral_free(&v);
        LAM_TRY(status);
        ratio[tumbles] = s->options.viscosity_ratio;
        seen[tumbles] = true;
    }
    if (!seen[0] || !seen[1])
        return LAM_FAIL(LAM_NOT_CONVERGED, "tumbling does not begin for Lambda from %g to %g",
                        least_scaled, most_scaled);
    const double edge = sqrt(ratio[0] * ratio[1]);
    EXPERIMENT_ROW(run, area, s->options.capillary, edge, quasisphere_scaled_ratio(area, edge),
                   ratio[0], ratio[1], s->tail);
    return lam_ok();
}

int main(int argc, char **argv)
{
    search s = {.options = spectral_defaults(1, 1)};
    option_spec options[] = {
        {"excess-area", "the area less that of the unit sphere, at the same volume", "0.44",
         .list = &s.excess_area, .low = 0.01, .high = 3},
        {"capillary", "the shear rate times the time of bending", "5", .list = &s.capillary,
         .low = 0.05, .high = 100},
        {"degree", "of the harmonics; only odd ones count", "9", .integer = &s.options.degree,
         .low = 5, .high = 25},
        {"precision", "the relative width of the last bracket", "0.015", .real = &s.precision,
         .low = 1e-4, .high = 0.2},
        {"tolerance", "of one step", "1e-5", .real = &s.options.tolerance, .low = 1e-8,
         .high = 1e-2},
        {"max-tail", "stop if the top two degrees hold more than this", "0.01",
         .real = &s.options.max_tail, .low = 1e-12, .high = 0.05, .unit = "radius"},
        {0}};
    experiment_run run = experiment_begin(
        "shear_tumbling", "The viscosity ratio at which a sheared vesicle starts to tumble.",
        options, argc, argv);
    table_columns(&run.table,
                  "excess_area capillary viscosity_ratio scaled_ratio below above tail");
    lam_status status = lam_ok();
    for (int k = 0; k < s.excess_area.count * s.capillary.count && !status.code; k++) {
        s.options.capillary = s.capillary.value[k % s.capillary.count];
        status = bisect(&run, &s, s.excess_area.value[k / s.capillary.count]);
    }
    return experiment_end(&run, status);
}

/**
## What to see

In a weak flow tumbling begins where tank-treading ends; compare `shear_steady`. In a strong one a
band of swinging opens between them, and goes on widening.

## Try

1. At `--capillary 50` the drift is a few parts in ten thousand a cycle. How far does the edge move
   with `--tolerance 2e-6`? And at `--capillary 5`?
2. Run `shear_spectral --viscosity-ratio 10 --capillary 50 --until 1000`. When does it stop flipping?
*/
