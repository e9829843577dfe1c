#pragma once

#include <array>
#include <cstdint>

#include "scheduler/operation.h"
#include "scheduler/thread_set.h"

namespace heddle::detail {

struct ThreadOrigin {
  ThreadId parent = kNoThread;
  std::uint32_t code = 0;  // Equal for threads that run the same code.
};

// All that a policy may know of an execution.
struct Offer {
  std::uint32_t step = 0;          // Steps taken so far.
  std::uint32_t step_limit = 0;    // The execution is cut off there.
  std::uint32_t thread_count = 0;  // Threads created so far, ended ones included.
  ThreadId previous = kNoThread;   // Who took the last step.
  Operation* last = nullptr;       // In the execution's record.
  ThreadSet enabled;
  std::array<Operation, kMaxThreads> pending;  // What each live thread does next, enabled or not.
  std::array<ThreadOrigin, kMaxThreads> origin;

  // What the last step turned out to do.
  const Operation& performed() const { return *last; }
};

// The one seam between a program and whatever decides its nondeterminism.
// Answers depend only on the policy's input and on the calls so far. A policy does not throw, and it
// allocates only while it warms up, since it may be called on a fiber of the program under test.
class Policy {
 public:
  virtual ~Policy() = default;

  // An execution starts. Forget the last one.
  virtual void begin() = 0;

  // Returns a member of `offer.enabled`, which is not empty, or kNoThread to abandon the execution.
  // Called before every step, even when only one thread is enabled.
  virtual ThreadId pick(const Offer& offer) = 0;

  // Returns a number below `choice.count`, on behalf of the running step.
  virtual std::uint32_t choose(Choice choice) = 0;
};

}  // namespace heddle::detail
