/**
# The shear paper: front tracking

Tables 1, 2 and 5, Figures 1 and 2, and the numbers in section II. A steady value is the mean over the
last quarter of a run, since a polygon's axes jitter as its vertices go round.
*/
#ifndef PAPER_CHECKS_SHEAR_GRID_H
#define PAPER_CHECKS_SHEAR_GRID_H

#include "shear_series.h"

#define GRID_SCHEME "By quasi-steady steps, with the calibrated area modulus 250."

/**
## Reading a run
*/
static inline double grid_steady(claims *c, const char *run, const char *column)
{
    const series x = series_read(c, run, column);
    const int first = 3 * (x.count - 1) / 4;
    double sum = 0;
    for (int k = first; k < x.count; k++)
        sum += x.value[k];
    return sum / (x.count - first);
}

/** The farthest that a point of one run's contour is from the other's. */
static inline double grid_contour_distance(claims *c, const char *one, const char *other)
{
    const series x = series_of_part(c, one, "contour", "x"),
                 y = series_of_part(c, one, "contour", "y");
    const series p = series_of_part(c, other, "contour", "x"),
                 q = series_of_part(c, other, "contour", "y");
    double farthest = 0;
    for (int i = 0; i < x.count; i++) {
        double nearest = INFINITY;
        for (int k = 1; k < p.count; k++) {
            const lam_vector edge =
                lam_xy(p.value[k - 1] - p.value[k], q.value[k - 1] - q.value[k]);
            const lam_vector r = lam_xy(x.value[i] - p.value[k], y.value[i] - q.value[k]);
            const double along =
                fmax(0, fmin(1, lam_dot(r, edge) / (lam_dot(edge, edge) + DBL_MIN)));
            nearest = fmin(nearest, lam_length(lam_step(r, -along, edge)));
        }
        farthest = fmax(farthest, nearest);
    }
    return farthest;
}

/**
## Tables 1 and 2, and Figure 1
*/
static inline void grid_convergence(claims *c)
{
    claims_group(c, "table1");
    claim_differs(
        c, "deformation_40", grid_steady(c, "grid_40", "deformation"), 0.2914, 0.003,
        claims_format(
            "This mesh is finer than the grid and locks, so D depends on the area modulus, "
            "which the paper gives only roughly. With soft faces we get %.3f.",
            grid_steady(c, "grid_40_unlocked", "deformation"))
            .text);
    for (int n = 40; n <= 160; n += 40) {
        const claims_name run = claims_format("grid_%d", n);
        if (n > 40)
            claim_reproduced(c, claims_format("deformation_%d", n).text,
                             grid_steady(c, run.text, "deformation"), GRID_SCHEME);
        claim_reproduced(c, claims_format("angle_%d", n).text,
                         grid_steady(c, run.text, "angle_over_pi"),
                         GRID_SCHEME " Ours goes on falling, at first order in the spacing.");
    }

    claims_group(c, "table2");
    claim_differs(
        c, "deformation_1280", grid_steady(c, "triangles_1280", "deformation"), 0.3018, 0.0007,
        claims_format(
            "This polygon's D swings by 0.01 as its vertices go round; at t = 20 it is %.3f.",
            run_last(c, "triangles_1280", "deformation"))
            .text);
    claim_differs(
        c, "angle_1280", grid_steady(c, "triangles_1280", "angle_over_pi"), 0.0810, 0.001,
        claims_format(
            "Our principal axis is the same on all three meshes. The angle of the farthest "
            "point jitters by more than the paper's trend; its mean is %.3f.",
            grid_steady(c, "triangles_1280", "tip_angle_over_pi"))
            .text);
    claim_reproduced(c, "deformation_5120", grid_steady(c, "grid_120", "deformation"), GRID_SCHEME);
    claim_reproduced(c, "angle_5120", grid_steady(c, "grid_120", "angle_over_pi"), GRID_SCHEME);
    claim_differs(c, "deformation_20480", grid_steady(c, "triangles_20480", "deformation"), 0.2972,
                  0.001,
                  "Ours falls less with the finest mesh. That mesh begins to lock, by an amount "
                  "that depends on the "
                  "area modulus.");
    claim_reproduced(c, "angle_20480", grid_steady(c, "triangles_20480", "angle_over_pi"),
                     GRID_SCHEME);

    claims_group(c, "fig1");
    claim_reproduced(c, "grids",
                     fmax(grid_contour_distance(c, "grid_80", "grid_160"),
                          grid_contour_distance(c, "grid_120", "grid_160")),
                     "");
    claim_reproduced(c, "meshes", grid_contour_distance(c, "grid_120", "triangles_20480"), "");
    claim_reproduced(c, "skewness", run_min(c, "grid_120", "least_angle_degrees"),
                     "The bound is ours. Longer runs at a large excess area do need remeshing.");
}

