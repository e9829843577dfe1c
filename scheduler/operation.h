#pragma once

#include <cstdint>

namespace heddle::detail {

enum class Action : std::uint8_t {
  kOpaque,  // May read and write anything, as a model's step does.
  kLocal,   // Touches nothing shared: a thread's start, a fence.
  kYield,   // As kLocal, and the thread would like the others to run.
  kRead,
  kWrite,
  kUpdate,           // Reads and writes: fetch_add, a semaphore's post, a try-lock that succeeded.
  kCompareExchange,  // Pending only. Once performed it was a kUpdate or, if it failed, a kRead.
  kLock,
  kSharedLock,
  kUnlock,
  kWait,  // Joins or leaves the waiters of a condition variable, futex, semaphore or barrier.
  kNotify,
  kSpawn,  // For these three, `object` is the number of the thread that starts or ends.
  kJoin,
  kExit,
};

enum class MemoryOrder : std::uint8_t { kPlain, kRelaxed, kAcquire, kRelease, kAcqRel, kSeqCst };

// What a thread does in one step. `object` and `site` do not depend on address randomisation.
struct Operation {
  std::uint64_t object = 0;  // The memory location or synchronisation object.
  std::uint32_t site = 0;    // The place in the program.
  Action action = Action::kOpaque;
  MemoryOrder order = MemoryOrder::kPlain;
  std::uint8_t size = 0;  // Bytes accessed, or 0 for a synchronisation object.
};

enum class ChoiceKind : std::uint8_t {
  kValue,     // The program's own choice: a guarded alternative, an initial value.
  kNatural,   // z := ?. Any natural number is legal; `count` only bounds what a policy draws.
  kData,      // One byte of test input.
  kWaiter,    // Which of several waiters wakes.
  kTimeout,   // 1: the timeout fires first.
  kSpurious,  // 1: a spurious wake-up, or a weak compare-exchange that fails for no reason.
};

// A decision other than who runs next. The answer is below `count`; 0 is the least surprising one.
struct Choice {
  std::uint32_t count = 1;
  ChoiceKind kind = ChoiceKind::kValue;
};

}  // namespace heddle::detail
