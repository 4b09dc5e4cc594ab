/**
# Tables

The one format in which programs report: `#` lines, a header row, then rows, with tabs between the
cells. An empty cell is a quantity that does not exist.

    # lamella table 1
    # program: cacp_curves
    # rows: 2
    # checksum: 5f0c2b1d9e6a7c34
    cells	rms_error
    40	0.0652958

The checksum is `lam_fingerprint` of the header and the rows, each ended by a line feed. A reader
checks it and the count of rows if they are there, so a table that was cut off or edited is
refused. A table made by hand needs no `#` lines.

```c
#include "table.h"

int main(void)
{
    table_writer writer = LAM_ZERO;
    table_columns(&writer, "n square");
    for (int n = 1; n <= 3; n++) {
        table_put(&writer, n);
        table_put(&writer, n * n);
    }
    lam_status status = table_save(&writer, "squares.tsv");
    table_writer_free(&writer);

    table_data table = LAM_ZERO;
    if (status.code || table_read("squares.tsv", &table).code)
        return 1;
    double nine = table_number(&table, 2, table_find_column(&table, "square"));
    table_free(&table);
    return nine != 9;
}
```
*/
#ifndef LAMELLA_TABLE_H
#define LAMELLA_TABLE_H

#include "textio.h"

#define TABLE_VERSION 1
#define TABLE_DIGITS 12

/** Pass this in place of a number to leave a cell empty. */
#define TABLE_EMPTY LAM_NONE

/**
## Writing

A table grows in memory and is printed whole. A zeroed writer is ready. The first mistake is kept in
`status`, and later calls do nothing.
*/
typedef struct {
    char *text;
    size_t size, capacity;
} table_buffer_;

typedef struct {
    lam_status status;
    int columns, rows;
    int filled_; /* cells in the row being written */
    table_buffer_ notes_, body_;
    lam_pool memory_;
} table_writer;

/** Frees the text and forgets any failure, which leaves the writer ready for a new table. */
static inline void table_writer_free(table_writer *table)
{
    lam_pool_free(&table->memory_);
    LAM_CLEAR(table, 1);
}

/** Appends printable `text`, and then `end`. */
static inline void table_append_(table_writer *table, table_buffer_ *buffer, textio_span text,
                                 char end)
{
    size_t length = (size_t)(text.end - text.begin);
    if (table->status.code)
        return;
    char *room = (char *)lam_grow(&table->memory_, buffer->text, &buffer->capacity,
                                  buffer->size + length + 2, 1);
    if (!room) {
        table->status = lam_no_memory();
        return;
    }
    char *to = (buffer->text = room) + buffer->size;
    memcpy(to, text.begin, length);
    to[length] = to[length + 1] = '\0';
    lam_make_printable(to);
    to[length] = end;
    buffer->size += length + 1;
}

/** Adds the line `# name: value`. */
static inline void table_note(table_writer *table, const char *name, const char *value)
{
    table_append_(table, &table->notes_, textio_whole("#"), ' ');
    table_append_(table, &table->notes_, textio_whole(name), ':');
    table_append_(table, &table->notes_, textio_whole(""), ' ');
    table_append_(table, &table->notes_, textio_whole(value), '\n');
}

/** Sets the header, once, from names with spaces between them. */
static inline void table_columns(table_writer *table, const char *names)
{
    if (table->columns > 0 && !table->status.code)
        table->status = LAM_FAIL(LAM_INVALID, "a table has only one header");
    for (textio_span rest = textio_trim(textio_whole(names)); !textio_is_empty(rest);
         table->columns++) {
        textio_span name = textio_take_word(&rest);
        table_append_(table, &table->body_, name, textio_is_empty(rest) ? '\n' : '\t');
    }
}

/** Fills the next cell. A row ends by itself when it is full. */
static inline void table_put_text(table_writer *table, const char *text)
{
    bool last = ++table->filled_ == table->columns;
    table_append_(table, &table->body_, textio_whole(text), last ? '\n' : '\t');
    table->filled_ = last ? 0 : table->filled_;
    table->rows += last;
}

/** Fills the next cell. A number that is not finite is a failure, never a result. */
static inline void table_put(table_writer *table, double value)
{
    if (!isfinite(value) && !table->status.code)
        table->status = LAM_FAIL(LAM_BREAKDOWN, "the result in row %d, column %d is not finite",
                                 table->rows + 1, table->filled_ + 1);
    table_put_text(table,
                   value == TABLE_EMPTY ? "" : textio_from_real(value + 0.0, TABLE_DIGITS).text);
}

