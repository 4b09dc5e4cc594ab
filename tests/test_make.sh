# The Makefile and the verdicts, on a copy of the kit with one small paper in place of the five.
. tests/harness.sh
unset MAKEFLAGS MAKELEVEL MFLAGS BUILD COMPUTED PAPERS

mkdir -p "$work/kit/experiments/toy" "$work/kit/figures/toy" "$work/kit/paper_checks" "$work/kit/data/published"
cp -R Makefile include tools "$work/kit"
cp figures/style.gp "$work/kit/figures"
cp paper_checks/claims.h "$work/kit/paper_checks"
cd "$work/kit" || exit 1
export CFLAGS=-O0

cat >experiments/toy/root.c <<'END'
#include "experiment.h"
int main(int argc, char **argv)
{
    double x = 0;
    option_spec options[] = {{"of", "a number", "2", .real = &x, .low = -9, .high = 9}, {0}};
    experiment_run run = experiment_begin("toy_root", "A root.", options, argc, argv);
    table_columns(&run.table, "x root");
    EXPERIMENT_ROW(&run, x, sqrt(x));
    return experiment_end(&run, lam_ok());
}
END
cat >experiments/toy/runs.mk <<'END'
X ?= 2
$(call run,short,1,toy_root --of $(X),quick)
$(call run,long,100,toy_root --of 3)
$(call figure,fig1.svg,short)
END
cat >figures/toy/fig1.gp <<'END'
## A <b>root</b>
eval canvas(300, 200)
plot [0:9][0:3] run("short") using "x":"root"
END
printf 'id\tplace\tpublished\ttolerance\tstatement\n' >data/published/toy.tsv
printf 'fig1.%s\tFig. 1\t%s\tdigits\tA <script>root.\n' two 1.414 three 1.8 >>data/published/toy.tsv
cat >paper_checks/toy.c <<'END'
#include "claims.h"
static void judge(claims *c)
{
    claims_group(c, "fig1");
    claim_reproduced(c, "two", claims_cell(c, "short", 0, "root"), "");
    claim_differs(c, "three", claims_cell(c, "long", 0, "root"), 1.732, 0.001, "It is less.");
}
int main(int argc, char **argv)
{
    return claims_main("toy", judge, argc, argv);
}
END

# does WORK ARGUMENT...: make succeeds, having compiled, run and drawn exactly WORK, in that order.
does() {
    expected=$1
    shift
    make JOBS=1 "$@" >log && cat log &&
        [ "$(awk '/^(compile|run|draw) / { sub(".*/", "", $2); printf "%s ", $2 }' log)" = "$expected" ]
}
fails() {
    words=$1
    shift
    ! make "$@" >log 2>&1 && grep -- "$words" log
}
scores() { grep "^toy  *$(echo "$1" | sed 's/ /  */g')\$" log; }

check "quick runs only the quick runs" does "toy_root short fig1.svg toy report " quick
check "and writes the page" grep '<img src="toy/fig1.svg"' figures/index.html
check "and lists the rest as not run" scores "1 0 0 0 1 0"
rm -r data/computed
check "all starts with the longest run" does "long short fig1.svg claims_check " all
check "and ends with the scorecard" scores "1 1 0 0 0 0"
check "the page says how it was made" grep '2 runs took .* minutes .* with .*BLAS' figures/index.html
check "a second all has nothing to do" does "" all
check "text in the page stays text" sh -c "grep -q '&#60;script' figures/index.html && ! grep '<script\|<b>root' figures/index.html"
check "plots come as PDF on request" does "fig1.pdf " figures PDF=1
rm data/computed/toy/long.tsv && echo half >data/computed/toy/long.tsv.part
check "an interrupted make resumes" does "long " all
check "a result outside its tolerance fails" fails "outside the tolerance" check X=2.01
check "and is a failure in the JUnit file" grep 'name="fig1.two"><failure.*&#60;script' data/computed/claims.xml
check "a changed parameter redoes one run" does "short fig1.svg " all
check "a run that fails is a failed claim" fails "not finite" check X=-1
check "and leaves no table" test ! -e data/computed/toy/short.tsv
check "RUN prefixes each run" sh -c "make check RUN='touch launched && ' && test -e launched"
echo '/* a comment */' >>include/table.h
check "a changed comment recompiles, and redoes no run" does "toy_root toy report " check
sed 's/TABLE_DIGITS 12/TABLE_DIGITS 13/' include/table.h >changed && mv changed include/table.h
check "a changed header redoes what includes it" does "toy_root long short toy report " check
touch include/frontal.h
check "and nothing else" does "" check

cp data/computed/claims.tsv old.tsv
check "a baseline lists a claim that moved within its tolerance" \
    sh -c "make check BASELINE=old.tsv X=1.999 | grep 'moved toy fig1.two: from 1.414214 to 1.41386'"
rm data/computed/toy/short.tsv
check "no verdict outlives its table" sh -c "! make check RUN=false && grep 'fig1.two.*	failed	' data/computed/claims.tsv"
check "the JUnit file counts errors" grep '<testsuite .*failures="[12]" errors="0"' data/computed/claims.xml
make all BUILD=other COMPUTED=other/tables X=2.0001 >log 2>&1
make check programs >log 2>&1
check "a figure from other tables is not taken as current" does "fig1.svg " all
mkdir other/mine && echo keep >other/mine/notes && echo keep >other/tables/toy/mine.tsv && echo keep >figures/toy/mine.svg
check "clean removes only what was made" sh -c "make clean BUILD=other COMPUTED=other/tables &&
    [ \"\$(find other figures/toy -type f ! -name '*.gp' | sort | tr '\n' ' ')\" = 'figures/toy/mine.svg other/mine/notes other/tables/toy/mine.tsv ' ]"
rm figures/toy/mine.svg data/computed/toy/*.tsv
check "two makes at once both succeed" sh -c 'make all >first 2>&1 & make all && wait $!'
echo 'this is no command' >>figures/toy/fig1.gp
check "a figure that fails is gone, and fails make" sh -c '! make all && [ ! -e figures/toy/fig1.svg ]'

sed 's/1\.7320/1.7420/; /checksum/d' data/computed/toy/long.tsv >moved && mv moved data/computed/toy/long.tsv
check "a difference that moves fails" fails "moved from its pinned value" check
printf 'fig1.four\tFig. 1\t2\tdigits\tAnother.\n' >>data/published/toy.tsv
check "a claim that nothing judges fails" fails "no check judges" check
check "a missing package is named at once" fails "missing: lapacke" all BLAS_LIBS=-lnothing
check "clean removes what was made" sh -c 'make clean && ! ls -d build && ! ls figures/toy/*.svg && ! ls -d data/computed'
