# The harness of the shell tests, which run from the root with BUILD set. $work is a scratch folder.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
bin=$BUILD/bin

# check NAME COMMAND...: a case that passes if the command does.
check() {
    name=$1
    shift
    if "$@" >"$work/said" 2>&1; then
        echo "ok $name"
    else
        sed 's/^/# /' "$work/said" | tail -n 20
        echo "not ok $name"
    fi
}

# refuses CODE WORDS PROGRAM ARGUMENT...: the program exits with CODE, prints no table, and gives
# one line that contains WORDS.
refuses() { check "$3 refuses: $2" refusal "$@"; }
refusal() {
    code=$1 words=$2 program=$3
    shift 3
    "$bin/$program" "$@" >"$work/out" 2>"$work/err"
    status=$?
    echo "exit code $status:" && cat "$work/err"
    [ $status = "$code" ] && [ ! -s "$work/out" ] && [ "$(wc -l <"$work/err")" -eq 1 ] &&
        grep -qF -- "$words" "$work/err"
}

# last COLUMN CONDITION PROGRAM ARGUMENT...: the program succeeds, and x, the last number in that
# column of its table, meets the awk CONDITION. `before` is the number above it.
last() {
    column=$1 condition=$2 program=$3
    shift 3
    "$bin/$program" "$@" >"$work/out" && cat "$work/out" &&
        awk -F '\t' -v name="$column" '/^#/ { next }
            !c { for (k = 1; k <= NF; k++) if ($k == name) c = k; next }
            { before = x; x = $c + 0; filled = $c != "" }
            END { exit !(filled && ('"$condition"')) }' "$work/out"
}
