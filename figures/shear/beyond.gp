## Beyond the paper: a capsule, and a channel
## A capsule in weak shear nears the theory as its grid and mesh are refined. A vesicle in Poiseuille's flow drifts towards the middle.
eval canvas(900, 380)
set multiplot layout 1,2
set title "Ca = 0.025"
set xlabel "time"; set ylabel "D"; set yrange [0:0.065]
set key bottom right
plot 25 * 0.025 / 12 linestyle 20 title "25 Ca / 12", \
     for [k = 1:2] for [j = 1:2] run("capsule_".word("skalak neo-hookean", j)."_".(32 * k)) using "time":"deformation" \
         with lines linetype k dashtype j title sprintf("%s, %d cells", word("Skalak neo-Hookean", j), 32 * k)
set title "Δ = 0.63, λ = 1, χ = 10"
set ylabel "height / a_0"; set yrange [*:*]
set key top right
plot run("channel") using "time":"centre_y" with lines linetype 1 title "centroid"
unset multiplot
