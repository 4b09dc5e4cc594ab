#!/bin/sh
# bundle.sh FOLDER HEADER...: writes each header into FOLDER as one file, with all that it includes.
# The parts keep their include guards, so any bundles can be used together.
set -eu
folder=$1
shift
mkdir -p "$folder"
for header in "$@"; do
    target=$folder/$(basename "$header")
    {
        printf '/*\nLamella: %s, with the headers that it includes.\n\n' "$(basename "$header")"
        cat LICENSE
        echo '*/'
        awk 'function paste(file,    line, example) {
                 if (seen[file]++) return
                 while ((getline line <file) > 0) {
                     if (line ~ /^```/) example = !example
                     if (!example && line ~ /^#include "/) paste("include/" substr(line, 11, length(line) - 11))
                     else print line
                 }
                 close(file)
             }
             BEGIN { paste(ARGV[1]) }' "$header"
    } >"$target.part"
    mv "$target.part" "$target"
    echo "bundle   $target"
done
