## The lid-driven cavity
## Not in the paper. The backflow on the centre line settles at the values of Botella and Peyret (1998).
eval canvas(620, 380)
set xlabel "time"; set ylabel "least horizontal velocity"
set logscale x; set xtics (1, 10, 100); set xrange [1:200]; set key top right
plot for [k = 1:2] run("cavity_".word("100 1000", k)) using "time":"least_u" with linespoints linetype k title "Re = ".word("100 1000", k), \
     for [k = 1:2] "+" using (170):(published("cavity.reynolds_".word("100 1000", k))) every ::0::0 with points linestyle 10 + k title "published"
