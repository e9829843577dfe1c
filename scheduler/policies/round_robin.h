#pragma once

#include "scheduler/policies/drawing_policy.h"

namespace heddle::detail {

// One step each, in cyclic order from thread 0, passing over the disabled.
class RoundRobin final : public DrawingPolicy {
 public:
  using DrawingPolicy::DrawingPolicy;

  ThreadId pick(const Offer& offer) override { return offer.enabled.after(offer.previous); }
};

}  // namespace heddle::detail
