/**
# Claims and verdicts

A check program reads the tables that the runs made, works out the number behind each claim, and
says which verdict it expects. This header does the comparing, and writes one row for each claim.

`data/published/PAPER.tsv` has the paper's side: `id place published tolerance statement`.

| `published` | `tolerance` | Agrees if the computed value is |
|---|---|---|
| `6.5296e-2` | `digits` | within half a unit of the last printed digit |
| `0.62` | `0.02` or `5%` | within that distance |
| `<1` or `>1` | empty | on that side |
| `5.87..6.33` | empty | in that range |

An id is `GROUP.NAME`. The page shows a group beside the figure of the same name.

Nothing can pass by omission. A published claim that is never judged fails, and so does every claim
of a group from the point where data is missing, cut off or not finite. Under `--only`, asking for
a run that is not listed marks the rest of the group `not run`, so put quick claims first.
*/
#ifndef PAPER_CHECKS_CLAIMS_H
#define PAPER_CHECKS_CLAIMS_H

#include "experiment.h"

typedef struct {
    char text[200];
} claims_name;

/** A name made in the manner of `printf`: `claims_format("rms_%d", m).text`. */
LAM_PRINTF(1, 2) static inline claims_name claims_format(const char *format, ...)
{
    claims_name name;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name.text, sizeof name.text, format, arguments);
    va_end(arguments);
    return name;
}

typedef struct claims_table {
    struct claims_table *next;
    claims_name run;
    table_data data;
    lam_status status;
} claims_table;

typedef struct {
    experiment_run run;
    const char *paper, *computed, *only;
    table_data published;
    bool *judged; /* for each published row */
    claims_table *tables;
    claims_name group;
    lam_status fault; /* the group's first */
    bool skipped;
    lam_pool memory;
} claims;

enum {
    CLAIMS_ID,
    CLAIMS_PLACE,
    CLAIMS_PUBLISHED,
    CLAIMS_TOLERANCE,
    CLAIMS_STATEMENT
};

/** Starts the claims of one table or figure. */
static inline void claims_group(claims *c, const char *group)
{
    c->group = claims_format("%s", group);
    c->fault = lam_ok();
    c->skipped = false;
}

/** Fails the rest of the group, unless it is not being run. Returns NaN. */
static inline double claims_fault(claims *c, lam_status status)
{
    if (!c->fault.code && !c->skipped)
        c->fault = status;
    return NAN;
}

/**
## The computed side

The table of a run. If it cannot be had, the group is marked and the table is empty.
*/
static inline const table_data *claims_run(claims *c, const char *run)
{
    static const table_data nothing = {0};
    if (c->only && !strstr(c->only, claims_format(" %s ", run).text)) {
        c->skipped = true;
        return &nothing;
    }
    claims_table *t = c->tables;
    while (t && strcmp(t->run.text, run) != 0)
        t = t->next;
    if (!t) {
        char path[4096];
        t = LAM_ZEROS(&c->memory, claims_table, 1);
        if (!t)
            exit(experiment_end(&c->run, lam_no_memory()));
        snprintf(path, sizeof path, "%s/%s/%s.tsv", c->computed, c->paper, run);
        t->run = claims_format("%s", run);
        t->status = table_read(path, &t->data);
        if (!t->status.code && t->data.rows == 0)
            t->status = LAM_FAIL(LAM_INVALID, "%s has no rows", run);
        t->next = c->tables;
        c->tables = t;
    }
    if (t->status.code)
        claims_fault(c, t->status);
    return &t->data;
}

static inline int claims_rows(claims *c, const char *run)
{
    return claims_run(c, run)->rows;
}

/** The number in a row of a run; row −1 is the last. */
static inline double claims_cell(claims *c, const char *run, int row, const char *column)
{
    const table_data *t = claims_run(c, run);
    row = row < 0 ? t->rows + row : row;
    double value = table_number(t, row, table_find_column(t, column));
    if (isnan(value))
        return claims_fault(
            c, LAM_FAIL(LAM_INVALID, "%s has no finite %s in row %d", run, column, row + 1));
    return value;
}

