#!/usr/bin/env bash
# benchmark.sh [NAME [ARGUMENT...]]: builds and runs every benchmark, or the one named.
# Each prints its tables with their baselines. Status 1 if any misses a target.
set -euo pipefail
cd "$(dirname "$0")/.."

# A benchmark is a CMake target NAME_benchmark, or a script NAME/run.sh that takes the heddle binary.
mapfile -t names < <({
  grep -rhoP --include=CMakeLists.txt 'add_executable\(\K\w+(?=_benchmark\b)' tests/benchmarks
  find tests/benchmarks -name run.sh | cut -d/ -f3
} | sort)
if (($# > 0)); then
  if ! printf '%s\n' "${names[@]}" | grep -qxF -- "$1"; then
    echo "usage: $0 [NAME [ARGUMENT...]], where NAME is one of: ${names[*]}" >&2
    exit 2
  fi
  names=("$1")
  shift
fi

scripts/packages.sh build test benchmark
[[ -e build/CMakeCache.txt ]] || export CMAKE_GENERATOR=Ninja
cmake -S . -B build -DHEDDLE_BUILD_TESTS=ON >/dev/null

missed=()
for name in "${names[@]}"; do
  target=${name}_benchmark command=("build/benchmarks/${name}_benchmark")
  if [[ -e tests/benchmarks/$name/run.sh ]]; then
    target=heddle_cli command=("tests/benchmarks/$name/run.sh" build/bin/heddle)
  fi
  printf '\n== %s\n' "$name"
  cmake --build build --parallel "$(nproc)" --target "$target"
  "${command[@]}" "$@" || missed+=("$name")
done
if ((${#missed[@]} > 0)); then
  echo "Missed a target, or did not finish: ${missed[*]}" >&2
  exit 1
fi
