/** Graded meshes, their contours, and weak forms on them. */
#include "harness.h"

#include "outline.h"
#include "weakform.h"

static double fine_near(lam_vector x, void *data)
{
    return lam_distance(x, *(lam_vector *)data) / 2;
}

static double *values_of(const bisection_mesh *mesh, double (*f)(lam_vector))
{
    double *value = SCRATCH(double, mesh->nodes);
    for (int i = 0; i < mesh->nodes; i++)
        value[i] = f(mesh->node[i]);
    return value;
}

static double quadratic(lam_vector x)
{
    return 1 + x.x * x.x - 3 * x.x * x.y + x.y;
}

/** Without hanging nodes, an edge has two triangles unless it lies on a wall. */
static void check_tiling(const bisection_mesh *mesh)
{
    int *uses = SCRATCH(int, mesh->nodes);
    double area = 0, shortest = INFINITY;
    for (int t = 0; t < mesh->triangles; t++) {
        const int *node = mesh->triangle + 6 * t;
        const lam_vector a = mesh->node[node[0]], b = mesh->node[node[1]], c = mesh->node[node[2]];
        area += lam_cross(lam_subtract(b, a), lam_subtract(c, a)).z / 2;
        shortest = fmin(shortest, lam_distance(b, c));
        for (int k = 0; k < 6; k++) {
            uses[node[k]]++;
            CHECK(mesh->is_corner[node[k]] == (k < 3));
        }
    }
    for (int i = 0; i < mesh->nodes; i++) {
        const lam_vector x = mesh->node[i];
        const bool on_wall = x.x == 0 || x.y == 0 || x.x == mesh->width || x.y == mesh->height;
        CHECK(mesh->is_corner[i] || uses[i] == (on_wall ? 1 : 2));
    }
    CHECK_NEAR(area, mesh->width * mesh->height, 1e-11);
    CHECK(shortest <= mesh->finest * (1 + 1e-12));
}

static void random_meshes_conform_and_carry_quadratics(void)
{
    lam_random random = {3};
    for (int trial = 0; trial < 20; trial++) {
        const double width = lam_random_real(&random, 1, 3),
                     h = lam_random_real(&random, 0.02, 0.1);
        bisection_mesh mesh[2] = {0};
        for (int k = 0; k < 2; k++) {
            lam_vector at =
                lam_xy(lam_random_real(&random, 0, width), lam_random_real(&random, 0, 2));
            REQUIRE(bisection_create(width, 2, h, 2 + k, fine_near, &at, &mesh[k]));
            CHECK(mesh[k].finest <= 1.01 * h && mesh[k].finest > h / 2);
            check_tiling(&mesh[k]);
        }
        double *moved = SCRATCH(double, mesh[1].nodes);
        bisection_transfer(&mesh[0], values_of(&mesh[0], quadratic), 1, &mesh[1], moved);
        CHECK_NEAR(largest_difference(mesh[1].nodes, moved, values_of(&mesh[1], quadratic)), 0,
                   1e-12);
        const bisection_place place = bisection_locate(&mesh[0], lam_xy(width / 3, 0.77));
        for (int k = 0; k < 6; k++) /* or it would be extrapolating from the wrong triangle */
            CHECK(place.weight[k] >= -0.125 - 1e-12 && place.weight[k] <= 1 + 1e-12);
        bisection_free(&mesh[0]);
        bisection_free(&mesh[1]);
    }
    bisection_mesh mesh = {0};
    CHECK_FAILS(bisection_create(1, 1, 1e-9, 3, fine_near, NULL, &mesh), LAM_TOO_LARGE, "limit");
    CHECK_FAILS(bisection_create(1, NAN, 1, 3, fine_near, NULL, &mesh), LAM_INVALID, "positive");
}

static double nowhere_coarse(lam_vector x, void *data)
{
    (void)x, (void)data;
    return 0;
}

static double disc(lam_vector x)
{
    return 0.09 - pow(x.x - 0.5, 2) - pow(x.y - 0.5, 2);
}

static double vase(lam_vector x)
{
    return 0.4 + 0.1 * cos(8 * x.y - 1) + 0.05 * x.y - x.x;
}

