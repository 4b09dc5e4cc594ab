/** Measures, topology, sections and closest points of triangle meshes. */
#include "meshes.h"

static void box_has_its_exact_moments(void)
{
    trimesh_surface box = unit_cube();
    const lam_vector along = lam_xy(0.6, 0.8), across = lam_xy(-0.8, 0.6),
                     far = lam_xyz(1e6, -2e6, 5);
    for (lam_vector *x = box.vertex; x < box.vertex + 8; x++)
        *x =
            lam_step(lam_step(lam_step(far, 3 * x->x, along), x->y, across), 2 * x->z, lam_axis(2));
    const trimesh_measures m = trimesh_measure(&box);
    lam_vector direction[3];
    double semi_axis[3];
    CHECK_NEAR(m.area, 22, 1e-8);
    CHECK_NEAR(m.volume, 6, 1e-8);
    CHECK_NEAR(lam_distance(m.centroid, lam_add(far, lam_xyz(0.5, 1.5, 1))), 0, 1e-8);
    REQUIRE(trimesh_inertia_axes(&m, direction, semi_axis));
    CHECK_NEAR(fabs(lam_dot(direction[0], along)), 1, 1e-9);
    CHECK_NEAR(fabs(direction[1].z), 1, 1e-9);
    for (int k = 0; k < 3; k++)
        CHECK_NEAR(semi_axis[k], (3 - k) * sqrt(5.0 / 12), 1e-8);
    trimesh_free(&box);
}

static void spheroids_have_the_excess_area_asked_for(void)
{
    const double excess[] = {0, 0.12, 1.62, 5};
    trimesh_surface mesh = {0};
    for (int k = 0; k < 8; k++) {
        REQUIRE(trimesh_spheroid(excess[k / 2], (trimesh_spheroid_kind)(k % 2), 20480, &mesh));
        const trimesh_measures m = trimesh_measure(&mesh);
        CHECK_NEAR(trimesh_excess_area(&m), excess[k / 2], 0.003);
        CHECK_NEAR(m.volume, 4 * LAM_PI / 3, 0.003);
        CHECK(k < 2 || (m.high.x > m.high.y) == (k % 2 == TRIMESH_PROLATE));
        trimesh_free(&mesh);
    }
    CHECK_FAILS(trimesh_spheroid(-0.1, TRIMESH_OBLATE, 80, &mesh), LAM_INVALID, "excess area");
    CHECK_FAILS(trimesh_icosphere(1000, &mesh), LAM_INVALID, "power of 4");
    CHECK_FAILS(trimesh_icosphere(1342177280, &mesh), LAM_TOO_LARGE, "limit");
    CHECK_FAILS(trimesh_torus(1, 2, 8, 8, &mesh), LAM_INVALID, "major radius");
    CHECK_FAILS(trimesh_torus(2, 1, 1 << 20, 1 << 20, &mesh), LAM_TOO_LARGE, "limit");
}

/** Two cubes in one mesh. The second is scaled and moved, and may share vertices with the first. */
static trimesh_surface two_cubes(double scale, lam_vector shift)
{
    trimesh_surface cube = unit_cube(), both = {0};
    lam_vector vertex[16];
    int corner[72], number[8], count = 8;
    LAM_COPY(vertex, cube.vertex, 8);
    for (int v = 0; v < 8; v++) {
        vertex[count] = lam_step(shift, scale, cube.vertex[v]);
        for (number[v] = 0; lam_distance(vertex[count], vertex[number[v]]) > 0;)
            number[v]++;
        count += number[v] == count;
    }
    for (int c = 0; c < 36; c++) {
        corner[c] = cube.corner[c];
        corner[36 + c] = number[cube.corner[c]];
    }
    REQUIRE(trimesh_create(count, vertex, 24, corner, &both));
    trimesh_free(&cube);
    return both;
}

static void check_fault(trimesh_surface mesh, const char *words)
{
    CHECK_FAILS(trimesh_connect(&mesh), LAM_INVALID, words);
    CHECK(!mesh.twin);
    trimesh_free(&mesh);
}

static void flip(trimesh_surface *mesh, int face)
{
    const int first = mesh->corner[3 * face];
    mesh->corner[3 * face] = mesh->corner[3 * face + 1];
    mesh->corner[3 * face + 1] = first;
}

