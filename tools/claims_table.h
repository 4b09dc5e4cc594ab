/**
# Claims that are data

A published row that names a `run`, a `column` and a `row` needs no C. `claims_cells.h` has the ways
to name a row. Two cells make a ratio or an order of convergence.

| `run` | `column` | `row` | Computes |
|---|---|---|---|
| `circle` | `error` | `cells=40` | that cell |
| `circle` | `error` | `cells=40 / cells=80` | the first cell over the second |
| `new / old` | `error` | `last` | the same, of two runs; or of two columns |
| `circle` | `error` | `order cells=40 / cells=80` | log(ratio) / log(80/40), from coarse to fine |

The optional columns are `place`, `statement`, `basis`, `note` and `pinned`.
*/
#ifndef TOOLS_CLAIMS_TABLE_H
#define TOOLS_CLAIMS_TABLE_H

#include "claims_verdicts.h"

/** The cells that a published row names. Without a ratio, the two are the same. */
typedef struct {
    claims_name run[2], column[2], row[2];
    bool ratio, order;
} claims_recipe;

/** Splits at " / ", or for rows at any slash between two choices. Were there two halves? */
static inline bool claims_split(const char *text, bool rows, claims_name half[2])
{
    for (const char *slash = strchr(text, '/'); slash; slash = strchr(slash + 1, '/')) {
        half[0] = claims_word((textio_span){text, slash});
        half[1] = claims_word(textio_whole(slash + 1));
        if (rows ? claims_is_row(half[0].text) && claims_is_row(half[1].text)
                 : slash > text && slash[-1] == ' ' && slash[1] == ' ')
            return true;
    }
    half[0] = half[1] = claims_format("%s", text);
    return false;
}

/** The `NAME` of a row's first `NAME=VALUE`, and the value as a number; NaN if it is none. */
static inline double claims_key(const char *choice, claims_name *name)
{
    textio_span rest = textio_whole(choice), condition, key;
    double value = NAN, unused = 0;
    textio_take_field(&rest, '&', &condition);
    textio_take_field(&condition, '=', &key);
    *name = claims_word(key);
    const claims_name plain = claims_respell(claims_word(condition).text);
    claims_read_number(plain.text, plain.text + strlen(plain.text), &value, &unused);
    return value;
}

/** How many times finer the second row of an order is than the first, as a logarithm; or NaN. */
static inline double claims_refinement(const claims_recipe *r)
{
    claims_name first, second;
    const double span =
        fabs(log(claims_key(r->row[0].text, &first) / claims_key(r->row[1].text, &second)));
    return span > 0 && isfinite(span) && !strcmp(first.text, second.text) ? span : (double)NAN;
}

static inline lam_status claims_read_recipe(const claims *c, int row, claims_recipe *r)
{
    const char *rows = claims_given(c, row, "row"), *name[] = {"run", "column", "row"};
    for (int k = 0; k < 3; k++) {
        const size_t length = strlen(claims_given(c, row, name[k]));
        if (length == 0 || length >= sizeof r->run->text - 2)
            return LAM_FAIL(LAM_INVALID, "the %s is %s", name[k], length ? "too long" : "missing");
    }
    r->order = !strncmp(rows, "order ", 6) && rows[6] != '=';
    r->ratio = claims_split(claims_given(c, row, "run"), false, r->run);
    r->ratio |= claims_split(claims_given(c, row, "column"), false, r->column);
    r->ratio |= claims_split(rows + (r->order ? 6 : 0), true, r->row);
    if (!claims_is_row(r->row[0].text) || !claims_is_row(r->row[1].text))
        return LAM_FAIL(LAM_INVALID, "the row '%.60s' is not last, first, max, min or NAME=VALUE",
                        rows);
    if (r->order && isnan(claims_refinement(r)))
        return LAM_FAIL(
            LAM_INVALID,
            "an order needs two positive values of one column, as in 'order cells=40 / cells=80'");
    return lam_ok();
}

/** Judges a published row by its own recipe, in a section of its own. */
static inline void claims_judge_row(claims *c, int row, const claims_recipe *r)
{
    claims_section(c);
    double value = claims_at(c, r->run[0].text, r->column[0].text, r->row[0].text);
    if (r->ratio)
        value /= claims_at(c, r->run[1].text, r->column[1].text, r->row[1].text);
    if (r->order)
        value = log(value) / claims_refinement(r);
    claims_judge(c, (claims_terms){.id = claims_given(c, row, "id"), .computed = value});
}

