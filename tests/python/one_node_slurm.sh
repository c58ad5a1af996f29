#!/bin/bash
# Usage: unshare -n -u one_node_slurm.sh COMMAND...
# Starts a Slurm of one node with the partition `test`, runs the command, and waits for its jobs.
# It changes the network and the host name, hence the namespaces. All its files are temporary.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
for kind in net uts; do
    if [ "$(readlink /proc/$$/ns/$kind)" = "$(readlink /proc/$PPID/ns/$kind)" ]; then
        echo "error: run this under \`unshare -n -u\`" >&2
        exit 2
    fi
done

hostname localhost
ip link set lo up
# Slurm resolves no name on a host whose only address is that of the loopback device.
ip link add node type veth peer name peer
ip address add 192.0.2.1/24 dev node
ip link set node up

state=$(mktemp -d)
finish() {
    status=$?
    [ $status = 0 ] || tail -n 20 "$state"/*.log >&2
    kill $(jobs -p) 2>/dev/null || true
    wait
    rm -rf "$state"
    exit $status
}
trap finish EXIT

# within SECONDS COMMAND...: waits until the command succeeds.
within() {
    local end=$((SECONDS + $1))
    until "${@:2}"; do
        [ $SECONDS -lt $end ] || { echo "error: waited in vain for: ${*:2}" >&2; return 1; }
        sleep 0.5
    done
}
is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
is_done() { queue=$(squeue --noheader) && [ -z "$queue" ]; }

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<EOF
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost CPUs=2 RealMemory=16000
PartitionName=test Nodes=localhost
EOF
mkdir "$state/controller" "$state/node"
(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --seed-file="$state/munge.seed" &>"$state/munged.log" &
within 30 test -S "$state/munge.socket"
slurmctld -D &>"$state/slurmctld.log" &
slurmd -D &>"$state/slurmd.log" &
within 60 is_idle

"$@"
within 400 is_done
