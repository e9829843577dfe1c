#!/bin/bash
# Runs `heddle explore --safety` beside SPIN, and exits with 1 if a target is missed.
# Usage: run.sh [HEDDLE [ROUNDS]]. Needs Debian's spin and time. Each figure is the best of ROUNDS.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
heddle=$(realpath "${1:-$here/../../../build/bin/heddle}")
rounds=${2:-3}
for tool in spin cc /usr/bin/time; do
  command -v "$tool" >/dev/null || { echo "run.sh: $tool is missing" >&2; exit 2; }
done
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
missed=0

# measure NAME COMMAND...: appends "CPU-seconds wall-seconds MiB" to NAME.times.
measure() {
  local name=$1
  shift
  /usr/bin/time -f '%U %S %e %M' -o last.time "$@" >"$name.out" 2>"$name.err"
  awk '{ print $1 + $2, $3, $4 / 1024 }' last.time >>"$name.times"
}

best() { awk -v column="$2" '{ print $column }' "$1.times" | sort -g | head -1; }
states_of() { sed -n 's/.*verified, \([0-9,]*\) states.*/\1/p' "$1.out" | tr -d ,; }

# explore NAME MODEL N K [FLAG...]: with the checks that the Promela model has.
explore() {
  measure "$1" "$heddle" explore "$2" --param "n=$3" --param "k=$4" --safety --only safe --only deadlock_free "${@:5}"
}

# judge WHAT RATIO RELATION TARGET
judge() {
  awk "BEGIN { r = $2; ok = r $3 $4
               printf \"  %-34s %5.2f  (target $3 $4)%s\n\", \"$1\", r, ok ? \"\" : \"  MISSED\"; exit !ok }" || missed=1
}

show() { printf '  %-18s %6.2f s CPU %6.2f s wall %6.0f MiB\n' "$2" "$(best "$1" 1)" "$(best "$1" 2)" "$(best "$1" 3)"; }

compare() {
  local model=$1 n=$2 k=$3
  spin -a "-DN=$n" "-DK=$k" "$here/$model.pml" >/dev/null
  cc -O2 -DSAFETY -w -o pan pan.c
  for _ in $(seq "$rounds"); do
    measure "$model.spin" ./pan -m100000 -w24
    explore "$model.one" "$model" "$n" "$k"
    explore "$model.two" "$model" "$n" "$k" --jobs 2
  done
  local states
  states=$(states_of "$model.one")
  if ! grep -q " $states states, stored" "$model.spin.out" || [ "$(states_of "$model.two")" != "$states" ]; then
    echo "run.sh: the state counts of $model differ" >&2
    exit 1
  fi
  echo "$model, ring($n,$k): $states states"
  show "$model.spin" SPIN
  show "$model.one" Heddle
  show "$model.two" "Heddle, --jobs 2"
  judge "speed over SPIN's" "$(best "$model.spin" 1) / $(best "$model.one" 1)" ">=" 1.5
  judge "memory over SPIN's" "$(best "$model.one" 3) / $(best "$model.spin" 3)" "<=" 0.5
  judge "speed of two jobs over one" "$(best "$model.one" 2) / $(best "$model.two" 2)" ">=" 1.6
}

compare ewd622_pr12 4 2
compare ewd622_scholten 3 12

explore large ewd622_pr12 4 16
echo "ewd622_pr12, ring(4,16): $(states_of large) states"
show large Heddle
judge "cost per state over ring(4,2)'s" \
  "$(best large 1) / $(states_of large) / ($(best ewd622_pr12.one 1) / $(states_of ewd622_pr12.one))" "<=" 2
exit "$missed"