/** Fills the next `cells` cells with up to `count` numbers, and leaves the others empty. */
static inline void table_put_padded(table_writer *table, int count, const double *value, int cells)
{
    for (int k = 0; k < cells; k++)
        table_put(table, k < count ? value[k] : TABLE_EMPTY);
}

/** Fills the rest of the row, which must take exactly `count` cells. */
static inline void table_put_row(table_writer *table, int count, const double *value)
{
    if (table->filled_ + count != table->columns && !table->status.code)
        table->status = LAM_FAIL(LAM_INVALID, "a row has %d cells for %d columns",
                                 table->filled_ + count, table->columns);
    for (int k = 0; k < count; k++)
        table_put(table, value[k]);
}

/** Writes the table to a stream of yours. */
static inline lam_status table_print(const table_writer *table, FILE *file)
{
    const table_buffer_ *body = &table->body_;
    LAM_TRY(table->status);
    if (table->columns == 0 || table->filled_ != 0)
        return LAM_FAIL(LAM_INVALID, "the table has no header, or its last row is not full");
    fprintf(file, "# lamella table %d\n%s# rows: %d\n# checksum: %016llx\n", TABLE_VERSION,
            table->notes_.text ? table->notes_.text : "", table->rows,
            (unsigned long long)lam_fingerprint(body->text, body->size));
    if (fwrite(body->text, 1, body->size, file) != body->size || fflush(file) != 0)
        return LAM_FAIL(LAM_FILE, "cannot write the table: %s", strerror(errno));
    return lam_ok();
}

/** Writes the table to a file. After any failure, an old file at `path` is as it was. */
static inline lam_status table_save(const table_writer *table, const char *path)
{
    textio_writer writer = LAM_ZERO;
    LAM_TRY(textio_create(path, &writer));
    return textio_commit(&writer, table_print(table, writer.file));
}

/** Writes the whole rows of a run that stopped for some `cause`, so marked that no reader takes them. */
static inline lam_status table_save_unfinished(const table_writer *table, const char *cause,
                                               const char *path)
{
    textio_writer writer = LAM_ZERO;
    size_t size = table->body_.size;
    while (size > 0 && table->body_.text[size - 1] != '\n')
        size--;
    LAM_TRY(textio_create(path, &writer));
    fprintf(writer.file, "# lamella table %d\n# unfinished: %s\n%s# rows: unknown\n", TABLE_VERSION,
            LAM_REMARK("%s", cause).message, table->notes_.text ? table->notes_.text : "");
    if (size > 0)
        fwrite(table->body_.text, 1, size, writer.file);
    return textio_commit(&writer, lam_ok());
}

/**
## Reading
*/
typedef struct {
    int rows, columns;
    const char **cell_; /* the header, then the rows */
    const char **note_; /* name, value, name, value, ... */
    size_t cells_, notes_, cell_capacity_, note_capacity_;
    lam_pool memory_;
} table_data;

/** Frees a table that was read, and with it the strings of its cells and notes. */
static inline void table_free(table_data *table)
{
    lam_pool_free(&table->memory_);
    LAM_CLEAR(table, 1);
}

/** The value on the line `# name: value`, or `NULL`. */
static inline const char *table_find_note(const table_data *table, const char *name)
{
    for (size_t k = 0; k < table->notes_; k += 2)
        if (!strcmp(table->note_[k], name))
            return table->note_[k + 1];
    return NULL;
}

/** The text of a cell. Row −1 is the header. */
static inline const char *table_text(const table_data *table, int row, int column)
{
    if (!table->cell_ || row < -1 || row >= table->rows || column < 0 || column >= table->columns)
        return "";
    return table->cell_[(size_t)(row + 1) * (size_t)table->columns + (size_t)column];
}

/** The number of the column with this name, or −1. */
static inline int table_find_column(const table_data *table, const char *name)
{
    for (int column = 0; column < table->columns; column++)
        if (!strcmp(table_text(table, -1, column), name))
            return column;
    return -1;
}

/** The number in a cell, or NaN if it has none. */
static inline double table_number(const table_data *table, int row, int column)
{
    double value = NAN;
    return textio_to_real(textio_whole(table_text(table, row, column)), &value) ? value
                                                                                : (double)NAN;
}

