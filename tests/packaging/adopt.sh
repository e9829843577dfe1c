# shellcheck shell=bash
# adopt CMAKE_ARGUMENT...: a project outside the checkout finds its bugs, keeps them as tests, and fixes them.
# shellcheck disable=SC2016 # The dollars are for jq.
# shellcheck disable=SC2154 # The test sets source_dir, and script.sh sets work.

adopt() {
  local name
  cp -r "$source_dir/tests/packaging/project" "my project"
  expect 0 cmake -S "my project" -B built -G Ninja -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$@"
  expect 0 cmake --build built --parallel 2
  holds built/compile_commands.json --arg compiler "$CXX" '[.[] | select(.command | contains("bystander.dir"))
    | .command | split(" -o ")[0] | split(" ") - ["", $compiler, "-O3", "-DNDEBUG"]] == [[]]'
  expect 0 ctest --test-dir built -N
  printed "Total Tests: 4"

  for name in account_model account_test; do
    expect 0 ctest --test-dir built -R "^$name.corpus$"
    printed Skipped
    expect 8 ctest --test-dir built -R "^$name$" --output-on-failure
    printed "balance == 20"
    mkdir -p "my project/corpus/$name"
    cp built/artifacts/$name/*.schedule "my project/corpus/$name/"
    expect 8 ctest --test-dir built -R "^$name.corpus$" --output-on-failure
    printed "balance == 20"
  done

  sed -i 's/kFixed = false/kFixed = true/' "my project"/*.cc
  expect 0 cmake --build built --parallel 2
  expect 0 ctest --test-dir built --verbose
  printed "0 tests failed out of 4"
  [ "$(grep -c '0 of 1 input failed' "$work/out")" = 2 ] || fail "a corpus was not replayed"
  [ "$(find "my project" -type f | wc -l)" = 5 ] || fail "the tests wrote into the project"
}
