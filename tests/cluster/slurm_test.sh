#!/bin/bash
# The batch scripts on a real Slurm of one node. Its daemons, key, ports and state are this test's own.
source_dir=$1 heddle=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

PATH=$PATH:/usr/sbin
need munged slurmctld slurmd sbatch jq xmllint
[ "$(id -u)" = 0 ] || skip "slurmd takes root"
# Slurm listens either everywhere or, with NoInAddrAny, on the address of the host's name.
[[ $(getent ahostsv4 "$HOSTNAME") == 127.* ]] || skip "$HOSTNAME is not a loopback address"

daemons=()
clean_up() {
  local i
  for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
    kill "${daemons[i]}" 2>/dev/null || true
    wait "${daemons[i]}" || true
  done
}

start() {
  "$@" >"$1.log" 2>&1 &
  daemons+=($!)
}

# Below the range that the kernel hands out, and not listened on.
free_port() {
  local port
  while port=$((20000 + RANDOM % 10000)) && grep -qs ":$(printf %04X $port) " /proc/net/tcp{,6}; do :; done
  echo $port
}

node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }

chmod 755 "$work"
mkdir state spool
(umask 077 && head -c 128 /dev/urandom >munge.key)
start munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
  --pid-file="$work/munge.pid" --seed-file="$work/munge.seed"
eventually test -S munge.socket

export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=heddle
SlurmctldHost=localhost($HOSTNAME)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=node NodeHostname=localhost NodeAddr=$HOSTNAME CPUs=4
PartitionName=all Nodes=node Default=YES State=UP
END
start slurmctld -D -c
start slurmd -D -N node
eventually node_is_idle

# Three shards for two targets: the first and the third share one, and its corpus.
submit=("$source_dir/integrations/slurm/submit.sh" 3 corpus)
expect 0 "${submit[@]}" reports "$heddle" --runs 2000 locked_update lost_update
printed "1 failed as meant, 1 passed"
holds reports/shards/3.json '.shards == [3] and .shard_count == 3 and [.targets[].target] == ["locked_update"]'
holds reports/campaign.json '.verdict == "passed" and .executions == 6000
  and [.targets[] | [.target, .executions]] == [["locked_update", 4000], ["lost_update", 2000]]'
expect 0 xmllint --noout reports/campaign.xml
grep -q lost_update reports/campaign.html reports/campaign.md
expect 0 "$heddle" replay locked_update corpus/locked_update
expect 1 "$heddle" replay "$(jq -r '.targets[1].failures[0].input' reports/campaign.json)"
expect 2 "${submit[@]}" reports "$heddle"

# The merge follows a shard that fails, and its status is the campaign's.
rm -r corpus
CPUS=2 expect 1 "${submit[@]}" second "$heddle" --runs 200 --ignore postcondition locked_update lost_update
printed "did not fail"
holds second/campaign.json '.jobs == 6'
