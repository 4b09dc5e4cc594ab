/**
# The claims of the closest point paper

Vogl, section 3, and what we add to it; `cacp_vesicles.h` has section 4.
`docs/papers/cacp.md` discusses the verdicts.
*/
#include "cacp_vesicles.h"

static const char *const norms[] = {"rms", "max"};

static double value(claims *c, const char *shape, const char *method, int cells, const char *column)
{
    return claims_lookup(c, claims_format("%s_%s", shape, method).text, "cells", cells, column);
}

static double error(claims *c, const char *shape, const char *method, int cells, const char *norm)
{
    return value(c, shape, method, cells, claims_format("%s_error", norm).text);
}

/** CACP's error as a fraction of CP's. */
static double advantage(claims *c, const char *shape, int cells, const char *norm)
{
    return error(c, shape, "cacp", cells, norm) / error(c, shape, "cp", cells, norm);
}

static double order(claims *c, const char *shape, const char *method, int coarse, int fine,
                    const char *norm)
{
    return log(error(c, shape, method, coarse, norm) / error(c, shape, method, fine, norm)) /
           log((double)fine / coarse);
}

/**
## Tables 1 and 2
*/
static void error_table(claims *c, const char *group, const char *shape, int finest)
{
    claims_group(c, group);
    for (int m = 40; m <= finest; m *= 2)
        for (int k = 0; k < 2; k++) {
            double here = error(c, shape, "cacp", m, norms[k]);
            claim_reproduced(c, claims_format("%s_%d", norms[k], m).text, here, "");
            if (m > 40)
                claim_reproduced(c, claims_format("%s_ratio_%d", norms[k], m).text,
                                 error(c, shape, "cacp", m / 2, norms[k]) / here, "");
        }
}

/**
## Figures 1, 3 and 4

The rate at which nonzeros grow with $M^p$: the mean of the slopes between successive grids.
*/
static double growth(claims *c, const char *shape, const char *method, int power)
{
    const claims_name run = claims_format("%s_%s", shape, method);
    const int intervals = claims_rows(c, run.text) - 1;
    double sum = 0;
    for (int k = 0; k < intervals; k++)
        sum += (claims_cell(c, run.text, k + 1, "nonzeros") -
                claims_cell(c, run.text, k, "nonzeros")) /
               (pow(claims_cell(c, run.text, k + 1, "cells"), power) -
                pow(claims_cell(c, run.text, k, "cells"), power));
    return sum / intervals;
}

static void comparison(claims *c, const char *group, const char *shape, int finest, int power)
{
    const char *how = "The mean slope between successive grids, counting whole stencils; the paper "
                      "does not list its grids.";
    claims_group(c, group);
    double cacp = growth(c, shape, "cacp", power);
    claim_reproduced(c, "cacp_growth", cacp, how);
    double cp = growth(c, shape, "cp", power);
    claim_reproduced(c, "cp_growth", cp, "");
    claim_reproduced(c, "growth_ratio", cacp / cp, "");
    claim_reproduced(c, "rms_ratio", advantage(c, shape, finest, "rms"),
                     claims_format("At M = %d.", finest).text);
    claim_reproduced(c, "max_ratio", advantage(c, shape, finest, "max"), "");
}

static void circle(claims *c)
{
    error_table(c, "table1", "circle", 640);
    comparison(c, "fig1", "circle", 960, 1);
    claim_reproduced(
        c, "error_saved",
        1 - (advantage(c, "circle", 960, "rms") + advantage(c, "circle", 960, "max")) / 2, "");
}

static void clover(claims *c)
{
    claims_group(c, "fig2");
    claim_reproduced(c, "rms_order", order(c, "clover", "cacp", 160, 960, "rms"),
                     "From M = 160 to 960.");
    claim_reproduced(c, "max_order", order(c, "clover", "cacp", 160, 960, "max"), "");
    double largest = 0;
    for (int row = 0; row < claims_rows(c, "clover_nodes"); row++)
        largest = fmax(largest, fabs(claims_cell(c, "clover_nodes", row, "error")));
    claim_verified(c, "field", largest / error(c, "clover", "cacp", 160, "max"), "1", "1e-6",
                   "The field drawn in (a) has the maximum error plotted in (b) at M = 160.");

    comparison(c, "fig3", "clover", 960, 1);
    largest = 0;
    for (int row = 0; row < claims_rows(c, "clover_cacp"); row++) {
        double cells = claims_cell(c, "clover_cacp", row, "cells");
        for (int k = 0; k < 2 && cells >= 120; k++)
            largest = fmax(largest, advantage(c, "clover", (int)cells, norms[k]));
    }
    claim_reproduced(c, "better_when_fine", largest, "");
    claim_differs(
        c, "better_when_coarse", advantage(c, "clover", 80, "rms"), 2.2074, 0.002,
        "CACP loses to CP at M = 40, 60 and 80, where the band is wider than the least "
        "radius of curvature, 0.173. The body of the paper claims its advantage only as M grows.");
}

static void sphere(claims *c)
{
    error_table(c, "table2", "sphere", 320);
    claim_verified(
        c, "iterations",
        value(c, "sphere", "cacp", 320, "iterations") /
            value(c, "sphere", "cacp", 80, "iterations"),
        "<1.5", "",
        "Multigrid iterations at M = 320 over those at M = 80; without it they grow fourfold.");
    comparison(c, "fig4", "sphere", 320, 2);
}

/**
## Beyond the paper
*/
static void second_order(claims *c, const char *shape, const char *method, int fine,
                         const char *form)
{
    for (int k = 0; k < 2; k++)
        claim_verified(c, claims_format("%s_%s_%s_order", shape, method, norms[k]).text,
                       order(c, shape, method, fine / 2, fine, norms[k]), "2", "10%",
                       claims_format("Order of the %s error on the %s by %s, from M = %d to %d.",
                                     norms[k], shape, form, fine / 2, fine)
                           .text);
}

static void beyond(claims *c)
{
    claims_group(c, "beyond");
    second_order(c, "spheroid", "cacp", 640, "the axisymmetric form (7)");
    second_order(c, "spheroid", "cp", 640, "axisymmetric CP");
    second_order(c, "torus", "cacp", 192, "the tensor form (5)");
    second_order(c, "ellipsoid", "cacp", 192, "the tensor form (5)");
    second_order(c, "torus", "cp", 192, "CP");
    second_order(c, "ellipsoid", "cp", 192, "CP");
}

static void judge(claims *c)
{
    circle(c);
    clover(c);
    sphere(c);
    beyond(c);
    vesicles(c);
}

int main(int argc, char **argv)
{
    return claims_main("cacp", judge, argc, argv);
}
