## Table 2. The membrane's length at 0.5 µs
## On the printed values, by BDF2, but for the time steps τ of the paper's Euler scheme. Errors are relative to the finest value of each parameter; the length for 0.25 ns is extrapolated. Our membrane is ahead of the paper's, so the last column repeats them at the time when it has the paper's length.
load "figures/endo/series.inc"
stats [*:*][*:*] series("coat_36") using (column("length") <= published("table2.length") ? $1 : NaN) nooutput
early = STATS_max
# `eval at_early("RUN", "v")` interpolates the length at that time.
at_early(name, v) = sprintf("t0 = 0; stats [*:*][*:*] series('%s') using (%s = t0 < early && $1 >= early ? \
    l0 + (column('length') - l0) * (early - t0) / ($1 - t0) : %s, t0 = $1, l0 = column('length')) nooutput", name, v, v)
soon = NaN
# `eval measure("VALUE")` sets `length` and `soon`.
both(name) = final(name, "length", 0.5, "length")."; ".at_early(name, "soon")
measure(value) = value ne "0.25" ? both(case(value)) : both("euler_1")."; l1 = length; s1 = soon; ". \
    both("euler_0.5")."; length = 1.5 * length - 0.5 * l1; soon = 1.5 * soon - 0.5 * s1"
print "parameter\tvalue\tlength (nm)\terror (%)\tpaper (%)\t".sprintf("error at %.2f µs (%%)", early)
do for [k = 1:4] {
    group = word("mobility epsilon euler mesh", k)
    label = k == 1 ? "γ (nm³/s)" : k == 2 ? "ε (nm)" : k == 3 ? "τ (ns)" : "h (nm)"
    values = k == 1 ? "12.8 6.4 3.2 1.6" : k == 2 ? "2.4 1.7 1.2" : k == 3 ? "2 1 0.5 0.25" : "1.77 1.25 0.88 0.63"
    standard = word("6.4 1.2 none 1.25", k)
    case(value) = value eq standard ? "coat_36" : group."_".value
    finest = word(values, words(values))
    eval measure(finest)
    reference = length; finest_soon = soon
    do for [value in values] {
        eval measure(value)
        print label."\t".value.sprintf("\t%.2f\t", length).(value eq finest ? "\t\t" : \
            sprintf("%.2f\t%s\t%.2f", 100 * abs(length / reference - 1), printed("table2.".group."_".value), \
                    100 * abs(soon / finest_soon - 1)))
    }
}
