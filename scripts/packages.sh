#!/usr/bin/env bash
# Installs the Debian packages of the given groups that are missing: build, test, ci, benchmark.
set -euo pipefail

declare -A groups=(
  [build]="g++ cmake ninja-build libboost-context-dev libspdlog-dev libfmt-dev libcli11-dev nlohmann-json3-dev
           libxxhash-dev libdw-dev libclang-rt-14-dev"
  [test]="libgtest-dev libgmock-dev clang-14 clang-19 libclang-rt-19-dev libboost-thread-dev libconcurrentqueue-dev
          libreaderwriterqueue-dev libxml2-utils jq graphviz gdb make git"
  [ci]="ccache clang-format clang-tidy shellcheck chromium slurm-wlm munge tidy dpkg-dev file zip unzip clang"
  [benchmark]="spin time"
)

missing=()
for group in "$@"; do
  for package in ${groups[$group]:?no such group}; do
    status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
    [[ $status == installed ]] || missing+=("$package")
  done
done
((${#missing[@]} > 0)) || exit 0

if ! command -v apt-get >/dev/null; then
  echo "This is not Debian, so nothing is installed. The build needs the like of: ${missing[*]}" >&2
  exit 0
fi
as_root=()
((EUID == 0)) || as_root=(sudo)
echo "Installing ${missing[*]}"
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
