/**
# The computed side of a claim

Finds runs, rows and cells. A row is chosen in one way, in C and in a published table alike.

| Row | Is |
|---|---|
| `first`, `last` | that row |
| `max`, `min` | the row where the column is greatest, or least |
| `cells=40`, or `cells=40 & method=cp` | the one row that has these values |

The rows of a run's frames count only if `part` is named.

Claims are judged in sections. Once data is missing, cut off or not finite, the rest of the section
fails. Under `--only`, asking for a run that is not listed marks the rest of it `not run`.
*/
#ifndef TOOLS_CLAIMS_CELLS_H
#define TOOLS_CLAIMS_CELLS_H

#include "claims_values.h"

typedef struct claims_table {
    struct claims_table *next;
    claims_name run;
    char path[4096];
    table_data data;
    lam_status status;
    int read_in, read_for; /* the last section that read it, and the last claim */
} claims_table;

typedef struct {
    experiment_run run;
    const char *paper, *only;
    const char *computed, *commands; /* folders: this paper's tables, and how each was made */
    const char *published_path;
    sheet_data published;
    bool *judged; /* for each published row */
    claims_table *tables;
    claims_name group;
    lam_status fault; /* the section's first */
    bool skipped;
    int sections, verdicts; /* so far */
    lam_pool memory;
} claims;

/** Starts a section: claims that share their runs. Put those of quick runs first. */
static inline void claims_section(claims *c)
{
    c->sections++;
    c->fault = lam_ok();
    c->skipped = false;
}

/** Fails the rest of the section, unless it is not being run. Returns NaN. */
static inline double claims_fault(claims *c, lam_status status)
{
    if (!c->fault.code && !c->skipped)
        c->fault = status;
    return NAN;
}

/** Zeroed memory that lasts as long as the program. */
static inline void *claims_allocate(claims *c, size_t count, size_t size)
{
    void *array = lam_allocate_zeros(&c->memory, count, size);
    if (!array)
        exit(experiment_end(&c->run, lam_no_memory()));
    return array;
}

/**
## Runs

The first line of what make keeps about a run: with "" its command, with ".failed" why it failed.
*/
static inline const char *claims_about(claims *c, const char *run, const char *ending)
{
    char path[4096];
    textio_reader reader = {0};
    snprintf(path, sizeof path, "%s/%s%s", c->commands ? c->commands : "", run, ending);
    if (!c->commands || textio_open(path, &reader).code)
        return "";
    textio_next_line(&reader);
    const size_t length = (size_t)(reader.line.end - reader.line.begin);
    char *line = memcpy(claims_allocate(c, length + 1, 1), reader.line.begin, length);
    textio_close(&reader);
    return line;
}

/** Sets the table's path to the file of this kind, and tells whether there is one. */
static inline bool claims_locate(const claims *c, claims_table *t, const char *kind)
{
    snprintf(t->path, sizeof t->path, "%s/%s.%s", c->computed, t->run.text, kind);
    FILE *file = fopen(t->path, "rb");
    return file && fclose(file) == 0;
}

static inline lam_status claims_load(claims *c, claims_table *t)
{
    const char *run = t->run.text, *failure = claims_about(c, run, ".failed");
    const bool csv = claims_locate(c, t, "csv"), tsv = claims_locate(c, t, "tsv");
    if (*failure)
        return LAM_FAIL(LAM_INVALID, "the run %.50s failed: %.180s", run, failure);
    if (csv && tsv)
        return LAM_FAIL(LAM_INVALID, "there are both %.80s.tsv and .csv; remove the stale one",
                        run);
    if (csv)
        claims_locate(c, t, "csv");
    LAM_TRY(table_import(t->path, &t->data));
    return t->data.rows > 0 ? lam_ok() : LAM_FAIL(LAM_INVALID, "%s has no rows", run);
}

/** The table of a run. If it cannot be had, the section is marked and the table is empty. */
static inline const table_data *claims_run(claims *c, const char *run)
{
    static const table_data nothing = {0};
    claims_table *t = c->tables;
    while (t && strcmp(t->run.text, run) != 0)
        t = t->next;
    if (!t && c->only && !strstr(c->only, claims_format(" %s ", run).text)) {
        c->skipped = true;
        return &nothing;
    }
    if (!t) {
        t = claims_allocate(c, 1, sizeof *t);
        t->run = claims_format("%s", run);
        t->status = claims_load(c, t);
        t->next = c->tables;
        c->tables = t;
    }
    t->read_in = c->sections;
    t->read_for = c->verdicts;
    if (t->status.code)
        claims_fault(c, t->status);
    return &t->data;
}

/** How many rows a run has, those of its frames included. */
static inline int claims_rows(claims *c, const char *run)
{
    return claims_run(c, run)->rows;
}

/**
## Cells

The number of the one column with this name. Otherwise it is −1, and the section fails.
*/
static inline int claims_column(claims *c, const char *run, const char *name)
{
    const table_data *t = claims_run(c, run);
    int found = -1, count = 0;
    for (int column = 0; column < t->columns; column++)
        if (!strcmp(table_text(t, -1, column), name))
            found = column, count++;
    if (count != 1)
        claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has %s column '%s'", run,
                                 count ? "more than one" : "no", name));
    return count == 1 ? found : -1;
}

