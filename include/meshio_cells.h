/**
# VTK and Gmsh files

Both list points, and then cells of many kinds, as text or as bytes. We keep the cells that are pieces
of a surface, and pass over points, lines and volumes. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_MESHIO_CELLS_H
#define LAMELLA_MESHIO_CELLS_H

#include "meshio_builder.h"

/** Numbers that follow one another, whatever the lines. */
typedef struct {
    textio_reader *reader;
    meshio_builder_ *builder;
    bool binary, big_endian;
    bool volumes; /* some cell was one */
} meshio_stream_;

/** The next number. Its `kind` and `bytes` matter only in a binary file. */
static inline lam_status meshio_next_(meshio_stream_ *s, char kind, int bytes, double *value)
{
    textio_span word = {NULL, NULL};
    if (s->binary)
        return meshio_take_bytes_(s->reader, kind, bytes, s->big_endian, value);
    while (textio_is_empty(word = textio_take_word(&s->reader->line)))
        if (!textio_next_line(s->reader))
            return LAM_FAIL(LAM_INVALID, "the file is truncated");
    if (!textio_to_real(word, value))
        return LAM_FAIL(LAM_INVALID, "'%.*s' is not a finite number", textio_shown(word),
                        word.begin);
    return lam_ok();
}

/** The next number, which is `what`, and must be whole and from 0 to `most`. */
static inline lam_status meshio_next_whole_(meshio_stream_ *s, int bytes, const char *what,
                                            long long most, long long *result)
{
    double value = 0;
    LAM_TRY(meshio_next_(s, 's', bytes, &value));
    if (!(value >= 0 && value <= (double)most && value == floor(value)))
        return LAM_FAIL(LAM_INVALID, "%s %.15g is out of range (0 to %lld)", what, value, most);
    *result = (long long)value;
    return lam_ok();
}

/** The same for a count of things that are still to come, each of which takes at least a byte. */
static inline lam_status meshio_next_count_(meshio_stream_ *s, int bytes, long long *count)
{
    LAM_TRY(meshio_next_whole_(s, bytes, "the count", INT_MAX, count));
    if (*count > s->reader->rest.end - s->reader->line.begin)
        return LAM_FAIL(LAM_INVALID,
                        "the count of %lld is more than the file can hold; is it truncated?",
                        *count);
    return lam_ok();
}

/** A count on a line of text, even in a binary file. */
static inline lam_status meshio_text_count_(meshio_stream_ *s, long long *count)
{
    meshio_stream_ text = *s;
    text.binary = false;
    return meshio_next_count_(&text, 0, count);
}

static inline lam_status meshio_skip_(meshio_stream_ *s, long long count, int bytes)
{
    double unused = 0;
    for (long long k = 0; k < count; k++)
        LAM_TRY(meshio_next_(s, 'u', bytes, &unused));
    return lam_ok();
}

static inline lam_status meshio_next_vertex_(meshio_stream_ *s, char kind, int bytes)
{
    lam_vector x = LAM_ZERO;
    LAM_TRY(meshio_next_(s, kind, bytes, &x.x));
    LAM_TRY(meshio_next_(s, kind, bytes, &x.y));
    LAM_TRY(meshio_next_(s, kind, bytes, &x.z));
    return meshio_add_vertex_(s->builder, x);
}

/** Adds faces from a cell's nodes. Each word of `pattern` is a face, as digits that pick its corners. */
static inline lam_status meshio_add_pattern_(meshio_builder_ *b, const char *pattern,
                                             const int *node)
{
    for (; *pattern; pattern++)
        LAM_TRY(*pattern == ' ' ? meshio_end_polygon_(b)
                                : meshio_add_corner_(b, node[*pattern - '0']));
    return meshio_end_polygon_(b);
}

/** Quadratic cells list their corners, then the middles of their sides, and perhaps a centre. */
#define MESHIO_TRIANGLE6_ "035 314 542 345"
#define MESHIO_QUADRILATERAL8_ "047 415 526 637 4567"
#define MESHIO_QUADRILATERAL9_ "0487 4158 8526 7863"

static inline lam_status meshio_need_surface_(const meshio_stream_ *s)
{
    if (s->volumes && s->builder->mesh.faces == 0)
        return LAM_FAIL(LAM_INVALID,
                        "this is a mesh of a volume, with no faces; export its surface");
    return lam_ok();
}

