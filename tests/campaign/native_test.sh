#!/bin/bash
# A campaign on a native program finds its race, keeps it, and passes once it is fixed.
source_dir=$1 compiler=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

need jq
expect 0 "$compiler" "$source_dir/tests/campaign/racing.cc" -o racing
expect 1 ./racing campaign --runs 200 --jobs 2 --json result.json
holds result.json '.failures[0].kind == "data_race" and (.targets[0].failures[0].marked_steps | length) == 2'
expect 1 sh -c "$(jq -r '.failures[0].replay' result.json)"
expect 1 ./racing campaign --time 1ms

expect 0 "$compiler" "$source_dir/tests/campaign/racing.cc" -DFIXED -o racing
expect 0 ./racing campaign --runs 200 --json result.json
holds result.json '.targets[0].inputs > 0'
