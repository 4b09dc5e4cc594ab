/** Curvatures against exact surfaces, and forces against differences of their energies. */
#include "meshes.h"

static double total_gaussian_curvature(const trimesh_geometry *g)
{
    double sum = 0;
    for (int v = 0; v < g->mesh->vertices; v++)
        sum += g->gauss[v] * g->area[v];
    return sum;
}

static void gauss_and_bonnet_hold_in_the_limit(void)
{
    double error[2];
    for (int k = 0; k < 2; k++) {
        trimesh_surface mesh = potato(k ? 20480 : 5120);
        trimesh_geometry g = {0};
        REQUIRE(trimesh_geometry_create(&mesh, &g));
        error[k] = total_gaussian_curvature(&g) / (4 * LAM_PI) - 1;
        trimesh_geometry_free(&g);
        trimesh_free(&mesh);
    }
    CHECK_NEAR(error[1], 0, 1e-3);
    CHECK_NEAR(error[0] / error[1], 4, 0.5);
}

static void torus_has_its_exact_curvatures(void)
{
    trimesh_surface mesh = {0};
    trimesh_geometry g = {0};
    lam_shape torus = {0};
    REQUIRE(trimesh_torus(2, 0.8, 160, 80, &mesh));
    REQUIRE(trimesh_geometry_create(&mesh, &g));
    REQUIRE(shape_torus(lam_xy(0, 0), 2, 0.8, &torus));
    for (int v = 0; v < mesh.vertices; v++) {
        shape_point p = {0};
        REQUIRE(shape_closest(&torus, mesh.vertex[v], &p));
        CHECK(lam_distance(g.normal[v], p.normal) < 1e-3);
        CHECK_NEAR(g.mean[v], lam_trace(p.curvature) / 2, 3e-3);
        CHECK_NEAR(g.gauss[v], shape_gaussian_curvature(p.curvature), 5e-3);
        CHECK(shape_largest_curvature(lam_combine(1, g.curvature[v], -1, p.curvature)) < 5e-3);
    }
    CHECK_NEAR(total_gaussian_curvature(&g), 0, 0.02);
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
}

static void low_valences_widen_the_ring_or_are_named(void)
{
    const int faces[] = {0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3};
    const lam_vector corners[] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    trimesh_surface mesh = {0};
    trimesh_geometry g = {0};
    REQUIRE(trimesh_icosphere(5120, &mesh));
    split_face(&mesh, 77, lam_direction(trimesh_area_vector(&mesh, 77)));
    REQUIRE(trimesh_geometry_create(&mesh, &g));
    for (int v = 0; v < mesh.vertices; v++)
        CHECK_NEAR(g.mean[v], 1, 0.005);
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
    REQUIRE(trimesh_create(4, corners, 4, faces, &mesh));
    CHECK_FAILS(trimesh_geometry_create(&mesh, &g), LAM_INVALID, "trimesh_connect");
    REQUIRE(trimesh_connect(&mesh));
    CHECK_FAILS(trimesh_geometry_create(&mesh, &g), LAM_INVALID,
                "vertex 0 at (0, 0, 0) has no curvature");
    trimesh_free(&mesh);
}

/** On the unit sphere $u = xy$ has $\Delta_s u = -6u$. */
static void derivatives_of_a_harmonic(void)
{
    trimesh_surface mesh = {0};
    trimesh_geometry g = {0};
    REQUIRE(trimesh_icosphere(20480, &mesh));
    REQUIRE(trimesh_geometry_create(&mesh, &g));
    const int n = mesh.vertices;
    double *u = SCRATCH(double, n), *ring = SCRATCH(double, n), *cotangent = SCRATCH(double, n);
    lam_vector *gradient = SCRATCH(lam_vector, n);
    for (int v = 0; v < n; v++)
        u[v] = mesh.vertex[v].x * mesh.vertex[v].y;
    trimesh_gradient(&g, u, gradient);
    trimesh_laplacian(&g, u, ring);
    trimesh_cotangent_laplacian(&g, u, cotangent);
    double squares[2] = {0, 0}, total = 0;
    for (int v = 0; v < n; v++) {
        const lam_vector x = mesh.vertex[v];
        CHECK(lam_distance(gradient[v], lam_tangential(lam_xy(x.y, x.x), x)) < 0.01);
        squares[0] += pow(ring[v] + 6 * u[v], 2) / n;
        squares[1] += pow(cotangent[v] + 6 * u[v], 2) / n;
        total += g.area[v] * cotangent[v];
    }
    for (int k = 0; k < 2; k++) /* against 6u, whose root mean square is 1.55 */
        CHECK_NEAR(sqrt(squares[k]), 0, 0.03);
    CHECK_NEAR(total, 0, 1e-12);
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
}

