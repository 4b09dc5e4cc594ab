# Shows that the checks have teeth. It plants one error at a time in a copy of a method, and each
# must make some of that paper's quick claims fail. Run it by `make test-teeth`, which names the papers.
set -eu
unset MAKEFLAGS MAKELEVEL MFLAGS BUILD COMPUTED
papers=" $* "
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM

# The copy keeps what is built already, so that each error redoes only what depends on it.
mkdir "$work/sound"
cp -Rp Makefile include experiments paper_checks tools data figures "$work/sound"
[ ! -d build ] || { mkdir "$work/sound/build" && cp -Rp build/bin build/checks build/commands build/depend \
    build/flags build/meshes build/tools "$work/sound/build" 2>/dev/null || true; }
make -C "$work/sound" quick PAPERS="$*" >"$work/log" 2>&1 ||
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
    if make -C "$work/planted" quick PAPERS="$1" >"$work/log" 2>&1; then
        echo "MISSED  $1: $2"
        missed=1
    elif failed=$(grep -c '	failed	' "$work/planted/data/computed/claims.tsv"); then
        echo "caught  $1: $2 fails $failed claims"
    else
        tail -n 20 "$work/log" && echo "STOPPED $1: $2 broke the build or a run, before any claim was judged"
        missed=1
    fi
}

plant cacp "the wrong sign of the curvature in the stretch" embedding.h \
    'double along = 1 + sum,' 'double along = 1 - sum,'
plant ecmls "the mirror condition dropped from the fit" ghostcell.h \
    '== IBM_MLS ? 0 : w->options->kappa' '== IBM_MLS ? 0 : 0'
plant shear "the wrong sign of the Gaussian curvature in the bending force" trimesh_forces.h \
    '- 2 * g->gauss[v]' '+ 2 * g->gauss[v]'
plant shear "the wrong sign of the double layer" spectral_motion.h \
    '(lambda - 1) * t[' '(1 - lambda) * t['
plant bezier "the transposed gradient dropped from the shear stress" bezier_equations.h \
    'mu * (w_x.y + w_y.x)' 'mu * w_x.y'
plant endo "the coat's curvature dropped from the force" phasefield_forms.h \
    '3 * x * x - 1 + 2 * x * tilt' '3 * x * x - 1'
plant endo "the hoop stress dropped from the fluid" phasefield_forms.h \
    '2 * nu * hoop * hoop, u' '0, u'
exit $missed
