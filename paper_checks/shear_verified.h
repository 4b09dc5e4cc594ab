/**
# The shear solvers against what is known

Exact results, published angles, and each method against the other. None of this is in the paper.
*/
#ifndef PAPER_CHECKS_SHEAR_VERIFIED_H
#define PAPER_CHECKS_SHEAR_VERIFIED_H

#include "shear_series.h"

static inline double verified_gap(claims *c, const char *one, const char *other, const char *column)
{
    return settled(c, one, column) - settled(c, other, column);
}

/** The distance of a capsule's $D$ from $25\,\mathrm{Ca}/12$ on 64 cells, over that on 32. */
static inline double verified_capsule(claims *c, const char *law)
{
    const double capillary = 0.025, theory = 25 * capillary / 12;
    return (run_last(c, claims_format("capsule_%s_64", law).text, DEFORMATION) - theory) /
           (run_last(c, claims_format("capsule_%s_32", law).text, DEFORMATION) - theory);
}

static inline void verified_tracking(claims *c)
{
    double rate[3];
    claims_section(c);
    for (int k = 0; k < 3; k++)
        rate[k] = claims_cell(c, "mesh_decay", k, "decay_rate");
    CLAIM(c, "decay.order", log2((rate[1] - rate[0]) / (rate[2] - rate[1])));
    claims_section(c);
    CLAIM(c, "flow.schemes_deformation",
          run_last(c, "scheme_default", DEFORMATION) - run_last(c, "scheme_inertial", DEFORMATION));
    CLAIM(c, "flow.schemes_angle",
          run_last(c, "scheme_default", ANGLE) - run_last(c, "scheme_inertial", ANGLE));
    claims_section(c);
    CLAIM(c, "flow.tolerance", verified_gap(c, "grid_80", "grid_80_close", ANGLE));
    claims_section(c);
    CLAIM(c, "beyond.skalak", verified_capsule(c, "skalak"));
    CLAIM(c, "beyond.neo_hookean", verified_capsule(c, "neo-hookean"));
    claims_section(c);
    const double wall = 3 * LAM_PI;
    const double speed = 2 * run_last(c, "channel_sphere_96", "centre_x") -
                         run_last(c, "channel_sphere_48", "centre_x");
    CLAIM(c, "beyond.faxen", (wall / 2 - speed) * 6 * wall); /* the lag is a² |Δu| / 6 */
    claims_section(c);
    const double coarse = tread(c, 0.44, 5, 10, ANGLE), fine = settled(c, "finer_0.44_5_10", ANGLE),
                 exact = unbounded(c, 0.44, 5, 10, ANGLE);
    CLAIM(c, "fig3.coarser_grid", (fine - exact) / (coarse - exact),
          .note = shear_note(c,
                             "The angle is %.4f on 80 cells, %.4f on 120, and %.4f by the spectral "
                             "solver, which has no walls.",
                             coarse, fine, exact));
    const double slack[] = {tread(c, 1.2, 5, 10, ANGLE), settled(c, "finer_1.2_5_10", ANGLE),
                            unbounded(c, 1.2, 5, 10, ANGLE)};
    CLAIM(c, "fig3.grid_slack", (slack[1] - slack[2]) / (slack[0] - slack[2]),
          .note = shear_note(c, "The three angles over pi are %.4f, %.4f and %.4f.", slack[0],
                             slack[1], slack[2]));
    const double inextensible = unbounded(c, 0.44, 1, 10, DEFORMATION);
    CLAIM(c, "fig9.penalty",
          (settled(c, "stiffer", DEFORMATION) - inextensible) /
              (tread(c, 0.44, 1, 10, DEFORMATION) - inextensible));
}

static inline void verified_angles(claims *c)
{
    claims_section(c);
    CLAIM(c, "fig3.spectral_zhao_1", published_miss(c, false, "zhao", 1));
    CLAIM(c, "fig3.spectral_zhao_2.7", published_miss(c, false, "zhao", 2.7));
    CLAIM(c, "fig3.spectral_zhao_5.6", published_miss(c, false, "zhao", 5.6));
    CLAIM(c, "fig3.spectral_kraus", published_miss(c, false, "kraus", 1));
    CLAIM(c, "fig3.measured_1", published_miss(c, true, "kantsler", 1));
    CLAIM(c, "fig3.measured_2.7", published_miss(c, true, "kantsler", 2.7));
    CLAIM(c, "fig3.measured_5.6", published_miss(c, false, "kantsler", 5.6));
}

/** The steady angle's distance from that of degree 15, over the same at two degrees less. */
static inline double verified_gain(claims *c, int degree)
{
    const double best = claims_cell(c, "degree_15", 0, ANGLE);
    return fabs((claims_cell(c, claims_format("degree_%d", degree).text, 0, ANGLE) - best) /
                (claims_cell(c, claims_format("degree_%d", degree - 2).text, 0, ANGLE) - best));
}

/**
A rigid spheroid of aspect ratio $r$ turns by $\cot\theta = r\tan(\omega t + \text{constant})$, with
$\omega = 1/(r + 1/r)$ (Jeffery, 1922).
*/
static inline void verified_spectral(claims *c)
{
    claims_section(c);
    const series angle = series_read(c, "jeffery", ANGLE);
    const double r = claims_cell(c, "jeffery", 0, "major") / claims_cell(c, "jeffery", 0, "minor");
    double miss = 0, gain = 0;
    for (int k = 0; k < angle.count; k++) {
        const double phase = angle.time[k] / (r + 1 / r) + atan(1 / r);
        miss = claims_max(
            miss, fabs(remainder(angle.value[k] - atan2(cos(phase), r * sin(phase)) / LAM_PI, 1)));
    }
    CLAIM(c, "spectral.jeffery", miss);
    const double area = claims_cell(c, "small_area", 0, "excess_area");
    CLAIM(c, "spectral.seifert",
          claims_cell(c, "small_area", 0, DEFORMATION) / sqrt(15 * area / (32 * LAM_PI)));
    CLAIM(c, "spectral.misbah",
          cos(2 * LAM_PI * claims_cell(c, "small_area", 0, ANGLE)) /
              claims_cell(c, "small_area", 0, "scaled_ratio"));
    for (int degree = 7; degree <= 13; degree += 2)
        gain = claims_max(gain, verified_gain(c, degree));
    CLAIM(c, "spectral.geometric", gain);
}

static inline void judge_verified(claims *c)
{
    verified_tracking(c);
    verified_angles(c);
    verified_spectral(c);
}

#endif
