/**
# A mesh with seams, and values on its file's vertices

Many files repeat the vertices along a seam of the texture, or list some that no face uses. A solver
wants each point once, while the user's data has a row for each vertex of the file. This part goes
between the two, and finds the data in a table. It is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_MESHIO_VALUES_H
#define LAMELLA_MESHIO_VALUES_H

#include "meshio.h"
#include "sheet.h"

typedef struct {
    trimesh_surface file; /* as it was read */
    trimesh_surface
        mesh;    /* welded, without unused vertices, and wound outwards if it has two sides */
    int *number; /* for each vertex of `file`: its own in `mesh`, or if unused the nearest */
    bool *used;  /* for each vertex of `file` */
    int welded, unused;
    lam_status repairs, one_sided; /* remarks, or plain successes */
    lam_pool memory_;
} meshio_welded;

/** Frees both meshes and the map between them, and zeroes the object. */
static inline void meshio_welded_free(meshio_welded *w)
{
    trimesh_free(&w->file);
    trimesh_free(&w->mesh);
    lam_pool_free(&w->memory_);
    LAM_CLEAR(w, 1);
}

/**
## Welding

As with STL's cracks, only vertices on a boundary are merged: closed bodies that touch stay apart.
*/
static inline lam_status meshio_number_points_(meshio_welded *w, bool weld, lam_pool *scratch)
{
    const trimesh_surface *file = &w->file;
    const trimesh_measures m = trimesh_measure(file);
    double reach = MESHIO_WELD_TOLERANCE * lam_distance(m.low, m.high);
    uint64_t *unpaired = LAM_ZEROS(scratch, uint64_t, file->vertices);
    meshio_index_ index = LAM_ZERO;
    if (!unpaired)
        return lam_no_memory();
    meshio_find_cracks_(file, unpaired);
    /* The reach is also kept under the edges there, so that no fine face is closed up. */
    for (int c = 0; c < 3 * file->faces; c++) {
        const int v = file->corner[c];
        const double edge =
            lam_distance(file->vertex[v], file->vertex[file->corner[trimesh_next(c)]]);
        w->used[v] = true;
        if (unpaired[v] && edge > 1e-12 * lam_distance(m.low, m.high))
            reach = fmin(reach, edge / 4);
    }
    w->mesh.vertices = 0;
    for (int v = 0, loose = 0; v < file->vertices; v++) {
        const lam_vector x = file->vertex[v], s = lam_scale(1 / reach, lam_subtract(x, m.low));
        const lam_vector cell = lam_xyz(floor(s.x), floor(s.y), floor(s.z));
        const bool on_seam = weld && unpaired[v] && reach > 0;
        if (on_seam)
            LAM_TRY(meshio_widen_index_(&index, (size_t)++loose, scratch));
        w->number[v] = on_seam ? meshio_find_near_(&w->mesh, &index, x, cell, reach) : -1;
        w->welded += w->number[v] >= 0;
        w->unused += !w->used[v];
        if (w->number[v] >= 0 || !w->used[v])
            continue;
        w->mesh.vertex[w->number[v] = w->mesh.vertices++] = x;
        const meshio_slot_ slot = {meshio_hash_(cell), w->mesh.vertices};
        if (on_seam)
            meshio_insert_(&index, slot);
    }
    return lam_ok();
}

static inline lam_status meshio_weld_(meshio_welded *w, bool weld, int collapsed, lam_pool *scratch)
{
    const trimesh_surface *file = &w->file;
    kdtree_cloud cloud = LAM_ZERO;
    int flipped = 0;
    w->number = LAM_ZEROS(&w->memory_, int, file->vertices);
    w->used = LAM_ZEROS(&w->memory_, bool, file->vertices);
    if (!w->number || !w->used)
        return lam_no_memory();
    LAM_TRY(trimesh_create(file->vertices, file->vertex, file->faces, file->corner, &w->mesh));
    LAM_TRY(meshio_number_points_(w, weld, scratch));
    for (int c = 0; c < 3 * file->faces; c++)
        w->mesh.corner[c] = w->number[file->corner[c]];
    const int closed_up = meshio_drop_collapsed_(&w->mesh), points = w->mesh.vertices;
    LAM_TRY(trimesh_validate(&w->mesh));
    /* If that left a point without a face, the numbers have moved, and we go by position. */
    LAM_TRY(trimesh_drop_unused(&w->mesh));
    const bool moved = w->mesh.vertices < points;
    if (w->unused || moved)
        LAM_TRY(kdtree_create(w->mesh.vertices, w->mesh.vertex, &cloud, scratch));
    for (int v = 0; v < file->vertices; v++)
        if (moved || !w->used[v])
            w->number[v] = kdtree_nearest(&cloud, file->vertex[v]);
    const lam_status wound = trimesh_orient(&w->mesh, &flipped);
    if (wound.code != LAM_INVALID)
        LAM_TRY(wound);
    w->one_sided = LAM_REMARK("%s", wound.message);
    if (collapsed + closed_up)
        w->repairs =
            LAM_REMARK("dropped %d triangles that name one vertex twice", collapsed + closed_up);
    if (flipped)
        w->repairs =
            LAM_REMARK("%.100s%srepaired the winding: flipped %d of %d triangles to face outwards",
                       w->repairs.message, *w->repairs.message ? "; " : "", flipped, w->mesh.faces);
    return lam_ok();
}

