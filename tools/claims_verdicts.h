/**
# From a number to a verdict

A claim's terms come from its row of the published table, from the call that judges it, or from both.
They decide which verdict is expected, and the claim fails if the computed number does not bear it out.

| The terms have | Verdict |
|---|---|
| the basis `paper` (the default), `calibrated` or `stand-in` | `reproduced` |
| the same, and a pin | `differs` |
| the basis `exact`, `public`, `second-method` or `consistency` | `verified` |
*/
#ifndef TOOLS_CLAIMS_VERDICTS_H
#define TOOLS_CLAIMS_VERDICTS_H

#include "claims_cells.h"

typedef enum {
    BASIS_OF_TABLE, /* whatever the published row says */
    BASIS_PAPER,
    BASIS_CALIBRATED,
    BASIS_STAND_IN,
    BASIS_EXACT,
    BASIS_PUBLIC,
    BASIS_SECOND_METHOD,
    BASIS_CONSISTENCY,
    BASES
} claims_basis;

static const char *const claims_basis_name[BASES] = {
    "", "paper", "calibrated", "stand-in", "exact", "public", "second-method", "consistency"};

/** The columns of `claims.tsv`. A paper's own table has two more, which explain a failure. */
#define CLAIMS_COLUMNS "paper id place published computed tolerance verdict note basis"

typedef struct {
    const char *id;
    double computed;
    claims_basis basis;
    const char *note;
    double pinned, drift;                         /* for `differs`: what we get, give or take */
    const char *expected, *tolerance, *statement; /* for a claim without a published row */
    bool unavailable;
} claims_terms;

/**
## The published side

A cell of a published row, by its column's name; empty if there is none.
*/
static inline const char *claims_given(const claims *c, int row, const char *name)
{
    for (int column = 0; row > 0 && column < c->published.columns; column++) {
        const char *text = sheet_text(&c->published, row, column);
        if (textio_is(textio_whole(sheet_text(&c->published, 0, column)), name))
            return claims_is_blank(text) && strcmp(name, "id") != 0 ? "" : text;
    }
    return "";
}

/** The published row with this id, counted from 1; or 0. */
static inline int claims_published_row(const claims *c, const char *id)
{
    for (int row = 1; row < c->published.rows; row++)
        if (!strcmp(claims_given(c, row, "id"), id))
            return row;
    return 0;
}

/** The value of a published row, or the middle of its range: to compute with, as for a ratio. */
static inline double claims_published(claims *c, const char *id)
{
    const int row = claims_published_row(c, id);
    const claims_range r =
        claims_parse(claims_given(c, row, "published"), claims_given(c, row, "tolerance"));
    if (!isfinite(r.low + r.high))
        return claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has no published value", id));
    return (r.low + r.high) / 2;
}

/** A published curve or list: the table `NAME.tsv`, beside the paper's own. Free it afterwards. */
static inline table_data claims_reference(claims *c, const char *name)
{
    char path[4096];
    table_data table = {0};
    const char *slash = strrchr(c->published_path, '/');
    snprintf(path, sizeof path, "%.*s%s.tsv", slash ? (int)(slash + 1 - c->published_path) : 0,
             c->published_path, name);
    const lam_status status = table_read(path, &table);
    if (status.code)
        claims_fault(c, status);
    return table;
}

/** The basis that a word names; `BASES` for none. */
static inline claims_basis claims_basis_of(const char *word)
{
    int k = 0;
    while (k < BASES && !textio_is(textio_whole(word), claims_basis_name[k]))
        k++;
    return (claims_basis)k;
}

/** Fills what the call left out from the published row, if there is one. */
static inline claims_terms claims_complete(const claims *c, int row, claims_terms t)
{
    const claims_range pin = claims_parse(claims_given(c, row, "pinned"), "");
    if (t.drift == 0 && !pin.status.code)
        t.pinned = (pin.low + pin.high) / 2, t.drift = (pin.high - pin.low) / 2;
    t.basis = t.basis ? t.basis : claims_basis_of(claims_given(c, row, "basis"));
    t.basis = t.basis && t.basis < BASES ? t.basis : row ? BASIS_PAPER : BASIS_CONSISTENCY;
    t.note = t.note ? t.note : claims_given(c, row, "note");
    t.statement = row || !t.statement ? claims_given(c, row, "statement") : t.statement;
    t.expected = row || !t.expected ? claims_given(c, row, "published") : t.expected;
    t.tolerance = row || !t.tolerance ? claims_given(c, row, "tolerance") : t.tolerance;
    return t;
}

