/**
# A point source in a reflecting disk, exactly

With $\tau = Dt/R^2$ and $\rho = r/R$, equation (41) of Chiang, Li and Wakatsuki is

$$\pi R^2 c = 1 + \sum_n e^{-a_n^2\tau}\,\frac{J_0(a_n\rho)}{J_0(a_n)^2}, \qquad J_1(a_n) = 0.$$

At early times its terms are of order one and their sum at the wall is $10^{-260}$, which is why the
paper needed multiprecision. The cure is to stop cancelling. We write $c = c_{\text{free}}(1 + W)$,
with $c_{\text{free}}$ the Gaussian (42), and compute the reflected part $W$ directly.

It is a part of `ibm.h`, which has an example.
*/
#ifndef LAMELLA_IBM_SOURCE_H
#define LAMELLA_IBM_SOURCE_H

#include "base.h"

/**
## Late times

$J_0(x)$ or $J_1(x)$ for $0 \le x \le 10^6$, by Miller's method: the recurrence
$J_{n-1} = (2n/x)\,J_n - J_{n+1}$ is stable downwards from any start well above $x$, and
$J_0 + 2J_2 + 2J_4 + \dots = 1$ gives the scale. ISO C has no Bessel functions.
*/
static inline double ibm_bessel(int order, double x)
{
    if (!(x >= 0 && x <= 1e6) || order < 0 || order > 1)
        return NAN;
    if (x < 1e-8)
        return order ? x / 2 : 1;
    double above = 0, here = 1e-150, sum = 0;
    for (int n = 2 * (int)((x + 12 * cbrt(x) + 8) / 2); n > 0; n--) {
        const double below = 2 * n / x * here - above;
        sum += n % 2 ? 0 : 2 * here;
        above = here, here = below;
    }
    return (order ? above : here) / (sum + here);
}

/** The $n$th positive zero of $J_1$, by Newton's method from McMahon's estimate. */
static inline double ibm_bessel_zero_(int n)
{
    double a = (n + 0.25) * LAM_PI - 3 / (8 * (n + 0.25) * LAM_PI);
    for (int step = 0; step < 3; step++) {
        const double value = ibm_bessel(1, a);
        a -= value / (ibm_bessel(0, a) - value / a);
    }
    return a;
}

/** Series (41). From $\tau = 0.025$ on it loses at most four digits, and needs 14 terms. */
static inline double ibm_sum_modes_(double rho, double tau)
{
    const double negligible = 50;
    double sum = 1;
    for (int n = 1; pow(n * LAM_PI, 2) * tau < negligible; n++) {
        const double a = ibm_bessel_zero_(n);
        sum += exp(-a * a * tau) * ibm_bessel(0, a * rho) / pow(ibm_bessel(0, a), 2);
    }
    return sum;
}

/**
## Early times

A complex number is a vector of the plane here, since `complex.h` would take the name `I` from every
program that includes us. This is the product.
*/
static inline lam_vector ibm_times_(lam_vector a, lam_vector b)
{
    return lam_xy(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

static inline lam_vector ibm_reciprocal_(lam_vector z)
{
    const double modulus = hypot(z.x, z.y);
    return lam_xy(z.x / modulus / modulus, -z.y / modulus / modulus);
}

/** Hankel's expansion of $K_\nu(z)\,e^z\sqrt{2z/\pi}$, up to its least term. At $-z$ it gives $I_\nu$. */
static inline lam_vector ibm_hankel_series_(int nu, lam_vector z)
{
    const lam_vector inverse = ibm_reciprocal_(lam_scale(8, z));
    const double modulus = lam_length(inverse);
    lam_vector term = lam_xy(1, 0), sum = term;
    double size = 1;
    for (int m = 1; size > 1e-17; m++) {
        const double factor = (4.0 * nu * nu - (2.0 * m - 1) * (2.0 * m - 1)) / m;
        if (fabs(factor) * modulus >= 1)
            break;
        size *= fabs(factor) * modulus;
        term = ibm_times_(term, lam_scale(factor, inverse));
        sum = lam_add(sum, term);
    }
    return sum;
}

/**
The Laplace transform of the reflected part is $K_1(q)\,I_0(q\rho)/I_1(q)$, with $q^2$ the
transform's variable. We invert it along the vertical line through the saddle point
$q = (2 - \rho)/2\tau$. There the integrand is a Gaussian that hardly changes sign, and the midpoint
rule converges geometrically.
*/
static inline double ibm_reflected_part_(double rho, double tau)
{
    const double negligible = 36, spacing = 0.5;
    if ((1 - rho) / tau >= negligible)
        return 0;
    double sum = 0;
    for (int k = 0; k < 13; k++) {
        const double u = (k + 0.5) * spacing;
        const lam_vector q = lam_xy((2 - rho) / (2 * tau), u / sqrt(tau));
        const double real = sqrt((hypot(q.x, q.y) + q.x) / 2);
        /* √q K₁(q) I₀(qρ) / I₁(q), each without the exponential that the Gaussian gathers. */
        lam_vector f = ibm_times_(lam_xy(real, q.y / (2 * real)), ibm_hankel_series_(1, q));
        f = ibm_times_(f, ibm_hankel_series_(0, lam_scale(-rho, q)));
        f = ibm_times_(f, ibm_reciprocal_(ibm_hankel_series_(1, lam_scale(-1, q))));
        sum += exp(-u * u) * f.x;
    }
    return exp(-(1 - rho) / tau) * sqrt(8 * tau / (LAM_PI * rho)) * spacing * sum;
}

/**
## Any time

The concentration without the wall, and with it. They are logarithms, because at early times the
values themselves underflow.
*/
typedef struct {
    double log_free, log_disk;
} ibm_concentration;

/**
The exact concentration of unit mass, at a distance `r` within `radius`, after `spread` = $Dt > 0$.
Outside that range `log_disk` is NaN.
*/
static inline ibm_concentration ibm_point_source(double radius, double r, double spread)
{
    const double rho = r / radius, tau = spread / (radius * radius), late = 0.025;
    ibm_concentration c = {-r * r / (4 * spread) - log(4 * LAM_PI * spread), NAN};
    if (rho >= 0 && rho <= 1 && tau > 0)
        c.log_disk = tau >= late ? log(ibm_sum_modes_(rho, tau) / (LAM_PI * radius * radius))
                                 : c.log_free + log1p(ibm_reflected_part_(rho, tau));
    return c;
}

#endif