/** Reads any mesh, and makes the copy to compute on. Unless `weld` is set, its seams stay open. */
static inline lam_status meshio_read_welded(const char *path, bool weld, meshio_welded *result)
{
    meshio_welded w = LAM_ZERO;
    meshio_report report = {MESHIO_OBJ, 0, 0};
    lam_pool scratch = LAM_ZERO;
    LAM_TRY(meshio_read(path, &w.file, &report));
    const lam_status status =
        lam_finish(&scratch, meshio_weld_(&w, weld, report.collapsed, &scratch));
    if (status.code)
        meshio_welded_free(&w);
    else
        *result = w;
    return textio_in_file(path, status);
}

/** Takes values from the file's vertices to the mesh's. Where copies differ, their mean counts. */
static inline lam_status meshio_merge_values(const meshio_welded *w, const double *on_file,
                                             double *on_mesh)
{
    lam_pool scratch = LAM_ZERO;
    int *copies = LAM_ZEROS(&scratch, int, w->mesh.vertices);
    if (!copies)
        return lam_no_memory();
    LAM_CLEAR(on_mesh, w->mesh.vertices);
    for (int v = 0; v < w->file.vertices; v++)
        if (w->used[v])
            on_mesh[w->number[v]] += (on_file[v] - on_mesh[w->number[v]]) / ++copies[w->number[v]];
    return lam_finish(&scratch, lam_ok());
}

/**
## The column of a table

Programs add row numbers and coordinates to the data. We rank the columns, and take the best if it
has no equal.
*/
typedef enum {
    MESHIO_NO_NUMBERS_,
    MESHIO_LABEL_,
    MESHIO_COORDINATE_,
    MESHIO_COUNTING_, /* 0, 1, 2, … or 1, 2, 3, …, under a name that tells nothing */
    MESHIO_DATA_
} meshio_rank_;

static inline bool meshio_is_value_(const char *text)
{
    double value = 0;
    return textio_to_real(textio_whole(text), &value) || meshio_is_bad_value_(textio_whole(text));
}

static inline meshio_rank_ meshio_rank_column_(const sheet_data *sheet, int first, int column)
{
    const textio_span name = textio_whole(first ? sheet_text(sheet, 0, column) : "?");
    bool numbers = false, counting = true, has_x = false, has_y = false;
    double start = 0, value = 0;
    for (int row = first; row < sheet->rows; row++) {
        const bool read = textio_to_real(textio_whole(sheet_text(sheet, row, column)), &value);
        start = row == first ? value : start;
        numbers = numbers || meshio_is_value_(sheet_text(sheet, row, column));
        counting = counting && read && (start == 0 || start == 1) && value == start + row - first;
    }
    for (int k = 0; k < sheet->columns; k++) {
        has_x = has_x || textio_is(textio_whole(sheet_text(sheet, 0, k)), "x");
        has_y = has_y || textio_is(textio_whole(sheet_text(sheet, 0, k)), "y");
    }
    if (!numbers)
        return MESHIO_NO_NUMBERS_;
    if (textio_is_empty(name) || meshio_starts_with_(name, "unnamed:") ||
        meshio_starts_with_(name, "vtk") || meshio_is_among_(name, "id|index|point id|vertex|node"))
        return MESHIO_LABEL_;
    /* R calls a lone vector x, so that is a coordinate only beside y. */
    if (meshio_starts_with_(name, "points:") || meshio_starts_with_(name, "points_") ||
        (has_x && has_y && meshio_is_among_(name, "x|y|z")))
        return MESHIO_COORDINATE_;
    return counting ? MESHIO_COUNTING_ : MESHIO_DATA_;
}

