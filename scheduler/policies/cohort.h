#pragma once

#include "scheduler/policies/ranking_policy.h"

namespace heddle::detail {

// Ranks places in the program instead of threads, so threads that run the same code move as one cohort: all
// of them wait at a low place while the rest go by. The odds of an order between places then do not depend
// on how many threads there are.
class Cohort final : public RankingPolicy<Cohort> {
 public:
  using RankingPolicy::RankingPolicy;

  void start() { salt_ = entropy_.word(); }
  void admit(const Offer& /*offer*/, ThreadId thread) { steps_[thread] = 0; }
  void after_step(const Offer& offer) { ++steps_[offer.previous]; }

  Standing rank(const Offer& offer, ThreadId thread) {
    const Operation& next = offer.pending[thread];
    const std::uint64_t place = place_of(next, offer.origin[thread]);
    return {mix(salt_, detail_of(next, thread) << 32 | place) << 24 | entropy_.word() >> 40};
  }

 private:
  // What else tells cohorts apart: a helper function is one place for many objects, and a loop for many
  // rounds.
  std::uint64_t detail_of(const Operation& next, ThreadId thread) const {
    if (variant() % 4 == 2) return key_of(next);
    return variant() % 4 == 3 ? steps_[thread] : 0;
  }

  std::array<std::uint32_t, kMaxThreads> steps_{};
  std::uint64_t salt_ = 0;
};

}  // namespace heddle::detail
