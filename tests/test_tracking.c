/** A membrane in the flow: invariants, the two schemes against each other, and its failures. */
#include "meshes.h"

#include "tracking_record.h"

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
        largest =
            lam_worst(largest, lam_distance(lam_add(a->mesh.vertex[v], shift), b.mesh.vertex[v]));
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

/** The same case in seeded units of length, time and viscosity, far along the walls. */
static void units_and_offsets_change_nothing(void)
{
    lam_random random = {3};
    trimesh_surface mesh = spheroid(0.44, 320);
    tracking_options o = tracking_defaults(20);
    o.viscosity_ratio = 3, o.total_area_modulus = 50, o.volume = TRACKING_VOLUME_BY_FORCE;
    tracking_state usual = run(&mesh, &o, 0.6);
    for (int trial = 0; trial < 4; trial++) {
        const double length = pow(10, lam_random_real(&random, 3, 6) * (trial % 2 ? 1 : -1));
        const double time = pow(10, lam_random_real(&random, 3, 6) * (trial / 2 ? 1 : -1));
        const lam_vector far_away = lam_xyz(1e6, 0, -1e6);
        trimesh_surface other = spheroid(0.44, 320);
        tracking_options p = o;
        p.viscosity = pow(10, lam_random_real(&random, -4, 4));
        const double stress = p.viscosity / time;
        p.grid.spacing *= length,
            p.grid.origin = lam_scale(length, lam_add(o.grid.origin, far_away));
        p.shear_rate /= time, p.step *= fmax(1, time); /* a short step follows by itself */
        p.bending_modulus *= stress * pow(length, 3), p.volume_modulus *= stress;
        p.area_modulus *= stress * length, p.total_area_modulus *= stress * length;
        for (int v = 0; v < mesh.vertices; v++)
            other.vertex[v] = lam_scale(length, lam_add(mesh.vertex[v], far_away));
        tracking_state s = run(&other, &p, 0.6 * time);
        CHECK(s.steps == usual.steps && llabs(s.flow.solves - usual.flow.solves) < 5);
        for (int v = 0; v < mesh.vertices; v++)
            s.mesh.vertex[v] = lam_scale(1 / length, s.mesh.vertex[v]);
        CHECK_NEAR(distance(&usual, s, far_away), 0, 3e-4);
        trimesh_free(&other);
    }
    tracking_free(&usual);
    trimesh_free(&mesh);
}

static void a_stop_that_is_very_near_changes_nothing(void)
{
    trimesh_surface mesh = spheroid(0.44, 320);
    const tracking_options o = tracking_defaults(20);
    tracking_state usual = run(&mesh, &o, 0.3);
    REQUIRE(advance(&usual, 0.8));
    for (int digits = 4; digits <= 16; digits += 3) {
        tracking_state s = run(&mesh, &o, 0.3);
        REQUIRE(advance(&s, 0.3 + pow(10, -digits)));
        REQUIRE(advance(&s, 0.8));
        CHECK_NEAR(distance(&usual, s, lam_xyz(0, 0, 0)), 0, 0.003);
    }
    tracking_free(&usual);
    trimesh_free(&mesh);
}

/** The second is smaller, and is wound inwards. */
static void two_bodies_keep_their_own_volumes(void)
{
    trimesh_surface one = spheroid(0.6, 80), two = {0};
    lam_vector vertex[84];
    int corner[480];
    for (int v = 0; v < 84; v++)
        vertex[v] =
            lam_step(lam_xyz(0, 0, v < 42 ? -1.2 : 1.4), v < 42 ? 1 : -0.7, one.vertex[v % 42]);
    for (int c = 0; c < 480; c++)
        corner[c] = one.corner[c % 240] + c / 240 * 42;
    REQUIRE(trimesh_create(84, vertex, 160, corner, &two));
    for (int way = TRACKING_VOLUME_BY_VELOCITY; way <= TRACKING_VOLUME_BY_FORCE; way++) {
        tracking_options o = tracking_defaults(20);
        o.volume = (tracking_volume)way, o.area_modulus = 5, o.total_area_modulus = 100;
        tracking_state s = run(&two, &o, 2);
        const trimesh_surface second = {
            .vertices = 84, .faces = 80, .vertex = s.mesh.vertex, .corner = s.mesh.corner + 240};
        CHECK_NEAR(trimesh_measure(&second).volume / trimesh_measure(&one).volume, -0.343,
                   way ? 1e-3 : 1e-5);
        CHECK_NEAR(trimesh_measure(&second).area / trimesh_measure(&one).area, 0.49, 0.003);
        tracking_free(&s);
    }
    trimesh_free(&two);
    trimesh_free(&one);
}

static lam_status push_fluid(void *state, trimesh_geometry *g, double time, lam_vector *force)
{
    const stokes_flow *flow = &((tracking_state *)state)->flow;
    (void)g, (void)time, (void)force;
    for (int cell = 0; cell < stokes_count(&flow->window); cell++)
        flow->force[cell] += 1;
    return lam_ok();
}

static lam_vector channel(void *data, lam_vector x, double time)
{
    (void)time;
    return lam_xy((LAM_PI * LAM_PI - x.y * x.y) / 4 + (data ? x.x : 0), 0);
}

