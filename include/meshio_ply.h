/**
# PLY files

A header declares *elements* and their *properties*, and the data follows as text or in either byte
order. We take `x`, `y` and `z` from the element `vertex`, and the list of indices from `face` or
`tristrips`, and step over the rest. This is a part of `trimesh.h`; include that.
*/
#ifndef LAMELLA_MESHIO_PLY_H
#define LAMELLA_MESHIO_PLY_H

#include "meshio_builder.h"

enum {
    MESHIO_MAX_ELEMENTS_ = 32,
    MESHIO_MAX_PROPERTIES_ = 256,
    MESHIO_INDICES_ = 3, /* a property's role; 0 to 2 are the coordinates */
    MESHIO_STRIPS_ = 4,
    MESHIO_IGNORED_ = 5
};

typedef struct {
    const char *name, *sized_name;
    int bytes;
    char kind; /* signed, unsigned or floating */
} meshio_type_;

typedef struct {
    const meshio_type_ *length, *value; /* only a list has a length */
    int role;
} meshio_property_;

typedef struct {
    textio_span name;
    long long count;
    int first, end; /* its properties */
    unsigned roles; /* a bit for each */
} meshio_element_;

typedef struct {
    bool has_format, binary, big_endian;
    int elements, properties;
    long long vertices;
    meshio_element_ element[MESHIO_MAX_ELEMENTS_];
    meshio_property_ property[MESHIO_MAX_PROPERTIES_];
} meshio_ply_;

/**
## The header
*/
static inline lam_status meshio_ply_type_(const textio_reader *reader, textio_span word,
                                          const meshio_type_ **result)
{
    static const meshio_type_ types[] = {
        {"char", "int8", 1, 's'},     {"uchar", "uint8", 1, 'u'},   {"short", "int16", 2, 's'},
        {"ushort", "uint16", 2, 'u'}, {"int", "int32", 4, 's'},     {"uint", "uint32", 4, 'u'},
        {"int64", "int64", 8, 's'},   {"uint64", "uint64", 8, 'u'}, {"float", "float32", 4, 'f'},
        {"double", "float64", 8, 'f'}};
    for (size_t k = 0; k < sizeof types / sizeof *types; k++)
        if (textio_is(word, types[k].name) || textio_is(word, types[k].sized_name)) {
            *result = types + k;
            return lam_ok();
        }
    return TEXTIO_FAIL(reader, "'%.*s' is not a type of PLY", textio_shown(word), word.begin);
}

static inline lam_status meshio_ply_property_(textio_reader *reader, meshio_ply_ *ply)
{
    if (ply->elements == 0 || ply->properties == MESHIO_MAX_PROPERTIES_)
        return TEXTIO_FAIL(reader,
                           "a property comes before any element, or is past the limit of %d",
                           MESHIO_MAX_PROPERTIES_);
    meshio_element_ *e = ply->element + ply->elements - 1;
    meshio_property_ p = {NULL, NULL, MESHIO_IGNORED_};
    /* The line goes on "TYPE NAME", or "list LENGTH_TYPE TYPE NAME". */
    textio_span word = textio_take_word(&reader->line);
    if (textio_is(word, "list")) {
        LAM_TRY(meshio_ply_type_(reader, textio_take_word(&reader->line), &p.length));
        word = textio_take_word(&reader->line);
    }
    LAM_TRY(meshio_ply_type_(reader, word, &p.value));
    word = textio_take_word(&reader->line);
    /* The name gives the property its role, but only in the element where that role belongs. */
    if (textio_is(e->name, "vertex") && !p.length)
        p.role = textio_is(word, "x")   ? 0
                 : textio_is(word, "y") ? 1
                 : textio_is(word, "z") ? 2
                                        : p.role;
    if (p.length && (textio_is(word, "vertex_indices") || textio_is(word, "vertex_index")))
        p.role = textio_is(e->name, "face")        ? MESHIO_INDICES_
                 : textio_is(e->name, "tristrips") ? MESHIO_STRIPS_
                                                   : p.role;
    e->roles |= 1u << p.role;
    ply->property[ply->properties] = p;
    e->end = ++ply->properties;
    return lam_ok();
}

static inline lam_status meshio_ply_element_(textio_reader *reader, meshio_ply_ *ply)
{
    if (ply->elements == MESHIO_MAX_ELEMENTS_)
        return TEXTIO_FAIL(reader, "the elements are past the limit of %d", MESHIO_MAX_ELEMENTS_);
    meshio_element_ *e = ply->element + ply->elements++;
    e->name = textio_take_word(&reader->line);
    e->first = e->end = ply->properties;
    LAM_TRY(textio_read_integer(reader, "the element's count", 0, LLONG_MAX, &e->count));
    if (e->count > meshio_bytes_left_(reader))
        return TEXTIO_FAIL(
            reader, "the count of %lld is more than the file can hold; is it truncated?", e->count);
    ply->vertices += textio_is(e->name, "vertex") ? e->count : 0;
    return lam_ok();
}

