# What every program shares: help, options, exit codes and output. Then the first three programs.
. tests/harness.sh

helps() { "$1" --help >"$work/help" && grep -q '^Usage' "$work/help" && grep -q -- --output "$work/help"; }
for source in experiments/*/*.c; do
    case $source in */lesson/*) continue ;; esac # a lesson takes no options
    program=$(echo "${source#experiments/}" | sed 's|/|_|; s|\.c$||')
    check "$program has help" helps "$bin/$program"
    refuses 2 "unknown option '--nonsense'" "$program" --nonsense 1
done

refuses 2 "'4o' is not a number" cacp_curves --cells 4o
refuses 2 "'nan' is not a number" cacp_curves --axes nan
refuses 2 "not a whole number" cacp_curves --cells 40.5
refuses 2 "negative" cacp_curves --cells=-40
refuses 2 "needs a value" cacp_curves --cells
refuses 2 "not one of cp|cacp" cacp_curves --method "$(printf 'two\nlines')"
refuses 2 "A,B" cacp_curves --shape ellipse --axes 1
refuses 2 "odd" cacp_curves --degree 4
refuses 2 "box" cacp_curves --axes 1.95
refuses 2 "past the limit" cacp_surfaces --cells 100000
refuses 2 "major radius" cacp_surfaces --shape torus --axes 0.4,0.5
refuses 2 "nowhere" cacp_curves --output "$work/nowhere/table.tsv"

warns() { "$bin/cacp_curves" --shape clover --cells 40 2>&1 >/dev/null | grep 'warning.*curvature'; }
check "a band wider than the radius of curvature draws a warning" warns

keeps() {
    echo old >"$work/table.tsv"
    ! "$bin/cacp_curves" --cells 40,4 --output "$work/table.tsv" && [ "$(cat "$work"/table*)" = old ]
}
check "a failed run leaves the old table" keeps

exports() { "$bin/cacp_curves" --cells 40 --vtk "$work/a.vtk" && grep 'POINTS 448' "$work/a.vtk"; }
check "fields go to a VTK file" exports

fourfold='before / x > 3.6 && before / x < 4.6'
for method in cp cacp; do
    check "$method converges on a shifted ellipse" last rms_error "$fourfold" \
        cacp_curves --shape ellipse --axes 0.7,1.4 --centre -0.21,0.13 --method $method --cells 170,340
done
check "CACP converges on a shifted sphere" last rms_error "$fourfold" \
    cacp_surfaces --axes 0.9 --centre 0.3,-0.2,0.11 --cells 50,100
check "the axisymmetric form converges on a torus" last rms_error "$fourfold" \
    cacp_surfaces --shape torus --axisymmetric --cells 100,200

matrix() { printf '%%%%MatrixMarket matrix %b\n' "$2" >"$work/$1.mtx"; }
matrix hollow 'coordinate real symmetric\n3 3 3\n2 1 1\n3 1 2\n3 2 4'
matrix singular 'array real general\n2 2\n1\n2\n2\n4'
matrix wide 'coordinate pattern general\n1 2 1\n1 2'
matrix cut 'coordinate real general\n3 3 2\n1 1 1.000000'
matrix side 'array real general\n3 1\n3\n5\n6'
for method in direct gmres bicgstab; do
    check "$method copes with a zero diagonal" last error 'x < 1e-10' matrix_solve "$work/hollow.mtx" --method $method
done
matrix skew 'coordinate real skew-symmetric\n2 2 1\n2 1 3'
check "bicgstab has a last resort" last error 'x < 1e-14' matrix_solve "$work/skew.mtx" --method bicgstab
refuses 1 "BiCGSTAB" matrix_solve "$work/skew.mtx" --method bicgstab --preconditioner none
check "nonzeros are counted with symmetry expanded" last nonzeros 'x == 6' matrix_solve "$work/hollow.mtx"
check "a right side may be given" last residual 'x < 1e-15' \
    matrix_solve "$work/hollow.mtx" --rhs "$work/side.mtx" --solution "$work/x.mtx"
check "and the solution saved" awk 'NR > 2 { s += ($1 - 1) ^ 2 } END { exit !(NR == 5 && s < 1e-28) }' "$work/x.mtx"
refuses 1 "singular" matrix_solve "$work/singular.mtx"
refuses 2 "rectangular" matrix_solve "$work/wide.mtx"
refuses 2 "cut.mtx:3" matrix_solve "$work/cut.mtx"
refuses 2 "absent.mtx" matrix_solve "$work/absent.mtx"
refuses 2 "FILE is missing" matrix_solve
