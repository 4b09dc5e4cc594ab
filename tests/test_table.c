/** Tables, and files for ParaView. */
#include "harness.h"

#include "table.h"
#include "vtkio.h"

static lam_status write_sample(const char *path)
{
    table_writer table = {0};
    table_note(&table, "file", "two\nlines");
    table_columns(&table, "name x neck");
    table_put_text(&table, "a\tb");
    table_put_row(&table, 2, (double[]){LAM_PI, TABLE_EMPTY});
    table_put_text(&table, "c");
    table_put_row(&table, 2, (double[]){-1e-260, 125});
    lam_status status = table_save(&table, path);
    table_writer_free(&table);
    return status;
}

static void a_table_reads_back(void)
{
    table_data t = {0};
    REQUIRE(write_sample(scratch_path("t.tsv")));
    REQUIRE(table_read(scratch_path("t.tsv"), &t));
    const char *note = table_find_note(&t, "file");
    CHECK(t.rows == 2 && t.columns == 3 && note && !strcmp(note, "two?lines"));
    CHECK(!strcmp(table_text(&t, 0, 0), "a?b") && isnan(table_number(&t, 0, 2)));
    CHECK_NEAR(table_number(&t, 0, table_find_column(&t, "x")), LAM_PI, 1e-11);
    CHECK_NEAR(table_number(&t, 1, 1), -1e-260, 0);
    table_free(&t);
}

/** This text is a stored file of format 1. It must open in every later release. */
static void format_one_opens(void)
{
    table_data t = {0};
    REQUIRE(
        table_read(scratch_text("t.tsv", "# lamella table 1\n# program: p\n# rows: 1\n"
                                         "# checksum: f848eb6493ad374d\ncells\terror\n40\t0.5\n"),
                   &t));
    CHECK_NEAR(table_number(&t, 0, 1), 0.5, 0);
    table_free(&t);
    CHECK_FAILS(table_read(scratch_text("t.tsv", "# lamella table 99\nx\n1\n"), &t), LAM_INVALID,
                "version");
}

static void a_table_cut_anywhere_is_refused(void)
{
    REQUIRE(write_sample(scratch_path("t.tsv")));
    const char *text = file_contents(scratch_path("t.tsv"));
    for (size_t size = 0; size + 1 < strlen(text); size++) {
        table_data t = {0};
        CHECK_FAILS(table_read(scratch_file("cut.tsv", text, size), &t), LAM_INVALID, "cut.tsv");
    }
}

static void nan_is_never_written(void)
{
    table_writer table = {0};
    table_columns(&table, "x");
    table_put(&table, NAN);
    CHECK_FAILS(table_save(&table, scratch_path("t.tsv")), LAM_BREAKDOWN, "not finite");
    CHECK(remove_scratch_files() == 0);
    table_writer_free(&table);
}

static void vtk_files_hold_cells_and_fields(void)
{
    const lam_vector point[] = {{0, 0, 0}, {1, 0, 0}, {0, 0.5, 0}};
    double u[] = {1, 2, 3};
    int corner[] = {0, 1, 2};
    const vtkio_field field[] = {{"my field", u, NULL}, {"v", NULL, point}};
    const vtkio_data data = {3, point, VTKIO_TRIANGLES, 1, corner, 2, field};
    const char *path = scratch_path("a.vtk");
    REQUIRE(vtkio_write(path, &data));
    const char *text = file_contents(path);
    CHECK(strstr(text, "POINTS 3 double\n0 0 0\n1 0 0\n0 0.5 0\n") != NULL);
    CHECK(strstr(text, "CELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n5\nPOINT_DATA 3\n") != NULL);
    CHECK(strstr(text, "SCALARS my_field double") && strstr(text, "VECTORS v double"));
    u[1] = NAN;
    CHECK(vtkio_write(path, &data).code);
    u[1] = 2;
    corner[2] = 3;
    CHECK(vtkio_write(path, &data).code);
    CHECK(!strcmp(text, file_contents(path)));
}

int main(void)
{
    RUN(a_table_reads_back);
    RUN(format_one_opens);
    RUN(a_table_cut_anywhere_is_refused);
    RUN(nan_is_never_written);
    RUN(vtk_files_hold_cells_and_fields);
}
