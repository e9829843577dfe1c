#!/bin/sh
# Runs a campaign as a Slurm array job, merges the shards' results, prints the report, and ends with its status.
# Every node must see the current folder, PROGRAM, CORPUS and REPORTS. CPUS is the cores of each shard (1).
# sbatch reads its other options from the environment: SBATCH_PARTITION, SBATCH_TIMELIMIT, SBATCH_ACCOUNT...
set -eu

if [ $# -lt 4 ]; then
  echo "usage: $0 SHARDS CORPUS REPORTS PROGRAM [ARGUMENT OF campaign...]" >&2
  exit 2
fi
shards=$1 corpus=$2 reports=$3 program=$4
shift 4
scripts=$(dirname -- "$0")

# An earlier run's result would stand in for a shard that fails to write its own.
if [ -e "$reports/shards" ]; then
  echo "$0: $reports holds an earlier run; name a new folder" >&2
  exit 2
fi
mkdir -p -- "$reports/logs"
logs=$(printf '%s/logs' "$reports" | sed 's/%/%%/g')

array=$(sbatch --parsable --array="1-$shards" --cpus-per-task="${CPUS:-1}" --output="$logs/%a.log" \
  "$scripts/shard.sbatch" "$reports" "$program" --corpus "$corpus" "$@")
mkdir -p -- "$reports/shards"

# A shard that finds a failure ends with status 1, so the merge follows however they end.
status=0
sbatch --quiet --wait --dependency="afterany:${array%%;*}" --output="$logs/merge.log" \
  "$scripts/merge.sbatch" "$reports" "$program" >/dev/null || status=$?
cat -- "$reports/logs/merge.log"
exit "$status"
