#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "heddle/fairness.h"

namespace heddle::detail {

enum class FailureKind : std::uint8_t {
  kAssertion,
  kInvariant,
  kInterference,
  kPostcondition,
  kBound,
  kDeadlock,
  kLivelock,
  kDataRace,
  kMemory,
  kMisuse,
  kCrash,
};

// The name of the crash that takes the whole step timeout to show.
inline constexpr std::string_view kEndlessStep = "endless_step";

struct SourceLocation {
  std::string file{};  // Empty when unknown.
  int line = 0;
  std::string function{};
};

// An endless run: the schedule's steps from `start` on return to the state in which they began.
struct Cycle {
  std::uint32_t start = 0;  // Steps in the stem.
  Fairness fairness = Fairness::kWeak;
};

// `kind` and `name` identify the cause: minimisation keeps them, and a campaign groups by them. They are the
// same with and without a trace. The other fields may be left empty unless the run is traced.
struct Failure {
  FailureKind kind = FailureKind::kAssertion;
  std::string name{};
  std::string message{};  // One line that says what broke.
  SourceLocation where{};
  std::vector<std::string> details{};         // Who broke it; a deadlock's waiters; a race's stacks.
  std::vector<std::uint32_t> marked_steps{};  // Indices of the steps to point at, such as two that race.
  std::optional<Cycle> cycle{};
  bool slow = false;  // Each run of it takes the step timeout, so it is not minimised.

  bool same_cause(const Failure& other) const { return kind == other.kind && name == other.name; }
};

// The spellings of the command line, the JSON result and the saved schedule.
std::string_view name_of(FailureKind kind);
std::string_view name_of(Fairness fairness);
std::optional<FailureKind> failure_kind_named(std::string_view name);
std::optional<Fairness> fairness_named(std::string_view name);

// "weak fairness", for a sentence.
std::string_view describe(Fairness fairness);
// "file:line", or nothing.
std::string describe(const SourceLocation& where);

}  // namespace heddle::detail
