#!/bin/sh
# book.sh FOLDER FILE...: weaves each source file into an HTML page, with a table of contents.
# A /** ... */ comment at the margin is prose; everything else is code. The chapters come from
# tools/chapters.txt, and files that it does not list go into an appendix.
set -eu
folder=$1
shift
mkdir -p "$folder/figures"
echo '<style>body { max-width: 56rem } img { max-width: 100% }
    pre { line-height: 1.1 } pre code { font-size: clamp(0.75rem, 1.4vw, 0.85rem) }</style>' >"$folder/style.part"
render() {
    pandoc --standalone --mathml --from markdown --metadata pagetitle="$1" \
        --include-in-header "$folder/style.part" --output "$2"
}
page_of() { echo "$1" | tr / - | sed 's/$/.html/'; }
title_of() { sed -n 's/^# //p' "$1" | head -n 1; }

weave() {
    awk 'function end_code() { if (code) print "```\n"; code = 0 }
         /^\/\*\*.*\*\/$/ { end_code(); print substr($0, 5, length($0) - 7) "\n"; next }
         /^\/\*\*$/ { end_code(); prose = 1; next }
         prose && /^\*\/$/ { prose = 0; print ""; next }
         prose || code { print; next }
         NF { print "```c"; print; code = 1 }
         END { end_code() }' "$1" |
        sed 's/`\([a-z_]*\.h\)`/[&](@\1)/g' >"$folder/page.part"
    for header in $(grep -o '(@[a-z_]*\.h)' "$folder/page.part" | tr -d '(@)' | sort -u); do
        target=include/$header
        [ -f "$target" ] || target=$(dirname "$1")/$header
        [ -f "$target" ] && link="&" || link='\1'
        echo "s|\\[\\(\`$header\`\\)\\](@$header)|$link|g; s|(@$header)|($(page_of "$target"))|g"
    done >"$folder/links.part"
    sed -f "$folder/links.part" "$folder/page.part"
}

# Shows those of a page's figures that have been made.
illustrate() {
    for name in "$@"; do
        for image in "figures/$name".svg "figures/$name".png "figures/$name".gif; do
            [ -f "$image" ] || continue
            copy=figures/$(echo "${image#figures/}" | tr / -)
            cp "$image" "$folder/$copy"
            printf '\n![%s](%s)\n' "$(sed -n 's/^## //p' "figures/$name.gp" | head -n 1)" "$copy"
        done
    done
}

{
    cat tools/chapters.txt
    echo '= The other files'
    for file in "$@"; do grep -q "^$file\( \|\$\)" tools/chapters.txt || echo "$file"; done
} | grep -v '^#' >"$folder/order.part"

echo '# Lamella' >"$folder/contents.part"
while read -r file figures; do
    if [ "$file" = = ]; then
        printf '\n## %s\n\n' "$figures" >>"$folder/contents.part"
    elif [ -n "$file" ]; then
        next=$(awk -v file="$file" 'found && /\// && $1 != "=" { print $1; exit } $1 == file { found = 1 }' "$folder/order.part")
        {
            weave "$file"
            illustrate $figures
            printf '\n[Contents](index.html)'
            [ -z "$next" ] || printf ' · Next: [%s](%s)\n' "$(title_of "$next")" "$(page_of "$next")"
        } | render "$file" "$folder/$(page_of "$file")"
        echo "- [$(title_of "$file")]($(page_of "$file")), \`$file\`" >>"$folder/contents.part"
    fi
done <"$folder/order.part"
render Lamella "$folder/index.html" <"$folder/contents.part"
rm "$folder"/*.part
echo "The book is at $folder/index.html"
