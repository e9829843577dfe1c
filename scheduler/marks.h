#pragma once

#include <cstdint>

#include "scheduler/operation.h"

namespace heddle::detail {

constexpr bool has_mark(const Operation& operation, Mark mark) { return (operation.marks & mark) != 0; }

// With kFutile, the bits above the marks say how many of the thread's steps the round took.
inline constexpr unsigned kRoundShift = 10;
inline constexpr unsigned kLongestRound = UINT16_MAX >> kRoundShift;
static_assert(kLull < 1 << kRoundShift);

constexpr unsigned steps_of_round(const Operation& performed) { return performed.marks >> kRoundShift; }
constexpr void mark_futile(Operation& performed, unsigned steps) {
  performed.marks |= kFutile | steps << kRoundShift;
}

}  // namespace heddle::detail
