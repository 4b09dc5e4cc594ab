# cacp_vesicle and its neighbours, on coarse grids.
. tests/harness.sh

coarse='--cells 16 --quiet'

check "a series ends at --until" last time 'x == 0.000123' cacp_vesicle $coarse --until 0.000123
check "and does so after close frames" last time 'x == 0.0001' cacp_vesicle $coarse --until 0.0001 \
    --frames 0,0.00005,0.0000500000001,0.0001,7 --vtk "$work/shape.vtk"
check "the tension is written" grep -q 'SCALARS tension' "$work/shape.vtk"
check "a sphere stays at rest" last kinetic_energy 'x < 1e-15' cacp_vesicle $coarse --axes 0.3,0.3
check "a cup has its reduced volume" last reduced_volume 'x > 0.49999 && x < 0.50001' \
    cacp_vesicle $coarse --cup 0.5 --until 0
check "without tension the area shrinks" last area_error 'x < -0.01' \
    cacp_vesicle $coarse --tension none --until 0.001

refuses 2 "leaves the box" cacp_vesicle --bend 5
refuses 2 "two numbers" cacp_vesicle --axes 0.3
refuses 2 "must rise" cacp_vesicle --frames 2,1
refuses 2 "limit" cacp_vesicle --cells 100000
refuses 2 "half a cell, at time 0" cacp_vesicle --axes 0.35,0.002
refuses 1 "unstable, at time" cacp_vesicle $coarse --step 0.005
refuses 1 "ran out at time" cacp_vesicle $coarse --max-steps 2
refuses 1 "touches itself" cacp_vesicle --cells 24 --quiet --reynolds 1000 --tolerance 2e-3 --until 1

level='--interface level-set --quiet'
check "a level set keeps its area" last area_error 'x > -0.004 && x < 0.004' cacp_vesicle $level \
    --cells 26 --until 0.001 --frames 0.001 --vtk "$work/level.vtk"
check "and stays smooth with more inertia" last energy 'x < 2.1' cacp_vesicle $level --cells 36 \
    --reynolds 6 --until 0.008
refuses 2 "too coarse for a level set" cacp_vesicle $level --bend 2
refuses 2 "touches a wall" cacp_vesicle $level --cells 20 --axes 0.45,0.3
refuses 2 "tracked meridian" cacp_vesicle $level --tension galerkin
refuses 1 "at time 0; lower --step" cacp_vesicle $level --cells 26 --step 0.005
refuses 1 "touches itself" cacp_vesicle $level --cells 26 --reynolds 1000 --tolerance 2e-3 --until 1

check "a hemisphere's first tone" last eigenvalue 'x > 1.99 && x < 2.01' cacp_spectrum \
    --shape hemisphere --cells 24 --count 1 --quiet
refuses 2 "one radius" cacp_spectrum --axes 1,2
refuses 2 "leaves the box" cacp_spectrum --axes 1.95
refuses 2 "GB" cacp_surfaces --cells 1024 --degree 9 --method cp --axes 1.9
