/**
# Real spherical harmonics

$Y_l^m = P_l^{|m|}(\cos\theta)\cos m\varphi$ for $m \ge 0$, and the same with $\sin|m|\varphi$ for
$m < 0$, scaled to be orthonormal on the unit sphere. $Y_l^m$ has the index $l^2 + l + m$. Gauss's
rule in $\cos\theta$, with evenly spaced longitudes, integrates their products exactly:

```c
#include "harmonics.h"

int main(void)
{
    double theta[4], weight[4], y[16], norm = 0;
    harmonics_latitudes(4, theta, weight);
    for (int k = 0; k < 4 * 8; k++) {
        harmonics_evaluate(3, theta[k / 8], LAM_PI * (k % 8) / 4, 1, y);
        norm += weight[k / 8] * LAM_PI / 4 * pow(y[harmonics_index(3, -2)], 2);
    }
    return fabs(norm - 1) > 1e-14;
}
```
*/
#ifndef LAMELLA_HARMONICS_H
#define LAMELLA_HARMONICS_H

#include "gauss.h"

/** The place of $Y_l^m$ in an array of harmonics, for $-l \le m \le l$. */
static inline int harmonics_index(int l, int m)
{
    return l * l + l + m;
}

/** How many harmonics there are up to a degree. */
static inline int harmonics_count(int degree)
{
    return (degree + 1) * (degree + 1);
}

/** The colatitudes of Gauss's rule, from north to south, with weights that sum to 2. */
static inline void harmonics_latitudes(int count, double *theta, double *weight)
{
    for (int i = 0; i < count; i++)
        theta[i] = gauss_angle(count, i, &weight[i]);
}

/**
Multiply Gauss's weight by this to integrate a function that grows like $1/r$ at the north pole. The
rule is then exact for $Y_l^m/r$ with $l <$ `count` (Graham and Sloan, 2002).
*/
static inline double harmonics_singular_factor(int count, double theta)
{
    double before = 0, sum = 0;
    gauss_legendre_(count, cos(theta), &before, &sum);
    return 2 * sin(theta / 2) * sum;
}

/**
Every harmonic up to `degree` at one point. `y` receives `kinds` arrays in a row, of these six:

$$Y, \quad Y_\theta, \quad \frac{Y_\varphi}{\sin\theta}, \quad Y_{\theta\theta}, \quad
\frac{Y_{\theta\varphi}}{\sin\theta}, \quad \frac{Y_{\varphi\varphi}}{\sin^2\theta}.$$

Derivatives are not for the poles themselves.
*/
static inline void harmonics_evaluate(int degree, double theta, double phi, int kinds, double *y)
{
    const int count = harmonics_count(degree);
    const double c = cos(theta), s = sin(theta), turn_x = cos(phi), turn_y = sin(phi);
    const double over = kinds > 1 ? 1 / s : 0;
    double sectoral = sqrt(1 / (4 * LAM_PI)), wave[2] = {1, 0};
    for (int m = 0; m <= degree; m++) {
        double p = sectoral, before = 0, link = 0; /* x P_{l-1} = link_l P_l + link_{l-1} P_{l-2} */
        for (int l = m; l <= degree; l++) {
            /* dP/dθ comes from P_l and P_{l-1}, and d²P/dθ² from Legendre's equation. */
            const double slope = over * (l * c * p - (2 * l + 1) * link * before), k = m * over;
            const double bend = (k * k - l * (l + 1)) * p - c * over * slope;
            for (int odd = 0; odd <= (m > 0); odd++) {
                const double along = wave[odd], across = odd ? k * wave[0] : -k * wave[1];
                const double kind[] = {p * along,    slope * along,  p * across,
                                       bend * along, slope * across, -k * k * p * along};
                for (int d = 0; d < lam_min(kinds, 6); d++)
                    y[d * count + harmonics_index(l, odd ? -m : m)] = kind[d];
            }
            const double next_link =
                sqrt(((l + 1.0) * (l + 1) - m * m) / ((2 * l + 1) * (2 * l + 3)));
            const double next = (c * p - link * before) / next_link;
            before = p, p = next, link = next_link;
        }
        /* The next order starts from P_m^m ∝ sin^m θ; from m = 1 on, the norm has a factor √2. */
        sectoral *= s * sqrt((2 * m + 3.0) / (m ? 2 * m + 2 : 1));
        /* (cos mφ, sin mφ) turns on by φ. */
        const double turned = wave[0] * turn_x - wave[1] * turn_y;
        wave[1] = wave[0] * turn_y + wave[1] * turn_x;
        wave[0] = turned;
    }
}

#endif
