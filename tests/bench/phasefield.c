/**
# Budding, against the paper's recipe

One run of 20 µs on the paper's printed values. The paper takes 10,000 Euler steps of 2 ns, and factors each of
its three systems afresh with UMFPACK. We time such a step at the end of our run, on our mesh and with
our assembly, and scale: the mesh has nearly its final size from 2 µs on.

UMFPACK does best on the large system with its symmetric strategy, METIS and tiny pivot tolerances; with
AMD it is over five times slower. It gets the best of four such settings. It is under the GPL, so it
is compiled in only by `make bench UMFPACK=1`.
*/
#include "bench.h"

#include "phasefield.h"

#ifdef LAM_WITH_UMFPACK
#include <suitesparse/umfpack.h>

enum {
    SETTINGS = 4
};

typedef struct {
    double analyse, factor, solve;
} timing;

/** The times are infinite unless the answer is good to a modest backward error. */
static timing time_umfpack(const weakform_system *system, int setting)
{
    const int n = system->jacobian.rows;
    sparse_matrix t = {0};
    bench_require(sparse_transpose(&system->jacobian, &t));
    double control[UMFPACK_CONTROL], at[4];
    void *symbolic = NULL, *numeric = NULL;
    umfpack_di_defaults(control);
    control[UMFPACK_IRSTEP] = 0;
    control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    if (system->layout_.fields > 2) { /* the two small systems do best with the defaults */
        control[UMFPACK_ORDERING] = UMFPACK_ORDERING_METIS;
        control[UMFPACK_SYM_PIVOT_TOLERANCE] = setting < 2 ? 1e-30 : 1e-12;
        control[UMFPACK_PIVOT_TOLERANCE] = setting < 2 ? 1e-8 : 1e-4;
    }
    control[UMFPACK_SCALE] = setting % 2 ? UMFPACK_SCALE_NONE : UMFPACK_SCALE_SUM;
    control[UMFPACK_BLOCK_SIZE] = setting % 2 ? 64 : 32;
    at[0] = experiment_seconds();
    umfpack_di_symbolic(n, n, t.start, t.column, t.value, &symbolic, control, NULL);
    at[1] = experiment_seconds();
    umfpack_di_numeric(t.start, t.column, t.value, symbolic, &numeric, control, NULL);
    at[2] = experiment_seconds();
    const int solved = umfpack_di_solve(UMFPACK_A, t.start, t.column, t.value, system->delta_,
                                        system->right_, numeric, control, NULL);
    at[3] = experiment_seconds();
    umfpack_di_free_symbolic(&symbolic);
    umfpack_di_free_numeric(&numeric);
    sparse_free(&t);
    if (solved != UMFPACK_OK || !(frontal_backward_error(&system->jacobian, system->right_,
                                                         system->delta_, system->change_) < 1e-6))
        return (timing){INFINITY, INFINITY, INFINITY};
    return (timing){at[1] - at[0], at[2] - at[1], at[3] - at[2]};
}

static double required(double seconds)
{
    bench_require(isfinite(seconds) ? lam_ok() : LAM_FAIL(LAM_SINGULAR, "UMFPACK gave no answer"));
    return seconds;
}

/** One of the paper's steps from this state, whose systems it uses up. */
static double time_recipe(phasefield_state *state)
{
    for (int k = 0; k < 3; k++)
        weakform_free(&state->system_[k]);
    state->options.scheme = PHASEFIELD_EULER;
    bench_require(phasefield_make_systems_(state));
    for (int k = 0; k < 3; k++)
        bench_require(weakform_lay_pattern_(&state->system_[k]));
    const weakform_integrand form[3] = {phasefield_flow_form_, phasefield_fick_form_,
                                        phasefield_cahn_hilliard_form_};
    phasefield_stage_ stage = phasefield_begin_step_(state, 0.002, false);
    double seconds = 0;
    for (int k = 0; k < 3; k++) {
        double start = experiment_seconds(), best = INFINITY;
        stage.carried = k == 1 ? PHASEFIELD_STRETCH : PHASEFIELD_COAT;
        weakform_assemble(&state->system_[k], form[k], &stage);
        seconds += experiment_seconds() - start;
        for (int setting = 0; setting < SETTINGS; setting++) {
            const timing t = time_umfpack(&state->system_[k], setting);
            best = fmin(best, t.analyse + t.factor + t.solve);
        }
        seconds += required(best);
    }
    return seconds;
}
#endif

/** The median, over a few steps from this state, of the time with `weakform_solve` over ours. */
static double compare_steps(phasefield_state *state)
{
    weakform_system *system = &state->system_[0];
    double ratio[3];
    if (!system->jacobian.start)
        bench_require(weakform_lay_pattern_(system));
    for (int k = 0; k < 3; k++) {
        phasefield_stage_ stage = phasefield_begin_step_(state, state->last_step, true);
        const double start = experiment_seconds();
        weakform_assemble(system, phasefield_flow_form_, &stage);
        bench_require(weakform_factor_(system));
        const double middle = experiment_seconds();
        bench_require(phasefield_solve_(state, 0, 0, phasefield_flow_form_, &stage));
        ratio[k] = (middle - start) / (experiment_seconds() - middle);
    }
    return fmax(fmin(ratio[0], ratio[1]), fmin(fmax(ratio[0], ratio[1]), ratio[2]));
}

static double flat(lam_vector x, void *data)
{
    return x.y - ((const phasefield_model *)data)->height / 2;
}

static double patch(lam_vector x, void *data)
{
    return 0.5 - 0.5 * tanh((x.x - 36) / sqrt(2) / ((const phasefield_model *)data)->epsilon);
}

int main(void)
{
    const double until = 20, begun = experiment_seconds();
    phasefield_model model = phasefield_model_defaults();
    model.viscosity_inside = 1e-5, model.viscosity_outside = 1e-4, model.mobility = 0.00625;
    const phasefield_start start = {flat, patch, &model};
    phasefield_state state = {0};
    bench_title("Endocytosis: a coat of radius 36 nm, to 20 us");
    bench_require(phasefield_create(&model, NULL, &start, &state));
    while (state.time < until)
        bench_require(phasefield_step(&state, until));
    const double ours = experiment_seconds() - begun;
    printf("  %d steps, %d rejected, %d meshes\n", state.steps, state.rejections, state.remeshes);
    bench_target("CPU seconds", ours, "<=", 40);
    bench_target("speed-up of a Newton step over a sparse matrix in double precision",
                 compare_steps(&state), ">=", 1.5);
    bench_target("peak memory, MB", bench_peak_megabytes(), "<=", 1000);
#ifdef LAM_WITH_UMFPACK
    const double recipe = time_recipe(&state) * until / 0.002;
    printf("  the paper's recipe would take %.0f s\n", recipe);
    bench_target("speed-up over the paper's recipe", recipe / ours, ">=", 30);
#else
    printf("  No comparison with UMFPACK; for one, run: make deps bench UMFPACK=1\n");
#endif
    phasefield_free(&state);
    return 0;
}
