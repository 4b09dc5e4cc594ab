/**
# Immersed boundaries

Curved boundaries on a Cartesian grid that ignores them. Include this one header, and link with
LAPACKE and BLAS.

| Part | Has |
|---|---|
| `cutgrid.h` | the nodes inside a domain, in the plane or in space; the ghosts around it, and their intercepts |
| `ghostcell.h` | ghost values by the staircase, MLS, CMLS or ECMLS, as sparse matrices |
| `diffusion.h` | the Laplacian that results: explicit steps, implicit steps and steady problems |
| `ibm_domain.h` | those three in one call |
| `ibm_source.h`, `ibm_octant.h` | a point source in a disk: exactly, and on an eighth of the grid |
| `ibm_front.h` | in 3D: a moving front's delta function, spreading, interpolation and indicator |
| `stokes.h` | viscous flow between walls, on a staggered grid |
| `tracking.h`, `tracking_record.h` | a membrane in that flow, by front tracking; its measures, files and checkpoints |
| `regime.h` | a sheared vesicle's deformation, angle and regime |

The domain is any shape of `shape.h`, `curve.h`, `polygon.h` or `levelset.h`; `shape_subtract` cuts holes in one.
This solves Laplace's equation in an ellipse, with $u = 1 + xy$ on its boundary:

```c
#include "ibm.h"

static lam_status solve(const ibm_grid *grid, const ibm_closure *closure, double *u)
{
    static double g[2000];
    for (int s = 0; s < closure->sites; s++)
        g[s] = 1 + closure->site[s].intercept.point.x * closure->site[s].intercept.point.y;
    ibm_laplacian laplacian = LAM_ZERO;
    ibm_solver solver = LAM_ZERO;
    LAM_TRY(ibm_laplacian_create(grid, closure, &laplacian));
    lam_status status = ibm_solver_create(&laplacian, 0, &solver);
    if (!status.code)
        status = ibm_solver_run(&solver, NULL, g, u);
    ibm_solver_free(&solver);
    ibm_laplacian_free(&laplacian);
    return status;
}

int main(void)
{
    static double u[41 * 41];
    lam_shape ellipse = LAM_ZERO;
    ibm_grid grid = LAM_ZERO;
    ibm_closure closure = LAM_ZERO;
    ibm_options options = ibm_defaults(IBM_DIRICHLET);
    lam_status status = shape_ellipse(lam_xy(0, 0), 0.9, 0.7, &ellipse);
    if (!status.code)
        status = ibm_grid_create(&ellipse, ibm_box(lam_xy(-1, -1), lam_xy(1, 1), 40, 40), &grid);
    if (!status.code)
        status = ibm_closure_create(&grid, &options, &closure);
    if (!status.code)
        status = solve(&grid, &closure, u);
    bool right = !status.code && fabs(u[ibm_find(&grid, 30, 30)] - 1.25) < 0.01;
    ibm_closure_free(&closure);
    ibm_grid_free(&grid);
    return !right;
}
```
*/
#ifndef LAMELLA_IBM_H
#define LAMELLA_IBM_H

#include "curve.h"
#include "ibm_domain.h"
#include "ibm_octant.h"
#include "levelset.h"
#include "polygon.h"
#include "regime.h"
#include "sparse.h"
#include "tracking_record.h"
#include "trimesh.h"
#include "vtkio.h"

#endif
