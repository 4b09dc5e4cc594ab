# shear_grid and shear_exact, as a user meets them.
. tests/harness.sh

coarse="shear_grid --grid 24 --triangles 320"
check "a series ends exactly at --until" last time 'x == 0.77 && before == 0.5' $coarse --until 0.77
check "a run shorter than a row has two" last time 'x == 0.001 && before == 0' $coarse --until 0.001
check "rows may be far closer than steps" last time 'x == 1e-4' $coarse --until 1e-4 --every 1e-5
check "a nearly spherical vesicle has Seifert's deformation" last deformation 'x > 0.13 && x < 0.15' \
    $coarse --excess-area 0.12 --viscosity-ratio 1 --capillary 10 --until 4 --triangles 1280
check "a viscous vesicle tumbles" last turned_over_pi 'x < -0.75' $coarse --viscosity-ratio 40 --capillary 5 --until 12
check "its angle stays within half a turn" last angle_over_pi 'x > -0.5 && x <= 0.5' \
    $coarse --viscosity-ratio 40 --capillary 5 --until 12
"$bin/mesh_make" "$work/body.obj" --shape ellipsoid --axes 30,20,25 --triangles 320 >/dev/null
check "a user's mesh is scaled and turned" last angle_over_pi 'x > 0.09 && x < 0.11' \
    $coarse --mesh "$work/body.obj" --tilt 0.1 --until 0.01 --vtk-series "$work/shape" --vtk "$work/last.vtk"
check "the series ends with the last shape" cmp "$work/shape_0001.vtk" "$work/last.vtk"
# A globe of 12 rings and 60 meridians, whose poles have angles of 6 degrees.
awk 'function v(i, j) { return i == 0 ? 1 : i == 13 ? 2 : 3 + 60 * (i - 1) + j % 60 }
    BEGIN { pi = 4 * atan2(1, 1); print "v 0 0 1\nv 0 0 -1"
    for (i = 1; i <= 12; i++) for (j = 0; j < 60; j++)
        print "v", 1.2 * sin(pi * i / 13) * cos(pi * j / 30), sin(pi * i / 13) * sin(pi * j / 30), cos(pi * i / 13)
    for (i = 0; i <= 12; i++) for (j = 0; j < 60; j++) {
        if (i < 12) print "f", v(i, j), v(i + 1, j), v(i + 1, j + 1)
        if (i > 0) print "f", v(i, j), v(i + 1, j + 1), v(i, j + 1) } }' >"$work/globe.obj"
slivers() { "$bin/"$coarse --mesh "$1" --until 0.001 | grep -c '^# warning: .*has slivers' | grep -x "$2"; }
check "slivers are named at the start" slivers "$work/globe.obj" 1
check "and an even mesh has none" slivers "$work/body.obj" 0
meshes() { "$bin/"$coarse --until 1 --frames 0.4,7 | grep -c '	mesh	' | grep -x 1920; }
check "--frames adds two meshes" meshes

check "the series has its times and the tension" sh -c "grep '\"shape_0001.vtk\", \"time\": 0.01' $work/shape.vtk.series && grep 'SCALARS tension' $work/last.vtk"
flows() { "$bin/"$coarse --until 0.1 --vtk-series "$work/a\"b" --vtk-flow && grep STRUCTURED_POINTS "$work/a\"b_flow_0001.vtk" && grep 'a.u0022b_flow_0001' "$work/a\"b_flow.vtk.series"; }
check "and on request the flow" flows
check "in a channel a vesicle drifts to the middle" last centre_y 'x < before && x < 0.79' \
    shear_grid --grid 48 --triangles 1280 --flow poiseuille --viscosity-ratio 1 --until 4 --every 2
warns() { "$bin/"$coarse --area-modulus 0.1 --until 1 2>"$work/err" | grep '^# warning: .*changed its area' && grep warning "$work/err"; }
check "a membrane that stretches too far says so" warns

rows() { "$bin/"$coarse --viscosity-ratio 1 "$@" | grep -v '^#'; }
resumes() {
    rows --until 1.2 --checkpoint "$work/saved" && rows --until 1.5 --resume "$work/saved" --checkpoint "$work/saved" &&
        rows --until 2 --resume "$work/saved" >"$work/resumed" && rows --until 2 | paste - "$work/resumed" |
        awk -F '\t' 'NR > 1 && ($1 != $18 || ($2 - $19) ^ 2 + ($3 - $20) ^ 2 > 1e-6) { bad = 1 } END { exit bad || NR != 6 }'
}
check "a resumed run has the table of an unbroken one" resumes
refuses 2 "another --viscosity-ratio" $coarse --resume "$work/saved"
refuses 2 "past --until" $coarse --viscosity-ratio 1 --until 1 --resume "$work/saved"
refuses 2 "the same file" $coarse --resume "$work/saved" --vtk "$work/saved"
echo >>"$work/saved"
refuses 2 "checksum" $coarse --viscosity-ratio 1 --resume "$work/saved"

for law in skalak neo-hookean; do
    check "a $law capsule is near the theory's 0.0625" last deformation 'x > 0.0625 && x < 0.08' \
        shear_capsule --law $law --capillary 0.03 --grid 32 --triangles 1280 --until 0.6
done
refuses 2 "only for --law skalak" shear_capsule --law neo-hookean --dilatation 5

refuses 2 "the same file" $coarse --vtk-series "$work/shape" --output "$work/shape_0007.vtk"
mkdir "$work/late_0040.vtk"
refuses 2 "late_0040.vtk" $coarse --vtk-series "$work/late"
refuses 2 "--excess-area: -0.1 is negative" shear_grid --excess-area -0.1
refuses 2 "too coarse for the grid" shear_grid --triangles 320
refuses 2 "reaches a wall at time 0" $coarse --gap 0.4
refuses 2 "past the limit" shear_grid --grid 100000
refuses 2 "past the limit" shear_grid --step 1e-8
refuses 2 "cannot write" $coarse --vtk-series "$work/absent/shape"
refuses 1 "lower --step" $coarse --scheme inertial --step 0.1
refuses 1 "raise --gap" $coarse --excess-area 2 --viscosity-ratio 100 --gap 0.75 --tilt -0.05
for case in couette viscosity; do
    check "the $case case converges at second order" last error 'before / x > 3.7 && before / x < 4.3' \
        shear_exact --case $case --grid 16,32
done
