/**
# Triangle meshes

Surfaces made of flat triangles: their geometry, equations on them, and the forces of a membrane,
after section II of Yazdani and Bagchi. Include this one header. With `-DLAM_NO_LAPACK` it needs only
`-lm`, and leaves out the finite elements.

| Part | Has |
|---|---|
| `trimesh_surface.h` | the mesh; area, volume, centroid and axes of inertia |
| `trimesh_topology.h` | adjacency, faults and their repair |
| `trimesh_section.h` | the curves in which a plane cuts it |
| `trimesh_shapes.h` | icospheres, ellipsoids, spheroids of a given excess area, tori |
| `trimesh_curvature.h` | normals, curvatures, the surface gradient and two Laplacians |
| `trimesh_forces.h` | bending, area dilatation, tension and the volume force |
| `trimesh_closest.h` | closest points, signed distance, and the mesh as a shape for `cpgrid.h` |
| `trimesh_edges.h`, `trimesh_inspect.h` | pinches, crossing faces, narrow gaps, and curvature on an open mesh |
| `trimesh_cover.h`, `trimesh_elements.h` | cotangent finite elements on any mesh |
| `trimesh_solve.h` | Poisson's equation, heat and eigenvalues, with faces split until the answer settles |
| `meshio.h`, `meshio_values.h`, `meshio_plot.h` | mesh files, seams, tables of data, and a picture of a field |

A sphere of any radius has the bending energy $8\pi E_b$:

```c
#include "trimesh.h"

int main(void)
{
    trimesh_surface mesh = LAM_ZERO;
    trimesh_geometry geometry = LAM_ZERO;
    static lam_vector force[642];
    double energy = 0;
    lam_status status = trimesh_icosphere(1280, &mesh);
    if (!status.code)
        status = trimesh_geometry_create(&mesh, &geometry);
    if (!status.code)
        energy = trimesh_add_bending(&geometry, 1, 0, force);
    trimesh_geometry_free(&geometry);
    trimesh_free(&mesh);
    return status.code || fabs(energy / (8 * LAM_PI) - 1) > 0.02;
}
```
*/
#ifndef LAMELLA_TRIMESH_H
#define LAMELLA_TRIMESH_H

#include "meshio.h"
#include "meshio_plot.h"
#include "meshio_values.h"
#include "trimesh_closest.h"
#include "trimesh_forces.h"
#include "trimesh_inspect.h"
#include "trimesh_section.h"
#include "trimesh_shapes.h"
#include "trimesh_solve.h"

#endif
