/**
# Mesh files

Reads and writes OBJ, OFF, PLY, STL, legacy VTK and Gmsh. `docs/meshes.md` lists what is accepted.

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

#include "meshio_cells.h"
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
    MESHIO_STL,
    MESHIO_VTK,
    MESHIO_GMSH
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

/** A final backslash continues a line. It and the break become blanks. */
static inline void meshio_obj_join_(textio_reader *reader)
{
    const char *begin = reader->line.begin;
    for (const char *end = reader->line.end; end[-1] == '\\' && textio_next_content(reader, '#');
         end = reader->line.end) {
        memset((char *)end - 1, ' ', (size_t)(reader->line.begin - end) + 1);
        reader->line.begin = begin;
    }
}

static inline lam_status meshio_read_obj_(textio_reader *reader, meshio_builder_ *b)
{
    int highest = 0;
    long line_of_highest = 0;
    while (textio_next_content(reader, '#')) {
        const char initial = (char)(*reader->line.begin | 32);
        if (initial != 'm' && initial != 'u') /* the name of a material's file may end in one */
            meshio_obj_join_(reader);
        const textio_span keyword = textio_take_word(&reader->line);
        if (textio_is_empty(keyword))
            continue;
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

/** The extensions of our formats, in the order of `meshio_format`. Any other name is taken for OBJ. */
static inline meshio_format meshio_named_format_(const char *path)
{
    const char *const extension[] = {".obj", ".off", ".ply", ".stl", ".vtk", ".msh"},
                      *dot = strrchr(path, '.');
    for (int k = 0; dot && k <= MESHIO_GMSH; k++)
        if (textio_is(textio_whole(dot), extension[k]))
            return (meshio_format)k;
    return MESHIO_OBJ;
}

/** The name of a format that we do not read, by a file's first bytes or else its extension; or `NULL`. */
static inline const char *meshio_foreign_(textio_span start, const char *path)
{
    static const char *const known[][3] = {{"VTK's XML", "<vtkfile", " .vtu .vtp .vti .vts "},
                                           {"glTF", "gltf", " .glb .gltf "},
                                           {"FBX", "kaydara", " .fbx "},
                                           {"COLLADA", "<collada", " .dae "},
                                           {"a zip archive, as 3MF is", "pk\3\4", " .3mf .zip "},
                                           {"compressed by gzip", "\x1f\x8b", " .gz "},
                                           {"STEP", "iso-10303", " .step .stp "},
                                           {"VRML or X3D", "#vrml", " .wrl .x3d "},
                                           {"Blender's own", "blender", " .blend "},
                                           {"Medit's", "meshversionformatted", " .mesh .meshb "},
                                           {"Abaqus input", "*heading", " .inp "},
                                           {"HDF5", "\x89hdf", " .h5 .med .cgns .xdmf "},
                                           {"IGES", NULL, " .igs .iges "},
                                           {"3D Studio's", NULL, " .3ds "},
                                           {"DXF", NULL, " .dxf "},
                                           {"USD", "#usda", " .usd .usda .usdc .usdz "},
                                           {"XML", "<?xml", " .xml "}};
    const char *dot = strrchr(path, '.');
    lam_status extension = LAM_REMARK(" %s ", dot ? dot : "none");
    for (char *c = extension.message; *c; c++)
        *c = *c >= 'A' && *c <= 'Z' ? (char)(*c + 32) : *c;
    for (size_t k = 0; k < sizeof known / sizeof *known; k++)
        if (strstr(known[k][2], extension.message) ||
            (known[k][1] && meshio_starts_with_(start, known[k][1])))
            return known[k][0];
    return NULL;
}

static inline lam_status meshio_refuse_foreign_(const char *format)
{
    return LAM_FAIL(LAM_INVALID,
                    "the format is %s, and not one of OBJ, OFF, PLY, STL, legacy VTK and Gmsh",
                    format);
}

static inline meshio_format meshio_detect_format_(textio_reader peek, const char *path)
{
    if (meshio_starts_with_(peek.rest, "# vtk datafile"))
        return MESHIO_VTK;
    textio_next_content(&peek, '#');
    if (meshio_take_off_keyword_(&peek.line))
        return MESHIO_OFF;
    const textio_span word = textio_take_word(&peek.line);
    return textio_is(word, "ply")           ? MESHIO_PLY
           : textio_is(word, "solid")       ? MESHIO_STL
           : textio_is(word, "$meshformat") ? MESHIO_GMSH
           : textio_is(word, "v")           ? MESHIO_OBJ
                                            : meshio_named_format_(path);
}

static inline lam_status meshio_parse_(textio_reader *reader, const char *path, meshio_builder_ *b,
                                       meshio_format *format)
{
    *format = MESHIO_PLY;
    if (meshio_is_binary_ply_(*reader))
        return meshio_read_ply_(reader, b);
    /* These two may hold bytes, so they are not decoded as text. */
    const bool raw = meshio_starts_with_(reader->rest, "# vtk datafile") ||
                     meshio_starts_with_(reader->rest, "$meshformat");
    *format = MESHIO_STL;
    if (!raw && meshio_is_binary_stl_(reader, meshio_named_format_(path) == MESHIO_STL))
        return meshio_read_binary_stl_(reader, b);
    if (!raw)
        LAM_TRY(textio_decode_(reader));
    if (textio_is_empty(reader->rest))
        return TEXTIO_FAIL(reader, "the file is empty");
    *format = meshio_detect_format_(*reader, path);
    lam_status (*const read[])(textio_reader *, meshio_builder_ *) = {
        meshio_read_obj_,      meshio_read_off_, meshio_read_ply_,
        meshio_read_text_stl_, meshio_read_vtk_, meshio_read_gmsh_};
    return read[*format](reader, b);
}

static inline lam_status meshio_tidy_(meshio_builder_ *b, meshio_report *report)
{
    if (b->mesh.faces == 0 || b->mesh.vertices == 0)
        return LAM_FAIL(LAM_INVALID, "there are no faces; is this the mesh of a surface?");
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
    const char *foreign = meshio_foreign_(reader.rest, path);
    lam_status status =
        lam_finish(&reader.memory_, meshio_parse_(&reader, path, &builder, &found.format));
    reader.line_number = 0;
    if (!status.code)
        status = textio_locate(&reader, meshio_tidy_(&builder, &found));
    if (status.code == LAM_INVALID && foreign && builder.mesh.vertices == 0)
        status = textio_locate(&reader, meshio_refuse_foreign_(foreign));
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
the first line may be a title that starts with a letter. `meshio_values.h` also reads tables.
*/

/** Is the text, in either case, one of these lower-case words with `|` between them? */
static inline bool meshio_is_among_(textio_span text, const char *words)
{
    for (size_t length = 0; *words; words += length + (words[length] == '|')) {
        length = strcspn(words, "|");
        if (textio_is(text, LAM_REMARK("%.*s", (int)length, words).message))
            return true;
    }
    return false;
}

/** What programs write for a number that is missing or not finite. It is never a title. */
static inline bool meshio_is_bad_value_(textio_span text)
{
    return meshio_is_among_(textio_trim(text), "nan|-nan|na|n/a|inf|-inf|infinity|null|none");
}

static inline lam_status meshio_parse_values_(textio_reader *reader, int count, double *value)
{
    double *read = LAM_NEW(&reader->memory_, double, count);
    int found = 0;
    if (!read)
        return lam_no_memory();
    for (bool first = true; textio_next_content(reader, '#'); first = false) {
        const char initial = (char)(*reader->line.begin | 32);
        if (first && initial >= 'a' && initial <= 'z' && !meshio_is_bad_value_(reader->line))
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

static inline void meshio_put_point_(FILE *file, const char *before, lam_vector x)
{
    fprintf(file, "%s%s %s %s\n", before, textio_from_real(x.x, 17).text,
            textio_from_real(x.y, 17).text, textio_from_real(x.z, 17).text);
}

static inline void meshio_put_stl_(FILE *file, const trimesh_surface *mesh)
{
    fputs("solid lamella\n", file);
    for (int f = 0; f < mesh->faces; f++) {
        meshio_put_point_(file, "facet normal ", lam_direction(trimesh_area_vector(mesh, f)));
        for (int k = 0; k < 3; k++)
            meshio_put_point_(file, k ? "vertex " : "outer loop\nvertex ",
                              trimesh_point(mesh, f, k));
        fputs("endloop\nendfacet\n", file);
    }
    fputs("endsolid lamella\n", file);
}

/** OBJ, OFF, PLY and Gmsh 2.2 all list the vertices, and then the faces by their numbers. */
static inline void meshio_put_indexed_(FILE *file, const trimesh_surface *mesh,
                                       meshio_format format)
{
    const bool gmsh = format == MESHIO_GMSH, obj = format == MESHIO_OBJ;
    const int first = gmsh || obj;
    if (format == MESHIO_OFF)
        fprintf(file, "OFF\n%d %d 0\n", mesh->vertices, mesh->faces);
    if (format == MESHIO_PLY)
        fprintf(file,
                "ply\nformat ascii 1.0\nelement vertex %d\nproperty double x\nproperty double y\n"
                "property double z\nelement face %d\nproperty list uchar int "
                "vertex_indices\nend_header\n",
                mesh->vertices, mesh->faces);
    if (gmsh)
        fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", mesh->vertices);
    for (int v = 0; v < mesh->vertices; v++) {
        if (gmsh)
            fprintf(file, "%d ", v + 1);
        meshio_put_point_(file, obj ? "v " : "", mesh->vertex[v]);
    }
    if (gmsh)
        fprintf(file, "$EndNodes\n$Elements\n%d\n", mesh->faces);
    for (int f = 0; f < mesh->faces; f++) {
        const int *v = mesh->corner + 3 * f;
        if (gmsh)
            fprintf(file, "%d ", f + 1);
        fprintf(file, "%s %d %d %d\n",
                gmsh  ? "2 2 1 1"
                : obj ? "f"
                      : "3",
                v[0] + first, v[1] + first, v[2] + first);
    }
    if (gmsh)
        fputs("$EndElements\n", file);
}

static inline lam_status meshio_write_text_(const char *path, const trimesh_surface *mesh,
                                            meshio_format format)
{
    textio_writer writer = LAM_ZERO;
    LAM_TRY(trimesh_validate(mesh));
    LAM_TRY(textio_create(path, &writer));
    if (format == MESHIO_STL)
        meshio_put_stl_(writer.file, mesh);
    else
        meshio_put_indexed_(writer.file, mesh, format);
    return textio_commit(&writer, lam_ok());
}

/** Writes a valid mesh as OBJ, with coordinates that read back exactly. */
static inline lam_status meshio_write_obj(const char *path, const trimesh_surface *mesh)
{
    return meshio_write_text_(path, mesh, MESHIO_OBJ);
}

/** Writes the mesh as legacy VTK for ParaView, with any number of fields on the vertices. */
static inline lam_status meshio_write_vtk(const char *path, const trimesh_surface *mesh, int fields,
                                          const vtkio_field *field)
{
    const vtkio_data data = {
        mesh->vertices, mesh->vertex, VTKIO_TRIANGLES, mesh->faces, mesh->corner, fields, field};
    return vtkio_write(path, &data);
}

/** Writes a mesh as text, in the format that its extension names, or as OBJ if it names none. */
static inline lam_status meshio_write(const char *path, const trimesh_surface *mesh)
{
    const char *foreign = meshio_foreign_(textio_whole(""), path);
    const meshio_format format = meshio_named_format_(path);
    if (foreign)
        return textio_in_file(path, meshio_refuse_foreign_(foreign));
    return format == MESHIO_VTK ? meshio_write_vtk(path, mesh, 0, NULL)
                                : meshio_write_text_(path, mesh, format);
}

#endif
