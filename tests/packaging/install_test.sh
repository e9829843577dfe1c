#!/bin/bash
# An installed tree serves a project after it has been moved.
source_dir=$1 build_dir=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"
# shellcheck source=tests/packaging/adopt.sh
. "$source_dir/tests/packaging/adopt.sh"

expect 0 cmake --install "$build_dir" --prefix "$work/first"
mv first "moved here"
if grep -rIlF -e "$work/first" -e "$source_dir/" -e "$build_dir/" "moved here/lib" "moved here/bin"; then
  fail "the installed tree names where it came from"
fi
expect 0 "moved here/bin/heddle" --version
printed "Heddle "

# A release build defines NDEBUG, which must not take the assertion out of the native test.
adopt -DCMAKE_PREFIX_PATH="$work/moved here" -DCMAKE_BUILD_TYPE=Release
