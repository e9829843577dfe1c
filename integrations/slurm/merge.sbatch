#!/bin/sh
#SBATCH --job-name=heddle-merge
# Makes one report of the shards' results: sbatch merge.sbatch REPORTS PROGRAM
set -eu

reports=$1 program=$2
exec "$program" merge "$reports/shards" --json "$reports/campaign.json" --junit "$reports/campaign.xml" \
  --markdown "$reports/campaign.md" --html "$reports/campaign.html"
