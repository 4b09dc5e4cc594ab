/**
# The claims of the endocytosis paper

Lowengrub, Allard and Aland, section 4 and Appendix A.1, and what we add to them.
`docs/papers/endo.md` discusses the verdicts.
*/
#include "series.h"

#define INFERRED                                                                                   \
    "By BDF2 with error control. Inferred: the mobility is 6.4 nm^3/(b_m us), and the more "       \
    "viscous fluid is inside the bud. "
#define GUESSED "The paper does not give this coat's radius; ours is 36 nm. "

enum {
    RADII = 8
};
static const int radius[RADII] = {20, 28, 30, 32, 36, 40, 50, 60};

/**
## Reading a run

Rows of frames leave the measures empty, and rows of measures the frames.
*/
static bool has(claims *c, const char *run, int row, const char *column)
{
    const table_data *t = claims_run(c, run);
    return !isnan(table_number(t, row, table_find_column(t, column)));
}

static double at(claims *c, const char *run, double time, const char *column)
{
    for (int row = 0; row < claims_rows(c, run); row++)
        if (has(c, run, row, "length") && claims_cell(c, run, row, "time") == time)
            return claims_cell(c, run, row, column);
    return claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has no measures at %g us", run, time));
}

static double at_20(claims *c, int coat_radius, const char *column)
{
    return at(c, claims_format("coat_%d", coat_radius).text, 20, column);
}

static series outline(claims *c, const char *run, double time, const char *column)
{
    return series_between(c, series_of_part(c, run, "outline", column), time, time);
}

/** The largest relative rise of the energy over its least so far, and change of the coat's mass. */
static void balance(claims *c, const char *run, double *rise, double *drift)
{
    const series energy = series_read(c, run, "energy"), mass = series_read(c, run, "coat_mass");
    double least = INFINITY;
    for (int k = 0; k < energy.count; k++) {
        least = fmin(least, energy.value[k]);
        *rise = fmax(*rise, energy.value[k] / least - 1);
        *drift = fmax(*drift, fabs(mass.value[k] / mass.value[0] - 1));
    }
}

/**
## Table 2
*/
typedef struct {
    const char *name, *standard; /* the value that the default run has */
    int count;
    const char *value[4];
    double pinned[3], drift;
    const char *note;
} refinement;

static double early_length(claims *c, const refinement *r, int k)
{
    const bool standard = !strcmp(r->value[k], r->standard);
    return at(c, standard ? "coat_36" : claims_format("%s_%s", r->name, r->value[k]).text, 0.5,
              "length");
}

static void table2(claims *c)
{
    static const refinement study[] = {
        {"mobility",
         "6.4",
         4,
         {"12.8", "6.4", "3.2", "1.6"},
         {4.35, 3.22, 1.69},
         0.4,
         "A low mobility lets the mesh drag on the membrane, so our length does not settle as it "
         "falls; an independent finite element computation shows the same. " INFERRED GUESSED},
        {"epsilon",
         "1.2",
         3,
         {"2.4", "1.7", "1.2"},
         {0.82, 0.71},
         0.4,
         "An independent finite element computation also finds under 1%. By BDF2."},
        {"euler",
         "",
         4,
         {"2", "1", "0.5", "0.25"},
         {6.22, 2.99, 0.89},
         0.4,
         "By the paper's scheme, which converges at first order to the length by BDF2. Its errors "
         "are large because the membrane first moves at some 200 nm/us."},
        {"mesh",
         "1.25",
         4,
         {"1.77", "1.25", "0.88", "0.63"},
         {4.49, 2.05, 1.04},
         0.6,
         "By BDF2, in place of Euler steps of 0.1 ns. Its own error is about 0.5% on the finest "
         "mesh, where a tolerance of 0.004 gives 110.5 nm. A sharp interface gives 111.6."}};
    double coarsest[4], ratio = 0;
    claims_group(c, "table2");
    for (int s = 0; s < 4; s++) {
        const refinement *r = &study[s];
        double before = INFINITY;
        for (int k = 0; k < r->count - 1; k++) {
            const double error =
                100 * fabs(early_length(c, r, k) / early_length(c, r, r->count - 1) - 1);
            claim_differs(c, claims_format("%s_%s", r->name, r->value[k]).text, error, r->pinned[k],
                          r->drift, r->note);
            coarsest[s] = k ? coarsest[s] : error;
            ratio = fmax(ratio, error / before);
            before = error;
        }
    }
    claim_reproduced(c, "errors_fall", ratio, "");
    claim_differs(c, "space_dominates",
                  fmin(coarsest[1], coarsest[3]) / fmax(coarsest[0], coarsest[2]), 0.13, 0.06,
                  "Here it is the other way round.");
    const double length = at(c, "coat_36", 0.5, "length"), euler = at(c, "euler_2", 0.5, "length");
    claim_differs(
        c, "length", length, 108.7, 1,
        claims_format("The paper's Euler steps give %.1f nm, and %.1f with the printed "
                      "mobility (per second, in the energy unit that xi implies). A sharp "
                      "interface gives 111.6.",
                      euler, at(c, "mobility_printed", 0.5, "length"))
            .text);
    claim_verified(c, "schemes_agree",
                   (2 * at(c, "euler_0.25", 0.5, "length") - at(c, "euler_0.5", 0.5, "length")) /
                       length,
                   "1", "1%", "Euler's length, extrapolated to a step of zero, over that by BDF2.");
}

