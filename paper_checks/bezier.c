/**
# The claims of the moving mesh paper

Cardoze, Miller, Olah and Phillips print no results as numbers, so their claims are comparisons. The
numbers that hold this code to account come from elsewhere: exact solutions, a public benchmark, and
independent computations of the same cases. `docs/papers/bezier.md` discusses the verdicts.
*/
#include "series.h"

static void area_is_kept(claims *c, const char *run)
{
    claim_verified(c, claims_format("%s_area", run).text, run_worst(c, run, "area_error"), "<1e-4",
                   "", "The greatest relative change in an enclosed area, with adaptation on.");
}

static void mesh_holds(claims *c, const char *run, const char *angle, const char *growth)
{
    claim_verified(c, "valid", run_min(c, run, "least_evenness"), ">0", "",
                   "No element inverts: the least ratio of Bernstein coefficients of a Jacobian, "
                   "at any step.");
    claim_verified(c, "least_angle", run_min(c, run, "least_angle"), angle, "",
                   "The least angle of the logical mesh in degrees, at any step, after the move "
                   "and before the repair.");
    claim_verified(c, "triangles",
                   run_max(c, run, "triangles") / claims_cell(c, run, 0, "triangles"), growth, "",
                   "The most triangles at any step, over the number at the start.");
}

/**
## Independent computations

These come from a separate curved P2/P1 code that remeshes globally, or in the channel moves its mesh
freely, with 40 to 96 edges on the membrane. A claim is the largest distance at five times.
*/
typedef struct {
    const char *run, *column;
    double scale, time[5], value[5];
} reference;

// clang-format off
#define PULL_TIMES {0.12, 0.24, 0.36, 0.48, 0.6}
#define FALL_TIMES {0.3, 0.6, 0.9, 1.2, 1.5}
#define CHANNEL_TIMES {0.5, 2, 4.5, 7, 9.5}
#define ELLIPSE_TIMES {0.25, 0.5, 1, 1.5, 2}
static const reference references[] = {
    {"pull_1", "width", 1, PULL_TIMES, {0.4713, 0.4033, 0.3608, 0.3676, 0.4044}},
    {"pull_1", "height", 1, PULL_TIMES, {0.5320, 0.6087, 0.6460, 0.6444, 0.6100}},
    {"pull_10", "width", 1, PULL_TIMES, {0.4741, 0.4532, 0.5011, 0.5330, 0.5050}},
    {"pull_10", "height", 1, PULL_TIMES, {0.5266, 0.5490, 0.4984, 0.4680, 0.4945}},
    {"fall_0", "centroid_y", 1, FALL_TIMES, {0.6305, 0.5817, 0.5140, 0.4393, 0.3691}},
    {"fall_0", "circularity", 1, FALL_TIMES, {0.9998, 0.9978, 0.9905, 0.9551, 0.8773}},
    {"fall_5", "centroid_y", 1, FALL_TIMES, {0.6337, 0.5970, 0.5489, 0.4953, 0.4406}},
    {"fall_5", "circularity", 1, FALL_TIMES, {0.9999, 0.9998, 0.9999, 0.9985, 0.9962}},
    {"channel", "centroid_x", 1, CHANNEL_TIMES, {1.772, 4.182, 8.495, 12.945, 17.445}},
    {"channel", "centroid_y", 1, CHANNEL_TIMES, {0.3180, 0.3921, 0.4346, 0.4554, 0.4683}},
    {"channel", "deformation", 1, CHANNEL_TIMES, {0.363, 0.216, 0.144, 0.102, 0.075}},
    {"ellipse", "width", 0.5, ELLIPSE_TIMES, {0.6725, 0.5787, 0.5880, 0.6367, 0.6056}},
    {"ellipse", "height", 0.5, ELLIPSE_TIMES, {0.5463, 0.6476, 0.6369, 0.5885, 0.6191}}};
// clang-format on

