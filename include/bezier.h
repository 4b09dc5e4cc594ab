/**
# A Lagrangian mesh of curved triangles

Cardoze, Miller, Olah and Phillips (2004). The mesh moves with the material, so an interface stays a
chain of edges and there is no convection to discretise. The price is distortion. Here it is paid in
small change: after each move, a few flips, insertions and removals repair the mesh where it needs
it, and the fields that it carries are projected onto the new triangles.

| Header | Has |
|---|---|
| `bezier_element.h` | one arc or triangle: points, blossoms, validity |
| `bezier_mesh.h` | the options and the mesh; walking, moving and checking it |
| `bezier_spline.h`, `bezier_build.h` | your curves, and the first mesh |
| `bezier_patch.h`, `bezier_operations.h` | the local operations, one at a time |
| `bezier_adapt.h` | when to use which |
| `bezier_measure.h` | shapes, areas and quality |

`bezier_flow.h` adds Navier–Stokes flow with elastic membranes. This header alone serves a motion
that you compute yourself. Here a circle is squeezed by a cellular flow, and keeps its area:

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

#include "bezier_build.h"
#include "bezier_measure.h"

/**
## Prescribed motion

Points follow the classical Runge–Kutta rule, and the mesh interpolates their displacement.
*/
typedef lam_vector (*bezier_velocity)(lam_vector x, double time, void *data);

typedef struct {
    bezier_velocity velocity;
    void *data;
    double time, step;
} bezier_advection_;

static inline lam_vector bezier_displace_(lam_vector x, void *data)
{
    const bezier_advection_ *a = (const bezier_advection_ *)data;
    const double delay[4] = {0, 0.5, 0.5, 1}, weight[4] = {1, 2, 2, 1};
    lam_vector u = LAM_ZERO, sum = LAM_ZERO;
    for (int k = 0; k < 4; k++) {
        u = a->velocity(lam_step(x, delay[k] * a->step, u), a->time + delay[k] * a->step, a->data);
        sum = lam_step(sum, weight[k] * a->step / 6, u);
    }
    return sum;
}

/**
Moves the mesh with a velocity from `time` to `time + step`. Walls let it slide along them only. If
an element would invert, the mesh stays where it was: try a shorter step.
*/
static inline lam_status bezier_advect(bezier_mesh *mesh, bezier_velocity velocity, void *data,
                                       double time, double step)
{
    bezier_advection_ advection = {velocity, data, time, step};
    lam_pool scratch = LAM_ZERO;
    lam_vector *displacement = LAM_NEW(&scratch, lam_vector, mesh->nodes);
    if (!displacement)
        return lam_no_memory();
    for (int i = 0; i < mesh->nodes; i++)
        displacement[i] = bezier_interpolate(mesh, i, bezier_displace_, &advection);
    bezier_constrain(mesh, displacement);
    return lam_finish(&scratch, bezier_move(mesh, displacement));
}

#endif
