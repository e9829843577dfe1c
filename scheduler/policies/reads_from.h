#pragma once

#include "scheduler/policies/ranking_policy.h"

namespace heddle::detail {

// Partial order sampling that hurries and holds operations so as to meet the guide's constraints. A
// constraint that cannot be met only delays: a held operation runs when nothing else can.
class ReadsFrom final : public RankingPolicy<ReadsFrom> {
 public:
  using RankingPolicy::RankingPolicy;

  void start() {
    open_ = guide_->constraints;
    writes_.clear();
  }

  void after_step(const Offer& offer) {
    const Operation& done = offer.performed;
    const std::uint32_t place = place_of(done, offer.origin[offer.previous]);
    bool met = false;
    for (Constraint& constraint : open_) {
      if (constraint.kind == Constraint::Kind::kUnused || constraint.read != place ||
          !would_meet(constraint, done))
        continue;
      constraint.kind = Constraint::Kind::kUnused;
      met = true;
    }
    writes_.note(done, {place, offer.previous});
    if (!met && done.action != Action::kOpaque) return rerank_rivals(offer);
    for (const ThreadId thread : offer.enabled) rerank(offer, thread);
  }

  Standing rank(const Offer& offer, ThreadId thread) {
    const Operation& next = offer.pending[thread];
    return {entropy_.word(),
            is_shared_access(next) ? band_for(next, place_of(next, offer.origin[thread])) : Band::kNormal};
  }

 private:
  bool would_meet(const Constraint& constraint, const Operation& read) const {
    return (writes_.of(read).place == constraint.write) == (constraint.kind == Constraint::Kind::kSees);
  }

  // The first constraint with an opinion decides.
  Band band_for(const Operation& next, std::uint32_t place) const {
    for (const Constraint& constraint : open_) {
      if (constraint.kind == Constraint::Kind::kUnused) continue;
      if (constraint.read == place) return would_meet(constraint, next) ? Band::kUrgent : Band::kHeld;
      // A write waits if it would spoil the read: by hiding the wanted write, or by being the unwanted one.
      const std::uint32_t spoiler =
          constraint.kind == Constraint::Kind::kSees ? writes_.of(next).place : place;
      if (is_write_access(next) && spoiler == constraint.write) return Band::kHeld;
    }
    return Band::kNormal;
  }

  decltype(Guide::constraints) open_{};
  LastWrites writes_;
};

}  // namespace heddle::detail