static void follows_reference(claims *c, const char *run, const char *bound)
{
    for (const reference *r = references; r < references + sizeof references / sizeof *r; r++) {
        double distance = 0;
        if (strcmp(r->run, run) != 0)
            continue;
        for (int k = 0; k < 5; k++)
            distance = fmax(distance,
                            fabs(r->scale * claims_lookup(c, run, "time", r->time[k], r->column) -
                                 r->value[k]));
        claim_verified(c, claims_format("%s_%s", run, r->column).text, distance, bound, "",
                       claims_format("The largest distance of %s%s from an independent computation "
                                     "by curved P2/P1 elements, at five times.",
                                     r->scale < 1 ? "half the " : "", r->column)
                           .text);
    }
    area_is_kept(c, run);
}

/**
## Figures 2–6
*/
static double operation(claims *c, const char *column)
{
    return claims_cell(c, "operations", 0, column);
}

static void operations(claims *c)
{
    claims_group(c, "fig2");
    claim_reproduced(c, "smooth", operation(c, "slope_jump"), "");
    claims_group(c, "fig3");
    claim_differs(c, "control_net", operation(c, "folded_share"), 0.0297, 0.001,
                  "Of random triangles whose control points lie up to a side's length from the "
                  "middles of the sides, and whose four "
                  "control triangles are positive, this share has a negative Jacobian on a side. "
                  "We test the Jacobian's Bernstein coefficients instead.");
    claims_group(c, "fig4");
    claim_verified(c, "needed", operation(c, "not_delaunay_before"), ">0", "",
                   "The edges that are not Delaunay before the repair.");
    claim_reproduced(c, "delaunay", operation(c, "not_delaunay_after"), "");
    claims_group(c, "fig5");
    claim_reproduced(
        c, "better", operation(c, "evenness_after") / operation(c, "evenness_before"),
        "For one edge, distorted on purpose. Quality is the least Bernstein coefficient of "
        "the Jacobian over the greatest.");
    claims_group(c, "fig6");
    claim_reproduced(c, "least_error",
                     operation(c, "flip_error") / operation(c, "least_flip_error"),
                     "Measured on a fine lattice; the projection itself integrates with seven "
                     "points in each triangle.");
    claim_reproduced(c, "exact_refinement", operation(c, "split_error"), "");
}

/**
## Figures 7–11
*/
static void square(claims *c)
{
    const char *ours =
        "The forces, the density and the prestretch are ours, and so is the time scheme.";
    const char *const runs[] = {"pull_1", "pull_10", "fall_0", "fall_5"};
    double unknowns = 0;
    claims_group(c, "fig7");
    for (int k = 0; k < 4; k++)
        unknowns = fmax(unknowns, run_max(c, runs[k], "unknowns"));
    claim_reproduced(c, "unknowns", unknowns, "");
    claim_reproduced(c, "no_return", claims_cell(c, "pull_1", -1, "deformation"),
                     "At t = 0.6 the membrane is still swinging; in the end it is round again.");
    claim_reproduced(c, "lagged",
                     run_max(c, "pull_lagged", "height") / run_max(c, "pull_1", "height"),
                     "With stiffness 1 and steps of 0.001.");
    claim_unavailable(
        c, "area",
        "The paper gives no figure for its loss of area; ours is verified for each run.");
    claim_unavailable(c, "shapes",
                      "The paper omits the forces, the density, the tension at the start, and all "
                      "the parameters of the channel.");
    area_is_kept(c, "pull_lagged");
    follows_reference(c, "pull_1", "<1e-3");

    claims_group(c, "fig8");
    claim_reproduced(c, "stiffer",
                     run_max(c, "pull_10", "deformation") / run_max(c, "pull_1", "deformation"),
                     ours);
    follows_reference(c, "pull_10", "<1e-3");
    claim_verified(c, "long_steps",
                   run_max(c, "pull_long_steps", "height") / run_max(c, "pull_10", "height"), "1",
                   "1%",
                   "The implicit scheme that section 7 proposes allows long steps: the greatest "
                   "height with steps of 0.02, over that with chosen ones.");
    claims_group(c, "fig9");
    follows_reference(c, "fall_0", "<1e-3");
    claims_group(c, "fig10");
    claim_reproduced(c, "stiffer",
                     run_max(c, "fall_5", "deformation") / run_max(c, "fall_0", "deformation"),
                     ours);
    follows_reference(c, "fall_5", "<1e-3");
}

