#!/bin/sh
# clean.sh LIST FOLDER...: removes the files named in LIST, and what was left of writing them aside.
# Then it removes their folders, as far up as the FOLDERs, where nothing else is in them.
list=$(cat "$1") && rm "$1" || exit 1
shift
for file in $list; do
    for made in "$file" "$file".part "$file".part[0-9]* "$file".partial; do
        if [ -f "$made" ] || [ -L "$made" ]; then echo "$made"; fi
    done
done | xargs rm -f
for top in "$@" "$@"; do
    printf '%s\n' $list | awk -v top="$top" '{ while (sub(/\/[^\/]*$/, "") && index($0, top) == 1) print }' |
        sort -ru | while read -r folder; do rmdir "$folder" 2>/dev/null; done
done
for top in "$@"; do
    [ ! -d "$top" ] || echo "$top stays: it holds files that these rules do not make."
done
