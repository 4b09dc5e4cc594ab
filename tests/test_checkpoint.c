/** Checkpoints come back bit for bit, and every damaged or foreign one is refused. */
#include "harness.h"

#include "experiment.h"

typedef struct {
    double x[4];
    int n[3];
} sample;

static const sample stored = {{-0.0, 1e-310, LAM_PI, INFINITY}, {INT_MIN, -1, INT_MAX}};

static lam_status exchange(checkpoint_data *c, double viscosity, sample *s)
{
    checkpoint_parameter(c, "viscosity", viscosity);
    checkpoint_setting(c, "law", "linear");
    checkpoint_reals(c, "x", 4, s->x);
    checkpoint_integers(c, "n", 3, s->n);
    return c->status;
}

static const char *path;

static lam_status save(void)
{
    sample s = stored;
    checkpoint_data c = checkpoint_begin("sample");
    exchange(&c, 2.5, &s);
    const lam_status status = checkpoint_save(&c, path);
    checkpoint_free(&c);
    return status;
}

static lam_status load(const char *from, double viscosity, sample *s)
{
    checkpoint_data c = {0};
    LAM_TRY(checkpoint_open(from, "sample", &c));
    const lam_status status = exchange(&c, viscosity, s);
    checkpoint_free(&c);
    return status;
}

static lam_status save_and_load(void)
{
    sample s = {0};
    LAM_TRY(save());
    return load(path, 2.5, &s);
}

static void comes_back_whole(void)
{
    sample s = {0};
    path = scratch_path("state");
    check_every_allocation(save_and_load);
    REQUIRE(load(path, 2.5, &s));
    for (int k = 0; k < 4; k++)
        CHECK(s.x[k] == stored.x[k] && !signbit(s.x[k]) == !signbit(stored.x[k]));
    CHECK(!memcmp(s.n, stored.n, sizeof s.n));
}

static void others_are_refused_by_name(void)
{
    sample s = {0};
    checkpoint_data c = {0};
    path = scratch_path("state");
    REQUIRE(save());
    CHECK_FAILS(load(path, 2.6, &s), LAM_INVALID,
                "state: it was made with another viscosity: 2.5, not 2.6");
    CHECK(s.n[2] == 0);
    CHECK_FAILS(checkpoint_open(path, "pendulum", &c), LAM_INVALID, "of sample, not of pendulum");
    CHECK_FAILS(load(scratch_text("table", "a\tb\n1\t2\n"), 2.5, &s), LAM_INVALID,
                "not a checkpoint");
    CHECK_FAILS(load(scratch_text("later", "lamella checkpoint 12\n..."), 2.5, &s), LAM_INVALID,
                "format version 12");
    REQUIRE(checkpoint_open(path, "sample", &c));
    CHECK(checkpoint_length(&c, "x") == 4 && checkpoint_length(&c, "y") == -1);
    checkpoint_reals(&c, "x", 3, s.x);
    CHECK_FAILS(c.status, LAM_INVALID, "its 'x' has another size");
    checkpoint_free(&c);
}

static void every_cut_and_flipped_byte_is_noticed(void)
{
    sample s = {0};
    char bytes[1000];
    path = scratch_path("state");
    REQUIRE(save());
    FILE *file = fopen(path, "rb");
    const size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    for (size_t k = 0; k < size; k++) {
        CHECK(load(scratch_file("cut", bytes, k), 2.5, &s).code == LAM_INVALID);
        bytes[k] ^= 0x10;
        CHECK(load(scratch_file("flipped", bytes, size), 2.5, &s).code == LAM_INVALID);
        bytes[k] ^= 0x10;
    }
}

/** Runs a program of two rows from `first` to `last`, through the checkpoint `c`. */
static lam_status run_rows(char *rate, int first, int last, checkpoint_data *c, const char *output)
{
    double value = 0;
    char name[] = "rows", quiet[] = "--quiet", *words[] = {name, rate, quiet};
    option_spec options[] = {{"rate", "", "1", .real = &value, .low = 0, .high = 9}, {0}};
    experiment_run run = experiment_begin(name, "", options, 3, words);
    table_columns(&run.table, "time value");
    lam_status status = c->reading ? experiment_exchange(&run, options, "", c) : lam_ok();
    for (int row = first; row <= last; row++)
        EXPERIMENT_ROW(&run, row, row == 1 ? LAM_NONE : row * value);
    if (first == 0)
        EXPERIMENT_WARN(&run, "the grid is coarse");
    if (!c->reading)
        status = experiment_exchange(&run, options, "", c);
    if (!status.code)
        status = table_save(&run.table, output);
    experiment_close(&run);
    return status;
}

static void a_resumed_table_is_whole(void)
{
    char half[] = "--rate=0.5", respelt[] = "--rate=5e-1", other[] = "--rate=2";
    const char *output = scratch_path("table.tsv");
    table_data table = {0};
    checkpoint_data c = checkpoint_begin("rows");
    path = scratch_path("state");
    REQUIRE(run_rows(half, 0, 2, &c, output));
    REQUIRE(checkpoint_save(&c, path));
    checkpoint_free(&c);
    REQUIRE(checkpoint_open(path, "rows", &c));
    REQUIRE(run_rows(respelt, 3, 4, &c, output));
    CHECK_FAILS(run_rows(other, 3, 4, &c, output), LAM_INVALID, "another --rate: 0.5, not 2");
    checkpoint_free(&c);
    REQUIRE(table_read(output, &table));
    CHECK(table.rows == 5 && table_number(&table, 2, 1) == 1 && table_number(&table, 4, 1) == 2);
    CHECK(!*table_text(&table, 1, 1) && table_find_note(&table, "warning"));
    table_free(&table);
}

int main(void)
{
    RUN(comes_back_whole);
    RUN(others_are_refused_by_name);
    RUN(every_cut_and_flipped_byte_is_noticed);
    RUN(a_resumed_table_is_whole);
}
