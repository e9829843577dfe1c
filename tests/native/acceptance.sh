#!/bin/bash
# The long checks of native targets, which CI does not run. Takes the build folder, and then the C++ compilers to
# try. Prints a line for each check, and ends with status 1 if any went wrong.
set -eu

root=$(cd "$(dirname "$0")/../.." && pwd)
build=$(cd "${1:-$root/build}" && pwd)
compilers=("${@:2}")
[ ${#compilers[@]} -gt 0 ] || compilers=(g++-12 clang++-14 clang++-19)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
wrong=0

# Runs a command that must end with the given status, and prints its verdict.
expect() {
  local wanted=$1 status=0
  shift
  "$@" >output 2>&1 || status=$?
  [ "$status" = "$wanted" ] || wrong=1
  printf '%-5s %-11s %s\n' "$([ "$status" = "$wanted" ] && echo ok || echo WRONG)" "$compiler" \
    "$(grep -E '^[a-z_]+: (failed|passed|inconclusive)' output)"
}

compile() {
  local source=$1
  shift
  case $source in
    *.c) HEDDLE_CC=$(echo "$compiler" | sed 's/clang++/clang/; s/g++/gcc/') "$build/bin/heddle-cc" "$source" "$@" ;;
    *) HEDDLE_CXX=$compiler "$build/bin/heddle-c++" -std=c++20 "$source" "$@" ;;
  esac
}

for compiler in "${compilers[@]}"; do
  for source in "$root"/targets/native/*.c*; do
    name=$(basename "${source%.*}")
    case $name in *_fixed) continue ;; esac
    twin=${source%.*}_fixed.cc
    [ -e "$twin" ] || twin=$source
    compile "$source" -o "$name"
    compile "$twin" -DFIXED -o "${name}_fixed"
    expect 1 "./$name" fuzz --runs 10000 --artifacts "$compiler-$name"
    expect 0 "./${name}_fixed" fuzz --runs 200000
  done
  reports=$(for _ in $(seq 100); do ./lost_wakeup replay "$compiler-lost_wakeup" | cksum; done | sort -u | wc -l)
  expect 1 ./lost_wakeup replay "$compiler-lost_wakeup"
  echo "      $compiler: 100 replays in fresh processes gave $reports distinct report(s)"
  [ "$reports" = 1 ] || wrong=1
done

# Many of these runs fail with a block, a stream, a descriptor and a mapping in hand.
compile "$root/tests/native/programs/memory.c" -I "$root" -o memory
for runs in 10000 1000000; do
  (ulimit -n 64 && exec ./memory sample --ignore assertion --runs "$runs" -- litter >/dev/null 2>&1) &
  peak=0
  while now=$(awk '/^VmHWM/ { print $2 }' "/proc/$!/status" 2>/dev/null) && [ -n "$now" ]; do
    peak=$now
    sleep 0.02
  done
  wait $! || wrong=1
  echo "      $runs executions, with at most 64 descriptors: peak $peak KiB"
  [ "$peak" -le $((${first_peak:=$peak} + 1024)) ] || wrong=1
done
exit "$wrong"
