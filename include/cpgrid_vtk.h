/**
# A band, for ParaView

It is a part of `cpgrid.h`, which has an example.
*/
#ifndef LAMELLA_CPGRID_VTK_H
#define LAMELLA_CPGRID_VTK_H

#include "band.h"
#include "vtkio.h"

/** Writes the nodes with your fields, and `to_surface`, by which ParaView can warp them onto it. */
static inline lam_status cpgrid_write_vtk(const char *path, const cpgrid_band *band, int fields,
                                          const vtkio_field *field)
{
    if (fields < 0)
        return LAM_FAIL(LAM_INVALID, "the count of fields is negative");
    lam_pool scratch = LAM_ZERO;
    lam_vector *x = LAM_NEW(&scratch, lam_vector, band->nodes);
    lam_vector *to_surface = LAM_NEW(&scratch, lam_vector, band->nodes);
    vtkio_field *all = LAM_ZEROS(&scratch, vtkio_field, (size_t)fields + 1);
    if (!x || !to_surface || !all)
        return lam_finish(&scratch, lam_no_memory());
    for (int node = 0; node < band->nodes; node++) {
        x[node] = cpgrid_position(band, node);
        to_surface[node] = lam_subtract(band->closest[node].point, x[node]);
    }
    for (int k = 0; k < fields; k++)
        all[k] = field[k];
    all[fields].name = "to_surface";
    all[fields].vector = to_surface;
    const vtkio_data data = {band->nodes, x, VTKIO_POINTS, 0, NULL, fields + 1, all};
    return lam_finish(&scratch, vtkio_write(path, &data));
}

#endif
