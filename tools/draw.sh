#!/bin/sh
# draw.sh FIGURE PAPER COMPUTED INPUT...: draws a figure by its script. gnuplot does not notice a
# write that fails, so `cat` does the writing. It and the awk that it calls work in the C locale.
figure=$1 paper=$2 computed=$3 part=$1.part$$
shift 3
rm -f "$figure"
for input in "${figure%.*}.gp" "$@"; do
    [ -f "$input" ] || { echo "$figure needs $input" >&2 && exit 1; }
done
trap 'rm -f "$part" "${part}0"' EXIT
trap 'exit 1' INT TERM HUP
echo "draw     $figure"
{
    LC_ALL=C.UTF-8 gnuplot -e "paper='$paper'; computed='$computed'; kind='${figure##*.}'; target='/dev/stdout'; \
        has_claims=$([ -f "data/published/$paper.tsv" ] && echo 1 || echo 0)" \
        figures/style.gp "${figure%.*}.gp" && : >"${part}0"
} | cat >"$part" && [ -f "${part}0" ] && [ -s "$part" ] && mv "$part" "$figure"
