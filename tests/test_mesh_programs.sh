# mesh_make, mesh_report, mesh_solve and shear_curvature, as a user meets them.
. tests/harness.sh

sphere=$work/sphere.obj
"$bin/mesh_make" "$sphere" --triangles 5120 >/dev/null
"$bin/mesh_make" "$work/torus.obj" --shape torus --triangles 2000 >/dev/null
"$bin/mesh_make" "$work/rough.obj" --triangles 20 >/dev/null
says() {
    words=$1 program=$2
    shift 2
    "$bin/$program" "$@" 2>&1 | grep -- "$words"
}

check "a sphere has its area" last area 'x > 12.54 && x < 12.567' mesh_report "$sphere"
check "a torus has no Euler characteristic" last euler 'x == 0' mesh_report "$work/torus.obj"
check "curvatures are exported" "$bin/mesh_report" "$sphere" --vtk "$work/k.vtk"
check "the unit sphere has mean curvature +1" \
    awk '/mean_curvature/ { getline; getline; found = $1 > 0.99 && $1 < 1.01 } END { exit !found }' "$work/k.vtk"
awk '$1 == "f" { print "f", $3, $2, $4; next } 1' "$sphere" >"$work/inward.obj"
check "an inward mesh is repaired" last volume 'x > 4.17' mesh_report "$work/inward.obj"
check "and that is said" says "flipped 5120" mesh_report "$work/inward.obj"
sed '$d' "$sphere" >"$work/open.obj"
check "an open mesh has no volume" says "no volume, since the mesh is open" mesh_report "$work/open.obj"
refuses 2 "open.obj: the mesh is open" mesh_solve "$work/open.obj" --method cp
check "an open mesh gets elements" says "^48	elements" mesh_solve "$work/open.obj"
check "and has curvatures" "$bin/mesh_report" "$work/open.obj" --vtk "$work/open.vtk"
{ cat "$sphere" && tail -n 1 "$sphere"; } >"$work/branched.obj"
refuses 2 "non-manifold" mesh_solve "$work/branched.obj" --method cacp
{ cat "$sphere" && echo "v 5 5 5"; } >"$work/unused.obj"
check "an unused vertex is passed over" says "1 unused" mesh_solve "$work/unused.obj" --method elements
"$bin/mesh_report" "$work/unused.obj" --obj "$work/clean.obj" >/dev/null 2>&1
check "a repaired copy drops it" cmp "$sphere" "$work/clean.obj"

# On the unit sphere, 4u - Lap u = 10xy has the solution xy.
awk '$1 == "v" { print 10 * $2 * $3 }' "$sphere" >"$work/m.txt"
poisson() {
    "$bin/mesh_solve" "$sphere" --data "$work/m.txt" --screening 4 --cells 20 --method "$1" --values "$work/u.txt" &&
        paste "$work/m.txt" "$work/u.txt" | awk '($1 / 10 - $2)^2 > 0.005^2 { bad = 1 } END { exit bad || NR != 2562 }'
}
check "CP solves the screened Poisson problem" poisson cp
check "CACP solves the screened Poisson problem" poisson cacp
check "a smooth mesh gets CACP" says "^12	cacp" mesh_solve "$sphere" --cells 12
check "a rough mesh gets elements" says "^12	elements" mesh_solve "$work/rough.obj" --cells 12
check "a harmonic decays at its rate" last decay_rate 'x > 5.95 && x < 6.05' \
    mesh_solve "$sphere" --equation heat --field xyz --diffusivity 0.5 --cells 16 --steps 4
