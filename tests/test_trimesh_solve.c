/** Finite elements on meshes of every kind, against exact solutions and invariants. */
#include "meshes.h"

/**
`leaves` rectangles of 1 × 0.6 round the z axis, with `along` × `up` cells each. Inner vertices move
by up to `jitter` cells along z. Vertex (up + 1) i + j is in column i, and column 0 is shared.
*/
static trimesh_surface book(int leaves, int along, int up, double jitter)
{
    const int rows = up + 1, columns = leaves * along + 1;
    lam_random random = {7};
    lam_vector *x = SCRATCH(lam_vector, rows * columns);
    int *corner = SCRATCH(int, 6 * up * columns), count = 0;
    for (int i = 0; i < columns; i++)
        for (int j = 0; j < rows; j++) {
            const int leaf = (i - 1) / along, step = i ? (i - 1) % along + 1 : 0;
            const int a = (step == 1 ? 0 : i - 1) * rows + j, b = i * rows + j;
            const int quad[6] = {a, b, b + 1, a, b + 1, a + 1};
            const double s = (double)step / along,
                         shift = j % up ? lam_random_real(&random, -jitter, jitter) : 0;
            x[b] = lam_xyz(s * cos(leaf), s * sin(leaf), 0.6 * (j + shift) / up);
            for (int k = 0; k < 6 && i > 0 && j < up; k++)
                corner[count++] = quad[k];
        }
    trimesh_surface mesh = {0};
    REQUIRE(trimesh_create(rows * columns, x, count / 3, corner, &mesh));
    return mesh;
}

/** With the distance s from the spine as data, cu − u″ = s and u′ = 0 at both ends. */
static double distance_solution(double s, double c)
{
    const double k = sqrt(c);
    return c > 0 ? (s - sinh(k * (s - 0.5)) / (k * cosh(k / 2))) / c
                 : s * s / 4 - s * s * s / 6 - 1.0 / 24;
}

static void books_are_solved_in_any_units_with_any_screening(void)
{
    const double screening[] = {0, 1e-6, 3, 4e3}, unit[] = {1, 1e-6, 1e5, 1e-3};
    for (int k = 0; k < 8; k++) {
        trimesh_surface mesh = book(1 + k % 3, k < 4 ? 1 : 3, k < 4 ? 1 : 40, 0.49);
        const double c = screening[k % 4], L = unit[(k + k / 4) % 4];
        double *s = SCRATCH(double, mesh.vertices), error = 0;
        for (int v = 0; v < mesh.vertices; v++) {
            s[v] = hypot(mesh.vertex[v].x, mesh.vertex[v].y);
            mesh.vertex[v] = lam_scale(L, lam_add(mesh.vertex[v], lam_xyz(1e3, -2e3, 5)));
        }
        trimesh_problem p = trimesh_problem_defaults(&mesh, TRIMESH_POISSON);
        trimesh_solution u = {0};
        p.screening = c / (L * L);
        REQUIRE(trimesh_solve(&mesh, s, &p, &u));
        for (int v = 0; v < mesh.vertices; v++)
            error = lam_worst(error, fabs(u.value[v] / (L * L) - distance_solution(s[v], c)));
        CHECK_NEAR(error / distance_solution(1, c), 0, 0.004);
        CHECK(u.error <= p.tolerance);
        trimesh_solution_free(&u);
        trimesh_free(&mesh);
    }
}

/** Three leaves have the modes cos(πz/0.6), cos πs and, twice each, sin(πs/2) and sin(3πs/2). */
static void a_junction_has_its_spectrum(void)
{
    const double exact[] = {0, 0.25, 0.25, 1, 2.25, 2.25, 1 / 0.36};
    trimesh_surface mesh = book(3, 2, 2, 0.3);
    trimesh_problem p = trimesh_problem_defaults(&mesh, TRIMESH_EIGEN);
    trimesh_solution u = {0};
    p.count = 7, p.tolerance = 0.005;
    REQUIRE(trimesh_solve(&mesh, NULL, &p, &u));
    for (int k = 0; k < p.count; k++)
        CHECK_NEAR(u.eigenvalue[k] / (LAM_PI * LAM_PI), exact[k], 0.005 * exact[k]);
    trimesh_solution_free(&u);
    trimesh_free(&mesh);
}

static void heat_decays_at_its_rate_however_far(void)
{
    trimesh_surface mesh = book(1, 100, 2, 0);
    double *start = SCRATCH(double, mesh.vertices);
    for (int v = 0; v < mesh.vertices; v++)
        start[v] = cos(LAM_PI * mesh.vertex[v].x);
    for (int k = 0; k < 3; k++) {
        trimesh_problem p = trimesh_problem_defaults(&mesh, TRIMESH_HEAT);
        trimesh_solution u = {0};
        p.time = 1.5 * pow(30, -k);
        REQUIRE(trimesh_solve(&mesh, start, &p, &u));
        CHECK_NEAR(u.value[0] / exp(-LAM_PI * LAM_PI * p.time), 1, 0.004);
        trimesh_solution_free(&u);
    }
    trimesh_free(&mesh);
}

