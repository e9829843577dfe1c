#!/bin/bash
# The build script keeps ClusterFuzzLite's contract. It takes Heddle's libraries from the build folder, unless
# WHOLE is set: then it also builds them, with AddressSanitizer, as it would there.
source_dir=$1 build_dir=$2
# shellcheck source=tests/campaign/script.sh
. "$source_dir/tests/campaign/script.sh"

need clang++ zip unzip
mkdir -p out_dir work_dir corpus/locked_update
echo seed >corpus/locked_update/seed
cp "$source_dir"/targets/tutorial/lost_update.cc "$source_dir"/tests/packaging/project/account_model.cc .
if [ -n "${WHOLE:-}" ]; then sanitizer=address build_dir=''; else sanitizer=undefined; fi
expect 0 env SRC="$work" OUT="$work/out_dir" WORK="$work/work_dir" CC=clang CXX=clang++ \
  CXXFLAGS="-O1 -gline-tables-only -fsanitize=$sanitizer -fno-sanitize=vptr -fsanitize=fuzzer-no-link" \
  LIB_FUZZING_ENGINE=-fsanitize=fuzzer HEDDLE_SOURCE="$source_dir" HEDDLE_MODELS='*.cc' HEDDLE_BUILD="$build_dir" \
  "$source_dir/integrations/clusterfuzzlite/build.sh"

[ "$(echo out_dir/*)" = "out_dir/deposits out_dir/locked_update out_dir/locked_update_seed_corpus.zip" ] ||
  fail "it built $(echo out_dir/*)"
if [ -n "${WHOLE:-}" ] && ldd out_dir/deposits | grep -E 'spdlog|fmt|boost|xxhash'; then
  fail "a fuzzer needs a library that its runner lacks"
fi

unzip -q out_dir/locked_update_seed_corpus.zip -d seeds
expect 0 out_dir/locked_update -seed=1337 -runs=1000 seeds
printed "1 files found in seeds"
printed "Done 1000 runs"

mkdir crashes
expect 77 out_dir/deposits -seed=1337 -runs=1000 -artifact_prefix=crashes/
printed "ASSERTION FAILED: postcondition"
expect 77 out_dir/deposits crashes/crash-*
printed "balance == 20"
expect 2 work_dir/heddle_models -runs=1
printed "--target=NAME"