/**
## Figures 3 and 4
*/
static void transport(claims *c)
{
    const char *sharp = "coat_36", *spread = "fickian";
    claims_group(c, "fig3");
    claim_reproduced(c, "fickian_slower",
                     at(c, spread, 36, "budding_time") / at(c, sharp, 36, "budding_time"),
                     INFERRED GUESSED);
    claim_reproduced(c, "fickian_neck", at(c, spread, 36, "neck") / at(c, sharp, 36, "neck"), "");
    claim_reproduced(c, "fickian_longer", at(c, spread, 36, "height") / at(c, sharp, 36, "height"),
                     "");
    for (int k = 0; k < 2; k++)
        claim_reproduced(c, k ? "spread_coat" : "sharp_coat",
                         series_max(outline(c, k ? spread : sharp, 36, "coat")) -
                             series_min(outline(c, k ? spread : sharp, 36, "coat")),
                         "");
    claim_reproduced(c, "stationary",
                     fabs(at(c, sharp, 36, "diameter") / at(c, sharp, 20, "diameter") - 1),
                     "The vesicle is, but its neck is not: see Figure 4.");
    claim_reproduced(c, "fickian_evolves",
                     1 - at(c, spread, 36, "energy") / at(c, spread, 20, "energy"), "");
    claim_unavailable(
        c, "fickian_flattens",
        "The paper shows no run that long: the coat needs some 400 us to cross the box.");
}

static void hydrodynamics(claims *c)
{
    const char *dry = "no_flow", *wet = "coat_36";
    claims_group(c, "fig4");
    const char *event = table_find_note(claims_run(c, dry), "event");
    const double end = event && !strcmp(event, "pinch-off") ? claims_cell(c, dry, -1, "time") : NAN;
    claim_reproduced(
        c, "pinch_off", end,
        "The mobility, 420 nm^3/(b_m us), is calibrated to this: it only sets the unit "
        "of time.");
    claim_reproduced(c, "quick_pinch_off", end / claims_cell(c, dry, -1, "budding_time") - 1, "");
    const double rim = series_min(outline(c, wet, 0, "z"));
    claim_reproduced(c, "sinks",
                     (rim - series_min(outline(c, dry, 2.9, "z"))) /
                         (rim - series_min(outline(c, wet, 2.9, "z"))),
                     INFERRED GUESSED);
    claim_differs(
        c, "synchronised",
        (at(c, "no_flow_printed", 20, "length") - 80) / (at(c, wet, 20, "length") - 80), 0.0065,
        0.002,
        "The printed unit lacks an energy. Per b_m, 4.2 barely moves the membrane; a hundred "
        "times that suits the figure.");
    claim_reproduced(c, "no_pinch_off", at(c, wet, 16.98, "neck"), "Nor is there by 36 us.");
    claim_differs(
        c, "stable_neck", 1 - at(c, wet, 16.98, "neck") / at(c, wet, 14.02, "neck"), 0.14, 0.04,
        claims_format("The neck keeps closing as fluid drains: its radius is %.1f nm at 20 us "
                      "and %.1f at 36. An independent sharp interface computation also has it "
                      "shrinking at 20 us.",
                      at(c, wet, 20, "neck"), at(c, wet, 36, "neck"))
            .text);
}

