/**
# Three laws for a partly coated membrane

Lowengrub, Allard and Aland, Appendix A.1 and Figure A.2. The paper's runs take the stiffness $b$ and
the preferred curvature $H_0$ to be linear in the coat's concentration $c$. Its appendix derives two
other laws, (A-7) and, which `phasefield_model.h` lists. This prints all three.

It also tests against what it comes from. A share $c$ of a small patch is coated and has the
curvature $H_c$; the rest has $H_m$. The patch settles where its energy is least, given the mean
curvature $H = cH_c + (1 - c)H_m$. That least energy is a parabola in $H$, whose second derivative
is $b$ and whose vertex is at $H_0$.
*/
#include "experiment.h"
#include "phasefield.h"

typedef struct {
    const phasefield_model *model;
    double c, H;
} patch;

/** The vertex and second derivative of a parabola, from its values at −1, 0 and 1. */
static double vertex(const double y[3], double *second_derivative)
{
    *second_derivative = y[0] - 2 * y[1] + y[2];
    return (y[0] - y[2]) / (2 * *second_derivative);
}

/** for each unit of area, when $H_c - H_m$ is `split`. */
static double patch_energy(const patch *p, double split)
{
    const double Hc = p->H + (1 - p->c) * split, Hm = p->H - p->c * split;
    const double coat = p->model->coat_stiffness * pow(Hc - p->model->coat_curvature, 2);
    return (p->c * coat + p->model->stiffness * (p->c * Hc * Hc + (1 - p->c) * Hm * Hm)) / 2;
}

static double least_energy(patch p)
{
    const double y[3] = {patch_energy(&p, -1), patch_energy(&p, 0), patch_energy(&p, 1)};
    double unused = 0;
    return p.c == 0 || p.c == 1 ? y[1] : patch_energy(&p, vertex(y, &unused));
}

int main(int argc, char **argv)
{
    phasefield_model model = phasefield_model_defaults();
    int samples = 0;
    option_spec options[] = {{"coat-stiffness", "the coat's bending stiffness", "12",
                              .real = &model.coat_stiffness, .low = 0.1, .high = 100,
                              .unit = "b_m"},
                             {"samples", "evenly spaced values of c, after 0", "100",
                              .integer = &samples, .low = 1, .high = 10000},
                             {0}};
    experiment_run run = experiment_begin(
        "endo_laws",
        "Stiffness, in b_m, and preferred curvature, in H0, of a partly coated membrane.", options,
        argc, argv);
    model.coat_curvature = 1;
    table_columns(&run.table, "coat linear_stiffness linear_curvature coarse_grained_stiffness "
                              "coarse_grained_curvature lumped_stiffness lumped_curvature "
                              "minimised_stiffness minimised_curvature");
    for (int k = 0; k <= samples; k++) {
        const double c = (double)k / samples;
        table_put(&run.table, c);
        for (int law = PHASEFIELD_LINEAR; law <= PHASEFIELD_LUMPED; law++) {
            model.law = (phasefield_law)law;
            const phasefield_material at = phasefield_material_at(&model, c);
            table_put(&run.table, at.stiffness);
            table_put(&run.table, at.curvature);
        }
        double energy[3], stiffness = 0;
        for (int H = -1; H <= 1; H++)
            energy[H + 1] = least_energy((patch){&model, c, H});
        const double curvature = vertex(energy, &stiffness);
        EXPERIMENT_ROW(&run, stiffness, curvature);
    }
    return experiment_end(&run, lam_ok());
}

/**
## What to see

The minimised columns equal the coarse-grained ones. A half-coated membrane is not even twice as
stiff as a bare one, because it bends in its bare parts. The lumped law makes it seven times as stiff.

## Try

1. Raise `--coat-stiffness`. What is the limit of the coarse-grained stiffness at $c = 1/2$?
*/
