# Starts a Slurm of two nodes on the loopback interface, spreads the quick runs of one paper through
# it, compares the tables with those of a local run, and stops it. Run it by `make test-slurm`.
set -eu
unset MAKEFLAGS MAKELEVEL MFLAGS
PATH=$PATH:/usr/sbin
port=${SLURM_PORT:-26817}
work=$(mktemp -d)
chmod 755 "$work"
daemons=
trap 'kill $daemons 2>/dev/null; wait; rm -rf "$work"' EXIT
trap 'exit 1' INT TERM

export SLURM_CONF="$work/slurm.conf"
mkdir "$work/state" "$work/n1" "$work/n2"
cat >"$SLURM_CONF" <<END
ClusterName=lamella
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
MpiDefault=none
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/%n
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/%n.pid
SlurmdParameters=config_overrides
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((port + 1)) CPUs=1
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((port + 2)) CPUs=1
PartitionName=all Nodes=n1,n2 Default=YES State=UP
END

start() {
    "$@" >>"$work/daemons.log" 2>&1 &
    daemons="$! $daemons"
}
await() {
    for _ in $(seq 60); do
        if "$@" >/dev/null 2>&1; then return; fi
        sleep 0.5
    done
    cat "$work/daemons.log" && echo "Slurm did not start" && exit 1
}
both_idle() { [ "$(sinfo --noheader --states=idle --format=%D)" = 2 ]; }

(umask 077 && head -c 128 /dev/urandom >"$work/munge.key")
start munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed"
await test -S "$work/munge.socket"
start slurmctld -D
start slurmd -D -N n1
start slurmd -D -N n2
await both_idle

# The launcher's own wrapper records which node took each run.
printf '#!/bin/sh\necho "$SLURMD_NODENAME" >>"%s"\nexec "$@"\n' "$work/nodes" >"$work/record"
chmod +x "$work/record"
make quick PAPERS=cacp COMPUTED="$work/local" >/dev/null
salloc -n2 make -j2 quick PAPERS=cacp COMPUTED="$work/spread" RUN="srun --exact -N1 -n1 -c1 $work/record" >/dev/null

[ "$(sort -u "$work/nodes" | tr '\n' ' ')" = "n1 n2 " ] || { echo "the runs did not use both nodes" && exit 1; }
diff -r -I '^# cpu seconds' "$work/local" "$work/spread"
echo "slurm: $(wc -l <"$work/nodes") runs on two nodes match the local ones"
