/**
# Mesh files

Reads OBJ, OFF, PLY and STL, and writes OBJ and VTK. `docs/meshes.md` lists what is accepted.

A reader returns the mesh as the file has it, with polygons cut into triangles. It need not be closed
or well wound: `trimesh_survey` tells, and `trimesh_orient` repairs. An error names the file, the
line or element, and the cause.

```c
#include "meshio.h"

int main(void)
{
    trimesh_surface sphere = LAM_ZERO, copy = LAM_ZERO;
    lam_status status = trimesh_icosphere(80, &sphere);
    if (!status.code)
        status = meshio_write_obj("sphere.obj", &sphere);
    if (!status.code)
        status = meshio_read("sphere.obj", &copy, NULL);
    bool same = trimesh_measure(&copy).volume == trimesh_measure(&sphere).volume;
    trimesh_free(&sphere);
    trimesh_free(&copy);
    return status.code || !same;
}
```
*/
#ifndef LAMELLA_MESHIO_H
#define LAMELLA_MESHIO_H

#include "meshio_ply.h"
#include "trimesh_closest.h"
#include "trimesh_forces.h"
#include "trimesh_section.h"
#include "trimesh_shapes.h"
#include "vtkio.h"

/** Cracks in an STL file are closed up to this fraction of the diagonal of its box. */
#define MESHIO_WELD_TOLERANCE 1e-6

typedef enum {
    MESHIO_OBJ,
    MESHIO_OFF,
    MESHIO_PLY,
    MESHIO_STL
} meshio_format;

/** What a reader did that the user may want to know. */
typedef struct {
    meshio_format format;
    int polygons;  /* faces of more than three corners, which were cut into triangles */
    int collapsed; /* triangles that named one vertex twice, which were dropped */
} meshio_report;

/**
## OBJ

Only `v` and `f` lines matter. A corner is `v`, `v/vt`, `v//vn` or `v/vt/vn`, and `v` counts from 1,
or backwards from the latest vertex if it is negative.
*/
static inline lam_status meshio_obj_face_(textio_reader *reader, meshio_builder_ *b, int *highest)
{
    for (textio_span word; !textio_is_empty(word = textio_take_word(&reader->line));) {
        textio_span digits = word;
        long long index = 0;
        /* A final backslash continues the face on the next line. */
        if (textio_is(word, "\\") && textio_is_empty(reader->line) &&
            textio_next_content(reader, '#'))
            continue;
        for (digits.end = word.begin; digits.end < word.end && *digits.end != '/';)
            digits.end++;
        if (!textio_to_integer(digits, &index))
            return LAM_FAIL(LAM_INVALID, "'%.*s' is not a vertex index", textio_shown(word),
                            word.begin);
        if (index == 0 || index < -b->mesh.vertices || index > TRIMESH_MAX_SIZE)
            return LAM_FAIL(LAM_INVALID,
                            "the vertex index %lld is out of range: OBJ counts from 1, and has %d "
                            "vertices so far",
                            index, b->mesh.vertices);
        *highest = lam_max(*highest, (int)index);
        LAM_TRY(meshio_add_corner_(b, (int)(index < 0 ? b->mesh.vertices + index : index - 1)));
    }
    return meshio_end_polygon_(b);
}

static inline lam_status meshio_read_obj_(textio_reader *reader, meshio_builder_ *b)
{
    int highest = 0;
    long line_of_highest = 0;
    while (textio_next_content(reader, '#')) {
        const textio_span keyword = textio_take_word(&reader->line);
        const int before = highest;
        lam_vector x = LAM_ZERO;
        /* Other statements are skipped, provided that they start like a keyword. */
        if (textio_is(keyword, "v")) {
            LAM_TRY(meshio_read_point_(reader, &x));
            LAM_TRY(textio_locate(reader, meshio_add_vertex_(b, x)));
        } else if (textio_is(keyword, "f")) {
            LAM_TRY(textio_locate(reader, meshio_obj_face_(reader, b, &highest)));
        } else if (!((*keyword.begin | 32) >= 'a' && (*keyword.begin | 32) <= 'z') ||
                   (keyword.end - keyword.begin > 1 && (keyword.begin[1] & 0x80))) {
            return TEXTIO_FAIL(reader, "'%.*s' is not a keyword of OBJ", textio_shown(keyword),
                               keyword.begin);
        }
        line_of_highest = highest > before ? reader->line_number : line_of_highest;
    }
    /* A face may name a vertex that comes later, so the highest index is checked only now. */
    reader->line_number = line_of_highest;
    if (highest > b->mesh.vertices)
        return TEXTIO_FAIL(reader, "the vertex index %d is out of range: the file has %d vertices",
                           highest, b->mesh.vertices);
    return lam_ok();
}

