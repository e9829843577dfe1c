#include "harness/campaign/time_share.h"

#include <algorithm>

namespace heddle::detail {

// The first round is short, so that every target has had a turn early on.
TimeShare::TimeShare(std::size_t targets, unsigned jobs, Seconds budget) : accounts_(targets) {
  const Seconds eighth_of_share = budget * jobs / (8.0 * static_cast<double>(targets));
  first_ = std::clamp(eighth_of_share, Seconds(0.01), kShortestFuzzingSlice / 2);
  shortest_ = std::clamp(eighth_of_share, kShortestFuzzingSlice, Seconds(10));
  longest_ = std::clamp(budget / 8, shortest_, Seconds(600));
}

std::optional<TimeShare::Slice> TimeShare::grant(const std::function<bool(std::size_t)>& is_eligible) {
  const auto served = [&](std::size_t target) { return accounts_[target].spent / accounts_[target].weight; };
  std::optional<std::size_t> neediest;
  for (std::size_t target = 0; target < accounts_.size(); ++target) {
    if (is_eligible(target) && (!neediest || served(target) < served(*neediest))) neediest = target;
  }
  if (!neediest) return std::nullopt;
  // Each slice starts by running the corpus, so slices grow as that does.
  Account& account = accounts_[*neediest];
  const Seconds length =
      account.spent == Seconds() ? first_ : std::clamp(account.spent / 2, shortest_, longest_);
  account.spent += length;
  return Slice{*neediest, length};
}

void TimeShare::settle(const Slice& slice, Seconds used, Yield yield) {
  Account& account = accounts_[slice.target];
  account.spent += used - slice.length;
  account.weight = yield == Yield::kFruitful ? kHeaviest
                   : yield == Yield::kBarren ? std::max(account.weight / 2, 1.0)
                                             : 1;
}

}  // namespace heddle::detail
