/** A membrane in the flow: invariants, the two schemes against each other, and its failures. */
#include "meshes.h"

#include "tracking.h"

static trimesh_surface spheroid(double excess_area, int triangles)
{
    trimesh_surface mesh = {0};
    REQUIRE(trimesh_spheroid(excess_area, TRIMESH_PROLATE, triangles, &mesh));
    return mesh;
}

static lam_status advance(tracking_state *s, double until)
{
    while (s->time < until)
        LAM_TRY(tracking_step(s, until));
    return lam_ok();
}

static tracking_state run(const trimesh_surface *mesh, const tracking_options *o, double until)
{
    tracking_state s = {0};
    REQUIRE(tracking_create(mesh, o, &s));
    REQUIRE(advance(&s, until));
    CHECK(s.time == until);
    return s;
}

/** The largest distance between the same vertex in two runs, less a shift. Frees the second. */
static double distance(const tracking_state *a, tracking_state b, lam_vector shift)
{
    double largest = 0;
    for (int v = 0; v < a->mesh.vertices; v++)
        largest = fmax(largest, lam_distance(lam_add(a->mesh.vertex[v], shift), b.mesh.vertex[v]));
    tracking_free(&b);
    return largest;
}

static void steps_are_of_second_order_and_agree_with_the_papers_scheme(void)
{
    const lam_vector none = {0};
    trimesh_surface mesh = spheroid(0.44, 320);
    tracking_options o = tracking_defaults(20);
    o.viscosity_ratio = 3;
    o.area_modulus = 20;
    o.total_area_modulus = 40;
    o.tolerance = 3e-4;
    o.step = 0.01;
    tracking_state fine = run(&mesh, &o, 1);
    o.step = 0.1;
    const double coarse = distance(&fine, run(&mesh, &o, 1), none);
    o.step = 0.05;
    CHECK_NEAR(coarse / distance(&fine, run(&mesh, &o, 1), none), 4, 1);
    CHECK(coarse < 0.005);
    CHECK_NEAR(trimesh_measure(&fine.mesh).volume / fine.rest_volume, 1, 1e-6);
    CHECK_NEAR(trimesh_measure(&fine.mesh).area / trimesh_measure(&mesh).area, 1, 0.01);
    o.scheme = TRACKING_INERTIAL;
    o.step = 0.002;
    o.tolerance = 0.003;
    CHECK_NEAR(distance(&fine, run(&mesh, &o, 1), none), 0, 0.01);
    tracking_free(&fine);
    trimesh_free(&mesh);
}

static double bending_energy(const tracking_state *s)
{
    trimesh_geometry g = {0};
    REQUIRE(trimesh_geometry_create(&s->mesh, &g));
    const double energy = trimesh_add_bending(&g, 1, 0, SCRATCH(lam_vector, s->mesh.vertices));
    trimesh_geometry_free(&g);
    return energy;
}

static void without_flow_the_energy_falls_and_the_body_stays(void)
{
    trimesh_surface mesh = potato(1280);
    tracking_options o = tracking_defaults(24);
    o.shear_rate = 0;
    o.bending_modulus = 1;
    o.cotangent = true;
    o.viscosity_ratio = 0.5;
    tracking_state s = run(&mesh, &o, 0.01);
    for (int k = 1; k <= 4; k++) {
        const double before = bending_energy(&s);
        REQUIRE(advance(&s, 0.05 * k));
        CHECK(bending_energy(&s) < before);
    }
    CHECK(lam_distance(trimesh_measure(&s.mesh).centroid, trimesh_measure(&mesh).centroid) < 0.01);
    tracking_free(&s);
    trimesh_free(&mesh);
}

/** Above the middle the flow carries the vesicle along, and its window has to follow. */
static void the_flow_is_periodic(void)
{
    const lam_vector shift = lam_xyz(3 * LAM_PI, 0, -2 * LAM_PI);
    for (int scheme = 0; scheme < 2; scheme++) {
        trimesh_surface mesh = spheroid(0.2, 320);
        tracking_options o = tracking_defaults(24);
        o.scheme = (tracking_scheme)scheme;
        o.area_modulus = 3;
        o.step = scheme ? 0.02 : 0.1;
        o.density = 0.5;
        for (int v = 0; v < mesh.vertices; v++)
            mesh.vertex[v].y += 0.6;
        tracking_state here = run(&mesh, &o, 3);
        CHECK_NEAR(trimesh_measure(&here.mesh).centroid.x, 1.8, 0.15);
        CHECK(here.flow.window.first[0] > 0);
        for (int v = 0; v < mesh.vertices; v++)
            mesh.vertex[v] = lam_add(mesh.vertex[v], shift);
        CHECK_NEAR(distance(&here, run(&mesh, &o, 3), shift), 0, 0.002);
        tracking_free(&here);
        trimesh_free(&mesh);
    }
}