static void outlines_have_their_lengths_and_waists(void)
{
    bisection_mesh mesh = {0};
    outline_curve outline = {0};
    lam_vector waist = {0};
    double bulge = 0;
    REQUIRE(bisection_create(1, 1, 0.04, 2, nowhere_coarse, NULL, &mesh));
    REQUIRE(outline_trace(&mesh, values_of(&mesh, disc), &outline));
    CHECK(outline.pieces == 1 &&
          lam_distance(outline.point[0], outline.point[outline.points - 1]) == 0);
    CHECK_NEAR(outline_length(&outline), 0.6 * LAM_PI, 5e-4);
    for (int k = 0; k < outline.points; k++)
        CHECK_NEAR(disc(outline.point[k]), 0, 1e-14);
    outline_free(&outline);
    REQUIRE(outline_trace(&mesh, values_of(&mesh, vase), &outline));
    CHECK(outline.pieces == 1 && outline.point[0].y == 1);
    CHECK_NEAR(outline_waist(&outline, 0, &waist, &bulge), 0.1808, 1e-3);
    CHECK_NEAR(waist.x, 0.3257, 1e-3);
    CHECK_NEAR(bulge, 0.5064, 1e-3);
    outline_free(&outline);
    bisection_free(&mesh);
}

/**
Two coupled fields: $-\Delta u + u = f$ with $u = \cos\pi r \cos\pi z$, which needs no boundary
terms, and a linear $p$ that is the projection of $u$.
*/
static double wave(lam_vector x)
{
    return cos(LAM_PI * x.x) * cos(LAM_PI * x.y);
}

typedef struct {
    double *u, *p, reaction;
} problem;

static void helmholtz(weakform_element *e, const void *data)
{
    const problem *at = data;
    const lam_vector x = lam_xy(e->r[e->q], e->z[e->q]);
    const weakform_sample u = weakform_at(e, at->u);
    weakform_diffusion(e, 0, 0, 1, &u);
    weakform_linear(e, 0, WEAKFORM_VALUE, 0, WEAKFORM_VALUE, at->reaction, u.value);
    weakform_term(e, 0, WEAKFORM_VALUE,
                  -(2 * LAM_PI * LAM_PI + at->reaction) * wave(x) -
                      LAM_PI * sin(LAM_PI * x.x) * cos(LAM_PI * x.y) / x.x);
    weakform_linear(e, 1, WEAKFORM_VALUE, 1, WEAKFORM_VALUE, 1, weakform_at(e, at->p).value);
    weakform_linear(e, 1, WEAKFORM_VALUE, 0, WEAKFORM_VALUE, -1, u.value);
}

/** Solves twice from zero, the second time with old factors, and finds the mean errors. */
static lam_status solve_helmholtz(double h, bisection_mesh *mesh, weakform_system *system,
                                  double error[2], lam_pool *scratch)
{
    const weakform_layout layout = {2, 2, {1, 3}};
    LAM_TRY(bisection_create(1, 1, h, 1, nowhere_coarse, NULL, mesh));
    unsigned char *unknown = LAM_NEW(scratch, unsigned char, mesh->nodes);
    double *x = LAM_NEW(scratch, double, 2 * mesh->nodes);
    if (!unknown || !x)
        return lam_no_memory();
    memset(unknown, 3, (size_t)mesh->nodes);
    LAM_TRY(weakform_create(mesh, &layout, unknown, system));
    for (int round = 0; round < 2; round++) {
        const problem p = {x, x + mesh->nodes, round ? 1.02 : 1};
        LAM_CLEAR(x, 2 * mesh->nodes);
        weakform_assemble(system, helmholtz, &p);
        LAM_TRY(weakform_solve(system, 1e-7, x));
    }
    for (int k = 0; k < 2 * mesh->nodes; k++)
        error[k / mesh->nodes] += fabs(x[k] - wave(mesh->node[k % mesh->nodes])) / mesh->nodes;
    outline_curve outline = {0};
    LAM_TRY(outline_trace(mesh, x, &outline));
    outline_free(&outline);
    return lam_ok();
}

static lam_status helmholtz_errors(double h, double error[2])
{
    bisection_mesh mesh = {0};
    weakform_system system = {0};
    lam_pool scratch = {0};
    lam_status status = solve_helmholtz(h, &mesh, &system, error, &scratch);
    weakform_free(&system);
    bisection_free(&mesh);
    return lam_finish(&scratch, status);
}

static void quadratic_and_linear_fields_converge(void)
{
    double coarse[2] = {0}, fine[2] = {0};
    REQUIRE(helmholtz_errors(0.125, coarse));
    REQUIRE(helmholtz_errors(0.0625, fine));
    CHECK(coarse[0] / fine[0] > 7.5 && fine[0] < 1e-4);
    CHECK_NEAR(coarse[1] / fine[1], 4, 0.5);
}

static lam_status small_problem(void)
{
    double error[2] = {0};
    return helmholtz_errors(0.5, error);
}

static void allocations_may_fail(void)
{
    check_every_allocation(small_problem);
}

int main(void)
{
    RUN(random_meshes_conform_and_carry_quadratics);
    RUN(outlines_have_their_lengths_and_waists);
    RUN(quadratic_and_linear_fields_converge);
    RUN(allocations_may_fail);
}
