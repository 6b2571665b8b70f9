#!/usr/bin/env bash
# Run config/quick.yaml through a real one-node Slurm, and compare its tables with a local run's.
# Then run it in a second folder, where a bare --cache must spare every sampler.
# Arguments are targets, and CONFIG names another config, for a shorter test such as test_slurm.py's.
#
# Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2. Slurm lives in
# namespaces of its own, with only a loopback network and no accounting. When this script ends, so
# does its process namespace, and with it every daemon and job.
set -euo pipefail
project=$(cd "$(dirname "$0")/../.." && pwd)

if [ -z "${NESTMAX_SLURM_FOLDER:-}" ]; then
    [ "$(id -u)" = 0 ] || { echo "Run this as root." >&2; exit 1; }
    for tool in slurmctld slurmd sbatch munged mungekey ip unshare; do
        command -v "$tool" >/dev/null || { echo "$tool is not installed." >&2; exit 1; }
    done
    "$project/run" --version >/dev/null
    NESTMAX_SLURM_FOLDER=$(mktemp -d)
    export NESTMAX_SLURM_FOLDER
    unshare --net --mount --pid --fork --kill-child --mount-proc "$0" "$@" ||
        { tail "$NESTMAX_SLURM_FOLDER"/*/log; echo "Failed. See $NESTMAX_SLURM_FOLDER." >&2; exit 1; }
    rm -rf "$NESTMAX_SLURM_FOLDER"
    exit
fi

cd "$NESTMAX_SLURM_FOLDER"
mkdir etc state spool cache cluster second local
ip link set lo up
ip address add 127.0.0.2/8 dev lo # With one address only, Slurm cannot resolve 127.0.0.1.
node=$(hostname -s)
cat >etc/slurm.conf <<CONF
ClusterName=nestmax
SlurmctldHost=$node(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
SlurmctldLogFile=$PWD/slurmctld.log
SlurmdLogFile=$PWD/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=$node Default=YES MaxTime=INFINITE State=UP
CONF
mount --bind etc /etc/slurm # The plugin hides SLURM_CONF from jobs.
mungekey --create --keyfile munge.key
munged --force --key-file munge.key --socket "$PWD/munge.socket" \
    --pid-file "$PWD/munge.pid" --log-file "$PWD/munge.log" --seed-file "$PWD/munge.seed"
slurmctld
slurmd
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && break
    sleep 1
done
srun --immediate=20 true

study=("$@" --configfile "${CONFIG:-$project/config/quick.yaml}" --cores 2)
on_cluster() {
    (cd "$1" && SNAKEMAKE_OUTPUT_CACHE=$NESTMAX_SLURM_FOLDER/cache "$project/run" "${study[@]}" \
        --cache --workflow-profile slurm --seconds-between-status-checks 1 \
        --slurm-init-seconds-before-status-checks 1 >log 2>&1)
}
sampled() { # Only a job that computed says what it used.
    { grep -rl "CPU s" "$1"/results/*/logs || true; } |
        { grep -cE "/logs/(chain/|fit/|held_out/|search_trees)" || true; }
}

if [ -n "${CONFIG:-}" ]; then # Its data files lie beside it.
    for folder in cluster second local; do cp "$(dirname "$CONFIG")"/*.csv "$folder"; done
fi
on_cluster cluster
submitted=$(grep -c "has been submitted with SLURM jobid" cluster/.snakemake/log/*)
echo "Slurm ran $submitted jobs in $SECONDS s."
(cd local && "$project/run" "${study[@]}" >log 2>&1)
diff --recursive cluster/results/*/tables local/results/*/tables
echo "All $(find local/results/*/tables -name '*.csv' | wc -l) tables equal those of a local run."

on_cluster second
diff --recursive second/results/*/tables local/results/*/tables
echo "With --cache, the first folder ran $(sampled cluster) samplers and the second $(sampled second)."
[ "$(sampled cluster)" -gt 0 ] && [ "$(sampled second)" = 0 ]
