## Figure A.2. Three laws for a partly coated membrane
eval canvas(900, 400)
set multiplot layout 1,2
set xlabel "coat, c"
set key top left
laws = "linear coarse_grained lumped"
label(k) = k == 1 ? "linear" : k == 2 ? "coarse-grained (A-7)" : "lumped (A-8)"
do for [quantity in "stiffness curvature"] {
    set title quantity eq "stiffness" ? "(a) bending stiffness" : "(b) preferred curvature"
    set ylabel quantity eq "stiffness" ? "b(c) / b_m" : "H_0(c) / H_0"
    if (quantity eq "curvature") { set key bottom right }
    plot for [k = 1:3] run("laws") using "coat":(column(word(laws, k)."_".quantity)) with lines linetype k title label(k)
}
unset multiplot
