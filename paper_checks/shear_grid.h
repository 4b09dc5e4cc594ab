/**
# The shear paper's claims about its method

Tables 1 to 5, Figures 1 and 2, and the numbers in section II. The paper's angle is that of the
longest radius, so the tables take `tip_angle_over_pi`, as a mean over time.
*/
#ifndef PAPER_CHECKS_SHEAR_GRID_H
#define PAPER_CHECKS_SHEAR_GRID_H

#include "shear_series.h"

#define TIP "tip_angle_over_pi"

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
        farthest = claims_max(farthest, nearest);
    }
    return farthest;
}

/**
## Tables 1 to 4, and Figure 1
*/
static inline void grid_curvature(claims *c)
{
    claims_section(c);
    const double middle = claims_at(c, "curvature", "l2_laplacian", "triangles=5120");
    CLAIM(c, "table3.diminishing",
          (middle - claims_at(c, "curvature", "l2_laplacian", "triangles=20480")) /
              (claims_at(c, "curvature", "l2_laplacian", "triangles=1280") - middle));
    CLAIM(c, "table3.force_order",
          log2(claims_at(c, "curvature", "force_error", "triangles=5120") /
               claims_at(c, "curvature", "force_error", "triangles=20480")));
}

static inline void grid_convergence(claims *c)
{
    claims_section(c);
    CLAIM(c, "table1.deformation_40", settled(c, "grid_40", DEFORMATION),
          .note = shear_note(
              c,
              "This mesh is finer than the grid and locks, so D depends on the area modulus, which "
              "the paper gives only roughly. With soft faces we get %.3f, as on the finer grids.",
              settled(c, "grid_40_unlocked", DEFORMATION)));
    CLAIM(c, "table1.angle_40", settled(c, "grid_40", TIP));
    claims_section(c);
    CLAIM(c, "table1.deformation_80", settled(c, "grid_80", DEFORMATION));
    CLAIM(c, "table1.angle_80", settled(c, "grid_80", TIP));
    CLAIM(c, "table1.deformation_120", settled(c, "grid_120", DEFORMATION));
    CLAIM(c, "table1.angle_120", settled(c, "grid_120", TIP));
    CLAIM(c, "table1.deformation_160", settled(c, "grid_160", DEFORMATION));
    CLAIM(c, "table1.angle_160", settled(c, "grid_160", TIP));
    claims_section(c);
    CLAIM(c, "table2.deformation_1280", settled(c, "triangles_1280", DEFORMATION));
    CLAIM(c, "table2.angle_1280", settled(c, "triangles_1280", TIP),
          .note =
              shear_note(c,
                         "Our mean is the same on all three meshes. On this one the longest radius "
                         "jitters from %.3f to %.3f, so one instant could give the paper's value.",
                         series_min(during(c, "triangles_1280", TIP, 10, 20)),
                         series_max(during(c, "triangles_1280", TIP, 10, 20))));
    CLAIM(
        c, "table2.deformation_20480", settled(c, "triangles_20480", DEFORMATION),
        .note = shear_note(
            c,
            "Ours falls less as the mesh is refined: from %.4f with 1280 triangles, and %.4f with "
            "5120. The finest mesh begins to lock, by an amount that depends on the area modulus.",
            settled(c, "triangles_1280", DEFORMATION), settled(c, "grid_120", DEFORMATION)));
    CLAIM(c, "table2.angle_20480", settled(c, "triangles_20480", TIP));
    claims_section(c);
    const double finer = grid_contour_distance(c, "grid_120", "triangles_20480");
    CLAIM(c, "fig1.grids",
          claims_max(grid_contour_distance(c, "grid_80", "grid_160"),
                     grid_contour_distance(c, "grid_120", "grid_160")));
    CLAIM(c, "fig1.meshes", finer);
    CLAIM(c, "fig1.coarse_mesh",
          grid_contour_distance(c, "triangles_1280", "triangles_20480") / finer);
}

