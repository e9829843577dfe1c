#include "scheduler/policies/replay.h"

namespace heddle::detail {

void Replay::begin() {
  next_ = 0;
  steps_ = 0;
  divergence_.reset();
  if (tail_ != nullptr) tail_->begin();
}

ThreadId Replay::pick(const Offer& offer) {
  steps_ = offer.step + 1;
  while (!exhausted() && (tail_ != nullptr || !divergence_)) {
    const Decision decision = schedule_[next_++];
    if (!decision.is_step()) {
      diverge(offer.step, Divergence::Cause::kChoiceNotAsked, decision.value());
    } else if (offer.enabled.contains(decision.value())) {
      return decision.value();
    } else {
      diverge(steps_, Divergence::Cause::kThreadNotEnabled, decision.value());
    }
  }
  return tail_ != nullptr ? tail_->pick(offer) : kNoThread;
}

std::uint32_t Replay::choose(Choice choice) {
  if (exhausted() && tail_ != nullptr) return tail_->choose(choice);
  if (exhausted() || schedule_[next_].is_step()) {
    diverge(steps_, Divergence::Cause::kChoiceMissing, 0);
    return 0;
  }
  const std::uint32_t value = schedule_[next_++].value();
  if (value < choice.count || choice.kind == ChoiceKind::kNatural) return value;
  diverge(steps_, Divergence::Cause::kChoiceOutOfRange, value);
  return value % choice.count;
}

void Replay::diverge(std::uint32_t step, Divergence::Cause cause, std::uint32_t value) {
  if (!divergence_) divergence_ = Divergence{step, cause, value};
}

}  // namespace heddle::detail
