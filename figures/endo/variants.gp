## Other readings of the paper
## Its length of 86 nm at 0.5 µs comes nearer with its own Euler steps, and nearer again with the printed mobility. With the viscous fluid outside the bud, budding is five times faster. Cahn–Hilliard keeps c at 0 or 1, so the laws of the appendix change little.
load "figures/endo/series.inc"
eval canvas(900, 420)
set multiplot layout 1,2
set xlabel "time (µs)"
length = 'using "time":"length" with lines'

set title "(a) the start"
set ylabel "length (nm)"
set key top left
plot [0:0.52][78:126] series("coat_36") @length linetype 1 title "default", \
     series("law_coarse-grained") @length linetype 3 title "law (A-7)", \
     series("law_lumped") @length linetype 4 dashtype 2 title "law (A-8)", \
     series("euler_2") @length linetype 2 title "Euler, 2 ns", \
     series("mobility_printed") @length linetype 5 title "Euler, printed mobility", \
     "+" using (0.5):(published("table2.length")) every ::0::0 with points linestyle 17 title "paper"

set title "(b) the side of the viscous fluid"
set ylabel "radius of the neck (nm)"
set key top right
plot [0:20][0:30] series("coat_36") using "time":"neck" with lines linetype 1 title "inside the bud (default)", \
     series("viscosity_swapped") using "time":"neck" with lines linetype 2 title "outside", \
     5 linestyle 20 title "budded"
unset multiplot
