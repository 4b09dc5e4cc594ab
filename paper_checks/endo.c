/**
# The claims of the endocytosis paper

Lowengrub, Allard and Aland, section 4 and Appendix A.1, and what we add to them. The claims of one cell
or one ratio are data, in `data/published/endo.tsv`, which also has every statement, basis and pin.
`docs/papers/endo.md` discusses the verdicts.
*/
#include "series.h"

/** The coats that bud, in nm. The paper's spheres are the first five, and its mushrooms the rest. */
enum {
    RADII = 7,
    SPHERES = 5
};
static const int radius[RADII] = {28, 30, 32, 36, 40, 50, 60};

/**
## Reading a run
*/
static double at(claims *c, const char *run, double time, const char *column)
{
    return claims_at(c, run, column, claims_format("time=%g", time).text);
}

static bool pinches_off(claims *c, const char *run)
{
    const char *event = table_find_note(claims_run(c, run), "event");
    return event && !strcmp(event, "pinch-off");
}

/** A coat's measure at 20 µs, or at pinch-off if that comes first. Then the neck is 0. */
static double at_20(claims *c, int coat_radius, const char *column)
{
    const claims_name run = claims_format("coat_%d", coat_radius);
    if (!pinches_off(c, run.text))
        return at(c, run.text, 20, column);
    return strcmp(column, "neck") != 0 ? claims_at(c, run.text, column, "last") : 0;
}

static series outline(claims *c, const char *run, double time, const char *column)
{
    return series_between(c, series_of_part(c, run, "outline", column), time, time);
}

/** The necks from one time to another, of the rows that have one. */
static series necks(claims *c, const char *run, double from, double to)
{
    const table_data *t = claims_run(c, run);
    const int column = claims_column(c, run, "neck");
    series s = {0, claims_allocate(c, (size_t)t->rows + 1, sizeof(double)),
                claims_allocate(c, (size_t)t->rows + 1, sizeof(double))};
    for (int row = 0; row < t->rows; row++) {
        s.time[s.count] = claims_cell(c, run, row, "time");
        if (s.time[s.count] >= from && s.time[s.count] <= to && *table_text(t, row, column))
            s.value[s.count++] = claims_cell(c, run, row, "neck");
    }
    return s;
}

static double range_of(series s)
{
    return series_max(s) - series_min(s);
}

/** The larger relative change, of the diameter and of the neck, from 20 to 36 µs. */
static double late_change(claims *c, const char *run)
{
    return claims_max(fabs(at(c, run, 36, "diameter") / at(c, run, 20, "diameter") - 1),
                      fabs(at(c, run, 36, "neck") / at(c, run, 20, "neck") - 1));
}

/**
## Table 2

A column of the table lists its runs from coarse to fine. Euler's steps are of first order, so the
length for 0.25 ns is extrapolated from those for 1 and 0.5 ns.
*/
typedef struct {
    int count;
    const char *run[4], *id[3];
} refinement;

static const refinement study[] = {
    {4,
     {"mobility_12.8", "coat_36", "mobility_3.2", "mobility_1.6"},
     {"table2.mobility_12.8", "table2.mobility_6.4", "table2.mobility_3.2"}},
    {3, {"epsilon_2.4", "epsilon_1.7", "coat_36"}, {"table2.epsilon_2.4", "table2.epsilon_1.7"}},
    {4,
     {"euler_2", "euler_1", "euler_0.5", NULL},
     {"table2.euler_2", "table2.euler_1", "table2.euler_0.5"}},
    {4,
     {"mesh_1.77", "coat_36", "mesh_0.88", "mesh_0.63"},
     {"table2.mesh_1.77", "table2.mesh_1.25", "table2.mesh_0.88"}}};

enum {
    MOBILITY,
    EPSILON,
    STEP,
    MESH,
    STUDIES
};

static double early_length(claims *c, const char *run)
{
    if (run)
        return at(c, run, 0.5, "length");
    return 1.5 * at(c, "euler_0.5", 0.5, "length") - 0.5 * at(c, "euler_1", 0.5, "length");
}

static double error_of(claims *c, int s, int k)
{
    const refinement *r = &study[s];
    return 100 * fabs(early_length(c, r->run[k]) / early_length(c, r->run[r->count - 1]) - 1);
}

