/**
# Matrix Market files

Reads real, integer and pattern matrices, as coordinates or arrays, with general, symmetric or
skew-symmetric storage. Symmetry is expanded, a pattern's entries are 1, repeated entries are added,
and the zeros of an array are dropped. Complex matrices are refused. A symmetric file may give an entry
on either side of the diagonal; if it gives both, they must agree, and count once.

A file may have at most `MTXIO_MAX_EMPTY` more rows or columns than entries, so that a few bytes can
never ask for gigabytes.

```c
#include "mtxio.h"

int main(void)
{
    const double d[3] = {1, 2, 3};
    sparse_matrix a = LAM_ZERO, back = LAM_ZERO;
    lam_status status = sparse_diagonal(3, d, &a);
    if (!status.code)
        status = mtxio_write("diagonal.mtx", &a);
    if (!status.code)
        status = mtxio_read("diagonal.mtx", &back);
    bool same = !status.code && sparse_get(&back, 2, 2) == 3;
    sparse_free(&a);
    sparse_free(&back);
    return !same;
}
```
*/
#ifndef LAMELLA_MTXIO_H
#define LAMELLA_MTXIO_H

#include "csr.h"
#include "textio.h"

#define MTXIO_MAX_EMPTY 10000000

typedef struct {
    bool array, pattern;
    int mirror; /* a(j, i) = mirror * a(i, j); 0 for general storage */
    long long rows, columns, entries;
} mtxio_header_;

static inline lam_status mtxio_read_banner_(textio_reader *reader, mtxio_header_ *header)
{
    textio_span word[5];
    while (textio_next_line(reader) && textio_is_empty(textio_trim(reader->line)))
        continue;
    /* The five words are the mark, the object, the format, the field and the symmetry. */
    for (int k = 0; k < 5; k++)
        word[k] = textio_take_word(&reader->line);
    if (textio_is_empty(word[0]))
        return TEXTIO_FAIL(reader, "the file is empty");
    if (!textio_is(word[0], "%%matrixmarket") && !textio_is(word[0], "%matrixmarket"))
        return TEXTIO_FAIL(reader, "a Matrix Market file starts with %%%%MatrixMarket");
    if (textio_is(word[3], "complex") || textio_is(word[4], "hermitian"))
        return TEXTIO_FAIL(reader, "the matrix is complex; only real matrices are supported");
    header->array = textio_is(word[2], "array");
    header->pattern = textio_is(word[3], "pattern");
    header->mirror = textio_is(word[4], "symmetric") - textio_is(word[4], "skew-symmetric");
    if (!textio_is(word[1], "matrix"))
        return textio_expected_(reader, "the object", "'matrix'", word[1]);
    if (!header->array && !textio_is(word[2], "coordinate"))
        return textio_expected_(reader, "the format", "coordinate or array", word[2]);
    if (!header->pattern && !textio_is(word[3], "real") && !textio_is(word[3], "double") &&
        !textio_is(word[3], "integer"))
        return textio_expected_(reader, "the field", "real, integer or pattern", word[3]);
    if (!header->mirror && !textio_is(word[4], "general"))
        return textio_expected_(reader, "the symmetry", "general, symmetric or skew-symmetric",
                                word[4]);
    if (header->array && header->pattern)
        return TEXTIO_FAIL(reader, "an array cannot be a pattern");
    return lam_ok();
}

static inline lam_status mtxio_read_sizes_(textio_reader *reader, mtxio_header_ *h)
{
    if (!textio_next_content(reader, '%'))
        return TEXTIO_FAIL(reader, "the file ends before the line of sizes");
    LAM_TRY(textio_read_integer(reader, "the number of rows", 0, SPARSE_MAX_SIZE, &h->rows));
    LAM_TRY(textio_read_integer(reader, "the number of columns", 0, SPARSE_MAX_SIZE, &h->columns));
    if (h->mirror && h->rows != h->columns)
        return TEXTIO_FAIL(reader, "a rectangular matrix (%lld by %lld) cannot be symmetric",
                           h->rows, h->columns);
    /* A symmetric array stores n(n + 1)/2 entries, and a skew-symmetric one n(n − 1)/2. */
    if (h->array)
        h->entries = h->mirror ? h->rows * (h->rows + h->mirror) / 2 : h->rows * h->columns;
    else
        LAM_TRY(
            textio_read_integer(reader, "the number of entries", 0, SPARSE_MAX_SIZE, &h->entries));
    LAM_TRY(textio_expect_end(reader));
    /* The shortest entries are "1" and "1 1", each with its end of line. */
    long long bytes = reader->rest.end - reader->rest.begin;
    if (h->entries > (bytes + 1) / (h->array ? 2 : 4))
        return TEXTIO_FAIL(reader,
                           "%lld entries cannot fit in the %lld bytes that follow; is the "
                           "file truncated?",
                           h->entries, bytes);
    if ((h->rows > h->columns ? h->rows : h->columns) > 2 * h->entries + MTXIO_MAX_EMPTY)
        return textio_locate(reader, LAM_FAIL(LAM_TOO_LARGE,
                                              "a %lld by %lld matrix of %lld entries is "
                                              "past the limit of %d empty rows or columns",
                                              h->rows, h->columns, h->entries, MTXIO_MAX_EMPTY));
    return lam_ok();
}

