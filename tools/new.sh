#!/bin/sh
# new.sh NAME: lays down a small paper from tools/template, to be edited into a real one.
set -eu
name=$1
refuse() { echo "make new: $1" >&2 && exit 2; }
case $name in
'' | [!abcdefghijklmnopqrstuvwxyz]* | *[!abcdefghijklmnopqrstuvwxyz0123456789_]*)
    refuse "say PAPER=name, with lower-case letters, digits and underscores, starting with a letter" ;;
esac
[ ${#name} -le 30 ] || refuse "the name is past the limit of 30 characters"
if sed -n 's/^\.PHONY://p' Makefile tools/*.mk | tr ' ' '\n' | grep -qx "$name" || [ -e "$name" ]; then
    refuse "$name is the name of a make target or of a folder"
fi
case $name in help | clean | deps | new | claims | build) refuse "$name is the name of a make target or of a folder" ;; esac
for path in "experiments/$name" "figures/$name" "data/published/$name.tsv" "paper_checks/$name.c" "docs/papers/$name.md"; do
    [ ! -e "$path" ] || refuse "$path exists already"
done

# runs.mk goes last, since it is what makes a paper known.
lay() { mkdir -p "${2%/*}" && sed "s/PAPER/$name/g" "tools/template/$1" >"$2" && echo "new      $2"; }
lay trapezoid.c "experiments/$name/trapezoid.c"
lay fig1.gp "figures/$name/fig1.gp"
lay published.tsv "data/published/$name.tsv"
lay page.md "docs/papers/$name.md"
lay runs.mk "experiments/$name/runs.mk"
echo "Now 'make $name' runs, draws and judges it."
