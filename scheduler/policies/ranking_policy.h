#pragma once

#include <algorithm>
#include <array>

#include "scheduler/accesses.h"
#include "scheduler/policies/drawing_policy.h"

namespace heddle::detail {

// A rank is a band and then a number within it.
enum class Band : std::uint8_t { kHeld, kNormal, kUrgent, kQuiet };

struct Standing {
  std::uint64_t within = 0;  // The top 52 bits count.
  Band band = Band::kNormal;
};

// The base of the policies that run the enabled thread of the highest rank. `Rule` gives rank(), and may
// hide start(), admit(), after_step() and select().
//
// Ranks are unfair, and would let a busy-waiting thread spin for ever. So when a thread has used up the
// policy's patience, a uniform walk of as many steps follows, and then the ranks are drawn again.
//
// Bits 0 and 1 of the knob set the patience. Unless bits 2 and 3 are both set, quiet operations come first.
// The upper four bits are the rule's.
template <class Rule>
class RankingPolicy : public DrawingPolicy {
 public:
  using DrawingPolicy::DrawingPolicy;

  void begin() final {
    known_ = interlude_ = 0;
    hurries_ = (knob_ & 12) != 12;
    temper_ = entropy_.word();
    rule().start();
  }

  ThreadId pick(const Offer& offer) final {
    if (interlude_ > 0) [[unlikely]] {
      --interlude_;
      return draw_from(offer.enabled);
    }
    if (known_ > 0) {
      rule().after_step(offer);
      rerank(offer, offer.previous);
    }
    if (known_ < offer.thread_count) [[unlikely]] {
      admit_new_threads(offer);
    }
    if (offer.enabled.size() == 1) return offer.enabled[0];
    const ThreadId picked = rule().select(offer);
    charge(offer, picked);
    return picked;
  }

  // Some failures need every timeout to fire and some need none to, so each run has its own odds.
  std::uint32_t choose(Choice choice) final {
    constexpr std::array<std::uint32_t, 8> kTimeoutsInEight = {0, 1, 1, 2, 4, 4, 4, 7};
    if (choice.kind == ChoiceKind::kTimeout) return entropy_.below(8) < kTimeoutsInEight[temper_ % 8] ? 1 : 0;
    if (choice.kind == ChoiceKind::kSpurious && (temper_ & 8) != 0) return 0;
    return DrawingPolicy::choose(choice);
  }

 protected:
  void start() {}
  void admit(const Offer& /*offer*/, ThreadId /*thread*/) {}
  void after_step(const Offer& /*offer*/) {}

  ThreadId select(const Offer& offer) const {
    std::uint64_t highest = 0;
    for (const ThreadId thread : offer.enabled) highest = std::max(highest, keys_[thread]);
    return static_cast<ThreadId>(highest % kMaxThreads);
  }

  void rerank(const Offer& offer, ThreadId thread) {
    const Standing rank = rule().rank(offer, thread);
    const Band band = hurries_ && is_quiet(offer.pending[thread]) ? Band::kQuiet : rank.band;
    keys_[thread] = static_cast<std::uint64_t>(band) << 62 | rank.within >> 12 << 10 | thread;
  }

  // Those whose operation does not commute with the last step.
  void rerank_rivals(const Offer& offer) {
    const Operation& done = offer.performed;
    if (acts_as(done, Action::kOpaque, Action::kLocal, Action::kYield, Action::kSpawn, Action::kJoin,
                Action::kExit))
      return;
    for (const ThreadId thread : offer.enabled) {
      const Operation& pending = offer.pending[thread];
      const bool both_read = done.action == Action::kRead && pending.action == Action::kRead;
      if (pending.object == done.object && !both_read && thread != offer.previous) rerank(offer, thread);
    }
  }

  Band band_of(ThreadId thread) const { return static_cast<Band>(keys_[thread] >> 62); }
  bool outranks(ThreadId left, ThreadId right) const { return keys_[left] > keys_[right]; }
  std::uint32_t variant() const { return knob_ >> 4; }

 private:
  static constexpr std::uint32_t kCostOfYield = 16;

  Rule& rule() { return static_cast<Rule&>(*this); }

  void admit_new_threads(const Offer& offer) {
    // Starting or joining many threads is not spinning.
    patience_ = std::min((32U << 2 * (knob_ % 4)) + std::min(offer.thread_count, kMaxThreads / 2),
                         offer.step_limit / 16 + 1);
    for (; known_ < offer.thread_count; ++known_) {
      spent_[known_] = 0;
      rule().admit(offer, known_);
      rerank(offer, known_);
    }
  }

  void charge(const Offer& offer, ThreadId thread) {
    spent_[thread] += offer.pending[thread].action == Action::kYield ? kCostOfYield : 1;
    if (spent_[thread] < patience_) [[likely]] {
      return;
    }
    interlude_ = patience_;
    known_ = 0;
  }

  std::array<std::uint64_t, kMaxThreads> keys_{};  // Band, rank and thread.
  std::array<std::uint32_t, kMaxThreads> spent_{};
  ThreadId known_ = 0;
  std::uint32_t patience_ = 0;
  std::uint32_t interlude_ = 0;
  std::uint64_t temper_ = 0;
  bool hurries_ = true;
};

}  // namespace heddle::detail
