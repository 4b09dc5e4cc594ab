#!/bin/sh
# bundle.sh FOLDER: writes each module of include/README.md into FOLDER, as one file with all that it
# includes. A file whose bytes would not change is left alone.
set -eu
mkdir -p "$1"
for face in $(sed -n '/^| Module/,/^$/s/^| `\([a-z_]*\.h\)`.*/\1/p' include/README.md); do
    part=$1/$face.part$$
    LC_ALL=C awk -v face="$face" -f tools/bundle.awk >"$part" || { rm -f "$part" && exit 1; }
    if cmp -s "$part" "$1/$face"; then rm "$part"; else mv "$part" "$1/$face"; fi
done
