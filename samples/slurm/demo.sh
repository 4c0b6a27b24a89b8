#!/usr/bin/env bash
# Starts a private one-node Slurm on loopback, and shows that a four-task array makes the same files as one process, though one
# task is killed and requeued. Needs root, apnp on the PATH, and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
daemons=()
finish() {
    status=$?
    [ $status = 0 ] || tail -n 20 "$work"/*.log >&2
    scancel --user=root 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}
export SLURM_CONF=$work/slurm.conf
trap finish EXIT
cd "$work"

within() { # seconds, then a command that must come to succeed
    for _ in $(seq $(($1 * 10))); do "${@:2}" 2>/dev/null && return; sleep 0.1; done
    echo "gave up waiting for: ${*:2}" >&2
    return 1
}

mkdir state spool in
cat > slurm.conf <<CONF
ClusterName=demo
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=5
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=2
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

# NoInAddrAny binds to the address of the host's name, so the daemons are given a name that means loopback.
on_loopback() { exec unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$@"; }

mungekey --create --keyfile="$work/munge.key"
munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2> munge.log &
daemons+=($!)
within 10 test -S munge.socket
on_loopback slurmctld -D > slurmctld.log 2>&1 &
daemons+=($!)
on_loopback slurmd -D > slurmd.log 2>&1 &
daemons+=($!)
is_idle() { [ "$(sinfo --noheader --format=%t)" = idle ]; }
within 30 is_idle

apnp degrade "$here/../sharp.png" -o in/00.png --psf disk:3 --noise 2
for number in $(seq -w 1 15); do cp in/00.png "in/$number.png"; done
apnp batch in -o alone --psf disk:3 > /dev/null

job=$(sbatch --parsable "$here/restore.sbatch" in -o array --psf disk:3)
within 60 grep -q restored "apnp-${job}_2.jsonl"
scontrol requeue "${job}_2" # Slurm kills the task, part of the way through its shard
is_pending() { [ "$(squeue --noheader --jobs="${job}_2" --format=%t)" = PD ]; }
within 60 is_pending
sleep 2 # a credential issued in the second of the kill would count as revoked
scontrol update JobId="${job}_2" StartTime=now
is_done() { [ -z "$(squeue --noheader)" ]; }
within 240 is_done

grep -q skipped "apnp-${job}_2.jsonl"
diff --recursive alone array
echo "slurm: four tasks, one of them killed and requeued, made the same $(find array -name '*.png' | wc -l) files as one process"
