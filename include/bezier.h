/**
# A Lagrangian mesh of curved triangles

Cardoze, Miller, Olah and Phillips (2004). The mesh moves with the material, so an interface stays a
chain of edges and there is no convection to discretise. The price is distortion. Here it is paid in
small change: after each move, a few flips, insertions and removals repair the mesh where it needs
it, and the fields that it carries are projected onto the new triangles.

| Part | Has |
|---|---|
| `bezier_element.h` | one arc or triangle: points, blossoms, validity |
| `bezier_mesh.h` | the options and the mesh; walking, moving and checking it |
| `bezier_spline.h`, `bezier_build.h` | your curves, and the first mesh |
| `bezier_patch.h`, `bezier_operations.h` | the local operations, one at a time |
| `bezier_adapt.h` | when to use which |
| `bezier_measure.h` | shapes, areas and quality |
| `bezier_advect.h` | a motion that you compute yourself |
| `bezier_problem.h`, `bezier_flow.h` | Navier–Stokes flow with elastic membranes: its options, and its steps |
| `bezier_equations.h`, `bezier_system.h`, `bezier_attempt.h` | its elements, unknowns and iteration |
| `bezier_watch.h`, `bezierio.h` | rows for a table, and files for ParaView |

Include this one header, and link with LAPACKE and BLAS. Here a circle is squeezed by a cellular flow, and keeps its area:

```c
#include "bezier.h"

static lam_vector cell(lam_vector x, double time, void *data)
{
    (void)time, (void)data;
    return lam_xy(sin(x.x) * cos(x.y), -cos(x.x) * sin(x.y));
}

int main(void)
{
    bezier_options options = bezier_defaults(lam_xy(0, 0), lam_xy(LAM_PI, LAM_PI), 0.5);
    bezier_curve circle = bezier_ellipse(lam_xy(1, 1), 0.5, 0.5);
    bezier_mesh mesh = LAM_ZERO;
    lam_status status = bezier_mesh_create(1, &circle, &options, &mesh);
    for (int step = 0; step < 10 && !status.code; step++) {
        status = bezier_advect(&mesh, cell, NULL, 0.1 * step, 0.1);
        if (!status.code)
            status = bezier_adapt(&mesh, NULL);
    }
    double area = bezier_measure(&mesh, 0).area;
    bezier_mesh_free(&mesh);
    return status.code || fabs(area - LAM_PI / 4) > 1e-3;
}
```
*/
#ifndef LAMELLA_BEZIER_H
#define LAMELLA_BEZIER_H

#include "bezier_advect.h"
#include "bezier_flow.h"
#include "bezier_watch.h"
#include "bezierio.h"

#endif
