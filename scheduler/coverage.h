#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace heddle::detail {

// What executions have shown so far, and how often: states, switches, reads-from pairs, code edges. A
// feature is any well-mixed hash that does not depend on address randomisation.
//
// libFuzzer pays for every counter that it scans and for every one that is set. So features are kept here,
// and only an execution's new ones are passed on.
class Coverage {
 public:
  // Where to read how many steps the execution has taken. It must outlive this.
  void follow(const std::uint32_t& steps) { steps_ = &steps; }

  void add(std::uint64_t feature) { add(feature, *steps_); }

  // For a feature that showed when `steps` steps had been taken.
  void add(std::uint64_t feature, const std::uint32_t& steps) {
    const auto index = static_cast<std::uint32_t>(feature % kFeatures);
    std::uint16_t& hits = hits_[index];
    if (hits != 0) [[likely]] {
      hits += hits != std::numeric_limits<std::uint16_t>::max() ? 1 : 0;
    } else if (fresh_count_ < fresh_.size()) {
      hits = 1;
      fresh_steps_[fresh_count_] = steps;
      fresh_[fresh_count_++] = index;
    }
  }

  // The features that were added for the first time since the last keep() or forget(), and at which steps.
  std::span<const std::uint32_t> fresh() const { return {fresh_.data(), fresh_count_}; }
  std::span<const std::uint32_t> fresh_steps() const { return {fresh_steps_.data(), fresh_count_}; }

  void keep() {
    total_ += fresh_count_;
    fresh_count_ = 0;
  }

  void forget() {
    for (const std::uint32_t index : fresh()) hits_[index] = 0;
    fresh_count_ = 0;
  }

  // Of a feature as fresh() gave it. The count saturates.
  std::uint32_t hits(std::uint32_t index) const { return hits_[index]; }
  std::size_t total() const { return total_; }

 private:
  static constexpr std::size_t kFeatures = 1 << 17;
  static constexpr std::uint32_t kNoSteps = 0;

  std::vector<std::uint16_t> hits_ = std::vector<std::uint16_t>(kFeatures);
  const std::uint32_t* steps_ = &kNoSteps;
  std::size_t fresh_count_ = 0;
  std::size_t total_ = 0;
  std::array<std::uint32_t, 4096> fresh_{};
  std::array<std::uint32_t, 4096> fresh_steps_{};
};

}  // namespace heddle::detail
