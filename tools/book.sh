#!/bin/sh
# book.sh BUILD FILE...: weaves each source file into an HTML page of BUILD/book, with a table of
# contents. A /** ... */ comment at the margin is prose; everything else is code. The course is
# tools/chapters.txt, and files that it does not list are kept for reference.
set -eu
build=$1 folder=$1/book
shift
mkdir -p "$folder/figures" && rm -f "$folder"/figures/* && : >"$folder/missing.part"
cat >"$folder/style.part" <<'END'
<style>body { max-width: 56rem } img { max-width: 100% } figure { margin: 1.5rem 0 }
pre { line-height: 1.1 } pre code { font-size: clamp(0.75rem, 1.4vw, 0.85rem) }
math[display=block] { overflow-x: auto } table { font-size: 0.9rem } td { padding: 0.2rem 0.5rem }
p code, li code { overflow-wrap: anywhere }</style>
END

# What `make figures` would redo is not shown. If it would redo no run, all the claims can be judged.
unset MAKEFLAGS
"$MAKE" --no-print-directory --dry-run figures BUILD="$build" | sed -nE 's,.*tools/(draw|run).sh ([^ ]*).*,\1 \2,p' >"$folder/stale.part"
results=$build/claims/quick
if ! grep -q '^run' "$folder/stale.part"; then
    results=$build/claims
    for paper in $PAPERS; do "$MAKE" --no-print-directory BUILD="$build" "$results/$paper.tsv"; done
fi

render() {
    pandoc --standalone --mathml --from markdown-raw_html --metadata pagetitle="$1" \
        --include-in-header "$folder/style.part" --output "$2"
}
page_of() { echo "$1" | tr / - | sed 's/$/.html/'; }
title_of() { sed -n 's/^# //p' "$1" | head -n 1; }
link_to() { printf '[%s](%s)' "$(title_of "$1")" "$(page_of "$1")"; }

# The name of a source file, in code quotes, becomes a link. A bare name is a header or a neighbour.
weave() {
    awk -v beside="${1%/*}" '
        function end_code() { if (code) print "```\n"; code = 0 }
        function exists(path,    line, found) { found = (getline line <path) > 0; close(path); return found }
        function linked(rest,    done, name, path) {
            while (match(rest, /`[a-z_\/]+\.[ch]`/)) {
                name = substr(rest, RSTART + 1, RLENGTH - 2)
                path = name ~ /^experiments\// ? name : name ~ /h$/ ? "include/" name : beside "/" name
                done = done substr(rest, 1, RSTART - 1)
                rest = substr(rest, RSTART + RLENGTH)
                if (exists(path) && gsub(/\//, "-", path)) done = done "[`" name "`](" path ".html)"
                else done = done "`" name "`"
            }
            return done rest
        }
        /^\/\*\*.*\*\/$/ { end_code(); print linked(substr($0, 5, length($0) - 7)) "\n"; next }
        /^\/\*\*$/ { end_code(); prose = 1; next }
        prose && /^\*\/$/ { prose = 0; print ""; next }
        prose { print linked($0); next }
        code { print; next }
        NF { print "```c"; print; code = 1 }
        END { end_code() }' "$1"
}

# The claims of the figure PAPER/NAME, as a table. Their text stays text.
list_claims() {
    [ ! -f "$results/${1%/*}.tsv" ] || awk -F '\t' -v group="${1#*/}." '
        function plain(text) { gsub(/[][\\`*_<>|$~^@&]/, "\\\\&", text); return text }
        index($2, group) == 1 {
            if (!rows++) print "\n| Claim | Published | Computed | Verdict |\n|------------|--|--|--|"
            printf "| %s | %s | %s | %s |\n", plain($8), plain($4), $5 == "" ? "" : sprintf("%.4g", $5), $7
        }' "$results/${1%/*}.tsv"
}

illustrate() {
    for name in "$@"; do
        printf '\n## %s\n\n' "$(sed -n 's/^## //p' "figures/$name.gp" | head -n 1)"
        image=$(ls "figures/$name".svg "figures/$name".png "figures/$name".gif "figures/$name".tsv 2>/dev/null | head -n 1)
        if [ -z "$image" ] || grep -qxF "draw $image" "$folder/stale.part"; then
            echo "*Not drawn: \`make ${name%/*}\` makes it.*"
            echo "$name" >>"$folder/missing.part"
        elif [ "${image##*.}" = tsv ]; then
            printf '```\n%s\n```\n' "$(grep -v '^#' "$image" | expand -t 14)"
        else
            copy=figures/$(echo "${image#figures/}" | tr / -)
            cp "$image" "$folder/$copy"
            printf '![%s](%s)\n' "$(sed -n 's/^## //p' "figures/$name.gp" | sed 1d | tr -d '[]' | tr '\n' ' ')" "$copy"
        fi
        list_claims "$name"
    done
}

grep -v '^#' tools/chapters.txt >"$folder/order.part"
printf '# Lamella\n\nA course on five methods for interfaces and membranes. Each chapter has a lesson that fits on a
page, the parts of the kit that matter, and the experiments with their figures and claims.\n' >"$folder/contents.part"
before=
while read -r file rest; do
    case $file in
    '') ;;
    =) printf '\n## %s\n\n' "$rest" >>"$folder/contents.part" ;;
    '>') printf '%s\n\n' "$rest" >>"$folder/contents.part" ;;
    *)
        next=$(awk -v file="$file" 'found && $1 ~ /\// { print $1; exit } $1 == file { found = 1 }' "$folder/order.part")
        way="[Contents](index.html)${before:+ · Before: $(link_to "${before:-$file}")}${next:+ · Next: $(link_to "${next:-$file}")}"
        { printf '%s\n\n' "$way" && weave "$file" && illustrate $rest && printf '\n%s\n' "$way"; } |
            render "$file" "$folder/$(page_of "$file")"
        case $file in */lesson/*) kind=Lesson ;; experiments/*) kind=Experiment ;; *) kind=Part ;; esac
        echo "- $kind: $(link_to "$file")" >>"$folder/contents.part"
        before=$file
        ;;
    esac
done <"$folder/order.part"

printf '\n## For reference\n\nThe other files, to which the chapters link.\n\n' >>"$folder/contents.part"
for file in "$@"; do
    ! grep -qE "^$file( |\$)" "$folder/order.part" || continue
    { printf '[Contents](index.html)\n\n' && weave "$file"; } | render "$file" "$folder/$(page_of "$file")"
    echo "[\`${file#*/}\`]($(page_of "$file"))" >>"$folder/contents.part"
done
render Lamella "$folder/index.html" <"$folder/contents.part"
[ ! -s "$folder/missing.part" ] ||
    echo "These figures need longer runs, so the book lacks them until after 'make all':" $(cat "$folder/missing.part") | fold -s -w 100
rm "$folder"/*.part
echo "The book is at $folder/index.html"
