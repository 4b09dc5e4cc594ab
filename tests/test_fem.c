/** Bases, quadrature and element maps. */
#include "harness.h"

#include "fem.h"

static void each_basis_function_is_one_at_its_own_node(void)
{
    for (int node = 0; node < 6; node++) {
        lam_vector at = fem_reference_node(node);
        fem_basis basis = fem_basis_at(at.x, at.y);
        for (int k = 0; k < 6; k++)
            CHECK_NEAR(basis.p2[k], k == node, 0);
        for (int k = 0; k < 3 && node < 3; k++)
            CHECK_NEAR(basis.p1[k], k == node, 0);
    }
    double value[3], slope[3];
    fem_edge_basis(0.3, value, slope);
    fem_basis basis = fem_basis_at(0.3, 0);
    for (int k = 0; k < 3; k++) {
        CHECK_NEAR(value[k], basis.p2[k < 2 ? k : 3], 1e-15);
        CHECK_NEAR(slope[k], basis.p2_gradient[k < 2 ? k : 3][0], 1e-15);
    }
}

static void rules_are_exact_to_their_degree(void)
{
    fem_rule rule = {0};
    for (int degree = 0; degree <= 8; degree++) {
        REQUIRE(fem_triangle_rule(degree, &rule));
        CHECK(rule.degree >= degree);
        for (int i = 0; i <= rule.degree; i++)
            for (int j = 0; i + j <= rule.degree; j++) {
                double sum = 0;
                for (int q = 0; q < rule.count; q++)
                    sum += rule.weight[q] * pow(rule.xi[q], i) * pow(rule.eta[q], j);
                CHECK_NEAR(sum, tgamma(i + 1) * tgamma(j + 1) / tgamma(i + j + 3), 3e-15);
            }
    }
    fem_edge_rule edge = {0};
    for (int count = 1; count <= FEM_MAX_EDGE_POINTS; count++) {
        REQUIRE(fem_gauss_rule(count, &edge));
        for (int i = 0; i < 2 * count; i++) {
            double sum = 0;
            for (int q = 0; q < count; q++)
                sum += edge.weight[q] * pow(edge.t[q], i);
            CHECK_NEAR(sum, 1.0 / (i + 1), 1e-14);
        }
    }
    CHECK_FAILS(fem_triangle_rule(9, &rule), LAM_INVALID, "degrees");
    CHECK_FAILS(fem_gauss_rule(0, &edge), LAM_INVALID, "points");
}

static void a_straight_element_differentiates_quadratics(void)
{
    lam_vector node[6] = {{1, 0.5, 0}, {3, 1, 0}, {0.5, 2, 0}};
    for (int k = 0; k < 3; k++)
        node[3 + k] = lam_scale(0.5, lam_add(node[k], node[(k + 1) % 3]));
    fem_rule rule = {0};
    fem_point point[FEM_MAX_POINTS] = {0};
    REQUIRE(fem_triangle_rule(4, &rule));
    CHECK(fem_map_straight(&rule, node, point));
    for (int q = 0; q < rule.count; q++)
        for (int d = 0; d < 2; d++) {
            double of_xy = 0, of_x = 0;
            for (int k = 0; k < 6; k++)
                of_xy += node[k].x * node[k].y * point[q].p2_gradient[k][d];
            for (int k = 0; k < 3; k++)
                of_x += node[k].x * point[q].p1_gradient[k][d];
            CHECK_NEAR(of_xy, lam_component(point[q].position, 1 - d), 1e-13);
            CHECK_NEAR(of_x, d == 0, 1e-14);
        }
    node[2] = lam_xy(3, -1);
    CHECK(!fem_map_straight(&rule, node, point));
}

/** By Archimedes, a parabolic edge adds two thirds of its chord times its height. */
static void a_curved_element_has_its_area(void)
{
    lam_vector node[6];
    for (int k = 0; k < 6; k++)
        node[k] = fem_reference_node(k);
    node[3].y = -0.3;
    fem_rule rule = {0};
    fem_point point[FEM_MAX_POINTS] = {0};
    REQUIRE(fem_triangle_rule(6, &rule));
    CHECK(fem_map_curved(&rule, node, point));
    double area = 0;
    for (int q = 0; q < rule.count; q++) {
        area += point[q].weight;
        for (int d = 0; d < 2; d++) {
            double slope = 0;
            for (int k = 0; k < 6; k++)
                slope += (2 * node[k].x + 5 * node[k].y) * point[q].p2_gradient[k][d];
            CHECK_NEAR(slope, d ? 5 : 2, 1e-13);
        }
    }
    CHECK_NEAR(area, 0.5 + 0.2, 1e-14);
    node[3].y = 0.6;
    CHECK(!fem_map_curved(&rule, node, point));
}

int main(void)
{
    RUN(each_basis_function_is_one_at_its_own_node);
    RUN(rules_are_exact_to_their_degree);
    RUN(a_straight_element_differentiates_quadratics);
    RUN(a_curved_element_has_its_area);
}