/**
## Area and volume
*/
static inline void grid_sample_case(claims *c)
{
    const char *calibrated =
        "By quasi-steady steps. The area modulus 250 is calibrated to the force method's D.";
    claims_group(c, "sample");
    for (int k = 0; k < 2; k++) {
        const char *way = k ? "velocity" : "force";
        const claims_name run = claims_format("volume_%s", way);
        claim_reproduced(c, claims_format("%s_deformation", way).text,
                         grid_steady(c, run.text, "deformation"), calibrated);
        claim_reproduced(c, claims_format("%s_angle", way).text,
                         grid_steady(c, run.text, "angle_over_pi"), calibrated);
    }
    claim_reproduced(c, "total_area", 100 * run_max(c, "volume_force", "area_error"), calibrated);
    claim_reproduced(c, "local_area", 100 * run_max(c, "modulus_1000", "local_area_error"),
                     claims_format("With the calibrated modulus 250 it is %.2f%%, past the bound.",
                                   100 * run_max(c, "volume_force", "local_area_error"))
                         .text);
    claim_differs(
        c, "printed_modulus", grid_steady(c, "modulus_1000", "deformation"), 0.2508, 0.001,
        "A stiffer membrane gains less area, and deforms less. No modulus that we tried gives both "
        "this D and the bound on each face.");

    claims_group(c, "leak");
    const double round = run_last(c, "leak_round", "volume_error");
    claim_differs(c, "near_sphere", fabs(run_last(c, "leak_slack", "volume_error") / round), 0.867,
                  0.04,
                  "On 60 cells we lose nearly as much far from the sphere. It matters less there, "
                  "since it adds the same amount to a larger excess area.");
    claim_differs(c, "finer_mesh", run_last(c, "leak_fine", "volume_error") / round, 0.795, 0.04,
                  "On 60 cells, four times the triangles save a fifth of the loss. Most of it "
                  "stays, as the paper says.");
}

static inline void grid_volume_force(claims *c)
{
    const int modulus[] = {5000, 25000, 40000};
    const double angle[] = {0.0969, 0.0985, 0.0994}, loss[] = {-0.0902, -0.0395, -0.0243};
    claims_group(c, "table5");
    for (int k = 0; k < 3; k++) {
        const claims_name run = claims_format("volume_%d", modulus[k]);
        claim_differs(
            c, claims_format("angle_%d", modulus[k]).text, run_last(c, run.text, "angle_over_pi"),
            angle[k], 0.002,
            claims_format(
                "The paper's angle cannot belong to viscosity ratio 5: its own Table 1 has "
                "0.077 at a slightly larger excess area. At ratio 2 we get %.3f.",
                grid_steady(c, "volume_thinner", "angle_over_pi"))
                .text);
        claim_differs(c, claims_format("volume_%d", modulus[k]).text,
                      100 * run_last(c, run.text, "volume_error"), loss[k], 0.008,
                      "The force only balances a leak, which depends on the details of the grid "
                      "and the time step. "
                      "Ours is smaller, with either delta function, and falls with the modulus as "
                      "the paper's does.");
    }
    claim_reproduced(c, "saturation",
                     fabs(run_last(c, "volume_40000", "angle_over_pi") -
                          run_last(c, "volume_25000", "angle_over_pi")),
                     "");
}

/**
## The walls

The fall of a steady value from one gap to another, in per cent.
*/
static inline double grid_fall(claims *c, const char *which, const char *narrow, const char *wide,
                               const char *column)
{
    return 100 * (1 - grid_steady(c, claims_format("gap_%s_%s", wide, which).text, column) /
                          grid_steady(c, claims_format("gap_%s_%s", narrow, which).text, column));
}

