#!/bin/bash
# A campaign over every built-in target, from an empty corpus, finds failures in exactly the wrong ones.
# shellcheck disable=SC2016 # The dollars are for jq and sed.
source_dir=$1 heddle=$2 budget=$3
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

need jq
expect 0 "$heddle" list --json list.json
expect 0 "$heddle" campaign --time "$budget" --jobs 2 --json result.json
grep '^campaign: ' out
holds result.json --slurpfile list list.json '[.targets[] | [.target, .result]]
  == [$list[0].targets[] | [.name, if .meant_to_fail then "failed_as_meant" else "passed" end]]'

# Each failure that it kept replays.
expect 1 "$heddle" replay artifacts/*.schedule --json replayed.json
holds replayed.json --slurpfile result result.json '(.failures | length) == ([$result[0].targets[].failures[]] | length)'
