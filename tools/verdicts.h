/**
# The verdicts of several papers

What the check programs wrote, read back for the scorecard and the page.
*/
#ifndef TOOLS_VERDICTS_H
#define TOOLS_VERDICTS_H

#include "claims_verdicts.h"

enum {
    COLUMN_PAPER,
    COLUMN_ID,
    COLUMN_PLACE,
    COLUMN_PUBLISHED,
    COLUMN_COMPUTED,
    COLUMN_TOLERANCE,
    COLUMN_VERDICT,
    COLUMN_NOTE,
    COLUMN_BASIS,
    COLUMNS, /* of claims.tsv; the next two explain a failure */
    COLUMN_TABLES = COLUMNS,
    COLUMN_COMMANDS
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
    int by_basis[MOST_PAPERS + 1][VERDICTS][BASES + 1];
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

/** Counts the claims of the table `claims[papers]`, which has just been read, as one more paper. */
static inline lam_status add_paper(verdicts *v)
{
    const table_data *claims = &v->claims[v->papers++];
    if (claims->columns != COLUMN_COMMANDS + 1 || claims->rows == 0)
        return LAM_FAIL(LAM_INVALID, "the table holds no claims");
    /* The totals move down a row, and their old place starts afresh. */
    const int p = v->papers - 1;
    memcpy(v->count[p + 1], v->count[p], sizeof *v->count);
    memcpy(v->by_basis[p + 1], v->by_basis[p], sizeof *v->by_basis);
    memset(v->count[p], 0, sizeof *v->count);
    memset(v->by_basis[p], 0, sizeof *v->by_basis);
    for (int row = 0; row < claims->rows; row++)
        for (int k = p; k <= p + 1; k++) {
            v->count[k][verdict_of(claims, row)]++;
            v->by_basis[k][verdict_of(claims, row)]
                       [claims_basis_of(table_text(claims, row, COLUMN_BASIS))]++;
        }
    return lam_ok();
}

/** Reads `folder/PAPER.tsv` for each word of `papers`. */
static inline lam_status read_verdicts(const char *folder, const char *papers, verdicts *v)
{
    for (textio_span rest = textio_trim(textio_whole(papers)); !textio_is_empty(rest);) {
        char path[4096];
        const claims_name name = claims_word(textio_take_word(&rest));
        if (v->papers == MOST_PAPERS)
            return LAM_FAIL(LAM_TOO_LARGE, "there are more than %d papers", MOST_PAPERS);
        snprintf(path, sizeof path, "%s/%s.tsv", folder, name.text);
        LAM_TRY(table_read(path, &v->claims[v->papers]));
        LAM_TRY(textio_in_file(path, add_paper(v)));
    }
    return v->papers > 0 ? lam_ok() : LAM_FAIL(LAM_INVALID, "no paper was named");
}

/** Writes the claims without `#` lines, so that any program can read them. */
static inline void print_verdicts(FILE *file, const verdicts *v)
{
    for (int p = 0; p < v->papers; p++)
        for (int row = p == 0 ? -1 : 0; row < v->claims[p].rows; row++)
            for (int column = 0; column < COLUMNS; column++) {
                /* A quote that opens a cell would make a reader run on to the next quote. */
                const char *text = table_text(&v->claims[p], row, column);
                const char *quote = *text == '"' ? "\"" : "";
                fputs(quote, file);
                for (const char *c = text; *c; c++)
                    fprintf(file, "%s%c", *c == '"' ? quote : "", *c);
                fprintf(file, "%s%c", quote, column + 1 < COLUMNS ? '\t' : '\n');
            }
}

#endif