static inline void grid_walls(claims *c)
{
    double deformation = 0, further = 0;
    claims_group(c, "walls");
    for (int k = 0; k < 2; k++) {
        const char *which = k ? "viscous" : "matched";
        deformation = fmax(deformation, fabs(grid_fall(c, which, "1", "1.5", "deformation")));
        further = fmax(further, fmax(fabs(grid_fall(c, which, "1.5", "2", "deformation")),
                                     fabs(grid_fall(c, which, "1.5", "2", "angle_over_pi"))));
    }
    claim_reproduced(c, "angle_matched", grid_fall(c, "matched", "1", "1.5", "angle_over_pi"),
                     "On 60 cells. The paper does not say which cases it tried.");
    claim_differs(c, "angle_viscous", grid_fall(c, "viscous", "1", "1.5", "angle_over_pi"), 6.3,
                  0.5,
                  "On 60 cells. The walls push harder on a viscous vesicle, and its angle is small "
                  "to begin with.");
    claim_reproduced(c, "deformation", deformation, "Ours falls, where the paper's rises.");
    claim_reproduced(c, "further", further, "");
    claim_reproduced(
        c, "tumbling",
        run_last(c, "gap_2_tumbling", "turned_over_pi") /
            run_last(c, "gap_1_tumbling", "turned_over_pi"),
        "On 40 cells, at excess area 0.44, viscosity ratio 14 and capillary number 5, by t = 40.");
}

/**
## Figure 2, and the three regimes
*/
static inline void grid_starts(claims *c)
{
    const char *const axis[] = {"major", "minor", "depth"};
    double apart = 0, end[3];
    claims_group(c, "fig2");
    for (int k = 0; k < 3; k++) {
        apart = fmax(apart, fabs(grid_steady(c, "start_oblate", axis[k]) -
                                 grid_steady(c, "start_prolate", axis[k])));
        end[k] = grid_steady(c, "oblate_shapes", axis[k]);
    }
    claim_reproduced(c, "same_axes", apart, "");
    claim_reproduced(c, "same_angle",
                     fabs(grid_steady(c, "start_oblate", "angle_over_pi") -
                          grid_steady(c, "start_prolate", "angle_over_pi")),
                     "");
    claim_reproduced(c, "prolate", (end[2] - end[1]) / (end[0] - end[2]), "");
    claim_reproduced(c, "tank_treads", marker_turns(c, "start_oblate", 0), "");
}

static inline void grid_regimes(claims *c)
{
    const char *const run[] = {"start_prolate", "breathing", "tumbling"};
    const char *const name[] = {"tank_treading", "breathing", "tumbling"};
    const char *const where[] = {"5 and capillary number 50", "11 and capillary number 5",
                                 "12 and capillary number 1"};
    claims_group(c, "regimes");
    for (int k = 0; k < 3; k++) {
        claim_verified(
            c, name[k], run_regime(c, run[k]), claims_format("%d", k).text, "0.1",
            claims_format(
                "Front tracking gives the %s regime at excess area 0.44, viscosity ratio %s "
                "(0 is tank-treading, 1 transition, 2 tumbling).",
                regime_name((regime_kind)k), where[k])
                .text);
    }
}

/**
## Exact solutions
*/
static inline double grid_order(claims *c, const char *run)
{
    return log2(claims_lookup(c, run, "grid", 32, "error") /
                claims_lookup(c, run, "grid", 64, "error"));
}

static inline void grid_exact(claims *c)
{
    claims_group(c, "flow");
    claim_verified(c, "couette", grid_order(c, "exact_couette"), "2", "10%",
                   "The order of the error in start-up Couette flow, in space and time together.");
    claim_verified(c, "viscosity", grid_order(c, "exact_viscosity"), "2", "10%",
                   "The order of the error in a manufactured flow through a viscous blob.");
    claim_verified(c, "divergence", claims_cell(c, "exact_viscosity", -1, "divergence"), "<1e-5",
                   "",
                   "That flow's discrete divergence, relative to its speed over the spacing, is "
                   "the rounding of single precision.");
    claim_verified(c, "drop_deformation", claims_cell(c, "exact_drop", -1, "deformation"),
                   "0.0546875", "3%",
                   "Taylor's deformation 35 Ca/32 of a drop with matched viscosity, at Ca = 0.05, "
                   "on 96 cells.");
    claim_verified(c, "drop_angle", claims_cell(c, "exact_drop", -1, "angle_over_pi"), "0.2326",
                   "0.001", "Its angle over pi, which is 1/4 - 35 Ca/(32 pi) to first order.");
    for (int k = 0; k < 2; k++) {
        const char *column = k ? "angle_over_pi" : "deformation";
        claim_verified(c, k ? "schemes_angle" : "schemes_deformation",
                       run_last(c, "scheme_default", column) -
                           run_last(c, "scheme_inertial", column),
                       "0", k ? "0.002" : "0.001",
                       "The quasi-steady scheme less the paper's at Reynolds number 0.01, on 32 "
                       "cells at t = 4.");
    }
}

static inline void judge_grid(claims *c)
{
    grid_convergence(c);
    grid_sample_case(c);
    grid_volume_force(c);
    grid_walls(c);
    grid_starts(c);
    grid_regimes(c);
    grid_exact(c);
}

#endif
