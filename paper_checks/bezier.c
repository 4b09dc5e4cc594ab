/**
# The claims of the moving mesh paper

Cardoze, Miller, Olah and Phillips print no results as numbers, so their claims are comparisons. Most
are cells of a table, and stand in `data/published/bezier.tsv`. These are the rest.
*/
#include "series.h"

#include <complex.h>

/**
## Two runs of one case

The greatest distance between them, at any time and in any of the columns, which end with `NULL`.
*/
static double distance(claims *c, const char *run, const char *other, const char *const *column)
{
    double worst = 0;
    for (; *column; column++) {
        const series s = series_read(c, run, *column);
        for (int k = 0; k < s.count; k++)
            worst = lam_worst(
                worst, fabs(s.value[k] - claims_lookup(c, other, "time", s.time[k], *column)));
    }
    return worst;
}

static double apart_in_square(claims *c, const char *run, const char *other)
{
    const double diameter = 0.5;
    return distance(c, run, other, (const char *[]){"width", "height", "centroid_y", NULL}) /
           diameter;
}

/** The greatest magnitude in a column of several runs, which end with `NULL`. */
static double worst_of(claims *c, const char *column, const char *const *run)
{
    double worst = 0;
    for (; *run; run++)
        worst = lam_worst(worst, run_worst(c, *run, column));
    return worst;
}

static void square(claims *c)
{
    const double laplace = 1 * (1.1 - 1) / 0.25; /* stiffness times strain, over the radius */
    claims_section(c);
    CLAIM(c, "fig7.area", NAN, .unavailable = true,
          .note = "The paper gives no figure for its loss of area. Ours is a claim of its own.");
    CLAIM(c, "fig7.shapes", NAN, .unavailable = true,
          .note = "The paper omits the forces, the density, the tension at the start, and all the "
                  "parameters of the channel.");
    CLAIM(c, "fig7.unknowns",
          worst_of(c, "unknowns", (const char *[]){"pull_1", "pull_10", "fall_0", "fall_5", NULL}));
    CLAIM(c, "histories.area",
          worst_of(c, "area_error",
                   (const char *[]){"pull_1", "pull_10", "fall_0", "fall_5", "ellipse", "vortex",
                                    NULL}));
    CLAIM(c, "fig7.refined_force",
          fabs((run_last(c, "circle", "pressure_jump") - laplace) /
               (run_last(c, "circle_coarse", "pressure_jump") - laplace)));
    CLAIM(c, "fig7.lagged", apart_in_square(c, "pull_lagged", "pull_1"));
    claims_section(c);
    CLAIM(c, "fig8.lagged", apart_in_square(c, "pull_10_lagged", "pull_10"));
    CLAIM(c, "fig9.lagged", apart_in_square(c, "fall_0_lagged", "fall_0"));
    CLAIM(c, "fig10.lagged", apart_in_square(c, "fall_5_lagged", "fall_5"));
    claims_section(c);
    CLAIM(c, "histories.lagged_area",
          log2(run_worst(c, "fall_0_lagged_long", "area_error") /
               run_worst(c, "fall_0_lagged", "area_error")));
    claims_section(c);
    CLAIM(c, "histories.mesh",
          lam_worst(lam_worst(apart_in_square(c, "pull_1_fine", "pull_1"),
                              apart_in_square(c, "pull_10_fine", "pull_10")),
                    lam_worst(apart_in_square(c, "fall_0_fine", "fall_0"),
                              apart_in_square(c, "fall_5_fine", "fall_5"))));
}

static void channel(claims *c)
{
    const double diameter = 0.3;
    claims_section(c);
    const int peak = series_peak(series_read(c, "slow_channel", "deformation"), 1);
    CLAIM(c, "fig11.realigns",
          claims_cell(c, "slow_channel", -1, "angle") /
              claims_cell(c, "slow_channel", peak, "angle"));
    double unknowns = 0;
    for (int row = 1; row < claims_rows(c, "slow_channel");
         row++) /* nothing is solved before row 0 */
        unknowns = lam_worst(unknowns, claims_cell(c, "slow_channel", row, "unknowns"));
    CLAIM(c, "fig11.unknowns", unknowns);
    const char *const measures[] = {"centroid_x", "centroid_y", "deformation", NULL};
    CLAIM(c, "fig11.lagged",
          distance(c, "slow_channel_lagged", "slow_channel", measures) / diameter);
    CLAIM(c, "histories.area_in_long_runs",
          worst_of(c, "area_error",
                   (const char *[]){"slow_channel", "channel", "cells", "bubble_1", "bubble_2",
                                    "honeycomb", NULL}));
}