/**
## Figures 5 to 7
*/
static void shapes(claims *c)
{
    claims_group(c, "fig5");
    int necks = 0;
    for (int row = 0; row < claims_rows(c, "coat_20"); row++)
        necks += has(c, "coat_20", row, "neck");
    claim_reproduced(c, "no_neck", necks, INFERRED);
    claim_reproduced(c, "rises", at_20(c, 20, "height"), "");
    double roundest = 0, flattest = INFINITY;
    for (int k = 1; k < RADII; k++) {
        const double aspect = at_20(c, radius[k], "bud_height") / at_20(c, radius[k], "diameter");
        flattest = radius[k] <= 40 ? fmin(flattest, aspect) : flattest;
        roundest = radius[k] > 40 ? fmax(roundest, aspect) : roundest;
    }
    claim_reproduced(
        c, "spheres", flattest,
        "The ratio falls smoothly with the radius; the line between the kinds is ours.");
    claim_reproduced(c, "mushrooms", roundest, "");
}

/** The radius, from 28 to 50 nm, at which a measure is least. */
static int best_radius(claims *c, const char *column)
{
    int best = radius[1];
    for (int k = 2; k < RADII - 1; k++)
        best = at_20(c, radius[k], column) < at_20(c, best, column) ? radius[k] : best;
    return best;
}

static void sizes(claims *c)
{
    claims_group(c, "fig6");
    claims_line line = {0};
    for (int k = 1; k < RADII; k++)
        claims_line_add(&line, radius[k], at_20(c, radius[k], "diameter"));
    double miss = 0;
    for (int k = 1; k < RADII; k++)
        miss = fmax(miss, fabs((claims_intercept(&line) + claims_slope(&line) * radius[k]) /
                                   at_20(c, radius[k], "diameter") -
                               1));
    claim_reproduced(c, "linear", miss, INFERRED);
    claim_differs(
        c, "narrowest_radius", best_radius(c, "neck"), 33, 3,
        "The minimum is shallow, from 30 to 36 nm, and the necks are still closing. Independent "
        "computations put it at 32 nm (diffuse) and 36 nm (sharp interface).");
    claim_unavailable(c, "points", "The paper plots them but does not print them.");

    claims_group(c, "fig7");
    const int fastest = best_radius(c, "budding_time");
    const double t32 = at_20(c, 32, "budding_time"), t36 = at_20(c, 36, "budding_time");
    const double t40 = at_20(c, 40, "budding_time");
    claim_reproduced(c, "fastest_diameter", at_20(c, 36, "diameter"), INFERRED);
    claim_reproduced(c, "optimum",
                     at_20(c, fastest, "budding_time") /
                         fmin(at_20(c, 28, "budding_time"), at_20(c, 50, "budding_time")),
                     "");
    claim_reproduced(c, "fastest_time", t36 / at_20(c, fastest, "budding_time"),
                     "Calibrated, in that the viscous side was inferred from this claim.");
    claim_differs(
        c, "fastest_radius", 36 - 2 * (t40 - t32) / (t32 - 2 * t36 + t40), 33.8, 1.5,
        claims_format("The minimum is shallow: %.2f us at 32 nm, %.2f at 36 and %.2f at 40. "
                      "The first two are a tie within the error of the mesh.",
                      t32, t36, t40)
            .text);
    claim_unavailable(c, "points", "The paper plots them but does not print them.");
}

/**
## Beyond the paper
*/
static double largest_gap(claims *c, const char *run, const char *column, const char *less)
{
    double most = claims_rows(c, run) ? 0 : NAN;
    for (int row = 0; row < claims_rows(c, run); row++)
        most = fmax(most, fabs(claims_cell(c, run, row, column) - claims_cell(c, run, row, less)));
    return most;
}

static void laws(claims *c)
{
    claims_group(c, "figA2");
    claim_reproduced(
        c, "coarse_grained",
        fmax(largest_gap(c, "laws", "coarse_grained_stiffness", "minimised_stiffness"),
             largest_gap(c, "laws", "coarse_grained_curvature", "minimised_curvature")),
        "(A-5) lacks a factor c before H0, but (A-6) and (A-7) are right.");
    claims_group(c, "variants");
    claim_verified(
        c, "swapped_budding_time", claims_cell(c, "viscosity_swapped", -1, "budding_time"), "1.4",
        "10%",
        "Budding time in us with the viscous fluid outside the bud, as Table 1 and section 2.1 "
        "have it, against an independent finite element computation.");
    for (int k = 0; k < 2; k++)
        claim_verified(
            c, k ? "lumped" : "coarse_grained",
            at(c, k ? "law_lumped" : "law_coarse-grained", 0.5, "length") /
                at(c, "coat_36", 0.5, "length"),
            "1", "8%",
            "The length at 0.5 us by a law of the appendix, over that by the linear one. At "
            "c = 0 and 1 the laws differ by at most 8%.");
}

