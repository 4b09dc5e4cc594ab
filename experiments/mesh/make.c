/**
# Meshes to try things on

Writes a sphere, a spheroid, an ellipsoid, a torus or a red blood cell as an OBJ file.
*/
#include "experiment.h"
#include "trimesh.h"

typedef enum {
    SPHERE,
    PROLATE,
    OBLATE,
    ELLIPSOID,
    TORUS,
    RED_CELL
} mesh_kind;

typedef struct {
    int kind, triangles;
    double excess_area;
    option_list axes;
} mesh_request;

/** The torus has as near to the triangles asked for as keeps its cells square. */
static lam_status make_torus(double major, double minor, int triangles, trimesh_surface *mesh)
{
    const int across = lam_max(3, (int)lround(sqrt(triangles / 2.0 * fmin(1, minor / major))));
    return trimesh_torus(major, minor, lam_max(3, triangles / 2 / across), across, mesh);
}

/** Evans and Fung's fit to measured cells flattens the unit sphere by a polynomial in $r^2$. */
static lam_status make_red_cell(int triangles, trimesh_surface *mesh)
{
    LAM_TRY(trimesh_icosphere(triangles, mesh));
    for (lam_vector *x = mesh->vertex; x < mesh->vertex + mesh->vertices; x++) {
        const double r2 = x->x * x->x + x->y * x->y;
        x->z *= (0.207 + 2.003 * r2 - 1.123 * r2 * r2) / 2;
    }
    return lam_ok();
}

static lam_status make_mesh(const mesh_request *r, trimesh_surface *mesh)
{
    const double *a = r->axes.value;
    if (r->kind == PROLATE || r->kind == OBLATE)
        return trimesh_spheroid(r->excess_area,
                                r->kind == PROLATE ? TRIMESH_PROLATE : TRIMESH_OBLATE, r->triangles,
                                mesh);
    if (r->kind == RED_CELL)
        return make_red_cell(r->triangles, mesh);
    const int count = r->kind == SPHERE ? 1 : r->kind == TORUS ? 2 : 3;
    LAM_TRY(
        option_expect_count(&r->axes, count, "axes",
                            "R for a sphere, MAJOR,MINOR for a torus, and A,B,C for an ellipsoid"));
    if (r->kind == TORUS)
        return make_torus(a[0], a[1], r->triangles, mesh);
    return trimesh_ellipsoid(r->kind == SPHERE ? lam_xyz(a[0], a[0], a[0])
                                               : lam_xyz(a[0], a[1], a[2]),
                             r->triangles, mesh);
}

int main(int argc, char **argv)
{
    mesh_request request = {0};
    const char *path = NULL;
    option_spec options[] = {
        {"FILE", "the file to write: .obj, .off, .ply, .stl, .vtk or .msh", .text = &path,
         .writes = true},
        {"shape", "the surface", "sphere", .choice = &request.kind,
         .choices = "sphere|prolate|oblate|ellipsoid|torus|red-cell"},
        {"triangles", "20 times a power of 4; for a torus, roughly this many", "5120",
         .integer = &request.triangles, .low = 20, .high = 5242880},
        {"axes", "R (default 1), MAJOR,MINOR (default 1,0.5) or A,B,C (default 1.2,1,0.8)",
         .list = &request.axes, .low = 1e-9, .high = 1e9, .unit = "length"},
        {"excess-area", "of a prolate or oblate spheroid with the volume of the unit sphere",
         "0.44", .real = &request.excess_area, .low = 0, .high = 100},
        {0}};
    experiment_run run = experiment_begin("mesh_make", "Writes a mesh.", options, argc, argv);
    trimesh_surface mesh = {0};
    lam_status status = experiment_default(&run, options, "axes",
                                           request.kind == TORUS       ? "1,0.5"
                                           : request.kind == ELLIPSOID ? "1.2,1,0.8"
                                                                       : "1");
    if (!status.code)
        status = make_mesh(&request, &mesh);
    if (!status.code)
        status = meshio_write(path, &mesh);
    const trimesh_measures measures = trimesh_measure(&mesh);
    table_columns(&run.table, "vertices faces area volume");
    EXPERIMENT_ROW(&run, mesh.vertices, mesh.faces, measures.area, measures.volume);
    trimesh_free(&mesh);
    return experiment_end(&run, status);
}

/**
## What to see

The vertices lie on the exact surface, so a convex mesh has a little less area and volume than it.
The shortfall shrinks fourfold with each fourfold rise in triangles.

## Try

1. Find the excess area of `--shape red-cell` with `mesh_report`.
*/
