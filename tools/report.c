/**
# The report

Gathers the verdicts of the papers into one table, a scorecard and a page, and turns a table into
Markdown. The Makefile is its only caller. With `--score` it exits with 1 if any claim failed,
or none was judged.
*/
#include "junit.h"
#include "page.h"

static lam_status write_claims(const char *path, const verdicts *v)
{
    textio_writer writer = {0};
    LAM_TRY(textio_create(path, &writer));
    print_verdicts(writer.file, v);
    return textio_commit(&writer, lam_ok());
}

/** Lists every claim, or only those that differ or failed. In the full list, a difference has its note. */
static void print_claims(const verdicts *v, bool every)
{
    printf("\n%-11s %-7s %-36s %12s %14s %9s\n", "verdict", "paper", "claim", "published",
           "computed", "tolerance");
    for (int p = 0; p < v->papers; p++)
        for (int row = 0; row < v->claims[p].rows; row++) {
            const table_data *t = &v->claims[p];
            const char *verdict = verdict_name[verdict_of(t, row)];
            if (every || needs_attention(t, row))
                printf("%-11s %-7s %-36s %12s %14s %9s\n", verdict, paper_name(v, p),
                       table_text(t, row, COLUMN_ID), table_text(t, row, COLUMN_PUBLISHED),
                       table_text(t, row, COLUMN_COMPUTED), table_text(t, row, COLUMN_TOLERANCE));
            if (every && verdict_of(t, row) == DIFFERS)
                printf("%12s%s\n", "", table_text(t, row, COLUMN_NOTE));
        }
}

static void print_scorecard(const verdicts *v)
{
    printf("\nScorecard\n%-8s", "paper");
    for (int k = 0; k < VERDICTS; k++)
        printf(" %11s", verdict_name[k]);
    for (int p = 0; p < v->papers + (v->papers > 1); p++) {
        printf("\n%-8s", paper_name(v, p));
        for (int k = 0; k < VERDICTS; k++)
            printf(" %11d", v->count[p][k]);
    }
    printf("\n\n%-8s %35s %35s\n%-8s", "By basis", "reproduced", "differs", "");
    for (int k = 0; k < 6; k++)
        printf(" %11s", claims_basis_name[BASIS_PAPER + k % 3]);
    for (int p = 0; p < v->papers + (v->papers > 1); p++) {
        printf("\n  %-6s", paper_name(v, p));
        for (int k = 0; k < 6; k++)
            printf(" %11d", v->by_basis[p][k / 3][BASIS_PAPER + k % 3]);
    }
    printf("\n\n");
}

static lam_status write_markdown(const char *from, const char *to)
{
    table_data table = {0};
    textio_writer writer = {0};
    LAM_TRY(table_read(from, &table));
    lam_status status = textio_create(to, &writer);
    for (int row = -1; row < table.rows && !status.code; row++) {
        for (int column = 0; column < table.columns; column++) {
            fputs("| ", writer.file);
            for (const char *c = table_text(&table, row, column); *c; c++)
                fprintf(writer.file, strchr("\\|*_`<[&", *c) ? "\\%c" : "%c", *c);
            fputc(' ', writer.file);
        }
        fputs("|\n", writer.file);
        for (int column = 0; row < 0 && column <= table.columns; column++)
            fputs(column < table.columns ? "|---" : "|\n", writer.file);
    }
    table_free(&table);
    return status.code ? status : textio_commit(&writer, status);
}

typedef struct {
    const char *markdown, *to, *results, *papers, *page, *junit, *baseline;
    page_contents contents;
    bool score, list;
} request;

static lam_status report(const request *r, verdicts *v, table_data *old)
{
    const char *const again = "make check";
    if (r->markdown)
        return write_markdown(r->markdown, r->to);
    LAM_TRY(read_verdicts(r->results, r->papers, v));
    LAM_TRY(write_claims(r->to, v));
    if (r->junit)
        LAM_TRY(write_junit(r->junit, v, again));
    if (r->page)
        LAM_TRY(write_page(r->page, v, &r->contents));
    if (r->score) {
        print_claims(v, r->list);
        print_scorecard(v);
        printf("The claims are in %s\n", r->to);
    }
    if (r->page)
        printf("The figures are in %s\n", r->page);
    if (r->baseline) {
        LAM_TRY(read_baseline(r->baseline, old));
        print_moves(stdout, v, old, false);
    }
    return r->score ? print_failures(stdout, v, again) : lam_ok();
}

int main(int argc, char **argv)
{
    request r = {0};
    static verdicts v;
    table_data old = {0};
    option_spec options[] = {
        {"markdown", "only convert this table", .text = &r.markdown},
        {"to", "the Markdown, or the gathered claims", "data/computed/claims.tsv", .text = &r.to},
        {"results", "the folder of the check programs' tables", "build/claims", .text = &r.results},
        {"papers", "their names", " ", .text = &r.papers},
        {"page", "write this page", .text = &r.page},
        {"figures", "the page's figures, in order", " ", .text = &r.contents.figures},
        {"drawn", "those of them that are current, each between blanks", " ",
         .text = &r.contents.drawn},
        {"covers", "those that stand for their papers, likewise", " ", .text = &r.contents.covers},
        {"provenance", "a sentence for the page on how the tables were made", " ",
         .text = &r.contents.provenance},
        {"junit", "write the claims to this file as JUnit XML too", .text = &r.junit},
        {"baseline", "list the claims that moved since this table of them", .text = &r.baseline},
        {"score", "print the scorecard, and fail if a claim did", .flag = &r.score},
        {"list", "print every claim", .flag = &r.list},
        {0}};
    lam_status status = option_parse(options, argc, argv);
    if (!status.code)
        status = report(&r, &v, &old);
    table_free(&old);
    for (int p = 0; p < v.papers; p++)
        table_free(&v.claims[p]);
    fflush(stdout);
    if (status.code)
        fprintf(stderr, "report: %s\n", status.message);
    return status.code != LAM_OK;
}
