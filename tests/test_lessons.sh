# The lessons: they pass their own checks, fit on a page, and stand on sparse.h alone.
. tests/harness.sh

lines_of_code() {
    awk '/^ *\/\*.*\*\/$/ { next } /^\/\*\*/ { prose = 1 } !prose && NF { n++ } /^\*\// { prose = 0 } END { print n }' "$1"
}
keeps_to_form() {
    [ "$(lines_of_code "$1")" -le 150 ] && [ "$(grep '^#include "' "$1")" = '#include "sparse.h"' ] &&
        grep -q '^## Answers' "$1" && [ -f "figures/lesson/$2.gp" ]
}
for source in experiments/lesson/*.c; do
    lesson=$(basename "$source" .c)
    check "$lesson passes its check" sh -c "'$bin/lesson_$lesson' >'$work/$lesson.tsv'"
    check "$lesson keeps to the form" keeps_to_form "$source" "$lesson"
done

# The published rows of Table 1 that the lesson's three grids reach.
mv "$work/cacp.tsv" "$work/circle_cacp.tsv"
awk -F '\t' '$1 == "id" || ($1 ~ /^table1/ && $7 ~ /_error$/ && $8 ~ /^cells=(40|80|160)$/)' data/published/cacp.tsv >"$work/table1.tsv"
check "the CACP lesson gives Table 1" "$bin/claims_check" "$work/table1.tsv" "$work"

spoilt() {
    sed 's/curvature = 1;/curvature = -1;/' experiments/lesson/cacp.c >"$work/spoilt.c" &&
        ${CC:-cc} -std=c11 $INCLUDES "$work/spoilt.c" -o "$work/spoilt" $LIBRARIES && { "$work/spoilt"; [ $? = 1 ]; }
}
check "and fails with the wrong sign of the curvature" spoilt
