/**
# Gauss's rule

The rule with $n$ points integrates polynomials of degree $2n - 1$ over $[-1, 1]$ exactly. Its points
are the roots of Legendre's $P_n$. Written as $x = \cos\theta$ they are almost evenly spaced in
$\theta$, which gives Newton's method its start. `fem.h` and `harmonics.h` both stand on it.

```c
#include "gauss.h"

int main(void)
{
    double integral = 0, weight = 0;
    for (int i = 0; i < 3; i++) {
        const double x = cos(gauss_angle(3, i, &weight));
        integral += weight * pow(x, 4);
    }
    return fabs(integral - 0.4) > 1e-14;
}
```
*/
#ifndef LAMELLA_GAUSS_H
#define LAMELLA_GAUSS_H

#include "base.h"

/** Legendre's $P_n(x)$. Gives $P_{n-1}(x)$ and $\sum_{k<n} P_k(x)$ too. */
static inline double gauss_legendre_(int n, double x, double *before, double *sum)
{
    double p = 1;
    *before = *sum = 0;
    for (int k = 0; k < n; k++) {
        const double next = ((2 * k + 1) * x * p - k * *before) / (k + 1);
        *sum += *before = p;
        p = next;
    }
    return p;
}

/** The angle $\theta$ of point `i` out of `count`, which rises with `i`. The weights sum to 2. */
static inline double gauss_angle(int count, int i, double *weight)
{
    double theta = LAM_PI * (i + 0.75) / (count + 0.5), slope = 1, before = 0, sum = 0;
    for (int step = 0; step < 5; step++) {
        const double p = gauss_legendre_(count, cos(theta), &before, &sum);
        /* The slope by θ is n (x Pₙ − Pₙ₋₁) / sin θ. */
        slope = count * (cos(theta) * p - before) / sin(theta);
        theta -= p / slope;
    }
    *weight = 2 / (slope * slope);
    return theta;
}

#endif
