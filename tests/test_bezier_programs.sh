# The programs of the moving mesh, as their users call them.
. tests/harness.sh

refuses 2 "outside the box" bezier_relax --axes 0.3,0.2 --centre 0.2,0.5
refuses 2 "--viscosity" bezier_relax --viscosity 0,1
refuses 2 "negative" bezier_relax --density=-1,1
refuses 2 "IN,OUT" bezier_relax --viscosity 1
refuses 2 "past the limit" bezier_relax --every 1e-9
refuses 2 "past the limit" bezier_relax --step 1e-9
refuses 2 "nowhere" bezier_relax --vtk "$work/nowhere/flow.vtk"
refuses 2 "cross or touch" bezier_channel --count 21 --radius 0.15
refuses 2 "different lengths" bezier_taylor_green --cells 4,8 --steps 1,2,3
refuses 2 "such as 2.5" bezier_channel --viscosity-ratio 2,5
refuses 1 "bears only --steps" bezier_operations --steps 9
refuses 1 "--max-steps" bezier_relax --axes 0.3,0.2 --resolution 0.4 --max-steps 3
refuses 1 "would invert" bezier_vortex --step 1 --every 2

coarse="--resolution 0.5 --every 1"
check "a stretched circle holds Laplace's pressure from the start" \
    last pressure_jump 'x > 7.99 && x < 8.01 && before > 7.99 && before < 8.01' \
    bezier_relax --box 2 --axes 0.5,0.5 --stiffness 8 --prestretch 1.5 --until 0.1 $coarse
check "a series ends exactly at --until" last time 'x == 0.037' bezier_relax --until 0.037 --every 0.01 --resolution 0.4
check "a force moves the inside its own way" last centroid_x 'x > 0.501' bezier_relax --force 2,0 --until 0.1 $coarse
check "the paper's scheme finds a stable step, and loses a little area" \
    last area_error 'x < -1e-6 && x > -1e-3' bezier_relax --scheme lagged --pull 1 --until 0.1 $coarse
check "a slow cavity has the backflow of Stokes flow" last least_u 'x > -0.21 && x < -0.205' bezier_cavity --reynolds 0.01 --cells 10
check "a honeycomb has its cells" last cells 'x == 19' bezier_honeycomb --rings 3 --until 0.002 $coarse
check "the vortex brings the circle back" last shape_error 'x < 1e-3' bezier_vortex --until 1 $coarse

warns() { "$bin/bezier_relax" --prestretch 0.95 --until 0.001 $coarse 2>&1 >/dev/null | grep 'warning.*compression'; }
check "a membrane in compression draws a warning" warns
writes() { "$bin/bezier_bubble" --until 0.01 $coarse --vtk "$work/bubble.vtk" && grep 'VECTORS velocity' "$work/bubble.vtk"; }
check "--vtk writes the flow" writes
