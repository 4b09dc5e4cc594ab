# The closest point paper's checks must fail on a damaged copy of a real result.
. tests/harness.sh

table=$work/cacp/circle_cacp.tsv
mkdir "$work/cacp" "$work/claims"
"$bin/cacp_curves" --cells 40,60,80,120,160,240,320,480,640,960 --output "$work/whole.tsv"

# The two commands of `make check`, held to the claims of one run.
judge() {
    "$BUILD/checks/cacp" --computed "$work" --only ' circle_cacp ' --output "$work/claims/cacp.tsv" &&
        "$BUILD/tools/report" --results "$work/claims" --papers cacp --to "$work/claims.tsv" --score
}
fails() { ! judge && grep "table1.*	failed	.*$1" "$work/claims.tsv"; }
damage() { sed "$1" "$work/whole.tsv" >"$table"; }
unguarded='/^# rows/d; /^# checksum/d'

damage ''
check "the whole table passes" judge
damage 's/0\.0652958/0.0652968/'
check "a changed value fails" fails checksum
damage "$unguarded; s/0\.0652958/0.0652968/"
check "a value changed in its last published digit fails by itself" fails "outside the tolerance"
damage '/^640/,$d'
check "a table that is cut off fails" fails truncated
damage "$unguarded; /^640/,\$d"
check "a missing row fails by itself" fails "no row with cells=640"
damage "$unguarded; s/0\.0652958[0-9]*/nan/"
check "a value that is not finite fails" fails "no finite rms_error"
rm "$table"
check "a missing table fails" fails circle_cacp.tsv

plantable() {
    grep -v '^#' tests/planted.tsv | while IFS='	' read -r _ _ header right _; do
        [ "$(grep -cF -- "$right" "include/$header")" = 1 ] || { echo "$header lacks $right" && exit 1; }
    done
}
check "each error of make test-teeth still has its place" plantable

# Without any run, a claim's terms still say which verdict it must get.
for paper in $(ls paper_checks/*.c | sed 's,.*/,,; s/\.c$//'); do
    "$BUILD/checks/$paper" --only ' ' --output "$work/claims/$paper.tsv"
    grep -v '^#' "$work/claims/$paper.tsv" | sed 1d
done >"$work/terms.tsv"
scorecard() {
    awk -F '\t' '{ verdict = $7 == "unavailable" ? 8 : $9 !~ /^(paper|calibrated|stand-in)$/ ? 7 : \
            3 * ($8 ~ / Pinned at /) + ($9 == "paper" ? 1 : $9 == "calibrated" ? 2 : 3); n[$1, verdict]++; paper[$1] }
        END { for (p in paper) printf "| `%s` | %d + %d + %d | %d + %d + %d | %d | %d |\n", p, n[p, 1], n[p, 2], n[p, 3],
            n[p, 4], n[p, 5], n[p, 6], n[p, 7], n[p, 8] }' "$work/terms.tsv" >"$work/rows"
    cat "$work/rows" && [ "$(grep -cFf "$work/rows" README.md)" = "$(grep -c . "$work/rows")" ]
}
check "the README's scorecard is that of the claims" scorecard
findable() {
    cut -f 1,2 "$work/terms.tsv" | while read -r paper id; do
        grep -qF -- "$id" "data/published/$paper.tsv" paper_checks/"$paper"* || { echo "$paper: $id" && exit 1; }
    done
}
check "each id can be found whole" findable
