/** The curved mesh without a fluid: elements, building, the local operations and adaptation. */
#include "harness.h"

#include "bezier.h"

static bezier_options unit_box(double size)
{
    return bezier_defaults(lam_xy(0, 0), lam_xy(1, 1), size);
}

static lam_vector random_place(lam_random *random)
{
    const double *r = random_vector(random, 3);
    const lam_vector alpha = lam_xyz(r[0] + 1.3, r[1] + 1.3, r[2] + 1.3);
    return lam_scale(1 / (alpha.x + alpha.y + alpha.z), alpha);
}

/**
## Elements
*/
static void jacobian_and_inverse_match_the_element_map(void)
{
    lam_random random = {1};
    fem_rule lagrange, bernstein;
    REQUIRE(fem_triangle_rule(5, &lagrange));
    REQUIRE(bezier_rule(5, &bernstein));
    for (int trial = 0; trial < 100; trial++) {
        lam_vector P[6], node[6], alpha;
        fem_point a[FEM_MAX_POINTS], b[FEM_MAX_POINTS];
        double J[6], weight[6], area = 0;
        for (int k = 0; k < 6; k++) {
            const double *r = random_vector(&random, 2);
            P[k] = lam_step(fem_reference_node(k), 0.1, lam_xy(r[0], r[1]));
        }
        for (int k = 0; k < 6; k++) {
            const lam_vector at = fem_reference_node(k);
            node[k] = bezier_point(P, lam_xyz(1 - at.x - at.y, at.x, at.y));
        }
        CHECK(fem_map_curved(&lagrange, node, a) && fem_map_curved(&bernstein, P, b));
        bezier_jacobian(P, J);
        for (int q = 0; q < lagrange.count; q++) {
            const double *L = lagrange.basis[q].p1;
            double determinant = 0;
            bezier_blossom_weights(lam_xyz(L[0], L[1], L[2]), lam_xyz(L[0], L[1], L[2]), weight);
            for (int k = 0; k < 6; k++)
                determinant += weight[k] * J[k];
            CHECK_NEAR(determinant * lagrange.weight[q], a[q].weight, 1e-14);
            CHECK_NEAR(b[q].weight, a[q].weight, 1e-14);
            CHECK(bezier_invert(P, a[q].position, &alpha));
            CHECK_NEAR(lam_distance(alpha, lam_xyz(L[0], L[1], L[2])), 0, 1e-12);
            area += a[q].weight;
        }
        CHECK_NEAR(bezier_area(P), area, 1e-13);
    }
}

static void validity_is_more_than_a_positive_control_net(void)
{
    const lam_vector folded[6] = {{0, 0, 0},         {1, 0, 0},          {0.5, 0.866, 0},
                                  {0.322, 0.578, 0}, {1.650, -0.549, 0}, {0.184, 0.776, 0}};
    const lam_vector dented[6] = {{0, 0, 0},      {1, 0, 0},     {0, 1, 0},
                                  {0.5, 0.55, 0}, {1.5, 1.5, 0}, {-0.9, 0.5, 0}};
    lam_random random = {2};
    int proved_by_parts = 0;
    CHECK(!bezier_is_valid(folded));
    for (int trial = 0; trial < 2000; trial++) {
        lam_vector P[6];
        double J[6], weight[6], least = INFINITY;
        for (int k = 0; k < 6; k++) {
            const double *r = random_vector(&random, 2);
            P[k] = lam_step(dented[k], k < 3 ? 0 : 0.8, lam_xy(r[0], r[1]));
        }
        bezier_jacobian(P, J);
        for (int i = 0; i <= 20; i++)
            for (int j = 0; i + j <= 20; j++) {
                const lam_vector alpha = lam_scale(0.05, lam_xyz(i, j, 20 - i - j));
                double value = 0;
                bezier_blossom_weights(alpha, alpha, weight);
                for (int k = 0; k < 6; k++)
                    value += weight[k] * J[k];
                least = -lam_worst(-least, -value);
            }
        CHECK(bezier_is_valid(P) ? least > 0 : least < 0.05);
        proved_by_parts += bezier_is_valid(P) && bezier_evenness(P) <= 0;
    }
    CHECK(proved_by_parts > 0);
}

