#!/bin/sh
# lock.sh BUILD PID: makes BUILD/lock a link to the number of a make, once no other make holds it.
# Nothing unlocks it: a lock is free when its make has ended.
lock=$1/lock
mkdir -p "$1" 2>/dev/null && [ -w "$1" ] || exit 0
is_make() {
    kill -0 "$1" 2>/dev/null && { [ ! -r "/proc/$1/stat" ] || grep -q 'make[^)]*) [^Z]' "/proc/$1/stat"; }
}
said=
until ln -s "$2" "$lock" 2>/dev/null; do
    holder=$(readlink "$lock") || exit 0
    [ "$holder" != "$2" ] || exit 0
    if is_make "$holder"; then
        [ -n "$said" ] || echo "Another make, process $holder, is using $1. Waiting for it to end." >&2
        said=yes
        sleep 1
    elif ln -s "$2" "$lock.$holder" 2>/dev/null; then
        # Only one of those that wait may clear a lock, or it could clear the next one's.
        [ "$(readlink "$lock")" != "$holder" ] || rm -f "$lock"
        rm -f "$lock.$holder"
    else
        is_make "$(readlink "$lock.$holder")" || rm -f "$lock.$holder"
    fi
done
