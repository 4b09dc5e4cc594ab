# The programs of the spectral solver and the reduced models, away from the paper's parameters.
. tests/harness.sh

case='--excess-area 0.7 --viscosity-ratio 2.2 --capillary 3 --degree 7'
angle=$("$bin/shear_steady" $case | tail -n 1 | cut -f 8)
check "a run ends at the state that continuation finds" last angle_over_pi "(x - $angle) ^ 2 < 1e-10" \
    shear_spectral $case --until 14 --every 7
check "a series ends exactly at --until" last time 'x == 0.6' shear_spectral $case --until 0.6

small='--excess-area 0.0002 --viscosity-ratio 100 --capillary 0.01 --until 0.5'
angle=$("$bin/shear_models" $small --table orbit | tail -n 1 | cut -f 3)
check "a nearly spherical vesicle follows the reduced model" last angle_over_pi "(x - $angle) ^ 2 < 1e-6" \
    shear_spectral $small --degree 5

check "noise makes odd modes" last xz_odd 'x > 1e-5' shear_spectral --degree 5 --noise 0.002 --harmonics --until 0.1
exports() { "$bin/shear_spectral" --degree 5 --until 0.1 --vtk "$work/a.vtk" && grep 'POINTS 642' "$work/a.vtk"; }
check "the shape goes to a VTK file" exports

# In a weak flow tumbling begins at the fold of the steady branch.
weak='--excess-area 0.6 --capillary 0.1 --degree 7'
fold=$("$bin/shear_steady" $weak --viscosity-ratio 30 | tail -n 1 | cut -f 3)
check "bisection agrees with continuation" last viscosity_ratio "(x / $fold - 1) ^ 2 < 0.03 ^ 2" \
    shear_tumbling $weak --tolerance 1e-3 --precision 0.03

refuses 1 "does not resolve" shear_spectral --excess-area 3 --degree 5
refuses 2 "without the symmetry" shear_spectral --degree 25 --asymmetric
refuses 2 "too small" shear_spectral --excess-area 0
refuses 2 "must rise" shear_steady --viscosity-ratio 3,2
refuses 2 "would not use" shear_models --table band --viscosity-ratio 2,5
refuses 2 "past the limit" shear_models --table orbit --capillary 1,2