/**
## Area and volume
*/
static inline double grid_leak(claims *c, const char *run)
{
    return 100 * run_last(c, run, "volume_error");
}

static inline void grid_sample_case(claims *c)
{
    claims_section(c);
    CLAIM(c, "sample.force_deformation", settled(c, "volume_force", DEFORMATION));
    CLAIM(c, "sample.force_angle", settled(c, "volume_force", TIP));
    CLAIM(c, "sample.velocity_deformation", settled(c, "volume_velocity", DEFORMATION));
    CLAIM(c, "sample.velocity_angle", settled(c, "volume_velocity", TIP));
    CLAIM(c, "sample.total_area", 100 * run_worst(c, "volume_force", "area_error"));
    CLAIM(c, "sample.local_area", 100 * run_max(c, "volume_force", "local_area_error"),
          .note = shear_note(c,
                             "This is the run that gives the paper's D. A modulus of 1000 keeps "
                             "each face within %.2f%%, but gives D = %.3f; an inextensible "
                             "membrane, by the spectral solver, gives %.3f.",
                             100 * run_max(c, "modulus_1000", "local_area_error"),
                             settled(c, "modulus_1000", DEFORMATION),
                             unbounded(c, 0.44, 1, 10, DEFORMATION)));
    CLAIM(c, "sample.printed_modulus", settled(c, "modulus_1000", DEFORMATION),
          .note = shear_note(c,
                             "A stiffer membrane gains less area and deforms less, on the way to "
                             "the spectral solver's %.3f. The paper gives its modulus no unit.",
                             unbounded(c, 0.44, 1, 10, DEFORMATION)));
    claims_section(c);
    CLAIM(c, "leak.near_sphere", grid_leak(c, "leak_slack") / grid_leak(c, "leak_round"),
          .note = shear_note(c,
                             "By t = 6 the two change by %.2f%% and %.2f%%; on 80 cells the ratio "
                             "is %.2f. A leak matters less far from the sphere, where it adds the "
                             "same amount to a larger excess area.",
                             grid_leak(c, "leak_slack"), grid_leak(c, "leak_round"),
                             grid_leak(c, "leak_80_1.2") / grid_leak(c, "leak_80_0.12")));
    CLAIM(c, "leak.finer_mesh", grid_leak(c, "leak_fine") / grid_leak(c, "leak_rough"),
          .note = shear_note(c,
                             "At excess area 0.12, by t = 6, the volume changes by %.2f%%, %.2f%% "
                             "and %.2f%% on the three meshes.",
                             grid_leak(c, "leak_rough"), grid_leak(c, "leak_round"),
                             grid_leak(c, "leak_fine")));
}

static inline void grid_volume_force(claims *c)
{
    claims_section(c);
    const char *angle =
        shear_note(c,
                   "The printed angle cannot belong to this case: Table 1 has 0.077 at an excess "
                   "area of 0.63, and the spectral solver has %.3f here. At an excess area of 0.12 "
                   "front tracking gives %.3f.",
                   unbounded(c, 0.44, 5, 50, ANGLE), settled(c, "volume_rounder", TIP));
    const char *loss = shear_note(
        c,
        "The force only balances the leak and the membrane's pull, and ours falls with the modulus "
        "as the paper's does. At an excess area of 0.12 and the modulus 25000 it is %.3f%%.",
        grid_leak(c, "volume_rounder"));
    CLAIM(c, "table5.angle_5000", settled(c, "volume_5000", TIP), .note = angle);
    CLAIM(c, "table5.angle_25000", settled(c, "volume_25000", TIP), .note = angle);
    CLAIM(c, "table5.angle_40000", settled(c, "volume_40000", TIP), .note = angle);
    CLAIM(c, "table5.volume_5000", grid_leak(c, "volume_5000"), .note = loss);
    CLAIM(c, "table5.volume_25000", grid_leak(c, "volume_25000"), .note = loss);
    CLAIM(c, "table5.volume_40000", grid_leak(c, "volume_40000"), .note = loss);
    CLAIM(c, "table5.saturation",
          settled(c, "volume_40000", ANGLE) - settled(c, "volume_25000", ANGLE));
}