/** A unit force drives that flow at viscosity 2. A sphere lags it by Faxén's $a^2 \Delta u/6$. */
static void a_channel_is_the_same_by_its_force_or_as_a_background(void)
{
    trimesh_surface mesh = spheroid(0.05, 320);
    tracking_options o = tracking_defaults(24);
    tracking_state forced = {0};
    o.shear_rate = 0, o.viscosity = 2, o.step = 0.05, o.force = push_fluid, o.data = &forced;
    REQUIRE(tracking_create(&mesh, &o, &forced));
    REQUIRE(advance(&forced, 0.5));
    CHECK_NEAR(trimesh_measure(&forced.mesh).centroid.x / 0.5, LAM_PI * LAM_PI / 4 - 1.0 / 12,
               0.03);
    o.force = NULL, o.background = channel;
    tracking_state s = {0};
    CHECK_FAILS(tracking_create(&mesh, &o, &s), LAM_INVALID, "divergence");
    o.data = NULL;
    s = run(&mesh, &o, 0.5);
    push_fluid(&s, NULL, 0, NULL);
    CHECK_FAILS(tracking_step(&s, 1), LAM_INVALID, "edge of the window");
    CHECK_NEAR(distance(&forced, s, lam_xyz(0, 0, 0)), 0, 0.01);
    tracking_free(&forced);
    trimesh_free(&mesh);
}

#define CAPSULE_MODULUS 10

static lam_status be_elastic(void *rest, trimesh_geometry *g, double time, lam_vector *force)
{
    (void)time;
    if (rest)
        trimesh_add_elasticity(g, TRIMESH_NEO_HOOKEAN, CAPSULE_MODULUS, rest, force, NULL);
    else
        trimesh_add_tension(g, 0.1, force);
    return lam_ok();
}

/** The user's law is the kit's, but comes with too long a step, and no word against remeshing. */
static void a_users_capsule_keeps_its_rest_state_and_finds_a_stable_step(void)
{
    trimesh_surface mesh = spheroid(0.05, 320);
    tracking_options o = tracking_defaults(24), own = o;
    o.bending_modulus = o.area_modulus = own.bending_modulus = own.area_modulus = 0;
    o.shear_modulus = CAPSULE_MODULUS, o.law = TRIMESH_NEO_HOOKEAN;
    own.force = be_elastic, own.data = mesh.vertex, own.step = 0.5;
    tracking_state capsule = run(&mesh, &o, 6), s = run(&mesh, &own, 6);
    CHECK_NEAR(distance(&capsule, s, lam_xyz(0, 0, 0)), 0, 0.03);
    for (int solid = 0; solid < 2; solid++) {
        trimesh_surface skewed = spheroid(0.05, 320);
        for (lam_vector *x = skewed.vertex; x < skewed.vertex + skewed.vertices; x++)
            *x = lam_xyz(1.4 * x->x, 0.5 * x->y, 0.5 * x->z);
        own.data = solid ? skewed.vertex : NULL;
        s = run(&skewed, &own, 0.05);
        CHECK((s.flips == 0) == solid);
        tracking_free(&s);
        trimesh_free(&skewed);
    }
    tracking_free(&capsule);
    trimesh_free(&mesh);
}

static void a_resumed_run_is_an_unbroken_one(void)
{
    for (int inertial = 0; inertial < 2; inertial++) {
        const double stop = inertial ? 0.1 : 7;
        const char *path = scratch_path("run.checkpoint");
        trimesh_surface mesh = spheroid(2, 320);
        tracking_options o = tracking_defaults(24);
        o.area_modulus = inertial ? 3 : 30, o.viscosity_ratio = 1.5, o.total_area_modulus = 5;
        o.scheme = (tracking_scheme)inertial, o.step = inertial ? 0.02 : 0.1, o.density = 0.5;
        tracking_state whole = run(&mesh, &o, stop), s = {0};
        CHECK(inertial || whole.flips > 0);
        REQUIRE(tracking_save(&whole, path));
        REQUIRE(tracking_resume(&mesh, &o, path, &s));
        REQUIRE(advance(&whole, stop + 0.3));
        REQUIRE(advance(&s, stop + 0.3));
        CHECK(s.steps == whole.steps);
        CHECK_NEAR(distance(&whole, s, lam_xyz(0, 0, 0)), 0, 1e-4);
        mesh.vertex[5].x += 1e-3;
        CHECK_FAILS(tracking_resume(&mesh, &o, path, &s), LAM_INVALID, "another starting mesh");
        o.viscosity_ratio = 2;
        CHECK_FAILS(tracking_resume(&mesh, &o, path, &s), LAM_INVALID, "another viscosity ratio");
        tracking_free(&whole);
        trimesh_free(&mesh);
    }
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
    RUN(units_and_offsets_change_nothing);
    RUN(a_stop_that_is_very_near_changes_nothing);
    RUN(two_bodies_keep_their_own_volumes);
    RUN(a_channel_is_the_same_by_its_force_or_as_a_background);
    RUN(a_users_capsule_keeps_its_rest_state_and_finds_a_stable_step);
    RUN(a_resumed_run_is_an_unbroken_one);
    RUN(failures_name_their_cause);
    RUN(failed_allocations_leak_nothing);
    return 0;
}
