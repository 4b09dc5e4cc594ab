/**
# The verdicts of several papers

What the check programs wrote, read back for the scorecard and the page.
*/
#ifndef TOOLS_VERDICTS_H
#define TOOLS_VERDICTS_H

#include "table.h"

enum {
    COLUMN_PAPER,
    COLUMN_ID,
    COLUMN_PLACE,
    COLUMN_PUBLISHED,
    COLUMN_COMPUTED,
    COLUMN_TOLERANCE,
    COLUMN_VERDICT,
    COLUMN_NOTE,
    COLUMNS
};

enum {
    REPRODUCED,
    DIFFERS,
    VERIFIED,
    UNAVAILABLE,
    NOT_RUN,
    FAILED,
    VERDICTS,
    MOST_PAPERS = 64
};

static const char *const verdict_name[VERDICTS] = {"reproduced",  "differs", "verified",
                                                   "unavailable", "not run", "failed"};

typedef struct {
    int papers;
    table_data claims[MOST_PAPERS];
    int count[MOST_PAPERS + 1][VERDICTS]; /* the row after the last paper holds the totals */
} verdicts;

/** Anything unknown counts as failed. */
static inline int verdict_of(const table_data *claims, int row)
{
    int k = 0;
    while (k < FAILED && strcmp(table_text(claims, row, COLUMN_VERDICT), verdict_name[k]) != 0)
        k++;
    return k;
}

static inline bool needs_attention(const table_data *claims, int row)
{
    return verdict_of(claims, row) == DIFFERS || verdict_of(claims, row) == FAILED;
}

static inline const char *paper_name(const verdicts *v, int paper)
{
    return paper < v->papers ? table_text(&v->claims[paper], 0, COLUMN_PAPER) : "all";
}

/** Reads `folder/PAPER.tsv` for each word of `papers`. */
static inline lam_status read_verdicts(const char *folder, const char *papers, verdicts *v)
{
    for (textio_span rest = textio_trim(textio_whole(papers)); !textio_is_empty(rest);) {
        char path[4096];
        textio_span name = textio_take_word(&rest);
        if (v->papers == MOST_PAPERS)
            return LAM_FAIL(LAM_TOO_LARGE, "there are more than %d papers", MOST_PAPERS);
        snprintf(path, sizeof path, "%s/%.*s.tsv", folder, textio_shown(name), name.begin);
        LAM_TRY(table_read(path, &v->claims[v->papers]));
        const table_data *claims = &v->claims[v->papers++];
        if (claims->columns != COLUMNS || claims->rows == 0)
            return LAM_FAIL(LAM_INVALID, "%.200s holds no claims", path);
    }
    for (int p = 0; p < v->papers; p++)
        for (int row = 0; row < v->claims[p].rows; row++) {
            v->count[p][verdict_of(&v->claims[p], row)]++;
            v->count[v->papers][verdict_of(&v->claims[p], row)]++;
        }
    return v->papers > 0 ? lam_ok() : LAM_FAIL(LAM_INVALID, "no paper was named");
}

#endif
