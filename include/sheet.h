/**
# Tables from other programs

Reads a table as pandas, NumPy, R, ParaView or a spreadsheet saves it. The cells may be parted by tabs,
commas or semicolons, and quoted. `#` lines and blank rows are skipped, R's
unnamed column of row names gets an empty name, and decimal commas become points.

```c
#include "sheet.h"

int main(void)
{
    FILE *file = fopen("saved.csv", "w");
    if (!file || fputs("\"cells\";\"error\"\n40;0,25\n", file) < 0 || fclose(file))
        return 1;
    sheet_data sheet = LAM_ZERO;
    const bool right = !sheet_read("saved.csv", &sheet).code && sheet.rows == 2 &&
                       !strcmp(sheet_text(&sheet, 1, 1), "0.25");
    sheet_free(&sheet);
    return !right;
}
```
*/
#ifndef LAMELLA_SHEET_H
#define LAMELLA_SHEET_H

#include "textio.h"

/** Row 0 is the first that the file has, which is usually its header. */
typedef struct {
    int rows, columns;
    const char **cell;  /* row by row */
    long *line;         /* where each row starts in the file */
    bool decimal_comma; /* as its numbers have shown */
    lam_pool memory_;
} sheet_data;

/** Frees a sheet, and zeroes it. */
static inline void sheet_free(sheet_data *sheet)
{
    lam_pool_free(&sheet->memory_);
    LAM_CLEAR(sheet, 1);
}

/** The text of a cell, without quotes or blanks round it; empty outside the sheet. */
static inline const char *sheet_text(const sheet_data *sheet, int row, int column)
{
    if (!sheet->cell || row < 0 || row >= sheet->rows || column < 0 || column >= sheet->columns)
        return "";
    return sheet->cell[(size_t)row * (size_t)sheet->columns + (size_t)column];
}

/**
## Cells

The header shows the separator: a tab if it has one outside quotes, or else the commoner of `;` and
`,`, or else a blank between quoted names, as R writes by default.
*/
static inline char sheet_separator_(textio_span line)
{
    int commas = 0, semicolons = 0;
    bool quoted = false, blanks = false;
    for (const char *c = line.begin; c < line.end; c++) {
        quoted ^= *c == '"';
        if (!quoted && *c == '\t')
            return '\t';
        commas += !quoted && *c == ',';
        semicolons += !quoted && *c == ';';
        blanks |= !quoted && line.end - c > 2 && !memcmp(c, "\" \"", 3);
    }
    return semicolons && semicolons >= commas ? ';' : commas ? ',' : blanks ? ' ' : '\t';
}

/** The closing quote of a cell that opens at `c`, or `NULL` if the cell is not quoted as a whole. */
static inline const char *sheet_closing_quote_(const char *c, const char *end, char separator)
{
    if (c == end || *c != '"')
        return NULL;
    for (c++; c < end; c++) {
        const char *after = c + 1;
        while (after < end && *after == ' ' && separator != ' ')
            after++;
        if (*c == '"' && (after == end || *after == separator || *after == '\n' || *after == '\r'))
            return c;
        if (*c == '\t' && separator == '\t')
            return NULL;
        if ((*c == '"' || *c == '\\') && c + 1 < end && c[1] == '"') {
            /* A quote within quotes is doubled, or by R escaped; but a cell may end in a backslash. */
            c += *c == '"' || (c + 2 < end && c[2] != separator && c[2] != '\n' && c[2] != '\r');
        } else if (*c == '"') {
            return NULL;
        }
    }
    return NULL;
}

/** Copies the next cell of the line to `*store`. A quoted one may go on over lines. Is there more? */
static inline bool sheet_take_cell_(textio_reader *reader, char separator, char **store)
{
    textio_span *line = &reader->line, cell;
    while (separator != ' ' && line->begin < line->end && *line->begin == ' ')
        line->begin++;
    const char *open = line->begin,
               *close = sheet_closing_quote_(open, reader->rest.end, separator);
    while (close && line->end <= close)
        textio_next_line(reader);
    line->begin = close ? close : line->begin;
    const bool more = textio_take_field(line, separator, &cell);
    if (close)
        cell.begin = open + 1, cell.end = close;
    cell = textio_trim(cell);
    for (const char *c = cell.begin; c < cell.end; c++) {
        c += close && (*c == '"' || *c == '\\') && c + 1 < cell.end && c[1] == '"';
        *(*store)++ = *c == '\n' || *c == '\r' ? ' ' : *c;
    }
    *(*store)++ = '\0';
    return more;
}

