#include "scheduler/order_features.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "scheduler/mix.h"

namespace heddle::detail {
namespace {

// Small counts are told apart exactly, and larger ones by their order of magnitude.
std::uint64_t bucket_of(std::uint32_t count) {
  constexpr std::uint32_t kExactCounts = 12;
  return count <= kExactCounts ? count : kExactCounts + std::bit_width(count);
}

// A compare-exchange that fails is not the access that it is when it succeeds.
std::uint64_t outcome_at(std::uint32_t place, const Operation& operation) {
  return static_cast<std::uint64_t>(operation.action) << 32 | place;
}

}  // namespace

void OrderFeatures::add(const Execution& execution, Coverage& coverage) {
  const Offer& offer = execution.offer();
  writes_.clear();
  repeats_ = {};
  std::fill_n(holdings_.begin(), offer.thread_count, Holding{});
  holders_ = 0;
  execution.for_each_step([&](std::uint32_t step, ThreadId thread, const Operation& operation) {
    const std::uint32_t place = place_of(operation, offer.origin[thread]);
    Holding& holding = holdings_[thread];
    if (is_shared_access(operation)) add_access(operation, {place, thread}, step + 1, coverage);
    if (acts_as(operation, Action::kLock, Action::kSharedLock)) add_lock(holding, place, step + 1, coverage);
    if (operation.action == Action::kUnlock && holding.locks > 0 && --holding.locks == 0) --holders_;
  });
}

// A sum does not say which of two like threads is where.
void OrderFeatures::add_hints(const Execution& execution, Coverage& coverage) {
  const Offer& offer = execution.offer();
  std::fill_n(last_steps_.begin(), offer.thread_count, 0);
  std::uint64_t state = 0;
  execution.for_each_step([&](std::uint32_t step, ThreadId thread, const Operation& operation) {
    if (!is_shared_access(operation)) return;
    const std::uint64_t hash =
        mix(outcome_at(place_of(operation, offer.origin[thread]), operation), operation.object);
    state += hash - std::exchange(last_steps_[thread], hash);
    coverage.add_hint(state, step + 1);
  });
}

inline void OrderFeatures::add_access(const Operation& operation, LastWrites::Write access,
                                      std::uint32_t steps, Coverage& coverage) {
  const LastWrites::Write seen = writes_.of(operation);
  writes_.note(operation, access);
  const std::uint64_t pair = mix(outcome_at(access.place, operation), seen.place);
  if (seen.thread == access.thread || seen.thread == kNoThread) return coverage.add(pair, steps);
  std::uint8_t& repeats = repeats_[(pair >> 32) % repeats_.size()];
  repeats += repeats < 255 ? 1 : 0;
  coverage.add(pair + bucket_of(repeats), steps);
}

inline void OrderFeatures::add_lock(Holding& holding, std::uint32_t place, std::uint32_t steps,
                                    Coverage& coverage) {
  const std::uint64_t outer = holding.locks > 0 ? holding.place : 0;
  if (holding.locks++ == 0) ++holders_;
  holding.place = place;
  coverage.add(mix(outer << 32 | place, ~std::uint64_t{0}) + bucket_of(holders_), steps);
}

}  // namespace heddle::detail
