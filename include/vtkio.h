/**
# Files for ParaView

Writes points, cells of one kind, and fields on the points, as a legacy VTK unstructured grid in
text. A field's name is reduced to letters, digits and underscores, as the format needs.

```c
#include "vtkio.h"

int main(void)
{
    const lam_vector point[3] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}};
    const int corner[3] = {0, 1, 2};
    const double u[3] = {0, 0.5, 1};
    const vtkio_field field = {"u", u, NULL};
    const vtkio_data data = {3, point, VTKIO_TRIANGLES, 1, corner, 1, &field};
    return vtkio_write("triangle.vtk", &data).code;
}
```
*/
#ifndef LAMELLA_VTKIO_H
#define LAMELLA_VTKIO_H

#include "textio.h"

/** The values are VTK's own codes. */
typedef enum {
    VTKIO_POINTS = 0, /* no cells are given: each point is drawn by itself */
    VTKIO_LINES = 3,
    VTKIO_TRIANGLES = 5,
    VTKIO_QUADRILATERALS = 9,
    VTKIO_QUADRATIC_TRIANGLES = 22 /* the corners, then the middles of sides 01, 12 and 20 */
} vtkio_cell;

/** One number or one vector for each point; the other pointer is `NULL`. */
typedef struct {
    const char *name;
    const double *scalar;
    const lam_vector *vector;
} vtkio_field;

typedef struct {
    int points;
    const lam_vector *point;
    vtkio_cell kind;
    int cells;
    const int *corner; /* cell by cell */
    int fields;
    const vtkio_field *field;
} vtkio_data;

static inline lam_status vtkio_write_values_(FILE *file, int count, const vtkio_field *field)
{
    const int digits = 12;
    for (int i = 0; i < count; i++) {
        lam_vector v = field->scalar ? lam_xy(field->scalar[i], 0) : field->vector[i];
        if (!lam_is_finite(v))
            return LAM_FAIL(LAM_INVALID, "%.40s is not finite at point %d", field->name, i);
        for (int axis = 0; axis < (field->scalar ? 1 : 3); axis++)
            fprintf(file, axis ? " %s" : "%s",
                    textio_from_real(lam_component(v, axis), digits).text);
        fputc('\n', file);
    }
    return lam_ok();
}

static inline lam_status vtkio_write_cells_(FILE *file, const vtkio_data *data)
{
    const bool lone = data->kind == VTKIO_POINTS;
    const int cells = lone ? data->points : data->cells;
    const int corners = lone                                 ? 1
                        : data->kind == VTKIO_LINES          ? 2
                        : data->kind == VTKIO_TRIANGLES      ? 3
                        : data->kind == VTKIO_QUADRILATERALS ? 4
                                                             : 6;
    const int *corner = data->corner;
    /* The second number counts the integers that follow: each cell's size, and its corners. */
    fprintf(file, "CELLS %d %lld\n", cells, (long long)cells * (corners + 1));
    for (int c = 0; c < cells; c++) {
        fprintf(file, "%d", corners);
        for (int k = 0; k < corners; k++) {
            int point = lone ? c : *corner++;
            if (point < 0 || point >= data->points)
                return LAM_FAIL(LAM_INVALID, "cell %d uses point %d, of %d", c, point,
                                data->points);
            fprintf(file, " %d", point);
        }
        fputc('\n', file);
    }
    /* A lone point is VTK's cell of type 1, the vertex. */
    fprintf(file, "CELL_TYPES %d\n", cells);
    for (int c = 0; c < cells; c++)
        fprintf(file, "%d\n", lone ? 1 : (int)data->kind);
    return lam_ok();
}

static inline lam_status vtkio_write_all_(FILE *file, const vtkio_data *data)
{
    const vtkio_field position = {"the position", NULL, data->point};
    fprintf(file, "# vtk DataFile Version 3.0\nLamella\nASCII\nDATASET UNSTRUCTURED_GRID\n");
    fprintf(file, "POINTS %d double\n", data->points);
    LAM_TRY(vtkio_write_values_(file, data->points, &position));
    LAM_TRY(vtkio_write_cells_(file, data));
    if (data->fields > 0)
        fprintf(file, "POINT_DATA %d\n", data->points);
    for (const vtkio_field *f = data->field; f && f < data->field + data->fields; f++) {
        if (!f->name || !*f->name || !f->scalar == !f->vector)
            return LAM_FAIL(LAM_INVALID, "a field needs a name, and either scalars or vectors");
        fputs(f->scalar ? "SCALARS " : "VECTORS ", file);
        for (const char *c = f->name; *c; c++) {
            bool letter = (*c | 32) >= 'a' && (*c | 32) <= 'z', digit = *c >= '0' && *c <= '9';
            fputc(letter || digit ? *c : '_', file);
        }
        fputs(f->scalar ? " double 1\nLOOKUP_TABLE default\n" : " double\n", file);
        LAM_TRY(vtkio_write_values_(file, data->points, f));
    }
    return lam_ok();
}

/**
Writes the file whole, or not at all. A value that is not finite, or a bad index, is a failure.
*/
static inline lam_status vtkio_write(const char *path, const vtkio_data *data)
{
    textio_writer writer = LAM_ZERO;
    if (data->points < 0 || data->cells < 0 || data->fields < 0)
        return LAM_FAIL(LAM_INVALID, "a count of points, cells or fields is negative");
    LAM_TRY(textio_create(path, &writer));
    return textio_commit(&writer, vtkio_write_all_(writer.file, data));
}

#endif
