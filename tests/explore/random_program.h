#pragma once

// Small programs drawn from a seed. The target "random_program" runs one, with --param seed and hidden.

#include <array>
#include <vector>

namespace heddle::test {

struct RandomProgram {
  static constexpr int kValues = 3;
  static constexpr int kLabels = 3;
  static constexpr int kEnd = kLabels;

  struct Effect {
    int value;
    int label;
    int local;
  };
  struct Case {
    bool open;
    std::vector<Effect> effects;
  };
  struct Instruction {
    bool awaits;
    std::array<std::array<Case, 2>, kValues> cases;  // By the shared value and the component's local.
  };
  // By the shared value and the first component's label.
  using Property = std::array<std::array<bool, kLabels + 1>, kValues>;

  // With `hidden`, each component has a bit that it keeps in a C++ local.
  RandomProgram(int seed, bool hidden);

  int starts;  // The shared value starts at each number below this.
  std::vector<std::array<Instruction, kLabels>> components;
  Property safe;
  Property trigger;
  Property goal;
};

}  // namespace heddle::test