/** The number in a row of a run; row −1 is the last. */
static inline double claims_cell(claims *c, const char *run, int row, const char *column)
{
    const table_data *t = claims_run(c, run);
    row = row < 0 ? t->rows + row : row;
    const int k = claims_column(c, run, column);
    const double value = table_number(t, row, k);
    if (isnan(value))
        return claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has no finite %s in row %d, but '%.40s'",
                                        run, column, row + 1, table_text(t, row, k)));
    return value;
}

/** A span as a name, without blanks round it. */
static inline claims_name claims_word(textio_span span)
{
    span = textio_trim(span);
    return claims_format("%.*s", (int)(span.end - span.begin), span.begin);
}

/** Is this one of the ways to choose a row? */
static inline bool claims_is_row(const char *choice)
{
    textio_span rest = textio_whole(choice), condition, name;
    if (textio_is(rest, "first") || textio_is(rest, "last") || textio_is(rest, "max") ||
        textio_is(rest, "min"))
        return true;
    for (bool more = true; more;) {
        more = textio_take_field(&rest, '&', &condition);
        if (!textio_take_field(&condition, '=', &name) || !*claims_word(name).text ||
            !*claims_word(condition).text || strchr(claims_word(condition).text, '=') ||
            strpbrk(claims_word(name).text, "<>!"))
            return false;
    }
    return true;
}

/** Clears `kept` for each row that does not meet `NAME=VALUE`. Numbers match to nine digits. */
static inline void claims_sift(claims *c, const char *run, textio_span condition, bool *kept)
{
    const table_data *t = claims_run(c, run);
    textio_span name;
    textio_take_field(&condition, '=', &name);
    const int column = claims_column(c, run, claims_word(name).text);
    const claims_name wanted = claims_word(condition), plain = claims_respell(wanted.text);
    double number = NAN, unused = 0;
    claims_read_number(plain.text, plain.text + strlen(plain.text), &number, &unused);
    const double slack = number == floor(number) && fabs(number) > 1e8 ? 0 : 1e-9 * fabs(number);
    for (int row = 0; row < t->rows; row++)
        kept[row] = kept[row] && column >= 0 &&
                    (!strcmp(table_text(t, row, column), wanted.text) ||
                     fabs(table_number(t, row, column) - number) <= slack);
}

/** The row that `choice` names. Otherwise it is −1, and the section fails. */
static inline int claims_find_row(claims *c, const char *run, const char *column,
                                  const char *choice)
{
    const table_data *t = claims_run(c, run);
    const bool framed = table_find_note(t, "--frames") && !strstr(choice, "part="),
               keyed = strchr(choice, '=');
    const int part = framed ? table_find_column(t, "part") : -1;
    bool *kept = claims_allocate(c, (size_t)t->rows, sizeof *kept);
    for (int row = 0; row < t->rows; row++)
        kept[row] = !*table_text(t, row, part);
    textio_span rest = textio_whole(choice), condition;
    const double sign = textio_is(rest, "max") - textio_is(rest, "min");
    const bool last = textio_is(rest, "last");
    for (bool more = keyed; more; claims_sift(c, run, condition, kept))
        more = textio_take_field(&rest, '&', &condition);
    int found = -1, count = 0;
    for (int row = 0; row < t->rows; row++) {
        count += kept[row];
        if (kept[row] && (found < 0 || last ||
                          (sign != 0 && sign * claims_cell(c, run, row, column) >
                                            sign * claims_cell(c, run, found, column))))
            found = row;
    }
    lam_release(&c->memory, kept);
    if (!claims_is_row(choice) || count == 0)
        claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has no row with %s", run, choice));
    else if (keyed && count > 1)
        claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has %d rows with %s", run, count, choice));
    else
        return found;
    return -1;
}

/** The number in the row that `choice` names: `claims_at(c, "circle", "rms_error", "cells=40")`. */
static inline double claims_at(claims *c, const char *run, const char *column, const char *choice)
{
    const int row = claims_find_row(c, run, column, choice);
    return row < 0 ? (double)NAN : claims_cell(c, run, row, column);
}

/** The number in the first row whose `key` column holds `at`. */
static inline double claims_lookup(claims *c, const char *run, const char *key, double at,
                                   const char *column)
{
    const table_data *t = claims_run(c, run);
    bool *kept = memset(claims_allocate(c, (size_t)t->rows, sizeof *kept), true, (size_t)t->rows);
    const claims_name condition = claims_format("%s=%.17g", key, at);
    claims_sift(c, run, textio_whole(condition.text), kept);
    int row = 0;
    while (row < t->rows && !kept[row])
        row++;
    lam_release(&c->memory, kept);
    if (row == t->rows)
        return claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has no row with %s = %g", run, key, at));
    return claims_cell(c, run, row, column);
}

/** The larger of two numbers, and NaN if either is. `fmax` would hide it. */
static inline double claims_max(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

/** The smaller, likewise. */
static inline double claims_min(double a, double b)
{
    return -claims_max(-a, -b);
}

/**
## Straight lines

The straight line of least squares through points added one by one. Start with zeros.
*/
typedef struct {
    double count, x, y, xx, xy;
} claims_line;

static inline void claims_line_add(claims_line *l, double x, double y)
{
    *l = (claims_line){l->count + 1, l->x + x, l->y + y, l->xx + x * x, l->xy + x * y};
}

static inline double claims_slope(const claims_line *l)
{
    return (l->count * l->xy - l->x * l->y) / (l->count * l->xx - l->x * l->x);
}

static inline double claims_intercept(const claims_line *l)
{
    return (l->y - claims_slope(l) * l->x) / l->count;
}

#endif