static void each_fault_has_its_own_message(void)
{
    trimesh_topology t = {0};
    trimesh_surface mesh = unit_cube();
    mesh.faces--;
    REQUIRE(trimesh_survey(&mesh, &t));
    CHECK(t.open_edges == 3 && t.edges == 18 && t.euler == 1 && t.pieces == 1);
    check_fault(mesh, "open");
    mesh = two_cubes(1, lam_xy(1, 1));
    REQUIRE(trimesh_survey(&mesh, &t));
    CHECK(t.nonmanifold_edges == 1 && t.edges == 35);
    check_fault(mesh, "more than two faces");
    check_fault(two_cubes(1, lam_xyz(1, 1, 1)), "vertex 7 at (1, 1, 1) is non-manifold");
    mesh = unit_cube();
    flip(&mesh, 4);
    check_fault(mesh, "winding is inconsistent");
    mesh = unit_cube();
    mesh.corner[7] = 8;
    check_fault(mesh, "face 2 uses vertex 8, which is out of range");
    mesh = unit_cube();
    mesh.vertex[3].y = NAN;
    check_fault(mesh, "vertex 3 is not finite");
    mesh = two_cubes(1, lam_xy(3, 0));
    mesh.faces = 12;
    CHECK_FAILS(trimesh_connect(&mesh), LAM_INVALID, "vertex 8 at (3, 0, 0) is unused");
    REQUIRE(trimesh_drop_unused(&mesh));
    REQUIRE(trimesh_connect(&mesh));
    CHECK(mesh.vertices == 8);
    trimesh_free(&mesh);
}

static void any_winding_is_repaired(void)
{
    lam_random random = {1};
    for (int trial = 0; trial <= 10; trial++) {
        trimesh_surface mesh = {0};
        REQUIRE(trimesh_torus(2, 1, 9, 7, &mesh));
        const double volume = trimesh_measure(&mesh).volume;
        int spoilt = 0, flipped = 0;
        for (int f = 0; f < mesh.faces; f++)
            if (lam_random_index(&random, 10) < trial && ++spoilt)
                flip(&mesh, f);
        REQUIRE(trimesh_orient(&mesh, &flipped));
        REQUIRE(trimesh_connect(&mesh));
        CHECK(flipped == spoilt);
        CHECK_NEAR(trimesh_measure(&mesh).volume, volume, 1e-12);
        trimesh_free(&mesh);
    }
}

static void cavities_stay_and_one_sided_meshes_are_refused(void)
{
    /* A negative scale turns the second cube inside out. */
    trimesh_surface hollow = two_cubes(-0.5, lam_xyz(0.7, 0.7, 0.7));
    trimesh_surface apart = two_cubes(-0.5, lam_xy(5, 0)), strip = {0};
    const int moebius[] = {0, 1, 2, 1, 2, 3, 2, 3, 4, 3, 4, 0, 4, 0, 1};
    int flipped = 0;
    REQUIRE(trimesh_orient(&hollow, &flipped));
    CHECK_NEAR(trimesh_measure(&hollow).volume, 0.875, 1e-12);
    REQUIRE(trimesh_orient(&apart, &flipped));
    CHECK_NEAR(trimesh_measure(&apart).volume, 1.125, 1e-12);
    REQUIRE(trimesh_create(5, apart.vertex, 5, moebius, &strip));
    CHECK_FAILS(trimesh_orient(&strip, &flipped), LAM_INVALID, "one-sided");
    trimesh_free(&hollow);
    trimesh_free(&apart);
    trimesh_free(&strip);
}

/** The area within a section, with holes counted against it. */
static double section_area(const trimesh_surface *mesh, lam_vector origin, lam_vector normal,
                           int loops)
{
    trimesh_section s = {0};
    double area = 0;
    REQUIRE(trimesh_section_create(mesh, origin, normal, &s));
    CHECK(s.loops == loops);
    for (int k = 0; k < s.loops; k++)
        for (int i = s.start[k], before = s.start[k + 1] - 1; i < s.start[k + 1]; before = i++)
            area += lam_dot(lam_direction(normal), lam_cross(s.point[before], s.point[i])) / 2;
    trimesh_section_free(&s);
    return area;
}

