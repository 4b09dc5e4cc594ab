/**
# The page of figures

`figures/index.html`: what was found in each paper, the scorecard, then each figure beside its claims, with failures and
differences first. A figure's title is the first `##` line of its script, and the `##` lines after
that are its caption. All text is escaped.
*/
#ifndef TOOLS_PAGE_H
#define TOOLS_PAGE_H

#include "markup.h"
#include "verdicts.h"

static const char page_head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<title>Lamella: figures and claims</title>\n<style>\n"
    "body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; background: white;\n"
    "       max-width: 100rem; margin: auto; padding: 1rem 2rem }\n"
    "h2 { margin-top: 3rem; font-size: 1.3rem }\n"
    "section { border-top: 1px solid #ccc; padding-bottom: 1.5rem }\n"
    ".pair { display: flex; flex-wrap: wrap; gap: 1rem 2rem; align-items: flex-start }\n"
    ".pair > * { flex: 1 1 36rem; min-width: 0; margin: 0; overflow: auto }\n"
    ".pair > .claims { flex-basis: 42rem }\n"
    "@media (min-width: 86rem) { figure { position: sticky; top: 0 } }\n"
    "nav a { display: inline-block; padding: 0 0.4rem }\n"
    ".wide { overflow: auto }\n"
    "img { max-width: 100% }\n"
    ".found h2 { margin-top: 1rem } .found img { max-height: 24rem }\n"
    "code { overflow-wrap: anywhere }\n"
    "@media (max-width: 40rem) { body { padding: 0.6rem } .claims td:first-child { min-width: "
    "13rem } }\n"
    "figcaption, small { color: #555 }\n"
    "table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums;\n"
    "        margin-bottom: 0.5rem }\n"
    "th, td { text-align: left; vertical-align: top; padding: 0.2rem 0.6rem;\n"
    "         border-bottom: 1px solid #e4e4e4 }\n"
    "th { white-space: nowrap }\n"
    "figure td, .claims td + td { white-space: nowrap }\n"
    ".v0, .v2 { color: #00664b } .v1 { background: #fff0d1 } .v3, .v4 { color: #666 }\n"
    ".v5 { background: #b3261e; color: white }\n"
    "</style>\n<h1>Lamella: figures and claims</h1>\n"
    "<p>Lamella recomputes the results of papers on interfaces and membranes. Each number or "
    "comparison in a paper is a claim, and has a verdict. "
    "Every computed number here comes from a run of this checkout. Unless a caption says "
    "otherwise, hollow marks are the papers' values.</p>\n";

static const char page_legend[] =
    "<ul><li><b>reproduced</b>: agrees within a tolerance from the paper's digits or its own "
    "refinement study. Where it gives only words, the bound that tests them is ours.\n"
    "<li><b>differs</b>: we get something else, and the note gives the evidence. Our value is "
    "<i>pinned</i>: the check fails if it moves.\n"
    "<li><b>verified</b>: not in the paper, but an <i>exact</i> result, a <i>public</i> value, a "
    "<i>second method</i> of the kit, or the <i>consistency</i> of one method with itself.\n"
    "<li><b>unavailable</b>: needs data that the paper does not print.</ul>\n"
    "<p>The first two rest on the <i>paper</i>'s own model and printed parameters, on something "
    "<i>calibrated</i> to fit the claim, or on a <i>stand-in</i> method or parameter.</p>\n";

/** Lists of paths, with blanks between them. The last two also have a blank at either end. */
typedef struct {
    const char *figures, *drawn, *covers;
    const char *provenance;
} page_contents;