/**
## Building
*/
static void check_mesh(const bezier_mesh *mesh, double least_angle)
{
    const lam_vector side = lam_subtract(mesh->options.high, mesh->options.low);
    const bool *periodic = mesh->options.periodic;
    double *area = SCRATCH(double, mesh->regions), total = 0;
    int euler = mesh->triangles;
    REQUIRE(bezier_validate(mesh));
    bezier_region_areas(mesh, area);
    for (int r = 0; r < mesh->regions; r++)
        total += area[r];
    CHECK_NEAR(total / (side.x * side.y), 1, 1e-11);
    for (int i = 0; i < mesh->nodes; i++)
        euler += mesh->node[i].kind == BEZIER_VERTEX ? 1 : -1;
    CHECK(euler == !(periodic[0] || periodic[1]));
    CHECK(bezier_measure_quality(mesh).least_angle >= least_angle);
}

static lam_vector tilted_ellipse(double t, void *data)
{
    const double *p = data; /* the centre, the semi-axes, the tilt and the sense */
    const double a = p[2] * cos(2 * LAM_PI * t), b = p[5] * p[3] * sin(2 * LAM_PI * t);
    return lam_xy(p[0] + a * cos(p[4]) - b * sin(p[4]), p[1] + a * sin(p[4]) + b * cos(p[4]));
}

static void random_ellipses_are_meshed_well_and_measured_right(void)
{
    lam_random random = {3};
    for (int trial = 0; trial < 40; trial++) {
        const double *r = random_vector(&random, 4), unit = pow(1000, trial % 3 - 1);
        const double x = trial % 4 > 1 ? 2 * r[0] : 0.5 + 0.14 * r[0], b = 0.15 + 0.1 * r[2];
        double p[6] = {unit * x,   unit * (0.5 + 0.14 * r[1]), unit * 0.35, unit * b,
                       1.5 * r[3], trial % 5 ? 1 : -1};
        bezier_options options = bezier_defaults(lam_xy(0, 0), lam_xy(unit, unit), unit / 7);
        const bezier_curve curve = bezier_parametric(tilted_ellipse, p, true);
        bezier_mesh mesh = {0};
        options.periodic[0] = trial % 4 > 1;
        options.periodic[1] = trial % 4 == 3;
        REQUIRE(bezier_mesh_create(1, &curve, &options, &mesh));
        check_mesh(&mesh, 20);
        const bezier_measures shape = bezier_measure(&mesh, 0);
        CHECK_NEAR(shape.area / (LAM_PI * p[2] * p[3]), 1, 1e-4);
        CHECK_NEAR(lam_distance(shape.centroid, lam_xy(p[0], p[1])) / unit, 0, 1e-4);
        CHECK_NEAR(shape.deformation, (0.35 - b) / (0.35 + b), 1e-4);
        CHECK_NEAR(shape.angle, p[4], 1e-3);
        CHECK_NEAR((shape.high.x - p[0]) / hypot(p[2] * cos(p[4]), p[3] * sin(p[4])), 1, 1e-3);
        CHECK(mesh.regions == 2 && bezier_region_at(&mesh, shape.centroid) == 1);
        bezier_mesh_free(&mesh);
    }
}

static void needles_are_meshed_too(void)
{
    lam_random random = {5};
    for (int trial = 0; trial < 20; trial++) {
        const double *r = random_vector(&random, 3);
        double p[6] = {0.5, 0.5, 0.4, 0.03 * pow(4, r[0]), 1.5 * r[1], 1};
        const bezier_curve curve = bezier_parametric(tilted_ellipse, p, true);
        const bezier_options options = unit_box(0.12 + 0.06 * r[2]);
        bezier_mesh mesh = {0};
        REQUIRE(bezier_mesh_create(1, &curve, &options, &mesh));
        check_mesh(&mesh, 5);
        CHECK_NEAR(bezier_measure(&mesh, 0).area / (LAM_PI * p[2] * p[3]), 1, 2e-3);
        bezier_mesh_free(&mesh);
    }
}

