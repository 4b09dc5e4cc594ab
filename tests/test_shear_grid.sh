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
meshes() { "$bin/"$coarse --until 1 --frames 0.4,7 | grep -c '	mesh	' | grep -x 1920; }
check "--frames adds two meshes" meshes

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
