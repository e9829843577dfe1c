#include "scheduler/portfolio.h"

#include <array>
#include <limits>

#include "scheduler/policies/apt_olderog.h"
#include "scheduler/policies/bounded_waiting.h"
#include "scheduler/policies/burst.h"
#include "scheduler/policies/lockstep.h"
#include "scheduler/policies/round_robin.h"
#include "scheduler/policies/uniform_random.h"

namespace heddle::detail {
namespace {

using enum PolicyKind;

constexpr std::array kDefaultMix = {kRandom,   kRandom,     kRandom,       kRandom,    kBurst,    kBurst,
                                    kBurst,    kBurst,      kBurst,        kBurst,     kLockstep, kLockstep,
                                    kLockstep, kWeaklyFair, kStronglyFair, kAptOlderog};

}  // namespace

Portfolio::Portfolio(std::optional<PolicyKind> only) : only_(only) {
  policies_.push_back(std::make_unique<RoundRobin>(entropy_));
  policies_.push_back(std::make_unique<UniformRandom>(entropy_));
  policies_.push_back(std::make_unique<WeaklyFair>(entropy_));
  policies_.push_back(std::make_unique<StronglyFair>(entropy_));
  policies_.push_back(std::make_unique<AptOlderog>(entropy_));
  policies_.push_back(std::make_unique<Burst>(entropy_));
  policies_.push_back(std::make_unique<Lockstep>(entropy_));
}

Phase Portfolio::draw_phase(Entropy& entropy) const {
  const std::uint64_t word = entropy.word();
  return {only_.value_or(kDefaultMix[(word >> 40) % kDefaultMix.size()]),
          static_cast<std::uint8_t>(word >> 32), 0, static_cast<std::uint32_t>(word)};
}

Policy& Portfolio::policy_for(const Plan& plan) {
  plan_ = &plan;
  entropy_.feed(plan.draws);
  Policy& phased = *this;
  if (!plan.script.empty()) return script_.emplace(plan.script, &phased);
  // With nothing to hand over to, a step need not pass through here.
  return plan.phases.front().steps == 0 ? prepare(plan.phases.front()) : phased;
}

Policy& Portfolio::prepare(const Phase& phase) {
  DrawingPolicy& policy = *policies_[static_cast<std::size_t>(only_.value_or(phase.policy))];
  entropy_.reseed(phase.seed);
  policy.tune(phase.knob);
  return policy;
}

void Portfolio::begin() {
  next_phase_ = 0;
  enter_next_phase();
}

void Portfolio::enter_next_phase() {
  const Phase tail{kStronglyFair, 3, 0, ~plan_->phases.back().seed};
  const Phase& phase = next_phase_ < plan_->phases.size() ? plan_->phases[next_phase_++] : tail;
  steps_left_ = phase.steps != 0 ? phase.steps : std::numeric_limits<std::uint32_t>::max();
  current_ = &prepare(phase);
  current_->begin();
}

ThreadId Portfolio::pick(const Offer& offer) {
  if (steps_left_ == 0) enter_next_phase();
  --steps_left_;
  return current_->pick(offer);
}

}  // namespace heddle::detail
