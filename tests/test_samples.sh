# Public files, which are not part of the kit. SAMPLES names their folder; see tools/develop.mk.
. tests/harness.sh

# From the SuiteSparse Matrix Collection: the name, the rows and the nonzeros.
for sample in 'LFAT5 14 46' 'west0067 67 294' 'bfwa62 62 450' 'bcspwr01 39 131'; do
    set -- $sample
    check "$1 has $2 rows" last rows "x == $2" matrix_solve "$SAMPLES/$1.mtx"
    check "$1 has $3 nonzeros" last nonzeros "x == $3" matrix_solve "$SAMPLES/$1.mtx"
    for method in direct gmres bicgstab; do
        check "$1 is solved by $method" last error 'x < 1e-6' matrix_solve "$SAMPLES/$1.mtx" --method $method
    done
done
refuses 2 "rectangular" matrix_solve "$SAMPLES/ash219.mtx"