static void table2(claims *c)
{
    for (int s = 0; s < STUDIES; s++) {
        claims_section(c);
        for (int k = 0; k < study[s].count - 1; k++)
            CLAIM(c, study[s].id[k], error_of(c, s, k));
    }
    claims_section(c);
    double ratio = 0;
    for (int s = 0; s < STUDIES; s++)
        for (int k = 1; k < study[s].count - 1; k++)
            ratio = claims_max(ratio, error_of(c, s, k) / error_of(c, s, k - 1));
    CLAIM(c, "table2.errors_fall", ratio);
    CLAIM(c, "table2.space_dominates",
          claims_min(error_of(c, EPSILON, 0), error_of(c, MESH, 0)) /
              claims_max(error_of(c, MOBILITY, 0), error_of(c, STEP, 0)));
    claims_section(c);
    CLAIM(c, "table2.schemes_agree_early",
          at(c, "coat_36", 0.1, "length") - at(c, "euler_0.5", 0.1, "length"));
}

/**
## Figures 3 and 4
*/
static void transport(claims *c)
{
    claims_section(c);
    const series coat = outline(c, "coat_36", 0.5, "coat");
    const int top = series_peak(outline(c, "coat_36", 0.5, "z"), 1);
    CLAIM(c, "fig3.localised", coat.value[lam_min(top, coat.count - 1)]);
    CLAIM(c, "fig3.sharp_coat", range_of(outline(c, "coat_36", 36, "coat")));
    CLAIM(c, "fig3.stationary", late_change(c, "coat_36"));
    claims_section(c);
    CLAIM(c, "fig3.spread_coat",
          range_of(outline(c, "fickian", 36, "coat")) /
              range_of(outline(c, "coat_36", 36, "coat")));
    CLAIM(c, "fig3.fickian_evolves", late_change(c, "fickian"));
    const double budded = 5; /* nm */
    CLAIM(c, "fig3.fickian_transient", series_max(necks(c, "fickian", 36, INFINITY)) / budded);
    claims_section(c);
    const series last = outline(c, "fickian_end", 3000, "coat");
    CLAIM(c, "fig3.fickian_uniform", range_of(last) / series_max(last));
}

/** How far the membrane has sunk below its rim, which is the outline's last point. */
static double depth_at(claims *c, const char *run, double time)
{
    const series z = outline(c, run, time, "z");
    return z.value[z.count - 1] - series_min(z);
}

/** The same, by the time that it has a given length, between the frames at these times. */
static double depth_at_length(claims *c, const char *run, const double *time, int frames,
                              double length)
{
    double last_length = at(c, run, 0, "length"), last_depth = 0;
    for (int k = 0; k < frames; k++) {
        const double now = at(c, run, time[k], "length"), depth = depth_at(c, run, time[k]);
        if (now >= length)
            return last_depth + (depth - last_depth) * (length - last_length) / (now - last_length);
        last_length = now, last_depth = depth;
    }
    return claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has no frame that is %g long", run, length));
}

/** The relative loss of neck in a span of time, by its trend from 10 to 20 µs: each new mesh jolts it. */
static double neck_loss(claims *c, const char *run, double span)
{
    claims_line line = {0};
    const series neck = necks(c, run, 10, 20);
    for (int k = 0; k < neck.count; k++)
        claims_line_add(&line, neck.time[k], log(neck.value[k]));
    return 1 - exp(span * claims_slope(&line));
}

static double fastest_on_the_axis(claims *c, double time)
{
    const series r = series_between(c, series_of_part(c, "coat_36", "arrow", "r"), time, time);
    const series u = series_between(c, series_of_part(c, "coat_36", "arrow", "u_z"), time, time);
    double fastest = 0;
    for (int k = 0; k < lam_min(r.count, u.count); k++)
        fastest = r.value[k] == 0 ? claims_max(fastest, fabs(u.value[k])) : fastest;
    return fastest;
}

static void hydrodynamics(claims *c)
{
    const double dry[] = {0.05, 0.1, 0.2, 0.29, 0.746, 1.402},
                 wet[] = {0.1, 0.2, 0.3, 0.5, 0.75, 1};
    const double early = 100, last_two_frames = 16.98 - 14.02; /* nm of length, and µs */
    claims_section(c);
    const double end = claims_at(c, "no_flow", "time", "last");
    CLAIM(c, "fig4.pinch_off", pinches_off(c, "no_flow"));
    CLAIM(c, "fig4.quick_pinch_off", end / claims_at(c, "no_flow", "budding_time", "last") - 1);
    claims_section(c);
    CLAIM(c, "fig4.sinks",
          depth_at_length(c, "coat_36", wet, 6, early) /
              depth_at_length(c, "no_flow", dry, 6, early));
    CLAIM(c, "sharp.sinks", depth_at(c, "sharp_36", 0.5) / depth_at(c, "no_flow", 1.402));
    CLAIM(c, "fig4.stable_neck", neck_loss(c, "coat_36", last_two_frames));
    CLAIM(c, "fig4.drainage", fastest_on_the_axis(c, 16.98) / fastest_on_the_axis(c, 2.9));
    claims_section(c);
    CLAIM(c, "sharp.neck_closes", neck_loss(c, "sharp_36", last_two_frames));
}

