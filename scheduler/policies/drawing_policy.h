#pragma once

#include "scheduler/entropy.h"
#include "scheduler/policy.h"

namespace heddle::detail {

// The base of the policies that draw from the fuzzer's bytes. They differ in pick() alone.
class DrawingPolicy : public Policy {
 public:
  explicit DrawingPolicy(Entropy& entropy) : entropy_(entropy) {}

  // The policy's one parameter, for the executions that begin from now on. Every value is legal.
  void tune(std::uint8_t knob) { knob_ = knob; }

  void begin() override {}

  std::uint32_t choose(Choice choice) override {
    // Left at even odds, these would crowd out the runs in which the program makes progress.
    if (choice.kind == ChoiceKind::kSpurious) return entropy_.one_in(8) ? 1 : 0;
    return entropy_.below(choice.count);
  }

 protected:
  ThreadId draw_from(const ThreadSet& threads) { return threads[entropy_.below(threads.size())]; }

  Entropy& entropy_;
  std::uint8_t knob_ = 0;
};

}  // namespace heddle::detail
