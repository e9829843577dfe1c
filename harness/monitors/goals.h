#pragma once

#include <vector>

#include "harness/model/machine.h"
#include "harness/monitors/selection.h"

namespace heddle::detail {

// Bit i stands for Goals::checks()[i].
using GoalMask = std::uint64_t;

// The liveness checks of a model. Each has one form: once triggered, a goal is owed until it is met. A run
// breaks it by owing it for ever, round a fair cycle or in its last state.
class Goals {
 public:
  explicit Goals(const Selection& selection) {
    for (const CheckDefinition* check : selection.checks()) {
      if (!check->is_liveness()) continue;
      (check->type == CheckType::kTermination ? termination_ : others_) |= GoalMask{1} << checks_.size();
      checks_.push_back(check);
    }
  }

  const std::vector<const CheckDefinition*>& checks() const { return checks_; }

  // What is owed in the machine's state, given what was owed in the one before.
  GoalMask owed(GoalMask before, const Machine& machine, const Readiness& readiness) const {
    return (readiness.ended ? 0 : termination_) | (others_ != 0 ? others_owed(before, machine) : 0);
  }

 private:
  [[gnu::noinline]] GoalMask others_owed(GoalMask before, const Machine& machine) const {
    GoalMask now = 0;
    for (GoalMask rest = others_; rest != 0; rest &= rest - 1) {
      const ThreadId i = lowest_in(rest);
      now |= GoalMask{owes(*checks_[i], (before >> i & 1) != 0, machine)} << i;
    }
    return now;
  }

  static bool owes(const CheckDefinition& goal, bool owed_before, const Machine& machine) {
    if (goal.predicate.test(machine.state(), machine.control())) return false;
    return owed_before || !goal.trigger.test || goal.trigger.test(machine.state(), machine.control());
  }

  std::vector<const CheckDefinition*> checks_;
  GoalMask termination_ = 0;
  GoalMask others_ = 0;
};

}  // namespace heddle::detail
