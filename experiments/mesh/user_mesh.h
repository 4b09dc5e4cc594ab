/**
# A user's mesh

How every program takes a mesh file: read it, repair what has one right repair, and say so.
*/
#ifndef MESH_USER_MESH_H
#define MESH_USER_MESH_H

#include "experiment.h"
#include "meshio.h"

/** Puts the file's name before the message of a failure. */
static inline lam_status in_file(const char *path, lam_status status)
{
    textio_reader named = {0};
    textio_abbreviate_(path, named.name, 60);
    return textio_locate(&named, status);
}

static inline lam_status read_and_orient(experiment_run *run, const char *path,
                                         trimesh_surface *mesh)
{
    meshio_report report = {0};
    int flipped = 0;
    LAM_TRY(meshio_read(path, mesh, &report));
    LAM_TRY(in_file(path, trimesh_orient(mesh, &flipped)));
    if (report.collapsed)
        EXPERIMENT_WARN(run, "dropped %d triangles that name one vertex twice", report.collapsed);
    if (flipped)
        EXPERIMENT_WARN(run, "repaired the winding: flipped %d of %d triangles to face outwards",
                        flipped, mesh->faces);
    return lam_ok();
}

/** For the jobs that need a closed surface. */
static inline lam_status read_closed_mesh(experiment_run *run, const char *path,
                                          trimesh_surface *mesh)
{
    LAM_TRY(read_and_orient(run, path, mesh));
    return in_file(path, trimesh_connect(mesh));
}

#endif