static inline lam_status mtxio_read_entries_(textio_reader *reader, const mtxio_header_ *h,
                                             sparse_triplets *list)
{
    long long i = h->mirror < 0, j = 1; /* an array runs down its columns; both count from 1 */
    for (long long k = 0; k < h->entries; k++) {
        if (!textio_next_content(reader, '%'))
            return TEXTIO_FAIL(reader, "the file is truncated: it ends after %lld of %lld entries",
                               k, h->entries);
        if (!h->array) {
            LAM_TRY(textio_read_integer(reader, "the row", 1, h->rows, &i));
            LAM_TRY(textio_read_integer(reader, "the column", 1, h->columns, &j));
        } else if (++i > h->rows) {
            j++;
            /* A mirrored array's column starts on the diagonal, or just below it if skew. */
            i = h->mirror ? j + (h->mirror < 0) : 1;
        }
        double value = 1;
        if (!h->pattern)
            LAM_TRY(textio_read_real(reader, "the value", &value));
        LAM_TRY(textio_expect_end(reader));
        if (h->mirror < 0 && i == j && value != 0)
            return TEXTIO_FAIL(reader, "a skew-symmetric matrix has only zeros on its diagonal");
        if (h->array && value == 0)
            continue;
        sparse_put(list, (int)i - 1, (int)j - 1, value);
    }
    if (textio_next_content(reader, '%'))
        return TEXTIO_FAIL(reader, "there are more entries than the %lld announced", h->entries);
    return lam_ok();
}

/** Adds to the list the mirror image of each entry of $A$ that has none. */
static inline lam_status mtxio_mirror_(const sparse_matrix *a, int mirror, sparse_triplets *list)
{
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            const int j = a->column[k];
            const double image = mirror * a->value[k], given = sparse_get(a, j, i);
            if (given == 0 && i != j)
                sparse_put(list, j, i, image);
            else if (image != 0 && fabs(given - image) > 4 * DBL_EPSILON * fabs(image))
                return LAM_FAIL(LAM_INVALID,
                                "the file is called %ssymmetric, but lists both triangles, and "
                                "entries (%d, %d) and (%d, %d) disagree",
                                mirror < 0 ? "skew-" : "", i + 1, j + 1, j + 1, i + 1);
        }
    return lam_ok();
}

static inline lam_status mtxio_assemble_(const mtxio_header_ *h, sparse_triplets *list,
                                         sparse_matrix *result)
{
    if (h->mirror) {
        sparse_matrix given = LAM_ZERO;
        LAM_TRY(sparse_assemble((int)h->rows, (int)h->columns, list, &given));
        LAM_TRY(lam_finish(&given.memory_, mtxio_mirror_(&given, h->mirror, list)));
    }
    return sparse_assemble((int)h->rows, (int)h->columns, list, result);
}

static inline lam_status mtxio_parse_(textio_reader *reader, sparse_triplets *list,
                                      sparse_matrix *result)
{
    mtxio_header_ header = LAM_ZERO;
    LAM_TRY(mtxio_read_banner_(reader, &header));
    LAM_TRY(mtxio_read_sizes_(reader, &header));
    LAM_TRY(mtxio_read_entries_(reader, &header, list));
    const lam_status status = mtxio_assemble_(&header, list, result);
    return status.code ? textio_locate(reader, status) : status;
}

/** Reads a matrix; free it with `sparse_free`. An error names the file, the line and the cause. */
static inline lam_status mtxio_read(const char *path, sparse_matrix *result)
{
    textio_reader reader = LAM_ZERO;
    sparse_triplets list = LAM_ZERO;
    LAM_TRY(textio_open(path, &reader));
    lam_status status = mtxio_parse_(&reader, &list, result);
    sparse_triplets_free(&list);
    textio_close(&reader);
    return status;
}

/** Reads a single column, or a single row, of `size` entries. */
static inline lam_status mtxio_read_vector(const char *path, int size, double *x)
{
    sparse_matrix a = LAM_ZERO;
    LAM_TRY(mtxio_read(path, &a));
    bool column = a.rows == size && a.columns == 1, row = a.rows == 1 && a.columns == size;
    if (!column && !row) {
        char name[100];
        textio_abbreviate_(path, name, sizeof name);
        return lam_finish(&a.memory_,
                          LAM_FAIL(LAM_INVALID,
                                   "%s: expected a vector of %d entries, but it is %d by %d", name,
                                   size, a.rows, a.columns));
    }
    for (int k = 0; k < size; k++)
        x[k] = column ? sparse_get(&a, k, 0) : sparse_get(&a, 0, k);
    return lam_finish(&a.memory_, lam_ok());
}

/** Writes general real coordinates that read back exactly. */
static inline lam_status mtxio_write(const char *path, const sparse_matrix *a)
{
    textio_writer writer = LAM_ZERO;
    LAM_TRY(sparse_validate(a));
    LAM_TRY(textio_create(path, &writer));
    fprintf(writer.file, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", a->rows,
            a->columns, sparse_nonzeros(a));
    for (int i = 0; i < a->rows; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            fprintf(writer.file, "%d %d %s\n", i + 1, a->column[k] + 1,
                    textio_from_real(a->value[k], 17).text);
    return textio_commit(&writer, lam_ok());
}

/** Writes a vector as an array of one column. */
static inline lam_status mtxio_write_vector(const char *path, int size, const double *x)
{
    textio_writer writer = LAM_ZERO;
    if (size < 0 || lam_first_nonfinite(size, x) >= 0)
        return LAM_FAIL(LAM_INVALID, "the vector has a negative size or is not finite");
    LAM_TRY(textio_create(path, &writer));
    fprintf(writer.file, "%%%%MatrixMarket matrix array real general\n%d 1\n", size);
    for (int i = 0; i < size; i++)
        fprintf(writer.file, "%s\n", textio_from_real(x[i], 17).text);
    return textio_commit(&writer, lam_ok());
}

#endif