static void exact(claims *c)
{
    const double H = 1 / 14.1, rate = 2 * (3 * 1.2 * 1000 / sqrt(8)) * 12 * pow(H, 4), x0 = 20 * H;
    claims_group(c, "exact");
    claim_verified(
        c, "forces", run_worst(c, "forces", "error"), "<1e-6", "",
        "The largest relative error of g and of the coat's force against differences of the "
        "energy, for the three laws.");
    claim_verified(c, "sphere_energy", claims_cell(c, "bare_sphere", -1, "energy") / (4 * LAM_PI),
                   "1", "0.5%",
                   "A bare sphere's energy over 4 pi b. Equation (2) would give twice that.");
    const double x = H * at(c, "coated_sphere", 2, "diameter") / 2;
    claim_verified(
        c, "sphere_shrinks", ((x0 * x0 - x * x) / 2 + x0 - x + log((x0 - 1) / (x - 1))) / rate, "2",
        "2%", "The exact time in us at which a coated sphere has the radius that we find at 2 us.");
    for (int k = 0; k < 2; k++) {
        const char *kept = k ? "volume" : "area";
        claim_verified(
            c, claims_format("vesicle_%s", kept).text,
            at(c, "spheroid", 1, kept) / at(c, "spheroid", 0, kept), "1", "0.2%",
            claims_format("A closed vesicle in a fluid keeps its %s for 1 us.", kept).text);
    }
    claim_verified(c, "power",
                   series_integral(series_read(c, "spheroid", "dissipation")) /
                       series_integral(series_read(c, "spheroid", "power")),
                   "1", "2%",
                   "The heat that viscosity makes as that vesicle relaxes, over the work that its "
                   "membrane does on the fluid.");
    double rise = 0, drift = 0;
    balance(c, "coat_36", &rise, &drift);
    claim_verified(
        c, "energy_decay", rise, "<0.01", "",
        "The largest relative rise of the energy with the coat of 36 nm. The balance (21) "
        "leaves out the relaxation of s and the coat's own transport.");
    for (int k = 0; k < RADII; k++)
        balance(c, claims_format("coat_%d", radius[k]).text, &rise, &drift);
    balance(c, "fickian", &rise, &drift);
    balance(c, "no_flow", &rise, &drift);
    claim_verified(c, "coat_mass", drift, "<0.002", "",
                   "The largest relative change of the coat's mass in any long run.");
}

/** Values from a separate program for the same model, with other steps and meshes. */
static void independent(claims *c)
{
    static const struct {
        int radius;
        const char *diameter, *budding_time;
    } known[] = {{28, "31.5", "10.3"},
                 {32, "36.5", "7.83"},
                 {36, "41.7", "8.03"},
                 {40, "47.2", "8.96"},
                 {50, "60.9", "13.8"}};
    const char *source = "against an independent finite element computation.";
    claims_group(c, "independent");
    claim_verified(c, "length_thick", at(c, "epsilon_2.4", 0.5, "length"), "108.0", "3%",
                   claims_format("Length in nm at 0.5 us with epsilon = 2.4 nm, %s", source).text);
    claim_verified(c, "length_36", at(c, "coat_36", 0.5, "length"), "108.7", "3%",
                   claims_format("Length in nm at 0.5 us, %s", source).text);
    for (size_t k = 0; k < sizeof known / sizeof *known; k++) {
        const int r = known[k].radius;
        claim_verified(
            c, claims_format("diameter_%d", r).text, at_20(c, r, "diameter"), known[k].diameter,
            "3%", claims_format("Diameter in nm at 20 us for a coat of %d nm, %s", r, source).text);
        claim_verified(c, claims_format("budding_time_%d", r).text, at_20(c, r, "budding_time"),
                       known[k].budding_time, "10%",
                       claims_format("Budding time in us for a coat of %d nm, %s", r, source).text);
    }
    claim_verified(c, "budding_time_fickian", at(c, "fickian", 20, "budding_time"), "14.6", "10%",
                   claims_format("Budding time in us with Fickian transport, %s", source).text);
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
    independent(c);
}

int main(int argc, char **argv)
{
    return claims_main("endo", judge, argc, argv);
}
