/** Matrix Market files, and through them the reading and writing of text. */
#include "harness.h"

#include "mtxio.h"

#define BANNER "%%MatrixMarket matrix "

static void check_file(const char *path, int rows, int columns, const double *dense)
{
    sparse_matrix a = {0};
    REQUIRE(mtxio_read(path, &a));
    CHECK(a.rows == rows && a.columns == columns);
    for (int k = 0; k < a.rows * a.columns && k < rows * columns; k++)
        CHECK_NEAR(sparse_get(&a, k / columns, k % columns), dense[k], 0);
    sparse_free(&a);
}

static void every_kind_of_storage(void)
{
    const struct {
        const char *text;
        double dense[4];
    } cases[] = {
        {BANNER "coordinate real general\n2 2 3\n1 2 -.5\n2 1 1D1\n1 2 +2.\n", {0, 1.5, 10, 0}},
        {BANNER "coordinate integer symmetric\n2 2 2\n1 1 3\n2 1 4", {3, 4, 4, 0}},
        {BANNER "coordinate real skew-symmetric\n2 2 1\n2 1 4\n", {0, -4, 4, 0}},
        {BANNER "coordinate pattern symmetric\n% note\n\n2 2 2\n2 1\n2 2\n", {0, 1, 1, 1}},
        {BANNER "coordinate real symmetric\n2 2 3\n1 2 4\n2 1 4\n2 2 1\n", {0, 4, 4, 1}},
        {BANNER "coordinate real symmetric\n2 2 2\n1 2 4\n1 2 1\n", {0, 5, 5, 0}},
        {BANNER "coordinate real symmetric\n2 2 2\n1 2 0\n2 1 3\n", {0, 3, 3, 0}},
        {BANNER "coordinate real skew-symmetric\n2 2 2\n2 1 4\n1 2 -4\n", {0, -4, 4, 0}},
        {BANNER "array real general\n2 2\n1\n2\n3\n4\n", {1, 3, 2, 4}},
        {BANNER "array real symmetric\n2 2\n1\n2\n3\n", {1, 2, 2, 3}},
        {BANNER "array real skew-symmetric\n2 2\n5\n", {0, -5, 5, 0}},
        {"%%MATRIXMARKET MATRIX COORDINATE REAL GENERAL\n 2\t2\t1 \n\n2\t2\t7\n\n", {0, 0, 0, 7}}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        check_file(scratch_text("a.MTX", cases[k].text), 2, 2, cases[k].dense);
    sparse_matrix a = {0};
    const char *lopsided = BANNER "coordinate real symmetric\n2 2 2\n1 2 4\n2 1 3\n";
    CHECK_FAILS(mtxio_read(scratch_text("a.mtx", lopsided), &a), LAM_INVALID, "both triangles");
}

static void every_encoding_and_line_ending(void)
{
    const char *texts[] = {BANNER "array real general\r\n1 2\r\n1.5\r\n2\r\n",
                           BANNER "array real general\r1 2\r1.5\r2",
                           "\xef\xbb\xbf" BANNER "array real general\n% caf\xc3\xa9\n1 2\n1.5\n2"};
    const double dense[] = {1.5, 2};
    for (int k = 0; k < 3; k++)
        check_file(scratch_text("a.mtx", texts[k]), 1, 2, dense);
    for (size_t big = 0; big < 2; big++) {
        size_t size = 2 * strlen(texts[0]);
        unsigned char *wide = SCRATCH(unsigned char, size + 2);
        wide[big] = 0xff;
        wide[1 - big] = 0xfe;
        for (size_t k = 0; 2 * k < size; k++)
            wide[2 + 2 * k + big] = (unsigned char)texts[0][k];
        check_file(scratch_file("marked.mtx", wide, size + 2), 1, 2, dense);
        check_file(scratch_file("unmarked.mtx", wide + 2, size), 1, 2, dense);
    }
}

static void faults_name_the_file_the_line_and_the_cause(void)
{
    const char *cases[][2] = {
        {"", "empty"},
        {"2 2 1\n1 1 1\n", "starts with %%MatrixMarket"},
        {BANNER "coordinate complex general\n1 1 1\n1 1 1 0\n", "complex"},
        {BANNER "coordinate real general\n", "ends before"},
        {BANNER "coordinate real general\n-2 2 1\n1 1 1\n", "number of rows"},
        {BANNER "coordinate real symmetric\n2 3 1\n1 1 1\n", "rectangular"},
        {BANNER "coordinate real general\n2 2 1\n3 1 1\n", "a.mtx:3: "},
        {BANNER "coordinate real general\n2 2 1\n1 1 1,5\n", "1,5"},
        {BANNER "coordinate real general\n2 2 1\n1 1 nan\n", "nan"},
        {BANNER "coordinate real general\n2 2 1\n1 1 1e999\n", "1e999"},
        {BANNER "coordinate real general\n2 2 2\n1 1 1e308\n1 1 1e308\n", "overflows"},
        {BANNER "coordinate real general\n2 2 2\n1 1 1.0000\n", "truncated"},
        {BANNER "coordinate real general\n2 2 1999999999\n1 1 1\n", "cannot fit"},
        {BANNER "array real general\n2000000000 2000000000\n1\n", "cannot fit"},
        {BANNER "coordinate real general\n2 2 1\n1 1 1\n2 2 1\n", "more entries"}};
    sparse_matrix a = {0};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        CHECK_FAILS(mtxio_read(scratch_text("a.mtx", cases[k][0]), &a), LAM_INVALID, cases[k][1]);
    const char *vast = BANNER "coordinate real general\n2000000000 2000000000 1\n1 1 1\n";
    CHECK_FAILS(mtxio_read(scratch_text("a.mtx", vast), &a), LAM_TOO_LARGE, "limit");
    CHECK_FAILS(mtxio_read(scratch_path("absent.mtx"), &a), LAM_FILE, "absent.mtx");
    CHECK_FAILS(mtxio_read(harness.folder, &a), LAM_FILE, "");
}

static void numbers_come_back_exactly(void)
{
    enum {
        N = 3000
    };
    lam_random random = {1};
    double *x = random_vector(&random, N), *y = SCRATCH(double, N);
    for (int k = 0; k < N; k++)
        x[k] = ldexp(x[k], k % 2 ? lam_random_index(&random, 2090) - 1070 : 0);
    sparse_matrix a = {0}, b = {0};
    REQUIRE(sparse_diagonal(N, x, &a));
    REQUIRE(mtxio_write(scratch_path("a.mtx"), &a));
    REQUIRE(mtxio_read(scratch_path("a.mtx"), &b));
    CHECK(sparse_nonzeros(&b) == N && largest_difference(N, x, b.value) == 0);
    REQUIRE(mtxio_write_vector(scratch_path("x.mtx"), N, x));
    REQUIRE(mtxio_read_vector(scratch_path("x.mtx"), N, y));
    CHECK(largest_difference(N, x, y) == 0);
    CHECK_FAILS(mtxio_read_vector(scratch_path("a.mtx"), N, y), LAM_INVALID, "vector");
    sparse_free(&a);
    sparse_free(&b);
}

static void short_decimals_are_read_as_strtod_reads_them(void)
{
    lam_random random = {2};
    for (int k = 0; k < 20000; k++) {
        double value = 0, x = lam_random_real(&random, -1, 1) * pow(10, k % 61 - 30);
        textio_number number = textio_from_real(x, 1 + k % 17);
        CHECK(textio_to_real(textio_whole(number.text), &value) &&
              value == strtod(number.text, NULL));
    }
}

static void a_failed_write_leaves_the_old_file(void)
{
    textio_writer writer = {0};
    const char *path = scratch_text("a.txt", "old");
    REQUIRE(textio_create(path, &writer));
    fputs("new", writer.file);
    CHECK_FAILS(textio_commit(&writer, LAM_FAIL(LAM_BREAKDOWN, "midway")), LAM_BREAKDOWN, "midway");
    CHECK(!strcmp(file_contents(path), "old"));
    const lam_status created = textio_create(scratch_path("no/such/folder"), &writer);
    CHECK_FAILS(created, LAM_FILE, "folder");
    if (!created.code)
        REQUIRE(textio_commit(&writer, created));
    CHECK(remove_scratch_files() == 1);
}

static void damaged_files_are_read_or_refused(void)
{
    const char clean[] = BANNER "coordinate real symmetric\n3 3 3\n1 1 2.5\n3 1 -1e3\n3 3 4\n";
    const char alphabet[] = "0123456789 \n-.e%\xff";
    lam_random random = {3};
    int read = 0;
    for (int trial = 0; trial < 1500; trial++) {
        char text[sizeof clean];
        LAM_COPY(text, clean, sizeof clean);
        for (int k = 0; k <= trial % 3; k++)
            text[lam_random_index(&random, sizeof clean - 1)] =
                alphabet[lam_random_index(&random, sizeof alphabet)];
        sparse_matrix a = {0};
        lam_status status = mtxio_read(scratch_file("a.mtx", text, sizeof clean - 1), &a);
        CHECK(status.code ? strstr(status.message, "a.mtx") != NULL : !sparse_validate(&a).code);
        read += !status.code;
        sparse_free(&a);
    }
    CHECK(read > 10 && read < 1000);
}

int main(void)
{
    RUN(every_kind_of_storage);
    RUN(every_encoding_and_line_ending);
    RUN(faults_name_the_file_the_line_and_the_cause);
    RUN(numbers_come_back_exactly);
    RUN(short_decimals_are_read_as_strtod_reads_them);
    RUN(a_failed_write_leaves_the_old_file);
    RUN(damaged_files_are_read_or_refused);
}
