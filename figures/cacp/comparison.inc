# CACP against CP, in error and in nonzeros. Needs `group`, `shape`, `finest`, and `power`, the
# exponent of M with which nonzeros grow.
eval read(shape."_cp", "cells", "rms_error", "rms")
eval read(shape."_cp", "cells", "max_error", "max")
eval canvas(900, 400)
set multiplot layout 1,2
set xlabel "cells along a side, M"
set xrange [0:1.06 * finest]

set title "(a) CACP's error over CP's"
set ylabel "ratio of errors"
if (shape eq "clover") {
    set logscale y
    set yrange [0.5:16]
    set ytics (0.5, 0.7, 1, 2, 4, 8, 16)
} else {
    set yrange [0.4:1.5]
    set key right at graph 1, 1
}
plot 1 linestyle 20 title "equal errors", \
     run(shape."_cacp") using "cells":(column("rms_error") / at(rms, column("cells"))) with linespoints linetype 1 title "L_2", \
     "" using "cells":(column("max_error") / at(max, column("cells"))) with linespoints linetype 2 title "maximum", \
     "+" using (finest):(published(group.".rms_ratio")) every ::0::0 with points linestyle 11 title "paper, L_2", \
     "+" using (finest):(published(group.".max_ratio")) every ::0::0 with points linestyle 12 title "paper, maximum"

set title "(b) nonzeros in the matrix"
unit = power == 1 ? 1e3 : 1e6
set ylabel power == 1 ? "nonzeros (thousands)" : "nonzeros (millions)"
unset logscale y
set yrange [0:*]
set ytics autofreq
set key at graph 0.03, 0.98 top left
slope(method, m) = published(group.".".method."_growth") * m**power / unit
plot run(shape."_cp") using "cells":(column("nonzeros") / unit) with linespoints linetype 1 title "CP", \
     run(shape."_cacp") using "cells":(column("nonzeros") / unit) with linespoints linetype 2 title "CACP", \
     "" using "cells":(slope("cp", column("cells"))) with points linestyle 11 title "paper's rate, CP", \
     "" using "cells":(slope("cacp", column("cells"))) with points linestyle 12 title "paper's rate, CACP"
unset multiplot