/**
## OFF

The keyword may have prefixes for colours, normals and texture, which follow a line's own numbers.
This takes it off the front of a line, if it is there.
*/
static inline bool meshio_take_off_keyword_(textio_span *line)
{
    textio_span word = {line->begin, line->begin};
    while (word.begin < line->end && *word.begin && strchr("STCNstcn", *word.begin))
        word.begin++;
    word.end = line->end - word.begin < 3 ? line->end : word.begin + 3;
    if (!textio_is(word, "off"))
        return false;
    line->begin = word.end;
    return true;
}

static inline lam_status meshio_off_line_(textio_reader *reader, const char *what, long long k,
                                          long long count)
{
    if (!textio_next_content(reader, '#'))
        return TEXTIO_FAIL(reader, "the file is truncated: it ends before %s %lld of %lld", what,
                           k + 1, count);
    return lam_ok();
}

static inline lam_status meshio_off_face_(textio_reader *reader, meshio_builder_ *b)
{
    long long corners = 0, index = 0;
    LAM_TRY(textio_read_integer(reader, "the number of corners", 3, INT_MAX, &corners));
    for (long long k = 0; k < corners; k++) {
        LAM_TRY(textio_read_integer(reader, "a vertex index", -LLONG_MAX, LLONG_MAX, &index));
        if (index < 0 || index >= b->mesh.vertices)
            return TEXTIO_FAIL(reader, "the vertex index %lld is out of range (0 to %d)", index,
                               b->mesh.vertices - 1);
        LAM_TRY(textio_locate(reader, meshio_add_corner_(b, (int)index)));
    }
    return textio_locate(reader, meshio_end_polygon_(b));
}

static inline lam_status meshio_read_off_(textio_reader *reader, meshio_builder_ *b)
{
    const int shortest_line = 6;
    long long vertices = 0, faces = 0;
    textio_next_content(reader, '#');
    /* The keyword is optional, and the counts may share its line. */
    if (meshio_take_off_keyword_(&reader->line) && textio_is_empty(reader->line))
        textio_next_content(reader, '#');
    LAM_TRY(textio_read_integer(reader, "the number of vertices", 0, LLONG_MAX, &vertices));
    LAM_TRY(textio_read_integer(reader, "the number of faces", 0, LLONG_MAX, &faces));
    /* Refuse counts that the file is too short for, before allocating for them. */
    if (vertices + faces > meshio_bytes_left_(reader) / shortest_line + 1)
        return TEXTIO_FAIL(reader,
                           "%lld vertices and %lld faces are more than the file can hold; is it "
                           "truncated?",
                           vertices, faces);
    LAM_TRY(textio_locate(reader, meshio_reserve_(b, vertices, faces)));
    for (long long k = 0; k < vertices; k++) {
        lam_vector x = LAM_ZERO;
        LAM_TRY(meshio_off_line_(reader, "vertex", k, vertices));
        LAM_TRY(meshio_read_point_(reader, &x));
        LAM_TRY(textio_locate(reader, meshio_add_vertex_(b, x)));
    }
    for (long long k = 0; k < faces; k++) {
        LAM_TRY(meshio_off_line_(reader, "face", k, faces));
        LAM_TRY(meshio_off_face_(reader, b));
    }
    if (textio_next_content(reader, '#'))
        return TEXTIO_FAIL(reader, "the file has more lines than its counts declare");
    return lam_ok();
}

/**
## STL

A binary file has 80 bytes of title, a count, and 50 bytes for each triangle. Its title may well
start with `solid`, as a text file does, so we go by the size.
*/
enum {
    MESHIO_STL_TITLE_ = 80,
    MESHIO_STL_HEAD_ = 84,
    MESHIO_STL_RECORD_ = 50
};

