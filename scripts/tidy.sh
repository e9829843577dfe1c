#!/usr/bin/env bash
# Runs clang-tidy on every C and C++ source.
set -euo pipefail
cd "$(dirname "$0")/.."

# Most of its time goes into system headers, so it is given whole libraries as unity sources.
CC=clang-14 CXX=clang++-14 cmake -S . -B build-tidy -G Ninja -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 >/dev/null
mapfile -t units < <(jq -r '.[].file' build-tidy/compile_commands.json | sort -u)

# The rest is built by the compiler wrappers or by a test, so CMake has no command for it.
sources_in_units() { printf '%s\n' "${units[@]}" && sed -n 's/^#include "\(\/.*\)"$/\1/p' "${units[@]}"; }
mapfile -t others < <(git ls-files '*.cc' '*.c' | grep -vxFf <(sources_in_units | xargs -d '\n' realpath --relative-to=.))

{
  for unit in "${units[@]}"; do printf '%s\0' -p=build-tidy "$unit" --config-file=.clang-tidy --quiet --header-filter='/(scheduler|harness|targets|tests)/'; done
  for source in "${others[@]}"; do
    [[ $source == *.c ]] && standard=gnu11 || standard=c++20
    printf '%s\0' "$source" --quiet -- "-std=$standard" @tests/tidy.flags
  done
} | xargs -0 -n 5 -P "$(nproc)" clang-tidy
