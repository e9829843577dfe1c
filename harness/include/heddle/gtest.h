#pragma once

#include <gtest/gtest.h>

#include "heddle/run.h"

namespace heddle {

// EXPECT_TRUE(heddle::passes(heddle::fuzz("peterson"))) fails with Heddle's report as its message.
inline testing::AssertionResult passes(const Result& result) {
  return testing::AssertionResult(result.ok()) << "\n" << result.report;
}

// For a target that is meant to fail. An inconclusive result is neither a pass nor a failure.
inline testing::AssertionResult fails(const Result& result) {
  return testing::AssertionResult(result.verdict == Verdict::kFailed) << "\n" << result.report;
}

}  // namespace heddle
