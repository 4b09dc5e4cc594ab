/**
Allocations that only larger or odder problems reach. Each module's own test fails those of its
ordinary path.
*/
#include "harness.h"

#include "matrices.h"
#include "meshio.h"
#include "table.h"

static sparse_matrix matrix;
static sparse_triplets list;
static cpgrid_band band;
static double *field;
static const char *path;

static lam_status analyse(void)
{
    frontal_lu lu = {0};
    frontal_options options = frontal_defaults();
    options.effort = 1e6; /* which buys multilevel separators */
    lam_status status = frontal_analyse(&matrix, &options, &lu);
    frontal_free(&lu);
    return status;
}

static void ordering_two_separate_grids(void)
{
    put_five_points(&list, 0, 18, 18, 0);
    put_five_points(&list, 18 * 18, 5, 5, 0);
    REQUIRE(assemble_square(18 * 18 + 5 * 5, &list, &matrix));
    check_every_allocation(analyse);
    sparse_free(&matrix);
}

static void matching_rows_to_columns(void)
{
    for (int i = 0; i < 20; i++)
        sparse_put(&list, i, (i + 1) % 20, 1);
    REQUIRE(assemble_square(20, &list, &matrix));
    check_every_allocation(analyse);
    sparse_free(&matrix);
}

static lam_status refill_and_precondition(void)
{
    krylov_operator jacobi = {0};
    LAM_TRY(sparse_refill(&matrix, &list));
    LAM_TRY(precondition_jacobi(&matrix, &jacobi));
    krylov_operator_free(&jacobi);
    return lam_ok();
}

static void refilling_a_matrix(void)
{
    put_five_points(&list, 0, 4, 4, 0);
    REQUIRE(sparse_assemble(16, 16, &list, &matrix));
    sparse_triplets_clear(&list);
    put_five_points(&list, 0, 4, 4, 0.5);
    check_every_allocation(refill_and_precondition);
    CHECK_NEAR(sparse_get(&matrix, 1, 0), -1.5, 0);
    sparse_triplets_free(&list);
    sparse_free(&matrix);
}

static lam_status prepare_and_differentiate(void)
{
    static lam_vector gradient[8000];
    cpgrid_solver solver = {0};
    LAM_TRY(cpgrid_gradient(&band, field, gradient));
    LAM_TRY(cpgrid_solver_create(&band, field, &solver));
    CHECK(solver.cycle_.levels > 1);
    cpgrid_solver_free(&solver);
    return lam_ok();
}

static void multigrid_on_a_surface(void)
{
    lam_shape sphere = {0};
    const cpgrid_options options = cpgrid_defaults(-2, 2, 28);
    REQUIRE(shape_sphere(lam_xyz(0, 0, 0), 1, &sphere));
    REQUIRE(cpgrid_create(&sphere, &options, &band));
    field = SCRATCH(double, band.nodes);
    for (int node = 0; node < band.nodes; node++)
        field[node] = 1;
    CHECK(band.nodes <= 8000);
    check_every_allocation(prepare_and_differentiate);
    cpgrid_free(&band);
    shape_free(&sphere);
}

static lam_status read_values(void)
{
    double value[3];
    return meshio_read_values(path, 3, value);
}

static lam_status write_and_read_a_table(void)
{
    table_writer writer = {0};
    table_data table = {0};
    table_note(&writer, "note", "text");
    table_columns(&writer, "n root");
    for (int n = 0; n < 20; n++)
        table_put_row(&writer, 2, (double[]){n, sqrt(n)});
    lam_status status = table_save(&writer, path);
    table_writer_free(&writer);
    if (!status.code)
        status = table_read(path, &table);
    table_free(&table);
    return status;
}

static void values_and_tables(void)
{
    path = scratch_text("values.txt", "1\n2\n3\n");
    check_every_allocation(read_values);
    check_every_allocation(write_and_read_a_table);
}

int main(void)
{
    RUN(ordering_two_separate_grids);
    RUN(matching_rows_to_columns);
    RUN(refilling_a_matrix);
    RUN(multigrid_on_a_surface);
    RUN(values_and_tables);
}