static inline long long meshio_stl_count_(const textio_reader *reader)
{
    return (long long)meshio_bits_(reader->rest.begin + MESHIO_STL_TITLE_, 4, false);
}

/** With the wrong size, a `.stl` is still binary if it has zero bytes, and not those of UTF-16. */
static inline bool meshio_is_binary_stl_(const textio_reader *reader, bool named_stl)
{
    const char *bytes = reader->rest.begin;
    int wide_characters = 0;
    if (meshio_bytes_left_(reader) < MESHIO_STL_HEAD_)
        return false;
    if (meshio_bytes_left_(reader) ==
        MESHIO_STL_HEAD_ + MESHIO_STL_RECORD_ * meshio_stl_count_(reader))
        return true;
    for (int k = 0; k < MESHIO_STL_HEAD_; k += 2)
        wide_characters += !bytes[k] != !bytes[k + 1];
    return named_stl && memchr(bytes, 0, MESHIO_STL_HEAD_) &&
           wide_characters < MESHIO_STL_HEAD_ / 4;
}

/** Corner `k` of a record, which starts with a normal. */
static inline lam_vector meshio_stl_point_(const char *record, int k)
{
    const char *at = record + 12 * (k + 1);
    return lam_xyz(meshio_single_(meshio_bits_(at, 4, false)),
                   meshio_single_(meshio_bits_(at + 4, 4, false)),
                   meshio_single_(meshio_bits_(at + 8, 4, false)));
}

static inline lam_status meshio_read_binary_stl_(textio_reader *reader, meshio_builder_ *b)
{
    const long long count = meshio_stl_count_(reader), ahead = 8;
    const long long held = (meshio_bytes_left_(reader) - MESHIO_STL_HEAD_) / MESHIO_STL_RECORD_;
    const char *record = reader->rest.begin + MESHIO_STL_HEAD_;
    meshio_index_ index = LAM_ZERO;
    if (count != held)
        return TEXTIO_FAIL(reader, "the binary STL declares %lld triangles but holds %lld%s", count,
                           held, held < count ? "; is it truncated?" : "");
    /* By Euler's formula, a closed mesh without handles has F/2 + 2 vertices. */
    LAM_TRY(textio_locate(reader, meshio_reserve_(b, count / 2 + 2, count)));
    LAM_TRY(meshio_widen_index_(&index, (size_t)count / 2 + 2, &b->scratch));
    for (long long f = 0; f < count; f++, record += MESHIO_STL_RECORD_) {
        for (int k = 0; k < 3; k++) {
            /* The hash table is read at random, so fetch a later triangle's slots ahead of need. */
            if (f + ahead < count) {
                const lam_vector later = meshio_stl_point_(record + ahead * MESHIO_STL_RECORD_, k);
                LAM_PREFETCH(index.slot + (meshio_hash_(later) & index.mask), 0);
            }
            lam_status status = meshio_add_point_(b, &index, meshio_stl_point_(record, k));
            if (status.code)
                return textio_locate(reader, LAM_FAIL(status.code, "triangle %lld of %lld: %s",
                                                      f + 1, count, status.message));
        }
        LAM_TRY(meshio_end_polygon_(b));
    }
    return lam_ok();
}

static inline lam_status meshio_read_text_stl_(textio_reader *reader, meshio_builder_ *b)
{
    meshio_index_ index = LAM_ZERO;
    /* A file may hold several solids; only its last statement must be an end. */
    bool ended = false;
    while (textio_next_line(reader)) {
        const textio_span word = textio_take_word(&reader->line);
        lam_vector x = LAM_ZERO;
        if (textio_is_empty(word) || *word.begin == '#')
            continue;
        ended = textio_is(word, "endsolid") || textio_is(word, "end");
        if (textio_is(word, "vertex")) {
            LAM_TRY(meshio_read_point_(reader, &x));
            LAM_TRY(textio_locate(reader, meshio_add_point_(b, &index, x)));
        } else if (textio_is(word, "endloop")) {
            LAM_TRY(textio_locate(reader, meshio_end_polygon_(b)));
        } else if (b->corners > 0) {
            return TEXTIO_FAIL(reader, "expected 'vertex' or 'endloop', not '%.*s'",
                               textio_shown(word), word.begin);
        } else if (!(textio_is(word, "facet") || textio_is(word, "outer") ||
                     textio_is(word, "endfacet") || textio_is(word, "solid") ||
                     textio_is(word, "color") || ended)) {
            return TEXTIO_FAIL(reader, "'%.*s' is not a keyword of STL", textio_shown(word),
                               word.begin);
        }
    }
    return ended ? lam_ok()
                 : TEXTIO_FAIL(reader, "the file is truncated: it ends before 'endsolid'");
}

