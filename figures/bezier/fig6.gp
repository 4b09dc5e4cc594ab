## Figure 6. Projecting a field through a flip
## The new field is the nearest to the old in L2, among those with the same values on the rim.
eval canvas(900, 220)
figure = 6; dot = 0.7
load "figures/bezier/drawing.inc"
set multiplot layout 1,3 margins 0.01, 0.92, 0.05, 0.86 spacing 0.08
set cbtics
do for [p = 1:3] {
    set title word("'(a) the old field' '(b) the new field' '(c) the change'", p)
    set table $field separator tab
    plot [*:*][*:*] run("drawing") using "x0":5:10 with table if ($3 == 5 && $2 == p)
    unset table
    stats [*:*][*:*] $field using 3 nooutput
    most = STATS_max > -STATS_min ? STATS_max : -STATS_min
    if (p == 1) { set cbrange [STATS_min:STATS_max] }
    if (p == 3) { eval diverging; set cbrange [-most:most] }
    eval choose(p)."plot $field using 1:2:(0.0035):(0.0035):3 with boxxyerror fillstyle solid noborder fillcolor palette, ".parts
}
unset multiplot
