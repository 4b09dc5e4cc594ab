/** Closest points: analytic shapes against brute force, and numerical shapes against those. */
#include "harness.h"

#include "curve.h"
#include "levelset.h"

static const lam_vector centre = {0.1, -0.2, 0.3};

static lam_vector random_point(lam_random *random, double reach)
{
    const double *x = random_vector(random, 3);
    return lam_scale(reach, lam_xyz(x[0], x[1], x[2]));
}

static shape_point closest(const lam_shape *shape, lam_vector x)
{
    shape_point p = {0};
    REQUIRE(shape_closest(shape, x, &p));
    return p;
}

static void make_analytic(lam_shape shape[5])
{
    REQUIRE(shape_circle(centre, 0.9, shape));
    REQUIRE(shape_ellipse(centre, 0.6, 1.3, shape + 1));
    REQUIRE(shape_sphere(centre, 0.9, shape + 2));
    REQUIRE(shape_ellipsoid(centre, lam_xyz(1.2, 0.7, 1), shape + 3));
    REQUIRE(shape_torus(centre, 1, 0.4, shape + 4));
}

/** Every third query is on a plane of symmetry, and so often on the medial axis. */
static void no_point_of_the_shape_is_closer(void)
{
    lam_random random = {1};
    lam_shape shape[5];
    make_analytic(shape);
    for (int s = 0; s < 5; s++) {
        lam_vector x[300];
        shape_point p[300];
        for (int k = 0; k < 300; k++) {
            x[k] = k == 0 ? centre : lam_add(centre, random_point(&random, 1.5));
            x[k].x = k % 6 == 0 ? centre.x : x[k].x;
            x[k].y = k % 6 == 3 ? centre.y : x[k].y;
            x[k].z = shape[s].dimension == 2 ? 0 : x[k].z;
            p[k] = closest(shape + s, x[k]);
            CHECK_NEAR(lam_distance(x[k], lam_step(p[k].point, p[k].distance, p[k].normal)), 0,
                       1e-12);
            CHECK_NEAR(closest(shape + s, p[k].point).distance, 0, 1e-13);
        }
        for (int k = 0; k < 300; k++) {
            double least = INFINITY;
            for (int other = 0; other < 300; other++)
                least = fmin(least, lam_distance(x[k], p[other].point));
            CHECK_NEAR(least, fabs(p[k].distance), 1e-12);
        }
        CHECK(s == 4 ? p[0].distance > 0 : p[0].distance < 0);
    }
}

static void curvature_is_the_gradient_of_the_normal(void)
{
    lam_random random = {2};
    lam_shape shape[5];
    make_analytic(shape);
    for (int k = 0; k < 200; k++) {
        const lam_shape *s = shape + k % 5;
        const double h = 1e-5;
        shape_point p = closest(s, random_point(&random, 2));
        lam_vector v = random_point(&random, 1);
        lam_vector change = lam_subtract(closest(s, lam_step(p.point, h, v)).normal,
                                         closest(s, lam_step(p.point, -h, v)).normal);
        CHECK_NEAR(lam_distance(lam_scale(0.5 / h, change), lam_apply(p.curvature, v)), 0, 1e-7);
    }
    CHECK_NEAR(lam_trace(closest(shape + 2, lam_xy(3, 1)).curvature), 2 / 0.9, 1e-14);
}

/** Compares within 0.25 of the shape, short of any medial axis, and frees `shape`. */
static void check_same(lam_shape *shape, const lam_shape *exact)
{
    lam_random random = {3};
    for (int k = 0; k < 500; k++) {
        shape_point q = closest(exact, random_point(&random, 2));
        double distance = k % 10 ? lam_random_real(&random, -0.25, 0.25) : 0;
        shape_point p = closest(shape, lam_step(q.point, distance, q.normal));
        lam_tensor error = lam_combine(1, p.curvature, -1, q.curvature);
        CHECK_NEAR(lam_distance(p.point, q.point), 0, 1e-8);
        CHECK_NEAR(p.distance, distance, 1e-9);
        CHECK_NEAR(lam_length(lam_apply(error, random_point(&random, 1))), 0, 1e-6);
    }
    shape_free(shape);
}

static lam_vector ellipse_position(double t, void *data)
{
    double u = *(double *)data * (t + 0.3 * sin(t));
    return lam_xy(centre.x + 0.6 * cos(u), centre.y + 1.3 * sin(u));
}

static void a_parametric_curve_may_run_either_way(void)
{
    lam_shape exact[5], curve = {0};
    make_analytic(exact);
    for (int k = 0; k < 2; k++) {
        double way = k ? 1 : -1;
        REQUIRE(curve_shape(ellipse_position, &way, CURVE_DEFAULT_SAMPLES, &curve));
        CHECK_NEAR(closest(&curve, centre).distance, -0.6, 1e-10);
        check_same(&curve, exact + 1);
    }
}

