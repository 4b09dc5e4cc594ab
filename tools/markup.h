/**
# Text in markup

Whatever a table holds stays text, in HTML and in XML.
*/
#ifndef TOOLS_MARKUP_H
#define TOOLS_MARKUP_H

#include "textio.h"

/** The length of the character at `c`, or 0 if it is not valid UTF-8 or XML forbids it. */
static inline int character_length(const unsigned char *c, const unsigned char *end)
{
    const int length = *c < 0x80   ? 1
                       : *c < 0xc2 ? 0
                       : *c < 0xe0 ? 2
                       : *c < 0xf0 ? 3
                       : *c < 0xf5 ? 4
                                   : 0;
    const unsigned least[] = {0, ' ', 0x80, 0x800, 0x10000};
    unsigned code = length > 1 ? *c & (0xffu >> (length + 1)) : *c;
    for (int k = 1; k < length; k++) {
        if (k >= end - c || (c[k] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (c[k] & 0x3fu);
    }
    const bool reserved =
        (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff || code > 0x10ffff;
    return code < least[length] || reserved ? 0 : length;
}

static inline void put_escaped(FILE *file, textio_span text)
{
    const unsigned char *c = (const unsigned char *)text.begin,
                        *end = (const unsigned char *)text.end;
    while (c < end) {
        const int length = character_length(c, end);
        if (*c && strchr("<>&\"'\n", *c))
            fprintf(file, "&#%d;", *c);
        else if (length == 0)
            fputc('?', file);
        else
            fwrite(c, 1, (size_t)length, file);
        c += length ? length : 1;
    }
}

/** Writes `text`, escaped, between two pieces of markup. */
static inline void put_between(FILE *file, const char *before, const char *text, const char *after)
{
    fputs(before, file);
    put_escaped(file, textio_whole(text ? text : ""));
    fputs(after, file);
}

#endif