/** Any flips keep a closed surface, its adjacency, and its area at rest. */
static void flips_keep_the_mesh_sound(void)
{
    lam_random random = {7};
    trimesh_surface mesh = spheroid(2, 320), copy = {0};
    tracking_options o = tracking_defaults(24);
    o.area_modulus = 30;
    tracking_state s = run(&mesh, &o, 8);
    double rest = 0;
    for (int f = 0; f < mesh.faces; f++)
        rest += s.rest_area[f];
    CHECK(s.flips > 0);
    CHECK_NEAR(rest, trimesh_measure(&mesh).area, 1e-12);
    int flipped = 0;
    for (int trial = 0; trial < 2000; trial++)
        flipped += trimesh_flip_edge(&mesh, lam_random_index(&random, 3 * mesh.faces));
    CHECK(flipped > 500 && flipped < 2000);
    REQUIRE(trimesh_create(mesh.vertices, mesh.vertex, mesh.faces, mesh.corner, &copy));
    REQUIRE(trimesh_connect(&copy));
    CHECK(!memcmp(copy.twin, mesh.twin, 3 * sizeof(int) * (size_t)mesh.faces));
    for (int v = 0; v < mesh.vertices; v++)
        CHECK(mesh.corner[mesh.leaving[v]] == v);
    tracking_free(&s);
    trimesh_free(&copy);
    trimesh_free(&mesh);
}

static lam_status lift(void *data, trimesh_geometry *g, double time, lam_vector *force)
{
    for (int v = 0; v < g->mesh->vertices; v++)
        force[v].y += 5 * g->area[v];
    return time > *(const double *)data ? LAM_FAIL(LAM_FILE, "the user's own failure") : lam_ok();
}

static void failures_name_their_cause(void)
{
    trimesh_surface mesh = spheroid(0.2, 320);
    tracking_options o = tracking_defaults(120);
    tracking_state s = {0};
    double patience = 0.1;
    CHECK_FAILS(tracking_step(&s, 1), LAM_INVALID, "created");
    CHECK_FAILS(tracking_create(&mesh, &o, &s), LAM_INVALID, "too coarse for the grid");
    o.grid = stokes_centred_grid(12, 30, 30, 0.2);
    CHECK_FAILS(tracking_create(&mesh, &o, &s), LAM_INVALID, "periodic image along x");
    o = tracking_defaults(20);
    o.viscosity_ratio = NAN;
    CHECK_FAILS(tracking_create(&mesh, &o, &s), LAM_INVALID, "viscosity ratio");
    o = tracking_defaults(20);
    o.force = lift;
    o.data = &patience;
    REQUIRE(tracking_create(&mesh, &o, &s));
    CHECK_FAILS(advance(&s, 10), LAM_FILE, "the user's own failure");
    patience = 10;
    CHECK_FAILS(advance(&s, 10), LAM_INVALID, "reaches a wall");
    CHECK(s.time > 0.1 && trimesh_measure(&s.mesh).high.y < LAM_PI);
    tracking_free(&s);
    o = tracking_defaults(20);
    o.scheme = TRACKING_INERTIAL;
    REQUIRE(tracking_create(&mesh, &o, &s));
    CHECK_FAILS(advance(&s, 10), LAM_BREAKDOWN, "unstable at time");
    REQUIRE(trimesh_validate(&s.mesh));
    tracking_free(&s);
    trimesh_free(&mesh);
}

static lam_status take_a_step(void)
{
    trimesh_surface mesh = {0};
    tracking_state s = {0};
    tracking_options o = tracking_defaults(20);
    o.viscosity_ratio = 2;
    lam_status status = trimesh_spheroid(0.3, TRIMESH_OBLATE, 80, &mesh);
    status = status.code ? status : tracking_create(&mesh, &o, &s);
    s.flips = 1; /* so that the geometry is made afresh */
    status = status.code ? status : tracking_step(&s, 1);
    tracking_free(&s);
    trimesh_free(&mesh);
    return status;
}

static void failed_allocations_leak_nothing(void)
{
    check_every_allocation(take_a_step);
}

int main(void)
{
    RUN(steps_are_of_second_order_and_agree_with_the_papers_scheme);
    RUN(without_flow_the_energy_falls_and_the_body_stays);
    RUN(the_flow_is_periodic);
    RUN(flips_keep_the_mesh_sound);
    RUN(failures_name_their_cause);
    RUN(failed_allocations_leak_nothing);
    return 0;
}
