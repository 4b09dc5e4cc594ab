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
refuses 2 "open.obj: the mesh is open" mesh_solve "$work/open.obj"
refuses 2 "the mesh is open" mesh_report "$work/open.obj" --vtk "$work/none.vtk"
{ cat "$sphere" && tail -n 1 "$sphere"; } >"$work/branched.obj"
refuses 2 "non-manifold" mesh_solve "$work/branched.obj"
{ cat "$sphere" && echo "v 5 5 5"; } >"$work/unused.obj"
refuses 2 "vertex 2562 at (5, 5, 5) is unused" mesh_solve "$work/unused.obj"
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
check "a rough mesh gets CP" says "^12	cp" mesh_solve "$work/rough.obj" --cells 12
check "a harmonic decays at its rate" last decay_rate 'x > 5.95 && x < 6.05' \
    mesh_solve "$sphere" --equation heat --field xyz --diffusivity 0.5 --cells 16 --steps 4
turing="mesh_solve $sphere --equation turing --cells 8 --method cacp --wavelength 0.8 --until 20"
check "a Turing pattern grows" last maximum 'x > 1.8' $turing --plot "$work/picture.gp"
check "none grows below the threshold" last maximum 'x > 0.99 && x < 1.01' $turing --diffusion-ratio 4
draws() { gnuplot "$work/picture.gp" | head -c 4 | grep -a PNG; }
check "its script draws a picture" draws
"$bin/mesh_make" "$work/flat.obj" --shape ellipsoid --axes 1,1,0.1 --triangles 320 >/dev/null
check "a thin part draws a warning" says "leaks across" mesh_solve "$work/flat.obj" --cells 12
refuses 1 "raise --steps" $turing --steps 5
refuses 2 "raise --cells" $turing --wavelength 0.1
refuses 2 "more values than the mesh's 12 vertices" mesh_solve "$work/rough.obj" --data "$work/m.txt"
refuses 2 "cannot write" mesh_solve "$sphere" --vtk "$work/absent/u.vtk"
refuses 2 "power of 4" shear_curvature --triangles 1000
refuses 2 "negative" shear_curvature --excess-area -1
check "a prolate spheroid's curvature converges" last l2_mean 'x < before / 3' \
    shear_curvature --shape prolate --excess-area 0.7 --triangles 1280,5120
