#include "harness/core/failure.h"

#include <algorithm>
#include <array>

namespace heddle::detail {
namespace {

constexpr std::array<std::string_view, 11> kKindNames = {
    "assertion", "invariant", "interference", "postcondition", "bound", "deadlock",
    "livelock",  "data_race", "memory",       "misuse",        "crash"};
constexpr std::array<std::string_view, 5> kFairnessNames = {"none", "uncond", "weak", "strong", "prob1"};
constexpr std::array<std::string_view, 5> kFairnessPhrases = {
    "no fairness", "unconditional fairness", "weak fairness", "strong fairness", "random scheduling"};

template <class Enum, std::size_t kCount>
std::optional<Enum> enumerator_named(const std::array<std::string_view, kCount>& names,
                                     std::string_view name) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) return std::nullopt;
  return static_cast<Enum>(found - names.begin());
}

}  // namespace

std::string_view name_of(FailureKind kind) { return kKindNames.at(static_cast<std::size_t>(kind)); }
std::string_view name_of(Fairness fairness) { return kFairnessNames.at(static_cast<std::size_t>(fairness)); }

std::optional<FailureKind> failure_kind_named(std::string_view name) {
  return enumerator_named<FailureKind>(kKindNames, name);
}

std::optional<Fairness> fairness_named(std::string_view name) {
  return enumerator_named<Fairness>(kFairnessNames, name);
}

std::string_view describe(Fairness fairness) {
  return kFairnessPhrases.at(static_cast<std::size_t>(fairness));
}

std::string describe(const SourceLocation& where) {
  return where.file.empty() ? std::string() : where.file + ":" + std::to_string(where.line);
}

}  // namespace heddle::detail
