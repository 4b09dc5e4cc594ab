# Rows of the steady states and of the reduced models, for Figures 3 to 9 and 16.
load "figures/shear/shaded.inc"

# rows(name, condition) keeps the rows of a run that meet a condition in awk, where v("NAME") is a column.
rows(name, condition) = "< awk -F '\t' 'function v(name) { return $c[name] } /^#/ { next } " \
    . "!seen++ { for (k = 1; k <= NF; k++) c[$k] = k; print; next } ".condition."' '".run(name)."'"
near(column, value) = sprintf('(v("%s") - %s) ^ 2 < 1e-10', column, "".value)
by_area(chi, ratio) = rows("steady_".chi, near("viscosity_ratio", ratio))
by_ratio(chi, area) = rows("steady_".chi, near("excess_area", area))
events(name, event) = rows(name, 'v("event") == "'.event.'"')
model(name, chi) = rows(name, near("capillary", chi))

# The last row of a front-tracking run.
tracked(area, ratio) = rows("tracked_".area."_".ratio, near("time", 16))
tracked_areas = "0.12 0.44 1.2"
capillaries = "1 10 50"
areas = "0.12 0.25 0.44 0.63 0.88 1.2 1.62 2.17"
