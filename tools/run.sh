#!/bin/sh
# run.sh NAME TABLE RECORD LIMIT PREFIX INPUT...: makes one run's table, by the command in the file
# RECORD, within LIMIT seconds. It keeps a fingerprint of the inputs and the table in RECORD.sum, or
# the cause of a failure in RECORD.failed. If the inputs have only been touched, as a program is by a
# change to a comment, the table stands.
name=$1 table=$2 record=$3 limit=$4 prefix=$5
shift 5
fingerprint() { cksum "$@" "$table" 2>&1; }
rm -f "$record.failed"
if [ -z "${REDO:-}" ] && [ -f "$table" ] && [ "$(fingerprint "$@")" = "$(cat "$record.sum" 2>/dev/null)" ]; then
    touch "$table"
    exit 0
fi

echo "run      $name"
mkdir -p "${table%/*}" && rm -f "$table" "$table".part* "$record.sum" $VERDICTS
# The kit's programs write their table aside themselves. Any other command prints it.
command="$prefix $(cat "$record")"
# A simple command replaces its shell, so that the time limit ends the command itself.
case $command in *[\;\&\|\(]*) ;; *) command="exec env $command" ;; esac
if [ -n "${OURS:-}" ]; then command="$command --output $table"; else command="exec >$table.part; $command"; fi
# In the foreground, an interruption of make reaches the run too.
watch=
! command -v timeout >/dev/null 2>&1 || watch="timeout --foreground -k 10 $limit"
$watch sh -c "$command" </dev/null 2>"$record.said"
code=$?
# Once one of the kit's programs has ended, its lines of progress are of no use.
grep -E "${OURS:+: (warning|error): }" "$record.said" >&2
cause=$(grep . "$record.said" | tail -n 1)
rm -f "$record.said"

if [ "$code" = 0 ] && { [ -n "${OURS:-}" ] || mv "$table.part" "$table"; } && [ -s "$table" ]; then
    fingerprint "$@" >"$record.sum"
    exit 0
fi
case $code in
0) cause="it made no table" ;;
124) cause="it passed the time limit of $limit seconds; see TIME_LIMIT" ;;
*) cause="exit code $code${cause:+: }$cause" ;;
esac
rm -f "$table"
[ ! -s "$table.part" ] || mv "$table.part" "$table.partial"
rm -f "$table.part"
printf '%s\n' "$cause" >"$record.failed"
printf 'FAILED   %s: %s\n' "$name" "$cause" >&2
exit 1
