#include "tests/explore/reference.h"
#include "tests/explore/support.h"

namespace heddle::test {
namespace {

class RandomModels : public ExploreTest {
 protected:
  static Options program(int seed, bool hidden = false) {
    return {.params = {{"seed", std::to_string(seed)}, {"hidden", hidden ? "1" : "0"}}, .minimize = false};
  }

  static std::set<int> finals_of(const Explored& result) {
    std::set<int> values;
    for (const auto& final : result.fields.at("finals"))
      values.insert(final.at("values").at("value").get<int>());
    return values;
  }

  static void expect_agreement(const Explored& result, const Reference& reference) {
    EXPECT_EQ(result.fields.at("checks"), nlohmann::json(reference.checks)) << result.report;
    EXPECT_EQ(result.fields.at("shortest"), nlohmann::json(reference.shortest));
    EXPECT_EQ(finals_of(result), reference.finals);
    EXPECT_NEAR(result.fields.at("uniform").at("p_fail").value("safe", 0.0), reference.p_unsafe, 1e-6);
  }
};

TEST_F(RandomModels, AgreeWithBruteForce) {
  std::set<std::string> patterns;
  for (int seed = 0; seed < 250; ++seed) {
    SCOPED_TRACE(seed);
    const Reference reference{RandomProgram(seed, false)};
    Options options = program(seed);
    options.fairness = static_cast<Fairness>(seed % 5);
    const Explored result = explore("random_program", {"all"}, options);
    expect_agreement(result, reference);
    EXPECT_EQ(result.fields.at("states"), reference.states);
    EXPECT_EQ(result.fields.at("transitions"), reference.transitions);
    expect_replays("random_program", result);
    for (const std::string goal : {"term:", "recurs:", "responds:"}) {
      std::string pattern;
      for (const char* fairness : {"none", "uncond", "weak", "strong", "prob1"}) {
        pattern += reference.checks.at(goal + fairness) == "holds" ? 'Y' : 'N';
      }
      patterns.insert(pattern);
    }
  }
  const std::set<std::string> every_separation = {"NNNNN", "NNNNY", "NNNYY", "NNYYY", "NYYYY", "YYYYY"};
  EXPECT_EQ(patterns, every_separation);
}

TEST_F(RandomModels, AgreeWithBruteForceWhenALocalIsNotDeclared) {
  int noticed = 0;
  for (int seed = 0; seed < 80; ++seed) {
    SCOPED_TRACE(seed);
    const Explored result = explore("random_program", {"all"}, program(seed, true));
    expect_agreement(result, Reference{RandomProgram(seed, true)});
    noticed += result.fields.at("hidden_locals").empty() ? 0 : 1;
  }
  EXPECT_GT(noticed, 40);
}

TEST_F(RandomModels, TheFirstFailureIsAShortestOne) {
  for (int seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    const Reference reference{RandomProgram(seed, seed % 2 == 0)};
    const Explored result = explore("random_program", {"safety"}, program(seed, seed % 2 == 0));
    ASSERT_EQ(result.verdict, reference.shortest.empty() ? Verdict::kVerified : Verdict::kFailed)
        << result.report;
    std::uint64_t least = ~std::uint64_t{0};
    for (const auto& [name, steps] : reference.shortest) least = std::min<std::uint64_t>(least, steps);
    for (const FailureSummary& failure : result.failures) EXPECT_EQ(failure.steps, least);
  }
}

TEST_F(RandomModels, WhateverFuzzOrSampleFindsExploreFinds) {
  std::set<std::string> kinds;
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Options options = program(seed, seed % 3 == 0);
    const Explored explored = explore("random_program", {"all"}, options);
    options.runs = 100;
    options.artifacts = artifacts_.path();
    const Result found = (seed % 10 == 0 ? fuzz : sample)("random_program", options);
    for (const FailureSummary& failure : found.failures) {
      kinds.insert(failure.kind);
      const std::string check = failure.kind == "livelock" ? failure.name + ":weak" : failure.name;
      EXPECT_EQ(explored.fields.at("checks").at(check), "fails") << found.report;
    }
  }
  EXPECT_EQ(kinds, (std::set<std::string>{"deadlock", "invariant", "livelock"}));
}

TEST_F(RandomModels, AptOlderogRunsEndInExactlyTheFinalStatesOnceTheBoundIsLargeEnough) {
  int narrower = 0;
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const RandomProgram drawn(seed, false);
    if (drawn.components.size() > 2) continue;
    const Reference reference(drawn);
    Options options = program(seed);
    options.scheduler = "apt-olderog";
    options.bound = reference.deepest_final;
    const Explored result = explore("random_program", {"all"}, options);
    EXPECT_EQ(finals_of(result), reference.finals);
    // Its runs are strongly fair.
    EXPECT_TRUE(reference.checks.at("term:strong") == "fails" || result.fields.at("endless_runs") == false);
    options.bound = 0;
    narrower += finals_of(explore("random_program", {"all"}, options)) != reference.finals ? 1 : 0;
  }
  EXPECT_GT(narrower, 0);
}

}  // namespace
}  // namespace heddle::test