/**
## Decimal commas

`0,25` and `1,5e-3` can only be decimals, but `1,250` may be a thousand and more. Such a cell is
converted only if the separator or another cell settles it; otherwise it stays text.
*/
static inline bool sheet_is_comma_number_(const char *text, bool *certain)
{
    char copy[80];
    double value = 0;
    const char *comma = strchr(text, ',');
    if (!comma || strlen(text) >= sizeof copy)
        return false;
    memcpy(copy, text, strlen(text) + 1);
    copy[comma - text] = '.';
    if (!textio_to_real(textio_whole(copy), &value))
        return false;
    *certain |=
        strlen(comma + 1) != 3 || strpbrk(comma, "eE") || fabs(value) < 1 || fabs(value) >= 1000;
    return true;
}

static inline void sheet_convert_commas_(sheet_data *sheet, char separator)
{
    const size_t cells = (size_t)sheet->rows * (size_t)sheet->columns;
    bool certain = false, any = false, points = false;
    for (size_t k = 0; k < cells; k++) {
        double value = 0;
        any |= sheet_is_comma_number_(sheet->cell[k], &certain);
        points |=
            strchr(sheet->cell[k], '.') && textio_to_real(textio_whole(sheet->cell[k]), &value);
    }
    sheet->decimal_comma = any && (separator == ';' || (certain && !points));
    for (size_t k = 0; k < cells; k++) {
        certain = sheet->decimal_comma;
        if (sheet_is_comma_number_(sheet->cell[k], &certain) && certain)
            *(char *)strchr(sheet->cell[k], ',') = '.';
    }
}

/**
## Rows

They are first kept as they come, each of its own length.
*/
typedef struct {
    const char **cell;
    size_t *end; /* of each row, among the cells */
    size_t cells, cell_room, end_room, line_room;
} sheet_ragged_;

static inline lam_status sheet_take_row_(textio_reader *reader, char separator, char **store,
                                         sheet_ragged_ *r, sheet_data *sheet)
{
    const size_t first = r->cells;
    const long line = reader->line_number;
    bool filled = false;
    for (bool more = true; more;) {
        LAM_RESERVE(&reader->memory_, const char *, r->cell, r->cell_room, r->cells + 1);
        r->cell[r->cells] = *store;
        more = sheet_take_cell_(reader, separator, store);
        filled |= *r->cell[r->cells++] != '\0';
    }
    if (!filled) {
        r->cells = first;
        return lam_ok();
    }
    LAM_RESERVE(&reader->memory_, size_t, r->end, r->end_room, sheet->rows + 1);
    LAM_RESERVE(&sheet->memory_, long, sheet->line, r->line_room, sheet->rows + 1);
    r->end[sheet->rows] = r->cells;
    sheet->line[sheet->rows++] = line;
    return lam_ok();
}

/** Does every row have one cell more than the header, and that not for a separator at its end? */
static inline bool sheet_has_row_names_(const sheet_ragged_ *r, int rows)
{
    bool last_is_used = false;
    for (int row = 1; row < rows; row++) {
        if (r->end[row] - r->end[row - 1] != r->end[0] + 1)
            return false;
        last_is_used |= *r->cell[r->end[row] - 1] != '\0';
    }
    return last_is_used;
}

