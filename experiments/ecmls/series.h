/**
# A point source in a reflecting disk, exactly

With $\tau = Dt/R^2$ and $\rho = r/R$, equation (41) of Chiang, Li and Wakatsuki is

$$\pi R^2 c = 1 + \sum_n e^{-a_n^2\tau}\,\frac{J_0(a_n\rho)}{J_0(a_n)^2}, \qquad J_1(a_n) = 0.$$

At early times its terms are of order one and their sum at the wall is $10^{-260}$, which is why the
paper needed multiprecision. The cure is to stop cancelling. We write $c = c_{\text{free}}(1 + W)$,
with $c_{\text{free}}$ the Gaussian (42), and compute the reflected part $W$ directly.
*/
#ifndef ECMLS_SERIES_H
#define ECMLS_SERIES_H

#include "base.h"

#include <complex.h>

/** The $n$th positive zero of $J_1$, by Newton's method from McMahon's estimate. */
static inline double bessel_j1_zero(int n)
{
    double a = (n + 0.25) * LAM_PI - 3 / (8 * (n + 0.25) * LAM_PI);
    for (int step = 0; step < 3; step++)
        a -= j1(a) / (j0(a) - j1(a) / a);
    return a;
}

/** Series (41). From $\tau = 0.025$ on it loses at most four digits, and needs 14 terms. */
static inline double sum_modes(double rho, double tau)
{
    const double negligible = 50;
    double sum = 1;
    for (int n = 1; pow(n * LAM_PI, 2) * tau < negligible; n++) {
        double a = bessel_j1_zero(n);
        sum += exp(-a * a * tau) * j0(a * rho) / (j0(a) * j0(a));
    }
    return sum;
}

/** Hankel's expansion of $K_\nu(z)\,e^z\sqrt{2z/\pi}$, up to its least term. At $-z$ it gives $I_\nu$. */
static inline double complex hankel_series(int nu, double complex z)
{
    const double complex inverse = 1 / (8 * z);
    const double modulus = cabs(inverse);
    double complex term = 1, sum = 1;
    double size = 1;
    for (int m = 1; size > 1e-17; m++) {
        double factor = (4.0 * nu * nu - (2.0 * m - 1) * (2.0 * m - 1)) / m;
        if (fabs(factor) * modulus >= 1)
            break;
        size *= fabs(factor) * modulus;
        sum += term *= factor * inverse;
    }
    return sum;
}

/**
The Laplace transform of the reflected part is $K_1(q)\,I_0(q\rho)/I_1(q)$, with $q^2$ the
transform's variable. We invert it along the vertical line through the saddle point
$q = (2 - \rho)/2\tau$. There the integrand is a Gaussian that hardly changes sign, and the midpoint
rule converges geometrically.
*/
static inline double reflected_part(double rho, double tau)
{
    const double negligible = 36, spacing = 0.5;
    if ((1 - rho) / tau >= negligible)
        return 0;
    double sum = 0;
    for (int k = 0; k < 13; k++) {
        double u = (k + 0.5) * spacing;
        double complex q = (2 - rho) / (2 * tau) + u / sqrt(tau) * I;
        sum += exp(-u * u) * creal(csqrt(q) * hankel_series(1, q) * hankel_series(0, -q * rho) /
                                   hankel_series(1, -q));
    }
    return exp(-(1 - rho) / tau) * sqrt(8 * tau / (LAM_PI * rho)) * spacing * sum;
}

/** Logarithms, because at early times the values themselves underflow. */
typedef struct {
    double log_free, log_disk;
} point_source;

/** For unit mass, at distance `r` and after `spread` = $Dt$. */
static inline point_source solve_point_source(double radius, double r, double spread)
{
    const double rho = r / radius, tau = spread / (radius * radius), late = 0.025;
    point_source c = {-r * r / (4 * spread) - log(4 * LAM_PI * spread), 0};
    c.log_disk = tau >= late ? log(sum_modes(rho, tau) / (LAM_PI * radius * radius))
                             : c.log_free + log1p(reflected_part(rho, tau));
    return c;
}

#endif
