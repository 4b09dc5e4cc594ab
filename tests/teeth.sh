# Shows that the checks have teeth. It plants the errors of planted.tsv, one at a time, in a copy of the
# tree. Each must fail some of its paper's quick claims. Run it by `make test-teeth`.
set -eu
unset MAKEFLAGS MAKELEVEL MFLAGS BUILD COMPUTED
papers=" $* "
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM

# The copy keeps what is built already, so that each error redoes only what depends on it.
mkdir "$work/sound"
cp -Rp Makefile include experiments paper_checks tools data figures "$work/sound"
mkdir "$work/sound/build"
for made in bin checks claims commands depend flags meshes tools; do
    [ ! -e "build/$made" ] || cp -Rp "build/$made" "$work/sound/build"
done
make -C "$work/sound" quick QUICK_FIGURES= PAPERS="$*" >"$work/log" 2>&1 ||
    { tail -n 20 "$work/log" && echo "the claims fail without any planted error" && exit 1; }

missed=0
# plant PAPER WHAT HEADER RIGHT WRONG: RIGHT is plain text that occurs once in the header.
plant() {
    case $papers in *" $1 "*) ;; *) return ;; esac
    rm -rf "$work/planted" && cp -Rp "$work/sound" "$work/planted" && rm "$work/planted/data/computed/claims.tsv"
    awk -v right="$4" -v wrong="$5" 'at = index($0, right) {
            $0 = substr($0, 1, at - 1) wrong substr($0, at + length(right)); found++ }
        1; END { exit found != 1 }' "include/$3" >"$work/planted/include/$3" ||
        { echo "include/$3 does not have '$4' exactly once" && exit 1; }
    # An error can make a run crawl. Such a run is stopped, and its claims do not count as caught.
    if make -C "$work/planted" quick QUICK_FIGURES= PAPERS="$1" TIME_LIMIT=20 >"$work/log" 2>&1; then
        echo "MISSED  $1: $2"
        missed=1
    elif ! grep -q '\.h:[0-9:]* error' "$work/log" &&
        failed=$(grep -s '	failed	' "$work/planted/data/computed/claims.tsv" | grep -c -v 'time limit'); then
        echo "caught  $1: $2 fails $failed claims"
    else
        tail -n 20 "$work/log" && echo "STOPPED $1: $2 broke the build, or only slowed the runs"
        missed=1
    fi
}

while IFS='	' read -r paper what header right wrong <&3; do
    plant "$paper" "$what" "$header" "$right" "$wrong"
done 3<tests/planted.tsv
exit $missed
