#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <vector>

namespace heddle::detail {

using Seconds = std::chrono::duration<double>;

// libFuzzer takes tens of milliseconds to start.
inline constexpr Seconds kShortestFuzzingSlice{0.5};

// Decides which target gets the next slice of time, and how long that is. Each target's time tends to be
// in proportion to its weight, from 1 to 8.
class TimeShare {
 public:
  enum class Yield : std::uint8_t {
    kFruitful,  // The weight becomes 8.
    kBarren,    // It halves.
    kSettled,   // It becomes 1.
  };

  struct Slice {
    std::size_t target;
    Seconds length;
  };

  TimeShare(std::size_t targets, unsigned jobs, Seconds budget);

  // The slice counts as spent from now on, so that parallel jobs spread out.
  std::optional<Slice> grant(const std::function<bool(std::size_t target)>& is_eligible);
  void settle(const Slice& slice, Seconds used, Yield yield);

 private:
  static constexpr double kHeaviest = 8;

  struct Account {
    Seconds spent{};
    double weight = kHeaviest;
  };

  std::vector<Account> accounts_;
  Seconds first_;
  Seconds shortest_;
  Seconds longest_;
};

}  // namespace heddle::detail