static void channel(claims *c)
{
    claims_group(c, "fig11");
    const int peak = series_peak(series_read(c, "channel", "deformation"), 1);
    const double deformation = claims_cell(c, "channel", peak, "deformation");
    double unknowns = 0;
    for (int row = 1; row < claims_rows(c, "channel"); row++) /* nothing is solved before row 0 */
        unknowns = fmax(unknowns, claims_cell(c, "channel", row, "unknowns"));
    claim_reproduced(c, "unknowns", unknowns, "");
    claim_reproduced(c, "shears", deformation, "All the parameters are ours.");
    claim_reproduced(c, "recovers", claims_cell(c, "channel", -1, "deformation") / deformation, "");
    claim_differs(c, "realigns",
                  claims_cell(c, "channel", -1, "angle") / claims_cell(c, "channel", peak, "angle"),
                  1.523, 0.02,
                  "The cell drifts to the axis and rounds off, but its long axis turns away from "
                  "the flow, from 29 to 44 degrees, on a mesh twice as coarse too. It also turned "
                  "away with stiffnesses of 0.3 and 5, a viscosity ratio of 5, a smaller cell and "
                  "half the speed. The paper gives no parameters, and may mean only the drift.");
    claim_verified(c, "drifts",
                   fabs(claims_cell(c, "channel", -1, "centroid_y") - 0.5) /
                       fabs(claims_cell(c, "channel", 0, "centroid_y") - 0.5),
                   "<1", "",
                   "The cell drifts towards the axis: its last distance from it, over the first.");
    follows_reference(c, "channel", "<5e-3");
    mesh_holds(c, "channel", ">20", "<2");
}

/**
## Beyond the paper

Once the start has died away, width less height goes like $\mathrm{Re}\,e^{zt}$. Samples $d$ apart then
obey $y_{k+1} = a y_k + b y_{k-1}$, with $b = -e^{2d\,\mathrm{Re}\,z}$ and
$a = 2\sqrt{-b}\,\cos(d\,\mathrm{Im}\,z)$. We fit $a$ and $b$ by least squares (Prony's method).

Diffusing vorticity adds a slow drift, which makes the fit depend on where it starts. Second
differences remove the drift, and keep $z$.
*/
static double ripple(claims *c, int row, int stride)
{
    double sum = 0;
    for (int k = -1; k <= 1; k++)
        sum += (k ? 1 : -2) * (claims_cell(c, "ripple", row + k * stride, "width") -
                               claims_cell(c, "ripple", row + k * stride, "height"));
    return sum;
}
static void oscillation(claims *c)
{
    const int first = 50, stride = 12;
    const char *theory =
        "from the dispersion relation of a viscous, extensible circle in unbounded fluid.";
    double pp = 0, pq = 0, qq = 0, py = 0, qy = 0;
    for (int row = first; row + 3 * stride < claims_rows(c, "ripple"); row++) {
        double y[3];
        for (int k = 0; k < 3; k++)
            y[k] = ripple(c, row + k * stride, stride);
        pp += y[1] * y[1], pq += y[1] * y[0], qq += y[0] * y[0];
        py += y[1] * y[2], qy += y[0] * y[2];
    }
    const double a = (py * qq - qy * pq) / (pp * qq - pq * pq),
                 b = (qy * pp - py * pq) / (pp * qq - pq * pq);
    const double d = claims_cell(c, "ripple", stride, "time");
    claim_verified(c, "frequency", acos(a / (2 * sqrt(-b))) / d, "12.3655", "0.1%",
                   claims_format("The frequency of a slight oscillation, %s", theory).text);
    claim_verified(c, "damping", -log(-b) / (2 * d), "1.5462", "1%",
                   claims_format("Its rate of decay, %s", theory).text);
}