/** Copies a span to `*store` as a string, and moves `*store` past it. */
static inline const char *table_keep_(textio_span span, char **store)
{
    char *string = *store;
    memcpy(string, span.begin, (size_t)(span.end - span.begin));
    *store += span.end - span.begin;
    *(*store)++ = '\0';
    return string;
}

static inline lam_status table_read_note_(textio_reader *reader, table_data *table, char **store)
{
    textio_span rest = {reader->line.begin + 1, reader->line.end}, words = rest, name;
    if (textio_is(textio_take_word(&words), "lamella") &&
        textio_is(textio_take_word(&words), "table")) {
        long long version = 0;
        reader->line = words;
        return textio_read_integer(reader, "the format's version", 1, TABLE_VERSION, &version);
    }
    if (textio_take_field(&rest, ':', &name)) {
        LAM_RESERVE(&table->memory_, const char *, table->note_, table->note_capacity_,
                    table->notes_ + 2);
        table->note_[table->notes_++] = table_keep_(textio_trim(name), store);
        table->note_[table->notes_++] = table_keep_(textio_trim(rest), store);
    }
    return lam_ok();
}

static inline lam_status table_read_row_(const textio_reader *reader, table_data *table,
                                         char **store)
{
    int count = 0;
    textio_span rest = reader->line, cell;
    for (bool more = true; more; count++) {
        more = textio_take_field(&rest, '\t', &cell);
        LAM_RESERVE(&table->memory_, const char *, table->cell_, table->cell_capacity_,
                    table->cells_ + 1);
        table->cell_[table->cells_++] = table_keep_(textio_trim(cell), store);
    }
    table->rows += table->columns > 0;
    table->columns = table->columns ? table->columns : count;
    if (count != table->columns)
        return TEXTIO_FAIL(reader, "the row has %d cells for %d columns", count, table->columns);
    return lam_ok();
}

/** Checks the count of rows, and the checksum of the `size` bytes of `body`. */
static inline lam_status table_verify_(const table_data *table, const char *body, size_t size)
{
    const char *rows = table_find_note(table, "rows"),
               *checksum = table_find_note(table, "checksum");
    char found[24];
    if (table->columns == 0)
        return LAM_FAIL(LAM_INVALID, "the table has no header row; is it truncated?");
    if (table_find_note(table, "unfinished"))
        return LAM_FAIL(LAM_INVALID, "the table is unfinished: %.150s",
                        table_find_note(table, "unfinished"));
    snprintf(found, sizeof found, "%d", table->rows);
    if (rows && strcmp(rows, found) != 0)
        return LAM_FAIL(LAM_INVALID, "the table has %s of its %.20s rows; is it truncated?", found,
                        rows);
    snprintf(found, sizeof found, "%016llx", (unsigned long long)lam_fingerprint(body, size));
    if (checksum && strcmp(checksum, found) != 0)
        return LAM_FAIL(LAM_INVALID, "the table fails its checksum: it was changed or cut off");
    return lam_ok();
}

static inline lam_status table_parse_(textio_reader *reader, table_data *table)
{
    size_t room = (size_t)(reader->rest.end - reader->rest.begin) + 2, size = 0;
    char *store = LAM_NEW(&table->memory_, char, room),
         *body = LAM_NEW(&reader->memory_, char, room);
    if (!store || !body)
        return lam_no_memory();
    while (textio_next_line(reader)) {
        bool blank = textio_is_empty(reader->line);
        /* In a table of one column, a blank line is a row with an empty cell. */
        if (blank && table->columns != 1)
            continue;
        if (!blank && *reader->line.begin == '#' && table->columns == 0) {
            LAM_TRY(table_read_note_(reader, table, &store));
            continue;
        }
        LAM_TRY(table_read_row_(reader, table, &store));
        /* The checksum is of lines that end in a line feed, whatever the file's own endings. */
        for (const char *c = reader->line.begin; c < reader->line.end; c++)
            body[size++] = *c;
        body[size++] = '\n';
    }
    reader->line_number = 0;
    return textio_locate(reader, table_verify_(table, body, size));
}

/** Reads a table, and checks its count of rows and its checksum. Free it with `table_free`. */
static inline lam_status table_read(const char *path, table_data *result)
{
    textio_reader reader = LAM_ZERO;
    table_data table = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    lam_status status = lam_finish(&reader.memory_, table_parse_(&reader, &table));
    if (status.code)
        return lam_finish(&table.memory_, status);
    *result = table;
    return lam_ok();
}

#endif
