#pragma once

#include <array>
#include <limits>

#include "harness/model/machine.h"

namespace heddle::detail {

// Apt and Olderog's scheduler as part of the program's state, where a bound function can read it and a saved
// schedule holds its draws. scheduler/policies/apt_olderog.h is the same rule as a policy.
struct PriorityRule {
  std::array<int, kMaxComponents> z{};

  // z := ? for every component.
  void start(ThreadId components, ChoiceSource& choices, std::uint32_t bound) {
    for (ThreadId id = 0; id < components; ++id) draw(id, choices, bound);
  }

  // Those that may run: the runnable ones with the least z.
  ThreadMask least_among(ThreadMask runnable) const {
    ThreadMask least = 0;
    for (ThreadMask rest = runnable; rest != 0; rest &= rest - 1) {
      const ThreadId id = lowest_in(rest);
      if (least != 0 && z[id] < z[lowest_in(least)]) least = 0;
      if (least == 0 || z[id] == z[lowest_in(least)]) least |= mask_of(id);
    }
    return least;
  }

  // Follows the step of `picked`, which was one of `runnable`.
  void advance(ThreadId picked, ThreadMask runnable, ChoiceSource& choices, std::uint32_t bound) {
    for (ThreadMask rest = runnable; rest != 0; rest &= rest - 1) --z[lowest_in(rest)];
    draw(picked, choices, bound);
  }

 private:
  void draw(ThreadId id, ChoiceSource& choices, std::uint32_t bound) {
    z[id] = static_cast<int>(choices.choose({bound + 1, ChoiceKind::kNatural}));
  }
};

}  // namespace heddle::detail
