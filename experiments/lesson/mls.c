/**
# Moving least squares

We know a function at scattered points, and want its value and slope somewhere else. So we fit a
polynomial $p$ to the points nearby, and read them from that. The fit minimises

$$\sum_s W(|x_s - x_0|)\,(p(x_s) - f_s)^2,$$

where the weight $W$ falls smoothly to zero at some radius. It "moves" because each centre $x_0$ has
a fit of its own.
*/
#include "sparse.h"

enum {
    TERMS = 6,
    MOST_POINTS = 25600,
    CENTRES = 200
};

static lam_vector point[MOST_POINTS];

static double f(lam_vector x)
{
    return sin(3 * x.x) * exp(x.y);
}

static double slope_of_f(lam_vector x)
{
    return 3 * cos(3 * x.x) * exp(x.y);
}

/** The cubic spline, at the fraction $q$ of the radius. */
static double weight(double q)
{
    return q <= 0.5 ? 1 - 6 * q * q * (1 - q) : 2 * pow(1 - q, 3);
}

/**
## One fit

Each point gives a row: the six terms of a quadratic, and the value, all times $\sqrt W$. The terms
are measured from the centre, in radii. That keeps the matrix well scaled, and it makes the first
coefficient the value at the centre, and the second the slope times the radius.
*/
static bool fit(int points, lam_vector centre, double radius, double *value, double *slope)
{
    static double a[MOST_POINTS][TERMS], b[MOST_POINTS];
    int rows = 0;
    for (int s = 0; s < points; s++) {
        const lam_vector d = lam_scale(1 / radius, lam_subtract(point[s], centre));
        if (lam_length(d) >= 1)
            continue;
        const double root = sqrt(weight(lam_length(d)));
        const double term[] = {1, d.x, d.y, d.x * d.x, d.x * d.y, d.y * d.y};
        for (int t = 0; t < TERMS; t++)
            a[rows][t] = root * term[t];
        b[rows++] = root * f(point[s]);
    }
    /* Minimise |Ac − b| by QR. The coefficients c replace the first entries of b. */
    if (rows < TERMS || LAPACKE_dgels(LAPACK_ROW_MAJOR, 'N', rows, TERMS, 1, *a, TERMS, b, 1) != 0)
        return false;
    *value = b[0];
    *slope = b[1] / radius;
    return true;
}

/**
## The check

Four times the points let the radius halve, with about 28 of them still inside it. A quadratic misses
the cubic terms of $f$. So the error should fall like the radius cubed in the value, and like its
square in the slope.
*/
int main(void)
{
    lam_random random = {1};
    double first[2] = {0, 0}, order[2] = {0, 0};
    printf("points\tradius\tvalue_error\tslope_error\n");
    for (int points = 400, halvings = 0; points <= MOST_POINTS; points *= 4, halvings++) {
        const double radius = 3 / sqrt(points);
        double error[2] = {0, 0};
        for (int s = 0; s < points; s++) {
            point[s].x = lam_random_real(&random, 0, 1);
            point[s].y = lam_random_real(&random, 0, 1);
        }
        for (int k = 0; k < CENTRES; k++) {
            const lam_vector centre = lam_xy(0.5 + 0.3 * cos(k), 0.2 + 0.6 * k / CENTRES);
            double value = 0, slope = 0;
            if (!fit(points, centre, radius, &value, &slope)) {
                fprintf(stderr, "the points do not determine a fit\n");
                return 1;
            }
            error[0] += fabs(value - f(centre)) / CENTRES;
            error[1] += fabs(slope - slope_of_f(centre)) / CENTRES;
        }
        printf("%d\t%g\t%.4e\t%.4e\n", points, radius, error[0], error[1]);
        for (int k = 0; k < 2; k++)
            if (halvings == 0)
                first[k] = error[k];
            else
                order[k] = log2(first[k] / error[k]) / halvings;
    }
    if (!(fabs(order[0] - 3) < 0.3 && fabs(order[1] - 2) < 0.3)) {
        fprintf(stderr, "the orders are %.2f and %.2f, and should be 3 and 2\n", order[0],
                order[1]);
        return 1;
    }
    return 0;
}

/**
## What this leaves out

Points on a line do not determine a quadratic, and `mls.h` notices when they do not. It also returns
the fit as a stencil, which serves for any $f$. The next lesson needs that, and
`experiments/ecmls/stencil.c` draws one.

## Try

1. Fit a plane, with `TERMS = 3`. What are the orders?
2. Give every point within the radius the weight 1.

## Answers

1. 1.95 in the value and 1.03 in the slope: each loses one.
2. The orders stay, but the errors are two to three times as large, since far points count more.
*/