/**
## Legacy VTK

A line with a keyword comes before each array. Binary arrays have their highest byte first.
*/
typedef struct {
    char kind;
    int bytes;
} meshio_vtk_type_;

/** Takes the name of a type from the line. */
static inline lam_status meshio_vtk_type_of_(textio_reader *reader, meshio_vtk_type_ *type)
{
    static const char *const name[] = {
        "float",          "double",       "char",          "unsigned_char", "short",
        "unsigned_short", "int",          "unsigned_int",  "long",          "unsigned_long",
        "vtkidtype",      "vtktypeint32", "vtktypeuint32", "vtktypeint64",  "vtktypeuint64"};
    const textio_span word = textio_take_word(&reader->line);
    for (size_t k = 0; k < sizeof name / sizeof *name; k++)
        if (textio_is(word, name[k])) {
            type->kind = "ffsusususussusu"[k];
            type->bytes = "481122448844488"[k] - '0';
            return lam_ok();
        }
    return LAM_FAIL(LAM_INVALID, "'%.*s' is not a type of VTK that we read", textio_shown(word),
                    word.begin);
}

/** The next keyword, or an empty span at the end. A block of metadata runs to a blank line. */
static inline textio_span meshio_vtk_keyword_(textio_reader *reader)
{
    textio_span word = {NULL, NULL};
    for (bool metadata = false; textio_next_line(reader);) {
        word = textio_take_word(&reader->line);
        metadata = !textio_is_empty(word) && (metadata || textio_is(word, "metadata"));
        if (!metadata && !textio_is_empty(word))
            return word;
    }
    word.begin = word.end;
    return word;
}

/** Cell $k$ has the nodes from `start[k]` to `start[k + 1]`. */
typedef struct {
    long long count;
    int *start, *node;
} meshio_vtk_cells_;

static inline lam_status meshio_vtk_integers_(meshio_stream_ *s, long long count, int bytes,
                                              const char *what, long long most, int *value)
{
    for (long long k = 0, number = 0; k < count; k++) {
        LAM_TRY(meshio_next_whole_(s, bytes, what, most, &number));
        value[k] = (int)number;
    }
    return lam_ok();
}

/** Up to version 4, each cell is its length and then its nodes. Version 5 has two arrays. */
static inline lam_status meshio_vtk_read_cells_(meshio_stream_ *s, meshio_vtk_cells_ *c)
{
    const int last = s->builder->mesh.vertices - 1;
    long long size = 0, length = 0;
    meshio_vtk_type_ type = {'s', 4};
    LAM_TRY(meshio_text_count_(s, &c->count));
    LAM_TRY(meshio_text_count_(s, &size));
    c->start = LAM_ZEROS(&s->builder->scratch, int, c->count + 1);
    c->node = LAM_ZEROS(&s->builder->scratch, int, size);
    if (!c->start || !c->node)
        return lam_no_memory();
    textio_reader peek = *s->reader;
    if (!textio_is(meshio_vtk_keyword_(&peek), "offsets")) {
        for (long long k = 0; k < c->count; k++) {
            LAM_TRY(
                meshio_next_whole_(s, 4, "a cell's length", size - k - 1 - c->start[k], &length));
            LAM_TRY(meshio_vtk_integers_(s, length, 4, "the vertex index", last,
                                         c->node + c->start[k]));
            c->start[k + 1] = c->start[k] + (int)length;
        }
        return lam_ok();
    }
    *s->reader = peek;
    LAM_TRY(meshio_vtk_type_of_(s->reader, &type));
    LAM_TRY(meshio_vtk_integers_(s, c->count, type.bytes, "the offset", size, c->start));
    c->count -= c->count > 0;
    if (!textio_is(meshio_vtk_keyword_(s->reader), "connectivity"))
        return LAM_FAIL(LAM_INVALID, "CONNECTIVITY should follow the offsets");
    LAM_TRY(meshio_vtk_type_of_(s->reader, &type));
    return meshio_vtk_integers_(s, size, type.bytes, "the vertex index", last, c->node);
}

