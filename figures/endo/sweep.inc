# The blocks $sweep and $sharp have the measures at 20 µs for each coat radius. A run that pinches off
# before then gives its last row, which has no neck.
load "figures/endo/series.inc"
do for [model in "coat sharp"] {
    if (model eq "coat") { set print $sweep } else { set print $sharp }
    print "radius\tdiameter\tneck\tbudding_time"
    do for [radius in model eq "coat" ? "20 28 30 32 36 40 50 60" : "28 32 36 40 50"] {
        line = radius
        do for [measure in "diameter neck budding_time"] {
            eval final(model."_".radius, measure, radius eq "36" ? 20 : -1, "cell")
            line = line.sprintf("\t%g", cell)
        }
        print line
    }
}
set print
fastest = 36 # the coat that the paper names
