# The style of every figure. The Makefile loads it before a figure's script, having set `paper`,
# `computed` (the folder of tables), `kind` (the file's extension) and `target` (where to write).
#
# A plot's script begins with `eval canvas(WIDTH, HEIGHT)`, in pixels. A table's script prints tab-
# separated lines. The `##` lines of either are its title and caption on the page.

set encoding utf8
set datafile separator tab

# run("NAME") is the table of a run. Name its columns: using "cells":"rms_error".
run(name) = computed."/".paper."/".name.".tsv"

# `eval read("NAME", "KEY", "COLUMN", "v")` makes a column into a function: at(v, key).
set key autotitle columnhead
read(name, key, column, v) = sprintf( \
    "%s = ''; stats [*:*][*:*] run('%s') using (%s = %s.sprintf(' @%%.10g %%.15e', column('%s'), column('%s')), 0) nooutput", \
    v, name, v, v, key, column)
find(list, key) = strstrt(list, " @".key." ") ? word(list[strstrt(list, " @".key." ") + 1:], 2) : "NaN"
number(text) = text eq "NaN" ? NaN : real(text)
at(list, key) = number(find(list, sprintf("%.10g", key)))

# published("ID") is a number from the paper, and printed("ID") is its text. Draw it as a hollow mark.
published_list = ""
if (!exists("has_claims") || has_claims) {
    stats "data/published/".paper.".tsv" \
        using (published_list = published_list." @".strcol(1)." ".strcol(3), 0) nooutput
}
printed(id) = find(published_list, id)
published(id) = number(printed(id))

canvas(width, height) = ( \
    kind eq "svg" ? sprintf("set terminal svg size %d,%d font 'sans-serif,14' background 'white'", width, height) : \
    kind eq "png" ? sprintf("set terminal pngcairo size %d,%d font 'sans,10' fontscale 1.5 linewidth 1.5 pointscale 1.5", 1.5 * width, 1.5 * height) : \
    kind eq "gif" ? sprintf("set terminal gif animate delay 8 size %d,%d font 'sans,10'", width, height) : \
    sprintf("set terminal pdfcairo size %f,%f font 'sans,13'", width / 100., height / 100.)) . "; set output target"
if (kind eq "tsv") { set print target }

# `eval decades("y")` labels each power of ten on an axis. Left to itself, gnuplot 6 does not always.
powers = ""
do for [k = -12:12] { powers = powers.sprintf("%s'10^{%d}' 1e%d", k > -12 ? ", " : "", k, k) }
decades(axis) = sprintf("set logscale %s; set %stics (%s)", axis, axis, powers)

# Okabe and Ito's colours, which stay apart for colour-blind readers. Line types 1 to 8 have solid
# marks for our values; line styles 11 to 18 have the matching hollow marks for the paper's.
colours = "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #000000 #999999"
marks = "7 5 9 11 13 15 7 5"
do for [k = 1:8] {
    set linetype k linecolor rgb word(colours, k) linewidth 1.6 pointtype int(word(marks, k)) pointsize 0.6
    set style line 10 + k linecolor rgb word(colours, k) linewidth 1.2 pointtype int(word(marks, k)) - 1 pointsize 1.3
}
set linetype cycle 8
# Line style 20 is for guides, such as a reference slope.
set style line 20 linecolor rgb "#666666" linewidth 1 dashtype 2

# `eval sequential` (the default) or `eval diverging` chooses the palette.
sequential = "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')"
diverging = "set palette defined (0 '#2166ac', 1 '#92c5de', 2 '#e8e8e8', 3 '#f4a582', 4 '#b2182b')"
eval sequential

set border 3 linecolor rgb "#444444"
set tics nomirror out scale 0.6
set grid linetype 1 linecolor rgb "#e8e8e8" linewidth 0.8
set key Left reverse samplen 2
