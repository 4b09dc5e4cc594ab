#!/bin/sh
# book.sh FOLDER FILE...: weaves each source file into an HTML page, and writes a list of them.
# A /** ... */ comment at the margin is prose; everything else is code.
set -eu
folder=$1
shift
mkdir -p "$folder"
render() { pandoc --standalone --mathml --from markdown --metadata pagetitle="$1" --output "$2"; }

contents="# Lamella
"
for file in "$@"; do
    page=$(echo "$file" | tr / -).html
    awk 'function end_code() { if (code) print "```\n"; code = 0 }
         /^\/\*\*.*\*\/$/ { end_code(); print substr($0, 5, length($0) - 7) "\n"; next }
         /^\/\*\*$/ { end_code(); prose = 1; next }
         prose && /^\*\/$/ { prose = 0; print ""; next }
         prose || code { print; next }
         NF { print "```c"; print; code = 1 }
         END { end_code(); print "[Contents](index.html)" }' "$file" | render "$file" "$folder/$page"
    contents="$contents
- [$(sed -n 's/^# //p' "$file" | head -n 1)]($page), \`$file\`"
done
printf '%s\n' "$contents" | render Lamella "$folder/index.html"
echo "The book is at $folder/index.html"