typedef enum {
    BENDING,
    DILATATION,
    TENSION,
    SKALAK,
    NEO_HOOKEAN,
    VOLUME
} force_law;

static double apply(force_law law, trimesh_geometry *g, double parameter, const double *rest,
                    lam_vector *force)
{
    static lam_vector shape_at_rest[162];
    REQUIRE(trimesh_geometry_update(g));
    if (law == SKALAK || law == NEO_HOOKEAN) {
        for (int v = 0; v < 162 && lam_length(shape_at_rest[161]) == 0; v++)
            shape_at_rest[v] = lam_apply(lam_diagonal(0.7, 1.2, 0.9), g->mesh->vertex[v]);
        return trimesh_add_elasticity(g, (trimesh_law)(law - SKALAK), parameter, shape_at_rest,
                                      force, NULL);
    }
    return law == BENDING      ? trimesh_add_bending(g, 1.5, parameter, force)
           : law == DILATATION ? trimesh_add_dilatation(g, parameter, rest, force)
           : law == TENSION    ? trimesh_add_tension(g, parameter, force)
                               : trimesh_add_volume_force(g, parameter, 4, force);
}

/** The work of the force along a smooth displacement, over the energy lost along it, less one. */
static double mismatch(force_law law, double parameter, int triangles)
{
    const double step = 1e-5;
    lam_random random = {4};
    trimesh_surface mesh = potato(triangles);
    trimesh_geometry g = {0};
    REQUIRE(trimesh_geometry_create(&mesh, &g));
    lam_vector *force = SCRATCH(lam_vector, mesh.vertices),
               *move = SCRATCH(lam_vector, mesh.vertices);
    double *rest = SCRATCH(double, mesh.faces), work = 0, energy[2];
    for (int f = 0; f < mesh.faces; f++)
        rest[f] = g.face_area[f] * lam_random_real(&random, 0.8, 1.1);
    apply(law, &g, parameter, rest, force);
    for (int v = 0; v < mesh.vertices; v++) {
        const lam_vector x = mesh.vertex[v];
        move[v] = lam_xyz(x.y + 0.3 * x.x, x.x + x.z * x.z, sin(x.x));
        work += lam_dot(force[v], move[v]);
    }
    for (int side = 0; side < 2; side++) {
        for (int v = 0; v < mesh.vertices; v++)
            mesh.vertex[v] = lam_step(mesh.vertex[v], side ? 2 * step : -step, move[v]);
        energy[side] = apply(law, &g, parameter, rest, force);
    }
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
    return work / ((energy[0] - energy[1]) / (2 * step)) - 1;
}

static void area_and_volume_forces_are_exact_gradients(void)
{
    CHECK_NEAR(mismatch(DILATATION, 250, 320), 0, 1e-7);
    CHECK_NEAR(mismatch(TENSION, 3, 320), 0, 1e-7);
    CHECK_NEAR(mismatch(SKALAK, 3, 320), 0, 1e-7);
    CHECK_NEAR(mismatch(NEO_HOOKEAN, 3, 320), 0, 1e-7);
    CHECK_NEAR(mismatch(VOLUME, 2.5e4, 320), 0, 1e-7);
}

