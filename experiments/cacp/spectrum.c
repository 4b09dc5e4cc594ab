/**
# The tones of a surface

The least eigenvalues of $-\Delta_s u = \lambda u$ by CACP, which goes beyond the paper. On a sphere
of radius $R$ they are $l(l + 1)/R^2$, each $2l + 1$ times.

The hemisphere is an open surface. A node beyond its rim takes the value at its mirror image: with
the same sign if no flux crosses the rim (Neumann), and with the other if $u = 0$ there (Dirichlet).
So it has the sphere's even modes or its odd ones, $l + 1$ or $l$ of each degree.
*/
#include "cpgrid.h"
#include "experiment.h"

typedef enum {
    SPHERE,
    HEMISPHERE,
    TORUS
} surface_kind;

static lam_status make_shape(surface_kind kind, const option_list *axes, lam_shape *shape)
{
    const lam_vector centre = lam_xyz(0, 0, 0);
    if (kind == TORUS && axes->count > 2)
        return option_expect_count(axes, 2, "axes", "MAJOR,MINOR");
    if (kind == TORUS)
        return shape_torus(centre, axes->value[0],
                           axes->count == 2 ? axes->value[1] : axes->value[0] / 2, shape);
    LAM_TRY(option_expect_count(axes, 1, "axes", "one radius"));
    return kind == SPHERE ? shape_sphere(centre, axes->value[0], shape)
                          : shape_cap(3, centre, axes->value[0], lam_axis(2), LAM_PI / 2, shape);
}

/**
## The eigenvalues

Second differences are too soft on a wave by the part $\lambda h^2/12$, so the grid decides how many
eigenvalues can be trusted.
*/
static lam_status list_eigenvalues(experiment_run *run, const cpgrid_band *band, int count)
{
    const double h = band->options.spacing, trusted = 0.01;
    /* The factors have some 60 n log₂ n numbers, and the iteration 16 vectors for each mode. */
    const double numbers = band->nodes * (60 * log2(band->nodes) + 16.0 * (count + 8));
    LAM_TRY(experiment_afford_memory(run, 8 * numbers, "lower --cells or --count"));
    if (!cpgrid_resolves_curvature(band))
        EXPERIMENT_WARN(run,
                        "the band's half-width %.3g exceeds the least radius of curvature %.3g; "
                        "expect poor accuracy, or raise --cells",
                        band->half_width, 1 / band->curvature);
    EXPERIMENT_PROGRESS(run, "%d eigenvalues of %d unknowns", count, band->nodes);
    double value[EIGENPAIRS_MAX_COUNT] = {0};
    LAM_TRY(cpgrid_eigenpairs(band, count, value, NULL));
    if (value[count - 1] * h * h / 12 > trusted)
        EXPERIMENT_WARN(run, "the last eigenvalue may be off by %.1f%%; raise --cells",
                        100 * value[count - 1] * h * h / 12);
    table_columns(&run->table, "index eigenvalue");
    for (int k = 0; k < count; k++)
        EXPERIMENT_ROW(run, k + 1, value[k]);
    return lam_ok();
}

int main(int argc, char **argv)
{
    int kind = 0, boundary = 0, cells = 0, count = 0;
    option_list axes = {0};
    option_spec options[] = {{"shape", "the surface; the hemisphere is z >= 0", "sphere",
                              .choice = &kind, .choices = "sphere|hemisphere|torus"},
                             {"axes",
                              "the radius R; a torus takes MAJOR,MINOR, and R alone means R,R/2",
                              "1", .list = &axes, .low = 1e-3, .high = 100, .unit = "length"},
                             {"boundary", "the condition on the hemisphere's rim", "dirichlet",
                              .choice = &boundary, .choices = "dirichlet|neumann"},
                             {"cells", "cells along each side of the box [-2, 2]^3", "80",
                              .integer = &cells, .low = 1, .high = 400},
                             {"count", "how many eigenvalues", "10", .integer = &count, .low = 1,
                              .high = EIGENPAIRS_MAX_COUNT},
                             {0}};
    experiment_run run = experiment_begin(
        "cacp_spectrum", "The least eigenvalues of -Lap on a surface, with their multiplicities.",
        options, argc, argv);
    experiment_keep_speaking(&run);

    lam_shape shape = {0};
    cpgrid_band band = {0};
    cpgrid_options grid = cpgrid_defaults(-2, 2, cells);
    grid.rim = boundary == 0 ? CPGRID_DIRICHLET : CPGRID_NEUMANN;
    lam_status status = make_shape((surface_kind)kind, &axes, &shape);
    if (!status.code)
        status = cpgrid_create(&shape, &grid, &band);
    if (!status.code)
        status = list_eigenvalues(&run, &band, count);
    cpgrid_free(&band);
    shape_free(&shape);
    return experiment_end(&run, status);
}

/**
## What to see

The sphere gives 0, then 2 three times, 6 five times and 12. The grid has only a cube's symmetry, so
it splits the five into two and three, by about as much as it errs.

## Try

1. Merge the hemisphere's two lists. Whose do you get?
2. Ask for 40 eigenvalues on 40 cells. Why can the band not give them?
3. Thin the torus with `--axes 1.2,0.3`. Which curve's eigenvalues do the first ones approach?
*/
