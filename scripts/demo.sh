#!/usr/bin/env bash
# Installs what is missing, builds into build/, fuzzes a wrong program and replays the failure.
set -euo pipefail
cd "$(dirname "$0")/.."

# Prints a command and runs it. Status 1 means that it found the bug.
expect_failure() {
  printf '\n$ %s\n' "$*"
  local status=0
  "$@" || status=$?
  if ((status != 1)); then
    echo "demo: expected status 1, got $status" >&2
    exit 1
  fi
}

scripts/packages.sh build
[[ -e build/CMakeCache.txt ]] || cmake -S . -B build -G Ninja -DHEDDLE_BUILD_TESTS=OFF
cmake --build build --parallel "$(nproc)"

rm -rf build/demo
if [[ -x build/bin/native/lost_update ]]; then
  expect_failure build/bin/native/lost_update fuzz --artifacts build/demo/native
fi
expect_failure build/bin/heddle fuzz mut_peterson_swap --artifacts build/demo
expect_failure build/bin/heddle replay build/demo/*.schedule
