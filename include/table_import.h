/**
# Any table

Reads either the kit's own format, with its checks, or a table that another program saved. It is a
part of `experiment.h`, which has an example.
*/
#ifndef LAMELLA_TABLE_IMPORT_H
#define LAMELLA_TABLE_IMPORT_H

#include "sheet.h"
#include "table.h"

/** Is the first line exactly the one that `table_print` writes? */
static inline bool table_is_ours_(textio_reader peek)
{
    const char mark[] = "# lamella table ";
    const size_t length = sizeof mark - 1;
    if (!textio_next_line(&peek) || (size_t)(peek.line.end - peek.line.begin) <= length)
        return false;
    return !memcmp(peek.line.begin, mark, length) && peek.line.end[-1] >= '0' &&
           peek.line.end[-1] <= '9';
}

/** The table that a writer holds, as `table_read` would give it but for its `#` lines. */
static inline lam_status table_from_writer(const table_writer *writer, table_data *result)
{
    textio_reader reader = LAM_ZERO;
    table_data table = LAM_ZERO;
    LAM_TRY(writer->status);
    reader.rest = textio_whole(writer->body_.text ? writer->body_.text : "");
    const lam_status status = lam_finish(&reader.memory_, table_parse_(&reader, &table));
    if (status.code)
        return lam_finish(&table.memory_, status);
    *result = table;
    return lam_ok();
}

/** As `table_read`, but a table that is not the kit's own may be in any form that `sheet.h` reads. */
static inline lam_status table_import(const char *path, table_data *result)
{
    textio_reader reader = LAM_ZERO;
    sheet_data sheet = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    if (table_is_ours_(reader)) {
        textio_close(&reader);
        return table_read(path, result);
    }
    LAM_TRY(lam_finish(&reader.memory_, sheet_parse(&reader, false, &sheet)));
    LAM_CLEAR(result, 1);
    result->rows = sheet.rows - 1;
    result->columns = sheet.columns;
    result->cell_ = sheet.cell;
    result->memory_ = sheet.memory_;
    return lam_ok();
}

#endif
