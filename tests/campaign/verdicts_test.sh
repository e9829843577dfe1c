#!/bin/bash
# What a campaign reports, keeps and prunes, and how shards merge.
# shellcheck disable=SC2016 # The dollars are for jq and sed.
source_dir=$1 subjects=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

need jq
campaign() { "$subjects" campaign --runs 500 --json result.json "$@"; }
afresh() { rm -rf artifacts corpus; }

# A target that is meant to fail must fail.
expect 0 campaign right meant_and_wrong
holds result.json '.verdict == "passed" and .executions == 1000 and .failures == []
  and [.targets[].result] == ["failed_as_meant", "passed"]'
expect 1 campaign right meant_but_right
holds result.json '.verdict == "failed" and .targets[0].result == "did_not_fail"'
expect 0 campaign right wrong --meant-to-fail wrong
expect 2 campaign right --meant-to-fail wrnog

# With one job and a number of runs, a campaign repeats exactly.
for copy in 1 2; do
  afresh
  expect 1 campaign two_causes wide
  jq 'del(.. | .seconds?, .found_at?, .coverage?, .summary?)' result.json >$copy.json
done
cmp 1.json 2.json

# It goes on after a failure, and reports each cause once, at its smallest.
afresh
expect 1 campaign two_causes --jobs 2
holds result.json '.executions == 500 and [.failures[] | [.kind, .steps]] == [["invariant", 5], ["postcondition", 12]]
  and all(.targets[0].failures[]; .count > 1)'
[ "$(find artifacts -name '*.schedule' | wc -l)" = 4 ] || fail "a cause is not kept once in each of two folders"
expect 1 sh -c "$(jq -r '.failures[0].replay' result.json)"
printed a_leads

# Saved failures come first, with their own parameters, however short the time; and after a fix they pass.
afresh
expect 1 "$subjects" sample counting --param n=3 --artifacts corpus/counting
expect 1 "$subjects" sample wrong --artifacts corpus/wrong
before=$(find corpus -type f -exec cksum {} + | sort)
expect 1 campaign counting wrong --time 1ms
holds result.json '[.failures[].steps] == [3, 4]'
FIXED=1 expect 0 campaign wrong
[ "$(find corpus -type f -exec cksum {} + | sort)" = "$before" ] || fail "a corpus that is only read has changed"
echo "run 0" >>corpus/wrong/damaged.schedule
expect 2 campaign wrong
printed "corpus/wrong/damaged.schedule:1:"

# Pruning removes redundant inputs, and no file of the user's. The next campaign resumes.
afresh
expect 0 campaign wide --corpus corpus
cp result.json first.json
holds result.json '.targets[0] | .pruned > 0 and .inputs > 10 and .coverage[-1][1] == .features'
[ "$(find corpus -type f | wc -l)" = "$(jq '.targets[0].inputs' result.json)" ] || fail "the inputs are miscounted"
inputs=(corpus/wide/*)
cp "${inputs[0]}" corpus/wide/mine
expect 0 campaign wide --corpus corpus
test -f corpus/wide/mine
holds result.json --slurpfile first first.json '.targets[0].features > $first[0].targets[0].features'

# What cannot be judged is inconclusive, and does not hold up the rest.
afresh
expect 3 campaign dying right
holds result.json '[.targets[].result] == ["inconclusive", "passed"] and .lost_workers == 3'
printed "A worker exited with status 7."
expect 3 campaign right meant_and_wrong wide wrong --time 1ms
printed "ended before its turn"
expect 1 campaign endless right --step-timeout 100ms
holds result.json '.failures[0].name == "endless_step" and [.targets[].executions][1] == 500'

# Shards.
afresh
for index in 1 2 3; do
  "$subjects" campaign --runs 300 --shard $index/3 --json shards/$index.json two_causes wide >/dev/null || true
done
expect 1 "$subjects" merge shards --json result.json
printed "invariant a_leads is false"
holds result.json '[.targets[] | [.target, .executions > 599, (.failures | length)]]
  == [["two_causes", true, 2], ["wide", false, 0]]'
expect 3 "$subjects" merge shards/2.json --junit result.xml
printed "shard 1, 3 of 3"
grep -q 'errors="1"' result.xml
expect 2 "$subjects" merge shards shards/1.json
head -c 300 shards/1.json >cut.json
expect 2 "$subjects" merge cut.json
printed "cannot merge 'cut.json': it is damaged"
expect 0 "$subjects" sample right --json sample.json
expect 2 "$subjects" merge sample.json

for bad in "--shard 0/2" "--corpus /dev/null/x" "--corpus corpus --corpus absent" "--html /dev/null/x" wrnog; do
  # shellcheck disable=SC2086 # Each is a list of words.
  expect 2 campaign right $bad
done