/**
## Any format

The content decides, and the name only where the content does not.
*/
static inline bool meshio_is_binary_ply_(textio_reader peek)
{
    if (!textio_next_line(&peek) || !textio_is(textio_trim(peek.line), "ply"))
        return false;
    while (textio_next_line(&peek))
        if (textio_is(textio_take_word(&peek.line), "format"))
            return !textio_is(textio_take_word(&peek.line), "ascii");
    return false;
}

static inline meshio_format meshio_detect_format_(textio_reader peek, textio_span extension)
{
    textio_next_content(&peek, '#');
    if (meshio_take_off_keyword_(&peek.line))
        return MESHIO_OFF;
    const textio_span word = textio_take_word(&peek.line);
    if (textio_is(word, "ply") || textio_is(word, "solid"))
        return textio_is(word, "ply") ? MESHIO_PLY : MESHIO_STL;
    return textio_is(extension, ".off")   ? MESHIO_OFF
           : textio_is(extension, ".ply") ? MESHIO_PLY
           : textio_is(extension, ".stl") ? MESHIO_STL
                                          : MESHIO_OBJ;
}

static inline lam_status meshio_parse_(textio_reader *reader, const char *path, meshio_builder_ *b,
                                       meshio_format *format)
{
    const char *dot = strrchr(path, '.');
    const textio_span extension = textio_whole(dot ? dot : "");
    *format = MESHIO_PLY;
    if (meshio_is_binary_ply_(*reader))
        return meshio_read_ply_(reader, b);
    *format = MESHIO_STL;
    if (meshio_is_binary_stl_(reader, textio_is(extension, ".stl")))
        return meshio_read_binary_stl_(reader, b);
    LAM_TRY(textio_decode_(reader));
    if (textio_is_empty(reader->rest))
        return TEXTIO_FAIL(reader, "the file is empty");
    *format = meshio_detect_format_(*reader, extension);
    return *format == MESHIO_OBJ   ? meshio_read_obj_(reader, b)
           : *format == MESHIO_OFF ? meshio_read_off_(reader, b)
           : *format == MESHIO_PLY ? meshio_read_ply_(reader, b)
                                   : meshio_read_text_stl_(reader, b);
}

static inline lam_status meshio_tidy_(meshio_builder_ *b, meshio_report *report)
{
    if (b->mesh.faces == 0 || b->mesh.vertices == 0)
        return LAM_FAIL(LAM_INVALID, "there are no faces; is this a mesh in OBJ, OFF, PLY or STL?");
    for (int k = 0; k < b->polygons; k++)
        LAM_TRY(meshio_clip_ears_(&b->mesh, b->polygon[k]));
    if (report->format == MESHIO_STL)
        LAM_TRY(meshio_close_cracks_(b, MESHIO_WELD_TOLERANCE));
    report->polygons = b->polygons;
    report->collapsed = meshio_drop_collapsed_(&b->mesh);
    if (b->mesh.faces == 0)
        return LAM_FAIL(LAM_INVALID, "no face has three different vertices");
    return lam_ok();
}