enum {
    MESHIO_VTK_STRIP_ = 6,
    MESHIO_VTK_POLYGON_ = 7
};

static inline lam_status meshio_vtk_add_cell_(meshio_stream_ *s, int kind, int length,
                                              const int *node)
{
    const struct {
        int kind, length;
        const char *pattern;
    } fixed[] = {{5, 3, "012"},
                 {8, 4, "0132"},
                 {9, 4, "0123"},
                 {22, 6, MESHIO_TRIANGLE6_},
                 {23, 8, MESHIO_QUADRILATERAL8_},
                 {28, 9, MESHIO_QUADRILATERAL9_}};
    for (size_t k = 0; k < sizeof fixed / sizeof *fixed; k++)
        if (kind == fixed[k].kind)
            return length == fixed[k].length
                       ? meshio_add_pattern_(s->builder, fixed[k].pattern, node)
                       : LAM_FAIL(LAM_INVALID, "a cell of type %d has %d nodes", kind, length);
    for (int k = 2; kind == MESHIO_VTK_STRIP_ && k < length; k++)
        LAM_TRY(meshio_add_strip_face_(s->builder, k, node + k - 2));
    for (int k = 0; kind == MESHIO_VTK_POLYGON_ && k < length; k++)
        LAM_TRY(meshio_add_corner_(s->builder, node[k]));
    const bool volume =
        (kind >= 10 && kind <= 16) || (kind >= 24 && kind <= 27) || kind == 29 || kind == 42;
    s->volumes |= volume;
    if (kind > MESHIO_VTK_POLYGON_ && !volume && kind != 21) /* 21 is a quadratic line */
        return LAM_FAIL(LAM_INVALID, "cells of type %d are not read", kind);
    return kind == MESHIO_VTK_POLYGON_ ? meshio_end_polygon_(s->builder) : lam_ok();
}

/** Adds the cells as one `kind`; or for 0, reads the kind of each. */
static inline lam_status meshio_vtk_add_cells_(meshio_stream_ *s, const meshio_vtk_cells_ *c,
                                               int kind)
{
    long long count = c->count, own = kind;
    if (kind == 0)
        LAM_TRY(meshio_text_count_(s, &count));
    if (count != c->count)
        return LAM_FAIL(LAM_INVALID, "there are %lld types for %lld cells", count, c->count);
    for (long long k = 0; k < count; k++) {
        if (kind == 0)
            LAM_TRY(meshio_next_whole_(s, 4, "the cell's type", 255, &own));
        const lam_status status =
            meshio_vtk_add_cell_(s, (int)own, c->start[k + 1] - c->start[k], c->node + c->start[k]);
        if (status.code)
            return LAM_FAIL(status.code, "cell %lld of %lld: %s", k + 1, count, status.message);
    }
    return lam_ok();
}

/** Data on the whole set, such as its time, may come before the points. */
static inline lam_status meshio_vtk_skip_field_(meshio_stream_ *s)
{
    long long arrays = 0, components = 0, tuples = 0;
    meshio_vtk_type_ type = {'s', 4};
    textio_take_word(&s->reader->line);
    LAM_TRY(meshio_text_count_(s, &arrays));
    for (long long k = 0; k < arrays; k++) {
        meshio_vtk_keyword_(s->reader);
        LAM_TRY(meshio_text_count_(s, &components));
        LAM_TRY(meshio_text_count_(s, &tuples));
        LAM_TRY(meshio_vtk_type_of_(s->reader, &type));
        LAM_TRY(meshio_skip_(s, components * tuples, type.bytes));
    }
    return lam_ok();
}

