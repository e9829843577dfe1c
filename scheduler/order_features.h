#pragma once

#include <array>

#include "scheduler/accesses.h"
#include "scheduler/coverage.h"
#include "scheduler/execution.h"

namespace heddle::detail {

// The features of the order in which a run's threads met: which access saw which write, and how often; which
// lock was taken inside which; and how many threads held locks at once. They name places and not threads, so
// swapping two threads that run the same code shows nothing new.
class OrderFeatures {
 public:
  void add(const Execution& execution, Coverage& coverage);

  // Hints that stand in for the states of a program whose memory cannot be read: what each thread did last.
  void add_hints(const Execution& execution, Coverage& coverage);

 private:
  struct Holding {
    std::uint32_t locks = 0;
    std::uint32_t place = 0;  // Where the last was taken.
  };

  void add_access(const Operation& operation, LastWrites::Write access, std::uint32_t steps,
                  Coverage& coverage);
  void add_lock(Holding& holding, std::uint32_t place, std::uint32_t steps, Coverage& coverage);

  LastWrites writes_;
  std::array<std::uint8_t, 512> repeats_{};  // Of each pair in this run, by its hash.
  std::array<Holding, kMaxThreads> holdings_{};
  std::array<std::uint64_t, kMaxThreads> last_steps_{};  // Hashed.
  std::uint32_t holders_ = 0;
};

}  // namespace heddle::detail
