/**
# Equations on surfaces, by closest points

Solves $cu - \Delta_s u = m$ on a curve or surface, closed or open, without parametrising or meshing it. The
unknowns sit on the nodes of a Cartesian grid near the surface, and each stands for the value at its
closest point. Both the closest point method (CP) and Vogl's curvature-augmented one (CACP) are
here. Include this one header, and link with LAPACKE and BLAS.

| Part | Has |
|---|---|
| `shape.h`, `curve.h`, `levelset.h` | the surface: analytic, parametric, implicit, or your own |
| `band.h` | the nodes, interpolation, and evaluation at points of the surface |
| `embedding.h` | the matrices of both methods, and the surface gradient |
| `cpgrid_solver.h` | the solver, for $c = 0$ and data on a rim too |
| `cpgrid_integral.h` | the surface integral |
| `cpgrid_spectrum.h` | eigenvalues and modes |
| `cpgrid_diffusion.h` | reaction, advection and diffusion in time |
| `cpgrid_vtk.h` | files for ParaView |
| `vesicle.h` | an inextensible vesicle in a fluid, with its tension by CACP |

On the unit sphere $\Delta_s z = -2z$, so $u - \Delta_s u = 3z$ has the solution $u = z$:

```c
#include "cpgrid.h"

static lam_status solve(const cpgrid_band *band, double *at_pole, lam_pool *scratch)
{
    double *c = LAM_NEW(scratch, double, band->nodes), *m = LAM_NEW(scratch, double, band->nodes);
    double *u = LAM_ZEROS(scratch, double, band->nodes);
    if (!c || !m || !u)
        return lam_no_memory();
    for (int node = 0; node < band->nodes; node++) {
        c[node] = 1;
        m[node] = 3 * band->closest[node].point.z;
    }
    LAM_TRY(cpgrid_solve(band, c, m, u, NULL));
    lam_vector pole = lam_xyz(0, 0, 1);
    return cpgrid_evaluate(band, u, 1, &pole, at_pole);
}

int main(void)
{
    lam_shape sphere = LAM_ZERO;
    cpgrid_band band = LAM_ZERO;
    lam_pool scratch = LAM_ZERO;
    cpgrid_options options = cpgrid_defaults(-2, 2, 40);
    double at_pole = 0;
    lam_status status = shape_sphere(lam_xyz(0, 0, 0), 1, &sphere);
    if (!status.code)
        status = cpgrid_create(&sphere, &options, &band);
    if (!status.code)
        status = lam_finish(&scratch, solve(&band, &at_pole, &scratch));
    cpgrid_free(&band);
    return status.code || fabs(at_pole - 1) > 0.01;
}
```
*/
#ifndef LAMELLA_CPGRID_H
#define LAMELLA_CPGRID_H

#include "cpgrid_diffusion.h"
#include "cpgrid_spectrum.h"
#include "cpgrid_vtk.h"
#include "curve.h"
#include "levelset.h"
#include "sparse.h"
#include "vesicle.h"

#endif