static inline lam_status meshio_vtk_section_(meshio_stream_ *s, textio_span word,
                                             meshio_vtk_cells_ *waiting)
{
    meshio_vtk_cells_ cells = LAM_ZERO;
    if (textio_is(word, "points")) {
        long long count = 0;
        meshio_vtk_type_ type = {'f', 4};
        LAM_TRY(meshio_text_count_(s, &count));
        LAM_TRY(meshio_vtk_type_of_(s->reader, &type));
        for (long long k = 0; k < count; k++)
            LAM_TRY(meshio_next_vertex_(s, type.kind, type.bytes));
        return lam_ok();
    }
    if (textio_is(word, "field"))
        return meshio_vtk_skip_field_(s);
    if (textio_is(word, "cells"))
        return meshio_vtk_read_cells_(s, waiting);
    if (textio_is(word, "cell_types")) {
        cells = *waiting;
        waiting->count = 0;
        return meshio_vtk_add_cells_(s, &cells, 0);
    }
    const int kind = textio_is(word, "polygons")                               ? MESHIO_VTK_POLYGON_
                     : textio_is(word, "triangle_strips")                      ? MESHIO_VTK_STRIP_
                     : textio_is(word, "vertices") || textio_is(word, "lines") ? 1
                                                                               : 0;
    if (kind == 0)
        return LAM_FAIL(LAM_INVALID, "'%.*s' is not a keyword of VTK", textio_shown(word),
                        word.begin);
    LAM_TRY(meshio_vtk_read_cells_(s, &cells));
    return meshio_vtk_add_cells_(s, &cells, kind);
}

static inline lam_status meshio_vtk_parse_(meshio_stream_ *s)
{
    meshio_vtk_cells_ waiting = LAM_ZERO;
    if (!textio_next_line(s->reader) || !meshio_starts_with_(textio_trim(s->reader->line), "# vtk"))
        return LAM_FAIL(LAM_INVALID, "a legacy VTK file starts with '# vtk DataFile'");
    textio_next_line(s->reader); /* the title */
    textio_span word = meshio_vtk_keyword_(s->reader);
    s->binary = textio_is(word, "binary");
    if ((!s->binary && !textio_is(word, "ascii")) ||
        !textio_is(meshio_vtk_keyword_(s->reader), "dataset"))
        return LAM_FAIL(LAM_INVALID, "ASCII or BINARY, and then DATASET, should follow the title");
    word = textio_take_word(&s->reader->line);
    if (!textio_is(word, "polydata") && !textio_is(word, "unstructured_grid"))
        return LAM_FAIL(LAM_INVALID, "this is a VTK %.*s; we read POLYDATA and UNSTRUCTURED_GRID",
                        textio_shown(word), word.begin);
    while (!textio_is_empty(word = meshio_vtk_keyword_(s->reader)) &&
           !textio_is(word, "point_data") && !textio_is(word, "cell_data"))
        LAM_TRY(meshio_vtk_section_(s, word, &waiting));
    return waiting.count > 0 ? LAM_FAIL(LAM_INVALID, "the file is truncated: it has no CELL_TYPES")
                             : meshio_need_surface_(s);
}

static inline lam_status meshio_read_vtk_(textio_reader *reader, meshio_builder_ *b)
{
    meshio_stream_ s = {reader, b, false, true, false};
    const lam_status status = meshio_vtk_parse_(&s);
    reader->line_number = s.binary ? 0 : reader->line_number;
    return textio_locate(reader, status);
}

/**
## Gmsh

Nodes have tags, which may leave gaps and come in any order. Version 4 groups nodes and elements in
blocks. Version 2 repeats an element for each physical group that it is in.
*/
typedef struct {
    long long tag;
    int vertex;
} meshio_tag_;

enum {
    MESHIO_MAX_NODES_ = 56 /* of an element */
};

typedef struct {
    meshio_stream_ stream;
    bool blocks;
    int wide; /* the bytes of a tag */
    meshio_tag_ *tag;
    long long tags;
    int last[MESHIO_MAX_NODES_]; /* the nodes of the element before */
} meshio_gmsh_;

static inline int meshio_compare_tags_(const void *a, const void *b)
{
    const long long first = ((const meshio_tag_ *)a)->tag, second = ((const meshio_tag_ *)b)->tag;
    return (first > second) - (first < second);
}

static inline lam_status meshio_gmsh_tag_(meshio_gmsh_ *g, long long *tag)
{
    return meshio_next_whole_(&g->stream, g->wide, "the tag", 1LL << 53, tag);
}

/** A section opens with how many blocks and things it has. Version 2 has no blocks, and counts as one. */
static inline lam_status meshio_gmsh_counts_(meshio_gmsh_ *g, long long *blocks, long long *total)
{
    *blocks = 1;
    if (!g->blocks)
        return meshio_text_count_(&g->stream, total);
    LAM_TRY(meshio_next_count_(&g->stream, g->wide, blocks));
    LAM_TRY(meshio_next_count_(&g->stream, g->wide, total));
    return meshio_skip_(&g->stream, 2, g->wide);
}

