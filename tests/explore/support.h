#pragma once

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "heddle/run.h"
#include "tests/support/process.h"

namespace heddle::test {

struct Explored : Result {
  nlohmann::json fields;

  bool says(const std::string& text) const { return report.find(text) != std::string::npos; }
};

class ExploreTest : public testing::Test {
 protected:
  // `switches` are explore's own flags, without the dashes.
  Explored explore(const std::string& target, std::initializer_list<const char*> switches = {},
                   Options options = {}) const {
    options.artifacts = artifacts_.path();
    for (const char* name : switches) options.settings.emplace(name, "true");
    const Result result = heddle::explore(target, options);
    return {result, nlohmann::json::parse(result.json)};
  }

  static void expect_replays(const std::string& target, const Result& result) {
    for (const FailureSummary& failure : result.failures) {
      const Result replayed = heddle::replay(target, {failure.input});
      ASSERT_EQ(replayed.failures.size(), 1U) << replayed.report;
      EXPECT_EQ(replayed.failures[0].kind, failure.kind);
      EXPECT_EQ(replayed.failures[0].name, failure.name);
    }
  }

  TemporaryFolder artifacts_;
};

}  // namespace heddle::test
