/**
# What is in a mesh file

Counts, area, volume and faults of an OBJ, OFF, PLY or STL file. Run it first on a mesh that you mean
to solve on. It can also export the curvatures, and a repaired copy.
*/
#include "experiment.h"
#include "trimesh.h"

/**
## The figures

A mesh that is not closed has no volume. That cell stays empty, and a warning names the fault.
*/
static void tabulate(experiment_run *run, const trimesh_surface *mesh, const trimesh_topology *t)
{
    const trimesh_measures m = trimesh_measure(mesh);
    const bool closed = !t->fault.code, solid = closed && m.volume > 0;
    table_columns(&run->table,
                  "vertices faces euler area volume edges pieces open_edges nonmanifold_edges "
                  "unused_vertices least_angle_degrees mean_edge excess_area centroid_x centroid_y "
                  "centroid_z");
    EXPERIMENT_ROW(
        run, mesh->vertices, mesh->faces, t->euler, m.area, closed ? m.volume : TABLE_EMPTY,
        t->edges, t->pieces, t->open_edges, t->nonmanifold_edges, t->unused_vertices,
        trimesh_least_angle(mesh) * 180 / LAM_PI, m.mean_edge,
        solid ? trimesh_excess_area(&m) : TABLE_EMPTY, solid ? m.centroid.x : TABLE_EMPTY,
        solid ? m.centroid.y : TABLE_EMPTY, solid ? m.centroid.z : TABLE_EMPTY);
}

/**
## The curvatures
*/
static lam_status export_curvature(const char *path, const char *vtk, trimesh_surface *mesh)
{
    trimesh_geometry g = {0};
    LAM_TRY(textio_in_file(path, trimesh_connect(mesh)));
    LAM_TRY(textio_in_file(path, trimesh_geometry_create(mesh, &g)));
    const vtkio_field field[] = {{"mean_curvature", g.mean, NULL},
                                 {"gaussian_curvature", g.gauss, NULL},
                                 {"normal", NULL, g.normal},
                                 {"area", g.area, NULL}};
    lam_status status = meshio_write_vtk(vtk, mesh, 4, field);
    trimesh_geometry_free(&g);
    return status;
}

static lam_status report(experiment_run *run, const char *path, const char *vtk, const char *obj,
                         trimesh_surface *mesh)
{
    trimesh_topology topology = {0};
    lam_status repairs = lam_ok();
    LAM_TRY(meshio_read_oriented(path, mesh, &repairs));
    experiment_heed(run, repairs);
    LAM_TRY(trimesh_survey(mesh, &topology));
    tabulate(run, mesh, &topology);
    LAM_TRY(trimesh_drop_unused(mesh));
    if (vtk)
        LAM_TRY(export_curvature(path, vtk, mesh));
    if (topology.fault.code)
        EXPERIMENT_WARN(run, "no volume, since %s", topology.fault.message);
    if (topology.unused_vertices)
        EXPERIMENT_WARN(run, "%d unused vertices belong to no face; --obj and --vtk leave them out",
                        topology.unused_vertices);
    return obj ? meshio_write_obj(obj, mesh) : lam_ok();
}

int main(int argc, char **argv)
{
    const char *path = NULL, *vtk = NULL, *obj = NULL;
    option_spec options[] = {
        {"FILE", "a mesh in OBJ, OFF, PLY or STL", .text = &path, .reads = true},
        {"vtk", "write the normals and curvatures to this file; the unit sphere has +1",
         .text = &vtk, .writes = true},
        {"obj", "write the mesh to this file: welded, wound outwards, and without unused vertices",
         .text = &obj, .writes = true},
        {0}};
    experiment_run run = experiment_begin("mesh_report", "Prints the figures and faults of a mesh.",
                                          options, argc, argv);
    trimesh_surface mesh = {0};
    lam_status status = report(&run, path, vtk, obj, &mesh);
    trimesh_free(&mesh);
    return experiment_end(&run, status);
}

/**
## What to see

A closed mesh in one piece has `euler` = 2 − 2 × its number of handles. Its `excess_area` is the
$\Delta$ of the shear paper, and does not depend on its size.

## Try

1. Make a torus with `mesh_make`, export its curvatures, and find where $\kappa_g$ changes sign.
2. Delete one `f` line of an OBJ file. Which columns notice?
*/