/** A block opens with its dimension, its entity, a `detail` and its count. */
static inline lam_status meshio_gmsh_block_(meshio_gmsh_ *g, long long *dimension,
                                            long long *detail, long long *count)
{
    LAM_TRY(meshio_next_whole_(&g->stream, 4, "the dimension", 3, dimension));
    LAM_TRY(meshio_skip_(&g->stream, 1, 4));
    LAM_TRY(meshio_next_whole_(&g->stream, 4, "the block's type", INT_MAX, detail));
    return meshio_next_count_(&g->stream, g->wide, count);
}

static inline lam_status meshio_gmsh_nodes_(meshio_gmsh_ *g)
{
    meshio_stream_ *s = &g->stream;
    long long blocks = 0, total = 0, dimension = 0, parametric = 0;
    if (g->tag)
        return LAM_FAIL(LAM_INVALID, "there are two sections of nodes");
    LAM_TRY(meshio_gmsh_counts_(g, &blocks, &total));
    g->tag = LAM_ZEROS(&s->builder->scratch, meshio_tag_, total);
    if (!g->tag)
        return lam_no_memory();
    for (long long count = total; blocks > 0; blocks--) {
        if (g->blocks)
            LAM_TRY(meshio_gmsh_block_(g, &dimension, &parametric, &count));
        if (count > total - g->tags)
            return LAM_FAIL(LAM_INVALID, "the blocks have more nodes than the %lld declared",
                            total);
        for (long long k = 0; k < count; k++, g->tags++) {
            g->tag[g->tags].vertex = (int)g->tags;
            LAM_TRY(meshio_gmsh_tag_(g, &g->tag[g->tags].tag));
            if (!g->blocks)
                LAM_TRY(meshio_next_vertex_(s, 'f', 8));
        }
        for (long long k = 0; k < count && g->blocks; k++) {
            LAM_TRY(meshio_next_vertex_(s, 'f', 8));
            LAM_TRY(meshio_skip_(s, parametric ? dimension : 0, 8));
        }
    }
    qsort(g->tag, (size_t)g->tags, sizeof *g->tag, meshio_compare_tags_);
    for (long long k = 1; k < g->tags; k++)
        if (g->tag[k].tag == g->tag[k - 1].tag)
            return LAM_FAIL(LAM_INVALID, "two nodes have the tag %lld", g->tag[k].tag);
    return lam_ok();
}

/** Reads the nodes of one element. A triangle of order three or more is taken by its corners. */
static inline lam_status meshio_gmsh_element_(meshio_gmsh_ *g, long long type)
{
    static const int length[] = {0, 2,  3,  4,  4, 8,  6,  5,  3,  6,  9, 10, 27, 18, 14, 1,
                                 8, 20, 15, 13, 9, 10, 12, 15, 15, 21, 4, 5,  6,  20, 35, 56};
    const char *const dimension = "01223333122333302333222222111333";
    int node[MESHIO_MAX_NODES_] = {0};
    if (type < 1 || type > 31)
        return LAM_FAIL(LAM_INVALID, "elements of type %lld are not read", type);
    for (int k = 0; k < length[type]; k++) {
        meshio_tag_ wanted = {0, 0};
        LAM_TRY(meshio_gmsh_tag_(g, &wanted.tag));
        const void *found =
            g->tag ? bsearch(&wanted, g->tag, (size_t)g->tags, sizeof wanted, meshio_compare_tags_)
                   : NULL;
        if (!found)
            return LAM_FAIL(LAM_INVALID, "no node has the tag %lld", wanted.tag);
        node[k] = ((const meshio_tag_ *)found)->vertex;
    }
    g->stream.volumes |= dimension[type] == '3';
    if (dimension[type] != '2' || !memcmp(node, g->last, sizeof node))
        return lam_ok();
    memcpy(g->last, node, sizeof node);
    return meshio_add_pattern_(g->stream.builder,
                               type == 3    ? "0123"
                               : type == 9  ? MESHIO_TRIANGLE6_
                               : type == 10 ? MESHIO_QUADRILATERAL9_
                               : type == 16 ? MESHIO_QUADRILATERAL8_
                                            : "012",
                               node);
}

