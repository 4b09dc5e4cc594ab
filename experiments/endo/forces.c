/**
# Forces are derivatives of the energy

Lowengrub, Allard and Aland, (19) and (20). The model loses energy only because the two forces on
the fluid are the true derivatives of $E$, by $\phi$ and by $c$. A wrong sign or factor in either is
hard to see in a picture of a bud, and easy to see here.

We take a wavy vesicle with an uneven coat, change its shape or its coat by $\pm\delta$, and compare
the change of $E$ with $\int g\,\delta\phi$ or $\int (\partial E / \partial c)\,\delta c$.
*/
#include "experiment.h"
#include "phasefield.h"

typedef struct {
    double shape, coat; /* how far each is changed */
} nudge;

static double wavy_sphere(lam_vector x, void *data)
{
    const nudge *by = data;
    const double angle = atan2(x.x, x.y - 30);
    return lam_distance(x, lam_xy(0, 30)) - 17.1 - (1.3 + by->shape) * cos(3 * angle);
}

static double uneven_coat(lam_vector x, void *data)
{
    const nudge *by = data;
    return 0.5 + 0.3 * sin(x.y / 7) + by->coat * cos(x.x / 9);
}

/** The integral of a force of `state[0]` times the difference of a field between the other two. */
static double work_done(const phasefield_state state[3], phasefield_field changed)
{
    double work = 0;
    weakform_element e;
    weakform_begin(&e);
    for (int t = 0; t < state->mesh.triangles; t++) {
        weakform_enter(&e, &state->mesh, t);
        for (e.q = 0; e.q < WEAKFORM_POINTS; e.q++) {
            double at[PHASEFIELD_FIELDS];
            for (int f = 0; f < PHASEFIELD_FIELDS; f++)
                at[f] = weakform_at(&e, phasefield_values(state, (phasefield_field)f)).value;
            const phasefield_bending bending = phasefield_bending_at(
                &state->model, at[PHASEFIELD_PHASE], at[PHASEFIELD_MOMENT], at[PHASEFIELD_COAT]);
            work += 2 * LAM_PI * e.weight[e.q] *
                    (changed == PHASEFIELD_COAT ? bending.potential : at[PHASEFIELD_FORCE]) *
                    (weakform_at(&e, phasefield_values(&state[1], changed)).value -
                     weakform_at(&e, phasefield_values(&state[2], changed)).value);
        }
    }
    return work;
}

static lam_status compare(experiment_run *run, const phasefield_model *model, double delta,
                          phasefield_field changed, phasefield_state state[3])
{
    phasefield_options options = phasefield_defaults();
    options.mesh_size = model->epsilon;
    for (int k = 0; k < 3; k++) {
        const double size = k == 0 ? 0 : k == 1 ? delta : -delta;
        nudge by = {changed == PHASEFIELD_COAT ? 0 : size, changed == PHASEFIELD_COAT ? size : 0};
        const phasefield_start start = {wavy_sphere, uneven_coat, &by};
        LAM_TRY(phasefield_create(model, &options, &start, &state[k]));
        if (state[k].mesh.nodes != state->mesh.nodes)
            return LAM_FAIL(LAM_INVALID, "--delta is so large that it changes the mesh");
    }
    const double work = work_done(state, changed);
    const double change =
        phasefield_measure(&state[1]).energy - phasefield_measure(&state[2]).energy;
    table_put_text(&run->table, changed == PHASEFIELD_COAT ? "coat" : "shape");
    EXPERIMENT_ROW(run, work / (2 * delta), change / (2 * delta), fabs(work / change - 1));
    return lam_ok();
}

int main(int argc, char **argv)
{
    const char *const laws[] = {"linear", "coarse-grained", "lumped"};
    phasefield_model model = phasefield_model_defaults();
    double delta = 0;
    option_spec options[] = {
        {"delta", "the size of the change", "1e-5", .real = &delta, .low = 1e-12, .high = 0.1},
        {0}};
    experiment_run run = experiment_begin(
        "endo_forces", "Compares the membrane's forces with differences of its energy.", options,
        argc, argv);
    model.radius = 30;
    model.height = 60;
    model.epsilon = 2.5;
    model.flow = false;
    table_columns(&run.table, "law changed from_force from_energy error");
    lam_status status = lam_ok();
    for (int k = 0; k < 6 && !status.code; k++) {
        phasefield_state state[3] = {0};
        model.law = (phasefield_law)(k / 2);
        table_put_text(&run.table, laws[k / 2]);
        status = compare(&run, &model, delta, k % 2 ? PHASEFIELD_COAT : PHASEFIELD_PHASE, state);
        for (int s = 0; s < 3; s++)
            phasefield_free(&state[s]);
    }
    return experiment_end(&run, status);
}

/**
## What to see

The two agree to about nine digits, on a mesh whose own error is near one per cent: the forces are
the gradient of the *discrete* energy.

## Try

1. Vary `--delta` from $10^{-3}$ to $10^{-11}$. Why does the error fall, and then rise again?
*/
