/**
# Least-squares stencils

The stencil of a value, from random points in a ball. With `EIGEN=1` it stands beside Eigen's QR.
*/
#include "mls.h"
#include "bench.h"

enum {
    FITS = 200,
    MOST_POINTS = 120,
    TURNS = 21
};

typedef struct {
    mls_options options;
    mls_fit fit;
    int count;
    lam_vector point[FITS][MOST_POINTS];
    double weight[2][MOST_POINTS];
} job;

static void ours(void *data)
{
    job *j = data;
    for (int k = 0; k < FITS; k++) {
        bench_require(
            mls_factor(&j->fit, &j->options, lam_xy(0, 0), j->count, j->point[k], 0, NULL));
        bench_require(mls_stencil(&j->fit, mls_value(lam_xy(0, 0)), j->weight[0]));
    }
}

#ifdef LAM_WITH_EIGEN
void eigen_stencil(int count, const double *point, double radius, int terms, const int *exponent,
                   double *weight);

static void theirs(void *data)
{
    job *j = data;
    for (int k = 0; k < FITS; k++)
        eigen_stencil(j->count, &j->point[k]->x, 1, j->fit.terms, j->fit.exponent_[0],
                      j->weight[1]);
}

static void compare(job *j)
{
    double ratio[TURNS];
    for (int k = 0; k < TURNS; k++)
        ratio[k] = bench_best(theirs, j, 0) / bench_best(ours, j, 0);
    for (int s = 0; s < j->count; s++)
        bench_require(fabs(j->weight[0][s] - j->weight[1][s]) < 1e-9
                          ? lam_ok()
                          : LAM_FAIL(LAM_BREAKDOWN, "the two stencils differ"));
    bench_target("Eigen's time over ours", bench_median(TURNS, ratio), ">=", 1);
}
#endif

int main(void)
{
    static job j;
    const int count[2][2] = {{20, 45}, {35, MOST_POINTS}};
    lam_random random = {1};
    bench_title("Least-squares stencils");
    for (int k = 0; k < 4; k++) {
        const int dimension = 2 + k / 2;
        j.options = mls_defaults(dimension, 1);
        j.options.basis = k % 2 ? MLS_QUARTIC : MLS_QUADRATIC;
        j.count = count[k / 2][k % 2];
        for (int n = 0; n < FITS * MOST_POINTS; n++) {
            lam_vector *x = &j.point[n / MOST_POINTS][n % MOST_POINTS];
            x->x = lam_random_real(&random, -0.55, 0.55);
            x->y = lam_random_real(&random, -0.55, 0.55);
            x->z = dimension == 3 ? lam_random_real(&random, -0.55, 0.55) : 0;
        }
        printf("  degree %d in %dD, from %d points: %.2f us\n", 2 + 2 * (k % 2), dimension, j.count,
               1e6 * bench_best(ours, &j, 0.1) / FITS);
#ifdef LAM_WITH_EIGEN
        compare(&j);
#endif
    }
    mls_free(&j.fit);
}
