#!/bin/sh
#SBATCH --job-name=heddle
#SBATCH --signal=B:TERM@30
# One shard of a campaign, as a task of an array job whose indices have no gaps:
#   sbatch --array=1-N shard.sbatch REPORTS PROGRAM [ARGUMENT...]
# The signal above lets a shard that meets its time limit write its result first.
set -eu

reports=$1 program=$2
shift 2
index=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))

exec "$program" campaign --shard "$index/$SLURM_ARRAY_TASK_COUNT" --jobs "${SLURM_CPUS_PER_TASK:-1}" \
  --seed "$SLURM_ARRAY_JOB_ID" --artifacts "$reports/failures/$index" --json "$reports/shards/$index.json" "$@"