static void sections_are_closed_loops(void)
{
    trimesh_surface cube = unit_cube(), torus = {0};
    trimesh_section unused = {0};
    const lam_vector middle = lam_xyz(0.5, 0.5, 0.5), zero = {0};
    CHECK_FAILS(trimesh_section_create(&cube, middle, middle, &unused), LAM_INVALID,
                "trimesh_connect");
    trimesh_section_free(&unused);
    REQUIRE(trimesh_connect(&cube));
    CHECK_FAILS(trimesh_section_create(&cube, middle, zero, &unused), LAM_INVALID, "normal");
    trimesh_section_free(&unused);
    CHECK_NEAR(section_area(&cube, middle, middle, 1), 3 * sqrt(3) / 4, 1e-12);
    CHECK_NEAR(section_area(&cube, middle, lam_xy(1, -1), 1), sqrt(2),
               1e-12); /* through vertices */
    CHECK(section_area(&cube, lam_xy(2, 0), lam_axis(0), 0) == 0);
    REQUIRE(trimesh_torus(2, 1, 200, 40, &torus));
    CHECK_NEAR(section_area(&torus, zero, lam_axis(2), 2), 8 * LAM_PI, 0.01);
    trimesh_free(&cube);
    trimesh_free(&torus);
}

/** The points lie on a lattice, so that many are in line with faces, edges and vertices. */
static void check_distances_to_cube(const trimesh_surface *mesh)
{
    trimesh_tree tree = {0};
    REQUIRE(trimesh_tree_create(mesh, &tree));
    for (int code = 0; code < 9 * 9 * 9; code++) {
        const lam_vector x =
            lam_scale(0.25, lam_xyz(code % 9 - 2, code / 9 % 9 - 2, code / 81 - 2));
        const lam_vector q =
            lam_xyz(fabs(x.x - 0.5) - 0.5, fabs(x.y - 0.5) - 0.5, fabs(x.z - 0.5) - 0.5);
        const double exact = lam_length(lam_xyz(fmax(q.x, 0), fmax(q.y, 0), fmax(q.z, 0))) +
                             fmin(0, fmax(q.x, fmax(q.y, q.z)));
        const trimesh_place place = trimesh_closest(&tree, x);
        CHECK_NEAR(trimesh_signed_distance(&tree, x, &place), exact, 1e-14);
    }
    CHECK(isinf(trimesh_closest(&tree, lam_xy(NAN, 0)).distance));
    trimesh_tree_free(&tree);
}

static void distance_to_a_cube_is_exact(void)
{
    trimesh_surface cube = unit_cube();
    check_distances_to_cube(&cube);
    REQUIRE(trimesh_connect(&cube));
    check_distances_to_cube(&cube);
    for (int v = 0; v < cube.vertices; v++) /* its mirror image is wound inwards */
        cube.vertex[v].z = 1 - cube.vertex[v].z;
    check_distances_to_cube(&cube);
    for (int v = 0; v < cube.vertices; v++)
        cube.vertex[v].z = 1 - cube.vertex[v].z;
    split_face(&cube, 0, lam_xy(0, 0.5)); /* on an edge, which leaves a face without area */
    split_face(&cube, 2, cube.vertex[4]); /* on a vertex, which leaves two */
    check_distances_to_cube(&cube);
    trimesh_free(&cube);
}

static void tree_agrees_with_the_plain_loop_on_a_spiky_mesh(void)
{
    lam_random random = {2};
    trimesh_surface mesh = potato(1280);
    trimesh_tree tree = {0};
    for (int v = 0; v < mesh.vertices; v++)
        mesh.vertex[v] = lam_scale(lam_random_real(&random, 0.6, 1.4), mesh.vertex[v]);
    REQUIRE(trimesh_tree_create(&mesh, &tree));
    for (int trial = 0; trial < 1000; trial++) {
        const lam_vector x = random_point(&random, trial % 10 ? 1.3 : 50);
        trimesh_place plain = {.distance = INFINITY}, fast = trimesh_closest(&tree, x);
        for (int f = 0; f < mesh.faces; f++)
            trimesh_try_face(&mesh, f, x, &plain);
        CHECK_NEAR(fast.distance, plain.distance, 1e-13);
        CHECK((trimesh_signed_distance(&tree, x, &fast) < 0) ==
              (trimesh_winding_number(&mesh, x) > 0.5));
        for (int k = 0; k < 3; k++) /* no corner of the face lies beyond the closest point */
            CHECK(lam_dot(lam_subtract(x, fast.point),
                          lam_subtract(trimesh_point(&mesh, fast.face, k), fast.point)) < 1e-11);
    }
    trimesh_tree_free(&tree);
    trimesh_free(&mesh);
}