static double ellipse_level(lam_vector x, void *data)
{
    (void)data;
    return exp(pow((x.x - centre.x) / 0.6, 2) / 9 + pow((x.y - centre.y) / 1.3, 2) / 9) -
           exp(1.0 / 9);
}

static double torus_level(lam_vector x, void *data)
{
    (void)data;
    lam_vector y = lam_subtract(x, centre);
    return pow(lam_dot(y, y) + 1 - 0.16, 2) - 4 * (y.x * y.x + y.y * y.y);
}

static void a_level_set_need_not_be_a_distance(void)
{
    const lam_vector low = {-2, -2, -2}, high = {2, 2, 2};
    lam_shape exact[5], shape = {0};
    make_analytic(exact);
    REQUIRE(levelset_shape(2, ellipse_level, NULL, low, high, LEVELSET_DEFAULT_CELLS, &shape));
    CHECK_NEAR(closest(&shape, centre).distance, -0.6, 1e-9);
    check_same(&shape, exact + 1);
    REQUIRE(levelset_shape(3, torus_level, NULL, low, high, LEVELSET_DEFAULT_CELLS, &shape));
    CHECK_NEAR(closest(&shape, centre).distance, 0.6, 1e-9);
    check_same(&shape, exact + 4);
}

static void the_tree_finds_the_nearest_point(void)
{
    lam_random random = {4};
    lam_vector point[500];
    kdtree_cloud cloud = {0};
    for (int k = 0; k < 500; k++)
        point[k] = k % 4 == 3 ? point[k / 2] : random_point(&random, 1);
    REQUIRE(kdtree_create(500, point, &cloud, &harness_pool));
    for (int trial = 0; trial < 200; trial++) {
        lam_vector x = random_point(&random, 2);
        double least = INFINITY;
        for (int k = 0; k < 500; k++)
            least = fmin(least, lam_distance(x, point[k]));
        CHECK_NEAR(lam_distance(x, point[kdtree_nearest(&cloud, x)]), least, 1e-15);
    }
}

/** A warped ring, a limaçon with an inner loop, a spiral that jumps back, and a sound limaçon. */
static lam_vector limacon(double t, void *data)
{
    const int kind = *(const int *)data;
    const double turn = t / (2 * LAM_PI) - floor(t / (2 * LAM_PI));
    const double r = (kind == 1 ? 0.6 : 1.2) + cos(t) + (kind == 2 ? turn / 10 : 0);
    return lam_xyz(1e6 + r * cos(t), r * sin(t), kind == 0 ? 0.01 * sin(2 * t) : 3);
}

static void unfit_curves_are_refused(void)
{
    const char *words[] = {"plane", "crosses itself", "jumps"};
    lam_shape shape = {0};
    shape_point p = {0};
    int kind = 0;
    for (; kind < 3; kind++)
        CHECK_FAILS(curve_shape(limacon, &kind, 500, &shape), LAM_INVALID, words[kind]);
    REQUIRE(curve_shape(limacon, &kind, 500, &shape));
    REQUIRE(shape_closest(&shape, lam_xy(1e6 + 3, 0), &p));
    CHECK_NEAR(p.distance, 0.8, 1e-8);
    shape_free(&shape);
}

static void impossible_shapes_are_refused(void)
{
    lam_shape shape = {0};
    shape_point p;
    double still = 0;
    CHECK_FAILS(shape_closest(&shape, centre, &p), LAM_INVALID, "not set up");
    CHECK_FAILS(shape_circle(centre, -1, &shape), LAM_INVALID, "radius");
    CHECK_FAILS(shape_sphere(lam_xy(NAN, 0), 1, &shape), LAM_INVALID, "centre");
    CHECK_FAILS(shape_torus(centre, 1, 1, &shape), LAM_INVALID, "major");
    CHECK_FAILS(curve_shape(ellipse_position, &still, 100, &shape), LAM_INVALID, "");
    CHECK_FAILS(levelset_shape(2, ellipse_level, NULL, lam_xy(-1, -1), lam_xy(1, 1), 20, &shape),
                LAM_INVALID, "leaves the box");
    CHECK_FAILS(levelset_shape(2, ellipse_level, NULL, lam_xy(3, 3), lam_xy(4, 4), 20, &shape),
                LAM_INVALID, "change sign");
    CHECK_FAILS(levelset_shape(3, torus_level, NULL, centre, lam_xyz(4, 4, 4), 9999, &shape),
                LAM_TOO_LARGE, "limit");
}

int main(void)
{
    RUN(no_point_of_the_shape_is_closer);
    RUN(curvature_is_the_gradient_of_the_normal);
    RUN(a_parametric_curve_may_run_either_way);
    RUN(a_level_set_need_not_be_a_distance);
    RUN(the_tree_finds_the_nearest_point);
    RUN(unfit_curves_are_refused);
    RUN(impossible_shapes_are_refused);
}
