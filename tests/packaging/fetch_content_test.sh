#!/bin/bash
# FetchContent from a git URL serves a project, and builds no more of Heddle than that needs.
source_dir=$1
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"
# shellcheck source=tests/packaging/adopt.sh
. "$source_dir/tests/packaging/adopt.sh"

# The files as they are, whether or not they are committed.
mkdir origin
cp -r "$source_dir"/{CMakeLists.txt,cmake,harness,scheduler,targets,tests} origin/
git -C origin init -q -b main
git -C origin add -A
git -C origin -c user.name=test -c user.email=test@invalid -c commit.gpgsign=false commit -qm Heddle

# Unoptimised and in few units, the library builds in a fraction of the time. Relative paths let a compiler
# cache serve the next run.
export CCACHE_BASEDIR=$work
adopt -DHEDDLE_URL="file://$work/origin" -DHEDDLE_OPTIMIZE=OFF -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=40
holds built/compile_commands.json 'all(.command | test("heddle-(src|build)/(targets|tests)/") | not)'
expect 0 cmake --install built --prefix "$work/installed"
[ ! -e installed ] || fail "installing the project installed Heddle"