/** The tree's boxes are in single precision, which must lose no face in any units or place. */
static void tree_agrees_with_the_plain_loop_in_any_units(void)
{
    lam_random random = {8};
    for (int trial = 0; trial < 12; trial++) {
        const double size = pow(10, lam_random_real(&random, -15, 15));
        const lam_vector offset = random_point(&random, trial % 2 ? 1e7 * size : 0);
        trimesh_surface mesh = potato(320);
        trimesh_tree tree = {0};
        mesh.faces -= trial * 29;
        for (int v = 0; v < mesh.vertices; v++) /* some trials crowd the faces into one corner */
            mesh.vertex[v] = lam_step(
                offset, size * (trial % 3 ? 1 : exp(9 * mesh.vertex[v].x - 9)), mesh.vertex[v]);
        REQUIRE(trimesh_tree_create(&mesh, &tree));
        for (int k = 0; k < 200; k++) {
            const lam_vector x = lam_add(trimesh_point(&mesh, k % mesh.faces, 0),
                                         random_point(&random, size * pow(10, k % 30 - 10)));
            trimesh_place plain = {.distance = INFINITY};
            for (int f = 0; f < mesh.faces; f++)
                trimesh_try_face(&mesh, f, x, &plain);
            CHECK_NEAR(trimesh_closest(&tree, x).distance, plain.distance, 1e-15 * lam_length(x));
        }
        trimesh_tree_free(&tree);
        trimesh_free(&mesh);
    }
}

static void smooth_shape_follows_the_exact_ellipsoid(void)
{
    const lam_vector axes = lam_xyz(1.2, 1, 0.8);
    lam_random random = {3};
    trimesh_surface mesh = {0};
    trimesh_tree tree = {0};
    trimesh_geometry geometry = {0};
    lam_shape exact = {0}, smooth = {0};
    REQUIRE(trimesh_ellipsoid(axes, 5120, &mesh));
    REQUIRE(trimesh_tree_create(&mesh, &tree));
    REQUIRE(trimesh_geometry_create(&mesh, &geometry));
    REQUIRE(trimesh_smooth_shape(&tree, &geometry, &smooth));
    REQUIRE(shape_ellipsoid(lam_xy(0, 0), axes, &exact));
    for (int trial = 0; trial < 500; trial++) {
        shape_point p = {0}, q = {0};
        REQUIRE(shape_closest(&exact, random_point(&random, 2), &p));
        const double distance = lam_random_real(&random, -0.25, 0.25);
        REQUIRE(shape_closest(&smooth, lam_step(p.point, distance, p.normal), &q));
        CHECK_NEAR(q.distance, distance, 0.002);
        CHECK(lam_distance(p.point, q.point) < 0.002); /* the polyhedron's is off by 0.01 */
        CHECK(shape_largest_curvature(lam_combine(1, p.curvature, -1, q.curvature)) < 0.04);
    }
    shape_free(&smooth);
    trimesh_geometry_free(&geometry);
    trimesh_tree_free(&tree);
    trimesh_free(&mesh);
}

static lam_status use_everything(void)
{
    trimesh_surface mesh = {0};
    trimesh_topology topology = {0};
    trimesh_section section = {0};
    trimesh_tree tree = {0};
    trimesh_geometry geometry = {0};
    lam_shape shape = {0};
    int flipped = 0;
    lam_status status = trimesh_spheroid(0.5, TRIMESH_OBLATE, 80, &mesh);
    status = status.code ? status : trimesh_survey(&mesh, &topology);
    status = status.code ? status : trimesh_orient(&mesh, &flipped);
    status = status.code ? status : trimesh_drop_unused(&mesh);
    status =
        status.code ? status : trimesh_section_create(&mesh, lam_xy(0, 0), lam_axis(2), &section);
    status = status.code ? status : trimesh_tree_create(&mesh, &tree);
    status = status.code ? status : trimesh_geometry_create(&mesh, &geometry);
    status = status.code ? status : trimesh_smooth_shape(&tree, &geometry, &shape);
    shape_free(&shape);
    trimesh_geometry_free(&geometry);
    trimesh_tree_free(&tree);
    trimesh_section_free(&section);
    trimesh_free(&mesh);
    return status;
}

static void failed_allocations_leak_nothing(void)
{
    check_every_allocation(use_everything);
}

int main(void)
{
    RUN(box_has_its_exact_moments);
    RUN(spheroids_have_the_excess_area_asked_for);
    RUN(each_fault_has_its_own_message);
    RUN(any_winding_is_repaired);
    RUN(cavities_stay_and_one_sided_meshes_are_refused);
    RUN(sections_are_closed_loops);
    RUN(distance_to_a_cube_is_exact);
    RUN(tree_agrees_with_the_plain_loop_on_a_spiky_mesh);
    RUN(tree_agrees_with_the_plain_loop_in_any_units);
    RUN(smooth_shape_follows_the_exact_ellipsoid);
    RUN(failed_allocations_leak_nothing);
    return 0;
}
