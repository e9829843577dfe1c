#pragma once

// Heddle's commands as functions. docs/command-line.md describes each option.

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "heddle/fairness.h"

namespace heddle {

// Bad usage or input: an unknown target, a damaged schedule, an unwritable folder.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Options {
  std::optional<std::uint64_t> runs{};
  std::optional<std::chrono::milliseconds> time{};
  std::uint64_t seed = 1;
  unsigned jobs = 1;
  std::string scheduler{};  // Empty: the default mix of policies.
  std::map<std::string, std::string> params{};
  std::optional<Fairness> fairness{};  // Empty: what the target assumes.
  std::vector<std::string> ignore{};   // Kinds of failure, or names of checks.
  std::vector<std::string> check{};    // Checks to add to the default ones.
  std::vector<std::string> only{};     // Checks to run in place of the default ones.
  std::optional<std::uint32_t> max_steps{};
  std::optional<std::uint32_t> bound{};  // The largest value of z := ?.
  std::chrono::milliseconds step_timeout{5000};
  std::string artifacts = "artifacts";
  std::vector<std::string> corpus{};
  std::vector<std::string> args{};  // For a native main().
  bool minimize = true;
  bool allow_divergence = false;
  // Options that only one kind of target or one command has, under the name of their flag without the
  // dashes. A switch has the value "true".
  std::multimap<std::string, std::string> settings{};
};

enum class Verdict : std::uint8_t { kPassed, kVerified, kFailed, kInconclusive };

struct FailureSummary {
  std::string kind;
  std::string name;
  std::uint64_t steps = 0;
  std::string input;  // The saved schedule.
};

struct Result {
  Verdict verdict = Verdict::kInconclusive;
  std::uint64_t executions = 0;
  std::vector<FailureSummary> failures;
  std::string report;  // What the command prints.
  std::string json;    // What --json writes.

  bool ok() const { return verdict == Verdict::kPassed || verdict == Verdict::kVerified; }
};

// Each throws UsageError where the command would end with status 2. Call them from one thread at a time.
Result fuzz(const std::string& target, const Options& options = {});
Result sample(const std::string& target, const Options& options = {});
Result replay(const std::string& target, const std::vector<std::string>& paths, const Options& options = {});
Result minimize(const std::string& target, const std::string& path, const Options& options = {});
Result explore(const std::string& target, const Options& options = {});

// The whole command line, for a program with a main() of its own. Returns the exit status.
int run_command_line(int argc, char** argv);

}  // namespace heddle