/** `first` is the first row of values. `wanted` is a name, a number from 1, or `NULL`. */
static inline lam_status meshio_choose_column_(const sheet_data *sheet, int first,
                                               const char *wanted, int *column)
{
    lam_status choices = lam_ok();
    meshio_rank_ best = wanted ? MESHIO_LABEL_ : MESHIO_NO_NUMBERS_;
    long long number = 0;
    int equals = 0;
    for (int k = 0; wanted && first && k < sheet->columns; k++)
        if (!strcmp(wanted, sheet_text(sheet, 0, *column = k)))
            return lam_ok();
    if (wanted && textio_to_integer(textio_whole(wanted), &number) && number >= 1 &&
        number <= sheet->columns) {
        *column = (int)number - 1;
        return lam_ok();
    }
    for (int k = 0; k < sheet->columns; k++) {
        const meshio_rank_ rank = meshio_rank_column_(sheet, first, k);
        if (rank > best && !wanted)
            best = rank, equals = 0, choices = lam_ok();
        if (rank < best)
            continue;
        *column = k;
        const char *comma = equals++ ? ", " : "";
        choices = first ? LAM_REMARK("%s%s'%.30s'", choices.message, comma, sheet_text(sheet, 0, k))
                        : LAM_REMARK("%s%s%d", choices.message, comma, k + 1);
    }
    if (wanted)
        return LAM_FAIL(LAM_INVALID, "there is no column '%.40s'; the choices are %s", wanted,
                        choices.message);
    if (equals > 1 && best != MESHIO_NO_NUMBERS_)
        return LAM_FAIL(LAM_INVALID, "the column is ambiguous; choose one (--column) of %s",
                        choices.message);
    return lam_ok();
}

static inline lam_status meshio_take_column_(sheet_data *sheet, const char *path,
                                             const char *wanted, int count, double *value)
{
    /* Pandas heads an unnamed series with an empty cell and a 0. */
    int first = sheet->rows == count + 1 && !*sheet_text(sheet, 0, 0), column = 0;
    for (int k = 0; k < sheet->columns; k++) {
        const char *cell = sheet_text(sheet, 0, k);
        first |= *cell && !meshio_is_value_(cell) &&
                 (sheet->rows != count || meshio_is_value_(sheet_text(sheet, 1, k)));
    }
    if (sheet->rows - first > count)
        return LAM_FAIL(LAM_INVALID, "%s:%ld: there are more values than the mesh's %d vertices",
                        path, sheet->line[first + count], count);
    LAM_TRY(textio_in_file(path, meshio_choose_column_(sheet, first, wanted, &column)));
    double *read = LAM_NEW(&sheet->memory_, double, count);
    if (!read)
        return lam_no_memory();
    for (int row = first; row < sheet->rows; row++) {
        const char *cell = sheet_text(sheet, row, column);
        if (!textio_to_real(textio_whole(cell), read + row - first) || !isfinite(read[row - first]))
            return LAM_FAIL(LAM_INVALID,
                            "%s:%ld: the value is '%.40s', which is not a finite number", path,
                            sheet->line[row], cell);
    }
    if (sheet->rows - first < count)
        return LAM_FAIL(LAM_INVALID, "%s: there are %d values, but the mesh has %d vertices", path,
                        sheet->rows - first, count);
    LAM_COPY(value, read, count);
    return lam_ok();
}

/**
Reads `count` finite numbers from a plain list, or from a table that `sheet.h` reads. `column` is a
name or a number from 1; or `NULL` for the one that is neither a row number nor a coordinate.
*/
static inline lam_status meshio_read_column(const char *path, const char *column, int count,
                                            double *value)
{
    sheet_data sheet = LAM_ZERO;
    textio_reader reader = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    const textio_span whole = reader.rest;
    if (!column && !meshio_parse_values_(&reader, count, value).code)
        return lam_finish(&reader.memory_, lam_ok());
    reader.rest = whole, reader.line_number = 0;
    LAM_TRY(lam_finish(&reader.memory_, sheet_parse(&reader, false, &sheet)));
    const lam_status status = meshio_take_column_(&sheet, path, column, count, value);
    sheet_free(&sheet);
    return status;
}

/** Writes finite numbers, one to a line and to so many `digits`, as `meshio_read_values` reads them. */
static inline lam_status meshio_write_values(const char *path, int count, const double *value,
                                             int digits)
{
    textio_writer writer = LAM_ZERO;
    if (lam_first_nonfinite(count, value) >= 0)
        return LAM_FAIL(LAM_INVALID, "value %d is not finite", lam_first_nonfinite(count, value));
    LAM_TRY(textio_create(path, &writer));
    for (int v = 0; v < count; v++)
        fprintf(writer.file, "%s\n", textio_from_real(value[v], digits).text);
    return textio_commit(&writer, lam_ok());
}

#endif
