#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace heddle::detail {

// What executions have shown so far: states, switches, reads-from pairs, code edges. A feature is any
// well-mixed hash that does not depend on address randomisation.
//
// libFuzzer pays for every counter that it scans and for every one that is set. So features are kept here,
// and only an execution's new ones are passed on.
class Coverage {
 public:
  void add(std::uint64_t feature) {
    const auto index = static_cast<std::uint32_t>(feature % kFeatures);
    std::uint64_t& word = seen_[index / 64];
    const std::uint64_t bit = std::uint64_t{1} << index % 64;
    if ((word & bit) != 0 || fresh_count_ == fresh_.size()) [[likely]] {
      return;
    }
    word |= bit;
    fresh_[fresh_count_++] = index;
  }

  // The features that were added for the first time since the last keep() or forget().
  std::span<const std::uint32_t> fresh() const { return {fresh_.data(), fresh_count_}; }

  void keep() {
    total_ += fresh_count_;
    fresh_count_ = 0;
  }

  void forget() {
    for (const std::uint32_t index : fresh()) seen_[index / 64] &= ~(std::uint64_t{1} << index % 64);
    fresh_count_ = 0;
  }

  std::size_t total() const { return total_; }

 private:
  static constexpr std::size_t kFeatures = 1 << 17;

  std::array<std::uint64_t, kFeatures / 64> seen_{};
  std::array<std::uint32_t, 4096> fresh_{};
  std::size_t fresh_count_ = 0;
  std::size_t total_ = 0;
};

}  // namespace heddle::detail