static inline void put_scorecard(FILE *file, const verdicts *v)
{
    fputs("<div class=\"wide\"><table>\n<tr><th rowspan=2>paper", file);
    for (int k = 0; k < VERDICTS; k++)
        fprintf(file, "<th %s>%s", k <= DIFFERS ? "colspan=3" : "rowspan=2", verdict_name[k]);
    fputs("\n<tr>", file);
    for (int k = 0; k < 6; k++)
        fprintf(file, "<th><small>%s</small>", claims_basis_name[BASIS_PAPER + k % 3]);
    for (int p = 0; p < v->papers + (v->papers > 1); p++) {
        put_between(file, "\n<tr><td>", paper_name(v, p), "");
        for (int k = 0; k < VERDICTS; k++)
            for (int b = 0; b < (k <= DIFFERS ? 3 : 1); b++) {
                const int count =
                    k <= DIFFERS ? v->by_basis[p][k][BASIS_PAPER + b] : v->count[p][k];
                fprintf(file, "<td class=\"v%d\">%d", count ? k : NOT_RUN, count);
            }
        if (p < v->papers) {
            put_between(file, "<td><a href=\"#", paper_name(v, p), "\">");
            put_between(file, "", table_find_note(&v->claims[p], "paper"), "</a>");
        }
    }
    fprintf(file, "\n</table></div>\n%s", page_legend);
}

static inline bool is_in_group(const table_data *claims, int row, const char *prefix)
{
    return !strncmp(table_text(claims, row, COLUMN_ID), prefix, strlen(prefix));
}

/** A computed value, to a tenth of its tolerance, or else to three digits. It stays on its side of a bound. */
static inline textio_number rounded(const table_data *claims, int row)
{
    const double value = table_number(claims, row, COLUMN_COMPUTED),
                 tolerance = table_number(claims, row, COLUMN_TOLERANCE);
    const claims_range range = claims_parse(table_text(claims, row, COLUMN_PUBLISHED),
                                            table_text(claims, row, COLUMN_TOLERANCE));
    textio_number text = {""};
    for (int digits = 3; digits <= 7 && !isnan(value); digits++) {
        double shown = 0;
        text = textio_from_real(value, digits + (fabs(value) >= 1e3 && fabs(value) < 1e5 ? 2 : 0));
        textio_to_real(textio_whole(text.text), &shown);
        if (!(fabs(shown - value) > tolerance / 10) &&
            claims_agrees(&range, shown) == claims_agrees(&range, value))
            break;
    }
    return text;
}

/** Writes the claims not yet `shown` whose ids start with `prefix`, if there are any. */
static inline void put_claims(FILE *file, const table_data *claims, const char *prefix, bool *shown)
{
    bool any = false;
    for (int k = 0; k < 2 * claims->rows; k++) {
        const int row = k % claims->rows;
        const bool first_pass = k < claims->rows;
        if (shown[row] || !is_in_group(claims, row, prefix) ||
            (first_pass && !needs_attention(claims, row)))
            continue;
        if (!any)
            fprintf(file,
                    "%s<div class=\"claims\"><table>\n<tr><th>claim<th>published<th>computed"
                    "<th>tolerance<th>verdict\n",
                    *prefix ? "" : "<h3>Other claims</h3>\n");
        any = shown[row] = true;
        put_between(file, "<tr><td>", table_text(claims, row, COLUMN_NOTE), " <small>(");
        put_between(file, "", table_text(claims, row, COLUMN_PLACE), "; ");
        put_between(file, "<code>", table_text(claims, row, COLUMN_ID), "</code>)</small>");
        put_between(file, "<td>", table_text(claims, row, COLUMN_PUBLISHED), "");
        put_between(file, "<td>", rounded(claims, row).text, "");
        put_between(file, "<td>", table_text(claims, row, COLUMN_TOLERANCE), "");
        fprintf(file, "<td class=\"v%d\">%s", verdict_of(claims, row),
                verdict_name[verdict_of(claims, row)]);
        put_between(file, "<br><i>", table_text(claims, row, COLUMN_BASIS), "</i>\n");
    }
    if (any)
        fputs("</table></div>\n", file);
}

static inline lam_status put_table(FILE *file, const char *path)
{
    table_data table = {0};
    LAM_TRY(table_read(path, &table));
    fputs("<table>", file);
    for (int row = -1; row < table.rows; row++) {
        fputs("\n<tr>", file);
        for (int column = 0; column < table.columns; column++)
            put_between(file, row < 0 ? "<th>" : "<td>", table_text(&table, row, column), "");
    }
    fputs("\n</table>\n", file);
    table_free(&table);
    return lam_ok();
}

