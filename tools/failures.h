/**
# What went wrong, and what moved

The end of a log: the claims that moved since a baseline, and then the failures. The JUnit file tells
of a failure in the same words.
*/
#ifndef TOOLS_FAILURES_H
#define TOOLS_FAILURES_H

#include "verdicts.h"

typedef struct {
    char text[24000];
} failure_story;

/** A failed claim in a few lines. `fallback` is the command to give if the run's own is not known. */
static inline void explain_failure(const table_data *t, int row, const char *fallback,
                                   failure_story *story)
{
    const char *tolerance = table_text(t, row, COLUMN_TOLERANCE),
               *computed = table_text(t, row, COLUMN_COMPUTED);
    const char *tables = table_text(t, row, COLUMN_TABLES),
               *commands = table_text(t, row, COLUMN_COMMANDS);
    const char *note = table_text(t, row, COLUMN_NOTE), *pin = strstr(note, " Pinned at ");
    const char *published = table_text(t, row, COLUMN_PUBLISHED);
    const bool has_own = strchr(claims_respell(published).text, '@');
    char *text = story->text;
    *text = '\0';
    claims_append(text, sizeof story->text, "%s\n", note + (strncmp(note, "FAILED: ", 8) ? 0 : 8));
    claims_append(text, sizeof story->text, "    expected: %s%s%s%s%s\n", pin ? pin + 11 : "",
                  pin ? " The paper has " : "", published, *tolerance && !has_own ? " +/- " : "",
                  has_own ? "" : tolerance);
    claims_append(text, sizeof story->text, "    computed: %s\n", *computed ? computed : "nothing");
    claims_append(text, sizeof story->text, "    table:    %s\n",
                  *tables ? tables : "none was read");
    claims_append(text, sizeof story->text, "    repeat:   %s", *commands ? commands : fallback);
}

/** Lists the failures, and fails if there is one or if nothing was judged. */
static inline lam_status print_failures(FILE *file, const verdicts *v, const char *fallback)
{
    static failure_story story;
    const int *all = v->count[v->papers];
    for (int p = 0; p < v->papers; p++)
        for (int row = 0; row < v->claims[p].rows; row++)
            if (verdict_of(&v->claims[p], row) == FAILED) {
                explain_failure(&v->claims[p], row, fallback, &story);
                fprintf(file, "\nFAILED %s %s: %s\n", paper_name(v, p),
                        table_text(&v->claims[p], row, COLUMN_ID), story.text);
            }
    if (all[FAILED] > 0)
        return LAM_FAIL(LAM_NOT_CONVERGED, "claims failed: %d", all[FAILED]);
    if (all[REPRODUCED] + all[DIFFERS] + all[VERIFIED] == 0)
        return LAM_FAIL(LAM_NOT_CONVERGED, "no claim was judged");
    return lam_ok();
}

/**
## Since a baseline

A baseline is an earlier table of claims, of this release or the last.
*/
static inline lam_status read_baseline(const char *path, table_data *old)
{
    LAM_TRY(table_import(path, old));
    if (table_find_column(old, "id") < 0 || table_find_column(old, "computed") < 0)
        return textio_in_file(
            path, LAM_FAIL(LAM_INVALID, "a baseline needs the columns id and computed"));
    return lam_ok();
}

/** The baseline's value of a claim, or NaN. A lone paper may have had another name then. */
static inline double value_before(const table_data *old, const char *paper, const char *id,
                                  bool lone)
{
    const int papers = table_find_column(old, "paper"), ids = table_find_column(old, "id");
    const int values = table_find_column(old, "computed");
    double value = NAN;
    for (int row = 0; row < old->rows; row++) {
        if (strcmp(table_text(old, row, ids), id) != 0)
            continue;
        if (!strcmp(table_text(old, row, papers), paper))
            return table_number(old, row, values);
        value = lone ? table_number(old, row, values) : value;
    }
    return value;
}

/** Lists the claims that still pass, but have moved by more than their seventh digit. */
static inline void print_moves(FILE *file, const verdicts *v, const table_data *old, bool lone)
{
    const double rounding = 1.5e-6;
    int compared = 0, moved = 0;
    for (int p = 0; p < v->papers; p++)
        for (int row = 0; row < v->claims[p].rows; row++) {
            const table_data *t = &v->claims[p];
            const double now = table_number(t, row, COLUMN_COMPUTED);
            const double then =
                value_before(old, paper_name(v, p), table_text(t, row, COLUMN_ID), lone);
            if (verdict_of(t, row) > VERIFIED || isnan(then))
                continue;
            compared++;
            if (fabs(now - then) <= rounding * fmax(fabs(now), fabs(then)))
                continue;
            fprintf(file, "%smoved %s %s: from %.7g to %.7g", moved++ ? "" : "\n", paper_name(v, p),
                    table_text(t, row, COLUMN_ID), then, now);
            if (then != 0)
                fprintf(file, " (%+.2g%%)", 100 * (now - then) / fabs(then));
            fputc('\n', file);
        }
    fprintf(file, "Of %d passing claims that the baseline has, %d moved.\n", compared, moved);
}

#endif
