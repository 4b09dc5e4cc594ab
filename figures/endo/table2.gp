## Table 2. The membrane's length at 0.5 µs
## Errors are relative to the finest value of each parameter. The time steps τ are the paper's Euler scheme; the other rows are by BDF2 with error control.
load "figures/endo/series.inc"
print "parameter\tvalue\tlength (nm)\terror (%)\tpaper (%)"
do for [k = 1:4] {
    group = word("mobility epsilon euler mesh", k)
    label = k == 1 ? "γ (nm³/(bₘ µs))" : k == 2 ? "ε (nm)" : k == 3 ? "τ (ns)" : "h (nm)"
    values = k == 1 ? "12.8 6.4 3.2 1.6" : k == 2 ? "2.4 1.7 1.2" : k == 3 ? "2 1 0.5 0.25" : "1.77 1.25 0.88 0.63"
    standard = word("6.4 1.2 none 1.25", k)
    case(value) = value eq standard ? "coat_36" : group."_".value
    finest = word(values, words(values))
    eval final(case(finest), "length", 0.5, "reference")
    do for [value in values] {
        eval final(case(value), "length", 0.5, "length")
        print label."\t".value.sprintf("\t%.2f\t", length).(value eq finest ? "\t" : \
            sprintf("%.2f\t%s", 100 * abs(length / reference - 1), printed("table2.".group."_".value)))
    }
}