/** Reads a mesh. Vertices keep the file's order; in STL, that of first use. `report` may be `NULL`. */
static inline lam_status meshio_read(const char *path, trimesh_surface *result,
                                     meshio_report *report)
{
    textio_reader reader = LAM_ZERO;
    meshio_builder_ builder = LAM_ZERO;
    meshio_report found = {MESHIO_OBJ, 0, 0};
    LAM_TRY(textio_load(path, &reader));
    lam_status status =
        lam_finish(&reader.memory_, meshio_parse_(&reader, path, &builder, &found.format));
    reader.line_number = 0;
    if (!status.code)
        status = textio_locate(&reader, meshio_tidy_(&builder, &found));
    lam_pool_free(&builder.scratch);
    if (status.code)
        return lam_finish(&builder.mesh.memory_, status);
    *result = builder.mesh;
    if (report)
        *report = found;
    return lam_ok();
}

/**
Reads a mesh, and winds its faces outwards. `repairs` becomes a `LAM_REMARK` of what was changed, or
a plain success if nothing was.
*/
static inline lam_status meshio_read_oriented(const char *path, trimesh_surface *result,
                                              lam_status *repairs)
{
    trimesh_surface mesh = LAM_ZERO;
    meshio_report report = {MESHIO_OBJ, 0, 0};
    int flipped = 0;
    LAM_TRY(meshio_read(path, &mesh, &report));
    lam_status status = textio_in_file(path, trimesh_orient(&mesh, &flipped));
    if (status.code)
        return lam_finish(&mesh.memory_, status);
    const lam_status dropped =
        report.collapsed
            ? LAM_REMARK("dropped %d triangles that name one vertex twice", report.collapsed)
            : lam_ok();
    *repairs =
        flipped ? LAM_REMARK(
                      "%.100s%srepaired the winding: flipped %d of %d triangles to face outwards",
                      dropped.message, report.collapsed ? "; " : "", flipped, mesh.faces)
                : dropped;
    *result = mesh;
    return lam_ok();
}

/**
## Values on the vertices

A text file with one number on each line, in the order of the vertices. `#` starts a comment, and
the first line may be a title that starts with a letter.
*/
static inline lam_status meshio_parse_values_(textio_reader *reader, int count, double *value)
{
    double *read = LAM_NEW(&reader->memory_, double, count);
    int found = 0;
    if (!read)
        return lam_no_memory();
    for (bool first = true; textio_next_content(reader, '#'); first = false) {
        const char initial = (char)(*reader->line.begin | 32);
        if (first && initial >= 'a' && initial <= 'z')
            continue;
        if (found == count)
            return TEXTIO_FAIL(reader, "there are more values than the mesh's %d vertices", count);
        LAM_TRY(textio_read_real(reader, "the value", read + found++));
        LAM_TRY(textio_expect_end(reader));
    }
    if (found < count)
        return TEXTIO_FAIL(reader, "there are %d values, but the mesh has %d vertices", found,
                           count);
    LAM_COPY(value, read, count);
    return lam_ok();
}

/** Reads exactly `count` finite numbers, one to a line. `value` changes only on success. */
static inline lam_status meshio_read_values(const char *path, int count, double *value)
{
    textio_reader reader = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    return lam_finish(&reader.memory_, meshio_parse_values_(&reader, count, value));
}

/**
## Writing
*/

/** Writes a valid mesh as OBJ, with coordinates that read back exactly. */
static inline lam_status meshio_write_obj(const char *path, const trimesh_surface *mesh)
{
    textio_writer writer = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    LAM_TRY(textio_create(path, &writer));
    for (const lam_vector *x = mesh->vertex; x < mesh->vertex + mesh->vertices; x++)
        fprintf(writer.file, "v %s %s %s\n", textio_from_real(x->x, 17).text,
                textio_from_real(x->y, 17).text, textio_from_real(x->z, 17).text);
    for (const int *v = mesh->corner; v < mesh->corner + 3 * mesh->faces; v += 3)
        fprintf(writer.file, "f %d %d %d\n", v[0] + 1, v[1] + 1, v[2] + 1);
    return textio_commit(&writer, lam_ok());
}

/** Writes the mesh as legacy VTK for ParaView, with any number of fields on the vertices. */
static inline lam_status meshio_write_vtk(const char *path, const trimesh_surface *mesh, int fields,
                                          const vtkio_field *field)
{
    const vtkio_data data = {
        mesh->vertices, mesh->vertex, VTKIO_TRIANGLES, mesh->faces, mesh->corner, fields, field};
    return vtkio_write(path, &data);
}

#endif
