/**
# Sparse linear algebra

Include this one header for all of it, and link with LAPACKE and BLAS.

| Header | Has |
|---|---|
| `csr.h` | the matrix: assembly, refill, products, sums, transpose |
| `krylov.h` | CG, BiCGSTAB and GMRES, on a matrix or a callback |
| `precondition.h` | Jacobi and ILU(0) |
| `frontal.h` | the direct solver, whose analysis and factors can be reused |

Matrix Market files are in `mtxio.h`. The two functions below solve one system in one call. This
solves $-u'' = 2$ with $u(0) = u(1) = 0$, and finds $u(1/2) = 1/4$:

```c
#include "sparse.h"

int main(void)
{
    enum { N = 99 };
    double h = 1.0 / (N + 1), b[N], u[N] = {0};
    sparse_triplets list = LAM_ZERO;
    for (int i = 0; i < N; i++) {
        sparse_put(&list, i, i, 2);
        if (i > 0) {
            sparse_put(&list, i, i - 1, -1);
            sparse_put(&list, i - 1, i, -1);
        }
        b[i] = 2 * h * h;
    }
    sparse_matrix a = LAM_ZERO;
    lam_status status = sparse_assemble(N, N, &list, &a);
    if (!status.code)
        status = sparse_solve(&a, b, u, NULL);
    if (status.code)
        fprintf(stderr, "%s\n", status.message);
    sparse_free(&a);
    sparse_triplets_free(&list);
    return status.code || fabs(u[N / 2] - 0.25) > 1e-12;
}
```
*/
#ifndef LAMELLA_SPARSE_H
#define LAMELLA_SPARSE_H

#include "csr.h"
#include "frontal.h"
#include "krylov.h"
#include "precondition.h"

/** Solves $Ax = b$ directly. `x` may be `b`, and `report` may be `NULL`. */
static inline lam_status sparse_solve(const sparse_matrix *a, const double *b, double *x,
                                      frontal_report *report)
{
    frontal_lu lu = LAM_ZERO;
    lam_status status = frontal_analyse(a, NULL, &lu);
    if (!status.code)
        status = frontal_factor(&lu, a);
    if (!status.code)
        status = frontal_solve(&lu, a, b, x, report);
    frontal_free(&lu);
    return status;
}

typedef enum {
    SPARSE_UNPRECONDITIONED,
    SPARSE_JACOBI,
    SPARSE_ILU
} sparse_preconditioner;

/** Solves $Ax = b$ by `krylov_solve`, starting from the guess in `x`. */
static inline lam_status sparse_iterate(const sparse_matrix *a, sparse_preconditioner kind,
                                        const double *b, double *x, const krylov_options *options,
                                        krylov_report *report)
{
    krylov_operator map = krylov_matrix(a), m = LAM_ZERO;
    LAM_TRY(kind == SPARSE_ILU      ? precondition_ilu(a, &m)
            : kind == SPARSE_JACOBI ? precondition_jacobi(a, &m)
                                    : sparse_validate_square(a));
    return lam_finish(&m.memory_, krylov_solve(&map, m.apply ? &m : NULL, b, x, options, report));
}

#endif
