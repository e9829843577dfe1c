#pragma once

#include <deque>
#include <string>
#include <vector>

#include "harness/model/definition.h"

namespace heddle::detail {

enum class ClaimType : std::uint8_t {
  kLocal,             // "outline_local": the precondition, each step's own triple, and the postcondition.
  kInterferenceFree,  // NI(step, assertion).
  kUnaffected,        // The same without the step's own assertion.
  kPreserved,         // A check of the model follows from the outline and the claimed invariants.
  kStepsComplete,     // So does that no step fails a check(), throws or crashes.
  kInductive,
  kValid,
  kExclusion,
  kNoDeadlock,  // The outline and the invariants exclude every state in which all are blocked.
  kTriple,
  kParallelization,
  kLoopInvariant,    // The first premise of the Fair Loop Rule, and that its invariant holds at first.
  kFairLoopDescent,  // The second.
  kFairLoopFloor,    // The third.
  kGhosts,
  kDisjoint,
};

// Something that `prove` decides. Its name is that of a check in the result.
struct ClaimDefinition {
  ClaimType type;
  std::string name;
  bool claimed = true;
  StatePredicate pre{};  // Or the formula, the configuration or the loop's invariant.
  StatePredicate post{};
  std::function<Rank(const void*, const Priorities&)> rank{};
  std::vector<std::string> invariants{};
  std::vector<const CheckDefinition*> checks{};  // What `invariants` names, or what is preserved.
  int component = 0;
  std::vector<Label> steps{};
};

struct ProofClaims {
  std::deque<ClaimDefinition> declared;
};

}  // namespace heddle::detail
