/**
# A picture of a field on a mesh

A gnuplot script that holds its own data and prints a PNG: `gnuplot picture.gp > picture.png`. It
contains numbers only, and none of the user's text.

Gnuplot shades quadrilaterals, so each triangle goes in as one with two corners the same.

It is a part of `trimesh.h`, which has an example.
*/
#ifndef LAMELLA_MESHIO_PLOT_H
#define LAMELLA_MESHIO_PLOT_H

#include "textio.h"
#include "trimesh_topology.h"

/** Writes the script for a field `u` on the vertices. The mesh is scaled to fit the unit ball. */
static inline lam_status meshio_write_plot(const char *path, const trimesh_surface *mesh,
                                           const double *u)
{
    const char *const commands =
        "set terminal pngcairo size 800,600 font 'sans,11'\n"
        "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\n"
        "set pm3d depthorder interpolate 2,2 lighting primary 0.5 specular 0.2\n"
        "# Where gnuplot has it, this closes the hairlines between faces.\n"
        "late = strstrt(' 4 5 6 7 8 9 10 ', ' ' . GPVAL_PATCHLEVEL . ' ')\n"
        "if (GPVAL_VERSION > (late ? 5.3 : 5.9)) { eval 'set pm3d border retrace' }\n"
        "set xrange [-1:1]; set yrange [-1:1]; set zrange [-1:1]\n"
        "set view equal xyz; set view 55, 30, 1.9; set xyplane at -1\n"
        "unset border; unset xtics; unset ytics; unset ztics; unset key\n"
        "set colorbox user origin 0.88, 0.25 size 0.02, 0.5\n"
        "splot $mesh using 1:2:3:4 with pm3d\n";
    LAM_TRY(trimesh_validate(mesh));
    if (lam_first_nonfinite(mesh->vertices, u) >= 0)
        return trimesh_bad_vertex_(mesh, lam_first_nonfinite(mesh->vertices, u),
                                   "has a value that is not finite");
    const trimesh_measures m = trimesh_measure(mesh);
    const lam_vector centre = lam_scale(0.5, lam_add(m.low, m.high));
    double radius = 0;
    textio_writer writer = LAM_ZERO;
    for (int c = 0; c < 3 * mesh->faces; c++)
        radius = fmax(radius, lam_distance(mesh->vertex[mesh->corner[c]], centre));
    if (!(radius > 0))
        return LAM_FAIL(LAM_INVALID, "the mesh is a single point");
    LAM_TRY(textio_create(path, &writer));
    fputs("$mesh << END\n", writer.file);
    /* Each face is a 2×2 grid: one blank line ends its first row, and two end the grid. */
    for (int f = 0; f < mesh->faces; f++)
        for (int k = 0; k < 4; k++) {
            const char *after[] = {"\n", "\n\n", "\n", "\n\n\n"};
            const int v = mesh->corner[3 * f + lam_min(k, 2)];
            const lam_vector x = lam_scale(1 / radius, lam_subtract(mesh->vertex[v], centre));
            for (int axis = 0; axis < 3; axis++)
                fprintf(writer.file, "%s ", textio_from_real(lam_component(x, axis), 4).text);
            fprintf(writer.file, "%s%s", textio_from_real(u[v], 6).text, after[k]);
        }
    fprintf(writer.file, "END\n%s", commands);
    return textio_commit(&writer, lam_ok());
}

#endif
