# The programs of the endocytosis paper, on thick interfaces.
. tests/harness.sh

thick='--epsilon 4 --quiet'

check "forces are derivatives of the energy" last error 'x < 1e-7 && before < 1e-7' endo_forces
check "the coarse-grained law ends at 13" last minimised_stiffness 'x > 12.999999 && x < 13.000001' endo_laws
check "a series ends at --until" last time 'x == 0.0123' endo_budding $thick --until 0.0123
check "and does so after a frame" last time 'x == 0.002' \
    endo_budding $thick --until 0.002 --frames 0,0.002 --arrows 20 --vtk "$work/bud.vtk"
check "which has an outline" grep -q outline "$work/out"
check "the fields are written" grep -q 'SCALARS tension' "$work/bud.vtk"
check "a closed vesicle keeps its area" last area 'x / before > 0.999 && x / before < 1.001' \
    endo_vesicle $thick --box 40,80 --axes 16,24 --coat 1 --cap 60 --until 0.01
check "pinch-off ends a run early" last time 'x > 0.5 && x < 20' \
    endo_budding --epsilon 2 --coat-radius 28 --box 48,96 --flow off --tolerance 0.02 --quiet
check "and is an event" grep -q '^# event: pinch-off' "$work/out"

kept="$work/bud.checkpoint"
rows() { "$bin/endo_budding" $thick "$@" | grep -v '^#'; }
resumes() {
    rows --until 0.02 --frames 0.01 >"$work/whole" && rows --until 0.01 --frames 0.01 --checkpoint "$kept" &&
        rows --until 0.02 --frames 0.01 --checkpoint "$kept" --resume "$kept" | cmp - "$work/whole"
}
check "a resumed run has the table of an unbroken one" resumes
refuses 2 "--coat-radius" endo_budding $thick --frames 0.01 --resume "$kept" --coat-radius 30
refuses 2 "past --until" endo_budding $thick --frames 0.01 --resume "$kept" --until 0.015
refuses 2 "same file" endo_budding $thick --resume "$kept" --vtk "$kept"
head -c 9000 "$kept" >"$work/cut"
refuses 2 "checksum" endo_budding $thick --frames 0.01 --resume "$work/cut"

check "a sharp series ends at --until" last time 'x == 0.003' endo_sharp --until 0.003 --frames 0,0.003
check "and has its outlines" grep -q outline "$work/out"
check "a thin neck ends a sharp run" last neck 'x < 2.5 && before >= 2.5' \
    endo_sharp --epsilon 3 --viscosity 0.001,0.01 --refine 0.5 --until 100 --quiet
check "with a warning" grep -q '^# warning: a neck under' "$work/out"
check "and so does a wall" last time 'x < 1' endo_sharp --box 80,30 --refine 0.5 --quiet
check "which names the option" grep -q '^# warning: wall contact.*--box' "$work/out"
refuses 2 "does not fit" endo_sharp --coat-radius 79
refuses 2 "limit" endo_sharp --box 1000,1000 --epsilon 0.1

refuses 2 "too coarse for epsilon" endo_budding --mesh-size 2
refuses 2 "wider than the domain" endo_budding --coat-radius 90
refuses 2 "all edge" endo_budding --coat-radius 2
refuses 2 "--mobility" endo_budding --mobility 0
refuses 2 "negative" endo_budding --viscosity 0.01,-1
refuses 2 "two numbers" endo_budding --box 80
refuses 2 "must rise" endo_budding --frames 2,1
refuses 2 "limit" endo_budding --mesh-size 0.1
refuses 2 "--max-steps" endo_budding --scheme euler --until 1000
refuses 2 "semi-axis" endo_vesicle --axes 79
refuses 1 "ran out at time" endo_budding $thick --until 1 --max-steps 2
refuses 1 "diverged at time" endo_budding $thick --scheme euler --max-step 0.01 \
    --viscosity 1e-4,1e-4 --coat-stiffness 100 --mobility 1000