/**
## A slight oscillation, in theory

Take the stream function $f(r) \sin n\theta\, e^{zt}$ round a circle of radius $R$, with $\rho = 1$ and
$q^2 = z/\mu$. Inside, $f$ is made of $r^n$ and $I_n(qr)$, and outside of $r^{-n}$ and $K_n(qr)$.

This is $I_n'(x)/I_n(x)$, or the same for $K_n$, from their integrals over $t$.
*/
static double complex bessel_slope(bool second_kind, double n, double complex x)
{
    const int points = 4000;
    double complex value = 0, slope = 0;
    for (int k = 0; k < points; k++) {
        const double t = LAM_PI * (k + 0.5) / points, rate = second_kind ? -cosh(t) : cos(t);
        const double complex term = cexp(x * rate) * (second_kind ? cosh(n * t) : cos(n * t));
        value += term;
        slope += rate * term;
    }
    return slope / value;
}

/** With $f(R) = 1$, the balance of shear stress fixes $f'(R)$. This is what is left of the normal one. */
static double complex dispersion(double complex z)
{
    const double n = 2, R = 0.25, mu = 0.0125, stiffness = 10, stretch = 1.1;
    const double complex q = csqrt(z / mu), eta = n / (R * z); /* the membrane's displacement */
    const double complex in = q * bessel_slope(false, n, q * R) - n / R,
                         out = q * bessel_slope(true, n, q * R) + n / R;
    /* The shear stress jumps by z (e − b), where b and e are the shares of I and K in f. */
    const double complex spring = stiffness * stretch * n / (R * z);
    const double complex slope = -(z * n / R * (1 / out + 1 / in) + n * spring / (R * R)) /
                                 (z * (1 / out - 1 / in) - n * spring / R);
    const double complex b = (slope - n / R) / in, e = (slope + n / R) / out;
    const double complex tension = spring * (1 / R - slope);
    return z * (2 - b - e) + stiffness * (stretch - 1) * (n * n - 1) * eta / (R * R) + tension / R;
}

/** The root near `z`, by the secant method. */
static double complex dispersion_root(double complex z)
{
    double complex before = 1.01 * z;
    for (int k = 0; k < 50 && cabs(z - before) > 1e-10; k++) {
        const double complex next =
            z - dispersion(z) * (z - before) / (dispersion(z) - dispersion(before));
        before = z, z = next;
    }
    return z;
}

/**
## And in the run

Once the start has died away, width less height goes like $\mathrm{Re}\,e^{zt}$. Samples $d$ apart then
obey $y_{k+1} = a y_k + b y_{k-1}$, with $b = -e^{2d\,\mathrm{Re}\,z}$ and
$a = 2\sqrt{-b}\,\cos(d\,\mathrm{Im}\,z)$. We fit $a$ and $b$ by least squares (Prony's method).

Diffusing vorticity adds a slow drift, which makes the fit depend on where it starts. Second
differences remove the drift, and keep $z$.
*/
static double ripple(claims *c, int row, int stride)
{
    double sum = 0;
    for (int k = -1; k <= 1; k++)
        sum += (k ? 1 : -2) * (claims_cell(c, "ripple", row + k * stride, "width") -
                               claims_cell(c, "ripple", row + k * stride, "height"));
    return sum;
}

static void oscillation(claims *c)
{
    const int first = 50, stride = 12;
    double pp = 0, pq = 0, qq = 0, py = 0, qy = 0;
    claims_section(c);
    for (int row = first; row + 3 * stride < claims_rows(c, "ripple"); row++) {
        double y[3];
        for (int k = 0; k < 3; k++)
            y[k] = ripple(c, row + k * stride, stride);
        pp += y[1] * y[1], pq += y[1] * y[0], qq += y[0] * y[0];
        py += y[1] * y[2], qy += y[0] * y[2];
    }
    const double a = (py * qq - qy * pq) / (pp * qq - pq * pq),
                 b = (qy * pp - py * pq) / (pp * qq - pq * pq);
    const double d = claims_cell(c, "ripple", stride, "time");
    const double frequency = acos(a / (2 * sqrt(-b))) / d, damping = -log(-b) / (2 * d);
    const double complex z = dispersion_root(-damping + frequency * csqrt(-1));
    CLAIM(c, "histories.frequency", frequency / cimag(z));
    CLAIM(c, "histories.damping", damping / -creal(z));
}

static void judge(claims *c)
{
    square(c);
    channel(c);
    oscillation(c);
}

int main(int argc, char **argv)
{
    return claims_main("bezier", judge, argc, argv);
}