static void curves_may_nest_nearly_touch_and_meet(void)
{
    const lam_vector hub = lam_xy(0.5, 0.3);
    const bezier_options options = unit_box(0.15);
    for (int digits = 2; digits <= 5; digits++) {
        const double gap = pow(10, -digits);
        const bezier_curve curve[] = {bezier_ellipse(lam_xy(0.2 + gap, 0.7), 0.2, 0.2),
                                      bezier_ellipse(lam_xy(0.6 + 2 * gap, 0.7), 0.2, 0.2),
                                      bezier_ellipse(lam_xy(0.6, 0.7), 0.1, 0.05),
                                      bezier_segment(lam_xy(0, 0.3), hub),
                                      bezier_segment(hub, lam_xy(1, 0.3)),
                                      bezier_segment(hub, lam_xy(1, 0.25)),
                                      bezier_segment(lam_xy(0, 0), lam_xy(0.3, 0.1))};
        bezier_mesh mesh = {0};
        double area[6];
        REQUIRE(bezier_mesh_create(7, curve, &options, &mesh));
        check_mesh(&mesh, 0);
        CHECK(mesh.regions == 6);
        bezier_region_areas(&mesh, area);
        CHECK_NEAR(area[2], LAM_PI * (0.04 - 0.005), 1e-5);
        CHECK_NEAR(area[lam_max(0, bezier_region_at(&mesh, lam_xy(0.9, 0.28)))], 0.0125, 1e-12);
        CHECK(bezier_region_at(&mesh, lam_xy(0.6, 0.7)) == 3);
        CHECK(bezier_region_at(&mesh, lam_xy(0.4 + 1.5 * gap, 0.7)) ==
              bezier_region_at(&mesh, lam_xy(0.99, 0.99)));
        CHECK(bezier_region_at(&mesh, lam_xy(1.1, 0.5)) == -1);
        bezier_mesh_free(&mesh);
    }
}

static lam_vector figure_of_eight(double t, void *data)
{
    (void)data;
    return lam_xy(0.5 + 0.3 * cos(2 * LAM_PI * t), 0.5 + 0.2 * sin(4 * LAM_PI * t));
}

static lam_status build_two(bezier_curve a, bezier_curve b, bezier_options options)
{
    const bezier_curve curve[] = {a, b};
    bezier_mesh mesh = {0};
    const lam_status status = bezier_mesh_create(2, curve, &options, &mesh);
    bezier_mesh_free(&mesh);
    return status;
}

static void bad_curves_and_options_are_refused(void)
{
    const bezier_curve disc = bezier_ellipse(lam_xy(0.4, 0.5), 0.2, 0.2);
    const bezier_curve dot = bezier_ellipse(lam_xy(0.9, 0.1), 0.05, 0.05);
    const bezier_curve line = bezier_segment(lam_xy(0.1, 0.5), lam_xy(0.9, 0.5));
    bezier_options o = unit_box(0.15);
    CHECK_FAILS(build_two(disc, bezier_ellipse(lam_xy(0.6, 0.5), 0.2, 0.2), o), LAM_INVALID,
                "cross");
    CHECK_FAILS(build_two(disc, disc, o), LAM_INVALID, "cross");
    CHECK_FAILS(build_two(disc, line, o), LAM_INVALID, "cross");
    CHECK_FAILS(build_two(line, line, o), LAM_INVALID, "cross");
    CHECK_FAILS(build_two(line, bezier_segment(lam_xy(0.47, 0.5), lam_xy(0.5, 1)), o), LAM_INVALID,
                "only at their ends");
    CHECK_FAILS(build_two(dot, bezier_parametric(figure_of_eight, NULL, true), o), LAM_INVALID,
                "curves 1 and 1 cross");
    CHECK_FAILS(build_two(dot, bezier_ellipse(lam_xy(0.1, 0.5), 0.2, 0.2), o), LAM_INVALID,
                "curve 1 is outside");
    CHECK_FAILS(build_two(dot, bezier_ellipse(lam_xy(5, 5), 0.2, 0.2), o), LAM_INVALID, "outside");
    CHECK_FAILS(build_two(dot, bezier_segment(lam_xy(0.2, 0), lam_xy(0.6, 0)), o), LAM_INVALID,
                "touches");
    CHECK_FAILS(build_two(dot, bezier_ellipse(lam_xy(NAN, 0.5), 0.2, 0.2), o), LAM_INVALID,
                "finite");
    CHECK_FAILS(build_two(dot, bezier_ellipse(lam_xy(0.5, 0.5), 0, 0), o), LAM_INVALID,
                "no length");
    CHECK_FAILS(build_two(dot, bezier_ellipse(lam_xy(0.5, 0.5), 0.2, 0), o), LAM_INVALID, "cross");
    CHECK_FAILS(build_two(dot, disc, unit_box(1e-5)), LAM_TOO_LARGE, "limit");
    CHECK_FAILS(build_two(dot, disc, unit_box(-1)), LAM_INVALID, "size");
    o.periodic[0] = true;
    CHECK_FAILS(build_two(dot, bezier_ellipse(lam_xy(0.5, 0.5), 0.6, 0.2), o), LAM_INVALID,
                "cross");
    o.size = 0.3;
    CHECK_FAILS(build_two(dot, disc, o), LAM_INVALID, "period");
}