/** The next `##` line of a script, or an empty span. */
static inline textio_span next_caption(textio_reader *script)
{
    while (textio_next_line(script))
        if (script->line.end - script->line.begin > 3 && !memcmp(script->line.begin, "## ", 3))
            return (textio_span){script->line.begin + 3, script->line.end};
    return textio_whole("");
}

/** A figure at `figures/PAPER/NAME.KIND`. The ids of its claims start with `NAME.`, its `group`. */
typedef struct {
    char path[512], group[128];
} page_figure;

/** Takes the next figure of a paper from a list of paths. */
static inline bool next_figure(textio_span *rest, const char *paper, page_figure *figure)
{
    char folder[128];
    snprintf(folder, sizeof folder, "figures/%s/", paper);
    while (!textio_is_empty(*rest)) {
        const textio_span word = textio_take_word(rest);
        snprintf(figure->path, sizeof figure->path, "%.*s", (int)(word.end - word.begin),
                 word.begin);
        if (strncmp(figure->path, folder, strlen(folder)) != 0)
            continue;
        const char *name = figure->path + strlen(folder);
        snprintf(figure->group, sizeof figure->group, "%.*s.", (int)strcspn(name, "."), name);
        return true;
    }
    return false;
}

/** A link to a figure, which counts and highlights what does not agree there. */
static inline void put_link(FILE *file, const page_figure *figure, const table_data *claims)
{
    int count = 0;
    for (int row = 0; row < claims->rows; row++)
        count += is_in_group(claims, row, figure->group) && needs_attention(claims, row);
    put_between(file, count ? "<a class=\"v1\" href=\"#" : "<a href=\"#", figure->path, "\">");
    put_escaped(file, (textio_span){figure->group, figure->group + strlen(figure->group) - 1});
    if (count)
        fprintf(file, " (%d)", count);
    fputs("</a>\n", file);
}

/** A file that is there but was not part of this make may be stale. */
static inline bool is_drawn(const page_contents *page, const char *path)
{
    FILE *file = strstr(page->drawn, LAM_REMARK(" %s ", path).message) ? fopen(path, "rb") : NULL;
    return file && fclose(file) == 0;
}

static inline lam_status put_figure(FILE *file, const page_contents *page,
                                    const page_figure *figure, const table_data *claims,
                                    bool *shown)
{
    const char *path = figure->path, *link = strchr(path, '/'), *kind = strrchr(path, '.');
    char text[1024];
    textio_reader script = {0};
    if (!link || !kind)
        return LAM_FAIL(LAM_INVALID, "%.200s is not the path of a figure", path);
    snprintf(text, sizeof text, "%.*s.gp", (int)(kind - path), path);
    textio_span title =
        textio_open(text, &script).code ? textio_whole(path) : next_caption(&script);
    put_between(file, "<section id=\"", path, "\"><h3>");
    put_escaped(file, title);
    fputs("</h3>\n<div class=\"pair\"><figure>\n", file);
    lam_status status = lam_ok();
    if (!is_drawn(page, path)) {
        fputs("<p><i>Not drawn by this make.</i></p>\n", file);
    } else if (!strcmp(kind, ".tsv")) {
        status = put_table(file, path);
    } else {
        put_between(file, "<img src=\"", link + 1, "\" alt=\"");
        put_escaped(file, title);
        fputs("\">\n", file);
    }
    fputs("<figcaption>", file);
    for (textio_span line = next_caption(&script); !textio_is_empty(line);
         line = next_caption(&script)) {
        put_escaped(file, line);
        fputc('\n', file);
    }
    put_between(file, "<br><code>make ", path, "</code></figcaption></figure>\n");
    put_claims(file, claims, figure->group, shown);
    fputs("</div></section>\n", file);
    textio_close(&script);
    return status;
}

