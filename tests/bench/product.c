/**
# The sparse product against the memory's bandwidth

The triad $a = b + sc$ moves 24 bytes an element. A product moves 12 bytes an entry, and 20 a row
for its start, $x$ and $y$. Both work on about 500 MB, far more than any cache.
*/
#include "../matrices.h"
#include "bench.h"

typedef struct {
    size_t n;
    double *a, *b, *c;
    sparse_matrix matrix;
} operands;

static void triad(void *data)
{
    const operands *o = data;
    double *LAM_RESTRICT a = o->a;
    for (size_t i = 0; i < o->n; i++)
        a[i] = o->b[i] + 3 * o->c[i];
}

static void product(void *data)
{
    const operands *o = data;
    sparse_multiply(&o->matrix, o->b, o->a);
}

int main(void)
{
    const struct {
        const char *name;
        lam_status (*make)(int, sparse_matrix *);
        int size;
    } cases[] = {{"CACP sphere, M = 560", sphere_matrix, 560},
                 {"Poisson, 2500 x 2500", poisson_matrix, 2500}};
    lam_pool pool = {0};
    operands o = {.n = 20000000};
    o.a = bench_vector(&pool, o.n);
    o.b = bench_vector(&pool, o.n);
    o.c = bench_vector(&pool, o.n);
    bench_title("Sparse matrix-vector product");
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        bench_require(cases[k].make(cases[k].size, &o.matrix));
        double bytes = 12.0 * sparse_nonzeros(&o.matrix) + 20.0 * o.matrix.rows;
        double stream = 0, ours = 0;
        for (int round = 0; round < 15; round++) { /* in turns, so that both meet the same noise */
            stream = fmax(stream, 24.0 * (double)o.n / bench_best(triad, &o, 0));
            ours = fmax(ours, bytes / bench_best(product, &o, 0));
        }
        printf("  %s: product %.1f GB/s, triad %.1f GB/s\n", cases[k].name, ours / 1e9,
               stream / 1e9);
        bench_target("share of the triad's bandwidth", ours / stream, ">=", 0.7);
        sparse_free(&o.matrix);
    }
    lam_pool_free(&pool);
    return 0;
}
