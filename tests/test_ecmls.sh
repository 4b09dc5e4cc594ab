# The programs of the ghost-cell paper, away from the paper's parameters.
. tests/harness.sh

# The series takes over from the saddle point at Dt/R^2 = 0.025, and the two must meet.
for r in 0 0.7 1.9 2; do
    check "the exact solution is continuous in time at r = $r" last concentration '(x / before - 1) ^ 2 < 1e-21' \
        ecmls_exact --radius 2 --diffusivity 0.1 --distance $r --time 0.9999999999999,1.0000000000001
done
check "it ends uniform" last concentration '(x * 3.14159265358979 - 1) ^ 2 < 1e-22' ecmls_exact --radius 1 --time 1e6
check "its logarithm outlives underflow" last log10_concentration 'x > -2710.2 && x < -2710.1' ecmls_exact --time 0.1
refuses 2 "outside the disk" ecmls_exact --distance 0.6

# same_on_octant OPTIONS...: the sweep's shortcut gives the errors of the whole grid.
same_on_octant() {
    whole=$("$bin/ecmls_point_source" "$@" --kappa 7 | tail -n 1 | cut -f 3) &&
        last mean_error "(x / $whole - 1) ^ 2 < 1e-16" ecmls_sweep "$@" --vary kappa --values 7
}
for grid in 30 37 50 58; do
    check "the octant agrees with $grid cells" same_on_octant --grid $grid --steps 200
done
check "and for CMLS with the power weight" same_on_octant --grid 44 --steps 250 --method cmls --weight power
check "and for the staircase" same_on_octant --grid 44 --steps 250 --method staircase
check "a series ends at its last step" last time '(x - 25.7) ^ 2 < 1e-18' ecmls_point_source --steps 257 --every 100

refuses 2 "stability bound" ecmls_point_source --step-ratio 0.26
refuses 2 "too few points" ecmls_point_source --method cmls --beta 1
refuses 2 "too few points" ecmls_smooth --beta 0.1
refuses 2 "no interior node" ecmls_smooth --shape ring --resolution 1
refuses 2 "past the limit" ecmls_point_source --grid 8000
refuses 2 "FROM,TO,STEP" ecmls_sweep --range 2,3
warns() { "$bin/ecmls_point_source" --method cmls --beta 2.125 2>&1 >/dev/null | grep 'warning.*rank-deficient'; }
check "a rank-deficient fit draws a warning" warns

fourfold='before / x > 3 && before / x < 5.5'
check "explicit steps converge with dy unlike dx" last rms_error "$fourfold" \
    ecmls_smooth --shape ellipse --aspect 1.4 --boundary dirichlet --resolution 20,40
check "implicit steps converge past the explicit bound" last rms_error "$fourfold" \
    ecmls_smooth --shape flower --implicit --step-ratio 2 --resolution 20,40
