/**
# The shear paper: curvature on a mesh

Tables 3 and 4, and an exact solution on a mesh that is read from a file.
*/
#ifndef PAPER_CHECKS_SHEAR_GEOMETRY_H
#define PAPER_CHECKS_SHEAR_GEOMETRY_H

#include "claims.h"

static const int geometry_meshes[] = {1280, 5120, 20480};
static const char *const geometry_quantities[] = {"mean", "gauss", "laplacian"};

static inline double geometry_error(claims *c, const char *run, const char *norm, int quantity,
                                    int mesh)
{
    return claims_lookup(c, run, "triangles", geometry_meshes[mesh],
                         claims_format("%s_%s", norm, geometry_quantities[quantity]).text);
}

/** `pinned` is by mesh and quantity, and is zero where we agree with the paper. */
static inline void geometry_table(claims *c, const char *norm, const double pinned[3][3],
                                  const char *why)
{
    for (int mesh = 0; mesh < 3; mesh++)
        for (int q = 0; q < 3; q++) {
            const claims_name name =
                claims_format("%s_%d", geometry_quantities[q], geometry_meshes[mesh]);
            const double value = geometry_error(c, "curvature", norm, q, mesh);
            char note[600];
            snprintf(note, sizeof note,
                     "%s With the sphere's vertices rounded to six decimals we get %.4f.", why,
                     geometry_error(c, "curvature_rounded", norm, q, mesh));
            if (pinned[mesh][q] == 0)
                claim_reproduced(c, name.text, value, "");
            else
                claim_differs(c, name.text, value, pinned[mesh][q], 2e-4 * pinned[mesh][q], note);
        }
}

static inline void geometry_curvature(claims *c)
{
    static const double l2[3][3] = {{0, 0, 0}, {0, 0, 0.108573}, {0, 0.00130214, 0.0553085}};
    static const double largest[3][3] = {{0.0151023, 0.0225343, 0.361056},
                                         {0.00587381, 0.00803152, 0.168051},
                                         {0.00258038, 0.00320651, 0.107535}};
    claims_group(c, "table3");
    geometry_table(c, "l2", l2,
                   "The paper does not say how it made its mesh; its finest row fits one that was "
                   "stored with few digits.");
    const double coarse = geometry_error(c, "curvature", "l2", 2, 0);
    const double middle = geometry_error(c, "curvature", "l2", 2, 1);
    claim_reproduced(c, "diminishing",
                     (middle - geometry_error(c, "curvature", "l2", 2, 2)) / (coarse - middle), "");
    claim_verified(
        c, "force_order",
        log2(claims_lookup(c, "curvature", "triangles", 5120, "force_error") /
             claims_lookup(c, "curvature", "triangles", 20480, "force_error")),
        "2", "10%",
        "The order at which the work of the bending force, in a stretch of the spheroid, "
        "tends to the energy that it loses.");

    claims_group(c, "table4");
    geometry_table(c, "max", largest,
                   "Ours is the largest error over the largest exact value; the paper gives no "
                   "formula, and one vertex of its mesh decides it.");
    claim_differs(c, "laplacian_rises",
                  geometry_error(c, "curvature", "max", 2, 2) /
                      geometry_error(c, "curvature", "max", 2, 1),
                  0.6399, 0.001,
                  "It goes on falling when the vertices are exact. Noise in them enters as the "
                  "inverse fourth power of the edge, and would make it rise.");
}

static inline void geometry_decay(claims *c)
{
    double rate[3];
    claims_group(c, "decay");
    for (int k = 0; k < 3; k++)
        rate[k] = claims_cell(c, "mesh_decay", k, "decay_rate");
    claim_verified(c, "rate", rate[2], "12", "0.1%",
                   "On an icosphere read from a file, heat in a harmonic of degree 3 decays at the "
                   "rate l(l + 1).");
    claim_verified(c, "order", log2((rate[1] - rate[0]) / (rate[2] - rate[1])), "2", "10%",
                   "The order at which that rate converges, from 12, 24 and 48 cells.");
}

static inline void judge_geometry(claims *c)
{
    geometry_curvature(c);
    geometry_decay(c);
}

#endif
