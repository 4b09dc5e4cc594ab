/**
# A moving mesh's flow, for ParaView

Writes the velocity, the regions and the pressure of `bezier_flow.h` on their curved triangles. It
is a part of `bezier.h`.

```c
#include "bezierio.h"

int main(void)
{
    const bezier_options box = bezier_defaults(lam_xy(0, 0), lam_xy(1, 1), 0.25);
    const bezier_curve circle = bezier_ellipse(lam_xy(0.5, 0.5), 0.25, 0.25);
    const bezier_flow_options options = bezier_flow_defaults();
    bezier_flow flow = LAM_ZERO;
    lam_status status = bezier_flow_create(1, &circle, &box, &options, &flow);
    if (!status.code)
        status = bezierio_write_vtk("flow.vtk", &flow);
    bezier_flow_free(&flow);
    return status.code;
}
```
*/
#ifndef LAMELLA_BEZIERIO_H
#define LAMELLA_BEZIERIO_H

#include "bezier_flow.h"
#include "vtkio.h"

/**
Writes a flow as a VTK file of quadratic triangles. Each has its own six points, so that the
pressure can jump. The pressure is left out while `flow->pressure` is `NULL`.
*/
static inline lam_status bezierio_write_vtk(const char *path, const bezier_flow *flow)
{
    const bezier_mesh *mesh = &flow->mesh;
    const int n = 6 * mesh->triangles;
    lam_pool scratch = LAM_ZERO;
    lam_vector *x = LAM_NEW(&scratch, lam_vector, 2 * n), P[6];
    double *scalar = LAM_ZEROS(&scratch, double, 2 * n);
    int *corner = LAM_NEW(&scratch, int, n);
    if (!x || !scalar || !corner)
        return lam_finish(&scratch, lam_no_memory());
    for (int i = 0; i < n; i++) {
        /* VTK wants values at the corners and mid-sides, not Bernstein coefficients. */
        const int t = i / 6, k = i % 6, next = k < 3 ? k : (k + 1) % 3;
        const lam_vector alpha = bezier_between(lam_axis(k % 3), lam_axis(next), 0.5);
        bezier_triangle_points(mesh, t, P);
        /* Along a periodic axis, bring the triangle back into the box. */
        const lam_vector home = bezier_between(mesh->options.low, mesh->options.high, 0.5);
        x[i] = lam_add(bezier_point(P, alpha), lam_subtract(bezier_image(mesh, P[0], home), P[0]));
        x[n + i] = bezier_flow_velocity(flow, t, alpha);
        scalar[i] = mesh->triangle[t].region;
        if (flow->pressure)
            scalar[n + i] = (flow->pressure[3 * t + k % 3] + flow->pressure[3 * t + next]) / 2;
        corner[i] = i;
    }
    const vtkio_field field[] = {
        {"velocity", NULL, x + n}, {"region", scalar, NULL}, {"pressure", scalar + n, NULL}};
    const vtkio_data data = {
        n, x, VTKIO_QUADRATIC_TRIANGLES, mesh->triangles, corner, flow->pressure ? 3 : 2, field};
    return lam_finish(&scratch, vtkio_write(path, &data));
}

#endif
