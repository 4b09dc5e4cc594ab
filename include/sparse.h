/**
# Sparse linear algebra

Include this one header for all of it, and link with LAPACKE and BLAS.

| Part | Has |
|---|---|
| `csr.h` | the matrix: assembly, refill, products, sums, transpose |
| `krylov.h` | CG, BiCGSTAB and GMRES, on a matrix or a callback |
| `precondition.h`, `multigrid.h` | Jacobi, ILU(0) and a V-cycle |
| `amg.h` | algebraic multigrid: the V-cycle's levels from the matrix alone |
| `frontal.h` | the direct solver, whose analysis and factors can be reused |
| `sparse_solve.h` | one system in one call |
| `eigenpairs.h` | the least eigenvalues of a pencil, and their vectors |
| `mtxio.h` | Matrix Market files |

This solves $-u'' = 2$ with $u(0) = u(1) = 0$, and finds $u(1/2) = 1/4$:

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

#include "eigenpairs.h"
#include "mtxio.h"
#include "multigrid.h"
#include "sparse_solve.h"

#endif
