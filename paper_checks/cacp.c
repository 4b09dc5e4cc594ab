/**
# The claims of the closest point paper

Vogl, section 3, and what we add to it; `cacp_vesicles.h` has section 4. Most claims are cells of a
table, and stand in `data/published/cacp.tsv` alone. `docs/papers/cacp.md` discusses the verdicts.
*/
#include "cacp_vesicles.h"

/**
## Figures 1 to 4

The rate at which nonzeros grow with $M^p$: the mean of the slopes between successive grids, as in
the author's code, github.com/cjvogl/cacp.
*/
static double growth(claims *c, const char *run, int power)
{
    const int intervals = claims_rows(c, run) - 1;
    double sum = 0;
    for (int k = 0; k < intervals; k++)
        sum += (claims_cell(c, run, k + 1, "nonzeros") - claims_cell(c, run, k, "nonzeros")) /
               (pow(claims_cell(c, run, k + 1, "cells"), power) -
                pow(claims_cell(c, run, k, "cells"), power));
    return sum / intervals;
}

/** The largest ratio of CACP's column to CP's, on the grids of `coarsest` cells or more. */
static double worst_ratio(claims *c, const char *shape, const char *column, int coarsest)
{
    const claims_name cacp = claims_format("%s_cacp", shape), cp = claims_format("%s_cp", shape);
    double worst = 0;
    for (int row = 0; row < claims_rows(c, cacp.text); row++) {
        const double cells = claims_cell(c, cacp.text, row, "cells");
        if (cells >= coarsest)
            worst = keep_larger(worst, claims_cell(c, cacp.text, row, column) /
                                           claims_lookup(c, cp.text, "cells", cells, column));
    }
    return worst;
}

static double worst_error_ratio(claims *c, const char *shape, int coarsest)
{
    return keep_larger(worst_ratio(c, shape, "rms_error", coarsest),
                       worst_ratio(c, shape, "max_error", coarsest));
}

static void circle(claims *c)
{
    const int finest = 960;
    claims_section(c);
    const double cacp = growth(c, "circle_cacp", 1), cp = growth(c, "circle_cp", 1);
    CLAIM(c, "fig1.cacp_growth", cacp);
    CLAIM(c, "fig1.cp_growth", cp);
    CLAIM(c, "fig1.growth_ratio", cacp / cp);
    CLAIM(c, "fig1.error_saved",
          1 - (worst_ratio(c, "circle", "rms_error", finest) +
               worst_ratio(c, "circle", "max_error", finest)) /
                  2);
    CLAIM(c, "fig1.better_when_fine", worst_error_ratio(c, "circle", 80));
}

static void clover(claims *c)
{
    claims_section(c);
    CLAIM(c, "fig2.field",
          run_worst(c, "clover_nodes", "error") /
              claims_lookup(c, "clover_cacp", "cells", 160, "max_error"),
          .basis = BASIS_CONSISTENCY, .expected = "1", .tolerance = "1e-6",
          .statement =
              "The field drawn in Figure 2a has the maximum error plotted in 2b at M = 160.");
    const double cacp = growth(c, "clover_cacp", 1), cp = growth(c, "clover_cp", 1);
    CLAIM(c, "fig3.cacp_growth", cacp);
    CLAIM(c, "fig3.cp_growth", cp);
    CLAIM(c, "fig3.growth_ratio", cacp / cp);
    CLAIM(c, "fig3.better_when_fine", worst_error_ratio(c, "clover", 120));
}

static void sphere(claims *c)
{
    claims_section(c);
    const double cacp = growth(c, "sphere_cacp", 2);
    CLAIM(c, "fig4.cacp_growth", cacp);
    const double cp = growth(c, "sphere_cp", 2);
    CLAIM(c, "fig4.cp_growth", cp);
    CLAIM(c, "fig4.growth_ratio", cacp / cp);
    CLAIM(c, "fig4.better", worst_error_ratio(c, "sphere", 0));
    CLAIM(c, "fig4.sparser",
          keep_larger(worst_ratio(c, "sphere", "nonzeros", 0),
                      keep_larger(worst_ratio(c, "circle", "nonzeros", 0),
                                  worst_ratio(c, "clover", "nonzeros", 0))));
}

/**
## Eigenvalues

The largest error against $l(l + 1)$, taken `slope` × $l$ + `extra` times. That of the zero is absolute.
*/
static double spectrum_error(claims *c, const char *run, int slope, int extra)
{
    const int count = 10;
    double worst = 0;
    for (int l = 0, row = 0; row < count; l++)
        for (int copy = 0; copy < slope * l + extra && row < count; copy++, row++)
            worst = keep_larger(worst, fabs(claims_cell(c, run, row, "eigenvalue") - l * (l + 1)) /
                                           lam_max(1, l * (l + 1)));
    return worst;
}

static void judge(claims *c)
{
    circle(c);
    clover(c);
    sphere(c);
    claims_section(c);
    CLAIM(c, "spectrum.sphere", spectrum_error(c, "spectrum_sphere", 2, 1));
    CLAIM(c, "spectrum.dirichlet", spectrum_error(c, "spectrum_dirichlet", 1, 0));
    CLAIM(c, "spectrum.neumann", spectrum_error(c, "spectrum_neumann", 1, 1));
    vesicles(c);
}

int main(int argc, char **argv)
{
    return claims_main("cacp", judge, argc, argv);
}
