# A sixth paper, as its author meets it: `make new`, runs by any command, and failures.
. tests/harness.sh
unset MAKEFLAGS MAKELEVEL MFLAGS BUILD COMPUTED PAPERS

mkdir -p "$work/kit/figures" && cp -R Makefile include tools "$work/kit" && cp figures/style.gp "$work/kit/figures"
cd "$work/kit" || exit 1
export CFLAGS=-O0
succeeds() { make "$@" >log 2>&1 || { cat log && false; }; }
fails() { ! make "$@" >log 2>&1; }
says() { for words in "$@"; do grep -qF -- "$words" log || { cat log && echo "no '$words'" && return 1; }; done; }
verdict() { grep "^mine	$1	.*	$2	" data/computed/claims.tsv; }

check "make new lays down a paper" succeeds new PAPER=mine
check "it runs, draws and is judged" sh -c 'make mine && [ -s figures/mine/fig1.svg ]'
check "its four claims hold" test "$(grep -c '	reproduced	' data/computed/claims.tsv)" = 4
check "commas in a run are kept" grep -e '--cells: 4,8,16,32$' data/computed/mine/errors.tsv
fails new PAPER=mine
check "a paper is never laid over another" says "exists already"
fails new 'PAPER=../up'
check "nor outside its folders" says "lower-case letters"
fails new PAPER=check
check "nor under the name of a target" says "make target"

printf 'echo n,square\nfor n in $(echo "$1" | tr , " "); do echo "$n,$((n * n))"; done\n' >experiments/mine/squares.sh
echo '$(call run,squares,0,sh experiments/mine/squares.sh 2,3,4)' >>experiments/mine/runs.mk
printf 'nine\tText\t9\t0\tThree squared.\tsquares\tsquare\tn=3\n' >>data/published/mine.tsv
succeeds quick
check "a comma does not make a run quick" verdict nine "not run"
succeeds check
check "a run may be any command" verdict nine reproduced

mkdir experiments/half && echo '$(call run,none,0,half_none,quick)' >experiments/half/runs.mk
echo 'not yet C' >experiments/half/none.c
check "a half-added paper blocks no other" succeeds check
rm -r experiments/half

sed 's/n \* n/n + n/' experiments/mine/squares.sh >spoilt && mv spoilt experiments/mine/squares.sh
check "a changed script is run again, and fails" fails check
check "the log ends with what is needed to repeat it" says "FAILED mine nine" "expected: 9" "computed: 6" \
    data/computed/mine/squares.tsv "repeat:   sh experiments/mine/squares.sh 2,3,4"
check "and so does the JUnit message" grep 'computed: 6' data/computed/claims.xml

printf 'echo "n,square"; echo "no licence" >&2; exit 3\n' >experiments/mine/squares.sh
fails check
check "a run that fails becomes a failed claim" says "the run squares failed: exit code 3: no licence"
check "and the rest are still judged" verdict fig1.order reproduced
echo 'exec sleep 20' >experiments/mine/squares.sh
if command -v timeout >/dev/null; then
    fails check TIME_LIMIT=1
    check "so does one that passes the time limit" says "time limit of 1 seconds"
fi

sed 's/,quick)/)/' experiments/mine/runs.mk >slow && mv slow experiments/mine/runs.mk
check "a check that judged nothing fails" fails quick
check "and says so" says "no claim was judged"
