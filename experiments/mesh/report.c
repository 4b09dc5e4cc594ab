/**
# What is in a mesh file

Counts, area, volume and faults of a mesh file. Run it first on a mesh that you mean
to solve on. It can also export the curvatures, and a repaired copy.
*/
#include "experiment.h"
#include "trimesh.h"

/**
## The figures

A mesh that is not closed has no volume. That cell stays empty, and a warning names the fault.
*/
static void tabulate(experiment_run *run, const meshio_welded *w, const trimesh_topology *t)
{
    const trimesh_surface *mesh = &w->mesh;
    const trimesh_measures m = trimesh_measure(mesh);
    const bool closed = !t->fault.code, solid = closed && m.volume > 0;
    table_columns(&run->table,
                  "vertices faces euler area volume edges pieces open_edges nonmanifold_edges "
                  "unused_vertices least_angle_degrees mean_edge excess_area centroid_x centroid_y "
                  "centroid_z");
    EXPERIMENT_ROW(run, mesh->vertices + w->unused, mesh->faces, t->euler, m.area,
                   closed ? m.volume : TABLE_EMPTY, t->edges, t->pieces, t->open_edges,
                   t->nonmanifold_edges, w->unused, trimesh_least_angle(mesh) * 180 / LAM_PI,
                   m.mean_edge, solid ? trimesh_excess_area(&m) : TABLE_EMPTY,
                   solid ? m.centroid.x : TABLE_EMPTY, solid ? m.centroid.y : TABLE_EMPTY,
                   solid ? m.centroid.z : TABLE_EMPTY);
}

/**
## The curvatures
*/
static lam_status export_curvature(const char *path, const char *vtk, bool open,
                                   trimesh_surface *mesh)
{
    trimesh_geometry g = {0};
    if (!open)
        LAM_TRY(textio_in_file(path, trimesh_connect(mesh)));
    LAM_TRY(textio_in_file(path, open ? trimesh_geometry_create_open(mesh, &g)
                                      : trimesh_geometry_create(mesh, &g)));
    const vtkio_field field[] = {{"mean_curvature", g.mean, NULL},
                                 {"gaussian_curvature", g.gauss, NULL},
                                 {"normal", NULL, g.normal},
                                 {"area", g.area, NULL}};
    lam_status status = meshio_write_vtk(vtk, mesh, 4, field);
    trimesh_geometry_free(&g);
    return status;
}

/**
## The faults

Where faces cross, the volume counts the overlap twice.
*/
static lam_status warn_of_faults(experiment_run *run, const meshio_welded *w,
                                 const trimesh_topology *topology)
{
    trimesh_tree tree = {0};
    lam_status pinches = lam_ok();
    experiment_heed(run, w->repairs);
    experiment_heed(run, w->one_sided);
    if (w->welded)
        EXPERIMENT_WARN(run, "welded the seams: %d vertices are copies of others", w->welded);
    if (topology->fault.code)
        EXPERIMENT_WARN(run, "no volume, since %s", topology->fault.message);
    if (w->unused)
        EXPERIMENT_WARN(run, "%d unused vertices belong to no face; --obj and --vtk leave them out",
                        w->unused);
    LAM_TRY(trimesh_find_pinches(&w->mesh, &pinches));
    experiment_heed(run, pinches);
    LAM_TRY(trimesh_tree_create(&w->mesh, &tree));
    experiment_heed(run, trimesh_find_crossing(&tree));
    trimesh_tree_free(&tree);
    return lam_ok();
}

static lam_status report(experiment_run *run, const char *path, const char *vtk, const char *obj,
                         meshio_welded *w)
{
    trimesh_topology topology = {0};
    LAM_TRY(trimesh_survey(&w->mesh, &topology));
    tabulate(run, w, &topology);
    if (vtk)
        LAM_TRY(export_curvature(path, vtk, topology.open_edges > 0, &w->mesh));
    LAM_TRY(warn_of_faults(run, w, &topology));
    return obj ? meshio_write_obj(obj, &w->mesh) : lam_ok();
}

int main(int argc, char **argv)
{
    const char *path = NULL, *vtk = NULL, *obj = NULL;
    bool keep_seams = false;
    option_spec options[] = {
        {"FILE", "a mesh in OBJ, OFF, PLY, STL, legacy VTK or Gmsh", .text = &path, .reads = true},
        {"vtk", "write the normals and curvatures to this file; the unit sphere has +1",
         .text = &vtk, .writes = true},
        {"obj", "write the mesh to this file: welded, wound outwards, and without unused vertices",
         .text = &obj, .writes = true},
        {"keep-seams", "do not weld the copies of a vertex on a boundary", .flag = &keep_seams},
        {0}};
    experiment_run run = experiment_begin("mesh_report", "Prints the figures and faults of a mesh.",
                                          options, argc, argv);
    meshio_welded welded = {0};
    experiment_keep_speaking(&run);
    lam_status status = meshio_read_welded(path, !keep_seams, &welded);
    if (!status.code)
        status = report(&run, path, vtk, obj, &welded);
    meshio_welded_free(&welded);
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
