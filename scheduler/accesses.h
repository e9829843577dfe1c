#pragma once

// How the policies and the feedback read operations. They use this to aim, so an imprecise answer costs
// executions and never soundness.

#include <array>
#include <concepts>
#include <cstdint>

#include "scheduler/policy.h"

namespace heddle::detail {

constexpr bool acts_as(const Operation& operation, std::same_as<Action> auto... actions) {
  return ((1U << static_cast<unsigned>(operation.action)) & ((1U << static_cast<unsigned>(actions)) | ...)) !=
         0;
}

// It only lets other threads go on, so taking it at once rules out almost no behaviour.
constexpr bool is_quiet(const Operation& operation) {
  using enum Action;
  return acts_as(operation, kLocal, kSpawn, kJoin, kExit, kUnlock);
}

// Taking a lock counts as writing it. A model's steps all write one object, the state.
constexpr bool is_write_access(const Operation& operation) {
  using enum Action;
  return acts_as(operation, kOpaque, kWrite, kUpdate, kCompareExchange, kLock, kWait, kNotify);
}

constexpr bool is_shared_access(const Operation& operation) {
  return is_write_access(operation) || acts_as(operation, Action::kRead, Action::kSharedLock);
}

inline std::uint32_t key_of(const Operation& operation) {
  return static_cast<std::uint32_t>(operation.object * 0x9e3779b97f4a7c15ULL >> 32);
}

// Threads that run the same code are at the same places.
inline std::uint32_t place_of(const Operation& operation, const ThreadOrigin& origin) {
  return operation.site + origin.code * 0x9e3779b1U;
}

// The last write to each object. When two objects meet in a slot, the older is taken to be unwritten.
class LastWrites {
 public:
  struct Write {
    std::uint32_t place = 0;
    ThreadId thread = kNoThread;
  };

  void clear() { ++epoch_; }

  Write of(const Operation& operation) const {
    const Slot& slot = slots_[key_of(operation) >> kShift];
    return slot.tag == tag_of(operation) ? slot.write : Write{};
  }

  void note(const Operation& operation, Write write) {
    if (is_write_access(operation)) slots_[key_of(operation) >> kShift] = {tag_of(operation), write};
  }

 private:
  struct Slot {
    std::uint64_t tag = 0;
    Write write;
  };
  static constexpr unsigned kShift = 22;

  std::uint64_t tag_of(const Operation& operation) const { return epoch_ << 32 | key_of(operation); }

  std::uint64_t epoch_ = 1;
  std::array<Slot, 1U << (32 - kShift)> slots_{};
};

}  // namespace heddle::detail