/** Makes the rows equally long. A short one is padded only if it is `lenient`: it may be cut off. */
static inline lam_status sheet_square_up_(textio_reader *reader, const sheet_ragged_ *r,
                                          bool lenient, sheet_data *sheet)
{
    const size_t most_columns = 100000, shift = sheet_has_row_names_(r, sheet->rows);
    const size_t columns = r->end[0] + shift;
    if (columns > most_columns || columns * (size_t)sheet->rows > 4 * r->cells + most_columns)
        return LAM_FAIL(
            LAM_TOO_LARGE,
            "%s: the header is past the limit of %zu columns, or far longer than the rows",
            reader->name, most_columns);
    sheet->columns = (int)columns;
    sheet->cell = LAM_NEW(&sheet->memory_, const char *, columns *(size_t)sheet->rows);
    if (!sheet->cell)
        return lam_no_memory();
    for (int row = 0; row < sheet->rows; row++) {
        const size_t first = row ? r->end[row - 1] : 0, gap = row ? 0 : shift;
        size_t count = r->end[row] - first + gap;
        while (count > columns && !*r->cell[first + count - 1])
            count--;
        reader->line_number = sheet->line[row];
        if (count > columns || (count < columns && !lenient))
            return TEXTIO_FAIL(reader, "the row has %zu cells for %zu columns", count, columns);
        for (size_t k = 0; k < columns; k++)
            sheet->cell[(size_t)row * columns + k] =
                k >= gap && k < count ? r->cell[first + k - gap] : "";
    }
    return lam_ok();
}

/** How many cells a line has, without regard to quotes; and in `*numbers`, how many are numbers. */
static inline int sheet_count_cells_(textio_span line, char separator, int *numbers)
{
    int count = 0;
    textio_span cell;
    double value = 0;
    for (bool more = true; more; count++) {
        more = textio_take_field(&line, separator, &cell);
        *numbers += textio_to_real(textio_trim(cell), &value);
    }
    return count;
}

/** NumPy writes the header as a `#` line, just above a row of as many numbers. Is this one such? */
static inline bool sheet_is_hidden_header_(textio_reader peek)
{
    const textio_span header = {textio_trim(peek.line).begin + 1, peek.line.end};
    const char separator = sheet_separator_(header);
    int above = 0, below = 0;
    const int names = sheet_count_cells_(header, separator, &above);
    return names > 1 && above == 0 && textio_next_line(&peek) &&
           sheet_count_cells_(peek.line, separator, &below) == names && below == names;
}

static inline lam_status sheet_parse_(textio_reader *reader, bool lenient, sheet_data *sheet)
{
    sheet_ragged_ ragged = LAM_ZERO;
    char separator = 0;
    char *store = LAM_NEW(&sheet->memory_, char, reader->rest.end - reader->rest.begin + 2);
    if (!store)
        return lam_no_memory();
    while (textio_next_line(reader)) {
        textio_span line = textio_trim(reader->line);
        const bool opening = sheet->rows == 0;
        if (opening && !textio_is_empty(line) && *line.begin == '#' &&
            sheet_is_hidden_header_(*reader))
            line.begin = reader->line.begin = line.begin + 1;
        if (textio_is_empty(line) || *line.begin == '#' ||
            (opening && line.end - line.begin > 1 && !memcmp(line.begin, "\"#", 2)))
            continue;
        if (opening && line.end - line.begin == 5 && !memcmp(line.begin, "sep=", 4)) {
            separator = line.begin[4]; /* a spreadsheet's own hint */
            continue;
        }
        separator = separator ? separator : sheet_separator_(reader->line);
        LAM_TRY(sheet_take_row_(reader, separator, &store, &ragged, sheet));
    }
    reader->line_number = 0;
    if (sheet->rows == 0 || !ragged.end)
        return TEXTIO_FAIL(reader, "the table is empty");
    LAM_TRY(sheet_square_up_(reader, &ragged, lenient, sheet));
    sheet_convert_commas_(sheet, separator);
    return lam_ok();
}

/** Parses the rest of an open file. If `lenient`, a row may leave out its last cells. */
static inline lam_status sheet_parse(textio_reader *reader, bool lenient, sheet_data *result)
{
    sheet_data sheet = LAM_ZERO;
    const lam_status status = sheet_parse_(reader, lenient, &sheet);
    if (status.code)
        return lam_finish(&sheet.memory_, status);
    *result = sheet;
    return lam_ok();
}

/** Reads a whole file. A row with too few cells or too many is an error that names its line. */
static inline lam_status sheet_read(const char *path, sheet_data *result)
{
    textio_reader reader = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    return lam_finish(&reader.memory_, sheet_parse(&reader, false, result));
}

#endif
