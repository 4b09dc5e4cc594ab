## A coated sphere finds its radius
eval canvas(560, 380)
set xlabel "time"; set ylabel "radius"
plot run("phase_field") using "time":"radius" with points linetype 1 pointsize 1 title "phase field", \
     "" using "time":"sharp_radius" with lines linestyle 20 title "sharp membrane"