/**
## The operations

Field 0 is $y$. Every element holds that exactly, so every projection must. Field 1 is a ripple.
*/
static lam_vector swirl(lam_vector x, double time, void *data)
{
    const double a = LAM_PI * x.x, b = LAM_PI * x.y;
    (void)time, (void)data;
    return lam_xy(sin(a) * cos(b), -cos(a) * sin(b));
}

static lam_vector two_swirls(lam_vector x, double time, void *data)
{
    const lam_vector u = swirl(lam_xy(2 * x.x, x.y), time, data);
    return lam_xy(u.x / 2, u.y);
}

static lam_vector ripple(lam_vector x, void *data)
{
    (void)data;
    return lam_xy(sin(2 * LAM_PI * x.x) * x.y, 0);
}

static void give_fields(bezier_mesh *mesh)
{
    mesh->fields = mesh->watched = 2;
    for (int i = 0; i < mesh->nodes; i++) {
        bezier_node *node = &mesh->node[i];
        node->field[0] = node->position.y;
        node->field[1] = bezier_interpolate(mesh, i, ripple, NULL).x;
    }
}

static double rest_length(const bezier_mesh *mesh)
{
    double sum = 0;
    for (int i = 0; i < mesh->nodes; i++)
        sum += mesh->node[i].rest;
    return sum;
}

static bool plan_at_random(const bezier_mesh *mesh, int kind, bool move_curves, lam_random *random,
                           bezier_patch *patch)
{
    const int node = lam_random_index(random, mesh->nodes);
    switch (kind) {
    case 0:
        return bezier_plan_insertion(mesh, node % mesh->triangles, random_place(random), patch);
    case 1:
        return bezier_plan_split(mesh, node, lam_random_real(random, 0.2, 0.8), patch);
    case 2:
        return bezier_plan_flip(mesh, node, patch);
    case 3:
        return bezier_plan_smoothing(mesh, node, patch);
    default:
        return bezier_plan_removal(mesh, node, 1, move_curves ? 0.002 : -1, patch);
    }
}

static void random_operations_keep_every_invariant(void)
{
    const bezier_curve curve[] = {bezier_ellipse(lam_xy(0.45, 0.6), 0.3, 0.2),
                                  bezier_segment(lam_xy(0.45, 0), lam_xy(0.6, 0.25))};
    for (uint64_t seed = 0; seed < 8; seed++) {
        const bool move_curves = seed % 2;
        bezier_options options = unit_box(0.16);
        bezier_mesh mesh = {0};
        bezier_patch patch;
        lam_random random = {seed};
        int done[5] = {0};
        options.periodic[0] = seed >= 6;
        REQUIRE(bezier_mesh_create(2, curve, &options, &mesh));
        REQUIRE(bezier_advect(&mesh, options.periodic[0] ? two_swirls : swirl, NULL, 0, 0.15));
        give_fields(&mesh);
        const double area = bezier_measure(&mesh, 0).area, rest = rest_length(&mesh);
        for (int trial = 0; trial < 4000; trial++) {
            const int kind = lam_min(4, lam_random_index(&random, 14));
            if (!plan_at_random(&mesh, kind, move_curves, &random, &patch))
                continue;
            REQUIRE(bezier_commit(&mesh, &patch));
            REQUIRE(bezier_validate(&mesh));
            done[kind]++;
        }
        for (int kind = 0; kind < 5; kind++)
            CHECK(done[kind] > 5);
        CHECK_NEAR(bezier_measure(&mesh, 0).area, area, 1e-13);
        CHECK_NEAR(rest_length(&mesh), rest, 1e-13);
        for (int i = 0; i < mesh.nodes; i++)
            CHECK_NEAR(mesh.node[i].field[0], mesh.node[i].position.y, move_curves ? 0.05 : 1e-8);
        check_mesh(&mesh, 0);
        mesh.watched = 0;
        for (int round = 0; round < 20; round++)
            REQUIRE(bezier_adapt(&mesh, NULL));
        check_mesh(&mesh, 15);
        bezier_mesh_free(&mesh);
    }
}

