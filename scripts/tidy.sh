#!/usr/bin/env bash
# Runs clang-tidy on every C++ source.
set -euo pipefail
cd "$(dirname "$0")/.."

# Most of its time goes into system headers, so it is given unity sources, which include each header once.
CC=clang-14 CXX=clang++-14 cmake -S . -B build-tidy -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 >/dev/null
run-clang-tidy -p build-tidy -quiet -j "$(nproc)"