/**
## Figures 5 to 7

A bud is the outline from the pole to the neck, closed there by a flat disc.
*/
typedef struct {
    double reduced_volume; /* its volume over that of a sphere with its area */
    double turn;           /* how far its tangent turns from the pole's, in degrees */
} bud_shape;

static bud_shape shape_of(claims *c, int coat_radius)
{
    const claims_name run = claims_format("coat_%d", coat_radius);
    const series r = outline(c, run.text, 20, "r"), z = outline(c, run.text, 20, "z");
    const double neck = at_20(c, coat_radius, "neck");
    const int stride = 3; /* of points: a chord that is longer than the grain of the mesh */
    double area = LAM_PI * neck * neck, volume = 0, turn = 0;
    for (int k = 1; k < lam_min(r.count, z.count); k++) {
        const double a = r.value[k - 1], b = r.value[k], drop = z.value[k - 1] - z.value[k];
        area += LAM_PI * (a + b) * hypot(b - a, drop);
        volume += LAM_PI / 3 * (a * a + a * b + b * b) * drop;
        const int from = lam_max(k - stride, 0);
        if (b < r.value[from]) /* on the underside */
            turn = claims_max(turn, 180 + 180 / LAM_PI *
                                              atan2(z.value[k] - z.value[from], r.value[from] - b));
        if (b < a && b == neck)
            break;
    }
    return (bud_shape){6 * sqrt(LAM_PI) * volume / pow(area, 1.5), turn};
}

static void shapes(claims *c)
{
    claims_section(c);
    CLAIM(c, "fig5.no_neck", necks(c, "coat_20", 0, 20).count);
    claims_section(c);
    double least_round = INFINITY, least_turn = INFINITY;
    int pinched = 0;
    for (int k = 0; k < SPHERES; k++)
        if (at_20(c, radius[k], "neck") == 0)
            pinched++;
        else if (radius[k] < 40)
            least_round = claims_min(least_round, shape_of(c, radius[k]).reduced_volume);
    CLAIM(c, "fig5.necks_last", pinched);
    for (int k = SPHERES; k < RADII; k++)
        least_turn = claims_min(least_turn, shape_of(c, radius[k]).turn);
    CLAIM(c, "fig5.spheres", least_round);
    CLAIM(c, "fig5.mushrooms", least_turn);
    CLAIM(c, "fig6.transition", shape_of(c, 40).turn);
}

/** The least of a measure at 20 µs, over a range of `radius`. */
static double least_of(claims *c, int first, int end, const char *column)
{
    double least = INFINITY;
    for (int k = first; k < end; k++)
        least = claims_min(least, at_20(c, radius[k], column));
    return least;
}

static void sizes(claims *c)
{
    claims_section(c);
    claims_line line = {0};
    for (int k = 0; k < RADII; k++)
        claims_line_add(&line, radius[k], at_20(c, radius[k], "diameter"));
    double miss = 0;
    for (int k = 0; k < RADII; k++) {
        const double fitted = claims_intercept(&line) + claims_slope(&line) * radius[k];
        miss = claims_max(miss, fabs(fitted / at_20(c, radius[k], "diameter") - 1));
    }
    CLAIM(c, "fig6.linear", miss);
    int narrowest = radius[0];
    for (int k = 1; k < RADII; k++)
        narrowest =
            at_20(c, radius[k], "neck") < at_20(c, narrowest, "neck") ? radius[k] : narrowest;
    CLAIM(c, "fig6.narrowest_radius", narrowest);
    CLAIM(c, "fig6.points", NAN, .unavailable = true);

    claims_section(c);
    const char *time = "budding_time";
    CLAIM(c, "fig7.optimum",
          least_of(c, 1, RADII - 1, time) / claims_min(at_20(c, 28, time), at_20(c, 60, time)));
    CLAIM(c, "fig7.fastest_time", at_20(c, 36, time) / least_of(c, 0, RADII, time));
    CLAIM(c, "fig7.points", NAN, .unavailable = true);
}