/** The estimate is held against an answer on far smaller faces. */
static void a_spike_on_obtuse_faces_keeps_its_integral_and_sign(void)
{
    trimesh_surface mesh = potato(80);
    double spike[42] = {0};
    spike[17] = 1;
    for (int v = 0; v < mesh.vertices; v++)
        mesh.vertex[v].x += 3 * mesh.vertex[v].y;
    for (int heat = 0; heat < 2; heat++) {
        trimesh_problem p = trimesh_problem_defaults(&mesh, heat ? TRIMESH_HEAT : TRIMESH_POISSON);
        trimesh_solution u = {0}, fine = {0};
        p.time = 0.02, p.tolerance = 0.01;
        REQUIRE(trimesh_solve(&mesh, spike, &p, &u));
        p.tolerance = 0.001;
        REQUIRE(trimesh_solve(&mesh, spike, &p, &fine));
        const trimesh_summary s = trimesh_summarise(&u.elements.mesh, u.field);
        CHECK_NEAR(s.mean / trimesh_summarise(&mesh, spike).mean, 1, 1e-7);
        CHECK(s.least >= 0 && s.most < 1);
        CHECK_NEAR(u.value[17] / fine.value[17], 1, 1.5 * u.error);
        trimesh_solution_free(&u);
        trimesh_solution_free(&fine);
    }
    trimesh_free(&mesh);
}

/** A band of half a turn, whose vertex 2i + j is at the angle 2πi/n. One face also has no area. */
static void a_one_sided_band_has_the_spectrum_of_its_length(void)
{
    enum {
        N = 60
    };
    lam_vector x[2 * N + 1];
    int corner[6 * N + 3] = {0, 1, 2 * N};
    for (int v = 0; v < 2 * N; v++) {
        const int i = v / 2, j = v % 2, last = i == N - 1;
        const double angle = 2 * LAM_PI * i / N, w = 0.04 * (j - 0.5), r = 1 + w * cos(angle / 2);
        x[v] = lam_xyz(r * cos(angle), r * sin(angle), w * sin(angle / 2));
        const int face[3] = {v, j ? (last ? 1 : v + 1) : v + 1, last ? 1 - j : v + 2};
        LAM_COPY(corner + 3 * v + 3, face, 3);
    }
    x[2 * N] = lam_scale(0.5, lam_add(x[0], x[1]));
    trimesh_surface mesh = {0};
    trimesh_solution u = {0};
    int flipped = 0;
    REQUIRE(trimesh_create(2 * N, x, 2 * N, corner + 3, &mesh));
    CHECK_FAILS(trimesh_orient(&mesh, &flipped), LAM_INVALID, "one-sided");
    trimesh_free(&mesh);
    REQUIRE(trimesh_create(2 * N + 1, x, 2 * N + 1, corner, &mesh));
    trimesh_problem p = trimesh_problem_defaults(&mesh, TRIMESH_EIGEN);
    p.count = 3;
    REQUIRE(trimesh_solve(&mesh, NULL, &p, &u));
    CHECK_NEAR(u.eigenvalue[1], 1, 0.01);
    CHECK_NEAR(u.eigenvalue[2], 1, 0.01);
    trimesh_solution_free(&u);
    trimesh_free(&mesh);
}

static void crossing_bodies_are_found_and_exchange_no_heat(void)
{
    trimesh_surface one = potato(80), both = {0};
    lam_vector x[84];
    int corner[480];
    double start[84];
    for (int nested = 0; nested < 2; nested++) {
        for (int v = 0; v < 84; v++) {
            const lam_vector y = one.vertex[v % 42];
            x[v] = v < 42 ? y : nested ? lam_scale(0.999, y) : lam_add(y, lam_xyz(0.3, 0.2, 0.1));
            start[v] = v < 42 ? -2 : 5;
        }
        for (int c = 0; c < 480; c++)
            corner[c] = one.corner[c % 240] + c / 240 * 42;
        REQUIRE(trimesh_create(84, x, 160, corner, &both));
        const trimesh_problem p = trimesh_problem_defaults(&both, TRIMESH_HEAT);
        trimesh_solution u = {0};
        trimesh_tree tree = {0};
        REQUIRE(trimesh_tree_create(&both, &tree));
        CHECK((*trimesh_find_crossing(&tree).message == 0) == nested);
        REQUIRE(trimesh_solve(&both, start, &p, &u));
        for (int v = 0; v < 84; v++)
            CHECK_NEAR(u.value[v], start[v], 1e-10);
        trimesh_solution_free(&u);
        start[3] = NAN;
        CHECK_FAILS(trimesh_solve(&both, start, &p, &u), LAM_INVALID, "vertex 3");
        trimesh_tree_free(&tree);
        trimesh_free(&both);
    }
    trimesh_free(&one);
}

static void an_open_cylinder_has_its_curvature(void)
{
    trimesh_surface mesh = book(1, 20, 12, 0.2);
    trimesh_geometry g = {0};
    for (lam_vector *x = mesh.vertex; x < mesh.vertex + mesh.vertices; x++)
        *x = lam_xyz(2 * cos(x->x), 2 * sin(x->x), 2 * x->z);
    REQUIRE(trimesh_geometry_create_open(&mesh, &g));
    for (int v = 0; v < mesh.vertices; v++) {
        CHECK_NEAR(g.mean[v], 0.25, 0.003);
        CHECK_NEAR(g.gauss[v], 0, 0.003);
    }
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
}

int main(void)
{
    RUN(books_are_solved_in_any_units_with_any_screening);
    RUN(a_junction_has_its_spectrum);
    RUN(heat_decays_at_its_rate_however_far);
    RUN(a_spike_on_obtuse_faces_keeps_its_integral_and_sign);
    RUN(a_one_sided_band_has_the_spectrum_of_its_length);
    RUN(crossing_bodies_are_found_and_exchange_no_heat);
    RUN(an_open_cylinder_has_its_curvature);
    return 0;
}