/** The list under `## Findings` in a paper's page, as text, without Markdown's marks. */
static inline void put_findings(FILE *file, const char *paper)
{
    textio_reader doc = {0};
    if (textio_open(LAM_REMARK("docs/papers/%s.md", paper).message, &doc).code)
        return;
    while (textio_next_line(&doc) && !textio_is(textio_trim(doc.line), "## findings")) {
    }
    fputs("<ul>", file);
    for (bool begun = false;
         textio_next_line(&doc) && !(begun && textio_is_empty(textio_trim(doc.line)));) {
        const char *c = doc.line.begin;
        begun |= c < doc.line.end;
        if (doc.line.end - c > 2 && !memcmp(c, "- ", 2))
            fputs("<li>", file), c += 2;
        for (const char *from = c; c <= doc.line.end; c++)
            if (c == doc.line.end || *c == '`' || *c == '*')
                put_escaped(file, (textio_span){from, c}), from = c + 1;
        fputc('\n', file);
    }
    fputs("</ul>\n", file);
    textio_close(&doc);
}

/** A paper's findings, beside its cover; or if that is not drawn, beside its first plot that is. */
static inline void put_summary(FILE *file, const verdicts *v, int p, const page_contents *page)
{
    page_figure figure, chosen = {"", ""};
    for (textio_span rest = textio_trim(textio_whole(page->figures));
         next_figure(&rest, paper_name(v, p), &figure);)
        if (is_drawn(page, figure.path) && !strstr(figure.path, ".tsv") &&
            (!*chosen.path || strstr(page->covers, LAM_REMARK(" %s ", figure.path).message)))
            chosen = figure;
    put_between(file, "<section class=\"found pair\"><div><h2><a href=\"#", paper_name(v, p),
                "\">");
    put_between(file, "", table_find_note(&v->claims[p], "paper"), "</a></h2>\n");
    put_findings(file, paper_name(v, p));
    fputs("</div><div>", file);
    if (*chosen.path) {
        put_between(file, "<a href=\"#", chosen.path, "\">");
        put_between(file, "<img alt=\"A figure of this paper\" src=\"",
                    strchr(chosen.path, '/') + 1, "\"></a>");
    }
    fputs("</div></section>\n", file);
}

static inline lam_status put_paper(FILE *file, const verdicts *v, int p, const page_contents *page,
                                   lam_pool *scratch)
{
    const textio_span all = textio_trim(textio_whole(page->figures));
    page_figure figure;
    bool *shown = LAM_ZEROS(scratch, bool, v->claims[p].rows);
    if (!shown)
        return lam_no_memory();
    put_between(file, "<h2 id=\"", paper_name(v, p), "\">");
    put_between(file, "", table_find_note(&v->claims[p], "paper"), "</h2>\n");
    fputs("<nav><p>Figures, and how many of their claims differ or fail:\n", file);
    for (textio_span rest = all; next_figure(&rest, paper_name(v, p), &figure);)
        put_link(file, &figure, &v->claims[p]);
    fputs("</p></nav>\n", file);
    for (textio_span rest = all; next_figure(&rest, paper_name(v, p), &figure);)
        LAM_TRY(put_figure(file, page, &figure, &v->claims[p], shown));
    put_claims(file, &v->claims[p], "", shown);
    return lam_ok();
}

static inline lam_status write_page(const char *path, const verdicts *v, const page_contents *page)
{
    textio_writer writer = {0};
    lam_pool scratch = {0};
    lam_status status = lam_ok();
    LAM_TRY(textio_create(path, &writer));
    fputs(page_head, writer.file);
    for (int p = 0; p < v->papers; p++)
        put_summary(writer.file, v, p, page);
    fputs("<h2>The scorecard</h2>\n", writer.file);
    put_scorecard(writer.file, v);
    put_between(writer.file, "<p>", page->provenance, "</p>\n");
    for (int p = 0; p < v->papers && !status.code; p++)
        status = put_paper(writer.file, v, p, page, &scratch);
    fputs("</html>\n", writer.file);
    return textio_commit(&writer, lam_finish(&scratch, status));
}

#endif
