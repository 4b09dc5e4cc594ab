/** The predicates against integer arithmetic, on points that plain doubles get wrong. */
#include "harness.h"

#include "predicates.h"

static int sign(long long x)
{
    return (x > 0) - (x < 0);
}

/** A point within a few units of rounding of the line $y = x$ is on the side that its digits say. */
static void orientation_is_exact_beside_a_line(void)
{
    const lam_vector b = lam_xy(12, 12), c = lam_xy(24, 24);
    for (int i = 0; i < 64; i++)
        for (int j = 0; j < 64; j++) {
            const lam_vector a = lam_xy(0.5 + i * 0x1p-53, 0.5 + j * 0x1p-53);
            CHECK(predicate_orientation(a, b, c) == sign(j - i));
            CHECK(predicate_orientation(b, c, a) == sign(j - i));
            CHECK(predicate_orientation(c, b, a) == sign(i - j));
        }
}

/** Rectangles have their corners on a circle, whatever the digits. Then one corner is nudged. */
static void in_circle_is_exact_beside_a_circle(void)
{
    lam_random random = {1};
    for (int trial = 0; trial < 500; trial++) {
        const double *r = random_vector(&random, 4), scale = pow(10, 20 * r[0] * r[1]);
        const double left = scale * (r[0] - 1.5), right = scale * (r[1] + 1.5);
        const double low = scale * (r[2] - 1.5), high = scale * (r[3] + 1.5);
        const lam_vector a = lam_xy(left, low), b = lam_xy(right, low), c = lam_xy(right, high);
        CHECK(predicate_in_circle(a, b, c, lam_xy(left, high)) == 0);
        CHECK(predicate_in_circle(a, b, c, lam_xy(nextafter(left, 0), high)) == 1);
        CHECK(predicate_in_circle(b, c, a, lam_xy(left, nextafter(high, INFINITY))) == -1);
        CHECK(predicate_in_circle(b, a, c, lam_xy(nextafter(left, 0), high)) == -1);
    }
}

static void both_agree_with_integers_far_from_the_origin(void)
{
    lam_random random = {2};
    for (int trial = 0; trial < 3000; trial++) {
        long long x[4] = {0}, y[4] = {0}, determinant = 0;
        lam_vector p[4];
        for (int k = 0; k < 4; k++) {
            x[k] = k < 3 ? lam_random_index(&random, 7) - 3 : 0;
            y[k] = k < 3 ? lam_random_index(&random, 7) - 3 : 0;
            p[k] = lam_xy(1e15 + (double)x[k], (double)y[k] - 3e14);
        }
        for (int k = 0; k < 3; k++) {
            const int i = (k + 1) % 3, j = (k + 2) % 3;
            determinant += (x[k] * x[k] + y[k] * y[k]) * (x[i] * y[j] - y[i] * x[j]);
        }
        CHECK(predicate_orientation(p[0], p[1], p[3]) == sign(x[0] * y[1] - y[0] * x[1]));
        CHECK(predicate_in_circle(p[0], p[1], p[2], p[3]) == sign(determinant));
    }
}

int main(void)
{
    RUN(orientation_is_exact_beside_a_line);
    RUN(in_circle_is_exact_beside_a_circle);
    RUN(both_agree_with_integers_far_from_the_origin);
    return 0;
}
