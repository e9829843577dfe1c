#!/bin/bash
# The Debian package installs, and its compiler wrapper and CMake package work. It is purged afterwards.
source_dir=$1 build_dir=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"
# shellcheck source=tests/packaging/adopt.sh
. "$source_dir/tests/packaging/adopt.sh"

need dpkg-shlibdeps file
[ "$(id -u)" = 0 ] || skip "installing a package takes root"
if dpkg --status heddle >/dev/null 2>&1; then skip "a package named heddle is installed, and is left alone"; fi

expect 0 cpack --config "$build_dir/CPackConfig.cmake" -B packages
clean_up() { dpkg --purge heddle >/dev/null; }
expect 0 dpkg --install packages/heddle_*.deb

expect 0 /usr/bin/heddle-c++ "$source_dir/tests/packaging/project/account_test.cc" -o account_test
expect 1 ./account_test fuzz --runs 2000
printed "balance == 20"
expect 0 ldd account_test
printed "/usr/lib/libheddle-native.so"

adopt -DCMAKE_BUILD_TYPE=Release
grep -q '^Heddle_DIR:PATH=\(/usr\)\?/lib/cmake/Heddle$' built/CMakeCache.txt || fail "another Heddle was found"