static double value_at(const bezier_mesh *mesh, lam_vector x)
{
    int t = 0;
    lam_vector alpha;
    return bezier_locate(mesh, x, &t, &alpha) ? bezier_value(mesh, t, alpha, 1) : (double)NAN;
}

static void refinement_changes_no_field(void)
{
    const bezier_curve disc = bezier_ellipse(lam_xy(0.5, 0.5), 0.3, 0.3);
    const bezier_options options = unit_box(0.25);
    bezier_mesh mesh = {0};
    bezier_patch patch;
    lam_random random = {4};
    double before[200];
    const double *r = random_vector(&random, 400);
    REQUIRE(bezier_mesh_create(1, &disc, &options, &mesh));
    REQUIRE(bezier_advect(&mesh, swirl, NULL, 0, 0.2));
    give_fields(&mesh);
    for (int k = 0; k < 200; k++)
        before[k] = value_at(&mesh, lam_xy(fabs(r[k]), fabs(r[200 + k])));
    for (int trial = 0; trial < 600; trial++)
        if (plan_at_random(&mesh, trial % 2, false, &random, &patch))
            REQUIRE(bezier_commit(&mesh, &patch));
    for (int k = 0; k < 200; k++)
        CHECK_NEAR(value_at(&mesh, lam_xy(fabs(r[k]), fabs(r[200 + k]))), before[k], 1e-11);
    CHECK(!bezier_plan_flip(&mesh, -1, &patch) &&
          !bezier_plan_split(&mesh, mesh.nodes, 0.5, &patch));
    CHECK(!bezier_plan_insertion(&mesh, 0, lam_xyz(1, 0, 0), &patch));
    bezier_mesh_free(&mesh);
}

static void removing_an_inserted_knot_restores_the_curve(void)
{
    const bezier_curve oval = bezier_ellipse(lam_xy(0.5, 0.5), 0.3, 0.15);
    const bezier_options options = unit_box(0.2);
    bezier_mesh mesh = {0};
    bezier_patch patch;
    int restored = 0;
    REQUIRE(bezier_mesh_create(1, &oval, &options, &mesh));
    const bezier_measures before = bezier_measure(&mesh, 0);
    for (int i = 0; i < mesh.nodes; i++)
        if (mesh.node[i].curve == 0 && bezier_plan_split(&mesh, i, 0.3, &patch)) {
            const int knot = mesh.nodes;
            REQUIRE(bezier_commit(&mesh, &patch));
            CHECK(bezier_plan_removal(&mesh, knot, 1, 1e-13, &patch));
            REQUIRE(bezier_commit(&mesh, &patch));
            restored++;
        }
    CHECK(restored > 10 && bezier_measure(&mesh, 0).edges == before.edges);
    CHECK_NEAR(bezier_measure(&mesh, 0).perimeter, before.perimeter, 1e-13);
    bezier_mesh_free(&mesh);
}

/**
## Adaptation

Stirs a circle for a while, and returns the operations that it took.
*/
static lam_status stir(double tolerance, int steps, bezier_mesh *mesh, bezier_report *report)
{
    const bezier_curve disc = bezier_ellipse(lam_xy(0.5, 0.7), 0.15, 0.15);
    bezier_options options = unit_box(0.2);
    options.tolerance = tolerance;
    options.turn = 0.4;
    LAM_TRY(bezier_mesh_create(1, &disc, &options, mesh));
    give_fields(mesh);
    for (int step = 0; step < steps; step++) {
        LAM_TRY(bezier_advect(mesh, swirl, NULL, 0, 0.05));
        LAM_TRY(bezier_adapt(mesh, report));
    }
    return lam_ok();
}