static inline lam_status meshio_ply_header_(textio_reader *reader, meshio_ply_ *ply)
{
    if (!textio_next_content(reader, '#') || !textio_is(reader->line, "ply"))
        return TEXTIO_FAIL(reader, "a PLY file starts with 'ply'");
    while (textio_next_line(reader)) {
        textio_span word = textio_take_word(&reader->line);
        if (textio_is(word, "end_header"))
            return ply->has_format ? lam_ok()
                                   : TEXTIO_FAIL(reader, "the header has no format line");
        if (textio_is(word, "element")) {
            LAM_TRY(meshio_ply_element_(reader, ply));
        } else if (textio_is(word, "property")) {
            LAM_TRY(meshio_ply_property_(reader, ply));
        } else if (textio_is(word, "format")) {
            word = textio_take_word(&reader->line);
            ply->has_format = true;
            ply->big_endian = textio_is(word, "binary_big_endian");
            ply->binary = ply->big_endian || textio_is(word, "binary_little_endian");
            if (!ply->binary && !textio_is(word, "ascii"))
                return TEXTIO_FAIL(reader, "the format '%.*s' is unknown", textio_shown(word),
                                   word.begin);
        }
    }
    return TEXTIO_FAIL(reader, "the file is truncated: it ends before end_header");
}

/**
## The data

Every type fits in a double, as far as a mesh can tell. An ignored value may be anything, even NaN.
*/
static inline lam_status meshio_ply_value_(textio_reader *reader, const meshio_ply_ *ply,
                                           const meshio_type_ *type, bool wanted, double *value)
{
    if (!ply->binary) {
        const textio_span word = textio_take_word(&reader->line);
        if (textio_is_empty(word))
            return LAM_FAIL(LAM_INVALID, "a value is missing");
        if (wanted && !textio_to_real(word, value))
            return LAM_FAIL(LAM_INVALID, "'%.*s' is not a finite number", textio_shown(word),
                            word.begin);
        return lam_ok();
    }
    return meshio_take_bytes_(reader, type->kind, type->bytes, ply->big_endian, value);
}

static inline lam_status meshio_ply_list_(textio_reader *reader, const meshio_ply_ *ply,
                                          const meshio_property_ *p, meshio_builder_ *b)
{
    const bool strips = p->role == MESHIO_STRIPS_, wanted = strips || p->role == MESHIO_INDICES_;
    int last[3] = {0, 0, 0}, in_strip = 0;
    double length = 0, index = 0;
    LAM_TRY(meshio_ply_value_(reader, ply, p->length, true, &length));
    if (!(length >= 0 && length <= INT_MAX && length == floor(length)))
        return LAM_FAIL(LAM_INVALID, "a list cannot have %g entries", length);
    for (int k = 0; k < (int)length; k++) {
        LAM_TRY(meshio_ply_value_(reader, ply, p->value, wanted, &index));
        if (!wanted || (strips && index == -1)) { /* −1 ends a strip */
            in_strip = 0;
            continue;
        }
        if (!(index >= 0 && index < (double)ply->vertices && index == floor(index)))
            return LAM_FAIL(LAM_INVALID, "the vertex index %.10g is out of range (0 to %lld)",
                            index, ply->vertices - 1);
        last[0] = last[1], last[1] = last[2], last[2] = (int)index;
        if (!strips)
            LAM_TRY(meshio_add_corner_(b, (int)index));
        else if (++in_strip >= 3)
            LAM_TRY(meshio_add_strip_face_(b, in_strip - 1, last));
    }
    return wanted && !strips ? meshio_end_polygon_(b) : lam_ok();
}

static inline lam_status meshio_ply_record_(textio_reader *reader, const meshio_ply_ *ply,
                                            const meshio_element_ *e, meshio_builder_ *b)
{
    double value[MESHIO_IGNORED_ + 1] = LAM_ZERO;
    if (!ply->binary && !textio_next_content(reader, '#'))
        return LAM_FAIL(LAM_INVALID, "the file is truncated");
    for (const meshio_property_ *p = ply->property + e->first; p < ply->property + e->end; p++)
        LAM_TRY(p->length ? meshio_ply_list_(reader, ply, p, b)
                          : meshio_ply_value_(reader, ply, p->value, p->role < 3, value + p->role));
    if (!ply->binary && !textio_is_empty(reader->line))
        return LAM_FAIL(LAM_INVALID, "the line has more values than the header declares");
    return e->roles & 1 ? meshio_add_vertex_(b, lam_xyz(value[0], value[1], value[2])) : lam_ok();
}

static inline lam_status meshio_read_ply_(textio_reader *reader, meshio_builder_ *b)
{
    meshio_ply_ ply = LAM_ZERO;
    LAM_TRY(meshio_ply_header_(reader, &ply));
    reader->line_number = ply.binary ? 0 : reader->line_number;
    for (const meshio_element_ *e = ply.element; e < ply.element + ply.elements; e++) {
        if (textio_is(e->name, "vertex") && (e->roles & 7) != 7)
            return TEXTIO_FAIL(reader, "the header gives a vertex no x, y or z");
        if (textio_is(e->name, "face") && !(e->roles >> MESHIO_INDICES_ & 1))
            return TEXTIO_FAIL(reader, "the header gives a face no list of vertex_indices");
        for (long long k = 0; k < e->count && e->first < e->end; k++) {
            lam_status status = meshio_ply_record_(reader, &ply, e, b);
            if (status.code)
                return textio_locate(reader, LAM_FAIL(status.code, "%.*s %lld of %lld: %s",
                                                      textio_shown(e->name), e->name.begin, k + 1,
                                                      e->count, status.message));
        }
    }
    if (!ply.binary && textio_next_content(reader, '#'))
        return TEXTIO_FAIL(reader, "the file has more lines than its header declares");
    return lam_ok();
}

#endif