/**
## The laws of the appendix
*/
static double largest_gap(claims *c, const char *column, const char *less)
{
    double most = claims_rows(c, "laws") ? 0 : NAN;
    for (int row = 0; row < claims_rows(c, "laws"); row++)
        most = claims_max(
            most, fabs(claims_cell(c, "laws", row, column) - claims_cell(c, "laws", row, less)));
    return most;
}

/** How far a law is from the straight line between its ends, at $c = 1/2$. */
static double sag(claims *c, const char *column)
{
    const double ends =
        claims_at(c, "laws", column, "first") + claims_at(c, "laws", column, "last");
    return fabs(1 - 2 * claims_at(c, "laws", column, "coat=0.5") / ends);
}

static void laws(claims *c)
{
    claims_section(c);
    CLAIM(c, "figA2.coarse_grained",
          claims_max(largest_gap(c, "coarse_grained_stiffness", "minimised_stiffness"),
                     largest_gap(c, "coarse_grained_curvature", "minimised_curvature")));
    CLAIM(c, "figA2.linear_curvature", sag(c, "minimised_curvature"));
    CLAIM(c, "figA2.curved_stiffness", sag(c, "minimised_stiffness"));
}

/**
## Beyond the paper
*/
static double heat_over_work(claims *c, const char *run)
{
    return series_integral(series_read(c, run, "dissipation")) /
           series_integral(series_read(c, run, "power"));
}

static double coat_drift(claims *c, const char *run)
{
    const series mass = series_read(c, run, "coat_mass");
    return range_of(mass) / mass.value[0];
}

static void exact(claims *c)
{
    const double H = 1 / 14.1, b = 12, M = 3 * 1.2 * 1000 / sqrt(8), x0 = 20 * H;
    claims_section(c);
    CLAIM(c, "exact.forces", run_worst(c, "forces", "error"));
    const double x = H * at(c, "coated_sphere", 2, "diameter") / 2;
    CLAIM(c, "exact.sphere_shrinks",
          ((x0 * x0 - x * x) / 2 + x0 - x + log((x0 - 1) / (x - 1))) / (2 * M * b * pow(H, 4)));
    CLAIM(c, "exact.power", heat_over_work(c, "spheroid"));
    const series energy = series_read(c, "spheroid", "energy");
    double least = INFINITY, rise = 0;
    for (int k = 0; k < energy.count; k++) {
        least = claims_min(least, energy.value[k]);
        rise = claims_max(rise, energy.value[k] / least - 1);
    }
    CLAIM(c, "exact.energy_decay", rise);
    claims_section(c);
    double drift = claims_max(coat_drift(c, "fickian"), coat_drift(c, "no_flow"));
    for (int k = 0; k < RADII; k++)
        drift = claims_max(drift, coat_drift(c, claims_format("coat_%d", radius[k]).text));
    CLAIM(c, "exact.coat_mass", drift);
}

/** The order at which a measure at 0.5 µs converges, from refinements of 1/2, 1 and 2. */
static double sharp_order(claims *c, const char *column)
{
    const double coarse = at(c, "sharp_coarse", 0.5, column),
                 usual = at(c, "sharp_36", 0.5, column);
    return log2((coarse - usual) / (usual - at(c, "sharp_fine", 0.5, column)));
}

static void sharp(claims *c)
{
    claims_section(c);
    CLAIM(c, "sharp.power", heat_over_work(c, "sharp_36"));
    CLAIM(c, "sharp.area",
          (at(c, "sharp_36", 20, "area") - at(c, "sharp_36", 20, "inflow")) /
              at(c, "sharp_36", 0, "area"));
    claims_section(c);
    CLAIM(c, "sharp.order_length", sharp_order(c, "length"));
    CLAIM(c, "sharp.order_energy", sharp_order(c, "energy"));
    claims_section(c);
    const double limit = early_length(c, "sharp_36");
    CLAIM(c, "sharp.approached",
          fabs((early_length(c, "mobile_1.2") - limit) / (early_length(c, "mobile_2.4") - limit)));
    double miss = 0;
    for (int k = 0; k < RADII; k++)
        if (radius[k] != 30 && radius[k] != 60) {
            const claims_name run = claims_format("sharp_%d", radius[k]);
            miss = claims_max(miss, fabs(at_20(c, radius[k], "diameter") -
                                         claims_at(c, run.text, "diameter", "last")));
        }
    CLAIM(c, "sharp.diameters", miss);
}

static void judge(claims *c)
{
    table2(c);
    transport(c);
    hydrodynamics(c);
    shapes(c);
    sizes(c);
    laws(c);
    exact(c);
    sharp(c);
}

int main(int argc, char **argv)
{
    return claims_main("endo", judge, argc, argv);
}