/**
## The walls

The rise of a steady value from one run to another, in per cent.
*/
static inline double grid_rise(claims *c, const char *from, const char *to, const char *column)
{
    return 100 * (settled(c, to, column) / settled(c, from, column) - 1);
}

static inline void grid_walls(claims *c)
{
    double further = 0;
    claims_section(c);
    CLAIM(c, "walls.angle_matched", -grid_rise(c, "volume_velocity", "gap_1.5_matched", ANGLE));
    CLAIM(c, "walls.angle_viscous", -grid_rise(c, "grid_120", "gap_1.5_viscous", ANGLE),
          .note = shear_note(
              c,
              "The paper does not say which cases it tried. The walls push harder on a viscous "
              "vesicle, whose angle is small to begin with. On 80 cells the fall is %.1f%%.",
              -grid_rise(c, "grid_80", "gap_1.5_coarse", ANGLE)));
    const double matched = grid_rise(c, "volume_velocity", "gap_1.5_matched", DEFORMATION),
                 viscous = grid_rise(c, "grid_120", "gap_1.5_viscous", DEFORMATION);
    CLAIM(
        c, "walls.deformation", claims_max(matched, viscous),
        .note = shear_note(
            c,
            "It changes by %.2f%% at viscosity ratio 1, and by %.2f%% in the case of Table 1, or "
            "%.2f%% on 80 cells: as little as the paper says, but downwards, as the tension falls.",
            matched, viscous, grid_rise(c, "grid_80", "gap_1.5_coarse", DEFORMATION)));
    for (int k = 0; k < 4; k++)
        further =
            claims_max(further, fabs(grid_rise(c, k / 2 ? "gap_1.5_viscous" : "gap_1.5_matched",
                                               k / 2 ? "gap_2_viscous" : "gap_2_matched",
                                               k % 2 ? ANGLE : DEFORMATION)));
    CLAIM(c, "walls.further", further);
    claims_section(c);
    const double narrow = passages_of(c, "gap_1_tumbling").last_flip,
                 wide = passages_of(c, "gap_2_tumbling").last_flip;
    CLAIM(c, "walls.tumbling", wide / narrow,
          .note = shear_note(c,
                             "On 80 cells, at excess area 0.44, viscosity ratio 14 and capillary "
                             "number 10, the times are %g and %g; the spectral solver, with no "
                             "walls, has %g. The bound is what the paper allows the angle.",
                             narrow, wide, passages_of(c, "spectral_tumbling").last_flip));
}

/**
## Figure 2

The prolate start is the middle run of Table 5. The oblate one is read once it has settled.
*/
static inline double grid_starts_apart(claims *c, const char *column)
{
    return fabs(series_integral(during(c, "start_oblate", column, 20, 30)) / 10 -
                settled(c, "volume_25000", column));
}

static inline void grid_starts(claims *c)
{
    claims_section(c);
    const double depth = run_last(c, "oblate_shapes", "depth");
    CLAIM(c, "fig2.prolate",
          (depth - run_last(c, "oblate_shapes", "minor")) /
              (run_last(c, "oblate_shapes", "major") - depth));
    CLAIM(c, "fig2.same_axes",
          claims_max(grid_starts_apart(c, "major"),
                     claims_max(grid_starts_apart(c, "minor"), grid_starts_apart(c, "depth"))));
    CLAIM(c, "fig2.same_angle", grid_starts_apart(c, ANGLE));
    CLAIM(c, "fig2.tank_treads", marker_turns(c, "start_oblate", 0));
}

static inline void judge_grid(claims *c)
{
    grid_curvature(c);
    grid_convergence(c);
    grid_sample_case(c);
    grid_volume_force(c);
    grid_walls(c);
    grid_starts(c);
}

#endif
