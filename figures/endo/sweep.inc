# The block $sweep has the measures at 20 µs for each coat radius.
load "figures/endo/series.inc"
set print $sweep
print "radius\tdiameter\tneck\tbudding_time"
do for [radius in "20 28 30 32 36 40 50 60"] {
    line = radius
    do for [measure in "diameter neck budding_time"] {
        eval final("coat_".radius, measure, 20, "cell")
        line = line.sprintf("\t%g", cell)
    }
    print line
}
set print
