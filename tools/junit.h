/**
# The claims as JUnit XML

For continuous integration: a suite for each paper, and a case for each claim. One that was not run,
or is unavailable, is skipped.
*/
#ifndef TOOLS_JUNIT_H
#define TOOLS_JUNIT_H

#include "failures.h"
#include "markup.h"

static inline void put_case(FILE *file, const table_data *claims, int row, const char *fallback)
{
    static failure_story story;
    const int verdict = verdict_of(claims, row);
    put_between(file, "<testcase classname=\"", table_text(claims, row, COLUMN_PAPER), "\"");
    put_between(file, " name=\"", table_text(claims, row, COLUMN_ID), "\">");
    if (verdict == FAILED) {
        explain_failure(claims, row, fallback, &story);
        put_between(file, "<failure type=\"claim\" message=\"", story.text, "\">");
        put_between(file, "", story.text, "</failure>");
    } else if (verdict >= UNAVAILABLE) {
        put_between(file, "<skipped message=\"", verdict_name[verdict], "\"/>");
    }
    put_between(file, "<system-out>", verdict_name[verdict], "");
    put_between(file, ": published ", table_text(claims, row, COLUMN_PUBLISHED), "");
    put_between(file, ", computed ", table_text(claims, row, COLUMN_COMPUTED), ". ");
    put_between(file, "", table_text(claims, row, COLUMN_NOTE), "</system-out></testcase>\n");
}

static inline lam_status write_junit(const char *path, const verdicts *v, const char *fallback)
{
    textio_writer writer = {0};
    LAM_TRY(textio_create(path, &writer));
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n", writer.file);
    for (int p = 0; p < v->papers; p++) {
        put_between(writer.file, "<testsuite name=\"", paper_name(v, p), "\"");
        fprintf(writer.file, " tests=\"%d\" failures=\"%d\" errors=\"0\" skipped=\"%d\">\n",
                v->claims[p].rows, v->count[p][FAILED],
                v->count[p][UNAVAILABLE] + v->count[p][NOT_RUN]);
        for (int row = 0; row < v->claims[p].rows; row++)
            put_case(writer.file, &v->claims[p], row, fallback);
        fputs("</testsuite>\n", writer.file);
    }
    fputs("</testsuites>\n", writer.file);
    return textio_commit(&writer, lam_ok());
}

#endif
