#pragma once

#include "scheduler/entropy.h"
#include "scheduler/guide.h"
#include "scheduler/policy.h"

namespace heddle::detail {

// The base of the policies that draw from the fuzzer's bytes.
class DrawingPolicy : public Policy {
 public:
  explicit DrawingPolicy(Entropy& entropy) : entropy_(entropy) {}

  // For the executions that begin from now on. Every value is legal. The guide must outlive them.
  void tune(std::uint8_t knob, const Guide& guide = kNoGuide) {
    knob_ = knob;
    guide_ = &guide;
  }

  void begin() override {}

  std::uint32_t choose(Choice choice) override {
    // Left at even odds, these would crowd out the runs in which the program makes progress.
    if (choice.kind == ChoiceKind::kSpurious) return entropy_.one_in(8) ? 1 : 0;
    // A large z := ? mostly makes the run longer, so its range is itself drawn.
    if (choice.kind == ChoiceKind::kNatural && entropy_.one_in(2))
      choice.count = 1 + entropy_.below(choice.count);
    return choice.kind == ChoiceKind::kData ? entropy_.datum(choice.count) : entropy_.below(choice.count);
  }

 protected:
  ThreadId draw_from(const ThreadSet& threads) { return threads[entropy_.below(threads.size())]; }

  Entropy& entropy_;
  std::uint8_t knob_ = 0;
  const Guide* guide_ = &kNoGuide;
};

}  // namespace heddle::detail