/** The number in the first row whose `key` column holds `at`. */
static inline double claims_lookup(claims *c, const char *run, const char *key, double at,
                                   const char *column)
{
    for (int row = 0; row < claims_rows(c, run); row++)
        if (fabs(claims_cell(c, run, row, key) - at) <= 1e-9 * fabs(at))
            return claims_cell(c, run, row, column);
    return claims_fault(c, LAM_FAIL(LAM_INVALID, "%s has no row with %s = %g", run, key, at));
}

/** The straight line of least squares through points added one by one. Start with zeros. */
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

/**
## Comparing
*/
typedef struct {
    double low, high;
    bool strict;
    claims_name tolerance; /* as shown */
} claims_range;

/** Half a unit of the last digit of a printed number. */
static inline double claims_half_unit(const char *printed)
{
    const char *point = strchr(printed, '.'), *exponent = strpbrk(printed, "eE");
    double decimals = point ? (double)strspn(point + 1, "0123456789") : 0, power = 0;
    if (exponent)
        textio_to_real(textio_whole(exponent + 1), &power);
    return 0.5 * pow(10, power - decimals);
}

/** The values that agree with a published one. The range is empty if it cannot be read. */
static inline claims_range claims_parse(const char *published, const char *tolerance)
{
    claims_range r = {NAN, NAN, false, {""}};
    textio_span all = textio_whole(published), width = textio_whole(tolerance);
    const char *dots = strstr(published, "..");
    double centre = NAN, half = NAN;
    if (*published == '<' || *published == '>') {
        r = (claims_range){-INFINITY, INFINITY, true, {""}};
        if (!textio_to_real(textio_whole(published + 1), *published == '<' ? &r.high : &r.low))
            r.low = NAN;
    } else if (dots) {
        textio_to_real((textio_span){published, dots}, &r.low);
        textio_to_real(textio_whole(dots + 2), &r.high);
    } else if (textio_to_real(all, &centre)) {
        bool percent = !textio_is_empty(width) && width.end[-1] == '%';
        width.end -= percent;
        if (!strcmp(tolerance, "digits"))
            half = claims_half_unit(published);
        else if (textio_to_real(width, &half) && percent)
            half *= fabs(centre) / 100;
        r = (claims_range){centre - half, centre + half, false, claims_format("%.3g", half)};
    }
    return r;
}

static inline bool claims_agrees(const claims_range *r, double value)
{
    return r->strict ? value > r->low && value < r->high : value >= r->low && value <= r->high;
}

/** Everything in a row but the verdict. */
typedef struct {
    const char *name, *place, *published, *statement, *note;
    claims_range range;
    double computed;
} claims_row;

/** Writes a row with `verdict`; or as failed, if there is a `problem` or the data was at fault. */
static inline void claims_record(claims *c, const claims_row *r, const char *verdict,
                                 const char *problem)
{
    char note[2000];
    bool known = isfinite(r->computed) && !c->fault.code && !c->skipped;
    if (strcmp(verdict, "unavailable") != 0 && !known)
        problem = c->fault.code ? c->fault.message : c->skipped ? NULL : "the value is not finite";
    verdict = problem ? "failed" : known || !strcmp(verdict, "unavailable") ? verdict : "not run";
    snprintf(note, sizeof note, "%s%s%s%s%s%s", problem ? "FAILED: " : "", problem ? problem : "",
             problem ? ". " : "", r->statement, *r->statement && *r->note ? " " : "", r->note);
    const claims_name id = claims_format("%s.%s", c->group.text, r->name);
    const textio_number computed = textio_from_real(r->computed, 7);
    const char *cell[] = {c->paper,
                          id.text,
                          r->place,
                          r->published,
                          known ? computed.text : "",
                          r->range.tolerance.text,
                          verdict,
                          note};
    for (size_t k = 0; k < sizeof cell / sizeof *cell; k++)
        table_put_text(&c->run.table, cell[k]);
}