turing="mesh_solve $sphere --equation turing --cells 8 --method cacp --wavelength 0.8 --until 20"
check "a Turing pattern grows" last maximum 'x > 1.8' $turing --plot "$work/picture.gp"
check "none grows below the threshold" last maximum 'x > 0.99 && x < 1.01' $turing --diffusion-ratio 4
draws() { gnuplot "$work/picture.gp" | head -c 4 | grep -a PNG; }
check "its script draws a picture" draws
"$bin/mesh_make" "$work/flat.obj" --shape ellipsoid --axes 1,1,0.1 --triangles 320 >/dev/null
check "a thin part draws a warning" says "leaks across" mesh_solve "$work/flat.obj" --cells 12 --method cp --field x
refuses 1 "raise --steps" $turing --steps 5
refuses 1 "use --method elements" mesh_solve "$work/flat.obj" --cells 12 --method cp
refuses 2 "raise --cells" $turing --wavelength 0.1
refuses 2 "more values than the mesh's 12 vertices" mesh_solve "$work/rough.obj" --data "$work/m.txt"
refuses 2 "cannot write" mesh_solve "$sphere" --vtk "$work/absent/u.vtk"
elements="mesh_solve $sphere --method elements"
check "a pattern grows on elements" last maximum 'x > 1.8' $turing --method elements
check "and none below the threshold" last maximum 'x > 0.99 && x < 1.01' $turing --method elements --diffusion-ratio 4
check "no screening gives z/2" last maximum 'x > 0.498 && x < 0.502' $elements --screening 0
check "and so it does on a band" last maximum 'x > 0.495 && x < 0.505' mesh_solve "$sphere" --screening 0 --cells 16
check "the error is estimated" last error_estimate 'x > 0 && x < 0.0025' $elements
check "a coarse grid draws a warning" says "the error may be" mesh_solve "$sphere" --method cp --cells 8 --field xyz
check "the fifth eigenvalue is 6" last eigenvalue 'x > 5.97 && x < 6.03 && before < 2.01' $elements --equation eigen --count 5

# Two triangles with a seam between them, and tables as pandas, R and a spreadsheet write them.
printf 'v 0 0 0\nv 2 0 0\nv 0 1 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nf 1 2 3\nf 4 5 6\n' >"$work/seam.obj"
table() { awk -v head="$1" -v row="$2" 'BEGIN { print head; for (k = 0; k < 6; k++) { r = row; sub(/K/, k, r); print r } }' >"$work/t.csv"; }
seam="mesh_solve $work/seam.obj --data $work/t.csv"
for kind in ',0 K,7' '"","x" "K",7' 'x;y;z;heat; 1;2;3;7,0;' '"Points:0","T" K.5,"7"'; do
    table "${kind% *}" "${kind#* }"
    check "the data is found under ${kind% *}" last mean '(x - 7)^2 < 1e-18' $seam --values "$work/u.txt"
done
check "values keep the file's vertices" test "$(wc -l <"$work/u.txt")" -eq 6
table id,a,b K,3,4
refuses 2 "of 'a', 'b'" $seam
refuses 2 "no column 'c'" $seam --column c
check "a column is chosen by name" last mean '(x - 4)^2 < 1e-18' $seam --column b
table NaN 1
refuses 2 "more values" $seam
check "a seam is welded" last pieces 'x == 1' mesh_report "$work/seam.obj"
check "unless it is to be kept" last pieces 'x == 2' mesh_report "$work/seam.obj" --keep-seams
printf 'v 0 0 0\nv 2 0 0\nv 0 2 0\nv 1 0.5 1\nv 1 0.5 -1\nf 1 2 3\nf 1 4 5\n' >"$work/pierced.obj"
check "crossing faces are reported" says "faces cross" mesh_report "$work/pierced.obj"
check "so is a pinch" says "vertex 0 .* is pinched" mesh_report "$work/pierced.obj"
printf 'v 9 9 9\nv 9 9 9.5\nv 9 9 10\nf 7 8 9\n' | cat "$work/seam.obj" - >"$work/stray.obj"
check "a stray face without area does no harm" last mean '(x - 1)^2 < 1e-12' mesh_solve "$work/stray.obj" --field x
sound() { ! says warning mesh_report "$1"; }
check "a torus has neither" sound "$work/torus.obj"

refuses 2 "power of 4" shear_curvature --triangles 1000
refuses 2 "negative" shear_curvature --excess-area -1
check "a prolate spheroid's curvature converges" last l2_mean 'x < before / 3' \
    shear_curvature --shape prolate --excess-area 0.7 --triangles 1280,5120
