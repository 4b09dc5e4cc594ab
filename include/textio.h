/**
# Reading and writing text

What all the kit's file formats share. A reader accepts UTF-8 or UTF-16, with or without a
byte-order mark, and any style of line ending; its errors name the file and the line. A writer
works aside and renames at the end, so a file is either whole or not there. Numbers use a decimal
point whatever the locale.

```c
#include "textio.h"

int main(void)
{
    textio_writer writer = LAM_ZERO;
    if (textio_create("radius.txt", &writer).code)
        return 1;
    fprintf(writer.file, "# in nm\n%s\n", textio_from_real(14.1, 6).text);

    textio_reader reader = LAM_ZERO;
    if (textio_commit(&writer, lam_ok()).code || textio_open("radius.txt", &reader).code)
        return 1;
    double radius = 0;
    textio_next_content(&reader, '#');
    lam_status status = textio_read_real(&reader, "the radius", &radius);
    textio_close(&reader);
    return status.code || radius != 14.1;
}
```
*/
#ifndef LAMELLA_TEXTIO_H
#define LAMELLA_TEXTIO_H

#include "base.h"

#include <errno.h>

/** Files are read whole, and refused past this size. */
#define TEXTIO_MAX_BYTES 2000000000

/**
## Words

A stretch of text that need not end in a zero.
*/
typedef struct {
    const char *begin, *end;
} textio_span;

/** The span of a string, without its final zero. It borrows the string. */
static inline textio_span textio_whole(const char *string)
{
    textio_span span = {string, string + strlen(string)};
    return span;
}

/** True if the span has no characters. One of blanks is not empty until it is trimmed. */
static inline bool textio_is_empty(textio_span span)
{
    return span.begin == span.end;
}

/** How much of a span to quote in a message, for `%.*s`. */
static inline int textio_shown(textio_span span)
{
    return span.end - span.begin < 40 ? (int)(span.end - span.begin) : 40;
}

/** Is the span this lower-case word, in any case? */
static inline bool textio_is(textio_span span, const char *word)
{
    for (; span.begin < span.end && *word; span.begin++, word++)
        if ((*span.begin >= 'A' && *span.begin <= 'Z' ? *span.begin + 32 : *span.begin) != *word)
            return false;
    return textio_is_empty(span) && !*word;
}

static inline bool textio_is_blank_(char c)
{
    return c == ' ' || c == '\t' || c == '\f' || c == '\v';
}

/** The span without the spaces, tabs, form feeds and vertical tabs at either end. */
static inline textio_span textio_trim(textio_span span)
{
    while (span.begin < span.end && textio_is_blank_(*span.begin))
        span.begin++;
    while (span.begin < span.end && textio_is_blank_(span.end[-1]))
        span.end--;
    return span;
}

/** Takes the next word off the front of `rest`. The word is empty if there is none. */
static inline textio_span textio_take_word(textio_span *rest)
{
    while (rest->begin < rest->end && textio_is_blank_(*rest->begin))
        rest->begin++;
    textio_span word = {rest->begin, rest->begin};
    while (word.end < rest->end && !textio_is_blank_(*word.end))
        word.end++;
    rest->begin = word.end;
    return word;
}

/** Takes `*field` off the front of `rest`, up to a separator. Is there another field after it? */
static inline bool textio_take_field(textio_span *rest, char separator, textio_span *field)
{
    const char *found =
        (const char *)memchr(rest->begin, separator, (size_t)(rest->end - rest->begin));
    field->begin = rest->begin;
    field->end = found ? found : rest->end;
    rest->begin = found ? found + 1 : rest->end;
    return found != NULL;
}

/**
## Numbers

Reads the whole span as an integer of at most 18 digits, with or without a sign.
*/
static inline bool textio_to_integer(textio_span span, long long *result)
{
    const char *c = span.begin;
    bool negative = c < span.end && *c == '-';
    c += c < span.end && (*c == '-' || *c == '+');
    if (c == span.end || span.end - c > 18)
        return false;
    long long value = 0;
    for (; c < span.end; c++) {
        if (*c < '0' || *c > '9')
            return false;
        value = 10 * value + (*c - '0');
    }
    *result = negative ? -value : value;
    return true;
}