/** In version 2, an element of text has its own type and labels, and a run of binary ones shares them. */
static inline lam_status meshio_gmsh_elements_(meshio_gmsh_ *g)
{
    meshio_stream_ *s = &g->stream;
    long long blocks = 0, total = 0, dimension = 0, type = 0, labels = 0;
    LAM_TRY(meshio_gmsh_counts_(g, &blocks, &total));
    for (long long count = 1; g->blocks ? blocks > 0 : total > 0; blocks--, total -= count) {
        if (g->blocks) {
            LAM_TRY(meshio_gmsh_block_(g, &dimension, &type, &count));
        } else {
            LAM_TRY(meshio_skip_(s, !s->binary, 4));
            LAM_TRY(meshio_next_whole_(s, 4, "the element's type", INT_MAX, &type));
            if (s->binary)
                LAM_TRY(meshio_next_count_(s, 4, &count));
            LAM_TRY(meshio_next_count_(s, 4, &labels));
        }
        for (long long k = 0; k < count; k++) {
            LAM_TRY(meshio_skip_(s, (g->blocks || s->binary) + labels, g->wide));
            LAM_TRY(meshio_gmsh_element_(g, type));
        }
    }
    return lam_ok();
}

static inline lam_status meshio_gmsh_format_(meshio_gmsh_ *g)
{
    meshio_stream_ *s = &g->stream;
    double version = 0, binary = 0, size = 0, one = 1;
    LAM_TRY(meshio_next_(s, 'f', 8, &version));
    LAM_TRY(meshio_next_(s, 'f', 8, &binary));
    LAM_TRY(meshio_next_(s, 'f', 8, &size));
    if (version != 4.1 && !(version >= 2 && version < 3))
        return LAM_FAIL(LAM_INVALID, "this is version %g of Gmsh's format; we read 2.2 and 4.1",
                        version);
    g->blocks = version > 4;
    g->wide = g->blocks && size == 8 ? 8 : 4;
    s->binary = binary != 0;
    if (s->binary) /* the number 1 shows the order of the bytes */
        LAM_TRY(meshio_next_(s, 'u', 4, &one));
    s->big_endian = one != 1;
    return lam_ok();
}

static inline lam_status meshio_gmsh_parse_(meshio_gmsh_ *g)
{
    textio_reader *reader = g->stream.reader;
    while (textio_next_line(reader)) {
        const textio_span name = textio_trim(reader->line);
        reader->line.begin = reader->line.end;
        if (textio_is_empty(name))
            continue;
        if (textio_is(name, "$meshformat") && g->wide == 0)
            LAM_TRY(meshio_gmsh_format_(g));
        if (*name.begin != '$' || g->wide == 0)
            return LAM_FAIL(LAM_INVALID, "'%.*s' is not a section of Gmsh's format 2.2 or 4.1",
                            textio_shown(name), name.begin);
        const bool nodes = textio_is(name, "$nodes"), elements = textio_is(name, "$elements");
        if (nodes || elements)
            LAM_TRY(nodes ? meshio_gmsh_nodes_(g) : meshio_gmsh_elements_(g));
        /* Any other section is passed over, but these two must end where their counts do. */
        while (!meshio_starts_with_(textio_trim(reader->line), "$end")) {
            if ((nodes || elements) && !g->stream.binary &&
                !textio_is_empty(textio_trim(reader->line)))
                return LAM_FAIL(LAM_INVALID, "the section has more than its counts declare");
            if (!textio_next_line(reader))
                return LAM_FAIL(LAM_INVALID, "the file is truncated within %.*s",
                                textio_shown(name), name.begin);
        }
    }
    return meshio_need_surface_(&g->stream);
}

static inline lam_status meshio_read_gmsh_(textio_reader *reader, meshio_builder_ *b)
{
    meshio_gmsh_ g = LAM_ZERO;
    g.stream.reader = reader;
    g.stream.builder = b;
    const lam_status status = meshio_gmsh_parse_(&g);
    reader->line_number = g.stream.binary ? 0 : reader->line_number;
    return textio_locate(reader, status);
}

#endif
