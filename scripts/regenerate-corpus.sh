#!/bin/bash
# Rewrites corpus/TARGET/ for the model targets that are named, or for all: a few small seeds and, if the
# target is meant to fail, its minimised failure as TARGET.schedule. Build first.
set -euo pipefail
cd "$(dirname "$0")/.."

heddle=${HEDDLE:-build/bin/heddle}
seeds_kept=2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

listing=$("$heddle" list "$@" | grep -v '^ ')
while read -r target description; do
  found=$scratch/$target
  mkdir -p "$found/seeds"
  runs=300 expected=0
  if [[ $description == *'[fails]'* ]]; then runs=100000 expected=1; fi
  status=0
  "$heddle" fuzz "$target" "$found/seeds" --runs "$runs" --artifacts "$found" >"$found/log" 2>&1 || status=$?
  if ((status != expected)); then
    cat "$found/log" >&2
    echo "$target: fuzz ended with status $status, not $expected" >&2
    exit 1
  fi

  rm -rf "corpus/${target:?}"
  mkdir -p "corpus/$target"
  if ((expected == 1)); then cp "$found"/*.schedule "corpus/$target/$target.schedule"; fi
  find "$found/seeds" -type f -size +0 -printf '%s %p\n' | sort -n | sed -n "1,${seeds_kept}p" |
    while read -r _ seed; do cp "$seed" "corpus/$target/"; done
done <<<"$listing"
