/**
# The reduced models

Yazdani and Bagchi, equations (21)–(25) and Figures 5 and 6: the steady angle that each of four
theories gives a nearly spherical vesicle, the band of viscosity ratios in which it swings, and its
orbit. `quasisphere.h` has the equations.
*/
#include "experiment.h"
#include "spectral.h"

enum {
    ANGLES,
    BAND,
    ORBIT,
    MODELS = QUASISPHERE_DBPVM + 1
};

typedef struct {
    option_list excess_area, viscosity_ratio, capillary;
    int table, model, samples;
    double until, tilt;
} request;

/** The steady $\theta/\pi$ of each model, or an empty cell where it has none. */
static lam_status put_angles(experiment_run *run, quasisphere_vesicle v)
{
    const double ratio = quasisphere_scaled_ratio(v.excess_area, v.viscosity_ratio);
    double angle[MODELS];
    for (int model = 0; model < MODELS; model++) {
        quasisphere_steady steady = {0};
        v.model = (quasisphere_model)model;
        LAM_TRY(quasisphere_settle(&v, &steady));
        angle[model] = steady.exists ? steady.state.angle / LAM_PI : TABLE_EMPTY;
    }
    EXPERIMENT_ROW(run, v.excess_area, v.viscosity_ratio, v.capillary, ratio, angle[0], angle[1],
                   angle[2], angle[3]);
    return lam_ok();
}

static lam_status put_band(experiment_run *run, quasisphere_vesicle v)
{
    table_put(&run->table, v.excess_area);
    table_put(&run->table, v.capillary);
    for (int model = QUASISPHERE_LTV; model < MODELS; model++) {
        double low = 0, high = 0;
        v.model = (quasisphere_model)model;
        LAM_TRY(quasisphere_band(v, &low, &high));
        table_put(&run->table, low);
        table_put(&run->table, high);
    }
    return lam_ok();
}

/** From a prolate start, which is $\Theta = \pi/6$. */
static lam_status put_orbit(experiment_run *run, const request *q, quasisphere_vesicle v)
{
    quasisphere_state x = {q->tilt * LAM_PI, LAM_PI / 6};
    const int rows = 500;
    for (int row = 0; row <= rows; row++) {
        LAM_TRY(quasisphere_advance(&v, row ? q->until / rows : 0, &x));
        EXPERIMENT_ROW(run, q->until * row / rows, quasisphere_deformation(v.excess_area, x.shape),
                       remainder(x.angle / LAM_PI, 1), x.angle / LAM_PI, x.shape / LAM_PI);
    }
    return lam_ok();
}

/** Value `k` of a list, with `samples` values to each of its intervals. */
static double sample(const option_list *list, int samples, int k)
{
    const double *v = list->value + k / samples;
    return k % samples ? v[0] + (v[1] - v[0]) * (k % samples) / samples : v[0];
}

static lam_status tabulate(experiment_run *run, const request *q)
{
    const int areas = (q->excess_area.count - 1) * q->samples + 1;
    const int ratios = q->table == BAND ? 1 : (q->viscosity_ratio.count - 1) * q->samples + 1;
    const double cases = (double)areas * ratios * q->capillary.count;
    const double most = q->table == ORBIT ? 1 : q->table == BAND ? 100 : 1e5;
    if (q->table == BAND && q->viscosity_ratio.count > 1)
        return LAM_FAIL(LAM_INVALID,
                        "the band finds its own viscosity ratios, and would not use that list");
    if (cases > most)
        return LAM_FAIL(LAM_TOO_LARGE, "%g cases are past the limit of %g for this table", cases,
                        most);
    const char *const columns[] = {
        "excess_area viscosity_ratio capillary scaled_ratio misbah ltv kfm dbpvm",
        "excess_area capillary ltv_low ltv_high kfm_low kfm_high dbpvm_low dbpvm_high",
        "time deformation angle_over_pi turned_over_pi shape_over_pi"};
    table_columns(&run->table, columns[q->table]);
    for (int k = 0; k < (int)cases; k++) {
        const quasisphere_vesicle v = {(quasisphere_model)q->model,
                                       sample(&q->excess_area, q->samples, k / ratios % areas),
                                       sample(&q->viscosity_ratio, q->samples, k % ratios),
                                       q->capillary.value[k / ratios / areas]};
        EXPERIMENT_PROGRESS(run, "case %d of %g", k + 1, cases);
        LAM_TRY(q->table == ANGLES ? put_angles(run, v)
                : q->table == BAND ? put_band(run, v)
                                   : put_orbit(run, q, v));
    }
    return lam_ok();
}

int main(int argc, char **argv)
{
    request q = {0};
    option_spec options[] = {
        {"excess-area", "the area less that of the unit sphere, at the same volume", "0.44",
         .list = &q.excess_area, .low = 1e-4, .high = 5},
        {"viscosity-ratio", "inside over outside", "1", .list = &q.viscosity_ratio, .low = 0,
         .high = 1e4},
        {"capillary", "the shear rate times the time of bending", "1", .list = &q.capillary,
         .low = 1e-6, .high = 1e4},
        {"samples", "values to each interval of the first two lists", "1", .integer = &q.samples,
         .low = 1, .high = 1000},
        {"table", "steady angles over pi, the edges of the transition band, or one orbit", "angles",
         .choice = &q.table, .choices = "angles|band|orbit"},
        {"model", "for the orbit", "dbpvm", .choice = &q.model, .choices = "misbah|ltv|kfm|dbpvm"},
        {"tilt", "the orbit's first angle", "0.25", .real = &q.tilt, .low = -1, .high = 1,
         .unit = "pi"},
        {"until", "the orbit's end", "50", .real = &q.until, .low = 1e-6, .high = 1000,
         .unit = "1/shear rate"},
        {0}};
    experiment_run run = experiment_begin(
        "shear_models", "Four theories of a nearly spherical vesicle in shear flow.", options, argc,
        argv);
    return experiment_end(&run, tabulate(&run, &q));
}

/**
## What to see

The three later models hardly differ from each other. All stop tank-treading near $\lambda = 6$ at this
excess area, where the full equations go on to 8 or 9.

## Try

1. Compare an orbit with `shear_spectral` at `--excess-area 0.01`, and then at 0.44.
2. Run Misbah's orbit at `--viscosity-ratio 6` from several tilts. Why does it never forget its start?
*/
