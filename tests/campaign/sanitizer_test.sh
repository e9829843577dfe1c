#!/bin/bash
# A sanitizer that ends a worker is a failure with a schedule, which the next campaign replays.
source_dir=$1 program=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

need jq
for budget in --runs=100 --time=1ms; do
  expect 1 "$program" campaign $budget --json result.json
  holds result.json '[.failures[] | [.kind, .name, .steps]] == [["crash", "sanitizer", 2]]'
done
expect 1 sh -c "$(jq -r '.failures[0].replay' result.json)"
printed "signed integer overflow"

expect 1 "$program" fuzz --json result.json
holds result.json '[.failures[] | [.kind, .name]] == [["crash", "sanitizer"]]'