/** Looks up the paper's side of a claim. */
static inline claims_row claims_find(claims *c, const char *name, double computed, const char *note)
{
    const table_data *p = &c->published;
    const claims_name id = claims_format("%s.%s", c->group.text, name);
    int row = 0;
    while (row < p->rows && strcmp(table_text(p, row, CLAIMS_ID), id.text) != 0)
        row++;
    if (row == p->rows || c->judged[row])
        exit(experiment_end(
            &c->run,
            LAM_FAIL(LAM_INVALID, "%s is not a published claim, or is judged twice", id.text)));
    c->judged[row] = true;
    const char *published = table_text(p, row, CLAIMS_PUBLISHED);
    return (claims_row){name,      table_text(p, row, CLAIMS_PLACE),
                        published, table_text(p, row, CLAIMS_STATEMENT),
                        note,      claims_parse(published, table_text(p, row, CLAIMS_TOLERANCE)),
                        computed};
}

/**
## The four verdicts

We agree with the paper, within its tolerance. `note` may be empty.
*/
static inline void claim_reproduced(claims *c, const char *name, double computed, const char *note)
{
    claims_row r = claims_find(c, name, computed, note);
    claims_record(c, &r, "reproduced",
                  claims_agrees(&r.range, computed) ? NULL : "outside the tolerance");
}

/** We get `pinned`, give or take `drift`, and that is not what the paper says. The note says why. */
static inline void claim_differs(claims *c, const char *name, double computed, double pinned,
                                 double drift, const char *note)
{
    char longer[1500];
    snprintf(longer, sizeof longer, "%s Pinned at %.7g +/- %.2g.", note, pinned, drift);
    claims_row r = claims_find(c, name, computed, longer);
    claims_record(c, &r, "differs",
                  !(fabs(computed - pinned) <= drift) ? "moved from its pinned value"
                  : claims_agrees(&r.range, computed)
                      ? "it agrees with the paper, so the verdict is wrong"
                      : NULL);
}

/** Not in the paper. `expected` and `tolerance` are written as in the published table. */
static inline void claim_verified(claims *c, const char *name, double computed,
                                  const char *expected, const char *tolerance,
                                  const char *statement)
{
    claims_row r = {
        name,    "not in the paper", expected, statement, "", claims_parse(expected, tolerance),
        computed};
    claims_record(c, &r, "verified",
                  claims_agrees(&r.range, computed) ? NULL : "outside the tolerance");
}

/** It needs data that the paper does not print. */
static inline void claim_unavailable(claims *c, const char *name, const char *note)
{
    claims_row r = claims_find(c, name, NAN, note);
    claims_record(c, &r, "unavailable", NULL);
}

/**
## The program

Call this from `main`, with the function that judges the paper's claims. Failed claims are rows of
the table, and the scorecard fails on them.
*/
static inline int claims_main(const char *paper, void (*judge)(claims *), int argc, char **argv)
{
    claims c = {.paper = paper};
    const char *folder = NULL;
    option_spec options[] = {
        {"computed", "the folder of computed tables", "data/computed", .text = &c.computed},
        {"published", "the folder of published values", "data/published", .text = &folder},
        {"only", "the runs to use, each with a space on either side", .text = &c.only},
        {0}};
    c.run = experiment_begin(paper, "Judges the claims of one paper.", options, argc, argv);
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.tsv", folder, paper);
    lam_status status = table_read(path, &c.published);
    c.judged = LAM_ZEROS(&c.memory, bool, c.published.rows);
    if (status.code || !c.judged)
        exit(experiment_end(&c.run, status.code ? status : lam_no_memory()));
    const char *title = table_find_note(&c.published, "paper");
    table_note(&c.run.table, "paper", title ? title : paper);
    table_columns(&c.run.table, "paper id place published computed tolerance verdict note");
    judge(&c);
    for (int row = 0; row < c.published.rows; row++) {
        const char *id = table_text(&c.published, row, CLAIMS_ID), *dot = strchr(id, '.');
        if (c.judged[row])
            continue;
        claims_group(&c, claims_format("%.*s", (int)strcspn(id, "."), id).text);
        claims_fault(&c, LAM_FAIL(LAM_INVALID, "no check judges this claim"));
        claim_reproduced(&c, dot ? dot + 1 : "", NAN, "");
    }
    for (claims_table *t = c.tables; t; t = t->next)
        table_free(&t->data);
    table_free(&c.published);
    return experiment_end(&c.run, lam_finish(&c.memory, lam_ok()));
}

#endif
