# claims_check, on tables that other programs wrote.
. tests/harness.sh

mkdir "$work/runs"
printf 'cells\terror\tmethod\n10\t0.04\tcp\n20\t0.01\tcp\n40\t0.0025\tcacp\n' >"$work/runs/grid.tsv"
header='id	published	tolerance	run	column	row'
judge() { "$bin/claims_check" "$work/paper.tsv" "$work/runs" "$@" >"$work/out" 2>"$work/err"; }
# gives CODE WORDS: the exit code, and words of the verdicts or the messages.
gives() {
    judge --junit "$work/claims.xml"
    status=$?
    cat "$work/out" "$work/err"
    [ $status = "$1" ] && cat "$work/out" "$work/err" | grep -qF -- "$2"
}
# claim CODE WORDS PUBLISHED TOLERANCE ROW [RUN [COLUMN]]
claim() {
    printf '%s\nmine\t%s\t%s\t%s\t%s\t%s\n' "$header" "$3" "$4" "${6:-grid}" "${7:-error}" "$5" >"$work/paper.tsv"
    check "'$3' within '$4' at '$5' of ${6:-grid} gives $1" gives "$1" "$2"
}

claim 0 reproduced 0.0025 digits last
claim 0 reproduced '2.5×10^-3' 1% cells=40
claim 0 reproduced 0.015 ±0.01 cells=20.0
claim 0 reproduced '0.011 ± 0.002' '' 'cells=20 & method=cp'
claim 0 reproduced '>=3.9' '' 'cells=10 / cells=20'
claim 0 reproduced 2 0.001 'order cells=10 / cells=40'
claim 0 reproduced 0.039..0.041 '' max
claim 1 'computed: 0.0025' 0.0026 digits last
claim 1 'outside the tolerance' '<0.01' '' cells=20
claim 1 'no row with cells=30' 1 1 cells=30
claim 1 '2 rows with method=cp' 1 1 method=cp
claim 1 "no column 'mistake'" 1 1 last grid mistake
claim 1 absent.tsv 1 1 last absent
claim 2 paper.tsv:2 small 1 last
claim 2 'needs a tolerance' 0.0025 '' last
claim 2 paper.tsv:2 1,250 1 last
claim 2 'is not last' 1 1 'cells>10'

echo "$header" >"$work/paper.tsv"
check "a table without a claim is refused" gives 2 "no claim"
printf 'id\tpublished\nmine\t1\n' >"$work/paper.tsv"
check "so is one without a column" gives 2 "no column 'tolerance'"
printf 'row\tcolumn\trun\ttolerance\tpublished\tid\nlast\terror\tgrid\tdigits\t0.0025\tmine\n' >"$work/paper.tsv"
check "columns are found by name" gives 0 reproduced

# saved NAME TEXT: the same numbers, as some program saves them.
saved() { printf "$2" >"$work/runs/$1.csv" && claim 0 reproduced 0.0025 digits cells=40 "$1"; }
saved pandas ',cells,error\n0,20.0,0.01\n1,40.0,2.5e-03\n'
saved r '"","cells","error"\n"1",20,NA\n"2",40,0.0025\n'
saved excel '\357\273\277cells,error\r\n20,1.00E-02\r\n40,2.50E-03\r\n,\r\n'
saved german 'cells;error\r\n20;0,01\r\n40;0,0025\r\n'
saved numpy '# cells,error\n2.000000e+01,1.000000e-02\n4.000000e+01,2.500000e-03\n'
claim 1 'no finite error' 1 1 cells=20 r

printf '%s\tstatement\n<b>\t1\t0\tgrid\terror\tlast\t"A ""<script>"" & more"\n' "$header" >"$work/paper.tsv"
judge --junit "$work/claims.xml"
check "text stays text in the XML" sh -c "grep -q '&#60;script' '$work/claims.xml' && ! grep '<script\|<b>' '$work/claims.xml'"

claim 0 reproduced 0.0025 5% last
cp "$work/out" "$work/old.tsv"
printf 'cells\terror\n40\t0.00255\n' >"$work/runs/grid.tsv"
judge --baseline "$work/old.tsv"
check "a baseline lists what moved" grep 'mine: from 0.0025 to 0.00255 (+2%)' "$work/err"