/**
The number `digits` × $10^e$. If both factors are exact in a double, one operation rounds it
correctly. Otherwise `strtod` does, on a spelling that has no decimal point for a locale to mistake.
*/
static inline double textio_compose_(char *digits, int count, long long e)
{
    static const double power[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (count > 15 || (count > 0 && llabs(e) > 22)) {
        snprintf(digits + count, 24, "e%lld", e);
        return strtod(digits, NULL);
    }
    long long whole = 0;
    for (int k = 0; k < count; k++)
        whole = 10 * whole + (digits[k] - '0');
    return count == 0 ? 0 : e < 0 ? (double)whole / power[-e] : (double)whole * power[e];
}

/** Reads the whole span as a finite decimal number. Fortran's exponent letter `D` is accepted. */
static inline bool textio_to_real(textio_span span, double *result)
{
    enum {
        MOST_DIGITS = 64
    };
    char digits[MOST_DIGITS + 24];
    const char *c = span.begin;
    bool negative = c < span.end && *c == '-', after_point = false, any = false;
    c += c < span.end && (*c == '-' || *c == '+');
    int count = 0;
    long long shift = 0, exponent = 0;
    /* Gather the significant digits, so that the number is digits × 10^(exponent + shift). */
    for (; c < span.end && ((*c >= '0' && *c <= '9') || (*c == '.' && !after_point)); c++) {
        if (*c == '.') {
            after_point = true;
            continue;
        }
        any = true;
        shift += (count == MOST_DIGITS) - after_point;
        if (count < MOST_DIGITS && (count > 0 || *c != '0'))
            digits[count++] = *c;
    }
    if (c < span.end) {
        textio_span rest = {c + 1, span.end};
        if (!(*c == 'e' || *c == 'E' || *c == 'd' || *c == 'D') ||
            !textio_to_integer(rest, &exponent))
            return false;
    }
    double value = textio_compose_(digits, count, exponent + shift);
    if (!any || !isfinite(value))
        return false;
    *result = negative ? -value : value;
    return true;
}

typedef struct {
    char text[40];
} textio_number;

/** A number to so many significant digits, as by `%g`. Seventeen read back exactly. */
static inline textio_number textio_from_real(double value, int digits)
{
    textio_number number;
    snprintf(number.text, sizeof number.text, "%.*g", lam_min(digits, 17), value);
    /* The locale's decimal mark, which may take several bytes, becomes a point. */
    char *point = number.text + strspn(number.text, "-0123456789");
    size_t width = strcspn(point, "0123456789");
    if (isfinite(value) && *point && *point != 'e') {
        *point = '.';
        memmove(point + 1, point + width, strlen(point + width) + 1);
    }
    return number;
}

/**
## Reading

`textio_open` reads and decodes a file. Each `textio_next_line` then sets `line`, from which the other
functions take words. A binary format can use `textio_load` and look at `rest` before decoding.
*/
typedef struct {
    textio_span line, rest;
    long line_number;
    char name[100]; /* the end of the path, for messages */
    lam_pool memory_;
} textio_reader;

/** Frees the file's text, and with it every span that was taken from the reader. */
static inline void textio_close(textio_reader *reader)
{
    lam_pool_free(&reader->memory_);
    LAM_CLEAR(reader, 1);
}

/** Keeps the end of a long path, so that a message still has room for its cause. */
static inline void textio_abbreviate_(const char *path, char *name, size_t room)
{
    size_t length = strlen(path), cut = length < room ? 0 : length - (room - 4);
    memcpy(name, "...", 4);
    memcpy(name + (cut ? 3 : 0), path + cut, length - cut + 1);
}

/** Puts the file and the line before the message of a failure. */
static inline lam_status textio_locate(const textio_reader *reader, lam_status status)
{
    if (!status.code)
        return status;
    if (reader->line_number == 0)
        return LAM_FAIL(status.code, "%s: %s", reader->name, status.message);
    return LAM_FAIL(status.code, "%s:%ld: %s", reader->name, reader->line_number, status.message);
}

/** Puts the name of a file before the message of a failure. */
static inline lam_status textio_in_file(const char *path, lam_status status)
{
    textio_reader named = LAM_ZERO;
    textio_abbreviate_(path, named.name, 60);
    return textio_locate(&named, status);
}

/** `TEXTIO_FAIL(reader, format, ...)` says what is wrong with the current line. */
#define TEXTIO_FAIL(reader, ...) textio_locate(reader, LAM_FAIL(LAM_INVALID, __VA_ARGS__))

static inline lam_status textio_read_all_(FILE *file, textio_reader *reader)
{
    const size_t chunk = 65536;
    char *bytes = NULL;
    size_t size = 0, capacity = 0;
    bool measured = false;
    /* After the first chunk, ask for the file's length, so that one more allocation will do. */
    for (size_t wanted = chunk; !feof(file) && wanted <= TEXTIO_MAX_BYTES + chunk;) {
        LAM_RESERVE(&reader->memory_, char, bytes, capacity, wanted);
        size += fread(bytes + size, 1, capacity - size, file);
        if (ferror(file))
            return LAM_FAIL(LAM_FILE, "cannot read: %s", strerror(errno));
        wanted = size + chunk;
        if (!measured && !feof(file) && fseek(file, 0, SEEK_END) == 0) { /* a pipe has no end */
            long length = ftell(file);
            wanted = length > (long)size ? (size_t)length + chunk : wanted;
            if (fseek(file, (long)size, SEEK_SET) != 0)
                return LAM_FAIL(LAM_FILE, "cannot read: %s", strerror(errno));
        }
        measured = true;
    }
    if (!feof(file) || !bytes || size > TEXTIO_MAX_BYTES)
        return LAM_FAIL(LAM_TOO_LARGE, "the file is past the limit of %d bytes", TEXTIO_MAX_BYTES);
    reader->line.begin = reader->line.end = reader->rest.begin = bytes;
    reader->rest.end = bytes + size;
    return lam_ok();
}

/** Reads a file's bytes into `rest`. */
static inline lam_status textio_load(const char *path, textio_reader *result)
{
    textio_reader reader = LAM_ZERO;
    textio_abbreviate_(path, reader.name, sizeof reader.name);
    FILE *file = fopen(path, "rb");
    if (!file)
        return LAM_FAIL(LAM_FILE, "%s: cannot open: %s", reader.name, strerror(errno));
    lam_status status = textio_read_all_(file, &reader);
    fclose(file);
    if (status.code)
        return lam_finish(&reader.memory_, textio_locate(&reader, status));
    *result = reader;
    return lam_ok();
}

/**
Drops a byte-order mark, and narrows UTF-16 in place. The formats spell all that matters in ASCII,
so any other UTF-16 character becomes `?`.
*/
static inline lam_status textio_decode_(textio_reader *reader)
{
    unsigned char *b = (unsigned char *)reader->rest.begin;
    size_t size = (size_t)(reader->rest.end - reader->rest.begin);
    bool marked = size >= 2 && b[0] >= 0xfe && b[0] + b[1] == 0xfe + 0xff;
    /* UTF-16 without a mark shows itself by a zero in every other byte. */
    if (size >= 3 && b[0] == 0xef && b[1] == 0xbb && b[2] == 0xbf) {
        reader->rest.begin += 3;
    } else if (marked || (size >= 4 && !b[0] != !b[1] && !b[2] == !b[0] && !b[3] == !b[1])) {
        size_t low = b[0] == 0xfe || b[0] == 0, count = 0;
        if (size % 2)
            return TEXTIO_FAIL(reader, "the UTF-16 text is cut off within a character");
        for (size_t k = marked ? 2 : 0; k < size; k += 2)
            b[count++] = b[k + 1 - low] == 0 && b[k + low] < 0x80 ? b[k + low] : '?';
        reader->rest.end = reader->rest.begin + count;
    }
    while (!textio_is_empty(reader->rest) && reader->rest.end[-1] == '\x1a') /* DOS's end of file */
        reader->rest.end--;
    if (memchr(reader->rest.begin, 0, (size_t)(reader->rest.end - reader->rest.begin)))
        return TEXTIO_FAIL(reader, "this is not a text file; is it binary or compressed?");
    return lam_ok();
}

/** Reads a whole text file and decodes it, or refuses a binary one. End with `textio_close`. */
static inline lam_status textio_open(const char *path, textio_reader *result)
{
    textio_reader reader = LAM_ZERO;
    LAM_TRY(textio_load(path, &reader));
    lam_status status = textio_decode_(&reader);
    if (status.code)
        return lam_finish(&reader.memory_, status);
    *result = reader;
    return lam_ok();
}

/** Moves to the next line, blank or not. False at the end of the file. */
static inline bool textio_next_line(textio_reader *reader)
{
    const char *c = reader->rest.begin, *end = reader->rest.end;
    reader->line.begin = reader->line.end = c;
    if (c == end)
        return false;
    while (c < end && *c != '\n' && *c != '\r')
        c++;
    reader->line.end = c;
    c += c < end && *c == '\r';
    c += c < end && *c == '\n';
    reader->rest.begin = c;
    reader->line_number++;
    return true;
}

/** Moves to the next line that has something before any `comment` mark, and drops the comment. */
static inline bool textio_next_content(textio_reader *reader, char comment)
{
    while (textio_next_line(reader)) {
        textio_span whole = reader->line, content;
        textio_take_field(&whole, comment, &content);
        reader->line = textio_trim(content);
        if (!textio_is_empty(reader->line))
            return true;
    }
    return false;
}

static inline lam_status textio_expected_(const textio_reader *reader, const char *what,
                                          const char *kind, textio_span word)
{
    if (textio_is_empty(word))
        return TEXTIO_FAIL(reader, "%s is missing", what);
    return TEXTIO_FAIL(reader, "%s is '%.*s', which is not %s", what, textio_shown(word),
                       word.begin, kind);
}

/** Takes a number from the line. `what` names it in a message, as in "the value". */
static inline lam_status textio_read_real(textio_reader *reader, const char *what, double *result)
{
    textio_span word = textio_take_word(&reader->line);
    if (!textio_to_real(word, result))
        return textio_expected_(reader, what, "a finite number", word);
    return lam_ok();
}

/** Takes a whole number from the line, and fails unless it is from `low` to `high`, inclusive. */
static inline lam_status textio_read_integer(textio_reader *reader, const char *what, long long low,
                                             long long high, long long *result)
{
    textio_span word = textio_take_word(&reader->line);
    if (!textio_to_integer(word, result))
        return textio_expected_(reader, what, "a whole number of at most 18 digits", word);
    if (*result < low || *result > high)
        return TEXTIO_FAIL(reader, "%s is %lld, but must be from %lld to %lld", what, *result, low,
                           high);
    return lam_ok();
}

/** Fails if words remain on the line. */
static inline lam_status textio_expect_end(textio_reader *reader)
{
    textio_span word = textio_take_word(&reader->line);
    if (!textio_is_empty(word))
        return TEXTIO_FAIL(reader, "unexpected '%.*s' at the end of the line", textio_shown(word),
                           word.begin);
    return lam_ok();
}

/**
## Writing

Print to `file` between `textio_create` and `textio_commit`.
*/
typedef struct {
    FILE *file;
    const char *path_;
    char *aside_; /* NULL for a device or a pipe, which is written directly */
    lam_pool memory_;
} textio_writer;

/** Does the path name one of the program's own streams? */
static inline bool textio_is_stream_(const char *path)
{
    return !strncmp(path, "/dev/std", 8) || !strncmp(path, "/dev/fd/", 8);
}

/**
A device or a pipe must be written as it is, since a rename would replace it. This opens one, or else
gives `NULL`. ISO C cannot ask what a path is, but `PATH/.` opens only for a folder, and only a
plain file can be sought in. `probe` has room for that path.
*/
static inline FILE *textio_open_device_(const char *path, char *probe, size_t room, bool *is_folder)
{
    snprintf(probe, room, "%s/.", path);
    FILE *file = fopen(probe, "rb");
    *is_folder = file != NULL;
    if (!file && errno != ENOENT) { /* something is there; appending nothing does it no harm */
        file = fopen(path, "ab");
        if (file && (fseek(file, 1, SEEK_SET) != 0 || ftell(file) != 1))
            return file;
    }
    if (file)
        fclose(file);
    return NULL;
}

static inline lam_status textio_cannot_write_(const char *path)
{
    char name[100];
    const char *cause = strerror(errno);
    textio_abbreviate_(path, name, sizeof name);
    return LAM_FAIL(LAM_FILE, "%s: cannot write: %s", name, cause);
}

/** Starts a file. `path` must last until the commit. */
static inline lam_status textio_create(const char *path, textio_writer *result)
{
    const int most_leftovers = 1000;
    textio_writer writer = LAM_ZERO;
    const size_t room = strlen(path) + 20;
    char *aside = LAM_NEW(&writer.memory_, char, room);
    bool is_folder = false;
    if (!aside)
        return lam_no_memory();
    writer.path_ = path;
    if (!textio_is_stream_(path))
        writer.file = textio_open_device_(path, aside, room, &is_folder);
    if (textio_is_stream_(path) || is_folder) {
        /* A stream may be a log, so we append. A folder fails, in the system's own words. */
        writer.file = fopen(path, "ab");
    } else if (!writer.file) {
        writer.aside_ = aside;
        /* Mode x refuses a name that is taken, so two writers never share a file. */
        for (int k = 0; k < most_leftovers && !writer.file && (k == 0 || errno == EEXIST); k++) {
            snprintf(aside, room, "%s.part%d", path, k);
            writer.file = fopen(aside, "wbx");
        }
    }
    if (!writer.file)
        return lam_finish(&writer.memory_, textio_cannot_write_(path));
    *result = writer;
    return lam_ok();
}

/** Ends a file. It replaces any old one only if `status` is a success and every write was too. */
static inline lam_status textio_commit(textio_writer *writer, lam_status status)
{
    bool failed = ferror(writer->file) != 0;
    failed |= fclose(writer->file) != 0;
    if (!status.code && (failed || (writer->aside_ && rename(writer->aside_, writer->path_) != 0)))
        status = textio_cannot_write_(writer->path_);
    if (status.code && writer->aside_)
        remove(writer->aside_);
    lam_pool_free(&writer->memory_);
    LAM_CLEAR(writer, 1);
    return status;
}

#endif
