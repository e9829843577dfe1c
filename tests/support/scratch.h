#pragma once

#include <gtest/gtest.h>

#include <string>

#include "heddle/run.h"
#include "tests/support/process.h"

namespace heddle::test {

// A test with a folder of its own, in which failures are saved and programs run.
class ScratchTest : public testing::Test {
 protected:
  Options in_scratch(Options options = {}) const {
    options.artifacts = scratch_ / "artifacts";
    if (!options.runs) options.runs = 2000;
    return options;
  }

  // "passed", or "KIND NAME" of the first failure.
  static std::string finding_of(const Result& result) {
    if (result.failures.empty()) return result.ok() ? "passed" : "inconclusive";
    return result.failures.front().kind + " " + result.failures.front().name;
  }

  // Runs build/bin/heddle.
  Finished heddle(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), binary_path("bin/heddle"));
    return run_process(arguments, scratch_.path());
  }

  TemporaryFolder scratch_;
};

}  // namespace heddle::test