/**
## The verdict

Why the claim fails, or `NULL` if it holds or was not run.
*/
static inline const char *claims_problem(const claims *c, const claims_terms *t,
                                         const claims_range *range)
{
    if (t->unavailable)
        return NULL;
    if (range->status.code)
        return range->status.message;
    if (!*t->note && (t->drift > 0 || t->basis == BASIS_CALIBRATED || t->basis == BASIS_STAND_IN))
        return "a claim that differs, is calibrated or is a stand-in needs a note that says why";
    if (c->fault.code || c->skipped)
        return c->fault.code ? c->fault.message : NULL;
    if (!isfinite(t->computed))
        return "the value is not finite";
    if (!(t->drift > 0) || t->basis >= BASIS_EXACT)
        return claims_agrees(range, t->computed) ? NULL : "outside the tolerance";
    if (!(fabs(t->computed - t->pinned) <= t->drift))
        return "moved from its pinned value";
    return claims_agrees(range, t->computed) ? "it agrees with the paper, so the verdict is wrong"
                                             : NULL;
}

/** Adds to a string, which is cut off at its `room`. */
LAM_PRINTF(3, 4) static inline void claims_append(char *text, size_t room, const char *format, ...)
{
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, room - used, format, arguments);
    va_end(arguments);
}

/**
Writes the tables behind a claim, and the commands that make them. They are those that could not be
read, or else those read since the claim before, or else all those of the section.
*/
static inline void claims_put_sources(claims *c)
{
    const int most = 4;
    char tables[8192] = "", commands[8192] = "";
    int count = 0;
    for (int choice = 0; choice < 3 && count == 0; choice++)
        for (const claims_table *t = c->tables; t; t = t->next) {
            const bool chosen =
                choice == 0 ? t->status.code != 0 : choice == 2 || t->read_for == c->verdicts;
            if (t->read_in != c->sections || !chosen || ++count > most)
                continue;
            const char *command = claims_about(c, t->run.text, "");
            claims_append(tables, sizeof tables, "%s%s", *tables ? ", " : "", t->path);
            claims_append(commands, sizeof commands, "%s%s", *commands && *command ? "; " : "",
                          command);
        }
    if (count > most)
        claims_append(tables, sizeof tables, " and %d more", count - most);
    table_put_text(&c->run.table, tables);
    table_put_text(&c->run.table, commands);
}

/** Judges one claim, and writes its row. */
static inline void claims_judge(claims *c, claims_terms given)
{
    const int row = claims_published_row(c, given.id);
    if (row ? c->judged[row] || given.expected : !given.expected)
        exit(experiment_end(
            &c->run,
            LAM_FAIL(LAM_INVALID, "%s is not a published claim, or is judged twice", given.id)));
    c->judged[row] = true;
    const claims_terms t = claims_complete(c, row, given);
    const claims_range range = claims_parse(t.expected, t.tolerance);
    const char *problem = claims_problem(c, &t, &range), *place = claims_given(c, row, "place");
    const bool known = isfinite(t.computed) && !c->fault.code && !c->skipped,
               beyond = t.basis >= BASIS_EXACT;
    const char *verdict = problem         ? "failed"
                          : t.unavailable ? "unavailable"
                          : !known        ? "not run"
                          : beyond        ? "verified"
                          : t.drift > 0   ? "differs"
                                          : "reproduced";
    char note[4000] = "";
    if (problem)
        claims_append(note, sizeof note, "FAILED: %s. ", problem);
    claims_append(note, sizeof note, "%s%s%s", t.statement, *t.statement && *t.note ? " " : "",
                  t.note);
    if (t.drift > 0)
        claims_append(note, sizeof note, " Pinned at %.7g +/- %.2g.", t.pinned, t.drift);
    const textio_number computed = textio_from_real(t.computed, 7);
    const char *cell[] = {c->paper,
                          t.id,
                          !*place && beyond ? "not in the paper" : place,
                          t.expected,
                          known ? computed.text : "",
                          range.tolerance.text,
                          verdict,
                          note,
                          t.unavailable ? "" : claims_basis_name[t.basis]};
    for (size_t k = 0; k < sizeof cell / sizeof *cell; k++)
        table_put_text(&c->run.table, cell[k]);
    claims_put_sources(c);
    c->verdicts++;
}

#endif
