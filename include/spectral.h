/**
# A vesicle in Stokes flow, by spherical harmonics

A closed fluid membrane that resists bending and cannot stretch, in an unbounded linear flow. Stokes's
equations reduce to an integral equation on the membrane. Its shape, velocity and tension are series
of spherical harmonics, so a hundred unknowns give five digits. Lengths are in any unit, and the
outer viscosity is 1. Include this one header, and link with LAPACKE and BLAS.

| Part | Has |
|---|---|
| `spectral_shape.h` | creating a vesicle, and reading its shape |
| `spectral_motion.h` | the options, the equations and the steps |
| `spectral_steady.h` | steady states, their stability, and continuation |
| `regime.h` | deformation, angle and spectrum of a section |
| `quasisphere.h` | four reduced models of a nearly spherical vesicle |

A vesicle with no viscosity contrast settles in shear flow, leaning at about $0.18\pi$:

```c
#include "spectral.h"

int main(void)
{
    spectral_options options = spectral_defaults(1, 10);
    options.degree = 7;
    spectral_state vesicle = LAM_ZERO;
    lam_status status = spectral_create_spheroid(&options, 0.44, LAM_PI / 4, &vesicle);
    if (!status.code)
        status = spectral_advance(&vesicle, 3);
    const double angle = vesicle.angle;
    spectral_free(&vesicle);
    return status.code || fabs(angle / LAM_PI - 0.18) > 0.005;
}
```
*/
#ifndef LAMELLA_SPECTRAL_H
#define LAMELLA_SPECTRAL_H

#include "quasisphere.h"
#include "spectral_shape.h"
#include "trimesh.h"

#endif