/**
## The whole table

All of it is checked before any claim is judged, so that a slip of the pen is never taken for a miss.
If C code `follows`, a row may leave its recipe to that.
*/
static inline lam_status claims_check_row(const claims *c, int row, bool follows)
{
    claims_recipe recipe = {0};
    const char *id = claims_given(c, row, "id"), *pin = claims_given(c, row, "pinned");
    const char *value = claims_given(c, row, "published"),
               *tolerance = claims_given(c, row, "tolerance");
    const bool left = follows && !*claims_given(c, row, "run");
    const claims_range range = claims_parse(value, tolerance), pinned = claims_parse(pin, "");
    if (!*id || claims_published_row(c, id) != row)
        return LAM_FAIL(LAM_INVALID, "the id '%.60s' is empty, or is used twice", id);
    if (range.status.code && (*value || !left))
        return LAM_FAIL(LAM_INVALID, "'%.40s' with the tolerance '%.40s': %.120s", value, tolerance,
                        range.status.message);
    if (claims_basis_of(claims_given(c, row, "basis")) == BASES)
        return LAM_FAIL(LAM_INVALID, "'%.40s' is not a basis", claims_given(c, row, "basis"));
    if (*pin && !(isfinite(pinned.high - pinned.low) && pinned.high > pinned.low))
        return LAM_FAIL(LAM_INVALID, "the pin '%.40s' is not like 2.21 +/- 0.01", pin);
    return left ? lam_ok() : claims_read_recipe(c, row, &recipe);
}

static inline lam_status claims_check_header(const claims *c, bool follows)
{
    const char *const needed[] = {"id", "published", "tolerance", "run", "column", "row"};
    for (int k = 0; k < (follows ? 3 : 6); k++) {
        int count = 0;
        for (int column = 0; column < c->published.columns; column++)
            count += textio_is(textio_whole(sheet_text(&c->published, 0, column)), needed[k]);
        if (count != 1)
            return LAM_FAIL(LAM_INVALID, "the header has %s column '%s'",
                            count ? "more than one" : "no", needed[k]);
    }
    return follows || c->published.rows > 1 ? lam_ok()
                                            : LAM_FAIL(LAM_INVALID, "the table has no claim");
}

/** The paper's title is on a line `# paper: TITLE`. */
static inline void claims_note_title(claims *c, textio_reader peek)
{
    char title[1000] = "";
    while (!*title && textio_next_line(&peek))
        if (peek.line.end - peek.line.begin > 9 && !memcmp(peek.line.begin, "# paper: ", 9))
            snprintf(title, sizeof title, "%.*s", (int)(peek.line.end - peek.line.begin - 9),
                     peek.line.begin + 9);
    table_note(&c->run.table, "paper", *title ? title : c->paper);
}

/** Reads and checks the table at `published_path`. An error names its line. */
static inline lam_status claims_read_published(claims *c, bool follows)
{
    const int most_claims = 10000;
    textio_reader reader = {0};
    LAM_TRY(textio_open(c->published_path, &reader));
    claims_note_title(c, reader);
    lam_status status = sheet_parse(&reader, true, &c->published);
    for (int row = 0; row < c->published.rows && !status.code; row++) {
        reader.line_number = c->published.line[row];
        status =
            c->published.rows > most_claims + 1
                ? LAM_FAIL(LAM_TOO_LARGE, "the table is past the limit of %d claims", most_claims)
            : row ? claims_check_row(c, row, follows)
                  : claims_check_header(c, follows);
        status = textio_locate(&reader, status);
    }
    textio_close(&reader);
    return status;
}

/** Judges the rows that are data, then calls `judge` if there is one. What is left unjudged fails. */
static inline lam_status claims_judge_all(claims *c, void (*judge)(claims *))
{
    LAM_TRY(claims_read_published(c, judge != NULL));
    c->judged = claims_allocate(c, (size_t)c->published.rows, sizeof *c->judged);
    table_columns(&c->run.table, CLAIMS_COLUMNS " tables commands");
    for (int row = 1; row < c->published.rows; row++) {
        claims_recipe recipe = {0};
        if (!claims_read_recipe(c, row, &recipe).code)
            claims_judge_row(c, row, &recipe);
    }
    claims_section(c);
    if (judge)
        judge(c);
    for (int row = 1; row < c->published.rows; row++) {
        if (c->judged[row])
            continue;
        claims_section(c);
        claims_fault(c, LAM_FAIL(LAM_INVALID, "no check judges this claim"));
        claims_judge(c, (claims_terms){.id = claims_given(c, row, "id"), .computed = NAN});
    }
    return c->run.table.status;
}

/** Frees all but the table of verdicts. */
static inline void claims_free(claims *c)
{
    for (claims_table *t = c->tables; t; t = t->next)
        table_free(&t->data);
    sheet_free(&c->published);
    lam_pool_free(&c->memory);
}

#endif