static void bending_force_tends_to_the_gradient(void)
{
    for (int c0 = -2; c0 <= 2; c0 += 2) {
        const double coarse = mismatch(BENDING, c0, 1280), fine = mismatch(BENDING, c0, 20480);
        CHECK_NEAR(fine, 0, 0.01);
        CHECK(fabs(fine) < fabs(coarse) / 8);
    }
}

/** A sphere that is stretched by $s$ has $T = 2s^2$ and $J = s^2$ on every face. */
static void an_inflated_capsule_has_the_energy_of_its_law(void)
{
    trimesh_surface rest = {0}, mesh = {0};
    trimesh_geometry g = {0};
    const double j = 1.21;
    REQUIRE(trimesh_icosphere(80, &rest));
    REQUIRE(trimesh_ellipsoid(lam_xyz(1.1, 1.1, 1.1), 80, &mesh));
    REQUIRE(trimesh_geometry_create(&mesh, &g));
    lam_vector *force = SCRATCH(lam_vector, mesh.vertices);
    const double area = trimesh_measure(&rest).area;
    CHECK_NEAR(trimesh_add_elasticity(&g, TRIMESH_SKALAK, 2, rest.vertex, force, NULL),
               area * (j - 1) * (j - 1), 1e-12);
    CHECK_NEAR(trimesh_add_elasticity(&g, TRIMESH_NEO_HOOKEAN, 2, rest.vertex, force, NULL),
               area * (2 * j - 3 + 1 / (j * j)), 1e-12);
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
    trimesh_free(&rest);
}

/** Seeded sizes and offsets; and a mirror image, whose faces are all wound inwards. */
static void curvature_ignores_units_offsets_and_winding(void)
{
    lam_random random = {9};
    trimesh_surface mesh = potato(320);
    trimesh_geometry g = {0};
    REQUIRE(trimesh_geometry_create(&mesh, &g));
    for (int trial = 0; trial < 6; trial++) {
        const double size = pow(10, lam_random_real(&random, -6, 6)), mirror = trial % 2 ? -1 : 1;
        trimesh_surface other = potato(320);
        trimesh_geometry h = {0};
        for (lam_vector *x = other.vertex; x < other.vertex + other.vertices; x++)
            *x = lam_scale(size, lam_xyz(mirror * x->x, x->y + 1e6, x->z));
        REQUIRE(trimesh_geometry_create(&other, &h));
        for (int v = 0; v < mesh.vertices; v++) {
            CHECK_NEAR(h.mean[v] * size, g.mean[v], 1e-6);
            CHECK_NEAR(h.normal[v].x * mirror, g.normal[v].x, 1e-6);
        }
        CHECK_NEAR(trimesh_volume(&h) / pow(size, 3), trimesh_volume(&g), 1e-6);
        trimesh_geometry_free(&h);
        trimesh_free(&other);
    }
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
}

static void forces_allocate_nothing(void)
{
    trimesh_surface mesh = potato(320);
    trimesh_geometry g = {0};
    lam_vector *force = SCRATCH(lam_vector, mesh.vertices);
    REQUIRE(trimesh_geometry_create(&mesh, &g));
    harness.countdown = 1;
    for (int law = BENDING; law <= VOLUME; law++)
        apply((force_law)law, &g, 1, g.face_area, force);
    CHECK(harness.countdown == 1);
    harness.countdown = 0;
    trimesh_geometry_free(&g);
    trimesh_free(&mesh);
}

int main(void)
{
    RUN(gauss_and_bonnet_hold_in_the_limit);
    RUN(torus_has_its_exact_curvatures);
    RUN(low_valences_widen_the_ring_or_are_named);
    RUN(derivatives_of_a_harmonic);
    RUN(area_and_volume_forces_are_exact_gradients);
    RUN(bending_force_tends_to_the_gradient);
    RUN(an_inflated_capsule_has_the_energy_of_its_law);
    RUN(curvature_ignores_units_offsets_and_winding);
    RUN(forces_allocate_nothing);
    return 0;
}
