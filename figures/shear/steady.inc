# Rows of the sweeps, the spectral branches, the reduced models and the published angles.
load "figures/shear/shaded.inc"

# Each of these filters a table by a condition in awk, where v("NAME") is a column.
sift(condition) = "awk -F '\t' 'function v(name) { return $c[name] } /^#/ || $1 == head { next } " \
    . "!seen++ { head = $1; for (k = 1; k <= NF; k++) c[$k] = k; print; next } ".condition."'"
near(column, value) = sprintf('(v("%s") - %s) ^ 2 < 1e-10', column, "".value)
rows(name, condition) = "< ".sift(condition)." '".run(name)."'"
model(name, chi) = rows(name, near("capillary", chi))
branches(condition) = rows("branches_round", condition)." '".run("branches_slack")."'"
angles(source, ratio) = "< ".sift('$1 == "'.source.'" && $2 == '.ratio)." data/published/shear_angles.tsv"

# The runs KIND_AREA_RATIO_CAPILLARY of front tracking, as one table of their means over the last half.
means = 'function put(from, k, d, a) { from = int(n / 2); for (k = from; k < n; k++) { d += D[k]; a += A[k] } ' \
    . 'if (n) print area "\t" ratio "\t" chi "\t" d / (n - from) "\t" a / (n - from) "\t" int(0.5 - T[n - 1]) - int(0.5 - T[int(0.75 * n)]); n = 0 } ' \
    . 'FNR == 1 { put() } sub(/^# --excess-area: /, "") { area = $0; next } sub(/^# --viscosity-ratio: /, "") { ratio = $0; next } ' \
    . 'sub(/^# --capillary: /, "") { chi = $0; next } /^[0-9]/ { D[n + 0] = $2; A[n + 0] = $3; T[n++] = $4 } END { put() }'
sweep(kind) = "awk -F '\t' '".means."' '".computed."/shear/".kind."_'*.tsv | sort -k1,1n -k3,3n -k2,2n"
heading = "echo 'excess_area\tviscosity_ratio\tcapillary\tdeformation\tangle_over_pi\tlate_flips'"
swept(kind, condition) = "< (".heading."; ".sweep(kind).") | ".sift(condition)
# Each pair of level runs gives the viscosity ratio at which the angle vanishes, linearly in its inverse.
zeros = 'NR % 2 { r = $2; a = $5; next } { print $1 "\t" (a - $5) / (a / $2 - $5 / r) "\t" $3 }'
critical(condition) = "< (".heading."; ".sweep("level")." | awk -F '\t' '".zeros."') | ".sift(condition)

state(chi, ratio) = near("capillary", chi)." && ".near("viscosity_ratio", ratio)
family(chi, area) = near("capillary", chi)." && ".near("excess_area", area)
event(name, condition) = 'v("event") == "'.name.'" && '.condition
scaled(area, ratio) = (23 * ratio + 32) * sqrt(area) / (8 * sqrt(30 * pi))
capillaries = "1 10 50"
areas = "0.12 0.44 1.2 2.17"
