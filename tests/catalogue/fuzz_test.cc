// What `fuzz` finds in the catalogue's targets, and what corpus/ keeps of it.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>

#include "harness/core/files.h"
#include "harness/core/registry.h"
#include "tests/catalogue/catalogue.h"
#include "tests/support/process.h"

namespace heddle::test {
namespace {

// A longer acceptance run sets these in the environment.
std::uint64_t effort(const char* variable, std::uint64_t quick) {
  const char* const value = std::getenv(variable);
  return value != nullptr ? std::stoull(value) : quick;
}

bool is_meant_to_fail(const Subject& subject) {
  return detail::make_target(subject.target, {.params = subject.params()})->info().meant_to_fail;
}

bool has_default_size(const Subject& subject) {
  return subject.instance.empty() || subject.instance == "ring(2,2)" || subject.instance == "copy";
}

// Of the check that the failure breaks; nothing for a livelock.
std::optional<int> shortest_like(const Subject& subject, const FailureSummary& failure) {
  const bool in_outline = failure.kind == "assertion" || failure.kind == "interference";
  const std::string check = in_outline                   ? "outline_true"
                            : failure.kind == "deadlock" ? "deadlock_free"
                                                         : failure.name;
  const auto row = std::find_if(subject.rows.begin(), subject.rows.end(),
                                [&](const CatalogueRow& one) { return one.check == check; });
  // Minimising keeps the assertion that is broken, and the row's length is that of the one it names.
  if (row == subject.rows.end() || (in_outline && row->detail.find(failure.name) == std::string::npos))
    return std::nullopt;
  return row->shortest();
}

TEST(Fuzz, FindsEachWrongTargetAndMinimisesItsFailure) {
  const TemporaryFolder folder;
  for (const Subject& subject : catalogue()) {
    if (!has_default_size(subject) || !is_meant_to_fail(subject)) continue;
    for (std::uint64_t seed = 1; seed <= effort("HEDDLE_TEST_SEEDS", 1); ++seed) {
      const Result result =
          fuzz(subject.target,
               {.runs = 10'000, .seed = seed, .params = subject.params(), .artifacts = folder.path()});
      EXPECT_EQ(result.verdict, Verdict::kFailed) << subject.title() << ", seed " << seed;
      if (result.failures.empty()) continue;
      if (const std::optional<int> shortest = shortest_like(subject, result.failures.front())) {
        EXPECT_LE(result.failures.front().steps, 1.5 * *shortest) << result.report;
      }
    }
  }
}

TEST(Fuzz, FindsNothingInTheRightTargets) {
  const TemporaryFolder folder;
  for (const Subject& subject : catalogue()) {
    if (!has_default_size(subject) || is_meant_to_fail(subject)) continue;
    const Result result = fuzz(
        subject.target,
        {.runs = effort("HEDDLE_TEST_RUNS", 300), .params = subject.params(), .artifacts = folder.path()});
    EXPECT_EQ(result.verdict, Verdict::kPassed) << result.report;
  }
}

TEST(Corpus, HoldsSeedsThatPassAndAFailureOfEachWrongTarget) {
  const TemporaryFolder folder;
  for (const std::string& target : detail::target_names()) {
    const std::string failure = source_path(fmt::format("corpus/{0}/{0}.schedule", target));
    const std::vector<std::string> files = detail::files_under(source_path("corpus/" + target));
    const bool meant_to_fail = detail::make_target(target, {})->info().meant_to_fail;
    EXPECT_EQ(std::count(files.begin(), files.end(), failure), meant_to_fail ? 1 : 0) << target;
    for (const std::string& file : files) {
      const Result result = replay(target, {file}, {.artifacts = folder.path()});
      // What raw bytes do depends on the policies, so a seed of a wrong target may come to fail.
      if (meant_to_fail && file != failure && result.verdict == Verdict::kFailed) continue;
      EXPECT_EQ(result.verdict, file == failure ? Verdict::kFailed : Verdict::kPassed) << file << "\n"
                                                                                       << result.report;
    }
  }
}

}  // namespace
}  // namespace heddle::test