static void a_tight_tolerance_turns_flips_into_splits(void)
{
    bezier_mesh loose = {0}, tight = {0};
    bezier_report few = {0}, many = {0};
    REQUIRE(stir(1, 30, &loose, &few));
    REQUIRE(stir(1e-3, 30, &tight, &many));
    check_mesh(&loose, 20);
    check_mesh(&tight, 5); /* it is down to least_size, where angles are left alone */
    CHECK(few.refusals == 0 && many.refusals > 20 && tight.triangles > loose.triangles);
    CHECK(few.flips > 0 && few.insertions > 0 && few.removals > 0 && few.smoothings > 0);
    for (int i = 0; i < loose.nodes; i++)
        CHECK(loose.node[i].kind != BEZIER_EDGE || bezier_is_delaunay(&loose, i));
    CHECK_NEAR(bezier_measure(&tight, 0).area / (LAM_PI * 0.15 * 0.15), 1, 2e-3);
    bezier_mesh_free(&loose);
    bezier_mesh_free(&tight);
}

static lam_vector slide(lam_vector x, double time, void *data)
{
    (void)time, (void)data;
    return lam_xy(x.y < 0.3 ? x.y / 0.3 : x.y > 0.7 ? (1 - x.y) / 0.3 : 1, 0);
}

static void a_periodic_mesh_carries_a_circle_round_and_round(void)
{
    const bezier_curve disc = bezier_ellipse(lam_xy(0.5, 0.5), 0.1, 0.1);
    bezier_options options = unit_box(0.15);
    bezier_mesh mesh = {0};
    options.periodic[0] = true;
    REQUIRE(bezier_mesh_create(1, &disc, &options, &mesh));
    const int triangles = mesh.triangles;
    for (int step = 0; step < 200; step++) {
        REQUIRE(bezier_advect(&mesh, slide, NULL, 0, 0.025));
        REQUIRE(bezier_adapt(&mesh, NULL));
        check_mesh(&mesh, 20);
        CHECK(mesh.triangles < 2 * triangles);
    }
    CHECK_NEAR(bezier_measure(&mesh, 0).centroid.x, 5.5, 1e-5);
    bezier_mesh_free(&mesh);
}

static void failures_leave_a_valid_mesh(void)
{
    bezier_mesh mesh = {0};
    REQUIRE(stir(1, 0, &mesh, NULL));
    const uint64_t before = lam_fingerprint(mesh.node, (size_t)mesh.nodes * sizeof *mesh.node);
    CHECK_FAILS(bezier_advect(&mesh, swirl, NULL, 0, 3), LAM_BREAKDOWN, "invert");
    CHECK_FAILS(bezier_advect(&mesh, swirl, NULL, 0, NAN), LAM_BREAKDOWN, "invert");
    CHECK(before == lam_fingerprint(mesh.node, (size_t)mesh.nodes * sizeof *mesh.node));
    mesh.options.max_triangles = mesh.triangles + 20;
    mesh.options.size = mesh.options.curve_size = 0.02;
    CHECK_FAILS(bezier_adapt(&mesh, NULL), LAM_TOO_LARGE, "triangles");
    check_mesh(&mesh, 0);
    for (int i = 0; i < mesh.nodes; i++)
        mesh.node[i].position.x += bezier_is_knot(&mesh.node[i]) ? 1e-6 : 0;
    CHECK_FAILS(bezier_validate(&mesh), LAM_INVALID, "kink");
    bezier_mesh_free(&mesh);
}

static lam_status stir_briefly(void)
{
    bezier_mesh mesh = {0};
    const lam_status status = stir(1e-3, 3, &mesh, NULL);
    CHECK(!bezier_validate(&mesh).code);
    bezier_mesh_free(&mesh);
    return status;
}

static void memory_may_run_out_anywhere(void)
{
    check_every_allocation(stir_briefly);
}

int main(void)
{
    RUN(jacobian_and_inverse_match_the_element_map);
    RUN(validity_is_more_than_a_positive_control_net);
    RUN(random_ellipses_are_meshed_well_and_measured_right);
    RUN(needles_are_meshed_too);
    RUN(curves_may_nest_nearly_touch_and_meet);
    RUN(bad_curves_and_options_are_refused);
    RUN(random_operations_keep_every_invariant);
    RUN(refinement_changes_no_field);
    RUN(removing_an_inserted_knot_restores_the_curve);
    RUN(a_tight_tolerance_turns_flips_into_splits);
    RUN(a_periodic_mesh_carries_a_circle_round_and_round);
    RUN(failures_leave_a_valid_mesh);
    RUN(memory_may_run_out_anywhere);
    return 0;
}