static void benchmark(claims *c, const char *name, double value, const char *expected,
                      const char *what)
{
    claim_verified(
        c, name, value, expected, name[5] == '1' ? "0.1%" : "0.5%",
        claims_format("Case %c of Hysing and others (2009), by MooNMD: %s.", name[5], what).text);
}

static void bubble(claims *c)
{
    const char *const height[] = {"0.66965", "0.88873", "1.08175"};
    claims_group(c, "bubble");
    benchmark(c, "case_1_circularity", run_min(c, "bubble_1", "circularity"), "0.90125",
              "the least circularity");
    benchmark(c, "case_1_velocity", run_max(c, "bubble_1", "rise_velocity"), "0.24166",
              "the greatest rise velocity");
    for (int t = 1; t <= 3; t++)
        benchmark(c, claims_format("case_1_height_%d", t).text,
                  claims_lookup(c, "bubble_1", "time", t, "centroid_y"), height[t - 1],
                  claims_format("the centroid at t = %d", t).text);
    area_is_kept(c, "bubble_1");
    benchmark(c, "case_2_velocity", run_max(c, "bubble_2", "rise_velocity"), "0.25022",
              "the greatest rise velocity");
    benchmark(c, "case_2_height", claims_lookup(c, "bubble_2", "time", 2, "centroid_y"), "0.91535",
              "the centroid at t = 2");
    benchmark(c, "case_2_circularity", claims_lookup(c, "bubble_2", "time", 2, "circularity"),
              "0.6901", "the circularity at t = 2");
    area_is_kept(c, "bubble_2");
}

/** From the first row to the last. */
static void order(claims *c, const char *name, const char *run, const char *against,
                  const char *error, const char *expected)
{
    claim_verified(c, name,
                   log(claims_cell(c, run, 0, error) / claims_cell(c, run, -1, error)) /
                       log(claims_cell(c, run, -1, against) / claims_cell(c, run, 0, against)),
                   expected, "10%",
                   claims_format("The order of %s in the number of %s, on the Taylor-Green vortex.",
                                 error, against)
                       .text);
}

static void beyond(claims *c)
{
    claims_group(c, "histories");
    follows_reference(c, "ellipse", "<1e-3");
    claim_verified(
        c, "laplace", claims_cell(c, "ellipse", -1, "pressure_jump"), "3.67007", "0.1%",
        "The ellipse's last pressure jump, against T/R for the circle of the same area.");
    oscillation(c);

    claims_group(c, "vortex");
    mesh_holds(c, "vortex", ">10", "<6");
    area_is_kept(c, "vortex");
    claim_verified(c, "returns", claims_cell(c, "vortex", -1, "shape_error"), "<1e-3", "",
                   "The curve's greatest distance at the end from the circle that it was.");

    claims_group(c, "orders");
    order(c, "velocity", "taylor_green", "cells", "velocity_error", "3");
    order(c, "pressure", "taylor_green", "cells", "pressure_error", "2");
    order(c, "midpoint", "steps_midpoint", "steps", "velocity_error", "2");
    order(c, "lagged", "steps_lagged", "steps", "velocity_error", "1");

    claims_group(c, "cells");
    mesh_holds(c, "cells", ">15", "<2");
    area_is_kept(c, "cells");
    claim_verified(c, "viscous_cells_lag",
                   claims_cell(c, "cells", 1, "last_deformation") /
                       claims_cell(c, "cells", 1, "deformation"),
                   "<1", "",
                   "A viscous cell is slower to deform: at t = 0.25, the deformation of the most "
                   "viscous over that of the least, at the opposite wall.");
    claims_group(c, "honeycomb");
    mesh_holds(c, "honeycomb", ">15", "<3");
    area_is_kept(c, "honeycomb");
    claim_verified(c, "junctions", claims_cell(c, "honeycomb", -1, "imbalance"), "<0.02", "",
                   "The tensions at a junction cancel: their sum over the sum of their sizes, at "
                   "the worst one.");
}

static void judge(claims *c)
{
    operations(c);
    square(c);
    channel(c);
    beyond(c);
    bubble(c);
}

int main(int argc, char **argv)
{
    return claims_main("bezier", judge, argc, argv);
}
