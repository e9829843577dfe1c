#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "scheduler/coverage.h"

namespace heddle::detail {

// The inputs that first showed a feature, and at which step. The feature that runs have shown least often
// comes first: going on from there shows it again, so effort spreads until nothing known is rare.
class Frontier {
 public:
  struct Lead {
    std::span<const std::uint8_t> input;  // Valid until the next add().
    std::uint32_t steps;
  };

  // Call it while the features of `input` are fresh.
  void add(std::span<const std::uint8_t> input, const Coverage& coverage);

  bool empty() const { return heap_.empty(); }
  Lead next(const Coverage& coverage);

 private:
  struct Entry {
    std::uint32_t wear;  // Hits and tries, when they were last looked at. They only grow.
    std::uint32_t tries;
    std::uint32_t feature;
    std::uint32_t steps;
    std::uint32_t offset;  // Of its input in inputs_.
    std::uint32_t size;

    // Of two that are equally rare, the later in its run is the further from what is common.
    bool operator<(const Entry& other) const {
      return wear != other.wear ? wear > other.wear : steps < other.steps;
    }
  };

  std::vector<Entry> heap_;
  std::vector<std::uint8_t> inputs_;
};

}  // namespace heddle::detail
